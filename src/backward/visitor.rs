//! The callback of a search: it receives each match, and can limit which rows are read.

use smallvec::SmallVec;

use crate::matcher::Admit;
use crate::model::Id;
use crate::store::Store;

/// A value or a gap for each of a clause's cells.
pub(crate) type Frame = SmallVec<[Id; 8]>;

/// Steers a search, and takes its matches.
pub(crate) trait MatchVisitor {
    /// Returns whether to look for more.
    fn found(&mut self, frame: &[Id], store: &Store) -> bool;

    fn admit(&mut self, _literal: usize, _stamp: u32) -> Admit {
        Admit::Yes
    }

    /// Whether a calculation that goes wrong can be an error or a warning. If not, its match just fails.
    fn reports_errors(&self) -> bool {
        true
    }

    fn newest_first(&self) -> bool {
        false
    }

    /// Whether it takes matches with inexact values even of only some of a clause's literals.
    fn takes_inexact_parts(&self) -> bool {
        false
    }

    /// The inexact row whose matches it wants, in place of the matches that give exact rows.
    fn inexact_row(&self) -> Option<&[Id]> {
        None
    }

    /// With a stamp, derives nothing more for positive calls and reads only their rows older than it.
    fn replays_before(&self) -> Option<u32> {
        None
    }
}

pub(super) struct AnySoundMatch {
    pub is_found: bool,
    pub takes_inexact: bool,
}

impl MatchVisitor for AnySoundMatch {
    fn found(&mut self, _: &[Id], _: &Store) -> bool {
        self.is_found = true;
        false
    }

    fn reports_errors(&self) -> bool {
        false
    }

    fn takes_inexact_parts(&self) -> bool {
        self.takes_inexact
    }
}

pub(crate) struct MatchesOnly<F>(pub F);

impl<F: FnMut(&[Id]) -> bool> MatchVisitor for MatchesOnly<F> {
    fn found(&mut self, frame: &[Id], _: &Store) -> bool {
        self.0(frame)
    }
}
