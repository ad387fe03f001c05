//! The table of contents of an `.fdb`. Version 1 files hold exactly these types: never change one.

use serde::{Deserialize, Serialize};

use crate::model::{Domain, Form, KnowledgeBase, Part, Set, SetId, Slot, Span, Supply, Value};
use crate::text::fold;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct SymbolsEntry {
    pub count: u32,
    /// `count + 1` offsets into `bytes`, as `u64`s.
    pub offsets: u64,
    pub bytes: u64,
    pub by_hash: IndexEntry,
}

/// Positions grouped by hash: bucket `b` is `positions[starts[b]..starts[b + 1]]`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct IndexEntry {
    pub buckets: u32,
    pub starts: u64,
    pub positions: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct BitsEntry {
    pub address: u64,
    pub words: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Contents {
    Open,
    Closed,
    Listed(Vec<String>),
    /// The bounds. For whole numbers the upper one, or an empty text, is followed by `WHOLE`.
    Number(Option<String>, Option<String>),
    Date,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SetEntry {
    pub name: String,
    pub contents: Contents,
    pub includes: Vec<u32>,
    /// The names that facts and lists put in this very set.
    pub filled: BitsEntry,
    pub listed: BitsEntry,
    /// The names that came by an `ASK` form.
    pub asked: BitsEntry,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct FormEntry {
    /// Each word, or `None` for a slot.
    pub parts: Vec<Option<String>>,
    /// Each slot's name and set.
    pub slots: Vec<(String, Option<u32>)>,
    pub unique: Vec<u32>,
    pub is_asked: bool,
    pub rows: u32,
    /// Each row's cells and then its stamp, oldest first.
    pub records: u64,
    /// One for each column, then one for all columns if there are several.
    pub indexes: Vec<IndexEntry>,
}

/// A `NOT` (0), `NO MORE` (1) or `UNKNOWN` (2) line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct StanceEntry {
    pub stance: u8,
    pub is_about_set: bool,
    pub topic: u32,
    pub ids: Vec<u32>,
    pub stamp: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct StretchEntry {
    pub first: u32,
    pub stride: u32,
    pub file: String,
    pub is_table: bool,
    pub start: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Catalog {
    pub symbols: SymbolsEntry,
    pub sets: Vec<SetEntry>,
    pub forms: Vec<FormEntry>,
    pub stances: Vec<StanceEntry>,
    pub certainties: Vec<(u32, f64)>,
    pub stretches: Vec<StretchEntry>,
    pub clock: u32,
}

const WHOLE: &str = "WHOLE";

impl Contents {
    pub fn of(kb: &KnowledgeBase, set: &Set) -> Contents {
        match &set.domain {
            Domain::Open => Contents::Open,
            Domain::Closed => Contents::Closed,
            Domain::Listed => Contents::Listed(
                set.members.iter().map(|&member| fold(&kb.constants[member].to_string()).into()).collect(),
            ),
            // A unit constrains no stored value, so it is not recorded.
            Domain::Number { from, to, .. } => {
                let mut upper = to.map(|to| to.to_string());
                if set.domain.is_whole() {
                    upper.get_or_insert_default().push_str(WHOLE);
                }
                Contents::Number(from.map(|from| from.to_string()), upper)
            }
            Domain::Date { .. } => Contents::Date,
        }
    }
}

impl Catalog {
    /// Whether every position in it points at something, so that no use of it can go out of bounds.
    pub fn is_sound(&self, file_length: u64) -> bool {
        let fits = |count: u32, bytes: usize| u64::from(count) * bytes as u64 <= file_length;
        let is_set = |set: &u32| (*set as usize) < self.sets.len();
        let sound_set = |set: &SetEntry| {
            set.includes.iter().all(is_set)
                && [set.filled, set.listed, set.asked]
                    .iter()
                    .all(|bits| bits.words <= self.symbols.count / 64 + 1)
        };
        let sound_form = |form: &FormEntry| {
            let arity = form.slots.len();
            arity <= crate::limits::SLOTS
                && form.parts.iter().filter(|part| part.is_none()).count() == arity
                && form.slots.iter().all(|(_, set)| set.iter().all(is_set))
                && form.unique.iter().all(|&slot| (slot as usize) < arity)
                && (form.rows == 0 || form.indexes.len() == arity + usize::from(arity > 1))
                && form.indexes.iter().all(|index| index.buckets > 0)
                && fits(form.rows, 4 * (arity + 1))
        };
        let sound_stance = |entry: &StanceEntry| {
            let has_arity = |form: &FormEntry| form.slots.len() == entry.ids.len();
            entry.stance < 3
                && entry
                    .ids
                    .iter()
                    .all(|&id| id < self.symbols.count || (id == u32::MAX && !entry.is_about_set))
                && if entry.is_about_set {
                    is_set(&entry.topic)
                } else {
                    self.forms.get(entry.topic as usize).is_some_and(has_arity)
                }
        };
        fits(self.symbols.count, 8)
            && self.symbols.by_hash.buckets > 0
            && self.clock < u32::MAX / 2
            && self.sets.iter().all(sound_set)
            && self.forms.iter().all(sound_form)
            && self.stances.iter().all(sound_stance)
    }

    /// The sets and forms that the file was built under, with no rules.
    pub fn vocabulary(&self) -> KnowledgeBase {
        let mut kb = KnowledgeBase::default();
        for (index, entry) in self.sets.iter().enumerate() {
            let mut set = Set::new(&entry.name, Span::default());
            let bound =
                |text: &Option<String>| crate::model::parse_number(text.as_deref()?.trim_end_matches(WHOLE));
            set.domain = match &entry.contents {
                Contents::Open => Domain::Open,
                Contents::Closed => Domain::Closed,
                Contents::Number(from, to) => {
                    let is_whole = to.as_ref().is_some_and(|to| to.ends_with(WHOLE));
                    Domain::Number { from: bound(from), to: bound(to), is_whole, unit: None }
                }
                Contents::Date => Domain::ANY_DATE,
                Contents::Listed(members) => {
                    set.members.extend(
                        (0..members.len()).map(|at| crate::model::ConstantId::new(kb.constants.len() + at)),
                    );
                    kb.constants.extend(members.iter().map(|member| Value::read(member, true)));
                    Domain::Listed
                }
            };
            set.includes = entry.includes.iter().copied().map(SetId).collect();
            set.supersets = vec![SetId::new(index)];
            kb.sets.push(set);
        }
        for entry in &self.forms {
            let parts = entry.parts.iter().map(|part| part.clone().map_or(Part::Slot, Part::Word));
            let slots = entry.slots.iter().map(|(name, set)| Slot::new(name, set.map(SetId)));
            let supply = if entry.is_asked { Supply::Ask } else { Supply::Fact };
            let unique = entry.unique.iter().map(|&slot| slot as usize).collect();
            kb.forms.push(Form {
                unique,
                ..Form::new(parts.collect(), slots.collect(), supply, Span::default())
            });
        }
        kb
    }
}
