//! A value that depends on the answers: one of some names, or a term for a number or a date.

use indexmap::IndexMap;

use super::{Enclosure, Formulas, Term, Valuation, position_of, value_at};
use crate::model::{Period, Sign, Value};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Leaf {
    Name(Value),
    Number(Term),
    Date(Term),
    /// Any one day in it, and some period of its kind.
    Period(Term, Period),
    /// Nothing is known of it.
    Open,
}

/// Each thing that it may be, and when. While the value exists, just one of those conditions holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Symbolic(pub Vec<(Term, Leaf)>);

impl Leaf {
    pub fn measure(term: Term, is_date: bool) -> Leaf {
        if is_date { Leaf::Date(term) } else { Leaf::Number(term) }
    }

    pub fn term(&self) -> Option<Term> {
        if let Leaf::Number(term) | Leaf::Date(term) = *self { Some(term) } else { None }
    }

    pub fn is_date(&self) -> bool {
        matches!(self, Leaf::Date(_))
    }

    /// The same for all the spellings of a name.
    pub fn key(&self) -> Leaf {
        if let Leaf::Name(name) = self { Leaf::Name(name.key()) } else { self.clone() }
    }

    /// `None` unless it is the same in every case.
    pub fn constant(&self, formulas: &Formulas) -> Option<Value> {
        match self {
            Leaf::Name(name) => Some(name.clone()),
            _ => value_at(formulas.constant(self.term()?)?, self.is_date()),
        }
    }

    pub fn value(&self, formulas: &Formulas, case: &mut Valuation) -> Option<Value> {
        match self {
            Leaf::Name(name) => Some(name.clone()),
            _ => value_at(&case.number(formulas, self.term()?), self.is_date()),
        }
    }
}

impl From<Leaf> for Symbolic {
    fn from(leaf: Leaf) -> Self {
        Symbolic(vec![(Term::TRUE, leaf)])
    }
}

impl Symbolic {
    pub fn only(&self) -> Option<&Leaf> {
        if let [(_, leaf)] = &self.0[..] { Some(leaf) } else { None }
    }

    pub fn constant(&self, formulas: &Formulas) -> Option<Value> {
        self.only()?.constant(formulas)
    }

    pub fn value(&self, formulas: &Formulas, case: &mut Valuation) -> Option<Value> {
        self.0.iter().find(|(guard, _)| case.holds(formulas, *guard))?.1.value(formulas, case)
    }

    pub fn is_open(&self) -> bool {
        self.0.iter().any(|(_, leaf)| *leaf == Leaf::Open)
    }

    pub fn map(&self, mut change: impl FnMut(Term) -> Term) -> Symbolic {
        let case = |(guard, leaf): &(Term, Leaf)| {
            let changed = match *leaf {
                Leaf::Period(day, like) => Leaf::Period(change(day), like),
                _ => leaf.term().map_or(leaf.clone(), |term| Leaf::measure(change(term), leaf.is_date())),
            };
            (change(*guard), changed)
        };
        Symbolic(self.0.iter().map(case).collect())
    }
}

impl Formulas {
    pub fn leaf(&mut self, value: &Value) -> Leaf {
        match position_of(value) {
            Some(position) => Leaf::measure(self.number(position), matches!(value, Value::Date(_))),
            None => Leaf::Name(value.clone()),
        }
    }

    /// The value of the first alternative whose condition holds. Some condition must.
    pub fn first_of(&mut self, alternatives: &[(Term, Symbolic)]) -> Symbolic {
        if let [(_, only)] = alternatives {
            return only.clone();
        }
        // By name, and for all numbers or all dates: the cases, each with when it is tried and when it wins.
        let mut kinds: IndexMap<Leaf, Vec<(Term, Term, &Leaf)>> = IndexMap::new();
        let mut none_before = Term::TRUE;
        for (condition, value) in alternatives {
            for (guard, leaf) in &value.0 {
                let kind =
                    leaf.term().map_or_else(|| leaf.key(), |_| Leaf::measure(Term::TRUE, leaf.is_date()));
                let (is_tried, wins) =
                    (self.all([*condition, *guard]), self.all([none_before, *condition, *guard]));
                kinds.entry(kind).or_default().push((is_tried, wins, leaf));
            }
            none_before = self.but_not(none_before, *condition);
        }
        let is_sole = kinds.len() == 1;
        let merged = |cases: Vec<(Term, Term, &Leaf)>| {
            let guard = if is_sole { Term::TRUE } else { self.any(cases.iter().map(|(_, wins, _)| *wins)) };
            let terms = cases.iter().rev().filter_map(|(is_tried, _, leaf)| Some((*is_tried, leaf.term()?)));
            let term =
                terms.reduce(|(_, later), (is_tried, term)| (is_tried, self.choice(is_tried, term, later)));
            (
                guard,
                term.map_or_else(
                    || cases[0].2.clone(),
                    |(_, term)| Leaf::measure(term, cases[0].2.is_date()),
                ),
            )
        };
        Symbolic(kinds.into_values().map(merged).collect())
    }

    /// Whether two values, which must exist, stand so to each other.
    pub fn stand(&mut self, left: &Symbolic, sign: Sign, right: &Symbolic) -> Term {
        if sign == Sign::Unequal {
            let are_equal = self.stand(left, Sign::Equal, right);
            return self.not(are_equal);
        }
        if sign == Sign::Equal && left == right && !left.is_open() {
            return Term::TRUE;
        }
        let mut pairs = Vec::new();
        for (guard, one) in &left.0 {
            for (other_guard, other) in &right.0 {
                let stands = self.leaves_stand(one, sign, other);
                pairs.push(if stands == Term::FALSE {
                    stands
                } else {
                    self.all([*guard, *other_guard, stands])
                });
            }
        }
        self.any(pairs)
    }

    pub fn leaves_stand(&mut self, left: &Leaf, sign: Sign, right: &Leaf) -> Term {
        match (left, right) {
            (Leaf::Open, _) | (_, Leaf::Open) => self.flag(),
            _ if sign.tests_prefix() => match left.constant(self).zip(right.constant(self)) {
                Some((name, prefix)) => Term::of(sign.accepts_texts(&name.to_string(), &prefix.to_string())),
                None => self.flag(),
            },
            (&Leaf::Number(left), &Leaf::Number(right)) | (&Leaf::Date(left), &Leaf::Date(right)) => {
                self.compare(left, sign, right)
            }
            (&Leaf::Period(left, like), &Leaf::Period(right, _)) => {
                let [left, right] = [left, right].map(|day| self.first_day(day, like));
                self.compare(left, sign, right)
            }
            (&Leaf::Period(day, _), Leaf::Name(Value::Time(time))) if sign == Sign::Equal => {
                self.is_day_within(day, time.first, time.last)
            }
            (Leaf::Name(Value::Time(_)), Leaf::Period(..)) => self.leaves_stand(right, sign.mirrored(), left),
            _ => Term::of(sign == Sign::Equal && left.key() == right.key()),
        }
    }

    /// A value as an operand: when it is a number, or a date if that is wanted, and which one.
    pub fn operand(&mut self, value: &Symbolic, is_date: bool) -> (Term, Term) {
        if value.is_open() {
            return (Term::TRUE, self.unknown(Enclosure::default(), Default::default()));
        }
        let fitting = value
            .0
            .iter()
            .find_map(|(guard, leaf)| Some((*guard, leaf.term().filter(|_| leaf.is_date() == is_date)?)));
        fitting.unwrap_or_else(|| (Term::FALSE, self.whole(0)))
    }
}
