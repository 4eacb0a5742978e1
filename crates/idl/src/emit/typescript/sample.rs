//! The `sample.ts` of an example: a function that makes the simplest value of each type needed.

use std::collections::BTreeSet;

use starling_cdr::Type;
use starling_cdr::model::{Primitive, StructType, TypeKind, UnionType};

use super::inference::Inference;
use super::names::{self, Name};
use super::values::{label, literal, of_code, property, string};
use crate::emit::modules::Module;
use crate::emit::simplest::Simplest;
use crate::emit::text::Writer;
use crate::emit::{Language, Usage, counter};
use crate::library::Contents;

pub(in crate::emit) fn usage(contents: &Contents, simplest: &Simplest<'_>, topic: usize) -> Usage {
    let names = names::assign(contents, &Module::root(contents), &Inference::new(contents));
    let mut samples =
        Samples { contents, simplest, names: &names, needed: vec![topic], seen: BTreeSet::new() };
    let mut out = Writer::new(Language::TypeScript);
    out.line("import type { InferInput } from 'starling-dds'");
    out.line("import type * as types from './types.js'");
    while let Some(position) = samples.needed.pop() {
        let name = &names[position];
        let start = if position == topic {
            "export function sample".to_owned()
        } else {
            format!("function sample_{}", name.local)
        };
        out.gap();
        out.open(format!("{start}(): InferInput<typeof types.{}> {{", name.path.join(".")));
        out.open("return {");
        let entries = match contents.items[position].ty.kind() {
            TypeKind::Struct(definition) => samples.members(definition),
            TypeKind::Union(definition) => samples.case(position, definition),
            _ => Vec::new(),
        };
        entries.iter().for_each(|entry| out.line(format!("{entry},")));
        out.close("}");
        out.close("}");
    }
    let sample = match counter(&contents.items[topic].ty) {
        Some((_, member)) => format!("{{ ...sample(), {}: count }}", property(&member.name)),
        None => "sample()".to_owned(),
    };
    Usage { ty: names[topic].path.join("."), sample, support: Some(out.finish()) }
}

struct Samples<'a> {
    contents: &'a Contents,
    simplest: &'a Simplest<'a>,
    names: &'a [Name],
    /// Structs and unions whose functions are called but not written yet.
    needed: Vec<usize>,
    seen: BTreeSet<usize>,
}

impl Samples<'_> {
    fn members(&mut self, definition: &StructType) -> Vec<String> {
        let required = definition.all_members().into_iter().filter(|member| !member.optional);
        let entries = required.map(|member| {
            let default = member.default.as_ref().map(|value| literal(value, &member.ty));
            format!(
                "{}: {}",
                property(&member.name),
                default.unwrap_or_else(|| self.value(&member.ty))
            )
        });
        entries.collect()
    }

    fn case(&mut self, position: usize, definition: &UnionType) -> Vec<String> {
        let Some((index, code)) = self.simplest.case(position, definition) else {
            return Vec::new();
        };
        let case = &definition.cases[index];
        let mut entries = vec![
            format!("kind: {}", string(&case.name)),
            format!("value: {}", self.value(&case.ty)),
        ];
        if case.labels.len() != 1 {
            entries
                .push(format!("discriminator: {}", label(code as i64, &definition.discriminator)));
        }
        entries
    }

    fn value(&mut self, ty: &Type) -> String {
        match ty.kind() {
            TypeKind::Primitive(Primitive::Char | Primitive::WChar) => "' '".to_owned(),
            TypeKind::Primitive(_) | TypeKind::Bitmask(_) | TypeKind::Bitset(_) => of_code(0, ty),
            TypeKind::String { .. } | TypeKind::WString { .. } => "''".to_owned(),
            TypeKind::Sequence { .. } => "[]".to_owned(),
            TypeKind::Map { .. } => "new Map()".to_owned(),
            TypeKind::Enum(definition) => string(&definition.literals[0].name),
            TypeKind::Alias { target, .. } => self.value(target),
            TypeKind::Array { element, dimensions } => {
                dimensions.iter().rfold(self.value(element), |item, length| {
                    let item = if item.starts_with('{') { format!("({item})") } else { item };
                    format!("Array.from({{ length: {length} }}, () => {item})")
                })
            }
            TypeKind::Struct(_) | TypeKind::Union(_) | TypeKind::Reference(_) => {
                let position = self.contents.position_of(ty);
                if let TypeKind::Alias { target, .. } = self.contents.items[position].ty.kind() {
                    return self.value(target);
                }
                if self.seen.insert(position) {
                    self.needed.push(position);
                }
                format!("sample_{}()", self.names[position].local)
            }
        }
    }
}
