//! WHYNOT: from each rule's furthest attempt down to the root causes, furthest first.

use std::sync::Arc;

use foldhash::HashSet;

use super::attempt::{Failure, failures};
use super::wording::{Wording, a_member_of};
use super::{Cause, CauseKind, Explainer, Remedy};
use crate::backward::{Frame, Query};
use crate::compile::{Absence, Call, Clause, Literal, Origin};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row, RuleId, Supply};
use crate::store::{Provenance, Stance};
use crate::text::counted;

const MOST_CAUSES: usize = 50;
pub(super) const MOST_REMEDIES: usize = 8;
/// Steps of a long path that are shown at each end.
const PATH_ENDS: usize = 3;

/// Where in the search something is: at what moment, and on the way to what.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub moment: usize,
    /// A position in the trail.
    pub behind: Option<usize>,
    /// Under a `NOT` or a total that is unknown, only the open questions matter.
    pub only_unknown: bool,
}

pub(super) enum Task {
    Failed(Failure, Context),
    /// Why a forward rule did not fire with these values.
    Unfired(RuleId, Frame, Context),
}

pub(super) struct Inquiry<'a, 'b> {
    pub explainer: &'a mut Explainer<'b>,
    pub tasks: Vec<Task>,
    /// The failures that led on to others, each with the one before it and how many there are.
    trail: Vec<(Failure, Option<usize>, usize)>,
    visited: HashSet<(Origin, Row, usize)>,
    pub visited_rules: HashSet<(RuleId, Frame)>,
    causes: Vec<Cause>,
    /// Without it, causes have no paths or proofs, which is all that the search for fixes needs.
    pub in_full: bool,
}

impl<'b> Explainer<'b> {
    fn inquire(
        &mut self,
        in_full: bool,
        start: impl FnOnce(&mut Inquiry<'_, 'b>, Context) -> Result<()>,
    ) -> Result<Vec<Cause>> {
        let context = Context { moment: self.now(), behind: None, only_unknown: false };
        let (tasks, trail, visited, visited_rules, causes) = Default::default();
        let mut inquiry = Inquiry { explainer: self, tasks, trail, visited, visited_rules, causes, in_full };
        start(&mut inquiry, context)?;
        while let Some(task) = inquiry.tasks.pop().filter(|_| inquiry.causes.len() < MOST_CAUSES) {
            match task {
                Task::Failed(failure, context) => inquiry.failed(failure, context)?,
                Task::Unfired(rule, frame, context) => inquiry.unfired(rule, frame, context)?,
            }
        }
        // A rule for some other set of things is seldom the point.
        inquiry.causes.sort_by_key(|cause| cause.kind == CauseKind::Type);
        Ok(inquiry.causes)
    }

    pub fn whynot(&mut self, query: &Query, in_full: bool) -> Result<Vec<Cause>> {
        let start = [(query.clause.clone(), query.clause.frame.clone())];
        let mut causes =
            self.inquire(in_full, |inquiry, context| inquiry.attempt(start, context).map(drop))?;
        // The furthest attempts may all fail for sure, while a question that they never reach is still open.
        if in_full && causes.iter().all(|cause| cause.kind != CauseKind::Unknown) {
            let open =
                self.inquire(true, |inquiry, context| inquiry.open_questions(&query.clause, context))?;
            causes.splice(0..0, open.into_iter().take(3));
        }
        if causes.is_empty() {
            let sentence = query.text(&self.present().store);
            let text = format!(
                "Every way to show that {sentence} comes back to itself, with no fact to start from."
            );
            causes.push(Cause {
                kind: CauseKind::Missing,
                sentence,
                rule: None,
                text,
                path: Vec::new(),
                how: None,
                place: None,
                remedies: Vec::new(),
            });
        }
        Ok(causes)
    }

    /// Why a rule concludes nothing, or did not fire. Empty if it does, or did.
    pub fn whynot_rule(&mut self, rule: RuleId) -> Result<Vec<Cause>> {
        let program = self.present().program.clone();
        let clause = program.clause_of(rule);
        self.inquire(true, |inquiry, context| match program.kb.rules[rule].packet() {
            Some(_) => inquiry.unfired(rule, clause.frame[..].into(), context),
            None => inquiry.attempt([(clause.clone(), clause.frame.clone())], context).map(drop),
        })
    }
}

impl Inquiry<'_, '_> {
    /// Queues the failures of some clauses, furthest first. Returns whether there were any.
    pub fn attempt(
        &mut self,
        starts: impl IntoIterator<Item = (Arc<Clause>, Vec<Id>)>,
        context: Context,
    ) -> Result<bool> {
        let mut found = Vec::new();
        for (clause, frame) in starts {
            found.extend(failures(self.explainer.at(context.moment), &clause, &frame)?);
        }
        found.retain(|failure| failure.is_unknown || !context.only_unknown);
        found.sort_by_key(|failure| {
            (failure.is_unknown, if failure.is_unknown { 0 } else { usize::MAX - failure.progress })
        });
        // An open question is the point, unless every way is known to fail anyway.
        let is_hopeless = |failure: &Failure| {
            found.iter().any(|other| !other.is_unknown && Arc::ptr_eq(&other.clause, &failure.clause))
        };
        let hopeful =
            found.iter().take(200).filter(|failure| failure.is_unknown && !is_hopeless(failure)).count();
        if hopeful > 0 || found.len() > 200 {
            found.sort_by_key(|failure| !failure.is_unknown);
        }
        let is_any = !found.is_empty();
        self.tasks.extend(found.into_iter().rev().map(|failure| Task::Failed(failure, context)));
        Ok(is_any)
    }

