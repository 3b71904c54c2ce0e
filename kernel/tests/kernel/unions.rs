//! The cases of a disjunction, and their order, which stored certificates depend on.

use crate::common::random::seeded;
use crate::common::*;
use proptest::{collection::vec, prelude::*, sample::select};
use tpda_kernel::calculus::Calculus;
use tpda_kernel::dbm::{Bound, Dbm, Difference};
use tpda_kernel::guard::{Guard, Literal};
use tpda_kernel::lead::Leads;
use tpda_kernel::proof::Domain;
use tpda_kernel::*;

fn differences() -> impl Strategy<Value = Difference> {
    let constants = select(&[-(1 << 40), -(1 << 19), -1, 0, 1, 2, 1 << 19, 1 << 40][..]);
    (0..4u32, 0..4u32, constants, any::<bool>()).prop_map(|(left, right, k, strict)| Difference {
        left,
        right,
        bound: Bound::new(k, strict).unwrap(),
    })
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_union_is_what_comparing_all_pairs_gives(sides in vec(vec(differences(), 2..6), 0..60)) {
        let (model, question) = (model(3, 0, &[]), to(0));
        let calculus = Calculus::new(&model, &question, Domain::Dense { entries: 0 }).unwrap();
        let cut = |guard: &Guard| guard.cut(vec![calculus.universe().unwrap()], &Leads::default());
        let literal = |d| Guard::Literal(Literal::Difference(d));
        let sides = sides.into_iter().map(|side| Guard::And(side.into_iter().map(literal).collect()));
        let (sides, mut expected) = (Vec::from_iter(sides), Vec::<Dbm>::new());
        for case in sides.iter().flat_map(|side| cut(side).unwrap()) {
            if !expected.iter().any(|other| case.within(other)) {
                expected.retain(|other| !other.within(&case));
                expected.push(case);
            }
        }
        prop_assert_eq!(cut(&Guard::Or(sides)).unwrap(), expected);
    }
}

#[test]
fn a_case_with_more_congruences_or_tighter_floors_is_dropped() {
    let (model, question) = (model(2, 0, &[]), to(0));
    let cases = |constraint: Constraint| {
        let calculus = Calculus::new(&model, &question, Domain::Fractional);
        calculus.unwrap().eliminate(&constraint, None).unwrap()
    };
    let wide = || residue(X, 1, 3);
    for extra in [residue(Y, 4, 5), residue(X, 0, 1 << 40), is(Y, Le, 2), is(Y, Ge, 1 << 40)] {
        let narrow = and([wide(), extra]);
        assert_eq!(cases(or([narrow.clone(), wide()])), cases(wide()));
        assert_eq!(cases(or([wide(), narrow])), cases(wide()));
    }
}
