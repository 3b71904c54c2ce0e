//! Prints the table of docs/relations.md: the size of counted relations, and what they cost.
//!
//! With names of examples as arguments, it prints only their rows. It reads CPU time and memory
//! from `/proc`, so it needs Linux, and it needs z3 and cvc5 on PATH.

use std::error::Error;
use std::ops::ControlFlow;
use std::process::Command;
use std::sync::OnceLock;
use tpda_engine::{Options, Progress};
use tpda_kernel::formula::Formula;
use tpda_kernel::proof::{Domain, Proof};
use tpda_kernel::{Conclusion, Constraint, Measure, Op};
use tpda_syntax::{Model, ReadOptions, Request, smtlib};
use tpda_tests::{Scratch, root};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// An example, its target, its start, and a condition for the solvers.
const CASES: [[&str; 4]; 7] = [
    ["palindromes", "q2", "any", "count.open_a == 2 * count.open_b + 3 && post.x < pre.x"],
    ["island_loop", "done", "zero", "count.spin > elapsed"],
    ["subset_sum", "fourteen", "zero", "count.take_3 == 1"],
    ["slots", "in_slot_one", "any", "count.call > elapsed + 2"],
    ["nested_deadline", "q", "zero", "count.open > count.close"],
    ["overlapping_lower", "p", "zero", "count.open == 2 && count.mark_c > count.mark_f"],
    ["overlapping_upper", "p", "zero", "count.open == 2 && count.mark_c > count.mark_f"],
];

const ENGINE_SECONDS: f64 = 60.0;
const ENGINE_MIB: u64 = 4096;
const SOLVER_SECONDS: u32 = 10;

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    if let [flag, case, factor] = &arguments[..]
        && flag == "--row"
    {
        let case = CASES.get(case.parse::<usize>()?).ok_or("there is no such row")?;
        println!("| `{}` | {} | {factor} | {} |", case[0], case[2], row(case, factor.parse()?)?);
        return Ok(());
    }
    if let Some(unknown) = arguments.iter().find(|name| CASES.iter().all(|case| case[0] != *name)) {
        return Err(format!("the table has no row for {unknown}").into());
    }
    println!(
        "| model | start | factor | domain | nodes | productions | after shrinking | CPU s | MiB | z3 s | cvc5 s |"
    );
    println!("|{}", " --- |".repeat(11));
    for (index, case) in CASES.iter().enumerate() {
        let wanted = arguments.is_empty() || arguments.iter().any(|name| name == case[0]);
        for factor in ["1", "10"].into_iter().filter(|_| wanted) {
            // Each row has a process of its own, and so its own peak of memory.
            let mut row = Command::new(std::env::current_exe()?);
            if !row.args(["--row", &index.to_string(), factor]).status()?.success() {
                return Err(format!("the row of {} failed", case[0]).into());
            }
        }
    }
    Ok(())
}

/// The cells of a row, from the domain on.
fn row([name, target, start, condition]: &[&str; 4], factor: i64) -> Result<String> {
    let model = scaled(name, factor)?;
    let mut request = Request::default();
    (request.to, request.start) = (Some(target.to_string()), Some(start.to_string()));
    let (raw, stopped) = (OnceLock::new(), OnceLock::new());
    let watch = |progress: Progress| {
        if progress.unit == "productions" {
            _ = raw.set(progress.size);
        }
        if cpu_seconds().0 < ENGINE_SECONDS && peak_mib() < ENGINE_MIB {
            return ControlFlow::Continue(());
        }
        _ = stopped.set(progress);
        ControlFlow::Break(())
    };
    let mut options = Options::default();
    options.watch = Some(&watch);
    let theorem =
        tpda_engine::relation(model.automaton(), model.question(&request)?, true, &options);
    let cost = format!("{:.2} | {}", cpu_seconds().0, peak_mib());
    if let Some(Progress { size, unit, .. }) = stopped.get() {
        return Ok(format!("gave up | at {size} {unit} | | | {cost} | |"));
    }
    let theorem = theorem?;
    let (Conclusion::Grammar(grammar), Proof::Grammar(closure, ..)) =
        (theorem.conclusion(), theorem.proof())
    else {
        return Err("a counted relation is no grammar".into());
    };
    let domain =
        if closure.summaries.domain == Domain::Fractional { "fractional" } else { "dense" };
    let (nodes, after) = (closure.summaries.nodes.len(), grammar.productions.len());

    let (mut script, scratch) = (Vec::new(), Scratch::new());
    let formula = Formula::And(vec![theorem.formula()?, model.parse_formula(condition)?]);
    smtlib::write_relation(&mut script, &formula, model.vocabulary(), true)?;
    script.extend(b"(check-sat)\n");
    let script = scratch.write("query.smt2", script);
    let (z3, cvc5) = (solve("z3", &script)?, solve("cvc5", &script)?);
    Ok(format!(
        "{domain} | {nodes} | {} | {after} | {cost} | {z3} | {cvc5}",
        raw.get().unwrap_or(&after)
    ))
}

/// An example with every constant and modulus multiplied by `factor`.
fn scaled(name: &str, factor: i64) -> Result<Model> {
    fn scale(constraint: &mut Constraint, factor: i64) {
        match constraint {
            Constraint::Atom(atom) => {
                atom.constant *= factor;
                if let Measure::Modulo(modulus) = &mut atom.measure {
                    *modulus *= factor;
                }
            }
            Constraint::Not(inner) => scale(inner, factor),
            Constraint::And(parts) | Constraint::Or(parts) => {
                parts.iter_mut().for_each(|part| scale(part, factor));
            }
        }
    }
    let text = std::fs::read(root().join(format!("examples/{name}.tpda")))?;
    let model = Model::read(&text, &ReadOptions::default())?;
    let mut definition = model.definition()?.into_owned();
    for op in definition.rules.iter_mut().flat_map(|rule| &mut rule.ops) {
        if let Op::Test(constraint) | Op::Push(_, constraint) | Op::Pop(_, constraint) = op {
            scale(constraint, factor);
        }
    }
    Ok(Model::from_definition(definition)?)
}

/// The CPU time that a solver takes, and its answer.
fn solve(solver: &str, script: &str) -> Result<String> {
    let (before, limited) =
        (cpu_seconds().1, format!("ulimit -c 0; ulimit -t {SOLVER_SECONDS}; exec \"$@\""));
    let output = Command::new("sh").args(["-c", &limited, "sh", solver, script]).output()?;
    let seconds = cpu_seconds().1 - before;
    match String::from_utf8_lossy(&output.stdout).trim() {
        answer @ ("sat" | "unsat") => Ok(format!("{seconds:.2}, {answer}")),
        _ if output.status.code().is_none() && seconds + 1.0 > SOLVER_SECONDS.into() => {
            Ok(format!("over {SOLVER_SECONDS}"))
        }
        said => Err(format!("{solver}: {said}{}", String::from_utf8_lossy(&output.stderr)).into()),
    }
}

/// The CPU time of this process, and that of its children that have ended.
fn cpu_seconds() -> (f64, f64) {
    let stat = std::fs::read_to_string("/proc/self/stat").expect("/proc is there");
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(11).take(4);
    let ticks =
        Vec::from_iter(fields.map(|field| field.parse::<f64>().expect("a time is a number")));
    ((ticks[0] + ticks[1]) / 100.0, (ticks[2] + ticks[3]) / 100.0)
}

fn peak_mib() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("/proc is there");
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    peak.and_then(|kib| kib.parse::<u64>().ok()).expect("the status has a peak") >> 10
}
