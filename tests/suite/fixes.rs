//! The fixes and openings of particular refusals, in words.

use serde_json::{Value, json};

use crate::common::{ROOT, assert_in_order, consult, json};

const NUMBERS: &str = "SET Age IS WHOLE NUMBER FROM 0 TO 130 @ SET Pay IS MONEY \"£\" FROM 0 @
    ASK the age is $Age UNIQUE $Age @ ASK the pay is $Pay UNIQUE $Pay @ ASK the dose is $Number UNIQUE $Number @
    ASK the start is $Date UNIQUE $Date @";
const ANSWERS: &str = "the age is 40\nthe pay is 100\nthe dose is 0\nthe start is 2020-01-01";

fn whynot(rules: &str, facts: &str, query: &str) -> Value {
    json(&consult(rules, facts).explain(query).unwrap())["whynot"].clone()
}

fn texts(fixes: &Value) -> Vec<&str> {
    fixes.as_array().into_iter().flatten().map(|fix| fix["text"].as_str().unwrap()).collect()
}

#[test]
fn a_range_is_exact_and_in_its_own_terms() {
    let cases = [
        ("[the pay] >= 3000 & [the pay] < 9000", "the pay were from £3,000 to under £9,000"),
        ("[the pay] * 3 > 1000", "the pay were at least £333.34"),
        ("[the pay] > 250.5 & [the pay] <= 250.51", "the pay were more than £250.50 but at most £250.51"),
        ("£900 / [the pay] <= 0.4", "the pay were at least £2,250"),
        ("ROUND([the pay] / 250, 0) >= 3", "the pay were at least £625"),
        ("[the age] IS FROM 18 TO 25 OR [the age] > 64.5", "the age were from 18 to 25, or at least 65"),
        ("[the age] < 1", "the age were 0"),
        ("the age is 77", "the age were 77"),
        ("[the dose] >= 0.125", "the dose were at least 0.125"),
        (
            "[the dose] > 71.00001 & [the dose] < 71.00002",
            "the dose were more than 71.00001 but under 71.00002",
        ),
        ("ABS([the dose] - 50) <= 2", "the dose were from 48 to 52"),
        ("MIN([the dose], 90 - [the dose]) > 44", "the dose were more than 44 but under 46"),
        ("[twice the dose] = 7", "the dose were 3.5"),
        ("[twice the dose] >= 4 & [the dose] != 3", "the dose were from 2 to under 3, or more than 3"),
        ("YEARS([the start], 2026-03-01) >= 18", "the start were 1 March 2008 or earlier"),
        (
            "DAYS(2026-03-01, [the start]) IS FROM 1 TO 3",
            "the start were a date from 2 March 2026 to 4 March 2026",
        ),
    ];
    for (conditions, wanted) in cases {
        let rules = format!("{NUMBERS} [twice the dose] = 2 * [the dose] @ it is right IF {conditions} @");
        let found = whynot(&rules, ANSWERS, "it is right");
        assert_eq!(texts(&found["fixes"]), [format!("if {wanted}")], "{conditions}");
        assert!(found["cut_short"].is_null(), "{conditions}");
    }
}

#[test]
fn a_range_is_given_as_data_too() {
    let rules = format!("{NUMBERS} it is right IF [the pay] >= 3000 & [the pay] < 9000 @");
    let fix = &whynot(&rules, ANSWERS, "it is right")["fixes"][0];
    assert_eq!(fix["add"], json!(["the pay is 3000"]));
    let allowed = json!([{"at_least": "3000", "less_than": "9000"}]);
    assert_eq!(fix["ranges"], json!([{"sentence": "the pay is $Pay", "allowed": allowed}]));
}

#[test]
fn arithmetic_that_is_not_linear_gives_one_tried_value() {
    for conditions in [
        "MOD([the age], 7) = 0",
        "[the age] * ( 100 - [the age] ) >= 2499",
        "[the age] > 40 & [the age] / 2 = ROUND([the age] / 2, 0)",
    ] {
        let rules = format!("{NUMBERS} it is right IF {conditions} @");
        let found = whynot(&rules, ANSWERS, "it is right");
        assert_eq!(found["cut_short"], true, "{conditions}: {found}");
        let fix = &found["fixes"][0];
        assert!(fix["ranges"].is_null(), "{conditions}: {found}");
        let changed = ANSWERS.replace("the age is 40", fix["add"][0].as_str().unwrap());
        assert_eq!(json(&consult(&rules, &changed).query("it is right").unwrap())["status"], "yes");
    }
}

