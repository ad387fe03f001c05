//! Trying some edits, and the ways of answering the questions that they leave open.

use super::FixSearch;
use super::axis::ValueAxis;
use crate::backward::Need;
use crate::consultation::verdict::Detail;
use crate::consultation::{Consultation, Verdict};
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::{Assertion, Edit, Fix};
use crate::graph::Truth;
use crate::model::{FormId, Id, Row, with_value};
use crate::report::Status;
use crate::store::{Stance, Store};

/// The ways of answering open questions that are tried.
const MOST_WAYS: usize = 256;
/// More questions than this have more ways than that.
pub(super) const MOST_QUESTIONS: usize = MOST_WAYS.ilog2() as usize;
/// Once this many ways have failed and none has passed, the rest are taken to be worth asking about.
const MOST_FAILED_WAYS: usize = 16;
const DETAIL: Detail = Detail { lists: false, questions: 0 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TrialResult {
    /// Yes, however the open questions are answered.
    Holds,
    /// It turns on the open questions.
    Open,
    Refused,
    /// The edits break a constraint or a calculation, or the budget ran out.
    Faulty,
}

/// An ordinary consultation under some edits.
pub(super) struct FixReplay {
    pub consultation: Consultation,
    pub verdict: Verdict,
}

/// How the ways of answering have turned out so far.
#[derive(Default)]
struct Ways {
    passed: usize,
    failed: usize,
    has_untried: bool,
}

impl Ways {
    fn is_open(&self) -> bool {
        self.has_untried || (self.passed > 0 && self.failed > 0)
    }
}

impl Consultation {
    /// The open questions of an unknown, or else those that were answered "I don't know".
    pub(super) fn open_questions(&mut self, verdict: &Verdict, most: usize) -> Vec<Need> {
        let mut needs = verdict.needs.needs.clone();
        for asks_again in [false, true] {
            if needs.is_empty() {
                needs = self.needs(&verdict.query, most, asks_again).unwrap_or_default().needs;
            }
        }
        needs.into_iter().collect()
    }
}

impl FixSearch<'_> {
    /// Returns whether they break no constraint.
    pub fn make(&mut self, edits: &[Edit]) -> bool {
        edits.iter().flat_map(Edit::lines).all(|line| self.scenario.tell(&line).is_ok())
    }

    /// What the scenario comes to with some more edits.
    pub fn outcome(&mut self, edits: &[Edit]) -> Result<TrialResult> {
        let mark = self.scenario.mark();
        let outcome = if self.make(edits) { self.judge() } else { Ok(TrialResult::Faulty) };
        self.scenario.undo(mark);
        outcome
    }

    /// `None` if the facts break a calculation or a `FIXED` conclusion, or the budget runs out.
    fn verdict(&mut self) -> Result<Option<Verdict>> {
        let allowance = self.work_left().min(self.most_work_of_a_trial);
        if allowance == 0 {
            return Ok(None);
        }
        let verdict = self.scenario.run(allowance).and_then(|()| {
            for finding in &self.findings {
                if self.scenario.decide(finding, DETAIL)?.status != Status::Yes {
                    return Err(Diagnostic::error("the change would undo a FIXED conclusion").into());
                }
            }
            self.scenario.decide(&self.query, DETAIL)
        });
        self.original.run.memory.solver.budget.check_time()?;
        if verdict.is_err() && self.scenario.ran_out() {
            self.unfinished_trials += 1;
            self.cut_short = true;
        }
        Ok(verdict.ok())
    }

    fn judge(&mut self) -> Result<TrialResult> {
        // While some value is free, only a no is of any use.
        if self.scenario.graph().is_some_and(|graph| !graph.freed.is_empty()) {
            return Ok(if self.truth() == Truth::No { TrialResult::Refused } else { TrialResult::Open });
        }
        let needs = match self.verdict()? {
            None => return Ok(TrialResult::Faulty),
            Some(Verdict { status: Status::Yes, .. }) => return Ok(TrialResult::Holds),
            Some(Verdict { status: Status::No, .. }) => return Ok(TrialResult::Refused),
            Some(verdict) => self.scenario.latest.open_questions(&verdict, MOST_QUESTIONS + 1),
        };
        if needs.len() > MOST_QUESTIONS {
            return Ok(TrialResult::Open);
        }
        // One open number or date can be swept, unless another is being swept already.
        let (today, store) =
            (self.original.settings.today, &mut self.scenario.latest.run.memory.solver.store);
        let endless: Vec<&Need> = needs.iter().filter(|need| answers(store, need).is_none()).collect();
        if let [Need::Fact(form, pattern)] = endless[..]
            && !self.is_sweeping
            && let Some(axis) = ValueAxis::of_question(store, *form, pattern, today)
        {
            return Ok(self.sweep(&axis, &[])?.overall());
        }
        let mut ways = Ways::default();
        self.try_answers(&needs, 0, &mut ways)?;
        Ok(match ways.failed {
            _ if ways.is_open() => TrialResult::Open,
            0 => TrialResult::Holds,
            _ => TrialResult::Refused,
        })
    }

    /// Tries each answer to the first question, and so on down, until it is clear that the answers matter.
    fn try_answers(&mut self, needs: &[Need], depth: usize, ways: &mut Ways) -> Result<()> {
        let Some(lines) = needs.iter().find_map(|need| answers(self.scenario.latest.store(), need)) else {
            ways.has_untried = true;
            return Ok(());
        };
        for line in lines {
            let most_failed = if self.wants_openings { MOST_FAILED_WAYS } else { 1 };
            ways.has_untried |=
                ways.passed >= MOST_WAYS || ways.failed >= most_failed || depth > 4 * MOST_QUESTIONS;
            if ways.is_open() {
                break;
            }
            let mark = self.scenario.mark();
            match if self.scenario.tell(&line).is_ok() { self.verdict()? } else { None } {
                Some(Verdict { status: Status::Yes, .. }) => ways.passed += 1,
                Some(Verdict { status: Status::No, .. }) => ways.failed += 1,
                Some(verdict) => {
                    let needs = self.scenario.latest.open_questions(&verdict, MOST_QUESTIONS + 1);
                    self.try_answers(&needs, depth + 1, ways)?;
                }
                None => ways.has_untried = true,
            }
            self.scenario.undo(mark);
        }
        Ok(())
    }

    /// Tells some lines to an ordinary consultation. `None` if that fails.
    pub fn replay(&mut self, lines: &[String]) -> Result<Option<FixReplay>> {
        let mut consultation = self.start.supposing(lines, self.most_work_of_a_trial);
        let verdict = consultation.work(|supposed| {
            // What has been unfolded already is not unfolded again, though every state is worked out afresh.
            std::mem::swap(&mut supposed.graph, &mut self.start.graph);
            let verdict = supposed.decide(&self.query.0, false);
            std::mem::swap(&mut supposed.graph, &mut self.start.graph);
            verdict
        });
        self.original.run.memory.solver.budget.check_time()?;
        Ok(verdict.ok().map(|verdict| FixReplay { consultation, verdict }))
    }

    pub fn replay_edits(&mut self, edits: &[Edit]) -> Result<Option<FixReplay>> {
        let lines = Fix::lines(edits, self.scenario.store());
        self.replay(&lines)
    }

    /// Edits that the search found to hold, as a fix, if an ordinary consultation bears that out.
    pub fn replayed(&mut self, edits: Vec<Edit>) -> Result<Option<Fix>> {
        let status = self
            .replay_edits(&edits)?
            .map(|replay| replay.verdict.status)
            .filter(|&status| status != Status::No);
        self.cut_short |= status.is_none();
        Ok(status.map(|status| Fix { edits, asks_more: status != Status::Yes }))
    }
}

