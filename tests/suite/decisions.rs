//! Decision tables.

use whyshell::{Knowledge, Status};

use crate::common::{Folder, assert_in_order, consult, knowledge, sorted};

const ASKS: &str = "SET Work = employed, student, retired @ SET Years IS WHOLE NUMBER FROM 0 TO 120 @
ASK the work is $Work UNIQUE $Work @ ASK the age is $Years UNIQUE $Years @ ASK the applicant is married @
ASK the limit is $Number UNIQUE $Number @ ASK the start is $Date UNIQUE $Date @ ASK the town is $Town UNIQUE $Town @
";

fn rules(table: &str) -> String {
    format!("{ASKS}DECISION {table}\n@")
}

#[track_caller]
fn answers(table: &str, facts: &str, query: &str) -> Vec<String> {
    sorted(consult(&rules(table), facts).query(query).unwrap().answers())
}

#[track_caller]
fn refusal(table: &str) -> String {
    Knowledge::from_text(&rules(table), "").unwrap_err().to_string()
}

/// Without those about the declarations that this table does not use.
#[track_caller]
fn warnings(table: &str) -> String {
    let all = knowledge(&rules(table), "").warnings().to_vec();
    all.iter()
        .filter(|warning| !warning.contains("ASK the") && !warning.contains("SET Work"))
        .cloned()
        .collect()
}

fn next_question(table: &str, facts: &str, query: &str) -> Option<String> {
    let report = consult(&rules(table), facts).query(query).unwrap();
    report.open_questions().first().map(|question| question.sentence().to_string())
}

fn explained(table: &str, facts: &str, query: &str) -> String {
    let folder = Folder::with(&[("t.bac", &rules(table)), ("t.facts", facts)]);
    folder.run(&format!("consult t.bac t.facts --query '{query}' --how --whynot")).out
}

#[test]
fn cells_may_be_empty_touch_their_bars_and_hold_expressions() {
    let table = "fee FIRST:
        |[the age]|[the work]|THEN [the fee]|THEN [the band]|
        |:--|--:|---|---|
        |<18||0|young person|
        |>= [the limit] + 1, 30 TO 31|NOT student, retired|[the age] * 10%|-|
        |||5|plain|";
    assert_eq!(answers(table, "the age is 3", "the band is $Name"), ["the band is young person"]);
    let facts = "the age is 31\nthe limit is 40\nthe work is employed";
    assert_eq!(answers(table, facts, "the fee is $Number"), ["the fee is 3.1"]);
    assert_eq!(answers(table, facts, "the band is $Name"), [""; 0]);
    assert_eq!(answers(table, "the age is 31\nthe work is student", "the fee is $Number"), ["the fee is 5"]);
}

#[test]
fn a_variable_makes_a_function_of_a_table_even_one_that_totals() {
    let table = "points SUM:
        | $Number | THEN [the points at $Number] |
        | > 1     | 2 |
        | > 2     | 2 |
        @ [the score] = [the points at 2] + [the points at 3] * 10";
    assert_eq!(answers(table, "", "the score is $Number"), ["the score is 42"]);
    assert_eq!(warnings(table), "");
}

#[test]
fn questions_follow_the_columns_and_stop_at_a_row_that_fits() {
    for policy in ["", "FIRST", "SUM"] {
        let table = format!(
            "fee {policy}:
            | [the work]  | [the age] | the applicant is married | THEN [the fee] |
            | -           | < 18      | -   | 1 |
            | student     | >= 18     | -   | 2 |
            | NOT student | >= 18     | yes | 3 |"
        );
        let next = |facts| next_question(&table, facts, "the fee is $Number");
        assert_eq!(next("").unwrap(), "the work is $Work", "{policy}");
        assert_eq!(next("the work is retired").unwrap(), "the age is $Years");
        assert_eq!(next("the work is retired\nthe age is 70").unwrap(), "the applicant is married");
        assert_eq!(next("the work is student\nthe age is 20"), None);
        assert_eq!(next("the age is 7"), None);
    }
}

const UNSEEN: &str = "| [the age] | THEN RESULT |\n| < 18 | ONE |\n| > [the limit] | OTHER |";

