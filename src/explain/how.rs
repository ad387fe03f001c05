//! HOW: opening the nodes of a proof.
//!
//! To open `Milk drains to Gulf of Mexico`, the solver finds a match of some rule for it among strictly older
//! rows. Each condition of that match becomes a node, unopened, so a proof costs only what is looked at.
//!
//! A belief is opened by a match that holds at the same moment, and an added fact by its firing, with the facts
//! as they stood then. Where there are certainties to explain or circles to avoid, the weights choose the match.

use std::sync::Arc;

use super::proof::Moment;
use super::{By, Explainer, Premise, Proof, ProofDetail, ProofNode, ProofStatement};
use crate::backward::Account;
use crate::backward::{Frame, Justifier, Justifiers, Way};
use crate::belief::ChangeCause;
use crate::compile::{Call, Role};
use crate::compile::{Clause, Literal, Negation, Origin, PredicateId, Tally};
use crate::diagnostic::Result;
use crate::model::{
    Comparison, Expression, FormId, Id, Inspected, Inspection, Joint, Row, Rule, Sign, Value, Var,
};
use crate::store::Provenance;

/// A whole proof says why this many things fail, and follows each this far. The rest it only states.
const MOST_FAILURES_OPENED: usize = 300;
const MOST_FAILURE_DEPTH: usize = 8;

