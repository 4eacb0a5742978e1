//! What is dropped and counted, and the limits on what peers can make a participant hold.

use starling_rtps::wire::{Data, DataFrag};
use starling_rtps::{Config, DroppedInput, Qos};

use crate::sim::forgery::{ANNOUNCER, EMPTY_LIST, message, sample};
use crate::sim::{Endpoint, Host, Pair, Sim, lossless, ms, prefix};

/// The limit on reassembly memory when samples are at most a quarter of it.
const REASSEMBLY_LIMIT: u64 = 64 << 20;

fn dropped(sim: &mut Sim, host: Host) -> DroppedInput {
    sim.with(host, |it, _| it.dropped_input())
}

#[test]
fn malformed_input_is_counted_by_reason_and_a_stream_carries_on() {
    let Pair { mut sim, writer, reader } = Pair::lossless(0);
    let from = prefix(writer.host);
    let cut_short = message(from, None, |out| out.extend([0x15, 1, 200, 0, 0]));
    let nameless = message(from, None, |out| sample(ANNOUNCER, 1, EMPTY_LIST).encode(out));
    for number in 0..3 {
        for datagram in [&cut_short[..], &cut_short, &nameless, b"another protocol"] {
            sim.inject(writer.host, reader.host, datagram);
        }
        sim.write(writer, number);
    }
    let counts = dropped(&mut sim, reader.host);
    assert_eq!((counts.malformed_messages, counts.malformed_discovery_data), (6, 3));
    assert_eq!((counts.total(), sim.received(reader)), (9, vec![0, 1, 2]));
}

fn small_samples(config: &mut Config) {
    config.max_sample_size = 16 << 20;
}

/// Sends the first megabytes of a sample that is never finished.
fn begin_sample(sim: &mut Sim, writer: Endpoint, to: Host, megabytes: u32) {
    for first_fragment in 1..=megabytes * 32 {
        let data = Data { payload: &[0; 1 << 15], ..sample(writer.id, 1, &[]) };
        let fragments =
            DataFrag { data, first_fragment, fragment_size: 1 << 15, sample_size: 16 << 20 };
        let datagram = message(prefix(writer.host), None, |out| fragments.encode(out));
        sim.inject(writer.host, to, &datagram);
    }
}

#[test]
fn unfinished_samples_of_many_writers_stay_within_one_limit_and_others_still_arrive() {
    for qos in [lossless(), Qos::best_effort()] {
        let mut sim = Sim::new(0);
        let (host, hoarder) = (sim.join_with(small_samples), sim.join());
        let reader = sim.reader(host, qos);
        let healthy = sim.new_writer(lossless());
        let hoarders = [(); 8].map(|()| sim.writer(hoarder, lossless()));
        sim.settle();
        for writer in hoarders {
            begin_sample(&mut sim, writer, host, 12);
            assert!(sim.stats(reader).pending_bytes <= REASSEMBLY_LIMIT);
        }
        assert!(dropped(&mut sim, host).pending_samples >= 3);
        sim.try_write(healthy, 0, 7, 100_000).unwrap().unwrap();
        assert_eq!(sim.collect(reader, 1), [7]);
    }
}

#[test]
fn a_reliable_sample_that_was_given_up_for_memory_is_sent_again() {
    let mut sim = Sim::new(0);
    let (host, hoarder) = (sim.join_with(small_samples), sim.join());
    let reader = sim.reader(host, lossless());
    let writer = sim.new_writer(lossless());
    let hoarders = [(); 6].map(|()| sim.writer(hoarder, lossless()));
    sim.settle();
    sim.try_write(writer, 0, 7, 1 << 20).unwrap().unwrap();
    sim.run_until(ms(1000), |sim| sim.stats(reader).pending_bytes > 300_000);
    hoarders.into_iter().for_each(|writer| begin_sample(&mut sim, writer, host, 12));
    assert!(dropped(&mut sim, host).pending_samples >= 2);
    assert_eq!((sim.collect(reader, 1), sim.stats(reader).lost), (vec![7], 0));
}
