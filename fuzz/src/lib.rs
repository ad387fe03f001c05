//! What the targets share. Any error is a right answer; a panic, a hang or a huge allocation is a finding.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use whyshell::{Knowledge, Options};

/// Rules that use every kind of set and form.
pub const RULES: &str = include_str!("../../tests/fixtures/v1/all.cac");

/// Writes a file in a folder that lasts as long as the process.
pub fn scratch_file(name: &str, bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Explains the first few goals before and after a run, and renders each result or error.
pub fn exercise(loaded: Result<Knowledge, whyshell::Error>) {
    let Ok(knowledge) = loaded.map_err(|error| error.to_string()) else { return };
    let options = Options::default().limit(300).time_limit(Duration::from_millis(100));
    let (mut consultation, goals) = (knowledge.consult_with(options), knowledge.goals());
    let mut reports: Vec<_> = goals.iter().take(2).map(|goal| consultation.explain(goal)).collect();
    reports.push(consultation.run());
    reports.extend(goals.iter().rev().take(2).map(|goal| consultation.explain(goal)));
    for report in reports {
        drop(report.map(|report| (report.to_string(), report.to_json())).map_err(|error| error.to_string()));
    }
    knowledge.warnings();
}
