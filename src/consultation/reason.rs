//! Putting together the reason for a verdict or a run.

use super::decisive::{Decisive, MOST_ANSWERS};
use super::{Consultation, Verdict};
use crate::backward::{Need, Needs};
use crate::compile::{Literal, Origin};
use crate::diagnostic::Result;
use crate::explain::{Assertion, Explainer, Ground, Grounds, Matter, Saying};
use crate::forward::{Ending, MOST_NEEDS, Outcome};
use crate::model::{Domain, FormId, Id, Part, Row, RuleId, Supply, Value, with_value};
use crate::report::{Reason, Report, Status};
use crate::store::Stance;
use crate::wording::reason::{self as words, Assumptions};

impl Consultation {
    /// Like [`query`](Self::query), with the reason for the verdict, and the fixes if it is no.
    ///
    /// ```
    /// let rules = "ASK the age is $Number UNIQUE $Number @  the guest may enter IF [the age] >= 18 @";
    /// let mut consultation = whyshell::Knowledge::from_text(rules, "")?.consult();
    /// consultation.tell("the age is 17")?;
    ///
    /// let report = consultation.give_reason("the guest may enter")?;
    /// assert_eq!(report.headline(), Some("The guest may not enter."));
    /// assert_eq!(report.reason().unwrap().text(), "The age is 17, which is less than 18.");
    /// # Ok::<(), whyshell::Error>(())
    /// ```
    pub fn give_reason(&mut self, sentence: &str) -> Result<Report> {
        self.report(&[sentence], super::Extras { reason: true, ..super::Extras::default() }).map(Report)
    }

    /// Like [`run`](Self::run), with the reason for how it came out.
    pub fn run_with_reason(&mut self) -> Result<Report> {
        self.start_run()?;
        self.report(&[], super::Extras { reason: true, ..super::Extras::default() }).map(Report)
    }

    pub(super) fn headline(&mut self, verdict: &Verdict, reason: &Reason) -> Result<String> {
        let (form, pattern) = (verdict.query.form, verdict.query.pattern());
        let (query, kb) = (Saying::new(self.store(), form, &pattern), self.knowledge.program.kb.clone());
        if let Some((held, slot)) = self.value_instead(verdict)? {
            return Ok(match &reason.unexamined {
                Some(wanted) => words::pre_empted(&kb, &held, wanted),
                None => words::other_value(&kb, &held, slot, &Vec::from_iter(query.values[slot].clone())),
            });
        }
        let first: Vec<Saying> =
            verdict.rows.iter().take(1).map(|(row, _)| Saying::new(self.store(), form, row)).collect();
        Ok(words::headline(&kb, verdict.status, &query, &first, verdict.count))
    }

    /// For a no, the sentence that rules concluded in its place, and the slot in which they differ.
    fn value_instead(&mut self, verdict: &Verdict) -> Result<Option<(Saying, usize)>> {
        let (form, pattern) = (&self.knowledge.kb().forms[verdict.query.form], verdict.query.pattern());
        let is_chosen =
            verdict.status == Status::No && verdict.query.is_ground() && form.supply == Supply::Rules;
        let last = form
            .unique
            .first()
            .copied()
            .filter(|&slot| slot + 1 == form.arity() && form.parts.last() == Some(&Part::Slot));
        let Some(slot) = last.filter(|_| is_chosen) else { return Ok(None) };
        let held = self.run.value_of(verdict.query.form, &with_value(&pattern, slot, Id::FREE))?;
        let Some(held) = held.filter(|held| !self.is_catch_all(verdict.query.form, held, slot)) else {
            return Ok(None);
        };
        Ok(Some((Saying::new(self.store(), verdict.query.form, &held), slot)))
    }

    /// Whether a name from an open set is given by a rule with no conditions. Such a one only says "none of these".
    fn is_catch_all(&self, form: FormId, held: &[Id], slot: usize) -> bool {
        let program = &self.knowledge.program;
        let is_open = program.kb.forms[form].slots[slot]
            .set
            .is_some_and(|set| program.kb.sets[set].domain == Domain::Open);
        let Origin::Derived(predicate) = program.origin(form) else { return false };
        let mut rules = program.clauses_for(predicate, held).filter_map(|clause| clause.rule).peekable();
        is_open && rules.peek().is_some() && rules.all(|rule| program.kb.rules[rule].conditions.is_empty())
    }

