//! Putting one question, and turning the reply into lines of fact.

use super::super::console::{Exit, no_completion};
use super::super::picker::{Menu, Picked, Typing};
use super::commands::is_command_word;
use super::{Done, Shell, Stop, completion};
use crate::consultation::{Reading, Readings, Word};
use crate::diagnostic::Diagnostic;
use crate::explain::{Expects, Why};

use crate::report::{Gap, Question};
use crate::text::{fold, listed, same_text};
use crate::wording::lines;

/// Commands that would start other questions, so that this one is given up first.
const DEPARTURES: [&str; 6] = ["goals", "restart", "run", "more", "step", "back"];

enum Reply {
    /// As it would be typed.
    Text(String),
    /// From a list of ticks, which leaves nothing to read.
    Lines(Vec<String>),
}

impl Shell {
    /// Returns once the answers have changed, or a command has made the `why` stale.
    pub(super) fn put(&mut self, question: &Question, mut why: Option<Why>) -> Done {
        let (before, was_asking) =
            (self.consultation.answers().to_vec(), std::mem::replace(&mut self.is_asking, true));
        if let Some(help) = &question.help {
            self.console.say(format!("({help})"));
        }
        lines::shown(&question.shown)
            .chain(question.about.iter().map(lines::about))
            .for_each(|line| self.console.say(line));
        let generation = self.consultation.generation;
        while self.consultation.answers() == before
            && (why.is_none() || self.consultation.generation == generation)
        {
            let reply = self.reply_to(question)?;
            self.consultation.restart_clock();
            let reply = match reply {
                Reply::Text(text) => text,
                Reply::Lines(lines) => {
                    match self.record(question, &lines) {
                        Err(Stop::Error(error)) => self.complain(&error),
                        Err(Stop::Left(Exit::Cancelled)) => {}
                        other => other?,
                    }
                    continue;
                }
            };
            let is_choice = question.choices.iter().any(|choice| same_text(choice, &reply));
            let done = match self
                .command(&reply)
                .filter(|(name, rest)| !is_choice && (rest.is_empty() || !DEPARTURES.contains(name)))
            {
                None if ["cancel", "stop"].contains(&fold(&reply).as_ref()) && !is_choice => {
                    return Err(Exit::Cancelled.into());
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
                    return self.perform(name, rest).and(Err(Exit::Cancelled.into()));
                }
                Some((name, rest)) => self.perform(name, rest),
            };
            match done {
                Err(Stop::Error(error)) => self.complain(&error),
                Err(Stop::Left(Exit::Cancelled)) => {}
                other => other?,
            }
        }
        self.is_asking = was_asking;
        Ok(())
    }

    /// Whatever could be typed in place of the menu can be typed at it.
    fn pick_reply(&mut self, question: &Question) -> Done<Reply> {
        let none = match question.expects {
            Expects::YesOrNo => None,
            _ if question.several && !question.choices.iter().any(|choice| same_text(choice, "none")) => {
                Some("none")
            }
            _ => Some("none of these"),
        };
        let others = none.into_iter().chain(["unknown", "why", "type a command"]);
        let mut items: Vec<&str> = question.choices.iter().map(String::as_str).chain(others).collect();
        let boxes = if question.several { question.choices.len() } else { 0 };
        // The first item is the one that Enter takes.
        if let Some(at) = items.iter().position(|item| Some(*item) == question.default.as_deref()) {
            items[..=at].rotate_right(1);
        }
        let is_reply = |text: &str| Word::read(text).is_some() || is_command_word(text);
        let menu = Menu { question: &question.prompt, items, typing: Typing::MayReply(&is_reply), boxes };
        Ok(match self.console.pick(&menu)? {
            Picked::Typed(text) => Reply::Text(text),
            Picked::One(at) if at + 1 < menu.items.len() => Reply::Text(menu.items[at].into()),
            Picked::One(_) => {
                Reply::Text(self.console.read("> ", completion::of_sentences(&self.consultation))?)
            }
            Picked::Ticked(all) => {
                let facts = all.into_iter().map(|at| question.line_for(&[menu.items[at]]));
                Reply::Lines(facts.chain([question.lines.no.clone()]).collect())
            }
        })
    }

    fn reply_to(&mut self, question: &Question) -> Done<Reply> {
        let has_menu = matches!(question.expects, Expects::YesOrNo | Expects::Choice | Expects::Subset)
            && !question.choices.is_empty();
        if has_menu && self.console.shows_menus() {
            return self.pick_reply(question);
        }
        let mut prompt = match &question.gaps[..] {
            [] => format!("{} (yes, no or unknown)", question.prompt),
            [gap] => hinted(&question.prompt, question.expects, &question.choices, gap),
            [first, ..] => {
                let prompt = format!("{} First, {}", question.prompt, first.prompt.to_lowercase());
                hinted(&prompt, first.expects, &first.choices, first)
            }
        };
        if let Some(default) = &question.default_shown {
            prompt += &format!(" [{default}]");
        }
        let reply = self.ask_for(&prompt, question.gaps.first())?;
        Ok(Reply::Text(match &question.default {
            // At a prompt, the 0.8 that a percentage holds would be 0.8%.
            Some(_) if reply.is_empty() && question.unit.is_some() => {
                question.default_shown.clone().unwrap_or_default()
            }
            Some(default) if reply.is_empty() => default.clone(),
            _ => reply,
        }))
    }

    fn ask_for(&mut self, prompt: &str, gap: Option<&Gap>) -> Done<String> {
        let completion = match gap {
            Some(gap) if gap.range.is_none() => completion::of_names(&self.consultation, gap.set),
            _ => no_completion(),
        };
        Ok(self.console.ask(prompt, completion)?)
    }

