//! Finding the open questions in the tabled engine, by walking possible matches in the order of the rules.
//!
//! The walk follows only the ways that are still possible and that would give a row someone wants, so a
//! question that cannot matter is never reached. It follows the facts it has before asking for more.
//!
//! ```text
//! 1: $Van may enter IF $Van is electric & $Van is local
//! 2: $Van may enter IF $Van carries $Load & $Load is urgent      NOT v1 is local, v1 carries milk
//! ```
//!
//! With every condition an `ASK`, take `v1 may enter`. Rule 1 has no possible match, so nobody is asked whether
//! v1 is electric. Rule 2 follows the known load to `milk is urgent`, and only then asks what else v1 carries.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashSet;
use indexmap::IndexSet;

use super::Solver;
use super::lookup::tied_to;
use super::needs::{Need, Needs, WhyStep};
use super::visitor::Frame;
use crate::compile::{Call, Clause, Literal, Origin, PredicateId, Role};
use crate::diagnostic::Result;
use crate::model::{DecisionId, Id, Row, Var, compatible};

/// The rows that a caller could use. `None` is any row.
type WantedRows = Option<Rc<IndexSet<Row, foldhash::fast::RandomState>>>;

fn is_wanted(wanted: &WantedRows, row: &Row) -> bool {
    wanted
        .as_ref()
        .is_none_or(|wanted| wanted.contains(row) || wanted.iter().any(|other| compatible(other, row)))
}

#[derive(Clone)]
struct Branch {
    clause: Arc<Clause>,
    frame: Frame,
    remaining: Vec<usize>,
    /// The possible matches that extend the frame, once they have been worked out.
    ways: Option<Rc<[Frame]>>,
    wanted: WantedRows,
    /// Even those that give a row which is known.
    wants_every_match: bool,
    /// A position in the walk's trail.
    why: Option<usize>,
}

/// What the walk has yet to do. The last one pushed is done first.
enum Pending {
    Walk(Branch),
    /// Walk on from each of these values for the cells.
    Each(Branch, Vec<Var>, std::vec::IntoIter<Row>),
    /// Look into a literal that is unknown.
    Doubt(WhyStep, WantedRows, Option<usize>),
    /// The rows of the innermost table have been walked, so look into their doubts, column by column.
    Columns,
    /// A doubt whose column's turn has come.
    Due(WhyStep, WantedRows, Option<usize>),
}

/// A decision table whose rows are being walked.
struct OpenTable {
    table: DecisionId,
    /// What its rows are waiting for, each with its column.
    doubts: Vec<(usize, Pending)>,
}

struct TabledWalk<'a> {
    solver: &'a mut Solver,
    pending: Vec<Pending>,
    trail: Vec<(WhyStep, Option<usize>)>,
    visited: HashSet<(PredicateId, Row, Option<Row>)>,
    tables: Vec<OpenTable>,
    found: Needs,
    /// A packet with effects of its own. It is called only when no answer could spare the call.
    last_resort: Needs,
    asks_again: bool,
}

impl Solver {
    /// Up to `most` questions that could give the clause a match it does not have.
    pub fn needs(&mut self, clause: &Arc<Clause>, frame: &[Id], most: usize) -> Result<Needs> {
        self.walk_to_needs(Branch::new(clause, frame.into(), None, None), most, false)
    }

    /// The same, with the questions that were answered "I don't know".
    pub fn gaps(&mut self, clause: &Arc<Clause>, frame: &[Id], most: usize) -> Result<Needs> {
        self.walk_to_needs(Branch::new(clause, frame.into(), None, None), most, true)
    }

    /// Like `needs`, though the clause's conclusion is proved already.
    pub(super) fn needs_for_more_matches(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        most: usize,
        asks_again: bool,
    ) -> Result<Needs> {
        let branch = Branch { wants_every_match: true, ..Branch::new(clause, frame.into(), None, None) };
        self.walk_to_needs(branch, most, asks_again)
    }

