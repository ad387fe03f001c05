//! Whole sentences with slots to tab through, values in brackets, names and keywords.

use std::ops::Range;

use gen_lsp_types as lsp;
use indexmap::IndexSet;

use super::analysis::{AnalysedRules, Caret};
use super::quick_fixes::words_of;
use super::uses::{in_lines, spelt};
use super::workspace::Workspace;
use crate::diagnostic::Result;
use crate::files::FileKind;
use crate::model::{Form, Part, SetId, Value};
use crate::syntax::{KEYWORDS, Kind, LinePosition, is_keyword, line_keywords, tokens};
use crate::text::{fold, quoted};

const MOST_OF_A_KIND: usize = 100;
const LONGEST_NAME: usize = 6;

struct Completer<'a> {
    cursor: &'a Caret,
    is_rules: bool,
    takes_snippets: bool,
    /// From the start of the sentence that is being typed, or from its `[`.
    sentence: Range<usize>,
    items: Vec<lsp::CompletionItem>,
}

/// How far some typed words go in a form.
struct TypedSoFar {
    /// The text of its first slots.
    filled: Vec<String>,
    /// The last word is the start of this slot's name.
    open_slot: Option<usize>,
}

pub(super) fn complete(
    workspace: &mut Workspace,
    place: &lsp::TextDocumentPositionParams,
) -> Result<lsp::CompletionList> {
    let cursor = &workspace.cursor(place)?;
    let is_rules = FileKind::of(&cursor.path) == Some(FileKind::Rules);
    let line = cursor.text.line(place.position.line as usize).start..cursor.offset;
    let (mut items, takes_snippets) = (Vec::new(), workspace.client.takes_snippets);
    if let Some(start) = sentence_start(cursor.text.slice(&line), is_rules) {
        let mut completer = Completer {
            cursor,
            is_rules,
            takes_snippets,
            sentence: line.start + start..cursor.offset,
            items,
        };
        cursor.rules.iter().for_each(|rules| completer.offer_from(rules));
        completer.offer_keywords();
        items = completer.items;
    }
    // Each keystroke changes which sentences fit, in ways that the editor's own filter cannot tell.
    Ok(lsp::CompletionList { is_incomplete: true, items, ..Default::default() })
}

/// `None` in a comment.
fn sentence_start(line: &str, is_rules: bool) -> Option<usize> {
    let (all, mut start) = (tokens(line, 0), 0);
    if line[all.last().map_or(0, |last| last.span.end as usize)..].contains('#') {
        return None;
    }
    let mut open_brackets = Vec::new();
    for token in &all {
        let is_finished = (token.span.end as usize) < line.len();
        let parts = match token.kind {
            Kind::Word if !is_rules => {
                is_finished && LinePosition::BeforeSentence.words().any(|word| word == token.text)
            }
            Kind::Word => {
                (is_finished && is_keyword(&token.text))
                    || token.text.chars().all(|sign| "=<>!+-*/|".contains(sign))
            }
            Kind::Mark => is_rules,
            _ => false,
        };
        if parts {
            start = token.span.end as usize;
        }
        for (at, bracket) in line[token.span.range()]
            .match_indices(['[', ']'])
            .filter(|_| is_rules && token.kind == Kind::Word)
        {
            if bracket == "[" {
                open_brackets.push(token.span.start as usize + at);
            } else {
                open_brackets.pop();
            }
        }
    }
    Some(open_brackets.pop().unwrap_or(line.len() - line[start..].trim_start().len()))
}

/// `None` unless the words could be the start of the parts. The last word may be unfinished.
fn progress(parts: &[Part], words: &[&str], longest_name: usize, filled: Vec<String>) -> Option<TypedSoFar> {
    match (parts, words) {
        ([], _) | (_, []) => None,
        ([Part::Word(word), ..], [last]) => {
            fold(word).starts_with(fold(last).as_ref()).then_some(TypedSoFar { filled, open_slot: None })
        }
        ([Part::Word(word), rest @ ..], [first, later @ ..]) => {
            (fold(word) == fold(first)).then(|| progress(rest, later, longest_name, filled)).flatten()
        }
        ([Part::Slot, rest @ ..], _) => {
            let with_name =
                |length: usize| [&filled[..], &[words[..length].join(" ").replace(" 's", "'s")]].concat();
            let lengths = 1..words.len().min(longest_name + 1);
            let further = lengths
                .into_iter()
                .find_map(|length| progress(rest, &words[length..], longest_name, with_name(length)));
            further.or_else(|| {
                (words.len() <= longest_name)
                    .then(|| TypedSoFar { open_slot: Some(filled.len()), filled: with_name(words.len()) })
            })
        }
    }
}

