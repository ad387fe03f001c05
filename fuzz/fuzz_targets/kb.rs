//! `.kb` files, with the checksum put right so that the damage reaches the reader.
#![no_main]

use whyshell_fuzz::{exercise, scratch_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(8)];
    let sealed = [body, &xxhash_rust::xxh3::xxh3_64(body).to_le_bytes()].concat();
    exercise(whyshell::Knowledge::load(scratch_file("r.kb", &sealed), [""; 0]));
});
