//! From the user's options to the kernel's question, and back to one line of text.

use crate::diagnostic::{Diagnostic, Message, ReadError, Severity, quoted};
use crate::expression::{self, Expression};
use crate::identifiers::{Table, unknown};
use crate::lexer::{Parsed, Words};
use crate::{Model, cases::Counter, lower, print};
use std::ops::Range;
use tpda_kernel::formula::{Formula, Term, Variable};
use tpda_kernel::{Clock, Constraint, Mark, Question, RuleId, Start};

/// A set of runs, in the words of the command line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The location at which runs begin, in place of the initial one. For a network, a list with
    /// commas, which replaces the initial location of each process that it names.
    pub from: Option<String>,
    /// The location at which they end. For a network, a list with commas.
    pub to: Option<String>,
    /// The labels that their last state carries. An item may itself be a list with commas.
    pub labels: Vec<String>,
    /// `zero`, `any`, or a constraint on their first clock values. `None` means `zero`.
    pub start: Option<String>,
    /// A constraint on their last clock values.
    pub end: Option<String>,
    /// Whether they may end with symbols on the stack.
    pub any_stack: bool,
    /// A formula over `pre.*`, `post.*`, `elapsed` and `count.*` that they satisfy.
    pub condition: Option<String>,
}

fn parse<T>(text: &str, lower: impl FnOnce(&Expression) -> Parsed<T>) -> Result<T, ReadError> {
    let result = expression::parse_all(text, Words::Qualified).and_then(|parsed| lower(&parsed));
    result.map_err(|diagnostic| Message::locate(Severity::Error, &diagnostic, text))
}

fn numbered(names: &[String]) -> Table {
    let mut table = Table::default();
    names.iter().for_each(|name| _ = table.intern(name));
    table
}

/// Resolves the names in constraints and formulas.
struct Variables<'m> {
    model: &'m Model,
    clocks: Table,
    rules: Table,
}

impl Variables<'_> {
    /// The only clock of an array is both `x` and `x[0]`.
    fn find_clock(&self, name: &str) -> Option<Clock> {
        let alias = || name.strip_suffix("[0]").filter(|_| self.model.listed().is_none());
        self.clocks.get(name).or_else(|| self.clocks.get(alias()?)).map(Clock)
    }

    fn clock(&self, name: &str, span: Range<usize>) -> Parsed<Clock> {
        self.find_clock(name).ok_or_else(|| {
            let mut error = unknown("clock", (name, span), self.model.clocks());
            if self.model.stack_clocks().iter().any(|clock| clock == name) {
                error.hint = "it is a stack clock; only control clocks can be used here".into();
            } else if name == "elapsed" || ["pre.", "post."].iter().any(|p| name.starts_with(p)) {
                error.hint = "name a clock alone here; `tpda query --where` takes this one".into();
            }
            error
        })
    }

    fn variable(&self, name: &str, span: Range<usize>) -> Parsed<Variable> {
        match name.split_once('.') {
            None if name == "elapsed" => Ok(Variable::Elapsed),
            Some(("pre", clock)) => self.clock(clock, span).map(Variable::Pre),
            Some(("post", clock)) => self.clock(clock, span).map(Variable::Post),
            Some(("count", rule)) => (self.rules.get(rule).map(RuleId).map(Variable::Count))
                .ok_or_else(|| unknown("rule", (rule, span), self.model.rules())),
            _ => {
                let hint = if self.find_clock(name).is_some() {
                    format!("write `pre.{name}` for its first value, or `post.{name}` for its last")
                } else if self.rules.get(name).is_some() {
                    format!("write `count.{name}` for the number of its uses")
                } else {
                    "the variables are `pre.CLOCK`, `post.CLOCK`, `elapsed` and `count.RULE`".into()
                };
                Err(Diagnostic::new(span, format!("unknown variable {}", quoted(name)), hint))
            }
        }
    }
}