#[test]
fn an_overlap_that_no_check_can_see_is_an_error_when_it_happens() {
    for (result, one, other, query) in [
        ("[the fee]", "1", "2", "the fee is $Number"),
        ("it is free", "yes", "no", "it is free"),
        ("it is free", "no", "yes", "it is free"),
    ] {
        let table =
            format!("fee:\n{}", UNSEEN.replace("RESULT", result).replace("ONE", one).replace("OTHER", other));
        let error = consult(&rules(&table), "the age is 9\nthe limit is 5").query(query).unwrap_err();
        assert_in_order(&error.to_string(), &["of table fee", "rows that overlap must agree"]);
        let report = consult(&rules(&table), "the age is 9\nthe limit is 50").query(query).unwrap();
        assert_eq!(report.status(), Some(if one == "no" { Status::No } else { Status::Yes }));
        if one != "no" {
            assert_eq!(next_question(&table, "the age is 9", query), None);
        }
    }
}

#[test]
fn gaps_mind_the_set_of_each_column() {
    let gap = |header: &str, cells: [&str; 2]| {
        warnings(&format!("t:\n| {header} | THEN [the fee] |\n| {} | 1 |\n| {} | 2 |", cells[0], cells[1]))
    };
    assert_eq!(gap("[the age]", ["0 TO 17", "18 TO 120"]), "");
    assert_eq!(gap("[the start]", ["<= 2025-02-28", ">= 2025-03-01"]), "");
    assert_eq!(gap("[the town]", ["Leeds", "NOT leeds"]), "");
    assert_in_order(&gap("[the limit]", ["<= 17", ">= 18"]), &["W50", "no row has the limit 17.5"]);
    assert_in_order(&gap("[the limit]", ["< 15%", "> 0.15"]), &["no row has the limit 0.15"]);
    assert_in_order(&gap("[the start]", ["<= 2024-02-28", ">= 2024-03-01"]), &["the start 2024-02-29"]);
    assert_in_order(&gap("[the work]", ["student", "retired"]), &["no row has the work employed"]);
    assert_in_order(&gap("[the town]", ["Leeds", "York"]), &["any other name for the town"]);
    assert_in_order(&gap("[the age]", ["-", "> 130"]), &["W51", "row 2 of table t can never win"]);
}

#[test]
fn a_table_with_too_many_cases_says_so() {
    let (mut random, mut table) = (fastrand::Rng::with_seed(1), "wide:\n|".to_string());
    for column in 0..24 {
        table += &format!(" [the age] + {column} |");
    }
    table += " THEN [the fee] |";
    for _ in 0..60 {
        let cells: String =
            (0..24).map(|_| random.choice(["- |", "- |", "- |", "- |", "< 5 |", "> 4 |"]).unwrap()).collect();
        table += &format!("\n| {cells} 1 |");
    }
    assert_in_order(&warnings(&table), &["W52", "too many cases"]);
}

#[test]
fn mistakes_are_refused_in_their_cells() {
    for (table, parts) in [
        (
            "t:\n| [the age] | THEN [the fee] |\n| <= 9 | 1 |\n| >= 9 | 2 |",
            &["rows 1 and 2", "the age 9", "FIRST"][..],
        ),
        ("t FRIST:\n| THEN [the fee] |\n| 1 |", &["did you mean FIRST?"]),
        ("t:\n| [the age] |\n| 1 |", &["has no result"]),
        ("t:\n| [the age] | THEN [the fee] |\n| 1 |", &["this row has 1 cell, but the header has 2"]),
        ("t:\n| [the work] | THEN [the fee] |\n| studnet | 1 |", &["did you mean `student`?"]),
        ("t:\n| [the limit] | THEN [the fee] |\n| 1,500 | 1 |", &["one number or two"]),
        ("t:\n| [the limit] | THEN [the fee] |\n| > | 1 |", &["before the end of the cell"]),
        ("t:\n| the age | THEN [the fee] |\n| 5 | 1 |", &["did you mean `[the age]`?"]),
        ("t:\n| the applicant is married | THEN [the fee] |\n| 5 | 1 |", &["its cells are yes, no or -"]),
        ("t SUM:\n| THEN it is free |\n| yes |", &["a SUM table gives a value"]),
        ("t SUM:\n| THEN [the fee] |\n| high |", &["`high` is a name, which has no SUM"]),
        ("t ALL:\n| THEN [the limit] |\n| 1 |", &["an ALL table gives several values"]),
        ("t FROM \"t.csv\"", &["rules given as text cannot read a table"]),
    ] {
        assert_in_order(&refusal(table), parts);
    }
    let misspelt = refusal("t:\n| [the age] + [the wrok] | THEN [the fee] |\n| 1 | 1 |\n| 2 | 1 |");
    assert_eq!(misspelt.matches("nothing declares").count(), 1);
}

