//! An allocator that counts.

use crate::{available, limits};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

/// What the system's allocator adds to each block, roughly.
const OVERHEAD: isize = 16;
/// How far a thread's own count may drift before the thread adds it to the total.
const BATCH: isize = 1 << 17;
/// Small runs never pay for finding out how much memory there is.
const FIRST_LOOK: isize = 16 << 20;

static USED: AtomicIsize = AtomicIsize::new(0);
static LIMIT: AtomicIsize = AtomicIsize::new(isize::MAX);
static PROVISIONAL: AtomicBool = AtomicBool::new(false);

thread_local!(static PENDING: Cell<isize> = const { Cell::new(0) });

/// The system's allocator, which ends the process with exit 3 when the memory limit is passed or
/// the system has no more.
#[derive(Clone, Copy, Debug)]
pub struct Meter;

pub(crate) fn set_limit(mib: Option<u64>) {
    PROVISIONAL.store(mib.is_none(), Relaxed);
    LIMIT.store(mib.map_or(FIRST_LOOK, |mib| signed(mib.saturating_mul(1 << 20))), Relaxed);
}

fn signed(bytes: u64) -> isize {
    bytes.try_into().unwrap_or(isize::MAX)
}

#[inline]
fn charge(bytes: isize) {
    let pending = PENDING.get().saturating_add(bytes);
    if (-BATCH..BATCH).contains(&pending) { PENDING.set(pending) } else { settle(pending) }
}

#[cold]
fn settle(pending: isize) {
    PENDING.set(0);
    let used = USED.fetch_add(pending, Relaxed).saturating_add(pending);
    if used <= LIMIT.load(Relaxed) {
        return;
    }
    // What follows allocates, and must not come back here.
    let mut limit = LIMIT.swap(isize::MAX, Relaxed);
    if limit == isize::MAX {
        return;
    }
    if PROVISIONAL.swap(false, Relaxed) {
        limit = signed(available::bytes() / 4 * 3);
        if used <= limit {
            return LIMIT.store(limit, Relaxed);
        }
    }
    let reason = format_args!("the memory limit of {} MiB was reached", limit >> 20);
    limits::give_up(reason, "raise --max-memory");
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        limits::out_of_memory(USED.load(Relaxed).max(0).unsigned_abs() >> 20);
    }
    block
}

/// A layout's size never exceeds `isize::MAX`.
fn cost(size: usize) -> isize {
    (size as isize).saturating_add(OVERHEAD)
}

// SAFETY: every call goes to `System` with the caller's own arguments, and its result is returned
// unchanged. Counting never unwinds: it returns or ends the process.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Meter {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        charge(cost(layout.size()));
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        charge(cost(layout.size()));
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        charge(cost(size) - cost(layout.size()));
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        charge(-cost(layout.size()));
        unsafe { System.dealloc(block, layout) }
    }
}
