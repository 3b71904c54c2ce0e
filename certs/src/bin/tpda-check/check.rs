//! One certificate against what the user expects of it.

use std::{fmt, fs::File, io::Read, path::Path};
use tpda_certs::{Certificate, Checked, MAGIC, MAX_CERTIFICATE_BYTES, Rejection};
use tpda_process::{Failure, read};

/// The files of one check, and the claim that it must end in.
pub struct Expected<'a> {
    /// What the other paths are relative to.
    pub folder: &'a Path,
    pub model: &'a Path,
    pub certificate: &'a Path,
    pub claim: Option<&'a str>,
    pub relation: Option<&'a Path>,
}

/// Why a check does not pass.
pub enum Fault {
    /// A file cannot be read, or the model is bad.
    Input(Failure),
    /// The certificate does not prove what it should.
    Rejected(Rejection),
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Fault {
        Fault::Input(failure)
    }
}

impl From<Rejection> for Fault {
    fn from(rejection: Rejection) -> Fault {
        Fault::Rejected(rejection)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Input(failure) => f.write_str(failure.message()),
            Fault::Rejected(rejection) => rejection.fmt(f),
        }
    }
}

impl Expected<'_> {
    /// Replays the certificate, and gives its claim to `valid` if everything holds.
    pub fn check<T>(&self, valid: impl FnOnce(&str) -> T) -> Result<T, Fault> {
        let bytes = read(&self.folder.join(self.certificate), MAX_CERTIFICATE_BYTES)?;
        let certificate = Certificate::decode(&bytes).map_err(|why| self.unreadable(why))?;
        let subject = certificate.subject_at(self.folder, self.model)?;
        let checked = certificate.replay(&subject)?;
        if let Some(claim) = self.claim.filter(|claim| claim.trim() != checked.claim()) {
            let why = format!("the certificate proves `{}`, not `{claim}`", checked.claim());
            return Err(Rejection::new(why).into());
        }
        if let Some(path) = self.relation {
            let file = read(&self.folder.join(path), usize::MAX)?;
            if let Some(line) = first_difference(&checked, &String::from_utf8_lossy(&file))? {
                let path = path.display();
                let mut why =
                    format!("{path} is not the certified relation: it differs at line {line}");
                if matches!(file[..], [0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
                {
                    why += ", where it has a byte-order mark; save it as UTF-8 without one";
                }
                return Err(Rejection::new(why).into());
            }
        }
        Ok(valid(checked.claim()))
    }

    /// Adds a hint to the rejection of a file if the one given as the model is a certificate.
    fn unreadable(&self, why: Rejection) -> Rejection {
        let (path, mut first) = (self.folder.join(self.model), [0; MAGIC.len()]);
        let is_read =
            path.is_file() && File::open(path).and_then(|mut f| f.read_exact(&mut first)).is_ok();
        match is_read && first == MAGIC {
            true => Rejection::new(format!("{why}; the model comes first, then the certificate")),
            false => why,
        }
    }
}

/// The first line in which `file` is not the relation as `tpda` writes it, whatever its line ends.
fn first_difference(checked: &Checked, file: &str) -> Result<Option<usize>, Rejection> {
    let Checked::Runs(certified) = checked else {
        return Err(Rejection::new("the certificate proves no relation"));
    };
    // A list of cases has no line with the claim, so it could not say that its model is a reduced one.
    let smtlib = file.starts_with([';', '(']) || certified.reduced().is_some();
    let cases = if smtlib { None } else { certified.cases()? };
    let relation = cases.map_or_else(|| certified.smtlib(), Ok)?;
    let same = relation.lines().zip(file.lines()).take_while(|(a, b)| a == b).count();
    Ok((!relation.lines().eq(file.lines())).then_some(same + 1))
}
