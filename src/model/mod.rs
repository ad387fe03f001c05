//! A knowledge base as plain data. It knows nothing of syntax, storage or evaluation.
//!
//! These types are stored in `.kb` files: after changing one, raise `MODEL_REVISION`.

mod amount;
mod bounds;
mod calendar;
mod condition;
pub(crate) mod convention;
mod decision;
mod expression;
mod form;
mod fraction;
mod function;
mod illustration;
mod measure;
mod mention;
mod number_format;
mod numeric;
mod packet;
mod period;
mod rule;
mod section;
mod set;
mod sign;
mod soundness;
mod source;
mod time;
mod trend;
mod unit;
mod value;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(crate) use amount::Amount;
pub(crate) use bounds::{Bounds, Sort};
pub(crate) use calendar::TimeUnit;
pub(crate) use condition::{Aggregate, Atom, Condition, Joint, Range, Total};
pub(crate) use convention::Convention;
pub(crate) use decision::{Decision, Policy, TableMark};
pub(crate) use expression::{Comparison, Expression, Operator};
pub(crate) use form::{After, DefaultAnswer, Form, Inspected, Inspection, Part, Reflection, Slot, Supply};
pub(crate) use fraction::parts_of;
pub(crate) use function::{FunctionId, Notation, Quantity};
pub(crate) use illustration::{About, Branding, Illustration, PictureFile};
pub(crate) use measure::{Calculated, Fault, Measure};
pub(crate) use mention::{Meaning, Mention};
pub(crate) use number_format::NumberFormat;
pub(crate) use packet::{Action, Control, Packet, Phase, Strategy, Tactic, TextPart};
pub(crate) use period::{Period, Step};
pub(crate) use rule::{Cell, Repetition, Rule, RuleKind, Var, Verb};
pub(crate) use section::Section;
pub(crate) use set::{DateBound, Domain, Set};
pub(crate) use sign::Sign;
pub(crate) use source::{Source, Span};
pub(crate) use time::{DAWN, Time, WrittenTime};
pub(crate) use unit::Unit;
pub(crate) use value::{Columns, Id, Row, Value, compatible, parse_date, parse_number, row_of, with_value};

use crate::diagnostic::Diagnostic;
use crate::text::same_text;

/// A `.kb` of another revision is compiled again from the source it carries.
pub(crate) const MODEL_REVISION: u32 = 7;

/// Declares a typed position in a `Vec` of one kind of thing.
macro_rules! position {
    ($name:ident in $item:ty) => {
        #[derive(
            Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
        )]
        pub(crate) struct $name(pub u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for Vec<$item> {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self[id.index()]
            }
        }

        impl std::ops::IndexMut<$name> for Vec<$item> {
            fn index_mut(&mut self, id: $name) -> &mut $item {
                &mut self[id.index()]
            }
        }
    };
}
pub(crate) use position;

position!(ConstantId in Value);
position!(SetId in Set);
position!(FormId in Form);
position!(RuleId in Rule);
position!(PacketId in Packet);
position!(DecisionId in Decision);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct KnowledgeBase {
    /// Stored apart from the rest, in a layout that never changes.
    #[serde(skip)]
    pub sources: Vec<Source>,
    #[serde(skip)]
    pub pictures: Vec<PictureFile>,
    /// In the order of the sources. A `.kb` does not store them.
    #[serde(skip)]
    pub mentions: Vec<Mention>,
    pub constants: Vec<Value>,
    pub sets: Vec<Set>,
    pub forms: Vec<Form>,
    pub rules: Vec<Rule>,
    pub decisions: Vec<Decision>,
    pub packets: Vec<Packet>,
    /// What the compiler worked out from the rules.
    pub cell_units: BTreeMap<(RuleId, Var), Unit>,
    pub strategy: Option<Strategy>,
    pub title: Option<String>,
    /// The name that reasons and questions turn into "you".
    pub reader: Option<String>,
    /// The `HELP` of the `TITLE`.
    pub help: Option<String>,
    pub branding: Branding,
    pub asks_best_first: bool,
    /// In the order of their names.
    pub abouts: Vec<About>,
    /// The day of `YEARS START`, in some year.
    pub year_start: Option<jiff::civil::Date>,
}

impl KnowledgeBase {
    pub fn forms(&self) -> impl Iterator<Item = (FormId, &Form)> {
        self.forms.iter().enumerate().map(|(index, form)| (FormId::new(index), form))
    }

    /// The forms that authors wrote, without the built-in ones.
    pub fn written_forms(&self) -> impl Iterator<Item = (FormId, &Form)> {
        self.forms().filter(|(id, _)| self.is_written(*id))
    }

    pub fn is_written(&self, form: FormId) -> bool {
        self.forms[form].reflection().is_none() && self.forms[form].inspects.is_none() && !self.is_share(form)
    }

    /// Whether some question may be put before or beside one that is written earlier.
    pub fn reorders_questions(&self) -> bool {
        self.asks_best_first
            || self.forms.iter().any(|form| form.identifies.is_some() || form.section.is_some())
    }

