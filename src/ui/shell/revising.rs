//! Changing, saving and loading answers, and saying which conclusions moved.

use std::path::Path;

use indexmap::IndexSet;

use super::{Aim, Done, Shell};
use crate::consultation::{Consultation, Extras, RunExtent};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{FileKind, Locked, read_text, replace_file};
use crate::report::Status;
use crate::store::{Claim, Stance};
use crate::test_cases::Expectation;
use crate::text::counted;
use crate::wording;

const SAVED_MARK: &str = "# A saved consultation.";
const MOST_MOVES_TOLD: usize = 20;

pub(super) enum Undo {
    /// The change only added answers, after this many.
    KeepFirst(usize),
    Restore(Vec<String>),
}

impl Shell {
    /// What holds now, among the facts a run made and the answers to the queries so far.
    fn conclusions(&mut self) -> Result<IndexSet<String>> {
        let mut conclusions = IndexSet::new();
        if self.consultation.extent != RunExtent::NotRun {
            self.consultation.leave_query();
            conclusions.extend(
                self.consultation.work(|consultation| consultation.run_report(Extras::default()))?.facts,
            );
        }
        for query in &self.queries {
            let found = self.consultation.work(|consultation| {
                consultation
                    .decide(query, true)
                    .and_then(|verdict| consultation.findings(verdict, Extras::default()))
            })?;
            conclusions.extend(found.answers.iter().flat_map(wording::lines::sentences));
        }
        Ok(conclusions)
    }

    /// Makes a change, asks whatever that opens up, and tells what moved.
    pub(super) fn revise_by(&mut self, change: impl FnOnce(&mut Self) -> Done) -> Done {
        if self.is_asking {
            return change(self);
        }
        let before = self.conclusions().unwrap_or_default();
        let is_settled = |shell: &mut Self| match shell.aim.clone() {
            Some(Aim::Query(text)) => shell
                .consultation
                .work(|consultation| consultation.decide(&text, false))
                .map(|verdict| Some(verdict.status)),
            _ => Ok(None),
        };
        let status = is_settled(self).unwrap_or_default();
        change(self)?;
        self.proof = None;
        let now = is_settled(self)?;
        if self.aim == Some(Aim::Run) || now != status {
            self.pursue()?;
        }
        let after = self.conclusions()?;
        let moves = [("No longer", &before, &after), ("Now", &after, &before)]
            .map(|(lead, these, those)| (lead, these.difference(those).collect::<Vec<_>>()));
        for (lead, moved) in &moves {
            moved
                .iter()
                .take(MOST_MOVES_TOLD)
                .for_each(|sentence| self.console.say(format!("{lead}: {sentence}.")));
            if moved.len() > MOST_MOVES_TOLD {
                self.console.say(format!("… and {} more.", moved.len() - MOST_MOVES_TOLD));
            }
        }
        if moves.iter().all(|(_, moved)| moved.is_empty()) && now == status {
            self.console.say(if self.aim.is_some() { "Noted. No conclusion has changed." } else { "Noted." });
        }
        Ok(())
    }

    pub(super) fn add_answers(&mut self, add: impl FnOnce(&mut Consultation) -> Result<()>) -> Done {
        self.revise_by(|shell| {
            let before = shell.consultation.answers().len();
            let added = add(&mut shell.consultation);
            shell
                .history
                .extend((shell.consultation.answers().len() > before).then_some(Undo::KeepFirst(before)));
            Ok(added?)
        })
    }

    fn revise(&mut self, change: impl FnOnce(&mut Consultation) -> Result<()>) -> Done {
        self.revise_by(|shell| {
            let before = shell.consultation.answers().to_vec();
            let changed = change(&mut shell.consultation);
            shell.history.extend((shell.consultation.answers() != before).then_some(Undo::Restore(before)));
            Ok(changed?)
        })
    }

    fn answer_number(&self, text: &str) -> Done<usize> {
        let count = self.consultation.answers().len();
        let help = if count == 0 {
            "there are none yet".into()
        } else {
            format!("`answers` lists them, from 1 to {count}")
        };
        let number = text.parse::<usize>().ok().filter(|number| (1..=count).contains(number));
        Ok(number.ok_or_else(|| Diagnostic::error("give the number of an answer").help(help))? - 1)
    }

    pub(super) fn forget(&mut self, what: &str) -> Done {
        if !what.bytes().all(|byte| byte.is_ascii_digit()) {
            return self.revise(|consultation| consultation.forget(what));
        }
        let mut answers = self.consultation.answers().to_vec();
        answers.remove(self.answer_number(what)?);
        self.revise(|consultation| consultation.set_answers(answers))
    }

