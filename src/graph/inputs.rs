//! The leaves: stored sentences, lists of them, and what the tabled engine says of a goal.

use std::sync::Arc;

use smallvec::SmallVec;

use super::node::{Listing, NodeList, RowSource, SlotSets};
use super::state::Caveats;
use super::unfold::MOST_ROWS;
use super::{Datum, Grounder, GuardedRow, Node, NodeId, NodeReadings, State, Terms, Truth, Values};
use crate::compile::{Call, Clause, Origin, PredicateId};
use crate::model::{Bounds, FormId, Id, Row, SetId, Supply, compatible, row_of, with_value};
use crate::store::Stance;

/// For every case, a list of no more whole numbers than this may have them all.
const MOST_LISTED_NUMBERS: usize = 40;

type InputKey = SmallVec<[Option<Datum>; 2]>;

impl Grounder<'_> {
    /// The entries of a stored form.
    pub(super) fn stored(
        &mut self,
        clause: &Clause,
        call: &Call,
        form: FormId,
        args: &[NodeId],
    ) -> Option<Arc<[GuardedRow]>> {
        let sets: SlotSets = call.args.iter().map(|&var| clause.sets[var]).collect();
        let sets = self.slot_sets.insert_full(sets).0 as u32;
        let key = (call.origin, Terms::from_slice(args), sets);
        if !self.by_pattern.contains_key(&key) {
            let mut entries = Vec::new();
            self.list_stored(form, args, sets, &mut entries)?;
            self.by_pattern.insert(key.clone(), entries.into());
        }
        self.by_pattern.get(&key).cloned()
    }

    fn input(&mut self, form: FormId, args: &[NodeId], sets: u32) -> GuardedRow {
        let list = self.shared_list(args);
        let guard = self.share(Node::Input { form, args: list, sets }, args);
        let row = args.iter().map(|&arg| if arg == NodeId::FREE { guard } else { arg }).collect();
        GuardedRow { row: Some(row), guard, is_many: false }
    }

    fn list_stored(
        &mut self,
        form: FormId,
        args: &[NodeId],
        sets: u32,
        entries: &mut Vec<GuardedRow>,
    ) -> Option<()> {
        let (kb, origin) = (&self.program.kb, Origin::Stored(form));
        if self.is_single(origin, args) {
            entries.push(self.input(form, args, sets));
            return Some(());
        }
        let (declared, value_slot) = (&kb.forms[form], self.value_slot(origin));
        let is_asked = declared.supply == Supply::Ask || declared.on_demand.is_some();

        // No answer can add a member to a closed set, so each has an entry from the start.
        for slot in
            (0..args.len()).filter(|&slot| is_asked && args[slot] == NodeId::FREE && value_slot != Some(slot))
        {
            let Some(values) = self.all_values(form, slot) else { continue };
            for name in values {
                let mut args = Terms::from_slice(args);
                args[slot] = name;
                self.list_stored(form, &args, sets, entries).filter(|()| entries.len() <= MOST_ROWS)?;
            }
            return Some(());
        }

        let keys = self.keys_of(origin, args)?;
        for key in &keys {
            let term = |datum: &Option<Datum>| datum.map_or(NodeId::FREE, |datum| self.datum(datum));
            let mut terms: Terms = key.iter().map(term).collect();
            let is_sliding =
                (0..terms.len()).any(|slot| terms[slot] == NodeId::FREE && value_slot != Some(slot));
            for slot in value_slot
                .filter(|&slot| args[slot] != NodeId::FREE)
                .into_iter()
                .chain(declared.period_slot())
            {
                terms[slot] = args[slot];
            }
            entries.push(if is_sliding {
                self.sliding_entry(form, terms)
            } else {
                self.input(form, &terms, sets)
            });
        }
        let guard = self.more(RowSource::Rows(origin), args, sets, keys.into_iter().collect());
        self.readers.entry(form).or_default().push(guard);
        let row = is_asked.then(|| self.awaited_row(args, |slot| declared.slots[slot].set));
        entries.push(GuardedRow { row, guard, is_many: true });
        Some(())
    }

    /// Every value that a slot of a list can take, if they can be told beforehand.
    fn all_values(&mut self, form: FormId, slot: usize) -> Option<Terms> {
        let set = self.program.kb.forms[form].slots[slot].set?;
        let domain = &self.program.kb.sets[set].domain;
        if domain.is_closed() || (domain.holds_names() && self.longest_list.is_some()) {
            return Some(self.terms_for(&self.names_in(set)?));
        }
        let longest = self.longest_list?;
        if domain.whole_numbers().is_some_and(|numbers| numbers.count() <= MOST_LISTED_NUMBERS) {
            let numbers = self.solver.store.enumerate(set);
            return Some(self.terms_for(&numbers));
        }
        let any_row = vec![Id::FREE; self.program.kb.forms[form].arity()];
        let stored: indexmap::IndexSet<Id> =
            self.solver.store.relation(form).matching(&any_row).map(|(row, _)| row[slot]).collect();
        let mut values = self.terms_for(&Vec::from_iter(stored));
        let unlisted = |nth: usize| Node::Unlisted { form, slot: slot as u16, nth: nth as u16 };
        values.extend((0..longest).map(|nth| self.share(unlisted(nth), &[])));
        Some(values)
    }

    fn sliding_entry(&mut self, form: FormId, mut row: Terms) -> GuardedRow {
        let guard = self.share(Node::Sliding, &[]);
        self.readers.entry(form).or_default().push(guard);
        row.iter_mut().filter(|term| **term == NodeId::FREE).for_each(|term| *term = guard);
        GuardedRow { row: Some(row), guard, is_many: false }
    }

    fn awaited_row(&mut self, args: &[NodeId], set_of: impl Fn(usize) -> Option<SetId>) -> Terms {
        let term = |(slot, &arg): (usize, &NodeId)| match arg {
            NodeId::FREE => {
                let awaited = self.share(Node::Awaited(set_of(slot)), &[]);
                self.cell(awaited)
            }
            given => given,
        };
        args.iter().enumerate().map(term).collect()
    }

    /// The entries of a predicate that is left to the tabled engine: the rows that it has now, and any more.
    pub(super) fn list_tabled(&mut self, predicate: PredicateId, args: &[NodeId]) -> Option<Vec<GuardedRow>> {
        let (origin, mut entries) = (Origin::Derived(predicate), Vec::new());
        let keys = self.keys_of(origin, args)?;
        for key in &keys {
            let row: Terms = key
                .iter()
                .zip(args)
                .map(
                    |(datum, &arg)| {
                        if arg == NodeId::FREE { datum.map_or(arg, |one| self.datum(one)) } else { arg }
                    },
                )
                .collect();
            let guard = self.goal(predicate, predicate, &row, None, true);
            entries.push(GuardedRow { row: Some(row), guard, is_many: false });
        }
        let guard = self.more(RowSource::Rows(origin), args, 0, keys.into_iter().collect());
        self.read_through(guard, predicate);
        let row =
            self.program.predicates[predicate].doubts.questions.then(|| self.awaited_row(args, |_| None));
        entries.push(GuardedRow { row, guard, is_many: true });
        Some(entries)
    }

    /// Makes a node a reader of every form beneath a predicate.
    pub(super) fn read_through(&mut self, id: NodeId, predicate: PredicateId) {
        for &form in self.program.forms_beneath(predicate) {
            self.readers.entry(form).or_default().push(id);
        }
    }

    pub(super) fn more(
        &mut self,
        source: RowSource,
        args: &[NodeId],
        sets: u32,
        rows: foldhash::HashSet<InputKey>,
    ) -> NodeId {
        let listing = Listing { source, args: self.shared_list(args), sets, rows };
        self.listings.push(listing);
        self.graph.push(Node::More(self.graph.listings.len() as u32 - 1), args)
    }

    /// The members of a set, and the names that an answer could yet place in it.
    pub fn names_in(&self, set: SetId) -> Option<Vec<Id>> {
        let store = &self.solver.store;
        let names: Vec<Id> =
            store.members(set).chain(store.awaiting_members(set)).take(MOST_ROWS + 1).collect();
        (names.len() <= MOST_ROWS).then_some(names)
    }

    /// The rows that fit the constants among some arguments. A stored value that is an input is left out.
    ///
    /// The tabled engine is given every argument, so each must be exact.
    fn keys_of(&mut self, origin: Origin, args: &[NodeId]) -> Option<Vec<InputKey>> {
        let input = self.value_slot(origin).filter(|_| matches!(origin, Origin::Stored(_)));
        let mut pattern = Row::new();
        for (slot, &arg) in args.iter().enumerate() {
            let constant = match origin {
                Origin::Derived(_) if arg != NodeId::FREE => Some(self.peek(arg).values.exact()?),
                _ if self.program.periods(origin).has(slot) => Some(self.peek(arg).values.exact()?),
                _ => self.constant(arg).filter(|_| input != Some(slot)),
            };
            pattern.push(constant.map_or(Id::FREE, |datum| datum.id(&mut self.solver.store.symbols)));
        }
        let rows: Vec<Row> =
            self.solver.rows(origin, &pattern).ok()?.map(|(row, _)| row).take(MOST_ROWS + 1).collect();
        let mut keys = Vec::with_capacity(rows.len());
        for row in &rows {
            let sliding =
                self.sliding.as_ref().filter(|(form, own, _)| origin == Origin::Stored(*form) && own == row);
            let input = sliding.map(|(.., slot)| *slot).or(input);
            let datum =
                |slot| (input != Some(slot)).then(|| Datum::of_id(&self.solver.store.symbols, row[slot]));
            keys.push((0..row.len()).map(datum).collect());
        }
        (keys.len() <= MOST_ROWS && !self.solver.has_held_back(origin, &pattern)).then_some(keys)
    }

    /// The arguments' values, with `FREE` where there is no argument and `AWAITED` where it is not exact.
    #[inline]
    pub(super) fn pattern_of(&mut self, args: NodeList) -> Row {
        let mut pattern = row_of(args.positions().len(), |_| Id::FREE);
        for (id, at) in pattern.iter_mut().zip(args.positions()) {
            let arg = self.edges[at];
            if arg != NodeId::FREE {
                self.evaluate(arg);
                let exact = self.state(arg).values.exact();
                *id = exact.map_or(Id::AWAITED, |datum| datum.id(&mut self.solver.store.symbols));
            }
        }
        pattern
    }

    fn is_open(&self, form: FormId, sets: u32, pattern: &[Id]) -> bool {
        let sets = &self.slot_sets[sets as usize];
        self.solver.is_open_for(form, |slot| sets[slot], pattern)
    }

    /// What a value of a set may be. Of a closed set's members, only those that are kept.
    pub(super) fn values_in(&self, set: Option<SetId>, keeps: impl Fn(&Self, Id) -> bool) -> Values {
        let Some(set) = set else { return Values::Any };
        let domain = &self.program.kb.sets[set].domain;
        match domain.is_closed().then(|| self.names_in(set)).flatten() {
            Some(names) => {
                let kept = names.into_iter().filter(|&name| keeps(self, name));
                Values::among(kept.map(|name| Datum::of_id(&self.solver.store.symbols, name)).collect(), None)
            }
            None => Values::within(Bounds::of_domain(domain)),
        }
    }

    #[inline]
    pub(super) fn read_input(&mut self, id: NodeId, form: FormId, args: NodeList, sets: u32) -> State {
        let pattern = self.pattern_of(args);
        let slot = pattern.iter().position(|&id| id == Id::FREE);
        if self.readings.is_some() {
            self.note_lookup(id, form, args, &pattern);
        }
        if let Some((_, key, values)) =
            self.freed.iter().find(|(own, key, _)| *own == form && compatible(key, &pattern))
        {
            return if *key == pattern { State::having(values.clone()) } else { State::of(Truth::Unknown) };
        }
        let store = &self.solver.store;
        let is_exact = !pattern.contains(&Id::AWAITED);
        if is_exact && let Some((row, _)) = store.relation(form).first(&pattern) {
            let value = |slot: usize| Values::Exact(Datum::of_id(&store.symbols, row[slot]));
            return State::having(slot.map(value).unwrap_or_default());
        }
        if self.is_open(form, sets, &pattern) {
            let Some(slot) = slot else { return State::of(Truth::Unknown) };
            let is_left = |this: &Self, name: Id| {
                this.solver.store.covering(form, Stance::Denied, &with_value(&pattern, slot, name)).is_none()
            };
            return State::new(
                Truth::Unknown,
                self.values_in(self.program.kb.forms[form].slots[slot].set, is_left),
            );
        }
        if is_exact {
            return State::of(Truth::No);
        }
        let rows: Vec<Row> =
            store.relation(form).matching(&pattern).map(|(row, _)| row).take(MOST_ROWS + 1).collect();
        if rows.len() <= MOST_ROWS {
            return self.any_row(&rows, args, slot);
        }
        let summary = self.solver.summary_of_rows(Origin::Stored(form), &pattern);
        State::new(
            Truth::Unknown,
            slot.zip(summary).map(|(slot, all)| Values::within(all.1[slot])).unwrap_or_default(),
        )
    }

    /// Looking a number up compares it with those that are stored.
    #[cold]
    fn note_lookup(&mut self, id: NodeId, form: FormId, args: NodeList, pattern: &[Id]) {
        let (graph, store) = (&mut *self.graph, &self.solver.store);
        let Some(readings) = &mut graph.readings else { return };
        for (slot, &arg) in graph.edges[args.positions()].iter().enumerate() {
            let values = &graph.memos[arg.index()].state.values;
            let is_constant = matches!(graph.nodes[arg.index()], Node::Constant(_));
            if values.hull() == Bounds::ANY || (is_constant && !readings.is_about(form, slot)) {
                continue;
            }
            let rows = store.relation(form).matching(&with_value(pattern, slot, Id::FREE));
            readings.lookup(id, values, rows.map(|(row, _)| Datum::of_id(&store.symbols, row[slot])));
        }
    }

    /// The state of a lookup that is not exact, given the rows that it could find.
    fn any_row(&self, rows: &[Row], args: NodeList, slot: Option<usize>) -> State {
        let datum = |id: Id| id.is_known().then(|| Datum::of_id(&self.solver.store.symbols, id));
        let may_fit = |row: &&Row| {
            self.terms(args)
                .iter()
                .zip(*row)
                .all(|(&arg, &id)| datum(id).is_none_or(|own| self.state(arg).values.may_be(own)))
        };
        let values: Vec<Option<Datum>> = rows.iter().filter(may_fit).map(|row| datum(row[slot?])).collect();
        match values.iter().copied().collect::<Option<SmallVec<_>>>() {
            _ if values.is_empty() => State::of(Truth::No),
            Some(points) => State::new(Truth::Unknown, Values::among(points, None)),
            None => State::of(Truth::Unknown),
        }
    }

    pub(super) fn read_sliding(&self) -> State {
        let value =
            |(_, row, slot): &(FormId, Row, usize)| Datum::of_id(&self.solver.store.symbols, row[*slot]);
        self.sliding.as_ref().map_or(State::of(Truth::No), |fact| State::having(Values::Exact(value(fact))))
    }

    pub(super) fn has_more(&mut self, at: usize) -> Truth {
        let Listing { source, args, sets, .. } = self.listings[at];
        let pattern = self.pattern_of(args);
        // Only the rows that have some value are listed, so a fact cannot be followed as it slides past that value.
        if let (RowSource::Rows(Origin::Stored(form)), Some((own, _, slot))) = (source, &self.sliding)
            && form == *own
            && pattern[*slot] != Id::FREE
        {
            self.readings.iter_mut().for_each(NodeReadings::give_up);
        }
        let keys = match source {
            RowSource::Rows(origin) => self.keys_of(origin, &Terms::from_slice(self.terms(args))),
            RowSource::Members(set) => self.names_in(set).map(|names| {
                let key = |name| smallvec::smallvec![Some(Datum::of_id(&self.solver.store.symbols, name))];
                names.into_iter().map(key).collect()
            }),
        };
        if !keys.is_some_and(|keys| keys.iter().all(|key| self.listings[at].rows.contains(key))) {
            self.is_stale = true;
            return Truth::Unknown;
        }
        let is_open = match source {
            RowSource::Rows(Origin::Stored(form)) => self.is_open(form, sets, &pattern),
            RowSource::Rows(origin @ Origin::Derived(predicate)) => {
                self.note_hidden(predicate);
                let clause = Clause::passing_on(origin, &pattern);
                let is_settled = |call| self.solver.is_settled(&clause, call, &pattern).unwrap_or(false);
                let is_open = !clause.calls().all(is_settled);
                if is_open {
                    self.report(Caveats::HIDDEN_QUESTION);
                }
                is_open
            }
            RowSource::Members(_) => false,
        };
        if is_open { Truth::Unknown } else { Truth::No }
    }

    fn note_hidden(&mut self, predicate: PredicateId) {
        if let Some(readings) = &mut self.graph.readings {
            readings.hidden(self.program.forms_beneath(predicate));
        }
    }

    /// Asks the tabled engine.
    pub(super) fn call_engine(&mut self, id: NodeId, predicate: PredicateId, args: NodeList) -> State {
        let (origin, pattern) = (Origin::Derived(predicate), self.pattern_of(args));
        let slot = pattern.iter().position(|&id| id == Id::FREE);
        self.note_hidden(predicate);
        let graph = &mut *self.graph;
        if let Some(readings) = &mut graph.readings {
            readings.unknown_function(
                id,
                graph.edges[args.positions()].iter().map(|arg| &graph.memos[arg.index()].state.values),
            );
        }
        let (is_exact, is_doubtful) = (!pattern.contains(&Id::AWAITED), self.solver.is_doubtful(origin));
        let known = if is_exact { self.solver.first_row(origin, &pattern) } else { Ok(None) };
        let open: Row = pattern.iter().map(|id| id.or_free()).collect();
        if self.solver.has_held_back(origin, &open) {
            self.report(Caveats::FAULT);
        }
        let possible = match known {
            Ok(Some((row, _))) => {
                let value = |slot: usize| Values::Exact(Datum::of_id(&self.solver.store.symbols, row[slot]));
                return State::having(slot.map(value).unwrap_or_default());
            }
            Ok(None) if is_exact && !is_doubtful => return State::of(Truth::No),
            Ok(None) => {
                self.solver.possible_matches(&Arc::new(Clause::passing_on(origin, &pattern)), &pattern)
            }
            Err(error) => Err(error),
        };
        let Ok(rows) = possible else {
            self.report(Caveats::FAULT);
            return State::of(Truth::Unknown);
        };
        let state = self.any_row(&rows.iter().map(|row| row[..].into()).collect::<Vec<Row>>(), args, slot);
        if is_doubtful && state.truth == Truth::Unknown {
            self.report(Caveats::HIDDEN_QUESTION);
        }
        state
    }
}
