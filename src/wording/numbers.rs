//! The two ways to put a number in words.

use crate::model::{FormId, Id, Unit, Value};
use crate::store::Store;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Numbers {
    /// With all their digits and no sign, for sentences that programs read.
    Bare,
    /// Money as money, and `about 16.67` for a number whose places go on.
    Explained,
}

impl Numbers {
    pub fn value(self, value: &Value, unit: Option<&Unit>) -> String {
        match self {
            Numbers::Bare => value.to_string(),
            Numbers::Explained => value.explained(unit),
        }
    }

    pub fn sentence(self, store: &Store, form: FormId, row: &[Id]) -> String {
        match self {
            Numbers::Bare => store.sentence(form, row),
            Numbers::Explained => store.explained_sentence(form, row),
        }
    }

    /// Whether an explanation would give two values the same digits.
    pub fn look_alike(left: &Value, right: &Value, unit: Option<&Unit>) -> bool {
        let digits = |value: &Value| {
            let text = value.explained(unit);
            text.trim_start_matches("about ").trim_end_matches(".00").to_string()
        };
        digits(left) == digits(right)
    }
}
