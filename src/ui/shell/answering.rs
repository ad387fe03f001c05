//! Putting one question, and turning the reply into lines of fact.

use super::super::console::{Left, no_completion};
use super::{Done, Shell, Stop, completion};
use crate::diagnostic::Diagnostic;
use crate::explain::{Expects, Why};
use crate::model::{Amount, Value};
use crate::report::Question;
use crate::syntax::fact_line::names;
use crate::text::{fold, listed, looks_like_several, same_text};

const YES: [&str; 3] = ["yes", "y", "true"];
const NO: [&str; 10] =
    ["no", "n", "nope", "no one", "false", "no more", "none", "nothing", "nobody", "none of these"];
const UNKNOWN: [&str; 9] = [
    "unknown",
    "?",
    "i don't know",
    "don't know",
    "i do not know",
    "dont know",
    "not sure",
    "dunno",
    "no idea",
];
/// Commands that would start other questions, so that this one is given up first.
const DEPARTURES: [&str; 5] = ["goals", "run", "more", "step", "back"];

impl Shell {
    /// Returns once the answers have changed, or a command has made the `why` stale.
    pub(super) fn put(&mut self, question: &Question, mut why: Option<Why>) -> Done {
        let (before, was_asking) =
            (self.consultation.answers().to_vec(), std::mem::replace(&mut self.is_asking, true));
        if let Some(help) = &question.help {
            self.console.say(format!("({help})"));
        }
        let generation = self.consultation.generation;
        while self.consultation.answers() == before
            && (why.is_none() || self.consultation.generation == generation)
        {
            let reply = self.reply_to(question)?;
            self.consultation.restart_clock();
            let is_choice = question.choices.iter().any(|choice| same_text(choice, &reply));
            let done = match self
                .command(&reply)
                .filter(|(name, rest)| !is_choice && (rest.is_empty() || !DEPARTURES.contains(name)))
            {
                None if ["cancel", "stop"].contains(&fold(&reply).as_ref()) && !is_choice => {
                    return Err(Left::Cancelled.into());
                }
                None if reply.is_empty() || reply.starts_with('#') => Ok(()),
                None => {
                    // Taking it may mean more talk, which is no part of the work.
                    let taken = self.take(question, &reply);
                    self.consultation.restart_clock();
                    taken
                }
                Some(("why", "")) => {
                    let lines = why.as_mut().map(|why| self.consultation.tell_why(why));
                    lines
                        .unwrap_or(vec!["You asked to change this answer.".into()])
                        .into_iter()
                        .for_each(|line| self.console.say(line));
                    Ok(())
                }
                Some((name, rest)) if DEPARTURES.contains(&name) => {
                    self.is_asking = false;
                    return self.perform(name, rest).and(Err(Left::Cancelled.into()));
                }
                Some((name, rest)) => self.perform(name, rest),
            };
            match done {
                Err(Stop::Error(error)) => self.complain(&error),
                Err(Stop::Left(Left::Cancelled)) => {}
                other => other?,
            }
        }
        self.is_asking = was_asking;
        Ok(())
    }

    fn reply_to(&mut self, question: &Question) -> Done<String> {
        let has_menu = matches!(question.expects, Expects::YesOrNo | Expects::Choice | Expects::Subset)
            && !question.choices.is_empty();
        if has_menu && self.console.is_terminal() {
            let none = (question.expects != Expects::YesOrNo).then_some(if question.several {
                "no more"
            } else {
                "none of these"
            });
            let mut items: Vec<&str> = question
                .choices
                .iter()
                .map(String::as_str)
                .chain(none)
                .chain(["unknown", "why", "type a command"])
                .collect();
            // The first item is the one that Enter takes.
            if let Some(at) = items.iter().position(|item| Some(*item) == question.default.as_deref()) {
                items[..=at].rotate_right(1);
            }
            let chosen = self.console.choose(&question.prompt, &items)?;
            return Ok(if chosen + 1 < items.len() {
                items[chosen].into()
            } else {
                self.console.read("> ", completion::of_sentences(&self.consultation))?
            });
        }
        let hint = match question.expects {
            Expects::YesOrNo => "yes, no or unknown".into(),
            Expects::Choice | Expects::Subset => listed(question.choices.iter().take(30), "or"),
            Expects::Name if (1..=5).contains(&question.choices.len()) => {
                format!("{} or another", question.choices.join(", "))
            }
            Expects::Name => String::new(),
            Expects::Number | Expects::Date => question.range.clone().unwrap_or_default(),
            Expects::Values => format!(
                "the {}, with commas between",
                listed(question.gaps.iter().map(|(name, _)| name), "and")
            ),
        };
        let mut prompt =
            if hint.is_empty() { question.prompt.clone() } else { format!("{} ({hint})", question.prompt) };
        if let Some(default) = &question.default {
            prompt += &format!(" [{default}]");
        }
        let set = if let [(_, set)] = question.gaps[..] { set } else { None };
        let completion = if question.range.is_some() {
            no_completion()
        } else {
            completion::of_names(&self.consultation, set)
        };
        let reply = self.console.ask(&prompt, completion)?;
        Ok(match &question.default {
            Some(default) if reply.is_empty() => default.clone(),
            _ => reply,
        })
    }

