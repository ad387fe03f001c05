//! The grounds of what holds.

use std::sync::Arc;

use super::figures::FigureScope;
use super::{Descent, Lead, Trail};
use crate::compile::{Absence, Clause, Literal, Negation, Origin, Role};
use crate::explain::Ground;
use crate::graph::{BodyId, BodyStep, NodeId};
use crate::model::{Joint, Supply, Var};

const MOST_EARLIER_RULES: usize = 40;

impl Descent<'_, '_> {
    pub fn why_true(&mut self, origin: Origin, row: &[NodeId], guard: NodeId, trail: Trail) {
        let program = self.program.clone();
        let form = program.form_of(origin);
        let saying = form.and_then(|form| self.saying(form, row, &trail));
        if let Some((inspection, saying)) = program.inspection(origin).zip(saying.clone()) {
            return self.why_inspected(inspection, saying, row, true, trail);
        }
        // The reasons for other conclusions take a FIXED one as given.
        let is_given = form.is_some_and(|form| {
            let declared = &program.kb.forms[form];
            declared.is_fixed
                && declared.supply == Supply::Rules
                && !self.forms.contains(&form)
                && !trail.is_root
        });
        let winner = self.winner(guard, &trail);
        let rule = winner.and_then(|winner| self.at(&trail).clause_of(winner).rule);
        let (Some(winner), Some(rule), false) = (winner, rule, is_given) else {
            match saying {
                Some(saying) if is_given => self.found(Ground::Holds(saying), &trail),
                Some(saying) => self.why_stored(saying, trail),
                None => {}
            }
            return;
        };

        let inner = if form.is_some() { self.beneath(saying.clone(), true, &trail) } else { trail.clone() };
        let (inner, leads, scope) = (self.applying(rule, inner), self.next.len(), FigureScope::of(winner));
        if let Some(form) = form.filter(|_| trail.is_root) {
            self.how_worked_out(form, &scope, &inner);
        }
        self.why_it_matches(&scope, &Trail { is_root: false, ..inner.clone() });
        // A rule with no conditions applies because the earlier ones do not, and so does a row that leans on them.
        let leans_on_earlier = self.next.len() == leads || program.kb.rules[rule].row_of().is_some();
        if leans_on_earlier || (trail.is_root && !self.is_refusal) {
            let inner = Trail { is_root: false, is_minor: inner.is_minor || !leans_on_earlier, ..inner };
            self.earlier_rules_fail(guard, winner, leans_on_earlier, &inner);
        }
        if let Some(saying) = saying.filter(|_| self.next.len() == leads && !trail.is_root) {
            self.found(Ground::Holds(saying), &self.applying(rule, trail));
        }
    }

    pub fn winner(&mut self, guard: NodeId, trail: &Trail) -> Option<NodeId> {
        let winners = self.at(trail).winners(guard);
        Some(winners[self.most_telling(&winners, trail)?])
    }

    fn earlier_rules_fail(&mut self, guard: NodeId, winner: NodeId, with_exceptions: bool, trail: &Trail) {
        let mut grounder = self.at(trail);
        let (own, clause, mut earlier) =
            (grounder.instance(winner).body, grounder.clause_of(winner).clone(), Vec::new());
        if let Some(goal) =
            grounder.goal_behind(guard).filter(|_| grounder.instance(winner).value != NodeId::FREE)
        {
            earlier.extend(grounder.bodies_of(goal, false).into_iter().take_while(|&body| body != own));
            earlier.retain(|&body| grounder.body(body).clause.rule.is_some());
            earlier.retain(|&body| !grounder.are_peers(&grounder.body(body).clause, &clause));
        }
        for (step, condition) in grounder.steps_of(winner).iter().zip(grounder.conditions(winner).to_vec()) {
            if let Some(Literal::Absent(Absence { negation: Negation::Exception, .. })) =
                step.literal.map(|at| &clause.literals[at])
                && let Some(goal) = grounder.goal_behind(condition).filter(|_| with_exceptions)
            {
                earlier.extend(grounder.bodies_of(goal, false));
            }
        }
        for body in earlier.split_off(earlier.len().saturating_sub(MOST_EARLIER_RULES)) {
            self.follow(Lead::Fails(body, FigureScope::default()), trail);
        }
    }

