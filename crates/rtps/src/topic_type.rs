//! What the protocol needs to know about the type of a topic.

use starling_cdr::{Codec, DecodeError, Representation};
use starling_history::KeyHash;

/// Why a received change is not of the topic's type.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Undecodable(pub String);

impl From<DecodeError> for Undecodable {
    fn from(error: DecodeError) -> Self {
        Self(error.to_string())
    }
}

/// Finds the keys of serialized samples. A key is any bytes that are equal for one instance and
/// differ between two; each method replaces the content of its `key` argument.
pub trait TopicType: Send + Sync {
    /// The name by which it is announced.
    fn name(&self) -> &str;

    /// Whether it has key members.
    fn is_keyed(&self) -> bool;

    /// What writers use unless they are told otherwise.
    fn default_representation(&self) -> Representation;

    /// Checks a whole sample and finds its key. `hash` is what its writer sent with it.
    fn inspect(
        &self,
        payload: &[u8],
        hash: Option<KeyHash>,
        key: &mut Vec<u8>,
    ) -> Result<(), Undecodable>;

    /// Reads the key-only payload of a dispose or unregister.
    fn key_from_payload(&self, payload: &[u8], key: &mut Vec<u8>) -> Result<(), Undecodable>;

    /// Writes the key-only payload for a key that this type produced.
    fn key_to_payload(&self, key: &[u8], representation: Representation, payload: &mut Vec<u8>);

    /// Recovers a key from its hash, where the hash is not a digest.
    fn key_from_hash(&self, hash: &KeyHash, key: &mut Vec<u8>) -> bool;

    /// The hash of a key.
    fn key_hash(&self, key: &[u8]) -> KeyHash;

    /// The hash of a key in XCDR1, where that is not the same as `key_hash`.
    fn xcdr1_key_hash(&self, _key: &[u8]) -> Option<KeyHash> {
        None
    }
}

impl TopicType for Codec {
    fn name(&self) -> &str {
        self.type_name()
    }

    fn is_keyed(&self) -> bool {
        self.is_keyed()
    }

    fn default_representation(&self) -> Representation {
        self.default_representation()
    }

    fn inspect(
        &self,
        payload: &[u8],
        _: Option<KeyHash>,
        key: &mut Vec<u8>,
    ) -> Result<(), Undecodable> {
        Ok(self.inspect(payload, key)?)
    }

    fn key_from_payload(&self, payload: &[u8], key: &mut Vec<u8>) -> Result<(), Undecodable> {
        Ok(self.key_from_payload(payload, key)?)
    }

    fn key_to_payload(&self, key: &[u8], representation: Representation, payload: &mut Vec<u8>) {
        // With no payload, the hash names the instance.
        if self.key_to_payload(key, representation, payload).is_err() {
            payload.clear();
        }
    }

    fn key_from_hash(&self, hash: &KeyHash, key: &mut Vec<u8>) -> bool {
        self.key_from_hash(hash, key)
    }

    fn key_hash(&self, key: &[u8]) -> KeyHash {
        self.key_hash(key)
    }

    fn xcdr1_key_hash(&self, key: &[u8]) -> Option<KeyHash> {
        self.xcdr1_key_hash(key)
    }
}
