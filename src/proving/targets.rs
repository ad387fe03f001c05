//! What a good set of cases must show: mutation testing, with the mutants told apart by search.

use super::space::Space;
use crate::explain::ValuedSentence;
use crate::formula::{
    Leaf, Mutation, Occurrence, Outcome, Shape, Site, Term, Translated, power_of_ten, whole,
};
use crate::model::{RuleId, Sign};
use crate::wording::every_case::{Aim, aim};

/// The parts of one calculation that each get a case.
const MOST_PARTS: usize = 16;

pub(super) struct Target {
    pub name: String,
    /// The best first. Any one will do.
    pub ways: Vec<Term>,
    /// For a rule that decides no goal: when it applies, and the sentence to expect so that it is used.
    pub conclusions: Vec<(Term, ValuedSentence)>,
}

pub(super) struct Targets<'s, 'a> {
    pub space: &'s mut Space<'a>,
    pub outcomes: &'s [Outcome],
    pub found: Vec<Target>,
}

impl Targets<'_, '_> {
    /// When a change to the rules would change some goal.
    fn decides(&mut self, mutation: Mutation) -> Translated<Term> {
        let Space { formulas, answers, editions, .. } = self.space;
        let mutated = editions[0].mutated(formulas, answers, self.outcomes, mutation)?;
        let ways: Vec<Term> = self
            .outcomes
            .iter()
            .zip(&mutated)
            .map(|(own, other)| own.differs_from(formulas, other))
            .collect();
        Ok(formulas.any(ways))
    }

    fn add(&mut self, rule: RuleId, purpose: Aim<'_>, ways: Vec<Term>) {
        let name = aim(&self.space.editions[0].solver, rule, purpose);
        self.found.push(Target { name, ways, conclusions: Vec::new() });
    }

    /// The narrowest come first, since their cases meet many of the others on the way.
    pub fn gather(&mut self) -> Translated<()> {
        let notes = &self.space.editions[0].notes;
        let mut sites: Vec<(Site, Vec<Occurrence>)> = notes.occurrences.clone().into_iter().collect();
        sites.sort_by_key(|(site, all)| (all.iter().all(|one| one.sides.is_none()), site.rule));
        let mut rules: Vec<RuleId> = notes.applications.keys().copied().collect();
        rules.sort_unstable();
        sites.iter().try_for_each(|(site, occurrences)| self.condition(*site, occurrences))?;
        rules.iter().try_for_each(|&rule| self.value(rule))?;
        rules.iter().try_for_each(|&rule| self.rule(rule))
    }

    fn condition(&mut self, site: Site, occurrences: &[Occurrence]) -> Translated<()> {
        let clause = &occurrences[0].clause;
        for holds in [true, false].into_iter().filter(|&holds| holds || occurrences[0].is_test) {
            let decides = self.decides(Mutation::Condition(site, !holds))?;
            let mut sides: Vec<(&Occurrence, Term, Sign, Term)> = Vec::new();
            for one in occurrences {
                let measured = one.sides.as_ref().and_then(|(left, sign, right): &(Leaf, Sign, Leaf)| {
                    Some((one, left.term()?, *sign, right.term()?))
                });
                sides.extend(measured);
            }
            let Some(&(_, _, sign, _)) = sides.first() else {
                self.add(site.rule, Aim::Condition(clause, site.literal, holds), vec![decides]);
                continue;
            };
            // How far the left is above the right, in steps, at the edge of where the comparison goes this way.
            let edges: &[i64] = match if holds { sign } else { sign.opposite() } {
                Sign::Less => &[-1],
                Sign::Greater => &[1],
                Sign::Unequal => &[-1, 1],
                _ => &[0],
            };
            let most_givers = sides.iter().map(|(one, ..)| one.givers.len()).max().unwrap_or_default().max(1);
            for (&edge, giver) in
                edges.iter().flat_map(|edge| (0..most_givers).map(move |giver| (edge, giver)))
            {
                let formulas = &mut self.space.formulas;
                let mut ways = Vec::new();
                for reach in [0, 1, 100] {
                    let (mut near, mut far) = (Vec::new(), Vec::new());
                    for &(one, left, _, right) in &sides {
                        let (gap, step) =
                            (formulas.difference(left, right), formulas.step_between(left, right));
                        let tests = [
                            formulas.compare_with(gap, Sign::AtLeast, &step * whole(edge - reach)),
                            formulas.compare_with(gap, Sign::AtMost, &step * whole(edge + reach)),
                            if holds { one.holds } else { formulas.not(one.holds) },
                            one.others,
                        ];
                        let own = formulas.all(tests.into_iter().chain(one.givers.get(giver).copied()));
                        let goes_alike = formulas.all([tests[2], one.others]);
                        near.push(own);
                        far.push(formulas.but_not(goes_alike, own));
                    }
                    let (is_near, has_far) = (formulas.any(near), formulas.any(far));
                    // In a list, it must be the member at the edge who decides.
                    let way = formulas.all([is_near, decides]);
                    ways.extend([formulas.but_not(way, has_far), way]);
                }
                ways.dedup();
                ways.push(decides);
                self.add(site.rule, Aim::Boundary(clause, site.literal, holds), ways);
            }
        }
        Ok(())
    }

