//! All the cases of one edition of the rules, or of two, and the examples that are drawn from them.

use std::collections::BTreeSet;

use jiff::civil::Date;

use super::Search;
use super::plain::simplify;
use super::search::{Effort, Searcher, Sought};
use crate::backward::Settings;
use crate::consultation::{Consultation, Knowledge, Ruling};
use crate::diagnostic::Result;
use crate::explain::ValuedSentence;
use crate::formula::{
    Answers, Cast, Edition, Formulas, Obstacle, Outcome, Shape, Term, Translated, Valuation,
};
use crate::model::{FormId, KnowledgeBase, Value};
use crate::store::Store;

/// The cases that are tried in a consultation before a search gives up.
const MOST_TRIES: usize = 6;
/// The latest days of change that a search looks at either side of.
const MOST_CHANGES: usize = 5;

/// A day under each edition: today, and either side of the latest days on which rules or facts change.
fn days_around(changes: &BTreeSet<Date>, today: Date) -> Vec<Date> {
    let mut changes = Vec::from_iter(changes.iter().copied().rev().take(MOST_CHANGES));
    changes.extend(changes.last().and_then(|earliest| earliest.yesterday().ok()));
    // Today stands for the edition that it is under.
    let current = changes.iter().position(|day| *day <= today).or(changes.len().checked_sub(1));
    let others = changes.into_iter().enumerate().filter(|(at, _)| Some(*at) != current).map(|(_, day)| day);
    [today].into_iter().chain(others).collect()
}

/// Runs cases through ordinary consultations.
#[derive(Clone)]
pub(super) struct Judge {
    pub knowledge: Knowledge,
    pub settings: Settings,
}

impl Judge {
    /// With no time limit of its own: one consultation is quick, and must not be mistaken for one that fails.
    pub fn consult(&self, lines: &[String], takes_defaults: bool) -> Consultation {
        let settings =
            Settings { takes_defaults, time_limit: None, interrupt: None, ..self.settings.clone() };
        Consultation::with_answers(&self.knowledge, &settings, lines.to_vec())
    }

    /// It is open unless it is the same whether defaults are taken or not.
    pub fn ruling(&self, lines: &[String], query: &ValuedSentence) -> Ruling {
        let mut asked = self.consult(lines, false);
        if asked.refresh().is_err() {
            return Ruling::Open;
        }
        let ruling = asked.ruling(query);
        let is_firm =
            !self.kb().has_defaults() || self.consult(lines, true).ruling(query).agrees_with(&ruling);
        if is_firm { ruling } else { Ruling::Open }
    }

    pub fn kb(&self) -> &KnowledgeBase {
        self.knowledge.kb()
    }

    pub fn store(&self) -> &Store {
        &self.knowledge.store
    }

    /// The queries, or else the `GOAL`s, or else every sentence that rules conclude.
    pub fn goals(&self, search: &Search) -> Result<Vec<ValuedSentence>> {
        if !search.queries.is_empty() {
            return search
                .queries
                .iter()
                .map(|query| ValuedSentence::read(self.consult(&[], false).store(), query))
                .collect();
        }
        let kb = self.kb();
        let mut forms: indexmap::IndexSet<FormId> =
            kb.forms().filter(|(_, form)| form.is_goal).map(|(id, _)| id).collect();
        if forms.is_empty() {
            forms.extend(kb.written_rules().flat_map(|(_, rule)| rule.products()).map(|atom| atom.form));
        }
        Ok(forms
            .into_iter()
            .filter(|&form| kb.is_written(form))
            .flat_map(|form| self.under_each_edition(form))
            .collect())
    }

