//! The waiting matches of a `CYCLE`, most of which are never built. This is lazy matching, as in LEAPS.
//!
//! A change leaves a *seed* for each condition it fits: a promise of matches, ranked as high as any of them
//! could be. Only a seed that reaches the top is searched, and then only for its best few; what is left of it
//! goes back, to be searched in larger batches if its turn comes again. Nothing is removed when facts go:
//! a match is checked when it reaches the top.
//!
//! Take `IF $Guest is waiting & $Seat is free` with 1,000 free seats. Adding `ann is waiting` leaves one seed,
//! with `$Guest = ann`. At the top it is searched for two matches, and the better one fires. If that removes
//! `ann is waiting`, the other fails its check and the seed is dropped, with 998 matches never built.
//!
//! A rule with a premise that has no facts at all can have no match. Its triggers are *unlinked*, as in Doorenbos's
//! Rete, until that premise gets a fact. So a change costs nothing for the rules that are waiting for something else.

use std::collections::BinaryHeap;
use std::sync::Arc;

use foldhash::HashMap;

use super::branch_and_bound::Scope;
use super::match_list::{Match, MatchList};
use super::rank::{Rank, Ranking};
use crate::backward::{Frame, PlanId};
use crate::belief::{Memory, Triggers};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, RuleId};

/// Each search of a seed looks for this many times as many matches as the last.
const GROWTH: usize = 4;

/// The rules of one packet, ready for any number of agendas.
#[derive(Debug)]
pub(crate) struct Network {
    /// In the order of their rules.
    pub rankings: Vec<Ranking>,
    pub triggers: Arc<Triggers>,
    /// For each trigger, its rule's position among the rankings.
    pub(super) owners: Vec<usize>,
}

impl Network {
    pub fn new(program: &crate::compile::Program, rankings: Vec<Ranking>) -> Self {
        let triggers = Triggers::new(program, rankings.iter().map(|ranking| ranking.rule));
        let owners = triggers
            .all
            .iter()
            .map(|trigger| rankings.partition_point(|ranking| ranking.rule < trigger.rule))
            .collect();
        Self { rankings, triggers: Arc::new(triggers), owners }
    }
}

#[derive(Debug)]
struct Seed {
    owner: usize,
    /// The condition that the changed fact fits. With `None`, the seed stands for every match of the rule.
    trigger: Option<usize>,
    frame: Frame,
    newest: Option<(usize, u32)>,
    /// When the rule was last seeded whole. That makes its older seeds needless.
    epoch: u32,
    /// The matches found and not yet given out, and the length of the log at the time.
    found: MatchList,
    found_at: usize,
    /// How many to look for next, and below what rank. `None` once there are no more.
    rest: Option<(usize, Option<Box<Rank>>)>,
}

#[derive(Debug)]
struct RankedSeed(Rank, Box<Seed>);

impl PartialEq for RankedSeed {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for RankedSeed {}

impl PartialOrd for RankedSeed {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for RankedSeed {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0)
    }
}

#[derive(Debug)]
pub(crate) struct Agenda {
    network: Arc<Network>,
    /// The value of the packet's `FOR`.
    subject: Option<Id>,
    heap: BinaryHeap<RankedSeed>,
    epochs: Vec<u32>,
    /// For each trigger, and then for each whole rule.
    plans: Vec<Option<PlanId>>,
    /// For each form that has changed, those of its triggers with no constants that are not unlinked.
    linked: HashMap<FormId, Vec<usize>>,
    /// The unlinked triggers with their own forms, by the empty form that they wait for.
    unlinked: HashMap<FormId, Vec<(FormId, usize)>>,
    /// By rule, how long the log was when a change last came that could end one of its matches.
    threatened_at: Vec<usize>,
    /// How much of the log, and of the names that joined sets, has been seeded.
    seen: (usize, usize),
    /// The size at which the heap is next cleared of seeds whose facts have gone.
    sweep_at: usize,
}

