//! Standard output, standard error and files. The first output of an answer ends the limits, so
//! that an answer is never cut short by them.

use crate::{Failure, limits, progress};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::{fmt::Display, fs};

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
    let mut stream = io::stderr().lock();
    progress::erase();
    _ = writeln!(stream, "{line}");
}

/// Gives the file these contents, or leaves it as it was. Links are followed, permissions are
/// kept, and a device or a pipe is written to in place. The path `-` is standard output.
pub fn replace(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    if path == Path::new("-") {
        return print(contents);
    }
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
    let create = |path: &Path| fs::File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".tpda-").make_in(folder(&path), create)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(contents)?;
    file.persist(&path).map(drop).map_err(|failed| failed.error)
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref())
}

/// A parser for options that name an output file. It finds a wrong path before the work is done.
pub fn writable() -> impl clap::builder::TypedValueParser<Value = PathBuf> {
    clap::builder::TypedValueParser::try_map(
        clap::builder::PathBufValueParser::new(),
        |path| match (path.is_dir(), folder(&path).is_dir()) {
            (true, _) => Err("it is a folder".to_owned()),
            (_, false) => Err(format!("there is no folder {}", folder(&path).display())),
            _ => Ok(path),
        },
    )
}

/// Whether [`replace`] on one of these paths would replace the other, now or once it exists.
pub fn same_file(one: &Path, other: &Path) -> bool {
    let resolved = |path: &Path| match path.canonicalize() {
        _ if path == Path::new("-") => None,
        Ok(path) => path.is_file().then_some(path),
        Err(_) => Some(folder(path).canonicalize().ok()?.join(path.file_name()?)),
    };
    resolved(one).is_some_and(|one| Some(one) == resolved(other))
}
