//! Values that are sure to exist but are known only by their bounds, and when a match can go on with them.
//!
//! ```text
//! 1: [the fee] = 10 IF the guest is a member
//! 2: [the fee] = 20
//! 3: the visit is cheap IF [the fee] < 25
//! ```
//!
//! With the membership open, rule 2 gives a value unless rule 1 does. So the table keeps the *inexact row*
//! `the fee is AWAITED`. Its bounds, 10 and 20, come from the rows that are possible, and rule 3 holds for all
//! between them. An asked value never gives such a row, since the answer may be that there is none.

use std::sync::Arc;

use foldhash::HashSet;
use indexmap::IndexSet;

use super::Solver;
use super::lookup::tied_to;
use crate::compile::{Call, Clause, Literal, Origin, PredicateId, Program};
use crate::diagnostic::Result;
use crate::matcher::InexactRow;
use crate::model::{Action, Bounds, Columns, FormId, Id, Row, RuleKind, Var};

#[derive(Debug, Default)]
pub(super) struct InexactRows {
    rows: IndexSet<Row, foldhash::fast::RandomState>,
    /// Each choice of exact columns that some row has.
    shapes: Vec<Columns>,
}

impl InexactRows {
    /// Those that are inexact only where the pattern has gaps.
    fn matching(&self, pattern: &[Id]) -> Vec<Row> {
        let given = Columns::known_in(pattern);
        let mut found = Vec::new();
        for &shape in self.shapes.iter().filter(|&&shape| given.within(shape)) {
            if shape == given {
                let row: Row = pattern.iter().map(|&id| id.min(Id::AWAITED)).collect();
                found.extend(self.rows.get(&row).cloned());
            } else {
                let fits =
                    |row: &&Row| Columns::known_in(row) == shape && given.keep(row) == given.keep(pattern);
                found.extend(self.rows.iter().filter(fits).cloned());
            }
        }
        found
    }
}

impl Solver {
    /// The row that a match gives. If an earlier rule may yet give the value instead, that value is not exact.
    pub(super) fn inexact_head(&self, clause: &Clause, frame: &[Id], is_overridden: bool) -> Row {
        let mut row = clause.head_row(frame);
        let decided = clause.predicate.and_then(|predicate| self.program.predicates[predicate].decided);
        if let Some(column) = decided.filter(|_| is_overridden) {
            row[column] = Id::AWAITED;
        }
        row
    }

    pub(super) fn keep_inexact_row(&mut self, predicate: PredicateId, row: Row) {
        self.has_inexact_rows = true;
        let inexact = &mut self.table(predicate).inexact;
        let shape = Columns::known_in(&row);
        if !inexact.shapes.contains(&shape) {
            inexact.shapes.push(shape);
        }
        inexact.rows.insert(row);
    }

    /// The inexact rows that a call could use. Its table must be complete.
    pub(super) fn inexact_matching(&self, origin: Origin, pattern: &[Id]) -> Vec<Row> {
        // How certain such a row is would depend on the answers.
        match origin {
            Origin::Derived(predicate)
                if self.has_inexact_rows
                    && (self.is_all_certain() || self.program.predicates[predicate].is_inspector) =>
            {
                self.tables[predicate.index()]
                    .as_ref()
                    .map_or(Vec::new(), |table| table.inexact.matching(pattern))
            }
            _ => Vec::new(),
        }
    }

    /// The same with their bounds. `None` while strata below this one are still at work on those.
    pub(super) fn inexact_rows_below(
        &mut self,
        stratum: usize,
        call: &Call,
        pattern: &[Id],
    ) -> Option<Vec<InexactRow>> {
        let Origin::Derived(predicate) = call.origin else { return Some(Vec::new()) };
        let mut goals = Vec::new();
        for row in self.inexact_matching(call.origin, pattern) {
            let goal = self.goal(predicate, &row.iter().map(|id| id.or_free()).collect::<Row>());
            goals.push((row, goal));
        }
        if !goals.is_empty() && self.worklist.has_work_below(stratum) {
            return None;
        }
        let mut rows = Vec::new();
        for (row, goal) in goals {
            let bounds =
                self.summary_of_goal(predicate, goal).map_or(vec![Bounds::ANY; row.len()], |all| all.1);
            rows.push((row, bounds));
        }
        Some(rows)
    }

