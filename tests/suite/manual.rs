//! Runs the examples in the README and the manual.
//!
//! A block marked `file=NAME` is written to that file, or with `file+=NAME` added to it. Any other Bacchus or
//! Cactus block must compile by itself. In a `console` block, each `$` line is run, and what is shown must appear
//! in its output, in order. Text after a prompt is typed in, and `...` stands for anything.

use crate::common::{Folder, ROOT, assert_in_order, knowledge};

fn run_transcript(folder: &Folder, transcript: &str) {
    for session in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, shown) = session.split_once('\n').unwrap_or((session, ""));
        let (mut typed, mut expected) = (String::new(), Vec::new());
        for line in shown.lines() {
            let (printed, keys) = line
                .strip_prefix("whyshell> ")
                .map(|keys| ("", keys))
                .or(line.split_once("  > "))
                .unwrap_or((line, "\0"));
            typed += &if keys == "\0" { String::new() } else { format!("{keys}\n") };
            expected.extend(printed.split("...").map(str::trim));
        }
        assert_in_order(&folder.type_into(&format!("({command}) 2>&1"), &typed).out, &expected);
    }
}

#[test]
fn every_example_does_what_the_page_shows() {
    let pages = std::fs::read_dir(format!("{ROOT}/docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let mut checked = 0;
    for page in pages.chain([format!("{ROOT}/README.md").into()]) {
        let (folder, text) = (Folder::new(), std::fs::read_to_string(&page).unwrap());
        for (info, block) in
            text.split("```").skip(1).step_by(2).map(|fenced| fenced.split_once('\n').unwrap())
        {
            match info.split_once(" file").map(|(_, target)| target.split_once('=').unwrap()) {
                Some(("+", name)) => folder.write(name, folder.read(name) + block),
                Some((_, name)) => folder.write(name, block),
                None if info == "console" => run_transcript(&folder, block),
                None if info == "bacchus" || info == "cactus" => {
                    assert_eq!(knowledge(block, "").warnings(), [""; 0])
                }
                None => continue,
            }
            checked += 1;
        }
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|link| !link.is_empty() && !link.starts_with("http"))
        {
            assert!(page.with_file_name(link).exists(), "{}: {link}", page.display());
        }
    }
    assert!(checked > 25);
}
