//! Finds what makes an answer of *unreachable* vacuous. Warnings never affect an answer.

use crate::diagnostic::{Diagnostic, Message, Severity, quoted};
use crate::named::Names;
use crate::satisfiable::{Checker, RULES, STAMPS};
use std::ops::Range;
use tpda_kernel::tpda::{Definition, Transition};
use tpda_kernel::{Clock, Constraint, Op, Question, Start, Symbol};

/// The most messages that are shown for one model.
const SHOWN: usize = 20;

/// What is known of a rule without a search.
pub(crate) struct Outline<'a> {
    /// Indices into [`Names::locations`].
    pub source: usize,
    pub target: usize,
    /// Its operations. Tests may be left out, or be weaker than they are.
    pub ops: &'a [Op<Constraint>],
    /// A reason that `ops` do not show for which it can never fire.
    pub obstacle: Option<Obstacle>,
}

/// Why a rule can never fire, and a hint.
pub(crate) type Obstacle = (&'static str, &'static str);

/// What warnings need to know of the runs that are asked for.
#[derive(Default)]
pub(crate) struct Runs {
    /// The locations that `--from` names.
    pub from: Vec<usize>,
    /// Whether all clocks are known to start at 0.
    pub from_zero: bool,
    pub any_stack: bool,
}

/// A warning about the rule with this index.
pub(crate) struct Warning {
    pub rule: usize,
    message: String,
    hint: &'static str,
}

impl Warning {
    /// The warning, for a rule that is at `span`.
    pub fn at(self, span: Range<usize>) -> Diagnostic {
        Diagnostic::new(span, self.message, self.hint)
    }
}

impl Outline<'_> {
    /// The symbols that it pushes, or those that it pops.
    fn symbols(&self, pushed: bool) -> impl Iterator<Item = usize> {
        self.ops.iter().filter_map(move |op| match (op, pushed) {
            (Op::Push(Symbol(symbol), _), true) | (Op::Pop(Symbol(symbol), _), false) => {
                Some(*symbol as usize)
            }
            _ => None,
        })
    }

    /// Whether it pops another symbol than the one that it has just pushed.
    fn mismatches(&self) -> bool {
        let mut stack = Vec::new();
        self.ops.iter().any(|op| match op {
            Op::Push(symbol, _) => {
                stack.push(symbol);
                false
            }
            Op::Pop(symbol, _) => stack.pop().is_some_and(|top| top != symbol),
            _ => false,
        })
    }

    /// The symbols that it pops and does not push itself.
    fn needs(&self) -> Vec<usize> {
        let (mut needs, mut depth) = (Vec::new(), 0usize);
        for op in self.ops {
            match op {
                Op::Push(..) => depth += 1,
                Op::Pop(symbol, _) if depth == 0 => needs.push(symbol.0 as usize),
                Op::Pop(..) => depth -= 1,
                _ => {}
            }
        }
        needs
    }
}

/// For each location, and then for each symbol, whether some path of `possible` rules from an
/// `initial` location reaches or pushes it. Clocks and the order of the stack are ignored.
fn reached(names: &Names, initial: &[usize], rules: &[Outline], possible: &[bool]) -> Vec<bool> {
    let symbol = |index| names.locations.len() + index;
    let mut waiting = Vec::new();
    let mut missing = vec![0usize; rules.len()];
    for (index, rule) in rules.iter().enumerate().filter(|&(index, _)| possible[index]) {
        for fact in rule.needs().into_iter().map(symbol).chain([rule.source]) {
            waiting.push((fact, index));
            missing[index] += 1;
        }
    }
    waiting.sort_unstable();
    let (mut known, mut fresh) = (vec![false; symbol(names.symbols.len())], initial.to_vec());
    while let Some(fact) = fresh.pop() {
        if std::mem::replace(&mut known[fact], true) {
            continue;
        }
        let first = waiting.partition_point(|entry| entry.0 < fact);
        for &(_, index) in waiting[first..].iter().take_while(|entry| entry.0 == fact) {
            missing[index] -= 1;
            if missing[index] == 0 {
                fresh.extend(rules[index].symbols(true).map(symbol).chain([rules[index].target]));
            }
        }
    }
    known
}

