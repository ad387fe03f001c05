//! The unit of each value that no set gives one, and that no rule mixes two currencies.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use super::Compiler;
use crate::diagnostic::Diagnostic;
use crate::model::{
    Atom, Condition, ConstantId, Expression, FormId, KnowledgeBase, Rule, RuleId, Span, Total, Unit, Value,
    Var,
};

/// A unit passes through one definition in each round.
const MOST_ROUNDS: usize = 100;

type Slots = BTreeMap<(FormId, usize), Unit>;

/// A slot in one sentence, with the constants in its other slots: `the parameter ceiling is ?`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct UnitEntry {
    slot: (FormId, usize),
    key: Vec<Option<ConstantId>>,
}

impl UnitEntry {
    fn new(rule: &Rule, atom: &Atom, slot: usize) -> Self {
        let constant = |(at, &var): (usize, &Var)| rule.cells[var].constant().filter(|_| at != slot);
        Self { slot: (atom.form, slot), key: atom.args.iter().enumerate().map(constant).collect() }
    }

    fn covers(&self, other: &UnitEntry) -> bool {
        self.key.iter().zip(&other.key).all(|(own, other)| own.is_none() || own == other)
    }
}

/// One rule, with the unit of each of its cells.
struct RuleUnits<'a> {
    kb: &'a KnowledgeBase,
    rule: &'a Rule,
    cells: Vec<Option<&'a Unit>>,
}

/// Values that are added, compared or put in one place, and so must share a unit.
struct Meeting<'a> {
    values: Vec<Expression>,
    /// That of the slot, if they meet in one.
    wanted: Option<&'a Unit>,
    span: Span,
}

impl<'a> RuleUnits<'a> {
    fn of(kb: &'a KnowledgeBase, id: RuleId) -> Self {
        let rule = &kb.rules[id];
        let mut units = Self { kb, rule, cells: Vec::new() };

        // Sets, written signs and the sentences that give values come first.
        let mut open = Vec::new();
        for (var, cell) in rule.cells.iter().enumerate() {
            let set = cell.set().map(|set| &kb.sets[set]);
            let mut unit = set.and_then(|set| set.domain.unit()).or(kb.unit_of_cell(id, var));
            let is_declared = set.is_some_and(|set| set.declared && set.name != "Number");
            if unit.is_none() && !is_declared && cell.constant().is_none() {
                match units.source(var) {
                    Some((atom, slot)) => unit = kb.unit_of_slot(atom.form, slot),
                    None => open.push(var),
                }
            }
            units.cells.push(unit);
        }

        // The rest are calculated, perhaps from each other.
        for _ in 0..open.len() {
            let before = units.cells.clone();
            for &var in &open {
                units.cells[var] = units.calculation(var).and_then(|value| units.unit(&value));
            }
            if units.cells == before {
                break;
            }
        }
        units
    }

    /// The first condition that holds a variable in a slot.
    fn source(&self, var: Var) -> Option<(&'a Atom, usize)> {
        let mut premises = self.rule.premises().into_iter();
        premises.find_map(|atom| Some((atom, atom.args.iter().position(|&arg| arg == var)?)))
    }

    /// What gives a variable its value, where no sentence does.
    fn calculation(&self, var: Var) -> Option<Expression> {
        self.rule.conditions.iter().flat_map(Condition::flattened).find_map(|condition| match condition {
            Condition::Aggregate(total) if total.result == var && total.total != Total::Count => {
                Some(Expression::Term(total.over))
            }
            Condition::Compare(test) => test.binding(|other| other != var).map(|(_, value)| value.clone()),
            _ => None,
        })
    }

