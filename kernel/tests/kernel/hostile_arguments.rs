//! Faulty models, questions and arguments get an error, and never a panic.

use crate::common::prover::*;
use crate::common::random::seeded;
use crate::common::*;
use crate::matrices::closed;
use proptest::{collection::vec, prelude::*, sample::select};
use tpda_kernel::calculus::*;
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::formula::{Formula, Term, Variable};
use tpda_kernel::guard::MAX_CASES;
use tpda_kernel::lead::{Comparison, Lead, LeadTest, Leads};
use tpda_kernel::proof::*;
use tpda_kernel::run::Run;
use tpda_kernel::tpda::{Location, Tpda};
use tpda_kernel::*;

/// The errors of both domains, and of a run, on a model with one rule.
fn errors(model: &Model, question: &Question, choices: &[i128]) -> [Option<Error>; 3] {
    let [dense, fractional] = [whole(model), Domain::Fractional]
        .map(|domain| saturate(model, question, domain, 2, 1).err());
    let run = Run { unit: 1, from: 0, clocks: vec![0], rules: vec![0], choices: choices.to_vec() };
    [
        dense,
        fractional,
        run.replay(model, question, &mut |_, _| {}).err().map(|e| e.cause().clone()),
    ]
}

fn malformed(what: [&'static str; 3]) -> [Option<Error>; 3] {
    what.map(|what| Some(Malformed(what)))
}

#[test]
fn an_atom_is_well_formed() {
    let kinds = [
        (Measure::Modulo(0), Eq),
        (Measure::Modulo(-2), Eq),
        (Measure::Modulo(2), Le),
        (Measure::Frac, Eq),
    ];
    for (measure, cmp) in kinds {
        let model = line(&[Op::Test(atom(measure, X, None, cmp, 1))]);
        assert_eq!(errors(&model, &to(1), &[]), malformed(["atom"; 3]));
    }
    let mixed = edited(&to(1), |question| question.end = gap(X, Var::Initial(Clock(0)), Eq, 0));
    assert_eq!(errors(&line(&[]), &mixed, &[])[..2], malformed(["atom"; 3])[..2]);
}

#[test]
fn a_variable_exists_and_is_in_scope() {
    let (first, none) = (Var::Initial(Clock(0)), Var::Clock(Clock(u32::MAX)));
    for (var, in_run) in [
        (Y, "clock"),
        (none, "clock"),
        (Z, "stack clock"),
        (Var::Elapsed, "variable"),
        (first, "variable"),
    ] {
        let expected = malformed(["variable", "variable", in_run]);
        assert_eq!(errors(&line(&[test(var, Eq, 0)]), &to(1), &[]), expected);
        assert_eq!(errors(&line(&[]), &starting(is(var, Eq, 0), 1), &[]), expected);
        let expected = if var == Z { W } else { var };
        let model = line(&[push(0, is(expected, Eq, 0))]);
        assert_eq!(errors(&model, &to(1), &[0]), malformed(["variable", "variable", in_run]));
    }
    for (var, in_run) in [(Y, "clock"), (Var::Initial(Clock(1)), "clock"), (Z, "stack clock")] {
        let question = edited(&to(1), |question| question.end = is(var, Eq, 0));
        assert_eq!(errors(&line(&[]), &question, &[]), malformed(["variable", "variable", in_run]));
    }
    let bound = |left, right| Op::Bound { left, right, strict: false, constant: 0 };
    for op in [
        RESET_Y,
        Op::Reset(Clock(u32::MAX)),
        bound(Some(Clock(1)), None),
        bound(None, Some(Clock(1))),
    ] {
        assert_eq!(errors(&line(&[op]), &to(1), &[]), malformed(["clock"; 3]));
    }
}

#[test]
fn a_huge_constant_overflows() {
    for constant in [i64::MIN, i64::MAX] {
        for op in
            [test(X, Ge, constant), Op::Bound { left: None, right: None, strict: true, constant }]
        {
            assert_eq!(
                errors(&line(&[op]), &to(1), &[])[..2],
                [Some(Error::Overflow), Some(Error::Overflow)]
            );
        }
    }
}

#[test]
fn stay_has_no_stack_operation() {
    static ANY: Constraint = TRUE;
    for op in [Op::Push(Symbol(0), &ANY), Op::Pop(Symbol(0), &ANY)] {
        let model = Model { stay: vec![op], ..line(&[]) };
        assert_eq!(errors(&model, &to(1), &[0, 0])[..2], malformed(["stay"; 3])[..2]);
    }
}

#[test]
fn a_rule_joins_named_locations() {
    let definition = line(&[]).tpda.definition().clone();
    let astray = edited(&definition, |definition| definition.rules[0].source = Location(LOCATIONS));
    assert_eq!(Tpda::new(astray).err(), Some(Malformed("location")));
    let astray = edited(&definition, |definition| definition.rules[0].target = Location(LOCATIONS));
    assert_eq!(Tpda::new(astray).err(), Some(Malformed("location")));
}

/// An automaton without rules that fails to give them, or else its marks.
struct Failing {
    in_rules: bool,
}

impl Automaton for Failing {
    fn clocks(&self) -> usize {
        0
    }

    fn stack_clocks(&self) -> usize {
        0
    }

    fn rule_ids(&self) -> usize {
        0
    }

    fn rules<'m>(&'m self, _: &[u8], _: &mut Rules<'m>) -> Result<()> {
        if self.in_rules { Err(Error::Model("fault".into())) } else { Ok(()) }
    }

    fn marks(&self, _: &[u8], _: &mut Vec<Mark>) -> Result<()> {
        if self.in_rules { Ok(()) } else { Err(Error::Model("fault".into())) }
    }
}

