//! Firing a match: its actions, one at a time.

use super::rank::Priority;
use super::{Ending, Outcome, Run, StackEntry, Starter, Task, runaway};
use crate::backward;
use crate::belief::{ChangeCause, Fact};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::model::{Action, Atom, Id, PacketId, Row, Rule, RuleId, TextPart, Value, Var};

/// A firing in progress.
#[derive(Debug)]
pub(super) struct RunningFiring {
    pub firing: u32,
    /// The match, with the names that `NEW` has made.
    frame: backward::Frame,
    next_action: usize,
    /// The `WHEN CHANGED` packets that its changes call, once it is over.
    watchers: Vec<Task>,
}

impl RunningFiring {
    fn fact(&self, atom: &Atom) -> Fact {
        (atom.form, atom.row(&self.frame))
    }

    fn task(&self, packet: PacketId, subject: Option<Var>) -> Task {
        Task { packet, subject: subject.map(|var| self.frame[var]) }
    }
}

impl Run {
    pub(super) fn fire(&mut self, rule: RuleId, frame: backward::Frame, visit: u32) -> Result<()> {
        let limit = self.memory.solver.budget.settings.limit.unwrap_or(limits::FIRINGS);
        if self.memory.firings.len() as u64 >= limit {
            let help = "give one of these rules a condition that ends it, or raise the limit with --limit";
            return Err(runaway(&self.memory, &format!("the limit of {limit} firings was reached"), help));
        }
        let program = self.program();
        let written = &program.kb.rules[rule];
        let certainty = self.memory.certainty_of_match(rule, &frame)?;
        let firing = self.memory.begin_firing(rule, &frame, certainty);
        self.visit_of.push(visit);
        let in_cycle = written.packet().is_some_and(|packet| program.kb.packets[packet].control.is_cycle());
        let needs_refraction =
            (in_cycle || !self.book.lazy_forms.is_empty()) && !self.book.consumes_premise[rule.index()];
        if needs_refraction || self.book.triggers.is_maintained(rule) {
            self.memory.spend(firing);
        }
        self.stack.push(StackEntry::Firing(RunningFiring {
            firing,
            frame,
            next_action: 0,
            watchers: Vec::new(),
        }));
        Ok(())
    }

    /// Does the actions of the firing on top of the stack, until it ends or calls something.
    pub(super) fn perform(&mut self) -> Result<()> {
        let Some(StackEntry::Firing(mut performance)) = self.stack.pop() else { return Ok(()) };
        let (program, firing) = (self.program(), performance.firing);
        let rule = &program.kb.rules[self.memory.firings[firing as usize].rule];
        while let Some(action) = rule.actions().get(performance.next_action) {
            performance.next_action += 1;
            let called = match *action {
                Action::Call(packet, subject) => {
                    StackEntry::Waiting(performance.task(packet, subject), Starter::Called(firing))
                }
                Action::Resume(packet, subject) => {
                    StackEntry::Waiting(performance.task(packet, subject), Starter::Resumed(firing))
                }
                Action::Fire(var) => {
                    let found = self.match_named(performance.frame[var]);
                    let (rule, frame) = found.map_err(|error| self.memory.blame_rule(error, Some(firing)))?;
                    self.note_changes(&mut performance)?;
                    self.stack.push(StackEntry::Firing(performance));
                    return self.fire(rule, frame, self.visit_of[firing as usize]);
                }
                _ => {
                    self.act(action, rule, &mut performance)
                        .map_err(|error| self.memory.blame_rule(error, Some(firing)))?;
                    continue;
                }
            };
            self.note_changes(&mut performance)?;
            self.stack.extend([StackEntry::Firing(performance), called]);
            return Ok(());
        }
        self.note_changes(&mut performance)?;
        self.release_volatile_matches()?;
        if let Some(StackEntry::Packet(active)) = self.stack.last_mut() {
            active.just_fired = Some(firing);
        }
        self.stack.extend(
            performance
                .watchers
                .into_iter()
                .rev()
                .map(|task| StackEntry::Waiting(task, Starter::Change(firing))),
        );
        Ok(())
    }

    fn note_changes(&mut self, performance: &mut RunningFiring) -> Result<()> {
        self.memory.settle()?;
        let unwatched = std::mem::replace(&mut self.watched, self.memory.log.len());
        for change in self.memory.log[unwatched..]
            .iter()
            .filter(|change| !self.book.watchers.is_empty() && change.cause != ChangeCause::Told)
        {
            for &packet in self.book.watchers.get(&change.form).into_iter().flatten() {
                let watched = self.memory.solver.program.kb.packets[packet].when_changed;
                for task in self.tasks_for(packet, watched, &change.row) {
                    if !performance.watchers.contains(&task) {
                        performance.watchers.push(task);
                    }
                }
            }
        }
        Ok(())
    }

