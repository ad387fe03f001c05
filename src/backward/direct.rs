//! Evaluation for the usual row of a caseload, in which nothing that the rules read is in doubt.
//!
//! Such a row needs no third truth value, no worklist and no tables that outlive it. So each call is worked out
//! by plain recursion, on the solver's own plans, and remembered until the next row. At an open question, a failed
//! calculation, a clash, a circle of calls or much work it gives up, and the solver has the last word.

use std::hash::BuildHasher;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::{Frame, Solver};
use crate::compile::{Call, Clause, Literal, Origin, PredicateId, Program};
use crate::matcher::{Access, Plan, Step};
use crate::model::{Columns, Expression, FormId, Id, Row, row_of};

/// In steps and rows, for one query.
const MOST_WORK: usize = 50_000;
/// Calls and scans inside each other, which the stack must hold.
const DEEPEST: usize = 800;

/// Some rows side by side in `Direct::cells`.
#[derive(Clone, Copy)]
struct Found {
    start: usize,
    count: usize,
}

impl Found {
    fn rows(self, arity: usize) -> impl Iterator<Item = Range<usize>> + Clone {
        (0..self.count).map(move |row| self.start + row * arity..self.start + (row + 1) * arity)
    }
}

struct Remembered {
    predicate: PredicateId,
    /// Where its pattern is in `cells`.
    pattern: usize,
    /// `None` while it is being worked out.
    found: Option<Found>,
}

/// All the rows of a predicate or a form, as far as they were known in some epoch.
#[derive(Clone, Copy, Default)]
struct Whole {
    epoch: u64,
    /// `None` while they are being worked out, or if an answer could add to them.
    found: Option<Found>,
}

/// One for each set of the head's columns that has been given.
type Plans = SmallVec<[(Columns, Rc<Plan>); 1]>;

/// Each method gives `None` when it gives up.
pub(crate) struct Direct<'a> {
    program: &'a Program,
    /// Its store holds the row's answers. Nothing is derived in it.
    pub solver: Solver,
    /// By clause.
    plans: Vec<Plans>,
    /// By predicate, the columns that are left open so that a clash shows.
    unique: Vec<Columns>,
    /// Most sentences of a policy have one value at most, and nothing to look it up by. These are their rows, by
    /// predicate and by stored form.
    whole_predicates: Vec<Whole>,
    whole_forms: Vec<Whole>,
    /// Counts the times that all has been forgotten.
    epoch: u64,
    calls: Vec<Remembered>,
    by_pattern: HashTable<usize>,
    cells: Vec<Id>,
    /// The rows so far of the calls in progress, innermost last.
    pending: Vec<Id>,
    work: usize,
    depth: usize,
}

fn hash_of(predicate: PredicateId, pattern: &[Id]) -> u64 {
    foldhash::fast::FixedState::default().hash_one((predicate, pattern))
}

impl<'a> Direct<'a> {
    pub fn new(program: &'a Program, solver: Solver) -> Self {
        let unique_in = |form: FormId| program.kb.forms[form].unique.iter().copied().collect();
        Self {
            program,
            solver,
            plans: vec![SmallVec::new(); program.clauses.len()],
            unique: program
                .predicates
                .iter()
                .map(|predicate| predicate.form().map_or(Columns::NONE, unique_in))
                .collect(),
            whole_predicates: vec![Whole::default(); program.predicates.len()],
            whole_forms: vec![Whole::default(); program.kb.forms.len()],
            epoch: 1,
            calls: Vec::new(),
            by_pattern: HashTable::new(),
            cells: Vec::new(),
            pending: Vec::new(),
            work: 0,
            depth: 0,
        }
    }

    /// To be called whenever the store has changed, and after giving up.
    pub fn forget(&mut self) {
        self.epoch += 1;
        self.calls.clear();
        self.by_pattern.clear();
        self.cells.clear();
        self.pending.clear();
    }

    /// The rows that answer a query, in no order.
    pub fn answers(&mut self, plan: &Plan, pattern: &[Id]) -> Option<Vec<Row>> {
        if !self.program.kb.packets.is_empty()
            || !self.program.is_all_certain
            || !self.solver.store.is_all_certain()
        {
            return None;
        }
        (self.work, self.depth) = (0, 0);
        let mut found = Found { start: self.pending.len(), count: 0 };
        self.start(plan, pattern, &mut found)?;
        Some(found.rows(pattern.len()).map(|row| Row::from_slice(&self.pending[row])).collect())
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work;
        (self.work < MOST_WORK && self.depth < DEEPEST).then_some(())
    }

