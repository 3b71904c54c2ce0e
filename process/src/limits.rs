//! Giving up, from whichever thread notices that a limit is reached.

use crate::{Failure, failure, meter, progress};
use std::cell::Cell;
use std::fmt::Arguments;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};
use std::{thread, time::Duration};

const WORKING: u8 = 0;
const ANSWERING: u8 = 1;
const GIVING_UP: u8 = 2;

static STATE: AtomicU8 = AtomicU8::new(WORKING);
static JSON: AtomicBool = AtomicBool::new(false);

type Hook = Box<dyn FnOnce() + Send>;
static HOOKS: Mutex<Vec<(u64, Hook)>> = Mutex::new(Vec::new());

/// The limits that the user asks for.
#[derive(Clone, Copy, Debug, clap::Args)]
#[non_exhaustive]
pub struct Limits {
    /// Give up with exit 3 after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    #[arg(help_heading = "Limits", allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
    /// Give up with exit 3 above this much memory [default: 3/4 of what is available]
    #[arg(long, global = true, value_name = "MIB", help_heading = "Limits")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..), allow_negative_numbers = true)]
    pub max_memory: Option<u64>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.ok_or("expected a number of seconds, such as 30 or 0.5")
}

impl Limits {
    /// Holds the process to these limits until its first output. The memory limit needs
    /// [`Meter`](crate::Meter) as the global allocator. With `json`, a failure is also reported as
    /// an object on standard output.
    pub fn enforce(self, json: bool) {
        JSON.store(json, SeqCst);
        meter::set_limit(self.max_memory);
        let report_panic = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            run_hooks();
            report_panic(panic);
        }));
        let Some(timeout) = self.timeout else { return };
        let watchdog = move || {
            thread::sleep(timeout);
            let seconds = timeout.as_secs_f64();
            give_up(format_args!("the time limit of {seconds} s was reached"), "raise --timeout");
        };
        if timeout.is_zero() {
            watchdog();
        } else if let Err(why) = thread::Builder::new().stack_size(1 << 18).spawn(watchdog) {
            Failure::limit(format_args!("cannot start a thread for --timeout: {why}")).exit();
        }
    }
}

/// Keeps a hook of [`on_give_up`] in place until it is dropped.
#[derive(Debug)]
#[must_use = "the hook is removed when this is dropped"]
pub struct Cleanup(u64);

/// Runs `hook` if a limit or a panic ends the process, which runs no destructors. It is the place
/// to kill a child process. It may run on any thread, so it must not wait for a lock.
pub fn on_give_up(hook: impl FnOnce() + Send + 'static) -> Cleanup {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    let entry: (u64, Hook) = (NEXT.fetch_add(1, SeqCst), Box::new(hook));
    let cleanup = Cleanup(entry.0);
    HOOKS.lock().unwrap_or_else(PoisonError::into_inner).push(entry);
    if STATE.load(SeqCst) == GIVING_UP {
        run_hooks();
    }
    cleanup
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        HOOKS.lock().unwrap_or_else(PoisonError::into_inner).retain(|entry| entry.0 != self.0);
    }
}

/// Locks the mutex unless it stays locked: an allocation can give up while its thread holds it.
pub(crate) fn lock_soon<T>(mutex: &Mutex<T>) -> Option<std::sync::MutexGuard<'_, T>> {
    (0..100).find_map(|_| {
        mutex.try_lock().inspect_err(|_| thread::sleep(Duration::from_millis(1))).ok()
    })
}

fn run_hooks() {
    if let Some(mut hooks) = lock_soon(&HOOKS) {
        hooks.drain(..).for_each(|(_, hook)| hook());
    }
}

/// Whether the process is neither answering nor giving up.
pub(crate) fn is_working() -> bool {
    STATE.load(SeqCst) == WORKING
}

pub(crate) fn json() -> bool {
    JSON.load(SeqCst)
}

/// Ends the limits, because output begins. Never returns if the process is giving up already.
pub(crate) fn lift() {
    while STATE.compare_exchange(WORKING, ANSWERING, SeqCst, SeqCst) == Err(GIVING_UP) {
        thread::park();
    }
}

/// Ends the process with exit 3, unless it is answering or another thread is doing just that.
pub(crate) fn give_up(reason: Arguments, hint: &str) {
    if STATE.compare_exchange(WORKING, GIVING_UP, SeqCst, SeqCst).is_ok() {
        end(reason, hint);
    }
}

/// Ends the process with exit 3, because the system refused an allocation.
pub(crate) fn out_of_memory(used_mib: usize) -> ! {
    if STATE.swap(GIVING_UP, SeqCst) == GIVING_UP {
        if !REPORTING.get() {
            thread::sleep(Duration::from_secs(1));
        }
        std::process::exit(3);
    }
    end(format_args!("the system ran out of memory at {used_mib} MiB"), "allow it more memory")
}

thread_local!(static REPORTING: Cell<bool> = const { Cell::new(false) });

fn end(reason: Arguments, hint: &str) -> ! {
    REPORTING.set(true);
    run_hooks();
    let doing = progress::latest();
    failure::report(3, &format_args!("{reason}{doing}; {hint}, or ask for less"));
    std::process::exit(3)
}
