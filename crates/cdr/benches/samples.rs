//! The cost of encoding, decoding and inspecting one sample.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput};
use starling_cdr::{Codec, DdsType, Representation, decode, encode};
use starling_derive::DdsType;

#[derive(DdsType)]
struct Reading {
    #[key]
    sensor: u32,
    celsius: f32,
    at: u64,
}

#[derive(DdsType, Clone)]
struct Stop {
    name: String,
    position: [f64; 2],
}

#[derive(DdsType)]
struct Route {
    #[key]
    vehicle: String,
    stops: Vec<Stop>,
}

#[derive(DdsType)]
#[dds(mutable)]
struct Status {
    #[key]
    id: u32,
    load: f64,
    state: String,
    fault: Option<i32>,
}

#[derive(DdsType)]
struct Image {
    width: u32,
    pixels: Vec<u8>,
}

fn measure<T: DdsType>(criterion: &mut Criterion, sample: &T) {
    let codec = Codec::new(T::dds_type()).unwrap();
    let mut group = criterion.benchmark_group(codec.type_name());
    let (mut payload, mut out) = (Vec::new(), Vec::new());
    for representation in [Representation::Xcdr1, Representation::Xcdr2] {
        encode(sample, representation, &mut payload).unwrap();
        let value = codec.decode(&payload).unwrap();
        group.throughput(Throughput::Bytes(payload.len() as u64));
        let id = |name| BenchmarkId::new(name, format!("{representation:?}"));

        group.bench_function(id("encode"), |bench| {
            bench.iter(|| encode(black_box(sample), representation, &mut out).unwrap());
        });
        group.bench_function(id("decode"), |bench| {
            bench.iter(|| decode::<T>(black_box(&payload)).unwrap());
        });
        group.bench_function(id("inspect"), |bench| {
            bench.iter(|| codec.inspect(black_box(&payload), &mut out).unwrap());
        });
        group.bench_function(id("dynamic encode"), |bench| {
            bench.iter(|| codec.encode(black_box(&value), representation, &mut out).unwrap());
        });
        group.bench_function(id("dynamic decode"), |bench| {
            bench.iter(|| codec.decode(black_box(&payload)).unwrap());
        });
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(std::time::Duration::from_millis(500))
        .measurement_time(std::time::Duration::from_secs(2))
        .configure_from_args();
    let stop = Stop { name: "Central Station".into(), position: [52.379, 4.9] };
    measure(&mut criterion, &Reading { sensor: 7, celsius: 21.5, at: 1 << 60 });
    measure(&mut criterion, &Route { vehicle: "tram 14".into(), stops: vec![stop; 20] });
    measure(&mut criterion, &Status { id: 7, load: 0.5, state: "running".into(), fault: None });
    measure(&mut criterion, &Image { width: 1024, pixels: vec![0x5a; 1 << 20] });
    criterion.final_summary();
}
