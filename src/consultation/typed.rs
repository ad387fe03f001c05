//! An answer as a person types it, and the lines of fact that it could mean.

use super::Consultation;
use super::readings::{Doubt, Reading, Readings, Suggestion, Word, combinations, refuse, with_plain_commas};
use super::typed_measures::measures;
use crate::diagnostic::Result;
use crate::explain::Expects;
use crate::model::{Domain, NumberFormat, SetId, Value};
use crate::report::{Gap, Question};
use crate::syntax::fact_line::names;
use crate::text::{fold, is_likely_slip, listed, looks_like_several, quoted, same_text};
use crate::wording::typed_value;

impl Consultation {
    /// Reads what a person typed in answer to a question, and tells nothing.
    ///
    /// It takes yes, no and unknown in their usual words, the whole sentence, or values with commas between
    /// them. Numbers and dates are read as a table's cells are: `£2,000.50`, `2 000`, `15%`, `3 March 1990`.
    /// `03/04/1990` gives two readings, and a date where a name is wanted gives a doubt. The error for anything
    /// else is worded for the person who typed it.
    ///
    /// A caller that holds only JSON gets the question from [`question_behind`](Self::question_behind).
    /// To ask for several gaps one at a time, put each text through [`read_gap`](Self::read_gap), and the
    /// chosen values through [`Question::line_for`].
    pub(crate) fn read_answer(&self, question: &Question, typed: &str) -> Result<Readings> {
        let typed = typed.trim();
        if let Some(readings) = self.read_without_values(question, typed)? {
            return Ok(readings);
        }
        let mut read = match &question.gaps[..] {
            [] => return refuse(format!("`{typed}` is not an answer to this"), "type yes, no or unknown"),
            _ if question.expects == Expects::Subset => return read_subset(question, typed),
            [gap]
                if gap.expects == Expects::Name
                    && let Some(read) = self.read_everyday_names(question, gap, typed)? =>
            {
                read
            }
            [gap] => self.read_list(gap, typed, question.several)?,
            gaps => self.read_one_of_each(gaps, typed)?,
        };
        for reading in read.readings.iter_mut().filter(|reading| !reading.values.is_empty()) {
            let facts = reading.values.chunks(question.gaps.len());
            reading.lines = facts.map(|values| question.line_for(values)).collect();
            reading.lines.extend(question.is_checklist.then(|| question.lines.no.clone()));
        }
        Ok(read)
    }

    /// Reads one value for one gap of a question. Its readings have no lines.
    pub(crate) fn read_gap(&self, gap: &Gap, typed: &str) -> Result<Readings> {
        self.read_list(gap, typed.trim(), false)
    }

    /// Yes, no, unknown or the whole sentence.
    pub(crate) fn read_without_values(&self, question: &Question, typed: &str) -> Result<Option<Readings>> {
        let is_closed = question.expects == Expects::YesOrNo;
        if !is_closed && question.choices.iter().any(|choice| same_text(choice, typed)) {
            return Ok(None);
        }
        if let Some(readings) = self.read_nothing(question, typed)? {
            return Ok(Some(readings));
        }
        match Word::read(typed) {
            Some(Word::No) => {
                return Ok(Some(Readings::only(&question.lines.no, if is_closed { "no" } else { "none" })));
            }
            Some(Word::Unknown) => return Ok(Some(Readings::only(&question.lines.unknown, "unknown"))),
            Some(Word::Yes) if is_closed => {
                return Ok(Some(Readings::only(&question.lines.yes.concat(), "yes")));
            }
            Some(Word::Yes) => {
                let others = if question.several { "`no` or `unknown`" } else { "`unknown`" };
                return refuse("this question needs a value", format!("give one, or type {others}"));
            }
            None => {}
        }

        // Any other sentence must not pass as a name.
        let store = self.store();
        let Some(sentence) = store.read_query(typed).ok().filter(|_| !self.is_known(typed)) else {
            return Ok(None);
        };
        if store.read_query(&question.sentence).is_ok_and(|asked| asked.form == sentence.form) {
            return Ok(Some(Readings::only(typed, typed)));
        }
        refuse(
            "that is a sentence, and a question is waiting",
            "answer it, type `cancel` to leave it, or put a name in double quotes",
        )
    }

