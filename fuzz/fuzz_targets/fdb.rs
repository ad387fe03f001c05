//! `.fdb` files, with each page's checksum put right so that the damage reaches the reader.
#![no_main]

use whyshell_fuzz::{RULES, exercise, scratch_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sealed = bytes.to_vec();
    for (page, number) in sealed.chunks_exact_mut(4096).zip(0..) {
        let (data, checksum) = page.split_at_mut(4088);
        checksum.copy_from_slice(&xxhash_rust::xxh3::xxh3_64_with_seed(data, number).to_le_bytes());
    }
    // A second copy is read fact by fact, where the first is used in place.
    let facts =
        vec![scratch_file("f.fdb", &sealed); 1 + usize::from(bytes.last().is_some_and(|last| last % 2 == 1))];
    exercise(whyshell::Knowledge::load(scratch_file("r.cac", RULES.as_bytes()), facts));
});
