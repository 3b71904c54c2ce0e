//! From the bytes of a certificate to a checked claim.

use crate::format::{self, Body, Kind};
use crate::{Certified, Eliminated, Goal, Point, Reduced, Rejection, Sense, rejection};
use std::path::Path;
use tpda_kernel::{Job, Theorem, proof::Proof, qe::Quantified};
use tpda_process::Failure;
use tpda_syntax::limits::MAX_FILE_BYTES;
use tpda_syntax::{Model, ReadError, ReadOptions, Request, decode_text, parse_quantified};

/// What messages call a formula that is given in place of a file.
const LITERAL: &str = "formula (no file has this name)";

/// A certificate that has been decoded. It proves nothing until it is replayed.
#[derive(Debug)]
pub struct Certificate<'b> {
    bytes: &'b [u8],
    body: Body<'b, Proof>,
}

/// What a certificate is checked against.
#[derive(Debug)]
#[non_exhaustive]
pub enum Subject {
    /// The user's model.
    Model(Model),
    /// The reduced model that the certificate itself holds.
    Reduced(Reduced),
    /// The user's constraint with quantifiers, and the names of its clocks.
    Formula(Quantified, Vec<String>),
}

/// What a replay has established.
#[non_exhaustive]
#[allow(clippy::large_enum_variant)]
pub enum Checked<'s> {
    /// A fact about the runs of a model.
    Runs(Certified<'s>),
    /// The elimination of a formula's quantifiers.
    Elimination(Eliminated),
}

impl Checked<'_> {
    /// Everything that is proved, in one line.
    pub fn claim(&self) -> &str {
        match self {
            Checked::Runs(certified) => certified.claim(),
            Checked::Elimination(eliminated) => eliminated.claim(),
        }
    }
}

impl<'b> Certificate<'b> {
    /// Decodes a whole file. It takes time and memory in proportion to the file's size.
    pub fn decode(bytes: &'b [u8]) -> Result<Self, Rejection> {
        format::decode(bytes).map(|body| Certificate { bytes, body })
    }

    /// Reads the user's model, with the certificate's `--pop-ages`, or the user's formula. An error
    /// is a fault of that text. A certificate of a reduced model is checked against its own copy.
    pub fn subject(&self, text: &[u8]) -> Result<Subject, ReadError> {
        match self.body {
            Body::Elimination { .. } => {
                let text =
                    decode_text(text).unwrap_or_else(|| String::from_utf8_lossy(text).into());
                parse_quantified(&text).map(|(formula, clocks)| Subject::Formula(formula, clocks))
            }
            Body::Runs { pop_ages, ref kind, .. } => {
                let mut options = ReadOptions::default();
                options.pop_ages = pop_ages;
                let model = Model::read(text, &options)?;
                // If the copy cannot be read, the certificate is at fault, and replay says so.
                let copy = if let Kind::Reduced(copy) = kind { Some(*copy) } else { None };
                let reduced = copy.and_then(|copy| Reduced::read(copy.to_owned()).ok());
                Ok(reduced.map_or(Subject::Model(model), Subject::Reduced))
            }
        }
    }

    /// [`Certificate::subject`] for an argument on a command line: a file in `folder`. If the
    /// certificate is about a formula and there is no such file, the argument is the formula.
    pub fn subject_at(&self, folder: &Path, argument: &Path) -> Result<Subject, Failure> {
        let path = folder.join(argument);
        let literal = matches!(self.body, Body::Elimination { .. }) && !path.exists();
        let (text, name) = match literal && path != Path::new("-") {
            true => (argument.as_os_str().as_encoded_bytes().to_vec(), LITERAL.into()),
            false => (tpda_process::read(&path, MAX_FILE_BYTES)?, path.to_string_lossy()),
        };
        self.subject(&text).map_err(|error| Failure::usage(error.render(&name)))
    }

    /// Has the kernel check the proof, on all cores.
    pub fn replay(self, subject: &Subject) -> Result<Checked<'_>, Rejection> {
        let (pop_ages, request, kind, proof) = match (self.body, subject) {
            (Body::Runs { pop_ages, request, kind, proof }, _) => {
                (pop_ages, Request::from(request), kind, proof)
            }
            (Body::Elimination { formula, steps, result }, Subject::Formula(given, clocks)) => {
                return Eliminated::replay((given, clocks), formula, &steps, result)
                    .map(Checked::Elimination);
            }
            _ => return Err(Rejection::new("the certificate is about a formula, not a model")),
        };
        let (model, reduced) = match (&kind, subject) {
            (Kind::Reduced(text), Subject::Reduced(reduced)) if *text == reduced.text() => {
                (reduced.model(), Some(reduced))
            }
            (Kind::Reduced(_), _) => {
                return Err(Rejection::new("the certificate's reduced model cannot be read"));
            }
            (_, Subject::Model(model)) => (model, None),
            _ => return Err(Rejection::new("the certificate is about a model of the user's")),
        };
        if pop_ages != model.pop_ages() {
            return Err(Rejection::new("the certificate and the model differ in --pop-ages"));
        }
        let goal = match kind {
            Kind::Verdict => Goal::Verdict,
            Kind::Locations => Goal::Locations,
            Kind::Relation | Kind::Reduced(_) => Goal::Relation,
            Kind::Minimum(term) => Goal::Optimum(Sense::Minimize, term.to_owned()),
            Kind::Maximum(term) => Goal::Optimum(Sense::Maximize, term.to_owned()),
            Kind::Point { unit, numerators } => Goal::Point(Point { unit, numerators }),
        };
        let question = goal.question(model, &request, &proof)?;
        let workers = |jobs: Vec<Job>| tpda_process::for_each(jobs, |job| job());
        match Theorem::check_with(model.automaton(), question.clone(), proof, &workers) {
            Ok(theorem) => Certified::conclude(model, reduced, request, goal, theorem),
            // The kernel has used up the proof, and only a rejection needs it again.
            Err(error) => Err(match format::decode(self.bytes)? {
                Body::Runs { proof, .. } => rejection::explain(model, &question, &proof, &error),
                Body::Elimination { .. } => Rejection::new(error),
            }),
        }
        .map(Checked::Runs)
    }
}
