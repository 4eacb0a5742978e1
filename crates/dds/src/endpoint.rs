//! The methods that writers and readers share. They are inherent, so that no trait is needed to
//! call them.

/// For a typed handle.
macro_rules! endpoint_methods {
    ($endpoint:ident) => {
        $crate::entity::entity_handle!($endpoint<T>);
        $crate::status::status_methods!($endpoint);

        impl<T: $crate::Data> $endpoint<T> {
            /// Its topic.
            pub fn topic(&self) -> $crate::Topic<T> {
                $crate::Topic::new(self.raw().topic.clone().expect("an endpoint has a topic"))
            }

            /// Its QoS.
            pub fn qos(&self) -> Result<$crate::Qos> {
                self.raw().qos()
            }

            /// Replaces its QoS, tells its peers, and matches anew. If that fails, nothing changes.
            pub fn set_qos(&self, qos: $crate::Qos) -> Result<()> {
                self.raw().set_qos(qos)
            }

            /// How many endpoints it is matched with now.
            pub fn matched_count(&self) -> usize {
                self.raw().matched_count()
            }

            /// What those have announced.
            pub fn matched_endpoints(&self) -> Result<Vec<$crate::EndpointData>> {
                self.raw().with(|protocol, id| protocol.matched_endpoints(id))
            }

            /// Waits until it is matched with at least `count` endpoints. A writer counts a reader
            /// only once the very next sample would reach it.
            pub fn wait_for_matched(&self, count: usize, timeout: Duration) -> Result<()> {
                let explain = || self.raw().explain_unmatched(count);
                self.raw().block_on(self.wait_for_matched_async(count), timeout, explain)
            }

            /// See [`wait_for_matched`](Self::wait_for_matched).
            pub async fn wait_for_matched_async(&self, count: usize) -> Result<()> {
                self.raw()
                    .until(Signals::STATUS, || Ok(self.raw().has_matches(count)?.then_some(())))
                    .await
            }

            /// The handle of an instance, if it knows that.
            pub fn lookup_instance(&self, key: &T::Key) -> Result<Option<$crate::InstanceHandle>> {
                let mut encoded = Vec::new();
                T::encode_key_for(key, self.raw(), &mut encoded)?;
                self.raw().with(|protocol, id| protocol.lookup_instance(id, &encoded))
            }

            /// The key of an instance that it knows.
            pub fn key_value(&self, instance: $crate::InstanceHandle) -> Result<T::Key> {
                let key = self.raw().with(|protocol, id| protocol.key_of(id, instance))?;
                T::decode_key_for(&key, self.raw().format())
            }
        }
    };
}

pub(crate) use endpoint_methods;
