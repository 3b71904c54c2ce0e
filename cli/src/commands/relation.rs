//! `tpda relation`.

use crate::error::{Error, Outcome};
use crate::options::{CertArgs, ModelArgs, OutputArgs, RunsArgs, SearchArgs};
use crate::report::Report;
use clap::ValueEnum;
use tpda_certs::{Certified, Goal};

const EXAMPLES: &str = "\
Examples:
  tpda relation model.tpda --to done --format text
  tpda relation model.tpda --to done --counts -o done.smt2 --cert done.cert
  tpda-check model.tpda done.cert --relation done.smt2";

/// Compute the reachability relation between first and last clock values
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub runs: RunsArgs,
    /// Also relate how often each rule is used
    #[arg(long)]
    pub counts: bool,
    /// How to write the relation
    #[arg(long, value_enum, default_value = "smtlib", help_heading = "Output")]
    format: Format,
    /// Take a second route, for cross-checks
    #[arg(long, value_enum, value_name = "ROUTE", conflicts_with = "method")]
    via: Option<Route>,
    #[command(flatten)]
    pub search: SearchArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub cert: CertArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// SMT-LIB declarations and assertions
    #[value(aliases = ["smt", "smt2"])]
    Smtlib,
    /// A short list of cases, if the relation is a union of zones
    Text,
}

#[derive(Clone, Copy, ValueEnum)]
enum Route {
    /// The paper's chain of reductions; the certificate covers only the reduced model
    Reductions,
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    args.runs.require_target()?;
    if args.format == Format::Text && (args.counts || args.via.is_some()) {
        return Err(Error::usage("--format text takes neither --counts nor --via"));
    }
    if args.via.is_some() {
        return super::via::run(args, report);
    }
    let (request, options) = (args.runs.request("any"), args.search.options());
    let model = args.model.load(Some(&request), &mut report)?;
    let question = model.question(&request)?;
    let theorem = tpda_engine::relation(model.automaton(), question, args.counts, &options)?;
    let certified = Certified::new(&model, request, Goal::Relation, theorem)?;
    let relation = match args.format {
        Format::Smtlib => certified.smtlib()?,
        Format::Text => certified.cases()?.ok_or_else(|| {
            Error::usage(
                "--format text needs a union of zones, and this relation was not found as one\n\
                 hint: leave out --format to get it in SMT-LIB, or ask about it with `tpda query`",
            )
        })?,
    };
    report.result("relation", &args.output, relation)?;
    report.certificate(&args.cert, certified.claim(), || certified.to_bytes())?;
    if args.output.output.as_ref().is_some_and(|path| path.as_os_str() != "-") {
        report.line(format!("claim: {}", certified.claim()));
    }
    report.finish()
}
