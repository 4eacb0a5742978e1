use alloc::format;
use alloc::string::String;
use core::fmt;

/// A type is malformed, past a limit, or unfit for the use that it was put to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeError(String);

impl TypeError {
    /// An error whose text may hold names from the network: control characters are escaped.
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self(printable(&format!("{message}")))
    }

    /// Says which type or member the error is about.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self::new(format_args!("{place}: {}", self.0))
    }
}

impl fmt::Display for TypeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl core::error::Error for TypeError {}

pub(crate) fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// Returns a [`TypeError`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::error::TypeError::new(format_args!($($message)+)));
        }
    };
}
pub(crate) use require;
