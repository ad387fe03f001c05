//! Just enough English grammar to deny a form or to suppose it. Where it finds no verb, it does not guess.

use super::verbs::{EnglishVerb, Tense, is_participle};
use crate::model::{Form, Part};
use crate::text::is_possessive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mood {
    /// `is not eligible`.
    Negative,
    /// What follows "if": `earned`.
    Supposed,
    /// `were not a student`.
    SupposedNot,
    /// What an "if" leads to: `would be eligible`.
    Would,
    Might,
    Could,
}

impl Mood {
    pub fn modal(self) -> Option<&'static str> {
        match self {
            Mood::Would => Some("would"),
            Mood::Might => Some("might"),
            Mood::Could => Some("could"),
            Mood::Negative | Mood::Supposed | Mood::SupposedNot => None,
        }
    }
}

/// Each with its words in the first three moods, in their order.
const AUXILIARIES: [(&str, [&str; 3]); 15] = [
    ("is", ["is not", "were", "were not"]),
    ("are", ["are not", "were", "were not"]),
    ("am", ["am not", "were", "were not"]),
    ("was", ["was not", "had been", "had not been"]),
    ("were", ["were not", "had been", "had not been"]),
    ("has", ["has not", "had", "had not"]),
    ("have", ["have not", "had", "had not"]),
    ("can", ["cannot", "could", "could not"]),
    ("could", ["could not", "could", "could not"]),
    ("may", ["may not", "could", "could not"]),
    ("will", ["will not", "would", "would not"]),
    ("would", ["would not", "would", "would not"]),
    ("shall", ["shall not", "should", "should not"]),
    ("should", ["should not", "should", "should not"]),
    ("must", ["need not", "had to", "did not have to"]),
];

/// A first word that takes the denial itself.
const DENIED_SUBJECTS: [(&str, &str); 6] = [
    ("someone", "nobody"),
    ("somebody", "nobody"),
    ("something", "nothing"),
    ("some", "no"),
    ("a", "no"),
    ("an", "no"),
];

/// "All are not marked" is not the denial of "all are marked".
const UNDENIABLE: [&str; 14] = [
    "all",
    "every",
    "everyone",
    "everything",
    "each",
    "both",
    "most",
    "only",
    "no",
    "nobody",
    "nothing",
    "not",
    "never",
    "always",
];

/// A verb after one of these is not the sentence's own.
const CLAUSE_OPENERS: [&str; 9] =
    ["when", "if", "that", "which", "who", "whose", "because", "while", "where"];

/// Prepositions that seldom end a phrase.
const BEFORE_NOUNS: [&str; 9] =
    ["against", "among", "at", "between", "from", "into", "of", "with", "without"];

/// The word after one of these is no verb.
const DETERMINERS: [&str; 12] =
    ["the", "a", "an", "my", "your", "his", "her", "its", "their", "of", "to", "this"];

pub(super) fn inflect(form: &Form, mood: Mood) -> Option<Form> {
    let mut parts = form.parts.clone();
    let mut mood = mood;
    if matches!(mood, Mood::Negative | Mood::SupposedNot) {
        if form.words().any(|word| UNDENIABLE.contains(&word)) {
            return None;
        }
        if let Some((_, denied)) = DENIED_SUBJECTS.iter().find(|(first, _)| word_at(form, 0) == Some(first)) {
            verb_in(form, mood)?;
            parts[0] = Part::Word((*denied).into());
            if mood == Mood::Negative {
                return Some(Form { parts, ..form.clone() });
            }
            mood = Mood::Supposed;
        }
    }
    let (position, words) = verb_in(form, mood)?;
    parts.splice(position..=position, words.split(' ').map(|word| Part::Word(word.into())));
    Some(Form { parts, ..form.clone() })
}

/// How the main verb goes before its subject in a question.
pub(super) struct Inversion {
    pub position: usize,
    /// `is`, `does`.
    pub auxiliary: String,
    /// What stays behind the subject: `wear`, or nothing.
    pub remainder: String,
}

