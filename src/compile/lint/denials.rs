//! Forms that deny another in plain English, which the engine takes for an unrelated sentence.

use foldhash::{HashMap, HashSet};

use super::Linter;
use super::form_trie::{FormTrie, UndeclaredForm};
use crate::model::{Action, Atom, Condition, FormId, KnowledgeBase, Supply};
use crate::text::fold;

/// Denials, and the words that might stand in their place in the plain sentence.
const DENIALS: [(&str, &[&str]); 11] = [
    ("not", &[""]),
    ("!", &[""]),
    ("never", &["", "always", "ever"]),
    ("no longer", &["", "still"]),
    ("no", &["", "a", "an", "some", "any"]),
    ("without", &["with"]),
    ("cannot", &["can"]),
    ("can't", &["can"]),
    ("won't", &["will"]),
    ("is false", &["", "is true"]),
    ("it is not true that", &[""]),
];

/// The ways a verb may be spelled once the `does` or `did` before it has gone.
fn inflections(verb: &str) -> Vec<String> {
    let mut spellings: Vec<String> =
        ["", "s", "es", "d", "ed"].iter().map(|end| format!("{verb}{end}")).collect();
    if let Some(stem) = verb.strip_suffix('y') {
        spellings.extend([format!("{stem}ies"), format!("{stem}ied"), format!("{stem}id")]);
    }
    if verb == "have" {
        spellings.extend(["has".into(), "had".into()]);
    }
    spellings
}

/// The sentences that these words may be denying.
fn affirmations(words: &[String]) -> Vec<Vec<String>> {
    let mut found = Vec::new();
    let mut replace = |from: usize, to: usize, by: &str| {
        let by: Vec<String> = by.split_whitespace().map(String::from).collect();
        found.push([&words[..from], &by, &words[to..]].concat());
    };
    for (at, word) in words.iter().enumerate() {
        for (denial, plain) in DENIALS {
            if let Some(end) = phrase_end(words, at, denial) {
                plain.iter().for_each(|plain| replace(at, end, plain));
            }
        }
        if let Some(verb) = word.strip_suffix("n't") {
            replace(at, at + 1, verb);
        }
        for denial in ["does not", "do not", "did not", "doesn't", "don't", "didn't"] {
            if let Some(end) = phrase_end(words, at, denial).filter(|&end| end < words.len()) {
                inflections(&words[end]).iter().for_each(|verb| replace(at, end + 1, verb));
            }
        }
    }
    found
}

/// Whether a sentence has a word like `not` or `never`.
pub(in crate::compile) fn is_denial(sentence: &str) -> bool {
    !affirmations(&Vec::from_iter(fold(sentence).split(' ').map(String::from))).is_empty()
}

/// Where the phrase ends, if the words have it from `at` on.
pub(super) fn phrase_end(words: &[String], at: usize, phrase: &str) -> Option<usize> {
    let mut end = at;
    for wanted in phrase.split(' ') {
        if words.get(end)? != wanted {
            return None;
        }
        end += 1;
    }
    Some(end)
}

/// What the rules that conclude each form depend on.
#[derive(Default)]
pub(super) struct Grounds {
    tested: HashMap<FormId, HashSet<FormId>>,
    /// A form, and one that its rule denies, removes or makes an exception for.
    opposed: HashSet<(FormId, FormId)>,
}

impl Grounds {
    pub fn new(kb: &KnowledgeBase) -> Self {
        let mut grounds = Self::default();
        for rule in &kb.rules {
            let mut against: Vec<&Atom> = Vec::new();
            for condition in &rule.conditions {
                if rule.is_exception() || matches!(condition, Condition::Not { .. }) {
                    against.extend(condition.atoms());
                }
            }
            against.extend(
                rule.actions().iter().filter(|action| action.product().is_none()).filter_map(Action::atom),
            );
            for result in rule.head().into_iter().chain(rule.actions().iter().filter_map(Action::product)) {
                grounds
                    .tested
                    .entry(result.form)
                    .or_default()
                    .extend(rule.premises().iter().map(|atom| atom.form));
                grounds.opposed.extend(against.iter().map(|atom| (result.form, atom.form)));
            }
        }
        grounds
    }

    /// Whether the rules keep two forms apart: one is set against the other, or both are decided on one matter.
    fn keep_apart(&self, first: FormId, second: FormId) -> bool {
        if self.opposed.contains(&(first, second)) || self.opposed.contains(&(second, first)) {
            return true;
        }
        match (self.tested.get(&first), self.tested.get(&second)) {
            (Some(first), Some(second)) => !first.is_disjoint(second),
            _ => false,
        }
    }
}

impl Linter<'_> {
    pub fn denied_in_words(&mut self, guess: &UndeclaredForm, known: &FormTrie, grounds: &Grounds) -> bool {
        let is_asked = guess.form.supply == Supply::Ask;
        let length = guess.words.len();
        let leads = ["not", "!"].contains(&guess.words[0].as_str());
        if leads && is_asked && (guess.is_variable(1) || known.fitting(&guess.words[1..]).is_some()) {
            let message = format!("`{}` is read as a plain word of `{}`", guess.tokens[0].text, guess.form);
            let fix = format!("the keyword is upper case: write `NOT {}`", guess.spelling(1..length));
            self.warn_of_form("W17", guess, message, &fix);
            return true;
        }
        let is_other = |form: &FormId| *form != guess.id;
        let plain = affirmations(&guess.words).iter().find_map(|words| {
            // A form like `$Thing is $Colour` fits too much to be evidence.
            let is_telling = |form: &FormId| self.kb.forms[*form].words().count() > 1;
            known.exact(words).or(known.fitting(words).filter(is_telling)).filter(is_other)
        });
        let Some(plain) = plain else {
            let denies_result = leads && guess.is_variable(1) && !known.tested.contains(&guess.id);
            if denies_result {
                let message = format!("`{}` denies nothing, and is a form of its own", guess.form);
                self.warn_of_form(
                    "W17",
                    guess,
                    message,
                    "overrule with PRIM FAILURE, or in an action REMOVE",
                );
            }
            return denies_result;
        };

        if !is_asked && grounds.keep_apart(guess.id, plain) {
            return false;
        }
        let plain = &self.kb.forms[plain];
        let fix = if is_asked {
            format!("to deny it, write NOT before `{plain}`")
        } else {
            format!("to overrule it, conclude `{plain}` with PRIM FAILURE; in an action, REMOVE it")
        };
        let message = format!("`{}` is a form of its own, and does not deny `{plain}`", guess.form);
        self.warn_of_form("W17", guess, message, &fix);
        true
    }
}
