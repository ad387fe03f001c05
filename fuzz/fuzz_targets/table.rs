//! Delimited text in any encoding, read as names, numbers and dates.
#![no_main]

use whyshell_fuzz::scratch_file;

const RULES: &str = "FACT $Thing weighed $Number on $Date UNIQUE $Number @";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let facts = format!("TABLE {:?}\n{{a}} weighed {{b}} on {{c}}\nEND", scratch_file("t.csv", bytes));
    whyshell_fuzz::exercise(whyshell::Knowledge::from_text(RULES, &facts));
});
