//! Yes, no or unknown.

use super::{Consultation, RunExtent};
use crate::backward::{Need, Needs, Query, Weights};
use crate::compile::Origin;
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::Assertion;
use crate::forward::MOST_NEEDS;
use crate::graph::Root;
use crate::model::{Domain, Id, Row, Value};
use crate::report::Status;
use crate::store::{Stance, Trust};
use crate::syntax::{Kind, set_of_variable};
use crate::text::{looks_like_several, nearest, quoted, same_text};

const QUESTION_WORDS: [&str; 6] = ["who", "whom", "what", "which", "where", "when"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Candidates {
    /// Neither proved nor ruled out.
    pub open: Vec<Row>,
    /// The slot that names them. `None` unless the query has a variable for a name.
    pub slot: Option<usize>,
    /// That slot is what the goal finds, and not who or what it is about.
    pub is_diagnosis: bool,
    /// One of them is taken to be the truth.
    pub identifies: bool,
    /// For some questions, the only values that a candidate could have.
    pub choices: Vec<(Need, Vec<Id>)>,
    /// The questions that wait for `more`.
    pub further: Needs,
}

#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub query: Query,
    pub status: Status,
    pub count: usize,
    /// Most certain first, and then in the order of their values. Empty if they were only counted.
    pub rows: Vec<(Row, f64)>,
    pub needs: Needs,
    /// It is a yes, and its needs are the questions that could make an answer more certain.
    pub may_rise: bool,
    /// It is a yes, and its needs could add an answer.
    pub is_incomplete: bool,
    /// If not, the tabled engine gave it.
    pub is_from_graph: bool,
    /// Only an interview finds them.
    pub candidates: Candidates,
    /// For a query about several periods. The rest is then about the first that asks, or else the first that holds.
    pub timeline: Option<std::sync::Arc<super::timeline::Timeline>>,
}

impl Verdict {
    /// With no answers and no questions.
    pub(super) fn undecided(query: Query) -> Self {
        let (count, rows, needs, may_rise, is_incomplete, is_from_graph, candidates) = Default::default();
        Self {
            query,
            status: Status::No,
            count,
            rows,
            needs,
            may_rise,
            is_incomplete,
            is_from_graph,
            candidates,
            timeline: None,
        }
    }

    /// Whether its questions are to be put.
    pub fn is_asking(&self) -> bool {
        !self.needs.needs.is_empty()
            && (self.status == Status::Unknown || self.may_rise || self.is_incomplete)
    }
}

/// How much of a verdict is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Detail {
    /// Its answers are listed, and not only counted.
    pub lists: bool,
    /// So many questions are enough.
    pub questions: usize,
}

impl Consultation {
    /// What a query asks, whatever its variables are called.
    fn topic_of(&self, text: &str) -> Result<Assertion> {
        let sentence = self.store().read_query(text)?;
        let values =
            sentence.terms.iter().map(|term| (term.kind != Kind::Variable).then(|| term.value().key()));
        Ok(Assertion::Sentence(Stance::Holds, sentence.form, values.collect()))
    }

    pub(super) fn topic(&self, query: &Query) -> Assertion {
        let key = |id: &Id| id.is_known().then(|| self.store().symbols.value(*id).key());
        Assertion::Sentence(Stance::Holds, query.form, query.pattern().iter().map(key).collect())
    }

    /// Reads a query. A name that is new joins its slot's open set, until the next query.
    pub(crate) fn parse(&mut self, text: &str) -> Result<Query> {
        let topic = self.topic_of(text)?;
        if self.lingering_query.as_ref().is_some_and(|last| *last != topic) {
            self.leave_query();
            self.refresh()?;
        }
        let program = self.knowledge.program.clone();
        let (kb, memory) = (&program.kb, &mut self.run.memory);
        let sentence = memory.solver.store.read_query(text)?;
        sentence.in_one_period()?;
        let query = Query::new(&program, &mut memory.solver.store, &sentence);
        for ((slot, id), variable) in
            kb.forms[query.form].slots.iter().zip(query.pattern()).zip(query.variables.iter())
        {
            if let Some(name) =
                variable.as_deref().map(set_of_variable).filter(|name| kb.set_named(name).is_none())
            {
                let warning = |near| {
                    Diagnostic::warning(
                        "W24",
                        format!("there is no set {name}, so ${name} stands for anything"),
                    )
                    .help(format!("did you mean ${near}?"))
                };
                self.warnings.extend(nearest(name, kb.sets.iter().map(|set| &set.name)).map(warning));
            }
            let store = &memory.solver.store;
            let Some(set) = slot.set.filter(|&set| id.is_known() && !store.is_member(id, set)) else {
                continue;
            };
            let is_known = kb
                .sets()
                .any(|(other, declared)| declared.domain.holds_names() && store.is_member(id, other));
            if is_known && kb.sets[set].domain.holds_names() {
                continue;
            }
            store.check_value(id, set, Trust::Consultation)?;
            let name = store.symbols.value(id);
            let written = name.to_string();
            if QUESTION_WORDS.iter().any(|word| same_text(word, &written))
                && !text.contains(&quoted(&written))
            {
                let help =
                    format!("to ask for every value, write a variable there, like ${}", kb.sets[set].name);
                return Err(Diagnostic::error(format!("`{name}` would be read as a new name"))
                    .help(help)
                    .into());
            }
            let is_first_sight = self.guests.insert(name.key());
            if is_first_sight && looks_like_several(&written) {
                let warning = Diagnostic::warning("W24", format!("`{name}` is read as one new name"));
                self.warnings.push(warning.help("ask about one thing at a time"));
            }
            let warning = |near| {
                Diagnostic::warning("W24", format!("`{name}` is a new name"))
                    .help(format!("did you mean `{near}`?"))
            };
            self.warnings.extend(store.near_name(&written, set).filter(|_| is_first_sight).map(warning));
            if kb.sets[set].domain == Domain::Open {
                memory.enrol(id, set, true);
                // Doubt about subsets may be new, and tables were filled without it.
                memory.solver.reset();
                self.lingering_query = Some(topic.clone());
            }
        }
        self.grounder().start_afresh();
        Ok(query)
    }

