//! Terms, and the constructors that share equal ones and fold constants.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use num_traits::{One, Zero};
use smallvec::{SmallVec, smallvec};

use super::{Enclosure, Rational, call_enclosure, whole};
use crate::model::{FunctionId, Sign};

/// A factor with more cases than this is not multiplied out.
const MOST_CASES: usize = 400;

/// A truth or a number. It comes after all its parts, so working in order needs no recursion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    pub fn of(holds: bool) -> Term {
        if holds { Term::TRUE } else { Term::FALSE }
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Truth(bool),
    /// A variable that is true or false.
    Flag(u32),
    Not(Term),
    All(Box<[Term]>),
    Any(Box<[Term]>),
    Less(Term, Term),
    Equal(Term, Term),

    Number(Rational),
    /// A variable that is a number within its enclosure.
    Unknown(u32),
    Sum(Box<[Term]>),
    /// Any constant is on the left.
    Product(Term, Term),
    Quotient(Term, Term),
    If(Term, Term, Term),
    Floor(Term),
    /// A function that can only be evaluated, such as one of the calendar.
    Call(FunctionId, Box<[Term]>),
    /// A function such as `ROUND`, and a term that says the same without it.
    Defined(FunctionId, Box<[Term]>, Term),
}

impl Shape {
    pub fn parts(&self) -> SmallVec<[Term; 4]> {
        match *self {
            Shape::Truth(_) | Shape::Flag(_) | Shape::Number(_) | Shape::Unknown(_) => SmallVec::new(),
            Shape::Not(inner) | Shape::Floor(inner) => smallvec![inner],
            Shape::All(ref parts)
            | Shape::Any(ref parts)
            | Shape::Sum(ref parts)
            | Shape::Call(_, ref parts) => parts[..].into(),
            Shape::Defined(_, ref operands, meaning) => operands.iter().copied().chain([meaning]).collect(),
            Shape::Less(left, right)
            | Shape::Equal(left, right)
            | Shape::Product(left, right)
            | Shape::Quotient(left, right) => smallvec![left, right],
            Shape::If(condition, then, otherwise) => smallvec![condition, then, otherwise],
        }
    }

    pub fn is_variable(&self) -> bool {
        matches!(self, Shape::Flag(_) | Shape::Unknown(_))
    }

    pub fn is_truth(&self) -> bool {
        use Shape::{All, Any, Equal, Flag, Less, Not, Truth};
        matches!(self, Truth(_) | Flag(_) | Not(_) | All(_) | Any(_) | Less(..) | Equal(..))
    }

    /// Where a number lies, given where its parts do.
    pub fn enclosure<'a>(&self, of: impl Fn(Term) -> &'a Enclosure) -> Enclosure {
        match self {
            Shape::Number(number) => Enclosure::exactly(number),
            Shape::Sum(parts) => parts.iter().fold(Enclosure::wholes(0, 0), |sum, &part| sum.plus(of(part))),
            Shape::Product(left, right) => of(*left).times(of(*right)),
            Shape::Quotient(left, right) => of(*left).over(of(*right)),
            Shape::If(_, then, otherwise) => of(*then).hull(of(*otherwise)),
            Shape::Floor(inner) => of(*inner).floor(),
            Shape::Call(function, operands) => {
                call_enclosure(*function, &operands.iter().map(|&one| of(one)).collect::<Vec<_>>())
            }
            Shape::Defined(.., meaning) => of(*meaning).clone(),
            _ => Enclosure::default(),
        }
    }
}

pub(crate) struct Formulas {
    shapes: IndexSet<Shape, foldhash::fast::RandomState>,
    enclosures: Vec<Enclosure>,
    /// For a number that is a constant once its conditions are settled, how many constants it is made of.
    cases: Vec<Option<usize>>,
    /// For each unknown, the value that an example gives it if nothing calls for another.
    usual: HashMap<Term, Rational>,
    dates: HashSet<Term>,
}

impl Default for Formulas {
    fn default() -> Self {
        let (shapes, enclosures, cases, usual, dates) = Default::default();
        let mut formulas = Self { shapes, enclosures, cases, usual, dates };
        for holds in [false, true] {
            formulas.add(Shape::Truth(holds));
        }
        formulas
    }
}

