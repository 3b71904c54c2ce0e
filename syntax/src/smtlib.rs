//! Relations, formulas and terms in SMT-LIB.
//!
//! Integers and reals are never mixed without `to_real`, so that strict solvers read the text too.

use crate::{Vocabulary, linear::is_integer, print};
use hashbrown::HashMap;
use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};
use tpda_kernel::formula::{Factor, Formula, Term, Variable};
use tpda_kernel::{Clock, Cmp, RuleId};

/// The symbol of a variable. It stands between bars if its name needs them. Bytes that bars cannot
/// hold or that are not printable ASCII, and `%` itself, are written as `%` and two hex digits.
pub fn symbol(variable: Variable, names: Vocabulary) -> String {
    let name = print::variable(variable, names);
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.$".contains(&byte)) {
        return name;
    }
    let escaped = name.bytes().map(|byte| match byte {
        b'!'..=b'~' if !b"|\\%".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("|{}|", escaped.collect::<String>())
}

/// The sort of a term, or of the expression that [`term`] makes of it: `Int` or `Real`.
pub fn sort(term: &Term) -> &'static str {
    if is_integer(term) { "Int" } else { "Real" }
}

/// A formula as an expression of sort `Bool`.
pub fn formula(formula: &Formula, names: Vocabulary) -> String {
    let mut symbols = Symbols::new(names);
    symbols.add_formula(formula);
    Lazy(|f: &mut Formatter| symbols.formula(f, formula)).to_string()
}

/// A term as an expression of the sort that [`sort`] gives.
pub fn term(term: &Term, names: Vocabulary) -> String {
    let mut symbols = Symbols::new(names);
    symbols.add_term(term);
    Lazy(|f: &mut Formatter| symbols.term(f, term)).to_string()
}

/// Writes a relation: the logic, a declaration for each variable, and an assertion for each
/// conjunct. Every clock has its `pre` and `post`, and with `counts` every rule has its `count`,
/// whether or not the formula mentions them. The output is buffered here.
pub fn write_relation(
    out: &mut dyn Write,
    relation: &Formula,
    names: Vocabulary,
    counts: bool,
) -> io::Result<()> {
    let clocks = (0..names.clocks.len() as u32).map(Clock);
    let rules = (0..if counts { names.rules.len() as u32 } else { 0 }).map(RuleId);
    let mut symbols = Symbols::new(names);
    clocks.flat_map(|x| [Variable::Pre(x), Variable::Post(x)]).for_each(|v| symbols.add(v));
    rules.map(Variable::Count).chain([Variable::Elapsed]).for_each(|v| symbols.add(v));
    symbols.add_formula(relation);
    let mut declared = Vec::from_iter(&symbols.known);
    declared.sort_unstable();

    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    writeln!(out, "(set-logic ALL)")?;
    for (variable, symbol) in declared {
        let sort = if variable.is_integer() { "Int" } else { "Real" };
        writeln!(out, "(declare-const {symbol} {sort})")?;
    }
    write!(out, "{}", Lazy(|f: &mut Formatter| symbols.assertions(f, relation)))?;
    out.flush()
}

/// Text that a function writes on demand.
struct Lazy<F>(F);

impl<F: Fn(&mut Formatter) -> fmt::Result> Display for Lazy<F> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.0(f)
    }
}

/// The symbols of the variables to be printed.
struct Symbols<'a> {
    names: Vocabulary<'a>,
    known: HashMap<Variable, String>,
}

fn number(f: &mut Formatter, value: i128, real: bool) -> fmt::Result {
    let (size, point) = (value.unsigned_abs(), if real { ".0" } else { "" });
    if value < 0 { write!(f, "(- {size}{point})") } else { write!(f, "{size}{point}") }
}

impl<'a> Symbols<'a> {
    fn new(names: Vocabulary<'a>) -> Self {
        Symbols { names, known: HashMap::new() }
    }

    fn add(&mut self, variable: Variable) {
        self.known.entry(variable).or_insert_with(|| symbol(variable, self.names));
    }

    fn add_term(&mut self, term: &Term) {
        for (_, factor) in &term.parts {
            match factor {
                Factor::Variable(variable) => self.add(*variable),
                Factor::Floor(inner) => self.add_term(inner),
            }
        }
    }

