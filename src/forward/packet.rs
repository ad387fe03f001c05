//! One call of a packet: starting it, choosing each firing by its order of control, and ending it.

use super::match_list::Match;
use super::pending_matches::PendingMatches;
use super::{Ending, Halt, MOST_NEEDS, Outcome, Run, StackEntry, Starter, Stepped, Task, Visit, runaway};
use crate::backward::{self, Needs};
use crate::diagnostic::Result;
use crate::limits;
use crate::model::{Control, Id, Packet, Repetition, RuleId, RuleKind};

/// One way into a packet: a match of its `REQUIRES`, and the frame which that gives its `ENSURES` or `UNTIL`.
#[derive(Clone, Debug, Default)]
pub(super) struct Entry {
    pub required: backward::Frame,
    pub goal: Option<backward::Frame>,
}

#[derive(Debug)]
pub(super) struct Activation {
    pub task: Task,
    pub visit: u32,
    entry: Entry,
    /// The position of the rule whose turn is next in this pass.
    turn: usize,
    /// The matches taken at the last turn and not yet fired, and what that rule still needs.
    taken: PendingMatches,
    needs: Option<Needs>,
    has_fired_in_pass: bool,
    /// The last firing, until what follows from it has been looked at.
    pub just_fired: Option<u32>,
    pub ending: Option<Ending>,
}

impl Activation {
    /// The rules that may still fire in this call. In a single pass, those that have had their turn cannot.
    pub fn rules_ahead<'a>(&self, packet: &'a Packet) -> &'a [RuleId] {
        let is_mid_turn = self.needs.is_some() || !self.taken.peek(1).is_empty();
        match packet.control {
            Control::DoAll | Control::DoFirst => &packet.rules[self.turn - usize::from(is_mid_turn)..],
            _ => &packet.rules,
        }
    }
}

enum Choice {
    Fire(Match),
    End(Ending),
    /// A rule had its turn, and no match to fire.
    Pass,
}

impl Run {
    /// A rule's frame with the task's `FOR` value in it.
    pub fn frame_in(&self, rule: RuleId, task: Task) -> backward::Frame {
        let mut frame = backward::Frame::from_slice(&self.memory.solver.program.clause_of(rule).frame);
        if let Some(subject) = task.subject {
            frame[0] = subject;
        }
        frame
    }

    /// Halts if there are questions that could give the rule another match.
    pub(super) fn ask_about(&mut self, rule: RuleId, frame: &[Id]) -> Stepped<()> {
        let clause = self.memory.solver.program.clause_of(rule).clone();
        // Defaults are taken all at once, since each look at the rule goes through all its matches.
        let most = if self.memory.solver.budget.settings.takes_defaults
            || self.memory.solver.program.kb.has_steps()
        {
            usize::MAX
        } else {
            MOST_NEEDS
        };
        let needs = self.memory.solver.needs(&clause, frame, most)?;
        if needs.needs.is_empty() { Ok(()) } else { Err(Halt::Unknown(needs.into())) }
    }

    /// Whether a header's or a strategy's conditions hold, asking if need be.
    pub(super) fn test(&mut self, test: RuleId, frame: &[Id]) -> Stepped<bool> {
        let clause = self.memory.solver.program.clause_of(test).clone();
        if self.reflecting(|run| run.memory.solver.first_match(&clause, frame))?.is_some() {
            return Ok(true);
        }
        self.ask_about(test, frame).map(|()| false)
    }

    /// The frame of a header's test, with the values that the packet's `REQUIRES` found.
    fn frame_after_requires(&self, test: RuleId, task: Task, required: &[Id]) -> backward::Frame {
        let (kb, mut frame) = (&self.memory.solver.program.kb, self.frame_in(test, task));
        let Some(requires) = kb.packets[task.packet].requires.map(|requires| &kb.rules[requires]) else {
            return frame;
        };
        for &var in &requires.outer {
            if let Some(shared) = kb.rules[test].variable_named(requires.cells[var].name()) {
                frame[shared] = required[var];
            }
        }
        frame
    }

