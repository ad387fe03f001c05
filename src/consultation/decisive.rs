//! The decisive answers: those that alone give the same result, and of which none can be dropped.
//!
//! The answers that the result rests on are gathered in the order of the rules, and then each is left out in turn,
//! the latest first. A no may have other such sets, its *grounds*, which are found by doing without some of the first.
//!
//! Defaults are not taken meanwhile, or one could stand in for an answer that said the opposite. For the same cause,
//! a `NO MORE` keeps the facts that it follows until last: without them it would say that there are none.

use std::collections::VecDeque;

use indexmap::IndexSet;

use super::scenario::Scenario;
use super::verdict::Detail;
use super::{Consultation, Verdict};
use crate::backward::{Need, Needs, Query, Settings};
use crate::diagnostic::Result;
use crate::explain::{Assertion, GroundQuestions};
use crate::forward::{MOST_NEEDS, Outcome};
use crate::model::{DefaultAnswer, FormId, Id, Row, Supply};
use crate::report::Status;
use crate::store::{Provenance, Reply, Stance, Store};

/// Past this many answers or this much work, the search is given up.
const MOST_REPLIES: usize = 5000;
const MOST_WORK: u64 = 30_000_000;
/// A run is given one answer at a time for this many questions, and after that all that are open at once.
const ASKED_SINGLY: usize = 40;
const MOST_GROUNDS: usize = 4;
/// The sets of answers that are done without, in looking for other grounds.
const MOST_EXCLUSIONS: usize = 24;
/// Nobody is helped by grounds that differ in one of more answers than this.
const LARGEST_VARIED: usize = 8;
/// The answers to a query with variables that a reason accounts for.
pub(super) const MOST_ANSWERS: usize = 4;

/// What a query or a run came to, in terms that two consultations can compare.
#[derive(Debug, PartialEq)]
enum ComparableResult {
    Open,
    No,
    /// Each sentence with its certainty in millionths.
    Yes(Vec<(Assertion, u32)>),
    /// How it ended, and what it said and made.
    Ran(std::mem::Discriminant<Outcome>, Vec<String>, Vec<Assertion>),
}

#[derive(Default)]
pub(super) struct Decisive {
    /// Each as lines of a fact file. Only a no has more than one.
    pub grounds: Vec<Vec<String>>,
    pub guides: Vec<GroundQuestions>,
    /// What was answered "I don't know", has no default, and so made a forward rule stand aside.
    pub passed_over: Vec<Assertion>,
}

type Replies = IndexSet<Reply, foldhash::fast::RandomState>;

struct GroundSearch {
    /// It has no answers but those that are being tried.
    scenario: Scenario,
    query: Option<(String, Query)>,
    wanted: ComparableResult,
    /// All that was told or assumed, before any run.
    told: Store,
    settings: Settings,
    /// In a closed world, the noes that nobody gave.
    implied: Replies,
}

impl Consultation {
    /// For a verdict, or else for the run. `None` if there are too many answers to sort through.
    pub(super) fn decisive(&mut self, verdict: Option<&Verdict>) -> Result<Option<Decisive>> {
        let mut start = Vec::new();
        if let Some(verdict) = verdict.filter(|_| !self.runs_packets()) {
            let mut grounder = self.grounder();
            let support = grounder.root(&verdict.query.clause).map(|root| grounder.support(&[root.node]));
            start.extend(support.into_iter().flat_map(|all| all.lookups).map(|one| (one.form, one.pattern)));
        }
        let told = self.given_facts()?;
        let settings = Settings { closed_world: false, takes_defaults: false, ..self.settings.clone() };
        let mut search = GroundSearch {
            scenario: Scenario::new(self, told.without_replies(), settings),
            query: verdict.map(|verdict| (verdict.query.quoted_text(self.store()), verdict.query.clone())),
            wanted: self.finding(verdict),
            told,
            settings: self.settings.clone(),
            implied: Replies::default(),
        };
        let found = search.grounds(start);
        self.run.memory.solver.budget.check_time()?;
        Ok(found)
    }

