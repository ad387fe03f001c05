//! What a typed answer could mean, as the readers of names, numbers and dates give it.

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Result};
use crate::text::fold;

const YES: [&str; 5] = ["yes", "y", "true", "yeah", "yep"];

const NO: [&str; 10] =
    ["no", "n", "nope", "no one", "false", "no more", "none", "nothing", "nobody", "none of these"];

const UNKNOWN: [&str; 9] = [
    "unknown",
    "?",
    "i don't know",
    "don't know",
    "i do not know",
    "dont know",
    "not sure",
    "dunno",
    "no idea",
];

/// Nobody would choose among more.
const MOST_READINGS: usize = 8;

/// An answer that is not a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Word {
    Yes,
    No,
    Unknown,
}

impl Word {
    pub fn read(typed: &str) -> Option<Word> {
        let word = fold(typed.trim_end_matches(['.', '!']));
        let lists = [(&YES[..], Word::Yes), (&NO, Word::No), (&UNKNOWN, Word::Unknown)];
        lists.into_iter().find(|(words, _)| words.contains(&&*word)).map(|(_, meaning)| meaning)
    }
}

/// What a typed answer could mean. Nothing has been told yet.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Readings {
    /// At least one. With more, the person must choose.
    pub readings: Vec<Reading>,
    /// Each must be confirmed before a reading is taken.
    pub doubts: Vec<Doubt>,
    /// To be said once it is taken, such as that a value was given twice.
    pub notes: Vec<String>,
    /// A new name is close to a known one, or may be several. The first reading is then the one suggested.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suggestion: Option<Suggestion>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Suggestion {
    /// To put above the readings.
    pub question: String,
    /// What to say instead, where nobody can be asked.
    pub warning: String,
    /// Whether a slip is likelier than a new name, as it is not for `Tim` beside `Tom`.
    pub is_likely: bool,
    /// The reading that the warning is about, counted from the last.
    #[serde(skip)]
    pub presumed: usize,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Reading {
    /// To `tell`.
    pub lines: Vec<String>,
    /// For a person: `yes`, `£2,000.50`, `3 April 1990`, `Ann and Bo`.
    pub shown: String,
    /// For a choice of readings, where `shown` would not tell them apart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// As a fact file writes them. There are none for yes, no, unknown or a whole sentence.
    pub values: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Doubt {
    /// A yes to this takes the answer as it was typed.
    pub question: String,
    /// What to say after a no.
    pub advice: String,
    /// What to say instead, where nobody can be asked.
    pub warning: String,
    /// Whether yes is the answer to propose.
    pub is_likely: bool,
}

impl Readings {
    pub(super) fn only(lines: &str, shown: &str) -> Self {
        let lines = lines.lines().map(String::from).collect();
        Self {
            readings: vec![Reading { lines, shown: shown.into(), label: None, values: Vec::new() }],
            ..Self::default()
        }
    }
}

pub(super) fn refuse<T>(message: impl Into<String>, help: impl Into<String>) -> Result<T> {
    Err(Diagnostic::error(message).help(help).into())
}

/// With `, ` for each `，` and `、` outside quotes.
pub(super) fn with_plain_commas(typed: &str) -> String {
    let (mut plain, mut is_quoted) = (String::new(), false);
    for letter in typed.chars() {
        is_quoted ^= matches!(letter, '"' | '“' | '”');
        if matches!(letter, '，' | '、') && !is_quoted {
            plain += ", ";
        } else {
            plain.push(letter);
        }
    }
    plain
}

/// Every way to take one from each.
pub(super) fn combinations<T: Clone>(each: &[Vec<T>], typed: &str) -> Result<Vec<Vec<T>>> {
    let mut ways = vec![Vec::new()];
    for options in each {
        if let [only] = &options[..] {
            ways.iter_mut().for_each(|way| way.push(only.clone()));
            continue;
        }
        let mut longer = Vec::new();
        for way in &ways {
            longer.extend(options.iter().map(|option| [&way[..], std::slice::from_ref(option)].concat()));
        }
        if longer.len() > MOST_READINGS {
            return refuse(
                format!("`{typed}` could be read in many ways"),
                "write dates like 3 March 1990, and numbers like 1200 or 1.2",
            );
        }
        ways = longer;
    }
    Ok(ways)
}
