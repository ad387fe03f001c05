//! A workbook's stored value as the text of a cell.

use calamine::{Data, ExcelDateTime, ExcelDateTimeType};
use jiff::ToSpan;
use jiff::civil::{Date, date};
use rust_decimal::Decimal;

use super::record::CellKind;
use crate::model::convention::tiny;

/// Up to this, a float holds every whole number.
pub(super) const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

pub(super) fn cell_of(value: &Data) -> (String, CellKind) {
    match value {
        // A formula that was never worked out must not pass for an empty cell.
        Data::Empty => ("#UNCALCULATED".into(), CellKind::Uncalculated),
        Data::Error(error) => (error.to_string(), CellKind::Error),
        Data::Int(number) => (number.to_string(), CellKind::Typed),
        Data::Float(number) => (float_text(*number), CellKind::Typed),
        Data::Bool(truth) => (truth.to_string(), CellKind::Boolean),
        Data::DateTime(moment) if moment.is_datetime() => match moment_text(moment) {
            Some(text) => (text, CellKind::Typed),
            None => (float_text(moment.as_f64()), CellKind::NoDate),
        },
        Data::DateTime(duration) => (duration_text(duration.as_f64()), CellKind::Duration),
        Data::DateTimeIso(text) => (text.trim_end_matches("T00:00:00").into(), CellKind::Unmarked),
        other => (other.to_string().replace('\0', ""), CellKind::Text),
    }
}

/// A spreadsheet shows 15 digits; the rest is the noise of binary fractions. A whole number has none.
pub(crate) fn float_text(number: f64) -> String {
    if number.fract() == 0.0 && number.abs() >= 1e15 {
        return number.to_string();
    }
    let shown = format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string();
    match Decimal::from_str_exact(&shown) {
        Ok(_) => shown,
        Err(_) => tiny(number).map_or(shown, |number| number.to_string()),
    }
}

fn duration_text(days: f64) -> String {
    let (sign, seconds) = (if days < 0.0 { "-" } else { "" }, (days.abs() * 86_400.0).round() as u64);
    format!("{sign}{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// `None` outside the years 1 to 9999. Before its calendar starts, a workbook counts the days backward.
fn day_of(moment: &ExcelDateTime) -> Option<Date> {
    let is_from_1904 = *moment == ExcelDateTime::new(moment.as_f64(), ExcelDateTimeType::DateTime, true);
    let start = if is_from_1904 { date(1904, 1, 1) } else { date(1899, 12, 30) };
    start
        .checked_add((moment.as_f64().floor().clamp(-1e6, 4e6) as i64).days())
        .ok()
        .filter(|day| day.year() > 0)
}

fn moment_text(moment: &ExcelDateTime) -> Option<String> {
    let day = day_of(moment)?;
    if moment.as_f64() < 0.0 {
        return Some(day.to_string());
    }
    Some(match moment.to_ymd_hms_milli() {
        (.., hour, minute, 0, _) if moment.as_f64() < 1.0 => format!("{hour:02}:{minute:02}"),
        (.., hour, minute, second, _) if moment.as_f64() < 1.0 => {
            format!("{hour:02}:{minute:02}:{second:02}")
        }
        (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_keep_their_digits_and_lose_their_dust() {
        assert_eq!(float_text(0.1 + 0.2), "0.3");
        assert_eq!(float_text(0.1 + 0.2 - 0.3), "0");
        assert_eq!(float_text(1234567890123457.0), "1234567890123457");
        assert_eq!(float_text(1.23456789012345e-17), "0.0000000000000000123456789012");
        assert!(Decimal::from_str_exact(&float_text(6.626e-34)).is_err());
    }

    #[test]
    fn durations_and_early_dates_are_what_the_sheet_shows() {
        let text = |value, kind, is_from_1904| {
            cell_of(&Data::DateTime(ExcelDateTime::new(value, kind, is_from_1904))).0
        };
        assert_eq!(text(1.5625, ExcelDateTimeType::TimeDelta, false), "37:30:00");
        assert_eq!(text(-364.0, ExcelDateTimeType::DateTime, false), "1898-12-31");
        assert_eq!(text(-1.0, ExcelDateTimeType::DateTime, true), "1903-12-31");
        assert_eq!(text(2_958_465.0, ExcelDateTimeType::DateTime, false), "9999-12-31");
        assert_eq!(text(2_958_466.0, ExcelDateTimeType::DateTime, false), "2958466");
    }
}
