//! Fixes for random policies, against trying every answer.

use fastrand::Rng;
use rust_decimal::Decimal;
use serde_json::Value;
use whyshell::{Knowledge, Status};

use crate::common::{json, strings};
use crate::naive::policies::{GOALS, Policy};
use crate::naive::seeds;

/// For each question, the line that answers it.
type Answers = Vec<Option<String>>;

/// A question with more answers to try than this takes a number, and so has others too.
const MOST_CHOICES: usize = 3;
const MOST_CHANGES: usize = 4;
/// Sets of changed answers are too many to try them all.
const TRIALS_OF_A_SIZE: usize = 300;

/// A goal that a policy does not grant.
struct Refusal<'a> {
    policy: &'a Policy,
    knowledge: &'a Knowledge,
    goal: &'static str,
    answers: Answers,
    is_no: bool,
    whynot: Value,
    context: String,
}

fn each_refusal(first_seed: u64, mut check: impl FnMut(&Refusal<'_>) -> usize) {
    let seeds = seeds(first_seed, 60);
    let mut checked = 0;
    for seed in seeds.clone() {
        let policy = Policy::random(seed);
        let knowledge = Knowledge::from_text(&policy.rules, "").unwrap();
        let mut answers = Vec::new();
        for (question, given) in policy.questions.iter().zip(&policy.given) {
            answers.push(given.map(|given| question.answers[given].clone()));
        }
        for goal in GOALS {
            let mut consultation = knowledge.consult();
            consultation.tell(&policy.facts()).unwrap();
            let found = json(&consultation.explain(goal).unwrap());
            if found["status"] == "yes" {
                continue;
            }
            let whynot = found["whynot"].clone();
            let context = format!(
                "seed {seed}: {goal}\n{}\n{}\n{}\n{}",
                policy.rules,
                policy.facts(),
                whynot["fixes"],
                whynot["openings"]
            );
            let is_no = found["status"] == "no";
            let answers = answers.clone();
            checked += check(&Refusal {
                policy: &policy,
                knowledge: &knowledge,
                goal,
                answers,
                is_no,
                whynot,
                context,
            });
        }
    }
    assert!(checked >= seeds.count() / 4, "only {checked} were checked");
}

impl Refusal<'_> {
    /// The same no, as if it had ended the questions early.
    fn with_fewest_answers(&self) -> Self {
        let mut answers = self.answers.clone();
        for at in (0..answers.len()).filter(|_| self.is_no) {
            let answer = answers[at].take();
            if self.status(&answers) != Status::No {
                answers[at] = answer;
            }
        }
        let lines: Vec<&str> = answers.iter().flatten().map(String::as_str).collect();
        let mut consultation = self.knowledge.consult();
        consultation.tell(&lines.join("\n")).unwrap();
        let whynot = json(&consultation.explain(self.goal).unwrap())["whynot"].clone();
        let context = format!("{}\nwith only {lines:?}\n{}", self.context, whynot["openings"]);
        Refusal { answers, whynot, context, ..*self }
    }

    fn status(&self, answers: &Answers) -> Status {
        let mut consultation = self.knowledge.consult();
        let lines: Vec<&str> = answers.iter().flatten().map(String::as_str).collect();
        consultation.tell(&lines.join("\n")).unwrap();
        consultation.query(self.goal).unwrap().status().unwrap()
    }

    /// Whether it is yes, or would be however the open choices were made.
    fn surely_holds(&self, answers: &Answers) -> bool {
        let status = self.status(answers);
        if status != Status::Unknown {
            return status == Status::Yes;
        }
        let mut open = self.policy.questions.iter().zip(answers).filter(|(_, answer)| answer.is_none());
        if open.clone().any(|(question, _)| question.answers.len() > MOST_CHOICES) {
            return false;
        }
        let (question, _) = open.next().unwrap();
        question.answers.iter().all(|line| self.surely_holds(&self.with(answers, line)))
    }

    fn question_of(&self, line: &str) -> usize {
        self.policy.questions.iter().position(|question| line.contains(question.topic)).unwrap()
    }

    /// A `NO MORE` is about the courses or the years.
    fn with(&self, answers: &Answers, line: &str) -> Answers {
        let mut answers = answers.clone();
        if line.starts_with("NO MORE") {
            let verb = if line.contains("passed") { "passed" } else { "filed" };
            for (question, answer) in self.policy.questions.iter().zip(&mut answers) {
                if question.topic.contains(verb) {
                    answer.get_or_insert(format!("NOT {}", question.topic));
                }
            }
        } else if let Some(denied) =
            line.strip_prefix("NOT ").filter(|denied| denied.starts_with("the zone is"))
        {
            // Denying one zone leaves the question to be answered with another.
            let question = self.question_of(line);
            answers[question] =
                self.policy.questions[question].answers.iter().find(|zone| *zone != denied).cloned();
        } else {
            answers[self.question_of(line)] = Some(line.into());
        }
        answers
    }

    /// The same with every open question answered at random.
    fn completed(&self, answers: &Answers, random: &mut Rng) -> Answers {
        let mut answers = answers.clone();
        for (question, answer) in self.policy.questions.iter().zip(&mut answers) {
            answer.get_or_insert_with(|| random.choice(&question.answers).unwrap().clone());
        }
        answers
    }

    fn listed(&self, field: &str) -> &[Value] {
        self.whynot[field].as_array().map_or(&[], |fixes| fixes)
    }

    /// For each change of a fix, some lines that it allows: the trial answers, and those at the very ends of ranges.
    fn allowed_lines(&self, fix: &Value) -> Vec<Vec<String>> {
        let mut changes = Vec::new();
        for added in strings(&fix["add"]) {
            let mut lines = vec![added.to_string()];
            if added.starts_with("NO MORE") {
                changes.push(lines);
                continue;
            }
            let question = &self.policy.questions[self.question_of(&added)];
            let ranges = fix["ranges"].as_array().into_iter().flatten();
            for range in ranges.filter(|range| range["sentence"].as_str().unwrap().contains(question.topic)) {
                let mut values: Vec<Decimal> =
                    question.answers.iter().map(|line| last_number(line)).collect();
                let hair = if question.topic == "the age is" { Decimal::ONE } else { Decimal::new(1, 7) };
                let intervals = range["allowed"].as_array().unwrap();
                for bound in intervals.iter().flat_map(|interval| interval.as_object().unwrap().values()) {
                    let bound = last_number(bound.as_str().unwrap());
                    values.extend([bound - hair, bound, bound + hair]);
                }
                let most = Decimal::from(if question.topic == "the pay is" { 1_000_000 } else { 20 });
                values.push(most);
                values.retain(|&value| Decimal::ZERO <= value && value <= most);
                values.retain(|&value| intervals.iter().any(|interval| is_within(value, interval)));
                lines.extend(values.iter().map(|value| format!("{} {}", question.topic, value.normalize())));
            }
            changes.push(lines);
        }
        changes
    }
}

