//! One person's answers, and the reports on them.

use serde_json::json;
use wasm_bindgen::prelude::*;

use crate::{Thrown, thrown};

#[wasm_bindgen]
pub struct Consultation(whyshell::Consultation);

impl From<whyshell::Consultation> for Consultation {
    fn from(consultation: whyshell::Consultation) -> Self {
        Self(consultation)
    }
}

#[wasm_bindgen]
impl Consultation {
    pub fn answers(&self) -> Vec<String> {
        self.0.answers().to_vec()
    }

    pub fn tell(&mut self, lines: &str) -> Thrown<()> {
        self.0.tell(lines).map_err(thrown)
    }

    pub fn forget(&mut self, sentence: &str) -> Thrown<()> {
        self.0.forget(sentence).map_err(thrown)
    }

    pub fn query(&mut self, sentence: &str) -> Thrown<Report> {
        self.0.query(sentence).map(Report).map_err(thrown)
    }

    pub fn explain(&mut self, sentence: &str) -> Thrown<Report> {
        self.0.explain(sentence).map(Report).map_err(thrown)
    }

    #[wasm_bindgen(js_name = giveReason)]
    pub fn give_reason(&mut self, sentence: &str) -> Thrown<Report> {
        self.0.give_reason(sentence).map(Report).map_err(thrown)
    }

    #[wasm_bindgen(js_name = explainCandidate)]
    pub fn explain_candidate(&mut self, query: &str, name: &str) -> Thrown<Report> {
        self.0.explain_candidate(query, name).map(Report).map_err(thrown)
    }

    pub fn run(&mut self) -> Thrown<Report> {
        self.0.run().map(Report).map_err(thrown)
    }

    #[wasm_bindgen(js_name = runWithReason)]
    pub fn run_with_reason(&mut self) -> Thrown<Report> {
        self.0.run_with_reason().map(Report).map_err(thrown)
    }

    /// As JSON, with its chart.
    pub fn vary(&mut self, query: &str, answer: &str) -> Thrown<String> {
        let variation = self.0.vary(query, answer).map_err(thrown)?;
        let mut fields = json!(variation);
        fields["chart"] = variation.to_svg().into();
        Ok(fields.to_string())
    }
}

/// Most of it crosses as JSON. The rest is what that leaves out, or gives as text.
#[wasm_bindgen]
pub struct Report(whyshell::Report);

#[wasm_bindgen]
impl Report {
    pub fn json(&self) -> String {
        self.0.to_json()
    }

    pub fn text(&self) -> String {
        self.0.to_string()
    }

    pub fn answers(&self) -> Vec<String> {
        self.0.answers()
    }

    pub fn roots(&self) -> Vec<usize> {
        self.0.proof().map(|proof| proof.roots().to_vec()).unwrap_or_default()
    }

    /// As JSON: each one's text and lines.
    pub fn fixes(&self) -> String {
        let fix = |fix: &whyshell::Fix| json!({ "text": fix.text(), "added": fix.added(), "removed": fix.removed(), "lines": fix.lines() });
        serde_json::Value::from_iter(self.0.fixes().iter().map(fix)).to_string()
    }

    /// The further questions are numbered after the others.
    #[wasm_bindgen(js_name = lineFor)]
    pub fn line_for(&self, question: usize, values: Vec<String>) -> String {
        let mut questions = self.0.open_questions().iter().chain(self.0.further_questions());
        questions.nth(question).map(|question| question.line_for(&values)).unwrap_or_default()
    }
}
