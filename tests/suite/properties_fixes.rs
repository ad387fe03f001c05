//! Fixes for random policies, against trying every answer.

use whyshell::{Knowledge, Status};

use crate::naive::policies::{GOALS, Policy};
use crate::naive::seeds;

#[test]
fn a_policy_with_every_answer_is_settled() {
    for seed in seeds(17_000, 40) {
        let policy = Policy::random(seed);
        let knowledge = Knowledge::from_text(&policy.rules, "")
            .unwrap_or_else(|error| panic!("{error}\n{}", policy.rules));
        let mut consultation = knowledge.consult();
        consultation.tell(&policy.facts()).unwrap();
        for (question, given) in policy.questions.iter().zip(&policy.given) {
            if given.is_none() {
                assert!(question.answers[0].contains(question.topic));
                consultation.tell(&question.answers[0]).unwrap();
            }
        }
        for goal in GOALS {
            assert_ne!(consultation.query(goal).unwrap().status(), Some(Status::Unknown), "seed {seed}");
        }
    }
}
