//! The lines that answer `ASK` forms, taken out of a store and put back one by one.

use std::sync::Arc;

use foldhash::HashMap;

use super::history::Run;
use super::members::Membership;
use super::{Claim, Patterns, Relation, Stance, Store};
use crate::model::{FormId, Id, Row, SetId, Supply};

pub(super) const ANSWERING: [Stance; 3] = [Stance::Denied, Stance::NoMore, Stance::Unknown];

/// One line about an `ASK` form, from a file or from the user.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reply {
    pub stance: Stance,
    pub form: FormId,
    pub row: Row,
    pub stamp: u32,
    /// For a dated form, all the days that the line gave. Its row has their time as it was told.
    run: Option<Run>,
}

impl Reply {
    /// The no that a closed world gives.
    pub fn implied_no(form: FormId, row: Row) -> Self {
        Self { stance: Stance::NoMore, form, row, stamp: 0, run: None }
    }
}

/// All that a line about one form, or about a set, could change.
pub(crate) struct Saved {
    facts: Option<(FormId, Relation, [Option<Patterns>; 3])>,
    members: Vec<Membership>,
    member_stances: Arc<HashMap<(SetId, Id), (Stance, u32)>>,
    has_loose_names: bool,
}

impl Saved {
    pub fn form(&self) -> Option<FormId> {
        self.facts.as_ref().map(|(form, ..)| *form)
    }
}

impl Store {
    pub fn asked_forms(&self) -> impl Iterator<Item = FormId> {
        self.kb.forms().filter(|(_, form)| form.supply == Supply::Ask).map(|(id, _)| id)
    }

    /// The same store with every question open. Its names and their ids stay.
    pub fn without_replies(&self) -> Store {
        let mut store = self.clone();
        for form in self.asked_forms() {
            store.relations[form.index()] = Relation::of(&self.kb.forms[form]);
        }
        store.stances.retain(|(form, _), _| self.kb.forms[*form].supply != Supply::Ask);
        store
    }

    /// Puts back a reply that this store once had.
    pub fn restore(&mut self, reply: &Reply) {
        for row in self.kb.forms[reply.form].both_ways(&reply.row) {
            if let Some(run) = reply.run {
                drop(self.add_run(reply.stance, reply.form, &row, run.closed()));
            } else if reply.stance == Stance::Holds {
                self.relations[reply.form.index()].insert_by_age(&row, reply.stamp);
            } else {
                let patterns = self.stances.entry((reply.form, reply.stance));
                patterns.or_insert_with(|| Patterns::new(row.len())).insert(&row, reply.stamp);
            }
        }
    }

    /// Takes out a reply that was put back.
    pub fn withdraw(&mut self, reply: &Reply) {
        for row in self.kb.forms[reply.form].both_ways(&reply.row) {
            let patterns = self.stances.get_mut(&(reply.form, reply.stance));
            let rows =
                patterns.map_or(&mut self.relations[reply.form.index()], |patterns| &mut patterns.rows);
            match (reply.run, rows.history_mut()) {
                (Some(run), Some(history)) => history.remove(&row, run.first, run.last, &mut |_| run.told),
                _ => rows.remove(&row),
            };
        }
    }

    pub fn save(&self, form: Option<FormId>) -> Saved {
        let stances = |form| ANSWERING.map(|stance| self.stances.get(&(form, stance)).cloned());
        Saved {
            facts: form.map(|form| (form, self.relation(form).clone(), stances(form))),
            members: self.members.clone(),
            member_stances: self.member_stances.clone(),
            has_loose_names: self.has_loose_names,
        }
    }

    pub fn put_back(&mut self, saved: Saved) {
        (self.members, self.member_stances) = (saved.members, saved.member_stances);
        self.has_loose_names = saved.has_loose_names;
        let Some((form, relation, stances)) = saved.facts else { return };
        self.relations[form.index()] = relation;
        for (stance, patterns) in ANSWERING.into_iter().zip(stances) {
            match patterns {
                Some(patterns) => self.stances.insert((form, stance), patterns),
                None => self.stances.remove(&(form, stance)),
            };
        }
    }

    /// The line that a row came from.
    pub fn reply(&self, stance: Stance, form: FormId, mut row: Row, stamp: u32) -> Reply {
        let rows = self.stances.get(&(form, stance)).map_or(self.relation(form), |patterns| &patterns.rows);
        let runs =
            rows.history().map(|history| history.of_subject(&row, self.time_in(&row))).unwrap_or_default();
        let run = runs.into_iter().map(|(_, run)| run).find(|run| run.stamp == stamp);
        row.last_mut().into_iter().zip(run).for_each(|(period, run)| *period = run.told);
        Reply { stance, form, row: self.as_told(form, row, stamp), stamp, run }
    }

    /// Up to `most` of each sort of reply that bears on a question.
    pub fn replies_to(&self, form: FormId, pattern: &[Id], most: usize) -> Vec<Reply> {
        let reply = |stance, (row, stamp)| self.reply(stance, form, row, stamp);
        let facts = self.relation(form).matching(pattern).take(most).chain(self.rivals(form, pattern));
        let mut replies: Vec<Reply> = facts.map(|fact| reply(Stance::Holds, fact)).collect();
        for stance in ANSWERING {
            let Some(patterns) = self.stances.get(&(form, stance)) else { continue };
            let narrower = patterns.rows.matching(pattern).take(most);
            replies.extend(narrower.chain(patterns.covering(pattern)).map(|line| reply(stance, line)));
        }
        replies
    }

    pub fn write_reply(&self, reply: &Reply) -> String {
        let certainty = self.certainty(reply.stamp);
        self.write_claim(&Claim { certainty, ..Claim::about(reply.stance, reply.form, &reply.row) })
    }
}