    /// The whole query, for a period under each edition of dated rules.
    pub fn under_each_edition(&self, form: FormId) -> Vec<ValuedSentence> {
        let (mut queries, changes) = (Vec::<ValuedSentence>::new(), self.store().days_of_change());
        for day in days_around(&changes, self.settings.today) {
            // A rule is in force for the periods that begin within its dates.
            let period = self.kb().forms[form].step.map(|step| self.kb().period_of(step, day));
            let period = period.and_then(|period| {
                if day == self.settings.today {
                    Some(period)
                } else {
                    period.beginning_from(day).filter(|_| changes.contains(&day)).or(Some(period))
                }
            });
            let mut query = self.whole(form);
            query
                .values
                .last_mut()
                .into_iter()
                .zip(period)
                .for_each(|(last, period)| *last = Some(Value::Time(period.into())));
            queries.extend((!queries.contains(&query)).then_some(query));
        }
        queries
    }

    pub fn days_of_editions(&self) -> Vec<Date> {
        days_around(&self.store().days_of_change(), self.settings.today)
    }

    /// The query with a gap in every slot. A dated one is about today.
    pub fn whole(&self, form: FormId) -> ValuedSentence {
        let declared = &self.kb().forms[form];
        let period = declared
            .step
            .map(|step| Some(Value::Time(self.kb().period_of(step, self.settings.today).into())));
        ValuedSentence { form, values: declared.written_slots().iter().map(|_| None).chain(period).collect() }
    }
}

pub(super) struct Space<'a> {
    pub search: &'a Search,
    pub formulas: Formulas,
    pub answers: Answers,
    pub searcher: Searcher,
    /// The rules at hand, and then any older ones.
    pub editions: Vec<Edition>,
    pub judges: Vec<Judge>,
}

impl<'a> Space<'a> {
    pub fn new(search: &'a Search, all: &[&Knowledge]) -> Result<Self> {
        let has_dates = all.iter().any(|knowledge| knowledge.has_dates);
        let shared = Settings {
            closed_world: false,
            interrupt: search.stop.clone(),
            ..search.options.settings(has_dates, false)
        };
        let stores: Vec<&Store> = all.iter().map(|knowledge| &*knowledge.store).collect();
        stores.iter().try_for_each(|store| store.check_stored_dates(shared.today))?;
        let mut answers = Answers::default();
        answers.cast = Cast::new(&stores, search.most_names);
        let judge = |&knowledge: &&Knowledge| Judge {
            knowledge: knowledge.clone(),
            settings: Settings { first_plans: Default::default(), ..shared.clone() },
        };
        let judges: Vec<Judge> = all.iter().map(judge).collect();
        let edition = |Judge { knowledge, settings }: &Judge| {
            Edition::of_every_case(
                &knowledge.program,
                &knowledge.store,
                settings,
                &answers,
                search.most_names,
            )
        };
        let editions = judges.iter().map(edition).collect();
        Ok(Self {
            search,
            formulas: Formulas::default(),
            searcher: Searcher::new(search.method, shared),
            answers,
            editions,
            judges,
        })
    }

    pub fn tell(&self, progress: &str) {
        (self.search.progress)(progress);
    }

    /// What a search of dated rules leaves out.
    pub fn time_limit_note(&self) -> Option<String> {
        let is_dated =
            self.judges.iter().any(|judge| judge.kb().has_steps()) && self.search.queries.is_empty();
        is_dated.then(|| crate::wording::every_case::periods_limit(self.judges[0].settings.today))
    }

    pub fn most_names(&self) -> Option<usize> {
        self.answers.has_lists().then_some(self.search.most_names)
    }

    pub fn outcomes(&mut self, edition: usize, query: &ValuedSentence) -> Translated<Vec<Outcome>> {
        self.editions[edition].welcome(query);
        self.editions[edition].outcomes(&mut self.formulas, &mut self.answers, query)
    }

