//! The commands. Each module has its `Args`, whose doc comment is its help, and its `run`.

mod completions;
mod draw;
mod explain;
mod grammar;
mod qe;
mod query;
mod reach;
mod reduce;
mod relation;
mod via;

use crate::{error::Outcome, report::Report};

#[derive(clap::Subcommand)]
pub enum Command {
    Reach(reach::Args),
    Relation(relation::Args),
    Query(query::Args),
    Reduce(reduce::Args),
    Qe(qe::Args),
    Grammar(grammar::Args),
    Explain(explain::Args),
    Draw(draw::Args),
    Completions(completions::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(self, report: Report) -> Outcome {
        match self {
            Command::Reach(args) => reach::run(args, report),
            Command::Relation(args) => relation::run(args, report),
            Command::Query(args) => query::run(args, report),
            Command::Reduce(args) => reduce::run(args, report),
            Command::Qe(args) => qe::run(args, report),
            Command::Grammar(args) => grammar::run(args, report),
            Command::Explain(args) => explain::run(args, report),
            Command::Draw(args) => draw::run(args, report),
            Command::Completions(args) => completions::run(args, report),
        }
    }
}
