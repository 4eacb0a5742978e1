//! ROS interfaces as descriptions, and the hashes of described types.

use std::collections::HashMap;
use std::path::PathBuf;

use napi_derive::napi;
use serde::{Deserialize, Serialize};
use starling_cdr::{Type, ros};
use starling_idl::{Compiler, RosDefinition};

use super::describe::{default_value, used};
use super::description::{DefaultValue, Use};
use super::parse;
use crate::error::{Result, bad_parameter, from_json, internal};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Request {
    paths: Vec<PathBuf>,
    names: Vec<String>,
    include_paths: Vec<String>,
    sources: HashMap<String, String>,
}

#[derive(Serialize)]
struct Compiled {
    interfaces: Vec<Interface>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Interface {
    kind: &'static str,
    name: String,
    /// The name by which fields refer to it.
    id: String,
    fields: Vec<Field>,
    constants: Vec<Field>,
}

#[derive(Serialize)]
struct Field {
    name: String,
    #[serde(rename = "type")]
    ty: Use,
    value: Option<DefaultValue>,
    items: Option<Vec<DefaultValue>>,
}

fn interface(ty: &Type, definition: &RosDefinition) -> Interface {
    let members = ty.as_struct().map_or(&[][..], |it| &it.members);
    let fields = members.iter().map(|member| {
        let items = definition.lists.iter().find(|(name, _)| *name == member.name);
        Field {
            name: member.name.clone(),
            ty: used(&member.ty),
            value: member.default.as_ref().and_then(default_value),
            items: items.map(|(_, items)| items.iter().filter_map(default_value).collect()),
        }
    });
    let constants = definition.constants.iter().map(|constant| Field {
        name: constant.name.clone(),
        ty: used(&constant.ty),
        value: default_value(&constant.value),
        items: None,
    });
    Interface {
        kind: definition.kind(),
        name: definition.name.clone(),
        id: ty.name().unwrap_or_default().to_owned(),
        fields: fields.collect(),
        constants: constants.collect(),
    }
}

/// The interfaces at some paths or with some names, and all that they use, in JSON as the request
/// is. js/ros/interfaces/load.ts has the other half.
#[napi(catch_unwind)]
pub(crate) fn compile_ros(request: String) -> Result<String> {
    let Request { paths, names, include_paths, sources } = from_json(&request)?;
    let compiler = include_paths.iter().fold(Compiler::new(), Compiler::include_path);
    let compiler = sources.into_iter().fold(compiler, |it, (name, text)| it.ros_source(name, text));
    let library = compiler.compile_ros(&paths, &names).map_err(bad_parameter)?;
    let compiled = Compiled {
        interfaces: library.ros_items().map(|(ty, definition)| interface(ty, definition)).collect(),
        warnings: library.warnings().iter().map(ToString::to_string).collect(),
    };
    serde_json::to_string(&compiled).map_err(internal)
}

/// The hash of a message, of a service's request and response, or of an action's three parts.
#[napi(catch_unwind)]
pub(crate) fn ros_type_hash(descriptions: Vec<String>) -> Result<String> {
    let parts = descriptions.iter().map(|it| parse(it).map_err(bad_parameter));
    let hash = match &parts.collect::<Result<Vec<_>>>()?[..] {
        [message] => ros::type_hash(message),
        [request, response] => ros::service_hash(request, response),
        [goal, result, feedback] => ros::action_hash(goal, result, feedback),
        _ => return Err(bad_parameter("an interface has one to three parts")),
    };
    hash.map_err(bad_parameter)
}
