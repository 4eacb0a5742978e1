use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use super::literal::holds;
use super::names::{check_name, check_names, hashed_id};
use super::{Literal, Type, TypeKind, combinations};
use crate::error::{TypeError, require};
use crate::limits::{MAX_MEMBER_ID, MAX_MEMBERS};

/// How a type may differ between a writer and a reader (XTypes 1.3, 7.2.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Extensibility {
    /// It may not.
    #[default]
    Final,
    /// Members may be added at the end.
    Appendable,
    /// Members may be added, removed and reordered; they are known by id.
    Mutable,
}

impl fmt::Display for Extensibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Final => "final",
            Self::Appendable => "appendable",
            Self::Mutable => "mutable",
        })
    }
}

/// How members with no id of their own get one: `@autoid`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum AutoId {
    /// One more than the member before, from 0.
    #[default]
    Sequential,
    /// From the hash of the name.
    Hash,
}

/// The description of a struct.
#[derive(Clone, Debug, PartialEq, Hash)]
#[non_exhaustive]
pub struct StructType {
    /// The scoped name, such as `plant::Reading`.
    pub name: String,
    /// Final unless set. It must be that of the base.
    pub extensibility: Extensibility,
    /// `@autoid`
    pub auto_id: AutoId,
    /// `@nested`: not meant as the type of a topic. It only affects the type's identifier.
    pub nested: bool,
    /// The struct, or alias of one, that this one inherits from.
    pub base: Option<Type>,
    /// The members, without the inherited ones.
    pub members: Vec<Member>,
}

/// A member of a struct.
#[derive(Clone, Debug, PartialEq, Hash)]
#[non_exhaustive]
pub struct Member {
    /// The name.
    pub name: String,
    /// The type.
    pub ty: Type,
    /// `@id`. Building the struct replaces [`Member::AUTO_ID`] with the member's id.
    pub id: u32,
    /// `@hashid`: the text to take the id from, or empty for the member's name.
    pub hash_id: Option<String>,
    /// `@key`
    pub key: bool,
    /// `@optional`
    pub optional: bool,
    /// `@must_understand`: a reader that does not know the member drops the sample.
    pub must_understand: bool,
    /// `@external`: held by pointer in other languages. It does not affect the encoding.
    pub external: bool,
    /// `@default`: the value when the writer's type lacks the member, unless it is optional.
    pub default: Option<Literal>,
}

impl Member {
    /// The id of a member or case that is yet to be given one.
    pub const AUTO_ID: u32 = u32::MAX;

    /// A member with no annotations.
    pub fn new(name: impl Into<String>, ty: impl Into<Type>) -> Self {
        Self {
            name: name.into(),
            ty: ty.into(),
            id: Self::AUTO_ID,
            hash_id: None,
            key: false,
            optional: false,
            must_understand: false,
            external: false,
            default: None,
        }
    }

    /// Makes the member part of the key.
    #[must_use]
    pub fn keyed(self) -> Self {
        Self { key: true, ..self }
    }

    /// Makes the member optional.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    /// Gives the member an id.
    #[must_use]
    pub fn with_id(self, id: u32) -> Self {
        Self { id, ..self }
    }

    fn settle(&mut self, ids: &mut Ids) -> Result<(), TypeError> {
        require!(!(self.key && self.optional), "a key cannot be optional");
        self.id = ids.assign(&self.name, self.id, self.hash_id.as_deref())?;
        self.default = self.default.as_ref().map(|value| value.fit(&self.ty)).transpose()?;
        Ok(())
    }
}

