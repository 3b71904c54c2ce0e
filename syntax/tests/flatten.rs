//! TChecker files as lists of rules.

mod common;

use common::{read, request};
use tpda_kernel::{Mark, RuleId};
use tpda_syntax::{FlattenError, Model, ReadOptions, print};

#[test]
fn one_process_keeps_its_location_names() {
    let text =
        "system:s\nevent:a\nclock:1:x\nprocess:P\nlocation:P:start{initial: : invariant:x<=3}
        location:P:q{urgent:}\nlocation:P:island{}\nedge:P:start:q:a{provided:x>1 : do:x=0}";
    let expected = "clocks x\ninitial start_2\n
rule e0: start -> q { test x > 1; read a; reset x }
rule start: start_2 -> start { test x <= 3; elapse; test x <= 3 }
rule declare_island: island -> island { test false }\n";
    assert_eq!(print::definition(&read(text).unwrap().definition().unwrap()), expected);
}

#[test]
fn a_network_gets_a_location_for_each_mark() {
    let text = "system:s\nevent:a\nprocess:P\nlocation:P:p{initial:}\nlocation:P:q{labels:done}
        edge:P:p:q:a{}\nprocess:Q\nlocation:Q:p{initial:}\nedge:Q:p:p:a{}\nsync:P@a:Q@a";
    let model = read(text).unwrap();
    let flat = model.flatten(&model.question(&request(|_| {})).unwrap().from).unwrap();
    assert_eq!(flat.ids[0], [RuleId(0), RuleId(1)]);
    let carriers = |mark: u32| {
        let rules = flat.definition.rules.iter().filter(|r| r.target == flat.marks[mark as usize]);
        let states = rules.map(|rule| model.describe(&flat.states[rule.source.0 as usize]));
        format!("{}: {}", model.mark(Mark(mark)), Vec::from_iter(states).join(", "))
    };
    let expected = ["P.p: P.p Q.p", "P.q: P.q Q.p", "Q.p: P.p Q.p, P.q Q.p", "done: P.q Q.p"];
    assert_eq!([0, 1, 2, 3].map(carriers), expected);
}

#[test]
fn faults_and_large_products_are_errors() {
    let counter = |most: u32, step: &str| {
        let text = format!(
            "system:s\nevent:a\nint:1:0:{most}:0:i\nprocess:P\nlocation:P:p{{initial:}}
             edge:P:p:p:a{{do:i={step}}}"
        );
        read(text).unwrap().definition().map(drop).unwrap_err()
    };
    assert!(counter(3, "1/i").to_string().contains("division by zero"));
    let text = "system:s\nclock:1:x\nint:1:1:1:1:i\nprocess:P
        location:P:p{initial: : invariant:x<=1152921504606846976+i}";
    assert!(read(text).unwrap().definition().unwrap_err().to_string().contains("too large"));
    assert_eq!(counter(2_000_000, "i+1"), FlattenError::TooLarge);
}

#[test]
fn an_age_beyond_the_limit_is_never_printed() {
    let text = "system:s\nevent:a\nprocess:P\nlocation:P:p{initial:}
        edge:P:p:p:a{}[pop:f<=-9223372036854775808]";
    let mut options = ReadOptions::default();
    options.pop_ages = true;
    let model = Model::read(text.as_bytes(), &options);
    assert!(!model.is_ok_and(|model| model.definition().is_ok()));
}
