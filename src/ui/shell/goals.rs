//! The menu of goals.

use super::{Aim, Done, Shell, completion};
use crate::model::{FormId, Supply};
use crate::syntax::set_of_variable;
use crate::text::{counted, quoted, spaced_lower};

impl Shell {
    pub(super) fn greet(&mut self) -> Done {
        let store = self.consultation.store();
        let facts = store.kb.written_forms().map(|(form, _)| store.relation(form).len()).sum();
        let (rules, facts) = (counted(store.kb.written_rules().count(), "rule"), counted(facts, "fact"));
        self.console.say(format!(
            "whyshell: {rules} and {facts}. Escape leaves a menu, and `help` lists the commands."
        ));
        self.offer_goals()
    }

    pub(super) fn offer_goals(&mut self) -> Done {
        let kb = self.consultation.knowledge.program.kb.clone();
        // What only a run can make is reached by running.
        let is_provable = |id: FormId| {
            kb.forms[id].declared
                || kb.forms[id].on_demand.is_some()
                || self.consultation.knowledge.program.origin(id) != crate::compile::Origin::Stored(id)
        };
        let goals: Vec<FormId> =
            kb.forms().filter(|(id, form)| form.is_goal && is_provable(*id)).map(|(id, _)| id).collect();
        let run = kb.packets.iter().any(|packet| !packet.on_demand).then_some("Run the packets".to_string());
        let offset = usize::from(run.is_some());
        let items: Vec<String> = run
            .into_iter()
            .chain(goals.iter().map(|&goal| kb.forms[goal].to_string()))
            .chain(["Type a question or a command".into()])
            .collect();
        match self
            .console
            .choose("What shall I find out?", &items)?
            .checked_sub(offset)
            .map(|at| goals.get(at))
        {
            None => self.start(Aim::Run),
            Some(Some(&goal)) => self.fill_goal(goal),
            Some(None) => Ok(()),
        }
    }

    /// Asks which things a goal is about. A slot that is the answer itself is left open.
    fn fill_goal(&mut self, goal: FormId) -> Done {
        let kb = self.consultation.knowledge.program.kb.clone();
        let form = &kb.forms[goal];
        let stored_slots = || {
            kb.forms
                .iter()
                .filter(|form| matches!(form.supply, Supply::Fact | Supply::Ask))
                .flat_map(|form| &form.slots)
        };
        let mut terms = Vec::new();
        for (at, slot) in form.slots.iter().enumerate() {
            let is_told = slot.set.is_some_and(|set| {
                kb.sets[set].domain.holds_names()
                    && stored_slots().any(|other| other.set.is_some_and(|other| kb.within(other, set)))
            });
            let mut name = String::new();
            if is_told && !form.unique.contains(&at) {
                let question = format!(
                    "Which {}? (Tab completes, Enter means any)",
                    spaced_lower(set_of_variable(&slot.name))
                );
                name = self.console.ask(&question, completion::of_names(&self.consultation, slot.set))?;
            }
            let is_repeated = form.slots.iter().filter(|other| other.name == slot.name).count() > 1;
            let variable =
                format!("${}{}", slot.name, if is_repeated { (at + 1).to_string() } else { String::new() });
            terms.push(if name.is_empty() { variable } else { quoted(name.trim_matches('"')) });
        }
        self.start(Aim::Query(form.fill(|slot| terms[slot].clone())))
    }
}
