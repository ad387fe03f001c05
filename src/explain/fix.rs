//! Changes of fact that would make a sentence hold.
//!
//! They hold values and not ids, since each is tried in a consultation of its own.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::ValuedSentence;
use crate::model::{FormId, Id, Row, SetId, Value, with_value};
use crate::store::{Claim, Stance, Store, Subject};

pub(crate) const LARGE_AMOUNT: Decimal = Decimal::ONE_HUNDRED;

/// What one line of a fact file says.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Assertion {
    /// `None` stands for a variable.
    Sentence(Stance, FormId, Vec<Option<Value>>),
    Member(SetId, Value),
}

/// What an edit does, as it is told to a person.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Alteration {
    /// The added line, perhaps in place of another value.
    Added { instead_of: Option<Value> },
    /// The added line, or the same with any value of these intervals in this slot.
    Ranged { slot: usize, intervals: Vec<Interval> },
    /// The added line or its denial: either answer to its question would do.
    Answered,
    /// The removed line is no longer so.
    Removed,
    /// The added line says that something has no instance, or no more.
    Closed { has_some: bool },
}

/// Numbers or dates. With no bound, it goes as far as its set does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub from: Option<Bound>,
    pub to: Option<Bound>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bound {
    pub value: Value,
    pub is_included: bool,
}

/// One fact added, changed or removed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edit {
    pub remove: Vec<Assertion>,
    pub add: Option<Assertion>,
    /// The `NO MORE` that keeps the rest of a "there is none" which has been removed.
    pub keeps: Option<Assertion>,
    pub alteration: Alteration,
}

#[derive(Clone, Debug)]
pub(crate) struct Fix {
    pub edits: Vec<Edit>,
    /// Whether questions are still open once it is made.
    pub asks_more: bool,
}

/// All that a search for fixes has found.
#[derive(Default)]
pub(crate) struct Fixes {
    pub found: Vec<Fix>,
    /// The wider ranges that would do under one answer to an open question.
    pub easings: Vec<(DecidingQuestion, Edit)>,
    pub openings: Vec<Opening>,
    /// It is looked for only if nothing else would lift a no.
    pub lifted_on: Option<LiftingDate>,
    /// The openings for the person concerned, who is not told the fixes that guess at an answer.
    pub advised_openings: Vec<Opening>,
    pub cut_short: bool,
    pub out_of_budget: bool,
}

/// A change that would turn a no into further questions.
#[derive(Clone, Debug)]
pub(crate) struct Opening {
    pub fix: Fix,
    /// The first of those questions.
    pub prompts: Vec<String>,

    /// It decides how much of the range will do.
    pub deciding_question: Option<DecidingQuestion>,
}

/// The day on which time alone lifts a no.
#[derive(Clone, Debug)]
pub(crate) struct LiftingDate {
    pub day: Date,
    pub is_yes: bool,
    /// What it takes to be lifted as early as that, and the day on which it is lifted otherwise.
    pub sooner_if: Option<(DecidingQuestion, Date)>,
}

/// An open question, or a conclusion that awaits one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DecidingQuestion {
    pub saying: ValuedSentence,
    /// Whether the best case needs it to hold. `None` for a value.
    pub must_hold: Option<bool>,
    /// It, and the other questions that are open.
    pub open: Vec<super::OpenMatter>,
}

impl Assertion {
    pub fn about(store: &Store, stance: Stance, form: FormId, pattern: &[Id]) -> Self {
        let value = |id: &Id| id.is_known().then(|| store.symbols.value(*id));
        Assertion::Sentence(stance, form, pattern.iter().map(value).collect())
    }

    pub fn stance(&self) -> Stance {
        match self {
            Assertion::Sentence(stance, ..) => *stance,
            Assertion::Member(..) => Stance::Holds,
        }
    }

    pub fn form(&self) -> Option<FormId> {
        if let Assertion::Sentence(_, form, _) = self { Some(*form) } else { None }
    }

