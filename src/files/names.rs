//! What a path says of its file.

use std::path::{Path, PathBuf};

/// The same for every way of naming one file, and the same before the file is made as after.
pub(crate) fn canonical(path: &Path) -> PathBuf {
    let through = |known: &Path| {
        let (real, rest) = (known.canonicalize().ok()?, path.strip_prefix(known).ok()?);
        Some(real.components().chain(rest.components()).collect())
    };
    path.ancestors().find_map(through).unwrap_or_else(|| path.into())
}

/// Whether a file exists, and one of some paths leads to it.
pub(crate) fn is_among(file: &Path, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> bool {
    file.canonicalize().is_ok_and(|file| paths.into_iter().any(|path| canonical(path.as_ref()) == file))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileKind {
    Rules,
    Facts,
    Cases,
}

impl FileKind {
    pub fn of(path: &Path) -> Option<FileKind> {
        match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "bac" | "cac" => Some(FileKind::Rules),
            "facts" => Some(FileKind::Facts),
            "cases" => Some(FileKind::Cases),
            _ => None,
        }
    }
}
