//! The `.tpda` reader and the options, as users type and save them.

mod common;

use common::{read, request, small};
use tpda_kernel::tpda::Definition;
use tpda_syntax::{Model, Request, limits};

const CLEAN: &str = "# Größe…\nclocks x, y\nstack clocks z\ninitial p\n\
    rule a: p -> q { elapse; test x - y <= -1 || x >= 2; reset x, y; push f where z == 0 }\n\
    rule b: q -> p { read go; pop f where !(frac(z) > 0) && floor(z) != 1 mod 2 }\n";

fn definition(text: impl AsRef<[u8]>) -> Definition {
    read(text).unwrap().definition().unwrap().into_owned()
}

fn with_body(body: &str) -> String {
    format!("clocks x, y\nstack clocks z\ninitial p\nrule r: p -> p {{ {body} }}\n")
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let marked = format!("\u{feff}{CLEAN}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let variants: [Vec<u8>; 13] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        // In Windows-1252 the ellipsis is byte 0x85, which must not end the comment.
        CLEAN.replace('…', "\u{85} rule").chars().map(|c| c as u8).collect(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(' ', "\t").trim_end().into(),
        CLEAN.replace(' ', "\u{a0}").into(),
        format!("{CLEAN}\u{1a}").into(),
    ];
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(definition(variant), definition(CLEAN), "variant {index}");
    }
}

#[test]
fn binary_and_damaged_files_are_refused() {
    for bytes in [&b"\x7fELF\x02\x01\0\0"[..], b"\xff\xfei\0n", b"\xff\xfe\x00\xd8a\0"] {
        assert!(read(bytes).unwrap_err().message().contains("binary"), "{bytes:?}");
    }
}

#[test]
fn other_spellings_mean_the_same() {
    for (typed, plain) in [
        ("x ≤ 3 ∧ ¬(x − y ≥ −1) ∨ x ≠ 2", "x <= 3 && !(x - y >= -1) || x != 2"),
        ("x = 1 and not y = 2 or x < y", "x == 1 && !(y == 2) || x < y"),
        ("1 < x <= 3", "x > 1 && x <= 3"),
        ("x + 2 < y", "x - y < -2"),
        ("x < 2.0", "x < 2"),
        ("floor(x) == floor(y) + 1 mod 2", "floor(x) - floor(y) == 1 mod 2"),
    ] {
        let test = |text| definition(with_body(&format!("test {text}")));
        assert_eq!(test(typed), test(plain), "{typed}");
    }
}

#[test]
fn declarations_may_come_in_any_order() {
    let (head, rules) = CLEAN.split_at(CLEAN.find("rule a").unwrap());
    assert_eq!(definition(format!("{rules}{head}")), definition(CLEAN));
}

#[test]
fn an_error_shows_file_line_text_and_hint() {
    let error = read("clocks timer\r\ninitial p\r\nrule r: p -> p { test tmier < 3 }").unwrap_err();
    let expected = "error: m.tpda:3:23: unknown clock `tmier`
 3 | rule r: p -> p { test tmier < 3 }
   |                       ^^^^^
hint: did you mean `timer`?";
    assert_eq!(error.render("m.tpda"), expected);
}