    fn take(&mut self, question: &Question, reply: &str) -> Done {
        let (reply, certainty) = match reply.rsplit_once(" CERTAINTY ") {
            Some((reply, certainty)) => (reply.trim(), format!(" CERTAINTY {certainty}")),
            None => (reply, String::new()),
        };
        let word = fold(reply.trim_end_matches(['.', '!']));
        let is_value = question.expects != Expects::YesOrNo
            && question.choices.iter().any(|choice| same_text(choice, reply));
        let is_one_of = |words: &[&str]| !is_value && words.contains(&word.as_ref());
        let lines = if is_one_of(&NO) {
            question.lines.no.clone()
        } else if is_one_of(&UNKNOWN) {
            question.lines.unknown.clone()
        } else if is_one_of(&YES) && question.expects == Expects::YesOrNo {
            question.lines.yes.concat() + &certainty
        } else if is_one_of(&YES) {
            return Err(Diagnostic::error("this question needs a value")
                .help("give one, or type `no` or `unknown`")
                .into());
        } else if self.is_whole_answer(question, reply)? {
            format!("{reply}{certainty}")
        } else {
            self.value_lines(question, reply)?
                .into_iter()
                .map(|line| line + &certainty)
                .collect::<Vec<_>>()
                .join("\n")
        };
        let before = self.consultation.answers().to_vec();
        self.consultation.tell(&lines)?;
        if self.consultation.answers() == before {
            return Err(Diagnostic::error("you have said that already")
                .help("type `no` if there are no more")
                .into());
        }
        self.asked.extend(
            self.consultation.answers()[before.len()..].iter().map(|line| (line.clone(), question.clone())),
        );
        self.history.push(before);
        Ok(())
    }

    /// Whether the reply is the asked sentence itself. Any other sentence must not pass as a name.
    fn is_whole_answer(&self, question: &Question, reply: &str) -> Done<bool> {
        let store = self.consultation.store();
        let Some(sentence) =
            store.read_query(reply).ok().filter(|_| store.symbols.find(&Value::read(reply, false)).is_none())
        else {
            return Ok(false);
        };
        if store.read_query(&question.sentence).is_ok_and(|asked| asked.form == sentence.form) {
            return Ok(true);
        }
        Err(Diagnostic::error("that is a sentence, and a question is waiting")
            .help("answer it, type `cancel` to leave it, or put a name in double quotes")
            .into())
    }

    fn value_lines(&mut self, question: &Question, reply: &str) -> Done<Vec<String>> {
        let is_known = self.consultation.store().symbols.find(&Value::read(reply, false)).is_some();
        // With its sign, £1,200 is one amount.
        if question.expects == Expects::Number && Amount::read(reply, question.currency.as_deref()).is_some()
        {
            return Ok(vec![question.line_for(&[reply])]);
        }
        // 1,200 is neither two answers nor, without knowing the country, one.
        let is_grouped =
            reply.as_bytes().windows(3).any(|three| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']));
        if is_grouped && question.expects == Expects::Number {
            let help = "write a number like 1200 or 1.2, and put a comma and a space between several";
            return Err(Diagnostic::error(format!("`{reply}` could be read in more than one way"))
                .help(help)
                .into());
        }
        let is_one = reply.starts_with(char::is_alphanumeric)
            && question.gaps.len() == 1
            && (!question.several || is_known);
        let values: Vec<String> = if is_one {
            vec![reply.into()]
        } else {
            names(reply)?.into_iter().map(|(name, _)| name).collect()
        };
        match question.expects {
            Expects::YesOrNo => Err(Diagnostic::error(format!("`{reply}` is not an answer to this"))
                .help("type yes, no, unknown or why")
                .into()),
            Expects::Subset => {
                match question.choices.iter().find(|choice| {
                    same_text(choice, reply.trim_start_matches("an ").trim_start_matches("a "))
                }) {
                    Some(choice) => Ok(vec![question.line_for(std::slice::from_ref(choice))]),
                    None if reply.contains(':') => Ok(vec![reply.into()]),
                    None => Err(Diagnostic::error(format!("type {}", listed(&question.choices, "or")))
                        .help("or else `no` or `unknown`")
                        .into()),
                }
            }
            Expects::Values if values.len() == question.gaps.len() => Ok(vec![question.line_for(&values)]),
            Expects::Values => Err(Diagnostic::error(format!(
                "this needs {} values, or the whole sentence",
                question.gaps.len()
            ))
            .into()),
            Expects::Name => values
                .into_iter()
                .map(|name| Ok(question.line_for(&[self.confirmed(name, question)?])))
                .collect(),
            _ => Ok(values.into_iter().map(|value| question.line_for(&[value])).collect()),
        }
    }

    /// A new name that is close to a known one may be a slip.
    fn confirmed(&mut self, name: String, question: &Question) -> Done<String> {
        let store = self.consultation.store();
        let is_new = store.symbols.find(&Value::read(&name, false)).is_none();
        let is_refusal = ["no ", "not ", "n/a"].iter().any(|start| fold(&name).starts_with(start));
        if is_new && (is_refusal || looks_like_several(&name)) {
            if !self.console.is_terminal() {
                self.console.say(format!("`{name}` is taken as one new name. If it is not, type `undo`."));
            } else if !self.console.confirm(&format!("Is `{name}` one name?"), false)? {
                return Err(
                    Diagnostic::error("put commas between several names, or type `no` for none").into()
                );
            }
            return Ok(name);
        }
        let Some(near) = question.gaps[0].1.filter(|_| is_new).and_then(|set| store.near_name(&name, set))
        else {
            return Ok(name);
        };
        if !self.console.is_terminal() {
            self.console.say(format!("`{name}` is a new name. If you meant `{near}`, type `undo`."));
            return Ok(name);
        }
        Ok(if self.console.confirm(&format!("`{name}` is new. Did you mean `{near}`?"), true)? {
            near
        } else {
            name
        })
    }
}
