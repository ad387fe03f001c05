//! Questions about every case. Each result crosses as JSON, with its text.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

use crate::knowledge::{Knowledge, Options};
use crate::values::interruptible;

#[pyclass(frozen)]
pub struct Search {
    search: whyshell::Search,
    progress: Option<Py<PyAny>>,
}

impl Search {
    /// `progress` is called on the caller's thread, with the latest part of the work.
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&whyshell::Search) -> Result<T, whyshell::Error> + Send,
    ) -> PyResult<T> {
        let (stop, latest) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(None::<String>)));
        let noted = latest.clone();
        let note =
            move |part: &str| *noted.lock().unwrap_or_else(PoisonError::into_inner) = Some(part.into());
        let search = self.search.clone().stop_by(stop.clone()).on_progress(note);
        let report = |py: Python<'_>| {
            let part = latest.lock().unwrap_or_else(PoisonError::into_inner).take();
            self.progress
                .iter()
                .zip(part)
                .try_for_each(|(progress, part)| progress.call1(py, (part,)).map(drop))
        };
        interruptible(py, || work(&search), report, || stop.store(true, Ordering::Relaxed))
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(
        options: &Options,
        queries: Vec<String>,
        most_names: Option<u8>,
        progress: Option<Py<PyAny>>,
    ) -> Self {
        let search = whyshell::Search::default().options(options.0.clone());
        let search = queries.iter().fold(search, |search, query| search.query(query));
        Self {
            search: most_names.into_iter().fold(search, |search, most| search.most_names(most.into())),
            progress,
        }
    }

    fn prove(&self, py: Python<'_>, knowledge: &Knowledge) -> PyResult<(String, String, bool)> {
        let audit = self.run(py, |search| knowledge.0.prove(search))?;
        Ok((audit.to_json(), audit.to_string(), audit.passes()))
    }

    fn compare(&self, py: Python<'_>, knowledge: &Knowledge, old: &Knowledge) -> PyResult<(String, String)> {
        let comparison = self.run(py, |search| knowledge.0.compare(&old.0, search))?;
        Ok((comparison.to_json(), comparison.to_string()))
    }

    fn write_cases(
        &self,
        py: Python<'_>,
        knowledge: &Knowledge,
    ) -> PyResult<(String, usize, Vec<String>, Option<usize>)> {
        let written = self.run(py, |search| knowledge.0.write_cases(search))?;
        Ok((written.text, written.count, written.notes, written.most_names))
    }
}

#[pyclass(frozen)]
pub struct Variation(pub whyshell::Variation);

#[pymethods]
impl Variation {
    fn json(&self) -> String {
        self.0.to_json()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn svg(&self) -> Option<String> {
        self.0.to_svg()
    }

    fn beside(&self, old: &Self) -> Self {
        Self(self.0.clone().beside(old.0.clone()))
    }
}
