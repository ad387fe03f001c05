//! Questions, WHY, HOW, WHYNOT and fixes.

use serde_json::Value;
use whyshell::Status;

use crate::common::{assert_in_order, consult, json, strings};

const GRANT: &str = "SET Income IS NUMBER FROM 0 @ SET Birthday IS DATE @ SET Town = Ayr, Bath @
    ASK $Person earns $Income UNIQUE $Income @ ASK $Person was born on $Birthday UNIQUE $Birthday @
    ASK $Person lives in $Town UNIQUE $Town @ ASK $Person owes money @ FACT $Person is registered @
    RULE debt BECAUSE \"Debts come first.\": $Person qualifies IF $Person owes money & PRIM FAILURE @
    RULE grant: $Person qualifies IF $Person is registered & $Person lives in Ayr & $Person earns $Income & $Income * 12 <= 30000 &
        $Person was born on $Birthday & $Age = YEARS($Birthday, TODAY) & $Age >= 18 @";
const ANA: &str =
    "Ana is registered\nAna lives in Ayr\nAna earns 2000\nAna was born on 1990-01-01\nNOT Ana owes money\n";

fn explain(changes: &str) -> Value {
    let mut consultation = consult(GRANT, ANA);
    consultation.tell(changes).unwrap();
    json(&consultation.explain("Ana qualifies").unwrap())
}

#[test]
fn each_kind_of_cause_comes_with_its_values_and_a_fix() {
    let cases = [
        (
            "FORGET Ana is registered",
            "missing",
            "No fact says that Ana is registered.",
            "if Ana were registered",
        ),
        (
            "FORGET Ana lives in $Town",
            "unknown",
            "I do not know whether Ana lives in Ayr.",
            "if Ana lived in Ayr",
        ),
        (
            "FORGET Ana lives in $Town\nNOT Ana lives in Ayr",
            "denied",
            "You said that Ana does not live in Ayr.",
            "if Ana lived in Ayr",
        ),
        (
            "FORGET Ana lives in $Town\nAna lives in Bath",
            "conflict",
            "I know that Ana lives in Bath",
            "if Ana lived in Ayr (not Bath)",
        ),
        (
            "FORGET Ana owes money\nAna owes money",
            "blocked",
            "since Ana owes money. Debts come first.",
            "if Ana did not owe money",
        ),
        (
            "FORGET Ana earns $Income\nAna earns 2600",
            "test",
            "31200 (from 2600 * 12) is not at most 30000",
            "if Ana earned at most 2500",
        ),
        ("FORGET Ana earns $Income", "unknown", "what income Ana earns", "if Ana earned at most 2500"),
        (
            "FORGET Ana was born on $Birthday\nAna was born on 2009-06-01",
            "test",
            "17 is not at least 18",
            "if Ana had been born on 19 December 2008 or earlier",
        ),
    ];
    for (changes, kind, text, fix) in cases {
        let whynot = &explain(changes)["whynot"];
        assert_eq!(whynot["causes"][0]["kind"], kind, "{whynot}");
        assert_in_order(whynot["causes"][0]["text"].as_str().unwrap(), &[text]);
        assert_eq!(whynot["fixes"][0]["text"], fix, "{whynot}");
        assert_eq!(
            explain(&format!("{changes}\n{}", strings(&whynot["fixes"][0]["lines"]).join("\n")))["status"],
            "yes"
        );
    }
}

#[test]
fn a_fix_has_two_changes_only_when_one_will_not_do() {
    let found = explain("FORGET Ana is registered\nFORGET Ana earns $Income\nAna earns 9000");
    assert_eq!(found["whynot"]["fixes"][0]["text"], "if Ana were registered and Ana earned at most 2500");
    assert_eq!(found["whynot"]["fixes"].as_array().unwrap().len(), 1);
}

