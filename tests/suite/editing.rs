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

/// Runs two programs at once, each fed its own lines.
fn side_by_side(folder: &Folder, jobs: [(&str, String); 2]) {
    std::thread::scope(|scope| {
        for (line, input) in &jobs {
            scope.spawn(|| folder.type_into(line, input).succeeds());
        }
    });
}

#[test]
fn an_editor_that_comes_through_a_link_takes_the_same_lock_and_keeps_the_files_owner() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    let folder = Folder::with(&[("f.facts", "# Rivers\r\n")]);
    std::fs::create_dir(folder.path("elsewhere")).unwrap();
    symlink("../f.facts", folder.path("elsewhere/link.facts")).unwrap();
    std::fs::set_permissions(folder.path("f.facts"), std::fs::Permissions::from_mode(0o660)).unwrap();
    // Only the superuser can give a file away.
    drop(chown(folder.path("f.facts"), Some(1234), Some(1234)));
    let identity =
        || folder.path("f.facts").metadata().map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
    let before = identity();

    let typed = |name| {
        format!("type\n{}", (0..150).map(|at| format!("{name}{at} flows by Havre\n")).collect::<String>())
    };
    side_by_side(
        &folder,
        [
            ("factfile edit kb/divide.bac f.facts", typed("a")),
            ("factfile edit kb/divide.bac elsewhere/link.facts", typed("b")),
        ],
    );
    assert_eq!(folder.read("f.facts").matches("flows by Havre\r\n").count(), 300);
    assert!(folder.path("elsewhere/link.facts").is_symlink());
    assert_eq!(identity(), before);
}

#[test]
fn two_shells_keep_each_others_cases_and_each_case_keeps_its_date() {
    let rules = "GOAL it is late @  it is late IF TODAY > 2020-06-01 @";
    let folder = Folder::with(&[("r.bac", rules), ("t.cases", "CASE first\n  EXPECT it is late\n")]);
    let typed = |name| {
        format!("it is late\n{}", (0..100).map(|at| format!("case t.cases {name}{at}\n")).collect::<String>())
    };
    side_by_side(
        &folder,
        [("consult r.bac --today 2020-01-01", typed("a")), ("consult r.bac --today 2021-01-01", typed("b"))],
    );
    assert_eq!(folder.read("t.cases").matches("CASE ").count(), 201);
    folder.run("consult r.bac --test t.cases --today 2022-01-01").succeeds();
}
