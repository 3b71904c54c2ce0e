//! Questions about the values and counts of runs.
//!
//! [`Query::decide`] tries the cheapest methods first, and asks a [`Solver`] only when they fail.
//! A solver's solutions become concrete runs that the kernel replays. That a formula has no
//! solution cannot be checked, and the answers that rest on it say so.

mod corner;
mod counters;
mod flow;
mod instances;
mod lift;
mod linear;
mod optimum;
mod realise;
mod shadow;
mod solver;
mod tree;

pub use solver::{Point, Rational, Solver};

use crate::{Error, Method, Options, Progress};
use counters::Counters;
use linear::Linear;
use optimum::Infimum;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use tpda_kernel::formula::{Formula, Term, Variable};
use tpda_kernel::proof::Proof;
use tpda_kernel::{Automaton, Cmp, Conclusion, Question, Theorem};

/// How many reports of progress a search may make, and how large it may grow, when it is only a
/// short cut. Searches report after fixed amounts of work, so the outcome is always the same.
const SHORT_CUT: (usize, usize) = (1000, 200_000);

/// When a solution's run is too long to list, the solver is asked for one with this many items.
const SHORT_DERIVATION: i64 = 20_000;

/// The runs of a question that satisfy its [`Question::condition`].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Query<'a, 'm> {
    /// The model.
    pub automaton: &'m dyn Automaton,
    /// The question.
    pub question: &'a Question,
    /// Gives a question without a condition that has at least the same runs, and whether it has no
    /// others. `tpda_syntax::narrow` is such a function.
    pub narrow: fn(&Question) -> (Question, bool),
    /// The settings of each search.
    pub options: &'a Options<'a>,
}

