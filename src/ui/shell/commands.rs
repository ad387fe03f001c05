//! What a typed line means.

use super::super::console::Exit;
use super::{Aim, Done, Shell};
use crate::diagnostic::Diagnostic;
use crate::model::{Id, Rule, RuleId};
use crate::text::{counted, nearest, same_text};

const MOST_LISTED: usize = 200;

/// Each command with what may follow it, and what it does.
pub(super) const COMMANDS: &[(&str, &str)] = &[
    ("goals", "the menu of goals"),
    ("more", "look for further answers"),
    ("candidates [NAME]", "the answers that are still possible, or what ruled one out"),
    ("run", "work it out from the start"),
    ("why", "at a question, what it is for; elsewhere, the same as how"),
    ("how [SENTENCE]", "the proof"),
    ("open N", "unfold the branch of a proof marked [+N]"),
    ("whynot [SENTENCE]", "what stands in the way, and what would fix it"),
    ("whynot rule NAME", "why a rule did not apply"),
    ("tell FACT", "add a fact, or a NOT, NO MORE or UNKNOWN line"),
    ("forget FACT", "take back an answer or a stored fact"),
    ("answers", "list what you have said"),
    ("change N", "answer a question again"),
    ("undo", "take back the last answer or change"),
    ("restart", "forget every answer, and start again"),
    ("save FILE", "save your answers as a fact file"),
    ("load FILE", "take answers from a fact file"),
    ("case FILE [NAME]", "add this consultation to a .cases file"),
    ("facts [WORDS]", "list the stored facts"),
    ("rules [WORDS]", "list the rules"),
    ("trace [on|off]", "show each packet and firing"),
    ("step [N]", "fire one rule, or N"),
    ("back [N]", "step back one firing, or N"),
    ("break [RULE]", "pause a run after this rule fires; again to stop that"),
    ("matches", "the matches waiting to fire, in order"),
    ("help [all]", "this list; with `all`, the commands for authors too"),
    ("quit", "leave"),
];

/// For those who write rules, and know how they are run.
const FOR_AUTHORS: [&str; 7] = ["whynot rule", "rules", "trace", "step", "back", "break", "matches"];

/// Whether some text starts with the whole name of a command, or gives up a question.
pub(super) fn is_command_word(text: &str) -> bool {
    let first = text.split(' ').next().unwrap_or_default();
    command_names().chain(["cancel", "stop", "exit"]).any(|name| same_text(name, first))
}

pub(super) fn command_names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().filter_map(|(usage, _)| usage.split(' ').next())
}

