//! Why a certificate is refused, in the names of the user's model.

use std::fmt::{self, Display};
use tpda_kernel::calculus::{Calculus, Site};
use tpda_kernel::dbm::Difference;
use tpda_kernel::proof::{Domain, NodeId, Place, Point, Proof, Summaries};
use tpda_kernel::run::Run;
use tpda_kernel::{Constraint, Error, Question, Rules, Theorem};
use tpda_syntax::{Model, ReadError, print};

/// Why a certificate proves nothing, in one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection(String);

impl Rejection {
    /// A rejection for this reason. Control characters, which a file could use to forge a second
    /// line of output, are replaced.
    pub fn new(why: impl Display) -> Rejection {
        Rejection(why.to_string().replace(char::is_control, "\u{fffd}"))
    }
}

impl Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Rejection {}

impl From<Error> for Rejection {
    fn from(error: Error) -> Rejection {
        Rejection::new(error)
    }
}

impl From<ReadError> for Rejection {
    fn from(error: ReadError) -> Rejection {
        Rejection::new(format_args!("the certificate's question does not fit: {}", error.message()))
    }
}

/// The kernel's `error` about `proof`, with the step, the rule and what was expected.
pub(crate) fn explain(
    model: &Model,
    question: &Question,
    proof: &Proof,
    error: &Error,
) -> Rejection {
    let (property, summaries) = match (proof, error) {
        (Proof::Run(run), Error::InRun(done, cause)) => {
            return Rejection::new(format_args!("{}: {cause}", step(model, question, run, *done)));
        }
        (Proof::Reachable(derivation), _) => ("derived", &derivation.summaries),
        (Proof::Unreachable(closure) | Proof::Grammar(closure, ..), _) => {
            ("closed", &closure.summaries)
        }
        (Proof::Marks(closure, derivation) | Proof::Zones(closure, derivation, _), _) => {
            // Both halves number their nodes from 0.
            let half = Proof::Reachable(derivation.clone());
            match Theorem::check(model.automaton(), question.clone(), half) {
                Err(same) if same == *error => ("derived", &derivation.summaries),
                _ => ("closed", &closure.summaries),
            }
        }
        _ => return Rejection::new(error),
    };
    let names = Names { model, summaries };
    Rejection::new(match error {
        Error::At(rule, id, cause) => {
            let (node, cause) = (names.node(*id), names.cause(cause));
            format!("rule {rule} fails at {property} node {}{node}: {cause}", id.0)
        }
        cause => (names.missing_site().or_else(|| names.wrong_elimination(question)))
            .unwrap_or_else(|| names.cause(cause)),
    })
}

/// The user's name for the rule at `index` among those of a location.
fn rule_name(model: &Model, location: &[u8], index: u32) -> Option<String> {
    let mut rules = Rules::default();
    rules.load(model.automaton(), location).ok()?;
    let ids = rules.get(index).ok()?.ids.iter();
    let names = ids.map(|id| model.rules().get(id.0 as usize).map(String::as_str));
    Some(names.collect::<Option<Vec<_>>>()?.join("+"))
}

/// The step of a run that follows `done` rules.
fn step(model: &Model, question: &Question, run: &Run, done: usize) -> String {
    let mut location = Vec::new();
    _ = run.replay(model.automaton(), question, &mut |_, now| location.clone_from(&now.location));
    let at = model.describe(&location);
    match run.rules.get(done).map(|&index| rule_name(model, &location, index)) {
        Some(Some(rule)) => format!("step {} of the run, rule {rule} from {at}", done + 1),
        Some(None) => format!("step {} of the run, from {at}", done + 1),
        None => format!("the end of the run, at {at}"),
    }
}

/// Names for the parts of a list of nodes, which may be malformed.
struct Names<'a> {
    model: &'a Model,
    summaries: &'a Summaries,
}

impl<'a> Names<'a> {
    fn point(&self, point: Point) -> Option<String> {
        let location = self.summaries.locations.get(point.location.0)?;
        self.model.automaton().marks(location, &mut Vec::new()).ok()?;
        let at = self.model.describe(location);
        let (what, rule) = match point.place {
            Place::Location => return Some(format!("location {at}")),
            Place::Ticking(None, _) => return Some(format!("a delay in {at}")),
            Place::Ticking(Some(rule), _) => ("a delay in", rule),
            Place::Before(rule, _) => ("the middle of", rule),
            Place::Push(rule, _) => ("the push of", rule),
            Place::Pop(rule, _) => ("the pop of", rule),
        };
        Some(format!("{what} rule {} from {at}", rule_name(self.model, location, rule)?))
    }

