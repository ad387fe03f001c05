//! Packets, strategies and beliefs, and how they explain themselves.

use crate::common::{Folder, assert_in_order, consult, json, strings};

#[test]
fn whynot_says_what_kept_a_rule_from_firing() {
    let cases = [
        (
            "PACKET a @ RULE go: IF it rains THEN ACTIVATE b @ PACKET b @ THEN ADD it is done @",
            "inactive",
            &["never ran", "rule go", "No fact says that it rains"][..],
        ),
        (
            "PACKET a @ RULE quit: IF it is dry THEN RETURN @ THEN ADD it is done @",
            "inactive",
            &["ended before", "rule quit returned"],
        ),
        (
            "PACKET a REQUIRES ( it rains ) @ THEN ADD it is done @",
            "inactive",
            &["REQUIRES did not hold", "it rains"],
        ),
        (
            "PACKET a DO FIRST @ RULE first: IF it is dry THEN SAY \"x\" @ THEN ADD it is done @",
            "outranked",
            &["rule first", "came first"],
        ),
        (
            "PACKET a CYCLE @ RULE ban: META IF $Match WOULD ADD ( it is done ) THEN VETO $Match @ THEN ADD it is done @",
            "outranked",
            &["metarule ban", "vetoed"],
        ),
        (
            "PACKET a CYCLE @ IF it is dry THEN ADD it is done @ RULE rival PRIORITY 1: THEN REMOVE it is dry @",
            "outranked",
            &["outranked by rule rival"],
        ),
        (
            "PACKET a REPEAT ALL @ RULE TRY ONCE: IF it rains THEN ADD it is done @ RULE ONCE: THEN ADD it rains @",
            "outranked",
            &["added it only later"],
        ),
        ("THEN ADD it is done @ RULE undo: THEN REMOVE it is done @", "withdrawn", &["Rule undo", "removed"]),
        (
            "PACKET a CYCLE @ THEN ASSUME it is done @ RULE never: IF it is done THEN CONTRADICTION \"Not yet.\" @",
            "withdrawn",
            &["rule never", "Not yet."],
        ),
    ];
    for (rules, kind, parts) in cases {
        let mut consultation = consult(&format!("FACT it rains @ FACT it is dry @ {rules}"), "it is dry");
        consultation.run().unwrap();
        let report = consultation.explain("it is done").unwrap();
        assert_eq!(json(&report)["whynot"]["causes"][0]["kind"], kind, "{rules}\n{report}");
        assert_in_order(&report.to_string(), parts);
    }
}

#[test]
fn whynot_names_a_spent_once() {
    let mut consultation =
        consult("FACT $Job waits @ RULE ONCE: IF $Job waits THEN ADD $Job is done @", "a waits\nb waits");
    consultation.run().unwrap();
    assert_in_order(&consultation.explain("b is done").unwrap().to_string(), &["already spent its ONCE"]);
}

#[test]
fn a_priority_may_use_variables_and_a_metarule_may_compare_two_matches() {
    let jobs = "FACT $Job takes $Number @ PACKET work CYCLE @";
    let by_priority = "RULE PRIORITY 0 - $Number: IF $Job takes $Number THEN SAY \"$Job\" @";
    let by_metarule = "IF $Job takes $Number THEN SAY \"$Job\" @
        META IF $Match1 USES ( $Job1 takes $Number1 ) & $Match2 USES ( $Job2 takes $Number2 ) & $Number1 > $Number2 THEN VETO $Match1 @";
    for rules in [by_priority, by_metarule] {
        let report = consult(&format!("{jobs} {rules}"), "a takes 3\nb takes 0.5\nc takes 2").run().unwrap();
        assert_eq!(strings(&json(&report)["run"]["said"]), ["b", "c", "a"]);
    }
}

#[test]
fn an_assumption_comes_back_when_its_contradiction_goes() {
    let rules = "FACT the lamp is dark @ PACKET p CYCLE @ THEN ASSUME the fuse is sound @ THEN ASSUME the bulb is sound @
        IF the fuse is sound & the bulb is sound & the lamp is dark THEN CONTRADICTION @";
    let mut consultation = consult(rules, "the lamp is dark");
    assert_eq!(consultation.run().unwrap().answers(), ["the fuse is sound"]);
    consultation.forget("the lamp is dark").unwrap();
    let report = consultation.run().unwrap();
    assert_eq!(report.answers(), ["the fuse is sound", "the bulb is sound"]);
    assert_eq!(json(&report)["run"]["fired"].as_array().unwrap().len(), 3, "nothing fires again");
}

