//! Fractional: integer parts move into the control, and only fractional constraints remain.
//!
//! The control holds the unary abstraction of each clock. An elapse becomes a series of *ticks*,
//! each up to the next moment at which some clocks become whole, and a last stretch in which none
//! does. The new model cannot see whole units of time, so its runs may spend any number of them
//! in each stretch: only the fractional parts of its clocks are those of the input.
//!
//! To keep the relation, the control guesses each clock's last reset, and from then on each tick
//! of that clock reads a letter. Those letters count its final integer part.
//!
//! For a modular pop on a copy `y`, the symbol holds `ceil(y - r)` modulo `m`, where `r` is a clock
//! that is not reset. That number is the same at the push and at the pop.

use super::Budget;
use super::flow::{self, Arc, Equalities, Flow, Point};
use super::model::{Model, control_clock};
use super::product::{Construction, Move, explore};
use super::shift::either;
use super::unary::{Need, modular, needs};
use crate::Error;
use crate::qe::logic::{Side, all, fractions, map, not, truth};
use hashbrown::HashMap;
use tpda_kernel::Cmp::{Eq, Gt, Le, Lt};
use tpda_kernel::{Atom, Clock, Constraint, Letter, Measure, Op, Symbol, Var};

/// The most independent choices in one step, each of which doubles the number of rules.
const MAX_CHOICES: usize = 16;

/// What the control knows of a clock.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Digit {
    /// Its integer part, as far as later tests can tell.
    floor: i64,
    /// Whether it will not be reset again, and its ticks are read.
    last: bool,
}

type Moves = Vec<Move<Vec<Digit>>>;

struct Ticks<'a> {
    needs: Vec<Vec<Need>>,
    equal: Equalities,
    pops: Vec<Constraint>,
    /// For each clock, the letter of its ticks, if the relation reads it.
    letters: Vec<Option<Letter>>,
    initial: Point,
    reference: Side,
    instant: Clock,
    /// The stems of all symbols, and those that were added for a symbol and a residue.
    stems: Vec<String>,
    residues: HashMap<(Symbol, i64), Symbol>,
    budget: &'a Budget<'a>,
}

fn side(x: usize) -> Side {
    Some(Var::Clock(Clock(x as u32)))
}

fn floor_of(digits: &[Digit], side: Side) -> i64 {
    side.and_then(control_clock).map_or(0, |x| digits[x.0 as usize].floor)
}

