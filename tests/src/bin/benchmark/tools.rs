//! The four programs, and what they answer.

use crate::Result;
use crate::measure::{Sample, output_within, sample};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// Where the programs are, and a folder for their files.
pub struct Tools {
    /// The folder of `tpda` and `tpda-check`.
    pub binaries: PathBuf,
    pub tck_reach: Option<PathBuf>,
    pub pdta: Option<PathBuf>,
    pub scratch: PathBuf,
}

/// A run of `tpda reach`.
pub struct Reach {
    pub sample: Sample,
    /// Whether the labels are reachable, if there were any.
    pub verdict: Option<bool>,
    /// Otherwise, what is reachable.
    pub locations: BTreeSet<String>,
    pub labels: BTreeSet<String>,
    pub certificate_bytes: u64,
}

fn tck_verdict(output: &str) -> Result<bool> {
    let verdict = output.lines().find_map(|line| line.strip_prefix("REACHABLE "));
    Ok(verdict.ok_or("tck-reach printed no verdict")?.trim().parse()?)
}

impl Tools {
    fn own(&self, name: &str) -> Command {
        Command::new(self.binaries.join(name))
    }

    fn certificate(&self) -> PathBuf {
        self.scratch.join("certificate")
    }

    /// Asks for `labels`, or if there are none, for every reachable location.
    pub fn reach(&self, model: &Path, labels: &str) -> Result<Reach> {
        let mut command = self.own("tpda");
        command.arg("reach").arg(model).arg("--json").arg("--cert").arg(self.certificate());
        command.args(["--labels", labels].iter().filter(|_| !labels.is_empty()));
        let sample = sample(&mut command, &self.scratch)?;
        let json: serde_json::Value = serde_json::from_str(&sample.output)?;
        let names = |key: &str| {
            let items = json[key].as_array().into_iter().flatten();
            items.filter_map(|item| item.as_str().map(String::from)).collect()
        };
        Ok(Reach {
            verdict: json["verdict"].as_str().map(|verdict| verdict == "reachable"),
            locations: names("reachable"),
            labels: names("labels"),
            certificate_bytes: self.certificate().metadata()?.len(),
            sample,
        })
    }

    /// Replays the last certificate. Fails unless it is valid.
    pub fn check(&self, model: &Path) -> Result<Sample> {
        sample(self.own("tpda-check").arg(model).arg(self.certificate()), &self.scratch)
    }

    fn covreach(&self, model: &Path, labels: &str) -> Option<Command> {
        let mut command = Command::new(self.tck_reach.as_ref()?);
        command.args(["-a", "covreach"]).args(["-l", labels].iter().filter(|_| !labels.is_empty()));
        command.arg(model);
        Some(command)
    }

    /// Whether `tck-reach` reaches the labels. Without any, it explores the whole model.
    pub fn tck_reach(&self, model: &Path, labels: &str) -> Result<Option<(Sample, bool)>> {
        let Some(mut command) = self.covreach(model, labels) else { return Ok(None) };
        let sample = sample(&mut command, &self.scratch)?;
        let verdict = tck_verdict(&sample.output)?;
        Ok(Some((sample, verdict)))
    }

    /// The same verdict, or `None` if there is none within `limit`.
    pub fn tck_reach_within(
        &self,
        model: &Path,
        labels: &str,
        limit: Duration,
    ) -> Result<Option<bool>> {
        let mut command = self.covreach(model, labels).ok_or("--tck-reach is missing")?;
        output_within(&mut command, &self.scratch, limit)?.as_deref().map(tck_verdict).transpose()
    }

    /// The locations that the pushdown tool reaches, and the seconds that it says its search took.
    pub fn pdta(&self, model: &Path) -> Result<Option<(Sample, BTreeSet<String>, f64)>> {
        let Some(program) = &self.pdta else { return Ok(None) };
        let mut command = Command::new(program);
        let sample = sample(command.args(["-pdta", "sim"]).arg(model), &self.scratch)?;
        // It ends with `= [nodes, microseconds, {a, b}]`.
        let parse = || {
            let (numbers, names) = sample.output.rsplit_once("= [")?.1.split_once('{')?;
            let microseconds: f64 = numbers.split(',').nth(1)?.trim().parse().ok()?;
            let names = names.split_once('}')?.0.split(',').map(|name| name.trim().to_owned());
            Some((names.collect(), microseconds / 1e6))
        };
        let (names, seconds) = parse().ok_or_else(|| format!("{command:?} printed no result"))?;
        Ok(Some((sample, names, seconds)))
    }
}
