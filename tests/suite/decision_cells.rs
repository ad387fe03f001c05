//! The cells and headers of decision tables, as people and spreadsheets write them.

use rust_xlsxwriter::{Format, Workbook};
use whyshell::Knowledge;

use crate::common::{Folder, assert_in_order};

const ASKS: &str = "SET Pay IS MONEY \"£\" @ SET Share IS NUMBER FROM 0 TO 100 @
SET Area = \"Bristol, City of\", Bristol, \"Bath & Wells (East)\", \"0 - 15\", York @
ASK the age is $Number UNIQUE $Number @ ASK the pay is $Pay UNIQUE $Pay @ ASK the start is $Date UNIQUE $Date @
ASK the area is $Area UNIQUE $Area @ ASK the town is $Town UNIQUE $Town @ ASK the share is $Share UNIQUE $Share @
ASK the applicant is married @ [the next age] = [the age] + 1 @
";

/// The same rows in the rules, and in a sheet.
fn both_ways(rows: &[&[&str]]) -> [Folder; 2] {
    let lines = |cell: fn(&str) -> String, joint: &str| -> String {
        rows.iter().map(|row| Vec::from_iter(row.iter().map(|text| cell(text))).join(joint) + "\n").collect()
    };
    let written =
        format!("{ASKS}DECISION t FIRST:\n{}@", lines(|cell| format!("| {cell} "), "").replace('\n', "|\n"));
    [
        Folder::with(&[("t.bac", &written)]),
        sheet(&lines(|cell| format!("\"{}\"", cell.replace('"', "\"\"")), ",")),
    ]
}

fn sheet(text: &str) -> Folder {
    Folder::with(&[("t.bac", &format!("{ASKS}DECISION t FIRST FROM \"t.csv\" @")), ("t.csv", text)])
}

