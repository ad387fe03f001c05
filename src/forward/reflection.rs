//! What rules can read about rules, matches and tasks, kept as ordinary facts.
//!
//! `IS A MATCH OF`, `WOULD ADD` and their kin are filled lazily. A search notes which rules it looked for, those rules are matched, and
//! the search is made again. So an interpreter pays only for the rules it asks about, and a rule that asks
//! about itself sees the matches that do not need its own.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::match_list::Match;
use super::meta::described_by;
use super::{Run, Stepped, Task};
use crate::backward::Frame;
use crate::belief::ChangeCause;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{FormId, Id, KnowledgeBase, Reflection, Row, RuleId, TextPart, Value, Verb, compatible};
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
            if reflection == Reflection::Notes {
                for (key, value) in &rule.notes {
                    let TextPart::Text(value) = value else { continue };
                    let row = [name.clone(), Value::read(key, true), Value::read(value, false)]
                        .map(|value| store.symbols.intern(&value));
                    let stamp = store.tick();
                    store.relation_mut(form).insert(&row, stamp);
                }
                continue;
            }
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
    pub rules: IndexMap<Id, RuleId>,
    /// The rules whose matches are in the store, and the lengths of the log and the audit that they are for.
    supplied: IndexSet<RuleId>,
    supplied_at: (usize, usize),
    /// Likewise each goal that has been answered, with the form that asked about it.
    supplied_goals: HashSet<(FormId, Id)>,
    /// The rules that were searched for those, with the values that they started from.
    pub searched: IndexSet<(RuleId, Frame)>,
    /// The sentence that each goal stands for.
    pub goals: HashMap<Id, (FormId, Row)>,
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
        if self.book.lazy_forms.is_empty() {
            return search(self);
        }
        let book = self.book.clone();
        let now = (self.memory.log.len(), self.memory.firings.len());
        if self.matches.supplied_at != now {
            self.matches.supplied_at = now;
            self.matches.supplied.clear();
            self.matches.supplied_goals.clear();
            self.matches.searched.clear();
            book.lazy_forms.iter().for_each(|&(_, form)| self.describe(form, Vec::new()));
        }
        if self.matches.rules.is_empty() {
            let store = &mut self.memory.solver.store;
            let kb = store.kb.clone();
            let forward = rule_names(&kb).into_iter().filter(|(id, _)| kb.rules[*id].packet().is_some());
            self.matches.rules = forward.map(|(id, name)| (store.symbols.intern(&name), id)).collect();
        }
        loop {
            let found = search(self)?;
            let wanted = self.take_wanted();
            let before = self.matches.supplied.len() + self.matches.supplied_goals.len();
            let is_for_all = |(form, pattern): &(FormId, Row)| {
                book.form(Reflection::MatchOf) == Some(*form) && !pattern[1].is_known()
            };
            for (form, pattern) in wanted.iter().filter(|one| is_for_all(one)).chain(&wanted) {
                self.supply_pattern(*form, pattern)?;
            }
            if self.matches.supplied.len() + self.matches.supplied_goals.len() == before {
                return Ok(found);
            }
        }
    }

    fn supply_pattern(&mut self, form: FormId, pattern: &[Id]) -> Result<()> {
        let program = self.program();
        let all = self.matches.rules.iter().map(|(&name, &rule)| (name, rule));
        let rules: Vec<(Id, RuleId)> = match program.kb.forms[form].reflection() {
            Some(reflection) if reflection.takes_goal() => {
                let is_new = pattern[1].is_known() && self.matches.supplied_goals.insert((form, pattern[1]));
                return if is_new { self.supply_goal(reflection, form, pattern[1]) } else { Ok(()) };
            }
            Some(Reflection::Describes(verb, described)) => {
                let own =
                    self.matches.by_name.get(&pattern[0]).and_then(|&at| self.matches.named.get_index(at));
                let could_fit = |&(_, rule): &(Id, RuleId)| {
                    let fits = |atom: &crate::model::Atom| {
                        atom.form == described
                            && (verb == Verb::WouldRemove
                                || compatible(&atom.row(&program.clause_of(rule).frame), &pattern[1..]))
                    };
                    own.is_none_or(|((own, _), _)| *own == rule)
                        && described_by(&program.kb.rules[rule], verb).into_iter().any(fits)
                };
                all.filter(could_fit).collect()
            }
            _ if pattern[1].is_known() => {
                Vec::from_iter(self.matches.rules.get(&pattern[1]).map(|&rule| (pattern[1], rule)))
            }
            _ => all.collect(),
        };
        for (name, rule) in rules {
            if !self.matches.supplied.contains(&rule) {
                self.supply_rule(name, rule)?;
            }
        }
        Ok(())
    }

    /// Stores a fact that lasts until the next firing.
    pub(super) fn supply_row(&mut self, form: FormId, row: &[Id]) {
        let stamp = self.memory.solver.store.tick();
        self.memory.solver.store.relation_mut(form).insert(row, stamp);
        self.memory.solver.form_changed(form);
    }

    /// Stores all that rules can read about the waiting matches of one rule.
    fn supply_rule(&mut self, name: Id, rule: RuleId) -> Result<()> {
        self.matches.supplied.insert(rule);
        let (book, frame) =
            (self.book.clone(), Frame::from_slice(&self.memory.solver.program.clause_of(rule).frame));
        for found in self.waiting_matches_of(rule, frame)? {
            let own = self.name_match(rule, &found.frame);
            for &(reflection, form) in &book.lazy_forms {
                match reflection {
                    Reflection::MatchOf => self.supply_row(form, &[own, name]),
                    Reflection::Describes(verb, described) => self
                        .rows_about_match(own, &found, verb, described)
                        .iter()
                        .for_each(|row| self.supply_row(form, row)),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// The matches of any rule that extend a frame and have not fired, on the oldest facts first.
    pub(super) fn waiting_matches_of(&mut self, rule: RuleId, frame: Frame) -> Result<Vec<Match>> {
        self.note_try(rule);
        self.matches.searched.insert((rule, frame.clone()));
        let ranking = super::Ranking::new(&self.program(), rule, crate::model::Tactic::RuleOrder);
        let search = |run: &mut Run| {
            ranking.best(&mut run.memory, &frame, usize::MAX, |memory, found| {
                !memory.is_spent(rule, &found.frame)
            })
        };
        if self.book.volatile.contains(&rule) { self.reflecting(search) } else { search(self) }
    }

    /// Halts at the questions of the rules that an interpreter's rule looked at, since an answer could change its choice.
    pub(super) fn ask_about_reflected(&mut self, interpreter: RuleId) -> Stepped<()> {
        let looked_at = if self.book.volatile.contains(&interpreter) {
            self.matches.searched.clone()
        } else {
            IndexSet::new()
        };
        looked_at.into_iter().try_for_each(|(rule, frame)| self.ask_about(rule, &frame))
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
    fn status_of(&mut self, task: Task, is_suspended: bool) -> Option<(FormId, Row)> {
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
                // The old record goes, whatever reason it gave.
                pattern.push(Id::FREE);
            }
            if let Some((row, _)) = self.memory.solver.store.relation(form).first(&pattern) {
                self.memory.remove(&[(form, row)], ChangeCause::Engine);
            }
        }
    }
}
