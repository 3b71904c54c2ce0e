//! Helpers for the end-to-end tests: they run `tpda` and `tpda-check` as a user would.
//!
//! ```
//! let scratch = tpda_tests::Scratch::new();
//! let model = scratch.write("m.tpda", "initial p");
//! assert!(std::path::Path::new(&model).exists());
//! ```

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

/// The root of the checkout. Commands run there, so `examples/palindromes.tpda` names a file.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the tests are in a workspace")
}

/// The path of `tpda` or `tpda-check`. Cargo builds no other package's binaries for a test, so the
/// first call brings both up to date, in the profile and the target folder of the running test.
pub fn binary(name: &str) -> PathBuf {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    let folder = FOLDER.get_or_init(|| {
        let test = std::env::current_exe().expect("the test has a path");
        let folder = test.ancestors().nth(2).expect("the test is in TARGET/PROFILE/deps");
        let profile = folder.file_name().expect("the profile has a name");
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--workspace", "--bins", "--profile"]);
        cargo.arg(if profile == "debug" { "dev".as_ref() } else { profile });
        cargo.arg("--target-dir").arg(folder.parent().expect("the profile is in a folder"));
        run(&mut cargo).ok();
        folder.to_owned()
    });
    folder.join(name).with_extension(std::env::consts::EXE_EXTENSION)
}

/// Runs `tpda` with these arguments.
pub fn tpda(args: &[&str]) -> Outcome {
    run(Command::new(binary("tpda")).args(args))
}

/// Runs `tpda-check` with these arguments.
pub fn tpda_check(args: &[&str]) -> Outcome {
    run(Command::new(binary("tpda-check")).args(args))
}

/// Runs any command with no input, in [`root`] unless it has a folder already.
pub fn run(command: &mut Command) -> Outcome {
    if command.get_current_dir().is_none() {
        command.current_dir(root());
    }
    let output = command.stdin(Stdio::null()).output();
    let output = output.unwrap_or_else(|why| panic!("cannot run {command:?}: {why}"));
    Outcome {
        command: format!("{command:?}"),
        status: output.status.code(),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

/// What z3 prints for an SMT-LIB script, trimmed. `tests/run` puts z3 on PATH.
pub fn z3(script: &str) -> String {
    let scratch = Scratch::new();
    let file = scratch.write("script.smt2", script);
    run(Command::new("z3").args(["-T:120", &file])).ok().stdout.trim().to_owned()
}

/// What a command did.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The command, for messages.
    pub command: String,
    /// Its exit status, or `None` if a signal ended it.
    pub status: Option<i32>,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

impl Outcome {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Outcome {
        assert_eq!(self.status, Some(status), "{}\n{}{}", self.command, self.stdout, self.stderr);
        self
    }

    /// Asserts exit status 0.
    #[track_caller]
    pub fn ok(self) -> Outcome {
        self.exits(0)
    }

    /// Asserts that standard output or standard error contains `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Outcome {
        let Outcome { command, stdout, stderr, .. } = &self;
        let said = stdout.contains(text) || stderr.contains(text);
        assert!(said, "{command} does not say {text:?}:\n{stdout}{stderr}");
        self
    }

    /// The first line of standard output.
    pub fn first_line(&self) -> &str {
        self.stdout.lines().next().unwrap_or_default()
    }

    /// Standard output, which must be one JSON value.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|why| panic!("{why}: {self:#?}"))
    }
}

/// A temporary folder, removed when it is dropped.
#[derive(Debug)]
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    /// An empty folder.
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().expect("a temporary folder can be made"))
    }

    /// The path of `name` in the folder.
    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().expect("the path is UTF-8").to_owned()
    }

    /// Writes a file, and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::write(&path, contents).expect("the temporary folder can be written");
        path
    }
}

impl Default for Scratch {
    fn default() -> Scratch {
        Scratch::new()
    }
}
