//! Bad input gets its place and a likely fix.

use whyshell::{Knowledge, Options};

use crate::common::{Folder, assert_in_order, consult};

#[test]
fn each_mistake_in_a_rule_is_named_with_a_fix() {
    let deep = format!("a IF {}b{} @", "NOT ( ".repeat(5000), " )".repeat(5000));
    let mistakes = [
        ("FACT $A likes $B @\n$A is fond IF $A lkes $B @", &["rules:2", "did you mean `$A likes $B`?"][..]),
        ("FACT a is b\nFACT c is d @", &["rules:2", "@ missing"]),
        ("ASK Jo is banned @ Jo may fish IF Jo is not banned @", &["did you mean `NOT Jo is banned`?"]),
        ("ASK $P owns a boat @ $P walks IF $P doesn't own a boat @", &["did you mean `NOT $P owns a boat`?"]),
        (
            "SET Fish = trout, pike @ ASK Jo wants $Fish @ Jo may go IF Jo wants trout OR pike @",
            &["IS ONE OF pike"],
        ),
        (
            "ASK it rains @ [the rod limit] = 2 @ it is fine IF [the rods limit] > 1 @",
            &["`the rod limit is ?`"],
        ),
        ("NOT $P drives IF $P is drunk @", &["cannot conclude NOT", "PRIM FAILURE"]),
        ("IF it rains THEN ADD it is wet ADD it is cold @", &["`ADD` would be read as part", "with &"]),
        ("IF it rains THEN ADD it is wet ELSE ADD it is dry @", &["`ELSE` would be read as part"]),
        ("IF it rains THEN ADD NOT it is dry @", &["REMOVE takes"]),
        ("IF it is $Number THEN ADD it is $Number + 1 @", &["calculate in a condition"]),
        ("big IF it is $Number & $Number > 10,000 @", &["no separators"]),
        ("big IF it is $Number & 1 < $Number < 5 @", &["two comparisons"]),
        ("due on $Date2 IF paid on $Date1 & $Date2 = $Date1 + 28 @", &["$Date + 3 DAYS"]),
        ("a IF b", &["no end", "end it with @"]),
        ("a IF \"b @\nc @", &["never closed"]),
        ("set Mood = happy, sad @", &["keywords are upper case: write SET"]),
        ("FACT it rains @ it is dry IF not it rains @", &["write NOT"]),
        ("ASK it is $Age unique $Age @", &["write UNIQUE"]),
        ("ASK it is $Age UNIQUE $Years @", &["no slot $Years", "name $Age"]),
        (
            "FACT $P is $Age old @ $P votes IF $P is $Age old & $Age >= 18 @",
            &["$Age is a name", "SET Age IS NUMBER"],
        ),
        ("FACT it is $Date @ it is late IF it is $Date & $Date + 1 > 3 @", &["$Date is a date", "DAYS"]),
        ("FACT it is $Number @ it is big IF it is $Number & $Number >=3 @", &["`>=3` is not a comparison"]),
        ("it is big IF $Number > 3 @", &["nothing gives $Number a value"]),
        (
            "SET Mood = happy, sad @ ASK I am $Mood @ all is well IF I am hapy @",
            &["not in the set Mood", "did you mean `happy`?"],
        ),
        (
            "FACT $A is red @ FACT roses is $B @ x IF roses is red @",
            &["more than one form", "`$A is red`", "`roses is $B`"],
        ),
        ("RULE odd: a IF NOT b @ RULE even: b IF a @", &["its own absence", "odd", "even"]),
        ("RULE CERTAINTY 70: a IF b @", &["at most 1"]),
        ("SET A INCLUDES B @ SET B INCLUDES A @", &["includes itself"]),
        ("PACKET tense @ THEN ACTIVATE tence @", &["no packet tence", "did you mean tense?"]),
        ("IF it rains THEN it is wet @", &["expected an action", "conclusion IF conditions"]),
        ("FACT $Job waits @ IF $Job waits THEN SAY \"$Jbo\" @", &["no variable $Jbo", "did you mean $Job?"]),
        (
            "FACT $A has $B @ IF $A has $B THEN ASSIGN $B suits $A @",
            &["ASSIGN needs a form with one UNIQUE slot"],
        ),
        ("INCLUDE \"other.bac\" @", &["cannot INCLUDE"]),
        (&deep, &["nested more than 64 deep"]),
    ];
    for (rules, expected) in mistakes {
        assert_in_order(&Knowledge::from_text(rules, "").expect_err(rules).to_string(), expected);
    }
}

