//! Small random networks that use the whole TChecker format and have no faults.

/// The state of SplitMix64, and what may be generated.
struct Dice {
    state: u64,
    diagonals: bool,
}

/// A network in which location `j` of process `i` has the label `at{i}_{j}`.
pub struct Network {
    pub text: String,
    /// All its labels.
    pub labels: Vec<String>,
    /// Two of them, with a comma.
    pub pair: String,
}

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) % limit as u64) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.below(options.len())]
    }

    /// Fewer than `limit` parts.
    fn some(&mut self, limit: usize, part: fn(&mut Dice) -> String) -> Vec<String> {
        (0..self.below(limit)).map(|_| part(self)).collect()
    }

    fn clock(&mut self) -> &'static str {
        self.pick(&["x", "x", "x[0]", "c[0]", "c[0]", "c[1]", "c[n%2]"])
    }

    fn constant(&mut self) -> &'static str {
        self.pick(&["0", "1", "1", "2", "2", "3", "4", "n", "n+1", "2*2-1"])
    }

    fn integer(&mut self) -> &'static str {
        self.pick(&["n", "n", "v[0]", "v[1]", "v[n/2]"])
    }

    /// A term between -3 and 6.
    fn term(&mut self) -> String {
        let (a, b) = (self.integer(), self.integer());
        match self.below(8) {
            0 => format!("{a}+1"),
            1 => format!("{a}-{b}"),
            2 => format!("(if {a}<{b} then 1 else {a})"),
            3 => format!("-{a}/2+{b}%2"),
            4 => a.into(),
            _ => self.below(3).to_string(),
        }
    }

    fn condition(&mut self) -> String {
        let (a, cmp) = (self.integer(), self.pick(&["==", "!=", "<", "<=", ">=", ">"]));
        match self.below(8) {
            0 => a.into(),
            1 => format!("!{a}"),
            2 => format!("!{a}{cmp}{}", self.term()),
            _ => format!("{a}{cmp}{}", self.term()),
        }
    }

    fn guard(&mut self) -> String {
        let (x, k, cmp) = (self.clock(), self.constant(), self.pick(&["<", "<=", "==", ">=", ">"]));
        match self.below(10) {
            0 | 1 => self.condition(),
            2 => format!("{k}{cmp}{x}"),
            3 => format!("{}<{x}<={k}", self.below(2)),
            4..=6 if self.diagonals => format!("{x}-{}{cmp}{k}", self.clock()),
            _ => format!("{x}{cmp}{k}"),
        }
    }

    fn invariant(&mut self) -> String {
        match self.below(8) {
            0 => self.guard(),
            _ => format!(
                "{}{}{}",
                self.clock(),
                self.pick(&["<=", "<=", "<"]),
                self.pick(&["1", "2", "3", "n+2"])
            ),
        }
    }

    fn simple_statement(&mut self) -> String {
        match self.below(7) {
            0 | 1 => format!("n=({}+3)%3", self.term()),
            2 => format!("v[{}]=({})%2", self.pick(&["0", "1", "n/2"]), self.term()),
            _ => format!("{}=0", self.clock()),
        }
    }

    fn statement(&mut self) -> String {
        let (condition, first) = (self.condition(), self.simple_statement());
        match self.below(12) {
            0 => format!("if {condition} then {first} end"),
            1 => format!("if {condition} && {} then nop else {first} end", self.condition()),
            2 => {
                let i = format!("i{}", self.state);
                format!("local {i}=n;while {i}<2 do v[{i}]=({})%2;{i}={i}+1 end", self.term())
            }
            _ => first,
        }
    }
}

/// The network of a seed. `tck-reach` refuses those with `diagonals`.
pub fn network(seed: u64, diagonals: bool) -> Network {
    let dice = &mut Dice { state: seed, diagonals };
    let mut text = "system:random\nevent:own\nevent:both\nevent:all\nclock:1:x\nclock:2:c\n\
                    int:1:0:2:0:n\nint:2:-1:1:0:v\n"
        .to_owned();
    let (processes, mut labels) = (1 + dice.below(3), Vec::new());
    for p in 0..processes {
        let locations = 2 + dice.below(4);
        text += &format!("process:P{p}\n");
        for l in 0..locations {
            labels.push(format!("at{p}_{l}"));
            let mut parts = vec![format!("labels:at{p}_{l}")];
            for (chance, key) in
                [(if l == 0 { 1 } else { 12 }, "initial:"), (12, "committed:"), (12, "urgent:")]
            {
                parts.extend(dice.one_in(chance).then(|| key.to_owned()));
            }
            parts.extend(dice.one_in(3).then(|| format!("invariant:{}", dice.invariant())));
            text += &format!("location:P{p}:l{l}{{{}}}\n", parts.join(" : "));
        }
        for index in 0..locations + 1 + dice.below(5) {
            let (source, target) = match index + 1 < locations {
                true => (dice.below(index + 1), index + 1),
                false => (dice.below(locations), dice.below(locations)),
            };
            let event = dice.pick(&["own", "own", "own", "both", "all"]);
            // `tck-reach` refuses a guard on an event that may be weakly synchronised.
            let guard = dice.some(if event == "all" { 1 } else { 3 }, Dice::guard).join(" && ");
            let effect = dice.some(3, Dice::statement).join(";");
            let parts = [("provided", guard), ("do", effect)].into_iter();
            let parts = parts.filter(|(_, value)| !value.is_empty());
            let parts = Vec::from_iter(parts.map(|(key, value)| format!("{key}:{value}")));
            text += &format!("edge:P{p}:l{source}:l{target}:{event}{{{}}}\n", parts.join(" : "));
        }
    }
    if processes > 1 {
        let first = dice.below(processes);
        text += &format!("sync:P{first}@both:P{}@both\nsync", (first + 1) % processes);
        for p in (0..processes).map(|p| (p + first) % processes) {
            text += &format!(":P{p}@all{}", dice.pick(&["", "?", "?"]));
        }
        text += "\n";
    }
    let pair = format!("{},{}", labels[dice.below(labels.len())], labels[labels.len() - 1]);
    Network { text, labels, pair }
}
