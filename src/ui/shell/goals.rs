//! The menu of goals.

use super::super::console::no_completion;
use super::{Aim, Done, Shell, completion};
use crate::service::menu::{self, MenuGoal};
use crate::text::{counted, quoted};

impl Shell {
    pub(super) fn show_title(&mut self) {
        let kb = self.consultation.knowledge.program.kb.clone();
        for text in kb.title.iter().chain(&kb.help) {
            self.console.say(text);
        }
    }

    pub(super) fn greet(&mut self) -> Done {
        let store = self.consultation.store();
        let facts = store.count_facts();
        let (rules, facts) = (counted(store.kb.written_rules().count(), "rule"), counted(facts, "fact"));
        self.console
            .say(format!("whyshell: {rules} and {facts}. Choose a goal, or just type a sentence or `help`."));
        self.offer_goals()
    }

    pub(super) fn offer_goals(&mut self) -> Done {
        let kb = self.consultation.knowledge.program.kb.clone();
        let goals = menu::goals(&self.consultation.knowledge.program);
        let run = menu::can_run(&kb).then_some("Work it out from the start".to_string());
        let offset = usize::from(run.is_some());
        let items: Vec<String> = run
            .into_iter()
            .chain(goals.iter().map(|goal| goal.question.clone()))
            .chain(["Type a question or a command".into()])
            .collect();
        let Some(chosen) = self.console.choose_or_type("What shall I find out?", &items)? else {
            return Ok(());
        };
        match chosen.checked_sub(offset).map(|at| goals.get(at)) {
            None => self.start(Aim::Run),
            Some(Some(goal)) => self.fill_goal(goal),
            Some(None) => Ok(()),
        }
    }

    fn fill_goal(&mut self, goal: &MenuGoal) -> Done {
        let mut terms = Vec::new();
        for slot in &goal.slots {
            let question = format!("Which {}? (Tab completes, Enter means any)", slot.noun);
            let name = if slot.is_asked {
                self.console.ask(&question, completion::of_names(&self.consultation, slot.set_id))?
            } else {
                String::new()
            };
            terms.push(if name.is_empty() { slot.variable.clone() } else { quoted(name.trim_matches('"')) });
        }
        if let Some(step) = goal.step {
            let question =
                format!("Which {step}? (Enter means this one, and `2015 to 2017` gives a timeline)");
            terms.push(time_typed(&self.console.ask(&question, no_completion())?));
        }
        if goal.needs_run {
            self.consultation.start_run()?;
        }
        let mut terms = terms.into_iter();
        self.start(Aim::Query(
            goal.parts.iter().map(|part| format!("{part}{}", terms.next().unwrap_or_default())).collect(),
        ))
    }
}

/// The end of a query, with its space.
fn time_typed(typed: &str) -> String {
    match typed.split_once(" to ") {
        Some((first, last)) => format!(" FROM {} UNTIL {}", quoted(first.trim()), quoted(last.trim())),
        None if typed.is_empty() => String::new(),
        None => format!(" IN {}", quoted(typed)),
    }
}
