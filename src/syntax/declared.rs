//! What a decision table needs to know of the rest of the program, before any of it has been compiled: the set of
//! each value, the names that are known, and the sentences that a header may be a slip for.

use foldhash::{HashMap, HashSet};

use super::ast::{FormDeclaration, FormKeyword, SetBody};
use super::{Kind, Shapes, Token, set_of_variable};
use crate::model::Domain;
use crate::text::{fold, nearest, spaced_lower};

/// Words that say nothing of what a header is about.
const FILLERS: [&str; 14] =
    ["the", "a", "an", "of", "is", "are", "has", "have", "in", "on", "to", "for", "s", "it"];
/// What stands in quotes after one of these is prose, and no name.
const BEFORE_PROSE: [&str; 6] = ["BECAUSE", "ADVICE", "SAY", "STOP", "SUSPEND", "CONTRADICTION"];

#[derive(Default)]
struct DeclaredSet {
    domain: Option<Domain>,
    members: HashSet<String>,
    subsets: Vec<String>,
}

/// Sets and names are held folded.
#[derive(Default)]
pub(crate) struct Declared {
    sets: HashMap<String, DeclaredSet>,
    /// For each declared form, its position among the sentences.
    forms: Shapes<usize>,
    sentences: Vec<Vec<Token>>,
    /// Members, names in quotes, and the results of tables.
    names: HashSet<String>,
    /// Those of the rules, each of which is a name or a word of a form.
    words: HashSet<String>,
}

fn set_key(variable: &Token) -> String {
    fold(set_of_variable(&variable.text)).into_owned()
}

pub(super) fn key_words(text: &str) -> Vec<String> {
    let text = spaced_lower(text);
    let words = text.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty() && !FILLERS.contains(word)).map(String::from).collect()
}

/// Whether each of some words is among others, or is a slip for one.
pub(super) fn are_among(words: &[String], others: &[String]) -> bool {
    let is_like = |word: &String, other: &String| {
        word == other || (word.chars().next() == other.chars().next() && nearest(word, [other]).is_some())
    };
    !words.is_empty() && words.iter().all(|word| others.iter().any(|other| is_like(word, other)))
}

impl Declared {
    pub fn add_set(&mut self, name: &Token, body: &SetBody) {
        let set = self.sets.entry(fold(&name.text).into_owned()).or_default();
        let folded =
            |tokens: &[Token]| Vec::from_iter(tokens.iter().map(|token| fold(&token.text).into_owned()));
        set.domain = Some(match body {
            SetBody::Includes(subsets) => {
                set.subsets.extend(folded(subsets));
                set.domain.take().unwrap_or(Domain::Open)
            }
            SetBody::Members(members) => {
                set.members.extend(folded(members));
                self.names.extend(folded(members));
                Domain::Listed
            }
            SetBody::Open => Domain::Open,
            SetBody::Closed => Domain::Closed,
            SetBody::Measures(domain) => domain.clone(),
        });
    }

    pub fn add_form(&mut self, declaration: &FormDeclaration) {
        let sentence = &declaration.sentence.tokens;
        let layout: Vec<bool> = sentence.iter().map(|token| token.kind == Kind::Variable).collect();
        self.forms.insert(sentence, &layout, self.sentences.len());
        self.add_sentence(sentence);
        // A set that facts or answers fill holds names, unless it is declared.
        if matches!(declaration.keyword, FormKeyword::Fact | FormKeyword::Ask) {
            for variable in sentence.iter().filter(|token| token.kind == Kind::Variable) {
                self.sets.entry(set_key(variable)).or_default().domain.get_or_insert(Domain::Open);
            }
        }
    }

    pub fn add_sentence(&mut self, sentence: &[Token]) {
        self.sentences.push(sentence.to_vec());
    }

    pub fn add_rule(&mut self, statement: &[Token]) {
        for (at, token) in statement.iter().enumerate() {
            let is_prose = at > 0 && BEFORE_PROSE.iter().any(|keyword| statement[at - 1].is(keyword));
            match token.kind {
                Kind::Quoted if !is_prose => self.add_name(&token.text),
                Kind::Word => drop(self.words.insert(fold(&token.text).into_owned())),
                _ => {}
            }
        }
    }

    pub fn add_name(&mut self, name: &str) {
        self.names.insert(fold(name).into_owned());
    }

    /// That of a variable, or of a bracket whose form is declared.
    pub(super) fn set_of(&self, value: &Token) -> Option<String> {
        if value.kind == Kind::Variable {
            return Some(set_key(value));
        }
        let gap = value.inner.iter().position(|token| token.kind == Kind::Gap)?;
        self.forms.fitting(&value.inner).first().map(|&form| set_key(&self.sentences[form][gap]))
    }

    /// `None` if only the compiler can tell.
    pub(super) fn domain(&self, set: &str) -> Option<Domain> {
        match set {
            "number" => Some(Domain::ANY_NUMBER),
            "date" => Some(Domain::ANY_DATE),
            _ => self.sets.get(set)?.domain.clone(),
        }
    }

    /// The longest that some set declares and the text has.
    pub(super) fn currency_in(&self, text: &str) -> Option<&str> {
        let currencies = self.sets.values().filter_map(|set| set.domain.as_ref()?.currency());
        currencies.filter(|sign| text.contains(sign)).max_by_key(|sign| (sign.len(), *sign))
    }

    /// A listed set knows only its members. Any other may hold any name that the program has.
    pub(super) fn is_name(&self, text: &str, set: Option<&str>) -> bool {
        let name = fold(text);
        match set.and_then(|set| self.sets.get(set)) {
            Some(DeclaredSet { domain: Some(Domain::Listed), members, subsets }) if subsets.is_empty() => {
                members.contains(name.as_ref())
            }
            _ => self.names.contains(name.as_ref()),
        }
    }

    /// Whether it is a known name, or some rule has it as a word.
    pub(super) fn is_mentioned(&self, text: &str, set: Option<&str>) -> bool {
        self.is_name(text, set) || self.words.contains(fold(text).as_ref())
    }

    /// The header for a sentence that some words are close to. `has_column` is asked about the words of a sentence
    /// that they only hold, as `age band` holds `age`.
    pub(super) fn near_header(
        &self,
        words: &[String],
        has_column: impl Fn(&[String]) -> bool,
    ) -> Option<String> {
        let is_near = |sentence: &&Vec<Token>| {
            let of_kind = |kind: Kind| {
                let tokens = sentence.iter().filter(|token| token.kind == kind);
                Vec::from_iter(tokens.flat_map(|token| key_words(set_of_variable(&token.text))))
            };
            let (own, mut sets) = (of_kind(Kind::Word), of_kind(Kind::Variable));
            sets.retain(|set| !["number", "date"].contains(&set.as_str()));
            are_among(words, &[&own[..], &sets].concat()) || (are_among(&own, words) && !has_column(&own))
        };
        self.sentences
            .iter()
            .filter(is_near)
            .min_by_key(|sentence| sentence.len())
            .map(|near| header_for(near))
    }
}

/// `[the age]`, `[the pupil lives in ?]`, or a sentence with no slot as it is.
fn header_for(sentence: &[Token]) -> String {
    let mut words: Vec<String> = sentence.iter().map(Token::spelling).collect();
    let Some(gap) = sentence.iter().rposition(|token| matches!(token.kind, Kind::Variable | Kind::Gap))
    else {
        return words.join(" ");
    };
    words[gap] = "?".into();
    let phrase = words.join(" ").replace(" 's", "'s");
    format!("[{}]", phrase.trim_end_matches(" is ?").trim_end_matches(" are ?"))
}
