//! WHYNOT: from each rule's furthest attempt down to the root causes, furthest first.
//!
//! Asked why Ben may not vote, it finds that the one rule stops at `Ben is an adult`. That has rules too, so it
//! goes on to them, and ends at `17 >= 18`. That test is the cause, and the two rules are its path.

use std::sync::Arc;

use foldhash::HashSet;

use super::attempt::{Failure, failures, sure_failures};
use super::cause::CauseTopic;
use super::{Cause, CauseKind, Explainer, Obstacle, PathStep, Premise, Remedy};
use crate::backward::{AsStored, Frame, Need, Query, Weights};
use crate::compile::{Clause, Literal, Origin, PredicateId, Role};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Inspected, Inspection, Joint, Row, RuleId, Supply};
use crate::store::Stance;

const MOST_CAUSES: usize = 50;
pub(super) const MOST_REMEDIES: usize = 8;
/// Steps of a long path that are shown at each end.
const PATH_ENDS: usize = 3;
/// Comparing failures with each other is quadratic. With more than this, open questions simply come first.
const MOST_FAILURES_COMPARED: usize = 200;
/// Open questions that are added when no attempt reached any.
const MOST_UNREACHED: usize = 3;

/// Where in the search something is: at what moment, and on the way to what.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub moment: usize,
    /// A position in the trail.
    pub behind: Option<usize>,
    /// Under a `NOT` or a total that is unknown, only the open questions matter.
    pub only_unknown: bool,
}

/// Something to look into.
pub(super) enum CauseLead {
    Failed(Failure, Context),
    /// Why a forward rule did not fire with these values.
    Unfired(RuleId, Frame, Context),
}

/// A failure that led on to others.
struct TrailStep {
    failure: Failure,
    before: Option<usize>,
    depth: usize,
}

pub(super) struct Inquiry<'a, 'b> {
    pub explainer: &'a mut Explainer<'b>,
    pub leads: Vec<CauseLead>,
    trail: Vec<TrailStep>,
    visited: HashSet<(Origin, Row, usize)>,
    pub visited_rules: HashSet<(RuleId, Frame)>,
    causes: Vec<Cause>,
    /// The topic of each cause.
    topics: Vec<CauseTopic>,
    /// Without it, causes have no paths or proofs, which is all that the search for fixes needs.
    pub in_full: bool,
    /// The verdict is no, so open questions are beside the point.
    is_sure: bool,
}

impl<'b> Explainer<'b> {
    fn inquire(
        &mut self,
        in_full: bool,
        start: impl FnOnce(&mut Inquiry<'_, 'b>, Context) -> Result<()>,
    ) -> Result<Vec<Cause>> {
        let context = Context { moment: self.now(), behind: None, only_unknown: false };
        let mut inquiry = Inquiry {
            explainer: self,
            leads: Vec::new(),
            trail: Vec::new(),
            visited: HashSet::default(),
            visited_rules: HashSet::default(),
            causes: Vec::new(),
            topics: Vec::new(),
            in_full,
            is_sure: false,
        };
        start(&mut inquiry, context)?;
        while inquiry.causes.len() < MOST_CAUSES
            && let Some(lead) = inquiry.leads.pop()
        {
            match lead {
                CauseLead::Failed(failure, context) => inquiry.failed(failure, context)?,
                CauseLead::Unfired(rule, frame, context) => inquiry.unfired(rule, frame, context)?,
            }
        }
        // A rule for some other set of things is seldom the point.
        let mut causes = inquiry.causes;
        causes.sort_by_key(|cause| cause.kind() == CauseKind::Type);
        self.return_to_present();
        Ok(causes)
    }

