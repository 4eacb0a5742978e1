//! The one error type, with a kind after the DDS return codes.

use std::fmt;

use starling_cdr::{DecodeError, EncodeError, TypeError};
use starling_transport::UdpError;

/// The result of a DDS operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, after the return codes of DDS 2.2.1.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused, or something else that has no kind of its own.
    Other,
    /// Starling does not do what was asked.
    Unsupported,
    /// An argument, option or value is not valid.
    BadParameter,
    /// The entity is not in a state that allows the operation.
    PreconditionNotMet,
    /// A limit has been reached that waiting will not lift.
    OutOfResources,
    /// The QoS is out of range or contradicts itself.
    InconsistentPolicy,
    /// The entity has been closed.
    AlreadyDeleted,
    /// Time ran out.
    Timeout,
}

/// A failed DDS operation. Its message says what to change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn bad_parameter(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::BadParameter, message)
    }

    #[cold]
    pub(crate) fn closed(entity: &str) -> Self {
        Self::new(ErrorKind::AlreadyDeleted, format_args!("the {entity} is closed"))
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<EncodeError> for Error {
    fn from(error: EncodeError) -> Self {
        Self::bad_parameter(error)
    }
}

impl From<DecodeError> for Error {
    fn from(error: DecodeError) -> Self {
        Self::bad_parameter(error)
    }
}

impl From<TypeError> for Error {
    fn from(error: TypeError) -> Self {
        Self::bad_parameter(error)
    }
}

pub(crate) fn from_udp(error: UdpError) -> Error {
    let kind = match error {
        UdpError::UnknownInterface { .. } => ErrorKind::BadParameter,
        UdpError::NoFreePorts(_) => ErrorKind::OutOfResources,
        UdpError::Io(..) => ErrorKind::Other,
    };
    Error::new(kind, error)
}

pub(crate) fn from_io(error: std::io::Error) -> Error {
    Error::new(ErrorKind::Other, format_args!("could not start the participant: {error}"))
}
