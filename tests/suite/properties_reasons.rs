//! The claims and grounds of reasons for random policies, against plain queries.

use serde_json::Value;
use whyshell::{Knowledge, Status};

use crate::common::{json, knowledge, strings};
use crate::naive::policies::{GOALS, Policy};
use crate::naive::seeds;

struct Explained<'a> {
    knowledge: &'a Knowledge,
    answers: Vec<String>,
    goal: &'static str,
    report: Value,
    context: String,
}

impl Explained<'_> {
    fn status(&self, answers: &[String], query: &str) -> Status {
        let mut consultation = self.knowledge.consult();
        consultation.tell(&answers.join("\n")).unwrap();
        let report = consultation.query(query).unwrap_or_else(|error| panic!("{error}\n{}", self.context));
        report.status().unwrap()
    }
}

/// `check` gives the number of things that it checked, which must come to one for each seed.
fn each_reason(first_seed: u64, mut check: impl FnMut(&Explained<'_>) -> usize) {
    let (seeds, mut checked) = (seeds(first_seed, 150), 0);
    for seed in seeds.clone() {
        let policy = Policy::random(seed);
        let knowledge = knowledge(&policy.rules, "");
        for goal in GOALS.into_iter().chain(["the score is $Number", "the claimant qualified in 2018"]) {
            let mut consultation = knowledge.consult();
            consultation.tell(&policy.facts()).unwrap();
            let report = json(&consultation.give_reason(goal).unwrap());
            let context =
                format!("seed {seed}: {goal}\n{}\n{}\n{}", policy.rules, policy.facts(), report["reason"]);
            let answers = policy.lines(&policy.given);
            checked += check(&Explained { knowledge: &knowledge, answers, goal, report, context });
        }
    }
    assert!(checked >= seeds.count(), "only {checked} were checked");
}

#[test]
fn every_claim_of_a_reason_holds_of_the_real_answers() {
    each_reason(22_000, |explained| {
        let claims = strings(&explained.report["reason"]["claims"]);
        for claim in &claims {
            let (sentence, wanted) =
                claim.strip_prefix("NOT ").map_or((&claim[..], Status::Yes), |rest| (rest, Status::No));
            assert_eq!(
                explained.status(&explained.answers, sentence),
                wanted,
                "{claim}\n{}",
                explained.context
            );
        }
        claims.len()
    });
}

#[test]
fn each_ground_gives_the_no_alone_and_has_nothing_to_spare() {
    let mut with_several = 0;
    each_reason(23_000, |explained| {
        let (reason, context) = (&explained.report["reason"], &explained.context);
        let grounds: Vec<Vec<String>> = reason["grounds"].as_array().unwrap().iter().map(strings).collect();
        if explained.report["status"] != "no" {
            assert!(grounds.is_empty(), "{context}");
            return 0;
        }
        assert_eq!(grounds[0], strings(&reason["decisive"]), "{context}");
        for (position, ground) in grounds.iter().enumerate() {
            assert!(ground.iter().all(|line| explained.answers.contains(line)), "{context}");
            assert!(!grounds[..position].contains(ground), "{context}");
            assert_eq!(explained.status(ground, explained.goal), Status::No, "{ground:?}\n{context}");
            for dropped in 0..ground.len() {
                let rest = [&ground[..dropped], &ground[dropped + 1..]].concat();
                assert_ne!(
                    explained.status(&rest, explained.goal),
                    Status::No,
                    "{rest:?} would do\n{context}"
                );
            }
        }
        with_several += usize::from(grounds.len() > 1);
        grounds.len()
    });
    assert!(with_several > 10, "only {with_several} had several grounds");
}

#[test]
fn a_reason_that_rests_on_answers_never_says_that_none_matter() {
    each_reason(24_000, |explained| {
        let reason = &explained.report["reason"];
        if strings(&reason["decisive"]).is_empty() {
            return 0;
        }
        let text = reason["text"].as_str().unwrap();
        assert!(
            !text.contains("whatever the answers") && !text.contains("Nothing in the rules"),
            "{}",
            explained.context
        );
        1
    });
}