    pub fn report(
        &mut self,
        kind: CauseKind,
        sentence: String,
        text: String,
        rule: Option<RuleId>,
        context: Context,
    ) -> &mut Cause {
        let kb = &self.explainer.present().program.kb;
        let (rule, text) =
            (rule.map(|rule| kb.rules[rule].name.clone()), format!("{}.", text.trim_end_matches('.')));
        let known = self.causes.iter().position(|cause| {
            cause.kind == kind
                && cause.sentence == sentence
                && (kind != CauseKind::Test || cause.rule == rule)
        });
        let at = known.unwrap_or_else(|| {
            let path = if self.in_full { self.path(context.behind) } else { Vec::new() };
            self.causes.push(Cause {
                kind,
                sentence,
                rule,
                text,
                path,
                how: None,
                place: None,
                remedies: Vec::new(),
            });
            self.causes.len() - 1
        });
        &mut self.causes[at]
    }

    fn path(&self, behind: Option<usize>) -> Vec<String> {
        let length = behind.map_or(0, |at| self.trail[at].2);
        let steps = std::iter::successors(behind, |&at| self.trail[at].1).enumerate();
        let is_shown = |position: usize| {
            position < PATH_ENDS || position + PATH_ENDS >= length || length <= 2 * PATH_ENDS + 1
        };
        let mut path = Vec::new();
        for (position, at) in steps {
            if is_shown(position) {
                path.extend(self.consequence(&self.trail[at].0));
            } else if position == PATH_ENDS {
                path.push(format!("And so on, through {}.", counted(length - 2 * PATH_ENDS, "more step")));
            }
        }
        path
    }

    fn consequence(&self, failure: &Failure) -> Option<String> {
        let solver = self.explainer.present();
        let (rule, clause) = (failure.clause.rule?, &failure.clause);
        let cited = solver.program.kb.cite(rule);
        let head = solver.program.kb.rules[rule]
            .products()
            .next()
            .filter(|_| Arc::ptr_eq(solver.program.clause_of(rule), clause));
        let statement = head.map(|head| {
            Wording::new(solver, clause, &failure.frame)
                .statement(&Call::new(Origin::Stored(head.form), head.args.clone()))
        });
        let yet = if failure.is_unknown { " yet" } else { "" };
        Some(match (statement, solver.program.kb.rules[rule].packet()) {
            (Some(statement), None) => format!("So {cited} cannot{yet} show that {statement}."),
            (Some(statement), Some(_)) => format!("So {cited} did not make it so that {statement}."),
            (None, Some(_)) => format!("So {cited} did not fire."),
            // A part of a rule, whose own step comes next.
            (None, None) => return None,
        })
    }

    fn failed(&mut self, failure: Failure, context: Context) -> Result<()> {
        self.explainer.return_to_present();
        let Failure { clause, frame, literal: at, is_unknown, .. } = failure.clone();
        // A stored fact of a form that has rules is not a step of its own.
        let behind = if clause.rule.is_none() {
            context.behind
        } else {
            self.trail.push((failure, context.behind, context.behind.map_or(0, |at| self.trail[at].2) + 1));
            Some(self.trail.len() - 1)
        };
        let (context, literal, before) =
            (Context { behind, ..context }, &clause.literals[at], self.causes.len());
        match literal {
            Literal::Holds(call) => self.unproved(&clause, call, &frame, context)?,
            Literal::Absent(absence) if !is_unknown => self.blocked(&clause, absence, &frame, context)?,
            Literal::Absent(Absence { call, .. }) | Literal::Tally(crate::compile::Tally { call, .. })
                if is_unknown =>
            {
                self.unproved(&clause, call, &frame, Context { only_unknown: true, ..context })?;
            }
            Literal::Member(var, set) => {
                let wording = Wording::new(self.explainer.present(), &clause, &frame);
                let (kind, text) = match is_unknown {
                    true => (
                        CauseKind::Unknown,
                        format!(
                            "I do not know whether {} is {}",
                            wording.term(*var),
                            a_member_of(wording.solver, *set)
                        ),
                    ),
                    false => (CauseKind::Type, wording.failure(literal)),
                };
                let cause = self.report(kind, wording.condition(literal), text, clause.rule, context);
                cause.remedies.extend(is_unknown.then_some(Remedy::Enrol(frame[*var], *set)));
            }
            _ => self.failed_test(&clause, at, &frame, context)?,
        }
        self.causes[before..].iter_mut().for_each(|cause| cause.place = clause.rule.map(|rule| (rule, at)));
        Ok(())
    }