#[test]
fn explanations_name_tables_and_rows() {
    let table = "fee FIRST:
        | [the age] | THEN [the fee] | THEN it is free | BECAUSE |
        | < 5       | 0 | yes | |
        | 10 TO 19  | 1 | no  | Teenagers pay a little. |
        | 40 TO 49  | 2 | yes | |";
    let how = explained(table, "the age is 12", "the fee is 1");
    assert_in_order(&how, &["[table fee, row 2, t.bac:7] Teenagers pay a little.", "the age is 12"]);
    assert!(!how.contains("row 1"), "{how}");
    let whynot = explained(table, "the age is 36", "the fee is $Number");
    assert_in_order(&whynot, &["No row of table fee fits. The nearest is row 3 (t.bac:8)"]);
    assert!(!whynot.contains("row 1"), "{whynot}");
    assert_in_order(
        &explained(table, "the age is 12", "it is free"),
        &["Row 2 of table fee (t.bac:7) fits, and says no"],
    );

    let total = "points SUM:\n| [the age] | THEN [the score] |\n| > 1 | 4 |\n| > 2 | 4 |";
    let how = explained(total, "the age is 12", "the score is 8");
    assert_in_order(
        &how,
        &["[table points", "row 1 of table points gives 4", "row 2 of table points gives 4"],
    );
    let described = Folder::with(&[("t.bac", &rules(total))]).run("bacchus t.bac --describe").out;
    assert_in_order(&described, &["SUM", "| [the age] | THEN [the score] |", "points, row 2", "| > 2 | 4 |"]);
    assert!(!described.contains("gives"), "{described}");
}

#[test]
fn a_sheet_is_read_by_its_conventions_and_blamed_by_row_and_column() {
    let folder = Folder::with(&[
        ("t.bac", &rules("t FIRST FROM \"t.csv\" DATES DMY")),
        ("t.facts", "the start is 2025-04-03\nthe limit is 1.5"),
        (
            "t.csv",
            "Rates\n\n[the start];[the limit];THEN [the rate];BECAUSE\n>= 03/04/2025;<=1,5;12,5%;Low (#1), @ most\n;;0;\n",
        ),
    ]);
    let query = "consult t.bac t.facts --query 'the rate is 0.125' --how";
    folder.run(query).succeeds().says(&["[table t, row 1, t.csv:4] Low (#1), @ most"]);
    folder.write("t.csv", "[the age],[the work],THEN [the rate]\n1,student,1\n2,studnet,2\n");
    folder.run(query).fails().says(&["t.csv:3", "in row 3, column B", "did you mean `student`?"]);
    folder.write("t.csv", "[the age],THEN [the rate]\n\"1,2\",1\n");
    folder.run(query).fails().says(&["`1,2` could be one number or several"]);
}

#[test]
fn a_workbook_gives_numbers_dates_and_percentages_and_a_kb_carries_them() {
    let folder = Folder::with(&[
        ("t.bac", &rules("t FIRST FROM \"t.xlsx\" SHEET \"Rates\"")),
        ("t.facts", "the start is 2025-04-06\nthe limit is 2.5\nthe applicant is married"),
    ]);
    folder.write("t.xlsx", include_bytes!("../fixtures/decision.xlsx"));
    folder.run("bacchus t.bac -o t.kb && rm t.xlsx").succeeds();
    folder
        .run("consult t.kb t.facts --query 'the rate is 0.175' --how")
        .succeeds()
        .says(&["row 1, t.xlsx:4"]);
}