#[test]
fn fixes_work_for_a_run() {
    let rules = "FACT the score is $Number UNIQUE $Number @ PACKET mark DECIDES the grade is $Grade @
        IF the score is $Number & $Number >= 50 THEN ASSIGN the grade is pass @ THEN ASSIGN the grade is fail @";
    let mut consultation = consult(rules, "the score is 42");
    consultation.run().unwrap();
    assert_in_order(
        &consultation.explain("the grade is pass").unwrap().to_string(),
        &["42 is not at least 50", "if the score were at least 50"],
    );
}

#[test]
fn how_shows_calculations_totals_defaults_and_certainty() {
    let rules = "FACT $Item costs $Number @ FACT it is Monday @ FORM the bill is $Amount UNIQUE $Amount @
        RULE free: the bill is 0 IF it is Monday @
        RULE sum CERTAINTY 0.5: the bill is $Amount IF $Number1 = SUM $Number2 WHERE ( $Item costs $Number2 ) & $Amount = ROUND($Number1 * 1.2, 1) @";
    let told =
        consult(rules, "tea costs 1.05\nbun costs 1.05").explain("the bill is $Amount").unwrap().to_string();
    let parts = [
        "the bill is 2.5",
        "0.5 × 1 = 0.5",
        "2.1 = SUM",
        "tea costs 1.05",
        "bun costs 1.05",
        "2.5 = ROUND(2.1 * 1.2, 1)",
        "rule free does not apply: it is not Monday",
    ];
    assert_in_order(&told, &parts);
}

#[test]
fn how_outlives_the_facts_that_a_firing_used() {
    let rules = "FACT $A manages $B @ $A is senior IF $A manages $B @
        RULE promote: IF $A is senior THEN ADD $A is a director & REMOVE $A manages $B @";
    let mut consultation = consult(rules, "Ana manages Ben");
    consultation.run().unwrap();
    assert_eq!(consultation.query("Ana is senior").unwrap().status(), Some(Status::No));
    assert_in_order(
        &consultation.explain("Ana is a director").unwrap().to_string(),
        &["rule promote", "Ana is senior", "Ana manages Ben  [facts:1]"],
    );
}

#[test]
fn questions_are_worded_without_a_prompt() {
    let forms = [
        (
            "$River flows into $Waterbody UNIQUE $Waterbody",
            "Milk flows into Missouri",
            "Which waterbody does Milk flow into?",
        ),
        ("the patient aches", "the patient aches", "Does the patient ache?"),
        ("the guest is sober", "the guest is sober", "Is the guest sober?"),
        ("someone here has a key", "someone here has a key", "Does anyone here have a key?"),
        ("the fuse had tripped", "the fuse had tripped", "Had the fuse tripped?"),
        ("the monthly costs are $Number", "the monthly costs are $Number", "What are the monthly costs?"),
        ("the rent is $Number a month", "the rent is $Number a month", "What is the rent per month?"),
        ("$Person was born on $Date", "Ana was born on $Date", "When was Ana born?"),
        ("$Person earns $Number a week", "Ana earns $Number a week", "How much does Ana earn a week?"),
        ("$Person has $Number books out", "Ana has $Number books out", "How many books does Ana have out?"),
        ("we have savings of $Number", "we have savings of $Number", "What savings do we have?"),
        // Where no verb is sure, nothing moves.
        ("Luc est majeur", "Luc est majeur", "Is it true that Luc est majeur?"),
        ("the car is not insured", "the car is not insured", "Is it true that the car is not insured?"),
        ("Al says the sky is blue", "Al says the sky is blue", "Is it true that Al says the sky is blue?"),
        ("the tax returns arrive", "the tax returns arrive", "Is it true that the tax returns arrive?"),
        (
            "it wears a tie and is sober",
            "it wears a tie and is sober",
            "Is it true that it wears a tie and is sober?",
        ),
        ("$River flows by $City", "$River flows by Havre", "Which river flows by Havre?"),
        (
            "the source form is $SourceForm UNIQUE $SourceForm",
            "the source form is finite",
            "What is the source form?",
        ),
        ("$Person is $Number years old UNIQUE $Number", "Ana is 3 years old", "How old is Ana?"),
        (
            "$Sea lies on the $Direction coast",
            "Baltic lies on the $Direction coast",
            "Which coast does Baltic lie on?",
        ),
        (
            "$Person is $Number UNIQUE $Number PROMPT \"How old is $Person?\"",
            "Ana is $Number",
            "How old is Ana?",
        ),
    ];
    for (form, query, prompt) in forms {
        assert_eq!(consult(&format!("ASK {form} @"), "").query(query).unwrap().questions(), [prompt]);
    }
}

