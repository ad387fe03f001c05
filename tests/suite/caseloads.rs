//! `--each`, `--template` and `--compare`. The manual's examples are run too.

use std::io::Read;

use calamine::{Data, Reader, Xlsx};

use crate::common::{Folder, Ran, assert_in_order};

const BUS: &str = "SET Age IS WHOLE NUMBER FROM 0 TO 130 @  SET Zone = inner, \"outer, far\", none @
ASK the rider's age is $Age UNIQUE $Age PROMPT \"How old are you?\" HELP \"In whole years.\" @
ASK the rider is a student @
ASK the rider lives in the $Zone zone UNIQUE $Zone DEFAULT inner @
GOAL the fare is $Number UNIQUE $Number @
[the fare] = 0 IF [the rider's age] >= 66 @
[the fare] = 1.5 IF the rider is a student @
[the fare] = 3 IF the rider lives in the inner zone @
[the fare] = 4 IF the rider lives in the \"outer, far\" zone @";

fn each(rules: &str, table: &str, flags: &str) -> Ran {
    Folder::with(&[("r.bac", rules), ("t.csv", table)])
        .run(&format!("consult r.bac --each t.csv --format csv {flags}"))
}

fn rows(ran: &Ran) -> Vec<&str> {
    ran.out.lines().skip(1).collect()
}

#[test]
fn a_header_may_be_a_sentence_a_phrase_or_a_prompt() {
    for age in [
        "the rider's age",
        "[The rider’s age]",
        "the rider's age is ?",
        "the rider's age is $Age",
        "how old are you",
    ] {
        for student in ["the rider is a student", "Is the rider a student?"] {
            let ran = each(
                BUS,
                &format!(
                    "Riders in May\n\n{age};{student};the rider lives in the ? zone\n70;;\n20;X;\n20;no;outer, far\n20;0;none\n"
                ),
                "",
            );
            assert_eq!(
                rows(&ran),
                ["70,,,0,,", "20,X,,1.5,,", "20,no,\"outer, far\",4,,", "20,0,none,no,,"],
                "{age}"
            );
        }
    }
}

#[test]
fn an_empty_cell_is_a_question_and_takes_any_default() {
    let ran = each(BUS, "the rider's age,the rider is a student\n20,no\n,no\n20,don't know\n", "").succeeds();
    assert_eq!(rows(&ran), ["20,no,3,,", ",no,unknown,the rider's age is $Age,", "20,don't know,unknown,,"]);
    ran.says(&["3 cases", "with a DEFAULT assumed", "2 unknown, 1 amount; 3 in all"]);
    assert_eq!(rows(&each(BUS, "id,the rider's age\na,20\n", "--closed-world")), ["a,20,3,,"]);
}

#[test]
fn a_bad_row_says_why_and_leaves_nothing_behind() {
    let table =
        "the rider's age,the rider is a student\n200,yes\n20,maybe\nnone,no\n20,no,extra\n20,\n70,no\n";
    let ran = each(BUS, table, "").fails();
    assert_eq!(rows(&ran)[4..], ["20,,unknown,the rider is a student,", "70,no,0,,"]);
    ran.says(&[
        "`the rider's age`",
        "from 0 to 130",
        "neither yes nor no",
        "could mean zero",
        "3 cells",
        "4 with an error",
    ]);

    let rules = "ASK the sum is $Number UNIQUE $Number @  GOAL the share is $Number UNIQUE $Number @  [the share] = 1 / [the sum] @";
    each(rules, "the sum\n0\n4\n", "").fails().says(&["division by zero", "\n4,0.25,,"]);
    each(rules, "id;the sum\na;1,250\nb;4\n", "").fails().says(&["could be 1250 or 1.25", "\nb,4,0.25,,"]);
    assert_eq!(
        rows(&each(rules, "id;the sum\na;1,250\nb;2,5\n", "")),
        ["a,\"1,250\",0.8,,", "b,\"2,5\",0.4,,"]
    );
}

#[test]
fn headers_that_could_mislead_are_pointed_out() {
    each(BUS, "age,the rider is a student\n70,no\n", "").succeeds().says(&[
        "W26",
        "`age`",
        "t.csv:1",
        "`the rider's age`",
    ]);
    each(BUS, "name,town\nAl,Ely\n", "").fails().says(&["no header names a question", "--template"]);
    each(BUS, "How old are you?,the rider's age\n1,2\n", "").fails().says(&["the same question"]);
    each("ASK it is wet @", "it is wet\nyes\n", "").fails().says(&["no GOAL"]);
    assert!(
        each(BUS, "the rider's age,the fare,error\n70,9,x\n", "")
            .out
            .starts_with("the rider's age,the fare,error,the fare (2),missing,error (2)\n70,9,x,0")
    );
}

#[test]
fn a_row_may_name_its_subject_and_list_others() {
    let rules = "ASK $Person is $Number years old UNIQUE $Number @  ASK $Pet belongs to $Person @  GOAL $Person may move in @
        $Person may move in IF [$Person is ? years old] >= 18 & COUNT $Pet WHERE ( $Pet belongs to $Person ) < 2 @";
    let folder = Folder::with(&[("r.bac", rules)]);
    folder.run("consult r.bac --template t.csv").succeeds();
    assert_eq!(folder.read("t.csv"), "\u{feff}$Person,$Person is ? years old,? belongs to $Person\n");
    folder.write("t.csv", folder.read("t.csv") + "Al,30,Rex\nBo,30,Rex; Tom\nAl,30,none\nDi,30,\n,30,\n");
    let ran = folder.run("consult r.bac --each t.csv --format csv").fails();
    assert_eq!(
        rows(&ran)[..4],
        ["Al,30,Rex,yes,,", "Bo,30,Rex; Tom,no,,", "Al,30,none,yes,,", "Di,30,,unknown,$Pet belongs to Di,"]
    );
    ran.says(&["does not say whom"]);

    let stored = Folder::with(&[("t.csv", "town\nMissoula\nHavre\n")]);
    let query = "--query '{town} lies on the $Direction side of the divide'";
    let ran = stored
        .run(&format!("consult kb/divide.bac facts/western-us.facts --each t.csv --format csv {query}"));
    assert_eq!(rows(&ran), ["Missoula,west,,", "Havre,unknown,Milk flows into $Waterbody,"]);
}

#[test]
fn packets_run_for_each_row() {
    let rules = "ASK the lid is open @  IF the lid is open THEN SAY \"Shut it.\" & ADD the tub waits @";
    let table = "id,the lid is open\na,yes\nb,no\nc,\n";
    assert_eq!(
        rows(&each(&rules.replace(" & ADD the tub waits", ""), table, "--run")),
        ["a,yes,Shut it.,,", "b,no,no,,", "c,,unknown,the lid is open,"]
    );
    assert_eq!(rows(&each(rules, table, "--run --query 'the tub waits'"))[..2], ["a,yes,yes,,", "b,no,no,,"]);
}

#[test]
fn a_certainty_has_its_column() {
    let rules = "ASK it sneezes @  GOAL it has a cold @  RULE CERTAINTY 0.8: it has a cold IF it sneezes @";
    let ran = each(rules, "it sneezes\nyes\nyes CERTAINTY 0.5\nno\n", "");
    assert_eq!(rows(&ran), ["yes,yes,0.8,,", "yes CERTAINTY 0.5,yes,0.4,,", "no,no,,,"]);
}

#[test]
fn rows_keep_their_order_on_any_number_of_threads() {
    let table: String =
        (0..3000).map(|row| format!("r{row},{},{}\n", row % 140, ["yes", "no", ""][row % 3])).collect();
    let table = format!("id,the rider's age,the rider is a student\n{table}");
    let alone = each(BUS, &table, "--threads 1");
    assert!(rows(&alone).iter().enumerate().all(|(row, text)| text.starts_with(&format!("r{row},"))));
    let shared = each(BUS, &table, "--threads 5");
    assert_eq!((shared.out, shared.err), (alone.out, alone.err));
    assert_eq!(each(BUS, &table, "| head -2").out.lines().count(), 2);

    let folder = Folder::with(&[("r.bac", BUS), ("t.csv", &table)]);
    let unframed = folder.run("cat t.csv | consult r.bac --each /dev/stdin");
    assert_eq!((unframed.out.lines().count(), rows(&unframed)[0]), (3001, "r0\t0\tyes\t1.5\t\t"));
}

#[test]
fn keyed_cases_are_the_same_however_their_tables_are_sorted() {
    let rules = "ASK $Person earns $Number UNIQUE $Number @  ASK $Home is rented @  GOAL $Home gets help @
        $Home gets help IF $Home is rented & SUM $Number WHERE ( $Person earns $Number ) < 2000 @";
    let facts = "TABLE \"h.csv\" KEY home\n{home} is rented IF {rented}\nEND\nTABLE \"p.csv\" KEY home\n{name} earns {pay}\nEND";
    let homes = "home,rented\nh2,yes\nh9,yes\nh10,yes\nh11,no\nh13,yes\n";
    let mut people = ["h2,Al,900", "H2,Bo,900", "h9,Al,1500", "h9,Cy,800", "h12,Di,1", "h13,Ed,lots"];
    for _ in 0..2 {
        let table = format!("home,name,pay\n{}", people.join("\n"));
        let folder =
            Folder::with(&[("r.bac", rules), ("f.facts", facts), ("h.csv", homes), ("p.csv", &table)]);
        let ran = folder.run("consult r.bac --each f.facts --format csv").fails();
        let mut rows = rows(&ran);
        rows.sort_unstable();
        assert_eq!(
            [&rows[..3], &rows[4..]].concat(),
            ["h10,yes,,", "h11,no,,", "h12,unknown,h12 is rented,", "h2,yes,,", "h9,no,,"]
        );
        assert_in_order(rows[3], &["h13,,,", "p.csv, row", "`lots`"]);
        folder.run("consult r.bac f.facts --query 'h2 gets help'").fails().says(&["KEY", "--each"]);
        people.reverse();
    }
}

#[test]
fn a_comparison_counts_the_moves_and_bears_a_new_question() {
    let before = "ASK the rider's age is $Number UNIQUE $Number @  GOAL the fare is $Number UNIQUE $Number @
        [the fare] = 0 IF [the rider's age] >= 60 @  [the fare] = 2 IF [the rider's age] > 10 @";
    let table = "the rider's age,the rider is a student\n70,no\n62,no\n20,yes\n5,yes\n20,\n";
    let folder = Folder::with(&[("r.bac", BUS), ("old.bac", before), ("t.csv", table)]);
    let ran = folder.run("consult r.bac --each t.csv --compare old.bac --format csv --reason").succeeds();
    assert_eq!(rows(&ran).len(), 4);
    ran.says(&["62,no,3,0,,", "5,yes,1.5,no,,\"The rider is a student", "4 decided differently"])
        .says(&["1 higher, 1 lower, 1 from no to an amount, 1 from an amount to unknown; 4 more in all"]);
}

#[test]
fn users_text_stays_text_in_every_output() {
    let table = "=name,the rider's age,code\n\"=1+1\",70, 007\n\"\u{1b}[2J\",70,1234567890123456\n";
    let folder = Folder::with(&[("r.bac", BUS), ("t.csv", table)]);
    let run = |flags: &str| folder.run(&format!("consult r.bac --each t.csv {flags}")).succeeds().out;
    assert_in_order(&run("--format csv"), &["'=name", "\n'=1+1,70, 007,0", "␛[2J"]);
    assert!(!run("").contains('\u{1b}'));
    run("-o out.jsonl");
    assert_eq!(folder.read("out.jsonl"), run("--format json"));
    assert!(run("--format json").starts_with(
        r#"{"=name":"=1+1","the rider's age":"70","code":" 007","the fare":"0","missing":null"#
    ));

    run("-o out.xlsx");
    let mut book: Xlsx<_> = calamine::open_workbook(folder.path("out.xlsx")).unwrap();
    let cells = book.worksheet_range("Decisions").unwrap();
    let text = |text: &str| Data::String(text.into());
    assert_eq!(cells[1][..4], [text("=1+1"), Data::Float(70.0), text(" 007"), Data::Float(0.0)]);
    assert_eq!(cells[2][2], text("1234567890123456"));
    assert!(book.worksheet_formula("Decisions").unwrap().is_empty());
}

#[test]
fn no_output_replaces_an_input_or_is_left_half_written() {
    let facts = "TABLE \"t.csv\"\nEND";
    let table = format!("the rider's age\n{}", "70\n".repeat(2000));
    let folder = Folder::with(&[("r.bac", BUS), ("t.csv", &table), ("f.facts", facts), ("old.csv", "kept")]);
    for line in ["--each t.csv -o ./t.csv", "--each f.facts -o t.csv", "--each t.csv -o link.csv"] {
        folder.run(&format!("ln -sf t.csv link.csv; consult r.bac {line}")).fails().says(&["being read"]);
    }
    folder.run("consult r.bac --template t.csv").fails().says(&["has rows in it"]);
    folder.run("consult r.bac --each t.csv -o r.bac").fails().says(&["gives no format"]);
    folder
        .run("trap '' XFSZ; ulimit -f 1; consult r.bac --each t.csv -o old.csv")
        .fails()
        .says(&["cannot write"]);
    assert_eq!((folder.read("t.csv"), folder.read("old.csv")), (table, "kept".into()));
}

#[test]
fn a_template_has_notes_and_lists_and_is_read_back() {
    let folder = Folder::with(&[("r.bac", BUS)]);
    folder.run("consult r.bac --template t.xlsx && consult r.bac --template t.xlsx").succeeds();
    let mut archive = zip::ZipArchive::new(std::fs::File::open(folder.path("t.xlsx")).unwrap()).unwrap();
    let mut part = |name: &str| {
        let mut text = String::new();
        archive.by_name(name).unwrap().read_to_string(&mut text).unwrap();
        text
    };
    assert_in_order(
        &part("xl/comments1.xml"),
        &["How old are you?", "In whole years.", "from 0 to 130", "inner is assumed"],
    );
    assert_in_order(&part("xl/worksheets/sheet1.xml"), &["Choices!$B$1:$B$2", "Choices!$C$1:$C$3"]);
    assert_eq!(
        folder.run("consult r.bac --each t.xlsx --format csv").succeeds().out,
        "the rider's age,the rider is a student,the rider lives in the ? zone,the fare,missing,error\n"
    );

    for rules in ["housing.bac", "bicycle.bac", "parcels.bac", "verbs.cac"] {
        let ran = folder.run(&format!(
            "rm -f k.csv; consult kb/{rules} --template k.csv && consult kb/{rules} --each k.csv"
        ));
        assert!(!ran.succeeds().err.contains("W26"), "{rules}");
    }
}
