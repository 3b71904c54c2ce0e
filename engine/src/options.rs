//! What a caller controls, and how a search can fail.

use std::{fmt, ops::ControlFlow, sync::Mutex};
use tpda_kernel::calculus::{MAX_CLOCKS, MAX_FRACTIONAL_CLOCKS};
use tpda_kernel::{Job, guard::MAX_CASES};

/// The domain in which to search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Whichever answers first, counted in steps. Given time and memory, it always answers.
    #[default]
    Auto,
    /// Zones alone. It refuses constraints that are not classical, and may not end.
    Dense,
    /// The paper's construction alone.
    Fractional,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as `fractional saturation`.
    pub phase: &'static str,
    /// How many things that work holds.
    pub size: usize,
    /// What they are, such as `nodes`.
    pub unit: &'static str,
}

/// Sees the progress of a search many times a second, and may stop it.
pub type Watch<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// Settings of a search. Only `method` has any bearing on the proof that is found.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The domain.
    pub method: Method,
    /// Progress and cancellation.
    pub watch: Option<Watch<'a>>,
    /// The most threads to use. With 0, there is one for each core.
    pub threads: usize,
}

impl Options<'_> {
    /// Reports progress, and fails if the caller cancels.
    pub(crate) fn report(
        &self,
        phase: &'static str,
        size: usize,
        unit: &'static str,
    ) -> Result<(), Error> {
        match self.watch.map(|watch| watch(Progress { phase, size, unit })) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// Shares the kernel's jobs among threads.
    pub(crate) fn work(&self, jobs: Vec<Job>) {
        if jobs.len() < 2 {
            return;
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if self.threads == 0 { cores() } else { self.threads }.min(jobs.len());
        let queue = Mutex::new(jobs.into_iter());
        let drain = || {
            while let Some(job) = queue.lock().ok().and_then(|mut queue| queue.next()) {
                job();
            }
        };
        std::thread::scope(|scope| {
            // A thread that cannot start leaves its share to the others.
            (1..threads).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, drain)));
            drain();
        });
    }
}

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// [`Options::watch`] asked to stop.
    Cancelled,
    /// The model or the question is at fault, for the reason given.
    Model(String),
    /// The work is beyond the limit named.
    Limit(String),
    /// The kernel refused the engine's proof. This is a bug in the engine.
    Rejected(tpda_kernel::Error),
}

impl From<tpda_kernel::Error> for Error {
    fn from(error: tpda_kernel::Error) -> Error {
        use tpda_kernel::Error::{Model, NotClassical, Overflow, TooManyCases, TooManyClocks};
        let limit = error.cause();
        Error::Limit(match limit {
            Model(why) => return Error::Model(why.clone()),
            NotClassical => limit.to_string(),
            Overflow => format!(
                "{limit}: a bound in a zone may reach 2^60, and in the fractional domain a \
                 difference of integer parts must stay below 2^31; divide the constants by a \
                 common factor"
            ),
            TooManyCases => format!(
                "{limit}: the limit is {MAX_CASES}, and each `||`, `!=`, modulus or difference of \
                 `floor` or `frac` in a conjunction multiplies them; use fewer, or smaller moduli"
            ),
            TooManyClocks => format!(
                "{limit}: the limit is {MAX_CLOCKS}, and {MAX_FRACTIONAL_CLOCKS} in the fractional \
                 domain, which `mod`, `frac` and differences of `floor` need"
            ),
            _ => return Error::Rejected(error),
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Cancelled => write!(f, "the search was cancelled"),
            Error::Model(why) | Error::Limit(why) => write!(f, "{why}"),
            Error::Rejected(why) => write!(f, "the kernel refused the engine's proof: {why}"),
        }
    }
}

impl std::error::Error for Error {}
