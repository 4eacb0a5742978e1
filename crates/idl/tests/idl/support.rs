use std::fs;
use std::path::PathBuf;

use starling_cdr::Type;
use starling_cdr::model::{Member, TypeKind};
use starling_idl::{Compiler, Diagnostic, Library};
use tempfile::TempDir;

#[track_caller]
pub(crate) fn compile(source: &str) -> Library {
    Compiler::new().compile_source("test.idl", source).unwrap()
}

#[track_caller]
pub(crate) fn error(source: &str) -> Diagnostic {
    Compiler::new().compile_source("test.idl", source).map(drop).unwrap_err()
}

#[track_caller]
pub(crate) fn assert_refused(source: &str, reason: &str) {
    let error = error(source);
    assert!(error.message().contains(reason), "expected \"{reason}\" in\n{error}");
}

pub(crate) fn names(library: &Library) -> Vec<&str> {
    library.types().filter_map(Type::name).collect()
}

pub(crate) fn warnings(library: &Library) -> Vec<&str> {
    library.warnings().iter().map(Diagnostic::message).collect()
}

#[track_caller]
pub(crate) fn members<'a>(library: &'a Library, name: &str) -> Vec<&'a Member> {
    library.get(name).and_then(Type::as_struct).unwrap().all_members()
}

/// The members of a struct as `type name`.
#[track_caller]
pub(crate) fn outline(library: &Library, name: &str) -> Vec<String> {
    members(library, name).iter().map(|member| format!("{} {}", member.ty, member.name)).collect()
}

#[track_caller]
pub(crate) fn kind<'a>(library: &'a Library, name: &str) -> &'a TypeKind {
    library.get(name).unwrap().kind()
}

pub(crate) fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "fixtures", name].iter().collect()
}

pub(crate) fn directory(files: &[(&str, &str)]) -> TempDir {
    let directory = TempDir::new().unwrap();
    for (name, text) in files {
        let path = directory.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    directory
}
