//! The encodings of the paper's complexity section, against answers that are computed directly.

use crate::random::{Source, seeds};
use crate::{definition, reachable, reduce};
use std::collections::BTreeSet;
use tpda_engine::reduce::{Request, Stage};

/// Whether `accept` is reachable, which must be the same after the stages up to `last`.
fn accepts(text: &str, last: Stage) -> bool {
    let (model, request) = (definition(text), Request::default());
    let verdict = |model| reachable(model, &request, usize::MAX).unwrap().contains("accept");
    let (reduced, answer) = (reduce(&model, &request, last).definition, verdict(&model));
    assert_eq!(verdict(&reduced), answer, "{text}");
    answer
}

/// One clock and a stack of height one: the pop checks the total time.
fn subset_sum(numbers: &[usize], total: usize) -> String {
    let mut text =
        "clocks x  stack clocks z  initial s  rule begin: s -> q0 { push sum where z == x }\n"
            .to_owned();
    for (i, number) in numbers.iter().enumerate() {
        let arrow = format!("q{i} -> q{}", i + 1);
        text += &format!(
            "rule take{i}: {arrow} {{ elapse; test x == {number}; reset x }}  rule skip{i}: {arrow} {{ }}\n"
        );
    }
    text + &format!("rule check: q{} -> accept {{ pop sum where z == {total} }}", numbers.len())
}

#[test]
fn subset_sum_is_decided() {
    let mut answers = BTreeSet::new();
    for seed in seeds(30) {
        let mut source = Source::new(seed);
        let numbers = Vec::from_iter((0..3 + source.below(3)).map(|_| source.below(12)));
        let total = source.below(25);
        let sums = numbers
            .iter()
            .fold(vec![0], |sums, n| sums.iter().flat_map(|&sum| [sum, sum + n]).collect());
        assert_eq!(
            accepts(&subset_sum(&numbers, total), Stage::Fractional),
            sums.contains(&total),
            "seed {seed}"
        );
        answers.insert(sums.contains(&total));
    }
    assert_eq!(answers.len(), 2);
}

/// A source, a letter and a target.
type Arrow = (usize, usize, usize);

/// A pushdown automaton and finite automata over two letters. Each starts in state 0, and accepts
/// in its last state; the pushdown automaton also needs an empty stack.
struct Intersection {
    /// Each arrow may push (`true`) or pop a symbol.
    pushdown: Vec<(Arrow, Option<(bool, usize)>)>,
    automata: Vec<Vec<Arrow>>,
    /// The number of states of each finite automaton.
    states: usize,
}

/// The last state of the pushdown automaton.
const LAST: usize = 1;

/// How clocks hold the state `k` of automaton `i`.
#[derive(Clone, Copy, Debug)]
enum Encoding {
    /// `frac(y_i) == frac(m_k)`, where the marks `m_k` have distinct fractional parts.
    Fractional,
    /// `floor(y_i) == k`, in discrete time.
    Integral,
    /// `floor(y_i) == k` modulo the number of states, in discrete time.
    Modular,
}

impl Intersection {
    fn random(source: &mut Source) -> Intersection {
        let states = 2 + source.below(2);
        let arrow = |source: &mut Source, states| {
            (source.below(states), source.below(2), source.below(states))
        };
        // Symbols are pushed in the first state and popped in the last, so that there are words.
        let (push, pop) =
            (|symbol| (0, Some((true, symbol)), 0), |symbol| (LAST, Some((false, symbol)), LAST));
        let shape = [push(0), push(1), (0, Some((true, 0)), LAST), pop(0), pop(1), (LAST, None, 0)];
        Intersection {
            pushdown: shape.into_iter().map(|(p, op, q)| ((p, source.below(2), q), op)).collect(),
            automata: (0..2)
                .map(|_| (0..2 * states + 1).map(|_| arrow(source, states)).collect())
                .collect(),
            states,
        }
    }

    /// The classical answer: pairs of product states that a well-matched word connects.
    fn is_inhabited(&self) -> bool {
        let mut steps = Vec::new();
        for &((p, letter, q), op) in &self.pushdown {
            let along = self.automata.iter().fold(vec![(vec![p], vec![q])], |pairs, automaton| {
                let arrows = || automaton.iter().filter(|arrow| arrow.1 == letter);
                let longer = |(from, to): &(Vec<usize>, Vec<usize>)| {
                    Vec::from_iter(
                        arrows().map(|a| ([from, &[a.0][..]].concat(), [to, &[a.2][..]].concat())),
                    )
                };
                pairs.iter().flat_map(longer).collect()
            });
            steps.extend(along.into_iter().map(|(from, to)| (from, op, to)));
        }
        let first = vec![0; self.automata.len() + 1];
        let last = [vec![LAST], vec![self.states - 1; self.automata.len()]].concat();
        let mut pairs = BTreeSet::from_iter(
            steps.iter().map(|step| &step.2).chain([&first]).map(|state| (state, state)),
        );
        loop {
            let before = pairs.clone();
            for (&(start, _), (_, op, to)) in before.iter().flat_map(|pair| {
                steps.iter().filter(|step| step.0 == *pair.1).map(move |step| (pair, step))
            }) {
                pairs.extend(op.is_none().then_some((start, to)));
                let Some((true, symbol)) = *op else { continue };
                let pops = steps
                    .iter()
                    .filter(|pop| pop.1 == Some((false, symbol)) && before.contains(&(to, &pop.0)));
                pairs.extend(pops.map(|pop| (start, &pop.2)));
            }
            if pairs == before {
                return pairs.contains(&(&first, &last));
            }
        }
    }

