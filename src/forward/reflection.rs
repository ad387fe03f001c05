//! What rules can read about rules, matches and tasks, kept as ordinary facts.
//!
//! `IS A MATCH OF` is filled lazily. A search notes which rules it looked for, those rules are matched, and
//! the search is made again. So an interpreter pays only for the rules it asks about, and a rule that asks
//! about itself sees the matches that do not need its own.

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::{Run, Stepped, Task};
use crate::backward::Frame;
use crate::belief::ChangeCause;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Id, KnowledgeBase, Reflection, Row, RuleId, Value};
use crate::store::Store;

/// The value that stands for each rule. One whose name is not unique is `packet.name`.
fn rule_names(kb: &KnowledgeBase) -> Vec<(RuleId, Value)> {
    let mut uses: HashMap<Value, usize> = HashMap::default();
    kb.written_rules()
        .for_each(|(_, rule)| *uses.entry(Value::read(&rule.name, true).key()).or_default() += 1);
    let name = |(id, rule): (RuleId, &crate::model::Rule)| {
        let own = Value::read(&rule.name, true);
        let packet = rule.packet().filter(|_| uses[&own.key()] > 1);
        (id, packet.map_or(own, |packet| Value::Name(format!("{}.{}", kb.packets[packet].name, rule.name))))
    };
    kb.written_rules().map(name).collect()
}

