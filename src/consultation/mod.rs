//! Rules, facts and answers in; a verdict or the next questions out. It never prompts or prints.
//!
//! A consultation is its list of answers, each a line of a fact file. Everything can be worked out again from
//! that list, so undoing, saving and serving need nothing more. `revision` spares that work where it can.

mod assumptions;
mod batch;
mod candidates;
mod decisive;
mod defaults;
mod fixes;
mod knowledge;
mod lasting;
mod lists;
mod options;
mod question_list;
mod readings;
mod reason;
mod replay;
mod report;
mod revision;
mod ruling;
mod run_report;
mod scenario;
mod sections;
mod timeline;
mod typed;
mod typed_measures;
mod typed_names;
mod verdict;

pub(crate) use batch::Batch;
pub use knowledge::Knowledge;
pub(crate) use lasting::Lasting;
pub(crate) use lists::AnswerList;
pub use options::Options;
pub(crate) use question_list::every_question;
pub(crate) use readings::{Reading, Readings, Word};
pub(crate) use report::{Extras, question_behind};
pub(crate) use ruling::Ruling;
pub(crate) use typed_measures::{may_mean_zero, one_measure};
pub(crate) use verdict::{Candidates, Verdict};

use crate::backward::{Settings, Solver};

use crate::diagnostic::{Diagnostic, Result};
use crate::explain::Assertion;
use crate::forward::Run;
use crate::graph::{Graph, Grounder};
use crate::model::{Row, Value, compatible};
use crate::store::{Claim, Provenance, Stance, Store, Subject, Trust};
use crate::syntax::fact_line::is_table_start;

/// How far the packets are run whenever the answers change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RunExtent {
    NotRun,
    Firings(usize),
    Whole,
}

/// One person's answers over some [`Knowledge`].
///
/// ```
/// use whyshell::{Knowledge, Status};
///
/// let rules = "ASK the ground is wet @  it has rained IF the ground is wet @";
/// let mut consultation = Knowledge::from_text(rules, "")?.consult();
///
/// let report = consultation.query("it has rained")?;
/// assert_eq!(report.status(), Some(Status::Unknown));
/// assert_eq!(report.questions(), ["Is the ground wet?"]);
///
/// consultation.tell("the ground is wet")?;
/// assert_eq!(consultation.query("it has rained")?.answers(), ["it has rained"]);
/// # Ok::<(), whyshell::Error>(())
/// ```
#[derive(Debug)]
pub struct Consultation {
    pub(crate) knowledge: Knowledge,
    pub(crate) settings: Settings,
    pub(crate) run: Run,
    /// What has been unfolded over the run's facts.
    graph: Graph,
    /// Even a query that no question bears on goes by the graph, since that will be evaluated many times.
    reuses_graph: bool,
    pub(crate) extent: RunExtent,
    /// Those not yet shown: of new names that look like slips, and of values outside their sets.
    warnings: Vec<Diagnostic>,
    /// The rules whose values have been warned of.
    warned_rules: foldhash::HashSet<crate::model::RuleId>,
    /// The forms that have been warned of as resting on a run.
    unrun_forms: foldhash::HashSet<crate::model::FormId>,
    answers: Vec<String>,
    /// Kept from one `tell` to the next, so that none replays those before it.
    checked: Option<Box<Checked>>,
    /// The defaults that the run and the last query have taken.
    assumptions: Vec<Assertion>,
    /// The last query, if it brought new names, called packets or took defaults. No other query may see those.
    lingering_query: Option<Assertion>,
    /// The new names that have been warned of.
    guests: foldhash::HashSet<Value>,
    /// How many times the run has been made afresh. Ids from before then mean nothing.
    pub(crate) generation: u64,
    /// Whether `run` reflects the answers and the extent.
    is_current: bool,
}

/// What a new answer is checked against.
#[derive(Debug)]
struct Checked {
    /// The stored facts with every answer added.
    store: Store,
    /// The answers since the last `FORGET`, which it would be a repeat to give again.
    said: foldhash::HashSet<String>,
}