#[track_caller]
fn load(folder: &Folder) -> Knowledge {
    Knowledge::load(folder.path("t.bac"), [""; 0]).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn refusal(folder: &Folder) -> String {
    Knowledge::load(folder.path("t.bac"), [""; 0]).unwrap_err().to_string()
}

fn doubts(folder: &Folder) -> String {
    load(folder).warnings().iter().filter(|warning| warning.contains("W53")).cloned().collect()
}

fn fee(knowledge: &Knowledge, fact: &str) -> String {
    let mut consultation = knowledge.consult();
    consultation.tell(fact).unwrap();
    consultation.query("the fee is $Fee").unwrap().answers().concat().replace("the fee is ", "")
}

#[test]
fn a_test_passes_just_what_it_says() {
    for (header, cell, passing, failing) in [
        ("age", "0 - 15", &["0", "15"][..], &["-15", "15.5"][..]),
        ("next age", "1-16", &["0", "15"], &["16"]),
        ("next age", "65+", &["64"], &["63"]),
        ("age", "-10 to -5, 7", &["-10", "7"], &["-4"]),
        ("age", "NOT [0..16)", &["16", "-1"], &["0", "15.9"]),
        ("age", "]0..16[", &["1"], &["0", "16"]),
        ("age", "≥ 5 & < 10", &["5"], &["10"]),
        ("age", "[16..64]", &["16", "64"], &["65"]),
        ("age", "<>5E-05", &["5"], &["0.00005"]),
        ("age", "(12.50)", &["-12.5"], &["12.5"]),
        ("age", "[the age] - 0", &["3"], &[]),
        ("pay", "£1,200.50 - £2,000", &["1200.5", "2000"], &["1", "200.5"]),
        ("pay", ">= 2 000", &["2000"], &["1999"]),
        ("start", "3 March 2020 to April 4, 2020", &["2020-04-04"], &["2020-03-02"]),
        ("start", "< 13/04/2020", &["2020-04-12"], &["2020-04-13"]),
        ("area", "Bristol, City of", &["Bristol, City of"], &["Bristol"]),
        ("area", "NOT York, Bristol, City of", &["Bristol"], &["York", "Bristol, City of"]),
        ("area", "Bath & Wells (East), Bristol", &["Bath & Wells (East)", "Bristol"], &["York"]),
        ("area", "0 - 15", &["0 - 15"], &["York"]),
        ("town", "not(\"Leeds\",\"York\")", &["Hull"], &["York"]),
        ("town", "3rd Ward (north)", &["3rd ward (north)"], &["York"]),
        ("town", "0101.21", &["0101.21"], &["101.21"]),
        ("town", "York, starts with BT, IM", &["York", "IM1"], &["Yorkshire"]),
    ] {
        for folder in both_ways(&[&[&format!("[the {header}]"), "THEN [the fee]"], &[cell, "1"], &["-", "2"]])
        {
            let (knowledge, asked) = (load(&folder), header.trim_start_matches("next "));
            for (values, expected) in [(passing, "1"), (failing, "2")] {
                for value in values {
                    assert_eq!(
                        fee(&knowledge, &format!("the {asked} is \"{value}\"")),
                        expected,
                        "{cell}: {value}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_result_takes_what_a_caseloads_cell_takes() {
    for (cell, value) in [
        ("5E-05", "0.00005"),
        ("12.50-", "-12.5"),
        ("(£1,200.50)", "-1200.5"),
        ("7.5 %", "0.075"),
        ("1,5", "1.5"),
        ("1'234", "1234"),
        ("20 - 5", "15"),
        ("Monday 2 March 2020", "2020-03-02"),
        ("Bristol, City of", "Bristol, City of"),
        ("007", "007"),
        ("0-15", "0-15"),
    ] {
        for folder in both_ways(&[&["the applicant is married", "THEN [the fee]"], &["Y", cell], &["0", "-"]])
        {
            assert_eq!(fee(&load(&folder), "the applicant is married"), value);
        }
    }
}

#[test]
fn a_sheets_conventions_reach_into_its_ranges_and_leave_its_names_alone() {
    let knowledge = load(&sheet(
        "[the age];[the town];THEN [the fee]\n1.000,5-2.000;1.500;1.234,5 €\n[0,5..1,5);-;2 €\n",
    ));
    assert_eq!(fee(&knowledge, "the age is 2000\nthe town is 1.500"), "1234.5");
    assert_eq!(fee(&knowledge, "the age is 0.5"), "2");
    let knowledge = load(&sheet("[the start],THEN [the fee]\n01/02/2020-13/02/2020,1\n-,2\n"));
    assert_eq!(
        [fee(&knowledge, "the start is 2020-02-01"), fee(&knowledge, "the start is 2020-01-02")],
        ["1", "2"]
    );
}

#[test]
fn a_result_keeps_a_currency_that_is_written_in_letters() {
    for (currency, cell) in [("kr", "\"kr 1,200.50\""), ("SEK", "SEK1200.5")] {
        let folder = sheet(&format!("[the age],THEN [the fee]\n1,{cell}\n2,0\n"));
        folder.write("t.bac", folder.read("t.bac").replace('£', currency));
        assert_eq!((fee(&load(&folder), "the age is 1"), doubts(&folder)), ("1200.5".into(), String::new()));
        folder.write("f.facts", "the age is 1");
        folder
            .run("consult t.bac f.facts --query 'the fee is $Fee'")
            .says(&[&format!("{currency} 1,200.50")]);
    }
}

#[test]
fn a_band_that_one_table_gives_is_a_name_in_the_next() {
    let rules = format!(
        "{ASKS}DECISION fees:\n|[the band]|THEN [the fee]|\n|0-15|1|\n|16+|2|\n@
        DECISION bands FIRST:\n|[the age]|THEN [the band]|\n|0-15|0-15|\n|-|16+|\n@"
    );
    let folder = Folder::with(&[("t.bac", &rules)]);
    assert_eq!((fee(&load(&folder), "the age is 40"), doubts(&folder)), ("2".into(), String::new()));
}

#[test]
fn what_is_no_number_is_refused_among_numbers() {
    for (test, result, parts) in [
        ("5", "n/a", &["`n/a` is not a number", "for no result, write -"][..]),
        ("5", "null", &["`null` is not a number"]),
        ("otherwise", "1", &["`otherwise` is not a number", "for any value, write -"]),
        ("65-", "1", &["`65-` is not a number"]),
        ("1-5%", "1", &["`1-5%` is not a number"]),
        ("15 - 0", "1", &["runs backward"]),
        ("over 5", "1", &["`over 5` is not a number"]),
    ] {
        for header in ["[the age]", "[the next age]"] {
            let [written, sheet] = both_ways(&[&[header, "THEN [the fee]"], &["1", "0.5"], &[test, result]]);
            let is_typed_later = header != "[the age]" && !["5", "otherwise", "15 - 0"].contains(&test);
            for (folder, place) in [(written, "t.bac:9"), (sheet, "t.csv:3")] {
                assert_in_order(&refusal(&folder), &[place]);
                assert_in_order(&refusal(&folder), if is_typed_later { &[] } else { parts });
            }
        }
    }
    assert_in_order(
        &refusal(&sheet("[the town],THEN [the fee]\nYork,#REF!\n")),
        &["row 2", "THEN [the fee]", "#REF!"],
    );
    let [written, sheet] = both_ways(&[&["[the start]", "THEN [the fee]"], &["03/04/2020", "1"]]);
    [written, sheet]
        .iter()
        .for_each(|folder| assert_in_order(&refusal(folder), &["2020-04-03 or 2020-03-04"]));
}

#[test]
fn a_name_that_looks_like_more_is_pointed_out_unless_it_is_quoted() {
    for (header, cell, help) in [
        ("town", "Leeds or York", "write Leeds, York"),
        ("town", "a; b", "write a, b"),
        ("town", "BT*", "STARTS WITH \"BT\""),
        ("town", "Otherwise", "write -"),
        ("town", "0-15", "a set of numbers"),
        ("town", "under 16", "< 16"),
        ("town", "Korea, Republic of", "for one, write \"Korea, Republic of\""),
    ] {
        let rows = |cell: &str| both_ways(&[&[&format!("[the {header}]"), "THEN [the fee]"], &[cell, "1"]]);
        rows(cell).iter().for_each(|folder| assert_in_order(&doubts(folder), &[cell, help]));
        rows(&format!("\"{cell}\"")).iter().for_each(|folder| assert_eq!(doubts(folder), ""));
    }
    for slip in ["1O0", "１００", "TBC"] {
        let folders = both_ways(&[&["[the age]", "THEN [the fee]"], &["1", "90"], &["2", slip]]);
        folders.iter().for_each(|folder| assert_in_order(&doubts(folder), &[slip, "is read as a name"]));
    }
    let [written, sheet] = both_ways(&[&["[the town]", "THEN [the fee]"], &["Leeds, Hull", "1"]]);
    assert_eq!(doubts(&written), "");
    assert_in_order(&doubts(&sheet), &["is read as 2 names, but may be one"]);
}

#[test]
fn labels_and_remarks_are_notes_that_how_shows() {
    let folder = sheet(
        "Then and now\n#,Rule,[the age],then [the fee],Source (act),because,Cost ($),NOTE Age band\n\
         1,R1,< 16,1,\"s. 4, \"\"THEN\"\" #2 @ 1,5\",Children pay less.,#REF!,0-15\n0,R2,-,2,,,,16+\n",
    );
    folder.write("f.facts", "the age is 3");
    let how = folder.run("bacchus t.bac -o t.kb && consult t.kb f.facts --query 'the fee is 1' --how");
    assert!(!how.err.contains("t.csv"), "{}", how.err);
    how.says(&[
        "# = 1",
        "Rule = R1",
        "Source (act) = s. 4, \"THEN\" #2 @ 1,5",
        "Age band = 0-15",
        "Children pay less.",
    ]);

    let knowledge = load(&sheet(
        "\"years([the start], today)\",not the applicant is married,Then [the fee]\n> 1,yes,1\n",
    ));
    assert_eq!(fee(&knowledge, "the start is 2000-01-01\nNOT the applicant is married"), "1");
}

#[test]
fn a_heading_among_the_rows_is_no_row_and_a_total_is_pointed_out() {
    let rows = "Rule,[the age],THEN [the fee]\nChildren,,\nTotal loss,< 16,1\nAdults,,\nR2,>= 16,2\n* from April,,\n";
    let knowledge = load(&sheet(rows));
    assert_eq!([fee(&knowledge, "the age is 3"), fee(&knowledge, "the age is 30")], ["1", "2"]);
    assert!(!knowledge.warnings().concat().contains("t.csv"));
    let warnings = load(&sheet(&format!("{rows}Total fees,,3\n"))).warnings().concat();
    assert_in_order(&warnings, &["1 row labelled as a total", "t.csv:7"]);
}

#[test]
fn a_column_that_was_meant_to_count_is_never_a_label() {
    for (header, cell, part) in [
        ("Age", "5", "did you mean `[the age]`?"),
        ("TOWNS", "Leeds", "did you mean `[the town]`?"),
        ("applicant_age (years)", "5", "did you mean `[the age]`?"),
        ("Fee", "5", "put THEN before it"),
        ("Married", "often", "did you mean `the applicant is married`?"),
        ("Years", "< 16", "does not look like labels"),
        ("the colour", "red", "does not look like labels"),
        ("Checked", "x", "a question or a label"),
    ] {
        for folder in both_ways(&[&[header, "THEN [the fee]"], &[cell, "1"]]) {
            assert_in_order(&refusal(&folder), &[part, &format!("NOTE {header}")]);
        }
    }
    for folder in both_ways(&[&["Age group", "[the age]", "THEN [the fee]"], &["child", "< 16", "1"]]) {
        assert_eq!(fee(&load(&folder), "the age is 3"), "1");
    }
}

#[test]
fn a_percentage_is_doubted_in_a_set_that_runs_to_100() {
    let mut book = Workbook::new();
    let cells = book.add_worksheet();
    cells.write_row(0, 0, ["[the share]", "THEN [the fee]"]).unwrap();
    cells.write_row_with_format(1, 0, [0.6, 0.175], &Format::new().set_num_format("0.0%")).unwrap();
    let folder = Folder::with(&[("t.bac", &format!("{ASKS}DECISION t FIRST FROM \"t.xlsx\" @"))]);
    book.save(folder.path("t.xlsx")).unwrap();
    for folder in [folder, sheet("[the share],THEN [the fee]\n60%,17.5%\n")] {
        assert_in_order(&doubts(&folder), &["`60%` is read as 0.6"]);
        assert_eq!(fee(&load(&folder), "the share is 0.6"), "0.175");
    }
}