impl Explainer<'_> {
    /// A proof of some true rows, with nothing opened yet.
    pub fn prove(&mut self, origin: Origin, rows: impl IntoIterator<Item = Row>) -> Proof {
        self.prove_all(rows.into_iter().map(|row| (origin, row)))
    }

    pub fn prove_all(&mut self, rows: impl IntoIterator<Item = (Origin, Row)>) -> Proof {
        self.prove_at(rows, self.now())
    }

    pub(super) fn prove_at(
        &mut self,
        rows: impl IntoIterator<Item = (Origin, Row)>,
        changes: usize,
    ) -> Proof {
        let moment = self.moment(changes);
        let mut proof = Proof::default();
        for (origin, row) in rows {
            let root = self.node_for(&mut proof, origin, row, moment);
            proof.roots.extend(root);
        }
        proof
    }

    /// Opens nodes, nearest the roots first, until there are `most` or none is left.
    pub fn open_all(&mut self, proof: &mut Proof, most: usize) -> Result<()> {
        let (mut next, mut failures) = (0, 0);
        while next < proof.nodes.len().min(most) {
            self.run.memory.solver.budget.pass_over(16)?;
            match proof.unmet.get(&next) {
                Some(unmet) if unmet.depth > MOST_FAILURE_DEPTH || failures == MOST_FAILURES_OPENED => {
                    proof.unmet.remove(&next);
                }
                Some(_) => failures += 1,
                None => {}
            }
            self.open(proof, next)?;
            next += 1;
        }
        Ok(())
    }

    /// Works out where a node came from, and adds its premises unopened.
    pub fn open(&mut self, proof: &mut Proof, node: usize) -> Result<()> {
        if let Some(unmet) = proof.unmet.remove(&node) {
            return self.open_unmet(proof, node, unmet);
        }
        match proof.closed[node].take().map(|claim| *claim) {
            Some((Origin::Stored(form), row, moment)) => self.open_stored(proof, node, form, &row, moment),
            Some((Origin::Derived(predicate), row, moment)) => {
                self.open_derived(proof, node, predicate, &row, moment)
            }
            None => Ok(()),
        }
    }

    /// `None` for a row of a hidden predicate, which is no sentence.
    pub(super) fn node_for(
        &mut self,
        proof: &mut Proof,
        origin: Origin,
        row: Row,
        moment: Moment,
    ) -> Option<usize> {
        // A fact with just one reason has one node for as long as it stays.
        let moment = match origin {
            Origin::Stored(form) if self.is_plain(form, &row, moment) => {
                let changes = self.making_of(form, &row, moment.changes).map_or(0, |(at, _)| at + 1);
                Moment { changes, before: None, is_aside: false }
            }
            _ => moment,
        };
        let held = (origin, row, moment);
        if let Some(&node) = proof.known.get(&held) {
            return Some(node);
        }
        let form = self.present().program.form_of(origin)?;
        let node = proof.push(ProofNode::new(ProofStatement::Fact(form, held.1.clone()), By::Rule));
        proof.closed[node] = Some(Box::new(held.clone()));
        proof.known.insert(held, node);
        Some(node)
    }

    /// The stamp that a stored fact had at some moment.
    fn stamp_at(&mut self, form: FormId, row: &[Id], moment: Moment) -> Option<u32> {
        let made = self.making_of(form, row, moment.changes).map(|(at, _)| at);
        match made.or(self.changes_to(form, row).first().copied()) {
            Some(at) => Some(self.run.memory.log[at].stamp),
            None => self.present().store.relation(form).first(row).map(|(_, stamp)| stamp),
        }
    }

    /// Whether what put a fact in the store is its only reason.
    fn is_plain(&mut self, form: FormId, row: &[Id], moment: Moment) -> bool {
        let stamp = self.stamp_at(form, row, moment);
        stamp.is_none_or(|stamp| self.run.memory.evidence(None).1.is_plain(form, row, stamp))
    }

    fn needs_weights(&self) -> bool {
        !self.present().is_all_certain() || self.run.memory.beliefs_may_circle()
    }

    fn open_stored(
        &mut self,
        proof: &mut Proof,
        node: usize,
        form: FormId,
        row: &[Id],
        moment: Moment,
    ) -> Result<()> {
        if self.is_plain(form, row, moment) {
            return self.show_making(proof, node, form, row, moment);
        }
        if self.needs_weights() {
            return self.open_weighed(proof, node, Origin::Stored(form), row, moment);
        }
        // Any reason will do, so it is the one that the belief leans on, or else the first.
        let support = self.run.memory.leans_on(form, row);
        let (solver, evidence) = self.evidence_at(moment);
        let reasons = evidence.of(solver, form, row)?;
        let is_support =
            |reason: &&Justifier| matches!(reason.way, Way::Concluded(firing, _) if Some(firing) == support);
        let reason = reasons.iter().find(is_support).unwrap_or(&reasons[0]);
        self.show(proof, node, (form, row), reason, moment)
    }

    fn open_derived(
        &mut self,
        proof: &mut Proof,
        node: usize,
        predicate: PredicateId,
        row: &[Id],
        moment: Moment,
    ) -> Result<()> {
        if let Some(inspection) = self.present().program.inspection(Origin::Derived(predicate)).cloned() {
            return self.open_inspected(proof, node, &inspection, row, moment);
        }
        if self.needs_weights() && !row.contains(&Id::AWAITED) {
            return self.open_weighed(proof, node, Origin::Derived(predicate), row, moment);
        }
        let Some((clause, frame)) = self.at(moment.changes).derivation(predicate, row)? else {
            return Ok(());
        };
        match (clause.rule, clause.calls().next().map(|call| call.origin)) {
            (None, Some(Origin::Stored(form))) => self.open_stored(proof, node, form, row, moment),
            _ => self.show_match(proof, node, &clause, &frame, moment),
        }
    }

    /// A certainty rests on the sentence that has it, if that holds.
    fn open_inspected(
        &mut self,
        proof: &mut Proof,
        node: usize,
        inspection: &Inspection,
        row: &[Id],
        moment: Moment,
    ) -> Result<()> {
        let (origin, subject) = (self.present().program.origin(inspection.form), inspection.subject(row));
        proof.nodes[node].by = if inspection.what == Inspected::Unknown { By::Answer } else { By::Test };
        if inspection.what == Inspected::Certainty
            && self.at(moment.changes).first_row(origin, &subject)?.is_some()
        {
            let because = self.node_for(proof, origin, subject, moment);
            proof.nodes[node].because.extend(because);
        }
        Ok(())
    }

    fn account(
        &mut self,
        proof: &Proof,
        origin: Origin,
        row: &[Id],
        moment: Moment,
    ) -> Result<Option<Account>> {
        let mut weights = proof.weights.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let (solver, evidence) = self.evidence_at(moment);
        solver.account(origin, row, &evidence, weights.entry(moment).or_default())
    }

    /// Says how a certainty came about, and adds a node for each other rule that gave some of it.
    fn open_weighed(
        &mut self,
        proof: &mut Proof,
        node: usize,
        origin: Origin,
        row: &[Id],
        moment: Moment,
    ) -> Result<()> {
        let account = self.account(proof, origin, row, moment)?;
        self.return_to_present();
        let Some(form) = self.present().program.form_of(origin) else { return Ok(()) };
        let Some(account) = account else { return self.show_making(proof, node, form, row, moment) };

        let shows_all = !account.is_recursive && account.certainty < 1.0;
        let first = if shows_all { &account.shares[0].0 } else { &account.best };
        self.show(proof, node, (form, row), first, moment)?;
        proof.nodes[node].certainty = account.certainty;
        if account.certainty >= 1.0 {
            return Ok(());
        }
        let firing = match proof.nodes[node].detail.as_deref() {
            Some(&ProofDetail::Firing(firing, cause)) => Some((firing, cause)),
            _ => None,
        };
        let shares = account.shares.iter().map(|(reason, share)| (reason.rule, *share)).collect();
        let detail = ProofDetail::Shares { shares, is_recursive: account.is_recursive, firing };
        proof.nodes[node].detail = Some(Box::new(detail));
        for (reason, share) in
            account.shares.iter().skip(1).filter(|(reason, _)| shows_all && reason.rule.is_some())
        {
            let statement = if *share < 0.0 { ProofStatement::Against } else { ProofStatement::Fact };
            let other = proof.push(ProofNode::new(statement(form, row.into()), By::Rule));
            self.show(proof, other, (form, row), reason, moment)?;
            proof.nodes[other].certainty = share.abs();
            proof.nodes[node].because.push(other);
        }
        Ok(())
    }

    /// Fills in a node from one reason for its fact.
    fn show(
        &mut self,
        proof: &mut Proof,
        node: usize,
        (form, row): (FormId, &[Id]),
        reason: &Justifier,
        moment: Moment,
    ) -> Result<()> {
        match reason.way {
            Way::Stored => self.show_making(proof, node, form, row, moment),
            Way::Told => {
                proof.nodes[node].by = By::Answer;
                proof.nodes[node].source = Some(Provenance::Answer);
                Ok(())
            }
            Way::Added(firing) => {
                self.show_firing(proof, node, firing, ChangeCause::Firing(firing), self.moment_of(firing))
            }
            Way::Concluded(firing, _) => {
                let made_by = self.making_of(form, row, moment.changes).map(|(_, change)| change.cause);
                let restored = made_by.filter(|&cause| cause == ChangeCause::Restored(firing));
                self.show_firing(proof, node, firing, restored.unwrap_or(ChangeCause::Firing(firing)), moment)
            }
            Way::Derived(ref clause, ref frame) => self.show_match(proof, node, clause, frame, moment),
        }
    }

    /// Fills in a node from whatever put its fact in the store.
    fn show_making(
        &mut self,
        proof: &mut Proof,
        node: usize,
        form: FormId,
        row: &[Id],
        moment: Moment,
    ) -> Result<()> {
        if let Some(at) = self.making_of(form, row, moment.changes).map(|(at, _)| at)
            && let Some((firing, held_at)) = self.firing_behind(at)
        {
            let cause = self.run.memory.log[at].cause;
            let is_restored = cause == ChangeCause::Restored(firing);
            let held_at = if is_restored { self.moment(held_at) } else { self.moment_of(firing) };
            proof.nodes[node].certainty = self.run.memory.firings[firing as usize].certainty;
            return self.show_firing(proof, node, firing, cause, held_at);
        }
        let stamp = self.stamp_at(form, row, moment);
        let store = &self.present().store;
        let node = &mut proof.nodes[node];
        node.source = stamp
            .filter(|_| store.kb.forms[form].reflection().is_none())
            .map(|stamp| store.provenance(stamp));
        node.by = if node.source == Some(Provenance::Answer) { By::Answer } else { By::Fact };
        node.certainty = stamp.map_or(1.0, |stamp| store.certainty(stamp));
        Ok(())
    }

    fn show_firing(
        &mut self,
        proof: &mut Proof,
        node: usize,
        firing: u32,
        cause: ChangeCause,
        held_at: Moment,
    ) -> Result<()> {
        let memory = &self.run.memory;
        let clause = memory.solver.program.clause_of(memory.firings[firing as usize].rule).clone();
        let frame = Frame::from_slice(memory.frame_of(firing));
        proof.nodes[node].detail = Some(Box::new(ProofDetail::Firing(firing, cause)));
        self.show_match(proof, node, &clause, &frame, held_at)?;
        if let ProofStatement::Fact(form, _) = proof.nodes[node].statement {
            for rival in self.rivals(firing, cause, form)? {
                let step = proof.push(ProofNode::new(ProofStatement::Rival(rival.into()), By::Test));
                proof.nodes[node].because.push(step);
            }
        }
        Ok(())
    }

    fn show_match(
        &mut self,
        proof: &mut Proof,
        node: usize,
        clause: &Arc<Clause>,
        frame: &[Id],
        moment: Moment,
    ) -> Result<()> {
        proof.nodes[node].because = self.premises(proof, clause, frame, moment)?.into();
        proof.nodes[node].rule = clause.rule;
        let noted = clause.rule.iter().flat_map(|&rule| self.present().program.kb.rules[rule].noted_cells());
        proof.nodes[node].noted = noted.map(|var| frame[var]).collect();
        Ok(())
    }

    /// A node for each condition of a match, then one for each earlier rule that did not stand in its way.
    pub(super) fn premises(
        &mut self,
        proof: &mut Proof,
        clause: &Arc<Clause>,
        frame: &[Id],
        moment: Moment,
    ) -> Result<Vec<usize>> {
        let (mut nodes, mut guards) = (Vec::new(), Vec::new());
        let kb = self.present().program.kb.clone();
        let is_table_total = clause.rule.is_some_and(|rule| kb.rules[rule].total_of().is_some());
        for (at, literal) in clause.literals.iter().enumerate() {
            let holds =
                |by| ProofNode::new(ProofStatement::Holds(Box::new(Premise::new(clause, frame, at))), by);
            match literal {
                Literal::Holds(call) => match self.present().program.role(call.origin) {
                    Some(Role::Form(_)) if call.pattern(frame).contains(&Id::AWAITED) => {
                        nodes.push(self.inexact_premise(proof, clause, call, frame, moment)?)
                    }
                    None | Some(Role::Form(_)) => {
                        nodes.extend(self.node_for(proof, call.origin, call.pattern(frame), moment))
                    }
                    Some(Role::Alternatives(_, Joint::OneOf)) => nodes.push(proof.push(holds(By::Test))),
                    Some(Role::Alternatives(_, Joint::AtLeast(_))) => {
                        let because = self.branch_that_holds(proof, call, frame, moment)?.into();
                        nodes.push(proof.push(ProofNode { because, ..holds(By::Test) }));
                    }
                    Some(_) => nodes.extend(self.branch_that_holds(proof, call, frame, moment)?),
                },
                Literal::Compare(test) if test.is_dating => {}
                // The two comparisons of an IS FROM are one condition.
                Literal::Compare(test) if test.sign == Sign::AtMost && clause.other_bound(test).is_some() => {
                }
                Literal::Compare(_) if is_table_total => {}
                Literal::Compare(test)
                    if clause.rule.is_some_and(|rule| only_copies(&kb.rules[rule], test)) => {}
                Literal::Compare(_) => nodes.push(proof.push(holds(By::Test))),
                Literal::Tally(tally) => {
                    let mut members = self.members(proof, tally, frame, moment)?;
                    if is_table_total {
                        self.sort_by_row(proof, &mut members);
                    }
                    let detail = self.so_far(clause, frame, &[tally.result], moment)?;
                    nodes.push(proof.push(ProofNode { because: members.into(), detail, ..holds(By::Test) }));
                }
                Literal::Absent(absence) if absence.negation == Negation::Written => {
                    nodes.push(self.absence_node(proof, Premise::new(clause, frame, at), moment))
                }
                Literal::Absent(absence) if absence.negation != Negation::Shortcut => {
                    guards.extend(self.passed_rules(proof, clause, absence, frame, moment)?)
                }
                Literal::Absent(_) | Literal::Member(..) => {}
            }
        }
        self.return_to_present();
        nodes.append(&mut guards);
        Ok(nodes)
    }

    /// The bounds of the first of these cells whose value is not yet exact.
    fn so_far(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        cells: &[Var],
        moment: Moment,
    ) -> Result<Option<Box<ProofDetail>>> {
        let Some(&var) = cells.iter().find(|&&var| frame[var] == Id::AWAITED) else { return Ok(None) };
        let bounds = self.at(moment.changes).bounds_of(clause, frame, &Expression::Term(var))?;
        let unit = clause.rule.and_then(|rule| self.present().program.kb.unit_of_cell(rule, var));
        Ok(Some(Box::new(ProofDetail::SoFar(bounds, unit.cloned()))))
    }

    /// A node for a sentence whose value is not yet exact. It rests on the rule that is sure to give one.
    fn inexact_premise(
        &mut self,
        proof: &mut Proof,
        clause: &Arc<Clause>,
        call: &Call,
        frame: &[Id],
        moment: Moment,
    ) -> Result<usize> {
        let detail = self.so_far(clause, frame, &call.args, moment)?;
        let node = self.node_for(proof, call.origin, call.pattern(frame), moment).unwrap_or_default();
        proof.nodes[node].detail = detail;
        Ok(node)
    }

    /// The nodes for the conditions of the best branch of an `OR`, or of those that an `AT LEAST` counted.
    fn branch_that_holds(
        &mut self,
        proof: &mut Proof,
        call: &Call,
        frame: &[Id],
        moment: Moment,
    ) -> Result<Vec<usize>> {
        let (Origin::Derived(predicate), row) = (call.origin, call.pattern(frame)) else {
            return Ok(Vec::new());
        };
        let found = if self.needs_weights() {
            match self.account(proof, call.origin, &row, moment)?.map(|account| account.best.way) {
                Some(Way::Derived(clause, frame)) => Some((clause, frame)),
                _ => None,
            }
        } else {
            self.at(moment.changes).derivation(predicate, &row)?
        };
        found.map_or(Ok(Vec::new()), |(clause, frame)| self.premises(proof, &clause, &frame, moment))
    }

    /// The conditions of each match that a total counted.
    fn members(
        &mut self,
        proof: &mut Proof,
        tally: &Tally,
        frame: &[Id],
        moment: Moment,
    ) -> Result<Vec<usize>> {
        let Origin::Derived(predicate) = tally.call.origin else { return Ok(Vec::new()) };
        let rows: Vec<Row> = self
            .at(moment.changes)
            .rows(tally.call.origin, &tally.call.pattern(frame))?
            .map(|(row, _)| row)
            .collect();
        let mut matches = Vec::new();
        for row in rows {
            matches.extend(self.at(moment.changes).derivation(predicate, &row)?);
        }
        if let Some((each, _)) = self.present().program.periods_of(tally) {
            return self.members_over_time(proof, matches, each, moment);
        }
        let mut members = indexmap::IndexSet::new();
        for (clause, frame) in matches {
            members.extend(self.premises(proof, &clause, &frame, moment)?);
        }
        Ok(members.into_iter().collect())
    }

    /// The shares of a table's total, each of which has its row's number first.
    fn sort_by_row(&self, proof: &Proof, shares: &mut [usize]) {
        shares.sort_by_key(|&share| match &proof.nodes[share].statement {
            ProofStatement::Fact(_, row) => match self.present().store.symbols.value(row[0]) {
                Value::Number(number) => Some(number),
                _ => None,
            },
            _ => None,
        });
    }
}

/// Whether a comparison just hands on the value of a bracket, whose own node has said it.
fn only_copies(rule: &Rule, test: &Comparison) -> bool {
    let (Some(&left), Some(&right)) = (test.left.term(), test.right.term()) else { return false };
    test.sign == Sign::Equal && rule.is_calculated(left) && rule.lookup(right).is_some()
}
