//! What a terminal and a page both offer to start with.

use serde::Serialize;

use crate::compile::{Origin, Program};
use crate::model::{Form, KnowledgeBase, SetId};
use crate::syntax::set_of_variable;
use crate::text::{fold, spaced_lower};
use crate::wording::goal_question;

#[derive(Serialize)]
pub(crate) struct MenuGoal {
    pub sentence: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prompt: Option<String>,
    /// The prompt, or else a question made from the form. It has no variables.
    pub question: String,
    /// The text round each slot.
    pub parts: Vec<String>,
    pub slots: Vec<GoalSlot>,
    /// `year`, `month` or `day`, if it is dated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<&'static str>,
    /// It reads what the packets make, so they are run first.
    pub needs_run: bool,
}

#[derive(Serialize)]
pub(crate) struct GoalSlot {
    /// Different for each slot of the goal.
    pub variable: String,
    pub noun: String,
    pub set: Option<String>,
    /// Whether it says what the goal is about. A slot that is the answer itself is left open.
    pub is_asked: bool,
    /// Left empty, it is the `READER`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_reader: bool,
    #[serde(skip)]
    pub set_id: Option<SetId>,
}

pub(crate) fn can_run(kb: &KnowledgeBase) -> bool {
    kb.packets.iter().any(|packet| !packet.on_demand)
}

pub(crate) fn goals(program: &Program) -> Vec<MenuGoal> {
    let kb = &program.kb;
    let goal = |id, form: &Form| {
        // Beside a slot that is marked as the answer, a year says what the goal is about as much as a name does.
        let marked = || form.unique.iter().chain(&form.finds);
        let is_measure = |at: usize| form.slots[at].set.is_some_and(|set| !kb.sets[set].domain.holds_names());
        let is_asked = |at| {
            !kb.is_found(id, at)
                || (is_measure(at) && marked().next().is_some() && marked().all(|&own| own != at))
        };
        // Where the forms have the reader among their own words, their slots are for others.
        let is_in_words = |reader: &String| kb.forms.iter().any(|form| form.shape().contains(&*fold(reader)));
        let reader_slot = (0..form.written_slots().len())
            .find(|&at| is_asked(at) && kb.may_be_reader(form.slots[at].set))
            .filter(|_| !kb.reader.iter().any(is_in_words));
        let slot = |(at, slot): (usize, &crate::model::Slot)| GoalSlot {
            variable: form.variable(at),
            noun: spaced_lower(set_of_variable(&slot.name)),
            set: slot.set.map(|set| kb.sets[set].name.clone()),
            is_asked: is_asked(at),
            is_reader: reader_slot == Some(at),
            set_id: slot.set,
        };
        let slots: Vec<GoalSlot> = form.written_slots().iter().enumerate().map(slot).collect();
        MenuGoal {
            question: goal_question(kb, id, |at| slots[at].is_asked),
            sentence: form.to_string(),
            prompt: form.label.clone(),
            parts: form.split_at_gaps(|_| None),
            slots,
            step: form.step.map(|step| step.noun()),
            needs_run: program.awaits_run(id),
        }
    };
    // What only a run can make is reached by running.
    let is_provable = |id, form: &Form| {
        form.declared || form.on_demand.is_some() || program.origin(id) != Origin::Stored(id)
    };
    kb.forms()
        .filter(|(id, form)| form.is_goal && is_provable(*id, form))
        .map(|(id, form)| goal(id, form))
        .collect()
}
