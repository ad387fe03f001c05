//! Exceptions and defaults: what the rules before a rule keep it from concluding.
//!
//! Earlier rules are gathered in chains of hidden predicates, so a rule needs one guard and not one for each
//! rule before it. There is a chain for each pattern of names, which keeps different names' rules apart.

use foldhash::HashMap;

use super::PatternIndex;
use super::lowering::Lowering;
use super::{Absence, Call, Clause, Literal, Negation, Origin, PredicateId, Role};
use crate::model::{Atom, DecisionId, FormId, Id, Policy, Row, RuleId, Supply, Var};

#[derive(Default)]
struct Chains {
    index: PatternIndex<usize>,
    by_pattern: HashMap<Row, usize>,
    /// The last link of each chain: true when any rule in the chain holds.
    ends: Vec<PredicateId>,
    /// While the rows of a table with no policy are placed, the ends from before it: its rows have no order.
    before_table: Option<(DecisionId, Vec<PredicateId>)>,
}

impl Chains {
    fn guards(&self, clause: &Clause, args: &[Var], negation: Negation) -> Vec<Literal> {
        let pattern: Row = args.iter().map(|&arg| clause.frame[arg]).collect();
        let ends = self.before_table.as_ref().map_or(&self.ends, |(_, ends)| ends);
        let guard = |chain: usize| Some(absence(Origin::Derived(*ends.get(chain)?), args, args, negation));
        self.index.matching(&pattern).into_iter().filter_map(guard).collect()
    }

    /// Says which table with no policy the next rule is a row of, if any.
    fn enter(&mut self, table: Option<DecisionId>) {
        if self.before_table.as_ref().map(|(table, _)| *table) != table {
            self.before_table = table.map(|table| (table, self.ends.clone()));
        }
    }

    /// Makes a clause the newest link of the chain for its head.
    fn extend(&mut self, lowering: &mut Lowering<'_>, clause: &mut Clause, rule: RuleId) {
        let pattern = clause.head_row(&clause.frame);
        let earlier = self.by_pattern.get(&pattern).map(|&chain| self.ends[chain]);
        let link = lowering.add_predicate(Role::Guard { rule, earlier }, pattern.len());
        clause.predicate = Some(link);
        if let Some(&chain) = self.by_pattern.get(&pattern) {
            let earlier = std::mem::replace(&mut self.ends[chain], link);
            lowering.add_clause(Clause {
                predicate: Some(link),
                ..Clause::passing_on(Origin::Derived(earlier), &pattern)
            });
        } else {
            self.by_pattern.insert(pattern.clone(), self.ends.len());
            self.index.insert(pattern, self.ends.len());
            self.ends.push(link);
        }
    }
}

fn absence(origin: Origin, args: &[Var], shared: &[Var], negation: Negation) -> Literal {
    Literal::Absent(Absence {
        call: Call::new(origin, args.to_vec()),
        tests: Vec::new(),
        shared: shared.to_vec(),
        negation,
    })
}

#[derive(Default)]
pub(super) struct Guards {
    exceptions: HashMap<FormId, Chains>,
    defaults: HashMap<FormId, Chains>,
    /// In `FIRST` tables on recursive forms, the tests of the rows.
    tests: HashMap<(DecisionId, FormId), Chains>,
    /// In tables that may overlap, the rows that say yes and, with `true`, those that say no.
    verdicts: HashMap<(DecisionId, FormId, bool), Chains>,
}

