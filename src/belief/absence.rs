//! What keeps something absent, for a contradiction that rests on a `NOT` or a total.
//!
//! A fact that rules could assume or conclude is absent because a nogood keeps it out, or because each rule for it
//! fails: for want of another such fact, or at a `NOT` that some fact blocks. The walk gathers those nogoods and
//! blocking facts, through subsets, Bacchus rules and conclusions alike. It goes only where assumptions can matter.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::Memory;
use super::records::Fact;
use crate::backward::{Frame, MatchesOnly};
use crate::compile::{Call, Clause, Literal, Origin, Program};
use crate::diagnostic::Result;
use crate::matcher::Plan;
use crate::model::{Action, FormId, Id, Row, RuleId, SetId, Var};

/// The stored forms and the predicates whose rows may depend on an assumption.
#[derive(Debug, Default)]
pub(super) struct Assumable {
    pub origins: HashSet<Origin>,
    /// By form, each rule that concludes or assumes it, with the cells of its sentence.
    makers: HashMap<FormId, Vec<(RuleId, Vec<Var>)>>,
}

impl Assumable {
    pub fn of(program: &Program) -> Self {
        let (mut assumable, mut pending) = (Assumable::default(), Vec::new());
        let mut concluded_from: HashMap<Origin, Vec<Origin>> = HashMap::default();
        for (id, rule) in program.kb.rules() {
            for action in rule.actions() {
                let (Action::Conclude(atom) | Action::Assume(atom)) = action else { continue };
                assumable.makers.entry(atom.form).or_default().push((id, atom.args.clone()));
                pending.extend(matches!(action, Action::Assume(_)).then_some(Origin::Stored(atom.form)));
                for call in program.clause_of(id).calls() {
                    concluded_from.entry(call.origin).or_default().push(Origin::Stored(atom.form));
                }
            }
        }
        while let Some(origin) = pending.pop() {
            if assumable.origins.insert(origin) {
                pending
                    .extend(program.readers.get(&origin).into_iter().flatten().copied().map(Origin::Derived));
                pending.extend(concluded_from.get(&origin).into_iter().flatten());
            }
        }
        assumable
    }
}

/// What the absences beneath a match rest on.
#[derive(Default)]
pub(super) struct Absences {
    /// The assumptions that nogoods keep out.
    pub denied: IndexSet<u32>,
    /// The facts that keep rules from concluding or assuming something.
    pub blockers: IndexSet<Fact>,
    /// Some rule could fill one of the absences, and has yet to fire.
    pub is_premature: bool,
}

/// Some rows that are wanted: a pattern, and for each gap the set that its value must be in.
type Wanted = (Row, Vec<Option<SetId>>);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Inquiry {
    /// What does this row rest on? Only the facts beneath a blocker are gathered.
    Holds { origin: Origin, row: Row, is_blocker: bool },
    /// Why are there no more such rows?
    Lacks(Origin, Wanted),
}

struct Walk<'a> {
    memory: &'a mut Memory,
    program: Arc<Program>,
    assumable: &'a Assumable,
    inquiries: IndexSet<Inquiry>,
    found: Absences,
}

impl Memory {
    pub(super) fn absences_beneath(&mut self, justification: u32) -> Result<Absences> {
        let (program, triggers) = (self.solver.program.clone(), self.triggers.clone());
        let firing = self.justifications[justification as usize].firing;
        let (clause, frame) =
            (program.clause_of(self.firings[firing as usize].rule), Frame::from_slice(self.frame_of(firing)));
        let assumable = triggers.assumable(&program);
        let mut walk = Walk {
            memory: self,
            program: program.clone(),
            assumable,
            inquiries: IndexSet::new(),
            found: Absences::default(),
        };
        walk.matches(clause, &frame, false)?;
        let mut next = 0;
        while let Some(inquiry) = walk.inquiries.get_index(next).cloned() {
            walk.memory.solver.budget.tick()?;
            match inquiry {
                Inquiry::Holds { origin, row, is_blocker } => walk.holds(origin, row, is_blocker)?,
                Inquiry::Lacks(origin, wanted) => walk.lacks(origin, &wanted)?,
            }
            next += 1;
        }
        let needs_absence = walk.inquiries.iter().any(|inquiry| matches!(inquiry, Inquiry::Lacks(..)));
        walk.memory.justifications[justification as usize].needs_absence = needs_absence;
        Ok(walk.found)
    }
}

