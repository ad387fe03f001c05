//! Describing matches and packets as facts, and the metarules that choose between packets.

use foldhash::HashSet;

use super::match_list::Match;
use super::{Run, Task};
use crate::diagnostic::Result;
use crate::model::{
    Action, Atom, Condition, FormId, Id, KnowledgeBase, PacketId, Reflection, Row, Rule, RuleId, RuleKind,
    Value, Verb, compatible, with_value,
};

/// The sentences of a rule or a header that a verb speaks of.
pub(super) fn described_by(rule: &Rule, verb: Verb) -> Vec<&Atom> {
    let removes = |action: &&Action| matches!(action, Action::Remove(_) | Action::Assign(_));
    match verb {
        Verb::WouldAdd => rule.products().collect(),
        Verb::WouldRemove => rule.actions().iter().filter(removes).filter_map(Action::atom).collect(),
        Verb::Uses | Verb::Achieves | Verb::Requires => rule.positives().collect(),
        Verb::UsesNot => {
            let negated =
                rule.conditions.iter().filter(|one| matches!(one, Condition::Not { is_every: false, .. }));
            negated
                .flat_map(Condition::inner)
                .filter_map(|one| if let Condition::Holds(atom) = one { Some(atom) } else { None })
                .collect()
        }
    }
}

/// The variables that a metarule describes. One that describes two candidates prefers its subject to the other.
pub(super) fn described_candidates(kb: &KnowledgeBase, metarule: RuleId) -> Vec<usize> {
    let is_description =
        |atom: &&Atom| matches!(kb.forms[atom.form].reflection(), Some(Reflection::Describes(..)));
    kb.rules[metarule].positives().filter(is_description).map(|atom| atom.args[0]).collect()
}

/// The rules of a packet whose matches its metarules could tell apart. The rest need no describing.
pub(super) fn described_rules(
    program: &crate::compile::Program,
    packet: PacketId,
    metarules: &[RuleId],
) -> Vec<RuleId> {
    let kb = &program.kb;
    let pattern = |rule: RuleId, args: &[usize]| {
        args.iter().map(|&arg| program.clause_of(rule).frame[arg]).collect::<Row>()
    };
    let can_fit = |rule: RuleId, metarule: RuleId, description: &Atom| match kb.forms[description.form]
        .reflection()
    {
        Some(Reflection::Describes(verb, form)) => {
            described_by(&kb.rules[rule], verb).into_iter().any(|atom| {
                atom.form == form
                    && (verb == Verb::WouldRemove
                        || compatible(&pattern(rule, &atom.args), &pattern(metarule, &description.args[1..])))
            })
        }
        other => matches!(other, Some(Reflection::MatchOf | Reflection::WouldMeet)),
    };
    let is_described = |&rule: &RuleId| {
        metarules.iter().any(|&metarule| {
            kb.rules[metarule].premises().into_iter().any(|atom| can_fit(rule, metarule, atom))
        })
    };
    kb.packets[packet].rules.iter().copied().filter(is_described).collect()
}

impl Run {
    /// The descriptions that metarules read, each with the form that it describes and its own form.
    pub(super) fn descriptions(&self, of_packets: bool) -> Vec<(Verb, FormId, FormId)> {
        let wanted =
            self.book.meta_descriptions.iter().filter(|(verb, ..)| verb.describes_packets() == of_packets);
        wanted.copied().collect()
    }

    /// Replaces the facts of a description.
    pub(super) fn describe(&mut self, form: FormId, rows: Vec<Row>) {
        let store = &mut self.memory.solver.store;
        store.relation_mut(form).clear();
        for row in rows {
            let stamp = store.tick();
            store.relation_mut(form).insert(&row, stamp);
        }
        self.memory.solver.form_changed(form);
    }

    /// A sentence's row, with the variable's own name for a value that is not yet known.
    pub(super) fn sketch(&mut self, rule: &Rule, atom: &Atom, frame: &[Id]) -> Row {
        let symbols = &mut self.memory.solver.store.symbols;
        let value = |&arg: &usize| {
            if frame[arg].is_known() {
                frame[arg]
            } else {
                symbols.intern(&Value::Name(format!("${}", rule.cells[arg].name())))
            }
        };
        atom.args.iter().map(value).collect()
    }

