//! `.kb` files: as they come, and as the sources section of a file with a right checksum and an unknown model.
#![no_main]

use whyshell_fuzz::{exercise, scratch_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sealed = [b"\x89WKB\r\n\x1a\n\x01\0\0\0", bytes, &[0, 0]].concat();
    sealed.extend(xxhash_rust::xxh3::xxh3_64(&sealed).to_le_bytes());
    for file in [bytes, &sealed] {
        exercise(whyshell::Knowledge::load(scratch_file("r.kb", file), [""; 0]));
    }
});
