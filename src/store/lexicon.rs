//! Segmenting a line: each way to divide its words between a form's fixed words and its slots.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::model::{FormId, KnowledgeBase, Part};
use crate::syntax::Kind;
use crate::syntax::fact_line::Piece;
use crate::text::{fold, has_bare_possessive, is_possessive};

/// A line that takes this many steps to read has too many readings to choose from.
const MOST_STEPS: usize = 100_000;
const MOST_READINGS: usize = 64;

/// A form, and the pieces of the line that fall in each of its slots.
#[derive(Clone, Debug)]
pub(super) struct Segmentation {
    pub form: FormId,
    pub slots: SmallVec<[Range<usize>; 4]>,
}

impl Segmentation {
    /// Whether every piece in one of its slots is in a slot of the other too, and the other has more.
    pub fn is_more_specific_than(&self, other: &Segmentation) -> bool {
        let size = |reading: &Segmentation| reading.slots.iter().map(Range::len).sum::<usize>();
        let is_named = |piece: usize| other.slots.iter().any(|slot| slot.contains(&piece));
        size(self) < size(other) && self.slots.iter().cloned().flatten().all(is_named)
    }
}

#[derive(Debug)]
pub(crate) struct Lexicon {
    /// By form, each folded word, or `None` for a slot.
    parts: Vec<Vec<Option<String>>>,
    /// Each form is filed under its rarest word.
    by_word: HashMap<String, Vec<FormId>>,
    /// The folded words that have an apostrophe in them.
    with_apostrophes: HashSet<String>,
    /// Whether any is `'s`, or ends in its apostrophe.
    pub(super) has_joined_words: bool,
}

struct SegmentationSearch<'a> {
    pieces: &'a [Piece<'a>],
    folded: SmallVec<[Cow<'a, str>; 10]>,
    found: SmallVec<[Segmentation; 2]>,
    steps: usize,
}

impl Lexicon {
    pub fn new(kb: &KnowledgeBase) -> Self {
        let folded =
            |part: &Part| if let Part::Word(word) = part { Some(fold(word).into_owned()) } else { None };
        let parts: Vec<Vec<_>> =
            kb.forms.iter().map(|form| form.parts.iter().map(folded).collect()).collect();
        let mut uses: HashMap<&String, usize> = HashMap::default();
        parts.iter().flatten().flatten().for_each(|word| *uses.entry(word).or_default() += 1);
        let mut by_word: HashMap<String, Vec<FormId>> = HashMap::default();
        for (form, _) in kb.written_forms() {
            if let Some(rarest) = parts[form.index()].iter().flatten().min_by_key(|word| uses[word]) {
                by_word.entry(rarest.clone()).or_default().push(form);
            }
        }
        let with_apostrophes: HashSet<String> =
            uses.into_keys().filter(|word| word.contains('\'')).cloned().collect();
        let has_joined_words =
            with_apostrophes.iter().any(|word| is_possessive(word) || word.ends_with('\''));
        Self { parts, by_word, with_apostrophes, has_joined_words }
    }

    pub(super) fn has_word_with_apostrophe(&self, word: &str) -> bool {
        self.with_apostrophes.contains(fold(word).as_ref())
    }

    /// Where a word parts into one that the forms have and a name: after the `d'` of `d'Anne`, or before an `'s`.
    pub(super) fn joint_in(&self, word: &str) -> Option<usize> {
        let word = word.trim_end_matches(['.', '?']);
        let (first, mark) = word.match_indices(['\'', '’']).next()?;
        let (elided, name) = word.split_at(first + mark.len());
        if !name.is_empty() && !name.starts_with('#') && self.has_word_with_apostrophe(elided) {
            return Some(elided.len());
        }
        let last = word.rfind(['\'', '’'])?;
        (last > 0
            && (is_possessive(&word[last..]) || has_bare_possessive(word))
            && self.with_apostrophes.contains("'s"))
        .then_some(last)
    }

    /// `None` when there are too many to consider.
    pub(super) fn readings(&self, pieces: &[Piece<'_>]) -> Option<SmallVec<[Segmentation; 2]>> {
        let mut folded: SmallVec<[Cow<'_, str>; 10]> = pieces.iter().map(|piece| fold(&piece.text)).collect();
        if self.has_joined_words {
            // The apostrophe of `James'` stands for an `'s`.
            for at in 1..pieces.len() {
                if folded[at] == "'" && pieces[at - 1].at.end == pieces[at].at.start {
                    folded[at] = Cow::Borrowed("'s");
                }
            }
        }
        let mut search = SegmentationSearch { pieces, folded, found: SmallVec::new(), steps: 0 };
        let unstopped = search.folded.last().and_then(|last| last.strip_suffix(['.', '?']));
        let mut forms = SmallVec::<[FormId; 8]>::new();
        let words = search.folded.iter().map(Cow::as_ref).chain(unstopped);
        words.filter_map(|word| self.by_word.get(word)).for_each(|filed| forms.extend_from_slice(filed));
        forms.sort_unstable();
        forms.dedup();
        for form in forms {
            search.extend(&self.parts[form.index()], 0, &mut Segmentation { form, slots: SmallVec::new() });
        }
        (search.steps <= MOST_STEPS && search.found.len() <= MOST_READINGS).then_some(search.found)
    }
}

impl SegmentationSearch<'_> {
    fn is_word(&self, at: usize, word: &str) -> bool {
        let is_last = at + 1 == self.pieces.len();
        self.pieces.get(at).is_some_and(|piece| piece.kind == Kind::Word)
            && (self.folded[at] == word
                || (is_last && self.folded[at].strip_suffix(['.', '?']) == Some(word)))
    }

    /// Recurses once for each slot, of which a form has few.
    fn extend(&mut self, mut parts: &[Option<String>], mut at: usize, reading: &mut Segmentation) {
        while let [Some(word), rest @ ..] = parts {
            if !self.is_word(at, word) {
                return;
            }
            (parts, at) = (rest, at + 1);
        }
        let [_, rest @ ..] = parts else {
            return self.found.extend((at == self.pieces.len()).then(|| reading.clone()));
        };
        // A variable or a quotation fills a slot alone.
        let words = self.pieces[at..].iter().take_while(|piece| piece.kind == Kind::Word).count();
        for end in at + 1..=(at + words.max(1)).min(self.pieces.len().saturating_sub(rest.len())) {
            self.steps += 1;
            if self.steps > MOST_STEPS || self.found.len() > MOST_READINGS {
                return;
            }
            reading.slots.push(at..end);
            self.extend(rest, end, reading);
            reading.slots.pop();
        }
    }
}
