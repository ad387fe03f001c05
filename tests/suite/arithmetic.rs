//! When a calculation that goes wrong is an error or a warning, and when it is neither.

use whyshell::Status;

use crate::common::{Folder, assert_in_order, consult, json, strings};

const FORMS: &str =
    "FACT $Item has $Number parts @ FACT $Item is sold @ FACT $Item holds $Item2 @ ASK $Item is wanted @";
const FACTS: &str = "box has 0 parts\nbag has 2 parts\nbag is sold\nbag holds box";

/// The conditions joined in each of their orders.
fn orders(conditions: &[&str]) -> Vec<String> {
    if let [only] = conditions {
        return vec![only.to_string()];
    }
    let mut texts = Vec::new();
    for (at, first) in conditions.iter().enumerate() {
        let rest = [&conditions[..at], &conditions[at + 1..]].concat();
        texts.extend(orders(&rest).into_iter().map(|rest| format!("{first} & {rest}")));
    }
    texts
}

#[test]
fn every_kind_of_failure_waits_for_the_other_conditions() {
    let failing = [
        "10 / $Number > 1",
        "ROUND(5, $Number / 2 + 0.5 - $Number / 4) > 1",
        "79228162514264337593543950335 + ( 2 - $Number ) > 1",
        "NOT 10 / $Number < 1",
        "NOT ( $Item has $Number2 parts & 10 / $Number2 < 1 )",
        "NOT ( $Item has $Number2 parts & NOT 10 / $Number2 > 1 )",
        "$Number3 = COUNT $Item2 WHERE ( $Item2 is sold & 10 / $Number > 1 )",
    ];
    for calculation in failing {
        for body in orders(&["$Item has $Number parts", calculation, "$Item is known"]) {
            // The guard is in a recursion with the rule that it guards.
            let rules = format!(
                "{FORMS} RULE risky: $Item is fine IF {body} @ $Item is known IF $Item is sold @
                 $Item is known IF $Item is fine & $Item holds $Item @"
            );
            let report = consult(&rules, FACTS).query("$Item is fine").expect(&body);
            assert_eq!(report.answers(), ["bag is fine"], "{body}");
            let error =
                consult(&rules, &format!("{FACTS}\nbox is sold")).query("$Item is fine").expect_err(&body);
            assert_in_order(&error.to_string(), &["rule risky"]);
        }
    }
}

#[test]
fn a_match_that_is_only_possible_asks_before_it_fails() {
    for body in orders(&["$Item has $Number parts", "NOT 10 / $Number < 1", "$Item is wanted"]) {
        let rules = format!("{FORMS} $Item is fine IF {body} @");
        let ask = |answer: &str| consult(&rules, &format!("{FACTS}\n{answer}")).query("box is fine");
        assert_eq!(ask("").unwrap().questions(), ["Is box wanted?"], "{body}");
        assert_eq!(ask("NOT box is wanted").unwrap().status(), Some(Status::No), "{body}");
        assert_in_order(&ask("box is wanted").unwrap_err().to_string(), &["division by zero"]);
    }
}

#[test]
fn one_failure_does_not_excuse_another_and_forward_rules_wait_too() {
    for body in
        orders(&["$Item has $Number parts", "1 / $Number > 0", "NOT 2 / $Number < 0", "$Item is sold"])
    {
        let rules = format!("{FORMS} IF {body} THEN ADD $Item is fine @");
        let folder = Folder::with(&[("r.cac", &rules), ("f.facts", FACTS), ("more.facts", "box is sold")]);
        folder.run("consult r.cac f.facts --run").succeeds().says(&["bag is fine"]);
        folder.run("consult r.cac f.facts more.facts --run").fails().says(&["division by zero"]);
    }
}

const ACCOUNTS: &str = "SET Amount IS NUMBER FROM 0 @ FACT $Firm takes $Amount @ FACT $Firm spends $Amount @
    FACT $Firm trades @ ASK $Firm is audited @ GOAL $Firm gains $Amount @\n";
const SUMS: &str = "a takes 100\na spends 400\nb takes 1\nb spends 301\nc takes 5\nc spends 2\nc trades";
const READ: &str = "$Firm takes $Amount1 & $Firm spends $Amount2";

#[test]
fn a_value_outside_its_set_warns_once_if_the_other_conditions_hold() {
    let warnings = |rule: &str, more_facts: &str| {
        let mut consultation =
            consult(&format!("{ACCOUNTS}RULE profit: {rule} @"), &format!("{SUMS}\n{more_facts}"));
        let report = consultation.explain("$Firm gains $Amount").unwrap();
        assert!(report.answers().iter().all(|answer| answer == "c gains 3"), "{rule}");
        json(&report).get("warnings").map_or(Vec::new(), strings)
    };
    // The variable's own set, and then the slot's.
    for result in ["$Amount", "$Number"] {
        let calculation = format!("{result} = $Amount1 - $Amount2");
        for body in orders(&[READ, &calculation, "$Firm trades"]) {
            let rule = format!("$Firm gains {result} IF {body}");
            assert_eq!(warnings(&rule, ""), [""; 0], "{rule}");
            assert_eq!(warnings(&format!("{rule} & {result} >= 0"), "a trades"), [""; 0], "{rule}");
            assert_eq!(warnings(&format!("{rule} & $Firm is audited"), "a trades"), [""; 0], "{rule}");
            let given = warnings(&rule, "a trades\nb trades");
            assert_eq!(given.len(), 1, "{rule}");
            assert_in_order(&given[0], &["profit", "rules:3", "-300", "Amount"]);
        }
    }
    let under_not = format!(
        "$Firm gains 3 IF {READ} & NOT ( $Amount = $Amount1 - $Amount2 & $Amount < 1 ) & $Firm trades"
    );
    assert_eq!(warnings(&under_not, ""), [""; 0]);
}

#[test]
fn the_warning_reaches_the_command_line_and_the_shell() {
    let rules = format!("{ACCOUNTS}IF {READ} & $Amount = $Amount1 - $Amount2 THEN ADD $Firm keeps $Amount @");
    let folder = Folder::with(&[("r.cac", &rules), ("f.facts", SUMS)]);
    let ran = folder.run("consult r.cac f.facts --run").succeeds().says(&["c keeps 3"]);
    assert_in_order(&ran.err, &["warning", "r.cac:3", "-300"]);
    let ran = folder.type_into("consult r.cac f.facts", "run\nrun\n").succeeds();
    assert_eq!(ran.out.matches("-300").count(), 1, "{}", ran.out);
}