impl Consultation {
    fn new(knowledge: Knowledge, settings: Settings) -> Self {
        let store = Store::clone(&knowledge.store);
        Self::with_store(knowledge, store, settings)
    }

    /// One that starts from other facts than the stored ones, until it is next made afresh.
    fn with_store(knowledge: Knowledge, mut store: Store, settings: Settings) -> Self {
        store.today = Some(settings.today);
        let run =
            Run::new(Solver::new(knowledge.program.clone(), store, settings.clone()), knowledge.book.clone());
        Self {
            knowledge,
            settings,
            run,
            graph: Graph::default(),
            reuses_graph: false,
            extent: RunExtent::NotRun,
            warnings: Vec::new(),
            warned_rules: foldhash::HashSet::default(),
            unrun_forms: foldhash::HashSet::default(),
            answers: Vec::new(),
            checked: None,
            assumptions: Vec::new(),
            lingering_query: None,
            guests: foldhash::HashSet::default(),
            generation: 0,
            is_current: true,
        }
    }

    /// One that starts with answers which are known to be sound, and with the whole of any time limit.
    pub(crate) fn with_answers(knowledge: &Knowledge, settings: &Settings, answers: Vec<String>) -> Self {
        let mut consultation =
            Self { answers, is_current: false, ..Self::new(knowledge.clone(), settings.clone()) };
        consultation.restart_clock();
        consultation
    }

    /// What has been told, as the lines of a fact file that would tell it again.
    pub fn answers(&self) -> &[String] {
        &self.answers
    }

    /// Takes lines of a fact file: facts, `NOT`, `NO MORE`, `UNKNOWN`, `FORGET` and members of a set.
    ///
    /// If any line is refused, none is kept.
    pub fn tell(&mut self, lines: &str) -> Result<()> {
        self.tell_placed(lines, |error, _, _| error)
    }

    /// The same, with errors that point into a file.
    pub(crate) fn tell_file(&mut self, text: &str, file: &str) -> Result<()> {
        self.tell_placed(text, |error, number, line| error.at_line(file, number, line))
    }

    fn tell_placed(
        &mut self,
        lines: &str,
        place: impl Fn(Diagnostic, usize, &str) -> Diagnostic,
    ) -> Result<()> {
        // A refused line leaves it half changed, so it is put back only at the end.
        let mut checked = match self.checked.take() {
            Some(checked) => checked,
            None => Box::new(Checked {
                store: self.told(&self.answers)?,
                said: self
                    .answers
                    .iter()
                    .rev()
                    .take_while(|line| !line.starts_with("FORGET "))
                    .cloned()
                    .collect(),
            }),
        };
        let Checked { store, said } = &mut *checked;
        let mut new: Vec<String> = Vec::new();
        for (line, number) in lines.lines().zip(1..) {
            let placed = |error: crate::Error| {
                crate::Error(error.0.into_iter().map(|error| place(error, number, line)).collect())
            };
            let Some(claim) = accept_line(store, line).map_err(placed)? else { continue };
            let line = store.write_claim(&claim);
            let is_new = said.insert(line.clone());
            // After a FORGET, saying a thing again is not a repeat.
            if claim.stance == Stance::Forgotten {
                said.clear();
            }
            if is_new {
                new.push(line);
            }
        }
        store.verify()?;
        self.checked = Some(checked);
        self.answers.extend_from_slice(&new);
        self.follow(&new)
    }

