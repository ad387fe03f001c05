//! A line of facts or a query, read against the forms.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use smallvec::SmallVec;

use super::lexicon::{Lexicon, Segmentation};
use super::{Stance, Store};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::{Domain, FormId, KnowledgeBase, SetId, Time, Value, parse_number};
use crate::syntax::fact_line::{self, Piece};
use crate::syntax::{Kind, set_of_variable};
use crate::text::{is_blank, nearest, nearest_sentences, quoted, same_text};

/// What stands in a slot.
#[derive(Clone, Debug)]
pub(crate) struct LineTerm<'a> {
    pub kind: Kind,
    pub text: Cow<'a, str>,
    /// Where it is written in its sentence, if it is in one.
    pub at: Range<usize>,
    /// For the hidden slot of a dated form.
    pub time: Option<Time>,
}

impl LineTerm<'_> {
    pub fn value(&self) -> Value {
        self.time.map_or_else(|| Value::read(&self.text, self.kind == Kind::Quoted), Value::Time)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct LineSentence<'a> {
    pub form: FormId,
    pub terms: SmallVec<[LineTerm<'a>; 4]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum LineSubject {
    Form(FormId),
    Set(SetId),
}

/// A claim whose terms are still text, as a `TABLE` needs it.
#[derive(Clone, Debug)]
pub(crate) struct FactLine<'a> {
    pub stance: Stance,
    pub topic: LineSubject,
    pub terms: SmallVec<[LineTerm<'a>; 4]>,
    pub certainty: Option<Cow<'a, str>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    Facts,
    Table,
    Query,
}

fn refuse<T>(message: impl Into<String>, help: impl Into<String>) -> Result<T> {
    Err(Diagnostic::error(message).help(help).into())
}

pub(crate) fn read_certainty(text: &str) -> Result<f64> {
    match parse_number(text).and_then(|number| f64::try_from(number).ok()) {
        Some(certainty) if certainty > 0.0 && certainty <= 1.0 => Ok(certainty),
        _ => refuse(format!("`{text}` is not a certainty"), "write a number above 0 and at most 1, like 0.8"),
    }
}

/// Reads lines against the forms. The names that a store holds settle the few doubtful ones.
pub(crate) struct LineReader<'s> {
    pub(super) kb: &'s KnowledgeBase,
    pub(super) lexicon: &'s Lexicon,
    pub(super) store: Option<&'s Store>,
    has_missed_store: Cell<bool>,
}

