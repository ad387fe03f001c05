//! What is said about every case of a random policy, against trying every case.

use std::collections::BTreeMap;

use fastrand::Rng;
use rust_decimal::Decimal;
use whyshell::{FindingKind, Knowledge, Likeness, Options, Piece, PieceStatus, Search, Standing, Status};

use crate::common::{Folder, knowledge};
use crate::naive::seeds;
use crate::naive::small_policies::{GOALS, KIDS, SmallPolicy, TODAY};

fn options() -> Options {
    Options::default().today(TODAY).unwrap()
}

fn search() -> Search {
    Search::default().options(options()).most_names(KIDS.len())
}

/// `yes`, `no`, `unknown`, `error`, or the value.
fn result(knowledge: &Knowledge, lines: &str, query: &str) -> String {
    let mut consultation = knowledge.consult_with(options());
    consultation.tell(lines).unwrap();
    match consultation.query(query) {
        Err(_) => "error".into(),
        Ok(report) => match report
            .matches()
            .next()
            .and_then(|answer| answer.bindings().first().map(ToString::to_string))
        {
            Some(value) => value,
            None => format!("{:?}", report.status().unwrap_or(Status::Unknown)).to_lowercase(),
        },
    }
}

fn results(knowledge: &Knowledge, lines: &str) -> [String; 3] {
    GOALS.map(|goal| result(knowledge, lines, goal))
}

fn each_policy(
    first: u64,
    quick: u64,
    make: fn(u64) -> SmallPolicy,
    mut check: impl FnMut(&SmallPolicy, &Knowledge, u64),
) {
    for seed in seeds(first, quick) {
        let policy = make(seed);
        check(&policy, &knowledge(&policy.rules, ""), seed);
    }
}

#[test]
fn each_finding_is_true_and_no_fault_is_missed() {
    let (mut decided, mut undecided) = (0, 0);
    each_policy(32_000, 40, SmallPolicy::random, |policy, knowledge, seed| {
        let audit = knowledge.prove(&search()).unwrap();
        let context = format!("seed {seed}\n{}\n{audit}", policy.rules);
        let table: BTreeMap<Vec<usize>, [String; 3]> = policy
            .cases()
            .into_iter()
            .map(|case| (case.clone(), results(knowledge, &policy.lines(&case))))
            .collect();
        let said = |kinds: &[FindingKind], name: &str| {
            let own =
                audit.findings.iter().filter(|one| kinds.contains(&one.kind) && one.name.contains(name));
            own.map(|one| one.status)
                .min_by_key(|status| *status != Standing::Refuted)
                .unwrap_or(Standing::Proved)
        };
        let mut check = |what: &str, status: Standing, is_faulty: bool| {
            assert_ne!(
                status,
                if is_faulty { Standing::Proved } else { Standing::Refuted },
                "{what}: {context}"
            );
            *if status == Standing::Undecided { &mut undecided } else { &mut decided } += 1;
        };

        let as_rules =
            policy.rules.replace("NEVER one:", "one is met IF").replace("NEVER two:", "two is met IF");
        let as_rules = Knowledge::from_text(&as_rules, "").unwrap();
        for name in ["one", "two"] {
            let is_met = table
                .keys()
                .any(|case| result(&as_rules, &policy.lines(case), &format!("{name} is met")) == "yes");
            check(name, said(&[FindingKind::Never], name), is_met);
        }
        check(
            "errors",
            said(&[FindingKind::Error, FindingKind::Clash], ""),
            table.values().flatten().any(|result| result == "error"),
        );
        check(
            "gap",
            said(&[FindingKind::NoValue], "the award"),
            table.values().any(|results| results[1] == "no"),
        );
        let has_errors = table.values().flatten().any(|result| result == "error");
        for (at, question) in policy
            .questions
            .iter()
            .enumerate()
            .filter(|(_, question)| question.topic != "$Kid" && !has_errors)
        {
            let with_first = |case: &Vec<usize>| [&case[..at], &[0], &case[at + 1..]].concat();
            check(
                question.topic,
                said(&[FindingKind::IdleQuestion], question.topic),
                table.iter().all(|(case, own)| table[&with_first(case)] == *own),
            );
        }

        for finding in audit.findings.iter().filter(|one| one.status == Standing::Refuted) {
            let lines = finding.example.clone().unwrap_or_default().join("\n");
            match finding.kind {
                FindingKind::Never => assert_eq!(
                    result(&as_rules, &lines, &format!("{} is met", finding.name)),
                    "yes",
                    "{context}"
                ),
                FindingKind::Error | FindingKind::Clash => {
                    assert!(results(knowledge, &lines).contains(&"error".into()), "{context}")
                }
                FindingKind::NoValue => {
                    assert_eq!(result(knowledge, &lines, &finding.name), "no", "{context}")
                }
                FindingKind::DeadRule
                    if let Some(line) = policy
                        .rules
                        .lines()
                        .find(|line| line.starts_with(&format!("RULE {}:", finding.name))) =>
                {
                    let never = if line.contains(" IF ") {
                        line.replacen(" IF ", " IF 1 > 2 & ", 1)
                    } else {
                        line.replace(" @", " IF 1 > 2 @")
                    };
                    let without = Knowledge::from_text(&policy.rules.replace(line, &never), "").unwrap();
                    for (case, own) in table.iter().filter(|(_, own)| !own.contains(&"error".into())) {
                        assert_eq!(
                            results(&without, &policy.lines(case)),
                            *own,
                            "{}: {context}",
                            finding.name
                        );
                    }
                }
                _ => {}
            }
        }
    });
    assert!(undecided * 20 < decided, "{undecided} undecided, and {decided} decided");
}

