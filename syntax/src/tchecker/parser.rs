//! Expressions and statements.
//!
//! ```text
//! condition  = atom ("&&" atom)*
//! atom       = "!" atom | sum [cmp sum [cmp sum]]
//! sum        = product (("+" | "-") product)*
//! product    = factor (("*" | "/" | "%") factor)*
//! factor     = integer | element | "-" factor | "(" condition ")"
//!            | "(" "if" condition "then" sum "else" sum ")"
//! ```

use super::program::{ClockTest, Conjunct, Element, Operator, Statement, Term};
use super::scanner::{Result, Scanner, Word};
use super::variable::{Storage, Variable};
use crate::{Diagnostic, diagnostic::quoted, lexer::SCALE_HINT, limits::MAX_CONSTANT};
use hashbrown::HashMap;
use std::sync::Arc;
use tpda_kernel::Cmp;

/// The deepest nesting of expressions and statements.
const MAX_DEPTH: usize = 100;
/// The most integers in a network, and the most locals in an edge.
pub(super) const MAX_INTEGERS: usize = 1_000_000;

const TERM: &str = "a term is made of integers, variables, `+ - * / %` and parentheses";
const CLOCKS: &str =
    "compare a clock, or the difference of two, with an integer term: `x - y <= n`";

pub(super) type Scope<'t> = HashMap<&'t str, Arc<Variable>>;

/// A parser of the value of one attribute.
pub(super) struct Parser<'a, 't> {
    input: Scanner<'t>,
    globals: &'a Scope<'t>,
    locals: Scope<'t>,
    /// The names of `locals`, in the order of their declarations.
    declared: Vec<&'t str>,
    depth: usize,
    /// The first division of constants in the current comparison that leaves a remainder.
    rounded: Option<Word<'t>>,
    notes: Vec<Diagnostic>,
}

/// Fails unless a clock can be compared with the `constant`, which occurs in `text`.
pub(super) fn fits_clock(constant: i64, text: Word) -> Result<()> {
    if constant.unsigned_abs() > MAX_CONSTANT.unsigned_abs() {
        let hint =
            format!("a clock can be compared with at most {MAX_CONSTANT}: scale the model down");
        return Err(text.error(format!("the constant {constant} is too large for a clock"), hint));
    }
    Ok(())
}

fn is_clock(element: &Element) -> bool {
    matches!(element.variable.storage, Storage::Clock(_))
}

impl<'a, 't> Parser<'a, 't> {
    pub fn new(input: Scanner<'t>, globals: &'a Scope<'t>) -> Self {
        let (locals, declared, notes) = Default::default();
        Parser { input, globals, locals, declared, depth: 0, rounded: None, notes }
    }

    /// Appends the parts of a guard or an invariant to `out`, and returns notes on it.
    pub fn guard(mut self, out: &mut Vec<Conjunct>) -> Result<Vec<Diagnostic>> {
        if self.input.peek().is_none() {
            return Ok(self.notes);
        }
        let (start, term) = (self.input.position(), self.condition()?);
        self.finish("`&&`")?;
        let text = self.input.since(start);
        let first = out.len();
        conjuncts(term, true, out)
            .ok_or_else(|| text.error("this is not a clock constraint", CLOCKS))?;
        out[first..].iter().try_for_each(|conjunct| match conjunct {
            Conjunct::Clocks(ClockTest { bound: Term::Constant(bound), .. }) => {
                fits_clock(*bound, text)
            }
            _ => Ok(()),
        })?;
        Ok(self.notes)
    }

    /// Appends statements to `out`. Their locals are added to the count in `slots`.
    pub fn effect(mut self, out: &mut Vec<Statement>, slots: &mut usize) -> Result<()> {
        out.extend(self.statements(slots)?);
        self.finish("`;`")
    }

    fn finish(&self, separator: &str) -> Result<()> {
        self.input.peek().map_or(Ok(()), |_| Err(self.stray(separator)))
    }