impl Guards {
    /// Gives a Bacchus rule's clause its predicate and its guards, and makes it a guard for later rules.
    pub fn place(&mut self, lowering: &mut Lowering<'_>, clause: &mut Clause, rule: RuleId, head: &Atom) {
        let kb = lowering.kb;
        let unordered = kb.rules[rule].row_of().filter(|&table| kb.decisions[table].policy == Policy::Agree);
        if let Some(table) = unordered.filter(|&table| kb.decisions[table].may_overlap) {
            self.watch_for_overlap(lowering, clause, table, rule, head);
        }
        let exceptions = self.exceptions.entry(head.form).or_default();
        exceptions.enter(unordered);
        if lowering.kb.rules[rule].is_exception() {
            return exceptions.extend(lowering, clause, rule);
        }
        let Origin::Derived(predicate) = lowering.origins[head.form.index()] else { return };
        clause.predicate = Some(predicate);
        clause.literals.splice(0..0, exceptions.guards(clause, &head.args, Negation::Exception));
        let Some(decided) = lowering.predicates[predicate].decided else {
            return self.order_by_tests(lowering, clause, rule, head);
        };

        let defaults = self.defaults.entry(head.form).or_default();
        defaults.enter(unordered);
        let mut key = head.args.clone();
        key.remove(decided);
        // The link asks whether this rule gives a value, whatever the rules before it may yet give.
        let mut link = Clause { head: key.clone(), ..clause.clone() };
        link.literals.splice(0..0, defaults.guards(clause, &key, Negation::Shortcut));
        clause.literals.splice(0..0, defaults.guards(clause, &key, Negation::Default));

        let mut any_value = head.args.clone();
        any_value[decided] = clause.frame.len();
        for guarded in [&mut link, &mut *clause] {
            guarded.frame.push(Id::FREE);
            guarded.sets.push(None);
        }
        // A form with rules is asked last, so an open question does not hold its rules back.
        let is_asked = lowering.kb.forms[head.form].supply == Supply::Ask;
        let stored = |negation| absence(Origin::Stored(head.form), &any_value, &key, negation);
        link.literals.insert(0, stored(Negation::Shortcut));
        clause.literals.insert(0, stored(if is_asked { Negation::Shortcut } else { Negation::Default }));
        defaults.extend(lowering, &mut link, rule);
        lowering.add_clause(link);
    }

    /// A recursive form has no defaults, yet the first row of a `FIRST` table that fits must win. So such a row
    /// holds the later ones back by its tests alone.
    fn order_by_tests(
        &mut self,
        lowering: &mut Lowering<'_>,
        clause: &mut Clause,
        rule: RuleId,
        head: &Atom,
    ) {
        let kb = lowering.kb;
        let Some(mark) = kb.rules[rule].table.as_ref().filter(|mark| mark.value.is_some()) else { return };
        let Some(&slot) = kb.forms[head.form].unique.first() else { return };
        if kb.decisions[mark.table].policy != Policy::First {
            return;
        }
        let mut key = head.args.clone();
        key.remove(slot);
        let earlier = self.tests.entry((mark.table, head.form)).or_default();
        clause.literals.splice(0..0, earlier.guards(clause, &key, Negation::Default));
        let tests = kb.rules[rule].conditions.get(..mark.columns.len()).unwrap_or_default();
        let mut link = lowering.clause(rule, tests, key, &[]);
        earlier.extend(lowering, &mut link, rule);
        lowering.add_clause(link);
    }

    /// Two values clash in a `UNIQUE` slot, but a yes and a no do not. So a row gets a second clause, which matches
    /// when it fits along with an earlier row that says the opposite. `Program::is_overlap` knows these.
    fn watch_for_overlap(
        &mut self,
        lowering: &mut Lowering<'_>,
        clause: &Clause,
        table: DecisionId,
        rule: RuleId,
        head: &Atom,
    ) {
        let row = &lowering.kb.rules[rule];
        let Origin::Derived(predicate) = lowering.origins[head.form.index()] else { return };
        if row.table.as_ref().is_some_and(|mark| mark.value.is_some()) {
            return;
        }
        let opposed = self.verdicts.entry((table, head.form, !row.is_exception())).or_default();
        for guard in opposed.guards(clause, &head.args, Negation::Exception) {
            let mut overlap = Clause { predicate: Some(predicate), ..clause.clone() };
            overlap.literals.extend(guard.call().cloned().map(Literal::Holds));
            lowering.add_clause(overlap);
            lowering.predicates[predicate].may_overlap = true;
        }
        let mut link = clause.clone();
        self.verdicts
            .entry((table, head.form, row.is_exception()))
            .or_default()
            .extend(lowering, &mut link, rule);
        lowering.add_clause(link);
    }

    /// Once a rule has given the `UNIQUE` slot a value, there is nothing left to ask.
    pub fn place_question(&mut self, clause: &mut Clause, form: FormId, decided: Option<usize>) {
        if let Some((defaults, decided)) = self.defaults.get_mut(&form).zip(decided) {
            defaults.enter(None);
            let mut key = clause.head.clone();
            key.remove(decided);
            clause.literals.extend(defaults.guards(clause, &key, Negation::Shortcut));
        }
    }
}
