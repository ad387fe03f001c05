//! Whether some linear constraints have a solution, by Fourier-Motzkin elimination on exact fractions.

use indexmap::IndexMap;
use num_traits::{One, Signed, Zero};
use smallvec::SmallVec;

use super::plain::{End, plainest};
use crate::formula::{Formulas, Linear, Rational, Shape, Term};

/// Elimination can square the constraints at each step.
const MOST_ROWS: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    Below,
    AtMost,
    Equal,
}

/// How a sum stands to zero.
#[derive(Clone, Debug)]
pub(super) struct Constraint {
    pub sum: Linear,
    pub relation: Relation,
    /// The numbers of the given constraints that it follows from, in order.
    pub origins: SmallVec<[usize; 8]>,
}

pub(super) enum Feasibility {
    /// A whole term may have been given a fraction, if no whole number was left for it.
    Solved(IndexMap<Term, Rational>),
    /// The origins of some constraints that cannot hold together.
    Conflict(Vec<usize>),
    TooLarge,
}

impl Constraint {
    /// Scales it to whole multiples with no common factor. Among whole terms, its constant is then rounded.
    pub fn normalise(&mut self, formulas: &Formulas) {
        let multiples = self.sum.multiples.values();
        let Some(unit) = multiples.map(Signed::abs).reduce(common_measure) else { return };
        if !unit.is_one() {
            self.sum.scale(&unit.recip());
        }
        if self.sum.multiples.keys().all(|&term| formulas.enclosure(term).is_whole) {
            match self.relation {
                Relation::Below => self.sum.constant = self.sum.constant.floor() + Rational::one(),
                Relation::AtMost => self.sum.constant = self.sum.constant.ceil(),
                Relation::Equal if self.sum.constant.is_integer() => return,
                Relation::Equal => self.sum = Linear { constant: Rational::one(), ..Linear::default() },
            }
            self.relation = Relation::AtMost;
        }
    }

    /// The constraint that holds when this one fails. It must not be an equation.
    pub fn opposite(&self, formulas: &Formulas) -> Constraint {
        let relation = if self.relation == Relation::Below { Relation::AtMost } else { Relation::Below };
        let mut opposite = Constraint { relation, ..self.clone() };
        opposite.sum.scale(&-Rational::one());
        opposite.normalise(formulas);
        opposite
    }

    /// What its constant says, once no term is left.
    pub fn is_true(&self) -> bool {
        match self.relation {
            Relation::Below => self.sum.constant.is_negative(),
            Relation::AtMost => !self.sum.constant.is_positive(),
            Relation::Equal => self.sum.constant.is_zero(),
        }
    }

    /// Adds the multiple of another that cancels a term. Unless the other is an equation, their signs must differ.
    fn without(&self, term: Term, other: &Constraint) -> Constraint {
        let mut sum = self.sum.clone();
        sum.add(&-(&self.sum.multiples[&term] / &other.sum.multiples[&term]), &other.sum);
        let relation = if other.relation == Relation::Below { Relation::Below } else { self.relation };
        Constraint { sum, relation, origins: merged(&self.origins, &other.origins) }
    }

    fn is_tighter(&self, other: &Constraint) -> bool {
        let rank = |one: &Constraint| (one.relation == Relation::Below, std::cmp::Reverse(one.origins.len()));
        (&self.sum.constant, rank(self)) > (&other.sum.constant, rank(other))
    }
}

/// The greatest number of which both are whole multiples.
fn common_measure(mut left: Rational, mut right: Rational) -> Rational {
    while !right.is_zero() {
        (left, right) = (right.clone(), left % right);
    }
    left
}

fn merged(left: &[usize], right: &[usize]) -> SmallVec<[usize; 8]> {
    let mut origins: SmallVec<[usize; 8]> = left.iter().chain(right).copied().collect();
    origins.sort_unstable();
    origins.dedup();
    origins
}

type Multiples = std::collections::BTreeMap<Term, Rational>;

/// Of the inequalities with the same multiples, it keeps the tightest.
#[derive(Default)]
struct System {
    inequalities: IndexMap<Multiples, Constraint, foldhash::fast::RandomState>,
    equations: Vec<Constraint>,
}

impl System {
    fn add(&mut self, formulas: &Formulas, mut constraint: Constraint) -> Result<(), Vec<usize>> {
        constraint.normalise(formulas);
        if constraint.sum.multiples.is_empty() {
            return if constraint.is_true() { Ok(()) } else { Err(constraint.origins.to_vec()) };
        }
        if constraint.relation == Relation::Equal {
            self.equations.push(constraint);
            return Ok(());
        }
        if self.inequalities.get(&constraint.sum.multiples).is_some_and(|known| !constraint.is_tighter(known))
        {
            return Ok(());
        }
        let negated: Multiples =
            constraint.sum.multiples.iter().map(|(&term, multiple)| (term, -multiple)).collect();
        if let Some(facing) = self.inequalities.get(&negated) {
            let (gap, origins) = (
                &constraint.sum.constant + &facing.sum.constant,
                merged(&constraint.origins, &facing.origins),
            );
            if gap.is_positive()
                || (gap.is_zero() && [constraint.relation, facing.relation].contains(&Relation::Below))
            {
                return Err(origins.to_vec());
            }
            if gap.is_zero() {
                self.inequalities.swap_remove(&negated);
                self.equations.push(Constraint { relation: Relation::Equal, origins, ..constraint });
                return Ok(());
            }
        }
        self.inequalities.insert(constraint.sum.multiples.clone(), constraint);
        Ok(())
    }

