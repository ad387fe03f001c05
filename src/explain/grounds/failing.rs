//! The grounds of what fails.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::figures::FigureScope;
use super::{Bearing, Descent, Lead, MOST_INSTANCES, Trail};
use crate::compile::{Absence, Clause, Literal, Negation, Origin, PredicateId, Role};
use crate::diagnostic::Result;
use crate::explain::attempt::failures;
use crate::explain::{Figure, Ground, Name, ValuedSentence};
use crate::graph::{BodyId, Datum, Node, NodeId, Terms, Truth};
use crate::model::{Domain, Expression, FormId, Id, Joint, Sign, Supply, Value, compatible};
use crate::store::Stance;

/// Of the matches that fail at one condition.
const MOST_MATCHES: usize = 200;
/// A longer `IS ONE OF` is told as a list that the value is not on.
const MOST_CHOICES: usize = 8;

impl Descent<'_, '_> {
    /// Follows the call of one step, which has no row.
    pub fn call_fails(&mut self, scope: &FigureScope, position: usize, trail: &Trail) {
        let (program, grounder) = (self.program.clone(), self.at(trail));
        let Some((call, args)) = grounder.call_at(scope.inner(), position) else { return };
        let (Origin::Derived(predicate), None) = (call.origin, program.form_of(call.origin)) else {
            return self.follow(Lead::False(call.origin, args), trail);
        };
        let of = program.predicates[predicate].branches.len();
        match program.role(call.origin) {
            Some(Role::Alternatives(_, Joint::AtLeast(least @ 2..))) => {
                self.found(Ground::TooFew { least, of }, trail)
            }
            Some(Role::Alternatives(_, Joint::OneOf))
                if program.predicates[predicate].choices.len() > MOST_CHOICES =>
            {
                let figure = |&var| scope.figure(&mut self.at(trail), &Expression::Term(var));
                let figures = call.args.iter().map(figure).collect();
                return self.found(Ground::Uncovered(figures), trail);
            }
            _ => {}
        }
        for body in self.bodies_for(predicate, &args, trail) {
            self.follow(Lead::Fails(body, scope.clone()), trail);
        }
    }

    /// The rules for a sentence. One that is too large to unfold is narrowed to its furthest attempts.
    fn bodies_for(&mut self, predicate: PredicateId, args: &[NodeId], trail: &Trail) -> Vec<BodyId> {
        let mut rules = Vec::from_iter(self.at(trail).rules_for(predicate, args));
        rules.retain(|(clause, _)| clause.rule.is_some());
        let pattern: Vec<Id> = self.at(trail).row_of(args).into_iter().map(Id::or_free).collect();
        let is_apt = |clause: &Clause| {
            clause.frame_for(&pattern).is_none_or(|frame| !self.explainer.is_for_another_set(clause, &frame))
        };
        if rules.iter().any(|(clause, _)| is_apt(clause)) {
            rules.retain(|(clause, _)| is_apt(clause));
        }
        rules
            .into_iter()
            .flat_map(|(clause, body)| {
                body.map_or_else(|| self.attempts(&clause, args, trail), |body| vec![body])
            })
            .collect()
    }

    pub fn attempts(&mut self, clause: &Arc<Clause>, args: &[NodeId], trail: &Trail) -> Vec<BodyId> {
        let mut grounder = self.at(trail);
        let pattern: Vec<Id> = grounder.row_of(args).into_iter().map(Id::or_free).collect();
        let found = clause.frame_for(&pattern).and_then(|frame| failures(&mut grounder, clause, &frame).ok());
        let unfold = |failure: crate::explain::Failure| {
            let (mut part, at) = (Clause::clone(clause), failure.premise.at);
            // What comes later may be what made it too large.
            let is_kept = |(other, literal): &(usize, Literal)| {
                *other == at || literal.cells().iter().all(|&var| failure.premise.frame[var].is_known())
            };
            part.literals =
                part.literals.into_iter().enumerate().filter(is_kept).map(|(_, literal)| literal).collect();
            let given = (0..args.len()).filter(|&column| args[column] != NodeId::FREE);
            let (head, args): (Vec<usize>, Terms) =
                given.map(|column| (clause.head[column], args[column])).unzip();
            grounder.body_for(
                &Arc::new(Clause { head, predicate: None, ..part }),
                &args,
                &failure.premise.frame,
            )
        };
        found.into_iter().flatten().filter(|failure| !failure.is_unknown).filter_map(unfold).collect()
    }

