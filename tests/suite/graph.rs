//! What the ground graph made possible, and where it must give way to the tabled engine.

use serde_json::Value;

use crate::common::{consult, json, strings};

fn reason(rules: &str, answers: &str, query: &str) -> Value {
    let mut consultation = consult(rules, "");
    consultation.tell(answers).unwrap();
    json(&consultation.give_reason(query).unwrap())
}

fn scorecard(items: usize, pass_mark: usize) -> String {
    let item =
        |n| format!("ASK sign s{n} shows @ [score s{n}] = 2 IF sign s{n} shows @ [score s{n}] = 0 @\n");
    let sum: Vec<String> = (0..items).map(|n| format!("[score s{n}]")).collect();
    let rules: String = (0..items).map(item).collect();
    format!("{rules}[the total] = {} @ it passes IF [the total] >= {pass_mark} @", sum.join(" + "))
}

#[test]
fn a_scorecard_of_200_items_asks_in_order_and_stops_when_it_is_settled() {
    let mut consultation = consult(&scorecard(200, 396), "");
    for item in 0..3 {
        assert_eq!(consultation.query("it passes").unwrap().needs()[0], format!("sign s{item} shows"));
        consultation.tell(&format!("NOT sign s{item} shows")).unwrap();
    }
    assert_eq!(json(&consultation.query("it passes").unwrap())["status"], "no");
}

#[test]
fn a_fix_has_as_few_changes_as_will_do_and_past_four_it_says_that_it_stopped() {
    let answers: Vec<String> = (0..30).map(|n| format!("NOT sign s{n} shows")).collect();
    for needed in 1..=5 {
        let mut consultation = consult(&scorecard(30, 2 * needed), "");
        consultation.tell(&answers.join("\n")).unwrap();
        let whynot = &json(&consultation.explain("it passes").unwrap())["whynot"];
        let sizes: Vec<usize> =
            whynot["fixes"].as_array().unwrap().iter().map(|fix| strings(&fix["add"]).len()).collect();
        if needed <= 4 {
            assert!(!sizes.is_empty() && sizes.iter().all(|&size| size == needed), "{whynot}");
        } else {
            assert!(sizes.is_empty() && whynot["cut_short"] == true, "{whynot}");
        }
    }
}

#[test]
fn whynot_gives_the_best_figure_that_a_long_scorecard_could_still_reach() {
    let mut consultation = consult(&scorecard(200, 396), "");
    consultation.tell("NOT sign s0 shows\nNOT sign s1 shows\nNOT sign s2 shows").unwrap();
    let report = consultation.explain("it passes").unwrap();
    let cause = report.causes()[0].text();
    assert!(cause.starts_with("Even at best") && cause.contains("394"), "{cause}");
}

#[test]
fn a_reason_gives_the_value_that_the_real_answers_give() {
    let rules = "ASK one is a carer @ [the score] = 90 IF one is a carer @ [the score] = 30 @
        one is admitted IF [the score] IS FROM 40 TO 60 @";
    let found = reason(rules, "NOT one is a carer", "one is admitted");
    assert!(strings(&found["reason"]["claims"]).contains(&"the score is 30".into()), "{found}");
    assert!(!found["reason"]["text"].as_str().unwrap().contains("is 90"), "{found}");
}

#[test]
fn a_refusal_gives_each_ground() {
    let rules = "ASK the age is $Number UNIQUE $Number @ ASK one is resident @ ASK one works @
        it is due IF [the age] >= 18 & one is resident & one works @";
    let found = reason(rules, "the age is 17\nNOT one is resident\none works", "it is due");
    assert_eq!(found["reason"]["grounds"], serde_json::json!([["the age is 17"], ["NOT one is resident"]]));
    assert_eq!(found["reason"]["claims"], serde_json::json!(["the age is 17", "NOT one is resident"]));
}

#[test]
fn a_reason_names_the_number_that_is_on_a_long_list_or_is_not() {
    let codes: Vec<String> = (0..1200).map(|code| (2 * code).to_string()).collect();
    let rules = format!(
        "ASK the code is $Number UNIQUE $Number @ it is covered IF [the code] IS ONE OF {} @",
        codes.join(", ")
    );
    for (code, status) in [(1776, "yes"), (1777, "no")] {
        let found = reason(&rules, &format!("the code is {code}"), "it is covered");
        assert_eq!(found["status"], status);
        assert_eq!(strings(&found["reason"]["claims"]), [format!("the code is {code}")], "{found}");
    }
}

#[test]
fn a_limit_that_the_tabled_engine_holds_back_is_still_an_error_while_a_question_is_open() {
    let rules = "ASK one cares @ [the count] = COUNT $Number WHERE ( $Number IS FROM 1 TO 9000000000 ) @
        it is fine IF [the count] = 0 OR one cares @";
    let error = consult(rules, "").query("it is fine").unwrap_err();
    assert!(error.to_string().contains("which is the limit"), "{error}");
}

#[test]
fn in_a_closed_world_a_reason_leaves_out_what_did_not_decide_it() {
    let rules = "ASK the rent is $Number UNIQUE $Number @ ASK heat is included @
        [the cost] = [the rent] - 5 IF heat is included @ [the cost] = [the rent] @ it is cheap IF [the cost] < 50 @";
    let options = whyshell::Options::default().closed_world(true);
    let report =
        crate::common::knowledge(rules, "").consult_with(options).give_reason("it is cheap").unwrap();
    assert_eq!(report.reason().unwrap().text(), "The rent has not been given.");
}

#[test]
fn a_pair_may_make_any_choice_but_the_one_that_an_exception_names() {
    let rules = "SET Zone = near, far @ ASK the zone is $Zone UNIQUE $Zone @ ASK the weight is $Number UNIQUE $Number @
        it goes IF the zone is far & PRIM FAILURE @ it goes IF [the weight] <= 20 @";
    let mut consultation = consult(rules, "");
    consultation.tell("the weight is 21").unwrap();
    let found = json(&consultation.explain("it goes").unwrap());
    assert_eq!(found["whynot"]["fixes"][0]["text"], "if the weight were at most 20 and the zone were near");
}
