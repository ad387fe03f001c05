//! "Did you mean".

use super::fold;

/// Comparing is quadratic in length, and nobody mistypes a name this long by hand.
const LONGEST_COMPARED: usize = 200;

/// Letters to add, drop, change or swap, ignoring case.
pub(crate) fn edit_distance(left: &str, right: &str) -> usize {
    if left.len().max(right.len()) > LONGEST_COMPARED {
        return usize::MAX;
    }
    strsim::osa_distance(&fold(left), &fold(right))
}

/// The candidate that `typed` is most likely a slip for.
pub(crate) fn nearest<S: AsRef<str>>(typed: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    let length = typed.chars().count();
    let allowed = (length / 4).clamp(1, 3).min(length.saturating_sub(2));
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (edit_distance(typed, candidate.as_ref()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// Whether a name is likelier to be a slip than another name. Short words that differ, as in `Tim` and `Tom` or
/// `Card A` and `Card B`, are usually meant.
pub(crate) fn is_likely_slip(typed: &str, known: &str) -> bool {
    const SHORTEST_WORD: usize = 5;
    let (typed, known) = (fold(typed), fold(known));
    let mut differing = typed.split(' ').filter(|word| !known.split(' ').any(|other| other == *word));
    differing.all(|word| word.chars().count() >= SHORTEST_WORD)
}

/// Up to three of the forms, best first, whose fixed words are most like the words typed.
pub(crate) fn nearest_sentences(typed: &str, forms: impl IntoIterator<Item = String>) -> Vec<String> {
    let typed = fold(typed);
    let words: Vec<&str> = typed.split(' ').filter(|word| word.len() <= LONGEST_COMPARED).take(60).collect();
    let likeness = |fixed: &str| {
        let best = words.iter().map(|word| strsim::normalized_damerau_levenshtein(word, fixed));
        Some(best.fold(0.0, f64::max)).filter(|&likeness| likeness >= 0.5).unwrap_or(0.0)
    };
    let score = |form: &str| {
        let form = fold(form);
        let fixed = form.split(' ').filter(|word| !word.starts_with('$') && word.len() <= LONGEST_COMPARED);
        let (met, all) = fixed.fold((0.0, 0.0), |(met, all), word| {
            (met + likeness(word) * word.len() as f64, all + word.len() as f64)
        });
        met / (all + 2.0)
    };
    let mut scored: Vec<(f64, String)> = forms.into_iter().map(|form| (score(&form), form)).collect();
    scored.sort_by(|left, right| right.0.total_cmp(&left.0));
    let best = scored.first().map_or(0.0, |(score, _)| *score);
    let close = scored.into_iter().take_while(|(score, _)| *score >= 0.3 && *score >= best * 0.85);
    close.take(3).map(|(_, form)| form).collect()
}
