//! The decisive answers: those that alone give the same result, and of which none can be dropped.
//!
//! The interview is replayed from no answers, with each question answered as it really was, until the result
//! comes. That gathers the answers in the order of the rules, however many others are on file. Then each is left
//! out in turn, the latest first. Defaults are not taken meanwhile, or one could stand in for an answer that said
//! the opposite, and the result would come for a reason that is not true. For the same cause, a `NO MORE` keeps the
//! facts that it follows until the reason has been found: without them it would say that there are none.

use std::sync::Arc;

use indexmap::IndexSet;

use super::{Consultation, Knowledge, assumptions};
use crate::backward::{Need, Needs, Settings, Solver};
use crate::diagnostic::Result;
use crate::explain::Assertion;
use crate::forward::Outcome;
use crate::model::{DefaultAnswer, FormId, Id, Row, compatible};
use crate::report::Status;
use crate::store::{Provenance, Reply, Stance, Store};

/// Past this many answers, the search is given up.
const MOST_REPLIES: usize = 400;
/// After this many questions one at a time, the replay takes all that are open at once.
const ASKED_SINGLY: usize = 40;
const MOST_TICKS: u64 = 30_000_000;
/// The answers to a query with variables that a reason accounts for.
pub(super) const MOST_ANSWERS: usize = 4;

/// What a query or a run came to, in terms that two consultations can compare.
#[derive(Debug, PartialEq)]
pub(super) enum Upshot {
    Open,
    No,
    /// Each sentence with its certainty in millionths.
    Yes(Vec<(Assertion, u32)>),
    /// How it ended, and what it said and made.
    Ran(std::mem::Discriminant<Outcome>, Vec<String>, Vec<Assertion>),
}

pub(super) struct Decisive {
    /// As lines of a fact file.
    pub lines: Vec<String>,
    /// What was answered "I don't know", has no default, and so made a forward rule stand aside.
    pub passed_over: Vec<Assertion>,
    /// A consultation with just those answers, which has come to the same result.
    pub alone: Consultation,
}

struct Search<'a> {
    real: &'a Consultation,
    query: Option<&'a str>,
    wanted: Upshot,
    /// All that was told or assumed, before any run.
    told: Store,
    unanswered: Store,
    /// In a closed world, the noes that nobody gave.
    implied: Vec<Reply>,
    ticks: u64,
}

struct Trial {
    consultation: Consultation,
    agrees: bool,
    needs: Needs,
}

impl Consultation {
    /// For a query, or else for the run. `None` if there are too many answers to sort through.
    pub(super) fn decisive(&mut self, query: Option<&str>) -> Result<Option<Decisive>> {
        let (wanted, _) = self.upshot(query)?;
        let mut solver =
            Solver::new(self.knowledge.program.clone(), self.told(&self.answers)?, self.settings.clone());
        for assumption in &self.assumptions {
            assumptions::assume(&mut solver, assumption)?;
        }
        let (unanswered, told) = (solver.store.without_replies(), solver.store);
        let mut search =
            Search { real: self, query, wanted, told, unanswered, implied: Vec::new(), ticks: 0 };

        let found = search.find();
        self.run.memory.solver.budget.check_time()?;
        Ok(found)
    }

    fn upshot(&mut self, query: Option<&str>) -> Result<(Upshot, Needs)> {
        self.refresh()?;
        let Some(query) = query else {
            let made = self
                .made_facts()
                .map(|(form, row)| Assertion::about(self.store(), Stance::Holds, form, &row));
            let said = self.run.said.iter().map(|(_, text)| text.clone());
            return Ok(match &self.run.outcome {
                None => (Upshot::Open, Needs::default()),
                Some(Outcome::Unknown(needs)) => (Upshot::Open, needs.clone()),
                Some(ending) => (
                    Upshot::Ran(std::mem::discriminant(ending), said.collect(), made.collect()),
                    Needs::default(),
                ),
            });
        };
        let verdict = self.decide(query, true)?;
        let answer = |(row, certainty): &(Row, f64)| {
            (
                Assertion::about(self.store(), Stance::Holds, verdict.query.form, row),
                (certainty * 1e6).round() as u32,
            )
        };
        let upshot = match verdict.status {
            Status::Unknown => Upshot::Open,
            Status::No => Upshot::No,
            Status::Yes => Upshot::Yes(verdict.rows.iter().take(MOST_ANSWERS).map(answer).collect()),
        };
        Ok((upshot, self.further_needs(&verdict)?))
    }
}

