//! Which stored sentences and memberships are open questions.

use super::Solver;
use crate::compile::{Call, Clause, Doubts, Literal, Origin};
use crate::model::{FormId, Id, SetId, Supply, with_value};
use crate::store::{Stance, Trust};

impl Solver {
    /// Whether any row from here could be unknown. When not, absent means false.
    #[inline]
    pub fn is_doubtful(&self, origin: Origin) -> bool {
        let doubts = match origin {
            Origin::Stored(form) => Doubts::of_form(&self.program.kb, form),
            Origin::Derived(predicate) => self.program.predicates[predicate].doubts,
        };
        let settings = &self.budget.settings;
        // Even in a closed world, a question with a default is open until that has been taken.
        doubts.packets
            || (doubts.questions && (!settings.closed_world || settings.takes_defaults))
            || (doubts.subsets && self.store.has_loose_names && !settings.closed_world)
    }

    pub fn has_doubts(&self, clause: &Clause) -> bool {
        let may_be_unplaced = self.store.has_loose_names && !self.budget.settings.closed_world;
        clause.literals.iter().any(|literal| match literal {
            Literal::Member(_, set) => may_be_unplaced && self.program.kb.sets[*set].supersets.len() > 1,
            other => other.call().is_some_and(|call| self.is_doubtful(call.origin)),
        })
    }

    /// The wider set in which a name awaits placing, if that is an open question.
    pub fn awaiting_place(&self, id: Id, set: SetId) -> Option<SetId> {
        self.store.awaiting_place(id, set).filter(|_| !self.budget.settings.closed_world)
    }

    pub(super) fn may_be_member(&self, id: Id, set: SetId) -> bool {
        self.store.is_member(id, set) || self.awaiting_place(id, set).is_some()
    }

    /// Whether an `ON DEMAND` packet could yet supply a fact that fits.
    pub fn awaits_packet(&self, form: FormId, pattern: &[Id]) -> bool {
        self.program.kb.forms[form].on_demand.is_some()
            && !self.supplier.as_ref().is_some_and(|supplier| supplier.has_supplied(form, pattern))
            && !self.is_filled(form, pattern)
    }

    pub fn may_supply_early(&self, form: FormId) -> bool {
        self.supplier.as_ref().is_some_and(|supplier| supplier.may_supply_early(form))
    }

    /// Whether the facts leave no room for another instance.
    fn is_filled(&self, form: FormId, pattern: &[Id]) -> bool {
        let relation = self.store.relation(form);
        let mut keys = self.program.kb.forms[form]
            .keys()
            .filter(|key| key.iter().all(|column| pattern[column].is_known()));
        keys.any(|key| relation.has(&key.keep(pattern)))
            || (pattern.iter().all(|id| id.is_known()) && relation.has(pattern))
    }

    /// A gap for a closed set is answered once each member is. Recurses once for each such gap.
    pub fn is_unanswered(&self, form: FormId, pattern: &[Id]) -> bool {
        let is_ruled_out = [Stance::Denied, Stance::NoMore]
            .into_iter()
            .any(|stance| self.store.covering(form, stance, pattern).is_some());
        let is_mirror_filled = || {
            self.program.kb.forms[form].mirror(pattern).is_some_and(|mirror| self.is_filled(form, &mirror))
        };
        if is_ruled_out || self.is_filled(form, pattern) || is_mirror_filled() {
            return false;
        }
        let (kb, slots) = (&self.program.kb, &self.program.kb.forms[form].slots);
        let closed = |slot: usize| {
            Some((
                slot,
                slots[slot]
                    .set
                    .filter(|&set| !pattern[slot].is_known() && kb.sets[set].domain.is_closed())?,
            ))
        };
        (0..pattern.len()).find_map(closed).is_none_or(|(slot, set)| {
            self.store.members(set).any(|member| self.is_unanswered(form, &with_value(pattern, slot, member)))
        })
    }

    /// Whether a stored form could gain a fact that fits, by an answer or from an `ON DEMAND` packet.
    pub fn is_open(&self, clause: &Clause, call: &Call, pattern: &[Id]) -> bool {
        let Origin::Stored(form) = call.origin else { return false };
        self.is_open_for(form, |slot| clause.sets[call.args[slot]], pattern)
    }

    /// The same, given the set of the rule's variable in each slot.
    pub fn is_open_for(&self, id: FormId, set_in: impl Fn(usize) -> Option<SetId>, pattern: &[Id]) -> bool {
        let form = &self.program.kb.forms[id];
        // Nobody is asked whether Bo is married to Bo.
        let is_reflexive = form
            .symmetric
            .is_some_and(|[left, right]| pattern[left].is_known() && pattern[left] == pattern[right]);
        let can_be_asked = || {
            form.supply == Supply::Ask
                && !is_reflexive
                && (!self.budget.settings.closed_world || form.default.is_some())
                && self.is_unanswered(id, pattern)
        };
        let suits = |(slot, &value): (usize, &Id)| {
            let may_join = |set| self.store.check_value(value, set, Trust::Consultation).is_ok();
            !value.is_known()
                || (set_in(slot).is_none_or(|set| self.may_be_member(value, set))
                    && form.slots[slot].set.is_none_or(may_join))
        };
        (self.awaits_packet(id, pattern) || can_be_asked()) && pattern.iter().enumerate().all(suits)
    }
}
