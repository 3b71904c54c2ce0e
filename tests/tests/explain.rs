//! `tpda explain` and `tpda draw`, as an auditor uses them.

use serde_json::Value;
use std::collections::BTreeSet;
use tpda_tests::{Outcome, Scratch, tpda, tpda_check};

const DEADLINE: &str = "examples/nested_deadline.tpda";
const PALINDROMES: &str = "examples/palindromes.tpda";

/// A model and a certificate for it.
struct Case {
    scratch: Scratch,
    model: String,
    cert: String,
}

impl Case {
    fn new(command: &str, model: &str, options: &[&str]) -> Case {
        let scratch = Scratch::new();
        let cert = scratch.path("case.cert");
        tpda(&[&[command, model, "--cert", &cert], options].concat()).ok();
        Case { scratch, model: model.to_owned(), cert }
    }

    fn explain(&self, options: &[&str]) -> Outcome {
        tpda(&[&["explain", &self.model, &self.cert], options].concat())
    }
}

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

fn steps(json: &Value) -> &[Value] {
    json["steps"].as_array().unwrap()
}

fn ids(json: &Value) -> Vec<&str> {
    steps(json).iter().map(|step| step["id"].as_str().unwrap()).collect()
}

#[test]
fn every_kind_of_proof_is_explained_in_every_format() {
    let cases = [
        (
            "reach",
            "examples/slots.tpda",
            &["--to", "in_slot_one"][..],
            "Run",
            "rule return leads to busy",
        ),
        (
            "reach",
            "examples/slots.tpda",
            &["--to", "odd_gap", "--end", "t < 0"],
            "Unreachable",
            "Closed nodes",
        ),
        ("reach", "examples/doubling.tpda", &[], "Marks", "the composition of caller D"),
        ("reach", "examples/sync_order.tck", &[], "Marks", "with rule e"),
        ("relation", DEADLINE, &["--to", "q"], "Zones", "pop frame where y - x2 <= 5"),
        ("relation", DEADLINE, &["--to", "p", "--any-stack"], "Zones", "Abandon from C"),
        ("relation", PALINDROMES, &["--to", "q2", "--counts"], "Grammar", "rule close_b"),
    ];
    for (command, model, options, proof, phrase) in cases {
        let case = Case::new(command, model, options);
        let valid = tpda_check(&[model, &case.cert]).ok();
        let text = case.explain(&[]).ok().says("What was trusted").says(phrase);
        assert_eq!(text.first_line(), valid.first_line());
        assert!(text.stdout.starts_with(&case.explain(&["--summary"]).ok().stdout));

        let (json, page) = (case.explain(&["--json"]).ok().json(), case.explain(&["--html"]).ok());
        assert!(json["proof"].get(proof).is_some(), "{model} {options:?} has no {proof}");
        let known = BTreeSet::from_iter(ids(&json));
        let counts =
            json["sections"].as_array().unwrap().iter().map(|s| s["count"].as_u64().unwrap());
        assert_eq!(counts.sum::<u64>(), known.len() as u64);
        for step in steps(&json) {
            let id = step["id"].as_str().unwrap();
            assert!(
                strings(&step["premises"]).iter().all(|premise| known.contains(premise)),
                "{step}"
            );
            assert!(text.stdout.contains(&format!("\n{id}: ")), "{id}");
        }
        let anchors =
            BTreeSet::from_iter(page.stdout.split(" id=\"").map(|rest| rest.split('"').next()));
        let mut links = page.stdout.split("href=\"").skip(1).map(|rest| rest.split('"').next());
        assert!(links.all(|link| anchors.contains(&link.unwrap().strip_prefix('#'))), "{model}");
        assert!(page.stdout.contains("class=\"automaton\"") && !page.stdout.contains("src="));
        assert_eq!(page.stdout.contains("class=\"timeline\""), proof == "Run");
    }
}

#[test]
fn each_cover_of_the_certificate_is_listed_under_its_node() {
    let json = Case::new("relation", PALINDROMES, &["--to", "q2", "--counts"])
        .explain(&["--json"])
        .ok()
        .json();
    let covers = &json["proof"]["Grammar"][0]["covers"];
    let (mut start, items) = (0, covers["items"].as_array().unwrap());
    assert!(items.len() > 100);
    for (premise, end) in covers["ends"].as_array().unwrap().iter().enumerate() {
        let end = end.as_u64().unwrap() as usize;
        for head in &items[std::mem::replace(&mut start, end)..end] {
            let head = steps(&json).iter().find(|step| step["id"] == format!("C{head}")).unwrap();
            assert!(strings(&head["premises"]).contains(&&*format!("C{premise}")), "{head}");
        }
    }
}

