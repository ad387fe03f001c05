//! When two spellings are one name.

use std::borrow::Cow;

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;

/// Whether the text is ASCII with single spaces between its words, so needs no tidying.
fn is_plain(text: &str) -> bool {
    let mut previous = b' ';
    for &byte in text.as_bytes() {
        if !(b' '..=b'~').contains(&byte) || (byte == b' ' && previous == b' ') {
            return false;
        }
        previous = byte;
    }
    previous != b' ' || text.is_empty()
}

/// Marks that copying from the web or a word processor leaves, and that change no letter. The joiners of Persian
/// and of emoji do change them, and are not among these.
pub(crate) fn is_invisible(letter: char) -> bool {
    matches!(
        letter,
        '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{feff}'
    )
}

pub(crate) fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || is_invisible(letter)
}

/// The spelling to keep: composed accents, no invisible marks, and one plain space between words.
pub(crate) fn tidy(text: &str) -> Cow<'_, str> {
    if is_plain(text) {
        return Cow::Borrowed(text);
    }
    // A name that is nothing else must not vanish.
    let visible = if text.chars().all(is_blank) { text.into() } else { text.replace(is_invisible, "") };
    Cow::Owned(visible.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect())
}

/// The key that ignores case, normal form, spacing and the shape of an apostrophe.
///
/// Indexed fact files hash this key, so changing it needs a new file version.
pub(crate) fn fold(text: &str) -> Cow<'_, str> {
    if !is_plain(text) {
        let straight = |letter| if matches!(letter, '\u{2018}' | '\u{2019}') { '\'' } else { letter };
        return Cow::Owned(tidy(text).nfd().default_case_fold().nfc().map(straight).collect());
    }
    if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        return Cow::Owned(text.to_ascii_lowercase());
    }
    Cow::Borrowed(text)
}

pub(crate) fn same_text(left: &str, right: &str) -> bool {
    left.eq_ignore_ascii_case(right) || fold(left) == fold(right)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_spacing_and_normal_form_do_not_count() {
        assert!(same_text("Straße", "STRASSE"));
        assert!(same_text("Parana\u{301}", "PARANÁ"));
        assert!(same_text(" Clark \u{a0} Fork", "clark fork"));
        assert!(same_text("\u{200f}Anna\u{ad}belle \u{200b}", "Annabelle"));
        assert!(same_text("Coeur d’Alene", "coeur d'alene"));
    }

    #[test]
    fn accents_count() {
        assert!(!same_text("Parana", "Paraná"));
    }
}
