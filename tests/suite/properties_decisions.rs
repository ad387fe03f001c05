//! Random decision tables against trying every row on every case.

use fastrand::Rng;
use whyshell::{Knowledge, Status};

use crate::common::sorted;
use crate::naive::seeds;

const DECLARATIONS: &str = "SET Size IS WHOLE NUMBER FROM 0 TO 4 @ SET Tree = ash, elm, oak @
    ASK the size is $Size UNIQUE $Size @ ASK the tree is $Tree UNIQUE $Tree @ ASK it rains @";
const TREES: [&str; 3] = ["ash", "elm", "oak"];
const QUESTIONS: [&str; 3] = ["the size is $Size", "the tree is $Tree", "it rains"];

/// For each column, a position among its values.
type Case = [usize; 3];

struct Cell {
    text: String,
    passes: Vec<bool>,
}

struct Row {
    cells: [Cell; 3],
    /// 0 is no, or no result.
    result: usize,
}

struct Table {
    policy: &'static str,
    is_yes_or_no: bool,
    rows: Vec<Row>,
}

fn cell(text: String, values: usize, passes: impl Fn(usize) -> bool) -> Cell {
    Cell { text, passes: (0..values).map(passes).collect() }
}

fn random_row(random: &mut Rng, results: usize) -> Row {
    let (a, b, tree) = (random.usize(0..5), random.usize(0..5), random.usize(0..3));
    let size = match random.usize(0..13) {
        0 => cell(format!("{a}"), 5, |size| size == a),
        1 => cell(format!("{a}, {b}"), 5, |size| size == a || size == b),
        2 => cell(format!("{a} TO {b}"), 5, |size| a <= size && size <= b),
        3 => cell(format!("NOT {a} TO {b}"), 5, |size| size < a || b < size),
        4 => cell(format!("> {a} & <= {b}"), 5, |size| a < size && size <= b),
        5 => cell(format!("< {a}, {b}"), 5, |size| size < a || size == b),
        6 => cell(format!(">= {a}"), 5, |size| size >= a),
        7 => {
            let (low, high, mark) =
                (a.min(b), a.max(b), random.choice(["-", " - ", " to ", "..", "–"]).unwrap());
            cell(format!("{low}{mark}{high}"), 5, |size| low <= size && size <= high)
        }
        8 => cell(format!("{a}+"), 5, |size| size >= a),
        9 => {
            let (low, high) = (a.min(b), a.max(b));
            let (open, close) =
                (random.choice(['[', '(', ']']).unwrap(), random.choice([']', ')', '[']).unwrap());
            let is_inside = |size| {
                (low < size || (size, open) == (low, '[')) && (size < high || (size, close) == (high, ']'))
            };
            cell(format!("{open}{low}..{high}{close}"), 5, is_inside)
        }
        _ => cell("-".into(), 5, |_| true),
    };
    let tree = match random.usize(0..7) {
        0 => cell(TREES[tree].into(), 3, |other| other == tree),
        1 => cell(format!("NOT {}", TREES[tree]), 3, |other| other != tree),
        2 => cell(format!("oak, {}", TREES[tree]), 3, |other| other == 2 || other == tree),
        3 => cell(format!("STARTS WITH lm, {}", TREES[tree][..2].to_uppercase()), 3, |other| other == tree),
        4 => cell(format!("NOT oak, STARTS WITH {}", &TREES[tree][..1]), 3, |other| {
            other != 2 && other != tree
        }),
        _ => cell(String::new(), 3, |_| true),
    };
    let rain = match random.usize(0..4) {
        0 => cell("no".into(), 2, |rains| rains == 0),
        1 => cell("yes".into(), 2, |rains| rains == 1),
        _ => cell("-".into(), 2, |_| true),
    };
    Row { cells: [size, tree, rain], result: random.usize(0..results) }
}

fn cases() -> impl Iterator<Item = Case> {
    (0..30).map(|number| [number % 5, number / 5 % 3, number / 15])
}

impl Table {
    fn random(random: &mut Rng) -> Self {
        let policy = random.choice(["", "", "FIRST", "FIRST", "SUM", "MIN", "MAX", "COUNT", "ALL"]).unwrap();
        let is_yes_or_no = ["", "FIRST", "ALL"].contains(&policy) && random.usize(0..3) == 0;
        let results = if is_yes_or_no { 2 } else { 4 };
        let mut rows: Vec<Row> = (0..random.usize(1..6)).map(|_| random_row(random, results)).collect();
        let giver = random.usize(0..rows.len());
        rows[giver].result = 1;
        Self { policy, is_yes_or_no, rows }
    }

    fn text(&self) -> String {
        let (header, results) = if self.is_yes_or_no {
            ("it is so", ["no", "yes", "", ""])
        } else {
            ("[the fee]", ["-", "1", "2", "3"])
        };
        let mut text = format!(
            "{DECLARATIONS}\nDECISION t {}:\n|[the size]|[the tree]|it rains|THEN {header}|\n|-|-|-|-|\n",
            self.policy
        );
        for Row { cells: [size, tree, rain], result } in &self.rows {
            text += &format!("|{}|{}|{}|{}|\n", size.text, tree.text, rain.text, results[*result]);
        }
        text + "@"
    }

