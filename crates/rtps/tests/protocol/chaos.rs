//! Random policies and operations together, on a bad network. Once that calms down, nothing may be
//! left stuck or in disagreement.

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;
use starling_history::{ChangeKind, History, Selection};
use starling_rtps::{
    Access, AccessScope, DestinationOrder, Durability, DurabilityService, EntityKind, GroupQos,
    LivelinessKind, Ownership, Qos, Reliability,
};

use crate::sim::sample::{Taken, key_payload};
use crate::sim::{Endpoint, Faults, Sim, lossless, ms, participant};

const HOSTS: usize = 3;
const KEYS: u32 = 4;

fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

/// Mostly never.
fn period(rng: &mut Rng) -> Duration {
    pick(rng, &[ms(20), ms(200), Duration::MAX, Duration::MAX, Duration::MAX])
}

fn with_mutable_policies(rng: &mut Rng, qos: Qos) -> Qos {
    qos.partitions(pick(rng, &[&[][..], &[], &[], &["a"], &["*"]]).iter().copied())
        .lifespan(period(rng))
        .ownership_strength(rng.i32(0..3))
        .transport_priority(rng.i32(0..2))
        .latency_budget(ms(pick(rng, &[0, 0, 5])))
        .time_based_filter(ms(pick(rng, &[0, 0, 10])))
        .auto_dispose(rng.bool())
        .purge_disposed_after(period(rng))
        .purge_no_writers_after(period(rng))
        .purge_unregistered_after(ms(pick(rng, &[0, 20])))
}

/// Writers offer much and readers request little, so that most of them match.
fn endpoint_qos(rng: &mut Rng, shared: &Qos, is_writer: bool) -> Qos {
    use {Durability::*, LivelinessKind::*};
    let mut qos = with_mutable_policies(rng, shared.clone());
    qos = match rng.u8(..4) {
        0 => qos.keep_last(rng.u32(1..3)),
        1 => qos.max_samples(3),
        _ => qos,
    };
    if !is_writer {
        let reliability =
            if rng.u8(..4) == 0 { Reliability::BestEffort } else { Reliability::Reliable };
        return qos.reliability(reliability).durability(pick(rng, &[Volatile, TransientLocal]));
    }
    let service = DurabilityService::new(pick(rng, &[History::KeepAll, History::KeepLast(2)]));
    qos.durability_service = rng.bool().then_some(service);
    qos.durability(pick(rng, &[Volatile, TransientLocal, TransientLocal, Transient]))
        .liveliness(pick(rng, &[Automatic, ManualByParticipant, ManualByTopic]), period(rng))
}

struct World {
    sim: Sim,
    rng: Rng,
    shared: Qos,
    publishers: Vec<Endpoint>,
    subscribers: Vec<Endpoint>,
    writers: Vec<Endpoint>,
    readers: Vec<Endpoint>,
    last_number: u32,
    /// The last number that each volatile reader took, by writer and key.
    taken: BTreeMap<([u8; 16], [u8; 16], u32), u32>,
}

impl World {
    fn new(seed: u64) -> Self {
        let (mut sim, mut rng) = (Sim::new(seed), Rng::with_seed(seed));
        sim.faults = Faults::bad();
        let group = GroupQos::default()
            .access_scope(pick(&mut rng, &[AccessScope::Topic, AccessScope::Group]))
            .coherent_access(rng.bool())
            .ordered_access(rng.bool());
        let shared = lossless()
            .deadline(pick(&mut rng, &[ms(300), Duration::MAX]))
            .ownership(pick(&mut rng, &[Ownership::Shared, Ownership::Exclusive]))
            .destination_order(pick(
                &mut rng,
                &[DestinationOrder::ByReception, DestinationOrder::BySource],
            ));
        let hosts = [(); HOSTS].map(|()| sim.join());
        let publishers = hosts.map(|host| sim.publisher(host, group.clone())).into();
        let subscribers = hosts.map(|host| sim.subscriber(host, group.clone())).into();
        let (writers, readers, taken) = Default::default();
        Self { sim, rng, shared, publishers, subscribers, writers, readers, last_number: 0, taken }
    }

    fn add_endpoint(&mut self) {
        let Self { sim, rng, .. } = self;
        let is_writer = rng.bool();
        let (groups, list) = if is_writer {
            (&self.publishers, &mut self.writers)
        } else {
            (&self.subscribers, &mut self.readers)
        };
        if list.len() == 5 {
            sim.close(list.swap_remove(rng.usize(..5)));
        }
        let qos = endpoint_qos(rng, &self.shared, is_writer);
        list.push(sim.member(pick(rng, groups), pick(rng, &["a", "b"]), qos));
    }

    /// Many of these are refused, which is as good a test.
    fn act(&mut self) {
        let Self { sim, rng, .. } = self;
        if self.writers.is_empty() || self.readers.is_empty() {
            return self.add_endpoint();
        }
        let (writer, reader, key) =
            (pick(rng, &self.writers), pick(rng, &self.readers), rng.u32(..KEYS));
        let (publisher, subscriber) = (pick(rng, &self.publishers), pick(rng, &self.subscribers));
        self.last_number += 1;
        match rng.u8(..40) {
            0..3 => self.add_endpoint(),
            3 => sim.edit_qos(writer, |qos| with_mutable_policies(rng, qos)),
            4 => sim.edit_qos(reader, |qos| with_mutable_policies(rng, qos)),
            5 => _ = sim.call(publisher, |it, id, _| it.begin_coherent_changes(id)),
            6..8 => _ = sim.call(publisher, |it, id, now| it.end_coherent_changes(id, now)),
            8 => _ = sim.call(publisher, |it, id, now| it.suspend(id, now)),
            9..11 => _ = sim.call(publisher, |it, id, now| it.resume(id, now)),
            11 => _ = sim.call(subscriber, |it, id, _| it.begin_access(id)),
            12..14 => _ = sim.call(subscriber, |it, id, now| it.end_access(id, now)),
            14 => sim.cut(writer.host, reader.host, rng.u8(..3) == 0),
            15..17 => _ = sim.change(writer, ChangeKind::Disposed, key, &key_payload(key)),
            17..20 => _ = sim.change(writer, ChangeKind::Unregistered, key, &key_payload(key)),
            20..25 => self.take(reader),
            _ => _ = sim.try_write(writer, key, self.last_number, pick(rng, &[0, 0, 0, 3000])),
        }
    }