/// `None` unless the form is one plain clause with a sure verb.
pub(super) fn inversion(form: &Form) -> Option<Inversion> {
    let is_intricate = |word: &str| {
        ["and", "or", "but", "not", "no", "never", "nobody", "nothing"].contains(&word) || word.ends_with(',')
    };
    let opens_clause = |word: &str| CLAUSE_OPENERS.contains(&word);
    if form.words().any(is_intricate) || (!form.written_slots().is_empty() && form.words().any(opens_clause))
    {
        return None;
    }
    let (position, denied) = verb_in(form, Mood::Negative)?;
    let (word, next) = (word_at(form, position)?, word_at(form, position + 1));
    let tense = |word: Option<&str>| Some(EnglishVerb::known(word?)?.1);

    // In "Ann says the sky is blue", what comes before "is" is no subject.
    for at in 2..position {
        let starts_noun =
            word_at(form, at).is_none_or(|word| ["the", "a", "an", "it", "he", "she"].contains(&word));
        let before = word_at(form, at - 1);
        if starts_noun && (tense(before).is_some() || before.is_some_and(|word| word.ends_with('s'))) {
            return None;
        }
    }
    let Some((auxiliary, base)) =
        denied.split_once(" not ").filter(|_| word != "had" || !next.is_some_and(is_participle))
    else {
        return Some(Inversion { position, auxiliary: word.into(), remainder: String::new() });
    };
    // In "the tax returns arrive" and "the amount paid exceeds it", the verb is the next word.
    let is_early = matches!(
        (tense(Some(word)), tense(next)),
        (Some(Tense::Singular), Some(Tense::Plural)) | (Some(Tense::Past), Some(Tense::Singular))
    );
    if is_early && position > 1 && base != "have" {
        return None;
    }
    Some(Inversion { position, auxiliary: auxiliary.into(), remainder: base.into() })
}

pub(super) fn is_finite_verb(word: &str) -> bool {
    AUXILIARIES.iter().any(|(auxiliary, _)| *auxiliary == word)
        || EnglishVerb::known(word).is_some_and(|(_, tense)| tense != Tense::Plural)
}

fn word_at(form: &Form, position: usize) -> Option<&str> {
    match form.parts.get(position)? {
        Part::Word(word) => Some(word),
        Part::Slot => None,
    }
}

/// Where the main verb is, and what takes its place.
fn verb_in(form: &Form, mood: Mood) -> Option<(usize, String)> {
    let opens_clause =
        |position: &usize| word_at(form, *position).is_some_and(|word| CLAUSE_OPENERS.contains(&word));
    let end = (1..form.parts.len()).find(opens_clause).unwrap_or(form.parts.len());
    let may_be_verb = |position: &usize| {
        !word_at(form, position - 1)
            .is_some_and(|before| DETERMINERS.contains(&before) || is_possessive(before))
    };
    let positions: Vec<usize> = (1..end).filter(may_be_verb).collect();

    // An auxiliary is the surest sign, since many verbs are nouns too.
    for &position in &positions {
        if matches!(
            (word_at(form, position), word_at(form, position + 1)),
            (Some("do" | "does"), Some("not"))
        ) {
            return (mood == Mood::Supposed).then(|| (position, "did".into()));
        }
        let Some((word, moods)) = AUXILIARIES.iter().find(|(word, _)| word_at(form, position) == Some(word))
        else {
            continue;
        };
        let owns = ["has", "have"].contains(word) && !word_at(form, position + 1).is_some_and(is_participle);
        if !owns {
            let words = match mood.modal() {
                // "Would be able to be sent" says no more than "could be sent".
                Some(modal)
                    if ["can", "could"].contains(word) && word_at(form, position + 1) == Some("be") =>
                {
                    if mood == Mood::Might { modal } else { "could" }.into()
                }
                Some(modal) => with_modal(word, modal)?,
                None => moods[mood as usize].into(),
            };
            return Some((position, words));
        }
        let tense = if *word == "has" { Tense::Singular } else { Tense::Plural };
        return Some((position, in_mood(&EnglishVerb::have(), tense, mood)));
    }
    for &position in &positions {
        let Some(word) = word_at(form, position) else { continue };
        // In "the fish rub against rocks", the last word is a noun.
        if word_at(form, position - 1).is_some_and(|before| BEFORE_NOUNS.contains(&before)) {
            continue;
        }
        let found = EnglishVerb::known(word)
            .or_else(|| EnglishVerb::guessed(word).filter(|_| must_be_verb(form, position)));
        match found {
            // In "the delivery cost rises", a bare verb after a singular is a noun.
            Some((_, Tense::Plural)) if !follows_plural(form, position) => {}
            Some((verb, tense)) => return Some((position, in_mood(&verb, tense, mood))),
            None => {}
        }
    }
    None
}

/// Whether a word that ends as a verb does stands where nothing else would.
fn must_be_verb(form: &Form, position: usize) -> bool {
    let is_among = |at: usize, words: &[&str]| word_at(form, at).is_some_and(|word| words.contains(&word));
    let leads_noun = |at: usize| {
        is_among(at, &DETERMINERS) || is_among(at, &BEFORE_NOUNS) || is_among(at, &["for", "in", "on", "by"])
    };
    match word_at(form, 0) {
        // In "$Number boxes remain", the verb is the next word.
        None => {
            let next = word_at(form, 2).filter(|&next| next != "like").and_then(EnglishVerb::known);
            position == 1 && next.is_none_or(|(_, tense)| tense != Tense::Plural)
        }
        Some("it" | "he" | "she") => position == 1,
        // "The angler fishes for trout" has no other word that could be one.
        Some("the") if position == 2 && word_at(form, 1).is_some() && !is_among(3, &["of"]) => {
            (3..form.parts.len())
                .all(|at| word_at(form, at).is_none() || leads_noun(at) || leads_noun(at - 1))
        }
        Some(_) => false,
    }
}

