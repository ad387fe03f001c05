//! Random policies: linear comparisons, totals, years, defaults, exceptions and decision tables over a few questions.

use fastrand::Rng;
use rust_decimal::Decimal;

/// The two sorts of query: a sentence, and a value that rules choose.
pub const GOALS: [&str; 2] = ["the claim succeeds", "the routing is accept"];

const DECLARATIONS: &str = "SET Age IS WHOLE NUMBER FROM 0 TO 20 @
SET Pay IS MONEY \"£\" FROM 0 @
SET Load IS NUMBER FROM 0 TO 20 @
SET Year IS WHOLE NUMBER @
SET Zone = city, town, country @
SET Course = law, art, music @
SET Routing = decline, refer, accept @
ASK the age is $Age UNIQUE $Age @
ASK the pay is $Pay UNIQUE $Pay @
ASK the load is $Load UNIQUE $Load @
ASK the zone is $Zone UNIQUE $Zone @
ASK the claimant is insured @
ASK the claimant owns land @
ASK the claimant passed $Course @
ASK the claimant filed in $Year @
GOAL the claim succeeds @
GOAL the routing is $Routing UNIQUE $Routing @
[the worth of law] = 2 @
[the worth of art] = 3 @
[the worth of music] = 5 @
";
const ZONES: [&str; 3] = ["city", "town", "country"];
const FLAGS: [&str; 7] = [
    "the claimant is insured",
    "the claimant owns land",
    "the claimant passed law",
    "the claimant passed art",
    "the claimant passed music",
    "the claimant filed in 2017",
    "the claimant filed in 2018",
];
const ANSWERED_NUMBERS: [&str; 3] = ["[the age]", "[the pay] / £1", "[the load]"];
const TESTS: [&str; 3] = ["the first test is met", "the second test is met", "the third test is met"];
const SIGNS: [&str; 10] = ["<", "<=", ">", ">=", "<", "<=", ">", ">=", "=", "!="];

pub struct Question {
    /// What each of its answers holds, and no other question's: `the age is`.
    pub topic: &'static str,
    /// The answers worth trying, as lines of a fact file. Only a number has others.
    pub answers: Vec<String>,
}

pub struct Policy {
    pub rules: String,
    pub questions: Vec<Question>,
    /// For each question, the position of the answer that was given, if one was.
    pub given: Vec<Option<usize>>,
}

impl Policy {
    /// About half of them have every question answered.
    pub fn random(seed: u64) -> Policy {
        let mut random = Rng::with_seed(seed);
        let rules = Writer::new(&mut random).rules();
        let questions = questions();
        let is_complete = random.bool();
        let mut given = Vec::new();
        for question in &questions {
            let is_answered = is_complete || random.usize(0..5) > 0;
            given.push(is_answered.then(|| random.usize(0..question.answers.len())));
        }
        Policy { rules, questions, given }
    }

    /// The answers that were given, one to a line.
    pub fn facts(&self) -> String {
        self.lines(&self.given).join("\n")
    }

    pub fn lines(&self, given: &[Option<usize>]) -> Vec<String> {
        let mut lines = Vec::new();
        for (question, answer) in self.questions.iter().zip(given) {
            if let Some(answer) = answer {
                lines.push(question.answers[*answer].clone());
            }
        }
        lines
    }
}

fn questions() -> Vec<Question> {
    let numbers = |topic: &'static str, count: i64, step: Decimal| {
        let answer = |at: i64| format!("{topic} {}", (step * Decimal::from(at)).normalize());
        Question { topic, answers: (0..=count).map(answer).collect() }
    };
    let half = Decimal::new(5, 1);
    let mut questions = vec![
        numbers("the age is", 20, Decimal::ONE),
        numbers("the pay is", 50, half),
        numbers("the load is", 40, half),
        Question { topic: "the zone is", answers: ZONES.map(|zone| format!("the zone is {zone}")).into() },
    ];
    for flag in FLAGS {
        questions.push(Question { topic: flag, answers: vec![flag.into(), format!("NOT {flag}")] });
    }
    questions
}

/// Writes rules in layers, each of which may use what the earlier ones conclude.
struct Writer<'a> {
    random: &'a mut Rng,
    text: String,
    numbers: Vec<&'static str>,
    sentences: Vec<&'static str>,
}

impl<'a> Writer<'a> {
    fn new(random: &'a mut Rng) -> Self {
        Writer {
            random,
            text: DECLARATIONS.into(),
            numbers: ANSWERED_NUMBERS.into(),
            sentences: FLAGS.into(),
        }
    }