    /// Whether a slot holds what a goal finds, and not who or what the goal is about.
    pub fn is_found(&self, form: FormId, slot: usize) -> bool {
        let form = &self.forms[form];
        let is_told = |set: SetId| {
            let stored = self.forms.iter().filter(|form| matches!(form.supply, Supply::Fact | Supply::Ask));
            stored.flat_map(|form| &form.slots).filter_map(|slot| slot.set).any(|own| self.within(own, set))
        };
        form.unique.contains(&slot)
            || form.finds.contains(&slot)
            || !form.slots[slot].set.is_some_and(|set| self.sets[set].domain.holds_names() && is_told(set))
    }

    pub fn sets(&self) -> impl Iterator<Item = (SetId, &Set)> {
        self.sets.iter().enumerate().map(|(index, set)| (SetId::new(index), set))
    }

    pub fn rules(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        self.rules.iter().enumerate().map(|(index, rule)| (RuleId::new(index), rule))
    }

    /// The rules that authors wrote, without the conditions of packets, strategies and `NEVER`s.
    pub fn written_rules(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        self.rules().filter(|(_, rule)| !matches!(rule.kind, RuleKind::Test | RuleKind::Never))
    }

    pub fn packets(&self) -> impl Iterator<Item = (PacketId, &Packet)> {
        self.packets.iter().enumerate().map(|(index, packet)| (PacketId::new(index), packet))
    }

    /// The packets that a run starts with, before any strategy.
    pub fn initial_packets(&self) -> Vec<PacketId> {
        let marked: Vec<PacketId> =
            self.packets().filter(|(_, packet)| packet.is_initial).map(|(id, _)| id).collect();
        let first = self
            .packets()
            .find(|(_, packet)| packet.subject.is_none() && packet.when_changed.is_none())
            .map(|(id, _)| id);
        if marked.is_empty() && self.strategy.is_none() { first.into_iter().collect() } else { marked }
    }

    pub fn has_dates(&self) -> bool {
        let in_slots = self
            .forms
            .iter()
            .flat_map(|form| &form.slots)
            .any(|slot| slot.set.is_some_and(|set| self.sets[set].domain.is_date()));
        in_slots || self.has_steps() || self.sources.iter().any(|source| source.text.contains("TODAY"))
    }

    /// Whether any form is dated.
    pub fn has_steps(&self) -> bool {
        self.forms.iter().any(|form| form.step.is_some())
    }

    /// Whether the `READER` could be a member of a set. One whom the rules put in no set could be in any open set.
    pub fn may_be_reader(&self, set: Option<SetId>) -> bool {
        let Some((set, reader)) = set.zip(self.reader.as_ref()) else { return false };
        let is_reader = |member: &ConstantId| matches!(&self.constants[*member], Value::Name(name) if same_text(name, reader));
        let mut sets = self.sets().filter(|(_, own)| own.members.iter().any(is_reader)).peekable();
        if sets.peek().is_some() {
            return sets.any(|(id, _)| self.within(id, set));
        }
        self.sets[set].domain == Domain::Open
    }

    pub fn has_defaults(&self) -> bool {
        self.forms.iter().any(|form| form.default.is_some())
    }

    /// A form's `DEFAULT`, as it would be answered.
    pub fn default_text(&self, form: &Form) -> Option<String> {
        Some(match form.default? {
            DefaultAnswer::Yes => "yes".into(),
            DefaultAnswer::No => "no".into(),
            DefaultAnswer::Value { value, .. } => self.constants[value].to_string(),
        })
    }

    pub fn set_named(&self, name: &str) -> Option<SetId> {
        self.sets().find(|(_, set)| same_text(&set.name, name)).map(|(id, _)| id)
    }

    /// Whether every member of `inner` is one of `outer`.
    pub fn within(&self, inner: SetId, outer: SetId) -> bool {
        self.sets[inner].supersets.contains(&outer)
    }

    /// `divide.bac:21`.
    pub fn place(&self, span: Span) -> String {
        let name = &self.sources[span.source as usize].name;
        format!("{}:{}", name.rsplit(['/', '\\']).next().unwrap_or(name), span.line)
    }

    /// `rule tributary (divide.bac:16)`, or `the REQUIRES of packet paint (shop.cac:2)`.
    pub fn cite(&self, rule: RuleId) -> String {
        let rule = &self.rules[rule];
        if let Some(mark) = &rule.table {
            return format!("{} ({})", self.name_in_table(mark), self.place(rule.span));
        }
        let noun = match rule.kind {
            RuleKind::Test => "",
            RuleKind::Never => "NEVER ",
            RuleKind::Meta { .. } => "metarule ",
            _ => "rule ",
        };
        format!("{noun}{} ({})", rule.name, self.place(rule.span))
    }

    pub fn locate(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        match self.sources.get(span.source as usize) {
            Some(source) => source.locate(diagnostic, span),
            None => diagnostic,
        }
    }

    pub fn quote(&self, span: Span) -> &str {
        self.sources[span.source as usize].text.get(span.range()).unwrap_or_default()
    }
}
