//! Verdicts given while questions are open, against every way of answering them.
//!
//! With every question answered no value is inexact, so those verdicts owe nothing to bounds.

use fastrand::Rng;
use whyshell::{Consultation, Knowledge, Report, Status};

use crate::common::{json, knowledge};
use crate::naive::seeds;

const FORMS: &str = "SET Size IS WHOLE NUMBER FROM 0 TO 2 @  SET Few IS NUMBER FROM 0 TO 3 @
    FACT $Sign weighs $Number UNIQUE $Number @  FACT size $Size suits $Sign @
    ASK Al shows $Sign @  ASK Al is old @  ASK Al is rich @
    ASK the $Sign size is $Size UNIQUE $Size @\n";
const FACTS: &str =
    "ash weighs 2\nelm weighs -1\noak weighs 3\nsize 0 suits ash\nsize 1 suits elm\nsize 1 suits oak\n";
const YES_OR_NO: [&str; 5] = ["Al shows ash", "Al shows elm", "Al shows oak", "Al is old", "Al is rich"];
const SIZES: [&str; 3] = ["the ash size is", "the elm size is", "the oak size is"];
const VALUES: [&str; 3] = ["first", "second", "third"];
const GOAL: &str = "it holds";

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// It may use so many of the derived values.
fn expression(random: &mut Rng, values: usize, depth: usize) -> String {
    let mut part = || expression(random, values, depth.saturating_sub(1));
    let [left, right] = if depth > 0 { [part(), part()] } else { Default::default() };
    match random.usize(..if depth > 0 { 13 } else { 7 }) {
        0 => random.i32(0..4).to_string(),
        1 => format!("[the {} size]", pick(random, &["ash", "elm"])),
        2..7 if values > 0 => format!("[the {} value]", VALUES[random.usize(..values)]),
        2..7 => random.i32(0..4).to_string(),
        7..10 => format!("({left} {} {right})", pick(random, &["+", "-", "*"])),
        10 => format!("{}({left}, {right})", pick(random, &["MIN", "MAX"])),
        11 => format!("ROUND({left} / 2, 0)"),
        _ => format!("ABS({left})"),
    }
}

fn total(random: &mut Rng) -> String {
    let shown = pick(random, &["Al shows $Sign", "Al shows $Sign", "NOT Al shows $Sign"]);
    let kind = pick(random, &["SUM", "SUM", "MIN", "MAX"]);
    match random.usize(..4) {
        0 | 1 => format!("COUNT $Sign WHERE ( $Sign weighs $Number9 & {shown} )"),
        2 => format!("{kind} $Number9 WHERE ( $Sign weighs $Number9 & {shown} )"),
        _ => format!("{kind} $Size9 WHERE ( $Sign weighs $Number9 & the $Sign size is $Size9 )"),
    }
}

fn condition(random: &mut Rng, values: usize, depth: usize) -> String {
    let sign = pick(random, &["<", "<=", ">", ">=", ">=", "=", "!="]);
    match random.usize(..if depth > 0 { 11 } else { 7 }) {
        0 => pick(random, &YES_OR_NO).into(),
        1 => "the ash size is $Size8 & size $Size8 suits $Sign8 & Al shows $Sign8".into(),
        2 => format!("{} {sign} {}", total(random), random.i32(0..4)),
        3..7 => format!("{} {sign} {}", expression(random, values, 1), random.i32(-1..5)),
        7 | 8 => format!("NOT ( {} )", condition(random, values, depth - 1)),
        9 => format!("( ( {} ) OR Al is rich )", condition(random, values, 0)),
        _ => format!("{} & {}", condition(random, values, depth - 1), condition(random, values, depth - 1)),
    }
}

fn policy(random: &mut Rng) -> String {
    let mut rules = FORMS.to_string();
    for (earlier, name) in VALUES.iter().enumerate() {
        let set = pick(random, &["Number", "Number", "Few"]);
        rules += &format!("FORM the {name} value is ${set} UNIQUE ${set} @\n");
        for left in (0..random.usize(1..4)).rev() {
            let value =
                if random.bool() { total(random) } else { format!("{} + 0", expression(random, earlier, 1)) };
            rules += &format!("[the {name} value] = {value}");
            if left > 0 || random.usize(..5) == 0 {
                rules += &format!(" IF {}", condition(random, earlier, 0).replace("$Sign ", "$Sign7 "));
            }
            rules += " @\n";
        }
    }
    if random.usize(..3) == 0 {
        rules += &format!("{GOAL} IF {} & PRIM FAILURE @\n", condition(random, 3, 1));
    }
    for _ in 0..random.usize(1..3) {
        rules += &format!("{GOAL} IF {} @\n", condition(random, 3, 1));
    }
    rules
}

/// For each question, the lines that could answer it.
fn questions() -> Vec<Vec<String>> {
    let mut all: Vec<Vec<String>> = YES_OR_NO.map(|fact| vec![fact.into(), format!("NOT {fact}")]).into();
    for size in SIZES {
        let mut answers: Vec<String> = (0..3).map(|value| format!("{size} {value}")).collect();
        answers.push(format!("NO MORE {size} $Size"));
        all.push(answers);
    }
    all
}

/// The answers to some questions, and each way of answering the rest.
fn partly_answered(random: &mut Rng) -> (String, Vec<String>) {
    let mut questions = questions();
    random.shuffle(&mut questions);
    let mut told = String::new();
    for answers in questions.drain(random.usize(2..5)..) {
        told += &format!("{}\n", answers[random.usize(..answers.len())]);
    }
    let mut ways = vec![told.clone()];
    for answers in questions {
        ways = ways
            .iter()
            .flat_map(|way| answers.iter().map(move |answer| format!("{way}{answer}\n")))
            .collect();
    }
    (told, ways)
}