#[test]
fn a_step_is_followed_back_to_the_start() {
    let case = Case::new("relation", DEADLINE, &["--to", "q"]);
    let whole = case.explain(&["--json"]).ok().json();
    let composed = steps(&whole).iter().find(|step| step.to_string().contains("caller D")).unwrap();
    let id = composed["id"].as_str().unwrap();

    let near = case.explain(&["--step", &id.to_lowercase(), "--depth", "1", "--json"]).ok().json();
    assert_eq!(ids(&near), [vec![id], strings(&composed["premises"])].concat());
    let trail = case.explain(&["--step", id, "--json"]).ok().json();
    let closed = |step: &Value| strings(&step["premises"]).iter().all(|p| ids(&trail).contains(p));
    assert!(steps(&trail).iter().all(closed) && ids(&trail).len() < ids(&whole).len());
    case.explain(&["--step", id]).ok().says("by         Start").says("eliminates y");

    case.explain(&["--step", "D99999"]).exits(2).says("the steps are");
    case.explain(&["--step", "twelve"]).exits(2).says("such as C12");
}

#[test]
fn quantifiers_are_explained_innermost_first() {
    let case = Case::new("qe", "forall w. w < x || (exists z. y < z && z < w)", &[]);
    let json = case.explain(&["--json"]).ok().json();
    let outline =
        steps(&json).iter().map(|s| (s["title"].as_str().unwrap(), strings(&s["premises"])));
    let expected =
        [("eliminates z", vec![]), ("eliminates w", vec!["Q0"]), ("the result", vec!["Q1"])];
    assert_eq!(Vec::from_iter(outline), expected);
    case.explain(&["--html"]).ok().says("exists z. y &lt; z &amp;&amp; z &lt; w");
}

#[test]
fn the_summary_says_what_a_query_or_a_reduction_adds() {
    let narrowed = ["--to", "q", "--start", "zero", "--where", "2 * post.x1 > 2 * elapsed"];
    Case::new("query", DEADLINE, &narrowed).explain(&["--summary"]).ok().says("`x1 > elapsed`");
    let least = ["--to", "q", "--minimize", "elapsed"];
    Case::new("query", DEADLINE, &least).explain(&["--summary"]).ok().says("read off the zones");
    let reduced = ["--to", "q2", "--start", "zero", "--via", "reductions"];
    Case::new("relation", PALINDROMES, &reduced).explain(&["--summary"]).ok().says("matches the");
}

#[test]
fn the_timeline_has_a_bar_for_each_push() {
    let scratch = Scratch::new();
    let text = "clocks x initial p
        rule a: p -> q { push outer }  rule b: q -> r { elapse; test x == 2; push inner }
        rule c: r -> s { elapse; test x == 5; pop inner; push other }";
    let case = Case::new("reach", &scratch.write("m.tpda", text), &["--to", "s", "--any-stack"]);
    let file = case.scratch.path("page.html");
    case.explain(&["--html", &file]).ok().says("symbol `outer` is pushed but never popped");
    let page = std::fs::read_to_string(&file).unwrap();
    for bar in [
        "outer: pushed in R1 at time 0, never popped",
        "inner: pushed in R2 at time 2, popped in R3 at time 5",
        "other: pushed in R3 at time 5, never popped",
    ] {
        assert!(page.contains(&format!("<title>{bar}</title>")), "{bar}");
    }
    assert_eq!(case.explain(&["--html"]).ok().stdout, page);
    case.explain(&["--html", &case.cert]).exits(2).says("in use");
}

#[test]
fn an_invalid_certificate_is_not_explained() {
    let case = Case::new("relation", DEADLINE, &["--to", "q"]);
    let text = std::fs::read_to_string(tpda_tests::root().join(DEADLINE)).unwrap();
    let edited = case.scratch.write("edited.tpda", text.replace("<= 5", "<= 6"));
    let cut = case.scratch.write("cut.cert", &std::fs::read(&case.cert).unwrap()[..40]);
    let page = case.scratch.path("page.html");
    for (model, cert) in [(&edited[..], &case.cert), (DEADLINE, &cut)] {
        let outcome = tpda(&["explain", model, cert, "--html", &page]).exits(1);
        assert!(outcome.stdout.starts_with("invalid: ") && outcome.stdout.lines().count() == 1);
        assert_eq!(tpda(&["explain", model, cert, "--json"]).exits(1).json()["valid"], false);
        assert!(!std::path::Path::new(&page).exists());
    }
}

/// A label may be any text without a comma, a colon or a brace.
const HOSTILE: &str =
    "</title></text><script>alert('x')</script>\"]; evil -> n0 [a=\"&lt;\\N\u{1b}[2J\\";