#[test]
fn one_run_reports_every_error_with_a_caret() {
    let folder = Folder::with(&[("r.bac", "FACT $A likes $B @\nSET @\nx IF $A lkes $B @\nRULE y z @\n")]);
    folder.run("bacchus r.bac").fails().says(&["r.bac:2", "^", "r.bac:3", "^^^^^^^^^^", "r.bac:4"]);
    assert!(!folder.path("r.kb").exists());
}

#[test]
fn each_mistake_in_a_fact_is_named_with_a_fix() {
    let rules = "SET Age IS NUMBER FROM 0 TO 130 @ SET Side = east, west @ SET Water INCLUDES River, Sea @
        ASK $Person is $Age years old UNIQUE $Age @ ASK $River flows into $Water @ FACT $Sea lies to the $Side @
        FACT $Person1 married $Person2 UNIQUE $Person1 UNIQUE $Person2 @";
    let long = format!("{} flows into x", "a".repeat(200_000));
    let mistakes = [
        ("Milk flws into Missouri", &["fits no form", "facts:1", "`$River flows into $Water`"][..]),
        ("Ana is 200 years old", &["`200` cannot stand for $Age", "from 0 to 130"]),
        (
            "Ana is 3 years old\n\nAna is 4 years old",
            &["`Ana is 4 years old` clashes with `Ana is 3 years old` (facts:1)", "facts:3"],
        ),
        ("Ana married Ben\nCy married Ben", &["clashes with `Ana married Ben`"]),
        ("Baltic lies to the north", &["closed set Side", "east and west"]),
        ("a flows into b\nNOT a flows into b", &["contradicts", "facts:1"]),
        ("NOT a flows into $Water\na flows into b", &["contradicts `NOT a flows into $Water`"]),
        ("a flows into b flows into c", &["more than one way", "double quotes"]),
        ("not a flows into b", &["would be read as a name"]),
        ("a flows into b @", &["does not end with @"]),
        ("$River flows into b", &["cannot hold the variable"]),
        ("NO MORE a flows into $Sea", &["only part of its slot"]),
        ("a flows into b CERTAINTY 2", &["not a certainty"]),
        ("Rivr: Milk", &["did you mean the set River?"]),
        ("TABLE \"x.csv\"\n{a} flows into {b}", &["no END"]),
        (&long, &["longer than 100000 bytes"]),
    ];
    for (facts, expected) in mistakes {
        assert_in_order(&Knowledge::from_text(rules, facts).expect_err(facts).to_string(), expected);
    }
}

