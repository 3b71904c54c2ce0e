//! A concrete run, as steps and as the data of its timeline.

use super::document::{Kind, Piece, Section, Step};
use crate::listing;
use serde_json::Value;
use tpda_certs::Certified;
use tpda_kernel::{Op, Result, RuleId, Symbol, run::Run};

pub const STATE: Kind = Kind('R');

const MEANING: &str = "The first state, and the state after each rule. The kernel runs every \
    operation in exact rationals. The stack is listed from the bottom up.";

/// How many symbols at the top of the stack a state shows.
const SYMBOLS: usize = 6;

/// The time that a symbol spends on the stack, as indices of states.
pub struct Stay {
    pub symbol: Symbol,
    /// The number of symbols below it.
    pub depth: usize,
    pub pushed: usize,
    pub popped: Option<usize>,
}

/// The states of a run, and what happens between them.
pub struct History {
    /// As [`listing::fields`] gives them: the first, one after each rule, and one after a last delay.
    pub states: Vec<Value>,
    /// In the order of the pushes.
    pub stays: Vec<Stay>,
    /// The rule that leads to each state.
    pub rules: Vec<Vec<RuleId>>,
    /// For each state, the indices into `stays` of the symbols popped on the way to it.
    pops: Vec<Vec<usize>>,
}

/// A field of a state that is a string, or nothing.
pub fn field<'v>(state: &'v Value, key: &str) -> &'v str {
    state[key].as_str().unwrap_or_default()
}

fn assignments(values: &Value) -> String {
    let values = values.as_object().into_iter().flatten();
    Vec::from_iter(
        values.map(|(name, value)| format!("{name}={}", value.as_str().unwrap_or_default())),
    )
    .join(" ")
}

fn words(list: &Value, separator: &str) -> String {
    Vec::from_iter(list.as_array().into_iter().flatten().filter_map(Value::as_str)).join(separator)
}

fn stack(state: &Value) -> String {
    let known = state["stack"].as_array().map_or(&[][..], Vec::as_slice);
    let top = &known[known.len().saturating_sub(SYMBOLS)..];
    let below = state["depth"].as_u64().unwrap_or(0) - top.len() as u64;
    let symbols = top.iter().map(|symbol| match assignments(&symbol["clocks"]) {
        clocks if clocks.is_empty() => field(symbol, "symbol").to_owned(),
        clocks => format!("{}({clocks})", field(symbol, "symbol")),
    });
    Vec::from_iter((below > 0).then(|| format!("[{below} more]")).into_iter().chain(symbols))
        .join(" ")
}

impl History {
    pub fn new(certified: &Certified, run: &Run) -> Result<History> {
        let (model, question) = (certified.model(), certified.theorem().question());
        let mut fields = listing::fields(model, question, run)?;
        let mut states = Vec::from_iter(fields.remove("start"));
        if let Some(Value::Array(rest)) = fields.remove("run") {
            states.extend(rest);
        }
        states.extend(fields.remove("wait"));

        let (mut stays, mut open) = (Vec::<Stay>::new(), Vec::new());
        let (mut rules, mut pops) =
            (vec![Vec::new(); states.len()], vec![Vec::new(); states.len()]);
        let mut at = 0;
        run.replay(model.automaton(), question, &mut |rule, _| {
            let Some(rule) = rule else { return };
            at += 1;
            rules[at] = rule.ids.to_vec();
            for op in rule.ops {
                if let &Op::Push(symbol, _) = op {
                    open.push(stays.len());
                    stays.push(Stay { symbol, depth: open.len() - 1, pushed: at, popped: None });
                } else if let Op::Pop(..) = op
                    && let Some(top) = open.pop()
                {
                    stays[top].popped = Some(at);
                    pops[at].push(top);
                }
            }
        })?;
        Ok(History { states, stays, rules, pops })
    }

    fn step(&self, symbols: &[String], index: usize) -> Step {
        let state = &self.states[index];
        let action = match field(state, "rule") {
            _ if index == 0 => "start in".to_owned(),
            "" => "wait in".to_owned(),
            rule => format!("rule {rule} leads to"),
        };
        let mut step = Step::new(format!("{action} {}", field(state, "location")));
        let mut time = vec![Piece::from(field(state, "time"))];
        if let Some(before) = index.checked_sub(1) {
            let delay = format!(", a delay of {} after ", field(state, "delay"));
            time.extend([delay.into(), Piece::Premise(STATE.id(before))]);
        }
        step.add("time", time);
        step.say("reads", words(&state["reads"], " "));
        step.say("moves", words(&state["moves"], ", "));
        for stay in self.pops[index].iter().map(|&stay| &self.stays[stay]) {
            let what = format!("{}, pushed in ", symbols[stay.symbol.0 as usize]);
            step.add("pops", [what.into(), Piece::Premise(STATE.id(stay.pushed))]);
        }
        step.say("clocks", assignments(&state["clocks"]));
        step.say("stack", stack(state));
        step
    }

    pub fn section(self, symbols: &[String]) -> Section<'_> {
        Section::new(STATE, ("The run", MEANING), self.states.len(), move |index| {
            Ok(self.step(symbols, index))
        })
    }
}
