//! Fixes: the fewest changes of fact that would make a sentence true.
//!
//! WHYNOT's causes suggest edits. Each is tried in a consultation of its own, whose causes suggest the second.

use std::collections::VecDeque;

use foldhash::HashSet;

use super::{Consultation, Verdict};
use crate::belief::Fact;
use crate::diagnostic::Result;
use crate::explain::{Cause, Edit, Explainer, Fix, Remedy};
use crate::model::{Domain, Id, Row, SetId, Supply, Value, with_value};
use crate::report::Status;
use crate::store::{Stance, Store};

const MOST_FIXES: usize = 5;
const MOST_EDITS: usize = 2;
/// Values tried for one gap.
const MOST_VALUES: usize = 12;
/// The work allowed for a whole search, in the solver's ticks.
const BUDGET: u64 = 250_000;

pub(super) struct Fixes {
    pub found: Vec<Fix>,
    /// Where there is no fix, the changes that would turn a no into further questions.
    pub openings: Vec<Fix>,
    pub cut_short: bool,
}

/// A consultation under some edits, and what stands in the way there. With no causes, the sentence holds.
pub(super) struct Trial {
    pub consultation: Consultation,
    pub causes: Option<Vec<Cause>>,
    is_unknown: bool,
}

pub(super) struct Search<'a> {
    original: &'a Consultation,
    query: String,
    /// For writing the edits as lines.
    scratch: Store,
    pub ticks_left: u64,
}

impl Consultation {
    pub(super) fn fixes(&self, verdict: &Verdict, causes: &[Cause]) -> Result<Fixes> {
        // A tick takes longer among many rules, whose tables outgrow the cache.
        let ticks_left = BUDGET * 5 / (5 + self.store().kb.rules.len() as u64 / 1000);
        let mut search = Search {
            original: self,
            query: verdict.query.quoted_text(self.store()),
            scratch: self.store().clone(),
            ticks_left,
        };
        let mut pending: VecDeque<Vec<Edit>> = search.candidates(self.store(), causes, &[])?.into();
        let mut openings = Vec::new();
        let (mut found, mut seen, mut stepping_stones): (Vec<Vec<Edit>>, HashSet<Vec<String>>, VecDeque<_>) =
            Default::default();
        while found.len() < MOST_FIXES && search.ticks_left > 0 {
            let Some(edits) = pending.pop_front() else {
                let Some(edits): Option<Vec<Edit>> = stepping_stones.pop_front() else { break };
                if let Some(Trial { consultation, causes: Some(causes), .. }) = search.trial(&edits)? {
                    pending.extend(search.candidates(consultation.store(), &causes, &edits)?);
                }
                continue;
            };
            let mut lines = Fix::lines(&edits, &mut search.scratch);
            lines.sort();
            let is_needless = found
                .iter()
                .any(|fix| fix.iter().all(|part| edits.iter().any(|edit| edit.has_same_effect(part))));
            if is_needless || !seen.insert(lines) {
                continue;
            }
            match search.trial(&edits)? {
                Some(Trial { causes: None, .. }) if search.is_smallest(&edits)? => found.push(edits),
                Some(Trial { causes: Some(_), is_unknown, .. }) if edits.len() < MOST_EDITS => {
                    if is_unknown && verdict.status == Status::No {
                        openings.push(edits.clone());
                    }
                    stepping_stones.push_back(edits)
                }
                _ => {}
            }
        }
        // Saying that there are no more of something is the least natural kind of fix.
        let closes = |edit: &Edit| edit.add.as_ref().is_some_and(|added| added.stance() == Stance::NoMore);
        found.sort_by_key(|edits| (edits.len(), edits.iter().any(closes)));
        let cut_short = search.ticks_left == 0 && found.len() < MOST_FIXES;
        openings.truncate(if found.is_empty() { MOST_FIXES } else { 0 });
        let fixes = |each: Vec<Vec<Edit>>| each.into_iter().map(|edits| Fix { edits }).collect();
        Ok(Fixes { found: fixes(found), openings: fixes(openings), cut_short })
    }
}

