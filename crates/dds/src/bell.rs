//! Waking those who wait for something that is no entity.

use std::task::{Poll, Waker};
use std::time::Duration;

use parking_lot::Mutex;

/// Wakers that have gone are dropped in one ring once there are this many; the others wait again.
const MAX_WAKERS: usize = 1024;

/// Wakes, once, each waker that it has been given. Give it the waker, then look.
#[derive(Debug, Default)]
pub(crate) struct Bell(Mutex<Vec<Waker>>);

impl Bell {
    pub(crate) fn arm(&self, waker: &Waker) {
        let mut wakers = self.0.lock();
        if wakers.iter().any(|known| known.will_wake(waker)) {
            return;
        }
        let stale =
            if wakers.len() < MAX_WAKERS { Vec::new() } else { std::mem::take(&mut *wakers) };
        wakers.push(waker.clone());
        drop(wakers);
        stale.into_iter().for_each(Waker::wake);
    }

    pub(crate) fn ring(&self) {
        let wakers = std::mem::take(&mut *self.0.lock());
        wakers.into_iter().for_each(Waker::wake);
    }
}

/// Ready after `time`, on any runtime: a thread sleeps in its place, until it is dropped.
pub(crate) fn sleep(time: Duration) -> impl Future<Output = ()> {
    let (cancel, cancelled) = std::sync::mpsc::channel::<()>();
    let (ring, rung) = tokio::sync::oneshot::channel::<()>();
    // If no thread can be had, `ring` is dropped at once, and the sleep is short.
    let _ = std::thread::Builder::new().name("starling-timer".into()).spawn(move || {
        let _ = cancelled.recv_timeout(time);
        drop(ring);
    });
    async move {
        let _ = rung.await;
        drop(cancel);
    }
}

/// Ready when either is.
pub(crate) async fn either(a: impl Future<Output = ()>, b: impl Future<Output = ()>) {
    let (mut a, mut b) = (std::pin::pin!(a), std::pin::pin!(b));
    std::future::poll_fn(|context| {
        if a.as_mut().poll(context).is_ready() { Poll::Ready(()) } else { b.as_mut().poll(context) }
    })
    .await;
}
