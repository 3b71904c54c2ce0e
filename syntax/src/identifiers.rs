//! Names: numbering them, suggesting one for a misspelling, and making them valid.

use crate::diagnostic::{Diagnostic, quoted};
use hashbrown::{HashMap, HashSet};
use std::ops::Range;
use tpda_kernel::tpda::Definition;

/// Names, numbered in the order of their first use.
#[derive(Default)]
pub(crate) struct Table {
    numbers: HashMap<String, u32>,
}

impl Table {
    pub fn get(&self, name: &str) -> Option<u32> {
        self.numbers.get(name).copied()
    }

    pub fn intern(&mut self, name: &str) -> u32 {
        let next = self.numbers.len() as u32;
        *self.numbers.entry_ref(name).or_insert(next)
    }

    pub fn into_names(self) -> Vec<String> {
        let mut names = vec![String::new(); self.numbers.len()];
        self.numbers.into_iter().for_each(|(name, number)| names[number as usize] = name);
        names
    }
}

/// The number of insertions, deletions, replacements and swaps between two names, ignoring case.
fn distance(a: &str, b: &str) -> usize {
    let [a, b] = [a, b].map(|name| name.to_ascii_lowercase().into_bytes());
    let (mut older, mut above) = (Vec::new(), Vec::from_iter(0..=b.len()));
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let swapped = i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j];
            let replace =
                if swapped { older[j - 1] + 1 } else { above[j] + usize::from(a[i] != b[j]) };
            row.push(replace.min(above[j + 1] + 1).min(row[j] + 1));
        }
        older = std::mem::replace(&mut above, row);
    }
    above[b.len()]
}

/// The known name that `name` most likely misspells, or leaves the first part of.
pub(crate) fn closest<'k>(name: &str, known: &'k [impl AsRef<str>]) -> Option<&'k str> {
    let (mut known, most) = (known.iter().map(AsRef::as_ref), name.len().div_ceil(3).min(3));
    let near = (known.clone().filter(|k| name.len() <= 64 && k.len().abs_diff(name.len()) <= most))
        .map(|k| (distance(name, k), k))
        .filter(|&(distance, _)| distance <= most && distance < name.len())
        .min_by_key(|&(distance, _)| distance);
    let qualified = known.find(|k| k.strip_suffix(name).is_some_and(|head| head.ends_with('.')));
    qualified.or(near.map(|(_, k)| k))
}

/// The error for a `name` that is none of the `known` ones of its `kind`.
pub(crate) fn unknown(
    kind: &str,
    (name, span): (&str, Range<usize>),
    known: &[impl AsRef<str>],
) -> Diagnostic {
    const LISTED: usize = 10;
    let listed = Vec::from_iter(known.iter().take(LISTED).map(|name| quoted(name.as_ref())));
    let hint = match closest(name, known) {
        Some(name) => format!("did you mean {}?", quoted(name)),
        None if known.is_empty() => format!("the model has no {kind}s"),
        None if known.len() <= LISTED => format!("the {kind}s are {}", listed.join(", ")),
        None => format!("the {kind}s are {} and {} more", listed.join(", "), known.len() - LISTED),
    };
    Diagnostic::new(span, format!("unknown {kind} {}", quoted(name)), hint)
}

/// Whether this is a name of the `.tpda` language.
pub(crate) fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Renames what is not a valid name or repeats an earlier one. Other names stay as they are.
fn legalise<'n>(names: impl Iterator<Item = &'n mut String>) {
    let mut taken = HashSet::new();
    let faulty: Vec<_> = names.filter(|n| !(is_plain(n) && taken.insert(n.to_string()))).collect();
    let mut copies = HashMap::new();
    for name in faulty {
        let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let mut stem = Vec::from_iter(words.filter(|word| !word.is_empty())).join("_");
        if !is_plain(&stem) {
            stem.insert(0, '_');
        }
        name.clone_from(&stem);
        let copy = copies.entry_ref(&stem).or_insert(1);
        while !taken.insert(name.clone()) {
            *copy += 1;
            *name = format!("{stem}_{copy}");
        }
    }
}

/// Makes every name valid, and unique among those that it could be mistaken for.
pub(crate) fn legalise_all(definition: &mut Definition) {
    legalise(definition.clocks.iter_mut().chain(&mut definition.stack_clocks));
    legalise(definition.locations.iter_mut());
    legalise(definition.symbols.iter_mut());
    legalise(definition.letters.iter_mut());
    legalise(definition.rules.iter_mut().map(|rule| &mut rule.name));
}
