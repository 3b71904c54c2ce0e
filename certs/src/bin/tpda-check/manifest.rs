//! Lists of certificates.

use crate::{check::Expected, junit};
use serde_json::json;
use std::path::Path;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};
use tpda_process::{Failure, for_each, print, progress, read, replace, same_file};
use tpda_syntax::{decode_text, limits::MAX_FILE_BYTES};

/// Every `count`-th entry of a list, from entry `index` on, which is counted from 1.
#[derive(Clone, Copy)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
        let shard = numbers.map(|(index, count)| Shard { index, count });
        let shard = shard.filter(|shard| (1..=shard.count).contains(&shard.index));
        shard.ok_or("expected K/N with K from 1 to N, such as 2/4")
    }
}

/// One line of a list, and what came of it.
pub struct Entry<'a> {
    /// Its number in the file, counted from 1.
    pub line: usize,
    fields: Vec<&'a str>,
    /// The claim, or why the line fails.
    pub result: Result<String, String>,
    /// How long it took.
    pub time: Duration,
}

impl<'a> Entry<'a> {
    fn new(line: usize, text: &'a str, why: &str) -> Self {
        let fields = text.trim_end().split('\t').map(str::trim).collect();
        Entry { line, fields, result: Err(why.to_owned()), time: Duration::ZERO }
    }

    /// The certificate, as the list names it.
    pub fn name(&self) -> &str {
        self.fields.get(1).unwrap_or(&self.fields[0])
    }

    /// Paths are relative to `folder`.
    fn replay(&mut self, folder: &Path) {
        let ([model, certificate, claim] | [model, certificate, claim, _]) = self.fields[..] else {
            return;
        };
        let started = Instant::now();
        let expected = Expected {
            folder,
            model: model.as_ref(),
            certificate: certificate.as_ref(),
            claim: Some(claim),
            relation: self.fields.get(3).map(Path::new),
        };
        self.result = expected.check(str::to_owned).map_err(|fault| fault.to_string());
        self.time = started.elapsed();
    }
}

/// Replays a list, reports on it, and returns whether it passes.
pub fn run(
    path: &Path,
    shard: Option<Shard>,
    report: Option<&Path>,
    json: bool,
) -> Result<bool, Failure> {
    let (bytes, name) = (read(path, MAX_FILE_BYTES)?, path.display().to_string());
    let text = decode_text(&bytes).unwrap_or_else(|| String::from_utf8_lossy(&bytes).into());
    // Whatever an editor may show as a line end is one, so that no comment hides an entry.
    let lines = (1..).zip(text.lines().flat_map(|line| line.split(['\r', '\u{2028}', '\u{2029}'])));
    let lines = Vec::from_iter(
        lines.filter(|(_, line)| !line.trim().is_empty() && !line.trim_start().starts_with('#')),
    );
    let folder = path.parent().unwrap_or(path);
    if let Some(report) = report {
        let fields = lines.iter().flat_map(|(_, line)| line.split('\t'));
        let mut inputs = fields.map(|field| folder.join(field.trim()));
        if same_file(report, path) {
            return Err(Failure::usage("--junit would overwrite the manifest"));
        } else if report.exists() && inputs.any(|input| same_file(report, &input)) {
            return Err(Failure::usage("--junit would overwrite a file that the manifest lists"));
        }
    }
    let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
    let malformed = "expected MODEL, CERT, CLAIM and optionally RELATION, between tabs";
    let own = lines.iter().skip(index - 1).step_by(count);
    let mut entries = Vec::from_iter(own.map(|&(line, text)| Entry::new(line, text, malformed)));

    let done = AtomicUsize::new(0);
    for_each(entries.iter_mut().collect(), |entry| {
        entry.replay(folder);
        progress("replay", done.fetch_add(1, Relaxed) + 1, "certificates");
    });
    if lines.is_empty() {
        entries.push(Entry::new(1, &name, "the manifest is empty: it lists no certificate"));
    }

    let failed = entries.iter().filter(|entry| entry.result.is_err()).count();
    print(if json { as_json(&entries, failed) } else { as_text(&name, &entries, failed) })?;
    if let Some(report) = report {
        replace(report, junit::report(&name, &entries))?;
    }
    Ok(failed == 0)
}

fn as_text(manifest: &str, entries: &[Entry], failed: usize) -> String {
    let lines = entries.iter().map(|entry| match &entry.result {
        Ok(claim) => format!("{}: valid: {claim}\n", entry.name()),
        Err(why) => format!("{}: invalid ({manifest}:{}): {why}\n", entry.name(), entry.line),
    });
    lines.chain([format!("{} valid, {failed} invalid\n", entries.len() - failed)]).collect()
}

fn as_json(entries: &[Entry], failed: usize) -> String {
    let results = entries.iter().map(|entry| {
        json!({
            "line": entry.line,
            "certificate": entry.name(),
            "valid": entry.result.is_ok(),
            "claim": entry.result.as_ref().ok(),
            "why": entry.result.as_ref().err(),
        })
    });
    format!("{}\n", json!({ "valid": failed == 0, "results": Vec::from_iter(results) }))
}
