//! z3 or cvc5, as a child process for each formula.

use super::{child::Guarded, reply};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use tpda_engine::Error;
use tpda_engine::query::{Rational, Solver};
use tpda_kernel::formula::{Formula, Variable};
use tpda_syntax::{Vocabulary, smtlib};

/// The solvers that are looked for on PATH, in this order.
const KNOWN: [&str; 2] = ["z3", "cvc5"];

const ADVICE: &str = "install z3 (`pip install z3-solver`, `apt install z3` or `brew install z3`) \
    or cvc5, and put it on PATH or name it with --solver";

/// The longest pause between two looks at the solver.
const MAX_PAUSE: Duration = Duration::from_millis(20);

/// The longest reply, in bytes.
const MAX_REPLY: u64 = 1 << 28;

/// A solver program, which is looked for only when it is needed.
pub struct Program<'a> {
    /// The programs to try. After a call, the one that was found.
    candidates: Vec<PathBuf>,
    is_named: bool,
    names: Vocabulary<'a>,
    max_mib: Option<u64>,
}

impl<'a> Program<'a> {
    /// The program `named`, or else the first known one. It may use `max_mib` of memory.
    pub fn new(named: Option<&Path>, names: Vocabulary<'a>, max_mib: Option<u64>) -> Self {
        let candidates = named.map_or(KNOWN.map(PathBuf::from).into(), |path| vec![path.into()]);
        Program { candidates, is_named: named.is_some(), names, max_mib }
    }

    /// The program that answered.
    pub fn name(&self) -> String {
        self.candidates[0].display().to_string()
    }

    fn script(&self, formula: &Formula, variables: &[Variable]) -> io::Result<File> {
        let mut file = tempfile::tempfile()?;
        writeln!(file, "(set-option :produce-models true)")?;
        smtlib::write_relation(&mut file, formula, self.names, false)?;
        writeln!(file, "(check-sat)")?;
        let symbols = Vec::from_iter(variables.iter().map(|&v| smtlib::symbol(v, self.names)));
        if !symbols.is_empty() {
            writeln!(file, "(get-value ({}))", symbols.join(" "))?;
        }
        file.rewind().map(|()| file)
    }

    /// Starts the first candidate that exists, on these standard input, output and error.
    fn start(&mut self, files: [&File; 3]) -> Result<Guarded, Error> {
        loop {
            let program = &self.candidates[0];
            let spawn = || {
                let mut command = Command::new(program);
                command.arg(match program.file_stem().and_then(|stem| stem.to_str()) {
                    Some("z3") => "-in",
                    Some("cvc5") => "--lang=smt2",
                    _ => "/dev/stdin",
                });
                let [input, output, errors] = files.map(File::try_clone);
                Guarded::spawn(command.stdin(input?).stdout(output?).stderr(errors?))
            };
            match spawn() {
                Ok(child) => return Ok(child),
                Err(_) if self.candidates.len() > 1 => drop(self.candidates.remove(0)),
                Err(why) if !self.is_named && why.kind() == ErrorKind::NotFound => {
                    let message = "this query needs a solver, and there is none on PATH";
                    return Err(Error::Limit(format!("{message}; {ADVICE}")));
                }
                Err(why) => {
                    let name = self.name();
                    return Err(Error::Model(format!(
                        "cannot run the solver {name}: {why}; {ADVICE}"
                    )));
                }
            }
        }
    }

    /// Waits for the solver, and holds it to the limits on its memory and on what it `writes`.
    fn wait(&self, child: Guarded, writes: [&File; 2], variables: usize) -> io::Result<ExitStatus> {
        let begun = Instant::now();
        loop {
            if let Some(status) = child.status()? {
                return Ok(status);
            }
            tpda_process::progress("the solver's search", variables, "variables");
            if let Some(most) = self.max_mib.filter(|&most| child.resident_mib() > Some(most)) {
                return Err(io::Error::other(format!("it passed {most} MiB; raise --max-memory")));
            }
            if writes[0].metadata()?.len() + writes[1].metadata()?.len() > MAX_REPLY {
                return Err(io::Error::other("its reply is too long"));
            }
            std::thread::sleep((begun.elapsed() / 8).clamp(Duration::from_millis(1), MAX_PAUSE));
        }
    }

    fn failed(&self, why: impl std::fmt::Display) -> Error {
        Error::Limit(format!("the solver {} gave no answer: {why}", self.name()))
    }
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MAX_REPLY).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

impl Solver for Program<'_> {
    fn solve(
        &mut self,
        formula: &Formula,
        variables: &[Variable],
    ) -> Result<Option<Vec<Rational>>, Error> {
        let files =
            || Ok([self.script(formula, variables)?, tempfile::tempfile()?, tempfile::tempfile()?]);
        let [script, output, errors] = files().map_err(|why: io::Error| {
            Error::Model(format!("cannot write a temporary file for the solver: {why}"))
        })?;
        let child = self.start([&script, &output, &errors])?;
        let status = self.wait(child, [&output, &errors], variables.len());
        let ended = status.and_then(|status| Ok((status, contents(output)?, contents(errors)?)));
        let (status, output, errors) = ended.map_err(|why| self.failed(why))?;

        let (verdict, rest) = output.trim_start().split_once('\n').unwrap_or((&output, ""));
        match (verdict.trim(), status.code()) {
            // After `unsat`, `get-value` is an error, for which a solver may exit with 1.
            ("unsat", Some(0 | 1)) => Ok(None),
            ("sat", Some(0)) if variables.is_empty() => Ok(Some(Vec::new())),
            ("sat", Some(0)) => match reply::values(rest) {
                Some(values) if values.len() == variables.len() => Ok(Some(values)),
                _ => Err(self.failed("it said `sat`, but its values cannot be read")),
            },
            ("unknown", _) => Err(self.failed("it said `unknown`; try another with --solver")),
            _ => {
                let said =
                    output.lines().chain(errors.lines()).find(|line| !line.trim().is_empty());
                let said = said.map(|line| String::from_iter(line.chars().take(200)));
                let said = said.map_or("nothing".into(), |line| format!("{line:?}"));
                Err(self.failed(format_args!("it said {said}, and ended with {status}")))
            }
        }
    }
}
