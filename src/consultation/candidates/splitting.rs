//! `IDENTIFIES`: the question whose answer is expected to tell most about which candidate is the true one.
//!
//! Each candidate is taken to be as likely as any other, and to give any of the answers that would not rule it out.
//! A question's worth is the fall in entropy that it is expected to bring, as in ID3, divided by its cost.

use indexmap::IndexSet;

use super::super::verdict::Detail;
use super::super::{Consultation, Verdict};
use super::MOST_WEIGHED;
use super::hypotheses::Hypotheses;
use crate::backward::{Need, Needs, Query};
use crate::diagnostic::Result;
use crate::forward::MOST_NEEDS;
use crate::graph::Truth;
use crate::model::{Domain, Id, Row, with_value};
use crate::report::Status;

/// Of more candidates, questions are weighed on this many, evenly spread.
const SAMPLE: usize = 256;
/// The answers tried in showing that no run of questions parts the candidates. Past that, one is taken to.
const MOST_TRIALS: usize = 300;

struct Split {
    need: Need,
    /// In bits.
    gain: f64,
    /// Some answer would leave no candidate at all.
    may_end_all: bool,
    /// The values that would keep a candidate which some other answer rules out.
    choices: IndexSet<Id>,
}

impl Consultation {
    pub(super) fn identify(&mut self, query: Query, slot: usize) -> Result<Verdict> {
        let is_plain =
            !self.may_assume() && !self.runs_packets() && query.variables.iter().flatten().count() == 1;
        let mut verdict = match is_plain {
            true => Verdict::undecided(query),
            false => self.decide_query(query, Detail { lists: true, questions: MOST_NEEDS })?,
        };
        verdict.candidates.identifies = true;
        if !self.asks_for_itself() {
            return Ok(verdict);
        }
        let (query, mut all) = (verdict.query.clone(), Hypotheses::new(self, &verdict.query));
        let (rows, mut left) = (self.members_as_rows(&query, slot), Vec::new());
        let is_large = is_plain && rows.len() > SAMPLE;
        if is_large {
            self.restore_key_graph(&mut all);
        }
        for row in rows {
            match all.truth(&row)? {
                Truth::No => continue,
                Truth::Unknown => verdict.candidates.open.push(row.clone()),
                Truth::Yes => verdict.rows.extend(is_plain.then(|| (row.clone(), 1.0))),
            }
            left.push(row);
        }
        if is_large {
            self.keep_key_graph(&mut all);
        }
        if left.is_empty() && !is_plain {
            return all.finish(self).map(|()| verdict);
        }
        let sample: Vec<Row> = left.iter().step_by(left.len().div_ceil(SAMPLE).max(1)).cloned().collect();
        let mut splits = Vec::new();
        if sample.len() < left.len() {
            // On a graph of their own, a supposed answer has only the sample to put out of date.
            let mut few = Hypotheses::over(self, &query, all.solver().store.clone());
            splits = few.best_splits(&sample);
            all.solver().store.symbols.catch_up_with(&mut few.solver().store.symbols);
            splits.truncate(1);
            splits.iter_mut().for_each(|split| all.add_rare_choices(split, &left));
        }
        if splits.is_empty() && left.len() > 1 {
            splits = all.best_splits(&left);
        }
        if splits.is_empty() {
            verdict.candidates.choices = all.names_to_confirm(&sample);
        }
        all.finish(self)?;

        if is_plain {
            verdict.count = verdict.rows.len();
            verdict.status = if verdict.count > 0 {
                Status::Yes
            } else if left.is_empty() {
                Status::No
            } else {
                Status::Unknown
            };
            self.rank(&mut verdict)?;
            self.look_for_more_certainty(&mut verdict)?;
        }
        let raising = if verdict.may_rise { std::mem::take(&mut verdict.needs) } else { Needs::default() };
        verdict.needs = Needs::default();
        for Split { need, choices, .. } in splits.into_iter().take(MOST_NEEDS) {
            let why = if verdict.needs.needs.is_empty() {
                self.why_needed(&query, &need, &sample)?
            } else {
                Vec::new()
            };
            verdict.needs.add(need.clone(), false, || why);
            verdict.candidates.choices.extend((!choices.is_empty()).then(|| (need, Vec::from_iter(choices))));
        }
        verdict.is_incomplete = verdict.count > 0 && !verdict.needs.needs.is_empty();
        verdict.needs.append(raising);
        for row in
            verdict.candidates.open.clone().iter().filter(|_| verdict.needs.needs.is_empty()).take(MOST_NEEDS)
        {
            let unchecked = self.needs_of(&query, row, MOST_NEEDS)?;
            verdict.candidates.further.append(unchecked);
        }
        verdict.candidates.further = self.in_asking_order(&verdict.candidates.further)?;
        Ok(verdict)
    }

