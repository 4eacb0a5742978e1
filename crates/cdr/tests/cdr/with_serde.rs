//! Types that have serde, as DDS types.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::net::IpAddr;
use std::num::NonZeroU8;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use starling_cdr::{Codec, DdsType, Representation, Serde, decode, encode, encode_with_order};
use starling_derive::DdsType;

use crate::support::random::Random;
use crate::support::{ENCODINGS, filled, unhex};

macro_rules! both {
    ($($item:item)*) => {$(#[derive(DdsType, Serialize, Deserialize, Debug, PartialEq)] $item)*};
}

macro_rules! serde_only {
    ($($item:item)*) => {$(#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)] $item)*};
}

both! {
    enum Mode { Idle, Busy }
    struct Metres(f64);
    enum Step { Stop, Go(Metres), Repeat(Vec<Step>) }
    struct Plan {
        flag: bool, small: i8, byte: u8, large: u64, letter: char, ratio: f32, text: String,
        mode: Mode, grid: [[i16; 2]; 3], steps: Vec<Step>, names: BTreeMap<String, Vec<u8>>,
        limit: Option<Metres>, next: Option<Box<Plan>>,
    }
}

#[test]
fn a_type_has_the_description_and_the_bytes_that_the_derive_gives_it() {
    let (ty, mut random) = (Plan::dds_type(), Random(8));
    assert_eq!(Serde::<Plan>::dds_type(), ty);
    let codec = Codec::new(ty.clone()).unwrap();
    for _ in 0..40 {
        let first = filled(|out| codec.encode(&random.value(&ty), Representation::Xcdr2, out));
        let plan: Plan = decode(&first).unwrap();
        for (form, order) in ENCODINGS {
            let payload = filled(|out| encode_with_order(&plan, form, order, out));
            let read: Serde<Plan> = decode(&payload).unwrap();
            assert_eq!(*read, plan);
            assert_eq!(filled(|out| encode_with_order(&read, form, order, out)), payload);
            let damaged = random.damage(&payload);
            assert_eq!(decode::<Serde<Plan>>(&damaged).is_ok(), decode::<Plan>(&damaged).is_ok());
        }
    }
}

serde_only! {
    struct Pair<T> { first: T, second: T }
    struct Span(u16, Option<String>);
    struct Marker;
    enum Event { Moved { x: f32 }, Keys(char, char), Nothing(()) }
    #[serde(rename = "lab::Report", rename_all = "camelCase", deny_unknown_fields)]
    struct Report {
        taken_in: Duration, host: IpAddr, levels: [NonZeroU8; 2], by_level: BTreeMap<NonZeroU8, usize>,
        tags: BTreeSet<String>, position: (f64, f64), small: Pair<u8>, texts: Pair<Vec<String>>,
        span: Span, marker: Marker, events: Vec<Event>,
        #[serde(skip_serializing_if = "Option::is_none")] note: Option<String>,
        #[serde(skip)] cached: u32,
    }
}

#[test]
fn types_that_the_derive_cannot_take_make_the_round_trip() {
    let report = Serde(Report {
        taken_in: Duration::from_millis(1500),
        host: "::1".parse().unwrap(),
        levels: [NonZeroU8::MIN, NonZeroU8::MAX],
        by_level: [(NonZeroU8::MAX, 3)].into(),
        tags: ["a".into()].into(),
        position: (1.5, -2.5),
        small: Pair { first: 1, second: 2 },
        texts: Pair { first: vec!["x".into()], second: Vec::new() },
        span: Span(7, Some("y".into())),
        marker: Marker,
        events: vec![Event::Moved { x: 0.5 }, Event::Keys('a', 'b'), Event::Nothing(())],
        note: None,
        cached: 0,
    });
    for (form, order) in ENCODINGS {
        let payload = filled(|out| encode_with_order(&report, form, order, out));
        assert_eq!(decode(&payload).as_ref(), Ok(&report));
    }
    let ty = Serde::<Report>::dds_type();
    let members = ty.as_struct().unwrap().members.iter().map(|it| format!("{} {}", it.ty, it.name));
    assert_eq!(ty.name(), Some("lab::Report"));
    assert_eq!(
        Vec::from_iter(members).join("; "),
        "Duration takenIn; IpAddr host; octet[2] levels; map<octet, uint64> byLevel; \
         sequence<string> tags; double[2] position; Pair_u8 small; Pair_Vec_String texts; \
         Span span; Marker marker; sequence<Event> events; string note"
    );
}

#[test]
fn a_derived_struct_gives_one_a_key_and_room_to_evolve() {
    #[derive(DdsType, Debug, PartialEq)]
    #[dds(mutable)]
    struct Keyed {
        #[key]
        id: Serde<Pair<u8>>,
        elapsed: Vec<Serde<Duration>>,
    }
    let id = Serde(Pair { first: 1, second: 2 });
    let sample = Keyed { id, elapsed: vec![Serde(Duration::MAX)] };
    let key = filled(|out| starling_cdr::encode_key::<Keyed>(&sample.key(), out));
    assert_eq!(key, [1, 2]);
    assert_eq!(starling_cdr::decode_key::<Keyed>(&key), Ok(sample.key()));
    for (form, order) in ENCODINGS {
        let payload = filled(|out| encode_with_order(&sample, form, order, out));
        assert_eq!(decode(&payload).as_ref(), Ok(&sample));
        assert_eq!(
            filled(|out| Codec::new(Keyed::dds_type()).unwrap().inspect(&payload, out)),
            key
        );
    }
}

fn refusal<T: Serialize + DeserializeOwned + 'static>() -> String {
    Serde::<T>::try_dds_type().unwrap_err().to_string()
}

#[test]
fn what_has_no_dds_type_is_refused_by_name() {
    serde_only! {
        struct Of<T> { it: T }
        #[serde(untagged)] enum Either { A(u8), B(String) }
        struct Flat { #[serde(flatten)] inner: Pair<u8> }
        struct Aliased { #[serde(alias = "old")] new: u8 }
        #[serde(transparent)] struct Endless(Vec<Endless>);
    }
    let expected = [
        (refusal::<Of<u128>>(), "Of_u128.it: an integer of 128 bits has no DDS type"),
        (refusal::<Of<(u8, f32)>>(), ".it: a tuple of several types has no DDS type: use a struct"),
        (refusal::<Of<Vec<Option<u8>>>>(), ".it: an `Option` can only be a member of a struct"),
        (refusal::<Of<Either>>(), "as with `tag` or `untagged`, has no DDS type"),
        (refusal::<Flat>(), "a struct with `flatten` has no DDS type"),
        (refusal::<Aliased>(), "Aliased: a struct with `alias` has no DDS type"),
        (refusal::<Of<Endless>>(), "types nest at most 128 levels deep"),
        (refusal::<Mode>(), "the type of a topic is a struct or a union, and `Mode` is not"),
    ];
    for (message, ending) in expected {
        assert!(message.ends_with(ending), "{message}");
    }
}

#[test]
fn a_value_that_either_side_refuses_is_named_by_its_path() {
    serde_only! {
        struct Lossy { #[serde(skip_serializing_if = "Vec::is_empty")] items: Vec<u8> }
    }
    let lossy = Serde(Lossy { items: Vec::new() });
    let error = encode(&lossy, Representation::Xcdr1, &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "items: the member is missing");
    let error = decode::<Serde<Pair<NonZeroU8>>>(&unhex("00010002 01000000")).unwrap_err();
    assert_eq!(error.path(), "second");
}
