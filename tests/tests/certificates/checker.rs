//! `tpda-check` on one certificate.

use crate::CALL;
use std::fs;
use tpda_tests::{Scratch, root, tpda, tpda_check};

const LATE: &str = "tests/certificates/unreachable.cert";
const CLAIM: &str = "unreachable: from idle; to late; start zero; empty stack";

/// The model after an edit.
fn edited(scratch: &Scratch, old: &str, new: &str) -> String {
    let text = fs::read_to_string(root().join(CALL)).unwrap();
    assert!(text.contains(old));
    scratch.write("edited.tpda", text.replace(old, new))
}

#[test]
fn a_claim_must_be_the_whole_claim() {
    assert_eq!(
        tpda_check(&[CALL, LATE, "--claim", CLAIM]).ok().stdout,
        format!("valid: {CLAIM}\n")
    );
    for other in ["", "unreachable", &CLAIM[2..], &CLAIM.replace("zero", "any")] {
        let rejected = tpda_check(&[CALL, LATE, "--claim", other]).exits(1).says(CLAIM);
        assert!(rejected.stdout.starts_with("invalid: "));
    }
    assert_eq!(tpda_check(&[CALL, LATE, "--json"]).ok().json()["claim"], CLAIM);
    assert_eq!(tpda_check(&[CALL, LATE, "--json", "--claim=x"]).exits(1).json()["valid"], false);
}

#[test]
fn a_relation_file_must_be_the_certified_formula() {
    let scratch = Scratch::new();
    let (cert, file) = (scratch.path("cert"), scratch.path("relation"));
    for format in ["smtlib", "text"] {
        tpda(&["relation", CALL, "--to=done", "--format", format, "--cert", &cert, "-o", &file])
            .ok();
        let text = fs::read_to_string(&file).unwrap();
        let check =
            |text: &str| tpda_check(&[CALL, &cert, "--relation", &scratch.write("other", text)]);
        check(&text).ok();
        check(&text.replace('\n', "\r\n")).ok();
        let cut = &text[..text.trim_end().rfind('\n').unwrap_or(5)];
        for wrong in ["", cut, &text.replace('5', "6"), &format!("{text}(assert false)\n")] {
            check(wrong).exits(1).says("is not the certified relation");
        }
    }
    tpda_check(&[CALL, LATE, "--relation", &file]).exits(1).says("proves no relation");
}

#[test]
fn a_rejection_names_the_step_in_the_users_words() {
    let scratch = Scratch::new();
    let run = "tests/certificates/run.cert";
    let check = |old, new, cert| tpda_check(&[&edited(&scratch, old, new), cert]).exits(1);
    check("test x >= 2", "test x >= 6", run).says("step 2 of the run, rule reply from busy");
    check("test x > 5", "test x > 4", LATE)
        .says("rule Step fails at closed node")
        .says("location busy, in the frame of the push of rule call from idle");
    let relation = "tests/certificates/zones.cert";
    check("test x >= 2", "test x >= 1", relation).says("closed node").says("expected x >= 2");
    check("test x >= 2", "test x >= 3", relation).says("derived node").says("expected x >= 3");
    check("age <= 5", "age <= 6", relation).says("`age <= 6` at the pop of rule reply from busy");
    check("test x >= 2;", "", relation)
        .says("the pop of rule reply from busy to be its operation 3");
    check("late", "overdue", LATE).says("unknown location `late`");
}

#[test]
fn bad_input_is_exit_2_and_a_bad_certificate_exit_1() {
    let scratch = Scratch::new();
    tpda_check(&[&edited(&scratch, "clocks x", "clocks"), LATE]).exits(2).says("edited.tpda:");
    tpda_check(&["missing.tpda", LATE]).exits(2).says("cannot read missing.tpda");
    tpda_check(&[CALL, "missing.cert"]).exits(2).says("cannot read missing.cert");
    tpda_check(&[CALL]).exits(2);
    tpda_check(&[CALL, &scratch.write("empty", "")]).exits(1).says("invalid: ");
    tpda_check(&[LATE, CALL]).exits(1).says("not a tpda certificate");
}

#[test]
fn an_elimination_is_checked_against_the_users_formula() {
    let cert = "tests/certificates/qe.cert";
    let claim = tpda_check(&["tests/certificates/models/formula.txt", cert]).ok().stdout;
    assert_eq!(tpda_check(&["exists z.x<z&&z<y&&frac(z)==0&&z<3", cert]).ok().stdout, claim);
    for other in ["x<z&&z<y&&frac(z)==0&&z<4", "y<z&&z<x&&frac(z)==0&&z<3"] {
        tpda_check(&[&format!("exists z.{other}"), cert]).exits(1).says("is about `exists z.");
    }
}
