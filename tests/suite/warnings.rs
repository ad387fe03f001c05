//! Each numbered warning.

use crate::common::{Folder, ROOT, knowledge};

const SUSPICIOUS: [(&str, &str); 27] = [
    ("W01", "$A is wet IF $A flows into $B @ $A is damp IF $A flow into $B @"),
    ("W01", "it is wet IF the tap leaks @ it is damp IF a tap leaks @"),
    ("W02", "$River is wet IF $River runs @ $Rivre is damp IF $Rivre trickles @"),
    ("W03", "FACT $City1 is near $City2 @ $City3 is handy IF $City1 is near $City2 @"),
    ("W04", "$A1 is fond IF $A1 likes $B @ RULE again: $A2 is fond IF $A2 likes $B @"),
    ("W05", "FORM the fee is $Amount UNIQUE $Amount @ the fee is 20 @ the fee is 5 IF it is Monday @"),
    ("W05", "$A is fond IF $A likes $B @ $A is fond IF $A likes $B & $A smiles @"),
    ("W06", "$Bird flies IF $Bird has wings @ $Bird flies IF $Bird is heavy & PRIM FAILURE @"),
    ("W07", "FACT it rains @ FACT it snows @ it is wet IF it rains @"),
    ("W08", "FACT it is $Number @ all is odd IF it is $Number & $Number > 9 & $Number <= 3 @"),
    ("W08", "it is odd IF it rains & NOT it rains @"),
    ("W09", "FACT $A likes $B @ FACT $B is ripe @ $A eats IF $A likes $B1 & $B2 is ripe @"),
    ("W10", "PACKET a @ THEN SAY \"x\" @ PACKET b @ THEN SAY \"y\" @"),
    ("W11", "PACKET a DECIDES the mode is $Mode @ THEN SAY \"x\" @"),
    ("W12", "PACKET a DO FIRST @ THEN SAY \"x\" @ IF it rains THEN SAY \"y\" @"),
    ("W13", "THEN RETURN & SAY \"x\" @"),
    ("W14", "it is free IF the postcode STARTS WITH \"BT\" @"),
    ("W14", "$P is ill IF $P coughs UNLESS $P smokes @"),
    ("W14", "$P is ill IF $P coughs CERTAINTY 0.8 @"),
    ("W14", "the dose is $Number * 15 IF the weight is $Number @"),
    ("W14", "$P is urban IF $P lives in $Town @ $P is local IF $P lives in New York @"),
    (
        "W45",
        "FACT $Job costs $Number @ FACT the total is $Number UNIQUE $Number @ IF $Job costs $Number THEN ASSIGN [the total] = [the total] + $Number @",
    ),
    ("W46", "SET Pay IS MONEY \"£\" @ FACT the pay is $Pay UNIQUE $Pay @ [the new pay] = [the pay] + 10% @"),
    (
        "W47",
        "ASK Jo was born on $Date UNIQUE $Date @ [the age] = YEARS([Jo was born on ?], TODAY) @ RULE a FROM 2020: Jo votes IF [the age] > 17 @",
    ),
    (
        "W47",
        "ASK Jo was born on $Date UNIQUE $Date @ GOAL Jo votes YEARLY @ Jo votes IF YEARS([Jo was born on ?], TODAY) > 17 @",
    ),
    ("W09", "FACT $A likes $B DAILY @ FACT $B is ripe DAILY @ $A eats IF $A likes $B1 & $B2 is ripe @"),
    ("W15", "SET Zone = red, blue @ $T is cheap IF $T is in $Zone & $Zone != rde @"),
];

#[test]
fn each_suspicious_rule_gets_its_one_warning() {
    for (code, rules) in SUSPICIOUS {
        let warnings = knowledge(rules, "").warnings();
        assert!(
            warnings.len() == 1 && warnings[0].starts_with(&format!("warning[{code}]")),
            "{rules}\n{}",
            warnings.join("\n")
        );
    }
}

#[test]
fn declaring_both_sets_silences_the_warning_that_they_are_alike() {
    let rules =
        "SET Colour = red @ it is so IF $Colour is worn & $Colours are counted & $Colour != $Colours @";
    assert!(knowledge(rules, "").warnings().concat().contains("W02"));
    assert!(!knowledge(&format!("SET Colours = one @ {rules}"), "").warnings().concat().contains("W02"));
}

#[test]
fn warnings_fail_only_when_denied() {
    let folder = Folder::with(&[("r.bac", SUSPICIOUS[0].1)]);
    folder.run("bacchus r.bac --check").succeeds().says(&["W01"]);
    folder.run("bacchus r.bac --deny-warnings").fails();
    assert!(!folder.path("r.kb").exists());
}

#[test]
fn the_manual_has_an_entry_for_every_number() {
    let used = Folder::new().run(&format!("grep -rhoE '\"W[0-9]{{2}}\"' '{ROOT}/src' | sort -u")).out;
    let manual = std::fs::read_to_string(format!("{ROOT}/docs/errors.md")).unwrap();
    assert!(used.lines().count() > 20);
    used.lines()
        .for_each(|code| assert!(manual.contains(&format!("| {} |", code.trim_matches('"'))), "{code}"));
}
