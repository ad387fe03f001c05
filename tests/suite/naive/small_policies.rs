//! Random policies whose sets are so small that every case can be tried.

use fastrand::Rng;

pub const GOALS: [&str; 3] = ["the claim succeeds", "the award is $Number", "the band is $Band"];
pub const TODAY: &str = "2026-02-28";
/// As many as `--most-names` is given.
pub const KIDS: [&str; 2] = ["Ann", "Bo"];

const SIGNS: [&str; 10] = ["<", "<=", ">", ">=", "<", "<=", ">", ">=", "=", "!="];

pub struct Question {
    /// What its form starts or ends with.
    pub topic: &'static str,
    /// Each as lines of a fact file.
    pub answers: Vec<String>,
}

pub struct SmallPolicy {
    /// One to a line, but for tables.
    pub rules: String,
    pub questions: Vec<Question>,
}

impl SmallPolicy {
    pub fn random(seed: u64) -> Self {
        Writer::new(seed, true).policy()
    }

    /// Its numbers have no bounds and need not be whole, so its answers are only a sample.
    pub fn unbounded(seed: u64) -> Self {
        Writer::new(seed, false).policy()
    }

    /// Each has the position of an answer for every question.
    pub fn cases(&self) -> Vec<Vec<usize>> {
        self.questions.iter().fold(vec![Vec::new()], |cases, question| {
            let longer = |case: &Vec<usize>| {
                (0..question.answers.len()).map(|at| [&case[..], &[at]].concat()).collect::<Vec<_>>()
            };
            cases.iter().flat_map(longer).collect()
        })
    }

    pub fn lines(&self, case: &[usize]) -> String {
        self.questions.iter().zip(case).map(|(question, &at)| question.answers[at].clone() + "\n").collect()
    }

    /// The same rules with one sign, number or `NOT` changed.
    pub fn mutant(&self, random: &mut Rng) -> String {
        let start = self.rules.find("RULE").unwrap();
        let mut words: Vec<String> =
            self.rules[start..self.rules.find("NEVER").unwrap()].split(' ').map(String::from).collect();
        loop {
            let at = random.usize(..words.len());
            words[at] = match words[at].parse::<u32>() {
                Ok(number) => (number + 1).to_string(),
                _ if SIGNS.contains(&&*words[at]) && words[at] != "=" => SIGNS[random.usize(..4)].into(),
                _ if words[at] == "NOT" => String::new(),
                _ => continue,
            };
            return self.rules[..start].to_string() + &words.join(" ");
        }
    }
}

struct Writer {
    random: Rng,
    is_bounded: bool,
    text: String,
    questions: Vec<Question>,
    numbers: Vec<String>,
    sentences: Vec<String>,
    rules: usize,
}

impl Writer {
    fn new(seed: u64, is_bounded: bool) -> Self {
        let (text, questions, numbers, sentences, rules) = Default::default();
        Self { random: Rng::with_seed(seed), is_bounded, text, questions, numbers, sentences, rules }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.random.usize(..chances) == 0
    }

    fn ask(&mut self, declaration: &str, topic: &'static str, answers: impl IntoIterator<Item = String>) {
        self.text += &format!("{declaration} @\n");
        self.questions.push(Question { topic, answers: answers.into_iter().collect() });
    }

    fn number(&mut self, name: &'static str, set: &str, from: i32, to: i32) {
        let bounds = if self.is_bounded {
            format!("WHOLE NUMBER FROM {from} TO {to}")
        } else {
            self.pick(&["NUMBER", "NUMBER FROM 0", "WHOLE NUMBER"]).into()
        };
        let default = if self.one_in(5) { " DEFAULT 1" } else { "" };
        let declaration = format!("SET {set} IS {bounds} @\nASK {name} is ${set} UNIQUE ${set}{default}");
        self.ask(&declaration, name, (from..=to).map(|value| format!("{name} is {value}")));
        self.numbers.extend([format!("[{name}]"), format!("[{name}]")]);
    }