    fn finding(&self, verdict: Option<&Verdict>) -> ComparableResult {
        let fact = |form, row: &Row| Assertion::about(self.store(), Stance::Holds, form, row);
        match (verdict, &self.run.outcome) {
            (Some(verdict), _) => match verdict.status {
                Status::Unknown => ComparableResult::Open,
                Status::No => ComparableResult::No,
                Status::Yes => {
                    let answer = |(row, certainty): &(Row, f64)| {
                        (fact(verdict.query.form, row), (certainty * 1e6).round() as u32)
                    };
                    ComparableResult::Yes(verdict.rows.iter().take(MOST_ANSWERS).map(answer).collect())
                }
            },
            (None, None | Some(Outcome::Unknown(_))) => ComparableResult::Open,
            (None, Some(ending)) => ComparableResult::Ran(
                std::mem::discriminant(ending),
                self.run.said.iter().map(|(_, text)| text.clone()).collect(),
                self.made_facts().map(|(form, row)| fact(form, &row)).collect(),
            ),
        }
    }
}

impl GroundSearch {
    fn grounds(&mut self, start: Vec<(FormId, Row)>) -> Option<Decisive> {
        let (mut decisive, mut all) = (Decisive::default(), Replies::default());
        let mut first = self.ground(start, &all);
        let mut exclusions = VecDeque::from([all.clone()]);
        first.as_ref()?;
        for _ in 0..MOST_EXCLUSIONS {
            let Some(mut excluded) = exclusions.pop_front() else { break };
            let Some((replies, guide)) = first.take().or_else(|| self.ground(Vec::new(), &excluded)) else {
                continue;
            };
            let lines = self.lines(&replies);
            if decisive
                .grounds
                .iter()
                .any(|known| known.iter().all(|line| lines.contains(line)) || lines.is_empty())
            {
                continue;
            }
            if decisive.grounds.is_empty() {
                let is_passed_over = |reply: &&Reply| {
                    reply.stance == Stance::Unknown
                        && self.told.kb.forms[reply.form].default.is_none()
                        && !self
                            .told
                            .kb
                            .forms
                            .iter()
                            .flat_map(|form| &form.inspects)
                            .any(|one| one.form == reply.form)
                };
                let about =
                    |reply: &Reply| Assertion::about(&self.told, Stance::Unknown, reply.form, &reply.row);
                decisive.passed_over = replies.iter().filter(is_passed_over).map(about).collect();
            }
            decisive.grounds.push(lines);
            decisive.guides.push(guide);
            if self.wanted != ComparableResult::No
                || decisive.grounds.len() == MOST_GROUNDS
                || replies.is_empty()
            {
                break;
            }
            // A ground that shares no answer with the others comes before one that does.
            let is_varied = replies.len() <= LARGEST_VARIED && (replies.len() > 1 || !all.is_empty());
            for reply in replies.iter().filter(|_| is_varied) {
                exclusions.push_back(excluded.iter().chain([reply]).cloned().collect());
            }
            all.extend(replies);
            excluded.clone_from(&all);
            exclusions.push_front(excluded);
        }
        Some(decisive)
    }

    /// A smallest set of replies that gives the result, with none of some, and the questions that it is about.
    fn ground(
        &mut self,
        start: Vec<(FormId, Row)>,
        excluded: &Replies,
    ) -> Option<(Vec<Reply>, GroundQuestions)> {
        let mark = self.scenario.mark();
        let found = self.gather(start, excluded).and_then(|replies| self.thin_out(replies));
        self.scenario.undo(mark);
        found
    }

    /// Whether the replies so far give the result, and the questions that are open. `None` once the budget is spent.
    fn trial(&mut self, questions: usize) -> Option<(bool, Needs)> {
        let allowance = MOST_WORK.checked_sub(self.scenario.spent())?;
        let result = self.scenario.run(allowance).and_then(|()| {
            let verdict = self
                .query
                .as_ref()
                .map(|query| self.scenario.decide(query, Detail { lists: true, questions }));
            let (verdict, latest) = (verdict.transpose()?, &mut self.scenario.latest);
            let agrees = latest.finding(verdict.as_ref()) == self.wanted;
            Ok((
                agrees,
                match (&verdict, &latest.run.outcome) {
                    _ if agrees || questions == 0 => Needs::default(),
                    (Some(verdict), _) => latest.further_needs(verdict)?,
                    (None, Some(Outcome::Unknown(needs))) => needs.clone(),
                    (None, _) => Needs::default(),
                },
            ))
        });
        // Fewer answers can lead to an error that the real ones avoid.
        self.scenario.latest.run.memory.solver.budget.check_time().ok().map(|()| result.unwrap_or_default())
    }

