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

/// What a file holds, going by its extension.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileKind {
    Rules,
    CompiledRules,
    Facts,
    IndexedFacts,
    Cases,
    Ops5,
    DelimitedText,
    Workbook,
}

const EXTENSIONS: [(FileKind, &[&str]); 8] = [
    (FileKind::Rules, &["bac", "cac"]),
    (FileKind::CompiledRules, &["kb"]),
    (FileKind::Facts, &["facts"]),
    (FileKind::IndexedFacts, &["fdb"]),
    (FileKind::Cases, &["cases"]),
    (FileKind::Ops5, &["ops"]),
    (FileKind::DelimitedText, &["csv", "tsv"]),
    (FileKind::Workbook, &["xlsx", "xlsm", "xlsb", "xls", "ods"]),
];

impl FileKind {
    pub fn of(path: &Path) -> Option<FileKind> {
        let extension = path.extension()?.to_string_lossy().to_lowercase();
        EXTENSIONS.into_iter().find(|(_, own)| own.contains(&extension.as_str())).map(|(kind, _)| kind)
    }

    /// Whether it is in one of the languages that the language server knows.
    pub fn is_edited(path: &Path) -> bool {
        matches!(Self::of(path), Some(FileKind::Rules | FileKind::Facts | FileKind::Cases))
    }

    pub fn extensions_of(is_wanted: impl Fn(FileKind) -> bool) -> impl Iterator<Item = &'static str> {
        EXTENSIONS.into_iter().filter(move |(kind, _)| is_wanted(*kind)).flat_map(|(_, own)| own).copied()
    }
}
