//! A model of either format, with the user's names.

use crate::diagnostic::{Diagnostic, Message, ReadError, Severity};
use crate::named::{Arrow, Named, Names, Vertex};
use crate::warnings::{self, Obstacle, Outline, Runs, Warning};
use crate::{Request, decode::decode, identifiers::legalise_all, print, tchecker, tpda};
use std::fmt;
use std::ops::Range;
use tpda_kernel::tpda::{Definition, Location, Tpda};
use tpda_kernel::{Automaton, Mark, Rules, Start};

/// How to read a model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Whether the bound on a pop in a TChecker file limits the time since the matching push.
    pub pop_ages: bool,
}

/// The language of a model file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The `.tpda` language.
    Tpda,
    /// The format of TChecker, with or without pushes and pops.
    TChecker,
}

/// The names with which constraints, operations and formulas are printed. Each list is indexed by
/// the kernel's newtype. A number that has no name is printed as `?` and the number.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Vocabulary<'a> {
    /// The control clocks.
    pub clocks: &'a [String],
    /// The stack clocks.
    pub stack_clocks: &'a [String],
    /// The stack symbols.
    pub symbols: &'a [String],
    /// The input letters.
    pub letters: &'a [String],
    /// What a relation counts.
    pub rules: &'a [String],
}

impl<'a> Vocabulary<'a> {
    /// Names for control clocks only.
    pub fn of_clocks(clocks: &'a [String]) -> Self {
        Vocabulary { clocks, ..Vocabulary::default() }
    }

    /// The names of a definition, except those of its rules.
    pub fn of_definition(definition: &'a Definition) -> Self {
        let Definition { clocks, stack_clocks, symbols, letters, .. } = definition;
        Vocabulary { clocks, stack_clocks, symbols, letters, rules: &[] }
    }
}

/// An automaton in the `.tpda` language.
struct Listed {
    tpda: Tpda,
    names: Names,
    /// The place of each rule in the text, if there is a text.
    spans: Vec<Range<usize>>,
}

enum Source {
    Listed(Box<Listed>),
    Network(Box<tchecker::Network>, Vec<Diagnostic>),
}

/// A timed pushdown automaton, with the names that its author gave.
pub struct Model {
    source: Source,
    text: String,
    pop_ages: bool,
}

/// Whether the first declaration is `system:`.
fn is_tchecker(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim_start);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("");
    first.strip_prefix("system").is_some_and(|rest| rest.trim_start().starts_with(':'))
}

impl Model {
    /// Reads the contents of a file. Its encoding and its format are recognised by content.
    pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Model, ReadError> {
        let text = decode(bytes)?;
        let located = |diagnostic| Message::locate(Severity::Error, &diagnostic, &text);
        if is_tchecker(&text) {
            let (network, notes) = tchecker::read(&text, options.pop_ages).map_err(located)?;
            let source = Source::Network(Box::new(network), notes);
            return Ok(Model { source, text, pop_ages: options.pop_ages });
        }
        let (definition, spans) = tpda::read(&text).map_err(located)?;
        let listed = Listed::new(definition, spans)
            .map_err(|error| Message::general(Severity::Error, &error.to_string(), ""))?;
        Ok(Model { source: Source::Listed(Box::new(listed)), text, pop_ages: false })
    }

    /// The model with these parts. Names that are repeated, or invalid in the `.tpda` language, are
    /// replaced as in [`print::definition`]. Fails if a location has no name.
    pub fn from_definition(mut definition: Definition) -> tpda_kernel::Result<Model> {
        legalise_all(&mut definition);
        let source = Source::Listed(Box::new(Listed::new(definition, Vec::new())?));
        Ok(Model { source, text: String::new(), pop_ages: false })
    }

    pub(crate) fn named(&self) -> &dyn Named {
        match &self.source {
            Source::Listed(listed) => &**listed,
            Source::Network(network, _) => &**network,
        }
    }