    pub fn why_false(&mut self, origin: Origin, args: &[NodeId], trail: Trail) -> Result<()> {
        let program = self.program.clone();
        let Some(form) = program.form_of(origin) else { return Ok(()) };
        let saying = self.saying(form, args, &trail);
        if let Some((inspection, saying)) = program.inspection(origin).zip(saying.clone()) {
            self.why_inspected(inspection, saying, args, false, trail);
            return Ok(());
        }
        let Origin::Derived(predicate) = origin else { return self.why_unstored(form, args, saying, trail) };
        let mut bodies = self.bodies_for(predicate, args, &trail);
        let held = self.value_held(origin, args, &trail);
        let mut grounder = self.at(&trail);
        if let Some(slot) = grounder.value_slot(origin).filter(|&slot| args[slot] != NodeId::FREE) {
            let wanted = grounder.peek(args[slot]).values.clone();
            bodies.retain(|&body| {
                let clause = &grounder.body(body).clause;
                let own = clause.head.get(slot).map_or(Id::FREE, |&var| clause.frame[var]);
                !own.is_known() || wanted.may_be(Datum::of_id(&grounder.solver.store.symbols, own))
            });
        }
        let mut rules: Vec<_> = bodies.iter().filter_map(|&body| grounder.body(body).clause.rule).collect();
        rules.dedup();
        let mut clauses = program.clauses_of(predicate).filter_map(|clause| clause.rule);
        let is_table = clauses.any(|rule| program.kb.rules[rule].table.is_some());
        let below = Trail { is_root: false, ..trail.clone() };

        // With a table or a calculation, the value that it does have says most.
        if let Some((slot, row, goal)) = held.clone()
            && let Some(value) = grounder.peek(goal).settled()
        {
            if value.measure().is_some()
                && let Some(held) = self.saying(form, &row, &trail)
            {
                let wanted = saying.iter().filter_map(|saying| saying.values[slot].clone()).collect();
                self.found(Ground::Instead { held, slot, wanted }, &trail);
                return Ok(());
            } else if is_table || rules.is_empty() {
                self.follow(Lead::True(origin, row, goal), &below);
                return Ok(());
            }
        }

        let mut inner = Trail { is_root: false, ..self.beneath(saying.clone(), false, &trail) };
        if let [only] = rules[..] {
            inner.failed = program.kb.rules[only].because.as_ref().map(|_| only);
        }
        if is_table && self.row_denies(&bodies, &inner) {
            return Ok(());
        }
        let keys = self.keys_of_table(origin, args, &trail);
        inner.is_uncovered = is_table && (rules.len() > 2 || !keys.is_empty());
        let has_facts = program.kb.forms[form].supply != Supply::Rules
            || self.explainer.producers(form, &vec![Id::FREE; args.len()]).next().is_some();
        if !keys.is_empty() && held.is_none() {
            self.found(Ground::Uncovered(keys), &inner);
            return Ok(());
        }
        let period = saying
            .as_ref()
            .filter(|_| program.kb.forms[form].step.is_some())
            .and_then(|saying| saying.values.last()?.clone());
        if let Some(period @ Value::Time(time)) = period.filter(|_| bodies.is_empty() && !has_facts)
            && program
                .clauses_of(predicate)
                .filter_map(|clause| clause.rule)
                .any(|rule| !program.kb.rules[rule].is_in_force_on(time.first))
        {
            self.found(Ground::NotInForce(period), &inner);
            return Ok(());
        }
        let leads = self.next.len();
        for body in bodies {
            match held.clone().filter(|_| !self.fails_by_itself(body, &trail)) {
                Some((_, row, goal)) => self.is_pre_empted(body, Lead::True(origin, row, goal), &inner),
                None => self.follow(Lead::Fails(body, FigureScope::default()), &inner),
            }
        }
        if (has_facts && held.is_none()) || self.next.len() == leads {
            self.next.insert(leads, (Lead::False(Origin::Stored(form), args.into()), trail));
        }
        Ok(())
    }

    /// Where one value of a `UNIQUE` slot is asked for, and the slot is sure to have one: its row and its goal.
    fn value_held(
        &mut self,
        origin: Origin,
        args: &[NodeId],
        trail: &Trail,
    ) -> Option<(usize, Terms, NodeId)> {
        let (mut grounder, mut open) = (self.at(trail), Terms::from_slice(args));
        let slot = grounder.value_slot(origin).filter(|_| !args.contains(&NodeId::FREE))?;
        open[slot] = NodeId::FREE;
        let entry = grounder.entries_of(origin, &open)?[0].clone();
        (!grounder.fails(entry.guard)).then_some((slot, entry.row?, entry.guard))
    }