    /// The error that `what` should have followed an expression.
    fn stray(&self, what: &str) -> Diagnostic {
        let hint = match (self.input.peek_word().text, self.input.peek()) {
            ("and", _) | (_, Some(b'&' | b',')) => "join conditions by `&&` and statements by `;`",
            ("or", _) | (_, Some(b'|')) => {
                "TChecker has no disjunction: write an edge for each case"
            }
            (_, Some(b'=')) => "write `==` to compare, and `=` only to assign",
            _ => "join conditions by `&&`, statements by `;` and attributes by `:`",
        };
        self.input.expected(what, hint)
    }

    /// Passes the keyword or bracket that must follow an expression.
    fn close(&mut self, token: &str) -> Result<()> {
        let found =
            if token.len() == 1 { self.input.eat(token) } else { self.input.eat_word(token) };
        if found { Ok(()) } else { Err(self.stray(&format!("`{token}`"))) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            let message = format!("this is nested more than {MAX_DEPTH} levels deep");
            return Err(self.input.peek_word().error(message, "flatten it"));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// A term that reads no clock.
    fn integral(&mut self, parse: fn(&mut Self) -> Result<Term>) -> Result<Term> {
        let (start, term) = (self.input.position(), self.nested(parse)?);
        if term.reads(&is_clock) {
            let hint = "only `provided` and `invariant` can test a clock";
            return Err(self.input.since(start).error("a clock is used as an integer", hint));
        }
        Ok(term.folded())
    }

    fn condition(&mut self) -> Result<Term> {
        let mut parts = vec![self.atom()?];
        while self.input.eat("&&") {
            parts.push(self.atom()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Term::All(parts) })
    }

    fn atom(&mut self) -> Result<Term> {
        if self.input.eat("!") {
            return Ok(Term::Not(Box::new(self.nested(Self::atom)?)));
        }
        let outer = self.rounded.take();
        let term = self.comparison()?;
        // A term in parentheses leaves its division to the comparison around it.
        let rounded = self.rounded.take_if(|_| matches!(term, Term::Compare(..) | Term::All(_)));
        self.rounded = outer.or(self.rounded);
        if let Some(division) = rounded.filter(|_| term.reads(&is_clock)) {
            let message =
                format!("{} is a division of integers, and is rounded", quoted(division.text));
            self.notes.push(division.error(message, SCALE_HINT));
        }
        Ok(term)
    }

    fn comparison(&mut self) -> Result<Term> {
        let (start, left) = (self.input.position(), self.sum()?);
        let Some(first) = self.input.comparison() else { return Ok(left) };
        let (middle_start, middle) = (self.input.position(), self.sum()?);
        let compare = |cmp, left, right| Term::Compare(cmp, Box::new([left, right]));
        let middle_text = self.input.since(middle_start).text;
        let Some(second) = self.input.comparison() else { return Ok(compare(first, left, middle)) };
        let right = self.sum()?;
        // The middle is copied, so chains inside chains would grow exponentially.
        let chained = middle_text.matches(['<', '≤']).count() > 8;
        if chained || [first, second].iter().any(|cmp| !matches!(cmp, Cmp::Lt | Cmp::Le)) {
            let hint = "chain only `<` and `<=`, as in `1 < x <= 3`, or use `&&`";
            return Err(self.input.since(start).error("these comparisons cannot be chained", hint));
        }
        Ok(Term::All(vec![compare(first, left, middle.clone()), compare(second, middle, right)]))
    }

    fn chain(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<Term>,
    ) -> Result<Term> {
        let (start, first, mut rest) = (self.input.position(), operand(self)?, Vec::new());
        while let Some(&(_, op)) = operators.iter().find(|(symbol, _)| self.input.eat(symbol)) {
            rest.push((op, operand(self)?));
        }
        if let (&Term::Constant(a), &[(Operator::Divide, Term::Constant(b))]) = (&first, &rest[..])
            && a.checked_rem(b).is_some_and(|remainder| remainder != 0)
        {
            self.rounded.get_or_insert(self.input.since(start));
        }
        Ok(if rest.is_empty() { first } else { Term::Chain(Box::new(first), rest).folded() })
    }

    fn sum(&mut self) -> Result<Term> {
        use Operator::{Add, Subtract};
        self.chain(&[("+", Add), ("-", Subtract), ("−", Subtract), ("–", Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Term> {
        use Operator::{Divide, Multiply, Remainder};
        self.chain(&[("*", Multiply), ("/", Divide), ("%", Remainder)], Self::factor)
    }

    fn factor(&mut self) -> Result<Term> {
        let mut ahead = self.input.clone();
        let negative = ahead.eat_minus();
        if ahead.peek().is_some_and(|byte| byte.is_ascii_digit() || byte == b'.') {
            return self.input.integer(TERM).map(Term::Constant);
        }
        self.input = ahead;
        if negative {
            let rest = vec![(Operator::Subtract, self.nested(Self::factor)?)];
            return Ok(Term::Chain(Box::new(Term::Constant(0)), rest).folded());
        }
        if !self.input.eat("(") {
            return self.element().map(Term::Read);
        }
        let term = if self.input.eat_word("if") {
            let condition = self.integral(Self::condition)?;
            let yes = self.close("then").and_then(|()| self.integral(Self::sum))?;
            let no = self.close("else").and_then(|()| self.integral(Self::sum))?;
            Term::If(Box::new([condition, yes, no])).folded()
        } else {
            self.nested(Self::condition)?
        };
        self.close(")").map(|()| term)
    }

    fn element(&mut self) -> Result<Element> {
        let name = self.input.name(TERM)?;
        let variable = self.locals.get(name.text).or(self.globals.get(name.text)).cloned();
        let variable = variable.ok_or_else(|| {
            let hint =
                format!("declare it: `clock:1:{0}` or `int:1:MIN:MAX:INITIAL:{0}`", name.text);
            name.error(format!("unknown variable `{}`", name.text), hint)
        })?;
        let index = self.subscript()?.map(Box::new);
        if index.is_none() && variable.size > 1 {
            let hint = format!("name one element, such as `{}[0]`", name.text);
            return Err(name.error(format!("`{}` is an array", name.text), hint));
        }
        Ok(Element { variable, index })
    }

    fn subscript(&mut self) -> Result<Option<Term>> {
        if !self.input.eat("[") {
            return Ok(None);
        }
        let index = self.integral(Self::sum)?;
        self.close("]").map(|()| Some(index))
    }

    fn statements(&mut self, slots: &mut usize) -> Result<Vec<Statement>> {
        let mut all = Vec::new();
        while self.input.peek().is_some() && !matches!(self.input.peek_word().text, "else" | "end")
        {
            if !self.input.eat_word("nop") {
                all.push(self.nested(|parser| parser.statement(slots))?);
            }
            if !self.input.eat(";") {
                break;
            }
        }
        Ok(all)
    }

    fn statement(&mut self, slots: &mut usize) -> Result<Statement> {
        if self.input.eat_word("if") {
            let condition = self.integral(Self::condition)?;
            let yes = self.close("then").and_then(|()| self.statements(slots))?;
            let no = if self.input.eat_word("else") { self.statements(slots)? } else { Vec::new() };
            self.close("end").map(|()| Statement::If(condition, yes, no))
        } else if self.input.eat_word("while") {
            let (condition, outer) = (self.integral(Self::condition)?, self.declared.len());
            let body = self.close("do").and_then(|()| self.statements(slots))?;
            self.declared.drain(outer..).for_each(|name| drop(self.locals.remove(name)));
            self.close("end").map(|()| Statement::While(condition, body))
        } else if self.input.eat_word("local") {
            self.local(slots)
        } else {
            self.assignment()
        }
    }

    fn assignment(&mut self) -> Result<Statement> {
        let (start, element) = (self.input.position(), self.element()?);
        self.input.expect("=", "a statement is an assignment, `if`, `while`, `local` or `nop`")?;
        if !is_clock(&element) {
            return Ok(Statement::Assign(element, self.integral(Self::sum)?));
        }
        match self.sum()? {
            zero @ Term::Constant(0) => Ok(Statement::Assign(element, zero)),
            _ => Err(self.input.since(start).error(
                format!("clock `{}` is assigned something other than 0", element.variable.name),
                "clocks can only be reset: assign 0, and move the offset into the guards",
            )),
        }
    }

    fn local(&mut self, slots: &mut usize) -> Result<Statement> {
        let name: Word = self.input.name("write `local i`, `local i = 1` or `local a[3]`")?;
        if self.locals.contains_key(name.text) || self.globals.contains_key(name.text) {
            return Err(name.error(format!("`{}` is declared twice", name.text), "rename this one"));
        }
        let size = match self.subscript()? {
            None => Some(1),
            Some(Term::Constant(size)) => usize::try_from(size).ok(),
            Some(_) => None,
        };
        let Some(size) = size.filter(|size| (1..=MAX_INTEGERS - *slots).contains(size)) else {
            let hint =
                format!("use a positive constant; an edge has at most {MAX_INTEGERS} locals");
            return Err(self.input.since(name.start).error("this is not a valid size", hint));
        };
        let value =
            if self.input.eat("=") { self.integral(Self::condition)? } else { Term::Constant(0) };
        let variable = Variable { name: name.text.into(), size, storage: Storage::Local(*slots) };
        self.locals.insert(name.text, Arc::new(variable));
        self.declared.push(name.text);
        *slots += size;
        Ok(Statement::Declare(*slots - size..*slots, value))
    }
}

/// Splits a condition, or its negation unless `positive`, into tests of integers and of clocks.
fn conjuncts(term: Term, positive: bool, out: &mut Vec<Conjunct>) -> Option<()> {
    match term {
        Term::All(parts) if positive => {
            return parts.into_iter().try_for_each(|part| conjuncts(part, true, out));
        }
        Term::Not(inner) => return conjuncts(*inner, !positive, out),
        term if !term.reads(&is_clock) => {
            let term = if positive { term } else { Term::Not(Box::new(term)) };
            out.push(Conjunct::Integers(term.folded()));
        }
        Term::Compare(cmp, sides) => {
            let (mut clocks, mut terms, [left, right]) = ([None, None], Vec::new(), *sides);
            collect(left, true, &mut clocks, &mut terms)?;
            collect(right, false, &mut clocks, &mut terms)?;
            let bound = Term::Chain(Box::new(Term::Constant(0)), terms).folded();
            let ([left, right], cmp) = (clocks, if positive { cmp } else { cmp.negated() });
            out.push(Conjunct::Clocks(ClockTest { left, right, cmp, bound }));
        }
        _ => return None,
    }
    Some(())
}

/// Moves a sum, which is `added` to or subtracted from the left of a comparison, into one added
/// and one subtracted clock on the left, and integer `terms` on the right.
fn collect(
    sum: Term,
    added: bool,
    clocks: &mut [Option<Element>; 2],
    terms: &mut Vec<(Operator, Term)>,
) -> Option<()> {
    match sum {
        term if !term.reads(&is_clock) => {
            terms.push((if added { Operator::Subtract } else { Operator::Add }, term))
        }
        Term::Read(clock) if clocks[usize::from(!added)].is_none() => {
            clocks[usize::from(!added)] = Some(clock)
        }
        Term::Chain(first, rest) => {
            collect(*first, added, clocks, terms)?;
            for (operator, term) in rest {
                match operator {
                    Operator::Add => collect(term, added, clocks, terms)?,
                    Operator::Subtract => collect(term, !added, clocks, terms)?,
                    _ => return None,
                }
            }
        }
        _ => return None,
    }
    Some(())
}
