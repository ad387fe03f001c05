//! A need as a question: what kind of answer it takes, and what there is to choose from.

use serde::Serialize;

use crate::backward::Need;
use crate::model::{Domain, FormId, Id, Row, SetId};
use crate::store::{Stance, Store};

/// An open set with more members than this is left to completion.
const MOST_SUGGESTED: usize = 60;
const MOST_CHOICES: usize = 2000;

/// The kind of answer that a question takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Expects {
    /// Yes or no.
    YesOrNo,
    /// One of the choices, and nothing else.
    Choice,
    /// One of the choices, or a new name.
    Name,
    /// A number.
    Number,
    /// A date.
    Date,
    /// Which of the choices a name is.
    Subset,
    /// A value for each of several gaps.
    Values,
}

#[derive(Clone, Debug)]
pub(crate) enum Question {
    Fact {
        form: FormId,
        pattern: Row,
        expects: Expects,
        choices: Vec<Id>,
    },
    /// Which of a set's subsets a name is in.
    Subset {
        name: Id,
        set: SetId,
        subsets: Vec<SetId>,
    },
}

impl Question {
    pub fn new(store: &Store, need: &Need) -> Self {
        match need {
            Need::Fact(form, pattern) | Need::Packet(form, pattern) => {
                Self::about_fact(store, *form, pattern)
            }
            &Need::Subset(name, set) => Self::about_subset(store, name, set),
        }
    }

    /// The same with only some names to choose from, in the order of their set.
    pub fn narrowed(self, names: &[Id]) -> Self {
        match self {
            // One name is no choice, so it is only suggested.
            Question::Fact { form, pattern, expects: Expects::Name, .. } if names.len() == 1 => {
                Question::Fact { form, pattern, expects: Expects::Name, choices: names.into() }
            }
            Question::Fact { form, pattern, expects: Expects::Choice | Expects::Name, .. } => {
                let mut choices = names.to_vec();
                choices.sort_unstable();
                Question::Fact { form, pattern, expects: Expects::Choice, choices }
            }
            other => other,
        }
    }

    /// What a slot of some set takes, and the members to offer for it.
    pub fn about_slot(store: &Store, set: Option<SetId>) -> (Expects, Vec<Id>) {
        let expects = match set.map(|set| &store.kb.sets[set].domain) {
            Some(Domain::Number { .. }) => Expects::Number,
            Some(Domain::Date { .. }) => Expects::Date,
            Some(Domain::Closed | Domain::Listed) => Expects::Choice,
            _ => Expects::Name,
        };
        let most = if expects == Expects::Choice { MOST_CHOICES } else { MOST_SUGGESTED };
        let mut choices: Vec<Id> =
            set.into_iter().flat_map(|set| store.members(set)).take(most + 1).collect();
        if choices.len() > most {
            choices.clear();
        }
        (expects, choices)
    }

    fn about_fact(store: &Store, form: FormId, pattern: &[Id]) -> Self {
        let open: Vec<usize> = (0..store.kb.forms[form].written_slots().len())
            .filter(|&slot| !pattern[slot].is_known())
            .collect();
        let set = if let [slot] = open[..] { store.kb.forms[form].slots[slot].set } else { None };
        let (for_one, mut choices) = Self::about_slot(store, set);
        let expects = match open.len() {
            0 => Expects::YesOrNo,
            1 => for_one,
            _ => Expects::Values,
        };
        choices.retain(|&member| {
            let row: Row = pattern.iter().map(|&id| if id.is_known() { id } else { member }).collect();
            let is_settled = store.relation(form).has(&row)
                || store.covering(form, Stance::Denied, &row).is_some()
                || !store.rivals(form, &row).is_empty();
            !is_settled && (expects == Expects::Choice || !pattern.contains(&member))
        });
        Question::Fact { form, pattern: pattern.into(), expects, choices }
    }

    fn about_subset(store: &Store, name: Id, set: SetId) -> Self {
        let mut subsets = Vec::new();
        for (subset, declared) in store.kb.sets() {
            let is_written = !declared.is_alias && !declared.is_union;
            if subset != set
                && is_written
                && store.kb.within(subset, set)
                && store.awaiting_place(name, subset).is_some()
            {
                subsets.push(subset);
            }
        }
        Question::Subset { name, set, subsets }
    }
}
