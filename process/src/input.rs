//! Input files.

use crate::Failure;
use std::io::{self, Read};
use std::{fs::File, path::Path};

/// Reads a file of at most `most` bytes. The path `-` is standard input.
pub fn read(path: &Path, most: usize) -> Result<Vec<u8>, Failure> {
    let failure = |why| Failure::usage(format_args!("cannot read {}: {why}", path.display()));
    read_at_most(path, most as u64).map_err(failure)
}

fn read_at_most(path: &Path, most: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it exceeds the limit of {} MiB", most >> 20));
    let (source, size): (Box<dyn Read>, _) = if path == Path::new("-") {
        (Box::new(io::stdin()), 0)
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        (Box::new(file), size)
    };
    if size > most {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    source.take(most.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > most { Err(too_large()) } else { Ok(bytes) }
}