impl StructType {
    /// A final struct with no members.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            extensibility: Extensibility::Final,
            auto_id: AutoId::Sequential,
            nested: false,
            base: None,
            members: Vec::new(),
        }
    }

    /// The inherited members, then the struct's own.
    pub fn all_members(&self) -> Vec<&Member> {
        let base = self.base.as_ref().and_then(Type::as_struct);
        let mut members = base.map(Self::all_members).unwrap_or_default();
        members.extend(&self.members);
        members
    }

    /// The members that make up the key when the struct is one: its keys, or all if it has none.
    pub(crate) fn key_holder(&self) -> Vec<&Member> {
        let mut members = self.all_members();
        if members.iter().any(|member| member.key) {
            members.retain(|member| member.key);
        }
        members
    }

    /// Gives the members their ids and checks the description.
    pub fn build(mut self) -> Result<Type, TypeError> {
        check_name(&self.name)?;
        let name = self.name.clone();
        let mut ids = self.inherited_ids().map_err(|error| error.at(&name))?;
        for member in &mut self.members {
            member
                .settle(&mut ids)
                .map_err(|error| error.at(format_args!("{name}.{}", member.name)))?;
        }
        Type::checked(TypeKind::Struct(self)).map_err(|error| error.at(name))
    }

    fn inherited_ids(&self) -> Result<Ids, TypeError> {
        check_names(self.all_members().iter().map(|member| &*member.name))?;
        let mut ids = Ids::new(self.auto_id, 0);
        let Some(base) = &self.base else {
            return Ok(ids);
        };
        let Some(definition) = base.as_struct() else {
            return Err(TypeError::new(format_args!("the base `{base}` is not a defined struct")));
        };
        require!(
            definition.extensibility == self.extensibility,
            "it is {} but its base `{base}` is {}",
            self.extensibility,
            definition.extensibility
        );
        for member in definition.all_members() {
            ids.assign(&member.name, member.id, None)?;
        }
        Ok(ids)
    }
}

/// The description of a union.
#[derive(Clone, Debug, PartialEq, Hash)]
#[non_exhaustive]
pub struct UnionType {
    /// The scoped name.
    pub name: String,
    /// Final unless set.
    pub extensibility: Extensibility,
    /// `@autoid`. In a mutable union, ids count from 1, as the discriminator has 0.
    pub auto_id: AutoId,
    /// `@nested`: not meant as the type of a topic. It only affects the type's identifier.
    pub nested: bool,
    /// An integer, boolean, character, enum or bitmask, or an alias of one.
    pub discriminator: Type,
    /// `@key` on the discriminator.
    pub key: bool,
    /// Whether a value that selects no case is invalid, as it is for a Rust enum with no variant
    /// to hold one. Peers are not told. Building clears it if there is no such value.
    pub closed: bool,
    /// The cases.
    pub cases: Vec<Case>,
}

/// A case of a union.
#[derive(Clone, Debug, PartialEq, Hash)]
#[non_exhaustive]
pub struct Case {
    /// The name of the member.
    pub name: String,
    /// The type of the member.
    pub ty: Type,
    /// `@id`. Building the union replaces [`Member::AUTO_ID`] with the member's id.
    pub id: u32,
    /// `@hashid`: the text to take the id from, or empty for the member's name.
    pub hash_id: Option<String>,
    /// The values of the discriminator that select the case: 0 or 1 for a boolean, the code of a
    /// character, the value of an enum's literal, and a `uint64` cast to `i64`.
    pub labels: Vec<i64>,
    /// Whether every value that no case lists selects this one.
    pub default: bool,
    /// `@external`: held by pointer in other languages. It does not affect the encoding.
    pub external: bool,
}

impl Case {
    /// A case that `labels` select. With no labels, it is the default case.
    pub fn new(name: impl Into<String>, ty: impl Into<Type>, labels: &[i64]) -> Self {
        Self {
            name: name.into(),
            ty: ty.into(),
            id: Member::AUTO_ID,
            hash_id: None,
            labels: labels.to_vec(),
            default: labels.is_empty(),
            external: false,
        }
    }
}

impl UnionType {
    /// A final union with no cases.
    pub fn new(name: impl Into<String>, discriminator: impl Into<Type>) -> Self {
        Self {
            name: name.into(),
            extensibility: Extensibility::Final,
            auto_id: AutoId::Sequential,
            nested: false,
            discriminator: discriminator.into(),
            key: false,
            closed: false,
            cases: Vec::new(),
        }
    }

    /// The case that a value of the discriminator selects.
    pub fn select(&self, discriminator: i64) -> Option<&Case> {
        let labelled = self.cases.iter().find(|case| case.labels.contains(&discriminator));
        labelled.or_else(|| self.cases.iter().find(|case| case.default))
    }

