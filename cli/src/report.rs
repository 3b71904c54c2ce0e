//! The output of a command. Nothing is written until the answer is whole.

use crate::error::{Error, Outcome};
use crate::listing;
use crate::options::{CertArgs, ExpectArgs, OutputArgs, Verdict};
use serde_json::{Map, Value};
use std::path::{Path, PathBuf};
use tpda_kernel::{Theorem, proof::Proof};
use tpda_process::{Limits, print, remark, replace, same_file};
use tpda_syntax::Model;

/// Collects text, JSON fields and files. Text is dropped with `--json`, and fields without it.
pub struct Report {
    /// Whether `--json` is given.
    pub json: bool,
    /// The limits, which hold already. A child process should get them too.
    pub limits: Limits,
    text: String,
    fields: Map<String, Value>,
    inputs: Vec<PathBuf>,
    files: Vec<(PathBuf, Vec<u8>)>,
    unmet: Option<String>,
}

impl Report {
    /// An empty report.
    pub fn new(json: bool, limits: Limits) -> Report {
        let (text, fields, inputs, files, unmet) = Default::default();
        Report { json, limits, text, fields, inputs, files, unmet }
    }

    /// Adds a line of text.
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([line.as_ref(), "\n"]);
    }

    /// Sets a field of the JSON object.
    pub fn field(&mut self, key: &str, value: impl Into<Value>) {
        if self.json {
            self.fields.insert(key.to_owned(), value.into());
        }
    }

    /// Keeps [`Report::file`] from overwriting this input.
    pub fn protect(&mut self, input: &Path) {
        self.inputs.push(input.to_owned());
    }

    /// Adds a file, which will be replaced atomically.
    pub fn file(&mut self, path: &Path, contents: impl Into<Vec<u8>>) -> Result<(), Error> {
        let mut taken = self.inputs.iter().chain(self.files.iter().map(|file| &file.0));
        if taken.any(|other| same_file(path, other)) {
            let path = path.display();
            return Err(Error::usage(format_args!("{path} is in use by this command already")));
        }
        self.files.push((path.to_owned(), contents.into()));
        Ok(())
    }

    /// Adds the main result: to the file of `-o`, or else as the text and as the field `key`.
    pub fn result(&mut self, key: &str, to: &OutputArgs, result: String) -> Result<(), Error> {
        match to.output.as_deref().filter(|&path| path != Path::new("-")) {
            Some(path) => self.file(path, result)?,
            None if self.json => self.field(key, result),
            None => self.text += &result,
        }
        Ok(())
    }

    /// Adds the field `claim`, and with `--cert` the certificate.
    pub fn certificate(
        &mut self,
        to: &CertArgs,
        claim: &str,
        bytes: impl FnOnce() -> Vec<u8>,
    ) -> Result<(), Error> {
        self.field("claim", claim);
        match &to.cert {
            Some(path) if path == Path::new("-") => Err(Error::usage("--cert needs a file")),
            Some(path) => self.file(path, bytes()),
            None => Ok(()),
        }
    }

    /// Adds the verdict, as a line and a field, and holds it against `--expect`.
    pub fn verdict(&mut self, verdict: Verdict, expected: &ExpectArgs) {
        self.line(verdict.word());
        self.field("verdict", verdict.word());
        self.field("run", Value::Null);
        if let Some(expected) = expected.expect.filter(|&expected| expected != verdict) {
            self.fail(format!(
                "expected {}, but the answer is {}",
                expected.word(),
                verdict.word()
            ));
        }
    }

    /// Adds the run of a theorem that says that there is one, or says that it is too long to list.
    pub fn run(&mut self, model: &Model, theorem: &Theorem) -> Result<(), Error> {
        match theorem.proof() {
            Proof::Run(run) if self.json => {
                self.fields.extend(listing::fields(model, theorem.question(), run)?);
            }
            Proof::Run(run) => self.text += &listing::table(model, theorem.question(), run)?,
            _ => self.line("The run is too long to list; the kernel has checked that it exists."),
        }
        Ok(())
    }

    /// Makes the exit status 1, with this line on standard error.
    pub fn fail(&mut self, why: String) {
        self.unmet = Some(why);
    }

    /// Writes the files and the output, and ends the process without freeing anything.
    pub fn finish(self) -> Outcome {
        for (path, contents) in &self.files {
            replace(path, contents)?;
        }
        print(if self.json { format!("{}\n", Value::Object(self.fields)) } else { self.text })?;
        self.unmet.iter().for_each(remark);
        std::process::exit(self.unmet.is_some().into())
    }
}
