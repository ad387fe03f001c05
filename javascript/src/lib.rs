//! The library for JavaScript. `package/api.js` gives it its names and types, and a published site calls `Service`.

mod consultation;
mod knowledge;
mod service;

use serde_json::json;
use wasm_bindgen::prelude::*;

/// Exported so that its text is in the module.
#[wasm_bindgen]
pub fn stamp() -> String {
    whyshell::bindings::ENGINE_STAMP.into()
}

/// What is thrown is the JSON of an error's text and problems.
type Thrown<T> = Result<T, String>;

fn thrown(error: whyshell::Error) -> String {
    let problem = |problem: whyshell::Problem| {
        let place = problem
            .place()
            .map(|place| json!({ "file": place.file(), "line": place.line(), "column": place.column() }));
        let severity = format!("{:?}", problem.severity()).to_lowercase();
        json!({ "severity": severity, "message": problem.message(), "place": place, "help": problem.help(), "notes": problem.notes(), "code": problem.code() })
    };
    json!({ "message": error.to_string(), "problems": Vec::from_iter(error.problems().map(problem)) })
        .to_string()
}