/// Whether some words of a description fit a case. `None` for words that this does not read.
fn fits(words: &str, knowledge: &Knowledge, lines: &str) -> Option<bool> {
    if words.contains(['(', '*', '[', '/', '+']) || words.contains(" rules") || words.contains("kid ") {
        return None;
    }
    let (subject, rest) = words.split_once(" is ")?;
    let range = rest
        .replace("other than", "!=")
        .replace("more than", ">")
        .replace("to under", "<")
        .replace("under", "<")
        .replace("at least", ">=");
    let range = range.replace("but ", "").replace("at most", "<=").replace("from", ">=").replace("to", "<=");
    let range: Vec<&str> =
        if rest.parse::<Decimal>().is_ok() { vec!["=", rest] } else { range.split(' ').collect() };
    if range.chunks(2).all(|test| {
        test.len() == 2 && test[0].ends_with(['<', '>', '=']) && test[1].parse::<Decimal>().is_ok()
    }) {
        let Ok(value) = result(knowledge, lines, &format!("{subject} is $Value")).parse::<Decimal>() else {
            return Some(false);
        };
        return Some(range.chunks(2).all(|test| match value.cmp(&test[1].parse().unwrap()) {
            std::cmp::Ordering::Equal => test[0].contains('=') && test[0] != "!=",
            std::cmp::Ordering::Less => test[0].starts_with(['<', '!']),
            std::cmp::Ordering::Greater => test[0].starts_with(['>', '!']),
        }));
    }
    let (wanted, rest) = rest.strip_prefix("not ").map_or(("yes", rest), |rest| ("no", rest));
    (!rest.contains(' ')).then(|| result(knowledge, lines, &format!("{subject} is {rest}")) == wanted)
}

