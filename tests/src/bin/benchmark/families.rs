//! Generators of TChecker files, at any size.

use std::io::{Result, Write};

/// Models that differ in one number.
pub struct Family {
    pub name: &'static str,
    /// The size that is timed by default.
    pub size: usize,
    /// Labels that no state carries together, or none to ask for every reachable location.
    pub labels: &'static str,
    pub generate: fn(&mut dyn Write, usize) -> Result<()>,
}

pub const NETWORKS: [Family; 5] = [
    Family { name: "mutex", size: 8, labels: "inside1,inside2", generate: mutex },
    Family { name: "bus", size: 6, labels: "", generate: bus },
    Family { name: "crossing", size: 5, labels: "on1,on2", generate: crossing },
    Family { name: "ring", size: 10, labels: "holds1,holds2", generate: ring },
    Family { name: "diners", size: 7, labels: "eats1,eats2", generate: diners },
];

pub const PUSHDOWN: [Family; 2] = [
    Family { name: "burst", size: 1000, labels: "", generate: burst },
    Family { name: "ladder", size: 5000, labels: "", generate: ladder },
];

/// Fischer's protocol: a process enters if its claim has stood for longer than a write can take.
fn mutex(out: &mut dyn Write, n: usize) -> Result<()> {
    writeln!(out, "system:mutex\nevent:step\nint:1:0:{n}:0:owner")?;
    (1..=n).try_for_each(|i| {
        writeln!(
            out,
            "process:M{i}\nclock:1:t{i}
location:M{i}:out{{initial:}}
location:M{i}:writing{{invariant:t{i}<=4}}
location:M{i}:claiming
location:M{i}:inside{{labels:inside{i}}}
edge:M{i}:out:writing:step{{provided:!owner : do:t{i}=0}}
edge:M{i}:writing:claiming:step{{do:owner={i};t{i}=0}}
edge:M{i}:claiming:writing:step{{provided:!owner : do:t{i}=0}}
edge:M{i}:claiming:inside:step{{provided:owner=={i} && t{i}>4}}
edge:M{i}:inside:out:step{{do:owner=0}}"
        )
    })
}

/// Senders on one wire. One that starts before it can hear another causes a jam, which is
/// broadcast, and each sender then backs off for its own time.
fn bus(out: &mut dyn Write, n: usize) -> Result<()> {
    writeln!(
        out,
        "system:bus\nevent:start\nevent:stop\nevent:hear\nevent:jam\nprocess:Wire\nclock:1:w
location:Wire:quiet{{initial:}}
location:Wire:used
location:Wire:garbled{{invariant:w<=3}}
edge:Wire:quiet:used:start{{do:w=0}}
edge:Wire:used:garbled:start{{provided:w<3 : do:w=0}}
edge:Wire:used:used:hear{{provided:w>=3}}
edge:Wire:used:quiet:stop
edge:Wire:garbled:quiet:jam"
    )?;
    for i in 1..=n {
        writeln!(
            out,
            "process:S{i}\nclock:1:t{i}
location:S{i}:idle{{initial:}}
location:S{i}:sending{{invariant:t{i}<=60}}
location:S{i}:backoff{{invariant:t{i}<={backoff}}}
edge:S{i}:idle:sending:start{{do:t{i}=0}}
edge:S{i}:idle:backoff:hear{{do:t{i}=0}}
edge:S{i}:sending:idle:stop{{provided:t{i}>=60}}
edge:S{i}:sending:backoff:jam{{do:t{i}=0}}
edge:S{i}:backoff:sending:start{{provided:t{i}>=1 : do:t{i}=0}}
edge:S{i}:backoff:backoff:hear{{do:t{i}=0}}
sync:Wire@start:S{i}@start\nsync:Wire@stop:S{i}@stop\nsync:Wire@hear:S{i}@hear",
            backoff = 6 + i % 2
        )?;
    }
    writeln!(out, "sync:Wire@jam{}", String::from_iter((1..=n).map(|i| format!(":S{i}@jam?"))))
}

/// Trains that queue for one bridge, in an array that a loop shifts.
fn crossing(out: &mut dyn Write, n: usize) -> Result<()> {
    writeln!(out, "system:crossing\nevent:step\nint:{n}:0:{n}:0:queue\nint:1:0:{n}:0:waiting")?;
    let shift = "local k=1;while k<waiting do queue[k-1]=queue[k];k=k+1 end;\
                 waiting=waiting-1;queue[waiting]=0";
    (1..=n).try_for_each(|i| {
        writeln!(
            out,
            "process:T{i}\nclock:1:t{i}
location:T{i}:far{{initial:}}
location:T{i}:near{{invariant:t{i}<=12}}
location:T{i}:held
location:T{i}:on{{invariant:t{i}<=4 : labels:on{i}}}
edge:T{i}:far:near:step{{do:queue[waiting]={i};waiting=waiting+1;t{i}=0}}
edge:T{i}:near:on:step{{provided:queue[0]=={i} && t{i}>=7 : do:t{i}=0}}
edge:T{i}:near:held:step{{provided:queue[0]!={i} && t{i}>=5}}
edge:T{i}:held:near:step{{provided:queue[0]=={i} : do:t{i}=0}}
edge:T{i}:on:far:step{{provided:t{i}>=2 : do:{shift}}}"
        )
    })
}

