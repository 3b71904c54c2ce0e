//! `tpda reach`.

use crate::error::{Error, Outcome};
use crate::options::{CertArgs, ExpectArgs, ModelArgs, RunsArgs, SearchArgs, Verdict};
use crate::report::Report;
use tpda_certs::{Answer, Certified, Goal};

const EXAMPLES: &str = "\
Examples:
  tpda reach model.tpda                       every reachable location
  tpda reach model.tpda --to done             a verdict, and a run if there is one
  tpda reach model.tpda --to bad --start any --expect unreachable --cert safe.cert
  tpda reach network.tck --labels cs1,cs2";

/// Decide whether a target can be reached, or list every reachable location
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    runs: RunsArgs,
    #[command(flatten)]
    expect: ExpectArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    cert: CertArgs,
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    if args.expect.expect.is_some() && !args.runs.has_target() {
        return Err(Error::usage("--expect needs a target: add --to LOC or --labels A,B"));
    }
    let (request, options) = (args.runs.request("zero"), args.search.options());
    let model = args.model.load(Some(&request), &mut report)?;
    let (automaton, question) = (model.automaton(), model.question(&request)?);
    let (goal, theorem) = match args.runs.has_target() {
        true => (Goal::Verdict, tpda_engine::reach(automaton, question, &options)?),
        false => (Goal::Locations, tpda_engine::reachable_marks(automaton, question, &options)?),
    };
    let certified = Certified::new(&model, request, goal, theorem)?;
    match certified.answer() {
        Answer::Locations { locations, labels } => {
            locations.iter().for_each(|location| report.line(location));
            report.field("reachable", &locations[..]);
            report.field("labels", &labels[..]);
        }
        Answer::Reachable => {
            report.verdict(Verdict::Reachable, &args.expect);
            report.run(&model, certified.theorem())?;
        }
        Answer::Unreachable => report.verdict(Verdict::Unreachable, &args.expect),
        other => unreachable!("{other:?} answers neither goal"),
    }
    report.certificate(&args.cert, certified.claim(), || certified.to_bytes())?;
    if args.cert.cert.is_some() {
        report.line(format!("claim: {}", certified.claim()));
    }
    report.finish()
}