    fn act(&mut self, action: &Action, rule: &Rule, performance: &mut RunningFiring) -> Result<()> {
        let firing = performance.firing;
        let (cause, certainty) =
            (ChangeCause::Firing(firing), self.memory.firings[firing as usize].certainty);
        match action {
            Action::Add(atom) => self.memory.add(&[performance.fact(atom)], certainty, cause)?,
            Action::Assign(atom) => {
                let (form, row) = performance.fact(atom);
                for (rival, _) in self.memory.solver.store.rivals(form, &row) {
                    self.memory.remove(&[(form, rival)], cause);
                }
                self.memory.add(&[(form, row)], certainty, cause)?;
            }
            Action::Remove(atom) => {
                for row in self.instances(atom, rule, &performance.frame) {
                    self.memory.remove(&[(atom.form, row)], cause);
                }
            }
            Action::Conclude(atom) => self.memory.conclude(&[performance.fact(atom)], Some(firing), false)?,
            Action::Assume(atom) => self.memory.conclude(&[performance.fact(atom)], Some(firing), true)?,
            Action::Contradiction(text) => self.memory.contradict(firing, self.text(text, performance), None),
            Action::Say(text) => self.said.push((firing, self.text(text, performance))),
            Action::New(var) => performance.frame[*var] = self.fresh_name(rule, *var)?,
            Action::Activate(packet, subject, priority) => {
                let solver = &self.memory.solver;
                let priority = priority
                    .as_ref()
                    .map(|priority| solver.calculator().number(priority, &performance.frame));
                let priority = priority
                    .transpose()
                    .map_err(|fault| Diagnostic::error(fault.message).help(fault.help))?;
                let task = performance.task(*packet, *subject);
                self.enqueue_at(
                    task,
                    Starter::Activated(firing),
                    priority.map_or(Priority::USUAL, Priority::of),
                )
            }
            &Action::Afterwards(packet, subject) => drop(
                self.deferred.entry(performance.task(packet, subject)).or_insert(Starter::Deferred(firing)),
            ),
            Action::Return => self.end_packet(performance, Ending::Returned(firing)),
            Action::Suspend(reason) => {
                let reason = self.text(reason, performance);
                self.set_task_status(
                    self.visits[self.visit_of[firing as usize] as usize].task,
                    Some(&reason),
                )?;
                self.end_packet(performance, Ending::Suspended(firing));
            }
            Action::Stop(reason) => {
                self.outcome = Some(Outcome::Stopped(self.text(reason, performance)));
                performance.next_action = usize::MAX;
                for entry in std::mem::take(&mut self.stack) {
                    if let StackEntry::Packet(active) = entry {
                        self.visits[active.visit as usize].ending =
                            Some((Ending::Stopped(firing), self.memory.log.len() as u32));
                    }
                }
            }
            Action::Call(..) | Action::Resume(..) | Action::Fire(_) => {}
        }
        Ok(())
    }

    fn end_packet(&mut self, performance: &mut RunningFiring, ending: Ending) {
        performance.next_action = usize::MAX;
        let mut packets = self
            .stack
            .iter_mut()
            .rev()
            .filter_map(|entry| if let StackEntry::Packet(active) = entry { Some(active) } else { None });
        if let Some(active) = packets.next() {
            active.ending = Some(ending);
        }
    }

    /// The stored facts that fit a sentence, some of whose variables may have no value.
    fn instances(&self, atom: &Atom, rule: &Rule, frame: &[Id]) -> smallvec::SmallVec<[Row; 1]> {
        let store = &self.memory.solver.store;
        let fits = |row: &Row| {
            let is_typed = |(&arg, &id): (&Var, &Id)| {
                frame[arg].is_known() || rule.cells[arg].set().is_none_or(|set| store.is_member(id, set))
            };
            atom.args.iter().zip(row).all(is_typed)
                && crate::compile::Clause::bind(&mut backward::Frame::from_slice(frame), &atom.args, row)
        };
        let pattern = atom.row(frame);
        if pattern.iter().all(|id| id.is_known()) {
            return [pattern].into();
        }
        store.relation(atom.form).matching(&pattern).map(|(row, _)| row).filter(fits).collect()
    }

    fn text(&self, parts: &[TextPart], RunningFiring { firing, frame, .. }: &RunningFiring) -> String {
        let rule = self.memory.firings[*firing as usize].rule;
        let store = &self.memory.solver.store;
        let text = |part: &TextPart| match part {
            TextPart::Text(text) => text.clone(),
            TextPart::Value(var) => store.symbols.value(frame[*var]).shown(store.kb.unit_of_cell(rule, *var)),
        };
        parts.iter().map(text).collect()
    }

    fn fresh_name(&mut self, rule: &Rule, var: Var) -> Result<Id> {
        let store = &mut self.memory.solver.store;
        let kb = store.kb.clone();
        let Some(set) =
            rule.cells[var].set().filter(|&set| kb.sets[set].domain == crate::model::Domain::Open)
        else {
            return Err(Diagnostic::error(format!(
                "NEW cannot add to the set of ${}",
                rule.cells[var].name()
            ))
            .help("use a variable of an open set")
            .into());
        };
        let name = loop {
            self.fresh_names += 1;
            let name = Value::Name(format!("{}-{}", kb.sets[set].name, self.fresh_names));
            if store.symbols.find(&name).is_none() {
                break store.symbols.intern(&name);
            }
        };
        self.memory.enrol(name, set, false);
        Ok(name)
    }
}