impl<'s> LineReader<'s> {
    /// Reads a line of facts while the store is busy. `None` if it is blank or wrong, or the store has a say in it.
    pub fn read_ahead<'a>(
        kb: &'s KnowledgeBase,
        lexicon: &'s Lexicon,
        text: &'a str,
    ) -> Option<FactLine<'a>> {
        let reader = Self { kb, lexicon, store: None, has_missed_store: Cell::new(false) };
        reader.read_line(text, Setting::Facts).ok()?.filter(|_| !reader.has_missed_store.get())
    }

    pub fn over(store: &'s Store) -> Self {
        Self {
            kb: &store.kb,
            lexicon: &store.lexicon,
            store: Some(store),
            has_missed_store: Cell::new(false),
        }
    }

    /// Whether the store holds a value, in the set if one is given.
    fn knows(&self, value: &Value, set: Option<SetId>) -> bool {
        self.has_missed_store.set(self.store.is_none());
        self.store.is_some_and(|store| {
            store.symbols.find(value).is_some_and(|id| set.is_none_or(|set| store.is_member(id, set)))
        })
    }

    /// Reads a code like `8.10` as if it were in quotes.
    fn keep_padding(&self, term: &mut LineTerm<'_>, set: Option<SetId>) {
        if term.kind == Kind::Word && self.kb.may_be_code(&term.text, set) {
            self.has_missed_store.set(self.store.is_none());
            if self.store.is_some_and(|store| store.keeps_padding(&term.text, set)) {
                term.kind = Kind::Quoted;
            }
        }
    }

    pub fn read_query<'a>(&self, text: &'a str) -> Result<LineSentence<'a>> {
        let pieces = fact_line::pieces(text, false)?;
        if pieces.first().is_some_and(|first| first.is("NOT")) {
            return refuse(
                "a query is one sentence, without NOT",
                "ask for the sentence itself: the answer no means the same",
            );
        }
        // The shell words its own questions so.
        let is_opening = |words: &[Piece<'_>]| {
            words
                .iter()
                .zip(["is", "it", "true", "that"])
                .all(|(piece, word)| piece.text.eq_ignore_ascii_case(word))
        };
        let rest = pieces.split_at_checked(4).filter(|(opening, _)| is_opening(opening));
        let asked = rest.and_then(|(_, rest)| self.read_timed(text, without_stop(rest), Setting::Query).ok());
        asked.map_or_else(|| self.read_timed(text, without_stop(&pieces), Setting::Query), Ok)
    }

    /// A sentence with no keyword before it or after it.
    #[cfg(feature = "terminal")]
    pub fn read_bare<'a>(&self, text: &'a str, setting: Setting) -> Result<LineSentence<'a>> {
        self.read_timed(text, without_stop(&fact_line::pieces(text, setting == Setting::Table)?), setting)
    }

    pub fn read_line<'a>(&self, text: &'a str, setting: Setting) -> Result<Option<FactLine<'a>>> {
        let mut rest = text.trim_start_matches(is_blank);
        let mut stance = Stance::Holds;
        for (marked, keywords) in Stance::MARKED {
            let after = |text: &'a str, word: &str| {
                text.strip_prefix(word)
                    .filter(|rest| rest.starts_with(is_blank))
                    .map(|rest| rest.trim_start_matches(is_blank))
            };
            if let Some(sentence) =
                keywords.split(' ').try_fold(rest, after).filter(|_| stance == Stance::Holds)
            {
                (stance, rest) = (marked, sentence);
            }
        }
        if let Some((set, names)) = self.member_list(rest) {
            return self.read_members(set, names).map(|terms| {
                Some(FactLine { stance, topic: LineSubject::Set(set), terms, certainty: None })
            });
        }
        let pieces = fact_line::pieces(rest, setting == Setting::Table)?;
        let (pieces, certainty) = match without_stop(&pieces) {
            [] if stance == Stance::Holds => return Ok(None),
            [sentence @ .., keyword, certainty] if keyword.is("CERTAINTY") => {
                (without_stop(sentence), Some(Cow::Owned(certainty.text.trim_end_matches('.').into())))
            }
            [.., keyword, number]
                if keyword.kind == Kind::Word
                    && keyword.text.trim_end_matches(':').eq_ignore_ascii_case("certainty")
                    && read_certainty(number.text.trim_end_matches('.')).is_ok()
                    && !self.has_word("certainty") =>
            {
                return refuse(
                    format!("`{}` would be read as part of a name", keyword.text),
                    "keywords are upper case: write CERTAINTY, or put the name in double quotes",
                );
            }
            sentence => (sentence, None),
        };
        let LineSentence { form, terms } = self.read_timed(rest, pieces, setting)?;
        if certainty.is_some() && stance != Stance::Holds {
            return refuse("only a fact can have a certainty", "remove the CERTAINTY");
        }
        self.check_variables(form, &terms, stance)?;
        Ok(Some(FactLine { stance, topic: LineSubject::Form(form), terms, certainty }))
    }

    fn has_word(&self, word: &str) -> bool {
        self.kb.forms.iter().any(|form| form.words().any(|other| same_text(other, word)))
    }

    fn member_list<'a>(&self, text: &'a str) -> Option<(SetId, &'a str)> {
        let (name, names) = text.split_once(':')?;
        let name = name.trim_end();
        Some((self.kb.set_named(Some(name).filter(|name| !name.contains(' '))?)?, names))
    }

    fn read_members<'a>(&self, set: SetId, names: &str) -> Result<SmallVec<[LineTerm<'a>; 4]>> {
        let term = |(name, quoted): fact_line::Listed| LineTerm {
            kind: if quoted { Kind::Quoted } else { Kind::Word },
            text: name.into(),
            at: 0..0,
            time: None,
        };
        let mut terms: SmallVec<[LineTerm<'a>; 4]> = fact_line::names(names)?.into_iter().map(term).collect();
        if terms.iter().any(|term| term.text.trim().is_empty()) || terms.is_empty() {
            return refuse(
                "a name is missing",
                format!("write {}: one name, another name", self.kb.sets[set].name),
            );
        }
        if let Some(last) = terms.last_mut().filter(|last| last.kind == Kind::Word) {
            last.text = self.without_final_stop(&last.text).to_string().into();
        }
        terms.iter_mut().for_each(|term| self.keep_padding(term, Some(set)));
        Ok(terms)
    }

    /// A variable in a line stands for a whole slot. Anything narrower would be misread.
    fn check_variables(&self, form: FormId, terms: &[LineTerm<'_>], stance: Stance) -> Result<()> {
        let slots = self.kb.forms[form].slots.iter();
        for (at, (term, slot)) in
            terms.iter().zip(slots).enumerate().filter(|(_, (term, _))| term.kind == Kind::Variable)
        {
            if stance == Stance::Holds {
                return refuse(
                    format!("a fact cannot hold the variable ${}", term.text),
                    "put a name there; a name that starts with $ needs double quotes",
                );
            }
            let named = self.kb.set_named(set_of_variable(&term.text));
            let narrows = named.zip(slot.set).is_some_and(|(named, whole)| {
                self.kb.sets[whole].domain.holds_names() && !self.kb.within(whole, named)
            });
            let repeats = terms[..at]
                .iter()
                .any(|other| other.kind == Kind::Variable && same_text(&other.text, &term.text));
            if narrows || (repeats && !same_text(&term.text, &slot.name)) {
                return refuse(
                    format!("${} would cover only part of its slot", term.text),
                    format!("write ${}, or a line for each name", slot.name),
                );
            }
        }
        Ok(())
    }

    pub(super) fn read_pieces<'a>(
        &self,
        text: &'a str,
        pieces: &[Piece<'a>],
        setting: Setting,
    ) -> Result<LineSentence<'a>> {
        let Some(mut readings) = self.lexicon.readings(pieces) else {
            return refuse("this line can be read in very many ways", "put each name in double quotes");
        };
        let sentence = |reading: &Segmentation| self.sentence_from(text, pieces, reading);
        if readings.len() > 1 {
            let mut narrow = |keep: &dyn Fn(&Segmentation, &[Segmentation]) -> bool| {
                let kept: SmallVec<_> =
                    readings.iter().filter(|reading| keep(reading, &readings)).cloned().collect();
                if !kept.is_empty() {
                    readings = kept;
                }
            };
            narrow(&|reading, _| self.suits_its_sets(&sentence(reading), setting));
            narrow(&|reading, all| !all.iter().any(|other| other.is_more_specific_than(reading)));
            if setting == Setting::Query {
                let is_known =
                    |term: &LineTerm<'_>| term.kind == Kind::Variable || self.knows(&term.value(), None);
                narrow(&|reading, _| sentence(reading).terms.iter().all(is_known));
            }
        }
        match &readings[..] {
            [] => Err(self.no_form(text, pieces)),
            [reading] => self.check_names(sentence(reading), reading),
            several => {
                let mut error = Diagnostic::error("this can be read in more than one way");
                for read in several.iter().take(4).map(sentence) {
                    let spelling = |term: &LineTerm<'_>| {
                        if term.kind == Kind::Variable {
                            format!("${}", term.text)
                        } else {
                            quoted(&term.text)
                        }
                    };
                    error = error.note(format!(
                        "as {}",
                        self.kb.forms[read.form].fill(|slot| spelling(&read.terms[slot]))
                    ));
                }
                Err(error.help("put the names in double quotes").into())
            }
        }
    }

    fn sentence_from<'a>(
        &self,
        text: &'a str,
        pieces: &[Piece<'a>],
        reading: &Segmentation,
    ) -> LineSentence<'a> {
        let term = |slot: &Range<usize>| match &pieces[slot.start] {
            first if first.kind == Kind::Word => {
                let name = &text[first.at.start..pieces[slot.end - 1].at.end];
                let name = if slot.end == pieces.len() { self.without_final_stop(name) } else { name };
                LineTerm {
                    kind: Kind::Word,
                    text: Cow::Borrowed(name),
                    at: first.at.start..first.at.start + name.len(),
                    time: None,
                }
            }
            first => {
                LineTerm { kind: first.kind, text: first.text.clone(), at: first.at.clone(), time: None }
            }
        };
        let mut sentence =
            LineSentence { form: reading.form, terms: reading.slots.iter().map(term).collect() };
        for (slot, term) in sentence.terms.iter_mut().enumerate() {
            if term.kind != Kind::Variable
                && let Some(number) = self.kb.amount_in_slot(reading.form, slot, &term.text)
            {
                (term.kind, term.text) = (Kind::Word, number.to_string().into());
            }
            self.keep_padding(term, self.kb.forms[reading.form].slots[slot].set);
        }
        sentence
    }

    /// Drops a final `.` or `?` unless it belongs to the name.
    fn without_final_stop<'a>(&self, name: &'a str) -> &'a str {
        let Some(stem) = name.strip_suffix(['.', '?']).filter(|stem| !stem.is_empty()) else { return name };
        let is_known = |name: &str| self.knows(&Value::read(name, false), None);
        let is_short = |part: &str| {
            let letters = part.chars().count();
            part.chars().all(char::is_alphabetic)
                && (letters == 1 || (letters <= 4 && part.starts_with(char::is_uppercase)))
        };
        let abbreviates =
            name.ends_with('.') && stem.rsplit_once('.').is_some_and(|(_, last)| is_short(last));
        if is_known(name) || (abbreviates && !is_known(stem)) { name } else { stem }
    }

    pub(super) fn suits_its_sets(&self, sentence: &LineSentence<'_>, setting: Setting) -> bool {
        let slots = self.kb.forms[sentence.form].slots.iter().zip(&sentence.terms);
        slots.filter_map(|(slot, term)| Some((slot.set?, term))).all(|(set, term)| {
            match &self.kb.sets[set].domain {
                _ if term.kind == Kind::Variable => true,
                _ if setting == Setting::Table
                    && term.text.starts_with('{')
                    && !term.text.contains("} ")
                    && term.text.ends_with('}') =>
                {
                    true
                }
                Domain::Listed => self.knows(&term.value(), Some(set)),
                domain => domain.admits(&term.value()),
            }
        })
    }

    /// Refuses what would otherwise pass silently as part of a name.
    fn check_names<'a>(
        &self,
        sentence: LineSentence<'a>,
        reading: &Segmentation,
    ) -> Result<LineSentence<'a>> {
        for (term, slot) in sentence.terms.iter().zip(&reading.slots) {
            if term.text.trim().is_empty() {
                return refuse("a name cannot be empty", "put a name between the quotes");
            }
            let is_new = || term.kind == Kind::Word && !self.knows(&term.value(), None);
            let starts_with = |keyword: &str| {
                term.text.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword))
                    && term.text[keyword.len()..].starts_with(' ')
            };
            if let Some(keyword) = Stance::MARKED
                .iter()
                .map(|(_, keyword)| *keyword)
                .chain(["EXPECT"])
                .find(|keyword| slot.start == 0 && starts_with(keyword) && is_new())
            {
                let help = format!(
                    "write the keyword once, as {keyword}; if it is part of the name, put the name in double quotes"
                );
                return refuse(format!("`{}` would be read as a name", term.text), help);
            }
            if term.text.ends_with('@') && is_new() {
                return refuse(
                    "a line of facts does not end with @",
                    "remove it, or put the name in double quotes",
                );
            }
        }
        Ok(sentence)
    }

    fn no_form(&self, text: &str, pieces: &[Piece<'_>]) -> Error {
        let typed =
            pieces.first().zip(pieces.last()).map_or("", |(first, last)| &text[first.at.start..last.at.end]);
        if typed.is_empty() {
            return Diagnostic::error("a sentence is missing").into();
        }
        let listed_set = typed
            .split_once(':')
            .and_then(|(name, _)| nearest(name, self.kb.sets.iter().map(|set| &set.name)));
        let forms = nearest_sentences(typed, self.kb.written_forms().map(|(_, form)| form.to_string()));
        let keyword = Stance::MARKED
            .iter()
            .map(|(_, keyword)| *keyword)
            .chain(["TABLE", "END"])
            .find(|keyword| pieces[0].text != *keyword && pieces[0].text.eq_ignore_ascii_case(keyword));
        let help = match (keyword, listed_set) {
            (Some(keyword), _) => format!("keywords are upper case: write {keyword}"),
            (_, Some(set)) => format!("did you mean the set {set}?"),
            _ if typed.ends_with('@') => "a line of facts does not end with @".into(),
            _ if pieces.iter().any(|piece| piece.text.eq_ignore_ascii_case("not"))
                && !self.has_word("not") =>
            {
                "write the plain sentence; in a fact file, NOT before it denies it".into()
            }
            _ if forms.is_empty() => "`bacchus RULES --describe` lists the forms".into(),
            _ => format!(
                "did you mean {}?",
                crate::text::listed(forms.iter().map(|form| format!("`{form}`")), "or")
            ),
        };
        Diagnostic::error(format!("`{typed}` fits no form")).help(help).into()
    }
}

pub(super) fn without_stop<'a, 'b>(pieces: &'b [Piece<'a>]) -> &'b [Piece<'a>] {
    match pieces {
        [rest @ .., last] if last.is(".") || last.is("?") => rest,
        all => all,
    }
}
