//! The commands shown in the README and the tutorial. `docs/ci.md` gives the conventions.

#![cfg(unix)]

use std::{env, fs, process::Command};
use tpda_tests::{Outcome, Scratch, binary, root, run};

/// Whether the output is these lines, where `...` stands for any lines.
fn matches(shown: &[&str], output: &[&str]) -> bool {
    match shown {
        [] => output.is_empty(),
        ["...", rest @ ..] => (0..=output.len()).any(|skip| matches(rest, &output[skip..])),
        [line, rest @ ..] => output.first() == Some(line) && matches(rest, &output[1..]),
    }
}

/// A folder with the examples, in which the binaries are on PATH.
struct Terminal {
    scratch: Scratch,
    commands: usize,
}

impl Terminal {
    fn run(&mut self, line: &str) -> Outcome {
        self.commands += 1;
        let old = env::var_os("PATH").unwrap_or_default();
        let own = binary("tpda").with_file_name("");
        let path = env::join_paths([own].into_iter().chain(env::split_paths(&old))).unwrap();
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-c", line]).env("PATH", path);
        run(shell.current_dir(self.scratch.path(""))).ok()
    }

    /// Commands after `$ `, each followed by its output.
    fn console(&mut self, block: &str) {
        for session in format!("\n{block}").split("\n$ ").skip(1) {
            let lines = Vec::from_iter(session.trim_end().lines());
            let last = lines.iter().position(|line| !line.ends_with('\\')).unwrap();
            let (command, shown) = (lines[..=last].join("\n"), &lines[last + 1..]);
            let output = self.run(&command).stdout;
            let same = shown.is_empty() || matches(shown, &Vec::from_iter(output.lines()));
            assert!(same, "`{command}` does not print what is shown, but:\n{output}");
        }
    }

    /// Commands without output. Those that would build or test the project again are not run.
    fn script(&mut self, block: &str) {
        for line in block.replace("\\\n", " ").lines().flat_map(|line| line.split(" && ")) {
            let words = Vec::from_iter(line.split_whitespace().take_while(|word| *word != "#"));
            let after = |flag| words.iter().skip_while(|word| **word != flag).nth(1).copied();
            match words[..] {
                [] | ["git", "clone", ..] | ["cd", _] | ["cargo", "build", ..] => {}
                [script @ ("tests/run" | ".ci/run"), ..] => assert!(root().join(script).is_file()),
                ["cargo", "install", ..] => {
                    let package = root().join(after("--path").expect("it installs from a path"));
                    let manifest = fs::read_to_string(package.join("Cargo.toml")).unwrap();
                    assert!(manifest.contains("[[bin]]"), "{line}");
                }
                ["cargo", "run", ..] => {
                    let name = match after("--bin").or(after("-p")) {
                        Some("tpda" | "tpda-cli") => "tpda",
                        Some("tpda-check" | "tpda-certs") => "tpda-check",
                        _ => panic!("`{line}` runs neither binary"),
                    };
                    self.run(&format!("{name} {}", line.split_once(" -- ").unwrap().1));
                }
                _ => _ = self.run(line),
            }
        }
    }
}

fn follow(page: &str) {
    let mut terminal = Terminal { scratch: Scratch::new(), commands: 0 };
    run(Command::new("cp").args(["-R", "examples", &terminal.scratch.path("")])).ok();
    let text = fs::read_to_string(root().join(page)).unwrap();
    for block in text.split("\n```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap();
        match info.split_once(" file=").ok_or(info) {
            Ok((_, name)) => _ = terminal.scratch.write(name, format!("{body}\n")),
            Err("console") => terminal.console(body),
            Err("sh") => terminal.script(body),
            Err(_) => {}
        }
    }
    assert!(terminal.commands > 0, "{page} shows no command");
}

#[test]
fn the_readme_works() {
    follow("README.md");
}

#[test]
fn the_tutorial_works() {
    follow("docs/tutorial.md");
}

#[test]
fn the_example_of_the_certificate_format_is_right() {
    follow("docs/certificates.md");
}

#[test]
fn shown_output_must_match() {
    assert!(matches(&["a", "...", "d"], &["a", "b", "c", "d"]) && matches(&["a", "..."], &["a"]));
    assert!(!matches(&["a"], &["a", "b"]) && !matches(&["...", "b"], &["b", "c"]));
}

#[test]
fn the_pages_on_queries_work() {
    ["docs/examples.md", "docs/queries.md", "docs/relations.md"].into_iter().for_each(follow);
}
