//! The names of vendors, participants and endpoints (RTPS 8.2.4 and 9.3.1).

use std::fmt;

/// Identifies an implementation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct VendorId(pub [u8; 2]);

impl VendorId {
    /// Ours. It is unassigned, and not registered with the OMG.
    pub const STARLING: Self = Self([0x01, 0xb5]);
    pub(crate) const FAST_DDS: Self = Self([0x01, 0x0f]);
    pub(crate) const CYCLONE: Self = Self([0x01, 0x10]);
}

/// Identifies a participant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GuidPrefix(pub [u8; 12]);

impl GuidPrefix {
    pub(crate) const UNKNOWN: Self = Self([0; 12]);

    /// The vendor id, as RTPS 9.3.1.5 asks, then 80 random bits. Host and process ids would not do:
    /// containers share them.
    pub fn from_random(random: [u8; 10]) -> Self {
        let mut prefix = [0; 12];
        prefix[..2].copy_from_slice(&VendorId::STARLING.0);
        prefix[2..].copy_from_slice(&random);
        Self(prefix)
    }
}

/// Identifies an entity within its participant: a 24-bit key, then a byte for its kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntityId(pub u32);

/// Which end of a topic an endpoint is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Writer,
    Reader,
}

impl EntityId {
    pub(crate) const UNKNOWN: Self = Self(0);
    /// The participant itself.
    pub const PARTICIPANT: Self = Self(0x0000_01c1);
    pub(crate) const MAX_KEY: u32 = 0x00ff_ffff;

    pub(crate) fn user(key: u32, role: Role, keyed: bool) -> Self {
        let kind = match (role, keyed) {
            (Role::Writer, true) => 0x02,
            (Role::Writer, false) => 0x03,
            (Role::Reader, false) => 0x04,
            (Role::Reader, true) => 0x07,
        };
        Self(key << 8 | kind)
    }

    pub(crate) fn role(self) -> Option<Role> {
        match self.0 & 0x3f {
            0x02 | 0x03 => Some(Role::Writer),
            0x04 | 0x07 => Some(Role::Reader),
            _ => None,
        }
    }

    pub(crate) fn is_keyed(self) -> bool {
        matches!(self.0 & 0x3f, 0x02 | 0x07)
    }

    pub(crate) fn is_builtin(self) -> bool {
        self.0 & 0xc0 == 0xc0
    }
}

/// The globally unique name of a participant, writer or reader. It prints as 32 hex digits.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guid {
    pub(crate) prefix: GuidPrefix,
    pub(crate) entity: EntityId,
}

impl Guid {
    pub(crate) fn new(prefix: GuidPrefix, entity: EntityId) -> Self {
        Self { prefix, entity }
    }

    /// The GUID with these 16 bytes.
    pub fn from_bytes(bytes: [u8; 16]) -> Self {
        let [prefix @ .., a, b, c, d] = bytes;
        Self::new(GuidPrefix(prefix), EntityId(u32::from_be_bytes([a, b, c, d])))
    }

    /// Its 16 bytes, in wire order.
    pub fn to_bytes(self) -> [u8; 16] {
        let mut bytes = [0; 16];
        bytes[..12].copy_from_slice(&self.prefix.0);
        bytes[12..].copy_from_slice(&self.entity.0.to_be_bytes());
        bytes
    }
}

impl fmt::Display for Guid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.to_bytes()))
    }
}

impl fmt::Debug for Guid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Guid({self})")
    }
}
