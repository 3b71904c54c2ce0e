//! `tpda` as a user runs it.

mod answers;
mod limits;
mod manual;
mod output;
mod usage;

/// A call that takes from 2 to 5 units of time, and one that can never return in time.
const CALL: &str = "
    clocks x
    stack clocks age
    initial idle
    rule call:  idle -> busy { elapse; test x <= 1; reset x; read req; push job where age == 0 }
    rule reply: busy -> done { elapse; test x >= 2; pop job where age <= 5 }
    rule miss:  busy -> late { elapse; test x > 5; pop job where age <= 5 }";
