//! `tpda-check --manifest`.

use crate::{CALL, MANIFEST, pinned};
use std::fs;
use tpda_tests::{Scratch, root, tpda_check};

#[test]
fn the_committed_certificates_replay() {
    let summary = format!("\n{} valid, 0 invalid\n", pinned().len());
    assert!(tpda_check(&["--manifest", MANIFEST]).ok().stdout.ends_with(&summary));
}

#[test]
fn shards_share_out_the_list() {
    let names = |shard: &str| {
        let answer = tpda_check(&["--manifest", MANIFEST, "--shard", shard, "--json"]).ok().json();
        let results = answer["results"].as_array().unwrap().iter();
        Vec::from_iter(results.map(|result| result["certificate"].as_str().unwrap().to_owned()))
    };
    let mut all = Vec::from_iter(pinned().into_iter().map(|pinned| pinned.name));
    let mut parts = ["1/3", "2/3", "3/3"].map(names).concat();
    all.sort();
    parts.sort();
    assert_eq!(parts, all);
    assert!(names("999/999").is_empty());
    for bad in ["0/3", "4/3", "1/0", "2", "a/b"] {
        tpda_check(&["--manifest", MANIFEST, "--shard", bad]).exits(2).says("K/N");
    }
}

#[test]
fn every_failure_is_reported_in_text_and_junit() {
    let (scratch, good) = folder();
    let lines = [
        "\u{feff}# A comment.\r\n\r\n".to_owned(),
        "m\tc\tx < 1 && \"y\"\n".to_owned(),
        good.replace("\tc\t", "\tmissing\u{1}\t") + "\n",
        "m\tc\t\n".to_owned(),
        format!("{good}\r\n"),
    ];
    let (list, junit) = (scratch.write("list", lines.concat()), scratch.path("junit.xml"));
    tpda_check(&["--manifest", &list, "--junit", &junit])
        .exits(1)
        .says("list:3): the certificate proves")
        .says("list:4): cannot read")
        .says("list:5): expected MODEL")
        .says("1 valid, 3 invalid");
    let xml = fs::read_to_string(junit).unwrap();
    assert!(xml.contains(r#"tests="4" failures="3""#) && !xml.contains('\u{1}'), "{xml}");
    assert!(xml.contains("x &#60; 1 &#38;&#38; &#34;y&#34;"), "{xml}");
    assert_eq!((xml.matches("<testcase ").count(), xml.matches("<failure ").count()), (4, 3));
    assert!(xml.contains(r#"name="c""#) && xml.contains(r#"name="c (line 6)""#), "{xml}");
}

#[test]
fn an_empty_list_fails() {
    let scratch = Scratch::new();
    for text in ["", "# Nothing.\n\n"] {
        let (list, junit) = (scratch.write("list", text), scratch.path("junit.xml"));
        tpda_check(&["--manifest", &list, "--shard=2/2", "--junit", &junit]).exits(1).says("empty");
        assert!(fs::read_to_string(junit).unwrap().contains(r#"failures="1""#));
    }
}

/// A folder with the model `m` and its certificate `c`, and the line of a list that replays it.
fn folder() -> (Scratch, &'static str) {
    let scratch = Scratch::new();
    fs::copy(root().join(CALL), scratch.path("m")).unwrap();
    fs::copy(root().join("tests/certificates/unreachable.cert"), scratch.path("c")).unwrap();
    (scratch, "m\tc\tunreachable: from idle; to late; start zero; empty stack")
}

#[test]
fn no_kind_of_line_end_lets_a_comment_hide_an_entry() {
    let (scratch, good) = folder();
    for end in ["\r", "\u{2028}", "\u{2029}"] {
        let list = scratch.write("list", format!("# A comment.{end}m\tc\twrong\n{good}\n"));
        tpda_check(&["--manifest", &list]).exits(1).says("1 valid, 1 invalid");
    }
}

#[test]
fn a_list_and_a_formula_may_be_utf16() {
    let (scratch, good) = folder();
    let utf16 = |text: &str| {
        Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes))
    };
    tpda_check(&["--manifest", &scratch.write("list", utf16(good))]).ok().says("1 valid");
    let formula = fs::read_to_string(root().join("tests/certificates/models/formula.txt")).unwrap();
    for bytes in [utf16(&formula), format!("\u{feff}{formula}").into_bytes()] {
        tpda_check(&[&scratch.write("formula", bytes), "tests/certificates/qe.cert"]).ok();
    }
}

#[test]
fn the_report_overwrites_no_input() {
    let (scratch, good) = folder();
    let list = scratch.write("list", good);
    for input in ["list", "m", "c"] {
        tpda_check(&["--manifest", &list, "--junit", &scratch.path(input)])
            .exits(2)
            .says("overwrite");
    }
    tpda_check(&["--manifest", &list]).ok();
}
