//! Lines in which a name runs into a form's word: `Ann's age`, `d'Anne`.

use super::lines::{LineReader, LineSentence, LineTerm, Setting, without_stop};
use crate::diagnostic::Result;
use crate::syntax::Kind;
use crate::syntax::fact_line::{self, Piece};

impl LineReader<'_> {
    /// A line is split at its apostrophes only if it fits no form unsplit.
    pub(super) fn read_sentence<'a>(
        &self,
        text: &'a str,
        pieces: &[Piece<'a>],
        setting: Setting,
    ) -> Result<LineSentence<'a>> {
        let has_joint =
            |piece: &Piece<'_>| piece.kind == Kind::Word && self.lexicon.joint_in(&piece.text).is_some();
        if !self.lexicon.has_joined_words || !pieces.iter().any(has_joint) {
            return self.read_pieces(text, pieces, setting);
        }
        let fits_unsplit = self.lexicon.readings(pieces).is_none_or(|readings| !readings.is_empty());
        if fits_unsplit {
            let sentence = self.read_pieces(text, pieces, setting)?;
            let hides_variable = |term: &LineTerm<'_>| {
                term.kind == Kind::Word
                    && term
                        .text
                        .split(' ')
                        .any(|word| word.contains('$') && self.lexicon.joint_in(word).is_some())
            };
            if self.suits_its_sets(&sentence, setting) && !sentence.terms.iter().any(hides_variable) {
                return Ok(sentence);
            }
        }

        // A word such as `n'est` or `applicant's` may be a form's own, so at first those stay whole.
        let (start, end) = (pieces[0].at.start, pieces[pieces.len() - 1].at.end);
        for spares_known_words in [true, false] {
            let cut = |word: &str| {
                self.lexicon
                    .joint_in(word)
                    .filter(|_| !(spares_known_words && self.lexicon.has_word_with_apostrophe(word)))
            };
            let Ok(split) = fact_line::pieces_from(&text[..end], start, setting == Setting::Table, cut)
            else {
                continue;
            };
            let split = without_stop(&split);
            if self.lexicon.readings(split).is_some_and(|readings| !readings.is_empty()) {
                return self.read_pieces(text, split, setting);
            }
        }
        self.read_pieces(text, pieces, setting)
    }
}
