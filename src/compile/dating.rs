//! The last pass over the rules: each dated form gets a hidden slot, and each sentence of it a period to fill that.
//!
//! ```text
//! [the tax] = [the pay] * [the rate ON FIRST DAY]
//! the tax is t (p)  IF  the pay is x (p)  &  d = the day that begins p  &  the rate is r (d)  &  t = x * r
//! ```

use foldhash::HashSet;

use super::moments::{call, dating};
use super::{Compiler, scope};
use crate::diagnostic::Diagnostic;
use crate::model::{
    Aggregate, Atom, Cell, Condition, Expression, FormId, FunctionId, Inspected, Part, Reflection, RuleId,
    RuleKind, Sign, Slot, Span, Step, Time, Value, Var,
};

/// One rule, while it is being dated.
struct Dater<'a> {
    compiler: &'a mut Compiler,
    id: RuleId,
    period: Var,
    step: Step,
    /// It is about today, so it may read any step.
    is_present: bool,
    /// The periods that have been worked out in this block or round it.
    known: Vec<(Expression, Var)>,
    used_moments: &'a mut HashSet<u32>,
}

impl Compiler {
    pub(super) fn has_time(&self) -> bool {
        self.steps.iter().any(Option::is_some)
            || self.kb.rules.iter().any(|rule| rule.period.is_some() || rule.force.is_some())
    }

    pub(super) fn date_rules(&mut self) {
        if !self.has_time() {
            return;
        }
        self.infer_steps();
        self.refuse_changes_to_dated_forms();
        let mut used_moments = HashSet::default();
        for id in (0..self.kb.rules.len()).map(RuleId::new) {
            self.date_rule(id, &mut used_moments);
        }
        for (moment, number) in self.moments.clone().into_iter().zip(1..) {
            if let Some(span) = moment.keyword.filter(|_| !used_moments.contains(&number)) {
                let help = "declare the sentence DAILY, MONTHLY or YEARLY, or take the time off it";
                self.refuse(span, "this gives a time to a sentence that has no step", help);
            }
        }
        for id in (0..self.kb.forms.len()).map(FormId::new) {
            self.step_of(id).into_iter().for_each(|step| self.add_period_slot(id, step));
        }
    }

    fn add_period_slot(&mut self, id: FormId, step: Step) {
        let form = &mut self.kb.forms[id];
        form.inspects.iter_mut().for_each(|inspection| inspection.keeps.push(true));
        if form.inspects.as_ref().is_none_or(|inspection| inspection.what != Inspected::Certainty) {
            return form.set_step(step);
        }
        // The number stays last: "the certainty that it rains in 2017 is 0.7".
        form.slots.insert(form.slots.len() - 1, Slot::new("", None));
        form.parts.insert(form.parts.len() - 2, Part::Slot);
        form.unique = vec![form.slots.len() - 1];
    }

    fn refuse_changes_to_dated_forms(&mut self) {
        let kb = &self.kb;
        let changed = kb.rules.iter().flat_map(|rule| rule.actions()).filter_map(|action| action.atom());
        let watched = kb.packets.iter().flat_map(|packet| [packet.decides, packet.when_changed]).flatten();
        let described = kb.rules.iter().flat_map(|rule| rule.premises()).filter_map(|atom| {
            match kb.forms[atom.form].reflection() {
                Some(Reflection::Describes(_, form)) => Some((form, atom.span)),
                _ => None,
            }
        });
        let uses = changed
            .chain(watched.flat_map(|test| kb.rules[test].positives()))
            .map(|atom| (atom.form, atom.span));
        let dated: Vec<(FormId, Span)> =
            uses.chain(described).filter(|(form, _)| self.step_of(*form).is_some()).collect();
        for (form, span) in dated {
            let message = format!("`{}` is dated, so a packet can only read it", self.kb.forms[form]);
            self.refuse(span, message, "conclude it with a Bacchus rule, or use a form that has no step");
        }
    }