    /// An answer's line, unless that has a variable in it.
    fn in_words(&self, line: &str) -> String {
        match self.asked.get(line).filter(|question| !question.gaps.is_empty()) {
            Some(question) if question.lines.no == line => format!("“no” to “{}”", question.prompt),
            Some(question) if question.lines.unknown == line => format!("“unknown” to “{}”", question.prompt),
            _ => line.into(),
        }
    }

    /// Leaves nothing of the last person's, not even to undo.
    pub(super) fn restart(&mut self) -> Done {
        self.consultation.set_answers(Vec::new())?;
        self.consultation.set_extent(RunExtent::NotRun);
        (self.aim, self.queries, self.shown, self.history, self.asked, self.proof) = Default::default();
        self.console.forget_history();
        self.console.say("Your answers are forgotten.");
        if self.console.is_terminal() { self.offer_goals() } else { Ok(()) }
    }

    pub(super) fn undo(&mut self) -> Done {
        let earlier = match self.history.pop().ok_or_else(|| Diagnostic::error("there is nothing to undo"))? {
            Undo::KeepFirst(count) => self.consultation.answers().iter().take(count).cloned().collect(),
            Undo::Restore(answers) => answers,
        };
        for line in self
            .consultation
            .answers()
            .iter()
            .filter(|line| !earlier.contains(line))
            .cloned()
            .collect::<Vec<_>>()
        {
            self.console.say(format!("Took back: {}.", self.in_words(&line)));
        }
        self.revise_by(|shell| Ok(shell.consultation.set_answers(earlier)?))
    }

    /// Asks one question again. The new answer takes the old one's place; with none, the old one stays.
    pub(super) fn change(&mut self, number: &str) -> Done {
        let (at, before) = (self.answer_number(number)?, self.consultation.answers().to_vec());
        if self.console.is_terminal()
            && let Some(question) = self.list_question(at)
        {
            return self.edit_list(&question);
        }
        // A dated answer may have lasted for less time than was asked about.
        let asked = self.asked.get(&before[at]).cloned();
        let Some(question) = asked
            .clone()
            .filter(|question| question.time.is_none())
            .or_else(|| self.consultation.question_behind(&before[at]))
            .or(asked)
        else {
            return Err(Diagnostic::error("no question lies behind that line")
                .help(format!("type `forget {}`, then `tell` what is so", at + 1))
                .into());
        };
        self.console.say(format!("It was: {}.", self.in_words(&before[at])));
        self.revise_by(|shell| {
            let undone = shell.history.len();
            shell.consultation.set_answers([&before[..at], &before[at + 1..]].concat())?;
            let answered = shell.put(&question, None);
            shell.history.truncate(undone);
            let new: Vec<String> =
                shell.consultation.answers().iter().skip(before.len() - 1).cloned().collect();
            let answers = if answered.is_ok() {
                [&before[..at], &new, &before[at + 1..]].concat()
            } else {
                before.clone()
            };
            shell.history.extend(answered.is_ok().then(|| Undo::Restore(before.clone())));
            shell.consultation.set_answers(answers)?;
            answered
        })
    }

    /// The answers to questions that nothing asked so far would now come to.
    fn set_aside(&self) -> Result<Vec<String>> {
        let Consultation { knowledge, settings, extent, .. } = &self.consultation;
        let (mut aside, supplied): (Vec<String>, _) =
            self.consultation.answers().iter().cloned().partition(|line| self.asked.contains_key(line));
        let mut again = Consultation::with_answers(knowledge, settings, supplied);
        again.set_extent(*extent);
        let run = (*extent != RunExtent::NotRun).then_some(None);
        for query in run.into_iter().chain(self.queries.iter().map(|query| Some(query.as_str()))) {
            let taken = again.replay(query, &Vec::from_iter(aside.iter().map(|line| vec![line.clone()])))?;
            aside = (0..).zip(aside).filter(|(at, _)| !taken.contains(at)).map(|(_, line)| line).collect();
        }
        Ok(aside)
    }

    pub(super) fn list_answers(&mut self) -> Done {
        // The list is how one finds the answer that causes an error, so an error only costs it its marks.
        let aside = self.set_aside().unwrap_or_default();
        let row = |(line, number): (&String, usize)| {
            vec![
                number.to_string(),
                if aside.contains(line) { format!("{line}  (set aside)") } else { line.clone() },
            ]
        };
        let rows: Vec<Vec<String>> = self.consultation.answers().iter().zip(1..).map(row).collect();
        if rows.is_empty() {
            self.console.say("You have given no answers yet.")
        } else {
            self.console.show_table(&["N", "Answer"], rows)
        }
        if !aside.is_empty() {
            self.console.say(
                "An answer that is set aside is no longer asked for. It is kept in case it matters again.",
            );
        }
        Ok(())
    }

