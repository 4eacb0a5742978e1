//! Building and parsing a datagram of 100 small samples.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use starling_history::Timestamp;
use starling_rtps::wire::{self, Content, Data, Endpoints, InlineQos, Message};
use starling_rtps::{EntityId, GuidPrefix};

const SAMPLES: u64 = 100;

fn build(datagram: &mut Vec<u8>) {
    datagram.clear();
    wire::put_header(datagram, GuidPrefix([1; 12]));
    wire::put_destination(datagram, GuidPrefix([2; 12]));
    let endpoints = Endpoints { reader: EntityId(0x107), writer: EntityId(0x102) };
    for sequence in 1..=SAMPLES {
        wire::put_timestamp(datagram, Timestamp(black_box(sequence as i64)));
        let (qos, content) = (InlineQos::NONE, Content::Sample);
        Data { endpoints, sequence, qos, content, payload: black_box(&[0; 36]) }.encode(datagram);
    }
}

fn parse(datagram: &[u8]) {
    let mut message = Message::parse(datagram).unwrap();
    while let Some(submessage) = message.next_submessage().unwrap() {
        black_box((&submessage, message.timestamp));
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("message");
    group.throughput(Throughput::Elements(SAMPLES));
    let mut datagram = Vec::new();
    build(&mut datagram);
    group.bench_function("parse", |bench| bench.iter(|| parse(black_box(&datagram))));
    group.bench_function("build", |bench| bench.iter(|| build(&mut datagram)));
    group.finish();
    criterion.final_summary();
}
