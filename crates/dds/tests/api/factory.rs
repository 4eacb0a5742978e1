//! What the process knows of its participants.

use std::thread;

use starling_dds::{ErrorKind, Factory, Participant, ParticipantQos, Result, Transport};

use crate::support::*;

#[test]
fn a_lookup_finds_the_oldest_participant_that_is_open() -> Result<()> {
    let builder = local_domain();
    let (first, second) = (builder.clone().build()?, builder.build()?);
    let domain = first.domain();
    assert_eq!(Factory::lookup_participant(domain).as_ref(), Some(&first));
    first.close();
    assert_eq!(Factory::lookup_participant(domain).as_ref(), Some(&second));
    drop(second);
    assert_eq!(Factory::lookup_participant(domain), None);
    Ok(())
}

#[test]
fn the_pool_shares_one_participant_for_each_domain_for_as_long_as_it_is_used() -> Result<()> {
    let builder = local_domain();
    let private = builder.clone().build()?;
    let shared = thread::scope(|scope| {
        let share = || builder.clone().build_shared().unwrap();
        [(); 4].map(|()| scope.spawn(share)).map(|thread| thread.join().unwrap())
    });
    assert!(shared.iter().all(|it| *it == shared[0] && *it != private));
    assert_ne!(local_domain().build_shared()?, shared[0]);

    let (guid, topic) = (shared[0].guid(), shared[0].topic::<Reading>("test")?);
    drop(shared);
    assert_eq!(builder.clone().build_shared()?.guid(), guid);
    drop(topic);
    assert_ne!(builder.build_shared()?.guid(), guid);
    Ok(())
}

#[test]
fn the_pool_replaces_a_participant_that_was_closed() -> Result<()> {
    let builder = local_domain();
    let closed = builder.clone().build_shared()?;
    closed.close();
    assert!(builder.clone().build_shared()?.is_enabled());
    assert_fails(builder.domain(233).build_shared(), ErrorKind::BadParameter, "232");
    Ok(())
}

#[test]
fn new_participants_start_from_the_defaults() -> Result<()> {
    in_own_process("factory::new_participants_start_from_the_defaults", || {
        let build = |name| Participant::builder(name).transports([Transport::Local]).build();
        let qos = ParticipantQos::default().name("plant").user_data(*b"hall 3");
        Factory::set_default_participant_qos(qos.clone())?;
        let too_large = qos.clone().user_data(vec![0; 60_001]);
        assert_fails(
            Factory::set_default_participant_qos(too_large),
            ErrorKind::BadParameter,
            "60000",
        );
        assert_eq!(Factory::default_participant_qos(), qos);
        assert_eq!(build("")?.qos()?, qos);
        assert_eq!(build("boiler")?.qos()?, qos.name("boiler"));

        assert!(Factory::auto_enable() && build("")?.is_enabled());
        Factory::set_auto_enable(false);
        assert!(!Factory::auto_enable() && !build("")?.is_enabled());
        assert!(local_domain().enabled(true).build()?.is_enabled());
        Ok(())
    })
}
