//! `SYMMETRIC`, in each place that a line can come from or go to.

use whyshell::{Knowledge, Status};

use crate::common::{Folder, consult, json, sorted, strings};

const ALONE: &str =
    "ASK $Person lives with $Person2 SYMMETRIC @  $Person is alone IF NOT $Person lives with $Person2 @
    $Person and $Person2 share IF $Person lives with $Person2 & $Person2 lives with $Person @";

fn status(rules: &str, facts: &str, query: &str) -> Status {
    consult(rules, facts).query(query).unwrap().status().unwrap()
}

#[test]
fn a_fact_a_denial_and_no_more_hold_both_ways() {
    assert_eq!(status(ALONE, "Bo lives with Ann", "Ann is alone"), Status::No);
    assert_eq!(status(ALONE, "NO MORE $Person lives with Cy", "Cy is alone"), Status::Yes);
    assert_eq!(status(ALONE, "NOT Bo lives with Ann", "Ann lives with Bo"), Status::No);
    let error = Knowledge::from_text(ALONE, "Bo lives with Ann\nNOT Ann lives with Bo").unwrap_err();
    assert!(error.to_string().contains("contradicts"), "{error}");
}

#[test]
fn it_is_asked_once_and_forgotten_either_way_round() {
    let mut consultation = consult(ALONE, "Person: Ann, Bo");
    assert_eq!(consultation.query("Ann and Bo share").unwrap().needs(), ["Ann lives with Bo"]);
    consultation.tell("Bo lives with Ann").unwrap();
    let report = consultation.give_reason("Ann and Bo share").unwrap();
    assert_eq!(report.reason().unwrap().decisive().unwrap(), ["Bo lives with Ann"]);
    consultation.forget("Ann lives with Bo").unwrap();
    assert_eq!(consultation.answers(), [""; 0]);
    consultation.tell("UNKNOWN Bo lives with Ann").unwrap();
    assert_eq!(consultation.query("Ann and Bo share").unwrap().needs(), [""; 0]);
}

#[test]
fn a_fix_is_told_once() {
    let report =
        consult(ALONE, "Bo lives with Ann\nNO MORE Ann lives with $Person").explain("Ann is alone").unwrap();
    assert_eq!(report.fixes().len(), 1, "{report}");
    let report = consult(ALONE, "NOT Bo lives with Ann").explain("Ann and Bo share").unwrap();
    assert_eq!(report.fixes().len(), 1, "{report}");
}

#[test]
fn the_prompt_is_turned_to_the_known_name() {
    let rules = "ASK $Person is married to $Person2 in $Number SYMMETRIC PROMPT \"Who is $Person married to in $Number?\" @
        $Person is wed IF $Person2 is married to $Person in 2025 @";
    assert_eq!(
        consult(rules, "").query("Ann is wed").unwrap().questions(),
        ["Who is Ann married to in 2025?"]
    );
}

#[test]
fn unique_holds_both_ways() {
    let rules = "ASK $Person is married to $Person2 SYMMETRIC UNIQUE $Person2 @
        FACT $Town is $Number km from $Town2 UNIQUE $Number SYMMETRIC @";
    for facts in [
        "Ann is married to Bo\nCy is married to Ann",
        "Ann is married to Bo\nBo is married to Cy",
        "York is 5 km from Hull\nHull is 6 km from York",
    ] {
        assert!(Knowledge::from_text(rules, facts).unwrap_err().to_string().contains("clashes"), "{facts}");
    }
    assert_eq!(status(rules, "Ann is married to Bo\nPerson: Cy", "Cy is married to Ann"), Status::No);
}

#[test]
fn a_table_of_distances_needs_each_pair_once() {
    let rules =
        "SET Town = York, Hull, Leeds @  GOAL $Town is $Number km from $Town2 UNIQUE $Number SYMMETRIC @
        DECISION distances:
        | $Town | $Town2 | THEN [$Town is ? km from $Town2] |
        | York  | Hull   | 60                               |
        | Leeds | York   | 40                               |
        @";
    assert_eq!(crate::common::knowledge(rules, "").warnings(), [""; 0]);
    let answers = consult(rules, "").query("York is $Number km from $Town").unwrap().answers();
    assert_eq!(answers, ["York is 40 km from Leeds", "York is 60 km from Hull"]);
    let clashing = rules.replace("| Leeds | York", "| Hull  | York");
    let error = consult(&clashing, "").query("York is $Number km from Hull").unwrap_err().to_string();
    assert!(error.contains("60") && error.contains("40"), "{error}");
}

