//! What the process is doing: a line on a terminal, and the last words when a limit is reached.

use crate::limits::lock_soon;
use std::fmt;
use std::io::{IsTerminal, Write, stderr};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

const QUIET_AT_FIRST: Duration = Duration::from_millis(500);
const BETWEEN_DRAWINGS: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[K";

/// The latest report, if there is one, shown as the end of a sentence.
#[derive(Clone, Copy)]
pub(crate) struct Doing(Option<(&'static str, usize, &'static str)>);

static LATEST: Mutex<(Doing, Option<Instant>)> = Mutex::new((Doing(None), None));
static SHOWN: AtomicBool = AtomicBool::new(false);

/// Records that `phase` holds `size` things called `unit`. Long work shows it on a terminal.
pub fn progress(phase: &'static str, size: usize, unit: &'static str) {
    static TERMINAL: OnceLock<bool> = OnceLock::new();
    let dumb = || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    let terminal = *TERMINAL.get_or_init(|| stderr().is_terminal() && !dumb());
    let Ok(mut latest) = LATEST.try_lock() else { return };
    latest.0 = Doing(Some((phase, size, unit)));
    if terminal {
        let now = Instant::now();
        if now >= *latest.1.get_or_insert(now + QUIET_AT_FIRST) {
            latest.1 = Some(now + BETWEEN_DRAWINGS);
            SHOWN.store(true, Relaxed);
            _ = stderr().write_all(format!("{ERASE_LINE}{phase}: {size} {unit}").as_bytes());
        }
    }
}

pub(crate) fn latest() -> Doing {
    lock_soon(&LATEST).map_or(Doing(None), |latest| latest.0)
}

/// Takes the progress line off the terminal.
pub(crate) fn erase() {
    if SHOWN.swap(false, Relaxed) {
        _ = stderr().write_all(ERASE_LINE.as_bytes());
    }
}

impl fmt::Display for Doing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((phase, size, unit)) = self.0 else { return Ok(()) };
        write!(f, " during {phase}, at {size} {unit}")
    }
}
