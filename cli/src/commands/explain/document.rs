//! An explanation, apart from its format: a summary, and numbered steps that name their premises.

use crate::error::Error;
use std::collections::{HashSet, VecDeque};
use std::{fmt, str::FromStr};
use tpda_kernel::Result;

/// A kind of step. Its letter begins the name of each such step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kind(pub char);

impl Kind {
    pub fn id(self, index: impl TryInto<usize>) -> Id {
        Id { kind: self, index: index.try_into().unwrap_or(usize::MAX) }
    }
}

/// The name of a step, such as `C12`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    pub kind: Kind,
    pub index: usize,
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.kind.0, self.index)
    }
}

impl FromStr for Id {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Id, Self::Err> {
        let mut chars = text.trim().chars();
        match (chars.next().filter(char::is_ascii_alphabetic), chars.as_str().parse::<usize>()) {
            (Some(letter), Ok(index)) => Ok(Kind(letter.to_ascii_uppercase()).id(index)),
            _ => Err("a step is a letter and a number, such as C12; --summary lists them"),
        }
    }
}

/// A piece of a line.
#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    /// A step that this one rests on.
    Premise(Id),
    /// A step that is only mentioned.
    Mention(Id),
}

impl<T: Into<String>> From<T> for Piece {
    fn from(text: T) -> Piece {
        Piece::Text(text.into())
    }
}

/// One labelled line of a step.
#[derive(Clone, Debug)]
pub struct Line {
    pub label: &'static str,
    pub pieces: Vec<Piece>,
}

impl fmt::Display for Line {
    /// The line without its label.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pieces.iter().try_for_each(|piece| match piece {
            Piece::Text(text) => f.write_str(text),
            Piece::Premise(id) | Piece::Mention(id) => id.fmt(f),
        })
    }
}

/// The premises, with commas between them.
pub fn premises(ids: impl IntoIterator<Item = Id>) -> Vec<Piece> {
    ids.into_iter().flat_map(|id| [", ".into(), Piece::Premise(id)]).skip(1).collect()
}

/// One thing that the kernel has checked.
#[derive(Clone, Debug)]
pub struct Step {
    pub title: String,
    pub lines: Vec<Line>,
}

impl Step {
    pub fn new(title: impl Into<String>) -> Step {
        Step { title: title.into(), lines: Vec::new() }
    }

    pub fn add(&mut self, label: &'static str, pieces: impl IntoIterator<Item = Piece>) {
        self.lines.push(Line { label, pieces: pieces.into_iter().collect() });
    }

    /// Adds a line of plain text, unless it is empty.
    pub fn say(&mut self, label: &'static str, text: impl Into<String>) {
        let text = text.into();
        if !text.is_empty() {
            self.add(label, [text.into()]);
        }
    }

    /// The steps that it rests on, each once.
    pub fn premises(&self) -> Vec<Id> {
        let mut seen = HashSet::new();
        let pieces = self.lines.iter().flat_map(|line| &line.pieces);
        let ids = pieces.filter_map(|p| if let Piece::Premise(id) = p { Some(*id) } else { None });
        ids.filter(|&id| seen.insert(id)).collect()
    }
}

/// The steps of one kind. They are made on demand, since there may be millions.
pub struct Section<'a> {
    pub kind: Kind,
    pub title: &'static str,
    /// What such a step says.
    pub meaning: &'static str,
    pub count: usize,
    pub step: Box<dyn Fn(usize) -> Result<Step> + 'a>,
}

impl<'a> Section<'a> {
    pub fn new(
        kind: Kind,
        (title, meaning): (&'static str, &'static str),
        count: usize,
        step: impl Fn(usize) -> Result<Step> + 'a,
    ) -> Self {
        Section { kind, title, meaning, count, step: Box::new(step) }
    }

    pub fn steps(&self) -> impl Iterator<Item = Result<(Id, Step)>> {
        (0..self.count).map(|index| Ok((self.kind.id(index), (self.step)(index)?)))
    }

    /// The names of its steps, as `C0 to C12`.
    pub fn range(&self) -> String {
        match self.count {
            1 => self.kind.id(0).to_string(),
            count => format!("{} to {}", self.kind.id(0), self.kind.id(count - 1)),
        }
    }
}

/// All that is said about one certificate.
pub struct Document<'a> {
    pub claim: &'a str,
    /// Why the claim follows from the steps, a sentence each.
    pub argument: Vec<String>,
    /// What the claim rests on, beyond the steps.
    pub trusted: Vec<String>,
    /// Slips in the model that may make the claim vacuous, and parts of it that are ignored.
    pub warnings: Vec<String>,
    /// How to read the steps: symbols and their meanings.
    pub notation: Vec<(&'static str, &'static str)>,
    /// None of them is empty.
    pub sections: Vec<Section<'a>>,
}

impl Document<'_> {
    /// The lists of the summary that are not empty, with their headings.
    pub fn lists(&self) -> impl Iterator<Item = (&'static str, &Vec<String>)> {
        let lists = [
            ("Why it holds", &self.argument),
            ("What was trusted", &self.trusted),
            ("Warnings about the model", &self.warnings),
        ];
        lists.into_iter().filter(|list| !list.1.is_empty())
    }

    fn section(&self, id: Id) -> Option<&Section<'_>> {
        self.sections.iter().find(|section| section.kind == id.kind && id.index < section.count)
    }

    /// A step and everything that it rests on, nearest first, at most `depth` premises back.
    pub fn trail(
        &self,
        id: Id,
        depth: Option<usize>,
    ) -> std::result::Result<Vec<(Id, Step)>, Error> {
        let (mut trail, mut seen) = (Vec::new(), HashSet::from([id]));
        let mut waiting = VecDeque::from([(id, 0)]);
        while let Some((id, distance)) = waiting.pop_front() {
            let section = self.section(id).ok_or_else(|| {
                let ranges = Vec::from_iter(self.sections.iter().map(Section::range)).join(", ");
                Error::usage(format!("there is no step {id}\nhint: the steps are {ranges}"))
            })?;
            let step = (section.step)(id.index)?;
            if depth != Some(distance) {
                let fresh = step.premises().into_iter().filter(|&premise| seen.insert(premise));
                waiting.extend(fresh.map(|premise| (premise, distance + 1)));
            }
            trail.push((id, step));
        }
        Ok(trail)
    }
}
