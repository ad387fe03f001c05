//! Fact files as text and with indexes, and every file as people save it.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::common::{Folder, consult};

const RULES: &str = "SET Water INCLUDES River, Sea @\nASK $River flows into $Water @\nFACT $River is $Number km long @\nFACT $River is dry @\n";

#[test]
fn every_encoding_of_rules_facts_cases_and_tables_reads_alike() {
    let files = [
        (
            "r.bac",
            "FACT $River flows into $Sea @\n$River is Atlantic IF $River flows into \"Río de la Plata\" @\n",
        ),
        ("f.facts", "Paraná flows into Río de la Plata\nTABLE \"t.csv\"\n  {río} flows into {sea}\nEND\n"),
        ("t.csv", "río,sea\nL'Uruguay,Río de la Plata\n"),
        ("c.cases", "CASE both\n  EXPECT Paraná is Atlantic\n  EXPECT L'Uruguay is Atlantic\n"),
    ];
    let savings: [fn(&str) -> Vec<u8>; 8] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| text.replace('á', "a\u{301}").replace('í', "i\u{301}").into(),
        |text| text.replace(' ', "\u{a0}").into(),
        |text| text.replacen('"', "“", 1).replace('"', "”").replace('\'', "’").into(),
    ];
    for ((name, text), save) in files.iter().flat_map(|file| savings.map(|save| (file, save))) {
        let folder = Folder::with(&files);
        folder.write(name, save(text));
        folder.run("consult r.bac f.facts --test c.cases").succeeds();
    }
}

#[test]
fn stops_belong_to_a_name_only_when_it_has_them() {
    let facts = "a flows into Washington D.C.\nb flows into the sea.\nSea: Yes?\nc flows into \"St.\"\nd flows into St.\ne is 2.50 km long.";
    let mut consultation = consult(RULES, facts);
    assert_eq!(
        consultation.query("$River flows into $Water?").unwrap().answers(),
        ["a flows into Washington D.C.", "b flows into the sea", "c flows into St.", "d flows into St."]
    );
    assert_eq!(consultation.query("E IS 2.5 KM LONG").unwrap().answers(), ["e is 2.5 km long"]);
}

#[test]
fn an_indexed_file_follows_the_rules_as_they_change() {
    let folder = Folder::with(&[
        ("r.bac", RULES),
        ("f.facts", "a flows into b\na flows into c\na is 7 km long\nSea: b\nNOT b is dry\n"),
    ]);
    folder.run("factfile build r.bac f.facts -o f.fdb").succeeds().says(&["W20", "c"]);
    let query = "consult r.bac f.fdb --count --query '$River flows into $Sea'";
    folder
        .write("r.bac", format!("FACT $Lake is deep @\n{}", RULES.replace("River, Sea", "Sea, Lake, River")));
    assert_eq!(folder.run(query).succeeds().out, "1\n");
    folder.write("r.bac", RULES.replace("$Water @", "$Water UNIQUE $Water @"));
    folder.run(query).fails().says(&["`a flows into c` clashes with `a flows into b` (f.facts:1)", "f.fdb"]);
    folder.write("r.bac", format!("SET Length IS NUMBER TO 5 @ {}", RULES.replace("$Number", "$Length")));
    folder.run(query).fails().says(&["`7` cannot stand for $Length"]);
    folder.write("r.bac", RULES.replace("km long", "kms long"));
    folder.run(query).succeeds().says(&["W21", "kms long"]);
}

#[test]
fn facts_keep_their_ages_in_an_indexed_file() {
    let rules = "FACT $Job waits @ FACT $Job hurries @ PACKET p CYCLE LEX @ IF $Job waits THEN SAY \"$Job\" @ IF $Job hurries THEN SAY \"$Job\" @";
    let folder = Folder::with(&[
        ("r.cac", rules),
        ("f.facts", "c waits\na hurries\nb waits\n"),
        ("g.facts", "d hurries"),
    ]);
    folder.run("factfile build r.cac f.facts -o f.fdb && factfile build r.cac g.facts -o g.fdb").succeeds();
    for files in ["f.facts g.facts", "f.fdb g.facts", "f.facts g.fdb", "f.fdb g.fdb"] {
        folder.run(&format!("consult r.cac {files} --run")).says(&["d\nb\na\nc\n"]);
    }
}

