//! A derived type has the description that the same type gets from IDL or by hand.

use starling_cdr::model::{
    Case, Literal, Member, Primitive, StructType, Type, TypeKind, UnionType,
};
use starling_cdr::{Codec, DdsType, Representation, Value, decode, encode};
use starling_derive::DdsType;

use crate::support::catalogue::*;
use crate::support::{filled, unhex};

fn with_default(ty: Primitive, default: Literal) -> Result<Type, starling_cdr::TypeError> {
    let mut definition = StructType::new("Gain");
    definition.members.push(Member::new("factor", ty));
    definition.members[0].default = Some(default);
    definition.build()
}

#[test]
fn the_default_of_a_float_is_rounded_to_one() {
    #[derive(DdsType)]
    struct Gain {
        #[dds(default = 0.1)]
        factor: f32,
    }
    assert_eq!(with_default(Primitive::F32, Literal::Float(0.1)), Ok(Gain::dds_type()));
    assert_eq!(
        with_default(Primitive::F32, Literal::Integer(16_777_217)),
        with_default(Primitive::F32, Literal::Float(16_777_216.0))
    );
    let error = with_default(Primitive::F32, Literal::Float(1e300)).unwrap_err();
    assert_eq!(error.to_string(), "Gain.factor: the default Float(1e300) is no `float`");
}

#[test]
fn a_union_whose_labels_cover_its_discriminator_is_not_closed() {
    let mut covered = UnionType::new("Covered", Primitive::Bool);
    covered.cases = vec![
        Case::new("A", Primitive::I64, &[1]),
        Case::new("B", Type::string(None).unwrap(), &[0]),
    ];
    assert_eq!(covered.build(), Ok(Covered::dds_type()));
    assert!(matches!(ByOctet::dds_type().kind(), TypeKind::Union(it) if it.closed));
}

#[test]
fn an_optional_member_keeps_its_default_in_the_description_and_is_none_when_not_sent() {
    let ty = OptionalDefault::dds_type();
    assert_eq!(ty.as_struct().unwrap().members[0].default, Some(Literal::Integer(7)));
    let nothing_sent = unhex("000b0000 00000000");
    assert_eq!(decode(&nothing_sent), Ok(OptionalDefault { a: None, b: 0 }));
    let value = Codec::new(ty).unwrap().decode(&nothing_sent);
    assert_eq!(value, Ok(Value::structure([("b", 0.into())])));
}

#[test]
fn a_typedef_can_be_a_base_and_the_type_of_a_topic() {
    let ty = ThroughAlias::dds_type();
    assert_eq!(ty.as_struct().unwrap().base, Some(KeyAlias::dds_type()));
    let base = KeyAlias(IntKey { id: 9, value: 0.5 });
    let payload = filled(|out| encode(&base, Representation::Xcdr2, out));
    assert_eq!(decode(&payload).as_ref(), Ok(&base.0));
    let z = Nibbles { low: 1, high: 2 };
    assert_eq!(ThroughAlias { base, z: z.clone() }.key(), (9, z));
}

#[test]
fn a_field_of_a_bitset_can_be_an_octet() {
    let ty = ThroughAlias::dds_type();
    let TypeKind::Bitset(nibbles) = ty.as_struct().unwrap().members[0].ty.kind() else { panic!() };
    let holders: Vec<_> = nibbles.fields.iter().map(|field| field.holder).collect();
    assert_eq!(holders, [Primitive::Octet, Primitive::U8]);
}

#[test]
fn a_key_of_more_than_twelve_members_is_a_tuple_of_tuples() {
    let (twelve, last) = starling_cdr::decode_key::<ManyKeys>(&unhex(
        "01000002 03040506 0708090a 0b0c0000 00000002 7a00",
    ))
    .unwrap();
    assert_eq!(twelve, (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12));
    assert_eq!(last, "z");
}

#[test]
fn a_base_can_contain_the_structs_that_inherit_from_it() {
    let names = |ty: Type| {
        let mut names: Vec<_> = ty.definitions().unwrap().iter().map(Type::to_string).collect();
        names.sort();
        names
    };
    for ty in [Shape::dds_type(), Group::dds_type(), ShapeAlias::dds_type(), Layer::dds_type()] {
        assert_eq!(names(ty), ["Group", "Layer", "Shape", "ShapeAlias"]);
    }
}
