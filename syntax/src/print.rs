//! Constraints, formulas and models as text that the readers take back with the same meaning.

use crate::{Vocabulary, atoms, identifiers::legalise_all};
use std::borrow::{Borrow, Cow};
use tpda_kernel::formula::{Factor, Formula, Term, Variable};
use tpda_kernel::tpda::{Definition, Location, Transition};
use tpda_kernel::{Atom, Cmp, Constraint, Measure, Op, Var, qe::Quantified};

pub(crate) fn name(names: &[String], index: u32) -> Cow<'_, str> {
    names.get(index as usize).map_or_else(|| format!("?{index}").into(), Cow::from)
}

/// The sign of a comparison.
pub fn comparison(cmp: Cmp) -> &'static str {
    match cmp {
        Cmp::Lt => "<",
        Cmp::Le => "<=",
        Cmp::Eq => "==",
        Cmp::Ne => "!=",
        Cmp::Ge => ">=",
        Cmp::Gt => ">",
    }
}

/// How tightly a piece of text binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Quantifier,
    Or,
    And,
    Comparison,
    Unit,
}

/// A printed condition.
struct Text(Level, String);

impl Text {
    fn at(self, level: Level) -> String {
        if self.0 < level { format!("({})", self.1) } else { self.1 }
    }

    fn negated(self) -> Text {
        Text(Level::Unit, format!("!{}", self.at(Level::Unit)))
    }

    /// The conjunction of the parts if `all`, else their disjunction.
    fn joined<P>(all: bool, parts: &[P], text: impl Fn(&P) -> Text) -> Text {
        let (level, sign) = if all { (Level::And, " && ") } else { (Level::Or, " || ") };
        match parts {
            [] => Text(Level::Unit, all.to_string()),
            [part] => text(part),
            _ => Text(level, Vec::from_iter(parts.iter().map(|p| text(p).at(level))).join(sign)),
        }
    }
}

fn atom(atom: &Atom, names: Vocabulary) -> String {
    let measured = |var| {
        let value = match var {
            Var::Clock(x) => name(names.clocks, x.0),
            Var::Stack(z) => name(names.stack_clocks, z.0),
            Var::Elapsed => "elapsed".into(),
            Var::Initial(x) => variable(Variable::Pre(x), names).into(),
        };
        match atom.measure {
            Measure::Value => value,
            Measure::Floor | Measure::Modulo(_) => format!("floor({value})").into(),
            Measure::Frac => format!("frac({value})").into(),
        }
    };
    let (left, cmp, k) = (measured(atom.left), comparison(atom.cmp), atom.constant);
    let text = match atom.right.map(measured) {
        None => format!("{left} {cmp} {k}"),
        Some(right) if k == 0 => format!("{left} {cmp} {right}"),
        Some(right) => format!("{left} - {right} {cmp} {k}"),
    };
    if let Measure::Modulo(m) = atom.measure { format!("{text} mod {m}") } else { text }
}

fn constraint_text(constraint: &Constraint, names: Vocabulary) -> Text {
    let text = |part: &Constraint| constraint_text(part, names);
    match constraint {
        Constraint::Atom(inner) => Text(Level::Comparison, atom(inner, names)),
        Constraint::Not(inner) => text(inner).negated(),
        Constraint::And(parts) => Text::joined(true, parts, text),
        Constraint::Or(parts) => Text::joined(false, parts, text),
    }
}

/// A constraint. The values that only an end condition reads are `elapsed` and `pre.x`.
pub fn constraint(constraint: &Constraint, names: Vocabulary) -> String {
    constraint_text(constraint, names).1
}