#[test]
fn a_rule_that_proves_it_both_ways_counts_once() {
    let rules = format!(
        "{ALONE} GOAL $Person knows $Person2 SYMMETRIC @
        RULE CERTAINTY 0.8: $Person knows $Person2 IF $Person lives with $Person2 @"
    );
    let report = consult(&rules, "Ann lives with Bo").query("Bo knows Ann").unwrap();
    assert_eq!(report.matches().next().unwrap().certainty(), 0.8);
}

#[test]
fn packets_add_assign_and_remove_both_ways() {
    let rules =
        "FACT $Person dances with $Person2 UNIQUE $Person2 SYMMETRIC @  FACT $Person cuts in on $Person2 @
        FACT $Person is tired @
        IF $Person cuts in on $Person2 THEN ASSIGN $Person dances with $Person2 @
        IF $Person is tired & $Person2 dances with $Person THEN REMOVE $Person2 dances with $Person @";
    assert_eq!(crate::common::knowledge(rules, "").warnings(), [""; 0]);
    let mut consultation =
        consult(rules, "Ann dances with Bo\nDi dances with Ed\nCy cuts in on Ann\nDi is tired");
    assert_eq!(strings(&json(&consultation.run().unwrap())["run"]["facts"]), ["Cy dances with Ann"]);
    let pairs = consultation.query("$Person dances with $Person2").unwrap().answers();
    assert_eq!(sorted(pairs), ["Ann dances with Cy", "Cy dances with Ann"]);
}

#[test]
fn an_indexed_file_keeps_each_line_as_it_was_told() {
    let facts = "Person: Ann, Bo\nBo lives with Ann\nNO MORE $Person lives with Cy\n";
    let folder =
        Folder::with(&[("r.bac", ALONE), ("old.bac", &ALONE.replace(" SYMMETRIC", "")), ("f.facts", facts)]);
    for rules in ["r.bac", "old.bac"] {
        folder.run(&format!("factfile build {rules} f.facts -o f.fdb")).succeeds();
        folder.run("consult r.bac f.fdb --query 'Ann is alone' --query 'Cy is alone'").says(&["No:", "Yes:"]);
        let exported = folder.run("factfile export f.fdb").succeeds().out;
        assert_eq!(exported.matches("lives with").count(), 2, "{exported}");
        assert!(exported.contains("Bo lives with Ann"), "{exported}");
    }
}

#[test]
fn each_case_of_a_caseload_has_its_own_pairs() {
    let cases = "case,Bo lives with Ann\n1,yes\n2,no\n3,\n4,yes\n";
    let folder = Folder::with(&[("r.bac", ALONE), ("c.csv", cases)]);
    let ran = folder.run("consult r.bac --each c.csv --query 'Ann and Bo share' --format csv");
    ran.says(&["1,yes,yes", "2,no,no", "3,,unknown", "4,yes,yes"]);
}

#[test]
fn it_needs_one_pair_of_slots() {
    for (rules, message) in [
        ("FACT $Person owns $Pet SYMMETRIC @", "needs two slots of one set"),
        ("FACT $Town lies between $Town2 and $Town3 SYMMETRIC @", "more than two"),
        ("GOAL $Man weds $Man2 UNIQUE $Man2 SYMMETRIC @  Al weds Bo @", "remove the UNIQUE"),
    ] {
        assert!(Knowledge::from_text(rules, "").unwrap_err().to_string().contains(message), "{rules}");
    }
    let rules = "FACT $Shape is SYMMETRIC @  $Shape is neat IF $Shape is SYMMETRIC @";
    assert_eq!(status(rules, "a square is SYMMETRIC", "a square is neat"), Status::Yes);
}

#[test]
fn it_is_not_asked_of_a_name_and_itself() {
    let rules = "ASK $Person knows $Person2 SYMMETRIC @";
    assert_eq!(status(rules, "", "Bo knows Bo"), Status::No);
    assert_eq!(status(rules, "Bo knows Bo", "Bo knows Bo"), Status::Yes);
}
