//! Runs with questions open, and consultations with a history, on seeded random programs.

use fastrand::Rng;
use whyshell::{Consultation, Knowledge, Options, Status};

use crate::common::{json, knowledge, sorted};
use crate::naive::seeds;

const THINGS: [&str; 2] = ["ash", "elm"];
const CONTROLS: [&str; 9] = [
    "DO ALL",
    "DO FIRST",
    "REPEAT ALL",
    "REPEAT FIRST",
    "CYCLE",
    "CYCLE",
    "CYCLE LEX",
    "CYCLE MEA",
    "CYCLE OLDEST",
];
const QUESTIONS: [&str; 5] = ["ash is tall", "elm is tall", "ash is old", "elm is old", "it is windy"];
const MADE: [&str; 3] = ["marked", "kept", "felled"];

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(0..choices.len())]
}

fn condition(random: &mut Rng) -> String {
    let thing = pick(random, &["$Thing", "$Thing", "$Thing", "ash", "elm"]);
    let sentence = match random.u8(0..8) {
        0 => "it is windy".into(),
        1 if random.bool() => "the choice is $Thing3".into(),
        1 => format!("{thing} is at risk"),
        2..5 => format!("{thing} is {}", pick(random, &["tall", "old"])),
        _ => format!("{thing} is {}", pick(random, &MADE)),
    };
    if random.u8(0..3) == 0 { format!("NOT {sentence}") } else { sentence }
}

fn packet(random: &mut Rng, header: &str, actions: &[&str]) -> String {
    let control = pick(random, &CONTROLS);
    let mut text = format!("PACKET {header} {control} @\n");
    for _ in 0..random.usize(1..5) {
        let priority = if control.starts_with("CYCLE") && random.u8(0..4) == 0 { "PRIORITY 1" } else { "" };
        let once = if random.u8(0..8) == 0 { "ONCE" } else { "" };
        let mut conditions = vec!["$Thing is listed".to_string()];
        conditions.extend((0..random.usize(0..3)).map(|_| condition(random)));
        random.shuffle(&mut conditions);
        let action = match pick(random, actions) {
            "ASSIGN" => "ASSIGN the choice is $Thing".into(),
            "RETURN" => "RETURN".into(),
            verb => format!("{verb} $Thing is {}", pick(random, &MADE)),
        };
        text += &format!("RULE {priority} {once}: IF {} THEN {action} @\n", conditions.join(" & "));
    }
    text
}

/// `set` says what kind of set the things are.
fn program(random: &mut Rng, set: &str) -> String {
    let mut text = format!(
        "SET Thing {set} @ FACT $Thing is listed @ ASK $Thing is tall @ ASK $Thing is old @ ASK it is windy @
         FORM $Thing is marked @ FORM $Thing is kept @ FORM $Thing is felled @ FORM the choice is $Thing UNIQUE $Thing @
         $Thing is at risk IF $Thing is tall & NOT $Thing is kept @
         all are marked IF NOT $Thing is overlooked @  $Thing is overlooked IF NOT $Thing is marked @\n"
    );
    let actions: &[&str] = match random.u8(0..4) {
        0 => &["CONCLUDE"],
        1 => &["ADD", "CONCLUDE"],
        _ => &["ADD", "ADD", "CONCLUDE", "CONCLUDE", "REMOVE", "ASSIGN", "RETURN"],
    };
    let decides = "DECIDES the choice is $Thing2";
    match random.u8(0..6) {
        0 => text += &packet(random, &format!("one {decides}"), &["ASSIGN", "ADD"]),
        1 => text += &(packet(random, "one INITIAL", actions) + &packet(random, "two INITIAL", actions)),
        2 => {
            let (one, two) = (format!("one REQUIRES ( {} )", pick(random, &QUESTIONS)), "two");
            text += &("STRATEGY SCHEDULED @\n".to_string()
                + &packet(random, &one, actions)
                + &packet(random, two, actions))
        }
        3 => {
            let on_demand = format!("two ON DEMAND {decides}");
            text +=
                &(packet(random, "one INITIAL", actions) + &packet(random, &on_demand, &["ASSIGN", "ADD"]))
        }
        _ => text += &packet(random, "one", actions),
    }
    text
}

fn queries() -> Vec<String> {
    let mut queries = vec!["all are marked".to_string()];
    for thing in THINGS {
        queries.extend(MADE.iter().chain(&["at risk"]).map(|state| format!("{thing} is {state}")));
        queries.push(format!("the choice is {thing}"));
    }
    queries
}

fn start(knowledge: &Knowledge, lines: &[String]) -> Consultation {
    let mut consultation = knowledge.consult_with(Options::default().limit(100));
    consultation.tell(&lines.join("\n")).unwrap();
    consultation
}

