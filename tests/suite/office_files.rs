//! Files as offices really keep them: nothing is misread in silence, and nothing ordinary is refused.

use rust_xlsxwriter::{Chart, ChartType, Format, Formula, Workbook, Worksheet};

use crate::common::{Folder, Ran};

fn import(set: &str, name: &str, table: &[u8], options: &str) -> Ran {
    let rules = format!("SET Code = \"00123\", \"00456\" @  FACT $Person has ${set} @");
    let facts = format!("TABLE \"{name}\" {options}\n  {{name}} has {{v}}\nEND\n");
    let folder = Folder::with(&[("r.bac", &rules), ("f.facts", &facts)]);
    folder.write(name, table);
    folder.run("factfile build r.bac f.facts -o f.fdb && factfile export f.fdb")
}

fn text(set: &str, table: &str) -> Ran {
    import(set, "t.csv", table.as_bytes(), "")
}

/// A book whose first sheet has the header, and Ana and Ben in the rows beneath.
fn book(fill: impl FnOnce(&mut Worksheet)) -> Workbook {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_column(0, 0, ["name", "Ana", "Ben"]).unwrap().write(0, 1, "v").unwrap();
    fill(sheet);
    book
}

fn workbook(set: &str, options: &str, fill: impl FnOnce(&mut Worksheet)) -> Ran {
    import(set, "t.xlsx", &book(fill).save_to_buffer().unwrap(), options)
}

#[track_caller]
fn quietly(ran: Ran) -> String {
    assert!(!ran.err.contains("warning"), "{}", ran.err);
    ran.succeeds().out
}

#[test]
fn a_legacy_encoding_is_named_in_a_warning_and_read_with_an_option() {
    for (label, row) in [
        ("windows-1251", "Анна,Москва"),
        ("windows-1250", "Łukasz Wałęsa,Świętochłowice"),
        ("Shift_JIS", "山田さくら,東京都千代田区"),
        ("GBK", "王小明同学,北京市海淀区"),
    ] {
        let table = format!("name,v\n{row}\n");
        let bytes = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&table).0;
        let option = format!("ENCODING \"{label}\"");
        import("Thing", "t.csv", &bytes, "").says(&["t.csv:2", &option]);
        assert_eq!(quietly(import("Thing", "t.csv", &bytes, &option)), row.replace(',', " has ") + "\n");
    }
    assert_eq!(quietly(import("Thing", "t.csv", b"name,v\nZo\xeb,Paran\xe1\n", "")), "Zoë has Paraná\n");
    import("Thing", "t.csv", b"", "ENCODING klingon").fails().says(&["not the name of an encoding"]);
}

#[test]
fn quotes_and_cells_out_of_place_are_pointed_out() {
    text("Thing", "name,v\nAna,\"Lisbon\nBen,\"Rome\nCy,Paris\n").fails().says(&["never closed", "t.csv:2"]);
    text("Thing", "name,v\nAna,\"Lisbon\nBen,Rome\"\n").says(&["W22", "runs over"]);
    text("Number", "name,v,\nAna,1,500\n").says(&["W22", "under no header"]);
    assert_eq!(quietly(text("Thing", "name, v\n \"Ana\" , \"Lisbon, PT\"\n")), "Ana has Lisbon, PT\n");
    assert_eq!(quietly(text("Thing", ",name,v\n0,Ana,5\" nail\n")), "Ana has 5\" nail\n");
    for label in ["Total sales", "Grand total:", "Итого"] {
        text("Number", &format!("name,v\nAna,1\n{label},1\n")).says(&["W22", "total", "t.csv:3"]);
    }
}

#[test]
fn a_number_that_could_be_a_thousand_times_out_goes_by_the_whole_file() {
    text("Number", "name,v,price\nAna,1.500,\"12,50\"\n").says(&["Ana has 1500\n", "DECIMAL POINT"]);
    text("Number", "name,v,price\nAna,\"1,500\",12.50\n").says(&["Ana has 1500\n", "W22"]);
    text("Number", "name,v\nAna,1.500\n").says(&["Ana has 1.5\n", "nothing to go by"]);
    assert_eq!(quietly(text("Number", "name,v,price\nAna,1.500,12.50\n")), "Ana has 1.5\n");
    workbook("Number", "", |sheet| drop(sheet.write(1, 1, "1.500"))).says(&["W22", "`1.500` is read as 1.5"]);
}