impl Formulas {
    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn shape(&self, term: Term) -> &Shape {
        &self.shapes[term.index()]
    }

    pub fn enclosure(&self, term: Term) -> &Enclosure {
        &self.enclosures[term.index()]
    }

    pub fn constant(&self, term: Term) -> Option<&Rational> {
        if let Shape::Number(number) = self.shape(term) { Some(number) } else { None }
    }

    pub fn usual(&self, term: Term) -> Rational {
        self.usual.get(&term).cloned().unwrap_or_default()
    }

    pub fn add(&mut self, shape: Shape) -> Term {
        let (at, is_new) = self.shapes.insert_full(shape);
        if is_new {
            let (shape, cases) = (&self.shapes[at], |part: &Term| self.cases[part.index()]);
            let cases = match shape {
                Shape::Number(_) => Some(1),
                Shape::If(_, then, otherwise) => [then, otherwise].into_iter().map(cases).sum(),
                Shape::Sum(parts) => parts.iter().map(cases).sum(),
                Shape::Product(left, right) if cases(left) == Some(1) => cases(right),
                _ => None,
            };
            self.cases.push(cases.filter(|&cases| cases <= MOST_CASES));
            self.enclosures.push(shape.enclosure(|part| &self.enclosures[part.index()]));
        }
        Term(at as u32)
    }

    pub fn flag(&mut self) -> Term {
        self.add(Shape::Flag(self.len() as u32))
    }

    pub fn unknown(&mut self, enclosure: Enclosure, usual: Rational) -> Term {
        let term = self.add(Shape::Unknown(self.len() as u32));
        self.usual.insert(term, enclosure.nearest(usual));
        self.enclosures[term.index()] = enclosure;
        term
    }

    pub fn unknown_date(&mut self, enclosure: Enclosure, usual: Rational) -> Term {
        let term = self.unknown(enclosure, usual);
        self.dates.insert(term);
        term
    }

    /// For an unknown.
    pub fn is_date(&self, term: Term) -> bool {
        self.dates.contains(&term)
    }

    /// Another variable of the same kind.
    pub fn twin(&mut self, variable: Term) -> Term {
        match self.shape(variable) {
            Shape::Flag(_) => self.flag(),
            _ => self.unknown(self.enclosure(variable).clone(), self.usual(variable)),
        }
    }

    pub fn not(&mut self, term: Term) -> Term {
        match *self.shape(term) {
            Shape::Truth(holds) => Term::of(!holds),
            Shape::Not(inner) => inner,
            _ => self.add(Shape::Not(term)),
        }
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        self.junction(terms, Shape::All, true)
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        self.junction(terms, Shape::Any, false)
    }

    /// One inside another stays whole, since it may be a sentence with a name.
    fn junction(
        &mut self,
        terms: impl IntoIterator<Item = Term>,
        make: fn(Box<[Term]>) -> Shape,
        idle: bool,
    ) -> Term {
        let terms: IndexSet<Term, foldhash::fast::RandomState> =
            terms.into_iter().filter(|&term| term != Term::of(idle)).collect();
        let settles = |&term: &Term| {
            term == Term::of(!idle) || matches!(self.shape(term), Shape::Not(inner) if terms.contains(inner))
        };
        match terms.len() {
            _ if terms.iter().any(settles) => Term::of(!idle),
            0 => Term::of(idle),
            1 => terms[0],
            _ => self.add(make(terms.into_iter().collect())),
        }
    }

    pub fn but_not(&mut self, term: Term, excluded: Term) -> Term {
        let denied = self.not(excluded);
        self.all([term, denied])
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let denied = self.not(premise);
        self.any([denied, conclusion])
    }

    pub fn same_truth(&mut self, left: Term, right: Term) -> Term {
        let both_ways = [self.implies(left, right), self.implies(right, left)];
        self.all(both_ways)
    }

    pub fn less(&mut self, left: Term, right: Term) -> Term {
        match (self.enclosure(left), self.enclosure(right)) {
            (one, other) if one.is_below(other) => Term::TRUE,
            (one, other) if left == right || one.is_at_least(other) => Term::FALSE,
            _ => self.cross_multiplied(left, right).unwrap_or_else(|| self.add(Shape::Less(left, right))),
        }
    }