#[test]
fn a_fault_of_the_automaton_is_never_taken_for_an_answer() {
    let model = model(0, 0, &[]);
    let run = Run { unit: 1, from: 0, clocks: vec![], rules: vec![], choices: vec![] };
    let proofs = [
        (to(1), dense(&model, &to(1)).unreachable()),
        (anywhere(), dense(&model, &anywhere()).reachable()),
        (anywhere(), Proof::Run(run)),
    ];
    for (question, proof) in proofs {
        accepted(&model, &question, proof.clone());
        for in_rules in [false, true] {
            let error =
                Theorem::check(&Failing { in_rules }, question.clone(), proof.clone()).err();
            assert_eq!(error.unwrap().cause(), &Error::Model("fault".into()));
        }
    }
}

#[test]
fn an_automaton_gives_no_hint_unless_it_says_so() {
    assert!(!line(&[]).clock_bounds(&location(0), &mut [0], &mut [0]));
}

#[test]
fn each_domain_has_a_limit_on_clocks() {
    let (question, dense) = (to(0), Domain::Dense { entries: 0 });
    let error = |clocks, stack_clocks, domain| {
        Calculus::new(&model(clocks, stack_clocks, &[]), &question, domain).err()
    };
    for (most, domain) in [(MAX_CLOCKS, dense), (MAX_FRACTIONAL_CLOCKS, Domain::Fractional)] {
        assert_eq!(error(most, MAX_CLOCKS, domain), None);
        assert_eq!(error(most + 1, 0, domain), Some(Error::TooManyClocks));
        assert_eq!(error(0, MAX_CLOCKS + 1, domain), Some(Error::TooManyClocks));
    }
}

#[test]
fn a_constraint_has_a_limit_on_cases() {
    let (model, question) = (line(&[]), to(0));
    let calculus = Calculus::new(&model, &question, Domain::Dense { entries: 0 }).unwrap();
    let cases = |count: usize| {
        let points = Constraint::Or((0..count as i64).map(|k| is(X, Eq, k)).collect());
        let guard = calculus.op_guard(Op::Test(&points)).unwrap();
        guard.cut(vec![calculus.universe().unwrap()], &Leads::default()).map(|cases| cases.len())
    };
    assert_eq!((cases(MAX_CASES), cases(MAX_CASES + 1)), (Ok(MAX_CASES), Err(Error::TooManyCases)));
}

