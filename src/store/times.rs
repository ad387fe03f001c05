//! The time at the end of a line or a query: `IN 2017`, `ON 2017-03-15`, `FROM 2017-01 UNTIL 2017-06`.

use std::collections::BTreeSet;

use jiff::civil::Date;

use super::Store;
use super::history::Run;
use super::lines::{LineReader, LineSentence, LineTerm, Setting};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{DAWN, FormId, Id, KnowledgeBase, Period, Row, Step, Supply, Time, Value, WrittenTime};
use crate::syntax::Kind;
use crate::syntax::fact_line::Piece;
use crate::text::same_text;

/// The end of a line that may be its time.
pub(crate) struct Ending<'p> {
    /// How many pieces come before it.
    pub start: usize,
    pub written: WrittenTime<&'p str>,
    /// Its keywords are in capitals. If not, it is a time only after a dated sentence.
    pub is_sure: bool,
}

/// The position of one of some keywords, and the period after it that ends the pieces.
fn last_label<'p>(
    kb: &KnowledgeBase,
    text: &'p str,
    pieces: &'p [Piece<'_>],
    keywords: &[&str],
) -> Option<(usize, &'p str)> {
    let (last, longest) = (pieces.last()?, if kb.has_steps() { 3 } else { 1 });
    (1..=longest).find_map(|length| {
        let at =
            pieces.len().checked_sub(length + 1).filter(|&at| at > 0 && pieces[at].kind == Kind::Word)?;
        let keyword = keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(&pieces[at].text))?;
        let label = if length == 1 { &last.text } else { &text[pieces[at + 1].at.start..last.at.end] };
        let label = label.trim_end_matches(['.', '?']);
        ((length == 1 && pieces[at].is(keyword)) || (kb.has_steps() && kb.read_period(label).is_ok()))
            .then_some((at, label))
    })
}

pub(crate) fn split_time<'p>(
    kb: &KnowledgeBase,
    text: &'p str,
    pieces: &'p [Piece<'_>],
) -> Option<Ending<'p>> {
    let (at, label) = last_label(kb, text, pieces, &["IN", "ON", "FROM", "UNTIL", "TO"])?;
    let keyword = pieces[at].text.to_ascii_uppercase();
    let (start, written) = match (keyword.as_str(), last_label(kb, text, &pieces[..at], &["FROM"])) {
        ("IN", _) => (at, WrittenTime::In(label)),
        ("ON", _) => (at, WrittenTime::On(label)),
        ("FROM", _) => (at, WrittenTime::Between(Some(label), None)),
        (_, Some((start, from))) => (start, WrittenTime::Between(Some(from), Some(label))),
        ("UNTIL", None) => (at, WrittenTime::Between(None, Some(label))),
        _ => return None,
    };
    Some(Ending { start, written, is_sure: pieces[at].text == keyword && keyword != "TO" })
}

/// The time of a fact. A spreadsheet gives a month as its first day, so `IN` takes that for the whole of it.
pub(crate) fn time_of_fact(kb: &KnowledgeBase, written: WrittenTime<Period>, step: Step) -> Result<Time> {
    let time = match written {
        WrittenTime::In(Period { step: Step::Day, first }) if kb.period_of(step, first).first == first => {
            kb.period_of(step, first).into()
        }
        other => other.time()?,
    };
    Ok(kb.whole_periods(time, step)?)
}

impl Store {
    pub fn today(&self) -> Date {
        self.today.unwrap_or_else(crate::clock::today)
    }

    fn all_runs(&self, form: FormId, pattern: &[Id]) -> Vec<(Row, Run)> {
        self.relation(form)
            .history()
            .map(|history| history.during(pattern, DAWN, Date::MAX))
            .unwrap_or_default()
    }

    /// The rows of a dated form that fit a pattern, each with the days that it holds for as its time.
    pub fn runs(&self, form: FormId, pattern: &[Id]) -> impl Iterator<Item = Vec<Value>> {
        let step = self.kb.forms[form].step.unwrap_or(Step::Day);
        self.all_runs(form, pattern).into_iter().map(move |(row, run)| {
            let written = row[..row.len() - 1].iter().map(|&id| self.symbols.value(id));
            written.chain([Value::Time(Time::of_days(run.first, run.last, step))]).collect()
        })
    }

    /// The days on which a rule or a stored fact starts to hold, or has just stopped.
    pub fn days_of_change(&self) -> BTreeSet<Date> {
        let mut runs: Vec<[Date; 2]> =
            self.kb.rules.iter().flat_map(|rule| rule.force.iter().flatten().copied()).collect();
        for (id, form) in self.kb.forms().filter(|(_, form)| form.supply == Supply::Fact) {
            let all = self.all_runs(id, &vec![Id::FREE; form.arity()]);
            runs.extend(all.into_iter().map(|(_, run)| [run.first, run.last]));
        }
        let ends =
            |[first, last]: [Date; 2]| [Some(first).filter(|first| *first != DAWN), last.tomorrow().ok()];
        runs.into_iter().flat_map(ends).flatten().collect()
    }
}

impl LineTerm<'_> {
    pub fn of_time(time: Time) -> Self {
        Self { kind: Kind::Word, text: time.to_string().into(), at: 0..0, time: Some(time) }
    }
}

