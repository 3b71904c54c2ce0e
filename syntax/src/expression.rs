//! The one grammar of constraints, formulas and terms. `lower.rs` gives it a meaning.
//!
//! ```text
//! expression = conjunction { "||" conjunction }
//! conjunction = negation { "&&" negation }
//! negation = "!" negation | quantifier names "." expression | comparison
//! comparison = sum { cmp sum } [ "mod" sum ]
//! sum = product { ("+" | "-") product }
//! product = factor { ("*" | "/") factor }
//! factor = number | name | ("+" | "-") factor | [ "floor" | "frac" ] "(" expression ")"
//! ```

use crate::diagnostic::{Diagnostic, quoted};
use crate::lexer::{Kind, Lexer, Parsed, Words};
use crate::limits::{MAX_FLOOR_NESTING, MAX_NESTING};
use std::ops::Range;
use tpda_kernel::Cmp;

/// An expression and its place in the text.
pub(crate) struct Expression<'t> {
    pub span: Range<usize>,
    pub form: Form<'t>,
}

/// The outermost operation of an expression.
pub(crate) enum Form<'t> {
    Name(&'t str),
    Number(&'t str),
    Floor(Box<Expression<'t>>),
    Frac(Box<Expression<'t>>),
    /// Each part is subtracted if its flag is set.
    Sum(Vec<(bool, Expression<'t>)>),
    /// Each part divides if its flag is set.
    Product(Vec<(bool, Expression<'t>)>),
    /// A chain such as `1 < x <= 3`.
    Compare(Box<Expression<'t>>, Vec<(Cmp, Expression<'t>)>),
    /// Left side, whether they are congruent, right side and modulus.
    Congruence(Box<(Expression<'t>, bool, Expression<'t>, Expression<'t>)>),
    Not(Box<Expression<'t>>),
    And(Vec<Expression<'t>>),
    Or(Vec<Expression<'t>>),
    /// Whether it is `exists`, the bound name, and the body.
    Quantifier(bool, &'t str, Box<Expression<'t>>),
}

/// Reads an expression, and leaves the lexer at the token after it.
pub(crate) fn parse<'t>(lexer: &mut Lexer<'t>) -> Parsed<Expression<'t>> {
    Parser { lexer, depth: 0, floors: 0 }.expression()
}

/// Reads a text that is one expression.
pub(crate) fn parse_all(text: &str, words: Words) -> Parsed<Expression<'_>> {
    let mut lexer = Lexer::new(text, words);
    let expression = parse(&mut lexer)?;
    let hint = "join comparisons with `&&` or `||`, and write a product with `*`";
    lexer.expect(Kind::End, "an operator or the end", hint).map(|()| expression)
}

struct Parser<'l, 't> {
    lexer: &'l mut Lexer<'t>,
    depth: usize,
    floors: usize,
}

type Production<'l, 't> = fn(&mut Parser<'l, 't>) -> Parsed<Expression<'t>>;

impl<'l, 't> Parser<'l, 't> {
    fn since(&self, start: usize, form: Form<'t>) -> Expression<'t> {
        Expression { span: start..self.lexer.previous_end, form }
    }

    fn too_deep(&self, what: &str, limit: usize) -> Diagnostic {
        let message = format!("{what} is deeper than the limit of {limit}");
        Diagnostic::new(self.lexer.span(), message, "write the expression with fewer levels")
    }

    fn nested(&mut self, production: Production<'l, 't>) -> Parsed<Box<Expression<'t>>> {
        if self.depth == MAX_NESTING {
            return Err(self.too_deep("the nesting", MAX_NESTING));
        }
        self.depth += 1;
        let inner = production(self)?;
        self.depth -= 1;
        Ok(Box::new(inner))
    }

    fn connected(
        &mut self,
        (kind, word): (Kind, &str),
        part: Production<'l, 't>,
        form: fn(Vec<Expression<'t>>) -> Form<'t>,
    ) -> Parsed<Expression<'t>> {
        let (start, first) = (self.lexer.start, part(self)?);
        if self.lexer.kind != kind && self.lexer.word() != word {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.lexer.eat(kind) || self.lexer.eat_word(word) {
            parts.push(part(self)?);
        }
        Ok(self.since(start, form(parts)))
    }

    fn expression(&mut self) -> Parsed<Expression<'t>> {
        self.connected((Kind::Or, "or"), Self::conjunction, Form::Or)
    }

    fn conjunction(&mut self) -> Parsed<Expression<'t>> {
        self.connected((Kind::And, "and"), Self::negation, Form::And)
    }

    /// The current token, with a keyword taken as one only where a name could not stand.
    fn prefix(&self) -> Kind {
        let keyword = match self.lexer.word() {
            "not" => Kind::Not,
            "exists" => Kind::Exists,
            "forall" => Kind::Forall,
            _ => return self.lexer.kind,
        };
        match self.lexer.peek() {
            Kind::Name | Kind::Number | Kind::Not | Kind::Sign('(') => keyword,
            _ => Kind::Name,
        }
    }

    fn negation(&mut self) -> Parsed<Expression<'t>> {
        let (start, prefix) = (self.lexer.start, self.prefix());
        if !matches!(prefix, Kind::Not | Kind::Exists | Kind::Forall) {
            return self.comparison();
        }
        self.lexer.advance();
        let form = match prefix {
            Kind::Not => Form::Not(self.nested(Self::negation)?),
            Kind::Exists => self.binding::<true>()?.form,
            _ => self.binding::<false>()?.form,
        };
        Ok(self.since(start, form))
    }

    /// One bound name, and the names and the body that follow it.
    fn binding<const EXISTS: bool>(&mut self) -> Parsed<Expression<'t>> {
        let (name, span) = self.lexer.name("a clock")?;
        let body = if self.lexer.eat(Kind::Sign(',')) {
            self.nested(Self::binding::<EXISTS>)?
        } else {
            let hint = "a quantifier is written `exists z, w. CONSTRAINT`, and only for `tpda qe`";
            self.lexer.expect(Kind::Sign('.'), "`,` or `.`", hint)?;
            self.nested(Self::expression)?
        };
        Ok(self.since(span.start, Form::Quantifier(EXISTS, name, body)))
    }

    fn comparison(&mut self) -> Parsed<Expression<'t>> {
        let (start, first) = (self.lexer.start, self.sum()?);
        let mut rest = Vec::new();
        while let Kind::Compare(cmp) = self.lexer.kind {
            self.lexer.advance();
            rest.push((cmp, self.sum()?));
        }
        if self.lexer.eat_word("mod") {
            let modulus = self.sum()?;
            let (Some((cmp @ (Cmp::Eq | Cmp::Ne), right)), true) = (rest.pop(), rest.is_empty())
            else {
                let message = "`mod` must follow one comparison with `==` or `!=`";
                let hint = "write it like `floor(x) == 1 mod 2`";
                return Err(Diagnostic::new(start..modulus.span.end, message, hint));
            };
            let parts = (first, cmp == Cmp::Eq, right, modulus);
            return Ok(self.since(start, Form::Congruence(Box::new(parts))));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(self.since(start, Form::Compare(Box::new(first), rest)))
    }

    fn operated(
        &mut self,
        signs: [char; 2],
        part: Production<'l, 't>,
        form: fn(Vec<(bool, Expression<'t>)>) -> Form<'t>,
    ) -> Parsed<Expression<'t>> {
        let (start, first) = (self.lexer.start, part(self)?);
        let operator = |lexer: &Lexer| signs.iter().position(|&s| lexer.kind == Kind::Sign(s));
        if operator(self.lexer).is_none() {
            return Ok(first);
        }
        let mut parts = vec![(false, first)];
        while let Some(index) = operator(self.lexer) {
            self.lexer.advance();
            parts.push((index == 1, part(self)?));
        }
        Ok(self.since(start, form(parts)))
    }

    fn sum(&mut self) -> Parsed<Expression<'t>> {
        self.operated(['+', '-'], Self::product, Form::Sum)
    }

    fn product(&mut self) -> Parsed<Expression<'t>> {
        self.operated(['*', '/'], Self::factor, Form::Product)
    }

    fn factor(&mut self) -> Parsed<Expression<'t>> {
        let (start, word, kind) = (self.lexer.start, self.lexer.word(), self.lexer.kind);
        if !matches!(kind, Kind::Name | Kind::Number | Kind::Sign('(' | '+' | '-')) {
            let hint = "a comparison looks like `x - y <= 3`, `floor(x) == 1` or `frac(x) > 0`";
            return Err(self.lexer.unexpected("a name, a number or `(`", hint));
        }
        self.lexer.advance();
        let form = match kind {
            Kind::Number => Form::Number(word),
            Kind::Sign('(') => self.parenthesised()?.form,
            Kind::Sign(sign) => Form::Sum(vec![(sign == '-', *self.nested(Self::factor)?)]),
            _ if self.lexer.eat(Kind::Sign('(')) => self.call(start, word)?,
            _ => Form::Name(word),
        };
        Ok(self.since(start, form))
    }

    fn call(&mut self, start: usize, function: &str) -> Parsed<Form<'t>> {
        let form = match function {
            "floor" => Form::Floor,
            "frac" => Form::Frac,
            _ => {
                let message = format!("unknown function {}", quoted(function));
                let hint = "the functions are `floor` and `frac`";
                return Err(Diagnostic::new(start..start + function.len(), message, hint));
            }
        };
        if self.floors == MAX_FLOOR_NESTING {
            return Err(self.too_deep("the nesting of `floor` and `frac`", MAX_FLOOR_NESTING));
        }
        self.floors += 1;
        let argument = self.parenthesised()?;
        self.floors -= 1;
        Ok(form(argument))
    }

    /// What follows an opening parenthesis.
    fn parenthesised(&mut self) -> Parsed<Box<Expression<'t>>> {
        let inner = self.nested(Self::expression)?;
        self.lexer.expect(Kind::Sign(')'), "`)`", "close every parenthesis").map(|()| inner)
    }
}
