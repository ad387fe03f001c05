//! Names as people list them: "Sam & Tom", "me and Sam", "just me".

use super::Consultation;
use super::readings::{Readings, Suggestion, refuse};
use crate::diagnostic::Result;
use crate::report::{Gap, Question};
use crate::text::{fold, quoted};

const MYSELF: [&str; 7] = ["me", "myself", "i", "just me", "only me", "just myself", "only myself"];
const NOBODY: [&str; 12] = [
    "no-one",
    "noone",
    "nobody else",
    "no one else",
    "no-one else",
    "no others",
    "alone",
    "i live alone",
    "on my own",
    "i live on my own",
    "by myself",
    "i live by myself",
];
const CONJUNCTIONS: [&str; 3] = ["and", "&", "+"];

fn is_among(phrases: &[&str], typed: &str) -> bool {
    phrases.contains(&&*fold(typed.trim_end_matches(['.', '!'])))
}

/// The stretches of a name between its conjunctions.
fn conjoined(name: &str) -> Vec<String> {
    let words: Vec<&str> = name.split_whitespace().collect();
    let stretches = words.split(|word| is_among(&CONJUNCTIONS, word)).filter(|words| !words.is_empty());
    stretches.map(|words| words.join(" ")).collect()
}

impl Consultation {
    /// Reads the answer to a question with one gap, for a name. `None` if it has only plain names and commas.
    pub(super) fn read_everyday_names(
        &self,
        question: &Question,
        gap: &Gap,
        typed: &str,
    ) -> Result<Option<Readings>> {
        if self.is_known(typed) {
            return Ok(None);
        }
        let nobody = Readings::only(&question.lines.no, "none");
        if !question.several {
            let reader = if is_among(&MYSELF, typed) { self.own_name(question, gap)? } else { None };
            return reader.map(|reader| self.read_list(gap, &quoted(reader), false)).transpose();
        } else if is_among(&NOBODY, typed) {
            return Ok(Some(nobody));
        }

        let (written, mut meant) = (self.names_in(typed)?, Vec::new());
        let (mut is_parted, mut has_myself) = (false, false);
        for (name, is_quoted) in &written {
            if *is_quoted || self.is_known(name) {
                meant.push(quoted(name));
                continue;
            }
            let parts = conjoined(name);
            is_parted |= parts != [name.as_str()];
            for part in parts {
                let is_myself = is_among(&MYSELF, &part) && !self.is_known(&part);
                has_myself |= is_myself;
                meant.extend(if is_myself { self.own_name(question, gap)?.map(quoted) } else { Some(part) });
            }
        }
        if !is_parted && !has_myself {
            return Ok(None);
        } else if meant.is_empty() {
            return Ok(has_myself.then_some(nobody));
        }
        let mut read = self.read_list(gap, &meant.join(", "), true)?;
        if has_myself && self.own_name(question, gap)?.is_none() {
            read.notes.push("You are not counted in this list.".into());
        } else if !has_myself {
            let whole: Vec<String> = written.iter().map(|(name, _)| quoted(name)).collect();
            offer_both(&mut read, self.read_list(gap, &whole.join(", "), true)?, typed);
        }
        Ok(Some(read))
    }

    /// The name that "me" stands for. `None` if the person cannot be the answer, as to "Who lives with you?".
    fn own_name(&self, question: &Question, gap: &Gap) -> Result<Option<&str>> {
        let kb = self.knowledge.kb();
        match kb.reader.as_deref() {
            Some(reader) => Ok((kb.may_be_reader(gap.set)
                && !fold(&question.sentence).contains(&*fold(reader)))
            .then_some(reader)),
            None if fold(&question.prompt).contains("with you") => Ok(None),
            None => refuse("I do not know your name", "give it in place of `me`, or leave yourself out"),
        }
    }
}

/// "Marks & Spencer" may be one name after all.
fn offer_both(parted: &mut Readings, whole: Readings, typed: &str) {
    let (count, presumed) = (parted.readings[0].values.len(), whole.readings.len());
    parted.readings.extend(whole.readings);
    for reading in &mut parted.readings {
        reading.label = Some(match &reading.values[..] {
            [name] => format!("One name: {name}"),
            names => format!("{} names: {}", names.len(), names.join(", ")),
        });
    }
    let slip = parted.suggestion.take().map(|slip| format!(" {}", slip.warning)).unwrap_or_default();
    parted.suggestion = Some(Suggestion {
        question: "Which do you mean?".into(),
        warning: format!(
            "`{typed}` is taken as {count} names. To keep one whole, type `undo` and put it in double quotes.{slip}"
        ),
        presumed,
        is_likely: true,
    });
}
