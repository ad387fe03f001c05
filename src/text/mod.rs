//! Text as people write it: comparison, near misses and safe display.

mod fold;
mod harmless;
mod phrase;
mod suggest;

pub(crate) use fold::{fold, is_blank, is_invisible, same_text, tidy};
pub(crate) use harmless::{harmless, harmless_in_spreadsheet};
pub(crate) use phrase::{
    capitalised, counted, has_bare_possessive, has_figure, is_elided, is_possessive, listed,
    looks_like_several, plural, quoted, spaced_lower,
};
pub(crate) use suggest::{edit_distance, is_likely_slip, nearest, nearest_sentences};
