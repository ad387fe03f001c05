//! What a path says of its file.

use std::path::{Path, PathBuf};

/// The same for every way of naming one file.
pub(crate) fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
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
