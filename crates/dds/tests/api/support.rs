use std::fmt::Debug;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use starling_dds::{
    DdsType, ErrorKind, Participant, ParticipantBuilder, Qos, Reader, Result, Sample, Topic,
    Transport, Writer,
};

/// Long enough for a loaded machine. Only a test that fails waits this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(30);
/// For a wait that is meant to run out.
pub(crate) const MOMENT: Duration = Duration::from_millis(10);
pub(crate) const HOUR: Duration = Duration::from_secs(3600);

#[derive(DdsType, Clone, Copy, Debug, PartialEq)]
#[dds(name = "test::Reading")]
pub(crate) struct Reading {
    #[key]
    pub sensor: u32,
    pub seq: u32,
}

pub(crate) fn reading(seq: u32) -> Reading {
    Reading { sensor: 1, seq }
}

pub(crate) fn readings(seqs: std::ops::Range<u32>) -> Vec<Reading> {
    seqs.map(reading).collect()
}

pub(crate) fn seqs(samples: Result<Vec<Sample<Reading>>>) -> Vec<u32> {
    samples.unwrap().iter().filter_map(|sample| Some(sample.data?.seq)).collect()
}

/// Sets up participants on loopback UDP, in a domain that no other test has.
pub(crate) fn new_domain() -> ParticipantBuilder {
    static NEXT: AtomicU32 = AtomicU32::new(1);
    let builder = Participant::builder("test").domain(NEXT.fetch_add(1, Relaxed));
    builder.localhost_only(true).transports([Transport::Udp])
}

/// The topic, in a new participant that lives as long as it does.
pub(crate) fn join<T: DdsType>(domain: &ParticipantBuilder) -> Topic<T> {
    domain.clone().build().unwrap().topic("test").unwrap()
}

/// A writer and a reader in two participants, matched.
pub(crate) fn link_in<T: DdsType>(
    domain: &ParticipantBuilder,
    offered: Qos,
    requested: Qos,
) -> (Writer<T>, Reader<T>) {
    let writer = join(domain).writer().qos(offered).build().unwrap();
    let reader = join(domain).reader().qos(requested).build().unwrap();
    writer.wait_for_matched(1, PATIENCE).unwrap();
    (writer, reader)
}

pub(crate) fn link(offered: Qos, requested: Qos) -> (Writer<Reading>, Reader<Reading>) {
    link_in(&new_domain(), offered, requested)
}

/// A writer that has no room, behind a reader that is full. Seq 0 to 3 have been written.
pub(crate) fn congested(max_blocking_time: Duration) -> (Writer<Reading>, Reader<Reading>) {
    let small = Qos::lossless().max_samples(2);
    let offered = small.clone().max_blocking_time(max_blocking_time);
    let (writer, reader) = link_in(&new_domain().linger(MOMENT), offered, small);
    deliver(&writer, &readings(0..2));
    writer.write_many(&readings(2..4)).unwrap();
    (writer, reader)
}

/// Returns once the readers have the values.
pub(crate) fn deliver<T: DdsType>(writer: &Writer<T>, values: &[T]) {
    writer.write_many(values).unwrap();
    writer.wait_for_acks(PATIENCE).unwrap();
}

#[track_caller]
pub(crate) fn next<T: DdsType>(reader: &Reader<T>) -> Sample<T> {
    reader.take_timeout(PATIENCE).unwrap().expect("a sample arrives")
}

pub(crate) fn receive<T: DdsType>(reader: &Reader<T>, count: usize) -> Vec<T> {
    (0..count).map(|_| next(reader).data.expect("a value")).collect()
}

/// Fails the test, where a lost wake-up would otherwise hang it.
pub(crate) async fn soon<F: IntoFuture>(future: F) -> F::Output {
    // The deadline is looked at first, or its wake-up would make up for the lost one.
    tokio::select! {
        biased;
        () = tokio::time::sleep(PATIENCE) => panic!("it did not finish"),
        output = future => output,
    }
}

#[track_caller]
pub(crate) fn assert_fails<T: Debug>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}
