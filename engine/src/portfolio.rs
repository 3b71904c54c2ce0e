//! Runs several methods in turns, until one of them answers.
//!
//! Turns are measured in rule instances and not in seconds, so the same input always gives the same
//! proof. The fractional domain is finite, and every other method either ends or keeps sharing its
//! turns with it, so an answer always comes.

use crate::control::Control;
use crate::dense::{Bounds, Dense, Precision};
use crate::fractional::Fractional;
use crate::saturate::{Saturation, Sharing, Space};
use crate::{Error, Method, Options};

/// The work of one turn.
const TURN: u64 = 512;
/// How long the dense methods have to themselves. Their relations are far shorter, and the
/// fractional domain cannot count to large constants.
const HEAD_START: u64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// See [`Precision::Summarising`].
    Summarising,
    /// See [`Precision::Contextual`].
    Contextual,
    /// Widening, with as few entry timestamps as possible.
    Widened,
    /// Widening, with all entry timestamps.
    WidenedRelational,
    /// Widening, on models where it neither adds nor loses a sequence of rules.
    Faithful,
    Fractional,
}

/// A method and its share of the turns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub kind: Kind,
    sharing: Sharing,
    /// The work that others do before it begins, or `None` to wait for widening to fail.
    delay: Option<u64>,
    /// How much its work counts against it, at least and at most. Within that, the cost rises as
    /// the search keeps coming back to the same points, which is how one looks that does not end.
    cost: (u64, u64),
}

impl Plan {
    fn new(kind: Kind, sharing: Sharing, delay: Option<u64>, cost: (u64, u64)) -> Plan {
        Plan { kind, sharing, delay, cost }
    }

    pub fn for_verdict() -> Vec<Plan> {
        vec![
            Plan::new(Kind::Summarising, Sharing::Inside, Some(0), (1, 32)),
            Plan::new(Kind::Widened, Sharing::Inside, Some(TURN), (6, 6)),
            Plan::new(Kind::WidenedRelational, Sharing::Inside, None, (6, 6)),
            Plan::new(Kind::Fractional, Sharing::Inside, None, (3, 3)),
        ]
    }

    pub fn for_relation(counts: bool) -> Vec<Plan> {
        let sharing = if counts { Sharing::Equal } else { Sharing::Inside };
        vec![
            Plan::new(Kind::Summarising, sharing, Some(0), (4, 4)),
            Plan::new(Kind::Contextual, sharing, Some(HEAD_START), (16, 16)),
            Plan::new(Kind::Fractional, Sharing::Equal, Some(2 * HEAD_START), (1, 1)),
        ]
    }

    pub fn for_language() -> Vec<Plan> {
        let mut plans = Plan::for_relation(true);
        plans.insert(0, Plan::new(Kind::Faithful, Sharing::Equal, Some(0), (1, 1)));
        plans
    }

    pub fn is_widened(&self) -> bool {
        matches!(self.kind, Kind::Widened | Kind::WidenedRelational | Kind::Faithful)
    }

    fn phase(&self) -> &'static str {
        match self.kind {
            Kind::Fractional => "fractional saturation",
            Kind::Summarising | Kind::Contextual => "exact dense saturation",
            _ => "widened dense saturation",
        }
    }

    /// What a method counts while it prepares, before it has nodes.
    fn groundwork(&self) -> &'static str {
        match self.kind {
            Kind::Fractional => "steps to list its points and its classes of start values",
            _ => "steps to find its bounds",
        }
    }

    /// The method's space, or `None` if preparing it takes more than about `most` steps.
    fn space<'m>(
        &self,
        control: &mut Control<'m>,
        most: usize,
    ) -> Result<Option<Box<dyn Space<'m> + 'm>>, Error> {
        let precision = match self.kind {
            Kind::Fractional => {
                return Ok(Fractional::new(control, most)?.map(|space| Box::new(space) as _));
            }
            Kind::Summarising => Precision::Summarising,
            Kind::Contextual => Precision::Contextual,
            kind => match Bounds::new(
                control,
                kind == Kind::WidenedRelational,
                kind != Kind::Widened,
                most,
            )? {
                Some(bounds) if kind == Kind::Faithful && !bounds.is_faithful() => {
                    return Err(Error::Limit("widening may add runs to this model".into()));
                }
                Some(bounds) => Precision::Widened(bounds),
                None => return Ok(None),
            },
        };
        Ok(Some(Box::new(Dense::new(control, precision)?)))
    }
}

/// What a judge makes of a method's progress.
pub(crate) enum Ruling<T> {
    Answer(T),
    Continue,
    /// Continue, but widening has invented a run, so the methods that wait for that begin.
    Doubt,
}

/// A method under way. `J` is the judge's record of it.
struct Attempt<'m, J> {
    plan: Plan,
    saturation: Option<Saturation<'m>>,
    record: J,
    /// The work spent on preparations that were cut short.
    prepared: u64,
}