/// Unlike the start of a keyword or of a form's word.
fn looks_like_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_lowercase())
        && !text.bytes().all(|byte| byte.is_ascii_uppercase())
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}")
}

impl Completer<'_> {
    fn typed(&self) -> &str {
        self.cursor.text.slice(&self.sentence)
    }

    fn offer(
        &mut self,
        kind: lsp::CompletionItemKind,
        label: String,
        replaced: Range<usize>,
        snippet: Option<String>,
    ) {
        let filter_text = Some(self.cursor.text.slice(&(replaced.start..self.cursor.offset)).to_string());
        let insert_text_format = snippet.as_ref().map(|_| lsp::InsertTextFormat::Snippet);
        let edit = self.cursor.text.edit(replaced, snippet.unwrap_or(label.clone()));
        self.items.push(lsp::CompletionItem {
            label,
            kind: Some(kind),
            sort_text: Some(format!("{:04}", self.items.len())),
            filter_text: filter_text.filter(|typed| !typed.is_empty()),
            insert_text_format,
            text_edit: Some(lsp::CompletionItemTextEdit::TextEdit(edit)),
            ..Default::default()
        });
    }

    fn offer_from(&mut self, rules: &AnalysedRules) {
        let typed = self.typed().to_string();
        let (inside, is_bracket) =
            typed.strip_prefix('[').map_or((typed.as_str(), false), |inside| (inside, true));
        let mut words = words_of(inside);
        words.extend((inside.is_empty() || inside.ends_with(' ')).then_some(""));
        let longest_name = if self.is_rules { 1 } else { LONGEST_NAME };

        // What is being typed makes a form of its own, which is no help.
        let is_being_typed = |form: &Form| {
            rules.path_of(form.span) == self.cursor.path && form.span.range().contains(&self.sentence.start)
        };
        let (mut begun, mut alike, mut named, mut open_slots) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (_, form) in rules.kb.written_forms().filter(|(_, form)| !is_being_typed(form)) {
            let has_word =
                |typed: &&str| form.words().any(|word| fold(word).starts_with(fold(typed).as_ref()));
            let found =
                progress(&form.parts, &words[..words.len().min(4 * LONGEST_NAME)], longest_name, Vec::new());
            if let Some(TypedSoFar { filled, open_slot: Some(slot) }) = &found {
                open_slots.push((
                    form.slots[*slot].set,
                    filled[*slot].len(),
                    *slot > 0 || form.parts[0] != Part::Slot,
                ));
            }
            match found {
                // Any word could start a name, so that alone is no sign of this form.
                Some(found) if found.open_slot != Some(0) || form.parts[0] != Part::Slot => {
                    begun.push((form, found.filled))
                }
                _ if words.iter().all(has_word) => alike.push((form, Vec::new())),
                Some(found) if looks_like_name(inside) => named.push((form, found.filled)),
                _ => {}
            }
        }
        // Where a form has been begun, only its own slot says which names are wanted.
        if open_slots.iter().any(|(.., is_begun)| *is_begun) {
            open_slots.retain(|(.., is_begun)| *is_begun);
        }
        if !begun.is_empty() {
            named.clear();
        }
        // In `Spike is `, the name is more likely `Spike` than `Spike is`.
        let in_names = |filled: &[String]| filled.iter().map(String::len).sum::<usize>();
        let fewest = begun.iter().map(|(_, filled)| in_names(filled)).min();
        begun.retain(|(_, filled)| Some(in_names(filled)) == fewest);
        for (form, filled) in begun.into_iter().chain(alike).chain(named).take(MOST_OF_A_KIND) {
            if !is_bracket {
                self.offer_sentence(form, None, &filled);
            }
            for &gap in if self.is_rules { &form.unique[..] } else { &[] } {
                self.offer_sentence(form, Some(gap), &filled);
            }
        }
        let last_word = words.last().map_or(0, |last| last.len());
        let wanted: IndexSet<_> = open_slots.into_iter().map(|(set, length, _)| (set, length)).collect();
        self.offer_names(
            rules,
            if wanted.is_empty() { vec![(None, last_word)] } else { wanted.into_iter().collect() },
        );
    }

    fn offer_sentence(&mut self, form: &Form, gap: Option<usize>, filled: &[String]) {
        // No name holds a line break, so one can stand for each slot while the words are escaped.
        let mut slots = Vec::new();
        let outline = spelt(form, gap, |slot| {
            slots.push(slot);
            "\n".into()
        });
        let (mut label, mut snippet) = (String::new(), String::new());
        for (at, words) in outline.split('\n').enumerate() {
            (label, snippet) = (label + words, snippet + &escaped(words));
            let Some(&slot) = slots.get(at) else { break };
            let name = filled.get(slot).filter(|name| !name.is_empty());
            let shown = name.cloned().unwrap_or_else(|| form.variable(slot));
            snippet += &if name.is_some() {
                escaped(&shown)
            } else {
                format!("${{{}:{}}}", at + 1, escaped(&shown))
            };
            label += &shown;
        }
        // Editors close a bracket as it is opened.
        let is_closed =
            self.typed().starts_with('[') && self.cursor.text.as_str()[self.cursor.offset..].starts_with(']');
        let kind =
            if gap.is_some() { lsp::CompletionItemKind::Value } else { lsp::CompletionItemKind::Function };
        self.offer(
            kind,
            label,
            self.sentence.start..self.sentence.end + usize::from(is_closed),
            self.takes_snippets.then_some(snippet),
        );
    }

    /// Each of `wanted` is a set, if one is known, and how many bytes of the name have been typed.
    fn offer_names(&mut self, rules: &AnalysedRules, wanted: Vec<(Option<SetId>, usize)>) {
        let (kb, store, text) = (&rules.kb, rules.store(), &self.cursor.text);
        let is_name = |(_, value): &(_, &Value)| matches!(value, Value::Name(_));
        let constants = store.constants.iter().zip(&kb.constants).filter(is_name);
        let written = if self.is_rules { Vec::new() } else { in_lines(rules.store(), text) };
        let mut names: IndexSet<(String, Range<usize>)> = IndexSet::new();
        for (set, length) in wanted {
            let typed = self.cursor.offset.saturating_sub(length)..self.cursor.offset;
            let members =
                constants.clone().filter(|(id, _)| set.is_none_or(|set| store.is_member(**id, set)));
            let members = members.map(|(_, name)| name.to_string());
            let members =
                members.map(|name| if self.is_rules && name.contains(' ') { quoted(&name) } else { name });
            let slots = written.iter().flat_map(|found| found.slots.iter().zip(&kb.forms[found.form].slots));
            let suits = |own: Option<SetId>| {
                set.zip(own).is_none_or(|(set, own)| kb.within(own, set) || kb.within(set, own))
            };
            let in_file = slots
                .filter(|(at, slot)| at.end != typed.end && suits(slot.set))
                .map(|(at, _)| text.slice(at).to_string());
            let variables = kb
                .sets
                .iter()
                .filter(|_| text.slice(&typed).starts_with('$'))
                .map(|set| format!("${}", set.name));
            let start = fold(text.slice(&typed).trim_start_matches('"'));
            let fits = |name: &String| {
                !name.starts_with(|first: char| first.is_ascii_digit())
                    && fold(name.trim_start_matches('"')).starts_with(start.as_ref())
            };
            names.extend(
                members
                    .chain(in_file)
                    .chain(variables)
                    .filter(fits)
                    .take(MOST_OF_A_KIND)
                    .map(|name| (name, typed.clone())),
            );
        }
        for (name, replaced) in names.into_iter().take(MOST_OF_A_KIND) {
            self.offer(lsp::CompletionItemKind::Constant, name, replaced, None);
        }
    }

    fn offer_keywords(&mut self) {
        let last = self.typed().rsplit(' ').next().unwrap_or_default().to_string();
        if last.is_empty() && !self.sentence.is_empty() {
            return;
        }
        let all = if self.is_rules { KEYWORDS.to_vec() } else { line_keywords().collect() };
        for keyword in all.iter().filter(|keyword| keyword.starts_with(&last.to_ascii_uppercase())) {
            let replaced = self.cursor.offset - last.len()..self.cursor.offset;
            self.offer(lsp::CompletionItemKind::Keyword, keyword.to_string(), replaced, None);
        }
    }
}