impl Search<'_> {
    /// `None` if the edits break a constraint or a rule, or the budget runs out.
    pub fn trial(&mut self, edits: &[Edit]) -> Result<Option<Trial>> {
        if self.ticks_left == 0 {
            return Ok(None);
        }
        let mut consultation =
            self.original.supposing(&Fix::lines(edits, &mut self.scratch), self.ticks_left);
        let outcome = consultation.work(|supposed| {
            let verdict = supposed.decide(&self.query, false)?;
            (verdict.status != Status::Yes)
                .then(|| Explainer::new(&mut supposed.run).whynot(&verdict.query, false))
                .transpose()
                .map(|causes| (causes, verdict.status == Status::Unknown))
        });
        self.original.run.memory.solver.budget.check_time()?;
        let program = &self.original.knowledge.program;
        let setting_up = 50
            + (program.kb.forms.len() + program.predicates.len() / 4 + 4 * self.original.answers.len())
                as u64;
        self.ticks_left =
            self.ticks_left.saturating_sub(consultation.run.memory.solver.budget.ticks + setting_up);
        Ok(outcome.ok().map(|(causes, is_unknown)| Trial { consultation, causes, is_unknown }))
    }

    /// Whether the last of two edits would not do alone. The first has been tried already.
    fn is_smallest(&mut self, edits: &[Edit]) -> Result<bool> {
        Ok(edits.len() == 1 || self.trial(&edits[1..])?.is_none_or(|trial| trial.causes.is_some()))
    }

    /// `before` with each edit that a cause suggests, the first cause's first.
    fn candidates(&mut self, store: &Store, causes: &[Cause], before: &[Edit]) -> Result<Vec<Vec<Edit>>> {
        let mut store = store.clone();
        let (mut edits, mut adjusted) = (Vec::new(), HashSet::default());
        for (cause, remedy) in
            causes.iter().flat_map(|cause| cause.remedies.iter().map(move |remedy| (cause, remedy)))
        {
            if remedy.form().is_some_and(|form| store.kb.forms[form].is_fixed) {
                continue;
            }
            match remedy {
                Remedy::Add(form, pattern, sets) => {
                    for row in instances(&mut store, pattern, sets, self.original.settings.today) {
                        edits.extend(self.add_best_value(&mut store, *form, &row, pattern, before)?);
                    }
                }
                Remedy::Close(form, pattern) => edits.push(Edit::closing(&store, *form, pattern)),
                Remedy::Enrol(name, set) => edits.push(Edit::enrolling(&store, *name, *set)),
                Remedy::Retract(fact) => edits.extend(retractions(&store, fact)),
                Remedy::Adjust(fact, hints) if adjusted.insert((fact, cause.place)) => {
                    edits.extend(self.adjustments(&mut store, fact, hints, cause, before)?)
                }
                Remedy::Adjust(..) => {}
            }
        }
        let undoes_earlier = |edit: &Edit| before.iter().any(|earlier| edit.undoes(earlier));
        Ok(edits
            .into_iter()
            .filter(|edit| !undoes_earlier(edit))
            .map(|edit| [before, &[edit]].concat())
            .collect())
    }
}

/// Some ways to fill a pattern's gaps. A number or a date gets one value, to start a search from.
fn instances(
    store: &mut Store,
    pattern: &[Id],
    sets: &[Option<SetId>],
    today: jiff::civil::Date,
) -> Vec<Row> {
    let mut rows = vec![Row::from_slice(pattern)];
    for slot in (0..pattern.len()).filter(|&slot| !pattern[slot].is_known()) {
        let values: Vec<Id> = match sets[slot].map(|set| (set, store.kb.sets[set].domain.clone())) {
            Some((_, Domain::Number { from, to, .. })) => vec![
                store.symbols.intern(&Value::Number(from.unwrap_or(to.unwrap_or_default().min(0.into())))),
            ],
            Some((_, Domain::Date)) => vec![store.symbols.intern(&Value::Date(today))],
            Some((set, _)) => {
                store.members(set).filter(|member| !pattern.contains(member)).take(MOST_VALUES).collect()
            }
            None => Vec::new(),
        };
        rows = rows
            .iter()
            .flat_map(|row| values.iter().map(move |&value| with_value(row, slot, value)))
            .take(2 * MOST_VALUES)
            .collect();
    }
    rows
}

/// Giving a fact's `UNIQUE` slot another name, or else removing the fact.
fn retractions(store: &Store, fact: &Fact) -> Vec<Edit> {
    let (form, row) = fact;
    let declared = &store.kb.forms[*form];
    let Some((slot, set)) = declared.unique.last().and_then(|&slot| Some((slot, declared.slots[slot].set?)))
    else {
        return vec![Edit::removing(store, *form, row)];
    };
    let changed = |other: Id| Edit::adding(store, *form, &with_value(row, slot, other), None);
    let others = store.members(set).filter(|other| !row.contains(other)).take(MOST_VALUES).map(changed);
    others.chain((declared.supply != Supply::Ask).then(|| Edit::removing(store, *form, row))).collect()
}
