//! Hidden predicates, as the conditions that the author wrote.

use std::sync::Arc;

use super::clause::{Register, Wording};
use crate::compile::{Absence, Call, Clause, Literal, Origin, Role};
use crate::model::Joint;
use crate::text::listed;

impl Register {
    fn and(self) -> &'static str {
        if self == Register::Rule { " & " } else { " and " }
    }
}

impl Wording<'_> {
    /// Words something in one of the clauses behind a call.
    pub fn within<T>(
        self,
        clause: Option<&Arc<Clause>>,
        call: &Call,
        word: impl FnOnce(Wording<'_>) -> T,
    ) -> Option<T> {
        let clause = clause?;
        let mut frame = clause.frame_for(&call.pattern(self.frame)).unwrap_or_else(|| clause.frame.clone());
        // So that a sentence under a PREVIOUS or an ON names its period.
        for literal in clause.literals.iter().take_while(|literal| literal.start_of_periods().is_none()) {
            if let Literal::Compare(test) = literal
                && let Some((var, value)) =
                    test.binding(|var| frame[var].is_known()).filter(|_| test.is_dating)
                && let Ok(Some(crate::model::Measure::Period(period))) =
                    self.view.calculator().measure(value, &frame)
            {
                frame[var] = period.id();
            }
        }
        Some(word(Wording { clause, frame: &frame, ..self }))
    }

    /// The clause's own conditions.
    fn conditions(self, register: Register) -> Vec<String> {
        let written: Vec<&Literal> = self
            .clause
            .literals
            .iter()
            .filter(|literal| literal.is_written() && !self.is_abbreviated(literal))
            .collect();
        let word = |literal: &&Literal| match literal {
            Literal::Holds(call) if written.len() > 1 => self.grouped(call, register),
            Literal::Holds(call) if register == Register::Prose => self.statement(call),
            Literal::Holds(call) => self.sentence(call),
            other if register == Register::Prose => self.success(other),
            other => self.condition(other),
        };
        written.iter().map(word).collect()
    }

    /// What a `NOT`, a `WHERE` or a guard holds, one condition at a time.
    pub fn conjuncts(self, call: &Call, register: Register) -> Vec<String> {
        let hidden = self.view.program.hidden_clause(call.origin);
        self.within(hidden, call, |inside| inside.conditions(register))
            .unwrap_or_else(|| vec![self.sentence(call)])
    }

    pub fn inside(self, call: &Call, register: Register) -> String {
        let program = self.view.program;
        let joint = match program.role(call.origin) {
            Some(Role::Alternatives(_, joint)) => joint,
            Some(Role::Counted(_)) => return "enough of its conditions hold".into(),
            _ => return self.conjuncts(call, register).join(register.and()),
        };
        if let Some(text) =
            self.one_of(call, if register == Register::Rule { "IS ONE OF" } else { "is one of" })
        {
            return text;
        }
        let branch = |conditions: Vec<String>| match &conditions[..] {
            [only] => only.clone(),
            several => format!("( {} )", several.join(register.and())),
        };
        let branches = program
            .branches(call.origin)
            .filter_map(|clause| self.within(Some(clause), call, |inside| inside.conditions(register)))
            .map(branch);
        let branches: Vec<String> = branches.collect();
        match (joint, register) {
            (Joint::AtLeast(least), Register::Rule) => {
                format!("AT LEAST {least} OF ( {} )", branches.join(" OR "))
            }
            (Joint::AtLeast(least), Register::Prose) => {
                format!("at least {least} of these hold: {}", branches.join("; "))
            }
            (_, Register::Rule) => branches.join(" OR "),
            (_, Register::Prose) => branches.join(" or "),
        }
    }

    /// A call among others, with brackets round it if it is an `OR`.
    pub fn grouped(self, call: &Call, register: Register) -> String {
        let text = if register == Register::Rule { self.sentence(call) } else { self.statement(call) };
        let is_or = matches!(self.view.program.role(call.origin), Some(Role::Alternatives(_, Joint::Or)));
        if is_or { format!("( {text} )") } else { text }
    }

    /// `lodger is one of tenant, lodger`, if the call is an `IS ONE OF`.
    pub fn one_of(self, call: &Call, verb: &str) -> Option<String> {
        let program = self.view.program;
        let Origin::Derived(predicate) = call.origin else { return None };
        let tests = &program.predicates[predicate].choices;
        let choices = tests.iter().map(|test| self.expression_in(&test.right, self.shared_unit(test)));
        let choices = if verb.starts_with("IS") {
            choices.collect::<Vec<_>>().join(", ")
        } else {
            listed(choices, "and")
        };
        Some(format!("{} {verb} {choices}", self.expression(&tests.first()?.left)))
    }

    pub fn every(self, absence: &Absence, register: Register) -> Option<String> {
        let (program, call) = (self.view.program, &absence.call);
        let Some(Role::Counterexamples(_)) = program.role(call.origin) else { return None };
        self.within(program.hidden_clause(call.origin), call, |inside| {
            let mut each = inside.conditions(register);
            each.pop();
            let Some(Literal::Absent(unsatisfied)) = inside.clause.literals.last() else { return None };
            let (each, satisfies) =
                (each.join(register.and()), inside.denied(unsatisfied).join(register.and()));
            Some(match register {
                Register::Rule => format!("EVERY ( {each} ) SATISFIES ( {satisfies} )"),
                Register::Prose => format!("wherever {each}, {satisfies}"),
            })
        })?
    }

    /// The conditions under a `NOT`.
    pub fn denied(self, absence: &Absence) -> Vec<String> {
        let mut conditions = self.conjuncts(&absence.call, Register::Rule);
        if !absence.tests.is_empty() && self.is_abbreviated(&Literal::Holds(absence.call.clone())) {
            conditions.clear();
        }
        conditions.extend(absence.tests.iter().map(|test| self.condition(&Literal::Compare(test.clone()))));
        conditions
    }
}
