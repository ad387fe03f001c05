//! The date on which a no becomes a yes by itself, as when the applicant comes of age.

use std::sync::Arc;

use jiff::ToSpan;
use jiff::civil::Date;

use super::FixSearch;
use crate::diagnostic::Result;
use crate::explain::{Assertion, DecidingQuestion, LiftingDate};
use crate::report::Status;
use crate::store::Stance;

/// How far ahead it looks, in years.
const YEARS_AHEAD: [i16; 6] = [1, 2, 5, 10, 20, 50];
const MONTHS_IN_A_YEAR: i16 = 12;

impl FixSearch<'_> {
    /// A day on which the same answers are not refused, though they are on the day before.
    pub fn day_it_is_lifted(&mut self) -> Result<Option<LiftingDate>> {
        let today = self.start.settings.today;
        let lapse = self.lapse_after(today);
        self.turn_to(today);
        lapse
    }

    /// Sets the date. A query about the present period is then about the period of that date.
    fn turn_to(&mut self, day: Date) {
        self.start.settings.today = day;
        let (original, mut query) = (self.original, self.query.1.clone());
        let (kb, today) = (original.knowledge.kb(), original.settings.today);
        if let Some(step) = kb.forms[query.form].step
            && let Some(period) = Arc::make_mut(&mut query.clause).frame.last_mut()
            && *period == kb.period_of(step, today).id()
        {
            *period = kb.period_of(step, day).id();
            self.query.0 = query.quoted_text(self.scenario.store());
        }
    }

    fn lapse_after(&mut self, today: Date) -> Result<Option<LiftingDate>> {
        let Some(day) = self.bisect_days(today, &[])? else { return Ok(None) };
        self.turn_to(day);
        let Some(replay) = self.replay(&[])? else { return Ok(None) };
        let mut lapse = LiftingDate { day, is_yes: replay.verdict.status == Status::Yes, sooner_if: None };

        self.turn_to(today);
        if let Some(deciding_question @ DecidingQuestion { must_hold: Some(must_hold), .. }) =
            self.deciding_question(&replay, None)
        {
            let stance = if must_hold { Stance::Denied } else { Stance::Holds };
            let otherwise = Assertion::Sentence(
                stance,
                deciding_question.saying.form,
                deciding_question.saying.values.clone(),
            )
            .line(self.scenario.store());
            lapse.sooner_if = self.bisect_days(day, &[otherwise])?.map(|later| (deciding_question, later));
        }
        Ok(Some(lapse))
    }

    fn bisect_days(&mut self, today: Date, lines: &[String]) -> Result<Option<Date>> {
        let (mut refused, mut lifted) = (today, None);
        // What is dated may hold for just a season.
        let months = (1..MONTHS_IN_A_YEAR).filter(|_| self.original.knowledge.kb().has_steps());
        for months in months.chain(YEARS_AHEAD.map(|years| years * MONTHS_IN_A_YEAR)) {
            let day = today.saturating_add(months.months());
            match self.is_refused_on(day, lines)? {
                Some(true) => refused = day,
                Some(false) => {
                    lifted = Some(day);
                    break;
                }
                None => return Ok(None),
            }
        }
        let Some(mut lifted) = lifted else { return Ok(None) };
        while (lifted - refused).get_days() > 1 {
            let middle = refused.saturating_add(((lifted - refused).get_days() / 2).days());
            match self.is_refused_on(middle, lines)? {
                Some(true) => refused = middle,
                Some(false) => lifted = middle,
                None => return Ok(None),
            }
        }
        Ok(Some(lifted))
    }

    /// `None` if the consultation did not finish.
    fn is_refused_on(&mut self, day: Date, lines: &[String]) -> Result<Option<bool>> {
        self.turn_to(day);
        Ok(self.replay(lines)?.map(|replay| replay.verdict.status == Status::No))
    }
}
