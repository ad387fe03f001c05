//! Users' text stays text in terminals and spreadsheets.

use std::borrow::Cow;

fn is_hazard(letter: char) -> bool {
    let reorders = matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    reorders || (letter.is_control() && letter != '\n' && letter != '\t')
}

/// Replaces each character that a terminal would obey with one that it shows.
pub(crate) fn harmless(text: &str) -> Cow<'_, str> {
    if !text.chars().any(is_hazard) {
        return Cow::Borrowed(text);
    }
    let picture = |letter: char| match letter {
        '\0'..='\u{1f}' if is_hazard(letter) => char::from_u32(0x2400 + u32::from(letter)).unwrap_or('?'),
        _ if is_hazard(letter) => char::REPLACEMENT_CHARACTER,
        _ => letter,
    };
    Cow::Owned(text.chars().map(picture).collect())
}

/// Puts an apostrophe before a cell that a spreadsheet would run as a formula.
#[inline]
pub(crate) fn harmless_in_spreadsheet(text: &str) -> Cow<'_, str> {
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte);
    if text.as_bytes().first().is_none_or(u8::is_ascii_alphanumeric) && text.bytes().all(is_plain) {
        return Cow::Borrowed(text);
    }
    let is_number = || text.parse::<rust_decimal::Decimal>().is_ok() && !text.starts_with('+');
    if text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number() {
        return Cow::Owned(format!("'{}", harmless(text)));
    }
    harmless(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_shown_not_obeyed() {
        assert_eq!(harmless("a\u{1b}[2Jb\u{9b}"), "a␛[2Jb\u{fffd}");
    }

    #[test]
    fn formulas_are_guarded_and_numbers_are_not() {
        assert_eq!(harmless_in_spreadsheet("=1+1"), "'=1+1");
        assert_eq!(harmless_in_spreadsheet("-2+3"), "'-2+3");
        assert_eq!(harmless_in_spreadsheet("-2.5"), "-2.5");
    }
}
