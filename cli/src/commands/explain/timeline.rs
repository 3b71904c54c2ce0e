//! A picture of a run: a column for each state, and a bar for each symbol while it is on the stack.

use super::html::{escape, shortened};
use super::run::{History, STATE, field};

/// The most states that are drawn, and the most rows for the location, for clocks and for the stack.
const STATES: usize = 300;
const PARTS: usize = 24;
const DEPTH: usize = 40;
/// The most characters in a cell.
const CELL: usize = 16;

/// Sizes in pixels: a character, and a row.
pub const CHARACTER: usize = 8;
const ROW: usize = 22;

/// The rows above the stack: a heading, and a cell for each state.
fn rows(history: &History, count: usize) -> Vec<(String, Vec<&str>)> {
    let states = &history.states[..count];
    let row = |key: &str| (key.to_owned(), states.iter().map(|state| field(state, key)).collect());
    let mut rows = vec![row("rule"), row("delay"), row("time")];
    // The location of each process, and the value of each integer, gets a row of its own.
    let parts =
        Vec::from_iter(states.iter().map(|s| Vec::from_iter(field(s, "location").split(' '))));
    for index in 0..parts[0].len().min(PARTS) {
        let cells = parts.iter().map(|parts| parts.get(index).copied().unwrap_or_default());
        rows.push((if index == 0 { "location" } else { "" }.to_owned(), cells.collect()));
    }
    for clock in states[0]["clocks"].as_object().into_iter().flat_map(|c| c.keys()).take(PARTS) {
        rows.push((
            clock.clone(),
            states.iter().map(|state| field(&state["clocks"], clock)).collect(),
        ));
    }
    rows
}

pub fn figure(history: &History, symbols: &[String]) -> String {
    let count = history.states.len().min(STATES);
    let (rows, stays) = (rows(history, count), history.stays.iter().filter(|s| s.pushed < count));
    let stays = Vec::from_iter(stays.filter(|stay| stay.depth < DEPTH));
    let depth = stays.iter().map(|stay| stay.depth + 1).max().unwrap_or(0);
    let pixels = |text: &str| (text.chars().count().clamp(4, CELL) + 2) * CHARACTER;
    let mut edges = vec![rows.iter().map(|row| pixels(&row.0)).max().unwrap_or(0)];
    for column in 0..count {
        edges.push(edges[column] + rows.iter().map(|row| pixels(row.1[column])).max().unwrap_or(0));
    }
    let (width, floor) = (edges[count] + 1, (rows.len() + depth + 1) * ROW + 4);
    let centre = |column: usize| (edges[column] + edges[column + 1]) / 2;
    let middle = |row: usize| row * ROW + ROW / 2;

    let mut svg = String::new();
    for (column, x) in edges.iter().enumerate().take(count) {
        let (id, y) = (STATE.id(column), middle(0));
        svg += &format!("<path class=\"grid\" d=\"M{x} 0V{floor}\"/>");
        svg += &format!(
            "<a href=\"#{id}\"><text x=\"{}\" y=\"{y}\">{id}</text></a>\n",
            centre(column)
        );
    }
    for (row, (heading, cells)) in (1..).zip(&rows) {
        let y = middle(row);
        svg += &format!("<path class=\"grid\" d=\"M0 {}H{width}\"/>", row * ROW);
        svg +=
            &format!("<text class=\"side\" x=\"0\" y=\"{y}\">{}</text>", shortened(heading, CELL));
        for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            svg += &format!(
                "<text x=\"{}\" y=\"{y}\">{}</text>",
                centre(column),
                shortened(cell, CELL)
            );
        }
        svg.push('\n');
    }
    if depth > 0 {
        svg += &format!("<path class=\"grid\" d=\"M0 {}H{width}\"/>", (rows.len() + 1) * ROW);
        svg += &format!("<text class=\"side\" x=\"0\" y=\"{}\">stack</text>\n", floor - ROW / 2);
    }
    for stay in stays {
        let (name, popped) =
            (&symbols[stay.symbol.0 as usize], stay.popped.filter(|&at| at < count));
        // A symbol that one rule pushes and pops is in no state, and gets a sliver.
        let (left, y) = (edges[stay.pushed] + 2, floor - (stay.depth + 1) * ROW);
        let length = edges[popped.unwrap_or(count)].saturating_sub(left + 2).max(4);
        let time =
            |at: usize| format!("{} at time {}", STATE.id(at), field(&history.states[at], "time"));
        let until =
            stay.popped.map_or("never popped".to_owned(), |at| format!("popped in {}", time(at)));
        svg += &format!(
            "<g><title>{}</title><rect class=\"symbol\" x=\"{left}\" y=\"{y}\" width=\"{length}\" height=\"{}\" rx=\"3\"/>",
            escape(&format!("{name}: pushed in {}, {until}", time(stay.pushed))),
            ROW - 3,
        );
        if length >= 3 * CHARACTER {
            let (x, name) = (left + length / 2, shortened(name, length / CHARACTER));
            svg += &format!("<text x=\"{x}\" y=\"{}\">{name}</text>", y + ROW / 2 - 1);
        }
        svg += "</g>\n";
    }
    let mut caption = "Each column is the state after a rule. A bar spans the states in which its symbol is on the stack.".to_owned();
    let clocks = history.states[0]["clocks"].as_object().map_or(0, |clocks| clocks.len());
    if clocks.max(field(&history.states[0], "location").split(' ').count()) > PARTS {
        caption += " Some rows are left out; the steps below have all values.";
    }
    if history.states.len() > count || history.stays.iter().any(|stay| stay.depth >= DEPTH) {
        caption +=
            &format!(" Only the first {STATES} states and the lowest {DEPTH} symbols are drawn.");
    }
    format!(
        "<figure><svg class=\"timeline\" width=\"{width}\" height=\"{floor}\" role=\"img\" aria-label=\"timeline\">\n{svg}</svg></figure>\n\
         <p class=\"caption\">{caption}</p>\n"
    )
}
