//! The conflict set of a packet with metarules, kept up to date from one firing to the next.
//!
//! Metarules read descriptions of the waiting matches, so the matches that they could tell apart must all be built.
//! Those are the *candidates*. They and the metarules' own matches are maintained as in TREAT: a change drops the
//! matches that have its values, and searches again with those values alone. Each match of a metarule is a vote, and
//! the candidates are kept in order of their votes and then their ranks.

use std::collections::BTreeSet;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::Run;
use super::history::Task;
use super::match_list::Match;
use super::meta::{described_by, described_candidates};
use super::rank::Rank;
use crate::backward::Frame;
use crate::belief::{Fact, Triggers};
use crate::compile::Clause;
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row, RuleId, RuleKind, Verb};
use crate::store::{Inserted, Relation};

/// Whether it is preferred, whether nothing is preferred to it, and its rank. The greatest fires first.
type Place = (bool, bool, Rank, Id);

#[derive(Debug)]
struct Candidate {
    found: Match,
    descriptions: Vec<Fact>,
    /// `None` while it is vetoed.
    place: Option<Place>,
}

/// How many matches of metarules prefer a candidate, prefer another to it, and veto it.
#[derive(Clone, Copy, Debug, Default)]
struct Votes {
    prefers: i64,
    passes_over: i64,
    vetoes: i64,
}

#[derive(Debug)]
pub(super) struct Steering {
    task: Task,
    /// How much of the log, of the names that joined sets and of the firings has been looked at.
    seen: (usize, usize, usize),
    /// By rule or metarule, its matches as rows of their variables. A candidate's is stamped with its name.
    matches: HashMap<RuleId, Relation>,
    /// By name.
    candidates: HashMap<Id, Candidate>,
    votes: HashMap<Id, Votes>,
    order: BTreeSet<Place>,
    /// The names whose places must be worked out again.
    unplaced: IndexSet<Id>,
    /// The descriptions that have come or gone since the metarules were last matched.
    redescribed: Vec<(Fact, bool)>,
}

/// For some rules, the frames whose matches may have ended, and those that may have new ones.
#[derive(Default)]
struct Updates {
    drops: IndexSet<(RuleId, Frame)>,
    searches: IndexSet<(RuleId, Frame)>,
    /// The rules that are matched afresh, and need no narrower update.
    whole: IndexSet<RuleId>,
}

impl Updates {
    fn refresh(&mut self, rule: RuleId, frame: Frame) {
        self.drops.insert((rule, frame.clone()));
        self.searches.insert((rule, frame));
    }
}

impl Run {
    /// The first `most` candidates in the order that they would fire, each with whether it comes before, among or
    /// after the matches that no metarule speaks of.
    pub(super) fn steered_matches(&mut self, task: Task, most: usize) -> Result<Vec<((bool, bool), Match)>> {
        if !self.book.metarules.contains_key(&Some(task.packet)) {
            return Ok(Vec::new());
        }
        let mut steering = match self.steering.take().filter(|steering| steering.task == task) {
            Some(steering) => steering,
            None => self.new_steering(task),
        };
        self.update_candidates(&mut steering)?;
        self.update_votes(&mut steering)?;
        self.place_candidates(&mut steering)?;
        steering.seen = (self.memory.log.len(), self.memory.grown_sets().len(), self.memory.firings.len());
        let best = steering.order.iter().rev().take(most);
        let best = best
            .map(|(is_preferred, is_unbeaten, _, name)| {
                ((*is_preferred, *is_unbeaten), steering.candidates[name].found.clone())
            })
            .collect();
        self.steering = Some(steering);
        Ok(best)
    }

    fn new_steering(&mut self, task: Task) -> Box<Steering> {
        for (.., form) in self.descriptions(false) {
            self.describe(form, Vec::new());
        }
        Box::new(Steering {
            task,
            seen: (self.memory.log.len(), self.memory.grown_sets().len(), self.memory.firings.len()),
            matches: HashMap::default(),
            candidates: HashMap::default(),
            votes: HashMap::default(),
            order: BTreeSet::new(),
            unplaced: IndexSet::new(),
            redescribed: Vec::new(),
        })
    }

    /// Whether a rule's matches can change with nothing in the log to show it.
    pub(super) fn evades_log(&self, rule: RuleId) -> bool {
        self.book.volatile.contains(&rule) || self.may_ask(rule)
    }

