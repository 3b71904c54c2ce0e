//! What TChecker files mean, and the zone search that decides them.

#[allow(dead_code)]
#[path = "../src/bin/benchmark/families.rs"]
mod families;
#[allow(dead_code)]
#[path = "../src/bin/benchmark/random.rs"]
mod random;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use tpda_engine::{Error, Method, Options, Progress};
use tpda_kernel::{Conclusion, Rules};
use tpda_syntax::{Model, ReadOptions, Request};
use tpda_tests::{Scratch, binary, run};

const HEAD: &str =
    "system:s\nevent:a\nevent:b\nclock:1:x\nclock:2:c\nint:1:-9:9:0:n\nint:3:0:1000:1:v\n";

fn model(text: &str) -> Model {
    Model::read(text.as_bytes(), &ReadOptions::default())
        .unwrap_or_else(|why| panic!("{why}\n{text}"))
}

/// The reachable locations and labels, and whether the zone search found them by itself.
fn search(model: &Model, method: Method) -> Result<(String, bool), Error> {
    let alone = AtomicBool::new(true);
    let watch = |progress: Progress| {
        alone.fetch_and(!progress.phase.contains("saturation"), Ordering::Relaxed);
        ControlFlow::Continue(())
    };
    let mut options = Options::default();
    options.method = method;
    options.watch = Some(&watch);
    let question = model.question(&Request::default()).unwrap();
    let theorem = tpda_engine::reachable_marks(model.automaton(), question, &options)?;
    let Conclusion::Marks(marks) = theorem.conclusion() else { panic!("not a list of marks") };
    let names = Vec::from_iter(marks.iter().map(|&mark| model.mark(mark)));
    Ok((names.join(" "), alone.load(Ordering::Relaxed)))
}

fn reachable(body: &str) -> String {
    search(&model(&format!("{HEAD}{body}")), Method::Auto).unwrap().0
}

/// One process that takes an edge with each of these attributes in turn. The first is on line 10.
fn chain(edges: &[&str]) -> String {
    let mut text = format!("{HEAD}process:P\nlocation:P:l0{{initial:}}\n");
    for (i, edge) in edges.iter().enumerate() {
        text += &format!("location:P:l{0}\nedge:P:l{i}:l{0}:a{{{edge}}}\n", i + 1);
    }
    text
}

fn passes(edges: &[&str]) -> bool {
    search(&model(&chain(edges)), Method::Auto).unwrap().0.ends_with(&format!("l{}", edges.len()))
}

#[test]
fn statements_compute_as_in_c() {
    for (effect, value) in [
        ("n=1+2*3-4", 3),
        ("n=8-2-1", 5),
        ("n=-7/2", -3),
        ("n=-7%4", -3),
        ("n=(if v[0]==1 && !n then 4 else 5)", 4),
        ("v[2]=999;n=v[v[0]+1]/111;", 9),
        ("if n then n=1 else n=2 end", 2),
        ("if n<0 && v[n-1] then n=1 end;nop", 0),
        ("local i=3;while i do n=n+i;i=i-1 end", 6),
        ("local a[2];a[1]=7;n=a[0]+a[1]", 7),
        ("n=1 : do:n=n*2", 2),
        ("n=9000000000000000000/3000000000000000000", 3),
    ] {
        let effect = format!("do:{effect}");
        assert!(passes(&[&effect, &format!("provided:n=={value}")]), "{effect}");
        assert!(!passes(&[&effect, &format!("provided:n!={value}")]), "{effect}");
    }
}

#[test]
fn guards_take_every_form() {
    // They are tested when `x` is 5, `c[0]` is 2, and `n` is 2.
    let at = |guard: &str| {
        passes(&["provided:x==3 : do:c[0]=0;n=2", &format!("provided:x==5 : provided:{guard}")])
    };
    for guard in [
        "n",
        "!n==1",
        "4<x<=5",
        "3<x[0]",
        "c[n-2]==n",
        "x-c[0]==3",
        "c[0]<x",
        "!(x<5)",
        "x!=4",
        "!c[0]==3",
        "x ≥ 5",
        "c[0]+3<=x",
        "-x<−4",
        "",
    ] {
        assert!(at(guard), "{guard}");
    }
    for guard in
        ["!n", "4<x<5", "5<x", "c[n-1]==n", "x-c[0]>3", "x<=c[0]", "!(x<=5)", "x!=5", "c[0]+3<x"]
    {
        assert!(!at(guard), "{guard}");
    }
}

