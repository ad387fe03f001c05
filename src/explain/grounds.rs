//! From a verdict down to its grounds: the comparison that failed, the answer that ruled it out, the row that applied.
//!
//! It works in a consultation that has only the decisive answers, so whatever fails there is truly in the way.
//! For `the routing is decline`, the deciding rule needs `NOT the loan is affordable`. That sentence's one rule
//! stops at `3000 > 4000`, which is the ground. The two conclusions on the way are its topics.

use std::sync::Arc;

use foldhash::HashSet;

use super::attempt::{earlier_rules, written_order};
use super::figures::{Scope, total_name};
use super::reason::{Figure, Ground, Name, Point, Saying, Topic, add_point};
use super::{Explainer, Instance};
use crate::backward::{Frame, Solver};
use crate::compile::{Absence, Call, Clause, Literal, Negation, Origin, Role};
use crate::diagnostic::Result;
use crate::model::{Comparison, Expression, FormId, Id, Joint, Row, RuleId, Sign, Supply, Var, with_value};
use crate::store::Stance;

/// More than a reason has room for, so that it can say that there are more.
const MOST_POINTS: usize = 24;
const MOST_LEADS: usize = 2000;
/// Of the matches that reach a failing condition.
const MOST_FRAMES: usize = 200;
const MOST_TOPICS: usize = 5;
const MOST_INSTANCES: usize = 3;
const MOST_EARLIER_RULES: usize = 40;

/// What lies between the verdict and something that is being looked into.
#[derive(Clone)]
pub(super) struct Trail {
    pub moment: usize,
    pub topics: Vec<Topic>,
    /// It is the verdict's own sentence, which needs no repeating.
    pub is_root: bool,
    /// The rule that applied, if its `BECAUSE` should be told.
    pub applied: Option<RuleId>,
    /// The rule that fails, if no other could have applied.
    pub failed: Option<RuleId>,
    pub is_minor: bool,
    /// It is one of many rows, none of which fits.
    pub is_uncovered: bool,
}

pub(super) enum Lead {
    True(Origin, Row),
    False(Origin, Row),
    Matches(Scope),
    Fails(Scope),
    Found(Ground),
}

pub(super) struct Descent<'a, 'b> {
    pub explainer: &'a mut Explainer<'b>,
    /// The consultation with every answer, which may know a figure exactly.
    whole: Option<&'a mut Solver>,
    /// Those that the present lead has given rise to, in order.
    pub next: Vec<(Lead, Trail)>,
    visited: HashSet<(Origin, Row, usize)>,
    pub is_refusal: bool,
    is_whole: bool,
}

pub(crate) struct Grounds {
    pub points: Vec<Point>,
    /// Every value on the way could be proved.
    pub is_whole: bool,
}

/// What a reason is wanted for.
pub(crate) enum Matter {
    Holds(FormId, Row),
    Fails(FormId, Row),
    Fired(u32),
}

impl Explainer<'_> {
    /// With `is_named`, each point says which of the matters it is about.
    pub fn points(
        &mut self,
        matters: &[Matter],
        is_named: bool,
        whole: Option<&mut Solver>,
    ) -> Result<Grounds> {
        let (program, moment) = (self.present().program.clone(), self.now());
        let is_refusal = !matches!(matters.first(), Some(Matter::Holds(..)));
        let mut descent = Descent {
            explainer: self,
            whole,
            next: Vec::new(),
            visited: HashSet::default(),
            is_refusal,
            is_whole: true,
        };
        let trail = Trail {
            moment,
            topics: Vec::new(),
            is_root: !is_named,
            applied: None,
            failed: None,
            is_minor: false,
            is_uncovered: false,
        };
        for matter in matters {
            match matter {
                Matter::Holds(form, row) => {
                    descent.follow(Lead::True(program.origin(*form), row.clone()), &trail)
                }
                Matter::Fails(form, row) => {
                    descent.follow(Lead::False(program.origin(*form), row.clone()), &trail)
                }
                Matter::Fired(firing) => descent.fired(*firing, None, trail.clone())?,
            }
        }
        let (points, is_whole) = (descent.descend(), descent.is_whole);
        self.return_to_present();
        Ok(Grounds { points: points?, is_whole })
    }
}

impl Descent<'_, '_> {
    fn descend(&mut self) -> Result<Vec<Point>> {
        let (mut pending, mut points) = (Vec::new(), Vec::new());
        for _ in 0..MOST_LEADS {
            pending.extend(self.next.drain(..).rev());
            let Some((lead, trail)) = pending.pop().filter(|_| points.len() < MOST_POINTS) else { break };
            match lead {
                Lead::True(origin, row) | Lead::False(origin, row)
                    if !self.visited.insert((origin, row.clone(), trail.moment)) => {}
                Lead::True(origin, row) => self.why_true(origin, row, trail)?,
                Lead::False(origin, pattern) => self.why_false(origin, pattern, trail)?,
                Lead::Matches(scope) => self.why_it_matches(&scope, &trail)?,
                Lead::Fails(scope) => self.why_it_fails(&scope, &trail)?,
                Lead::Found(ground) => {
                    let Trail { topics, is_minor, .. } = trail;
                    let because = trail.failed.or(trail.applied).filter(|_| !is_minor);
                    add_point(&mut points, Point { topics, ground, because, is_minor });
                }
            }
        }
        // A rule for some other set of things is seldom the point.
        if points.iter().any(|point| !matches!(point.ground, Ground::Outside(..))) {
            points.retain(|point| !matches!(point.ground, Ground::Outside(..)));
        }
        // Reference data only links one point to the next.
        let kb = &self.explainer.present().program.kb;
        let is_link = |point: &Point| {
            let form =
                if let Ground::Holds(saying) = &point.ground { Some(&kb.forms[saying.form]) } else { None };
            form.is_some_and(|form| form.supply == Supply::Fact && form.is_fixed && form.arity() > 1)
        };
        if !points.iter().all(is_link) {
            points.retain(|point| !is_link(point));
        }
        points.sort_by_key(|point| point.is_minor);
        Ok(points)
    }