    fn walk_to_needs(&mut self, start: Branch, most: usize, asks_again: bool) -> Result<Needs> {
        if !self.has_doubts(&start.clause) {
            return Ok(Needs::default());
        }
        let pending = vec![Pending::Walk(start)];
        let mut walk = TabledWalk {
            solver: self,
            pending,
            trail: Vec::new(),
            visited: HashSet::default(),
            tables: Vec::new(),
            found: Needs::default(),
            last_resort: Needs::default(),

            asks_again,
        };
        while let Some(next) = walk.pending.pop().filter(|_| walk.found.needs.len() < most) {
            walk.solver.budget.tick()?;
            match next {
                Pending::Walk(branch) => walk.walk(branch)?,
                Pending::Doubt(step, wanted, why) => walk.doubt(step, wanted, why)?,
                Pending::Due(step, wanted, why) => walk.look_into(step, wanted, why)?,
                Pending::Columns => walk.close_table(),
                Pending::Each(branch, cells, rows) => walk.take_row(branch, cells, rows),
            }
        }
        Ok(if walk.found.needs.is_empty() { walk.last_resort } else { walk.found })
    }
}

impl Branch {
    fn new(clause: &Arc<Clause>, frame: Frame, wanted: WantedRows, why: Option<usize>) -> Self {
        Self {
            clause: clause.clone(),
            frame,
            remaining: (0..clause.literals.len()).collect(),
            ways: None,
            wanted,
            wants_every_match: false,
            why,
        }
    }

    fn step(&self, literal: usize) -> WhyStep {
        WhyStep { clause: self.clause.clone(), frame: self.frame.clone(), literal }
    }

    fn await_values(&mut self, cells: &[Var]) {
        cells.iter().for_each(|&var| self.frame[var] = self.frame[var].min(Id::AWAITED));
    }
}

