//! Names that hold more than was meant, and names that were meant as variables.

use foldhash::HashSet;

use super::Linter;

use crate::model::{Action, Atom, Cell, Condition, Domain, Form, Rule, TextPart, Value, Var};
use crate::syntax::{Kind, Token, tokens};
use crate::text::{fold, quoted, same_text};

const SINGLE_QUOTES: [char; 9] = ['\'', '‘', '’', '‚', '`', '«', '»', '‹', '›'];
const ABBREVIATIONS: [&str; 12] =
    ["co", "corp", "dept", "dr", "etc", "inc", "jr", "ltd", "no", "rd", "sr", "st"];

/// One that comparing names does not ignore.
fn invisible_letter(text: &str) -> Option<char> {
    // Joiners belong to the spelling of some scripts, and of emoji.
    let is_joiner = |letter| matches!(letter, '\u{200c}' | '\u{200d}');
    let needs_joiners = text.chars().any(|letter| letter >= '\u{590}' && !is_joiner(letter));
    text.chars().find(|&letter| {
        matches!(letter, '\u{2061}'..='\u{2065}')
            || (letter.is_control() && !letter.is_whitespace())
            || (is_joiner(letter) && !needs_joiners)
    })
}

/// The tokens from an opening single quote to its closing one, if the first opens one.
fn single_quoted(rest: &[Token]) -> Option<&[Token]> {
    let opened = rest[0].text.strip_prefix(SINGLE_QUOTES).filter(|_| rest[0].text != "'n'")?;
    if opened.ends_with(SINGLE_QUOTES) {
        return Some(&rest[..1]);
    }
    let mut words = rest[1..].iter().take(20).take_while(|token| token.kind == Kind::Word);
    words.position(|token| token.text.ends_with(SINGLE_QUOTES)).map(|last| &rest[..last + 2])
}

/// The punctuation that ends the first token, if that ends a sentence and is no abbreviation.
fn closing_mark(rest: &[Token]) -> Option<char> {
    let text = &rest[0].text;
    let word = text.strip_suffix(['.', ';', '?', '!', '。'])?;
    let is_last =
        rest.get(1).is_none_or(|next| next.kind == Kind::Mark || next.is_any_case("if") || next.is("THEN"));
    let is_initial = word.len() == 1 && word.starts_with(char::is_alphabetic);
    let is_abbreviation = is_initial || word.contains('.') || ABBREVIATIONS.contains(&fold(word).as_ref());
    if !is_last || is_abbreviation || Value::measure(text, false).is_some() {
        return None;
    }
    text.chars().last()
}

