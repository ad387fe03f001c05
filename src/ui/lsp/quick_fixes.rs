//! A problem's "did you mean" as an edit.

use std::ops::Range;

use gen_lsp_types as lsp;
use strsim::normalized_damerau_levenshtein;

use super::problems;
use super::text::Text;
use super::uses::{sentence_in, spelt};
use super::workspace::Workspace;
use crate::diagnostic::Result;
use crate::files::FileKind;
use crate::model::{Form, KnowledgeBase, Part};
use crate::syntax::tokens;
use crate::text::{fold, quoted};

/// Longer text is no slip for one sentence or name.
const MOST_WORDS: usize = 40;

pub(super) fn offered(
    workspace: &mut Workspace,
    asked: &lsp::CodeActionParams,
) -> Result<Vec<lsp::CodeAction>> {
    let (path, text) = workspace.document(&asked.text_document)?;
    let rules = workspace.client.takes_action_literals.then(|| workspace.rules_for(&path)).flatten();
    let Some(rules) = rules else { return Ok(Vec::new()) };
    let fixer = Fixer { kb: &rules.kb, text: &text, is_rules: FileKind::of(&path) == Some(FileKind::Rules) };
    let is_asked_about = |range: lsp::Range| {
        range.start.line <= asked.range.end.line && asked.range.start.line <= range.end.line
    };
    let mut actions = Vec::new();
    for problem in problems::of(workspace, &path, || true).unwrap_or_default() {
        let lsp::Message::String(message) = &problem.shown.message else { continue };
        if problem.path != path || !is_asked_about(problem.shown.range) {
            continue;
        }
        for meant in suggestions(message) {
            let Some((range, new_text)) = fixer.fix(text.bytes(problem.shown.range), meant) else { continue };
            let (title, edit) = (format!("Change to {new_text}"), text.edit(range, new_text));
            actions.push(lsp::CodeAction {
                title,
                kind: Some(lsp::CodeActionKind::QuickFix),
                diagnostics: Some(vec![problem.shown.clone()]),
                edit: Some(lsp::WorkspaceEdit {
                    changes: Some([(workspace.uri(&path), vec![edit])].into()),
                    ..Default::default()
                }),
                ..Default::default()
            });
        }
    }
    Ok(actions)
}

/// What the help, which is a message's last line, proposes.
fn suggestions(message: &str) -> Vec<&str> {
    let help = message.lines().last().unwrap_or_default();
    let about_case = ["keywords are upper case: write ", "write the keyword once, as "];
    if let Some(keyword) = about_case.iter().find_map(|start| help.strip_prefix(start)) {
        return keyword.split([',', ';']).take(1).collect();
    }
    match help.strip_prefix("did you mean ") {
        Some(rest) if rest.starts_with('`') => rest.split('`').skip(1).step_by(2).collect(),
        Some(rest) => rest.trim_start_matches("the set ").split(['?', '(']).take(1).collect(),
        None => Vec::new(),
    }
}

fn likeness(one: &str, other: &str) -> f64 {
    normalized_damerau_levenshtein(&fold(one), &fold(other))
}

struct Fixer<'a> {
    kb: &'a KnowledgeBase,
    text: &'a Text,
    is_rules: bool,
}

