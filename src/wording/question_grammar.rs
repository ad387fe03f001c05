//! A form as a question, put directly ("How old is Ann?") or inside a sentence ("how old Ann is").
//!
//! The words for the gap move to the front, and the verb before the subject. Where it is not sure which words
//! those are, it quotes the sentence with a gap: a stiff question is better than a wrong one.

use std::ops::Range;

use super::filling::{Filling, fill_form, is_article, noun_of};
use super::grammar::{Inversion, inversion};
use super::second_person::addressed;
use crate::model::{Domain, Form, FormId, KnowledgeBase, NumberFormat, Part};
use crate::text::{capitalised, fold, is_possessive, listed};

const PREPOSITIONS: &str = "about after at before between by during for from in into of off on onto out over through to under up with";
/// Words that may follow a value and are no part of it.
const TRAILERS: &str =
    "a an each every per now today yesterday tomorrow daily weekly monthly yearly already yet";
const PERIODS: &str = "hour day night week month quarter year";
/// As in "2 metres long".
const DIMENSIONS: &str = "ago old long tall high wide deep away late early";

/// What follows one of these describes the subject, and is no thing that it has or does.
const LINKING_VERBS: &str =
    "is are was were be look seem feel sound smell taste appear turn become get go run stay remain";
/// Nouns that ask for a description: "Which colour is it?".
const QUALITIES: &str =
    "colour color size shape type kind sort class grade sex gender nationality material make model";
/// They start a manner or a degree, as in `drinks a lot`.
const DEGREES: &str =
    "not very too well much little less more lots often sometimes never always fast hard as a";

const PASTS: [(&str, &str); 8] = [
    ("is", "was"),
    ("am", "was"),
    ("are", "were"),
    ("does", "did"),
    ("do", "did"),
    ("has", "had"),
    ("have", "had"),
    ("can", "could"),
];

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|other| other == word)
}

#[derive(Clone, Copy, PartialEq)]
enum SlotKind {
    Name,
    Number,
    Money,
    Date,
}

/// What stands in a slot.
#[derive(Clone)]
pub(super) enum SlotText {
    Value(String),
    /// `a river`, for something that will be named later.
    Any(String),
    /// What is asked for, by the name of its variable.
    Gap(String),
}

pub(super) struct Asking<'a> {
    kb: &'a KnowledgeBase,
    form: &'a Form,
    terms: Vec<SlotText>,
    kinds: Vec<SlotKind>,
    /// Some values are known already.
    wants_others: bool,
    /// It is about a period that is over.
    is_past: bool,
}

/// The words that go to the front, and the parts of the form that they replace.
struct Fronted {
    words: String,
    replaced: Range<usize>,
}

impl<'a> Asking<'a> {
    pub fn new(kb: &'a KnowledgeBase, id: FormId, term: impl FnMut(usize) -> SlotText) -> Self {
        let form = &kb.forms[id];
        let kind = |slot: usize| match form.slots[slot].set.map(|set| &kb.sets[set].domain) {
            _ if kb.is_money(id, slot) => SlotKind::Money,
            Some(Domain::Number { .. }) => SlotKind::Number,
            Some(Domain::Date { .. }) => SlotKind::Date,
            _ => SlotKind::Name,
        };
        let slots = 0..form.arity();
        Self {
            kb,
            form,
            terms: slots.clone().map(term).collect(),
            kinds: slots.map(kind).collect(),
            wants_others: false,
            is_past: false,
        }
    }

    pub fn for_others(self, wants_others: bool) -> Self {
        Self { wants_others, ..self }
    }

    pub fn in_past(self, is_past: bool) -> Self {
        Self { is_past, ..self }
    }

    fn with_time(&self, text: String) -> String {
        let time = |slot: usize| {
            if let SlotText::Value(time) = &self.terms[slot] { time.clone() } else { String::new() }
        };
        self.form.with_time(text, time)
    }