    /// Takes back the answers and the stored facts that fit a sentence, which may have variables.
    pub fn forget(&mut self, sentence: &str) -> Result<()> {
        let mut store = self.told(&self.answers)?;
        let sentence = sentence.trim();
        let claim = store
            .read_claim(sentence)
            .or_else(|error| store.read_claim(&format!("FORGET {sentence}")).map_err(|_| error))?;
        let Some(Claim { subject, .. }) = claim else {
            return Err(Diagnostic::error("a sentence is missing").into());
        };
        let kb = store.kb.clone();
        let is_covered = |store: &Store, other: &Subject| match (&subject, other) {
            (Subject::Sentence(form, pattern), Subject::Sentence(other, row))
                if kb.forms[*form].step.is_some() =>
            {
                let fits = |pattern: Row| {
                    pattern
                        .iter()
                        .zip(row)
                        .rev()
                        .skip(1)
                        .all(|(wanted, id)| wanted == id || !wanted.is_known())
                };
                form == other
                    && store.time_in(pattern).covers(store.time_in(row))
                    && kb.forms[*form].both_ways(pattern).any(fits)
            }
            (Subject::Sentence(form, pattern), Subject::Sentence(other, row)) => {
                form == other
                    && kb.forms[*form].both_ways(pattern).any(|pattern| {
                        compatible(&pattern, row)
                            && crate::model::Columns::known_in(&pattern)
                                .within(crate::model::Columns::known_in(row))
                    })
            }
            _ => subject == *other,
        };
        let mut kept = self.answers.clone();
        kept.retain(|line| {
            !store
                .read_claim(line)
                .ok()
                .flatten()
                .is_some_and(|claim| claim.stance != Stance::Forgotten && is_covered(&store, &claim.subject))
        });
        let line = store.write_claim(&Claim::new(Stance::Forgotten, subject.clone()));
        let mut rest = self.told(&kept)?;
        let is_stored = match rest.read_claim(&line).ok().flatten().map(|claim| claim.subject) {
            Some(Subject::Sentence(form, pattern)) if kb.forms[form].step.is_some() => {
                rest.says_anything_of(form, &pattern)
            }
            Some(Subject::Sentence(form, pattern)) => {
                rest.relation(form).has(&pattern)
                    || Stance::MARKED.iter().any(|(stance, _)| {
                        rest.covering(form, *stance, &pattern).is_some_and(|(held, _)| held == pattern)
                    })
            }
            _ => false,
        };
        if !is_stored && kept.len() == self.answers.len() {
            let error = Diagnostic::error(format!("nothing that was told or stored says `{sentence}`"));
            return Err(error.help("what rules conclude goes when you forget its reasons").into());
        }
        let was_fact =
            matches!(&subject, Subject::Sentence(form, pattern) if store.relation(*form).has(pattern));
        self.is_current &= was_fact;
        kept.extend(is_stored.then(|| line.clone()));
        self.answers = kept;
        self.checked = None;
        self.follow(&[line])
    }

    /// Replaces all the answers, unless some line is refused.
    pub(crate) fn set_answers(&mut self, answers: Vec<String>) -> Result<()> {
        self.told(&answers)?;
        self.answers = answers;
        self.checked = None;
        self.is_current = false;
        Ok(())
    }

    /// The stored facts with some answers added.
    pub(crate) fn told(&self, answers: &[String]) -> Result<Store> {
        let mut store = Store::clone(&self.knowledge.store);
        store.today = Some(self.settings.today);
        store.begin(Provenance::Answer, 1);
        let accepted = answers.iter().try_for_each(|line| accept_line(&mut store, line).map(drop));
        store.verify().and(accepted).map(|()| store)
    }

    /// Drops what the last query left behind, the next time that the run is needed.
    pub(crate) fn leave_query(&mut self) {
        if self.lingering_query.take().is_some() {
            self.is_current = false;
        }
    }

    pub(crate) fn set_extent(&mut self, extent: RunExtent) {
        self.leave_query();
        self.is_current &= self.extent == extent;
        self.extent = extent;
    }

    /// Makes the firings so far the extent, so that a change of answer comes back to here.
    pub(crate) fn pause_here(&mut self) {
        self.extent = RunExtent::Firings(self.run.memory.firings.len());
    }

    pub(crate) fn interrupt_by(&mut self, flag: std::sync::Arc<std::sync::atomic::AtomicBool>) {
        self.settings.interrupt = Some(flag);
        self.run.memory.solver.budget.settings = self.settings.clone();
    }

