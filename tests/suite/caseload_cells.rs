//! What public data files and workbooks hold, in caseloads and tables, and what is written back.

use calamine::{Data, Reader, Xlsx};
use rust_xlsxwriter::{Format, Workbook, Worksheet};

use crate::common::Folder;

const LOAN: &str = "SET Zone = NA, EU @ SET Share IS NUMBER FROM 0 TO 100 @
ASK the savings are $Level UNIQUE $Level @ ASK the zone is $Zone UNIQUE $Zone @ ASK the house is owned @
ASK the share is $Share UNIQUE $Share @ ASK the rate is $Number UNIQUE $Number @ ASK the start is $Date UNIQUE $Date @
GOAL the loan is safe @ the loan is safe IF [the savings] != little @";

const WAGES: &str =
    "ASK $Person earns $Number @ ASK the home is rented @ ASK $Number is saved @ GOAL help is due @
help is due IF the home is rented & SUM $Number WHERE ( $Person earns $Number ) < 2000 @
[the savings] = SUM $Number WHERE ( $Number is saved ) @";
const KEYED: &str = "TABLE \"homes.csv\" KEY home\n the home is rented IF {rented}\nEND
TABLE \"people.csv\" KEY home\n {name} earns {pay}\nEND";

fn workbook(fill: impl FnOnce(&mut Worksheet)) -> Folder {
    let (folder, mut book) = (Folder::with(&[("r.bac", LOAN)]), Workbook::new());
    fill(book.add_worksheet());
    book.save(folder.path("t.xlsx")).unwrap();
    folder
}

fn format(code: &str) -> Format {
    Format::new().set_num_format(code)
}

#[test]
fn a_mark_for_a_missing_value_is_one_unless_its_set_knows_the_name() {
    let table = "id,the savings,the zone,the house is owned,the rate,the start\n\
                 a,NA,NA,NULL,N/A,#N/A\nb,#N/A,NULL,n/a,NaN,null\nc,Null,EU,y,1,2020-01-01\n";
    let sentences = "TABLE \"t.csv\"\n the savings are {the savings}\n the zone is {the zone}\n\
                     the house is owned IF {the house is owned}\n the rate is {the rate}\nEND";
    let folder = Folder::with(&[
        ("r.bac", LOAN),
        ("t.csv", table),
        ("t.facts", sentences),
        ("known.facts", "Level: NA"),
    ]);
    for cases in ["t.csv", "t.facts"] {
        let decide = |facts: &str| {
            folder.run(&format!("consult r.bac {facts} --each {cases} -q 'the loan is safe' -q 'the zone is $Zone' --format csv"))
        };
        decide("").succeeds().says(&[
            "#N/A,unknown,NA,",
            "null,unknown,unknown,",
            ",yes,EU,",
            "2 rows with a mark like NA",
        ]);
        decide("known.facts").succeeds().says(&["#N/A,yes,NA,"]);
    }
}

#[test]
fn a_stored_table_leaves_out_its_missing_values_but_not_namibia() {
    let folder = Folder::with(&[
        ("r.bac", "FACT $Country has the code $Code @ FACT $Country has the anthem $Song @"),
        ("t.csv", "name,code,song\nAndorra,AD,NULL\nMexico,MX,Himno\nMozambique,MZ,NA\nNamibia,NA,Land\n"),
        ("t.facts", "TABLE \"t.csv\"\n {name} has the code {code}\n {name} has the anthem {song}\nEND"),
    ]);
    let ran = folder.run("factfile build r.bac t.facts -o t.fdb && factfile export t.fdb").succeeds();
    assert!(
        ran.out.contains("Namibia has the code NA") && ran.out.matches("anthem").count() == 2,
        "{}",
        ran.out
    );
    ran.says(&["2 rows with a mark like NA", "t.csv:2"]);
}

