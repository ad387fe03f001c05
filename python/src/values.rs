//! Values and errors as Python has them.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;
use whyshell::bindings::Entry;

/// Does some work while other Python threads run.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, whyshell::Error> + Send,
) -> PyResult<T> {
    py.detach(work).map_err(|error| exception(py, &error).unwrap_or_else(|failure| failure))
}

fn exception(py: Python<'_>, error: &whyshell::Error) -> PyResult<PyErr> {
    let (module, mut problems) = (py.import("whyshell.errors")?, Vec::new());
    for problem in error.problems() {
        let place = problem
            .place()
            .map(|place| module.call_method1("Place", (place.file(), place.line(), place.column())));
        let severity = format!("{:?}", problem.severity()).to_lowercase();
        let fields = (
            severity,
            problem.message(),
            place.transpose()?,
            problem.help(),
            problem.notes(),
            problem.code(),
        );
        problems.push(module.call_method1("Problem", fields)?);
    }
    Ok(PyErr::from_value(module.call_method1("Error", (error.to_string(), problems))?))
}

/// `None`, a `bool`, a `str`, a `Decimal` or a `date`.
pub fn to_python(py: Python<'_>, entry: &Entry<'_>) -> PyResult<Py<PyAny>> {
    static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    static DATE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    match entry {
        Entry::Empty => Ok(py.None()),
        Entry::Truth(is_yes) => is_yes.into_py_any(py),
        Entry::Text(text) => text.into_py_any(py),
        Entry::Number(number) => {
            DECIMAL.import(py, "decimal", "Decimal")?.call1((number.to_string(),))?.into_py_any(py)
        }
        Entry::Date(date) if date.year() >= 1 => DATE
            .import(py, "datetime", "date")?
            .call1((date.year(), date.month(), date.day()))?
            .into_py_any(py),
        // Python's calendar starts with the year 1.
        Entry::Date(date) => date.to_string().into_py_any(py),
    }
}
