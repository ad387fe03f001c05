//! Forms: sentences with slots.

use std::fmt;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{
    Columns, ConstantId, FormId, Id, Illustration, PacketId, Row, RuleId, Section, SetId, Span, Step, Unit,
    Var, Verb, compatible,
};
use crate::text::{fold, is_elided, is_possessive};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Part {
    Word(String),
    Slot,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Slot {
    /// The variable that stands there when the form is shown, without its `$`.
    pub name: String,
    /// `None` takes any value and keeps no record of it.
    pub set: Option<SetId>,
    /// Its set's, or else the one that the compiler worked out from the rules.
    pub unit: Option<Unit>,
}

impl Slot {
    pub fn new(name: impl Into<String>, set: Option<SetId>) -> Self {
        Self { name: name.into(), set, unit: None }
    }
}

/// Where a form's facts come from, besides rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Supply {
    /// Stored; what is absent is false.
    Fact,
    /// Stored or asked; what is absent is unknown.
    Ask,
    /// Concluded or added by rules.
    Rules,
    /// Kept by the engine.
    Reflection(Reflection),
}

/// What rules can read about rules and tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Reflection {
    IsIn,
    HasConditions,
    Tests,
    Adds,
    MatchOf,
    TaskSuspended,
    TaskDone,
    PacketSuspended,
    PacketDone,
    Notes,
    SubgoalOf,
    WouldMeet,
    /// `$Match WOULD ADD ( … )`: the match or packet, then the slots of the form.
    Describes(Verb, FormId),
}

impl Reflection {
    pub const ALL: [(Reflection, &str); 12] = [
        (Reflection::IsIn, "$Rule IS IN $Packet"),
        (Reflection::HasConditions, "$Rule HAS $Number CONDITIONS"),
        (Reflection::Tests, "$Rule TESTS $Form"),
        (Reflection::Adds, "$Rule ADDS $Form"),
        (Reflection::MatchOf, "$Match IS A MATCH OF $Rule"),
        (Reflection::TaskSuspended, "$Packet FOR $Thing IS SUSPENDED BECAUSE $Reason"),
        (Reflection::TaskDone, "$Packet FOR $Thing IS DONE"),
        (Reflection::PacketSuspended, "$Packet IS SUSPENDED BECAUSE $Reason"),
        (Reflection::PacketDone, "$Packet IS DONE"),
        (Reflection::Notes, "$Rule NOTES $Name AS $Value"),
        (Reflection::SubgoalOf, "$Subgoal IS A SUBGOAL OF $Goal IN $Rule"),
        (Reflection::WouldMeet, "$Match WOULD MEET $Goal"),
    ];

    /// Whether an author's own form with the same words comes first.
    pub fn yields_to_authors(self) -> bool {
        matches!(self, Reflection::Notes | Reflection::SubgoalOf | Reflection::WouldMeet)
    }

    /// Whether its facts are about the waiting matches, and so are worked out only when a search looks for them.
    pub fn is_lazy(self) -> bool {
        match self {
            Reflection::Describes(verb, _) => !verb.describes_packets(),
            _ => self == Reflection::MatchOf || self.takes_goal(),
        }
    }

    /// Whether its second slot is a goal, which must have a value first.
    pub fn takes_goal(self) -> bool {
        matches!(self, Reflection::SubgoalOf | Reflection::WouldMeet)
    }
}

/// What an `ASK` takes for its answer when it gets none.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum DefaultAnswer {
    Yes,
    No,
    Value { slot: usize, value: ConstantId },
}

/// The conditions whose questions come before an `ASK`'s own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct After {
    pub test: RuleId,
    /// By slot of the form, the test's cell for it.
    pub cells: Vec<Option<Var>>,
}

/// What a rule can ask about a sentence, besides whether it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Inspected {
    /// `CERTAINTY OF`, which has one more slot, for the number.
    Certainty,
    /// The evidence for it outweighs the evidence against.
    Balance,
    /// `UNKNOWN`.
    Unknown,
}

/// Marks a form of the compiler's own, whose rows the engine works out from the sentences of another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Inspection {
    pub what: Inspected,
    pub form: FormId,
    /// By slot of that form, whether this one has it too.
    pub keeps: Vec<bool>,
}

