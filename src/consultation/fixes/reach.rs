//! What a query's rules can notice: the sentences that they read, and the values that they match exactly.
//!
//! `the class is 3`, or one variable in two conditions, tests a number with no comparison that a trial could record.
//! So the slots and cells that pass a value to each other are put in one *class*, and in a class that has such a
//! match, each value is taken to be compared with all the others.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use rust_decimal::Decimal;

use super::axis::Axis;
use crate::backward::Query;
use crate::compile::{Literal, Program};
use crate::model::{
    Atom, Condition, FormId, Id, KnowledgeBase, MOST_READINGS, Reading, Row, Rule, RuleId, SetId, Sign, Use,
    Var, site_of,
};
use crate::store::Store;

/// A class with more values than this is not searched through.
const MOST_VALUES: usize = 200;
/// The calculated values of a class that later ones are compared with. A recursion may make thousands.
const MOST_CALCULATED: usize = 8;

/// A sentence that a rule reads, with a gap for each variable and the set that fills it.
pub(super) type Premise = (FormId, Row, Vec<Option<SetId>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Slot(FormId, usize),
    Cell(RuleId, Var),
}

/// Holders in groups, each of which is known by one of its members.
#[derive(Default)]
struct Classes {
    joined: HashMap<Holder, Holder>,
    sizes: HashMap<Holder, usize>,
}

pub(super) struct Reach {
    /// Those nearest the query first.
    pub premises: IndexSet<Premise>,
    classes: Classes,
    /// For each class with an exact match, the values in its rules and its facts. `None` if they are too many.
    matched: HashMap<Holder, Option<IndexSet<Decimal>>>,
    /// The sites of the `=` that give a cell its value.
    definitions: HashSet<usize>,
}

impl Classes {
    fn of(&self, mut holder: Holder) -> Holder {
        while let Some(&next) = self.joined.get(&holder) {
            holder = next;
        }
        holder
    }

    /// The smaller class joins the larger, which keeps the chains short.
    fn join(&mut self, one: Holder, other: Holder) {
        let size = |class: &Holder| self.sizes.get(class).copied().unwrap_or(1);
        let mut classes = [self.of(one), self.of(other)];
        classes.sort_by_key(size);
        let [smaller, larger] = classes;
        if smaller != larger {
            self.sizes.insert(larger, size(&smaller) + size(&larger));
            self.joined.insert(smaller, larger);
        }
    }
}

impl Reach {
    pub fn new(program: &Program, store: &Store, query: &Query) -> Self {
        let kb = &*store.kb;
        let mut reach = Reach {
            premises: IndexSet::new(),
            classes: Classes::default(),
            matched: HashMap::default(),
            definitions: definitions(program),
        };
        let pattern = query.pattern();
        reach.premises.insert((query.form, pattern.clone(), query.clause.sets.clone()));

        let mut values: Vec<(Holder, Id)> = Vec::new();
        let mut matches: Vec<Holder> = Vec::new();
        for (slot, &id) in pattern.iter().enumerate().filter(|(_, id)| id.is_known()) {
            values.push((Holder::Slot(query.form, slot), id));
            matches.push(Holder::Slot(query.form, slot));
        }
        for id in rules_for(kb, query.form) {
            let rule = &kb.rules[id];
            let constant =
                |var: Var| rule.cells[var].constant().map(|constant| store.constants[constant.index()]);
            for atom in rule.premises() {
                let pattern = atom.args.iter().map(|&var| constant(var).unwrap_or(Id::FREE)).collect();
                let sets = atom.args.iter().map(|&var| rule.cells[var].set()).collect();
                reach.premises.insert((atom.form, pattern, sets));
            }
            values.extend(
                (0..rule.cells.len()).filter_map(|var| Some((Holder::Cell(id, var), constant(var)?))),
            );
            matches.extend(reach.link(id, rule));
        }

        for holder in matches {
            reach.matched.insert(reach.classes.of(holder), Some(IndexSet::new()));
        }
        let forms: IndexSet<FormId> = reach.premises.iter().map(|(form, ..)| *form).collect();
        for form in forms {
            for (slot, declared) in kb.forms[form].slots.iter().enumerate() {
                let holder = Holder::Slot(form, slot);
                let holds_names = declared.set.is_some_and(|set| kb.sets[set].domain.holds_names());
                if !holds_names && reach.matched.contains_key(&reach.classes.of(holder)) {
                    reach.add_facts(store, form, slot);
                }
            }
        }
        for (holder, id) in values {
            reach.add_value(store, holder, id);
        }
        reach
    }

