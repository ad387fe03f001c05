//! Evidence against, and the forms that inspect others, as predicates.
//!
//! ```text
//! RULE hot CERTAINTY 0.6:   it is flu IF there is a fever
//! RULE jab CERTAINTY -0.55: it is flu IF the patient was vaccinated
//! ```
//!
//! Both rules go in a hidden predicate of *evidence*, which is only ever weighed. The form keeps rule hot, with one
//! more condition: that the evidence for it outweighs the evidence against.

use indexmap::IndexSet;

use super::lowering::Lowering;
use super::{Absence, Call, Clause, Literal, Negation, Origin, PredicateId, Program, Role};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Action, FormId, Id, Inspected, Row, compatible};

impl Lowering<'_> {
    /// Gives each inspecting form a predicate, and each form with evidence against it a second one.
    pub(super) fn add_inspectors(&mut self) {
        for (id, form) in self.kb.forms() {
            let Some(inspection) = &form.inspects else { continue };
            let predicate = self.add_predicate(Role::Form(id), form.arity());
            self.origins[id.index()] = Origin::Derived(predicate);
            self.predicates[predicate].is_inspector = true;
            self.predicates[predicate].decided = form.unique.first().copied();
            if self.kb.forms[inspection.form].step.is_some() {
                let kept = inspection.keeps.iter().filter(|&&is_kept| is_kept).count();
                self.predicates[predicate].periods = [kept - 1].into_iter().collect();
            }
            if let (Inspected::Balance, Origin::Derived(weighed)) =
                (inspection.what, self.origins[inspection.form.index()])
            {
                let evidence = self.add_predicate(Role::Evidence(inspection.form), form.arity());
                self.predicates[weighed].evidence = Some(evidence);
            }
        }
    }

    pub(super) fn evidence_for(&self, form: FormId) -> Option<PredicateId> {
        let Origin::Derived(predicate) = self.origins[form.index()] else { return None };
        self.predicates[predicate].evidence
    }

    /// Once every rule has its clause.
    pub(super) fn connect_inspectors(&mut self) {
        let kb = self.kb;
        for (id, form) in kb.forms() {
            if let Some(inspection) = form.inspects.as_ref().filter(|one| one.what == Inspected::Balance) {
                self.require_balance(inspection.form, self.origins[id.index()]);
            }
        }
        let mut called = IndexSet::<(PredicateId, Row)>::new();
        for clause in &self.clauses {
            for call in clause.calls() {
                if let Origin::Derived(predicate) = call.origin
                    && self.predicates[predicate].is_inspector
                {
                    called.insert((predicate, call.pattern(&clause.frame)));
                }
            }
        }
        called.into_iter().for_each(|(predicate, pattern)| self.add_dependency(predicate, pattern));
    }

    fn require_balance(&mut self, form: FormId, balance: Origin) {
        let (Origin::Derived(predicate), Some(evidence)) =
            (self.origins[form.index()], self.evidence_for(form))
        else {
            return;
        };
        let head = |clause: &Clause| clause.head_row(&clause.frame);
        let against: Vec<Row> =
            self.predicates[evidence].clauses.iter().map(|&at| head(&self.clauses[at])).collect();
        for at in self.predicates[predicate].clauses.clone() {
            self.add_clause(Clause { predicate: Some(evidence), ..self.clauses[at].clone() });
            let clause = &mut self.clauses[at];
            // A stored fact stands, whatever is against it.
            if clause.rule.is_some() && against.iter().any(|row| compatible(row, &head(clause))) {
                clause.literals.push(Literal::Holds(Call::new(balance, clause.head.clone())));
            }
        }
    }

    /// A clause that is never run. It tells the strata and the tables what an inspector reads, as a `NOT` would.
    fn add_dependency(&mut self, predicate: PredicateId, mut pattern: Row) {
        let form = self.predicates[predicate].form().map(|form| &self.kb.forms[form]);
        let Some(inspection) = form.and_then(|form| form.inspects.as_ref()) else { return };
        let origin = match (inspection.what, self.evidence_for(inspection.form)) {
            (Inspected::Unknown, _) => Origin::Stored(inspection.form),
            (_, Some(evidence)) => Origin::Derived(evidence),
            (_, None) => self.origins[inspection.form.index()],
        };
        self.predicates[predicate].decided.into_iter().for_each(|column| pattern[column] = Id::FREE);
        let mut clause = Clause { predicate: Some(predicate), ..Clause::passing_on(origin, &pattern) };
        let (mut kept, mut gaps) = (0.., pattern.len()..);
        let cell = |&is_kept: &bool| if is_kept { kept.next() } else { gaps.next() };
        let call = Call::new(origin, inspection.keeps.iter().filter_map(cell).collect());
        clause.frame.resize(gaps.start, Id::FREE);
        clause.sets.resize(gaps.start, None);
        let shared = (0..kept.start).collect();
        clause.literals =
            vec![Literal::Absent(Absence { call, tests: Vec::new(), shared, negation: Negation::Written })];
        self.add_clause(clause);
    }
}

impl Program {
    /// A firing may change a certainty and no fact, and no rule would be woken by that.
    pub(super) fn refuse_weighing_of_runs(&self) -> Result<()> {
        let kb = &self.kb;
        for (id, form) in kb.forms() {
            let (Some(inspection), Origin::Derived(predicate)) = (&form.inspects, self.origin(id)) else {
                continue;
            };
            let is_read = |atom: &&crate::model::Atom| self.forms_beneath(predicate).contains(&atom.form);
            let mut made = kb.rules.iter().flat_map(|rule| rule.actions()).filter_map(Action::product);
            if let Some(atom) = made.find(is_read).filter(|_| inspection.what != Inspected::Unknown) {
                let weighed = &kb.forms[inspection.form];
                let error = Diagnostic::error(format!(
                    "the certainty of `{weighed}` is tested, but it rests on what this packet makes"
                ))
                .note("CERTAINTY OF and evidence against take only facts, answers and Bacchus rules")
                .help("conclude this with a Bacchus rule");
                return Err(kb.locate(error, atom.span).into());
            }
        }
        Ok(())
    }
}