impl Shell {
    /// The command that a line starts with, and the rest. A line that is a whole sentence is no command.
    pub(super) fn command<'a>(&self, line: &'a str) -> Option<(&'static str, &'a str)> {
        let (first, rest) =
            line.split_once(char::is_whitespace).map_or((line, ""), |(first, rest)| (first, rest.trim()));
        let (first, rest) = match (first.trim_end_matches('?').to_lowercase(), rest.split_at_checked(3)) {
            (why, Some((not, after)))
                if why == "why"
                    && not.eq_ignore_ascii_case("not")
                    && !after.starts_with(char::is_alphanumeric) =>
            {
                ("whynot".into(), after.trim_start_matches('?').trim())
            }
            (first, _) if first == "exit" => ("quit".into(), rest),
            (first, _) if first.is_empty() && !line.is_empty() => ("help".into(), rest),
            (first, _) => (first, rest),
        };
        let name = command_names().find(|name| *name == first)?;
        let takes_sentence = ["how", "why", "whynot", "tell", "forget"].contains(&name);
        let store = self.consultation.store();
        let is_sentence = !rest.is_empty()
            && store.read_query(line).is_ok_and(|sentence| {
                let starts_with_word =
                    matches!(store.kb.forms[sentence.form].parts[0], crate::model::Part::Word(_));
                starts_with_word || !takes_sentence
            });
        (!is_sentence).then_some((name, rest))
    }

    pub(super) fn obey(&mut self, line: &str) -> Done {
        if line.is_empty() && self.console.is_terminal() {
            return self.offer_goals();
        }
        match self.command(line) {
            Some((name, rest)) => self.perform(name, rest),
            None if line.is_empty() || line.starts_with('#') => Ok(()),
            None if !line.contains(' ') && self.consultation.store().read_query(line).is_err() => {
                let help = nearest(line, command_names())
                    .map_or("type a sentence, or `help`".into(), |near| format!("did you mean `{near}`?"));
                Err(Diagnostic::error(format!("`{line}` is not a command or a sentence")).help(help).into())
            }
            None => self.start(Aim::Query(line.into())),
        }
    }

    pub(super) fn perform(&mut self, name: &str, rest: &str) -> Done {
        let usage = COMMANDS
            .iter()
            .map(|(usage, _)| *usage)
            .find(|usage| usage.split(' ').next() == Some(name))
            .unwrap_or(name);
        let misuse = || Diagnostic::error(format!("type it as `{usage}`"));
        let number = |default: Option<usize>| {
            if rest.is_empty() { default } else { rest.trim_matches(['[', ']']).parse().ok() }
                .ok_or_else(misuse)
        };
        if rest.is_empty() && ["tell", "forget", "save", "load", "case"].contains(&name)
            || (!rest.is_empty() && usage == name && name != "why")
        {
            return Err(misuse().into());
        }
        match name {
            "goals" => self.offer_goals(),
            "more" => self.more(),
            "candidates" => self.candidates(rest),
            "run" => self.start(Aim::Run),
            "why" | "how" => self.how(rest),
            "open" => self.unfold(number(None)?),
            "whynot" => self.whynot(rest),
            "tell" => self.add_answers(|consultation| consultation.tell(rest)),
            "forget" => self.forget(rest),
            "answers" => self.list_answers(),
            "change" => self.change(rest),
            "undo" => self.undo(),
            // Whatever is being asked or changed is given up first.
            "restart" => {
                self.is_restarting = true;
                Err(Exit::Cancelled.into())
            }
            "save" => self.save(rest),
            "load" => self.load(rest),
            "case" => self.save_case(rest),
            "facts" => self.list_facts(rest),
            "rules" => self.list_rules(rest),
            "trace" => self.trace(rest),
            "step" => self.step(number(Some(1))?.try_into().unwrap_or(isize::MAX)),
            "back" => self.step(-number(Some(1))?.try_into().unwrap_or(isize::MAX)),
            "break" => self.set_breakpoint(rest),
            "matches" => self.list_matches(),
            "help" => {
                let is_listed = |(usage, _): &&(&str, &str)| {
                    !rest.is_empty() || !FOR_AUTHORS.iter().any(|name| usage.starts_with(name))
                };
                self.console
                    .say("Type a sentence to have it proved. A variable, like $City, asks for every value.");
                self.console.say("At a question, give yes, no, a value, values with commas between, `unknown`, `why` or `cancel`.");
                self.console.show_table(
                    &["Command", "What it does"],
                    COMMANDS
                        .iter()
                        .filter(is_listed)
                        .map(|(usage, does)| vec![usage.to_string(), does.to_string()])
                        .collect(),
                );
                Ok(())
            }
            _ => Err(Exit::Ended.into()),
        }
    }

    /// Shows the first rows of a list, and says how many there are.
    fn show_some(&mut self, headers: &[&str], mut rows: Vec<Vec<String>>, noun: &str) {
        let has_more = rows.len() > MOST_LISTED;
        rows.truncate(MOST_LISTED);
        if rows.is_empty() {
            return self.console.say(format!("There are no such {noun}."));
        }
        self.console.show_table(headers, rows);
        if has_more {
            self.console.say(format!(
                "These are the first {MOST_LISTED}. Type `{noun}` and some words to narrow the list."
            ));
        }
    }

    fn list_facts(&mut self, wanted: &str) -> Done {
        let rows = self.consultation.work(|consultation| {
            let (store, words) = (consultation.store(), crate::text::fold(wanted));
            let pattern = store.read_query(wanted).ok().map(|sentence| {
                let id = |term: &crate::store::LineTerm<'_>| {
                    if term.kind == crate::syntax::Kind::Variable {
                        Some(Id::FREE)
                    } else {
                        store.symbols.find(&term.value())
                    }
                };
                (sentence.form, sentence.terms.iter().map(id).collect::<Option<Vec<Id>>>())
            });
            let facts = store
                .kb
                .written_forms()
                .flat_map(|(form, _)| store.relation(form).all().map(move |(row, stamp)| (form, row, stamp)));
            let fits = |form, row: &[Id], stamp| match &pattern {
                Some((wanted, pattern)) => {
                    *wanted == form
                        && pattern.as_ref().is_some_and(|pattern| crate::model::compatible(pattern, row))
                }
                None => {
                    !store.is_mirror(form, row, stamp)
                        && (words.is_empty()
                            || crate::text::fold(&store.sentence(form, row)).contains(words.as_ref()))
                }
            };
            let rows = facts.filter(|(form, row, stamp)| fits(*form, row, *stamp)).take(MOST_LISTED + 1);
            Ok(rows
                .map(|(form, row, stamp)| {
                    vec![store.sentence(form, &row), store.provenance(stamp).to_string()]
                })
                .collect())
        })?;
        self.show_some(&["Fact", "From"], rows, "facts");
        Ok(())
    }

    fn list_rules(&mut self, wanted: &str) -> Done {
        let (kb, words) = (self.consultation.knowledge.kb(), crate::text::fold(wanted));
        let rows = kb.listed_rules().map(|(_, rule)| {
            vec![rule.name.clone(), kb.place(rule.span), crate::ui::describe::rule_text(kb, rule)]
        });
        let rows = rows
            .filter(|row| crate::text::fold(&row.join(" ")).contains(words.as_ref()))
            .take(MOST_LISTED + 1)
            .collect();
        self.show_some(&["Rule", "Where", "Text"], rows, "rules");
        Ok(())
    }

    /// The rules of a name, of which each packet may have one.
    /// A table's name stands for all its rows.
    pub(super) fn rules_named(&self, name: &str) -> Done<Vec<RuleId>> {
        let (kb, name) = (self.consultation.knowledge.kb(), name.trim_matches('"'));
        let is_named = |rule: &Rule| {
            same_text(&rule.name, name)
                || rule.row_of().is_some_and(|table| same_text(&kb.decisions[table].name, name))
        };
        let named: Vec<RuleId> =
            kb.written_rules().filter(|(_, rule)| is_named(rule)).map(|(id, _)| id).collect();
        let near = nearest(name, kb.written_rules().map(|(_, rule)| &rule.name));
        let help = near
            .map_or(format!("`rules` lists all {}", counted(kb.written_rules().count(), "rule")), |near| {
                format!("did you mean {near}?")
            });
        if named.is_empty() {
            Err(Diagnostic::error(format!("there is no rule {name}")).help(help).into())
        } else {
            Ok(named)
        }
    }
}
