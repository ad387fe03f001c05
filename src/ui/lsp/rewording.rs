//! Rewording a form everywhere at once. The edits are tried first, and refused if anything would read differently.

use std::ops::Range;
use std::path::Path;

use gen_lsp_types as lsp;

use super::analysis::{AnalysedRules, in_file};
use super::navigation::{Found, everywhere, related_files};
use super::text::Text;
use super::uses::{FormUse, spelt};
use super::workspace::Workspace;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::FileKind;
use crate::model::{Form, FormId, Part};
use crate::syntax::ast::Statement;
use crate::syntax::{Kind, Token, tokens};
use crate::text::{listed, same_text};

fn refuse<T>(message: impl Into<String>, help: impl Into<String>) -> Result<T> {
    Err(Diagnostic::error(message).help(help).into())
}

/// A form's new words, and for each of its slots the old one.
struct NewWording {
    form: Form,
    old_slots: Vec<usize>,
}

pub(super) fn prepare(
    workspace: &mut Workspace,
    place: &lsp::TextDocumentPositionParams,
) -> Result<Option<lsp::PrepareRenamePlaceholder>> {
    let cursor = workspace.cursor(place)?;
    Ok(cursor.sentence().map(|(rules, found)| {
        let form = &rules.kb.forms[found.form];
        lsp::PrepareRenamePlaceholder {
            range: cursor.text.range(found.range),
            placeholder: form.fill(|slot| form.variable(slot)),
        }
    }))
}

pub(super) fn reword(workspace: &mut Workspace, asked: &lsp::RenameParams) -> Result<lsp::WorkspaceEdit> {
    // Files that are not open are about to be edited, so they must be read afresh.
    workspace.forget_disk();
    let cursor = workspace.cursor(&asked.text_document_position_params)?;
    let Some((rules, here)) = cursor.sentence() else {
        return refuse("there is no sentence here", "put the cursor on one of the form's words");
    };
    let old = &rules.kb.forms[here.form];
    let wording = NewWording::read(old, &asked.new_name)?;
    check_nothing_is_hidden(rules, old)?;

    let (mut trial, mut changes) = (workspace.clone(), std::collections::HashMap::new());
    for (path, Found { text, uses }) in everywhere(workspace, &cursor, rules, here.form)? {
        if !FileKind::is_edited(&path) {
            return refuse(
                format!("{} has this form in a header", path.display()),
                "a spreadsheet cannot be edited from here: make its DECISION a comment, reword the rest, and then edit the sheet",
            );
        }
        let edits = wording.edits(&text, &uses);
        trial.open(workspace.uri(&path), Text::new(&spliced(&text, 0..text.as_str().len(), &edits)));
        changes.insert(
            workspace.uri(&path),
            edits.into_iter().map(|(range, new)| text.edit(range, new)).collect(),
        );
    }
    for (path, before) in related_files(workspace, &cursor, here.form) {
        let after = trial.compiled(&before.paths[0]);
        if after.map(|after| reading(&trial, &after, &path)) != Some(reading(workspace, &before, &path)) {
            let message = format!("with that wording, {} would read differently", path.display());
            return refuse(message, "choose words that no other form has, and no keyword");
        }
    }
    Ok(lsp::WorkspaceEdit { changes: Some(changes), ..Default::default() })
}

fn check_nothing_is_hidden(rules: &AnalysedRules, form: &Form) -> Result<()> {
    for statement in &rules.statements {
        let Statement::Broken(written) = statement else { continue };
        let has =
            |word: &str| written.iter().any(|token| same_text(token.text.trim_matches(['[', ']']), word));
        if form.words().filter(|word| *word != "is").all(has) {
            let message = format!(
                "the statement at {} has an error, and may hold this form",
                rules.kb.place(written[0].span)
            );
            return refuse(message, "mend it first");
        }
    }
    Ok(())
}

