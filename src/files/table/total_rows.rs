//! Rows that total the others. A label alone does not tell, since the Somme is a river and Total Recall a film.

use rust_decimal::prelude::ToPrimitive;

use super::record::Record;
use super::sheet::Sheet;
use crate::diagnostic::Result;
use crate::model::{Convention, Value};

/// A row that has only one of these for its label is a total, whatever its numbers are.
const PLAIN_LABELS: [&str; 14] = [
    "total",
    "totals",
    "subtotal",
    "subtotals",
    "grand total",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "razem",
    "итого",
    "合計",
    "合计",
    "总计",
];
const ALSO_NAMES: [&str; 3] = ["sum", "somme", "suma"];
/// A total of rounded figures may be out by this share.
const TOLERANCE: f64 = 0.01;

fn is_among(word: &str, labels: &[&str]) -> bool {
    match word.is_ascii() {
        true => labels.iter().any(|label| word.eq_ignore_ascii_case(label)),
        false => labels.contains(&word.to_lowercase().as_str()),
    }
}

fn is_edge(letter: char) -> bool {
    !letter.is_alphanumeric()
}

fn label(record: &Record) -> &str {
    record.cells().map(|cell| cell.text).find(|text| !text.is_empty()).unwrap_or_default()
}

/// Whether its first cell starts or ends with a word for a total.
pub(super) fn has_total_label(record: &Record) -> bool {
    names_a_total(label(record))
}

pub(super) fn is_plain_total(label: &str) -> bool {
    is_among(label.trim_matches(is_edge), &PLAIN_LABELS)
}

pub(super) fn names_a_total(label: &str) -> bool {
    let is_word = |word: &str| is_among(word, &PLAIN_LABELS) || is_among(word, &ALSO_NAMES);
    let mut words = label.trim_matches(is_edge).split(is_edge);
    words.next().is_some_and(is_word) || words.next_back().is_some_and(is_word)
}

/// Each cell with a decimal point and then with a decimal comma, or 0.
fn numbers(record: &Record) -> Vec<f64> {
    let read = |text: &str, convention: Convention| match convention.parse_marked(text, None) {
        Some(Value::Number(number)) => number.to_f64().unwrap_or_default(),
        _ => 0.0,
    };
    let conventions = [Convention::DecimalPoint, Convention::DecimalComma];
    record.cells().flat_map(|cell| conventions.map(|convention| read(cell.text, convention))).collect()
}

fn add_to(sums: &mut Vec<f64>, numbers: &[f64]) {
    sums.resize(sums.len().max(numbers.len()), 0.0);
    sums.iter_mut().zip(numbers).for_each(|(sum, number)| *sum += number);
}

fn has_sum(numbers: &[f64], sums: impl Iterator<Item = f64>) -> bool {
    numbers.iter().zip(sums).any(|(number, sum)| (number - sum).abs() < number.abs() * TOLERANCE)
}

impl Sheet {
    /// The lines of the rows that are labelled as totals, and add up those since the last total or all the rest.
    pub(super) fn total_rows(&self) -> Result<Vec<u32>> {
        let (mut totals, mut unsure, mut since_last, mut all) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        self.skim(|record| {
            let (numbers, is_labelled) = (numbers(record), has_total_label(record));
            if is_labelled && (is_plain_total(label(record)) || has_sum(&numbers, since_last.iter().copied()))
            {
                since_last.clear();
                return totals.push(record.line);
            }
            add_to(&mut since_last, &numbers);
            add_to(&mut all, &numbers);
            unsure.extend(is_labelled.then_some((record.line, numbers)));
        })?;
        for (line, numbers) in unsure {
            let of_the_rest = all.iter().zip(&numbers).map(|(sum, own)| sum - own);
            totals.extend(has_sum(&numbers, of_the_rest).then_some(line));
        }
        totals.sort_unstable();
        Ok(totals)
    }
}