/// Whether a query has a run, and why.
pub enum Answer<'m> {
    /// It has: the theorem is about the query's own question, and its proof is a concrete run.
    Run(Theorem<'m>),
    /// The theorem's verdict on the narrowed question carries over.
    Narrowed(Theorem<'m>),
    /// It has one that is too long to list: the point satisfies the condition and the formula of
    /// this relation.
    Point(Theorem<'m>, Point),
    /// It has none, if the solver is right that the condition contradicts the flow equations of
    /// the untimed model.
    NoFlow,
    /// It has none, if the solver is right that the condition contradicts this relation.
    NoSolution(Theorem<'m>),
}

/// Which end of a term's values is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// The greatest lower bound.
    Minimize,
    /// The least upper bound.
    Maximize,
}

/// One end of the values that a term takes on the runs of a query.
pub enum Optimum<'m> {
    /// There is no run.
    NoRun,
    /// The values go on without end.
    Unbounded,
    /// Runs come as close to this bound as one likes, and none reaches it.
    Approached(Rational),
    /// A run has this value, and none passes it. The theorem has that run, if it can be listed.
    Attained(Rational, Option<Box<Theorem<'m>>>),
}

impl<'a, 'm> Query<'a, 'm> {
    /// A query with these parts.
    pub fn new(
        automaton: &'m dyn Automaton,
        question: &'a Question,
        narrow: fn(&Question) -> (Question, bool),
        options: &'a Options<'a>,
    ) -> Self {
        Query { automaton, question, narrow, options }
    }

    /// Decides whether there is a run.
    pub fn decide(&self, solver: &mut dyn Solver) -> Result<Answer<'m>, Error> {
        if let Some(answer) = self.search()? {
            return Ok(answer);
        }
        let read = self.question.condition.as_ref().map(solver::variables).unwrap_or_default();
        let counts = read.iter().filter(|variable| is_count(variable)).count();
        let flow = (counts > 0).then(|| flow::equations(self.automaton, self.question)).flatten();
        if let Some(flow) = flow
            && solver::solve(solver, &self.restricted(flow)?)?.is_none()
        {
            return Ok(Answer::NoFlow);
        }
        if 0 < counts
            && counts < read.len()
            && let Some(zones) = self.zones()?
            && solver::solve(solver, &self.restricted(zones.formula()?)?)?.is_none()
        {
            return Ok(Answer::NoSolution(zones));
        }
        let relation = self.relation(None)?;
        let formula = self.restricted(relation.formula()?)?;
        let Some(point) = solver::solve(solver, &formula)? else {
            return Ok(Answer::NoSolution(relation));
        };
        Ok(match self.run(solver, &relation, formula, &point)? {
            Some(run) => Answer::Run(run),
            None => Answer::Point(relation, point),
        })
    }

    /// The answer, if a search gives it with no solver. It always does when narrowing is exact.
    pub fn search(&self) -> Result<Option<Answer<'m>>, Error> {
        let (narrowed, exact) = (self.narrow)(self.question);
        let reach = |options: &Options| crate::reach(self.automaton, narrowed.clone(), options);
        let verdict = if exact { Some(reach(self.options)?) } else { self.briefly(reach)? };
        if let Some(verdict) = verdict {
            if let Some(run) = self.replayed(verdict.proof()) {
                return Ok(Some(Answer::Run(run)));
            }
            if exact || matches!(verdict.conclusion(), Conclusion::Unreachable) {
                return Ok(Some(Answer::Narrowed(verdict)));
            }
        }
        let condition = self.question.condition.as_ref();
        let Some(counters) = condition.and_then(|c| Counters::new(self.automaton, c)) else {
            return Ok(None);
        };
        let verdict =
            self.briefly(|options| crate::reach(&counters, counters.question(&narrowed), options))?;
        Ok(verdict.and_then(|verdict| self.replayed(verdict.proof())).map(Answer::Run))
    }

    /// The relation of the question without its condition. It has counts if the condition or the
    /// `objective` reads one.
    pub fn relation(&self, objective: Option<&Term>) -> Result<Theorem<'m>, Error> {
        let condition = self.question.condition.iter().flat_map(solver::variables);
        let mut read = condition.chain(objective.into_iter().flat_map(solver::term_variables));
        crate::relation(
            self.automaton,
            self.unconditional(),
            read.any(|v| is_count(&v)),
            self.options,
        )
    }

    /// The optimum of `objective`, from a `relation` that has every run of the query, and no other
    /// run that satisfies the condition. That no run is better rests on the solver.
    pub fn optimum(
        &self,
        solver: &mut dyn Solver,
        relation: &Theorem<'m>,
        sense: Sense,
        objective: &Term,
    ) -> Result<Optimum<'m>, Error> {
        let sign = if sense == Sense::Minimize { 1 } else { -1 };
        let formula = self.with_condition(relation.formula()?);
        let (linear, formula, lowered) =
            Linear::rewrite(&formula, &linear::sum(&[(sign, objective)], 0)?)?;
        let signed = |bound: Rational| bound * Rational::from_integer(sign.into());
        Ok(match optimum::infimum(solver, &linear, &formula, &lowered)? {
            Infimum::Empty => Optimum::NoRun,
            Infimum::Unbounded => Optimum::Unbounded,
            Infimum::Finite(bound, None) => Optimum::Approached(signed(bound)),
            Infimum::Finite(bound, Some(point)) => {
                let formula = linear.restrict(&formula, &lowered, Cmp::Eq, &bound)?;
                let run = self.run(solver, relation, formula, &point)?;
                Optimum::Attained(signed(bound), run.map(Box::new))
            }
        })
    }

    /// A run on which `term` equals `value`, if there is one that can be listed. `zones` is the
    /// query's relation as a union of zones, and `term` is a multiple of a difference of two
    /// timestamps, plus a constant.
    pub fn run_with(
        &self,
        zones: &Theorem,
        term: &Term,
        value: i128,
    ) -> Result<Option<Theorem<'m>>, Error> {
        let Conclusion::Zones(cases) = zones.conclusion() else { return Ok(None) };
        for zone in cases {
            let Some(point) = corner::attaining(zone, term, value)? else { continue };
            if let Some(run) = realise::run_at(zones, &point, self.options)? {
                return Ok(Some(Theorem::check(
                    self.automaton,
                    self.question.clone(),
                    Proof::Run(run),
                )?));
            }
        }
        Ok(None)
    }

    fn unconditional(&self) -> Question {
        let mut question = self.question.clone();
        question.condition = None;
        question
    }

    /// The relation without counts, if it is a union of zones that is quick to find.
    fn zones(&self) -> Result<Option<Theorem<'m>>, Error> {
        self.briefly(|options| {
            let options = Options { method: Method::Dense, ..*options };
            crate::relation(self.automaton, self.unconditional(), false, &options)
        })
    }

    /// The conjunction with the condition, without floors and moduli.
    fn restricted(&self, formula: Formula) -> Result<Formula, Error> {
        Ok(Linear::rewrite(&self.with_condition(formula), &Term::default())?.1)
    }

    fn with_condition(&self, formula: Formula) -> Formula {
        Formula::And(self.question.condition.iter().cloned().chain([formula]).collect())
    }

    /// The theorem that the query has a run, if `proof` is one of its runs.
    fn replayed(&self, proof: &Proof) -> Option<Theorem<'m>> {
        let Proof::Run(_) = proof else { return None };
        Theorem::check(self.automaton, self.question.clone(), proof.clone()).ok()
    }

    /// A run at `point`, or if that is too long, at a shorter solution of `formula`.
    fn run(
        &self,
        solver: &mut dyn Solver,
        relation: &Theorem,
        formula: Formula,
        point: &Point,
    ) -> Result<Option<Theorem<'m>>, Error> {
        let mut run = realise::run_at(relation, point, self.options)?;
        if let (None, Conclusion::Grammar(grammar)) = (&run, relation.conclusion()) {
            let sizes = grammar
                .productions
                .iter()
                .map(|p| p.body.iter().map(|item| i64::from(item.1)).sum());
            let excess = Term::new(sizes.zip((0..).map(Variable::Uses)), -SHORT_DERIVATION);
            let short = Formula::And(vec![formula, Formula::Compare(excess, Cmp::Le)]);
            if let Some(point) = solver::solve(solver, &short)? {
                run = realise::run_at(relation, &point, self.options)?;
            }
        }
        let check = |run| Theorem::check(self.automaton, self.question.clone(), Proof::Run(run));
        Ok(run.map(check).transpose()?)
    }

    /// The result of a search, unless it outgrows [`SHORT_CUT`] or another limit.
    fn briefly<T>(
        &self,
        search: impl FnOnce(&Options) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let reports = AtomicUsize::new(0);
        let watch = |progress: Progress| {
            self.options.watch.map_or(ControlFlow::Continue(()), |watch| watch(progress))?;
            let step = if progress.size > SHORT_CUT.1 { SHORT_CUT.0 } else { 1 };
            match reports.fetch_add(step, Relaxed) + step < SHORT_CUT.0 {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        };
        match search(&Options { watch: Some(&watch), ..*self.options }) {
            Err(Error::Cancelled) if reports.load(Relaxed) >= SHORT_CUT.0 => Ok(None),
            Err(Error::Limit(_)) => Ok(None),
            result => result.map(Some),
        }
    }
}

fn is_count(variable: &Variable) -> bool {
    matches!(variable, Variable::Count(_))
}