    /// Puts replies back, to some questions and then to whichever are open, until the result comes.
    fn gather(&mut self, mut questions: Vec<(FormId, Row)>, excluded: &Replies) -> Option<Vec<Reply>> {
        let mut replies = Replies::default();
        self.put_back(&questions, excluded, &mut replies);
        for round in 0.. {
            let (agrees, _) = self.trial(0)?;
            let before = replies.len();
            if agrees || before > MOST_REPLIES {
                return agrees.then(|| replies.into_iter().collect());
            }
            let graph = self.query.as_ref().and_then(|(_, query)| self.scenario.ground(query));
            let support = graph.map(|(mut grounder, root)| grounder.support(&[root.node]));
            let is_whole = support.as_ref().is_some_and(|support| support.predicates.is_empty());
            questions =
                support.into_iter().flat_map(|all| all.lookups).map(|one| (one.form, one.pattern)).collect();
            self.put_back(&questions, excluded, &mut replies);
            // The graph does not show what is asked inside a recursion or a run.
            if replies.len() == before && !is_whole {
                for need in self.trial(MOST_NEEDS)?.1.needs {
                    if let Need::Fact(form, pattern) = need
                        && (replies.len() == before || round >= ASKED_SINGLY)
                    {
                        self.put_back(&[(form, pattern)], excluded, &mut replies);
                    }
                }
            }
            // The answer that settles it may be one that the interview would not have come to yet.
            if replies.len() == before && !is_whole && excluded.is_empty() {
                let anything = |form: FormId| (form, vec![Id::FREE; self.told.kb.forms[form].arity()].into());
                questions = self.told.asked_forms().map(anything).collect();
                self.put_back(&questions, excluded, &mut replies);
            }
            if replies.len() == before {
                break;
            }
        }
        None
    }

    /// The questions' ids are those of the latest trial.
    fn put_back(&mut self, questions: &[(FormId, Row)], excluded: &Replies, replies: &mut Replies) {
        let mut new = Vec::new();
        for (form, pattern) in questions
            .iter()
            .filter(|(form, _)| self.told.kb.forms[*form].supply == Supply::Ask)
            .collect::<Vec<_>>()
        {
            let asker = &self.scenario.latest.store().symbols;
            let values: Vec<_> = pattern.iter().map(|id| id.is_known().then(|| asker.value(*id))).collect();
            let symbols = &mut self.scenario.store().symbols;
            let pattern: Row = values
                .iter()
                .map(|value| value.as_ref().map_or(Id::FREE, |one| symbols.intern(one)))
                .collect();
            self.told.symbols.catch_up_with(symbols);
            let mut found = self.told.replies_to(*form, &pattern, MOST_REPLIES + 1);
            let is_told = found.iter().any(|one| one.stance == Stance::Holds) && !pattern.contains(&Id::FREE);
            if self.settings.closed_world && !is_told {
                let no = Reply::implied_no(*form, pattern);
                self.implied.insert(no.clone());
                found.push(no);
            }
            for reply in found
                .into_iter()
                .filter(|reply| !excluded.contains(reply) && !replies.contains(reply))
                .collect::<Vec<_>>()
            {
                let mut group = Vec::new();
                if reply.stance == Stance::NoMore {
                    group = self.told.replies_to(*form, &reply.row, MOST_REPLIES + 1);
                    group.retain(|fact| {
                        fact.stance == Stance::Holds
                            && self.told.kb.forms[*form].overlaps(&fact.row, &reply.row)
                    });
                }
                if !group.iter().any(|fact| excluded.contains(fact)) {
                    new.extend(group.into_iter().chain([reply]).filter(|one| replies.insert(one.clone())));
                }
            }
        }
        new.sort_by_key(|reply| (reply.form, reply.stamp));
        for alike in new.chunk_by(|one, other| one.form == other.form) {
            self.scenario.change(Some(alike[0].form), &[], |store| {
                alike.iter().for_each(|reply| store.restore(reply))
            });
        }
    }

