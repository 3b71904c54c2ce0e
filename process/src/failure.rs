//! The ways to end without an answer.

use crate::{limits, output};
use std::fmt::Display;

/// Why there is no answer, and the exit status that says so.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    status: u8,
    message: String,
}

impl Failure {
    /// Bad usage, a bad model, or a file that cannot be read or written: exit 2. The message
    /// may begin with `error: ` already.
    pub fn usage(message: impl Display) -> Failure {
        let message = message.to_string();
        Failure { status: 2, message: message.strip_prefix("error: ").unwrap_or(&message).into() }
    }

    /// A limit was reached: exit 3.
    pub fn limit(message: impl Display) -> Failure {
        Failure { status: 3, message: message.to_string() }
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Reports the failure and ends the process.
    pub fn exit(self) -> ! {
        limits::lift();
        report(self.status, &self.message);
        std::process::exit(self.status.into())
    }
}

/// Writes to standard error, which needs no memory, and then to standard output for `--json`.
pub(crate) fn report(status: u8, message: &dyn Display) {
    output::remark(format_args!("error: {message}"));
    if limits::json() {
        let object = serde_json::json!({ "error": message.to_string(), "status": status });
        _ = output::to_stdout(format!("{object}\n").as_bytes());
    }
}
