//! The backward engine against the naive evaluator, on seeded random programs.

use fastrand::Rng;
use whyshell::{Knowledge, Options, Status};

use crate::common::{Folder, json, knowledge, sorted, strings};
use crate::naive::backward::{Model, Truth, certainties};
use crate::naive::programs::{ASKED, DERIVED, Program, SCORE, general, instances, sentence};

fn status(model: &Model, fact: &crate::naive::Fact) -> Status {
    [Status::No, Status::Unknown, Status::Yes][model.get(fact).copied().unwrap_or(Truth::No) as usize]
}

fn assert_agrees(knowledge: &Knowledge, program: &Program, closed_world: bool, context: &str) {
    let close = |truth: Truth| if closed_world && truth == Truth::Unknown { Truth::No } else { truth };
    let model =
        program.model(program.told.iter().map(|(fact, truth)| (fact.clone(), close(*truth))).collect());
    let start = || knowledge.consult_with(Options::default().closed_world(closed_world));
    // One consultation keeps its tables from query to query; the others start afresh.
    let mut kept = start();
    for form in DERIVED {
        for fact in instances(form) {
            for consultation in [&mut start(), &mut kept] {
                let report =
                    consultation.query(&sentence(&fact)).unwrap_or_else(|error| panic!("{error}\n{context}"));
                assert_eq!(report.status(), Some(status(&model, &fact)), "{}\n{context}", sentence(&fact));
                assert_eq!(
                    report.needs().is_empty(),
                    report.status() != Some(Status::Unknown),
                    "{}\n{context}",
                    sentence(&fact)
                );
            }
        }
        let wanted: Vec<String> =
            instances(form).iter().filter(|fact| status(&model, fact) == Status::Yes).map(sentence).collect();
        assert_eq!(start().query(&general(form).text()).unwrap().answers(), sorted(wanted), "{context}");
    }
}

fn each_program(seeds: std::ops::Range<u64>, weighed: bool, check: impl Fn(&Program, &str, &mut Rng, &str)) {
    for seed in seeds {
        let mut random = Rng::with_seed(seed);
        let program = Program::random(&mut random, weighed);
        let rules = program.rules_text(&mut random);
        check(&program, &rules, &mut random, &format!("seed {seed}\n{rules}\n{}", program.facts_text()));
    }
}

#[test]
fn verdicts_match_whatever_the_order_of_premises() {
    each_program(0..400, false, |program, rules, random, context| {
        assert_agrees(&knowledge(rules, &program.facts_text()), program, false, context);
        assert_agrees(
            &knowledge(&program.rules_text(random), &program.facts_text()),
            program,
            random.bool(),
            context,
        );
    });
}

#[test]
fn verdicts_match_from_compiled_and_indexed_files() {
    let folder = Folder::new();
    each_program(1000..1060, false, |program, rules, random, context| {
        folder.write("r.bac", rules);
        folder.write("f.facts", program.facts_text());
        folder.run("bacchus r.bac && factfile build r.kb f.facts -o f.fdb").succeeds();
        assert_agrees(
            &Knowledge::load(folder.path("r.kb"), [folder.path("f.fdb")]).unwrap(),
            program,
            random.bool(),
            context,
        );
    });
}

#[test]
fn answering_the_questions_reaches_the_truth_and_none_is_asked_twice() {
    each_program(2000..2200, false, |program, rules, random, context| {
        let world: Model = program
            .told
            .iter()
            .map(|(fact, &truth)| {
                (
                    fact.clone(),
                    if truth == Truth::Unknown { [Truth::No, Truth::Yes][random.usize(0..2)] } else { truth },
                )
            })
            .collect();
        let (truth, knowledge) = (program.model(world.clone()), knowledge(rules, &program.facts_text()));
        for fact in DERIVED.flat_map(instances).step_by(3) {
            let (mut consultation, mut asked) = (knowledge.consult(), Vec::new());
            while let Some(need) = json(&consultation.query(&sentence(&fact)).unwrap())["needs"].get(0) {
                let question = need["sentence"].as_str().unwrap().to_string();
                assert!(!asked.contains(&question), "{question} twice\n{context}");
                let fits = |line: &String| {
                    line.split(' ')
                        .zip(question.split(' '))
                        .all(|(word, wanted)| word == wanted || wanted.starts_with('$'))
                };
                let mut lines: Vec<String> = ASKED
                    .flat_map(instances)
                    .filter(|fact| world[fact] == Truth::Yes)
                    .map(|fact| sentence(&fact))
                    .filter(fits)
                    .collect();
                lines.extend(
                    (question.contains('$') || lines.is_empty())
                        .then(|| need["lines"]["no"].as_str().unwrap().into()),
                );
                consultation.tell(&lines.join("\n")).unwrap();
                asked.push(question);
            }
            assert_eq!(
                consultation.query(&sentence(&fact)).unwrap().status(),
                Some(status(&truth, &fact)),
                "{}\n{context}",
                sentence(&fact)
            );
        }
    });
}

