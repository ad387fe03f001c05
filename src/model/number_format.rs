//! How the numbers or dates of one slot may be written. Prompts, fact lines, tables and caseloads all read by it.
//!
//! A number may be followed by its unit and by the form's own words: `2.5 kilos`, `£2,400 a month`. What is left is
//! read by a [`Convention`]. A column settles which; a typed answer has no column, so it may have two readings.

use rust_decimal::Decimal;

use super::convention::sign_in;
use super::unit::PER_CENT;
use super::{Amount, Convention, Domain, FormId, KnowledgeBase, Unit, Value};
use crate::diagnostic::Diagnostic;
use crate::text::spaced_lower;

/// Words that tell what a number measures, as the name of its set or after its slot.
const MEASURES: &str = "years months weeks days hours minutes seconds kilos kilograms grams tonnes metres meters \
    centimetres centimeters millimetres millimeters kilometres kilometers miles feet inches litres liters degrees \
    people children kg g mg km m cm mm ml";
/// Plurals that may follow an amount of money.
const MONEY_WORDS: &str =
    "pounds dollars euros francs rupees pesos crowns cents savings earnings wages gross less plus";
/// Before a period they all mean the same.
const EACH: [&str; 5] = ["a ", "an ", "per ", "each ", "/"];

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|other| other == word)
}

#[derive(Clone, Debug)]
pub(crate) struct NumberFormat {
    pub domain: Domain,
    /// The form's words after the slot, in lower case.
    words: Vec<String>,
    /// What those words, or the name of the set, say that it counts.
    measure: Option<String>,
}

impl NumberFormat {
    pub fn of(domain: &Domain) -> Self {
        Self { domain: domain.clone(), words: Vec::new(), measure: None }
    }

    pub fn of_slot(kb: &KnowledgeBase, form: FormId, slot: usize) -> Self {
        let Some(set) = kb.forms[form].slots[slot].set.map(|set| &kb.sets[set]) else {
            return Self::of(&Domain::Open);
        };
        if !matches!(set.domain, Domain::Number { .. }) {
            return Self::of(&set.domain);
        }
        let words: Vec<String> =
            kb.forms[form].words_after(slot).into_iter().map(str::to_lowercase).collect();
        let is_counted = |word: &&String| {
            is_among(word, MEASURES)
                || (word.len() > 3 && word.ends_with('s') && !is_among(word, MONEY_WORDS))
        };
        let after = words.join(" ") + " ";
        let per_cent = PER_CENT.into_iter().find(|name| after.starts_with(&format!("{name} ")));
        let measure = per_cent
            .map(String::from)
            .or(words.first().filter(is_counted).cloned())
            .or(Some(spaced_lower(&set.name)).filter(|name| is_among(name, MEASURES)));
        Self { domain: set.domain.clone(), words, measure }
    }

    /// Whether the name of a slot's variable says what its numbers count, as `kilos` and `bedrooms` do.
    pub fn is_count_of(&self, noun: &str) -> bool {
        let Domain::Number { is_whole, unit, .. } = &self.domain else { return false };
        let is_plural = noun.ends_with('s') && !["ss", "us", "is"].iter().any(|end| noun.ends_with(end));
        let is_counted = match unit {
            Some(unit) => unit.names().any(|name| noun.starts_with(&name.to_lowercase())),
            None => *is_whole && !is_among(noun, MONEY_WORDS),
        };
        is_among(noun, MEASURES) || (is_plural && is_counted)
    }

    pub fn currency(&self) -> Option<&str> {
        self.domain.currency()
    }

    pub fn is_percentage(&self) -> bool {
        self.domain.unit() == Some(&Unit::Percentage)
    }

    /// Whether `60%` is 60 here.
    pub fn counts_per_cents(&self) -> bool {
        match self.domain.unit() {
            Some(unit) => unit.counts_per_cents(),
            None => self.measure.as_deref().is_some_and(|measure| PER_CENT.contains(&measure)),
        }
    }

    /// A plain set that ends at 100 may count in per cents, so that `60%` could be 60 as well as 0.6.
    pub fn may_count_per_cents(&self) -> bool {
        let admits = |number: i64| self.domain.admits(&Value::Number(number.into()));
        self.domain.unit().is_none() && !self.counts_per_cents() && admits(100) && !admits(101)
    }

    /// What the number is to be given in: `kg`, `years`, `£`.
    fn wanted_unit(&self) -> Option<&str> {
        self.domain.unit().and_then(|unit| unit.currency().or(unit.symbol())).or(self.measure.as_deref())
    }

