//! The meaning of an expression: a term, a formula, a constraint or a quantified constraint.

use crate::atoms::{Shape, truth};
use crate::diagnostic::{Diagnostic, Message, ReadError, Severity, quoted};
use crate::expression::{self, Expression, Form};
use crate::identifiers::Table;
use crate::lexer::{Parsed, Words};
use crate::limits::{MAX_CLOCKS, MAX_CONSTANT};
use crate::linear::Linear;
use std::ops::Range;
use tpda_kernel::formula::{Factor, Formula, Term, Variable};
use tpda_kernel::{Clock, Cmp, Constraint, Measure, Var, qe::Quantified};

/// Gives the variable that a name at a place stands for. In a constraint, a control clock is a
/// [`Variable::Post`] and a stack clock a [`Variable::Pre`].
pub(crate) type Scope<'a> = &'a mut dyn FnMut(&str, Range<usize>) -> Parsed<Variable>;

fn error(span: &Range<usize>, message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(span.clone(), message, hint)
}

fn too_large(span: &Range<usize>) -> Diagnostic {
    let message = format!("a constant is larger than the limit of 2^60 = {MAX_CONSTANT}");
    error(span, &message, "choose a longer unit of time, and divide every constant")
}

fn number(text: &str, span: &Range<usize>) -> Parsed<Linear> {
    let (whole, decimals) = text.split_once('.').unwrap_or((text, "0"));
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    if !digits(whole) || !digits(decimals) {
        let hint = "write a number in decimal digits, with no unit, and a product with `*`";
        return Err(error(span, &format!("{} is not a number", quoted(text)), hint));
    }
    let decimals = decimals.trim_end_matches('0');
    let value = || {
        let mut digits = whole.bytes().chain(decimals.bytes()).map(|byte| i128::from(byte - b'0'));
        let numerator = digits.try_fold(0i128, |n, digit| n.checked_mul(10)?.checked_add(digit))?;
        let denominator = 10i128.checked_pow(decimals.len().try_into().ok()?)?;
        (numerator / denominator <= MAX_CONSTANT.into()).then_some(())?;
        Linear::ratio(numerator, denominator)
    };
    value().ok_or_else(|| too_large(span))
}

fn linear(expression: &Expression, scope: Scope) -> Parsed<Linear> {
    let span = &expression.span;
    let value = match &expression.form {
        Form::Name(name) => Some(Linear::factor(Factor::Variable(scope(name, span.clone())?))),
        Form::Number(text) => Some(number(text, span)?),
        Form::Floor(inner) | Form::Frac(inner) => {
            let inner = linear(inner, scope)?;
            if inner.denominator != 1 && inner.constant().is_none() {
                let message = "a term inside `floor` or `frac` must have whole coefficients";
                return Err(error(span, message, "use `mod`, or compare a multiple of the term"));
            }
            match expression.form {
                Form::Floor(_) => inner.floor(),
                _ => inner.clone().floor().and_then(|floor| inner.minus(floor)),
            }
        }
        Form::Sum(parts) => {
            let parts = parts.iter().map(|(minus, part)| Ok((*minus, linear(part, scope)?)));
            Linear::sum(parts.collect::<Parsed<_>>()?)
        }
        Form::Product(parts) => Some(product(parts, span, scope)?),
        _ => {
            return Err(error(span, "expected a term, found a condition", "check the parentheses"));
        }
    };
    value.ok_or_else(|| too_large(span))
}

fn product(parts: &[(bool, Expression)], span: &Range<usize>, scope: Scope) -> Parsed<Linear> {
    let (mut scale, mut varying) = (number("1", span)?, None);
    for (divides, part) in parts {
        let value = linear(part, scope)?;
        let scaled = match (value.constant(), divides) {
            (Some((0, _)), true) => {
                return Err(error(span, "division by zero", "check the divisor"));
            }
            (Some((numerator, denominator)), true) => scale.times(denominator, numerator),
            (Some((numerator, denominator)), false) => scale.times(numerator, denominator),
            (None, false) if varying.replace(value).is_none() => continue,
            _ => {
                return Err(error(
                    span,
                    "this is not linear",
                    "multiply and divide by numbers only",
                ));
            }
        };
        scale = scaled.ok_or_else(|| too_large(span))?;
    }
    let Some(varying) = varying else { return Ok(scale) };
    varying.times(scale.term.constant, scale.denominator).ok_or_else(|| too_large(span))
}

