//! Numbers as people write and read them: `15%`, `£1,200.50`, `about 16.67`.

use rust_decimal::{Decimal, RoundingStrategy};

use super::convention::sign_in;
use super::fraction::is_long;
use super::{Unit, Value, parse_number};

/// The signs that mark money even where no set declares them.
const CURRENCY_SIGNS: &str = "$£€¥₹₩₽₺₪₫₴₦₱฿";

/// A number with the currency that it was written in, if any.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Amount {
    pub number: Decimal,
    pub currency: Option<String>,
}

impl Amount {
    /// Whether a sign could be told from the digits beside it.
    pub fn is_currency(sign: &str) -> bool {
        let is_unfit =
            |letter: char| letter.is_numeric() || letter.is_whitespace() || "-−,%\"#".contains(letter);
        !sign.is_empty() && !sign.starts_with('.') && !sign.contains(is_unfit)
    }

    /// Reads `−5`, `15%`, `£5`, `-£1,200.50` or `5 €`. `expected` is the currency of its place, which may be a word.
    pub fn read(text: &str, expected: Option<&str>) -> Option<Amount> {
        let text = text.trim().replace('−', "-");
        if let Some(hundredths) = text.strip_suffix('%').filter(|_| expected.is_none()) {
            let number = parse_number(hundredths.trim_end())?.checked_div(Decimal::ONE_HUNDRED)?;
            return Some(Amount { number: number.normalize(), currency: None });
        }
        if let Some(number) = parse_number(&text) {
            return Some(Amount { number, currency: None });
        }
        let unsigned = text.strip_prefix('-').unwrap_or(&text);
        let minus = &text[..text.len() - unsigned.len()];
        let common = CURRENCY_SIGNS.matches(|_| true);
        for sign in expected.into_iter().chain(common) {
            if let Some(digits) = unsigned.strip_prefix(sign).or(unsigned.strip_suffix(sign)) {
                let number = parse_grouped(&format!("{minus}{}", digits.trim()))?;
                return Some(Amount { number, currency: Some(sign.into()) });
            }
        }
        None
    }

    /// The sign in some text, if it marks money even where no set declares it.
    pub fn known_sign(text: &str) -> Option<&'static str> {
        sign_in(text).filter(|sign| CURRENCY_SIGNS.contains(sign))
    }

    /// 0.6 as `60%`.
    pub fn per_cent(number: Decimal) -> String {
        match number.checked_mul(Decimal::ONE_HUNDRED) {
            Some(hundredths) => format!("{}%", hundredths.normalize()),
            None => number.to_string(),
        }
    }

    /// The number, unless it was written in another currency than the expected one.
    pub fn read_as(text: &str, expected: Option<&str>) -> Option<Decimal> {
        let amount = Self::read(text, expected)?;
        let is_foreign =
            expected.is_some() && amount.currency.is_some() && amount.currency.as_deref() != expected;
        (!is_foreign).then_some(amount.number)
    }
}

/// Commas must stand just where they would be shown, so that `1,50` is never taken for 150.
fn parse_grouped(text: &str) -> Option<Decimal> {
    let plain = text.replace(',', "");
    let number = parse_number(&plain)?;
    (text == plain || text == grouped(&plain)).then_some(number)
}

/// `-1234.5` gives `-1,234.5`.
fn grouped(digits: &str) -> String {
    let mut text = digits.to_string();
    let first = usize::from(digits.starts_with('-'));
    let mut at = digits.find('.').unwrap_or(digits.len());
    while at > first + 3 {
        at -= 3;
        text.insert(at, ',');
    }
    text
}

/// To two places, or as many more as it takes to show two digits of a small number.
fn shortened(number: Decimal) -> Decimal {
    let digits = number.mantissa().unsigned_abs().checked_ilog10().map_or(0, |power| power + 1);
    let leading_zeros = number.scale().saturating_sub(digits);
    number.round_dp_with_strategy(2 + leading_zeros, RoundingStrategy::MidpointAwayFromZero).normalize()
}

fn money(number: Decimal, currency: &str) -> String {
    let short = shortened(number);
    let mut digits = short.abs().to_string();
    if !number.is_integer() && short.scale() < 2 {
        digits += if short.scale() == 0 { ".00" } else { "0" };
    }
    let about = if short == number { "" } else { "about " };
    let minus = if short < Decimal::ZERO { "-" } else { "" };
    let space = if currency.ends_with(char::is_alphabetic) { " " } else { "" };
    format!("{about}{minus}{currency}{space}{}", grouped(&digits))
}

impl Value {
    /// As an answer gives it to a person: with its unit, and with all its digits unless it is money or a percentage.
    pub fn shown(&self, unit: Option<&Unit>) -> String {
        match (self, unit) {
            (Value::Number(number), Some(Unit::Money(currency))) => money(*number, currency),
            (Value::Number(_), Some(Unit::Percentage)) => self.explained(unit),
            (Value::Number(_), Some(named)) => named.after(&self.to_string()),
            (Value::Time(time), _) => time.in_words(),
            _ => self.to_string(),
        }
    }

    /// As an explanation gives it, which also shortens a number whose places go on.
    pub fn explained(&self, unit: Option<&Unit>) -> String {
        let Value::Number(number) = *self else { return self.shown(None) };
        let figure = |shown: Decimal| match shortened(shown) {
            short if is_long(number) && short != shown => format!("about {short}"),
            _ => shown.normalize().to_string(),
        };
        match unit {
            None => figure(number),
            Some(Unit::Money(currency)) => money(number, currency),
            Some(Unit::Percentage) => match number.checked_mul(Decimal::ONE_HUNDRED) {
                Some(hundredths) => format!("{}%", figure(hundredths)),
                None => figure(number),
            },
            Some(named) => named.after(&figure(number)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn money_is_shown_with_marks_and_says_when_it_is_rounded() {
        let shown = |text: &str, sign: &str| Value::read(text, false).shown(Some(&Unit::Money(sign.into())));
        assert_eq!(shown("1234567", "£"), "£1,234,567");
        assert_eq!(shown("-100.5", "$"), "-$100.50");
        assert_eq!(shown("999.999", "CHF"), "about CHF 1,000.00");
        assert_eq!(shown("0.005", "€"), "€0.005");
        assert_eq!(shown("0", "€"), "€0");
    }

    #[test]
    fn only_clear_amounts_are_read() {
        let read = |text, expected| Amount::read_as(text, expected).map(|number| number.to_string());
        for text in ["-£1,200.50", "£-1200.5", "−1,200.50 £", "−1200.5"] {
            assert_eq!(read(text, Some("£")).as_deref(), Some("-1200.5"), "{text}");
        }
        for text in ["£1,50", "£12,34,567", "€5", "5%", "1,200", "£", "-£-5", "£5£", "£1.200,50"] {
            assert_eq!(read(text, Some("£")), None, "{text}");
        }
        assert_eq!(read("12.5%", None).as_deref(), Some("0.125"));
    }
}