#[test]
fn violations_are_all_listed_and_skipped_only_on_request() {
    let folder = Folder::with(&[("r.bac", RULES), ("f.facts", "a is far km long\na is dry\nnonsense\n")]);
    folder.run("factfile build r.bac f.facts -o f.fdb").fails().says(&["f.facts:1", "f.facts:3"]);
    folder.run("factfile build r.bac f.facts -o f.fdb --skip-violations").succeeds().says(&[
        "skipped",
        "f.facts:1",
        "f.facts:3",
        "Skipped 2",
    ]);
    assert_eq!(folder.run("factfile export f.fdb").out, "a is dry\n");
}

#[test]
fn a_long_file_reads_as_a_short_one_does() {
    let filler: String = (0..5000).map(|n| format!("r{n} flows into s{n}\n")).collect();
    let doubtful = "Sea: \"Gulf Inc.\"\nNile flows into Gulf Inc.\nRhine flows into North Sea.\n";
    let folder = Folder::with(&[
        ("r.bac", RULES),
        ("long.facts", &format!("{filler}{doubtful}")),
        ("bad.facts", &format!("{filler}Nile flws into Red\n{filler}")),
    ]);
    let query = |river: &str| {
        folder.run(&format!("consult r.bac long.facts --format csv --query '{river} flows into $Waterbody'"))
    };
    query("Nile").succeeds().says(&["Gulf Inc."]);
    assert!(query("Rhine").succeeds().out.contains("North Sea") && !query("Rhine").out.contains("Sea."));
    query("r4999").succeeds().says(&["s4999"]);
    folder.run("factfile check r.bac bad.facts").fails().says(&["fits no form", "bad.facts:5001"]);
}

fn awkward_name() -> impl Strategy<Value = String> {
    let words = [
        "flows into",
        "is dry",
        "NOT",
        "not",
        "NO MORE",
        "TABLE",
        "END",
        "CERTAINTY",
        "0.5",
        "1.50",
        "007",
        "#",
        "$x",
        "\"",
        "“",
        "„",
        ",",
        ".",
        "?",
        "@",
        "Sea:",
        "{a}",
        "é",
        "\u{1b}",
        "x",
        " ",
        " ",
    ];
    prop::collection::vec(prop::sample::select(words.to_vec()), 1..5)
        .prop_map(|words| words.concat())
        .prop_filter("empty", |name| !name.trim().is_empty())
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn whatever_is_saved_or_exported_reads_back_the_same(names in prop::collection::vec(awkward_name(), 30)) {
        let quoted = |name: &String| format!("\"{}\"", name.replace('"', "\"\"").replace('“', "““"));
        let lines: String = names.chunks(3).map(|three| format!("{} flows into {}\nSea: {}, {}\n", quoted(&three[0]), quoted(&three[1]), quoted(&three[1]), quoted(&three[2]))).collect();
        let mut consultation = consult(RULES, "");
        consultation.tell(&lines).unwrap();
        let folder = Folder::with(&[("r.bac", RULES), ("told.facts", &lines), ("saved.facts", &consultation.answers().join("\n"))]);
        folder.run("factfile build r.bac told.facts -o f.fdb && factfile export f.fdb > exported.facts").succeeds();
        let [told, saved, exported] = ["told", "saved", "exported"].map(|file| folder.run(&format!("consult r.bac {file}.facts --format json --query '$River flows into $Sea'")).succeeds().out);
        let [told, saved, exported] = [told, saved, exported].map(|json| serde_json::from_str::<serde_json::Value>(&json).unwrap()["answers"].to_string());
        prop_assert_eq!(&told, &saved);
        prop_assert_eq!(&told, &exported);
    }
}
