//! Clock memorisation: a model that starts from zero, and first loads any start valuation.
//!
//! Each clock gets a copy that is reset with it while time passes freely, and never again. The
//! clock `since_start` is reset when loading ends. At any later time, the copy less `since_start`
//! is the clock's first value.

use super::model::{Model, Place};
use tpda_kernel::{Clock, Op, Start};

pub(super) fn apply(model: &Model, start: &Start) -> Model {
    let mut model = model.clone();
    let Start::Where(start) = start else { return model };
    let (load, initial) = (model.add_location("load", Place::default()), model.definition.initial);
    model.definition.initial = load;
    model.add_rule("load_wait", load, load, vec![Op::Elapse]);
    for x in 0..model.roles.own {
        let name = model.definition.clocks[x].clone();
        let copy = model.add_clock(format!("{name}_start"));
        model.roles.memory.push(copy);
        model.add_rule(
            &format!("load_{name}"),
            load,
            load,
            vec![Op::Reset(Clock(x as u32)), Op::Reset(copy)],
        );
    }
    let since = model.add_clock("since_start");
    model.roles.elapsed = Some(since);
    let test = (!start.is_true()).then(|| Op::Test(start.clone()));
    model.add_rule("begin", load, initial, test.into_iter().chain([Op::Reset(since)]).collect());
    model
}
