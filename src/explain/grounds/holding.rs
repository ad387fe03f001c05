//! The grounds of what holds.

use std::sync::Arc;

use super::figures::Scope;
use super::{Descent, Lead, MOST_INSTANCES, Trail, is_measured};
use crate::compile::{Absence, Call, Clause, Literal, Negation, Origin, Role};
use crate::diagnostic::Result;
use crate::explain::Instance;
use crate::explain::attempt::earlier_rules;
use crate::explain::reason::{Ground, Name};
use crate::model::{Expression, FormId, Id, Row, Var};

const MOST_EARLIER_RULES: usize = 40;

impl Descent<'_, '_> {
    pub fn why_true(&mut self, origin: Origin, row: Row, trail: Trail) -> Result<()> {
        let predicate = match origin {
            Origin::Derived(predicate) => predicate,
            Origin::Stored(form) => return self.why_stored(form, &row, trail),
        };
        let form = self.solver(&trail).program.form_of(origin);
        let Some((clause, frame)) = self.solver(&trail).derivation(predicate, &row)? else {
            self.is_whole = false;
            return Ok(());
        };
        let Some(rule) = clause.rule else {
            // It only passes on a stored fact, or the guard before it.
            for call in clause.calls() {
                self.follow(Lead::True(call.origin, call.pattern(&frame)), &trail);
            }
            return Ok(());
        };
        let inner = match form {
            Some(form) => self.beneath(form, &row, true, &trail),
            None => trail.clone(),
        };
        let (inner, leads) = (self.applying(rule, inner), self.next.len());
        let scope = Scope(vec![Instance { clause, frame }]);
        if let Some(form) = form.filter(|_| trail.is_root) {
            self.how_worked_out(form, &scope, &inner)?;
        }
        self.why_it_matches(&scope, &Trail { is_root: false, ..inner.clone() })?;

        // A rule with no conditions applies because the earlier ones do not, and so does a row that leans on them.
        let is_row = self.explainer.present().program.kb.rules[rule].row_of().is_some();
        let leans_on_earlier = self.next.len() == leads || is_row;
        if leans_on_earlier || (trail.is_root && !self.is_refusal) {
            let inner = Trail { is_root: false, is_minor: inner.is_minor || !leans_on_earlier, ..inner };
            self.earlier_rules_fail(scope.inner(), leans_on_earlier, &inner);
        }
        if let Some(form) = form.filter(|_| self.next.len() == leads && !trail.is_root) {
            let saying = self.saying(form, &row, &trail);
            self.follow(Lead::Found(Ground::Holds(saying)), &self.applying(rule, trail));
        }
        Ok(())
    }

    fn earlier_rules_fail(
        &mut self,
        Instance { clause, frame }: &Instance,
        with_exceptions: bool,
        trail: &Trail,
    ) {
        for literal in &clause.literals {
            let Literal::Absent(absence) = literal else { continue };
            if absence.negation == Negation::Default
                || (with_exceptions && absence.negation == Negation::Exception)
            {
                for (clause, frame) in
                    earlier_rules(self.explainer.present(), absence, frame, MOST_EARLIER_RULES)
                {
                    self.follow(Lead::Fails(Scope(vec![Instance { clause, frame: frame.into() }])), trail);
                }
            }
        }
    }

    /// For a calculated value, the figures that it comes from. A value that only passes one on is looked through.
    pub fn how_worked_out(&mut self, form: FormId, scope: &Scope, trail: &Trail) -> Result<()> {
        let (mut scope, mut form, mut found) = (scope.clone(), form, Vec::new());
        for _ in 0..MOST_INSTANCES {
            let solver = self.explainer.at(trail.moment);
            let Instance { clause, frame } = scope.inner().clone();
            let kb = solver.program.kb.clone();
            let product =
                clause.rule.and_then(|rule| kb.rules[rule].products().find(|atom| atom.form == form));
            let mut cells = product.into_iter().flat_map(|atom| atom.args.iter().rev().copied());
            let Some(var) = cells.find(|&var| is_measured(solver, &frame, var)) else { break };
            let figure = scope.figure(solver, &Expression::Term(var))?;
            match figure.name {
                Name::Calculation(parts) => found = parts,
                Name::Elapsed(_, from) | Name::Shifted { from, .. } => found = vec![*from],

                Name::Slot(..) if let Some((_, call)) = scope.giver(solver, var) => {
                    found = vec![figure];
                    if let Origin::Derived(predicate) = call.origin
                        && let Some((clause, frame)) = solver.derivation(predicate, &call.pattern(&frame))?
                    {
                        form = solver.program.form_of(call.origin).unwrap_or(form);
                        scope = Scope(vec![Instance { clause, frame }]);
                        continue;
                    }
                }
                _ => {}
            }
            break;
        }
        if !found.is_empty() {
            self.follow(Lead::Found(Ground::WorkedOut(found)), trail);
        }
        Ok(())
    }

