//! Tables as spreadsheets save them.

use crate::common::{Folder, Ran};

const RULES: &str = "FACT $River is $Number km long since $Date @";
const CLEAN: &str = "Clark Fork is 1234.5 km long since 2025-04-03\nMilk is 20 km long since 2025-12-31\n";

fn import(name: &str, table: &[u8], options: &str) -> Ran {
    let facts =
        format!("TABLE \"{name}\" {options}\n  {{river}} is {{length km}} km long since {{date}}\nEND\n");
    let folder = Folder::with(&[("r.bac", RULES), ("f.facts", &facts)]);
    folder.write(name, table);
    folder.run("factfile build r.bac f.facts -o f.fdb && factfile export f.fdb")
}

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    let tables = [
        "river,length km,date\nClark Fork,1234.5,2025-04-03\nMilk,20,2025-12-31\n",
        "river;length km;date\nClark Fork;1.234,5;03.04.2025\nMilk;20;31.12.2025\n",
        "river\tlength km\tdate\nClark Fork\t1,234.50\t4/3/2025\nMilk\t20\t12/31/2025",
        "river|length km|date\nClark Fork|1 234,5|3/4/2025\nMilk|2E1|31/12/2025\n",
        "sep=;\ndate;river;length km\n3 April 2025;Clark Fork;1'234.5\nDec 31, 2025;Milk;20\n",
        "Rivers of Montana,,\n\n,,\n River , LENGTH KM ,Date,\n\nClark Fork,\"1,234.5\",2025/04/03,\n,,,\nMilk,20,2025-12-31 00:00:00,\n",
        "notes,river,length km,date\n\"two\nlines, \"\"quoted\"\"\",\"Clark\nFork\",1234.5,3-Apr-2025\n,Milk,20,31-Dec-2025\n,Teton,,2025-01-01\n",
    ];
    for table in tables {
        assert_eq!(import("t.csv", table.as_bytes(), "").succeeds().out, CLEAN, "{table}");
    }
    assert_eq!(import("t.xlsx", include_bytes!("../fixtures/rivers.xlsx"), "").succeeds().out, CLEAN);
    assert_eq!(
        import("t.ods", include_bytes!("../fixtures/rivers.ods"), "SHEET \"lengths\"").succeeds().out,
        CLEAN
    );
}

#[test]
fn what_is_ambiguous_is_refused_until_an_option_settles_it() {
    let table = b"river;length km;date\nMilk;1,234;03/04/2025\n";
    import("t.csv", table, "").fails().says(&["`1,234` could be 1234 or 1.234", "DECIMAL COMMA"]);
    import("t.csv", table, "DECIMAL COMMA").fails().says(&["could be 2025-04-03 or 2025-03-04", "DATES DMY"]);
    assert_eq!(
        import("t.csv", table, "DECIMAL COMMA DATES MDY").out,
        "Milk is 1.234 km long since 2025-03-04\n"
    );
}

#[test]
fn dotted_dates_have_the_day_first_unless_something_says_otherwise() {
    for (later, options, date) in
        [("", "", "04-03"), ("", "DATES MDY", "03-04"), ("Teton,1,12.31.2025", "", "03-04")]
    {
        let table = format!("river,length km,date\nMilk,1,03.04.2025\n{later}");
        let exported = import("t.csv", table.as_bytes(), options).succeeds().out;
        assert!(exported.starts_with(&format!("Milk is 1 km long since 2025-{date}")), "{exported}");
    }
}

#[test]
fn no_row_is_dropped_or_misread_in_silence() {
    let rows = |rows: &str| import("t.csv", format!("river,length km,date\n{rows}").as_bytes(), "");
    rows("\nMilk,long,2025-01-01\n").fails().says(&["`long` is not a number", "t.csv:3", "column length km"]);
    rows("Congo, Upper,1,2025-01-01\n").fails().says(&["4 cells", "t.csv:2"]);
    rows("\"Milk,1,2025-01-01\nTeton,2,2025-01-01\n").fails().says(&["never closed", "t.csv:2"]);
    rows("Milk,1,2025-01-01\nTotal,1,\n").succeeds().says(&["W22", "labelled as a total", "t.csv:3"]);
    rows("Milk,1,31/12/25\n").fails().says(&["not a date"]);
    rows("Milk,,2025-01-01\nTeton,2\n")
        .succeeds()
        .says(&["W22", "2 rows; 2 lines skipped for an empty cell"]);
    import("t.csv", b"river,lenght km,date\n", "").fails().says(&[
        "no column length km",
        "f.facts:1",
        "{lenght km}",
    ]);
    import("t.xlsx", b"not a workbook", "").fails().says(&["cannot read t.xlsx"]);
}

#[test]
fn equal_rows_beneath_a_sum_are_pointed_out() {
    let rules =
        "FACT $P paid $Number @ $P gave $Number1 IF $Number1 = SUM $Number2 WHERE ( $P paid $Number2 ) @";
    let facts = "TABLE \"t.csv\"\n{who} paid {sum}\nEND";
    let folder =
        Folder::with(&[("r.bac", rules), ("f.facts", facts), ("t.csv", "who,sum\nAl,10\nAl,10\nAl,5")]);
    folder.run("factfile check r.bac f.facts").succeeds().says(&["a SUM counts once", "t.csv:3", "{#}"]);
}

#[test]
fn a_workbooks_times_are_read_and_its_unsaved_formulas_refused() {
    let folder = Folder::with(&[
        ("r.bac", RULES),
        ("f.facts", "TABLE \"t.xlsx\"\n{river} is {length km} km long since {date}\nEND"),
    ]);
    folder.write("t.xlsx", include_bytes!("../fixtures/times-and-formulas.xlsx"));
    let built =
        folder.run("factfile build r.bac f.facts -o f.fdb --skip-violations && factfile export f.fdb");
    assert_eq!(
        built.says(&["a formula with no saved result", "t.xlsx:3"]).out,
        "12:30 is 1 km long since 2025-04-03\n"
    );
}

#[test]
fn a_yes_or_no_column_gives_a_fact_or_its_denial() {
    let rules = "SET Plan = basic, full @  ASK $Person smokes @  ASK $Person is on the $Plan @  FACT $Person likes $Thing @";
    let table = |lines: &str, rows: &str| {
        let facts = format!("TABLE \"t.csv\"\n{lines}\nEND");
        let folder =
            Folder::with(&[("r.bac", rules), ("f.facts", &facts), ("t.csv", &format!("name,it is\n{rows}"))]);
        folder.run("factfile build r.bac f.facts -o f.fdb && factfile export f.fdb")
    };
    assert_eq!(
        table("{name} smokes IF {it is}", "Al,Yes\nBo,x\nCy,0\nDi,\nEd,FALSE").out,
        "Al smokes\nBo smokes\nNOT Cy smokes\nNOT Ed smokes\n"
    );
    assert_eq!(table("{name} is on the full IF {it is}", "Al,y").out, "Al is on the full\n");
    assert_eq!(table("NOT {name} smokes IF {it is}", "Al,y\nBo,n").out, "NOT Al smokes\nBo smokes\n");
    table("{name} smokes IF {it is}", "Al,maybe").fails().says(&[
        "neither yes nor no",
        "t.csv:2",
        "column it is",
    ]);

    // Words that a name could hold have always been part of it.
    let whole = table("{name} likes tea IF {it is}", "Al,hot").says(&["W22", "f.facts:2", "double quotes"]);
    assert_eq!(whole.out, "Al likes tea IF hot\n");
    assert_eq!(table("{name} likes \"tea\" IF {it is}", "Al,1").out, "Al likes tea\n");
}