    /// The values of its sentence.
    pub fn row(&self, store: &mut Store) -> Row {
        if let Subject::Sentence(_, row) = self.claim(store).subject { row } else { Row::new() }
    }

    pub fn value(&self, slot: usize) -> Option<&Value> {
        let Assertion::Sentence(_, _, values) = self else { return None };
        values.get(slot)?.as_ref()
    }

    pub fn has_negative_number(&self) -> bool {
        let Assertion::Sentence(_, _, values) = self else { return false };
        values.iter().any(|value| matches!(value, Some(Value::Number(number)) if number.is_sign_negative()))
    }

    pub fn claim(&self, store: &mut Store) -> Claim {
        match self {
            Assertion::Sentence(stance, form, values) => {
                let id = |value: &Option<Value>| {
                    value.as_ref().map_or(Id::FREE, |value| store.symbols.intern(value))
                };
                Claim::about(*stance, *form, &values.iter().map(id).collect::<Row>())
            }
            Assertion::Member(set, name) => {
                Claim::new(Stance::Holds, Subject::Members(*set, vec![store.symbols.intern(name)]))
            }
        }
    }

    pub fn line(&self, store: &mut Store) -> String {
        let claim = self.claim(store);
        store.write_claim(&claim)
    }
}

impl Edit {
    /// Tells a fact, taking away whatever stands against it. `replaced` goes too.
    pub fn adding(store: &Store, form: FormId, row: &[Id], replaced: Option<&[Id]>) -> Edit {
        let rivals: Vec<Row> = store.rivals(form, row).into_iter().map(|(rival, _)| rival).collect();
        let gone = rivals.iter().map(|rival| &rival[..]).chain(replaced);
        let mut remove: Vec<Assertion> =
            gone.map(|gone| Assertion::about(store, Stance::Holds, form, gone)).collect();
        remove.dedup();
        let mut keeps = None;
        if let Some((denial, _)) = store.covering(form, Stance::Denied, row) {
            remove.push(Assertion::about(store, Stance::Denied, form, &denial));
            if denial.contains(&Id::FREE) {
                keeps = Some(Assertion::about(store, Stance::NoMore, form, &denial));
            }
        }
        let differing = rivals.first().and_then(|rival| rival.iter().zip(row).find(|(old, new)| old != new));
        let instead_of = differing.map(|(old, _)| store.symbols.value(*old));
        Edit {
            remove,
            add: Some(Assertion::about(store, Stance::Holds, form, row)),
            keeps,
            alteration: Alteration::Added { instead_of },
        }
    }

    pub fn removing(store: &Store, form: FormId, row: &[Id]) -> Edit {
        // A question with its answer removed would only be open again.
        let is_asked = store.kb.forms[form].supply == crate::model::Supply::Ask;
        // Nor does another value take the place of a UNIQUE one.
        let mut keeps = None;
        if is_asked && let Some(&slot) = store.kb.forms[form].unique.last() {
            keeps = Some(Assertion::about(store, Stance::NoMore, form, &with_value(row, slot, Id::FREE)));
        }
        Edit {
            remove: vec![Assertion::about(store, Stance::Holds, form, row)],
            add: is_asked.then(|| Assertion::about(store, Stance::Denied, form, row)),
            keeps,
            alteration: Alteration::Removed,
        }
    }

    /// Says that a pattern has no more instances than it has.
    pub fn closing(store: &Store, form: FormId, pattern: &[Id]) -> Edit {
        let has_some = store.relation(form).has(pattern);
        let is_plain_no = !has_some && !pattern.contains(&Id::FREE);
        let stance = if is_plain_no { Stance::Denied } else { Stance::NoMore };
        Edit {
            remove: Vec::new(),
            add: Some(Assertion::about(store, stance, form, pattern)),
            keeps: None,
            alteration: Alteration::Closed { has_some },
        }
    }

    pub fn enrolling(store: &Store, name: Id, set: SetId) -> Edit {
        let add = Some(Assertion::Member(set, store.symbols.value(name)));
        Edit { remove: Vec::new(), add, keeps: None, alteration: Alteration::Added { instead_of: None } }
    }

