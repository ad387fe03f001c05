//! Rule files and their `INCLUDE`s as one list of statements.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Error, Result};
use crate::encoding::read_text;
use crate::limits;
use crate::model::Source;
use crate::syntax::ast::Statement;
use crate::syntax::parse_rules;

#[derive(Default)]
pub(crate) struct Parsed {
    pub sources: Vec<Source>,
    /// In reading order, with each included file in its place.
    pub statements: Vec<Statement>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Reads rule files from disk.
pub(crate) fn parse_files(paths: &[impl AsRef<Path>]) -> Result<Parsed> {
    let mut loader = Loader { disk: Some(Vec::new()), ..Loader::default() };
    for path in paths {
        let source = loader.open(path.as_ref())?;
        loader.expand(source, 0);
    }
    Ok(loader.parsed)
}

/// Parses sources that are already in hand. It opens no file.
pub(crate) fn parse_sources(sources: Vec<Source>) -> Parsed {
    let mut loader = Loader { parsed: Parsed { sources, ..Parsed::default() }, ..Loader::default() };
    for source in 0..loader.parsed.sources.len() {
        loader.expand(source, 0);
    }
    loader.parsed
}

#[derive(Default)]
struct Loader {
    parsed: Parsed,
    /// The file behind each source, when files may be read.
    disk: Option<Vec<PathBuf>>,
    expanded: foldhash::HashSet<usize>,
}

impl Loader {
    fn open(&mut self, path: &Path) -> Result<usize> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        let opened = self.disk.get_or_insert_default();
        if let Some(known) = opened.iter().position(|known| *known == identity) {
            return Ok(known);
        }
        self.parsed.sources.push(Source::new(path.display().to_string(), read_text(path)?));
        opened.push(identity);
        Ok(opened.len() - 1)
    }

    /// The source that the `nth` `INCLUDE` of a file names.
    fn follow(&mut self, from: usize, nth: usize, written: &str) -> Result<usize> {
        let source = &self.parsed.sources[from];
        if self.disk.is_none() {
            let recorded = source.includes.get(nth).map(|&index| index as usize);
            let refusal =
                Diagnostic::error("rules given as text cannot INCLUDE a file").help("load them from a file");
            return recorded.filter(|&index| index < self.parsed.sources.len()).ok_or(refusal.into());
        }
        let included = self.open(&Path::new(&source.name).with_file_name(written))?;
        self.parsed.sources[from].includes.push(included as u32);
        Ok(included)
    }

    fn expand(&mut self, source: usize, depth: usize) {
        if !self.expanded.insert(source) {
            return;
        }
        let mut includes = 0..;
        for statement in
            parse_rules(&self.parsed.sources[source], source as u32, &mut self.parsed.diagnostics)
        {
            let Statement::Include(path) = statement else {
                self.parsed.statements.push(statement);
                continue;
            };
            let included = if depth < limits::INCLUDE_DEPTH {
                self.follow(source, includes.next().unwrap_or_default(), &path.text)
            } else {
                let message =
                    format!("INCLUDEs go more than {} deep, which is the limit", limits::INCLUDE_DEPTH);
                Err(Diagnostic::error(message).help("include the files from one place").into())
            };
            match included {
                Ok(included) => self.expand(included, depth + 1),
                Err(Error(problems)) => self.parsed.diagnostics.extend(problems.into_iter().map(|problem| {
                    let placed = problem.excerpt.is_some();
                    if placed { problem } else { self.parsed.sources[source].locate(problem, path.span) }
                })),
            }
        }
    }
}
