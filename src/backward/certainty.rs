//! How certain a proved sentence is.
//!
//! It is worked out after truth, and only when something is uncertain. Where a rule tests a certainty, `inspection`
//! asks for its bounds: what the known matches give, and what the possible ones would.
//! What forward rules have made is weighed in the same graph, through a view of their `Justifiers`.

use std::sync::Arc;

use indexmap::IndexMap;

use super::budget::Budget;
use super::{Frame, Solver};
use crate::compile::{Clause, Literal, Origin};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row, RuleId};

/// Below every certainty, even one so small that it has been rounded to 0.
const UNPROVED: f64 = -1.0;

/// One way in which a sentence comes to hold.
#[derive(Clone, Debug)]
pub(crate) enum Way {
    /// It was stored, and nothing more is known here.
    Stored,
    /// It was told when the run had it already.
    Told,
    /// This firing added it.
    Added(u32),
    /// This firing concluded it, on a match that holds.
    Concluded(u32, Frame),
    /// A match of a Bacchus rule, or of one branch of an `OR`.
    Derived(Arc<Clause>, Frame),
}

#[derive(Clone, Debug)]
pub(crate) struct Justifier {
    pub rule: Option<RuleId>,
    pub way: Way,
    /// What it gives if all its premises are certain.
    pub certainty: f64,
}

/// Why a run holds its stored facts.
pub(crate) trait Justifiers {
    /// Whether the certainty in the store is all there is to know about a fact.
    fn is_plain(&self, form: FormId, row: &[Id], stamp: u32) -> bool;

    fn of(&self, solver: &mut Solver, form: FormId, row: &[Id]) -> Result<Vec<Justifier>>;

    /// Whether a sentence is part of a recursion that runs through a forward rule.
    fn is_recursive(&self, form: FormId, row: &[Id]) -> bool;
}

/// Takes each stored fact at the certainty that it has in the store.
pub(crate) struct AsStored;

impl Justifiers for AsStored {
    fn is_plain(&self, _: FormId, _: &[Id], _: u32) -> bool {
        true
    }

    fn of(&self, solver: &mut Solver, form: FormId, row: &[Id]) -> Result<Vec<Justifier>> {
        Ok(vec![Justifier { rule: None, way: Way::Stored, certainty: solver.stored_certainty(form, row) }])
    }

    fn is_recursive(&self, _: FormId, _: &[Id]) -> bool {
        false
    }
}

/// A reason, the certainty of its least certain plain premise, and the nodes of its other premises.
#[derive(Debug)]
struct CertaintySupport {
    reason: Justifier,
    plain: f64,
    premises: Vec<usize>,
}

#[derive(Debug)]
struct CertaintyNode {
    /// Those of one rule lie together.
    supports: Vec<CertaintySupport>,
    is_recursive: bool,
    users: Vec<usize>,
    certainty: f64,
    /// The support that last raised the certainty. Following these never leads round a circle.
    best: usize,
}

/// How a certainty came about.
pub(crate) struct Account {
    pub certainty: f64,
    pub is_recursive: bool,
    /// Each rule's best reason, with the certainty that it gives. Evidence against is below 0, and comes last.
    pub shares: Vec<(Justifier, f64)>,
    /// A most certain reason that does not rest on the sentence itself.
    pub best: Justifier,
}

/// Which matches count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Outlook {
    #[default]
    AsKnown,
    /// The known ones, with each premise as weak as answers could make it.
    Least,
    Most,
}

/// The sentences beneath some others, with their certainties.
#[derive(Debug, Default)]
pub(crate) struct Weights {
    nodes: IndexMap<(Origin, Row), CertaintyNode, foldhash::fast::RandomState>,
    settled: usize,
    /// Some node is for Bacchus rules, to which any new fact may give another match.
    pub has_derived: bool,
    outlook: Outlook,
    /// For the premises of a sentence with evidence against it. A certainty that can fall must not be propagated.
    beneath: Option<Box<Weights>>,
}