    fn in_tense<'w>(&self, auxiliary: &'w str) -> &'w str {
        PASTS
            .iter()
            .find(|(present, _)| self.is_past && *present == auxiliary)
            .map_or(auxiliary, |(_, past)| past)
    }

    /// A whole question, with its capital and its mark.
    pub fn direct(&self) -> String {
        self.with_time(self.timeless_direct()) + "?"
    }

    fn timeless_direct(&self) -> String {
        let verb = inversion(self.form);
        let asked = match (&self.gaps()[..], &verb) {
            ([], Some(verb)) => self.inverted(verb, 0..0),
            ([], None) => format!("is it true that {}", self.in_place()),
            (_, _) if let Some((subject, verb)) = self.named_value() => {
                format!("what {} {subject}", self.in_tense(verb))
            }
            (&[gap], Some(verb)) if let Some(fronted) = self.fronted(gap, verb) => {
                format!("{} {}", fronted.words, self.inverted(verb, fronted.replaced))
            }
            (gaps @ [_, ..], _) if !self.reads_in_place(gaps, verb.as_ref()) => {
                let (sentence, others) = (
                    addressed(self.kb, &self.text(0..self.end())),
                    if self.wants_others { " else" } else { "" },
                );
                return format!(
                    "What{others} goes in the {}: “{sentence}”",
                    if gaps.len() == 1 { "gap" } else { "gaps" }
                );
            }
            // A name keeps its case.
            _ if self.form.parts[0] == Part::Slot && matches!(self.terms[0], SlotText::Value(_)) => {
                return self.in_place();
            }
            _ => self.in_place(),
        };
        capitalised(&asked)
    }

    /// What follows "to know": `whether Milk flows by Havre`, `which sea Milk drains to`, `the rent`.
    pub fn indirect(&self) -> String {
        self.with_time(self.timeless_indirect())
    }

    fn timeless_indirect(&self) -> String {
        let gaps = self.gaps();
        if gaps.is_empty() {
            return format!("whether {}", self.in_place());
        }
        if let Some((subject, _)) = self.named_value() {
            return subject;
        }
        if let (&[gap], Some(verb)) = (&gaps[..], inversion(self.form))
            && let Some(Fronted { words, replaced }) = self.fronted(gap, &verb)
        {
            return joined([words, self.text(0..replaced.start), self.text(replaced.end..self.end())]);
        }
        if gaps[0] == 0 || inversion(self.form).is_some_and(|verb| gaps[0] < verb.position) {
            return self.in_place();
        }
        let nouns = listed(gaps.iter().map(|&gap| format!("the {}", self.noun(gap))), "and");
        format!("{nouns} in “{}”", self.text(0..self.end()))
    }

    /// `the rent` and `is`, if the one gap is the end of `the rent is $Amount`.
    pub fn named_value(&self) -> Option<(String, &str)> {
        let [gap] = self.gaps()[..] else { return None };
        let verb = self.word(gap.checked_sub(1)?).filter(|verb| ["is", "are"].contains(verb))?;
        let is_definite =
            self.word(0).is_some_and(|first| is_among(&fold(first), "the my your our its their"))
                || self.word(1).is_some_and(is_possessive);
        if gap < 3 || !is_definite || self.wants_others {
            return None;
        }
        let subject = self.text(0..gap - 1);
        match (self.end() - gap, self.word(gap + 1), self.word(gap + 2)) {
            (1, ..) => Some((subject, verb)),
            (3, Some("a" | "an" | "each" | "per"), Some(period)) if is_among(period, PERIODS) => {
                Some((format!("{subject} per {period}"), verb))
            }
            _ => None,
        }
    }

    /// Whether "which" and a noun can stand where each gap is: `which river flows by Havre`.
    fn reads_in_place(&self, gaps: &[usize], verb: Option<&Inversion>) -> bool {
        let is_name = |gap: usize| self.kinds[self.slot_at(gap)] == SlotKind::Name;
        match verb {
            Some(verb) => {
                gaps.iter().all(|&gap| (is_name(gap) || gaps.len() == 1) && self.has_sure_noun(gap, verb))
            }
            None => gaps == [0] && is_name(0),
        }
    }

    /// Whether a gap's values are things that its noun could stand for. `poorly` is no thirst, and `rough` no noise.
    fn has_sure_noun(&self, gap: usize, verb: &Inversion) -> bool {
        let set = self.form.slots[self.slot_at(gap)].set.map(|set| &self.kb.sets[set]);
        let Some(set) = set.filter(|set| set.domain == Domain::Listed && gap > verb.position) else {
            return true;
        };
        let noun = self.noun(gap);
        let before = self.word(gap - 1).unwrap_or_default();
        if is_article(before)
            || is_among(before, PREPOSITIONS)
            || noun.rsplit(' ').next().is_some_and(|last| is_among(last, QUALITIES))
        {
            return true;
        }
        let base = if verb.remainder.is_empty() { &verb.auxiliary } else { &verb.remainder };
        let is_manner = |member: String| {
            member.split(' ').next().is_some_and(|first| {
                first.starts_with(char::is_lowercase) && (first.ends_with("ly") || is_among(first, DEGREES))
            })
        };
        let describes = gap == verb.position + 1 && is_among(base, LINKING_VERBS);
        !describes && !set.members.iter().any(|&member| is_manner(self.kb.constants[member].to_string()))
    }

    fn end(&self) -> usize {
        self.form.parts.len()
    }

    fn word(&self, position: usize) -> Option<&'a str> {
        match self.form.parts.get(position)? {
            Part::Word(word) => Some(word),
            Part::Slot => None,
        }
    }

    fn slot_at(&self, position: usize) -> usize {
        self.form.parts[..position].iter().filter(|part| **part == Part::Slot).count()
    }

    fn term_at(&self, position: usize) -> Option<&SlotText> {
        (*self.form.parts.get(position)? == Part::Slot).then(|| &self.terms[self.slot_at(position)])
    }

    /// Their positions among the parts.
    fn gaps(&self) -> Vec<usize> {
        (0..self.end()).filter(|&position| matches!(self.term_at(position), Some(SlotText::Gap(_)))).collect()
    }

    fn noun(&self, gap: usize) -> String {
        let Some(SlotText::Gap(variable)) = self.term_at(gap) else { return String::new() };
        let noun = noun_of(variable);
        // A variable such as $X says nothing of what it stands for.
        match self.kinds[self.slot_at(gap)] {
            _ if !noun.is_ascii() || noun.len() > 1 => noun,
            SlotKind::Name => "one".into(),
            SlotKind::Number => "number".into(),
            SlotKind::Money => "amount".into(),
            SlotKind::Date => "date".into(),
        }
    }

    /// Some of the parts as they stand, with dots for a gap.
    fn text(&self, range: Range<usize>) -> String {
        let mut text = String::new();
        for position in range {
            let is_replaced = matches!(self.term_at(position + 1), Some(SlotText::Any(_)));
            let word = match (self.word(position), self.term_at(position)) {
                (Some(word), _) if is_replaced && is_article(word) => continue,
                (Some(word), _) => word,
                (_, Some(SlotText::Value(value) | SlotText::Any(value))) => {
                    self.form.without_repeated_unit(self.slot_at(position), value)
                }
                _ => "…",
            };
            if !text.is_empty() && self.form.has_space_before(position) {
                text.push(' ');
            }
            text += word;
        }
        text
    }

    /// The sentence in its own order: `which river flows by Havre`.
    fn in_place(&self) -> String {
        let mut gaps = self.gaps().into_iter();
        fill_form(self.form, |slot| match &self.terms[slot] {
            _ if Some(slot) == self.form.period_slot() => Filling::Gap(String::new()),
            SlotText::Value(value) => Filling::Value(value.clone()),
            SlotText::Any(words) => Filling::Gap(words.clone()),
            SlotText::Gap(_) => Filling::Gap(self.asking_for(gaps.next().unwrap_or_default())),
        })
    }

    /// `which river`, `how much`, `what date`.
    fn asking_for(&self, gap: usize) -> String {
        let (noun, other) = (self.noun(gap), if self.wants_others { "other " } else { "" });
        match self.kinds[self.slot_at(gap)] {
            SlotKind::Name => format!("which {other}{noun}"),
            SlotKind::Date => format!("what {other}date"),
            _ if self.has_unit(gap) => "how many".into(),
            SlotKind::Number if !self.wants_others && self.format_at(gap).is_count_of(&noun) => {
                format!("how many {noun}")
            }
            SlotKind::Money if !self.wants_others => "how much".into(),
            _ if is_among(&noun, "number amount") && !self.wants_others => "how much".into(),
            _ => format!("what {other}{noun}"),
        }
    }

    fn format_at(&self, gap: usize) -> NumberFormat {
        let set = self.form.slots[self.slot_at(gap)].set;
        NumberFormat::of(set.map_or(&Domain::Open, |set| &self.kb.sets[set].domain))
    }

    /// Whether the words from here on are about something other than the value before them.
    fn is_past_value(&self, position: usize) -> bool {
        position == self.end()
            || self
                .word(position)
                .is_some_and(|word| is_among(word, PREPOSITIONS) || is_among(word, TRAILERS))
    }

    fn has_unit(&self, gap: usize) -> bool {
        self.word(gap + 1).is_some() && (!self.is_past_value(gap + 1) || self.word(gap + 2) == Some("cent"))
    }

    /// The verb, the subject and the rest, less the parts that went to the front.
    fn inverted(&self, verb: &Inversion, replaced: Range<usize>) -> String {
        let mut subject = self.text(0..verb.position);
        match self.word(0) {
            Some("someone" | "somebody" | "something") => subject.replace_range(.."some".len(), "any"),
            Some("The" | "A" | "An" | "It" | "There") => subject[..1].make_ascii_lowercase(),
            _ => {}
        }
        let after = verb.position + 1;
        let (before, rest) = (after..replaced.start.max(after), replaced.end.max(after)..self.end());
        joined([
            self.in_tense(&verb.auxiliary).into(),
            subject,
            verb.remainder.clone(),
            self.text(before),
            self.text(rest),
        ])
    }

    fn fronted(&self, gap: usize, verb: &Inversion) -> Option<Fronted> {
        if gap <= verb.position || !self.has_sure_noun(gap, verb) {
            return None;
        }
        let before = |steps: usize| self.word(gap.checked_sub(steps).filter(|&at| at > verb.position)?);
        let has_article = before(1).is_some_and(is_article);
        let mut fronted =
            Fronted { words: self.asking_for(gap), replaced: gap - usize::from(has_article)..gap + 1 };
        match self.kinds[self.slot_at(gap)] {
            SlotKind::Date if before(1) == Some("on") && !self.wants_others => {
                fronted = Fronted { words: "when".into(), replaced: gap - 1..gap + 1 }
            }
            // `lies on the $Direction side of the divide`.
            SlotKind::Name if has_article && !self.is_past_value(gap + 1) => {
                fronted.replaced.end = self.end_of_noun(gap + 1);
                let other = if self.wants_others { "other " } else { "" };
                let noun = self.text(gap + 1..fronted.replaced.end);
                fronted.words = match before(1) {
                    Some("the") => format!("which {other}{noun}"),
                    _ => format!("what {other}kind of {noun}"),
                };
            }
            SlotKind::Name | SlotKind::Date => {}
            _ if self.has_unit(gap) => fronted = self.counting(gap, before(1))?,
            // `has savings of $Amount`, `has an income of $Amount`.
            _ if before(1) == Some("of") => {
                let start = verb.position + 1;
                let noun = start + usize::from(self.word(start).is_some_and(is_article));
                if verb.remainder != "have" || (noun..gap - 1).any(|at| self.is_past_value(at)) {
                    return None;
                }
                fronted =
                    Fronted { words: format!("what {}", self.text(noun..gap - 1)), replaced: start..gap + 1 };
            }
            _ => {}
        }
        self.is_past_value(fronted.replaced.end).then_some(fronted)
    }

    /// `how old`, `how many days ago`, `for how many years`.
    fn counting(&self, gap: usize, before: Option<&str>) -> Option<Fronted> {
        let mut end = self.end_of_noun(gap + 1);
        if self.word(end).is_some_and(|word| is_among(word, DIMENSIONS) || word == "cent") {
            end += 1;
        }
        let unit = self.text(gap + 1..end);
        match before {
            _ if unit == "years old" => Some(Fronted { words: "how old".into(), replaced: gap..end }),
            Some("for") => Some(Fronted { words: format!("for how many {unit}"), replaced: gap - 1..end }),
            Some(word) if word == "of" || is_article(word) => None,
            _ => Some(Fronted { words: format!("how many {unit}"), replaced: gap..end }),
        }
    }

    /// A noun takes an "of" with it, and all that follows.
    fn end_of_noun(&self, noun: usize) -> usize {
        if self.word(noun + 1) == Some("of") { self.end() } else { noun + 1 }
    }
}

fn joined<const N: usize>(pieces: [String; N]) -> String {
    pieces.into_iter().filter(|piece| !piece.is_empty()).collect::<Vec<_>>().join(" ")
}
