use alloc::collections::BTreeSet;

use crate::error::{TypeError, require};
use crate::limits::{MAX_MEMBER_ID, MAX_MEMBERS, MAX_NAME_LENGTH};

/// The member id that `@hashid` and `@autoid(HASH)` give a name (XTypes 1.3, 7.3.1.2.1.1).
pub fn hashed_id(name: &str) -> u32 {
    let [a, b, c, d, ..] = md5::compute(name).0;
    u32::from_le_bytes([a, b, c, d]) & MAX_MEMBER_ID
}

/// The hash that stands for a name in a minimal type object. A type made from such an object has
/// names like `#1a2b3c4d`, which are their own hash.
pub(crate) fn name_hash(name: &str) -> [u8; 4] {
    let digits = name.strip_prefix('#').filter(|digits| digits.len() == 8);
    if let Some(Ok(hash)) = digits.map(|digits| u32::from_str_radix(digits, 16)) {
        return hash.to_be_bytes();
    }
    let [a, b, c, d, ..] = md5::compute(name).0;
    [a, b, c, d]
}

pub(super) fn check_name(name: &str) -> Result<(), TypeError> {
    require!(!name.is_empty(), "a name cannot be empty");
    require!(
        name.len() <= MAX_NAME_LENGTH,
        "a name has {} bytes, and the limit is {MAX_NAME_LENGTH}",
        name.len()
    );
    require!(!name.contains('\0'), "the name `{name}` has a NUL in it");
    Ok(())
}

/// Checks the names of the members, cases or literals of one type.
pub(super) fn check_names<'a>(names: impl Iterator<Item = &'a str>) -> Result<(), TypeError> {
    let mut seen = BTreeSet::new();
    for name in names {
        check_name(name)?;
        require!(seen.insert(name), "`{name}` is declared twice");
        require!(seen.len() <= MAX_MEMBERS, "a type has at most {MAX_MEMBERS} members");
    }
    Ok(())
}
