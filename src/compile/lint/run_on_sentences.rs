//! Two sentences that ran together into one form, for want of an `&`, an `IF` or an `@`.

use super::Linter;
use super::form_trie::{FormTrie, SLOT, UndeclaredForm};
use crate::model::Supply;
use crate::syntax::Kind;

const JOINTS: [(&[&str], &str); 6] = [
    (&["and", "but"], "join conditions or actions with &, and give each conclusion a rule of its own"),
    (&["or", "|", "||"], "write a rule for each alternative"),
    (&["unless", "except", "nor"], "write `& NOT` before the condition that must not hold"),
    (&["when", "whenever", "provided", "because", "while"], "conditions follow IF, and are joined by &"),
    (&["then", "implies", "->", "=>"], "write `conclusion IF conditions` or `IF conditions THEN actions`"),
    (&["else", "otherwise"], "write a rule for each case"),
];

/// Words that may follow a joint, as in `provided that`.
const FILLERS: [&str; 5] = ["that", "also", "when", "then", "not"];

/// Words that start a second statement about the same subject, as in `and is adult`.
const VERBS: [&str; 10] = ["is", "are", "was", "has", "have", "does", "can", "may", "must", "isn't"];

/// Whether the words before `joint` and those from `start` on each read as a sentence.
fn joins_sentences(guess: &UndeclaredForm, known: &FormTrie, joint: usize, start: usize) -> bool {
    let (left, right) = (&guess.words[..joint], &guess.words[start..]);
    if left.len() < 2 || right.is_empty() {
        return false;
    }
    let says = right.len() == 2 && right[0] == "say" && guess.tokens[start + 1].kind == Kind::Quoted;
    let repeats_subject = left.len() > 2 && right.len() > 2 && left[..2] == right[..2];
    if says || repeats_subject || guess.restarts_at(start) {
        return true;
    }
    // The subject may be left out of the second.
    // So may its verb, unless rules define the whole, as they might `is rich and famous`.
    let longest = if guess.form.supply == Supply::Ask { 2 } else { 1 };
    let completes = |shared: usize| known.exact(&[&left[..shared], right].concat()).is_some();
    if left[0] == SLOT && right[0] != SLOT && (1..=longest).any(completes) {
        return true;
    }
    let has_verb = left[0] == SLOT && right.len() > 1 && VERBS.contains(&right[0].as_str());
    if known.fitting(left).is_none() {
        // `between $A and $B is …` pairs two things, and no sentences.
        let is_pair = left[joint - 1] == SLOT && right[0] == SLOT;
        return !is_pair && known.exact(right).is_some();
    }
    let is_name = |at: usize| !guess.is_variable(at) && guess.tokens[at].text.starts_with(char::is_uppercase);
    let lists_names = right.len() == 1 && is_name(joint - 1) && is_name(start);
    let is_action =
        ["add", "remove", "assign", "conclude", "say", "activate", "call"].contains(&right[0].as_str());
    has_verb || lists_names || is_action || start > joint + 1 || known.fitting(right).is_some()
}

impl Linter<'_> {
    pub fn joined_by_a_word(&mut self, guess: &UndeclaredForm, known: &FormTrie) -> bool {
        // A sentence that one rule concludes and another tests works as it is written.
        if guess.form.supply == Supply::Rules && known.tested.contains(&guess.id) {
            return false;
        }
        for (at, word) in guess.words.iter().enumerate() {
            let Some((_, fix)) = JOINTS.iter().find(|(words, _)| words.contains(&word.as_str())) else {
                continue;
            };
            let fillers = guess.words[at + 1..].iter().take_while(|word| FILLERS.contains(&word.as_str()));
            let opens_default = at == 0
                && ["else", "otherwise"].contains(&word.as_str())
                && (guess.is_variable(1) || known.fitting(&guess.words[1..]).is_some());
            if opens_default || joins_sentences(guess, known, at, at + 1 + fillers.count()) {
                let message = format!(
                    "`{}` is read as a plain word, so `{}` is one sentence",
                    guess.tokens[at].text, guess.form
                );
                self.warn_of_form("W16", guess, message, fix);
                return true;
            }
        }
        false
    }

    pub fn run_together(&mut self, guess: &UndeclaredForm, known: &FormTrie) -> bool {
        let length = guess.words.len();
        for at in 2..length.saturating_sub(1) {
            let (left, right) = guess.words.split_at(at);
            let is_slip = if guess.tokens[at - 1].span.line < guess.tokens[at].span.line {
                // A long sentence may go on in the next line, but then it is indented.
                let offset = guess.tokens[at].span.start as usize;
                let is_flush = self.kb.quote(guess.form.span)[..offset].ends_with('\n');
                let is_new_subject = guess.tokens[at].text.starts_with(char::is_uppercase);
                let halves = [left, right].iter().filter(|half| known.fitting(half).is_some()).count();
                halves == 2 || guess.restarts_at(at) || (is_flush && (halves == 1 || is_new_subject))
            } else {
                known.exact(left).is_some() && known.exact(right).is_some()
            };
            if is_slip {
                let message = format!(
                    "`{}` and `{}` are read as one sentence",
                    guess.spelling(0..at),
                    guess.spelling(at..length)
                );
                self.warn_of_form(
                    "W16",
                    guess,
                    message,
                    "put @ between statements, and & between conditions",
                );
                return true;
            }
        }
        false
    }
}