    fn date_rule(&mut self, id: RuleId, used_moments: &mut HashSet<u32>) {
        let (rule, step) = (&self.kb.rules[id], self.step_of_rule(id));
        let reads_dated = rule.premises().iter().any(|atom| self.step_of(atom.form).is_some());
        if let Some(&span) = self.needing_periods.get(&id).filter(|_| step.is_none()) {
            let error = Diagnostic::error("this needs the rule's own period, and the rule has none");
            return self.report(
                span,
                error.help(match rule.head() {
                    Some(head) => format!("declare `{}` DAILY, MONTHLY or YEARLY", self.kb.forms[head.form]),
                    None => "put it in a Bacchus rule for a dated sentence, and test that here".into(),
                }),
            );
        }
        if step.is_none() && !reads_dated && rule.period.is_none() && rule.force.is_none() {
            return;
        }
        let asked =
            self.kb.forms().find(|(_, form)| form.after.as_ref().is_some_and(|after| after.test == id));
        let asked = asked.map(|(form, _)| form).filter(|&form| self.step_of(form).is_some());
        let rule = &mut self.kb.rules[id];
        let period = rule.period.unwrap_or(rule.cells.len());
        rule.cells.resize(rule.cells.len().max(period + 1), Cell::Period);
        let (mut conditions, mut columns) =
            (std::mem::take(&mut rule.conditions), rule.table.as_ref().map(|mark| mark.columns.clone()));
        let (has_head, span, force) = (rule.head().is_some(), rule.span, rule.force.clone());
        let (own_step, known) = (step.unwrap_or(Step::Day), Vec::new());
        let mut dater =
            Dater { compiler: self, id, period, step: own_step, is_present: !has_head, known, used_moments };

        let mut opening = Vec::new();
        if !has_head && asked.is_none() {
            let today = call(FunctionId::CONTAINING, [Expression::Today, dater.like(own_step)]);
            opening.push(dating(period, Sign::Equal, today, span));
        }
        if let Some(runs) = force {
            let days: Vec<Expression> = runs
                .as_flattened()
                .iter()
                .map(|&day| Expression::Term(dater.constant(Value::Date(day))))
                .collect();
            let is_in_force = Expression::Call(
                FunctionId::IN_FORCE,
                [vec![Expression::Term(period)], days].concat().into(),
            );
            opening.push(dating(dater.constant(Value::Number(1.into())), Sign::Equal, is_in_force, span));
        }
        dater.block(&mut conditions, opening, columns.as_mut());

        let has_period = step.is_some() || !has_head;
        let rule = &mut self.kb.rules[id];
        rule.period = has_period.then_some(period);
        if let RuleKind::Backward { head, .. } = &mut rule.kind {
            head.args.extend(rule.period);
        }
        rule.outer.extend(rule.period);
        rule.outer = scope::resolve(&mut conditions, &rule.cells, &rule.outer);
        rule.period.into_iter().for_each(|period| share(period, &mut conditions, &rule.cells));
        rule.conditions = conditions;
        rule.table.iter_mut().zip(columns).for_each(|(mark, columns)| mark.columns = columns);
        if let Some(after) = asked.and_then(|form| self.kb.forms[form].after.as_mut()) {
            after.cells.push(Some(period));
        }
    }
}

/// Gives the rule's period to each part that has any, so that every hidden predicate can tell when it is about.
fn share(period: Var, conditions: &mut [Condition], cells: &[Cell]) {
    for condition in conditions {
        let is_dated = condition
            .flattened()
            .iter()
            .flat_map(|one| one.own_cells())
            .any(|var| cells[var] == Cell::Period);
        if let Condition::Not { shared, .. }
        | Condition::Any { shared, .. }
        | Condition::Aggregate(Aggregate { shared, .. }) = condition
            && is_dated
            && !shared.contains(&period)
        {
            shared.push(period);
        }
        condition.inner_mut().into_iter().for_each(|inner| share(period, inner, cells));
    }
}