    /// Gives the work that follows the whole of the time limit.
    pub(crate) fn restart_clock(&mut self) {
        if let Some((start, _)) = &mut self.settings.time_limit {
            *start = crate::clock::Instant::now();
        }
        self.run.memory.solver.budget.settings.time_limit = self.settings.time_limit;
    }

    /// The warnings that have not been taken before.
    pub(crate) fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.gather_warnings();
        std::mem::take(&mut self.warnings)
    }

    fn gather_warnings(&mut self) {
        for (&rule, warning) in &self.run.memory.solver.warnings {
            if self.warned_rules.insert(rule) {
                self.warnings.push(warning.clone());
            }
        }
    }

    /// Brings the run up to date, stopping early after any firing for which `pauses` is true.
    pub(crate) fn refresh_until(&mut self, mut pauses: impl FnMut(&Run) -> bool) -> Result<()> {
        if self.is_current {
            return Ok(());
        }
        self.assumptions.clear();
        self.run_with_defaults(&mut pauses)
    }

    /// Makes the run afresh from the answers and the assumptions.
    fn run_again(&mut self, pauses: &mut impl FnMut(&Run) -> bool) -> Result<()> {
        let mut solver = self.solver_over(self.told(&self.answers)?);
        for assumption in &self.assumptions {
            assumptions::assume(&mut solver, assumption)?;
        }
        self.gather_warnings();
        let used_rules = self.run.memory.solver.used_rules.take();
        self.run = Run::new(solver, self.knowledge.book.clone());
        self.run.memory.solver.used_rules = used_rules;
        self.graph = Graph::default();
        self.lingering_query = None;
        self.generation += 1;
        let extent = self.extent;
        if extent != RunExtent::NotRun {
            self.run.begin();
        }
        if ![RunExtent::NotRun, RunExtent::Firings(0)].contains(&extent) {
            let ran = self.run.proceed(|run| {
                matches!(extent, RunExtent::Firings(most) if run.memory.firings.len() >= most) || pauses(run)
            });
            self.store().verify().and(ran)?;
        }
        Ok(())
    }

    pub(crate) fn refresh(&mut self) -> Result<()> {
        self.refresh_until(|_| false)
    }

    pub(crate) fn store(&self) -> &Store {
        &self.run.memory.solver.store
    }

    fn solver_over(&self, store: Store) -> Solver {
        Solver::new(self.knowledge.program.clone(), store, self.settings.clone())
    }

    /// The same with its answers among its stored facts, so that what is supposed of it reads only its own lines.
    fn settled_in(&self) -> Result<Consultation> {
        let knowledge =
            Knowledge { store: std::sync::Arc::new(self.told(&self.answers)?), ..self.knowledge.clone() };
        Ok(Consultation::new(knowledge, self.settings.clone()))
    }

    fn grounder(&mut self) -> Grounder<'_> {
        self.graph.over(&self.knowledge.program, &mut self.run.memory.solver)
    }

    /// Does some work on the current run. After an error, the run is not trusted again.
    pub(crate) fn work<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.knowledge.store.check_stored_dates(self.settings.today)?;
        let result = self.refresh().and_then(|()| work(self));
        self.is_current &= result.is_ok();
        self.store().verify().and(result)
    }

    /// The same consultation with more answers, which are only supposed.
    fn supposing(&self, lines: &[String], most_ticks: u64) -> Consultation {
        let settings = Settings { most_ticks: Some(most_ticks), ..self.settings.clone() };
        Self {
            answers: [&self.answers, lines].concat(),
            extent: self.extent,
            is_current: false,
            ..Self::new(self.knowledge.clone(), settings)
        }
    }
}

pub(crate) fn accept_line(store: &mut Store, line: &str) -> Result<Option<Claim>> {
    if is_table_start(line) {
        return Err(Diagnostic::error("a consultation cannot read a TABLE")
            .help("name its file among the fact files")
            .into());
    }
    let Some(claim) = store.read_claim(line)? else { return Ok(None) };
    let stamp = store.tick();
    store.accept(&claim, stamp, Trust::Consultation).map(|()| Some(claim))
}