impl Agenda {
    pub fn new(network: Arc<Network>, subject: Option<Id>, memory: &Memory) -> Self {
        let rules = network.rankings.len();
        let (plans, seen) =
            (vec![None; network.triggers.all.len() + rules], (memory.log.len(), memory.grown_sets().len()));
        let mut agenda = Self {
            network,
            subject,
            heap: BinaryHeap::new(),
            epochs: vec![0; rules],
            plans,
            linked: HashMap::default(),
            unlinked: HashMap::default(),
            threatened_at: vec![0; rules],
            seen,
            sweep_at: 1024,
        };
        (0..rules).for_each(|owner| agenda.seed(memory, owner, None));
        agenda
    }

    /// Looks at a rule afresh, for matches that were passed over.
    pub fn reconsider(&mut self, memory: &Memory, rule: RuleId) {
        self.seed(memory, self.network.rankings.partition_point(|ranking| ranking.rule < rule), None);
    }

    /// `change` is a trigger, the row that it fits, and that row's stamp.
    fn seed(&mut self, memory: &Memory, owner: usize, change: Option<(usize, &[Id], u32)>) {
        let (ranking, triggers) = (&self.network.rankings[owner], &self.network.triggers.all);
        let change = change.filter(|(trigger, ..)| {
            triggers[*trigger].premise.is_some() || !triggers[*trigger].bindings.is_empty()
        });
        let newest = change
            .and_then(|(trigger, _, stamp)| Some((ranking.positions[triggers[trigger].premise?]?, stamp)));
        let Some(tags) = ranking.best_tags(&memory.solver.store, newest) else { return };
        let mut frame = Frame::from_slice(&memory.solver.program.clause_of(ranking.rule).frame);
        if let Some(subject) = self.subject {
            frame[0] = subject;
        }
        match change {
            Some((trigger, row, _)) if !triggers[trigger].bind(row, &mut frame) => return,
            Some(_) => {}
            None => self.epochs[owner] += 1,
        }
        let bound = ranking.rank(ranking.best_priority(&memory.solver, &frame), &tags, None);
        let (trigger, epoch) = (change.map(|(trigger, ..)| trigger), self.epochs[owner]);
        self.heap.push(RankedSeed(
            bound,
            Box::new(Seed {
                owner,
                trigger,
                frame,
                newest,
                epoch,
                found: MatchList::default(),
                found_at: 0,
                rest: Some((1, None)),
            }),
        ));
    }

    #[inline]
    fn activate(&mut self, memory: &Memory, trigger: usize, row: &[Id], is_added: bool, stamp: u32) {
        let (owner, watching) = (self.network.owners[trigger], &self.network.triggers.all[trigger]);
        if watching.may_break(is_added) {
            self.threatened_at[owner] = memory.log.len();
        }
        if watching.may_make(is_added) {
            self.seed(memory, owner, Some((trigger, row, stamp)));
        }
    }

    fn catch_up(&mut self, memory: &Memory) {
        let (changes, joined) = (&memory.log[self.seen.0..], &memory.grown_sets()[self.seen.1..]);
        if changes.is_empty() && joined.is_empty() {
            return;
        }
        let network = self.network.clone();
        // One OPS5 element may fill two empty premises at once, so all are linked again before any is seeded.
        for change in changes.iter().filter(|change| change.is_added) {
            for (form, trigger) in self.unlinked.remove(&change.form).into_iter().flatten() {
                self.linked.entry(form).or_default().push(trigger);
            }
        }
        for change in changes {
            let Some(on_form) = network.triggers.on_form(change.form) else { continue };
            let (row, is_added, stamp) = (&change.row[..], change.is_added, change.stamp);
            for trigger in on_form.with_constants(row) {
                self.activate(memory, trigger, row, is_added, stamp);
            }
            let linked = self.linked.entry(change.form).or_insert_with(|| on_form.general.clone());
            let mut linked = std::mem::take(linked);
            linked.retain(|&trigger| {
                let owner = network.owners[trigger];
                let empty = network.rankings[owner].empty_premise(&memory.solver.store);
                match empty {
                    Some(empty) => {
                        self.unlinked.entry(empty).or_default().push((change.form, trigger));
                        self.threatened_at[owner] = memory.log.len();
                    }
                    None => self.activate(memory, trigger, row, is_added, stamp),
                }
                empty.is_none()
            });
            self.linked.insert(change.form, linked);
        }
        for &(set, name) in joined {
            for &trigger in network.triggers.of_set(set) {
                self.activate(memory, trigger, &[name], true, 0);
            }
        }
        self.seen = (memory.log.len(), memory.grown_sets().len());
        if self.heap.len() >= self.sweep_at {
            self.heap.retain(|RankedSeed(_, seed)| {
                seed.epoch == self.epochs[seed.owner] && seed.is_alive(&network, memory)
            });
            self.sweep_at = 1024 + 4 * self.heap.len();
        }
    }

