//! What the process is doing: a line on a terminal, and the last words when a limit is reached.

use crate::limits::{is_working, lock_soon};
use std::io::{IsTerminal, Write, stderr};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};
use std::{fmt, thread};

const QUIET_AT_FIRST: Duration = Duration::from_millis(500);
const BETWEEN_DRAWINGS: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[K";
/// A line that wrapped could not be erased, so wrapping is off while one is drawn.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

/// The latest report, if there is one, shown as the end of a sentence.
#[derive(Clone, Copy)]
pub(crate) struct Doing(Option<(&'static str, usize, &'static str)>);

static LATEST: Mutex<Doing> = Mutex::new(Doing(None));
static SHOWN: AtomicBool = AtomicBool::new(false);

/// Records that `phase` holds `size` things called `unit`. Long work shows it on a terminal.
pub fn progress(phase: &'static str, size: usize, unit: &'static str) {
    if let Ok(mut latest) = LATEST.try_lock() {
        *latest = Doing(Some((phase, size, unit)));
    }
    // A thread draws the line, so that it moves during one long step too.
    static DRAWING: Once = Once::new();
    DRAWING.call_once(|| {
        if stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb") {
            _ = thread::Builder::new().stack_size(1 << 18).spawn(draw);
        }
    });
}

fn draw() {
    let begun = Instant::now();
    thread::sleep(QUIET_AT_FIRST);
    while is_working() {
        if let Doing(Some((phase, size, unit))) = latest() {
            let seconds = begun.elapsed().as_secs();
            let line =
                format!("{ERASE_LINE}{WRAP_OFF}{phase}: {size} {unit}, {seconds} s{WRAP_ON}");
            let mut terminal = stderr().lock();
            if is_working() {
                SHOWN.store(true, Relaxed);
                _ = terminal.write_all(line.as_bytes());
            }
        }
        thread::sleep(BETWEEN_DRAWINGS);
    }
}

pub(crate) fn latest() -> Doing {
    lock_soon(&LATEST).map_or(Doing(None), |latest| *latest)
}

/// Takes the progress line off the terminal.
pub(crate) fn erase() {
    let mut terminal = stderr().lock();
    if SHOWN.swap(false, Relaxed) {
        _ = terminal.write_all(ERASE_LINE.as_bytes());
    }
}

impl fmt::Display for Doing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((phase, size, unit)) = self.0 else { return Ok(()) };
        write!(f, " during {phase}, at {size} {unit}")
    }
}
