//! Whole lists, candidates, the order of questions, evidence against, advice and pictures.

use whyshell::{Knowledge, Status};

use crate::common::{Folder, ROOT, consult, json};

const PNG: &[u8] = include_bytes!("../../kb/flags/japan.png");

fn refusal(rules: &str) -> String {
    Knowledge::from_text(rules, "").unwrap_err().to_string()
}

fn example(rules: &str, facts: &[&str]) -> Knowledge {
    Knowledge::load(format!("{ROOT}/kb/{rules}"), facts.iter().map(|name| format!("{ROOT}/facts/{name}")))
        .unwrap()
}

#[test]
fn a_list_asks_for_other_symptoms_that_the_facts_name() {
    let rules =
        "ASK I have $Symptom @ FACT $Symptom suggests $Illness @ GOAL it may be $Illness FINDS $Illness @
        it may be $Illness IF I have $Symptom & $Symptom suggests $Illness @";
    let mut consultation = consult(rules, "coughs suggests flu\nspots suggests measles");
    consultation.tell("I have coughs").unwrap();
    let report = consultation.query("it may be $Illness").unwrap();
    assert_eq!((report.answers(), report.needs()), (vec!["it may be flu".into()], vec!["I have $Symptom"]));
    assert_eq!(report.possible()[0].conditions(), ["I have spots"]);
    assert!(report.to_string().contains("There may be other answers"), "{report}");
}

#[test]
fn a_question_that_could_only_bring_new_names_waits() {
    let rules = "ASK $Person lives here @ GOAL $Person is covered @ Ann is covered @ $Person is covered IF $Person lives here @";
    let report = consult(rules, "").query("$Person is covered").unwrap();
    assert!(report.needs().is_empty());
    assert_eq!(report.further_questions()[0].sentence(), "$Person lives here");
}

#[test]
fn a_bicycle_with_pads_unknown_has_a_slack_cable_unless_they_are_worn() {
    let mut consultation = example("bicycle.bac", &[]).consult();
    let answers = "the complaint is poor braking\nUNKNOWN the pads are thin\nthe lever reaches the handlebar\nNOT the brakes are hydraulic";
    consultation.tell(answers).unwrap();
    let report = consultation.give_reason("the fault is $Fault").unwrap();
    assert_eq!(
        report.headline(),
        Some("We suspect a slack brake cable, unless the pads are down to their wear marks.")
    );
    let advice: Vec<&str> = report.possible().iter().map(|candidate| candidate.advice().unwrap()).collect();
    assert!(
        advice.len() == 2
            && advice.concat().contains("pads replaced")
            && advice.concat().contains("cable tightened")
    );
}

#[test]
fn every_fault_of_the_bicycle_has_advice() {
    let report = example("bicycle.bac", &[]).consult().query("the fault is $Fault").unwrap();
    assert!(report.possible_count() > 20);
    for candidate in report.possible() {
        assert!(candidate.advice().is_some(), "{candidate:?}");
    }
}

#[test]
fn each_flag_is_found_in_few_questions_with_only_the_choices_that_are_left() {
    let (flags, table) = (example("flags.bac", &["flags.facts"]), include_str!("../../facts/flags.csv"));
    let characters = ["layout", "first colour", "second colour", "last colour", "number of bands", "emblem"];
    let mut questions = 0;
    for row in table.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let mut consultation = flags.consult();
        let report = loop {
            let report = consultation.query("the flag is that of $Country").unwrap();
            let Some(question) = report.open_questions().first() else { break report };
            let state = row[1 + characters.iter().position(|one| question.sentence().contains(one)).unwrap()];
            assert!(
                question.choices().len() < 10
                    && (state.is_empty() || question.choices().iter().any(|one| one == state))
            );
            consultation
                .tell(&if state.is_empty() {
                    question.line_for_no().into()
                } else {
                    question.line_for(&[state])
                })
                .unwrap();
            questions += 1;
        };
        let mut left = report.answers();
        left.extend(report.possible().iter().map(|candidate| candidate.sentence().into()));
        assert!(left.contains(&format!("the flag is that of {}", row[0])), "{left:?}");
        assert_eq!(left.len(), if ["Monaco", "Indonesia"].contains(&row[0]) { 2 } else { 1 }, "{left:?}");
    }
    assert!(questions < 51 * 7 / 2, "{questions}");
}