#[test]
fn faults_in_rules_are_named() {
    for (body, advice) in [
        ("test x < 1.5", "multiply every constant in it by 2"),
        ("test x < 7/3", "multiply every constant in it by 3"),
        ("test floor(x) < 0.5", "scale the model"),
        ("test frac(x) < 1", "only with 0 or with another"),
        ("test x + y < 3", "not a clock constraint"),
        ("test floor(x) < y", "to both clocks or to neither"),
        ("test floor(x - y) < 1", "not a clock constraint"),
        ("test x * y < 3", "not linear"),
        ("test x < 1/0", "division by zero"),
        ("test x == 1 mod 2", "only integer parts"),
        ("test floor(x) < 1 mod 2", "`==` or `!=`"),
        ("test floor(x) == 1 mod 0", "modulus"),
        ("test floor(x) % 2 == 1", "mod 2"),
        ("test x < 5ms", "no unit"),
        ("test x =< 5", "`<=` and `>=`"),
        ("test x < 1 & y < 1", "`&&`"),
        ("test x", "expected a comparison"),
        ("test (x < 1", "`)`"),
        ("test ceil(x) < 1", "unknown function"),
        ("test exists y. x < y", "tpda qe"),
        ("test z < 1", "stack clock"),
        ("reset z", "stack clock"),
        ("reset x := 0", "always sets the clock to 0"),
        ("reset w", "declare this one"),
        ("elapse test x < 1", "separate operations"),
        ("elaspe", "did you mean `elapse`"),
        ("test x < 1 // note", "`#`"),
        ("test x < 1 / / 2", "a comparison looks like"),
        ("push été", "ASCII"),
        ("test x < 1152921504606846977", "2^60"),
        ("test x < 999999999999999999999999999999999999999999999", "2^60"),
        ("test x < 1152921504606846976 + 1", "2^60"),
    ] {
        let error = read(with_body(body)).unwrap_err();
        assert!(error.render("m").contains(advice), "{body}: {error}");
        assert_eq!(error.line(), Some(4), "{body}");
    }
}

#[test]
fn faults_in_declarations_are_named() {
    for (text, message) in [
        ("# nothing", "no declaration"),
        ("rule r: p -> q {}", "no initial location"),
        ("initial p initial q", "already an initial location"),
        ("clocks x stack clocks x initial p", "declared twice"),
        ("initial p rule r: p -> p {} rule r: p -> p {}", "declared twice"),
        ("clock x", "expected a declaration"),
        ("initial p rule r: p -> p { elapse", "the text ends"),
        ("initial p rule p -> p {}", "expected `:`"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.message().contains(message) && !error.hint().is_empty(), "{text}: {error}");
    }
}

#[test]
fn messages_hold_no_control_characters_and_stay_short() {
    let line = format!("initial p {} \u{1b}[2J {}", " ".repeat(5000), "x".repeat(5000));
    let text = read(line).unwrap_err().render("m");
    assert!(text.len() < 1000 && !text.contains('\u{1b}') && text.contains("U+001B"), "{text}");
}

#[test]
fn limits_are_exact() {
    let nested = |open: &str, close: &str, depth: usize| {
        read(with_body(&format!("test {}x{} < 1", open.repeat(depth), close.repeat(depth))))
    };
    for (open, close, limit) in [
        ("(", ")", limits::MAX_NESTING),
        ("!", "", limits::MAX_NESTING),
        ("- ", "", limits::MAX_NESTING),
        ("floor(", ")", limits::MAX_FLOOR_NESTING),
    ] {
        assert!(nested(open, close, limit).is_ok(), "{open}");
        for depth in [limit + 1, 1_000_000] {
            assert!(nested(open, close, depth).unwrap_err().message().contains("limit"), "{open}");
        }
    }
    let clocks = |count| {
        let names = Vec::from_iter((0..count).map(|index| format!("x{index}")));
        read(format!("initial p clocks {}", names.join(",")))
    };
    assert!(clocks(limits::MAX_CLOCKS).is_ok());
    assert!(clocks(limits::MAX_CLOCKS + 1).unwrap_err().message().contains("limit"));
    assert!(read(with_body(&format!("test x - y > -{}", limits::MAX_CONSTANT))).is_ok());
    assert!(read(vec![0; limits::MAX_FILE_BYTES + 1]).unwrap_err().message().contains("limit"));
}

#[test]
fn only_satisfiable_cases_count_against_their_limit() {
    let clocks = Vec::from_iter((0..500).map(|i| format!("x{i}"))).join(",");
    let all = |count: usize, part: &dyn Fn(usize) -> String| {
        Vec::from_iter((0..count).map(part)).join(" && ")
    };
    let model =
        |test: &str| read(format!("clocks {clocks} initial p rule r: p -> p {{ test {test} }}"));
    let gap = |i| format!("(x{i} < 1 || x{i} > 2)");
    let distinct =
        |i| if i / 6 < i % 6 { format!("x{} != x{}", i / 6, i % 6) } else { "true".into() };
    for fine in [all(13, &gap), all(200, &|i| format!("x0 != {i}")), all(36, &distinct)] {
        model(&fine).unwrap();
    }
    for large in [all(14, &gap), all(500, &gap), all(30, &|i| format!("!(x{i} - x{} == 1)", i + 1))]
    {
        assert!(model(&large).unwrap_err().message().contains("limit of 8192"), "{large}");
        let asked = model("true").unwrap().question(&request(|r| r.start = Some(large)));
        assert!(asked.unwrap_err().message().contains("limit of 8192"));
    }
}