    pub(super) fn save(&mut self, file: &str) -> Done {
        let path = Path::new(file.trim_matches('"'));
        let is_ours = |text: String| text.starts_with(SAVED_MARK) || text.trim().is_empty();
        if path.is_file() && !read_text(path).is_ok_and(is_ours) {
            let question = format!("`{}` is not a saved consultation", path.display());
            if !self.console.is_terminal()
                || !self.console.confirm(&format!("{question}. Replace it?"), false)?
            {
                return Err(Diagnostic::error(format!("{question}, so it was left as it is"))
                    .help("choose another name")
                    .into());
            }
        }
        let answers = self.consultation.answers();
        replace_file(path, |out| {
            std::iter::once(SAVED_MARK)
                .chain(answers.iter().map(String::as_str))
                .try_for_each(|line| writeln!(out, "{line}"))
        })?;
        self.console.say(format!("Saved {} in {}.", counted(answers.len(), "answer"), path.display()));
        Ok(())
    }

    pub(super) fn load(&mut self, file: &str) -> Done {
        let path = Path::new(file.trim_matches('"'));
        let text = read_text(path)?;
        self.add_answers(|consultation| consultation.tell_file(&text, &path.display().to_string()))
    }

    /// Appends the answers and their result to a `.cases` file.
    pub(super) fn save_case(&mut self, arguments: &str) -> Done {
        let (file, name) = match arguments.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
            None => arguments.split_once(' ').unwrap_or((arguments, "")),
        };
        let path = Path::new(file);
        if FileKind::of(path) != Some(FileKind::Cases) {
            return Err(Diagnostic::error("cases go in a file whose name ends in .cases")
                .help("type `case FILE.cases a name for it`")
                .into());
        }
        // A case takes every default, also where the shell would have asked.
        let mut unattended = self.consultation.unattended();
        let mut lines = unattended.answers().to_vec();
        let closed_world = unattended.settings.closed_world;
        let mut queries: Vec<String> = self
            .aim
            .iter()
            .filter_map(|aim| if let Aim::Query(text) = aim { Some(text.clone()) } else { None })
            .collect();
        if unattended.extent != RunExtent::NotRun {
            lines.push("RUN".into());
            let report = unattended.work(|consultation| consultation.run_report(Extras::default()))?;
            lines.push(format!(
                "EXPECT FIRED {}",
                report.fired.iter().map(|name| crate::text::quoted(name)).collect::<Vec<_>>().join(", ")
            ));
            let run = &unattended.run;
            queries.extend(
                run.features.keys().map(|(form, pattern)| unattended.store().write_query(*form, pattern)),
            );
        }
        if queries.is_empty() && lines.len() == unattended.answers().len() {
            return Err(Diagnostic::error("there is no result to expect yet")
                .help("put a query, or `run`, first")
                .into());
        }
        let mut each_spell = Vec::new();
        for query in &queries {
            let timeline = unattended.work(|consultation| consultation.decide(query, true))?.timeline;
            each_spell.extend(timeline.map_or(vec![query.clone()], |timeline| timeline.queries()));
        }
        for query in &each_spell {
            let verdict = unattended.work(|consultation| consultation.decide(query, true))?;
            let answers = verdict.rows.iter().map(|(row, _)| {
                unattended.store().write_claim(&Claim::about(Stance::Holds, verdict.query.form, row))
            });
            let sentences =
                if verdict.status == Status::Yes { answers.collect() } else { vec![query.clone()] };
            lines.extend(
                sentences.iter().map(|sentence| Expectation::line(sentence, verdict.status, closed_world)),
            );
        }
        let name = Some(name.trim()).filter(|name| !name.is_empty()).map_or_else(
            || queries.first().map_or("a run".into(), |query| query.replace('"', "")),
            String::from,
        );
        // A case that depends on the date must keep it.
        if self.consultation.knowledge.has_dates {
            lines.insert(0, format!("TODAY {}", self.consultation.settings.today));
        }
        let cases = Locked::new(path);
        let earlier = cases.text()?;
        let gap = if earlier.trim().is_empty() { "" } else { "\n\n" };
        cases.write_text(&format!("{}{gap}CASE {name}\n  {}\n", earlier.trim_end(), lines.join("\n  ")))?;
        self.console.say(format!("Added the case `{name}` to {file}."));
        Ok(())
    }
}
