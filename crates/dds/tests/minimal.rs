//! A build without the feature `persistence`.

use std::time::Duration;

use starling_dds::{DdsType, Durability, ErrorKind, Participant, Qos, Topic};

#[derive(DdsType, Debug, PartialEq)]
struct Setting {
    value: u32,
}

fn topic_with(durability: Durability) -> Topic<Setting> {
    let builder = Participant::builder("test").discovery(false);
    let participant = builder.data_dir(env!("CARGO_TARGET_TMPDIR")).build().unwrap();
    participant.topic_with("settings", Qos::reliable().durability(durability)).unwrap()
}

#[test]
fn a_persistent_writer_is_refused_with_the_name_of_the_feature() {
    let error = topic_with(Durability::Persistent).writer().build().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.to_string().contains("feature \"persistence\""), "{error}");
}

#[test]
fn a_reader_can_still_ask_for_persistent_samples() {
    topic_with(Durability::Persistent).reader().build().unwrap();
}

#[test]
fn a_transient_writer_still_keeps_samples_for_a_late_reader() {
    let topic = topic_with(Durability::Transient);
    let writer = topic.writer().build().unwrap();
    writer.write(&Setting { value: 7 }).unwrap();
    let sample = topic.reader().build().unwrap().take_timeout(Duration::from_secs(30)).unwrap();
    assert_eq!(sample.unwrap().data, Some(Setting { value: 7 }));
}
