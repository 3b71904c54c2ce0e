//! Certificates and `tpda-check`.

mod bytes;
mod checker;
mod claims;
mod manifest;

use std::fs;
use tpda_certs::{Certificate, Checked};
use tpda_tests::root;

/// The list of the committed certificates, and the model that most of them are about.
const MANIFEST: &str = "tests/certificates/manifest.tsv";
const CALL: &str = "tests/certificates/models/call.tpda";

/// A committed certificate.
struct Pinned {
    name: String,
    model: Vec<u8>,
    bytes: Vec<u8>,
}

fn pinned() -> Vec<Pinned> {
    let read = |name| fs::read(root().join(MANIFEST).with_file_name(name)).unwrap();
    let list = fs::read_to_string(root().join(MANIFEST)).unwrap();
    let rows = list.lines().filter(|line| !line.starts_with('#')).map(|line| {
        let fields = Vec::from_iter(line.split('\t'));
        Pinned { name: fields[1].to_owned(), model: read(fields[0]), bytes: read(fields[1]) }
    });
    let rows = Vec::from_iter(rows);
    assert!(rows.len() >= 10);
    rows
}

/// Replays a certificate in this process.
fn replay<T>(model: &[u8], bytes: &[u8], valid: impl FnOnce(Checked) -> T) -> Result<T, String> {
    let certificate = Certificate::decode(bytes).map_err(|why| why.to_string())?;
    let subject = certificate.subject(model).map_err(|why| why.to_string())?;
    certificate.replay(&subject).map(valid).map_err(|why| why.to_string())
}