/// The indices of the names in a list with commas.
fn look_up(list: &str, kind: &str, known: &[String]) -> Result<Vec<usize>, ReadError> {
    let (mut indices, mut at) = (Vec::new(), 0);
    for item in list.split(',') {
        let (name, start) = (item.trim(), at + item.len() - item.trim_start().len());
        indices.push(known.iter().position(|known| known == name).ok_or_else(|| {
            let error = unknown(kind, (name, start..start + name.len()), known);
            Message::locate(Severity::Error, &error, list)
        })?);
        at += item.len() + 1;
    }
    Ok(indices)
}

/// Reads the value of an option, if it is given.
fn option<T>(
    name: &'static str,
    value: Option<&str>,
    read: impl FnOnce(&str) -> Result<T, ReadError>,
) -> Result<Option<T>, ReadError> {
    value.map(read).transpose().map_err(|error| error.in_option(name))
}

/// A name inside a claim, in quotes if it could be mistaken for part of the claim itself.
pub fn delimited(name: &str) -> String {
    let safe = |byte: u8| byte.is_ascii_alphanumeric() || b"_.$[]-".contains(&byte);
    if !name.is_empty() && name.bytes().all(safe) {
        name.to_owned()
    } else {
        format!("\"{}\"", name.escape_default())
    }
}

