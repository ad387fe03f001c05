//! Nothing recurses over data. How fast it is belongs to the benchmark.

use std::io::Write;

use whyshell::{Knowledge, Status};

use crate::common::{Folder, assert_in_order, knowledge};

fn chain(length: usize) -> Folder {
    let folder = Folder::new();
    let mut facts = std::io::BufWriter::new(std::fs::File::create(folder.path("f.facts")).unwrap());
    (0..length).for_each(|river| writeln!(facts, "r{river} flows into r{}", river + 1).unwrap());
    writeln!(facts, "River: r{length}\nSea: the sea").unwrap();
    folder.write("mouth.facts", format!("r{length} flows into the sea"));
    folder
}

#[test]
fn a_chain_of_a_million_tributaries_is_proved_and_explained_and_so_is_its_failure() {
    let folder = chain(1_000_000);
    folder.run("factfile build kb/divide.bac f.facts -o f.fdb").succeeds();
    let consult = "consult kb/divide.bac f.fdb --query 'r0 drains to the sea'";
    folder
        .run(&format!("{consult} mouth.facts --how | sed -n '1p;$p'"))
        .says(&["Yes", "r1000000 flows into the sea"]);
    folder.run(&format!("{consult} --closed-world --whynot")).succeeds().says(&[
        "No",
        "No fact says that r1000000 flows into",
        "999995 more steps",
    ]);
}

#[test]
fn a_question_is_found_at_the_end_of_a_long_chain() {
    let ran = chain(100_000)
        .type_into("consult kb/divide.bac f.facts", "r0 drains to $Sea\nwhy\nthe sea\nhow\nopen 16\n");
    ran.succeeds().says(&[
        "Which waterbody does r100000 flow into?",
        "Yes: r0 drains to the sea",
        "[+16]",
        "r15 flows into r16",
    ]);
}

#[test]
fn ten_thousand_rules_in_one_line_of_reasoning() {
    let rules: String =
        (0..10_000).map(|step| format!("step s{step} holds IF NOT step s{} holds @\n", step + 1)).collect();
    let folder = Folder::with(&[
        ("r.bac", &format!("ASK step s10000 holds @\n{rules}")),
        ("f.facts", "step s10000 holds"),
    ]);
    folder.run("consult r.bac --query 'step s0 holds'").says(&["Unknown", "step s10000 holds"]);
    folder.run("consult r.bac f.facts --how --query 'step s0 holds'").says(&["Yes"]);
}

#[test]
fn runaways_stop_at_the_usual_limits_within_a_memory_cap() {
    let counting = "it is 0 @ RULE next: it is $Number2 IF it is $Number1 & $Number2 = $Number1 + 1 @";
    let folder = Folder::with(&[("r.bac", counting), ("r.cac", "PACKET p @ RULE again: THEN ACTIVATE p @")]);
    folder
        .run("ulimit -v 900000; consult r.bac --query 'it is $Number'")
        .fails()
        .says(&["limit of 3000000", "rule next"]);
    folder.run("ulimit -v 1500000; consult r.cac --run").fails().says(&["limit of 3000000", "rule again"]);
}

/// Thirteen different seats out of twelve, which only ranging over the set can refute.
fn pigeonholes() -> String {
    let seats: Vec<String> = (0..12).map(|seat| format!("s{seat}")).collect();
    let mut tests = Vec::new();
    for first in 1..=13 {
        for second in first + 1..=13 {
            tests.push(format!("$Seat{first} != $Seat{second}"));
        }
    }
    format!("SET Seat = {} @ ASK it is late @\nall fit IF {}", seats.join(", "), tests.join(" & "))
}

#[test]
fn the_time_limit_stops_a_search_that_only_ranges_over_a_set() {
    let folder = Folder::with(&[
        ("known.bac", &format!("{} @", pigeonholes())),
        ("possible.bac", &format!("{} & it is late @", pigeonholes())),
    ]);
    for rules in ["known.bac", "possible.bac"] {
        folder
            .run(&format!("consult {rules} --timeout 0.000001 --query 'all fit'"))
            .fails()
            .says(&["took more than"]);
        let shell = folder.type_into(&format!("consult {rules} --timeout 0.000001"), "all fit\n");
        shell.says(&["took more than"]);
    }
}

fn pairs(size: usize, rules: &str) -> Folder {
    let facts: String = (0..size).map(|at| format!("a{at} is left\nb{at} is right\n")).collect();
    Folder::with(&[("r.cac", &format!("FACT $A is left @ FACT $B is right @ {rules}")), ("f.facts", &facts)])
}

