//! A no that time alone will lift, as when the applicant is too young.

use jiff::ToSpan;
use jiff::civil::Date;

use super::Search;
use crate::diagnostic::Result;
use crate::report::Status;

/// How far ahead it looks, in years.
const YEARS_AHEAD: [i16; 6] = [1, 2, 5, 10, 20, 50];

impl Search<'_> {
    /// A day on which the same answers are not refused, though they are on the day before, and whether it is a yes.
    pub fn day_it_is_lifted(&mut self) -> Result<Option<(Date, bool)>> {
        let today = self.start.settings.today;
        let mut found = None;
        if let Some(day) = self.bisect_days(today)? {
            self.start.settings.today = day;
            found = self.trial(&[])?.map(|trial| (day, trial.verdict.status == Status::Yes));
        }
        self.start.settings.today = today;
        Ok(found)
    }

    fn bisect_days(&mut self, today: Date) -> Result<Option<Date>> {
        let (mut refused, mut lifted) = (today, None);
        for years in YEARS_AHEAD {
            let day = today.saturating_add(years.years());
            match self.is_refused_on(day)? {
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
            match self.is_refused_on(middle)? {
                Some(true) => refused = middle,
                Some(false) => lifted = middle,
                None => return Ok(None),
            }
        }
        Ok(Some(lifted))
    }

    /// `None` if the trial did not finish.
    fn is_refused_on(&mut self, day: Date) -> Result<Option<bool>> {
        self.start.settings.today = day;
        Ok(self.trial(&[])?.map(|trial| trial.verdict.status == Status::No))
    }
}
