//! HOW under a `NOT`, or under a rule that did not apply: why something fails.
//!
//! `NOT the loan is affordable` opens to the condition that stops each rule for it, `900 is not more than 1100`,
//! and that to the true sentences which gave the figures.

use std::sync::Arc;

use super::attempt::{Failure, earlier_rules, sure_failures};
use super::near_miss::distance;
use super::proof::{Moment, Unmet, UnmetKind};
use super::{By, Explainer, Premise, Proof, ProofNode, ProofStatement};
use crate::backward::Solver;
use crate::compile::{Absence, Call, Clause, Literal, Negation, Origin, PredicateId, Role};
use crate::diagnostic::Result;
use crate::graph::Grounder;
use crate::model::{Id, Joint, Row, Sign, with_value};
use crate::store::{Provenance, Stance};

/// The nearest earlier rules are enough to show why a default applied.
const MOST_EARLIER_RULES: usize = 12;
/// Of the rules, or the branches of an `OR`, that all fail.
const MOST_ATTEMPTS: usize = 12;
const MOST_ROWS_IN_THE_WAY: usize = 3;

impl Explainer<'_> {
    /// The node for a written `NOT` that holds.
    pub(super) fn absence_node(&mut self, proof: &mut Proof, premise: Premise, moment: Moment) -> usize {
        let source = self.denial_of(&premise);
        let node = proof.push(ProofNode {
            source,
            ..ProofNode::new(ProofStatement::Holds(Box::new(premise.clone())), By::Absent)
        });
        let is_every = premise.call().is_some_and(|call| {
            matches!(self.present().program.role(call.origin), Some(Role::Counterexamples(_)))
        });
        if !is_every && let Some(moment) = self.moment_beneath(&premise.clause, moment) {
            proof.unmet.insert(node, Unmet { kind: UnmetKind::Absent(premise), moment, depth: 0 });
        }
        node
    }

    /// A node for each exception or earlier rule that did not stand in a rule's way.
    pub(super) fn passed_rules(
        &mut self,
        proof: &mut Proof,
        winner: &Clause,
        absence: &Absence,
        frame: &[Id],
        moment: Moment,
    ) -> Result<Vec<usize>> {
        let mut nodes = Vec::new();
        for (clause, frame) in earlier_rules(self.present(), absence, frame, MOST_EARLIER_RULES) {
            // The rows above the one that fits can be read in the table.
            let kb = &self.present().program.kb;
            let table = |clause: &Clause| kb.rules[clause.rule?].row_of();
            let is_row = table(&clause).is_some();
            if is_row && table(winner) == table(&clause) {
                continue;
            }
            let grounder = &mut self.grounder(moment.changes);
            let failed = sure_failures(grounder, &clause, &frame)?.into_iter().next();
            // An exception for another set is not worth a line.
            let Some(failure) = failed.filter(|failure| failure.progress > 0) else { continue };
            // Nor is each row of a table that is not in force.
            let failed_at = &failure.premise.clause.literals[failure.premise.at];
            if is_row && matches!(failed_at, Literal::Compare(test) if test.tests_force().is_some()) {
                continue;
            }
            let failures = each_branch(grounder, failure)?;
            let statement = ProofStatement::Passed(absence.negation, failures.clone());
            let node = proof.push(ProofNode { rule: clause.rule, ..ProofNode::new(statement, By::Absent) });
            if let Some(moment) = self.moment_beneath(winner, moment) {
                proof.unmet.insert(node, Unmet { kind: UnmetKind::Failures(failures), moment, depth: 0 });
            }
            nodes.push(node);
        }
        Ok(nodes)
    }

    /// In a run or a recursion, the reason for a failure may be the very thing that rests on it. So that no proof
    /// has a circle, such reasons are set aside in nodes of their own, whose `NOT`s are not opened in turn.
    fn moment_beneath(&self, clause: &Clause, moment: Moment) -> Option<Moment> {
        let may_circle = self.now() > 0 || clause.is_recursive();
        (!moment.is_aside).then_some(Moment { is_aside: may_circle, ..moment })
    }

    pub(super) fn open_unmet(&mut self, proof: &mut Proof, node: usize, unmet: Unmet) -> Result<()> {
        let mut opening = NodeOpener { explainer: self, proof, moment: unmet.moment, depth: unmet.depth + 1 };
        let because = match &unmet.kind {
            UnmetKind::Absent(premise) => opening.against(premise),
            UnmetKind::Failures(failures) if let [only] = &failures[..] => opening.beneath(only),
            UnmetKind::Failures(failures) => opening.nodes_for(failures),
        };
        self.return_to_present();
        match because {
            Ok(because) => proof.nodes[node].because = because.into(),
            // A calculation that the verdict never needed may fail, and then there is no more to show.
            Err(_) => self.run.memory.solver.budget.check_time()?,
        }
        Ok(())
    }

    /// The line that said no to a literal's sentence.
    fn denial_of(&self, premise: &Premise) -> Option<Provenance> {
        let solver = self.present();
        let form = solver.program.form_of(premise.call()?.origin)?;
        let covering = |stance| solver.store.covering(form, stance, &premise.pattern());
        let (_, stamp) = covering(Stance::Denied).or_else(|| covering(Stance::NoMore))?;
        Some(solver.store.provenance(stamp))
    }
}

