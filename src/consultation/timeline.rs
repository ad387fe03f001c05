//! A query about several periods. Each is decided by itself, and equal neighbours are joined.

use std::sync::Arc;

use foldhash::HashSet;
use indexmap::{IndexMap, IndexSet};

use super::{Consultation, Extras, Verdict};
use crate::backward::Need;
use crate::diagnostic::Result;
use crate::explain::Assertion;
use crate::model::{Id, Period, Row, Time, Value};
use crate::report::{self, Findings, Status};
use crate::store::Stance;
use crate::wording;

/// The open questions that are looked through, to find how long each is needed for.
const MOST_DATED_NEEDS: usize = 40_000;
/// Later spells have no reason.
const MOST_REASONS: usize = 12;

/// An answer without its period, and the bits of its certainty. Values outlast a run that is made afresh.
type Timeless = (Vec<Value>, u64);

#[derive(Debug)]
struct Spell {
    time: Time,
    status: Status,
    answers: Vec<Timeless>,
    /// The query about its first period.
    query: String,
}

#[derive(Debug, Default)]
pub(crate) struct Timeline {
    spells: Vec<Spell>,
    /// Each default as a line, and as a person reads it.
    assumed: IndexSet<(String, String)>,
}

impl Timeline {
    /// One for each spell.
    pub fn queries(&self) -> Vec<String> {
        self.spells.iter().map(|spell| spell.query.clone()).collect()
    }

    fn time(&self) -> Time {
        let [first, last] = [0, self.spells.len() - 1].map(|at| self.spells[at].time);
        Time::of_days(first.first, last.last, first.step)
    }

    /// Each answer, with each run of periods in which it holds.
    fn answers(&self) -> Vec<(&Timeless, Time)> {
        let (mut runs, mut latest) = (Vec::<(&Timeless, Time)>::new(), IndexMap::<&Timeless, usize>::new());
        for Spell { time, answers, .. } in &self.spells {
            for answer in answers {
                if !latest.get(answer).is_some_and(|&at| runs[at].1.extend_by(*time)) {
                    latest.insert(answer, runs.len());
                    runs.push((answer, *time));
                }
            }
        }
        runs
    }
}

impl Consultation {
    /// A query so that it cannot be misread, whatever names come to be known.
    pub(crate) fn exact_query(&mut self, text: &str) -> Result<String> {
        let sentence = self.store().read_query(text)?;
        let Some(time) = sentence.span() else {
            return self.parse(text).map(|query| query.quoted_text(self.store()));
        };
        Ok(sentence.query_about(self.knowledge.kb(), time))
    }

    /// Decides a query, given the way to do so for one period.
    pub(super) fn over_time(
        &mut self,
        text: &str,
        decide: impl Fn(&mut Self, &str) -> Result<Verdict>,
    ) -> Result<Verdict> {
        let kb = self.knowledge.program.kb.clone();
        if !kb.has_steps() {
            return decide(self, text);
        }
        let (sentence, mut needed) = (self.store().read_query(text)?, HashSet::default());
        let (mut timeline, mut asking) = (Timeline::default(), None);
        for period in sentence.span().into_iter().flat_map(Time::periods) {
            let query = sentence.query_about(&kb, period.into());
            self.refresh()?;
            let verdict = self.decide(&query, true)?;
            if verdict.is_asking() {
                asking.get_or_insert(query.clone());
                needed.extend(self.all_needs(&verdict)?);
            }
            self.extend(&mut timeline, period, query, &verdict);
        }
        let first = |status| {
            timeline.spells.iter().find(|spell| spell.status == status).map(|spell| spell.query.clone())
        };
        let focus = asking.or_else(|| [Status::Yes, Status::Unknown, Status::No].into_iter().find_map(first));
        self.refresh()?;
        let mut verdict = decide(self, focus.as_deref().unwrap_or(text))?;
        needed.extend(self.all_needs(&verdict)?);
        verdict.needs.lasts.clear();
        verdict.needs = verdict
            .needs
            .joined_in_time(&kb, |need| self.key_of(need).is_some_and(|key| needed.contains(&key)));
        verdict.timeline = focus.map(|_| Arc::new(timeline));
        Ok(verdict)
    }

    fn key_of(&self, need: &Need) -> Option<Assertion> {
        let Need::Fact(form, pattern) = need else { return None };
        Some(Assertion::about(self.store(), Stance::Holds, *form, pattern))
    }

    /// A verdict lists only the first few.
    fn all_needs(&mut self, verdict: &Verdict) -> Result<Vec<Assertion>> {
        if !verdict.is_asking() {
            return Ok(Vec::new());
        }
        let needs = match self.asks_for_itself() {
            true => self.needs(&verdict.query, MOST_DATED_NEEDS, false)?,
            false => self.run.awaited().cloned().unwrap_or_default(),
        };
        Ok(needs.needs.iter().chain(&verdict.needs.needs).filter_map(|need| self.key_of(need)).collect())
    }

