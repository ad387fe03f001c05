//! Diagnosis and identification: the answers to a query that are still possible, and the questions that they need.
//!
//! A *candidate* is an answer whose names the rules, the facts or a closed set supply. It is a row of the query's
//! form, with a gap for each number or date that is yet to be found.

mod conditions;
mod hypotheses;
mod key_graph;
mod nearest;
mod ordering;
mod reporting;
mod splitting;

use indexmap::IndexSet;
pub(crate) use key_graph::KeyGraph;

use super::verdict::Detail;
use super::{Consultation, RunExtent, Verdict};
use crate::backward::{Need, Needs, Query};
use crate::compile::Origin;
use crate::diagnostic::{Diagnostic, Result};
use crate::forward::MOST_NEEDS;
use crate::graph::Values;
use crate::model::{Id, Row, Rule, Value, with_value};
use crate::report::Status;

/// The questions that are weighed for the first place.
const MOST_WEIGHED: usize = 400;

impl Consultation {
    /// Decides a query for someone who is being questioned: with its candidates, and its questions in their order.
    pub(crate) fn interview(&mut self, text: &str, lists: bool) -> Result<Verdict> {
        self.over_time(text, |this, text| this.interview_in_period(text, lists))
    }

    fn interview_in_period(&mut self, text: &str, lists: bool) -> Result<Verdict> {
        let query = self.parse(text)?;
        let warning = self.unrun_warning(&query).filter(|_| self.unrun_forms.insert(query.form));
        self.warnings.extend(warning);
        let (kb, slots) = (self.knowledge.program.kb.clone(), self.name_slots(&query));
        let identified = kb.forms[query.form].identifies.filter(|&slot| slots == [slot]);
        let mut verdict = match identified {
            Some(slot) => self.identify(query, slot)?,
            None => self.list_whole(query, lists)?,
        };
        let found = slots.iter().copied().find(|&slot| kb.is_found(verdict.query.form, slot));
        // The results of a decision table are a policy's outcomes, unless the author says that they are to be found.
        let form = verdict.query.form;
        let is_row = |rule: &Rule| rule.table.is_some() && rule.head().is_some_and(|head| head.form == form);
        let is_diagnosed = |slot| {
            kb.forms[form].finds.contains(&slot) || kb.decisions.is_empty() || !kb.rules.iter().any(is_row)
        };
        (verdict.candidates.slot, verdict.candidates.is_diagnosis) =
            (found.or(slots.first().copied()), found.is_some_and(is_diagnosed));
        verdict.needs = self.in_asking_order(&verdict.needs)?;
        Ok(verdict)
    }

    /// The same query about one candidate.
    pub(crate) fn query_about(&mut self, text: &str, name: &str) -> Result<String> {
        let query = self.work(|this| this.parse(text))?;
        let (store, slots) = (self.store(), self.name_slots(&query));
        let found = slots.iter().find(|&&slot| store.kb.is_found(query.form, slot));
        let Some(&slot) = found.or(slots.first()) else {
            let error = Diagnostic::error(format!("`{}` has no candidates", query.text(store)));
            return Err(error.help("they belong to a query with a variable for a name").into());
        };
        let (name, set) = (name.trim().trim_matches('"'), query.clause.sets[slot]);
        let id = store.symbols.find(&Value::read(name, true));
        let Some(id) = id.filter(|&id| set.is_none_or(|set| store.is_member(id, set))) else {
            let near = set.and_then(|set| store.near_name(name, set));
            let error = Diagnostic::error(format!("`{name}` is not among those that I know"));
            return Err(error.help_if(near.map(|near| format!("did you mean `{near}`?"))).into());
        };
        Ok(query.about(&with_value(&query.pattern(), slot, id)).quoted_text(store))
    }

    pub(crate) fn unrun_warning(&self, query: &Query) -> Option<Diagnostic> {
        (self.extent == RunExtent::NotRun && self.knowledge.program.awaits_run(query.form)).then(|| {
            let form = &self.knowledge.kb().forms[query.form];
            Diagnostic::warning("W70", format!("`{form}` reads what the packets make, and they have not run"))
                .help("run them first, with `run`, --run, or RUN in a case")
        })
    }

    /// The slots in which a query has a variable for a name.
    fn name_slots(&self, query: &Query) -> Vec<usize> {
        let sets = &self.knowledge.kb().sets;
        let is_name = |&slot: &usize| {
            query.variables[slot].is_some()
                && query.clause.head[slot] == slot
                && query.clause.sets[slot].is_none_or(|set| sets[set].domain.holds_names())
        };
        (0..query.variables.len()).filter(is_name).collect()
    }

    /// A verdict that goes on asking for as long as a candidate could be added to it.
    fn list_whole(&mut self, query: Query, lists: bool) -> Result<Verdict> {
        let is_best_first = self.knowledge.kb().asks_best_first;
        let questions = if self.knowledge.program.reorders_questions { MOST_WEIGHED } else { MOST_NEEDS };
        let slots = self.name_slots(&query);
        // The open candidates are those that are not among the answers, so a count of them needs the list.
        let lists = lists || (!slots.is_empty() && self.run.memory.solver.has_doubts(&query.clause));
        let mut verdict = self.decide_query(query, Detail { lists, questions })?;
        let (query, solver) = (verdict.query.clone(), &self.run.memory.solver);
        if verdict.status == Status::No || !self.asks_for_itself() || !solver.has_doubts(&query.clause) {
            return Ok(verdict);
        }
        let is_listing = !query.is_ground() && (verdict.status == Status::Yes || !slots.is_empty());
        let rows = if is_listing { self.named_rows(&query)? } else { Vec::new() };
        if !slots.is_empty() {
            let names = |row: &Row| slots.iter().map(|&slot| row[slot]).collect::<Row>();
            let proved: foldhash::HashSet<Row> = verdict.rows.iter().map(|(row, _)| names(row)).collect();
            verdict.candidates.open =
                rows.iter().filter(|row| !proved.contains(&names(row))).cloned().collect();
        }
        if verdict.status == Status::Yes && is_listing {
            if !verdict.may_rise {
                verdict.needs = Needs::default();
            }
            self.ask_for_the_rest(&mut verdict, &rows, questions)?;
            if verdict.needs.needs.is_empty() {
                verdict.candidates.further = self.further_needs(&verdict)?;
            }
        }
        if is_best_first {
            let rows = if rows.is_empty() { vec![query.pattern()] } else { rows };
            verdict.needs = self.best_first(&query, &rows, &verdict.needs)?;
        }
        Ok(verdict)
    }

