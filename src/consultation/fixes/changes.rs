//! The changes that are worth trying: those that the causes suggest, and then all that the rules could notice.

use foldhash::HashSet;
use jiff::civil::Date;

use super::FixSearch;
use super::axis::{ValueAxis, starting_value};
use crate::backward::Need;
use crate::compile::Origin;
use crate::consultation::Verdict;
use crate::explain::{Assertion, Cause, Edit, Remedy};
use crate::graph::{Lookup, Truth};
use crate::model::{Domain, FormId, Id, Row, SetId, Supply, Value, compatible, with_value};
use crate::report::Status;
use crate::store::{Provenance, Stance, Store};

/// How many facts of one sentence, or ways of filling its gaps, are tried.
const MOST_ANSWERS: usize = 256;
const MOST_STORED: usize = 24;
/// The changes that are gathered, which is more than any budget could try.
const MOST_CHANGES: usize = 4000;
/// Gathering a change takes about as long as working out this many states.
const STATES_IN_A_CHANGE: u64 = 25;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum InputChange {
    Edit(Edit),
    /// Giving a number or a date any other value.
    Slide(ValueAxis),
}

pub(super) struct CandidateChange {
    pub change: InputChange,
    /// Whether a cause or an open question points to it.
    pub is_suggested: bool,
}

impl InputChange {
    /// For a slide, one of its edits.
    pub fn edit(&self) -> &Edit {
        match self {
            InputChange::Edit(edit) => edit,
            InputChange::Slide(axis) => &axis.edit,
        }
    }

    pub fn axis(&self) -> Option<&ValueAxis> {
        if let InputChange::Slide(axis) = self { Some(axis) } else { None }
    }

    /// Whether it would take back an earlier change, or make it again.
    pub fn clashes_with(&self, earlier: &InputChange) -> bool {
        let (own, other) = (self.edit(), earlier.edit());
        own.undoes(other)
            || own.add == other.add && own.add.is_some()
            || own.remove.iter().any(|line| other.remove.contains(line))
    }
}

/// Changes to the facts of one store, without repeats.
struct Gathering<'a> {
    store: &'a mut Store,
    today: Date,
    /// What the verdict rests on, and the values in the query.
    lookups: &'a [Lookup],
    names: &'a [Id],
    changes: Vec<InputChange>,
    /// What each removes and adds, and the slot that it slides.
    seen: HashSet<(Vec<Assertion>, Option<Assertion>, Option<usize>)>,
    /// Whether there were more answers than could be gathered.
    has_left_answers: bool,
}

