//! Matches that hang on an open question, ranked as they would be once it is answered.
//!
//! Take `RULE other PRIORITY 10: IF the patient is allergic THEN …` above `RULE usual: THEN …`. Only `usual` has a
//! match, but a yes would give `other` one that outranks it. So the question is asked first, and whatever fires
//! while questions are open is what would have fired under every way of answering them.

use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::rank::{Rank, Ranking, Tags};
use super::{MOST_NEEDS, Network, Run, Task};
use crate::backward::{Frame, Needs, Solver};
use crate::compile::Clause;
use crate::diagnostic::Result;
use crate::model::{Id, RuleId};

/// For one task, the possible matches that have not yet been found to need no answer.
#[derive(Debug, Default)]
pub(super) struct OpenMatches {
    /// By a rule's position in its packet. A rule is entered when it is first looked at.
    by_rule: HashMap<usize, OpenRule>,
    /// How much of the log, and of the names that joined sets, has been looked at.
    seen: (usize, usize),
}

#[derive(Debug, Default)]
struct OpenRule {
    /// Frames whose possible matches have yet to be listed.
    seeds: IndexSet<Frame>,
    ways: BinaryHeap<(Rank, Frame)>,
}

impl Run {
    /// The best possible match of these rules that outranks `rival` and needs an answer.
    pub(super) fn open_match_above(
        &mut self,
        task: Task,
        positions: &[usize],
        rival: &Rank,
    ) -> Result<Option<(Rank, Needs)>> {
        let mut open = std::mem::take(&mut self.tasks.entry(task).or_default().open);
        let network = self.book.network(&self.memory.solver.program, task.packet);
        self.seed_open_matches(&mut open, &network, task, positions);
        let found = self.best_open_match(&mut open, &network, positions, rival);
        self.tasks.entry(task).or_default().open = open;
        found
    }

    fn seed_open_matches(&self, open: &mut OpenMatches, network: &Network, task: Task, positions: &[usize]) {
        let blank = |position: usize| self.frame_in(network.rankings[position].rule, task);
        let mut seed = |trigger: usize, row: &[Id]| {
            let position = network.owners[trigger];
            if let Some(rule) = open.by_rule.get_mut(&position) {
                let mut frame = blank(position);
                if network.triggers.all[trigger].bind(row, &mut frame) {
                    rule.seeds.insert(frame);
                }
            }
        };
        for change in &self.memory.log[open.seen.0..] {
            for trigger in network.triggers.of_fact(change.form, &change.row) {
                seed(trigger, &change.row);
            }
        }
        for &(set, name) in &self.memory.grown_sets()[open.seen.1..] {
            for &trigger in network.triggers.of_set(set) {
                seed(trigger, &[name]);
            }
        }
        open.seen = (self.memory.log.len(), self.memory.grown_sets().len());
        for &position in positions {
            open.by_rule
                .entry(position)
                .or_insert_with(|| OpenRule { seeds: [blank(position)].into(), ..OpenRule::default() });
        }
    }

    fn best_open_match(
        &mut self,
        open: &mut OpenMatches,
        network: &Network,
        positions: &[usize],
        rival: &Rank,
    ) -> Result<Option<(Rank, Needs)>> {
        let mut best: Option<(Rank, Needs)> = None;
        for position in positions {
            let (ranking, Some(rule)) = (&network.rankings[*position], open.by_rule.get_mut(position)) else {
                continue;
            };
            for seed in std::mem::take(&mut rule.seeds) {
                rule.ways.extend(possible_ways(&mut self.memory.solver, ranking, &seed, self.answer_stamp)?);
            }
            let clause = self.memory.solver.program.clause_of(ranking.rule).clone();
            while let Some((rank, way)) = rule.ways.peek()
                && rank > best.as_ref().map_or(rival, |(best, _)| best)
            {
                let needs = self.memory.solver.needs(&clause, way, MOST_NEEDS)?;
                if !needs.needs.is_empty() {
                    best = Some((rank.clone(), needs));
                    break;
                }
                rule.ways.pop();
            }
        }
        Ok(best)
    }

    /// Whether an answer could give a rule a match that it does not have.
    pub(super) fn may_ask(&self, rule: RuleId) -> bool {
        self.memory.solver.has_doubts(self.memory.solver.program.clause_of(rule))
    }
}

/// Each match that is not known to fail, with the best rank that it could have.
fn possible_ways(
    solver: &mut Solver,
    ranking: &Ranking,
    seed: &[Id],
    answer_stamp: u32,
) -> Result<Vec<(Rank, Frame)>> {
    let clause = solver.program.clause_of(ranking.rule).clone();
    let without_gaps = |way: Frame| way.into_iter().map(Id::or_free).collect::<Frame>();
    let mut pending: Vec<Frame> =
        solver.possible_matches(&clause, seed)?.into_iter().map(without_gaps).collect();
    let (mut ways, mut seen) = (Vec::new(), HashSet::default());
    while let Some(way) = pending.pop() {
        solver.budget.tick()?;
        if !seen.insert(way.clone()) {
            continue;
        }
        let mut tags = Tags::new();
        for &(literal, form) in &ranking.premises {
            let Some(call) = clause.literals[literal].call() else { continue };
            // An answer is older than all that the run has made. What a packet is called for is newer.
            let is_on_demand = solver.program.kb.forms[form].on_demand.is_some();
            let mut tag = if is_on_demand { solver.store.clock } else { answer_stamp };
            for (row, stamp) in solver.store.relation(form).matching(&call.pattern(&way)) {
                let mut narrower = way.clone();
                if !Clause::bind(&mut narrower, &call.args, &row) {
                    continue;
                }
                // A gap stands for a fact yet to come, and each fact in hand makes a way of its own.
                if narrower == way { tag = stamp } else { pending.push(narrower) }
            }
            tags.push(tag);
        }
        let is_whole = clause.head.iter().all(|&var| way[var].is_known());
        let values = is_whole.then_some(if ranking.is_told_by_tags { &[][..] } else { &way[..] });
        ways.push((ranking.rank(ranking.best_priority(solver, &way), &tags, values), way));
    }
    Ok(ways)
}
