//! After an answer about one period: did it change, and when?

use super::super::console::{Exit, no_completion};
use super::{Done, Shell};
use crate::consultation::Word;
use crate::diagnostic::Diagnostic;
use crate::report::{Question, QuestionTime};
use crate::text::fold;

impl Shell {
    /// The lines of an answer, for as long as it lasted.
    pub(super) fn follow_up(&mut self, question: &Question, lines: &[String]) -> Done<Vec<String>> {
        let Some(QuestionTime { last, follow_up: Some(words), .. }) = &question.time else {
            return Ok(lines.into());
        };
        // A slip in the answer is told before anything more is asked.
        self.consultation.told(&[self.consultation.answers(), lines].concat())?;
        let (last, mut changes, mut has_changed) = (last.to_string(), Vec::new(), false);
        let mut lasting = self.consultation.lasting(lines, &last, &changes)?;
        while changes.is_empty() || lasting.may_change_again {
            let prompt = match changes[..] {
                [] if lines == [question.lines.unknown.clone()] => &words.known_later,
                [] => &words.changed,
                _ => &words.changed_again,
            };
            let reply = self.reply_on_time(&if has_changed {
                format!("{} (like {})", words.when, words.example)
            } else {
                format!("{prompt} (yes or no)")
            })?;
            match Word::read(&reply) {
                Some(Word::No) => break,
                Some(Word::Yes) if !has_changed => {
                    has_changed = true;
                    continue;
                }
                // Each later period is then asked about by itself.
                Some(Word::Unknown) if changes.is_empty() => return Ok(lines.into()),
                _ => {}
            }
            match self.consultation.lasting(
                lines,
                &last,
                &[&changes[..], std::slice::from_ref(&reply)].concat(),
            ) {
                Ok(changed) => {
                    (lasting, has_changed) = (changed, false);
                    changes.push(reply);
                }
                Err(_)
                    if !reply.contains(|letter: char| letter.is_ascii_digit())
                        && Word::read(&reply).is_some() =>
                {
                    self.complain(
                        &Diagnostic::error("this needs a yes, a no or a time")
                            .help("`cancel` starts the answer again")
                            .into(),
                    );
                }
                Err(error) => self.complain(&error),
            }
        }
        Ok(lasting.lines)
    }

    fn reply_on_time(&mut self, prompt: &str) -> Done<String> {
        loop {
            let reply = self.console.ask(prompt, no_completion())?;
            if ["cancel", "stop", "undo"].contains(&fold(&reply).as_ref()) {
                return Err(Exit::Cancelled.into());
            }
            match self.command(&reply) {
                None => return Ok(reply),
                Some(("why", _)) => self.console.say("The result needs this answer for later periods too."),
                Some((name @ "quit", rest)) => self.perform(name, rest)?,
                Some(_) => self.console.say("Finish this answer first, or type `cancel` to start it again."),
            }
        }
    }
}
