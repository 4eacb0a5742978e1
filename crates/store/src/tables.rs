//! What the database holds. The crate's documentation describes the format.

use std::cell::Cell;

use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition, WriteTransaction};

use crate::error::Fault;
use crate::group::Group;
use crate::{Identity, Origin, Record, StoreErrorKind};

const FORMAT_VERSION: u32 = 1;

const META: TableDefinition<&str, &[u8]> = TableDefinition::new("meta");
const RECORDS: TableDefinition<u64, &[u8]> = TableDefinition::new("records");

const VERSION: &str = "version";
const IDENTITY: &str = "identity";
const ORIGIN: &str = "origin";

pub(crate) struct Tables {
    database: Database,
    /// The keys of the records that were loaded, which are this run's first sequence numbers.
    loaded_rows: Vec<u64>,
    /// As it was on loading.
    pub(crate) last_origin: Option<Origin>,
    /// Only a record has that, as an earlier release was the last to write.
    owes_origin: Cell<bool>,
}

impl Tables {
    pub(crate) fn initialize(database: Database, identity: &Identity) -> Result<(), Fault> {
        let transaction = begin(&database)?;
        {
            let mut meta = transaction.open_table(META)?;
            meta.insert(VERSION, &FORMAT_VERSION.to_le_bytes()[..])?;
            meta.insert(IDENTITY, &identity.to_bytes()[..])?;
            transaction.open_table(RECORDS)?;
        }
        Ok(transaction.commit()?)
    }

    pub(crate) fn load(
        database: Database,
        identity: &Identity,
    ) -> Result<(Self, Vec<Record>), Fault> {
        let transaction = database.begin_read()?;
        let meta = transaction.open_table(META)?;
        let version = meta.get(VERSION)?.and_then(|stored| stored.value().try_into().ok());
        match u32::from_le_bytes(version.ok_or_else(|| Fault::damaged("it has no version"))?) {
            FORMAT_VERSION => {}
            0 => return Err(Fault::damaged("its format version is 0")),
            version => {
                let detail = format_args!(
                    "its format version is {version}, and this release reads {FORMAT_VERSION}"
                );
                return Err(Fault::new(StoreErrorKind::NewerVersion, detail));
            }
        }
        if meta.get(IDENTITY)?.is_none_or(|stored| stored.value() != identity.to_bytes()) {
            return Err(Fault::damaged("it belongs to another domain, topic, type or writer"));
        }
        let (mut records, mut loaded_rows) = (Vec::new(), Vec::new());
        for pair in transaction.open_table(RECORDS)?.iter()? {
            let (row, bytes) = pair?;
            let record = Record::decode(bytes.value());
            records.push(record.ok_or_else(|| Fault::damaged("a record is cut short"))?);
            loaded_rows.push(row.value());
        }
        let noted = meta.get(ORIGIN)?.and_then(|stored| {
            let (source, number) = stored.value().split_first_chunk()?;
            Some((*source, u64::from_le_bytes(number.try_into().ok()?)))
        });
        let is_later = |newest: &Origin| noted.is_none_or(|it| it.0 == newest.0 && it.1 < newest.1);
        let later = records.iter().rev().find_map(Record::origin).filter(is_later);
        let (last_origin, owes_origin) = (later.or(noted), Cell::new(later.is_some()));
        Ok((Self { database, loaded_rows, last_origin, owes_origin }, records))
    }

    /// Returns once the group is on the disk.
    pub(crate) fn commit(&self, group: &Group) -> Result<(), Fault> {
        let transaction = begin(&self.database)?;
        {
            let mut records = transaction.open_table(RECORDS)?;
            for row in group.removals.iter().filter_map(|sequence| self.row_of(*sequence)) {
                records.remove(row)?;
            }
            let mut bytes = Vec::new();
            for (sequence, record) in &group.puts {
                let row = self.row_of(*sequence);
                let row = row.ok_or_else(|| Fault::failed("it has run out of sequence numbers"))?;
                record.encode(&mut bytes);
                records.insert(row, &bytes[..])?;
            }
            let owed = self.last_origin.filter(|_| self.owes_origin.take());
            if let Some((source, number)) = group.last_origin.or(owed) {
                let origin = [&source[..], &number.to_le_bytes()].concat();
                transaction.open_table(META)?.insert(ORIGIN, &origin[..])?;
            }
        }
        Ok(transaction.commit()?)
    }

    fn row_of(&self, sequence: u64) -> Option<u64> {
        match sequence.checked_sub(self.loaded_rows.len() as u64 + 1) {
            Some(later) => self.loaded_rows.last().unwrap_or(&0).checked_add(later + 1),
            None => Some(self.loaded_rows[sequence.checked_sub(1)? as usize]),
        }
    }
}

fn begin(database: &Database) -> Result<WriteTransaction, Fault> {
    let mut transaction = database.begin_write()?;
    // With one phase, damage to the last commit looks like a crash during it, and redb would go
    // back to the commit before without a word.
    transaction.set_two_phase_commit(true);
    Ok(transaction)
}