/// `None` if the run does not end, or a conclusion undoes its own support.
fn verdicts(knowledge: &Knowledge, lines: &[String]) -> Option<Vec<Status>> {
    let mut consultation = start(knowledge, lines);
    consultation.run().ok()?;
    queries().iter().map(|query| consultation.query(query).ok()?.status()).collect()
}

#[test]
fn a_verdict_given_with_questions_open_stands_under_every_answer() {
    let mut early_verdicts = 0;
    for seed in seeds(0, 400) {
        let random = &mut Rng::with_seed(seed);
        let rules = program(random, "= ash, elm");
        let knowledge = knowledge(&rules, "ash is listed\nelm is listed");
        let mut questions = QUESTIONS;
        random.shuffle(&mut questions);
        let (open, answered) = questions.split_at(random.usize(1..4));
        let answer = |question: &str, is_yes: bool| format!("{}{question}", if is_yes { "" } else { "NOT " });
        let lines: Vec<String> = answered.iter().map(|question| answer(question, random.bool())).collect();
        let Some(early) = verdicts(&knowledge, &lines) else { continue };

        for way in 0..1 << open.len() {
            let mut all = lines.clone();
            all.extend(open.iter().enumerate().map(|(at, question)| answer(question, way >> at & 1 == 1)));
            let Some(late) = verdicts(&knowledge, &all) else { continue };
            for ((query, early), late) in queries().iter().zip(&early).zip(late) {
                assert!(
                    *early == Status::Unknown || *early == late,
                    "seed {seed}: {query} was {early:?}\n{rules}\n{lines:?}\n{all:?}"
                );
            }
        }
        early_verdicts += early.iter().filter(|status| **status == Status::Yes).count();
    }
    assert!(early_verdicts > 100, "only {early_verdicts} yeses were checked");
}

#[test]
fn after_any_history_verdicts_are_those_of_the_saved_lines() {
    let mut compared = 0;
    for seed in seeds(0, 400) {
        let random = &mut Rng::with_seed(seed);
        let rules = program(random, "IS OPEN");
        let settled = "NO MORE $Thing is tall\nNO MORE $Thing is old\nit is windy\n";
        let knowledge =
            knowledge(&rules, &format!("ash is listed\n{}", if random.u8(0..4) > 0 { settled } else { "" }));
        let (mut live, mut has_run, mut story) = (start(&knowledge, &[]), false, Vec::new());
        for _ in 0..10 {
            let thing = pick(random, &["ash", "elm", "fir"]);
            let sentence =
                format!("{thing} is {}", pick(random, &["listed", "listed", "tall", "old", "kept"]));
            let before = live.answers().to_vec();
            let step = random.u8(0..8);
            story.push((step, sentence.clone()));
            // A line that is refused leaves the answers as they were, and the comparison below still applies.
            match step {
                0..3 => drop(live.tell(&sentence)),
                3 => drop(live.tell(&format!("NOT {sentence}"))),
                4 => drop(live.forget(&sentence)),
                5 => drop(before.last().map(|last| live.forget(last))),
                6 => drop(live.query("yew is marked")),
                _ => {
                    has_run = true;
                    drop(live.run())
                }
            }

            let query = pick(
                random,
                &[
                    "all are marked",
                    "$Thing is marked",
                    "$Thing is felled",
                    "the choice is $Thing",
                    "$Thing is at risk",
                ],
            );
            let mut fresh = start(&knowledge, live.answers());
            if has_run && fresh.run().is_err() {
                continue;
            }
            let [kept, wanted] = [&mut live, &mut fresh]
                .map(|one| one.query(query).ok().map(|report| (report.status(), sorted(report.answers()))));
            assert_eq!(kept, wanted, "seed {seed}: {query}\n{rules}\n{story:?}");
            compared += usize::from(wanted.is_some());
        }
    }
    assert!(compared > 2000, "only {compared} verdicts were compared");
}

/// Rules with no packets, whose tables outlive an answer.
fn backward_program(random: &mut Rng) -> String {
    let default = pick(random, &["", "", "DEFAULT NO"]);
    let set = pick(random, &["IS OPEN", "IS OPEN", "= ash, elm, fir"]);
    let mut text = format!(
        "SET Thing {set} @ FACT $Thing is listed @ FACT $Thing is kept @ ASK $Thing is tall @ ASK $Thing is old {default} @
         ASK it is windy @ ASK the choice is $Thing UNIQUE $Thing @ FACT $Thing is felled @
         $Thing is at risk IF $Thing is tall & NOT $Thing is kept @  $Thing is marked IF NOT $Thing is listed @
         [the tally] = COUNT $Thing WHERE ( $Thing is chosen ) @  it is busy IF [the tally] > 1 @\n"
    );
    for _ in 0..random.usize(1..4) {
        let conditions: Vec<String> = (0..random.usize(1..4)).map(|_| condition(random)).collect();
        text += &format!("$Thing is chosen IF {} @\n", conditions.join(" & "));
    }
    text
}

