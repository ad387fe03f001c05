//! Keywords, signs and unquoted names that were read as plain words of a sentence.

use foldhash::HashSet;

use super::Linter;
use crate::model::{Form, Part};
use crate::text::fold;

const MISPLACED: [(&[&str], &str); 9] = [
    (&["NEVER"], "it takes a name and a colon, like `NEVER rich: …`"),
    (&["AND"], "join conditions with &"),
    (&["OR"], "write a rule for each alternative"),
    (&["NOT", "UNLESS"], "a condition is denied by NOT before it, as in `a & NOT b`"),
    (
        &["THEN", "ELSE"],
        "write `conclusion IF conditions` or `IF conditions THEN actions`, and a rule for each case",
    ),
    (&["CERTAINTY", "BECAUSE", "PRIORITY"], "it goes in a header, like `RULE name CERTAINTY 0.8:`"),
    (&["UNIQUE", "PROMPT"], "it goes in a declaration, after FACT or ASK and the form"),
    (&["STARTS"], "a value or a variable stands before it, like `[the postcode] STARTS WITH \"BT\"`"),
    (&["/*", "//", "--", ";", "%"], "a comment starts with #"),
];

/// The first word that looks out of place, and what was probably meant.
pub(super) fn misplaced_word(form: &Form) -> Option<(&str, &'static str)> {
    let keyword = form.words().find_map(|word| {
        let is_unit = word == "%" && form.parts.contains(&Part::Slot);
        MISPLACED.iter().find(|(words, _)| words.contains(&word) && !is_unit).map(|(_, help)| (word, *help))
    });
    keyword.or_else(|| {
        form.parts.windows(2).find_map(|pair| match pair {
            [Part::Slot, Part::Word(sign)] if ["+", "-", "*", "/"].contains(&sign.as_str()) => {
                Some((sign.as_str(), "calculate in a condition, like `$Number2 = $Number1 + 1`"))
            }
            _ => None,
        })
    })
}

fn is_capitalised(part: &Part) -> bool {
    matches!(part, Part::Word(word) if word.starts_with(char::is_uppercase))
}

impl Linter<'_> {
    /// A form that is declared, or written all in capitals, is taken at its word.
    pub fn stray_keywords(&mut self) {
        let forms = || self.kb.written_forms().map(|(_, form)| form);
        let shapes: HashSet<String> = forms().map(Form::shape).collect();
        let is_mixed = |form: &&Form| form.words().any(|word| word.contains(char::is_lowercase));
        for form in forms().filter(|form| !form.declared).filter(is_mixed).collect::<Vec<_>>() {
            if let Some((word, help)) = misplaced_word(form) {
                let message = format!("`{word}` is read as a plain word of `{form}`");
                self.warn(
                    "W14",
                    form.span,
                    message,
                    format!("{help}. If it is meant as a word, declare the form"),
                );
            } else if let Some(name) = unquoted_name(form, &shapes) {
                let message =
                    format!("`{name}` is read as plain words, which make `{form}` a form of its own");
                self.warn("W14", form.span, message, format!("if it is a name, write \"{name}\""));
            }
        }
    }
}

/// Capitalised words that stand where another form has a slot.
fn unquoted_name(form: &Form, shapes: &HashSet<String>) -> Option<String> {
    let text = |part: &Part| if let Part::Word(word) = part { word.clone() } else { "$".into() };
    let runs: Vec<&[Part]> =
        form.parts.chunk_by(|left, right| is_capitalised(left) && is_capitalised(right)).collect();
    (0..runs.len()).filter(|&at| runs[at].len() > 1).find_map(|at| {
        let parts = [&runs[..at].concat()[..], &[Part::Slot], &runs[at + 1..].concat()].concat();
        let [general, name] =
            [&parts[..], runs[at]].map(|parts| parts.iter().map(text).collect::<Vec<_>>().join(" "));
        shapes.contains(fold(&general).as_ref()).then_some(name)
    })
}