/// A term with whole coefficients.
pub(crate) fn term(expression: &Expression, scope: Scope) -> Parsed<Term> {
    let Linear { term, denominator } = linear(expression, scope)?;
    let hint = format!("multiply it by {denominator}");
    let fractional = || error(&expression.span, "the term must have whole coefficients", &hint);
    if denominator == 1 { Ok(term) } else { Err(fractional()) }
}

/// What conditions are lowered to.
pub(crate) trait Condition: Sized {
    fn not(self) -> Self;
    fn all(parts: Vec<Self>) -> Self;
    fn any(parts: Vec<Self>) -> Self;
    /// `difference cmp 0`.
    fn compare(difference: Linear, cmp: Cmp, span: &Range<usize>) -> Parsed<Self>;
    /// Whether `difference` is a multiple of `modulus`, if `holds`, or the opposite.
    fn multiple(difference: Linear, modulus: i64, holds: bool, span: &Range<usize>)
    -> Parsed<Self>;
}

/// A condition without quantifiers.
pub(crate) fn condition<C: Condition>(expression: &Expression, scope: Scope) -> Parsed<C> {
    let span = &expression.span;
    let mut each = |parts: &[Expression]| -> Parsed<Vec<C>> {
        parts.iter().map(|part| condition(part, scope)).collect()
    };
    match &expression.form {
        Form::Name("true") => Ok(C::all(Vec::new())),
        Form::Name("false") => Ok(C::any(Vec::new())),
        Form::And(parts) => each(parts).map(C::all),
        Form::Or(parts) => each(parts).map(C::any),
        Form::Not(inner) => condition(inner, scope).map(C::not),
        Form::Compare(first, rest) => chain(first, rest, scope),
        Form::Congruence(parts) => {
            let (left, holds, right, modulus) = &**parts;
            let difference = linear(left, scope)?.minus(linear(right, scope)?);
            let Some((m @ 1..=MAX_CONSTANT, 1)) = linear(modulus, scope)?.constant() else {
                let message = "a modulus must be a whole number from 1 to 2^60";
                return Err(error(&modulus.span, message, "write it like `floor(x) == 1 mod 2`"));
            };
            C::multiple(difference.ok_or_else(|| too_large(span))?, m, *holds, span)
        }
        Form::Quantifier(..) => {
            Err(error(span, "a quantifier is not allowed here", "`tpda qe` can eliminate it"))
        }
        _ => {
            Err(error(span, "expected a comparison", "write one like `x <= 3`, `true` or `false`"))
        }
    }
}

fn chain<C: Condition>(first: &Expression, rest: &[(Cmp, Expression)], scope: Scope) -> Parsed<C> {
    let (mut left, mut start, mut links) = (linear(first, scope)?, first.span.start, Vec::new());
    for (cmp, next) in rest {
        let (right, span) = (linear(next, scope)?, start..next.span.end);
        let difference = left.minus(right.clone()).ok_or_else(|| too_large(&span))?;
        let link = C::compare(difference, *cmp, &span)?;
        if rest.len() == 1 {
            return Ok(link);
        }
        links.push(link);
        (left, start) = (right, next.span.start);
    }
    Ok(C::all(links))
}

impl Condition for Formula {
    fn not(self) -> Formula {
        Formula::Not(Box::new(self))
    }

    fn all(parts: Vec<Formula>) -> Formula {
        Formula::And(parts)
    }

    fn any(parts: Vec<Formula>) -> Formula {
        Formula::Or(parts)
    }

    fn compare(difference: Linear, cmp: Cmp, _: &Range<usize>) -> Parsed<Formula> {
        Ok(Formula::Compare(difference.term, cmp))
    }

    fn multiple(difference: Linear, m: i64, holds: bool, span: &Range<usize>) -> Parsed<Formula> {
        let m = m.checked_mul(difference.denominator).ok_or_else(|| too_large(span))?;
        let multiple = Formula::Multiple(difference.term, m);
        Ok(if holds { multiple } else { multiple.not() })
    }
}

fn shape(difference: &Linear, span: &Range<usize>) -> Parsed<Shape> {
    let var = |variable| match variable {
        Variable::Post(x) => Some(Var::Clock(x)),
        Variable::Pre(z) => Some(Var::Stack(z)),
        _ => None,
    };
    let hint = "compare a clock, or the difference of two, with an integer; \
                apply `floor` or `frac` to both clocks or to neither";
    Shape::of(&difference.term, &var).ok_or_else(|| error(span, "not a clock constraint", hint))
}

impl Condition for Constraint {
    fn not(self) -> Constraint {
        Constraint::Not(Box::new(self))
    }