#[test]
fn a_number_that_is_looked_up_takes_the_values_of_the_table() {
    let rules =
        format!("{NUMBERS} FACT age $Age has a class FIXED @ it is right IF age [the age] has a class @");
    let facts = format!("{ANSWERS}\nage 7 has a class\nage 8 has a class\nage 11 has a class");
    assert_eq!(
        texts(&whynot(&rules, &facts, "it is right")["fixes"]),
        ["if the age were from 7 to 8, or 11"]
    );
}

#[test]
fn a_fix_is_found_through_nots_and_totals_and_answers_come_first() {
    let rules = "FACT $Club is exempt @ ASK $Club has insurance @
        $Club is unsafe IF NOT $Club has insurance & NOT $Club is exempt @ $Club may meet IF NOT $Club is unsafe @";
    let found = whynot(rules, "NOT Rowing has insurance", "Rowing may meet");
    assert_eq!(texts(&found["fixes"]), ["if Rowing had insurance", "if Rowing were exempt"]);

    // The other rooms stay denied, or the count would be open again.
    let rules = "SET Room = hall, attic @ ASK the $Room leaks @ it is odd IF COUNT $Room WHERE ( the $Room leaks ) = 1 @";
    let found = whynot(rules, "NOT the $Room leaks", "it is odd");
    assert_eq!(texts(&found["fixes"]), ["if the hall leaked", "if the attic leaked"]);
}

#[test]
fn a_fix_leaves_out_the_questions_that_cannot_spoil_it() {
    let rules = std::fs::read_to_string(format!("{ROOT}/kb/housing.bac")).unwrap();
    let facts = "the applicant is a lodger\nNOT the landlord is a close relative\nNOT the applicant is a full-time student
        the applicant was born on 1985-06-01\nthe applicant has lived in the country for 9 years
        the household has savings of 0\nthe applicant earns 2400 a month\nNO MORE $Housemate lives with the applicant";
    let found = whynot(&rules, facts, "the applicant is eligible");
    assert_eq!(texts(&found["fixes"]), ["if the applicant earned at most £1,800 a month"]);
    assert!(found["cut_short"].is_null());

    let facts = "the applicant was born on 1985-06-01\nthe household has savings of 20000
        NO MORE $Housemate lives with the applicant";
    let report = consult(&rules, facts).explain("the applicant is eligible").unwrap().to_string();
    let lifted = "It would no longer be ruled out if the household had savings of at most £16,000.";
    assert_in_order(&report, &[lifted, "still be questions", "How do you hold your home?"]);
    assert!(!report.contains("It would hold"), "{report}");
}

#[test]
fn two_ranges_are_given_only_if_every_pair_of_their_values_works() {
    let apart = format!("{NUMBERS} it is right IF [the age] >= 65 & [the dose] >= 5 @");
    let found = whynot(&apart, ANSWERS, "it is right");
    assert_eq!(texts(&found["fixes"]), ["if the age were at least 65 and the dose were at least 5"]);

    let tied = format!("{NUMBERS} it is right IF [the age] >= 65 & [the dose] >= [the age] @");
    let found = whynot(&tied, ANSWERS, "it is right");
    assert_eq!(texts(&found["fixes"]), ["if the age were 65 and the dose were at least 65"]);
}

#[test]
fn a_change_that_no_open_answer_could_complete_is_no_opening() {
    let rules = "SET Age IS WHOLE NUMBER FROM 0 TO 20 @
        ASK the load is $Number UNIQUE $Number @ ASK the age is $Age UNIQUE $Age @
        it passes IF [the load] > 1 & 19 - [the age] / 2 >= 17 & [the age] IS FROM 9 TO 11 @";
    let mut consultation = crate::common::knowledge(rules, "").consult();
    consultation.tell("the load is 0").unwrap();
    let whynot = &crate::common::json(&consultation.explain("it passes").unwrap())["whynot"];
    assert!(whynot["openings"].is_null() && whynot["cut_short"].is_null(), "{whynot}");
}

#[test]
fn a_new_value_is_not_taken_from_the_edge_of_the_calendar() {
    let rules = "FACT the stay is $Number days UNIQUE $Number @
        it is booked IF the stay is $Number days & $Date IS FROM 2024-03-01 TO 2024-03-01 + ROUND($Number, 0) DAYS
          & MOD(DAYS(2024-03-01, $Date), 3) = 0 @";
    assert_eq!(whynot(rules, "", "it is booked")["fixes"][0]["add"], json!(["the stay is 0 days"]));
}
