//! WHY: what a question is for, one step nearer the query each time it is asked.

use super::trace::{starter_phrase, task_name};
use super::wording::{Wording, a_member_of};
use crate::backward::{Query, Solver, WhyStep};
use crate::compile::{Call, Clause, Literal, Negation, Origin};
use crate::forward::Run;
use crate::model::{Id, RuleKind};
use crate::text::{capitalised, listed};

/// One telling goes up until some rule has a known fact to show, but no further than this.
const MOST_STEPS_AT_ONCE: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Why {
    /// What the consultation as a whole is doing.
    pub purpose: Vec<String>,
    /// The steps not yet told, the nearest to the question last.
    steps: Vec<WhyStep>,
    has_begun: bool,
}

impl Why {
    pub fn new(run: &Run, query: Option<&Query>, steps: &[WhyStep]) -> Self {
        let solver = &run.memory.solver;
        let asked = query.and_then(|query| {
            Some(
                Wording::new(solver, &query.clause, &query.clause.frame)
                    .inquiry(query.clause.calls().next()?),
            )
        });
        let mut purpose: Vec<String> =
            asked.map(|asked| format!("I am trying to find out {asked}.")).into_iter().collect();
        let mut visits: Vec<_> = run.paused_in.iter().take(4).map(|&visit| &run.visits[visit]).collect();
        visits.reverse();
        for visit in visits {
            let decided = run.feature_of(visit.task).map(|(form, pattern)| {
                let clause = Clause::passing_on(Origin::Stored(form), &pattern);
                format!(
                    ", to decide {}",
                    Wording::new(solver, &clause, &pattern)
                        .inquiry(&Call::new(Origin::Stored(form), clause.head.clone()))
                )
            });
            purpose.push(format!(
                "I am running packet {} ({}){}.",
                task_name(run, visit.task),
                starter_phrase(run, visit.starter),
                decided.unwrap_or_default()
            ));
        }
        if purpose.is_empty() {
            purpose.push("I am following the strategy, to see which packet runs next.".into());
        }
        Self {
            purpose,
            steps: steps.iter().rev().filter(|step| step.clause.rule.is_some()).cloned().collect(),
            has_begun: false,
        }
    }

    /// The next lines to say.
    pub fn next(&mut self, solver: &mut Solver) -> Vec<String> {
        let mut lines = Vec::new();
        while let Some(step) = self.steps.pop() {
            let known = known_conditions(solver, &step);
            lines.insert(0, describe(solver, &step, &known));
            if self.has_begun || !known.is_empty() || lines.len() == MOST_STEPS_AT_ONCE {
                break;
            }
        }
        if !std::mem::replace(&mut self.has_begun, true) {
            lines.splice(0..0, self.purpose.clone());
        } else if lines.is_empty() {
            lines.push(format!("That is the whole reason. {}", self.purpose.join(" ")));
        }
        lines
    }

    pub fn has_more(&self) -> bool {
        !self.steps.is_empty()
    }
}

fn known_conditions(solver: &mut Solver, step: &WhyStep) -> Vec<String> {
    let mut known = Vec::new();
    for (at, literal) in step
        .clause
        .literals
        .iter()
        .enumerate()
        .filter(|(at, literal)| *at != step.literal && literal.is_written())
    {
        let cells =
            if let Literal::Holds(call) = literal { call.args.clone() } else { literal.inputs(|_| true) };
        let frame: Vec<Id> = step.frame.iter().map(|id| id.or_free()).collect();
        let is_ground = cells.iter().all(|&var| frame[var].is_known());
        if is_ground
            && solver.matches(&step.clause, &frame, Some(&[at]), 1).is_ok_and(|found| !found.is_empty())
        {
            let wording = Wording::new(solver, &step.clause, &step.frame);
            match literal {
                Literal::Holds(call) => known.push(wording.sentence(call)),
                Literal::Absent(absence) => {
                    known.push(format!("it is not so that {}", wording.statement(&absence.call)))
                }
                _ => {}
            }
        }
    }
    known
}

fn describe(solver: &Solver, step: &WhyStep, known: &[String]) -> String {
    let (program, wording) = (&solver.program, Wording::new(solver, &step.clause, &step.frame));
    let Some(id) = step.clause.rule else { return String::new() };
    let rule = &program.kb.rules[id];
    let needed = match &step.clause.literals[step.literal] {
        Literal::Absent(absence) if absence.negation == Negation::Exception => {
            "whether an exception applies".into()
        }
        Literal::Absent(absence) if absence.negation != Negation::Written => {
            "whether an earlier rule decides it".into()
        }
        Literal::Member(var, set) => {
            format!("whether {} is {}", wording.term(*var), a_member_of(solver, *set))
        }
        Literal::Tally(tally) => format!("every case in which {}", wording.statement(&tally.call)),
        other => other.call().map(|call| wording.inquiry(call)).unwrap_or_default(),
    };
    let product = rule
        .head()
        .or(rule.products().next())
        .map(|atom| wording.statement(&Call::new(Origin::Stored(atom.form), atom.args.clone())));
    let aim = match (&rule.kind, product) {
        (RuleKind::Backward { is_exception: true, .. }, Some(product)) => {
            format!("to see if it rules out that {product}, ")
        }
        (RuleKind::Backward { .. }, Some(product)) => format!("to show that {product}, "),
        (_, Some(product)) => format!("before it can record that {product}, "),
        (_, None) => String::new(),
    };
    let opening =
        if known.is_empty() { String::new() } else { format!("I know that {}. ", listed(known, "and")) };
    let also = if known.is_empty() { "" } else { " also" };
    let because = rule.because.as_ref().map_or(String::new(), |because| format!(" {because}"));
    format!("{opening}{}{also} needs to know {needed}.{because}", capitalised(&(aim + &program.kb.cite(id))))
}