    pub(super) fn is_known(&self, name: &str) -> bool {
        self.store().symbols.find(&Value::read(name, false)).is_some()
    }

    pub(super) fn read_list(&self, gap: &Gap, typed: &str, several: bool) -> Result<Readings> {
        let domain = &gap.format.domain;
        let mut read = Readings::default();
        let lists;
        if domain.holds_names() {
            let is_one = typed.starts_with(char::is_alphanumeric) && (!several || self.is_known(typed));
            let is_amount = looks_like(typed).is_some() && !several;
            let mut list = Vec::new();
            for (name, is_quoted) in
                if is_one || is_amount { vec![(typed.into(), false)] } else { self.names_in(typed)? }
            {
                if !is_quoted && gap.expects == Expects::Name {
                    read.doubts.extend(self.doubt_about(&name, gap.set));
                }
                list.push(Value::Name(name));
            }
            (lists, read.suggestion) = self.with_slips_mended(list, gap, typed);
        } else {
            lists = measures(typed, &gap.format, several, self.store().today)?;
        }

        for list in lists {
            let (mut seen, mut values) = (foldhash::HashSet::default(), Vec::new());
            for value in list {
                if seen.insert(value.key()) {
                    values.push(value);
                    continue;
                }
                let note = format!("You gave {} twice. It counts once.", typed_value(&value, domain));
                if !read.notes.contains(&note) {
                    read.notes.push(note);
                }
            }
            if values.is_empty() {
                return refuse("an answer is missing", "give one, or type `unknown`");
            }
            if values.len() > 1 && !several {
                return refuse("this question takes one answer", "give just one");
            }
            read.readings.push(Reading {
                lines: Vec::new(),
                label: None,
                shown: listed(values.iter().map(|value| typed_value(value, domain)), "and"),
                values: values.iter().map(Value::to_string).collect(),
            });
        }
        Ok(read)
    }

    /// The lists that some names could be, if any is a slip for a known one. The last is the list as it was typed.
    fn with_slips_mended(
        &self,
        names: Vec<Value>,
        gap: &Gap,
        typed: &str,
    ) -> (Vec<Vec<Value>>, Option<Suggestion>) {
        let near = |name: &Value| {
            let name = name.to_string();
            let is_new =
                gap.expects == Expects::Name && !self.is_known(&name) && !typed.contains(&quoted(&name));
            self.store().near_name(&name, gap.set.filter(|_| is_new)?)
        };
        let meant: Vec<Option<String>> = names.iter().map(near).collect();
        let slips: Vec<(String, &String)> = names
            .iter()
            .zip(&meant)
            .filter_map(|(name, meant)| Some((name.to_string(), meant.as_ref()?)))
            .collect();
        if slips.is_empty() {
            return (vec![names], None);
        }
        let new = listed(slips.iter().map(|(name, _)| format!("`{name}`")), "and");
        let known = listed(slips.iter().map(|(_, meant)| format!("`{meant}`")), "and");
        let (verb, noun) = if slips.len() == 1 { ("is", "a new name") } else { ("are", "new names") };
        let suggestion = Suggestion {
            question: format!("{new} {verb} new. Did you mean {known}?"),
            warning: format!("{new} {verb} {noun}. If you meant {known}, type `undo`."),
            is_likely: slips.iter().all(|(name, meant)| is_likely_slip(name, meant)),
            presumed: 0,
        };
        let options = |(name, meant): (&Value, Option<String>)| {
            meant.map(Value::Name).into_iter().chain([name.clone()]).collect::<Vec<Value>>()
        };
        let each: Vec<Vec<Value>> = names.iter().zip(meant).map(options).collect();
        let all_or_none = |_| vec![each.iter().map(|options| options[0].clone()).collect(), names];
        (combinations(&each, typed).unwrap_or_else(all_or_none), Some(suggestion))
    }

