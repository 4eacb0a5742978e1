//! The methods that writers and readers share. They are inherent, so that no trait is needed to
//! call them.

/// For a type with the fields `raw`, an `Arc` of something with an `endpoint`, and `data`.
macro_rules! endpoint_methods {
    ($endpoint:ident) => {
        impl<T> $endpoint<T> {
            /// Its name on the wire.
            pub fn guid(&self) -> $crate::Guid {
                self.raw.endpoint.guid()
            }

            /// Its topic.
            pub fn topic(&self) -> $crate::Topic<T> {
                $crate::Topic::new(self.raw.endpoint.topic().clone())
            }

            /// How many endpoints it is matched with now.
            pub fn matched_count(&self) -> usize {
                self.raw.endpoint.matched_count()
            }

            /// Waits until it is matched with at least `count` endpoints. A writer counts a reader
            /// only once the very next sample would reach it.
            pub fn wait_for_matched(&self, count: usize, timeout: Duration) -> Result<()> {
                let endpoint = &self.raw.endpoint;
                let explain = || endpoint.explain_unmatched(count);
                endpoint.block_on(self.wait_for_matched_async(count), timeout, explain)
            }

            /// See [`wait_for_matched`](Self::wait_for_matched).
            pub async fn wait_for_matched_async(&self, count: usize) -> Result<()> {
                let endpoint = &self.raw.endpoint;
                let attempt =
                    || endpoint.statuses(|it| (it.matched.current_count >= count).then_some(()));
                endpoint.until(Signals::STATUS, attempt).await
            }

            /// The present value of a status, such as [`MatchedStatus`](crate::MatchedStatus).
            pub fn status<S: $crate::Status<Self>>(&self) -> Result<S> {
                self.raw.endpoint.statuses(|statuses| S::of(statuses).clone())
            }

            /// The values of a status as it changes, starting with the present one if it has
            /// changed already. Changes that come faster than they are polled merge into one.
            pub fn statuses<S: $crate::Status<Self>>(&self) -> $crate::Events<S> {
                let (raw, mut seen) = (self.raw.clone(), S::default());
                $crate::Events::new(raw.endpoint.watch(Signals::STATUS), move || {
                    raw.endpoint.statuses(|statuses| {
                        (*S::of(statuses) != seen).then(|| {
                            seen = S::of(statuses).clone();
                            seen.clone()
                        })
                    })
                })
            }

            /// Closes it for all its clones. A writer first waits, at most the participant's linger
            /// time, for acknowledgements. Closing again does nothing.
            pub fn close(&self) {
                let endpoint = &self.raw.endpoint;
                endpoint.topic().participant.block_on_closing(endpoint.close());
            }

            /// See [`close`](Self::close). Closing goes on if the future is dropped.
            pub async fn close_async(&self) {
                self.raw.endpoint.close().await;
            }
        }

        impl<T> Clone for $endpoint<T> {
            fn clone(&self) -> Self {
                Self { raw: self.raw.clone(), data: PhantomData }
            }
        }

        impl<T> std::fmt::Debug for $endpoint<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let mut fields = f.debug_struct(stringify!($endpoint));
                fields.field("topic", &self.topic().name()).field("guid", &self.guid()).finish()
            }
        }
    };
}

pub(crate) use endpoint_methods;