    /// Best first.
    pub(super) fn entries(&mut self, task: Task) -> Result<Vec<Entry>> {
        let program = self.program();
        let (requires, goal) =
            (program.kb.packets[task.packet].requires, program.kb.packets[task.packet].goal());
        let required = match requires {
            Some(requires) => {
                self.matches_of_test(requires, task, if goal.is_some() { usize::MAX } else { 1 })?
            }
            None => vec![backward::Frame::new()],
        };
        let entry = |required: backward::Frame| Entry {
            goal: goal.map(|goal| self.frame_after_requires(goal, task, &required)),
            required,
        };
        Ok(required.into_iter().map(entry).collect())
    }

    /// On the oldest facts first.
    pub(super) fn matches_of_test(
        &mut self,
        test: RuleId,
        task: Task,
        most: usize,
    ) -> Result<Vec<backward::Frame>> {
        let ranking = super::Ranking::new(&self.program(), test, crate::model::Tactic::RuleOrder);
        let frame = self.frame_in(test, task);
        let matches = self.reflecting(|run| ranking.best(&mut run.memory, &frame, most, |_, _| true))?;
        Ok(matches.into_iter().map(|found| found.frame).collect())
    }

    /// How the packet ends now, if its `ENSURES` or its `UNTIL` holds.
    fn finished(&mut self, task: Task, entry: &Entry) -> Stepped<Option<Ending>> {
        let Packet { until, ensures, .. } = self.memory.solver.program.kb.packets[task.packet];
        if let Some((goal, frame)) = ensures.or(until).zip(entry.goal.as_ref())
            && self.test(goal, frame)?
        {
            return Ok(Some(if ensures.is_some() { Ending::EnsuresHeld } else { Ending::UntilHeld }));
        }
        let Some(until) = until.filter(|_| ensures.is_some()) else { return Ok(None) };
        let frame = self.frame_after_requires(until, task, &entry.required);
        Ok(self.test(until, &frame)?.then_some(Ending::UntilHeld))
    }

    /// The first entry that has something to do, or else the first, with how it ends. `None` if `REQUIRES` fails.
    pub(super) fn entry(&mut self, task: Task) -> Stepped<Option<(Entry, Option<Ending>)>> {
        let mut first = None;
        for entry in self.entries(task)? {
            match self.finished(task, &entry)? {
                None => return Ok(Some((entry, None))),
                ending => first = first.or(Some((entry, ending))),
            }
        }
        if let Some(requires) =
            self.memory.solver.program.kb.packets[task.packet].requires.filter(|_| first.is_none())
        {
            self.ask_about(requires, &self.frame_in(requires, task))?;
        }
        Ok(first)
    }

    /// The sentence that a task decides, with a gap for the value.
    pub fn feature_of(&self, task: Task) -> Option<(crate::model::FormId, crate::model::Row)> {
        let kb = &self.memory.solver.program.kb;
        let test = kb.packets[task.packet].decides?;
        let (atom, frame) = (kb.rules[test].positives().next()?, self.frame_in(test, task));
        Some((atom.form, atom.row(&frame)))
    }

    pub(super) fn enter_feature(&mut self, task: Task) {
        if let Some(feature) = self.feature_of(task) {
            self.features.entry(feature).or_insert(task);
        }
    }