impl LineSentence<'_> {
    /// Its time, if that is more than one period.
    pub fn span(&self) -> Option<Time> {
        self.terms.last()?.time.filter(|time| time.period().is_none())
    }

    pub fn in_one_period(&self) -> Result<()> {
        let Some((time, first)) = self.span().and_then(|time| Some((time, time.periods().next()?))) else {
            return Ok(());
        };
        let error =
            Diagnostic::error(format!("this takes one {}, and `{time}` is several", time.step.noun()));
        Err(error.help(format!("name just one, like `{}`", Time::from(first))).into())
    }

    /// A dated query with another time, and with its names in quotes.
    pub fn query_about(&self, kb: &KnowledgeBase, time: Time) -> String {
        kb.forms[self.form].fill(|slot| match &self.terms[slot] {
            term if term.time.is_some() => time.to_string(),
            term if term.kind == Kind::Variable => format!("${}", term.text),
            term => term.value().quoted(),
        })
    }
}

impl LineReader<'_> {
    /// A sentence of a dated form gets a last term for its time. Where the words fit some other form, they are its own.
    pub(super) fn read_timed<'a>(
        &self,
        text: &'a str,
        pieces: &[Piece<'a>],
        setting: Setting,
    ) -> Result<LineSentence<'a>> {
        let Some(Ending { start, written, is_sure }) = split_time(self.kb, text, pieces) else {
            let sentence = self.read_sentence(text, pieces, setting)?;
            self.refuse_time_in_name(&sentence, pieces)?;
            return Ok(self.with_usual_time(sentence, setting));
        };
        let (before, whole) = (&pieces[..start], self.read_sentence(text, pieces, setting));
        let has_keyword = |sentence: &LineSentence<'_>| {
            let at = pieces[before.len()].at.start;
            let is_in_name = sentence
                .terms
                .iter()
                .any(|term| term.at.start <= at && at < term.at.end.max(term.at.start + 1));
            let is_word =
                self.kb.forms[sentence.form].words().any(|word| same_text(word, &pieces[before.len()].text));
            let is_label = pieces[pieces.len() - 1]
                .text
                .starts_with(|first: char| first.is_ascii_digit() || "{$".contains(first));
            self.suits_its_sets(sentence, setting)
                && ((is_word && !is_in_name) || !is_label || !self.kb.has_steps())
        };
        let shorter = self.read_sentence(text, before, setting).ok().filter(|shorter| {
            (is_sure || self.kb.forms[shorter.form].step.is_some()) && !whole.as_ref().is_ok_and(has_keyword)
        });
        let Some(mut sentence) = shorter else {
            return whole.map(|sentence| self.with_usual_time(sentence, setting));
        };
        let (form, at) =
            (&self.kb.forms[sentence.form], pieces[before.len()].at.start..pieces[pieces.len() - 1].at.end);
        let Some(step) = form.step else {
            let error = Diagnostic::error(format!("`{form}` has no step, so it cannot be given a time"));
            return Err(error
                .help(format!("declare it DAILY, MONTHLY or YEARLY, or take off `{}`", &text[at]))
                .into());
        };
        if setting == Setting::Table && text[at.clone()].contains('{') {
            sentence.terms.push(LineTerm { kind: Kind::Word, text: text[at.clone()].into(), at, time: None });
            return Ok(sentence);
        }
        let written = written.try_map(|label| self.kb.read_period(label))?;
        let time = match setting {
            Setting::Query => self.time_asked(written.time()?, step)?,
            _ => time_of_fact(self.kb, written, step)?,
        };
        sentence.terms.push(LineTerm { at, ..LineTerm::of_time(time) });
        Ok(sentence)
    }

    /// `IN 2026 Ann is a member` would otherwise be about someone called "IN 2026 Ann", at all times.
    fn refuse_time_in_name(&self, sentence: &LineSentence<'_>, pieces: &[Piece<'_>]) -> Result<()> {
        let is_time = |pair: &&[Piece<'_>]| {
            ["IN", "ON", "FROM", "UNTIL"].iter().any(|keyword| pair[0].is(keyword))
                && self.kb.read_period(pair[1].text.trim_end_matches(',')).is_ok()
                && sentence.terms.iter().any(|term| term.at.contains(&pair[0].at.start))
        };
        let pairs = self.kb.forms[sentence.form].step.map(|_| pieces.windows(2));
        let Some(pair) = pairs.into_iter().flatten().find(is_time) else { return Ok(()) };
        Err(Diagnostic::error(format!("`{} {}` would be read as part of a name", pair[0].text, pair[1].text))
            .help("a time goes at the end of the line. If it is part of the name, put that in double quotes")
            .into())
    }

    /// With no `UNTIL`, a query goes up to today.
    fn time_asked(&self, mut time: Time, step: Step) -> Result<Time> {
        if time.ends()[0].is_none() {
            return Err(Diagnostic::error("a query needs a time to start from")
                .help("put FROM before the UNTIL")
                .into());
        }
        if time.is_open() && time.is_from {
            time.last = self.today().max(time.first);
        }
        Ok(self.kb.periods_asked(time, step))
    }

    /// A fact always holds, and a query is about today.
    fn with_usual_time<'a>(&self, mut sentence: LineSentence<'a>, setting: Setting) -> LineSentence<'a> {
        if let Some(step) = self.kb.forms[sentence.form].step {
            let time = if setting == Setting::Query {
                self.kb.period_of(step, self.today()).into()
            } else {
                Time::ALWAYS
            };
            sentence.terms.push(LineTerm::of_time(time));
        }
        sentence
    }

    fn today(&self) -> Date {
        self.store.map_or_else(crate::clock::today, Store::today)
    }
}
