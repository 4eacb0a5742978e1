//! What Rust makes of samples that JavaScript wrote. oracle.ts builds and runs this.
//!
//! For each type, the input has a line with two IDL files that must give it the same identifiers,
//! its name and a count, between tabs. That many lines of plain CDR in hexadecimal follow, and each
//! gets a line of output: the JSON of an `Answer`.

use std::error::Error;
use std::io::stdin;

use starling_dds::cdr::discovery::TypeStore;
use starling_dds::cdr::{self, ByteOrder, Codec, DdsType, Representation, Type, Value};
use starling_idl::Compiler;

// The generated types, and `fn derived(file, name) -> Option<Derived>`.
include!("derived.rs");

type Fallible<T> = Result<T, Box<dyn Error>>;

const ENCODINGS: [(Representation, ByteOrder); 4] = [
    (Representation::Xcdr1, ByteOrder::LittleEndian),
    (Representation::Xcdr1, ByteOrder::BigEndian),
    (Representation::Xcdr2, ByteOrder::LittleEndian),
    (Representation::Xcdr2, ByteOrder::BigEndian),
];

/// A sample's payload in each encoding, and its key.
type Written = (Vec<Vec<u8>>, Vec<u8>);

struct Derived {
    ty: Type,
    rewrite: fn(&[u8]) -> Fallible<Written>,
}

impl Derived {
    fn of<T: DdsType>() -> Option<Self> {
        let rewrite = |payload: &[u8]| {
            let value: T = cdr::decode(payload)?;
            let payloads = ENCODINGS.map(|(representation, order)| {
                filled(|out| cdr::encode_with_order(&value, representation, order, out))
            });
            let key = filled(|out| cdr::encode_key::<T>(&value.key(), out))?;
            Ok((payloads.into_iter().collect::<Result<_, _>>()?, key))
        };
        Some(Self { ty: T::dds_type(), rewrite })
    }
}

fn main() -> Fallible<()> {
    let mut lines = stdin().lines();
    while let Some(heading) = lines.next().transpose()? {
        let [file, copy, name, count] = heading.split('\t').collect::<Vec<_>>()[..] else {
            return Err(format!("not a heading: {heading}").into());
        };
        let (ty, copy, derived) = (load(file, name)?, load(copy, name)?, derived(file, name));
        assert_eq!(copy, ty, "{name} in {file}");
        let expected = identifiers(&ty);
        for other in derived.iter().map(|derived| &derived.ty).chain([&copy]) {
            assert_eq!(identifiers(other), expected, "{name} in {file}");
        }
        let codec = Codec::new(ty)?;
        for plain in lines.by_ref().take(count.parse()?) {
            let answer = answer(&codec, derived.as_ref(), &from_hex(&plain?)?);
            let members = answer.map_err(|error| format!("{name} in {file}: {error}"))?;
            println!(r#"{{"hasIdentifiers":{},{members}}}"#, expected.is_some());
        }
    }
    Ok(())
}

fn load(file: &str, name: &str) -> Fallible<Type> {
    Ok(Compiler::new().compile_file(file)?.get(name).ok_or("the file has no such type")?.clone())
}

/// No type object can describe some types, such as a union with labels of 64 bits.
fn identifiers(ty: &Type) -> Option<String> {
    TypeStore::default().register(ty).ok().map(|information| hex(information.as_bytes()))
}

fn answer(codec: &Codec, derived: Option<&Derived>, plain: &[u8]) -> Fallible<String> {
    let payload = filled(|out| codec.from_plain(plain, Representation::Xcdr2, out))?;
    let value = codec.decode(&payload)?;

    let mut payloads = Vec::new();
    for (representation, order) in ENCODINGS {
        let little = filled(|out| codec.encode(&value, representation, out))?;
        payloads.push(filled(|out| codec.transcode(&little, representation, order, out))?);
    }
    let key = filled(|out| codec.encode_key(&value, out))?;
    let key_value = json(&codec.decode_key(&key)?);
    let dynamic = written(codec, (payloads, key))?;

    let derived = match derived {
        Some(derived) => written(codec, (derived.rewrite)(&payload)?)?,
        None => "null".into(),
    };
    let value = json(&value);
    Ok(format!(r#""value":{value},"key":{key_value},"dynamic":{dynamic},"derived":{derived}"#))
}

fn written(codec: &Codec, (payloads, key): Written) -> Fallible<String> {
    let plain = hex(codec.to_plain(&payloads[1], &mut Vec::new())?);
    let plain_key = hex(&filled(|out| codec.key_to_plain(&key, out))?);
    let payloads = list(payloads.iter().map(|payload| hex(payload)));
    Ok(format!(r#"{{"payloads":{payloads},"plain":{plain},"plainKey":{plain_key}}}"#))
}

/// Numbers are text, and maps, structs and unions are lists. The type tells them apart.
fn json(value: &Value) -> String {
    let pair = |name: &str, value: &Value| list([text(name), json(value)]);
    match value {
        Value::Bool(value) => value.to_string(),
        Value::Integer(value) => text(&value.to_string()),
        Value::Char(value) => text(&value.to_string()),
        Value::String(value) => text(value),
        Value::Bytes(bytes) => list(bytes.iter().map(u8::to_string)),
        Value::List(items) => list(items.iter().map(json)),
        Value::Map(pairs) => list(pairs.iter().map(|(key, value)| list([json(key), json(value)]))),
        Value::Struct(members) => list(members.iter().map(|(name, value)| pair(name, value))),
        Value::Union { discriminator, member } => {
            let member = member.iter().map(|(name, value)| pair(name, value));
            list(discriminator.iter().map(|value| json(value)).chain(member))
        }
        _ => {
            let number = value.as_f64().expect("the other values are floating-point numbers");
            text(&format!("{number:e}").replace("inf", "Infinity"))
        }
    }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(","))
}

fn text(text: &str) -> String {
    let units = text.encode_utf16().map(|unit| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    });
    format!("\"{}\"", String::from_iter(units))
}

fn hex(bytes: &[u8]) -> String {
    format!("\"{}\"", String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))))
}

fn from_hex(text: &str) -> Fallible<Vec<u8>> {
    (0..text.len()).step_by(2).map(|at| Ok(u8::from_str_radix(&text[at..at + 2], 16)?)).collect()
}

fn filled<E>(fill: impl FnOnce(&mut Vec<u8>) -> Result<(), E>) -> Result<Vec<u8>, E> {
    let mut out = Vec::new();
    fill(&mut out).map(|()| out)
}