    fn flag(&mut self, sentence: &'static str) {
        let default = self.pick(&["", "", " DEFAULT no", " DEFAULT yes"]);
        self.ask(&format!("ASK {sentence}{default}"), sentence, [sentence.into(), format!("NOT {sentence}")]);
        self.sentences.push(sentence.into());
    }

    fn list(&mut self) {
        let of = |kid: &str| {
            (0..3).map(|age| format!("{kid} lives here\n{kid} is {age} years old\n")).collect::<Vec<_>>()
        };
        let mut answers = vec!["NOT $Kid lives here".to_string()];
        for first in of(KIDS[0]) {
            let seconds = of(KIDS[1]).into_iter().chain([String::new()]);
            answers.extend(seconds.map(|second| format!("{first}{second}NO MORE $Kid lives here")));
        }
        let declaration = "SET Youth IS WHOLE NUMBER FROM 0 TO 2 @\nASK $Kid lives here @\nASK $Kid is $Youth years old UNIQUE $Youth";
        self.ask(declaration, "$Kid", answers);
        for total in ["COUNT $Kid", "SUM [$Kid is ? years old]", "MAX [$Kid is ? years old]"] {
            self.numbers.push(format!("{total} WHERE ( $Kid lives here )"));
        }
        self.numbers.push("COUNT $Kid WHERE ( $Kid lives here & [$Kid is ? years old] < 2 )".into());
        self.sentences.push("( $Kid2 lives here & [$Kid2 is ? years old] >= 1 )".into());
    }

    fn questions(&mut self) {
        self.number("the age", "Age", 0, 5);
        self.flag("the claimant is insured");
        let mut extras = [0, 1, 2, 3, 4, 5];
        self.random.shuffle(&mut extras);
        for extra in &extras[..if self.is_bounded { 2 } else { 4 }] {
            match extra {
                0 => self.number("the load", "Load", -2, 2),
                1 => self.flag("the claimant is retired"),
                2 => self.list(),
                3 => {
                    let answers = ["city", "town", "country"].map(|zone| format!("the zone is {zone}"));
                    self.sentences.extend(answers.clone());
                    self.ask(
                        "SET Zone = city, town, country @\nASK the zone is $Zone UNIQUE $Zone",
                        "the zone",
                        answers,
                    );
                }
                4 => {
                    let days = ["2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01"];
                    let bounds = if self.is_bounded { "FROM 2024-02-27 TO 2024-03-01" } else { "" };
                    let declaration =
                        format!("SET Start IS DATE {bounds} @\nASK the start is $Start UNIQUE $Start");
                    self.ask(&declaration, "the start", days.map(|day| format!("the start is {day}")));
                    let numbers = [
                        "YEARS([the start], TODAY)",
                        "DAYS(2024-02-26, [the start])",
                        "MONTH([the start])",
                        "WEEKDAY([the start])",
                    ];
                    self.numbers.extend(numbers.map(String::from));
                    self.sentences.push("[the start] + 2 YEARS >= TODAY".into());
                }
                _ => {
                    let answers = (0..4).map(|bits| {
                        let line = |(bit, course)| {
                            format!(
                                "{}the claimant passed {course}",
                                if bits & bit == 0 { "NOT " } else { "" }
                            )
                        };
                        [(1, "law"), (2, "art")].map(line).join("\n")
                    });
                    self.ask(
                        "SET Course = law, art @\nASK the claimant passed $Course",
                        "the claimant passed",
                        answers,
                    );
                    self.numbers.push("COUNT $Course WHERE ( the claimant passed $Course )".into());
                    self.sentences.push("the claimant passed law".into());
                }
            }
        }
    }

    fn rule(&mut self, conclusion: &str, conditions: &str) {
        self.rules += 1;
        let body = if conditions.is_empty() { String::new() } else { format!(" IF {conditions}") };
        self.text += &format!("RULE r{}: {conclusion}{body} @\n", self.rules);
    }

    fn sentence(&mut self, sentence: &str) {
        if self.one_in(3) {
            let conditions = self.conditions() + " & PRIM FAILURE";
            self.rule(sentence, &conditions);
        }
        for _ in 0..self.random.usize(1..3) {
            let conditions = self.conditions();
            self.rule(sentence, &conditions);
        }
        self.sentences.extend([sentence.into(), sentence.into()]);
    }

