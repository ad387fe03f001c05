//! The order and the wording of questions that no author has arranged.

use crate::common::{Folder, consult};

fn first_need(rules: &str, facts: &str, query: &str) -> String {
    consult(rules, facts).query(query).unwrap().needs()[0].into()
}

const FAMILY: &str = "ASK $Person is married to $Person2 @  ASK $Person is a child of $Person2 @
    ASK $Person's pay is $Number UNIQUE $Number @  ASK $Person lives here @  SET Job = cook, nurse @
    ASK $Person works as a $Job @";

#[test]
fn a_condition_with_a_known_name_comes_first() {
    for (rule, first) in [
        (
            "$Person is odd IF $Person3 is married to $Person2 & $Person is a child of $Person3",
            "Tom is a child of $Person2",
        ),
        ("$Person is odd IF $Person2 lives here & $Person2 is a child of Ann", "$Person is a child of Ann"),
        ("$Person is odd IF [$Person2's pay] > 5 & $Person2 lives here", "$Person lives here"),
        ("$Person is odd IF $Person2 lives here & $Person2 works as a cook", "$Person lives here"),
        ("$Person is odd IF $Person2 lives here & $Person2's pay is 5", "$Person lives here"),
        (
            "$Person is odd IF NOT ( $Person2 is married to $Person3 & $Person is a child of $Person2 )",
            "Tom is a child of $Person2",
        ),
    ] {
        assert_eq!(first_need(&format!("{FAMILY} {rule} @"), "", "Tom is odd"), first, "{rule}");
    }
}

#[test]
fn so_it_does_inside_a_recursion() {
    let rules = format!(
        "{FAMILY} $Person is kin to $Person2 IF $Person3 is married to $Person2 & $Person is a child of $Person3 @
        $Person is kin to $Person2 IF $Person is kin to $Person3 & $Person3 is kin to $Person2 @"
    );
    assert_eq!(first_need(&rules, "", "Tom is kin to $Person"), "Tom is a child of $Person2");
}

#[test]
fn only_the_pay_that_counts_is_asked_for() {
    let rules = format!(
        "{FAMILY} $Person is on $Person2's return IF $Person = $Person2 OR $Person is married to $Person2 @
        [$Person's total] = SUM [$Person2's pay] WHERE ( $Person2 is on $Person's return ) @"
    );
    let report = consult(&rules, "Bo is married to Ann\nNO MORE $Person is married to Ann\nCy lives here")
        .query("Ann's total is $Number")
        .unwrap();
    assert_eq!(
        crate::common::sorted(report.questions().into_iter().map(String::from).collect()),
        ["What is Ann's pay?", "What is Bo's pay?"]
    );
}

const SIGNS: &str =
    "SET Sign = fever, cough, rash @  ASK $Child has a $Sign PROMPT \"Which signs does $Child have?\" @
    $Child has flu IF $Child has a fever & $Child has a cough @";

#[test]
fn a_listed_set_is_one_question_under_its_prompt() {
    let report = consult(SIGNS, "").query("Al has flu").unwrap();
    let [question] = report.open_questions() else { panic!("{report}") };
    assert_eq!((question.prompt(), question.takes_several()), ("Which signs does Al have?", true));
    assert_eq!(question.choices(), ["fever", "cough", "rash"]);

    let folder = Folder::with(&[("r.bac", SIGNS)]);
    for (typed, verdict) in
        [("cough, fever", "Yes:"), ("fever", "No:"), ("none", "No:"), ("unknown", "Unknown:")]
    {
        let ran = folder.type_into("consult r.bac", &format!("Al has flu\n{typed}\n")).says(&[verdict]);
        assert_eq!(ran.out.matches("Which signs").count(), 1, "{}", ran.out);
    }
    let each = SIGNS.replace("Which signs does $Child have?", "Has $Child a $Sign?");
    assert_eq!(
        consult(&each, "").query("Al has flu").unwrap().questions(),
        ["Has Al a fever?", "Has Al a cough?"]
    );
}

#[test]
fn doubtful_english_is_quoted_with_a_gap() {
    for (rules, form, question) in [
        (
            "SET Thirst = normally, poorly @",
            "the child drinks $Thirst",
            "What goes in the gap: “the child drinks …”?",
        ),
        (
            "SET Noise = rough, smooth @",
            "the engine sounds $Noise",
            "What goes in the gap: “the engine sounds …”?",
        ),
        ("SET Drink = milk, tea @", "the child drinks $Drink", "Which drink does the child drink?"),
        ("", "le client habite $Ville", "What goes in the gap: “le client habite …”?"),
        ("", "$Person's pay is $Number", "What goes in the gaps: “…'s pay is …”?"),
        ("READER \"the owner\" @", "the home of the owner is large", "Is your home large?"),
        (
            "READER \"the owner\" @  SET Way = well, badly @",
            "the owner sleeps $Way",
            "What goes in the gap: “you sleep …”?",
        ),
    ] {
        let report = consult(&format!("{rules} ASK {form} @"), "").query(form).unwrap();
        assert_eq!(report.questions(), [question]);
    }
}

#[test]
fn describe_lists_each_question_as_it_will_be_put() {
    let rules = format!(
        "{SIGNS} ASK $Child is a friend of $Child2 @  ASK $Child weighs $Number kilos UNIQUE $Number @
        GOAL $Child is at risk @
        $Child is at risk IF $Child2 has flu & $Child is a friend of $Child2 & [$Child weighs ? kilos] < 9 @"
    );
    let described = Folder::with(&[("r.bac", &rules)]).run("bacchus r.bac --describe --format json").json();
    let rows = described["questions"].as_array().unwrap().iter();
    let rows: Vec<[&str; 2]> =
        rows.map(|row| ["question", "from"].map(|key| row[key].as_str().unwrap())).collect();
    assert_eq!(
        rows,
        [
            ["Which signs does <child> have?", "PROMPT"],
            ["Which child is <child> a friend of?", "the form"],
            ["How many kilos does <child> weigh?", "the form"],
        ]
    );
}

#[test]
fn a_noun_after_a_preposition_is_not_taken_for_the_verb() {
    let report = crate::common::consult("ASK the fish rub against rocks @", "")
        .query("the fish rub against rocks")
        .unwrap();
    assert_eq!(report.questions(), ["Is it true that the fish rub against rocks?"]);
}