fn last_number(line: &str) -> Decimal {
    line.rsplit(' ').next().unwrap().parse().unwrap()
}

fn is_within(value: Decimal, interval: &Value) -> bool {
    let bound = |name: &str| interval[name].as_str().map(last_number);
    bound("at_least").is_none_or(|bound| value >= bound)
        && bound("more_than").is_none_or(|bound| value > bound)
        && bound("at_most").is_none_or(|bound| value <= bound)
        && bound("less_than").is_none_or(|bound| value < bound)
}

#[test]
fn every_one_changed_answer_that_reverses_a_no_is_offered() {
    each_refusal(17_000, |refusal| {
        if !refusal.is_no {
            return 0;
        }
        let changes = refusal.listed("fixes").iter().map(|fix| refusal.allowed_lines(fix));
        let offered: Vec<String> = changes.filter(|changes| changes.len() == 1).flatten().flatten().collect();
        let mut reversals = 0;
        for line in refusal.policy.questions.iter().flat_map(|question| &question.answers) {
            if refusal.surely_holds(&refusal.with(&refusal.answers, line)) {
                assert!(offered.contains(line), "`{line}` is not offered\n{}", refusal.context);
                reversals += 1;
            }
        }
        reversals
    });
}

#[test]
fn every_value_that_a_fix_allows_works_however_the_open_questions_are_answered() {
    let mut random = Rng::with_seed(1);
    each_refusal(18_000, |refusal| {
        for fix in refusal.listed("fixes") {
            let changes = refusal.allowed_lines(fix);
            for line in changes.iter().flatten() {
                let mut answers = refusal.answers.clone();
                for lines in &changes {
                    answers = refusal.with(&answers, random.choice(lines).unwrap());
                }
                let answers = refusal.completed(&refusal.with(&answers, line), &mut random);
                assert_eq!(refusal.status(&answers), Status::Yes, "{fix}\n{answers:?}\n{}", refusal.context);
            }
        }
        refusal.listed("fixes").len()
    });
}

