//! The grounds of what a run made, or did not make.

use super::figures::FigureScope;
use super::{Descent, Lead, Trail};
use crate::backward::Frame;
use crate::belief::ChangeCause;
use crate::compile::Origin;
use crate::diagnostic::Result;
use crate::explain::{Ground, Rival, ValuedSentence};
use crate::forward::Ending;
use crate::model::{FormId, Id, Row, RuleId, Supply, compatible, with_value};

impl Descent<'_, '_> {
    pub fn why_stored(&mut self, saying: ValuedSentence, trail: Trail) {
        let (form, leads, symbols) =
            (saying.form, self.next.len(), &mut self.explainer.at(trail.moment).store.symbols);
        let row: Row = saying.values.iter().flatten().map(|value| symbols.intern(value)).collect();
        let change = self.explainer.making_of(form, &row, trail.moment).map(|(at, _)| at);
        if let Some((firing, moment)) = change.and_then(|at| self.explainer.firing_behind(at)) {
            let inner = Trail { moment, ..self.beneath(Some(saying.clone()), true, &trail) };
            let inner = self.applying(self.explainer.run.memory.firings[firing as usize].rule, inner);
            if let Some(scope) =
                self.match_of(firing, &inner).filter(|_| trail.topics.is_empty() && !self.is_refusal)
            {
                self.how_worked_out(form, &scope, &inner);
            }
            let cause =
                change.map_or(ChangeCause::Firing(firing), |at| self.explainer.run.memory.log[at].cause);
            // A limit that is reached here is reported when the descent ends.
            for rival in self.explainer.rivals(firing, cause, form).unwrap_or_default() {
                self.found(Ground::Rival(rival.into()), &inner);
            }
            self.fired(firing, Some((form, row)), inner);
        }
        if self.next.len() == leads && self.program.kb.forms[form].reflection().is_none() {
            self.found(Ground::Holds(saying), &trail);
        }
    }

    pub fn match_of(&mut self, firing: u32, trail: &Trail) -> Option<FigureScope> {
        let memory = &self.explainer.run.memory;
        let clause = self.program.clause_of(memory.firings[firing as usize].rule).clone();
        let (frame, mut grounder) = (memory.frame_of(firing).to_vec(), self.at(trail));
        let args = grounder.terms_for(&clause.head_row(&frame));
        let body =
            grounder.body_for(&clause, &[], &frame).or_else(|| grounder.body_for(&clause, &args, &frame))?;
        let matches = grounder.matches_of(body);
        matches.iter().find(|&&one| grounder.holds(one)).or(matches.first()).map(|&one| FigureScope::of(one))
    }

    /// Follows a firing's conditions. With none, it follows the rules that could have given another value first.
    pub fn fired(&mut self, firing: u32, made: Option<(FormId, Row)>, trail: Trail) {
        let (leads, record) = (self.next.len(), &self.explainer.run.memory.firings[firing as usize]);
        let (rule, moment) = (record.rule, if made.is_some() { trail.moment } else { record.time as usize });
        let trail = Trail { moment, is_root: false, ..self.applying(rule, trail) };
        if let Some(scope) = self.match_of(firing, &trail) {
            self.why_it_matches(&scope, &trail);
        }
        if let Some((form, row)) = made.filter(|_| self.next.len() == leads)
            && let Some(&slot) = self.program.kb.forms[form].unique.first()
        {
            let rivals = self.explainer.likely_producers(form, &with_value(&row, slot, Id::FREE));
            for (rival, frame) in rivals.into_iter().take_while(|(rival, _)| *rival != rule) {
                self.does_not_match(rival, frame, &trail);
            }
        }
    }

    fn does_not_match(&mut self, rule: RuleId, frame: Frame, trail: &Trail) {
        let (clause, mut grounder) = (self.program.clause_of(rule).clone(), self.at(trail));
        let args = grounder.terms_for(&clause.head_row(&frame));
        for body in grounder
            .body_for(&clause, &args, &[])
            .map_or_else(|| self.attempts(&clause, &args, trail), |body| vec![body])
        {
            self.follow(Lead::Fails(body, FigureScope::default()), trail);
        }
    }

    fn solver(&mut self, trail: &Trail) -> &mut crate::backward::Solver {
        self.explainer.at(trail.moment)
    }

