//! Names that are codes: `STARTS WITH`, and `8.10` beside `8.1`.

use whyshell::{Knowledge, Status};

use crate::common::{Folder, assert_in_order, consult, knowledge, sorted};

const POSTCODE: &str = "ASK the postcode is $Postcode UNIQUE $Postcode @ GOAL delivery is free @
    delivery is free IF [the postcode] STARTS WITH \"BT\", IM @";

#[test]
fn a_prefix_is_asked_about_explained_and_offered_as_a_fix() {
    let mut consultation = consult(POSTCODE, "");
    let report = consultation.query("delivery is free").unwrap();
    assert_eq!(report.open_questions()[0].sentence(), "the postcode is $Postcode");
    consultation.tell("the postcode is bt1 5gs").unwrap();
    assert_in_order(
        &consultation.explain("delivery is free").unwrap().to_string(),
        &["the postcode (bt1 5gs) starts with BT"],
    );

    let refused = consult(POSTCODE, "the postcode is B1 1BT").give_reason("delivery is free").unwrap();
    assert_in_order(&refused.to_string(), &["B1 1BT, which does not start with BT or IM", "BT…"]);
}

#[test]
fn a_prefix_may_be_a_variable_and_keeps_the_zeros_of_a_tariff_code() {
    let rules = "FACT $Parcel has the code $Code @ FACT $Heading is banned @
        $Parcel is held IF $Parcel has the code $Code & $Heading is banned & $Code STARTS WITH $Heading @
        $Parcel is a laptop IF $Parcel has the code $Code & $Code STARTS WITH 8471.30 @
        $Parcel is exact IF $Parcel has the code 8471.3000 @";
    let facts = "a has the code 8471.3000\nb has the code 8471.3\nc has the code 0101.21\nd has the code 101\n01 is banned";
    let answers = |query| sorted(consult(rules, facts).query(query).unwrap().answers());
    assert_eq!(answers("$Parcel is a laptop"), ["a is a laptop"]);
    assert_eq!(answers("$Parcel is exact"), ["a is exact"]);
    assert_eq!(answers("$Parcel is held"), ["c is held"]);
}

#[test]
fn a_prefix_works_in_packets_and_on_a_value_that_nothing_declares() {
    let folder = Folder::with(&[
        ("r.cac", "IF [the postcode] STARTS WITH n &NOT [the postcode] STARTS WITH ne THEN SAY \"north\" @"),
        ("f.facts", "the postcode is N1"),
    ]);
    folder.run("consult r.cac f.facts --run").succeeds().says(&["north"]);
    folder
        .run("cactus --tidy r.cac && cat r.cac")
        .says(&["STARTS WITH n & NOT [the postcode] STARTS WITH ne"]);
}

#[test]
fn each_case_of_a_caseload_has_its_own_letters() {
    let rules = "ASK $Code is ordered @ GOAL $Code is taxed @ $Code is taxed IF $Code is ordered & $Code STARTS WITH x @";
    let folder =
        Folder::with(&[("r.bac", rules), ("t.csv", "$Code,$Code is ordered\nx1,yes\ny1,yes\nx2,yes\n")]);
    folder.run("consult r.bac --each t.csv --format csv --threads 1").says(&[
        "x1,yes,yes",
        "y1,yes,no",
        "x2,yes,yes",
    ]);
}

#[test]
fn a_declared_form_keeps_its_words_and_a_number_has_no_prefix() {
    let rules = "FACT $Word starts with $Letter @ $Word is early IF $Word STARTS WITH a @";
    assert_eq!(
        consult(rules, "zebra starts with a").query("zebra is early").unwrap().status(),
        Some(Status::Yes)
    );
    for (rules, part) in [
        ("ASK the code is $Number UNIQUE $Number @ it fits IF [the code] STARTS WITH 01 @", "a set of names"),
        (
            "ASK the code is $Code UNIQUE $Code @ it fits IF [the code] STARTS WITH \"B1 \" @",
            "would not count",
        ),
    ] {
        assert_in_order(&Knowledge::from_text(rules, "").unwrap_err().to_string(), &[part]);
    }
}

#[test]
fn a_table_of_prefixes_is_checked() {
    let table = |policy: &str, cells: [&str; 2]| {
        format!(
            "ASK the code is $Code UNIQUE $Code @ DECISION t {policy}:\n|[the code]|THEN [the fee]|\n|{}|1|\n|{}|2|\n@",
            cells[0], cells[1]
        )
    };
    let warnings = |cells| knowledge(&table("FIRST", cells), "").warnings().concat();
    assert_in_order(
        &warnings(["STARTS WITH 84", "STARTS WITH 8471, 8472"]),
        &["any other name", "row 2 of table t can never win"],
    );
    assert_in_order(&warnings(["STARTS WITH 84", "8471"]), &["row 2 of table t can never win"]);
    assert_eq!(warnings(["STARTS WITH B", "NOT STARTS WITH b"]), "");
    assert!(!warnings(["STARTS WITH BT", "STARTS WITH B"]).contains("W51"));
    let overlap = Knowledge::from_text(&table("", ["STARTS WITH BT", "STARTS WITH B"]), "").unwrap_err();
    assert_in_order(&overlap.to_string(), &["both have the code BT…"]);
}

#[test]
fn a_code_keeps_its_last_zero_wherever_its_set_knows_it() {
    for members in ["\"8.1\", \"8.10\"", "8.1, 8.10"] {
        let rules = format!(
            "SET Code = {members} @ ASK the code is $Code UNIQUE $Code @ GOAL the ward is $Ward UNIQUE $Ward @
            DECISION wards:\n| [the code] | THEN [the ward] |\n| 8.1 | hip |\n| 8.10 | spine |\n@
            it is rare IF the code is 8.10 & [the code] != 8.1 @"
        );
        let folder = Folder::with(&[
            ("r.bac", &rules),
            ("t.csv", "the code\n8.1\n8.10\n"),
            ("line.facts", "the code is 8.10"),
            ("table.facts", "TABLE \"t.csv\"\n the code is {the code}\nEND"),
        ]);
        folder.run("bacchus r.bac --check --deny-warnings").succeeds();
        for cases in ["t.csv", "table.facts"] {
            folder
                .run(&format!("consult r.bac --each {cases} --format csv"))
                .says(&["8.1,hip", "8.10,spine"]);
        }
        folder.type_into("consult r.bac", "the ward is $Ward\n8.10\n").says(&["the ward is spine"]);
        let stored = "factfile build r.bac line.facts -o f.fdb && consult r.bac f.fdb --query 'it is rare' --format json";
        assert_eq!(folder.run(stored).json()["status"], "yes");
    }
    let sizes = "FACT the size is $Size @ it fits IF the size is 2.5 @";
    assert_eq!(consult(sizes, "the size is 2.50").query("it fits").unwrap().status(), Some(Status::Yes));
}
