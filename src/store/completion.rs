//! The names that could finish what is being typed.

use super::Store;
use crate::model::{Id, SetId};
use crate::text::fold;

const MOST_OFFERED: usize = 200;

impl Store {
    /// With no set, of all its values.
    pub fn names_starting(&self, set: Option<SetId>, start: &str) -> Vec<String> {
        let start = fold(start);
        let ids: Box<dyn Iterator<Item = Id>> = match set {
            Some(set) => Box::new(self.members(set)),
            None => Box::new(
                (0..self.symbols.len())
                    .filter(|&id| !matches!(self.symbols.value(Id(id)), crate::model::Value::Time(_)))
                    .map(Id),
            ),
        };
        ids.map(|id| self.symbols.text(id))
            .filter(|name| fold(name).starts_with(start.as_ref()))
            .take(MOST_OFFERED)
            .collect()
    }
}
