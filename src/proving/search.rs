//! The search for a case in which a formula holds.
//!
//! A SAT solver settles the yeses and nos, and which way each comparison goes. Elimination then finds numbers for
//! those comparisons, or says which of them cannot go together, and the solver tries again. A case counts only once
//! the formula has been evaluated in it, so only "there is none" rests on the reasoning here.

use batsat::{SolverInterface, lbool};
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use num_traits::One;

use super::elimination::{Constraint, Feasibility, Relation, must_be_whole, solve};
use super::encoding::{Atoms, Encoding, Implicant};
use super::plain::{End, plainest};
use super::{Method, z3};
use crate::backward::Settings;
use crate::formula::{
    Formulas, Linear, Obstacle, Rational, Shape, Term, Valuation, call_value, power_of_ten, whole,
};
use crate::model::Sign;

/// For one search of full effort: the assignments that it tries, and those of them that have a fraction or a wrong guess.
const MOST_ASSIGNMENTS: usize = 20_000;
const MOST_SPLITS: usize = 300;
const MOST_GUESSES: usize = 150;
const MOST_PINNINGS: usize = 12;
/// Past this many, a term's lemmas and the conflicts cost a search more than they save it.
const MOST_KEPT_LEMMAS: usize = 24;
const MOST_KEPT_CONFLICTS: usize = 30_000;

/// A case, or `None` if there is none.
pub(super) type Sought = Result<Option<Valuation>, Obstacle>;

/// How long to go on, as a share of the limits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Full = 1,
    /// For a search that only improves on a result.
    Slight = 15,
}

pub(super) struct Searcher {
    method: Method,
    settings: Settings,
    atoms: Atoms,
    /// Values to keep near, in place of the unknowns' usual ones.
    pub preferred: HashMap<Term, Rational>,
    /// The last case in which pinning worked.
    pinned: Option<Valuation>,
}

impl Searcher {
    pub fn new(method: Method, settings: Settings) -> Self {
        Self { method, settings, atoms: Atoms::default(), preferred: HashMap::default(), pinned: None }
    }

    pub fn find(&mut self, formulas: &mut Formulas, goal: Term, effort: Effort) -> Sought {
        if goal == Term::FALSE {
            return Ok(None);
        }
        self.atoms.lemmas.values_mut().for_each(|lemmas| lemmas.truncate(MOST_KEPT_LEMMAS));
        self.atoms.conflicts.truncate(MOST_KEPT_CONFLICTS);
        match self.method {
            Method::Z3 => z3::find(formulas, goal, &self.settings),
            Method::BuiltIn => self.search(formulas, goal, effort, true),
            Method::Either => match self.search(formulas, goal, effort, true) {
                Err(obstacle) if obstacle != Obstacle::Stopped && effort == Effort::Full => {
                    z3::find(formulas, goal, &self.settings).or(Err(obstacle))
                }
                sought => sought,
            },
        }
    }

    fn search(&mut self, formulas: &mut Formulas, goal: Term, effort: Effort, may_pin: bool) -> Sought {
        let mut encoding = Encoding::new(formulas, &mut self.atoms, goal);
        let settings = self.settings.clone();
        encoding.solver.cb_mut().set_stop(move || settings.is_stopped());
        let (mut splits, mut guesses) = (0, 0);
        for _ in 0..MOST_ASSIGNMENTS / effort as usize {
            match encoding.solver.solve_limited(&[]) {
                _ if self.settings.is_stopped() => return Err(Obstacle::Stopped),
                verdict if verdict == lbool::FALSE => return Ok(None),
                _ => {}
            }
            let implicant = encoding.implicant(formulas, &mut self.atoms, goal);
            let values = match self.numbers_for(formulas, &implicant) {
                Feasibility::Solved(values) => values,
                Feasibility::TooLarge => return Err(Obstacle::TooLarge),
                Feasibility::Conflict(origins) => {
                    let conflict: Vec<_> =
                        origins.into_iter().map(|origin| implicant.atoms[origin]).collect();
                    encoding.forbid(&conflict);
                    self.atoms.conflicts.push(conflict);
                    continue;
                }
            };
            let mut case = self.case_of(formulas, &implicant, &values);
            if case.holds(formulas, goal) {
                return Ok(Some(case));
            }
            if let Some((&leaf, value)) =
                values.iter().find(|(leaf, value)| must_be_whole(formulas, **leaf) && !value.is_integer())
            {
                splits += 1;
                let comparison = formulas.compare_with(leaf, Sign::Less, value.ceil());
                encoding.split(formulas, &mut self.atoms, leaf, comparison);
            } else {
                if may_pin
                    && guesses < MOST_PINNINGS / (effort as usize).min(4)
                    && let Some(case) = self.pin(formulas, goal, case, guesses)
                {
                    return Ok(Some(case));
                }
                guesses += 1;
                if !self.refine(formulas, &values) || guesses > MOST_GUESSES / effort as usize {
                    return Err(Obstacle::Nonlinear);
                }
                encoding.add_lemmas(formulas, &mut self.atoms);
            }
            if splits > MOST_SPLITS / effort as usize {
                break;
            }
        }
        Err(Obstacle::OutOfSteps)
    }

