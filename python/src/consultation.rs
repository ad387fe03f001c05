//! One person's answers, and the reports on them.

use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use whyshell::bindings::Entry;

use crate::every_case::Variation;
use crate::values::{detached, to_python};

/// Python threads that share one take turns.
#[pyclass(frozen)]
pub struct Consultation(Mutex<whyshell::Consultation>);

impl From<whyshell::Consultation> for Consultation {
    fn from(consultation: whyshell::Consultation) -> Self {
        Self(Mutex::new(consultation))
    }
}

impl Consultation {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut whyshell::Consultation) -> Result<T, whyshell::Error> + Send,
    ) -> PyResult<T> {
        detached(py, || work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}

#[pymethods]
impl Consultation {
    fn answers(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |consultation| Ok(consultation.answers().to_vec()))
    }

    fn tell(&self, py: Python<'_>, lines: &str) -> PyResult<()> {
        self.with(py, |consultation| consultation.tell(lines))
    }

    fn forget(&self, py: Python<'_>, sentence: &str) -> PyResult<()> {
        self.with(py, |consultation| consultation.forget(sentence))
    }

    fn query(&self, py: Python<'_>, sentence: &str) -> PyResult<Report> {
        self.with(py, |consultation| consultation.query(sentence)).map(Report)
    }

    fn explain(&self, py: Python<'_>, sentence: &str) -> PyResult<Report> {
        self.with(py, |consultation| consultation.explain(sentence)).map(Report)
    }

    fn give_reason(&self, py: Python<'_>, sentence: &str) -> PyResult<Report> {
        self.with(py, |consultation| consultation.give_reason(sentence)).map(Report)
    }

    fn explain_candidate(&self, py: Python<'_>, query: &str, name: &str) -> PyResult<Report> {
        self.with(py, |consultation| consultation.explain_candidate(query, name)).map(Report)
    }

    fn vary(&self, py: Python<'_>, query: &str, answer: &str) -> PyResult<Variation> {
        self.with(py, |consultation| consultation.vary(query, answer)).map(Variation)
    }

    fn run(&self, py: Python<'_>) -> PyResult<Report> {
        self.with(py, whyshell::Consultation::run).map(Report)
    }

    fn run_with_reason(&self, py: Python<'_>) -> PyResult<Report> {
        self.with(py, whyshell::Consultation::run_with_reason).map(Report)
    }
}

/// Most of it crosses as JSON. The rest is what that leaves out, or gives as text.
#[pyclass(frozen)]
pub struct Report(whyshell::Report);

#[pymethods]
impl Report {
    fn json(&self) -> String {
        self.0.to_json()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn answers(&self) -> Vec<String> {
        self.0.answers()
    }

    fn matches<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Bound<'py, PyDict>, f64)>> {
        let mut matches = Vec::new();
        for answer in self.0.matches() {
            let bindings = PyDict::new(py);
            for binding in answer.bindings() {
                let measure = binding.as_number().map(Entry::Number).or(binding.as_date().map(Entry::Date));
                let entry = measure.unwrap_or_else(|| Entry::Text(binding.to_string().into()));
                bindings.set_item(binding.variable(), to_python(py, &entry)?)?;
            }
            matches.push((answer.sentence().into(), bindings, answer.certainty()));
        }
        Ok(matches)
    }

    fn roots(&self) -> Vec<usize> {
        self.0.proof().map(|proof| proof.roots().to_vec()).unwrap_or_default()
    }

    fn fixes(&self) -> Vec<(&str, [&[String]; 3])> {
        self.0.fixes().iter().map(|fix| (fix.text(), [fix.added(), fix.removed(), fix.lines()])).collect()
    }

    /// The further questions are numbered after the others.
    fn line_for(&self, question: usize, values: Vec<String>) -> PyResult<String> {
        let mut questions = self.0.open_questions().iter().chain(self.0.further_questions());
        let question = questions.nth(question).ok_or_else(|| PyIndexError::new_err(question))?;
        Ok(question.line_for(&values))
    }
}