/// The failure of an `OR` as those of its branches. It recurses only as deep as a rule's brackets go.
fn each_branch(grounder: &mut Grounder<'_>, failure: Failure) -> Result<Vec<Failure>> {
    let is_or =
        |call: &&Call| matches!(grounder.program.role(call.origin), Some(Role::Alternatives(_, Joint::Or)));
    let Some(origin) = failure.premise.literal().premise().filter(is_or).map(|call| call.origin) else {
        return Ok(vec![failure]);
    };
    let (program, mut all) = (grounder.program, Vec::new());
    for clause in program.branches(origin).take(MOST_ATTEMPTS) {
        let Some(frame) = clause.frame_for(&failure.premise.pattern()) else { continue };
        if let Some(first) = sure_failures(grounder, clause, &frame)?.into_iter().next() {
            let is_at_best = first.is_at_best || failure.is_at_best;
            all.extend(each_branch(grounder, Failure { is_at_best, ..first })?);
        }
    }
    Ok(if all.is_empty() { vec![failure] } else { all })
}

/// Finds the premises of one node.
struct NodeOpener<'a, 'b> {
    explainer: &'a mut Explainer<'b>,
    proof: &'a mut Proof,
    moment: Moment,
    depth: usize,
}

impl NodeOpener<'_, '_> {
    fn solver(&mut self) -> &mut Solver {
        self.explainer.at(self.moment.changes)
    }

    fn facts(&mut self, origin: Origin, rows: impl IntoIterator<Item = Row>) -> Vec<usize> {
        rows.into_iter()
            .filter_map(|row| self.explainer.node_for(self.proof, origin, row, self.moment))
            .collect()
    }

    fn nodes_for(&mut self, failures: &[Failure]) -> Result<Vec<usize>> {
        let mut nodes = indexmap::IndexSet::new();
        for failure in failures {
            let literal = failure.premise.literal();
            // What fails a NOT is a true sentence, which has its own node.
            if matches!(literal, Literal::Absent(absence) if absence.negation == Negation::Written) {
                nodes.extend(self.beneath(failure)?);
                continue;
            }
            let by = if matches!(literal, Literal::Compare(_) | Literal::Tally(_)) {
                By::Test
            } else {
                By::Absent
            };
            let source = literal.premise().and_then(|_| self.explainer.denial_of(&failure.premise));
            let statement = ProofStatement::Fails(Box::new(failure.clone()));
            let node = self.proof.push(ProofNode { source, ..ProofNode::new(statement, by) });
            let kind = UnmetKind::Failures(vec![failure.clone()]);
            self.proof.unmet.insert(node, Unmet { kind, moment: self.moment, depth: self.depth });
            nodes.insert(node);
        }
        Ok(nodes.into_iter().collect())
    }