impl Ticks<'_> {
    /// A test in fractional terms, with what is known of fractions at this point filled in.
    fn resolved(&self, point: Point, test: &Constraint, digits: &[Digit]) -> Constraint {
        let fractional = map(test, |a| {
            let (floor, k) = (i128::from(floor_of(digits, Some(a.left))), i128::from(a.constant));
            match a.measure {
                Measure::Frac => Constraint::Atom(a),
                Measure::Modulo(m) => truth(a.cmp.holds(floor % i128::from(m), k)),
                Measure::Value if floor == k => fractions(Some(a.left), a.cmp, None),
                Measure::Value | Measure::Floor => truth(a.cmp.holds(floor, k)),
            }
        });
        map(&fractional, |a| {
            match self.equal.same(point, control_clock(a.left), a.right.and_then(control_clock)) {
                true => truth(a.cmp.holds(0, 0)),
                false => Constraint::Atom(a),
            }
        })
    }

    /// The subsets of `count` things, as bit masks.
    fn subsets(&self, count: usize) -> Result<std::ops::Range<u32>, Error> {
        match count <= MAX_CHOICES {
            true => Ok(0..1 << count),
            false => Err(self.budget.exceeded("rules for one operation", 1 << MAX_CHOICES)),
        }
    }

    fn elapse(&self, point: Point, digits: &[Digit]) -> Result<Moves, Error> {
        let needs = &self.needs[point];
        // The clocks whose ticks matter, in groups that have one fractional part.
        let mut groups = Vec::<Vec<usize>>::new();
        for x in (0..digits.len()).filter(|&x| digits[x].last || needs[x].counts(digits[x].floor)) {
            let same =
                |y: usize| self.equal.same(point, Some(Clock(x as u32)), Some(Clock(y as u32)));
            match groups.iter_mut().find(|group| same(group[0])) {
                Some(group) => group.push(x),
                None => groups.push(vec![x]),
            }
        }

        // A clock that nothing will read is kept at 0, where it adds no cases to a search.
        let observing = self.letters.iter().any(Option::is_some);
        let idle = (0..digits.len()).filter(|&x| observing && !needs[x].read && !digits[x].last);
        let idle = Vec::from_iter(idle.map(|x| Op::Reset(Clock(x as u32))));
        let no_tick = groups
            .iter()
            .map(|group| fractions(Some(Var::Clock(self.instant)), Le, side(group[0])));
        let mut stretch = Vec::from_iter((!groups.is_empty()).then_some(Op::Reset(self.instant)));
        stretch
            .extend([Op::Elapse, Op::Test(all(no_tick))].into_iter().chain(idle.iter().cloned()));
        let mut ways = vec![Move::new(stretch, digits.to_vec())];

        for chosen in self.subsets(groups.len())?.skip(1) {
            let is_chosen = |i: usize| chosen >> i & 1 == 1;
            let leader = side(groups[chosen.trailing_zeros() as usize][0]);
            let largest = (0..groups.len())
                .map(|i| fractions(side(groups[i][0]), if is_chosen(i) { Eq } else { Lt }, leader));
            let ops = [Op::Test(all(largest)), Op::Elapse, Op::Test(fractions(leader, Eq, None))];
            let mut tick = Move { ticks: true, ..Move::new(ops, digits.to_vec()) };
            for &x in (0..groups.len()).filter(|&i| is_chosen(i)).flat_map(|i| &groups[i]) {
                tick.state[x].floor += 1;
                tick.ops.extend(self.letters[x].filter(|_| digits[x].last).map(Op::Read));
            }
            tick.ops.extend(idle.iter().cloned());
            ways.push(tick);
        }
        Ok(ways)
    }

    /// The symbol that also holds a residue.
    fn symbol(&mut self, symbol: Symbol, residue: i64) -> Symbol {
        *self.residues.entry((symbol, residue)).or_insert_with(|| {
            self.stems.push(self.stems[symbol.0 as usize].clone());
            Symbol(self.stems.len() as u32 - 1)
        })
    }

    fn modular_push(
        &mut self,
        point: Point,
        symbol: Symbol,
        (copied, m): (Clock, i64),
        digits: &[Digit],
    ) -> Moves {
        let (x, r) = (Some(Var::Clock(copied)), self.reference);
        let is_whole = self.equal.same(point, Some(copied), None);
        let ahead = if is_whole {
            Constraint::FALSE
        } else {
            self.resolved(point, &fractions(x, Gt, r), digits)
        };
        let way = |(test, carry): (Constraint, i64)| {
            let residue = (floor_of(digits, x) - floor_of(digits, r) + carry).rem_euclid(m);
            Move::new(
                [Op::Test(test), Op::Push(self.symbol(symbol, residue), Constraint::TRUE)],
                digits.to_vec(),
            )
        };
        [(not(&ahead), 0), (ahead, 1)].into_iter().map(way).collect()
    }

    fn modular_pop(
        &mut self,
        symbol: Symbol,
        a: Atom,
        m: i64,
        digits: &[Digit],
    ) -> Result<Moves, Error> {
        // The residue under which the two sides are congruent, if the copy's fraction is not ahead.
        let fitting = (a.constant + floor_of(digits, a.right) - floor_of(digits, self.reference))
            .rem_euclid(m);
        let tried = if a.cmp == Eq { 2 } else { m };
        self.budget.check(usize::try_from(tried).unwrap_or(usize::MAX))?;
        let way = |more: i64| {
            let holds = |carry| truth((more == carry) == (a.cmp == Eq));
            let pop = either(fractions(Some(a.left), Gt, self.reference), holds(1), holds(0));
            Move::new([Op::Pop(self.symbol(symbol, (fitting + more) % m), pop)], digits.to_vec())
        };
        Ok((0..tried).map(way).collect())
    }
}