    fn take(&mut self, question: &Question, reply: &str) -> Done {
        let (reply, certainty) = match reply.rsplit_once(" CERTAINTY ") {
            Some((reply, certainty)) => (reply.trim(), format!(" CERTAINTY {certainty}")),
            None => (reply, String::new()),
        };
        let mut lines = self.lines_meant(question, reply)?;
        for line in &mut lines {
            if question.lines.no.lines().all(|no| no != line) && *line != question.lines.unknown {
                *line += &certainty;
            }
        }
        self.record(question, &lines)
    }

    fn record(&mut self, question: &Question, lines: &[String]) -> Done {
        let (before, lines) = (self.consultation.answers().len(), self.follow_up(question, lines)?);
        self.consultation.tell(&lines.join("\n"))?;
        if self.consultation.answers().len() == before {
            return Err(Diagnostic::error("you have said that already")
                .help("type `no` if there are no more")
                .into());
        }
        self.asked.extend(
            self.consultation.answers()[before..].iter().map(|line| (line.clone(), question.clone())),
        );
        self.history.push(super::revising::Undo::KeepFirst(before));
        Ok(())
    }

    /// It may take more talk to be sure of them.
    pub(super) fn lines_meant(&mut self, question: &Question, reply: &str) -> Done<Vec<String>> {
        if let Some(readings) = self.consultation.read_without_values(question, reply)? {
            return Ok(self.settled(readings)?.lines);
        }
        let whole = self.consultation.read_answer(question, reply);
        let values = match whole {
            Err(_) if question.gaps.len() > 1 && self.is_one_value(&question.gaps[0], reply) => {
                match self.values_in_turn(question, reply)? {
                    Some(values) => values,
                    None => return Ok(vec![question.lines.unknown.clone()]),
                }
            }
            _ => return Ok(self.settled(whole?)?.lines),
        };
        Ok(values.chunks(question.gaps.len()).map(|values| question.line_for(values)).collect())
    }

    /// If not, it was meant for all the gaps at once.
    fn is_one_value(&self, gap: &Gap, reply: &str) -> bool {
        !reply.contains([',', '，', '、'])
            || reply.starts_with('"')
            || (gap.range.is_some() && self.consultation.read_gap(gap, reply).is_ok())
    }

    /// Asks for each gap after the first. `None` if one of them is not known.
    fn values_in_turn(&mut self, question: &Question, first: &str) -> Done<Option<Vec<String>>> {
        let mut values = self.settled(self.consultation.read_gap(&question.gaps[0], first)?)?.values;
        while let Some(gap) = question.gaps.get(values.len()) {
            let prompt = format!("And {}", gap.prompt.to_lowercase());
            let reply = self.ask_for(&hinted(&prompt, gap.expects, &gap.choices, gap), Some(gap))?;
            if ["cancel", "stop"].contains(&fold(&reply).as_ref()) {
                return Err(Exit::Cancelled.into());
            }
            let is_choice = gap.choices.iter().any(|choice| same_text(choice, &reply));
            let read = match self.consultation.read_without_values(question, &reply) {
                _ if is_choice => self.consultation.read_gap(gap, &reply),
                Ok(Some(read)) if read.readings[0].lines == [question.lines.unknown.clone()] => {
                    return Ok(None);
                }
                Ok(None) if self.command(&reply).is_none() => self.consultation.read_gap(gap, &reply),
                _ => Err(Diagnostic::error(format!("this needs the {}", gap.noun))
                    .help("give it, or type `unknown`, or `cancel` to start this answer again")
                    .into()),
            };
            match read.map_err(Stop::from).and_then(|read| self.settled(read)) {
                Ok(reading) => values.extend(reading.values),
                Err(Stop::Error(error)) => self.complain(&error),
                Err(left) => return Err(left),
            }
        }
        Ok(Some(values))
    }

    /// The reading that the person meant.
    fn settled(&mut self, mut read: Readings) -> Done<Reading> {
        for doubt in read.doubts {
            if !self.console.is_terminal() {
                self.console.say(format!("{} If that is wrong, type `undo`.", doubt.warning));
            } else if !self.console.confirm(&doubt.question, doubt.is_likely)? {
                return Err(Diagnostic::error(doubt.advice).into());
            }
        }
        let shown: Vec<&str> =
            read.readings.iter().map(|reading| reading.label.as_deref().unwrap_or(&reading.shown)).collect();
        let chosen = match &read.suggestion {
            Some(slip) if !self.console.is_terminal() => {
                self.console.say(&slip.warning);
                shown.len() - 1 - slip.presumed
            }
            Some(slip) if shown.len() == 2 && read.readings[0].label.is_none() => {
                usize::from(!self.console.confirm(&slip.question, slip.is_likely)?)
            }
            Some(slip) => self.console.choose(&slip.question, &shown)?,
            None if shown.len() == 1 => 0,
            None => {
                self.console.choose("That could be read in more than one way. Which do you mean?", &shown)?
            }
        };
        for note in read.notes {
            self.console.say(note);
        }
        Ok(read.readings.swap_remove(chosen))
    }
}

/// A prompt, with what may be typed after it.
fn hinted(prompt: &str, expects: Expects, choices: &[String], gap: &Gap) -> String {
    let hint = match expects {
        Expects::Choice | Expects::Subset => listed(choices.iter().take(30), "or"),
        Expects::Name if (1..=5).contains(&choices.len()) => format!("{} or another", choices.join(", ")),
        _ => gap.range.clone().unwrap_or_default(),
    };
    if hint.is_empty() { prompt.into() } else { format!("{prompt} ({hint})") }
}
