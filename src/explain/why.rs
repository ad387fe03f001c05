//! WHY: what a question is for, one step nearer the query each time it is asked.

use super::Premise;
use crate::backward::{Need, Needs, Query, Solver, WhyStep};
use crate::compile::{Literal, Role};
use crate::forward::{Run, Visit};
use crate::model::{FormId, Id, KnowledgeBase, Row, compatible};

/// One telling goes up until some rule has a known fact to show, but no further than this.
const MOST_STEPS_AT_ONCE: usize = 3;
/// Of packets that called each other, the innermost few say enough.
const MOST_PACKETS: usize = 4;

/// Something that the consultation as a whole is doing.
#[derive(Clone, Debug)]
pub(crate) enum Purpose {
    Query(Premise),
    /// Running a packet, perhaps to decide a feature.
    Packet(Visit, Option<Premise>),
    Strategy,
}

/// What is asked, and the nearest thing that it serves which a person would know of.
#[derive(Clone, Debug)]
pub(crate) struct Gist {
    pub need: Option<Need>,
    pub aim: Option<Premise>,
}

/// A rule on the way from the question to the purpose.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub waiting: Premise,
    /// Its other sentences and `NOT`s that hold already.
    pub known: Vec<Premise>,
}

/// What one `why` says. Links come outermost first.
pub(crate) enum Telling<'a> {
    First(&'a Why, Vec<Link>),
    Further(Vec<Link>),
    Exhausted(&'a [Purpose]),
}

#[derive(Clone, Debug)]
pub(crate) struct Why {
    pub gist: Gist,
    pub purposes: Vec<Purpose>,
    /// The steps not yet told, the nearest to the question last.
    steps: Vec<Premise>,
    has_begun: bool,
}

impl Why {
    pub fn new(run: &Run, query: Option<&Query>, needs: &Needs) -> Self {
        let mut purposes = Vec::new();
        if let Some(Query { clause, .. }) = query {
            purposes.push(Purpose::Query(Premise::new(clause, &clause.frame, clause.literals.len() - 1)));
        }
        for &visit in run.paused_in.iter().take(MOST_PACKETS).rev() {
            let visit = &run.visits[visit];
            let feature = run.feature_of(visit.task).map(|(form, pattern)| Premise::of_fact(form, &pattern));
            purposes.push(Purpose::Packet(visit.clone(), feature));
        }
        if purposes.is_empty() {
            purposes.push(Purpose::Strategy);
        }
        // The step inside an OR says all that the step to it would.
        let is_told = |step: &&WhyStep| {
            let call = step.clause.literals[step.literal].premise();
            step.clause.rule.is_some()
                && call.is_none_or(|call| run.memory.solver.program.form_of(call.origin).is_some())
        };
        let in_rules = needs.why.iter().rev().filter(is_told);
        let steps = in_rules.map(|step| Premise::new(&step.clause, &step.frame, step.literal)).collect();
        let gist = gist(&run.memory.solver, needs, &purposes);
        Self { gist, purposes, steps, has_begun: false }
    }

    pub fn next(&mut self, solver: &mut Solver) -> Telling<'_> {
        let mut links = Vec::new();
        while let Some(waiting) = self.steps.pop() {
            let known = known_conditions(solver, &waiting);
            let says_something = !known.is_empty();
            links.insert(0, Link { waiting, known });
            if self.has_begun || says_something || links.len() == MOST_STEPS_AT_ONCE {
                break;
            }
        }
        if !self.has_begun {
            self.has_begun = true;
            return Telling::First(self, links);
        }
        if links.is_empty() { Telling::Exhausted(&self.purposes) } else { Telling::Further(links) }
    }

    pub fn has_more(&self) -> bool {
        !self.steps.is_empty()
    }
}

fn gist(solver: &Solver, needs: &Needs, purposes: &[Purpose]) -> Gist {
    let (kb, need) = (&solver.program.kb, needs.needs.first());

    // What each rule on the way would show, nearest first, and then what the whole is for.
    let mut aims: Vec<(FormId, Row)> = Vec::new();
    for step in &needs.why {
        let Some(rule) = step.clause.rule.map(|rule| &kb.rules[rule]) else { continue };
        if let Some(atom) = rule.head().or(rule.products().next()).filter(|atom| !kb.is_share(atom.form)) {
            aims.push((atom.form, without_value(kb, atom.form, atom.row(&step.frame))));
        }
    }
    for purpose in purposes.iter().rev() {
        if let Purpose::Query(wanted) | Purpose::Packet(_, Some(wanted)) = purpose
            && let Some(form) = wanted.call().and_then(|call| solver.program.form_of(call.origin))
        {
            aims.push((form, wanted.pattern()));
        }
    }
    if let Some(Need::Fact(asked, pattern)) = need {
        aims.retain(|(form, row)| form != asked || !compatible(row, pattern));
    }

    // "Is old enough" tells more than "the age". Of values, the last is the one that was asked for.
    let is_ground = |(_, row): &&(FormId, Row)| row.iter().all(|id| id.is_known());
    let aim = aims.iter().find(is_ground).or(aims.last());
    Gist { need: need.cloned(), aim: aim.map(|(form, row)| Premise::of_fact(*form, row)) }
}

/// A rule that gives one value of several is there to find the value.
fn without_value(kb: &KnowledgeBase, form: FormId, row: Row) -> Row {
    let unique = &kb.forms[form].unique;
    row.iter()
        .enumerate()
        .map(|(slot, id)| if unique.last() == Some(&slot) { Id::FREE } else { id.or_free() })
        .collect()
}

fn known_conditions(solver: &mut Solver, waiting: &Premise) -> Vec<Premise> {
    let frame: Vec<Id> = waiting.frame.iter().map(|id| id.or_free()).collect();
    let mut known = Vec::new();
    for (at, literal) in waiting.clause.literals.iter().enumerate() {
        let cells = match literal {
            Literal::Holds(call)
                if solver.program.role(call.origin).is_none_or(|role| !matches!(role, Role::Counted(_))) =>
            {
                &call.args
            }
            Literal::Absent(absence) => &absence.shared,
            _ => continue,
        };
        let is_ground = cells.iter().all(|&var| frame[var].is_known());
        if at != waiting.at
            && literal.is_written()
            && is_ground
            && solver.matches(&waiting.clause, &frame, Some(&[at]), 1).is_ok_and(|found| !found.is_empty())
        {
            known.push(Premise { at, ..waiting.clone() });
        }
    }
    known
}
