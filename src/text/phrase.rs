//! Small pieces of English.

/// `a`, `a and b`, `a, b and c`.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>, conjunction: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// `1 rule`, `2 rules`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `faults`, `remedies`, `diagnoses`, `species`.
pub(crate) fn plural(noun: &str) -> String {
    let ends = |endings: &[&str]| endings.iter().any(|ending| noun.ends_with(ending));
    match noun {
        _ if ends(&["ies", "fish"]) => noun.into(),
        _ if let Some(stem) = noun.strip_suffix("sis") => format!("{stem}ses"),
        _ if ends(&["s", "x", "ch", "sh"]) => format!("{noun}es"),
        _ if let Some(stem) = noun.strip_suffix('y').filter(|_| !ends(&["ay", "ey", "oy", "uy"])) => {
            format!("{stem}ies")
        }
        _ => format!("{noun}s"),
    }
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}

/// In double quotes, as rule and fact files read them back.
pub(crate) fn quoted(text: &str) -> String {
    let doubled = |letter| std::iter::repeat_n(letter, if matches!(letter, '"' | '“' | '”') { 2 } else { 1 });
    format!("\"{}\"", text.chars().flat_map(doubled).collect::<String>())
}

/// A set's name as words: `SourceForm` and `Source_form` give `source form`.
pub(crate) fn spaced_lower(name: &str) -> String {
    let mut words = String::new();
    let mut after_lower = false;
    for letter in name.chars() {
        if letter.is_uppercase() && after_lower {
            words.push(' ');
        }
        after_lower = letter.is_lowercase();
        words.extend(if letter == '_' { ' ' } else { letter }.to_lowercase());
    }
    words
}

/// Whether a name reads like a list of names.
pub(crate) fn looks_like_several(name: &str) -> bool {
    name.contains(" and ") || name.contains(" or ")
}

/// Whether a word is the `'s` of `Ann's`.
pub(crate) fn is_possessive(word: &str) -> bool {
    matches!(word, "'s" | "’s" | "'S" | "’S")
}

/// Whether a word is a possessive like `James'`.
pub(crate) fn has_bare_possessive(word: &str) -> bool {
    word.strip_suffix(['\'', '’']).is_some_and(|stem| stem.len() > 1 && stem.ends_with(['s', 'S']))
}

/// Whether a word runs on into the next, like `d'`. A plural like `parents'` does not.
pub(crate) fn is_elided(word: &str) -> bool {
    let Some(stem) = word.strip_suffix(['\'', '’']) else { return false };
    !has_bare_possessive(word) && !stem.is_empty() && stem.chars().all(char::is_alphabetic)
}

/// Whether a text gives a figure, in digits or as a small number's word, and not just a longer one that holds it.
pub(crate) fn has_figure(text: &str, figure: &str) -> bool {
    const WORDS: [&str; 11] =
        ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];
    let spelt = figure.parse::<usize>().ok().and_then(|number| WORDS.get(number).copied());
    let words: Vec<&str> =
        text.split(' ').map(|word| word.trim_matches([',', '.', ':', ';', '(', ')'])).collect();
    let wanted: Vec<&str> = figure.split(' ').collect();
    words.windows(wanted.len()).any(|run| run == wanted) || words.iter().any(|&word| Some(word) == spelt)
}
