//! The grounds of what fails.

use std::sync::Arc;

use foldhash::HashSet;

use super::figures::{Scope, total_name};
use super::{Descent, Lead, MOST_FRAMES, MOST_INSTANCES, Trail, is_measured, part_of};
use crate::backward::Frame;
use crate::compile::{Absence, Call, Clause, Literal, Negation, Origin, Role};
use crate::diagnostic::Result;
use crate::explain::Instance;
use crate::explain::attempt::written_order;
use crate::explain::reason::{Figure, Ground, Name, Saying};
use crate::model::{
    Domain, Expression, FormId, Id, Joint, Row, RuleId, Sign, Supply, Value, Var, with_value,
};
use crate::store::Stance;

impl Descent<'_, '_> {
    pub fn call_fails(&mut self, scope: &Scope, call: &Call, trail: &Trail) {
        let program = self.explainer.present().program.clone();
        let pattern: Row = call.pattern(&scope.inner().frame).into_iter().map(Id::or_free).collect();
        if program.form_of(call.origin).is_some() {
            return self.follow(Lead::False(call.origin, pattern), trail);
        }
        if let Some(Role::Alternatives(_, Joint::AtLeast(least @ 2..))) = program.role(call.origin) {
            let of = program.branches(call.origin).count();
            self.follow(Lead::Found(Ground::TooFew { least, of }), trail);
        }
        for clause in program.branches(call.origin).chain(program.hidden_clause(call.origin)) {
            if let Some(frame) = clause.frame_for(&pattern) {
                self.follow(Lead::Fails(scope.round(clause.clone(), frame.into())), trail);
            }
        }
    }

    pub fn why_false(&mut self, origin: Origin, pattern: Row, trail: Trail) -> Result<()> {
        let predicate = match origin {
            Origin::Derived(predicate) => predicate,
            Origin::Stored(form) => return self.why_unstored(form, &pattern, trail),
        };
        let program = self.explainer.present().program.clone();
        let Some(form) = program.form_of(origin) else { return Ok(()) };
        let clauses: Vec<&Arc<Clause>> = program.clauses_for(predicate, &pattern).collect();
        let rules: Vec<RuleId> = clauses.iter().filter_map(|clause| clause.rule).collect();
        let is_table = rules.iter().any(|&rule| program.kb.rules[rule].table.is_some());

        // With a table or a calculation, the value that it does have says most.
        if let Some(slot) = program.predicates[predicate].decided.filter(|&slot| pattern[slot].is_known())
            && let Some((held, _)) =
                self.solver(&trail).first_row(origin, &with_value(&pattern, slot, Id::FREE))?
        {
            let symbols = &self.solver(&trail).store.symbols;
            if symbols.measure(held[slot]).is_some() {
                let wanted = vec![symbols.value(pattern[slot])];
                let held = self.saying(form, &held, &trail);
                self.follow(Lead::Found(Ground::Instead { held, slot, wanted }), &trail);
                return Ok(());
            } else if is_table || rules.is_empty() {
                self.follow(Lead::True(origin, held), &Trail { is_root: false, ..trail });
                return Ok(());
            }
        }

        let mut inner = Trail { is_root: false, ..self.beneath(form, &pattern, false, &trail) };
        inner.is_uncovered = is_table && rules.len() > 2;
        if let [only] = rules[..] {
            inner.failed = program.kb.rules[only].because.as_ref().map(|_| only);
        }
        let starts: Vec<Scope> = clauses
            .into_iter()
            .filter(|clause| clause.rule.is_some())
            .filter_map(|clause| {
                Some(Scope(vec![Instance {
                    clause: clause.clone(),
                    frame: clause.frame_for(&pattern)?.into(),
                }]))
            })
            .collect();
        for start in starts.iter().filter(|_| is_table) {
            if let Some(denial) = self.denying_row(start.inner(), &trail)? {
                self.follow(denial, &Trail { is_uncovered: false, ..inner });
                return Ok(());
            }
        }
        let has_facts = program.kb.forms[form].supply != Supply::Rules
            || self.explainer.producers(form, &pattern).next().is_some();
        if has_facts || starts.is_empty() {
            self.follow(Lead::False(Origin::Stored(form), pattern), &trail);
        }
        starts.into_iter().for_each(|start| self.follow(Lead::Fails(start), &inner));
        Ok(())
    }

