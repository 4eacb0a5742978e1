use starling_history::{ChangeKind, InstanceState};
use starling_rtps::wire::Submessage;
use starling_rtps::{EntityId, ErrorKind, Qos};

use crate::sim::{Datagram, Faults, Pair, Sim, lossless, ms};

#[test]
fn a_sample_written_between_match_and_close_arrives_although_the_readers_discovery_is_slow() {
    const PUBLICATIONS_WRITER: EntityId = EntityId(0x03c2);
    let announces_writer = |datagram: &Datagram| {
        let is_publication = |it: &Submessage| matches!(it, Submessage::Data(data) if data.endpoints.writer == PUBLICATIONS_WRITER);
        datagram.submessages().iter().any(is_publication)
    };
    for seed in 0..500 {
        let mut sim = Sim::new(seed);
        sim.faults = Faults { jitter: ms(2), ..Faults::lossy(0.1) };
        let (a, b) = (sim.join(), sim.join());
        let latest = Qos::default().keep_last(1);
        let (writer, reader) = (sim.writer(a, latest), sim.reader(b, Qos::default()));
        sim.drop_when(announces_writer);
        sim.run(ms(seed));
        assert_eq!(sim.matched(writer), 0, "seed {seed}");
        sim.drop_when(|_| false);
        sim.match_readers(writer, 1);
        sim.write(writer, 7);
        sim.leave(a);
        sim.run_until(ms(1000), |sim| !sim.is_running(a));
        assert_eq!(sim.take_numbers(reader), [7], "seed {seed}");
    }
}

#[test]
fn closing_takes_the_linger_time_when_every_packet_is_dropped() {
    let Pair { mut sim, writer, .. } = Pair::lossless(0);
    sim.drop_when(|_| true);
    sim.write(writer, 0);
    sim.leave(writer.host);
    assert_eq!(sim.try_write(writer, 0, 1, 0).unwrap_err().kind(), ErrorKind::AlreadyDeleted);
    assert_eq!(sim.run_until(ms(2000), |sim| !sim.is_running(writer.host)), ms(1000));
}

#[test]
fn closing_sends_a_pending_batch_and_takes_only_round_trips() {
    let batched = lossless().latency_budget(ms(60_000));
    let Pair { mut sim, writer, reader } = Pair::new(0, batched, lossless());
    sim.write(writer, 0);
    sim.leave(writer.host);
    sim.run(ms(1));
    assert!(!sim.is_running(writer.host));
    assert_eq!((sim.take_numbers(reader), sim.matched(reader)), (vec![0], 0));
}

#[test]
fn a_closed_writer_disposes_of_its_instances_unless_told_not_to() {
    for (auto_dispose, kind, state) in [
        (true, ChangeKind::DisposedUnregistered, InstanceState::Disposed),
        (false, ChangeKind::Unregistered, InstanceState::NoWriters),
    ] {
        let Pair { mut sim, writer, reader } =
            Pair::new(0, lossless().auto_dispose(auto_dispose), lossless());
        sim.try_write(writer, 9, 0, 0).unwrap().unwrap();
        sim.close(writer);
        sim.run(ms(10));
        let last = *sim.take(reader).last().unwrap();
        assert_eq!((last.kind, last.key, last.state, sim.matched(reader)), (kind, 9, state, 0));
    }
}

#[test]
fn a_closed_reader_frees_its_writer() {
    let Pair { mut sim, writer, reader } = Pair::lossless(0);
    sim.close(reader);
    sim.write(writer, 0);
    assert!(!sim.is_acknowledged(writer, 1));
    sim.run(ms(1));
    assert!(sim.is_acknowledged(writer, 1) && sim.matched(writer) == 0);
}