    /// The comma of `£2,000` or `March 3, 1990` parts nothing.
    pub(super) fn names_in(&self, typed: &str) -> Result<Vec<(String, bool)>> {
        let is_amount = looks_like(typed).is_some() && typed.split(',').any(|part| !self.is_known(part));
        if is_amount { Ok(vec![(typed.into(), false)]) } else { names(&with_plain_commas(typed)) }
    }

    fn read_one_of_each(&self, gaps: &[Gap], typed: &str) -> Result<Readings> {
        let typed = with_plain_commas(typed);
        let mut parts: Vec<String> = typed.split(", ").map(String::from).collect();
        if parts.len() != gaps.len() || typed.contains(['"', '“']) {
            parts = names(&typed)?.into_iter().map(|(name, _)| name).collect();
        }
        if parts.len() != gaps.len() {
            let nouns = listed(gaps.iter().map(|gap| format!("the {}", gap.noun)), "and");
            return refuse(format!("this needs {nouns}"), "put a comma and a space between them");
        }
        let mut all = Readings::default();
        let mut each = Vec::new();
        for (gap, part) in gaps.iter().zip(&parts) {
            let read = self.read_gap(gap, part)?;
            all.doubts.extend(read.doubts);
            all.suggestion = all.suggestion.or(read.suggestion);
            each.push(read.readings);
        }
        for chosen in combinations(&each, &typed)? {
            all.readings.push(Reading {
                lines: Vec::new(),
                label: None,
                shown: listed(chosen.iter().map(|reading| &reading.shown), "and"),
                values: chosen.into_iter().flat_map(|reading| reading.values).collect(),
            });
        }
        Ok(all)
    }

    /// Why a new name may be no name at all.
    fn doubt_about(&self, name: &str, set: Option<SetId>) -> Option<Doubt> {
        if self.is_known(name) && Value::measure(name, false).is_none() {
            return None;
        }
        let is_refusal = ["no ", "not ", "n/a"].iter().any(|start| fold(name).starts_with(start));
        if is_refusal || looks_like_several(name) {
            return Some(Doubt {
                question: format!("Is `{name}` one name?"),
                advice: "put commas between several names, or type `no` for none".into(),
                warning: format!("`{name}` is taken as one new name."),
                is_likely: false,
            });
        }
        // Rooms and parts are often known by their numbers.
        let (kind, store) = (looks_like(name)?, self.store());
        if store.members(set?).take(20).any(|member| looks_like(&store.symbols.text(member)) == Some(kind)) {
            return None;
        }
        Some(Doubt {
            question: format!("`{name}` looks like {kind}, and a name is wanted. Is it the name?"),
            advice: "this question needs a name".into(),
            warning: format!("`{name}` looks like {kind}, but is taken as a name."),
            is_likely: false,
        })
    }
}

fn looks_like(name: &str) -> Option<&'static str> {
    if !NumberFormat::of(&Domain::ANY_DATE).readings(name).is_empty() {
        Some("a date")
    } else if !NumberFormat::of(&Domain::ANY_NUMBER).readings(name).is_empty() {
        Some("an amount")
    } else {
        None
    }
}

fn read_subset(question: &Question, typed: &str) -> Result<Readings> {
    let kind = typed.trim_start_matches("an ").trim_start_matches("a ");
    match question.choices.iter().find(|choice| same_text(choice, kind)) {
        Some(choice) => Ok(Readings::only(&question.line_for(&[choice]), choice)),
        None if typed.contains(':') => Ok(Readings::only(typed, typed)),
        None => refuse(format!("type {}", listed(&question.choices, "or")), "or else `no` or `unknown`"),
    }
}
