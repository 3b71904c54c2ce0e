//! A theorem of the kernel, tied to the user's model and request.

use crate::format::{self, Body, Kind};
use crate::{Optimum, Point, Rejection, Sense, Span, claim};
use tpda_kernel::{Conclusion, Question, Theorem, proof::Proof};
use tpda_syntax::{Model, ReadError, ReadOptions, Request, narrow, smtlib, zone_text::zone_text};

/// What is asked of the runs of a request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Whether there is one. If the request has a condition, the theorem is a concrete run that
    /// satisfies it, or *unreachable* for the [`narrow`]ed question, or *reachable* for that
    /// question if it is exact.
    Verdict,
    /// The locations and labels at which they end.
    Locations,
    /// Their relation.
    Relation,
    /// One end of the values of this term. The theorem is about the [`narrow`]ed question: either
    /// *unreachable*, or a union of zones if that question is exact and the term is a [`Span`].
    Optimum(Sense, String),
    /// That one satisfies the condition. The theorem is the relation of the request without its
    /// condition, and the point satisfies both.
    Point(Point),
}

/// The answer to a [`Goal`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// There is a run.
    Reachable,
    /// There is none.
    Unreachable,
    /// Runs end at exactly these locations and labels. Both lists are sorted.
    #[allow(missing_docs)]
    Locations { locations: Vec<String>, labels: Vec<String> },
    /// The relation is the theorem's formula, with or without rule counts.
    #[allow(missing_docs)]
    Relation { counts: bool },
    /// One end of the values of the term, which is given as the claim prints it.
    Optimum(Sense, String, Optimum),
}

/// A model that the reductions made, with its text. Its certificate holds the text, and says
/// nothing of the model that it was made from.
#[derive(Debug)]
pub struct Reduced {
    text: String,
    model: Model,
}

impl Reduced {
    /// Reads the text of a model.
    pub fn read(text: String) -> Result<Reduced, ReadError> {
        Model::read(text.as_bytes(), &ReadOptions::default()).map(|model| Reduced { text, model })
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The model that it means.
    pub fn model(&self) -> &Model {
        &self.model
    }
}

/// An answer that follows from a theorem about exactly this model and this request.
pub struct Certified<'m> {
    model: &'m Model,
    reduced: Option<&'m Reduced>,
    request: Request,
    goal: Goal,
    theorem: Theorem<'m>,
    answer: Answer,
    claim: String,
}

impl Goal {
    /// The question against which this proof is checked.
    pub(crate) fn question(
        &self,
        model: &Model,
        request: &Request,
        proof: &Proof,
    ) -> Result<Question, Rejection> {
        let mut question = model.question(request)?;
        match (self, proof) {
            (Goal::Verdict, Proof::Run(_)) | (Goal::Locations | Goal::Relation, _) => {}
            (Goal::Point(_), _) => question.condition = None,
            // The narrowed question has every run of the original, and no other if it is exact.
            (Goal::Verdict | Goal::Optimum(..), _) => match (narrow(&question), proof) {
                ((narrowed, true), _) | ((narrowed, _), Proof::Unreachable(_)) => {
                    question = narrowed;
                }
                _ => return Err(Rejection::new("the proof ignores part of the run's condition")),
            },
        }
        Ok(question)
    }
}

/// Whether the proof's relation has rule counts.
pub(crate) fn has_counts(proof: &Proof) -> bool {
    matches!(proof, Proof::Grammar(_, true, _))
}

impl<'m> Certified<'m> {
    /// Draws the answer to `goal` from a theorem. A theorem about the model's own automaton and the
    /// question that [`Goal`] names is taken as it is; the proof of any other is checked anew.
    pub fn new(
        model: &'m Model,
        request: Request,
        goal: Goal,
        theorem: Theorem<'m>,
    ) -> Result<Self, Rejection> {
        Certified::conclude(model, None, request, goal, theorem)
    }

    /// The same for the relation of a reduced model, whose names the request uses.
    pub fn of_reduced(
        reduced: &'m Reduced,
        request: Request,
        theorem: Theorem<'m>,
    ) -> Result<Self, Rejection> {
        Certified::conclude(reduced.model(), Some(reduced), request, Goal::Relation, theorem)
    }

    pub(crate) fn conclude(
        model: &'m Model,
        reduced: Option<&'m Reduced>,
        request: Request,
        goal: Goal,
        mut theorem: Theorem<'m>,
    ) -> Result<Self, Rejection> {
        let question = goal.question(model, &request, theorem.proof())?;
        let same_automaton = std::ptr::addr_eq(theorem.automaton(), model.automaton());
        if !same_automaton || *theorem.question() != question {
            theorem = Theorem::check(model.automaton(), question, theorem.into_proof())?;
        }
        let answer = answer(model, &request, &goal, &theorem)?;
        let claim = claim::of_runs(&answer, &model.describe_request(&request)?, reduced);
        Ok(Certified { model, reduced, request, goal, theorem, answer, claim })
    }

    /// Everything that is proved, in one line.
    pub fn claim(&self) -> &str {
        &self.claim
    }

