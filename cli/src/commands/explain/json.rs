//! An explanation as one JSON object.

use super::document::{Document, Id, Step};
use crate::{error::Error, listing};
use serde_json::{Value, json};
use tpda_certs::{Certified, Goal, Sense};
use tpda_kernel::proof::Proof;

fn step(id: Id, step: &Step) -> Value {
    let lines =
        step.lines.iter().map(|line| json!({ "label": line.label, "text": line.to_string() }));
    let premises = Value::from_iter(step.premises().iter().map(Id::to_string));
    json!({ "id": id.to_string(), "title": step.title, "lines": Value::from_iter(lines), "premises": premises })
}

fn head(document: &Document) -> Value {
    let sections = document.sections.iter().map(|section| {
        let (prefix, count) = (section.kind.0, section.count);
        json!({ "prefix": prefix, "title": section.title, "meaning": section.meaning, "count": count })
    });
    json!({
        "valid": true,
        "claim": document.claim,
        "version": tpda_certs::VERSION,
        "argument": document.argument,
        "trusted": document.trusted,
        "warnings": document.warnings,
        "sections": Value::from_iter(sections),
    })
}

pub fn summary(document: &Document) -> String {
    format!("{}\n", head(document))
}

pub fn trail(document: &Document, trail: &[(Id, Step)]) -> String {
    let mut object = head(document);
    object["steps"] = trail.iter().map(|(id, each)| step(*id, each)).collect();
    format!("{object}\n")
}

/// All that the file holds beside its proof.
fn question(certified: &Certified) -> Value {
    let request = certified.request();
    let goal = match certified.goal() {
        Goal::Verdict => json!({ "kind": "verdict" }),
        Goal::Locations => json!({ "kind": "locations" }),
        Goal::Relation => json!({ "kind": "relation" }),
        Goal::Optimum(Sense::Minimize, term) => json!({ "kind": "minimum", "term": term }),
        Goal::Optimum(Sense::Maximize, term) => json!({ "kind": "maximum", "term": term }),
        Goal::Point(point) => {
            let numerators = Value::from_iter(point.numerators.iter().map(i128::to_string));
            json!({ "kind": "point", "unit": point.unit.to_string(), "numerators": numerators })
        }
        other => json!({ "kind": format!("{other:?}") }),
    };
    json!({
        "goal": goal,
        "from": request.from,
        "to": request.to,
        "labels": request.labels,
        "start": request.start,
        "end": request.end,
        "where": request.condition,
        "any_stack": request.any_stack,
        "pop_ages": certified.model().pop_ages(),
        "reduced_model": certified.reduced().map(|reduced| reduced.text()),
    })
}

/// The summary, every step, and the contents of the certificate as they are stored.
pub fn whole(document: &Document, certified: Option<&Certified>) -> Result<String, Error> {
    let mut object = head(document);
    let mut proof = "null".to_owned();
    if let Some(certified) = certified {
        let theorem = certified.theorem();
        object["request"] = question(certified);
        proof = serde_json::to_string(theorem.proof()).map_err(Error::limit)?;
        if let Proof::Run(run) = theorem.proof() {
            for (key, value) in listing::fields(certified.model(), theorem.question(), run)? {
                object[key] = value;
            }
        }
    }
    // The long parts are appended to the text, in place of its closing brace.
    let mut out = object.to_string();
    out.pop();
    out += ",\"steps\":[";
    for (index, each) in document.sections.iter().flat_map(|section| section.steps()).enumerate() {
        let (id, each) = each?;
        out.extend([if index == 0 { "" } else { "," }, &step(id, &each).to_string()]);
    }
    out.extend(["],\"proof\":", &proof, "}\n"]);
    Ok(out)
}