    fn start(&mut self, plan: &Plan, pattern: &[Id], found: &mut Found) -> Option<()> {
        let mut frame = Frame::from_slice(&plan.clause.frame);
        if plan.given != Columns::NONE && !Clause::bind(&mut frame, &plan.clause.head, pattern) {
            return Some(());
        }
        self.run(plan, 0, &mut frame, found)
    }

    /// Adds to `found` the head of each match of the steps from `first` on.
    fn run(&mut self, plan: &Plan, first: usize, frame: &mut [Id], found: &mut Found) -> Option<()> {
        self.spend(plan.steps.len() - first)?;
        for (depth, step) in plan.steps.iter().enumerate().skip(first) {
            let Step::Scan { access, literal, .. } = step else {
                match self.passes(&plan.clause, step, frame)? {
                    true => continue,
                    false => return Some(()),
                }
            };
            let call = plan.clause.literals[*literal].call()?;
            let rows = self.rows(&plan.clause, call, access, frame)?;
            if rows.count == 1 && self.bind(access, rows.start, frame) {
                continue;
            }
            self.depth += 1;
            for row in rows.rows(access.arity).filter(|_| rows.count > 1) {
                if self.bind(access, row.start, frame) {
                    self.run(plan, depth + 1, frame, found)?;
                }
            }
            self.depth -= 1;
            return Some(());
        }
        self.emit(&plan.clause, frame, found)
    }

    /// A call may give more rows than were asked for.
    #[inline]
    fn bind(&self, access: &Access, row: usize, frame: &mut [Id]) -> bool {
        let row = &self.cells[row..];
        access.key.iter().all(|&(column, var)| row[column] == frame[var]) && access.bind(row, frame)
    }

    fn emit(&mut self, clause: &Clause, frame: &[Id], found: &mut Found) -> Option<()> {
        self.spend(found.count)?;
        let head = clause.head_row(frame);
        if self.program.is_overlap(clause) || !head.iter().all(|id| id.is_known()) {
            return None;
        }
        let unique = clause.predicate.map_or(Columns::NONE, |predicate| self.unique[predicate.index()]);
        for earlier in found.rows(head.len()).map(|row| &self.pending[row]) {
            let differing: Columns =
                (0..head.len()).filter(|&column| earlier[column] != head[column]).collect();
            if differing == Columns::NONE {
                return Some(());
            }
            if differing.within(unique) && differing.iter().count() == 1 {
                return None;
            }
        }
        self.pending.extend_from_slice(&head);
        found.count += 1;
        Some(())
    }

    /// For a step that has no rows.
    #[inline]
    fn passes(&mut self, clause: &Clause, step: &Step, frame: &mut [Id]) -> Option<bool> {
        match (step, step.literal().map(|literal| &clause.literals[literal])) {
            (Step::Test(_), Some(Literal::Compare(test))) => self.solver.calculator().holds(test, frame).ok(),
            (&Step::Member { var, set, is_calculated, .. }, _) => {
                // A calculated value that is outside its set may be worth a warning.
                let is_member = self.solver.store.is_member(frame[var], set);
                (is_member || !(is_calculated || self.solver.awaiting_place(frame[var], set).is_some()))
                    .then_some(is_member)
            }
            (&Step::Bind { var, value: Expression::Term(other), .. }, _) => {
                frame[var] = frame[other];
                Some(true)
            }
            (Step::Bind { var, value, .. }, _) => {
                let measure = self.solver.calculator().measure(value, frame).ok()??;
                frame[*var] = self.solver.store.symbols.intern(&measure.value());
                Some(true)
            }
            (Step::Absent(_, access), Some(literal @ Literal::Absent(absence))) => {
                let rows = match absence.call.origin {
                    Origin::Stored(form)
                        if literal.is_shortcut() && self.solver.store.relation(form).is_empty() =>
                    {
                        return Some(true);
                    }
                    Origin::Stored(form) if literal.is_shortcut() => {
                        self.stored(form, &access.pattern(frame))?
                    }
                    _ => self.rows(clause, &absence.call, access, frame)?,
                };
                let mut is_present = false;
                for row in rows.rows(access.arity) {
                    let mut fits = self.bind(access, row.start, frame);
                    for test in &absence.tests {
                        fits = fits && self.solver.calculator().holds(test, frame).ok()?;
                    }
                    is_present |= fits;
                }
                Some(!is_present)
            }
            (Step::Tally { access, binds, .. }, Some(Literal::Tally(tally))) => {
                // A total's rows are those of a hidden predicate, so they all fit.
                let rows = self.rows(clause, &tally.call, access, frame)?;
                let column = tally.column();
                let values = rows.rows(access.arity).map(|row| self.cells[row.start + column]);
                let Some(total) = self.solver.calculator().total(tally.total, values).ok()? else {
                    return Some(false);
                };
                let total = self.solver.store.symbols.intern(&total.value());
                if *binds {
                    frame[tally.result] = total;
                }
                Some(frame[tally.result] == total)
            }
            _ => None,
        }
    }

