//! Types and values as Python source for Cyclone DDS. Only annotations are passed on: ids, layout
//! and hashes are left for Cyclone DDS to work out.

use starling_cdr::model::{
    AutoId, Extensibility, Primitive, StructType, TypeKind, UnionType, hashed_id,
};
use starling_cdr::{Type, Value};

pub(super) struct Python {
    definitions: Vec<Type>,
}

pub(super) fn class_name(ty: &Type) -> String {
    ty.name().unwrap().replace("::", "_")
}

fn join(items: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
}

fn decorators(extensibility: Extensibility, auto_id: AutoId, nested: bool) -> String {
    let auto_id = if auto_id == AutoId::Hash { "@a.autoid('hash')\n" } else { "" };
    format!("@a.{extensibility}\n{auto_id}{}", if nested { "@a.nested\n" } else { "" })
}

fn spell(ty: &Type) -> String {
    match ty.kind() {
        TypeKind::Primitive(Primitive::Bool) => "bool".into(),
        TypeKind::Primitive(Primitive::Octet) => "t.byte".into(),
        TypeKind::Primitive(Primitive::F32) => "t.float32".into(),
        TypeKind::Primitive(Primitive::F64) => "t.float64".into(),
        TypeKind::Primitive(primitive) => format!("t.{primitive}"),
        TypeKind::String { bound: None } => "str".into(),
        TypeKind::String { bound: Some(bound) } => format!("t.bounded_str[{bound}]"),
        TypeKind::Sequence { element, bound } => {
            format!(
                "t.sequence[{}]",
                join([spell(element)].into_iter().chain(bound.map(|it| it.to_string())))
            )
        }
        TypeKind::Array { element, dimensions } => dimensions
            .iter()
            .rfold(spell(element), |inner, length| format!("t.array[{inner}, {length}]")),
        TypeKind::Reference(_) => format!("__name__ + '.{}'", class_name(ty)),
        _ => class_name(ty),
    }
}

impl Python {
    pub(super) fn new(ty: &Type) -> Self {
        Self { definitions: ty.definitions().unwrap() }
    }

    pub(super) fn source(&self) -> String {
        self.definitions.iter().map(|ty| self.declare(ty) + "\n").collect()
    }

    fn declare(&self, ty: &Type) -> String {
        let (class, name) = (class_name(ty), ty.name().unwrap());
        let bits = |extensibility, bits| format!("@a.{extensibility}\n@a.bit_bound({bits})\n");
        let (head, lines): (_, Vec<_>) = match ty.kind() {
            TypeKind::Alias { target, .. } => {
                return format!("{class} = t.typedef['{name}', {}]", spell(target));
            }
            TypeKind::Enum(it) => {
                let default = it
                    .literals
                    .iter()
                    .filter(|it| it.default)
                    .map(|it| format!("default='{}'", it.name));
                let head = bits(it.extensibility, it.bit_bound);
                let lines = it.literals.iter().map(|it| format!("{} = {}", it.name, it.value));
                (
                    format!("{head}class {class}(IdlEnum, typename='{name}', {})", join(default)),
                    lines.collect(),
                )
            }
            TypeKind::Bitmask(it) => {
                let lines = it
                    .flags
                    .iter()
                    .map(|it| format!("{0}: bool; a.position('{0}', {1})", it.name, it.position));
                let head = bits(it.extensibility, it.bit_bound);
                // The positions are checked before the decorator has set the bound.
                let lines =
                    lines.chain([format!("__idl_annotations__['bit_bound'] = {}", it.bit_bound)]);
                (
                    format!("@dataclass\n{head}class {class}(IdlBitmask, typename='{name}')"),
                    lines.collect(),
                )
            }
            TypeKind::Struct(it) => {
                let head = decorators(it.extensibility, it.auto_id, it.nested);
                let base = it.base.as_ref().map_or("IdlStruct".into(), class_name);
                (format!("@dataclass\n{head}class {class}({base}, typename='{name}')"), members(it))
            }
            TypeKind::Union(it) => {
                let (head, discriminator) =
                    (decorators(it.extensibility, it.auto_id, it.nested), spell(&it.discriminator));
                (
                    format!(
                        "{head}class {class}(IdlUnion, discriminator={discriminator}, typename='{name}')"
                    ),
                    cases(it),
                )
            }
            _ => unreachable!("{ty} cannot be declared in Python"),
        };
        let body: String = lines.iter().map(|line| format!("    {line}\n")).collect();
        format!("{head}:\n{body}    pass")
    }

