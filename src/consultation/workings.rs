//! How a figure came about, so that a reason can tell the adjustments that were made to it and no others.

use indexmap::IndexSet;

use super::{Consultation, Verdict};
use crate::backward::Need;
use crate::compile::{Literal, Origin};
use crate::diagnostic::Result;
use crate::explain::{Amount, Assertion, Figure, Ground, Name, Point, Saying, Workings};
use crate::model::{Domain, FormId, Id, KnowledgeBase, Measure, Row, RuleId, Sign, Supply, Value};
use crate::store::Stance;

/// In the solver's ticks. A figure that rests on a whole table of cases goes without.
const BUDGET: u64 = 20_000;
const MOST_ANSWERS: usize = 3;

impl Consultation {
    /// Adds to a comparison what its figures rest on.
    pub(super) fn elaborate(&self, point: &mut Point, is_refusal: bool) {
        let Ground::Compares(figure, tests) = &point.ground else { return };
        let [test] = &tests[..] else { return };
        if is_refusal {
            point.workings = Workings { limit_rules: self.choices_behind(&test.1), ..self.workings(figure) };
        }
        if let Some(ground) = self.with_open_questions(figure, test) {
            point.ground = ground;
        }
    }

    /// Empty unless some rule with a `BECAUSE` gives, or may yet give, a number other than zero on the way.
    fn workings(&self, figure: &Figure) -> Workings {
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
        if outcome.is_err() || (workings.rules.is_empty() && workings.unsure_rules.is_empty()) {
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

    /// The rules with a `BECAUSE` that gave a limit some number where another rule would have given another.
    fn choices_behind(&self, limit: &Figure) -> Vec<RuleId> {
        let kb = self.knowledge.kb();
        let form_of = |rule: RuleId| kb.rules[rule].head().map(|head| head.form);
        let mut rules = self.workings(limit).rules;
        rules.retain(|&rule| kb.rules().any(|(other, _)| other != rule && form_of(other) == form_of(rule)));
        rules
    }

    /// A comparison that bounds have settled, with the questions that it did not have to wait for.
    fn with_open_questions(&self, figure: &Figure, (sign, limit): &(Sign, Figure)) -> Option<Ground> {
        let kb = self.knowledge.kb();
        let mut open = Vec::new();
        for saying in [figure, limit].into_iter().filter_map(|side| side.unsettled(kb)) {
            let (copy, verdict) = self.supposed_verdict(saying, &[])?;
            for need in &verdict.needs.needs {
                if let Need::Fact(form, pattern) = need
                    && let asked = Saying::new(copy.store(), *form, pattern)
                    && !open.contains(&asked)
                {
                    open.push(asked);
                }
            }
        }
        if let [question] = &open[..]
            && question.is_whole()
            && limit.unsettled(kb).is_none()
            && let Some(if_so) = self.amount_if(figure, Stance::Holds, question)
            && let Some(if_not) = self.amount_if(figure, Stance::Denied, question)
        {
            let figure = Figure { amount: Amount::Exactly(if_not), ..figure.clone() };
            return Some(Ground::EitherWay {
                figure,
                if_so,
                question: question.clone(),
                test: Box::new((*sign, limit.clone())),
            });
        }
        (!open.is_empty()).then(|| Ground::Bounded {
            figure: figure.clone(),
            sign: *sign,
            limit: Box::new(limit.clone()),
            open,
        })
    }

    /// What a figure comes to under one answer to a question.
    fn amount_if(&self, figure: &Figure, answer: Stance, question: &Saying) -> Option<Value> {
        let Name::Slot(saying, slot) = &figure.name else { return None };
        let (copy, verdict) = self.supposed_verdict(saying, &[self.line_of(answer, question)])?;
        Some(copy.store().symbols.value(verdict.rows.first()?.0[*slot]))
    }

    fn supposed_verdict(&self, query: &Saying, lines: &[String]) -> Option<(Consultation, Verdict)> {
        let mut copy = self.supposing(lines, BUDGET);
        let verdict = copy.work(|copy| copy.decide(&self.line_of(Stance::Holds, query), true)).ok()?;
        Some((copy, verdict))
    }

    fn line_of(&self, stance: Stance, saying: &Saying) -> String {
        Assertion::Sentence(stance, saying.form, saying.values.clone()).line(&mut self.store().clone())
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
            let rules = if is_sure { &mut workings.rules } else { &mut workings.unsure_rules };
            rules.push(rule);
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
