//! Nothing recurses over data. How fast it is belongs to the benchmark.

use std::io::Write;

use crate::common::Folder;

fn chain(length: usize) -> Folder {
    let folder = Folder::new();
    let mut facts = std::io::BufWriter::new(std::fs::File::create(folder.path("f.facts")).unwrap());
    (0..length).for_each(|river| writeln!(facts, "r{river} flows into r{}", river + 1).unwrap());
    writeln!(facts, "River: r{length}\nSea: the sea").unwrap();
    folder.write("mouth.facts", format!("r{length} flows into the sea"));
    folder
}

#[test]
fn a_chain_of_a_million_tributaries_is_proved_and_explained_and_so_is_its_failure() {
    let folder = chain(1_000_000);
    folder.run("factfile build kb/divide.bac f.facts -o f.fdb").succeeds();
    let consult = "consult kb/divide.bac f.fdb --query 'r0 drains to the sea'";
    folder
        .run(&format!("{consult} mouth.facts --how | sed -n '1p;$p'"))
        .says(&["Yes", "r1000000 flows into the sea"]);
    folder.run(&format!("{consult} --closed-world --whynot")).succeeds().says(&[
        "No",
        "No fact says that r1000000 flows into",
        "999995 more steps",
    ]);
}

#[test]
fn a_question_is_found_at_the_end_of_a_long_chain() {
    let ran = chain(100_000)
        .type_into("consult kb/divide.bac f.facts", "r0 drains to $Sea\nwhy\nthe sea\nhow\nopen 16\n");
    ran.succeeds().says(&[
        "r100000 flows into which waterbody?",
        "Yes: r0 drains to the sea",
        "[+16]",
        "r15 flows into r16",
    ]);
}

#[test]
fn ten_thousand_rules_in_one_line_of_reasoning() {
    let rules: String =
        (0..10_000).map(|step| format!("step s{step} holds IF NOT step s{} holds @\n", step + 1)).collect();
    let folder = Folder::with(&[
        ("r.bac", &format!("ASK step s10000 holds @\n{rules}")),
        ("f.facts", "step s10000 holds"),
    ]);
    folder.run("consult r.bac --query 'step s0 holds'").says(&["Unknown", "step s10000 holds"]);
    folder.run("consult r.bac f.facts --how --query 'step s0 holds'").says(&["Yes"]);
}

#[test]
fn runaways_stop_at_the_usual_limits_within_a_memory_cap() {
    let counting = "it is 0 @ RULE next: it is $Number2 IF it is $Number1 & $Number2 = $Number1 + 1 @";
    let folder = Folder::with(&[("r.bac", counting), ("r.cac", "PACKET p @ RULE again: THEN ACTIVATE p @")]);
    folder
        .run("ulimit -v 1500000; consult r.bac --query 'it is $Number'")
        .fails()
        .says(&["limit of 3000000", "rule next"]);
    folder.run("ulimit -v 1500000; consult r.cac --run").fails().says(&["limit of 3000000", "rule again"]);
}
