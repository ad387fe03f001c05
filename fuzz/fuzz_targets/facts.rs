//! Fact lines and queries. Whatever a consultation accepts and saves must read back the same.
#![no_main]

use std::sync::LazyLock;

use whyshell::Knowledge;

static KNOWLEDGE: LazyLock<Knowledge> =
    LazyLock::new(|| Knowledge::from_text(whyshell_fuzz::RULES, "").unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (mut first, mut second) = (KNOWLEDGE.consult(), KNOWLEDGE.consult());
    text.lines().for_each(|line| drop(first.tell(line).map_err(|error| error.to_string())));
    second.tell(&first.answers().join("\n")).unwrap();
    assert_eq!(first.answers().len(), second.answers().len());
    drop(first.query(text.lines().next().unwrap_or_default()).map(|report| report.to_string()));
});