#[test]
fn a_matrix_has_the_size_of_its_domain() {
    let (model, question) = (line(&[]), to(1));
    let calculus = Calculus::new(&model, &question, whole(&model)).unwrap();
    let (right, rules) = (calculus.universe().unwrap(), Rules::default());
    let origin = Origin {
        location: &[],
        rules: &rules,
        begin: 0..0,
        is_target: true,
        place: Place::Location,
        push: None,
    };
    for zone in [3, 5].map(|size| closed(size, &[]).unwrap()) {
        let relation = Relation { zone: zone.clone(), leads: Leads::default() };
        assert_eq!(calculus.identity(&relation), Err(Malformed("matrix")));
        assert_eq!(calculus.compose(&zone, &right), Err(Malformed("matrix")));
        assert_eq!(calculus.compose(&right, &zone), Err(Malformed("matrix")));
        assert_eq!(calculus.steps(&origin, relation, &mut |_| Ok(())), Err(Malformed("matrix")));
    }
    for (size, cells) in [(0, 0), (2, 3), (1 << 32, 0), (usize::MAX, 1)] {
        assert_eq!(Dbm::close(size, vec![Bound::ZERO; cells]), Err(Malformed("matrix")));
    }
    let none = Difference { left: 0, right: 1, bound: Bound::NONE };
    assert_eq!(right.clone().constrain(none), Err(Error::Overflow));
}

#[test]
fn evaluation_needs_a_positive_denominator_and_modulus() {
    let term = Term::new([(2, Variable::Elapsed)], 0);
    for number in [0, -1] {
        assert_eq!(is(X, Eq, 0).holds(number.into(), &|_| Ok(0)), Err(Malformed("denominator")));
        assert_eq!(term.value(number.into(), &|_| Ok(0)), Err(Malformed("denominator")));
        assert_eq!(
            Formula::Multiple(term.clone(), number).holds(1, &|_| Ok(0)),
            Err(Malformed("modulus"))
        );
    }
    assert_eq!(term.value(1, &|_| Ok(i128::MAX)), Err(Error::Overflow));
    let extreme = |var| Ok(if var == X { i128::MAX } else { -1 });
    assert_eq!(gap(X, Y, Le, 0).holds(1, &extreme), Err(Error::Overflow));
}

#[test]
fn an_error_names_its_rule_its_node_and_its_cause() {
    let error = Error::At("Step", NodeId(3), Box::new(Error::Outside(at_most(0, 2, 5))));
    assert_eq!(error.to_string(), "Step at node 3: the bound on t0 - t2 is broken");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn malformed_leads_never_panic(
        fields in vec(vec(select(&[i32::MIN, -i32::MAX, -1, 0, 1, 2, i32::MAX]), 4), 5..8),
        numbers in vec(select(&[i64::MIN, -1, 0, 2, i64::MAX]), 2),
        reset in any::<u128>(),
    ) {
        let lead = |f: &Vec<i32>| Lead { least: f[0], most: f[1], modulus: f[2], residue: f[3] };
        let leads = Leads { pairs: fields.iter().map(lead).collect(), reset };
        let (model, question) = (line(&[]), to(1));
        let calculus = Calculus::new(&model, &question, Domain::Fractional).unwrap();
        let results = [calculus.tick_leads(&leads), calculus.compose_leads(&leads, &leads), calculus.reset_leads(&leads, Clock(0))];
        for result in results.iter().flatten() {
            prop_assert_eq!(result.pairs.len(), 6);
            _ = (result.weaken_to(&leads), calculus.start(result));
        }
        for comparison in [Comparison::AtMost, Comparison::Congruent(numbers[0])] {
            _ = leads.decide(LeadTest { from: 1, to: 0, comparison, constant: numbers[1] });
        }
        prop_assert_eq!(leads.get(usize::MAX, 0), Err(Malformed("timestamp")));
    }
}
