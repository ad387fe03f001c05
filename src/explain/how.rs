//! HOW: a proof as a flat list of nodes, each worked out only when it is opened.

use std::sync::Arc;

use foldhash::HashMap;
use serde::Serialize;

use super::attempt::{earlier_rules, failures};
use super::wording::{Wording, show_certainty};
use super::{Explainer, trace};
use crate::backward::{Frame, Weights};
use crate::belief::ChangeCause;
use crate::compile::{Absence, Clause, Literal, Negation, Origin, PredicateId, Tally};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, KnowledgeBase, Row, RuleId};
use crate::store::{Provenance, Stance};

/// The nearest earlier rules are enough to show why a default applied.
const MOST_EARLIER_RULES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum By {
    Rule,
    Fact,
    Answer,
    Test,
    Absent,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub sentence: String,
    pub by: By,
    pub rule: Option<RuleId>,
    pub source: Option<Provenance>,
    /// More about how it came about, as a phrase.
    pub detail: Option<Box<str>>,
    pub certainty: f64,
    pub because: smallvec::SmallVec<[usize; 2]>,
}

impl Node {
    fn new(sentence: String, by: By) -> Self {
        Self {
            sentence,
            by,
            rule: None,
            source: None,
            detail: None,
            certainty: 1.0,
            because: smallvec::SmallVec::new(),
        }
    }
}

/// A true row at some moment of the run.
type Claim = (Origin, Row, usize);

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub kb: Arc<KnowledgeBase>,
    pub nodes: Vec<Node>,
    /// The nodes that were asked about.
    pub roots: Vec<usize>,
    /// For each node that has not been opened, its row.
    closed: Vec<Option<Box<Claim>>>,
    known: HashMap<Claim, usize>,
    weights: Arc<std::sync::Mutex<(usize, Weights)>>,
}

impl Proof {
    pub fn is_open(&self, node: usize) -> bool {
        self.closed[node].is_none()
    }

    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.closed.push(None);
        self.nodes.len() - 1
    }
}

