//! What each sentence and variable of the source stands for, so that an editor can find its uses.

use super::{FormId, RuleId, Span, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mention {
    pub span: Span,
    pub meaning: Meaning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// A sentence that declares a form.
    Declaration(FormId),
    /// A variable in a declaration or after its `UNIQUE`, with the slot that it names.
    Slot(FormId, usize),
    /// A sentence in a rule, a packet's header or a strategy.
    Sentence(FormId),
    /// A packet's `FOR` variable has one of these for each of the packet's rules.
    Variable(RuleId, Var),
}
