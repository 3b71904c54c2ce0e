//! The outline of a proof about runs: its argument, what it trusts, and its sections.

use super::document::Document;
use super::{closure, derivation, grammar, run::History};
use crate::{error::Error, options::brief};
use tpda_certs::{Certified, Goal};
use tpda_kernel::Conclusion;
use tpda_kernel::proof::{Closure, Derivation, Domain, Proof};
use tpda_syntax::{Format, print};

pub const KERNEL: &str = "The kernel, tpda-kernel, which has just checked every step.";
pub const PLATFORM: &str = "The decoding of the certificate and the wording of the claim, in \
    tpda-certs; the reading of files, in tpda-process; the Rust compiler; and the machine. The \
    search, and any solver that it used, are not trusted, and neither is this explanation.";

const DENSE: [(&str, &str); 3] = [
    ("x", "the value of clock x at the point of the step"),
    ("pre.x", "its value at the entry of the frame; the top frame is entered when the run starts"),
    ("elapsed", "the time since that entry; that none of these values is negative goes unsaid"),
];

const FRACTIONAL: [(&str, &str); 5] = [
    ("now, entry", "the time at the point of the step, and at the entry of the frame"),
    ("t(x)", "the time at which clock x was 0, so that x == now - t(x)"),
    ("t(pre.x)", "the same, as it was at the entry of the frame"),
    (
        "CDR, leads",
        "the order of the fractional parts of these times, and the differences of their integer parts",
    ),
    ("tick", "floor(now), which is 0 when a run starts, grows by 1"),
];

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn domain(domain: Domain) -> &'static str {
    if domain == Domain::Fractional { "fractional" } else { "dense" }
}

fn closed(closure: &Closure) -> String {
    let starts = closure.starts.iter().map(|class| class.covers.len()).sum::<usize>();
    format!(
        "No run is missed: the closed nodes contain the result of every rule instance. The proof has \
         {} of the {} domain, and {}.",
        counted(closure.summaries.nodes.len(), "node"),
        domain(closure.summaries.domain),
        counted(starts + closure.covers.items.len(), "instance"),
    )
}

fn derived(derivation: &Derivation) -> String {
    format!(
        "No run is invented: each derived node follows by one rule from earlier ones. The proof has \
         {} of the {} domain, and {}.",
        counted(derivation.summaries.nodes.len(), "node"),
        domain(derivation.summaries.domain),
        counted(derivation.ends.len(), "end"),
    )
}

/// Why the theorem's conclusion follows from its proof.
fn argument(certified: &Certified) -> Vec<String> {
    match (certified.theorem().proof(), certified.theorem().conclusion()) {
        (Proof::Run(run), _) => vec![format!(
            "The certificate holds a run of {}. It begins in a start state, passes every test, and \
             ends as the claim demands.",
            counted(run.rules.len(), "rule")
        )],
        (Proof::Reachable(derivation), _) => {
            vec![derived(derivation), "So a run ends at the target, however long it is.".into()]
        }
        (Proof::Unreachable(closure), _) => {
            vec![
                closed(closure),
                "The rule End has a result on none of them, so there is no run.".into(),
            ]
        }
        (Proof::Marks(closure, derivation), _) => {
            let both = "Runs of closed and of derived nodes end at the same locations and labels.";
            vec![closed(closure), derived(derivation), both.into()]
        }
        (Proof::Zones(closure, derivation, zones), _) => {
            let zones = counted(zones.len(), "zone");
            let both = format!(
                "The ends of both are the same set, a union of {zones}. That is the relation."
            );
            vec![closed(closure), derived(derivation), both]
        }
        (Proof::Grammar(closure, _, steps), Conclusion::Grammar(grammar)) => vec![
            closed(closure),
            "No run is invented: each instance equals its node, so the instances are the \
             productions of a grammar whose derivations are the runs."
                .into(),
            format!(
                "After {} the grammar has {}. The relation is the formula of its Parikh image.",
                counted(steps.len(), "shrinking step"),
                counted(grammar.productions.len(), "production"),
            ),
        ],
        _ => Vec::new(),
    }
}