    /// The rows of one description that are true of a match, each starting with its name.
    pub(super) fn rows_about_match(
        &mut self,
        name: Id,
        found: &Match,
        verb: Verb,
        described: FormId,
    ) -> Vec<Row> {
        let program = self.program();
        let rule = &program.kb.rules[found.rule];
        let mut rows = Vec::new();
        for atom in described_by(rule, verb).into_iter().filter(|atom| atom.form == described) {
            let (store, pattern): (_, Row) = (&self.memory.solver.store, atom.row(&found.frame));
            let is_assigned = rule
                .actions()
                .iter()
                .any(|action| matches!(action, Action::Assign(assigned) if assigned == atom));
            match verb {
                Verb::WouldRemove if is_assigned => {
                    rows.extend(store.rivals(described, &pattern).into_iter().map(|(row, _)| row))
                }
                Verb::WouldRemove => {
                    rows.extend(store.relation(described).matching(&pattern).map(|(row, _)| row))
                }
                _ => rows.push(self.sketch(rule, atom, &found.frame)),
            }
        }
        rows.iter_mut().for_each(|row| row.insert(0, name));
        rows
    }

    /// Drops the vetoed tasks of a scheduled run and puts the preferred ones first, keeping their order otherwise.
    pub(super) fn steer_tasks(&mut self, ready: Vec<Task>) -> Result<Vec<Task>> {
        if !self.book.metarules.contains_key(&None) {
            return Ok(ready);
        }
        let program = self.program();
        let names: Vec<Id> = ready.iter().map(|&task| self.name_task(task)).collect();
        for (verb, described, form) in self.descriptions(true) {
            let mut rows = Vec::new();
            for (&task, &name) in ready.iter().zip(&names) {
                let header = &program.kb.packets[task.packet];
                let Some(test) = (if verb == Verb::Achieves { header.goal() } else { header.requires })
                else {
                    continue;
                };
                let rule = &program.kb.rules[test];
                for entry in self.entries(task)? {
                    let frame = entry.goal.filter(|_| verb == Verb::Achieves).unwrap_or(entry.required);
                    for atom in rule.positives().filter(|atom| atom.form == described) {
                        let instances = self.every_instance(rule, atom, &frame)?;
                        rows.extend(instances.into_iter().map(|row| [name].into_iter().chain(row).collect()));
                    }
                }
            }
            self.describe(form, rows);
        }
        self.reflecting(|run| run.steer(names.iter().copied().zip(ready.iter().copied()).collect()))
    }

    fn name_task(&mut self, task: Task) -> Id {
        let name = self.task_name(task);
        self.memory.solver.store.symbols.intern_text(&name, true)
    }

    /// A variable that nothing fixes could be any member of its set, or something new.
    fn every_instance(&mut self, rule: &Rule, atom: &Atom, frame: &[Id]) -> Result<Vec<Row>> {
        let mut rows = vec![self.sketch(rule, atom, frame)];
        for (column, &arg) in atom.args.iter().enumerate().filter(|(_, arg)| !frame[**arg].is_known()) {
            let members: Vec<Id> = rule.cells[arg]
                .set()
                .into_iter()
                .flat_map(|set| self.memory.solver.store.members(set))
                .collect();
            for at in 0..rows.len() {
                self.memory.solver.budget.pass_over(members.len())?;
                for &member in &members {
                    rows.push(with_value(&rows[at], column, member));
                }
            }
        }
        Ok(rows)
    }

    fn steer(&mut self, mut candidates: Vec<(Id, Task)>) -> Result<Vec<Task>> {
        let (program, book) = (self.program(), self.book.clone());
        let (mut preferred, mut passed_over) = (HashSet::default(), HashSet::default());
        for (name, _) in &candidates {
            self.vetoes.remove(name);
        }
        for &metarule in book.metarules.get(&None).into_iter().flatten() {
            let RuleKind::Meta { subject, vetoes, .. } = program.kb.rules[metarule].kind else { continue };
            let clause = program.clause_of(metarule);
            let described = described_candidates(&program.kb, metarule);
            self.memory.solver.each_match(clause, &clause.frame, |frame| {
                if vetoes {
                    self.vetoes.entry(frame[subject]).or_insert_with(|| (metarule, frame.into()));
                } else {
                    passed_over.extend(
                        described.iter().map(|&var| frame[var]).filter(|&other| other != frame[subject]),
                    );
                    preferred.insert(frame[subject]);
                }
                true
            })?;
        }
        candidates.retain(|(name, _)| !self.vetoes.contains_key(name));
        candidates.sort_by_key(|(name, _)| (!preferred.contains(name), passed_over.contains(name)));
        Ok(candidates.into_iter().map(|(_, candidate)| candidate).collect())
    }

    /// The metarule that last vetoed a task.
    pub fn veto_of_task(&mut self, task: Task) -> Option<RuleId> {
        let name = self.name_task(task);
        self.vetoes.get(&name).map(|(metarule, _)| *metarule)
    }
}
