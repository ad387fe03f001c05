//! Fixes: the fewest changes of fact that would make a sentence true.
//!
//! WHYNOT's causes suggest edits. Each is tried in a consultation of its own, whose causes suggest the second.

use std::collections::VecDeque;

use foldhash::HashSet;
use serde::Serialize;

use super::report::WhyNot;
use super::{Consultation, Status, Verdict};
use crate::belief::Fact;
use crate::diagnostic::Result;
use crate::explain::{Cause, Explainer, Remedy};
use crate::model::{Domain, FormId, Id, Row, SetId, Supply, Value, with_value};
use crate::store::{Claim, Stance, Store, Subject};

const MOST_FIXES: usize = 5;
const MOST_EDITS: usize = 2;
/// Values tried for one gap.
const MOST_VALUES: usize = 12;
/// The work allowed for a whole search, in the solver's ticks.
const BUDGET: u64 = 250_000;

/// One fact added, changed or removed, as lines of a fact file.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Edit {
    pub remove: Vec<String>,
    pub add: Option<String>,
    /// What follows "if".
    pub phrase: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Fix {
    pub add: Vec<String>,
    pub remove: Vec<String>,
    /// The whole fix in words, starting with "if".
    pub text: String,
    /// The fact-file lines that make the change.
    pub lines: Vec<String>,
}

fn text_of(edits: &[Edit]) -> String {
    let mut phrases: Vec<&str> = edits.iter().map(|edit| edit.phrase.as_str()).collect();
    // Whatever followed a denial would seem to be denied too.
    phrases.sort_by_key(|phrase| phrase.contains(" not so that "));
    format!("if {}", phrases.join(" and "))
}

fn lines_of(edits: &[Edit]) -> Vec<String> {
    let sentence = |line: &String| {
        Stance::MARKED
            .iter()
            .find_map(|(_, keyword)| line.strip_prefix(keyword)?.strip_prefix(' '))
            .unwrap_or(line)
            .to_string()
    };
    edits
        .iter()
        .flat_map(|edit| {
            edit.remove.iter().map(|line| format!("FORGET {}", sentence(line))).chain(edit.add.clone())
        })
        .collect()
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
    pub ticks_left: u64,
}

impl Consultation {
    pub(super) fn with_fixes(&self, verdict: &Verdict, causes: Vec<Cause>) -> Result<WhyNot> {
        // A tick takes longer among many rules, whose tables outgrow the cache.
        let ticks_left = BUDGET * 5 / (5 + self.store().kb.rules.len() as u64 / 1000);
        let mut search =
            Search { original: self, query: verdict.query.quoted_text(self.store()), ticks_left };
        let mut pending: VecDeque<Vec<Edit>> = search.candidates(self.store(), &causes, &[])?.into();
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
            let mut lines = lines_of(&edits);
            lines.sort();
            let is_needless =
                found.iter().any(|fix| fix.iter().all(|part| edits.iter().any(|edit| edit.supersedes(part))));
            if is_needless || !seen.insert(lines) {
                continue;
            }
            match search.trial(&edits)? {
                Some(Trial { causes: None, .. }) if search.is_smallest(&edits)? => found.push(edits),
                Some(Trial { causes: Some(_), is_unknown, .. }) if edits.len() < MOST_EDITS => {
                    openings.extend((is_unknown && verdict.status == Status::No).then(|| edits.clone()));
                    stepping_stones.push_back(edits)
                }
                _ => {}
            }
        }
        // Saying that there are no more of something is the least natural kind of fix.
        let closes = |edit: &Edit| edit.add.as_ref().is_some_and(|line| line.starts_with("NO MORE "));
        found.sort_by_key(|edits| (edits.len(), edits.iter().any(closes)));
        let fix = |edits: Vec<Edit>| Fix {
            lines: lines_of(&edits),
            text: text_of(&edits),
            remove: edits.iter().flat_map(|edit| edit.remove.clone()).collect(),
            add: edits.into_iter().filter_map(|edit| edit.add).collect(),
        };
        let cut_short = search.ticks_left == 0 && found.len() < MOST_FIXES;
        openings.truncate(if found.is_empty() { MOST_FIXES } else { 0 });
        let [fixes, openings] = [found, openings].map(|each| each.into_iter().map(fix).collect());
        Ok(WhyNot { causes, fixes, openings, cut_short })
    }
}

impl Edit {
    fn supersedes(&self, other: &Edit) -> bool {
        self.add == other.add && self.remove == other.remove
    }

