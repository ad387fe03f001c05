//! Random rules over time against an evaluator that goes day by day.

use fastrand::Rng;
use jiff::ToSpan;
use jiff::civil::{Date, date};
use whyshell::{Consultation, Knowledge, Options, Report, Status};

use crate::common::{Folder, strings};
use crate::naive::seeds;
use crate::naive::time::{PEOPLE, Program};

/// `None` for the few that give a time to nothing but numbers, which is an error.
fn consultation(program: &Program, supply: &str, facts: &str, is_closed: bool) -> Option<Consultation> {
    match Knowledge::from_text(&program.text(supply), facts) {
        Ok(knowledge) => Some(knowledge.consult_with(Options::default().closed_world(is_closed))),
        Err(error) if error.to_string().contains("a sentence that has no step") => None,
        Err(error) => panic!("{error}\n{}\n{facts}", program.text(supply)),
    }
}

fn query(program: &Program, form: usize, person: usize, day: Date) -> String {
    format!(
        "{} IN {}",
        program.sentence(form, PEOPLE[person], "$Number"),
        program.label(program.forms[form].step, day)
    )
}

fn value(report: &Report) -> Option<i64> {
    let answer = report.matches().next()?;
    Some(answer.binding("Number").map_or(1, |number| number.to_string().parse().unwrap()))
}

fn any_day(random: &mut Rng) -> Date {
    date(2015, 1, 1) + random.i32(0..1000).days()
}

#[test]
fn every_period_has_the_naive_value_in_both_engines() {
    let mut values = 0;
    for seed in seeds(0, 150) {
        let random = &mut Rng::with_seed(seed);
        let mut program = Program::random(random);
        let facts = program.facts.join("\n");
        // Questions bring in the graph, and stored facts the tabled engine.
        for (supply, is_closed) in [("FACT", false), ("ASK", true), ("ASK", false)] {
            let closing =
                (0..4).map(|form| format!("\nNO MORE {}", program.sentence(form, "$Person", "$Number")));
            let facts = if supply == "ASK" && !is_closed {
                facts.clone() + &closing.collect::<String>()
            } else {
                facts.clone()
            };
            let Some(mut consultation) = consultation(&program, supply, &facts, is_closed) else { continue };
            for form in (0..program.forms.len()).chain(4..7) {
                let (person, day) = (random.usize(..2), any_day(random));
                let (query, text) = (query(&program, form, person, day), program.text(supply));
                let report = consultation
                    .query(&query)
                    .unwrap_or_else(|error| panic!("seed {seed}: {query}: {error}\n{text}"));
                let wanted = program.value(form, person, day);
                assert_eq!(value(&report), wanted, "seed {seed}: {query}\n{text}\n{facts}");
                assert_ne!(report.status(), Some(Status::Unknown), "seed {seed}: {query}\n{text}\n{facts}");
                values += usize::from(wanted.is_some() && form > 3);
            }
        }
    }
    assert!(values > 500, "{values}");
}

#[test]
fn a_timeline_joins_just_the_periods_that_are_alike() {
    for seed in seeds(0, 40) {
        let random = &mut Rng::with_seed(seed);
        let mut program = Program::random(random);
        let Some(mut consultation) = consultation(&program, "FACT", &program.facts.join("\n"), false) else {
            continue;
        };
        let (form, step) = (6, program.forms[6].step);
        let report = consultation
            .query(&format!("{} FROM 2015-06-01 UNTIL 2016-08-01", program.sentence(form, "Ann", "$Number")))
            .unwrap();
        let mut before = None;
        for spell in report.timeline() {
            let [first, last] = [spell.first(), spell.last()].map(|label| program.day_of(label));
            let wanted = program.value(form, 0, first);
            assert_eq!(spell.status() == Status::Yes, wanted.is_some(), "seed {seed}");
            assert!(
                before.is_none_or(|(end, value)| end + 1.day() == first && value != wanted),
                "seed {seed}"
            );
            assert!(
                first
                    .series(1.day())
                    .take_while(|day| *day <= last)
                    .all(|day| program.value(form, 0, day) == wanted),
                "seed {seed}"
            );
            before = Some((program.last_day(step, last), wanted));
        }
    }
}

#[test]
fn an_interview_reaches_the_naive_value_and_its_reason_is_true() {
    for seed in seeds(0, 60) {
        let random = &mut Rng::with_seed(seed);
        let mut program = Program::random(random);
        let Some(mut consultation) = consultation(&program, "ASK", "", false) else { continue };
        let (form, day, text) = (random.usize(4..7), any_day(random), program.text("ASK"));
        let (query, mut asked) = (query(&program, form, 0, day), std::collections::HashSet::new());
        while let Some(question) = consultation.query(&query).unwrap().open_questions().first().cloned() {
            assert!(
                asked.insert(question.sentence().to_string()),
                "seed {seed}: {} twice\n{text}",
                question.sentence()
            );
            let (own, [first, last]) = (
                form_in(question.sentence()),
                question.periods().unwrap().map(|label| program.day_of(&label)),
            );
            let (step, mut lines) = (program.forms[own].step, Vec::new());
            for day in first.series(1.day()).take_while(|day| *day <= last) {
                let line = match program.value(own, 0, day) {
                    Some(value) => program.sentence(own, "Ann", &value.to_string()),
                    None => format!("NOT {}", program.sentence(own, "Ann", "$Number")),
                };
                lines.push(format!("{line} IN {}", program.label(step, day)));
            }
            lines.dedup();
            consultation.tell(&lines.join("\n")).unwrap();
        }
        let report = consultation.give_reason(&query).unwrap();
        assert_eq!(value(&report), program.value(form, 0, day), "seed {seed}: {query}\n{text}");
        for claim in strings(&crate::common::json(&report)["reason"]["claims"]) {
            let (sentence, wanted) =
                claim.strip_prefix("NOT ").map_or((&*claim, Status::Yes), |denied| (denied, Status::No));
            let found = consultation.query(sentence).unwrap();
            let is_throughout = found.timeline().iter().all(|spell| spell.status() == wanted);
            assert!(found.status() == Some(wanted) && is_throughout, "seed {seed}: {claim}\n{text}");
        }
        let explained = consultation.explain(&query).unwrap().to_string();
        assert!(
            !explained.contains("$Value") && !explained.contains("= ON"),
            "seed {seed}\n{explained}\n{text}"
        );
    }
}

fn form_in(sentence: &str) -> usize {
    sentence.split(" f").nth(1).unwrap()[..1].parse().unwrap()
}

#[test]
fn tidied_rules_and_an_indexed_file_mean_the_same() {
    for seed in seeds(0, 12) {
        let program = Program::random(&mut Rng::with_seed(seed));
        let facts = program.facts.join("\n");
        if consultation(&program, "FACT", &facts, false).is_none() {
            continue;
        }
        let folder = Folder::with(&[("r.bac", &program.text("FACT")), ("r.facts", &facts)]);
        let ask = |file: &str| {
            let query = program.sentence(6, "\\$Person", "\\$Number");
            folder
                .run(&format!("consult r.bac {file} --query \"{query} FROM 2015 UNTIL 2016\" --format json"))
                .json()["answers"]
                .clone()
        };
        let wanted = ask("r.facts");
        folder.run("bacchus r.bac --tidy && factfile build r.bac r.facts -o r.fdb && factfile export r.fdb > again.facts").succeeds();
        assert_eq!((ask("r.fdb"), ask("again.facts")), (wanted.clone(), wanted), "seed {seed}");
    }
}