impl Explainer<'_> {
    /// A proof of some true rows, with nothing opened yet.
    pub fn prove(&mut self, origin: Origin, rows: impl IntoIterator<Item = Row>) -> Proof {
        self.prove_all(rows.into_iter().map(|row| (origin, row)))
    }

    pub fn prove_all(&mut self, rows: impl IntoIterator<Item = (Origin, Row)>) -> Proof {
        self.prove_at(rows, self.now())
    }

    pub(super) fn prove_at(&mut self, rows: impl IntoIterator<Item = (Origin, Row)>, moment: usize) -> Proof {
        let (nodes, roots, closed, known, weights) = Default::default();
        let mut proof = Proof { kb: self.present().program.kb.clone(), nodes, roots, closed, known, weights };
        proof.roots =
            rows.into_iter().map(|(origin, row)| self.node_for(&mut proof, origin, row, moment)).collect();
        proof
    }

    /// Opens nodes, nearest the roots first, until there are `most` or none is left.
    pub fn open_all(&mut self, proof: &mut Proof, most: usize) -> Result<()> {
        let mut next = 0;
        while next < proof.nodes.len().min(most) {
            self.open(proof, next)?;
            next += 1;
        }
        Ok(())
    }

    /// Works out where a node came from, and adds its premises unopened.
    pub fn open(&mut self, proof: &mut Proof, node: usize) -> Result<()> {
        match proof.closed[node].take().map(|claim| *claim) {
            Some((Origin::Stored(form), row, moment)) => self.open_stored(proof, node, form, &row, moment),
            Some((Origin::Derived(predicate), row, moment)) => {
                self.open_derived(proof, node, predicate, &row, moment)
            }
            None => Ok(()),
        }
    }

    fn node_for(&mut self, proof: &mut Proof, origin: Origin, row: Row, moment: usize) -> usize {
        // A stored fact has one node for as long as it stays.
        let moment = match origin {
            Origin::Stored(form) => self.making_of(form, &row, moment).map_or(0, |(at, _)| at + 1),
            Origin::Derived(_) => moment,
        };
        let claim = (origin, row, moment);
        if let Some(&node) = proof.known.get(&claim) {
            return node;
        }
        let solver = self.present();
        let sentence = solver.program.form_of(origin).map(|form| solver.store.sentence(form, &claim.1));
        let node = proof.push(Node::new(sentence.unwrap_or_default(), By::Rule));
        proof.closed[node] = Some(Box::new(claim.clone()));
        proof.known.insert(claim, node);
        node
    }

    fn open_stored(
        &mut self,
        proof: &mut Proof,
        node: usize,
        form: FormId,
        row: &[Id],
        moment: usize,
    ) -> Result<()> {
        let made = self.making_of(form, row, moment).map(|(at, _)| at);
        if let Some((at, (firing, held_at))) = made.and_then(|at| Some((at, self.firing_behind(at)?))) {
            let (memory, program) = (&self.run.memory, self.present().program.clone());
            let (record, frame) =
                (memory.firings[firing as usize].clone(), Frame::from_slice(memory.frame_of(firing)));
            let task =
                trace::task_name(self.run, self.run.visits[self.run.visit_of[firing as usize] as usize].task);
            let detail = match memory.log[at].cause {
                ChangeCause::Absurd(_) => {
                    "kept ad absurdum: the rule assumed its absence, and that led to it".into()
                }
                ChangeCause::Restored(_) => {
                    format!("firing {} in packet {task}, restored when its reasons came back", firing + 1)
                }
                _ => format!("firing {} in packet {task}", firing + 1),
            };
            let because = self.premises(proof, program.clause_of(record.rule), &frame, held_at)?;
            let node = &mut proof.nodes[node];
            (node.rule, node.detail, node.certainty, node.because) =
                (Some(record.rule), Some(detail.into()), record.certainty, because.into());
            return Ok(());
        }
        let logged =
            made.or(self.changes_to(form, row).first().copied()).map(|at| self.run.memory.log[at].stamp);
        let store = &self.present().store;
        let stamp = logged.or_else(|| store.relation(form).first(row).map(|(_, stamp)| stamp));
        let node = &mut proof.nodes[node];
        node.source = stamp
            .filter(|_| store.kb.forms[form].reflection().is_none())
            .map(|stamp| store.provenance(stamp));
        node.by = if node.source == Some(Provenance::Answer) { By::Answer } else { By::Fact };
        node.certainty = stamp.map_or(1.0, |stamp| store.certainty(stamp));
        Ok(())
    }

    fn open_derived(
        &mut self,
        proof: &mut Proof,
        node: usize,
        predicate: PredicateId,
        row: &[Id],
        moment: usize,
    ) -> Result<()> {
        let Some((clause, mut frame)) = self.at(moment).derivation(predicate, row)? else { return Ok(()) };
        let is_weighed = !self.present().is_all_certain();
        if is_weighed && !clause.is_recursive() {
            frame = self.best_match(&clause, row, moment)?.unwrap_or(frame);
        }
        match (clause.rule, clause.calls().next().map(|call| call.origin)) {
            (None, Some(Origin::Stored(form))) => self.open_stored(proof, node, form, row, moment)?,
            _ => {
                proof.nodes[node].because = self.premises(proof, &clause, &frame, moment)?.into();
                proof.nodes[node].rule = clause.rule;
            }
        }
        if is_weighed { self.weigh(proof, node, predicate, row, moment) } else { Ok(()) }
    }

    /// The match whose least certain condition is most certain.
    fn best_match(&mut self, clause: &Arc<Clause>, row: &[Id], moment: usize) -> Result<Option<Frame>> {
        let (solver, mut best) = (self.at(moment), None::<(f64, Frame)>);
        let Some(frame) = clause.frame_for(row) else { return Ok(None) };
        for found in solver.matches(clause, &frame, None, 1000)? {
            let certainty = solver.weakest_premise(clause, &found)?;
            best = best.filter(|(held, _)| *held >= certainty).or(Some((certainty, found)));
        }
        Ok(best.map(|(_, frame)| frame))
    }

    /// Says how a certainty came about, and adds a node for each other rule that gave some of it.
    fn weigh(
        &mut self,
        proof: &mut Proof,
        node: usize,
        predicate: PredicateId,
        row: &[Id],
        moment: usize,
    ) -> Result<()> {
        let program = self.present().program.clone();
        let (certainty, shares) = {
            let mut cached = proof.weights.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            if cached.0 != moment {
                *cached = (moment, Weights::default());
            }
            let solver = self.at(moment);
            (
                solver.certainty(Origin::Derived(predicate), row, &mut cached.1)?,
                cached.1.shares(solver, predicate, row),
            )
        };
        proof.nodes[node].certainty = certainty;
        if certainty >= 1.0 {
            return Ok(());
        }
        let describe = |&(rule, share): &(Option<RuleId>, f64)| match rule.map(|rule| &program.kb.rules[rule])
        {
            Some(rule) => format!(
                "rule {} gives {} × {} = {}",
                rule.name,
                rule.certainty,
                show_certainty(share / rule.certainty),
                show_certainty(share)
            ),
            None => format!("the stored fact gives {share}"),
        };
        let is_recursive = program.clauses_for(predicate, row).any(|clause| clause.is_recursive());
        let ending = match (shares.len(), is_recursive) {
            (..2, _) => "",
            (_, true) => "; the best counts",
            (_, false) => "; they combine as a + b − ab",
        };
        proof.nodes[node].detail =
            Some(format!("{}{ending}", crate::text::listed(shares.iter().map(describe), "and")).into());
        let first = proof.nodes[node].rule;
        for (rule, share) in shares.into_iter().filter_map(|(rule, share)| {
            Some((rule.filter(|&rule| Some(rule) != first && !is_recursive)?, share))
        }) {
            let Some(frame) = self.best_match(program.clause_of(rule), row, moment)? else { continue };
            let because = self.premises(proof, program.clause_of(rule), &frame, moment)?.into();
            let other = proof.push(Node {
                rule: Some(rule),
                certainty: share,
                because,
                ..Node::new(proof.nodes[node].sentence.clone(), By::Rule)
            });
            proof.nodes[node].because.push(other);
        }
        Ok(())
    }

    /// A node for each condition of a match, then one for each earlier rule that did not stand in its way.
    fn premises(
        &mut self,
        proof: &mut Proof,
        clause: &Clause,
        frame: &[Id],
        moment: usize,
    ) -> Result<Vec<usize>> {
        self.return_to_present();
        let (mut nodes, mut guards) = (Vec::new(), Vec::new());
        for literal in &clause.literals {
            let wording = Wording::new(self.present(), clause, frame);
            match literal {
                Literal::Holds(call) => {
                    nodes.push(self.node_for(proof, call.origin, call.pattern(frame), moment))
                }
                Literal::Compare(comparison) => {
                    nodes.push(proof.push(Node::new(wording.comparison(comparison, true), By::Test)))
                }
                Literal::Tally(tally) => {
                    let node = Node::new(wording.condition(literal), By::Test);
                    let because = self.members(proof, tally, frame, moment)?.into();
                    nodes.push(proof.push(Node { because, ..node }));
                }
                Literal::Absent(absence) if absence.negation == Negation::Written => {
                    let store = &self.present().store;
                    let denial = self.present().program.form_of(absence.call.origin).and_then(|form| {
                        [Stance::Denied, Stance::NoMore]
                            .into_iter()
                            .find_map(|stance| store.covering(form, stance, &absence.call.pattern(frame)))
                    });
                    nodes.push(proof.push(Node {
                        source: denial.map(|(_, stamp)| store.provenance(stamp)),
                        ..Node::new(wording.condition(literal), By::Absent)
                    }));
                }
                Literal::Absent(absence) if absence.negation != Negation::Shortcut => {
                    guards.extend(self.passed_rules(proof, absence, frame, moment)?)
                }
                Literal::Absent(_) | Literal::Member(..) => {}
            }
        }
        nodes.append(&mut guards);
        Ok(nodes)
    }

    /// The conditions of each match that a total counted.
    fn members(
        &mut self,
        proof: &mut Proof,
        tally: &Tally,
        frame: &[Id],
        moment: usize,
    ) -> Result<Vec<usize>> {
        let Origin::Derived(predicate) = tally.call.origin else { return Ok(Vec::new()) };
        let rows: Vec<Row> = self
            .at(moment)
            .rows(tally.call.origin, &tally.call.pattern(frame))?
            .map(|(row, _)| row)
            .collect();
        let mut members = indexmap::IndexSet::new();
        for row in rows {
            if let Some((clause, frame)) = self.at(moment).derivation(predicate, &row)? {
                members.extend(self.premises(proof, &clause, &frame, moment)?);
            }
        }
        Ok(members.into_iter().collect())
    }

    fn passed_rules(
        &mut self,
        proof: &mut Proof,
        absence: &Absence,
        frame: &[Id],
        moment: usize,
    ) -> Result<Vec<usize>> {
        let mut nodes = Vec::new();
        for (clause, frame) in earlier_rules(self.present(), absence, frame, MOST_EARLIER_RULES) {
            let failed =
                failures(self.at(moment), &clause, &frame)?.into_iter().find(|failure| !failure.is_unknown);
            // An exception for another set is not worth a line.
            let Some(failure) = failed.filter(|failure| failure.progress > 0) else { continue };
            self.return_to_present();
            let reason = Wording::new(self.present(), &clause, &failure.frame)
                .failure(&clause.literals[failure.literal]);
            let noun =
                if absence.negation == Negation::Exception { "the exception" } else { "the earlier rule" };
            let name = clause.rule.map_or("", |rule| &proof.kb.rules[rule].name);
            nodes.push(proof.push(Node {
                rule: clause.rule,
                ..Node::new(format!("{noun} {name} does not apply: {reason}"), By::Absent)
            }));
        }
        Ok(nodes)
    }
}