    /// The answers that may yet hold, with a gap for each number or date. Those with a name yet to be given are left out.
    fn named_rows(&mut self, query: &Query) -> Result<Vec<Row>> {
        let (clause, root) = (&query.clause, self.root(query));
        let is_from_graph = root.is_some();
        let mut open: Vec<Vec<Vec<Id>>> = Vec::new();
        if let Some(root) = root {
            let mut grounder = self.grounder();
            for row in grounder.open_answers(&root) {
                let symbols = &mut grounder.solver.store.symbols;
                let ids = |values: &Values| values.points().iter().map(|point| point.id(symbols)).collect();
                open.push(row.iter().map(ids).collect());
            }
        } else {
            let solver = &mut self.run.memory.solver;
            for row in solver.possible_matches(clause, &clause.frame)?.iter().map(|way| clause.head_row(way))
            {
                if !row.iter().all(|id| id.is_known())
                    || solver.first_row(solver.program.origin(query.form), &row)?.is_none()
                {
                    open.push(row.iter().map(|&id| Vec::from_iter(id.is_known().then_some(id))).collect());
                }
            }
        }
        let (slots, mut rows) =
            (self.name_slots(query), IndexSet::<Row, foldhash::fast::RandomState>::default());
        let solver = &mut self.run.memory.solver;
        for mut values in open {
            let mut own = vec![query.pattern()];
            for &slot in &slots {
                let closed = clause.sets[slot].filter(|&set| solver.store.kb.sets[set].domain.is_closed());
                if let Some(set) = closed.filter(|_| values[slot].is_empty()) {
                    values[slot] = solver.store.members(set).collect();
                }
                solver.budget.tick_through(own.len().saturating_mul(values[slot].len()))?;
                own = own
                    .iter()
                    .flat_map(|row| values[slot].iter().map(move |&id| with_value(row, slot, id)))
                    .collect();
            }
            rows.extend(own.iter().map(|row| clause.head.iter().map(|&first| row[first]).collect::<Row>()));
        }
        let mut named = Vec::new();
        for row in rows {
            let node = is_from_graph.then(|| self.grounder().candidate(clause, &row)).flatten();
            let is_possible = match (node, clause.frame_for(&row)) {
                (Some(node), _) => !self.grounder().fails(node),
                (None, Some(frame)) => !self.run.memory.solver.possible_matches(clause, &frame)?.is_empty(),
                (None, None) => false,
            };
            named.extend(is_possible.then_some(row));
        }
        Ok(named)
    }

    /// The questions that could prove a candidate, each with why it is asked.
    fn needs_of(&mut self, query: &Query, row: &[Id], most: usize) -> Result<Needs> {
        if !self.may_call_packets() {
            let mut grounder = self.grounder();
            let (is_sound, terms) =
                (grounder.candidate(&query.clause, row).is_some(), grounder.terms_for(row));
            if let Some(body) = is_sound.then(|| grounder.body_for(&query.clause, &terms, &[])).flatten() {
                grounder.matches_of(body).into_iter().for_each(|way| _ = grounder.peek(way));
                return Ok(grounder.needs(body, most, false));
            }
        }
        let Some(frame) = query.clause.frame_for(row) else { return Ok(Needs::default()) };
        self.run.memory.solver.needs(&query.clause, &frame, most)
    }

    /// Gives a yes the questions that could add one of some candidates to it.
    fn ask_for_the_rest(&mut self, verdict: &mut Verdict, rows: &[Row], most: usize) -> Result<()> {
        let program = self.knowledge.program.clone();
        let recurses = matches!(program.origin(verdict.query.form), Origin::Derived(predicate)
            if program.predicates_from(predicate).into_iter().any(|one| program.clauses_of(one).any(|clause| clause.is_recursive())));
        for row in rows {
            if verdict.needs.needs.len() >= most {
                break;
            }
            let needs = self.needs_of(&verdict.query, row, MOST_WEIGHED)?;
            // In a chain of links, or a list of amounts, there could always be one more.
            let is_endless = recurses || row.contains(&Id::FREE);
            let is_asked = |need: &&Need| match need {
                Need::Fact(form, pattern) => !is_endless || !self.asks_for_another(*form, pattern),
                Need::Subset(..) => true,
                Need::Packet(..) => false,
            };
            let asked = needs.reordered(needs.needs.iter().filter(is_asked).cloned());
            verdict.is_incomplete |= !asked.needs.is_empty();
            verdict.needs.append(asked);
        }
        Ok(())
    }

    /// Whether a question has had some answers, and has no end of others.
    fn asks_for_another(&self, form: crate::model::FormId, pattern: &[Id]) -> bool {
        let kb = self.knowledge.kb();
        let mut gaps = kb.forms[form].slots.iter().zip(pattern).filter(|(_, id)| !id.is_known());
        self.store().relation(form).has(pattern)
            && gaps.any(|(slot, _)| !slot.set.is_some_and(|set| kb.sets[set].domain.is_closed()))
    }
}
