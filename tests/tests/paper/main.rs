//! The paper's constructions: the reductions, quantifier elimination and the untimed language.

mod commands;
mod complexity;
mod elimination;
mod examples;
mod grid;
mod language;
mod random;
mod stages;

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use tpda_engine::reduce::{Chain, Reduced, Request, Stage};
use tpda_engine::{Error, Options, Progress};
use tpda_kernel::tpda::{Definition, Tpda};
use tpda_kernel::{Atom, Conclusion, Constraint, Question, Start};
use tpda_syntax::{Model, ReadOptions};

fn read(text: &str) -> Model {
    Model::read(text.as_bytes(), &ReadOptions::default())
        .unwrap_or_else(|why| panic!("{why}\n{text}"))
}

fn definition(text: &str) -> Definition {
    read(text).definition().unwrap().into_owned()
}

fn reduce(input: &Definition, request: &Request, stage: Stage) -> Reduced {
    Chain::new(input, request.clone()).unwrap().up_to(stage, &Options::default()).unwrap()
}

fn atoms(constraint: &Constraint) -> Vec<Atom> {
    match constraint {
        Constraint::Atom(atom) => vec![*atom],
        Constraint::Not(inner) => atoms(inner),
        Constraint::And(parts) | Constraint::Or(parts) => parts.iter().flat_map(atoms).collect(),
    }
}

/// The runs of a request in a model, to any location.
fn question(model: &Definition, request: &Request) -> Question {
    let mut question = Question::new(vec![model.initial.bytes().to_vec()], Vec::new());
    (question.start, question.end) = (request.start.clone(), request.end.clone());
    question.any_stack = request.any_stack;
    question
}

/// The names of the locations at which the runs end, as the kernel certifies them, or `None` if
/// the search outgrows `most` nodes.
fn reachable(model: &Definition, request: &Request, most: usize) -> Option<BTreeSet<String>> {
    let watch = |now: Progress| {
        if now.size > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let (automaton, mut options) = (Tpda::new(model.clone()).unwrap(), Options::default());
    options.watch = Some(&watch);
    match tpda_engine::reachable_marks(&automaton, question(model, request), &options) {
        Err(Error::Cancelled) => None,
        found => {
            let Conclusion::Marks(marks) = found.unwrap().conclusion().clone() else {
                panic!("no marks")
            };
            Some(marks.iter().map(|mark| model.locations[mark.0 as usize].clone()).collect())
        }
    }
}

fn from_any() -> Request {
    let mut request = Request::default();
    request.start = Start::Where(Constraint::TRUE);
    request
}
