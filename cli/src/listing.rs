//! A concrete run for a reader, as the kernel replays it.

use serde_json::{Map, Value, json};
use std::fmt::{self, Write};
use tpda_kernel::run::{Configuration, Run};
use tpda_kernel::{Op, Question, Result, Rule};
use tpda_syntax::{Arrow, Format, Model};

/// How many symbols at the top of the stack a step shows, as text and as JSON. Showing all would
/// make the output quadratic in the length of the run.
const TEXT_SYMBOLS: usize = 4;
const JSON_SYMBOLS: usize = 32;

/// A numerator and a positive denominator, shown in lowest terms.
struct Ratio(i128, i128);

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut divisor, mut rest) = (self.1, self.0.abs());
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        match (self.0 / divisor, self.1 / divisor) {
            (whole, 1) => whole.fmt(f),
            (numerator, denominator) => write!(f, "{numerator}/{denominator}"),
        }
    }
}

/// The first state, the state after a rule, or the state after a last delay.
struct Step<'a> {
    model: &'a Model,
    rule: Option<Rule<'a, 'a>>,
    delay: Option<Ratio>,
    state: &'a Configuration,
}

fn steps(model: &Model, question: &Question, run: &Run, each: &mut dyn FnMut(Step)) -> Result<()> {
    let mut before = None;
    let last = run.replay(model.automaton(), question, &mut |rule, state| {
        let delay = before.replace(state.now).map(|before| Ratio(state.now - before, state.unit));
        each(Step { model, rule, delay, state });
    })?;
    if let Some(before) = before.filter(|&before| before != last.now) {
        let delay = Some(Ratio(last.now - before, last.unit));
        each(Step { model, rule: None, delay, state: &last });
    }
    Ok(())
}

impl Step<'_> {
    fn ids(&self) -> impl Iterator<Item = usize> {
        self.rule.iter().flat_map(|rule| rule.ids).map(|id| id.0 as usize)
    }

    fn rule(&self) -> String {
        Vec::from_iter(self.ids().map(|id| self.model.rules()[id].as_str())).join("+")
    }

    fn letters(&self) -> Vec<&str> {
        let ops = self.rule.iter().flat_map(|rule| rule.ops);
        let letters =
            ops.filter_map(|op| if let Op::Read(letter) = op { Some(letter) } else { None });
        letters.map(|letter| self.model.letters()[letter.0 as usize].as_str()).collect()
    }

    /// What each process of a network does.
    fn moves(&self, arrows: &[Arrow]) -> Vec<String> {
        let names = self.model.locations();
        let arrows = self.ids().filter_map(|id| arrows.get(id));
        arrows.map(|arrow| format!("{} -> {}", names[arrow.source], names[arrow.target])).collect()
    }

    fn time(&self) -> Ratio {
        Ratio(self.state.now, self.state.unit)
    }

    fn clocks(&self) -> impl Iterator<Item = (&String, Ratio)> {
        let values = self.state.clocks.iter().map(|&value| Ratio(value, self.state.unit));
        self.model.clocks().iter().zip(values)
    }

    /// The top `most` symbols, the lowest first, each with the values of its clocks.
    fn stack(
        &self,
        most: usize,
    ) -> impl Iterator<Item = (&String, impl Iterator<Item = (&String, Ratio)>)> {
        let Configuration { stack, now, unit, .. } = self.state;
        stack[stack.len().saturating_sub(most)..].iter().map(|(symbol, zeros)| {
            let values = zeros.iter().map(|zero| Ratio(*now - zero, *unit));
            (&self.model.symbols()[symbol.0 as usize], self.model.stack_clocks().iter().zip(values))
        })
    }
}

/// The edges of a network. Those of a single process say nothing that its locations do not.
fn arrows(model: &Model, question: &Question) -> Vec<Arrow> {
    let mut marks = Vec::new();
    _ = question.from.first().map(|location| model.automaton().marks(location, &mut marks));
    marks.retain(|mark| (mark.0 as usize) < model.locations().len());
    if marks.len() > 1 { model.arrows() } else { Vec::new() }
}