    /// Takes the best match that holds and has not fired, among the rules that `is_eligible` accepts.
    pub fn next(
        &mut self,
        memory: &mut Memory,
        is_eligible: impl Fn(RuleId) -> bool,
    ) -> Result<Option<Match>> {
        self.catch_up(memory);
        while let Some(RankedSeed(_, mut seed)) = self.heap.pop() {
            memory.solver.budget.pass_over(1)?;
            let ranking = &self.network.rankings[seed.owner];
            if seed.epoch != self.epochs[seed.owner] || !is_eligible(ranking.rule) {
                continue;
            }
            let Some(best) = seed.found.pop_best(ranking.rule) else {
                self.expand(memory, &mut seed)?;
                self.put_back(seed);
                continue;
            };
            let changed_at =
                if ranking.follows_log { self.threatened_at[seed.owner] } else { memory.log.len() };
            let is_waiting = !memory.is_spent(best.rule, &best.frame)
                && (seed.found_at >= changed_at || best.is_current(memory, ranking)?);
            if is_waiting || seed.is_alive(&self.network, memory) {
                self.put_back(seed);
            }
            if is_waiting {
                return Ok(Some(best));
            }
        }
        Ok(None)
    }

    /// Takes back what `next` has just given, since something outside this agenda outranks it.
    pub fn give_back(&mut self, memory: &Memory, found: Match) {
        let owner = self.network.rankings.partition_point(|ranking| ranking.rule < found.rule);
        self.put_back(Box::new(Seed {
            owner,
            trigger: None,
            frame: found.frame.clone(),
            newest: None,
            epoch: self.epochs[owner],
            found: MatchList::of(&found),
            found_at: memory.log.len(),
            rest: None,
        }));
    }

    fn put_back(&mut self, seed: Box<Seed>) {
        let below = || seed.rest.as_ref()?.1.as_deref().cloned();
        if let Some(rank) = seed.found.best_rank().or_else(below) {
            self.heap.push(RankedSeed(rank, seed));
        }
    }

    fn expand(&mut self, memory: &mut Memory, seed: &mut Seed) -> Result<()> {
        let Some((batch, below)) = seed.rest.take() else { return Ok(()) };
        let ranking = &self.network.rankings[seed.owner];
        let plan = *self.plans[seed.trigger.unwrap_or(self.network.triggers.all.len() + seed.owner)]
            .get_or_insert_with(|| {
                let clause = memory.solver.program.clause_of(ranking.rule).clone();
                memory.solver.adaptive_plan(&clause, &seed.frame)
            });
        // One more than is wanted shows whether anything is left, which spares most seeds a second search.
        let scope = Scope { newest: seed.newest, below: below.as_deref(), first_stamp: 0 };
        seed.found = ranking.search(&mut memory.solver, plan, &seed.frame, scope, batch + 1)?;
        seed.found_at = memory.log.len();
        if seed.found.len() > batch {
            seed.rest = Some((batch * GROWTH, seed.found.worst_rank().map(Box::new)));
        }
        Ok(())
    }
}

impl Seed {
    /// False once the fact that it grew from has gone.
    fn is_alive(&self, network: &Network, memory: &Memory) -> bool {
        let Some((position, stamp)) = self.newest else { return true };
        let ranking = &network.rankings[self.owner];
        let (literal, form) = ranking.premises[position];
        let row = memory.solver.program.clause_of(ranking.rule).literals[literal]
            .call()
            .map(|call| call.pattern(&self.frame));
        row.and_then(|row| memory.solver.store.relation(form).first(&row))
            .is_some_and(|(_, held)| held == stamp)
    }
}
