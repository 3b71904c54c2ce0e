//! The reader of `.tpda` files.

use crate::cases::Counter;
use crate::diagnostic::{Diagnostic, quoted};
use crate::expression::{self, Expression};
use crate::identifiers::{Table, closest, unknown};
use crate::lexer::{Kind, Lexer, Parsed, Words};
use crate::limits::MAX_CLOCKS;
use crate::lower::{self, too_many_clocks};
use hashbrown::{HashMap, HashSet};
use std::ops::Range;
use tpda_kernel::tpda::{Definition, Location, Transition};
use tpda_kernel::{Clock, Constraint, Letter, Op, Symbol, formula::Variable};

/// Reads a model, and gives the place of each rule's name.
pub(crate) fn read(text: &str) -> Parsed<(Definition, Vec<Range<usize>>)> {
    let mut reader = Reader::default();
    let mut lexer = Lexer::new(text, Words::Plain);
    if lexer.kind == Kind::End {
        let hint = "the file is empty or has only comments; a model needs at least `initial idle`";
        return Err(Diagnostic::new(0..0, "there is no declaration", hint));
    }
    while lexer.kind != Kind::End {
        reader.declaration(&mut lexer)?;
        lexer.eat(Kind::Sign(';'));
    }
    reader.finish()
}

#[derive(Default)]
struct Reader<'t> {
    definition: Definition,
    spans: Vec<Range<usize>>,
    initial: Option<Location>,
    clocks: HashMap<&'t str, Variable>,
    rules: HashSet<&'t str>,
    locations: Table,
    symbols: Table,
    letters: Table,
    cases: Counter,
    /// The rules that name a clock which is not yet declared, each with a lexer at its body.
    postponed: Vec<(usize, Lexer<'t>)>,
    /// Whether the rule being read is such a rule.
    early: bool,
    /// Whether all clocks are declared.
    complete: bool,
}

const RULE: &str = "a rule is written `rule NAME: FROM -> TO { OPERATION; OPERATION }`";

/// The error for a token that is none of these keywords.
fn no_keyword(lexer: &Lexer, what: &str, keywords: &[&str], hint: &str) -> Diagnostic {
    match closest(lexer.word(), keywords) {
        Some(keyword) => lexer.unexpected(what, &format!("did you mean `{keyword}`?")),
        None => lexer.unexpected(what, hint),
    }
}

impl<'t> Reader<'t> {
    fn declaration(&mut self, lexer: &mut Lexer<'t>) -> Parsed<()> {
        if lexer.eat_word("rule") {
            self.rule(lexer)
        } else if lexer.eat_word("clocks") {
            self.declare_clocks(lexer, false)
        } else if lexer.eat_word("stack") {
            if !lexer.eat_word("clocks") {
                let hint = "write `stack clocks z`; stack symbols need no declaration";
                return Err(lexer.unexpected("`clocks`", hint));
            }
            self.declare_clocks(lexer, true)
        } else if lexer.eat_word("initial") {
            let (name, span) = lexer.name("a location")?;
            if self.initial.replace(Location(self.locations.intern(name))).is_some() {
                let hint = "keep one, and add rules with no operations that lead to the others";
                return Err(Diagnostic::new(span, "there is already an initial location", hint));
            }
            Ok(())
        } else {
            let hint = "a declaration begins with `clocks`, `stack clocks`, `initial` or `rule`, \
                        and commas separate clocks; a TChecker file begins with `system:`";
            Err(no_keyword(lexer, "a declaration", &["clocks", "stack", "initial", "rule"], hint))
        }
    }

    fn declare_clocks(&mut self, lexer: &mut Lexer<'t>, on_stack: bool) -> Parsed<()> {
        let Definition { clocks, stack_clocks, .. } = &mut self.definition;
        let list = if on_stack { stack_clocks } else { clocks };
        loop {
            let (name, span) = lexer.name("a clock")?;
            if list.len() == MAX_CLOCKS {
                return Err(too_many_clocks(span));
            }
            let clock = Clock(list.len() as u32);
            let variable = if on_stack { Variable::Pre(clock) } else { Variable::Post(clock) };
            if self.clocks.insert(name, variable).is_some() {
                let message = format!("clock {} is declared twice", quoted(name));
                let hint = "give every control clock and stack clock a name of its own";
                return Err(Diagnostic::new(span, message, hint));
            }
            list.push(name.to_owned());
            if !lexer.eat(Kind::Sign(',')) {
                return Ok(());
            }
        }
    }

    fn rule(&mut self, lexer: &mut Lexer<'t>) -> Parsed<()> {
        let (name, span) = lexer.name("the name of the rule")?;
        lexer.expect(Kind::Sign(':'), "`:`", RULE)?;
        if !self.rules.insert(name) {
            let message = format!("rule {} is declared twice", quoted(name));
            return Err(Diagnostic::new(span, message, "give every rule a name of its own"));
        }
        let source = Location(self.locations.intern(lexer.name("a location")?.0));
        lexer.expect(Kind::Arrow, "`->`", RULE)?;
        let target = Location(self.locations.intern(lexer.name("a location")?.0));
        let (body, ops) = (lexer.clone(), self.body(lexer)?);
        if std::mem::take(&mut self.early) {
            self.postponed.push((self.spans.len(), body));
        }
        self.definition.rules.push(Transition { name: name.to_owned(), source, target, ops });
        self.spans.push(span);
        Ok(())
    }

