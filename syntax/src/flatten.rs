//! Any model as one list of rules.

use crate::limits::{MAX_FLAT_BYTES, MAX_FLAT_RULES};
use crate::{Model, atoms, identifiers::legalise_all};
use hashbrown::HashMap;
use std::borrow::Cow;
use std::fmt;
use tpda_kernel::tpda::{Definition, Location, Transition};
use tpda_kernel::{Constraint, Mark, Op, RuleId, Rules, dbm::Bound};

/// A model as a [`Definition`] with valid `.tpda` names, and the way back.
///
/// Clocks, stack clocks, symbols and letters keep their numbers. The runs from the definition's
/// initial location to the location of a state or a mark are the model's runs to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flat {
    /// The rules.
    pub definition: Definition,
    /// The location of [`Model::automaton`] that each of the first locations stands for. The rest
    /// are added: a start, and one for each mark that is not simply the name of one state.
    pub states: Vec<Vec<u8>>,
    /// For each [`Mark`], the location that is reached exactly when a state with that mark is.
    pub marks: Vec<Location>,
    /// For each rule, what a use of it counts as in the model. Added rules count as nothing.
    pub ids: Vec<Vec<RuleId>>,
}

/// Why a model was not flattened.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlattenError {
    /// It would have more than [`MAX_FLAT_RULES`] rules, or take more than [`MAX_FLAT_BYTES`].
    TooLarge,
    /// A state of the product has a fault, such as a division by zero.
    Model(tpda_kernel::Error),
}

impl From<tpda_kernel::Error> for FlattenError {
    fn from(error: tpda_kernel::Error) -> Self {
        FlattenError::Model(error)
    }
}