#[test]
fn a_set_that_is_named_for_what_it_counts_is_asked_with_how_many() {
    for (name, set, words, prompt) in [
        ("Kilos", "NUMBER", "weighs", "How many kilos does it weigh?"),
        ("Watts", "NUMBER UNIT \"W\"", "draws", "How many watts does it draw?"),
        ("Bedrooms", "WHOLE NUMBER", "has", "How many bedrooms does it have?"),
        ("Thickness", "WHOLE NUMBER", "has", "What thickness does it have?"),
        ("Emissions", "NUMBER UNIT \"g/km\"", "has", "What emissions does it have?"),
        ("Savings", "WHOLE NUMBER", "has", "What savings does it have?"),
    ] {
        let form = format!("it {words} ${name}");
        let rules = format!("SET {name} IS {set} @ ASK {form} UNIQUE ${name} @");
        assert_eq!(consult(&rules, "").query(&form).unwrap().questions(), [prompt]);
    }
}

#[test]
fn why_begins_with_one_plain_sentence() {
    let rules = "SET Tenure = tenant, lodger @ ASK the applicant was born on $Date UNIQUE $Date @
        ASK the applicant is a $Tenure UNIQUE $Tenure @ ASK the rent is $Number UNIQUE $Number @
        [the age] = YEARS([the applicant was born on ?], TODAY) @ the applicant is old enough IF [the age] >= 18 @
        help is due IF the applicant is old enough @ [the room count] = 1 IF the applicant is a lodger @
        [the yearly rent] = 12 * [the rent] @";
    for (query, sentence) in [
        (
            "help is due",
            "To check whether the applicant is old enough, I need to know when the applicant was born.",
        ),
        ("the yearly rent is $Number", "To work out the yearly rent, I need to know the rent."),
        (
            "the room count is $Number",
            "To work out the room count, I need to know whether the applicant is a tenant or lodger.",
        ),
        ("the rent is $Number", "To go on, I need to know the rent."),
    ] {
        let report = consult(rules, "").query(query).unwrap();
        let why = report.open_questions()[0].why();
        assert_eq!(why[0], sentence);
        assert!(why.iter().all(|line| !line.contains("some ")), "{why:?}");
    }
}

#[test]
fn goals_are_offered_as_questions() {
    let rules = "ASK $Plant is dry @ GOAL $Plant needs water @ GOAL the dose is $Number UNIQUE $Number @
        GOAL $Plant is ill PROMPT \"Is $Plant unwell?\" @
        $Plant needs water IF $Plant is dry @ $Plant is ill IF $Plant is dry @ the dose is 2 @";
    crate::common::Folder::with(&[("r.bac", rules)]).type_into("consult r.bac", "goals\n").says(&[
        "Does a plant need water?",
        "What is the dose?",
        "Is a plant unwell?",
    ]);
}

#[test]
fn a_name_in_no_subset_is_asked_about() {
    let rules = "SET Water INCLUDES River, Sea @ ASK $River flows into $Water UNIQUE $Water @ $River is coastal IF $River flows into $Sea @";
    let mut consultation = consult(rules, "Milk flows into Marias");
    assert_eq!(consultation.query("Milk is coastal").unwrap().questions(), ["Is Marias a river or a sea?"]);
    consultation.tell("River: Marias").unwrap();
    assert_eq!(
        json(&consultation.explain("Milk is coastal").unwrap())["whynot"]["causes"][0]["text"],
        "Marias is not a sea."
    );
}

