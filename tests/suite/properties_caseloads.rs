//! Each row of a caseload against a consultation on the same answers.

use fastrand::Rng;
use whyshell::bindings::{Decider, Entry, Given, Wanted};
use whyshell::{Knowledge, Options, Report, Status};

use crate::common::knowledge;
use crate::naive::policies::{GOALS, Policy};
use crate::naive::programs::{ASKED, DERIVED, Shape, each_program, general, instances};
use crate::naive::{seeds, sentence};

/// Each cell with the line that says the same. An empty cell has none.
type Row = Vec<(String, String)>;

fn as_a_cell(report: &Report) -> String {
    let values: Vec<Vec<String>> =
        report.matches().map(|answer| answer.bindings().iter().map(ToString::to_string).collect()).collect();
    match report.status().unwrap() {
        Status::Yes if values[0].is_empty() => "yes".into(),
        Status::Yes if values[0].len() == 1 => values.concat().join(", "),
        Status::Yes => values.iter().map(|values| values.join(", ")).collect::<Vec<_>>().join("; "),
        Status::No => "no".into(),
        Status::Unknown => "unknown".into(),
    }
}

/// The result, the first open question and the reason, or `None` for an error.
fn consulted(
    knowledge: &Knowledge,
    options: &Options,
    row: &Row,
    query: &str,
    reason: bool,
) -> Option<Vec<String>> {
    let mut consultation = knowledge.consult_with(options.clone().take_defaults(true));
    consultation.tell(&row.iter().map(|(_, line)| &**line).collect::<Vec<_>>().join("\n")).unwrap();
    let report = if reason { consultation.give_reason(query) } else { consultation.query(query) }.ok()?;
    let missing = report.needs().first().copied().filter(|_| report.status() == Some(Status::Unknown));
    let mut cells = vec![as_a_cell(&report), missing.unwrap_or_default().into()];
    cells.extend(report.reason().map(|reason| reason.text().into()));
    Some(cells)
}

/// Gives the number of rows that the graph decided.
fn assert_agrees(
    knowledge: &Knowledge,
    headers: &[String],
    rows: &[Row],
    query: &str,
    random: &mut Rng,
    context: &str,
) -> usize {
    let (options, reason) = (Options::default().closed_world(random.u8(0..4) == 0), random.u8(0..24) == 0);
    let wanted = Wanted { queries: vec![query.into()], run: false, reason, typed: false, threads: Some(1) };
    let decider = Decider::new(knowledge.clone(), options.clone(), headers.into(), wanted).unwrap();
    let given = rows.iter().map(|row| row.iter().map(|(cell, _)| Given::Text(cell.clone())).collect());
    let text = |entry: &Entry| match entry {
        Entry::Empty => String::new(),
        Entry::Text(text) => text.to_string(),
        Entry::Number(number) => number.to_string(),
        Entry::Date(date) => date.to_string(),
        Entry::Truth(is_yes) => is_yes.to_string(),
    };
    for (row, entries) in rows.iter().zip(decider.decide(given.collect()).unwrap()) {
        let (error, results) = entries.split_last().unwrap();
        let decided: Option<Vec<String>> =
            (*error == Entry::Empty).then(|| results.iter().map(text).collect());
        let expected = consulted(knowledge, &options, row, query, reason);
        assert_eq!(decided, expected, "{query} {options:?}\n{row:?}\n{context}");
    }
    decider.rows_from_graph()
}

fn yes_or_no(line: &str) -> (String, String) {
    (if line.starts_with("NOT ") { "no" } else { "yes" }.into(), line.into())
}

#[test]
fn each_row_of_a_random_policy_gets_what_a_consultation_gives() {
    for seed in seeds(0, 60) {
        let (policy, mut random) = (Policy::random(seed), Rng::with_seed(seed));
        let header = |topic: &str| topic.strip_suffix(" is").unwrap_or(topic).to_string();
        let headers: Vec<String> = policy.questions.iter().map(|question| header(question.topic)).collect();
        let mut rows = vec![Row::new(); 12];
        for (row, question) in
            (0..rows.len()).flat_map(|row| policy.questions.iter().map(move |one| (row, one)))
        {
            let line = random.choice(&question.answers).unwrap();
            rows[row].push(match line.strip_prefix(question.topic).filter(|value| !value.is_empty()) {
                _ if row % 3 == 0 && random.u8(0..4) == 0 => Default::default(),
                Some(value) => (value.into(), line.clone()),
                None => yes_or_no(line),
            });
        }
        let knowledge = knowledge(&policy.rules, "");
        for query in [GOALS[0], GOALS[1], "the routing is $Routing"] {
            let context = format!("seed {seed}\n{}", policy.rules);
            let from_graph = assert_agrees(&knowledge, &headers, &rows, query, &mut random, &context);
            assert_eq!(from_graph, rows.len(), "{query} left the graph\n{context}");
        }
    }
}

#[test]
fn each_row_of_a_random_program_gets_what_a_consultation_gives() {
    let questions: Vec<String> = ASKED.flat_map(instances).map(|fact| sentence(&fact)).collect();
    for is_weighed in [false, true] {
        let (mut decided, mut from_graph) = (0, 0);
        let shape = Shape { is_weighed, may_divide_by_zero: true, ..Shape::default() };
        each_program(seeds(0, 100), shape, |program, rules, random, context| {
            // Those with certainties recurse least.
            let parts =
                rules.split("RULE CERTAINTY").map(|part| part.split_once(':').map_or(part, |(_, rule)| rule));
            let facts = program.facts_text();
            let stored =
                facts.lines().filter(|line| !questions.iter().any(|question| line.ends_with(question)));
            let knowledge = knowledge(&parts.collect::<String>(), &stored.collect::<Vec<_>>().join("\n"));
            let mut cell = |row: usize, question: &String| match random.u8(0..8) {
                0 if row == 1 => Default::default(),
                0..4 => yes_or_no(question),
                _ => yes_or_no(&format!("NOT {question}")),
            };
            let rows: Vec<Row> =
                (0..4).map(|row| questions.iter().map(|question| cell(row, question)).collect()).collect();
            for form in DERIVED {
                for query in [general(form).text(), sentence(&random.choice(instances(form)).unwrap())] {
                    from_graph += assert_agrees(&knowledge, &questions, &rows, &query, random, context);
                    decided += rows.len();
                }
            }
        });
        // The rest have a failed calculation, or a question inside a recursion.
        assert!(4 * from_graph > 3 * decided, "the graph decided only {from_graph} of {decided}");
    }
}