    /// `a month`, if the form goes on so.
    fn period(&self) -> Option<String> {
        let period = self.words.get(..2)?.join(" ");
        (EACH.iter().any(|each| period.starts_with(each)) && period != "per cent").then_some(period)
    }

    /// The text without the form's words and without the unit. A percentage keeps its `%`, which scales it.
    fn figure<'a>(&self, text: &'a str) -> &'a str {
        if text.ends_with(|last: char| last.is_ascii_digit()) && self.domain.unit().is_none_or(Unit::is_money)
        {
            return text;
        }
        let mut endings: Vec<String> =
            (1..=self.words.len()).rev().map(|count| self.words[..count].join(" ")).collect();
        if let Some((_, noun)) = self.period().as_ref().and_then(|period| period.split_once(' ')) {
            endings.extend(EACH.map(|each| format!("{each}{noun}")));
        }
        let text = without_ending(text, endings.iter().map(String::as_str));
        let named = self.domain.unit().filter(|_| !self.is_percentage()).into_iter().flat_map(Unit::names);
        let measure = self.measure.iter().flat_map(|measure| [measure, measure.trim_end_matches('s')]);
        let per_cent = PER_CENT.into_iter().filter(|_| self.counts_per_cents());
        let units = named.chain(measure).chain(per_cent).filter(|name| *name != "%" || !self.is_percentage());
        without_ending(text, units)
    }

    /// A cell, in the convention of its column.
    pub fn parse(&self, convention: Convention, text: &str) -> Option<Value> {
        let figure = self.figure(text);
        match self.domain.unit() {
            None => convention.parse_marked(figure, None),
            Some(Unit::Money(sign)) => convention.parse_marked(figure, Some(sign)),
            Some(_) if sign_in(figure).is_some() => None,
            Some(Unit::Percentage) => match without_ending(figure, PER_CENT) {
                digits if digits.len() < text.len() => convention.parse_marked(&format!("{digits}%"), None),
                _ => convention.parse_marked(figure, None),
            },
            Some(Unit::Named(_)) => convention.parse_marked(figure, None).filter(|_| !figure.contains('%')),
        }
    }

    /// A number as a rule or a line of facts has it, with a point for its decimal mark.
    pub fn read_exactly(&self, text: &str) -> Option<Decimal> {
        let Domain::Number { unit, .. } = &self.domain else { return None };
        let figure = self.figure(text);
        let is_foreign = match unit {
            Some(Unit::Named(_)) => figure.contains('%') || sign_in(figure).is_some(),
            Some(Unit::Percentage) => sign_in(figure).is_some(),
            _ => false,
        };
        Amount::read_as(figure, self.currency()).filter(|_| !is_foreign)
    }

    /// What some text with no column could mean: nothing, one value, or two if it is ambiguous.
    pub fn readings(&self, text: &str) -> Vec<Value> {
        let text = text.trim().replace('，', ",");
        let text = text.strip_suffix('.').unwrap_or(&text);
        if self.domain.is_date() { self.dates(text) } else { self.numbers(text) }
    }

    /// The same for the answer to a question, where `80` for a percentage is 80%, and `£3` is no number of kilos.
    pub fn answers(&self, text: &str) -> Vec<Value> {
        let text = text.trim();
        let has_other_unit = sign_in(self.figure(text)).is_some() || self.figure(text).contains('%');
        if self.domain.unit().is_none() && self.measure.is_some() && has_other_unit {
            return Vec::new();
        }
        let bare = text.trim_end_matches('.');
        if self.is_percentage() && bare.ends_with(|last: char| last.is_ascii_digit()) {
            return self.readings(&format!("{bare}%"));
        }
        let mut values = self.readings(text);
        if let Some(digits) = text.strip_suffix('%').filter(|_| self.may_count_per_cents()) {
            values.splice(0..0, self.readings(digits));
        }
        // No price has three places, so £2.400 may well have a point for a comma.
        if self.currency().is_some() && !text.contains(',') {
            values.extend(self.parse(Convention::DecimalComma, bare).filter(|value| !values.contains(value)));
        }
        values
    }

    /// The error for text that it could not read, if that has digits with something else beside them.
    pub fn wrong_unit(&self, text: &str) -> Option<Diagnostic> {
        let has_unit = sign_in(text).is_some()
            || text.contains(|mark: char| mark.is_alphabetic() || "%°".contains(mark));
        if !has_unit || !text.contains(|digit: char| digit.is_ascii_digit()) {
            return None;
        }
        let period = self.period().map_or(String::new(), |period| format!(" {period}"));
        let wanted = match self.wanted_unit() {
            _ if self.is_percentage() => "a percentage".into(),
            Some(sign) if self.currency().is_some() => format!("an amount in {sign}{period}"),
            Some(unit) => format!("a number in {unit}{period}"),
            None => format!("a number{}", Some(period).filter(|period| !period.is_empty())?),
        };
        let example = self.example();
        Some(
            Diagnostic::error(format!("`{text}` is not {wanted}"))
                .help(format!("give {wanted}, like {example}")),
        )
    }

    /// A number as it might be given.
    pub fn example(&self) -> String {
        self.domain.show(&Value::Number(match self.domain.unit() {
            Some(Unit::Money(_)) => 1200.into(),
            Some(Unit::Percentage) => Decimal::new(12, 2),
            _ => 12.into(),
        }))
    }

    fn dates(&self, text: &str) -> Vec<Value> {
        let text = text.trim_start_matches("the ").replace(" of ", " ");
        let mut dates = self.by_each([Convention::DayFirst, Convention::MonthFirst], &text);
        // Those who write 03.04.1990 put the day first.
        if text.contains('.') {
            dates.truncate(1);
        }
        dates
    }

    fn numbers(&self, text: &str) -> Vec<Value> {
        let currency = self.currency().or(sign_in(self.figure(text)));
        let mut numbers = self.by_each([Convention::DecimalPoint, Convention::DecimalComma], text);
        let is_plain = if text.contains(',') {
            // Neither money nor a whole number has three places.
            currency.is_some() || self.domain.is_whole()
        } else {
            // 1.200 is what it seems, but €1.200 may well be twelve hundred.
            currency.is_none_or(|sign| ["£", "$"].contains(&sign))
        };
        if is_plain {
            numbers.truncate(1);
        }
        numbers
    }

    fn by_each(&self, conventions: [Convention; 2], text: &str) -> Vec<Value> {
        let mut values: Vec<Value> =
            conventions.into_iter().filter_map(|convention| self.parse(convention, text)).collect();
        values.dedup();
        values
    }
}

