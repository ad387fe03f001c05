//! Why something fails: under a `NOT` in HOW, and in WHYNOT.

use crate::common::{Folder, assert_in_order, consult, json};

const LOANS: &str = "ASK the income is $Number UNIQUE $Number @ ASK the score is $Number UNIQUE $Number @
    ASK the applicant is bankrupt @ GOAL the routing is $Routing UNIQUE $Routing @
    [the spare income] = [the income] - 1000 @
    the loan is affordable IF [the spare income] > 500 @
    RULE decline: the routing is decline IF NOT the loan is affordable OR the applicant is bankrupt @
    RULE refer: the routing is refer IF [the score] < 580 @
    the routing is accept @";

const BANDS: &str = "ASK the age is $Number UNIQUE $Number @ FACT from $Number1 to $Number2 costs $Number3 @
    GOAL the charge is $Number UNIQUE $Number @
    the fee is $Number3 IF the age is $Number & from $Number1 to $Number2 costs $Number3 & $Number IS FROM $Number1 TO $Number2 @
    the charge is $Number IF the fee is $Number @ the charge is 20 @";

fn explanation(rules: &str, facts: &str, query: &str) -> String {
    consult(rules, facts).explain(query).unwrap().to_string()
}

#[test]
fn a_not_opens_down_to_the_figures() {
    assert_in_order(
        &explanation(LOANS, "the income is 1200", "the routing is decline"),
        &[
            "NOT the loan is affordable",
            "(200) is not more than 500",
            "the spare income is 200",
            "the income is 1200",
        ],
    );
}

#[test]
fn an_earlier_rule_says_why_each_branch_fails() {
    let facts = "the income is 2000\nNOT the applicant is bankrupt\nthe score is 700";
    assert_in_order(
        &explanation(LOANS, facts, "the routing is accept"),
        &[
            "decline does not apply: the loan is affordable and the applicant is not bankrupt",
            "the income is 2000",
            "the applicant is not bankrupt  [facts:2]",
            "refer does not apply: the score (700) is not less than 580",
        ],
    );
}

#[test]
fn the_shell_folds_failures_in_how_and_in_whynot() {
    let folder = Folder::with(&[("r.bac", LOANS), ("f.facts", "the income is 1200")]);
    for command in ["how the routing is decline", "whynot the routing is accept"] {
        let ran = folder.type_into("consult r.bac f.facts", &format!("{command}\nopen 1\n"));
        let ran =
            ran.says(&["NOT the loan is affordable  [+1]", "Type `open 1`", "(200) is not more than 500"]);
        assert!(ran.out.contains("the income is 1200  [f.facts:1]"), "{}", ran.out);
    }
}

#[test]
fn a_long_or_circular_failure_is_followed_only_so_far() {
    let rules = "FACT $A feeds $B @ FACT $A is a spring @ $A is wet IF $A is a spring @
        $B is wet IF $A feeds $B & $A is wet @ $A is dry IF $B feeds $A & NOT $A is wet @";
    for length in [2, 500] {
        let facts: String = (0..length).map(|at| format!("p{} feeds p{at}\n", (at + 1) % length)).collect();
        let found = json(&consult(rules, &facts).explain("p0 is dry").unwrap());
        let steps = found["how"].as_array().unwrap();
        assert!(steps.iter().any(|step| step["sentence"] == "p1 is not wet"));
        assert!(steps.len() < 40 && steps.iter().all(|step| step["folded"].is_null()));
    }
}

#[test]
fn a_total_does_not_repeat_its_members() {
    let rules = "FACT the credit at $Number1 is $Number2 UNIQUE $Number2 @
        [the total] = SUM [the credit at $Number] WHERE ( $Number IS FROM 33 TO 34 ) @";
    let text = explanation(rules, "the credit at 33 is 1\nthe credit at 34 is 2", "the total is $Number");
    assert!(text.contains("the credit at 34 is 2") && !text.contains("2 is the credit"), "{text}");
}

#[test]
fn a_lookup_that_fails_names_its_nearest_row() {
    let rows = "from 0 to 4 costs 0\nfrom 5 to 9 costs 1\nfrom 10 to 12 costs 2\nfrom 13 to 15 costs 5\nfrom 20 to 25 costs 10";
    for (age, nearest) in [
        (26, "“from 20 to 25 costs 10”, but 26 is not at most 25"),
        (16, "“from 13 to 15 costs 5”, but 16 is not at most 15"),
        (19, "“from 20 to 25 costs 10”, but 19 is not at least 20"),
    ] {
        let facts = format!("{rows}\nthe age is {age}");
        let whynot = json(&consult(BANDS, &facts).explain("the fee is $Number").unwrap());
        assert_eq!(whynot["whynot"]["causes"].as_array().unwrap().len(), 1);
        assert_in_order(whynot["whynot"]["causes"][0]["text"].as_str().unwrap(), &["No row fits", nearest]);
        assert_in_order(&explanation(BANDS, &facts, "the charge is $Number"), &["no row fits", nearest]);
    }
}

#[test]
fn an_open_question_is_a_cause_of_an_unknown_but_not_of_a_no() {
    let rules = "ASK the pay is $Number UNIQUE $Number @ ASK the claimant is ill @
        [the relief] = 300 IF the claimant is ill @ [the relief] = 0 @
        [the income] = [the pay] - [the relief] @ help is due IF [the income] <= 1800 @";
    let causes = |pay| {
        json(&consult(rules, &format!("the pay is {pay}")).explain("help is due").unwrap())["whynot"]["causes"].clone()
    };
    let refused = causes(2400);
    assert_eq!(refused.as_array().unwrap().len(), 1);
    assert_eq!(refused[0]["text"], "Even at best, the income (2100) is not at most 1800.");
    assert_eq!(causes(2000)[0]["text"], "I do not know whether the claimant is ill.");
}
