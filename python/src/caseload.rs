//! Rows of Python values, decided on all the cores.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyString};
use whyshell::bindings::{self, Given, Wanted};

use crate::knowledge::{Knowledge, Options};
use crate::values::{detached, to_python};

type Row = Vec<Py<PyAny>>;

#[pyclass(frozen)]
pub struct Decider(bindings::Decider);

#[pymethods]
impl Decider {
    /// `wanted` is the queries, whether to run, whether to give reasons, and the threads.
    #[new]
    fn new(
        py: Python<'_>,
        knowledge: &Knowledge,
        options: &Options,
        headers: Vec<String>,
        wanted: (Vec<String>, bool, bool, Option<usize>),
    ) -> PyResult<Self> {
        let (queries, run, reason, threads) = wanted;
        let wanted = Wanted { queries, run, reason, threads };
        detached(py, || bindings::Decider::new(knowledge.0.clone(), options.0.clone(), headers, wanted))
            .map(Self)
    }

    fn headers(&self) -> Vec<String> {
        self.0.headers()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    /// `spell` is called for a value of any type but the simplest. It gives its text, and whether that is exact.
    fn decide(
        &self,
        py: Python<'_>,
        rows: Vec<Vec<Bound<'_, PyAny>>>,
        spell: &Bound<'_, PyAny>,
    ) -> PyResult<(Vec<Row>, Vec<String>)> {
        let given_row = |row: &Vec<Bound<'_, PyAny>>| row.iter().map(|value| given(value, spell)).collect();
        let rows = rows.iter().map(given_row).collect::<PyResult<_>>()?;
        let (decided, warnings) = detached(py, || self.0.decide(rows))?;
        let rows = decided.iter().map(|row| row.iter().map(|entry| to_python(py, entry)).collect());
        Ok((rows.collect::<PyResult<_>>()?, warnings))
    }
}

fn given(value: &Bound<'_, PyAny>, spell: &Bound<'_, PyAny>) -> PyResult<Given> {
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(Given::Text(text.to_string_lossy().into_owned()));
    }
    if let Ok(truth) = value.cast::<PyBool>() {
        return Ok(Given::Text(if truth.is_true() { "yes" } else { "no" }.into()));
    }
    if value.is_exact_instance_of::<PyInt>() {
        return Ok(Given::Exact(value.to_string()));
    }
    match value.cast::<PyFloat>().map(|float| float.value()) {
        Ok(number) if !number.is_nan() => Ok(Given::Float(number)),
        _ => {
            let (text, is_exact) = spell.call1((value,))?.extract()?;
            Ok(if is_exact { Given::Exact(text) } else { Given::Text(text) })
        }
    }
}
