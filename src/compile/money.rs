//! Which values are money, and that no rule mixes two currencies.

use std::collections::{BTreeMap, BTreeSet};

use super::Compiler;
use crate::diagnostic::Diagnostic;
use crate::model::{
    Atom, Condition, ConstantId, Expression, FormId, KnowledgeBase, Rule, RuleId, Span, Total, Var,
};

/// A currency passes through one definition in each round.
const MOST_ROUNDS: usize = 100;

type Slots = BTreeMap<(FormId, usize), String>;

/// A slot in one sentence, with the constants in its other slots: `the parameter ceiling is ?`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    slot: (FormId, usize),
    key: Vec<Option<ConstantId>>,
}

impl Entry {
    fn new(rule: &Rule, atom: &Atom, slot: usize) -> Self {
        let constant = |(at, &var): (usize, &Var)| rule.cells[var].constant().filter(|_| at != slot);
        Self { slot: (atom.form, slot), key: atom.args.iter().enumerate().map(constant).collect() }
    }

    fn covers(&self, other: &Entry) -> bool {
        self.key.iter().zip(&other.key).all(|(own, other)| own.is_none() || own == other)
    }
}

/// One rule, with the currency of each of its cells.
struct Pricing<'a> {
    kb: &'a KnowledgeBase,
    rule: &'a Rule,
    cells: Vec<Option<&'a str>>,
}

/// Values that are added, compared or put in one place, and so must share a currency.
struct Meeting<'a> {
    values: Vec<Expression>,
    /// That of the slot, if they meet in one.
    wanted: Option<&'a str>,
    span: Span,
}

impl<'a> Pricing<'a> {
    fn of(kb: &'a KnowledgeBase, id: RuleId) -> Self {
        let rule = &kb.rules[id];
        let mut pricing = Self { kb, rule, cells: Vec::new() };

        // Sets, written signs and the sentences that give values come first.
        let mut open = Vec::new();
        for (var, cell) in rule.cells.iter().enumerate() {
            let set = cell.set().map(|set| &kb.sets[set]);
            let mut currency = set.and_then(|set| set.domain.currency()).or(kb.currency_of_cell(id, var));
            let is_declared = set.is_some_and(|set| set.declared && set.name != "Number");
            if currency.is_none() && !is_declared && cell.constant().is_none() {
                match pricing.source(var) {
                    Some((atom, slot)) => currency = kb.currency_of_slot(atom.form, slot),
                    None => open.push(var),
                }
            }
            pricing.cells.push(currency);
        }

        // The rest are calculated, perhaps from each other.
        for _ in 0..open.len() {
            let before = pricing.cells.clone();
            for &var in &open {
                pricing.cells[var] = pricing.calculation(var).and_then(|value| pricing.currency(&value));
            }
            if pricing.cells == before {
                break;
            }
        }
        pricing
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

    fn currency(&self, expression: &Expression) -> Option<&'a str> {
        expression.currency(&|var| self.cells[var])
    }

    /// The different currencies that meet.
    fn currencies(&self, meeting: &Meeting<'a>) -> Vec<&'a str> {
        let mut found: Vec<&str> = meeting.values.iter().filter_map(|value| self.currency(value)).collect();
        found.extend(meeting.wanted);
        found.dedup();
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
                let wanted = self.kb.currency_of_slot(atom.form, slot);
                meetings.push(Meeting { values: vec![Expression::Term(var)], wanted, span: atom.span });
            }
        }
        meetings
    }

    /// The entries whose values this rule treats as money, though they have no currency of their own.
    fn hints(&self) -> Vec<(Entry, &'a str)> {
        let mut hints = Vec::new();
        for meeting in self.meetings() {
            for value in &meeting.values {
                let mut others = meeting.values.iter().filter(|other| *other != value);
                let Some(currency) = meeting.wanted.or_else(|| others.find_map(|other| self.currency(other)))
                else {
                    continue;
                };
                let mut pending = vec![value];
                while let Some(part) = pending.pop() {
                    pending.extend(part.like_operands());
                    if let Some(&var) = part.term().filter(|&&var| self.rule.cells[var].constant().is_none())
                        && let Some((atom, slot)) = self.source(var)
                        && atom.span != meeting.span
                    {
                        hints.push((Entry::new(self.rule, atom, slot), currency));
                    }
                }
            }
        }
        hints
    }
}

