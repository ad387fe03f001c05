//! Which field each attribute names. As in OPS5, an attribute has the same number in every class.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::error::{Located, refuse};
use crate::syntax::lisp::Item;

/// An element has at most this many fields.
pub(super) const MOST_FIELDS: usize = 10_000;

#[derive(Debug, Default)]
pub(super) struct Fields {
    classes: IndexMap<String, Vec<String>>,
    vectors: HashSet<String>,
    /// Counting the class as 1.
    numbers: HashMap<String, usize>,
    is_settled: bool,
}

fn names(items: &[Item]) -> Located<Vec<String>> {
    let name = |item: &Item| {
        item.value()
            .map(ToString::to_string)
            .map_or_else(|| refuse(item, "expected a name here", "a declaration holds no lists"), Ok)
    };
    items.iter().filter(|item| !item.is("^")).map(name).collect()
}

impl Fields {
    pub fn literalize(&mut self, whole: &Item, arguments: &[Item]) -> Located<()> {
        let names = names(arguments)?;
        let Some((class, attributes)) = names.split_first() else {
            return refuse(whole, "literalize needs a class", "write (literalize block name colour)");
        };
        let known = self.classes.entry(class.clone()).or_default();
        for attribute in attributes {
            if !known.contains(attribute) {
                known.push(attribute.clone());
            }
        }
        let mut taken = HashSet::default();
        if !known
            .iter()
            .filter_map(|attribute| self.numbers.get(attribute))
            .all(|number| taken.insert(number))
        {
            return refuse(
                whole,
                "two of these attributes already name the same field",
                "put every literalize before the first production or make",
            );
        }
        self.is_settled = false;
        Ok(())
    }

    pub fn literal(&mut self, whole: &Item, arguments: &[Item]) -> Located<()> {
        for triple in arguments.chunks(3) {
            match (triple, triple.get(2).and_then(Item::whole_number)) {
                ([name, sign, _], Some(number @ 1..=MOST_FIELDS)) if sign.is("=") => {
                    self.numbers.insert(name.value().map(ToString::to_string).unwrap_or_default(), number)
                }
                _ => {
                    return refuse(
                        whole,
                        "this literal is not well formed",
                        "write (literal name = 2 colour = 3)",
                    );
                }
            };
        }
        Ok(())
    }

    pub fn vector_attributes(&mut self, arguments: &[Item]) -> Located<()> {
        self.vectors.extend(names(arguments)?);
        Ok(())
    }

    /// Numbers the attributes as Forgy's interpreter does: the last class first, and vectors after the rest.
    fn settle(&mut self) {
        for is_vector in [false, true] {
            for attribute in self
                .classes
                .values()
                .rev()
                .flatten()
                .filter(|attribute| self.vectors.contains(*attribute) == is_vector)
            {
                if !self.numbers.contains_key(attribute) {
                    let neighbours =
                        self.classes.values().filter(|class| class.contains(attribute)).flatten();
                    let taken: HashSet<usize> =
                        neighbours.filter_map(|other| self.numbers.get(other).copied()).collect();
                    let first_free = (2..).find(|number| !taken.contains(number)).unwrap_or(2);
                    self.numbers.insert(
                        attribute.clone(),
                        if is_vector { taken.iter().max().map_or(2, |last| last + 1) } else { first_free },
                    );
                }
            }
        }
        self.is_settled = true;
    }

    pub fn number(&mut self, attribute: &str) -> Option<usize> {
        if !self.is_settled {
            self.settle();
        }
        self.numbers.get(attribute).copied()
    }

    /// Gives an attribute that nothing declares a field that no other has.
    pub fn improvise(&mut self, attribute: &str) -> usize {
        let number = self.numbers.values().max().map_or(2, |last| last + 1);
        self.numbers.insert(attribute.into(), number);
        number
    }

    pub fn attributes(&self) -> impl Iterator<Item = &String> {
        self.classes.values().flatten()
    }

    /// The attribute that a class has at a field, and whether it runs on to the end.
    pub fn attribute_at(&self, class: &str, number: usize) -> Option<(&str, bool)> {
        let attribute = self
            .classes
            .get(class)?
            .iter()
            .find(|attribute| self.numbers.get(*attribute) == Some(&number))?;
        Some((attribute, self.vectors.contains(attribute)))
    }
}
