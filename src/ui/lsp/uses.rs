//! Where each form is written, and which parts of that fill its slots.

use std::ops::Range;

use super::text::Text;
use crate::model::{Form, FormId, KnowledgeBase, Meaning, Part, Span};
use crate::store::{LineReader, Setting, Store};
use crate::syntax::ast::{Sentence, Statement};
use crate::syntax::fact_line::{Piece, is_table_end, is_table_start, pieces};
use crate::syntax::{Kind, LinePosition, Token};
use crate::text::same_text;

#[derive(Clone)]
pub(super) struct FormUse {
    pub form: FormId,
    /// With any square brackets.
    pub range: Range<usize>,
    pub slots: Vec<Range<usize>>,
    /// In square brackets, the slot of the value. Its range is empty unless it is written `?`.
    pub gap: Option<usize>,
    pub is_declaration: bool,
    /// Its square brackets hold a time too, so its range is just the words within them.
    pub is_timed: bool,
}

/// By source, in order, with a sentence before those in its slots.
pub(super) fn in_rules(kb: &KnowledgeBase, statements: &[Statement]) -> Vec<Vec<FormUse>> {
    let mut by_source = vec![Vec::new(); kb.sources.len()];
    for statement in statements {
        let sentences = match statement {
            Statement::Form(declaration) => vec![declaration.sentence.clone()],
            other => other.sentences(),
        };
        for sentence in sentences {
            by_source[sentence.span.source as usize].extend(use_of(kb, &sentence));
        }
    }
    for uses in &mut by_source {
        uses.sort_by_key(|found: &FormUse| (found.range.start, std::cmp::Reverse(found.range.end)));
        // A table's header is a sentence of each of its rows.
        uses.dedup_by_key(|found| found.range.clone());
    }
    by_source
}

fn use_of(kb: &KnowledgeBase, Sentence { tokens, span }: &Sentence) -> Option<FormUse> {
    let agrees =
        |(part, token): (&Part, &Token)| !matches!(part, Part::Word(word) if !same_text(word, &token.text));
    let fits = |form: &Form| form.parts.len() == tokens.len() && form.parts.iter().zip(tokens).all(agrees);
    let first = kb.mentions.partition_point(|mention| mention.span < *span);
    let mut here = kb.mentions[first..].iter().take_while(|mention| mention.span == *span);
    here.find_map(|mention| {
        let (Meaning::Sentence(form) | Meaning::Declaration(form)) = mention.meaning else { return None };
        let filling = kb.forms[form].parts.iter().zip(tokens).filter(|(part, _)| **part == Part::Slot);
        let fillers: Vec<&Token> = filling.map(|(_, token)| token).collect();
        let words = words_within(kb, tokens, *span);
        (fits(&kb.forms[form]) && kb.is_written(form)).then(|| FormUse {
            form,
            is_timed: words.is_some(),
            range: words.unwrap_or(span.range()),
            slots: fillers.iter().map(|token| token.span.range()).collect(),
            gap: fillers.iter().position(|token| token.kind == Kind::Gap),
            is_declaration: mention.meaning == Meaning::Declaration(form),
        })
    })
}

/// `the pay` in `[PREVIOUS the pay]`. `None` unless square brackets hold more than their sentence.
fn words_within(kb: &KnowledgeBase, tokens: &[Token], span: Span) -> Option<Range<usize>> {
    let inside = kb.quote(span).strip_prefix('[')?.strip_suffix(']')?;
    let is_written = |token: &&Token| {
        span.start < token.span.start && token.span.start < token.span.end && token.span.end < span.end
    };
    let mut written = tokens.iter().filter(is_written).map(|token| token.span);
    let first = written.next()?;
    let words = first.to(written.next_back().unwrap_or(first));
    (tokens.iter().any(|token| token.kind == Kind::Gap) && kb.quote(words) != inside.trim())
        .then(|| words.range())
}

/// The sentence of a line of facts or cases.
pub(super) struct SentenceSpan {
    pub start: usize,
    /// Where it may end: at the end of the line, or before a keyword.
    pub ends: Vec<usize>,
    pub setting: Setting,
}

pub(super) fn sentence_in(line: &str, start: usize, in_table: bool) -> Option<SentenceSpan> {
    let is_among = |piece: &Piece<'_>, position: LinePosition| position.words().any(|word| piece.is(word));
    let all = pieces(line, in_table).ok()?;
    let rest = &all[all.iter().take_while(|piece| is_among(piece, LinePosition::BeforeSentence)).count()..];
    let first = rest
        .first()
        .filter(|first| !is_among(first, LinePosition::WithoutSentence) && !first.text.ends_with(':'))?;
    let before_keywords =
        rest.windows(2).filter(|pair| is_among(&pair[1], LinePosition::AfterSentence)).map(|pair| &pair[0]);
    let ends = before_keywords.chain(rest.last()).map(|last| start + last.at.end).collect();
    let setting = match (in_table, all[0].is("EXPECT")) {
        (true, _) => Setting::Table,
        (_, true) => Setting::Query,
        _ => Setting::Facts,
    };
    Some(SentenceSpan { start: start + first.at.start, ends, setting })
}

pub(super) fn sentences(text: &Text) -> Vec<SentenceSpan> {
    let (mut found, mut in_table) = (Vec::new(), false);
    for (start, line) in text.lines() {
        if is_table_start(line) || is_table_end(line) {
            in_table = is_table_start(line);
        } else {
            found.extend(sentence_in(line, start, in_table));
        }
    }
    found
}

pub(super) fn in_lines(store: &Store, text: &Text) -> Vec<FormUse> {
    let reader = LineReader::over(store);
    let read = |written: &SentenceSpan, end: usize| {
        let typed = text.slice(&(written.start..end));
        let sentence = reader.read_bare(typed, written.setting).ok()?;
        let slots: Vec<_> = sentence
            .terms
            .iter()
            .take(store.kb.forms[sentence.form].written_slots().len())
            .map(|term| written.start + term.at.start..written.start + term.at.end)
            .collect();
        let time = sentence.terms.get(slots.len()).filter(|time| !time.at.is_empty());
        let unstopped = written.start
            + typed[..time.map_or(typed.len(), |time| time.at.start)].trim_end_matches(['.', '?', ' ']).len();
        let end = slots.last().map_or(unstopped, |last| last.end.max(unstopped));
        Some(FormUse {
            form: sentence.form,
            range: written.start..end,
            slots,
            gap: None,
            is_declaration: false,
            is_timed: false,
        })
    };
    sentences(text)
        .iter()
        .filter_map(|written| written.ends.iter().find_map(|&end| read(written, end)))
        .collect()
}

/// A form with this text in its slots. With a gap, it is the value in square brackets.
pub(super) fn spelt(form: &Form, gap: Option<usize>, mut slot: impl FnMut(usize) -> String) -> String {
    let mut slot = |at: usize| if Some(at) == form.period_slot() { String::new() } else { slot(at) };
    match gap.map(|gap| (gap, form.subject(gap))) {
        None => form.fill(slot),
        Some((_, Some(subject))) => format!("[{}]", subject.fill(slot)),
        Some((gap, None)) => format!("[{}]", form.fill(|at| if at == gap { "?".into() } else { slot(at) })),
    }
}
