//! Keys that are probably one key spelt in two ways, as when a spreadsheet has turned `007` into `7`.

use std::hash::{BuildHasher, Hash};

use foldhash::HashMap;
use foldhash::fast::FixedState;

use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::Sheet;
use crate::text::fold;

const SEPARATORS: [char; 4] = [' ', '-', '_', '/'];

/// The runs of digits and of other letters in a folded key, and whether each is of digits.
fn runs(key: &str) -> impl Iterator<Item = (&str, bool)> {
    let is_figure = |letter: char| letter.is_ascii_digit() || letter == '.';
    let mut rest = key;
    std::iter::from_fn(move || {
        let is_number = is_figure(rest.chars().next()?);
        let (run, after) =
            rest.split_at(rest.find(|letter| is_figure(letter) != is_number).unwrap_or(rest.len()));
        rest = after;
        Some((run, is_number))
    })
}

/// Without zeros in front, or a `.0` behind.
fn unpadded(number: &str) -> &str {
    let whole = number
        .split_once('.')
        .filter(|(_, zeros)| !zeros.is_empty() && zeros.bytes().all(|byte| byte == b'0'));
    let number = whole.map_or(number, |(whole, _)| whole);
    &number[number.bytes().take_while(|&byte| byte == b'0').count().min(number.len().saturating_sub(1))..]
}

/// The same for `H-007`, `h 7` and `H7.0`.
fn essence(key: &str) -> String {
    let inside = key.trim_matches(SEPARATORS);
    let part = |(run, is_number): (&str, bool)| {
        if is_number { unpadded(run).into() } else { run.replace(SEPARATORS, "") }
    };
    let parts: Vec<String> = runs(inside).map(part).collect();
    key.replacen(inside, &parts.join(" "), 1)
}

/// Whether all the things that it has been shown are the same.
#[derive(Default)]
struct Uniformity {
    first: Option<u64>,
    varies: bool,
}

impl Uniformity {
    fn observe(&mut self, items: impl Iterator<Item = impl Hash>) {
        let hash = items.fold(0, |hash, item| FixedState::default().hash_one((hash, item)));
        self.varies |= *self.first.get_or_insert(hash) != hash;
    }
}

/// Tells, without keeping the keys, whether two could be near. In most caseloads they are all written alike.
#[derive(Default)]
pub(super) struct KeyStyles {
    has_padding: bool,
    widths: Uniformity,
    separators: Uniformity,
}

impl KeyStyles {
    /// Takes a folded key.
    pub fn observe(&mut self, key: &str) {
        self.has_padding |= runs(key).any(|(run, is_number)| is_number && unpadded(run) != run);
        self.widths.observe(
            runs(key).filter(|(_, is_number)| *is_number).map(|(run, _)| (run.len(), run.find('.'))),
        );
        self.separators.observe(key.matches(SEPARATORS));
    }

    /// By folded key, the error for each that nearly matches another.
    pub fn near_keys(&self, tables: &[(&Sheet, usize)]) -> Result<HashMap<String, Diagnostic>> {
        let mut errors = HashMap::default();
        if !(self.separators.varies || (self.has_padding && self.widths.varies)) {
            return Ok(errors);
        }
        // By essence, each spelling and the tables that have it.
        let mut groups: HashMap<String, Vec<(String, Vec<usize>)>> = HashMap::default();
        for (table, &(sheet, position)) in tables.iter().enumerate() {
            sheet.skim(|record| {
                let key = record.cell(position).text;
                let spellings = groups.entry(essence(&fold(key))).or_default();
                match spellings.iter_mut().find(|(other, _)| fold(other) == fold(key)) {
                    Some((_, found_in)) => found_in.extend((!found_in.contains(&table)).then_some(table)),
                    None => spellings.push((key.into(), vec![table])),
                }
            })?;
        }
        for spellings in groups.values().filter(|spellings| spellings.len() > 1) {
            // Several tables that all have both spellings mean two cases.
            if tables.len() > 1 && spellings.iter().all(|(_, found_in)| found_in.len() == tables.len()) {
                continue;
            }
            for (at, (key, _)) in spellings.iter().enumerate() {
                let (other, found_in) = &spellings[usize::from(at == 0)];
                let message = format!(
                    "the key `{key}` is nearly the same as `{other}` in {}",
                    tables[found_in[0]].0.name
                );
                let help = "spell them alike if they are one case, or further apart if they are two";
                errors.insert(fold(key).into_owned(), Diagnostic::error(message).help(help));
            }
        }
        Ok(errors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_padding_and_separators_make_keys_near() {
        for (one, other) in [("007", "7"), ("7.0", "7"), ("h-01", "h1"), ("000", "0"), ("ab 1/2", "ab1-02")] {
            assert_eq!(essence(one), essence(other));
        }
        for (one, other) in
            [("70", "7"), ("1-23", "12-3"), ("1.05", "1.5"), ("8.10", "8.1"), ("-7", "7"), ("a-", "a")]
        {
            assert_ne!(essence(one), essence(other));
        }
    }
}
