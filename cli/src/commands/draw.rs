//! `tpda draw`.

use crate::error::Outcome;
use crate::options::{ModelArgs, OutputArgs};
use crate::report::Report;
use std::collections::BTreeMap;
use tpda_syntax::{Format, Model};

const EXAMPLES: &str = "\
Examples:
  tpda draw model.tpda | dot -Tsvg -o model.svg
  tpda draw network.tck --brief -o network.dot";

/// The most characters in a line of a label, and lines in one. Graphviz refuses very long strings.
const COLUMNS: usize = 72;
const LINES: usize = 40;

/// Write the model as a graph in the DOT language of Graphviz
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Label locations and edges with their names only
    #[arg(long)]
    brief: bool,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    let model = args.model.load(None, &mut report)?;
    report.result("dot", &args.output, dot(&model, args.brief))?;
    report.finish()
}

/// Replaces the characters that a terminal would obey, or that would reorder a line.
pub fn printable(c: char) -> char {
    let reorders = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if c.is_control() || reorders { char::REPLACEMENT_CHARACTER } else { c }
}

/// A quoted string that Graphviz shows as these lines. It gives a meaning to `\` and to `&...;`.
fn label<'t>(lines: impl IntoIterator<Item = &'t str>) -> String {
    let mut broken = Vec::new();
    for line in lines.into_iter().filter(|line| !line.is_empty()) {
        let chars = Vec::from_iter(line.chars().map(printable));
        let mut rest = &chars[..];
        while !rest.is_empty() {
            let space =
                || rest[..COLUMNS].iter().rposition(|&c| c == ' ').map_or(COLUMNS, |at| at + 1);
            let (head, tail) =
                rest.split_at(if rest.len() > COLUMNS { space() } else { rest.len() });
            let head = String::from_iter(head).replace('\\', "\\\\").replace('"', "\\\"");
            broken.push(if head.contains(';') { head.replace('&', "&amp;") } else { head });
            rest = tail;
        }
    }
    if broken.len() > LINES {
        broken.splice(LINES - 1.., ["...".to_owned()]);
    }
    format!("\"{}\"", broken.join("\\n"))
}

/// The graph. Its nodes are numbered, so a name from the model occurs only inside a label.
fn dot(model: &Model, brief: bool) -> String {
    let mut processes = BTreeMap::<usize, Vec<String>>::new();
    for (index, (name, vertex)) in model.locations().iter().zip(model.vertices()).enumerate() {
        let statements = processes.entry(vertex.process).or_default();
        let details = vertex.text.split(" : ").filter(|_| !brief);
        statements.push(format!(
            "n{index} [label={}];",
            label([name.as_str()].into_iter().chain(details))
        ));
        if vertex.initial {
            statements.push(format!("start{index} [shape=point];"));
            statements.push(format!("start{index} -> n{index};"));
        }
    }
    let mut out = "digraph model {\n  node [shape=box, style=rounded];\n".to_owned();
    for (process, statements) in &processes {
        if processes.len() == 1 {
            statements.iter().for_each(|statement| out += &format!("  {statement}\n"));
        } else {
            out += &format!(
                "  subgraph cluster_{process} {{\n    {}\n  }}\n",
                statements.join("\n    ")
            );
        }
    }
    let separator = if model.format() == Format::Tpda { "; " } else { " : " };
    for (name, arrow) in model.rules().iter().zip(model.arrows()) {
        let name = if brief || arrow.text.is_empty() { name.clone() } else { format!("{name}:") };
        let details = arrow.text.split(separator).filter(|_| !brief);
        let text = label([name.as_str()].into_iter().chain(details));
        out += &format!("  n{} -> n{} [label={text}];\n", arrow.source, arrow.target);
    }
    out + "}\n"
}
