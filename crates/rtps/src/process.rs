//! The host and the process that a participant says it runs in. No standard covers them.

use std::collections::BTreeMap;

use crate::wire::cursor::{Cursor, Parsed, Put};

/// Later versions may only add to the end.
const VERSION: u32 = 1;

// The properties of Cyclone DDS, of Connext and those that follow it, and of Fast DDS.
const HOSTS: [&str; 2] = ["__Hostname", "dds.sys_info.hostname"];
const FAST_DDS_HOST: &str = "fastdds.physical_data.host";
const IDS: [&str; 3] = ["__Pid", "dds.sys_info.process_id", "fastdds.physical_data.process"];
const NAMES: [&str; 2] = ["__ProcessName", "dds.sys_info.executable_filepath"];

/// Where a participant runs. What is not known is empty, or 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Process {
    /// The name of its host.
    pub host: String,
    /// The id of its process.
    pub id: u32,
    /// The name of its program.
    pub name: String,
}

impl Process {
    pub(crate) fn parse(value: &mut Cursor) -> Parsed<Self> {
        let (_version, id) = (value.u32()?, value.u32()?);
        Ok(Self { id, host: value.string()?, name: value.string()? })
    }

    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        out.put_u32(VERSION);
        out.put_u32(self.id);
        out.put_string(&self.host);
        out.put_string(&self.name);
    }

    pub(crate) fn from_properties(properties: &BTreeMap<String, String>) -> Self {
        let first =
            |names: &[&str]| Some(names.iter().find_map(|it| properties.get(*it))?.as_str());
        // Fast DDS gives the name with a colon and a number, or else the id of the machine.
        let host = first(&HOSTS).or_else(|| Some(first(&[FAST_DDS_HOST])?.split_once(':')?.0));
        let name = first(&NAMES).and_then(|path| path.rsplit(['/', '\\']).next());
        Self {
            host: host.unwrap_or_default().into(),
            id: first(&IDS).and_then(|it| it.parse().ok()).unwrap_or(0),
            name: name.unwrap_or_default().into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn process(host: &str, id: u32, name: &str) -> Process {
        Process { host: host.into(), id, name: name.into() }
    }

    #[test]
    fn version_1_keeps_its_bytes_and_later_ones_may_add_to_them() {
        let bytes = b"\x01\0\0\0\x2a\0\0\0\x04\0\0\0lab\0\x04\0\0\0app\0";
        let mut out = Vec::new();
        process("lab", 42, "app").put(&mut out);
        assert_eq!(out, bytes);
        let later = [&[2], &bytes[1..], b"more"].concat();
        assert_eq!(
            Process::parse(&mut Cursor::new(&later, true)).unwrap(),
            process("lab", 42, "app")
        );
    }

    #[test]
    fn each_vendors_properties_are_understood() {
        let of = |pairs: &[(&str, &str)]| {
            Process::from_properties(&pairs.iter().map(|it| (it.0.into(), it.1.into())).collect())
        };
        assert_eq!(of(&[(FAST_DDS_HOST, "lab:8625"), (IDS[2], "7")]), process("lab", 7, ""));
        assert_eq!(of(&[(HOSTS[1], "lab"), (NAMES[1], "/bin/app")]), process("lab", 0, "app"));
        assert_eq!(of(&[(FAST_DDS_HOST, "0c5e41d7"), (IDS[0], "none")]), Process::default());
    }
}
