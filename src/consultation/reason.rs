//! Putting together the reason for a verdict or a run.

use super::decisive::{Decisive, MOST_ANSWERS};
use super::{Consultation, Verdict};
use crate::backward::{Need, Needs};
use crate::compile::{Literal, Origin};
use crate::diagnostic::Result;
use crate::explain::{Assertion, Explainer, Ground, Matter, OpenMatter, Valued, ValuedSentence};
use crate::forward::{Ending, MOST_NEEDS, Outcome};
use crate::model::{Domain, FormId, Id, Part, Row, RuleId, Supply, Value, with_value};
use crate::report::{Candidate, Reason, Report, Status};
use crate::store::{Claim, Stance};
use crate::wording::reason::{self as words, Assumptions, ReasonText};

/// What a reason is to account for.
struct ReasonSubject {
    matters: Vec<Matter>,
    is_refusal: bool,
    /// More than its text is wanted.
    is_whole: bool,
    /// A sentence that the headline has stated already.
    in_headline: Option<ValuedSentence>,
    /// The amounts that a worksheet is to lead to.
    amounts: Vec<Valued>,
    /// What to say if nothing is found.
    fallback: &'static str,
}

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
        let (query, kb) =
            (ValuedSentence::new(self.store(), form, &pattern), self.knowledge.program.kb.clone());
        if let Some((held, slot)) = self.value_instead(verdict)? {
            return Ok(match &reason.unexamined {
                Some(wanted) => words::pre_empted(&kb, &held, wanted),
                None => words::other_value(&kb, &held, slot, &Vec::from_iter(query.values[slot].clone())),
            });
        }
        let first: Vec<ValuedSentence> = verdict
            .rows
            .iter()
            .take(1)
            .map(|(row, _)| ValuedSentence::new(self.store(), form, row))
            .collect();
        Ok(words::headline(&kb, verdict.status, &query, &first, verdict.count))
    }

    /// For a no, the sentence that rules concluded in its place, and the slot in which they differ.
    fn value_instead(&mut self, verdict: &Verdict) -> Result<Option<(ValuedSentence, usize)>> {
        let (form, pattern) = (&self.knowledge.kb().forms[verdict.query.form], verdict.query.pattern());
        let is_chosen =
            verdict.status == Status::No && verdict.query.is_ground() && form.supply == Supply::Rules;
        let last = form
            .unique
            .first()
            .copied()
            .filter(|&slot| slot + 1 == form.arity() && form.parts.last() == Some(&Part::Slot));
        let Some(slot) = last.filter(|_| is_chosen) else { return Ok(None) };
        let held = self.value_of(verdict.query.form, &pattern, slot)?;
        let Some(held) = held.filter(|held| !self.is_catch_all(verdict.query.form, held, slot)) else {
            return Ok(None);
        };
        Ok(Some((ValuedSentence::new(self.store(), verdict.query.form, &held), slot)))
    }

    /// The row that has the same values as a pattern, but for one slot.
    fn value_of(&mut self, form: FormId, pattern: &[Id], slot: usize) -> Result<Option<Row>> {
        let (open, mut grounder) = (with_value(pattern, slot, Id::FREE), self.grounder());
        let (origin, args) = (grounder.program.origin(form), grounder.terms_for(&open));
        let Some(entries) = grounder.entries_of(origin, &args) else { return self.run.value_of(form, &open) };
        let row =
            entries.iter().find(|entry| grounder.holds(entry.guard)).and_then(|entry| entry.row.as_ref());
        Ok(row.map(|row| grounder.row_of(row)).filter(|row| row.iter().all(|id| id.is_known())))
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
        // Those that are identified together hold on the same answers, and the others need no accounting for.
        if let Some(first) = verdict.rows.first().filter(|_| verdict.candidates.identifies) {
            let query = verdict.query.about(&first.0);
            return self
                .reason_in(&Verdict { query, count: 1, rows: vec![first.clone()], ..verdict.clone() }, true);
        }
        self.reason_in(verdict, true)
    }

    /// For a diagnosis with no answer and no question left.
    pub(super) fn reason_of_diagnosis(&mut self, verdict: &Verdict, candidates: &[Candidate]) -> Reason {
        let points =
            candidates.iter().take(words::MOST_POINTS).map(|candidate| candidate.text.clone()).collect();
        let mut reason = self.written(ReasonText { points, claims: Vec::new() });
        // A no to every candidate rests on too many answers for any few to be decisive.
        (reason.assumed, reason.cut_short) = (self.assumed(), verdict.status == Status::No);
        reason
    }

    /// Just its words, which for a yes do not need the decisive answers.
    pub(crate) fn reason_text(&mut self, verdict: &Verdict) -> Result<String> {
        self.reason_in(verdict, false).map(|reason| reason.text)
    }

    fn reason_in(&mut self, verdict: &Verdict, is_whole: bool) -> Result<Reason> {
        if verdict.status == Status::Unknown {
            return self.reason_for_unknown(Some(verdict), &verdict.needs);
        }
        let (form, is_refusal) = (verdict.query.form, verdict.status == Status::No);
        let mut case = ReasonSubject {
            matters: verdict
                .rows
                .iter()
                .take(MOST_ANSWERS)
                .map(|(row, _)| Matter::Holds(form, row.clone()))
                .collect(),
            is_refusal,
            is_whole,
            in_headline: None,
            amounts: Vec::new(),
            fallback: match verdict.status {
                Status::Yes => "The rules say so, whatever the answers.",
                _ if !self.run.visits.is_empty() => "The rules were run, and did not arrive at it.",
                _ => "Nothing in the rules or on record leads to it.",
            },
        };
        match self.value_instead(verdict)? {
            // Why a sum is not some other figure is told by how it is worked out.
            Some((held, slot)) if matches!(held.values[slot], Some(Value::Number(_))) => {
                case.matters.push(Matter::Holds(form, self.row_of(&held)));
                case.is_refusal = false;
            }
            instead => {
                case.matters.extend(is_refusal.then(|| Matter::Fails(form, verdict.query.pattern())));
                case.in_headline = instead.map(|(held, _)| held);
            }
        }
        if is_whole && case.matters.len() == 1 {
            case.amounts = self.amounts_among(&case.matters, &verdict.query.pattern());
        }
        let mut reason = self.reason_for(Some(verdict), &case)?;
        if let Some(held) = case.in_headline.filter(|_| reason.unexamined.is_some()) {
            reason.prevailing = self.rule_behind(&held)?;
        }
        Ok(reason)
    }

    /// Each that holds and has a number in a `UNIQUE` slot, or in a gap of the pattern that was asked about.
    fn amounts_among(&self, matters: &[Matter], asked: &[Id]) -> Vec<Valued> {
        let store = self.store();
        let amount = |matter: &Matter| {
            let Matter::Holds(form, row) = matter else { return None };
            let is_found = |slot: usize| {
                store.kb.forms[*form].unique.contains(&slot) || asked.get(slot) == Some(&Id::FREE)
            };
            let is_amount =
                |&slot: &usize| is_found(slot) && matches!(store.symbols.value(row[slot]), Value::Number(_));
            Some((*form, row.clone(), (0..row.len()).rfind(is_amount)?))
        };
        matters.iter().filter_map(amount).collect()
    }

    fn row_of(&mut self, saying: &ValuedSentence) -> Row {
        let symbols = &mut self.run.memory.solver.store.symbols;
        saying
            .values
            .iter()
            .map(|value| value.as_ref().map_or(Id::FREE, |value| symbols.intern(value)))
            .collect()
    }

    fn rule_behind(&mut self, held: &ValuedSentence) -> Result<Option<RuleId>> {
        let Origin::Derived(predicate) = self.knowledge.program.origin(held.form) else { return Ok(None) };
        let row = self.row_of(held);
        Ok(self.run.memory.solver.derivation(predicate, &row)?.and_then(|(clause, _)| clause.rule))
    }

    pub(crate) fn reason_for_run(&mut self) -> Result<Reason> {
        match self.run.outcome.clone() {
            Some(Outcome::Unknown(needs)) => self.reason_for_unknown(None, &needs),
            None => Ok(self.written(ReasonText {
                points: vec!["The run has not finished.".into()],
                claims: Vec::new(),
            })),
            Some(_) => {
                let (matters, fallback) = (self.matters_of_run()?, "No rule found anything more to do.");
                let amounts = self.amounts_among(&matters, &[]);
                self.reason_for(
                    None,
                    &ReasonSubject {
                        matters,
                        amounts,
                        is_refusal: true,
                        is_whole: true,
                        in_headline: None,
                        fallback,
                    },
                )
            }
        }
    }

    /// For a query that is settled, or else for a run that has ended.
    fn reason_for(&mut self, verdict: Option<&Verdict>, case: &ReasonSubject) -> Result<Reason> {
        let is_no = verdict.is_some_and(|verdict| verdict.status == Status::No);
        let is_needed = case.is_whole || case.is_refusal || self.runs_packets();
        let found = match is_needed && self.store().asked_forms().next().is_some() {
            true => self.decisive(verdict)?,
            false => Some(Decisive::default()),
        };
        let (cut_short, Decisive { mut grounds, guides, passed_over }) =
            (found.is_none(), found.unwrap_or_default());

        let is_named = verdict.is_none() || case.matters.len() > 1;
        let guides = if case.is_refusal { &guides[..] } else { &[] };
        let mut points =
            Explainer::new(&mut self.run).points(&mut self.graph, &case.matters, is_named, guides)?;
        for point in &mut points {
            point.topics.retain(|topic| Some(&topic.saying) != case.in_headline.as_ref());
        }
        let unexamined = points.iter().find_map(|point| {
            if let Ground::Unexamined(value) = &point.ground { Some(value.to_string()) } else { None }
        });
        if case.in_headline.is_some() {
            points.retain(|point| !matches!(point.ground, Ground::Unexamined(_)));
        }

        let (mut assumed, mut assumptions) = (self.assumed(), Assumptions::default());
        for assumption in self.assumptions_in_runs() {
            if let Assertion::Sentence(stance, form, values) = assumption
                && stance != Stance::Unknown
            {
                assumptions.defaults.push((ValuedSentence { form, values }, stance == Stance::Holds));
            }
        }
        for unknown in passed_over {
            if let Assertion::Sentence(_, form, values) = unknown {
                let (question, mut store) =
                    (Assertion::Sentence(Stance::Holds, form, values), self.store().clone());
                assumed.push(question.line(&mut store));
                let pattern = question.row(&mut store);
                assumptions.passed_over.push(OpenMatter::new(&store, form, &pattern));
            }
        }
        let mut told =
            words::settled(self.knowledge.kb(), &points, case.is_refusal, &assumptions, case.fallback);
        told.claims.retain(|_| case.is_whole);
        let decisive = grounds.first().cloned().unwrap_or_default();
        grounds.retain(|_| is_no);
        let sheet = Explainer::new(&mut self.run).worksheet(&mut self.graph, &case.amounts);
        let worksheet = crate::wording::worksheet(self.knowledge.kb(), &sheet);
        Ok(Reason { worksheet, assumed, unexamined, cut_short, decisive, grounds, ..self.written(told) })
    }

    /// What was so when a rule fired, and has since stopped being so, is part of the story but is no claim.
    fn written(&mut self, ReasonText { points, claims }: ReasonText) -> Reason {
        let mut lines = indexmap::IndexSet::new();
        for (saying, holds) in claims {
            if self.knowledge.kb().forms[saying.form].inspects.is_some() {
                continue;
            }
            let (row, origin) = (self.row_of(&saying), self.knowledge.program.origin(saying.form));
            let is_past = !self.run.memory.log.is_empty();
            let solver = &mut self.run.memory.solver;
            if !is_past || solver.first_row(origin, &row).is_ok_and(|found| found.is_some() == holds) {
                let stance = if holds { Stance::Holds } else { Stance::Denied };
                lines.insert(solver.store.write_claim(&Claim::about(stance, saying.form, &row)));
            }
        }
        Reason { text: points.join(" "), points, claims: lines.into_iter().collect(), ..Reason::default() }
    }

    /// What stopped the run, or what it left undecided, or what it decided, or else the last that it did.
    fn matters_of_run(&mut self) -> Result<Vec<Matter>> {
        for visit in &self.run.visits {
            if let Some((Ending::Stopped(firing), _)) = visit.ending {
                return Ok(vec![Matter::Fired(firing)]);
            }
        }
        let undefined = self.run.lacking()?;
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
        let (mut not_known, mut so_far) = (Vec::<OpenMatter>::new(), Vec::new());
        if let Some(Verdict { query, .. }) = verdict.filter(|verdict| !verdict.candidates.identifies) {
            // Periods are joined into runs, which must not stop short.
            let most = if self.knowledge.kb().has_steps() { usize::MAX } else { MOST_NEEDS };
            for gap in self.needs(query, most, true)?.needs {
                if let Need::Fact(form, pattern) = gap
                    && self.store().covering(form, Stance::Unknown, &pattern).is_some()
                {
                    let matter = OpenMatter::new(self.store(), form, &pattern);
                    if !not_known.iter_mut().any(|known| known.saying.takes_in(&matter.saying)) {
                        not_known.push(matter);
                    }
                }
            }
            so_far = self.settled_conditions(self.knowledge.program.origin(query.form), &query.pattern());
        }
        let told = words::unsettled(self.knowledge.kb(), &prompts, &not_known, &so_far);
        Ok(Reason { assumed: self.assumed(), ..self.written(told) })
    }

    /// The conditions that hold already, in the first rule that could still give a sentence.
    fn settled_conditions(&mut self, origin: Origin, pattern: &[Id]) -> Vec<ValuedSentence> {
        let (Origin::Derived(predicate), mut grounder) = (origin, self.grounder()) else { return Vec::new() };
        let (args, program) = (grounder.terms_for(pattern), grounder.program);
        let rules = grounder.rules_for(predicate, &args).into_iter();
        let fitting =
            rules.filter(|(clause, _)| clause.rule.is_some() && clause.frame_for(pattern).is_some());
        let matches: Vec<_> =
            fitting.flat_map(|(_, body)| body).flat_map(|body| grounder.matches_of(body)).collect();
        let Some(way) = matches.into_iter().find(|&way| !grounder.fails(way)) else { return Vec::new() };
        let mut settled = Vec::new();
        for (position, condition) in grounder.conditions(way).to_vec().into_iter().enumerate() {
            if let Some(Literal::Holds(call)) = grounder.literal_at(way, position)
                && let Some(form) =
                    program.form_of(call.origin).filter(|&form| program.kb.forms[form].supply != Supply::Fact)
                && let row = grounder.row_of(&grounder.terms_in(way, &call.args))
                && row.iter().all(|id| id.is_known())
                && grounder.holds(condition)
            {
                settled.push(ValuedSentence::new(&grounder.solver.store, form, &row));
            }
        }
        settled
    }
}
