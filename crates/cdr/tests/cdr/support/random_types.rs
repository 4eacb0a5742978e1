//! Seeded random types.

use starling_cdr::Type;
use starling_cdr::model::Primitive::{self, *};
use starling_cdr::model::{
    AutoId, BitField, BitFlag, BitmaskType, BitsetType, Case, EnumLiteral, EnumType, Extensibility,
    Member, StructType, UnionType, WideEncoding,
};

use super::random::Random;

const PRIMITIVES: [Primitive; 15] =
    [Bool, Octet, I8, U8, I16, U16, I32, U32, I64, U64, F32, F64, F128, Char, WChar];
const EXTENSIBILITIES: [Extensibility; 4] =
    [Extensibility::Final, Extensibility::Final, Extensibility::Appendable, Extensibility::Mutable];

/// A struct, which may contain itself.
pub(crate) fn topic_type(random: &mut Random) -> Type {
    let mut types = Types { random, names: 0, enclosing: Vec::new() };
    let extensibility = *types.random.pick(&EXTENSIBILITIES);
    types.structure(extensibility, 3)
}

struct Types<'a> {
    random: &'a mut Random,
    names: u32,
    enclosing: Vec<String>,
}

impl Types<'_> {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn bound(&mut self) -> Option<u32> {
        *self.random.pick(&[None, None, Some(1), Some(5), Some(256)])
    }

    fn any(&mut self, levels: u32) -> Type {
        let (bound, inner) = (self.bound(), levels.saturating_sub(1));
        let extensibility = *self.random.pick(&EXTENSIBILITIES);
        match self.random.below(if levels == 0 { 9 } else { 19 }) {
            0..=3 => Ok((*self.random.pick(&PRIMITIVES)).into()),
            4 => Type::string(bound),
            5 => Type::wstring(bound, WideEncoding::Standard),
            6 => Ok(self.enumeration()),
            7 => Ok(self.bitmask()),
            8 => Ok(self.bitset()),
            9 | 10 => Type::sequence(self.any(inner), bound),
            11 | 12 => Type::array(
                self.any(inner),
                self.random.pick(&[vec![1], vec![3], vec![2, 2]]).as_slice(),
            ),
            13 if self.random.one_in(2) => Type::map(I16, self.any(inner), bound),
            13 => Type::map(Type::string(None).unwrap(), self.any(inner), bound),
            14 => Type::alias(self.name("Alias"), self.any(inner)),
            15 => Ok(self.union(extensibility, inner)),
            16 => Type::sequence(Type::reference(self.random.pick(&self.enclosing)), Some(2)),
            _ => Ok(self.structure(extensibility, inner)),
        }
        .unwrap()
    }

    fn enumeration(&mut self) -> Type {
        let mut it = EnumType::new(self.name("Enum"));
        it.bit_bound = *self.random.pick(&[8, 16, 32]);
        let first = *self.random.pick(&[-50, 0, 0, 7]);
        it.literals = (0..3).map(|n| EnumLiteral::new(format!("l{n}"), first + 40 * n)).collect();
        it.literals[1].default = self.random.one_in(2);
        it.build().unwrap()
    }

    fn bitmask(&mut self) -> Type {
        let mut it = BitmaskType::new(self.name("Mask"));
        it.bit_bound = *self.random.pick(&[2, 9, 32, 64]);
        it.flags = vec![BitFlag::new("low", 0), BitFlag::new("high", it.bit_bound - 1)];
        it.build().unwrap()
    }

    fn bitset(&mut self) -> Type {
        let mut it = BitsetType::new(self.name("Bits"));
        let bits = *self.random.pick(&[3, 12, 30, 62]);
        it.fields = vec![BitField::new("flag", 0, 1), BitField::new("number", 2, bits)];
        it.fields[1].holder = *self.random.pick(&[I64, U64]);
        it.build().unwrap()
    }

    fn structure(&mut self, extensibility: Extensibility, levels: u32) -> Type {
        let mut it = StructType::new(self.name("Struct"));
        self.enclosing.push(it.name.clone());
        it.extensibility = extensibility;
        it.auto_id = *self.random.pick(&[AutoId::Sequential, AutoId::Sequential, AutoId::Hash]);
        if levels > 0 && self.random.one_in(6) {
            it.base = Some(self.structure(extensibility, levels - 1));
        }
        for _ in 0..self.random.below(6) {
            let mut member = Member::new(self.name("m"), self.any(levels));
            member.key = self.random.one_in(4);
            member.optional = !member.key && self.random.one_in(6);
            member.must_understand = self.random.one_in(8);
            it.members.push(member);
        }
        self.enclosing.pop();
        it.build().unwrap()
    }

    fn union(&mut self, extensibility: Extensibility, levels: u32) -> Type {
        let discriminator = *self.random.pick(&[Octet, I8, I16, U32, I64, Char]);
        let mut it = UnionType::new(self.name("Union"), discriminator);
        it.extensibility = extensibility;
        it.key = self.random.one_in(3);
        for labels in [&[1][..], &[2, 90], &[]] {
            if it.cases.is_empty() || self.random.one_in(2) {
                it.cases.push(Case::new(self.name("c"), self.any(levels), labels));
            }
        }
        it.build().unwrap()
    }
}