    fn all(parts: Vec<Constraint>) -> Constraint {
        Constraint::And(parts)
    }

    fn any(parts: Vec<Constraint>) -> Constraint {
        Constraint::Or(parts)
    }

    fn compare(difference: Linear, cmp: Cmp, span: &Range<usize>) -> Parsed<Constraint> {
        if let Some((numerator, _)) = difference.constant() {
            return Ok(truth(cmp.holds(numerator.into(), 0)));
        }
        let shape = shape(&difference, span)?;
        let (cmp, constant, whole) = shape.solved(cmp);
        if shape.measure == Measure::Frac && shape.offset != 0 {
            let message = "a fractional part can be compared only with 0 or with another";
            let hint = "scale the model so that the constant is whole, then use `floor` and `mod`";
            return Err(error(span, message, hint));
        }
        if !whole {
            let constant =
                Linear::ratio(shape.offset, shape.scale).ok_or_else(|| too_large(span))?;
            let factor = constant.denominator;
            let hint = format!("scale the model: multiply every constant in it by {factor}");
            return Err(error(span, "a clock must be compared with an integer", &hint));
        }
        shape.atom(shape.measure, cmp, constant).ok_or_else(|| too_large(span))
    }

    fn multiple(d: Linear, m: i64, holds: bool, span: &Range<usize>) -> Parsed<Constraint> {
        if let Some((k, 1)) = d.constant() {
            return Ok(truth((k % m == 0) == holds));
        }
        let shape = shape(&d, span)?;
        if shape.measure != Measure::Floor || shape.scale.abs() != 1 || d.denominator != 1 {
            let message = "`mod` compares only integer parts and integers";
            let hint = "write it like `floor(x) == 1 mod 2` or `floor(x) - floor(y) != 0 mod 3`";
            return Err(error(span, message, hint));
        }
        let (cmp, constant, _) = shape.solved(if holds { Cmp::Eq } else { Cmp::Ne });
        shape.atom(Measure::Modulo(m), cmp, constant).ok_or_else(|| too_large(span))
    }
}

/// Reads a constraint with quantifiers, such as `exists z, w. x < z && z < w`. Clocks are declared
/// by use; their names, bound or free, are returned in the order of their numbers.
pub fn parse_quantified(text: &str) -> Result<(Quantified, Vec<String>), ReadError> {
    let mut clocks = Table::default();
    let formula = expression::parse_all(text, Words::Plain)
        .and_then(|expression| quantified(&expression, &mut clocks))
        .map_err(|diagnostic| Message::locate(Severity::Error, &diagnostic, text))?;
    Ok((formula, clocks.into_names()))
}

fn has_quantifier(expression: &Expression) -> bool {
    match &expression.form {
        Form::Quantifier(..) => true,
        Form::Not(inner) => has_quantifier(inner),
        Form::And(parts) | Form::Or(parts) => parts.iter().any(has_quantifier),
        _ => false,
    }
}

/// The error for one clock more than [`MAX_CLOCKS`].
pub(crate) fn too_many_clocks(span: Range<usize>) -> Diagnostic {
    let message = format!("there are more clocks than the limit of {MAX_CLOCKS}");
    Diagnostic::new(span, message, "reuse clocks whose values are no longer needed")
}

fn quantified(expression: &Expression, clocks: &mut Table) -> Parsed<Quantified> {
    let declare = |clocks: &mut Table, name: &str, span| match clocks.intern(name) {
        index if (index as usize) < MAX_CLOCKS => Ok(Clock(index)),
        _ => Err(too_many_clocks(span)),
    };
    let mut each = |parts: &[Expression]| -> Parsed<Vec<_>> {
        parts.iter().map(|part| quantified(part, clocks)).collect()
    };
    Ok(match (&expression.form, has_quantifier(expression)) {
        (Form::And(parts), true) => Quantified::And(each(parts)?),
        (Form::Or(parts), true) => Quantified::Or(each(parts)?),
        (Form::Not(inner), true) => Quantified::Not(Box::new(quantified(inner, clocks)?)),
        (Form::Quantifier(exists, name, body), _) => {
            let clock = declare(clocks, name, expression.span.clone())?;
            let quantifier = if *exists { Quantified::Exists } else { Quantified::Forall };
            quantifier(clock, Box::new(quantified(body, clocks)?))
        }
        _ => {
            let mut scope = |name: &str, span| declare(clocks, name, span).map(Variable::Post);
            Quantified::Constraint(condition(expression, &mut scope)?)
        }
    })
}