    pub fn whynot(&mut self, query: &Query, in_full: bool) -> Result<Vec<Cause>> {
        let start = [(query.clause.clone(), query.clause.frame.clone())];
        let mut causes =
            self.inquire(in_full, |inquiry, context| inquiry.attempt(start, context).map(drop))?;
        // The furthest attempts may all fail for sure, while a question that they never reach is still open.
        if in_full && causes.iter().all(|cause| cause.kind() != CauseKind::Unknown) {
            let open =
                self.inquire(true, |inquiry, context| inquiry.open_questions(&query.clause, context))?;
            causes.splice(0..0, open.into_iter().take(MOST_UNREACHED));
        }
        if causes.is_empty() {
            let holds = self.at(self.now()).first_match(&query.clause, &query.clause.frame)?.is_some();
            let obstacle = if holds { Obstacle::Provisional } else { Obstacle::Circular };
            causes.push(Cause::new(obstacle(query.clone()), None, Vec::new()));
        }
        Ok(causes)
    }

    /// The causes of a no, which stand however the open questions are answered.
    pub fn sure_causes(&mut self, query: &Query) -> Result<Vec<Cause>> {
        let mut causes = self.inquire(true, |inquiry, context| {
            inquiry.is_sure = true;
            inquiry.attempt([(query.clause.clone(), query.clause.frame.clone())], context).map(drop)
        })?;
        causes.retain(|cause| cause.kind() != CauseKind::Unknown);
        if causes.is_empty() {
            causes.push(Cause::new(Obstacle::Hopeless(query.clone()), None, Vec::new()));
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
            let find = if self.is_sure { sure_failures } else { failures };
            found.extend(find(&mut self.explainer.grounder(context.moment), &clause, &frame)?);
        }
        found.retain(|failure| failure.is_unknown || !context.only_unknown);
        found.sort_by_key(|failure| {
            (failure.is_unknown, if failure.is_unknown { 0 } else { usize::MAX - failure.progress })
        });

        // An open question is the point, unless every way is known to fail anyway.
        let fails_anyway = |open: &Failure| {
            found
                .iter()
                .any(|other| !other.is_unknown && Arc::ptr_eq(&other.premise.clause, &open.premise.clause))
        };
        if found.len() > MOST_FAILURES_COMPARED
            || found.iter().any(|failure| failure.is_unknown && !fails_anyway(failure))
        {
            found.sort_by_key(|failure| !failure.is_unknown);
        }
        let is_any = !found.is_empty();
        self.leads.extend(found.into_iter().rev().map(|failure| CauseLead::Failed(failure, context)));
        Ok(is_any)
    }

    /// Records a cause, unless it is known already, and gives it.
    pub fn report(&mut self, obstacle: Obstacle, rule: Option<RuleId>, context: Context) -> &mut Cause {
        let topic = obstacle.topic(&self.explainer.present().program);
        let is_same = |at: &usize| self.causes[*at].kind() == obstacle.kind() && self.topics[*at] == topic;
        let at = (0..self.causes.len()).find(is_same).unwrap_or(self.causes.len());
        if at == self.causes.len() {
            let path = if self.in_full { self.path(context.behind) } else { Vec::new() };
            self.causes.push(Cause::new(obstacle, rule, path));
            self.topics.push(topic);
        }
        &mut self.causes[at]
    }

    fn path(&self, behind: Option<usize>) -> Vec<PathStep> {
        let length = behind.map_or(0, |at| self.trail[at].depth);
        let mut path = Vec::new();
        for (position, at) in std::iter::successors(behind, |&at| self.trail[at].before).enumerate() {
            if position < PATH_ENDS || position + PATH_ENDS >= length || length <= 2 * PATH_ENDS + 1 {
                path.push(PathStep::Failed(self.trail[at].failure.clone()));
            } else if position == PATH_ENDS {
                path.push(PathStep::Skipped(length - 2 * PATH_ENDS));
            }
        }
        path
    }

