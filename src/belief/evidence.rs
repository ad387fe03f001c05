//! The reasons for each stored fact, now or as they stood at an earlier firing.
//!
//! A belief's certainty is not kept up to date. It is weighed when wanted, from the matches that hold. What
//! is told or added rests on nothing that can change, so it is recorded with the certainty that it came with.

use std::sync::Arc;

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::records::{Basis, Belief, Fact, Justification};
use super::{ChangeCause, Firing, Memory, Triggers};
use crate::backward::{AsStored, Frame, Justifier, Justifiers, Solver, Way, Weights, combined};
use crate::compile::Program;
use crate::diagnostic::Result;
use crate::model::{Action, Fault, FormId, Id, RuleId};
use crate::store::Relation;

/// A telling or adding of a fact.
#[derive(Debug)]
struct Assertion {
    reason: Justifier,
    /// How many firings there had been.
    firings: usize,
}

/// How each stored fact came to be there, by its stamp. A fact that goes and comes back has a new stamp.
#[derive(Debug, Default)]
pub(super) struct Provenance {
    /// Each assertion that was more certain than its rule's earlier ones. A fact with no entry was asserted once.
    assertions: HashMap<u32, Vec<Assertion>>,
    /// The stamps of the facts that were first stored as beliefs, in order.
    pub concluded: Vec<u32>,
    /// What earlier firings weighed, so that adding to each link of a chain of beliefs weighs it only once.
    /// Dropped when a fact goes, or when the reasons for one that is there may have changed.
    pub weights: Option<Box<Weights>>,
}

impl Provenance {
    fn began_as_belief(&self, stamp: u32) -> bool {
        self.concluded.binary_search(&stamp).is_ok()
    }
}

/// A view of everything in working memory but its solver.
pub(crate) struct Evidence<'a> {
    /// Looks back to when this firing matched.
    before: Option<u32>,
    program: Arc<Program>,
    triggers: &'a Triggers,
    provenance: &'a Provenance,
    firings: &'a [Firing],
    frames: &'a [Id],
    justifications: &'a [Justification],
    beliefs: &'a [Belief],
    believed: &'a [Option<Box<Relation>>],
}

impl Memory {
    /// The solver, with the reasons as they are or as they were `before` a firing.
    pub fn evidence(&mut self, before: Option<u32>) -> (&mut Solver, Evidence<'_>) {
        let evidence = Evidence {
            before,
            program: self.solver.program.clone(),
            triggers: &self.triggers,
            provenance: &self.provenance,
            firings: &self.firings,
            frames: &self.frames,
            justifications: &self.justifications,
            beliefs: &self.beliefs,
            believed: &self.believed,
        };
        (&mut self.solver, evidence)
    }

    /// Whether a belief could be among its own reasons.
    pub fn beliefs_may_circle(&self) -> bool {
        self.triggers.recursions(&self.solver.program).has_beliefs
    }

    /// The firing whose match a belief leans on now.
    pub fn leans_on(&self, form: FormId, row: &[Id]) -> Option<u32> {
        let support = self.beliefs[self.belief_in(form, row)? as usize].support?;
        Some(self.justifications[support.justification()? as usize].firing)
    }

    /// The certainty of a match that is about to fire.
    pub fn certainty_of_match(&mut self, rule: RuleId, frame: &[Id]) -> Result<f64> {
        if self.solver.is_all_certain() {
            return Ok(1.0);
        }
        let program = self.solver.program.clone();
        let written = &program.kb.rules[rule];
        // Only what is added keeps this number. For the trace an estimate will do, and long chains stay linear.
        let adds =
            written.actions().iter().any(|action| matches!(action, Action::Add(_) | Action::Assign(_)));
        let (clause, own) = (program.clause_of(rule), own_certainty(&self.solver, rule, frame)?);
        if !adds {
            let weakest = self.solver.weakest_premise(clause, frame, &AsStored, &mut Weights::default())?;
            return Ok(own * weakest);
        }
        let mut weights = self.provenance.weights.take().unwrap_or_default();
        let (solver, evidence) = self.evidence(None);
        let weakest = solver.weakest_premise(clause, frame, &evidence, &mut weights)?;
        if !weights.has_derived {
            self.provenance.weights = Some(weights);
        }
        Ok(own * weakest)
    }

