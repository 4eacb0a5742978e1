use starling_rtps::Durability;

use crate::sim::{Sim, lossless, ms};

#[test]
fn a_persistent_sample_is_acknowledged_only_once_it_is_on_disk() {
    let mut sim = Sim::new(0);
    let host = sim.join();
    let writer = sim.writer(host, lossless().durability(Durability::Persistent));
    sim.write(writer, 0);
    sim.run(ms(100));
    assert_eq!((sim.is_acknowledged(writer, 1), sim.disk.len()), (false, 0));
    sim.disk.sync();
    sim.with(host, |it, now| it.on_archive_progress(now));
    assert_eq!((sim.is_acknowledged(writer, 1), sim.disk.len()), (true, 1));
}
