//! What goes under one `SECTION` heading: the questions of a screen, and the facts of a run's result.

use indexmap::IndexMap;

use super::Consultation;
use crate::backward::{Need, Needs};
use crate::diagnostic::Result;
use crate::forward::MOST_NEEDS;
use crate::model::compatible;
use crate::report::ResultSection;
use crate::wording::heading;

impl Consultation {
    /// The same questions, each after its `AFTER`, and led by those that go on one screen.
    pub(crate) fn in_asking_order(&mut self, needs: &Needs) -> Result<Needs> {
        let needs = self.after_prerequisites(&needs.joined_in_time(self.knowledge.kb(), |_| false))?;
        let screen = self.screen(&Vec::from_iter(&needs.needs));
        if screen.len() < 2 {
            return Ok(needs);
        }
        Ok(needs.reordered(screen.into_iter().chain(0..needs.needs.len()).map(|at| needs.needs[at].clone())))
    }

    /// The positions of the first of some questions, and of the others that can be put beside it.
    pub(super) fn screen(&mut self, needs: &[&Need]) -> Vec<usize> {
        let topic = |this: &Self, need: &Need| match need {
            Need::Fact(form, pattern) => heading(this.store(), *form, pattern).map(|heading| heading.topic),
            _ => None,
        };
        let mut screen = Vec::from_iter((!needs.is_empty()).then_some(0));
        let Some(first) = needs.first().and_then(|first| topic(self, first)) else { return screen };
        for (at, need) in needs.iter().enumerate().skip(1) {
            if screen.len() < MOST_NEEDS
                && topic(self, need).as_ref() == Some(&first)
                && !screen.iter().any(|&other| self.overlap(needs[other], need))
                && self.prerequisites(need).is_ok_and(|before| before.needs.is_empty())
            {
                screen.push(at);
            }
        }
        screen
    }

    /// Whether the answer to one could contradict the other's, or is likely to make it needless. The second is so of
    /// a relation among the section's subjects: once Di is your child, nobody need ask whether she is Cy's.
    fn overlap(&self, one: &Need, other: &Need) -> bool {
        let (Need::Fact(form, pattern), Need::Fact(own, row)) = (one, other) else { return false };
        let mut subjects =
            self.knowledge.kb().forms[*form].section.iter().flat_map(|section| &section.subjects);
        form == own && (compatible(pattern, row) || subjects.any(|(_, slots)| slots.len() > 1))
    }

    /// In the order of the `SECTION`s.
    pub(super) fn result_sections(&self) -> Vec<ResultSection> {
        let mut sections = IndexMap::new();
        for (form, row) in self.made_facts() {
            let Some(mut heading) = heading(self.store(), form, &row) else { continue };
            heading.position = None;
            // A list of parts is one list, though each has a name of its own.
            if self.knowledge.kb().forms[form].section.as_ref().is_some_and(|own| own.subjects.is_empty()) {
                heading.topic.1.clear();
            }
            let section =
                sections.entry(heading.topic.clone()).or_insert(ResultSection { heading, facts: Vec::new() });
            section.facts.push(self.store().sentence(form, &row));
        }
        sections.sort_by_key(|(number, _), _| *number);
        sections.into_values().collect()
    }
}
