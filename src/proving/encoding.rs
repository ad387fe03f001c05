//! A formula as clauses for the SAT solver, with a variable for each comparison.

use std::collections::BTreeMap;

use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use num_traits::Signed;

use super::elimination::{Constraint, Relation};
use crate::formula::{Formulas, Linear, Rational, Shape, Term};

/// A comparison by its number, and whether it holds.
pub(super) type Atom = (usize, bool);

/// What is kept from one search to the next.
#[derive(Default)]
pub(super) struct Atoms {
    /// Each is a sum whose first multiple is positive, so a comparison and its opposite are one.
    constraints: IndexSet<(Linear, Relation), foldhash::fast::RandomState>,
    /// For two terms: `left < right`, or else whether that always holds.
    by_sides: HashMap<(Term, Term), Result<Atom, bool>>,
    /// The comparisons that have been found unable to hold together.
    pub conflicts: Vec<Vec<Atom>>,
    /// By term that is not linear: its definition, and then its lemmas.
    pub lemmas: HashMap<Term, Vec<Term>>,
}

impl Atoms {
    pub fn less(&mut self, formulas: &Formulas, left: Term, right: Term) -> Result<Atom, bool> {
        *self.by_sides.entry((left, right)).or_insert_with(|| {
            let sum = formulas.linear(left, Some(right), |_| false);
            let mut constraint = Constraint { sum, relation: Relation::Below, origins: Default::default() };
            constraint.normalise(formulas);
            let holds = constraint.sum.multiples.values().next().ok_or(constraint.is_true())?.is_positive();
            let Constraint { sum, relation, .. } =
                if holds { constraint } else { constraint.opposite(formulas) };
            Ok((self.constraints.insert_full((sum, relation)).0, holds))
        })
    }

    pub fn sum(&self, atom: usize) -> &Linear {
        &self.constraints[atom].0
    }

    pub fn constraint(&self, formulas: &Formulas, (atom, holds): Atom, origin: usize) -> Constraint {
        let (sum, relation) = self.constraints[atom].clone();
        let constraint = Constraint { sum, relation, origins: [origin].into_iter().collect() };
        if holds { constraint } else { constraint.opposite(formulas) }
    }
}

/// What an assignment rests on.
#[derive(Default)]
pub(super) struct Implicant {
    pub flags: Vec<(Term, bool)>,
    pub atoms: IndexSet<Atom>,
    /// The terms that those comparisons add up.
    pub leaves: IndexSet<Term>,
}

pub(super) struct Encoding {
    pub solver: BasicSolver,
    truth: Lit,
    of_terms: HashMap<Term, Lit>,
    of_atoms: HashMap<usize, Lit>,
    /// By their multiples, the comparisons in order from the tightest, so that each implies the next.
    ladders: HashMap<BTreeMap<Term, Rational>, BTreeMap<(Rational, bool), Lit>>,
    /// How many of its lemmas each leaf has been given.
    leaves: IndexMap<Term, usize>,
    /// By leaf, the comparisons that have been made up to split a fraction off it.
    splits: HashMap<Term, Vec<Term>>,
}

impl Encoding {
    pub fn new(formulas: &mut Formulas, atoms: &mut Atoms, goal: Term) -> Self {
        let mut solver = BasicSolver::default();
        let truth = Lit::new(solver.new_var_default(), true);
        let (of_terms, of_atoms, ladders, leaves, splits) = Default::default();
        let mut encoding = Self { solver, truth, of_terms, of_atoms, ladders, leaves, splits };
        encoding.add(vec![truth]);
        let goal = encoding.encode(formulas, atoms, goal);
        encoding.add(vec![goal]);
        encoding.add_lemmas(formulas, atoms);
        atoms.conflicts.iter().for_each(|conflict| encoding.forbid(conflict));
        encoding
    }

    fn add(&mut self, mut clause: Vec<Lit>) {
        self.solver.add_clause_reuse(&mut clause);
    }

    fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    /// It does nothing unless it has all of the comparisons.
    pub fn forbid(&mut self, conflict: &[Atom]) {
        let denied = conflict.iter().map(|(atom, holds)| Some(self.of_atoms.get(atom)?.apply_sign(!holds)));
        if let Some(clause) = denied.collect() {
            self.add(clause);
        }
    }

    /// Gives each leaf the lemmas that it lacks. They may bring more leaves.
    pub fn add_lemmas(&mut self, formulas: &mut Formulas, atoms: &mut Atoms) {
        while let Some((&leaf, &given)) = self
            .leaves
            .iter()
            .find(|(leaf, given)| atoms.lemmas.get(leaf).is_none_or(|all| all.len() > **given))
        {
            let lemmas = atoms.lemmas.entry(leaf).or_insert_with(|| vec![formulas.definition(leaf)]).clone();
            self.leaves[&leaf] = lemmas.len();
            for &lemma in &lemmas[given..] {
                let lemma = self.encode(formulas, atoms, lemma);
                self.add(vec![lemma]);
            }
        }
    }

