//! The constraints that every write passes.

use std::sync::Arc;

use super::claim::{Claim, Stance, Subject, Trust};
use super::{Inserted, Patterns, Store};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Amount, Domain, FormId, Id, Row, SetId, Slot, Supply};
use crate::text::{listed, nearest};

/// Names compared when looking for a near miss. A larger set gets no suggestion from the rest.
const MOST_COMPARED: usize = 50_000;

impl Store {
    /// Records a claim, or leaves the store as it was.
    pub fn accept(&mut self, claim: &Claim, stamp: u32, trust: Trust) -> Result<()> {
        match (&claim.subject, claim.stance) {
            (Subject::Sentence(form, row), _) if self.kb.forms[*form].step.is_some() => {
                self.accept_dated(claim, *form, row, stamp, trust)
            }
            (Subject::Sentence(form, row), Stance::Holds) => {
                self.add_fact(*form, row, stamp, claim.certainty, trust).map(drop)
            }
            (Subject::Sentence(form, pattern), Stance::Forgotten) => {
                self.kb.forms[*form].both_ways(pattern).for_each(|pattern| self.forget(*form, &pattern));
                Ok(())
            }
            (Subject::Sentence(form, pattern), stance) => {
                self.take_stance(*form, pattern, stance, stamp, trust)
            }
            (Subject::Members(set, names), stance) => self.place_names(*set, names, stance, stamp, trust),
        }
    }

    /// Returns whether the fact is new.
    pub fn add_fact(
        &mut self,
        form: FormId,
        row: &[Id],
        stamp: u32,
        certainty: f64,
        trust: Trust,
    ) -> Result<bool> {
        let declared = &self.kb.forms[form];
        for (slot, &id) in declared.slots.iter().zip(row) {
            slot.set.map_or(Ok(()), |set| self.check_value(id, set, trust))?;
        }
        if !self.stances.is_empty()
            && let Some((denial, denied)) = self.covering(form, Stance::Denied, row)
        {
            return Err(self.contradiction(
                &self.sentence(form, row),
                &format!("NOT {}", self.sentence(form, &denial)),
                denied,
            ));
        }
        if declared.unique.len() > 1 || declared.symmetric.is_some() {
            self.check_unique(form, row)?;
        }
        match self.relations[form.index()].insert(row, stamp) {
            Inserted::Clash => self.check_unique(form, row).map(|()| false),
            Inserted::Repeat(first) => {
                if !self.is_all_certain() {
                    self.set_certainty(first, certainty.max(self.certainty(first)));
                }
                Ok(false)
            }
            Inserted::New => {
                if certainty < 1.0 {
                    self.set_certainty(stamp, certainty);
                }
                if let Some(mirror) = self.kb.forms[form].mirror(row) {
                    self.relations[form.index()].insert(&mirror, stamp);
                    self.note_direction(form, row, stamp);
                }
                self.enrol_row(form, row);
                Ok(true)
            }
        }
    }

    pub(super) fn enrol_row(&mut self, form: FormId, row: &[Id]) {
        let declared = &self.kb.forms[form];
        let is_in =
            |(slot, &id): (&Slot, &Id)| slot.set.is_none_or(|set| self.members[set.index()].all.has(id));
        if declared.supply != Supply::Ask && declared.slots.iter().zip(row).all(is_in) {
            return;
        }
        for (slot, &id) in row.iter().enumerate().filter(|(_, id)| id.is_known()) {
            let declared = &self.kb.forms[form];
            if let Some(set) = declared.slots[slot].set {
                self.enrol(id, set, declared.supply == Supply::Ask);
            }
        }
    }

    /// The stored facts that a `UNIQUE` slot will not let stand beside any instance of this pattern.
    pub fn rivals(&self, form: FormId, pattern: &[Id]) -> Vec<(Row, u32)> {
        let declared = &self.kb.forms[form];
        let rivals_of = |pattern: &[Id]| -> Vec<(Row, u32)> {
            let keys = declared.keys().filter(|key| key.iter().all(|column| pattern[column].is_known()));
            let held = keys.filter_map(|key| self.relation(form).first(&key.keep(pattern)));
            held.filter(|(row, _)| !crate::model::compatible(row, pattern)).collect()
        };
        let mut rivals = rivals_of(pattern);
        for (row, stamp) in declared.mirror(pattern).iter().flat_map(|mirror| rivals_of(mirror)) {
            if rivals.iter().all(|(_, other)| *other != stamp) {
                rivals.push((declared.mirror(&row).unwrap_or(row), stamp));
            }
        }
        rivals
    }