#[test]
fn a_contradiction_among_given_facts_and_a_long_odd_loop_are_errors() {
    let given = consult(
        "FACT it is up @ FACT it is down @ IF it is up & it is down THEN CONTRADICTION \"Pick one.\" @",
        "it is up\nit is down",
    )
    .run();
    assert_in_order(
        &given.unwrap_err().to_string(),
        &["Pick one.", "it is up (facts:1)", "it is down (facts:2)"],
    );
    let odd = "PACKET p CYCLE @ RULE x: IF NOT b THEN CONCLUDE a @ RULE y: IF NOT c THEN CONCLUDE b @ RULE z: IF NOT a THEN CONCLUDE c @";
    let error = consult(odd, "").run().unwrap_err().to_string();
    assert!(["odd loop", "rule x", "rule y", "rule z"].iter().all(|part| error.contains(part)), "{error}");
}

#[test]
fn a_run_pauses_for_an_answer_and_passes_over_a_shrug() {
    let mut consultation = consult(
        "ASK it rains @ IF it rains THEN SAY \"wet\" @ IF NOT it rains THEN SAY \"dry\" @ THEN SAY \"end\" @",
        "",
    );
    assert_eq!(consultation.run().unwrap().needs(), ["it rains"]);
    consultation.tell("UNKNOWN it rains").unwrap();
    assert_eq!(strings(&json(&consultation.run().unwrap())["run"]["said"]), ["end"]);
}

#[test]
fn a_loop_that_can_never_end_is_incomplete() {
    let report = consult(
        "FACT it rains @ STRATEGY LOOP p, UNTIL ( it rains ) END @ PACKET p @ IF it rains THEN SAY \"x\" @",
        "",
    )
    .run()
    .unwrap();
    assert_eq!(json(&report)["run"]["status"], "incomplete");
}

#[test]
fn why_names_the_phase_and_the_shell_steps_both_ways() {
    let folder = Folder::new();
    folder
        .type_into("consult kb/hypothesise.cac facts/hypothesise.facts", "run\nwhy\n")
        .says(&["packet test (phase 2 of the strategy)"]);
    let typed = "step 2\nmatches\nback\nbreak clear\nrun\nrun\nforget John is reliable\ntell John is reliable\nwhynot rule accuse\n";
    folder.type_into("consult kb/murder.cac facts/murder.facts", typed).succeeds().says(&[
        "Paused after 2 firings",
        "rule clear",
        "Paused after 1 firing",
        "Paused after 3 firings",
        "complete after 3 firings",
        "No longer: Tom is cleared",
        "Now: Tom is accused",
        "No longer: Tom is accused",
        "did fire",
    ]);
}

#[test]
fn backtracking_colours_a_graph_whenever_that_can_be_done() {
    let rules = "SET Colour = red, green, blue @ FACT $Land1 borders $Land2 @ PACKET paint CYCLE @
        IF $Land1 borders $Land2 & $Land1 is $Colour & $Land2 is $Colour THEN CONTRADICTION \"alike\" @
        IF NOT $Land is green & NOT $Land is blue THEN ASSUME $Land is red @
        IF NOT $Land is red & NOT $Land is blue THEN ASSUME $Land is green @
        IF NOT $Land is red & NOT $Land is green THEN ASSUME $Land is blue @
        IF NOT $Land is red & NOT $Land is green & NOT $Land is blue THEN CONTRADICTION \"bare\" @
        FORM $Land is $Colour @";
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(1), [0; 2]);
    for _ in 0..200 {
        let pairs = (0..7u32).flat_map(|land| (0..land).map(move |other| (land, other)));
        let borders: Vec<_> = pairs.filter(|_| random.bool()).collect();
        let facts: String =
            borders.iter().map(|(land, other)| format!("l{land} borders l{other}\n")).collect();
        let is_proper = |colour: &dyn Fn(u32) -> usize| {
            borders.iter().all(|&(land, other)| colour(land) != colour(other))
        };
        let can_be_done = (0..3usize.pow(7)).any(|code| is_proper(&|land| code / 3usize.pow(land) % 3));
        match crate::common::consult(rules, &facts).run() {
            Ok(report) => {
                let painted = report.answers();
                let has = |land, colour| painted.contains(&format!("l{land} is {colour}"));
                let colour = |land| {
                    ["red", "green", "blue"].iter().position(|colour| has(land, colour)).expect(&facts)
                };
                assert!(is_proper(&colour), "{facts}");
            }
            Err(error) => assert!(
                !can_be_done && error.to_string().contains("no assumption to give up"),
                "{facts}{error}"
            ),
        }
        outcomes[usize::from(can_be_done)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 20));
}