#[test]
fn a_comparison_is_right_about_every_case() {
    let (mut likenesses, mut groups_read) = (Vec::new(), 0);
    each_policy(33_000, 40, SmallPolicy::random, |policy, old, seed| {
        let mutant = policy.mutant(&mut Rng::with_seed(seed));
        let Ok(new) = Knowledge::from_text(&mutant, "") else { return };
        let comparison = new.compare(old, &search()).unwrap();
        let context = format!("seed {seed}\n{}\n{mutant}\n{comparison}", policy.rules);
        let cases: Vec<String> = policy.cases().iter().map(|case| policy.lines(case)).collect();
        let differs = cases.iter().any(|lines| results(&new, lines) != results(old, lines));
        assert_ne!(
            comparison.status,
            if differs { Likeness::Same } else { Likeness::Different },
            "{context}"
        );
        likenesses.push(comparison.status);
        for difference in &comparison.differences {
            let changes =
                |lines: &str| result(&new, lines, &difference.goal) != result(old, lines, &difference.goal);
            assert!(changes(&difference.example.join("\n")), "{context}");
            let Some((_, criteria)) = difference.text.trim_end_matches('.').split_once(" if ") else {
                continue;
            };
            let criteria = criteria.replace(", and ", ", ").replace(" and ", ", ");
            for lines in &cases {
                let each: Option<Vec<bool>> =
                    criteria.split(", ").map(|words| fits(words, &new, lines)).collect();
                if each.is_some_and(|each| !each.contains(&false)) {
                    groups_read += 1;
                    assert!(changes(lines), "{}\n{lines}\n{context}", difference.text);
                }
            }
        }
    });
    let count = |wanted| likenesses.iter().filter(|&&own| own == wanted).count();
    assert!(
        count(Likeness::Undecided) * 10 < likenesses.len() && count(Likeness::Same) > 0 && groups_read > 0,
        "{likenesses:?}"
    );
}

#[test]
fn written_cases_pass_and_catch_most_changes() {
    let (mut changes, mut caught) = (0, 0);
    each_policy(34_000, 12, SmallPolicy::random, |policy, knowledge, seed| {
        let written = knowledge.write_cases(&search()).unwrap();
        if written.count == 0 {
            return;
        }
        let folder = Folder::with(&[("own.bac", &policy.rules), ("own.cases", &written.text)]);
        let test = |rules: &str| {
            folder.command(&format!("consult {rules} --test own.cases")).output().unwrap().status.success()
        };
        assert!(test("own.bac"), "seed {seed}\n{}\n{}", policy.rules, written.text);
        let mut random = Rng::with_seed(seed);
        for mutant in (0..4).map(|_| policy.mutant(&mut random)) {
            let compared =
                Knowledge::from_text(&mutant, "").and_then(|new| new.compare(knowledge, &search()));
            if compared.is_ok_and(|compared| compared.differences.iter().any(|one| one.before != "an error"))
            {
                folder.write("mutant.bac", &mutant);
                (changes, caught) = (changes + 1, caught + usize::from(!test("mutant.bac")));
            }
        }
    });
    assert!(caught * 10 >= changes * 8 && changes > 0, "{caught} of {changes}");
}

fn covers(piece: &Piece, value: &str) -> bool {
    let order = |end: &str| {
        value
            .parse::<Decimal>()
            .ok()
            .zip(end.parse::<Decimal>().ok())
            .map_or(value.cmp(end), |(value, end)| value.cmp(&end))
    };
    piece.from().is_none_or(|(end, is_in)| order(end).is_gt() || (is_in && order(end).is_eq()))
        && piece.to().is_none_or(|(end, is_in)| order(end).is_lt() || (is_in && order(end).is_eq()))
}