#[test]
fn certainties_match() {
    each_program(3000..3200, true, |program, rules, random, context| {
        let told: Model =
            program.told.clone().into_iter().filter(|(_, truth)| *truth == Truth::Yes).collect();
        let stored: std::collections::BTreeMap<_, f64> =
            told.keys().map(|fact| (fact.clone(), [1.0, 0.8, 0.3][random.usize(0..3)])).collect();
        let facts: String = stored
            .iter()
            .map(|(fact, certainty)| format!("{} CERTAINTY {certainty}\n", sentence(fact)))
            .collect();
        let wanted = certainties(&program.strata, &program.model(told), stored, |form| form == SCORE);
        let mut consultation = knowledge(rules, &facts).consult_with(Options::default().closed_world(true));
        for fact in DERIVED.flat_map(instances) {
            let got = json(&consultation.query(&sentence(&fact)).unwrap())["answers"][0]["certainty"]
                .as_f64()
                .unwrap_or(0.0);
            assert!(
                (got - wanted.get(&fact).unwrap_or(&0.0)).abs() < 1e-5,
                "{}: {got}\n{context}\n{facts}",
                sentence(&fact)
            );
        }
    });
}

#[test]
fn every_proof_is_well_founded_every_failure_has_a_cause_and_every_fix_works() {
    let fixes = std::cell::Cell::new(0);
    each_program(4000..4060, false, |program, rules, _, context| {
        let knowledge = knowledge(rules, &program.facts_text());
        for fact in DERIVED.flat_map(instances).step_by(2) {
            let found = json(&knowledge.consult().explain(&sentence(&fact)).unwrap());
            let steps = found["how"].as_array().unwrap();
            let mut grounded = vec![false; steps.len()];
            for _ in 0..steps.len() {
                grounded = steps
                    .iter()
                    .map(|step| {
                        step["because"]
                            .as_array()
                            .unwrap()
                            .iter()
                            .all(|premise| grounded[premise.as_u64().unwrap() as usize])
                    })
                    .collect();
            }
            assert!(
                grounded.iter().all(|&is_grounded| is_grounded)
                    && steps.iter().all(|step| step["by"] != "rule" || step["rule"].is_string()),
                "{found}\n{context}"
            );
            assert_eq!(
                found["whynot"]["causes"].as_array().unwrap().is_empty(),
                found["status"] == "yes",
                "{found}\n{context}"
            );

            for fix in found["whynot"]["fixes"].as_array().unwrap() {
                let mut told = program.told.clone();
                let mut set = |line: &str, truth: Truth| {
                    let fits = |fact: &_| {
                        line.split(' ')
                            .zip(sentence(fact).split(' '))
                            .all(|(word, own)| word == own || word.starts_with('$'))
                    };
                    for fact in (0..DERIVED.start).flat_map(instances).filter(fits) {
                        let entry = told.entry(fact.clone()).or_insert(Truth::No);
                        *entry = match truth {
                            Truth::No if *entry == Truth::Yes => Truth::Yes,
                            Truth::Unknown if !ASKED.contains(&fact.0) => Truth::No,
                            other => other,
                        };
                    }
                };
                strings(&fix["remove"])
                    .iter()
                    .for_each(|line| set(line.trim_start_matches("NOT "), Truth::Unknown));
                let added = strings(&fix["add"]);
                for line in &added {
                    match line.strip_prefix("NOT ").or(line.strip_prefix("NO MORE ")) {
                        Some(denied) => set(denied, Truth::No),
                        None => set(line, Truth::Yes),
                    }
                }
                // The naive evaluator knows only the numbers 0 to 2.
                if !added.iter().any(|line| {
                    line.rsplit(' ')
                        .next()
                        .unwrap()
                        .parse::<i64>()
                        .is_ok_and(|number| !(0..3).contains(&number))
                }) {
                    assert_eq!(
                        status(&program.model(told), &fact),
                        Status::Yes,
                        "{fix}\n{}\n{context}",
                        sentence(&fact)
                    );
                    fixes.set(fixes.get() + 1);
                }
            }
        }
    });
    assert!(fixes.get() > 300, "only {} fixes were checked", fixes.get());
}