impl Fixer<'_> {
    fn fix(&self, marked: Range<usize>, meant: &str) -> Option<(Range<usize>, String)> {
        match self.kb.written_forms().find(|(_, form)| form.to_string() == meant) {
            Some((_, form)) => self.as_sentence(marked, form),
            None => self.as_name(marked, meant),
        }
    }

    /// Of the words in a range, the run that is most like what was meant gives way to it.
    fn as_name(&self, marked: Range<usize>, meant: &str) -> Option<(Range<usize>, String)> {
        let words = tokens(self.text.slice(&marked), 0);
        let runs = (1..=meant.split(' ').count() + 1)
            .flat_map(|length| words[..words.len().min(MOST_WORDS)].windows(length));
        let ranges = runs.map(|run| {
            marked.start + run[0].span.start as usize..marked.start + run[run.len() - 1].span.end as usize
        });
        let bare = |range: &Range<usize>| self.text.slice(range).trim_matches('"');
        let unlike = ranges.filter(|range| bare(range) != meant);
        let best = unlike
            .max_by(|one, other| likeness(bare(one), meant).total_cmp(&likeness(bare(other), meant)))?;
        let is_several_words = self.is_rules && meant.contains(' ') && meant != meant.to_uppercase();
        let new_text = if is_several_words || self.text.slice(&best).starts_with('"') {
            quoted(meant)
        } else {
            meant.into()
        };
        (likeness(bare(&best), meant) >= 0.4).then_some((best, new_text))
    }

    /// The form's words, round the names that were written.
    fn as_sentence(&self, mut marked: Range<usize>, form: &Form) -> Option<(Range<usize>, String)> {
        if !self.is_rules {
            let written = sentence_in(self.text.slice(&marked), marked.start, false)?;
            marked = written.start..written.ends[0];
        }
        let typed = self.text.slice(&marked);
        let inside = typed.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let mut words = words_of(inside.unwrap_or(typed));
        if inside.is_some() && !words.contains(&"?") {
            words.extend(["is", "?"]);
        }
        let names = names_among(words.get(..words.len().min(MOST_WORDS))?, form)?;
        let gap = names.iter().position(|name| inside.is_some() && name == "?");
        let needs_quotes =
            |name: &str| self.is_rules && name.contains(' ') && !name.contains(['"', '[', '$']);
        let slot = |at: usize| if needs_quotes(&names[at]) { quoted(&names[at]) } else { names[at].clone() };
        (gap.is_some() == inside.is_some()).then(|| (marked, spelt(form, gap, slot)))
    }
}

/// A quotation is one word, and so is the `'s` of `Ann's`.
pub(super) fn words_of(text: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let words = text.split(|letter: char| {
        is_quoted ^= letter == '"';
        letter.is_whitespace() && !is_quoted
    });
    let halves = words.flat_map(|word| {
        let owner =
            word.strip_suffix("'s").filter(|owner| owner.starts_with(|first: char| !first.is_lowercase()));
        let (owner, ending) = word.split_at(owner.map_or(word.len(), str::len));
        [owner, ending]
    });
    halves.filter(|word| !word.is_empty()).collect()
}

/// What goes in each slot, when the form's words are lined up as well as they can be with those written.
fn names_among(words: &[&str], form: &Form) -> Option<Vec<String>> {
    const STRAY_WORD: f64 = -0.3;
    const LONGER_NAME: f64 = -0.1;
    type Alignment = Option<(f64, Vec<String>)>;
    // For the parts so far, the best alignment with each number of words.
    let mut best: Vec<Alignment> =
        (0..=words.len()).map(|used| Some((STRAY_WORD * used as f64, Vec::new()))).collect();
    for part in &form.parts {
        let extended = |from: usize, to: usize| -> Alignment {
            let (score, mut names) = best[from].clone()?;
            let gain = match (part, &words[from..to]) {
                (Part::Word(_), []) => STRAY_WORD,
                (Part::Word(word), [first, rest @ ..]) => {
                    likeness(word, first) + STRAY_WORD * rest.len() as f64
                }
                (Part::Slot, []) => return None,
                (Part::Slot, name) => {
                    names.push(name.join(" ").replace(" 's", "'s"));
                    LONGER_NAME * name.len() as f64
                }
            };
            Some((score + gain, names))
        };
        let best_to = |to: usize| {
            (0..=to).filter_map(|from| extended(from, to)).max_by(|one, other| one.0.total_cmp(&other.0))
        };
        best = (0..=words.len()).map(best_to).collect();
    }
    best.pop()?.map(|(_, names)| names)
}
