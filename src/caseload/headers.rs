//! Which question a column's header names: by its sentence, its value's phrase or its prompt.

use foldhash::{HashMap, HashSet};

use super::questions::Headings;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Domain, Form, FormId, Id, KnowledgeBase, NumberFormat, Row, Supply, Time, Value};
use crate::store::{Store, Trust, split_time, time_of_fact};
use crate::syntax::Kind;
use crate::syntax::fact_line::pieces;
use crate::text::{fold, listed, nearest, same_text};

/// What a `?` is read as.
const GAP: &str = "Asked";

/// A question that one column answers.
pub(super) struct Column {
    pub position: usize,
    pub header: String,
    pub form: FormId,
    /// The names in its header, with `FREE` for the rest.
    pub pattern: Row,
    /// The slot for the cell's value. With none, the cell says yes or no.
    pub gap: Option<usize>,
    /// The slots that take the name in another column, each with that column's position.
    pub subjects: Vec<(usize, usize)>,
    /// That of the cell's value.
    pub format: NumberFormat,
}

/// A header read as a sentence.
struct Named {
    form: FormId,
    pattern: Row,
    /// Each with its slot.
    variables: Vec<(usize, String)>,
}

/// Whether a header is a variable's name, with or without the `$`.
pub(super) fn is_variable(header: &str, variable: &str) -> bool {
    same_text(header.strip_prefix('$').unwrap_or(header), variable)
}

pub(super) struct HeaderReader {
    pub headings: Headings,
    /// The positions of the questions that each prompt is for: as it is put, or else as its author wrote it.
    by_prompt: HashMap<String, Vec<usize>>,
    /// Those of all the forms. Most cells have none, and need no more reading.
    words: HashSet<String>,
}

fn unmarked(prompt: &str) -> String {
    fold(prompt.trim_end_matches(['?', ':', ' '])).into_owned()
}