    /// A ratio against a constant, such as the rent over the income, is linear once its divisor is multiplied out.
    fn cross_multiplied(&mut self, left: Term, right: Term) -> Option<Term> {
        let (dividend, divisor, limit, sign) = match (self.shape(left), self.shape(right)) {
            (&Shape::Quotient(dividend, divisor), Shape::Number(_)) => (dividend, divisor, right, Sign::Less),
            (Shape::Number(_), &Shape::Quotient(dividend, divisor)) => {
                (dividend, divisor, left, Sign::Greater)
            }
            _ => return None,
        };
        let (zero, product) = (self.whole(0), self.product(limit, divisor));
        let cases = [
            [self.less(zero, divisor), self.compare(dividend, sign, product)],
            [self.less(divisor, zero), self.compare(product, sign, dividend)],
            [self.equal(divisor, zero), self.compare(zero, sign, limit)],
        ];
        let cases = cases.map(|case| self.all(case));
        Some(self.any(cases))
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        match (self.enclosure(left), self.enclosure(right)) {
            _ if left == right => Term::TRUE,
            (one, other) if one.is_below(other) || other.is_below(one) => Term::FALSE,
            _ => self.add(Shape::Equal(left, right)),
        }
    }

    /// The sign must be one for numbers.
    pub fn compare(&mut self, left: Term, sign: Sign, right: Term) -> Term {
        match sign {
            Sign::Less => self.less(left, right),
            Sign::Greater => self.less(right, left),
            Sign::Equal => self.equal(left, right),
            _ => {
                let opposite = self.compare(left, sign.opposite(), right);
                self.not(opposite)
            }
        }
    }

    pub fn compare_with(&mut self, left: Term, sign: Sign, right: Rational) -> Term {
        let right = self.number(right);
        self.compare(left, sign, right)
    }

    pub fn is_within(&mut self, term: Term, enclosure: &Enclosure) -> Term {
        let mut tests = Vec::new();
        for (end, sign) in [(&enclosure.low, Sign::AtLeast), (&enclosure.high, Sign::AtMost)] {
            tests.extend(end.clone().map(|end| self.compare_with(term, sign, end)));
        }
        if enclosure.is_whole {
            let floor = self.floor(term);
            tests.push(self.equal(term, floor));
        }
        self.all(tests)
    }

    pub fn number(&mut self, number: Rational) -> Term {
        self.add(Shape::Number(number))
    }

    pub fn whole(&mut self, number: i64) -> Term {
        self.number(whole(number))
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        let (mut parts, mut constant) = (Vec::new(), Rational::zero());
        for term in terms {
            match self.constant(term) {
                Some(number) => constant += number,
                None => parts.push(term),
            }
        }
        if parts.is_empty() || !constant.is_zero() {
            parts.push(self.number(constant));
        }
        if let [only] = parts[..] { only } else { self.add(Shape::Sum(parts.into())) }
    }

    pub fn difference(&mut self, left: Term, right: Term) -> Term {
        let negated = self.scaled(whole(-1), right);
        self.sum([left, negated])
    }

    pub fn scaled(&mut self, factor: Rational, term: Term) -> Term {
        match self.shape(term) {
            Shape::Number(number) => self.number(factor * number),
            _ if factor.is_zero() => self.number(factor),
            _ if factor.is_one() => term,
            _ => {
                let factor = self.number(factor);
                self.add(Shape::Product(factor, term))
            }
        }
    }