    /// Returns whether the run has a part in why a fact is not there.
    pub fn why_unmade(&mut self, form: FormId, pattern: &[Id], trail: &Trail) -> Result<bool> {
        let producers = self.explainer.likely_producers(form, pattern);
        let saying = ValuedSentence::new(&self.solver(trail).store, form, pattern);
        let inner = Trail { is_root: false, ..self.beneath(Some(saying), false, trail) };

        let log = &self.explainer.run.memory.log[..trail.moment];
        let removal = log
            .iter()
            .rposition(|change| !change.is_added && change.form == form && compatible(&change.row, pattern));
        if let Some(contest) = removal.map_or(Ok(None), |at| self.explainer.displacement(at))? {
            self.found(Ground::Rival(Rival::Outranked(contest).into()), &inner);
            return Ok(true);
        }
        if let Some(given_up) = removal.and_then(|at| self.explainer.given_up(at))
            && let Some(ChangeCause::Blamed(firing)) =
                removal.map(|at| self.explainer.run.memory.log[at].cause)
        {
            let has_words = !given_up.objection.is_empty();
            self.found(Ground::Rival(Rival::GivenUp(given_up).into()), &inner);
            if !has_words {
                self.fired(firing, None, inner);
            }
            return Ok(true);
        }
        if let Some((firing, _)) = removal.and_then(|at| self.explainer.firing_behind(at)) {
            self.fired(firing, None, inner);
            return Ok(true);
        }
        if let Some((held, _)) =
            self.solver(trail).store.rivals(form, pattern).into_iter().next().filter(|_| producers.is_empty())
            && self.explainer.making_of(form, &held, trail.moment).is_some()
        {
            self.follow_row(Origin::Stored(form), &held, &Trail { is_root: false, ..trail.clone() });
            return Ok(true);
        }
        if producers.is_empty() {
            return Ok(false);
        }
        if self.explainer.run.visits.is_empty() {
            let is_made_only = self.explainer.present().program.kb.forms[form].supply == Supply::Rules;
            if is_made_only {
                self.found(Ground::NotRun, trail);
            }
            return Ok(is_made_only);
        }
        for (rule, frame) in &producers {
            if let Some(contest) = self.explainer.defeat(*rule, frame, Some(form))? {
                self.found(Ground::Rival(Rival::Outranked(contest).into()), &inner);
                return Ok(true);
            }
        }
        // Another value is the reason only if some rule could have given this one.
        let (program, mut could_match) = (self.explainer.present().program.clone(), false);
        for (rule, frame) in &producers {
            could_match |= !self.solver(trail).possible_matches(program.clause_of(*rule), frame)?.is_empty();
        }
        if let Some((held, _)) =
            self.solver(trail).store.rivals(form, pattern).into_iter().next().filter(|_| could_match)
        {
            self.follow_row(Origin::Stored(form), &held, &Trail { is_root: false, ..trail.clone() });
            return Ok(true);
        }
        let mut inner = inner;
        if let [(only, _)] = producers[..]
            && program.kb.rules[only].because.is_some()
        {
            inner = Trail { failed: Some(only), ..inner };
        }
        for (rule, frame) in producers {
            self.did_not_fire(rule, frame, &inner, 0)?;
        }
        Ok(true)
    }

    /// Its conditions failed, or its packet ended first, or whatever would have started that did not fire.
    fn did_not_fire(&mut self, rule: RuleId, frame: Frame, trail: &Trail, depth: usize) -> Result<()> {
        const MOST_STARTERS: usize = 3;
        let program = self.explainer.present().program.clone();
        let tried = self.explainer.run.last_tried.get(&rule).copied();
        for moment in [Some(trail.moment), tried.filter(|&tried| tried < trail.moment)].into_iter().flatten()
        {
            if self.explainer.at(moment).possible_matches(program.clause_of(rule), &frame)?.is_empty() {
                let moment = self.explainer.telling_moment(rule, &frame, moment)?;
                self.does_not_match(rule, frame, &Trail { moment, ..trail.clone() });
                return Ok(());
            }
        }

        let task = self.explainer.last_visit(rule, &frame).map(|visit| visit.task);
        if let Some(firing) = task.and_then(|task| self.explainer.firing_that_used_up(task, rule))
            && let memory = &self.explainer.run.memory
            && !compatible(memory.frame_of(firing), &frame)
        {
            let made = program.kb.rules[rule].products().next();
            let made = made.map(|atom| {
                ValuedSentence::new(&memory.solver.store, atom.form, &atom.row(memory.frame_of(firing)))
            });
            self.found(Ground::UsedUp(made.filter(ValuedSentence::is_whole)), trail);
            return Ok(());
        }
        let (run, packet) = (&self.explainer.run, program.kb.rules[rule].packet());
        let visit = run.visits.iter().rfind(|visit| Some(visit.task.packet) == packet);
        match visit.map(|visit| visit.ending) {
            Some(Some((
                Ending::OneFired(firing)
                | Ending::Decided(firing)
                | Ending::Returned(firing)
                | Ending::Suspended(firing)
                | Ending::Stopped(firing),
                _,
            ))) => self.fired(firing, None, trail.clone()),
            Some(Some((Ending::RequiresFailed, moment))) => {
                if let Some(test) = packet.and_then(|packet| program.kb.packets[packet].requires) {
                    let trail = Trail { moment: moment as usize, ..trail.clone() };
                    self.does_not_match(test, program.clause_of(test).frame[..].into(), &trail);
                }
            }
            None if depth < MOST_STARTERS => {
                for (starter, written) in program.kb.rules() {
                    if written.actions().iter().any(|action| action.started() == packet) {
                        self.did_not_fire(
                            starter,
                            program.clause_of(starter).frame[..].into(),
                            trail,
                            depth + 1,
                        )?;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}