    fn failed(&mut self, failure: Failure, mut context: Context) -> Result<()> {
        let (premise, is_unknown) = (failure.premise.clone(), failure.is_unknown);
        let rule = premise.clause.rule;
        // A stored fact of a form that has rules is not a step of its own.
        if rule.is_some() {
            let depth = context.behind.map_or(0, |at| self.trail[at].depth) + 1;
            self.trail.push(TrailStep { failure: failure.clone(), before: context.behind, depth });
            context.behind = Some(self.trail.len() - 1);
        }
        let known_causes = self.causes.len();
        match premise.literal() {
            Literal::Holds(call)
                if !is_unknown
                    && matches!(
                        self.explainer.present().program.role(call.origin),
                        Some(Role::Alternatives(_, Joint::OneOf))
                    ) =>
            {
                self.failed_test(&failure, context)?
            }
            Literal::Holds(_) => self.unproved(&premise, context)?,
            Literal::Absent(_) | Literal::Tally(_) if is_unknown => {
                self.unproved(&premise, Context { only_unknown: true, ..context })?
            }
            // A table's MIN or MAX has no value when no row fits, which its rows can tell more of.
            Literal::Tally(tally)
                if !premise.frame[tally.result].is_known()
                    && rule.is_some_and(|rule| {
                        self.explainer.present().program.kb.rules[rule].total_of().is_some()
                    }) =>
            {
                self.unproved(&premise, context)?
            }
            Literal::Absent(absence) => self.blocked(&premise, absence, context)?,
            &Literal::Member(var, set) => {
                let cause = self.report(
                    Obstacle::Membership { premise: premise.clone(), is_open: is_unknown },
                    rule,
                    context,
                );
                if is_unknown {
                    cause.remedies.push(Remedy::Enrol(premise.frame[var], set));
                }
            }
            Literal::Compare(_) | Literal::Tally(_) => self.failed_test(&failure, context)?,
        }
        for cause in &mut self.causes[known_causes..] {
            cause.place = rule.map(|rule| (rule, premise.at));
        }
        Ok(())
    }

    /// A sentence with no known instance, or under `only_unknown` one that may have more.
    fn unproved(&mut self, premise: &Premise, context: Context) -> Result<()> {
        match premise.call().map(|call| call.origin) {
            Some(Origin::Stored(form)) => self.unstored(premise, form, context),
            Some(origin @ Origin::Derived(predicate))
                if self.visited.insert((origin, premise.pattern(), context.moment)) =>
            {
                self.underived(premise, predicate, context)
            }
            _ => Ok(()),
        }
    }

    fn underived(&mut self, premise: &Premise, predicate: PredicateId, context: Context) -> Result<()> {
        let (program, pattern) = (self.explainer.present().program.clone(), premise.pattern());
        let form = program.predicates[predicate].form();
        if let Some(inspection) = program.inspection(Origin::Derived(predicate)) {
            return self.inspected(premise, predicate, inspection, context);
        }
        if let Some(form) = form
            && !context.only_unknown
        {
            self.other_value(premise, predicate, form, context)?;
        }
        let may_have_facts = |form: FormId| {
            program.kb.forms[form].supply != Supply::Rules
                || self.explainer.producers(form, &pattern).next().is_some()
        };
        let mut clauses: Vec<_> = program.branches(Origin::Derived(predicate)).collect();
        if clauses.is_empty() {
            clauses.extend(program.clauses_for(predicate, &pattern));
        }
        let mut starts: Vec<_> = clauses
            .into_iter()
            .filter(|clause| clause.rule.is_some() || form.is_none_or(may_have_facts))
            .filter_map(|clause| Some((clause.clone(), clause.frame_for(&pattern)?)))
            .collect();
        let known_causes = self.causes.len();
        if let Some(form) = form.filter(|_| !context.only_unknown) {
            self.consult_tables(premise, form, &mut starts, context)?;
        }
        if starts.is_empty() && self.causes.len() > known_causes {
            return Ok(());
        }
        if starts.is_empty() && !context.only_unknown {
            self.report(Obstacle::NoRule(premise.clone()), premise.clause.rule, context);
        } else if !self.attempt(starts, context)? && context.only_unknown {
            // A total that has members has no failed attempt, yet it may have more members.
            self.open_questions(
                &Arc::new(Clause::passing_on(Origin::Derived(predicate), &pattern)),
                context,
            )?;
        }
        Ok(())
    }