/// The answers to a question, or to the first part of one that takes several. `None` if they have no end.
fn answers(store: &Store, need: &Need) -> Option<Vec<Assertion>> {
    let Need::Fact(form, pattern) = need else { return None };
    let line = |stance, row: &Row| Assertion::about(store, stance, *form, row);
    let pattern: Row = pattern.iter().map(|id| id.or_free()).collect();
    // A choice is made once, however the question about it is put.
    if let [slot] = store.kb.forms[*form].unique[..]
        && (0..pattern.len()).all(|other| other == slot || pattern[other].is_known())
        && let Some(rows) = open_instances(store, *form, &with_value(&pattern, slot, Id::FREE))
        && !rows.is_empty()
    {
        return Some(rows.iter().map(|row| line(Stance::Holds, row)).collect());
    }
    let row = open_instances(store, *form, &pattern)?.into_iter().next()?;
    Some(vec![line(Stance::Denied, &row), line(Stance::Holds, &row)])
}

/// The instances of a pattern that are neither told nor denied. `None` if they are too many to try.
fn open_instances(store: &Store, form: FormId, pattern: &[Id]) -> Option<Vec<Row>> {
    let mut rows = vec![Row::from_slice(pattern)];
    for slot in (0..pattern.len()).filter(|&slot| !pattern[slot].is_known()) {
        let set =
            store.kb.forms[form].slots[slot].set.filter(|&set| store.kb.sets[set].domain.is_closed())?;
        let members: Vec<Id> = store.members(set).take(MOST_WAYS + 1).collect();
        if rows.len() * members.len() > MOST_WAYS {
            return None;
        }
        rows =
            rows.iter().flat_map(|row| members.iter().map(|&member| with_value(row, slot, member))).collect();
    }
    rows.retain(|row| {
        !store.relation(form).has(row)
            && store.covering(form, Stance::Denied, row).is_none()
            && store.rivals(form, row).is_empty()
    });
    Some(rows)
}