    /// All the rows that a call could ever have, and perhaps others.
    #[inline(always)]
    fn rows(&mut self, clause: &Clause, call: &Call, access: &Access, frame: &[Id]) -> Option<Found> {
        let whole = match call.origin {
            Origin::Derived(predicate) => self.whole_predicates[predicate.index()],
            Origin::Stored(form) => self.whole_forms[form.index()],
        };
        match whole {
            Whole { epoch, found: Some(found) }
                if epoch == self.epoch && self.may_share(call.origin, access) =>
            {
                Some(found)
            }
            _ => self.look_up(clause, call, access, frame),
        }
    }

    /// A sentence may hold of a value that it is asked about, and yet not give it when asked for all.
    #[inline]
    fn may_share(&self, origin: Origin, access: &Access) -> bool {
        !matches!(origin, Origin::Derived(predicate) if !access.columns.within(self.unique[predicate.index()]))
    }

    fn look_up(&mut self, clause: &Clause, call: &Call, access: &Access, frame: &[Id]) -> Option<Found> {
        let form = match call.origin {
            Origin::Derived(predicate) if self.may_share(call.origin, access) => {
                return self.whole(predicate);
            }
            Origin::Derived(predicate) => return self.derived(predicate, access.pattern(frame)),
            Origin::Stored(form) => form,
        };
        let is_small = self.solver.store.relation(form).len() <= 1;
        if is_small && self.whole_forms[form.index()].epoch != self.epoch {
            let found = self.settled(clause, call, form, &row_of(access.arity, |_| Id::FREE));
            self.whole_forms[form.index()] = Whole { epoch: self.epoch, found };
            if found.is_some() {
                return found;
            }
        }
        self.settled(clause, call, form, &access.pattern(frame))
    }

    /// The stored rows that fit, unless an answer could add to them.
    fn settled(&mut self, clause: &Clause, call: &Call, form: FormId, pattern: &[Id]) -> Option<Found> {
        let found = self.stored(form, pattern)?;
        let is_filled = found.count > 0 && self.has_one_row_at_most(form, Columns::known_in(pattern));
        (is_filled || !self.solver.is_open(clause, call, pattern)).then_some(found)
    }

    fn has_one_row_at_most(&self, form: FormId, given: Columns) -> bool {
        let form = &self.program.kb.forms[form];
        let mut open = (0..form.arity()).filter(|&slot| !given.has(slot));
        open.next().is_none_or(|slot| form.unique.contains(&slot) && open.next().is_none())
    }

    #[inline]
    fn stored(&mut self, form: FormId, pattern: &[Id]) -> Option<Found> {
        let (relation, mut found) =
            (self.solver.store.relation(form), Found { start: self.cells.len(), count: 0 });
        if relation.is_empty() {
            return Some(found);
        }
        let is_single = self.has_one_row_at_most(form, Columns::known_in(pattern));
        let keep = |(row, _): (Row, u32)| {
            self.cells.extend_from_slice(&row);
            found.count += 1;
        };
        match is_single {
            true => relation.first(pattern).into_iter().for_each(keep),
            false => relation.matching(pattern).take(MOST_WORK).for_each(keep),
        }
        self.spend(found.count).map(|()| found)
    }

    fn derived(&mut self, predicate: PredicateId, mut pattern: Row) -> Option<Found> {
        self.unique[predicate.index()].iter().for_each(|column| pattern[column] = Id::FREE);
        let (hash, Direct { calls, cells, by_pattern, .. }) = (hash_of(predicate, &pattern), &mut *self);
        let pattern_of = |call: &Remembered, arity: usize| &cells[call.pattern..][..arity];
        let is_same = |&at: &usize| {
            calls[at].predicate == predicate && pattern_of(&calls[at], pattern.len()) == &pattern[..]
        };
        if let Some(&at) = by_pattern.find(hash, is_same) {
            return calls[at].found;
        }
        let (program, at) = (self.program, self.calls.len());
        self.calls.push(Remembered { predicate, pattern: self.cells.len(), found: None });
        self.cells.extend_from_slice(&pattern);
        self.by_pattern.insert_unique(hash, at, |&other| {
            let Remembered { predicate, pattern, .. } = self.calls[other];
            hash_of(predicate, &self.cells[pattern..][..program.predicates[predicate].arity])
        });

        let clauses = program.predicates[predicate].heads.matching(&pattern);
        self.calls[at].found = self.derive(&clauses, &pattern);
        self.calls[at].found
    }