    /// The figures that a table's index was read by, if it has one.
    fn keys_of_table(&mut self, origin: Origin, args: &[NodeId], trail: &Trail) -> Vec<Figure> {
        let mut grounder = self.at(trail);
        let entries = grounder.is_single(origin, args).then(|| grounder.entries_of(origin, args)).flatten();
        let goal = entries.and_then(|entries| grounder.goal_behind(entries[0].guard));
        let keys =
            goal.and_then(|goal| grounder.goal_at(goal)?.keys).map(|keys| grounder.terms(keys).to_vec());
        let figures = keys.into_iter().flatten().map(|key| Figure::of_node(&mut grounder, key));
        figures.filter(|figure| matches!(figure.name, Name::Slot(..))).collect()
    }

    /// Whether a rule's own conditions are what keeps it from giving a value, in the ground that is being told.
    fn fails_by_itself(&mut self, body: BodyId, trail: &Trail) -> bool {
        let matches = self.at(trail).matches_of(body);
        matches.iter().all(|&one| self.at(trail).fails(one))
            && matches.iter().any(|&one| match self.failing_step(one, trail) {
                Some(position) => {
                    let condition = self.at(trail).conditions(one)[position];
                    self.bearing(condition, trail) != Bearing::Apart
                }
                None => true,
            })
    }

    /// Another rule gives the value, or this one gives another.
    fn is_pre_empted(&mut self, body: BodyId, held: Lead, trail: &Trail) {
        let mut grounder = self.at(trail);
        let (kb, clause) = (&grounder.program.kb, grounder.body(body).clause.clone());
        let matches = grounder.matches_of(body);
        let truth = matches.iter().map(|&one| grounder.peek(one).truth).max();
        let mut shared = Vec::new();
        // What two rules have in common is not why the earlier one won.
        for call in clause.literals.iter().filter_map(Literal::premise).filter(|_| truth != Some(Truth::Yes))
        {
            let terms = grounder.terms_in(matches[0], &call.args);
            shared.push((call.origin, grounder.row_of(&terms), trail.moment));
        }
        let column = clause.predicate.and_then(|of| grounder.program.predicates[of].decided);
        let unexamined = column.zip(clause.rule).and_then(|(column, rule)| {
            let (wanted, set) =
                (clause.frame[clause.head[column]], kb.forms[kb.rules[rule].head()?.form].slots[column].set?);
            let is_unexamined =
                wanted.is_known() && kb.sets[set].domain == Domain::Open && truth == Some(Truth::Unknown);
            is_unexamined.then(|| grounder.solver.store.symbols.value(wanted))
        });
        self.visited.extend(shared.into_iter().filter(|(_, row, _)| row.iter().all(|id| id.is_known())));
        self.follow(held, &Trail { failed: None, ..trail.clone() });
        if let Some(wanted) = unexamined.filter(|_| trail.topics.is_empty()) {
            self.found(
                Ground::Unexamined(wanted),
                &Trail { failed: None, applied: None, is_minor: true, ..trail.clone() },
            );
        }
    }

    /// Follows the row that fits and says no, if some row comes after one.
    fn row_denies(&mut self, rows: &[BodyId], trail: &Trail) -> bool {
        let mut grounder = self.at(trail);
        for instance in rows.iter().flat_map(|&body| grounder.matches_of(body)).collect::<Vec<_>>() {
            for (position, condition) in grounder.conditions(instance).to_vec().into_iter().enumerate() {
                let is_guard = |literal| {
                    matches!(literal, Literal::Absent(Absence { negation: Negation::Exception, .. }))
                };
                if grounder.literal_at(instance, position).is_some_and(is_guard) && grounder.fails(condition)
                {
                    self.condition_fails(&[FigureScope::of(instance)], position, trail);
                    return true;
                }
            }
        }
        false
    }