    fn rules(mut self) -> String {
        self.total();
        self.sentence(TESTS[0]);
        self.value_with_default();
        self.years();
        self.sentence(TESTS[1]);
        self.table();
        self.sentence(TESTS[2]);
        self.sentence(GOALS[0]);
        for routing in ["decline", "refer"] {
            let conditions = self.conditions();
            self.text += &format!("the routing is {routing} IF {conditions} @\n");
        }
        self.text + "the routing is accept @\n"
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(0..choices.len())]
    }

    fn total(&mut self) {
        let total = self.pick(&["COUNT $Course", "SUM [the worth of $Course]", "SUM [the load] / 2"]);
        self.text += &format!("[the credit] = {total} WHERE ( the claimant passed $Course ) @\n");
        self.numbers.push("[the credit]");
    }

    fn value_with_default(&mut self) {
        let (first, conditions, otherwise) = (self.sum(), self.conditions(), self.sum());
        self.text += &format!("[the score] = {first} IF {conditions} @\n[the score] = {otherwise} @\n");
        self.numbers.push("[the score]");
    }

    /// A year only says which fact is meant, though rules compare it and calculate with it.
    fn years(&mut self) {
        let (first, conditions) = (self.random.usize(2017..2019), self.conditions());
        self.text += &format!(
            "the claimant qualified in $Year IF the claimant filed in $Year & $Year >= {first} & {conditions} @\n\
             [the fee for $Year] = $Year - 2010 IF the claimant qualified in $Year @\n\
             [the fee for 2018] = 1 @\n"
        );
        self.sentences.extend(["the claimant qualified in 2017", "the claimant qualified in 2018"]);
        self.numbers.push("[the fee for 2018]");
    }

    fn table(&mut self) {
        let input = self.pick(&["[the age]", "[the load]", "[the score]"]);
        self.text += &format!("DECISION rates FIRST:\n| {input} | [the zone] | THEN [the rate] |\n");
        for _ in 0..self.random.usize(1..4) {
            let from = self.random.usize(1..15);
            let cell = match self.random.usize(0..3) {
                0 => format!("< {from}"),
                1 => format!(">= {from}"),
                _ => format!("{from} TO {}", from + self.random.usize(0..5)),
            };
            let zone = self.pick(&["city", "STARTS WITH t", "NOT STARTS WITH ci, t", "-", "-"]);
            self.text += &format!("| {cell} | {zone} | {} |\n", self.random.usize(0..20));
        }
        self.text += &format!("| - | - | {} |\n@\n", self.random.usize(0..20));
        self.numbers.push("[the rate]");
    }

    /// One or two rules for a sentence, perhaps under an exception.
    fn sentence(&mut self, sentence: &'static str) {
        if self.random.usize(0..3) == 0 {
            let conditions = self.conditions();
            self.text += &format!("{sentence} IF {conditions} & PRIM FAILURE @\n");
        }
        for _ in 0..self.random.usize(1..3) {
            let conditions = self.conditions();
            self.text += &format!("{sentence} IF {conditions} @\n");
        }
        // Twice, so that later rules are more likely to use it.
        self.sentences.extend([sentence, sentence]);
    }

    fn conditions(&mut self) -> String {
        let mut conditions = Vec::new();
        for _ in 0..self.random.usize(1..4) {
            if self.random.usize(0..6) == 0 {
                conditions.push(format!("( {} OR {} )", self.condition(), self.condition()));
            } else {
                conditions.push(self.condition());
            }
        }
        conditions.join(" & ")
    }

    fn condition(&mut self) -> String {
        let sentence = self.sentences[self.random.usize(0..self.sentences.len())];
        match self.random.usize(0..10) {
            0..=2 => sentence.into(),
            3 | 4 => format!("NOT {sentence}"),
            5 => {
                let tests = ["the zone is city", "the zone is town", "[the zone] STARTS WITH Co"];
                self.pick(&tests).into()
            }
            6 => {
                let from = self.random.usize(0..18);
                format!("{} IS FROM {from} TO {}", self.sum(), from + self.random.usize(1..6))
            }
            _ => format!("{} {} {}", self.sum(), self.pick(&SIGNS), self.random.usize(1..20)),
        }
    }

    /// A linear expression.
    fn sum(&mut self) -> String {
        let first = self.numbers[self.random.usize(0..self.numbers.len())];
        let second = self.numbers[self.random.usize(0..self.numbers.len())];
        match self.random.usize(0..7) {
            0 => format!("{first} + {second}"),
            1 => format!("{} * {first} - {second}", self.random.usize(2..5)),
            2 => format!("{} - {first} / 2", self.random.usize(5..25)),
            _ => first.into(),
        }
    }
}