impl Dater<'_> {
    fn cell(&mut self, cell: Cell) -> Var {
        let cells = &mut self.compiler.kb.rules[self.id].cells;
        cells.iter().position(|own| *own == cell && cell != Cell::Period).unwrap_or_else(|| {
            cells.push(cell);
            cells.len() - 1
        })
    }

    fn constant(&mut self, value: Value) -> Var {
        let constant = self.compiler.constant_of(value);
        self.cell(Cell::Constant(constant))
    }

    fn like(&mut self, step: Step) -> Expression {
        Expression::Term(self.constant(Value::Time(Time::from(self.compiler.kb.any_period(step)))))
    }

    /// `columns` are those of a table's row, one for each of its first conditions.
    fn block(
        &mut self,
        conditions: &mut Vec<Condition>,
        opening: Vec<Condition>,
        columns: Option<&mut Vec<usize>>,
    ) {
        let (around, mut origins) = (self.known.len(), vec![0; opening.len()]);
        for (at, mut condition) in std::mem::replace(conditions, opening).into_iter().enumerate() {
            match &mut condition {
                Condition::Holds(atom) => self.date_atom(atom, conditions),
                other => other.inner_mut().into_iter().for_each(|inner| self.block(inner, Vec::new(), None)),
            }
            conditions.push(condition);
            origins.resize(conditions.len(), at);
        }
        self.known.truncate(around);
        if let Some(columns) = columns {
            *columns = origins.into_iter().map_while(|at| columns.get(at).copied()).collect();
        }
    }

    /// Whatever works its period out goes `before` it.
    fn date_atom(&mut self, atom: &mut Atom, before: &mut Vec<Condition>) {
        let mut number = std::mem::take(&mut atom.moment);
        let Some(step) = self.compiler.step_of(atom.form) else { return };
        let moment = number.checked_sub(1).map(|at| self.compiler.moments[at as usize].clone());
        while number > 0 && self.used_moments.insert(number) {
            number = self.compiler.moments[number as usize - 1].around;
        }
        let (mut reads, finest) =
            moment.map_or((Expression::Term(self.period), None), |moment| (moment.reads, moment.finest));
        let scale = finest.unwrap_or(self.step);
        if step > scale && self.is_present && finest.is_none() {
            reads = Expression::Today;
        } else if step > scale {
            self.refuse_finer(atom, step, scale);
        }
        // A period stands for its first day already.
        let (mut reads, mut is_day) = (reads, false);
        if let Expression::Call(FunctionId::FIRST_DAY, operands) = &reads {
            (reads, is_day) = (operands[0].clone(), true);
        }
        let is_period = !is_day
            && match &reads {
                Expression::Term(var) => self.compiler.kb.rules[self.id].cells[*var] == Cell::Period,
                other => matches!(other, Expression::Call(FunctionId::PREVIOUS, _)),
            };
        let wanted = if is_period && step == scale {
            reads
        } else {
            call(FunctionId::CONTAINING, [reads, self.like(step)])
        };
        let known = self.known.iter().find(|(expression, _)| *expression == wanted).map(|(_, var)| *var);
        let period = wanted.term().copied().or(known).unwrap_or_else(|| {
            let period = self.cell(Cell::Period);
            before.push(dating(period, Sign::Equal, wanted.clone(), atom.span));
            self.known.push((wanted, period));
            period
        });
        let inspection = &self.compiler.kb.forms[atom.form].inspects;
        let has_number =
            inspection.as_ref().is_some_and(|inspection| inspection.what == Inspected::Certainty);
        atom.args.insert(atom.args.len() - usize::from(has_number), period);
    }

    fn refuse_finer(&mut self, atom: &Atom, step: Step, scale: Step) {
        let kb = &self.compiler.kb;
        let (written, plural) = (kb.quote(atom.span), step.plural());
        let message = format!(
            "`{}` is {}, so it can change within the {} that it is read for",
            kb.forms[atom.form],
            step.keyword(),
            scale.noun()
        );
        let help = match written.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(phrase) => {
                format!("say how to read it: `SUM {written} OVER {plural}`, or `[{phrase} ON FIRST DAY]`")
            }
            None => format!(
                "say how to read it: `ON LAST DAY ( {written} )`, or `COUNT {plural} WHERE ( {written} ) > 0`"
            ),
        };
        self.compiler.refuse(atom.span, message, help);
    }
}