    fn unit(&self, expression: &Expression) -> Option<&'a Unit> {
        expression.unit(&|var| self.cells[var])
    }

    /// The different currencies that meet.
    fn currencies(&self, meeting: &Meeting<'a>) -> Vec<&'a str> {
        let mut found: Vec<&str> = self.units(meeting).filter_map(Unit::currency).collect();
        found.dedup();
        found
    }

    fn units(&self, meeting: &Meeting<'a>) -> impl Iterator<Item = &'a Unit> {
        meeting.values.iter().filter_map(|value| self.unit(value)).chain(meeting.wanted)
    }

    /// Each constant like `60%` that meets a value of a `UNIT "%"`, with that unit.
    fn per_cents(&self) -> Vec<(Var, &'a Unit)> {
        let mut found = Vec::new();
        for meeting in self.meetings() {
            let Some(unit) = self.units(&meeting).find(|unit| unit.counts_per_cents()) else { continue };
            let mut pending = Vec::from_iter(&meeting.values);
            while let Some(part) = pending.pop() {
                pending.extend(part.like_operands());
                let is_fraction = |var: &&Var| self.cells[**var] == Some(&Unit::Percentage);
                found.extend(part.term().filter(is_fraction).map(|&var| (var, unit)));
            }
        }
        found
    }

    fn meetings(&self) -> Vec<Meeting<'a>> {
        let mut meetings = Vec::new();
        for condition in self.rule.conditions.iter().flat_map(Condition::flattened) {
            match condition {
                Condition::Compare(test) => {
                    let values = vec![test.left.clone(), test.right.clone()];
                    meetings.push(Meeting { values, wanted: None, span: test.span });
                    let mut pending = vec![&test.left, &test.right];
                    while let Some(expression) = pending.pop() {
                        let values = expression.like_operands().into_iter().cloned().collect();
                        meetings.push(Meeting { values, wanted: None, span: test.span });
                        pending.extend(expression.operands());
                    }
                }
                Condition::Aggregate(total) if total.total != Total::Count => {
                    let values = vec![Expression::Term(total.over), Expression::Term(total.result)];
                    meetings.push(Meeting { values, wanted: None, span: total.span });
                }
                _ => {}
            }
        }
        for atom in self.rule.products().chain(self.rule.premises()) {
            for (slot, &var) in atom.args.iter().enumerate() {
                let wanted = self.kb.unit_of_slot(atom.form, slot);
                meetings.push(Meeting { values: vec![Expression::Term(var)], wanted, span: atom.span });
            }
        }
        meetings
    }

    /// The entries whose values this rule treats as having a unit, though they have none of their own.
    fn hints(&self) -> Vec<(UnitEntry, &'a Unit)> {
        let mut hints = Vec::new();
        for meeting in self.meetings() {
            for value in &meeting.values {
                let others = meeting.values.iter().filter(|other| *other != value);
                let Some(unit) = Unit::common(
                    meeting.wanted.into_iter().chain(others.filter_map(|other| self.unit(other))),
                ) else {
                    continue;
                };
                let mut pending = vec![value];
                while let Some(part) = pending.pop() {
                    pending.extend(part.like_operands());
                    if let Some(&var) = part.term().filter(|&&var| self.rule.cells[var].constant().is_none())
                        && let Some((atom, slot)) = self.source(var)
                        && atom.span != meeting.span
                    {
                        hints.push((UnitEntry::new(self.rule, atom, slot), unit));
                    }
                }
            }
        }
        hints
    }
}

/// The units of undeclared slots, going by those that are known so far.
fn next_slots(kb: &KnowledgeBase, takes_hints: bool) -> Slots {
    let (mut given, mut hinted) = (Vec::new(), Vec::new());
    // These are calculated beside money. If they are not money themselves, they are ratios.
    let mut calculated = BTreeSet::new();
    for (id, rule) in kb.rules() {
        let units = RuleUnits::of(kb, id);
        for atom in rule.products() {
            for (slot, &var) in atom.args.iter().enumerate() {
                given.extend(units.cells[var].map(|unit| (UnitEntry::new(rule, atom, slot), unit)));
                let is_money = |var: &Var| units.cells[*var].is_some_and(Unit::is_money);
                if !is_money(&var)
                    && units.calculation(var).is_some_and(|value| value.terms().into_iter().any(is_money))
                {
                    calculated.insert((atom.form, slot));
                }
            }
        }
        hinted.extend(units.hints());
    }
    let is_taken = |(entry, unit): &&(UnitEntry, &Unit)| {
        takes_hints && !(unit.is_money() && calculated.contains(&entry.slot))
    };
    let mut met: BTreeMap<(FormId, usize), Vec<&Unit>> = BTreeMap::new();
    for (entry, unit) in given.iter().chain(hinted.iter().filter(is_taken)) {
        met.entry(entry.slot).or_default().push(unit);
    }
    met.retain(|(form, _), _| !kb.forms[*form].declared);
    let mut slots: Slots =
        met.into_iter().filter_map(|(slot, units)| Some((slot, Unit::common(units)?.clone()))).collect();
    given.extend(hinted);
    given.retain(|(entry, unit)| slots.get(&entry.slot).is_some_and(|own| own.symbol() == unit.symbol()));
    drop_mixed_slots(kb, &mut slots, given.into_iter().map(|(entry, _)| entry));
    slots
}

