//! Mutates models, and checks that the readers answer every mutant with a model or a message.
//!
//! `TPDA_FUZZ_SECONDS=600 cargo test -p tpda-tests --test fuzz_readers -- --nocapture` runs each
//! reader for that long. `TPDA_FUZZ_SEED` chooses other mutants.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};
use tpda_kernel::Rules;
use tpda_syntax::{Format, Model, ReadOptions, Request, narrow, print};

const QUICK_MUTANTS: u64 = 10_000;

const COMMON_WORDS: &str = "( ) { } [ ] , ; : . # \n \r \t - + * / % ! && || < <= == != >= > = ≤ − é \
    \u{feff} 0 1 -1 2 7 1.5 255 256 65536 2147483647 2147483648 4294967296 1152921504606846976 \
    9223372036854775807 -9223372036854775808 99999999999999999999999999999999999999999 x y";

const TPDA_WORDS: &str = "clocks stack initial rule elapse test reset read push pop where true false \
    floor( frac( mod and or not exists forall -> z";

const TCHECKER_WORDS: &str = "system: event: process: clock:1: clock:3: int:1:0:3:0: location: edge: \
    sync: initial: invariant: provided: do: labels: committed: urgent: if then else end while do \
    local nop @ ? [push:a] [pop:a<=4] [] i c[i] v[0]";

/// Seeds that use what the examples do not.
const TPDA_SEED: &str = "clocks x, y stack clocks z initial p
rule a: p -> q { elapse; test 1 < 2 * x / 2 <= 3 or not frac(x) < frac(y); push f where z + 1 >= x }
rule b: q -> p { reset x, y; read go; pop f where floor(z) - floor(x) != -1 mod 3 && (true || x = y) }";

const TCHECKER_SEED: &str = "system:s\nevent:a\nevent:b\nclock:1:x\nclock:2:c\nint:1:0:3:0:i
int:2:-2:2:1:v\nprocess:P\nlocation:P:p{initial: : invariant:x<=3+i : labels:l,m}
location:P:q{committed:}\nprocess:Q\nlocation:Q:p{initial: : urgent:}
edge:P:p:q:a{provided:1<x<=3 && c[i%2]-x<v[0]*2 && !(i==2) : do:x=0; i=(i+1)%3}[push:a]
edge:P:q:p:b{do:local k=0; while k<2 do v[k]=-v[k]/1; k=k+1 end; if i>0 then c[0]=0 else nop end}[pop:a<=4]
edge:Q:p:p:a{provided:(if i<2 then 1 else 0)}[]\nsync:P@a:Q@a?\n";

const FORMULAS: [&str; 3] = [
    "count.a == 2 * count.b && post.x > pre.x + 1",
    "3/2 <= elapsed < 4.25 || floor(post.x - pre.y) != 0 mod 3",
    "!(frac(post.x) < frac(post.y)) and 2 * floor(elapsed) == 4 mod 6",
];

/// The generator SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// A few bytes, a word, a number or a line of the text.
    fn piece(&mut self, text: &[u8]) -> std::ops::Range<usize> {
        let (at, kind) = (self.below(text.len() + 1), self.below(4));
        let (at, inside): (_, fn(&u8) -> bool) = match kind {
            0 => return at..text.len().min(at + self.below(8)),
            1 => (at, |&byte| byte.is_ascii_alphanumeric() || byte == b'_'),
            2 => (
                at + text[at..].iter().take_while(|b| !b.is_ascii_digit()).count(),
                u8::is_ascii_digit,
            ),
            _ => (at, |&byte| byte != b'\n'),
        };
        let start = at - text[..at].iter().rev().take_while(|byte| inside(byte)).count();
        start..at + text[at..].iter().take_while(|byte| inside(byte)).count()
    }

    fn mutate(&mut self, seeds: &[Vec<u8>], words: &[&str]) -> Vec<u8> {
        let mut text = self.pick(seeds).clone();
        for _ in 0..*self.pick(&[1, 1, 1, 2, 2, 3, 6]) {
            let (range, word, other) = (self.piece(&text), self.pick(words), self.pick(seeds));
            let old = &text[range.clone()];
            let new = match self.below(16) {
                0..=4 => word.as_bytes().to_vec(),
                5..=6 => [old, word.as_bytes(), self.pick(words).as_bytes()].concat(),
                7..=8 => other[self.piece(other)].to_vec(),
                9..=10 => text[self.piece(&text)].to_vec(),
                11 => Vec::new(),
                12 => vec![self.below(256) as u8],
                13 => [old, b"\n", old].concat(),
                14 if old.len() < 40 => old.repeat(self.below(400)),
                14 => word.repeat(self.below(400)).into_bytes(),
                _ => {
                    text.truncate(range.end);
                    continue;
                }
            };
            text.splice(range, new);
        }
        text
    }
}