fn hostile_model(scratch: &Scratch) -> String {
    let text = format!(
        "system:s\nevent:a\nprocess:P\nlocation:P:graph{{initial:}}\nlocation:P:node{{labels:{HOSTILE}}}
         edge:P:graph:node:a{{note:{HOSTILE}}}\n"
    );
    scratch.write("a&b'.tck", text)
}

#[test]
fn hostile_names_stay_text_in_html() {
    let scratch = Scratch::new();
    let model = hostile_model(&scratch);
    for options in [&["--labels", HOSTILE][..], &[]] {
        let case = Case::new("reach", &model, options);
        let page = case
            .explain(&["--html"])
            .ok()
            .says("&lt;script&gt;alert(&#39;x&#39;)")
            .says("&amp;lt;");
        assert!(!page.stdout.contains("<script") && !page.stdout.contains("a&b'"));
        assert_eq!(page.stdout.matches("<title>").count(), page.stdout.matches("</title>").count());
        assert!(
            !page.stdout.contains('\u{1b}') && !case.explain(&[]).ok().stdout.contains('\u{1b}')
        );
    }
}

/// The text outside the quoted strings of DOT, and the strings with their escapes undone.
fn split_dot(dot: &str) -> (String, Vec<String>) {
    let (mut outside, mut quoted, mut chars) = (String::new(), Vec::new(), dot.chars());
    while let Some(c) = chars.next() {
        if c != '"' {
            outside.push(c);
            continue;
        }
        let string = std::iter::from_fn(|| match chars.next().expect("the string ends") {
            '"' => None,
            '\\' => match chars.next() {
                Some('n') => Some('\n'),
                Some(c @ ('"' | '\\')) => Some(c),
                other => panic!("Graphviz gives a meaning to \\{other:?}"),
            },
            c => Some(c),
        });
        quoted.push(string.collect());
    }
    (outside, quoted)
}

#[test]
fn hostile_names_stay_text_in_dot() {
    let scratch = Scratch::new();
    let (outside, quoted) = split_dot(&tpda(&["draw", &hostile_model(&scratch)]).ok().stdout);
    let statements = [
        "digraph model {",
        "node [shape=box, style=rounded];",
        "n0 [label=];",
        "start0 [shape=point];",
        "start0 -> n0;",
        "n1 [label=];",
        "n0 -> n1 [label=];",
        "}",
    ];
    assert_eq!(Vec::from_iter(outside.lines().map(str::trim)), statements);
    let shown = HOSTILE.replace('&', "&amp;").replace('\u{1b}', "\u{fffd}");
    assert_eq!(quoted[1].replace('\n', ""), format!("nodelabels:{shown}"));
}

#[test]
fn a_drawing_has_every_rule_and_a_cluster_for_each_process() {
    let (_, labels) = split_dot(&tpda(&["draw", DEADLINE]).ok().says("n0 -> n1").stdout);
    assert_eq!(labels[..2], ["p", "q"]);
    assert_eq!(labels[5], "close:\nelapse\nread b\npop frame where y - x2 <= 5");
    let (_, labels) = split_dot(&tpda(&["draw", DEADLINE, "--brief"]).ok().stdout);
    assert_eq!(labels, ["p", "q", "open", "turn", "mark", "close"]);
    let network = tpda(&["draw", "examples/committed_urgent.tck", "--json"]).ok().json();
    let dot = network["dot"].as_str().unwrap();
    assert!(dot.contains("cluster_1") && dot.contains("committed:"), "{dot}");
}

#[test]
fn every_committed_certificate_is_explained() {
    let list = std::fs::read_to_string(tpda_tests::root().join("tests/certificates/manifest.tsv"));
    for line in list.unwrap().lines().filter(|line| !line.starts_with('#')) {
        let fields = Vec::from_iter(line.split('\t'));
        let [model, cert] = [0, 1].map(|i| format!("tests/certificates/{}", fields[i]));
        let json = tpda(&["explain", &model, &cert, "--json"]).ok().json();
        assert_eq!(json["claim"], fields[2]);
        let known = BTreeSet::from_iter(ids(&json));
        let mut premises = steps(&json).iter().flat_map(|step| strings(&step["premises"]));
        assert!(premises.all(|premise| known.contains(premise)), "{cert}");
    }
}

#[test]
fn a_merge_names_its_nodes_and_an_optimum_its_zone() {
    let explain = |model: &str, cert: &str, step| {
        let [model, cert] = [format!("models/{model}"), format!("{cert}.cert")]
            .map(|name| format!("tests/certificates/{name}"));
        tpda(&["explain", &model, &cert, "--step", step]).ok()
    };
    explain("parity.tpda", "counts", "M1").says("} {C").says("M0:");
    explain("call.tpda", "supremum", "Z0").says("elapsed < 6, and no tighter bound");
    explain("call.tpda", "unbounded", "Z0").says("no bound on post.x from above");
}