/// A table of parameters may hold a ceiling and an age. Its slot has a unit only if each entry that is read by name has it.
fn drop_mixed_slots(kb: &KnowledgeBase, slots: &mut Slots, with_unit: impl Iterator<Item = UnitEntry>) {
    let (named, general): (BTreeSet<UnitEntry>, BTreeSet<UnitEntry>) =
        with_unit.partition(|entry| entry.key.iter().flatten().count() + 1 == entry.key.len());
    for rule in &kb.rules {
        for atom in rule.premises() {
            for entry in (0..atom.args.len()).map(|slot| UnitEntry::new(rule, atom, slot)) {
                if slots.contains_key(&entry.slot)
                    && entry.key.iter().any(Option::is_some)
                    && !named.contains(&entry)
                    && !general.iter().any(|other| other.slot == entry.slot && other.covers(&entry))
                {
                    slots.remove(&entry.slot);
                }
            }
        }
    }
}

impl Compiler {
    pub(super) fn settle_units(&mut self) {
        if self.kb.sets.iter().all(|set| set.domain.unit().is_none()) && self.kb.cell_units.is_empty() {
            return;
        }
        self.spread_units(false);
        while self.read_per_cents() {
            self.spread_units(false);
        }
        self.refuse_mixed_currencies();
        // A hint changes how a value is shown, but is too weak to make an error: one 0 may serve two currencies.
        self.spread_units(true);

        let mut cells = BTreeMap::new();
        for (id, _) in self.kb.rules() {
            let units = RuleUnits::of(&self.kb, id).cells.into_iter().enumerate();
            cells.extend(units.filter_map(|(var, unit)| Some(((id, var), unit?.clone()))));
        }
        self.kb.cell_units = cells;
    }

    /// Turns `60%` into 60 wherever it is known to meet a `UNIT "%"`. Returns whether it did anywhere.
    pub(super) fn read_per_cents(&mut self) -> bool {
        if !self.kb.sets.iter().filter_map(|set| set.domain.unit()).any(Unit::counts_per_cents) {
            return false;
        }
        let mut found = BTreeMap::new();
        for (id, rule) in self.kb.rules() {
            for (var, unit) in RuleUnits::of(&self.kb, id).per_cents() {
                if let Some(Value::Number(fraction)) =
                    rule.cells[var].constant().map(|at| &self.kb.constants[at])
                {
                    found.insert(
                        (id, var),
                        (fraction.saturating_mul(Decimal::ONE_HUNDRED).normalize(), unit.clone()),
                    );
                }
            }
        }
        let has_some = !found.is_empty();
        for ((id, var), (number, unit)) in found {
            self.replace_with_amount(id, var, number, Some(unit));
        }
        has_some
    }

    /// Each round starts afresh, since a quotient stops being money once its divisor is known to be.
    fn spread_units(&mut self, takes_hints: bool) {
        for _ in 0..MOST_ROUNDS {
            let (mut inferred, mut has_changed) = (next_slots(&self.kb, takes_hints), false);
            let KnowledgeBase { forms, sets, .. } = &mut self.kb;
            for (form, declared) in forms.iter_mut().enumerate() {
                for (at, slot) in declared.slots.iter_mut().enumerate() {
                    let own = slot.set.and_then(|set| sets[set].domain.unit().cloned());
                    let unit = own.or(inferred.remove(&(FormId::new(form), at)));
                    has_changed |= slot.unit != unit;
                    slot.unit = unit;
                }
            }
            if !has_changed {
                return;
            }
        }
    }

    fn refuse_mixed_currencies(&mut self) {
        let mut errors = BTreeMap::new();
        for (id, _) in self.kb.rules() {
            let units = RuleUnits::of(&self.kb, id);
            for meeting in units.meetings() {
                let [found, other, ..] = units.currencies(&meeting)[..] else { continue };
                let message = match meeting.wanted.and_then(Unit::currency) {
                    Some(_) => format!("this is money in {found}, but its slot holds {other}"),
                    None => format!("money in {found} and money in {other} cannot be added or compared"),
                };
                let help =
                    format!("convert one first, like `amount / {found}1 * rate`, with the rate in {other}");
                errors.entry(meeting.span).or_insert(Diagnostic::error(message).help(help));
            }
        }
        for (span, error) in errors {
            self.report(span, error);
        }
    }
}
