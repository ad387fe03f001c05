//! Postconditions, tasks in strategies, audit notes, goals as values, and why one match beat another.

use serde_json::Value;
use whyshell::Knowledge;

use crate::common::{Folder, assert_in_order, consult, json, strings};

#[track_caller]
fn run(rules: &str, facts: &str) -> Value {
    json(&consult(rules, facts).run().unwrap())["run"].take()
}

#[track_caller]
fn said(rules: &str, facts: &str) -> Vec<String> {
    strings(&run(rules, facts)["said"])
}

#[track_caller]
fn refusal(rules: &str, facts: &str) -> String {
    let ran = Knowledge::from_text(rules, facts).and_then(|knowledge| knowledge.consult().run());
    ran.expect_err("it should be refused").to_string()
}

#[test]
fn ensures_ends_a_packet_and_leaves_the_run_incomplete_if_it_fails() {
    let rules = |header: &str| {
        format!(
            "FACT $Key is on the ring @ FACT $Key fits @ FACT the guard comes @ STRATEGY try, leave @
            PACKET try {header} ENSURES ( the door is open ) @
            IF $Key is on the ring & $Key fits THEN ADD the door is open @
            IF $Key is on the ring THEN SAY \"$Key\" @
            PACKET leave @ THEN SAY \"out\" @"
        )
    };
    for header in ["CYCLE", "DO ALL", "DO FIRST", "CYCLE UNTIL ( the guard comes )"] {
        assert_eq!(said(&rules(header), "brass is on the ring\nbrass fits"), ["out"], "{header}");
        let failed = run(&rules(header), "brass is on the ring");
        assert_eq!(
            (&failed["status"], strings(&failed["said"])),
            (&"incomplete".into(), vec!["brass".into()])
        );
        assert_in_order(failed["reason"].as_str().unwrap(), &["try ENSURES", "the door is open"]);
    }
    let cut_short =
        run(&rules("UNTIL ( the guard comes )"), "the guard comes\nbrass is on the ring\nbrass fits");
    assert_eq!(
        (&cut_short["status"], &cut_short["fired"]),
        (&"incomplete".into(), &Value::Array(Vec::new()))
    );
}

#[test]
fn a_strategy_runs_a_packet_for_one_thing_or_for_each() {
    let packets = "FACT $Job is open @ FACT $Job is urgent @
        PACKET mend FOR $Job REQUIRES ( $Job is open ) ENSURES ( $Job is mended ) @
        THEN SAY \"$Job\" & ADD $Job is mended @";
    let facts = "tap is open\nroof is open\ngate is open\nshed is urgent\nroof is urgent";
    let order = |strategy: &str| said(&format!("{strategy} {packets}"), facts);
    assert_eq!(order("STRATEGY mend FOR gate, mend FOR $Job @"), ["gate", "tap", "roof"]);
    assert_eq!(order("STRATEGY mend @"), ["tap", "roof", "gate"]);
    assert_eq!(order("STRATEGY SCHEDULED @"), ["tap", "roof", "gate"]);
    assert_eq!(order("STRATEGY PLANNED FOR ( gate is mended & tap is mended ) @"), ["tap", "gate"]);
    let urgent_first = "STRATEGY SCHEDULED @ META IF $Packet ACHIEVES ( $Job is mended ) & $Job is urgent THEN PREFER $Packet @";
    assert_eq!(order(urgent_first), ["roof", "tap", "gate"]);
}

#[test]
fn a_task_that_rules_call_is_not_scheduled_too() {
    let rules = "FACT $Job is open @ STRATEGY SCHEDULED @
        PACKET pick @ THEN CALL mend FOR tap @ PACKET mend FOR $Job @ THEN SAY \"$Job\" @";
    assert_eq!(said(rules, "tap is open\nroof is open"), ["tap"]);
}

#[test]
fn the_queue_goes_by_priority_and_then_by_arrival() {
    let rules = "FACT $Job weighs $Number @
        THEN ACTIVATE job FOR plain & ACTIVATE job FOR raised PRIORITY -5 @
        IF $Job weighs $Number THEN ACTIVATE job FOR $Job PRIORITY $Number * 2 & ACTIVATE job FOR $Job @
        PACKET job FOR $Job @ THEN SAY \"$Job\" @";
    let facts = "a weighs 1\nb weighs 3\nc weighs 1\nraised weighs 2";
    assert_eq!(said(rules, facts), ["b", "raised", "a", "c", "plain"]);
    assert_in_order(&refusal("THEN CALL p PRIORITY 1 @ PACKET p @", ""), &["only ACTIVATE"]);
}