impl Walk<'_> {
    fn matters(&self, call: &Call) -> bool {
        self.assumable.origins.contains(&call.origin)
    }

    fn matches(&mut self, clause: &Arc<Clause>, frame: &[Id], is_blocker: bool) -> Result<()> {
        for literal in &clause.literals {
            let Some(call) = literal.call().filter(|call| self.matters(call)) else { continue };
            if !matches!(literal, Literal::Holds(_)) {
                self.want(clause, call, frame)?;
            }
            if !matches!(literal, Literal::Absent(_)) {
                self.follow_rows(call, frame, is_blocker)?;
            }
        }
        Ok(())
    }

    fn follow_rows(&mut self, call: &Call, frame: &[Id], is_blocker: bool) -> Result<()> {
        let rows = self.memory.solver.rows(call.origin, &call.pattern(frame))?;
        self.inquiries.extend(rows.map(|(row, _)| Inquiry::Holds { origin: call.origin, row, is_blocker }));
        Ok(())
    }

    fn holds(&mut self, origin: Origin, row: Row, is_blocker: bool) -> Result<()> {
        match origin {
            Origin::Stored(form) => self.found.blockers.extend(is_blocker.then_some((form, row))),
            Origin::Derived(predicate) => {
                if let Some((clause, frame)) = self.memory.solver.derivation(predicate, &row)? {
                    self.matches(&clause, &frame, is_blocker)?;
                }
            }
        }
        Ok(())
    }

    /// Asks why a call has no more rows, among those that the clause's settled facts leave possible.
    fn want(&mut self, clause: &Arc<Clause>, call: &Call, frame: &[Id]) -> Result<()> {
        let narrows = |&at: &usize| {
            clause.literals[at].premise().is_some_and(|other| {
                matches!(other.origin, Origin::Stored(_))
                    && !self.matters(other)
                    && other.args.iter().any(|var| !frame[*var].is_known() && call.args.contains(var))
            })
        };
        let narrowing: Vec<usize> = (0..clause.literals.len()).filter(narrows).collect();
        let sets: Vec<_> =
            call.args.iter().map(|&var| clause.sets[var].filter(|_| !frame[var].is_known())).collect();
        for narrowed in self.memory.solver.matches(clause, frame, Some(&narrowing), usize::MAX)? {
            let pattern = call.pattern(&narrowed).into_iter().map(Id::or_free).collect();
            self.inquiries.insert(Inquiry::Lacks(call.origin, (pattern, sets.clone())));
        }
        Ok(())
    }

    fn is_wanted(&self, row: &[Id], (_, sets): &Wanted) -> bool {
        let store = &self.memory.solver.store;
        row.iter()
            .zip(sets)
            .all(|(&id, set)| !id.is_known() || set.is_none_or(|set| store.is_member(id, set)))
    }

    fn lacks(&mut self, origin: Origin, wanted: &Wanted) -> Result<()> {
        let program = self.program.clone();
        match origin {
            Origin::Derived(predicate) => {
                for clause in program.clauses_for(predicate, &wanted.0) {
                    self.fails(clause, &clause.head, None, wanted)?;
                }
            }
            Origin::Stored(form) => {
                let beliefs =
                    self.memory.believed[form.index()].iter().flat_map(|rows| rows.matching(&wanted.0));
                let denied = beliefs.filter(|(row, belief)| {
                    self.memory.nogoods.contains_key(belief) && self.is_wanted(row, wanted)
                });
                let denied: Vec<u32> = denied.map(|(_, belief)| belief).collect();
                self.found.denied.extend(denied);
                for (rule, args) in self.assumable.makers.get(&form).into_iter().flatten() {
                    self.fails(program.clause_of(*rule), args, Some((*rule, form)), wanted)?;
                }
            }
        }
        Ok(())
    }

    /// Follows each partial match of a clause that could lead to a wanted row, to where assumptions could stop it.
    fn fails(
        &mut self,
        clause: &Arc<Clause>,
        product: &[Var],
        maker: Option<(RuleId, FormId)>,
        wanted: &Wanted,
    ) -> Result<()> {
        let mut start = Frame::from_slice(&clause.frame);
        if !Clause::bind(&mut start, product, &wanted.0) || self.is_of_another_set(clause, product, wanted) {
            return Ok(());
        }
        let all: Vec<usize> = (0..clause.literals.len()).collect();
        let plan = Plan::as_far_as_possible(&self.program, clause, &all, |var| start[var].is_known());
        for depth in 0..=plan.steps.len() {
            let literal = plan.steps.get(depth).map(|step| step.literal().map(|at| &clause.literals[at]));
            let stop = literal
                .flatten()
                .and_then(|literal| Some((literal, literal.call().filter(|call| self.matters(call))?)));
            if stop.is_none() && (literal.is_some() || maker.is_none()) {
                continue;
            }
            let mut partials = Vec::new();
            let mut gather = MatchesOnly(|frame: &[Id]| {
                partials.push(Frame::from_slice(frame));
                true
            });
            self.memory.solver.search(
                &Plan::of_steps(clause.clone(), plan.steps[..depth].to_vec()),
                &start,
                &mut gather,
            )?;
            for partial in partials {
                let row: Row = product.iter().map(|&var| partial[var]).collect();
                if !self.is_wanted(&row, wanted)
                    || maker.is_some_and(|(rule, form)| self.is_accounted_for(rule, form, &row))
                {
                    continue;
                }
                match (stop, maker) {
                    (Some((literal, call)), _) => self.may_stop_at(clause, literal, call, &partial)?,
                    (None, Some((rule, _))) => {
                        self.found.is_premature |= !self.memory.is_spent(rule, &partial)
                    }
                    (None, None) => {}
                }
            }
        }
        Ok(())
    }

    fn may_stop_at(
        &mut self,
        clause: &Arc<Clause>,
        literal: &Literal,
        call: &Call,
        partial: &[Id],
    ) -> Result<()> {
        let Literal::Absent(absence) = literal else {
            if matches!(literal, Literal::Tally(_)) {
                self.follow_rows(call, partial, true)?;
            }
            return self.want(clause, call, partial);
        };
        let solver = &mut self.memory.solver;
        solver.complete(call.origin, &call.pattern(partial))?;
        let blocker = solver.blocker(absence, partial);
        self.inquiries.extend(blocker.map(|(row, _)| Inquiry::Holds {
            origin: call.origin,
            row,
            is_blocker: true,
        }));
        Ok(())
    }

    /// Whether a row is there already, or is an assumption that a nogood keeps out whatever its rule does.
    fn is_accounted_for(&self, rule: RuleId, form: FormId, row: &[Id]) -> bool {
        if !row.iter().all(|id| id.is_known()) {
            return false;
        }
        let concludes = |action: &Action| matches!(action, Action::Conclude(atom) if atom.form == form);
        let is_denied =
            self.memory.belief_in(form, row).is_some_and(|belief| self.memory.nogoods.contains_key(&belief));
        self.memory.solver.store.relation(form).has(row)
            || (is_denied && !self.program.kb.rules[rule].actions().iter().any(concludes))
    }

    /// Whether a clause's variable can take no name of the set that is wanted in its place.
    fn is_of_another_set(&self, clause: &Clause, product: &[Var], (_, sets): &Wanted) -> bool {
        let (kb, store) = (&self.program.kb, &self.memory.solver.store);
        product.iter().zip(sets).filter_map(|(&var, wanted)| clause.sets[var].zip(*wanted)).any(
            |(own, wanted)| {
                own != wanted
                    && kb.sets[own].domain.holds_names()
                    && !store.members(own).any(|id| store.is_member(id, wanted))
            },
        )
    }
}
