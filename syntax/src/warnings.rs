//! Finds what makes an answer of *unreachable* vacuous. Warnings never affect an answer.

use crate::diagnostic::{Diagnostic, Message, Severity, quoted};
use std::ops::Range;
use tpda_kernel::Op;
use tpda_kernel::tpda::Definition;

/// The warnings for a model, whose rules are at `spans` in `text`.
pub(crate) fn find(definition: &Definition, spans: &[Range<usize>], text: &str) -> Vec<Message> {
    let mut popped = vec![false; definition.symbols.len()];
    for op in definition.rules.iter().flat_map(|rule| &rule.ops) {
        if let Op::Pop(symbol, _) = op {
            popped[symbol.0 as usize] = true;
        }
    }
    let mut found = Vec::new();
    for (rule, span) in definition.rules.iter().zip(spans) {
        for op in &rule.ops {
            if let Op::Push(symbol, _) = op
                && !std::mem::replace(&mut popped[symbol.0 as usize], true)
            {
                let name = quoted(&definition.symbols[symbol.0 as usize]);
                let message = format!("symbol {name} is pushed but never popped");
                let hint = "runs end with an empty stack, unless you pass `--any-stack`";
                let warning = Diagnostic::new(span.clone(), message, hint);
                found.push(Message::locate(Severity::Warning, &warning, text));
            }
        }
    }
    found
}