    /// Replaces the waiting entry on top of the stack with a running one.
    pub(super) fn start(&mut self, task: Task, starter: Starter) -> Stepped<()> {
        self.memory.settle()?;
        let program = self.program();
        let packet = &program.kb.packets[task.packet];
        if let Some((subject, set)) = task.subject.zip(
            packet
                .subject
                .as_ref()
                .and_then(|name| program.kb.set_named(crate::syntax::set_of_variable(name))),
        ) {
            self.memory.solver.store.check_value(subject, set, crate::store::Trust::Consultation)?;
            self.memory.enrol(subject, set, false);
        }
        let mut entry = self.entry(task)?;
        if let Some((entry, planned)) = entry.as_mut().zip(self.strategy.planned_frame(starter)) {
            entry.0.goal = Some(planned);
        }
        let depth = self.open_depth();
        if depth >= limits::CALL_DEPTH {
            let reached = format!("calls went {} deep, which is the limit", limits::CALL_DEPTH);
            return Err(
                runaway(&self.memory, &reached, "give the rule that calls a condition that ends it").into()
            );
        }
        self.stack.pop();
        self.enter_feature(task);
        if let Some((form, pattern)) = self.feature_of(task).filter(|_| packet.on_demand) {
            self.mark_called(form, &pattern);
        }
        self.visits.push(Visit {
            task,
            starter,
            depth: depth as u32,
            first_firing: self.memory.firings.len() as u32,
            ending: None,
        });
        self.clear_task_status(task);

        let state = self.tasks.entry(task).or_default();
        if !matches!(starter, Starter::Resumed(_) | Starter::Revision) {
            let used_up = std::mem::take(&mut state.used_up);
            state
                .agenda
                .iter_mut()
                .for_each(|agenda| used_up.iter().for_each(|&rule| agenda.reconsider(&self.memory, rule)));
        }
        let (entry, ending) = entry.unwrap_or((Entry::default(), Some(Ending::RequiresFailed)));
        let active = Activation {
            task,
            visit: self.visits.len() as u32 - 1,
            entry,
            turn: 0,
            taken: PendingMatches::default(),
            needs: None,
            has_fired_in_pass: false,
            just_fired: None,
            ending,
        };
        self.stack.push(StackEntry::Packet(Box::new(active)));
        Ok(())
    }

    fn open_depth(&self) -> usize {
        self.open_visits().next().map_or(0, |visit| self.visits[visit].depth as usize + 1)
    }

    pub(super) fn advance_packet(&mut self) -> Stepped<()> {
        let Some(StackEntry::Packet(mut active)) = self.stack.pop() else { return Ok(()) };
        let mut choice = self.choose(&mut active);
        if let Ok(Choice::End(ending)) = choice {
            choice = self.try_to_end(&mut active, ending);
            if let Ok(Choice::End(ending)) = choice {
                return Ok(self.end(&active, ending)?);
            }
        }
        let visit = active.visit;
        self.stack.push(StackEntry::Packet(active));
        if let Choice::Fire(chosen) = choice? {
            self.fire(chosen.rule, chosen.frame, visit)?;
        }
        Ok(())
    }

    /// Settles the contradictions that were waiting for the packet's rules, and tests its `ENSURES`.
    fn try_to_end(&mut self, active: &mut Activation, ending: Ending) -> Stepped<Choice> {
        let program = self.program();
        let packet = &program.kb.packets[active.task.packet];
        if self.memory.resolve_postponed()? && ending == Ending::Exhausted && packet.control.is_cycle() {
            return Ok(Choice::Pass);
        }
        let is_due = match ending {
            Ending::EnsuresHeld | Ending::RequiresFailed | Ending::Suspended(_) | Ending::Stopped(_) => false,
            // `DO NEXT` and `REPEAT NEXT` fire once in each call, so a later call may yet meet the `ENSURES`.
            Ending::OneFired(_) => packet.control == Control::DoFirst,
            _ => self.visits[active.visit as usize].starter != Starter::Revision,
        };
        let Some((ensures, frame)) = packet.ensures.zip(active.entry.goal.clone()).filter(|_| is_due) else {
            return Ok(Choice::End(ending));
        };
        // The test may call a packet, and this one must not go on after that.
        active.ending = Some(ending);
        if !self.test(ensures, &frame)? {
            let ensured = program.kb.quote(program.kb.rules[ensures].span);
            let reason =
                format!("packet {} ENSURES {ensured}, which does not hold", self.task_name(active.task));
            (self.outcome, self.unmet) = (Some(Outcome::Incomplete(Some(reason))), Some((ensures, frame)));
        }
        Ok(Choice::End(ending))
    }

    /// `repair FOR pump`.
    pub fn task_name(&self, task: Task) -> String {
        let store = &self.memory.solver.store;
        let name = &store.kb.packets[task.packet].name;
        task.subject.map_or(name.clone(), |subject| format!("{name} FOR {}", store.symbols.text(subject)))
    }