/// The text before the longest of some endings that it has, in any case. One never starts inside a word.
fn without_ending<'a, 'b>(text: &'a str, endings: impl IntoIterator<Item = &'b str>) -> &'a str {
    let before = |ending: &str| {
        let (start, end) = text.split_at_checked(text.len().checked_sub(ending.len())?)?;
        let is_inside_word = start.ends_with(char::is_alphabetic) && ending.starts_with(char::is_alphabetic);
        // `5 mW` and `5 MW` are different things.
        let is_same =
            if ending.len() > 2 { end.eq_ignore_ascii_case(ending) } else { is_same_symbol(end, ending) };
        (is_same && !is_inside_word && !start.is_empty()).then(|| start.trim_end())
    };
    endings.into_iter().filter_map(before).min_by_key(|start| start.len()).unwrap_or(text)
}

/// `KG` will do for `kg`, but the case of an `m` tells milli from mega.
fn is_same_symbol(typed: &str, symbol: &str) -> bool {
    typed == symbol || (typed.eq_ignore_ascii_case(symbol) && !symbol.starts_with(['m', 'M']))
}

impl KnowledgeBase {
    /// The number that text like `£5`, `15%` or `2 kg` means, in a slot that needs a number.
    pub fn amount_in_slot(&self, form: FormId, slot: usize, text: &str) -> Option<Value> {
        let set = self.forms[form].slots[slot].set?;
        let is_plain = || text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b'-');
        if !matches!(self.sets[set].domain, Domain::Number { .. }) || is_plain() {
            return None;
        }
        let mut format = NumberFormat::of_slot(self, form, slot);
        if let (Domain::Number { unit, .. }, true) = (&mut format.domain, self.is_money(form, slot)) {
            *unit = self.unit_of_slot(form, slot).cloned();
        }
        format.read_exactly(text).map(Value::Number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, domain: &Domain) -> String {
        NumberFormat::of(domain).answers(text).iter().map(Value::to_string).collect::<Vec<_>>().join(" or ")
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
        let pounds =
            Domain::Number { from: None, to: None, is_whole: false, unit: Some(Unit::Money("£".into())) };
        for (text, meant) in
            [("2,000", "2000"), ("2，000", "2000"), ("2.400", "2.4 or 2400"), ("€5", ""), ("5%", "")]
        {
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
            assert_eq!(read(text, &Domain::ANY_DATE), meant, "{text}");
        }
    }
}
