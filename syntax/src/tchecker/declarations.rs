//! The declarations of a file, one to a line.

use super::attributes::Reader;
use super::network::{Edge, Integer, Location, Network, Party, Process, StackOp};
use super::parser::{MAX_INTEGERS, Scope, fits_clock};
use super::scanner::{Result, Scanner, Word};
use super::variable::{Field, Storage, Variable};
use crate::diagnostic::{Diagnostic, quoted};
use crate::{identifiers::closest, limits::MAX_CLOCKS};
use hashbrown::{HashMap, HashSet, hash_map::Entry};
use std::{hash::Hash, sync::Arc};
use tpda_kernel::{Atom, Clock, Cmp, Constraint, Letter, Measure, Symbol, Var};

const KINDS: &str =
    "a line declares a `process`, `event`, `clock`, `int`, `location`, `edge` or `sync`";

/// Distinct texts, in the order in which they first occur. Generated models repeat a few texts
/// many times, and each is parsed once.
#[derive(Default)]
struct Texts<'t> {
    ids: HashMap<&'t str, u32>,
    all: Vec<Word<'t>>,
}

impl<'t> Texts<'t> {
    fn id(&mut self, word: Word<'t>) -> u32 {
        *self.ids.entry(word.text).or_insert_with(|| {
            self.all.push(word);
            self.all.len() as u32 - 1
        })
    }
}

struct Declarations<'t> {
    input: Scanner<'t>,
    network: Network,
    notes: Vec<Diagnostic>,
    processes: HashMap<&'t str, u32>,
    /// For each process, its locations.
    locations: Vec<HashMap<&'t str, u32>>,
    location_names: Vec<Word<'t>>,
    events: HashMap<&'t str, u32>,
    variables: Scope<'t>,
    integers: usize,
    conditions: Texts<'t>,
    actions: Texts<'t>,
    symbols: Texts<'t>,
    stack_ops: HashMap<&'t str, u32>,
    /// Each weak party, and its text.
    weak: HashMap<(u32, Letter), Word<'t>>,
}

pub(super) fn read(text: &str, pop_ages: bool) -> Result<(Network, Vec<Diagnostic>)> {
    let mut network = Network::default();
    network.names.stack_clocks.extend(pop_ages.then(|| "age".into()));
    let mut file = Declarations {
        input: Scanner::new(text),
        network,
        notes: Vec::new(),
        processes: HashMap::new(),
        locations: Vec::new(),
        location_names: Vec::new(),
        events: HashMap::new(),
        variables: Scope::new(),
        integers: 0,
        conditions: Texts::default(),
        actions: Texts::default(),
        symbols: Texts::default(),
        stack_ops: HashMap::new(),
        weak: HashMap::new(),
    };
    let hint = "a TChecker file begins with `system:NAME`";
    file.input.line_breaks();
    file.input.expect("system", hint)?;
    let system = file.field(hint)?;
    file.braces()?;
    loop {
        let separated = file.input.line_breaks();
        match file.input.peek() {
            None => break,
            Some(_) if separated => file.declaration()?,
            Some(_) => {
                Err(file.input.expected("the end of the line", "declare one thing on each line"))?
            }
        }
    }
    if file.processes.is_empty() {
        return Err(system.error("the system has no process", "declare one: `process:P`"));
    }
    file.finish()
}

fn declare<K: Hash + Eq, V>(map: &mut HashMap<K, V>, key: K, value: V, name: Word) -> Result<()> {
    let Entry::Vacant(entry) = map.entry(key) else {
        return Err(name.error(format!("`{}` is declared twice", name.text), "rename this one"));
    };
    entry.insert(value);
    Ok(())
}

#[inline]
fn find(map: &HashMap<&str, u32>, name: Word, kind: &str) -> Result<u32> {
    map.get(name.text).copied().ok_or_else(|| {
        let mut known = Vec::from_iter(map.keys());
        known.sort_unstable();
        let hint = match closest(name.text, &known) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("declare it on an earlier `{kind}:` line"),
        };
        name.error(format!("unknown {kind} {}", quoted(name.text)), hint)
    })
}