    /// The query's graph, if its states can be relied on. If not, the tabled engine decides.
    pub(super) fn root(&mut self, query: &Query) -> Option<Root> {
        let (solver, program) = (&self.run.memory.solver, &self.knowledge.program);
        let is_worth_it = self.reuses_graph || program.has_indexes || solver.has_doubts(&query.clause);
        is_worth_it.then(|| self.sound_root(query)).flatten()
    }

    fn sound_root(&mut self, query: &Query) -> Option<Root> {
        if self.may_call_packets() {
            return None;
        }
        let mut grounder = self.grounder();
        grounder.root(&query.clause).filter(|root| grounder.has_sound_answers(root))
    }

    pub(super) fn may_call_packets(&self) -> bool {
        self.knowledge.kb().packets.iter().any(|packet| packet.on_demand)
    }

    /// Up to `most` questions that could give a query another answer. `asks_again` overrides an "I don't know".
    pub(super) fn needs(&mut self, query: &Query, most: usize, asks_again: bool) -> Result<Needs> {
        let (root, clause) = (self.root(query), &query.clause);
        match root {
            Some(root) => Ok(self.grounder().needs(root.body, most, asks_again)),
            None if asks_again => self.run.memory.solver.gaps(clause, &clause.frame, most),
            None => self.run.memory.solver.needs(clause, &clause.frame, most),
        }
    }

    /// Decides a query with no more defaults than have been taken.
    pub(super) fn decide_as_it_stands(&mut self, query: Query, detail: Detail) -> Result<Verdict> {
        let mut verdict = Verdict::undecided(query);
        let is_open = match self.root(&verdict.query) {
            Some(root) => self.read_graph(&root, &mut verdict, detail)?,
            None => match self.ask_engine(&mut verdict, detail) {
                Ok(is_open) => is_open,
                // The engine may have met a failed calculation that the verdict does not rest on.
                Err(error) => match self.sound_root(&verdict.query) {
                    Some(root) => self.read_graph(&root, &mut verdict, detail)?,
                    None => return Err(error),
                },
            },
        };
        // While the run waits for an answer, a yes stands only if nothing still to come could take it away.
        if let Some(needs) = self.run.awaited()
            && (verdict.count == 0 || self.run.could_undo(&verdict.query.clause))
        {
            verdict.count = 0;
            verdict.rows.clear();
            verdict.needs = needs.clone();
        }
        verdict.status = match verdict.count {
            0 if is_open || !verdict.needs.needs.is_empty() => Status::Unknown,
            0 => Status::No,
            _ => Status::Yes,
        };
        if verdict.status == Status::Yes && self.asks_for_itself() {
            self.look_for_more_certainty(&mut verdict)?;
        }
        Ok(verdict)
    }

    /// Whether the questions are the query's own, and not those of a run that has stopped to ask.
    pub(super) fn asks_for_itself(&self) -> bool {
        self.is_current && self.run.awaited().is_none()
    }

    /// Gives a verdict its answers or its questions. Returns whether it may yet have an answer.
    fn read_graph(&mut self, root: &Root, verdict: &mut Verdict, detail: Detail) -> Result<bool> {
        let mut grounder = self.grounder();
        grounder.solver.budget.tick()?;
        let (rows, is_open) = (grounder.answers(root), !grounder.fails(root.node));
        if rows.is_empty() && is_open && detail.questions > 0 {
            verdict.needs = grounder.needs(root.body, detail.questions, false);
        }
        if let Some(mut used) = grounder.solver.used_rules.take() {
            used.extend(grounder.rules_that_apply());
            grounder.solver.used_rules = Some(used);
        }
        (verdict.count, verdict.is_from_graph) = (rows.len(), true);
        verdict.rows = rows.into_iter().filter(|_| detail.lists).map(|row| (row, 1.0)).collect();
        self.rank(verdict).map(|()| is_open)
    }

