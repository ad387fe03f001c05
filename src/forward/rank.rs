//! The total order in which matches fire.
//!
//! A match's *tags* are the stamps of its stored premises, as written. Matches that agree on those are told
//! apart by their values, in the order that the names were first seen.

use rust_decimal::Decimal;
use smallvec::SmallVec;

use crate::compile::{Literal, Origin, Program};
use crate::model::{Condition, Expression, FormId, Id, Reflection, RuleId, Tactic};

pub(super) type Tags = SmallVec<[u32; 8]>;

/// The greater fires first.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    /// The priority, then what the tactic looks at.
    key: SmallVec<[u32; SHORT]>,
}

/// A rank of up to this many words needs no allocation.
const SHORT: usize = 16;

impl Rank {
    #[inline]
    pub(super) fn of(words: &[u32]) -> Self {
        Self { key: SmallVec::from_slice(words) }
    }

    #[inline]
    pub(super) fn words(&self) -> &[u32] {
        &self.key
    }
}

// A derived `clone` would copy word by word, which is slower.
impl Clone for Rank {
    fn clone(&self) -> Self {
        Self { key: SmallVec::from_slice(&self.key) }
    }
}

/// A priority as three words that compare as it does, to nine decimal places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Priority([u32; 3]);

impl Priority {
    pub const HIGHEST: Priority = Priority([u32::MAX; 3]);
    pub const USUAL: Priority = Priority([1 << 31, 0, 0]);

    pub fn of(mut number: Decimal) -> Priority {
        number = number.clamp(Decimal::from(i64::MIN), Decimal::from(i64::MAX));
        number.rescale(9);
        let biased = (number.mantissa() + (1 << 95)) as u128;
        Priority([(biased >> 64) as u32, (biased >> 32) as u32, biased as u32])
    }
}

/// What ranking needs to know about a rule.
#[derive(Debug)]
pub(crate) struct Ranking {
    pub rule: RuleId,
    pub tactic: Tactic,
    specificity: u32,
    pub(super) priority: Option<Expression>,
    /// The literal and the form behind each tag.
    pub(super) premises: Vec<(usize, FormId)>,
    /// By tag, whether it is about other rules' matches, and so is supplied only once a search has looked for it.
    pub(super) is_lazy: SmallVec<[bool; 16]>,
    /// For each literal, its position among the tags.
    pub(super) positions: Vec<Option<usize>>,
    /// Every variable is in a stored premise, so no two matches have the same tags.
    pub(super) is_told_by_tags: bool,
    /// It reads only stored facts that are never in doubt, so only a logged change can end one of its matches.
    pub(super) follows_log: bool,
}

impl Ranking {
    pub fn new(program: &Program, rule: RuleId, tactic: Tactic) -> Self {
        let (written, clause) = (&program.kb.rules[rule], program.clause_of(rule));
        let mut premises = Vec::new();
        let mut position = |(at, literal): (usize, &Literal)| match literal {
            Literal::Holds(call) => match call.origin {
                Origin::Stored(form) => {
                    premises.push((at, form));
                    Some(premises.len() - 1)
                }
                Origin::Derived(_) => None,
            },
            _ => None,
        };
        let positions = clause.literals.iter().enumerate().map(&mut position).collect();
        // As in OPS5: a point for each sentence, test and name, and for each use of a variable but its first.
        let conditions: Vec<&Condition> = written.conditions.iter().flat_map(Condition::flattened).collect();
        let args: Vec<usize> = written.premises().into_iter().flat_map(|atom| atom.args.clone()).collect();
        let tests = args
            .iter()
            .enumerate()
            .filter(|&(at, arg)| clause.frame[*arg].is_known() || args[..at].contains(arg));
        let specificity = (conditions.iter().filter(|condition| condition.inner().is_empty()).count()
            + tests.count()) as u32;
        let priority = written.priority().cloned();
        let in_premise = |var| {
            premises
                .iter()
                .any(|&(at, _)| clause.literals[at].call().is_some_and(|call| call.args.contains(var)))
        };
        let is_told_by_tags = clause.head.iter().all(in_premise);
        let is_lazy = premises
            .iter()
            .map(|&(_, form)| program.kb.forms[form].reflection().is_some_and(Reflection::is_lazy))
            .collect();
        let follows_log = !program.may_be_unknown(clause)
            && clause.calls().all(|call| matches!(call.origin, Origin::Stored(_)));
        Self {
            rule,
            tactic,
            specificity,
            priority,
            premises,
            is_lazy,
            positions,
            is_told_by_tags,
            follows_log,
        }
    }

    pub fn with_specificity(self, specificity: u32) -> Self {
        Self { specificity, ..self }
    }

    pub(super) fn prefers_newest(&self) -> bool {
        matches!(self.tactic, Tactic::Lex | Tactic::Mea)
    }

    /// With no values, the rank is above that of every match with these tags.
    pub(super) fn rank(&self, priority: Priority, tags: &[u32], values: Option<&[Id]>) -> Rank {
        let of_tactic = match self.tactic {
            Tactic::Lex | Tactic::Mea => 2 * tags.len() + 3,
            Tactic::Oldest => tags.len() + 2,
            Tactic::RuleOrder => tags.len() + 1,
        };
        let length = 3 + of_tactic + values.map_or(1, <[Id]>::len);
        let mut key = match length {
            ..=SHORT => SmallVec::from_buf_and_len([0; SHORT], length),
            _ => SmallVec::from_elem(0, length),
        };
        let (words, ending) = key.split_at_mut(3 + of_tactic);
        words[..3].copy_from_slice(&priority.0);
        let (leading, in_order) = words[3..].split_at_mut(of_tactic - tags.len());
        if self.prefers_newest() {
            let (recency, tie_breakers) = leading.split_at_mut(tags.len());
            // An insertion sort, newest first. Under MEA the first tag keeps its place.
            let fixed = usize::from(self.tactic == Tactic::Mea);
            for (mut at, (&tag, word)) in tags.iter().zip(in_order).enumerate() {
                while at > fixed && recency[at - 1] < tag {
                    recency[at] = recency[at - 1];
                    at -= 1;
                }
                (recency[at], *word) = (tag, tag);
            }
            // No tag is 0, so a list that runs out first loses.
            tie_breakers.copy_from_slice(&[0, self.specificity, !self.rule.0]);
        } else {
            if self.tactic == Tactic::Oldest {
                leading[0] = !tags.iter().max().copied().unwrap_or(0);
            }
            leading[leading.len() - 1] = !self.rule.0;
            in_order.iter_mut().zip(tags).for_each(|(word, tag)| *word = !tag);
        }
        match values {
            Some(values) => ending
                .iter_mut()
                .zip(values)
                .for_each(|(word, id)| *word = Id::FREE.0 - 1 - id.0.min(Id::AWAITED.0)),
            None => ending[0] = u32::MAX,
        }
        Rank { key }
    }
}
