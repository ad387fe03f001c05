//! A comparison as a ground, with the sharpest figures that are known.

use super::figures::Scope;
use super::{Descent, Lead, MOST_FRAMES, Trail, is_measured, part_of};
use crate::backward::Frame;
use crate::diagnostic::Result;
use crate::explain::reason::Ground;
use crate::model::{Comparison, Id, Var};

impl Descent<'_, '_> {
    /// `passed` are the literals that the frames are matches of.
    pub fn compares(
        &mut self,
        scope: &Scope,
        frames: &[Frame],
        passed: &[usize],
        test: &Comparison,
        holds: bool,
        trail: &Trail,
    ) -> Result<()> {
        let is_present = trail.moment == self.explainer.now();
        let solver = self.explainer.at(trail.moment);
        let first = scope.with_frame(frames[0].clone());

        // A name has no figure, so what matters is where it came from.
        let is_name = |var: &Var| frames[0][*var].is_known() && !is_measured(solver, &frames[0], *var);
        if test.terms().any(is_name) {
            let givers: Vec<_> = test.terms().filter_map(|&var| first.giver(solver, var)).collect();
            for (instance, call) in givers.into_iter().filter(|_| !holds) {
                self.follow(Lead::True(call.origin, call.pattern(&instance.frame)), trail);
            }
            return Ok(());
        }

        let is_exact = frames.len() == 1 && test.terms().all(|&var| frames[0][var].is_known());
        let mut grounds = Vec::new();
        if let Some(whole) = self.whole.as_deref_mut().filter(|_| is_present && !is_exact) {
            let is_agreed = |var: usize| frames.iter().all(|frame| frame[var] == frames[0][var]);
            let agreed =
                (0..frames[0].len()).map(|var| if is_agreed(var) { frames[0][var] } else { Id::FREE });
            let start = scope.with_frame(agreed.collect()).carried(solver, whole);
            let mut sharper =
                whole.possible_matches(&part_of(&start.inner().clause, passed), &start.inner().frame)?;
            sharper.truncate(MOST_FRAMES);
            grounds = start.compared(whole, &sharper, test, holds)?;
        }
        if grounds.is_empty() {
            grounds = scope.compared(solver, frames, test, holds)?;
        }
        for ground in grounds {
            let ground = match ground {
                Ground::Compares(figure, _) if trail.is_uncovered => Ground::Uncovered(vec![figure]),
                other => other,
            };
            self.follow(Lead::Found(ground), trail);
        }
        Ok(())
    }
}