    fn usual(&self, formulas: &Formulas, term: Term) -> Rational {
        self.preferred.get(&term).cloned().unwrap_or_else(|| formulas.usual(term))
    }

    fn numbers_for(&self, formulas: &Formulas, implicant: &Implicant) -> Feasibility {
        let mut constraints: Vec<Constraint> = implicant
            .atoms
            .iter()
            .enumerate()
            .map(|(origin, &atom)| self.atoms.constraint(formulas, atom, origin))
            .collect();
        for &leaf in &implicant.leaves {
            let enclosure = formulas.enclosure(leaf);
            for (end, sign) in [(&enclosure.low, -1), (&enclosure.high, 1)] {
                let Some(end) = end else { continue };
                let sum = Linear { multiples: [(leaf, whole(sign))].into(), constant: end * whole(-sign) };
                constraints.push(Constraint { sum, relation: Relation::AtMost, origins: Default::default() });
            }
        }
        // A calculated term is best near what the usual answers would make it.
        let usual = std::cell::RefCell::new(self.case_of(formulas, implicant, &IndexMap::new()));
        solve(formulas, constraints, |term| usual.borrow_mut().number(formulas, term))
    }

    fn case_of(
        &self,
        formulas: &Formulas,
        implicant: &Implicant,
        values: &IndexMap<Term, Rational>,
    ) -> Valuation {
        let mut case = Valuation::default();
        implicant.flags.iter().for_each(|&(flag, is_so)| case.set_truth(flag, is_so));
        for (&term, value) in
            self.preferred.iter().chain(values).filter(|(term, _)| formulas.shape(**term).is_variable())
        {
            let allowed = formulas.enclosure(term);
            case.set_number(
                term,
                allowed.nearest(if allowed.is_whole { value.floor() } else { value.clone() }),
            );
        }
        case
    }

    /// Adds a lemma against each term whose value was guessed wrongly. Returns whether there was one.
    fn refine(&mut self, formulas: &mut Formulas, values: &IndexMap<Term, Rational>) -> bool {
        let (mut is_refined, mut guessed) = (false, Vec::<(Term, Vec<Rational>)>::new());
        for (&leaf, guess) in values {
            let value = |part: Term| {
                let Linear { multiples, constant } = formulas.linear(part, None, |_| false);
                let share = |(term, multiple): (&Term, &Rational)| {
                    multiple * values.get(term).cloned().unwrap_or_else(|| self.usual(formulas, *term))
                };
                multiples.iter().map(share).sum::<Rational>() + constant
            };
            let shape = formulas.shape(leaf).clone();
            if !matches!(shape, Shape::Product(..) | Shape::Quotient(..) | Shape::Call(..)) {
                continue;
            }
            let at: Vec<Rational> = shape.parts().into_iter().map(value).collect();
            let mut lemmas = match shape {
                Shape::Product(..) if &at[0] * &at[1] != *guess => {
                    vec![formulas.tangent(leaf, &[at[0].clone(), at[1].clone()])]
                }
                Shape::Quotient(..) if guess * &at[1] != at[0] => {
                    vec![formulas.tangent(leaf, &[guess.clone(), at[1].clone()])]
                }
                Shape::Call(id, _) if call_value(id, &at).as_ref() != Some(guess) => {
                    let steps = [guess.clone(), guess + Rational::one()]
                        .map(|level| formulas.step(leaf, &at, &level));
                    steps.into_iter().flatten().chain([formulas.plateau(leaf, &at)]).collect()
                }
                _ => Vec::new(),
            };
            let is_alike = |other: &Shape| match (&shape, other) {
                (Shape::Call(own, _), Shape::Call(other, _)) => own == other,
                _ => std::mem::discriminant(&shape) == std::mem::discriminant(other),
            };
            let twin = guessed.iter().find(|(other, parts)| {
                *parts == at && values[other] != *guess && is_alike(formulas.shape(*other))
            });
            lemmas.extend(twin.map(|&(other, _)| formulas.congruence(other, leaf)));
            guessed.push((leaf, at));
            is_refined |= self.learn(formulas, leaf, lemmas);
        }
        is_refined
    }

