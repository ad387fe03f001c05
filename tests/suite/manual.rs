//! Runs the examples in the README and the manual, and checks that the manual is whole.
//!
//! A block marked `file=NAME` is written to that file, or with `file+=NAME` added to it, and a later block must use
//! the file. Any other Bacchus or Cactus block must compile by itself. In a `console` block, each `$` line is run,
//! and what is shown must appear in its output, in order. Text after a prompt is typed in, and `...` stands for
//! anything. Where a JSON object is shown over several lines, it must be the whole output.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::common::{Folder, ROOT, assert_in_order, knowledge};

/// The keywords of fact files and test cases. Those of rules are read from `src/syntax/keywords.rs`.
const FACT_KEYWORDS: &str = "NOT, NO MORE, UNKNOWN, FORGET, CERTAINTY, TABLE, IF, END, SHEET, DELIMITER, HEADER, \
    DECIMAL, DATES, ENCODING, CODES, MERGED, KEY, CASE, TODAY, RUN, EXPECT, SAID, FIRED, WITHIN, CLOSED WORLD";

struct Page {
    path: PathBuf,
    text: String,
}

impl Page {
    fn read(path: impl AsRef<Path>) -> Self {
        let path = Path::new(ROOT).join(path);
        Self { text: std::fs::read_to_string(&path).unwrap(), path }
    }

    /// Each fenced block, after the words on its opening fence.
    fn blocks(&self) -> impl Iterator<Item = (&str, &str)> {
        self.text.split("```").skip(1).step_by(2).map(|fenced| fenced.split_once('\n').unwrap())
    }

    fn prose(&self) -> impl Iterator<Item = &str> {
        self.text.split("```").step_by(2)
    }

    fn links(&self) -> impl Iterator<Item = &str> {
        let targets = self.prose().flat_map(|prose| prose.split("](").skip(1));
        targets.map(|rest| rest.split(')').next().unwrap()).filter(|link| !link.starts_with("http"))
    }

    fn anchors(&self) -> impl Iterator<Item = String> {
        let headings = self.prose().flat_map(str::lines).filter(|line| line.starts_with('#'));
        headings.map(|line| {
            let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            words.chars().filter(|&letter| letter.is_alphanumeric() || letter == '-').collect()
        })
    }
}

fn manual() -> impl Iterator<Item = Page> {
    let paths = std::fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md")).map(Page::read)
}

fn all_pages() -> impl Iterator<Item = Page> {
    manual().chain(["README.md", "CONTRIBUTING.md"].map(Page::read))
}

/// What a line of a transcript shows as printed, and what it shows as typed.
fn printed_and_typed(line: &str) -> (&str, Option<&str>) {
    let after_prompt = ["whyshell>", "fact>", ">"].iter().find_map(|prompt| line.strip_prefix(prompt));
    match after_prompt.map(|keys| ("", keys)).or(line.split_once("  >")) {
        Some((printed, keys)) => (printed, Some(keys.trim())),
        None => (line, None),
    }
}

fn run_transcript(folder: &Folder, transcript: &str) {
    for session in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, shown) = session.split_once('\n').unwrap_or((session, ""));
        if shown.starts_with("{\n") {
            let reply: Value = serde_json::from_str(shown).unwrap();
            assert_eq!(folder.run(command).succeeds().json(), reply, "{command}");
            continue;
        }
        let (mut typed, mut expected) = (String::new(), Vec::new());
        for (printed, keys) in shown.lines().map(printed_and_typed) {
            typed.extend(keys.map(|keys| format!("{keys}\n")));
            expected.extend(printed.split("...").map(str::trim));
        }
        let ran = folder.type_into(&format!("({command}) 2>&1"), &typed);
        assert_in_order(&ran.out, &expected);
        assert!(
            ran.status == 0 || ["error", "FAIL", "Refuted"].iter().any(|word| shown.contains(word)),
            "{command}\n{}",
            ran.out
        );
    }
}