#[test]
fn a_key_of_thousands_offers_a_rare_state_and_finds_the_nearest() {
    let rules = "FACT $Kind has $Character state $State @ ASK its $Character is $State UNIQUE $State @
        GOAL it is $Kind IDENTIFIES $Kind @ it is $Kind IF EVERY ( $Kind has $Character state $State ) SATISFIES ( its $Character is $State ) @";
    let digit = |kind: usize, place: u32| {
        if kind == 1001 { "rare".into() } else { format!("d{}", kind / 6_usize.pow(place) % 6) }
    };
    let row = |kind| (0..4).map(move |place| format!("k{kind} has c{place} state {}\n", digit(kind, place)));
    let mut consultation = consult(rules, &(0..1296).flat_map(row).collect::<String>());
    let report = consultation.query("it is $Kind").unwrap();
    assert_eq!((report.possible_count(), report.possible().len()), (1296, 50));
    assert!(report.open_questions()[0].choices().contains(&"rare".into()));

    consultation.tell("its c0 is d0\nits c1 is rare\nits c2 is rare\nits c3 is rare").unwrap();
    let report = consultation.query("it is $Kind").unwrap();
    assert_eq!(report.nearest()[0].sentence(), "it is k1001");
    assert_eq!(report.nearest()[0].differences(), ["its c0 is d0"]);
}

#[test]
fn candidates_that_only_two_answers_can_part_are_still_parted() {
    let rules = "GOAL it is $Kind IDENTIFIES $Kind @ ASK it breathes @ ASK it barks @ ASK it howls @ ASK it purrs @ ASK it mews @
        it is dog IF it breathes & ( it barks OR it howls ) @ it is cat IF it breathes & ( it purrs OR it mews ) @";
    assert_eq!(consult(rules, "").query("it is $Kind").unwrap().needs()[0], "it barks");
}

#[test]
fn after_takes_the_variables_of_its_question_and_survives_a_circle() {
    let rules = "ASK $Person has a car AFTER ( $Person has a fast car ) @ ASK $Person has a fast car AFTER ( $Person has a car ) @
        ASK $Person has a job @ ASK $Person likes work AFTER ( $Person has a job ) @
        $Person is glad IF $Person likes work & $Person has a fast car @";
    let report = consult(rules, "").query("Ann is glad").unwrap();
    assert_eq!(report.needs(), ["Ann has a job", "Ann likes work", "Ann has a car", "Ann has a fast car"]);
}

#[test]
fn a_certainty_is_settled_by_its_bounds_and_may_be_compared_across_names() {
    let rules = "SET Illness = flu, cold @ ASK it is hot @ ASK it aches @ FORM it may be $Illness @
        RULE CERTAINTY 0.6: it may be flu IF it is hot @ RULE CERTAINTY 0.5: it may be flu IF it aches @
        RULE CERTAINTY 0.3: it may be cold IF it is hot @
        it is worth treating IF CERTAINTY OF ( it may be flu ) > 0.2 @
        $Illness is likeliest IF it may be $Illness & NOT ( CERTAINTY OF ( it may be $Illness2 ) > CERTAINTY OF ( it may be $Illness ) ) @";
    let mut consultation = consult(rules, "it is hot\nUNKNOWN it aches");
    assert_eq!(consultation.query("it is worth treating").unwrap().status(), Some(Status::Yes));
    consultation.tell("it aches").unwrap();
    assert_eq!(consultation.query("$Illness is likeliest").unwrap().answers(), ["flu is likeliest"]);
}

#[test]
fn evidence_against_is_explained_and_can_be_fixed() {
    let rules = "ASK it is hot @ ASK it was jabbed @
        RULE hot CERTAINTY 0.5: it is flu IF it is hot @ RULE jab CERTAINTY -0.55: it is flu IF it was jabbed @";
    let report = consult(rules, "it is hot\nit was jabbed").explain("it is flu").unwrap();
    assert!(report.causes()[0].text().contains("0.5 for and 0.55 against"), "{report}");
    assert_eq!(report.fixes()[0].added(), ["NOT it was jabbed"]);
    let rising = json(&consult(&rules.replace("0.5:", "0.9:"), "it is hot").query("it is flu").unwrap());
    assert!(rising["provisional"] == true && rising["at_least"].is_null(), "{rising}");
}

