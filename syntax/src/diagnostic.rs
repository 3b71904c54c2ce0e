//! Messages about the user's text.

use std::fmt;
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

/// How much a [`Message`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The text was refused.
    Error,
    /// The text was read, but is probably not what its author meant.
    Warning,
    /// The text was read in a way that its author may not expect.
    Note,
}

/// Why a model or an option was refused.
pub type ReadError = Message;

/// A [`Diagnostic`] with its line and the offending text, ready to be shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message(Box<Located>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Located {
    severity: Severity,
    message: String,
    hint: String,
    option: Option<&'static str>,
    excerpt: Option<Excerpt>,
}

/// Part of one line, split around the offending text.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    line: usize,
    column: usize,
    before: String,
    offending: String,
    after: String,
}

/// The most characters that an excerpt shows in each of its parts.
const CONTEXT: usize = 80;

/// Replaces the characters that a terminal would obey or that would reorder the line.
fn printable(c: char) -> char {
    match c {
        '\t' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// At most `most` characters, made printable, with an ellipsis if there were more.
fn clipped(mut chars: impl Iterator<Item = char>, most: usize) -> String {
    let mut text: String = chars.by_ref().take(most).map(printable).collect();
    text.extend(chars.next().map(|_| "..."));
    text
}

/// A piece of the user's text, for use inside a message.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", clipped(text.chars(), CONTEXT))
}

impl Excerpt {
    fn new(text: &str, span: Range<usize>) -> Excerpt {
        let boundary = |at: usize| {
            (0..=at.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
        };
        let (start, end) = (boundary(span.start), boundary(span.end));
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let (before, end) = (&text[line_start..start], end.clamp(start, line_end));
        Excerpt {
            line: text[..start].bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: before.chars().count() + 1,
            before: clipped(before.chars().rev(), CONTEXT).chars().rev().collect(),
            offending: clipped(text[start..end].chars(), CONTEXT),
            after: clipped(text[end..line_end].chars(), CONTEXT),
        }
    }
}

impl Message {
    /// A message about the input as a whole.
    pub(crate) fn general(severity: Severity, message: &str, hint: &str) -> Message {
        let [message, hint] = [message, hint].map(|text| clipped(text.chars(), 8 * CONTEXT));
        Message(Box::new(Located { severity, message, hint, option: None, excerpt: None }))
    }

    /// A message about a part of `text`.
    pub(crate) fn locate(severity: Severity, diagnostic: &Diagnostic, text: &str) -> Message {
        let mut message = Message::general(severity, &diagnostic.message, &diagnostic.hint);
        message.0.excerpt = Some(Excerpt::new(text, diagnostic.span.clone()));
        message
    }

    /// The same message, about the value of the named command-line option.
    pub fn in_option(mut self, option: &'static str) -> Message {
        self.0.option = Some(option);
        self
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn hint(&self) -> &str {
        &self.0.hint
    }

    /// The line, counted from 1, unless the message is about the input as a whole.
    pub fn line(&self) -> Option<usize> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.line)
    }

    /// The message as a compiler would print it: severity, place, offending line and hint, with no
    /// final newline. A message about an option names the option in place of the file.
    pub fn render(&self, file_name: &str) -> String {
        let severity = match self.0.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        };
        format!("{severity}: {}", self.body(Some(file_name)))
    }

    fn body(&self, file_name: Option<&str>) -> String {
        let Located { message, hint, option, excerpt, .. } = &*self.0;
        let mut text = match (option, file_name, excerpt) {
            (Some(option), ..) => format!("{option}: {message}"),
            (_, Some(file), Some(at)) => format!("{file}:{}:{}: {message}", at.line, at.column),
            (_, Some(file), None) => format!("{file}: {message}"),
            (_, None, _) => message.clone(),
        };
        if let Some(Excerpt { line, before, offending, after, .. }) = excerpt {
            let number = if option.is_some() { String::new() } else { line.to_string() };
            let (margin, indent) = (" ".repeat(number.len()), " ".repeat(before.chars().count()));
            let carets = "^".repeat(offending.chars().count().max(1));
            text += &format!("\n {number} | {before}{offending}{after}");
            text += &format!("\n {margin} | {indent}{carets}");
        }
        if !hint.is_empty() {
            text += &format!("\nhint: {hint}");
        }
        text
    }
}

/// Like [`Message::render`], without the severity and the file.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.body(None))
    }
}

impl std::error::Error for Message {}