impl Search<'_> {
    /// `None` once the budget is spent.
    fn try_with(&mut self, replies: &[Reply]) -> Option<Trial> {
        let mut store = self.unanswered.clone();
        let mut replies: Vec<&Reply> = replies.iter().collect();
        replies.sort_by_key(|reply| reply.stamp);
        replies.into_iter().for_each(|reply| store.restore(reply));

        let most_ticks = Some(MOST_TICKS.checked_sub(self.ticks)?);
        let settings =
            Settings { closed_world: false, takes_defaults: false, most_ticks, ..self.real.settings.clone() };
        let knowledge = Knowledge { store: Arc::new(store), ..self.real.knowledge.clone() };
        let mut consultation = Consultation::new(knowledge, settings);
        consultation.set_extent(self.real.extent);
        let result = consultation.upshot(self.query);

        let budget = &consultation.run.memory.solver.budget;
        self.ticks += budget.ticks;
        if budget.is_spent() || budget.check_time().is_err() {
            return None;
        }
        // Fewer answers can lead to an error that the real ones avoid.
        let (upshot, needs) = result.unwrap_or((Upshot::Open, Needs::default()));
        Some(Trial { agrees: upshot == self.wanted, needs, consultation })
    }

    fn find(&mut self) -> Option<Decisive> {
        let (mut replies, mut trial) = self.replay()?;
        for position in (0..replies.len()).rev() {
            if !is_closed_by(&replies[position], &replies) {
                trial = self.leave_out(&mut replies, position)?.unwrap_or(trial);
            }
        }
        // A fact may have lost its NO MORE since it was looked at.
        for position in (0..replies.len()).rev() {
            if self.was_closed(&replies[position]) && !is_closed_by(&replies[position], &replies) {
                trial = self.leave_out(&mut replies, position)?.unwrap_or(trial);
            }
        }
        for position in (0..replies.len()).rev() {
            if is_closed_by(&replies[position], &replies) {
                self.leave_out(&mut replies, position)?;
            }
        }
        Some(self.sum_up(replies, trial))
    }

    fn was_closed(&self, reply: &Reply) -> bool {
        self.real.settings.closed_world
            || self.told.covering(reply.form, Stance::NoMore, &reply.row).is_some()
    }

    /// Drops a reply if the result comes without it, and then gives that trial. `None` once the budget is spent.
    fn leave_out(&mut self, replies: &mut Vec<Reply>, position: usize) -> Option<Option<Trial>> {
        let left_out = replies.remove(position);
        let trial = self.try_with(replies)?;
        if !trial.agrees {
            replies.insert(position, left_out);
        }
        Some(trial.agrees.then_some(trial))
    }

    fn replay(&mut self) -> Option<(Vec<Reply>, Trial)> {
        let mut replies: IndexSet<Reply> = IndexSet::new();
        for round in 0.. {
            let so_far: Vec<Reply> = replies.iter().cloned().collect();
            let trial = self.try_with(&so_far)?;
            if trial.agrees {
                return Some((so_far, trial));
            }
            for need in &trial.needs.needs {
                let Need::Fact(form, pattern) = need else { continue };
                replies.extend(self.replies_to(*form, pattern, trial.consultation.store()));
                if replies.len() > so_far.len() && round < ASKED_SINGLY {
                    break;
                }
            }
            // The answer that settles it may be one that the interview would not have come to yet.
            if replies.len() == so_far.len() {
                for form in self.told.asked_forms() {
                    let anything = vec![Id::FREE; self.told.kb.forms[form].arity()];
                    replies.extend(self.told.replies_to(form, &anything, MOST_REPLIES + 1));
                }
            }
            if replies.len() == so_far.len() || replies.len() > MOST_REPLIES {
                break;
            }
        }
        None
    }

    /// `asker` is the store whose ids the pattern has.
    fn replies_to(&mut self, form: FormId, pattern: &[Id], asker: &Store) -> Vec<Reply> {
        let mut carry =
            |id: &Id| if id.is_known() { self.told.symbols.intern(&asker.symbols.value(*id)) } else { *id };
        let pattern: Row = pattern.iter().map(&mut carry).collect();
        self.unanswered.symbols.catch_up_with(&mut self.told.symbols);

        let mut replies = self.told.replies_to(form, &pattern, MOST_REPLIES + 1);
        for closing in replies.clone().into_iter().filter(|reply| reply.stance == Stance::NoMore) {
            replies.splice(0..0, self.told.replies_to(form, &closing.row, MOST_REPLIES + 1));
        }
        if self.real.settings.closed_world {
            let no = Reply { stance: Stance::NoMore, form, row: pattern, stamp: 0 };
            self.implied.push(no.clone());
            replies.push(no);
        }
        replies
    }

    fn sum_up(&self, replies: Vec<Reply>, trial: Trial) -> Decisive {
        let (told, mut lines, mut passed_over) = (&self.told, IndexSet::new(), Vec::new());
        for reply in replies.iter().filter(|reply| !self.implied.contains(reply)) {
            let has_default = told.kb.forms[reply.form].default.is_some();
            if told.provenance(reply.stamp) == Provenance::Assumed {
                // What the user gave was the "I don't know" that brought the default in, if anything.
                let unknown = told.covering(reply.form, Stance::Unknown, &reply.row);
                let reply =
                    unknown.map(|(row, stamp)| Reply { stance: Stance::Unknown, row, stamp, ..*reply });
                lines.extend(reply.map(|reply| told.write_reply(&reply)));
                continue;
            }
            if reply.stance == Stance::Unknown && !has_default {
                passed_over.push(Assertion::about(told, Stance::Unknown, reply.form, &reply.row));
            }
            if !self.goes_without_saying(reply) {
                lines.insert(told.write_reply(reply));
            }
        }
        Decisive { lines: lines.into_iter().collect(), passed_over, alone: trial.consultation }
    }

    /// Whether the same would be assumed if this reply had not been given.
    fn goes_without_saying(&self, reply: &Reply) -> bool {
        let settings = &self.real.settings;
        let default = self.told.kb.forms[reply.form].default.filter(|_| settings.takes_defaults);
        let is_no = matches!(reply.stance, Stance::Denied | Stance::NoMore);
        let is_sure_fact = reply.stance == Stance::Holds && self.told.certainty(reply.stamp) == 1.0;
        match default {
            Some(_) if reply.stance == Stance::Unknown => true,
            Some(DefaultAnswer::No) => is_no,
            Some(DefaultAnswer::Yes) => is_sure_fact,
            Some(DefaultAnswer::Value { slot, value }) => {
                is_sure_fact && reply.row[slot] == self.told.constants[value.index()]
            }
            None => is_no && settings.closed_world,
        }
    }
}

/// Whether it is a fact that one of the `NO MORE` lines among the replies follows.
fn is_closed_by(fact: &Reply, replies: &[Reply]) -> bool {
    let closes = |reply: &Reply| {
        reply.stance == Stance::NoMore && reply.form == fact.form && compatible(&reply.row, &fact.row)
    };
    fact.stance == Stance::Holds && replies.iter().any(closes)
}
