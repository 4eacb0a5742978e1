//! From IDL to descriptions and back, for `loadIdl` and `toIdl`.

use napi_derive::napi;
use serde::{Deserialize, Serialize};
use starling_idl::{Compiler, Extensibility};

use super::describe::definitions;
use super::description::{Definition, ExtensibilityName};
use super::parse;
use crate::error::{Result, bad_parameter, from_json, internal};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Options {
    include_paths: Vec<String>,
    defines: Vec<(String, String)>,
    #[serde(with = "ExtensibilityName")]
    default_extensibility: Extensibility,
}

#[derive(Serialize)]
struct Compiled {
    definitions: Vec<Definition>,
    warnings: Vec<String>,
}

/// The definitions in an IDL file and the compiler's warnings, in JSON as the options are.
#[napi(catch_unwind)]
pub(crate) fn compile_idl(path: String, options: String) -> Result<String> {
    let Options { include_paths, defines, default_extensibility } = from_json(&options)?;
    let mut compiler = Compiler::new().default_extensibility(default_extensibility);
    compiler = include_paths.iter().fold(compiler, Compiler::include_path);
    for (name, value) in &defines {
        compiler = compiler.define(name, value);
    }
    let library = compiler.compile_file(path).map_err(bad_parameter)?;
    let compiled = Compiled {
        definitions: definitions(library.types()).map_err(bad_parameter)?,
        warnings: library.warnings().iter().map(ToString::to_string).collect(),
    };
    serde_json::to_string(&compiled).map_err(internal)
}

/// The IDL of the type that `description` gives in JSON.
#[napi(catch_unwind)]
pub(crate) fn print_idl(description: String) -> Result<String> {
    starling_idl::to_idl(&parse(&description).map_err(bad_parameter)?).map_err(bad_parameter)
}
