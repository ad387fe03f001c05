//! Deciding one case after another under one set of rules.

use super::answers::{Answers, Faulty, Reading};
use super::goals::Goal;
use super::{Case, Outcome, Ruling};
use crate::backward::{Direct, Need, Needs, Settings, Solver};
use crate::consultation::{Consultation, Extras, Knowledge};
use crate::diagnostic::Result;
use crate::forward::Outcome as Ending;
use crate::model::{Id, Row, Value};
use crate::report::Status;
use crate::store::{Claim, Store};

/// Some rules, made ready for a caseload. All the threads share it.
pub(super) struct Rules {
    pub knowledge: Knowledge,
    pub settings: Settings,
    /// The stored facts, and the names that the headers and the goals have.
    pub store: Store,
    pub common: Vec<Claim>,
    /// By table.
    pub readings: Vec<Reading>,
    pub goals: Vec<Goal>,
    pub runs: bool,
}

/// One thread's work on some rules.
pub(super) struct Judge<'a> {
    rules: &'a Rules,
    direct: Direct<'a>,
    answers: Answers,
}

impl<'a> Judge<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let program = &rules.knowledge.program;
        // Plans of its own keep the threads from waiting on each other.
        let settings = Settings { first_plans: Default::default(), ..rules.settings.clone() };
        let solver = Solver::new(program.clone(), rules.store.clone(), settings);
        Self { rules, direct: Direct::new(program, solver), answers: Answers::default() }
    }

    pub fn decide(&mut self, case: &Case, gives_reason: bool) -> Result<Ruling, Faulty> {
        let (rules, store) = (self.rules, &mut self.direct.solver.store);
        store.rewind(&rules.store, &self.answers.claims);
        self.answers.read(case, &rules.readings, &rules.common, rules.knowledge.kb(), store)?;
        let patterns = rules.goals.iter().map(|goal| goal.pattern(case, store));
        let patterns = patterns.collect::<Result<Vec<Row>>>().map_err(|error| (error, 0))?;

        let quick = if gives_reason || rules.runs { None } else { self.decide_directly(&patterns) };
        let ruling = quick.map_or_else(|| self.consult(&patterns, gives_reason), Ok);
        self.direct.solver.store.verify().and(ruling).map_err(|error| (error, 0))
    }

    fn decide_directly(&mut self, patterns: &[Row]) -> Option<Ruling> {
        self.direct.forget();
        let mut ruling = Ruling::default();
        for (goal, pattern) in self.rules.goals.iter().zip(patterns) {
            // A name that is new to its set would join it, or be refused.
            let (store, slots) =
                (&self.direct.solver.store, &self.rules.knowledge.kb().forms[goal.query.form].slots);
            if slots
                .iter()
                .zip(pattern)
                .any(|(slot, &id)| id.is_known() && slot.set.is_some_and(|set| !store.is_member(id, set)))
            {
                return None;
            }
            let mut rows = self.direct.answers(&goal.plan, pattern)?;
            let store = &self.direct.solver.store;
            let key = |id: &Id| store.symbols.value(*id).key();
            rows.sort_by(|one, other| {
                let mut orders = one.iter().zip(other).map(|(one, other)| key(one).order(&key(other)));
                orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
            });
            ruling.results.push((goal.outcome(rows.iter(), store), 1.0));
        }
        Some(ruling)
    }

    /// What the case means, in full: a consultation with the same answers.
    fn consult(&self, patterns: &[Row], gives_reason: bool) -> Result<Ruling> {
        let (rules, store) = (self.rules, &self.direct.solver.store);
        let lines = self.answers.claims.iter().map(|claim| store.write_claim(claim)).collect();
        let mut consultation =
            Consultation::with_answers(&rules.knowledge, &self.direct.solver.budget.settings, lines);
        let mut ruling = Ruling::default();
        if rules.runs {
            consultation.start_run()?;
        }
        if rules.goals.is_empty() {
            consultation.work(|consultation| self.rule_on_run(consultation, gives_reason, &mut ruling))?;
        }
        for (goal, pattern) in rules.goals.iter().zip(patterns) {
            consultation.work(|consultation| {
                let verdict = consultation.decide(&goal.text(pattern, store), true)?;
                let outcome = match verdict.status {
                    Status::Unknown => Outcome::Unknown,
                    _ => goal.outcome(verdict.rows.iter().map(|(row, _)| row), consultation.store()),
                };
                if outcome == Outcome::Unknown && ruling.missing.is_none() {
                    ruling.missing = self.first_question(consultation, &verdict.needs);
                }
                ruling.has_assumed |= !consultation.assumed().is_empty();
                if gives_reason && ruling.results.is_empty() {
                    ruling.reason = Some(consultation.reason(&verdict)?.text);
                }
                ruling.results.push((outcome, verdict.rows.first().map_or(1.0, |(_, certainty)| *certainty)));
                Ok(())
            })?;
        }
        ruling.warnings = consultation.take_warnings();
        Ok(ruling)
    }

    /// With no goal, the result is what the run decided, or else what it said, or else what it made.
    fn rule_on_run(
        &self,
        consultation: &mut Consultation,
        gives_reason: bool,
        ruling: &mut Ruling,
    ) -> Result<()> {
        let run = consultation.run_report(Extras::default())?;
        let decided: Vec<String> = run.solution.into_iter().filter_map(|feature| feature.sentence).collect();
        let told = [decided, run.said, run.facts].into_iter().find(|lines| !lines.is_empty());
        let outcome = match (consultation.run.outcome.clone(), run.reason) {
            (Some(Ending::Unknown(needs)), _) => {
                ruling.missing = self.first_question(consultation, &needs);
                Outcome::Unknown
            }
            (_, Some(stopped_by)) => Outcome::Value(Value::Name(stopped_by)),
            _ => told.map_or(Outcome::No, |lines| Outcome::Value(Value::Name(lines.join("; ")))),
        };
        ruling.results.push((outcome, 1.0));
        ruling.has_assumed = !consultation.assumed().is_empty();
        ruling.reason =
            gives_reason.then(|| consultation.reason_for_run()).transpose()?.map(|reason| reason.text);
        Ok(())
    }

    /// An empty cell leaves a whole list open, but it is that cell which is missing.
    fn first_question(&self, consultation: &Consultation, needs: &Needs) -> Option<String> {
        let (need, store) = (needs.needs.first()?, &self.direct.solver.store);
        if let Need::Fact(form, pattern) = need {
            let agrees = |(&theirs, &ours): (&Id, &Id)| {
                !theirs.is_known()
                    || store.symbols.find(&consultation.store().symbols.value(theirs)) == Some(ours)
            };
            let mut skipped = self.answers.skipped.iter();
            if let Some((_, row)) =
                skipped.find(|(other, row)| other == form && pattern.iter().zip(row).all(agrees))
            {
                return Some(store.sentence(*form, row));
            }
        }
        Some(consultation.question(need).sentence)
    }
}
