//! The open questions that could settle something, and why the first is asked.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Solver;
use super::visitor::Frame;
use crate::compile::{Call, Clause};
use crate::model::{FormId, Id, KnowledgeBase, Period, Row, SetId};
use crate::store::Stance;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Need {
    /// The facts that fit a pattern.
    Fact(FormId, Row),
    /// Which subset of a set a name is in.
    Subset(Id, SetId),
    /// A feature that an `ON DEMAND` packet decides.
    Packet(FormId, Row),
}

impl Need {
    fn in_next_period(&self, kb: &KnowledgeBase) -> Option<(Need, Period)> {
        let Need::Fact(form, pattern) = self else { return None };
        let slot = kb.forms[*form].period_slot()?;
        let next = Period::of_id(pattern[slot])?.next()?;
        Some((Need::Fact(*form, crate::model::with_value(pattern, slot, next.id())), next))
    }
}

/// A clause on the way to a question, and the literal that it is waiting for.
#[derive(Clone, Debug)]
pub(crate) struct WhyStep {
    pub clause: Arc<Clause>,
    pub frame: Frame,
    pub literal: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Needs {
    pub needs: IndexSet<Need>,
    /// From the first question back to what was asked.
    pub why: Vec<WhyStep>,
    /// The same for the others, where the rules may put one of them first.
    pub other_whys: Vec<(Need, Vec<WhyStep>)>,
    /// The dated questions that stand for those of the following periods too, each with the last of them.
    pub lasts: Vec<(Need, Period)>,
}

impl Needs {
    /// Adds a question unless it is there already. Its `why` is kept if it is the first, or `may_move`.
    pub fn add(&mut self, need: Need, may_move: bool, why: impl FnOnce() -> Vec<WhyStep>) {
        if self.needs.is_empty() {
            self.why = why();
        } else if may_move && !self.needs.contains(&need) {
            self.other_whys.push((need.clone(), why()));
        }
        self.needs.insert(need);
    }

    pub fn why_of(&self, need: &Need) -> Vec<WhyStep> {
        let other = || self.other_whys.iter().find(|(own, _)| own == need).map(|(_, why)| why.clone());
        if self.needs.first() == Some(need) { self.why.clone() } else { other().unwrap_or_default() }
    }

    pub fn append(&mut self, more: Needs) {
        self.append_beneath(more, &[]);
    }

    /// Adds questions that were reached by way of some steps.
    pub fn append_beneath(&mut self, more: Needs, steps: &[WhyStep]) {
        let may_move = !more.other_whys.is_empty() || more.needs.len() == 1;
        for need in &more.needs {
            self.add(need.clone(), may_move, || [&more.why_of(need), steps].concat());
        }
    }

    /// These of its questions, in this order.
    pub fn reordered(&self, order: impl IntoIterator<Item = Need>) -> Needs {
        let mut reordered = Needs { lasts: self.lasts.clone(), ..Needs::default() };
        order.into_iter().for_each(|need| reordered.add(need.clone(), true, || self.why_of(&need)));
        reordered
    }

    /// Without the questions that an earlier one puts the other way round.
    pub fn without_mirrors(&self, kb: &KnowledgeBase) -> Needs {
        let is_repeat = |at: usize, need: &Need| {
            let Need::Fact(form, pattern) = need else { return false };
            let mirror = kb.forms[*form].mirror(pattern).map(|mirror| Need::Fact(*form, mirror));
            mirror.and_then(|mirror| self.needs.get_index_of(&mirror)).is_some_and(|other| other < at)
        };
        let kept = self.needs.iter().enumerate().filter(|&(at, need)| !is_repeat(at, need));
        Needs { needs: kept.map(|(_, need)| need.clone()).collect(), ..self.clone() }
    }

    /// Without the dated questions that go on from an earlier one. `is_needed_too` tells of those that are not listed.
    pub fn joined_in_time(&self, kb: &KnowledgeBase, is_needed_too: impl Fn(&Need) -> bool) -> Needs {
        let (mut joined, mut taken) =
            (Needs { needs: IndexSet::new(), ..self.clone() }, foldhash::HashSet::default());
        for need in &self.needs {
            if !taken.insert(need.clone()) {
                continue;
            }
            let later = std::iter::successors(need.in_next_period(kb), |(need, _)| need.in_next_period(kb));
            let run = later.take_while(|(need, _)| {
                (self.needs.contains(need) || is_needed_too(need)) && taken.insert(need.clone())
            });
            joined.lasts.extend(run.last().map(|(_, last)| (need.clone(), last)));
            joined.needs.insert(need.clone());
        }
        joined
    }

    pub fn packet(&self) -> Option<(FormId, Row)> {
        self.needs.iter().find_map(|need| {
            if let Need::Packet(form, pattern) = need { Some((*form, pattern.clone())) } else { None }
        })
    }
}

impl Solver {
    /// `None` unless a name's subset is in doubt. Then the question, unless it was answered "I don't know".
    pub fn subset_need(&self, name: Id, set: SetId) -> Option<Option<Need>> {
        let wider = self.awaiting_place(name, set)?;
        let is_given_up = |&set: &SetId| self.store.member_stance(name, set) == Some(Stance::Unknown);
        Some((![set, wider].iter().any(is_given_up)).then_some(Need::Subset(name, wider)))
    }

    /// The question that a rule's call of a stored form leads to. `asks_again` overrides an "I don't know".
    pub fn fact_need(
        &self,
        form: FormId,
        clause: &Clause,
        call: &Call,
        mut pattern: Row,
        asks_again: bool,
    ) -> Option<Need> {
        if !self.is_open(clause, call, &pattern) {
            return None;
        }
        let mut names = call.args.iter().zip(&pattern).filter(|(_, id)| id.is_known());
        if let Some(need) = names.find_map(|(&var, &id)| self.subset_need(id, clause.sets[var]?)) {
            return need;
        }
        let is_unanswerable = |pattern: &[Id]| self.store.covering(form, Stance::Unknown, pattern).is_some();
        let (declared, awaits_packet) = (&self.program.kb.forms[form], self.awaits_packet(form, &pattern));
        let is_given_up = is_unanswerable(&pattern) && !awaits_packet && !asks_again;
        declared.widen_question(&mut pattern);
        // "I don't know" leaves a need for the default.
        let awaits_default = || {
            declared.default.is_some()
                && is_unanswerable(&pattern)
                && !self.waived_defaults.contains(&(form, pattern.clone()))
        };
        if is_given_up && !awaits_default() {
            return None;
        }
        Some(if awaits_packet { Need::Packet(form, pattern) } else { Need::Fact(form, pattern) })
    }
}