#[test]
fn unknown_holds_though_a_default_stands_in_and_a_packet_can_read_it() {
    let rules = "ASK the age is $Number UNIQUE $Number DEFAULT 30 @ it is a guess IF [the age] > 0 & UNKNOWN ( the age is $Number ) @
        IF UNKNOWN ( [the age] ) THEN ADD it needs checking @";
    for (line, status) in [("UNKNOWN the age is $Number", Status::Yes), ("the age is 30", Status::No)] {
        let mut consultation = consult(rules, "");
        assert_eq!(consultation.run().unwrap().needs(), ["the age is $Number"]);
        consultation.tell(line).unwrap();
        assert_eq!(consultation.query("it is a guess").unwrap().status(), Some(status));
        assert_eq!(consultation.query("it needs checking").unwrap().status(), Some(status));
    }
}

#[test]
fn what_cannot_be_weighed_or_asked_so_is_refused() {
    for (rules, message) in [
        (
            "ASK a holds @ RULE CERTAINTY -0.5: b holds IF c holds @ b holds IF a holds @ c holds IF b holds @",
            "evidence against",
        ),
        ("ASK a holds @ b holds IF a holds @ b holds IF CERTAINTY OF ( b holds ) > 0.5 @", "CERTAINTY OF"),
        (
            "ASK a holds @ GOAL b is $Kind UNIQUE $Kind @ RULE CERTAINTY -0.5: b is x IF a holds @",
            "take UNIQUE off",
        ),
        ("ASK a holds @ RULE CERTAINTY -0.5: IF a holds THEN ADD b holds @", "only a Bacchus rule"),
        (
            "ASK a holds @ IF a holds THEN ADD b holds @ c holds IF CERTAINTY OF ( b holds ) > 0 @",
            "what this packet makes",
        ),
        ("FACT a holds @ b holds IF UNKNOWN ( a holds ) @", "only a question"),
        ("ASK a holds PROMPT \"A?\" COST 0 @", "a number above 0"),
        ("FACT a holds AFTER ( a holds ) @", "only an ASK"),
        ("GOAL b is $Kind IDENTIFIES $Sort @", "no slot $Sort"),
        ("ASK a holds LINK \"javascript:alert(1)\" @", "starts with http"),
        ("ASK a holds PICTURE \"a.png\" @", "what the picture shows"),
        ("ABOUT x HELP \"One.\" @ ABOUT X HELP \"Two.\" @", "an ABOUT already"),
    ] {
        assert!(refusal(rules).contains(message), "{rules}\n{}", refusal(rules));
    }
}

#[test]
fn forms_that_have_the_new_keywords_as_words_are_read_as_before() {
    let rules = "FACT $Detective FINDS $Clue @ GOAL $Dog FINDS $Bone first @ ASK the COST 5 @ FORM ABOUT $Topic LINK $Text @
        ABOUT tax LINK \"see us\" @ it is solved IF Holmes FINDS ash & the COST 5 & ABOUT tax LINK $Text @";
    let report = consult(rules, "Holmes FINDS ash\nthe COST 5").query("it is solved").unwrap();
    assert_eq!(report.status(), Some(Status::Yes));
}

#[test]
fn a_compiled_file_carries_its_pictures() {
    let folder = Folder::with(&[(
        "r.bac",
        "ASK it is red PICTURE \"a.png\" \"A red disc\" LINK \"https://example.org/a\" @ it stops IF it is red @",
    )]);
    folder.write("a.png", PNG);
    folder.run("bacchus r.bac && rm a.png r.bac").succeeds();
    let report = Knowledge::load(folder.path("r.kb"), [""; 0]).unwrap().consult().query("it stops").unwrap();
    assert_eq!(report.open_questions()[0].picture().unwrap().bytes(), PNG);
    folder.type_into("consult r.kb", "it stops\nyes\n").says(&[
        "A red disc",
        "a.png",
        "https://example.org/a",
        "Yes",
    ]);
}

