//! What stands between the braces of a location or an edge.

use super::parser::{Parser, Scope};
use super::program::{Conjunct, Statement, Term};
use super::scanner::{Result, Scanner, Word};
use crate::Diagnostic;
use hashbrown::{HashMap, HashSet};
use tpda_kernel::{Cmp, Mark};

const KEYS: [&str; 7] = ["initial", "committed", "urgent", "labels", "invariant", "provided", "do"];

/// The attributes of a location.
#[derive(Debug, Default)]
pub(super) struct Conditions {
    pub initial: bool,
    pub committed: bool,
    pub urgent: bool,
    pub labels: Vec<Mark>,
    pub invariant: Vec<Conjunct>,
    /// The [`bit`]s of the invariant's clocks, or all bits if it reads an integer.
    pub depends: u64,
    /// As the user wrote them, on one line.
    pub text: String,
}

/// The attributes of an edge.
#[derive(Debug, Default)]
pub(super) struct Action {
    pub guard: Vec<Conjunct>,
    pub statements: Vec<Statement>,
    pub locals: usize,
    /// As the user wrote them, on one line.
    pub text: String,
}

/// Stands for a clock or an event in a set that may hold too much.
pub(super) fn bit(number: u32) -> u64 {
    1 << (number % 64)
}

/// Reads attributes, once every variable and location is declared.
pub(super) struct Reader<'a, 't> {
    pub file: &'a Scanner<'t>,
    pub variables: &'a Scope<'t>,
    /// The mark of the first label.
    pub first_label: usize,
    pub labels: &'a mut Vec<String>,
    pub notes: &'a mut Vec<Diagnostic>,
    pub marks: HashMap<&'t str, Mark>,
    /// The unknown keys that have a note.
    pub noted: HashSet<&'t str>,
}

impl<'t> Reader<'_, 't> {
    fn pairs(&self, text: Word) -> Result<Vec<(Word<'t>, Word<'t>)>> {
        let hint = "attributes are `key:value` pairs joined by `:`, as in `{initial: : labels:a}`";
        let (mut input, mut pairs) = (self.file.inside(text), Vec::new());
        while input.peek().is_some() {
            let key = input.name(hint)?;
            input.expect(":", hint)?;
            let value = input.until([b':'; 2]);
            // In `{initial: urgent:}` the second key would pass for the value of the first.
            if input.eat(":") && swallows_key(key.text, value.text) {
                let message = format!("an attribute is read as the value of `{}`", key.text);
                return Err(value.error(message, hint));
            }
            pairs.push((key, value));
        }
        Ok(pairs)
    }

    fn parser(&self, value: Word) -> Parser<'_, 't> {
        Parser::new(self.file.inside(value), self.variables)
    }

    fn guard(&mut self, value: Word, out: &mut Vec<Conjunct>) -> Result<()> {
        self.parser(value).guard(out).map(|notes| self.notes.extend(notes))
    }

    fn ignore(&mut self, key: Word<'t>, hint: &str) {
        if self.noted.insert(key.text) {
            self.notes
                .push(key.error(format!("unknown attribute `{}` is ignored", key.text), hint));
        }
    }

    /// Whether an attribute that takes no value is set, which it is whatever its value.
    fn flag(&mut self, key: Word<'t>, value: Word) -> bool {
        if !value.text.is_empty() && self.noted.insert(key.text) {
            let message = format!("the value of `{}` is ignored", key.text);
            self.notes.push(value.error(message, "the attribute holds whenever it is written"));
        }
        true
    }

    pub fn conditions(&mut self, text: Word) -> Result<Conditions> {
        let mut all = Conditions::default();
        for (key, value) in self.pairs(text)? {
            match key.text {
                "initial" => all.initial = self.flag(key, value),
                "committed" => all.committed = self.flag(key, value),
                "urgent" => all.urgent = self.flag(key, value),
                "labels" => self.labels(value, &mut all.labels),
                "invariant" => self.guard(value, &mut all.invariant)?,
                _ => self.ignore(
                    key,
                    "a location has `initial`, `committed`, `urgent`, `labels` and `invariant`",
                ),
            }
        }
        for conjunct in &all.invariant {
            all.depends |= match conjunct {
                Conjunct::Clocks(test) if test.cmp == Cmp::Ne => {
                    let hint = "time cannot pass through a gap: use a location for each side";
                    return Err(text.error("an invariant has `!=` on clocks", hint));
                }
                Conjunct::Clocks(test) if matches!(test.bound, Term::Constant(_)) => {
                    let clocks = test.left.iter().chain(&test.right);
                    clocks.fold(0, |set, x| set | x.fixed_clock().map_or(u64::MAX, |x| bit(x.0)))
                }
                _ => u64::MAX,
            };
        }
        all.labels.sort_unstable();
        all.labels.dedup();
        all.text = one_line(text.text);
        Ok(all)
    }

    fn labels(&mut self, value: Word<'t>, out: &mut Vec<Mark>) {
        let labels = without_comments(value.text).flat_map(|line| line.split(',')).map(str::trim);
        for label in labels.filter(|label| !label.is_empty()) {
            out.push(*self.marks.entry(label).or_insert_with(|| {
                self.labels.push(label.into());
                Mark((self.first_label + self.labels.len() - 1) as u32)
            }));
        }
    }

    pub fn action(&mut self, text: Word) -> Result<Action> {
        let mut all = Action::default();
        for (key, value) in self.pairs(text)? {
            match key.text {
                "provided" => self.guard(value, &mut all.guard)?,
                "do" => self.parser(value).effect(&mut all.statements, &mut all.locals)?,
                _ => self.ignore(key, "an edge has `provided` and `do`"),
            }
        }
        all.text = one_line(text.text);
        Ok(all)
    }
}

fn one_line(text: &str) -> String {
    Vec::from_iter(without_comments(text).flat_map(str::split_whitespace)).join(" ")
}

/// Whether a value ends in the name of an attribute that is not a variable or a label.
fn swallows_key(key: &str, value: &str) -> bool {
    let words = Vec::from_iter(without_comments(value).flat_map(str::split_whitespace));
    let ends_in_key = words.last().is_some_and(|word| KEYS.contains(word));
    match (key, &words[..]) {
        ("provided" | "invariant" | "do", _) | ("labels", [_]) => false,
        ("labels", [.., before, _]) => ends_in_key && !before.ends_with(','),
        _ => ends_in_key,
    }
}

fn without_comments(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| line.split('#').next())
}