#[test]
fn arithmetic_that_fails_or_runs_on_names_its_rule() {
    let failures = [
        (
            "FACT there are $Number @ RULE share: each gets $Amount IF there are $Number & $Amount = 10 / $Number @",
            "each gets $Amount",
            &["rule share", "division by zero in 10 / 0"][..],
        ),
        (
            "FACT there are $Number @ it is 2 @ RULE square: it is $Number2 IF it is $Number1 & $Number2 = $Number1 * $Number1 @",
            "it is $Number",
            &["rule square", "overflow"],
        ),
        (
            "FACT there are $Number @ it is 0 @ RULE next: it is $Number2 IF it is $Number1 & $Number2 = $Number1 + 1 @",
            "it is $Number",
            &["limit of 5000", "rule next"],
        ),
        (
            "FACT there are $Number @ RULE down: $Number1 is low IF $Number2 = $Number1 - 1 & $Number2 is low @",
            "5 is low",
            &["limit of 5000", "rule down"],
        ),
        (
            "FACT there are $Number @ FORM the fee is $Amount UNIQUE $Amount @ n is 1 @ n is 2 @ RULE both: the fee is $Amount IF n is $Amount @",
            "the fee is 1",
            &["rule both", "the fee is 2", "the fee is 1"],
        ),
    ];
    for (rules, query, expected) in failures {
        let mut consultation =
            crate::common::knowledge(rules, "there are 0").consult_with(Options::default().limit(5000));
        assert_in_order(&consultation.query(query).expect_err(rules).to_string(), expected);
        assert_eq!(consultation.query("there are $Number").unwrap().answers(), ["there are 0"]);
    }
}

#[test]
fn a_guard_protects_a_division_wherever_it_is_written() {
    let rules = "FACT $Team has $Number @ FORM $Team averages $Amount UNIQUE $Amount @
        $Team shares $Amount IF $Amount = 10 / $Number & $Team has $Number & $Number != 0 @
        $Team averages 0 IF $Team has 0 @ $Team averages $Amount IF $Team has $Number & $Amount = 10 / $Number @";
    let mut consultation = consult(rules, "a has 0\nb has 4");
    assert_eq!(consultation.query("$Team shares $Amount").unwrap().answers(), ["b shares 2.5"]);
    assert_eq!(
        consultation.query("$Team averages $Amount").unwrap().answers(),
        ["a averages 0", "b averages 2.5"]
    );
}

#[test]
fn a_rule_cannot_break_a_constraint_or_call_for_ever() {
    let clash = "FORM the mode is $Mode UNIQUE $Mode @ RULE greedy: THEN ADD the mode is fast & ADD the mode is slow @";
    assert_in_order(
        &consult(clash, "").run().unwrap_err().to_string(),
        &["rule greedy", "the mode is slow", "the mode is fast"],
    );
    assert_in_order(
        &consult("PACKET p @ RULE again: THEN CALL p @", "").run().unwrap_err().to_string(),
        &["100000 deep", "rule again"],
    );
}

#[test]
fn exit_status_tells_bad_input_from_bad_usage() {
    let folder = Folder::new();
    folder.run("consult missing.bac").fails().says(&["cannot read missing.bac"]);
    folder.run("consult facts/western-us.facts kb/divide.bac").fails().says(&["does not hold rules"]);
    folder.run("consult kb/divide.bac --query 'Havre is nice'").fails().says(&["fits no form"]);
    folder.run("consult kb/divide.bac --run").fails().says(&["no packets"]);
    folder.run("bacchus kb/divide.bac -o mine.bac").fails().says(&["source file"]);
    for line in [
        "consult",
        "consult kb/divide.bac --count",
        "consult kb/divide.bac --today soon",
        "factfile build",
        "ops5 x --watch 9",
    ] {
        assert_eq!(folder.run(line).status, 2, "{line}");
    }
    for program in ["bacchus", "cactus", "factfile", "consult", "ops5"] {
        folder.run(&format!("{program} --help")).succeeds().says(&["Examples:"]);
        folder.run(&format!("{program} --completions bash")).succeeds().says(&["complete"]);
    }
}

#[test]
fn includes_are_read_once_and_only_so_deep() {
    let folder = Folder::with(&[
        ("a.bac", "INCLUDE \"b.bac\" @ it is so IF it is @"),
        ("b.bac", "INCLUDE \"a.bac\" @ it is @"),
    ]);
    folder.run("consult a.bac --query 'it is so'").succeeds().says(&["Yes"]);
    (0..70)
        .for_each(|depth| folder.write(&format!("{depth}.bac"), format!("INCLUDE \"{}.bac\" @", depth + 1)));
    folder.run("bacchus 0.bac --check").fails().says(&["more than 64 deep"]);
}