    /// An `UNKNOWN`, a certainty or a balance of evidence.
    fn inspected(
        &mut self,
        premise: &Premise,
        predicate: PredicateId,
        inspection: &Inspection,
        context: Context,
    ) -> Result<()> {
        let (solver, pattern) = (self.explainer.at(context.moment), premise.pattern());
        let own = Arc::new(Clause::passing_on(Origin::Derived(predicate), &pattern));
        if !solver.possible_matches(&own, &pattern)?.is_empty() {
            return self.open_questions(&own, context);
        }
        let obstacle = match inspection.what {
            Inspected::Unknown => Obstacle::Answered(premise.clone()),
            _ => {
                let (origin, subject) =
                    (solver.program.origin(inspection.form), inspection.subject(&pattern));
                let account = solver.account(origin, &subject, &AsStored, &mut Weights::default())?;
                let shares = account.into_iter().flat_map(|account| account.shares);
                Obstacle::Outweighed(
                    premise.clone(),
                    shares.map(|(reason, share)| (reason.rule, share)).collect(),
                )
            }
        };
        if !context.only_unknown {
            self.report(obstacle, premise.clause.rule, context);
        }
        Ok(())
    }

    /// Reports the questions that could give a clause another match.
    fn open_questions(&mut self, clause: &Arc<Clause>, context: Context) -> Result<()> {
        for need in self.explainer.at(context.moment).gaps(clause, &clause.frame, MOST_REMEDIES)?.needs {
            if let Need::Fact(form, pattern) = need {
                self.unstored(&Premise::of_fact(form, &pattern), form, context)?;
            }
        }
        Ok(())
    }

    fn unstored(&mut self, premise: &Premise, form: FormId, context: Context) -> Result<()> {
        let (Some(call), pattern) = (premise.call(), premise.pattern()) else { return Ok(()) };
        let solver = self.explainer.at(context.moment);
        let store = &solver.store;
        let said = |stance| store.covering(form, stance, &pattern).map(|(_, stamp)| store.provenance(stamp));
        let is_open = solver.is_open(&premise.clause, call, &pattern);
        let obstacle = if is_open {
            Obstacle::Open { premise: premise.clone(), was_asked: said(Stance::Unknown).is_some() }
        } else if let Some((row, stamp)) = store.rivals(form, &pattern).into_iter().next() {
            Obstacle::Rival { premise: premise.clone(), held: (form, row), source: store.provenance(stamp) }
        } else if let Some(source) = said(Stance::Denied).or(said(Stance::NoMore)) {
            Obstacle::Denied(premise.clone(), source)
        } else {
            Obstacle::NoFact(premise.clone())
        };
        if context.only_unknown && !is_open {
            return Ok(());
        }

        let declared = &store.kb.forms[form];
        let can_be_told = matches!(declared.supply, Supply::Fact | Supply::Ask);
        let sets = call
            .args
            .iter()
            .zip(&declared.slots)
            .map(|(&var, slot)| premise.clause.sets[var].or(slot.set))
            .collect();
        let rule = premise.clause.rule.or_else(|| self.trail[context.behind?].failure.premise.clause.rule);
        let is_explained_by_run = !context.only_unknown && self.unmade(premise, form, rule, context)?;
        if is_explained_by_run && !can_be_told && matches!(obstacle, Obstacle::NoFact(_)) {
            return Ok(());
        }

        let cause = self.report(obstacle, rule, context);
        if context.only_unknown {
            cause.remedies.push(Remedy::Close(form, pattern.clone()));
        }
        if can_be_told {
            cause.remedies.push(Remedy::Add(form, pattern, sets));
        }
        Ok(())
    }
}