    /// Makes the solver say on which side of some number a leaf lies.
    pub fn split(&mut self, formulas: &mut Formulas, atoms: &mut Atoms, leaf: Term, comparison: Term) {
        self.encode(formulas, atoms, comparison);
        self.splits.entry(leaf).or_default().push(comparison);
    }

    fn encode(&mut self, formulas: &mut Formulas, atoms: &mut Atoms, root: Term) -> Lit {
        let is_done = |term| self.of_terms.contains_key(&term) || !formulas.shape(term).is_truth();
        for term in formulas.beneath(&[root], is_done) {
            let literal = match *formulas.shape(term) {
                Shape::Not(inner) => !self.of_terms[&inner],
                Shape::All(ref parts) => self.all(parts.iter().map(|part| self.of_terms[part]).collect()),
                Shape::Any(ref parts) => !self.all(parts.iter().map(|part| !self.of_terms[part]).collect()),
                Shape::Less(left, right) => self.less(formulas, atoms, left, right),
                Shape::Equal(left, right) => {
                    let sides = vec![
                        !self.less(formulas, atoms, left, right),
                        !self.less(formulas, atoms, right, left),
                    ];
                    self.all(sides)
                }
                Shape::Truth(holds) => self.truth.apply_sign(holds),
                _ => self.variable(),
            };
            self.of_terms.insert(term, literal);
        }
        self.of_terms[&root]
    }

    fn all(&mut self, parts: Vec<Lit>) -> Lit {
        let whole = self.variable();
        parts.iter().for_each(|&part| self.add(vec![!whole, part]));
        self.add(parts.iter().map(|&part| !part).chain([whole]).collect());
        whole
    }

    fn less(&mut self, formulas: &mut Formulas, atoms: &mut Atoms, left: Term, right: Term) -> Lit {
        let (atom, holds) = match atoms.less(formulas, left, right) {
            Ok(signed) => signed,
            Err(holds) => return self.truth.apply_sign(holds),
        };
        if let Some(literal) = self.of_atoms.get(&atom) {
            return literal.apply_sign(holds);
        }
        let (literal, (sum, relation)) = (self.variable(), atoms.constraints[atom].clone());
        self.of_atoms.insert(atom, literal);
        let (ladder, rung) = (
            self.ladders.entry(sum.multiples.clone()).or_default(),
            (-&sum.constant, relation == Relation::AtMost),
        );
        let tighter = ladder.range(..rung.clone()).next_back().map(|(_, &tighter)| vec![!tighter, literal]);
        let looser = ladder.range(rung.clone()..).next().map(|(_, &looser)| vec![!literal, looser]);
        ladder.insert(rung, literal);
        tighter.into_iter().chain(looser).for_each(|clause| self.add(clause));
        sum.multiples.keys().for_each(|&leaf| _ = self.leaves.entry(leaf).or_default());
        literal.apply_sign(holds)
    }

    fn holds(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    /// Enough of the solver's assignment to make a goal true, with the lemmas of the leaves that it comes to.
    pub fn implicant(&self, formulas: &Formulas, atoms: &mut Atoms, goal: Term) -> Implicant {
        let (mut found, mut seen, mut pending) = (Implicant::default(), HashSet::default(), vec![goal]);
        let holds = |term: &Term| self.holds(self.of_terms[term]);
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            let sides = match (formulas.shape(term), holds(&term)) {
                (&Shape::Less(left, right), _) => vec![(left, right)],
                (&Shape::Equal(left, right), _) => vec![(left, right), (right, left)],
                (Shape::Flag(_), is_so) => {
                    found.flags.push((term, is_so));
                    continue;
                }
                (Shape::All(parts), is_so @ false) | (Shape::Any(parts), is_so @ true) => {
                    let deciding = parts.iter().filter(|part| holds(part) == is_so);
                    pending.extend(deciding.min_by_key(|part| !seen.contains(*part)));
                    continue;
                }
                (other, _) => {
                    pending.extend(other.parts());
                    continue;
                }
            };
            for (atom, _) in sides
                .into_iter()
                .filter_map(|(left, right)| atoms.less(formulas, left, right).ok())
                .collect::<Vec<_>>()
            {
                found.atoms.insert((atom, self.holds(self.of_atoms[&atom])));
                for leaf in atoms.sum(atom).multiples.keys().filter(|&&leaf| found.leaves.insert(leaf)) {
                    pending
                        .extend(atoms.lemmas[leaf].iter().chain(self.splits.get(leaf).into_iter().flatten()));
                }
            }
        }
        found
    }
}
