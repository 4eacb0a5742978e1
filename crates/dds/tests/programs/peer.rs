//! The Rust peer. `__test__/peers/README.md` describes its arguments, commands and output. It has
//! the settings for reliability, durability and history, and reports matches and samples.

use std::error::Error;
use std::io::stdin;
use std::thread;
use std::time::Duration;

use futures_lite::stream::block_on;
use starling_dds::{
    DdsType, Durability, Events, MatchedStatus, Participant, Qos, Reader, Reliability, SampleKind,
    Transport, Writer,
};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone)]
struct Members {
    site: u16,
    name: String,
    unit: i64,
    seq: u32,
    payload: Vec<u8>,
}

trait Message: DdsType + From<Members> + Into<Members> + 'static {
    fn show(key: &Self::Key) -> String;
}

macro_rules! message {
    ($type:ident $name:literal, $(#[$composite:meta])? _, $(#[$string:meta])? _, $show:expr) => {
        #[derive(DdsType)]
        #[dds(name = $name)]
        struct $type {
            $(#[$composite])?
            site: u16,
            $(#[$string])?
            name: String,
            $(#[$composite])?
            unit: i64,
            seq: u32,
            payload: Vec<u8>,
        }

        impl From<Members> for $type {
            fn from(Members { site, name, unit, seq, payload }: Members) -> Self {
                Self { site, name, unit, seq, payload }
            }
        }

        impl From<$type> for Members {
            fn from($type { site, name, unit, seq, payload }: $type) -> Self {
                Self { site, name, unit, seq, payload }
            }
        }

        impl Message for $type {
            fn show(key: &Self::Key) -> String {
                $show(key)
            }
        }
    };
}

message!(Unkeyed "interop::Unkeyed", _, _, |_| "-".to_owned());
message!(StringKey "interop::StringKey", _, #[key] _, String::clone);
message!(CompositeKey "interop::CompositeKey", #[key] _, _, |(site, unit): &(u16, i64)| {
    format!("{site} {unit}")
});

fn adler32(bytes: &[u8]) -> u32 {
    let (mut low, mut high) = (1, 0);
    for &byte in bytes {
        low = (low + u32::from(byte)) % 65_521;
        high = (high + low) % 65_521;
    }
    high << 16 | low
}

fn report_matches(statuses: Events<MatchedStatus>) {
    println!("ready");
    thread::spawn(|| block_on(statuses).for_each(|it| println!("matched {}", it.current_count)));
}

fn obey<T: Message>(writer: &Writer<T>, line: &str) -> Result {
    let words: Vec<_> = line.split(' ').collect();
    let [command, site, name, unit, ref run @ ..] = words[..] else {
        return match line {
            "acks" => Ok(writer.wait_for_acks(PATIENCE)?),
            _ => Err(format!("not a command: {line}").into()),
        };
    };
    let (site, name, unit) = (site.parse()?, name.to_owned(), unit.parse()?);
    let instance = Members { site, name, unit, seq: 0, payload: Vec::new() };
    match (command, run) {
        ("dispose", []) => writer.dispose(&T::from(instance).key())?,
        ("unregister", []) => writer.unregister(&T::from(instance).key())?,
        ("write", [first, count, size]) => {
            let size: u32 = size.parse()?;
            for seq in (first.parse()?..).take(count.parse()?) {
                let payload = (seq..seq + size).map(|it| (it % 251) as u8).collect();
                writer.write(&Members { seq, payload, ..instance.clone() }.into())?;
            }
        }
        _ => return Err(format!("not a command: {line}").into()),
    }
    Ok(())
}

fn print_samples<T: Message>(reader: &Reader<T>) {
    while let Ok(Some(sample)) = reader.take_timeout(Duration::MAX) {
        if let Some(Members { site, name, unit, seq, payload }) = sample.data.map(Into::into) {
            println!("sample {site} {name} {unit} {seq} {} {}", payload.len(), adler32(&payload));
        } else if sample.info.kind == SampleKind::Dispose {
            println!("disposed {}", T::show(&sample.key));
        } else {
            println!("no-writers {}", T::show(&sample.key));
        }
    }
}

fn run<T: Message>(role: &str, qos: Qos) -> Result {
    let participant = Participant::builder("peer").transports([Transport::Udp]).build()?;
    let topic = participant.topic::<T>("interop")?;
    if role == "writer" {
        let writer = topic.writer().qos(qos.auto_dispose(false)).build()?;
        report_matches(writer.statuses());
        for line in stdin().lines() {
            obey(&writer, &line?)?;
            println!("done");
        }
    } else {
        let reader = topic.reader().qos(qos).build()?;
        report_matches(reader.statuses());
        thread::spawn(move || print_samples(&reader));
        stdin().lines().count();
    }
    participant.close();
    Ok(())
}

fn apply(qos: Qos, setting: &str) -> Result<Qos> {
    Ok(match setting.split_once('=') {
        Some(("reliability", "reliable")) => qos.reliability(Reliability::Reliable),
        Some(("reliability", "best-effort")) => qos.reliability(Reliability::BestEffort),
        Some(("durability", "volatile")) => qos.durability(Durability::Volatile),
        Some(("durability", "transient-local")) => qos.durability(Durability::TransientLocal),
        Some(("history", "all")) => qos.keep_all(),
        Some(("history", depth)) => qos.keep_last(depth.parse()?),
        _ => return Err(format!("not a setting: {setting}").into()),
    })
}

fn main() -> Result {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [role, type_name, settings @ ..] = &arguments[..] else {
        return Err("usage: peer writer|reader TYPE [SETTING=VALUE...]".into());
    };
    let qos = settings.iter().try_fold(Qos::default(), |qos, setting| apply(qos, setting))?;
    match type_name.as_str() {
        "Unkeyed" => run::<Unkeyed>(role, qos),
        "StringKey" => run::<StringKey>(role, qos),
        "CompositeKey" => run::<CompositeKey>(role, qos),
        _ => Err(format!("not a type: {type_name}").into()),
    }
}