#[test]
fn amounts_and_dates_are_read_as_spreadsheets_save_them() {
    for (set, cell, value) in [
        ("Number", "$1,234.50", "1234.5"),
        ("Number", "($12.50)", "-12.5"),
        ("Number", " $ (12.50)", "-12.5"),
        ("Number", "-12,50 €", "-12.5"),
        ("Number", "12.50-", "-12.5"),
        ("Number", " $ -   ", "0"),
        ("Number", "(7.5%)", "-0.075"),
        ("Number", "5.55111512312578E-17", "0"),
        ("Date", "3/14/2024 2:30 PM", "2024-03-14"),
        ("Date", "Monday, March 4, 2024", "2024-03-04"),
        ("Date", "Wed 03/04/2024", "2024-04-03"),
    ] {
        assert_eq!(quietly(text(set, &format!("name,v\nAna,\"{cell}\"\n"))), format!("Ana has {value}\n"));
    }
    for cell in ["(-5)", "--5", "$", "-", "5$5", "$5%"] {
        text("Number", &format!("name,v\nAna,{cell}\n")).fails().says(&["is not a number"]);
    }
    text("Number", "name,v\nAna,$5\nBen,€5\n").fails().says(&["mixes amounts in $ and €"]);
    text("Date", "name,v\nAna,Friday 4 March 2024\n").fails();
}

#[test]
fn a_workbooks_values_are_those_that_it_shows() {
    let formatted = |set, number: f64, format| {
        let format = Format::new().set_num_format(format);
        workbook(set, "", |sheet| drop(sheet.write_with_format(1, 1, number, &format)))
    };
    formatted("Number", 1.5625, "[h]:mm").fails().says(&["`37:30:00` is not a number", "multiply it by 24"]);
    assert_eq!(quietly(formatted("Date", -364.0, "yyyy-mm-dd")), "Ana has 1898-12-31\n");
    assert_eq!(quietly(formatted("Thing", 1234567890123457.0, "0")), "Ana has 1234567890123457\n");
    formatted("Thing", 123456789012345678.0, "0").says(&["W22", "too long"]);

    let formulas = |second: &'static str| {
        workbook("Number", "", |sheet| {
            sheet.write_column(1, 1, [Formula::new("1-1"), Formula::new("1+1").set_result(second)]).unwrap();
        })
    };
    formulas("0").fails().says(&["no saved result"]);
    assert_eq!(quietly(formulas("2")), "Ana has 0\nBen has 2\n");
}

#[test]
fn codes_and_merged_cells_change_a_released_meaning_only_by_option() {
    let code = |sheet: &mut Worksheet| {
        sheet.write_with_format(1, 1, 123, &Format::new().set_num_format("00000")).unwrap();
    };
    workbook("Thing", "", code).says(&["Ana has 123\n", "CODES SHOWN"]);
    assert_eq!(quietly(workbook("Thing", "CODES SHOWN", code)), "Ana has 00123\n");
    assert_eq!(quietly(workbook("Thing", "CODES STORED", code)), "Ana has 123\n");
    assert_eq!(quietly(workbook("Number", "CODES SHOWN", code)), "Ana has 123\n");
    assert_eq!(quietly(workbook("Code", "", code)), "Ana has 00123\n");

    let merged = |sheet: &mut Worksheet| drop(sheet.merge_range(1, 1, 2, 1, "Rome", &Format::new()));
    workbook("Thing", "", merged).says(&["t.xlsx:3", "MERGED FILLED"]);
    assert_eq!(quietly(workbook("Thing", "MERGED FILLED", merged)), "Ana has Rome\nBen has Rome\n");
    assert_eq!(quietly(workbook("Thing", "MERGED EMPTY", merged)), "Ana has Rome\n");

    let folder = Folder::with(&[(
        "r.bac",
        "ASK the town is $Town UNIQUE $Town PROMPT \"v\" @  GOAL it is near @  it is near IF the town is Rome @",
    )]);
    folder.write("t.xlsx", book(merged).save_to_buffer().unwrap());
    folder.run("consult r.bac --each t.xlsx --format csv").succeeds().says(&["Ana,Rome,yes", "Ben,Rome,yes"]);
}

#[test]
fn hidden_sheets_and_charts_do_not_compete_and_a_far_cell_costs_nothing() {
    let mut book = book(|sheet| drop(sheet.write(1, 1, 1).unwrap().write(1_048_575, 16_000, "stray")));
    book.add_worksheet().set_hidden(true).write_row_matrix(0, 0, [["name", "v"], ["Old", "2"]]).unwrap();
    let mut chart = Chart::new(ChartType::Bar);
    chart.add_series().set_values("Sheet1!$B$2:$B$3");
    book.add_chartsheet().insert_chart(0, 0, &chart).unwrap();
    assert_eq!(import("Number", "t.xlsx", &book.save_to_buffer().unwrap(), "").succeeds().out, "Ana has 1\n");
}

