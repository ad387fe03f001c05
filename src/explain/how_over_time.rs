//! HOW under a total over periods. A run of periods that are alike is proved for the first.

use std::sync::Arc;

use super::proof::Moment;
use super::{By, Explainer, Proof, ProofNode, ProofStatement};
use crate::backward::Frame;
use crate::compile::Clause;
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Period, Time, Var};

/// What each premise of a match says, apart from its period.
type Gist = Vec<(Option<FormId>, Vec<Id>)>;

impl Explainer<'_> {
    /// `each` is the cell for the period of a match.
    pub(super) fn members_over_time(
        &mut self,
        proof: &mut Proof,
        mut matches: Vec<(Arc<Clause>, Frame)>,
        each: Var,
        moment: Moment,
    ) -> Result<Vec<usize>> {
        matches.sort_by_key(|(_, frame)| frame[each]);
        let mut periods = Vec::new();
        for of_period in matches.chunk_by(|(_, one), (_, other)| one[each] == other[each]) {
            let gists = of_period
                .iter()
                .map(|(clause, frame)| self.gist(clause, frame, moment))
                .collect::<Result<Vec<Gist>>>()?;
            periods.extend(Period::of_id(of_period[0].1[each]).map(|period| (period, gists, of_period)));
        }
        let mut nodes = indexmap::IndexSet::new();
        for alike in periods.chunk_by(|one, other| one.0.next() == Some(other.0) && one.1 == other.1) {
            let ((first, _, matches), mut because) = (&alike[0], Vec::new());
            for (clause, frame) in *matches {
                because.extend(self.premises(proof, clause, frame, moment)?);
            }
            if let [_, .., (last, ..)] = alike {
                let statement =
                    ProofStatement::Throughout(Time::of_days(first.first, last.last(), first.step));
                because = vec![
                    proof.push(ProofNode { because: because.into(), ..ProofNode::new(statement, By::Test) }),
                ];
            }
            nodes.extend(because);
        }
        Ok(nodes.into_iter().collect())
    }

    fn gist(&mut self, clause: &Arc<Clause>, frame: &[Id], moment: Moment) -> Result<Gist> {
        let mut scratch = Proof::default();
        let nodes = self.premises(&mut scratch, clause, frame, moment)?;
        let timeless = |ids: &[Id]| ids.iter().copied().filter(|&id| Period::of_id(id).is_none()).collect();
        let gist = |node: usize| match &scratch.nodes[node].statement {
            ProofStatement::Fact(form, row) => (Some(*form), timeless(row)),
            ProofStatement::Holds(premise) => {
                (None, [vec![Id(premise.at as u32)], timeless(&premise.frame)].concat())
            }
            _ => (None, Vec::new()),
        };
        Ok(nodes.into_iter().map(gist).collect())
    }
}
