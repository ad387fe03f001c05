//! From one case to a group of cases that the rules' own sentences can describe.
//!
//! A formula is taken apart along the paths that the case takes through it, down to the sentences that two editions
//! share. What is left is an implicant of the formula. Each literal that the rest make needless is then dropped.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use num_traits::Signed;

use super::space::Space;
use crate::explain::{Bound, Criterion, Interval, Said, Under, ValuedSentence};
use crate::formula::{Cast, Edition, Formulas, Label, Shape, Term, Valuation, is_short, value_at};
use crate::model::{Sign, Supply, Value};

/// An "or" with more tests than this is split into groups.
const MOST_ALTERNATIVES: usize = 4;

struct Name {
    under: Under,
    label: Label,
    /// It is an answer, or it means the same in both editions, so nothing is gained by looking inside.
    is_common: bool,
}

/// The sentences that terms stand for.
pub(super) struct Glossary {
    names: HashMap<Term, Vec<Name>>,
    /// The terms that both editions have.
    shared: HashSet<Term>,
}

impl Glossary {
    pub fn new(editions: &[Edition], shared: HashSet<Term>) -> Self {
        let mut names: HashMap<Term, Vec<Name>> = HashMap::default();
        for (own, other, under) in
            [(&editions[0], &editions[1], Under::New), (&editions[1], &editions[0], Under::Old)]
        {
            for (term, label) in
                own.notes.labels.iter().flat_map(|(term, all)| all.iter().map(move |label| (term, label)))
            {
                let form = &own.kb().forms[label.sentence.form];
                let is_twin = |twin: &Label| {
                    (&twin.sentence.values, twin.exists) == (&label.sentence.values, label.exists)
                        && other.kb().forms[twin.sentence.form].shape() == form.shape()
                };
                let is_alike = other.notes.labels.get(term).is_some_and(|all| all.iter().any(is_twin));
                let is_told = own.program.origin(label.sentence.form)
                    == crate::compile::Origin::Stored(label.sentence.form);
                if !is_alike || under == Under::New {
                    let (under, is_common) = (
                        if is_alike { Under::Both } else { under },
                        is_alike || (is_told && form.supply == Supply::Ask),
                    );
                    names.entry(*term).or_default().push(Name { under, label: label.clone(), is_common });
                }
            }
        }
        Self { names, shared }
    }
}

struct Descent<'a> {
    formulas: &'a mut Formulas,
    glossary: &'a Glossary,
    cast: &'a Cast,
    /// The terms of goals whose differences are described on their own.
    goals: &'a HashMap<Term, Said>,
    /// The goal in hand. That it has a value is no description of the cases in which it changes.
    subject: &'a ValuedSentence,
    /// The new names that the goal is not about.
    strangers: Vec<&'a Value>,
    case: &'a mut Valuation,
    /// Each holds in the case. `None` for one that cannot be put in words.
    literals: IndexMap<Term, Option<Criterion>>,
    /// For a literal that is an "or", its alternatives.
    alternatives: HashMap<Term, Vec<Term>>,
    seen: HashSet<Term>,
    lists: HashMap<Term, bool>,
    reduced: HashMap<Term, Term>,
    /// A number that is one of a few constants gives way to the conditions that pick it.
    opens_tariffs: bool,
    /// The numbers that go by their names, each with when it exists, and whether it is a date.
    named: HashMap<Term, (Said, Term, bool)>,
}

impl<'a> Descent<'a> {
    fn holds(&mut self, term: Term) -> bool {
        self.case.holds(self.formulas, term)
    }

    fn signed(&mut self, term: Term, holds: bool) -> Term {
        if holds { term } else { self.formulas.not(term) }
    }