#[test]
fn constants_of_every_width_are_exact() {
    for k in [1_i64, 2_000, 30_000, 100_000_000, 5_000_000_000, 1 << 58] {
        let first = format!("provided:x=={k} : do:c[0]=0");
        assert!(passes(&[&first, &format!("provided:c[0]=={k} && x=={}", 2 * k)]), "{k}");
        assert!(!passes(&[&first, &format!("provided:c[0]=={k} && x<{}", 2 * k)]), "{k}");
    }
}

#[test]
fn invariants_of_every_process_are_tested_on_arrival() {
    let body = "process:P\nlocation:P:p{initial:}\nlocation:P:set\nlocation:P:reset\nlocation:P:late
        edge:P:p:set:a{do:n=1}\nedge:P:p:late:a{provided:x>3}\nedge:P:p:reset:a{provided:x>0 : do:c[0]=0}
        process:Q\nlocation:Q:q{initial: : invariant:n==0 && x<=3}
        process:R\nlocation:R:r{initial: : invariant:x-c[0]<=0}";
    assert_eq!(reachable(body), "P.p Q.q R.r");
}

#[test]
fn an_initial_location_may_break_its_invariant() {
    let body = "process:P\nlocation:P:p{initial:}\nlocation:P:late{initial: : invariant:x>=1}
        location:P:never{initial: : invariant:n}\n";
    assert_eq!(reachable(body), "p");
    assert_eq!(reachable(&format!("{body}edge:P:p:late:a")), "p late");
}

#[test]
fn a_sync_tests_old_values_and_assigns_in_its_own_order() {
    let body = "process:P\nlocation:P:p{initial:}\nlocation:P:q\nlocation:P:two\nlocation:P:one
        edge:P:p:q:a{provided:n==0 : do:n=n*2}
        edge:P:q:two:b{provided:n==2}\nedge:P:q:one:b{provided:n==1}
        process:Q\nlocation:Q:p{initial:}\nedge:Q:p:p:a{provided:n==0 : do:n=n+1}\n";
    assert_eq!(reachable(&format!("{body}sync:Q@a:P@a")), "P.p P.q P.two Q.p");
    assert_eq!(reachable(&format!("{body}sync:P@a:Q@a")), "P.p P.q P.one Q.p");
}

#[test]
fn a_weak_party_takes_part_exactly_when_it_has_an_edge() {
    let text = format!(
        "{HEAD}process:P\nlocation:P:p{{initial:}}\nlocation:P:q\nedge:P:p:q:a\nedge:P:p:p:a
        process:Q\nlocation:Q:p{{initial:}}\nlocation:Q:q\nedge:Q:p:q:a\nedge:Q:q:p:b
        sync:P@a?:Q@a?"
    );
    let (model, mut request) = (model(&text), Request::default());
    let mut rules_from = |from: &str| {
        request.from = Some(from.into());
        let mut rules = Rules::default();
        rules.load(model.automaton(), &model.question(&request).unwrap().from[0]).unwrap();
        let ids = |index| Vec::from_iter(rules.get(index).unwrap().ids.iter().map(|id| id.0));
        Vec::from_iter((0..rules.count()).map(ids))
    };
    assert_eq!(rules_from("P.p,Q.p"), [vec![0, 2], vec![1, 2]]);
    assert_eq!(rules_from("P.q,Q.p"), [vec![2]]);
    assert_eq!(rules_from("P.p,Q.q"), [vec![0], vec![1], vec![3]]);
    assert_eq!(rules_from("P.q,Q.q"), [vec![3]]);
}

#[test]
fn urgent_stops_time_and_committed_also_stops_others() {
    let body = |kind: &str| {
        format!(
            "process:P\nlocation:P:p{{initial: : {kind}:}}\nlocation:P:late\nedge:P:p:late:a{{provided:x>0}}
            process:Q\nlocation:Q:p{{initial:}}\nlocation:Q:q\nedge:Q:p:q:a"
        )
    };
    assert_eq!(reachable(&body("urgent")), "P.p Q.p Q.q");
    assert_eq!(reachable(&body("committed")), "P.p Q.p");
}