fn check_pieces(
    policy: &SmallPolicy,
    knowledge: &Knowledge,
    seed: u64,
    more_values: &[String],
) -> (usize, usize) {
    let (mut random, mut checked, mut undecided) = (Rng::with_seed(seed), 0, 0);
    for (at, question) in policy
        .questions
        .iter()
        .enumerate()
        .filter(|(_, one)| ["the age", "the load", "the start"].contains(&one.topic))
    {
        let others = policy.questions.iter().enumerate().filter(|(other, _)| *other != at);
        let others: String =
            others.map(|(_, one)| random.choice(&one.answers).unwrap().clone() + "\n").collect();
        let mut consultation = knowledge.consult_with(options());
        if consultation.tell(&others).is_err() {
            continue;
        }
        let own = question.answers.iter().filter_map(|line| line.rsplit(' ').next());
        let values: Vec<&str> = own.chain(more_values.iter().map(String::as_str)).collect();
        for goal in GOALS {
            let variation = consultation.vary(goal, question.topic).unwrap();
            for value in &values {
                let lines = format!("{others}{} is {value}", question.topic);
                if knowledge.consult_with(options()).tell(&lines).is_err() {
                    continue;
                }
                let context = format!("seed {seed}: {goal}\n{}\n{lines}\n{variation}", policy.rules);
                let pieces: Vec<&Piece> =
                    variation.pieces.iter().filter(|piece| covers(piece, value)).collect();
                let [piece] = pieces[..] else { panic!("{} pieces: {context}", pieces.len()) };
                let said = match (&piece.value, &piece.formula, piece.status) {
                    (_, _, PieceStatus::Undecided) => {
                        undecided += 1;
                        continue;
                    }
                    (Some(value), ..) => value.clone(),
                    (_, Some(formula), _) => {
                        let value = if question.topic == "the start" {
                            value.to_string()
                        } else {
                            format!("( {value} )")
                        };
                        let rule = format!("[the sum] = {} @", formula.replace(question.topic, &value));
                        result(&Knowledge::from_text(&rule, "").expect(&context), "", "the sum is $Number")
                    }
                    (.., status) => format!("{status:?}").to_lowercase(),
                };
                let rounded = |text: String| {
                    text.parse::<Decimal>().map_or(text, |number| number.round_dp(15).normalize().to_string())
                };
                assert_eq!(rounded(said), rounded(result(knowledge, &lines, goal)), "{context}");
                checked += 1;
            }
        }
    }
    (checked, undecided)
}

#[test]
fn the_pieces_give_the_engines_value_at_every_point() {
    let (mut checked, mut undecided) = (0, 0);
    let between: Vec<String> = (-13..40)
        .map(|quarters| (Decimal::from(quarters) / Decimal::from(4)).normalize().to_string())
        .collect();
    for (make, more_values) in
        [(SmallPolicy::random as fn(u64) -> SmallPolicy, &[][..]), (SmallPolicy::unbounded, &between)]
    {
        each_policy(35_000, 25, make, |policy, knowledge, seed| {
            let (own, open) = check_pieces(policy, knowledge, seed, more_values);
            (checked, undecided) = (checked + own, undecided + open);
        });
    }
    assert!(undecided * 20 < checked, "{undecided} undecided, and {checked} checked");
}

#[test]
#[ignore = "it needs z3 on the path"]
fn the_built_in_search_agrees_with_z3() {
    let mut agreed = 0;
    each_policy(36_000, 30, SmallPolicy::unbounded, |policy, _, seed| {
        let folder = Folder::with(&[
            ("old.bac", &policy.rules),
            ("new.bac", &policy.mutant(&mut Rng::with_seed(seed))),
        ]);
        let [own, z3] = ["built-in", "z3"].map(|solver| {
            let run = |job: &str| {
                let line = format!("consult old.bac {job} --solver {solver} --today {TODAY} --most-names 2 --timeout 20 --format json");
                serde_json::from_slice::<serde_json::Value>(&folder.command(&line).output().unwrap().stdout).unwrap_or_default()
            };
            let (audit, mut statuses) = (run("--prove"), BTreeMap::new());
            assert!(!audit.to_string().contains("no z3"), "z3 is missing");
            for finding in audit["findings"].as_array().unwrap() {
                statuses.insert(format!("{} {}", finding["kind"], finding["name"]), finding["status"].to_string());
            }
            statuses.insert("comparison".into(), run("--compare new.bac")["status"].to_string());
            statuses
        });
        for claim in own.keys().chain(z3.keys()) {
            let statuses = [&own, &z3].map(|all| all.get(claim).map_or("\"proved\"", String::as_str));
            if !statuses.contains(&"\"undecided\"") {
                assert_eq!(statuses[0], statuses[1], "seed {seed}: {claim}\n{}", policy.rules);
                agreed += 1;
            }
        }
    });
    assert!(agreed > 100, "they agreed on only {agreed}");
}
