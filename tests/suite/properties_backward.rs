//! The backward engine against the naive evaluator, on seeded random programs.

use std::cell::OnceCell;

use whyshell::{Consultation, Knowledge, Options, Report, Status};

use crate::common::{Folder, json, knowledge, sorted, strings};
use crate::naive::backward::certainties;
use crate::naive::condition::{Model, Truth, truth};
use crate::naive::programs::{
    ASKED, DERIVED, Program, Shape, each_program, general, instances, read_fact, true_sentences,
};
use crate::naive::{Fact, seeds, sentence};

fn status(model: &Model, fact: &Fact) -> Status {
    [Status::No, Status::Unknown, Status::Yes][truth(model, fact) as usize]
}

/// What the naive evaluator says. It knows nothing of bounds, so the engine may settle what it leaves unknown.
struct Judge<'a> {
    program: &'a Program,
    told: Model,
    model: Model,
    answered: OnceCell<Vec<Model>>,
}

impl<'a> Judge<'a> {
    fn new(program: &'a Program, told: Model) -> Self {
        Judge { program, model: program.model(&told), told, answered: OnceCell::new() }
    }

    /// Whether it is the naive verdict, or settles an unknown as every way of answering would.
    fn allows(&self, fact: &Fact, verdict: Status) -> bool {
        let naive = status(&self.model, fact);
        if verdict == naive || naive != Status::Unknown {
            return verdict == naive;
        }
        // Some answers may lead to a division by zero, and so to no verdict at all.
        let answered = self.answered.get_or_init(|| self.program.answered_models(&self.told));
        let mut verdicts = answered.iter().map(|model| status(model, fact));
        answered.len() > 1 && verdicts.all(|late| late == verdict || late == Status::Unknown)
    }

    #[track_caller]
    fn assert_allows(&self, fact: &Fact, report: &Report, context: &str) {
        let verdict = report.status().unwrap();
        assert!(self.allows(fact, verdict), "{} is {verdict:?}\n{context}", sentence(fact));
        assert_eq!(report.needs().is_empty(), verdict != Status::Unknown, "{}\n{context}", sentence(fact));
    }
}

/// Whether a sentence is an instance of a pattern, which may have variables.
fn fits(sentence: &str, pattern: &str) -> bool {
    sentence
        .split(' ')
        .zip(pattern.split(' '))
        .all(|(word, wanted)| word == wanted || wanted.starts_with('$'))
}

fn assert_agrees(knowledge: &Knowledge, program: &Program, closed_world: bool, context: &str) {
    let judge =
        Judge::new(program, if closed_world { program.told_in_closed_world() } else { program.told.clone() });
    let ask = |consultation: &mut Consultation, query: &str| {
        consultation.query(query).unwrap_or_else(|error| panic!("{query}: {error}\n{context}"))
    };
    let start = || knowledge.consult_with(Options::default().closed_world(closed_world));
    // One consultation keeps its tables from query to query; the others start afresh.
    let mut kept = start();
    for form in DERIVED {
        for fact in instances(form) {
            let report = ask(&mut start(), &sentence(&fact));
            judge.assert_allows(&fact, &report, context);
            let again = ask(&mut kept, &sentence(&fact));
            judge.assert_allows(&fact, &again, context);
            assert_eq!(again.status(), report.status(), "{}\n{context}", sentence(&fact));
        }
        let mut answers = sorted(ask(&mut start(), &general(form).text()).answers());
        // Those that only bounds settle are judged one by one.
        answers.retain(|answer| {
            let fact = read_fact(answer).unwrap();
            status(&judge.model, &fact) == Status::Yes || !judge.allows(&fact, Status::Yes)
        });
        assert_eq!(answers, true_sentences(&judge.model, form), "{context}");
    }
}

#[test]
fn verdicts_match_whatever_the_order_of_premises() {
    each_program(seeds(0, 400), Shape::default(), |program, rules, random, context| {
        let facts = program.facts_text();
        assert_agrees(&knowledge(rules, &facts), program, false, context);
        let reordered = program.rules_text(random);
        let context = format!("{context}\nreordered:\n{reordered}");
        assert_agrees(&knowledge(&reordered, &facts), program, random.bool(), &context);
    });
}

#[test]
fn division_by_zero_is_an_error_only_for_a_match_that_passes_the_other_conditions() {
    let (seeds, mut refusals) = (seeds(5000, 600), 0);
    let shape = Shape { may_divide_by_zero: true, ..Shape::default() };
    each_program(seeds.clone(), shape, |program, rules, random, context| {
        let closed_world = random.bool();
        let told = if closed_world { program.told_in_closed_world() } else { program.told.clone() };
        let judge = Judge::new(program, told);
        let may_refuse = program.divides_by_zero(&judge.model);
        for rules in [rules, &program.rules_text(random)] {
            let knowledge = knowledge(rules, &program.facts_text());
            let mut consultation = knowledge.consult_with(Options::default().closed_world(closed_world));
            for _ in 0..6 {
                let facts = instances(random.usize(DERIVED));
                let fact = &facts[random.usize(0..facts.len())];
                let context = format!("{}\n{context}\nas run:\n{rules}", sentence(fact));
                match consultation.query(&sentence(fact)) {
                    // The model leaves unknown what hangs on a failed calculation. With no question to ask
                    // either, only an error will do.
                    Ok(report) => judge.assert_allows(fact, &report, &context),
                    Err(error) => {
                        // A condition that only bounds settle may be the last that the match had to pass.
                        let is_sure = || {
                            program
                                .answered_models(&judge.told)
                                .iter()
                                .all(|model| program.divides_by_zero(model))
                        };
                        assert!(
                            (may_refuse || is_sure()) && error.to_string().contains("division by zero"),
                            "{error}\n{context}"
                        );
                        refusals += 1;
                    }
                }
            }
        }
    });
    assert!(refusals >= seeds.count() / 100, "only {refusals} queries divided by zero");
}

