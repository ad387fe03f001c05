//! Changing a list, such as who lives with you, from a menu: add one, rename one, remove one.

use super::revising::Undo;
use super::{Done, Shell, completion};
use crate::consultation::{AnswerList, Consultation};
use crate::diagnostic::Result;
use crate::model::Value;
use crate::report::Question;
use crate::store::{Claim, Store};
use crate::text::listed;
use crate::wording::typed_value;

enum ListEdit {
    Add,
    /// Of the answer at this position, which gives this value.
    Rename(usize, String),
    Remove(usize),
}

/// The position of each answer that is on a question's list, with its value.
fn members(consultation: &Consultation, question: &Question) -> Result<Option<Vec<(usize, Value)>>> {
    let mut store = Store::clone(consultation.store());
    let lines = consultation.answers().iter().chain([&question.lines.unknown]);
    let claims: Vec<Claim> =
        lines.filter_map(|line| store.read_claim(line).transpose()).collect::<Result<_>>()?;
    let list = claims.split_last().and_then(|(end, others)| AnswerList::ended_by(&store, end, others));
    Ok(list.map(|list| list.members.into_iter().map(|(at, id)| (at, store.symbols.value(id))).collect()))
}

impl Shell {
    /// The question whose list an answer is on, or ends.
    pub(super) fn list_question(&self, at: usize) -> Option<Question> {
        let answers = self.consultation.answers();
        let question =
            |line: &String| self.asked.get(line).cloned().or_else(|| self.consultation.question_behind(line));
        let holds_it = |question: &Question| {
            let ends_it = [&question.lines.no, &question.lines.unknown].contains(&&answers[at]);
            let list = members(&self.consultation, question).ok().flatten();
            list.is_some_and(|list| ends_it || list.iter().any(|(own, _)| *own == at))
        };
        answers[at..].iter().filter_map(question).filter(|question| question.several).find(holds_it)
    }

    pub(super) fn edit_list(&mut self, question: &Question) -> Done {
        let before = self.consultation.answers().to_vec();
        self.revise_by(|shell| {
            let undone = shell.history.len();
            let edited = shell.edit_until_done(question);
            shell.history.truncate(undone);
            if edited.is_err() {
                shell.consultation.set_answers(before)?;
            } else if shell.consultation.answers() != before {
                shell.history.push(Undo::Restore(before));
            }
            edited
        })
    }

    fn edit_until_done(&mut self, question: &Question) -> Done {
        let gap = &question.gaps[0];
        loop {
            self.consultation.refresh()?;
            let domain = gap.set.map(|set| self.consultation.knowledge.kb().sets[set].domain.clone());
            let shown = |value: &Value| {
                domain.as_ref().map_or(value.to_string(), |domain| typed_value(value, domain))
            };
            let list = members(&self.consultation, question)?.unwrap_or_default();
            let mut edits = vec![("Add one".to_string(), ListEdit::Add)];
            for (at, value) in &list {
                if question.expects == crate::Expects::Name {
                    edits.push((format!("Rename {value}"), ListEdit::Rename(*at, value.to_string())));
                }
                edits.push((format!("Remove {}", shown(value)), ListEdit::Remove(*at)));
            }
            let names = listed(list.iter().map(|(_, value)| shown(value)), "and");
            let title = format!(
                "{} {}.",
                question.prompt.trim_end_matches(" Any others?"),
                if list.is_empty() { "None" } else { &names }
            );
            let items: Vec<&str> = edits.iter().map(|(item, _)| item.as_str()).chain(["Done"]).collect();
            let edited = match edits.get(self.console.choose(&title, &items)?) {
                None => return Ok(()),
                Some((_, ListEdit::Add)) => self.add_to_list(question),
                Some((_, ListEdit::Rename(at, name))) => self.rename(question, *at, name),
                Some((_, ListEdit::Remove(at))) => {
                    let mut answers = self.consultation.answers().to_vec();
                    answers.remove(*at);
                    self.consultation.set_answers(answers).map_err(Into::into)
                }
            };
            match edited {
                Err(super::Stop::Error(error)) => self.complain(&error),
                other => other?,
            }
        }
    }

    /// The lines for what is typed, which are none if nothing is.
    fn list_lines(&mut self, question: &Question, prompt: &str) -> Done<Vec<String>> {
        let typed =
            self.console.ask(prompt, completion::of_names(&self.consultation, question.gaps[0].set))?;
        let mut lines = if typed.is_empty() { Vec::new() } else { self.lines_meant(question, &typed)? };
        lines.retain(|line| ![&question.lines.no, &question.lines.unknown].contains(&line));
        Ok(lines)
    }

    /// Tells some lines so that they come at a position.
    fn insert_answers(
        &mut self,
        question: &Question,
        mut answers: Vec<String>,
        at: usize,
        lines: &[String],
    ) -> Done {
        let Consultation { knowledge, settings, .. } = &self.consultation;
        let mut start = Consultation::with_answers(knowledge, settings, answers[..at].to_vec());
        start.tell(&lines.join("\n"))?;
        let added: Vec<String> =
            start.answers()[at..].iter().filter(|line| !answers.contains(line)).cloned().collect();
        self.asked.extend(added.iter().map(|line| (line.clone(), question.clone())));
        answers.splice(at..at, added);
        Ok(self.consultation.set_answers(answers)?)
    }

    fn add_to_list(&mut self, question: &Question) -> Done {
        let lines = self.list_lines(question, "Add:")?;
        let answers = self.consultation.answers().to_vec();
        let end = answers.iter().position(|line| *line == question.lines.no).unwrap_or(answers.len());
        self.insert_answers(question, answers, end, &lines)
    }

    /// What was said about the name follows it.
    fn rename(&mut self, question: &Question, at: usize, old: &str) -> Done {
        let typed = self.console.ask(&format!("Rename {old} to:"), super::super::console::no_completion())?;
        let new = typed.trim_matches('"');
        if new.is_empty() {
            return Ok(());
        }
        let before = self.consultation.answers().to_vec();
        let mut answers: Vec<String> =
            self.consultation.renamed(&before, old, new)?.into_iter().map(|(line, _)| line).collect();
        for (was, now) in before.iter().zip(&answers).filter(|(was, now)| was != now) {
            let asked =
                self.asked.contains_key(was).then(|| self.consultation.question_behind(now)).flatten();
            self.asked.extend(asked.map(|asked| (now.clone(), asked)));
        }
        answers.remove(at);
        self.insert_answers(question, answers, at, &[question.line_for(&[new])])
    }
}
