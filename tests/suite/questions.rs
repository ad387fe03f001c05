//! When questions stop, when they go on, and how many may be left.

use whyshell::Status::{self, No, Unknown, Yes};

use crate::common::{Folder, assert_in_order, consult, json};

const SIGNS: &str = "SET Pay IS NUMBER FROM 0 @  SET Few IS NUMBER FROM 0 TO 3 @
    FACT $Sign is grave @  ASK Al shows $Sign @  ASK Al is old @  ASK Al is a member @
    ASK the wage is $Pay UNIQUE $Pay @  ASK the pension is $Pay UNIQUE $Pay @
    [the count] = COUNT $Sign WHERE ( $Sign is grave & Al shows $Sign ) @
    [the fee] = 10 IF Al is a member @  [the fee] = 20 @";
const GRAVE: &str = "fever is grave\nrash is grave\ncough is grave\npallor is grave\n";
const TWO: &str = "Al shows fever\nAl shows rash";

#[track_caller]
fn assert_verdict(conditions: &str, told: &str, status: Status, needs: &[&str]) {
    let mut consultation = consult(&format!("{SIGNS} it holds IF {conditions} @"), &format!("{GRAVE}{told}"));
    let report = consultation.explain("it holds").unwrap();
    assert_eq!((report.status(), report.needs()), (Some(status), needs.to_vec()), "{conditions}");
}

#[test]
fn a_count_is_settled_at_its_threshold_and_when_it_cannot_reach_it() {
    assert_verdict("[the count] >= 2", TWO, Yes, &[]);
    assert_verdict("NOT [the count] >= 2", TWO, No, &[]);
    assert_verdict("NOT [the count] < 2", TWO, Yes, &[]);
    assert_verdict("[the count] >= 3", "NOT Al shows fever\nNOT Al shows rash", No, &[]);
    assert_verdict("[the count] = 2", TWO, Unknown, &["Al shows cough", "Al shows pallor"]);
    assert_verdict("[the count] >= 2 & Al is old", TWO, Unknown, &["Al is old"]);
}

#[test]
fn bounds_pass_through_sums_functions_and_defaults() {
    assert_verdict("[the wage] + [the pension] <= 1800", "the wage is 2400", No, &[]);
    assert_verdict("ROUND(MAX([the wage], 7) / 2, 0) < 4", "", No, &[]);
    assert_verdict("[the fee] + 5 * [the count] >= 20", TWO, Yes, &[]);
    assert_verdict("[the fee] > 20", "", No, &[]);
    assert_verdict("[the fee] > 10", "", Unknown, &["Al is a member"]);
}

#[test]
fn no_yes_rests_on_a_value_that_may_not_exist() {
    let pension = ["the pension is $Pay"];
    assert_verdict("[the wage] + [the pension] > 1800", "the wage is 2400", Unknown, &pension);
    let signs = ["Al shows cough", "Al shows pallor"];
    assert_verdict("$Few = [the count] & $Few >= 2", TWO, Unknown, &signs);
    assert_verdict("[the count] >= 2 & 1 / (4 - [the count]) > 0", TWO, Unknown, &signs);
}

#[test]
fn how_gives_the_bounds_of_a_value_that_is_not_exact() {
    let rules = format!("{SIGNS} it holds IF [the count] >= 2 & [the fee] < 25 @");
    let how = consult(&rules, &format!("{GRAVE}{TWO}")).explain("it holds").unwrap().to_string();
    assert_in_order(
        &how,
        &["at least 2 so far", "Al shows fever", "Al shows rash", "at least 10 so far, and at most 20"],
    );
}

#[test]
fn a_forward_rule_fires_once_on_a_settled_count_unless_it_uses_the_figure() {
    let run = |action: &str| {
        let rules = format!("{SIGNS} IF the count is $Number & $Number >= 2 THEN {action} @");
        consult(&rules, &format!("{GRAVE}{TWO}"))
    };
    let mut consultation = run("SAY \"Hurry\"");
    for answer in ["Al is old", "Al shows cough", "NOT Al shows pallor"] {
        let report = json(&consultation.run().unwrap());
        assert_eq!(report["run"]["said"], serde_json::json!(["Hurry"]), "{report}");
        assert_eq!(report["needs"], serde_json::json!([]));
        consultation.tell(answer).unwrap();
    }
    assert_eq!(run("SAY \"$Number signs\"").run().unwrap().needs(), ["Al shows cough", "Al shows pallor"]);
}