impl Inspection {
    /// The sentence that a row is about.
    pub fn subject(&self, row: &[Id]) -> Row {
        let mut values = row.iter().copied();
        self.keeps
            .iter()
            .map(|&is_kept| is_kept.then(|| values.next()).flatten().unwrap_or(Id::FREE))
            .collect()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Form {
    pub parts: Vec<Part>,
    pub slots: Vec<Slot>,
    /// If it has one, it is *dated*: it has a last slot for the period, which is none of its parts.
    pub step: Option<Step>,
    /// Slots that allow one value once the others are fixed.
    pub unique: Vec<usize>,
    pub supply: Supply,
    pub declared: bool,
    /// Offered in the menu.
    pub is_goal: bool,
    /// The packet to call when this is needed.
    pub on_demand: Option<PacketId>,
    pub prompt: Option<String>,
    /// The `PROMPT` of its `GOAL`, for the menu.
    pub label: Option<String>,
    pub help: Option<String>,
    /// The author's words for it, and for its denial.
    pub positive: Option<String>,
    pub negative: Option<String>,
    /// What to tell someone for whom a change to it is the only way.
    pub advice: Option<String>,
    pub default: Option<DefaultAnswer>,
    /// No fix may add, change or remove a fact of it, nor undo a conclusion.
    pub is_fixed: bool,
    /// It is a line of any worksheet that it has a part in.
    pub is_shown: bool,
    /// The two slots whose values may change places.
    pub symmetric: Option<[usize; 2]>,
    /// The slot whose listed values are all offered at once, under the `PROMPT`.
    pub checklist: Option<usize>,
    /// Some rule deals with its having no value.
    pub may_be_absent: bool,
    /// How hard its question is to answer.
    pub cost: f64,
    pub after: Option<After>,
    pub illustration: Illustration,
    pub section: Option<Section>,
    /// The slots that its `GOAL` `FINDS` or `IDENTIFIES`.
    pub finds: Vec<usize>,
    pub identifies: Option<usize>,
    pub inspects: Option<Inspection>,
    pub span: Span,
}

impl Form {
    pub fn new(parts: Vec<Part>, slots: Vec<Slot>, supply: Supply, span: Span) -> Self {
        Self {
            parts,
            slots,
            step: None,
            unique: Vec::new(),
            supply,
            declared: false,
            is_goal: false,
            on_demand: None,
            prompt: None,
            label: None,
            help: None,
            positive: None,
            negative: None,
            advice: None,
            default: None,
            is_fixed: false,
            is_shown: false,
            symmetric: None,
            checklist: None,
            may_be_absent: false,
            cost: 1.0,
            after: None,
            illustration: Illustration::default(),
            section: None,
            finds: Vec::new(),
            identifies: None,
            inspects: None,
            span,
        }
    }

    pub fn arity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub fn period_slot(&self) -> Option<usize> {
        self.step.map(|_| self.slots.len() - 1)
    }

    /// Those that its sentence shows.
    pub fn written_slots(&self) -> &[Slot] {
        &self.slots[..self.period_slot().unwrap_or(self.slots.len())]
    }

    pub fn set_step(&mut self, step: Step) {
        self.slots.push(Slot::new("", None));
        self.step = Some(step);
    }

    /// Ends a sentence with its time. A gap for the time is left out, and so is all time.
    pub fn with_time(&self, sentence: String, text: impl FnOnce(usize) -> String) -> String {
        match self.period_slot().map(text).filter(|time| time.ends_with(|last: char| last.is_ascii_digit())) {
            Some(time) => format!("{sentence} {time}"),
            None => sentence,
        }
    }

    pub fn reflection(&self) -> Option<Reflection> {
        if let Supply::Reflection(reflection) = self.supply { Some(reflection) } else { None }
    }

    /// A row of a `SYMMETRIC` form the other way round, unless that is the same.
    #[inline]
    pub fn mirror<T: Copy + PartialEq>(&self, row: &[T]) -> Option<SmallVec<[T; 4]>> {
        let [left, right] = self.symmetric.filter(|&[left, right]| row[left] != row[right])?;
        let mut mirror = SmallVec::from_slice(row);
        mirror.swap(left, right);
        Some(mirror)
    }

    /// With the other slots known, one question settles every value of a `UNIQUE` slot or a checklist.
    pub fn widen_question(&self, pattern: &mut [Id]) {
        let slot = self.unique.last().copied().or(self.checklist);
        if let Some(slot) = slot.filter(|_| pattern.iter().all(|id| id.is_known())) {
            pattern[slot] = Id::FREE;
        }
    }

    /// A row, and then any mirror of it.
    pub fn both_ways(&self, row: &[Id]) -> impl Iterator<Item = Row> + use<> {
        std::iter::once(Row::from_slice(row)).chain(self.mirror(row))
    }

    /// Whether two patterns could be the same fact, either way round.
    pub fn overlaps(&self, left: &[Id], right: &[Id]) -> bool {
        self.both_ways(left).any(|left| compatible(&left, right))
    }

    /// For each `UNIQUE` slot, the columns that fix it.
    pub fn keys(&self) -> impl Iterator<Item = Columns> {
        self.unique.iter().map(|&slot| Columns::all(self.arity()).without(slot))
    }

    /// There is none at the start, nor inside `Ann's` or `d'Anne`.
    pub fn has_space_before(&self, position: usize) -> bool {
        match &self.parts[..=position] {
            [.., Part::Slot, Part::Word(word)] => !is_possessive(word) && !word.starts_with([',', ';']),
            [.., Part::Word(word), Part::Slot] => !is_elided(word),
            before => before.len() > 1,
        }
    }

    /// The sentence with each slot's text from `slot`.
    pub fn fill(&self, mut slot: impl FnMut(usize) -> String) -> String {
        let mut slots = 0..;
        let mut sentence = String::new();
        for (position, part) in self.parts.iter().enumerate() {
            if self.has_space_before(position) {
                sentence.push(' ');
            }
            match part {
                Part::Word(word) => sentence.push_str(word),
                Part::Slot => {
                    let at = slots.next().unwrap_or_default();
                    sentence.push_str(self.without_repeated_unit(at, &slot(at)))
                }
            }
        }
        self.with_time(sentence, slot)
    }

    /// The words between a slot and the next, or the end.
    pub fn words_after(&self, slot: usize) -> Vec<&str> {
        let run = self.parts.split(|part| *part == Part::Slot).nth(slot + 1).unwrap_or_default();
        run.iter()
            .filter_map(|part| if let Part::Word(word) = part { Some(word.as_str()) } else { None })
            .collect()
    }

    /// `2.5` for `2.5 kg`, if the form goes on to say `kilos`.
    pub fn without_repeated_unit<'a>(&self, slot: usize, shown: &'a str) -> &'a str {
        let unit = self.slots.get(slot).and_then(|slot| slot.unit.as_ref()).filter(|unit| !unit.is_money());
        unit.map_or(shown, |unit| unit.before(&self.words_after(slot), shown))
    }