impl Weights {
    fn node(&mut self, origin: Origin, row: Row) -> usize {
        self.has_derived |= matches!(origin, Origin::Derived(_));
        let entry = self.nodes.entry((origin, row));
        let index = entry.index();
        entry.or_insert(CertaintyNode {
            supports: Vec::new(),
            is_recursive: false,
            users: Vec::new(),
            certainty: UNPROVED,
            best: 0,
        });
        index
    }

    /// For each rule that gives anything so far, the position of its best support and what that gives.
    fn shares(&self, node: &CertaintyNode) -> Vec<(usize, f64)> {
        let mut shares: Vec<(usize, f64)> = Vec::new();
        for (at, support) in node.supports.iter().enumerate() {
            let premises = support.premises.iter().map(|&premise| self.nodes[premise].certainty);
            let weakest = premises.fold(support.plain, f64::min);
            if weakest == UNPROVED {
                continue;
            }
            let share = support.reason.certainty * weakest;
            match shares.last_mut() {
                Some(last) if node.supports[last.0].reason.rule == support.reason.rule => {
                    if share.abs() > last.1.abs() {
                        *last = (at, share);
                    }
                }
                _ => shares.push((at, share)),
            }
        }
        shares.sort_by_key(|(_, share)| *share < 0.0);
        shares
    }

    /// Certainties only rise, and round a circle they can only fall, so this ends.
    fn propagate(&mut self, mut stale: Vec<usize>, budget: &mut Budget) -> Result<()> {
        while let Some(index) = stale.pop() {
            let node = &self.nodes[index];
            budget.pass_over(1 + node.supports.len())?;
            let shares = self.shares(node);
            let best = shares.iter().reduce(|best, other| if other.1 > best.1 { other } else { best });
            let Some(&(best, _)) = best else { continue };
            let [pro, con] = sides(&shares, node.is_recursive);
            let certainty = balance(pro, con);
            if certainty > node.certainty {
                stale.extend(&node.users);
                self.nodes[index].certainty = certainty;
                self.nodes[index].best = best;
            }
        }
        Ok(())
    }
}

/// What the shares of several rules come to.
pub(crate) fn combined(shares: impl Iterator<Item = f64>, is_recursive: bool) -> f64 {
    let mut sum: f64 = 0.0;
    for share in shares {
        // The sum could round a certain share to just under 1.
        let best_counts = is_recursive || sum.max(share) >= 1.0;
        sum = if best_counts { sum.max(share) } else { sum + share - sum * share };
    }
    sum
}

/// The evidence for, and the evidence against.
fn sides(shares: &[(usize, f64)], is_recursive: bool) -> [f64; 2] {
    [1.0, -1.0].map(|sign| combined(shares.iter().map(|(_, share)| (sign * share).max(0.0)), is_recursive))
}

/// EMYCIN's combination of the two sides, or 0 unless the first is the stronger.
pub(crate) fn balance(pro: f64, con: f64) -> f64 {
    if pro > con { (pro - con) / (1.0 - con) } else { 0.0 }
}

impl Solver {
    /// The least and the most that answers could make of a sentence's certainty, which is 0 if it does not hold.
    pub(super) fn certainty_bounds(&mut self, origin: Origin, row: &[Id]) -> Result<[f64; 2]> {
        if let Some(bounds) = self.certainty_bounds.get(&(origin, row.into())) {
            return Ok(*bounds);
        }
        let bounds = match origin {
            Origin::Stored(form) if self.store.relation(form).has(row) => {
                [self.stored_certainty(form, row); 2]
            }
            Origin::Stored(form) => [0.0, f64::from(u8::from(self.is_open_for(form, |_| None, row)))],
            Origin::Derived(_) => {
                let least = self.sides_of(origin, row, Outlook::Least)?;
                let most = self.sides_of(origin, row, Outlook::Most)?;
                [balance(least[0], most[1]), balance(most[0], least[1])]
            }
        };
        self.certainty_bounds.insert((origin, row.into()), bounds);
        Ok(bounds)
    }

