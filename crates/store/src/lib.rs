//! The history of one persistent writer, on disk.
//!
//! A [`Store`] queues changes, and its own thread commits them in groups. Whenever the process or
//! the machine stops, the file holds the result of all changes up to some point and of none after
//! it, and that point is at or past [`Store::safe`].
//!
//! ```
//! use starling_store::{Identity, Record, Store};
//!
//! let directory = std::env::temp_dir().join(format!("starling-store-{}", std::process::id()));
//! let (topic, type_name) = ("settings".into(), "Setting".into());
//! let identity = Identity { domain: 0, topic, type_name, writer_name: String::new() };
//! let (key, payload, origin_writer) = (vec![7], vec![0, 1, 0, 0, 42], [0; 16]);
//! let record = Record { kind: 0, key, payload, timestamp: 0, origin_writer, origin_sequence: 0 };
//!
//! let (store, _) = Store::open(&directory, &identity, || {})?;
//! store.put(1, record.clone());
//! store.close()?;
//!
//! assert_eq!(Store::open(&directory, &identity, || {})?.1, [record]);
//! # std::fs::remove_dir_all(directory)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This crate is a part of `starling-dds` and has no stable API of its own.
//!
//! # Format, version 1
//!
//! Numbers are little-endian. The *identity* is the domain as a `u32`, then the topic, the type's
//! name and the writer's name, each as a `u64` length and UTF-8.
//!
//! The file is named `DOMAIN-TOPIC-WRITER-DIGEST.redb`. `DIGEST` is the MD5 of the identity in
//! hexadecimal. `TOPIC` and `WRITER` are only for people: the first 48 characters of each, with
//! `_` for any but ASCII letters and digits. A file is built with `.new` in place of `.redb` and
//! renamed when it is complete, so a `.new` file never holds samples.
//!
//! It is a redb database with two tables. `meta` goes from `&str` to `&[u8]`:
//!
//! | Key | Value |
//! |---|---|
//! | `version` | 1, as a `u32`. Every later version keeps this entry. |
//! | `identity` | The identity |
//! | `origin` | Optional: `origin_writer` and `origin_sequence` of the last record that had them |
//!
//! `records` goes from a `u64`, which only gives the order, to a `&[u8]`:
//!
//! | Bytes | Content |
//! |---|---|
//! | 1 | `kind` |
//! | 8 | `timestamp` |
//! | 16 | `origin_writer` |
//! | 8 | `origin_sequence` |
//! | 8 | The length of `key` |
//! | The rest | `key`, then `payload` |
//!
//! The checksum of every page is verified on opening, before anything is written to the file. No
//! checksum covers byte 9 of the file, which selects the current commit. So byte 10, which redb
//! leaves unused, holds its complement, or 0 if another program was the last to write.

mod error;
mod file;
mod group;
mod guarded;
mod identity;
mod record;
mod selector;
mod store;
mod tables;

pub use error::{StoreError, StoreErrorKind};
pub use identity::Identity;
pub use record::{Origin, Record};
pub use store::Store;
