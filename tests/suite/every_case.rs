//! `--prove`, `--compare`, `--write-cases` and `--vary`, as commands. properties_proving holds them to the truth.

use serde_json::json;

use crate::common::{Folder, Ran};

const GRANT: &str = "SET Pay IS MONEY \"£\" FROM 0 @
ASK the income is $Pay UNIQUE $Pay @
ASK the student is a carer @
GOAL the grant is $Pay UNIQUE $Pay @
RULE full: [the grant] = £500 IF [the income] <= £1000 @
RULE tapered: [the grant] = £500 - ( [the income] - £1000 ) / 2 IF [the income] <= £1500 & the student is a carer @
RULE none: [the grant] = £0 @
";

fn prove(rules: &str) -> Ran {
    Folder::with(&[("own.bac", rules)]).run("consult own.bac --prove --solver built-in")
}

#[test]
fn a_never_that_is_proved_for_short_lists_says_so_on_its_own_line() {
    prove("ASK $Child is coming @ [the fee] = 5 * COUNT $Child WHERE ( $Child is coming ) @ NEVER dear: [the fee] > 15 @")
        .succeeds()
        .says(&["Proved for lists of up to 3 new names: No case meets NEVER dear"]);
}

#[test]
fn only_a_broken_never_a_clash_or_an_error_fails_the_command() {
    prove(&format!("{GRANT}NEVER lavish: [the grant] > £500 @"))
        .succeeds()
        .says(&["Proved: No case meets", "lavish"]);
    prove(&format!("{GRANT}NEVER mean: [the grant] > 0 & [the grant] < £300 @")).fails().says(&[
        "Refuted",
        "mean",
        "the income is",
        "the student is a carer",
    ]);
    prove(&format!("{GRANT}GOAL the ratio is $Number UNIQUE $Number @ [the ratio] = 10 / [the grant] @"))
        .fails()
        .says(&["can fail"]);
    prove(&format!("{GRANT}RULE late: [the grant] = £9 IF the student is a carer @ ASK it rains @"))
        .succeeds()
        .says(&["late", "can never apply", "`it rains` never changes a goal"]);
}

#[test]
fn a_never_changes_no_consultation_and_must_be_of_known_forms() {
    let folder =
        Folder::with(&[("a.bac", GRANT), ("b.bac", &format!("{GRANT}NEVER poor: the income is 7 @"))]);
    let [a, b] =
        ["a", "b"].map(|name| folder.run(&format!("consult {name}.bac --query 'the grant is $Pay'")).out);
    assert_eq!(a, b);
    prove(&format!("{GRANT}NEVER odd: the student is a career @"))
        .fails()
        .says(&["own.bac:8", "the student is a carer"]);
    prove(&format!("{GRANT}NEVER x: the student is a carer @ NEVER x: [the grant] > 1 @"))
        .fails()
        .says(&["another NEVER is named x"]);
}

#[test]
fn a_never_is_kept_by_a_compiled_file_and_by_tidying() {
    let folder = Folder::with(&[("own.bac", &format!("{GRANT}NEVER   paid :  [the grant]  >  £0   @"))]);
    folder.run("bacchus own.bac --tidy && bacchus own.bac -o own.kb").succeeds();
    assert!(folder.read("own.bac").contains("NEVER paid: [the grant] > £0 @"));
    folder.run("consult own.kb --prove").fails().says(&["Refuted", "paid"]);
}

#[test]
fn what_cannot_be_searched_is_undecided_with_its_cause() {
    let folder = Folder::new();
    let findings = |line: &str| {
        folder.run(&format!("consult {line} --prove --format json")).succeeds().json()["findings"].clone()
    };
    for (line, cause) in [("kb/housing.bac --timeout 0.000001", "stopped"), ("kb/washer.cac", "packets")] {
        let findings = findings(line);
        assert!(findings.as_array().unwrap().iter().all(|one| one["status"] == "undecided"), "{findings}");
        assert!(findings[0]["cause"].as_str().unwrap().contains(cause));
    }
}

#[test]
fn the_examples_have_no_fault() {
    for rules in ["kb/housing.bac", "kb/parcels.bac", "kb/bicycle.bac"] {
        let ran = Folder::new().run(&format!("consult {rules} --prove --solver built-in")).succeeds();
        assert!(
            ["Undecided", "never apply", "never changes"].iter().all(|bad| !ran.out.contains(bad)),
            "{}",
            ran.out
        );
    }
}

#[test]
fn a_comparison_names_the_group_and_says_that_there_is_no_other() {
    let folder = Folder::with(&[("old.bac", GRANT), ("new.bac", &GRANT.replace("£1500", "£1800"))]);
    folder.run("consult new.bac --compare old.bac").succeeds().says(&[
        "more than £1,500",
        "£1,800",
        "Every other case is decided alike.",
    ]);
    assert_eq!(folder.run("consult old.bac --compare old.bac --format json").json()["status"], "same");
}

#[test]
fn cases_that_a_person_wrote_are_not_written_over() {
    let folder = Folder::with(&[("own.bac", GRANT), ("mine.cases", "CASE mine\n")]);
    folder.run("consult own.bac --write-cases mine.cases").fails().says(&["did not make it"]);
    assert_eq!(folder.read("mine.cases"), "CASE mine\n");
    let write = "consult own.bac --write-cases made.cases";
    folder
        .run(&format!("{write} && {write} && consult own.bac --test made.cases"))
        .succeeds()
        .says(&["0 failed"]);
}

#[test]
fn a_variation_has_its_cliff_and_a_chart_in_which_text_stays_text() {
    let rules = GRANT.replace("MONEY \"£\" FROM 0", "NUMBER FROM 0 UNIT \"R&D\"").replace('£', "");
    let folder =
        Folder::with(&[("own.bac", GRANT), ("odd.bac", &rules), ("ann.facts", "the student is a carer")]);
    let vary = "ann.facts --query 'the grant is $Pay' --vary 'the income'";
    let cliff =
        folder.run(&format!("consult own.bac {vary} -o own.svg --format json")).succeeds().json()["cliffs"]
            [0]
        .clone();
    assert_eq!(
        json!([cliff["at"], cliff["before"], cliff["after"], cliff["rule"]]),
        json!(["1500", "250", "0", "tapered"])
    );
    assert!(folder.read("own.svg").contains("<desc>From £0 to £1,000: £500."));
    folder.run(&format!("consult odd.bac {vary} -o odd.svg")).succeeds();
    assert!(folder.read("odd.svg").contains("R&amp;D") && !folder.read("odd.svg").contains("R&D"));
    folder
        .run(&format!("consult own.bac {}", vary.replace("income", "incme")))
        .fails()
        .says(&["did you mean `the income`?"]);
    folder.run(&format!("consult own.bac {vary} -o own.png")).fails().says(&["end it in .svg"]);
}
