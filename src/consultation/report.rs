//! Putting together the report on a query.

use super::{Consultation, RunExtent, Verdict};
use crate::backward::{Need, Needs, Query};
use crate::diagnostic::Result;
use crate::explain::{Cause, Explainer, Fix, Proof, Question, ValuedSentence, Why};
use crate::forward::MOST_NEEDS;
use crate::memory_guard::ensure_room;
use crate::model::{Id, Row, Supply, parse_date};
use crate::report::{self, Answers, Findings, Page, Reason, Report, Status, WhyNot};
use crate::store::{Claim, Stance, Store, Subject, Trust};
use crate::wording::{self, Adviser, show_certainty};

/// What to put in a report besides the verdict.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extras {
    pub count_only: bool,
    /// How many nodes of the proof to open.
    pub how: Option<usize>,
    pub whynot: bool,
    pub reason: bool,
    pub trace: bool,
    pub leaves_out_run: bool,
    pub page: Option<Page>,
    /// Candidates are counted, and not listed.
    pub counts_candidates: bool,
}

/// About what a node of a proof takes, to build or to put in words.
pub(super) const PROOF_NODE_BYTES: u64 = 512;

impl Consultation {
    /// Proves a sentence backward. It may have variables.
    pub fn query(&mut self, sentence: &str) -> Result<Report> {
        self.report(&[sentence], Extras::default()).map(Report)
    }

    /// Like [`query`](Self::query), with HOW if the sentence holds, and WHYNOT with fixes if it does not.
    ///
    /// ```
    /// let rules = "FACT the tank is full @  the car can start IF the tank is full @";
    /// let report = whyshell::Knowledge::from_text(rules, "")?.consult().explain("the car can start")?;
    /// assert!(report.to_string().contains("No fact says that the tank is full."));
    /// # Ok::<(), whyshell::Error>(())
    /// ```
    pub fn explain(&mut self, sentence: &str) -> Result<Report> {
        self.report(&[sentence], Extras { how: Some(usize::MAX), whynot: true, ..Extras::default() })
            .map(Report)
    }

    /// Like [`give_reason`](Self::give_reason), for one candidate of a query. It tells what ruled that one out.
    ///
    /// ```
    /// let rules = "ASK it flies @  GOAL it is a $Bird @  it is a robin IF it flies @  it is a kiwi IF NOT it flies @";
    /// let mut consultation = whyshell::Knowledge::from_text(rules, "NOT it flies")?.consult();
    /// let report = consultation.explain_candidate("it is a $Bird", "robin")?;
    /// assert_eq!(report.reason().unwrap().text(), "It does not fly.");
    /// # Ok::<(), whyshell::Error>(())
    /// ```
    pub fn explain_candidate(&mut self, query: &str, name: &str) -> Result<Report> {
        let sentence = self.query_about(query, name)?;
        self.give_reason(&sentence)
    }

    /// Runs the packets. Later queries see what the run made, and later answers bring it up to date.
    ///
    /// ```
    /// let rules = "FACT $Guest has arrived @  IF $Guest has arrived THEN ADD $Guest has a seat @";
    /// let report = whyshell::Knowledge::from_text(rules, "Ana has arrived")?.consult().run()?;
    /// assert_eq!(report.answers(), ["Ana has a seat"]);
    /// # Ok::<(), whyshell::Error>(())
    /// ```
    pub fn run(&mut self) -> Result<Report> {
        self.start_run()?;
        self.report(&[], Extras::default()).map(Report)
    }

    pub(crate) fn start_run(&mut self) -> Result<()> {
        if self.knowledge.kb().packets.is_empty() {
            let error = crate::diagnostic::Diagnostic::error("these rules have no packets to run");
            return Err(error.help("Bacchus rules answer queries: ask one instead").into());
        }
        self.set_extent(RunExtent::Whole);
        Ok(())
    }

