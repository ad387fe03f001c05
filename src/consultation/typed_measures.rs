//! Numbers and dates as a person types them, and the words that may stand for zero.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::Consultation;
use super::readings::{Doubt, Reading, Readings, Word, combinations, with_plain_commas};
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::Expects;
use crate::model::{NumberFormat, Value, parse_number};
use crate::report::Question;
use crate::text::{fold, listed};
use crate::wording::typed_value;

/// For savings, "none" means 0. Taking it as no value would fail a test that 0 passes.
pub(crate) fn may_mean_zero(typed: &str) -> bool {
    ["none", "nothing", "nil", "zero", "nought"].contains(&fold(typed.trim_end_matches(['.', '!'])).as_ref())
}

impl Consultation {
    /// `none` or `no`, where one number is wanted and zero would do.
    pub(super) fn read_nothing(&self, question: &Question, typed: &str) -> Result<Option<Readings>> {
        let (Expects::Number, false, [gap]) = (question.expects, question.several, &question.gaps[..]) else {
            return Ok(None);
        };
        let (zero, domain) = (Value::Number(Decimal::ZERO), &gap.format.domain);
        let (shown, mut read) =
            (domain.show(&zero), Readings::only(&question.lines.no, "there is no such thing"));
        if !may_mean_zero(typed) {
            let is_doubtful =
                Word::read(typed) == Some(Word::No) && !question.may_be_absent && domain.admits(&zero);
            read.doubts.push(Doubt {
                question: format!(
                    "`{typed}` means that there is no such thing, which is not {shown}. Do you mean that?"
                ),
                advice: format!("for {shown}, type 0"),
                warning: format!("`{typed}` is taken as no such thing, which is not {shown}."),
                is_likely: false,
            });
            return Ok(is_doubtful.then_some(read));
        }
        read.readings.retain(|_| question.may_be_absent);
        if domain.admits(&zero) {
            read.doubts.extend(read.readings.is_empty().then(|| Doubt {
                question: format!("Do you mean {shown}?"),
                advice: "give the number, or type `unknown`".into(),
                warning: format!("`{typed}` is taken as {shown}."),
                is_likely: true,
            }));
            let lines = vec![question.line_for(&["0"])];
            read.readings.insert(0, Reading { lines, shown, label: None, values: vec!["0".into()] });
        }
        if read.readings.is_empty() {
            return Err(Diagnostic::error(format!("`{typed}` is not {}", domain.describe())).into());
        }
        Ok(Some(read))
    }
}

/// Each list of numbers or dates that the text could be.
pub(super) fn measures(
    typed: &str,
    format: &NumberFormat,
    several: bool,
    today: Option<Date>,
) -> Result<Vec<Vec<Value>>> {
    let (typed, domain) = (typed.trim_matches('"'), &format.domain);
    let mut lists: Vec<Vec<Value>> = format.answers(typed).into_iter().map(|value| vec![value]).collect();
    let plain = with_plain_commas(typed);
    let separator = if plain.contains(", ") { ", " } else { "," };
    let parts: Vec<&str> = plain.split(separator).map(str::trim).filter(|part| !part.is_empty()).collect();

    // 100,200 may be one number or two.
    let may_be_list = several && parts.len() > 1 && parts.iter().all(|part| parse_number(part).is_some());
    if lists.is_empty() || may_be_list {
        let mut each = Vec::new();
        for part in &parts {
            let values = format.answers(part);
            if values.is_empty() {
                return Err(unreadable(if several { part } else { typed }, format).into());
            }
            each.push(values);
        }
        lists.extend(combinations(&each, typed)?);
    }

    // One that is out of range stays among others, since it may be what was meant.
    let is_wrong = |list: &Vec<Value>| list.iter().find(|value| !domain.admits_on(value, today)).cloned();
    if lists.iter().all(|list| is_wrong(list).is_some())
        && let Some(wrong) = lists.first().and_then(is_wrong)
    {
        let message = format!("{} is not {}", typed_value(&wrong, domain), domain.describe());
        return Err(Diagnostic::error(message).into());
    }
    Ok(lists)
}

/// A number or a date, where nobody can be asked which of two readings was meant.
pub(crate) fn one_measure(typed: &str, format: &NumberFormat) -> Result<Value> {
    let mut values = measures(typed, format, false, None)?.concat();
    match &values[..] {
        [] => Err(unreadable(typed, format).into()),
        [_] => Ok(values.remove(0)),
        several => {
            let readings = listed(several.iter().map(|value| typed_value(value, &format.domain)), "or");
            let plain = if format.domain.is_date() { "2026-12-31" } else { "1200 or 1.2" };
            let error = Diagnostic::error(format!("`{typed}` could be {readings}"));
            Err(error.help(format!("write it like {plain}")).into())
        }
    }
}

fn unreadable(text: &str, format: &NumberFormat) -> Diagnostic {
    if format.domain.is_date() {
        return Diagnostic::error(format!("`{text}` is not a date"))
            .help("give the day, the month and the whole year, like 3 March 1990");
    }
    format.wrong_unit(text).unwrap_or_else(|| {
        Diagnostic::error(format!("`{text}` is not {}", format.domain.describe()))
            .help(format!("write it in digits, like {}", format.example()))
    })
}
