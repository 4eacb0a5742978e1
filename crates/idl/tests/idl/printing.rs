use starling_cdr::Type;
use starling_cdr::model::{
    BitField, BitsetType, Case, EnumLiteral, EnumType, Literal, Member, Primitive, StructType,
    UnionType, WideEncoding,
};
use starling_idl::{Compiler, Extensibility, to_idl};

use crate::support::{compile, fixture, warnings};

#[track_caller]
fn assert_round_trip(ty: &Type) -> String {
    let text = to_idl(ty).unwrap();
    let compiler = Compiler::new().default_extensibility(Extensibility::Mutable);
    let library = compiler.compile_source("printed.idl", &text).unwrap();
    assert_eq!(library.get(ty.name().unwrap()), Some(ty), "{text}");
    assert_eq!(warnings(&library), [""; 0]);
    assert_eq!(library.types().count(), ty.definitions().unwrap().len());
    text
}

fn structure(name: &str, members: impl IntoIterator<Item = Member>) -> Type {
    let mut definition = StructType::new(name);
    definition.members.extend(members);
    definition.build().unwrap()
}

#[test]
fn printed_idl_reads_as_if_written_by_hand() {
    let text = "\
module plant {
  @final
  enum State {
    IDLE,
    @value(5) HOT
  };

  @mutable
  struct Reading {
    @id(10) @key unsigned long sensor;
    @default(HOT) State state;
    sequence<string<8>, 2> _in[3];
  };
};
";
    assert_eq!(to_idl(compile(text).get("plant::Reading").unwrap()).unwrap(), text);
}

#[test]
fn every_type_of_the_tour_round_trips() {
    for ty in Compiler::new().compile_file(fixture("tour.idl")).unwrap().types() {
        assert_round_trip(ty);
    }
}

#[test]
fn names_from_the_network_stay_text() {
    let names = [
        "x; }; struct Evil { long y",
        "\n#include \"secret\"\n",
        "\u{1b}[2J\u{202e}",
        "*/ \\",
        "_x",
        "__STARLING_IDL__",
        "a::",
        "::a",
        "x::y",
        "x",
        "1",
        "温度",
        "struct",
        "TRUE",
        "true",
        "any",
    ];
    for name in names {
        let mut labels = EnumType::new(format!("{name}E"));
        labels.literals =
            (0..).zip(names).map(|(value, name)| EnumLiteral::new(name, value)).collect();
        let mut union = UnionType::new(format!("{name}::U"), labels.build().unwrap());
        union.cases = (0..)
            .zip(names)
            .map(|(label, name)| Case::new(name, Primitive::U8, &[label]))
            .collect();
        let union = union.build().unwrap();
        let members = names.map(|name| Member::new(name, union.clone()));
        let text = assert_round_trip(&structure(name, members));
        assert!(!text.contains(['\u{1b}', '\u{202e}']));
    }
}

#[test]
fn what_idl_has_no_syntax_for_round_trips() {
    let row = Type::array(Primitive::I32, &[3]).unwrap();
    let nodes = Type::array(Type::reference("m::S"), &[2]).unwrap();
    let ros = Type::wstring(Some(4), WideEncoding::Ros).unwrap();
    let mut bits = BitsetType::new("m::Bits");
    bits.bit_bound = 20;
    bits.fields = vec![BitField::new("high", 8, 4), BitField::new("low", 1, 2)];
    let with_default = |name, ty: Primitive, value| {
        let mut member = Member::new(name, ty);
        member.default = Some(value);
        member
    };
    assert_round_trip(&structure(
        "m::S",
        [
            Member::new("rows", Type::sequence(row, None).unwrap()),
            Member::new("nodes", Type::map(ros.clone(), nodes, None).unwrap()),
            Member::new("ros", ros),
            Member::new("bits", bits.build().unwrap()),
            with_default("infinite", Primitive::F32, Literal::Float(f64::NEG_INFINITY)),
            with_default("surrogate", Primitive::WChar, Literal::Integer(0xd800)),
            with_default("latin", Primitive::Char, Literal::Integer(0xe9)),
        ],
    ));
}

#[test]
fn an_alias_of_itself_and_the_deepest_sequence_round_trip() {
    let list = Type::sequence(Type::reference("List"), None).unwrap();
    assert_round_trip(&Type::alias("List", list).unwrap());
    let deep = (0..127).try_fold(Type::from(Primitive::Bool), |item, _| Type::sequence(item, None));
    assert_round_trip(&Type::alias("Deep", deep.unwrap()).unwrap());
}

#[test]
fn a_reference_with_no_definition_is_an_error() {
    let dangling = structure("S", [Member::new("m", Type::reference("Missing"))]);
    assert!(to_idl(&dangling).is_err());
}
