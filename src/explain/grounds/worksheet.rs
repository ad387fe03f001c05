//! From an amount down the graph to the values that it was worked out from, breadth first.

use foldhash::HashMap;

use super::figures::FigureScope;
use super::workings::has_rivals;
use super::{Descent, Trail};
use crate::compile::{Call, Literal};
use crate::explain::worksheet::{Working, Worksheet, WorksheetEntry};
use crate::explain::{Explainer, ShownAmount, ValuedSentence};
use crate::graph::Graph;
use crate::model::{Expression, FormId, FunctionId, Id, Operator, Row, Total, Unit, Var, with_value};

/// Those further from the result are not looked into.
const MOST_ENTRIES: usize = 400;
/// A total of more is given as one figure.
const MOST_PARTS: usize = 24;

/// A sentence that holds, and the slot with its value.
pub(crate) type Valued = (FormId, Row, usize);

/// The entries so far, with where and when each is to be looked for.
#[derive(Default)]
pub(super) struct Draft {
    entries: Vec<WorksheetEntry>,
    places: Vec<(Row, usize)>,
    positions: HashMap<Valued, usize>,
    /// Those of the entry that is being worked out.
    parts: Vec<usize>,
    passed_over: Vec<usize>,
}

impl Explainer<'_> {
    pub fn worksheet(&mut self, graph: &mut Graph, results: &[Valued]) -> Worksheet {
        let trail = Trail { moment: self.now(), ..Trail::default() };
        let (mut descent, mut draft) = (Descent::new(self, graph, &[]), Draft::default());
        for result in results {
            descent.enter(&mut draft, result.clone(), None, &trail);
        }
        let (results, mut next) = (draft.entries.len(), 0);
        while next < draft.entries.len() && draft.entries.len() < MOST_ENTRIES {
            descent.work_out(&mut draft, next);
            next += 1;
        }
        self.return_to_present();
        Worksheet { entries: draft.entries, results }
    }
}

impl Descent<'_, '_> {
    /// Its position. `beside` is the unit of what it is used with.
    fn enter(&mut self, draft: &mut Draft, valued: Valued, beside: Option<&Unit>, trail: &Trail) -> usize {
        if let Some(&at) = draft.positions.get(&valued) {
            return at;
        }
        let (form, row, slot) = valued.clone();
        draft.entries.push(WorksheetEntry {
            saying: ValuedSentence::new(&self.explainer.at(trail.moment).store, form, &row),
            slot,
            unit: self.program.kb.unit_of_slot(form, slot).or(beside).cloned(),
            rule: None,
            working: None,
            parts: Vec::new(),
            tested: Vec::new(),
            passed_over: Vec::new(),
            has_rivals: false,
        });
        draft.places.push((row, trail.moment));
        draft.positions.insert(valued, draft.entries.len() - 1);
        draft.entries.len() - 1
    }

    fn work_out(&mut self, draft: &mut Draft, at: usize) -> Option<()> {
        let (program, (row, moment)) = (self.program.clone(), draft.places[at].clone());
        let (form, slot, unit) =
            (draft.entries[at].saying.form, draft.entries[at].slot, draft.entries[at].unit.clone());
        let (scope, trail) = self.match_behind((form, row, slot), moment)?;
        let grounder = self.at(&trail);
        let (clause, steps) = (grounder.clause_of(scope.inner()).clone(), grounder.steps_of(scope.inner()));
        let (id, rule) = clause.rule.map(|id| (id, &program.kb.rules[id]))?;
        let has_rivals = has_rivals(&grounder, id) || rule.table.is_some();
        let result = Expression::Term(rule.products().find(|atom| atom.form == form)?.args[slot]);
        let working = self.working(draft, &scope, &result, unit.as_ref(), &trail);
        let (parts, passed_over) = (std::mem::take(&mut draft.parts), std::mem::take(&mut draft.passed_over));

        let mut tested = Vec::new();
        for call in steps.iter().filter_map(|step| clause.literals[step.literal?].premise()) {
            let value = program.form_of(call.origin).and_then(|form| program.kb.forms[form].unique.last());
            let entry = value.and_then(|&slot| self.enter_call(draft, &scope, call, slot, None, &trail));
            tested.extend(entry.filter(|entry| !parts.contains(entry) && *entry != at));
        }
        let working = working.filter(|working| working.term().is_none());
        let entry = &mut draft.entries[at];
        *entry = WorksheetEntry {
            rule: Some(id),
            working,
            parts,
            tested,
            passed_over,
            has_rivals,
            ..entry.clone()
        };
        Some(())
    }

    /// The match of the rule that concluded a sentence or added it, with the moment at which it held.
    fn match_behind(&mut self, (form, row, slot): Valued, moment: usize) -> Option<(FigureScope, Trail)> {
        let (trail, origin) = (Trail { moment, ..Trail::default() }, self.program.origin(form));
        if let Some((change, _)) = self.explainer.making_of(form, &row, moment) {
            let (firing, moment) = self.explainer.firing_behind(change)?;
            let trail = Trail { moment, ..trail };
            return Some((self.match_of(firing, &trail)?, trail));
        }
        // With the value left open, the rule has to say where that comes from.
        let mut grounder = self.at(&trail);
        let terms = grounder.terms_for(&with_value(&row, slot, Id::FREE));
        let entries = grounder.entries_of(origin, &terms)?;
        let entry = entries.iter().find(|entry| {
            grounder.holds(entry.guard) && entry.row.as_ref().is_some_and(|own| grounder.row_of(own) == row)
        })?;
        Some((FigureScope::of(*grounder.winners(entry.guard).first()?), trail))
    }