    /// The parts of a model that is in the `.tpda` language.
    pub(crate) fn listed(&self) -> Option<&Definition> {
        match &self.source {
            Source::Listed(listed) => Some(listed.tpda.definition()),
            Source::Network(..) => None,
        }
    }

    /// The language in which it was written.
    pub fn format(&self) -> Format {
        if self.listed().is_some() { Format::Tpda } else { Format::TChecker }
    }

    /// Whether it is a TChecker file that was read with [`ReadOptions::pop_ages`].
    pub fn pop_ages(&self) -> bool {
        self.pop_ages
    }

    /// The automaton, as the kernel sees it.
    pub fn automaton(&self) -> &dyn Automaton {
        self.named()
    }

    /// The names of the control clocks.
    pub fn clocks(&self) -> &[String] {
        &self.named().names().clocks
    }

    /// The names of the stack clocks.
    pub fn stack_clocks(&self) -> &[String] {
        &self.named().names().stack_clocks
    }

    /// The name of each [`RuleId`](tpda_kernel::RuleId).
    pub fn rules(&self) -> &[String] {
        &self.named().names().rules
    }

    /// The names of the stack symbols.
    pub fn symbols(&self) -> &[String] {
        &self.named().names().symbols
    }

    /// The names of the input letters.
    pub fn letters(&self) -> &[String] {
        &self.named().names().letters
    }

    /// The names of the locations, of all processes. They are the first [`Mark`]s.
    pub fn locations(&self) -> &[String] {
        &self.named().names().locations
    }

    /// The labels of a TChecker file. They are the [`Mark`]s that follow the locations.
    pub fn labels(&self) -> &[String] {
        &self.named().names().labels
    }

    /// The location or label that a mark stands for, or `?` if there is none.
    pub fn mark(&self, mark: Mark) -> &str {
        self.locations().iter().chain(self.labels()).nth(mark.0 as usize).map_or("?", |name| name)
    }

    /// The names that the printers need.
    pub fn vocabulary(&self) -> Vocabulary<'_> {
        let Names { clocks, stack_clocks, symbols, letters, rules, .. } = self.named().names();
        Vocabulary { clocks, stack_clocks, symbols, letters, rules }
    }

    /// A location of [`Model::automaton`] for a reader: its name, or the location of each process
    /// and the value of each integer.
    pub fn describe(&self, location: &[u8]) -> String {
        self.named().describe(location)
    }

    /// The edge of each [`RuleId`](tpda_kernel::RuleId).
    pub fn arrows(&self) -> Vec<Arrow> {
        self.named().arrows()
    }

    /// Each of [`Model::locations`].
    pub fn vertices(&self) -> Vec<Vertex> {
        match &self.source {
            Source::Listed(listed) => {
                let vertex = |index| Vertex {
                    process: 0,
                    initial: Location(index) == listed.tpda.definition().initial,
                    marks: vec![Mark(index)],
                    text: String::new(),
                };
                (0..self.locations().len() as u32).map(vertex).collect()
            }
            Source::Network(network, _) => network.vertices(),
        }
    }

    /// Warnings and notes: rules that can never fire, symbols that are never popped, and parts of
    /// the file that are ignored. Each call looks for them anew, in about the time of reading.
    pub fn warnings(&self) -> Vec<Message> {
        self.warnings_on(&Runs::default())
    }

    /// [`Model::warnings`] as they apply to the runs of a request, after a warning for a start or
    /// end condition that nothing satisfies. If the request is faulty, it is ignored.
    pub fn warnings_for(&self, request: &Request) -> Vec<Message> {
        let from = self.listed_in("--from", request.from.as_deref());
        let (Ok(question), Ok(from)) = (self.question(request), from) else {
            return self.warnings();
        };
        let runs =
            Runs { from, from_zero: question.start == Start::Zero, any_stack: question.any_stack };
        [warnings::of_conditions(&question), self.warnings_on(&runs)].concat()
    }

    fn warnings_on(&self, runs: &Runs) -> Vec<Message> {
        let (notes, found) = match &self.source {
            Source::Listed(listed) => (&[][..], listed.warnings(runs)),
            Source::Network(network, notes) => (&notes[..], network.warnings(&self.text, runs)),
        };
        let notes = warnings::shown(Severity::Note, notes, &self.text);
        [notes, warnings::shown(Severity::Warning, &found, &self.text)].concat()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.named().names();
        f.debug_struct("Model").field("format", &self.format()).field("names", names).finish()
    }
}