    /// When a consultation could raise an error over any of them.
    pub fn trouble_in<'o>(&mut self, outcomes: impl IntoIterator<Item = &'o Outcome>) -> Term {
        self.formulas
            .any(outcomes.into_iter().flat_map(|outcome| [outcome.trouble.failure, outcome.trouble.clash]))
    }

    /// A goal, among the cases in which every `UNIQUE` question has a value.
    pub fn fully_answered(&mut self, goal: Term) -> Term {
        self.formulas.all(self.answers.optional.iter().copied().chain([goal]))
    }

    fn possible(&mut self, goal: Term) -> Term {
        let background = self.answers.background(&mut self.formulas);
        self.formulas.all([goal, background])
    }

    pub fn find(&mut self, goal: Term, effort: Effort) -> Sought {
        let goal = self.possible(goal);
        self.searcher.find(&mut self.formulas, goal, effort)
    }

    /// With slight effort, so `false` may only mean that it was not shown.
    pub fn implies(&mut self, premises: impl IntoIterator<Item = Term>, conclusion: Term) -> bool {
        let premise = self.formulas.all(premises);
        let exception = self.formulas.but_not(premise, conclusion);
        matches!(self.find(exception, Effort::Slight), Ok(None))
    }

    /// One with round values and few new names.
    pub fn find_plain(&mut self, goal: Term, effort: Effort) -> Sought {
        let Some(mut case) = self.find(goal, effort)? else { return Ok(None) };
        let mut wanted = goal;
        let is_natural = self.answers.cast.is_natural(&mut self.formulas);
        let fewest = (0..self.search.most_names)
            .map(|most| self.answers.cast.at_most(&mut self.formulas, most))
            .collect();
        for wishes in [vec![self.fully_answered(Term::TRUE)], vec![is_natural], fewest] {
            for wish in wishes {
                let narrower = self.formulas.all([wanted, wish]);
                let found = match case.holds(&self.formulas, wish) {
                    true => Some(case.clone()),
                    false => self.find(narrower, Effort::Slight).ok().flatten(),
                };
                if let Some(found) = found {
                    (case, wanted) = (found, narrower);
                    break;
                }
            }
        }
        let wanted = self.possible(wanted);
        simplify(&self.formulas, &mut case, wanted, !self.searcher.preferred.is_empty());
        Ok(Some(case))
    }

    pub fn lines(&self, case: &mut Valuation, edition: usize) -> Vec<String> {
        self.answers.lines(&self.formulas, case, self.judges[edition].store())
    }

    /// The lines of a case in which a goal holds, and which `shows` that in a consultation. It tries to keep clear of
    /// `avoided`. `None` proves that the goal cannot hold.
    pub fn example(
        &mut self,
        goal: Term,
        avoided: Term,
        shows: impl Fn(&[String]) -> bool,
    ) -> Translated<Option<Vec<String>>> {
        let mut wanted = self.formulas.but_not(goal, avoided);
        let mut case = self.find_plain(wanted, Effort::Full)?;
        if case.is_none() && wanted != goal {
            (wanted, case) = (goal, self.find_plain(goal, Effort::Full)?);
        }
        let Some(mut case) = case else { return Ok(None) };
        for _ in 0..MOST_TRIES {
            let lines = self.lines(&mut case, 0);
            if shows(&lines) {
                return Ok(Some(fewest(lines, shows)));
            }
            let alike = self.cases_like(&mut case, goal);
            wanted = self.formulas.but_not(wanted, alike);
            case = self.find_plain(wanted, Effort::Slight)?.ok_or(Obstacle::Unconfirmed)?;
        }
        Err(Obstacle::Unconfirmed)
    }

    /// Those in which every test beneath a goal goes the same way.
    pub fn cases_like(&mut self, case: &mut Valuation, goal: Term) -> Term {
        let mut tests = self.formulas.beneath(&[goal], |_| false);
        tests.retain(|&term| {
            matches!(self.formulas.shape(term), Shape::Flag(_) | Shape::Less(..) | Shape::Equal(..))
        });
        for test in &mut tests {
            if !case.holds(&self.formulas, *test) {
                *test = self.formulas.not(*test);
            }
        }
        self.formulas.all(tests)
    }
}

/// Leaves out each line that makes no difference to what the lines show.
pub(super) fn fewest(mut lines: Vec<String>, shows: impl Fn(&[String]) -> bool) -> Vec<String> {
    for at in (0..lines.len()).rev() {
        let line = lines.remove(at);
        if !shows(&lines) {
            lines.insert(at, line);
        }
    }
    lines
}
