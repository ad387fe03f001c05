//! Candidates in plain sentences, and what a diagnosis came to when it has no answer.

use std::sync::Arc;

use super::filling::{noun_of, with_article};
use super::plain_english::{Plain, sentence};
use super::second_person::addressed;
use crate::explain::{Differential, ExplainedCandidate, ValuedSentence};
use crate::model::{KnowledgeBase, Part};
use crate::report::{About, Binding, Candidate, Status};
use crate::store::Stance;
use crate::text::{listed, plural, same_text};

/// Of the answers in one sentence, and of the candidates in a headline.
const MOST_NAMED: usize = 4;

pub(crate) struct Diagnosis<'a> {
    pub kb: &'a Arc<KnowledgeBase>,
    pub differential: &'a Differential,
}

impl Diagnosis<'_> {
    pub fn candidates(&self) -> Vec<Candidate> {
        self.differential.prospects.iter().map(|prospect| self.candidate(prospect)).collect()
    }

    fn candidate(&self, prospect: &ExplainedCandidate) -> Candidate {
        let (is_ruled_out, values) = (self.differential.status == Status::No, &prospect.saying.values);
        let binding = |(variable, slot): &(Arc<str>, usize)| {
            Some(Binding { variable: variable.clone(), value: values[*slot].clone()? })
        };
        let (stated, answers) =
            (Plain::new(self.kb, &prospect.saying).affirmed(), self.answers(&prospect.answers, "and"));
        // The search tried one number or date of the many that may do.
        let has_sample = |(stance, saying): &(Stance, ValuedSentence)| {
            let mut given = self.kb.forms[saying.form].unique.iter().flat_map(|&slot| &saying.values[slot]);
            *stance == Stance::Holds && given.any(|value| !matches!(value, crate::model::Value::Name(_)))
        };
        let text = match (is_ruled_out, prospect.answers.is_empty()) {
            (true, true) => format!("no answer that was given contradicts {}", self.label(prospect)),
            (true, false) => format!("{} would fit, except that {answers}", self.label(prospect)),
            (false, true) => format!("it may yet be that {stated}"),
            (false, false) if prospect.answers.iter().any(has_sample) => {
                format!("{stated} if, for example, {answers}")
            }
            (false, false) => format!("{stated} if {answers}"),
        };
        Candidate {
            sentence: prospect.sentence.clone(),
            bindings: self.differential.variables.iter().filter_map(binding).collect(),
            conditions: (!is_ruled_out).then(|| prospect.lines.clone()),
            differs: is_ruled_out.then(|| prospect.lines.clone()),
            name: self.name(prospect),
            text: sentence(&addressed(self.kb, &text)),
            advice: prospect.advice.clone(),
            about: About::each(self.kb, values.iter().flatten().cloned()),
        }
    }

    fn name(&self, prospect: &ExplainedCandidate) -> String {
        Plain::new(self.kb, &prospect.saying).slot(self.differential.slot).unwrap_or_default()
    }

    /// The name, with `a` or `an` if the form has one before it.
    fn label(&self, prospect: &ExplainedCandidate) -> String {
        let parts = &self.kb.forms[prospect.saying.form].parts;
        let position = (0..parts.len()).filter(|&at| parts[at] == Part::Slot).nth(self.differential.slot);
        match position.and_then(|at| parts[..at].last()) {
            Some(Part::Word(word)) if same_text(word, "a") || same_text(word, "an") => {
                with_article(&self.name(prospect))
            }
            _ => self.name(prospect),
        }
    }

    fn answers(&self, answers: &[(Stance, ValuedSentence)], joint: &str) -> String {
        let told = |(stance, saying): &(Stance, ValuedSentence)| match (stance, Plain::new(self.kb, saying)) {
            (Stance::Holds, plain) => plain.affirmed(),
            (Stance::Unknown, plain) => format!("it is not known {}", plain.wondered()),
            (Stance::NoMore, plain)
                if answers.iter().any(|(own, other)| *own == Stance::Holds && other.form == saying.form) =>
            {
                format!("that is all on {}", plain.wondered())
            }
            (_, plain) => plain.denied(),
        };
        let shown = if answers.len() > MOST_NAMED + 1 { MOST_NAMED } else { answers.len() };
        let rest =
            (shown < answers.len()).then(|| format!("so on, for {} more answers", answers.len() - shown));
        listed(answers[..shown].iter().map(told).chain(rest), joint)
    }

    /// The headline, with no capital. `None` while there is an answer or a question, and for what is no diagnosis.
    pub fn outcome(&self) -> Option<String> {
        let Differential { prospects, count, is_final, identifies, status, slot, .. } = self.differential;
        let first = prospects.first().filter(|_| *is_final)?;
        let kinds = plural(&noun_of(&self.kb.forms[first.saying.form].slots[*slot].name));
        let names = listed(prospects.iter().map(|prospect| self.label(prospect)), "or");
        // One that holds if each thing in doubt is not so.
        let is_presumed = |one: &&ExplainedCandidate| {
            !one.answers.is_empty() && one.answers.iter().all(|(stance, _)| *stance == Stance::Denied)
        };
        let text = match (status, prospects.iter().find(is_presumed)) {
            (Status::No, _) => format!("none of the {kinds} that I know fits"),
            _ if *identifies && *count <= MOST_NAMED => format!("it can only be {names}"),
            (_, Some(presumed)) if !identifies => {
                let doubts: Vec<_> =
                    presumed.answers.iter().map(|(_, saying)| (Stance::Holds, saying.clone())).collect();
                format!(
                    "{}, unless {}",
                    Plain::new(self.kb, &presumed.saying).affirmed(),
                    self.answers(&doubts, "or")
                )
            }
            _ if *count <= MOST_NAMED => format!("it may be {names}"),
            _ => format!("{count} {kinds} are still possible"),
        };
        Some(addressed(self.kb, &text))
    }
}