    /// The number that a rule gives must show in some goal, with each part of its calculation playing a part.
    fn value(&mut self, rule: RuleId) -> Translated<()> {
        let applications = self.space.editions[0].notes.applications[&rule].clone();
        if applications.iter().all(|one| one.value.is_none()) {
            return Ok(());
        }
        let parts: Vec<Vec<Term>> = applications
            .iter()
            .map(|one| one.value.map(|value| self.telling(value)).unwrap_or_default())
            .collect();
        for is_up in [true, false] {
            let decides = self.decides(Mutation::Nudged(rule, is_up))?;
            for nth in 0..parts.iter().map(Vec::len).max().unwrap_or_default() {
                let formulas = &mut self.space.formulas;
                let each = applications
                    .iter()
                    .zip(&parts)
                    .filter_map(|(one, parts)| Some([one.applies, *parts.get(nth)?]));
                let each: Vec<Term> = each.map(|both| formulas.all(both)).collect();
                let plays_part = formulas.any(each);
                let way = formulas.all([plays_part, decides]);
                self.add(rule, Aim::Value, vec![way]);
            }
            self.add(rule, Aim::Value, vec![decides]);
        }
        Ok(())
    }

    /// For each part of a calculation, when a slip in it would show: a term is not 0, a rounding is on the edge.
    fn telling(&mut self, value: Term) -> Vec<Term> {
        let Space { formulas, editions, .. } = self.space;
        let is_named = |term: Term| term != value && editions[0].notes.labels.contains_key(&term);
        let (mut tests, mut pending) = (indexmap::IndexSet::new(), vec![(value, Term::TRUE)]);
        while let Some((term, is_reached)) = pending.pop().filter(|_| tests.len() < MOST_PARTS) {
            let mut found = Vec::new();
            match formulas.shape(term).clone() {
                _ if is_named(term) => {}
                Shape::If(condition, then, otherwise) => {
                    found.extend([condition, formulas.not(condition)]);
                    pending.extend(
                        [then, otherwise]
                            .into_iter()
                            .zip(&found)
                            .map(|(case, &when)| (case, formulas.all([is_reached, when]))),
                    );
                }
                Shape::Defined(function, operands, _) => {
                    let has_work = formulas.compare(term, Sign::Unequal, operands[0]);
                    found.push(has_work);
                    if function.is_rounding()
                        && formulas.constant(operands[1]).is_some_and(|places| *places <= whole(0))
                    {
                        let is_past_first = formulas.compare_with(operands[0], Sign::Greater, whole(1));
                        found.push(formulas.all([has_work, is_past_first]));
                        for side in [-1, 1] {
                            let slip = formulas.number(whole(side) * power_of_ten(-3));
                            let slipped = formulas.difference(operands[0], slip);
                            let rounded = formulas.call(function, &[slipped, operands[1]]);
                            found.push(formulas.compare(term, Sign::Unequal, rounded));
                        }
                    }
                    pending.extend(operands.iter().map(|&operand| (operand, is_reached)));
                }
                other => {
                    for part in other.parts() {
                        found.push(formulas.compare_with(part, Sign::Unequal, whole(0)));
                        pending.push((part, is_reached));
                    }
                }
            }
            tests.extend(
                found
                    .into_iter()
                    .filter(|&test| test > Term::TRUE)
                    .map(|test| formulas.all([is_reached, test])),
            );
        }
        tests.into_iter().collect()
    }

    fn rule(&mut self, rule: RuleId) -> Translated<()> {
        let applications = self.space.editions[0].notes.applications[&rule].clone();
        let mut ways = vec![self.decides(Mutation::Dropped(rule))?];
        if applications.iter().any(|one| one.value.is_some()) {
            ways.push(self.decides(Mutation::Nudged(rule, true))?);
        }
        ways.push(self.space.formulas.any(applications.iter().map(|one| one.applies)));
        let name = aim(&self.space.editions[0].solver, rule, Aim::Applies);
        let conclusions = applications.into_iter().map(|one| (one.applies, one.conclusion)).collect();
        self.found.push(Target { name, ways, conclusions });
        Ok(())
    }
}
