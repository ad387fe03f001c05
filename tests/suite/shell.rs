//! The shell through a pipe, and `--query` in each format.

use crate::common::Folder;

const WEST: &str = "consult kb/divide.bac facts/western-us.facts";

#[test]
fn answers_can_be_changed_undone_saved_and_loaded() {
    let folder = Folder::new();
    let typed = "Havre lies on the east side of the divide\nMissouri\nchange 1\nColumbia\nno\nanswers\nundo\nundo\nsave mine.facts\ncase mine.cases havre\n";
    folder.type_into(WEST, typed).succeeds().says(&[
        "Yes: Havre",
        "Which other river flows by Havre?",
        "No longer: Havre",
        "NO MORE $River flows by Havre",
        "Took back",
    ]);
    folder
        .type_into(
            WEST,
            "Havre lies on the east side of the divide\nMissouri\nsave mine.facts\ncase mine.cases havre\n",
        )
        .succeeds();
    folder
        .run(&format!("{WEST} mine.facts --query 'Havre lies on the east side of the divide'"))
        .says(&["Yes"]);
    folder
        .type_into(WEST, "load mine.facts\nhow Havre lies on the east side of the divide\n")
        .says(&["Milk flows into Missouri  [your answer]"]);
    folder.run(&format!("{WEST} --test mine.cases")).succeeds().says(&[
        "ok     havre",
        "No case used:",
        "two-sides",
    ]);
}

#[test]
fn changing_an_answer_after_a_run_asks_only_what_is_new() {
    let typed = "run\nfinite\nmain\nimperative\nchange 3\nsubjunctive\nno\nactive\n";
    let ran = Folder::new().type_into("consult kb/verbs.cac", typed).says(&[
        "imperative",
        "wholly in the past",
        "No longer: the English mood is imperative",
        "Now: the English mood is conditional",
    ]);
    assert_eq!(ran.out.matches("What is the form").count(), 1);
}

#[test]
fn a_bad_answer_is_refused_on_the_spot() {
    let typed = "the applicant is eligible\ncastle\nsocial tenant\nno\nlast year\n1990-01-01\n200\n";
    Folder::new().type_into("consult kb/housing.bac", typed).succeeds().says(&[
        "not in the closed set Tenure",
        "`last year` is not a date",
        "from 0 to 130",
    ]);
}

#[test]
fn more_asks_for_further_answers_and_slips_get_suggestions() {
    let folder = Folder::with(&[("r.bac", "ASK $Person is here @ $Person is welcome IF $Person is here @")]);
    let typed = "$Person is welcome\nAnna, Ben\nmore\nCy\nmore\nno\nAna is wellcome\nwhynt\n";
    folder.type_into("consult r.bac", typed).succeeds().says(&[
        "Anna is welcome",
        "Ben is welcome",
        "Which other",
        "Yes: Cy is welcome",
        "no more answers",
        "`$Person is welcome`",
        "`whynot`",
    ]);
}

#[test]
fn save_never_replaces_a_file_of_another_kind() {
    let folder = Folder::with(&[("mine.facts", "Milk flows by Havre\n")]);
    folder.type_into(WEST, "save mine.facts\n").says(&["left as it is"]);
    assert_eq!(folder.read("mine.facts"), "Milk flows by Havre\n");
}

#[test]
fn a_failed_case_explains_itself() {
    let folder = Folder::with(&[(
        "c.cases",
        "CASE wrong\n  EXPECT Missoula lies on the east side of the divide CLOSED WORLD\n",
    )]);
    folder.run(&format!("{WEST} --test c.cases")).fails().says(&[
        "FAILED wrong",
        "c.cases:2",
        "Pacific Ocean lies on the west coast",
    ]);
}

#[test]
fn names_cannot_drive_a_terminal_or_a_spreadsheet() {
    let folder = Folder::with(&[
        ("r.bac", "FACT $Name is here @"),
        ("f.facts", "=1+1 is here\n\u{1b}[2J\u{9b}x is here"),
    ]);
    for format in ["table", "csv", "json"] {
        let ran = folder
            .run(&format!("consult r.bac f.facts --how --format {format} --query '$Name is here'"))
            .succeeds();
        assert!(!format!("{}{}", ran.out, ran.err).contains(['\u{1b}', '\u{9b}']), "{format}");
    }
    folder
        .run("consult r.bac f.facts --format csv --query '$Name is here'")
        .says(&["Name,sentence,certainty\n", "'=1+1,'=1+1 is here,1"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let facts: String = (0..50_000).map(|number| format!("n{number} is here\n")).collect();
    let folder = Folder::with(&[("r.bac", "FACT $Name is here @"), ("f.facts", &facts)]);
    folder.run("factfile build r.bac f.facts -o f.fdb").succeeds();
    for line in [
        "consult r.bac f.fdb --query '$Name is here'",
        "consult r.bac f.fdb --format csv --query '$Name is here'",
        "factfile export f.fdb",
    ] {
        assert_eq!(folder.run(&format!("({line}; echo $? >&2) | head -1")).err, "0\n");
    }
}

#[test]
fn describe_gives_tables_and_a_graph() {
    Folder::new().run("cactus kb/workshop.cac --describe").succeeds().says(&[
        "Sets",
        "Forms",
        "Rules",
        "Packets",
        "ON DEMAND",
        "digraph",
        "->",
    ]);
}

#[test]
fn replies_and_queries_that_could_be_misread_are_not_taken_in_silence() {
    let rules = "ASK $P takes $Number mg @ ASK $P reacts to $Drug @
        $P is overdosed IF $P takes $Number mg & $Number > 1000 @ $P is at risk IF $P reacts to $Drug @";
    let folder = Folder::with(&[
        ("r.bac", rules),
        ("r.cases", "CASE c\nexpect Al is at risk\nEXPECT UNKNOWN Al is at risk"),
    ]);
    let typed = "Al is overdosed\n1,200\n1200\nIs it true that Al is overdosed?\nWho is overdosed?\nAl is at risk\nno drugs\nBo and Cy is at risk\n";
    folder.type_into("consult r.bac", typed).says(&[
        "Which do you mean?\n  1. 1200\n  2. 1.2\n",
        "Yes: Al is overdosed.",
        "Yes: Al is overdosed.",
        "like $P",
        "`no drugs` is taken as one new name",
        "`Bo and Cy` is read as one new name",
    ]);
    folder
        .run("consult r.bac --test r.cases")
        .fails()
        .says(&["`expect Al` would be read as a name", "EXPECT"]);
}

#[test]
fn a_cycle_asks_first_about_the_match_with_the_highest_priority() {
    let rules = "FACT $Nurse has served $Number years @ ASK $Nurse is free @ PACKET fill CYCLE DECIDES the shift is for $Nurse @
        RULE agency PRIORITY 5: IF Temp is free THEN ASSIGN the shift is for Temp @
        RULE staff PRIORITY $Number: IF $Nurse has served $Number years & $Nurse is free THEN ASSIGN the shift is for $Nurse @";
    let folder =
        Folder::with(&[("r.cac", rules), ("f.facts", "Al has served 2 years\nBea has served 10 years")]);
    let asked = folder.type_into("consult r.cac f.facts", "run\nno\nno\nyes\n").out;
    crate::common::assert_in_order(&asked, &["Is Bea free?", "Is Temp free?", "Is Al free?", "complete"]);
}
