//! Every way in which a command fails, with its exit status.

use std::{convert::Infallible, fmt::Display};
use tpda_process::Failure;

/// How a command ends: in [`Report::finish`](crate::report::Report::finish), or in an error.
pub type Outcome = Result<Infallible, Error>;

/// Why a command has no answer.
#[derive(Debug)]
pub struct Error(Failure);

impl Error {
    /// Bad usage or a bad model: exit 2.
    pub fn usage(message: impl Display) -> Error {
        Error(Failure::usage(message))
    }

    /// A limit was reached: exit 3.
    pub fn limit(message: impl Display) -> Error {
        Error(Failure::limit(message))
    }

    /// Reports the error and ends the process.
    pub fn exit(self) -> ! {
        self.0.exit()
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        Error(failure)
    }
}

/// For the value of an option. An error in a file is rendered with the file's name instead.
impl From<tpda_syntax::ReadError> for Error {
    fn from(error: tpda_syntax::ReadError) -> Error {
        Error::usage(error)
    }
}

impl From<tpda_engine::Error> for Error {
    fn from(error: tpda_engine::Error) -> Error {
        match error {
            tpda_engine::Error::Model(_) => Error::usage(error),
            tpda_engine::Error::Rejected(_) => bug(error),
            _ => Error::limit(error),
        }
    }
}

impl From<tpda_kernel::Error> for Error {
    fn from(error: tpda_kernel::Error) -> Error {
        tpda_engine::Error::from(error).into()
    }
}

/// For a theorem that the engine has just found.
impl From<tpda_certs::Rejection> for Error {
    fn from(rejection: tpda_certs::Rejection) -> Error {
        bug(rejection)
    }
}

fn bug(why: impl Display) -> Error {
    Error::limit(format_args!("{why}\nThis is a bug in tpda: please report it with the model."))
}
