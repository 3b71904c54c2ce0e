//! Work shared among all cores.

use std::{cell::Cell, sync::Mutex, thread};

thread_local!(static SHARING: Cell<bool> = const { Cell::new(false) });

/// Calls `work` on each item, on as many threads as there are cores. A call from inside `work`
/// stays on its thread.
pub fn for_each<T: Send>(items: Vec<T>, work: impl Fn(T) + Sync) {
    if items.len() < 2 || SHARING.get() {
        return items.into_iter().for_each(work);
    }
    let threads = thread::available_parallelism().map_or(1, usize::from).min(items.len());
    let queue = Mutex::new(items.into_iter());
    let drain = || {
        SHARING.set(true);
        while let Some(item) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            work(item);
        }
        SHARING.set(false);
    };
    thread::scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        (1..threads).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, drain)));
        drain();
    });
}