impl FixSearch<'_> {
    /// Answers before stored facts, and within each, those about the causes first.
    pub fn candidates(&mut self, verdict: &Verdict, causes: &[Cause]) -> Vec<CandidateChange> {
        self.gather(verdict.status == Status::No, Some((verdict, causes)))
    }

    /// The changes that could alter the verdict as the facts now stand, with only a few to stored facts.
    pub fn changes_that_matter(&mut self) -> Vec<InputChange> {
        let is_refused = self.truth() == Truth::No;
        let mut changes: Vec<InputChange> =
            self.gather(is_refused, None).into_iter().map(|one| one.change).collect();
        changes.truncate(changes.partition_point(|change| self.is_answer(change.edit())) + MOST_STORED);
        changes
    }

    fn gather(&mut self, is_refused: bool, hints: Option<(&Verdict, &[Cause])>) -> Vec<CandidateChange> {
        let (lookups, original, names) = (self.lookups(), self.original, self.query.1.pattern());
        // A run's causes are about what it made, which the scenario's facts lack.
        let mut after_run =
            original.runs_packets().then(|| original.store().clone()).filter(|_| hints.is_some());
        let is_comparable = after_run.is_some() || !original.runs_packets();
        let mut gathering = Gathering {
            store: after_run.as_mut().unwrap_or(self.scenario.store()),
            today: original.settings.today,
            lookups: &lookups,
            names: if is_comparable { &names } else { &[] },
            changes: Vec::new(),
            seen: HashSet::default(),
            has_left_answers: false,
        };
        if let Some((verdict, causes)) = hints {
            gathering.follow(causes, verdict.needs.needs.iter());
        }
        let suggested = gathering.changes.len();
        for lookup in &lookups {
            if gathering.changes.len() > MOST_CHANGES {
                gathering.has_left_answers = true;
                break;
            }
            // No answer to an open question can reverse a no, unless it was being taken as no.
            gathering.survey(lookup, !is_refused || original.settings.closed_world);
        }
        let Gathering { changes, has_left_answers, .. } = gathering;
        self.cut_short |= has_left_answers;
        self.scenario.spend(STATES_IN_A_CHANGE * changes.len() as u64);
        let candidate = |(position, change)| CandidateChange { change, is_suggested: position < suggested };
        let mut candidates: Vec<CandidateChange> = changes.into_iter().enumerate().map(candidate).collect();
        candidates.sort_by_key(|candidate| !self.is_answer(candidate.change.edit()));
        candidates
    }

    /// The inputs that the verdict rests on. Inside a recursion or a run, that is whatever the rules read.
    fn lookups(&mut self) -> Vec<Lookup> {
        let (program, query) = (&*self.original.knowledge.program, &self.query.1);
        let (mut lookups, mut clauses) = (Vec::new(), Vec::new());
        let beneath =
            |start| program.predicates_from(start).into_iter().flat_map(|one| program.clauses_of(one));
        match self.scenario.ground(query) {
            Some((mut grounder, root)) => {
                let support = grounder.support(&[root.node]);
                lookups = support.lookups;
                clauses.extend(
                    indexmap::IndexSet::<_>::from_iter(support.predicates).into_iter().flat_map(beneath),
                );
            }
            None => {
                if let Origin::Derived(predicate) = program.origin(query.form) {
                    clauses.extend(beneath(predicate));
                }
                clauses.extend((!self.original.runs_packets()).then_some(&*query.clause));
                clauses.extend(
                    program.clauses.iter().map(|clause| &**clause).filter(|_| self.original.runs_packets()),
                );
            }
        }
        let mut seen = HashSet::default();
        for (clause, call) in
            clauses.into_iter().flat_map(|clause| clause.calls().map(move |call| (clause, call)))
        {
            if let Origin::Stored(form) = call.origin
                && let (pattern, sets) =
                    (call.pattern(&clause.frame), call.args.iter().map(|&var| clause.sets[var]))
                && seen.insert((form, pattern.clone(), sets.clone().collect::<Vec<_>>()))
            {
                lookups.push(Lookup { form, pattern, sets: sets.collect() });
            }
        }
        lookups
    }
}