    /// A rate from a table is multiplied out case by case, which keeps the product linear.
    pub fn product(&mut self, left: Term, right: Term) -> Term {
        let order = |term: Term| (self.cases[term.index()].unwrap_or(usize::MAX), term);
        let (factor, other) = if order(left) <= order(right) { (left, right) } else { (right, left) };
        match self.shape(factor).clone() {
            _ if self.cases[factor.index()].is_none() => self.add(Shape::Product(factor, other)),
            Shape::Number(number) => self.scaled(number, other),
            Shape::If(condition, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|case| self.product(case, other));
                self.choice(condition, then, otherwise)
            }
            Shape::Product(constant, rest) => {
                let rest = self.product(rest, other);
                self.product(constant, rest)
            }
            sum => {
                let products: Vec<Term> =
                    sum.parts().into_iter().map(|part| self.product(part, other)).collect();
                self.sum(products)
            }
        }
    }

    /// Anything over zero is zero. The match that divides has failed by then.
    pub fn quotient(&mut self, dividend: Term, divisor: Term) -> Term {
        match self.shape(divisor).clone() {
            Shape::Number(number) if number.is_zero() => divisor,
            Shape::Number(number) => self.scaled(number.recip(), dividend),
            Shape::If(condition, then, otherwise) if self.cases[divisor.index()].is_some() => {
                let [then, otherwise] = [then, otherwise].map(|case| self.quotient(dividend, case));
                self.choice(condition, then, otherwise)
            }
            _ => self.add(Shape::Quotient(dividend, divisor)),
        }
    }

    pub fn choice(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match condition {
            Term::FALSE => otherwise,
            _ if condition == Term::TRUE || then == otherwise => then,
            _ => self.add(Shape::If(condition, then, otherwise)),
        }
    }

    pub fn floor(&mut self, term: Term) -> Term {
        match self.shape(term) {
            _ if self.enclosure(term).is_whole => term,
            Shape::Number(number) => self.number(number.floor()),
            _ => self.add(Shape::Floor(term)),
        }
    }

    /// The least difference between two numbers that a person would notice.
    pub fn step_between(&self, left: Term, right: Term) -> Rational {
        super::power_of_ten(if self.enclosure(left).is_whole && self.enclosure(right).is_whole {
            0
        } else {
            -2
        })
    }

    pub fn is_negative(&mut self, term: Term) -> Term {
        self.compare_with(term, Sign::Less, Rational::zero())
    }

    /// The same operation on other parts.
    pub fn rebuilt(&mut self, term: Term, parts: &[Term]) -> Term {
        match self.shape(term) {
            shape if shape.parts()[..] == *parts => term,
            Shape::Not(_) => self.not(parts[0]),
            Shape::All(_) => self.all(parts.iter().copied()),
            Shape::Any(_) => self.any(parts.iter().copied()),
            Shape::Less(..) => self.less(parts[0], parts[1]),
            Shape::Equal(..) => self.equal(parts[0], parts[1]),
            Shape::Sum(_) => self.sum(parts.iter().copied()),
            Shape::Product(..) => self.product(parts[0], parts[1]),
            Shape::Quotient(..) => self.quotient(parts[0], parts[1]),
            Shape::If(..) => self.choice(parts[0], parts[1], parts[2]),
            Shape::Floor(_) => self.floor(parts[0]),
            Shape::Call(function, operands) | Shape::Defined(function, operands, _) => {
                let count = operands.len();
                self.call(*function, &parts[..count])
            }
            _ => term,
        }
    }

    /// Some terms and all their parts, each after its own. It leaves out those that are `known`, with their parts.
    pub fn beneath(&self, roots: &[Term], known: impl Fn(Term) -> bool) -> Vec<Term> {
        let (mut found, mut pending) = (HashSet::default(), roots.to_vec());
        while let Some(term) = pending.pop() {
            if !known(term) && found.insert(term) {
                pending.extend(self.shape(term).parts());
            }
        }
        let mut found = Vec::from_iter(found);
        found.sort_unstable();
        found
    }

    pub fn variables(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = self.beneath(roots, |_| false);
        found.retain(|&term| self.shape(term).is_variable());
        found
    }

    /// `replaced` says what takes the place of some parts, and remembers what became of the rest.
    pub fn substituted(&mut self, term: Term, replaced: &mut HashMap<Term, Term>) -> Term {
        for part in self.beneath(&[term], |part| replaced.contains_key(&part)) {
            let parts: Vec<Term> = self.shape(part).parts().iter().map(|inner| replaced[inner]).collect();
            replaced.insert(part, self.rebuilt(part, &parts));
        }
        replaced[&term]
    }
}