    fn add_formula(&mut self, formula: &Formula) {
        match formula {
            Formula::Compare(term, _) | Formula::Multiple(term, _) => self.add_term(term),
            Formula::Not(inner) => self.add_formula(inner),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|part| self.add_formula(part));
            }
        }
    }

    fn factor(&self, f: &mut Formatter, factor: &Factor, real: bool) -> fmt::Result {
        let whole = !matches!(factor, Factor::Variable(v) if !v.is_integer());
        match factor {
            _ if real && whole => {
                write!(f, "(to_real {})", Lazy(|f: &mut Formatter| self.factor(f, factor, false)))
            }
            Factor::Variable(variable) => f.write_str(&self.known[variable]),
            Factor::Floor(inner) if is_integer(inner) => self.term(f, inner),
            Factor::Floor(inner) => {
                write!(f, "(to_int {})", Lazy(|f: &mut Formatter| self.term(f, inner)))
            }
        }
    }

    /// The sum of these multiples and the constant, as a real number if `real`.
    fn sum<'t, P>(&self, f: &mut Formatter, parts: P, constant: i128, real: bool) -> fmt::Result
    where
        P: Iterator<Item = (i128, &'t Factor)> + Clone,
    {
        let count = parts.clone().take(2).count();
        let with_constant = constant != 0 || count == 0;
        let (open, space, close) =
            if count + usize::from(with_constant) > 1 { ("(+", " ", ")") } else { ("", "", "") };
        f.write_str(open)?;
        for (k, factor) in parts {
            f.write_str(space)?;
            if k == 1 {
                self.factor(f, factor, real)?;
            } else {
                f.write_str("(* ")?;
                number(f, k, real)?;
                write!(f, " {})", Lazy(|f: &mut Formatter| self.factor(f, factor, real)))?;
            }
        }
        if with_constant {
            f.write_str(space)?;
            number(f, constant, real)?;
        }
        f.write_str(close)
    }

    fn term(&self, f: &mut Formatter, term: &Term) -> fmt::Result {
        let parts = term.parts.iter().map(|(k, factor)| (i128::from(*k), factor));
        self.sum(f, parts, term.constant.into(), !is_integer(term))
    }

    /// `term cmp 0`, with the negative summands and the constant moved to the right.
    fn compare(&self, f: &mut Formatter, term: &Term, cmp: Cmp) -> fmt::Result {
        let sign = match cmp {
            Cmp::Eq => "=",
            Cmp::Ne => "distinct",
            _ => print::comparison(cmp),
        };
        let side = |sign: i128| {
            let parts = term.parts.iter().map(move |(k, factor)| (sign * i128::from(*k), factor));
            parts.filter(|part| part.0 > 0)
        };
        let real = !is_integer(term);
        write!(f, "({sign} ")?;
        self.sum(f, side(1), 0, real)?;
        f.write_str(" ")?;
        self.sum(f, side(-1), -i128::from(term.constant), real)?;
        f.write_str(")")
    }

    fn formula(&self, f: &mut Formatter, formula: &Formula) -> fmt::Result {
        match formula {
            Formula::Compare(term, cmp) => self.compare(f, term, *cmp),
            Formula::Multiple(term, m) => {
                let text = Lazy(|f: &mut Formatter| self.term(f, term));
                if is_integer(term) {
                    write!(f, "(= (mod {text} {m}) 0)")
                } else {
                    write!(f, "(= {text} (to_real (* {m} (div (to_int {text}) {m}))))")
                }
            }
            Formula::Not(inner) => {
                write!(f, "(not {})", Lazy(|f: &mut Formatter| self.formula(f, inner)))
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let all = matches!(formula, Formula::And(_));
                match &parts[..] {
                    [] => write!(f, "{all}"),
                    [part] => self.formula(f, part),
                    _ => {
                        f.write_str(if all { "(and" } else { "(or" })?;
                        for part in parts {
                            f.write_str(" ")?;
                            self.formula(f, part)?;
                        }
                        f.write_str(")")
                    }
                }
            }
        }
    }

    /// An assertion for each conjunct, with a line for each case of an outermost disjunction.
    fn assertions(&self, f: &mut Formatter, formula: &Formula) -> fmt::Result {
        let text = |formula| Lazy(move |f: &mut Formatter| self.formula(f, formula));
        match formula {
            Formula::And(parts) if !parts.is_empty() => {
                parts.iter().try_for_each(|part| self.assertions(f, part))
            }
            Formula::Or(parts) if parts.len() == 1 => self.assertions(f, &parts[0]),
            Formula::Or(parts) if parts.len() > 1 => {
                f.write_str("(assert (or")?;
                parts.iter().try_for_each(|part| write!(f, "\n  {}", text(part)))?;
                f.write_str("))\n")
            }
            _ => writeln!(f, "(assert {})", text(formula)),
        }
    }
}
