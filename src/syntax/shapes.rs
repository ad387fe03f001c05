//! Finding the forms that a sentence is an instance of.

use foldhash::HashMap;

use super::{Kind, Token};
use crate::model::Value;
use crate::text::fold;

/// Things of type `T` filed under sentence shapes.
pub(crate) struct Shapes<T> {
    by_shape: HashMap<String, T>,
    /// By sentence length, the positions that slots take in any shape.
    layouts: HashMap<usize, Vec<Vec<bool>>>,
}

impl<T> Default for Shapes<T> {
    fn default() -> Self {
        Self { by_shape: HashMap::default(), layouts: HashMap::default() }
    }
}

/// The sentence with `$` at each slot. `None` if a variable or a quotation is left outside the slots.
fn shape(tokens: &[Token], layout: &[bool]) -> Option<String> {
    let part = |(token, &is_slot): (&Token, &bool)| match is_slot {
        true => Some("$".to_string()),
        false => (token.kind == Kind::Word).then(|| fold(&token.text).into_owned()),
    };
    tokens.iter().zip(layout).map(part).collect::<Option<Vec<_>>>().map(|parts| parts.join(" "))
}

/// The slots that a sentence shows by itself.
pub(crate) fn own_layout(tokens: &[Token]) -> Vec<bool> {
    tokens
        .iter()
        .map(|token| token.kind != Kind::Word || Value::measure(&token.text, false).is_some())
        .collect()
}

impl<T: Copy> Shapes<T> {
    /// Files the item, unless the shape is taken.
    pub fn insert(&mut self, tokens: &[Token], layout: &[bool], item: T) {
        let layouts = self.layouts.entry(layout.len()).or_default();
        if !layouts.iter().any(|known| known == layout) {
            layouts.push(layout.to_vec());
        }
        self.by_shape.entry(shape(tokens, layout).unwrap_or_default()).or_insert(item);
    }

    pub fn exact(&self, tokens: &[Token], layout: &[bool]) -> Option<T> {
        self.by_shape.get(&shape(tokens, layout)?).copied()
    }

    /// Every item whose shape the sentence is an instance of.
    pub fn fitting(&self, tokens: &[Token]) -> Vec<T> {
        self.layouts
            .get(&tokens.len())
            .into_iter()
            .flatten()
            .filter_map(|layout| self.exact(tokens, layout))
            .collect()
    }
}
