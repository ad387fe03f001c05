//! The fact file being edited, as lines. Every change is checked and saved before it counts.
//!
//! A change names lines by their text, and is made under a lock to the file as it then is. So two editors,
//! or an editor and a person with a text editor, keep each other's work.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::files::{FactFile, FileKind, Loader, Locked, read_text, write_facts};
use crate::model::KnowledgeBase;
use crate::store::{Claim, Store};
use crate::syntax::fact_line::{is_table_end, is_table_start};

/// A line removed, added or rewritten, near a position.
#[derive(Clone, Debug)]
pub(super) struct LineChange {
    pub near: usize,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl LineChange {
    pub fn append(line: String) -> Self {
        Self { near: usize::MAX, old: None, new: Some(line) }
    }

    fn appended_fact_line(&self) -> Option<&str> {
        let is_at_end = self.near == usize::MAX && self.old.is_none();
        self.new.as_deref().filter(|line| is_at_end && !is_table_start(line))
    }

    pub fn reversed(self) -> Self {
        Self { near: self.near, old: self.new, new: self.old }
    }
}

pub(super) struct Document {
    pub path: PathBuf,
    pub store: Arc<Store>,
    lines: Vec<String>,
    kb: Arc<KnowledgeBase>,
    is_indexed: bool,
    /// A hash of the file as last read or written.
    seen: Option<u64>,
}

impl Document {
    pub fn open(kb: KnowledgeBase, path: &Path) -> Result<Self> {
        let kind = FileKind::of(path);
        if !matches!(kind, Some(FileKind::Facts | FileKind::IndexedFacts)) {
            return Err(Diagnostic::error(format!("{} is not named like a fact file", path.display()))
                .help("end its name in .facts or .fdb")
                .into());
        }
        let kb = Arc::new(kb);
        let store = Arc::new(Store::new(kb.clone()));
        let mut document = Self {
            path: path.into(),
            store,
            lines: Vec::new(),
            kb,
            is_indexed: kind == Some(FileKind::IndexedFacts),
            seen: None,
        };
        document.catch_up().map(|()| document)
    }

    fn fingerprint(&self) -> Result<Option<u64>> {
        match std::fs::read(&self.path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            read => Ok(Some(xxhash_rust::xxh3::xxh3_64(
                &read.map_err(|error| Diagnostic::file(&self.path, "read", &error))?,
            ))),
        }
    }

    /// Reads the file again if someone else has changed it.
    pub fn catch_up(&mut self) -> Result<()> {
        let now = self.fingerprint()?;
        if now == self.seen || now.is_none() {
            return Ok(());
        }
        let lines: Vec<String> = if self.is_indexed {
            let held = FactFile::open(&self.path)?.contents()?;
            held.claims().iter().map(|(claim, _)| held.write_claim(claim)).collect()
        } else {
            read_text(&self.path)?.lines().map(String::from).collect()
        };
        (self.store, self.lines, self.seen) = (self.load(&lines)?.into(), lines, now);
        Ok(())
    }

    fn load(&self, lines: &[String]) -> Result<Store> {
        let mut loader = Loader::new(self.kb.clone());
        loader.load_lines(&self.path, (1..).zip(lines.iter().map(String::as_str)));
        loader.finish().map(|(store, _)| store)
    }

    fn save<'a>(&self, file: &Locked, store: &Store, lines: impl Iterator<Item = &'a str>) -> Result<()> {
        if self.is_indexed {
            file.write(|out| write_facts(store, out))
        } else {
            file.write_text(&lines.flat_map(|line| [line, "\n"]).collect::<String>())
        }
    }

    /// Lines at the end cannot change what the others mean, so only they are read.
    fn append(&mut self, file: &Locked, added: &[&str]) -> Result<()> {
        let mut loader = Loader::over(Store::clone(&self.store));
        loader.load_lines(&self.path, (self.lines.len() as u32 + 1..).zip(added.iter().copied()));
        let (store, _) = loader.finish()?;
        self.save(file, &store, self.lines.iter().map(String::as_str).chain(added.iter().copied()))?;
        self.lines.extend(added.iter().map(|line| line.to_string()));
        (self.store, self.seen) = (store.into(), self.fingerprint()?);
        Ok(())
    }

    /// Makes the changes and saves the file, or leaves both as they were. Gives the changes to undo.
    pub fn apply(&mut self, changes: &[LineChange]) -> Result<Vec<LineChange>> {
        let file = Locked::new(&self.path);
        self.catch_up()?;
        if let Some(added) = changes.iter().map(LineChange::appended_fact_line).collect::<Option<Vec<&str>>>()
        {
            return self.append(&file, &added).map(|()| changes.to_vec());
        }
        let mut lines = self.lines.clone();
        for LineChange { near, old, new } in changes.iter().cloned() {
            let Some(old) = old else {
                lines.splice(near.min(lines.len())..near.min(lines.len()), new);
                continue;
            };
            let exact = Some(near).filter(|&near| lines.get(near) == Some(&old));
            let Some(at) = exact.or_else(|| lines.iter().rposition(|line| *line == old)) else {
                return Err(Diagnostic::error(format!("the line `{old}` is no longer in the file"))
                    .help("someone else has changed it; look again")
                    .into());
            };
            lines.splice(at..=at, new);
        }
        let store = self.load(&lines)?;
        self.save(&file, &store, lines.iter().map(String::as_str))?;
        let (before, mut made) = (std::mem::replace(&mut self.lines, lines), changes.to_vec());
        (self.store, self.seen) = (store.into(), self.fingerprint()?);
        // An indexed file keeps a table's facts and not its name, so they are what undoing must remove.
        if self.is_indexed && self.lines.iter().any(|line| is_table_start(line)) {
            let known: foldhash::HashSet<&String> = before.iter().collect();
            let added = self
                .store
                .claims()
                .into_iter()
                .map(|(claim, _)| self.store.write_claim(&claim))
                .filter(|line| !known.contains(line));
            made = added.map(LineChange::append).collect();
            self.lines =
                before.iter().cloned().chain(made.iter().filter_map(|change| change.new.clone())).collect();
        }
        Ok(made)
    }

    /// What each line outside a `TABLE` says, with its position and its text, last line first.
    pub fn claims(&self, store: &mut Store) -> Vec<(usize, &String, Claim)> {
        let (mut claims, mut in_table) = (Vec::new(), false);
        for (at, line) in self.lines.iter().enumerate() {
            in_table |= is_table_start(line);
            claims.extend(
                (!in_table)
                    .then(|| store.read_claim(line).ok().flatten())
                    .flatten()
                    .map(|claim| (at, line, claim)),
            );
            in_table &= !is_table_end(line);
        }
        claims.reverse();
        claims
    }
}
