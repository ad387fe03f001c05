//! `factfile edit` and `--augment` through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::common::Folder;

const FACTS: &str =
    "# The north\nMilk flows into Missouri  # checked\nRiver: Milk, Teton\n\nMilk flows by Havre\n";

#[test]
fn edits_keep_comments_and_order_and_can_be_undone() {
    let folder = Folder::with(&[("f.facts", FACTS)]);
    let edit = |typed: &str| folder.type_into("factfile edit kb/divide.bac f.facts", typed).succeeds();
    edit("rename\nmilk\nMilk, Upper\nlist\nupper\nremove\nHavre\n1\n").says(&[
        "in 3 lines",
        "Milk, Upper flows by Havre",
        "Removed",
    ]);
    assert_eq!(
        folder.read("f.facts"),
        "# The north\nMilk, Upper flows into Missouri  # checked\nRiver: \"Milk, Upper\", \"Teton\"\n\n"
    );

    folder.write("f.facts", FACTS);
    edit("type\nMilk flows into Teton\nreplace\n\nremove\nTeton\nRiver\nundo\nundo\n").says(&[
        "Milk flows into Missouri",
        "Milk flows into Teton",
        "Replaced",
        "Undone",
        "Undone",
    ]);
    assert_eq!(folder.read("f.facts"), FACTS);
}

#[test]
fn a_table_is_imported_by_prompts_into_either_kind_of_file() {
    let folder = Folder::with(&[("t.csv", "Name;Mouth\nElbe;North Sea\nOder;Baltic Sea\n")]);
    for file in ["f.facts", "f.fdb"] {
        let typed = "import\nt.csv\nflows into\nName\nMouth\nSea\nnothing more\nremove\nOder flows\n1\n";
        folder
            .type_into(&format!("factfile edit kb/divide.bac {file}"), typed)
            .succeeds()
            .says(&["2 new facts", "Removed"]);
        folder
            .run(&format!("consult kb/divide.bac {file} --query '$River drains to $Sea'"))
            .says(&["Yes: Elbe drains to North Sea."]);
    }
}

#[test]
fn two_editors_keep_each_others_facts() {
    let folder = Folder::new();
    for file in ["f.facts", "f.fdb"] {
        let open = || {
            folder
                .command(&format!("exec factfile edit kb/divide.bac {file}"))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap()
        };
        let mut editors = [open(), open()];
        for (editor, name) in editors.iter_mut().zip(["a", "b"]) {
            let lines: String = (0..20).map(|number| format!("{name}{number} flows by Havre\n")).collect();
            write!(editor.stdin.take().unwrap(), "type\n{lines}").unwrap();
        }
        for mut editor in editors {
            assert_eq!(
                BufReader::new(editor.stdout.take().unwrap())
                    .lines()
                    .filter(|line| line.as_ref().unwrap().starts_with("Added"))
                    .count(),
                20
            );
            assert!(editor.wait().unwrap().success());
        }
        assert_eq!(
            folder.run(&format!("consult kb/divide.bac {file} --count --query '$River flows by Havre'")).out,
            "40\n"
        );
    }
}

#[test]
fn augmenting_mends_a_file_that_does_not_compile_yet() {
    let folder = Folder::with(&[(
        "r.cac",
        "# Votes\n\nFACT it is polling day @\nIF it is polling day & I am $Age years old & $Age >= 18 THEN ADD I may vote @\n",
    )]);
    folder.run("cactus r.cac --check").fails();
    folder
        .type_into("cactus r.cac --augment", "\n0\n130\n\n$Age\nHow old are you?\n\n")
        .succeeds()
        .says(&["Everything is declared"]);
    let declared = "SET Age IS NUMBER FROM 0 TO 130 @\nASK I am $Age years old UNIQUE $Age PROMPT \"How old are you?\" @\nGOAL I may vote @\n";
    assert!(
        folder.read("r.cac").starts_with(&format!("# Votes\n\nFACT it is polling day @\n{declared}IF")),
        "{}",
        folder.read("r.cac")
    );
}

#[test]
fn a_replacement_keeps_its_place_and_a_typed_slip_is_pointed_out() {
    let folder = Folder::with(&[
        ("r.bac", "ASK $P lives in $Town UNIQUE $Town @"),
        ("f.facts", "Al lives in Rome  # note\nBo lives in Bologna\n"),
    ]);
    folder
        .type_into("factfile edit r.bac f.facts", "type\nAl lives in Pisa\nreplace\nCy lives in Bolgna\n")
        .says(&["Did you mean `Bologna`?"]);
    assert_eq!(folder.read("f.facts"), "Al lives in Pisa  # note\nBo lives in Bologna\nCy lives in Bolgna\n");
}

#[test]
fn additions_are_checked_against_those_before_them_and_can_be_undone() {
    for file in ["f.facts", "f.fdb"] {
        let folder = Folder::new();
        let typed = "type\nElbe flows into North Sea\nOder flows into Baltic Sea\nRhine flows into North Sea\n\
            Oder flows into North Sea\nkeep\n\nundo\n";
        folder
            .type_into(&format!("factfile edit kb/divide.bac {file}"), typed)
            .succeeds()
            .says(&[&format!("old ({file}:2)"), "Undone"]);
        let consult = format!("consult kb/divide.bac {file} --query '$River flows into $WaterBody'");
        folder.run(&consult).says(&["Elbe flows into North Sea", "Oder flows into Baltic Sea"]);
        assert_eq!(folder.run(&format!("{consult} --format json")).json()["count"], 2);
    }
}
