//! Carrying an answer about one period on to the next ones, up to when it changed.

use serde::Serialize;

use super::{Consultation, one_measure};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Domain, NumberFormat, Period, Time, Value};
use crate::store::{Claim, Stance, Subject};
use crate::text::fold;

#[derive(Serialize)]
pub(crate) struct Lasting {
    pub lines: Vec<String>,
    /// `until June 2017`, to follow what was said.
    pub shown: String,
    /// It is a yes or a no, which a change only turns round. So there may be another to ask about.
    pub may_change_again: bool,
}

impl Consultation {
    /// `lines` are about one period. `changes` are the periods, as they were typed, from which it was otherwise.
    pub(crate) fn lasting(&self, lines: &[String], last: &str, changes: &[String]) -> Result<Lasting> {
        let (kb, mut store) = (self.knowledge.kb(), self.store().clone());
        let claims = lines
            .iter()
            .filter_map(|line| store.read_claim(line).transpose())
            .collect::<Result<Vec<Claim>>>()?;
        let dated = claims.iter().map(|claim| match &claim.subject {
            Subject::Sentence(form, row) if kb.forms[*form].step.is_some() => {
                Some((claim, *form, row, store.time_in(row).period()?))
            }
            _ => None,
        });
        let dated = dated.collect::<Option<Vec<_>>>().unwrap_or_default();
        let Some(&(claim, form, row, first)) = dated.first() else {
            return Err(Diagnostic::error("these lines are not about one period")
                .help("give the lines of one dated answer")
                .into());
        };
        let is_yes_or_no = dated.len() == 1
            && kb.forms[form].unique.is_empty()
            && row.iter().all(|id| id.is_known())
            && matches!(claim.stance, Stance::Holds | Stance::Denied);
        let last = kb.period_of(first.step, kb.read_period(last)?.last()).max(first);
        let mut starts = vec![first];
        for typed in changes.iter().take(if is_yes_or_no { usize::MAX } else { 1 }) {
            starts.push(self.typed_period(typed, starts[starts.len() - 1], last)?);
        }
        let ends = starts[1..].iter().filter_map(|start| start.first.yesterday().ok()).chain([last.last()]);
        let times = starts.iter().zip(ends).map(|(start, end)| Time::of_days(start.first, end, first.step));
        let times: Vec<Time> = times.take(if is_yes_or_no { usize::MAX } else { 1 }).collect();

        let mut lines = Vec::new();
        for (nth, time) in times.iter().enumerate() {
            for &(claim, form, row, _) in &dated {
                let row =
                    crate::model::with_value(row, row.len() - 1, store.symbols.intern(&Value::Time(*time)));
                let turned = if claim.stance == Stance::Holds { Stance::Denied } else { Stance::Holds };
                lines.push(store.write_claim(&match nth % 2 {
                    0 => Claim { subject: Subject::Sentence(form, row), ..*claim },
                    _ => Claim::about(turned, form, &row),
                }));
            }
        }
        let until = kb.period_of(first.step, times[0].last).in_words();
        let turns = starts[1..times.len()]
            .iter()
            .zip([claim.stance != Stance::Holds, claim.stance == Stance::Holds].into_iter().cycle());
        let turns = turns.map(|(start, is_yes)| {
            format!(", {} from {}", if is_yes { "yes" } else { "no" }, start.in_words())
        });
        let shown = format!("until {until}{}", turns.collect::<String>());
        Ok(Lasting { lines, shown, may_change_again: is_yes_or_no && starts.last() < Some(&last) })
    }

    /// One that is later than `after`, and no later than `last`. `July` will do if there is just one.
    fn typed_period(&self, typed: &str, after: Period, last: Period) -> Result<Period> {
        let (kb, typed) = (self.knowledge.kb(), typed.trim());
        let later = || after.up_to(last.first).skip(1);
        let words = fold(typed);
        let is_named = |period: &Period| words.len() > 2 && fold(&period.in_words()).starts_with(&*words);
        let named: Vec<Period> = later().filter(is_named).take(2).collect();
        let day = match (&named[..], kb.read_period(typed)) {
            (_, Ok(period)) => period.first,
            ([only], _) => only.first,
            ([], _) if is_named(&after) => after.first,
            (_, Err(error)) => match one_measure(typed, &NumberFormat::of(&Domain::ANY_DATE)) {
                Ok(Value::Date(day)) => day,
                _ => return Err(error.help(format!("write it like {}", last.in_words())).into()),
            },
        };
        let period = kb.period_of(after.step, day);
        if period > after && period <= last {
            return Ok(period);
        }
        let error = Diagnostic::error(format!(
            "{} is not among the {}s in question",
            period.in_words(),
            after.step.noun()
        ));
        let next = later().next().unwrap_or(last);
        Err(error.help(format!("give one from {} to {}", next.in_words(), last.in_words())).into())
    }
}
