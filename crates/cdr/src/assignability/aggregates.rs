//! The rules for structs and unions (XTypes 1.3, table 19).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::{Comparison, Demands, Key, Verdict, agree, known_name};
use crate::Representation;
use crate::error::{fail, require};
use crate::model::{Case, Extensibility, Member, StructType, UnionType, name_hash};

/// The members of one side.
struct Side<'a> {
    who: &'static str,
    members: Vec<&'a Member>,
    by_id: BTreeMap<u32, &'a Member>,
    /// Whether all members are in the key, as the struct is and has no keys of its own.
    all_keys: bool,
    key: Key,
}

impl<'a> Side<'a> {
    fn new(who: &'static str, definition: &'a StructType, key: Key) -> Self {
        let members = definition.all_members();
        let by_id = members.iter().map(|member| (member.id, *member)).collect();
        let all_keys = key == Key::Part && !members.iter().any(|member| member.key);
        Self { who, members, by_id, all_keys, key }
    }

    fn in_key(&self, member: &Member) -> bool {
        self.all_keys || (self.key != Key::No && member.key)
    }
}

fn only_in(first: bool) -> &'static str {
    if first { "reader" } else { "writer" }
}

impl<'a> Comparison<'a> {
    pub(super) fn structs(
        &mut self,
        reader: &'a StructType,
        writer: &'a StructType,
        demands: Demands,
    ) -> Verdict {
        let extensibility = reader.extensibility;
        agree("the extensibility", extensibility, writer.extensibility)?;
        let ours = Side::new("reader", reader, demands.key);
        let theirs = Side::new("writer", writer, demands.key);
        self.spend(ours.members.len() + theirs.members.len())?;
        if self.names_count(demands) {
            check_names(&ours, &theirs)?;
        }
        self.check_unshared(&ours, &theirs, extensibility, demands)?;
        self.check_unshared(&theirs, &ours, extensibility, demands)?;

        let by_position = extensibility != Extensibility::Mutable;
        if by_position || demands.same {
            for (member, other) in ours.members.iter().zip(&theirs.members) {
                require!(
                    member.id == other.id,
                    "the reader has `{}` (id {}) where the writer has `{}` (id {})",
                    member.name,
                    member.id,
                    other.name,
                    other.id
                );
            }
        }
        let mut shared = false;
        for member in &ours.members {
            let Some(other) = theirs.by_id.get(&member.id) else { continue };
            shared = true;
            let (name, in_key) = (known_name(&member.name, &other.name), ours.in_key(member));
            require!(
                in_key == theirs.in_key(other),
                "`{name}` is a key only in the {}'s type",
                only_in(in_key)
            );
            let alike = member.optional == other.optional || !(by_position || demands.same);
            require!(alike, "`{name}` is optional only in the {}'s type", only_in(member.optional));
            let demands = Demands { key: if in_key { Key::Part } else { Key::No }, ..demands };
            if by_position {
                self.queue_inline(&member.ty, &other.ty, demands, name);
            } else {
                self.queue(&member.ty, &other.ty, demands, name);
            }
        }
        let both_empty = ours.members.is_empty() && theirs.members.is_empty();
        require!(shared || both_empty, "the two types have no member in common");
        Ok(())
    }

    /// Fails on a member of `side` that `other` lacks and cannot do without.
    fn check_unshared(
        &self,
        side: &Side,
        other: &Side,
        extensibility: Extensibility,
        demands: Demands,
    ) -> Verdict {
        for member in side.members.iter().filter(|member| !other.by_id.contains_key(&member.id)) {
            let reason = match member {
                _ if side.in_key(member) => ", and it is a key",
                _ if extensibility == Extensibility::Final => ", and the type is final",
                _ if demands.same => "",
                Member { optional: true, .. } => continue,
                Member { must_understand: true, .. } => ", and it must be understood",
                _ if self.policy.prevent_type_widening => ", and type widening is prevented",
                _ => continue,
            };
            fail!("only the {}'s type has `{}` (id {}){reason}", side.who, member.name, member.id);
        }
        Ok(())
    }

