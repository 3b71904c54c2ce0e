//! The time and memory of whole processes.

use crate::Result;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

/// One run of a process that succeeded.
pub struct Sample {
    /// From its start to its exit.
    pub seconds: f64,
    /// Its peak resident memory.
    pub mebibytes: f64,
    pub output: String,
}

/// Runs a command, with its output in files of `folder`.
pub fn sample(command: &mut Command, folder: &Path) -> Result<Sample> {
    let (stdout, stderr) = (folder.join("stdout"), folder.join("stderr"));
    command.stdin(Stdio::null()).stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);
    let start = Instant::now();
    let usage = command.spawn().map_err(|why| format!("cannot run {command:?}: {why}"))?.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    let output = fs::read_to_string(stdout)?;
    if !usage.status.success() {
        let errors = fs::read_to_string(stderr)?;
        return Err(format!("{command:?} failed ({}):\n{output}{errors}", usage.status).into());
    }
    Ok(Sample { seconds, mebibytes: usage.rusage.maxrss as f64 / f64::from(1 << 20), output })
}

/// The middle value, if there are any.
pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some((values[last / 2] + values[values.len() / 2]) / 2.0)
}

/// The geometric mean, if there are any values.
pub fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), value| (sum + value.ln(), count + 1));
    (count > 0).then(|| (sum / f64::from(count)).exp())
}
