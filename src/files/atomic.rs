//! Replacing a file so that a crash leaves the old one or the new one, whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::diagnostic::{Diagnostic, Result};

pub(crate) fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> Result<()> {
    try_replace(path, write).map_err(|error| {
        Diagnostic::file(path, "write", &error).note("any file of that name is as it was").into()
    })
}

/// Writes text as UTF-8, keeping the line ends that the file had.
pub(crate) fn replace_text(path: &Path, text: &str) -> Result<()> {
    let had_crlf = fs::read(path).is_ok_and(|old| old.contains(&b'\r') && old.contains(&b'\n'));
    replace_file(path, |out| {
        out.write_all(if had_crlf { text.replace('\n', "\r\n") } else { text.into() }.as_bytes())
    })
}

fn try_replace(path: &Path, write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe is written to, never replaced.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return write(&mut File::options().write(true).open(path)?);
    }
    if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let draft = tempfile::Builder::new().prefix(".whyshell-").suffix(".tmp").make_in(folder, create)?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    let mut writer = BufWriter::with_capacity(1 << 18, draft.as_file());
    write(&mut writer)?;
    writer.into_inner()?.sync_all()?;
    draft.persist(&target)?;
    // Not every system can sync a folder, and the file is whole either way.
    drop(File::open(folder).and_then(|folder| folder.sync_all()));
    Ok(())
}