    pub(crate) fn reason(&mut self, verdict: &Verdict) -> Result<Reason> {
        if verdict.status == Status::Unknown {
            return self.reason_for_unknown(Some(verdict), &verdict.needs);
        }
        let text = verdict.query.quoted_text(self.store());
        let fallback = match verdict.status {
            Status::Yes => "The rules say so, whatever the answers.",
            _ if !self.run.visits.is_empty() => "The rules were run, and did not arrive at it.",

            _ => "Nothing in the rules or on record leads to it.",
        };
        let instead = self.value_instead(verdict)?;
        // Why a sum is not some other figure is told by how it is worked out.
        if let Some((held, slot)) =
            instead.as_ref().filter(|(held, slot)| matches!(held.values[*slot], Some(Value::Number(_))))
        {
            let open =
                self.store().write_query(held.form, &with_value(&verdict.query.pattern(), *slot, Id::FREE));
            let mut reason = self.reason_for(Some(&open), false, None, fallback)?;
            let decisive = self.decisive(Some(&text))?;
            reason.cut_short = decisive.is_none();
            reason.decisive = decisive.map(|decisive| decisive.lines).unwrap_or_default();
            return Ok(reason);
        }
        let in_headline = instead.map(|(held, _)| held);

        let mut reason =
            self.reason_for(Some(&text), verdict.status == Status::No, in_headline.clone(), fallback)?;
        if let Some(held) = in_headline.filter(|_| reason.unexamined.is_some()) {
            reason.prevailing = self.rule_behind(&held)?;
        }
        Ok(reason)
    }

    fn rule_behind(&mut self, held: &Saying) -> Result<Option<RuleId>> {
        let solver = &mut self.run.memory.solver;
        let Origin::Derived(predicate) = solver.program.origin(held.form) else { return Ok(None) };
        let row: Row = held.values.iter().flatten().map(|value| solver.store.symbols.intern(value)).collect();
        Ok(solver.derivation(predicate, &row)?.and_then(|(clause, _)| clause.rule))
    }

    pub(crate) fn reason_for_run(&mut self) -> Result<Reason> {
        match self.run.outcome.clone() {
            Some(Outcome::Unknown(needs)) => self.reason_for_unknown(None, &needs),
            None => Ok(reason_of(vec!["The run has not finished.".into()])),
            Some(_) => self.reason_for(None, true, None, "No rule found anything more to do."),
        }
    }

    /// For a query that is settled, or else for a run that has ended.
    fn reason_for(
        &mut self,
        query: Option<&str>,
        is_refusal: bool,
        in_headline: Option<Saying>,
        fallback: &str,
    ) -> Result<Reason> {
        let has_questions = self.store().asked_forms().next().is_some();
        let mut decisive = if has_questions { self.decisive(query)? } else { None };
        let mut found = None;
        if let Some(Decisive { alone, .. }) = &mut decisive {
            alone.run.memory.solver.budget.settings.most_ticks = self.settings.most_ticks;
            found = Some(alone.points(query, Some(self))?);
        }
        // The decisive answers may rule a value out without settling what it is. Then the others must say.
        let mut points = match found {
            Some(Grounds { points, is_whole: true }) if !points.is_empty() => points,
            _ => self.points(query, None)?.points,
        };
        for point in &mut points {
            point.topics.retain(|topic| Some(&topic.saying) != in_headline.as_ref());
            self.elaborate(point, is_refusal);
        }
        let unexamined = points.iter().find_map(|point| {
            if let Ground::Unexamined(value) = &point.ground { Some(value.to_string()) } else { None }
        });

        if in_headline.is_some() {
            points.retain(|point| !matches!(point.ground, Ground::Unexamined(_)));
        }

        let mut assumed = self.assumed();
        let mut assumptions = Assumptions::default();
        for assumption in &self.assumptions {
            if let Assertion::Sentence(stance, form, values) = assumption.clone()
                && stance != Stance::Unknown
            {
                assumptions.defaults.push((Saying { form, values }, stance == Stance::Holds));
            }
        }
        for unknown in decisive.iter().flat_map(|decisive| &decisive.passed_over) {
            if let Assertion::Sentence(_, form, values) = unknown.clone() {
                assumed.push(
                    Assertion::Sentence(Stance::Holds, form, values.clone()).line(&mut self.store().clone()),
                );
                assumptions.passed_over.push(Saying { form, values });
            }
        }
        Ok(Reason {
            assumed,
            unexamined,
            cut_short: has_questions && decisive.is_none(),
            decisive: decisive.map(|decisive| decisive.lines).unwrap_or_default(),
            ..reason_of(words::settled(self.knowledge.kb(), &points, is_refusal, &assumptions, fallback))
        })
    }

