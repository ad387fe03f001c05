//! Joins large enough to be planned by their sizes, against trying every value for every variable.

use fastrand::Rng;
use whyshell::Options;

use crate::common::{knowledge, sorted};
use crate::naive::seeds;

const NAMES: usize = 20;
const VARIABLES: usize = 4;
const STORED: usize = 5;
const DERIVED: usize = 2;

/// For each possible row, whether it holds.
struct Table {
    arity: usize,
    holds: Vec<bool>,
}

struct Atom {
    table: usize,
    variables: Vec<usize>,
}

struct Rule {
    head: Atom,
    premises: Vec<Atom>,
    absent: Option<Atom>,
    different: Option<(usize, usize)>,
}

fn row_at(place: usize, arity: usize) -> impl Iterator<Item = usize> {
    (0..arity as u32).map(move |column| place / NAMES.pow(column) % NAMES)
}

fn sentence(table: usize, terms: impl Iterator<Item = String>) -> String {
    format!("table{table} lists {}", terms.collect::<Vec<_>>().join(" beside "))
}

impl Table {
    fn random(random: &mut Rng, arity: usize, density: f64) -> Self {
        Self { arity, holds: (0..NAMES.pow(arity as u32)).map(|_| random.f64() < density).collect() }
    }

    fn sentences(&self, table: usize) -> Vec<String> {
        let places = (0..self.holds.len()).filter(|&place| self.holds[place]);
        places
            .map(|place| sentence(table, row_at(place, self.arity).map(|name| format!("n{name}"))))
            .collect()
    }
}

impl Atom {
    fn random(random: &mut Rng, tables: &[Table], table: usize, among: &[usize]) -> Self {
        Self {
            table,
            variables: (0..tables[table].arity).map(|_| among[random.usize(0..among.len())]).collect(),
        }
    }

    fn general(tables: &[Table], table: usize) -> Self {
        Self { table, variables: (0..tables[table].arity).collect() }
    }

    fn place(&self, values: &[usize]) -> usize {
        self.variables.iter().rev().fold(0, |place, &variable| place * NAMES + values[variable])
    }

    fn text(&self) -> String {
        sentence(self.table, self.variables.iter().map(|variable| format!("$Thing{}", variable + 1)))
    }
}

impl Rule {
    fn random(random: &mut Rng, tables: &[Table], head: usize, may_recurse: bool) -> Self {
        let every: Vec<usize> = (0..VARIABLES).collect();
        let premises: Vec<Atom> = (0..random.usize(2..6))
            .map(|_| {
                let table = if may_recurse && random.u8(0..4) == 0 { head } else { random.usize(0..head) };
                Atom::random(random, tables, table, &every)
            })
            .collect();
        let bound: Vec<usize> = premises.iter().flat_map(|atom| atom.variables.clone()).collect();
        let denied = if random.bool() { head - 1 } else { random.usize(0..head) };
        let pair = (bound[0], bound[random.usize(0..bound.len())]);
        Self {
            head: Atom::random(random, tables, head, &bound),
            absent: random.bool().then(|| Atom::random(random, tables, denied, &bound)),
            different: (random.bool() && pair.0 != pair.1).then_some(pair),
            premises,
        }
    }

    fn text(&self, random: &mut Rng) -> String {
        let mut conditions: Vec<String> = self.premises.iter().map(Atom::text).collect();
        conditions.extend(self.absent.iter().map(|atom| format!("NOT {}", atom.text())));
        conditions
            .extend(self.different.map(|(left, right)| format!("$Thing{} != $Thing{}", left + 1, right + 1)));
        random.shuffle(&mut conditions);
        format!("{} IF {} @\n", self.head.text(), conditions.join(" & "))
    }

    /// Returns whether it found a new row.
    fn apply(&self, tables: &mut [Table]) -> bool {
        let mut has_grown = false;
        let mut values = [0; VARIABLES];
        for assignment in 0..NAMES.pow(VARIABLES as u32) {
            values.iter_mut().zip(row_at(assignment, VARIABLES)).for_each(|(value, name)| *value = name);
            let holds = |atom: &Atom| tables[atom.table].holds[atom.place(&values)];
            if self.premises.iter().all(holds)
                && !self.absent.iter().any(holds)
                && self.different.is_none_or(|(left, right)| values[left] != values[right])
            {
                has_grown |=
                    !std::mem::replace(&mut tables[self.head.table].holds[self.head.place(&values)], true);
            }
        }
        has_grown
    }
}