    fn constraint(&self, point: Point) -> Option<&'a Constraint> {
        let (location, mut rules) =
            (self.summaries.locations.get(point.location.0)?, Rules::default());
        rules.load(self.model.automaton(), location).ok()?;
        Some(Site::new(location, &rules, point.place).ok()?.constraint)
    }

    /// The first push or pop of an elimination or a frame that is not in the model.
    fn missing_site(&self) -> Option<String> {
        let Summaries { eliminations, frames, .. } = self.summaries;
        let sites = eliminations.iter().flat_map(|e| [Some(e.push), e.pop]).flatten();
        let mut sites = sites.chain(frames.iter().map(|frame| frame.push));
        let site = sites.find(|&site| self.constraint(site).is_none())?;
        let (Place::Push(_, op) | Place::Pop(_, op)) = site.place else { return None };
        Some(format!("expected {} to be its operation {}", self.point(site)?, u64::from(op) + 1))
    }

    /// The first recorded elimination that is not the model's.
    fn wrong_elimination(&self, question: &'a Question) -> Option<String> {
        let Summaries { domain, eliminations, .. } = self.summaries;
        let mut calculus = Calculus::new(self.model.automaton(), question, *domain).ok()?;
        let (index, wrong) = eliminations.iter().enumerate().find(|(_, recorded)| {
            let pop = recorded.pop.and_then(|pop| self.constraint(pop));
            let computed = self.constraint(recorded.push).map(|push| calculus.eliminate(push, pop));
            matches!(computed, Some(Ok(cases)) if cases != recorded.cases)
        })?;
        let sites = [Some(wrong.push), wrong.pop].into_iter().flatten().map(|site| {
            let constraint = print::constraint(self.constraint(site)?, self.model.vocabulary());
            Some(format!("`{constraint}` at {}", self.point(site)?))
        });
        let sites = sites.collect::<Option<Vec<_>>>()?.join(" and ");
        Some(format!("elimination {index} does not have the cases of {sites}"))
    }

    fn node(&self, id: NodeId) -> String {
        let described = self.summaries.nodes.get(id.0 as usize).and_then(|node| {
            let frame = match node.frame {
                None => "the top frame".to_owned(),
                Some(id) => {
                    let push = self.summaries.frames.get(id.0 as usize)?.push;
                    format!("the frame of {}", self.point(push)?)
                }
            };
            Some(format!(" ({}, in {frame})", self.point(node.point)?))
        });
        described.unwrap_or_default()
    }

    /// A timestamp, numbered as in [`tpda_kernel::calculus`].
    fn stamp(&self, u: u32) -> String {
        let clocks = self.model.clocks();
        let (half, index) = (u as usize / (clocks.len() + 1), u as usize % (clocks.len() + 1));
        match (half, index.checked_sub(1)) {
            (0, None) => "now".to_owned(),
            (0, Some(x)) => format!("t({})", clocks[x]),
            (1, None) => "entry".to_owned(),
            (1, Some(x)) => format!("t({} at entry)", clocks[x]),
            _ => "0".to_owned(),
        }
    }

    /// A bound on timestamps: on clock values if it is one.
    fn bound(&self, Difference { left, right, bound }: Difference) -> String {
        let (below, above) = if bound.is_strict() { ("<", ">") } else { ("<=", ">=") };
        let (u, v, k) = (self.stamp(left), self.stamp(right), bound.constant());
        if self.summaries.domain == Domain::Fractional {
            let sign = if k == 0 { String::new() } else { format!(" + {k}") };
            return format!("frac({u}) {below} frac({v}){sign}");
        }
        let clock = |u: u32| self.model.clocks().get(u.checked_sub(1)? as usize);
        match (clock(left), clock(right)) {
            (None, Some(x)) if left == 0 => format!("{x} {below} {k}"),
            (Some(x), None) if right == 0 => format!("{x} {above} {}", -k),
            (Some(y), Some(x)) => format!("{x} - {y} {below} {k}"),
            _ => format!("{u} - {v} {below} {k}"),
        }
    }

    fn cause(&self, cause: &Error) -> String {
        let lead = |u, v| format!("the lead from {} to {}", self.stamp(u), self.stamp(v));
        match *cause {
            Error::Outside(difference) => {
                format!("expected {}, which does not follow", self.bound(difference))
            }
            Error::Undecided(u, v) => format!("{} does not decide a constraint", lead(u, v)),
            Error::LeadTooStrong(u, v) => format!("{} is stronger than computed", lead(u, v)),
            Error::MissingElimination(_) => {
                "no elimination of the stack clocks is recorded for this push and pop".to_owned()
            }
            Error::Malformed(_) => format!("{cause}, as if the proof were made for another model"),
            _ => cause.to_string(),
        }
    }
}
