//! OPS5 programs, loaded and run for a few cycles.
#![no_main]

libfuzzer_sys::fuzz_target!(|program: &str| {
    // A program may open any file and run for as long as it likes. Bars and backslashes can spell any word.
    let letters: String = program.to_uppercase().chars().filter(|letter| letter.is_alphabetic()).collect();
    if ["OPENFILE", "LOAD", "RUN", "BUILD"].iter().any(|word| letters.contains(word)) {
        return;
    }
    let mut ops5 = whyshell::ops5::Interpreter::new(std::io::sink(), &b"one (two 3)\nfour"[..]);
    for commands in [program, "(run 20) (wm) (cs) (how 1)", "(back 2) (run 3)"] {
        drop(ops5.execute(commands).map_err(|error| error.to_string()));
    }
});
