//! Small random models and requests.

use tpda_syntax::{Model, ReadOptions, Request};

/// SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) % bound as u64) as usize
    }

    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// A model, a request without a target, and the text of both for messages.
pub struct Sample {
    pub model: Model,
    pub request: Request,
    pub text: String,
}

struct Writer<'a> {
    dice: &'a mut Dice,
    classical: bool,
}

impl Writer<'_> {
    /// A constraint each of whose atoms reads one of `own`, and perhaps one of `others`.
    fn constraint(&mut self, own: &[&str], others: &[&str], depth: u32) -> String {
        if depth > 0 && self.dice.one_in(2) {
            let (a, b) = (self.constraint(own, others, depth - 1), self.constraint(own, others, 0));
            let (not, join) = (self.dice.pick(&["", "", "!"]), self.dice.pick(&["&&", "&&", "||"]));
            return format!("{not}({a} {join} {b})");
        }
        let (x, y) = (self.dice.pick(own), self.dice.pick(others));
        let cmp = self.dice.pick(&["<", "<=", "==", "==", "!=", ">=", ">"]);
        let diagonal = x != y && self.dice.one_in(2);
        let k = self.dice.below(3) as i32 - i32::from(diagonal);
        let side =
            |f: &str| if diagonal { format!("{f}({x}) - {f}({y})") } else { format!("{f}({x})") };
        match if self.classical { 0 } else { self.dice.below(5) } {
            0 | 1 if diagonal => format!("{x} - {y} {cmp} {k}"),
            0 | 1 => format!("{x} {cmp} {k}"),
            2 => format!("{} {cmp} {k}", side("floor")),
            3 => format!(
                "{} {} {k} mod {}",
                side("floor"),
                self.dice.pick(&["==", "!="]),
                self.dice.pick(&[2, 2, 3])
            ),
            _ if diagonal => format!("frac({x}) {cmp} frac({y})"),
            _ => format!("frac({x}) {cmp} 0"),
        }
    }
}

pub fn sample(dice: &mut Dice, classical: bool) -> Sample {
    let clocks = &["x", "y"][..1 + dice.below(2)];
    let stack = &["z", "w"][..1 + usize::from(dice.one_in(4))];
    let both = &[clocks, stack].concat();
    let (locations, rules) = (2 + dice.below(3), 3 + dice.below(3));
    let mut writer = Writer { dice, classical };
    let mut text =
        format!("clocks {}\nstack clocks {}\ninitial q0\n", clocks.join(", "), stack.join(", "));
    let (mut source, mut open) = (0, 0);
    for rule in 0..rules {
        let mut ops = Vec::from_iter((!writer.dice.one_in(3)).then(|| "elapse".to_owned()));
        for _ in 0..=writer.dice.below(3) {
            ops.push(match writer.dice.below(8) {
                0 => "elapse".to_owned(),
                1 | 2 => format!("reset {}", writer.dice.pick(clocks)),
                3 | 4 => format!("test {}", writer.constraint(clocks, clocks, 1)),
                _ => {
                    let push = open == 0 || writer.dice.one_in(4);
                    open += if push { 1 } else { -1 };
                    let op = format!(
                        "{} {}",
                        if push { "push" } else { "pop" },
                        writer.dice.pick(&["a", "a", "a", "a", "b"])
                    );
                    if writer.dice.one_in(5) {
                        op
                    } else {
                        format!("{op} where {}", writer.constraint(stack, both, 1))
                    }
                }
            });
        }
        let target = writer.dice.below(locations);
        text += &format!("rule r{rule}: q{source} -> q{target} {{ {} }}\n", ops.join("; "));
        source = if writer.dice.one_in(5) { 0 } else { target };
    }
    let mut request = Request::default();
    request.start = Some(match writer.dice.below(4) {
        0 => "any".to_owned(),
        1 => writer.constraint(clocks, clocks, 1),
        _ => "zero".to_owned(),
    });
    request.end = writer.dice.one_in(4).then(|| writer.constraint(clocks, clocks, 1));
    request.any_stack = writer.dice.one_in(3);
    let model = Model::read(text.as_bytes(), &ReadOptions::default()).unwrap();
    Sample { model, text: format!("{text}{request:?}"), request }
}
