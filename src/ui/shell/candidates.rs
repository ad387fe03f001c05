//! `candidates`: those that are left, and what became of any other.

use super::super::output::width;
use super::{Aim, Done, Shell};
use crate::consultation::Extras;
use crate::diagnostic::Diagnostic;
use crate::wording::lines;

impl Shell {
    pub(super) fn candidates(&mut self, name: &str) -> Done {
        let Some(Aim::Query(text)) = self.aim.clone() else {
            return Err(Diagnostic::error("there are no candidates yet")
                .help("choose a goal, or type a sentence with a variable")
                .into());
        };
        let text = if name.is_empty() { text } else { self.consultation.query_about(&text, name)? };
        let mut found = self.consultation.work(|consultation| {
            let verdict = consultation.interview(&text, true)?;
            consultation.findings(verdict, Extras { reason: !name.is_empty(), ..Extras::default() })
        })?;
        let say = &mut |line: String| self.console.say(line);
        if let Some(reason) = &mut found.reason {
            // Nobody wants to change the specimen so that it fits.
            reason.remedies = Default::default();
            lines::verdict(&found, width(), say);
            return Ok(());
        }
        found
            .answers
            .iter()
            .flat_map(lines::sentences)
            .for_each(|sentence| say(format!("Proved: {sentence}.")));
        if found.possible.is_empty() {
            say("No candidate is open.".into());
        }
        lines::candidates(&found, usize::MAX, say);
        say("Type `candidates` and a name for what became of any other.".into());
        Ok(())
    }
}
