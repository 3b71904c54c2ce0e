//! Damaged files.

use crate::{Pinned, pinned, replay};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::time::{Duration, Instant};
use tpda_certs::{Answer, Certificate, Certified, Checked, Goal, MAGIC};
use tpda_engine::Options;
use tpda_kernel::Conclusion;

fn refusal(bytes: &[u8]) -> String {
    Certificate::decode(bytes).expect_err("the bytes are refused").to_string()
}

fn version_1(body: &[u8]) -> Vec<u8> {
    [b"TPDACERT\x01\0\0\0", body].concat()
}

#[test]
fn the_writer_still_writes_version_1() {
    for Pinned { name, model, bytes } in pinned() {
        let written = replay(&model, &bytes, |checked| match checked {
            Checked::Runs(certified) => certified.to_bytes(),
            Checked::Elimination(eliminated) => eliminated.to_bytes(),
            _ => panic!("{name} is of a new kind"),
        });
        assert!(written == Ok(bytes), "{name}");
    }
}

#[test]
fn every_truncation_is_refused() {
    for Pinned { name, bytes, .. } in pinned() {
        let lengths = (0..bytes.len()).filter(|&n| n < 2000 || n % 97 == 0 || n + 9 > bytes.len());
        for length in lengths {
            assert_eq!(refusal(&bytes[..length]), "the certificate is cut short", "{name}");
        }
    }
}

#[test]
fn trailing_bytes_are_refused() {
    for Pinned { bytes, .. } in pinned() {
        for tail in [&b"\0"[..], b"\n", &bytes] {
            assert!(refusal(&[&bytes, tail].concat()).contains("trailing bytes"));
        }
    }
}

#[test]
fn other_files_and_versions_are_named() {
    let mut bytes = pinned().remove(0).bytes;
    bytes[MAGIC.len()] = 2;
    assert!(refusal(&bytes).contains("format version 2, which is newer"));
    bytes[MAGIC.len()] = 0;
    assert!(refusal(&bytes).contains("no format version 0"));
    assert_eq!(refusal(b"clocks x"), "the file is not a tpda certificate");
    assert!(refusal(&version_1(&[9])).contains("a tag is unknown"));
    assert!(refusal(&version_1(&[1, 1, 0xff, 0, 0])).contains("not UTF-8"));
}

/// Reserving any of these lengths would abort the test.
#[test]
fn a_length_reserves_no_memory() {
    let runs = [0, 0, 0, 0, 0, 0, 0, 0, 0];
    let places: [&[u8]; 7] = [
        &[1],                                    // the text of a formula
        &[1, 0],                                 // its steps
        &[0, 0, 0, 0],                           // the labels
        &[&runs[..], &[6]].concat(),             // a reduced model
        &[&runs[..], &[0, 0, 2, 0]].concat(),    // the clocks of a run
        &[&runs[..], &[0, 2, 1]].concat(),       // the bytes of locations
        &[&runs[..], &[0, 2, 1, 0, 0]].concat(), // the rows of matrices
    ];
    for place in places {
        for length in [1u64 << 40, 1 << 60, u64::MAX] {
            let bytes = version_1(&[place, &[253], &length.to_le_bytes(), &[0; 64]].concat());
            assert_eq!(refusal(&bytes), "the certificate is cut short", "{place:?}");
        }
    }
}

fn mutate(bytes: &mut Vec<u8>, donor: &[u8], random: &mut TestRng) {
    let at = random.random_range(MAGIC.len()..bytes.len());
    let end = bytes.len().min(at + random.random_range(1..9));
    match random.random_range(0..12) {
        0..=2 => bytes[at] = bytes[at].wrapping_add([1, 2, 255, 254][random.random_range(0..4)]),
        3 | 4 => bytes[at] = random.random_range(0..6),
        5 => bytes[at] ^= 1 << random.random_range(0..8),
        6 => bytes.swap(at, end - 1),
        7 if end < bytes.len() => _ = bytes.drain(at..end),
        8 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
        9 => {
            let from = random.random_range(0..donor.len());
            bytes.splice(at.., donor[from..].iter().copied());
        }
        // An extreme number of each width in place of a small one.
        _ => {
            let (tag, width) = [(251, 2), (252, 4), (253, 8), (254, 16)][random.random_range(0..4)];
            let number = (u128::MAX >> random.random_range(0..5) >> (128 - 8 * width))
                - random.random_range(0..3);
            bytes.splice(at..=at, [&[tag], &number.to_le_bytes()[..width]].concat());
        }
    }
}

/// What is asked, and the answer, which must then be the only one.
fn fact(certified: &Certified) -> Option<(String, Answer)> {
    let request = certified.model().describe_request(certified.request()).unwrap();
    let goal = match certified.goal() {
        Goal::Relation => return None,
        Goal::Point(_) => &Goal::Verdict,
        goal => goal,
    };
    Some((format!("{goal:?} {request}"), certified.answer().clone()))
}

/// Holds an accepted verdict on another question against a search of its own.
fn confirm(certified: &Certified) {
    let (model, request) = (certified.model(), certified.request());
    if *certified.goal() == Goal::Verdict && request.condition.is_none() {
        let question = model.question(request).unwrap();
        let found = tpda_engine::reach(model.automaton(), question, &Options::default()).unwrap();
        let reachable = matches!(found.conclusion(), Conclusion::Reachable);
        assert_eq!(reachable, *certified.answer() == Answer::Reachable, "{}", certified.claim());
    }
}

/// `TPDA_FUZZ_SECONDS` makes it run for that long.
#[test]
fn mutated_certificates_never_panic_or_change_an_answer() {
    let seconds = std::env::var("TPDA_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    let fact_of = |checked: &Checked| if let Checked::Runs(c) = checked { fact(c) } else { None };
    let all = pinned();
    let facts = Vec::from_iter(all.iter().map(|p| replay(&p.model, &p.bytes, |c| fact_of(&c))));
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let (mut rounds, mut decoded, mut accepted) = (0, 0, 0);
    while rounds < 20_000 || Instant::now() < deadline {
        let (index, donor) = (rounds % all.len(), &all[random.random_range(0..all.len())]);
        let Pinned { name, model, bytes } = &all[index];
        let mut bytes = bytes.clone();
        (0..random.random_range(1..4)).for_each(|_| mutate(&mut bytes, &donor.bytes, &mut random));
        let judge = |checked: Checked| match (&checked, fact_of(&checked), &facts[index]) {
            (_, Some(new), Ok(Some(old))) if new.0 == old.0 => assert_eq!(new.1, old.1),
            (Checked::Runs(certified), ..) => confirm(certified),
            _ => {}
        };
        let result = std::panic::catch_unwind(|| replay(model, &bytes, judge));
        let result = result.unwrap_or_else(|_| panic!("round {rounds}, from {name}: {bytes:?}"));
        decoded += usize::from(Certificate::decode(&bytes).is_ok());
        accepted += usize::from(result.is_ok());
        rounds += 1;
    }
    println!("{rounds} mutants: {decoded} decoded, {accepted} accepted");
    assert!(accepted > 0 && decoded > rounds / 10, "the mutations do not reach the kernel");
}