impl Linter<'_> {
    pub fn stray_marks(&mut self) {
        let kb = self.kb;
        let declared: HashSet<&str> =
            kb.forms.iter().filter(|form| form.declared).flat_map(|form| form.words()).collect();
        let names: HashSet<Value> = kb.constants.iter().map(Value::key).collect();
        for (index, source) in kb.sources.iter().enumerate() {
            let all = tokens(&source.text, index as u32);
            for (at, token) in all.iter().enumerate() {
                // Text that is only printed may hold anything.
                if let Some(letter) = invisible_letter(&token.text)
                    && (token.kind != Kind::Quoted || names.contains(&Value::read(&token.text, true).key()))
                {
                    let message = format!(
                        "`{}` holds the invisible character U+{:04X}",
                        token.text.replace(letter, ""),
                        letter as u32
                    );
                    self.warn(
                        "W18",
                        token.span,
                        message,
                        "it differs from the word that it looks like: type it again",
                    );
                    continue;
                }
                let is_suffix =
                    at > 0 && all[at - 1].kind == Kind::Variable && all[at - 1].span.end == token.span.start;
                if token.kind != Kind::Word || is_suffix || declared.contains(token.text.as_str()) {
                    continue;
                }
                if let Some(quotation) = single_quoted(&all[at..]) {
                    let span = token.span.to(quotation[quotation.len() - 1].span);
                    let text = kb.quote(span);
                    let help = format!(
                        "only double quotes mark a name: write {}, or {} if they belong to it",
                        quoted(text.trim_matches(SINGLE_QUOTES).trim()),
                        quoted(text)
                    );
                    self.warn("W18", span, format!("the quotes of {text} are read as letters"), help);
                } else if let Some(mark) = closing_mark(&all[at..]) {
                    let help = "remove it. If it is meant, put the name in double quotes or declare the form";
                    self.warn(
                        "W18",
                        token.span,
                        format!("the `{mark}` is read as part of `{}`", token.text),
                        help,
                    );
                }
            }
        }
    }

    /// A name in this sentence that was probably meant as a variable, and that variable.
    fn name_for_variable(&self, rule: &Rule, atom: &Atom) -> Option<(String, String)> {
        let form = &self.kb.forms[atom.form];
        for (slot, &arg) in form.slots.iter().zip(&atom.args) {
            let (Some(constant), Some(set)) = (rule.cells[arg].constant(), slot.set) else { continue };
            let (Value::Name(name), set) = (&self.kb.constants[constant], &self.kb.sets[set]) else {
                continue;
            };
            let is_pronoun =
                ["he", "she", "they", "them", "him"].contains(&name.as_str()) && !rule.outer.is_empty();
            let is_suspect = *name == set.name || is_pronoun || is_placeholder(name);
            if is_suspect && set.domain != Domain::Listed && !self.kb.quote(atom.span).contains(&quoted(name))
            {
                return Some((name.clone(), set.name.clone()));
            }
        }
        // Where no sentence shows the slot, the name has become a word of the form.
        let is_left_out = |word: &str| {
            let is_spare = |var: Var| {
                let atoms = rule.premises().into_iter().chain(rule.products());
                rule.cells[var].name() == word && atoms.filter(|other| other.args.contains(&var)).count() == 1
            };
            form.written_slots().is_empty()
                && word.len() > 1
                && word.starts_with(char::is_uppercase)
                && (0..rule.cells.len()).any(is_spare)
        };
        let first = form.words().next().filter(|word| {
            is_left_out(word) && form.words().any(|word| word.starts_with(char::is_lowercase))
        });
        let word = first.or(form.words().find(|word| is_placeholder(word))).filter(|_| !form.declared)?;
        Some((word.into(), crate::text::capitalised(word.trim_matches(['{', '}', '?'])).to_string()))
    }

    pub fn missing_dollars(&mut self, rule: &Rule) {
        let results = rule.head().into_iter().chain(rule.actions().iter().filter_map(Action::atom));
        for atom in results.chain(rule.premises()) {
            if let Some((name, variable)) = self.name_for_variable(rule, atom) {
                let help = format!(
                    "write ${variable}. If it is meant, put the name in double quotes or declare the form"
                );
                return self.warn(
                    "W19",
                    atom.span,
                    format!("`{name}` is not a variable, and matches only itself"),
                    help,
                );
            }
        }
        let variables: Vec<&str> =
            rule.cells.iter().map(Cell::name).filter(|name| !name.is_empty()).collect();
        for condition in rule.conditions.iter().flat_map(Condition::flattened) {
            let Condition::Compare(test) = condition else { continue };
            for constant in test.terms().filter_map(|&term| rule.cells[term].constant()) {
                let Value::Name(name) = &self.kb.constants[constant] else { continue };
                if variables.contains(&name.as_str()) && !self.kb.quote(test.span).contains(&quoted(name)) {
                    let help = format!("write ${name}; if it is a name, put it in double quotes");
                    return self.warn("W19", test.span, format!("`{name}` is compared as a name"), help);
                }
            }
        }
    }

    /// `{member}` belongs in a TABLE, and a SAY prints it as it stands.
    pub fn braces_in_text(&mut self, rule: &Rule) {
        for action in rule.actions() {
            let Action::Say(parts) = action else { continue };
            for part in parts {
                let TextPart::Text(text) = part else { continue };
                for (phrase, _) in text.split('[').skip(1).filter_map(|after| after.split_once(']')) {
                    let is_value = |form: &Form| {
                        form.written_slots().len() == 1
                            && form.subject(0).is_some_and(|subject| same_text(&subject.to_string(), phrase))
                    };
                    if self.kb.forms.iter().any(is_value) {
                        let help = format!(
                            "add the condition `$Number = [{phrase}]`, and write $Number in the text"
                        );
                        return self.warn(
                            "W19",
                            rule.span,
                            format!("`[{phrase}]` is printed as it stands"),
                            help,
                        );
                    }
                }
                for (name, _) in text.split('{').skip(1).filter_map(|after| after.split_once('}')) {
                    if let Some(var) = rule.variable_named(name).filter(|_| !name.is_empty()) {
                        let help = format!("for its value, write ${}", rule.cells[var].name());
                        return self.warn(
                            "W19",
                            rule.span,
                            format!("`{{{name}}}` is printed as it stands"),
                            help,
                        );
                    }
                }
            }
        }
    }
}

/// A variable as tables or other rule languages write it.
fn is_placeholder(word: &str) -> bool {
    let inside = word.strip_prefix('?').or(word.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')));
    inside.is_some_and(|name| name.starts_with(char::is_alphabetic))
}
