//! The tokens of `.tpda` files, constraints and formulas.

use crate::diagnostic::{Diagnostic, quoted};
use std::ops::Range;
use tpda_kernel::Cmp;

/// The result of reading part of a text.
pub(crate) type Parsed<T> = Result<T, Diagnostic>;

/// What a token is. Keywords are names, which the parser tells apart by their position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    Number,
    Compare(Cmp),
    And,
    Or,
    Not,
    Exists,
    Forall,
    Arrow,
    /// One of `( ) { } , ; : . + - * /`.
    Sign(char),
    /// A character that begins no token.
    Stray,
    End,
}

/// Which words are single names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Words {
    /// Letters, digits and underscores.
    Plain,
    /// Also with `.`, `$` and `[index]`: the variables of a formula, and the clocks of a network.
    Qualified,
}

/// A cursor over the tokens of a text.
#[derive(Clone)]
pub(crate) struct Lexer<'t> {
    text: &'t str,
    words: Words,
    /// The current token.
    pub kind: Kind,
    /// Where it starts.
    pub start: usize,
    end: usize,
    /// Where the token before it ends.
    pub previous_end: usize,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, words: Words) -> Lexer<'t> {
        let mut lexer = Lexer { text, words, kind: Kind::End, start: 0, end: 0, previous_end: 0 };
        lexer.advance();
        lexer
    }

    /// The text of the current token.
    pub fn word(&self) -> &'t str {
        &self.text[self.span()]
    }

    pub fn span(&self) -> Range<usize> {
        self.start..self.end
    }

    /// The kind of the token after the current one.
    pub fn peek(&self) -> Kind {
        let mut next = self.clone();
        next.advance();
        next.kind
    }

    pub fn advance(&mut self) {
        self.previous_end = self.end;
        let mut rest = self.text[self.end..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let (kind, length) = token(rest, self.words);
        self.start = self.text.len() - rest.len();
        (self.kind, self.end) = (kind, self.start + length);
    }

    /// Skips the current token if it is of this kind.
    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind == kind;
        if found {
            self.advance();
        }
        found
    }

    /// Skips the current token if it is this keyword.
    pub fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(Kind::Name)
    }

    /// Skips a token of this kind, or fails with "expected `what`".
    pub fn expect(&mut self, kind: Kind, what: &str, hint: &str) -> Parsed<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.unexpected(what, hint)) }
    }

    /// Reads a name, or fails with "expected `what`".
    pub fn name(&mut self, what: &str) -> Parsed<(&'t str, Range<usize>)> {
        let name = (self.word(), self.span());
        self.expect(Kind::Name, what, NAME_HINT).map(|()| name)
    }

    /// The error for finding the current token in place of `what`.
    pub fn unexpected(&self, what: &str, hint: &str) -> Diagnostic {
        let Some(first) = self.word().chars().next() else {
            let message = format!("expected {what}, but the text ends");
            return Diagnostic::new(self.previous_end..self.previous_end, message, hint);
        };
        let mut message = format!("expected {what}, found {}", quoted(self.word()));
        if !first.is_ascii_graphic() {
            message += &format!(" (U+{:04X})", u32::from(first));
        }
        let hint = match first {
            _ if is_fraction(&self.text[self.start..]) => SCALE_HINT,
            _ if matches!(self.word(), "AND" | "OR" | "NOT" | "And" | "Or") => CONNECTIVES,
            _ if self.kind != Kind::Stray => hint,
            '‹' | '›' | '＜' | '＞' => {
                "comparisons are written `<`, `<=`, `==`, `!=`, `>=` and `>`"
            }
            '—' | '‐' | '‑' | '‒' => "write a minus sign as `-`",
            '/' => "a comment begins with `#`",
            '=' => "comparisons are written `<=` and `>=`, and a rule's arrow is `->`",
            '&' | '|' => CONNECTIVES,
            '%' => "write a remainder as `floor(x) == 1 mod 2`",
            '"' | '\'' | '‘' | '’' | '“' | '”' => "names are written without quotes",
            _ if first.is_alphanumeric() => NAME_HINT,
            _ => hint,
        };
        Diagnostic::new(self.span(), message, hint)
    }
}

const NAME_HINT: &str = "a name has ASCII letters, digits and `_`, and does not begin with a digit";

const CONNECTIVES: &str = "the connectives are `&&`, `||` and `!`";
pub(crate) const SCALE_HINT: &str = "constants are whole numbers: scale the model, multiplying every \
    constant of time by the same factor";

/// Whether the text begins with the decimals of a number, or with a fraction such as `½`.
pub(crate) fn is_fraction(text: &str) -> bool {
    let decimals = matches!(text.as_bytes(), [b'.' | b',', b'0'..=b'9', ..]);
    decimals || text.starts_with(|c| matches!(c, '¼'..='¾' | '⅐'..='⅞'))
}

/// The kind and length of the token at the start of `rest`.
fn token(rest: &str, words: Words) -> (Kind, usize) {
    let bytes = rest.as_bytes();
    let run = |from: usize, part: &dyn Fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|&&byte| part(byte)).count()
    };
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    match bytes {
        [] => (Kind::End, 0),
        [b'0'..=b'9', ..] => (Kind::Number, run(0, &|byte| plain(byte) || byte == b'.')),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$', ..] if words == Words::Qualified => {
            (Kind::Name, run(0, &|byte| plain(byte) || b".$[]".contains(&byte)))
        }
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Kind::Name, run(0, &plain)),
        [b'<', b'=', ..] => (Kind::Compare(Cmp::Le), 2),
        [b'>', b'=', ..] => (Kind::Compare(Cmp::Ge), 2),
        [b'=', b'=', ..] => (Kind::Compare(Cmp::Eq), 2),
        [b'!', b'=', ..] => (Kind::Compare(Cmp::Ne), 2),
        [b'=', b'<' | b'>', ..] | [b'/', b'/' | b'*', ..] => (Kind::Stray, 2),
        [b'&', b'&', ..] => (Kind::And, 2),
        [b'|', b'|', ..] => (Kind::Or, 2),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        _ => rest.chars().next().map_or((Kind::End, 0), |c| (single(c), c.len_utf8())),
    }
}

/// The token that is one character, typed or pasted from a paper.
fn single(c: char) -> Kind {
    match c {
        '<' => Kind::Compare(Cmp::Lt),
        '≤' | '⩽' | '≦' => Kind::Compare(Cmp::Le),
        '=' => Kind::Compare(Cmp::Eq),
        '≠' => Kind::Compare(Cmp::Ne),
        '≥' | '⩾' | '≧' => Kind::Compare(Cmp::Ge),
        '>' => Kind::Compare(Cmp::Gt),
        '∧' => Kind::And,
        '∨' => Kind::Or,
        '!' | '¬' => Kind::Not,
        '∃' => Kind::Exists,
        '∀' => Kind::Forall,
        '→' => Kind::Arrow,
        '−' | '–' => Kind::Sign('-'),
        '×' | '·' => Kind::Sign('*'),
        '(' | ')' | '{' | '}' | ',' | ';' | ':' | '.' | '+' | '-' | '*' | '/' => Kind::Sign(c),
        _ => Kind::Stray,
    }
}