#[test]
fn keys_that_nearly_match_are_errors_and_missing_keys_are_counted() {
    for (ours, theirs) in [("007", "7"), ("7", "7.0"), ("h-7", "H7")] {
        let homes = format!("home,rented\n{ours},yes\nh8,yes\nh9,yes\n");
        let people = format!("home,name,pay\n{theirs},Di,2900\nh8,Cy,2900\n");
        let folder = Folder::with(&[
            ("r.bac", WAGES),
            ("t.facts", KEYED),
            ("homes.csv", &homes),
            ("people.csv", &people),
        ]);
        let ran = folder.run("consult r.bac --each t.facts --format csv").fails();
        assert_eq!(ran.out.matches("is nearly the same as").count(), 2, "{}", ran.out);
        ran.says(&["h8,no", "h9,yes", "4 cases, 2 with an error, 1 with no row in people.csv"]);
    }
    let (homes, people) = ("home,rented\n01,yes\n1,yes\n", "home,name,pay\n01,Di,2900\n1,Cy,1\n");
    let folder =
        Folder::with(&[("r.bac", WAGES), ("t.facts", KEYED), ("homes.csv", homes), ("people.csv", people)]);
    folder.run("consult r.bac --each t.facts --format csv").succeeds().says(&["01,no", "1,yes"]);
}

#[test]
fn a_caseload_warns_as_factfile_does() {
    let folder = Folder::with(&[
        ("r.bac", WAGES),
        ("t.facts", KEYED),
        ("homes.csv", "home,rented\nh1,yes\nh2,yes\n"),
        ("people.csv", "home,name,pay\nh1,Sam,1500\nh2,Sam,1500\nh2,Sam,1500\n"),
        ("t.csv", "? is saved\n5; 6\n7; 7\n"),
        (
            "u.bac",
            "SET Pet INCLUDES Cat, Dog @ FACT $Pet is here @ GOAL it purrs @ it purrs IF $Cat is here @",
        ),
        ("u.csv", "? is here\nRex\n"),
    ]);
    folder
        .run("consult r.bac --each t.facts")
        .succeeds()
        .says(&["1 row repeating an earlier fact", "people.csv:4"]);
    folder
        .run("consult r.bac --each t.csv -q 'the savings is $Number'")
        .says(&["1 row repeating", "t.csv:3"]);
    folder.run("consult u.bac --each u.csv").says(&["W20", "Rex"]);
}

#[test]
fn a_workbooks_percentage_is_read_as_its_text_would_be_and_a_date_must_be_in_the_calendar() {
    let folder = workbook(|sheet| {
        sheet.write_row(0, 0, ["the share", "the rate", "the start"]).unwrap();
        sheet.write_with_format(1, 0, 0.6, &format("0%")).unwrap();
        sheet.write_with_format(2, 0, 60, &format("0\"%\"")).unwrap();
        sheet.write_with_format(2, 1, 0.125, &format("0.0%")).unwrap();
        sheet.write_with_format(3, 2, 20_260_101, &format("yyyy-mm-dd")).unwrap();
    });
    let ran = folder
        .run("consult r.bac --each t.xlsx -q 'the share is $Share' -q 'the rate is $Number' --format csv");
    ran.fails().says(&["`60%` could be 60 or 0.6", ",60,0.125,", "20260101, which is formatted as a date"]);
    folder.write("t.facts", "TABLE \"t.xlsx\"\n the share is {the share}\nEND");
    folder.run("consult r.bac --each t.facts").says(&["1 row with a percentage for a set that runs to 100"]);
}

#[test]
fn a_total_must_add_up_unless_its_label_can_be_nothing_else() {
    for (rows, line) in [
        ("Loire,1006\nSomme,245\nSeine,777", None),
        ("Alien,117\nTotal Recall,113", None),
        ("Loire,1006\nSeine,777\nSomme,1783", Some(4)),
        ("France total,1783\nLoire,1006\nSeine,777", Some(2)),
        ("Loire,1006\nSeine,777\nTotal:,9", Some(4)),
    ] {
        let folder = Folder::with(&[
            ("r.bac", "FACT $River is $Number km long @"),
            ("t.csv", &format!("river,km\n{rows}\n")),
            ("t.facts", "TABLE \"t.csv\"\n {river} is {km} km long\nEND"),
        ]);
        let said = folder.run("factfile check r.bac t.facts").succeeds().err;
        assert_eq!(said.contains("labelled as a total"), line.is_some(), "{said}");
        assert!(line.is_none_or(|line| said.contains(&format!("t.csv:{line}"))), "{said}");
    }
}