    fn fitting(&self, case: Case) -> Vec<usize> {
        let fits = |row: &Row| row.cells.iter().zip(case).all(|(cell, value)| cell.passes[value]);
        (0..self.rows.len()).filter(|&at| fits(&self.rows[at])).collect()
    }

    fn answers(&self, case: Case) -> Vec<String> {
        let results: Vec<usize> = self.fitting(case).iter().map(|&at| self.rows[at].result).collect();
        let given = results.iter().copied().filter(|&result| result > 0);
        let values: Vec<usize> = match self.policy {
            "SUM" => vec![given.sum()],
            "COUNT" => vec![results.len()],
            "MIN" => given.min().into_iter().collect(),
            "MAX" => given.max().into_iter().collect(),
            "ALL" => given.collect(),
            _ => results.first().copied().filter(|&result| result > 0).into_iter().collect(),
        };
        let sentence =
            |value| if self.is_yes_or_no { "it is so".into() } else { format!("the fee is {value}") };
        let mut answers = sorted(values.iter().map(sentence).collect());
        answers.dedup();
        answers
    }

    fn has_overlap(&self) -> bool {
        let disagree =
            |rows: Vec<usize>| rows.iter().any(|&at| self.rows[at].result != self.rows[rows[0]].result);
        self.policy.is_empty() && cases().any(|case| disagree(self.fitting(case)))
    }
}

fn check_warnings(table: &Table, warnings: &str, context: &str) {
    let is_checked = ["", "FIRST"].contains(&table.policy);
    let has_gap = is_checked && cases().any(|case| table.fitting(case).is_empty());
    assert_eq!(warnings.contains("W50"), has_gap, "{context}{warnings}");
    for row in 0..table.rows.len() {
        let wins = |case| match table.policy {
            "FIRST" => table.fitting(case).first() == Some(&row),
            _ => table.fitting(case).contains(&row),
        };
        let is_reported = warnings.contains(&format!("row {} of table t can never win", row + 1));
        assert_eq!(is_reported, is_checked && !cases().any(wins), "{context}{warnings}");
    }
}

/// Answers each question as it comes, from a case of which some columns are told at the start.
fn check_interview(table: &Table, knowledge: &Knowledge, case: Case, mut told: [bool; 3], context: &str) {
    let lines = [
        format!("the size is {}", case[0]),
        format!("the tree is {}", TREES[case[1]]),
        ["NOT it rains", "it rains"][case[2]].to_string(),
    ];
    let context = format!("{context}{lines:?} {told:?}");
    let mut consultation = knowledge.consult();
    for column in (0..3).filter(|&column| told[column]) {
        consultation.tell(&lines[column]).unwrap();
    }
    let mut last_asked = None;
    loop {
        let report =
            consultation.query(if table.is_yes_or_no { "it is so" } else { "the fee is $Number" }).unwrap();
        let answers = sorted(report.answers());
        let Some(question) = report.open_questions().first() else {
            // What is settled holds however the other questions would be answered.
            assert_ne!(report.status(), Some(Status::Unknown), "{context}");
            for other in cases().filter(|other| (0..3).all(|at| !told[at] || other[at] == case[at])) {
                // Questions stop at a yes, so an ALL table may have more answers to come.
                let mut expected = table.answers(other);
                if table.policy == "ALL" && !answers.is_empty() && told.contains(&false) {
                    expected.retain(|answer| answers.contains(answer));
                }
                assert_eq!(answers, expected, "{context}");
            }
            return;
        };
        assert!(answers.iter().all(|answer| table.answers(case).contains(answer)), "{context}");
        let column = QUESTIONS.iter().position(|known| *known == question.sentence()).unwrap();
        assert!(last_asked < Some(column) && !told[column], "{context}");
        (last_asked, told[column]) = (Some(column), true);
        consultation.tell(&lines[column]).unwrap();
    }
}

#[test]
fn tables_agree_with_trying_every_row() {
    for seed in seeds(0, 400) {
        let mut random = Rng::with_seed(seed);
        let table = Table::random(&mut random);
        let context = format!("seed {seed}\n{}\n", table.text());
        let compiled = Knowledge::from_text(&table.text(), "");
        if table.has_overlap() {
            assert!(compiled.is_err_and(|error| error.to_string().contains("overlap")), "{context}");
            continue;
        }
        let knowledge = compiled.unwrap_or_else(|error| panic!("{context}{error}"));
        check_warnings(&table, &knowledge.warnings().concat(), &context);
        for case in cases() {
            let told = [(); 3].map(|()| random.usize(0..3) == 0);
            check_interview(&table, &knowledge, case, told, &context);
        }
    }
}
