//! `QUESTIONS BEST FIRST` and `AFTER`. They change the order of questions, and so no verdict.

use std::cmp::Reverse;

use super::super::Consultation;
use super::hypotheses::Hypotheses;
use crate::backward::{Need, Needs, Query};
use crate::compile::Clause;
use crate::diagnostic::Result;
use crate::model::{Id, KnowledgeBase, Row};

/// Of more candidates, the questions of only so many are counted.
const MOST_ROWS: usize = 256;

/// Sorts the question that gives most for its cost first. Rounding lets a tie go to the written order.
pub(super) fn rank<'a>(
    kb: &KnowledgeBase,
    asked: impl IntoIterator<Item = &'a Need>,
    worth: f64,
) -> Reverse<u64> {
    let cost = |need: &Need| if let Need::Fact(form, _) = need { kb.forms[*form].cost } else { 1.0 };
    Reverse((1e9 * worth / asked.into_iter().map(cost).sum::<f64>()).round() as u64)
}

impl Consultation {
    /// A question's worth is how many questions its answer settles, itself among them, on average.
    pub(super) fn best_first(&mut self, query: &Query, rows: &[Row], needs: &Needs) -> Result<Needs> {
        if needs.needs.len() < 2 {
            return Ok(needs.clone());
        }
        let (mut hypotheses, rows) = (Hypotheses::new(self, query), &rows[..rows.len().min(MOST_ROWS)]);
        let open = |hypotheses: &mut Hypotheses| hypotheses.questions(rows, usize::MAX, false);
        let (before, mut ranked) = (open(&mut hypotheses), Vec::new());
        for need in &needs.needs {
            self.run.memory.solver.budget.check_time()?;
            let mut responses = hypotheses.responses(need, rows);
            // Where there is a value to give, few say that there is none.
            if responses.iter().any(|response| response.value.is_some()) {
                responses.retain(|response| response.value.is_some());
            }
            let outcomes =
                responses.iter().filter_map(|response| hypotheses.supposing(&response.lines, open));
            let settled: Vec<usize> =
                outcomes.map(|after| before.difference(&after).count().max(1)).collect();
            let worth = settled.iter().sum::<usize>().max(1) as f64 / settled.len().max(1) as f64;
            // It cannot be asked without those that it comes after.
            let before = hypotheses.scenario.latest.prerequisites(need)?;
            ranked.push((rank(self.knowledge.kb(), before.needs.iter().chain([need]), worth), need.clone()));
        }
        hypotheses.finish(self)?;
        ranked.sort_by_key(|(rank, _)| *rank);
        Ok(needs.reordered(ranked.into_iter().map(|(_, need)| need)))
    }

    /// The same questions, each after those that its `AFTER` needs.
    pub(in crate::consultation) fn after_prerequisites(&mut self, needs: &Needs) -> Result<Needs> {
        if self.knowledge.kb().forms.iter().all(|form| form.after.is_none()) {
            return Ok(needs.without_mirrors(self.knowledge.kb()));
        }
        let (mut all, mut order, mut seen) = (needs.clone(), Vec::new(), foldhash::HashSet::default());
        let mut pending: Vec<(Need, bool)> =
            needs.needs.iter().rev().map(|need| (need.clone(), false)).collect();
        while let Some((need, is_ready)) = pending.pop() {
            if is_ready {
                order.push(need);
            } else if seen.insert(need.clone()) {
                let before = self.prerequisites(&need)?;
                pending.push((need, true));
                pending.extend(before.needs.iter().rev().map(|need| (need.clone(), false)));
                all.append(before);
            }
        }
        Ok(all.reordered(order).without_mirrors(self.knowledge.kb()))
    }

    pub(in crate::consultation) fn prerequisites(&mut self, need: &Need) -> Result<Needs> {
        let program = self.knowledge.program.clone();
        let Need::Fact(form, pattern) = need else { return Ok(Needs::default()) };
        let Some(after) = &program.kb.forms[*form].after else { return Ok(Needs::default()) };
        let (clause, given) = (program.clause_of(after.test), after.cells.iter().zip(pattern));
        let (cells, values): (Vec<usize>, Vec<Id>) =
            given.filter_map(|(cell, &id)| Some(((*cell)?, id))).unzip();
        let (mut frame, solver) = (clause.frame.clone(), &mut self.run.memory.solver);
        if !Clause::bind(&mut frame, &cells, &values) || solver.first_match(clause, &frame)?.is_some() {
            return Ok(Needs::default());
        }
        let needs = solver.needs(clause, &frame, crate::forward::MOST_NEEDS)?;
        Ok(needs.reordered(needs.needs.iter().filter(|need| !matches!(need, Need::Packet(..))).cloned()))
    }
}
