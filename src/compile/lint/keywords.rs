//! Keywords and comparisons that were written as plain English, and so became part of a form.

use super::Linter;
use super::denials::phrase_end;
use super::form_trie::{FormTrie, SLOT, UndeclaredForm};
use crate::model::{Part, Rule, Supply, Value};
use crate::syntax::set_of_variable;

const COMPARISONS: [(&str, &str); 13] = [
    ("greater than", ">"),
    ("more than", ">"),
    ("over", ">"),
    ("above", ">"),
    ("exceeds", ">"),
    ("less than", "<"),
    ("fewer than", "<"),
    ("under", "<"),
    ("below", "<"),
    ("at least", ">="),
    ("at most", "<="),
    ("equal to", "="),
    ("equals", "="),
];

/// Whether the first word is a statement's keyword, and the rest is what would follow it.
fn reads_as_statement(guess: &UndeclaredForm, known: &FormTrie) -> bool {
    let words: Vec<&str> = guess.words.iter().map(String::as_str).collect();
    let is_sentence = |from: usize| guess.is_variable(from) || known.fitting(&guess.words[from..]).is_some();
    match words[..] {
        ["fact" | "ask" | "goal" | "form", _, _, ..] => is_sentence(1),
        ["set", _, "is", "number" | "date" | "open" | "closed", ..] => true,
        ["set", _, "is", "a", "number" | "date", ..] | ["set", _, "includes" | "=", _] => true,
        ["include", SLOT] | ["packet" | "strategy", _] | ["strategy", "planned" | "loop", ..] => true,
        ["packet", _, "initial" | "decides" | "on" | "for" | "do" | "repeat" | "cycle" | "ad", ..] => true,
        ["rule", name, _, _, ..] => name != SLOT && known.exact(&guess.words[2..]).is_some(),
        _ => false,
    }
}

impl Linter<'_> {
    pub fn lower_case_keyword(&mut self, guess: &UndeclaredForm, known: &FormTrie) -> bool {
        // A sentence that some condition tests is meant as a sentence.
        let is_statement = !known.tested.contains(&guess.id) && reads_as_statement(guess, known);
        let is_option = |&at: &usize| {
            let is_keyword = ["certainty", "priority", "unique", "prompt", "help", "say"]
                .contains(&guess.words[at].as_str());
            is_keyword && guess.words[at + 1] == SLOT && known.fitting(&guess.words[..at]).is_some()
        };
        let found = if is_statement { Some(0) } else { (1..guess.words.len() - 1).find(is_option) };
        let Some(at) = found else { return false };
        let keyword = guess.words[at].to_uppercase();
        let fix = match keyword.as_str() {
            "CERTAINTY" | "PRIORITY" => format!("it goes in a header, like `RULE name {keyword} 1:`"),
            "UNIQUE" | "PROMPT" | "HELP" => {
                format!("{keyword} goes in a declaration, after FACT or ASK and the form")
            }
            "SAY" => "write `& SAY`".into(),
            _ => format!("keywords are upper case: write {keyword}"),
        };
        let message = format!("`{}` is read as a plain word of `{}`", guess.tokens[at].text, guess.form);
        self.warn_of_form("W14", guess, message, &fix);
        true
    }

    /// Without its PRIM, FAILURE is a question like any other.
    pub fn bare_failure(&mut self, rule: &Rule) {
        for atom in rule.positives().filter(|_| rule.head().is_some()) {
            let form = &self.kb.forms[atom.form];
            let is_failure =
                matches!(&form.parts[..], [Part::Word(word)] if word == "FAILURE" || word == "FAIL");
            if is_failure && !form.declared && form.supply == Supply::Ask {
                let help =
                    "to mark an exception, write PRIM FAILURE. If it is meant as it stands, declare the form";
                self.warn(
                    "W14",
                    atom.span,
                    format!("`{form}` is read as a sentence, and will be asked"),
                    help,
                );
            }
        }
    }

    /// `$Number is more than 10` is put to the user, though the engine could work it out.
    pub fn compared_in_words(&mut self, guess: &UndeclaredForm, known: &FormTrie) -> bool {
        if guess.form.supply != Supply::Ask {
            return false;
        }
        let is_measure = |at: usize| {
            let Some(token) = guess.tokens.get(at) else { return false };
            if !guess.is_variable(at) {
                return Value::measure(&token.text, false).is_some();
            }
            let set = self.kb.set_named(set_of_variable(&token.text));
            set.is_some_and(|set| !self.kb.sets[set].domain.holds_names())
        };
        let words = &guess.words;
        for at in 1..words.len() {
            for (phrase, sign) in COMPARISONS {
                let Some(end) = phrase_end(words, at, phrase).filter(|&end| is_measure(end)) else {
                    continue;
                };
                let is_bare = end + 1 == words.len() && (at == 1 || (at == 2 && words[1] == "is"));
                let fix = if is_bare && is_measure(0) {
                    format!("write `{} {sign} {}`", guess.spelling(0..1), guess.spelling(end..end + 1))
                } else if let Some(plain) = known.exact(&[&words[..at], &words[end..]].concat()) {
                    format!(
                        "write `{}`, and compare its value with {sign} in another condition",
                        self.kb.forms[plain]
                    )
                } else {
                    continue;
                };
                let message = format!(
                    "`{phrase}` compares nothing, so `{}` will be asked",
                    guess.spelling(0..words.len())
                );
                self.warn_of_form("W14", guess, message, &fix);
                return true;
            }
        }
        false
    }
}