impl fmt::Display for FlattenError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FlattenError::TooLarge => {
                let size = format!("{MAX_FLAT_RULES} rules or {} MiB", MAX_FLAT_BYTES >> 20);
                write!(f, "the product of the network outgrows the limit of {size}")
            }
            FlattenError::Model(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for FlattenError {}

/// Fails on a bound of a TChecker file that is beyond the limit for constants.
fn owned(op: &Op<&Constraint>) -> tpda_kernel::Result<Op<Constraint>> {
    Ok(match *op {
        Op::Elapse => Op::Elapse,
        Op::Read(letter) => Op::Read(letter),
        Op::Test(test) => Op::Test(test.clone()),
        Op::Bound { left, right, strict, constant } => {
            Bound::new(constant, strict)?;
            Op::Test(atoms::bound(left, right, strict, constant))
        }
        Op::Reset(clock) => Op::Reset(clock),
        Op::Push(symbol, test) => Op::Push(symbol, test.clone()),
        Op::Pop(symbol, test) => {
            if let Constraint::Atom(age) = test {
                Bound::new(age.constant, false)?;
            }
            Op::Pop(symbol, test.clone())
        }
    })
}

impl Flat {
    fn location(&mut self, name: &str) -> Location {
        self.definition.locations.push(name.to_owned());
        Location(self.definition.locations.len() as u32 - 1)
    }

    fn add(&mut self, rule: Transition, ids: &[RuleId]) -> Result<(), FlattenError> {
        if self.ids.len() == MAX_FLAT_RULES {
            return Err(FlattenError::TooLarge);
        }
        self.definition.rules.push(rule);
        self.ids.push(ids.to_vec());
        Ok(())
    }

    /// Lists the states that the rules lead to from `from`, whatever the clocks and the stack hold.
    /// Each rule ends with the `stay` operations of its target, and so does one from a new start.
    fn explore(&mut self, model: &Model, from: &[Vec<u8>]) -> Result<(), FlattenError> {
        let mut numbers = HashMap::<Vec<u8>, Location>::new();
        let mut number = |flat: &mut Flat, state: &[u8]| {
            *numbers.entry_ref(state).or_insert_with(|| {
                flat.states.push(state.to_vec());
                flat.location(&model.describe(state))
            })
        };
        let first = Vec::from_iter(from.iter().map(|state| number(self, state)));
        let (mut rules, mut stays, mut bytes) = (Rules::default(), Vec::new(), 0);
        while let Some(state) = self.states.get(stays.len()) {
            rules.load(model.automaton(), state)?;
            let source = Location(stays.len() as u32);
            stays.push(rules.stay.clone());
            for index in 0..rules.count() {
                let rule = rules.get(index)?;
                let names = rule.ids.iter().map(|id| &model.rules()[id.0 as usize][..]);
                let name = Vec::from_iter(names).join("_");
                let ops = rule.ops.iter().map(owned).collect::<Result<_, _>>()?;
                // This takes the target to be new, and its `stay` to be as long as the source's.
                bytes += (rule.ops.len() + rules.stay.len()) * size_of::<Op<Constraint>>();
                bytes += 2 * rule.target.len() + self.definition.locations[source.0 as usize].len();
                if bytes > MAX_FLAT_BYTES {
                    return Err(FlattenError::TooLarge);
                }
                let target = number(self, rule.target);
                self.add(Transition { name, source, target, ops }, rule.ids)?;
            }
        }
        let source = self.location("(start)");
        self.definition.initial = source;
        for target in first {
            self.add(Transition { name: "start".into(), source, target, ops: Vec::new() }, &[])?;
        }
        for rule in &mut self.definition.rules {
            for op in &stays[rule.target.0 as usize] {
                rule.ops.push(owned(op)?);
            }
        }
        Ok(())
    }

    /// Gives every mark a location with its name.
    fn name_marks(&mut self, model: &Model) -> Result<(), FlattenError> {
        let mut carriers = vec![Vec::new(); model.locations().len() + model.labels().len()];
        let mut marks = Vec::new();
        for (location, state) in (0..).map(Location).zip(&self.states) {
            model.automaton().marks(state, &mut marks)?;
            marks.drain(..).for_each(|Mark(mark)| carriers[mark as usize].push(location));
        }
        for (name, carriers) in model.locations().iter().chain(model.labels()).zip(carriers) {
            if let [only] = carriers[..]
                && self.definition.locations[only.0 as usize] == *name
            {
                self.marks.push(only);
                continue;
            }
            let target = self.location(name);
            self.marks.push(target);
            for source in carriers {
                let name = format!("at_{name}");
                self.add(Transition { name, source, target, ops: Vec::new() }, &[])?;
            }
        }
        Ok(())
    }
}

impl Model {
    /// The model as a list of rules. For a TChecker file this is [`Model::flatten`] from its
    /// initial state.
    pub fn definition(&self) -> Result<Cow<'_, Definition>, FlattenError> {
        if let Some(definition) = self.listed() {
            return Ok(Cow::Borrowed(definition));
        }
        let from = self.named().initial(&[]).map_err(tpda_kernel::Error::Model)?;
        Ok(Cow::Owned(self.flatten(&from)?.definition))
    }

    /// The model as a list of rules whose runs begin at `from`, the field of a
    /// [`Question`](tpda_kernel::Question). A `.tpda` model with one such location keeps its
    /// locations and rules as they are. Otherwise the result is the part of the product that the
    /// edges reach, without [`Op::Bound`].
    pub fn flatten(&self, from: &[Vec<u8>]) -> Result<Flat, FlattenError> {
        if let (Some(definition), [from]) = (self.listed(), from) {
            let marks = Vec::from_iter((0..definition.locations.len() as u32).map(Location));
            let states = marks.iter().map(|location| location.bytes().to_vec()).collect();
            let ids = (0..definition.rules.len() as u32).map(|id| vec![RuleId(id)]).collect();
            let mut definition = definition.clone();
            definition.initial = Location::from_bytes(from)?;
            return Ok(Flat { definition, states, marks, ids });
        }
        let mut definition = Definition::default();
        definition.clocks = self.clocks().to_vec();
        definition.stack_clocks = self.stack_clocks().to_vec();
        definition.symbols = self.symbols().to_vec();
        definition.letters = self.letters().to_vec();
        let mut flat = Flat { definition, states: Vec::new(), marks: Vec::new(), ids: Vec::new() };
        flat.explore(self, from)?;
        flat.name_marks(self)?;
        legalise_all(&mut flat.definition);
        Ok(flat)
    }
}