    /// The row that fits and says no, if this row comes after it.
    fn denying_row(&mut self, Instance { clause, frame }: &Instance, trail: &Trail) -> Result<Option<Lead>> {
        for literal in &clause.literals {
            if let Literal::Absent(absence @ Absence { negation: Negation::Exception, .. }) = literal
                && let Some((row, _)) =
                    self.solver(trail).first_row(absence.call.origin, &absence.call.pattern(frame))?
            {
                return Ok(Some(Lead::True(absence.call.origin, row)));
            }
        }
        Ok(None)
    }

    fn why_unstored(&mut self, form: FormId, pattern: &[Id], trail: Trail) -> Result<()> {
        if self.why_unmade(form, pattern, &trail)? {
            return Ok(());
        }
        let saying = self.saying(form, pattern, &trail);
        let store = &self.solver(&trail).store;
        let is_denied = [Stance::Denied, Stance::NoMore]
            .iter()
            .any(|&stance| store.covering(form, stance, pattern).is_some());
        let ground = match store.rivals(form, pattern).into_iter().next() {
            Some((row, _)) => {
                let slot =
                    (0..row.len()).find(|&slot| pattern[slot].is_known() && pattern[slot] != row[slot]);
                let (held, wanted) =
                    (Saying::new(store, form, &row), slot.and_then(|slot| saying.values[slot].clone()));
                match slot.filter(|_| !trail.is_minor && !trail.is_uncovered) {
                    Some(slot) => Ground::Instead { held, slot, wanted: Vec::from_iter(wanted) },
                    None => Ground::Holds(held),
                }
            }
            None if is_denied || store.kb.forms[form].supply != Supply::Fact => Ground::Denied(saying),
            None => Ground::NoRecord(saying),
        };
        // With nobody for a rule to test, its BECAUSE has no bearing.
        let is_vacuous =
            matches!(&ground, Ground::Denied(saying) if !saying.is_whole()) && !trail.topics.is_empty();
        let failed = trail.failed.filter(|_| !is_vacuous);
        self.follow(Lead::Found(ground), &Trail { failed, ..trail });
        Ok(())
    }

    /// Follows the first condition, as written, that no answer could get past.
    pub fn why_it_fails(&mut self, scope: &Scope, trail: &Trail) -> Result<()> {
        let Instance { clause, frame } = scope.inner();
        let solver = self.explainer.at(trail.moment);
        let all = (0..clause.literals.len()).filter(|&at| !clause.literals[at].is_shortcut()).collect();
        let mut order = written_order(solver, clause, frame, all, true);
        // An earlier rule's value matters only if this rule's own conditions could hold.
        order.sort_by_key(|&at| {
            matches!(clause.literals[at], Literal::Absent(Absence { negation: Negation::Default, .. }))
        });

        let mut reached = vec![frame.clone()];
        for length in 1..=order.len() {
            let further = solver.possible_matches(&part_of(clause, &order[..length]), frame)?;
            if further.is_empty() {
                reached.truncate(MOST_FRAMES);
                return self.condition_fails(scope, &reached, &order[..length], trail);
            }
            reached = further;
        }
        Ok(())
    }