#[test]
fn verdicts_match_from_compiled_and_indexed_files() {
    let folder = Folder::new();
    each_program(seeds(1000, 60), Shape::default(), |program, rules, random, context| {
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
fn symmetric_forms_hold_both_ways_from_text_and_from_indexed_files() {
    let (folder, shape) = (Folder::new(), Shape { is_symmetric: true, ..Shape::default() });
    each_program(seeds(9000, 100), shape, |program, rules, random, context| {
        assert_agrees(&knowledge(rules, &program.facts_text()), program, false, context);
        folder.write("r.bac", rules);
        folder.write("f.facts", program.facts_text());
        folder.run("bacchus r.bac && factfile build r.kb f.facts -o f.fdb").succeeds();
        let stored = Knowledge::load(folder.path("r.kb"), [folder.path("f.fdb")]).unwrap();
        assert_agrees(&stored, program, random.bool(), context);
    });
}

#[test]
fn answering_the_questions_reaches_the_truth_and_none_is_asked_twice() {
    each_program(seeds(2000, 200), Shape::default(), |program, rules, random, context| {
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
        let (truth, knowledge) = (program.model(&world), knowledge(rules, &program.facts_text()));
        for fact in DERIVED.flat_map(instances).step_by(3) {
            let (mut consultation, mut asked) = (knowledge.consult(), Vec::new());
            let failed = |error| panic!("{}: {error}\n{context}", sentence(&fact));
            while let Some(need) =
                json(&consultation.query(&sentence(&fact)).unwrap_or_else(failed))["needs"].get(0)
            {
                let question = need["sentence"].as_str().unwrap().to_string();
                assert!(!asked.contains(&question), "{question} twice\n{context}");
                let mut lines: Vec<String> = ASKED
                    .flat_map(instances)
                    .filter(|fact| world[fact] == Truth::Yes)
                    .map(|fact| sentence(&fact))
                    .filter(|line| fits(line, &question))
                    .collect();
                if question.contains('$') || lines.is_empty() {
                    lines.push(need["lines"]["no"].as_str().unwrap().into());
                }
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
    let shape = Shape { is_weighed: true, ..Shape::default() };
    each_program(seeds(3000, 200), shape, |program, rules, random, context| {
        let (stored, facts) = program.weighed_facts(random);
        let wanted = certainties(&program.strata, &stored);
        let mut consultation = knowledge(rules, &facts).consult_with(Options::default().closed_world(true));
        for fact in DERIVED.flat_map(instances).chain(wanted.keys().cloned()) {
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
    let (seeds, mut fixes) = (seeds(4000, 60), 0);
    each_program(seeds.clone(), Shape::default(), |program, rules, _, context| {
        let knowledge = knowledge(rules, &program.facts_text());
        for fact in DERIVED.flat_map(instances).step_by(2) {
            let found = json(
                &knowledge
                    .consult()
                    .explain(&sentence(&fact))
                    .unwrap_or_else(|error| panic!("{}: {error}\n{context}", sentence(&fact))),
            );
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
                let told = after_fix(program.told.clone(), fix);
                // One that leaves questions open must work however they are answered.
                let answers =
                    if fix["asks_more"] == true { &[Truth::Yes, Truth::No][..] } else { &[Truth::Unknown] };
                for &answer in answers {
                    let mut told = told.clone();
                    told.values_mut()
                        .filter(|truth| **truth == Truth::Unknown)
                        .for_each(|truth| *truth = answer);
                    let judge = Judge::new(program, told);
                    assert!(judge.allows(&fact, Status::Yes), "{fix}\n{}\n{context}", sentence(&fact));
                }
                fixes += 1;
            }
        }
    });
    assert!(fixes >= 4 * seeds.count(), "only {fixes} fixes were checked");
}

/// What has been told, once a fix's lines are removed and added.
fn after_fix(mut told: Model, fix: &serde_json::Value) -> Model {
    for line in strings(&fix["remove"]) {
        for (fact, truth) in &mut told {
            if fits(&sentence(fact), line.trim_start_matches("NOT ")) {
                *truth = if ASKED.contains(&fact.0) { Truth::Unknown } else { Truth::No };
            }
        }
    }
    for line in strings(&fix["add"]) {
        let Some(denied) = line.strip_prefix("NOT ").or(line.strip_prefix("NO MORE ")) else {
            told.insert(read_fact(&line).unwrap_or_else(|| panic!("`{line}` is not a fact")), Truth::Yes);
            continue;
        };
        for (fact, truth) in &mut told {
            if *truth == Truth::Unknown && fits(&sentence(fact), denied) {
                *truth = Truth::No;
            }
        }
    }
    told
}
