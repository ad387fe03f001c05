//! The state of a goal: its rules are tried in their order, and the first to give a value wins.

use super::goal::DEEPEST;
use super::node::{Goal, NodeList};
use super::state::Caveats;
use super::{Datum, Grounder, NodeId, State, Terms, Truth, Values};
use crate::compile::Clause;
use crate::model::Supply;

/// Once this many of a table's rows may fit, the rest are taken to give anything.
const MOST_OPEN_ROWS: usize = 2000;

impl Grounder<'_> {
    #[inline(never)]
    pub(super) fn decide_goal(&mut self, id: NodeId, at: usize) -> Truth {
        if !self.goals[at].is_tabled {
            let unfolded = (self.depth < DEEPEST).then(|| self.choose_clauses(id, at)).flatten();
            if let Some(truth) = unfolded.and_then(|()| self.try_rules(id, at)) {
                return truth;
            }
            self.goals[at].is_tabled = true;
            self.read_through(id, self.goals[at].called);
        }
        let state = self.call_engine(id, self.goals[at].called, self.goals[at].args);
        self.give(id, state)
    }

    fn try_rules(&mut self, id: NodeId, at: usize) -> Option<Truth> {
        let Goal { called, predicate, args, .. } = self.goals[at];
        let (program, count) = (self.program, self.goals[at].alternatives.len());
        let form = program.predicates[predicate].form().filter(|_| called == predicate);
        let has_value = self.terms(args).contains(&NodeId::FREE);
        let supply = form.map(|form| program.kb.forms[form].supply);
        // A form with rules is asked last, but an answer that has been given comes first.
        if has_value && supply == Some(Supply::Ask) && count > 0 {
            let stored = self.alternative(id, at, count - 1)?;
            let instance = self.terms(self.body(stored).matches)[0];
            if self.evaluate(instance) == Truth::Yes {
                self.give(id, self.state(instance).clone());
                return Some(self.demoted(id, args, Truth::Yes));
            }
        }
        let has_no_facts = supply == Some(Supply::Rules)
            && form.is_some_and(|form| {
                program.kb.forms[form].on_demand.is_none() && self.solver.store.relation(form).is_empty()
            });

        let mut outcome = Alternatives::default();
        let mut before: Option<&Clause> = None;
        for nth in 0..count {
            let clause = &*program.clauses[self.goals[at].alternatives[nth].0];
            if clause.rule.is_none() && has_no_facts {
                continue;
            }
            if has_value
                && (outcome.holds || outcome.possible.is_some())
                && !before.is_some_and(|before| self.are_peers(before, clause))
                && outcome.close_group()
            {
                break;
            }
            if outcome.open_matches > MOST_OPEN_ROWS
                && self.goals[at].keys.is_some_and(|keys| !keys.positions().is_empty())
            {
                outcome.possible = Some(Values::Any);
                break;
            }
            before = Some(clause);
            let body = self.alternative(id, at, nth)?;
            for position in self.body(body).matches.positions() {
                let instance = self.edges[position];
                if self.evaluate(instance) != Truth::No {
                    outcome.take(self.state(instance), has_value);
                }
            }
        }
        if outcome.clashes
            || (outcome.holds && program.predicates[predicate].may_overlap && self.is_denied(id))
        {
            self.report(Caveats::FAULT);
        }
        if form.is_some() {
            self.confirm_faults();
        }
        let truth = self.give(id, outcome.state());
        Some(self.demoted(id, args, truth))
    }

    /// Whether a row that says no fits too.
    fn is_denied(&mut self, id: NodeId) -> bool {
        self.denial_of(id).is_some_and(|denial| self.evaluate(denial) == Truth::Yes)
    }

    /// The node that holds when any exception to a goal does.
    pub fn denial_of(&mut self, id: NodeId) -> Option<NodeId> {
        let &Goal { called, predicate, args, .. } = self.goal_at(id)?;
        let last = self.program.predicates[predicate].exceptions.last();
        let link = last
            .and_then(|&clause| self.program.clauses[clause].predicate)
            .filter(|_| called == predicate)?;
        let args = Terms::from_slice(self.terms(args));
        self.exceptions(link, &args)
    }

    /// A sentence is not known to hold until it is known what it is about.
    #[inline]
    fn demoted(&mut self, id: NodeId, args: NodeList, mut truth: Truth) -> Truth {
        if truth == Truth::Yes && !self.proves_ranges {
            // How certain a value is would depend on which rule gives it.
            if matches!(self.state(id).values, Values::Open(_)) && !self.solver.is_all_certain() {
                truth = Truth::Unknown;
            }
            for at in args.positions() {
                let arg = self.edges[at];
                self.evaluate(arg);
                if arg != NodeId::FREE && !self.is_exact(arg) {
                    truth = Truth::Unknown;
                }
            }
        }
        truth
    }
}

/// What the matches of a goal come to, group by group. A group is one rule, or the rows of a table with no policy.
#[derive(Default)]
struct Alternatives {
    holds: bool,
    /// The value of a match that holds, and the values of all the others that may.
    chosen: Option<Datum>,
    possible: Option<Values>,
    /// A match in an earlier group may yet give the value.
    is_overridden: bool,
    open_matches: usize,
    clashes: bool,
}

impl Alternatives {
    #[inline]
    fn take(&mut self, state: &State, has_value: bool) {
        self.holds |= state.truth == Truth::Yes;
        match state.settled() {
            Some(value) if has_value => {
                self.clashes |= self.chosen.replace(value).is_some_and(|other| other != value)
            }
            _ if !has_value && state.truth == Truth::Yes => {}
            _ if !has_value => {
                (self.open_matches, self.possible) = (self.open_matches + 1, Some(Values::Any))
            }
            _ => {
                self.open_matches += 1;
                self.possible =
                    Some(self.possible.take().map_or(state.values.clone(), |all| all.either(&state.values)));
            }
        }
    }

    /// Returns whether the group has given the value, so that no later one can.
    #[inline]
    fn close_group(&mut self) -> bool {
        self.is_overridden |= !self.holds && self.possible.is_some();
        self.holds
    }

    #[inline]
    fn state(self) -> State {
        let truth = if self.holds { Truth::Yes } else { Truth::Unknown };
        match (self.chosen.map(Values::Exact), self.possible) {
            (Some(chosen), Some(possible)) if self.is_overridden => State::having(chosen.either(&possible)),
            (Some(chosen), _) => State::having(chosen),
            (None, Some(possible)) => State::new(truth, possible),
            (None, None) => State::of(Truth::of(self.holds)),
        }
    }
}
