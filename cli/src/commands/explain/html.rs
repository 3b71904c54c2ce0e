//! An explanation as one page, with no script and nothing to fetch.

use super::document::{Document, Id, Line, Piece, Section};
use super::{diagram, run::History, timeline};
use crate::{commands::draw::printable, error::Error};
use tpda_certs::Certified;
use tpda_kernel::proof::Proof;
use tpda_syntax::Model;

/// The most steps of one section, lines of one step, and rules of the model, that a page lists.
const STEPS: usize = 2000;
const LINES: usize = 40;
const RULES: usize = 500;

/// Text that stays text, in an element or in a quoted attribute.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars().map(printable) {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            '\'' => out += "&#39;",
            _ => out.push(c),
        }
    }
    out
}

/// At most `most` characters of the text, escaped.
pub fn shortened(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        None => escape(text),
        Some(_) => escape(&String::from_iter(text.chars().take(most.saturating_sub(1)))) + "…",
    }
}

fn list(items: &[String]) -> String {
    let items = items.iter().map(|item| format!("<li>{}</li>\n", escape(item)));
    format!("<ul>\n{}</ul>\n", String::from_iter(items))
}

fn link(id: Id) -> String {
    if id.index < STEPS { format!("<a href=\"#{id}\">{id}</a>") } else { id.to_string() }
}

fn line(line: &Line) -> String {
    let pieces = line.pieces.iter().map(|piece| match piece {
        Piece::Text(text) => escape(text),
        Piece::Premise(id) | Piece::Mention(id) => link(*id),
    });
    format!("<dt>{}</dt><dd>{}</dd>", line.label, String::from_iter(pieces))
}

fn section(out: &mut String, section: &Section) -> Result<(), Error> {
    *out += &format!(
        "<h2 id=\"{}\">{}</h2>\n<p>{}</p>\n",
        section.kind.0,
        section.title,
        escape(section.meaning)
    );
    for each in section.steps().take(STEPS) {
        let (id, step) = each?;
        *out += &format!(
            "<div class=\"step\" id=\"{id}\"><h3>{} {}</h3><dl>",
            link(id),
            escape(&step.title)
        );
        out.extend(step.lines.iter().take(LINES).map(line));
        if step.lines.len() > LINES {
            *out += &format!(
                "<dt></dt><dd>and {} more lines: see --step {id}</dd>",
                step.lines.len() - LINES
            );
        }
        *out += "</dl></div>\n";
    }
    if section.count > STEPS {
        let rest = section.count - STEPS;
        *out += &format!(
            "<p>{rest} more are not on this page. <code>tpda explain</code> lists them all.</p>\n"
        );
    }
    Ok(())
}

/// The rules of the model in a table, with the uses of each if there is a run.
fn rules(model: &Model, uses: Option<&[usize]>) -> String {
    let (arrows, locations) = (model.arrows(), model.locations());
    let heading = if uses.is_some() { "<th>uses</th>" } else { "" };
    let mut out = format!(
        "<table>\n<tr><th>rule</th><th>from</th><th>to</th><th>operations</th>{heading}</tr>\n"
    );
    for (index, (name, arrow)) in model.rules().iter().zip(&arrows).enumerate().take(RULES) {
        let cells = [name, &locations[arrow.source], &locations[arrow.target], &arrow.text]
            .map(|cell| escape(cell));
        let cells = cells.into_iter().chain(uses.map(|uses| uses[index].to_string()));
        out += &format!(
            "<tr>{}</tr>\n",
            String::from_iter(cells.map(|cell| format!("<td>{cell}</td>")))
        );
    }
    out += "</table>\n";
    if arrows.len() > RULES {
        out += &format!("<p>{} more rules are not on this page.</p>\n", arrows.len() - RULES);
    }
    out
}

/// The timeline, if there is a run, and the automaton.
fn pictures(certified: &Certified) -> Result<String, Error> {
    let (model, mut out, mut uses) = (certified.model(), String::new(), None);
    if let Proof::Run(run) = certified.theorem().proof() {
        let history = History::new(certified, run)?;
        out += &format!(
            "<h2>Timeline of the run</h2>\n{}",
            timeline::figure(&history, model.symbols())
        );
        let counts = uses.insert(vec![0; model.rules().len()]);
        history.rules.iter().flatten().for_each(|id| counts[id.0 as usize] += 1);
    }
    out += if certified.reduced().is_some() {
        "<h2>The reduced automaton</h2>\n"
    } else {
        "<h2>The automaton</h2>\n"
    };
    out += &diagram::figures(model, certified.theorem().question(), uses.as_deref())?;
    Ok(out + &rules(model, uses.as_deref()))
}

/// The page for a certificate of the model or formula called `name`.
pub fn page(
    document: &Document,
    certified: Option<&Certified>,
    name: &str,
) -> Result<String, Error> {
    let (name, claim, style) = (escape(name), escape(document.claim), include_str!("page.css"));
    let mut out = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Certificate for {name}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
         <h1>Certificate for <code>{name}</code></h1>\n\
         <p class=\"claim\"><strong>valid:</strong> {claim}</p>\n"
    );
    for (heading, items) in document.lists() {
        out += &format!("<h2>{heading}</h2>\n{}", list(items));
    }
    out.extend(certified.map(pictures).transpose()?);
    out += "<h2>Steps</h2>\n<p>Each step links to its premises.</p>\n<ul>\n";
    for each in &document.sections {
        out += &format!(
            "<li><a href=\"#{}\">{}</a>: {}</li>\n",
            each.kind.0,
            each.title,
            each.range()
        );
    }
    out += "</ul>\n<dl>";
    for (symbol, meaning) in &document.notation {
        out += &format!("<dt>{}</dt><dd class=\"prose\">{}</dd>", escape(symbol), escape(meaning));
    }
    out += "</dl>\n";
    document.sections.iter().try_for_each(|each| section(&mut out, each))?;
    Ok(out + "</body>\n</html>\n")
}