    fn sides_of(&mut self, origin: Origin, row: &[Id], outlook: Outlook) -> Result<[f64; 2]> {
        let mut weights = Weights { outlook, ..Weights::default() };
        let root = self.weigh(origin, row, &AsStored, &mut weights)?;
        Ok(sides(&weights.shares(&weights.nodes[root]), weights.nodes[root].is_recursive))
    }

    fn has_evidence_against(&self, origin: Origin) -> bool {
        matches!(origin, Origin::Derived(predicate) if self.program.predicates[predicate].evidence.is_some())
    }

    pub fn is_all_certain(&self) -> bool {
        self.store.is_all_certain() && self.program.is_all_certain
    }

    /// Whether every row from here is sure to be certain.
    pub fn is_certain(&self, origin: Origin) -> bool {
        self.is_all_certain()
            || (self.store.is_all_certain()
                && self.program.kb.packets.is_empty()
                && !matches!(origin, Origin::Derived(predicate) if self.program.predicates[predicate].is_uncertain))
    }

    fn stored_certainty(&self, form: FormId, row: &[Id]) -> f64 {
        self.store.relation(form).first(row).map_or(1.0, |(_, stamp)| self.store.certainty(stamp))
    }

    /// The certainty of a stored fact that needs no weighing.
    fn plain_certainty(&self, origin: Origin, row: &[Id], reasons: &dyn Justifiers) -> Option<f64> {
        // An inexact row is used only while everything is certain, and a possible one may be certain.
        let is_sure = row.iter().any(|id| !id.is_known()) || self.program.inspection(origin).is_some();
        let Origin::Stored(form) = origin else { return is_sure.then_some(1.0) };
        if is_sure {
            return Some(1.0);
        }
        let Some((_, stamp)) = self.store.relation(form).first(row) else { return Some(1.0) };
        reasons.is_plain(form, row, stamp).then(|| self.store.certainty(stamp))
    }

    /// The certainty of a sentence that is known to be true. `weights` serves while the facts stay the same.
    pub fn certainty(
        &mut self,
        origin: Origin,
        row: &[Id],
        reasons: &dyn Justifiers,
        weights: &mut Weights,
    ) -> Result<f64> {
        if self.is_certain(origin) {
            return Ok(1.0);
        }
        if let Some(certainty) = self.plain_certainty(origin, row, reasons) {
            return Ok(certainty);
        }
        let root = self.weigh(origin, row, reasons, weights)?;
        Ok(weights.nodes[root].certainty.max(0.0))
    }

    /// `None` for a sentence that has no proof.
    pub fn account(
        &mut self,
        origin: Origin,
        row: &[Id],
        reasons: &dyn Justifiers,
        weights: &mut Weights,
    ) -> Result<Option<Account>> {
        let root = self.weigh(origin, row, reasons, weights)?;
        let node = &weights.nodes[root];
        if node.certainty == UNPROVED {
            return Ok(None);
        }
        let reason = |at: usize| node.supports[at].reason.clone();
        Ok(Some(Account {
            certainty: node.certainty,
            is_recursive: node.is_recursive,
            shares: weights.shares(node).into_iter().map(|(at, share)| (reason(at), share)).collect(),
            best: reason(node.best),
        }))
    }

    /// The certainty of the least certain condition of a match.
    pub fn weakest_premise(
        &mut self,
        clause: &Clause,
        frame: &[Id],
        reasons: &dyn Justifiers,
        weights: &mut Weights,
    ) -> Result<f64> {
        let mut least: f64 = 1.0;
        for call in clause.literals.iter().filter_map(Literal::premise) {
            least = least.min(self.certainty(call.origin, &call.pattern(frame), reasons, weights)?);
        }
        Ok(least)
    }