impl Listed {
    fn new(definition: Definition, spans: Vec<Range<usize>>) -> tpda_kernel::Result<Listed> {
        let mut entered = definition.rules.iter().map(|r| r.target).chain([definition.initial]);
        if entered.any(|location| location.0 as usize >= definition.locations.len()) {
            return Err(tpda_kernel::Error::Malformed("location"));
        }
        let names = Names {
            clocks: definition.clocks.clone(),
            stack_clocks: definition.stack_clocks.clone(),
            rules: definition.rules.iter().map(|rule| rule.name.clone()).collect(),
            symbols: definition.symbols.clone(),
            letters: definition.letters.clone(),
            locations: definition.locations.clone(),
            labels: Vec::new(),
        };
        Ok(Listed { tpda: Tpda::new(definition)?, names, spans })
    }

    fn warnings(&self, runs: &Runs) -> Vec<Diagnostic> {
        const NO_TIME: Obstacle = (
            "it needs a clock above 0, and no rule has `elapse`",
            "time passes only at `elapse`, and clocks start at 0 unless you pass `--start`",
        );
        let definition = self.tpda.definition();
        let rules = definition.rules.iter().zip(warnings::needs_time(definition, runs));
        let outlines = rules.take(self.spans.len()).map(|(rule, needs_time)| Outline {
            source: rule.source.0 as usize,
            target: rule.target.0 as usize,
            ops: &rule.ops,
            obstacle: needs_time.then_some(NO_TIME),
        });
        let initial = [runs.from.first().copied().unwrap_or(definition.initial.0 as usize)];
        let found =
            warnings::find(&self.names, &initial, &Vec::from_iter(outlines), runs).into_iter();
        found.map(|warning @ Warning { rule, .. }| warning.at(self.spans[rule].clone())).collect()
    }
}

impl Automaton for Listed {
    fn clocks(&self) -> usize {
        self.tpda.clocks()
    }

    fn stack_clocks(&self) -> usize {
        self.tpda.stack_clocks()
    }

    fn rule_ids(&self) -> usize {
        self.tpda.rule_ids()
    }

    fn rules<'m>(&'m self, location: &[u8], out: &mut Rules<'m>) -> tpda_kernel::Result<()> {
        self.tpda.rules(location, out)
    }

    fn marks(&self, location: &[u8], out: &mut Vec<Mark>) -> tpda_kernel::Result<()> {
        self.tpda.marks(location, out)
    }
}

impl Named for Listed {
    fn names(&self) -> &Names {
        &self.names
    }

    fn initial(&self, from: &[usize]) -> Result<Vec<Vec<u8>>, String> {
        match *from {
            [] => Ok(vec![self.tpda.definition().initial.bytes().to_vec()]),
            [location] => Ok(vec![Location(location as u32).bytes().to_vec()]),
            _ => Err("a run begins at one location".to_owned()),
        }
    }

    fn describe(&self, location: &[u8]) -> String {
        let index = Location::from_bytes(location).map_or(u32::MAX, |location| location.0);
        print::name(&self.names.locations, index).into_owned()
    }

    fn arrows(&self) -> Vec<Arrow> {
        let definition = self.tpda.definition();
        let arrows = definition.rules.iter().map(|rule| Arrow {
            source: rule.source.0 as usize,
            target: rule.target.0 as usize,
            text: print::ops(&rule.ops, Vocabulary::of_definition(definition)),
        });
        arrows.collect()
    }
}