    fn names(&self, term: Term) -> &'a [Name] {
        self.glossary.names.get(&term).map_or(&[], Vec::as_slice)
    }

    fn sentence(&self, term: Term) -> Option<Said> {
        let common =
            self.names(term).iter().find(|name| name.is_common && name.label.sentence != *self.subject);
        common
            .map(|name| (name.under, name.label.sentence.clone()))
            .or_else(|| self.goals.get(&term).cloned())
    }

    fn is_about_stranger(&self, name: &Name) -> bool {
        name.label.sentence.values.iter().flatten().any(|value| self.strangers.contains(&value))
    }

    /// Whether it goes through the members of a list, with no sentence in between. Each would make groups of its own.
    fn reads_list(&mut self, term: Term) -> bool {
        if let Some(&known) = self.lists.get(&term) {
            return known;
        }
        let reads = self.formulas.shape(term).parts().into_iter().any(|part| match self.names(part) {
            names if names.is_empty() || self.formulas.constant(part).is_some() => self.reads_list(part),
            names => names.iter().all(|name| self.is_about_stranger(name)),
        });
        self.lists.insert(term, reads);
        reads
    }

    /// The name under which one edition has a term that reads a list.
    fn list_name(&mut self, term: Term) -> Option<&'a Name> {
        self.names(term).iter().find(|name| !self.is_about_stranger(name)).filter(|_| self.reads_list(term))
    }

    /// Adds literals that give a truth the value that it has in the case.
    fn justify(&mut self, term: Term) {
        if term <= Term::TRUE || !self.seen.insert(term) {
            return;
        }
        let (holds, shape) = (self.holds(term), self.formulas.shape(term).clone());
        let literal = self.signed(term, holds);
        let said = self
            .sentence(term)
            .or_else(|| self.list_name(term).map(|name| (name.under, name.label.sentence.clone())));
        if let Some(said) = said {
            self.literals.insert(literal, Some(Criterion::Truth(said, holds)));
            return;
        }
        match (shape, holds) {
            (Shape::All(parts), false) | (Shape::Any(parts), true) => {
                let mut room = MOST_ALTERNATIVES;
                if let Some(either) = self
                    .glossary
                    .shared
                    .contains(&term)
                    .then(|| self.as_it_is(term, holds, &mut room))
                    .flatten()
                {
                    let alternatives = parts.iter().map(|&part| self.signed(part, holds)).collect();
                    self.alternatives.insert(literal, alternatives);
                    self.literals.insert(literal, Some(either));
                    return;
                }
                let deciding: Vec<Term> =
                    parts.iter().copied().filter(|&part| self.holds(part) == holds).collect();
                let cost = |part: &Term| {
                    (
                        !self.seen.contains(part),
                        self.formulas.beneath(&[*part], |known| self.seen.contains(&known)).len(),
                    )
                };
                deciding.into_iter().min_by_key(cost).into_iter().for_each(|part| self.justify(part));
            }
            (Shape::Less(left, right), _) => {
                self.compare(left, if holds { Sign::Less } else { Sign::AtLeast }, right)
            }
            (Shape::Equal(left, right), _) => {
                self.compare(left, if holds { Sign::Equal } else { Sign::Unequal }, right)
            }
            (Shape::Flag(_), _) => {
                self.literals.insert(
                    literal,
                    self.cast.membership(term).map(|(set, name)| Criterion::Member(set, name, holds)),
                );
            }
            (other, _) => other.parts().into_iter().for_each(|part| self.justify(part)),
        }
    }

    /// A small formula in words, whatever the case.
    fn as_it_is(&mut self, term: Term, holds: bool, room: &mut usize) -> Option<Criterion> {
        let shape = self.formulas.shape(term).clone();
        let criterion = match (self.sentence(term), shape) {
            (Some(said), _) => Criterion::Truth(said, holds),
            (_, Shape::Not(inner)) => return self.as_it_is(inner, !holds, room),
            (_, ref shape @ (Shape::All(ref parts) | Shape::Any(ref parts))) => {
                let parts =
                    parts.iter().map(|&part| self.as_it_is(part, holds, room)).collect::<Option<_>>()?;
                return Some(if matches!(shape, Shape::All(_)) == holds {
                    Criterion::All(parts)
                } else {
                    Criterion::Any(parts)
                });
            }
            (_, ref shape @ (Shape::Less(left, right) | Shape::Equal(left, right))) => {
                for part in self.formulas.beneath(&[left, right], |_| false) {
                    self.name(part, |name| name.is_common && name.label.exists == Term::TRUE);
                }
                let sign = if matches!(shape, Shape::Less(..)) { Sign::Less } else { Sign::Equal };
                self.relation(left, if holds { sign } else { sign.opposite() }, right)
                    .filter(|(_, exist)| *exist == Term::TRUE)?
                    .0
            }
            _ => return None,
        };
        *room = room.checked_sub(1)?;
        Some(criterion)
    }

    /// Lets a number go by a name that it has in the case, if it has one that is wanted.
    fn name(&mut self, term: Term, is_wanted: impl Fn(&Name) -> bool) -> bool {
        let is_number = !self.formulas.shape(term).is_truth() && self.formulas.constant(term).is_none();
        let found = self
            .names(term)
            .iter()
            .find(|name| is_number && is_wanted(name) && self.holds(name.label.exists));
        let entry = |Name { under, label, .. }: &Name| {
            ((*under, label.sentence.clone()), label.exists, label.is_date)
        };
        found.map(|name| self.named.insert(term, entry(name))).is_some()
    }

    /// A number without its cases, whose conditions become literals.
    fn reduce(&mut self, term: Term) -> Term {
        if let Some(&known) = self.reduced.get(&term) {
            return known;
        }
        let reduced = match self.formulas.shape(term).clone() {
            _ if !(self.opens_tariffs && self.is_tariff(term)) && self.name(term, |name| name.is_common) => {
                term
            }
            _ if self.list_name(term).is_some() && self.name(term, |_| true) => term,
            Shape::If(condition, then, otherwise) => {
                self.justify(condition);
                let taken = if self.holds(condition) { then } else { otherwise };
                self.reduce(taken)
            }
            Shape::Defined(function, operands, _) => {
                let operands: Vec<Term> = operands.iter().map(|&operand| self.reduce(operand)).collect();
                // A limit on a rounded amount is plainer than the one on its parts.
                if self.name(term, |_| true) { term } else { self.formulas.call(function, &operands) }
            }
            other => {
                let parts: Vec<Term> = other.parts().into_iter().map(|part| self.reduce(part)).collect();
                self.formulas.rebuilt(term, &parts)
            }
        };
        self.reduced.insert(term, reduced);
        reduced
    }

    fn is_tariff(&self, term: Term) -> bool {
        let is_fixed = |branch: Term| self.formulas.constant(branch).is_some() || self.is_tariff(branch);
        matches!(*self.formulas.shape(term), Shape::If(_, then, otherwise) if is_fixed(then) && is_fixed(otherwise))
    }

    fn compare(&mut self, left: Term, sign: Sign, right: Term) {
        let (mut sides, mut worded) = ([left, right], None);
        // A range of one number is plainer than a sum of several.
        for opens_tariffs in [self.opens_tariffs, true] {
            let around = std::mem::replace(&mut self.opens_tariffs, opens_tariffs);
            let reduced = (around != opens_tariffs).then(|| std::mem::take(&mut self.reduced));
            let own = [left, right].map(|side| self.reduce(side));
            self.opens_tariffs = around;
            reduced.into_iter().for_each(|reduced| self.reduced = reduced);
            let relation = self.relation(own[0], sign, own[1]);
            let is_plain = matches!(relation, Some((Criterion::Within(..) | Criterion::OtherThan(..), _)));
            if is_plain || worded.is_none() {
                (sides, worded) = (own, relation);
            }
            if is_plain {
                break;
            }
        }
        let stands = self.formulas.compare(sides[0], sign, sides[1]);
        let (criterion, exist) = worded.unzip();
        let literal = self.formulas.all([stands].into_iter().chain(exist));
        if stands != Term::TRUE {
            self.literals.insert(literal, criterion);
        }
    }

    /// A comparison in words, and when the values that it names exist.
    fn relation(&mut self, left: Term, sign: Sign, right: Term) -> Option<(Criterion, Term)> {
        let existences = std::cell::RefCell::new(Vec::new());
        let said = |term: Term| {
            let (said, exists, _) = self.named.get(&term)?;
            existences.borrow_mut().push(*exists);
            Some(said.clone())
        };
        let is_kept = |term: Term| {
            self.named.contains_key(&term) || matches!(self.formulas.shape(term), Shape::Defined(..))
        };
        let linear = self.formulas.linear(left, Some(right), is_kept);
        let range = linear.single().and_then(|(term, multiple)| {
            let (limit, is_date) = (-&linear.constant / multiple, self.named.get(&term)?.2);
            let value = value_at(&limit, is_date)
                .filter(|_| if is_date { limit.is_integer() } else { is_short(&limit) })?;
            let bound = |is_included| Some(Bound { value: value.clone(), is_included });
            let (from, to) = match if multiple.is_negative() { sign.mirrored() } else { sign } {
                Sign::Unequal => return Some(Criterion::OtherThan(said(term)?, value)),
                Sign::Equal => (bound(true), bound(true)),
                sign @ (Sign::Less | Sign::AtMost) => (None, bound(sign == Sign::AtMost)),
                sign => (bound(sign == Sign::AtLeast), None),
            };
            Some(Criterion::Within(said(term)?, Interval { from, to }))
        });
        let spelt = |side: Term| self.formulas.spelt_out(side, &said);
        let criterion = range.or_else(|| Some(Criterion::Relation(spelt(left)?, sign, spelt(right)?)))?;
        Some((criterion, self.formulas.all(existences.into_inner())))
    }
}