#[test]
fn a_closed_set_is_answered_once_every_member_is() {
    let mut consultation = consult(
        "SET Day = Sat, Sun @ ASK I work on $Day @ I am free IF NOT I work on $Day @",
        "NOT I work on Sat",
    );
    assert_eq!(
        json(&consultation.query("I am free").unwrap())["needs"][0]["choices"],
        serde_json::json!(["Sun"])
    );
    consultation.tell("NOT I work on Sun").unwrap();
    assert_eq!(consultation.query("I am free").unwrap().status(), Some(Status::Yes));
}

#[test]
fn a_no_that_ended_the_questions_says_what_would_reopen_them() {
    let rules = "ASK the savings are $Number UNIQUE $Number @ ASK one rents @ ASK one is adult @ ASK one is resident @
        help is due IF the savings are $Number & $Number <= 16000 & one rents & one is adult & one is resident @";
    let found = json(&consult(rules, "the savings are 20000").explain("help is due").unwrap());
    assert_eq!(found["whynot"]["fixes"], serde_json::json!([]));
    assert_eq!(found["whynot"]["openings"][0]["text"], "if the savings were at most 16000");
}

#[test]
fn a_fix_may_add_a_fact_beside_the_one_that_failed_a_test() {
    let rules = "SET Side = east, west @ FACT it faces $Side @ it is a ridge IF it faces $Side1 & it faces $Side2 & $Side1 != $Side2 @";
    let report = consult(rules, "it faces east").explain("it is a ridge").unwrap();
    assert_in_order(&report.to_string(), &["must differ", "It would hold if it faced west."]);
}

#[test]
fn whynot_names_the_true_cause_in_awkward_corners() {
    let pets = "SET Pet INCLUDES Cat, Dog @ ASK $P owns $Pet @ ASK $Dog barks @ ASK $P studies @ FORM $P pays $Number UNIQUE $Number @
        $P pays 10 IF $P studies @ RULE owner: $P pays 5 IF $P owns $Pet @ $P pays 1 @
        $P has $Number pets IF $Number = COUNT $Pet WHERE ( $P owns $Pet ) @ $P is woken IF $P owns $Dog & $Dog barks @";
    let jobs = "FACT $Job is queued @ FACT $Job is banned @ FACT n is $Number UNIQUE $Number @
        PACKET boss CYCLE @ META IF $Match USES ( $Job is queued ) & $Job is banned THEN VETO $Match @
        IF $Job is queued THEN ADD $Job is seen & CALL fix FOR $Job @ THEN CALL count @
        PACKET fix FOR $Job @ THEN ADD $Job is mended @
        PACKET count REPEAT FIRST @ RULE TRY ONCE: IF n is 1 THEN ADD one was met @ IF n is $Number1 & $Number1 < 2 & $Number2 = $Number1 + 1 THEN ASSIGN n is $Number2 @";
    let cases = [
        (pets, "Al owns Rex\nUNKNOWN Al studies", "Al pays 1", "applies, since Al owns Rex"),
        (pets, "Al owns Rex\nUNKNOWN Al owns $Pet", "Al has 1 pets", "You did not know which pet Al owns"),
        (pets, "Al owns Tom\nCat: Tom\nNO MORE Al owns $Pet", "Al is woken", "Tom is not a dog"),
        (jobs, "a is queued", "z is mended", "if z were queued"),
        (jobs, "b is queued\nb is banned", "b is seen", "if b were not banned"),
        (jobs, "n is 0", "one was met", "spent its TRY ONCE"),
    ];
    for (rules, facts, query, wanted) in cases {
        let mut consultation = consult(rules, facts);
        if rules == jobs {
            consultation.run().unwrap();
        }
        assert_in_order(&consultation.explain(query).unwrap().to_string(), &[wanted]);
    }
    let report = consult(pets, "Al owns Rex").query("Al pays $Number").unwrap();
    assert_eq!(report.needs(), ["Al studies"], "a second pet would change nothing");
}