fn assignments<'a>(values: impl Iterator<Item = (&'a String, Ratio)>) -> String {
    let mut text = String::new();
    values.for_each(|(name, value)| _ = write!(text, "{name}={value} "));
    text.pop();
    text
}

/// The run as a table, with a row for its first state and one after each rule.
pub fn table(model: &Model, question: &Question, run: &Run) -> Result<String> {
    let letters = if model.format() == Format::Tpda { "reads" } else { "event" };
    let header = ["step", "rule", letters, "moves", "delay", "time", "location", "clocks", "stack"];
    let (arrows, mut rows) = (arrows(model, question), vec![header.map(String::from)]);
    steps(model, question, run, &mut |step| {
        let below = step.state.stack.len().saturating_sub(TEXT_SYMBOLS);
        let symbols = step.stack(TEXT_SYMBOLS).map(|(symbol, clocks)| match assignments(clocks) {
            clocks if clocks.is_empty() => symbol.clone(),
            clocks => format!("{symbol}({clocks})"),
        });
        let stack = (below > 0).then(|| format!("[{below} more]")).into_iter().chain(symbols);
        rows.push([
            match (&step.rule, &step.delay) {
                (Some(_), _) => (rows.len() - 1).to_string(),
                (None, None) => "start".to_owned(),
                (None, Some(_)) => "wait".to_owned(),
            },
            step.rule(),
            step.letters().join(" "),
            step.moves(&arrows).join(", "),
            step.delay.as_ref().map(Ratio::to_string).unwrap_or_default(),
            step.time().to_string(),
            model.describe(&step.state.location),
            assignments(step.clocks()),
            Vec::from_iter(stack).join(" "),
        ]);
    })?;
    Ok(aligned(&rows))
}

/// The rows in columns, without the columns that have only a heading.
fn aligned<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] = std::array::from_fn(|column| {
        let widest = rows[1..].iter().map(|row| row[column].len()).max().unwrap_or(0);
        if widest == 0 { 0 } else { widest.max(rows[0][column].len()) }
    });
    let mut text = String::new();
    for row in rows {
        for (cell, width) in row.iter().zip(widths).filter(|column| column.1 > 0) {
            text += cell;
            text.extend(std::iter::repeat_n(' ', width + 2 - cell.len()));
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}

fn object<'a>(values: impl Iterator<Item = (&'a String, Ratio)>) -> Value {
    values.map(|(name, value)| (name.clone(), value.to_string())).collect()
}

/// The JSON fields `start`, the first state; `run`, the state after each rule; and `wait`, the
/// state after a last delay, if there is one.
pub fn fields(model: &Model, question: &Question, run: &Run) -> Result<Map<String, Value>> {
    let (arrows, mut fields, mut rules) = (arrows(model, question), Map::new(), Vec::new());
    steps(model, question, run, &mut |step| {
        let stack = step.stack(JSON_SYMBOLS);
        let stack = stack.map(|(symbol, z)| json!({ "symbol": symbol, "clocks": object(z) }));
        let mut entry = json!({
            "time": step.time().to_string(),
            "location": model.describe(&step.state.location),
            "depth": step.state.stack.len(),
        });
        entry["clocks"] = object(step.clocks());
        entry["stack"] = stack.collect();
        if let Some(delay) = &step.delay {
            entry["delay"] = delay.to_string().into();
        }
        if step.rule.is_none() {
            fields.insert(if step.delay.is_none() { "start" } else { "wait" }.into(), entry);
            return;
        }
        entry["rule"] = step.rule().into();
        entry["reads"] = step.letters().into();
        if !arrows.is_empty() {
            entry["moves"] = step.moves(&arrows).into();
        }
        rules.push(entry);
    })?;
    fields.insert("run".into(), rules.into());
    Ok(fields)
}
