//! Values and errors as Python has them.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;
use whyshell::bindings::Entry;

/// How often Python gets to handle Ctrl-C during long work.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Does some work while other Python threads run.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, whyshell::Error> + Send,
) -> PyResult<T> {
    py.detach(work).map_err(|error| exception(py, &error).unwrap_or_else(|failure| failure))
}

/// Does long work on another thread, and calls `meanwhile` now and then. At Ctrl-C, or if that raises, it calls `stop`.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, whyshell::Error> + Send,
    meanwhile: impl Fn(Python<'_>) -> PyResult<()> + Sync,
    stop: impl Fn() + Sync,
) -> PyResult<T> {
    let mut signal = Ok(());
    let done = detached(py, || {
        std::thread::scope(|scope| {
            let (running, ended) = channel::<()>();
            let (worker, mut is_running) = (scope.spawn(move || (work(), running).0), true);
            while signal.is_ok() && is_running {
                is_running = ended.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout);
                signal = Python::attach(|py| py.check_signals().and_then(|()| meanwhile(py)))
                    .inspect_err(|_| stop());
            }
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    });
    signal.and(done)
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
