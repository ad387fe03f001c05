//! Keeping the graph of a large key from one question to the next. Unfolding it is most of a question's time.

use std::sync::{Arc, OnceLock};

use super::super::Consultation;
use super::hypotheses::Hypotheses;
use crate::graph::Graph;
use crate::model::Supply;
use crate::store::{Store, Subject};

/// The candidates as they were unfolded before any answer, and the stored facts that they were unfolded over.
#[derive(Debug, Default)]
pub(crate) struct KeyGraph(OnceLock<(Arc<Store>, Graph)>);

impl Consultation {
    /// Starts from the kept graph, if only its inputs differ here.
    pub(super) fn restore_key_graph(&self, hypotheses: &mut Hypotheses) {
        let Some((stored, graph)) = self.knowledge.key_graph.0.get() else { return };
        let mut store = self.store().clone();
        let is_input = |line: &String| {
            let subject = store.read_claim(line).ok().flatten().map(|claim| claim.subject);
            matches!(subject, Some(Subject::Sentence(form, _)) if store.kb.forms[form].supply == Supply::Ask)
        };
        if Arc::ptr_eq(stored, &self.knowledge.store)
            && !self.settings.closed_world
            && self.answers.iter().all(is_input)
        {
            hypotheses.scenario.latest.graph = graph.clone();
            hypotheses.scenario.latest.graph.forget_states();
        }
    }

    /// Keeps a graph that has nothing of this consultation's own in it.
    pub(super) fn keep_key_graph(&self, hypotheses: &mut Hypotheses) {
        let has_new_values = hypotheses.solver().store.symbols.len() > self.knowledge.store.symbols.len();
        if self.answers.is_empty() && !has_new_values && !self.settings.closed_world {
            self.knowledge
                .key_graph
                .0
                .get_or_init(|| (self.knowledge.store.clone(), hypotheses.scenario.latest.graph.clone()));
        }
    }
}
