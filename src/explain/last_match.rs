//! Going back through a run for a rule that has no match now: to its last match, or to a sign that it never had one.

use std::sync::Arc;

use foldhash::HashSet;

use super::Explainer;
use crate::backward::Frame;
use crate::belief::Change;
use crate::compile::{Clause, Literal, Origin, Program};
use crate::diagnostic::Result;
use crate::forward::Visit;
use crate::model::{FormId, Id, RuleId};

/// The values of any match that extends a frame, and that a change ended at this literal.
fn ended_by(program: &Program, literal: &Literal, frame: &[Id], change: &Change) -> Option<Frame> {
    let (call, whole) = (literal.call()?, Frame::from_slice(frame));
    let form = match call.origin {
        Origin::Stored(form) => form,
        Origin::Derived(called) => {
            return program.forms_beneath(called).contains(&change.form).then_some(whole);
        }
    };
    let mut bound = whole.clone();
    if form != change.form || !Clause::bind(&mut bound, &call.args, &change.row) {
        return None;
    }
    match literal {
        Literal::Holds(_) => (!change.is_added).then_some(bound),
        Literal::Absent(absence) => change.is_added.then(|| {
            (0..frame.len())
                .map(|var| if absence.shared.contains(&var) { bound[var] } else { frame[var] })
                .collect()
        }),
        _ => Some(whole),
    }
}

impl Explainer<'_> {
    /// The last firing of a visit that a match came before, and that match.
    ///
    /// Where there was none at the next firing, some change in between must have ended it. So, as in TREAT, only the
    /// matches that involve those changes are looked for.
    pub(super) fn last_match(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        visit: &Visit,
    ) -> Result<Option<(u32, Frame)>> {
        let (program, mut next) = (self.present().program.clone(), None);
        for firing in (visit.first_firing as usize..self.run.memory.firings.len()).rev() {
            let run = &*self.run;
            if run.visits[run.visit_of[firing] as usize].task != visit.task {
                continue;
            }
            let moment = run.memory.firings[firing].time as usize;
            let mut starts: Vec<Frame> = match next.replace(moment) {
                None => vec![frame.into()],
                Some(next) => (run.memory.log[moment..next].iter())
                    .flat_map(|change| {
                        clause
                            .literals
                            .iter()
                            .filter_map(|literal| ended_by(&program, literal, frame, change))
                    })
                    .collect(),
            };
            starts.dedup();
            for start in starts {
                if let Some(found) = self.at(moment).first_match(clause, &start)? {
                    self.return_to_present();
                    return Ok(Some((firing as u32, found)));
                }
            }
        }
        self.return_to_present();
        Ok(None)
    }

    /// When to look at a rule that fails at some moment.
    ///
    /// That the post is filled is not why someone who never qualified did not get it. So if the rule got further when
    /// its packet began, and failed on what no firing has changed since, that is the time.
    pub(super) fn telling_moment(&mut self, rule: RuleId, frame: &[Id], moment: usize) -> Result<usize> {
        let program = self.present().program.clone();
        let first = self
            .last_visit(rule, frame)
            .and_then(|visit| self.run.memory.firings.get(visit.first_firing as usize));
        let Some(began) = first.map(|firing| firing.time as usize).filter(|&began| began < moment) else {
            return Ok(moment);
        };
        let clause = program.clause_of(rule);
        let order = self.present().written_order(clause, frame);
        let Some((late, _)) = self.at(moment).first_failing(clause, frame, &order, 1)? else {
            return Ok(moment);
        };
        let changed: HashSet<FormId> =
            self.run.memory.log[began..].iter().map(|change| change.form).collect();
        let is_changed = |literal: &Literal| match literal.call().map(|call| call.origin) {
            Some(Origin::Stored(form)) => changed.contains(&form),
            Some(Origin::Derived(called)) => {
                program.forms_beneath(called).iter().any(|form| changed.contains(form))
            }
            None => false,
        };
        let literal = |position: usize| &clause.literals[order[position]];
        if !(0..=late).any(|position| is_changed(literal(position))) {
            return Ok(moment);
        }

        let solver = self.at(began);
        let mut is_lasting = false;
        if let Some((early, reached)) =
            solver.first_failing(clause, frame, &order, 1)?.filter(|(early, _)| *early > late)
        {
            let mut has_value = Vec::from_iter(frame.iter().map(|id| id.is_known()));
            let gives_only_lasting_values = |position: usize| {
                let gives = literal(position)
                    .outputs()
                    .into_iter()
                    .filter(|&var| !std::mem::replace(&mut has_value[var], true));
                gives.count() == 0 || !is_changed(literal(position))
            };
            is_lasting = (0..early).all(gives_only_lasting_values)
                && !is_changed(literal(early))
                && !solver.is_undecided(clause, literal(early), &reached[0])?;
        }
        self.return_to_present();
        Ok(if is_lasting { began } else { moment })
    }
}
