//! Fact files into a store, with every error found in one pass.

use std::path::Path;
use std::sync::Arc;

use super::FileKind;
use super::envelope::{FACTS, RULES};
use super::fdb::FactFile;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::files::read_doubted_text;
use crate::model::{KnowledgeBase, SetId};
use crate::parallel;
use crate::store::{FactLine, LineReader, Provenance, Store, Trust};
use crate::syntax::fact_line::{is_table_end, is_table_start};
use crate::text::{counted, listed};

/// With this many errors the file is the wrong one, and more would only fill memory.
const MOST_ERRORS: usize = 1000;
const BATCH_LINES: usize = 256;

pub(crate) struct Loader<'a> {
    pub store: Store,
    pub diagnostics: Vec<Diagnostic>,
    /// Turns a line's or a row's error into a warning, and leaves it out.
    pub skips_violations: bool,
    /// Told how many lines and rows have been read, now and then.
    pub progress: Option<&'a dyn Fn(u64)>,
    pub(super) read: u64,
    errors: usize,
}

impl Loader<'_> {
    pub fn new(kb: Arc<KnowledgeBase>) -> Self {
        Self::over(Store::new(kb))
    }

    pub fn over(store: Store) -> Self {
        Self { store, diagnostics: Vec::new(), skips_violations: false, progress: None, read: 0, errors: 0 }
    }

    pub fn load_all(&mut self, paths: &[impl AsRef<Path>]) {
        for path in paths {
            if let Err(error) = self.load(path.as_ref()) {
                self.diagnostics.extend(error.0);
            }
        }
    }

    fn load(&mut self, path: &Path) -> Result<()> {
        let (kind, file) = (FileKind::of(path), path.display());
        if kind == Some(FileKind::IndexedFacts) || FACTS.starts(path) || RULES.starts(path) {
            return self.load_indexed(&FactFile::open(path)?);
        }
        if matches!(kind, Some(FileKind::DelimitedText | FileKind::Workbook)) {
            let help = format!(
                "name it in a .facts file: TABLE \"{file}\", a line like {{river}} flows into {{sea}}, then END"
            );
            return Err(Diagnostic::error(format!(
                "{file} is a table, and nothing says what its columns mean"
            ))
            .help(help)
            .into());
        }
        if matches!(kind, Some(FileKind::Rules | FileKind::Cases)) {
            let help = if kind == Some(FileKind::Cases) {
                "put --test before it"
            } else {
                "INCLUDE it from the first rule file"
            };
            return Err(Diagnostic::error(format!("{file} does not hold facts")).help(help).into());
        }
        let (text, doubt) = read_doubted_text(path)?;
        self.diagnostics.extend(doubt);
        self.load_lines(path, (1..).zip(text.lines()));
        Ok(())
    }

    /// Reads numbered lines, which are consecutive. Tables are found beside `path`.
    pub fn load_lines<'t>(&mut self, path: &Path, mut lines: impl Iterator<Item = (u32, &'t str)>) {
        let file: Arc<str> = path.display().to_string().into();
        let mut stretch = Vec::new();
        while let Some((number, line)) = lines.next() {
            if is_table_start(line) {
                self.load_stretch(&file, &std::mem::take(&mut stretch));
                if self.has_given_up() {
                    return;
                }
                let mut body = Vec::new();
                let closed = lines.by_ref().find(|&(number, line)| {
                    is_table_end(line) || {
                        body.push((number, line));
                        false
                    }
                });
                let loaded = match closed {
                    // This also keeps the readers of spreadsheets out of the engine.
                    Some(_) if cfg!(all(target_arch = "wasm32", target_os = "unknown")) => {
                        Err(Diagnostic::error("the engine cannot open a TABLE's file")
                            .help("make an .fdb with `factfile build`, and load that")
                            .into())
                    }
                    Some(_) => self.load_table(path, line, &body),
                    None => Err(Diagnostic::error("this TABLE has no END")
                        .help("put END on a line after its sentences")
                        .into()),
                };
                let place = |error: Diagnostic| {
                    if error.excerpt.is_some() { error } else { error.at_line(&file, number as usize, line) }
                };
                self.diagnostics.extend(loaded.err().into_iter().flat_map(|error| error.0).map(place));
            } else {
                stretch.push((number, line));
            }
        }
        self.load_stretch(&file, &stretch);
    }

    /// Lines with no table among them.
    fn load_stretch(&mut self, file: &Arc<str>, lines: &[(u32, &str)]) {
        let Some(&(first, _)) = lines.first().filter(|_| !self.has_given_up()) else { return };
        self.store.begin(Provenance::Line { file: file.clone(), line: first }, 1);
        let (kb, lexicon) = (self.store.kb.clone(), self.store.lexicon.clone());
        let read = |&(_, text)| LineReader::read_ahead(&kb, &lexicon, text);
        let mut waiting = lines.iter();
        parallel::each_batch(
            lines.len() > 4 * BATCH_LINES,
            |deliver| lines.chunks(BATCH_LINES).all(|batch| deliver(Vec::from_iter(batch.iter().map(read)))),
            |batch| {
                batch.iter().zip(&mut waiting).all(|(read, &(number, text))| {
                    if let Err(error) = self.load_line(text, read.as_ref()) {
                        self.violation(error, |error| error.at_line(file, number as usize, text));
                    }
                    self.count_one();
                    !self.has_given_up()
                })
            },
        );
    }

    fn load_line(&mut self, text: &str, read_ahead: Option<&FactLine<'_>>) -> Result<()> {
        let stamp = self.store.tick();
        let claim = match read_ahead {
            Some(line) => Some(self.store.claim_of(line)?),
            None => self.store.read_claim(text)?,
        };
        claim.map_or(Ok(()), |claim| self.store.accept(&claim, stamp, Trust::File))
    }

    pub(super) fn count_one(&mut self) {
        self.read += 1;
        if let Some(progress) = self.progress.filter(|_| self.read.is_multiple_of(20_000)) {
            progress(self.read);
        }
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.errors >= MOST_ERRORS
    }

    pub(super) fn violation(&mut self, error: Error, place: impl Fn(Diagnostic) -> Diagnostic) {
        for diagnostic in error.0.into_iter().map(place) {
            if self.skips_violations {
                let skipped = Diagnostic::warning("W23", format!("skipped: {}", diagnostic.message));
                self.diagnostics.push(Diagnostic {
                    excerpt: diagnostic.excerpt,
                    notes: diagnostic.notes,
                    ..skipped
                });
            } else {
                self.errors += 1;
                self.diagnostics.push(diagnostic);
            }
        }
        if self.has_given_up() {
            self.diagnostics
                .insert(0, Diagnostic::error(format!("reading stopped after {MOST_ERRORS} errors")));
        }
    }

    /// Warns of names that no rule about a subset will ever match.
    pub fn warn_of_unplaced_names(&mut self) {
        let (store, kb) = (&self.store, &self.store.kb);
        for (id, _) in kb.sets().filter(|(_, set)| set.has_subsets() && !set.is_alias) {
            let names: Vec<_> =
                store.unplaced_members(id).filter(|name| !store.constants.contains(name)).collect();
            let shown: Vec<String> = names.iter().take(8).map(|&name| store.symbols.text(name)).collect();
            self.diagnostics.extend(unplaced_warning(kb, id, &shown, names.len()));
        }
    }

    /// The store, ready to be cloned, and the warnings.
    pub fn finish(mut self) -> Result<(Store, Vec<Diagnostic>)> {
        self.store.verify()?;
        self.store.share();
        Ok((self.store, Error::check(self.diagnostics)?))
    }
}

/// For `count` names that are in a set but in none of its subsets, the first of which are `shown`.
pub(crate) fn unplaced_warning(
    kb: &KnowledgeBase,
    set: SetId,
    shown: &[String],
    count: usize,
) -> Option<Diagnostic> {
    let subsets: Vec<&str> =
        kb.sets[set].includes.iter().map(|&subset| kb.sets[subset].name.as_str()).collect();
    let help = format!("add a line like `{}: {}`", subsets.first()?, shown.first()?);
    let message = format!(
        "nothing says which of {} {} in: {}{}",
        listed(&subsets, "or"),
        counted(count, "name") + if count == 1 { " is" } else { " are" },
        shown.join(", "),
        if count > shown.len() { ", …" } else { "" }
    );
    Some(Diagnostic::warning("W20", message).help(help))
}
