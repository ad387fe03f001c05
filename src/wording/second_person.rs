//! Speaking to the person whom the rules are about. With `READER "the applicant"`, "the applicant is" becomes "you are".

use super::grammar::is_finite_verb;
use super::verbs::{EnglishVerb, Tense};
use crate::model::KnowledgeBase;
use crate::text::{capitalised, same_text};

const AUXILIARIES: [(&str, &str); 4] = [("is", "are"), ("was", "were"), ("has", "have"), ("does", "do")];
/// After one of these the reader is no subject, as in "a friend of the applicant is".
const PREPOSITIONS: [&str; 10] = ["of", "to", "for", "with", "by", "from", "at", "on", "about", "than"];
/// They may stand between a subject and its verb.
const ADVERBS: [&str; 6] = ["already", "also", "always", "never", "only", "still"];

/// A clause or a question in the second person, if the rules name a reader.
pub(crate) fn addressed(kb: &KnowledgeBase, text: &str) -> String {
    match &kb.reader {
        Some(reader) => second_person(reader, text),
        None => text.into(),
    }
}

fn second_person(reader: &str, text: &str) -> String {
    let name: Vec<&str> = reader.split(' ').collect();
    let mut words: Vec<String> = text.split(' ').map(String::from).collect();
    let mut at = 0;
    while at + name.len() <= words.len() {
        if let Some(ending) = ending_after(&name, &words[at..at + name.len()]) {
            if let Some(article) = owned_thing(&words[..at]).filter(|_| !ending.starts_with(['\'', '’'])) {
                words[article] = if words[article] == "The" { "Your" } else { "your" }.into();
                words.drain(at - 1..at + name.len());
                words[at - 2] += &ending;
                at -= 1;
                continue;
            }
            let pronoun = match ending.strip_prefix("'s").or(ending.strip_prefix("’s")) {
                Some(rest) => format!("your{rest}"),
                None => format!("you{ending}"),
            };
            let starts_sentence = at == 0 && text.starts_with(char::is_uppercase) && text.ends_with('?');
            words
                .splice(at..at + name.len(), [if starts_sentence { capitalised(&pronoun) } else { pronoun }]);
            if !ending.starts_with(['\'', '’']) {
                agree(&mut words, at, text.ends_with('?'));
            }
        }
        at += 1;
    }
    words.join(" ")
}

/// Where `the home of` starts, if some words end so. With "you" after it, that is "your home".
fn owned_thing(words: &[String]) -> Option<usize> {
    const LONGEST_NOUN: usize = 3;
    let (_, before) = words.split_last().filter(|(last, _)| *last == "of")?;
    let article =
        before.iter().rposition(|word| word.eq_ignore_ascii_case("the") || word == "a" || word == "an")?;
    let noun = &before[article + 1..];
    let is_of_noun = |word: &String| {
        word.chars().all(|letter| letter.is_alphabetic() || letter == '-')
            && !PREPOSITIONS.contains(&word.as_str())
            && !is_finite_verb(word)
            && !["a", "an", "and", "or", "in"].contains(&word.as_str())
    };
    ((1..=LONGEST_NOUN).contains(&noun.len()) && noun.iter().all(is_of_noun)).then_some(article)
}

/// If some words are the name, the `'s` or the punctuation that follows it.
fn ending_after(name: &[&str], words: &[String]) -> Option<String> {
    let (last, first) = words.split_last()?;
    let unstopped = last.trim_end_matches([',', '.', '?', ':', ';', ')']);
    let stem = unstopped.strip_suffix("'s").or(unstopped.strip_suffix("’s")).unwrap_or(unstopped);
    let mut spoken = first.iter().map(String::as_str).chain([stem]);
    name.iter()
        .all(|word| spoken.next().is_some_and(|said| same_text(word, said)))
        .then(|| last[stem.len()..].into())
}

/// Makes the verb of the "you" at a position plural.
fn agree(words: &mut [String], at: usize, is_question: bool) {
    if let Some(before) = at.checked_sub(1) {
        let word = words[before].to_lowercase();
        if is_question && let Some((_, plural)) = AUXILIARIES.iter().find(|(singular, _)| *singular == word) {
            words[before] = if words[before] == word { (*plural).into() } else { capitalised(plural) };
            return;
        }
        if PREPOSITIONS.contains(&word.as_str()) {
            return;
        }
    }
    let is_last_of_clause = words[at] != "you" && words[at] != "You";
    let mut after = words[at + 1..].iter_mut();
    let Some(word) = after.find(|word| !ADVERBS.contains(&word.as_str())).filter(|_| !is_last_of_clause)
    else {
        return;
    };
    let verb = word.trim_end_matches([',', '.', '?', ':', ';', ')']);
    let listed =
        AUXILIARIES.iter().find(|(singular, _)| *singular == verb).map(|(_, plural)| plural.to_string());
    let other = EnglishVerb::known(verb)
        .or_else(|| EnglishVerb::guessed(verb))
        .filter(|(_, tense)| *tense == Tense::Singular);
    if let Some(plural) = listed.or(other.map(|(verb, _)| verb.base)) {
        *word = word.replacen(verb, &plural, 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reader_becomes_you_and_the_verb_agrees() {
        for (written, spoken) in [
            ("the applicant is not eligible", "you are not eligible"),
            ("the applicant earns £5 and the applicant has a car", "you earn £5 and you have a car"),
            ("the applicant already pays, so it is due", "you already pay, so it is due"),
            ("the applicant's age is 17", "your age is 17"),
            ("Jo lives with the applicant", "Jo lives with you"),
            ("the home of the applicant is large", "your home is large"),
            ("Is the main home of the applicant large?", "Is your main home large?"),
            ("What is the age of the applicant?", "What is your age?"),
            ("Is Jo a child of the applicant?", "Is Jo your child?"),
            ("the dog is afraid of the applicant", "the dog is afraid of you"),
            ("When was the applicant born?", "When were you born?"),
            ("Does the applicant rent?", "Do you rent?"),
            ("What is the applicant's age?", "What is your age?"),
            ("the applicants are many", "the applicants are many"),
        ] {
            assert_eq!(second_person("the applicant", written), spoken);
        }
    }
}
