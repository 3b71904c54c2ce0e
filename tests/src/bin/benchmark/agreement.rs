//! Verdicts held against known ones and against `tck-reach`. Each difference goes to standard error.

use crate::cases::Expectation;
use crate::tools::Tools;
use crate::{Result, random};
use std::time::Duration;

/// How long `tck-reach` may take on a random network. It needs milliseconds if it ends at all.
const PATIENCE: Duration = Duration::from_secs(2);

/// Prints how many rows have the expected verdict and a valid certificate. Returns whether all do.
pub fn with_expectations(tools: &Tools, rows: &[Expectation]) -> Result<bool> {
    let mut right = 0;
    for Expectation { path, labels, reachable } in rows {
        if tools.reach(path, labels)?.verdict == Some(*reachable) {
            right += 1;
        } else {
            eprintln!("{}: the verdict on {labels} is not the expected one", path.display());
        }
        tools.check(path)?;
    }
    println!(
        "{right} of {} expected verdicts came out, and every certificate replayed.\n",
        rows.len()
    );
    Ok(right == rows.len())
}

/// Compares each label, and one pair, of `count` random networks. Returns whether all agree.
pub fn on_random_networks(tools: &Tools, count: u64) -> Result<bool> {
    let (path, mut verdicts, mut reached, mut differences) =
        (tools.scratch.join("random.tck"), 0, 0, 0);
    let mut unanswered = 0;
    for seed in 0..count {
        let network = random::network(seed, false);
        std::fs::write(&path, &network.text)?;
        let mut compare = || -> Result<()> {
            let all = tools.reach(&path, "")?.labels;
            tools.check(&path)?;
            let both = tools.reach(&path, &network.pair)?.verdict == Some(true);
            tools.check(&path)?;
            let each = network.labels.iter().map(|label| (label, all.contains(label)));
            for (labels, own) in each.chain([(&network.pair, both)]) {
                let Some(theirs) = tools.tck_reach_within(&path, labels, PATIENCE)? else {
                    unanswered += 1;
                    eprintln!("seed {seed}: tck-reach gives no answer for {labels}");
                    break;
                };
                (verdicts, reached) = (verdicts + 1, reached + u64::from(own));
                if own != theirs {
                    differences += 1;
                    eprintln!("seed {seed}: only one tool reaches {labels} in\n{}", network.text);
                }
            }
            Ok(())
        };
        compare().map_err(|why| format!("seed {seed}: {why}\n{}", network.text))?;
    }
    println!(
        "{count} random networks: {differences} of {verdicts} verdicts differ from those of \
         `tck-reach` ({reached} are *reachable*), and every certificate replayed.\n\
         On {unanswered} of the networks `tck-reach` was stopped after {PATIENCE:?}.\n"
    );
    Ok(differences == 0)
}