#[test]
fn processes_share_one_stack_whose_ages_count_on_request() {
    let text = format!(
        "{HEAD}process:P\nlocation:P:p{{initial:}}\nlocation:P:q\nedge:P:p:q:a{{do:x=0}}[push:s]
        process:Q\nlocation:Q:p{{initial:}}\nlocation:Q:soon\nlocation:Q:late\nlocation:Q:other
        edge:Q:p:soon:a{{provided:x>=2}}[pop:s<=2]\nedge:Q:p:late:a{{provided:x>2}}[pop:s<=2]
        edge:Q:p:other:a[pop:t]"
    );
    let mut options = ReadOptions::default();
    for (ages, expected) in [(false, "P.p P.q Q.p Q.soon Q.late"), (true, "P.p P.q Q.p Q.soon")] {
        options.pop_ages = ages;
        let model = Model::read(text.as_bytes(), &options).unwrap();
        assert_eq!(search(&model, Method::Auto).unwrap().0, expected);
        let notes = model.warnings().into_iter().filter(|m| m.to_string().contains("--pop-ages"));
        assert_eq!(notes.count(), usize::from(!ages));
    }
}

#[test]
fn layout_does_not_matter() {
    let text = "# comment\r\n\r\n system : s {}\r\nevent:a # too\r\nprocess:P{x:y}\r\n\
        location:P:p{ initial : }\r\nlocation:P:q{labels: one , two : labels:\r\nthree}\r\n\
        edge:P:p:q:a{provided: late>1 # a } here\r\n && late<2 :\r\n do: late=0}\r\nclock:1:late";
    assert_eq!(search(&model(text), Method::Auto).unwrap().0, "p q one two three");
}

#[test]
fn what_is_ignored_gets_a_note() {
    let model =
        model(&format!("{HEAD}process:P\nlocation:P:p{{initial:false : labels:urgent : urgnet:}}"));
    let notes = String::from_iter(model.warnings().iter().map(ToString::to_string));
    assert!(notes.contains("the value of `initial` is ignored"), "{notes}");
    assert!(notes.contains("unknown attribute `urgnet`"), "{notes}");
    assert_eq!(model.labels(), ["urgent"]);
}

#[test]
fn faults_name_the_edge_and_its_line() {
    for (edge, cause) in [
        ("do:n=1/n", "division by zero"),
        ("provided:1%n", "division by zero"),
        ("do:n=9223372036854775807+v[0]", "overflow"),
        ("do:n=10", "`n` is assigned 10"),
        ("do:v[1]=-1", "`v[1]` is assigned -1"),
        ("do:v[n-1]=0", "index -1 of `v`"),
        ("provided:c[n+2]<1", "index 2 of `c`"),
        ("do:while 1 do nop end", "`while` loop does not end"),
    ] {
        let Err(Error::Model(why)) = search(&model(&chain(&["", edge])), Method::Auto) else {
            panic!("{edge} is no fault")
        };
        assert!(why.contains("edge e1 (l1 -> l2, line 13)") && why.contains(cause), "{why}");
        assert!(!passes(&["provided:x<1 && x>1", edge]), "{edge} is never reached");
    }
}

#[test]
fn bad_files_are_refused_with_their_cause() {
    let deep = format!("provided:{}n{}", "(".repeat(5000), ")".repeat(5000));
    let edges = [
        ("do:x=3", "clock `x` is assigned something other than 0"),
        ("do:x=c[0]", "clock `x` is assigned something other than 0"),
        ("do:n=x", "a clock is used as an integer"),
        ("do:if x<1 then nop end", "a clock is used as an integer"),
        ("do:local n", "declared twice"),
        ("do:local a[n]", "not a valid size"),
        ("provided:x=1", "write `==`"),
        ("provided:x<1 or x>2", "no disjunction"),
        ("provided:x<1 and n", "`&&`"),
        ("provided:x<1.5", "scale the model"),
        ("provided:x<4611686018427387904", "too large for a clock"),
        ("provided:n<9223372036854775808", "64 bits"),
        ("provided:x+c[0]<1", "not a clock constraint"),
        ("provided:!(x<1 && n)", "not a clock constraint"),
        ("provided:3>x>1", "cannot be chained"),
        ("provided:y<1", "unknown variable `y`"),
        ("provided:v", "`v` is an array"),
        (&deep, "nested more than"),
    ];
    let lines = [
        ("edge:P:l0:l9:a", "unknown location `l9`"),
        ("edge:P:l0:l0:a{do:n=1", "never closed"),
        ("edge:P:l0:l0:a[push:s<1]", "expected `]`"),
        ("location:P:l0", "declared twice"),
        ("location:P:q{initial: urgent:}", "read as the value of `initial`"),
        ("location:P:q{labels:a committed:}", "read as the value of `labels`"),
        ("location:P:q{invariant:x!=1}", "an invariant has `!=`"),
        ("int:1:0:3:4:m", "out of range"),
        ("clock:0:y", "out of range"),
        ("sync:P@a:P@b", "twice in one `sync`"),
        ("event:d event:e", "the end of the line"),
    ];
    let edges = edges.map(|(edge, cause)| (chain(&[edge]), cause));
    let lines = lines.map(|(line, cause)| (format!("{}\n{line}", chain(&[])), cause));
    for (text, cause) in edges.into_iter().chain(lines) {
        let why = Model::read(text.as_bytes(), &ReadOptions::default()).unwrap_err().to_string();
        assert!(why.contains(cause) && why.contains("11"), "{why}");
    }
}