#[test]
fn every_example_does_what_the_page_shows() {
    let mut checked = 0;
    for page in all_pages() {
        let (folder, blocks) = (Folder::new(), page.blocks().collect::<Vec<_>>());
        std::os::unix::fs::symlink(format!("{ROOT}/tests"), folder.path("tests")).unwrap();
        for (at, &(info, block)) in blocks.iter().enumerate() {
            let target = info.split_once(" file").map(|(_, target)| target.split_once('=').unwrap());
            match target {
                Some(("+", name)) => folder.write(name, folder.read(name) + block),
                Some((_, name)) => folder.write(name, block),
                None if info == "console" => run_transcript(&folder, block),
                None if info == "bacchus" || info == "cactus" => {
                    assert_eq!(knowledge(block, "").warnings(), [""; 0])
                }
                None => continue,
            }
            if let Some((_, name)) = target {
                let is_used = blocks[at + 1..].iter().any(|(_, later)| later.contains(name));
                assert!(is_used, "{}: nothing uses {name}", page.path.display());
            }
            checked += 1;
        }
    }
    assert!(checked > 150);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in all_pages() {
        for link in page.links() {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let is_there = target.exists()
                && (anchor.is_empty() || Page::read(target).anchors().any(|heading| heading == anchor));
            assert!(is_there, "{}: {link}", page.path.display());
        }
    }
}

#[test]
fn the_rust_example_is_the_one_that_is_compiled() {
    let page = Page::read("docs/embedding.md");
    let (_, shown) = page.blocks().find(|(info, _)| *info == "rust").unwrap();
    assert!(Page::read("examples/embed.rs").text.ends_with(shown));
}

#[test]
fn the_index_lists_every_page() {
    let index = Page::read("docs/README.md");
    for page in manual().filter(|page| page.path != index.path) {
        assert!(index.links().any(|link| page.path.ends_with(link)), "{}", page.path.display());
    }
}

/// The keywords that no block in one of these languages uses.
fn without_example<'a>(keywords: impl Iterator<Item = &'a str>, languages: &[&str]) -> Vec<&'a str> {
    let mut words = String::from(" ");
    for page in all_pages() {
        for (_, block) in page.blocks().filter(|(info, _)| languages.iter().any(|one| info.starts_with(one)))
        {
            let parts = block.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
            words.extend(parts.flat_map(|word| [word, " "]));
        }
    }
    keywords.filter(|keyword| !words.contains(&format!(" {keyword} "))).collect()
}

#[test]
fn every_keyword_has_an_example() {
    let source = std::fs::read_to_string(format!("{ROOT}/src/syntax/keywords.rs")).unwrap();
    let of_rules: Vec<&str> = source.split("];").next().unwrap().split('"').skip(1).step_by(2).collect();
    assert!(of_rules.len() > 100);
    assert_eq!(without_example(of_rules.into_iter(), &["bacchus", "cactus"]), [""; 0]);
    assert_eq!(without_example(FACT_KEYWORDS.split(", "), &["facts file", "cases file"]), [""; 0]);
}

/// The names of the fields in a JSON schema, at any depth.
fn gather_fields<'a>(schema: &'a Value, fields: &mut BTreeSet<&'a str>) {
    for (key, inner) in schema.as_object().into_iter().flatten() {
        if key == "properties" {
            fields.extend(inner.as_object().unwrap().keys().map(String::as_str));
        }
        gather_fields(inner, fields);
    }
}

#[test]
fn every_json_field_has_a_row_in_a_table() {
    let described: Value = serde_json::from_str(&Page::read("src/ui/web/openapi.json").text).unwrap();
    let mut fields = BTreeSet::new();
    gather_fields(&described, &mut fields);
    assert!(fields.len() > 100);
    for page in manual() {
        for first_cell in page.text.lines().filter_map(|line| line.strip_prefix("| ")?.split(" |").next()) {
            fields.retain(|field| !first_cell.contains(&format!("`{field}`")));
        }
    }
    assert_eq!(fields, BTreeSet::new());
}