/// The sooner a literal is dropped, the less it would have told a reader.
fn worth(criterion: &Option<Criterion>) -> usize {
    match criterion {
        None => 0,
        Some(Criterion::Relation(..)) => 1,
        Some(Criterion::Member(..)) => 2,
        Some(Criterion::Within((Under::New | Under::Old, _), _)) => 3,
        Some(Criterion::Any(_) | Criterion::All(_)) => 4,
        Some(Criterion::Truth((Under::New | Under::Old, _), _)) => 6,
        Some(_) => 5,
    }
}

/// Whether it reads the same under both editions.
fn is_common(criterion: &Option<Criterion>) -> bool {
    let names_both = |said: &Said| said.0 == Under::Both;
    match criterion {
        Some(Criterion::Truth(said, _) | Criterion::Within(said, _) | Criterion::OtherThan(said, _)) => {
            names_both(said)
        }
        other => matches!(other, Some(Criterion::Any(_) | Criterion::All(_))),
    }
}

/// Makes one range of two bounds, and one criterion of what both editions say of a sentence.
fn merged(
    criteria: Vec<Criterion>,
    is_same: impl Fn(&ValuedSentence, &ValuedSentence) -> bool,
) -> Vec<Criterion> {
    let pair = |one: &Criterion, other: &Criterion| match (one, other) {
        (Criterion::Within(said, low), Criterion::Within(also, high))
            if said == also && low.to.is_none() && high.from.is_none() =>
        {
            Some(Criterion::Within(said.clone(), Interval { from: low.from.clone(), to: high.to.clone() }))
        }
        (Criterion::Truth((Under::New, new), now), Criterion::Truth((Under::Old, old), before))
            if is_same(new, old) =>
        {
            Some(if now == before {
                Criterion::Truth((Under::Both, new.clone()), *now)
            } else {
                Criterion::Changed(new.clone(), *now)
            })
        }
        _ => None,
    };
    let mut kept: Vec<Criterion> = Vec::new();
    for criterion in criteria {
        match kept
            .iter_mut()
            .find_map(|known| Some((pair(known, &criterion).or_else(|| pair(&criterion, known))?, known)))
        {
            Some((both, known)) => *known = both,
            None => kept.push(criterion),
        }
    }
    kept
}