#[test]
fn misspelt_options_are_errors_with_suggestions() {
    type Case = (fn(&mut Request), &'static str, &'static str);
    let cases: [Case; 11] = [
        (|r| r.to = Some("bsuy".into()), "--to", "did you mean `busy`"),
        (|r| r.to = Some(String::new()), "--to", "the locations are `idle`, `busy`"),
        (|r| r.to = Some("idle,busy".into()), "--to", "name one location"),
        (|r| r.from = Some("Idle".into()), "--from", "did you mean `idle`"),
        (|r| r.labels = vec!["cs".into()], "--labels", "no labels"),
        (|r| r.start = Some("zeros".into()), "--start", "`zero`, `any`"),
        (|r| r.end = Some("z < 1".into()), "--end", "stack clock"),
        (|r| r.end = Some("elapsed < 1".into()), "--end", "--where"),
        (|r| r.condition = Some("x < 1".into()), "--where", "`post.x`"),
        (|r| r.condition = Some("count.cal > 1".into()), "--where", "did you mean `call`"),
        (|r| r.condition = Some("floor(elapsed/2) > 1".into()), "--where", "whole coefficients"),
    ];
    for (set, option, advice) in cases {
        let text = small().question(&request(set)).unwrap_err().to_string();
        assert!(text.starts_with(option) && text.contains(advice), "{text}");
    }
    assert!(small().parse_term("elapsed / 2").unwrap_err().hint().contains("by 2"));
}

#[test]
fn a_definition_with_a_nameless_location_is_refused() {
    assert!(Model::from_definition(Definition::default()).is_err());
}

#[test]
fn a_comment_may_not_hide_text_behind_another_line_end() {
    for end in ["\r", "\u{2028}"] {
        let error = read(format!("initial p\n# old{end}rule r: p -> q {{ }}\n")).unwrap_err();
        assert!(error.message().contains("line 2 has a second kind of line end"), "{error:?}");
    }
    assert_eq!(read("initial p # a\r\r\n# b\r# c\nrule r: p -> q { }").unwrap().rules(), ["r"]);
}

#[test]
fn a_process_is_at_one_location_of_a_list() {
    let text = "system:s\nprocess:P\nlocation:P:a{initial:}\nlocation:P:b\nprocess:Q\nlocation:Q:c{initial:}";
    let model = read(text).unwrap();
    assert!(model.question(&request(|r| r.to = Some("P.b,Q.c".into()))).is_ok());
    let both = || Some("P.a,P.b".to_owned());
    for request in [request(|r| r.to = both()), request(|r| r.from = both())] {
        let error = model.question(&request).unwrap_err();
        assert!(error.message().contains("one location at a time"), "{error:?}");
    }
}

#[test]
fn other_ways_to_write_a_fraction_or_a_sign_get_their_own_hint() {
    let hint = |text: String| read(text).unwrap_err().hint().to_owned();
    let network = "system:s\nclock:1:x\nprocess:P\nlocation:P:p{initial: : invariant:";
    for bound in [".5", "1,5", "½", "1½"] {
        assert!(hint(with_body(&format!("test x < {bound}"))).contains("scale"), "{bound}");
        assert!(hint(format!("{network}x<{bound}}}")).contains("scale"), "{bound}");
    }
    for (test, advice) in [("x < 1 AND x > 0", "`&&`"), ("x ‹ 1", "`<`"), ("x — 1 < 2", "minus")]
    {
        assert!(hint(with_body(&format!("test {test}"))).contains(advice), "{test}");
    }
    assert_eq!(definition(with_body("test x ≦ 1")), definition(with_body("test x <= 1")));
}