/// Looks at a method after each node, and is told whether its nodes are closed. If they are and it
/// does not answer, the method has failed.
pub(crate) type Judge<'a, 'm, J, T> = &'a mut dyn FnMut(
    &mut Control<'m>,
    Plan,
    &mut Option<Saturation<'m>>,
    &mut J,
    bool,
) -> Result<Ruling<T>, Error>;

impl<'m, J> Attempt<'m, J> {
    fn spent(&self) -> Option<u64> {
        let work = self.prepared + self.saturation.as_ref().map_or(0, |saturation| saturation.work);
        let crowding = self.saturation.as_ref().map_or(0, Saturation::crowding) / 4;
        Some(self.plan.delay? + work * crowding.clamp(self.plan.cost.0, self.plan.cost.1))
    }

    fn turn<T>(
        &mut self,
        control: &mut Control<'m>,
        judge: Judge<'_, 'm, J, T>,
    ) -> Result<Ruling<T>, Error> {
        let Some(before) = self.saturation.as_ref().map(|saturation| saturation.work) else {
            // Each try may do as much as all earlier ones together.
            let most = self.prepared.max(32 * TURN);
            match self.plan.space(control, most as usize)? {
                Some(space) => {
                    self.saturation = Some(Saturation::new(control, space, self.plan.sharing)?)
                }
                None => self.prepared += most,
            }
            return Ok(Ruling::Continue);
        };
        while let Some(saturation) = self.saturation.as_mut().filter(|s| s.work < before + TURN) {
            let (ends, closed) = (saturation.ends.len(), !saturation.advance(control)?);
            if closed || saturation.ends.len() > ends {
                match judge(control, self.plan, &mut self.saturation, &mut self.record, closed)? {
                    Ruling::Answer(answer) => return Ok(Ruling::Answer(answer)),
                    _ if closed => {
                        return Err(Error::Limit("widening adds runs to this model".into()));
                    }
                    Ruling::Doubt => return Ok(Ruling::Doubt),
                    Ruling::Continue => {}
                }
            }
        }
        Ok(Ruling::Continue)
    }

    /// Whether a fault of the model that this attempt has met lies on a run. Under the
    /// precondition `true`, or after widening in a timed stack, it might not.
    fn is_on_a_run(&self) -> bool {
        let exact = !self.plan.is_widened();
        self.saturation.as_ref().is_some_and(|saturation| exact && saturation.is_in_top_frame())
            || self.plan.kind == Kind::Widened
    }
}

/// Gives turns to the methods until the judge has an answer.
pub(crate) fn run<'m, J: Default, T>(
    control: &mut Control<'m>,
    plans: Vec<Plan>,
    options: &Options,
    judge: Judge<'_, 'm, J, T>,
) -> Result<T, Error> {
    let allowed = |plan: &Plan| match options.method {
        Method::Auto => true,
        Method::Dense => plan.kind != Kind::Fractional,
        Method::Fractional => plan.kind == Kind::Fractional,
    };
    let begin = |plan| Attempt { plan, saturation: None, record: J::default(), prepared: 0 };
    let mut attempts = Vec::from_iter(plans.into_iter().filter(allowed).map(begin));
    let (mut doubt, mut now) = (false, 0);
    loop {
        if doubt || attempts.iter().all(|attempt| attempt.plan.kind != Kind::Widened) {
            attempts.iter_mut().for_each(|attempt| _ = attempt.plan.delay.get_or_insert(now));
        }
        let waiting =
            attempts.iter().enumerate().filter_map(|(i, attempt)| Some((attempt.spent()?, i)));
        let (spent, index) =
            waiting.min().ok_or_else(|| Error::Limit("no method applies".into()))?;
        let (alone, attempt) = (attempts.len() == 1, &mut attempts[index]);
        let (size, unit) = match &attempt.saturation {
            None if attempt.prepared > 0 => (attempt.prepared as usize, attempt.plan.groundwork()),
            saturation => (saturation.as_ref().map_or(0, Saturation::size), "nodes"),
        };
        options.report(attempt.plan.phase(), size, unit)?;
        now = spent;
        match attempt.turn(control, judge) {
            Ok(Ruling::Answer(answer)) => return Ok(answer),
            Ok(Ruling::Continue) => {}
            Ok(Ruling::Doubt) => doubt = true,
            Err(Error::Limit(_)) if !alone => drop(attempts.remove(index)),
            Err(Error::Model(_)) if !alone && !attempt.is_on_a_run() => {
                drop(attempts.remove(index))
            }
            Err(error) => return Err(error),
        }
    }
}

/// The first saturation that is closed.
pub(crate) fn saturate<'m>(
    control: &mut Control<'m>,
    plans: Vec<Plan>,
    options: &Options,
) -> Result<Saturation<'m>, Error> {
    run(control, plans, options, &mut |_, _, saturation, (): &mut (), closed| {
        Ok(saturation.take_if(|_| closed).map_or(Ruling::Continue, Ruling::Answer))
    })
}
