//! A cursor over the text, shared by declarations and programs.

use crate::Diagnostic;
use crate::lexer::{SCALE_HINT, is_fraction};
use std::ops::Range;
use tpda_kernel::Cmp;

pub(super) type Result<T> = std::result::Result<T, Diagnostic>;

/// A piece of the text, and where it starts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Word<'t> {
    pub text: &'t str,
    pub start: usize,
}

impl Word<'_> {
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub fn error(&self, message: impl Into<String>, hint: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span(), message, hint)
    }
}

/// It always rests on a token, a line break that ends a declaration, or the end.
#[derive(Clone)]
pub(super) struct Scanner<'t> {
    text: &'t str,
    at: usize,
    /// Just past the last token.
    last: usize,
    /// Whether a line break is white space.
    multiline: bool,
    /// The line of the cursor, from 1 at the place where the scanner began.
    pub line: u32,
}

impl<'t> Scanner<'t> {
    /// A scanner of a whole file.
    pub fn new(text: &'t str) -> Self {
        let mut scanner = Scanner { text, at: 0, last: 0, multiline: false, line: 1 };
        scanner.advance(0);
        scanner
    }

    /// A scanner of `part` of the same file, in which line breaks are white space.
    pub fn inside(&self, part: Word) -> Self {
        let text = &self.text[..part.span().end];
        let mut scanner = Scanner { text, at: part.start, last: 0, multiline: true, line: 1 };
        scanner.advance(0);
        scanner
    }

    pub fn position(&self) -> usize {
        self.at
    }

    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// The text from `start` to the end of the last token.
    pub fn since(&self, start: usize) -> Word<'t> {
        Word { text: &self.text[start..self.last.max(start)], start }
    }

    /// Passes a token of this length, and the white space after it.
    #[inline]
    fn advance(&mut self, length: usize) {
        self.at += length;
        self.last = self.at;
        if self.peek().is_some_and(|byte| byte <= b'#') {
            self.skip_space();
        }
    }

    fn skip_space(&mut self) {
        loop {
            match self.peek() {
                Some(b' ' | b'\t' | b'\r') => self.at += 1,
                Some(b'\n') if self.multiline => self.at += 1,
                Some(b'#') => self.skip_comment(),
                _ => return,
            }
        }
    }

    fn skip_comment(&mut self) {
        self.at += self.rest().iter().take_while(|&&byte| byte != b'\n').count();
    }

    /// Passes line breaks, and returns whether there was one.
    pub fn line_breaks(&mut self) -> bool {
        let before = self.at;
        while self.eat("\n") {
            self.line = self.line.saturating_add(1);
        }
        self.at > before
    }

    /// Passes `symbol` if it comes next.
    #[inline]
    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol.as_bytes());
        if found {
            self.advance(symbol.len());
        }
        found
    }

    #[inline]
    pub fn expect(&mut self, symbol: &str, hint: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"), hint)) }
    }

    /// The letters, digits, dots and underscores that come next.
    #[inline]
    pub fn peek_word(&self) -> Word<'t> {
        let fits = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.');
        let length = self.rest().iter().take_while(fits).count();
        Word { text: &self.text[self.at..self.at + length], start: self.at }
    }

    /// Passes `keyword` if it is the next word.
    pub fn eat_word(&mut self, keyword: &str) -> bool {
        self.peek_word().text == keyword && self.eat(keyword)
    }

    #[inline]
    pub fn name(&mut self, hint: &str) -> Result<Word<'t>> {
        if !self.peek().is_some_and(|byte| byte.is_ascii_alphabetic() || byte == b'_') {
            return Err(self.expected("a name", hint));
        }
        let word = self.peek_word();
        self.advance(word.text.len());
        Ok(word)
    }

    /// Passes a minus sign if it comes next.
    pub fn eat_minus(&mut self) -> bool {
        self.eat("-") || self.eat("−") || self.eat("–")
    }

    /// An integer with an optional sign.
    pub fn integer(&mut self, hint: &str) -> Result<i64> {
        let (start, negative) = (self.at, !self.eat("+") && self.eat_minus());
        let digits = self.peek_word().text;
        if !self.peek().is_some_and(|byte| byte.is_ascii_digit() || byte == b'.') {
            return Err(self.expected("an integer", hint));
        }
        self.advance(digits.len());
        let word = self.since(start);
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(word.error(format!("`{}` is not an integer", word.text), SCALE_HINT));
        }
        let value = digits.parse::<i128>().ok().map(|value| if negative { -value } else { value });
        value.and_then(|value| value.try_into().ok()).ok_or_else(|| {
            word.error(format!("`{}` does not fit in 64 bits", word.text), "use a smaller constant")
        })
    }

    /// Passes a comparison if it comes next.
    pub fn comparison(&mut self) -> Option<Cmp> {
        use Cmp::*;
        let ascii = [("<=", Le), (">=", Ge), ("==", Eq), ("!=", Ne), ("<", Lt), (">", Gt)];
        let mut all = ascii.into_iter().chain([("≤", Le), ("≥", Ge), ("≠", Ne)]);
        all.find(|(symbol, _)| self.eat(symbol)).map(|(_, cmp)| cmp)
    }

    /// The text up to the first of `stops` that is outside a comment, or up to the end.
    #[inline]
    pub fn until(&mut self, stops: [u8; 2]) -> Word<'t> {
        let start = self.at;
        loop {
            let plain = |&&byte: &&u8| !stops.contains(&byte) && byte != b'#' && byte != b'\n';
            self.at += self.rest().iter().take_while(plain).count();
            match self.peek() {
                Some(b'#') => self.skip_comment(),
                Some(b'\n') => (self.at, self.line) = (self.at + 1, self.line.saturating_add(1)),
                _ => break,
            }
        }
        self.last = self.at;
        self.since(start)
    }

    /// The error that `what` should have come next.
    #[cold]
    pub fn expected(&self, what: &str, hint: &str) -> Diagnostic {
        let next = self.text[self.at..].chars().next().filter(|&c| c != '\n');
        let length = self.peek_word().text.len().max(next.map_or(0, char::len_utf8));
        let found = match next {
            Some(_) => format!("`{}`", self.text[self.at..][..length].escape_debug()),
            None if self.multiline => "the end of the attribute".into(),
            None => "the end of the line".into(),
        };
        let message = format!("expected {what}, found {found}");
        let hint =
            if self.multiline && is_fraction(&self.text[self.at..]) { SCALE_HINT } else { hint };
        Diagnostic::new(self.at..self.at + length, message, hint)
    }
}