const GERM: &str = "ASK Al is burnt @  ASK Al is frail @  ASK Al is old @  FACT the swab is blue @
    RULE burnt CERTAINTY 0.4: the germ is found IF Al is burnt @
    RULE frail CERTAINTY 0.6: the germ is found IF Al is frail OR Al is old @
    the drug is right IF the germ is found @
    the dye is right IF the germ is found & the swab is blue @";

#[test]
fn an_uncertain_yes_goes_on_to_the_questions_that_could_raise_it() {
    let mut consultation = consult(GERM, "Al is burnt\nthe swab is blue CERTAINTY 0.3");
    let report = consultation.query("the drug is right").unwrap();
    assert_eq!((report.status(), report.needs()), (Some(Yes), vec!["Al is frail", "Al is old"]));
    assert_eq!(json(&report)["at_least"], true);
    assert_in_order(&report.to_string(), &["Yes", "at least 0.4"]);

    // The swab is the weakest condition, whatever more is learnt of the germ.
    assert!(consultation.query("the dye is right").unwrap().needs().is_empty());

    // The second rule now gives all that it can.
    consultation.tell("Al is frail").unwrap();
    let report = consultation.query("the drug is right").unwrap();
    assert!(report.needs().is_empty() && json(&report).get("at_least").is_none());
    assert_eq!(report.matches().next().unwrap().certainty(), 0.76);
}

#[test]
fn the_shell_asks_on_after_an_uncertain_yes() {
    let folder = Folder::with(&[("germ.bac", GERM)]);
    let ran = folder.type_into("consult germ.bac", "the drug is right\nyes\nwhy\nyes\n");
    ran.says(&["burnt", "at least 0.4", "frail", "rule frail", "Yes", "0.76"]);
}

#[test]
fn the_questions_left_include_those_that_wait_and_are_not_counted_for_an_open_list() {
    let rules = "ASK the home is in $Town UNIQUE $Town @  ASK the job is in $Town UNIQUE $Town @
        ASK $Town has a station @  ASK $Person lives here @  ASK $Person drives @
        $Town is served IF $Town has a station @
        the train will do IF the home is in $Town1 & the job is in $Town2 & $Town1 is served & $Town2 is served @
        a lift will do IF $Person lives here & $Person drives @";
    let mut consultation = consult(rules, "");
    let report = consultation.query("the train will do").unwrap();
    assert_eq!((report.needs().len(), report.remaining()), (2, Some(4)));
    assert_eq!(json(&report)["remaining"], 4);
    assert_eq!(consultation.query("a lift will do").unwrap().remaining(), None);
    consultation.tell("Bo lives here\nCy lives here\nNO MORE $Person lives here").unwrap();
    assert_eq!(consultation.query("a lift will do").unwrap().remaining(), Some(2));
}

#[test]
fn a_recursion_to_an_unanswered_depth_asks_for_the_depth() {
    let rules = "ASK the term is $Number UNIQUE $Number @ 0 steps cost 0 @
        $Number steps cost $Number2 IF $Number > 0 & $Number3 = $Number - 1 & $Number3 steps cost $Number4 & $Number2 = $Number4 + 2 @
        it is dear IF [the term] steps cost $Number & $Number > 1000 @";
    assert_eq!(consult(rules, "").query("it is dear").unwrap().needs(), ["the term is $Number"]);
}

#[test]
fn an_or_with_a_known_name_comes_before_a_question_with_none() {
    let rules = "ASK $Person married $Person2 @ ASK $Person is a child of $Person2 @ ASK $Person is a ward of $Person2 @
        $Person2 has an in-law IF $Person3 married $Person & ( $Person3 is a child of $Person2 OR $Person3 is a ward of $Person2 ) @";
    assert_eq!(
        crate::common::consult(rules, "").query("Ann has an in-law").unwrap().needs()[0],
        "$Person is a child of Ann"
    );
}
