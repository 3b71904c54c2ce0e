//! From the bytes of a file to text whose lines end in `\n`.

use crate::diagnostic::{Diagnostic, Message, Severity};
use crate::limits::MAX_FILE_BYTES;

/// The text of a file in UTF-8, UTF-16 or UTF-32, without its byte-order mark if it has one. Bytes
/// that are not UTF-8 are read as Latin-1. `None` means damaged UTF-16 or UTF-32.
///
/// ```
/// assert_eq!(tpda_syntax::decode_text(b"\xff\xfex\0").as_deref(), Some("x"));
/// ```
pub fn decode_text(bytes: &[u8]) -> Option<String> {
    // Without a mark, the zero bytes of the first character, which is ASCII, give the encoding.
    let mut text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8_or_latin1(bytes),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Some(text)
}

/// The text of a model. Its names are ASCII, so a wrong guess of Latin-1 can only garble a comment.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Message> {
    if bytes.len() > MAX_FILE_BYTES {
        let message = format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Message::general(Severity::Error, &message, "check that it is a model"));
    }
    let hint = "a model is plain text; save it as UTF-8";
    let damaged = "the file is binary, or is damaged UTF-16 or UTF-32";
    let text =
        decode_text(bytes).ok_or_else(|| Message::general(Severity::Error, damaged, hint))?;
    if let Some(line) = ambiguous_comment(&text) {
        let message = format!("line {line} has a second kind of line end inside a comment");
        let hint = "tools differ on whether that ends the comment; save the file with one kind";
        return Err(Message::general(Severity::Error, &message, hint));
    }
    let text = normalised(text);
    match text.find('\0') {
        Some(at) => {
            let binary =
                Diagnostic::new(at..at + 1, "the file is binary: it has a zero byte", hint);
            Err(Message::locate(Severity::Error, &binary, &text))
        }
        None => Ok(text),
    }
}

/// In a file with line feeds, the first line on which a lone carriage return or a Unicode line
/// separator stands between a comment and more text.
fn ambiguous_comment(text: &str) -> Option<usize> {
    let breaks = ['\r', '\u{2028}', '\u{2029}'];
    if !text.contains('#') || !text.contains('\n') || (text.is_ascii() && !text.contains('\r')) {
        return None;
    }
    let is_code = |piece: &str| piece.trim_start().starts_with(|first| first != '#');
    let ambiguous = |line: &str| {
        line.split_once('#').is_some_and(|(_, comment)| comment.split(breaks).skip(1).any(is_code))
    };
    text.split('\n').position(ambiguous).map(|index| index + 1)
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().copied().map(unit).map(char::from_u32).collect()
}

/// Unifies line ends and spaces, and drops byte-order marks and the end-of-file mark of DOS.
fn normalised(mut text: String) -> String {
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.is_ascii() {
        return text;
    }
    // U+0085 is left alone: in a Windows code page that byte is an ellipsis, not a line end.
    let plain = |c| match c {
        '\u{feff}' => None,
        '\u{2028}' | '\u{2029}' => Some('\n'),
        '\u{a0}' | '\u{2000}'..='\u{200b}' | '\u{202f}' | '\u{3000}' => Some(' '),
        _ => Some(c),
    };
    text.chars().filter_map(plain).collect()
}