/// The rules that can never fire and the symbols that are never popped, in the order of the rules.
pub(crate) fn find(
    names: &Names,
    initial: &[usize],
    rules: &[Outline],
    runs: &Runs,
) -> Vec<Warning> {
    let mut checker = Checker::default();
    let obstacles = Vec::from_iter(rules.iter().map(|rule| {
        let hint = match checker.may_fire(rule.ops) {
            true => return rule.obstacle,
            false if rule.mismatches() => "a pop takes the symbol that was pushed last",
            false => "clocks are never negative, and change only when time passes or at a reset",
        };
        Some(("its operations contradict each other", hint))
    }));
    let possible = Vec::from_iter(obstacles.iter().map(Option::is_none));
    let reached = reached(names, initial, rules, &possible);
    let mut popped = vec![false; names.symbols.len()];
    rules.iter().flat_map(|rule| rule.symbols(false)).for_each(|symbol| popped[symbol] = true);

    let mut found = Vec::new();
    for (index, (rule, name)) in rules.iter().zip(&names.rules).enumerate() {
        let mut warn = |message, hint| found.push(Warning { rule: index, message, hint });
        let never = |why: &str| format!("rule {} can never fire: {why}", quoted(name));
        let unpushed = |symbol: &usize| !reached[names.locations.len() + symbol];
        if let Some((why, hint)) = obstacles[index] {
            warn(never(why), hint);
        } else if !reached[rule.source] {
            let source = quoted(&names.locations[rule.source]);
            let start = if runs.from.is_empty() { "the initial location" } else { "`--from`" };
            let why = format!("no run from {start} reaches {source}");
            warn(never(&why), "check the spelling of the location, or start there with `--from`");
        } else if let Some(symbol) = rule.needs().into_iter().find(unpushed) {
            let why = format!("no run pushes {}", quoted(&names.symbols[symbol]));
            warn(never(&why), "runs begin with an empty stack; check the spelling of the symbol");
        }
        for symbol in rule.symbols(true) {
            if !std::mem::replace(&mut popped[symbol], true) {
                let symbol = quoted(&names.symbols[symbol]);
                let hint = match runs.any_stack {
                    true => {
                        "nothing below it can be popped either; check the spelling of the symbol"
                    }
                    false => "runs end with an empty stack, unless you pass `--any-stack`",
                };
                warn(format!("symbol {symbol} is pushed but never popped"), hint);
            }
        }
    }
    found
}

/// For each rule, whether it needs a clock above 0 in a model where time never passes.
pub(crate) fn needs_time(definition: &Definition, runs: &Runs) -> Vec<bool> {
    let Definition { clocks, rules, .. } = definition;
    let waits = || rules.iter().any(|rule| rule.ops.contains(&Op::Elapse));
    if !runs.from_zero || clocks.is_empty() || clocks.len() > STAMPS || waits() {
        return vec![false; rules.len()];
    }
    let resets = || (0..clocks.len() as u32).map(|x| Op::Reset(Clock(x)));
    let at_zero = |rule: &Transition| Vec::from_iter(resets().chain(rule.ops.iter().cloned()));
    let (first, mut checker) =
        (Vec::from_iter(rules.iter().take(RULES).map(at_zero)), Checker::default());
    let blocked = first.iter().map(|ops| !checker.may_fire(ops));
    blocked.chain(std::iter::repeat(false)).take(rules.len()).collect()
}

/// Warnings that no clock values satisfy the start condition, or the end condition.
pub(crate) fn of_conditions(question: &Question) -> Vec<Message> {
    let start = if let Start::Where(start) = &question.start { start } else { &Constraint::TRUE };
    let conditions = [("--start", start), ("--end", &question.end)].into_iter();
    let empty = conditions.filter(|&(_, condition)| {
        let test = [Op::Test(condition.clone())];
        !Checker::default().may_fire(&test)
    });
    let (message, hint) =
        ("no clock values satisfy it, so there is no run", "clocks are never negative");
    empty
        .map(|(option, _)| Message::general(Severity::Warning, message, hint).in_option(option))
        .collect()
}

/// The first few diagnostics about `text` as messages, and one that counts the rest.
pub(crate) fn shown(severity: Severity, found: &[Diagnostic], text: &str) -> Vec<Message> {
    let first = found.iter().take(SHOWN).map(|found| Message::locate(severity, found, text));
    let rest = found.len().checked_sub(SHOWN).filter(|&rest| rest > 0);
    let rest = rest.map(|rest| Message::general(severity, &format!("{rest} more not shown"), ""));
    first.chain(rest).collect()
}
