//! The open questions that could settle something, and why the first is asked.

use std::sync::Arc;

use indexmap::IndexSet;

use super::guide::Frame;
use crate::compile::Clause;
use crate::model::{FormId, Id, Row, SetId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Need {
    /// The facts that fit a pattern.
    Fact(FormId, Row),
    /// Which subset of a set a name is in.
    Subset(Id, SetId),
    /// A feature that an `ON DEMAND` packet decides.
    Packet(FormId, Row),
}

/// A clause on the way to a question, and the literal that it is waiting for.
#[derive(Clone, Debug)]
pub(crate) struct WhyStep {
    pub clause: Arc<Clause>,
    pub frame: Frame,
    pub literal: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Needs {
    pub needs: IndexSet<Need>,
    /// From the first question back to what was asked.
    pub why: Vec<WhyStep>,
}

impl Needs {
    pub fn packet(&self) -> Option<(FormId, Row)> {
        self.needs.iter().find_map(|need| {
            if let Need::Packet(form, pattern) = need { Some((*form, pattern.clone())) } else { None }
        })
    }
}