#[test]
fn bytes_that_are_no_state_are_refused() {
    let model = model(&chain(&[""]));
    let state = model.question(&Request::default()).unwrap().from.remove(0);
    assert_eq!(model.describe(&state), "l0 n=0 v[0]=1 v[1]=1 v[2]=1");
    let with = |index: usize, byte| [&state[..index], &[byte], &state[index + 1..]].concat();
    for bytes in
        [state[1..].to_vec(), [&state[..], &[0]].concat(), with(0, 19), with(6, 4), with(7, 2)]
    {
        assert!(Rules::default().load(model.automaton(), &bytes).is_err(), "{bytes:?}");
        assert!(model.automaton().marks(&bytes, &mut Vec::new()).is_err(), "{bytes:?}");
    }
}

#[test]
fn the_zone_search_agrees_with_the_fractional_domain() {
    for seed in 0..60 {
        let diagonals = seed % 2 == 1;
        let text = random::network(seed, diagonals).text;
        let (found, alone) = search(&model(&text), Method::Auto).unwrap();
        assert_eq!(found, search(&model(&text), Method::Fractional).unwrap().0, "{text}");
        assert!(alone || diagonals, "{text}");
    }
}

#[test]
fn a_diagonal_that_extrapolation_would_lose_is_kept() {
    // `c[0] - c[1]` stays 1 while both clocks grow past every constant.
    let body = "process:P\nlocation:P:p{initial:}\nlocation:P:q\nlocation:P:more\nlocation:P:same
        edge:P:p:q:a{provided:x==1 : do:c[1]=0;x=0}\nedge:P:q:q:a{provided:x==1 : do:x=0}
        edge:P:q:more:a{provided:c[0]-c[1]>1}\nedge:P:q:same:a{provided:c[0]-c[1]==1}";
    let found = search(&model(&format!("{HEAD}{body}")), Method::Auto).unwrap();
    assert_eq!(found, ("p q same".into(), true));
}

#[test]
fn the_generated_networks_keep_their_labels_apart() {
    for family in families::NETWORKS.iter().filter(|family| !family.labels.is_empty()) {
        let mut text = Vec::new();
        (family.generate)(&mut text, 3).unwrap();
        let model = model(&String::from_utf8(text).unwrap());
        for labels in family.labels.split(',').chain([family.labels]) {
            let mut request = Request::default();
            request.labels = vec![labels.into()];
            let question = model.question(&request).unwrap();
            let theorem =
                tpda_engine::reach(model.automaton(), question, &Options::default()).unwrap();
            let is_run = matches!(theorem.proof(), tpda_kernel::proof::Proof::Run(_));
            assert_eq!(is_run, !labels.contains(','), "{} {labels}", family.name);
        }
    }
}

#[test]
fn the_benchmark_prints_tables_and_fails_on_a_wrong_verdict() {
    let scratch = Scratch::new();
    scratch.write("own.tck", format!("{HEAD}process:P\nlocation:P:p{{initial: : labels:here}}"));
    let benchmark = |verdict: &str| {
        scratch.write("expected.tsv", format!("file\tlabels\tverdict\nown.tck\there\t{verdict}\n"));
        let mut command = std::process::Command::new(binary("benchmark"));
        command.arg("--binaries").arg(binary("tpda").parent().unwrap());
        command.args(["--models", &scratch.path(""), "--only", "own,bus_2,burst_5,ladder_4"]);
        run(command.args(["--runs", "1", "--no-scaling"]))
    };
    let outcome = benchmark("reachable").ok().says("1 of 1 expected verdicts");
    outcome.says("| `burst_5` | 7 locations |").says("| `ladder_4` | 3 locations |");
    benchmark("unreachable").exits(1).says("0 of 1 expected verdicts");
}
