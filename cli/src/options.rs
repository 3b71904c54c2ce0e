//! The options that several commands share.

use crate::{error::Error, report::Report};
use clap::{Args, ValueEnum, ValueHint};
use std::{ops::ControlFlow, path::PathBuf};
use tpda_engine::{Method, Options, Progress};
use tpda_process::remark;
use tpda_syntax::{Format, Message, Model, ReadOptions, Request, limits::MAX_FILE_BYTES};

/// The model, and how to read it.
#[derive(Args)]
pub struct ModelArgs {
    /// A .tpda or TChecker file, or - for standard input
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    /// In a TChecker file, let the bound on a pop limit the time since its push
    #[arg(long)]
    pub pop_ages: bool,
}

impl ModelArgs {
    /// Reads the model, shows its warnings about the runs of a request if there is one, and keeps
    /// the report from overwriting it.
    pub fn load(&self, request: Option<&Request>, report: &mut Report) -> Result<Model, Error> {
        let name = self.path.to_string_lossy();
        let mut options = ReadOptions::default();
        options.pop_ages = self.pop_ages;
        let model = Model::read(&tpda_process::read(&self.path, MAX_FILE_BYTES)?, &options)
            .map_err(|error| Error::usage(error.render(&name)))?;
        let warnings = request.map_or_else(|| model.warnings(), |runs| model.warnings_for(runs));
        warnings.iter().for_each(|warning| remark(warning.render(&name)));
        if !warnings.is_empty() {
            report.field("warnings", Vec::from_iter(warnings.iter().map(brief)));
        }
        if self.pop_ages && model.format() == Format::Tpda {
            remark("note: --pop-ages has no effect on a .tpda model");
        }
        report.protect(&self.path);
        Ok(model)
    }
}

/// A warning in one line.
pub fn brief(warning: &Message) -> String {
    match warning.line() {
        Some(line) => format!("line {line}: {}", warning.message()),
        None => warning.to_string().lines().take(1).collect(),
    }
}

/// Which runs a command is about.
#[derive(Args)]
pub struct RunsArgs {
    /// End at this location; in a network, at all of a list with commas
    #[arg(long, value_name = "LOC", help_heading = "Runs")]
    pub to: Option<String>,
    /// End in a TChecker state that carries all these labels
    #[arg(long, value_name = "A,B", help_heading = "Runs")]
    pub labels: Vec<String>,
    /// Begin at this location, not at the initial one
    #[arg(long, value_name = "LOC", help_heading = "Runs")]
    pub from: Option<String>,
    /// First clock values: zero, any or a constraint [default: any for relation and query, else zero]
    #[arg(long, value_name = "C", allow_hyphen_values = true, help_heading = "Runs")]
    pub start: Option<String>,
    /// A constraint on the last clock values
    #[arg(long, value_name = "C", allow_hyphen_values = true, help_heading = "Runs")]
    pub end: Option<String>,
    /// The run may end with symbols on the stack
    #[arg(long, help_heading = "Runs")]
    pub any_stack: bool,
}

impl RunsArgs {
    /// Whether `--to` or `--labels` is given.
    pub fn has_target(&self) -> bool {
        self.to.is_some() || !self.labels.is_empty()
    }

    /// Fails unless `--to` or `--labels` is given.
    pub fn require_target(&self) -> Result<(), Error> {
        let missing = || Error::usage("no target is given: add --to LOC or --labels A,B");
        if self.has_target() { Ok(()) } else { Err(missing()) }
    }

    /// The request. `default_start` is `zero` or `any`.
    pub fn request(&self, default_start: &str) -> Request {
        let mut request = Request::default();
        request.from.clone_from(&self.from);
        request.to.clone_from(&self.to);
        request.labels.clone_from(&self.labels);
        request.start = Some(self.start.as_deref().unwrap_or(default_start).to_owned());
        request.end.clone_from(&self.end);
        request.any_stack = self.any_stack;
        request
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodArg {
    /// Whichever answers first; given time and memory, it always answers
    Auto,
    /// Zones alone: only classical constraints, and it may not end
    Dense,
    /// The paper's construction alone
    Fractional,
}

/// How the engine searches.
#[derive(Args)]
pub struct SearchArgs {
    /// The domain in which to search
    #[arg(long, value_enum, default_value = "auto")]
    method: MethodArg,
}

impl SearchArgs {
    /// The engine's options.
    pub fn options(&self) -> Options<'static> {
        let mut options = watched();
        options.method = match self.method {
            MethodArg::Auto => Method::Auto,
            MethodArg::Dense => Method::Dense,
            MethodArg::Fractional => Method::Fractional,
        };
        options
    }
}

/// The engine's default options, with its progress shown on a terminal and named at a limit.
pub fn watched() -> Options<'static> {
    fn watch(progress: Progress) -> ControlFlow<()> {
        tpda_process::progress(progress.phase, progress.size, progress.unit);
        ControlFlow::Continue(())
    }
    let mut options = Options::default();
    options.watch = Some(&watch);
    options
}

/// Where the certificate goes.
#[derive(Args)]
pub struct CertArgs {
    /// Write the certificate, for tpda-check
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    #[arg(value_parser = tpda_process::writable(), value_hint = ValueHint::FilePath)]
    pub cert: Option<PathBuf>,
}

/// Where the main result goes.
#[derive(Args)]
pub struct OutputArgs {
    /// Write the result to this file, not to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    #[arg(value_parser = tpda_process::writable(), value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
}

/// Whether there is a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Verdict {
    Reachable,
    Unreachable,
}

impl Verdict {
    /// The word for it.
    pub fn word(self) -> &'static str {
        if self == Verdict::Reachable { "reachable" } else { "unreachable" }
    }
}

/// The verdict that the user expects.
#[derive(Args)]
pub struct ExpectArgs {
    /// Exit 1 on the other verdict
    #[arg(long, value_enum, value_name = "VERDICT")]
    pub expect: Option<Verdict>,
}