    /// The discriminator of the union's default value: one that selects the default case, or else
    /// the lowest label (XTypes 1.3, table 9).
    pub(crate) fn default_discriminator(&self) -> i64 {
        let labels: BTreeSet<i64> = self.cases.iter().flat_map(|c| c.labels.clone()).collect();
        let free = |value: &i64| !labels.contains(value);
        let of_default = self.cases.iter().find(|case| case.default).and_then(|case| {
            let unlabelled = match self.discriminator.unaliased().kind() {
                TypeKind::Enum(it) => it.literals.iter().map(|l| l.value.into()).find(free),
                TypeKind::Bitmask(it) => combinations(it.mask()).map(u64::cast_signed).find(free),
                _ => (0..).find(free).filter(|value| holds(&self.discriminator, (*value).into())),
            };
            case.labels.first().copied().or(unlabelled)
        });
        of_default.or(labels.first().copied()).unwrap_or(0)
    }

    /// Gives the cases their ids and checks the description.
    pub fn build(mut self) -> Result<Type, TypeError> {
        check_name(&self.name)?;
        let name = self.name.clone();
        self.check_cases().map_err(|error| error.at(&name))?;
        self.closed &= !self.is_exhaustive();
        let mut ids = Ids::new(self.auto_id, (self.extensibility == Extensibility::Mutable).into());
        for case in &mut self.cases {
            case.id = ids
                .assign(&case.name, case.id, case.hash_id.as_deref())
                .map_err(|error| error.at(format_args!("{name}.{}", case.name)))?;
        }
        Type::checked(TypeKind::Union(self)).map_err(|error| error.at(name))
    }

    /// Whether every discriminator selects a case. The labels are known to be distinct values.
    fn is_exhaustive(&self) -> bool {
        let values = match self.discriminator.unaliased().kind() {
            TypeKind::Enum(it) => Some(it.literals.len() as i128),
            TypeKind::Primitive(it) => it.range().map(|all| all.end() - all.start() + 1),
            _ => None,
        };
        let labels: usize = self.cases.iter().map(|case| case.labels.len()).sum();
        values == Some(labels as i128) || self.cases.iter().any(|case| case.default)
    }

    fn check_cases(&self) -> Result<(), TypeError> {
        let discriminator = &self.discriminator;
        let mut literals = BTreeSet::new();
        let valid = match discriminator.unaliased().kind() {
            TypeKind::Primitive(primitive) => primitive.range().is_some(),
            TypeKind::Enum(definition) => {
                literals.extend(definition.literals.iter().map(|l| i64::from(l.value)));
                true
            }
            kind => matches!(kind, TypeKind::Bitmask(_)),
        };
        require!(valid, "`{discriminator}` cannot be a discriminator");
        require!(!self.cases.is_empty(), "a union needs a case");
        check_names(self.cases.iter().map(|case| &*case.name))?;
        let defaults = self.cases.iter().filter(|case| case.default).count();
        require!(defaults <= 1, "there are {defaults} default cases");
        let mut seen = BTreeSet::new();
        for Case { name, labels, default, .. } in &self.cases {
            require!(*default || !labels.is_empty(), "`{name}` has no label");
            for &label in labels {
                let fits = literals.contains(&label)
                    || holds(discriminator, label.into())
                    || holds(discriminator, label.cast_unsigned().into());
                require!(fits, "the label {label} of `{name}` is no `{discriminator}`");
                require!(seen.insert(label), "the label {label} is used twice");
                require!(seen.len() <= MAX_MEMBERS, "a union has at most {MAX_MEMBERS} labels");
            }
        }
        Ok(())
    }
}

/// Hands out the member ids of one type (XTypes 1.3, 7.3.1.2.1.1).
struct Ids {
    auto_id: AutoId,
    next: u32,
    taken: BTreeMap<u32, String>,
}

impl Ids {
    fn new(auto_id: AutoId, first: u32) -> Self {
        Self { auto_id, next: first, taken: BTreeMap::new() }
    }

    fn assign(&mut self, name: &str, given: u32, hash_id: Option<&str>) -> Result<u32, TypeError> {
        let id = match (given, hash_id, self.auto_id) {
            (Member::AUTO_ID, Some(""), _) | (Member::AUTO_ID, None, AutoId::Hash) => {
                hashed_id(name)
            }
            (Member::AUTO_ID, Some(text), _) => hashed_id(text),
            (Member::AUTO_ID, None, AutoId::Sequential) => self.next,
            _ => given,
        };
        require!(id <= MAX_MEMBER_ID, "the id {id} is past the largest, {MAX_MEMBER_ID}");
        if let Some(owner) = self.taken.insert(id, name.into()) {
            return Err(TypeError::new(format_args!("the id {id} is already that of `{owner}`")));
        }
        self.next = id + 1;
        Ok(id)
    }
}