impl TabledWalk<'_> {
    /// The possible matches of a branch that would give a wanted row which is not yet known.
    fn ways(&mut self, branch: &Branch) -> Result<Rc<[Frame]>> {
        let mut ways = self.solver.possible_matches(&branch.clause, &branch.frame)?;
        let predicate = branch.clause.predicate.filter(|_| !branch.wants_every_match);
        let known = predicate.and_then(|predicate| self.solver.relation(Origin::Derived(predicate)));
        let wanted_rows = branch.wanted.as_ref().map_or(1, |wanted| wanted.len());
        let compared = ways.len().saturating_mul(wanted_rows);
        ways.retain(|way| {
            let row = branch.clause.head_row(way);
            known.is_none_or(|known| known.stamp_of(&row).is_none()) && is_wanted(&branch.wanted, &row)
        });
        self.solver.budget.pass_over(compared)?;
        Ok(ways.into())
    }

    /// Walks on from the first of the rows, and leaves the rest for afterwards.
    fn take_row(&mut self, branch: Branch, cells: Vec<Var>, mut rows: std::vec::IntoIter<Row>) {
        let Some(row) = rows.next() else { return };
        let mut next = branch.clone();
        let fits = Clause::bind(&mut next.frame, &cells, &row);
        if next.frame != branch.frame {
            next.ways = None;
        }
        if rows.len() > 0 {
            self.pending.push(Pending::Each(branch, cells, rows));
        }
        if fits {
            self.pending.push(Pending::Walk(next));
        }
    }

    /// Takes a branch past its next literal that does not hang on an awaited value.
    fn walk(&mut self, mut branch: Branch) -> Result<()> {
        let ways = branch.ways.take().map_or_else(|| self.ways(&branch), Ok)?;
        if ways.is_empty() {
            return Ok(());
        }
        self.solver.budget.pass_over(ways.len())?;
        branch.ways = Some(ways.clone());
        let clause = branch.clause.clone();
        while let Some(position) = self.solver.next_to_walk(&clause, &branch.frame, &branch.remaining, &ways)
        {
            let at = branch.remaining.remove(position);
            let literal = &clause.literals[at];
            let outputs = literal.outputs();
            // A question about a value that is itself awaited cannot be put yet.
            let reads = literal.premise().map_or_else(|| literal.inputs(|_| true), |call| call.args.clone());
            let awaits_lookup = branch.frame.contains(&Id::AWAITED)
                && outputs.iter().any(|&var| branch.frame[var] == Id::FREE)
                && self.solver.is_costly_lookup(&clause, at, &ways)
                && tied_to(&clause, &branch.frame, at, &branch.remaining)
                    .1
                    .iter()
                    .any(|&var| branch.frame[var] == Id::AWAITED);
            let is_premature =
                literal.call().is_some_and(|call| self.solver.is_premature(call, &branch.frame));
            if awaits_lookup || is_premature || reads.iter().any(|&var| branch.frame[var] == Id::AWAITED) {
                branch.await_values(&outputs);
                continue;
            }
            if let Some(settled) =
                self.solver.settled_by_bounds(&clause, &branch.frame, at, &branch.remaining)?
            {
                branch.remaining.retain(|other| !settled.contains(other));
                continue;
            }
            let projected: IndexSet<Row, _> = ways
                .iter()
                .map(|way| outputs.iter().map(|&var| way[var].min(Id::AWAITED)).collect())
                .collect();
            let is_unknown = match literal {
                Literal::Holds(call) => return self.split(branch, at, call, projected),
                _ if literal.is_shortcut() => false,
                Literal::Member(var, _) if branch.frame[*var] == Id::FREE => {
                    branch.remaining.insert(position, at);
                    false
                }
                Literal::Member(var, set) => !self.solver.store.is_member(branch.frame[*var], *set),
                // Bounds may leave a total only one value.
                Literal::Tally(tally) if self.solver.is_total_exact(&clause, tally, &branch.frame)? => false,
                other => match other.call() {
                    Some(call) => !self.solver.is_settled(&clause, call, &call.pattern(&branch.frame))?,
                    None => false,
                },
            };
            let doubt = is_unknown.then(|| Pending::Doubt(branch.step(at), None, branch.why));
            self.pending.push(Pending::Each(branch, outputs, Vec::from_iter(projected).into_iter()));
            if let Some(doubt) = doubt {
                self.pending.push(doubt);
            }
            break;
        }
        Ok(())
    }

    /// Follows a sentence's known rows, then looks for its unknown ones, then goes on as if it had one.
    fn split(
        &mut self,
        branch: Branch,
        at: usize,
        call: &Call,
        projected: IndexSet<Row, foldhash::fast::RandomState>,
    ) -> Result<()> {
        let (mut known, mut unknown) = (Vec::new(), IndexSet::default());
        let has_gaps = projected.iter().flatten().any(|id| !id.is_known());
        if has_gaps {
            known.extend(self.solver.rows(call.origin, &call.pattern(&branch.frame))?);
        }
        for row in projected {
            let is_ground = row.iter().all(|id| id.is_known());
            let found = if is_ground { self.solver.first_row(call.origin, &row)? } else { None };
            match found {
                // With gaps, every known row has been taken already.
                Some(_) if has_gaps => {}
                Some(found) => known.push(found),
                None => {
                    unknown.insert(row);
                }
            }
        }
        if has_gaps && !known.is_empty() && !branch.wants_every_match && self.is_rest_proved(&branch, at)? {
            return Ok(());
        }
        known.sort_by_key(|(_, stamp)| *stamp);
        if !unknown.is_empty() {
            let mut if_answered = branch.clone();
            let hinges_on_it = |way: &&Frame| {
                unknown.contains(&call.args.iter().map(|&var| way[var].min(Id::AWAITED)).collect::<Row>())
            };
            if_answered.ways =
                branch.ways.as_ref().map(|ways| ways.iter().filter(hinges_on_it).cloned().collect());
            if_answered.await_values(&call.args);
            if !if_answered.remaining.is_empty() {
                self.pending.push(Pending::Walk(if_answered));
            }
            self.pending.push(Pending::Doubt(branch.step(at), Some(Rc::new(unknown)), branch.why));
        }
        let rows: Vec<Row> = known.into_iter().map(|(row, _)| row).collect();
        self.pending.push(Pending::Each(branch, call.args.clone(), rows.into_iter()));
        Ok(())
    }

    /// Whether the conclusion is fixed and the conditions from here on hold already, so that more rows add nothing.
    fn is_rest_proved(&mut self, branch: &Branch, at: usize) -> Result<bool> {
        let Branch { clause, frame, remaining, .. } = branch;
        let is_fixed = clause.head.iter().all(|&var| frame[var].is_known()) && !frame.contains(&Id::AWAITED);
        let rest = [&[at], &remaining[..]].concat();
        let has_passed_any = rest.len() < clause.literals.len();
        Ok(is_fixed && has_passed_any && self.solver.has_sound_match(clause, frame, &rest, false)?)
    }

    /// Looks into a doubt now, unless it is a row's and must wait for the columns to its left.
    fn doubt(&mut self, step: WhyStep, wanted: WantedRows, why: Option<usize>) -> Result<()> {
        let program = &self.solver.program;
        let table = step.clause.rule.and_then(|rule| program.kb.rules[rule].row_of());
        match self.tables.last_mut() {
            Some(open) if Some(open.table) == table && step.clause.literals[step.literal].is_written() => {
                // What a result needs comes after every test.
                let column = program.column_of(&step.clause, step.literal).unwrap_or(usize::MAX);
                open.doubts.push((column, Pending::Due(step, wanted, why)));
                Ok(())
            }
            _ => self.look_into(step, wanted, why),
        }
    }

    /// Starts to gather the doubts of a table's rows, if the clause is one and that has not begun.
    fn open_table(&mut self, clause: &Clause) {
        let program = &self.solver.program;
        let role = clause.predicate.map(|predicate| program.predicates[predicate].role);
        if matches!(role, Some(Role::Form(_) | Role::Guard { .. }))
            && let Some(table) = clause.rule.and_then(|rule| program.kb.rules[rule].row_of())
            && self.tables.last().is_none_or(|open| open.table != table)
        {
            self.tables.push(OpenTable { table, doubts: Vec::new() });
            self.pending.push(Pending::Columns);
        }
    }

    fn close_table(&mut self) {
        let Some(mut open) = self.tables.pop() else { return };
        open.doubts.sort_by_key(|(column, _)| *column);
        self.pending.extend(open.doubts.into_iter().rev().map(|(_, doubt)| doubt));
    }

    fn look_into(&mut self, step: WhyStep, wanted: WantedRows, why: Option<usize>) -> Result<()> {
        let (clause, frame) = (step.clause.clone(), step.frame.clone());
        let literal = &clause.literals[step.literal];
        self.trail.push((step, why));
        let why = Some(self.trail.len() - 1);
        let Some(call) = literal.call() else {
            if let Literal::Member(var, set) = *literal
                && let Some(Some(need)) = self.solver.subset_need(frame[var], set)
            {
                self.record(need);
            }
            return Ok(());
        };
        let pattern: Row = call.pattern(&frame).into_iter().map(Id::or_free).collect();
        let program = self.solver.program.clone();
        match call.origin {
            origin if let Some(inspection) = program.inspection(origin) => {
                let needs = self.solver.inspection_needs(inspection, &pattern, self.asks_again)?;
                self.found.append_beneath(needs, &why_steps(&self.trail));
            }
            Origin::Stored(form) => {
                if let Some(need) = self.solver.fact_need(form, &clause, call, pattern, self.asks_again) {
                    self.record(need);
                }
            }
            Origin::Derived(predicate) => {
                let mut is_new =
                    |row: Option<&Row>| self.visited.insert((predicate, pattern.clone(), row.cloned()));
                let wanted: WantedRows = match wanted {
                    Some(rows) => {
                        Some(Rc::new(rows.iter().filter(|row| is_new(Some(row))).cloned().collect()))
                    }
                    None if is_new(None) => None,
                    None => return Ok(()),
                };
                if wanted.as_ref().is_some_and(|rows| rows.is_empty()) {
                    return Ok(());
                }
                // Last first, so that the first rule is walked first.
                for clause in program.clauses_for(predicate, &pattern).rev() {
                    self.open_table(clause);
                    if let Some(frame) = clause.frame_for(&pattern)
                        && self.solver.has_doubts(clause)
                    {
                        self.pending.push(Pending::Walk(Branch::new(
                            clause,
                            frame.into(),
                            wanted.clone(),
                            why,
                        )));
                    }
                }
            }
        }
        Ok(())
    }

    fn record(&mut self, need: Need) {
        let can_wait = matches!(need, Need::Packet(form, _) if !self.solver.may_supply_early(form));
        let found = if can_wait { &mut self.last_resort } else { &mut self.found };
        found.add(need, self.solver.program.reorders_questions, || why_steps(&self.trail));
    }
}

/// From the last step of a trail back to its first.
fn why_steps(trail: &[(WhyStep, Option<usize>)]) -> Vec<WhyStep> {
    let steps = std::iter::successors(trail.last(), |(_, before)| before.map(|at| &trail[at]));
    steps.map(|(step, _)| step.clone()).collect()
}