#[test]
fn notes_hold_values_and_a_packet_lends_its_own() {
    let rules = "FACT the size is $Number UNIQUE $Number @
        RULE NOTE seen = $Number: it is large IF the size is $Number & $Number > 5 @
        PACKET p DECIDES the fit is $Fit NOTE basis = measured, by = Ana @
        RULE fit NOTE size = [the size], by = Bo: IF it is large THEN ASSIGN the fit is poor @";
    let mut consultation = consult(rules, "the size is 7");
    consultation.run().unwrap();
    let proof = consultation.explain("the fit is poor").unwrap().to_string();
    assert_in_order(&proof, &["basis = measured; size = 7; by = Bo", "seen = 7"]);
    let unbound = "FACT $Job is held @ RULE NOTE job = $Job: IF NOT $Job is held THEN SAY \"free\" @";
    assert_in_order(&refusal(unbound, ""), &["$Job no value to note"]);
}

#[test]
fn a_condition_reads_the_notes_of_rules() {
    let rules = "PACKET p CYCLE NOTE basis = guess @
        META IF $Match IS A MATCH OF $Rule & $Rule NOTES basis AS fact THEN PREFER $Match @
        THEN SAY \"guessed\" @ RULE NOTE basis = fact: THEN SAY \"known\" @";
    assert_eq!(said(rules, ""), ["known", "guessed"]);
}

#[test]
fn an_authors_form_keeps_the_words_of_a_built_in_one() {
    let rules = "FACT $Clerk notes $Item as $Grade @ IF $Clerk NOTES $Item AS $Grade THEN SAY \"$Item\" @
        THEN ADD Ann WOULD MEET Bo @ IF $Person1 WOULD MEET $Person2 THEN SAY \"$Person2\" @
        THEN ADD $Person1 WOULD MEET $Person1 @";
    assert_eq!(said(rules, "Cy notes tea as good"), ["tea", "Bo"]);
}

#[test]
fn a_forward_rule_calculates_its_certainty_within_range() {
    let rules = |action: &str| {
        format!(
            "FACT $Room scores $Number @ RULE CERTAINTY $Number / 10: IF $Room scores $Number THEN {action} $Room is damp @"
        )
    };
    for action in ["ADD", "CONCLUDE"] {
        let mut consultation = consult(&rules(action), "hall scores 7\nloft scores 4 CERTAINTY 0.5");
        consultation.run().unwrap();
        let report = consultation.query("$Room is damp").unwrap();
        assert_eq!(report.matches().map(|answer| answer.certainty()).collect::<Vec<_>>(), [0.7, 0.2]);
    }
    assert_in_order(&refusal(&rules("ADD"), "hall scores 12"), &["CERTAINTY comes to 1.2", "$Number is 12"]);
    assert_in_order(&refusal(&rules("ADD"), "hall scores 0"), &["CERTAINTY comes to 0"]);
    assert_in_order(
        &refusal("FACT it is $Number @ RULE CERTAINTY $Number: p IF it is $Number @", ""),
        &["only a forward rule"],
    );
}

#[test]
fn ordinary_rules_describe_matches() {
    let rules = |description: &str| {
        format!(
            "FACT $Job is waiting @ FACT $Job is held @
            PACKET aim INITIAL @ IF $Match {description} THEN FIRE $Match @
            PACKET work @
            IF $Job is waiting & NOT $Job is held THEN ADD $Job is started & SAY \"start $Job\" @
            IF $Job is waiting & $Job is held THEN REMOVE $Job is waiting & SAY \"drop $Job\" @"
        )
    };
    let fired =
        |description| said(&rules(description), "a is waiting\nb is waiting\nc is waiting\nc is held");
    assert_eq!(fired("WOULD ADD ( b is started )"), ["start b"]);
    assert_eq!(fired("WOULD REMOVE ( $Job is waiting )"), ["drop c"]);
    assert_eq!(fired("USES ( $Job is held )"), ["drop c"]);
    assert_eq!(fired("USES ( NOT $Job is held )"), ["start a", "start b"]);
}

