//! `tpda`: certified reachability relations of timed pushdown automata.

#![forbid(unsafe_code)]

mod commands;
mod error;
mod listing;
mod options;
mod report;

use clap::Parser;
use report::Report;
use tpda_process::{Limits, Meter};

#[global_allocator]
static METER: Meter = Meter;

const EXAMPLES: &str = "\
Examples:
  tpda reach model.tpda --to done --cert done.cert
  tpda relation model.tpda --to done --counts -o done.smt2
  tpda query model.tpda --to done --maximize elapsed
  tpda-check model.tpda done.cert

Exit status: 0 answered; 1 an expectation failed; 2 bad usage or a bad model;
3 a limit was reached and there is no answer.";

/// Certified reachability relations of timed pushdown automata
#[derive(Parser)]
#[command(name = "tpda", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Print one JSON object
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

fn main() {
    let Cli { command, json, limits } = Cli::parse();
    limits.enforce(json);
    let Err(error) = command.run(Report::new(json, limits));
    error.exit()
}