    pub(super) fn value(&self, ty: &Type, value: &Value) -> String {
        let ty = ty.unaliased();
        let call = |arguments| format!("{}({arguments})", class_name(ty));
        match (ty.kind(), value) {
            (TypeKind::Reference(_), _) => self
                .value(self.definitions.iter().find(|it| it.name() == ty.name()).unwrap(), value),
            (TypeKind::Enum(_), Value::String(name)) => format!("{}.{name}", class_name(ty)),
            (TypeKind::Bitmask(it), Value::List(set)) => call(join(it.flags.iter().map(|flag| {
                self.value(
                    &Primitive::Bool.into(),
                    &set.contains(&flag.name.as_str().into()).into(),
                )
            }))),
            (TypeKind::Struct(it), _) => call(join(it.all_members().iter().map(|member| {
                value.get(&member.name).map_or("None".into(), |value| self.value(&member.ty, value))
            }))),
            (TypeKind::Union(it), Value::Union { discriminator: Some(discriminator), member }) => {
                let member = member.as_ref().map_or("None".into(), |(name, value)| {
                    self.value(
                        &it.cases.iter().find(|case| *case.name == **name).unwrap().ty,
                        value,
                    )
                });
                call(format!(
                    "discriminator={}, value={member}",
                    self.value(&it.discriminator, discriminator)
                ))
            }
            (TypeKind::Array { element, dimensions }, Value::List(rows))
                if dimensions.len() > 1 =>
            {
                let row = Type::array(element.clone(), &dimensions[1..]).unwrap();
                format!("[{}]", join(rows.iter().map(|value| self.value(&row, value))))
            }
            (
                TypeKind::Array { element, .. } | TypeKind::Sequence { element, .. },
                Value::List(items),
            ) => {
                format!("[{}]", join(items.iter().map(|value| self.value(element, value))))
            }
            (TypeKind::Array { .. }, Value::Bytes(bytes)) => format!("bytes({bytes:?})"),
            (_, Value::Bytes(bytes)) => format!("{bytes:?}"),
            (_, Value::Bool(true)) => "True".into(),
            (_, Value::Bool(false)) => "False".into(),
            (_, Value::Integer(number)) => number.to_string(),
            (_, Value::Float(number)) => format!("{number:?}"),
            (_, Value::Char(c)) => format!("'{c}'"),
            (_, Value::String(text)) => format!("'{text}'"),
            _ => unreachable!("{value:?} is no {ty}"),
        }
    }
}

fn members(definition: &StructType) -> Vec<String> {
    let all = definition.all_members();
    let inherited = all.len() - definition.members.len();
    let mut lines = Vec::new();
    for (index, member) in all.iter().enumerate().skip(inherited) {
        let (name, ty) = (&member.name, spell(&member.ty));
        lines.push(if member.optional {
            format!("{name}: Optional[{ty}]")
        } else {
            format!("{name}: {ty}")
        });
        let automatic = match definition.auto_id {
            AutoId::Hash => hashed_id(name),
            AutoId::Sequential => index.checked_sub(1).map_or(0, |before| all[before].id + 1),
        };
        match &member.hash_id {
            Some(text) => lines.push(format!("a.member_hash_id('{name}', HashText(b'{text}'))")),
            None if member.id != automatic => {
                lines.push(format!("a.member_id('{name}', {})", member.id))
            }
            None => {}
        }
        let flags = [
            ("key", member.key),
            ("must_understand", member.must_understand),
            ("external", member.external),
        ];
        lines.extend(flags.iter().filter(|it| it.1).map(|it| format!("a.{}('{name}')", it.0)));
    }
    lines
}

fn cases(definition: &UnionType) -> Vec<String> {
    let label = |label: &i64| match definition.discriminator.kind() {
        TypeKind::Enum(_) => format!("{}({label})", class_name(&definition.discriminator)),
        _ => label.to_string(),
    };
    let lines = definition.cases.iter().map(|case| match case.default {
        true => format!("{}: t.default[{}]", case.name, spell(&case.ty)),
        false => format!(
            "{}: t.case[[{}], {}]",
            case.name,
            join(case.labels.iter().map(label)),
            spell(&case.ty)
        ),
    });
    lines.collect()
}
