//! `DEFAULT`, `FIXED`, `TITLE`, a goal's `PROMPT`, and apostrophes in lines of fact.

use whyshell::{Consultation, Knowledge, Options, Status};

use crate::common::{Folder, assert_in_order, consult, json, knowledge, sorted};

const CLUB: &str = r#"
TITLE "Club fees" HELP "For this season." @
SET Age IS NUMBER FROM 0 TO 130 @
FACT $Person is a member @
ASK $Person's age is $Age UNIQUE $Age DEFAULT 30 @
ASK $Person is banned DEFAULT no @
ASK $Person has paid DEFAULT yes @
GOAL $Person may play PROMPT "Who may play?" @
GOAL $Person is a senior @
$Person may play IF $Person is a member & NOT $Person is banned & $Person has paid & [$Person's age] >= 18 @
$Person is a senior IF [$Person's age] >= 65 @
[the total age] = SUM [$Person's age] WHERE ( $Person is a member ) @
"#;
const MEMBERS: &str = "Ann is a member\nBo is a member\nCy is a member\nBo's age is 12\nNOT Cy has paid";

fn unattended(rules: &str, facts: &str) -> Consultation {
    knowledge(rules, facts).consult_with(Options::default().take_defaults(true))
}

fn refusal(rules: &str) -> String {
    Knowledge::from_text(rules, "").unwrap_err().to_string()
}

#[test]
fn a_default_is_offered_and_taken_when_the_answer_is_not_known() {
    let mut consultation = consult(CLUB, MEMBERS);
    for default in ["no", "yes", "30"] {
        let report = consultation.query("Ann may play").unwrap();
        let question = &report.open_questions()[0];
        assert_eq!(question.default_answer(), Some(default));
        consultation.tell(question.line_for_unknown()).unwrap();
    }
    let report = consultation.explain("Ann may play").unwrap();
    assert_eq!(report.assumed(), ["NOT Ann is banned", "Ann has paid", "Ann's age is 30"]);
    assert_in_order(
        &report.to_string(),
        &["Yes", "Assumed: NOT", "banned", "assumed", "paid", "assumed", "30", "assumed"],
    );
    assert!(consultation.answers().iter().all(|line| line.starts_with("UNKNOWN")));

    consultation.tell("Ann's age is 9").unwrap();
    assert_eq!(consultation.query("Ann may play").unwrap().status(), Some(Status::No));
}

#[test]
fn defaults_serve_open_queries_and_totals_and_last_for_one_query() {
    for options in [Options::default().take_defaults(true), Options::default().closed_world(true)] {
        let mut consultation = knowledge(CLUB, MEMBERS).consult_with(options);
        assert_eq!(consultation.query("$Person may play").unwrap().answers(), ["Ann may play"]);
        assert_eq!(
            consultation.query("the total age is $Number").unwrap().answers(),
            ["the total age is 72"]
        );
        assert_eq!(
            consultation.query("$Person has paid").unwrap().answers(),
            ["Ann has paid", "Bo has paid"]
        );
        assert_eq!(consultation.query("Di's age is $Age").unwrap().answers(), ["Di's age is 30"]);
        assert!(consultation.query("Bo is a senior").unwrap().assumed().is_empty());
    }
}

#[test]
fn a_default_waits_for_the_rules_of_its_form() {
    let rules =
        "ASK the rate is $Number UNIQUE $Number DEFAULT 5 @ ASK it is urgent DEFAULT yes @ ASK it is far @
                 the rate is 20 IF it is far @ the rate is 9 IF it is urgent @";
    let rate = |facts| unattended(rules, facts).query("the rate is $Number").unwrap();
    assert_eq!(rate("").status(), Some(Status::Unknown));
    assert_eq!(rate("NOT it is far").answers(), ["the rate is 9"]);
    assert_eq!(rate("NOT it is far\nNOT it is urgent").answers(), ["the rate is 5"]);
}

#[test]
fn a_default_that_is_ruled_out_is_neither_taken_nor_asked_about_again() {
    let report =
        consult(CLUB, "NOT Ann's age is 30\nUNKNOWN Ann's age is $Age").query("Ann is a senior").unwrap();
    assert_eq!(report.status(), Some(Status::Unknown));
    assert!(report.needs().is_empty() && report.assumed().is_empty());
}

#[test]
fn thousands_of_defaults_are_taken_by_a_query_and_by_a_run() {
    let facts: String = (0..2000).map(|number| format!("p{number} is a member\n")).collect();
    let mut consultation = unattended(CLUB, &facts);
    assert_eq!(consultation.query("$Person may play").unwrap().answers().len(), 2000);
    assert_eq!(consultation.query("the total age is $Number").unwrap().answers(), ["the total age is 60000"]);

    let rules = format!(
        "{CLUB} IF $Person is a member & NOT $Person is banned & [$Person's age] > 20 THEN ADD $Person is listed @"
    );
    let report = unattended(&rules, &format!("{facts}p7 is banned")).run().unwrap();
    assert_eq!(report.answers().len(), 1999);
}

#[test]
fn a_fix_changes_what_is_assumed_but_not_what_is_fixed() {
    let report = unattended(CLUB, MEMBERS).explain("Ann is a senior").unwrap();
    assert_in_order(&report.to_string(), &["No", "Assumed: Ann's age is 30", "It would hold", "65"]);
    let fixed = CLUB
        .replace("DEFAULT 30", "DEFAULT 30 FIXED")
        .replace("FACT $Person is a member", "FACT $Person is a member FIXED");
    for query in ["Ann is a senior", "Bo may play", "Di may play"] {
        assert!(!unattended(CLUB, MEMBERS).explain(query).unwrap().fixes().is_empty(), "{query}");
        assert!(unattended(&fixed, MEMBERS).explain(query).unwrap().fixes().is_empty(), "{query}");
    }
}

#[test]
fn final_words_stay_in_a_form_that_a_rule_uses_so() {
    let rules = "FACT $Bug is FIXED @ ASK $Bug has DEFAULT no @ $Bug is done IF $Bug is FIXED & $Bug has DEFAULT no @";
    assert_eq!(consult(rules, "b1 is FIXED").query("b1 is done").unwrap().needs(), ["b1 has DEFAULT no"]);
}

#[test]
fn faulty_declarations_are_refused() {
    for (rules, message) in [
        ("SET Age IS NUMBER TO 9 @ ASK it is $Age UNIQUE $Age DEFAULT 10 @", "not in the set Age"),
        ("SET Hue = red, blue @ ASK it is $Hue UNIQUE $Hue DEFAULT green @", "red or blue"),
        ("ASK it is $Number UNIQUE $Number DEFAULT no @", "asks for a value"),
        ("ASK it rains DEFAULT 3 @", "DEFAULT yes or DEFAULT no"),
        ("FACT it rains DEFAULT no @", "only an ASK"),
        ("READER \"\" @", "a name cannot be empty"),
        ("TITLE \"a\" @ TITLE \"b\" @", "a TITLE already"),
    ] {
        assert_in_order(&refusal(rules), &[message]);
    }
}

#[test]
fn the_programs_show_titles_and_take_defaults() {
    let cases = "CASE one\nEd is a member\nEXPECT Ed may play\nEXPECT Ed's age is 30";
    let folder = Folder::with(&[("club.bac", CLUB), ("club.facts", MEMBERS), ("club.cases", cases)]);
    folder.run("bacchus club.bac --describe").succeeds().says(&[
        "Club fees",
        "default 30",
        "Who may play?",
        "[$Person's age] >= 18",
    ]);
    folder.run("consult club.bac --test club.cases").succeeds();
    folder.run("bacchus club.bac -o club.kb").succeeds();
    folder.run("consult club.kb club.facts -q 'Ann may play'").succeeds().says(&["Yes", "Assumed"]);
    folder.type_into("consult club.bac club.facts", "Ann may play\n\nunknown\n\nanswers\n").says(&[
        "Club fees",
        "For this season.",
        "[no]",
        "[yes]",
        "What is Ann's age?",
        "[30]",
        "Yes: Ann may play.",
        "This assumes that Ann has paid.",
    ]);
    let club = knowledge(CLUB, "");
    assert_eq!(
        (club.title(), club.goal_prompt("$Person may play")),
        (Some("Club fees"), Some("Who may play?"))
    );
    assert_eq!(json(&club.consult().query("Al is banned").unwrap())["needs"][0]["default"], "no");
}

const KIN: &str = "ASK $Person's age is $Number UNIQUE $Number @ FACT $Person n'est pas l'ami d'$Person2 @
                   FACT the cat's age is $Number @";

#[test]
fn lines_are_split_at_apostrophes_and_read_back() {
    let lines = "Mary Ann's age is 1\n\"the applicant\"'s age is 2\nO’Brien’s age is 3.\nthe cat's age is 4
                 Luc n'est pas l'ami d'Anne Marie\nLuc n'est pas l'ami d’\"No one\"\nNO MORE $Person's age is $Number";
    let mut consultation = consult(KIN, "");
    consultation.tell(lines).unwrap();
    let ages = ["Mary Ann's age is 1", "O’Brien's age is 3", "the applicant's age is 2"];
    assert_eq!(sorted(consultation.query("$Person's age is $Number").unwrap().answers()), ages);
    assert_eq!(
        consultation.query("Luc n'est pas l'ami d'$Person?").unwrap().answers(),
        ["Luc n'est pas l'ami d'Anne Marie", "Luc n'est pas l'ami d'No one"]
    );
    let mut again = consult(KIN, "");
    again.tell(&consultation.answers().join("\n")).unwrap();
    assert_eq!(again.answers(), consultation.answers());
}

#[test]
fn tables_and_indexed_files_take_possessives() {
    let table = "TABLE \"ages.csv\"\n{name}'s age is {age}\nEND";
    let folder =
        Folder::with(&[("kin.bac", KIN), ("ages.csv", "name,age\nMary Ann,34\n"), ("kin.facts", table)]);
    folder.run("factfile build kin.bac kin.facts -o kin.fdb").succeeds();
    folder
        .type_into("consult kin.bac kin.fdb", "$Person's age is 34\n")
        .says(&["Yes: Mary Ann's age is 34."]);
}

#[test]
fn augment_declares_the_forms_of_brackets_and_definitions() {
    let rules = r#"TITLE "Pay" @
[the weekly cap] = 700 IF [the leaving date] > 2024-01-01 @
[$Person's pay] = [$Person's hours] * 12 + [the weekly cap] IF $Person is staff OR $Person is agency @
[$Person's band] = high IF [$Person's pay] > 900 @
"#;
    let facts = "the leaving date is 2025-01-01\nAnn's hours is 20\nAnn is staff";
    let folder = Folder::with(&[("pay.bac", rules), ("pay.facts", facts)]);
    folder
        .type_into("bacchus pay.bac --augment", &"\n".repeat(40))
        .succeeds()
        .says(&["Everything is declared."]);
    let written = folder.read("pay.bac");
    assert!(written.starts_with("TITLE"), "{written}");
    for declaration in [
        "ASK the leaving date is $Date UNIQUE $Date @",
        "ASK $Person's hours is $Number UNIQUE $Number @",
        "GOAL $Person's pay is $Number UNIQUE $Number @",
    ] {
        assert_in_order(&written, &[declaration]);
    }
    folder
        .type_into("consult pay.bac pay.facts", "Ann's band is $Name\n")
        .says(&["Yes: Ann's band is high."]);
}

#[test]
fn a_default_may_be_money_or_a_percentage() {
    let rules = r#"SET Pay IS MONEY "£" @ ASK the pay is $Pay UNIQUE $Pay DEFAULT £200 @
        ASK the rate is $Number DEFAULT 15% UNIQUE $Number @ [the tax] = [the pay] * [the rate] @"#;
    assert_eq!(unattended(rules, "").query("the tax is 30").unwrap().status(), Some(Status::Yes));
}

#[test]
fn a_saved_case_passes_with_the_defaults_that_it_takes() {
    let folder = Folder::with(&[("club.bac", CLUB), ("club.facts", MEMBERS)]);
    folder
        .type_into("consult club.bac club.facts", "Ann may play\ncancel\ncase club.cases\n")
        .says(&["Added the case"]);
    folder.run("consult club.bac club.facts --test club.cases").succeeds();
}

#[test]
fn a_packet_called_by_a_query_takes_defaults() {
    let rules = "ASK it is cold DEFAULT yes @ FORM the coat is $Coat UNIQUE $Coat @
                 PACKET coat ON DEMAND DECIDES the coat is $Coat @ IF it is cold THEN ASSIGN the coat is wool @";
    let report = unattended(rules, "").query("the coat is $Coat").unwrap();
    assert_eq!(report.answers(), ["the coat is wool"]);
    assert_eq!(report.assumed(), ["it is cold"]);
}

#[test]
fn the_editor_writes_and_renames_possessives() {
    let folder = Folder::with(&[("kin.bac", KIN), ("kin.facts", "Mary Ann's age is 3\n")]);
    folder
        .type_into("factfile edit kin.bac kin.facts", "rename\nMary Ann\nO'Neil\nadd\n1\nJo\n4\n")
        .succeeds();
    assert_eq!(folder.read("kin.facts"), "O'Neil's age is 3\nJo's age is 4\n");
}

#[test]
fn augment_declares_calculated_money_as_money() {
    let rules = "SET Pay IS MONEY \"£\" FROM 0 @\nASK the pay is $Pay UNIQUE $Pay @\n[the loss] = 0 - [the pay] * 2 @\n";
    let folder = Folder::with(&[("pay.bac", rules)]);
    folder.type_into("bacchus pay.bac --augment", &"\n".repeat(10)).succeeds();
    assert_in_order(
        &folder.read("pay.bac"),
        &["SET Money IS MONEY \"£\" @", "GOAL the loss is $Money UNIQUE $Money @"],
    );
    folder.run("bacchus pay.bac --check").succeeds();
}

#[test]
fn taking_defaults_gives_the_verdict_that_answering_with_them_would() {
    use crate::naive::policies::{GOALS, Policy};

    let defaults = [
        ("ASK the age is $Age UNIQUE $Age", "DEFAULT 9", "the age is", "the age is 9"),
        ("ASK the zone is $Zone UNIQUE $Zone", "DEFAULT town", "the zone is", "the zone is town"),
        ("ASK the claimant is insured", "DEFAULT yes", "is insured", "the claimant is insured"),
        ("ASK the claimant owns land", "DEFAULT no", "owns land", "NOT the claimant owns land"),
    ];
    for seed in crate::naive::seeds(0, 100) {
        let policy = Policy::random(seed);
        let (mut rules, mut given, mut answered) =
            (policy.rules.clone(), policy.lines(&policy.given), Vec::new());
        for (declaration, default, topic, line) in defaults {
            rules = rules.replace(declaration, &format!("{declaration} {default}"));
            given.retain(|answer| !answer.contains(topic));
            answered.push(line);
        }
        for goal in GOALS {
            let mut assuming = crate::common::knowledge(&rules, "")
                .consult_with(whyshell::Options::default().take_defaults(true));
            assuming.tell(&given.join("\n")).unwrap();
            let mut told = crate::common::knowledge(&policy.rules, "").consult();
            told.tell(&format!("{}\n{}", given.join("\n"), answered.join("\n"))).unwrap();
            let (assumed, wanted) =
                (assuming.query(goal).unwrap().status(), told.query(goal).unwrap().status());
            assert_eq!(assumed, wanted, "seed {seed}: {goal}\n{rules}\n{given:?}");
        }
    }
}
