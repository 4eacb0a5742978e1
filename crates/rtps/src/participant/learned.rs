//! The types that have been built from other participants' type objects.
//!
//! A few bytes can name a huge type, so each is built once, and there is a limit on them all.

use std::collections::{BTreeMap, BTreeSet};

use starling_cdr::Type;
use starling_cdr::discovery::{TypeId, TypeStore, Unresolved};
use starling_cdr::model::TypeKind;

/// Types, members, cases and literals, of all learned types together.
const MAX_PARTS: usize = 1 << 20;

pub(super) enum Refusal {
    Unresolved(Unresolved),
    NoRoom,
}

#[derive(Debug, Default)]
pub(super) struct Learned {
    types: BTreeMap<TypeId, (Type, usize)>,
    parts: usize,
}

impl Learned {
    /// To make room it forgets those that are not `in_use`.
    pub(super) fn resolve(
        &mut self,
        id: TypeId,
        store: &TypeStore,
        in_use: impl Iterator<Item = TypeId>,
    ) -> Result<Type, Refusal> {
        if let Some((ty, _)) = self.types.get(&id) {
            return Ok(ty.clone());
        }
        let ty = store.resolve(id).map_err(Refusal::Unresolved)?;
        let parts = parts_of(&ty);
        // Looking only at each doubling keeps it cheap.
        if self.parts + parts > MAX_PARTS || self.types.len().is_power_of_two() {
            let in_use: BTreeSet<TypeId> = in_use.collect();
            self.types.retain(|id, _| in_use.contains(id));
            self.parts = self.types.values().map(|(_, parts)| parts).sum();
        }
        if self.parts + parts > MAX_PARTS {
            return Err(Refusal::NoRoom);
        }
        self.types.insert(id, (ty.clone(), parts));
        self.parts += parts;
        Ok(ty)
    }
}

fn parts_of(ty: &Type) -> usize {
    let inner = |ty: &Type| match ty.kind() {
        TypeKind::Struct(it) => it.all_members().len(),
        TypeKind::Union(it) => it.cases.iter().map(|case| 1 + case.labels.len()).sum(),
        TypeKind::Enum(it) => it.literals.len(),
        TypeKind::Bitmask(it) => it.flags.len(),
        TypeKind::Bitset(it) => it.fields.len(),
        _ => 0,
    };
    ty.definitions().iter().flatten().map(|ty| 1 + inner(ty)).sum()
}
