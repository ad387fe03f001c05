//! Slips that compile with another meaning, and the reasonable rules that look like them.

use crate::common::knowledge;

/// The warning, a part of its text, and the rules.
#[rustfmt::skip]
const SLIPS: &[(&str, &str, &str)] = &[
    ("W14", "write GOAL", "FACT $P owes @ Goal $P is barred @ $P is barred IF $P owes @"),
    ("W14", "write FACT", "fact it rains @ it is wet IF it rains @"),
    ("W14", "write ASK", "Ask $P owes @ $P is barred IF $P owes @"),
    ("W14", "write FORM", "Form $P is barred @ $P is barred IF $P owes @"),
    ("W14", "write SET", "Set Amount is number @ $P is barred IF $P owes $Amount @"),
    ("W14", "write INCLUDE", "Include \"other.bac\" @"),
    ("W14", "write PACKET", "Packet letters @ IF $P owes THEN SAY \"$P\" @"),
    ("W14", "write STRATEGY", "Strategy scheduled @ IF $P owes THEN SAY \"$P\" @"),
    ("W14", "write RULE", "Rule debt $P is barred IF $P owes @ $P is barred IF $P steals @"),
    ("W14", "header", "$P is ill IF $P coughs certainty 0.8 @ $P is loud IF $P coughs @"),
    ("W14", "declaration", "$P has $Number books UNIQUE $Number @"),
    ("W14", "PRIM FAILURE", "$B flies IF $B is heavy & FAILURE @ $B flies IF $B has wings @"),
    ("W14", "$Number > 10", "$P is barred IF $P owes $Number & $Number is greater than 10 @"),
    ("W14", "with >=", "$P is barred IF $P owes at least 10 @ $P is fined IF $P owes $Number @"),
    ("W16", "with &", "$P votes IF $P is resident and $P is adult @"),
    ("W16", "with &", "$P votes IF $P is resident and is adult @ $P is adult IF $P works @"),
    ("W16", "with &", "$P borrows IF $P is known but not barred @ $P is barred IF $P owes @"),
    ("W16", "with &", "FACT $P owes @ $P is barred And $P is fined IF $P owes @"),
    ("W16", "with &", "FACT $P owes @ IF $P owes THEN ADD $P is barred and $P is fined @"),
    ("W16", "alternative", "it is wet IF the tap leaks or it rains @ it is grey IF it rains @"),
    ("W16", "alternative", "$P is near IF $P is in Rome or Paris @ $P is placed IF $P is in $City @"),
    ("W16", "with &", "FACT $P owes @ IF $P owes THEN ADD $P is barred and say \"no\" @"),
    ("W16", "& NOT", "$P borrows IF $P is known unless $P is barred @"),
    ("W16", "follow IF", "FACT $P pays @ $P borrows provided that $P pays @"),
    ("W16", "each case", "$P is barred IF $P owes @ otherwise $P is welcome @"),
    ("W16", "put @", "Zed is barred\n$P is barred IF $P owes @"),
    ("W16", "put @", "Zed is barred\nAna is welcome @"),
    ("W16", "put @", "$P is barred IF $P owes\n  $P steals @"),
    ("W17", "write `NOT $P owes`", "$P borrows IF not $P owes @"),
    ("W17", "write `NOT it rains`", "it is dry IF Not it rains @ it is wet IF it rains @"),
    ("W17", "NOT before", "$P borrows IF $P is not barred @ $P is barred IF $P owes @"),
    ("W17", "NOT before", "$P borrows IF $P isn’t barred @ $P is barred IF $P owes @"),
    ("W17", "NOT before", "$P borrows IF $P does not owe money @ $P is barred IF $P owes money @"),
    ("W17", "NOT before", "$P walks IF $P doesn't have a car @ $P drives IF $P has a car @"),
    ("W17", "NOT before", "$P walks IF $P has no car @ $P drives IF $P has a car @"),
    ("W17", "NOT before", "$P is fit IF $P never smokes @ $P coughs IF $P smokes @"),
    ("W17", "PRIM FAILURE", "$B does not fly IF $B is heavy @ $B flies IF $B has wings @"),
    ("W17", "REMOVE", "FACT $P owes @ IF $P owes THEN ADD not $P is welcome @"),
    ("W17", "REMOVE", "FACT $D is open @ IF $D is open THEN ADD $D is not open @"),
    ("W18", "write \"Rome\"", "FACT $P is in $City @ $P is away IF $P is in $City & $City != ‘Rome’ @"),
    ("W18", "write \"New York\"", "$P is urban IF $P is in 'New York' @"),
    ("W18", "`Rome.`", "FACT $P is in $City @ $P is local IF $P is in Rome. @"),
    ("W18", "`owes.`", "$P is barred IF $P owes. @"),
    ("W18", "U+200D", "FACT $P is in $City @ $P is local IF $P is in \"Ro\u{200d}me\" @"),
    ("W18", "U+2062", "$P is bar\u{2062}red IF $P owes @"),
        ("W19", "$Number = [the fee]", "FACT the fee is $Number UNIQUE $Number @ IF [the fee] > 0 THEN SAY \"Pay [the fee].\" @"),
    ("W19", "$Member", "FACT $Member owes @ Member is barred IF $Member owes @"),
    ("W19", "$Member", "FACT $Member owes @ $Member is barred IF Member owes @"),
    ("W19", "$Member", "FACT $Member owes @ $Member is barred IF they owes @"),
    ("W19", "$Member", "{member} is barred IF {member} owes @"),
    ("W19", "$City", "FACT $P is in $City @ $P is local IF $P is in $City & City = Rome @"),
    ("W19", "$Member", "FACT $Member owes @ IF $Member owes THEN SAY \"Dear {member}\" @"),
    ("W40", "$Number2", "$P pays $Number IF $P earns $Number & $Number = $Number * 0.2 @"),
    ("W40", "$Number2", "IF $P earns $Number & ROUND($Number / 5, 2) = $Number THEN ADD $P pays $Number @"),
    ("W41", "$B2", "$P has $Number IF $P holds $B & $Number = COUNT $B WHERE ( $P holds $B ) @"),
    ("W42", "reason", "$P scores 5 IF $P works @ $P scores 5 IF $P saves @
        $P totals $Number IF $Number = SUM $Number2 WHERE ( $P scores $Number2 ) @"),
    ("W42", "reason", "$P gets $Number IF $P earns $Number @ $P gets $Number IF $P inherits $Number @
        $P totals $Number IF $Number = SUM $Number2 WHERE ( $P gets $Number2 ) @"),
    ("W43", "remove", "RULE CERTAINTY 0.1: $B flies IF $B is heavy & PRIM FAILURE @ $B flies IF $B has wings @"),
    ("W44", "below", "$G is in IF $G has a stamp @
        IF $G waits & NOT $G is in THEN SAY \"no\" @ IF $G pays THEN ADD $G has a stamp @"),
    ("W44", "below", "IF $G waits & NOT $G is in THEN SAY \"no\" @ IF $G pays THEN ADD $G is in @"),
];

#[rustfmt::skip]
const REASONABLE: &[&str] = &[
    "$P is a star IF $P is rich and famous @ $P is rich and famous IF $P is rich & $P is famous @",
    "$A and $B are friends IF $A likes $B & $B likes $A @",
    "the gap between $A and $B is $Number IF $A is $Number from $B @ $A is $Number IF $A weighs $Number @",
    "$F is old IF $F is black and white @ $F is modern IF $F is $Colour @",
    "$P should rest and drink water IF $P has aches or pains @",
    "ASK $P is resident and $P is adult @ $P votes IF $P is resident and $P is adult @",
    "$P is due a refund\n    of the whole fee IF $P cancels @ $P is due a refund IF $P complains @",
    "$P borrows IF $P is not barred @",
    "$P is not welcome IF NOT $P is welcome @ $P is welcome IF $P pays @",
    "$P is adult IF $P is aged $Number & $Number > 17 @ $P is not adult IF $P is aged $Number & $Number < 18 @",
    "goal is reached IF form is signed @ set is empty @ all is over IF set is empty @",
    "$Job has priority 5 IF $Job is urgent @",
    "$P is senior IF $P is over 65 @",
    "FACT $P is in $City @ $P is local IF $P is in \"Rome.\" & $P is in D.C. & $P is in 's-Hertogenbosch @",
    "the players' coach isn't here IF O'Neil is away @",
    "FACT $P is in $City @ $P is local IF $P is in \"City\" & $P is in خرم\u{200c}آباد @",
    "$P is even IF $P has $Number & $Number = ROUND($Number / 2, 0) * 2 & $Number = ROUND($Number, 0) @",
    "$P has $Number IF $P holds $B & $Number = COUNT $B2 WHERE ( $P holds $B2 ) @",
    "$P scores 5 for work IF $P works @ $P scores 5 for thrift IF $P saves @
        $P totals $Number IF $Number = SUM $Number2 WHERE ( $P scores $Number2 for $Reason ) @",
    "$P scores 5 IF $P works @ $P scores 7 IF $P saves @
        $P totals $Number IF $Number = SUM $Number2 WHERE ( $P scores $Number2 ) @",
    "IF $G pays THEN ADD $G is in @ IF $G waits & NOT $G is in THEN SAY \"no\" @",
    "IF NOT it is lit THEN SAY \"dark\" @ IF NOT it is lit THEN ADD it is lit @",
    "ASK we are on $River UNIQUE $River @ FACT $River is clean @ FACT it is summer DAILY @
        we swim IF we are on $River & $River is clean & it is summer @",
    "ASK we are on $River UNIQUE $River @ FACT $River is clean @ FACT $P is keen @
        $P swims IF $P is keen & we are on $River & $River is clean @",
    "ASK we are on $River UNIQUE $River @ FACT $P lives by $River @ FACT $Boat is moored on $River @
        $P rows IF we are on $River & $P lives by $River & $Boat is moored on $River @",
    "ASK Jo was born on $Date UNIQUE $Date @ FORM the age is $Number UNIQUE $Number @
        [the age] = YEARS([Jo was born on ?], TODAY) @ RULE a FROM 2020: Jo votes IF [the age] > 17 @",
];

#[test]
fn each_slip_is_warned_of_with_its_fix() {
    let mut missed = Vec::new();
    for (code, fix, rules) in SLIPS {
        let warnings = knowledge(rules, "").warnings();
        let is_wanted = |text: &String| text.starts_with(&format!("warning[{code}]")) && text.contains(fix);
        if !warnings.iter().any(is_wanted) {
            missed.push(format!("{rules}\n{}", warnings.join("\n")));
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n\n"));
}

#[test]
fn a_step_on_the_facts_changes_no_warning() {
    let headlines = |knowledge: whyshell::Knowledge| {
        Vec::from_iter(knowledge.warnings().iter().filter_map(|text| Some(text.lines().next()?.to_string())))
    };
    let with_step = |statement: &str| match statement.trim_start().starts_with("FACT ") {
        true => format!("{statement}DAILY "),
        false => statement.into(),
    };
    let mut compared = 0;
    for rules in SLIPS.iter().map(|(_, _, rules)| *rules).chain(REASONABLE.iter().copied()) {
        let dated = Vec::from_iter(rules.split('@').map(with_step)).join("@");
        // Packets may not change what is dated.
        if let Some(with_steps) = whyshell::Knowledge::from_text(&dated, "").ok().filter(|_| dated != rules) {
            assert_eq!(headlines(with_steps), headlines(knowledge(rules, "")), "{dated}");
            compared += 1;
        }
    }
    assert!(compared > 15, "{compared}");
}

#[test]
fn reasonable_rules_get_no_warning() {
    let warnings: Vec<String> = REASONABLE.iter().flat_map(|rules| knowledge(rules, "").warnings()).collect();
    assert!(warnings.is_empty(), "{}", warnings.join("\n"));
}

#[test]
fn a_newcomers_and_or_comma_is_named() {
    let check = |rules: &str| crate::common::Folder::with(&[("r.bac", rules)]).run("bacchus --check r.bac");
    check("a plot is given IF the member is local and the member is adult @").says(&["W16", "with &"]);
    check("p IF the debt is $Number and $Number > 0 @").fails().says(&["join conditions with &"]);
    check("[the limit] = 1,000 @").fails().says(&["no commas"]);
    crate::common::Folder::with(&[("r.bac", "p IF q @\n[the limit]  = 1,000 @")])
        .run("bacchus --tidy r.bac")
        .says(&["r.bac:2"]);
}
