//! A form with words in its slots, and the nouns and articles that go there.

use crate::model::{Form, KnowledgeBase, Part, SetId};
use crate::syntax::set_of_variable;
use crate::text::spaced_lower;

/// `River2` gives `river`.
pub(super) fn noun_of(variable: &str) -> String {
    spaced_lower(set_of_variable(variable))
}

/// `a river`, `an area`, `a river or lake`.
pub(super) fn a_member_of(kb: &KnowledgeBase, set: SetId) -> String {
    let set = &kb.sets[set];
    if !set.domain.holds_names() {
        return set.domain.describe();
    }
    with_article(&spaced_lower(&set.name))
}

pub(crate) fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o', 'A', 'E', 'I', 'O']) { "an" } else { "a" })
}

/// What stands in a slot.
pub(super) enum Filling {
    Value(String),
    /// Words such as `which side` or `some river`, which take the place of any article before them.
    Gap(String),
}

pub(super) fn fill_form(form: &Form, mut filling: impl FnMut(usize) -> Filling) -> String {
    let (mut words, mut slot) = (Vec::<String>::new(), 0);
    for (position, part) in form.parts.iter().enumerate() {
        match part {
            Part::Word(word) => words.push(word.clone()),
            Part::Slot => {
                match filling(slot) {
                    Filling::Value(text) => words.push(form.without_repeated_unit(slot, &text).into()),
                    Filling::Gap(text) => {
                        if words.len() > 1 && words.last().is_some_and(|word| is_article(word)) {
                            words.pop();
                        }
                        words.push(text);
                    }
                }
                slot += 1;
            }
        }
        if words.len() > 1 && !form.has_space_before(position) {
            let joined = words.split_off(words.len() - 2).concat();
            words.push(joined);
        }
    }
    let time = |slot| if let Filling::Value(time) = filling(slot) { time } else { String::new() };
    form.with_time(words.join(" "), time)
}

pub(super) fn is_article(word: &str) -> bool {
    ["the", "a", "an"].contains(&word)
}
