//! Relations for readers and solvers: the text format, and shrunk grammars.

use tpda_engine::{Method, Options, relation};
use tpda_kernel::proof::Proof;
use tpda_kernel::{Conclusion, Theorem};
use tpda_syntax::{Model, ReadOptions, Request, smtlib, zone_text::zone_text};
use tpda_tests::{Scratch, root, tpda, z3};

fn example(name: &str) -> Model {
    let text = std::fs::read(root().join(format!("examples/{name}.tpda"))).unwrap();
    Model::read(&text, &ReadOptions::default()).unwrap()
}

fn relation_to<'m>(
    model: &'m Model,
    to: &str,
    start: &str,
    counts: bool,
    method: Method,
) -> Theorem<'m> {
    let (mut request, mut options) = (Request::default(), Options::default());
    (request.to, request.start, options.method) = (Some(to.into()), Some(start.into()), method);
    relation(model.automaton(), model.question(&request).unwrap(), counts, &options).unwrap()
}

#[test]
fn text_chains_bounds_and_solves_equalities() {
    let scratch = Scratch::new();
    let rule = "push s where z == 0; elapse; pop s where 3 <= z <= 5";
    let model = scratch
        .write("m.tpda", format!("clocks x stack clocks z initial p rule r: p -> q {{ {rule} }}"));
    let text = tpda(&["relation", &model, "--to", "q", "--format", "text"]).ok().stdout;
    assert_eq!(text, "3 <= elapsed <= 5 && post.x == pre.x + elapsed\n");
}

#[test]
fn text_is_the_relation_and_no_part_of_it_can_go() {
    for (name, to) in [
        ("nested_deadline", "q"),
        ("retries", "answered"),
        ("subset_sum", "d"),
        ("subset_sum", "fourteen"),
    ] {
        for start in ["zero", "any"] {
            let model = example(name);
            let theorem = relation_to(&model, to, start, false, Method::Auto);
            let text = zone_text(&theorem, model.clocks()).unwrap().unwrap();

            let cases =
                Vec::from_iter(text.split("||").map(|case| Vec::from_iter(case.split("&&"))));
            let mut variants = vec![text.clone()];
            for (i, case) in cases.iter().enumerate().filter(|_| text != "false\n") {
                let without_one =
                    (0..case.len()).map(|j| [&case[..j], &["true"], &case[j + 1..]].concat());
                for changed in without_one.chain([vec!["false"]]) {
                    let all = [&cases[..i], &[changed], &cases[i + 1..]].concat();
                    variants
                        .push(Vec::from_iter(all.iter().map(|case| case.join("&&"))).join("||"));
                }
            }

            let signs = model.clocks().iter().map(|x| format!("pre.{x} >= 0 && post.{x} >= 0 && "));
            let signs = model.parse_formula(&(signs.collect::<String>() + "elapsed >= 0")).unwrap();
            let mut script = Vec::new();
            smtlib::write_relation(&mut script, &signs, model.vocabulary(), false).unwrap();
            let mut script = String::from_utf8(script).unwrap();
            let exact = smtlib::formula(&theorem.formula().unwrap(), model.vocabulary());
            for variant in &variants {
                let variant =
                    smtlib::formula(&model.parse_formula(variant).unwrap(), model.vocabulary());
                script +=
                    &format!("(push) (assert (distinct {exact} {variant})) (check-sat) (pop)\n");
            }
            assert_eq!(
                z3(&script),
                format!("unsat{}", "\nsat".repeat(variants.len() - 1)),
                "{text}"
            );
        }
    }
}

#[test]
fn shrinking_leaves_a_fraction_of_the_productions_and_always_the_same() {
    let productions = |theorem: &Theorem| match theorem.conclusion() {
        Conclusion::Grammar(grammar) => grammar.productions.len(),
        other => panic!("{other:?} is no grammar"),
    };
    for (name, to) in [("palindromes", "q2"), ("slots", "in_slot_one"), ("nested_deadline", "q")] {
        let model = example(name);
        let shrunk = relation_to(&model, to, "zero", true, Method::Fractional);
        let Proof::Grammar(closure, ..) = shrunk.proof().clone() else { panic!("no grammar") };
        let proof = Proof::Grammar(closure, true, Vec::new());
        let raw = Theorem::check(model.automaton(), shrunk.question().clone(), proof).unwrap();
        assert!(2 * productions(&shrunk) < productions(&raw), "{name}");
        assert!(
            shrunk.proof() == relation_to(&model, to, "zero", true, Method::Fractional).proof()
        );
    }
}