impl<'t> Declarations<'t> {
    #[inline]
    fn field(&mut self, hint: &str) -> Result<Word<'t>> {
        self.input.expect(":", hint)?;
        self.input.name(hint)
    }

    fn number(&mut self, hint: &str) -> Result<i64> {
        self.input.expect(":", hint)?;
        self.input.integer(hint)
    }

    /// The text between optional braces.
    fn braces(&mut self) -> Result<Word<'t>> {
        let start = self.input.position();
        if !self.input.eat("{") {
            return Ok(Word { text: "", start });
        }
        let inside = self.input.until([b'{', b'}']);
        if !self.input.eat("}") {
            return Err(Diagnostic::new(start..start + 1, "this `{` is never closed", "add `}`"));
        }
        Ok(inside)
    }

    fn declaration(&mut self) -> Result<()> {
        let kind = self.input.name(KINDS)?;
        match kind.text {
            "location" => return self.location(),
            "edge" => return self.edge(),
            "process" => {
                let name = self.field("write `process:NAME`")?;
                declare(&mut self.processes, name.text, self.locations.len() as u32, name)?;
                self.network
                    .processes
                    .push(Process { name: name.text.into(), ..Process::default() });
                self.locations.push(HashMap::new());
            }
            "event" => {
                let (name, id) = (self.field("write `event:NAME`")?, self.events.len() as u32);
                declare(&mut self.events, name.text, id, name)?;
                self.network.names.letters.push(name.text.into());
            }
            "clock" => self.clock()?,
            "int" => self.integer()?,
            "sync" => self.sync()?,
            "system" => Err(kind.error("a second `system`", "a file holds one system"))?,
            other => Err(kind.error(format!("unknown declaration `{other}`"), KINDS))?,
        }
        self.braces().map(drop)
    }

    /// The size of an array, after `used` of at most `most` elements.
    fn size(&mut self, used: usize, most: usize, what: &str, hint: &str) -> Result<usize> {
        let (start, size) = (self.input.position() + 1, self.number(hint)?);
        usize::try_from(size).ok().filter(|size| (1..=most - used).contains(size)).ok_or_else(
            || {
                let hint = format!("a size is at least 1, and a network has at most {most} {what}");
                self.input.since(start).error(format!("the size {size} is out of range"), hint)
            },
        )
    }

    fn variable(&mut self, size: usize, storage: Storage, hint: &str) -> Result<Arc<Variable>> {
        let name = self.field(hint)?;
        let variable = Arc::new(Variable { name: name.text.into(), size, storage });
        declare(&mut self.variables, name.text, variable.clone(), name).map(|()| variable)
    }

    fn clock(&mut self) -> Result<()> {
        let (hint, first) = ("write `clock:SIZE:NAME`", self.network.names.clocks.len());
        let size = self.size(first, MAX_CLOCKS, "clocks", hint)?;
        let variable = self.variable(size, Storage::Clock(first), hint)?;
        self.network.names.clocks.extend((0..size).map(|index| variable.element(index)));
        Ok(())
    }

    fn integer(&mut self) -> Result<()> {
        let hint = "write `int:SIZE:MIN:MAX:INITIAL:NAME`";
        let size = self.size(self.integers, MAX_INTEGERS, "integers", hint)?;
        let start = self.input.position() + 1;
        let (min, max, initial) = (self.number(hint)?, self.number(hint)?, self.number(hint)?);
        if !(min..=max).contains(&initial) {
            let message = format!("the initial value {initial} is out of range {min} to {max}");
            return Err(self.input.since(start).error(message, hint));
        }
        let field = Field::append(&mut self.network.state_size, size, min, max);
        let variable = self.variable(size, Storage::Integer(field), hint)?;
        self.network.integers.push(Integer { variable, field, initial });
        self.integers += size;
        Ok(())
    }

    fn process(&mut self, hint: &str) -> Result<u32> {
        let name = self.field(hint)?;
        find(&self.processes, name, "process")
    }

    fn location(&mut self) -> Result<()> {
        let (hint, line) = ("write `location:PROCESS:NAME{ATTRIBUTES}`", self.input.line);
        let (process, name, text) = (self.process(hint)?, self.field(hint)?, self.braces()?);
        let id = self.network.locations.len() as u32;
        declare(&mut self.locations[process as usize], name.text, id, name)?;
        let own = &mut self.network.processes[process as usize].locations;
        let (index, conditions) = (own.len() as u32, self.conditions.id(text));
        own.push(id);
        self.network.locations.push(Location {
            process,
            index,
            conditions,
            line,
            leaving: 0..0,
            events: 0,
        });
        self.location_names.push(name);
        Ok(())
    }

    fn edge(&mut self) -> Result<()> {
        let (hint, line) =
            ("write `edge:PROCESS:SOURCE:TARGET:EVENT{ATTRIBUTES}`", self.input.line);
        let process = self.process(hint)?;
        let (source, target, event) = (self.field(hint)?, self.field(hint)?, self.field(hint)?);
        let locations = &self.locations[process as usize];
        let (source, target) =
            (find(locations, source, "location")?, find(locations, target, "location")?);
        let (event, text) = (Letter(find(&self.events, event, "event")?), self.braces()?);
        let (action, stack) = (self.actions.id(text), self.stack_op()?);
        let id = self.network.edges.len() as u32;
        let edge = Edge { id, process, source, target, event, action, stack, line, port: None };
        self.network.edges.push(edge);
        Ok(())
    }

    /// An optional `[]`, `[push:a]` or `[pop:a<=4]`.
    fn stack_op(&mut self) -> Result<Option<u32>> {
        let hint = "an edge ends in `[]`, `[push:a]`, `[pop:a]` or `[pop:a<=4]`";
        if !self.input.eat("[") || self.input.eat("]") {
            return Ok(None);
        }
        let (start, push) = (self.input.position(), self.input.eat_word("push"));
        if !push && !self.input.eat_word("pop") {
            return Err(self.input.expected("`push`, `pop` or `]`", hint));
        }
        let symbol = self.field(hint)?;
        let cmp = if push { None } else { self.input.comparison() };
        let bound = cmp.map(|cmp| self.input.integer(hint).map(|k| (cmp, k))).transpose()?;
        let text = self.input.since(start);
        self.input.expect("]", hint)?;
        bound.map_or(Ok(()), |(_, constant)| fits_clock(constant, text))?;
        let (ops, ages) =
            (&mut self.network.stack_ops, !self.network.names.stack_clocks.is_empty());
        Ok(Some(*self.stack_ops.entry(text.text).or_insert_with(|| {
            if bound.is_some() && !ages && self.notes.is_empty() {
                let hint = "with --pop-ages, they bound the time since the matching push";
                self.notes.push(text.error("bounds on pops are ignored", hint));
            }
            let age = |(cmp, constant)| {
                let left = Var::Stack(Clock(0));
                Constraint::Atom(Atom { measure: Measure::Value, left, right: None, cmp, constant })
            };
            let bound = if push { Some((Cmp::Eq, 0)) } else { bound };
            let constraint = bound.filter(|_| ages).map_or(Constraint::TRUE, age);
            let symbol = Symbol(self.symbols.id(symbol));
            ops.push(StackOp { push, symbol, constraint, text: text.text.into() });
            ops.len() as u32 - 1
        })))
    }

    fn sync(&mut self) -> Result<()> {
        let hint = "write `sync:PROCESS@EVENT:PROCESS@EVENT`, with `?` after a weak event";
        let (mut parties, mut seen) = (Vec::new(), HashSet::new());
        while parties.is_empty() || self.input.peek() == Some(b':') {
            let name = self.field(hint)?;
            let process = find(&self.processes, name, "process")?;
            self.input.expect("@", hint)?;
            let event = Letter(find(&self.events, self.input.name(hint)?, "event")?);
            let weak = self.input.eat("?");
            if !seen.insert(process) {
                let message = format!("process `{}` is twice in one `sync`", name.text);
                return Err(name.error(message, "a process takes one edge at a time"));
            }
            if weak {
                self.weak.entry((process, event)).or_insert(self.input.since(name.start));
            }
            parties.push(Party { process, event, weak });
        }
        self.network.syncs.push(parties);
        Ok(())
    }

    /// Reads the attributes, which may use variables that are declared after them.
    fn finish(mut self) -> Result<(Network, Vec<Diagnostic>)> {
        self.name_locations()?;
        let network = &mut self.network;
        let mut reader = Reader {
            file: &self.input,
            variables: &self.variables,
            first_label: network.locations.len(),
            labels: &mut network.names.labels,
            notes: &mut self.notes,
            marks: HashMap::new(),
            noted: HashSet::new(),
        };
        network.conditions = self
            .conditions
            .all
            .iter()
            .map(|&text| reader.conditions(text))
            .collect::<Result<_>>()?;
        network.actions =
            self.actions.all.iter().map(|&text| reader.action(text)).collect::<Result<_>>()?;
        network.names.symbols = self.symbols.all.iter().map(|word| word.text.into()).collect();
        network.names.rules = (0..network.edges.len()).map(|id| format!("e{id}")).collect();
        let mut guarded =
            network.edges.iter().filter(|edge| !network.action(edge).guard.is_empty());
        if let Some(party) = guarded.find_map(|edge| self.weak.get(&(edge.process, edge.event))) {
            let hint = "the process takes part whenever it has such an edge, so a false guard \
                        blocks the whole synchronisation";
            self.notes.push(party.error("a weakly synchronised edge has a guard", hint));
        }
        network.index();
        Ok((self.network, self.notes))
    }

    fn name_locations(&mut self) -> Result<()> {
        let Network { processes, locations, names, .. } = &mut self.network;
        let full = |(location, name): (&Location, &Word)| match processes.len() {
            1 => name.text.into(),
            _ => [&processes[location.process as usize].name, ".", name.text].concat(),
        };
        names.locations = locations.iter().zip(&self.location_names).map(full).collect();
        if processes.iter().any(|process| process.name.contains('.')) {
            let mut seen = HashMap::new();
            for (full, &name) in names.locations.iter().zip(&self.location_names) {
                declare(&mut seen, full, (), name)?;
            }
        }
        Ok(())
    }
}
