//! Rule files on the disk, for the compiler.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::encoding::read_doubted_text;
use super::names::canonical;
use super::table::DecisionSheet;
use crate::compile::Provider;
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::model::Source;
use crate::syntax::Vocabulary;

/// Reads each file once, however its path is spelt. An `INCLUDE` is looked for beside the file that holds it.
pub(crate) struct OnDisk {
    roots: std::vec::IntoIter<PathBuf>,
    sources: Vec<Source>,
    /// The file behind each source.
    opened: Vec<PathBuf>,
    warnings: Vec<Diagnostic>,
    /// By source, those whose cells have yet to be read.
    sheets: HashMap<usize, DecisionSheet>,
    /// By canonical path, the text that an editor has in place of a file's.
    unsaved: HashMap<PathBuf, String>,
}

impl OnDisk {
    pub fn new(paths: &[impl AsRef<Path>]) -> Self {
        let roots: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().into()).collect();
        Self {
            roots: roots.into_iter(),
            sources: Vec::new(),
            opened: Vec::new(),
            warnings: Vec::new(),
            sheets: HashMap::default(),
            unsaved: HashMap::default(),
        }
    }

    #[cfg(feature = "terminal")]
    pub fn with_unsaved(self, unsaved: HashMap<PathBuf, String>) -> Self {
        Self { unsaved, ..self }
    }

    fn open(&mut self, path: &Path) -> Result<usize> {
        let identity = canonical(path);
        if let Some(known) = self.opened.iter().position(|known| *known == identity) {
            return Ok(known);
        }
        let (text, doubt) = match self.unsaved.remove(&identity) {
            Some(text) => (text, None),
            None => read_doubted_text(path)?,
        };
        self.warnings.extend(doubt);
        self.sources.push(Source::new(path.display().to_string(), text));
        self.opened.push(identity);
        Ok(self.sources.len() - 1)
    }
}

impl Provider for OnDisk {
    fn next_root(&mut self) -> Result<Option<usize>> {
        match self.roots.next() {
            Some(path) => self.open(&path).map(Some),
            None => Ok(None),
        }
    }

    fn include(&mut self, from: usize, _nth: usize, written: &str) -> Result<usize> {
        let included = self.open(&Path::new(&self.sources[from].name).with_file_name(written))?;
        self.sources[from].includes.push(included as u32);
        Ok(included)
    }

    fn sheet(&mut self, from: usize, _nth: usize, opening: &str) -> Result<usize> {
        let rows = DecisionSheet::open(Path::new(&self.sources[from].name), opening)?;
        self.sources.push(Source::new(&rows.name, ""));
        // Its text depends on the options, so it is never taken for a file that is named again.
        self.opened.push(PathBuf::new());
        let sheet = self.sources.len() - 1;
        self.sources[from].includes.push(sheet as u32);
        self.sheets.insert(sheet, rows);
        Ok(sheet)
    }

    fn read_cells(&mut self, sheet: usize, vocabulary: &Vocabulary) -> Result<()> {
        if let Some(rows) = self.sheets.remove(&sheet) {
            self.sources[sheet].text = rows.into_text(vocabulary, &mut self.warnings)?;
        }
        Ok(())
    }

    fn picture(&self, from: usize, written: &str) -> Result<Vec<u8>> {
        let path = Path::new(&self.sources[from].name).with_file_name(written);
        let unreadable = |error| Diagnostic::file(&path, "read", &error);
        let real = path.canonicalize().map_err(unreadable)?;
        let is_within =
            |rules: &PathBuf| rules.parent().is_some_and(|folder| canonical(&real).starts_with(folder));
        if ![&self.opened[0], &self.opened[from]].into_iter().any(is_within) {
            let error = Diagnostic::error(format!("{written} is outside the rules' folder"));
            return Err(error.help("copy it into that folder, or one beneath it").into());
        }
        let found = real.metadata().map_err(unreadable)?;
        if !found.is_file() {
            return Err(Diagnostic::error(format!("{written} is not a file"))
                .help("name the file itself")
                .into());
        }
        if found.len() > limits::PICTURE_BYTES {
            let most = limits::PICTURE_BYTES / 1_000_000;
            let error = Diagnostic::error(format!("{written} is over {most} MB"));
            return Err(error.help("save it at a smaller size").into());
        }
        Ok(std::fs::read(&real).map_err(unreadable)?)
    }

    fn sources(&self) -> &[Source] {
        &self.sources
    }

    fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    fn into_sources(self) -> Vec<Source> {
        self.sources
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::{InMemory, compile, parse};

    #[test]
    fn sources_read_from_the_disk_compile_the_same_without_it() {
        let folder = tempfile::tempdir().unwrap();
        let main = folder.path().join("main.bac");
        std::fs::create_dir(folder.path().join("parts")).unwrap();
        std::fs::write(&main, r#"INCLUDE "parts/rain.bac" @ it is wet IF it rains @"#).unwrap();
        std::fs::write(folder.path().join("parts/rain.bac"), r#"INCLUDE "../main.bac" @ ASK it rains @"#)
            .unwrap();

        let read = compile(parse(OnDisk::new(&[main])).unwrap()).unwrap().kb;
        let includes: Vec<&[u32]> = read.sources.iter().map(|source| &source.includes[..]).collect();
        assert_eq!(includes, [[1], [0]]);

        folder.close().unwrap();
        let again = compile(parse(InMemory::new(read.sources.clone())).unwrap()).unwrap().kb;
        assert_eq!(again, read);
    }

    #[test]
    fn the_rows_of_a_sheet_compile_the_same_without_it() {
        let folder = tempfile::tempdir().unwrap();
        let main = folder.path().join("main.bac");
        std::fs::write(&main, r#"DECISION wet FROM "wet.csv" @ INCLUDE "rain.bac" @"#).unwrap();
        std::fs::write(folder.path().join("wet.csv"), "it rains,THEN it is wet\nyes,yes\nno,no\n").unwrap();
        std::fs::write(folder.path().join("rain.bac"), "ASK it rains @").unwrap();

        let read = compile(parse(OnDisk::new(&[main])).unwrap()).unwrap().kb;
        assert_eq!(read.rules.len(), 2);
        folder.close().unwrap();
        assert_eq!(compile(parse(InMemory::new(read.sources.clone())).unwrap()).unwrap().kb, read);
    }
}
