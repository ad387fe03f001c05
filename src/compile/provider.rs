//! Where the compiler gets its text. It opens no file itself.

use crate::diagnostic::{Diagnostic, Result};
use crate::model::{PictureFile, Source};
use crate::syntax::Vocabulary;

/// Hands out sources by number. The same source always has the same number, and spans hold that number.
pub(crate) trait Provider {
    /// The next source that was asked for by name, or `None` after the last.
    fn next_root(&mut self) -> Result<Option<usize>>;

    /// The source that the `nth` `INCLUDE` of source `from` names, by the path `written`.
    fn include(&mut self, from: usize, nth: usize, written: &str) -> Result<usize>;

    /// The rows of a `DECISION … FROM` as a source, which counts as an `INCLUDE`. `opening` follows the `FROM`.
    fn sheet(&mut self, from: usize, nth: usize, opening: &str) -> Result<usize>;

    /// Rewrites a sheet's numbers and dates as a rule file has them, now that the declarations are known.
    fn read_cells(&mut self, _sheet: usize, _vocabulary: &Vocabulary) -> Result<()> {
        Ok(())
    }

    /// The bytes of the picture that source `from` names by the path `written`.
    fn picture(&self, from: usize, written: &str) -> Result<Vec<u8>>;

    /// About the reading of the files.
    fn take_warnings(&mut self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Those so far.
    fn sources(&self) -> &[Source];

    /// Every source, by number, each with the sources that it included.
    fn into_sources(self) -> Vec<Source>;
}

/// Sources that have been read already: those that a `.kb` carries, or rules given as text.
pub(crate) struct InMemory {
    sources: Vec<Source>,
    roots: std::ops::Range<usize>,
    pictures: Vec<PictureFile>,
}

impl InMemory {
    pub fn new(sources: Vec<Source>) -> Self {
        Self { roots: 0..sources.len(), sources, pictures: Vec::new() }
    }

    pub fn with_pictures(self, pictures: Vec<PictureFile>) -> Self {
        Self { pictures, ..self }
    }
}

impl Provider for InMemory {
    fn next_root(&mut self) -> Result<Option<usize>> {
        Ok(self.roots.next())
    }

    fn include(&mut self, from: usize, nth: usize, _written: &str) -> Result<usize> {
        match self.sources[from].includes.get(nth) {
            Some(&recorded) if (recorded as usize) < self.sources.len() => Ok(recorded as usize),
            _ => Err(Diagnostic::error("rules given as text cannot INCLUDE a file")
                .help("load them from a file, or compile them to a .kb first")
                .into()),
        }
    }

    fn sheet(&mut self, from: usize, nth: usize, opening: &str) -> Result<usize> {
        self.include(from, nth, opening).map_err(|_| {
            Diagnostic::error("rules given as text cannot read a table from a file")
                .help("load them from a file, or write the rows in the table")
                .into()
        })
    }

    fn picture(&self, from: usize, written: &str) -> Result<Vec<u8>> {
        let found = self.pictures.iter().find(|one| one.source as usize == from && one.path == written);
        let error = || {
            Diagnostic::error("rules given as text cannot have a PICTURE, a LOGO or a STYLESHEET")
                .help("load them from a file, or compile them to a .kb first")
        };
        Ok(found.ok_or_else(error)?.bytes.clone())
    }

    fn sources(&self) -> &[Source] {
        &self.sources
    }

    fn into_sources(self) -> Vec<Source> {
        self.sources
    }
}
