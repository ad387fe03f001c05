//! Rules with their stored facts, and the options of a consultation.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use whyshell::bindings;

use crate::consultation::Consultation;
use crate::values::detached;

#[pyclass(frozen)]
pub struct Options(pub whyshell::Options);

#[pymethods]
impl Options {
    #[new]
    fn new(
        py: Python<'_>,
        closed_world: bool,
        take_defaults: bool,
        today: Option<&str>,
        limit: Option<u64>,
        time_limit: Option<f64>,
    ) -> PyResult<Self> {
        let mut options =
            whyshell::Options::default().closed_world(closed_world).take_defaults(take_defaults);
        if let Some(today) = today {
            options = detached(py, || options.today(today))?;
        }
        if let Some(limit) = limit {
            options = options.limit(limit);
        }
        if let Some(seconds) = time_limit {
            let refusal = |_| PyValueError::new_err("time_limit is a number of seconds, like 2.5");
            options = options.time_limit(Duration::try_from_secs_f64(seconds).map_err(refusal)?);
        }
        Ok(Self(options))
    }
}

#[pyclass(frozen)]
pub struct Knowledge(pub whyshell::Knowledge);

#[pymethods]
impl Knowledge {
    #[staticmethod]
    fn load(py: Python<'_>, rules: PathBuf, facts: Vec<PathBuf>) -> PyResult<Self> {
        detached(py, || whyshell::Knowledge::load(rules, facts)).map(Self)
    }

    #[staticmethod]
    fn from_text(py: Python<'_>, rules: &str, facts: &str) -> PyResult<Self> {
        detached(py, || whyshell::Knowledge::from_text(rules, facts)).map(Self)
    }

    #[staticmethod]
    fn unpack(py: Python<'_>, rules: &[u8], facts: &[u8]) -> PyResult<Self> {
        detached(py, || bindings::unpack(rules, facts.to_vec())).map(Self)
    }

    fn pack(&self, py: Python<'_>) -> PyResult<(Vec<u8>, Vec<u8>)> {
        detached(py, || bindings::pack(&self.0))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn goals(&self) -> Vec<String> {
        self.0.goals()
    }

    fn goal_prompt(&self, goal: &str) -> Option<&str> {
        self.0.goal_prompt(goal)
    }

    fn title(&self) -> Option<&str> {
        self.0.title()
    }

    fn help(&self) -> Option<&str> {
        self.0.help()
    }

    fn consult(&self, options: &Options) -> Consultation {
        self.0.consult_with(options.0.clone()).into()
    }
}