    /// What the changes since the last look mean for some rules.
    fn updates(&self, steering: &mut Steering, triggers: &Triggers, rules: &[RuleId]) -> Updates {
        let mut updates = Updates::default();
        for &rule in rules {
            if !steering.matches.contains_key(&rule) || self.evades_log(rule) {
                let arity = self.memory.solver.program.clause_of(rule).head.len();
                steering.matches.entry(rule).or_insert_with(|| Relation::new(arity));
                updates.refresh(rule, self.frame_in(rule, steering.task));
                updates.whole.insert(rule);
            }
        }
        let mut note = |trigger: usize, row: &[Id], is_added: bool| {
            let trigger = &triggers.all[trigger];
            if rules.binary_search(&trigger.rule).is_err() || updates.whole.contains(&trigger.rule) {
                return;
            }
            let mut frame = self.frame_in(trigger.rule, steering.task);
            if trigger.bind(row, &mut frame) {
                if trigger.may_break(is_added) {
                    updates.drops.insert((trigger.rule, frame.clone()));
                }
                // Only the loss of a premise is sure to have ended all the matches that it drops.
                if is_added || trigger.premise.is_none() {
                    updates.searches.insert((trigger.rule, frame));
                }
            }
        };
        let logged = self.memory.log[steering.seen.0..]
            .iter()
            .map(|change| (change.form, &change.row, change.is_added));
        let described = steering.redescribed.iter().map(|((form, row), is_added)| (*form, row, *is_added));
        for (form, row, is_added) in logged.chain(described) {
            triggers.of_fact(form, row).into_iter().for_each(|trigger| note(trigger, row, is_added));
        }
        for &(set, name) in &self.memory.grown_sets()[steering.seen.1..] {
            triggers.of_set(set).iter().for_each(|&trigger| note(trigger, &[name], true));
        }
        updates
    }

    fn update_candidates(&mut self, steering: &mut Steering) -> Result<()> {
        let (program, task) = (self.program(), steering.task);
        let network = self.book.network(&program, task.packet);
        let described =
            program.kb.packets[task.packet].rules.iter().filter(|rule| self.book.described.contains(rule));
        let (used_up, rules): (Vec<RuleId>, Vec<RuleId>) =
            described.partition(|&&rule| self.is_used_up(task, rule));
        let descriptions = self.descriptions(false);

        let mut updates = self.updates(steering, &network.triggers, &rules);
        for &(_, form, _) in descriptions.iter().filter(|(verb, ..)| *verb == Verb::WouldRemove) {
            self.note_removable_facts(steering, form, &rules, &mut updates);
        }
        for firing in steering.seen.2..self.memory.firings.len() {
            updates
                .drops
                .insert((self.memory.firings[firing].rule, self.memory.frame_of(firing as u32).into()));
        }
        updates.drops.extend(used_up.iter().map(|&rule| (rule, self.frame_in(rule, task))));

        for (rule, frame) in &updates.drops {
            for (_, name) in steering.take_matches(program.clause_of(*rule), *rule, frame) {
                self.drop_candidate(steering, Id(name));
            }
        }
        used_up.iter().for_each(|rule| drop(steering.matches.remove(rule)));
        for (rule, frame) in updates.searches {
            let ranking = &network.rankings[network.rankings.partition_point(|ranking| ranking.rule < rule)];
            for found in ranking.best(&mut self.memory, &frame, usize::MAX, |memory, found| {
                !memory.is_spent(rule, &found.frame)
            })? {
                self.add_candidate(steering, found, &descriptions)?;
            }
        }
        Ok(())
    }

    /// What a match would remove depends on the facts there are, so a change to those describes it afresh.
    fn note_removable_facts(
        &self,
        steering: &Steering,
        form: FormId,
        rules: &[RuleId],
        updates: &mut Updates,
    ) {
        let kb = &self.memory.solver.program.kb;
        for change in self.memory.log[steering.seen.0..].iter().filter(|change| change.form == form) {
            // An `ASSIGN` removes the facts that differ from its own in a `UNIQUE` slot.
            let mut row = change.row.clone();
            kb.forms[form].unique.iter().for_each(|&slot| row[slot] = Id::FREE);
            for &rule in rules {
                for atom in described_by(&kb.rules[rule], Verb::WouldRemove)
                    .into_iter()
                    .filter(|atom| atom.form == form)
                {
                    let blank = self.frame_in(rule, steering.task);
                    let mut frame = blank.clone();
                    if Clause::bind(&mut frame, &atom.args, &row) {
                        let local = atom.args.iter().filter(|var| !kb.rules[rule].outer.contains(var));
                        local.for_each(|&var| frame[var] = blank[var]);
                        updates.refresh(rule, frame);
                    }
                }
            }
        }
    }

    fn add_candidate(
        &mut self,
        steering: &mut Steering,
        found: Match,
        kinds: &[(Verb, FormId, FormId)],
    ) -> Result<()> {
        self.memory.solver.budget.pass_over(16)?;
        let name = self.name_match(found.rule, &found.frame);
        let key = self.memory.solver.program.clause_of(found.rule).head_row(&found.frame);
        if steering
            .matches
            .get_mut(&found.rule)
            .is_none_or(|matches| matches.insert(&key, name.0) != Inserted::New)
        {
            return Ok(());
        }
        let mut descriptions = Vec::new();
        for &(verb, described, form) in kinds {
            for row in self.rows_about_match(name, &found, verb, described) {
                let (solver, fact) = (&mut self.memory.solver, (form, row));
                let stamp = solver.store.tick();
                solver.store.relation_mut(form).insert(&fact.1, stamp);
                solver.form_changed(form);
                steering.redescribed.push((fact.clone(), true));
                descriptions.push(fact);
            }
        }
        steering.candidates.insert(name, Candidate { found, descriptions, place: None });
        steering.unplaced.insert(name);
        Ok(())
    }