    /// Tells a fact, taking away whatever stands against it. `replaced` goes too.
    pub fn adding(store: &Store, form: FormId, row: &[Id], replaced: Option<&[Id]>) -> Edit {
        let rivals =
            store.rivals(form, row).into_iter().map(|(rival, _)| rival).chain(replaced.map(Row::from_slice));
        let mut remove: Vec<String> =
            rivals.map(|rival| store.write_claim(&Claim::about(Stance::Holds, form, &rival))).collect();
        remove.dedup();
        let old = store
            .rivals(form, row)
            .into_iter()
            .next()
            .and_then(|(rival, _)| rival.into_iter().zip(row).find(|(old, new)| old != *new));
        let instead = old.map_or(String::new(), |(old, _)| format!(" (not {})", store.symbols.text(old)));
        remove.extend(
            store
                .covering(form, Stance::Denied, row)
                .map(|(denial, _)| store.write_claim(&Claim::about(Stance::Denied, form, &denial))),
        );
        Edit {
            remove,
            add: Some(store.write_claim(&Claim::about(Stance::Holds, form, row))),
            phrase: format!("{}{instead}", store.sentence(form, row)),
        }
    }

    fn removing(store: &Store, (form, row): &Fact) -> Edit {
        // A question with its answer removed would only be open again.
        let denial = (store.kb.forms[*form].supply == Supply::Ask)
            .then(|| store.write_claim(&Claim::about(Stance::Denied, *form, row)));
        let phrase = format!("it were not so that {}", store.sentence(*form, row));
        Edit {
            remove: vec![store.write_claim(&Claim::about(Stance::Holds, *form, row))],
            add: denial,
            phrase,
        }
    }
}

impl Search<'_> {
    /// `None` if the edits break a constraint or a rule, or the budget runs out.
    pub fn trial(&mut self, edits: &[Edit]) -> Result<Option<Trial>> {
        if self.ticks_left == 0 {
            return Ok(None);
        }
        let mut consultation = self.original.supposing(&lines_of(edits), self.ticks_left);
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
            match remedy {
                Remedy::Add(form, pattern, sets) => {
                    for row in instances(&mut store, pattern, sets, self.original.settings.today) {
                        edits.extend(self.add_best_value(&mut store, *form, &row, pattern, before)?);
                    }
                }
                Remedy::Close(form, pattern) => {
                    let stance = if store.relation(*form).has(pattern) || pattern.contains(&Id::FREE) {
                        Stance::NoMore
                    } else {
                        Stance::Denied
                    };
                    let phrase = if stance == Stance::Denied {
                        "it is not so that"
                    } else {
                        "there are no more cases in which"
                    };
                    let add = Some(store.write_claim(&Claim::about(stance, *form, pattern)));
                    edits.push(Edit {
                        remove: Vec::new(),
                        add,
                        phrase: format!("{phrase} {}", store.sentence(*form, pattern)),
                    });
                }
                Remedy::Enrol(name, set) => {
                    let phrase =
                        format!("{} is in the set {}", store.symbols.text(*name), store.kb.sets[*set].name);
                    edits.push(Edit {
                        remove: Vec::new(),
                        add: Some(
                            store
                                .write_claim(&Claim::new(Stance::Holds, Subject::Members(*set, vec![*name]))),
                        ),
                        phrase,
                    });
                }
                Remedy::Upset(fact) => edits.extend(upsets(&store, fact)),
                Remedy::Adjust(fact, hints) if adjusted.insert((fact, cause.place)) => {
                    edits.extend(self.adjustments(&mut store, fact, hints, cause, before)?)
                }
                Remedy::Adjust(..) => {}
            }
        }
        let undoes_earlier = |edit: &Edit| {
            before.iter().any(|earlier| {
                earlier.add.as_ref().is_some_and(|added| edit.remove.contains(added))
                    || edit.add.as_ref().is_some_and(|added| earlier.remove.contains(added))
            })
        };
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
            Some((_, Domain::Number { from, to })) => vec![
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
fn upsets(store: &Store, fact: &Fact) -> Vec<Edit> {
    let (form, row) = fact;
    let declared = &store.kb.forms[*form];
    let Some((slot, set)) = declared.unique.last().and_then(|&slot| Some((slot, declared.slots[slot].set?)))
    else {
        return vec![Edit::removing(store, fact)];
    };
    let changed = |other: Id| Edit::adding(store, *form, &with_value(row, slot, other), None);
    let others = store.members(set).filter(|other| !row.contains(other)).take(MOST_VALUES).map(changed);
    others.chain((declared.supply != Supply::Ask).then(|| Edit::removing(store, fact))).collect()
}
