//! Times `tpda reach` and `tpda-check` beside other tools, and prints Markdown tables.

mod agreement;
mod cases;
mod families;
mod measure;
mod random;
mod timing;
mod tools;

use cases::Case;
use clap::Parser;
use families::{NETWORKS, PUSHDOWN};
use std::path::PathBuf;
use std::process::{Command, ExitCode};
use timing::Row;
use tools::Tools;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Time `tpda reach --cert` and `tpda-check` beside other tools, and compare their answers
///
/// Exits with 1 if answers differ, and with 2 if a tool fails.
#[derive(Parser)]
struct Args {
    /// The path of TChecker's `tck-reach`
    #[arg(long, value_name = "PATH")]
    tck_reach: Option<PathBuf>,
    /// The path of PDTA_Reachability's `tchecker`
    #[arg(long, value_name = "PATH")]
    pdta: Option<PathBuf>,
    /// A folder of TChecker files; may repeat. Without one, models are generated
    #[arg(long, value_name = "FOLDER")]
    models: Vec<PathBuf>,
    /// Time only these models, such as `fischer_9`, or generated ones such as `mutex_6,burst_500`
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,
    /// How often each tool runs on each model; 0 times nothing
    #[arg(long, value_name = "N", default_value_t = 5)]
    runs: u32,
    /// Leave out the table of growth at ten times the size
    #[arg(long)]
    no_scaling: bool,
    /// Compare verdicts with `tck-reach` on this many random networks
    #[arg(long, value_name = "N", requires = "tck_reach")]
    random: Option<u64>,
    /// Keep the generated models in this folder
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    /// The folder of `tpda` and `tpda-check` [default: that of this program]
    #[arg(long, value_name = "FOLDER")]
    binaries: Option<PathBuf>,
}

fn main() -> ExitCode {
    match run(Args::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(why) => {
            eprintln!("error: {why}");
            ExitCode::from(2)
        }
    }
}

/// The folder of this program. Under `cargo run`, the other programs there are brought up to date.
fn own_folder() -> Result<PathBuf> {
    let folder =
        std::env::current_exe()?.parent().ok_or("this program is in no folder")?.to_owned();
    if let Some((cargo, target)) = std::env::var_os("CARGO").zip(folder.parent()) {
        let mut build = Command::new(cargo);
        build.args(["build", "--workspace", "--bins", "--target-dir"]).arg(target);
        if !build.args((!cfg!(debug_assertions)).then_some("--release")).status()?.success() {
            return Err("tpda and tpda-check do not build".into());
        }
    }
    Ok(folder)
}

/// Returns whether all answers agree.
fn run(args: Args) -> Result<bool> {
    if cfg!(debug_assertions) && args.binaries.is_none() {
        eprintln!("warning: this is not a release build, so its times mean little");
    }
    let scratch = tempfile::tempdir()?;
    let generated = args.keep.as_deref().unwrap_or(scratch.path());
    std::fs::create_dir_all(generated)?;
    let binaries = args.binaries.map_or_else(own_folder, Ok)?;
    let tools = &Tools {
        binaries,
        tck_reach: args.tck_reach,
        pdta: args.pdta,
        scratch: scratch.path().into(),
    };

    let (mut expected, mut cases) = (Vec::new(), Vec::new());
    for folder in &args.models {
        expected.extend(cases::expectations(folder)?);
        cases.extend(Case::in_folder(folder, &expected)?);
    }
    if !args.only.is_empty() {
        cases = args
            .only
            .iter()
            .map(|name| Case::named(name, &cases, generated))
            .collect::<Result<_>>()?;
    } else if args.models.is_empty() {
        for family in NETWORKS.iter().chain(&PUSHDOWN) {
            cases.push(Case::generated(family, family.size, generated)?);
        }
    } else if cases.is_empty() {
        return Err("the folders hold no .tck or .txt file".into());
    }

    let mut agree = true;
    if args.runs > 0 {
        let measure = |case| Row::measure(tools, case, args.runs, true);
        let rows = cases.iter().map(measure).collect::<Result<Vec<_>>>()?;
        for kind in [false, true] {
            timing::print_comparison(&Vec::from_iter(
                rows.iter().filter(|row| row.is_pushdown == kind),
            ));
        }
        timing::print_check_share(&rows);
        agree = rows.iter().all(|row| row.agrees != Some(false));
    }
    if args.runs > 0 && !args.no_scaling {
        let pair = |family: &families::Family| {
            let measure = |size| {
                Row::measure(tools, &Case::generated(family, size, generated)?, args.runs, false)
            };
            Ok([measure(family.size)?, measure(10 * family.size)?])
        };
        timing::print_scaling(&PUSHDOWN.iter().map(pair).collect::<Result<Vec<_>>>()?);
    }
    if !expected.is_empty() || args.random.is_some() {
        println!("### Agreement\n");
    }
    if !expected.is_empty() {
        agree &= agreement::with_expectations(tools, &expected)?;
    }
    if let Some(count) = args.random {
        agree &= agreement::on_random_networks(tools, count)?;
    }
    Ok(agree)
}