    /// A volatile reader never goes back in what one writer wrote to an instance.
    fn take(&mut self, reader: Endpoint) {
        let is_volatile = self.sim.qos::<Qos>(reader).durability == Durability::Volatile;
        let guid = self.sim.guid(reader).to_bytes();
        let taken = self
            .sim
            .access(reader, Access::Take, Selection::default(), |it| (it.writer, Taken::of(it)));
        for (writer, Taken { key, number, .. }) in taken {
            if let Some(number) = number.filter(|_| is_volatile) {
                let before = self.taken.insert((guid, writer, key), number);
                assert!(before < Some(number), "{number} after {before:?}");
            }
        }
    }

    fn calm_down(&mut self) {
        let sim = &mut self.sim;
        sim.faults = Faults::default();
        for (host, (&publisher, &subscriber)) in
            self.publishers.iter().zip(&self.subscribers).enumerate()
        {
            (0..HOSTS).for_each(|other| sim.cut(host, other, false));
            while sim.call(publisher, |it, id, now| it.end_coherent_changes(id, now)).is_ok() {}
            while sim.call(publisher, |it, id, now| it.resume(id, now)).is_ok() {}
            while sim.call(subscriber, |it, id, now| it.end_access(id, now)).is_ok() {}
        }
        for round in 0..60 {
            self.sim.run(ms(if round < 4 { 1000 } else { 10 }));
            self.readers.clone().into_iter().for_each(|reader| self.take(reader));
        }
    }

    fn check_agreement(&mut self) {
        let sim = &mut self.sim;
        let peers = |sim: &mut Sim, of| {
            let matched = sim.call(of, |it, id, _| it.matched_endpoints(id)).unwrap();
            assert_eq!(matched.len(), sim.matched(of));
            Vec::from_iter(matched.iter().map(|it| it.guid))
        };
        for &reader in &self.readers {
            let (writers, liveliness) =
                (peers(sim, reader), sim.statuses(reader).liveliness_changed);
            assert_eq!(liveliness.alive_count + liveliness.not_alive_count, writers.len());
            let is_reliable = sim.qos::<Qos>(reader).reliability == Reliability::Reliable;
            assert!(!is_reliable || sim.stats(reader).pending_bytes == 0);
            assert!(sim.call(reader, |it, id, _| it.has_history(id)).unwrap());
            for &writer in &self.writers {
                assert_eq!(
                    peers(sim, writer).contains(&sim.guid(reader)),
                    writers.contains(&sim.guid(writer))
                );
            }
        }
        for &writer in &self.writers {
            let last = sim.call(writer, |it, id, now| it.request_acks(id, now)).unwrap();
            sim.run_until(ms(1000), |sim| sim.is_acknowledged(writer, last));
        }
    }

    /// A new instance reaches every matched reader, so no subscriber is waiting for the past.
    fn check_flow(&mut self) {
        for (key, writer) in (KEYS..).zip(self.writers.clone()) {
            self.sim.edit_qos(writer, |qos| qos.lifespan(Duration::MAX));
            self.sim.settle();
            // A durable history that is full stays so.
            if self.sim.try_write(writer, key, 0, 0).unwrap_or(None).is_none() {
                continue;
            }
            self.sim.run(ms(15));
            let matched = self.sim.call(writer, |it, id, _| it.matched_endpoints(id)).unwrap();
            for &reader in &self.readers {
                let expected = matched.iter().any(|it| it.guid == self.sim.guid(reader));
                let has_come = (0..5).any(|_| {
                    self.sim.take(reader).iter().any(|it| it.key == key && it.number.is_some())
                });

                assert_eq!(has_come, expected, "from {writer:?} to {reader:?}");
            }
        }
    }

    /// With no writer left, a reader that takes everything holds nothing.
    fn check_ending(&mut self) {
        let Self { sim, readers, .. } = self;
        (1..HOSTS).for_each(|host| sim.leave(host));
        sim.run(ms(1100));
        readers.retain(|reader| reader.host == 0);
        let guid = sim.guid(participant(0));
        sim.with(0, |it, now| it.ignore(EntityKind::Participant, guid, now)).unwrap();
        for &reader in &*readers {
            while !sim.take(reader).is_empty() {}
            assert_eq!((sim.usage(reader), sim.matched(reader)), ((0, 0), 0));
        }
        sim.leave(0);
        sim.run_until(ms(1000), |sim| (0..HOSTS).all(|host| !sim.is_running(host)));
    }
}

fn run(seed: u64) {
    let mut world = World::new(seed);
    for _ in 0..400 {
        world.act();
        let pause = pick(&mut world.rng, &[0, 0, 0, 1, 1, 10]);
        world.sim.run(ms(pause));
    }
    world.calm_down();
    world.check_agreement();
    world.check_flow();
    world.check_ending();
}

#[test]
fn any_mix_of_policies_and_operations_comes_to_rest_in_agreement() {
    for seed in 0..12 {
        println!("seed {seed}");
        run(seed);
    }
}