    /// Weighs a sentence and all that lies beneath it, and gives its node.
    fn weigh(
        &mut self,
        origin: Origin,
        row: &[Id],
        reasons: &dyn Justifiers,
        weights: &mut Weights,
    ) -> Result<usize> {
        let root = weights.node(origin, row.into());
        let first = weights.settled;
        while weights.settled < weights.nodes.len() {
            self.budget.tick()?;
            self.gather(weights.settled, reasons, weights)?;
            weights.settled += 1;
        }
        weights.propagate((first..weights.settled).collect(), &mut self.budget)?;
        Ok(root)
    }

    /// Finds a node's supports, and makes nodes for their premises.
    fn gather(&mut self, index: usize, reasons: &dyn Justifiers, weights: &mut Weights) -> Result<()> {
        let Some((key, _)) = weights.nodes.get_index(index) else { return Ok(()) };
        let ((origin, row), outlook) = (&key.clone(), weights.outlook);
        let program = self.program.clone();
        let form = program.form_of(*origin);
        let mut is_recursive = form.is_some_and(|form| reasons.is_recursive(form, row));
        let mut found = Vec::new();
        match *origin {
            Origin::Stored(form) => found = reasons.of(self, form, row)?,
            Origin::Derived(predicate) => {
                for clause in program.clauses_for(program.weighed(predicate), row) {
                    let Some(start) = clause.frame_for(row) else { continue };
                    is_recursive |= clause.is_recursive();
                    let frames = match outlook {
                        Outlook::Most => self.possible_matches(clause, &start)?,
                        _ => self.matches(clause, &start, None, usize::MAX)?,
                    };
                    let against =
                        clause.rule.filter(|&rule| form.is_some() && program.kb.rules[rule].is_against());
                    if let Some(used) =
                        self.used_rules.as_mut().filter(|_| outlook != Outlook::Most && !frames.is_empty())
                    {
                        used.extend(against);
                    }
                    for frame in frames {
                        if clause.rule.is_some() {
                            // The branches of an OR are no rules of their own, so the best of them counts.
                            let rule = clause.rule.filter(|_| form.is_some());
                            let certainty = rule.map_or(1.0, |rule| program.kb.rules[rule].certainty);
                            found.push(Justifier {
                                rule,
                                way: Way::Derived(clause.clone(), frame),
                                certainty,
                            });
                        } else if let Some(form) = form {
                            found.extend(reasons.of(self, form, row)?);
                        }
                    }
                }
            }
        }
        weights.nodes[index].is_recursive = is_recursive;
        if program.has_evidence_against && form.is_some_and(|form| self.store.relation(form).has(row)) {
            found.retain(|reason| reason.certainty >= 0.0);
        }

        for reason in found {
            let mut support = CertaintySupport { reason, plain: 1.0, premises: Vec::new() };
            let matched = match (&support.reason.way, support.reason.rule) {
                (Way::Derived(clause, frame), _) => Some((clause, frame)),
                (Way::Concluded(_, frame), Some(rule)) => Some((program.clause_of(rule), frame)),
                _ => None,
            };
            if let Some((clause, frame)) = matched {
                for call in clause.literals.iter().filter_map(Literal::premise) {
                    let row = call.pattern(frame);
                    if let Some(certainty) = self.plain_certainty(call.origin, &row, reasons) {
                        support.plain = support.plain.min(certainty);
                    } else if outlook != Outlook::AsKnown && self.has_evidence_against(call.origin) {
                        let bounds = self.certainty_bounds(call.origin, &row)?;
                        support.plain = support.plain.min(bounds[usize::from(outlook == Outlook::Most)]);
                    } else if self.has_evidence_against(*origin) {
                        let beneath = weights
                            .beneath
                            .get_or_insert_with(|| Box::new(Weights { outlook, ..Weights::default() }));
                        support.plain =
                            support.plain.min(self.certainty(call.origin, &row, reasons, beneath)?);
                    } else {
                        let premise = weights.node(call.origin, row);
                        weights.nodes[premise].users.push(index);
                        support.premises.push(premise);
                    }
                }
            }
            weights.nodes[index].supports.push(support);
        }
        Ok(())
    }
}