    fn why_unstored(
        &mut self,
        form: FormId,
        args: &[NodeId],
        saying: Option<ValuedSentence>,
        trail: Trail,
    ) -> Result<()> {
        let mut grounder = self.at(&trail);
        let Some(saying) = saying else {
            let open = args.iter().filter(|&&arg| arg != NodeId::FREE && grounder.constant(arg).is_none());
            let figures = open
                .copied()
                .collect::<Vec<_>>()
                .into_iter()
                .map(|arg| Figure::of_node(&mut grounder, arg))
                .collect();
            self.found(Ground::Uncovered(figures), &trail);
            return Ok(());
        };
        let pattern = grounder.row_of(args);
        if self.why_unmade(form, &pattern, &trail)? {
            return Ok(());
        }
        let store = &self.explainer.at(trail.moment).store;
        let is_denied = [Stance::Denied, Stance::NoMore]
            .iter()
            .any(|&stance| store.covering(form, stance, &pattern).is_some());
        let ground = match store.rivals(form, &pattern).into_iter().next() {
            Some((row, _)) => {
                let slot =
                    (0..row.len()).find(|&slot| pattern[slot].is_known() && pattern[slot] != row[slot]);
                let (held, wanted) = (
                    ValuedSentence::new(store, form, &row),
                    slot.and_then(|slot| saying.values[slot].clone()),
                );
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
        self.found(ground, &Trail { failed: trail.failed.filter(|_| !is_vacuous), ..trail });
        Ok(())
    }

    /// The step at which a match fails. If it fails at several, the one that belongs to the ground being told.
    fn failing_step(&mut self, instance: NodeId, trail: &Trail) -> Option<usize> {
        let (most, mut grounder) = (if self.guide.is_some() { usize::MAX } else { 1 }, self.at(trail));
        let positions = grounder.failing_steps(instance);
        let nodes: Vec<NodeId> =
            positions.iter().take(most).map(|&at| grounder.conditions(instance)[at]).collect();
        Some(positions[self.most_telling(&nodes, trail)?])
    }

    /// Follows the matches that get furthest, and any others that fail on the ground being told.
    pub fn why_it_fails(&mut self, body: BodyId, outer: &FigureScope, trail: &Trail) {
        let mut by_step: BTreeMap<usize, Vec<FigureScope>> = BTreeMap::new();
        let matches = self.at(trail).matches_of(body);
        if !matches.iter().all(|&instance| self.at(trail).fails(instance)) {
            return;
        }
        for instance in matches {
            match self.failing_step(instance, trail) {
                Some(position) => by_step.entry(position).or_default().push(outer.round(instance)),
                None => self.no_case_holds(&outer.round(instance), trail),
            }
        }
        let furthest = by_step.keys().next_back().copied();
        for (position, mut scopes) in by_step.into_iter().rev() {
            if Some(position) != furthest {
                scopes.retain(|scope| {
                    let grounder = self.at(trail);
                    let condition = grounder.conditions(scope.inner())[position];
                    let is_row = !grounder.instance(scope.inner()).is_many
                        && !matches!(grounder.node(condition), Node::All(_));
                    is_row && self.guide.is_some() && self.bearing(condition, trail) != Bearing::Apart
                });
            }
            scopes.truncate(MOST_MATCHES);
            if position > 0 && !scopes.is_empty() {
                self.condition_fails(&scopes, position, trail);
            }
        }
    }

    /// Each condition of a match could hold, but no one value of some cell lets them all.
    fn no_case_holds(&mut self, scope: &FigureScope, trail: &Trail) {
        let mut grounder = self.at(trail);
        let Some(cell) = grounder.divided_cell(scope.inner()) else { return };
        let (values, figure) = (grounder.state(cell).values.clone(), Figure::of_node(&mut grounder, cell));
        if values.span().is_none() {
            let values =
                values.points().iter().map(|point| point.value(&grounder.solver.store.symbols)).collect();
            self.found(Ground::NoneWouldDo(figure, values), trail);
        }
    }

    /// One step fails in each of some matches.
    fn condition_fails(&mut self, scopes: &[FigureScope], position: usize, trail: &Trail) {
        let mut grounder = self.at(trail);
        let (clause, steps) =
            (grounder.clause_of(scopes[0].inner()).clone(), grounder.steps_of(scopes[0].inner()));
        let Some(literal) = steps[position].literal.map(|at| &clause.literals[at]) else { return };
        if let Literal::Compare(test) = literal {
            return self.compares(scopes, test, false, trail);
        }
        // The rows of one list are one instance.
        let mut instances: indexmap::IndexMap<_, Vec<&FigureScope>> = indexmap::IndexMap::new();
        for scope in scopes {
            instances
                .entry(grounder.terms_in(scope.inner(), &steps[position].reads))
                .or_default()
                .push(scope);
        }
        instances.sort_by_cached_key(|read, _| grounder.row_of(read).contains(&Id::AWAITED));
        for scopes in instances.into_values().take(MOST_INSTANCES) {
            let (scope, mut grounder) = (scopes[0], self.at(trail));
            let condition = grounder.conditions(scope.inner())[position];
            match literal {
                Literal::Holds(call) => {
                    // For `the zone is $Zone & $Zone is served`, which zone it is matters too.
                    for &var in steps[position].reads.iter().filter(|var| !clause.head.contains(var)) {
                        self.name_came_from(scope, var, true, trail);
                    }
                    if self.has_no_row(scope.inner(), position, trail) {
                        self.call_fails(scope, position, trail);
                        continue;
                    }
                    for scope in scopes.iter().take(MOST_INSTANCES) {
                        let row = self.at(trail).terms_in(scope.inner(), &call.args);
                        self.follow(Lead::False(call.origin, row), trail);
                    }
                }
                Literal::Absent(absence) => self.is_in_the_way(scope, position, absence, trail),
                &Literal::Member(var, set) => {
                    let term = grounder.source_of(grounder.terms_in(scope.inner(), &[var])[0]);
                    if let Some(datum) = grounder.peek(term).values.exact() {
                        let value = datum.value(&grounder.solver.store.symbols);
                        self.found(Ground::Outside(value, set), trail);
                    }
                }
                Literal::Tally(tally) => match grounder.node(condition) {
                    Node::Gives(total, wanted) if !grounder.fails(total) => {
                        let name = Name::of_total(grounder.program, &clause, tally);
                        let total = Figure { name, ..Figure::of_node(&mut grounder, total) };
                        let wanted = Figure { name: Name::None, ..Figure::of_node(&mut grounder, wanted) };
                        self.found(Ground::Compares(total, vec![(Sign::Unequal, wanted)]), trail);
                    }
                    _ => self.call_fails(scope, position, trail),
                },
                Literal::Compare(_) => {}
            }
        }
    }

    /// Whether a step's call has no row at all, and not just none for this match.
    fn has_no_row(&mut self, instance: NodeId, position: usize, trail: &Trail) -> bool {
        let mut grounder = self.at(trail);
        let Some((call, args)) = grounder.call_at(instance, position) else { return false };
        let (clause, pattern) = (grounder.clause_of(instance).clone(), grounder.row_of(&args));
        grounder.entries(&clause, &call, &args).is_none_or(|entries| {
            entries.iter().all(|entry| {
                grounder.fails(entry.guard)
                    || entry.row.as_ref().is_some_and(|row| !compatible(&grounder.row_of(row), &pattern))
            })
        }) || !grounder.steps_of(instance)[position].is_list
    }

    /// A `NOT` or an exception stops a match.
    fn is_in_the_way(&mut self, scope: &FigureScope, position: usize, absence: &Absence, trail: &Trail) {
        if let Some(body) = self.tested_rows(scope.inner(), absence, trail) {
            let mut grounder = self.at(trail);
            let row = grounder.matches_of(body).into_iter().find(|&row| grounder.holds(row));
            return row.into_iter().for_each(|row| self.follow(Lead::Matches(scope.round(row)), trail));
        }
        let mut grounder = self.at(trail);
        let Some((call, args)) = grounder.call_at(scope.inner(), position) else { return };
        let Node::Not(present) = grounder.node(grounder.conditions(scope.inner())[position]) else { return };
        if absence.negation == Negation::Exception {
            return self
                .follow(Lead::True(call.origin, args, present), &Trail { failed: None, ..trail.clone() });
        }
        if grounder.program.form_of(call.origin).is_none() {
            let inner = self.winner(present, trail);
            return inner.into_iter().for_each(|inner| self.follow(Lead::Matches(scope.round(inner)), trail));
        }
        let (clause, pattern) = (grounder.clause_of(scope.inner()).clone(), grounder.row_of(&args));
        let mut rows = Vec::new();
        for entry in grounder.entries(&clause, &call, &args).iter().flat_map(|entries| entries.iter()) {
            let row = entry
                .row
                .clone()
                .filter(|row| grounder.holds(entry.guard) && compatible(&grounder.row_of(row), &pattern));
            rows.extend(row.map(|row| (row, entry.guard)));
        }
        let guards: Vec<NodeId> = rows.iter().map(|(_, guard)| *guard).collect();
        if let Some((row, guard)) = self.most_telling(&guards, trail).map(|at| rows.swap_remove(at)) {
            self.follow(Lead::True(call.origin, row, guard), trail);
        }
    }
}
