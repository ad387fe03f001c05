//! Exceptions and defaults: what the rules before a rule keep it from concluding.
//!
//! Earlier rules are gathered in chains of hidden predicates, so a rule needs one guard and not one for each
//! rule before it. There is a chain for each pattern of names, which keeps different names' rules apart.

use foldhash::HashMap;

use super::PatternIndex;
use super::clause::{Absence, Call, Clause, Literal, Negation, Origin, PredicateId, Role};
use super::lowering::Lowering;
use crate::model::{Atom, FormId, Id, Row, RuleId, Supply, Var};

#[derive(Default)]
struct Chains {
    index: PatternIndex<usize>,
    by_pattern: HashMap<Row, usize>,
    /// The last link of each chain: true when any rule in the chain holds.
    ends: Vec<PredicateId>,
}

impl Chains {
    fn guards(&self, clause: &Clause, args: &[Var], negation: Negation) -> Vec<Literal> {
        let pattern: Row = args.iter().map(|&arg| clause.frame[arg]).collect();
        let guard = |chain: usize| absence(Origin::Derived(self.ends[chain]), args, args, negation);
        self.index.matching(&pattern).into_iter().map(guard).collect()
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
}

impl Guards {
    /// Gives a Bacchus rule's clause its predicate and its guards, and makes it a guard for later rules.
    pub fn place(&mut self, lowering: &mut Lowering<'_>, clause: &mut Clause, rule: RuleId, head: &Atom) {
        let exceptions = self.exceptions.entry(head.form).or_default();
        if lowering.kb.rules[rule].is_exception() {
            return exceptions.extend(lowering, clause, rule);
        }
        let Origin::Derived(predicate) = lowering.origins[head.form.index()] else { return };
        clause.predicate = Some(predicate);
        clause.literals.splice(0..0, exceptions.guards(clause, &head.args, Negation::Exception));
        let Some(decided) = lowering.predicates[predicate].decided else { return };

        let defaults = self.defaults.entry(head.form).or_default();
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

    /// Once a rule has given the `UNIQUE` slot a value, there is nothing left to ask.
    pub fn place_question(&self, clause: &mut Clause, form: FormId, decided: Option<usize>) {
        if let Some((defaults, decided)) = self.defaults.get(&form).zip(decided) {
            let mut key = clause.head.clone();
            key.remove(decided);
            clause.literals.extend(defaults.guards(clause, &key, Negation::Shortcut));
        }
    }
}