    fn thin_out(&mut self, mut replies: Vec<Reply>) -> Option<(Vec<Reply>, GroundQuestions)> {
        self.leave_out_each(&mut replies, |this, reply, all| !this.is_closed_by(reply, all))?;
        // A fact may have lost its NO MORE since it was looked at.
        self.leave_out_each(&mut replies, |this, reply, all| {
            this.was_closed(reply) && !this.is_closed_by(reply, all)
        })?;
        let question = |reply: &Reply| {
            let mut key = reply.row.clone();
            self.told.kb.forms[reply.form].unique.iter().for_each(|&slot| key[slot] = Id::FREE);
            (reply.form, key)
        };
        let guide = replies.iter().map(question).collect();
        self.leave_out_each(&mut replies, Self::is_closed_by)?;
        Some((replies, guide))
    }

    /// Drops each chosen reply that the result comes without, the latest first. After one goes, it tries more at once.
    fn leave_out_each(
        &mut self,
        replies: &mut Vec<Reply>,
        is_chosen: fn(&Self, &Reply, &[Reply]) -> bool,
    ) -> Option<()> {
        let (mut end, mut stride) = (replies.len(), 1);
        while end > 0 {
            let count =
                (0..end).rev().take(stride).take_while(|&at| is_chosen(self, &replies[at], replies)).count();
            let mark = self.scenario.mark();
            for reply in &replies[end - count..end] {
                self.scenario.change(Some(reply.form), &reply.row, |store| store.withdraw(reply));
            }
            if count > 0 && self.trial(0)?.0 {
                replies.drain(end - count..end);
                (end, stride) = (end - count, 2 * stride);
            } else {
                self.scenario.undo(mark);
                (end, stride) = (end - usize::from(count <= 1), 1);
            }
        }
        Some(())
    }

    /// Whether it is a fact that one of the `NO MORE` lines among the replies follows.
    fn is_closed_by(&self, fact: &Reply, replies: &[Reply]) -> bool {
        let closes = |reply: &Reply| {
            reply.stance == Stance::NoMore
                && reply.form == fact.form
                && self.told.kb.forms[fact.form].overlaps(&reply.row, &fact.row)
        };
        fact.stance == Stance::Holds && replies.iter().any(closes)
    }

    fn was_closed(&self, reply: &Reply) -> bool {
        reply.stance == Stance::Holds
            && (self.settings.closed_world
                || self.told.covering(reply.form, Stance::NoMore, &reply.row).is_some())
    }

    /// What the user gave, of some replies.
    fn lines(&self, replies: &[Reply]) -> Vec<String> {
        let (told, mut lines) = (&self.told, IndexSet::new());
        for reply in replies.iter().filter(|reply| !self.implied.contains(*reply)) {
            if told.provenance(reply.stamp) == Provenance::Assumed {
                // What the user gave was the "I don't know" that brought the default in, if anything.
                let unknown = told.covering(reply.form, Stance::Unknown, &reply.row);
                let reply = unknown.map(|(row, stamp)| told.reply(Stance::Unknown, reply.form, row, stamp));
                lines.extend(reply.map(|reply| told.write_reply(&reply)));
            } else if !self.goes_without_saying(reply) {
                lines.insert(told.write_reply(reply));
            }
        }
        lines.into_iter().collect()
    }

    /// Whether the same would be assumed if this reply had not been given.
    fn goes_without_saying(&self, reply: &Reply) -> bool {
        let default = self.told.kb.forms[reply.form].default.filter(|_| self.settings.takes_defaults);
        let is_no = matches!(reply.stance, Stance::Denied | Stance::NoMore);
        let is_sure_fact = reply.stance == Stance::Holds && self.told.certainty(reply.stamp) == 1.0;
        match default {
            Some(_) if reply.stance == Stance::Unknown => true,
            Some(DefaultAnswer::No) => is_no,
            Some(DefaultAnswer::Yes) => is_sure_fact,
            Some(DefaultAnswer::Value { slot, value }) => {
                is_sure_fact && reply.row[slot] == self.told.constants[value.index()]
            }
            None => is_no && self.settings.closed_world,
        }
    }
}
