//! The answers that would prove a candidate, found by trying them depth first.

use super::hypotheses::Hypotheses;
use crate::graph::Truth;
use crate::model::Row;
use crate::store::Claim;

/// The answers that are tried for one candidate.
const MOST_TRIALS: usize = 400;

/// A line, and whether any other answer to its question would have ruled the candidate out.
type ProofSearch = (Claim, bool);

impl Hypotheses {
    /// None of the lines can be dropped. `None` if the search found no way.
    pub fn conditions(&mut self, row: &Row) -> Option<Vec<Claim>> {
        let mut found = self.search(row, &mut MOST_TRIALS.clone())?;
        found.reverse();
        for at in (0..found.len()).rev() {
            let others =
                found.iter().enumerate().filter(|(other, _)| *other != at).map(|(_, (line, _))| line.clone());
            if !found[at].1
                && self.supposing(&others.collect::<Vec<_>>(), |this| this.is_proved(row)) == Some(true)
            {
                found.remove(at);
            }
        }
        Some(found.into_iter().map(|(line, _)| line).collect())
    }

    pub fn is_proved(&mut self, row: &Row) -> bool {
        matches!(self.truth(row), Ok(Truth::Yes))
    }

    /// The last answer comes first.
    fn search(&mut self, row: &Row, trials: &mut usize) -> Option<Vec<ProofSearch>> {
        if self.is_proved(row) {
            return Some(Vec::new());
        }
        let rows = std::slice::from_ref(row);
        let need = self.questions(rows, 1, true).pop()?;
        let mut hopeful = Vec::new();
        for response in self.responses(&need, rows) {
            *trials = trials.checked_sub(1)?;
            let truth = self.supposing(&response.lines, |this| this.truth(row).ok()).flatten();
            hopeful.extend(truth.filter(|&truth| truth != Truth::No).map(|truth| (truth, response.lines)));
        }
        hopeful.sort_by_key(|(truth, _)| *truth != Truth::Yes);
        let is_forced = hopeful.len() == 1;
        for (_, lines) in hopeful {
            // "I don't know" may have been said already, and then it settles nothing.
            let is_asked_again = |this: &mut Self| this.questions(rows, 1, true).contains(&need);
            let is_unknown = lines[0].stance == crate::store::Stance::Unknown;
            let go_on = |this: &mut Self| {
                (!is_unknown || !is_asked_again(this)).then(|| this.search(row, trials)).flatten()
            };
            if let Some(mut found) = self.supposing(&lines, go_on).flatten() {
                let is_sole = is_forced && lines.len() == 1;
                found.extend(lines.into_iter().rev().map(|line| (line, is_sole)));
                return Some(found);
            }
        }
        None
    }
}