/// Whether the proof is about the question with its condition moved into the end condition.
fn is_narrowed(certified: &Certified) -> bool {
    let by_run = matches!(certified.theorem().proof(), Proof::Run(_));
    certified.request().condition.is_some()
        && !by_run
        && !matches!(certified.goal(), Goal::Point(_))
}

fn trusted(certified: &Certified) -> Vec<String> {
    let reader = match (certified.reduced(), certified.model().format()) {
        (Some(_), _) => {
            "The reader of .tpda files, in tpda-syntax. The proof is about the reduced \
            model that the certificate holds: nothing here shows that it matches the original."
        }
        (None, Format::Tpda) => {
            "The reader of .tpda files and of options, in tpda-syntax, which says \
            what the model and the claim mean."
        }
        _ => {
            "The reader of TChecker files and of options, in tpda-syntax, which says what the model \
            and the claim mean and builds the product of the processes."
        }
    };
    let narrowing = "The rewriting of the condition into an end condition, in tpda-syntax.";
    let printer = "The printer of SMT-LIB, in tpda-syntax, if the relation is used in that form.";
    let extra =
        [(is_narrowed(certified), narrowing), (*certified.goal() == Goal::Relation, printer)];
    let extra = extra.into_iter().filter(|part| part.0).map(|part| part.1);
    [KERNEL, reader].into_iter().chain(extra).chain([PLATFORM]).map(String::from).collect()
}

/// Those of a reduced model are left out, since its user did not write it.
fn warnings(certified: &Certified) -> Vec<String> {
    let of_model = || certified.model().warnings_for(certified.request());
    certified.reduced().is_none().then(of_model).iter().flatten().map(brief).collect()
}

pub fn of_runs<'a>(certified: &'a Certified<'a>) -> Result<Document<'a>, Error> {
    let (model, theorem) = (certified.model(), certified.theorem());
    let (closed, derived) = match theorem.proof() {
        Proof::Unreachable(closure) | Proof::Grammar(closure, ..) => (Some(closure), None),
        Proof::Marks(closure, derivation) | Proof::Zones(closure, derivation, _) => {
            (Some(closure), Some(derivation))
        }
        Proof::Reachable(derivation) => (None, Some(derivation)),
        _ => (None, None),
    };
    let (mut sections, mut argument) = (Vec::new(), argument(certified));
    if let Proof::Run(run) = theorem.proof() {
        sections.push(History::new(certified, run)?.section(model.symbols()));
    }
    if let Some(closure) = closed {
        let (own, nodes) = closure::sections(certified, closure)?;
        sections.extend(own);
        if let (Proof::Grammar(_, _, steps), Conclusion::Grammar(shrunk)) =
            (theorem.proof(), theorem.conclusion())
        {
            sections.extend(grammar::sections(nodes, closure, shrunk, steps));
        }
    }
    if let Some(derivation) = derived {
        sections.extend(derivation::sections(certified, derivation)?);
    }
    match (certified.goal(), theorem.conclusion()) {
        (Goal::Point(point), _) => {
            sections.push(grammar::values(certified, point)?);
            argument.push(
                "The certificate holds values that satisfy both the relation and the condition."
                    .into(),
            );
        }
        (Goal::Optimum(..), Conclusion::Zones(_)) => {
            argument.push(
                "The term is a difference of two times, so its bound is read off the zones: it is the \
                 loosest that one of them implies.".into(),
            );
        }
        _ => {}
    }
    if is_narrowed(certified) {
        let end = print::constraint(&theorem.question().end, model.vocabulary());
        argument.insert(0, format!("Every run of the claim satisfies the end condition `{end}`, which the proof uses in place of `where`."));
    }
    sections.retain(|section| section.count > 0);

    let domains = [closed.map(|c| c.summaries.domain), derived.map(|d| d.summaries.domain)];
    let uses =
        |fractional| domains.iter().flatten().any(|&d| (d == Domain::Fractional) == fractional);
    let notation = [(uses(false), &DENSE[..]), (uses(true), &FRACTIONAL[..])];
    let notation =
        notation.into_iter().filter(|part| part.0).flat_map(|part| part.1).copied().collect();
    Ok(Document {
        claim: certified.claim(),
        argument,
        trusted: trusted(certified),
        warnings: warnings(certified),
        notation,
        sections,
    })
}