    /// Follows each condition of a match, its own comparisons first.
    pub fn why_it_matches(&mut self, scope: &FigureScope, trail: &Trail) {
        let (program, instance, grounder) = (self.program.clone(), scope.inner(), self.at(trail));
        let (clause, steps) = (grounder.clause_of(instance).clone(), grounder.steps_of(instance));
        let conditions = grounder.conditions(instance).to_vec();
        let is_branch =
            scope.is_nested() || clause.predicate.is_some_and(|of| program.predicates[of].form().is_none());
        let has_conclusions = clause.literals.iter().filter_map(Literal::premise).any(|call| {
            matches!(program.role(call.origin), Some(Role::Form(form)) if program.kb.forms[form].unique.is_empty())
        });
        let literal_at = |position: usize| Some((position, &clause.literals[steps[position].literal?]));
        let mut order: Vec<(usize, &Literal)> = (0..conditions.len()).filter_map(literal_at).collect();
        // What is so comes before what is not.
        order.sort_by_key(|(_, literal)| match literal {
            Literal::Compare(_) if has_conclusions && !is_branch => 0,
            Literal::Absent(_) => 2,
            _ => 1,
        });
        for (position, literal) in order {
            let condition = conditions[position];
            match literal {
                _ if !self.at(trail).holds(condition) => {}
                Literal::Holds(call) if program.form_of(call.origin).is_none() => {
                    if let Some(branch) = self.winner(condition, trail) {
                        self.follow(Lead::Matches(scope.round(branch)), trail);
                    }
                }
                Literal::Holds(_) if self.gives_a_figure(instance, &steps, position, trail) => {}
                Literal::Holds(call) => {
                    let row = self.at(trail).terms_in(instance, &call.args);
                    self.follow(Lead::True(call.origin, row, condition), trail);
                }
                Literal::Absent(absence) if absence.negation == Negation::Written => {
                    match self.tested_rows(instance, absence, trail) {
                        Some(body) => self.follow(Lead::Fails(body, scope.clone()), trail),
                        None => self.call_fails(scope, position, trail),
                    }
                }
                Literal::Compare(test) if steps[position].binds.is_empty() => {
                    self.compares(std::slice::from_ref(scope), test, true, trail)
                }
                _ => {}
            }
        }
    }

    /// Whether a sentence is there only for a number or a date, which the rule goes on to compare or to conclude.
    fn gives_a_figure(
        &mut self,
        instance: NodeId,
        steps: &[BodyStep],
        position: usize,
        trail: &Trail,
    ) -> bool {
        let mut grounder = self.at(trail);
        let (program, clause) = (grounder.program, grounder.clause_of(instance).clone());
        // Such a list has no comparisons to tell, so the sentence itself must be.
        let is_long_list = |origin| {
            matches!(program.role(origin), Some(Role::Alternatives(_, Joint::OneOf)))
                && program.branches(origin).next().is_none()
        };
        let is_used = |var: &Var| {
            let mut products = clause.rule.into_iter().flat_map(|rule| program.kb.rules[rule].products());
            let tests_it = |step: &BodyStep| match step.literal.map(|at| &clause.literals[at]) {
                Some(Literal::Compare(_)) => true,
                other => other
                    .and_then(Literal::call)
                    .is_some_and(|call| program.form_of(call.origin).is_none() && !is_long_list(call.origin)),
            };
            products.any(|atom| atom.args.contains(var))
                || steps.iter().any(|step| step.reads.contains(var) && tests_it(step))
        };
        let used: Vec<Var> = steps[position].binds.iter().copied().filter(is_used).collect();
        grounder.terms_in(instance, &used).into_iter().any(|term| grounder.peek(term).values.is_measured())
    }

    /// A `NOT` of a stored sentence with tests on it, as a body of its own.
    pub fn tested_rows(&mut self, instance: NodeId, absence: &Absence, trail: &Trail) -> Option<BodyId> {
        absence.tests.first()?;
        let mut grounder = self.at(trail);
        let mut literals = vec![Literal::Holds(absence.call.clone())];
        literals.extend(absence.tests.iter().cloned().map(Literal::Compare));
        let (head, whole) = (absence.shared.clone(), Clause::clone(grounder.clause_of(instance)));
        let args = grounder.terms_in(instance, &head);
        grounder.body_for(&Arc::new(Clause { literals, head, predicate: None, ..whole }), &args, &[])
    }
}
