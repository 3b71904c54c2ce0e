//! The runs of a model with no abstraction: by trial on a grid, and as formulas for z3.

use crate::models::Dice;
use tpda_kernel::run::{Configuration, Run};
use tpda_kernel::tpda::{Definition, Location};
use tpda_kernel::{Automaton, Cmp, Constraint, Measure, Op, Question, Start, Var};

/// All times of a trial are multiples of one over this.
pub const UNIT: i128 = 4;

/// Every sequence of at most `length` rules that the control graph and the stack symbols allow,
/// with the location at which it ends.
pub fn sequences(
    definition: &Definition,
    any_stack: bool,
    length: usize,
) -> Vec<(Vec<usize>, Location)> {
    let (mut found, mut pending) = (Vec::new(), vec![(Vec::new(), definition.initial, Vec::new())]);
    while let Some((path, location, stack)) = pending.pop() {
        for (index, rule) in definition.rules.iter().enumerate() {
            let mut stack = stack.clone();
            let allowed = rule.ops.iter().all(|op| match op {
                Op::Push(symbol, _) => {
                    stack.push(*symbol);
                    true
                }
                Op::Pop(symbol, _) => stack.pop() == Some(*symbol),
                _ => true,
            });
            if allowed && rule.source == location && path.len() < length {
                pending.push(([&path[..], &[index]].concat(), rule.target, stack));
            }
        }
        found.extend((any_stack || stack.is_empty()).then_some((path, location)));
    }
    found
}

/// The end of a run along `path` with random choices, if those happen to be allowed.
pub fn trial(
    dice: &mut Dice,
    automaton: &dyn Automaton,
    definition: &Definition,
    question: &Question,
    path: &[usize],
) -> Option<Configuration> {
    let mut value = || dice.pick(&[0, 0, 0, 4, 4, 8, 12, 2, 2, 6, 1, 3, 5, 9]);
    let zero = question.start == Start::Zero;
    let clocks = definition.clocks.iter().map(|_| if zero { 0 } else { value() }).collect();
    let mut run = Run { unit: UNIT, from: 0, clocks, rules: Vec::new(), choices: Vec::new() };
    for &index in path {
        let rule = &definition.rules[index];
        let earlier = definition.rules[..index].iter().filter(|other| other.source == rule.source);
        run.rules.push(earlier.count() as u32);
        for op in &rule.ops {
            let choices = match op {
                Op::Elapse => 1,
                Op::Push(..) => definition.stack_clocks.len(),
                _ => 0,
            };
            run.choices.extend((0..choices).map(|_| value()));
        }
    }
    run.replay(automaton, question, &mut |_, _| {}).ok()
}

fn smt(constraint: &Constraint, clocks: &[String], stack: &[String]) -> String {
    let all = |parts: &[Constraint]| {
        Vec::from_iter(parts.iter().map(|p| smt(p, clocks, stack))).join(" ")
    };
    let atom = match constraint {
        Constraint::Atom(atom) => atom,
        Constraint::Not(inner) => return format!("(not {})", smt(inner, clocks, stack)),
        Constraint::And(parts) => return format!("(and true {})", all(parts)),
        Constraint::Or(parts) => return format!("(or false {})", all(parts)),
    };
    let measured = |var: Option<Var>| {
        let value = match var {
            Some(Var::Clock(x)) => &clocks[x.0 as usize],
            Some(Var::Stack(z)) => &stack[z.0 as usize],
            _ => "0.0",
        };
        match atom.measure {
            Measure::Value => value.to_owned(),
            Measure::Frac => format!("(- {value} (to_int {value}))"),
            Measure::Floor | Measure::Modulo(_) => format!("(to_int {value})"),
        }
    };
    let k = if atom.constant < 0 {
        format!("(- {})", -atom.constant)
    } else {
        atom.constant.to_string()
    };
    let mut left = format!("(- {} {} {k})", measured(Some(atom.left)), measured(atom.right));
    if let Measure::Modulo(m) = atom.measure {
        left = format!("(mod {left} {m})");
    }
    let symbols = [
        (Cmp::Lt, "<"),
        (Cmp::Le, "<="),
        (Cmp::Eq, "="),
        (Cmp::Ne, "distinct"),
        (Cmp::Ge, ">="),
        (Cmp::Gt, ">"),
    ];
    format!("({} {left} 0)", symbols.iter().find(|(cmp, _)| *cmp == atom.cmp).unwrap().1)
}

/// Says that `path` is a run of the question. Its choices are the constants `c0`, `c1` and so on,
/// and `most` is raised to their number.
pub fn formula(
    definition: &Definition,
    question: &Question,
    path: &[usize],
    most: &mut usize,
) -> String {
    let mut clocks = Vec::from_iter(definition.clocks.iter().map(|x| format!("pre.{x}")));
    let sign = if question.start == Start::Zero { "=" } else { ">=" };
    let mut facts = Vec::from_iter(clocks.iter().map(|x| format!("({sign} {x} 0)")));
    if let Start::Where(start) = &question.start {
        facts.push(smt(start, &clocks, &[]));
    }
    let (mut elapsed, mut stack, mut used) = ("0.0".to_owned(), Vec::<Vec<String>>::new(), 0);
    let mut choose = || {
        used += 1;
        format!("c{}", used - 1)
    };
    for op in path.iter().flat_map(|&rule| &definition.rules[rule].ops) {
        match op {
            Op::Elapse => {
                let delay = choose();
                for value in
                    clocks.iter_mut().chain(stack.iter_mut().flatten()).chain([&mut elapsed])
                {
                    *value = format!("(+ {value} {delay})");
                }
            }
            Op::Test(test) => facts.push(smt(test, &clocks, &[])),
            Op::Reset(x) => clocks[x.0 as usize] = "0.0".to_owned(),
            Op::Push(_, test) => {
                stack.push(definition.stack_clocks.iter().map(|_| choose()).collect());
                facts.push(smt(test, &clocks, stack.last().unwrap()));
            }
            Op::Pop(_, test) => facts.push(smt(test, &clocks, &stack.pop().unwrap())),
            Op::Read(_) | Op::Bound { .. } => unreachable!("the samples have none"),
        }
    }
    *most = used.max(*most);
    facts.extend((0..used).map(|choice| format!("(>= c{choice} 0)")));
    facts.extend(
        definition.clocks.iter().zip(&clocks).map(|(x, value)| format!("(= post.{x} {value})")),
    );
    format!("(and (= elapsed {elapsed}) {} {})", smt(&question.end, &clocks, &[]), facts.join(" "))
}