    /// If a literal gives an inexact value, and all that is tied to it holds whatever that value is: those literals.
    pub(super) fn settled_by_bounds(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        at: usize,
        remaining: &[usize],
    ) -> Result<Option<Vec<usize>>> {
        let may_be_inexact = match &clause.literals[at] {
            Literal::Tally(tally) => self.is_doubtful(tally.call.origin),
            Literal::Holds(call) if self.is_doubtful(call.origin) && !clause.is_recursive() => {
                if call.args.iter().any(|&var| frame[var] == Id::FREE) && !self.would_range(call, frame) {
                    self.complete(call.origin, &call.pattern(frame))?;
                }
                !self.inexact_matching(call.origin, &call.pattern(frame)).is_empty()
            }
            _ => false,
        };
        if !may_be_inexact || clause.is_recursive() {
            return Ok(None);
        }
        let (literals, cells) = tied_to(clause, frame, at, remaining);
        let is_settled = cells.iter().all(|&var| frame[var] == Id::FREE)
            && self.can_do_without(clause, frame, &cells)
            && self.has_sound_match(clause, frame, &literals, true)?;
        Ok(is_settled.then_some(literals))
    }

    /// Whether a match is of use with no exact values for these cells. The frame has the others.
    pub(super) fn can_do_without(&self, clause: &Clause, frame: &[Id], cells: &[Var]) -> bool {
        let rule =
            clause.rule.map(|rule| &self.program.kb.rules[rule]).filter(|_| clause.predicate.is_none());
        let is_among = |var: &Var| cells.contains(var);
        match rule.map(|rule| &rule.kind) {
            None | Some(RuleKind::Backward { .. }) => !clause.head.iter().any(is_among),
            Some(RuleKind::Test | RuleKind::Never) => true,
            Some(RuleKind::Meta { .. }) => false,
            Some(RuleKind::Forward { actions, .. }) => {
                let is_used = actions.iter().flat_map(Action::cells).any(|var| is_among(&var))
                    || rule
                        .iter()
                        .flat_map(|rule| rule.rated_cells().chain(rule.noted_cells()))
                        .any(|var| is_among(&var));
                // A rule fires once for each value, so there must be just one, and for the whole run.
                let single = self.single_cells(clause, frame, |_| true);
                let mut givers =
                    clause.literals.iter().filter(|literal| literal.outputs().iter().any(is_among));
                !is_used
                    && cells.iter().all(|&var| single[var])
                    && !givers.any(|giver| {
                        giver.call().is_some_and(|call| run_may_change(&self.program, call.origin))
                    })
            }
        }
    }

    /// By cell, whether the known values leave it just one, going by the chosen literals.
    pub(super) fn single_cells(
        &self,
        clause: &Clause,
        frame: &[Id],
        is_chosen: impl Fn(usize) -> bool,
    ) -> Vec<bool> {
        let mut single: Vec<bool> = frame.iter().map(|id| id.is_known()).collect();
        let mut pending: Vec<usize> = (0..clause.literals.len()).filter(|&at| is_chosen(at)).collect();
        while let Some(position) =
            pending.iter().position(|&at| self.gives_one(&clause.literals[at], &single))
        {
            for var in clause.literals[pending.swap_remove(position)].outputs() {
                single[var] = true;
            }
        }
        single
    }

    /// Whether a literal holds in at most one way, for given values of these cells.
    pub(super) fn gives_one(&self, literal: &Literal, given: &[bool]) -> bool {
        match literal {
            Literal::Holds(call) => self.program.form_of(call.origin).is_some_and(|form| {
                self.program.kb.forms[form]
                    .keys()
                    .any(|key| key.iter().all(|column| given[call.args[column]]))
            }),
            Literal::Tally(tally) => tally.shared.iter().all(|&var| given[var]),
            Literal::Compare(test) => test.binding(|var| given[var]).is_some(),
            Literal::Absent(_) | Literal::Member(..) => false,
        }
    }
}

/// Whether any action could alter the rows from here.
fn run_may_change(program: &Program, origin: Origin) -> bool {
    let actions = || program.kb.rules.iter().flat_map(|rule| rule.actions());
    let changed: HashSet<FormId> = actions().filter_map(Action::atom).map(|atom| atom.form).collect();
    let makes_names = actions().any(|action| matches!(action, Action::New(_)));
    let mut seen = HashSet::default();
    let mut pending = vec![origin];
    while let Some(origin) = pending.pop() {
        match origin {
            _ if !seen.insert(origin) => {}
            Origin::Stored(form)
                if changed.contains(&form) || program.kb.forms[form].reflection().is_some() =>
            {
                return true;
            }
            Origin::Stored(_) => {}
            Origin::Derived(predicate)
                if makes_names && program.set_readers.iter().any(|set| set.contains(&predicate)) =>
            {
                return true;
            }
            Origin::Derived(predicate) => {
                for &clause in &program.predicates[predicate].clauses {
                    pending.extend(program.clauses[clause].calls().map(|call| call.origin));
                }
            }
        }
    }
    false
}