/// The currencies of undeclared slots, going by those that are known so far.
fn next_slots(kb: &KnowledgeBase, takes_hints: bool) -> Slots {
    let (mut given, mut hinted) = (Vec::new(), Vec::new());
    // These are calculated beside money. If they are not money themselves, they are ratios.
    let mut calculated = BTreeSet::new();
    for (id, rule) in kb.rules() {
        let pricing = Pricing::of(kb, id);
        for atom in rule.products() {
            for (slot, &var) in atom.args.iter().enumerate() {
                if let Some(currency) = pricing.cells[var] {
                    given.push((Entry::new(rule, atom, slot), currency));
                } else if let Some(value) = pricing.calculation(var)
                    && value.terms().into_iter().any(|&term| pricing.cells[term].is_some())
                {
                    calculated.insert((atom.form, slot));
                }
            }
        }
        hinted.extend(pricing.hints());
    }
    let mut slots = Slots::new();
    let taken = hinted.iter().filter(|(entry, _)| takes_hints && !calculated.contains(&entry.slot));
    for (entry, currency) in given.iter().chain(taken) {
        slots.entry(entry.slot).or_insert(currency.to_string());
    }
    slots.retain(|(form, _), _| !kb.forms[*form].declared);
    drop_mixed_slots(kb, &mut slots, given.into_iter().chain(hinted).map(|(entry, _)| entry));
    slots
}

/// A table of parameters may hold a ceiling and an age. Its slot is money only if each entry that is read by name is.
fn drop_mixed_slots(kb: &KnowledgeBase, slots: &mut Slots, money: impl Iterator<Item = Entry>) {
    let (named, general): (BTreeSet<Entry>, BTreeSet<Entry>) =
        money.partition(|entry| entry.key.iter().flatten().count() + 1 == entry.key.len());
    for rule in &kb.rules {
        for atom in rule.premises() {
            for entry in (0..atom.args.len()).map(|slot| Entry::new(rule, atom, slot)) {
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
    pub(super) fn settle_currencies(&mut self) {
        let has_money = self.kb.sets.iter().any(|set| set.domain.currency().is_some());
        if !has_money && self.kb.currencies.cells.is_empty() {
            return;
        }
        self.spread_currencies(false);
        self.refuse_mixed_currencies();
        // A hint changes how a value is shown, but is too weak to make an error: one 0 may serve two currencies.
        self.spread_currencies(true);

        let mut cells = BTreeMap::new();
        for (id, _) in self.kb.rules() {
            for (var, currency) in Pricing::of(&self.kb, id).cells.into_iter().enumerate() {
                if let Some(currency) = currency {
                    cells.insert((id, var), currency.to_string());
                }
            }
        }
        self.kb.currencies.cells = cells;
    }

    /// Each round starts afresh, since a quotient stops being money once its divisor is known to be.
    fn spread_currencies(&mut self, takes_hints: bool) {
        for _ in 0..MOST_ROUNDS {
            let slots = next_slots(&self.kb, takes_hints);
            if slots == self.kb.currencies.slots {
                return;
            }
            self.kb.currencies.slots = slots;
        }
    }

    fn refuse_mixed_currencies(&mut self) {
        let mut errors = BTreeMap::new();
        for (id, _) in self.kb.rules() {
            let pricing = Pricing::of(&self.kb, id);
            for meeting in pricing.meetings() {
                let [found, other, ..] = pricing.currencies(&meeting)[..] else { continue };
                let message = match meeting.wanted {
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
