//! The grounds of an `UNKNOWN`, a certainty or a balance of evidence.

use super::figures::FigureScope;
use super::{Descent, Lead, Trail};
use crate::compile::{Origin, PredicateId};
use crate::explain::{Ground, ValuedSentence};
use crate::graph::NodeId;
use crate::model::{Inspected, Inspection};

impl Descent<'_, '_> {
    /// A sentence that inspects another holds, or fails.
    pub fn why_inspected(
        &mut self,
        inspection: &Inspection,
        saying: ValuedSentence,
        terms: &[NodeId],
        holds: bool,
        trail: Trail,
    ) {
        let outer = Trail { is_root: false, ..trail.clone() };
        match self.program.origin(inspection.form) {
            Origin::Derived(predicate) if inspection.what == Inspected::Balance => {
                let against = self.beneath(Some(saying), holds, &outer);
                self.follow_evidence(self.program.weighed(predicate), terms, holds, [&outer, &against])
            }
            _ => self.found(if holds { Ground::Holds(saying) } else { Ground::Denied(saying) }, &trail),
        }
    }

    /// Follows the rules against that apply, and those in favour that apply if it holds, or that fail if it does not.
    fn follow_evidence(
        &mut self,
        evidence: PredicateId,
        terms: &[NodeId],
        holds: bool,
        [pro, con]: [&Trail; 2],
    ) {
        for (clause, body) in self.at(pro).rules_for(evidence, terms) {
            let Some((rule, body)) = clause.rule.zip(body) else { continue };
            let (is_against, mut grounder) = (self.program.kb.rules[rule].is_against(), self.at(pro));
            match grounder.matches_of(body).into_iter().find(|&one| grounder.holds(one)) {
                Some(instance) if is_against || holds => {
                    let trail = if is_against { self.applying(rule, con.clone()) } else { pro.clone() };
                    self.follow(Lead::Matches(FigureScope::of(instance)), &trail);
                }
                None if !holds && !is_against => self.follow(Lead::Fails(body, FigureScope::default()), pro),
                _ => {}
            }
        }
    }
}
