//! An explanation as plain text.

use super::document::{Document, Id, Step};
use crate::error::Error;

const WIDTH: usize = 100;

/// Appends a line. A model's text may hold characters that a terminal would obey.
fn line(out: &mut String, text: &str) {
    out.extend(text.trim_end().chars().map(crate::commands::draw::printable));
    out.push('\n');
}

/// Appends prose after `lead`, broken into lines that stay clear of it.
fn paragraph(out: &mut String, lead: &str, text: &str) {
    let mut current = lead.to_owned();
    for word in text.split(' ') {
        if current.len() > lead.len() && current.len() + word.len() > WIDTH {
            line(out, &std::mem::replace(&mut current, " ".repeat(lead.len())));
        }
        current.extend([word, " "]);
    }
    line(out, &current);
}

fn step(out: &mut String, id: Id, step: &Step) {
    line(out, &format!("{id}: {}", step.title));
    step.lines.iter().for_each(|each| line(out, &format!("    {:<10} {each}", each.label)));
}

pub fn summary(document: &Document) -> String {
    let mut out = String::new();
    line(&mut out, &format!("valid: {}", document.claim));
    for (heading, items) in document.lists() {
        out += &format!("\n{heading}\n");
        items.iter().for_each(|item| paragraph(&mut out, "  - ", item));
    }
    out += "\nSteps (--step ID follows one back to its premises)\n";
    for section in &document.sections {
        line(&mut out, &format!("  {:<16} {}", section.range(), section.title));
    }
    out
}

pub fn whole(document: &Document) -> Result<String, Error> {
    let mut out = summary(document);
    if !document.notation.is_empty() {
        out += "\nNotation\n";
    }
    for (symbol, meaning) in &document.notation {
        paragraph(&mut out, &format!("  {symbol:<16} "), meaning);
    }
    for section in &document.sections {
        out += &format!("\n{}\n", section.title);
        paragraph(&mut out, "  ", section.meaning);
        out.push('\n');
        section.steps().try_for_each(|each| each.map(|(id, each)| step(&mut out, id, &each)))?;
    }
    Ok(out)
}

pub fn trail(document: &Document, trail: &[(Id, Step)]) -> String {
    let mut out = String::new();
    line(&mut out, &format!("valid: {}", document.claim));
    out.push('\n');
    trail.iter().for_each(|(id, each)| step(&mut out, *id, each));
    out
}
