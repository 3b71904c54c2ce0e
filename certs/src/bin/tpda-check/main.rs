//! `tpda-check`: replays certificates with the kernel alone.

#![forbid(unsafe_code)]

mod check;
mod junit;
mod manifest;

use check::{Expected, Fault};
use clap::Parser;
use serde_json::json;
use std::{convert::Infallible, path::PathBuf};
use tpda_process::{Failure, Limits, Meter, print, progress};

#[global_allocator]
static METER: Meter = Meter;

const EXAMPLES: &str = "\
Examples:
  tpda-check model.tpda model.cert
  tpda-check model.tpda model.cert --claim 'unreachable: from p; to bad; start zero; empty stack'
  tpda-check model.tpda model.cert --relation model.smt2
  tpda-check 'exists z. x < z && z < y' qe.cert
  tpda-check --manifest proofs.tsv --shard 2/4 --junit report.xml

Exit status: 0 valid; 1 rejected; 2 bad usage or a bad model; 3 a limit was reached.";

/// Replay a certificate of tpda against a model, and print what it proves
#[derive(Parser)]
#[command(name = "tpda-check", version, after_help = EXAMPLES)]
struct Args {
    /// The model; for a certificate of `tpda qe`, the formula or a file that holds it
    #[arg(required_unless_present = "manifest")]
    model: Option<PathBuf>,
    /// The certificate
    #[arg(value_name = "CERT", required_unless_present = "manifest")]
    certificate: Option<PathBuf>,
    /// Reject a certificate that proves anything else
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    claim: Option<String>,
    /// Reject unless this file is the certified relation
    #[arg(long, value_name = "FILE")]
    relation: Option<PathBuf>,
    /// Replay every line of a list: MODEL, CERT, CLAIM and optionally RELATION, between tabs
    #[arg(long, value_name = "FILE", help_heading = "Many certificates")]
    #[arg(conflicts_with_all = ["model", "certificate", "claim", "relation"])]
    manifest: Option<PathBuf>,
    /// Replay only part K of N of the list, counted from 1
    #[arg(long, value_name = "K/N", help_heading = "Many certificates")]
    #[arg(requires = "manifest", conflicts_with = "model")]
    shard: Option<manifest::Shard>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "Many certificates")]
    #[arg(requires = "manifest", conflicts_with = "model", value_parser = tpda_process::writable())]
    junit: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

fn main() {
    let args = Args::parse();
    args.limits.enforce(args.json);
    let Err(failure) = run(args);
    failure.exit()
}

fn run(args: Args) -> Result<Infallible, Failure> {
    let (Some(model), Some(certificate)) = (&args.model, &args.certificate) else {
        let list = args.manifest.unwrap_or_default();
        let valid = manifest::run(&list, args.shard, args.junit.as_deref(), args.json)?;
        std::process::exit(i32::from(!valid))
    };
    let (claim, relation) = (args.claim.as_deref(), args.relation.as_deref());
    let expected = Expected { folder: "".as_ref(), model, certificate, claim, relation };
    let size = certificate.metadata().map_or(0, |file| file.len());
    progress("replay", size as usize, "bytes of proof");
    // Ending the process inside the check spares it the freeing of a large proof.
    let Err(fault) = expected.check(|claim| -> Infallible {
        let object = json!({ "valid": true, "claim": claim });
        finish(0, if args.json { object.to_string() } else { format!("valid: {claim}") })
    });
    match fault {
        Fault::Input(failure) => Err(failure),
        Fault::Rejected(why) if args.json => {
            finish(1, json!({ "valid": false, "claim": null, "why": why.to_string() }).to_string())
        }
        Fault::Rejected(why) => finish(1, format!("invalid: {why}")),
    }
}

fn finish(status: i32, line: String) -> ! {
    print(line + "\n").unwrap_or_else(|failure| failure.exit());
    std::process::exit(status)
}
