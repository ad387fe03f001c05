//! How a figure came about, so that a reason can tell the adjustments that were made to it and no others.

use indexmap::IndexSet;

use super::Consultation;
use crate::compile::{Literal, Origin};
use crate::diagnostic::Result;
use crate::explain::{Figure, Name, Saying, Workings};
use crate::model::{Domain, FormId, Id, KnowledgeBase, Measure, Row, RuleId, Supply};

/// In the solver's ticks. A figure that rests on a whole table of cases goes without.
const BUDGET: u64 = 20_000;
const MOST_ANSWERS: usize = 3;

impl Consultation {
    /// Empty unless some rule with a `BECAUSE` gives, or may yet give, a number other than zero on the way.
    pub(super) fn workings(&self, figure: &Figure) -> Workings {
        let Name::Slot(saying, _) = &figure.name else { return Workings::default() };
        let kb = self.knowledge.kb();
        let rules = calculations(kb, saying.form);
        if rules.iter().all(|&rule| kb.rules[rule].because.is_none()) {
            return Workings::default();
        }
        let mut workings = Workings::default();
        let outcome = self
            .supposing(&[], BUDGET)
            .work(|copy| rules.iter().try_for_each(|&rule| copy.add_part(rule, &mut workings)));
        if outcome.is_err() || workings.rules.is_empty() {
            return Workings::default();
        }
        if workings.answers.len() > MOST_ANSWERS {
            workings.answers.clear();
        }
        // They are told in the order in which they were given.
        let mut store = self.store().clone();
        workings.answers.sort_by_cached_key(|answer| {
            let row: Row = answer.values.iter().flatten().map(|value| store.symbols.intern(value)).collect();
            store.relation(answer.form).first(&row).map(|(_, stamp)| stamp)
        });
        workings
    }

    /// Takes in a rule and the amounts that it read from answers, if it gives a number other than zero.
    fn add_part(&mut self, rule: RuleId, workings: &mut Workings) -> Result<()> {
        let program = self.knowledge.program.clone();
        let (kb, clause) = (&program.kb, program.clause_of(rule));
        let Some(column) = clause.predicate.and_then(|of| program.predicates[of].decided) else {
            return Ok(());
        };
        let solver = &mut self.run.memory.solver;
        // A question about anyone stays open, and its possible match hides those that are known.
        let mut ways = solver.matches(clause, &clause.frame, None, 4 * MOST_ANSWERS)?;
        let is_sure = !ways.is_empty();
        ways.extend(solver.possible_matches(clause, &clause.frame)?);
        let is_zero = |id: Id| {
            id.is_known()
                && matches!(solver.store.symbols.measure(id), Some(Measure::Number(number)) if number.is_zero())
        };
        ways.retain(|way| !is_zero(way[clause.head[column]]));
        if !ways.is_empty() && kb.rules[rule].because.is_some() {
            if is_sure {
                workings.rules.insert(if workings.is_unsure { 0 } else { workings.rules.len() }, rule);
            } else {
                workings.rules.push(rule);
                workings.is_unsure = true;
            }
        }
        for way in &ways {
            for call in clause.literals.iter().filter_map(Literal::premise) {
                let Origin::Stored(form) = call.origin else { continue };
                let answer = Saying::new(&solver.store, form, &call.pattern(way));
                if kb.forms[form].supply == Supply::Ask
                    && is_number(kb, form)
                    && answer.is_whole()
                    && !workings.answers.contains(&answer)
                {
                    workings.answers.push(answer);
                }
            }
        }
        Ok(())
    }
}

fn is_number(kb: &KnowledgeBase, form: FormId) -> bool {
    let form = &kb.forms[form];
    form.unique.iter().any(|&slot| {
        form.slots[slot].set.is_some_and(|set| matches!(kb.sets[set].domain, Domain::Number { .. }))
    })
}

/// The rules that give a form's number, and those that it is worked out from, as they were written.
fn calculations(kb: &KnowledgeBase, form: FormId) -> Vec<RuleId> {
    let mut forms = IndexSet::from([form]);
    let mut rules = Vec::new();
    let mut next = 0;
    while let Some(&form) = forms.get_index(next) {
        for (id, rule) in kb.rules().filter(|(_, rule)| rule.head().is_some_and(|head| head.form == form)) {
            forms.extend(rule.premises().iter().map(|atom| atom.form).filter(|&form| is_number(kb, form)));
            rules.push(id);
        }
        next += 1;
    }
    rules.sort_unstable();
    rules
}