fn words_in(text: &str) -> Vec<String> {
    let text = fold(text);
    text.split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

impl HeaderReader {
    pub fn new(headings: Headings, kb: &KnowledgeBase) -> Self {
        let (mut by_prompt, mut as_put) = (HashMap::<_, Vec<_>>::default(), HashMap::<_, Vec<_>>::default());
        for (at, heading) in headings.questions.iter().enumerate() {
            as_put.entry(unmarked(&heading.question.prompt)).or_default().push(at);
            if let Some(prompt) = &kb.forms[heading.form].prompt {
                by_prompt.entry(unmarked(prompt)).or_default().push(at);
            }
        }
        by_prompt.extend(as_put);
        let words = kb.forms.iter().flat_map(Form::words).flat_map(words_in).collect();
        Self { headings, by_prompt, words }
    }

    fn may_be_question(&self, header: &str) -> bool {
        self.by_prompt.contains_key(&unmarked(header))
            || words_in(header).iter().any(|word| self.words.contains(word))
    }

    pub fn is_question(&self, store: &Store, header: &str) -> bool {
        self.may_be_question(header) && !matches!(self.named(&mut store.clone(), header), Ok(None))
    }

    /// `None` for a header that names no question.
    fn named(&self, store: &mut Store, header: &str) -> Result<Option<Named>> {
        let prompted = self.by_prompt.get(&unmarked(header)).into_iter().flatten();
        let prompted: Vec<&str> = prompted.map(|&at| &*self.headings.questions[at].text).collect();
        match prompted[..] {
            [] => read_timed_header(store, header),
            [text] => read_timed_header(store, text),
            _ => {
                let choices = listed(prompted.iter().take(4).map(|text| format!("`{text}`")), "or");
                let error = Diagnostic::error(format!("`{header}` is the prompt of several questions"));
                Err(error.help(format!("head the column {choices}")).into())
            }
        }
    }

    /// The columns that answer questions.
    pub fn columns(&self, store: &mut Store, headers: &[String]) -> Result<Vec<Column>> {
        let mut columns: Vec<Column> = Vec::new();
        for (position, header) in headers.iter().enumerate() {
            let Some(named) = self.named(store, header)? else { continue };
            let column = with_subjects(store, named, position, headers)?;
            let is_same = |other: &&Column| {
                (other.form, &other.pattern, &other.subjects)
                    == (column.form, &column.pattern, &column.subjects)
            };
            if let Some(other) = columns.iter().find(is_same) {
                let message =
                    format!("the columns `{}` and `{header}` answer the same question", other.header);
                return Err(Diagnostic::error(message).help("remove or rename one of them").into());
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// A question with no column, for which a header may be a slip.
    pub fn near_question(&self, store: &Store, header: &str, columns: &[Column]) -> Option<&str> {
        let mut store = store.clone();
        let mut lacks_column = |text: &str| {
            let named = read_timed_header(&mut store, text).ok().flatten();
            named.is_some_and(|named| {
                columns.iter().all(|column| (column.form, &column.pattern) != (named.form, &named.pattern))
            })
        };
        let mut own = words_in(header);
        own.retain(|word| word.chars().count() > 2 && word != "the");
        let is_close = |text: &str| {
            let theirs = words_in(text);
            nearest(header, [text]).is_some()
                || (!own.is_empty() && own.iter().all(|word| theirs.contains(word)))
        };
        let mut close = self
            .headings
            .questions
            .iter()
            .filter(|one| is_close(&one.text) || nearest(header, [&one.question.prompt]).is_some());
        close.find(|one| lacks_column(&one.text)).map(|one| &*one.text)
    }
}

/// The question that some text names, as a header would.
pub(crate) fn question_named(store: &mut Store, text: &str) -> Option<(FormId, Row)> {
    let kb = store.kb.clone();
    let prompted = kb.forms.iter().find(|form| form.prompt.as_deref().map(unmarked) == Some(unmarked(text)));
    let named = read_timed_header(store, &prompted.map_or(text.into(), Form::to_string)).ok()??;
    Some((named.form, named.pattern))
}

/// With no time at its end, a dated column holds for all time.
fn read_timed_header(store: &mut Store, header: &str) -> Result<Option<Named>> {
    let (kb, pieces) = (store.kb.clone(), pieces(header, false).unwrap_or_default());
    let ending = split_time(&kb, header, &pieces).filter(|_| kb.has_steps());
    let timed = ending.and_then(|ending| {
        Some((read_header(store, header[..pieces[ending.start].at.start].trim())?, ending))
    });
    let (mut named, time) =
        match timed.and_then(|(named, ending)| Some((kb.forms[named.form].step?, named, ending))) {
            Some((step, named, ending)) => {
                let in_header = |error: Diagnostic| Diagnostic {
                    message: format!("in the header `{header}`, {}", error.message),
                    ..error
                };
                let written = ending.written.try_map(|label| kb.read_period(label)).map_err(in_header)?;
                (named, time_of_fact(&kb, written, step).map_err(|error| error.map(in_header))?)
            }
            None if let Some(named) = read_header(store, header) => (named, Time::ALWAYS),
            None => return Ok(None),
        };
    if let Some(slot) = kb.forms[named.form].period_slot() {
        named.pattern[slot] = store.symbols.intern(&Value::Time(time));
    }
    Ok(Some(named))
}

fn read_header(store: &mut Store, header: &str) -> Option<Named> {
    let phrase = header.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(header).trim();
    let gap = format!("${GAP}");
    let marked: Vec<&str> = phrase.split(' ').map(|word| if word == "?" { &gap } else { word }).collect();
    [marked.join(" "), phrase.into()].iter().find_map(|sentence| read_sentence(store, sentence)).or_else(
        || {
            let with_verb = |verb| read_sentence(store, &format!("{phrase} {verb} {gap}"));
            let named = ["is", "are"].into_iter().find_map(with_verb)?;
            let form = &store.kb.forms[named.form];
            form.subject(form.written_slots().len().checked_sub(1)?).map(|_| named)
        },
    )
}

/// One that can be told, with names that suit their slots.
fn read_sentence(store: &mut Store, text: &str) -> Option<Named> {
    let sentence = store.read_query(text).ok()?;
    let pattern: Row = sentence.terms.iter().map(|term| store.intern_term(term)).collect();
    let form = &store.kb.forms[sentence.form];
    let suits = |(slot, &id): (&crate::model::Slot, &Id)| {
        !id.is_known() || slot.set.is_none_or(|set| store.check_value(id, set, Trust::Consultation).is_ok())
    };
    let terms = sentence.terms.iter().enumerate().filter(|(_, term)| term.kind == Kind::Variable);
    let variables = terms.map(|(slot, term)| (slot, term.text.to_string())).collect();
    (matches!(form.supply, Supply::Ask | Supply::Fact) && form.slots.iter().zip(&pattern).all(suits))
        .then_some(Named { form: sentence.form, pattern, variables })
}

/// One variable stands for the cell's value. Each other takes the name in the column that it heads.
fn with_subjects(store: &Store, named: Named, position: usize, headers: &[String]) -> Result<Column> {
    let Named { form, pattern, variables } = named;
    let column_of = |variable: &str| headers.iter().position(|header| is_variable(header, variable));
    let marked = variables.iter().find(|(_, name)| name == GAP);
    let unique = variables.iter().find(|(slot, _)| store.kb.forms[form].unique.contains(slot));
    let unheaded = variables.iter().rfind(|(_, name)| column_of(name).is_none());
    let gap = marked.or(unique).or(unheaded).map(|(slot, _)| *slot);

    let (header, mut subjects) = (headers[position].clone(), Vec::new());
    for (slot, name) in variables.iter().filter(|(slot, _)| Some(*slot) != gap) {
        let Some(column) = column_of(name) else {
            let help = match name == GAP {
                true => "write a name in place of each ? but one".into(),
                false => format!("add a column headed ${name} that gives it, or write a name in its place"),
            };
            return Err(Diagnostic::error(format!("the header `{header}` has more than one gap"))
                .help(help)
                .into());
        };
        subjects.push((*slot, column));
    }
    let format =
        gap.map_or(NumberFormat::of(&Domain::Open), |gap| NumberFormat::of_slot(&store.kb, form, gap));
    Ok(Column { position, header, form, pattern, gap, subjects, format })
}
