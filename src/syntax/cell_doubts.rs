//! Cells that are read as names, but were probably meant as something more, and what to write instead.

use super::columns::{Content, is_placeholder};
use crate::diagnostic::Diagnostic;
use crate::model::Value;
use crate::text::{fold, listed, quoted};

const COMPARING_WORDS: [&str; 11] =
    ["under", "over", "below", "above", "less", "more", "than", "least", "most", "up", "between"];

fn warning(message: String, help: String) -> Diagnostic {
    Diagnostic::warning("W53", message).help(help)
}

/// For a name in a test, written without quotes, that the program does not otherwise know.
pub(super) fn about_name(name: &str, content: &Content) -> Option<Diagnostic> {
    let folded = fold(name);
    let has_digits = name.contains(|letter: char| letter.is_ascii_digit());
    let instead = if is_placeholder(name) {
        "for any value, write -".into()
    } else if let Some(prefix) = name.strip_suffix('*').filter(|prefix| !prefix.contains('*')) {
        format!("for the names that start so, write STARTS WITH {}", quoted(prefix.trim()))
    } else if name.contains('*') {
        "there are no wildcards, but STARTS WITH \"AB\" tests how a name starts".into()
    } else if let Some(joint) = [" or ", " Or ", ";", "&", "¦"].into_iter().find(|joint| name.contains(joint))
    {
        format!("for any of them, write {}", Vec::from_iter(name.split(joint).map(str::trim)).join(", "))
    } else if let Some(test) = content.constants(name, false).filter(|test| !test.is_plain()) {
        if content.runs_backward(&test) {
            return None;
        }
        "for a range, give the column a set of numbers, and put only numbers in it".into()
    } else if has_digits && folded.split(' ').any(|word| COMPARING_WORDS.contains(&word)) {
        "for a comparison, write it like < 16 or >= 65".into()
    } else {
        return None;
    };
    let message = format!("`{name}` is read as one name, and matches only that");
    Some(warning(message, format!("{instead}. If it is a name, write {}", quoted(name))))
}

/// For a number like `5E-05` in a column that has names too.
pub(super) fn about_number_among_names(text: &str, number: &Value) -> Diagnostic {
    let message = format!("`{text}` is read as a name, since its column has other names");
    warning(message, format!("for the number, write {number}. If it is a name, write {}", quoted(text)))
}

pub(super) fn about_name_among_numbers(text: &str) -> Diagnostic {
    let message = format!("`{text}` is read as a name, though its column has numbers or dates");
    warning(message, format!("for no result, write -. If it is a name, write {}", quoted(text)))
}

pub(super) fn about_commas(text: &str, parts: &[String]) -> Diagnostic {
    let message = format!("`{text}` is read as {} names, but may be one", parts.len());
    let each = Vec::from_iter(parts.iter().map(|part| quoted(part))).join(", ");
    warning(
        message,
        format!("for one, write {}. For several, write {each}, or list them in a SET", quoted(text)),
    )
}

pub(super) fn about_per_cent(text: &str, number: &Value) -> Diagnostic {
    let message = format!("`{text}` is read as {number}, in a set that runs to 100");
    warning(message, format!("write {} or {number}, whichever is meant", text.trim_end_matches('%').trim()))
}

pub(super) fn about_subtraction(text: &str) -> Diagnostic {
    warning(
        format!("the result `{text}` is a subtraction"),
        format!("if it is a name, write {}", quoted(text)),
    )
}

pub(super) fn backward_range(text: &str) -> Diagnostic {
    Diagnostic::error(format!("the range `{text}` runs backward"))
        .help("put the lower end first. For a subtraction, write its result")
}

/// For a cell among numbers or dates that is neither those nor a calculation.
pub(super) fn not_a_measure(text: &str, content: &Content, is_result: bool) -> Diagnostic {
    let is_date = content.format().domain.is_date();
    let readings = content.constants(text, is_result).into_iter().flat_map(|test| {
        Vec::from_iter(test.values().map(|value| (value.to_string(), content.readings(value))))
    });
    if let Some((value, readings)) = readings.into_iter().find(|(_, readings)| readings.len() > 1) {
        let message = format!("`{value}` could be {}", listed(&readings, "or"));
        return Diagnostic::error(message).help("write the one that is meant in that way");
    }
    let help = match (is_placeholder(text), is_result, is_date) {
        (true, true, _) => "for no result, write -",
        (true, false, _) => "for any value, write -",
        (false, true, true) => "write a date like 2026-12-31",
        (false, true, false) => {
            "write a number like 12.5, or a calculation with a space on both sides of each sign"
        }
        (false, false, true) => "write a test like 2026-12-31, < 2026-12-31 or 2026-01-01 TO 2026-12-31",
        (false, false, false) => "write a test like 5, -5, < 16, >= 65 or 16 TO 64",
    };
    let wanted = match content {
        Content::Measures(None) => "a number or a date, as the rest of its column is",
        _ if is_date => "a date",
        _ => "a number",
    };
    Diagnostic::error(format!("`{text}` is not {wanted}")).help(help)
}
