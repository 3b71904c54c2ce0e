//! Results as JUnit XML.

use crate::manifest::Entry;
use std::{collections::HashSet, time::Duration};

/// Text for an attribute or an element, without the characters that XML 1.0 forbids.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\n' | '\t' => out += &format!("&#{};", u32::from(c)),
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(c),
        }
    }
    out
}

/// One suite, with a case for each entry.
pub fn report(manifest: &str, entries: &[Entry]) -> String {
    let suite = escaped(manifest);
    let failures = entries.iter().filter(|entry| entry.result.is_err()).count();
    let time = entries.iter().map(|entry| entry.time).sum::<Duration>().as_secs_f64();
    let totals = format!(r#"tests="{}" failures="{failures}" time="{time:.3}""#, entries.len());
    let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    xml += &format!("<testsuites {totals}>\n  <testsuite name=\"{suite}\" {totals}>\n");
    let mut names = HashSet::new();
    for entry in entries {
        let (mut name, line, time) = (escaped(entry.name()), entry.line, entry.time.as_secs_f64());
        // Readers of JUnit merge cases of one name, and then a failure can hide behind a success.
        if !names.insert(entry.name()) {
            name += &format!(" (line {line})");
        }
        let body = match entry.result.as_deref().map(escaped).map_err(|why| escaped(why)) {
            Ok(claim) => format!("<system-out>{claim}</system-out>"),
            Err(why) => format!("<failure message=\"{why}\">{suite}:{line}: {why}</failure>"),
        };
        xml += &format!("    <testcase classname=\"{suite}\" name=\"{name}\" time=\"{time:.3}\">");
        xml += &format!("{body}</testcase>\n");
    }
    xml + "  </testsuite>\n</testsuites>\n"
}
