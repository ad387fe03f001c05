//! A refusal as its reader gets it: the author's own words, the second person, and what would change it.

use crate::common::{consult, json};

fn refusal(rules: &str, answers: &str, query: &str) -> Vec<String> {
    let mut consultation = consult(rules, "");
    consultation.tell(answers).unwrap();
    consultation.give_reason(query).unwrap().to_string().lines().map(String::from).collect()
}

#[test]
fn the_reader_is_spoken_to_in_the_authors_words() {
    let rules = r#"READER "the driver" @
        ASK the driver's points are $Number UNIQUE $Number POSITIVE "the driver has $Number penalty points" @
        GOAL the cover starts POSITIVE "the driver is insured" @
        RULE points BECAUSE "We insure nobody with more than six.": the cover starts IF [the driver's points] <= 6 @"#;
    assert_eq!(consult(rules, "").query("the cover starts").unwrap().questions(), ["What are your points?"]);
    assert_eq!(
        refusal(rules, "the driver's points are 9", "the cover starts"),
        [
            "No: you are not insured.",
            "You have 9 penalty points. We insure nobody with more than six.",
            "You would be insured if you had no more than 6 penalty points."
        ]
    );
}

#[test]
fn a_figure_that_the_reason_does_not_give_is_recalled_beside_its_range() {
    let rules = "ASK the pay is $Number UNIQUE $Number @ ASK the claimant is resident @ [the net pay] = [the pay] - 100 @
        the claim succeeds IF [the net pay] IS FROM 200 TO 300 & the claimant is resident @";
    assert_eq!(
        refusal(rules, "the pay is 900", "the claim succeeds")[2],
        "The claim might succeed if the pay were at least 300 but no more than 400 (rather than 900)."
    );
}

#[test]
fn a_fixed_conclusion_is_taken_as_given_except_when_it_is_the_question() {
    let rules = r#"ASK the pipe drips @ ASK the plumber is away @ FORM the pipe needs mending FIXED @
        the pipe needs mending IF the pipe drips @
        the water is off IF the pipe needs mending & the plumber is away @
        the flat is ready IF NOT the water is off @"#;
    assert_eq!(
        refusal(rules, "the pipe drips\nthe plumber is away", "the flat is ready")[1..],
        [
            "The water is off: the pipe needs mending, and the plumber is away.",
            "The flat would be ready if the plumber were not away."
        ]
    );
    assert!(refusal(rules, "NOT the pipe drips", "the pipe needs mending")[2].contains("if the pipe"));
}

#[test]
fn with_nothing_to_change_it_names_the_question_that_decided() {
    let rules = "ASK the guest is a member FIXED @ the guest may enter IF the guest is a member @";
    assert_eq!(
        refusal(rules, "NOT the guest is a member", "the guest may enter")[2],
        "It would take a different answer to “Is the guest a member?” to change this."
    );
}

#[test]
fn figures_that_fail_one_test_are_told_together() {
    let rules = "ASK $Pupil is $Number years old UNIQUE $Number FIXED @ SET Pupil = Ann, Bo @
        the trip is led IF $Pupil is $Number years old & $Number >= 18 @";
    assert_eq!(
        refusal(rules, "Ann is 12 years old\nBo is 14 years old", "the trip is led")[1],
        "Ann is 12 years old and Bo is 14 years old, each of which is less than 18."
    );
}

#[test]
fn a_recursion_that_reads_no_facts_is_not_worked_out_for_every_trial() {
    let rules = "SET Size IS WHOLE NUMBER FROM 0 TO 900 @
        ASK the term is $Size UNIQUE $Size @ ASK the pay is $Number UNIQUE $Number @ ASK the rent is $Number UNIQUE $Number @
        0 steps cost 0 @
        $Number steps cost $Number2 IF $Number > 0 & $Number3 = $Number - 1 & $Number3 steps cost $Number4 & $Number2 = $Number4 + 2 @
        it is fine IF [the term] steps cost $Number & $Number <= [the pay] - [the rent] @";
    let mut consultation = consult(rules, "");
    consultation.tell("the term is 800\nthe pay is 1500\nthe rent is 100").unwrap();
    let whynot = &json(&consultation.explain("it is fine").unwrap())["whynot"];
    let fixes = whynot["fixes"].to_string();
    assert!(
        whynot["out_of_budget"].is_null()
            && fixes.contains("at least 1700")
            && fixes.contains("at most -100"),
        "{fixes}"
    );
    assert!(fixes.contains("if the term were"), "{fixes}");
}

#[test]
fn a_limit_that_is_not_yet_settled_gives_the_sure_range() {
    let rules = "ASK the pay is $Number UNIQUE $Number @ ASK the claimant is ill FIXED @
        [the limit] = 300 IF the claimant is ill @ [the limit] = 200 @
        the claimant is poor IF [the pay] <= [the limit] @ the claim is paid IF the claimant is poor @";
    assert_eq!(
        refusal(rules, "the pay is 900", "the claim is paid")[1..],
        [
            "The claimant is not poor: the pay is 900, which is more than the limit. \
             That limit is at most 300, and may be lower once we know whether the claimant is ill.",
            "The claim would be paid if the pay were no more than 200.",
            "If the claimant is ill, the claim would be paid if the pay were no more than 300."
        ]
    );
}

#[test]
fn large_amounts_are_advised_in_whole_units_that_still_work() {
    let rules = "SET Pay IS MONEY \"£\" FROM 0 @ ASK the pay is $Pay UNIQUE $Pay @
        the claim is paid IF [the pay] IS FROM £1000.40 TO £2000.60 @ the fee is due IF [the pay] IS FROM £500.25 TO £500.75 @";
    assert!(
        refusal(rules, "the pay is 9", "the claim is paid")[2]
            .ends_with("at least £1,001 but no more than £2,000.")
    );
    assert!(
        refusal(rules, "the pay is 9", "the fee is due")[2]
            .ends_with("at least £500.25 but no more than £500.75.")
    );
}

#[test]
fn the_earliest_day_comes_with_what_it_depends_on() {
    let rules = "ASK the birthday is $Date UNIQUE $Date FIXED @ ASK the guest is escorted @ [the age] = YEARS([the birthday], TODAY) @
        the guest is old enough IF [the age] >= 18 OR ( [the age] >= 16 & the guest is escorted ) @
        the guest is admitted IF the guest is old enough @";
    assert_eq!(
        refusal(rules, "the birthday is 2012-06-01", "the guest is admitted")[2],
        "The earliest that the guest could be admitted is 1 June 2030, or 1 June 2028 if the guest is escorted."
    );
}

#[test]
fn only_the_adjustments_that_were_made_to_a_figure_are_told() {
    let rules = r#"ASK the pay is $Number UNIQUE $Number @ ASK the claimant is a carer @ ASK the claimant is ill @
        RULE BECAUSE "Carers have 50 taken off.": [the relief] = 50 IF the claimant is a carer @
        RULE BECAUSE "The ill have 80 taken off.": [the relief] = 80 IF the claimant is ill @
        [the relief] = 0 @ [the net pay] = [the pay] - [the relief] @ the claim is paid IF [the net pay] <= 100 @"#;
    assert_eq!(
        refusal(
            rules,
            "the pay is 300\nNOT the claimant is a carer\nthe claimant is ill",
            "the claim is paid"
        )[1],
        "The pay is 300. The ill have 80 taken off. On that basis, the net pay is 220, which is more than 100."
    );
    assert_eq!(
        refusal(rules, "the pay is 300\nNOT the claimant is a carer", "the claim is paid")[1],
        "The pay is 300. The ill have 80 taken off. The net pay is 300, or 220 if the claimant is ill. Either figure is more than 100."
    );
}

#[test]
fn a_fault_that_an_earlier_one_kept_from_being_looked_into_is_said_to_be() {
    let rules = "ASK the fuse is black @ ASK the bulb rattles @ GOAL the fault is $Fault UNIQUE $Fault ADVICE \"Mend that first.\" @
        the fault is overload IF the fuse is black @ the fault is wear IF the bulb rattles @";
    assert_eq!(
        refusal(rules, "the fuse is black", "the fault is wear")[0],
        "The fault is overload, so we have not looked into wear."
    );
    assert_eq!(refusal(rules, "the fuse is black", "the fault is wear")[2], "Mend that first.");
    let with_own = rules.replace(
        "the fault is overload IF",
        "RULE fuse ADVICE \"Change the fuse.\": the fault is overload IF",
    );
    assert_eq!(refusal(&with_own, "the fuse is black", "the fault is wear")[2], "Change the fuse.");
    assert!(
        !refusal(rules, "the fuse is black\nNOT the bulb rattles", "the fault is wear")
            .concat()
            .contains("look")
    );
}

#[test]
fn an_authors_advice_is_told_when_its_form_is_the_only_way() {
    let rules = r#"ASK $Part is sold out ADVICE "We will write when $Part is back." @ ASK the order is urgent @
        $Part is sent IF NOT $Part is sold out @ $Part is promised IF $Part is sent OR the order is urgent @"#;
    let answers = "Bell is sold out\nNOT the order is urgent";
    assert_eq!(refusal(rules, answers, "Bell is sent")[2], "We will write when Bell is back.");
    assert!(refusal(rules, answers, "Bell is promised").concat().contains("if the order were urgent"));
}

#[test]
fn no_answer_is_blamed_for_what_time_would_change_and_a_reader_takes_its_article() {
    let rules = "READER \"member\" @  ASK the start is $Date UNIQUE $Date FIXED @  ASK the member owes $Number UNIQUE $Number @
        the member gets a plot IF MONTHS([the start], TODAY) >= 12 & [the member owes ?] <= 50 @";
    let mut consultation = crate::common::consult(rules, "");
    consultation.tell("the start is 2026-06-01\nthe member owes 75").unwrap();
    let told = consultation.give_reason("the member gets a plot").unwrap().to_string();
    assert!(told.starts_with("No: you do not get a plot.") && !told.contains("different answer"), "{told}");
}

#[test]
fn a_goal_with_no_sure_verb_is_not_inflected() {
    let rules = "ASK the pay is $Number UNIQUE $Number @ all clear IF [the pay] <= 300 @";
    assert_eq!(
        refusal(rules, "the pay is 900", "all clear")[2],
        "The answer would be yes if the pay were no more than 300."
    );
}

#[test]
fn a_drastic_change_that_would_do_comes_with_a_moderate_one_that_might() {
    let rules = "SET Hours IS NUMBER FROM 0 TO 300 @ ASK the request is $Hours UNIQUE $Hours @
        ASK the worker was away @ ASK the worker was ill @
        [the allowance] = 0 IF the worker was away & the worker was ill @ [the allowance] = 120 @
        the leave is approved IF [the request] <= [the allowance] @";
    assert_eq!(
        refusal(rules, "the request is 125", "the leave is approved")[2..],
        [
            "The leave would be approved if the request were 0.",
            "The leave might be approved if the request were more than 0 but no more than 120. \
             It would take more questions to be sure."
        ]
    );
}
