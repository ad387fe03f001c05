//! Replacing a file so that a crash leaves the old one or the new one, whole.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::diagnostic::{Diagnostic, Result};

const MOST_LINKS: usize = 40;

/// The exit status of a program that Ctrl-C ended.
pub(crate) const INTERRUPTED: i32 = 130;

/// The draft that is being written, which may hold case data.
static DRAFT: Mutex<Option<PathBuf>> = Mutex::new(None);

fn current_draft() -> MutexGuard<'static, Option<PathBuf>> {
    DRAFT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a program that has no other use for Ctrl-C. It still ends at once.
pub(crate) fn discard_draft_at_ctrl_c() {
    // This fails where Ctrl-C is ignored, and then there is nothing to do.
    drop(ctrlc::try_set_handler(|| {
        let draft = current_draft();
        draft.iter().for_each(|path| drop(fs::remove_file(path)));
        std::process::exit(INTERRUPTED)
    }));
}

/// What to do with someone else's file, when a new one cannot be given to them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Foreign {
    Replace,
    /// Copy the finished draft into it. A crash meanwhile leaves the draft beside it.
    Overwrite,
}

pub(crate) fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> Result<()> {
    replace(path, Foreign::Replace, write)
}

pub(super) fn replace(
    path: &Path,
    foreign: Foreign,
    write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> Result<()> {
    try_replace(path, foreign, write).map_err(|error| {
        Diagnostic::file(path, "write", &error).note("any file of that name is as it was").into()
    })
}

/// The file that a path leads to through any links, whether or not it is there yet.
pub(super) fn target_of(path: &Path) -> PathBuf {
    let mut target = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&target) else { break };
        target = folder_of(&target).join(next);
    }
    target
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn try_replace(
    path: &Path,
    foreign: Foreign,
    write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe is written to, never replaced.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return write(&mut File::options().write(true).open(path)?);
    }
    if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    let target = target_of(path);
    let folder = folder_of(&target);
    let create = |path: &Path| {
        let mut current = current_draft();
        let file = File::options().read(true).write(true).create_new(true).open(path)?;
        *current = Some(path.into());
        Ok(file)
    };
    let mut draft = tempfile::Builder::new().prefix(".whyshell-").suffix(".tmp").make_in(folder, create)?;
    let mut has_its_owner = true;
    if let Some(metadata) = existing {
        has_its_owner = give_to_owner(draft.as_file(), &metadata).is_ok();
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    let mut writer = BufWriter::with_capacity(1 << 18, draft.as_file());
    write(&mut writer)?;
    writer.into_inner()?.sync_all()?;
    if !has_its_owner && foreign == Foreign::Overwrite {
        let mut file = File::options().write(true).open(&target)?;
        draft.disable_cleanup(true);
        *current_draft() = None;
        draft.rewind()?;
        let length = io::copy(&mut draft, &mut file)?;
        file.set_len(length)?;
        file.sync_all()?;
        return fs::remove_file(draft.path());
    }
    draft.persist(&target)?;
    // Not every system can sync a folder, and the file is whole either way.
    drop(File::open(folder).and_then(|folder| folder.sync_all()));
    Ok(())
}

#[cfg(unix)]
fn give_to_owner(draft: &File, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    fchown(draft, None, Some(old.gid()))?;
    fchown(draft, Some(old.uid()), None)
}

#[cfg(not(unix))]
fn give_to_owner(_draft: &File, _old: &Metadata) -> io::Result<()> {
    Ok(())
}