    fn check_unique(&self, form: FormId, row: &[Id]) -> Result<()> {
        let Some((rival, stamp)) = self.rivals(form, row).into_iter().next() else { return Ok(()) };
        let unique = &self.kb.forms[form].unique;
        let slot = unique
            .iter()
            .copied()
            .find(|&slot| row[slot] != rival[slot])
            .or(unique.first().copied())
            .unwrap_or_default();
        let rival = self.as_told(form, rival, stamp);
        let (new, held) = (self.sentence(form, row), self.sentence(form, &rival));
        let message = format!("`{new}` clashes with `{held}` ({})", self.provenance(stamp));
        let help =
            format!("${} is UNIQUE here, so keep just one of the two", self.kb.forms[form].slots[slot].name);
        Err(Diagnostic::error(message).help(help).into())
    }

    fn contradiction(&self, new: &str, held: &str, stamp: u32) -> crate::Error {
        let message = format!("`{new}` contradicts `{held}` ({})", self.provenance(stamp));
        Diagnostic::error(message).help("keep just one of the two").into()
    }

    /// Whether a value may stand in a slot of this set.
    #[inline]
    pub fn check_value(&self, id: Id, set: SetId, trust: Trust) -> Result<()> {
        let may_join = match self.kb.sets[set].domain {
            Domain::Open => true,
            Domain::Closed => trust == Trust::File,
            Domain::Date { .. } if self.today.is_some() => return self.check_date(id, set, self.today),
            _ => false,
        };
        if may_join && self.member_stances.is_empty() || self.is_member(id, set) {
            return Ok(());
        }
        self.refuse_value(id, set, may_join)
    }

    #[cold]
    fn refuse_value(&self, id: Id, set: SetId, may_join: bool) -> Result<()> {
        let (declared, name) = (&self.kb.sets[set], self.symbols.text(id));
        for &outer in &declared.supersets {
            if let Some(&(Stance::Denied, stamp)) = self.member_stances.get(&(outer, id)) {
                return Err(self.contradiction(
                    &format!("{}: {name}", declared.name),
                    &format!("NOT {}: {name}", self.kb.sets[outer].name),
                    stamp,
                ));
            }
        }
        if may_join {
            return Ok(());
        }
        if !declared.domain.holds_names() {
            let error = Diagnostic::error(format!("`{name}` cannot stand for ${}", declared.name));
            let is_money = Amount::read(&name, None).is_some_and(|amount| amount.currency.is_some());
            if is_money && declared.domain.currency().is_some() {
                let help = format!("it must be {}, and this is another currency", declared.domain.describe());
                return Err(error.help(help).into());
            }
            return Err(error.help(format!("it must be {}", declared.domain.describe())).into());
        }
        let members: Vec<String> =
            self.members(set).take(21).map(|member| self.symbols.text(member)).collect();
        let help = match self.near_name(&name, set) {
            Some(near) => format!("did you mean `{near}`?"),
            None if members.is_empty() => "it has no members yet: a fact file gives them".into(),
            None if members.len() > 20 => format!("its members include {}", listed(&members[..10], "and")),
            None => format!("the choices are {}", listed(members, "and")),
        };
        Err(Diagnostic::error(format!("`{name}` is not in the closed set {}", declared.name))
            .help(help)
            .into())
    }

    /// A member of the set that `name` may be a slip for.
    pub fn near_name(&self, name: &str, set: SetId) -> Option<String> {
        let names = self.members(set).take(MOST_COMPARED).map(|member| self.symbols.text(member));
        // Names that differ only in their digits are usually different things.
        let letters = |text: &str| text.chars().filter(|letter| !letter.is_ascii_digit()).collect::<String>();
        nearest(
            name,
            names.filter(|other| {
                !other.contains(|letter: char| letter.is_ascii_digit()) || letters(other) != letters(name)
            }),
        )
    }