#[test]
fn subgoals_pass_values_through_sums_and_into_ors_and_nots() {
    let rules = "FACT $Number is prime @ FACT $Number is banned @ FACT $Number is round @ FACT the goal is $Goal @
        PACKET list INITIAL @ IF the goal is $Goal1 & $Goal2 IS A SUBGOAL OF $Goal1 IN $Rule THEN SAY \"$Goal2\" @
        PACKET sums @
        IF $Number1 is round & $Number2 = $Number1 + 1 & NOT $Number1 is banned & ( $Number2 is prime OR $Number2 is round )
        THEN ADD $Number1 is lucky @";
    let subgoals = said(rules, "the goal is \"10 is lucky\"\n10 is round\n20 is round");
    assert_eq!(subgoals, ["10 is round", "10 is banned", "11 is prime", "11 is round"]);
    assert_in_order(&refusal(rules, "the goal is \"pigs fly\""), &["the goal `pigs fly` cannot be pursued"]);
    assert_in_order(
        &refusal("IF $Match WOULD MEET $Goal THEN FIRE $Match @", ""),
        &["nothing says which goal"],
    );
}

#[test]
fn a_match_that_lost_on_priority_is_told_what_won() {
    let choices = [
        ("DECIDES we buy $Chip", "", "ASSIGN we buy $Chip"),
        ("", "ONCE", "ADD we buy $Chip"),
        ("", "", "ADD we buy $Chip & RETURN"),
        ("UNTIL ( we buy $Chip )", "", "ADD we buy $Chip"),
    ];
    for (header, once, actions) in choices {
        let rules = format!(
            "FACT $Chip costs $Number UNIQUE $Number @ PACKET p CYCLE {header} @
            RULE cheapest {once} PRIORITY $Number2: IF $Chip costs $Number1 & $Number2 = 0 - $Number1 THEN {actions} @"
        );
        let folder = Folder::with(&[
            ("p.cac", &rules),
            ("p.facts", "Dear costs 390\nThrift costs 170\nFair costs 200"),
        ]);
        let ask = |options: &str| folder.run(&format!("consult p.cac p.facts --run {options}")).succeeds();
        ask("--whynot --query 'we buy Dear'").says(&[
            "priority -390 (Dear costs 390)",
            "outranked by",
            "priority -170 (Thrift costs 170)",
        ]);
        ask("--reason --query 'we buy Dear'")
            .says(&["took priority", "Thrift costs 170 while Dear costs 390"]);
        ask("--how --query 'we buy Thrift'")
            .says(&["at priority -170, it outranked “we buy Fair”", "Fair costs 200"]);
        ask("--reason --query 'we buy Thrift'").says(&["Thrift costs 170 while Fair costs 200"]);
    }
}

#[test]
fn the_length_of_a_run_does_not_change_why_a_match_lost() {
    let jobs: String = (0..300).map(|job| format!("J{job} is waiting\n")).collect();
    let facts = format!("{jobs}Thrift costs 170\nDear costs 390\nthe shop is open");
    let ways_to_lose = [
        "NOT we buy $Chip2 THEN ADD we buy $Chip",
        "NOT we have bought THEN ADD we buy $Chip",
        "the shop is open THEN ADD we buy $Chip & REMOVE the shop is open",
        "COUNT $Chip2 WHERE ( we buy $Chip2 ) = 0 THEN ADD we buy $Chip",
    ];
    for rest in ways_to_lose {
        for (priority, expected) in [
            ("PRIORITY 1000 - $Number", "priority 830 (Thrift costs 170)"),
            ("PRIORITY 1", "another match of rule pick"),
        ] {
            let rules = format!(
                "FACT $Chip costs $Number UNIQUE $Number @ FACT $Job is waiting @ FACT the shop is open @
                we have bought IF we buy $Chip @
                PACKET p CYCLE @
                RULE pick {priority}: IF $Chip costs $Number & {rest} @
                RULE work: IF $Job is waiting THEN ADD $Job is done @"
            );
            Folder::with(&[("p.cac", &rules), ("p.facts", &facts)])
                .run("consult p.cac p.facts --run --whynot --query 'we buy Dear'")
                .succeeds()
                .says(&["301 firings", "outranked by", expected]);
        }
    }
}

