//! Three temperature sensors that each report five times, and a display.
//!
//! Run it with `publish` and with `subscribe`. Either half also works with the other half in
//! TypeScript, in `examples/temperature`.

use std::collections::HashSet;
use std::error::Error;
use std::time::{Duration, UNIX_EPOCH};

use starling_dds::{DdsType, Participant, Topic};

const PATIENCE: Duration = Duration::from_secs(30);

/// Each sensor is an instance of the topic, because `sensor` is the key.
#[derive(DdsType)]
#[dds(name = "plant::Reading")]
struct Reading {
    #[key]
    sensor: u32,
    celsius: f32,
    at: u64,
}

fn publish(topic: &Topic<Reading>) -> Result<(), Box<dyn Error>> {
    let writer = topic.writer().build()?;
    writer.wait_for_matched(1, PATIENCE)?;
    for round in 0..5_u8 {
        for sensor in 1..=3 {
            let celsius = 20.0 + sensor as f32 + f32::from(round) / 4.0;
            let at = UNIX_EPOCH.elapsed()?.as_millis() as u64;
            writer.write(&Reading { sensor, celsius, at })?;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    Ok((1..=3).try_for_each(|sensor| writer.dispose(&sensor))?)
}

fn subscribe(topic: &Topic<Reading>) -> Result<(), Box<dyn Error>> {
    let reader = topic.reader().build()?;
    let mut running = HashSet::new();
    loop {
        let sample = reader.take_timeout(PATIENCE)?.ok_or("no reading has arrived")?;
        if let Some(reading) = sample.data {
            running.insert(sample.key);
            println!("sensor {}: {:.2} °C", sample.key, reading.celsius);
        } else {
            running.remove(&sample.key);
            println!("sensor {} is off", sample.key);
            if running.is_empty() {
                return Ok(());
            }
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let role = match std::env::args().nth(1).as_deref() {
        Some("publish") => publish,
        Some("subscribe") => subscribe,
        _ => return Err("usage: temperature publish|subscribe".into()),
    };
    role(&Participant::builder("temperature").build()?.topic("readings")?)
}
