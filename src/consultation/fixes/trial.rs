//! Trying some edits, and the ways of answering the questions that they leave open.

use super::Search;
use super::axis::Axis;
use crate::backward::Need;
use crate::consultation::{Consultation, Verdict};
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::{Edit, Fix};
use crate::forward::MOST_NEEDS;
use crate::model::{FormId, Id, Row, with_value};
use crate::report::Status;
use crate::store::{Claim, Stance, Store};

/// The ways of answering open questions that are tried.
const MOST_WAYS: usize = 256;
/// More questions than this have more ways than that.
pub(super) const MOST_QUESTIONS: usize = MOST_WAYS.ilog2() as usize;
/// Once this many ways have failed and none has passed, the rest are taken to be worth asking about.
const MOST_FAILED_WAYS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    /// Yes, however the open questions are answered.
    Holds,
    /// It turns on the open questions.
    Open,
    Refused,
    /// The edits break a constraint or a calculation, or the budget ran out.
    Faulty,
}

/// A consultation under some edits.
pub(super) struct Trial {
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

impl Trial {
    /// The open questions, or else those that were answered "I don't know".
    pub fn needs(&mut self) -> Vec<Need> {
        if !self.verdict.needs.needs.is_empty() {
            return self.verdict.needs.needs.iter().cloned().collect();
        }
        let clause = &self.verdict.query.clause;
        let gaps = self.consultation.run.memory.solver.gaps(clause, &clause.frame, MOST_NEEDS);
        gaps.map(|gaps| gaps.needs.into_iter().collect()).unwrap_or_default()
    }
}

impl Search<'_> {
    pub fn lines(&mut self, edits: &[Edit]) -> Vec<String> {
        Fix::lines(edits, &mut self.scratch)
    }

    /// `None` if the edits break a constraint, a calculation or a `FIXED` conclusion, or the budget runs out.
    pub fn trial(&mut self, edits: &[Edit]) -> Result<Option<Trial>> {
        let lines = self.lines(edits);
        self.try_lines(&lines)
    }

    pub fn try_lines(&mut self, lines: &[String]) -> Result<Option<Trial>> {
        if self.ticks_left == 0 {
            return Ok(None);
        }
        let mut consultation = self.start.supposing(lines, self.ticks_left.min(self.most_ticks_of_a_trial));
        let verdict = consultation.work(|supposed| {
            for finding in &self.findings {
                if supposed.decide(finding, false)?.status != Status::Yes {
                    return Err(Diagnostic::error("the change would undo a FIXED conclusion").into());
                }
            }
            supposed.decide(&self.query, false)
        });
        self.original.run.memory.solver.budget.check_time()?;

        let program = &self.original.knowledge.program;
        let setting_up =
            50 + program.kb.forms.len() + program.predicates.len() / 4 + self.original.answers.len();
        self.spend(consultation.run.memory.solver.budget.ticks + setting_up as u64);
        self.trials += 1;
        if verdict.is_err() && consultation.run.memory.solver.budget.is_spent() {
            self.unfinished_trials += 1;
            self.cut_short = true;
        }
        Ok(verdict.ok().map(|verdict| Trial { consultation, verdict }))
    }

    pub fn spend(&mut self, ticks: u64) {
        self.ticks_left = self.ticks_left.saturating_sub(ticks);
    }

    /// Edits that are known to hold, as a fix.
    pub fn fix_of(&mut self, edits: Vec<Edit>) -> Result<Fix> {
        let asks_more = self.trial(&edits)?.is_none_or(|trial| trial.verdict.status != Status::Yes);
        Ok(Fix { edits, asks_more })
    }

    pub fn outcome(&mut self, edits: &[Edit]) -> Result<Outcome> {
        let mut lines = self.lines(edits);
        let Some(mut trial) = self.try_lines(&lines)? else { return Ok(Outcome::Faulty) };
        match trial.verdict.status {
            Status::Yes => return Ok(Outcome::Holds),
            Status::No => return Ok(Outcome::Refused),

            Status::Unknown => {}
        }

        let needs = trial.needs();
        if needs.len() > MOST_QUESTIONS {
            return Ok(Outcome::Open);
        }

        // One open number or date can be swept, unless another is being swept already.
        let mut store = trial.consultation.store().clone();
        let endless: Vec<&Need> = needs.iter().filter(|need| answers(&store, need).is_none()).collect();
        if let [Need::Fact(form, pattern)] = endless[..]
            && !self.is_sweeping
            && let Some(axis) = Axis::of_question(&mut store, *form, pattern, self.original.settings.today)
        {
            return Ok(self.sweep(&axis, edits)?.overall());
        }

        let mut ways = Ways::default();
        self.try_answers(&store, &needs, &mut lines, &mut ways)?;
        Ok(if ways.is_open() {
            Outcome::Open
        } else if ways.failed == 0 {
            Outcome::Holds
        } else {
            Outcome::Refused
        })
    }

    /// Tries each answer to the first question, and so on down, until it is clear that the answers matter.
    fn try_answers(
        &mut self,
        store: &Store,
        needs: &[Need],
        lines: &mut Vec<String>,
        ways: &mut Ways,
    ) -> Result<()> {
        let Some(claims) = needs.iter().find_map(|need| answers(store, need)) else {
            ways.has_untried = true;
            return Ok(());
        };
        for claim in claims {
            // Whether every way fails only matters to an opening.
            let most_failed = if self.is_refused { MOST_FAILED_WAYS } else { 1 };
            let is_too_deep = lines.len() > 4 * MOST_QUESTIONS;
            ways.has_untried |= ways.passed >= MOST_WAYS || ways.failed >= most_failed || is_too_deep;
            if ways.is_open() {
                break;
            }
            lines.push(store.write_claim(&claim));
            match self.try_lines(lines)? {
                Some(trial) if trial.verdict.status == Status::Yes => ways.passed += 1,
                Some(trial) if trial.verdict.status == Status::No => ways.failed += 1,
                Some(mut trial) => {
                    let needs = trial.needs();
                    self.try_answers(trial.consultation.store(), &needs, lines, ways)?;
                }
                None => ways.has_untried = true,
            }
            lines.pop();
        }
        Ok(())
    }
}

/// The answers to a question, or to the first part of one that takes several. `None` if they have no end.
fn answers(store: &Store, need: &Need) -> Option<Vec<Claim>> {
    let Need::Fact(form, pattern) = need else { return None };
    let declared = &store.kb.forms[*form];
    let pattern: Row = pattern.iter().map(|id| id.or_free()).collect();

    // A choice is made once, however the question about it is put.
    if let [slot] = declared.unique[..]
        && (0..pattern.len()).all(|other| other == slot || pattern[other].is_known())
        && let Some(rows) = open_instances(store, *form, &with_value(&pattern, slot, Id::FREE))
        && !rows.is_empty()
    {
        return Some(rows.iter().map(|row| Claim::about(Stance::Holds, *form, row)).collect());
    }
    let row = open_instances(store, *form, &pattern)?.into_iter().next()?;
    Some(vec![Claim::about(Stance::Denied, *form, &row), Claim::about(Stance::Holds, *form, &row)])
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