    pub(super) fn members_as_rows(&self, query: &Query, slot: usize) -> Vec<Row> {
        let (members, pattern) =
            (query.clause.sets[slot].into_iter().flat_map(|set| self.store().members(set)), query.pattern());
        members.map(|id| with_value(&pattern, slot, id)).collect()
    }

    /// The way to a question from the first candidate that has it.
    fn why_needed(
        &mut self,
        query: &Query,
        need: &Need,
        rows: &[Row],
    ) -> Result<Vec<crate::backward::WhyStep>> {
        for row in rows {
            let needs = self.needs_of(query, row, MOST_WEIGHED)?;
            if needs.needs.contains(need) {
                return Ok(needs.why_of(need));
            }
        }
        Ok(Vec::new())
    }
}

impl Hypotheses {
    /// The questions that could part some candidates, best first.
    fn best_splits(&mut self, rows: &[Row]) -> Vec<Split> {
        let questions = self.questions(rows, MOST_WEIGHED, false);
        let mut splits: Vec<Split> = questions.into_iter().map(|need| self.split(need, rows)).collect();
        let kb = self.solver().store.kb.clone();
        if splits.iter().any(|split| split.gain > 0.0) {
            splits.retain(|split| split.gain > 0.0);
        } else if !self.may_part(rows, &mut MOST_TRIALS.clone()) {
            splits.clear();
        }
        // Where it takes several answers to part them, a question that they all turn on is not among those.
        splits.sort_by_key(|split| {
            (super::ordering::rank(&kb, [&split.need], split.gain), split.gain == 0.0 && split.may_end_all)
        });
        splits
    }

    fn split(&mut self, need: Need, rows: &[Row]) -> Split {
        let mut outcomes: Vec<(Option<Id>, Vec<bool>)> = Vec::new();
        for response in self.responses(&need, rows) {
            let kept =
                self.supposing(&response.lines, |this| rows.iter().map(|row| this.survives(row)).collect());
            outcomes.extend(kept.map(|kept| (response.value, kept)));
        }
        let is_at_stake: Vec<bool> =
            (0..rows.len()).map(|at| outcomes.iter().any(|(_, kept)| !kept[at])).collect();
        let is_choice =
            |kept: &[bool]| kept.iter().zip(&is_at_stake).any(|(is_kept, at_stake)| *is_kept && *at_stake);
        let choices =
            outcomes.iter().filter(|(_, kept)| is_choice(kept)).filter_map(|(value, _)| *value).collect();

        let mut groups: IndexSet<Vec<bool>> = outcomes.into_iter().map(|(_, kept)| kept).collect();
        let may_end_all = groups.shift_remove(&vec![false; rows.len()]);
        let ways: Vec<usize> =
            (0..rows.len()).map(|at| groups.iter().filter(|kept| kept[at]).count()).collect();
        let (all, mut gain) = (rows.len() as f64, 0.0);
        for kept in &groups {
            let members = || (0..rows.len()).filter(|&at| kept[at]);
            let chance: f64 = members().map(|at| 1.0 / (all * ways[at] as f64)).sum();
            gain += chance * (all / members().count() as f64).log2();
        }
        Split { need, gain, may_end_all, choices }
    }

    /// For each question that would check the last candidates and could take any name, the names that they expect.
    fn names_to_confirm(&mut self, rows: &[Row]) -> Vec<(Need, Vec<Id>)> {
        let questions = self.questions(rows, MOST_NEEDS, false);
        let expected = |need: Need| {
            let Need::Fact(form, pattern) = &need else { return None };
            let gap = pattern.iter().position(|id| !id.is_known())?;
            let kb = &self.solver().store.kb;
            kb.forms[*form].slots[gap].set.filter(|&set| kb.sets[set].domain == Domain::Open)?;
            let names = self.names_wanted(rows, *form, pattern, gap).filter(|names| names.len() == 1)?;
            Some((need, Vec::from_iter(names)))
        };
        questions.into_iter().filter_map(expected).collect()
    }

    /// A sample may lack a value that some candidate has.
    fn add_rare_choices(&mut self, split: &mut Split, rows: &[Row]) {
        if let Need::Fact(form, pattern) = &split.need
            && let Some(gap) = pattern.iter().position(|id| !id.is_known())
        {
            match self.names_wanted(rows, *form, pattern, gap) {
                Some(names) => split.choices.extend(names),
                None => split.choices.clear(),
            }
        }
    }

    /// Whether some run of answers would rule out some of the candidates, and not all.
    fn may_part(&mut self, rows: &[Row], trials: &mut usize) -> bool {
        let Some(need) = self.questions(rows, 1, false).pop() else { return false };
        self.responses(&need, rows).into_iter().any(|response| {
            *trials = trials.saturating_sub(1);
            let parts = self.supposing(&response.lines, |this| {
                let kept = rows.iter().filter(|row| this.survives(row)).count();
                kept > 0 && (kept < rows.len() || *trials == 0 || this.may_part(rows, trials))
            });
            parts == Some(true)
        })
    }
}
