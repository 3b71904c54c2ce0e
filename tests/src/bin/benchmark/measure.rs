//! The time and memory of whole processes.

use crate::Result;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use wait4::Wait4;

/// One run of a process that succeeded.
pub struct Sample {
    /// From its start to its exit.
    pub seconds: f64,
    /// Its peak resident memory.
    pub mebibytes: f64,
    pub output: String,
}

/// Starts a command, with its output in files of `folder`.
fn spawn(command: &mut Command, folder: &Path) -> Result<(Child, Instant)> {
    command.stdin(Stdio::null());
    command
        .stdout(File::create(folder.join("stdout"))?)
        .stderr(File::create(folder.join("stderr"))?);
    let start = Instant::now();
    Ok((command.spawn().map_err(|why| format!("cannot run {command:?}: {why}"))?, start))
}

/// What a command that has ended printed. Fails if the command did.
fn output(command: &Command, status: ExitStatus, folder: &Path) -> Result<String> {
    let output = fs::read_to_string(folder.join("stdout"))?;
    if !status.success() {
        let errors = fs::read_to_string(folder.join("stderr"))?;
        return Err(format!("{command:?} failed ({status}):\n{output}{errors}").into());
    }
    Ok(output)
}

/// Runs a command to its end.
pub fn sample(command: &mut Command, folder: &Path) -> Result<Sample> {
    let (mut child, start) = spawn(command, folder)?;
    let (usage, seconds) = (child.wait4()?, start.elapsed().as_secs_f64());
    let mebibytes = usage.rusage.maxrss as f64 / f64::from(1 << 20);
    Ok(Sample { seconds, mebibytes, output: output(command, usage.status, folder)? })
}

/// What a command prints, or `None` if it is still running after `limit` and has been killed.
pub fn output_within(
    command: &mut Command,
    folder: &Path,
    limit: Duration,
) -> Result<Option<String>> {
    let (mut child, start) = spawn(command, folder)?;
    while start.elapsed() < limit {
        if let Some(status) = child.try_wait()? {
            return output(command, status, folder).map(Some);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill()?;
    child.wait()?;
    Ok(None)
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