    /// The answer.
    pub fn answer(&self) -> &Answer {
        &self.answer
    }

    /// The model that it is about.
    pub fn model(&self) -> &'m Model {
        self.model
    }

    /// The reduced model, if it is about one.
    pub fn reduced(&self) -> Option<&'m Reduced> {
        self.reduced
    }

    /// The runs that it is about.
    pub fn request(&self) -> &Request {
        &self.request
    }

    /// What was asked of them.
    pub fn goal(&self) -> &Goal {
        &self.goal
    }

    /// The theorem from which it follows.
    pub fn theorem(&self) -> &Theorem<'m> {
        &self.theorem
    }

    /// The certificate.
    pub fn to_bytes(&self) -> Vec<u8> {
        let kind = match (&self.goal, self.reduced) {
            (_, Some(reduced)) => Kind::Reduced(reduced.text()),
            (Goal::Verdict, _) => Kind::Verdict,
            (Goal::Locations, _) => Kind::Locations,
            (Goal::Relation, _) => Kind::Relation,
            (Goal::Optimum(Sense::Minimize, term), _) => Kind::Minimum(term),
            (Goal::Optimum(Sense::Maximize, term), _) => Kind::Maximum(term),
            (Goal::Point(Point { unit, numerators }), _) => {
                Kind::Point { unit: *unit, numerators: numerators.clone() }
            }
        };
        let (pop_ages, request) = (self.model.pop_ages(), (&self.request).into());
        format::encode(&Body::Runs { pop_ages, request, kind, proof: self.theorem.proof() })
    }

    /// The relation in SMT-LIB, under a comment with the claim. Fails if the answer is no relation.
    pub fn smtlib(&self) -> Result<String, Rejection> {
        let counts = self.counts()?;
        let mut text = format!("; {}\n", self.claim).into_bytes();
        smtlib::write_relation(
            &mut text,
            &self.theorem.formula()?,
            self.model.vocabulary(),
            counts,
        )
        .map_err(Rejection::new)?;
        String::from_utf8(text).map_err(Rejection::new)
    }

    /// The relation as a list of cases for a reader, if it is a union of zones.
    pub fn cases(&self) -> Result<Option<String>, Rejection> {
        self.counts()?;
        Ok(zone_text(&self.theorem, self.model.clocks())?)
    }

    /// For an optimum that is read off zones, the optimum on each of them. Otherwise it is empty.
    pub fn optima(&self) -> Vec<Optimum> {
        let (Goal::Optimum(sense, term), Conclusion::Zones(zones)) =
            (&self.goal, self.theorem.conclusion())
        else {
            return Vec::new();
        };
        let span = self
            .model
            .parse_term(term)
            .ok()
            .and_then(|term| Span::of(&term, self.model.clocks().len()));
        zones.chunks(1).filter_map(|zone| Some(span?.optimum(*sense, zone))).collect()
    }

    fn counts(&self) -> Result<bool, Rejection> {
        match self.answer {
            Answer::Relation { counts } => Ok(counts),
            _ => Err(Rejection::new("the certificate proves no relation")),
        }
    }
}

/// What a theorem about [`Goal::question`] says about the goal.
fn answer(
    model: &Model,
    request: &Request,
    goal: &Goal,
    theorem: &Theorem,
) -> Result<Answer, Rejection> {
    use Conclusion::{Grammar, Marks, Reachable, Unreachable, Zones};
    Ok(match (goal, theorem.conclusion()) {
        (Goal::Verdict, Reachable) => Answer::Reachable,
        (Goal::Verdict, Unreachable) => Answer::Unreachable,
        (Goal::Locations, Marks(marks)) => {
            let (mut locations, mut labels) = (Vec::new(), Vec::new());
            for &mark in marks {
                let is_location = (mark.0 as usize) < model.locations().len();
                let list = if is_location { &mut locations } else { &mut labels };
                list.push(model.mark(mark).to_owned());
            }
            locations.sort_unstable();
            labels.sort_unstable();
            Answer::Locations { locations, labels }
        }
        (Goal::Relation, Zones(_) | Grammar(_)) => {
            Answer::Relation { counts: has_counts(theorem.proof()) }
        }
        (Goal::Optimum(sense, term), conclusion @ (Unreachable | Zones(_))) => {
            let term = model.parse_term(term)?;
            let optimum = match (conclusion, Span::of(&term, model.clocks().len())) {
                (Zones(zones), Some(span)) => span.optimum(*sense, zones),
                (Zones(_), None) => {
                    return Err(Rejection::new("the term is not a difference of timestamps"));
                }
                _ => Optimum::NoRun,
            };
            Answer::Optimum(*sense, tpda_syntax::print::term(&term, model.vocabulary()), optimum)
        }
        (Goal::Point(point), Zones(_) | Grammar(_)) => {
            point.check(theorem, model.question(request)?.condition)?;
            Answer::Reachable
        }
        _ => return Err(Rejection::new("the proof answers another kind of question")),
    })
}