    pub(super) fn unions(
        &mut self,
        reader: &'a UnionType,
        writer: &'a UnionType,
        demands: Demands,
    ) -> Verdict {
        let extensibility = reader.extensibility;
        agree("the extensibility", extensibility, writer.extensibility)?;
        let keys_alike = demands.key == Key::No || reader.key == writer.key;
        require!(
            keys_alike,
            "the discriminator is a key only in the {}'s type",
            only_in(reader.key)
        );
        let whole_key = demands.key == Key::Part && !reader.key;
        let part = |in_key| Demands { key: if in_key { Key::Part } else { Key::No }, ..demands };
        let in_key = whole_key || (demands.key != Key::No && reader.key);
        self.queue(&reader.discriminator, &writer.discriminator, part(in_key), "discriminator");

        let (ours, theirs) = (Labels::new(reader), Labels::new(writer));
        self.spend(ours.0.len() + theirs.0.len())?;
        let fixed = demands.same
            || extensibility == Extensibility::Final
            || self.policy.prevent_type_widening;
        for label in ours.0.keys().chain(theirs.0.keys()) {
            let (case, other) = match (ours.0.get(label), theirs.0.get(label)) {
                (Some(case), None) | (None, Some(case)) if fixed || whole_key => {
                    let (who, name) = (only_in(ours.0.contains_key(label)), &case.name);
                    match label {
                        Some(label) => {
                            fail!("only the {who}'s type has the label {label}, of `{name}`")
                        }
                        None => fail!("only the {who}'s type has a default case, `{name}`"),
                    }
                }
                _ => (ours.select(*label), theirs.select(*label)),
            };
            let (Some(case), Some(other)) = (case, other) else { continue };
            // Cases are paired by label, as implementations differ on where their ids start.
            let named_alike = name_hash(&case.name) == name_hash(&other.name);
            let one_member = fixed || (case.id == other.id && case.labels == other.labels);
            require!(
                named_alike || !one_member || !self.names_count(demands),
                "the reader has `{}` where the writer has `{}`",
                case.name,
                other.name
            );
            let name = known_name(&case.name, &other.name);
            if self.representation == Representation::Xcdr1
                && extensibility != Extensibility::Mutable
            {
                self.queue_inline(&case.ty, &other.ty, part(whole_key), name);
            } else {
                self.queue(&case.ty, &other.ty, part(whole_key), name);
            }
        }
        let shared = ours.0.keys().any(|label| label.is_some() && theirs.0.contains_key(label));
        require!(
            shared || ours.0.keys().eq(theirs.0.keys()),
            "the two unions have no label in common"
        );
        Ok(())
    }
}

/// Members with one id must have one name, and members with one name must have one id.
fn check_names(ours: &Side, theirs: &Side) -> Verdict {
    let by_name: BTreeMap<_, _> =
        theirs.members.iter().map(|it| (name_hash(&it.name), it.id)).collect();
    for Member { name, id, .. } in &ours.members {
        match (by_name.get(&name_hash(name)), theirs.by_id.get(id)) {
            (Some(their_id), _) => agree(&alloc::format!("the id of `{name}`"), id, their_id)?,
            (None, Some(other)) => fail!(
                "the member with id {id} is `{name}` in the reader's type and `{}` in the writer's",
                other.name
            ),
            (None, None) => {}
        }
    }
    Ok(())
}

/// The cases of a union by label, where `None` is the default.
struct Labels<'a>(BTreeMap<Option<i64>, &'a Case>);

impl<'a> Labels<'a> {
    fn new(union: &'a UnionType) -> Self {
        let of_case = |case: &'a Case| {
            let labels = case.labels.iter().copied().map(Some).chain(case.default.then_some(None));
            labels.map(move |label| (label, case))
        };
        Self(union.cases.iter().flat_map(of_case).collect())
    }

    fn select(&self, label: Option<i64>) -> Option<&'a Case> {
        self.0.get(&label).or_else(|| self.0.get(&None)).copied()
    }
}