#[test]
fn someone_who_never_qualified_is_not_told_that_the_post_was_filled() {
    let rules = "FACT $Nurse has grade $Number UNIQUE $Number @ PACKET p CYCLE @
        IF NOT the ward is staffed & $Nurse has grade $Number & $Number >= 7 THEN ADD $Nurse is chosen & ADD the ward is staffed @";
    let folder =
        Folder::with(&[("p.cac", rules), ("p.facts", "Ann has grade 7\nBob has grade 5\nCy has grade 9")]);
    let refusal = |name: &str| {
        folder
            .run(&format!("consult p.cac p.facts --run --reason --whynot --query '{name} is chosen'"))
            .succeeds()
    };
    let bob = refusal("Bob").says(&["Bob has grade 5, which is less than 7"]);
    assert!(!bob.out.split("No:").nth(1).unwrap().contains("staffed"), "{}", bob.out);
    refusal("Cy").says(&["The ward is staffed", "outranked"]);
}

#[test]
fn the_runner_up_is_the_best_of_however_many_matches() {
    let rules = "FACT $Chip costs $Number UNIQUE $Number @ PACKET p CYCLE DECIDES we buy $Chip @
        RULE pick PRIORITY 0 - $Number: IF $Chip costs $Number THEN ASSIGN we buy $Chip @";
    let chips: String = (1..=3000).map(|chip| format!("C{chip} costs {}\n", 4000 - chip)).collect();
    Folder::with(&[("p.cac", rules), ("p.facts", &chips)])
        .run("consult p.cac p.facts --run --how --query 'we buy C3000'")
        .succeeds()
        .says(&["it outranked “we buy C2999”"]);
}

#[test]
fn a_fix_that_is_not_exact_names_a_plain_value() {
    let rules = "FACT $Chip costs $Number UNIQUE $Number @ FACT $Job is waiting @ PACKET p CYCLE @
        RULE pick PRIORITY 1000 - $Number: IF $Chip costs $Number & NOT we buy $Chip2 THEN ADD we buy $Chip @
        RULE work: IF $Job is waiting THEN ADD $Job is done @";
    let jobs: String = (0..5).map(|job| format!("\nJ{job} is waiting")).collect();
    Folder::with(&[("p.cac", rules), ("p.facts", &format!("Dear costs 390\nThrift costs 170{jobs}"))])
        .run("consult p.cac p.facts --run --whynot --query 'we buy Dear'")
        .succeeds()
        .says(&["if Dear cost 169.99\n"]);
}

#[test]
fn the_configurator_says_why_each_part_was_or_was_not_taken() {
    let folder = Folder::with(&[("games.facts", "the computer is for games")]);
    let ask = |options: &str| {
        folder
            .run(&format!("consult kb/computer.cac facts/computer.facts games.facts --run {options}"))
            .succeeds()
    };
    ask("--reason --query 'we take Osprey'").says(&["Kestrel costs £190 while Osprey costs £340"]);
    ask("--reason --query 'we take Volt'")
        .says(&["given up: no processor goes with it (", "Volt is too weak"]);
    ask("--how --query 'we take Torch'")
        .says(&["“we take Blaze” was tried first", "no case goes with it (Blaze is too long"]);
}

#[test]
fn a_rule_for_another_set_is_no_reason() {
    let header =
        "SET Part INCLUDES Card, Supply @ FACT $Card is long @ FACT $Supply is strong @ FACT $Card is sold @
        FORM we order $Part @";
    let forward =
        "IF $Supply is strong THEN ADD we order $Supply @ IF $Card is long THEN ADD we order $Card @";
    let backward = "we order $Supply IF $Supply is strong @ we order $Card IF $Card is long @";
    for rules in [forward, backward] {
        let mut consultation = consult(&format!("{header} {rules}"), "Beta is sold\nVolt is strong");
        if rules == forward {
            consultation.run().unwrap();
        }
        let report = consultation.give_reason("we order Beta").unwrap();
        assert_eq!(report.reason().unwrap().text(), "There is no record that Beta is long.");
    }
}

#[test]
fn a_run_that_fails_still_gives_its_trace() {
    let stuck = "RULE opening: THEN ADD it is open @ IF it is open THEN CONTRADICTION \"Never.\" @";
    let endless = "PACKET p CYCLE @ THEN ASSIGN [the count] = 0 @ IF the count is $Number THEN ASSIGN [the count] = $Number + 1 @";
    let folder = Folder::with(&[("stuck.cac", stuck), ("endless.cac", endless)]);
    folder.run("consult stuck.cac --run --trace").fails().says(&["rule opening", "+ it is open", "Never."]);
    folder.type_into("consult stuck.cac", "trace on\nrun\n").says(&["rule opening", "+ it is open"]);
    let ran = folder.run("consult endless.cac --run --trace --limit 1500").fails();
    ran.says(&["500 earlier firings left out", "501. ", "1500. ", "limit of 1500"]);
}