    pub fn follow(&mut self, lead: Lead, trail: &Trail) {
        self.next.push((lead, trail.clone()));
    }

    pub fn solver(&mut self, trail: &Trail) -> &mut Solver {
        self.explainer.at(trail.moment)
    }

    pub fn saying(&mut self, form: FormId, pattern: &[Id], trail: &Trail) -> Saying {
        Saying::new(&self.solver(trail).store, form, pattern)
    }

    /// The trail for what lies beneath a conclusion.
    pub fn beneath(&mut self, form: FormId, pattern: &[Id], holds: bool, trail: &Trail) -> Trail {
        let (saying, mut inner) = (self.saying(form, pattern, trail), trail.clone());
        if !trail.is_root && saying.is_whole() {
            // A long chain keeps its first conclusions and its last.
            inner.topics.truncate(MOST_TOPICS - 1);
            inner.topics.push(Topic { saying, holds });
        }
        Trail { failed: None, is_uncovered: false, ..inner }
    }

    /// Notes a rule that applied, if its `BECAUSE` is one that the reader would want.
    pub fn applying(&self, rule: RuleId, trail: Trail) -> Trail {
        let written = &self.explainer.present().program.kb.rules[rule];
        let is_wanted = trail.is_root || self.is_refusal || written.is_exception() || written.table.is_some();
        let applied = if is_wanted && written.because.is_some() { Some(rule) } else { trail.applied };
        Trail { applied, failed: None, ..trail }
    }

    fn why_true(&mut self, origin: Origin, row: Row, trail: Trail) -> Result<()> {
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

    fn call_fails(&mut self, scope: &Scope, call: &Call, trail: &Trail) {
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

    fn why_false(&mut self, origin: Origin, pattern: Row, trail: Trail) -> Result<()> {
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
        // The author's words say it better than the conclusion's denial.
        if inner.failed.is_some() && self.is_refusal {
            inner.topics.clone_from(&trail.topics);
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
        let has_facts =
            program.kb.forms[form].supply != Supply::Rules || !self.producers(form, &pattern).is_empty();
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
        self.follow(Lead::Found(ground), &trail);
        Ok(())
    }

    /// Follows the first condition, as written, that no answer could get past.
    fn why_it_fails(&mut self, scope: &Scope, trail: &Trail) -> Result<()> {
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
        Ok(())
    }

    /// `passed` are the literals that the frames are matches of.
    fn compares(
        &mut self,
        scope: &Scope,
        frames: &[Frame],
        passed: &[usize],
        test: &Comparison,
        holds: bool,
        trail: &Trail,
    ) -> Result<()> {
        let is_present = trail.moment == self.explainer.now();
        let solver = self.explainer.at(trail.moment);
        let first = scope.with_frame(frames[0].clone());

        // A name has no figure, so what matters is where it came from.
        let is_name = |var: &Var| frames[0][*var].is_known() && !is_measured(solver, &frames[0], *var);
        if test.terms().any(is_name) {
            let givers: Vec<_> = test.terms().filter_map(|&var| first.giver(solver, var)).collect();
            for (instance, call) in givers.into_iter().filter(|_| !holds) {
                self.follow(Lead::True(call.origin, call.pattern(&instance.frame)), trail);
            }
            return Ok(());
        }

        let is_exact = frames.len() == 1 && test.terms().all(|&var| frames[0][var].is_known());
        let mut grounds = Vec::new();
        if let Some(whole) = self.whole.as_deref_mut().filter(|_| is_present && !is_exact) {
            let is_agreed = |var: usize| frames.iter().all(|frame| frame[var] == frames[0][var]);
            let agreed =
                (0..frames[0].len()).map(|var| if is_agreed(var) { frames[0][var] } else { Id::FREE });
            let start = scope.with_frame(agreed.collect()).carried(solver, whole);
            let mut sharper =
                whole.possible_matches(&part_of(&start.inner().clause, passed), &start.inner().frame)?;
            sharper.truncate(MOST_FRAMES);
            grounds = start.compared(whole, &sharper, test, holds)?;
        }
        if grounds.is_empty() {
            grounds = scope.compared(solver, frames, test, holds)?;
        }
        for ground in grounds {
            let ground = match ground {
                Ground::Compares(figure, _) if trail.is_uncovered => Ground::Uncovered(vec![figure]),
                other => other,
            };
            self.follow(Lead::Found(ground), trail);
        }
        Ok(())
    }
}

fn is_measured(solver: &Solver, frame: &[Id], var: Var) -> bool {
    frame[var].is_known() && solver.store.symbols.measure(frame[var]).is_some()
}

fn part_of(clause: &Clause, literals: &[usize]) -> Arc<Clause> {
    let literals = literals.iter().map(|&at| clause.literals[at].clone()).collect();
    Arc::new(Clause { literals, ..clause.clone() })
}