#[test]
fn text_files_have_a_byte_order_mark_and_standard_output_has_none() {
    let folder = Folder::with(&[("r.bac", LOAN), ("t.csv", "the savings\nzł\n")]);
    folder.run("for f in a.csv a.tsv a.jsonl; do consult r.bac --each t.csv -o $f; done").succeeds();
    folder
        .run("consult r.bac --template b.csv && consult r.bac --template b.csv && consult r.bac --each b.csv")
        .succeeds();
    let is_marked =
        ["a.csv", "a.tsv", "b.csv", "a.jsonl"].map(|name| folder.read(name).starts_with('\u{feff}'));
    assert_eq!(is_marked, [true, true, true, false]);
    assert!(folder.run("consult r.bac --each t.csv --format csv").out.starts_with("the savings"));
}

fn first_row(folder: &Folder, name: &str) -> Vec<Data> {
    let mut book: Xlsx<_> = calamine::open_workbook(folder.path(name)).unwrap();
    book.worksheet_range_at(0).unwrap().unwrap().rows().nth(1).unwrap().to_vec()
}

#[test]
fn carried_cells_keep_their_type_in_a_workbook() {
    let folder = workbook(|sheet| {
        sheet.write_row(0, 0, ["the savings", "a", "b", "c", "d", "e", "f", "g", "h"]).unwrap();
        sheet.write_row(1, 0, ["plenty", "123", "2020-01-01"]).unwrap();
        sheet.write(1, 3, true).unwrap().write(1, 4, 0.333_333_333_333_333).unwrap();
        for (column, (number, code)) in
            (5..).zip([(0.6, "0%"), (45_000.75, "d/m/yy h:mm"), (1.5, "[h]:mm"), (0.25, "h:mm")])
        {
            sheet.write_with_format(1, column, number, &format(code)).unwrap();
        }
    });
    folder.run("consult r.bac --each t.xlsx -o out.xlsx").succeeds();
    assert_eq!(first_row(&folder, "out.xlsx")[..9], first_row(&folder, "t.xlsx"));
}

#[test]
fn a_cell_too_long_for_a_workbook_is_cut_and_its_row_named() {
    let table = format!("the savings,letter\nplenty,{}\nlittle,short\n", "𠮷".repeat(20_000));
    let folder = Folder::with(&[("r.bac", LOAN), ("t.csv", &table)]);
    folder
        .run("consult r.bac --each t.csv -o out.xlsx")
        .succeeds()
        .says(&["row 2 of t.csv, column letter", "2 cases"]);
    assert_eq!(first_row(&folder, "out.xlsx")[1].to_string(), "𠮷".repeat(16_383) + "…");
}

fn drafts(folder: &Folder) -> usize {
    let names = folder.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().starts_with(".whyshell")).count()
}

#[test]
fn a_full_temporary_folder_is_an_error() {
    let folder =
        Folder::with(&[("r.bac", LOAN), ("t.csv", &format!("the savings\n{}", "plenty\n".repeat(5000)))]);
    let ran = folder.run("trap '' XFSZ; ulimit -f 64; consult r.bac --each t.csv -o out.xlsx");
    ran.fails().says(&["cannot write out.xlsx", "the temporary folder"]);
    assert_eq!(drafts(&folder), 0);
}

#[test]
fn ctrl_c_leaves_no_draft() {
    let endless = "ASK the start is $Number UNIQUE $Number @ GOAL it ends @ it ends IF 0.5 is reached @
        $Number is reached IF the start is $Number @
        $Number2 is reached IF $Number1 is reached & $Number2 = $Number1 + 1 @";
    let folder =
        Folder::with(&[("r.bac", endless), ("t.csv", &format!("the start\n{}", "1\n".repeat(1000)))]);
    // A shell that runs the tests in the background has them ignore Ctrl-C.
    let line = "exec env --default-signal=INT consult r.bac --each t.csv -o out.csv";
    let mut child = folder.command(line).spawn().unwrap();
    while drafts(&folder) == 0 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    folder.run(&format!("kill -INT {}", child.id())).succeeds();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(drafts(&folder) == 0 && !folder.path("out.csv").exists());
}
