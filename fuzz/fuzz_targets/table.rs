//! Delimited text in any encoding, read as facts and as a decision table.
#![no_main]

use whyshell_fuzz::scratch_file;

const RULES: &str = "FACT $Thing weighed $Number on $Date UNIQUE $Number @";
const DECISION: &str = "ASK the age is $Number UNIQUE $Number @ ASK the town is $Town UNIQUE $Town @
    ASK the pass is valid @ GOAL the fee is $Fee UNIQUE $Fee @ DECISION fees FIRST FROM \"t.csv\" @";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let facts = format!("TABLE {:?}\n{{a}} weighed {{b}} on {{c}}\nEND", scratch_file("t.csv", bytes));
    whyshell_fuzz::exercise(whyshell::Knowledge::from_text(RULES, &facts));
    let rules = scratch_file("r.bac", DECISION.as_bytes());
    whyshell_fuzz::exercise(whyshell::Knowledge::load(rules, [""; 0]));
});
