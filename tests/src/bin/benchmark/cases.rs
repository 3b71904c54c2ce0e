//! Which models are run, and what is asked of them.

use crate::Result;
use crate::families::{Family, NETWORKS, PUSHDOWN};
use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub path: PathBuf,
    /// With commas. If there are none, every reachable location is asked for.
    pub labels: String,
    pub is_pushdown: bool,
}

/// A row of `expected.tsv`.
pub struct Expectation {
    pub path: PathBuf,
    pub labels: String,
    pub reachable: bool,
}

impl Case {
    fn new(path: PathBuf, labels: &str) -> Result<Case> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut is_pushdown = false;
        for line in BufReader::new(File::open(&path)?).split(b'\n') {
            is_pushdown |= String::from_utf8_lossy(&line?).contains("[push:");
        }
        Ok(Case { name, path, labels: labels.into(), is_pushdown })
    }

    /// Writes one model of a family into `folder`.
    pub fn generated(family: &Family, size: usize, folder: &Path) -> Result<Case> {
        let path = folder.join(format!("{}_{size}.tck", family.name));
        let mut out = BufWriter::new(File::create(&path)?);
        (family.generate)(&mut out, size).and_then(|()| out.flush())?;
        Case::new(path, family.labels)
    }

    /// One of the `known` cases, or else the model `FAMILY_SIZE`, which is written into `folder`.
    pub fn named(name: &str, known: &[Case], folder: &Path) -> Result<Case> {
        if let Some(case) = known.iter().find(|case| case.name == name) {
            return Ok(case.clone());
        }
        let (stem, size) = name.rsplit_once('_').unwrap_or((name, ""));
        let family = NETWORKS.iter().chain(&PUSHDOWN).find(|family| family.name == stem);
        let (Some(family), Ok(size @ 2..)) = (family, size.parse()) else {
            return Err(format!(
                "`{name}` is in no folder, and is not FAMILY_SIZE with a size of 2 or more"
            )
            .into());
        };
        Case::generated(family, size, folder)
    }

    /// The `.tck` and `.txt` files of a folder, each with its first unreachable labels, if any.
    pub fn in_folder(folder: &Path, expected: &[Expectation]) -> Result<Vec<Case>> {
        let entries = fs::read_dir(folder).map_err(|why| format!("{}: {why}", folder.display()))?;
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        paths.retain(|path| path.extension().is_some_and(|end| end == "tck" || end == "txt"));
        paths.sort();
        let case = |path: PathBuf| {
            let row = expected.iter().find(|row| row.path == path && !row.reachable);
            Case::new(path, row.map_or("", |row| &row.labels))
        };
        paths.into_iter().map(case).collect()
    }
}

/// The rows of the folder's `expected.tsv`, if it has the columns `file`, `labels` and `verdict`.
pub fn expectations(folder: &Path) -> Result<Vec<Expectation>> {
    let file = folder.join("expected.tsv");
    let text = if file.exists() { fs::read_to_string(&file)? } else { String::new() };
    let mut lines = text.lines().filter(|line| !line.is_empty());
    if lines.next() != Some("file\tlabels\tverdict") {
        return Ok(Vec::new());
    }
    let row = |line: &str| match Vec::from_iter(line.split('\t'))[..] {
        [name, labels, verdict @ ("reachable" | "unreachable")] => {
            let reachable = verdict == "reachable";
            Ok(Expectation { path: folder.join(name), labels: labels.into(), reachable })
        }
        _ => Err(format!("{}: cannot read the row `{line}`", file.display()).into()),
    };
    lines.map(row).collect()
}