    /// The next term to eliminate. The last to go is the first to be given a value, so whole terms go last.
    fn next_term(&self, formulas: &Formulas) -> Option<Term> {
        let mut counts: IndexMap<Term, ([usize; 2], Option<bool>)> = IndexMap::new();
        for constraint in self.inequalities.values().chain(&self.equations) {
            for (&term, multiple) in &constraint.sum.multiples {
                let (signs, is_awkward) = counts.entry(term).or_default();
                signs[usize::from(multiple.is_negative())] += 1;
                if constraint.relation == Relation::Equal {
                    *is_awkward = Some(is_awkward.unwrap_or(true) && !multiple.abs().is_one());
                }
            }
        }
        let cost = |(&term, &([above, below], is_awkward)): (&Term, &([usize; 2], Option<bool>))| {
            let is_whole = must_be_whole(formulas, term);
            let is_answer = formulas.shape(term).is_variable();
            let growth = if is_awkward.is_some() { 0 } else { 1 + above * below };
            (
                is_whole,
                is_whole && is_awkward == Some(true),
                growth.min(1),
                is_answer,
                growth,
                std::cmp::Reverse(term),
            )
        };
        counts.iter().min_by_key(|&entry| cost(entry)).map(|(&term, _)| term)
    }
}

/// Any other whole term is so because its parts are.
pub(super) fn must_be_whole(formulas: &Formulas, term: Term) -> bool {
    formulas.enclosure(term).is_whole
        && matches!(formulas.shape(term), Shape::Unknown(_) | Shape::Floor(_) | Shape::Call(..))
}

/// `usual` gives the value to keep near, for each term.
pub(super) fn solve(
    formulas: &Formulas,
    constraints: Vec<Constraint>,
    usual: impl Fn(Term) -> Rational,
) -> Feasibility {
    let (mut system, mut eliminated) = (System::default(), Vec::new());
    let mut derived = constraints;
    loop {
        if let Err(origins) = derived.drain(..).try_for_each(|constraint| system.add(formulas, constraint)) {
            return Feasibility::Conflict(origins);
        }
        let Some(term) = system.next_term(formulas) else { break };
        let mut own: Vec<Constraint> =
            system.equations.extract_if(.., |one| one.sum.multiples.contains_key(&term)).collect();
        own.sort_by_key(|equation| (!equation.sum.multiples[&term].abs().is_one(), equation.origins.len()));
        own.extend(
            system
                .inequalities
                .extract_if(.., |multiples, _| multiples.contains_key(&term))
                .map(|(_, one)| one),
        );
        if own[0].relation == Relation::Equal {
            derived.extend(own[1..].iter().map(|other| other.without(term, &own[0])));
            own.truncate(1);
        } else {
            let (above, below): (Vec<_>, Vec<_>) =
                own.iter().partition(|one| one.sum.multiples[&term].is_positive());
            if system.inequalities.len() + above.len() * below.len() > MOST_ROWS {
                return Feasibility::TooLarge;
            }
            derived.extend(above.iter().flat_map(|one| below.iter().map(|other| one.without(term, other))));
        }
        eliminated.push((term, own));
    }

    let mut values: IndexMap<Term, Rational> = IndexMap::new();
    for (term, constraints) in eliminated.into_iter().rev() {
        let (mut low, mut high) = (None::<End>, None::<End>);
        for Constraint { mut sum, relation, .. } in constraints {
            let own = sum.multiples.remove(&term).unwrap_or_else(Rational::one);
            // A term that lost its last constraint along with this one's may be anything.
            let share = |(&other, multiple): (&Term, &Rational)| {
                multiple * &*values.entry(other).or_insert_with(|| usual(other))
            };
            let rest: Rational = sum.multiples.iter().map(share).sum();
            let end = End { at: -(rest + sum.constant) / &own, is_excluded: relation == Relation::Below };
            if own.is_positive() || relation == Relation::Equal {
                high = high
                    .into_iter()
                    .chain([end.clone()])
                    .min_by_key(|end| (end.at.clone(), !end.is_excluded));
            }
            if own.is_negative() || relation == Relation::Equal {
                low = low.into_iter().chain([end]).max_by_key(|end| (end.at.clone(), end.is_excluded));
            }
        }
        values.insert(term, plainest(low.as_ref(), high.as_ref(), &usual(term)));
    }
    Feasibility::Solved(values)
}