    /// Stores facts that are told or added, and records what that does for their certainty.
    pub(super) fn give(&mut self, facts: &[Fact], certainty: f64, cause: ChangeCause) -> Result<()> {
        let Some((form, row)) = facts.first() else { return self.store(facts, certainty, cause) };
        if certainty >= 1.0 && self.solver.is_all_certain() && self.belief_in(*form, row).is_none() {
            return self.store(facts, certainty, cause);
        }
        let store = &self.solver.store;
        let earlier = store.relation(*form).stamp_of(row).map(|stamp| store.certainty(stamp));
        self.store(facts, certainty, cause)?;
        let Some(stamp) = self.solver.store.relation(*form).stamp_of(row) else { return Ok(()) };
        let (rule, way) = match cause {
            ChangeCause::Firing(firing) => (Some(self.firings[firing as usize].rule), Way::Added(firing)),
            _ if earlier.is_some() => (None, Way::Told),
            _ => return Ok(()),
        };

        if earlier.is_some() {
            self.provenance.weights = None;
        }
        let began_as_belief = self.provenance.began_as_belief(stamp);
        let assertions = self.provenance.assertions.entry(stamp).or_default();
        if let Some(certainty) = earlier.filter(|_| assertions.is_empty() && !began_as_belief) {
            assertions.push(Assertion {
                reason: Justifier { rule: None, way: Way::Stored, certainty },
                firings: 0,
            });
        }
        if !assertions
            .iter()
            .any(|assertion| assertion.reason.rule == rule && assertion.reason.certainty >= certainty)
        {
            assertions
                .push(Assertion { reason: Justifier { rule, way, certainty }, firings: self.firings.len() });
        }

        // The store has what the assertions come to, without any reasons that may yet go.
        let mut best = indexmap::IndexMap::new();
        for assertion in assertions.iter() {
            best.insert(assertion.reason.rule, assertion.reason.certainty);
        }
        let program = &self.solver.program;
        let is_recursive = best.len() > 1 && self.triggers.recursions(program).includes(program, *form, row);
        self.solver.store.set_certainty(stamp, combined(best.into_values(), is_recursive));
        Ok(())
    }
}

/// A forward rule's `CERTAINTY`, for one of its matches.
fn own_certainty(solver: &Solver, rule: RuleId, frame: &[Id]) -> Result<f64> {
    let written = &solver.program.kb.rules[rule];
    let Some(expression) = written.calculated_certainty() else { return Ok(written.certainty) };
    let calculated =
        solver.calculator().number(expression, frame).and_then(|number| match f64::try_from(number) {
            Ok(certainty) if number > Decimal::ZERO && number <= Decimal::ONE => Ok(certainty),
            _ => Fault::raise(
                format!("its CERTAINTY comes to {}, but must be above 0 and at most 1", number.normalize()),
                "bound it with MIN and MAX, or add a condition that leaves out such values",
            ),
        });
    calculated.map_err(|fault| fault.in_clause(solver.program.clause_of(rule), frame, &solver.store).into())
}

impl Evidence<'_> {
    fn belief(&self, form: FormId, row: &[Id]) -> Option<&Belief> {
        let id = self.believed.get(form.index())?.as_ref()?.stamp_of(row)?;
        Some(&self.beliefs[id as usize])
    }

    /// The reason that a justification gives, if its match holds.
    fn conclusion(&self, solver: &mut Solver, justification: u32) -> Result<Option<Justifier>> {
        let Justification { firing, holds, .. } = self.justifications[justification as usize];
        let Firing { rule, frame_start, .. } = self.firings[firing as usize];
        let (written, clause) = (&self.program.kb.rules[rule], self.program.clause_of(rule));
        let frame = &self.frames[frame_start..][..written.cells.len()];
        let holds = match self.before {
            None => holds,
            Some(before) if firing >= before => false,
            Some(_) => match clause.frame_for(&clause.head_row(frame)) {
                Some(start) => solver.first_match(clause, &start)?.is_some(),
                None => false,
            },
        };
        let way = Way::Concluded(firing, Frame::from_slice(frame));
        Ok(holds.then_some(Justifier {
            rule: Some(rule),
            way,
            certainty: own_certainty(solver, rule, frame)?,
        }))
    }
}

impl Justifiers for Evidence<'_> {
    fn is_plain(&self, form: FormId, row: &[Id], stamp: u32) -> bool {
        self.belief(form, row).is_none()
            && self.provenance.assertions.get(&stamp).is_none_or(|assertions| assertions.len() < 2)
    }

    /// What was told comes first, then the rules in their order.
    fn of(&self, solver: &mut Solver, form: FormId, row: &[Id]) -> Result<Vec<Justifier>> {
        let stored = |certainty| Justifier { rule: None, way: Way::Stored, certainty };
        let Some(stamp) = solver.store.relation(form).stamp_of(row) else { return Ok(vec![stored(1.0)]) };
        let mut reasons = Vec::new();
        if let Some(assertions) = self.provenance.assertions.get(&stamp) {
            let had_come = |assertion: &&Assertion| {
                self.before.is_none_or(|before| assertion.firings <= before as usize)
            };
            reasons.extend(assertions.iter().filter(had_come).map(|assertion| assertion.reason.clone()));
        } else if !self.provenance.began_as_belief(stamp) {
            reasons.push(stored(solver.store.certainty(stamp)));
        }
        if let Some(belief) = self.belief(form, row) {
            for &basis in &belief.reasons {
                match basis {
                    Basis::Given => {}
                    Basis::Assumed(_) if belief.is_denied && self.before.is_none() => {}
                    Basis::Concluded(id) | Basis::Assumed(Some(id)) => {
                        reasons.extend(self.conclusion(solver, id)?)
                    }
                    Basis::Assumed(None) | Basis::Absurd(_) => reasons.push(stored(1.0)),
                }
            }
        }
        // What was once kept ad absurdum has no reason on record any more.
        if reasons.is_empty() {
            reasons.push(stored(solver.store.certainty(stamp)));
        }
        reasons.sort_by_key(|reason| reason.rule);
        Ok(reasons)
    }

    fn is_recursive(&self, form: FormId, row: &[Id]) -> bool {
        self.triggers.recursions(&self.program).includes(&self.program, form, row)
    }
}
