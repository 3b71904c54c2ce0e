//! Standard output, standard error and files. The first output of an answer ends the limits, so
//! that an answer is never cut short by them.

use crate::{Failure, limits, progress};
use std::io::{self, ErrorKind, Write};
use std::{fmt::Display, fs, path::Path};

/// The most symbolic links that an output path may pass through.
const MAX_LINKS: usize = 40;

/// Writes to standard output. A reader that has left is no failure.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    limits::lift();
    progress::erase();
    to_stdout(text.as_ref())
        .map_err(|why| Failure::usage(format_args!("cannot write to standard output: {why}")))
}

pub(crate) fn to_stdout(bytes: &[u8]) -> io::Result<()> {
    stream(io::stdout().lock(), bytes)
}

fn stream(mut out: impl Write, bytes: &[u8]) -> io::Result<()> {
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(why) if why.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Writes a line to standard error, if that can be done.
pub fn remark(line: impl Display) {
    progress::erase();
    _ = writeln!(io::stderr().lock(), "{line}");
}

/// Gives the file these contents, or leaves it as it was. Links are followed, permissions are
/// kept, and a device or a pipe is written to in place.
pub fn replace(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    limits::lift();
    replace_file(path, contents.as_ref())
        .map_err(|why| Failure::usage(format_args!("cannot write {}: {why}", path.display())))
}

fn replace_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return stream(fs::OpenOptions::new().write(true).open(path)?, contents);
    }
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        // Such a name stands for an open file, such as standard output, which others may share.
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return stream(fs::OpenOptions::new().append(true).open(path)?, contents);
        }
        let Ok(target) = fs::read_link(&path) else { break };
        path = path.with_file_name(target);
    }
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref());
    let create = |path: &Path| fs::File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".tpda-").make_in(folder, create)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(contents)?;
    file.persist(&path).map(drop).map_err(|failed| failed.error)
}