    /// Reports on the run if there is one, and then on each query.
    pub(crate) fn report(&mut self, queries: &[&str], extras: Extras) -> Result<Findings> {
        if self.extent != RunExtent::NotRun {
            self.leave_query();
        }
        let mut run = (self.extent != RunExtent::NotRun && !extras.leaves_out_run)
            .then(|| self.work(|this| this.run_report(extras)))
            .transpose()?;
        let each = queries.iter().map(|text| {
            self.work(|this| {
                this.interview(text, !extras.count_only || extras.how.is_some() || extras.reason)
                    .and_then(|verdict| this.findings(verdict, extras))
            })
        });
        let mut each = each.collect::<Result<Vec<Findings>>>()?;
        let findings = match each.len() {
            0 => self.work(|this| this.run_findings(extras))?,
            1 => each.remove(0),
            _ => Findings { queries: each.clone(), ..each.remove(0) },
        };
        let warnings =
            self.take_warnings().into_iter().map(|warning| crate::Error::from(warning).brief()).collect();
        let next_of_run = extras.page.zip(run.as_mut()).and_then(|(page, run)| page.cut_run(run));
        Ok(Findings { run, warnings, next_offset: findings.next_offset.or(next_of_run), ..findings })
    }

    pub(crate) fn findings(&mut self, mut verdict: Verdict, extras: Extras) -> Result<Findings> {
        if let Some(timeline) = verdict.timeline.clone() {
            return self.findings_over_time(verdict, &timeline, extras);
        }
        let remaining = self.remaining_questions(&verdict);
        let needs = match self.run.awaited().cloned() {
            _ if verdict.is_asking() => self.questions(Some(&verdict), &verdict.needs),
            Some(paused) => self.questions_of_run(&paused)?,
            _ => Vec::new(),
        };
        let further = self.questions(Some(&verdict), &verdict.candidates.further);
        let differential = &self.differential(&verdict, !extras.counts_candidates && !extras.count_only)?;
        let diagnosis = wording::Diagnosis { kb: &self.knowledge.program.kb, differential };
        let (candidates, outcome) = (diagnosis.candidates(), diagnosis.outcome());
        let mut how = None;
        if let Some(most) = extras.how {
            let mut proved = verdict.clone();
            extras.page.and_then(|page| page.cut(&mut proved.rows));
            ensure_room(proved.rows.len(), PROOF_NODE_BYTES)?;
            let mut proof = self.proof_of(&proved);
            Explainer::new(&mut self.run).open_all(&mut proof, most)?;
            ensure_room(proof.nodes.len(), PROOF_NODE_BYTES)?;
            how = Some(wording::proof(&self.run, &proof));
        }
        let is_refusal = verdict.status == Status::No;
        let (mut reason, mut headline) = (None, None);
        if let Some(outcome) = outcome.clone() {
            // The candidates are its reason, and no change to the answers is a remedy.
            reason = extras.reason.then(|| self.reason_of_diagnosis(&verdict, &candidates));
            headline = extras.reason.then_some(outcome);
        } else if extras.reason || (extras.whynot && is_refusal) {
            let given = self.reason(&verdict)?;
            headline = extras.reason.then(|| self.headline(&verdict, &given)).transpose()?;
            reason = Some(given);
        }
        let mut whynot = None;
        if extras.whynot {
            let advised = reason.as_ref().filter(|_| extras.reason && is_refusal && outcome.is_none());
            whynot = Some(self.whynot(&verdict, advised)?);
        } else if let Some(reason) = reason.as_mut().filter(|_| is_refusal && outcome.is_none()) {
            let causes = Explainer::new(&mut self.run).whynot(&verdict.query, true)?;
            reason.remedies = self.remedies(&verdict, &causes, Some(reason))?;
        }
        // WHYNOT leads with the reason, unless that is told already.
        if let Some(whynot) = whynot.as_mut().filter(|_| !extras.reason) {
            whynot.lead = reason.take().map(|reason| reason.points).unwrap_or_default();
        }
        let query = verdict.query.text(self.store());
        let next_offset = extras.page.and_then(|page| page.cut(&mut verdict.rows));
        let rows = std::mem::take(&mut verdict.rows);
        let (possible, nearest) =
            if is_refusal { (Vec::new(), candidates) } else { (candidates, Vec::new()) };
        let may_fall = self.knowledge.program.has_evidence_against;
        let kind = verdict.candidates.slot.and_then(|slot| verdict.query.clause.sets[slot]);

        Ok(Findings {
            shown: Some(verdict.query.shown_text(self.store())).filter(|shown| *shown != query),
            query: Some(query),
            status: Some(verdict.status),
            count: Some(verdict.count),
            next_offset,
            answers: (!extras.count_only).then(|| self.answers_of(&verdict.query, rows)).transpose()?,
            possible,
            possible_count: verdict.candidates.slot.map(|_| verdict.candidates.open.len()),
            candidate_set: kind
                .filter(|_| verdict.candidates.is_diagnosis)
                .map(|set| self.knowledge.kb().sets[set].name.clone()),
            nearest,
            further,
            diagnosis: outcome,
            provisional: verdict.status == Status::Yes && verdict.is_asking(),
            assumed: self.assumed(),
            assumed_shown: self.assumed_shown(),
            needs,
            remaining,
            at_least: verdict.may_rise && !may_fall,
            is_weighing: verdict.may_rise,
            how,
            whynot,
            reason,
            headline: headline.as_deref().map(wording::reason::as_sentence),
            // A yes is shown as its answer, unless that has to be turned to the reader.
            plain_verdict: headline
                .filter(|_| verdict.status != Status::Yes || self.knowledge.kb().reader.is_some()),
            ..Findings::default()
        })
    }