    /// The last of `order` fails in each of the frames.
    fn condition_fails(
        &mut self,
        scope: &Scope,
        frames: &[Frame],
        order: &[usize],
        trail: &Trail,
    ) -> Result<()> {
        let (Some((&last, passed)), clause) = (order.split_last(), &scope.inner().clause) else {
            return Ok(());
        };
        let literal = &clause.literals[last];
        if let Literal::Compare(test) = literal {
            return self.compares(scope, frames, passed, test, false, trail);
        }
        let frames = self.as_in_whole(scope, frames, passed, trail)?;
        let mut seen = HashSet::default();
        let inputs =
            |frame: &Frame| literal.tested_cells(|_| true).into_iter().map(|var| frame[var]).collect::<Row>();
        for frame in frames.iter().filter(|frame| seen.insert(inputs(frame))).take(MOST_INSTANCES) {
            let scope = scope.with_frame(frame.clone());
            match literal {
                Literal::Holds(call) => {
                    // For `the zone is $Zone & $Zone is served`, which zone it is matters too.
                    let named = call.args.iter().filter(|var| !clause.head.contains(var));
                    named.for_each(|&var| self.name_came_from(&scope, var, passed, trail));
                    self.call_fails(&scope, call, trail)
                }
                Literal::Absent(absence) => self.is_in_the_way(&scope, absence, trail)?,
                Literal::Member(var, set) if frame[*var].is_known() => {
                    let name = self.solver(trail).store.symbols.value(frame[*var]);
                    self.follow(Lead::Found(Ground::Outside(name, *set)), trail);
                }
                Literal::Tally(tally) if frame[tally.result].is_known() => {
                    let solver = self.solver(trail);
                    let open = with_value(frame, tally.result, Id::FREE);
                    let wanted = scope.figure(solver, &Expression::Term(tally.result))?;
                    let found =
                        solver.matches(clause, &open, Some(&[last]), 1)?.pop().unwrap_or(open[..].into());
                    let total = scope.with_frame(found).figure(solver, &Expression::Term(tally.result))?;
                    let total = Figure { name: total_name(solver, clause, tally), ..total };
                    let test = (Sign::Unequal, Figure { name: Name::None, ..wanted });
                    self.follow(Lead::Found(Ground::Compares(total, vec![test])), trail);
                }
                Literal::Tally(tally) => self.call_fails(&scope, &tally.call, trail),
                Literal::Member(..) | Literal::Compare(_) => {}
            }
        }
        Ok(())
    }

    /// Those of some frames that the other answers leave possible. The rest fail too, but are not this case.
    fn as_in_whole(
        &mut self,
        scope: &Scope,
        frames: &[Frame],
        passed: &[usize],
        trail: &Trail,
    ) -> Result<Vec<Frame>> {
        let is_present = trail.moment == self.explainer.now();
        let Some(whole) = self.whole.as_deref_mut().filter(|_| is_present && frames.len() > 1) else {
            return Ok(frames.to_vec());
        };
        let (solver, part, mut kept) =
            (self.explainer.at(trail.moment), part_of(&scope.inner().clause, passed), Vec::new());
        for frame in frames {
            let carried = scope.with_frame(frame.clone()).carried(solver, whole);
            if !whole.possible_matches(&part, &carried.inner().frame)?.is_empty() {
                kept.push(frame.clone());
            }
        }
        Ok(if kept.is_empty() { frames.to_vec() } else { kept })
    }

    /// Follows the sentence that gave a variable a name, if that is the only one it could have.
    fn name_came_from(&mut self, scope: &Scope, var: Var, passed: &[usize], trail: &Trail) {
        let (solver, Instance { clause, frame }) = (self.explainer.at(trail.moment), scope.inner());
        let Some((giver, call)) = scope.giver(solver, var) else { return };
        let has_passed = !Arc::ptr_eq(&giver.clause, clause)
            || passed
                .iter()
                .any(|&at| clause.literals[at].premise().is_some_and(|other| std::ptr::eq(other, call)));
        let form = solver.program.form_of(call.origin).map(|form| &solver.program.kb.forms[form]);
        let is_only_value = form.is_some_and(|form| form.unique.iter().any(|&slot| call.args[slot] == var));
        let row = call.pattern(&giver.frame);
        if has_passed
            && is_only_value
            && !is_measured(solver, frame, var)
            && row.iter().all(|id| id.is_known())
        {
            self.follow(Lead::True(call.origin, row), trail);
        }
    }

