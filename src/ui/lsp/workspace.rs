//! The files that the editor has open, over those on the disk, and what has been worked out from them.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use gen_lsp_types as lsp;
use indexmap::IndexMap;

use super::client::Client;
use super::discovery::Binding;
use super::text::{Text, path_of, uri_of};
use super::uses::{Use, in_rules};
use crate::compile::{Analysis, Stage, analyse, parse};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{FileKind, Loader, OnDisk, canonical, read_text};
use crate::model::{KnowledgeBase, Span};
use crate::store::Store;
use crate::syntax::ast::Statement;

/// A rule file with all that it includes, as far as it could be compiled.
pub(super) struct Rules {
    pub kb: Arc<KnowledgeBase>,
    pub diagnostics: Vec<Diagnostic>,
    pub statements: Vec<Statement>,
    /// By source.
    pub paths: Vec<PathBuf>,
    uses: OnceCell<Vec<Vec<Use>>>,
    store: OnceCell<Store>,
}

impl Rules {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn path_of(&self, span: Span) -> &Path {
        &self.paths[span.source as usize]
    }

    pub fn uses_in(&self, path: &Path) -> &[Use] {
        let by_source = self.uses.get_or_init(|| in_rules(&self.kb, &self.statements));
        self.paths.iter().position(|own| own == path).map_or(&[], |source| &by_source[source])
    }

    /// One with no facts, to read sentences by.
    pub fn store(&self) -> &Store {
        self.store.get_or_init(|| Store::new(self.kb.clone()))
    }
}

/// A place in a file, with the rules that the file belongs to.
pub(super) struct Cursor {
    pub path: PathBuf,
    pub text: Rc<Text>,
    pub offset: usize,
    pub rules: Option<Rc<Rules>>,
}

#[derive(Clone, Default)]
pub(super) struct Workspace {
    pub folder: Option<PathBuf>,
    pub client: Client,
    open: IndexMap<PathBuf, (lsp::Uri, Rc<Text>)>,
    /// By the file that includes the others.
    compiled: HashMap<PathBuf, Rc<Rules>>,
    /// Freeing large rules takes a while, so it waits until the new problems have been sent.
    pub outdated: Vec<Rc<Rules>>,
    pub bindings: HashMap<PathBuf, Binding>,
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
        self.forget_disk();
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

    pub fn cursor(&mut self, place: &lsp::TextDocumentPositionParams) -> Result<Cursor> {
        let (path, text) = self.document(&place.text_document)?;
        Ok(Cursor { offset: text.offset(place.position), rules: self.rules_for(&path), path, text })
    }

    pub fn rules_for(&mut self, path: &Path) -> Option<Rc<Rules>> {
        let root = self.binding(path).roots.into_iter().next()?;
        self.compiled(&root)
    }

    /// `None` if the file cannot be read.
    pub fn compiled(&mut self, root: &Path) -> Option<Rc<Rules>> {
        if let Some(rules) = self.compiled.get(root) {
            return Some(rules.clone());
        }
        let rule_files = self.open.iter().filter(|(path, _)| FileKind::of(path) == Some(FileKind::Rules));
        let unsaved = rule_files.map(|(path, (_, text))| (canonical(path), text.as_str().into())).collect();
        let parsed = parse(OnDisk::new(&[root]).with_unsaved(unsaved)).ok()?;
        let Analysis { kb, diagnostics, statements } = analyse(parsed, Stage::Finished);
        let paths = kb.sources.iter().map(|source| self.known_as(Path::new(&source.name))).collect();
        let (uses, store) = Default::default();
        let rules = Rc::new(Rules { kb: kb.into(), diagnostics, statements, paths, uses, store });
        self.compiled.insert(root.into(), rules.clone());
        Some(rules)
    }

    pub fn load_facts(&self, loader: &mut Loader<'_>, path: &Path) {
        match self.open.get(path) {
            Some((_, text)) => loader.load_lines(path, (1..).zip(text.as_str().lines())),
            None => loader.load_all(&[path]),
        }
    }
}