/// A token ring. A station to which the token comes back early may keep it for longer.
fn ring(out: &mut dyn Write, n: usize) -> Result<()> {
    writeln!(out, "system:ring\nevent:take\nevent:give\nevent:more\nclock:1:held")?;
    for i in 1..=n {
        let (first, others) = if i == 1 { ("initial: : ", "") } else { ("", "initial:") };
        writeln!(
            out,
            "process:N{i}\nclock:1:round{i}
location:N{i}:away{{{others}}}
location:N{i}:late{{{first}invariant:held<=2 : labels:holds{i}}}
location:N{i}:early{{invariant:held<=2 : labels:holds{i}}}
location:N{i}:extra{{invariant:held<=9 : labels:holds{i}}}
edge:N{i}:away:late:take{{provided:round{i}>={target} : do:round{i}=0;held=0}}
edge:N{i}:away:early:take{{provided:round{i}<{target} : do:round{i}=0;held=0}}
edge:N{i}:early:extra:more{{provided:held==2}}
edge:N{i}:late:away:give{{provided:held==2}}
edge:N{i}:extra:away:give",
            target = 5 * n
        )?;
    }
    (1..=n).try_for_each(|i| writeln!(out, "sync:N{i}@give:N{}@take", i % n + 1))
}

/// Dining philosophers who put the first fork back if the second does not come in time.
fn diners(out: &mut dyn Write, n: usize) -> Result<()> {
    writeln!(out, "system:diners\nevent:step\nint:{n}:0:1:0:taken")?;
    (1..=n).try_for_each(|i| {
        let (left, right) = (format!("taken[{}]", i - 1), format!("taken[{}]", i % n));
        writeln!(
            out,
            "process:D{i}\nclock:1:t{i}
location:D{i}:thinks{{initial:}}
location:D{i}:reaches{{invariant:t{i}<=2}}
location:D{i}:eats{{invariant:t{i}<=7 : labels:eats{i}}}
edge:D{i}:thinks:reaches:step{{provided:!{left} : do:{left}=1;t{i}=0}}
edge:D{i}:reaches:thinks:step{{provided:t{i}==2 : do:{left}=0}}
edge:D{i}:reaches:eats:step{{provided:!{right} : do:{right}=1;t{i}=0}}
edge:D{i}:eats:thinks:step{{provided:t{i}==7 : do:{left}=0;{right}=0}}"
        )
    })
}

const ONE_PROCESS: &str = "clock:1:gap\nclock:1:total\nevent:go\nprocess:P";

/// At most `n` jobs fit before a deadline, and a chain of pops asks for one more. It has the shape
/// of the benchmark B2 of Akshay, Gastin and Prakash.
fn burst(out: &mut dyn Write, n: usize) -> Result<()> {
    writeln!(
        out,
        "system:burst\n{ONE_PROCESS}\nlocation:P:done0{{initial:}}\nlocation:P:ready{{}}"
    )?;
    (1..=n + 1).try_for_each(|i| writeln!(out, "location:P:done{i}{{}}"))?;
    writeln!(out, "edge:P:done0:ready:go{{provided:gap>=1 : do:gap=0}}[]")?;
    writeln!(out, "edge:P:ready:done0:go{{provided:total<={n}}}[push:job]")?;
    (0..=n).try_for_each(|i| writeln!(out, "edge:P:done{i}:done{}:go{{}}[pop:job<=2]", i + 1))
}

/// `n` rungs, each with a loop that can turn 100 times. The first half push and the rest pop. It
/// has the shape of their benchmark B5.
fn ladder(out: &mut dyn Write, n: usize) -> Result<()> {
    writeln!(out, "system:ladder\n{ONE_PROCESS}\nlocation:P:rung0{{initial:}}")?;
    (1..=n).try_for_each(|i| writeln!(out, "location:P:turn{i}{{}}\nlocation:P:rung{i}{{}}"))?;
    (1..=n).try_for_each(|i| {
        let (below, stack) = (i - 1, if i <= n / 2 { "push:mark" } else { "pop:mark<=2" });
        writeln!(
            out,
            "edge:P:rung{below}:turn{i}:go{{provided:gap>=1 : do:gap=0}}[]
edge:P:turn{i}:rung{below}:go{{provided:total<=100}}[]
edge:P:turn{i}:rung{i}:go{{do:gap=0;total=0}}[{stack}]"
        )
    })
}
