//! The constraints on dated lines, which hold period by period.

use super::history::Run;
use super::{Claim, Patterns, Stance, Store, Trust};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{FormId, Id, Row, Time, Value, with_value};

impl Store {
    /// That of a row of a dated form. A gap is all time.
    pub fn time_in(&self, row: &[Id]) -> Time {
        match row.last().filter(|id| id.is_known()).map(|&id| self.symbols.value(id)) {
            Some(Value::Time(time)) => time,
            _ => Time::ALWAYS,
        }
    }

    /// The dated lines of a stance that have some of a pattern's time, and could be about the same thing.
    fn lines_during(&self, form: FormId, stance: Stance, pattern: &[Id], time: Time) -> Vec<(Row, Run)> {
        let during = |rows: &super::Relation, pattern: &[Id]| {
            rows.history().map(|history| history.during(pattern, time.first, time.last))
        };
        match self.stances.get(&(form, stance)) {
            Some(patterns) => {
                let mut found = during(&patterns.rows, &vec![Id::FREE; pattern.len()]).unwrap_or_default();
                found.retain(|(row, _)| crate::model::compatible(&row[..row.len() - 1], pattern));
                found
            }
            None => {
                during(self.relation(form), pattern).filter(|_| stance == Stance::Holds).unwrap_or_default()
            }
        }
    }

    /// The lines that a dated claim cannot stand beside, each with its stamp.
    pub fn dated_rivals(&self, stance: Stance, form: FormId, row: &[Id]) -> Vec<(Claim, u32)> {
        let (declared, mut time) = (&self.kb.forms[form], self.time_in(row));
        let (new, history) = (Run::new(time, Id::FREE, 0), self.relation(form).history());
        let mut rivals = Vec::new();
        let mut add = |stance, found: Vec<(Row, Run)>| {
            rivals.extend(found.into_iter().map(|(row, run)| (Claim::about(stance, form, &row), run.stamp)));
        };
        match (stance, history) {
            (Stance::Denied, _) => add(Stance::Holds, self.lines_during(form, Stance::Holds, row, time)),
            (Stance::Holds, Some(history)) => {
                time.last = history.end_of(row, &new);
                add(Stance::Denied, self.denials_during(form, row, time));
                for (row, (nth, &slot)) in declared
                    .both_ways(row)
                    .flat_map(|row| declared.unique.iter().enumerate().map(move |one| (row.clone(), one)))
                {
                    let mut held = history.during(&with_value(&row, slot, Id::FREE), time.first, time.last);
                    held.retain(|(other, run)| {
                        other[slot] != row[slot] && !(nth == 0 && history.gives_way(run, &new))
                    });
                    add(Stance::Holds, held);
                }
            }
            _ => {}
        }
        rivals
    }

    fn denials_during(&self, form: FormId, row: &[Id], time: Time) -> Vec<(Row, Run)> {
        self.stances
            .get(&(form, Stance::Denied))
            .map(|patterns| patterns.covering_during(row, time))
            .unwrap_or_default()
    }

    fn refuse_beside(&self, claim: &Claim, held: &Claim, stamp: u32) -> crate::Error {
        let is_clash = claim.stance == held.stance;
        let verb = if is_clash { "clashes with" } else { "contradicts" };
        let message = format!(
            "`{}` {verb} `{}` ({})",
            self.write_claim(claim),
            self.write_claim(held),
            self.provenance(stamp)
        );
        let lead = if is_clash { "the slot is UNIQUE, so it has one value at a time: " } else { "" };
        Diagnostic::error(message)
            .help(format!("{lead}end the earlier line with an UNTIL, or keep just one of the two"))
            .into()
    }

    pub(super) fn accept_dated(
        &mut self,
        claim: &Claim,
        form: FormId,
        row: &[Id],
        stamp: u32,
        trust: Trust,
    ) -> Result<()> {
        let (kb, time, told) = (self.kb.clone(), self.time_in(row), row[row.len() - 1]);
        let declared = &kb.forms[form];
        declared.step.into_iter().try_for_each(|step| kb.whole_periods(time, step).map(drop))?;
        if claim.stance == Stance::Forgotten {
            declared.both_ways(row).for_each(|pattern| self.forget_dated(form, &pattern, time));
            return Ok(());
        }
        for (slot, &id) in declared.slots.iter().zip(row).filter(|(_, id)| id.is_known()) {
            slot.set.map_or(Ok(()), |set| self.check_value(id, set, trust))?;
        }
        // In the usual case, adding the run is check enough.
        let is_plain = declared.unique.len() < 2
            && declared.symmetric.is_none()
            && claim.stance == Stance::Holds
            && !self.stances.contains_key(&(form, Stance::Denied));
        if !is_plain && let Some((held, stamp)) = self.dated_rivals(claim.stance, form, row).first() {
            return Err(self.refuse_beside(claim, held, *stamp));
        }
        for row in declared.both_ways(row) {
            let added = self.add_run(claim.stance, form, &row, Run::new(time, told, stamp));
            added.map_err(|(held, run)| {
                self.refuse_beside(claim, &Claim::about(Stance::Holds, form, &held), run.stamp)
            })?;
        }
        if claim.certainty < 1.0 {
            self.set_certainty(stamp, claim.certainty);
        }
        self.note_direction(form, row, stamp);
        self.enrol_row(form, row);
        Ok(())
    }

    pub(super) fn add_run(
        &mut self,
        stance: Stance,
        form: FormId,
        row: &[Id],
        run: Run,
    ) -> Result<(), (Row, Run)> {
        if stance != Stance::Holds {
            let declared = &self.kb.forms[form];
            self.stances.entry((form, stance)).or_insert_with(|| Patterns::of(declared)).insert_run(row, run);
            return Ok(());
        }
        self.relations[form.index()]
            .history_mut()
            .map_or(Ok(()), |history| history.insert(row, run).map(drop))
    }

    fn forget_dated(&mut self, form: FormId, pattern: &[Id], time: Time) {
        let is_forgotten = |row: &[Id]| {
            pattern.iter().zip(&row[..row.len() - 1]).all(|(wanted, id)| wanted == id || !wanted.is_known())
        };
        for stance in [Stance::Holds].into_iter().chain(super::answers::ANSWERING) {
            for (row, _) in self
                .lines_during(form, stance, pattern, time)
                .into_iter()
                .filter(|(row, _)| is_forgotten(row))
            {
                let rows = self
                    .stances
                    .get_mut(&(form, stance))
                    .map_or(&mut self.relations[form.index()], |patterns| &mut patterns.rows);
                let name = &mut |time| self.symbols.intern(&Value::Time(time));
                rows.history_mut().and_then(|history| history.remove(&row, time.first, time.last, name));
            }
        }
    }

    /// Whether any line of a dated form fits a pattern, for some of its time.
    pub fn says_anything_of(&self, form: FormId, pattern: &[Id]) -> bool {
        let mut stances = [Stance::Holds].into_iter().chain(super::answers::ANSWERING);
        stances.any(|stance| !self.lines_during(form, stance, pattern, self.time_in(pattern)).is_empty())
    }
}