impl Model {
    fn variables(&self, with_rules: bool) -> Variables<'_> {
        let rules = numbered(if with_rules { self.rules() } else { &[] });
        Variables { model: self, clocks: numbered(self.clocks()), rules }
    }

    /// Reads a constraint on the control clocks.
    pub fn parse_constraint(&self, text: &str) -> Result<Constraint, ReadError> {
        let names = self.variables(false);
        let mut scope = |name: &str, span| names.clock(name, span).map(Variable::Post);
        parse(text, |parsed| lower::condition(parsed, &mut scope))
    }

    /// Reads a constraint that a search is to split into cases.
    fn parse_test(&self, text: &str) -> Result<Constraint, ReadError> {
        let constraint = self.parse_constraint(text)?;
        let checked = Counter::default().check(&constraint, &(0..text.len()));
        checked.map(|()| constraint).map_err(|error| Message::locate(Severity::Error, &error, text))
    }

    /// Reads a formula over `pre.*`, `post.*`, `elapsed` and `count.*`. A comparison with rational
    /// numbers is multiplied by their common denominator.
    pub fn parse_formula(&self, text: &str) -> Result<Formula, ReadError> {
        let names = self.variables(true);
        parse(text, |parsed| lower::condition(parsed, &mut |name, at| names.variable(name, at)))
    }

    /// Reads a term over the variables of a formula, with whole coefficients.
    pub fn parse_term(&self, text: &str) -> Result<Term, ReadError> {
        let names = self.variables(true);
        parse(text, |parsed| lower::term(parsed, &mut |name, at| names.variable(name, at)))
    }

    /// The locations that an option lists, in ascending order.
    pub(crate) fn listed_in(
        &self,
        name: &'static str,
        list: Option<&str>,
    ) -> Result<Vec<usize>, ReadError> {
        let read = |list: &str| {
            let mut indices = look_up(list, "location", self.locations())?;
            indices.sort_unstable();
            indices.dedup();
            if indices.len() > 1 && self.listed().is_some() {
                let message = "a run of this model is at one location at a time";
                return Err(Message::general(Severity::Error, message, "name one location"));
            }
            let vertices = if indices.len() > 1 { self.vertices() } else { Vec::new() };
            let mut owners =
                Vec::from_iter(indices.iter().filter_map(|&i| Some(&vertices.get(i)?.process)));
            owners.sort_unstable();
            if owners.windows(2).any(|pair| pair[0] == pair[1]) {
                let (message, hint) =
                    ("a process is at one location at a time", "name one location of each process");
                return Err(Message::general(Severity::Error, message, hint));
            }
            Ok(indices)
        };
        option(name, list, read).map(Option::unwrap_or_default)
    }

    /// The question that a request asks. Every name in it must be one of the model's.
    pub fn question(&self, request: &Request) -> Result<Question, ReadError> {
        let from = self.listed_in("--from", request.from.as_deref())?;
        let from = self.named().initial(&from).map_err(|why| {
            let hint = "name at most one location of each process with `--from`";
            Message::general(Severity::Error, &why, hint)
        })?;
        let mut target = self.listed_in("--to", request.to.as_deref())?;
        for list in &request.labels {
            let labels = look_up(list, "label", self.labels());
            let labels = labels.map_err(|error| error.in_option("--labels"))?;
            target.extend(labels.into_iter().map(|label| self.locations().len() + label));
        }
        target.sort_unstable();
        target.dedup();

        let mut question = Question::new(from, target.iter().map(|&m| Mark(m as u32)).collect());
        let start = |text: &str| match text.trim() {
            "zero" => Ok(Start::Zero),
            "any" => Ok(Start::Where(Constraint::TRUE)),
            word if crate::identifiers::is_plain(word) && !matches!(word, "true" | "false") => {
                let message = format!("{} is not a start condition", quoted(word));
                let hint = "write `zero`, `any`, or a constraint such as `x <= 3`";
                Err(Message::general(Severity::Error, &message, hint))
            }
            _ => self.parse_test(text).map(Start::Where),
        };
        question.start = option("--start", request.start.as_deref(), start)?.unwrap_or(Start::Zero);
        let end = option("--end", request.end.as_deref(), |text| self.parse_test(text))?;
        question.end = end.unwrap_or(Constraint::TRUE);
        question.any_stack = request.any_stack;
        question.condition =
            option("--where", request.condition.as_deref(), |text| self.parse_formula(text))?;
        Ok(question)
    }

    /// The runs of a request in one line, for a claim: `from idle; to done; start zero; empty
    /// stack`. It is printed from what was parsed, so the layout of the options does not matter,
    /// and requests that get the same line mean the same runs. It ends in `; pop ages` if
    /// [`Model::pop_ages`] holds.
    pub fn describe_request(&self, request: &Request) -> Result<String, ReadError> {
        let (question, names) = (self.question(request)?, self.vocabulary());
        let list = |marks: &[Mark]| {
            Vec::from_iter(marks.iter().map(|&mark| delimited(self.mark(mark)))).join(", ")
        };
        let from = self.listed_in("--from", request.from.as_deref())?;
        let mut from = Vec::from_iter(from.into_iter().map(|location| Mark(location as u32)));
        from.extend(self.listed().filter(|_| from.is_empty()).map(|d| Mark(d.initial.0)));
        let is_location = |mark: &Mark| (mark.0 as usize) < self.locations().len();
        let (to, labels) = question.target.split_at(question.target.partition_point(is_location));

        let parts = [
            from.is_empty().then(|| "from the initial state".to_owned()),
            (!from.is_empty()).then(|| format!("from {}", list(&from))),
            (!to.is_empty()).then(|| format!("to {}", list(to))),
            (!labels.is_empty()).then(|| format!("labels {}", list(labels))),
            Some(match &question.start {
                Start::Zero => "start zero".to_owned(),
                Start::Where(start) if start.is_true() => "start any".to_owned(),
                Start::Where(start) => format!("start {}", print::constraint(start, names)),
            }),
            (!question.end.is_true())
                .then(|| format!("end {}", print::constraint(&question.end, names))),
            question.condition.as_ref().map(|f| format!("where {}", print::formula(f, names))),
            Some(if question.any_stack { "any stack" } else { "empty stack" }.to_owned()),
            self.pop_ages().then(|| "pop ages".to_owned()),
        ];
        Ok(Vec::from_iter(parts.into_iter().flatten()).join("; "))
    }
}