    /// `whole` is the consultation with every answer, if this one has only the decisive ones.
    fn points(&mut self, query: Option<&str>, whole: Option<&mut Consultation>) -> Result<Grounds> {
        let matters = match query {
            Some(query) => {
                let verdict = self.decide(query, true)?;
                let holds = |(row, _): &(Row, f64)| Matter::Holds(verdict.query.form, row.clone());
                match verdict.status {
                    Status::Yes => verdict.rows.iter().take(MOST_ANSWERS).map(holds).collect(),
                    _ => vec![Matter::Fails(verdict.query.form, verdict.query.pattern())],
                }
            }
            None => self.matters_of_run()?,
        };
        let is_named = query.is_none() || matters.len() > 1;
        Explainer::new(&mut self.run).points(
            &matters,
            is_named,
            whole.map(|whole| &mut whole.run.memory.solver),
        )
    }

    /// What stopped the run, or what it left undecided, or what it decided, or else the last that it did.
    fn matters_of_run(&mut self) -> Result<Vec<Matter>> {
        for visit in &self.run.visits {
            if let Some((Ending::Stopped(firing), _)) = visit.ending {
                return Ok(vec![Matter::Fired(firing)]);
            }
        }
        let undefined = self.run.undefined_features()?;
        if !undefined.is_empty() {
            return Ok(undefined.into_iter().map(|(form, pattern)| Matter::Fails(form, pattern)).collect());
        }
        let mut matters = Vec::new();
        for (form, pattern) in self.run.features.keys().take(MOST_ANSWERS).cloned().collect::<Vec<_>>() {
            matters.extend(self.run.value_of(form, &pattern)?.map(|row| Matter::Holds(form, row)));
        }
        if matters.is_empty() {
            matters.extend(self.made_facts().last().map(|(form, row)| Matter::Holds(form, row)));
        }
        if matters.is_empty() {
            matters.extend(self.run.said.last().map(|(firing, _)| Matter::Fired(*firing)));
        }
        Ok(matters)
    }

    fn reason_for_unknown(&mut self, verdict: Option<&Verdict>, needs: &Needs) -> Result<Reason> {
        let prompts: Vec<String> =
            needs.needs.iter().take(MOST_NEEDS).map(|need| self.question(need).prompt).collect();
        let (mut not_known, mut so_far) = (Vec::new(), Vec::new());
        if let Some(Verdict { query, .. }) = verdict {
            let solver = &mut self.run.memory.solver;
            for gap in solver.gaps(&query.clause, &query.clause.frame, MOST_NEEDS)?.needs {
                if let Need::Fact(form, pattern) = gap
                    && solver.store.covering(form, Stance::Unknown, &pattern).is_some()
                {
                    not_known.push(Saying::new(&solver.store, form, &pattern));
                }
            }
            so_far = self.settled_conditions(self.knowledge.program.origin(query.form), &query.pattern())?;
        }
        let points = words::unsettled(self.knowledge.kb(), &prompts, &not_known, &so_far);
        Ok(Reason { assumed: self.assumed(), ..reason_of(points) })
    }

    /// The conditions that hold already, in the first rule that could still give a sentence.
    fn settled_conditions(&mut self, origin: Origin, pattern: &[Id]) -> Result<Vec<Saying>> {
        let (program, solver, mut settled) =
            (self.knowledge.program.clone(), &mut self.run.memory.solver, Vec::new());
        let Origin::Derived(predicate) = origin else { return Ok(settled) };
        for clause in program.clauses_for(predicate, pattern).filter(|clause| clause.rule.is_some()) {
            let Some(frame) = clause.frame_for(pattern) else { continue };
            let Some(way) = solver.possible_matches(clause, &frame)?.into_iter().next() else { continue };
            for call in clause.literals.iter().filter_map(Literal::premise) {
                let row = call.pattern(&way);
                if let Some(form) =
                    program.form_of(call.origin).filter(|_| row.iter().all(|id| id.is_known()))
                    && program.kb.forms[form].supply != Supply::Fact
                    && solver.first_row(call.origin, &row)?.is_some()
                {
                    settled.push(Saying::new(&solver.store, form, &row));
                }
            }
            break;
        }
        Ok(settled)
    }
}

fn reason_of(points: Vec<String>) -> Reason {
    Reason { text: points.join(" "), points, ..Reason::default() }
}
