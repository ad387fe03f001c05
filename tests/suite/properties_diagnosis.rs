//! Interviews on random advisers, against every way of answering them.

use std::collections::BTreeMap;

use fastrand::Rng;
use whyshell::{Consultation, Report, Status};

use crate::common::consult;
use crate::naive::diagnosis::{Adviser, FAULTS, QUERY, World};
use crate::naive::seeds;

/// By sentence, its certainty in ten-thousandths.
type List = BTreeMap<String, i64>;

fn expected(adviser: &Adviser, world: &World) -> List {
    let held = FAULTS.iter().zip(adviser.certainties(world)).filter(|(_, certainty)| *certainty > 0.0);
    held.map(|(fault, certainty)| (format!("the fault is {fault}"), (certainty * 1e4 + 1e-3).round() as i64))
        .collect()
}

fn listed(report: &Report) -> List {
    report
        .matches()
        .map(|answer| (answer.sentence().into(), (answer.certainty() * 1e4 + 1e-3).round() as i64))
        .collect()
}

/// Answers each first question from a world. `look` sees each report, and the worlds that agree with the answers so far.
fn interview(
    consultation: &mut Consultation,
    world: &World,
    mut look: impl FnMut(&Consultation, &Report, &[World]),
) -> Report {
    let mut worlds = World::all();
    for _ in 0..10 {
        let report = consultation.query(QUERY).unwrap();
        look(consultation, &report, &worlds);
        let Some(&question) = report.needs().first() else { return report };
        worlds.retain(|other| other.answer(question) == world.answer(question));
        consultation.tell(&world.answer(question)).unwrap();
    }
    panic!("a question was asked twice: {:?}", consultation.answers())
}

fn each_case(first_seed: u64, mut check: impl FnMut(&Adviser, &World, &str)) {
    let worlds = World::all();
    for seed in seeds(first_seed, 250) {
        let rng = &mut Rng::with_seed(seed);
        let adviser = Adviser::random(rng);
        for _ in 0..2 {
            let world = worlds[rng.usize(..worlds.len())];
            check(&adviser, &world, &format!("seed {seed}, {world:?}\n{}", adviser.text(false, "")));
        }
    }
}

#[test]
fn an_interview_ends_with_the_list_that_answering_everything_gives_in_either_order() {
    let mut reordered = 0;
    each_case(0, |adviser, world, context| {
        let told = [false, true].map(|is_best_first| {
            let mut consultation = consult(&adviser.text(is_best_first, ""), "");
            let report = interview(&mut consultation, world, |_, _, _| {});
            assert_eq!(listed(&report), expected(adviser, world), "best first: {is_best_first}, {context}");
            assert_ne!(report.status(), Some(Status::Unknown), "{context}");
            consultation.answers().to_vec()
        });
        reordered += usize::from(told[0] != told[1]);
    });
    assert!(reordered > 0);
}

#[test]
fn possible_omits_no_candidate_that_could_be_proved_and_its_lines_prove_each() {
    let (mut proved, mut contradicted) = (0, 0);
    each_case(1_000_000, |adviser, world, context| {
        let rules = adviser.text(false, "");
        let verdict = |lines: &[String], sentence: &str| {
            let mut fresh = consult(&rules, "");
            fresh.tell(&lines.join("\n")).unwrap();
            fresh.query(sentence).unwrap().status()
        };
        interview(&mut consult(&rules, ""), world, |consultation, report, worlds| {
            let (answers, told) = (listed(report), consultation.answers());
            for other in worlds {
                let truth = expected(adviser, other);
                assert!(answers.keys().all(|answer| truth.contains_key(answer)), "{told:?} {context}");
                for sentence in truth.keys().filter(|sentence| !answers.contains_key(*sentence)) {
                    assert!(
                        report.possible().iter().any(|one| one.sentence() == sentence),
                        "{sentence} {told:?} {context}"
                    );
                }
            }
            for candidate in report.possible() {
                let could_hold =
                    worlds.iter().any(|other| expected(adviser, other).contains_key(candidate.sentence()));
                assert!(
                    !could_hold || !candidate.conditions().is_empty(),
                    "{candidate:?} {told:?} {context}"
                );
                if !candidate.conditions().is_empty() {
                    let status = verdict(&[told, candidate.conditions()].concat(), candidate.sentence());
                    assert_eq!(status, Some(Status::Yes), "{candidate:?} {told:?} {context}");
                    proved += 1;
                }
            }
            for near in report.nearest() {
                let others: Vec<String> =
                    told.iter().filter(|line| !near.differences().contains(line)).cloned().collect();
                assert_ne!(
                    verdict(&others, near.sentence()),
                    Some(Status::No),
                    "{near:?} {told:?} {context}"
                );
                contradicted += 1;
            }
        });
    });
    assert!(proved > 0 && contradicted > 0);
}

#[test]
fn identifying_keeps_the_truth_and_stops_only_when_no_answer_parts_the_rest() {
    each_case(2_000_000, |adviser, world, context| {
        let (mut consultation, mut agreeing) =
            (consult(&adviser.text(false, "IDENTIFIES $Fault"), ""), Vec::new());
        let report = interview(&mut consultation, world, |_, _, worlds| agreeing = worlds.to_vec());
        let mut left = report.answers();
        left.extend(report.possible().iter().map(|candidate| candidate.sentence().to_string()));
        for other in &agreeing {
            let truth = expected(adviser, other);
            assert!(truth.keys().all(|sentence| left.contains(sentence)), "{left:?} {context}");
            assert!(
                truth.is_empty() || truth.len() == left.len(),
                "{left:?} {:?} {context}",
                consultation.answers()
            );
        }
    });
}