#[test]
fn large_joins_give_what_trying_every_value_gives_and_can_be_explained() {
    let (mut cases, mut with_answers) = (0, 0);
    for seed in seeds(0, 120) {
        let random = &mut Rng::with_seed(seed);
        let mut tables = vec![Table::random(random, 3, 0.6)];
        for table in 1..STORED + DERIVED {
            let density = if table < STORED { [0.03, 0.15, 0.4, 0.7][random.usize(0..4)] } else { 0.0 };
            let arity = [1, 2, 2, 3, 3][random.usize(0..5)];
            tables.push(Table::random(random, arity, density));
        }
        let facts: Vec<String> = (0..STORED).flat_map(|table| tables[table].sentences(table)).collect();
        let mut text: String =
            (0..STORED).map(|table| format!("FACT {} @\n", Atom::general(&tables, table).text())).collect();
        for head in STORED..STORED + DERIVED {
            let rules = [false, true].map(|may_recurse| Rule::random(random, &tables, head, may_recurse));
            text.extend(rules.iter().map(|rule| rule.text(random)));
            rules[0].apply(&mut tables);
            while rules[1].apply(&mut tables) {}
        }

        let knowledge = knowledge(&text, &facts.join("\n"));
        let top = STORED + DERIVED - 1;
        let expected = sorted(tables[top].sentences(top));
        let mut consultation = knowledge.consult();
        let answers = consultation.query(&Atom::general(&tables, top).text()).unwrap().answers();
        assert!(sorted(answers) == expected, "seed {seed}\n{text}");

        cases += 1;
        let Some(answer) = expected.last() else { continue };
        with_answers += 1;
        assert!(consultation.explain(answer).unwrap().to_string().contains("[rule "), "seed {seed}\n{text}");

        let first_name = answer.split(' ').nth(2).unwrap();
        let narrow = Atom::general(&tables, top).text().replace("$Thing1", first_name);
        let fitting: Vec<String> =
            expected.iter().filter(|row| row.split(' ').nth(2) == Some(first_name)).cloned().collect();
        assert!(
            sorted(knowledge.consult().query(&narrow).unwrap().answers()) == fitting,
            "seed {seed}\n{text}"
        );
    }
    assert!(2 * with_answers > cases, "only {with_answers} of {cases} had answers");
}

#[test]
fn many_single_demands_give_way_to_a_general_one_unless_that_could_raise_an_error() {
    let rules = |test: &str| {
        format!(
            "FACT $Town has $Number gates @  FACT $Town1 faces $Town2 @
             $Town1 greets $Town2 IF $Town1 faces $Town2 & $Town2 has $Number gates & {test} @
             $Town1 shuns $Town2 IF $Town1 has 1 gates & $Town2 has 1 gates & NOT $Town1 greets $Town2 @"
        )
    };
    let mut facts: String =
        (0..100).map(|town| format!("t{town} has 1 gates\nt{town} faces t{}\n", (town + 1) % 100)).collect();
    facts += "ruin has 0 gates\nt0 faces ruin";
    let count = |test: &str, limit: u64| {
        let mut consultation = knowledge(&rules(test), &facts).consult_with(Options::default().limit(limit));
        consultation.query("$Town1 shuns $Town2").ok().map(|report| report.answers().len())
    };
    // The limit counts demands too, and one for each pair would make 20,000.
    assert_eq!(count("$Number > 0", 15_000), Some(9900));
    assert_eq!(count("1 / $Number > 0", 15_000), None);
    assert_eq!(count("1 / $Number > 0", 25_000), Some(9900));
}

#[test]
fn demands_are_widened_over_many_separate_networks_unless_a_rule_spans_them() {
    let rules = |greeting: &str| {
        format!(
            "FACT $Town is on $Island @  FACT $Town1 faces $Town2 @
             $Town1 greets $Town2 IF {greeting} @
             $Town1 shuns $Town2 IF $Town1 is on $Island & $Town2 is on $Island & NOT $Town1 greets $Town2 @"
        )
    };
    let line = |town: usize| {
        let (island, next) = (town / 10, town / 10 * 10 + (town + 1) % 10);
        format!("t{town} is on i{island}\nt{town} faces t{next}\n")
    };
    let facts: String = (0..3000).map(line).collect();
    let count = |greeting: &str, limit: u64| {
        let mut consultation =
            knowledge(&rules(greeting), &facts).consult_with(Options::default().limit(limit));
        consultation.query("$Town1 shuns $Town2").ok().map(|report| report.answers().len())
    };
    // A demand for each pair would make 60,000, and all who face anything greeting each other 9,000,000.
    assert_eq!(count("$Town1 faces $Town2", 40_000), Some(27_000));
    assert_eq!(count("$Town1 faces $Town3 & $Town2 faces $Town4", 70_000), Some(0));
}
