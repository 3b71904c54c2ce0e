//! What is printed reads back with the same meaning.

mod common;

use common::{check, constraint, formula, points, read, request, small};
use proptest::prelude::*;
use tpda_kernel::formula::{Formula, Term, Variable};
use tpda_kernel::tpda::{Definition, Location, Transition};
use tpda_kernel::{Clock, Cmp, Constraint, Letter, Op, Symbol, Var};
use tpda_syntax::{Model, Request, Vocabulary, parse_quantified, print, smtlib};

const KEYWORDS: [&str; 22] = [
    "clocks", "stack", "initial", "rule", "elapse", "test", "reset", "read", "push", "pop",
    "where", "true", "false", "floor", "frac", "mod", "and", "or", "not", "exists", "forall",
    "system",
];

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

fn rule(name: &str, target: u32, ops: Vec<Op<Constraint>>) -> Transition {
    Transition { name: name.into(), source: Location(0), target: Location(target), ops }
}

#[test]
fn constraints_survive_with_keywords_as_names() {
    let vars = vec![Var::Clock(Clock(0)), Var::Clock(Clock(1)), Var::Stack(Clock(0))];
    let words = Just(KEYWORDS).prop_shuffle();
    check(3000, (constraint(vars), words, points()), |(test, words, points)| {
        let mut definition = Definition::default();
        definition.clocks = names(&words[..2]);
        definition.stack_clocks = names(&words[2..3]);
        definition.locations = names(&words[3..5]);
        definition.symbols = names(&words[5..6]);
        definition.letters = names(&words[6..7]);
        let push = Op::Push(Symbol(0), test.clone());
        let ops = vec![push, Op::Reset(Clock(1)), Op::Reset(Clock(0)), Op::Read(Letter(0))];
        definition.rules = vec![rule(words[7], 1, ops)];
        let mut again = read(print::definition(&definition))?.definition()?.into_owned();
        let Op::Push(_, parsed) = &mut again.rules[0].ops[0] else { panic!("the push is lost") };
        for point in points {
            prop_assert_eq!(point.constraint(parsed), point.constraint(&test));
        }
        *parsed = test;
        prop_assert_eq!(again, definition);
        Ok(())
    });
}

#[test]
fn formulas_survive() {
    let model = small();
    check(3000, (formula(), points()), |(original, points)| {
        let parsed = model.parse_formula(&print::formula(&original, model.vocabulary()))?;
        for point in points {
            prop_assert_eq!(point.formula(&parsed), point.formula(&original));
        }
        Ok(())
    });
}

#[test]
fn bounds_and_invalid_names_are_printed_validly() {
    let (x, y) = (Some(Clock(0)), Some(Clock(1)));
    let bound = |left, right, strict, constant| Op::Bound { left, right, strict, constant };
    let bounds = vec![
        bound(x, None, true, 3),
        bound(None, y, false, -2),
        bound(x, y, false, -1),
        bound(None, None, true, 0),
    ];
    let mut definition = Definition::default();
    definition.clocks = names(&["c[1]", "c_1"]);
    definition.stack_clocks = names(&["c_1"]);
    definition.locations = names(&["P.a", "1", ""]);
    definition.rules = vec![rule("r", 1, bounds), rule("r", 0, Vec::new())];
    let text = print::definition(&definition);
    let expected = "clocks c_1_2, c_1\nstack clocks c_1_3\ninitial P_a\n\n\
        rule r: P_a -> _1 { test c_1_2 < 3; test c_1 >= 2; test c_1_2 - c_1 <= -1; test false }\n\
        rule r_2: P_a -> P_a { }\nrule declare_: _ -> _ { test false }\n";
    assert_eq!(text, expected);
    let (printed, direct) = (read(text).unwrap(), Model::from_definition(definition).unwrap());
    assert_eq!((printed.locations(), printed.clocks()), (direct.locations(), direct.clocks()));
}

#[test]
fn quantifiers_reach_as_far_right_as_possible() {
    for (text, printed, clocks) in [
        ("exists z,w.x<z&&z<w", "exists z. exists w. x < z && z < w", &["z", "w", "x"][..]),
        (
            "x<1 || !(∀ y. ∃ x. x>y) && y=2",
            "x < 1 || !(forall y. exists x. x > y) && y == 2",
            &["x", "y"],
        ),
        (
            "(exists exists. exists < 1) and not forall < 2",
            "(exists exists. exists < 1) && !(forall < 2)",
            &["exists", "forall"],
        ),
    ] {
        let (formula, found) = parse_quantified(text).unwrap();
        assert_eq!(found, clocks);
        let again = parse_quantified(printed).unwrap();
        assert_eq!((&formula, &found), (&again.0, &again.1));
        assert_eq!(parse_quantified(&print::quantified(&formula, &found)).unwrap().0, formula);
    }
    assert!(parse_quantified("exists z x < z").unwrap_err().message().contains("`.`"));
}

#[test]
fn a_claim_ignores_layout_and_nothing_else() {
    let model = small();
    let line = |request: &Request| model.describe_request(request).unwrap();
    let full = |spaced: bool| {
        let text = |text: &str| Some(text.replace(' ', if spaced { " \n " } else { "" }));
        request(|r| {
            (r.from, r.to, r.any_stack) = (text(" busy"), text("idle "), true);
            (r.start, r.end) = (text("( x < 1 )"), text("frac ( y ) == 0"));
            r.condition = text("count.call > 3 / 2 && frac ( elapsed ) > 0");
        })
    };
    let expected = "from busy; to idle; start x < 1; end frac(y) == 0; \
                    where 2 * count.call > 3 && frac(elapsed) > 0; any stack";
    assert_eq!([line(&full(true)), line(&full(false))], [expected, expected]);
    let changes: [fn(&mut Request); 7] = [
        |r| r.from = None,
        |r| r.to = None,
        |r| r.start = None,
        |r| r.start = Some("any".into()),
        |r| r.end = None,
        |r| r.condition = None,
        |r| r.any_stack = false,
    ];
    let mut lines = std::collections::BTreeSet::from([expected.to_owned()]);
    for change in changes {
        let mut request = full(false);
        change(&mut request);
        assert!(lines.insert(line(&request)));
    }
}

#[test]
fn relations_declare_unused_variables_and_quote_odd_names() {
    let clocks = names(&["c[1]", "a|b\\) (exit"]);
    let sum = Term::new([(1, Variable::Pre(Clock(0))), (-2, Variable::Uses(7))], 3);
    let relation = Formula::And(vec![Formula::Compare(sum, Cmp::Le)]);
    let (mut out, mut vocabulary, rules) =
        (Vec::new(), Vocabulary::of_clocks(&clocks), names(&["r"]));
    vocabulary.rules = &rules;
    smtlib::write_relation(&mut out, &relation, vocabulary, true).unwrap();
    let expected = "(set-logic ALL)
(declare-const |pre.c[1]| Real)
(declare-const |pre.a%7Cb%5C)%20(exit| Real)
(declare-const |post.c[1]| Real)
(declare-const |post.a%7Cb%5C)%20(exit| Real)
(declare-const elapsed Real)
(declare-const count.r Int)
(declare-const aux.uses7 Int)
(assert (<= |pre.c[1]| (+ (* 2.0 (to_real aux.uses7)) (- 3.0))))
";
    assert_eq!(String::from_utf8(out).unwrap(), expected);
}