    /// What one failed condition rests on.
    fn beneath(&mut self, failure: &Failure) -> Result<Vec<usize>> {
        let premise = &failure.premise;
        let role = premise.call().and_then(|call| self.explainer.present().program.role(call.origin));
        match premise.literal() {
            Literal::Holds(_) if !matches!(role, Some(Role::Alternatives(_, Joint::OneOf))) => {
                self.against(premise)
            }
            Literal::Absent(absence) => self.blockers(premise, absence),
            Literal::Member(..) => Ok(Vec::new()),
            _ => self.sources(premise),
        }
    }

    /// The true sentences and the totals that gave a test its values.
    fn sources(&mut self, test: &Premise) -> Result<Vec<usize>> {
        let Premise { clause, frame, .. } = test;
        let mut cells = test.literal().tested_cells(|var| frame[var].is_known());
        // A calculated value, or a bracket's, stands for those that it was made from.
        let kb = self.explainer.present().program.kb.clone();
        let bracket = |var: usize| kb.rules[clause.rule?].lookup(var).map(|(atom, _)| &atom.args);
        for literal in clause.literals.iter().rev() {
            if let Some(call) = literal.premise()
                && cells.iter().any(|&var| bracket(var) == Some(&call.args))
            {
                cells.extend(call.args.iter().filter(|&&var| bracket(var).is_some()));
            }
            if let Literal::Compare(calculation) = literal
                && let Some((var, value)) = calculation.binding(|var| !cells.contains(&var))
                && cells.contains(&var)
            {
                cells.extend(value.terms());
            }
        }
        cells.retain(|&var| frame[var].is_known() && !clause.frame[var].is_known());

        let mut nodes = Vec::new();
        for (at, literal) in clause.literals.iter().enumerate().filter(|(at, _)| *at != test.at) {
            let gives = literal.outputs();
            let is_source = matches!(literal, Literal::Holds(_) | Literal::Tally(_))
                && gives.iter().any(|var| cells.contains(var))
                && gives.iter().all(|&var| frame[var].is_known());
            // Values that open questions only might give have no proof.
            if is_source && !self.solver().matches(clause, frame, Some(&[at]), 1)?.is_empty() {
                let only = Arc::new(Clause { literals: vec![literal.clone()], ..Clause::clone(clause) });
                nodes.extend(self.explainer.premises(self.proof, &only, frame, self.moment)?);
            }
        }
        Ok(nodes)
    }

    /// What is true, and so fails a `NOT` or makes an exception apply.
    fn blockers(&mut self, premise: &Premise, absence: &Absence) -> Result<Vec<usize>> {
        let solver = self.solver();
        solver.complete(absence.call.origin, &premise.pattern())?;
        let Some((mut row, _)) = solver.blocker(absence, &premise.frame) else { return Ok(Vec::new()) };
        let mut origin = absence.call.origin;
        while let Origin::Derived(hidden) = origin
            && self.solver().program.form_of(origin).is_none()
        {
            let Some((clause, frame)) = self.solver().derivation(hidden, &row)? else { break };
            // A guard may only pass on the one before it.
            match clause.calls().next().filter(|_| clause.rule.is_none()) {
                Some(call) => (origin, row) = (call.origin, call.pattern(&frame)),
                None => return self.explainer.premises(self.proof, &clause, &frame, self.moment),
            }
        }
        Ok(self.facts(origin, [row]))
    }