    /// With nothing opened yet.
    pub(crate) fn proof_of(&mut self, verdict: &Verdict) -> Proof {
        let origin = self.knowledge.program.origin(verdict.query.form);
        Explainer::new(&mut self.run).prove(origin, verdict.rows.iter().map(|(row, _)| row.clone()))
    }

    pub(super) fn answers_of(&mut self, query: &Query, mut rows: Vec<(Row, f64)>) -> Result<Answers> {
        for (_, certainty) in rows.iter_mut().filter(|(_, certainty)| *certainty < 1.0) {
            *certainty = show_certainty(*certainty);
        }
        Ok(Answers {
            advice: self.advice_for(query.form, &rows)?,
            reworded: foldhash::HashMap::default(),
            kb: self.store().kb.clone(),
            symbols: self.store().symbols.clone(),
            form: query.form,
            variables: query.named_slots(),
            rows,
        })
    }

    /// With a `reason`, it has the advice that follows that.
    pub(crate) fn whynot(&mut self, verdict: &Verdict, reason: Option<&Reason>) -> Result<WhyNot> {
        if verdict.status == Status::Yes {
            return Ok(WhyNot::default());
        }
        let mut causes = Explainer::new(&mut self.run).whynot(&verdict.query, true)?;
        let remedies = self.remedies(verdict, &causes, reason)?;
        // An open question may be part of a fix, but it is never the cause of a no.
        if verdict.status == Status::No && causes.iter().any(|cause| cause.is_unsure()) {
            causes = Explainer::new(&mut self.run).sure_causes(&verdict.query)?;
        }
        Ok(WhyNot {
            causes: causes.iter().map(|cause| wording::cause(&self.run, cause)).collect(),
            ..remedies
        })
    }

    /// All of WHYNOT but its causes.
    fn remedies(&mut self, verdict: &Verdict, causes: &[Cause], reason: Option<&Reason>) -> Result<WhyNot> {
        let fixes = self.fixes(verdict, causes)?;
        let goal = ValuedSentence::new(self.store(), verdict.query.form, &verdict.query.pattern());
        let adviser = reason.map(|reason| Adviser {
            kb: self.knowledge.kb(),
            goal: &goal,
            reason,
            decisive: self.deciding_questions(reason),
        });
        let worded = |fix: &Fix, questions: Vec<String>| {
            let condition = adviser.as_ref().map(|adviser| adviser.condition(fix)).unwrap_or_default();
            report::Fix { condition, questions, ..wording::fix(self.store(), fix) }
        };
        Ok(WhyNot {
            fixes: fixes.found.iter().map(|fix| worded(fix, Vec::new())).collect(),
            openings: fixes
                .openings
                .iter()
                .map(|opening| worded(&opening.fix, opening.prompts.clone()))
                .collect(),
            cut_short: fixes.cut_short,
            out_of_budget: fixes.out_of_budget,
            lifted_on: fixes.lifted_on.as_ref().map(|lapse| lapse.day.to_string()),
            advice: adviser.as_ref().map(|adviser| adviser.advice(&fixes)),
            ..WhyNot::default()
        })
    }

