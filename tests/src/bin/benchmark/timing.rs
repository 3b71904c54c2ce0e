//! Timing one model in every tool, and the tables of the results.

use crate::Result;
use crate::cases::Case;
use crate::measure::{Sample, geometric_mean, median};
use crate::tools::Tools;

/// The medians of one tool on one model.
#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    mebibytes: f64,
}

impl Cost {
    fn of(samples: &[Sample]) -> Option<Cost> {
        let seconds = median(samples.iter().map(|sample| sample.seconds))?;
        Some(Cost { seconds, mebibytes: median(samples.iter().map(|sample| sample.mebibytes))? })
    }
}

pub struct Row {
    name: String,
    pub is_pushdown: bool,
    answer: String,
    /// Whether the peer gave the same answer, if it gave one.
    pub agrees: Option<bool>,
    reach: Cost,
    check: Cost,
    certificate_bytes: u64,
    peer: Option<Cost>,
    /// The seconds that the peer says its search took.
    peer_search: Option<f64>,
}

impl Row {
    /// The tools take turns, so that a change in the machine's load hits them all.
    pub fn measure(tools: &Tools, case: &Case, runs: u32, with_peer: bool) -> Result<Row> {
        eprintln!("timing {}", case.name);
        let (mut reaches, mut checks, mut peers, mut searches) = (vec![], vec![], vec![], vec![]);
        let (mut answer, mut agrees, mut certificate_bytes) = (String::new(), None, 0);
        for _ in 0..runs {
            let own = tools.reach(&case.path, &case.labels)?;
            checks.push(tools.check(&case.path)?);
            if with_peer && case.is_pushdown {
                if let Some((sample, locations, search)) = tools.pdta(&case.path)? {
                    agrees = Some(agrees != Some(false) && locations == own.locations);
                    peers.push(sample);
                    searches.push(search);
                }
            } else if with_peer
                && let Some((sample, verdict)) = tools.tck_reach(&case.path, &case.labels)?
            {
                agrees = own.verdict.map(|own| agrees != Some(false) && own == verdict);
                peers.push(sample);
            }
            answer = match own.verdict {
                Some(true) => "reachable".into(),
                Some(false) => "unreachable".into(),
                None if own.locations.len() == 1 => "1 location".into(),
                None => format!("{} locations", own.locations.len()),
            };
            certificate_bytes = own.certificate_bytes;
            reaches.push(own.sample);
        }
        let (reach, check) = Cost::of(&reaches).zip(Cost::of(&checks)).ok_or("nothing was run")?;
        let (peer, peer_search) = (Cost::of(&peers), median(searches.into_iter()));
        let (name, is_pushdown) = (case.name.clone(), case.is_pushdown);
        Ok(Row {
            name,
            is_pushdown,
            answer,
            agrees,
            reach,
            check,
            certificate_bytes,
            peer,
            peer_search,
        })
    }

    fn speedup(&self) -> Option<f64> {
        self.peer.map(|peer| peer.seconds / self.reach.seconds)
    }

    fn check_share(&self) -> f64 {
        self.check.seconds / self.reach.seconds
    }
}

/// A number with three significant digits, or a dash.
fn figure(value: impl Into<Option<f64>>) -> String {
    value.into().map_or("–".into(), |value| {
        let decimals = (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize;
        format!("{value:.decimals$}")
    })
}

/// The heading and the value of a column.
type Column<'a, T> = (&'a str, &'a dyn Fn(&T) -> String);

fn print_table<T>(columns: &[Column<T>], rows: &[T]) {
    let line = |cell: &dyn Fn(&Column<T>) -> String| {
        println!("| {} |", Vec::from_iter(columns.iter().map(cell)).join(" | "))
    };
    line(&|column| column.0.into());
    line(&|_| "---".into());
    rows.iter().for_each(|row| line(&|column| column.1(row)));
    println!();
}

/// Prints rows that are all networks, or all pushdown models.
pub fn print_comparison(rows: &[&Row]) {
    let Some(first) = rows.first() else { return };
    let (title, peer) = match first.is_pushdown {
        true => ("Pushdown models", "`tchecker -pdta sim`"),
        false => ("Networks", "`tck-reach -a covreach`"),
    };
    let same =
        |row: &&Row| row.agrees.map_or("–", |same| if same { "yes" } else { "**no**" }).into();
    let columns: [Column<&Row>; 12] = [
        ("model", &|row| format!("`{}`", row.name)),
        ("answer", &|row| row.answer.clone()),
        ("same", &same),
        ("reach (s)", &|row| figure(row.reach.seconds)),
        ("peer (s)", &|row| figure(row.peer.map(|peer| peer.seconds))),
        ("peer's search (s)", &|row| figure(row.peer_search)),
        ("peer / reach", &|row| figure(row.speedup())),
        ("check (s)", &|row| figure(row.check.seconds)),
        ("check / reach", &|row| figure(row.check_share())),
        ("reach (MiB)", &|row| figure(row.reach.mebibytes)),
        ("peer (MiB)", &|row| figure(row.peer.map(|peer| peer.mebibytes))),
        ("certificate (KiB)", &|row| figure(row.certificate_bytes as f64 / 1024.0)),
    ];
    println!("### {title}\n\nThe peer is {peer}.\n");
    let shown =
        columns.into_iter().filter(|column| first.is_pushdown || !column.0.contains("search"));
    print_table(&Vec::from_iter(shown), rows);
    let speedups = || rows.iter().filter_map(|row| row.speedup());
    let Some(mean) = geometric_mean(speedups()) else { return };
    let memory = rows.iter().filter_map(|row| Some(row.reach.mebibytes / row.peer?.mebibytes));
    println!(
        "`tpda reach` is {} times as fast in geometric mean and at least {} times,\nin at most {} times the peer's memory.",
        figure(mean),
        figure(speedups().reduce(f64::min)),
        figure(memory.reduce(f64::max)),
    );
    let searches = rows.iter().filter_map(|row| Some(row.peer_search? / row.reach.seconds));
    if let Some(mean) = geometric_mean(searches) {
        println!("Against the peer's search alone, the geometric mean is {}.", figure(mean));
    }
    println!();
}

pub fn print_check_share(rows: &[Row]) {
    let Some(share) = geometric_mean(rows.iter().map(Row::check_share)) else { return };
    println!(
        "Over these {} models, `tpda-check` takes {} of the time of `tpda reach` in geometric mean.\n",
        rows.len(),
        figure(share)
    );
}

/// Prints how the cost of `tpda reach` grows from the first of each pair to the second.
pub fn print_scaling(pairs: &[[Row; 2]]) {
    let both = |[small, large]: &[Row; 2], value: fn(&Row) -> f64| {
        format!("{} → {}", figure(value(small)), figure(value(large)))
    };
    let growth =
        |[small, large]: &[Row; 2], value: fn(&Row) -> f64| figure(value(large) / value(small));
    println!("### Ten times the size\n");
    print_table(
        &[
            ("models", &|[small, large]: &[Row; 2]| format!("`{}` → `{}`", small.name, large.name)),
            ("reach (s)", &|pair| both(pair, |row| row.reach.seconds)),
            ("growth", &|pair| growth(pair, |row| row.reach.seconds)),
            ("reach (MiB)", &|pair| both(pair, |row| row.reach.mebibytes)),
            ("growth", &|pair| growth(pair, |row| row.reach.mebibytes)),
            ("check (s)", &|pair| both(pair, |row| row.check.seconds)),
        ],
        pairs,
    );
}