    fn enter_call(
        &mut self,
        draft: &mut Draft,
        scope: &FigureScope,
        call: &Call,
        slot: usize,
        beside: Option<&Unit>,
        trail: &Trail,
    ) -> Option<usize> {
        let form = self.program.form_of(call.origin).filter(|&form| self.program.kb.is_written(form))?;
        let mut grounder = self.at(trail);
        let row = grounder.row_of(&grounder.terms_in(scope.inner(), &call.args));
        row.iter().all(|id| id.is_known()).then(|| self.enter(draft, (form, row, slot), beside, trail))
    }

    /// An expression with its figures. The sentences that give them join the draft's `parts`.
    pub(super) fn working(
        &mut self,
        draft: &mut Draft,
        scope: &FigureScope,
        expression: &Expression,
        beside: Option<&Unit>,
        trail: &Trail,
    ) -> Option<Working> {
        let figure = scope.figure(&mut self.at(trail), expression);
        let (ShownAmount::Exactly(value), unit) = (figure.amount, figure.unit.as_ref().or(beside)) else {
            return None;
        };
        let (alike, mut operands) = (expression.like_operands(), Vec::new());
        for operand in expression.operands() {
            let beside = unit.filter(|_| alike.iter().any(|&other| std::ptr::eq(other, operand)));
            let first_part = draft.parts.len();
            operands.push(self.working(draft, scope, operand, beside, trail));
            if matches!(expression, Expression::Call(function, _) if function.is_extreme())
                && scope.figure(&mut self.at(trail), operand).amount.value() != Some(&value)
            {
                draft.passed_over.extend_from_slice(&draft.parts[first_part..]);
            }
        }
        let working = match (expression, operands.into_iter().collect::<Option<Vec<Working>>>()) {
            (Expression::Term(var), _) => self.working_of(draft, scope, *var, unit, trail),
            (Expression::Today, _) => Some(Expression::Today),
            (_, None) => None,
            (Expression::Negate(_), Some(mut one)) => one.pop().map(|one| Expression::Negate(one.into())),
            (Expression::Binary(operator, _), Some(two)) => {
                two.try_into().ok().map(|two| Expression::Binary(*operator, two))
            }
            (Expression::Call(function, _), Some(all)) => Some(Expression::Call(*function, all.into())),
        };
        working.or(Some(Expression::Term((value, unit.cloned()))))
    }

    /// `None` unless the rule itself calculates the variable.
    fn working_of(
        &mut self,
        draft: &mut Draft,
        scope: &FigureScope,
        var: Var,
        unit: Option<&Unit>,
        trail: &Trail,
    ) -> Option<Working> {
        let giver = scope.giver(&self.at(trail), var)?;
        match &giver.clause.literals[giver.literal] {
            Literal::Compare(test) => {
                let (_, calculation) = test.binding(|other| other != giver.var)?;
                self.working(draft, &giver.scope, calculation, unit, trail)
            }
            Literal::Holds(call) if self.program.form_of(call.origin).is_none() => {
                let branch = giver.scope.round(self.winner(giver.condition, trail)?);
                self.working(draft, &branch, &Expression::Term(giver.var), unit, trail)
            }
            Literal::Holds(call) => {
                let slot = call.args.iter().position(|&arg| arg == giver.var)?;
                let part = self.enter_call(draft, &giver.scope, call, slot, unit, trail);
                draft.parts.extend(part);
                None
            }
            Literal::Tally(tally) if tally.total != Total::Count => {
                let steps = self.at(trail).steps_of(giver.scope.inner());
                let position = steps.iter().position(|step| step.literal == Some(giver.literal))?;
                let counted = Some(self.counted(&giver.scope, position, trail))
                    .filter(|all| all.len() <= MOST_PARTS)?;
                let share =
                    |one: &FigureScope| self.working(draft, one, &Expression::Term(tally.over), unit, trail);
                let shares: Vec<Working> = counted.iter().map(share).collect::<Option<_>>()?;
                let shares = if self.program.periods_of(tally).is_some() {
                    joined(shares, tally.total)
                } else {
                    shares
                };
                match FunctionId::of_total(tally.total).filter(|_| shares.len() > 1) {
                    Some(extreme) => Some(Expression::Call(extreme, shares.into())),
                    None => shares
                        .into_iter()
                        .reduce(|sum, share| Expression::Binary(Operator::Add, [sum, share].into())),
                }
            }
            _ => None,
        }
    }
}

/// Six months of £100 are `6 × £100` in a sum, and just `£100` to choose the least or the greatest from.
fn joined(shares: Vec<Working>, total: Total) -> Vec<Working> {
    let once = |alike: &[Working]| match alike.len() {
        times @ 2.. if total == Total::Sum => {
            let times = Expression::Term((crate::model::Value::Number(times.into()), None));
            Expression::Binary(Operator::Multiply, [times, alike[0].clone()].into())
        }
        _ => alike[0].clone(),
    };
    shares.chunk_by(|one, other| one == other).map(once).collect()
}
