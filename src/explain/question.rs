//! A need as a question that a person can answer.

use serde::Serialize;

use super::wording::{a_member_of, without_articles};
use crate::backward::{Need, Solver};
use crate::model::{Domain, Form, FormId, Id, Part, SetId};
use crate::store::{Claim, Stance, Store, Subject};
use crate::syntax::{is_variable_letter, set_of_variable};
use crate::text::{capitalised, listed, same_text, spaced_lower};

/// An open set with more members than this is left to completion.
const MOST_SUGGESTED: usize = 60;
const MOST_CHOICES: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Expects {
    YesOrNo,
    /// One of the choices, and nothing else.
    Choice,
    /// One of the choices, or a new name.
    Name,
    Number,
    Date,
    /// Which of the choices a name is.
    Subset,
    /// A value for each of several gaps.
    Values,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Question {
    /// With a variable for each gap.
    pub sentence: String,
    pub prompt: String,
    pub choices: Vec<String>,
    pub expects: Expects,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// Whether more than one value may be true.
    pub several: bool,
    /// What a value must be, for a number or a date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<String>,
    /// The fact-file lines that answer it.
    pub lines: Lines,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub why: Vec<String>,
    /// The name of each gap's set.
    pub sets: Vec<String>,
    /// The name and the set of each gap.
    #[serde(skip)]
    pub gaps: Vec<(String, Option<SetId>)>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Lines {
    /// The text round each gap. Joined by the values, each in double quotes, it is the line for yes.
    pub yes: Vec<String>,
    pub no: String,
    pub unknown: String,
}

impl Question {
    pub fn new(solver: &Solver, need: &Need) -> Self {
        match need {
            Need::Fact(form, pattern) | Need::Packet(form, pattern) => {
                Self::about_fact(&solver.store, *form, pattern)
            }
            &Need::Subset(name, set) => Self::about_subset(solver, name, set),
        }
    }

    fn about_fact(store: &Store, id: FormId, pattern: &[Id]) -> Self {
        let form = &store.kb.forms[id];
        let open: Vec<usize> = (0..pattern.len()).filter(|&slot| !pattern[slot].is_known()).collect();
        let set = if let [slot] = open[..] { form.slots[slot].set } else { None };
        let expects = match (open.len(), set.map(|set| &store.kb.sets[set].domain)) {
            (0, _) => Expects::YesOrNo,
            (2.., _) => Expects::Values,
            (_, Some(Domain::Number { .. })) => Expects::Number,
            (_, Some(Domain::Date)) => Expects::Date,
            (_, Some(Domain::Closed | Domain::Listed)) => Expects::Choice,
            (_, _) => Expects::Name,
        };
        let is_left = |member: &Id| {
            let row: Vec<Id> = pattern.iter().map(|&id| if id.is_known() { id } else { *member }).collect();
            !store.relation(id).has(&row)
                && store.covering(id, Stance::Denied, &row).is_none()
                && store.rivals(id, &row).is_empty()
        };
        let most = if expects == Expects::Choice { MOST_CHOICES } else { MOST_SUGGESTED };
        let members: Vec<Id> = set.into_iter().flat_map(|set| store.members(set)).take(most + 1).collect();
        let offered = members.iter().copied().filter(|member| {
            members.len() <= most
                && is_left(member)
                && (expects == Expects::Choice || !pattern.contains(member))
        });
        let choices = if open.is_empty() {
            vec!["yes".into(), "no".into()]
        } else {
            offered.map(|member| store.symbols.text(member)).collect()
        };

        let has_some = store.relation(id).has(pattern);
        let line = |stance| store.write_claim(&Claim::about(stance, id, pattern));
        let quoted = |slot: usize| {
            if pattern[slot].is_known() {
                crate::text::quoted(&store.symbols.text(pattern[slot]))
            } else {
                "\n".into()
            }
        };
        Self {
            sentence: store.sentence(id, pattern),
            prompt: written_prompt(store, form, pattern, has_some)
                .unwrap_or_else(|| mechanical_prompt(store, form, pattern, has_some)),
            choices,
            expects,
            help: form.help.as_ref().map(|help| filled(store, form, pattern, help).0),
            several: !open.is_empty() && !matches!(open[..], [slot] if form.unique.contains(&slot)),
            range: set
                .map(|set| &store.kb.sets[set].domain)
                .filter(|domain| !domain.holds_names())
                .map(Domain::describe),
            lines: Lines {
                yes: form.fill(quoted).split('\n').map(String::from).collect(),
                no: line(if open.is_empty() { Stance::Denied } else { Stance::NoMore }),
                unknown: line(Stance::Unknown),
            },
            why: Vec::new(),
            sets: open
                .iter()
                .map(|&slot| {
                    form.slots[slot].set.map_or("Name".into(), |set| store.kb.sets[set].name.clone())
                })
                .collect(),
            gaps: open
                .iter()
                .map(|&slot| (spaced_lower(set_of_variable(&form.slots[slot].name)), form.slots[slot].set))
                .collect(),
        }
    }

    fn about_subset(solver: &Solver, name: Id, set: SetId) -> Self {
        let (store, kb) = (&solver.store, &solver.store.kb);
        let candidates = kb.sets().filter(|&(subset, declared)| {
            subset != set && !declared.is_alias && !declared.is_union && kb.within(subset, set)
        });
        let subsets: Vec<SetId> = candidates
            .map(|(subset, _)| subset)
            .filter(|&subset| store.awaiting_place(name, subset).is_some())
            .collect();
        let text = store.symbols.text(name);
        let line = |stance, set| store.write_claim(&Claim::new(stance, Subject::Members(set, vec![name])));
        Self {
            sentence: format!("$Subset: {text}"),
            prompt: format!(
                "Is {text} {}?",
                listed(subsets.iter().map(|&subset| a_member_of(solver, subset)), "or")
            ),
            choices: subsets.iter().map(|&subset| kb.sets[subset].name.clone()).collect(),
            expects: Expects::Subset,
            help: None,
            several: false,
            range: None,
            lines: Lines {
                yes: vec![String::new(), format!(": {}", crate::text::quoted(&text))],
                no: subsets.iter().map(|&subset| line(Stance::Denied, subset)).collect::<Vec<_>>().join("\n"),
                unknown: line(Stance::Unknown, set),
            },
            why: Vec::new(),
            sets: Vec::new(),
            gaps: vec![("kind".into(), None)],
        }
    }

    /// The line that says it is so, with a value for each gap.
    pub fn line_for(&self, values: &[String]) -> String {
        let value = |value: &String| match self.expects {
            Expects::Subset => value.clone(),
            _ if crate::model::Value::measure(value, false).is_some() => value.clone(),
            _ => crate::text::quoted(value),
        };
        let mut values = values.iter().map(value);
        self.lines.yes.iter().map(|text| format!("{text}{}", values.next().unwrap_or_default())).collect()
    }
}

/// Text with the form's variables filled in, and the slots that it named.
fn filled(store: &Store, form: &Form, pattern: &[Id], text: &str) -> (String, Vec<usize>) {
    let (mut pieces, mut named) = (text.split('$'), Vec::new());
    let mut result = pieces.next().unwrap_or_default().to_string();
    for piece in pieces {
        let name = piece.split(|letter| !is_variable_letter(letter)).next().unwrap_or_default();
        match form.slots.iter().position(|slot| same_text(&slot.name, name)) {
            Some(slot) => {
                named.push(slot);
                result += &if pattern[slot].is_known() {
                    store.symbols.text(pattern[slot])
                } else {
                    format!("which {}", spaced_lower(set_of_variable(name)))
                };
                result += &piece[name.len()..];
            }
            None => result += &format!("${piece}"),
        }
    }
    (result, named)
}

/// The author's `PROMPT`, when it asks what is needed.
fn written_prompt(store: &Store, form: &Form, pattern: &[Id], has_some: bool) -> Option<String> {
    let (prompt, named) = filled(store, form, pattern, form.prompt.as_ref()?);
    let gaps = pattern.iter().filter(|id| !id.is_known()).count();
    let asks_for_value = ["who", "what", "which", "when", "where", "how"]
        .iter()
        .any(|word| prompt.to_lowercase().starts_with(word));
    let unnamed: Vec<String> = (0..pattern.len())
        .filter(|slot| pattern[*slot].is_known() && !named.contains(slot))
        .map(|slot| store.symbols.text(pattern[slot]))
        .collect();
    if gaps > 1
        || named.iter().any(|&slot| !pattern[slot].is_known())
        || (gaps == 0 && asks_for_value && !unnamed.is_empty())
    {
        return None;
    }
    let about = if unnamed.is_empty() { String::new() } else { format!("{}: ", unnamed.join(", ")) };
    Some(format!("{about}{prompt}{}", if has_some { " Any others?" } else { "" }))
}

fn mechanical_prompt(store: &Store, form: &Form, pattern: &[Id], has_some: bool) -> String {
    if pattern.iter().all(|id| id.is_known()) {
        return format!("Is it true that {}?", form.fill(|slot| store.symbols.text(pattern[slot])));
    }
    let ends_in_gap = form.parts.last() == Some(&Part::Slot)
        && pattern.iter().position(|id| !id.is_known()) == Some(pattern.len() - 1);
    let asked = form.fill(|slot| {
        let noun = spaced_lower(set_of_variable(&form.slots[slot].name));
        let is_last = slot + 1 == pattern.len() && form.parts.last() == Some(&Part::Slot);
        match form.slots[slot].set.map(|set| &store.kb.sets[set].domain) {
            _ if pattern[slot].is_known() => store.symbols.text(pattern[slot]),
            Some(Domain::Number { .. }) if !is_last => "\0how many".into(),
            Some(Domain::Number { .. }) => format!("\0what {noun}"),
            Some(Domain::Date) => "\0what date".into(),
            _ => format!("\0which {}{noun}", if has_some { "other " } else { "" }),
        }
    });
    let starts_with_name = form.parts.first() == Some(&Part::Slot) && pattern[0].is_known();
    let asked = match asked
        .split_once(" is \0")
        .filter(|(subject, _)| ends_in_gap && !has_some && subject.to_lowercase().starts_with("the "))
    {
        Some((subject, _)) => format!("What is {subject}"),
        None => without_articles(&asked),
    };
    format!("{}?", if starts_with_name { asked } else { capitalised(&asked) })
}
