//! Bacchus and Cactus source, compiled and consulted.
#![no_main]

libfuzzer_sys::fuzz_target!(|rules: &str| whyshell_fuzz::exercise(whyshell::Knowledge::from_text(rules, "")));
