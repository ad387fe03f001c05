//! Every question that some rules could put, for `--describe`.
//!
//! Which slots are known when a sentence is asked depends on how its rule was called. So this follows the calls down
//! from the goals and the packets, noting only whether each argument has a value (an *adornment*, in Datalog).

use indexmap::IndexSet;

use super::Knowledge;
use crate::backward::{Need, Solver};
use crate::compile::{Clause, Origin};
use crate::model::{FormId, Id, Row, Supply, Value};
use crate::syntax::set_of_variable;
use crate::text::spaced_lower;
use crate::{explain, wording};

/// Rules that pass many constants down could otherwise be followed almost without end.
const MOST_CALLS: usize = 100_000;

/// For each question, its form, its words, and whether those are the author's.
pub(crate) fn every_question(knowledge: &Knowledge) -> IndexSet<(FormId, String, bool)> {
    let mut solver = knowledge.consult().run.memory.solver;
    let mut asked = calls_of_asked_forms(&solver);
    asked.sort_by_key(|(form, _)| *form);
    let kb = solver.program.kb.clone();
    let question = |(form, mut pattern): (FormId, Row)| {
        kb.forms[form].widen_question(&mut pattern);
        let mut nouns = Vec::new();
        if let Some((slot, step)) = kb.forms[form].period_slot().zip(kb.forms[form].step) {
            pattern[slot] = kb.period_of(step, solver.budget.settings.today).id();
        }
        for (slot, id) in kb.forms[form].slots.iter().zip(&mut pattern).filter(|(_, id)| **id == STANDS_IN) {
            let noun = spaced_lower(set_of_variable(&slot.name));
            let name = match nouns.iter().filter(|other| **other == noun).count() {
                0 => format!("<{noun}>"),
                earlier => format!("<{noun} {}>", earlier + 1),
            };
            nouns.push(noun);
            *id = solver.store.symbols.intern(&Value::Name(name));
        }
        let is_authors = wording::authors_prompt(&solver.store, form, &pattern).is_some();
        let question = explain::Question::new(&solver.store, &Need::Fact(form, pattern));
        (form, wording::question(&solver.store, &question).prompt, is_authors)
    };
    asked.into_iter().map(question).collect()
}

/// For a value that will be known by then. No store has so many values.
const STANDS_IN: Id = Id(Id::AWAITED.0 - 1);

fn calls_of_asked_forms(solver: &Solver) -> Vec<(FormId, Row)> {
    let (program, kb) = (&solver.program, &solver.program.kb);
    let mut calls: IndexSet<(Origin, Row)> = IndexSet::new();
    let as_queried = |id: FormId, is_open: &dyn Fn(usize) -> bool| -> Row {
        (0..kb.forms[id].arity()).map(|slot| if is_open(slot) { Id::FREE } else { STANDS_IN }).collect()
    };
    for (id, _) in kb.written_forms().filter(|(_, form)| form.is_goal) {
        calls.insert((program.origin(id), as_queried(id, &|slot| kb.is_found(id, slot))));
    }
    for (id, rule) in kb.rules().filter(|(_, rule)| rule.head().is_none() && !rule.is_never()) {
        let clause = program.clause_of(id);
        let mut frame = clause.frame.clone();
        let subject = rule.packet().and_then(|packet| kb.packets[packet].subject.as_deref());
        let waiting = kb.forms.iter().filter_map(|form| form.after.as_ref()).filter(|after| after.test == id);
        let given = waiting.flat_map(|after| after.cells.iter().flatten().copied());
        given
            .chain(subject.and_then(|name| rule.variable_named(name)))
            .for_each(|var| frame[var] = STANDS_IN);
        follow(solver, clause, frame, &mut calls);
    }
    let mut next = 0;
    while let Some((origin, pattern)) = calls.get_index(next).filter(|_| next < MOST_CALLS).cloned() {
        next += 1;
        if let Some(inspection) = program.inspection(origin) {
            calls.insert((program.origin(inspection.form), inspection.subject(&pattern)));
        } else if let Origin::Derived(predicate) = origin {
            for clause in program.clauses_of(predicate) {
                let frame = frame_for(clause, &pattern, program.predicates[predicate].decided);
                frame.into_iter().for_each(|frame| follow(solver, clause, frame, &mut calls));
            }
        }
    }
    let asked = |(origin, pattern)| match origin {
        Origin::Stored(form) if kb.forms[form].supply == Supply::Ask => Some((form, pattern)),
        _ => None,
    };
    let mut found: Vec<(FormId, Row)> = calls.into_iter().filter_map(asked).collect();
    // No goal leads to these, but a query can.
    for (id, form) in kb.written_forms().filter(|(_, form)| form.supply == Supply::Ask) {
        if found.iter().all(|(other, _)| *other != id) {
            found.push((id, as_queried(id, &|slot| form.unique.contains(&slot))));
        }
    }
    found
}

/// `None` if the clause is about other constants. It is never given the value that it is to decide.
fn frame_for(clause: &Clause, pattern: &[Id], decided: Option<usize>) -> Option<Vec<Id>> {
    let mut frame = clause.frame.clone();
    for (column, (&var, &id)) in clause.head.iter().zip(pattern).enumerate() {
        if decided == Some(column) || id == Id::FREE {
            continue;
        }
        if frame[var] == Id::FREE {
            frame[var] = id;
        } else if frame[var] != id && ![frame[var], id].contains(&STANDS_IN) {
            return None;
        }
    }
    Some(frame)
}

fn follow(solver: &Solver, clause: &Clause, mut frame: Vec<Id>, calls: &mut IndexSet<(Origin, Row)>) {
    for at in solver.written_order(clause, &frame) {
        let literal = &clause.literals[at];
        calls.extend(literal.call().map(|call| (call.origin, call.pattern(&frame))));
        for var in literal.outputs() {
            frame[var] = if frame[var] == Id::FREE { STANDS_IN } else { frame[var] };
        }
    }
}
