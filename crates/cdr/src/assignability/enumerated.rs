//! The rules for enums, bitmasks and bitsets (XTypes 1.3, table 18).

use alloc::collections::{BTreeMap, BTreeSet};

use super::{Comparison, Demands, Key, Verdict, agree};
use crate::error::require;
use crate::model::{BitmaskType, BitsetType, EnumLiteral, EnumType, Extensibility, name_hash};
use crate::wire::holder_size;

impl Comparison<'_> {
    pub(super) fn enums(
        &mut self,
        reader: &EnumType,
        writer: &EnumType,
        demands: Demands,
    ) -> Verdict {
        self.spend(reader.literals.len() + writer.literals.len())?;
        agree("the extensibility of the enum", reader.extensibility, writer.extensibility)?;
        agree(
            "the size of the enum in bytes",
            holder_size(reader.bit_bound),
            holder_size(writer.bit_bound),
        )?;
        let fixed = demands.same || reader.extensibility == Extensibility::Final;
        let sides = [
            ("writer", writer, reader, fixed || demands.key == Key::Part),
            ("reader", reader, writer, fixed),
        ];
        for (who, side, other, needed) in sides {
            let by_value: BTreeMap<_, _> =
                other.literals.iter().map(|it| (it.value, &it.name)).collect();
            let names: BTreeSet<_> = other.literals.iter().map(|it| name_hash(&it.name)).collect();
            for EnumLiteral { name, value, .. } in &side.literals {
                let renamed = match by_value.get(value) {
                    Some(other) => name_hash(other) != name_hash(name),
                    None => names.contains(&name_hash(name)),
                };
                require!(
                    !(renamed && self.names_count(demands)),
                    "`{name}` is {value} only in the {who}'s enum"
                );
                require!(
                    !needed || by_value.contains_key(value),
                    "only the {who}'s enum has `{name}` ({value})"
                );
            }
        }
        Ok(())
    }
}

pub(super) fn bitmasks(reader: &BitmaskType, writer: &BitmaskType, demands: Demands) -> Verdict {
    agree("the bit bound", reader.bit_bound, writer.bit_bound)?;
    let flags = |it: &BitmaskType| -> BTreeSet<_> {
        it.flags.iter().map(|flag| (flag.position, name_hash(&flag.name))).collect()
    };
    require!(!demands.same || flags(reader) == flags(writer), "the flags of the bitmask differ");
    Ok(())
}

pub(super) fn bitsets(reader: &BitsetType, writer: &BitsetType) -> Verdict {
    agree(
        "the size of the bitset in bytes",
        holder_size(reader.bit_bound),
        holder_size(writer.bit_bound),
    )?;
    let fields = |it: &BitsetType| -> BTreeSet<_> {
        it.fields
            .iter()
            .map(|field| (field.position, field.bits, field.holder.is_signed()))
            .collect()
    };
    require!(fields(reader) == fields(writer), "the fields of the bitset differ");
    Ok(())
}
