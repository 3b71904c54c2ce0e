//! The moments of a run and the constraints on them, gathered event by event.

use super::{Pins, events::Event, schedule::Schedule, stack};
use tpda_kernel::calculus::Calculus;
use tpda_kernel::guard::Guard;
use tpda_kernel::proof::Domain;
use tpda_kernel::run::Run;
use tpda_kernel::{Automaton, Constraint, Error, Result};

/// A stack constraint, and the moments that the timestamps were when it was tested.
type Tested<'m> = (&'m Constraint, Vec<u32>);

/// Something that the run chooses.
enum Choice<'m> {
    /// The time between two moments.
    Delay(u32, u32),
    /// The stack clocks of a push, and its pop if it has one.
    Stack(Tested<'m>, Option<Tested<'m>>),
}

pub(super) struct Timeline<'m> {
    fractional: bool,
    stack_clocks: usize,
    /// What one time unit is in the schedule.
    scale: i128,
    schedule: Schedule,
    /// The integer part of each moment, in the fractional domain. Moment 0 is the start.
    floors: Vec<i128>,
    /// The moment that each current timestamp is.
    current: Vec<u32>,
    /// For each open frame, its entry timestamps and the index of its push in `choices`.
    frames: Vec<(Vec<u32>, usize)>,
    choices: Vec<Choice<'m>>,
    from: u32,
    rules: Vec<u32>,
}

impl<'m> Timeline<'m> {
    pub fn new(automaton: &dyn Automaton, domain: Domain, scale: i128) -> Timeline<'m> {
        let mut schedule = Schedule::default();
        let current = Vec::from_iter((0..=automaton.clocks()).map(|_| schedule.moment()));
        Timeline {
            fractional: domain == Domain::Fractional,
            stack_clocks: automaton.stack_clocks(),
            scale,
            schedule,
            floors: vec![0; current.len()],
            frames: vec![(current.clone(), 0)],
            current,
            choices: Vec::new(),
            from: 0,
            rules: Vec::new(),
        }
    }

    pub fn start(&mut self, from: u32, floors: &[i32], events: &[Event<'m>]) {
        self.from = from;
        self.floors[1..].iter_mut().zip(floors).for_each(|(own, &floor)| *own = floor.into());
        self.play(events);
    }

    /// The latest push opens a frame.
    pub fn enter(&mut self) {
        self.frames.push((self.current.clone(), self.choices.len() - 1));
    }

    /// The moment of a matrix variable. The constant 0 of a CDR is the fraction of the start.
    fn moment(&self, variable: u32) -> u32 {
        let entry = self.frames.last().into_iter().flat_map(|frame| &frame.0);
        self.current.iter().chain(entry).nth(variable as usize).copied().unwrap_or(0)
    }

    pub fn play(&mut self, events: &[Event<'m>]) {
        for &event in events {
            let now = self.current[0];
            match event {
                Event::Rule(rule) => self.rules.push(rule),
                Event::Holds(difference) => {
                    let (u, v) = (self.moment(difference.left), self.moment(difference.right));
                    let apart = self.floors[u as usize] - self.floors[v as usize];
                    let k = (i128::from(difference.bound.constant()) + apart)
                        .saturating_mul(self.scale);
                    self.schedule.at_most(u, v, k, difference.bound.is_strict());
                }
                Event::Elapse => {
                    self.current[0] = self.schedule.moment();
                    self.floors.push(self.floors[now as usize]);
                    self.schedule.at_most(now, self.current[0], 0, false);
                    self.choices.push(Choice::Delay(now, self.current[0]));
                }
                Event::Tick => self.floors[now as usize] += 1,
                Event::Reset(clock) => self.current[1 + clock.0 as usize] = now,
                Event::Push(push) => {
                    self.choices.push(Choice::Stack((push, self.current.clone()), None))
                }
                Event::Pop(constraint) => {
                    let push = self.frames.pop().map(|frame| &mut self.choices[frame.1]);
                    if let Some(Choice::Stack(_, pop)) = push {
                        *pop = Some((constraint, self.current.clone()));
                    }
                }
            }
        }
    }

    /// Solves for the moments and the stack clocks.
    pub fn finish(mut self, calculus: &Calculus, pins: Option<&Pins>) -> Result<Option<Run>> {
        for (u, floor) in (0..).zip(&self.floors).filter(|_| self.fractional) {
            self.schedule.at_most(0, u, -floor.saturating_mul(self.scale), false);
            self.schedule.at_most(u, 0, (floor + 1).saturating_mul(self.scale), true);
        }
        if let Some(Pins { pre, post, elapsed, .. }) = pins {
            self.schedule.exactly(self.current[0], 0, *elapsed);
            for (x, (&pre, &post)) in (1..).zip(pre.iter().zip(post)) {
                self.schedule.exactly(0, x, pre);
                self.schedule.exactly(self.current[0], self.current[x as usize], post);
            }
        }
        let Some((unit, times)) = self.schedule.solve() else { return Ok(None) };
        // Each stack clock may need a value strictly between two others.
        let finer = self.stack_clocks as i128 + 1;
        let fits = |value: i128| value.checked_mul(finer).filter(|value| value.abs() < 1 << 120);
        let (Some(unit), Some(times)) = (
            unit.checked_mul(self.scale).and_then(fits),
            times.into_iter().map(fits).collect::<Option<Vec<_>>>(),
        ) else {
            return Ok(None);
        };
        let time = |moment: &u32| times[*moment as usize];
        let mut choices = Vec::new();
        for choice in &self.choices {
            match choice {
                Choice::Delay(from, to) => choices.push(time(to) - time(from)),
                Choice::Stack(..) if self.stack_clocks == 0 => {}
                Choice::Stack(push, pop) => {
                    let first = 2 * self.current.len() + usize::from(self.fractional);
                    let signs = (first..first + self.stack_clocks)
                        .map(|u| calculus.stack_sign(u, pop.is_some()));
                    let both = calculus.stack_guard(push.0, pop.as_ref().map(|pop| pop.0));
                    let guard = Guard::And([both].into_iter().chain(signs).collect::<Result<_>>()?);
                    let moments = pop.as_ref().unwrap_or(push).1.iter().chain(&push.1);
                    let known = moments.map(time).chain(self.fractional.then_some(0)).collect();
                    let problem = stack::Problem {
                        fractional: self.fractional,
                        unit,
                        known,
                        unknown: self.stack_clocks,
                    };
                    let pushed = time(&push.1[0]);
                    let stamps =
                        problem.solve(&guard, pushed).ok_or(Error::Malformed("derivation"))?;
                    choices.extend(stamps.into_iter().map(|stamp| pushed - stamp));
                }
            }
        }
        let clocks = times[1..self.current.len()].iter().map(|stamp| -stamp).collect();
        Ok(Some(in_lowest_terms(Run { unit, from: self.from, clocks, rules: self.rules, choices })))
    }
}

fn in_lowest_terms(mut run: Run) -> Run {
    let values = run.clocks.iter().chain(&run.choices);
    let common = values.fold(run.unit, |common, &value| num_integer::gcd(common, value));
    run.clocks
        .iter_mut()
        .chain(&mut run.choices)
        .chain([&mut run.unit])
        .for_each(|value| *value /= common);
    run
}
