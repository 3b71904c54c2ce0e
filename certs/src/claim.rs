//! The wording of claims. Users pin it with `--claim`, so it is part of the format.

use crate::{Answer, Optimum, Reduced, Sense};
use sha2::{Digest, Sha256};

/// Names with commas. A TChecker label can be any text, so an odd one is quoted.
fn list(names: &[String]) -> String {
    Vec::from_iter(names.iter().map(|name| tpda_syntax::delimited(name))).join(", ")
}

/// The claim of an answer about the runs that `request` describes.
pub(crate) fn of_runs(answer: &Answer, request: &str, reduced: Option<&Reduced>) -> String {
    let mut claim = match answer {
        Answer::Reachable => "reachable".to_owned(),
        Answer::Unreachable => "unreachable".to_owned(),
        Answer::Locations { locations, labels } => {
            let mut text = format!("reachable locations are {{{}}}", list(locations));
            if !labels.is_empty() {
                text += &format!(" with labels {{{}}}", list(labels));
            }
            text
        }
        Answer::Relation { counts: true } => "relation with counts".to_owned(),
        Answer::Relation { counts: false } => "relation without counts".to_owned(),
        Answer::Optimum(sense, term, optimum) => {
            let (attained, limit, side) = match sense {
                Sense::Minimize => ("minimum", "infimum", "below"),
                Sense::Maximize => ("maximum", "supremum", "above"),
            };
            match optimum {
                Optimum::NoRun => format!("unreachable, so no {attained} of {term}"),
                Optimum::Unbounded => format!("{term} is unbounded {side}"),
                Optimum::Bounded { bound, attained: true } => {
                    format!("{attained} of {term} is {bound}, attained")
                }
                Optimum::Bounded { bound, attained: false } => {
                    format!("{limit} of {term} is {bound}, not attained")
                }
            }
        }
    };
    if let Some(reduced) = reduced {
        let digest = Sha256::digest(reduced.text());
        claim += &format!(" of the reduced model only, not of the original (sha256 {digest:x})");
    }
    format!("{claim}: {request}")
}

/// The claim that two constraints have the same solutions.
pub(crate) fn of_elimination(formula: &str, result: &str) -> String {
    format!("equivalent for non-negative clocks: {formula} <=> {result}")
}
