//! Putting together the report on a query.

use super::{Consultation, Extent, Verdict};
use crate::backward::{Need, Needs, Query};
use crate::diagnostic::Result;
use crate::explain::{Explainer, Proof, Question, Why};
use crate::forward::{MOST_NEEDS, Outcome};
use crate::memory_guard::ensure_room;
use crate::model::{Id, Row};
use crate::report::{self, Answers, Findings, Report, Status, WhyNot};
use crate::store::{Claim, Stance, Subject};
use crate::wording::{self, show_certainty};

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
        self.set_extent(Extent::Whole);
        Ok(())
    }

    /// Reports on the run if there is one, and then on each query.
    pub(crate) fn report(&mut self, queries: &[&str], extras: Extras) -> Result<Findings> {
        if self.extent != Extent::NotRun {
            self.leave_query();
        }
        let run = (self.extent != Extent::NotRun && !extras.leaves_out_run)
            .then(|| self.work(|this| this.run_report(extras)))
            .transpose()?;
        let each = queries.iter().map(|text| {
            self.work(|this| {
                this.decide(text, !extras.count_only || extras.how.is_some() || extras.reason)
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
        Ok(Findings { run, warnings, ..findings })
    }

    pub(crate) fn findings(&mut self, mut verdict: Verdict, extras: Extras) -> Result<Findings> {
        let remaining = self.remaining_questions(&verdict);
        let needs = if verdict.status == Status::Unknown || verdict.may_rise {
            &verdict.needs
        } else {
            &Needs::default()
        };
        let needs = match (&self.run.outcome, needs.needs.is_empty()) {
            (Some(Outcome::Unknown(paused)), true) => self.questions(None, &paused.clone()),
            _ => self.questions(Some(&verdict.query), needs),
        };
        let mut how = None;
        if let Some(most) = extras.how {
            ensure_room(verdict.rows.len(), PROOF_NODE_BYTES)?;
            let mut proof = self.proof_of(&verdict);
            Explainer::new(&mut self.run).open_all(&mut proof, most)?;
            ensure_room(proof.nodes.len(), PROOF_NODE_BYTES)?;
            how = Some(wording::proof(&self.run, &proof));
        }
        let mut whynot = extras.whynot.then(|| self.whynot(&verdict)).transpose()?;
        if let Some(whynot) = whynot.as_mut().filter(|_| verdict.status == Status::No && !extras.reason) {
            whynot.lead = self.reason(&verdict)?.points;
        }
        let (mut reason, mut headline) = (None, None);
        if extras.reason {
            headline = Some(self.headline(&verdict)?);
            let remedies = match &whynot {
                None if verdict.status == Status::No => {
                    WhyNot { causes: Vec::new(), ..self.whynot(&verdict)? }
                }
                _ => WhyNot::default(),
            };
            reason = Some(report::Reason { remedies, ..self.reason(&verdict)? });
        }
        let query = verdict.query.text(self.store());

        Ok(Findings {
            shown: Some(verdict.query.shown_text(self.store())).filter(|shown| *shown != query),
            query: Some(query),
            status: Some(verdict.status),
            count: Some(verdict.count),
            answers: (!extras.count_only)
                .then(|| self.answers_of(&verdict.query, std::mem::take(&mut verdict.rows))),
            assumed: self.assumed(),
            assumed_shown: self.assumed_shown(),
            needs,
            remaining,
            at_least: verdict.may_rise,
            how,
            whynot,
            reason,
            headline: headline.as_deref().map(wording::reason::as_sentence),
            plain_verdict: headline,
            ..Findings::default()
        })
    }

    /// With nothing opened yet.
    pub(crate) fn proof_of(&mut self, verdict: &Verdict) -> Proof {
        let origin = self.knowledge.program.origin(verdict.query.form);
        Explainer::new(&mut self.run).prove(origin, verdict.rows.iter().map(|(row, _)| row.clone()))
    }

    fn answers_of(&self, query: &Query, mut rows: Vec<(Row, f64)>) -> Answers {
        for (_, certainty) in rows.iter_mut().filter(|(_, certainty)| *certainty < 1.0) {
            *certainty = show_certainty(*certainty);
        }
        let named = query.variables.iter().enumerate().filter(|&(slot, _)| query.clause.head[slot] == slot);
        let variables = named.filter_map(|(slot, name)| Some((name.as_deref()?.into(), slot))).collect();
        Answers {
            kb: self.store().kb.clone(),
            symbols: self.store().symbols.clone(),
            form: query.form,
            variables,
            rows,
        }
    }

    pub(crate) fn whynot(&mut self, verdict: &Verdict) -> Result<WhyNot> {
        if verdict.status == Status::Yes {
            return Ok(WhyNot::default());
        }
        let mut causes = Explainer::new(&mut self.run).whynot(&verdict.query, true)?;
        let fixes = self.fixes(verdict, &causes)?;
        // An open question may be part of a fix, but it is never the cause of a no.
        if verdict.status == Status::No && causes.iter().any(|cause| cause.is_unsure()) {
            causes = Explainer::new(&mut self.run).sure_causes(&verdict.query)?;
        }
        let lifting: Vec<_> = fixes.openings.iter().map(|(opening, _)| opening.clone()).collect();
        let advice = wording::advice(self.knowledge.kb(), &fixes.found, &lifting, fixes.lifted_on);
        let mut openings = Vec::new();

        for (opening, questions) in fixes.openings {
            openings.push(report::Fix { questions, ..wording::fix(self.store(), &opening) });
        }
        Ok(WhyNot {
            causes: causes.iter().map(|cause| wording::cause(&self.run, cause)).collect(),
            fixes: fixes.found.iter().map(|fix| wording::fix(self.store(), fix)).collect(),
            openings,
            cut_short: fixes.cut_short,
            lifted_on: fixes.lifted_on.map(|(day, _)| day.to_string()),
            lead: Vec::new(),
            advice,
        })
    }

    /// The first comes with why it is asked.
    pub(crate) fn questions(&mut self, query: Option<&Query>, needs: &Needs) -> Vec<report::Question> {
        /// A chain of reasons may be as long as the data.
        const MOST_WHYS: usize = 12;
        let mut questions: Vec<report::Question> =
            needs.needs.iter().take(MOST_NEEDS).map(|need| self.question(need)).collect();
        if let Some(first) = questions.first_mut() {
            let mut why = Why::new(&self.run, query, needs);
            first.why = self.tell_why(&mut why);
            let opening = 1 + why.purposes.len();
            while why.has_more() && first.why.len() < MOST_WHYS {
                first.why.splice(opening..opening, self.tell_why(&mut why));
            }
        }
        questions
    }

    pub(crate) fn question(&self, need: &Need) -> report::Question {
        let solver = &self.run.memory.solver;
        wording::question(solver, &Question::new(solver, need))
    }

    /// The question that a line would answer. A question's own line for unknown finds it again, if it has a gap.
    pub(crate) fn question_behind(&self, line: &str) -> Option<report::Question> {
        let mut solver = self.run.memory.solver.fork();
        let Claim { stance, subject: Subject::Sentence(form, mut pattern), .. } =
            solver.store.read_claim(line).ok()??
        else {
            return None;
        };
        if stance == Stance::Forgotten {
            return None;
        }
        solver.store.relation_mut(form).remove(&pattern);
        if let Some(&slot) = solver.store.kb.forms[form].unique.last()
            && pattern.iter().all(|id| id.is_known())
        {
            pattern[slot] = Id::FREE;
        }
        Some(wording::question(&solver, &Question::new(&solver, &Need::Fact(form, pattern))))
    }

    /// The next lines of a `why`.
    pub(crate) fn tell_why(&mut self, why: &mut Why) -> Vec<String> {
        let telling = why.next(&mut self.run.memory.solver);
        wording::why(&self.run, &telling)
    }
}
