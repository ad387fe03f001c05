//! The result of a query or a run, in the shape of the JSON that programs read.

use std::sync::Arc;

use serde::Serialize;

use super::{Consultation, Extent, Fix, RunReport, Verdict};
use crate::backward::{Needs, Query};
use crate::diagnostic::Result;
use crate::explain::{Cause, Explainer, Proof, Question, Why, show_certainty};
use crate::forward::Outcome;
use crate::model::{FormId, KnowledgeBase, Row};
use crate::store::Symbols;

/// The verdict on a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It follows from what is known.
    Yes,
    /// Every way to it has a condition that is known to fail.
    No,
    /// It turns on questions that have no answer yet.
    Unknown,
}

/// What to put in a report besides the verdict.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extras {
    pub count_only: bool,
    /// How many nodes of the proof to open.
    pub how: Option<usize>,
    pub whynot: bool,
    pub trace: bool,
    pub leaves_out_run: bool,
}

/// The answers to a query, turned into text only as they are read.
#[derive(Clone, Debug)]
pub(crate) struct Answers {
    kb: Arc<KnowledgeBase>,
    symbols: Symbols,
    form: FormId,
    /// Each variable, with the first slot that it is in.
    pub variables: Vec<(String, usize)>,
    pub rows: Vec<(Row, f64)>,
}

#[derive(Serialize)]
pub(crate) struct Answer<'a> {
    pub sentence: String,
    pub bindings: indexmap::IndexMap<&'a str, String>,
    pub certainty: serde_json::Number,
}

impl Answers {
    pub fn iter(&self) -> impl Iterator<Item = Answer<'_>> {
        self.rows.iter().map(|(row, certainty)| Answer {
            sentence: self.kb.forms[self.form].fill(|slot| self.symbols.text(row[slot])),
            bindings: self
                .variables
                .iter()
                .map(|(name, slot)| (name.as_str(), self.symbols.text(row[*slot])))
                .collect(),
            certainty: serde_json::Number::from_f64(show_certainty(*certainty))
                .filter(|_| *certainty < 1.0)
                .unwrap_or(1.into()),
        })
    }

    pub fn are_certain(&self) -> bool {
        self.rows.iter().all(|(_, certainty)| *certainty >= 1.0)
    }
}

impl Serialize for Answers {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct WhyNot {
    pub causes: Vec<Cause>,
    pub fixes: Vec<Fix>,
    /// Where there is no fix, the changes that would turn a no into further questions.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub openings: Vec<Fix>,
    /// The search for fixes ran out of its budget, so there may be others.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub cut_short: bool,
}

/// What a query or a run came to. It displays as the `consult` program prints it.
#[derive(Clone, Debug, Default)]
pub struct Report(pub(crate) Findings);

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Findings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<Status>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub answers: Option<Answers>,
    pub needs: Vec<Question>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub how: Option<Proof>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub whynot: Option<WhyNot>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<RunReport>,
    /// Every query in turn, when there are several. The fields above are then the first one's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub queries: Vec<Findings>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Report {
    /// The verdict on the query. `None` for a run.
    pub fn status(&self) -> Option<Status> {
        self.0.status
    }

    /// The sentences that answer the query, most certain first. For a run, the facts that it made.
    pub fn answers(&self) -> Vec<String> {
        match (&self.0.answers, &self.0.run) {
            (Some(answers), _) => answers.iter().map(|answer| answer.sentence).collect(),
            (None, run) => run.iter().flat_map(|run| run.facts.clone()).collect(),
        }
    }

    /// The questions that could settle it, worded for a person, the first to ask first.
    pub fn questions(&self) -> Vec<&str> {
        self.0.needs.iter().map(|question| question.prompt.as_str()).collect()
    }

    /// The same questions as sentences, with a variable for each value wanted.
    pub fn needs(&self) -> Vec<&str> {
        self.0.needs.iter().map(|question| question.sentence.as_str()).collect()
    }

    /// Everything in it, as the JSON object that `consult --format json` prints.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).unwrap_or_default()
    }
}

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
        let run = (self.extent != Extent::NotRun && !extras.leaves_out_run)
            .then(|| self.work(|this| this.run_report(extras)))
            .transpose()?;
        let each = queries.iter().map(|text| {
            self.work(|this| {
                this.decide(text, !extras.count_only || extras.how.is_some())
                    .and_then(|verdict| this.findings(verdict, extras))
            })
        });
        let mut each = each.collect::<Result<Vec<Findings>>>()?;
        let findings = match each.len() {
            0 => self.work(|this| this.run_findings(extras))?,
            1 => each.remove(0),
            _ => Findings { queries: each.clone(), ..each.remove(0) },
        };
        let warnings = std::mem::take(&mut self.warnings)
            .into_iter()
            .map(|warning| crate::Error::from(warning).brief())
            .collect();
        Ok(Findings { run, warnings, ..findings })
    }

    pub(crate) fn findings(&mut self, mut verdict: Verdict, extras: Extras) -> Result<Findings> {
        let origin = self.knowledge.program.origin(verdict.query.form);
        let needs = if verdict.status == Status::Unknown { &verdict.needs } else { &Needs::default() };
        let needs = match (&self.run.outcome, needs.needs.is_empty()) {
            (Some(Outcome::Unknown(paused)), true) => self.questions(None, &paused.clone()),
            _ => self.questions(Some(&verdict.query), needs),
        };
        let mut explainer = Explainer::new(&mut self.run);
        let mut how =
            extras.how.map(|_| explainer.prove(origin, verdict.rows.iter().map(|(row, _)| row.clone())));
        how.iter_mut().try_for_each(|proof| explainer.open_all(proof, extras.how.unwrap_or_default()))?;
        let whynot = extras.whynot.then(|| self.whynot(&verdict)).transpose()?;
        Ok(Findings {
            query: Some(verdict.query.text(self.store())),
            status: Some(verdict.status),
            count: Some(verdict.count),
            answers: (!extras.count_only)
                .then(|| self.answers_of(&verdict.query, std::mem::take(&mut verdict.rows))),
            needs,
            how,
            whynot,
            ..Findings::default()
        })
    }

    fn answers_of(&self, query: &Query, rows: Vec<(Row, f64)>) -> Answers {
        let named = query.variables.iter().enumerate().filter(|&(slot, _)| query.clause.head[slot] == slot);
        let variables = named.filter_map(|(slot, name)| Some((name.clone()?, slot))).collect();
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
        let causes = Explainer::new(&mut self.run).whynot(&verdict.query, true)?;
        self.with_fixes(verdict, causes)
    }

    /// The first comes with why it is asked.
    pub(crate) fn questions(&mut self, query: Option<&Query>, needs: &Needs) -> Vec<Question> {
        /// A chain of reasons may be as long as the data.
        const MOST_WHYS: usize = 12;
        let mut questions: Vec<Question> =
            needs.needs.iter().map(|need| Question::new(&self.run.memory.solver, need)).collect();
        if let Some(first) = questions.first_mut() {
            let mut why = Why::new(&self.run, query, &needs.why);
            first.why = why.next(&mut self.run.memory.solver);
            let opening = why.purpose.len();
            while why.has_more() && first.why.len() < MOST_WHYS {
                first.why.splice(opening..opening, why.next(&mut self.run.memory.solver));
            }
        }
        questions
    }
}
