//! Deciding one case after another under one set of rules.

use super::answers::{CaseAnswers, ColumnUse, Faulty};
use super::goals::CaseGoal;
use super::{Case, CaseOutcome, GoalResult};
use crate::backward::{Need, Needs, Settings};
use crate::consultation::{Batch, Consultation, Extras, Knowledge, Verdict};
use crate::diagnostic::Result;
use crate::forward::Outcome as Ending;
use crate::model::{Id, Row, Value};
use crate::report::Status;
use crate::store::{Claim, Store};
use smallvec::SmallVec;

/// Some rules, made ready for a caseload. All the threads share it.
pub(super) struct RuleSet {
    pub knowledge: Knowledge,
    pub settings: Settings,
    /// The stored facts, and the names that the headers and the goals have.
    pub store: Store,
    pub common: Vec<Claim>,
    /// By table.
    pub readings: Vec<ColumnUse>,
    pub goals: Vec<CaseGoal>,
    pub runs: bool,
}

/// One thread's work on some rules.
pub(super) struct CaseEvaluator<'a> {
    rules: &'a RuleSet,
    batch: Batch,
    answers: CaseAnswers,
    has_unions: bool,
}

impl<'a> CaseEvaluator<'a> {
    pub fn new(rules: &'a RuleSet) -> Self {
        // Plans of its own keep the threads from waiting on each other.
        let settings = Settings { first_plans: Default::default(), ..rules.settings.clone() };
        Self {
            rules,
            batch: Batch::new(&rules.knowledge, settings, &rules.store),
            answers: CaseAnswers::new(rules.knowledge.kb()),
            has_unions: rules.knowledge.kb().sets.iter().any(|set| set.has_subsets() && !set.is_alias),
        }
    }

    pub fn decide(&mut self, case: &Case, gives_reason: bool) -> Result<GoalResult, Faulty> {
        let (rules, patterns) = (self.rules, self.read(case)?);
        let (kb, store) = (rules.knowledge.kb(), self.batch.consultation.store());
        // A name that is new to its set would join it, or be refused, as only a whole consultation can decide.
        let has_new_name = rules.goals.iter().zip(&patterns).any(|(goal, pattern)| {
            let mut slots = kb.forms[goal.query.form].slots.iter().zip(pattern);
            slots.any(|(slot, &id)| id.is_known() && slot.set.is_some_and(|set| !store.is_member(id, set)))
        });
        let unplaced = if self.has_unions { self.answers.unplaced_names(store) } else { Vec::new() };
        let mut ruling =
            GoalResult { row_warnings: self.answers.row_warnings.clone(), unplaced, ..GoalResult::default() };
        if has_new_name || rules.runs || kb.packets.iter().any(|packet| packet.on_demand) {
            let consulted = self.consult(&patterns, gives_reason, &mut ruling);
            return self
                .batch
                .consultation
                .store()
                .verify()
                .and(consulted)
                .map(|()| ruling)
                .map_err(|error| (error, 0));
        }
        for nth in 0..rules.goals.len() {
            let has_assumed = self.batch.has_assumed();
            if has_assumed {
                self.read(case)?;
            }
            if nth == 0 || has_assumed {
                self.batch
                    .open(&self.answers.claims, rules.goals.iter().map(|goal| &goal.query).zip(&patterns));
            }
            let noted = self.batch.decide(nth, gives_reason && nth == 0).and_then(|verdict| {
                let consultation = &mut self.batch.consultation;
                let missing =
                    |consultation: &_| first_question(&self.answers, None, consultation, &verdict.needs);
                note(&rules.goals[nth], &verdict, consultation, missing, gives_reason, &mut ruling)
            });
            self.batch.consultation.store().verify().and(noted).map_err(|error| (error, 0))?;
        }
        Ok(ruling)
    }

    /// Puts a case's answers in place of the last one's. Gives the pattern of each goal.
    fn read(&mut self, case: &Case) -> Result<SmallVec<[Row; 2]>, Faulty> {
        let (rules, store) = (self.rules, self.batch.rewind(&self.rules.store, &mut self.answers.claims));
        self.answers.read(case, &rules.readings, &rules.common, rules.knowledge.kb(), store)?;
        rules.goals.iter().map(|goal| goal.pattern(case, store).map_err(|error| (error, 0))).collect()
    }