#[test]
fn a_picture_must_be_in_the_folder_of_a_known_type_and_small() {
    let folder = Folder::new();
    folder.run("mkdir rules").succeeds();
    folder.write("outside.png", PNG);
    folder.write("rules/fake.png", "<svg/>");
    folder.write("rules/large.png", [PNG, &[0; 5_000_000]].concat());
    folder.run("ln -s ../outside.png rules/link.png").succeeds();
    let outside = "outside the rules' folder";
    for (path, message) in [
        ("../outside.png", outside),
        ("link.png", outside),
        ("fake.png", "not a PNG"),
        ("large.png", "over 5 MB"),
        ("gone.png", "gone.png"),
    ] {
        folder.write("rules/r.bac", format!("ASK it is red @\nABOUT red PICTURE \"{path}\" \"Red\" @"));
        folder.run("bacchus --check rules/r.bac 2>&1").fails().says(&[message, "r.bac:2"]);
    }
}

#[test]
fn a_query_that_rests_on_packets_warns_that_they_have_not_run() {
    let rules = "ASK it is late @ GOAL it is dear @ it is dear IF a fee applies @ IF it is late THEN ADD a fee applies @";
    let folder = Folder::with(&[("r.cac", rules), ("r.cases", "CASE unrun\nEXPECT NOT it is dear")]);
    folder.run("consult r.cac --query 'it is dear' 2>&1").says(&["have not run", "No:"]);
    folder.run("consult r.cac --test r.cases 2>&1").succeeds().says(&["have not run"]);
    assert_eq!(folder.run("consult r.cac --run --query 'it is dear'").err, "");
    folder.type_into("consult r.cac", "goals\n2\nyes\n").says(&["Is it late?", "Yes: it is dear"]);
}

#[test]
fn a_large_key_gives_each_consultation_what_it_would_give_alone() {
    let rules = "ASK its $Trait is $State UNIQUE $State @ FACT $Kind has $Trait $State @ GOAL it is $Kind IDENTIFIES $Kind @
        it is $Kind IF EVERY ( $Kind has $Trait $State ) SATISFIES ( its $Trait is $State ) @";
    let traits =
        |kind: usize| (0..3).map(move |at| format!("k{kind} has t{at} s{}\n", kind / 7usize.pow(at) % 7));
    let facts: String = (0..343).flat_map(traits).collect();
    let shared = crate::common::knowledge(rules, &facts);
    for (answers, left) in
        [("", 343), ("its t0 is s1", 49), ("its t1 is new", 0), ("its t0 is s1\nFORGET k0 has t0 s0", 50)]
    {
        let [kept, alone] = [shared.consult(), consult(rules, &facts)].map(|mut consultation| {
            consultation.tell(answers).unwrap();
            json(&consultation.query("it is $Kind").unwrap())
        });
        assert_eq!((&kept["possible_count"], &kept), (&left.into(), &alone), "{answers}");
    }
}

#[test]
fn a_question_costs_what_those_before_it_cost_too() {
    let rules =
        "QUESTIONS BEST FIRST @ ASK the scan is clear COST 5 @ ASK it hurts AFTER ( the scan is clear ) @
        ASK it itches COST 2 @ it is ill IF it hurts & it itches @";
    assert_eq!(consult(rules, "").query("it is ill").unwrap().needs()[0], "it itches");
}

#[test]
fn a_number_that_would_prove_a_candidate_is_called_an_example() {
    let rules = "ASK the heat is $Number UNIQUE $Number @ GOAL the fault is $Fault @ the fault is fever IF [the heat] > 30 @";
    let report = json(&consult(rules, "").query("the fault is $Fault").unwrap());
    assert_eq!(report["possible"][0]["text"], "The fault is fever if, for example, the heat is 31.");
}

#[test]
fn a_count_leaves_proved_answers_out_of_the_open_candidates() {
    let rules = "SET Part = pump, valve @ ASK $Part leaks @ $Part is faulty IF $Part leaks @";
    let folder = crate::common::Folder::with(&[("r.bac", rules), ("r.facts", "pump leaks")]);
    let report = folder.run("consult r.bac r.facts -q '$Part is faulty' --count --format json").json();
    assert_eq!([&report["count"], &report["possible_count"]], [1, 1]);
}
