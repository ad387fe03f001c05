//! When nothing fits: the candidates that the fewest answers contradict.
//!
//! With every answer withdrawn, they are put back one at a time, and those that would rule a candidate out are its
//! differences. That is too slow for thousands, so they are first ranked by how many answers do so alone.

use indexmap::IndexSet;

use super::super::{Consultation, Verdict};
use super::hypotheses::Hypotheses;
use crate::diagnostic::Result;
use crate::model::{Id, Row};
use crate::store::{Reply, Stance};

const MOST_NEAREST: usize = 5;
const MOST_EXAMINED: usize = 200;

impl Consultation {
    /// Each with the answers that contradict it. Empty unless there was more than one candidate to start with.
    pub(super) fn nearest(&mut self, verdict: &Verdict) -> Result<Vec<(Row, Vec<Reply>)>> {
        let (store, query) = (self.store(), &verdict.query);
        let anything =
            |form| store.replies_to(form, &vec![Id::FREE; store.kb.forms[form].arity()], usize::MAX);
        let replies: IndexSet<Reply> = store.asked_forms().flat_map(anything).collect();
        let mut replies = Vec::from_iter(replies);
        // Without the facts that it follows, a NO MORE would say that there are none.
        let closes_list =
            |reply: &Reply| reply.stance == Stance::NoMore && store.relation(reply.form).has(&reply.row);
        replies.sort_by_key(|reply| (closes_list(reply), reply.stamp));
        let standing_alone = replies.partition_point(|reply| !closes_list(reply));

        let mut blank = Hypotheses::over(self, query, store.without_replies());
        blank.solver().budget.settings.closed_world = false;
        let mut rows = match verdict.candidates.slot.filter(|_| verdict.candidates.identifies) {
            Some(slot) => self.members_as_rows(query, slot),
            None => {
                let mut listing = Hypotheses::over(self, query, store.without_replies());
                listing.solver().budget.settings.closed_world = false;
                listing.scenario.latest.graph.shares_tails = false;
                listing.scenario.latest.named_rows(query)?
            }
        };
        rows.retain(|row| {
            row.iter().all(|id| !id.is_known() || id.0 < store.symbols.len()) && blank.survives(row)
        });
        if rows.len() < 2 {
            return Ok(Vec::new());
        }
        if rows.len() > MOST_EXAMINED {
            let mut counted: Vec<(usize, Row)> = rows.into_iter().map(|row| (0, row)).collect();
            for reply in &replies[..standing_alone] {
                let mark = blank.scenario.mark();
                blank.put_back(reply);
                counted.iter_mut().for_each(|(count, row)| *count += usize::from(!blank.survives(row)));
                blank.scenario.undo(mark);
            }
            counted.sort_by_key(|(count, _)| *count);
            rows = counted.into_iter().take(MOST_EXAMINED).map(|(_, row)| row).collect();
            blank.scenario.latest.graph.renew();
        }

        let mut nearest = Vec::new();
        for row in rows {
            let questions = blank.questions(std::slice::from_ref(&row), usize::MAX, true);
            let is_answered = |need: &&_| matches!(need, crate::backward::Need::Fact(form, pattern) if !store.replies_to(*form, pattern, 1).is_empty());
            let (answered, differs) =
                (questions.iter().filter(is_answered).count(), blank.differences(&row, &replies));
            nearest.push((differs.len(), std::cmp::Reverse(answered), row, differs));
        }
        blank.finish(self)?;
        // Of two that differ alike, the nearer is the one that more answers agree with.
        nearest.sort_by_key(|(count, answered, ..)| (*count, *answered));
        Ok(nearest.into_iter().take(MOST_NEAREST).map(|(.., row, differs)| (row, differs)).collect())
    }
}

impl Hypotheses {
    fn put_back(&mut self, reply: &Reply) {
        self.scenario.change(Some(reply.form), &reply.row, |store| store.restore(reply));
    }

    fn differences(&mut self, row: &Row, replies: &[Reply]) -> Vec<Reply> {
        let (start, mut differs) = (self.scenario.mark(), Vec::new());
        for reply in replies {
            let mark = self.scenario.mark();
            self.put_back(reply);
            if !self.survives(row) {
                self.scenario.undo(mark);
                differs.push(reply.clone());
            }
        }
        self.scenario.undo(start);
        differs
    }
}
