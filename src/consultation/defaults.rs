//! Which defaults to take for some open questions, and what each of them says.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::backward::{Need, Needs, Solver};
use crate::compile::{Clause, Origin};
use crate::diagnostic::Result;
use crate::explain::Assertion;
use crate::forward::MOST_NEEDS;
use crate::model::{DefaultAnswer, FormId, Id, Row, compatible, with_value};
use crate::store::{Stance, Store};

/// A question about more subjects than this stays a question.
const MOST_SUBJECTS: usize = 5_000_000;

/// What a default waits for, when its form has rules too.
#[derive(Clone, Copy, PartialEq)]
enum Patience {
    /// Every question that the rules turn on.
    Full,
    /// Only those of other forms, since the form's own go round in a circle.
    OtherForms,
}

/// The next batch of assumptions. It is about one form, since that may make the others needless.
///
/// A no is a `NO MORE`, which gives way to a fact that a rule adds. An `UNKNOWN` gives a default up.
pub(super) fn next_batch(solver: &mut Solver, needs: &Needs) -> Result<Vec<Assertion>> {
    let mut by_form: IndexMap<FormId, Vec<&Row>> = IndexMap::new();
    for need in &needs.needs {
        if let Need::Fact(form, pattern) = need
            && solver.store.kb.forms[*form].default.is_some()
            && solver.is_unanswered(*form, pattern)
            && (solver.budget.settings.takes_defaults || is_unknown(&solver.store, *form, pattern))
        {
            by_form.entry(*form).or_default().push(pattern);
        }
    }

    let mut batch = Vec::new();
    for patience in [Patience::Full, Patience::OtherForms] {
        for (&form, patterns) in &by_form {
            for pattern in patterns {
                answer(solver, form, pattern, patience, &mut batch)?;
            }
            if patience == Patience::OtherForms {
                // One is enough to break a circle.
                batch.truncate(1);
            }
            if !batch.is_empty() {
                return Ok(batch);
            }
        }
    }

    // No default answers these, so they are questions like any other.
    for (&form, patterns) in &by_form {
        for pattern in patterns {
            if solver.budget.settings.closed_world {
                batch.push(Assertion::about(&solver.store, Stance::NoMore, form, pattern));
            } else if is_unknown(&solver.store, form, pattern) {
                batch.push(Assertion::about(&solver.store, Stance::Unknown, form, pattern));
            }
        }
    }
    Ok(batch)
}

fn is_unknown(store: &Store, form: FormId, pattern: &[Id]) -> bool {
    store.covering(form, Stance::Unknown, pattern).is_some()
}

fn is_ruled_out(store: &Store, form: FormId, pattern: &[Id]) -> bool {
    [Stance::Denied, Stance::NoMore].into_iter().any(|stance| store.covering(form, stance, pattern).is_some())
}

/// Adds the default of each subject that a question is about, and then that there is no more to say.
fn answer(
    solver: &mut Solver,
    form: FormId,
    pattern: &[Id],
    patience: Patience,
    batch: &mut Vec<Assertion>,
) -> Result<()> {
    let kb = solver.store.kb.clone();
    let value = match kb.forms[form].default {
        Some(DefaultAnswer::Value { slot, value }) => Some((slot, solver.store.constants[value.index()])),
        Some(DefaultAnswer::Yes) => None,
        Some(DefaultAnswer::No) | None => {
            batch.push(Assertion::about(&solver.store, Stance::NoMore, form, pattern));
            return Ok(());
        }
    };
    let Some(subjects) = subjects(&solver.store, form, pattern, value.map(|(slot, _)| slot)) else {
        return Ok(());
    };

    let mut is_all_answered = true;
    for subject in &subjects {
        solver.budget.tick()?;
        let row = value.map_or(subject.clone(), |(slot, value)| with_value(subject, slot, value));
        let has_answer = solver.first_row(solver.program.origin(form), subject)?.is_some();
        if has_answer || is_ruled_out(&solver.store, form, subject) {
            continue;
        }
        let is_impossible =
            is_ruled_out(&solver.store, form, &row) || !solver.store.rivals(form, &row).is_empty();
        if is_impossible || awaits_rules(solver, form, subject, patience)? {
            is_all_answered = false;
        } else if compatible(&row, pattern) {
            batch.push(Assertion::about(&solver.store, Stance::Holds, form, &row));
        }
    }

    // A yes, or the value of a UNIQUE slot, is the whole answer about one subject.
    let is_about_one = matches!(&subjects[..], [only] if only[..] == *pattern);
    let is_single = value.is_none_or(|(slot, _)| kb.forms[form].unique.contains(&slot));
    if is_all_answered && !(is_about_one && is_single) {
        batch.push(Assertion::about(&solver.store, Stance::NoMore, form, pattern));
    }
    Ok(())
}

/// The pattern with each known name in each gap, and a gap for the value. `None` if a gap is for a number or a date.
fn subjects(store: &Store, form: FormId, pattern: &[Id], value_slot: Option<usize>) -> Option<Vec<Row>> {
    let mut rows =
        vec![value_slot.map_or(Row::from_slice(pattern), |slot| with_value(pattern, slot, Id::FREE))];
    for (at, slot) in store.kb.forms[form].slots.iter().enumerate() {
        if pattern[at].is_known() || value_slot == Some(at) {
            continue;
        }
        let set = slot.set.filter(|&set| store.kb.sets[set].domain.holds_names())?;
        if rows.len().saturating_mul(store.members(set).count()) > MOST_SUBJECTS {
            return None;
        }
        rows = rows
            .iter()
            .flat_map(|row| store.members(set).map(move |name| with_value(row, at, name)))
            .collect();
    }
    Some(rows)
}

/// Whether the form's rules could still give the answer that a default would hide.
fn awaits_rules(solver: &mut Solver, form: FormId, subject: &[Id], patience: Patience) -> Result<bool> {
    let origin = solver.program.origin(form);
    if origin == Origin::Stored(form) {
        return Ok(false);
    }
    let needs = solver.needs(&Arc::new(Clause::passing_on(origin, subject)), subject, MOST_NEEDS)?;
    let is_own = |need: &Need| match need {
        Need::Fact(other, pattern) if *other == form => {
            patience == Patience::OtherForms || compatible(pattern, subject)
        }
        _ => false,
    };
    Ok(!needs.needs.iter().all(is_own))
}
