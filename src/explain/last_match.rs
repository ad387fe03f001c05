//! The last firing at which a rule still had a match.
//!
//! The search goes back through a visit. Where there was no match at the next firing, some change in between must
//! have ended it. So, as in TREAT, only the matches that involve those changes are looked for.

use std::sync::Arc;

use super::Explainer;
use crate::backward::Frame;
use crate::belief::Change;
use crate::compile::{Clause, Literal, Origin, Program};
use crate::diagnostic::Result;
use crate::forward::Visit;
use crate::model::Id;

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
    /// The firing, and a match that extends the frame and held just before it.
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
}