    fn end(&mut self, active: &Activation, ending: Ending) -> Result<()> {
        self.visits[active.visit as usize].ending = Some((ending, self.memory.log.len() as u32));
        match ending {
            Ending::RequiresFailed if self.visits[active.visit as usize].starter != Starter::Revision => {
                let kb = &self.memory.solver.program.kb;
                let packet = &kb.packets[active.task.packet];
                let required = packet.requires.map_or("", |test| kb.quote(kb.rules[test].span));
                self.outcome = Some(Outcome::Incomplete(Some(format!(
                    "packet {} REQUIRES {required}, which does not hold",
                    packet.name
                ))));
                Ok(())
            }
            Ending::Suspended(_) => Ok(()),
            _ => self.set_task_status(active.task, None),
        }
    }

    fn choose(&mut self, active: &mut Activation) -> Stepped<Choice> {
        let program = self.program();
        let packet = &program.kb.packets[active.task.packet];
        self.memory.settle()?;
        if let Some(firing) = active.just_fired.filter(|_| active.ending.is_none()) {
            active.ending = self.ending_after(firing, active.task, &active.entry)?;
            active.just_fired = None;
            active.has_fired_in_pass = true;
            if packet.control == Control::RepeatFirst {
                active.turn = 0;
            }
        }
        if let Some(ending) = active.ending {
            return Ok(Choice::End(ending));
        }
        if packet.control.is_cycle() {
            return Ok(self.recognise(active.task)?.map_or(Choice::End(Ending::Exhausted), Choice::Fire));
        }
        while let Some(taken) = active.taken.pop() {
            if self.reflecting(|run| run.memory.holds(taken.rule, &taken.frame))? {
                return Ok(Choice::Fire(taken));
            }
        }
        if let Some(needs) = &active.needs {
            return Err(Halt::Unknown(needs.clone().into()));
        }
        self.take_turn(active, packet)
    }

    fn ending_after(&mut self, firing: u32, task: Task, entry: &Entry) -> Stepped<Option<Ending>> {
        let program = self.program();
        let packet = &program.kb.packets[task.packet];
        if let Some((form, pattern)) = self.feature_of(task)
            && self.value_of(form, &pattern)?.is_some()
        {
            return Ok(Some(Ending::Decided(firing)));
        }
        if matches!(packet.control, Control::DoFirst | Control::DoNext | Control::RepeatNext) {
            return Ok(Some(Ending::OneFired(firing)));
        }
        self.finished(task, entry)
    }

    /// Tries the next rule of a pass.
    fn take_turn(&mut self, active: &mut Activation, packet: &Packet) -> Stepped<Choice> {
        let (task, count) = (active.task, packet.rules.len());
        if active.turn == 0
            && let Some(test) = packet.repeat_while
            && !self.test(test, &self.frame_in(test, task))?
        {
            return Ok(Choice::End(Ending::WhileFailed));
        }
        let state = self.tasks.entry(task).or_default();
        let position = match packet.control {
            Control::DoNext => state.next_rule + active.turn,
            Control::RepeatNext if active.turn < count => (state.next_rule + active.turn) % count,
            _ => active.turn,
        };
        let Some(&rule) = packet.rules.get(position) else {
            // A pass in which nothing fired would only be followed by the same.
            let goes_on =
                packet.control == Control::RepeatAll && std::mem::take(&mut active.has_fired_in_pass);
            active.turn = 0;
            return Ok(if goes_on { Choice::Pass } else { Choice::End(Ending::Exhausted) });
        };
        if !state.used_up.contains(&rule) {
            self.take_matches(active, packet, position)?;
        }
        active.turn += 1;
        let Some(first) = active.taken.pop() else { return Ok(Choice::Pass) };
        self.tasks.entry(task).or_default().next_rule = position + 1;
        Ok(Choice::Fire(first))
    }