impl Construction for Ticks<'_> {
    type State = Vec<Digit>;

    fn initial(&self) -> Result<Vec<Vec<Digit>>, Error> {
        let needs = &self.needs[self.initial];
        let observed = || (0..needs.len()).filter(|&x| self.letters[x].is_some());
        let mut digits = vec![Digit::default(); needs.len()];
        observed().for_each(|x| digits[x].last = !needs[x].resets);
        let open = Vec::from_iter(observed().filter(|&x| needs[x].resets && needs[x].keeps));
        let guess = |chosen: u32| {
            open.iter().enumerate().for_each(|(i, &x)| digits[x].last = chosen >> i & 1 == 1);
            digits.clone()
        };
        Ok(self.subsets(open.len())?.map(guess).collect())
    }

    fn moves(
        &mut self,
        arc: Arc,
        op: &Op<Constraint>,
        digits: &Vec<Digit>,
    ) -> Result<Moves, Error> {
        let plain = |op| Ok(vec![Move::new([op], digits.clone())]);
        match *op {
            Op::Elapse => self.elapse(arc.from, digits),
            Op::Test(ref test) => plain(Op::Test(self.resolved(arc.from, test, digits))),
            Op::Reset(x) => {
                let x = x.0 as usize;
                let guesses = [false, true]
                    .into_iter()
                    .filter(|&last| !digits[x].last && (!last || self.letters[x].is_some()));
                let way = |last| {
                    let mut way = Move::new([op.clone()], digits.clone());
                    way.state[x] = Digit { floor: 0, last };
                    way
                };
                Ok(guesses.map(way).collect())
            }
            Op::Push(symbol, _) => match modular(&self.pops[symbol.0 as usize]) {
                Some(modular) => Ok(self.modular_push(arc.from, symbol, modular, digits)),
                None => plain(op.clone()),
            },
            Op::Pop(symbol, Constraint::Atom(a @ Atom { measure: Measure::Modulo(m), .. })) => {
                self.modular_pop(symbol, a, m, digits)
            }
            _ => plain(op.clone()),
        }
    }

    fn settle(&self, point: Point, digits: &mut Vec<Digit>) -> bool {
        let mut clocks = digits.iter_mut().zip(&self.needs[point]).zip(&self.letters);
        clocks.all(|((digit, need), letter)| {
            digit.floor = need.least(digit.floor);
            letter.is_none() || if digit.last { need.keeps } else { need.resets }
        })
    }

    fn accepts(&self, digits: &Vec<Digit>) -> bool {
        digits.iter().zip(&self.letters).all(|(digit, letter)| digit.last == letter.is_some())
    }
}

pub(super) fn apply(model: &Model, budget: &Budget) -> Result<Model, Error> {
    let (mut model, pops) = (model.clone(), model.pop_constraints());
    if model.roles.relation || pops.iter().any(|pop| modular(pop).is_some()) {
        flow::elapsed(&mut model);
    }
    let instant = model.instant();
    let Model { definition, roles, .. } = &mut model;
    let mut letters = vec![None; definition.clocks.len()];
    for x in (0..letters.len() as u32).map(Clock).filter(|_| roles.relation) {
        if (x.0 as usize) < roles.own || roles.memory.contains(&x) || roles.elapsed == Some(x) {
            let letter = Letter(definition.letters.len() as u32);
            definition.letters.push(format!("tick_{}", definition.clocks[x.0 as usize]));
            letters[x.0 as usize] = Some(letter);
            roles.ticks.push((x, letter));
        }
    }
    roles.copies = Some(Measure::Frac);

    let flow = Flow::new(&model);
    let mut ticks = Ticks {
        needs: needs(&flow, &pops),
        equal: Equalities::new(&flow, Measure::Frac),
        pops,
        letters,
        initial: model.definition.initial.0 as usize,
        reference: model.roles.elapsed.map(Var::Clock),
        instant,
        stems: model.definition.symbols.clone(),
        residues: HashMap::new(),
        budget,
    };
    let mut output = explore(&flow, &mut ticks, budget)?;
    output.definition.symbols = ticks.stems;
    Ok(output)
}