#[test]
fn forgetting_the_cause_of_backtracking_brings_back_the_first_choice() {
    let rules = "FACT it rains @ PACKET plan CYCLE @ IF it rains & we walk THEN CONTRADICTION @
        IF NOT we drive THEN ASSUME we walk @ IF NOT we walk THEN ASSUME we drive @";
    let mut consultation = crate::common::consult(rules, "it rains");
    assert_eq!(consultation.run().unwrap().answers(), ["we drive"]);
    consultation.forget("it rains").unwrap();
    assert_eq!(consultation.query("we walk").unwrap().answers(), ["we walk"]);
}

#[test]
fn a_tell_that_changes_which_packets_run_is_followed() {
    let rules = "FACT it is off @ PACKET one CYCLE @ IF NOT it is off THEN ACTIVATE two @ PACKET two CYCLE @ THEN CONCLUDE it is late @";
    let mut consultation = crate::common::consult(rules, "");
    assert_eq!(consultation.run().unwrap().answers(), ["it is late"]);
    consultation.tell("it is off").unwrap();
    assert_eq!(consultation.query("it is late").unwrap().answers(), [""; 0]);
}

#[test]
fn a_preference_between_two_matches_orders_them_all() {
    let rules = "FACT $Job costs $Number @ PACKET work CYCLE @ IF $Job costs $Number THEN ADD $Job is done @
        META IF $Match1 USES ( $Job1 costs $Number1 ) & $Match2 USES ( $Job2 costs $Number2 ) & $Number1 < $Number2 THEN PREFER $Match1 @";
    let done =
        crate::common::consult(rules, "d costs 3\nc costs 2\nb costs 1\na costs 0").run().unwrap().answers();
    assert_eq!(done, ["a is done", "b is done", "c is done", "d is done"]);
}

#[test]
fn a_rule_that_could_come_first_gets_its_question_first() {
    let rules = "ASK the soil is dry @
        PACKET care CYCLE DECIDES the job is $Job @
        RULE PRIORITY 2: IF the soil is dry THEN ASSIGN the job is watering @
        THEN ASSIGN the job is weeding @";
    assert_eq!(crate::common::consult(rules, "").run().unwrap().needs(), ["the soil is dry"]);
    let passed_over = crate::common::consult(rules, "UNKNOWN the soil is dry").run().unwrap();
    assert_eq!(passed_over.answers(), ["the job is weeding"]);
}

#[test]
fn rules_that_only_add_fire_before_any_question() {
    let rules = "ASK the soil is dry @
        PACKET care CYCLE @
        IF the soil is dry THEN ADD the can is needed @
        THEN ADD the hoe is needed @";
    let mut consultation = crate::common::consult(rules, "");
    assert_eq!(consultation.run().unwrap().needs(), ["the soil is dry"]);
    assert_eq!(consultation.query("the hoe is needed").unwrap().answers(), ["the hoe is needed"]);
}

#[test]
fn a_paused_run_withholds_only_what_a_later_rule_could_undo() {
    let rules = "ASK the soil is dry @
        PACKET care @
        THEN ASSIGN the tool is hoe & ASSIGN the bed is north @
        IF the soil is dry THEN ASSIGN the tool is can @
        IF NOT the bed is $Bed THEN ASSIGN the bed is south @
        IF the tool is $Tool THEN SAY \"Fetch the $Tool.\" @";
    let mut consultation = crate::common::consult(rules, "");
    consultation.run().unwrap();
    assert_eq!(consultation.query("the bed is north").unwrap().status(), Some(whyshell::Status::Yes));
    let withheld = consultation.explain("the tool is hoe").unwrap();
    assert_eq!(withheld.status(), Some(whyshell::Status::Unknown));
    assert!(withheld.causes()[0].text().starts_with("So far the tool is hoe"), "{withheld}");
}