    fn take_stance(
        &mut self,
        form: FormId,
        pattern: &[Id],
        stance: Stance,
        stamp: u32,
        trust: Trust,
    ) -> Result<()> {
        for (slot, &id) in self.kb.forms[form].slots.iter().zip(pattern).filter(|(_, id)| id.is_known()) {
            slot.set.map_or(Ok(()), |set| self.check_value(id, set, trust))?;
        }
        if stance == Stance::Denied
            && let Some((row, held)) = self.relation(form).first(pattern)
        {
            return Err(self.contradiction(
                &format!("NOT {}", self.sentence(form, pattern)),
                &self.sentence(form, &row),
                held,
            ));
        }
        let patterns = self.stances.entry((form, stance)).or_insert_with(|| Patterns::new(pattern.len()));
        self.kb.forms[form].both_ways(pattern).for_each(|pattern| patterns.insert(&pattern, stamp));
        self.note_direction(form, pattern, stamp);
        self.enrol_row(form, pattern);
        Ok(())
    }

    fn forget(&mut self, form: FormId, pattern: &[Id]) {
        for (row, _) in self.relation(form).matching(pattern).collect::<Vec<_>>() {
            self.relation_mut(form).remove(&row);
        }
        let is_forgotten =
            |row: &[Id]| pattern.iter().zip(row).all(|(wanted, id)| wanted == id || !wanted.is_known());
        for stance in super::answers::ANSWERING {
            let Some(patterns) = self.stances.get_mut(&(form, stance)) else { continue };
            let mut kept = Patterns::new(pattern.len());
            patterns
                .rows
                .all()
                .filter(|(row, _)| !is_forgotten(row))
                .for_each(|(row, stamp)| kept.insert(&row, stamp));
            *patterns = kept;
        }
    }

    fn place_names(
        &mut self,
        set: SetId,
        names: &[Id],
        stance: Stance,
        stamp: u32,
        trust: Trust,
    ) -> Result<()> {
        let set_name = || self.kb.sets[set].name.clone();
        for &id in names {
            match stance {
                Stance::Holds => self.check_value(id, set, trust)?,
                Stance::Denied if self.is_member(id, set) => {
                    let message = format!("{} is already in the set {}", self.symbols.text(id), set_name());
                    return Err(Diagnostic::error(message)
                        .help("remove this line, or the fact that puts it there")
                        .into());
                }
                Stance::Denied | Stance::Unknown => {}
                Stance::NoMore | Stance::Forgotten => {
                    let help = format!(
                        "a line of members is `{0}: …`, `NOT {0}: …` or `UNKNOWN {0}: …`",
                        set_name()
                    );
                    return Err(Diagnostic::error("this keyword goes before a sentence").help(help).into());
                }
            }
        }
        for &id in names {
            if stance == Stance::Holds {
                self.enrol(id, set, false);
                self.members[set.index()].listed.insert(id);
            } else if self.member_stance(id, set) != Some(Stance::Denied) {
                Arc::make_mut(&mut self.member_stances).insert((set, id), (stance, stamp));
            }
        }
        Ok(())
    }

    /// Everything told, oldest first, after the lists of members.
    pub fn claims(&self) -> Vec<(Claim, u32)> {
        let mut claims = Vec::new();
        for (set, _) in self.kb.sets() {
            let names: Vec<Id> = self.members[set.index()].listed.iter().collect();
            claims.extend(
                names
                    .chunks(8)
                    .map(|names| (Claim::new(Stance::Holds, Subject::Members(set, names.into())), 0)),
            );
        }
        for (form, _) in self.kb.written_forms() {
            let fact = |(row, stamp)| {
                (
                    Claim {
                        stance: Stance::Holds,
                        subject: Subject::Sentence(form, row),
                        certainty: self.certainty(stamp),
                    },
                    stamp,
                )
            };
            claims.extend(self.told_facts(form).map(fact));
        }
        claims.extend(self.stance_claims());
        claims.sort_by_key(|(_, stamp)| *stamp);
        claims
    }

    /// The `NOT`, `NO MORE` and `UNKNOWN` lines, oldest first.
    pub fn stance_claims(&self) -> Vec<(Claim, u32)> {
        let mut about_sets: Vec<_> = self.member_stances.iter().collect();
        about_sets.sort_by_key(|(subject, _)| **subject);
        let mut claims: Vec<(Claim, u32)> = about_sets
            .into_iter()
            .map(|(&(set, id), &(stance, stamp))| {
                (Claim::new(stance, Subject::Members(set, vec![id])), stamp)
            })
            .collect();
        for (&(form, stance), patterns) in &self.stances {
            let told = patterns.rows.told().filter(|(row, stamp)| !self.is_mirror(form, row, *stamp));
            claims.extend(told.map(|(row, stamp)| (Claim::about(stance, form, &row), stamp)));
        }
        claims.sort_by_key(|(_, stamp)| *stamp);
        claims
    }
}