#[test]
fn do_all_fires_a_large_join_in_order_across_its_batches() {
    let rule = "PACKET p DO ALL @ IF $A is left & $B is right & NOT $A is done & NOT $B is used
        THEN ADD $A is done & ADD $B is used & ADD $A has $B @";
    let ran = pairs(400, rule).run("consult r.cac f.facts --run --query '$A has $B' --format csv");
    let ran = ran.succeeds();
    for at in 0..400 {
        assert!(ran.out.contains(&format!("a{at} has b{at},")), "{at}");
    }
}

#[test]
fn running_out_of_memory_is_a_refusal() {
    let rules = "$A meets $B and $A2 IF $A is left & $B is right & $A2 is left @
        it is 0 @ it is $Number2 IF it is $Number1 & $Number2 = $Number1 + 1 @
        IF $A is left & $B is right THEN ADD $A sees $B @";
    let folder = pairs(3000, rules);
    for work in ["--query '$A meets $B and $A2'", "--query 'it is $Number'", "--run"] {
        let line = format!("ulimit -v 150000; consult r.cac f.facts --limit 1000000000 {work}");
        folder.run(&line).fails().says(&["more memory than there is"]);
    }
}

fn joined(count: usize, between: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(between)
}

#[test]
fn a_list_of_twenty_thousand_choices_is_searched_and_worded() {
    let (towns, sums) =
        (joined(20_000, ", ", |at| format!("t{at}")), joined(20_000, ", ", |at| format!("£{at}")));
    let rules = format!(
        "SET Town = elsewhere, {towns} @ SET Sum IS MONEY \"£\" @
         ASK the town is $Town UNIQUE $Town @ ASK the fee is $Sum UNIQUE $Sum @
         it is near IF [the town] IS ONE OF {towns} @
         it is cheap IF [the fee] + £1 IS ONE OF {sums} @
         $Town is listed IF $Town IS ONE OF {towns} @
         DECISION zones FIRST:\n| [the town] | THEN [the zone] |\n| {towns} | 1 |\n| - | 2 |\n@"
    );
    let knowledge = knowledge(&rules, "");
    let mut inside = knowledge.consult();
    assert_eq!(inside.query("it is near").unwrap().needs(), ["the town is $Town"]);
    assert_eq!(inside.query("$Town is listed").unwrap().answers().len(), 20_000);
    inside.tell("the town is t19999").unwrap();
    inside.tell("the fee is 19998").unwrap();
    for query in ["it is near", "it is cheap", "the zone is 1"] {
        assert_in_order(&inside.explain(query).unwrap().to_string(), &["Yes", "is one of"]);
    }
    let mut outside = knowledge.consult();
    outside.tell("the town is elsewhere").unwrap();
    assert_eq!(outside.query("the zone is 2").unwrap().status(), Some(Status::Yes));
    assert_in_order(&outside.explain("it is near").unwrap().to_string(), &["No", "is not one of t0, t1"]);
}

#[test]
fn a_list_of_some_hundred_numbers_has_the_number_for_its_reason() {
    let ages = joined(200, ", ", |age| age.to_string());
    let rules =
        format!("ASK the age is $Number UNIQUE $Number @ it is young IF [the age] IS ONE OF {ages} @");
    let folder = Folder::with(&[("r.bac", &rules), ("f.facts", "the age is 9")]);
    folder.run("consult r.bac f.facts --query 'it is young' --reason").says(&["The age is 9."]);
}

#[test]
fn a_backward_rule_may_have_more_values_than_a_row_has_columns() {
    let (items, sum) =
        (joined(200, "\n", |at| format!("[item{at}] = 2 @")), joined(200, " + ", |at| format!("[item{at}]")));
    let mut consultation = knowledge(&format!("{items} [the total] = {sum} @"), "").consult();
    assert_eq!(consultation.query("the total is 400").unwrap().status(), Some(Status::Yes));

    for (rule, message) in [
        (format!("PACKET p @ IF {sum} > 1 THEN SAY \"big\" @"), "a forward rule"),
        (format!("it is big IF {sum} > 1 & NOT ( it is shut & {sum} > 9 ) @"), "one NOT, OR or total"),
        (format!("$Town is far IF $Town adjoins $Town2 & {sum} > 1 & $Town2 is far @"), "a recursive rule"),
    ] {
        let error = Knowledge::from_text(&format!("{items} {rule}"), "").err().unwrap().to_string();
        assert_in_order(&error, &[message, "at most 128"]);
    }
}