    /// The text before, between and after the slots for which `slot` gives none.
    pub fn split_at_gaps(&self, mut slot: impl FnMut(usize) -> Option<String>) -> Vec<String> {
        // No word or name holds a line break.
        self.fill(|at| slot(at).unwrap_or("\n".into())).split('\n').map(String::from).collect()
    }

    /// `the rent of $Home`, if the form is `the rent of $Home is $Amount` and this is its last slot.
    pub fn subject(&self, slot: usize) -> Option<Form> {
        let [subject @ .., Part::Word(verb), Part::Slot] = &self.parts[..] else { return None };
        let is_named = slot + 1 == self.written_slots().len()
            && ["is", "are"].contains(&fold(verb).as_ref())
            && subject.iter().any(|part| *part != Part::Slot);
        // The period keeps its place among the slots.
        let slots = if self.step.is_some() { &self.slots[..] } else { &self.slots[..slot] };
        is_named.then(|| Form {
            step: self.step,
            ..Form::new(subject.to_vec(), slots.to_vec(), self.supply, self.span)
        })
    }

    /// A slot's variable with its `$`, numbered if another slot has the same name.
    pub fn variable(&self, slot: usize) -> String {
        let name = &self.slots[slot].name;
        let is_repeated = self.slots.iter().filter(|other| other.name == *name).count() > 1;
        if is_repeated { format!("${name}{}", slot + 1) } else { format!("${name}") }
    }

    /// The same for all sentences of this form, whatever their variables.
    pub fn shape(&self) -> String {
        let parts =
            self.parts.iter().map(|part| if let Part::Word(word) = part { word.as_str() } else { "$" });
        fold(&parts.collect::<Vec<_>>().join(" ")).into_owned()
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.parts
            .iter()
            .filter_map(|part| if let Part::Word(word) = part { Some(word.as_str()) } else { None })
    }
}

impl fmt::Display for Form {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.fill(|slot| format!("${}", self.slots[slot].name)))
    }
}
