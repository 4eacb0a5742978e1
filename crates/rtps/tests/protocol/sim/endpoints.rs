//! Writers and readers in the simulator.

use std::ops::ControlFlow;
use std::sync::Arc;

use starling_history::{ChangeKind, History, NewChange, Selection};
use starling_rtps::{EntityId, Pace, Qos, ReaderStats, Refusal, Statuses, Topic};

use super::sample::{self, Numbered, Taken};
use super::{Host, Sim, ms};

#[derive(Clone, Copy, Debug)]
pub struct Endpoint {
    pub host: Host,
    pub id: EntityId,
}

/// A writer and a reader that are matched, each on its own host.
pub struct Pair {
    pub sim: Sim,
    pub writer: Endpoint,
    pub reader: Endpoint,
}

impl Pair {
    pub fn new(seed: u64, writer: Qos, reader: Qos) -> Self {
        let mut sim = Sim::new(seed);
        let (a, b) = (sim.join(), sim.join());
        let (writer, reader) = (sim.writer(a, writer), sim.reader(b, reader));
        sim.match_readers(writer, 1);
        sim.run(ms(100));
        sim.sent.clear();
        Self { sim, writer, reader }
    }

    pub fn lossless(seed: u64) -> Self {
        Self::new(seed, lossless(), lossless())
    }
}

pub fn lossless() -> Qos {
    Qos { history: History::KeepAll, ..Qos::default() }
}

pub fn topic(type_name: &'static str) -> Topic {
    Topic { name: "numbers".into(), topic_type: Arc::new(Numbered(type_name)) }
}

impl Sim {
    pub fn writer(&mut self, host: Host, qos: Qos) -> Endpoint {
        let id = self.with(host, |it, now| it.create_writer(&topic("Numbered"), qos, now));
        Endpoint { host, id: id.unwrap() }
    }

    pub fn reader(&mut self, host: Host, qos: Qos) -> Endpoint {
        let id = self.with(host, |it, now| it.create_reader(&topic("Numbered"), qos, now));
        Endpoint { host, id: id.unwrap() }
    }

    pub fn statuses(&mut self, of: Endpoint) -> Statuses {
        self.with(of.host, |it, _| it.statuses(of.id).cloned().unwrap())
    }

    pub fn matched(&mut self, of: Endpoint) -> usize {
        self.statuses(of).matched.current_count
    }

    #[track_caller]
    pub fn match_readers(&mut self, writer: Endpoint, count: usize) {
        self.run_until(ms(60_000), |sim| sim.matched(writer) == count);
    }

    pub fn stats(&mut self, reader: Endpoint) -> ReaderStats {
        self.with(reader.host, |it, _| it.reader_stats(reader.id).unwrap())
    }

    pub fn change(
        &mut self,
        writer: Endpoint,
        kind: ChangeKind,
        key: u32,
        payload: &[u8],
    ) -> Result<u64, Refusal> {
        self.with(writer.host, |it, now| {
            let change = NewChange { kind, key: &key.to_le_bytes(), payload, timestamp: now.wall };
            it.write(writer.id, change, Pace::WithinBudget, now)
        })
    }

    pub fn try_write(
        &mut self,
        writer: Endpoint,
        key: u32,
        number: u32,
        filler: usize,
    ) -> Result<u64, Refusal> {
        self.change(writer, ChangeKind::Alive, key, &sample::payload(key, number, filler))
    }

    /// Writes a small sample to instance 0.
    #[track_caller]
    pub fn write(&mut self, writer: Endpoint, number: u32) {
        self.try_write(writer, 0, number, 0).unwrap();
    }

    pub fn is_acknowledged(&mut self, writer: Endpoint, sequence: u64) -> bool {
        self.with(writer.host, |it, _| it.is_acknowledged(writer.id, sequence).unwrap())
    }

    pub fn take(&mut self, reader: Endpoint) -> Vec<Taken> {
        let mut taken = Vec::new();
        self.with(reader.host, |it, now| {
            let visit = |sample: &starling_history::SampleView| {
                taken.push(Taken::of(sample));
                ControlFlow::Continue(())
            };
            it.take(reader.id, &Selection::default(), visit, || now).unwrap()
        });
        taken
    }

    /// The numbers of the values that are waiting.
    pub fn take_numbers(&mut self, reader: Endpoint) -> Vec<u32> {
        self.take(reader).iter().filter_map(|taken| taken.number).collect()
    }

    /// Runs and takes until `count` values have come.
    #[track_caller]
    pub fn collect(&mut self, reader: Endpoint, count: usize) -> Vec<u32> {
        let mut numbers = Vec::new();
        self.run_until(ms(120_000), |sim| {
            numbers.extend(sim.take_numbers(reader));
            numbers.len() >= count
        });
        numbers
    }
}