    /// Why a literal's call has no row.
    fn against(&mut self, premise: &Premise) -> Result<Vec<usize>> {
        let (Some(call), pattern) = (premise.call(), premise.pattern()) else { return Ok(Vec::new()) };
        let predicate = match call.origin {
            Origin::Derived(predicate) => predicate,
            Origin::Stored(form) => {
                // Its rivals, or the rows that fail the tests inside a NOT.
                let store = &self.solver().store;
                let rows =
                    store.rivals(form, &pattern).into_iter().chain(store.relation(form).matching(&pattern));
                let rows: Vec<Row> = rows.map(|(row, _)| row).take(MOST_ROWS_IN_THE_WAY).collect();
                return Ok(self.facts(call.origin, rows));
            }
        };

        // A failure that comes back to itself is explained once.
        let key = (call.origin, pattern.clone(), self.moment);
        if let Some(known) = self.proof.explained.get(&key) {
            return Ok(if call.is_recursive { Vec::new() } else { known.clone() });
        }
        let nodes = match self.other_value(predicate, &pattern)? {
            Some(row) => self.facts(call.origin, [row]),
            None => self.failed_attempts(predicate, &pattern)?,
        };
        self.proof.explained.insert(key, nodes.clone());
        Ok(nodes)
    }

    /// The row that holds a `UNIQUE` slot instead.
    fn other_value(&mut self, predicate: PredicateId, pattern: &[Id]) -> Result<Option<Row>> {
        let solver = self.solver();
        let is_ground = pattern.iter().all(|id| id.is_known());
        let Some(decided) = solver.program.predicates[predicate].decided.filter(|_| is_ground) else {
            return Ok(None);
        };
        let held = solver.first_row(Origin::Derived(predicate), &with_value(pattern, decided, Id::FREE))?;
        Ok(held.map(|(row, _)| row).filter(|row| row[..] != *pattern))
    }

    fn failed_attempts(&mut self, predicate: PredicateId, pattern: &[Id]) -> Result<Vec<usize>> {
        let grounder = &mut self.explainer.grounder(self.moment.changes);
        let program = grounder.solver.program.clone();
        let mut clauses: Vec<_> = program.branches(Origin::Derived(predicate)).collect();
        if clauses.is_empty() {
            clauses.extend(program.clauses_for(predicate, pattern).filter(|clause| clause.rule.is_some()));
        }
        let is_row =
            |clause: &Clause| clause.rule.is_some_and(|rule| program.kb.rules[rule].row_of().is_some());
        let (mut found, mut rows) = (Vec::new(), Vec::new());
        for clause in clauses {
            let Some(frame) = clause.frame_for(pattern).filter(|_| found.len() < MOST_ATTEMPTS) else {
                continue;
            };
            let mut failures = sure_failures(grounder, clause, &frame)?;
            failures.retain(|failure| failure.progress > 0);
            if failures.first().is_some_and(|first| first.lookup.is_some()) {
                failures.truncate(1);
            }
            for failure in failures {
                if is_row(clause) {
                    rows.push(failure)
                } else {
                    found.extend(each_branch(grounder, failure)?)
                }
            }
        }

        // `NOT ( we take $Card2 & $Card2 != $Card1 )` says "no other", and the choice itself is no near miss.
        if self.moment.is_aside && program.predicates[predicate].form().is_none() {
            found.retain(|failure| !matches!(failure.premise.literal(), Literal::Compare(test) if test.sign == Sign::Unequal));
        }

        // Of a table, the row that came nearest says enough.
        let away = |row: &Failure| distance(grounder.solver, row.premise.literal(), &row.premise.frame);
        rows.sort_by(|left, right| {
            right.progress.cmp(&left.progress).then(away(left).total_cmp(&away(right)))
        });
        found.extend(rows.into_iter().next());

        // The NOT of a single sentence has said already that the sentence fails.
        if let [only] = &found[..]
            && program.predicates[predicate].form().is_none()
            && only.premise.literal().premise().is_some()
            && only.premise.clause.literals.iter().filter(|literal| literal.is_written()).count() == 1
            && program.branches(Origin::Derived(predicate)).next().is_none()
        {
            return self.beneath(only);
        }
        self.nodes_for(&found)
    }
}