#[test]
fn no_part_of_a_fix_is_needless_and_none_is_offered_twice() {
    each_refusal(19_000, |refusal| {
        let fixes = refusal.listed("fixes");
        for (position, fix) in fixes.iter().enumerate() {
            assert!(
                fixes[..position].iter().all(|earlier| earlier["text"] != fix["text"]),
                "{}",
                refusal.context
            );
            assert!(!fix["text"].as_str().unwrap().contains('$'), "{}", refusal.context);
            let added = strings(&fix["add"]);
            if added.len() > 1 && !refusal.surely_holds(&refusal.answers) {
                for line in added {
                    let alone = refusal.with(&refusal.answers, &line);
                    assert!(!refusal.surely_holds(&alone), "`{line}` would do alone\n{}", refusal.context);
                }
            }
        }
        fixes.len()
    });
}

#[test]
fn every_value_that_an_opening_allows_lifts_the_refusal() {
    each_refusal(20_000, |refusal| {
        let refusal = refusal.with_fewest_answers();
        for opening in refusal.listed("openings") {
            for line in refusal.allowed_lines(opening).concat() {
                let status = refusal.status(&refusal.with(&refusal.answers, &line));
                assert_eq!(status, Status::Unknown, "{line}\n{}", refusal.context);
            }
        }
        refusal.listed("openings").len()
    });
}

#[test]
fn if_up_to_four_changed_answers_reverse_a_no_then_no_more_are_asked_for() {
    let (mut random, mut by_size, mut cut_short) = (Rng::with_seed(2), [0; MOST_CHANGES + 1], 0);
    each_refusal(21_000, |refusal| {
        if refusal.answers.contains(&None) {
            return 0;
        }
        let offered = refusal.listed("fixes").iter().map(|fix| strings(&fix["add"]).len()).min();
        if offered.is_none() && refusal.whynot["cut_short"] == true {
            cut_short += 1;
            return 0;
        }
        by_size[offered.unwrap_or_default()] += 1;
        for size in 1..offered.unwrap_or(MOST_CHANGES + 1) {
            for _ in 0..TRIALS_OF_A_SIZE {
                let mut answers = refusal.answers.clone();
                for at in random.choose_multiple(0..answers.len(), size) {
                    let others = refusal.policy.questions[at].answers.iter();
                    let others: Vec<_> = others.filter(|&line| answers[at].as_ref() != Some(line)).collect();
                    answers[at] = random.choice(others).cloned();
                }
                assert_eq!(refusal.status(&answers), Status::No, "{answers:?}\n{}", refusal.context);
            }
        }
        1
    });
    assert!(by_size[2..].iter().sum::<usize>() > 2, "too few needed several changes: {by_size:?}");
    assert!(
        4 * cut_short < by_size.iter().sum::<usize>(),
        "{cut_short} searches were cut short, beside {by_size:?}"
    );
}
