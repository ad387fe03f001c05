//! Finds the few of a predicate's many clauses that could fit: the rows of a table, or the names of an `IS ONE OF`.
//!
//! A *key* is a value that many of the clauses test. Each clause allows an extent of each key, so it is a box, and
//! the boxes are kept in a bounding volume hierarchy. A box may be wider than its tests, but never narrower.

use foldhash::HashMap;
use rust_decimal::prelude::ToPrimitive;

use super::{Clause, Literal, Negation, Origin, PredicateId, Program, Role};
use crate::model::{Bounds, Id, Joint, Measure, Sign, Var};

/// So few clauses are as quickly tried one by one.
const FEW: usize = 32;
const MOST_KEYS: usize = 24;
const CLAUSES_IN_A_LEAF: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    /// A column of the head.
    Head(usize),
    /// A sentence's `UNIQUE` value, or if it has no `Value` whether it holds.
    Sentence(Origin, Vec<KeyArgument>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum KeyArgument {
    Head(usize),
    Constant(Id),
    Value,
}

impl Key {
    pub fn is_yes_or_no(&self) -> bool {
        matches!(self, Key::Sentence(_, arguments) if !arguments.contains(&KeyArgument::Value))
    }
}

/// A closed interval. A name stands at its id.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent(f64, f64);

impl Extent {
    pub const ALL: Extent = Extent(f64::NEG_INFINITY, f64::INFINITY);
    /// For a key with no value.
    pub const BEYOND: Extent = Extent(f64::INFINITY, f64::INFINITY);

    pub fn of_name(id: Id) -> Extent {
        Extent(id.0.into(), id.0.into())
    }

    pub fn of_truth(holds: bool) -> Extent {
        Extent::of_name(Id(holds.into()))
    }

    pub fn of_bounds(bounds: Bounds) -> Extent {
        // A float may round either way.
        let end = |measure: Option<Measure>, outward: f64| {
            let position = measure.and_then(Measure::position).and_then(|position| position.to_f64());
            position.map_or(outward * f64::INFINITY, |at| at + outward * at.abs() * 1e-12)
        };
        Extent(end(bounds.low, -1.0), end(bounds.high, 1.0))
    }

    pub fn either(self, other: Extent) -> Extent {
        Extent(self.0.min(other.0), self.1.max(other.1))
    }

    fn both(self, other: Extent) -> Extent {
        Extent(self.0.max(other.0), self.1.min(other.1))
    }

    fn meets(self, other: Extent) -> bool {
        self.0 <= other.1 && other.0 <= self.1
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ClauseIndex {
    pub keys: Vec<Key>,
    /// The leaves, from left to right.
    clauses: Vec<(usize, Vec<Extent>)>,
    /// The box of each branch, with those of its halves at twice its position and the next. The root is at 1.
    branches: Vec<Vec<Extent>>,
}

impl Program {
    /// The index of a predicate's clauses or of its exceptions, if they are many. It is built when first wanted.
    pub fn clause_index(
        &self,
        predicate: PredicateId,
        of_exceptions: bool,
        measure: impl Fn(Id) -> Option<Measure>,
    ) -> Option<&ClauseIndex> {
        let declared = &self.predicates[predicate];
        let clauses = if of_exceptions { &declared.exceptions } else { &declared.clauses };
        let reader = TestReader { program: self, measure, open: declared.decided.filter(|_| !of_exceptions) };
        let index = &declared.indexes[usize::from(of_exceptions)];
        ClauseIndex::suits(clauses)
            .then(|| &**index.get_or_init(|| Box::new(ClauseIndex::new(&reader, clauses))))
    }
}

impl ClauseIndex {
    pub fn suits(clauses: &[usize]) -> bool {
        clauses.len() > FEW
    }

    fn new(reader: &TestReader<'_, impl Fn(Id) -> Option<Measure>>, clauses: &[usize]) -> Self {
        let mut uses = indexmap::IndexMap::<Key, usize>::new();
        let mut tests = Vec::with_capacity(clauses.len());
        for &clause in clauses {
            let mut own = Vec::new();
            for (key, extent) in reader.tests(&reader.program.clauses[clause]) {
                let entry = uses.entry(key);
                own.push((entry.index(), extent));
                *entry.or_default() += 1;
            }
            tests.push(own);
        }
        let common =
            uses.into_iter().enumerate().filter(|(_, (_, uses))| 4 * uses >= clauses.len()).take(MOST_KEYS);
        let (places, keys): (HashMap<usize, usize>, Vec<Key>) =
            common.enumerate().map(|(place, (number, (key, _)))| ((number, place), key)).unzip();
        let as_box = |(&clause, tests): (&usize, Vec<(usize, Extent)>)| {
            let mut extents = vec![Extent::ALL; keys.len()];
            for (number, extent) in tests {
                places
                    .get(&number)
                    .into_iter()
                    .for_each(|&place| extents[place] = extents[place].both(extent));
            }
            (clause, extents)
        };
        let clauses: Vec<_> = clauses.iter().zip(tests).map(as_box).collect();
        let mut index = Self { branches: Vec::new(), keys, clauses };
        index.build(1, 0..index.clauses.len());
        index
    }

    /// Halves some clauses on each key in turn.
    fn build(&mut self, branch: usize, range: std::ops::Range<usize>) {
        let (keys, clauses) = (self.keys.len(), &mut self.clauses[range.clone()]);
        let hull = |key: usize| {
            clauses.iter().map(|(_, all)| all[key]).reduce(Extent::either).unwrap_or(Extent::ALL)
        };
        self.branches.resize(self.branches.len().max(branch + 1), Vec::new());
        self.branches[branch] = (0..keys).map(hull).collect();
        if clauses.len() <= CLAUSES_IN_A_LEAF {
            return;
        }
        let mut turns = (0..keys).map(|turn| (turn + branch.ilog2() as usize) % keys);
        if let Some(key) = turns.find(|&key| clauses.iter().any(|(_, all)| all[key] != clauses[0].1[key])) {
            clauses.select_nth_unstable_by(clauses.len() / 2, |(_, left), (_, right)| {
                left[key].0.total_cmp(&right[key].0).then(left[key].1.total_cmp(&right[key].1))
            });
        }
        let middle = range.start + range.len() / 2;
        self.build(2 * branch, range.start..middle);
        self.build(2 * branch + 1, middle..range.end);
    }

    /// In their order, the clauses that could fit values within these extents.
    pub fn clauses_within(&self, wanted: &[Extent]) -> Vec<usize> {
        let meets = |extents: &[Extent]| extents.iter().zip(wanted).all(|(own, &wanted)| own.meets(wanted));
        let (mut found, mut pending) = (Vec::new(), vec![(1, 0..self.clauses.len())]);
        while let Some((branch, range)) = pending.pop() {
            if !meets(&self.branches[branch]) {
                continue;
            }
            if range.len() <= CLAUSES_IN_A_LEAF {
                found.extend(
                    self.clauses[range].iter().filter(|(_, own)| meets(own)).map(|(clause, _)| clause),
                );
            } else {
                let middle = range.start + range.len() / 2;
                pending.extend([(2 * branch, range.start..middle), (2 * branch + 1, middle..range.end)]);
            }
        }
        found.sort_unstable();
        found
    }
}

/// Reads from a clause what it requires of its keys.
struct TestReader<'a, F> {
    program: &'a Program,
    measure: F,
    /// The column of the head that callers leave open.
    open: Option<usize>,
}

impl<F: Fn(Id) -> Option<Measure>> TestReader<'_, F> {
    fn tests(&self, clause: &Clause) -> Vec<(Key, Extent)> {
        let given = (0..clause.head.len()).filter(|&column| self.open != Some(column));
        let mut tests: Vec<_> = given
            .clone()
            .map(|column| (Key::Head(column), self.extent(clause, clause.head[column])))
            .collect();
        for literal in &clause.literals {
            let (call, holds) = match literal {
                Literal::Holds(call) => (call, true),
                Literal::Absent(absence)
                    if absence.negation == Negation::Written && absence.tests.is_empty() =>
                {
                    (&absence.call, false)
                }
                _ => continue,
            };
            let Some(form) = self.program.form_of(call.origin).filter(|_| !call.is_recursive) else {
                continue;
            };
            let slot = match self.program.kb.forms[form].unique[..] {
                [slot] if holds => Some(slot),
                [] => None,
                _ => continue,
            };
            let argument = |(column, &var): (usize, &Var)| match clause.frame[var] {
                _ if slot == Some(column) => Some(KeyArgument::Value),
                Id::FREE => given.clone().find(|&column| clause.head[column] == var).map(KeyArgument::Head),
                constant => Some(KeyArgument::Constant(constant)),
            };
            let Some(arguments) = call.args.iter().enumerate().map(argument).collect() else { continue };
            let extent = slot.map_or(Extent::of_truth(holds), |slot| self.extent(clause, call.args[slot]));
            tests.push((Key::Sentence(call.origin, arguments), extent));
        }
        tests.retain(|(_, extent)| *extent != Extent::ALL);
        tests
    }

    fn point(&self, id: Id) -> Extent {
        (self.measure)(id).map_or(Extent::of_name(id), |measure| Extent::of_bounds(Bounds::exactly(measure)))
    }

    /// What a clause allows one of its cells. It recurses only as deep as a rule's brackets go.
    fn extent(&self, clause: &Clause, var: Var) -> Extent {
        if clause.frame[var].is_known() {
            return self.point(clause.frame[var]);
        }
        let allowed = |literal: &Literal| match literal {
            Literal::Compare(test) if test.left.term() == Some(&var) => {
                let Extent(low, high) =
                    self.point(Some(clause.frame[*test.right.term()?]).filter(|id| id.is_known())?);
                match test.sign {
                    Sign::Equal => Some(Extent(low, high)),
                    Sign::Less | Sign::AtMost => Some(Extent(f64::NEG_INFINITY, high)),
                    Sign::Greater | Sign::AtLeast => Some(Extent(low, f64::INFINITY)),
                    Sign::Unequal | Sign::SameType | Sign::StartsWith | Sign::DoesNotStartWith => None,
                }
            }
            Literal::Holds(call)
                if let Some(Role::Alternatives(_, Joint::Or | Joint::OneOf)) =
                    self.program.role(call.origin)
                    && let Origin::Derived(alternatives) = call.origin =>
            {
                let column = call.args.iter().position(|&arg| arg == var)?;
                let branches = self.program.clauses_of(alternatives);
                branches.map(|branch| self.extent(branch, branch.head[column])).reduce(Extent::either)
            }
            _ => None,
        };
        clause.literals.iter().filter_map(allowed).fold(Extent::ALL, Extent::both)
    }
}