    /// A sentence with no known instance, or under `only_unknown` one that may have more.
    fn unproved(&mut self, clause: &Clause, call: &Call, frame: &[Id], context: Context) -> Result<()> {
        let pattern = call.pattern(frame);
        match call.origin {
            Origin::Stored(form) => self.unstored(clause, call, frame, form, context),
            Origin::Derived(predicate)
                if self.visited.insert((call.origin, pattern.clone(), context.moment)) =>
            {
                let program = self.explainer.present().program.clone();
                if let Some(form) = program.predicates[predicate].form().filter(|_| !context.only_unknown) {
                    self.other_value(clause, predicate, form, &pattern, context)?;
                }
                let has_facts = |form: FormId| {
                    program.kb.forms[form].supply != Supply::Rules
                        || self.producers(form, &pattern).next().is_some()
                };
                let is_worth_trying = |clause: &&Arc<Clause>| {
                    clause.rule.is_some() || program.predicates[predicate].form().is_none_or(has_facts)
                };
                let starts: Vec<_> = program
                    .clauses_for(predicate, &pattern)
                    .filter(is_worth_trying)
                    .filter_map(|clause| Some((clause.clone(), clause.frame_for(&pattern)?)))
                    .collect();
                if starts.is_empty() && !context.only_unknown {
                    let wording = Wording::new(self.explainer.present(), clause, frame);
                    self.report(
                        CauseKind::Missing,
                        wording.sentence(call),
                        format!("No rule can show that {}", wording.statement(call)),
                        clause.rule,
                        context,
                    );
                } else if !self.attempt(starts, context)? && context.only_unknown {
                    // A total that has members has no failed attempt, yet it may have more members.
                    self.open_questions(&Arc::new(Clause::passing_on(call.origin, &pattern)), context)?;
                }
                Ok(())
            }
            Origin::Derived(_) => Ok(()),
        }
    }

    /// Reports the questions that could give a clause another match.
    fn open_questions(&mut self, clause: &Arc<Clause>, context: Context) -> Result<()> {
        for need in self.explainer.at(context.moment).gaps(clause, &clause.frame, MOST_REMEDIES)?.needs {
            if let crate::backward::Need::Fact(form, pattern) = need {
                let asked = Clause::passing_on(Origin::Stored(form), &pattern);
                asked.calls().try_for_each(|call| self.unstored(&asked, call, &pattern, form, context))?;
            }
        }
        Ok(())
    }

    fn unstored(
        &mut self,
        clause: &Clause,
        call: &Call,
        frame: &[Id],
        form: FormId,
        context: Context,
    ) -> Result<()> {
        let pattern = call.pattern(frame);
        let solver = self.explainer.at(context.moment);
        let wording = Wording::new(solver, clause, frame);
        let (sentence, statement, inquiry) =
            (wording.sentence(call), wording.statement(call), wording.inquiry(call));
        let (is_open, rival) =
            (solver.is_open(clause, call, &pattern), solver.store.rivals(form, &pattern).into_iter().next());
        let said = |stance| {
            solver.store.covering(form, stance, &pattern).map(|(_, stamp)| solver.store.provenance(stamp))
        };
        let (denial, shrug) = (said(Stance::Denied).or(said(Stance::NoMore)), said(Stance::Unknown));
        let rule = clause.rule.or_else(|| self.trail[context.behind?].0.clause.rule);
        let declared = &self.explainer.present().program.kb.forms[form];
        let sets =
            call.args.iter().zip(&declared.slots).map(|(&var, slot)| clause.sets[var].or(slot.set)).collect();
        let remedy = matches!(declared.supply, Supply::Fact | Supply::Ask)
            .then(|| Remedy::Add(form, pattern.clone(), sets));

        let is_explained = !context.only_unknown && self.unmade(form, &pattern, &sentence, rule, context)?;
        let cause = match (rival, denial) {
            _ if is_open => {
                let text = if shrug.is_some() {
                    format!("You did not know {inquiry}")
                } else {
                    format!("I do not know {inquiry}")
                };
                let cause = self.report(CauseKind::Unknown, sentence, text, rule, context);
                cause.remedies.extend(context.only_unknown.then(|| Remedy::Close(form, pattern)));
                cause
            }
            _ if context.only_unknown => return Ok(()),
            (Some((row, stamp)), _) => {
                let store = &self.explainer.present().store;
                let held = store.sentence(form, &row);
                let text = format!(
                    "I know that {held} ({}), so it cannot be that {statement}",
                    store.provenance(stamp)
                );
                self.report(CauseKind::Conflict, held, text, rule, context)
            }
            (_, Some(Provenance::Answer)) => self.report(
                CauseKind::Denied,
                sentence,
                format!("You ruled out that {statement}"),
                rule,
                context,
            ),
            (_, Some(source)) => self.report(
                CauseKind::Denied,
                sentence,
                format!("It is ruled out that {statement} ({source})"),
                rule,
                context,
            ),
            _ if is_explained && remedy.is_none() => return Ok(()),
            _ => self.report(
                CauseKind::Missing,
                sentence,
                format!("No fact says that {statement}"),
                rule,
                context,
            ),
        };
        cause.remedies.extend(remedy);
        Ok(())
    }
}
