//! A child process that never outlives `tpda`, and neither do the processes that it starts.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Mutex, PoisonError};
use tpda_process::{Cleanup, on_give_up};

/// The child, and the guard of its process group.
struct Family {
    child: Child,
    guard: Option<Child>,
}

impl Family {
    fn end(&mut self) {
        // Waiting closes the guard's input, which makes it kill the group.
        self.guard.iter_mut().for_each(|guard| _ = guard.wait());
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A running child. Dropping it kills the child and its descendants.
pub struct Guarded {
    family: Arc<Mutex<Family>>,
    id: u32,
    _hook: Cleanup,
}

/// Puts `command` in a new process group, led by a shell that kills the group when its input ends.
/// The system closes that input however `tpda` ends, even by a signal that cannot be caught.
#[cfg(unix)]
fn guard(command: &mut Command) -> Option<Child> {
    use std::{os::unix::process::CommandExt, process::Stdio};
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "read line; kill -s KILL 0"]).env_clear().process_group(0);
    let guard =
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    command.process_group(guard.id() as i32);
    Some(guard)
}

#[cfg(not(unix))]
fn guard(_: &mut Command) -> Option<Child> {
    None
}

impl Guarded {
    /// Starts the command.
    pub fn spawn(command: &mut Command) -> io::Result<Guarded> {
        let mut guard = guard(command);
        let child = command.spawn().inspect_err(|_| guard.iter_mut().for_each(|g| _ = g.wait()))?;
        let (id, family) = (child.id(), Arc::new(Mutex::new(Family { child, guard })));
        // Whoever holds the lock neither allocates nor panics, so the hook cannot wait for itself.
        let shared = family.clone();
        let hook = on_give_up(move || shared.lock().unwrap_or_else(PoisonError::into_inner).end());
        Ok(Guarded { family, id, _hook: hook })
    }

    /// How the child ended, if it has.
    pub fn status(&self) -> io::Result<Option<ExitStatus>> {
        self.family.lock().unwrap_or_else(PoisonError::into_inner).child.try_wait()
    }

    /// The memory that the child holds, where the system tells.
    pub fn resident_mib(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.id)).ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
        Some(line.split_whitespace().next()?.parse::<u64>().ok()? >> 10)
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        self.family.lock().unwrap_or_else(PoisonError::into_inner).end();
    }
}
