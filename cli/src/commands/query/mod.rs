//! `tpda query`.

mod child;
mod reply;
mod solver;

use crate::error::{Error, Outcome};
use crate::options::{CertArgs, ExpectArgs, ModelArgs, RunsArgs, SearchArgs, Verdict};
use crate::report::Report;
use clap::{ArgGroup, ValueHint};
use serde_json::Value;
use solver::Program;
use std::path::PathBuf;
use tpda_certs::{Certified, Goal, Point, Sense, Span};
use tpda_engine::Method;
use tpda_engine::query::{self, Answer, Optimum, Query, Rational};
use tpda_kernel::formula::{Formula, Term};
use tpda_kernel::{Conclusion, Theorem};
use tpda_syntax::{Model, Request, narrow, print};

const EXAMPLES: &str = "\
Examples:
  tpda query model.tpda --to done --where 'elapsed <= 5 && post.x > 1'
  tpda query model.tpda --to done --where 'count.call == 2 * count.skip + 1'
  tpda query model.tpda --to done --start zero --maximize elapsed
  tpda query model.tpda --to busy --any-stack --maximize 'count.call - count.back'

Formulas and terms are linear in pre.CLOCK, post.CLOCK, elapsed and count.RULE.
Clock constraints need no solver. An answer that rests on one says so.";

/// Ask whether a run satisfies a formula, or for the optimum of a term
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("question").required(true).multiple(true)))]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Only runs that satisfy this formula
    #[arg(long = "where", value_name = "F", allow_hyphen_values = true, group = "question")]
    condition: Option<String>,
    /// Find the greatest lower bound of this term
    #[arg(long, value_name = "T", allow_hyphen_values = true, group = "question")]
    #[arg(conflicts_with_all = ["maximize", "expect"])]
    minimize: Option<String>,
    /// Find the least upper bound of this term
    #[arg(long, value_name = "T", allow_hyphen_values = true, group = "question")]
    #[arg(conflicts_with = "expect")]
    maximize: Option<String>,
    /// The SMT solver, if one is needed [default: z3, or else cvc5, on PATH]
    #[arg(long, value_name = "PROGRAM", value_hint = ValueHint::CommandName)]
    solver: Option<PathBuf>,
    #[command(flatten)]
    expect: ExpectArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    runs: RunsArgs,
    #[command(flatten)]
    cert: CertArgs,
}

pub fn run(args: Args, mut report: Report) -> Outcome {
    args.runs.require_target()?;
    let (mut request, options) = (args.runs.request("any"), args.search.options());
    let model = args.model.load(Some(&request), &mut report)?;
    request.condition.clone_from(&args.condition);
    let question = model.question(&request)?;
    let query = Query::new(model.automaton(), &question, narrow, &options);
    let solver = Program::new(args.solver.as_deref(), model.vocabulary(), report.limits.max_memory);
    let mut asked = Asked { args: &args, model: &model, request, query, solver, report };
    let certified = match (&args.minimize, &args.maximize) {
        (Some(term), _) => Some(asked.optimum(Sense::Minimize, term)?),
        (_, Some(term)) => Some(asked.optimum(Sense::Maximize, term)?),
        _ => asked.verdict()?,
    };
    let mut report = asked.report;
    report.field("claim", "nothing is certified");
    if let Some(certified) = certified {
        report.certificate(&args.cert, certified.claim(), || certified.to_bytes())?;
        if args.cert.cert.is_some() {
            report.line(format!("claim: {}", certified.claim()));
        }
    }
    report.finish()
}

/// A query, and the report of its answer.
struct Asked<'a, 'm> {
    args: &'a Args,
    model: &'m Model,
    request: Request,
    query: Query<'a, 'm>,
    solver: Program<'m>,
    report: Report,
}