/// Does with a model what the commands do before they search.
fn exercise(model: &Model) {
    model.warnings().iter().for_each(|warning| assert!(warning.render("m").contains("m:")));
    assert_eq!(model.arrows().len(), model.automaton().rule_ids());
    let Ok(question) = model.question(&Request::default()) else { return };
    let (mut seen, mut fresh, mut rules) = (BTreeSet::new(), question.from, Rules::default());
    while let Some(state) = fresh.pop() {
        if seen.len() < 30 && seen.insert(state.clone()) {
            assert!(!model.describe(&state).is_empty());
            model.automaton().marks(&state, &mut Vec::new()).unwrap();
            if rules.load(model.automaton(), &state).is_ok() {
                fresh.extend((0..rules.count()).map(|r| rules.get(r).unwrap().target.to_vec()));
            }
        }
    }
    // A network is flattened only if all of it was seen.
    if let Some(Ok(definition)) =
        (model.format() == Format::Tpda || seen.len() < 30).then(|| model.definition())
    {
        let text = print::definition(&definition);
        let again = Model::read(text.as_bytes(), &ReadOptions::default());
        let again = again.unwrap_or_else(|error| panic!("{error}\nin\n{text}"));
        assert_eq!(again.locations().len(), definition.locations.len());
        assert!(
            model.format() != Format::Tpda
                || print::definition(&again.definition().unwrap()) == text
        );
    }
}

/// Whether the bytes are a model.
fn read_model(bytes: &[u8]) -> bool {
    let mut options = ReadOptions::default();
    options.pop_ages = bytes.len().is_multiple_of(2);
    let result = Model::read(bytes, &options);
    match &result {
        Ok(model) => exercise(model),
        Err(error) => assert!(error.render("m").contains("\nhint: "), "no hint: {error}"),
    }
    result.is_ok()
}

/// Feeds mutants to `accepts`, and checks that both outcomes are common.
fn fuzz(seeds: &[Vec<u8>], own_words: &str, accepts: impl Fn(&[u8]) -> bool) {
    let setting = |name| std::env::var(name).map_or(0, |value| value.parse().expect(name));
    let words = Vec::from_iter(COMMON_WORDS.split(' ').chain(own_words.split(' ')).chain([" "]));
    let (mut random, start) = (Random(setting("TPDA_FUZZ_SEED")), Instant::now());
    let length = Duration::from_secs(setting("TPDA_FUZZ_SECONDS"));
    assert!(seeds.iter().all(|seed| accepts(seed)), "a seed is refused");
    let (mut tried, mut accepted, mut slowest) = (0, 0, (Duration::ZERO, Vec::new()));
    while tried < QUICK_MUTANTS || start.elapsed() < length {
        let (mutant, begun) = (random.mutate(seeds, &words), Instant::now());
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| accepts(&mutant)));
        let outcome =
            outcome.unwrap_or_else(|_| panic!("mutant {tried}: {}", mutant.escape_ascii()));
        (tried, accepted) = (tried + 1, accepted + u64::from(outcome));
        slowest = slowest.max((begun.elapsed(), mutant));
    }
    let (time, mutant) = (slowest.0, slowest.1.escape_ascii());
    println!("{tried} mutants, {accepted} accepted, the slowest in {time:?}: {mutant}");
    assert!(accepted > tried / 50 && accepted < tried / 2);
}

/// `seed`, several times over, and the small examples with this extension.
fn seeds(seed: &str, extension: &str) -> Vec<Vec<u8>> {
    let files = std::fs::read_dir(tpda_tests::root().join("examples")).unwrap();
    let paths = BTreeSet::from_iter(files.map(|file| file.unwrap().path()));
    let chosen = paths.iter().filter(|path| path.extension().is_some_and(|e| e == extension));
    let mut seeds = Vec::from_iter(chosen.map(|path| std::fs::read(path).unwrap()));
    seeds.retain(|text| text.len() < 4000);
    [vec![seed.into(); seeds.len()], seeds].concat()
}

#[test]
fn tpda_reader() {
    fuzz(&seeds(TPDA_SEED, "tpda"), TPDA_WORDS, read_model);
}

#[test]
fn tchecker_reader() {
    fuzz(&seeds(TCHECKER_SEED, "tck"), TCHECKER_WORDS, read_model);
}

#[test]
fn formula_reader() {
    let model = Model::read(TPDA_SEED.as_bytes(), &ReadOptions::default()).unwrap();
    let words = "pre.x post.y elapsed count.a floor( frac( mod true exists";
    fuzz(&FORMULAS.map(Vec::from), words, |bytes| {
        let mut request = Request::default();
        request.condition = Some(String::from_utf8_lossy(bytes).into_owned());
        let Ok(question) = model.question(&request) else { return false };
        assert!(!model.describe_request(&request).unwrap().contains('\n'));
        assert_eq!(narrow(&question).0.condition, None);
        true
    });
}