/// Stores the facts about rules that never change, if any rule reads them.
pub(crate) fn describe_rules(store: &mut Store, book: &super::Rulebook) {
    let kb = store.kb.clone();
    for &(reflection, form) in &book.reflections {
        for (id, name) in rule_names(&kb) {
            let rule = &kb.rules[id];
            let text_of = |atom: &crate::model::Atom| Value::Name(kb.forms[atom.form].to_string());
            let values: Vec<Value> = match reflection {
                Reflection::IsIn => rule
                    .packet()
                    .map(|packet| Value::read(&kb.packets[packet].name, true))
                    .into_iter()
                    .collect(),
                Reflection::HasConditions => vec![Value::Number(rule.conditions.len().into())],
                Reflection::Tests => rule.premises().into_iter().map(text_of).collect(),
                Reflection::Adds => rule.products().map(text_of).collect(),
                _ => break,
            };
            for value in values {
                let (row, stamp) =
                    ([store.symbols.intern(&name), store.symbols.intern(&value)], store.tick());
                store.relation_mut(form).insert(&row, stamp);
            }
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Matches {
    /// Every match that has been given a name.
    named: IndexMap<(RuleId, Frame), Id>,
    by_name: HashMap<Id, usize>,
    /// The forward rules by the values that stand for them, once needed.
    rules: IndexMap<Id, RuleId>,
    /// The rules whose matches are in the store, and the lengths of the log and the audit that they are for.
    supplied: IndexSet<RuleId>,
    supplied_at: (usize, usize),
}

impl Run {
    /// The value that stands for a match.
    pub(super) fn name_match(&mut self, rule: RuleId, frame: &[Id]) -> Id {
        let (store, number) = (&mut self.memory.solver.store, self.matches.named.len());
        *self.matches.named.entry((rule, frame.into())).or_insert_with(|| {
            let name = store.symbols.intern(&Value::Name(format!(
                "match {} of rule {}",
                number + 1,
                store.kb.rules[rule].name
            )));
            self.matches.by_name.insert(name, number);
            name
        })
    }

    pub(super) fn match_named(&self, name: Id) -> Result<(RuleId, Frame)> {
        let found = self.matches.by_name.get(&name).and_then(|&at| self.matches.named.get_index(at));
        let refusal = || {
            let message = format!("`{}` is not a match", self.memory.solver.store.symbols.text(name));
            Diagnostic::error(message).help("FIRE takes a variable from $Match IS A MATCH OF $Rule").into()
        };
        found.map(|(key, _)| key.clone()).ok_or_else(refusal)
    }

    /// The metarule that last vetoed a match.
    pub fn veto_of(&self, rule: RuleId, frame: &[Id]) -> Option<(RuleId, Frame)> {
        self.vetoes.get(self.matches.named.get(&(rule, Frame::from_slice(frame)))?).cloned()
    }

    /// Makes a search, as often as it takes to supply the matches that it looks for. It must change nothing.
    pub fn reflecting<T>(&mut self, mut search: impl FnMut(&mut Run) -> Result<T>) -> Result<T> {
        let Some(form) = self.book.match_form else { return search(self) };
        let now = (self.memory.log.len(), self.memory.firings.len());
        if self.matches.supplied_at != now {
            self.matches.supplied_at = now;
            self.matches.supplied.clear();
            self.memory.solver.store.relation_mut(form).clear();
            self.memory.solver.form_changed(form);
        }
        if self.matches.rules.is_empty() {
            let store = &mut self.memory.solver.store;
            let kb = store.kb.clone();
            let forward = rule_names(&kb).into_iter().filter(|(id, _)| kb.rules[*id].packet().is_some());
            self.matches.rules = forward.map(|(id, name)| (store.symbols.intern(&name), id)).collect();
        }
        loop {
            let found = search(self)?;
            let patterns = self.take_wanted_matches();
            let wants_all = patterns.iter().any(|pattern| !pattern[1].is_known());
            let names: Vec<Id> = if wants_all {
                self.matches.rules.keys().copied().collect()
            } else {
                patterns.iter().map(|pattern| pattern[1]).collect()
            };
            let supplied = self.matches.supplied.len();
            for name in names {
                if let Some(&rule) =
                    self.matches.rules.get(&name).filter(|&&rule| !self.matches.supplied.contains(&rule))
                {
                    self.supply(form, name, rule)?;
                }
            }
            if self.matches.supplied.len() == supplied {
                return Ok(found);
            }
        }
    }

    fn supply(&mut self, form: crate::model::FormId, name: Id, rule: RuleId) -> Result<()> {
        self.matches.supplied.insert(rule);
        self.note_try(rule);
        let program = self.program();
        let ranking = super::Ranking::new(&program, rule, crate::model::Tactic::RuleOrder);
        let search = |run: &mut Run| {
            ranking.best(&mut run.memory, &program.clause_of(rule).frame, usize::MAX, |memory, found| {
                !memory.is_spent(rule, &found.frame)
            })
        };
        let waiting =
            if self.book.volatile.contains(&rule) { self.reflecting(search)? } else { search(self)? };
        for found in waiting {
            let (row, stamp) = ([self.name_match(rule, &found.frame), name], self.memory.solver.store.tick());
            self.memory.solver.store.relation_mut(form).insert(&row, stamp);
        }
        self.memory.solver.form_changed(form);
        Ok(())
    }

    /// Halts at the questions of the rules that an interpreter's rule looked at, since an answer could change its choice.
    pub(super) fn ask_about_reflected(&mut self, interpreter: RuleId) -> Stepped<()> {
        let program = self.program();
        let looked_at = if self.book.volatile.contains(&interpreter) {
            self.matches.supplied.clone()
        } else {
            IndexSet::new()
        };
        looked_at.into_iter().try_for_each(|rule| self.ask_about(rule, &program.clause_of(rule).frame))
    }

    /// The log does not show when a match about matches stops holding, so each is checked after every firing.
    pub(super) fn release_volatile_matches(&mut self) -> Result<()> {
        for at in 0..self.book.volatile.len() {
            let rule = self.book.volatile[at];
            for frame in self.memory.spent_matches(rule) {
                if !self.reflecting(|run| run.memory.holds(rule, &frame))? {
                    self.memory.release(rule, &self.memory.solver.program.clause_of(rule).head_row(&frame));
                }
            }
        }
        Ok(())
    }

    /// The form that says a task is suspended or done, and the start of its row.
    fn status_of(&mut self, task: Task, is_suspended: bool) -> Option<(crate::model::FormId, Row)> {
        let form = self.book.form(match (task.subject, is_suspended) {
            (Some(_), true) => Reflection::TaskSuspended,
            (Some(_), false) => Reflection::TaskDone,
            (None, true) => Reflection::PacketSuspended,
            (None, false) => Reflection::PacketDone,
        })?;
        Some((form, [self.name_packet(task.packet)].into_iter().chain(task.subject).collect()))
    }

    pub(super) fn name_packet(&mut self, packet: crate::model::PacketId) -> Id {
        let store = &mut self.memory.solver.store;
        store.symbols.intern_text(&store.kb.packets[packet].name, true)
    }

    /// Records that a task is done, or with a reason that it is suspended.
    pub(super) fn set_task_status(&mut self, task: Task, reason: Option<&str>) -> Result<()> {
        let Some((form, mut row)) = self.status_of(task, reason.is_some()) else { return Ok(()) };
        row.extend(reason.map(|reason| self.memory.solver.store.symbols.intern_text(reason, true)));
        self.memory.add(&[(form, row)], 1.0, ChangeCause::Engine)
    }

    pub(super) fn clear_task_status(&mut self, task: Task) {
        for is_suspended in [true, false] {
            let Some((form, mut pattern)) = self.status_of(task, is_suspended) else { continue };
            if is_suspended {
                // For any reason.
                pattern.push(Id::FREE);
            }
            if let Some((row, _)) = self.memory.solver.store.relation(form).first(&pattern) {
                self.memory.remove(&[(form, row)], ChangeCause::Engine);
            }
        }
    }
}
