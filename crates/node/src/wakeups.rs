//! Tells JavaScript which of its watches have fired.

use std::sync::Arc;
use std::task::{Wake, Waker};

use napi::Status;
use napi::bindgen_prelude::Function;
use napi::threadsafe_function::{ThreadsafeFunction, ThreadsafeFunctionCallMode};
use napi_derive::napi;
use parking_lot::Mutex;
use starling_dds::binding::Watch;

/// Weak: whether a participant keeps the process alive is decided in TypeScript.
type Callback = ThreadsafeFunction<(), (), (), Status, false, true>;

#[derive(Default)]
struct Fired {
    tokens: Vec<u32>,
    /// JavaScript is going to ask for the tokens, so it need not be called.
    will_collect: bool,
}

/// The fired watches of one participant.
pub(crate) struct Wakeups {
    fired: Mutex<Fired>,
    callback: Callback,
}

impl Wakeups {
    /// `on_wake` must call [`next`](Self::next) until that gives nothing.
    pub(crate) fn new(on_wake: &Function<(), ()>) -> napi::Result<Arc<Self>> {
        let callback = on_wake.build_threadsafe_function().weak::<true>().build()?;
        Ok(Arc::new(Self { fired: Mutex::default(), callback }))
    }

    pub(crate) fn next(&self) -> Option<u32> {
        let mut fired = self.fired.lock();
        fired.will_collect = !fired.tokens.is_empty();
        fired.tokens.pop()
    }

    /// Runs `act` on the JavaScript thread, and returns whether the caller must now call `on_wake`
    /// itself. That spares a trip through the event loop.
    #[cfg(unix)]
    pub(crate) fn gather(&self, act: impl FnOnce()) -> bool {
        self.fired.lock().will_collect = true;
        act();
        let mut fired = self.fired.lock();
        fired.will_collect = !fired.tokens.is_empty();
        fired.will_collect
    }

    pub(crate) fn watch(self: &Arc<Self>, watch: Watch, token: u32) -> NativeWatch {
        NativeWatch { watch, waker: Arc::new(Token { wakeups: self.clone(), token }).into() }
    }
}

struct Token {
    wakeups: Arc<Wakeups>,
    token: u32,
}

impl Wake for Token {
    fn wake(self: Arc<Self>) {
        let mut fired = self.wakeups.fired.lock();
        fired.tokens.push(self.token);
        if !std::mem::replace(&mut fired.will_collect, true) {
            drop(fired);
            self.wakeups.callback.call((), ThreadsafeFunctionCallMode::NonBlocking);
        }
    }
}

/// Fires its token once for each time that it is armed.
#[napi]
pub struct NativeWatch {
    watch: Watch,
    waker: Waker,
}

#[napi]
impl NativeWatch {
    /// What happened before this call fires nothing, so try again after it.
    #[napi(catch_unwind)]
    pub fn arm(&mut self) {
        self.watch.arm(&self.waker);
    }
}
