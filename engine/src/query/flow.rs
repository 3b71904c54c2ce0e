//! The flow equations of the untimed model: a cheap bound on the counts of runs.

use hashbrown::HashMap;
use std::collections::BTreeMap;
use tpda_kernel::formula::{Formula, Term, Variable};
use tpda_kernel::{Automaton, Clock, Cmp, Op, Question, RuleId, Rules, Start, Symbol};

/// The most rules of all locations together for which the equations are worth solving.
const MAX_EDGES: u32 = 5000;

/// A quantity to which each use of an edge adds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Balance {
    /// Runs that begin, less 1.
    Starts,
    /// Arrivals at a location, less departures.
    Location(usize),
    /// Pushes of a symbol, less pops.
    Symbol(Symbol),
    /// Uses of a rule, less its count.
    Rule(RuleId),
}

/// A formula that every run of the question satisfies: it leaves each location as often as it
/// arrives, and pops what it pushes. `None` if there are too many edges, or if the rules of a
/// location cannot be listed, which is no fault when clocks keep runs away from it.
pub(super) fn equations(automaton: &dyn Automaton, question: &Question) -> Option<Formula> {
    let mut sums = BTreeMap::<Balance, Vec<(i64, Variable)>>::new();
    let (mut locations, mut numbers) = (Vec::new(), HashMap::new());
    let mut number = |location: &[u8], locations: &mut Vec<Vec<u8>>| {
        Balance::Location(*numbers.entry(location.to_vec()).or_insert_with(|| {
            locations.push(location.to_vec());
            locations.len() - 1
        }))
    };
    let mut edges = 0;
    let mut add_edge = |effects: Vec<(Balance, i64)>| {
        for (balance, k) in effects {
            sums.entry(balance).or_default().push((k, Variable::Uses(edges)));
        }
        edges += 1;
        (edges <= MAX_EDGES).then_some(())
    };
    for from in &question.from {
        add_edge(vec![(Balance::Starts, 1), (number(from, &mut locations), 1)])?;
    }
    let (mut rules, mut here) = (Rules::default(), 0);
    while let Some(location) = locations.get(here) {
        let (mut marks, leave) = (Vec::new(), (Balance::Location(here), -1));
        rules.load(automaton, location).and(automaton.marks(location, &mut marks)).ok()?;
        if question.is_target(&marks) {
            add_edge(vec![leave])?;
        }
        for index in 0..rules.count() {
            let rule = rules.get(index).ok()?;
            let mut effects = vec![leave, (number(rule.target, &mut locations), 1)];
            effects.extend(rule.ids.iter().map(|&id| (Balance::Rule(id), 1)));
            effects.extend(rule.ops.iter().filter_map(|op| match *op {
                Op::Push(symbol, _) => Some((Balance::Symbol(symbol), 1)),
                Op::Pop(symbol, _) => Some((Balance::Symbol(symbol), -1)),
                _ => None,
            }));
            add_edge(effects)?;
        }
        here += 1;
    }
    for rule in (0..automaton.rule_ids() as u32).map(RuleId) {
        sums.entry(Balance::Rule(rule)).or_default().push((-1, Variable::Count(rule)));
    }

    let balances = sums.into_iter().map(|(balance, sum)| {
        let may_stay = question.any_stack && matches!(balance, Balance::Symbol(_));
        let term = Term::new(sum, -i64::from(balance == Balance::Starts));
        Formula::Compare(term, if may_stay { Cmp::Ge } else { Cmp::Eq })
    });
    let sign = |variable, cmp| Formula::Compare(Term::new([(1, variable)], 0), cmp);
    let start = if question.start == Start::Zero { Cmp::Eq } else { Cmp::Ge };
    let clocks = (0..automaton.clocks() as u32).map(Clock);
    let clocks =
        clocks.flat_map(|x| [sign(Variable::Pre(x), start), sign(Variable::Post(x), Cmp::Ge)]);
    let others = (0..edges).map(Variable::Uses).chain([Variable::Elapsed]);
    Some(Formula::And(balances.chain(clocks).chain(others.map(|v| sign(v, Cmp::Ge))).collect()))
}
