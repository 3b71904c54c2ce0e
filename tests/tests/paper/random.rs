//! Seeded constraints, and models whose stack constraints matter.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

pub struct Source {
    runner: TestRunner,
    /// Whether to write only classical atoms.
    pub classical: bool,
}

/// The seeds of a property test. `TPDA_CASES` multiplies their number.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("TPDA_CASES").map_or(1, |factor| factor.parse().unwrap())
}

impl Source {
    pub fn new(seed: u64) -> Source {
        let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        Source {
            runner: TestRunner::new_with_rng(Config::default(), rng),
            classical: seed.is_multiple_of(3),
        }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (0..bound).new_tree(&mut self.runner).unwrap().current()
    }

    pub fn pick<'a>(&mut self, words: &[&'a str]) -> &'a str {
        words[self.below(words.len())]
    }

    /// An atom on one of `first`, and perhaps on one of `second`.
    fn atom(&mut self, first: &[&str], second: &[&str]) -> String {
        let (x, y, k) = (self.pick(first), self.pick(second), self.below(3) as i64);
        let kind = if self.classical { "" } else { self.pick(&["", "", "floor", "mod", "frac"]) };
        let cmp =
            self.pick(&["==", "!=", "<", "<=", ">=", ">"][..if kind == "mod" { 2 } else { 6 }]);
        let modulus = if kind == "mod" { self.pick(&[" mod 2", " mod 3"]) } else { "" };
        match (kind, x != y && self.below(3) > 0) {
            ("", true) => format!("{x} - {y} {cmp} {}", k - 1),
            ("", false) => format!("{x} {cmp} {k}"),
            ("frac", true) => format!("frac({x}) {cmp} frac({y})"),
            ("frac", false) => format!("frac({x}) {cmp} 0"),
            (_, true) => format!("floor({x}) - floor({y}) {cmp} {}{modulus}", k - 1),
            (_, false) => format!("floor({x}) {cmp} {k}{modulus}"),
        }
    }

    pub fn constraint(&mut self, first: &[&str], second: &[&str]) -> String {
        let (a, b) = (self.atom(first, second), self.atom(first, second));
        match self.below(6) {
            0 => format!("{a} && {b}"),
            1 => format!("({a} || {b})"),
            2 => format!("!({a} && {b})"),
            _ => a,
        }
    }

    /// A model over the clocks `x` and perhaps `y`, whose rules push `a` and pop it in a cycle.
    pub fn model(&mut self) -> String {
        let clocks = &["x", "y"][..1 + self.below(2)];
        let stack = &["z", "w"][..1 + self.below(2)];
        let both = &[clocks, stack].concat();
        let mut text = format!(
            "clocks {}\nstack clocks {}\ninitial q0\n",
            clocks.join(", "),
            stack.join(", ")
        );
        let (locations, mut source) = (1 + self.below(3), 0);
        let kinds = [self.pick(&["", "push"]), "push", self.pick(&["", "pop"]), "pop", ""];
        for (rule, kind) in kinds.into_iter().enumerate().take(4 + self.below(2)) {
            let mut ops = Vec::from_iter((self.below(4) > 0).then(|| "elapse".to_owned()));
            ops.extend(
                (self.below(3) == 0).then(|| format!("test {}", self.constraint(clocks, clocks))),
            );
            ops.extend(match kind {
                "push" if self.below(2) == 0 => {
                    let copies = stack
                        .iter()
                        .map(|z| format!("{z} == {}", self.pick(&[clocks, &["0"]].concat())));
                    Some(format!("push a where {}", Vec::from_iter(copies).join(" && ")))
                }
                "" => None,
                _ => Some(format!("{kind} a where {}", self.constraint(stack, both))),
            });
            if kind.is_empty() || self.below(3) == 0 {
                ops.insert(
                    ops.len().saturating_sub(self.below(2)),
                    format!("reset {}", self.pick(clocks)),
                );
            }
            ops.push(format!("read {}", self.pick(&["a", "b", "c"])));
            let target = self.below(locations);
            text += &format!("rule r{rule}: q{source} -> q{target} {{ {} }}\n", ops.join("; "));
            source = target;
        }
        text
    }
}