    /// A `NOT`, an exception or an earlier rule stops a match.
    fn is_in_the_way(&mut self, scope: &Scope, absence: &Absence, trail: &Trail) -> Result<()> {
        let (solver, Instance { clause, frame }) = (self.explainer.at(trail.moment), scope.inner());
        let program = solver.program.clone();
        let frame: Frame = frame.iter().map(|id| id.or_free()).collect();
        solver.complete(absence.call.origin, &absence.call.pattern(&frame))?;
        let Some((row, _)) = solver.blocker(absence, &frame) else { return Ok(()) };
        let head = clause.rule.and_then(|rule| program.kb.rules[rule].head());

        // What two rules have in common is not why the earlier one won.
        if absence.negation == Negation::Default {
            for call in clause.literals.iter().filter_map(Literal::premise) {
                let row = call.pattern(&frame);
                if row.iter().all(|id| id.is_known()) {
                    self.visited.insert((call.origin, row, trail.moment));
                }
            }
        }
        if absence.negation == Negation::Default
            && let Some(head) = head
            && let Some(&slot) = program.kb.forms[head.form].unique.first()
            && let origin = program.origin(head.form)
            && let Some((held, _)) =
                solver.first_row(origin, &with_value(&head.row(&frame), slot, Id::FREE))?
        {
            self.follow(Lead::True(origin, held), &Trail { failed: None, ..trail.clone() });
        } else if absence.negation != Negation::Written {
            self.follow(Lead::True(absence.call.origin, row), &Trail { failed: None, ..trail.clone() });
        } else if program.form_of(absence.call.origin).is_some() {
            self.follow(Lead::True(absence.call.origin, row), trail);
        } else if let Origin::Derived(predicate) = absence.call.origin
            && let Some((clause, frame)) = solver.derivation(predicate, &row)?
        {
            self.follow(Lead::Matches(scope.round(clause, frame)), trail);
        }
        if absence.negation == Negation::Default
            && trail.topics.is_empty()
            && let Some(wanted) = self.unexamined(scope, trail)?
        {
            self.follow(
                Lead::Found(Ground::Unexamined(wanted)),
                &Trail { failed: None, applied: None, is_minor: true, ..trail.clone() },
            );
        }
        Ok(())
    }

    /// The name that a rule would give, if it is from an open set and the rule's own conditions are still unknown.
    fn unexamined(&mut self, scope: &Scope, trail: &Trail) -> Result<Option<Value>> {
        let clause = &scope.inner().clause;
        let solver = match self.whole.as_deref_mut() {
            Some(whole) => whole,
            None => self.explainer.at(trail.moment),
        };
        let Some(column) = clause.predicate.and_then(|of| solver.program.predicates[of].decided) else {
            return Ok(None);
        };
        let (kb, wanted) = (solver.program.kb.clone(), clause.frame[clause.head[column]]);
        let set = clause.rule.and_then(|rule| kb.forms[kb.rules[rule].head()?.form].slots[column].set);
        if !wanted.is_known() || set.is_none_or(|set| kb.sets[set].domain != Domain::Open) {
            return Ok(None);
        }
        let own: Vec<usize> = (0..clause.literals.len())
            .filter(|&at| clause.literals[at].is_written() || clause.literals[at].call().is_none())
            .collect();
        let part = part_of(clause, &own);
        let is_unknown = solver.first_match(&part, &part.frame)?.is_none()
            && !solver.possible_matches(&part, &part.frame)?.is_empty();
        Ok(is_unknown.then(|| solver.store.symbols.value(wanted)))
    }
}
