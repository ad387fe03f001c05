//! Text whose meaning depends on the names that are known: `8.10` may be a number, and `NA` a missing value.

use super::Store;
use crate::model::convention::is_missing_mark;
use crate::model::{Domain, Id, SetId, Value};

/// How many members are looked at to tell what a set's names are like.
const SAMPLE: usize = 20;
const FEWEST_CODES: usize = 3;

impl Store {
    /// Whether text like `8.10` is that name in a slot with this set, and not the number 8.1.
    pub fn keeps_padding(&self, text: &str, set: Option<SetId>) -> bool {
        if !self.kb.may_be_code(text, set) {
            return false;
        }
        let [name, number] = [true, false].map(|quoted| self.symbols.find(&Value::read(text, quoted)));
        let Some(set) = set else { return name.is_some() };
        let is_member = |id: Option<Id>| id.is_some_and(|id| self.is_member(id, set));
        is_member(name) || (!is_member(number) && name.is_some()) || self.kb.sets[set].prefixes.is_some()
    }

    /// The value that a cell's text is, in a slot with this set.
    pub fn intern_in(&mut self, text: &str, set: Option<SetId>) -> Id {
        let is_name = self.keeps_padding(text, set);
        self.symbols.intern_text(text, is_name)
    }

    /// Whether a cell is empty, or has a mark like `NA` that is no name of this set.
    #[inline]
    pub fn is_missing(&self, text: &str, set: Option<SetId>) -> bool {
        text.is_empty() || (is_missing_mark(text) && !self.knows_as_name(text, set))
    }

    fn knows_as_name(&self, text: &str, set: Option<SetId>) -> bool {
        let known = self.symbols.find(&Value::Name(text.into()));
        let Some(set) = set else { return known.is_some() };
        let domain = &self.kb.sets[set].domain;
        let is_elsewhere = |id: Id| self.kb.sets().any(|(other, _)| self.is_member(id, other));
        let is_open = *domain == Domain::Open;
        known.is_some_and(|id| self.is_member(id, set) || (is_open && !is_elsewhere(id)))
            || (is_open && text == "NA" && self.holds_two_letter_codes(set))
    }

    /// Whether a set has a few names, and the first of them are all two capitals. Among those, `NA` is Namibia.
    fn holds_two_letter_codes(&self, set: SetId) -> bool {
        let is_code = |name: String| name.len() == 2 && name.bytes().all(|byte| byte.is_ascii_uppercase());
        self.members(set).nth(FEWEST_CODES - 1).is_some()
            && self.members(set).take(SAMPLE).all(|id| is_code(self.symbols.text(id)))
    }
}