    fn whole(&mut self, predicate: PredicateId) -> Option<Found> {
        let (declared, at) = (&self.program.predicates[predicate], predicate.index());
        if self.whole_predicates[at].epoch != self.epoch {
            self.whole_predicates[at] = Whole { epoch: self.epoch, found: None };
            self.whole_predicates[at].found =
                self.derive(&declared.clauses, &row_of(declared.arity, |_| Id::FREE));
        }
        self.whole_predicates[at].found
    }

    fn derive(&mut self, clauses: &[usize], pattern: &[Id]) -> Option<Found> {
        let (given, mut found) = (Columns::known_in(pattern), Found { start: self.pending.len(), count: 0 });
        self.depth += 1;
        for &clause in clauses {
            let plan = self.plan_of(clause, given);
            self.start(&plan, pattern, &mut found)?;
        }
        self.depth -= 1;
        let start = self.cells.len();
        self.cells.extend(self.pending.drain(found.start..));
        Some(Found { start, ..found })
    }

    #[inline]
    fn plan_of(&mut self, clause: usize, given: Columns) -> Rc<Plan> {
        let plans = &mut self.plans[clause];
        if let Some((_, plan)) = plans.iter().find(|(columns, _)| *columns == given) {
            return plan.clone();
        }
        let plan = Rc::new(plan_for(self.program, &self.program.clauses[clause], given));
        plans.push((given, plan.clone()));
        plan
    }
}

/// For a clause whose head is given values in some columns.
pub(crate) fn plan_for(program: &Program, clause: &Arc<Clause>, given: Columns) -> Plan {
    let is_bound = |var| given.iter().any(|column| clause.head[column] == var);
    Plan::new(program, clause, 0..clause.literals.len(), is_bound).for_demand(given)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Knowledge;
    use crate::backward::Query;

    fn answers(rules: &str, facts: &str, query: &str) -> Option<Vec<String>> {
        let knowledge = Knowledge::from_text(rules, facts).unwrap();
        let (program, mut store) = (&knowledge.program, (*knowledge.store).clone());
        let sentence = store.read_query(query).unwrap();
        let query = Query::new(program, &mut store, &sentence);
        let mut direct = Direct::new(program, Solver::new(program.clone(), store, Default::default()));
        let rows = direct.answers(&plan_for(program, &query.clause, Columns::NONE), &query.pattern())?;
        Some(rows.iter().map(|row| direct.solver.store.sentence(query.form, row)).collect())
    }

    #[test]
    fn it_settles_what_is_not_in_doubt_and_gives_up_on_the_rest() {
        let rules = "ASK the age is $Number UNIQUE $Number @  ASK the rider studies @
            [the fare] = 0 IF [the age] >= 66 @  [the fare] = 1 IF the rider studies @  [the fare] = 60 / [the age] @";
        let fare = |facts| answers(rules, facts, "the fare is $Number");
        assert_eq!(fare("the age is 70").unwrap(), ["the fare is 0"]);
        assert_eq!(fare("the age is 20\nNOT the rider studies").unwrap(), ["the fare is 3"]);
        assert_eq!(fare("the age is 20"), None);
        assert_eq!(fare("the age is 0\nNOT the rider studies"), None);
    }

    #[test]
    fn it_follows_a_chain_but_not_a_circle_or_an_abyss() {
        let rules = "FACT $P1 leads to $P2 @  end is safe @  $P1 is safe IF $P1 leads to $P2 & $P2 is safe @";
        let chain = |length: usize, last: &str| {
            let facts: String = (0..length).map(|at| format!("p{at} leads to p{}\n", at + 1)).collect();
            answers(rules, &format!("{facts}p{length} leads to {last}"), "p0 is safe")
        };
        assert_eq!(chain(400, "end").unwrap(), ["p0 is safe"]);
        assert_eq!(chain(400, "p7"), None);
        assert_eq!(chain(5000, "end"), None);
    }
}