#[test]
fn an_answer_and_its_opposite_are_one_fix() {
    let rules = "ASK the pads are thin @ the fault is wear IF the pads are thin @ the fault is dirt IF NOT the pads are thin @
        PACKET intake DECIDES the job is $Job @ IF the fault is $Job THEN ASSIGN the job is $Job @";
    let folder = Folder::with(&[("w.cac", rules), ("w.facts", "UNKNOWN the pads are thin")]);
    let found = folder.run("consult w.cac w.facts --run --whynot --format json").json();
    assert_eq!(found["run"]["solution"][0]["topic"], "the job");
    let fixes: Vec<&Value> =
        found["whynot"]["fixes"].as_array().unwrap().iter().map(|fix| &fix["text"]).collect();
    assert_eq!(fixes, ["if it were known whether the pads are thin"]);
}

#[test]
fn ops5_reasons_ad_absurdum_when_asked_to() {
    let folder = Folder::with(&[(
        "loop.ops",
        "(p one (go) - (a) --> (make b)) (p two (b) --> (make a)) (make go) (run) (wm)",
    )]);
    folder.run("ops5 loop.ops --maintain --run").fails().says(&["odd loop", "--ad-absurdum"]);
    let ran = folder
        .run("ops5 loop.ops --maintain --ad-absurdum --run --watch 0")
        .succeeds()
        .says(&["(GO)", "(A)"]);
    assert!(!ran.out.contains("(B)"), "{}", ran.out);
}

#[test]
fn a_join_that_is_planned_again_fires_in_the_same_order() {
    let mut facts = String::new();
    for order in 0..3000 {
        facts += &format!("o{order} is for p{}\no{order} is from c{}\n", order % 7, order % 300);
    }
    (0..700).for_each(|town| facts += &format!("p{} is made in t{town}\n", town % 7));
    (0..300).for_each(|customer| facts += &format!("c{customer} lives in t{}\n", customer * 5));
    let rules = "FACT $Order is for $Product @ FACT $Order is from $Customer @
        FACT $Product is made in $Town @ FACT $Customer lives in $Town @ PACKET p CYCLE @
        IF $Order is for $Product & $Product is made in $Town & $Customer lives in $Town & $Order is from $Customer
        THEN SAY \"$Order\" @";
    let is_local = |order: &usize| order % 300 * 5 < 700 && order % 300 * 5 % 7 == order % 7;
    assert_eq!(
        said(rules, &facts),
        (0..3000).filter(is_local).map(|order| format!("o{order}")).collect::<Vec<_>>()
    );
}

#[test]
fn assign_takes_a_sentence_with_no_slot_unless_another_looks_like_its_other_value() {
    assert_eq!(strings(&run("THEN ASSIGN the fit is poor @", "")["facts"]), ["the fit is poor"]);
    for other in ["the fit is good", "the fit is very good"] {
        let rules = format!("THEN ASSIGN the fit is poor @ THEN ASSIGN {other} @");
        assert_in_order(&refusal(&rules, ""), &["ASSIGN needs a form with one UNIQUE slot"]);
    }
}

#[test]
fn the_assumption_with_the_highest_priority_comes_back_first() {
    let rules = "SET Part INCLUDES Board, Chip @ SET Board = old, new @ SET Chip = fair, dear, cheap @
        FACT $Chip costs $Number @ FORM we take $Part @ PACKET choose CYCLE @
        RULE PRIORITY 2: IF we take old & we take $Chip THEN CONTRADICTION @
        RULE PRIORITY 1: IF NOT ( we take $Board2 & $Board2 != $Board1 ) THEN ASSUME we take $Board1 @
        RULE PRIORITY 0 - $Number: IF $Chip1 costs $Number & NOT ( we take $Chip2 & $Chip2 != $Chip1 ) THEN ASSUME we take $Chip1 @
        RULE PRIORITY -99: IF NOT we take $Chip THEN CONTRADICTION @";
    let made = strings(&run(rules, "fair costs 2\ndear costs 3\ncheap costs 1")["facts"]);
    assert_eq!(made, ["we take cheap", "we take new"]);
}
