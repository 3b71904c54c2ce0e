//! Messages about the user's text.

use std::ops::Range;

/// An error, warning or note about a piece of text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// The offending bytes of the decoded text.
    pub span: Range<usize>,
    /// What to do about it.
    pub hint: String,
}

impl Diagnostic {
    pub(crate) fn new(
        span: Range<usize>,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Self {
        Diagnostic { message: message.into(), span, hint: hint.into() }
    }
}
