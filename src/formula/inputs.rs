//! The leaves of a graph as terms: stored facts, answers that may be anything, and the members of sets.

use super::answers::{Question, Reply};
use super::meaning::Meaning;
use super::translate::Translator;
use super::{Enclosure, Leaf, Obstacle, Scope, Symbolic, Term, Translated, position_of};
use crate::compile::Origin;
use crate::graph::{Node, NodeId, RowSource};
use crate::model::{DefaultAnswer, Domain, FormId, Id, Row, SetId, Sign, Supply, Value, with_value};
use crate::store::Stance;

/// The stored rows that one sentence may be, and the questions.
const MOST_ROWS: usize = 5000;
const MOST_QUESTIONS: usize = 2000;

/// One value for each slot of a sentence. `None` is the gap for its value.
type Key = Vec<Option<Leaf>>;

impl Translator<'_> {
    pub fn rests_on_packets(&self, form: FormId) -> bool {
        let (program, declared) = (self.grounder.program, &self.grounder.program.kb.forms[form]);
        let is_changed = || {
            let mut changed =
                program.kb.rules.iter().flat_map(|rule| rule.actions()).filter_map(|one| one.atom());
            changed.any(|atom| atom.form == form)
        };
        !program.kb.packets.is_empty()
            && (declared.on_demand.is_some() || declared.reflection().is_some() || is_changed())
    }

    /// Each way for some arguments to be names or terms, and when they are those.
    pub fn choices(&mut self, args: &[NodeId], most: usize) -> Translated<Vec<(Term, Key)>> {
        let mut choices: Vec<(Term, Key)> = vec![(Term::TRUE, Vec::new())];
        for &arg in args {
            let meaning = self.meaning(arg)?;
            let mut cases: Vec<(Term, Option<Leaf>)> = Vec::new();
            for (guard, leaf) in meaning.value.0 {
                cases.push((self.formulas.all([meaning.holds, guard]), Some(leaf)));
            }
            cases.extend((arg == NodeId::FREE).then_some((Term::TRUE, None)));
            if choices.len() * cases.len() > most {
                return Err(Obstacle::TooLarge);
            }
            let pairs = choices.iter().flat_map(|choice| cases.iter().map(move |case| (choice, case)));
            let longer = |((guard, key), (also, leaf)): (&(Term, Key), &(Term, Option<Leaf>))| {
                (self.formulas.all([*guard, *also]), [&key[..], std::slice::from_ref(leaf)].concat())
            };
            choices = pairs.map(longer).collect();
        }
        Ok(choices)
    }

    /// With `AWAITED` for whatever is no constant.
    fn pattern(&mut self, key: &Key) -> Row {
        let id = |leaf: &Option<Leaf>| match leaf.as_ref().map(|leaf| leaf.constant(self.formulas)) {
            None => Id::FREE,
            Some(value) => {
                value.map_or(Id::AWAITED, |value| self.grounder.solver.store.symbols.intern(&value))
            }
        };
        key.iter().map(id).collect()
    }

    pub fn input(&mut self, form: FormId, args: &[NodeId]) -> Translated<Meaning> {
        if self.rests_on_packets(form) {
            return Err(Obstacle::Packets);
        }
        let slot = self.grounder.value_slot(Origin::Stored(form));
        let mut open = args.to_vec();
        let wanted = slot.map(|slot| std::mem::replace(&mut open[slot], NodeId::FREE));
        let is_unlisted = args.iter().any(|&arg| matches!(self.grounder.node(self.grounder.source_of(arg)), Node::Unlisted { form: own, .. } if own == form));
        let mut alternatives: Vec<(Term, Symbolic)> = Vec::new();
        for (guard, key) in self.choices(&open, MOST_QUESTIONS)? {
            for (holds, value) in self.facts(form, key, is_unlisted)? {
                alternatives.push((self.formulas.all([guard, holds]), value));
            }
        }
        alternatives.retain(|(holds, _)| *holds != Term::FALSE);
        let holds = self.formulas.any(alternatives.iter().map(|(holds, _)| *holds));
        let mut meaning = Meaning::having(holds, self.formulas.first_of(&alternatives));
        // With rules too, the sentence means more than the answer.
        let is_whole_story = self.grounder.program.origin(form) == Origin::Stored(form);
        if is_whole_story {
            self.label(form, &open, &meaning)?;
        }
        if let Some(wanted) = wanted.filter(|&wanted| wanted != NodeId::FREE) {
            let wanted = self.meaning(wanted)?;
            let is_wanted = self.formulas.stand(&meaning.value, Sign::Equal, &wanted.value);
            meaning = Meaning::of(self.formulas.all([holds, wanted.holds, is_wanted]));
        }
        Ok(meaning)
    }

    /// The stored facts that a sentence may be, and then any answer.
    fn facts(&mut self, form: FormId, key: Key, is_unlisted: bool) -> Translated<Vec<(Term, Symbolic)>> {
        let (pattern, slot) = (self.pattern(&key), key.iter().position(Option::is_none));
        let mut facts = Vec::new();
        if let Scope::Varying { form: own, key: varied, value } = self.scope
            && *own == form
        {
            let tests: Vec<Term> = key
                .iter()
                .zip(varied)
                .filter_map(|(leaf, varied)| {
                    let varied = self.formulas.leaf(varied.as_ref()?);
                    Some(self.formulas.leaves_stand(leaf.as_ref()?, Sign::Equal, &varied))
                })
                .collect();
            facts.push((self.formulas.all(tests), value.clone().into()));
            if facts[0].0 == Term::TRUE {
                return Ok(facts);
            }
        }
        let (store, any): (_, Row) =
            (&self.grounder.solver.store, pattern.iter().map(|id| id.or_free()).collect());
        let has_free_period = matches!(key.last(), Some(Some(Leaf::Period(..))));
        let values = |(row, _): (Row, u32)| Vec::from_iter(row.iter().map(|&id| store.symbols.value(id)));
        let rows: Vec<Vec<Value>> = match has_free_period {
            true => store.runs(form, &any).take(MOST_ROWS + 1).collect(),
            false => store.relation(form).matching(&any).map(values).take(MOST_ROWS + 1).collect(),
        };
        if rows.len() > MOST_ROWS {
            return Err(Obstacle::TooLarge);
        }
        for row in rows {
            let leaves: Vec<Leaf> = row.iter().map(|value| self.formulas.leaf(value)).collect();
            let given = key.iter().zip(&leaves).filter_map(|(own, stored)| Some((own.as_ref()?, stored)));
            let tests: Vec<Term> =
                given.map(|(own, stored)| self.formulas.leaves_stand(own, Sign::Equal, stored)).collect();
            facts.push((
                self.formulas.all(tests),
                slot.map(|slot| leaves[slot].clone().into()).unwrap_or_default(),
            ));
        }
        if self.grounder.solver.is_open_for(form, |_| None, &pattern) {
            let is_stored = self.formulas.any(facts.iter().map(|(holds, _)| *holds));
            facts.push(match self.scope {
                _ if has_free_period => return Err(Obstacle::AnsweredPeriod),
                Scope::Varying { .. } => self.unanswered(form, &pattern)?,
                Scope::EveryCase => self.any_answer(form, key, is_stored, is_unlisted)?,
            });
        }
        Ok(facts)
    }

    /// A question that the consultation has left open, or its default.
    fn unanswered(&mut self, form: FormId, pattern: &[Id]) -> Translated<(Term, Symbolic)> {
        let (kb, solver) = (&self.grounder.program.kb, &self.grounder.solver);
        let is_assumed = solver.budget.settings.takes_defaults
            || solver.store.covering(form, Stance::Unknown, pattern).is_some();
        let slot = pattern.iter().position(|&id| id == Id::FREE);
        Ok(match kb.forms[form].default.filter(|_| is_assumed) {
            Some(DefaultAnswer::No) => (Term::FALSE, Symbolic::default()),
            Some(DefaultAnswer::Yes) => (Term::TRUE, Symbolic::default()),
            Some(DefaultAnswer::Value { value, .. }) if slot.is_some() => {
                let default = self.exactly(&kb.constants[value]);
                (default.holds, default.value)
            }
            Some(DefaultAnswer::Value { slot, value }) if pattern[slot].is_known() => {
                (Term::of(pattern[slot] == solver.store.constants[value.index()]), Symbolic::default())
            }
            _ => {
                let set = slot.and_then(|slot| kb.forms[form].slots[slot].set);
                let value = match set.map(|set| &kb.sets[set].domain) {
                    Some(domain) if !domain.holds_names() => self.any_measure(domain),
                    _ => Leaf::Open,
                };
                (self.formulas.flag(), value.into())
            }
        })
    }

    fn any_measure(&mut self, domain: &Domain) -> Leaf {
        let today = self.grounder.solver.budget.settings.today;
        let allowed = Enclosure::of_domain(domain, today);
        match position_of(&Value::Date(today)).filter(|_| domain.is_date()) {
            Some(today) => Leaf::Date(self.formulas.unknown_date(allowed, today)),
            None => Leaf::Number(self.formulas.unknown(allowed, Default::default())),
        }
    }

    pub fn unlisted(&mut self, form: FormId, slot: usize, nth: usize) -> Meaning {
        let kb = &self.grounder.program.kb;
        let domain = kb.forms[form].slots[slot].set.map_or(&Domain::ANY_NUMBER, |set| &kb.sets[set].domain);
        let fresh = self.any_measure(domain);
        let leaf = self.answers.unlisted.entry((kb.forms[form].shape(), slot, nth)).or_insert(fresh);
        Meaning::having(Term::TRUE, leaf.clone())
    }

    /// An answer that may be whatever the sets allow.
    fn any_answer(
        &mut self,
        form: FormId,
        key: Key,
        is_stored: Term,
        is_unlisted: bool,
    ) -> Translated<(Term, Symbolic)> {
        let kb = &self.grounder.program.kb;
        let declared = &kb.forms[form];
        if key.contains(&Some(Leaf::Open)) {
            return Ok((self.formulas.flag(), Leaf::Open.into()));
        }
        self.answers.note_reading(declared.shape(), is_unlisted, &key)?;
        let mut can_be_asked = self.formulas.not(is_stored);
        for (leaf, set) in
            key.iter().zip(&declared.slots).filter_map(|(leaf, slot)| leaf.as_ref().zip(slot.set))
        {
            let is_member = self.is_member(leaf, set)?;
            can_be_asked = self.formulas.all([can_be_asked, is_member]);
        }
        let question = |key: Key| Question::new(declared, key);
        let Some(slot) = key.iter().position(Option::is_none) else {
            let is_so = self
                .answers
                .reply(self.formulas, question(key), |formulas| Reply::yes_or_no(formulas, can_be_asked));
            return Ok((self.formulas.all([can_be_asked, is_so.is_given]), Symbolic::default()));
        };
        let set = declared.slots[slot].set.ok_or(Obstacle::TooLarge)?;
        let has_rules = self.grounder.program.origin(form) != Origin::Stored(form);
        let (domain, may_lack) = (&kb.sets[set].domain, declared.may_be_absent || is_unlisted || has_rules);
        let reply = if domain.holds_names() {
            let pattern = self.pattern(&key);
            let mut choices = Vec::new();
            for id in self.grounder.names_in(set).ok_or(Obstacle::TooLarge)? {
                let solver = &self.grounder.solver;
                let (row, name) = (with_value(&pattern, slot, id), solver.store.symbols.value(id));
                if solver.is_open_for(form, |_| None, &row) && solver.store.rivals(form, &row).is_empty() {
                    let leaf = self.formulas.leaf(&name);
                    choices.push((self.is_member(&leaf, set)?, leaf));
                }
            }
            if declared.symmetric.is_some() || declared.unique.len() > 1 {
                return Ok(self.answers.pairing(self.formulas, declared, key, can_be_asked, choices));
            }
            self.answers.one_of(self.formulas, question(key), can_be_asked, may_lack, choices)
        } else {
            let value = self.any_measure(domain);
            self.answers.measure(self.formulas, question(key), can_be_asked, may_lack, value)
        };
        if declared.may_be_absent && !is_unlisted && !has_rules && reply.is_given != Term::FALSE {
            self.answers.optional.insert(reply.is_given);
        }
        Ok((self.formulas.all([can_be_asked, reply.is_given]), reply.value))
    }

    pub fn is_member(&mut self, leaf: &Leaf, set: SetId) -> Translated<Term> {
        let (kb, today) = (&self.grounder.program.kb, self.grounder.solver.budget.settings.today);
        let domain = &kb.sets[set].domain;
        match (leaf.constant(self.formulas), leaf.term()) {
            _ if *leaf == Leaf::Open => Ok(self.formulas.flag()),
            (_, Some(term)) if !domain.holds_names() && leaf.is_date() == domain.is_date() => {
                // Only an answer is held to a bound of TODAY, and the calendar's ends are an overflow.
                let mut allowed = Enclosure::of_domain(domain, today);
                if domain.is_date() {
                    let [low, high] = domain.days(None).map(|day| position_of(&Value::Date(day?)));
                    allowed = Enclosure { low, high, is_whole: false };
                }
                Ok(self.formulas.is_within(term, &allowed))
            }
            _ if !domain.holds_names() => Ok(Term::FALSE),
            (Some(name), _) => Ok(self.has_member(&name, set)),
            (None, _) => {
                let mut cases = Vec::new();
                for id in self.grounder.names_in(set).ok_or(Obstacle::TooLarge)? {
                    let name = self.grounder.solver.store.symbols.value(id);
                    let member = self.formulas.leaf(&name);
                    let case =
                        [self.formulas.leaves_stand(leaf, Sign::Equal, &member), self.has_member(&name, set)];
                    cases.push(self.formulas.all(case));
                }
                Ok(self.formulas.any(cases))
            }
        }
    }

    fn has_member(&mut self, name: &Value, set: SetId) -> Term {
        let solver = &self.grounder.solver;
        let Some(id) = solver.store.symbols.find(name) else { return Term::FALSE };
        match self.answers.cast.joins(self.formulas, &solver.store.kb, name, set) {
            Some(joins) => joins,
            None if solver.awaiting_place(id, set).is_some() => self.formulas.flag(),
            None => Term::of(solver.store.is_member(id, set)),
        }
    }

    /// The end of a list. For every case, all the rows that it could have are there already.
    pub fn more(&mut self, id: NodeId, at: u32) -> Translated<Meaning> {
        let (source, args) = self.grounder.listing_at(at);
        let kb = &self.grounder.program.kb;
        let is_assumed = |form: FormId| {
            kb.forms[form].default == Some(DefaultAnswer::No)
                && self.grounder.solver.budget.settings.takes_defaults
        };
        let may_have_more = match source {
            RowSource::Members(_) => false,
            RowSource::Rows(Origin::Stored(form)) if self.rests_on_packets(form) => {
                return Err(Obstacle::Packets);
            }
            RowSource::Rows(Origin::Stored(form)) => {
                kb.forms[form].supply == Supply::Ask && !is_assumed(form)
            }
            RowSource::Rows(Origin::Derived(predicate)) => {
                self.obstacle_in(predicate).map_or(Ok(()), Err)?;
                self.note_tabled(predicate);
                if args.iter().any(|&arg| arg != NodeId::FREE && self.grounder.constant(arg).is_none()) {
                    return Err(Obstacle::Recursion);
                }
                matches!(self.scope, Scope::Varying { .. })
            }
        };
        match self.scope {
            _ if !may_have_more => Ok(Meaning::of(Term::FALSE)),
            Scope::EveryCase => Err(Obstacle::TooLarge),
            Scope::Varying { .. } if self.grounder.fails(id) => Ok(Meaning::of(Term::FALSE)),
            Scope::Varying { .. } => Ok(Meaning::of(self.formulas.flag())),
        }
    }
}