fn quantified_text(formula: &Quantified, clocks: &[String]) -> Text {
    let text = |part: &Quantified| quantified_text(part, clocks);
    match formula {
        Quantified::Constraint(inner) => constraint_text(inner, Vocabulary::of_clocks(clocks)),
        Quantified::Not(inner) => text(inner).negated(),
        Quantified::And(parts) => Text::joined(true, parts, text),
        Quantified::Or(parts) => Text::joined(false, parts, text),
        Quantified::Exists(x, body) | Quantified::Forall(x, body) => {
            let word = if matches!(formula, Quantified::Exists(..)) { "exists" } else { "forall" };
            Text(Level::Quantifier, format!("{word} {}. {}", name(clocks, x.0), text(body).1))
        }
    }
}

/// A constraint with quantifiers, over these clocks.
pub fn quantified(formula: &Quantified, clocks: &[String]) -> String {
    quantified_text(formula, clocks).1
}

/// The name of a variable: `pre.x`, `post.x`, `elapsed`, `count.r`, or one that begins `aux.`.
pub fn variable(variable: Variable, names: Vocabulary) -> String {
    match variable {
        Variable::Pre(x) => format!("pre.{}", name(names.clocks, x.0)),
        Variable::Post(x) => format!("post.{}", name(names.clocks, x.0)),
        Variable::Elapsed => "elapsed".to_owned(),
        Variable::Count(rule) => format!("count.{}", name(names.rules, rule.0)),
        Variable::Uses(index) => format!("aux.uses{index}"),
        Variable::Floor(index) => format!("aux.floor{index}"),
        Variable::Frac(index) => format!("aux.frac{index}"),
        Variable::Rank(index) => format!("aux.rank{index}"),
        other => format!("aux.{other:?}"),
    }
}

/// Multiples of printed factors.
type Summands = Vec<(i128, String)>;

/// The summands of a term, with `v - floor(v)` written as `frac(v)`.
fn summands(sum: &Term, names: Vocabulary) -> Summands {
    let mut parts = Summands::new();
    for (k, factor) in &sum.parts {
        let k = i128::from(*k);
        match factor {
            Factor::Variable(v) => parts.push((k, variable(*v, names))),
            Factor::Floor(inner) => {
                let inner = term(inner, names);
                match parts.iter_mut().find(|part| part.0 == -k && part.1 == inner) {
                    Some(part) => part.1 = format!("frac({inner})"),
                    None => parts.push((k, format!("floor({inner})"))),
                }
            }
        }
    }
    parts
}