    /// Follows each condition of a match, its own comparisons first.
    pub fn why_it_matches(&mut self, scope: &Scope, trail: &Trail) -> Result<()> {
        let Instance { clause, frame } = scope.inner();
        let program = self.explainer.present().program.clone();
        let is_branch =
            scope.0.len() > 1 || clause.predicate.is_some_and(|of| program.predicates[of].form().is_none());
        let has_conclusions = clause.literals.iter().filter_map(Literal::premise).any(|call| {
            matches!(program.role(call.origin), Some(Role::Form(form)) if program.kb.forms[form].unique.is_empty())
        });
        let mut order: Vec<usize> = (0..clause.literals.len()).collect();
        // What is so comes before what is not.
        order.sort_by_key(|&at| match clause.literals[at] {
            Literal::Compare(_) if has_conclusions && !is_branch => 0,
            Literal::Absent(_) => 2,
            _ => 1,
        });
        for at in order {
            match &clause.literals[at] {
                Literal::Holds(call) if program.form_of(call.origin).is_none() => {
                    self.branch_holds(scope, call, trail)?
                }
                Literal::Holds(call) if self.gives_a_figure(scope, call, trail) => {}
                Literal::Holds(call) => self.follow(Lead::True(call.origin, call.pattern(frame)), trail),
                Literal::Absent(absence) if absence.negation == Negation::Written => {
                    self.nothing_fits(scope, absence, trail)
                }
                Literal::Compare(test) if !scope.is_calculation(self.solver(trail), test) => {
                    let others: Vec<usize> = (0..clause.literals.len()).collect();
                    self.compares(scope, std::slice::from_ref(frame), &others, test, true, trail)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Whether a sentence is there only for a number or a date, which the rule goes on to use.
    fn gives_a_figure(&mut self, scope: &Scope, call: &Call, trail: &Trail) -> bool {
        let (Instance { clause, frame }, solver) = (scope.inner(), self.solver(trail));
        let kb = &solver.program.kb;
        let is_used = |var: Var| {
            let mut products = clause.rule.into_iter().flat_map(|rule| kb.rules[rule].products());
            let elsewhere =
                |literal: &&Literal| literal.premise().is_none_or(|other| !std::ptr::eq(other, call));
            products.any(|atom| atom.args.contains(&var))
                || clause.literals.iter().filter(elsewhere).any(|literal| literal.outputs().contains(&var))
        };
        let is_figure = |var: Var| frame[var] == Id::AWAITED || is_measured(solver, frame, var);
        call.args.iter().any(|&var| !clause.frame[var].is_known() && is_figure(var) && is_used(var))
    }

    fn branch_holds(&mut self, scope: &Scope, call: &Call, trail: &Trail) -> Result<()> {
        let Origin::Derived(predicate) = call.origin else { return Ok(()) };
        let row = call.pattern(&scope.inner().frame);
        if let Some((clause, frame)) = self.solver(trail).derivation(predicate, &row)? {
            self.follow(Lead::Matches(scope.round(clause, frame)), trail);
        }
        Ok(())
    }

    /// A `NOT` that holds.
    fn nothing_fits(&mut self, scope: &Scope, absence: &Absence, trail: &Trail) {
        if absence.tests.is_empty() {
            return self.call_fails(scope, &absence.call, trail);
        }
        let Instance { clause, frame } = scope.inner();
        let mut literals = vec![Literal::Holds(absence.call.clone())];
        literals.extend(absence.tests.iter().cloned().map(Literal::Compare));
        let denied = Arc::new(Clause { literals, predicate: None, ..Clause::clone(clause) });
        self.follow(Lead::Fails(scope.round(denied, frame.clone())), trail);
    }
}
