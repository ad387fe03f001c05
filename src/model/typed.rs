//! A number or a date that a person typed, read as a cell is, but with no column to judge it by.

use super::convention::sign_in;
use super::{Convention, Domain, Value};

/// What the text could mean in a set of numbers or dates: nothing, one value, or two if it is ambiguous.
pub(crate) fn typed_values(text: &str, domain: &Domain) -> Vec<Value> {
    let text = text.trim().replace('，', ",");
    let text = text.strip_suffix('.').unwrap_or(&text);
    if *domain == Domain::Date { dates(text) } else { numbers(text, domain) }
}

fn dates(text: &str) -> Vec<Value> {
    let text = text.trim_start_matches("the ").replace(" of ", " ");
    let mut dates = by_each([Convention::DayFirst, Convention::MonthFirst], &text, None);
    // Those who write 03.04.1990 put the day first.
    if text.contains('.') {
        dates.truncate(1);
    }
    dates
}

fn numbers(text: &str, domain: &Domain) -> Vec<Value> {
    let currency = domain.currency().or(sign_in(text));
    let mut numbers = by_each([Convention::DecimalPoint, Convention::DecimalComma], text, currency);
    let is_plain = if text.contains(',') {
        // Neither money nor a whole number has three places.
        currency.is_some() || domain.is_whole()
    } else {
        // 1.200 is what it seems, but €1.200 may well be twelve hundred.
        currency.is_none_or(|sign| ["£", "$"].contains(&sign))
    };
    if is_plain {
        numbers.truncate(1);
    }
    numbers
}

fn by_each(conventions: [Convention; 2], text: &str, currency: Option<&str>) -> Vec<Value> {
    let mut values: Vec<Value> =
        conventions.into_iter().filter_map(|convention| convention.parse_marked(text, currency)).collect();
    values.dedup();
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Unit;

    fn read(text: &str, domain: &Domain) -> String {
        typed_values(text, domain).iter().map(Value::to_string).collect::<Vec<_>>().join(" or ")
    }

    #[test]
    fn numbers_are_read_as_people_write_them() {
        for (text, meant) in [
            ("£2,000", "2000"),
            ("£2,000.50", "2000.5"),
            ("2 000", "2000"),
            ("15%", "0.15"),
            ("1,5", "1.5"),
            ("1.200", "1.2"),
            ("1,200", "1200 or 1.2"),
            ("€1.200", "1.2 or 1200"),
            ("20 00", ""),
            ("many", ""),
        ] {
            assert_eq!(read(text, &Domain::ANY_NUMBER), meant, "{text}");
        }
        let pounds = Domain::Number { from: None, to: None, unit: Unit::Money("£".into()) };
        for (text, meant) in [("2,000", "2000"), ("2，000", "2000"), ("€5", ""), ("5%", "")] {
            assert_eq!(read(text, &pounds), meant, "{text}");
        }
    }

    #[test]
    fn dates_are_read_as_people_write_them() {
        for (text, meant) in [
            ("3 March 1990", "1990-03-03"),
            ("the 3rd of March, 1990", "1990-03-03"),
            ("13/04/1990", "1990-04-13"),
            ("03.04.1990", "1990-04-03"),
            ("03/04/1990", "1990-04-03 or 1990-03-04"),
            ("03/04/90", ""),
            ("30 February 1990", ""),
        ] {
            assert_eq!(read(text, &Domain::Date), meant, "{text}");
        }
    }
}
