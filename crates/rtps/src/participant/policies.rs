//! Reading and changing the QoS of entities, and the defaults of factories (DDS 2.2.2.1.1.1).

use super::Participant;
use crate::error::require;
use crate::{EntityId, EntityKind, EntityQos, GroupQos, Now, Qos, Result};

impl Participant {
    /// The QoS of an entity, as it was set. A filtered topic has that of the topic that it filters.
    pub fn qos(&self, id: EntityId) -> Result<EntityQos> {
        self.entity(id)?;
        Ok(self.entities[&self.unfiltered(id)].qos.clone())
    }

    /// Replaces the QoS of an entity, tells peers, and matches anew. If it fails, nothing changes.
    pub fn set_qos(&mut self, id: EntityId, qos: EntityQos, now: Now) -> Result<()> {
        self.open_entity(id)?;
        let id = self.unfiltered(id);
        let entity = &self.entities[&id];
        check_kind(id.kind(), &qos)?;
        if entity.is_enabled {
            entity.qos.check_change(&qos)?;
        }
        if entity.qos == qos {
            return Ok(());
        }
        if let EntityQos::Participant(qos) = &qos {
            self.config.qos = qos.clone();
            self.announce_again(now);
        }
        self.entities.get_mut(&id).expect("it was just used").qos = qos;
        if id != EntityId::PARTICIPANT {
            self.revise(id, now);
        }
        self.settle(now);
        Ok(())
    }

    /// Brings every endpoint that depends on an entity up to date with it.
    pub(super) fn revise(&mut self, id: EntityId, now: Now) {
        let dependants: Vec<EntityId> = self.entities[&id].dependants.iter().copied().collect();
        dependants.into_iter().for_each(|dependant| self.revise(dependant, now));
        if id.role().is_some() && self.entities[&id].is_enabled {
            self.revise_endpoint(id, now);
        }
    }

    /// What a factory gives a new entity of this kind unless it is told otherwise.
    pub fn default_qos(&self, factory: EntityId, kind: EntityKind) -> Result<EntityQos> {
        let set = self.entity(factory)?.defaults.get(&kind).cloned();
        Ok(set.unwrap_or_else(|| match kind {
            EntityKind::Publisher | EntityKind::Subscriber => GroupQos::default().into(),
            _ => Qos::default().into(),
        }))
    }

    /// Replaces what [`default_qos`](Self::default_qos) gives.
    pub fn set_default_qos(
        &mut self,
        factory: EntityId,
        kind: EntityKind,
        qos: EntityQos,
    ) -> Result<()> {
        self.open_entity(factory)?;
        check_kind(kind, &qos)?;
        self.entities.get_mut(&factory).expect("it was just used").defaults.insert(kind, qos);
        Ok(())
    }
}

fn check_kind(kind: EntityKind, qos: &EntityQos) -> Result<()> {
    let fits = match qos {
        EntityQos::Participant(_) => kind == EntityKind::Participant,
        EntityQos::Group(_) => matches!(kind, EntityKind::Publisher | EntityKind::Subscriber),
        EntityQos::Endpoint(_) => {
            matches!(kind, EntityKind::Topic | EntityKind::Writer | EntityKind::Reader)
        }
    };
    require!(fits, BadParameter, "that is not the QoS of a {kind}");
    qos.validate()
}
