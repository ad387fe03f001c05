//! HOW: opening the nodes of a proof.
//!
//! To open `Milk drains to Gulf of Mexico`, the solver finds a match of some rule for it among strictly older
//! rows. Each condition of that match becomes a node, unopened, so a proof costs only what is looked at.

use std::sync::Arc;

use super::attempt::{earlier_rules, failures};
use super::{By, Detail, Explainer, Node, Premise, Proof, Statement};
use crate::backward::{Frame, Weights};
use crate::compile::{Absence, Clause, Literal, Negation, Origin, PredicateId, Tally};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row};
use crate::store::{Provenance, Stance};

/// The nearest earlier rules are enough to show why a default applied.
const MOST_EARLIER_RULES: usize = 12;
/// Matches compared when looking for the most certain.
const MOST_MATCHES_WEIGHED: usize = 1000;

impl Explainer<'_> {
    /// A proof of some true rows, with nothing opened yet.
    pub fn prove(&mut self, origin: Origin, rows: impl IntoIterator<Item = Row>) -> Proof {
        self.prove_all(rows.into_iter().map(|row| (origin, row)))
    }

    pub fn prove_all(&mut self, rows: impl IntoIterator<Item = (Origin, Row)>) -> Proof {
        self.prove_at(rows, self.now())
    }

    pub(super) fn prove_at(&mut self, rows: impl IntoIterator<Item = (Origin, Row)>, moment: usize) -> Proof {
        let mut proof = Proof::default();
        for (origin, row) in rows {
            let root = self.node_for(&mut proof, origin, row, moment);
            proof.roots.extend(root);
        }
        proof
    }

    /// Opens nodes, nearest the roots first, until there are `most` or none is left.
    pub fn open_all(&mut self, proof: &mut Proof, most: usize) -> Result<()> {
        let mut next = 0;
        while next < proof.nodes.len().min(most) {
            self.open(proof, next)?;
            next += 1;
        }
        Ok(())
    }

    /// Works out where a node came from, and adds its premises unopened.
    pub fn open(&mut self, proof: &mut Proof, node: usize) -> Result<()> {
        match proof.closed[node].take().map(|claim| *claim) {
            Some((Origin::Stored(form), row, moment)) => self.open_stored(proof, node, form, &row, moment),
            Some((Origin::Derived(predicate), row, moment)) => {
                self.open_derived(proof, node, predicate, &row, moment)
            }
            None => Ok(()),
        }
    }

    /// `None` for a row of a hidden predicate, which is no sentence.
    fn node_for(&mut self, proof: &mut Proof, origin: Origin, row: Row, moment: usize) -> Option<usize> {
        // A stored fact has one node for as long as it stays.
        let moment = match origin {
            Origin::Stored(form) => self.making_of(form, &row, moment).map_or(0, |(at, _)| at + 1),
            Origin::Derived(_) => moment,
        };
        let held = (origin, row, moment);
        if let Some(&node) = proof.known.get(&held) {
            return Some(node);
        }
        let form = self.present().program.form_of(origin)?;
        let node = proof.push(Node::new(Statement::Fact(form, held.1.clone()), By::Rule));
        proof.closed[node] = Some(Box::new(held.clone()));
        proof.known.insert(held, node);
        Some(node)
    }

    fn open_stored(
        &mut self,
        proof: &mut Proof,
        node: usize,
        form: FormId,
        row: &[Id],
        moment: usize,
    ) -> Result<()> {
        let made = self.making_of(form, row, moment).map(|(at, _)| at);
        if let Some((at, (firing, held_at))) = made.and_then(|at| Some((at, self.firing_behind(at)?))) {
            let (memory, program) = (&self.run.memory, self.present().program.clone());
            let (record, frame) =
                (memory.firings[firing as usize].clone(), Frame::from_slice(memory.frame_of(firing)));
            let detail = Detail::Firing(firing, memory.log[at].cause);
            let because = self.premises(proof, program.clause_of(record.rule), &frame, held_at)?;
            let node = &mut proof.nodes[node];
            node.rule = Some(record.rule);
            node.detail = Some(Box::new(detail));
            node.certainty = record.certainty;
            node.because = because.into();
            return Ok(());
        }
        let logged =
            made.or(self.changes_to(form, row).first().copied()).map(|at| self.run.memory.log[at].stamp);
        let store = &self.present().store;
        let stamp = logged.or_else(|| store.relation(form).first(row).map(|(_, stamp)| stamp));
        let node = &mut proof.nodes[node];
        node.source = stamp
            .filter(|_| store.kb.forms[form].reflection().is_none())
            .map(|stamp| store.provenance(stamp));
        node.by = if node.source == Some(Provenance::Answer) { By::Answer } else { By::Fact };
        node.certainty = stamp.map_or(1.0, |stamp| store.certainty(stamp));
        Ok(())
    }

    fn open_derived(
        &mut self,
        proof: &mut Proof,
        node: usize,
        predicate: PredicateId,
        row: &[Id],
        moment: usize,
    ) -> Result<()> {
        let Some((clause, mut frame)) = self.at(moment).derivation(predicate, row)? else { return Ok(()) };
        let is_weighed = !self.present().is_all_certain();
        if is_weighed && !clause.is_recursive() {
            frame = self.best_match(&clause, row, moment)?.unwrap_or(frame);
        }
        match (clause.rule, clause.calls().next().map(|call| call.origin)) {
            (None, Some(Origin::Stored(form))) => self.open_stored(proof, node, form, row, moment)?,
            _ => {
                proof.nodes[node].because = self.premises(proof, &clause, &frame, moment)?.into();
                proof.nodes[node].rule = clause.rule;
            }
        }
        if is_weighed { self.weigh(proof, node, predicate, row, moment) } else { Ok(()) }
    }

    /// The match whose least certain condition is most certain.
    fn best_match(&mut self, clause: &Arc<Clause>, row: &[Id], moment: usize) -> Result<Option<Frame>> {
        let (solver, mut best) = (self.at(moment), None::<(f64, Frame)>);
        let Some(frame) = clause.frame_for(row) else { return Ok(None) };
        for found in solver.matches(clause, &frame, None, MOST_MATCHES_WEIGHED)? {
            let certainty = solver.weakest_premise(clause, &found)?;
            best = best.filter(|(held, _)| *held >= certainty).or(Some((certainty, found)));
        }
        Ok(best.map(|(_, frame)| frame))
    }

    /// Says how a certainty came about, and adds a node for each other rule that gave some of it.
    fn weigh(
        &mut self,
        proof: &mut Proof,
        node: usize,
        predicate: PredicateId,
        row: &[Id],
        moment: usize,
    ) -> Result<()> {
        let program = self.present().program.clone();
        let (certainty, shares) = {
            let mut cached = proof.weights.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            if cached.0 != moment {
                *cached = (moment, Weights::default());
            }
            let solver = self.at(moment);
            (
                solver.certainty(Origin::Derived(predicate), row, &mut cached.1)?,
                cached.1.shares(solver, predicate, row),
            )
        };
        proof.nodes[node].certainty = certainty;
        if certainty >= 1.0 {
            return Ok(());
        }
        let is_recursive = program.clauses_for(predicate, row).any(|clause| clause.is_recursive());
        proof.nodes[node].detail = Some(Box::new(Detail::Shares { shares: shares.clone(), is_recursive }));
        let first = proof.nodes[node].rule;
        for (rule, share) in shares {
            let Some(rule) = rule.filter(|&rule| Some(rule) != first && !is_recursive) else { continue };
            let Some(frame) = self.best_match(program.clause_of(rule), row, moment)? else { continue };
            let because = self.premises(proof, program.clause_of(rule), &frame, moment)?.into();
            let other = proof.push(Node {
                rule: Some(rule),
                certainty: share,
                because,
                ..Node::new(proof.nodes[node].statement.clone(), By::Rule)
            });
            proof.nodes[node].because.push(other);
        }
        Ok(())
    }

    /// A node for each condition of a match, then one for each earlier rule that did not stand in its way.
    fn premises(
        &mut self,
        proof: &mut Proof,
        clause: &Arc<Clause>,
        frame: &[Id],
        moment: usize,
    ) -> Result<Vec<usize>> {
        let (mut nodes, mut guards) = (Vec::new(), Vec::new());
        for (at, literal) in clause.literals.iter().enumerate() {
            let holds = |by| Node::new(Statement::Holds(Box::new(Premise::new(clause, frame, at))), by);
            match literal {
                Literal::Holds(call) => {
                    nodes.extend(self.node_for(proof, call.origin, call.pattern(frame), moment))
                }
                Literal::Compare(_) => nodes.push(proof.push(holds(By::Test))),
                Literal::Tally(tally) => {
                    let because = self.members(proof, tally, frame, moment)?.into();
                    nodes.push(proof.push(Node { because, ..holds(By::Test) }));
                }
                Literal::Absent(absence) if absence.negation == Negation::Written => {
                    let source = self.denial_of(absence, frame);
                    nodes.push(proof.push(Node { source, ..holds(By::Absent) }));
                }
                Literal::Absent(absence) if absence.negation != Negation::Shortcut => {
                    guards.extend(self.passed_rules(proof, absence, frame, moment)?)
                }
                Literal::Absent(_) | Literal::Member(..) => {}
            }
        }
        self.return_to_present();
        nodes.append(&mut guards);
        Ok(nodes)
    }

    /// The line that said no to what a `NOT` denies.
    fn denial_of(&self, absence: &Absence, frame: &[Id]) -> Option<Provenance> {
        let solver = self.present();
        let form = solver.program.form_of(absence.call.origin)?;
        let covering = |stance| solver.store.covering(form, stance, &absence.call.pattern(frame));
        let (_, stamp) = covering(Stance::Denied).or_else(|| covering(Stance::NoMore))?;
        Some(solver.store.provenance(stamp))
    }

    /// The conditions of each match that a total counted.
    fn members(
        &mut self,
        proof: &mut Proof,
        tally: &Tally,
        frame: &[Id],
        moment: usize,
    ) -> Result<Vec<usize>> {
        let Origin::Derived(predicate) = tally.call.origin else { return Ok(Vec::new()) };
        let rows: Vec<Row> = self
            .at(moment)
            .rows(tally.call.origin, &tally.call.pattern(frame))?
            .map(|(row, _)| row)
            .collect();
        let mut members = indexmap::IndexSet::new();
        for row in rows {
            if let Some((clause, frame)) = self.at(moment).derivation(predicate, &row)? {
                members.extend(self.premises(proof, &clause, &frame, moment)?);
            }
        }
        Ok(members.into_iter().collect())
    }

    fn passed_rules(
        &mut self,
        proof: &mut Proof,
        absence: &Absence,
        frame: &[Id],
        moment: usize,
    ) -> Result<Vec<usize>> {
        let mut nodes = Vec::new();
        for (clause, frame) in earlier_rules(self.present(), absence, frame, MOST_EARLIER_RULES) {
            let failed =
                failures(self.at(moment), &clause, &frame)?.into_iter().find(|failure| !failure.is_unknown);
            // An exception for another set is not worth a line.
            let Some(failure) = failed.filter(|failure| failure.progress > 0) else { continue };
            let statement = Statement::Passed(absence.negation, Box::new(failure.premise));
            nodes.push(proof.push(Node { rule: clause.rule, ..Node::new(statement, By::Absent) }));
        }
        Ok(nodes)
    }
}