    /// The same from the tabled engine, which calls any `ON DEMAND` packet that it needs.
    fn ask_engine(&mut self, verdict: &mut Verdict, detail: Detail) -> Result<bool> {
        let (clause, may_call) = (verdict.query.clause.clone(), self.may_call_packets());
        loop {
            (verdict.count, verdict.rows) = (0, Vec::new());
            self.run.memory.solver.each_match(&clause, &clause.frame, |frame| {
                verdict.count += 1;
                verdict.rows.extend(detail.lists.then(|| (clause.head_row(frame), 1.0)));
                true
            })?;
            self.rank(verdict)?;
            if verdict.count > 0 && (verdict.query.is_ground() || !may_call) {
                verdict.needs = Needs::default();
                return Ok(true);
            }
            verdict.needs = self.run.memory.solver.needs(&clause, &clause.frame, MOST_NEEDS)?;
            let Some((form, pattern)) = verdict.needs.packet() else { break };
            // What the packet reads may change once the run goes on.
            if self.run.awaited().is_some() && !self.run.memory.solver.may_supply_early(form) {
                break;
            }
            self.lingering_query = Some(self.topic(&verdict.query));
            if let Some(needs) = self.run.call_for_query(form, &pattern)? {
                // The packet is half run, so nothing more may be concluded from this state.
                self.is_current = false;
                verdict.needs = Needs { why: [&needs.why[..], &verdict.needs.why].concat(), ..needs };
                break;
            }
        }
        let solver = &mut self.run.memory.solver;
        Ok(!verdict.needs.needs.is_empty()
            || (solver.has_doubts(&clause) && !solver.possible_matches(&clause, &clause.frame)?.is_empty()))
    }

    pub(super) fn look_for_more_certainty(&mut self, verdict: &mut Verdict) -> Result<()> {
        let uncertain = verdict.rows.iter().filter(|(_, certainty)| *certainty < 1.0);
        let rows: Vec<&Row> = uncertain.map(|(row, _)| row).collect();
        let (solver, evidence) = self.run.memory.evidence(None);
        if rows.is_empty() || !solver.has_doubts(&verdict.query.clause) {
            return Ok(());
        }
        let needs = solver.certainty_needs(&verdict.query.clause, &rows, &evidence, MOST_NEEDS)?;
        if !needs.needs.is_empty() {
            verdict.needs = needs;
            verdict.may_rise = true;
        }
        Ok(())
    }

    /// At most how many questions are left, if there are any and that can be known.
    pub(super) fn remaining_questions(&mut self, verdict: &Verdict) -> Option<usize> {
        let has_prerequisites = self.knowledge.kb().forms.iter().any(|form| form.after.is_some());
        // An answer may change what a run does, and so what is asked after it.
        if !verdict.is_asking()
            || self.extent != RunExtent::NotRun
            || verdict.candidates.identifies
            || has_prerequisites
            || !verdict.needs.lasts.is_empty()
            || verdict.timeline.is_some()
        {
            return None;
        }
        let root = self.root(&verdict.query)?;
        self.grounder().most_questions(root.body)
    }

    /// The questions that could give a query more answers than it has.
    pub(crate) fn further_needs(&mut self, verdict: &Verdict) -> Result<Needs> {
        if !verdict.needs.needs.is_empty() || verdict.query.is_ground() {
            return Ok(verdict.needs.clone());
        }
        self.needs(&verdict.query, MOST_NEEDS, false)
    }

    /// Gives the answers their certainties, and puts them in order.
    pub(super) fn rank(&mut self, verdict: &mut Verdict) -> Result<()> {
        let (origin, mut weights): (Origin, _) =
            (self.knowledge.program.origin(verdict.query.form), Weights::default());
        let (solver, evidence) = self.run.memory.evidence(None);
        for (row, certainty) in &mut verdict.rows {
            solver.budget.pass_over(1)?;
            *certainty = solver.certainty(origin, row, &evidence, &mut weights)?;
        }
        if verdict.rows.len() > 1 {
            // Sorting takes a key for each row, and a place for each value.
            crate::memory_guard::ensure_room(
                verdict.rows.len(),
                48 + 8 * verdict.query.clause.head.len() as u64,
            )?;
            let mut ids: Vec<Id> = verdict.rows.iter().flat_map(|(row, _)| row.iter().copied()).collect();
            ids.sort_unstable();
            ids.dedup();
            crate::memory_guard::ensure_room(ids.len(), 128)?;
            let mut values: Vec<(Value, Id)> =
                ids.into_iter().map(|id| (solver.store.symbols.value(id).key(), id)).collect();
            values.sort_unstable_by(|left, right| left.0.order(&right.0));
            let place: foldhash::HashMap<Id, Id> =
                values.into_iter().zip(0..).map(|((_, id), place)| (id, Id(place))).collect();
            let key = |(row, certainty): &(Row, f64)| {
                (std::cmp::Reverse(certainty.to_bits()), row.iter().map(|id| place[id]).collect::<Row>())
            };
            verdict.rows.sort_by_cached_key(key);
        }
        Ok(())
    }
}