    fn learn(&mut self, formulas: &mut Formulas, leaf: Term, mut lemmas: Vec<Term>) -> bool {
        let known = self.atoms.lemmas.entry(leaf).or_insert_with(|| vec![formulas.definition(leaf)]);
        lemmas.retain(|lemma| *lemma != Term::TRUE && !known.contains(lemma));
        known.extend(&lemmas);
        !lemmas.is_empty()
    }

    /// Holds one factor of each product, and the like, at its value in some case. The rest is then linear.
    fn pin(
        &mut self,
        formulas: &mut Formulas,
        goal: Term,
        guess: Valuation,
        attempt: usize,
    ) -> Option<Valuation> {
        let pins = pins(formulas, goal);
        let mut case = self.pinned.clone().filter(|_| attempt == 0).unwrap_or(guess);
        if attempt % 2 == 1 {
            let held: Vec<Term> = pins.iter().flat_map(|(_, held)| held.clone()).collect();
            for (nth, unknown) in formulas.variables(&held).into_iter().enumerate() {
                if let Some(value) = typical(formulas, unknown, attempt / 2 + nth) {
                    case.set_number(unknown, value);
                }
            }
        }
        let (mut lemmas, mut conditions) = (Vec::new(), vec![goal]);
        for (leaf, held) in &pins {
            let at: Vec<Rational> =
                formulas.shape(*leaf).parts().iter().map(|&part| case.number(formulas, part)).collect();
            let values: Vec<Rational> = held.iter().map(|&part| case.number(formulas, part)).collect();
            conditions.push(formulas.are_at(held.iter().zip(&values)));
            lemmas.push(match *formulas.shape(*leaf) {
                Shape::Product(left, _) if held[0] == left => {
                    formulas.tangent(*leaf, &[at[0].clone(), whole(0)])
                }
                Shape::Product(..) | Shape::Quotient(..) => {
                    formulas.tangent(*leaf, &[whole(0), at[1].clone()])
                }
                _ => formulas.plateau(*leaf, &at),
            });
        }
        let pinned = formulas.all(conditions.into_iter().chain(lemmas));
        let found = self
            .search(formulas, Some(pinned).filter(|_| !pins.is_empty())?, Effort::Slight, false)
            .ok()??;
        self.pinned = Some(found.clone());
        Some(found)
    }
}

/// Each term that is not linear, with the parts that make it so once they are held. Lemmas do for the rest.
fn pins(formulas: &Formulas, goal: Term) -> Vec<(Term, Vec<Term>)> {
    let (mut pins, mut held) = (Vec::new(), HashSet::default());
    let mut terms = formulas.beneath(&[goal], |_| false);
    terms.sort_by_key(|&term| matches!(formulas.shape(term), Shape::Product(..)));
    for term in terms {
        // The fewer answers it holds that are not held already, and the fewer values it can have, the better.
        let cost = |part: &Term| {
            let unknowns =
                formulas.variables(&[*part]).into_iter().filter(|&one| !formulas.shape(one).is_truth());
            let free = unknowns.filter(|unknown| !held.contains(unknown)).count();
            (free.min(1), formulas.enclosure(*part).high.is_none(), free)
        };
        let mut parts: Vec<Term> = match *formulas.shape(term) {
            Shape::Product(left, right) if formulas.constant(left).is_none() => {
                [left, right].into_iter().min_by_key(cost).into_iter().collect()
            }
            Shape::Quotient(_, divisor) => vec![divisor],
            Shape::Call(_, ref operands) if operands.len() > 1 => {
                let moving = formulas.moving_operand(term);
                operands
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| Some(*at) != moving)
                    .map(|(_, &operand)| operand)
                    .collect()
            }
            _ => continue,
        };
        parts.retain(|&part| formulas.constant(part).is_none());
        held.extend(formulas.variables(&parts));
        pins.extend((!parts.is_empty()).then_some((term, parts)));
    }
    pins
}

/// One of some round values for an unknown, none of which is as special as 0 or 1. `None` for a flag.
pub(super) fn typical(formulas: &Formulas, unknown: Term, nth: usize) -> Option<Rational> {
    let allowed = Some(formulas.enclosure(unknown)).filter(|_| !formulas.shape(unknown).is_truth())?;
    let (usual, tenths) = (formulas.usual(unknown), whole([3, 1, 6, 2, 8, 4][nth % 6]) / whole(10));
    let wanted = match (&allowed.low, &allowed.high) {
        _ if formulas.is_date(unknown) => usual - (tenths * whole(36_500)).round(),
        (Some(low), Some(high)) => low + (high - low) * tenths,
        _ => usual + tenths * power_of_ten(3),
    };
    let [low, high] =
        [&allowed.low, &allowed.high].map(|end| end.clone().map(|at| End { at, is_excluded: false }));
    Some(plainest(low.as_ref(), high.as_ref(), &if allowed.is_whole { wanted.round() } else { wanted }))
}