    fn drop_candidate(&mut self, steering: &mut Steering, name: Id) {
        let Some(candidate) = steering.candidates.remove(&name) else { return };
        if let Some(place) = &candidate.place {
            steering.order.remove(place);
        }
        for (form, row) in candidate.descriptions {
            self.memory.solver.store.relation_mut(form).remove(&row);
            self.memory.solver.form_changed(form);
            steering.redescribed.push(((form, row), false));
        }
    }

    fn update_votes(&mut self, steering: &mut Steering) -> Result<()> {
        let (program, book) = (self.program(), self.book.clone());
        let metarules = &book.metarules[&Some(steering.task.packet)];
        let updates = self.updates(steering, &book.meta_triggers, metarules);
        steering.redescribed.clear();
        let described: IndexMap<RuleId, Vec<usize>> =
            metarules.iter().map(|&rule| (rule, described_candidates(&program.kb, rule))).collect();
        let count = |steering: &mut Steering, metarule: RuleId, frame: &[Id], change: i64| {
            let RuleKind::Meta { subject, vetoes, .. } = program.kb.rules[metarule].kind else { return };
            if vetoes {
                return steering.votes_of(frame[subject]).vetoes += change;
            }
            steering.votes_of(frame[subject]).prefers += change;
            for &other in described[&metarule].iter().filter(|&&other| frame[other] != frame[subject]) {
                steering.votes_of(frame[other]).passes_over += change;
            }
        };
        for (metarule, frame) in &updates.drops {
            let clause = program.clause_of(*metarule);
            for (row, _) in steering.take_matches(clause, *metarule, frame) {
                clause.frame_for(&row).into_iter().for_each(|frame| count(steering, *metarule, &frame, -1));
            }
        }
        for (metarule, frame) in &updates.searches {
            let clause = program.clause_of(*metarule);
            self.memory.solver.each_match(clause, frame, |frame| {
                let matches = steering.matches.get_mut(metarule);
                if matches.is_some_and(|matches| matches.insert(&clause.head_row(frame), 0) == Inserted::New)
                {
                    count(steering, *metarule, frame, 1);
                }
                true
            })?;
        }
        Ok(())
    }

    fn place_candidates(&mut self, steering: &mut Steering) -> Result<()> {
        for name in std::mem::take(&mut steering.unplaced) {
            let Some(candidate) = steering.candidates.get_mut(&name) else { continue };
            if let Some(place) = candidate.place.take() {
                steering.order.remove(&place);
            }
            let votes = steering.votes.get(&name).copied().unwrap_or_default();
            if votes.vetoes > 0 {
                self.record_veto(steering.task, name)?;
                continue;
            }
            self.vetoes.remove(&name);
            let place = (votes.prefers > 0, votes.passes_over == 0, candidate.found.rank.clone(), name);
            steering.order.insert(place.clone());
            candidate.place = Some(place);
        }
        Ok(())
    }

    /// Keeps the first match of the first metarule that vetoes a candidate, for WHYNOT.
    fn record_veto(&mut self, task: Task, name: Id) -> Result<()> {
        let (program, book) = (self.program(), self.book.clone());
        for &metarule in &book.metarules[&Some(task.packet)] {
            let RuleKind::Meta { subject, vetoes: true, .. } = program.kb.rules[metarule].kind else {
                continue;
            };
            let mut frame = self.frame_in(metarule, task);
            frame[subject] = name;
            if let Some(found) = self.memory.solver.first_match(program.clause_of(metarule), &frame)? {
                self.vetoes.insert(name, (metarule, found));
                break;
            }
        }
        Ok(())
    }
}

impl Steering {
    /// Takes out the matches of a rule that extend a frame.
    fn take_matches(&mut self, clause: &Clause, rule: RuleId, frame: &[Id]) -> Vec<(Row, u32)> {
        let Some(matches) = self.matches.get_mut(&rule) else { return Vec::new() };
        let pattern: Row = clause.head_row(frame).into_iter().map(Id::or_free).collect();
        let taken: Vec<(Row, u32)> = matches.matching(&pattern).collect();
        for (row, _) in &taken {
            matches.remove(row);
        }
        taken
    }

    fn votes_of(&mut self, name: Id) -> &mut Votes {
        self.unplaced.insert(name);
        self.votes.entry(name).or_default()
    }
}
