use super::*;
use tpda_kernel::proof::Domain;
use tpda_kernel::{Op, Question};
use tpda_syntax::{Model, ReadOptions};

/// Calls `then` with the fractional rules of a model, and the constraint of its one push.
fn with<T>(
    clocks: &str,
    text: &str,
    then: impl for<'m> FnOnce(Calculus<'m>, &'m Constraint) -> T,
) -> T {
    let text = format!("{clocks} initial p rule r: p -> p {{ push a where {text} }}");
    let model = Model::read(text.as_bytes(), &ReadOptions::default()).unwrap();
    let (definition, question) = (model.definition().unwrap(), Question::new(vec![], vec![]));
    let Op::Push(_, constraint) = &definition.rules[0].ops[0] else { panic!("no push") };
    then(Calculus::new(model.automaton(), &question, Domain::Fractional).unwrap(), constraint)
}

/// The atom, with `A` and `B` for each pair of neighbours among that many clocks.
fn chain(atom: &str, clocks: usize) -> String {
    let link = |i| atom.replace('A', &format!("z{}", i - 1)).replace('B', &format!("z{i}"));
    Vec::from_iter((1..clocks).map(link)).join(" && ")
}

fn forecast(text: &str, clocks: usize) -> Result<()> {
    let names = Vec::from_iter((0..clocks).map(|i| format!("z{i}"))).join(", ");
    with(&format!("stack clocks {names}"), text, |calculus, constraint| {
        Forecast::default().check(&calculus.stack_guard(constraint, None)?, None, None)
    })
}

#[test]
fn chains_of_every_kind_of_atom_are_refused() {
    let atoms = [
        "frac(A) != frac(B)",
        "floor(A) - floor(B) != 1",
        "floor(A) - floor(B) == 1 mod 2",
        "floor(A) != 1 mod 5",
        "A - B <= 1",
    ];
    for (atom, clocks) in atoms.into_iter().flat_map(|atom| [(atom, 18), (atom, 300)]) {
        assert_eq!(forecast(&chain(atom, clocks), clocks), Err(Error::TooManyCases), "{atom}");
    }
}

#[test]
fn the_limit_is_the_kernels() {
    let most = chain("frac(A) != frac(B)", MAX_CASES.ilog2() as usize + 1);
    // The last conjunct raises the number of cases as written, but only one of its sides can hold.
    assert_eq!(forecast(&format!("{most} && frac(z0) != frac(z1)"), 15), Ok(()));
    assert_eq!(forecast(&format!("{most} && frac(z0) != frac(z14)"), 15), Err(Error::TooManyCases));
}

#[test]
fn cases_that_lie_inside_others_are_not_counted() {
    for atom in ["frac(A) <= frac(B)", "(frac(A) != frac(B) || true)"] {
        assert_eq!(forecast(&chain(atom, 16), 16), Ok(()), "{atom}");
    }
}

/// Without stack clocks to eliminate, the kernel's result is the list of the guard's cases.
#[test]
fn regions_never_outnumber_the_kernels_cases() {
    let atoms = [
        "frac(A) != frac(B)",
        "frac(A) < frac(B)",
        "floor(A) - floor(B) != 1",
        "floor(A) - floor(B) <= 0",
        "floor(A) - floor(B) == 1 mod 2",
        "floor(A) - floor(B) != 1 mod 4",
        "floor(A) == 0 mod 2",
        "A - B == 1",
        "A != 1",
        "A - B < 2",
    ];
    let (mut seed, mut regions_in_all, mut cases_in_all) = (2026u64, 0, 0);
    let mut below = |bound: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % bound
    };
    for _ in 0..400 {
        let [a, b, c, d] = [(); 4].map(|()| {
            let (first, names) = (below(3), ["x", "y", "z"]);
            let atom = atoms[below(atoms.len())].replace('A', names[first]);
            atom.replace('B', names[(first + 1 + below(2)) % 3])
        });
        let text = match below(3) {
            0 => format!("{a} && {b} && {c}"),
            1 => format!("({a} || {b}) && ({c} || {d})"),
            _ => format!("({a} && {b} || {c}) && !({d})"),
        };
        let (guard, cases) = with("clocks x, y, z", &text, |mut calculus, constraint| {
            let cases = calculus.eliminate(constraint, None).unwrap().len();
            (calculus.stack_guard(constraint, None).unwrap(), cases)
        });
        let mut stamps = Vec::new();
        let (test, regions) = (Test::new(&guard, &mut stamps, None), Cell::new(0));
        let count = |_, _| {
            regions.set(regions.get() + 1);
            Continue(())
        };
        let everything = Region::new(stamps.len(), false).unwrap();
        assert!(Forecast::default().split(&test, everything, 0, &count).is_continue());
        assert!(regions.get() <= cases, "{text}: {} regions, {cases} cases", regions.get());
        (regions_in_all, cases_in_all) = (regions_in_all + regions.get(), cases_in_all + cases);
    }
    assert!(regions_in_all > cases_in_all / 4, "{regions_in_all} of {cases_in_all}");
}
