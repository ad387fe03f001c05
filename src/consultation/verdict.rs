//! Yes, no or unknown.

use super::{Consultation, Extent};
use crate::backward::{Needs, Query, Weights};
use crate::compile::Origin;
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::Assertion;
use crate::forward::{MOST_NEEDS, Outcome};
use crate::model::{Domain, Id, Row, Value};
use crate::report::Status;
use crate::store::{Stance, Trust};
use crate::syntax::{Kind, set_of_variable};
use crate::text::{looks_like_several, nearest, quoted, same_text};

const QUESTION_WORDS: [&str; 6] = ["who", "whom", "what", "which", "where", "when"];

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
}

impl Consultation {
    /// What a query asks, whatever its variables are called.
    pub(super) fn topic_of(&self, text: &str) -> Result<Assertion> {
        let sentence = self.store().read_query(text)?;
        let values =
            sentence.terms.iter().map(|term| (term.kind != Kind::Variable).then(|| term.value().key()));
        Ok(Assertion::Sentence(Stance::Holds, sentence.form, values.collect()))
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
        let query = Query::new(&program, &mut memory.solver.store, &sentence);
        for ((slot, id), variable) in
            kb.forms[query.form].slots.iter().zip(query.pattern()).zip(&query.variables)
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
        Ok(query)
    }

    /// Decides a query with no more defaults than have been taken.
    pub(super) fn decide_as_it_stands(&mut self, text: &str, lists: bool) -> Result<Verdict> {
        let query = self.parse(text)?;
        let (clause, mut verdict) = (
            query.clause.clone(),
            Verdict {
                query,
                status: Status::No,
                count: 0,
                rows: Vec::new(),
                needs: Needs::default(),
                may_rise: false,
            },
        );
        loop {
            self.collect(&mut verdict, lists)?;
            let solver = &mut self.run.memory.solver;
            let may_call = solver.program.kb.packets.iter().any(|packet| packet.on_demand);
            if verdict.count > 0 && (verdict.query.is_ground() || !may_call) {
                verdict.needs = Needs::default();
                break;
            }
            verdict.needs = solver.needs(&clause, &clause.frame, MOST_NEEDS)?;
            let Some((form, pattern)) = verdict.needs.packet() else { break };
            // What the packet reads may change once the run goes on.
            if matches!(self.run.outcome, Some(Outcome::Unknown(_)))
                && !self.run.memory.solver.may_supply_early(form)
            {
                break;
            }

            self.lingering_query = Some(self.topic_of(text)?);
            if let Some(needs) = self.run.call_for_query(form, &pattern)? {
                // The packet is half run, so nothing more may be concluded from this state.
                self.is_current = false;
                verdict.needs = Needs { why: [needs.why, verdict.needs.why].concat(), ..needs };
                break;
            }
        }
        // While the run waits for an answer, a yes stands only if nothing still to come could take it away.
        if let Some(Outcome::Unknown(needs)) = &self.run.outcome
            && (verdict.count == 0 || self.run.could_undo(&clause))
        {
            verdict.count = 0;
            verdict.rows.clear();
            verdict.needs = needs.clone();
        }
        let solver = &mut self.run.memory.solver;
        verdict.status = match verdict.count {
            0 if !verdict.needs.needs.is_empty() => Status::Unknown,
            0 if solver.has_doubts(&clause)
                && !solver.possible_matches(&clause, &clause.frame)?.is_empty() =>
            {
                Status::Unknown
            }
            0 => Status::No,
            _ => Status::Yes,
        };
        if verdict.status == Status::Yes
            && self.is_current
            && !matches!(self.run.outcome, Some(Outcome::Unknown(_)))
        {
            self.look_for_more_certainty(&mut verdict)?;
        }
        Ok(verdict)
    }

    fn look_for_more_certainty(&mut self, verdict: &mut Verdict) -> Result<()> {
        let uncertain = verdict.rows.iter().filter(|(_, certainty)| *certainty < 1.0);
        let rows: Vec<&Row> = uncertain.map(|(row, _)| row).collect();
        let (solver, evidence) = self.run.memory.evidence(None);
        if rows.is_empty() || !solver.has_doubts(&verdict.query.clause) {
            return Ok(());
        }
        let needs = solver.raising_needs(&verdict.query.clause, &rows, &evidence, MOST_NEEDS)?;
        if !needs.needs.is_empty() {
            verdict.needs = needs;
            verdict.may_rise = true;
        }
        Ok(())
    }

    /// At most how many questions are left, if there are any and that can be known.
    pub(super) fn remaining_questions(&mut self, verdict: &Verdict) -> Option<usize> {
        let is_asking = verdict.status == Status::Unknown || verdict.may_rise;
        // An answer may change what a run does, and so what is asked after it.
        if !is_asking || verdict.needs.needs.is_empty() || self.extent != Extent::NotRun {
            return None;
        }
        self.run.memory.solver.most_questions(&verdict.query.clause)
    }

    /// The questions that could give a query more answers than it has.
    pub(crate) fn further_needs(&mut self, verdict: &Verdict) -> Result<Needs> {
        if !verdict.needs.needs.is_empty() || verdict.query.is_ground() {
            return Ok(verdict.needs.clone());
        }
        self.run.memory.solver.needs(&verdict.query.clause, &verdict.query.clause.frame, MOST_NEEDS)
    }

    fn collect(&mut self, verdict: &mut Verdict, lists: bool) -> Result<()> {
        let (clause, solver) = (verdict.query.clause.clone(), &mut self.run.memory.solver);
        (verdict.count, verdict.rows) = (0, Vec::new());
        solver.each_match(&clause, &clause.frame, |frame| {
            verdict.count += 1;
            if lists {
                verdict.rows.push((clause.head_row(frame), 1.0));
            }
            true
        })?;
        let (origin, mut weights): (Origin, _) =
            (solver.program.origin(verdict.query.form), Weights::default());
        let (solver, evidence) = self.run.memory.evidence(None);
        for (row, certainty) in &mut verdict.rows {
            solver.budget.pass_over(1)?;
            *certainty = solver.certainty(origin, row, &evidence, &mut weights)?;
        }
        if verdict.rows.len() > 1 {
            // Sorting takes a key for each row, and a place for each value.
            crate::memory_guard::ensure_room(verdict.rows.len(), 48 + 8 * clause.head.len() as u64)?;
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
