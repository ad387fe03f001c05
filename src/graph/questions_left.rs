//! A bound on the questions that are still to come.

use foldhash::HashSet;

use super::{BodyId, Grounder, Node, NodeId, Truth, Values};
use crate::compile::Origin;
use crate::model::{Domain, Id, SetId};
use crate::store::Stance;

impl Grounder<'_> {
    /// At most how many questions could still be asked. `None` where an answer could list any number of names.
    pub fn most_questions(&mut self, body: BodyId) -> Option<usize> {
        let (kb, is_all_certain) = (&self.program.kb, self.solver.is_all_certain());
        if self.solver.store.has_loose_names && kb.sets.iter().any(|set| set.has_subsets()) {
            return None;
        }
        let (mut ready, mut waiting, mut is_bounded) = (HashSet::default(), 0, true);
        let roots = self.terms(self.body(body).matches).to_vec();
        self.descend(&roots, |this, id| {
            let state = this.state(id);
            let is_settled = state.truth == Truth::Yes && !matches!(state.values, Values::Open(_));
            match this.node(id) {
                _ if state.truth == Truth::No => return false,
                // What is proved needs no more questions, unless they could make it more certain.
                Node::Goal(_) | Node::Any(_) if is_settled && is_all_certain => return false,
                Node::Goal(_) if let Some(goal) = this.goal_at(id).filter(|goal| goal.is_tabled) => {
                    is_bounded &= !this.solver.is_doubtful(Origin::Derived(goal.called));
                }
                Node::Match(_) => is_bounded &= !this.asks_for_a_list(id),
                Node::Input { form, args, sets } if !is_settled => {
                    let mut pattern = this.pattern_of(args);
                    let sets = &this.slot_sets[sets as usize];
                    if this.solver.is_open_for(form, |slot| sets[slot], &pattern)
                        && this.solver.store.covering(form, Stance::Unknown, &pattern).is_none()
                    {
                        // One question settles every value of a UNIQUE slot.
                        if let Some(&slot) = kb.forms[form].unique.last() {
                            pattern[slot] = Id::FREE;
                            is_bounded &=
                                !kb.forms[form].slots[slot].set.is_some_and(|set| this.may_spread(set));
                        }
                        if pattern.contains(&Id::AWAITED) {
                            waiting += 1
                        } else {
                            _ = ready.insert((form, pattern))
                        }
                    }
                }
                _ => {}
            }
            is_bounded
        });
        is_bounded.then_some(ready.len() + waiting)
    }

    /// Whether a match has a sentence with a gap that takes any number of answers, and that is still to be asked.
    fn asks_for_a_list(&mut self, id: NodeId) -> bool {
        let body = self.body(self.instance(id).body);
        let (clause, steps) = (body.clause.clone(), body.steps.clone());
        steps.iter().enumerate().any(|(position, step)| {
            let Some(call) = step.literal.and_then(|at| clause.literals[at].call()) else { return false };
            let Origin::Stored(form) = call.origin else { return false };
            let slot = self.value_slot(call.origin);
            let is_gap = |(column, var): (usize, &usize)| slot != Some(column) && !step.reads.contains(var);
            call.args.iter().enumerate().any(is_gap) && {
                let pattern = call.pattern(&self.frame_after(id, position));
                self.solver.is_open(&clause, call, &pattern)
                    && self.solver.store.covering(form, Stance::Unknown, &pattern).is_none()
            }
        })
    }

    /// Whether a new name in a set could bring questions of its own: its subset, or those put of every member.
    fn may_spread(&self, set: SetId) -> bool {
        let set = &self.program.kb.sets[set];
        let is_ranged_over =
            set.supersets.iter().any(|wider| !self.program.set_readers[wider.index()].is_empty());
        set.has_subsets() || (set.domain == Domain::Open && is_ranged_over)
    }
}
