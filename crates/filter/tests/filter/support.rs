use std::collections::BTreeMap;
use std::sync::Arc;

use starling_cdr::{ByteOrder, Codec, DdsType, LongDouble, Representation, encode_with_order};
use starling_derive::DdsType;
use starling_filter::{Filter, FilterError};

#[derive(DdsType, Clone, Copy)]
#[dds(bit_bound = 8)]
pub(crate) enum Level {
    Low = 1,
    Normal,
    High = 10,
}

#[derive(DdsType)]
pub(crate) enum Side {
    Left,
}

#[derive(DdsType)]
#[dds(bitmask, bit_bound = 16)]
pub(crate) struct Alarms {
    fire: bool,
    #[dds(position = 9)]
    flood: bool,
}

#[derive(DdsType)]
#[dds(bitset)]
pub(crate) struct Status {
    ready: bool,
    #[dds(bits = 5)]
    offset: i8,
    #[dds(bits = 20)]
    count: u32,
}

#[derive(DdsType)]
#[dds(discriminator = i16)]
pub(crate) enum Command {
    #[dds(case = -1, name = "speed")]
    Speed(f64),
    #[dds(default, name = "say")]
    Say(String),
}

#[derive(DdsType)]
pub(crate) struct Point {
    x: i32,
    y: i32,
    name: String,
}

#[derive(DdsType)]
#[dds(appendable)]
pub(crate) struct Place {
    origin: Point,
    floor: Option<u8>,
}

/// The same members under each extensibility.
macro_rules! samples {
    ($($name:ident is $extensibility:tt,)*) => {$(
        #[derive(DdsType)]
        #[dds($extensibility)]
        pub(crate) struct $name {
            #[key]
            id: u32,
            on: bool,
            grade: char,
            big: u64,
            small: i64,
            color: String,
            pattern: String,
            celsius: f32,
            nan: f64,
            precise: LongDouble,
            #[dds(idl = "ros_wstring")]
            wide: String,
            #[dds(idl = "wchar")]
            sign: char,
            level: Level,
            side: Side,
            alarms: Alarms,
            status: Status,
            note: Option<String>,
            missing: Option<i32>,
            place: Place,
            none: Vec<f64>,
            bytes: Vec<u8>,
            path: Vec<Point>,
            grid: [[i16; 3]; 2],
            names: BTreeMap<String, u64>,
            command: Command,
            other: Command,
            order: i8,
            not: u8,
        }

        impl $name {
            pub(crate) fn example() -> Self {
                let point = |x, y, name: &str| Point { x, y, name: name.into() };
                Self {
                    id: 7,
                    on: true,
                    grade: 'é',
                    big: u64::MAX - 1,
                    small: -(1 << 53) - 1,
                    color: "RED".into(),
                    pattern: "R%".into(),
                    celsius: 0.1,
                    nan: f64::NAN,
                    precise: 2.5.into(),
                    wide: "a😀b".into(),
                    sign: '€',
                    level: Level::Normal,
                    side: Side::Left,
                    alarms: Alarms { fire: true, flood: true },
                    status: Status { ready: true, offset: -3, count: 1_000_000 },
                    note: Some("it's".into()),
                    missing: None,
                    place: Place { origin: point(1, 2, "hall"), floor: Some(3) },
                    none: Vec::new(),
                    bytes: vec![9, 8, 255],
                    path: vec![point(3, 4, "a"), point(5, 6, "bc")],
                    grid: [[1, 2, 3], [4, 5, -6]],
                    names: [("k".into(), 1), ("long".into(), 2)].into(),
                    command: Command::Speed(1.5),
                    other: Command::Say("hi".into()),
                    order: -5,
                    not: 1,
                }
            }
        }
    )*};
}

samples!(Sample is final, Growing is appendable, Changing is mutable,);

pub(crate) fn payloads<T: DdsType>(value: &T) -> Vec<Vec<u8>> {
    let mut all = Vec::new();
    for representation in [Representation::Xcdr1, Representation::Xcdr2] {
        for order in [ByteOrder::LittleEndian, ByteOrder::BigEndian] {
            let mut payload = Vec::new();
            encode_with_order(value, representation, order, &mut payload).unwrap();
            all.push(payload);
        }
    }
    all
}

pub(crate) fn compile<T: DdsType>(
    expression: &str,
    parameters: &[&str],
) -> Result<Filter, FilterError> {
    let parameters: Vec<_> = parameters.iter().map(|text| text.to_string()).collect();
    Filter::compile(Arc::new(Codec::new(T::dds_type()).unwrap()), expression, &parameters)
}

/// The outcome, which must be the same in every encoding.
pub(crate) fn matches<T: DdsType>(value: &T, expression: &str, parameters: &[&str]) -> bool {
    let filter = compile::<T>(expression, parameters).expect(expression);
    let outcomes: Vec<_> = payloads(value).iter().map(|payload| filter.matches(payload)).collect();
    assert_eq!(outcomes, [outcomes[0]; 4], "{expression}");
    outcomes[0]
}
