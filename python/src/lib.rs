//! The compiled part of the Python package. The classes that users see are in `whyshell/`, and wrap these.

mod caseload;
mod consultation;
mod every_case;
mod knowledge;
mod values;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<knowledge::Knowledge>()?;
    module.add_class::<knowledge::Options>()?;
    module.add_class::<consultation::Consultation>()?;
    module.add_class::<consultation::Report>()?;
    module.add_class::<every_case::Search>()?;
    module.add_class::<every_case::Variation>()?;
    module.add_class::<caseload::Decider>()
}
