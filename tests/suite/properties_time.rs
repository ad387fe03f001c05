//! Random rules over time against an evaluator that goes day by day.

use fastrand::Rng;
use jiff::ToSpan;
use jiff::civil::{Date, date};
use whyshell::{Consultation, Knowledge, Options, Report, Search, Standing, Status};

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

/// Each `NEVER` covers a run of days on which a sentence fails, or that run and the day beyond one of its ends.
#[test]
fn a_search_over_a_day_that_is_an_answer_finds_the_edges_of_every_period() {
    let mut decided = [0; 2];
    for seed in seeds(0, 150) {
        let random = &mut Rng::with_seed(seed);
        let mut program = Program::random(random);
        let (mut nevers, mut truths) = (String::new(), Vec::new());
        for form in 0..program.forms.len() {
            let (day, least) =
                (any_day(random), if program.forms[form].is_number { random.i64(0..4) } else { 0 });
            let holds = |program: &mut Program, day: Date| {
                program.value(form, 0, day).is_some_and(|value| value >= least)
            };
            let ends = [-1, 1].map(|way| {
                day.series(way.day()).take(120).take_while(|day| !holds(&mut program, *day)).last()
            });
            let [Some(first), Some(last)] = ends else { continue };
            let mut test = program.sentence(form, "Ann", "$Number");
            if program.forms[form].is_number {
                test += &format!(" & $Number >= {least}");
            }
            for [from, to] in [[first, last], [first - 1.day(), last], [first, last + 1.day()]] {
                let (name, within) =
                    (truths.len(), format!("$Date = [the day] & $Date IS FROM {from} TO {to}"));
                nevers += &format!("NEVER n{name}: {within} & ON $Date ( {test} ) @\n");
                truths.push((holds(&mut program, from) || holds(&mut program, to), form > 3));
            }
        }
        let (rules, facts) = (
            program.text("FACT") + "ASK the day is $Date UNIQUE $Date @\n" + &nevers,
            program.facts.join("\n"),
        );
        if consultation(&program, "FACT", &facts, false).is_none() {
            continue;
        }
        let search = Search::default().options(Options::default().today("2016-01-01").unwrap());
        let audit = crate::common::knowledge(&rules, &facts).prove(&search).unwrap();
        for (finding, (is_met, is_derived)) in audit.findings.iter().zip(truths) {
            let wrong = if is_met { Standing::Proved } else { Standing::Refuted };
            assert_ne!(finding.status, wrong, "seed {seed}: {}\n{rules}\n{facts}", finding.text);
            assert!(
                is_derived || finding.status != Standing::Undecided,
                "seed {seed}: {}\n{rules}\n{facts}",
                finding.text
            );
            decided[usize::from(is_met)] += usize::from(is_derived && finding.status != Standing::Undecided);
        }
    }
    assert!(decided.iter().all(|&count| count > 10), "{decided:?}");
}
