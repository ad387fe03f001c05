//! Nothing is lost, and a damaged file never gives a wrong answer.

use std::time::Duration;

use whyshell::Knowledge;

use crate::common::{Folder, ROOT};

const QUERY: &str = "$River drains to $Sea";

fn rivers(count: usize) -> String {
    let chain: String = (1..count).map(|river| format!("r{river} flows into r{}\n", river / 2)).collect();
    format!("{chain}r0 flows into the sea\nSea: the sea\n")
}

#[test]
fn a_cut_or_flipped_file_is_refused_or_answers_as_the_whole_one() {
    let folder = Folder::with(&[("f.facts", &rivers(600))]);
    folder.run("bacchus kb/divide.bac -o r.kb && factfile build r.kb f.facts -o f.fdb").succeeds();
    let answers = |query| {
        Knowledge::load(folder.path("r.kb"), [folder.path("f.fdb")])
            .and_then(|knowledge| Ok(knowledge.consult().query(query)?.to_json()))
    };
    let queries = [QUERY, "r599 drains to $Sea", "$River flows into r7"];
    let wanted = queries.map(|query| answers(query).unwrap());
    for name in ["r.kb", "f.fdb"] {
        let whole = std::fs::read(folder.path(name)).unwrap();
        let flips = (0..16).chain((16..whole.len()).step_by(whole.len() / 150)).map(|at| {
            whole
                .iter()
                .enumerate()
                .map(|(position, byte)| byte ^ u8::from(position == at) << (at % 8))
                .collect()
        });
        let cuts = (0..whole.len()).step_by(1024).map(|length| whole[..length].to_vec());
        for damaged in flips.chain(cuts) {
            folder.write(name, damaged);
            for (query, wanted) in queries.iter().zip(&wanted) {
                match answers(query) {
                    Ok(got) => assert_eq!(&got, wanted),
                    Err(error) => assert!(
                        error.to_string().contains(name) && error.to_string().contains("again"),
                        "{error}"
                    ),
                }
            }
        }
        folder.write(name, whole);
    }
}

#[test]
fn a_foreign_or_newer_file_is_refused_with_the_remedy() {
    let folder = Folder::with(&[("f.facts", &rivers(3)), ("text.fdb", "r1 flows into r2")]);
    folder.run("bacchus kb/divide.bac -o r.kb && factfile build r.kb f.facts -o f.fdb").succeeds();
    folder
        .run("consult r.kb text.fdb")
        .fails()
        .says(&["text.fdb is not a whyshell indexed fact file", "factfile build"]);
    folder.run("consult f.fdb r.kb").fails().says(&["f.fdb", "give the rules first"]);
    let mut newer = std::fs::read(folder.path("f.fdb")).unwrap();
    newer[8] = 4;
    folder.write("f.fdb", newer);
    folder.run("factfile export f.fdb").fails().says(&["format version 4", "newer whyshell"]);
}

#[test]
fn a_killed_build_leaves_the_old_file_or_the_new_one() {
    let folder = Folder::with(&[("old.facts", &rivers(10)), ("new.facts", &rivers(100_000))]);
    let is_writing = || {
        std::fs::read_dir(folder.path(""))
            .unwrap()
            .any(|entry| entry.unwrap().path().extension().is_some_and(|extension| extension == "tmp"))
    };
    let mut killed = 0;
    for delay in [0, 1, 3, 10, 30, 100] {
        folder.run("rm -f .whyshell-*.tmp; factfile build kb/divide.bac old.facts -o f.fdb").succeeds();
        let mut build = folder
            .command("exec factfile build kb/divide.bac new.facts -o f.fdb 2>/dev/null")
            .spawn()
            .unwrap();
        while !is_writing() && build.try_wait().unwrap().is_none() {}
        std::thread::sleep(Duration::from_millis(delay));
        build.kill().unwrap();
        killed += usize::from(!build.wait().unwrap().success());
        let summary = folder.run("factfile check kb/divide.bac f.fdb").succeeds().err;
        assert!(summary.contains(": 10 facts") || summary.contains(": 100000 facts"), "{summary}");
    }
    assert!(killed > 0);
}

/// A limit on file size fails a write part of the way through, as a full disk does.
#[test]
fn a_write_that_fails_leaves_the_old_file() {
    let saved = "# A saved consultation.\n";
    let folder = Folder::with(&[
        ("big.facts", &rivers(3000)),
        ("f.fdb", "old"),
        ("r.kb", "old"),
        ("mine.facts", saved),
    ]);
    let cramped = |line: &str, typed: &str| {
        folder.type_into(&format!("trap '' XFSZ; ulimit -f 1; {line}"), typed).says(&["cannot write"])
    };
    cramped("factfile build kb/divide.bac big.facts -o f.fdb", "").fails();
    cramped("bacchus kb/divide.bac -o r.kb", "").fails();
    cramped("consult kb/divide.bac | tr C c", "load big.facts\nsave mine.facts\n");
    cramped("factfile edit kb/divide.bac big.facts | tr C c", "type\nMilk flows by Havre\n");
    assert_eq!(
        [folder.read("f.fdb"), folder.read("r.kb"), folder.read("mine.facts"), folder.read("big.facts")],
        ["old", "old", saved, &rivers(3000)]
    );
    assert_eq!(folder.run("ls -A | grep -c tmp").out, "0\n");
    folder.run("chmod a-w r.kb; bacchus kb/divide.bac -o r.kb").fails().says(&["read-only"]);
    folder.run("bacchus kb/divide.bac -o nowhere/r.kb").fails().says(&["cannot write nowhere/r.kb"]);
}

/// Never make these files again: they stand for every file that the releases wrote.
#[test]
fn the_files_of_each_release_open_whole() {
    ["v1", "v2"].into_iter().for_each(opens_whole);
}

fn opens_whole(release: &str) {
    let folder = Folder::new();
    folder
        .run(&format!("cp '{ROOT}'/tests/fixtures/v1/* . && cp '{ROOT}'/tests/fixtures/{release}/* ."))
        .succeeds();
    assert_eq!(folder.run("factfile export all.fdb").succeeds().out, folder.read("all.facts"));
    let report = |files: &str| {
        folder.run(&format!("consult {files} saved.facts --today 2026-12-19 --run --how --format json --query '$Guest owes $Amount'")).succeeds().json()
    };
    let compiled = report("all.kb all.fdb");
    assert_eq!(compiled, report("all.cac all.facts"), "if the model changed, raise MODEL_REVISION");
    assert_eq!(compiled["run"]["said"], serde_json::json!(["Welcome, Zoë", "Welcome, Ben"]));
    assert_eq!(compiled["answers"][0]["sentence"], "Ben owes 15.25");
    assert_eq!(compiled["answers"][1]["certainty"], 0.8);
}

/// Found by fuzzing: its checksums are right, but a set lists names that the file does not have.
#[test]
fn a_set_with_members_past_the_names_is_refused() {
    let (rules, facts) = ("v1/all.cac", "members-past-the-names.fdb");
    let line = format!(
        "cd '{ROOT}/tests/fixtures' && consult {rules} {facts} {facts} --query '$Guest owes $Amount'"
    );
    Folder::new().run(&line).fails().says(&["members-past-the-names.fdb is damaged"]);
}

/// Found by fuzzing: its checksum is right, but its model points at things that it does not have.
#[test]
fn a_model_that_points_out_of_bounds_is_refused() {
    let error =
        Knowledge::load(format!("{ROOT}/tests/fixtures/model-out-of-bounds.kb"), [""; 0]).unwrap_err();
    assert!(error.to_string().contains("model-out-of-bounds.kb is damaged"), "{error}");
}
