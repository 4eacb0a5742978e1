use starling_cdr::Type;
use starling_cdr::model::{
    BitField, Case, Member, Primitive, StructType, TypeKind, UnionType, hashed_id,
};
use starling_idl::{Compiler, Extensibility};

use crate::support::{assert_refused, compile, fixture, kind, members, names, outline, warnings};

#[test]
fn a_struct_equals_the_one_built_by_hand() {
    let library = compile(
        "module a { @appendable struct S { @key long id; @optional sequence<string<4>, 2> tags; }; };",
    );
    let tags = Type::sequence(Type::string(Some(4)).unwrap(), Some(2)).unwrap();
    let mut expected = StructType::new("a::S");
    expected.extensibility = Extensibility::Appendable;
    expected.members =
        vec![Member::new("id", Primitive::I32).keyed(), Member::new("tags", tags).optional()];
    assert_eq!(library.get("a::S"), Some(&expected.build().unwrap()));
}

#[test]
fn a_union_equals_the_one_built_by_hand() {
    let library =
        compile("union U switch (@key char) { case 'a': case 'b': long x; default: float y; };");
    let mut expected = UnionType::new("U", Primitive::Char);
    expected.key = true;
    expected.cases =
        vec![Case::new("x", Primitive::I32, &[97, 98]), Case::new("y", Primitive::F32, &[])];
    assert_eq!(library.get("U"), Some(&expected.build().unwrap()));
}

#[test]
fn the_tour_compiles_without_a_warning_to_complete_types() {
    let library = Compiler::new().compile_file(fixture("tour.idl")).unwrap();
    assert_eq!(warnings(&library), [""; 0]);
    assert!(library.types().all(|ty| ty.definitions().is_ok()));

    let primitives: Vec<_> =
        members(&library, "plant::Primitives").iter().map(|m| m.ty.to_string()).collect();
    let expected = "boolean octet char wchar int8 uint8 int16 uint16 int32 uint32 int64 uint64 float double long double";
    assert_eq!(primitives.join(" "), expected);

    let ids: Vec<_> = members(&library, "plant::Settings").iter().map(|m| m.id).take(6).collect();
    assert_eq!(ids, [10, 11, hashed_id("title"), hashed_id("legacy"), 20, 21]);
}

#[test]
fn literals_flags_and_bit_fields_count_on_from_the_one_before() {
    let library = compile(
        "enum E { A, @value(5) B, C, D = -2, F, }; bitmask M { X, @position(9) Y, Z };
         bitset B1 { bitfield<3> a; bitfield<2>; }; bitset B2 : B1 { bitfield<1> b, c; };",
    );
    let (TypeKind::Enum(e), TypeKind::Bitmask(m), TypeKind::Bitset(b)) =
        (kind(&library, "E"), kind(&library, "M"), kind(&library, "B2"))
    else {
        panic!("the kinds are wrong");
    };
    assert!(e.literals.iter().map(|literal| literal.value).eq([0, 5, 6, -2, -1]));
    assert!(m.flags.iter().map(|flag| flag.position).eq([0, 9, 10]));
    assert_eq!(
        b.fields,
        [BitField::new("a", 0, 3), BitField::new("b", 5, 1), BitField::new("c", 6, 1)]
    );
}

#[test]
fn a_name_means_the_nearest_definition() {
    let library = compile(
        "struct P {}; module a { struct P {}; module b { struct Q {}; }; };
         module a { module c { struct S { P near; @key ::P far; b::Q beside; }; }; };",
    );
    assert_eq!(outline(&library, "a::c::S"), ["a::P near", "P far", "a::b::Q beside"]);
}

#[test]
fn enums_may_share_a_literal_where_the_type_tells_them_apart() {
    let enums = "enum A { OK, BAD }; enum B { BAD, OK };";
    let library = compile(&format!("{enums} union U switch (B) {{ case OK: long x; }};"));
    assert!(matches!(kind(&library, "U"), TypeKind::Union(u) if u.cases[0].labels == [1]));
    assert_refused(&format!("{enums} const long N = OK;"), "several enums have `OK`");
}

#[test]
fn types_may_be_defined_where_they_are_used() {
    let library = compile(
        "typedef struct Tag { long x; } Name, Pair[2]; typedef struct Same {} Same;
         struct Outer { struct Inner { long y; } inner; struct Tag tag; };",
    );
    assert_eq!(names(&library), ["Tag", "Name", "Pair", "Same", "Outer::Inner", "Outer"]);
}

#[test]
fn the_elements_of_an_array_may_have_annotations() {
    let library = compile("struct S { string<2> tags @try_construct(DISCARD) [3]; };");
    assert_eq!(outline(&library, "S"), ["string<2>[3] tags"]);
    assert_refused("struct S { long a @key long b; };", "`;` before the annotation");
}

#[test]
fn escaped_and_later_keywords_are_names() {
    let library = compile(
        "struct _struct { long _long; long map; long port; long bitset; long interface; };",
    );
    let expected =
        ["long", "map", "port", "bitset", "interface"].map(|name| format!("int32 {name}"));
    assert_eq!(outline(&library, "struct"), expected);
}

#[test]
fn the_default_extensibility_applies_where_none_is_stated_or_inherited() {
    let source = "struct Plain {}; @final struct Base {}; struct Derived : Base {};";
    let compiler = Compiler::new().default_extensibility(Extensibility::Mutable);
    let library = compiler.compile_source("a.idl", source).unwrap();
    let kinds: Vec<_> = library.types().map(|ty| ty.as_struct().unwrap().extensibility).collect();
    assert_eq!(kinds, [Extensibility::Mutable, Extensibility::Final, Extensibility::Final]);
}

#[test]
fn a_module_passes_autoid_and_default_nested_on() {
    let library =
        compile("@autoid @default_nested module m { struct A { long x; }; @topic struct B {}; };");
    assert_eq!(members(&library, "m::A")[0].id, hashed_id("x"));
    assert!(library.types().map(|ty| ty.as_struct().unwrap().nested).eq([true, false]));
}

#[test]
fn a_member_that_is_not_serialized_is_no_part_of_the_type() {
    let library = compile("struct S { @non_serialized long cache; long x; };");
    assert_eq!(outline(&library, "S"), ["int32 x"]);
}