    /// Joins the classes that a rule passes values between. Gives the cells that get a value in two ways.
    fn link(&mut self, id: RuleId, rule: &Rule) -> Vec<Holder> {
        let cell = |var: Var| Holder::Cell(id, var);
        let mut sources: Vec<Var> =
            (0..rule.cells.len()).filter(|&var| rule.cells[var].constant().is_some()).collect();
        let mut equal_cells = Classes::default();
        for condition in rule.conditions.iter().flat_map(Condition::flattened) {
            match condition {
                Condition::Aggregate(total) => sources.push(total.result),
                Condition::Range(range) => sources.push(range.var),
                Condition::Compare(test) if !test.sign.is_ordering() => {
                    match (test.left.term(), test.right.term()) {
                        (Some(&left), Some(&right)) => {
                            equal_cells.join(cell(right), cell(left));
                            self.classes.join(cell(right), cell(left));
                        }
                        (Some(&var), None) | (None, Some(&var)) if rule.cells[var].constant().is_none() => {
                            sources.push(var)
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }

        // A value in brackets may be looked up in several branches, and is still one value.
        let premises: IndexSet<(FormId, &[Var])> =
            rule.premises().into_iter().map(|atom| (atom.form, &atom.args[..])).collect();
        sources.extend(premises.iter().flat_map(|(_, args)| *args));
        let atoms: Vec<&Atom> =
            rule.premises().into_iter().chain(rule.head()).chain(rule.products()).collect();
        for atom in atoms {
            for (slot, &var) in atom.args.iter().enumerate() {
                self.classes.join(cell(var), Holder::Slot(atom.form, slot));
            }
        }
        let mut seen = HashSet::default();
        sources.into_iter().map(cell).filter(|&source| !seen.insert(equal_cells.of(source))).collect()
    }

    fn add_facts(&mut self, store: &Store, form: FormId, slot: usize) {
        let holder = Holder::Slot(form, slot);
        if store.relation(form).len() > 50 * MOST_VALUES {
            self.matched.insert(self.classes.of(holder), None);
            return;
        }
        store.relation(form).each_row(|row| self.add_value(store, holder, row[slot]));
    }

    fn add_value(&mut self, store: &Store, holder: Holder, id: Id) {
        let Some(position) = store.symbols.measure(id).and_then(|measure| measure.position()) else { return };
        let Some(known) = self.matched.get_mut(&self.classes.of(holder)) else { return };
        if let Some(values) = known {
            values.insert(position);
            if values.len() > MOST_VALUES {
                *known = None;
            }
        }
    }

    /// Whether it has every value that an axis may be matched with.
    pub fn knows_matches(&self, axis: &Axis) -> bool {
        self.matched.get(&self.classes.of(Holder::Slot(axis.form, axis.slot))).is_none_or(Option::is_some)
    }

    /// A trial's readings, with a comparison for each exact match that the axis or a calculated value may meet.
    pub fn with_matches(&self, axis: &Axis, at: Decimal, recorded: Vec<Reading>) -> Vec<Reading> {
        let mut readings = Vec::new();
        let mut earlier: HashMap<Holder, Vec<Decimal>> = HashMap::default();
        let mut compare = |readings: &mut Vec<Reading>, site: usize, holder: Holder, left: Decimal| {
            let class = self.classes.of(holder);
            match self.matched.get(&class) {
                Some(Some(values)) => {
                    let earlier = earlier.entry(class).or_default();
                    for &right in values.iter().chain(earlier.iter()) {
                        readings.push(as_difference(Reading {
                            site,
                            used: Use::Compared(Sign::Equal),
                            left,
                            right,
                        }));
                    }
                    if earlier.len() < MOST_CALCULATED {
                        earlier.push(left);
                    }
                }
                Some(None) => readings.push(Reading { site, used: Use::Waved, left, right: Decimal::ZERO }),
                None => {}
            }
        };
        compare(&mut readings, 0, Holder::Slot(axis.form, axis.slot), at);
        let is_whole_record = recorded.len() < MOST_READINGS;
        for reading in recorded {
            match reading.used {
                Use::Held(rule, var) if is_whole_record && readings.len() < MOST_READINGS => {
                    compare(&mut readings, reading.site, Holder::Cell(rule, var), reading.left)
                }
                _ if self.definitions.contains(&reading.site) => readings.push(as_difference(reading)),
                _ => readings.push(reading),
            }
        }
        readings
    }
}

/// A value may be compared with itself, when it is worked out twice. Then both sides move, but their difference does not.
fn as_difference(reading: Reading) -> Reading {
    match reading.used {
        Use::Compared(_) => {
            Reading { left: reading.left.saturating_sub(reading.right), right: Decimal::ZERO, ..reading }
        }
        _ => reading,
    }
}

fn definitions(program: &Program) -> HashSet<usize> {
    let mut sites = HashSet::default();
    for clause in &program.clauses {
        for literal in &clause.literals {
            if let Literal::Compare(test) = literal
                && test.sign == Sign::Equal
                && let Some(var) = test.left.term()
                && !test.right.terms().contains(&var)
                && !clause.calls().any(|call| call.args.contains(var))
            {
                sites.insert(site_of(test));
            }
        }
    }
    sites
}

/// The rules that a form's facts may depend on, nearest first. In a run, any rule may bear on any other.
fn rules_for(kb: &KnowledgeBase, form: FormId) -> IndexSet<RuleId> {
    let mut concluding: HashMap<FormId, Vec<RuleId>> = HashMap::default();
    for (id, rule) in kb.rules() {
        for atom in rule.head().into_iter().chain(rule.products()) {
            concluding.entry(atom.form).or_default().push(id);
        }
    }
    let mut rules = IndexSet::new();
    let mut forms = IndexSet::from([form]);
    let mut next = 0;
    while let Some(form) = forms.get_index(next) {
        for id in concluding.remove(form).unwrap_or_default() {
            rules.insert(id);
            forms.extend(kb.rules[id].premises().iter().map(|atom| atom.form));
        }
        next += 1;
    }
    if !kb.packets.is_empty() {
        rules.extend(kb.rules().map(|(id, _)| id));
    }
    rules
}
