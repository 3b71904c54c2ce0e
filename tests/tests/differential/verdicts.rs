//! The reachable locations, by every method and by concrete runs.

use crate::models::{Dice, Sample, sample};
use crate::{bounded, for_seeds, runs};
use std::cell::Cell;
use tpda_engine::{Error, Method, reach, reachable_marks};
use tpda_kernel::proof::Proof;
use tpda_kernel::{Conclusion, Mark};

fn marks(sample: &Sample, method: Method) -> Option<Vec<Mark>> {
    let question = sample.model.question(&sample.request).unwrap();
    match reachable_marks(sample.model.automaton(), question, &bounded(method)) {
        Ok(theorem) => {
            let Conclusion::Marks(marks) = theorem.conclusion() else { panic!("{}", sample.text) };
            Some(marks.clone())
        }
        Err(Error::Cancelled) => None,
        Err(error) => panic!("{error}\n{}", sample.text),
    }
}

#[test]
fn the_two_domains_reach_the_same_locations() {
    let (compared, all) = (Cell::new(0), Cell::new(0));
    for_seeds(150, |seed| {
        let sample = sample(&mut Dice(seed), true);
        all.set(all.get() + 1);
        if let Some((dense, fractional)) =
            marks(&sample, Method::Dense).zip(marks(&sample, Method::Fractional))
        {
            assert_eq!(dense, fractional, "{}", sample.text);
            compared.set(compared.get() + 1);
        }
    });
    assert!(compared.get() * 10 >= all.get() * 8, "only {compared:?} of {all:?} were compared");
}

#[test]
fn a_location_is_reachable_exactly_if_it_has_a_concrete_run() {
    let (witnessed, excluded) = (Cell::new(0), Cell::new(0));
    for_seeds(250, |seed| {
        let dice = &mut Dice(seed);
        let (classical, method) = (dice.one_in(3), dice.pick(&[Method::Auto, Method::Fractional]));
        let sample = sample(dice, classical);
        let Some(marks) = marks(&sample, method) else { return };
        let (automaton, text) = (sample.model.automaton(), &sample.text);
        let (definition, mut question) =
            (sample.model.definition().unwrap(), sample.model.question(&sample.request).unwrap());
        for (path, location) in runs::sequences(&definition, question.any_stack, 4) {
            if !marks.contains(&Mark(location.0)) {
                let found = (0..100)
                    .find_map(|_| runs::trial(dice, automaton, &definition, &question, &path));
                assert_eq!(found, None, "{path:?} is missed\n{text}");
                excluded.set(excluded.get() + 1);
            }
        }
        for mark in (0..definition.locations.len() as u32).map(Mark) {
            question.target = vec![mark];
            let theorem = reach(automaton, question.clone(), &bounded(method))
                .unwrap_or_else(|why| panic!("{why}\n{text}"));
            assert_eq!(
                matches!(theorem.proof(), Proof::Run(_)),
                marks.contains(&mark),
                "{mark:?}\n{text}"
            );
            witnessed.set(witnessed.get() + u32::from(marks.contains(&mark)));
        }
    });
    assert!(witnessed.get() > 100 && excluded.get() > 100, "{witnessed:?}, {excluded:?}");
}