/// An auxiliary after `would` or its kin.
fn with_modal(auxiliary: &str, modal: &str) -> Option<String> {
    Some(match auxiliary {
        "is" | "are" | "am" => format!("{modal} be"),
        "was" | "were" => format!("{modal} have been"),
        "has" | "have" => format!("{modal} have"),
        "will" | "shall" | "would" => modal.into(),
        "can" | "could" => format!("{modal} be able to"),
        "may" => format!("{modal} be allowed to"),
        "must" => format!("{modal} have to"),
        _ => return None,
    })
}

fn follows_plural(form: &Form, position: usize) -> bool {
    word_at(form, position - 1)
        .is_none_or(|word| word.ends_with('s') || ["I", "you", "we", "they"].contains(&word))
}

fn in_mood(verb: &EnglishVerb, tense: Tense, mood: Mood) -> String {
    match (mood, tense) {
        (Mood::Negative, Tense::Singular) => format!("does not {}", verb.base),
        (Mood::Negative, Tense::Plural) => format!("do not {}", verb.base),
        (Mood::Negative, Tense::Past) => format!("did not {}", verb.base),
        (Mood::Supposed, Tense::Past) => format!("had {}", verb.participle),
        (Mood::Supposed, _) => verb.past.clone(),
        (Mood::SupposedNot, Tense::Past) => format!("had not {}", verb.participle),
        (Mood::SupposedNot, _) => format!("did not {}", verb.base),
        (_, Tense::Past) => format!("{} have {}", mood.modal().unwrap_or_default(), verb.participle),
        _ => format!("{} {}", mood.modal().unwrap_or_default(), verb.base),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Span, Supply};

    fn inflected(sentence: &str, mood: Mood) -> Option<String> {
        let part = |word: &str| if word == "X" { Part::Slot } else { Part::Word(word.into()) };
        let form =
            Form::new(sentence.split(' ').map(part).collect(), Vec::new(), Supply::Ask, Span::default());
        Some(inflect(&form, mood)?.fill(|_| "X".into()))
    }

    #[test]
    fn sentences_are_denied_as_a_person_would() {
        for (sentence, denied) in [
            ("the applicant is eligible", "the applicant is not eligible"),
            ("the monthly expenses are X", "the monthly expenses are not X"),
            ("X has a licence", "X does not have a licence"),
            ("X has lived here", "X has not lived here"),
            ("X can start", "X cannot start"),
            ("the guest wears a tie", "the guest does not wear a tie"),
            ("the lights run on a X", "the lights do not run on a X"),
            ("the applicant left care", "the applicant did not leave care"),
            ("I passed X", "I did not pass X"),
            ("X glides over X", "X does not glide over X"),
            ("X watches a screen", "X does not watch a screen"),
            ("X boxes remain", "X boxes do not remain"),
            ("the angler fishes for X", "the angler does not fish for X"),
            ("the pump rattles at night", "the pump does not rattle at night"),
            ("the chain jumps when it is wet", "the chain does not jump when it is wet"),
            ("someone in the household is disabled", "nobody in the household is disabled"),
            ("a spoke is slack", "no spoke is slack"),
        ] {
            assert_eq!(inflected(sentence, Mood::Negative).as_deref(), Some(denied));
        }
    }

    #[test]
    fn what_it_cannot_be_sure_of_is_left_alone() {
        for sentence in [
            "all are marked",
            "X is not insured",
            "X est majeur",
            "sunny",
            "the tax code X",
            "the monthly payments for X total X",
            "the brake pads squeak",
        ] {
            assert_eq!(inflected(sentence, Mood::Negative), None, "{sentence}");
        }
    }

    #[test]
    fn suppositions_go_back_a_tense() {
        assert_eq!(inflected("X earns X a month", Mood::Supposed).unwrap(), "X earned X a month");
        assert_eq!(inflected("X took X", Mood::Supposed).unwrap(), "X had taken X");
        assert_eq!(inflected("X is a student", Mood::SupposedNot).unwrap(), "X were not a student");
        assert_eq!(inflected("someone is ill", Mood::SupposedNot).unwrap(), "nobody were ill");
        assert_eq!(inflected("X does not have a car", Mood::Supposed).unwrap(), "X did not have a car");
    }

    #[test]
    fn what_a_supposition_leads_to_takes_a_modal() {
        assert_eq!(inflected("the loan is approved", Mood::Would).unwrap(), "the loan would be approved");
        assert_eq!(inflected("X gets the credit", Mood::Might).unwrap(), "X might get the credit");
        assert_eq!(inflected("X may drive", Mood::Would).unwrap(), "X would be allowed to drive");
        assert_eq!(inflected("it will be ready", Mood::Could).unwrap(), "it could be ready");
    }
}
