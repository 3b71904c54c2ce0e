//! `tpda grammar`.

use crate::error::Outcome;
use crate::options::{ModelArgs, OutputArgs, RunsArgs, SearchArgs};
use crate::report::Report;
use tpda_engine::words::{Grammar, Item};
use tpda_kernel::Letter;

const EXAMPLES: &str = "\
Examples:
  tpda grammar model.tpda --to done
  tpda grammar model.tpda --to done --end 'x <= 5' --words 10";

/// A production longer than this gets a line for each body.
const LINE: usize = 80;

/// Print a context-free grammar of the untimed language
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    runs: RunsArgs,
    /// List the N shortest words, one on each line, in place of the grammar
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    words: Option<usize>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    output: OutputArgs,
}

/// The grammar in BNF. The axiom is `<S>`, and `""` is the empty word.
fn bnf(grammar: &Grammar, letters: &[String]) -> String {
    let nonterminal = |n: u32| if n == 0 { "<S>".to_owned() } else { format!("<N{n}>") };
    let item = |item: &Item| match *item {
        Item::Letter(letter) => format!("{:?}", letters[letter.0 as usize]),
        Item::Nonterminal(n) => nonterminal(n),
    };
    let body = |body: &Vec<Item>| match body.len() {
        0 => "\"\"".to_owned(),
        _ => Vec::from_iter(body.iter().map(item)).join(" "),
    };
    let mut text = String::new();
    for (head, bodies) in (0..).map(nonterminal).zip(grammar.nonterminals()) {
        let bodies = Vec::from_iter(bodies.iter().map(body));
        let is_long = bodies.iter().map(|body| body.len() + 3).sum::<usize>() > LINE;
        let bar =
            if is_long { format!("\n{}   | ", " ".repeat(head.len())) } else { " | ".to_owned() };
        text += &format!("{head} ::= {}\n", bodies.join(&bar));
    }
    text
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    args.runs.require_target()?;
    let (request, options) = (args.runs.request("zero"), args.search.options());
    let model = args.model.load(Some(&request), &mut report)?;
    let grammar = Grammar::of(model.automaton(), &model.question(&request)?, &options)?;
    let is_empty = grammar.nonterminals().is_empty();
    let label = format!(
        "uncertified: the untimed language of the runs {}{}",
        model.describe_request(&request)?,
        if is_empty { "; it has no words" } else { "" }
    );
    report.field("certified", false);
    report.field("empty", is_empty);
    let Some(count) = args.words else {
        report.result(
            "grammar",
            &args.output,
            format!("# {label}\n{}", bnf(&grammar, model.letters())),
        )?;
        return report.finish();
    };
    let spelt = |word: Vec<Letter>| {
        Vec::from_iter(word.iter().map(|letter| &*model.letters()[letter.0 as usize]))
    };
    let words =
        Vec::from_iter(grammar.shortest(count, model.letters(), &options)?.into_iter().map(spelt));
    let line =
        |word: &Vec<&str>| if word.is_empty() { "ε\n".to_owned() } else { word.join(" ") + "\n" };
    tpda_process::remark(format_args!("note: {label}"));
    report.result("words", &args.output, words.iter().map(line).collect())?;
    report.field("words", words);
    report.finish()
}
