//! Whole outputs, so that any change of wording or order is seen and reviewed.
//!
//! After a change that is meant, run `INSTA_UPDATE=always cargo test snapshots` and read the diff.

use crate::common::{Folder, ROOT};

const CASES_SHOWN: usize = 2;

struct Case {
    facts: Vec<String>,
    runs: bool,
    query: Option<String>,
}

fn cases(text: &str) -> Vec<Case> {
    let is_fact = |line: &&str| {
        !line.is_empty() && !["EXPECT", "RUN", "TODAY", "#"].iter().any(|start| line.starts_with(start))
    };
    let mut blocks = text.split("\nCASE ");
    let common = blocks.next().unwrap();
    let mut cases = Vec::new();
    for block in blocks {
        let lines: Vec<&str> = common.lines().chain(block.lines().skip(1)).map(str::trim).collect();
        let query = lines
            .iter()
            .filter_map(|line| line.strip_prefix("EXPECT "))
            .find(|rest| !rest.starts_with("SAID") && !rest.starts_with("FIRED"))
            .map(|rest| rest.trim_start_matches("NOT ").trim_start_matches("UNKNOWN "))
            .map(|rest| rest.split(" CERTAINTY").next().unwrap().trim_end_matches(" CLOSED WORLD").into());
        let facts = lines.iter().copied().filter(is_fact).map(String::from).collect();
        cases.push(Case { facts, runs: lines.contains(&"RUN"), query });
    }
    cases
}

fn transcript(folder: &Folder, command: &str, typed: &str) -> String {
    let ran = folder.type_into(command, typed);
    let typed: String = typed.lines().map(|line| format!("> {line}\n")).collect();
    format!("$ {command}\n{typed}{}{}\n", ran.out, ran.err)
}

/// Each case as it stands, and then without its last fact, which brings out questions, causes and fixes.
#[test]
fn explanations_of_the_examples() {
    for entry in std::fs::read_dir(format!("{ROOT}/kb")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "cases") {
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let consult = text.trim_start_matches("# ").split(" --test").next().unwrap();
        let folder = Folder::new();
        folder.run("consult --starter .").succeeds();
        let mut output = String::new();
        for case in cases(&text).iter().take(CASES_SHOWN) {
            let run = if case.runs { " --run" } else { "" };
            let query = case
                .query
                .as_ref()
                .map_or(String::new(), |query| format!(" --query \"$(cat query)\" # {query}"));
            folder.write("query", case.query.clone().unwrap_or_default());
            let all_but_last = &case.facts[..case.facts.len().saturating_sub(1)];
            for facts in [&case.facts[..], all_but_last] {
                folder.write("case.facts", facts.join("\n"));
                let command = format!("{consult} case.facts --today 2026-12-19 --how --whynot{run}{query}");
                output += &transcript(&folder, &command, "");
                if case.facts.is_empty() {
                    break;
                }
            }
        }
        insta::assert_snapshot!(path.file_stem().unwrap().to_string_lossy().into_owned(), output);
    }
}

#[test]
fn interviews() {
    let folder = Folder::new();
    let sessions = [
        (
            "consult kb/divide.bac facts/western-us.facts",
            "Havre lies on the $Direction side of the divide\nwhy\nwhy\nwhy\nMissouri\nhow\n\
             whynot Havre lies on the west side of the divide\n",
        ),
        (
            "consult kb/housing.bac --today 2026-12-19",
            "the applicant is eligible\nprivate tenant\nwhy\nno\nno\nwhy\nwhy\n1990-03-03\n5\n2000\n2400\n\
             why\nno\nwhynot\n",
        ),
        (
            "consult kb/workshop.cac facts/workshop.facts",
            "run\nwhy\npoor braking\nwhy\nyes\nno\ntrace\nhow\n",
        ),
    ];
    let output: String =
        sessions.iter().map(|(command, typed)| transcript(&folder, command, typed)).collect();
    insta::assert_snapshot!(output);
}

#[test]
fn json() {
    let folder = Folder::new();
    let consult = "consult kb/divide.bac facts/western-us.facts --format json --how --whynot --query";
    let mut output = String::new();
    for query in ["Missoula lies on the $Direction side of the divide", "Milk drains to Pacific Ocean"] {
        let found = folder.run(&format!("{consult} '{query}'")).json();
        output += &format!("{found:#}\n");
    }
    insta::assert_snapshot!(output);
}

#[test]
fn errors_and_warnings() {
    let faulty = [
        "FACT $Pipe is leaking @\n$Pipe needs a plumber IF $Pipe is leeking @",
        "$Pipe needs a plumber IF $Pipe is leaking",
        "SET Age IS NUMBER FROM 9 TO 1 @",
        "FACT $Person was born on $Date @\n$Person is old IF $Person was born on $Date & $Date > 65 @",
        "it is day IF NOT it is night @\nit is night IF NOT it is day @",
        "the fee is $Number IF $Number = ROUND(1.5) @",
        "the fee is $Number IF $Number = 1 / 0 @",
        "the fee is $Number IF $Number > 3 @",
        "PACKET a @\nTHEN CALL b @",
        "it is odd IF it rains & NOT it rains @\nthe fee is 3 @",
    ];
    let mut output = String::new();
    for rules in faulty {
        let folder = Folder::with(&[("r.bac", rules)]);
        output += &transcript(&folder, "consult r.bac --query 'the fee is $Number'", "");
    }
    insta::assert_snapshot!(output);
}
