//! z3 gives the SMT-LIB text of a formula the value that the kernel gives the formula.

mod common;

use common::{UNIT, VARIABLES, check, formula, points, small};
use std::cell::RefCell;
use std::io::Write;
use std::process::{Command, Stdio};
use tpda_kernel::formula::Formula;
use tpda_syntax::smtlib;

#[test]
fn z3_agrees_with_evaluation() {
    let model = small();
    let (names, mut head) = (model.vocabulary(), Vec::new());
    smtlib::write_relation(&mut head, &Formula::And(Vec::new()), names, true).unwrap();
    // In this mode z3 refuses to mix integers and reals.
    let script =
        format!("(set-option :smtlib2_compliant true)\n{}", String::from_utf8(head).unwrap());
    let (script, cases) = (RefCell::new(script), RefCell::new(Vec::new()));
    check(400, (formula(), points()), |(formula, points)| {
        let values = VARIABLES.iter().zip(points[0].0).map(|(&variable, value)| {
            let name = smtlib::symbol(variable, names);
            match variable.is_integer() {
                true => format!("(= {name} {})", value / UNIT),
                false => format!("(= {name} (/ {value}.0 {UNIT}.0))"),
            }
        });
        let (values, text) = (String::from_iter(values), smtlib::formula(&formula, names));
        *script.borrow_mut() +=
            &format!("(push 1)(assert (and {values} {text}))(check-sat)(pop 1)\n");
        cases.borrow_mut().push((text, if points[0].formula(&formula) { "sat" } else { "unsat" }));
        Ok(())
    });

    let mut z3 = Command::new("z3");
    let z3 = z3.args(["-in", "-T:120"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut z3 = z3.expect("z3 is on PATH; tests/run installs it");
    let (mut input, script) = (z3.stdin.take().unwrap(), script.into_inner());
    let writer = std::thread::spawn(move || input.write_all(script.as_bytes()));
    let output = String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap();
    writer.join().unwrap().unwrap();
    let answers = Vec::from_iter(output.lines().filter(|&line| line != "success"));
    assert_eq!(answers.len(), cases.borrow().len(), "{output}");
    for (answer, (text, expected)) in answers.into_iter().zip(cases.into_inner()) {
        assert_eq!(answer, expected, "{text}");
    }
}