#[test]
fn thousands_of_rows_compile_and_answer() {
    for policy in ["", "FIRST", "SUM"] {
        let mut table = format!("big {policy}:\n| [the limit] | the applicant is married | THEN [the fee] |");
        for row in 0..2000 {
            table +=
                &format!("\n| >= {} & < {} | {} | {row} |", row / 2, row / 2 + 1, ["yes", "no"][row % 2]);
        }
        let mut consultation = consult(&rules(&table), "");
        for (question, line) in [
            ("the limit is $Number", "the limit is 999.5"),
            ("the applicant is married", "the applicant is married"),
        ] {
            assert_eq!(
                consultation.query("the fee is $Number").unwrap().open_questions()[0].sentence(),
                question
            );
            consultation.tell(line).unwrap();
        }
        assert_eq!(consultation.query("the fee is $Number").unwrap().answers(), ["the fee is 1998"]);
    }
}

#[test]
fn a_row_that_says_no_gives_its_grounds_and_a_fix() {
    let table = "entry FIRST:\n| [the age] | THEN it is allowed |\n| < 18 | no |\n| - | yes |";
    let whynot = explained(table, "the age is 12", "it is allowed");
    assert_in_order(&whynot, &["Row 1 of table entry", "says no, since the age is 12", "at least 18"]);
    assert_eq!(whynot.matches("says no").count(), 1);
}

#[test]
fn forward_rules_read_tables_and_a_header_may_be_one_word() {
    let rules = "DECISION price:\n| [colour] | THEN [price] |\n| red | 2 |\n| NOT red | 1 |\n@
        IF [price] > 1 THEN SAY \"dear\" @";
    let folder = Folder::with(&[("t.cac", rules), ("t.facts", "colour is red")]);
    folder.run("consult t.cac t.facts --run").succeeds().says(&["dear"]);
}

#[test]
fn the_first_row_wins_in_a_table_that_uses_its_own_result() {
    let table = "depth FIRST:
        | $Person is in charge | THEN [the depth of $Person] |
        | yes                  | 0 |
        | -                    | [the depth of [the boss of $Person]] + 1 |
        @ FACT $Person is in charge @ FACT the boss of $Person is $Person2 UNIQUE $Person2";
    let facts = "Ann is in charge\nCy is in charge\nthe boss of Bo is Ann\nthe boss of Ann is Cy";
    assert_eq!(answers(table, facts, "the depth of Bo is $Number"), ["the depth of Bo is 1"]);
    assert_in_order(
        &explained(table, facts, "the depth of Bo is 1"),
        &["table depth, row 2", "table depth, row 1"],
    );
    assert_in_order(&explained(table, facts, "the depth of Ann is 1"), &["No:", "row 1 of table depth"]);
}

#[test]
fn the_greatest_of_no_rows_names_the_nearest() {
    let table = "most MAX:\n| [the age] | THEN [the fee] |\n| > 60 | 1 |\n| > 20 | 2 |";
    let whynot = explained(table, "the age is 12", "the fee is $Number");
    assert_in_order(&whynot, &["No row of table most fits. The nearest is row 2"]);
}

const FARES: &str = "DECISION fares FIRST:\n| [the age] | THEN [the fare] |\n| < 16 | 1 |\n| - | 2 |\n@\n";

#[test]
fn the_editor_and_the_shell_know_a_table() {
    let folder = Folder::with(&[
        ("r.bac", &format!("ASK the age is $Number UNIQUE $Number @\n{FARES}")),
        ("f.facts", ""),
    ]);
    folder.type_into("factfile edit r.bac f.facts", "type\nthe age is 40\n").succeeds();
    assert_eq!(folder.read("f.facts"), "the age is 40\n");
    folder.type_into("consult r.bac f.facts", "whynot rule fares\n").says(&[
        "(40)",
        "row 1",
        "Row 2",
        "does apply",
    ]);
}

#[test]
fn augmenting_declares_what_a_table_reads_and_leaves_the_table_alone() {
    let table = "DECISION fares:\n| it is Sunday | THEN [the fare] |\n| yes | 1 |\n| no | 2 |\n@\n";
    let folder = Folder::with(&[("r.bac", table)]);
    folder.type_into("bacchus r.bac --augment", &"\n".repeat(9)).succeeds().says(&["Everything is declared"]);
    assert_in_order(&folder.read("r.bac"), &["ASK it is Sunday", table]);
    folder.run("bacchus r.bac --check").succeeds();
}
