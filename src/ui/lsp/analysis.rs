//! What is known of a set of rule files, and of a place in a file that belongs to them.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::text::Text;
use super::uses::{FormUse, in_lines, in_rules};
use crate::compile::Analysis;
use crate::diagnostic::Diagnostic;
use crate::files::FileKind;
use crate::model::{KnowledgeBase, Span};
use crate::store::Store;
use crate::syntax::ast::Statement;

/// A rule file with all that it includes, as far as it could be compiled.
pub(super) struct AnalysedRules {
    pub kb: Arc<KnowledgeBase>,
    pub diagnostics: Vec<Diagnostic>,
    pub statements: Vec<Statement>,
    /// By source.
    pub paths: Vec<PathBuf>,
    pub broken_nevers: OnceCell<Vec<Diagnostic>>,
    uses: OnceCell<Vec<Vec<FormUse>>>,
    store: OnceCell<Store>,
}

impl AnalysedRules {
    pub fn new(Analysis { kb, diagnostics, statements }: Analysis, paths: Vec<PathBuf>) -> Self {
        let (broken_nevers, uses, store) = Default::default();
        Self { kb: kb.into(), diagnostics, statements, paths, broken_nevers, uses, store }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn path_of(&self, span: Span) -> &Path {
        &self.paths[span.source as usize]
    }

    pub fn uses_in(&self, path: &Path) -> &[FormUse] {
        let by_source = self.uses.get_or_init(|| in_rules(&self.kb, &self.statements));
        self.paths.iter().position(|own| own == path).map_or(&[], |source| &by_source[source])
    }

    /// One with no facts, to read sentences by.
    pub fn store(&self) -> &Store {
        self.store.get_or_init(|| Store::new(self.kb.clone()))
    }
}

pub(super) fn in_file(rules: &AnalysedRules, path: &Path, text: &Text) -> Vec<FormUse> {
    match FileKind::of(path) {
        Some(FileKind::Rules) => rules.uses_in(path).to_vec(),
        _ => in_lines(rules.store(), text),
    }
}

/// A place in a file, with the rules that the file belongs to.
pub(super) struct Caret {
    pub path: PathBuf,
    pub text: Rc<Text>,
    pub offset: usize,
    pub rules: Option<Rc<AnalysedRules>>,
}

impl Caret {
    /// The innermost sentence here.
    pub fn sentence(&self) -> Option<(&AnalysedRules, FormUse)> {
        let rules = self.rules.as_deref()?;
        let is_here = |found: &FormUse| (found.range.start..=found.range.end).contains(&self.offset);
        Some((rules, in_file(rules, &self.path, &self.text).into_iter().rfind(is_here)?))
    }
}