    /// The form whose facts it changes. `None` if it puts a name in a set.
    pub fn form(&self) -> Option<FormId> {
        self.add.as_ref().or(self.remove.first())?.form()
    }

    /// The lines that make it.
    pub fn lines(&self) -> impl Iterator<Item = Assertion> {
        let forgetting = |line: &Assertion| match line.clone() {
            Assertion::Sentence(_, form, values) => Assertion::Sentence(Stance::Forgotten, form, values),
            member => member,
        };
        self.remove.iter().map(forgetting).chain(self.add.iter().chain(&self.keeps).cloned())
    }

    /// Whether it only says something about which nothing had been said.
    pub fn is_guess(&self) -> bool {
        self.remove.is_empty()
    }

    /// Whether it takes a number down to less than a tenth. To spend $3 in place of $2,000 is no advice.
    pub fn is_drastic(&self) -> bool {
        let Alteration::Ranged { slot, .. } = self.alteration else { return false };
        match [self.remove.first(), self.add.as_ref()].map(|line| line?.value(slot)) {
            [Some(Value::Number(old)), Some(Value::Number(new))] => {
                *old >= LARGE_AMOUNT && *new < *old / Decimal::TEN
            }
            _ => false,
        }
    }

    /// The line that it is told by.
    pub fn told(&self) -> Option<&Assertion> {
        if self.alteration == Alteration::Removed { self.remove.first() } else { self.add.as_ref() }
    }

    /// Whether it says already what another does.
    pub fn covers(&self, other: &Edit) -> bool {
        self == other || (self.remove == other.remove && matches!(self.alteration, Alteration::Ranged { .. }))
    }

    pub fn undoes(&self, earlier: &Edit) -> bool {
        earlier.add.as_ref().is_some_and(|added| self.remove.contains(added))
            || self.add.as_ref().is_some_and(|added| earlier.remove.contains(added))
    }

    /// Whether it only says that something is not so.
    pub fn is_denial(&self) -> bool {
        self.alteration == Alteration::Removed
            || self.add.as_ref().is_some_and(|added| added.stance() == Stance::Denied)
    }
}

impl Fix {
    pub fn is_drastic(&self) -> bool {
        self.edits.iter().any(Edit::is_drastic)
    }

    /// The edits that change something, if the others only answer questions that were never put.
    pub fn changes_beside_guesses(&self) -> Option<Vec<Edit>> {
        let changes: Vec<Edit> = self.edits.iter().filter(|edit| !edit.is_guess()).cloned().collect();
        (1..self.edits.len()).contains(&changes.len()).then_some(changes)
    }

    /// Tells "if it were so" and "if it were not so" as one fix. Where only one is sure, the other is dropped.
    pub fn merge_opposites(fixes: &mut Vec<Fix>) {
        let sole = |fix: &Fix, wanted: Stance| match &fix.edits[..] {
            [Edit { add: Some(Assertion::Sentence(stance, form, values)), .. }] if *stance == wanted => {
                Some((*form, values.clone()))
            }
            _ => None,
        };
        let opposite = |fixes: &[Fix], yes: usize| {
            let sentence = sole(&fixes[yes], Stance::Holds)?;
            Some((
                yes,
                fixes.iter().position(|other| sole(other, Stance::Denied).as_ref() == Some(&sentence))?,
            ))
        };
        while let Some((yes, no)) = (0..fixes.len()).find_map(|yes| opposite(fixes, yes)) {
            if fixes[yes].asks_more == fixes[no].asks_more {
                fixes[yes].edits[0].alteration = Alteration::Answered;
            }
            fixes.remove(if fixes[yes].asks_more && !fixes[no].asks_more { yes } else { no });
        }
    }

    /// The fact-file lines that make the change.
    pub fn lines(edits: &[Edit], store: &mut Store) -> Vec<String> {
        edits.iter().flat_map(Edit::lines).map(|line| line.line(store)).collect()
    }
}