fn told(knowledge: &Knowledge, lines: &str) -> Consultation {
    let mut consultation = knowledge.consult();
    consultation.tell(lines).unwrap();
    consultation
}

#[test]
fn a_verdict_with_questions_open_stands_under_every_way_of_answering() {
    let (seeds, mut bounded) = (seeds(0, 300), 0);
    for seed in seeds.clone() {
        let random = &mut Rng::with_seed(seed);
        let rules = policy(random);
        let knowledge = knowledge(&rules, FACTS);
        for _ in 0..3 {
            let (lines, ways) = partly_answered(random);
            let context = format!("seed {seed}\n{rules}\n{lines}");
            let report = told(&knowledge, &lines).query(GOAL).unwrap();
            assert_eq!(report.needs().is_empty(), report.status() != Some(Status::Unknown), "{context}");
            if report.status() == Some(Status::Unknown) {
                continue;
            }
            for way in ways {
                assert_eq!(
                    told(&knowledge, &way).query(GOAL).unwrap().status(),
                    report.status(),
                    "{way}\n{context}"
                );
            }
            if report.status() == Some(Status::Yes) {
                let how = json(&told(&knowledge, &lines).explain(GOAL).unwrap())["how"].take();
                let mut steps = how.as_array().unwrap().iter();
                assert!(
                    steps.all(|step| step["by"] != "rule" || step["rule"].is_string()),
                    "{how}\n{context}"
                );
                bounded += usize::from(how.to_string().contains("so far"));
            }
        }
    }
    assert!(bounded >= seeds.count() / 20, "bounds settled only {bounded} yeses");
}

#[test]
fn a_run_that_ends_with_questions_open_does_the_same_under_every_way_of_answering() {
    for seed in seeds(1000, 150) {
        let random = &mut Rng::with_seed(seed);
        let mut rules = policy(random);
        for action in ["SAY \"one\"", "CONCLUDE it is noted", "SAY \"two\""] {
            rules += &format!("IF {} THEN {action} @\n", condition(random, 3, 1));
        }
        let knowledge = knowledge(&rules, FACTS);
        let outcome = |report: &Report| (json(report)["run"]["said"].take(), report.answers());
        let (lines, ways) = partly_answered(random);
        let report = told(&knowledge, &lines).run().unwrap();
        if report.needs().is_empty() {
            for way in ways {
                let answered = told(&knowledge, &way).run().unwrap();
                assert_eq!(outcome(&answered), outcome(&report), "seed {seed}\n{rules}\n{lines}\n{way}");
            }
        }
    }
}

#[test]
fn an_interview_reaches_the_truth_within_the_questions_that_were_said_to_remain() {
    let (seeds, mut counted) = (seeds(2000, 300), 0);
    for seed in seeds.clone() {
        let random = &mut Rng::with_seed(seed);
        let mut rules = policy(random);
        if random.bool() {
            rules = rules.replace("\nit holds IF", "\nRULE CERTAINTY 0.5: it holds IF");
            rules = rules
                .split("RULE ")
                .enumerate()
                .map(|(at, part)| if at > 0 { format!("RULE r{at} {part}") } else { part.into() })
                .collect();
        }
        let knowledge = knowledge(&rules, FACTS);
        let world: Vec<String> =
            questions().iter().map(|answers| answers[random.usize(..answers.len())].clone()).collect();
        let context = format!("seed {seed}\n{rules}\n{world:?}");
        let (mut consultation, mut allowed) = (knowledge.consult(), usize::MAX);
        let mut report = consultation.query(GOAL).unwrap();
        counted += usize::from(report.remaining().is_some() || report.needs().is_empty());
        while let Some(need) = report.needs().first() {
            allowed = allowed.min(report.remaining().unwrap_or(usize::MAX));
            assert!(allowed > 0, "{need} is one too many\n{context}");
            allowed -= 1;
            let topic = need.trim_end_matches("$Size");
            consultation.tell(world.iter().find(|line| line.contains(topic)).expect(need)).unwrap();
            report = consultation.query(GOAL).unwrap();
        }
        let truth = told(&knowledge, &world.join("\n")).query(GOAL).unwrap();
        let outcome = |report: &Report| (report.status(), json(report)["answers"].take());
        assert_eq!(outcome(&report), outcome(&truth), "{context}");
    }
    assert!(counted >= seeds.count() * 3 / 4, "only {counted} interviews were counted");
}

#[test]
fn sections_and_units_change_neither_a_verdict_nor_which_questions_are_open() {
    for seed in seeds(7000, 150) {
        let random = &mut Rng::with_seed(seed);
        let rules = policy(random);
        let dressed = rules
            .replace("FROM 0 TO 2 @", "FROM 0 TO 2 UNIT \"cm\" @")
            .replace("ASK Al shows", "SECTION \"About Al\" @ ASK Al shows")
            .replace("ASK the $Sign size", "SECTION \"The $Sign\" @ ASK the $Sign size");
        let (lines, _) = partly_answered(random);
        let measured = (0..3).fold(lines.clone(), |lines, size| {
            lines.replace(&format!("is {size}"), &format!("is {size} cm"))
        });
        let outcome = |rules: &str, lines: &str| {
            let report = told(&knowledge(rules, FACTS), lines).give_reason(GOAL).unwrap();
            (
                report.status(),
                std::collections::BTreeSet::from_iter(report.needs().iter().map(ToString::to_string)),
            )
        };
        assert_eq!(
            outcome(&dressed, &measured),
            outcome(&rules, &lines),
            "seed {seed}\n{dressed}\n{measured}"
        );
    }
}