    fn extend(&self, timeline: &mut Timeline, period: Period, query: String, verdict: &Verdict) {
        let values =
            |row: &Row| row[..row.len() - 1].iter().map(|&id| self.store().symbols.value(id)).collect();
        let answers: Vec<Timeless> =
            verdict.rows.iter().map(|(row, certainty)| (values(row), certainty.to_bits())).collect();
        timeline.assumed.extend(self.assumed().into_iter().zip(self.assumed_shown()));
        match timeline
            .spells
            .last_mut()
            .filter(|spell| (spell.status, &spell.answers) == (verdict.status, &answers))
        {
            Some(spell) => _ = spell.time.extend_by(period.into()),
            None => {
                timeline.spells.push(Spell { time: period.into(), status: verdict.status, answers, query })
            }
        }
    }

    /// The questions and any proof are those of the verdict's own period. WHYNOT is about the first that fails.
    pub(super) fn findings_over_time(
        &mut self,
        verdict: Verdict,
        timeline: &Timeline,
        extras: Extras,
    ) -> Result<Findings> {
        let query = verdict.query.clone();
        let own = Extras { reason: false, whynot: false, page: None, ..extras };
        let mut found = self.findings(Verdict { timeline: None, ..verdict }, own)?;
        let about = |time: Time, this: &mut Self| {
            let mut pattern = query.pattern();
            pattern.last_mut().into_iter().for_each(|id| *id = this.intern(&Value::Time(time)));
            query.about(&pattern)
        };
        let whole = about(timeline.time(), self);
        (found.query, found.shown) = (Some(whole.text(self.store())), Some(whole.shown_text(self.store())));

        let mut rows: Vec<(Row, f64)> =
            timeline.answers().into_iter().map(|(answer, time)| self.dated_row(answer, time)).collect();
        (found.count, found.remaining) = (Some(rows.len()), None);
        found.next_offset = extras.page.and_then(|page| page.cut(&mut rows));
        let mut answers = self.answers_of(&query, Vec::new())?;
        answers.rows =
            rows.into_iter().map(|(row, certainty)| (row, wording::show_certainty(certainty))).collect();
        found.answers = (!extras.count_only).then_some(answers);

        for Spell { time, status, answers, .. } in &timeline.spells {
            let is_plain = query.is_ground() && answers.iter().all(|(_, bits)| f64::from_bits(*bits) == 1.0);
            let rows = answers
                .iter()
                .filter(|_| !is_plain)
                .map(|answer| self.dated_row(answer, Time::ALWAYS))
                .collect();
            let mut shown = self.answers_of(&query, Vec::new())?;
            shown.rows = rows;
            let sentences =
                wording::lines::sentences(&shown).map(|text| wording::addressed(self.knowledge.kb(), &text));
            let text = wording::time::spell(*time, *status, &Vec::from_iter(sentences));
            let [first, last] = time.ends().map(|end| end.map(|end| end.to_string()).unwrap_or_default());
            found.timeline.push(report::Spell { first, last, status: *status, text, reason: Vec::new() });
        }
        (found.assumed, found.assumed_shown) = timeline.assumed.iter().cloned().unzip();
        (found.possible, found.nearest, found.possible_count, found.candidate_set, found.diagnosis) =
            Default::default();
        found.headline = extras.reason.then(|| wording::time::timeline_headline(&found.timeline));
        self.explain_spells(&mut found, timeline, extras).map(|()| found)
    }

    fn explain_spells(&mut self, found: &mut Findings, timeline: &Timeline, extras: Extras) -> Result<()> {
        for (spell, told) in
            timeline.spells.iter().zip(&mut found.timeline).take(MOST_REASONS).filter(|_| extras.reason)
        {
            told.reason = self
                .work(|this| this.decide(&spell.query, true).and_then(|verdict| this.reason(&verdict)))?
                .points;
        }
        if let Some(spell) =
            timeline.spells.iter().find(|spell| spell.status != Status::Yes).filter(|_| extras.whynot)
        {
            found.whynot = Some(self.work(|this| {
                this.decide(&spell.query, true).and_then(|verdict| this.whynot(&verdict, None))
            })?);
        }
        Ok(())
    }

    fn dated_row(&mut self, (values, certainty): &Timeless, time: Time) -> (Row, f64) {
        (
            values.iter().chain([&Value::Time(time)]).map(|value| self.intern(value)).collect(),
            f64::from_bits(*certainty),
        )
    }

    fn intern(&mut self, value: &Value) -> Id {
        self.run.memory.solver.store.symbols.intern(value)
    }
}
