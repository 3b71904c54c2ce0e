//! `tpda explain`.
//!
//! A certificate is replayed first, so everything here describes a proof that the kernel has
//! accepted. `summary` and the modules named for parts of a proof make a [`Document`], which `text`,
//! `json` and `html` print.

mod closure;
mod derivation;
mod diagram;
mod document;
mod grammar;
mod html;
mod json;
mod nodes;
mod qe;
mod run;
mod shrinking;
mod stamps;
mod summary;
mod text;
mod timeline;

use crate::error::{Error, Outcome};
use crate::{options::OutputArgs, report::Report};
use clap::ValueHint;
use document::{Document, Id};
use std::path::PathBuf;
use tpda_certs::{Certificate, Checked, MAX_CERTIFICATE_BYTES, Rejection};

const EXAMPLES: &str = "\
Examples:
  tpda explain model.tpda done.cert              the summary, then every step
  tpda explain model.tpda done.cert --summary
  tpda explain model.tpda done.cert --step C12   one step, and what it rests on
  tpda explain model.tpda done.cert --html done.html";

/// Check a certificate, and show it to a reader
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model, or the formula of a certificate from `tpda qe`
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,
    /// The certificate
    #[arg(value_hint = ValueHint::FilePath)]
    cert: PathBuf,
    /// Show only the claim, the outline of the proof, and what was trusted
    #[arg(long, conflicts_with = "step")]
    summary: bool,
    /// Show one step, such as C12, then its premises, then theirs
    #[arg(long, value_name = "ID")]
    step: Option<Id>,
    /// With --step, follow premises only this far back
    #[arg(long, value_name = "N", requires = "step")]
    depth: Option<usize>,
    /// Write one self-contained page, with the automaton and a timeline of the run
    #[arg(long, value_name = "FILE", conflicts_with_all = ["step", "summary"], help_heading = "Output")]
    #[arg(value_parser = tpda_process::writable(), value_hint = ValueHint::FilePath)]
    html: Option<Option<PathBuf>>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    report.protect(&args.model);
    report.protect(&args.cert);
    let bytes = tpda_process::read(&args.cert, MAX_CERTIFICATE_BYTES)?;
    let certificate = match Certificate::decode(&bytes) {
        Ok(certificate) => certificate,
        Err(why) => return reject(&why, report),
    };
    let subject = certificate.subject_at("".as_ref(), &args.model)?;
    let checked = match certificate.replay(&subject) {
        Ok(checked) => checked,
        Err(why) => return reject(&why, report),
    };
    let (document, certified) = match &checked {
        Checked::Runs(certified) => (summary::of_runs(certified)?, Some(certified)),
        Checked::Elimination(eliminated) => (qe::document(eliminated), None),
        _ => return Err(Error::usage("this kind of certificate cannot be explained")),
    };

    // The JSON is written here as text, since a proof has numbers that a `Value` cannot hold.
    let json = std::mem::take(&mut report.json);
    let page = || html::page(&document, certified, &args.model.to_string_lossy());
    let result = match &args.html {
        Some(Some(path)) if path.as_os_str() != "-" => {
            report.file(path, page()?)?;
            show(&document, None, true, json, certified)?
        }
        Some(_) if json => return Err(Error::usage("with --json, --html needs a file")),
        Some(_) => page()?,
        None => {
            let trail = args.step.map(|id| document.trail(id, args.depth)).transpose()?;
            show(&document, trail.as_deref(), args.summary, json, certified)?
        }
    };
    report.result("explanation", &args.output, result)?;
    report.finish()
}

fn show(
    document: &Document,
    trail: Option<&[(Id, document::Step)]>,
    summary: bool,
    json: bool,
    certified: Option<&tpda_certs::Certified>,
) -> Result<String, Error> {
    match (trail, json) {
        (Some(trail), true) => Ok(json::trail(document, trail)),
        (Some(trail), false) => Ok(text::trail(document, trail)),
        (None, true) if summary => Ok(json::summary(document)),
        (None, false) if summary => Ok(text::summary(document)),
        (None, true) => json::whole(document, certified),
        (None, false) => text::whole(document),
    }
}

fn reject(why: &Rejection, mut report: Report) -> Outcome {
    report.line(format!("invalid: {why}"));
    report.field("valid", false);
    report.field("reason", why.to_string());
    report.field("why", why.to_string());
    report.fail("only a valid certificate is explained".to_owned());
    report.finish()
}
