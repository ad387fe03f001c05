//! Importing a table by mapping its columns to slots.

use std::path::Path;

use super::super::console::{Done, Stop, no_completion};
use super::{Editor, LineChange};
use crate::files::headers_of;
use crate::model::Form;
use crate::text::{counted, quoted};

impl Editor {
    pub(super) fn import(&mut self) -> Done {
        let typed = self.console.ask("Which file holds the table?", no_completion())?;
        let path = Path::new(typed.trim_matches('"'));
        let headers: Vec<String> =
            headers_of(path)?.into_iter().filter(|header| !header.is_empty()).collect();
        self.console.say(format!("Its columns are {}.", crate::text::listed(&headers, "and")));

        let (kb, mut body) = (self.document.store.kb.clone(), Vec::new());
        while let Some(form) = self.choose_form(
            "What does each row say?",
            if body.is_empty() { "back" } else { "nothing more: import it" },
        )? {
            body.extend(self.map_columns(&kb.forms[form], &headers)?);
        }
        if body.is_empty() {
            return Ok(());
        }
        let (before, mut options) = (self.count(), String::new());
        loop {
            let opening = format!("TABLE {}{options}", quoted(&self.relative(path)));
            let changes: Vec<LineChange> = [&[opening], &body[..], &["END".into()]]
                .concat()
                .into_iter()
                .map(LineChange::append)
                .collect();
            let Err(Stop::Error(error)) = self.commit(format!("Imported {typed}"), changes) else {
                self.console
                    .say(format!("That gave {}.", counted(self.count().saturating_sub(before), "new fact")));
                return Ok(());
            };
            self.complain(&error);
            if !error
                .0
                .iter()
                .any(|one| one.help.as_ref().is_some_and(|help| help.contains("to the TABLE line")))
            {
                self.console.say("Nothing was imported.");
                return Ok(());
            }
            match self.console.ask("Which option settles it? (give up)", no_completion())? {
                option if option.is_empty() => return Ok(()),
                option => options = format!("{options} {option}"),
            }
        }
    }

    /// The sentence for one form, and a line for each column whose names belong in a subset.
    fn map_columns(&mut self, form: &Form, headers: &[String]) -> Done<Vec<String>> {
        let kb = self.document.store.kb.clone();
        let sources: Vec<&str> = headers
            .iter()
            .map(String::as_str)
            .chain(["the row's number", "the same name in every row"])
            .collect();
        let (mut terms, mut lines) = (Vec::new(), Vec::new());
        for slot in &form.slots {
            let term = match self.console.choose(&format!("Which column gives ${}?", slot.name), &sources)? {
                column if column < headers.len() => format!("{{{}}}", crate::text::tidy(&headers[column])),
                column if column == headers.len() => "{#}".into(),
                _ => quoted(&self.console.ask("Which name?", self.completion(slot.set))?),
            };
            if let Some(set) = slot.set.map(|set| &kb.sets[set]).filter(|set| set.has_subsets()) {
                let subsets: Vec<&str> =
                    set.includes.iter().map(|&subset| kb.sets[subset].name.as_str()).collect();
                let chosen = self
                    .console
                    .choose(&format!("What is each {term}?"), &[&["it varies"], &subsets[..]].concat())?;
                lines.extend(chosen.checked_sub(1).map(|subset| format!("  {}: {term}", subsets[subset])));
            }
            terms.push(term);
        }
        lines.insert(0, format!("  {}", form.fill(|slot| terms[slot].clone())));
        Ok(lines)
    }

    /// A table is found from its fact file's folder.
    fn relative(&self, table: &Path) -> String {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
        let (table, file) = (absolute(table), absolute(&self.document.path));
        let mut folders = file.ancestors().skip(1).enumerate();
        let found = folders.find_map(|(ups, folder)| {
            Some(Path::new(&"../".repeat(ups)).join(table.strip_prefix(folder).ok()?))
        });
        found.unwrap_or(table).display().to_string()
    }
}
