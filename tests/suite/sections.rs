//! `SECTION`, and the look that a `TITLE` gives the page.

use serde_json::{Value, json};

use crate::common::{Folder, consult, json, strings};

const HOUSEHOLD: &str = r#"READER "the owner" @ SET Person INCLUDES Owner, Guest @ SET Owner = "the owner" @
    ASK $Guest stays @
    SECTION "About $Person" HELP "As on $Person's passport." @
    ASK $Person is tall @
    ASK $Guest is vegan @
    ASK $Person is $Number years old UNIQUE $Number @
    SECTION "The house" @
    ASK the roof leaks @
    ASK the door sticks @
    ASK the attic is damp AFTER ( the roof leaks ) @
    GOAL all is well @
    $Person fits IF $Person is tall & [$Person is ? years old] > 3 @
    all is well IF "the owner" fits & EVERY ( $Guest stays ) SATISFIES ( $Guest fits & $Guest is vegan )
      & NOT the attic is damp & NOT the door sticks & NOT the roof leaks @"#;

/// The heading and the sentences of the first screen.
fn screen(answers: &str) -> (Value, Vec<String>) {
    let mut consultation = consult(HOUSEHOLD, "");
    consultation.tell(answers).unwrap();
    let needs = json(&consultation.query("all is well").unwrap())["needs"].as_array().unwrap().clone();
    let shown: Vec<&Value> =
        needs[..1].iter().chain(needs.iter().filter(|need| need["together"] == true)).collect();
    assert!(shown.iter().all(|need| need["why"].is_array()), "{shown:?}");
    (
        needs[0]["section"].clone(),
        shown.iter().map(|need| need["sentence"].as_str().unwrap().into()).collect(),
    )
}

#[test]
fn a_screen_has_the_open_questions_of_one_section_about_one_name() {
    let (heading, sentences) = screen("");
    assert_eq!(heading, json!({"title": "About you", "help": "As on your passport.", "position": 1}));
    assert_eq!(sentences, ["the owner is tall", "the owner is $Number years old"]);

    let owner = "the owner is tall\nthe owner is 40 years old\n";
    assert_eq!(screen(owner), (Value::Null, vec!["$Guest stays".into()]));
    let (heading, sentences) = screen(&format!("{owner}Al stays\nBo stays\nNO MORE $Guest stays"));
    assert_eq!(heading["title"], "About Al");
    assert_eq!(sentences, ["Al is tall", "Al is $Number years old", "Al is vegan"]);
    // The attic waits for the roof.
    assert_eq!(screen(&format!("{owner}NO MORE $Guest stays")).1, ["the roof leaks", "the door sticks"]);
}

#[test]
fn the_terminal_prints_each_heading_once() {
    let folder = Folder::with(&[("r.bac", HOUSEHOLD)]);
    let out = folder.type_into("consult r.bac", "all is well\nyes\n40\nno\nno\nno\nno\n").out;
    crate::common::assert_in_order(
        &out,
        &["== About you ==\nAs on your passport.", "== The house ==", "Yes: all is well"],
    );
    assert_eq!(out.matches("== ").count(), 2, "{out}");
}

#[test]
fn a_section_of_other_forms_names_a_part_of_a_result() {
    let rules = r#"SECTION "The bill" @ FORM it costs $Number @ SECTION "Parts" HELP "All new." @ FORM it needs a $Part @
        THEN ADD it needs a bolt & ADD it needs a nut & ADD it costs 5 & ADD it is logged @"#;
    let run = json(&consult(rules, "").run().unwrap())["run"].clone();
    let parts = json!({"title": "Parts", "help": "All new.", "facts": ["it needs a bolt", "it needs a nut"]});
    assert_eq!(run["sections"], json!([{"title": "The bill", "facts": ["it costs 5"]}, parts]));
    assert_eq!(strings(&run["facts"]).len(), 4);
}

#[test]
fn a_form_that_starts_with_the_word_keeps_its_reading() {
    let rules = "FORM SECTION $Name @ SECTION \"Two\" @";
    assert_eq!(consult(rules, "").query("SECTION $Name").unwrap().answers(), ["SECTION Two"]);
}

#[test]
fn a_mistake_in_a_section_or_a_title_is_placed() {
    for (rules, message) in [
        (r#"SECTION "About $Person" @ ASK $Person is tall @ ASK it rains @"#, "this question has no $Person"),
        (r#"ASK it rains @ SECTION "Weather" @"#, "nothing is declared under this SECTION"),
        (r#"SECTION " " @ ASK it rains @"#, "a heading cannot be empty"),
        (r#"TITLE "T" COLOUR "red; x" @"#, "is not a colour"),
        (r#"TITLE "T" STYLESHEET "r.bac" @"#, "ends in .css"),
        (r#"TITLE "T" STYLESHEET "gone.css" @"#, "gone.css"),
        (r#"TITLE "T" LOGO "r.bac" "Rules" @"#, "is not a PNG"),
    ] {
        Folder::with(&[("r.bac", rules)]).run("bacchus --check r.bac").fails().says(&[message, "r.bac:1"]);
    }
}

#[test]
fn a_screen_has_one_question_of_a_relation_whichever_name_is_known() {
    let rules = r#"SECTION "About $Person" @ ASK $Person is a child of $Person2 @ ASK $Person is tall @
        $Person is placed IF ( $Person2 is a child of $Person OR $Person is a child of $Person3 ) & $Person is tall @"#;
    let needs = json(&consult(rules, "").query("Di is placed").unwrap())["needs"].clone();
    assert_eq!(needs[0]["section"]["title"], "About Di");
    assert_eq!(needs[1]["sentence"], "Di is tall");
    assert_eq!([&needs[1]["together"], &needs[2]["together"]], [&json!(true), &Value::Null]);
}
