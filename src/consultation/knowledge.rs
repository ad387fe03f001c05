//! Rules and facts, loaded once and shared.

use std::path::Path;
use std::sync::Arc;

use super::candidates::KeyGraph;
use super::{Consultation, Options};
use crate::backward::Settings;
use crate::compile::{Compiled, InMemory, Program, compile, parse};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::files::{Loader, read_rules};
use crate::forward::{Rulebook, describe_rules};
use crate::model::{KnowledgeBase, Source};
use crate::store::Store;

/// Rules with their stored facts. It never changes, is cheap to clone, and can be shared between threads.
#[derive(Clone, Debug)]
pub struct Knowledge {
    pub(crate) program: Arc<Program>,
    pub(crate) book: Arc<Rulebook>,
    pub(crate) store: Arc<Store>,
    pub(crate) remarks: Arc<[Diagnostic]>,
    /// Whether any rule or fact could need today's date.
    pub(crate) has_dates: bool,
    pub(crate) key_graph: Arc<KeyGraph>,
}

impl Knowledge {
    /// Loads a `.bac`, `.cac` or `.kb` file, and any number of `.facts` and `.fdb` files.
    ///
    /// ```
    /// let rivers = whyshell::Knowledge::load("kb/divide.bac", ["facts/western-us.facts"])?;
    /// let report = rivers.consult().query("Missoula lies on the west side of the divide")?;
    /// assert_eq!(report.status(), Some(whyshell::Status::Yes));
    /// # Ok::<(), whyshell::Error>(())
    /// ```
    pub fn load<P: AsRef<Path>>(rules: impl AsRef<Path>, facts: impl IntoIterator<Item = P>) -> Result<Self> {
        let facts: Vec<P> = facts.into_iter().collect();
        Self::assemble(read_rules(&[rules])?, |loader| loader.load_all(&facts))
    }

    /// Compiles rules and facts given as text. The rules cannot `INCLUDE`, and a `TABLE` is looked for in the
    /// current folder.
    pub fn from_text(rules: &str, facts: &str) -> Result<Self> {
        let rules = crate::files::decode_text(rules.into(), "rules")?;
        let compiled = compile(parse(InMemory::new(vec![Source::new("rules", rules)]))?)?;
        Self::assemble(compiled, |loader| loader.load_lines(Path::new("facts"), (1..).zip(facts.lines())))
    }

    pub(crate) fn assemble(
        Compiled { kb, mut remarks }: Compiled,
        load: impl FnOnce(&mut Loader<'_>),
    ) -> Result<Self> {
        let kb = Arc::new(kb);
        let mut loader = Loader::new(kb.clone());
        load(&mut loader);
        let program = Program::lower(kb, &loader.store.constants)?;
        let book = Rulebook::new(&program);
        describe_rules(&mut loader.store, &book);
        let (store, warnings) = loader.finish()?;
        remarks.extend(warnings);
        let has_dates = program.kb.has_dates();
        Ok(Self {
            has_dates,
            key_graph: Arc::default(),
            program: Arc::new(program),
            book: Arc::new(book),
            store: Arc::new(store),
            remarks: remarks.into(),
        })
    }

    /// What the compiler and the fact reader warned of, each with its file and line.
    pub fn warnings(&self) -> Vec<String> {
        self.remarks
            .iter()
            .filter(|remark| remark.severity == Severity::Warning)
            .map(|warning| warning.render(false))
            .collect()
    }

    /// The sentences that the rules offer as goals.
    pub fn goals(&self) -> Vec<String> {
        self.kb().forms.iter().filter(|form| form.is_goal).map(ToString::to_string).collect()
    }

    /// The `PROMPT` of one of the [`goals`](Self::goals), which is its label in a menu.
    pub fn goal_prompt(&self, goal: &str) -> Option<&str> {
        self.kb().forms.iter().find(|form| form.is_goal && form.to_string() == goal)?.label.as_deref()
    }

    /// The text of the rules' `TITLE`.
    pub fn title(&self) -> Option<&str> {
        self.kb().title.as_deref()
    }

    /// The `HELP` text of the rules' `TITLE`.
    pub fn help(&self) -> Option<&str> {
        self.kb().help.as_deref()
    }

    /// Starts a consultation with no answers.
    pub fn consult(&self) -> Consultation {
        self.consult_with(Options::default())
    }

    /// Starts a consultation with other than the usual options.
    pub fn consult_with(&self, options: Options) -> Consultation {
        Consultation::new(self.clone(), self.settings(&options))
    }

    pub(crate) fn settings(&self, options: &Options) -> Settings {
        options.settings(self.has_dates, self.kb().has_defaults())
    }

    pub(crate) fn kb(&self) -> &KnowledgeBase {
        &self.program.kb
    }
}