#[test]
fn tables_that_outlive_an_answer_give_the_answers_questions_and_causes_of_a_fresh_start() {
    let queries =
        ["$Thing is chosen", "ash is chosen", "it is busy", "the tally is $Number", "$Thing is marked"];
    for seed in seeds(0, 100) {
        let random = &mut Rng::with_seed(seed);
        let rules = backward_program(random);
        let knowledge = knowledge(&rules, "ash is listed");
        let mut live = knowledge.consult();
        for _ in 0..10 {
            let lead = pick(random, &["", "", "", "NOT ", "UNKNOWN ", "FORGET "]);
            let state = pick(random, &["listed", "kept", "felled", "tall", "tall", "old", "old"]);
            let thing = pick(random, &["ash", "elm", "fir"]);
            let line = match random.u8(0..8) {
                0 => format!("{lead}it is windy"),
                1 => format!("{lead}the choice is {thing}"),
                2 => format!("NO MORE $Thing is {state}"),
                _ => format!("{lead}{thing} is {state}"),
            };
            let mut fresh = knowledge.consult();
            let is_taken =
                fresh.tell(&[live.answers(), std::slice::from_ref(&line)].concat().join("\n")).is_ok();
            assert_eq!(live.tell(&line).is_ok(), is_taken, "seed {seed}: {line}");

            let mut fresh = knowledge.consult();
            fresh.tell(&live.answers().join("\n")).unwrap();
            let query = pick(random, &queries);
            let [kept, wanted] = [&mut live, &mut fresh].map(|one| {
                let mut report = json(&one.explain(query).unwrap());
                // Which of several proofs is shown depends on what was derived first.
                report["how"] = report["how"].as_array().is_some_and(|steps| !steps.is_empty()).into();
                report
            });
            assert_eq!(kept, wanted, "seed {seed}: {query}\n{rules}\n{:?}", live.answers());
        }
    }
}

#[test]
fn a_packet_with_other_effects_is_not_called_while_an_answer_could_spare_the_call() {
    let rules = "SET Size = small, large @ ASK it is windy @ FORM the size is $Size UNIQUE $Size @
         FORM the van is booked @ FORM the job is done @
         PACKET work INITIAL @ RULE: IF the size is small & NOT it is windy THEN ADD the job is done @
         PACKET sizing ON DEMAND DECIDES the size is $Size DO ALL @
         RULE: THEN ADD the van is booked & ASSIGN the size is small @";
    let knowledge = knowledge(rules, "");
    let booked = |lines: &[String]| {
        let mut consultation = start(&knowledge, lines);
        consultation.run().unwrap();
        consultation.query("the van is booked").unwrap().status()
    };
    assert_eq!(booked(&[]), Some(Status::Unknown));
    assert_eq!(booked(&["it is windy".into()]), Some(Status::No));
    assert_eq!(booked(&["NOT it is windy".into()]), Some(Status::Yes));
}

#[test]
fn a_query_does_not_call_a_packet_on_facts_that_a_paused_run_will_change() {
    let rules = "SET Size = small, large @ ASK it is windy @ FORM the size is $Size UNIQUE $Size @
         FORM the van is full @ FORM the job is late @
         PACKET work INITIAL DO ALL @ RULE: IF it is windy THEN ADD the job is late @ RULE: THEN ADD the van is full @
         PACKET sizing ON DEMAND DECIDES the size is $Size DO ALL @
         RULE: IF NOT the van is full THEN ASSIGN the size is large @";
    let mut consultation = start(&knowledge(rules, ""), &[]);
    consultation.run().unwrap();
    assert_eq!(consultation.query("the size is large").unwrap().status(), Some(Status::Unknown));
}

#[test]
fn a_cycle_asks_before_it_calls_a_packet_that_reads_what_the_answer_would_add() {
    let rules = "SET Size = small, large @ ASK it is windy @ FORM the size is $Size UNIQUE $Size @
         FORM the job is late @ FORM the van is booked @
         PACKET work INITIAL CYCLE @ RULE: IF it is windy THEN ADD the job is late @
         RULE PRIORITY 1: IF the size is large THEN ADD the job is late @
         PACKET sizing ON DEMAND DECIDES the size is $Size DO FIRST @
         RULE: IF the job is late THEN ASSIGN the size is small @ RULE: THEN ADD the van is booked @";
    let mut consultation = start(&knowledge(rules, ""), &[]);
    consultation.run().unwrap();
    assert_eq!(consultation.query("the van is booked").unwrap().status(), Some(Status::Unknown));
}