    fn take_matches(&mut self, active: &mut Activation, packet: &Packet, position: usize) -> Stepped<()> {
        let (program, rule) = (self.program(), packet.rules[position]);
        let repetition = repetition_of(&program.kb.rules[rule].kind);
        let takes_all =
            matches!(packet.control, Control::DoAll | Control::RepeatAll) && repetition == Repetition::Always;
        let (network, frame) =
            (self.book.network(&program, active.task.packet), self.frame_in(rule, active.task));
        self.note_try(rule);
        let asks_early = self.may_ask(rule)
            && self.book.early_askers(&program, active.task.packet).binary_search(&position).is_ok();
        let ranking = &network.rankings[position];
        let mut taken = self.reflecting(|run| {
            if takes_all && !asks_early {
                return PendingMatches::all(ranking, &mut run.memory.solver, &frame);
            }
            // These keep their ranks, to be compared with the matches that hang on a question.
            let most = if takes_all { usize::MAX } else { 1 };
            ranking.best(&mut run.memory, &frame, most, |_, _| true).map(PendingMatches::of)
        })?;
        if taken.first.is_empty() {
            self.ask_about(rule, &frame)?;
        }
        self.ask_about_reflected(rule)?;
        if let Some(last) = taken.first.back()
            && asks_early
            && let Some((rank, needs)) = self.open_match_above(active.task, &[position], &last.rank)?
        {
            // Only the matches that would come first whatever the answer can fire before it is given.
            taken.first.retain(|found| found.rank > rank);
            if taken.first.is_empty() || needs.packet().is_some() {
                return Err(Halt::Unknown(needs.into()));
            }
            active.needs = Some(needs);
        } else if takes_all && !taken.first.is_empty() {
            // The matches in hand fire first, since one of them may end the packet and spare the question.
            match self.ask_about(rule, &frame) {
                Err(Halt::Unknown(needs)) if needs.packet().is_none() => active.needs = Some(*needs),
                other => other?,
            }
        }
        if repetition == Repetition::TryOnce || (repetition == Repetition::Once && !taken.first.is_empty()) {
            self.tasks.entry(active.task).or_default().used_up.insert(rule);
        }
        active.taken = taken;
        Ok(())
    }

    pub(super) fn note_try(&mut self, rule: RuleId) {
        self.tries += 1;
        self.last_tried.insert(rule, self.memory.log.len());
    }

    /// Whether a rule's `ONCE` or `TRY ONCE` was used up in the task's last call.
    pub fn is_used_up(&self, task: Task, rule: RuleId) -> bool {
        self.tasks.get(&task).is_some_and(|state| state.used_up.contains(&rule))
    }

    /// The matches that the active packet would fire, in order. Choosing them changes nothing.
    pub fn waiting_matches(&mut self, most: usize) -> Result<Vec<Match>> {
        let Some(active) = self
            .stack
            .iter()
            .rev()
            .find_map(|entry| if let StackEntry::Packet(active) = entry { Some(active) } else { None })
        else {
            return Ok(Vec::new());
        };
        let (task, program) = (active.task, self.program());
        let control = program.kb.packets[task.packet].control;
        let (taken, turn, entry) = (active.taken.peek(most), active.turn, active.entry.clone());
        let (has_ended, just_fired) = (active.ending.is_some(), active.just_fired);
        let ending = just_fired.map(|firing| self.ending_after(firing, task, &entry));
        if has_ended || matches!(ending, Some(Ok(Some(_)))) {
            return Ok(Vec::new());
        }
        if control.is_cycle() {
            return self.reflecting(|run| run.ranked_matches(task, most));
        }
        let mut waiting: Vec<Match> = taken;
        let passed = if control == Control::RepeatFirst { 0 } else { turn };
        for ranking in &self.book.network(&program, task.packet).rankings
            [passed.min(program.kb.packets[task.packet].rules.len())..]
        {
            let frame = self.frame_in(ranking.rule, task);
            if !self.is_used_up(task, ranking.rule) {
                waiting
                    .extend(self.reflecting(|run| ranking.best(&mut run.memory, &frame, most, |_, _| true))?);
            }
        }
        waiting.truncate(most);
        Ok(waiting)
    }
}

pub(super) fn repetition_of(kind: &RuleKind) -> Repetition {
    if let RuleKind::Forward { repetition, .. } = kind { *repetition } else { Repetition::Always }
}