    fn is_in(&self, encoding: Encoding, i: usize, k: usize) -> String {
        match encoding {
            Encoding::Fractional => format!("frac(y{i}) == frac(m{k})"),
            Encoding::Integral => format!("floor(y{i}) == {k}"),
            Encoding::Modular => format!("floor(y{i}) == {k} mod {}", self.states),
        }
    }

    /// Rules from `from` to `to` that put automaton `i` into state `k` and leave the others alone.
    ///
    /// In discrete time, one whole period passes, and `y_i` is reset `k` units before its end. For
    /// the integral encoding every clock is also reset when it reaches the period.
    fn set(
        &self,
        encoding: Encoding,
        i: usize,
        k: usize,
        from: &str,
        to: &str,
    ) -> Vec<(String, String, String)> {
        let n = self.states;
        let unit = match encoding {
            Encoding::Fractional => {
                return vec![(
                    from.into(),
                    to.into(),
                    format!("elapse; test frac(m{k}) == 0; reset y{i}"),
                )];
            }
            Encoding::Integral => "reset x; elapse; test floor(x) == 1 && frac(x) == 0".to_owned(),
            Encoding::Modular => {
                format!("reset x; elapse; test floor(x) == 1 mod {n} && frac(x) == 0")
            }
        };
        let wrapping = if let Encoding::Integral = encoding { self.automata.len() } else { 0 };
        let at = |step: usize, part: usize| format!("{from}_{step}_{part}");
        let mut rules =
            vec![(from.into(), at(0, 0), String::new()), (at(n, 0), to.into(), String::new())];
        for step in 0..n {
            rules.push((at(step, 0), at(step, 1), unit.clone()));
            for j in 0..wrapping {
                let stays = Vec::from_iter((0..n).map(|k| self.is_in(encoding, j, k))).join(" || ");
                let ways =
                    [format!("test {stays}"), format!("test floor(y{j}) == {n}; reset y{j}")];
                rules.extend(ways.map(|ops| (at(step, j + 1), at(step, j + 2), ops)));
            }
            let reset = if step + 1 + k == n { format!("reset y{i}") } else { String::new() };
            rules.push((at(step, wrapping + 1), at(step + 1, 0), reset));
        }
        rules
    }

    /// A model with an untimed stack, in which `accept` is reachable if some word is in all languages.
    fn encode(&self, encoding: Encoding) -> String {
        let count = self.automata.len();
        let mut clocks = Vec::from_iter((0..count).map(|i| format!("y{i}")));
        let mut setup = Vec::new();
        if let Encoding::Fractional = encoding {
            clocks.extend((0..self.states).map(|k| format!("m{k}")));
            setup.extend((1..self.states).map(|k| format!("elapse; reset m{k}")));
            setup.extend((1..self.states).map(|k| format!("test frac(m{k}) < frac(m{})", k - 1)));
        } else {
            clocks.push("x".into());
        }
        let mut rules = vec![("setup".to_owned(), "p0".to_owned(), setup.join("; "))];
        for (index, &((p, letter, q), op)) in self.pushdown.iter().enumerate() {
            let before =
                |i: usize| if i == count { format!("p{q}") } else { format!("t{index}_{i}") };
            let op = op.map_or(String::new(), |(push, symbol)| {
                format!("{} s{symbol}", if push { "push" } else { "pop" })
            });
            rules.push((format!("p{p}"), before(0), op));
            for (i, automaton) in self.automata.iter().enumerate() {
                let to = |k: usize| format!("{}_to{k}", before(i));
                let arrows = automaton.iter().filter(|arrow| arrow.1 == letter);
                rules.extend(arrows.map(|a| {
                    (before(i), to(a.2), format!("test {}", self.is_in(encoding, i, a.0)))
                }));
                rules.extend(
                    (0..self.states).flat_map(|k| self.set(encoding, i, k, &to(k), &before(i + 1))),
                );
            }
        }
        let accepting =
            Vec::from_iter((0..count).map(|i| self.is_in(encoding, i, self.states - 1)));
        rules.push((
            format!("p{LAST}"),
            "accept".into(),
            format!("test {}", accepting.join(" && ")),
        ));
        let rules = rules
            .iter()
            .enumerate()
            .map(|(id, (from, to, ops))| format!("rule r{id}: {from} -> {to} {{ {ops} }}\n"));
        format!("clocks {}\ninitial setup\n{}", clocks.join(", "), String::from_iter(rules))
    }
}

fn intersections_are_decided(encoding: Encoding) {
    for expected in [false, true] {
        let problems = (0..).map(|seed| (seed, Intersection::random(&mut Source::new(seed))));
        let problems = problems.filter(|(_, problem)| problem.is_inhabited() == expected);
        for (seed, problem) in problems.take(seeds(5).count()) {
            let answer = accepts(&problem.encode(encoding), Stage::Fractional);
            assert_eq!(answer, expected, "seed {seed}, {encoding:?}");
        }
    }
}

#[test]
fn intersection_by_fractional_clocks() {
    intersections_are_decided(Encoding::Fractional);
}

#[test]
fn intersection_by_integral_clocks() {
    intersections_are_decided(Encoding::Integral);
}

#[test]
fn intersection_by_modular_clocks() {
    intersections_are_decided(Encoding::Modular);
}