fn sum(parts: Summands, constant: i128) -> String {
    let scaled = |(k, factor): (i128, String)| match k.abs() {
        1 => (k, factor),
        size => (k, format!("{size} * {factor}")),
    };
    let last = (constant != 0 || parts.is_empty()).then(|| (constant, constant.abs().to_string()));
    let mut text = String::new();
    for (k, part) in parts.into_iter().map(scaled).chain(last) {
        text += match (text.is_empty(), k < 0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &part;
    }
    text
}

/// A term.
pub fn term(term: &Term, names: Vocabulary) -> String {
    sum(summands(term, names), term.constant.into())
}

/// `term cmp 0`, with the negative summands and the constant moved to the right.
fn sides(term: &Term, cmp: Cmp, names: Vocabulary) -> String {
    let parts = summands(term, names);
    let flipped = !parts.is_empty() && parts.iter().all(|part| part.0 < 0);
    let (sign, cmp) = if flipped { (-1, atoms::mirrored(cmp)) } else { (1, cmp) };
    let (mut left, mut right) = (Summands::new(), Summands::new());
    for (k, factor) in parts {
        if sign * k >= 0 { &mut left } else { &mut right }.push((k.abs(), factor));
    }
    let constant = -sign * i128::from(term.constant);
    format!("{} {} {}", sum(left, 0), comparison(cmp), sum(right, constant))
}

fn formula_text(formula: &Formula, names: Vocabulary) -> Text {
    let text = |part: &Formula| formula_text(part, names);
    let modular =
        |term, cmp, m| Text(Level::Comparison, sides(term, cmp, names) + &format!(" mod {m}"));
    match formula {
        Formula::Compare(term, cmp) => Text(Level::Comparison, sides(term, *cmp, names)),
        Formula::Multiple(term, m) => modular(term, Cmp::Eq, m),
        Formula::Not(inner) => match &**inner {
            Formula::Multiple(term, m) => modular(term, Cmp::Ne, m),
            inner => text(inner).negated(),
        },
        Formula::And(parts) => Text::joined(true, parts, text),
        Formula::Or(parts) => Text::joined(false, parts, text),
    }
}

/// A formula, in the syntax of `--where`.
pub fn formula(formula: &Formula, names: Vocabulary) -> String {
    formula_text(formula, names).1
}

/// One operation of a rule.
pub fn op<C: Borrow<Constraint>>(op: &Op<C>, names: Vocabulary) -> String {
    match op {
        Op::Elapse => "elapse".to_owned(),
        Op::Read(letter) => format!("read {}", name(names.letters, letter.0)),
        Op::Test(test) => format!("test {}", constraint(test.borrow(), names)),
        &Op::Bound { left, right, strict, constant } => {
            format!("test {}", constraint(&atoms::bound(left, right, strict, constant), names))
        }
        Op::Reset(x) => format!("reset {}", name(names.clocks, x.0)),
        Op::Push(symbol, test) | Op::Pop(symbol, test) => {
            let verb = if matches!(op, Op::Push(..)) { "push" } else { "pop" };
            let symbol = name(names.symbols, symbol.0);
            match test.borrow() {
                test if test.is_true() => format!("{verb} {symbol}"),
                test => format!("{verb} {symbol} where {}", constraint(test, names)),
            }
        }
    }
}

/// The body of a rule, without its braces.
pub fn ops<C: Borrow<Constraint>>(ops: &[Op<C>], names: Vocabulary) -> String {
    let mut text = String::new();
    for (index, next) in ops.iter().enumerate() {
        text += &match (ops[..index].last(), next) {
            (None, _) => op(next, names),
            (Some(Op::Reset(_)), Op::Reset(x)) => format!(", {}", name(names.clocks, x.0)),
            _ => format!("; {}", op(next, names)),
        };
    }
    text
}

/// A model in the `.tpda` language.
///
/// In a name that the language does not allow, `_` replaces the other characters, and a repeated
/// name gets a number. Locations are declared by use, so one that no rule mentions is given a loop
/// that never fires, after all other rules.
pub fn definition(definition: &Definition) -> String {
    let mut model = definition.clone();
    let mut unused = vec![true; model.locations.len()];
    for location in model.rules.iter().flat_map(|r| [r.source, r.target]).chain([model.initial]) {
        unused.get_mut(location.0 as usize).into_iter().for_each(|unused| *unused = false);
    }
    for (at, name) in (0..).map(Location).zip(&model.locations).filter(|l| unused[l.0.0 as usize]) {
        let (name, ops) = (format!("declare_{name}"), vec![Op::Test(Constraint::FALSE)]);
        model.rules.push(Transition { name, source: at, target: at, ops });
    }
    legalise_all(&mut model);

    let mut text = String::new();
    for (keyword, clocks) in [("clocks", &model.clocks), ("stack clocks", &model.stack_clocks)] {
        if !clocks.is_empty() {
            text += &format!("{keyword} {}\n", clocks.join(", "));
        }
    }
    let location = |at: Location| name(&model.locations, at.0);
    text += &format!("initial {}\n", location(model.initial));
    text.extend((!model.rules.is_empty()).then_some('\n'));
    for rule in &model.rules {
        let (source, target) = (location(rule.source), location(rule.target));
        let body = ops(&rule.ops, Vocabulary::of_definition(&model));
        let space = if body.is_empty() { "" } else { " " };
        text += &format!("rule {}: {source} -> {target} {{ {body}{space}}}\n", rule.name);
    }
    text
}
