//! RIHS01: the SHA-256 of a type's description in JSON (REP 2011).

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{derived, is_identifier, ros_type_name};
use crate::error::require;
use crate::model::{Primitive, TypeKind};
use crate::{Type, TypeError};

// The codes of `type_description_interfaces/msg/FieldType`. A collection adds to that of its item.
const NESTED: u8 = 1;
const STRING: u8 = 17;
const WSTRING: u8 = 18;
const BOUNDED: u8 = 4;
const ARRAY: u8 = 48;
const BOUNDED_SEQUENCE: u8 = 96;
const SEQUENCE: u8 = 144;

/// The hash that ROS 2 gives a message: `RIHS01_` and 64 hex digits.
///
/// It fails for a type that no ROS interface can define, or that is not named as ROS names them.
pub fn type_hash(message: &Type) -> Result<String, TypeError> {
    let mut descriptions = BTreeMap::new();
    let name = describe(message, &mut descriptions)?;
    let own = descriptions.remove(&name).unwrap_or_default();
    let others = descriptions.into_values().collect::<Vec<_>>().join(", ");
    let json =
        format!(r#"{{"type_description": {own}, "referenced_type_descriptions": [{others}]}}"#);
    let digits = hmac_sha256::Hash::hash(json.as_bytes()).map(|byte| format!("{byte:02x}"));
    Ok(format!("RIHS01_{}", digits.concat()))
}

/// The hash of the service with these parts.
pub fn service_hash(request: &Type, response: &Type) -> Result<String, TypeError> {
    type_hash(&derived::service(request, response)?)
}

/// The hash of the action with these parts.
pub fn action_hash(goal: &Type, result: &Type, feedback: &Type) -> Result<String, TypeError> {
    type_hash(&derived::action(goal, result, feedback)?)
}

/// Adds the descriptions of a message and of those in it, by their ROS names, and gives its own.
fn describe(ty: &Type, known: &mut BTreeMap<String, String>) -> Result<String, TypeError> {
    let Some(definition) = ty.as_struct() else {
        return Err(TypeError::new(format_args!("ROS 2 has no type like `{ty}`")));
    };
    let Some(name) = ros_type_name(&definition.name) else {
        return Err(TypeError::new(format_args!(
            "`{ty}` is not named like package::msg::dds_::Name_"
        )));
    };
    if known.contains_key(&name) {
        return Ok(name);
    }
    let mut fields = Vec::new();
    for member in definition.all_members() {
        let field = &member.name;
        require!(
            is_identifier(field) && !member.optional,
            "ROS 2 has no field like `{ty}.{field}`"
        );
        let ty = describe_field(&member.ty, known)?;
        fields.push(format!(r#"{{"name": "{field}", "type": {ty}}}"#));
    }
    let description = format!(r#"{{"type_name": "{name}", "fields": [{}]}}"#, fields.join(", "));
    known.insert(name.clone(), description);
    Ok(name)
}

fn describe_field(ty: &Type, known: &mut BTreeMap<String, String>) -> Result<String, TypeError> {
    let (item, collection, capacity) = match ty.unaliased().kind() {
        TypeKind::Array { element, dimensions } if dimensions.len() == 1 => {
            (element, ARRAY, dimensions[0])
        }
        TypeKind::Sequence { element, bound: Some(bound) } => (element, BOUNDED_SEQUENCE, *bound),
        TypeKind::Sequence { element, bound: None } => (element, SEQUENCE, 0),
        _ => (ty, 0, 0),
    };
    let text = |code, bound: Option<u32>| bound.map_or((code, 0), |bound| (code + BOUNDED, bound));
    let mut nested = String::new();
    let (code, string_capacity) = match item.unaliased().kind() {
        TypeKind::Primitive(primitive) => (code_of(*primitive), 0),
        TypeKind::String { bound } => text(STRING, *bound),
        TypeKind::WString { bound, .. } => text(WSTRING, *bound),
        _ => {
            nested = describe(item, known)?;
            (NESTED, 0)
        }
    };
    let (id, sizes) = (
        code + collection,
        format!(r#""capacity": {capacity}, "string_capacity": {string_capacity}"#),
    );
    Ok(format!(r#"{{"type_id": {id}, {sizes}, "nested_type_name": "{nested}"}}"#))
}

fn code_of(primitive: Primitive) -> u8 {
    match primitive {
        Primitive::I8 => 2,
        Primitive::U8 => 3,
        Primitive::I16 => 4,
        Primitive::U16 => 5,
        Primitive::I32 => 6,
        Primitive::U32 => 7,
        Primitive::I64 => 8,
        Primitive::U64 => 9,
        Primitive::F32 => 10,
        Primitive::F64 => 11,
        Primitive::F128 => 12,
        Primitive::Char => 13,
        Primitive::WChar => 14,
        Primitive::Bool => 15,
        Primitive::Octet => 16,
    }
}
