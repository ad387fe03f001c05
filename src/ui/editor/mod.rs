//! `factfile edit`: building a fact file by prompts.

mod document;
mod entry;
mod import;
mod maintenance;
mod things;

use std::path::Path;

use document::{Document, LineChange};

use super::console::{Console, Done, Exit, Stop};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::read_rules;
use crate::model::FormId;
use crate::text::counted;

type MenuAction = fn(&mut Editor) -> Done;

const MENU: [(&str, MenuAction); 8] = [
    ("add facts, choosing a form", Editor::add_by_form),
    ("type facts as sentences", Editor::add_by_typing),
    ("list or search", Editor::list),
    ("remove a fact", Editor::remove),
    ("rename a name everywhere", Editor::rename),
    ("import a table", Editor::import),
    ("undo", Editor::undo),
    ("quit", |_| Err(Exit::Ended.into())),
];

struct Editor {
    console: Console,
    document: Document,
    /// What was done, in words, with its changes.
    done: Vec<(String, Vec<LineChange>)>,
}

pub(super) fn edit(rules: &Path, file: &Path) -> Result<()> {
    let document = Document::open(read_rules(&[rules])?.kb, file)?;
    let mut editor = Editor { console: Console::new(), document, done: Vec::new() };
    editor.console.say(format!(
        "{} has {}. Each change is saved as soon as it is accepted.",
        file.display(),
        counted(editor.count(), "fact")
    ));
    let things = things::actions(&editor.document.store.kb);
    let items: Vec<&str> =
        MENU.iter().map(|(label, _)| *label).chain(things.iter().map(|one| one.label.as_str())).collect();
    while let Ok(chosen) = editor.console.choose_mainly_from("What next?", &items, MENU.len()) {
        let act = |editor: &mut Editor| match MENU.get(chosen) {
            Some((_, action)) => action(editor),
            None => editor.take_up(&things[chosen - MENU.len()]),
        };
        match editor.document.catch_up().map_err(Stop::from).and_then(|()| act(&mut editor)) {
            Err(Stop::Left(Exit::Ended)) => break,
            Err(Stop::Error(error)) => editor.complain(&error),
            Ok(()) | Err(Stop::Left(Exit::Cancelled)) => {}
        }
    }
    editor.console.output.finish()
}

impl Editor {
    fn count(&self) -> usize {
        self.document.store.count_facts()
    }

    fn complain(&mut self, error: &crate::Error) {
        let is_in_table =
            error.0.iter().any(|one| one.excerpt.as_ref().is_some_and(|excerpt| excerpt.text.is_empty()));
        if is_in_table {
            self.console.output.line(&error.to_string())
        } else {
            self.console.say(error.brief())
        }
    }

    fn commit(&mut self, what: String, changes: Vec<LineChange>) -> Done {
        let changes = self.document.apply(&changes)?;
        self.console.say(format!("{what}."));
        self.done.push((what, changes));
        Ok(())
    }

    fn undo(&mut self) -> Done {
        let Some((what, changes)) = self.done.last().cloned() else {
            return Err(Diagnostic::error("there is nothing to undo").into());
        };
        self.document.apply(&changes.into_iter().rev().map(LineChange::reversed).collect::<Vec<_>>())?;
        self.done.pop();
        self.console.say(format!("Undone: {what}."));
        Ok(())
    }

    /// The forms that take facts come first.
    fn choose_form(&mut self, question: &str, last_item: &str) -> Done<Option<FormId>> {
        let kb = self.document.store.kb.clone();
        let mut forms: Vec<_> = kb.written_forms().collect();
        forms.sort_by_key(|(_, form)| form.supply == crate::model::Supply::Rules);
        let item = |form: &crate::model::Form| match form.supply {
            crate::model::Supply::Rules => format!("{form}  (rules work this out)"),
            _ => form.to_string(),
        };
        let items: Vec<String> = forms.iter().map(|(_, form)| item(form)).chain([last_item.into()]).collect();
        Ok(forms.get(self.console.choose(question, &items)?).map(|(id, _)| *id))
    }
}
