//! Lists of names as people type them, and answers that are set aside.

use crate::common::Folder;

const RULES: &str = r#"READER "the host" @ SET Person INCLUDES Host, Guest @ SET Host = "the host" @
    ASK $Guest stays PROMPT "Who stays?" @ ASK $Person cooks PROMPT "Who cooks?" @ ASK $Guest is vegan @ ASK the oven works @
    [the number of vegans] = COUNT $Guest WHERE ( $Guest stays & $Guest is vegan ) @
    [the number of guests] = COUNT $Guest WHERE ( $Guest stays ) @
    dinner is on IF $Person cooks @"#;

fn shell(facts: &str, input: &str) -> String {
    Folder::with(&[("r.bac", RULES), ("f.facts", facts)]).type_into("consult r.bac f.facts", input).out
}

#[test]
fn names_are_counted_as_they_are_meant() {
    for (typed, count) in [
        ("Sam & Tom\nno", 2),
        ("Sam, Tom and Ann\nno", 3),
        ("Sam, Tom, and Ann\nno", 3),
        ("me and Sam\nno", 1),
        ("\"Sam & Tom\"\nno", 1),
        ("Marks and Spencer\nno", 1),
        ("Marks and Spencer, Sam and Tom\nno", 3),
        ("Sandy\nno", 1),
        ("just me", 0),
        ("Nobody else.", 0),
        ("I live alone", 0),
    ] {
        let out = shell("Guest: Marks and Spencer", &format!("the number of guests is $Number\n{typed}\n"));
        assert!(out.contains(&format!("Yes: the number of guests is {count}.")), "{typed}: {out}");
    }
}

#[test]
fn me_is_the_reader_where_the_reader_can_be_the_answer() {
    assert!(shell("", "dinner is on\njust me\nanswers\n").contains("the host cooks"));
}

#[test]
fn the_shell_marks_what_is_no_longer_asked_for_and_never_what_was_told() {
    let sitting = "tell the oven works\nthe number of vegans is $Number\nSam, Tom\nyes\nno\nno\n";
    assert!(!shell("", &format!("{sitting}answers\n")).contains("set aside"));
    let out = shell("", &format!("{sitting}forget Sam stays\nanswers\n"));
    let marked: Vec<&str> = out.lines().filter(|line| line.contains("(set aside)")).collect();
    assert!(matches!(marked[..], [line] if line.contains("Sam is vegan")), "{out}");
}

#[test]
fn me_is_never_left_out_in_silence() {
    let size = |reader: &str, prompt: &str| {
        let rules = format!(
            "{reader} ASK the host is in @ ASK $Person is here PROMPT \"{prompt}\" @ [the size] = COUNT $Person WHERE ( $Person is here ) @"
        );
        Folder::with(&[("r.bac", &rules)])
            .type_into("consult r.bac", "the size is $Number\nme, Sam\nno\n")
            .out
    };
    assert!(size("READER \"the host\" @", "Who is here?").contains("the size is 2"));
    assert!(size("", "Who is here?").contains("Give it in place of `me`"));
    crate::common::assert_in_order(&size("", "Who is with you?"), &["You are not counted", "the size is 1"]);
}
