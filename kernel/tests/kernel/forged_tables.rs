//! Indices out of range, malformed tables and numbers that overflow, in both kinds of evidence.

use crate::common::prover::*;
use crate::common::*;
use tpda_kernel::dbm::Bound;
use tpda_kernel::lead::Lead;
use tpda_kernel::proof::*;
use tpda_kernel::*;

/// Makes the same change to the tables of an honest closure and of an honest derivation.
#[track_caller]
fn forge(prove: Prove, cause: Error, edit: impl Fn(&mut Summaries)) {
    let (model, question) = (call(is(Z, Le, 1)), to(3));
    let proof = prove(&model, &question);
    accepted(&model, &question, proof.marks());
    let closure = edited(&proof, |proof| edit(&mut proof.closure.summaries));
    refused(&model, &question, closure.marks(), cause.clone());
    let derivation = edited(&proof, |proof| edit(&mut proof.derivation.summaries));
    refused(&model, &question, derivation.marks(), cause);
}

#[test]
fn every_index_is_in_range() {
    for beyond in [0, u32::MAX] {
        let past = |length: usize| beyond.max(length as u32);
        forge(dense, Malformed("row"), |data| data.matrices[0] = past(data.rows.len() / 4));
        forge(dense, Malformed("matrix index"), |data| {
            data.nodes[0].summary.matrix = MatrixId(past(data.matrices.len() / 4));
        });
        forge(dense, Malformed("leads index"), |data| {
            data.nodes[0].summary.leads = LeadsId(past(1))
        });
        forge(dense, Malformed("location index"), |data| {
            data.nodes[0].point.location = LocationId(past(LOCATIONS as usize));
        });
        forge(dense, Malformed("frame index"), |data| {
            let frame = Some(FrameId(past(data.frames.len())));
            data.nodes
                .iter_mut()
                .filter(|node| node.frame.is_some())
                .for_each(|node| node.frame = frame);
        });
        forge(dense, Malformed("rule index"), |data| {
            data.frames[0].push.place = Place::Push(past(1), 0)
        });
        forge(dense, Malformed("place"), |data| {
            data.frames[0].push.place = Place::Push(0, past(1))
        });
    }
}

#[test]
fn a_table_that_is_cut_short_is_refused() {
    forge(dense, Malformed("row"), |data| _ = data.rows.pop());
    forge(dense, Malformed("matrix index"), |data| _ = data.matrices.pop());
    forge(dense, Malformed("location index"), |data| data.locations.items.truncate(3));
    forge(dense, Malformed("location index"), |data| data.locations.ends[0] = usize::MAX);
}

#[test]
fn a_location_is_one_of_the_model() {
    forge(dense, Malformed("location"), |data| data.locations.items[0] = LOCATIONS as u8);
    forge(dense, Malformed("location"), |data| data.locations.ends[0] = 3);
}

#[test]
fn a_stack_operation_is_what_its_place_says() {
    for place in [Place::Location, Place::Before(0, 0), Place::Pop(0, 0)] {
        forge(dense, Malformed("stack operation"), |data| data.frames[0].push.place = place);
    }
    forge(dense, Malformed("stack operation"), |data| {
        data.eliminations[1].pop.as_mut().unwrap().place = Place::Push(0, 0);
    });
}

#[test]
fn an_elimination_has_the_computed_cases() {
    let cause = Unsound("an elimination's cases are not the computed ones");
    for prove in BOTH {
        forge(prove, cause.clone(), |data| _ = data.eliminations[1].cases.pop());
        forge(prove, cause.clone(), |data| data.eliminations[1].cases.push(Vec::new()));
    }
}

#[test]
fn a_matrix_has_a_zero_diagonal_a_solution_and_bounds_in_range() {
    let precondition = |cause, cell: usize, bound| {
        forge(dense, cause, |data| {
            let cells = edited(&data.rows[..16].to_vec(), |cells| cells[cell] = bound);
            data.frames[0].precondition.matrix = add_matrix(data, 4, &cells);
        });
    };
    precondition(Malformed("diagonal"), 15, Bound(0));
    precondition(Malformed("diagonal"), 5, Bound::NONE);
    precondition(Unsound("a relation is empty"), 1, Bound(0));
    for bound in [i64::MIN, -(1 << 61) - 1, (1 << 61) + 2, i64::MAX - 1] {
        precondition(Error::Overflow, 1, Bound(bound));
    }
}

#[test]
fn leads_are_complete_and_well_formed() {
    forge(fractional, Malformed("list of leads"), |data| data.leads.push(Default::default()));
    forge(dense, Malformed("list of leads"), |data| data.leads[0].pairs.push(Lead::exactly(0)));
    let far = Lead::UNBOUNDED;
    let leads = [
        (1, 0, 1, 0),
        (1, 0, 2, 0),
        (0, 0, 2, 0),
        (0, 1, 0, 0),
        (0, 1, -2, -1),
        (0, 1, 2, 2),
        (0, 1, 2, -1),
        (far, far, 1, 0),
        (-far, -far, 1, 0),
        (i32::MIN, 0, 1, 0),
    ];
    for (least, most, modulus, residue) in leads {
        forge(fractional, Malformed("lead"), |data| {
            data.leads.push(edited(&data.leads[0], |leads| {
                leads.pairs[5] = Lead { least, most, modulus, residue }
            }));
        });
    }
}

#[test]
fn a_cover_and_an_end_name_a_node() {
    let (model, question) = (line(&[]), to(1));
    let proof = dense(&model, &question);
    for id in [NodeId(2), NodeId(u32::MAX)] {
        let cover = edited(&proof, |proof| proof.closure.covers.items[0] = id);
        refused(&model, &question, cover.marks(), Malformed("node index"));
        let end = edited(&proof, |proof| proof.derivation.ends[0] = id);
        refused(&model, &question, end.marks(), Malformed("node index"));
    }
}

#[test]
fn a_list_of_lists_gives_back_what_was_pushed() {
    let mut lists = Lists::default();
    assert_eq!([lists.push([7, 8]), lists.push([]), lists.push([9])], [0, 1, 2]);
    let expected: [Option<&[u8]>; 4] = [Some(&[7, 8]), Some(&[]), Some(&[9]), None];
    assert_eq!([0, 1, 2, 3].map(|index| lists.get(index)), expected);
}