    /// It may lack a value, or with several kids have two.
    fn value(&mut self, name: &str) {
        if self.text.contains("$Kid") && self.one_in(8) {
            self.rule(&format!("[{name}] = [$Kid3 is ? years old]"), "$Kid3 lives here");
        }
        for is_last in [false, true] {
            let conditions = if is_last && !self.one_in(4) { String::new() } else { self.conditions() };
            let conclusion = format!("[{name}] = {}", self.calculation());
            self.rule(&conclusion, &conditions);
        }
        self.numbers.push(format!("[{name}]"));
    }

    fn table(&mut self) {
        let (policy, input) =
            (self.pick(&["FIRST", "FIRST", "SUM"]), self.pick(&["[the age]", "[the score]"]));
        self.text +=
            &format!("DECISION rates {policy}:\n| {input} | the claimant is insured | THEN [the rate] |\n");
        for _ in 0..self.random.usize(1..4) {
            let from = self.random.usize(1..5);
            let cell =
                self.pick(&[format!("< {from}"), format!(">= {from}"), format!("{from} TO {}", from + 2)]);
            let (flag, rate) = (self.pick(&["yes", "no", "-"]), self.random.usize(0..6));
            self.text += &format!("| {cell} | {flag} | {rate} |\n");
        }
        self.text += if self.random.usize(..4) == 0 { "@\n" } else { "| - | - | 2 |\n@\n" };
        self.numbers.push("[the rate]".into());
    }

    fn calculation(&mut self) -> String {
        let [first, second] = [(); 2].map(|()| self.pick(&self.numbers.clone()));
        let small = self.random.usize(2..5);
        match self.random.usize(..if self.is_bounded { 18 } else { 14 }) {
            0 => format!("{first} + {second}"),
            1 => format!("{small} * {first} - {second}"),
            2 => format!("{}({first} / {small} , 0)", self.pick(&["ROUND", "ROUNDUP", "ROUNDDOWN"])),
            3 => format!("{}({first}, {second}, {small})", self.pick(&["MIN", "MAX"])),
            4 => format!("ABS({first} - {small} )"),
            5 => format!("{first} / {small}"),
            6 => small.to_string(),
            7 => format!("ROUND({first} * 0.33, 1)"),
            14 => format!("{first} * {second}"),
            15 => format!("{small} / ( {first} - 1 )"),
            16 => format!("MOD({first}, {small})"),
            17 => "SUM $Number9 WHERE ( $Number9 IS FROM 1 TO [the age] )".into(),
            _ => first,
        }
    }

    fn conditions(&mut self) -> String {
        let count = self.random.usize(1..3);
        let mut one = || match self.one_in(6) {
            true => format!("( {} OR {} )", self.condition(), self.condition()),
            false => self.condition(),
        };
        (0..count).map(|_| one()).collect::<Vec<_>>().join(" & ")
    }

    fn condition(&mut self) -> String {
        let sentence = self.pick(&self.sentences.clone());
        match self.random.usize(..10) {
            0..=2 => sentence,
            3 | 4 => format!("NOT ( {sentence} )"),
            _ => format!("{} {} {}", self.calculation(), self.pick(&SIGNS), self.random.usize(0..5)),
        }
    }

    fn policy(mut self) -> SmallPolicy {
        self.questions();
        self.text += "SET Band = low, high @\nGOAL the claim succeeds @\n";
        self.text += "GOAL the award is $Number UNIQUE $Number @\nGOAL the band is $Band UNIQUE $Band @\n";
        self.sentence("the test is met");
        self.value("the score");
        self.table();
        self.sentence(GOALS[0]);
        self.value("the award");
        let conditions = self.conditions();
        self.rule("the band is low", &conditions);
        self.rule("the band is high", "");
        for name in ["one", "two"] {
            let conditions = format!("{} & {}", self.conditions(), self.condition());
            self.text += &format!("NEVER {name}: {conditions} @\n");
        }
        SmallPolicy { rules: self.text, questions: self.questions }
    }
}