impl<'m> Asked<'_, 'm> {
    /// Reports whether there is a run, and returns what is certified.
    fn verdict(&mut self) -> Result<Option<Certified<'m>>, Error> {
        let (goal, theorem) = match self.query.decide(&mut self.solver)? {
            Answer::Run(theorem) | Answer::Narrowed(theorem) => (Goal::Verdict, theorem),
            Answer::Point(relation, point) => {
                let (formula, always) = (relation.formula()?, Formula::And(Vec::new()));
                let condition = self.query.question.condition.as_ref().unwrap_or(&always);
                let variables = Point::variables(&formula, condition).into_iter();
                let numerators = variables.map(|variable| point.get(variable)).collect();
                (Goal::Point(Point { unit: point.unit(), numerators }), relation)
            }
            Answer::NoSolution(relation) => {
                self.report.verdict(Verdict::Unreachable, &self.args.expect);
                return self
                    .on_solver("the condition contradicts the relation", relation)
                    .map(Some);
            }
            Answer::NoFlow => {
                let wanted = self.args.cert.cert.is_some();
                let relation = wanted.then(|| self.query.relation(None)).transpose()?;
                self.report.verdict(Verdict::Unreachable, &self.args.expect);
                self.label("the condition contradicts the flow equations of the untimed model");
                return relation.map(|relation| self.only(relation)).transpose();
            }
        };
        let certified = self.certify(goal, theorem)?;
        if *certified.answer() == tpda_certs::Answer::Reachable {
            self.report.verdict(Verdict::Reachable, &self.args.expect);
            self.report.run(self.model, certified.theorem())?;
        } else {
            self.report.verdict(Verdict::Unreachable, &self.args.expect);
        }
        Ok(Some(certified))
    }

    /// Reports an optimum, and returns what is certified.
    fn optimum(&mut self, sense: Sense, text: &str) -> Result<Certified<'m>, Error> {
        let (term, goal) = (self.model.parse_term(text)?, Goal::Optimum(sense, text.to_owned()));
        let relation = match self.zones(&term, self.query.relation(Some(&term))?)? {
            Ok(zones) => return self.certified_optimum(goal, &term, zones),
            Err(relation) => relation,
        };
        let side =
            if sense == Sense::Minimize { query::Sense::Minimize } else { query::Sense::Maximize };
        let optimum = self.query.optimum(&mut self.solver, &relation, side, &term)?;
        if let Optimum::NoRun = optimum
            && let Some(Answer::Narrowed(unreachable)) = self.query.search()?
        {
            return self.certified_optimum(goal, &term, unreachable);
        }
        self.bound(sense, &term, &optimum);
        let certified = match &optimum {
            Optimum::NoRun => self.on_solver("the condition contradicts the relation", relation),
            Optimum::Unbounded => self.on_solver("the relation has no such bound", relation),
            _ => self.on_solver("the relation has nothing better", relation),
        };
        if let Optimum::Attained(_, run) = &optimum {
            self.attaining(run.as_deref())?;
        }
        certified
    }

    /// The query's runs as a union of zones from which the optimum of `term` can be read, if
    /// `relation` shows that there is one. Otherwise `relation` comes back.
    fn zones(
        &self,
        term: &Term,
        relation: Theorem<'m>,
    ) -> Result<Result<Theorem<'m>, Theorem<'m>>, Error> {
        let (narrowed, exact) = narrow(self.query.question);
        let readable = Span::of(term, self.model.clocks().len()).is_some();
        if !(exact && readable && matches!(relation.conclusion(), Conclusion::Zones(_))) {
            return Ok(Err(relation));
        }
        if *relation.question() == narrowed {
            return Ok(Ok(relation));
        }
        let mut options = *self.query.options;
        options.method = Method::Dense;
        match tpda_engine::relation(self.model.automaton(), narrowed, false, &options) {
            Err(tpda_engine::Error::Limit(_)) => Ok(Err(relation)),
            zones => Ok(Ok(zones?)),
        }
    }

    /// Reports the optimum that follows from a union of zones, or from *unreachable*.
    fn certified_optimum(
        &mut self,
        goal: Goal,
        term: &Term,
        theorem: Theorem<'m>,
    ) -> Result<Certified<'m>, Error> {
        let certified = self.certify(goal, theorem)?;
        let &tpda_certs::Answer::Optimum(sense, _, optimum) = certified.answer() else {
            unreachable!("the goal is an optimum");
        };
        let number = |bound: i128| Rational::from_integer(bound.into());
        let (optimum, attained) = match optimum {
            tpda_certs::Optimum::NoRun => (Optimum::NoRun, None),
            tpda_certs::Optimum::Unbounded => (Optimum::Unbounded, None),
            tpda_certs::Optimum::Bounded { bound, attained: false } => {
                (Optimum::Approached(number(bound)), None)
            }
            tpda_certs::Optimum::Bounded { bound, .. } => {
                (Optimum::Attained(number(bound), None), Some(bound))
            }
        };
        self.bound(sense, term, &optimum);
        if let Some(bound) = attained {
            let run = self.query.run_with(certified.theorem(), term, bound)?;
            self.attaining(run.as_ref())?;
        }
        Ok(certified)
    }

    fn bound(&mut self, sense: Sense, term: &Term, optimum: &Optimum) {
        let term = print::term(term, self.model.vocabulary());
        let (best, limit, side) = match sense {
            Sense::Minimize => ("minimum", "infimum", "below"),
            Sense::Maximize => ("maximum", "supremum", "above"),
        };
        let (line, bound) = match optimum {
            Optimum::NoRun => ("unreachable".into(), None),
            Optimum::Unbounded => (format!("{term} is unbounded {side}"), Some("unbounded".into())),
            Optimum::Approached(k) => {
                (format!("{limit} of {term} is {k}, not attained"), Some(k.to_string()))
            }
            Optimum::Attained(k, _) => {
                (format!("{best} of {term} is {k}, attained"), Some(k.to_string()))
            }
        };
        let verdict = if bound.is_some() { Verdict::Reachable } else { Verdict::Unreachable };
        self.report.line(line);
        self.report.field("verdict", verdict.word());
        self.report.field("bound", bound);
        self.report.field("attained", matches!(optimum, Optimum::Attained(..)));
        self.report.field("run", Value::Null);
    }

    /// Reports a run that attains the optimum.
    fn attaining(&mut self, run: Option<&Theorem>) -> Result<(), Error> {
        match run {
            Some(run) => self.report.run(self.model, run)?,
            None => self.report.line("A run that attains it is too long to list."),
        }
        Ok(())
    }

    /// The whole answer, from a theorem.
    fn certify(&mut self, goal: Goal, theorem: Theorem<'m>) -> Result<Certified<'m>, Error> {
        self.report.field("certified", true);
        Ok(Certified::new(self.model, self.request.clone(), goal, theorem)?)
    }

    /// Says that the answer rests on the solver's `finding`, and certifies only the relation.
    fn on_solver(&mut self, finding: &str, relation: Theorem<'m>) -> Result<Certified<'m>, Error> {
        self.label(finding);
        self.only(relation)
    }

    fn label(&mut self, finding: &str) {
        let name = self.solver.name();
        let note = format!("This rests on the solver {name}, which found that {finding}.");
        self.report.line(&note);
        self.report.field("certified", false);
        self.report.field("solver", name);
        self.report.field("note", note);
    }

    fn only(&mut self, relation: Theorem<'m>) -> Result<Certified<'m>, Error> {
        let mut request = self.request.clone();
        request.condition = None;
        self.report.line("Only the relation is certified.");
        Ok(Certified::new(self.model, request, Goal::Relation, relation)?)
    }
}
