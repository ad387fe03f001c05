//! Bringing tables, or a finished run's beliefs, up to date after a change, in place of starting again.
//!
//! A revised run knows what was withdrawn and why, which a fresh one cannot. But it is kept only where it is sure,
//! or has been seen, to end as a fresh run does.

use super::{Consultation, RunExtent, accept_line};
use crate::belief::ChangeCause;
use crate::diagnostic::Result;
use crate::forward::{Outcome, Run};
use crate::model::{Row, SetId};
use crate::store::{Claim, Provenance, Stance, Store, Subject};

impl Consultation {
    /// Takes in lines that have joined the answers.
    pub(super) fn follow(&mut self, lines: &[String]) -> Result<()> {
        self.leave_query();
        let (program, book) = (self.knowledge.program.clone(), self.knowledge.book.clone());
        if self.is_current
            && self.assumptions.is_empty()
            && program.kb.packets.is_empty()
            && self.extent == RunExtent::NotRun
        {
            self.generation += 1;
            self.is_current = lines.iter().all(|line| self.add_to_solver(line));
            return Ok(());
        }
        let can_revise = self.is_current
            && self.assumptions.is_empty()
            && self.extent == RunExtent::Whole
            && is_complete(&self.run)
            && book.has_beliefs(&program);
        self.is_current = false;
        if !can_revise || !self.apply(lines)? || self.run.revise().is_err() || !is_complete(&self.run) {
            return Ok(());
        }
        if book.revises_exactly(&program) {
            self.is_current = true;
            return Ok(());
        }
        // An added fact's certainty, and what a packet does when a query calls it, depend on more than is compared.
        if self.run.memory.solver.is_all_certain()
            && program.kb.packets.iter().all(|packet| !packet.on_demand)
        {
            let mut fresh = self.supposing(&[], u64::MAX);
            self.is_current =
                fresh.refresh().is_ok() && is_complete(&fresh.run) && ends_alike(&self.run, &fresh.run);
        }
        Ok(())
    }

    /// Keeps the tables that an answer does not touch. False if only a fresh start will do.
    fn add_to_solver(&mut self, line: &str) -> bool {
        let memory = &mut self.run.memory;
        let joined = memory.grown_sets().len();
        memory.solver.store.begin(Provenance::Answer, 1);
        let Ok(Some(Claim { stance, subject: Subject::Sentence(form, _), .. })) =
            accept_line(&mut memory.solver.store, line)
        else {
            return false;
        };
        // A name that awaits its subset puts tables in doubt that do not read its form.
        if stance == Stance::Forgotten || memory.solver.store.has_loose_names {
            return false;
        }
        let grown: Vec<SetId> = memory.grown_sets()[joined..].iter().map(|&(set, _)| set).collect();
        let mut changed = vec![form];
        if !grown.is_empty() {
            // An open question ranges over the names there are.
            changed.extend(memory.solver.store.asked_forms());
        }
        grown.into_iter().for_each(|set| memory.solver.set_changed(set));
        changed.into_iter().for_each(|form| memory.solver.form_changed(form));
        true
    }

    /// Adds and removes facts in the run's memory. False if a line does anything else.
    fn apply(&mut self, lines: &[String]) -> Result<bool> {
        let memory = &mut self.run.memory;
        memory.solver.store.begin(Provenance::Answer, 1);
        for line in lines {
            let Some(Claim { stance, subject: Subject::Sentence(form, pattern), certainty }) =
                memory.solver.store.read_claim(line)?
            else {
                return Ok(false);
            };
            match stance {
                _ if memory.solver.store.kb.forms[form].step.is_some() => return Ok(false),
                Stance::Holds
                    if memory.add(&[(form, pattern.clone())], certainty, ChangeCause::Told).is_ok() => {}
                Stance::Forgotten if !memory.solver.store.has_stances(form) => {
                    for (row, _) in memory.solver.store.relation(form).matching(&pattern).collect::<Vec<_>>()
                    {
                        memory.remove(&[(form, row)], ChangeCause::Told);
                    }
                }
                _ => return Ok(false),
            }
        }
        memory.solver.store.begin(Provenance::Run, 1);
        Ok(true)
    }
}

fn is_complete(run: &Run) -> bool {
    matches!(run.outcome, Some(Outcome::Complete))
}

/// Whether two runs have the same facts and names, and have said the same, in any order.
fn ends_alike(one: &Run, other: &Run) -> bool {
    let said = |run: &Run| {
        let mut lines: Vec<String> = run.said.iter().map(|(_, line)| line.clone()).collect();
        lines.sort_unstable();
        lines
    };
    let (store, other_store) = (&one.memory.solver.store, &other.memory.solver.store);
    said(one) == said(other)
        && store.kb.sets().all(|(set, _)| store.members(set).count() == other_store.members(set).count())
        && agrees_on_changes(one, other_store)
        && agrees_on_changes(other, store)
}

/// Whether each fact that a run changed has ended up the same in another store.
fn agrees_on_changes(run: &Run, other: &Store) -> bool {
    let store = &run.memory.solver.store;
    run.memory.log.iter().all(|change| {
        let row: Option<Row> =
            change.row.iter().map(|&id| other.symbols.find(&store.symbols.value(id))).collect();
        store.relation(change.form).has(&change.row)
            == row.is_some_and(|row| other.relation(change.form).has(&row))
    })
}

#[cfg(test)]
mod tests {
    use crate::Knowledge;

    #[test]
    fn an_answer_leaves_the_tables_that_it_does_not_touch() {
        let rules = "FACT $Place1 adjoins $Place2 @  FACT $Guest is here @
            $Place1 reaches $Place2 IF $Place1 adjoins $Place2 @
            $Place1 reaches $Place3 IF $Place1 reaches $Place2 & $Place2 adjoins $Place3 @
            $Guest is welcome IF $Guest is here & p0 reaches p500 @";
        let facts: String = (0..500).map(|at| format!("p{at} adjoins p{}\n", at + 1)).collect();
        let mut consultation = Knowledge::from_text(rules, &facts).unwrap().consult();
        let mut work = Vec::new();
        for guest in ["Ana", "Ben"] {
            consultation.tell(&format!("{guest} is here")).unwrap();
            let report = consultation.query(&format!("{guest} is welcome")).unwrap();
            assert_eq!(report.answers(), [format!("{guest} is welcome")]);
            work.push(consultation.run.memory.solver.budget.ticks);
        }
        assert!(work[0] > 500 && (work[0] + 1..work[0] + 50).contains(&work[1]), "{work:?}");
    }
}
