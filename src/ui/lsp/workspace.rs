//! The files that the editor has open, over those on the disk, and what has been worked out from them.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use gen_lsp_types as lsp;
use indexmap::IndexMap;

use super::analysis::{AnalysedRules, Caret};
use super::client::Client;
use super::text::{Text, path_of, uri_of};
use crate::compile::{Compiled, Stage, analyse, parse};
use crate::consultation::Knowledge;
use crate::diagnostic::Result;
use crate::files::{FileKind, Loader, OnDisk, canonical, read_text};
use crate::model::KnowledgeBase;

/// The files that a file is read with.
#[derive(Clone, Default)]
pub(super) struct Companions {
    /// Rule files that nothing includes. An included file may have several, and is checked under the first.
    pub roots: Vec<PathBuf>,
    /// To be loaded before it.
    pub facts: Vec<PathBuf>,
}

#[derive(Clone, Default)]
pub(super) struct Workspace {
    pub folder: Option<PathBuf>,
    pub client: Client,
    open: IndexMap<PathBuf, (lsp::Uri, Rc<Text>)>,
    /// The open files that have changed since they were saved.
    edited: HashSet<PathBuf>,
    /// By the file that includes the others.
    compiled: HashMap<PathBuf, Rc<AnalysedRules>>,
    /// Freeing large rules takes a while, so it waits until the new problems have been sent.
    pub outdated: Vec<Rc<AnalysedRules>>,
    pub bindings: HashMap<PathBuf, Companions>,
}

impl Workspace {
    pub fn new(folder: Option<PathBuf>, client: Client) -> Self {
        Self { folder, client, ..Self::default() }
    }

    /// An open file keeps the path that it was opened under, whatever becomes of the links on the way to it.
    pub fn path(&self, uri: &str) -> PathBuf {
        let open = self.open.iter().find(|(_, (own, _))| own.as_ref() == uri);
        open.map_or_else(|| path_of(uri), |(path, _)| path.clone())
    }

    /// The one path that stands for a file here.
    pub fn known_as(&self, path: &Path) -> PathBuf {
        if self.is_open(path) { path.into() } else { canonical(path) }
    }

    pub fn open(&mut self, uri: lsp::Uri, text: Text) {
        self.open.insert(self.path(uri.as_ref()), (uri, text.into()));
        self.forget_disk();
    }

    pub fn close(&mut self, path: &Path) {
        self.open.shift_remove(path);
        self.save(path);
    }

    pub fn save(&mut self, path: &Path) {
        self.edited.remove(path);
        self.forget_disk();
    }

    pub fn is_edited(&self, path: &Path) -> bool {
        self.edited.contains(path)
    }

    pub fn change(&mut self, path: &Path, change: &lsp::TextDocumentContentChangeEvent) {
        use lsp::TextDocumentContentChangeEvent::*;
        let Some((_, text)) = self.open.get_mut(path) else { return };
        *text = Rc::new(match change {
            TextDocumentContentChangeWholeDocument(whole) => Text::new(&whole.text),
            TextDocumentContentChangePartial(part) => {
                let mut whole = text.as_str().to_string();
                whole.replace_range(text.bytes(part.range), &part.text);
                Text::new(&whole)
            }
        });
        self.edited.insert(path.into());
        let changed = self.compiled.extract_if(|_, rules| rules.paths.iter().any(|own| own == path));
        self.outdated.extend(changed.map(|(_, rules)| rules));
        if FileKind::of(path) != Some(FileKind::Rules) {
            self.bindings.remove(path);
        }
    }

    /// Files may have come, gone or changed.
    pub fn forget_disk(&mut self) {
        self.compiled.clear();
        self.bindings.clear();
    }

    pub fn is_open(&self, path: &Path) -> bool {
        self.open.contains_key(path)
    }

    pub fn open_paths(&self) -> Vec<PathBuf> {
        self.open.keys().cloned().collect()
    }

    /// As the editor spells it.
    pub fn uri(&self, path: &Path) -> lsp::Uri {
        self.open.get(path).map_or_else(|| uri_of(path), |(uri, _)| uri.clone())
    }

    pub fn text(&self, path: &Path) -> Result<Rc<Text>> {
        match self.open.get(path) {
            Some((_, text)) => Ok(text.clone()),
            None => Ok(Text::new(&read_text(path)?).into()),
        }
    }

    pub fn document(&self, named: &lsp::TextDocumentIdentifier) -> Result<(PathBuf, Rc<Text>)> {
        let path = self.path(named.uri.as_ref());
        self.text(&path).map(|text| (path, text))
    }

    pub fn cursor(&mut self, place: &lsp::TextDocumentPositionParams) -> Result<Caret> {
        let (path, text) = self.document(&place.text_document)?;
        Ok(Caret { offset: text.offset(place.position), rules: self.rules_for(&path), path, text })
    }

    pub fn rules_for(&mut self, path: &Path) -> Option<Rc<AnalysedRules>> {
        let root = self.binding(path).roots.into_iter().next()?;
        self.compiled(&root)
    }

    /// `None` if the file cannot be read.
    pub fn compiled(&mut self, root: &Path) -> Option<Rc<AnalysedRules>> {
        if let Some(rules) = self.compiled.get(root) {
            return Some(rules.clone());
        }
        let rule_files = self.open.iter().filter(|(path, _)| FileKind::of(path) == Some(FileKind::Rules));
        let unsaved = rule_files.map(|(path, (_, text))| (canonical(path), text.as_str().into())).collect();
        let parsed = parse(OnDisk::new(&[root]).with_unsaved(unsaved)).ok()?;
        let analysis = analyse(parsed, Stage::Finished);
        let paths = analysis.kb.sources.iter().map(|source| self.known_as(Path::new(&source.name))).collect();
        let rules = Rc::new(AnalysedRules::new(analysis, paths));
        self.compiled.insert(root.into(), rules.clone());
        Some(rules)
    }

    pub fn knowledge(&self, rules: &AnalysedRules, facts: &[PathBuf]) -> Result<Knowledge> {
        let compiled = Compiled { kb: KnowledgeBase::clone(&rules.kb), remarks: Vec::new() };
        Knowledge::assemble(compiled, |loader| facts.iter().for_each(|file| self.load_facts(loader, file)))
    }

    pub fn load_facts(&self, loader: &mut Loader<'_>, path: &Path) {
        match self.open.get(path) {
            Some((_, text)) => loader.load_lines(path, (1..).zip(text.as_str().lines())),
            None => loader.load_all(&[path]),
        }
    }
}
