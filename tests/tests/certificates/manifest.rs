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
    let scratch = Scratch::new();
    fs::copy(root().join(CALL), scratch.path("m")).unwrap();
    fs::copy(root().join("tests/certificates/unreachable.cert"), scratch.path("c")).unwrap();
    let claim = "unreachable: from idle; to late; start zero; empty stack";
    let lines = [
        "\u{feff}# A comment.\r\n\r\n".to_owned(),
        "m\tc\tx < 1 && \"y\"\n".to_owned(),
        format!("m\tmissing\u{1}\t{claim}\n"),
        "m\tc\t\n".to_owned(),
        format!("m\tc\t{claim}\r\n"),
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