impl Space<'_> {
    /// Cases like this one, in all of which a goal holds: their term, and their description if they have one.
    pub fn group_around(
        &mut self,
        case: &mut Valuation,
        goal: Term,
        glossary: &Glossary,
        goals: &HashMap<Term, Said>,
        subject: &ValuedSentence,
    ) -> (Term, Option<Vec<Criterion>>) {
        let (literals, alternatives, seen, lists, reduced, named) = Default::default();
        let (formulas, cast) = (&mut self.formulas, &self.answers.cast);
        let strangers = cast
            .new_names()
            .flatten()
            .filter(|&name| !subject.values.contains(&Some(name.clone())))
            .collect();
        let mut descent = Descent {
            formulas,
            glossary,
            cast,
            goals,
            subject,
            strangers,
            case,
            literals,
            alternatives,
            seen,
            lists,
            reduced,
            opens_tariffs: false,
            named,
        };
        descent.justify(goal);
        let Descent { literals: all, alternatives, .. } = descent;
        let (mut literals, mut order): (_, Vec<Term>) = (all.clone(), all.keys().rev().copied().collect());
        order.sort_by_key(|literal| worth(&all[literal]));
        for &literal in &order {
            let rest = literals.keys().copied().filter(|&other| other != literal);
            let either = self.formulas.any([literal, goal]);
            if self.implies(rest, either) {
                literals.shift_remove(&literal);
            }
        }
        // "The sum is higher under the new rules" is of little use without what must be so for that.
        if literals.values().any(|criterion| !is_common(criterion) && worth(criterion) < 6) {
            for &literal in
                order.iter().rev().filter(|&literal| is_common(&all[literal]) && worth(&all[literal]) == 5)
            {
                let plain: Vec<Term> = literals
                    .keys()
                    .copied()
                    .filter(|other| is_common(&all[other]) || worth(&all[other]) == 6)
                    .collect();
                if !literals.contains_key(&literal)
                    && !self.implies(plain, literal)
                    && self.implies(literals.keys().copied(), literal)
                {
                    literals.insert(literal, all[&literal].clone());
                }
            }
            literals.sort_by_key(|literal, _| all.get_index_of(literal));
        }
        let cases = self.formulas.all(literals.keys().copied());
        for (literal, criterion) in &mut literals {
            if let (Some(Criterion::Any(parts)), Some(terms)) = (&mut *criterion, alternatives.get(literal)) {
                let mut denials =
                    terms.iter().map(|&term| self.formulas.not(term)).collect::<Vec<_>>().into_iter();
                parts.retain(|_| denials.next().is_none_or(|denial| !self.implies([cases], denial)));
                if parts.len() == 1 {
                    *criterion = parts.pop();
                }
            }
        }
        let is_same = |new: &ValuedSentence, old: &ValuedSentence| {
            new.values == old.values
                && self.judges[0].kb().forms[new.form].shape() == self.judges[1].kb().forms[old.form].shape()
        };
        let criteria =
            literals.values().cloned().collect::<Option<_>>().map(|criteria| merged(criteria, is_same));
        (cases, criteria)
    }
}
