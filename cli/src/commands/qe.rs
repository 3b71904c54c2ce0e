//! `tpda qe`.

use crate::error::{Error, Outcome};
use crate::options::{CertArgs, watched};
use crate::report::Report;
use std::path::Path;
use tpda_certs::Eliminated;
use tpda_syntax::{Vocabulary, decode_text, limits::MAX_FILE_BYTES, parse_quantified, print};

const EXAMPLES: &str = "\
Examples:
  tpda qe 'exists z. x < z && z <= 3'
  tpda qe 'exists z. z - y == 1 && floor(z) == 0 mod 2 && frac(z) <= frac(x)'
  tpda qe 'forall z. z <= x || z > y' --cert qe.cert
  tpda-check 'forall z. z <= x || z > y' qe.cert";

/// Eliminate the quantifiers from a clock constraint
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A clock constraint with `exists z.` and `forall z.`, or - to read it from standard input
    formula: String,
    #[command(flatten)]
    cert: CertArgs,
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    let text = match &*args.formula {
        "-" => decode_text(&tpda_process::read("-".as_ref(), MAX_FILE_BYTES)?)
            .ok_or_else(|| Error::usage("the formula is not text; save it as UTF-8"))?,
        _ => args.formula,
    };
    let (formula, clocks) =
        parse_quantified(&text).map_err(|error| match Path::new(&text).is_file() {
            true => Error::usage(format!(
                "{text} is a file, not a formula\nhint: run `tpda qe - < {text}`"
            )),
            false => Error::usage(error.render("formula")),
        })?;
    let equivalence = tpda_engine::qe::eliminate(clocks.len(), formula, &watched())?;
    let eliminated = Eliminated::new(&text, equivalence)?;
    let steps = eliminated.equivalence().parts().1.iter();
    let steps = steps.map(|step| print::constraint(step, Vocabulary::of_clocks(&clocks)));
    report.line(eliminated.result());
    report.field("result", eliminated.result());
    report.field("steps", Vec::from_iter(steps));
    report.certificate(&args.cert, eliminated.claim(), || eliminated.to_bytes())?;
    report.finish()
}