    /// Empty unless they are few, and neither a stored fact nor the passing of time could have a part.
    fn deciding_questions(&self, reason: &Reason) -> Vec<String> {
        const MOST_NAMED: usize = 2;
        let has_facts =
            self.knowledge.kb().forms.iter().any(|form| form.supply == Supply::Fact && !form.is_fixed);
        let has_date = |line: &String| line.split([' ', '"']).any(|word| parse_date(word).is_some());
        if has_facts || reason.decisive.iter().any(has_date) || reason.decisive.len() > MOST_NAMED {
            return Vec::new();
        }
        let mut prompts: Vec<String> =
            reason.decisive.iter().filter_map(|line| Some(self.question_behind(line)?.prompt)).collect();
        prompts.dedup();
        prompts
    }

    pub(super) fn questions_of_run(&mut self, needs: &Needs) -> Result<Vec<report::Question>> {
        let needs = self.in_asking_order(needs)?;
        Ok(self.questions(None, &needs))
    }

    /// Those of the first screen come with why they are asked.
    fn questions(&mut self, verdict: Option<&Verdict>, needs: &Needs) -> Vec<report::Question> {
        /// A chain of reasons may be as long as the data.
        const MOST_WHYS: usize = 12;
        let all = Vec::from_iter(needs.needs.iter().take(MOST_NEEDS));
        let mut questions: Vec<report::Question> =
            all.iter().map(|need| self.question_in(verdict, needs, need)).collect();
        for at in self.screen(&all) {
            let own = needs.reordered([all[at].clone()]);
            let mut why = Why::new(&self.run, verdict.map(|verdict| &verdict.query), &own);
            let mut lines = self.tell_why(&mut why);
            let opening = 1 + why.purposes.len();
            while why.has_more() && lines.len() < MOST_WHYS {
                lines.splice(opening..opening, self.tell_why(&mut why));
            }
            (questions[at].why, questions[at].together) = (lines, at > 0);
        }
        questions
    }

    pub(crate) fn question(&self, need: &Need) -> report::Question {
        self.question_in(None, &Needs::default(), need)
    }

    /// With only the choices that a verdict's candidates leave.
    pub(crate) fn question_in(
        &self,
        verdict: Option<&Verdict>,
        needs: &Needs,
        need: &Need,
    ) -> report::Question {
        let store = self.store();
        let left = verdict.and_then(|verdict| verdict.candidates.choices.iter().find(|(own, _)| own == need));
        let question = left
            .into_iter()
            .fold(Question::new(store, need), |question, (_, values)| question.narrowed(values));
        let last = needs.lasts.iter().find(|(own, _)| own == need).map(|(_, last)| *last);
        wording::time::lasting(wording::question(store, &question), last)
    }

    /// The question that a line would answer. A question's own line for unknown finds it again, if it has a gap.
    pub(crate) fn question_behind(&self, line: &str) -> Option<report::Question> {
        let mut store = self.store().clone();
        let claim = store.read_claim(line).ok()??;
        let Subject::Sentence(form, row) = &claim.subject else { return None };
        if store.kb.forms[*form].step.is_some() {
            store.accept(&Claim::about(Stance::Forgotten, *form, row), 0, Trust::Consultation).ok()?;
        }
        for row in store.kb.forms[*form].both_ways(row) {
            store.relation_mut(*form).remove(&row);
        }
        question_behind(&store, &claim)
    }

    /// The next lines of a `why`.
    pub(crate) fn tell_why(&mut self, why: &mut Why) -> Vec<String> {
        let telling = why.next(&mut self.run.memory.solver);
        wording::why(&self.run, &telling)
    }
}

/// The question that a claim would answer, in a store that does not have it yet.
pub(crate) fn question_behind(store: &Store, claim: &Claim) -> Option<report::Question> {
    let Subject::Sentence(form, row) = &claim.subject else { return None };
    let (declared, mut pattern, mut last) = (&store.kb.forms[*form], row.clone(), None);
    if claim.stance == Stance::Forgotten {
        return None;
    }
    if let Some(&slot) = declared.unique.last().filter(|_| claim.stance == Stance::Holds) {
        pattern[slot] = Id::FREE;
    }
    if let Some((slot, step)) = declared.period_slot().zip(declared.step) {
        // No question is about a time with no end.
        let [first, end] = store.time_in(row).ends();
        pattern[slot] = store.kb.period_of(step, first?.first).id();
        last = Some(store.kb.period_of(step, end?.last()));
    }
    Some(wording::time::lasting(
        wording::question(store, &Question::new(store, &Need::Fact(*form, pattern))),
        last,
    ))
}
