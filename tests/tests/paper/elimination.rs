//! Quantifier elimination against brute force, and the forms of its results.

use crate::atoms;
use crate::random::{Source, seeds};
use tpda_engine::{Options, qe};
use tpda_kernel::qe::Quantified;
use tpda_kernel::{Constraint, Measure, Var};
use tpda_syntax::{Vocabulary, parse_quantified, print};

/// Free clocks range over thirds, and each nested quantifier over a grid that is twice as fine.
const UNIT: i128 = 12;

fn holds(formula: &Quantified, values: &mut [i128], step: usize) -> bool {
    match formula {
        Quantified::Constraint(constraint) => {
            let value = |var| {
                if let Var::Clock(x) = var { Ok(values[x.0 as usize]) } else { panic!("{var:?}") }
            };
            constraint.holds(UNIT, &value).unwrap()
        }
        Quantified::Not(inner) => !holds(inner, values, step),
        Quantified::And(parts) => parts.iter().all(|part| holds(part, values, step)),
        Quantified::Or(parts) => parts.iter().any(|part| holds(part, values, step)),
        Quantified::Exists(clock, body) | Quantified::Forall(clock, body) => {
            let exists = matches!(formula, Quantified::Exists(..));
            // Beyond every constant and one whole period, nothing new happens.
            let most = values.iter().max().unwrap() + 12 * UNIT;
            let mut inner = values.to_vec();
            let found = (0..=most).step_by(step / 2).any(|value| {
                inner[clock.0 as usize] = value;
                holds(body, &mut inner, step / 2) == exists
            });
            found == exists
        }
    }
}

fn eliminate(text: &str) -> (Quantified, Vec<String>, Constraint) {
    let (formula, clocks) = parse_quantified(text).unwrap();
    let proof = qe::eliminate(clocks.len(), formula.clone(), &Options::default());
    let result = proof.unwrap_or_else(|why| panic!("{why}: {text}")).parts().2.clone();
    (formula, clocks, result)
}

#[test]
fn results_agree_with_brute_force() {
    let mut open = 0;
    for seed in seeds(120) {
        let mut source = Source::new(seed);
        let mut quantify = |z, others: &[&str], inner: String| {
            let (a, b) = (source.constraint(&[z], others), source.constraint(&[z], others));
            match source.below(2) {
                0 => format!("(exists {z}. {a} && {b} && {inner})"),
                _ => format!("(forall {z}. !({a} && {b} && {inner}))"),
            }
        };
        let inner =
            if seed % 4 == 1 { quantify("w", &["x", "z"], "true".into()) } else { "true".into() };
        let text = quantify("z", &["x", "y"], inner);
        let (formula, clocks, result) = eliminate(&text);
        assert!(
            !source.classical || atoms(&result).iter().all(|a| a.measure == Measure::Value),
            "{text}"
        );
        open += u64::from(!atoms(&result).is_empty());
        let result = Quantified::Constraint(result);
        for _ in 0..40 {
            let mut values = Vec::from_iter(clocks.iter().map(|_| 4 * source.below(15) as i128));
            assert_eq!(
                holds(&result, &mut values, 4),
                holds(&formula, &mut values, 4),
                "{text} at {values:?}"
            );
        }
    }
    assert!(open * 5 > seeds(120).end, "only {open} results are neither true nor false");
}

#[test]
fn results_are_short() {
    let table = [
        ("exists z. x < z && z <= 3", "x < 3"),
        ("forall z. z <= x || z > y", "y <= x"),
        ("exists z. z - x == 2 && 3 <= z && z <= 7", "x >= 1 && x <= 5"),
        ("exists z. x <= z && z <= y && y <= x", "x == y"),
        ("exists z. frac(z) < frac(x)", "frac(x) > 0"),
        ("exists z. frac(z) > frac(x)", "true"),
        ("exists z. floor(x) - floor(z) >= 2", "x >= 2"),
        ("forall z. exists w. w > z && floor(w) == 1 mod 2", "true"),
        ("exists z. floor(z) == floor(x) && frac(z) == frac(x) && z - y <= 3", "x - y <= 3"),
        (
            "exists z. floor(z) == floor(x) mod 30 && floor(z) == floor(y) mod 30",
            "floor(x) == floor(y) mod 30",
        ),
        (
            "forall z. floor(z) != floor(x) mod 9 || floor(z) != floor(y) mod 9",
            "floor(x) != floor(y) mod 9",
        ),
        ("floor(x) == 1 mod 4 || floor(x) == 3 mod 4", "floor(x) == 1 mod 2"),
        ("floor(x) == 0 mod 3 || floor(x) == 1 mod 3", "floor(x) != 2 mod 3"),
        ("floor(x) == 3 && frac(x) == 0", "x == 3"),
        ("a < 1 && b < 1 || a < 1 && c < 1", "a < 1 && (b < 1 || c < 1)"),
        ("x > 1 && (exists x. x < 1)", "x > 1"),
    ];
    for (text, expected) in table {
        let (_, clocks, result) = eliminate(text);
        assert_eq!(print::constraint(&result, Vocabulary::of_clocks(&clocks)), expected, "{text}");
    }
}
