//! `tpda completions`.

use crate::{Cli, error::Outcome, report::Report};
use clap::CommandFactory;
use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  tpda completions bash > ~/.local/share/bash-completion/completions/tpda
  tpda completions zsh > ~/.zfunc/_tpda
  tpda completions fish > ~/.config/fish/completions/tpda.fish";

/// Print completions for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "tpda", &mut script);
    let script = String::from_utf8_lossy(&script);
    report.line(script.trim_end());
    report.field("script", script);
    report.finish()
}
