//! Metarules: describing the candidates as facts, and ranking them by the metarules that match.

use foldhash::HashSet;

use super::best::Match;
use super::{Run, Task};
use crate::diagnostic::Result;
use crate::model::{
    Action, Atom, FormId, Id, PacketId, Reflection, Row, Rule, RuleId, RuleKind, Value, Verb, compatible,
    with_value,
};

/// The sentences of a rule or a header that a verb speaks of.
fn described_by(rule: &Rule, verb: Verb) -> Vec<&Atom> {
    let removes = |action: &&Action| matches!(action, Action::Remove(_) | Action::Assign(_));
    match verb {
        Verb::WouldAdd => rule.products().collect(),
        Verb::WouldRemove => rule.actions().iter().filter(removes).filter_map(Action::atom).collect(),
        Verb::Uses | Verb::Achieves | Verb::Requires => rule.positives().collect(),
    }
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
        other => other == Some(Reflection::MatchOf),
    };
    let is_described = |&rule: &RuleId| {
        metarules.iter().any(|&metarule| {
            kb.rules[metarule].premises().into_iter().any(|atom| can_fit(rule, metarule, atom))
        })
    };
    kb.packets[packet].rules.iter().copied().filter(is_described).collect()
}

impl Run {
    pub(super) fn is_described(&self, rule: RuleId) -> bool {
        self.book.described.contains(&rule)
    }

    fn descriptions(&self, of_packets: bool) -> Vec<(Verb, FormId, FormId)> {
        let description = |&(reflection, form): &(Reflection, FormId)| match reflection {
            Reflection::Describes(verb, described) if verb.describes_packets() == of_packets => {
                Some((verb, described, form))
            }
            _ => None,
        };
        self.book.reflections.iter().filter_map(description).collect()
    }

    /// Replaces the facts of a description.
    fn describe(&mut self, form: FormId, rows: Vec<Row>) {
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

    fn rows_about_match(&mut self, found: &Match, verb: Verb, described: FormId) -> Vec<Row> {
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
        rows
    }

    /// Drops the vetoed matches and puts the preferred ones first, keeping their order otherwise.
    pub(super) fn steer_matches(&mut self, task: Task, waiting: Vec<Match>) -> Result<Vec<Match>> {
        if !self.book.metarules.contains_key(&Some(task.packet)) {
            return Ok(waiting);
        }
        let mut names = Vec::new();
        for found in &waiting {
            self.memory.solver.budget.pass_over(16)?;
            names.push(self.name_match(found.rule, &found.frame));
        }
        for (verb, described, form) in self.descriptions(false) {
            let mut rows = Vec::new();
            for (found, &name) in waiting.iter().zip(&names) {
                self.memory.solver.budget.pass_over(16)?;
                rows.extend(
                    self.rows_about_match(found, verb, described)
                        .into_iter()
                        .map(|row| [name].into_iter().chain(row).collect()),
                );
            }
            self.describe(form, rows);
        }
        self.steer(Some(task), names.into_iter().zip(waiting).collect())
    }

    /// The same for the packets that a scheduled run could choose.
    pub(super) fn steer_packets(&mut self, ready: Vec<PacketId>) -> Result<Vec<PacketId>> {
        let program = self.program();
        let names: Vec<Id> = ready.iter().map(|&packet| self.name_packet(packet)).collect();
        for (verb, described, form) in self.descriptions(true) {
            let mut rows = Vec::new();
            for (&packet, &name) in ready.iter().zip(&names) {
                let header = &program.kb.packets[packet];
                let Some(test) = (if verb == Verb::Achieves { header.until } else { header.requires }) else {
                    continue;
                };
                let rule = &program.kb.rules[test];
                for (required, until) in self.entries(Task { packet, subject: None })? {
                    let frame = until.filter(|_| verb == Verb::Achieves).unwrap_or(required);
                    for atom in rule.positives().filter(|atom| atom.form == described) {
                        rows.extend(
                            self.every_instance(rule, atom, &frame)?
                                .into_iter()
                                .map(|row| [name].into_iter().chain(row).collect()),
                        );
                    }
                }
            }
            self.describe(form, rows);
        }
        self.reflecting(|run| run.steer(None, names.iter().copied().zip(ready.iter().copied()).collect()))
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

    fn steer<T>(&mut self, task: Option<Task>, mut candidates: Vec<(Id, T)>) -> Result<Vec<T>> {
        let (program, book) = (self.program(), self.book.clone());
        let (mut preferred, mut passed_over) = (HashSet::default(), HashSet::default());
        for (name, _) in &candidates {
            self.vetoes.remove(name);
        }
        for &metarule in book.metarules.get(&task.map(|task| task.packet)).into_iter().flatten() {
            let RuleKind::Meta { subject, vetoes, .. } = program.kb.rules[metarule].kind else { continue };
            let clause = program.clause_of(metarule);
            let frame = task.map_or_else(|| clause.frame[..].into(), |task| self.frame_in(metarule, task));
            // A metarule that describes two candidates prefers one to the other.
            let is_description = |atom: &&Atom| {
                matches!(program.kb.forms[atom.form].reflection(), Some(Reflection::Describes(..)))
            };
            let described: Vec<_> = program.kb.rules[metarule]
                .positives()
                .filter(is_description)
                .map(|atom| atom.args[0])
                .collect();
            self.memory.solver.each_match(clause, &frame, |frame| {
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

    /// The metarule that last vetoed a packet.
    pub fn veto_of_packet(&mut self, packet: PacketId) -> Option<RuleId> {
        let name = self.name_packet(packet);
        self.vetoes.get(&name).map(|(metarule, _)| *metarule)
    }
}