impl Gathering<'_> {
    fn push(&mut self, change: InputChange) {
        let slot = if let InputChange::Slide(axis) = &change { Some(axis.slot) } else { None };
        let edit = change.edit();
        let is_fixed = edit.form().is_some_and(|form| self.store.kb.forms[form].is_fixed);
        if !is_fixed && self.seen.insert((edit.remove.clone(), edit.add.clone(), slot)) {
            self.changes.push(change);
        }
    }

    fn is_asked(&self, form: FormId) -> bool {
        self.store.kb.forms[form].supply == Supply::Ask
    }

    fn most(&self, form: FormId) -> usize {
        if self.is_asked(form) { MOST_ANSWERS } else { MOST_STORED }
    }

    /// Of more alternatives than can all be tried, keeps only a few.
    fn shorten<T>(&mut self, form: FormId, alternatives: &mut Vec<T>) {
        if alternatives.len() > self.most(form) {
            alternatives.truncate(MOST_STORED);
            self.has_left_answers |= self.is_asked(form);
        }
    }

    /// Gathers what would take each cause away, and the answers to each open question.
    fn follow<'a>(&mut self, causes: &[Cause], needs: impl Iterator<Item = &'a Need>) {
        for remedy in causes.iter().flat_map(|cause| &cause.remedies) {
            match remedy {
                Remedy::Add(form, pattern, sets) => self.add_instances(*form, pattern, sets),
                Remedy::Close(form, pattern) => self.close(*form, pattern),
                Remedy::Enrol(name, set) => {
                    self.push(InputChange::Edit(Edit::enrolling(self.store, *name, *set)))
                }
                Remedy::Retract((form, row)) => self.retract(*form, row),
                Remedy::Adjust((form, row)) => self.slide(*form, row),
            }
        }
        for need in needs {
            if let Need::Fact(form, pattern) = need {
                let pattern: Row = pattern.iter().map(|id| id.or_free()).collect();
                self.add_instances(*form, &pattern, &vec![None; pattern.len()]);
                if !pattern.contains(&Id::FREE) && self.store.kb.forms[*form].unique.is_empty() {
                    self.push(InputChange::Edit(Edit::closing(self.store, *form, &pattern)));
                }
            }
        }
    }

    /// Gathers every change to a sentence that a rule reads. If there are very many, only those about some names.
    fn survey(&mut self, &Lookup { form, ref pattern, ref sets }: &Lookup, open_too: bool) {
        let (kb, names, pattern) = (self.store.kb.clone(), self.names, &pattern[..]);
        let declared = &kb.forms[form];
        if declared.is_fixed || !matches!(declared.supply, Supply::Ask | Supply::Fact) {
            return;
        }
        // Whatever value a UNIQUE slot has now, another may do.
        let mut whole = Row::from_slice(pattern);
        if let [slot] = declared.unique[..] {
            whole[slot] = Id::FREE;
        }
        let most = self.most(form);
        let mut patterns = vec![whole.clone()];
        if self.store.relation(form).matching(&whole).nth(most).is_some() {
            patterns = self.about(form, &whole, names);
            self.has_left_answers |= self.is_asked(form) && patterns.is_empty();
        }
        for pattern in patterns {
            let facts: Vec<(Row, u32)> = self.store.relation(form).matching(&pattern).take(most).collect();
            for (row, stamp) in facts {
                if self.store.provenance(stamp) != Provenance::Run {
                    self.slide(form, &row);
                    self.retract(form, &row);
                }
            }
        }

        if self.is_asked(form) && !open_too && !self.store.has_stances(form) {
            return;
        }
        let mut patterns = self.about(form, pattern, names);
        if self.is_asked(form) || self.count_instances(form, pattern) <= most {
            patterns.push(pattern.into());
        }
        // A rule that names one choice is as much affected by any other.
        let is_choice =
            |slot: usize| declared.slots[slot].set.is_some_and(|set| kb.sets[set].domain.is_closed());
        if self.is_asked(form) && matches!(declared.unique[..], [slot] if is_choice(slot)) {
            self.add_instances(form, &whole, &vec![None; whole.len()]);
        }
        for pattern in patterns {
            self.add_instances(form, &pattern, sets);
        }
        if self.is_asked(form) && open_too && !pattern.contains(&Id::FREE) && declared.unique.is_empty() {
            let is_settled = self.store.relation(form).has(pattern)
                || self.store.covering(form, Stance::Denied, pattern).is_some();
            if !is_settled {
                self.push(InputChange::Edit(Edit::closing(self.store, form, pattern)));
            }
        }
    }

    /// The pattern with one of some names in one of its gaps.
    fn about(&self, form: FormId, pattern: &[Id], names: &[Id]) -> Vec<Row> {
        let mut patterns = Vec::new();
        for (slot, declared) in self.store.kb.forms[form].slots.iter().enumerate() {
            let Some(set) = declared.set.filter(|&set| self.store.kb.sets[set].domain.holds_names()) else {
                continue;
            };
            for &name in names {
                if name.is_known()
                    && !pattern[slot].is_known()
                    && !pattern.contains(&name)
                    && self.store.is_member(name, set)
                {
                    patterns.push(with_value(pattern, slot, name));
                }
            }
        }
        patterns
    }

    /// The ways to fill a pattern's gaps with known names, counted no further than matters.
    fn count_instances(&self, form: FormId, pattern: &[Id]) -> usize {
        let mut count: usize = 1;
        for (declared, id) in self.store.kb.forms[form].slots.iter().zip(pattern) {
            if let Some(set) = declared.set.filter(|_| !id.is_known()) {
                count = count.saturating_mul(self.store.members(set).take(MOST_ANSWERS + 1).count().max(1));
            }
        }
        count
    }

    /// A number that says which fact this is, such as a year that the query or a rule fixes, is left alone.
    fn slide(&mut self, form: FormId, row: &[Id]) {
        for slot in 0..row.len() {
            let unique = &self.store.kb.forms[form].unique;
            let is_open = |one: &Lookup| {
                one.form == form && !one.pattern[slot].is_known() && compatible(&one.pattern, row)
            };
            let is_read = || !self.names.contains(&row[slot]) && self.lookups.iter().any(is_open);
            if !(unique.contains(&slot) || (unique.is_empty() && is_read())) {
                continue;
            }
            if let Some(axis) = ValueAxis::new(self.store, form, row, slot) {
                self.push(InputChange::Slide(axis));
            }
        }
    }

    /// Giving a fact's `UNIQUE` slot another name, or else removing the fact.
    fn retract(&mut self, form: FormId, row: &[Id]) {
        let kb = self.store.kb.clone();
        let declared = &kb.forms[form];
        let choice = declared.unique.last().and_then(|&slot| Some((slot, declared.slots[slot].set?)));
        if let Some((slot, set)) = choice {
            let stand_ins = self.store.prefix_stand_ins(set);
            let others =
                stand_ins.into_iter().chain(self.store.members(set)).filter(|other| !row.contains(other));
            let mut others: Vec<Id> = others.take(self.most(form) + 1).collect();
            self.shorten(form, &mut others);
            for other in others {
                self.push(InputChange::Edit(Edit::adding(
                    self.store,
                    form,
                    &with_value(row, slot, other),
                    None,
                )));
            }
        }
        if !choice.is_some_and(|(slot, _)| self.must_have_value(form, slot)) {
            self.push(InputChange::Edit(Edit::removing(self.store, form, row)));
        }
    }

    /// Saying that a pattern has no instance, or no more.
    fn close(&mut self, form: FormId, pattern: &[Id]) {
        if !(0..pattern.len()).any(|slot| !pattern[slot].is_known() && self.must_have_value(form, slot)) {
            self.push(InputChange::Edit(Edit::closing(self.store, form, pattern)));
        }
    }

    /// Everyone has an age and a tenure, but not everyone has a spouse.
    fn must_have_value(&self, form: FormId, slot: usize) -> bool {
        let declared = &self.store.kb.forms[form];
        let Some(set) = declared.slots[slot].set.filter(|_| declared.unique.contains(&slot)) else {
            return false;
        };
        match self.store.kb.sets[set].domain {
            Domain::Open => false,
            Domain::Closed | Domain::Listed => self.is_asked(form),
            Domain::Number { .. } | Domain::Date { .. } => true,
        }
    }

    /// `Ann takes another course`, for a list of open names that was said to have ended.
    fn with_newcomer(&mut self, form: FormId, pattern: &[Id]) -> Option<Row> {
        let kb = self.store.kb.clone();
        let gaps: Vec<usize> = (0..pattern.len()).filter(|&slot| !pattern[slot].is_known()).collect();
        let [gap] = gaps[..] else { return None };
        let set = &kb.sets[kb.forms[form].slots[gap].set?];
        let has_ended = self.store.covering(form, Stance::NoMore, pattern).is_some();
        if set.domain != Domain::Open
            || !has_ended
            || !self.store.relation(form).has(pattern)
            || !kb.forms[form].unique.is_empty()
        {
            return None;
        }
        let name = Value::Name(format!("another {}", crate::text::spaced_lower(&set.name)));
        Some(with_value(pattern, gap, self.store.symbols.intern(&name)))
    }

    /// Each fact that fits a pattern, with known names in its gaps. A gap for a number or a date is slid along.
    fn add_instances(&mut self, form: FormId, pattern: &[Id], sets: &[Option<SetId>]) {
        let kb = self.store.kb.clone();
        let declared = &kb.forms[form];
        let most = self.most(form);
        let mut rows = vec![Row::from_slice(pattern)];
        let mut sliding = None;
        for slot in (0..pattern.len()).filter(|&slot| !pattern[slot].is_known()) {
            let Some(set) = sets[slot].or(declared.slots[slot].set) else { return };
            let start: Option<Value> = starting_value(&kb.sets[set].domain, self.today);
            let values: Vec<Id> = match start {
                Some(start) => {
                    sliding = Some(slot);
                    vec![self.store.symbols.intern(&start)]
                }
                None => {
                    let stand_ins = self.store.prefix_stand_ins(set);
                    stand_ins.into_iter().chain(self.store.members(set)).take(most + 1).collect()
                }
            };
            let filled =
                rows.iter().flat_map(|row| values.iter().map(move |&value| with_value(row, slot, value)));
            rows = filled.take(most + 1).collect();
        }
        self.shorten(form, &mut rows);
        rows.extend(self.with_newcomer(form, pattern));

        for row in rows {
            // Nothing flows into itself, unless the rule says so.
            let is_repeated = |slot: usize| row.iter().filter(|&&id| id == row[slot]).count() > 1;
            let is_name = |slot: usize| self.store.symbols.measure(row[slot]).is_none();
            if (0..row.len()).any(|slot| !pattern[slot].is_known() && is_name(slot) && is_repeated(slot)) {
                continue;
            }
            // A UNIQUE number that is held already is changed, not added.
            let unique_number = declared.unique.iter().copied().find(|&slot| !is_name(slot));
            let held = unique_number
                .and_then(|slot| self.store.relation(form).first(&with_value(&row, slot, Id::FREE)));
            if let Some((held, _)) = held {
                self.slide(form, &held);
            } else if let Some(slot) = sliding {
                if let Some(axis) = ValueAxis::new(self.store, form, &row, slot).filter(|axis| axis.is_new) {
                    self.push(InputChange::Slide(axis));
                }
            } else if !self.store.relation(form).has(&row) {
                self.push(InputChange::Edit(Edit::adding(self.store, form, &row, None)));
            }
        }
    }
}
