//! Text as people write it: encodings, comparison, near misses and safe display.

mod decode;
mod fold;
mod harmless;
mod phrase;
mod suggest;

pub(crate) use decode::{decode, read_text};
pub(crate) use fold::{fold, same_text, tidy};
pub(crate) use harmless::{harmless, harmless_in_spreadsheet};
pub(crate) use phrase::{capitalised, counted, listed, quoted, spaced_lower};
pub(crate) use suggest::{edit_distance, nearest, nearest_sentences};