/// What must not change: how many errors and forms there are, and the form and names of each sentence in a file.
fn reading(
    workspace: &Workspace,
    rules: &AnalysedRules,
    path: &Path,
) -> (usize, usize, Vec<(FormId, Vec<String>)>) {
    let mut sentences = Vec::new();
    if let Ok(text) = workspace.text(path) {
        for found in in_file(rules, path, &text) {
            let is_name = |name: &&str| !name.starts_with(['[', '?']) && !name.is_empty();
            let mut names: Vec<String> =
                found.slots.iter().map(|slot| text.slice(slot)).filter(is_name).map(String::from).collect();
            names.sort();
            sentences.push((found.form, names));
        }
    }
    sentences.sort();
    (rules.diagnostics.iter().filter(|one| one.is_error()).count(), rules.kb.forms.len(), sentences)
}

/// Part of a text, with the edits that fall in it. They are in order, and do not overlap.
fn spliced(text: &Text, part: Range<usize>, edits: &[(Range<usize>, String)]) -> String {
    let (mut out, mut from) = (String::new(), part.start);
    for (range, new) in edits {
        out = out + text.slice(&(from..range.start)) + new;
        from = range.end;
    }
    out + text.slice(&(from..part.end))
}

impl NewWording {
    fn read(old: &Form, written: &str) -> Result<NewWording> {
        let words = tokens(written, 0);
        let variables: Vec<String> = (0..old.written_slots().len()).map(|slot| old.variable(slot)).collect();
        let slot_of =
            |token: &Token| variables.iter().position(|variable| same_text(variable, &token.spelling()));
        let old_slots: Option<Vec<usize>> =
            words.iter().filter(|token| token.kind == Kind::Variable).map(slot_of).collect();
        let is_each_once = |slots: &Vec<usize>| {
            slots.len() == old.written_slots().len()
                && (0..old.written_slots().len()).all(|slot| slots.contains(&slot))
        };
        let Some(old_slots) = old_slots.filter(is_each_once) else {
            let help = if variables.is_empty() {
                "write no variables".into()
            } else {
                format!("write {}, once each", listed(&variables, "and"))
            };
            return refuse("the new wording must have the same slots", help);
        };
        if words.len() == old.written_slots().len()
            || words.iter().any(|token| !matches!(token.kind, Kind::Word | Kind::Variable))
        {
            return refuse(
                "a form is words and variables, with at least one word",
                "leave out any quotes and marks",
            );
        }
        let part = |token: &Token| {
            if token.kind == Kind::Word { Part::Word(token.text.clone()) } else { Part::Slot }
        };
        let slots = old_slots.iter().map(|&slot| old.slots[slot].clone()).collect();
        Ok(NewWording {
            form: Form::new(words.iter().map(part).collect(), slots, old.supply, old.span),
            old_slots,
        })
    }

    /// One for each outermost use, which takes in any in its slots.
    fn edits(&self, text: &Text, mut uses: &[FormUse]) -> Vec<(Range<usize>, String)> {
        let mut edits = Vec::new();
        while let [outer, rest @ ..] = uses {
            let (inner, later) =
                rest.split_at(rest.iter().take_while(|one| one.range.end <= outer.range.end).count());
            let filling = |slot: usize| {
                let at = &outer.slots[self.old_slots[slot]];
                let inside: Vec<FormUse> =
                    inner.iter().filter(|one| at.contains(&one.range.start)).cloned().collect();
                spliced(text, at.clone(), &self.edits(text, &inside))
            };
            let gap = outer.gap.and_then(|gap| self.old_slots.iter().position(|&old| old == gap));
            let new = spelt(&self.form, gap, filling);
            let new = if outer.is_timed { &new[1..new.len() - 1] } else { &new };
            edits.push((outer.range.clone(), comments_in(text.slice(&outer.range)) + new));
            uses = later;
        }
        edits
    }
}

/// Those in a sentence that runs over several lines, to stand before it.
fn comments_in(sentence: &str) -> String {
    let words = tokens(sentence, 0);
    let gaps = words.windows(2).map(|pair| &sentence[pair[0].span.end as usize..pair[1].span.start as usize]);
    gaps.flat_map(str::lines)
        .filter(|line| line.contains('#'))
        .map(|line| format!("{}\n  ", line.trim()))
        .collect()
}
