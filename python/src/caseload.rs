//! Rows of Python values, decided on all the cores.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyString};
use whyshell::bindings::{self, Given, Wanted};

use crate::knowledge::{Knowledge, Options};
use crate::values::{detached, interruptible, to_python};

type Row = Vec<Py<PyAny>>;

#[pyclass(frozen)]
pub struct Decider(bindings::Decider);

#[pymethods]
impl Decider {
    /// `wanted` is the queries, whether to run, whether to give reasons, whether to type the columns, and the threads.
    #[new]
    fn new(
        py: Python<'_>,
        knowledge: &Knowledge,
        options: &Options,
        headers: Vec<String>,
        wanted: (Vec<String>, bool, bool, bool, Option<usize>),
    ) -> PyResult<Self> {
        let (queries, run, reason, typed, threads) = wanted;
        let wanted = Wanted { queries, run, reason, typed, threads };
        detached(py, || bindings::Decider::new(knowledge.0.clone(), options.0.clone(), headers, wanted))
            .map(Self)
    }

    /// Each header, with `truth`, `number`, `date` or `text`.
    fn columns(&self) -> Vec<(String, String)> {
        self.0
            .columns()
            .into_iter()
            .map(|(header, kind)| (header, format!("{kind:?}").to_lowercase()))
            .collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    /// `simplify` is called for a value of any type but the simplest. It gives a list of items, or a text and whether
    /// that is exact, or `None`.
    fn decide(
        &self,
        py: Python<'_>,
        rows: Vec<Vec<Bound<'_, PyAny>>>,
        simplify: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<Row>> {
        let given_row =
            |row: &Vec<Bound<'_, PyAny>>| row.iter().map(|value| given(value, simplify, false)).collect();
        let rows = rows.iter().map(given_row).collect::<PyResult<_>>()?;
        interruptible(py, || self.0.decide(rows), |_| Ok(()), || self.0.interrupt())?
            .iter()
            .map(|row| row.iter().map(|entry| to_python(py, entry)).collect())
            .collect()
    }
}

fn given(value: &Bound<'_, PyAny>, simplify: &Bound<'_, PyAny>, is_item: bool) -> PyResult<Given> {
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(Given::Text(text.to_string_lossy().into_owned()));
    }
    if let Ok(truth) = value.cast::<PyBool>() {
        return Ok(Given::Text(if truth.is_true() { "yes" } else { "no" }.into()));
    }
    if value.is_exact_instance_of::<PyInt>() {
        return Ok(Given::Exact(value.to_string()));
    }
    if let Ok(number) = value.cast::<PyFloat>().map(|float| float.value()) {
        return Ok(if number.is_nan() { Given::Text(String::new()) } else { Given::Float(number) });
    }
    let simple = simplify.call1((value,))?;
    match (simple.cast::<PyList>(), simple.extract::<(String, bool)>()) {
        (Ok(items), _) if !is_item => {
            items.iter().map(|item| given(&item, simplify, true)).collect::<PyResult<_>>().map(Given::List)
        }
        (Err(_), Ok((text, is_exact))) => Ok(if is_exact { Given::Exact(text) } else { Given::Text(text) }),
        _ => Ok(Given::Foreign(value.get_type().name()?.to_string())),
    }
}