/// One node as JSON.
#[derive(Serialize)]
struct Entry<'a> {
    id: usize,
    sentence: &'a str,
    by: By,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    detail: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certainty: Option<f64>,
    #[serde(skip_serializing_if = "indexmap::IndexMap::is_empty")]
    notes: indexmap::IndexMap<&'a str, &'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    folded: bool,
    because: &'a [usize],
}

impl Serialize for Proof {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.nodes.iter().enumerate().map(|(id, node)| {
            let rule = node.rule.map(|rule| &self.kb.rules[rule]);
            Entry {
                id,
                sentence: &node.sentence,
                by: node.by,
                rule: rule.map(|rule| rule.name.as_str()),
                source: rule
                    .map(|rule| self.kb.place(rule.span))
                    .or_else(|| node.source.as_ref().map(Provenance::to_string)),
                reason: rule.and_then(|rule| rule.because.as_deref()),
                detail: node.detail.as_deref(),
                certainty: (node.certainty < 1.0).then(|| show_certainty(node.certainty)),
                notes: rule
                    .iter()
                    .flat_map(|rule| &rule.notes)
                    .map(|(key, value)| (key.as_str(), value.as_str()))
                    .collect(),
                folded: !self.is_open(id),
                because: &node.because,
            }
        }))
    }
}