    fn body(&mut self, lexer: &mut Lexer<'t>) -> Parsed<Vec<Op<Constraint>>> {
        lexer.expect(Kind::Sign('{'), "`{`", RULE)?;
        let mut ops = Vec::new();
        while !lexer.eat(Kind::Sign('}')) {
            self.operation(lexer, &mut ops)?;
            if lexer.kind != Kind::Sign('}') {
                let hint = "separate operations with `;`, join comparisons with `&&`, \
                            and end the rule with `}`";
                lexer.expect(Kind::Sign(';'), "`;` or `}`", hint)?;
            }
        }
        ops.shrink_to_fit();
        Ok(ops)
    }

    fn operation(&mut self, lexer: &mut Lexer<'t>, ops: &mut Vec<Op<Constraint>>) -> Parsed<()> {
        let keyword = lexer.word();
        if lexer.eat_word("elapse") {
            ops.push(Op::Elapse);
        } else if lexer.eat_word("read") {
            ops.push(Op::Read(Letter(self.letters.intern(lexer.name("a letter")?.0))));
        } else if lexer.eat_word("test") {
            ops.push(Op::Test(self.constraint(&expression::parse(lexer)?, false)?));
        } else if lexer.eat_word("reset") {
            loop {
                let (name, span) = lexer.name("a clock")?;
                if let Some(Variable::Post(clock)) =
                    self.early_or(|r| r.clock(name, span, false))?
                {
                    ops.push(Op::Reset(clock));
                }
                if matches!(lexer.kind, Kind::Compare(_) | Kind::Sign(':')) {
                    let hint = "write `reset x`; it always sets the clock to 0";
                    return Err(lexer.unexpected("`,`, `;` or `}`", hint));
                } else if !lexer.eat(Kind::Sign(',')) {
                    break;
                }
            }
        } else if lexer.eat_word("push") || lexer.eat_word("pop") {
            let symbol = Symbol(self.symbols.intern(lexer.name("a stack symbol")?.0));
            let constraint = match lexer.eat_word("where") {
                true => self.constraint(&expression::parse(lexer)?, true)?,
                false => Constraint::TRUE,
            };
            ops.push(if keyword == "push" { Op::Push } else { Op::Pop }(symbol, constraint));
        } else {
            let keywords = ["elapse", "test", "reset", "read", "push", "pop"];
            let hint = "the operations are `elapse`, `test`, `reset`, `read`, `push` and `pop`, \
                        and `}` ends the rule";
            return Err(no_keyword(lexer, "an operation or `}`", &keywords, hint));
        }
        Ok(())
    }

    /// The result of `resolve`. Until all clocks are declared, a failure only postpones the rule.
    fn early_or<T>(&mut self, resolve: impl FnOnce(&Self) -> Parsed<T>) -> Parsed<Option<T>> {
        match resolve(self) {
            Err(error) if self.complete => Err(error),
            result => {
                self.early |= result.is_err();
                Ok(result.ok())
            }
        }
    }

    fn constraint(&mut self, expression: &Expression, on_stack: bool) -> Parsed<Constraint> {
        let lower = |reader: &Self| {
            lower::condition(expression, &mut |name, span| reader.clock(name, span, on_stack))
        };
        let constraint = self.early_or(lower)?.unwrap_or(Constraint::FALSE);
        self.cases.check(&constraint, &expression.span).map(|()| constraint)
    }

    fn clock(&self, name: &str, span: Range<usize>, on_stack: bool) -> Parsed<Variable> {
        match self.clocks.get(name) {
            Some(Variable::Pre(_)) if !on_stack => {
                let message = format!("{} is a stack clock", quoted(name));
                let hint = "a stack clock can be used only in the `where` of a push or a pop";
                Err(Diagnostic::new(span, message, hint))
            }
            Some(&variable) => Ok(variable),
            None if !self.complete => Err(Diagnostic::new(span, "", "")),
            None => {
                let known = [&self.definition.clocks[..], &self.definition.stack_clocks].concat();
                let mut error = unknown("clock", (name, span), &known);
                if closest(name, &known).is_none() {
                    error.hint += "; declare this one after `clocks` or `stack clocks`";
                }
                Err(error)
            }
        }
    }

    fn finish(mut self) -> Parsed<(Definition, Vec<Range<usize>>)> {
        self.complete = true;
        for (rule, mut lexer) in std::mem::take(&mut self.postponed) {
            self.definition.rules[rule].ops = self.body(&mut lexer)?;
        }
        let mut definition = self.definition;
        definition.locations = self.locations.into_names();
        definition.symbols = self.symbols.into_names();
        definition.letters = self.letters.into_names();
        definition.initial = self.initial.ok_or_else(|| {
            let example = definition.locations.first().map_or("idle", String::as_str);
            let hint = format!("add a line such as {}", quoted(&format!("initial {example}")));
            let span = self.spans.first().cloned().unwrap_or(0..0);
            Diagnostic::new(span, "the model has no initial location", hint)
        })?;
        Ok((definition, self.spans))
    }
}