    /// Decides a case in a consultation of its own.
    fn consult(&self, patterns: &[Row], gives_reason: bool, ruling: &mut GoalResult) -> Result<()> {
        let (rules, store) = (self.rules, self.batch.consultation.store());
        let lines = self.answers.claims.iter().map(|claim| store.write_claim(claim)).collect();
        let mut consultation =
            Consultation::with_answers(&rules.knowledge, &self.batch.consultation.settings, lines);
        if rules.runs {
            consultation.start_run()?;
        }
        if rules.goals.is_empty() {
            consultation.work(|consultation| self.rule_on_run(consultation, gives_reason, ruling))?;
        }
        for (goal, pattern) in rules.goals.iter().zip(patterns) {
            consultation.work(|consultation| {
                let verdict = consultation.decide(&goal.text(pattern, store), true)?;
                let missing = |consultation: &_| {
                    first_question(&self.answers, Some(store), consultation, &verdict.needs)
                };
                note(goal, &verdict, consultation, missing, gives_reason, ruling)
            })?;
        }
        ruling.warnings.extend(consultation.take_warnings());
        Ok(())
    }

    /// With no goal, the result is what the run decided, or else what it said, or else what it made.
    fn rule_on_run(
        &self,
        consultation: &mut Consultation,
        gives_reason: bool,
        ruling: &mut GoalResult,
    ) -> Result<()> {
        let run = consultation.run_report(Extras::default())?;
        let decided: Vec<String> = run.solution.into_iter().filter_map(|feature| feature.sentence).collect();
        let told = [decided, run.said, run.facts].into_iter().find(|lines| !lines.is_empty());
        let outcome = match (consultation.run.outcome.clone(), run.reason) {
            (Some(Ending::Unknown(needs)), _) => {
                ruling.missing = first_question(
                    &self.answers,
                    Some(self.batch.consultation.store()),
                    consultation,
                    &needs,
                );
                CaseOutcome::Unknown
            }
            (_, Some(stopped_by)) => CaseOutcome::Value(Value::Name(stopped_by)),
            _ => told.map_or(CaseOutcome::No, |lines| CaseOutcome::Value(Value::Name(lines.join("; ")))),
        };
        ruling.results.push((outcome, 1.0));
        ruling.has_assumed = consultation.has_assumed();
        ruling.reason =
            gives_reason.then(|| consultation.reason_for_run()).transpose()?.map(|reason| reason.text);
        Ok(())
    }
}

/// Adds a goal's verdict to a ruling.
fn note(
    goal: &CaseGoal,
    verdict: &Verdict,
    consultation: &mut Consultation,
    missing: impl FnOnce(&Consultation) -> Option<String>,
    gives_reason: bool,
    ruling: &mut GoalResult,
) -> Result<()> {
    let outcome = match verdict.status {
        Status::Unknown => CaseOutcome::Unknown,
        _ => goal.outcome(verdict.rows.iter().map(|(row, _)| row), consultation.store()),
    };
    if outcome == CaseOutcome::Unknown && ruling.missing.is_none() {
        ruling.missing = missing(consultation);
    }
    ruling.has_assumed |= consultation.has_assumed();
    ruling.left_graph |= !verdict.is_from_graph;
    if gives_reason && ruling.results.is_empty() {
        ruling.reason = Some(consultation.reason_text(verdict)?);
    }
    ruling.results.push((outcome, verdict.rows.first().map_or(1.0, |(_, certainty)| *certainty)));
    ruling.warnings.extend(consultation.take_warnings());
    Ok(())
}

/// An empty cell leaves a whole list open, but it is that cell which is missing.
///
/// The answers were read into `store`, or with none into the consultation's own.
fn first_question(
    answers: &CaseAnswers,
    store: Option<&Store>,
    consultation: &Consultation,
    needs: &Needs,
) -> Option<String> {
    let (need, store) = (needs.needs.first()?, store.unwrap_or(consultation.store()));
    let Need::Fact(form, pattern) = need else { return Some(consultation.question(need).sentence) };
    let agrees = |(&theirs, &ours): (&Id, &Id)| {
        !theirs.is_known() || store.symbols.find(&consultation.store().symbols.value(theirs)) == Some(ours)
    };
    match answers.skipped.iter().find(|(other, row)| other == form && pattern.iter().zip(row).all(agrees)) {
        Some((_, row)) => Some(store.sentence(*form, row)),
        None => Some(
            consultation.store().sentence(*form, &pattern.iter().map(|id| id.or_free()).collect::<Row>()),
        ),
    }
}