#[test]
fn invisible_marks_split_no_name_even_in_a_file_of_the_first_release() {
    let rules = "FACT $Person studies @  FACT $Person lives here @  $Person qualifies IF $Person studies & $Person lives here @";
    let facts = "Anna\u{ad}belle\u{200f} studies\n\u{200b}Annabelle lives here\n\u{200f}NOT Ben studies\n";
    let folder = Folder::with(&[("r.bac", rules), ("f.facts", facts)]);
    folder.write("v1.fdb", include_bytes!("../fixtures/v1/marks.fdb"));
    for file in ["f.facts", "v1.fdb"] {
        let ran = folder.run(&format!("consult r.bac {file} --query 'Annabelle qualifies'"));
        ran.succeeds().says(&["Yes"]);
    }
    let exported = folder.run("factfile build r.bac f.facts -o f.fdb && factfile export f.fdb").out;
    assert_eq!(exported, "Annabelle studies\nAnnabelle lives here\nNOT Ben studies\n");
    folder
        .run(
            "factfile export v1.fdb > again.facts && consult r.bac again.facts --query 'Annabelle qualifies'",
        )
        .says(&["Yes"]);
}

#[test]
fn whatever_is_built_is_exported_in_a_form_that_reads_back() {
    let parts = [
        "NOT",
        "has",
        "\"",
        "“",
        "„",
        "#",
        "$X",
        "'s",
        ".",
        "@",
        "{a}",
        ":",
        ",",
        "\u{1a}",
        "\u{1b}",
        "\u{85}",
        "\u{2028}",
        "\n",
        "\u{200f}",
        "1.50",
        "007",
        "CERTAINTY",
        "Certainty",
        "0.8",
        "TABLE",
        "Thing",
        " ",
        " ",
        " ",
        "é",
        "?",
        "2026-01-01",
    ];
    let mut random = fastrand::Rng::with_seed(20);
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(["name", "v"]).unwrap();
    table.write_record(["Long", &"very long ".repeat(20_000)]).unwrap();
    for _ in 0..5000 {
        let mut cell =
            || (0..random.usize(1..5)).map(|_| parts[random.usize(..parts.len())]).collect::<String>();
        table.write_record([cell(), cell()]).unwrap();
    }
    let exported = import("Thing", "t.csv", &table.into_inner().unwrap(), "").succeeds().out;
    let folder = Folder::with(&[("r.bac", "FACT $Person has $Thing @"), ("f.facts", &exported)]);
    let again = folder.run("factfile build r.bac f.facts -o f.fdb && factfile export f.fdb").succeeds().out;
    assert!(exported.lines().count() > 4000);
    assert_eq!(exported.lines().zip(again.lines()).find(|(first, second)| first != second), None);
    assert_eq!(exported.len(), again.len());
}

#[test]
fn a_certainty_in_any_case_is_not_taken_for_a_name() {
    let folder = Folder::with(&[
        ("r.bac", "FACT $Person lives in $City @"),
        ("f.facts", "Ana lives in Rome Certainty 0.8."),
    ]);
    folder.run("factfile check r.bac f.facts").fails().says(&["`Certainty`", "write CERTAINTY"]);
}

#[test]
fn a_far_cell_in_an_ods_file_is_refused_before_it_fills_memory() {
    let content = r#"<table:table><table:table-row table:number-rows-repeated="1048575"><table:table-cell/></table:table-row>
        <table:table-row><table:table-cell table:number-columns-repeated="90"/>
        <table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>"#;
    let mut book = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    book.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    std::io::Write::write_all(&mut book, content.as_bytes()).unwrap();
    import("Number", "t.ods", book.finish().unwrap().get_ref(), "")
        .fails()
        .says(&["row 1048576 and column 91", ".xlsx"]);
}

#[test]
fn a_workbook_that_is_not_there_is_not_called_damaged() {
    let folder = Folder::with(&[
        ("r.bac", "FACT $City is big @"),
        ("f.facts", "TABLE \"gone.xlsx\"\n{city} is big\nEND"),
    ]);
    let ran = folder.run("factfile check r.bac f.facts").fails().says(&["gone.xlsx"]);
    assert!(!ran.err.contains("save it again"), "{}", ran.err);
}
