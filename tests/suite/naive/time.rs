//! Random rules over time, and an evaluator that keeps every day by itself.

use std::collections::HashMap;

use fastrand::Rng;
use jiff::ToSpan;
use jiff::civil::{Date, date};

pub const PEOPLE: [&str; 2] = ["Ann", "Bob"];
const START: Date = date(2015, 1, 1);
const STORED: usize = 4;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Step {
    Year,
    Month,
    Day,
}

#[derive(Clone, Copy)]
enum When {
    First,
    Last,
    Day(Date),
}

enum Figure {
    Number(i64),
    Read(usize),
    On(usize, When),
    Previous(usize),
    Plus(Box<[Figure; 2]>),
    Total(&'static str, usize, Step, Option<[Date; 2]>),
    Count(Step, Box<Test>),
}

enum Test {
    Holds(usize),
    Above(Figure, i64),
    Not(Box<Test>),
    Either(Box<[Test; 2]>),
    On(When, Box<Test>),
    Previous(Box<Test>),
}

struct Rule {
    value: Figure,
    test: Option<Test>,
    from: Option<Date>,
    until: Option<Date>,
    /// It replaces the first rule of its form.
    replaces: bool,
}

pub struct Form {
    pub step: Step,
    pub is_number: bool,
    rules: Vec<Rule>,
}

pub struct Program {
    pub forms: Vec<Form>,
    new_year: (i8, i8),
    pub facts: Vec<String>,
    /// By form, person and day. A sentence with no number has 1.
    days: HashMap<(usize, usize, Date), i64>,
    known: HashMap<(usize, usize, Date), Option<i64>>,
}

fn any_day(random: &mut Rng) -> Date {
    START + random.i32(0..900).days()
}

fn any_step(random: &mut Rng) -> Step {
    [Step::Year, Step::Month, Step::Month, Step::Day][random.usize(..4)]
}

/// Makes the rules of the next form.
struct Maker<'a> {
    random: &'a mut Rng,
    forms: &'a [Form],
    own: Step,
}

impl Maker<'_> {
    fn form(&mut self, is_number: bool, finest: Step) -> Option<usize> {
        let fits = |at: &usize| self.forms[*at].is_number == is_number && self.forms[*at].step <= finest;
        self.random.choice((0..self.forms.len()).filter(fits).collect::<Vec<_>>())
    }

    fn when(&mut self) -> When {
        [When::First, When::Last, When::Day(any_day(self.random))][self.random.usize(..3)]
    }

    /// What is `inner` lies in an `ON` or a total, and holds no other.
    fn figure(&mut self, finest: Step, is_inner: bool) -> Figure {
        let step = any_step(self.random);
        let figure = match self.random.usize(..if is_inner { 3 } else { 9 }) {
            0 => self.form(true, Step::Day).map(|form| Figure::On(form, When::Day(any_day(self.random)))),
            1 | 2 => self.form(true, finest).map(Figure::Read),
            3 => self.form(true, Step::Day).map(|form| Figure::On(form, self.when())),
            4 => self.form(true, finest).map(Figure::Previous),
            5 => Some(Figure::Plus([self.figure(finest, false), self.figure(finest, true)].into())),
            6 if step > self.own => Some(Figure::Count(step, self.test(step, true).into())),
            _ => {
                let from = any_day(self.random);
                let span = (step <= self.own || self.random.u8(..4) == 0)
                    .then(|| [from, from + self.random.i32(0..400).days()]);
                let total = ["SUM", "SUM", "MIN", "MAX"][self.random.usize(..4)];
                self.form(true, step).map(|form| Figure::Total(total, form, step, span))
            }
        };
        figure.unwrap_or(Figure::Number(self.random.i64(0..5)))
    }

    fn test(&mut self, finest: Step, is_inner: bool) -> Test {
        let test = match self.random.usize(..if is_inner { 5 } else { 7 }) {
            0 | 1 => self.form(false, finest).map(Test::Holds),
            2 => self.form(false, finest).map(|form| Test::Not(Test::Holds(form).into())),
            3 => Some(Test::Either([self.test(finest, true), self.test(finest, true)].into())),
            5 => Some(Test::On(self.when(), self.test(Step::Day, true).into())),
            6 => Some(Test::Not(Test::Previous(self.test(finest, false).into()).into())),
            _ => None,
        };
        test.unwrap_or_else(|| Test::Above(self.figure(finest, is_inner), self.random.i64(0..6)))
    }

    fn rule(&mut self, is_number: bool, nth: usize) -> Rule {
        let (own, number) = (self.own, self.forms.len());
        let mut rule = Rule {
            value: if is_number { self.figure(own, false) } else { Figure::Number(1) },
            test: (!is_number || self.random.bool()).then(|| self.test(own, false)),
            from: (self.random.u8(..3) == 0).then(|| START + self.random.i32(0..400).days()),
            until: (self.random.u8(..4) == 0).then(|| START + self.random.i32(400..900).days()),
            replaces: nth == 1 && self.random.bool(),
        };
        // It reads its own past, as far back as it is in force.
        if own < Step::Day && self.random.u8(..4) == 0 {
            rule.from.get_or_insert(START);
            match is_number {
                true => rule.value = Figure::Plus([rule.value, Figure::Previous(number)].into()),
                false => rule.test = Some(Test::Not(Test::Previous(Test::Holds(number).into()).into())),
            }
        }
        rule
    }
}

impl Program {
    pub fn random(random: &mut Rng) -> Program {
        let new_year = [(1, 1), (1, 1), (4, 6)][random.usize(..3)];
        let mut program = Program {
            forms: Vec::new(),
            new_year,
            facts: Vec::new(),
            days: HashMap::new(),
            known: HashMap::new(),
        };
        for at in 0..STORED + 3 {
            let (step, is_number) = (any_step(random), if at < STORED { at % 2 == 0 } else { random.bool() });
            let count = if at < STORED { 0 } else { random.usize(1..4) };
            let mut maker = Maker { random, forms: &program.forms, own: step };
            let rules = (0..count).map(|nth| maker.rule(is_number, nth)).collect();
            program.forms.push(Form { step, is_number, rules });
        }
        (0..STORED)
            .for_each(|form| (0..PEOPLE.len()).for_each(|person| program.add_facts(random, form, person)));
        random.shuffle(&mut program.facts);
        program
    }

    fn add_facts(&mut self, random: &mut Rng, form: usize, person: usize) {
        let Form { step, is_number, .. } = self.forms[form];
        let mut first = self.first_day(step, START + random.i32(-200..200).days());
        for nth in 0..random.usize(..4) {
            let (value, last) = (
                if is_number { random.i64(0..6) } else { 1 },
                self.last_day(step, first + random.i32(0..400).days()),
            );
            let (from, until, has_gap) = (self.label(step, first), self.label(step, last), random.bool());
            // The next FROM ends a value, but nothing ends the last.
            let is_ended_by_next = is_number && !has_gap && nth == 0 && random.bool();
            let time =
                if is_ended_by_next { format!("FROM {from}") } else { format!("FROM {from} UNTIL {until}") };
            self.facts.push(format!("{} {time}", self.sentence(form, PEOPLE[person], &value.to_string())));
            self.days.extend(
                first.series(1.day()).take_while(|day| *day <= last).map(|day| ((form, person, day), value)),
            );
            first = last + 1.day();
            if is_ended_by_next {
                let (label, last) = (self.label(step, first), self.last_day(step, first));
                self.facts
                    .push(format!("{} FROM {label} UNTIL {label}", self.sentence(form, PEOPLE[person], "7")));
                self.days.extend(
                    first.series(1.day()).take_while(|day| *day <= last).map(|day| ((form, person, day), 7)),
                );
                first = last + 1.day();
            } else if has_gap {
                first = self.last_day(step, first) + 1.day();
            }
        }
    }

    fn begins(&self, step: Step, day: Date) -> bool {
        match step {
            Step::Year => (day.month(), day.day()) == self.new_year,
            Step::Month => day.day() == 1,
            Step::Day => true,
        }
    }

    pub fn first_day(&self, step: Step, day: Date) -> Date {
        day.series(-1.day()).find(|day| self.begins(step, *day)).unwrap()
    }

    pub fn last_day(&self, step: Step, day: Date) -> Date {
        day.series(1.day()).find(|day| self.begins(step, *day + 1.day())).unwrap()
    }

    pub fn label(&self, step: Step, day: Date) -> String {
        self.first_day(step, day).to_string()[..[4, 7, 10][step as usize]].into()
    }

    pub fn day_of(&self, label: &str) -> Date {
        let rest = format!("-{:02}-{:02}", self.new_year.0, self.new_year.1);
        format!("{label}{}", [&*rest, "-01", ""][label.len() / 3 - 1]).parse().unwrap()
    }

    pub fn sentence(&self, form: usize, person: &str, value: &str) -> String {
        if self.forms[form].is_number {
            format!("{person}'s f{form} is {value}")
        } else {
            format!("{person} has f{form}")
        }
    }

    /// `supply` is `FACT` or `ASK`.
    pub fn text(&self, supply: &str) -> String {
        let mut text = format!(
            "SET Person = Ann, Bob @\nYEARS START {} {} @\n",
            self.new_year.1,
            ["January", "April"][self.new_year.0 as usize / 4]
        );
        for (at, form) in self.forms.iter().enumerate() {
            let (keyword, unique) = (
                if at < STORED { supply } else { "GOAL" },
                if form.is_number { "UNIQUE $Number" } else { "" },
            );
            let step = ["YEARLY", "MONTHLY", "DAILY"][form.step as usize];
            text += &format!("{keyword} {} {unique} {step} @\n", self.sentence(at, "$Person", "$Number"));
            for (nth, rule) in form.rules.iter().enumerate() {
                let dates = [("FROM", rule.from), ("UNTIL", rule.until)]
                    .map(|(word, day)| day.map(|day| format!(" {word} {day}")).unwrap_or_default());
                let replaces = if rule.replaces { format!(" REPLACES r{at}n0") } else { String::new() };
                let head = if form.is_number {
                    format!("[$Person's f{at}] = {}", rule.value.text())
                } else {
                    self.sentence(at, "$Person", "")
                };
                let test = rule.test.as_ref().map(|test| format!(" IF {}", test.text())).unwrap_or_default();
                text += &format!("RULE r{at}n{nth}{}{replaces}: {head}{test} @\n", dates.concat());
            }
        }
        text
    }

    /// In the period that a day is in.
    pub fn value(&mut self, form: usize, person: usize, day: Date) -> Option<i64> {
        let (mut known, step) = (std::mem::take(&mut self.known), self.forms[form].step);
        let value =
            Moment { program: self, known: &mut known, person, step, own: day, reads: day }.read(form, day);
        self.known = known;
        value
    }
}

impl When {
    fn text(self) -> String {
        match self {
            When::First => "FIRST DAY".into(),
            When::Last => "LAST DAY".into(),
            When::Day(day) => day.to_string(),
        }
    }
}

impl Figure {
    fn text(&self) -> String {
        let plural = |step: &Step| ["YEARS", "MONTHS", "DAYS"][*step as usize];
        match self {
            Figure::Number(number) => number.to_string(),
            Figure::Read(form) => format!("[$Person's f{form}]"),
            Figure::On(form, when) => format!("[$Person's f{form} ON {}]", when.text()),
            Figure::Previous(form) => format!("[PREVIOUS $Person's f{form}]"),
            Figure::Plus(pair) => format!("( {} ) + ( {} )", pair[0].text(), pair[1].text()),
            Figure::Total(total, form, step, span) => {
                let span = span.map(|[from, to]| format!(" FROM {from} TO {to}")).unwrap_or_default();
                format!("{total} [$Person's f{form}] OVER {}{span}", plural(step))
            }
            Figure::Count(step, test) => format!("COUNT {} WHERE ( {} )", plural(step), test.text()),
        }
    }
}

impl Test {
    fn text(&self) -> String {
        match self {
            Test::Holds(form) => format!("$Person has f{form}"),
            Test::Above(figure, limit) => format!("( {} ) > {limit}", figure.text()),
            Test::Not(test) => format!("NOT {}", test.text()),
            Test::Either(pair) => format!("( {} OR {} )", pair[0].text(), pair[1].text()),
            Test::On(when, test) => format!("ON {} ( {} )", when.text(), test.text()),
            Test::Previous(test) => format!("PREVIOUS ( {} )", test.text()),
        }
    }
}

/// Where in time a part of a rule is.
struct Moment<'a> {
    program: &'a Program,
    known: &'a mut HashMap<(usize, usize, Date), Option<i64>>,
    person: usize,
    /// The rule's step, and the first day of what stands for its period.
    step: Step,
    own: Date,
    reads: Date,
}

impl Moment<'_> {
    fn at(&mut self, step: Step, own: Date, reads: Date) -> Moment<'_> {
        Moment { program: self.program, known: self.known, person: self.person, step, own, reads }
    }

    fn read(&mut self, form: usize, day: Date) -> Option<i64> {
        let (program, Form { step, rules, .. }) = (self.program, &self.program.forms[form]);
        if rules.is_empty() {
            return program.days.get(&(form, self.person, day)).copied();
        }
        let first = program.first_day(*step, day);
        if let Some(known) = self.known.get(&(form, self.person, first)) {
            return *known;
        }
        let is_in_force = |rule: &&Rule| {
            rule.from.is_none_or(|from| from <= first) && rule.until.is_none_or(|until| first <= until)
        };
        let is_replaced = rules.iter().filter(is_in_force).any(|rule| rule.replaces);
        let mut inside = self.at(*step, first, first);
        let value = rules.iter().skip(usize::from(is_replaced)).filter(is_in_force).find_map(|rule| {
            rule.test
                .as_ref()
                .is_none_or(|test| inside.holds(test))
                .then(|| inside.figure(&rule.value))
                .flatten()
        });
        self.known.insert((form, self.person, first), value);
        value
    }

    fn day(&self, when: When) -> Date {
        match when {
            When::First => self.own,
            When::Last => self.program.last_day(self.step, self.own),
            When::Day(day) => day,
        }
    }

    fn before(&self) -> Date {
        self.program.first_day(self.step, self.own - 1.day())
    }

    fn beginnings(&self, step: Step, span: Option<[Date; 2]>) -> Vec<Date> {
        let [from, to] = span.unwrap_or([self.day(When::First), self.day(When::Last)]);
        from.series(1.day())
            .take_while(|day| *day <= to)
            .filter(|day| self.program.begins(step, *day))
            .collect()
    }

    fn figure(&mut self, figure: &Figure) -> Option<i64> {
        match figure {
            Figure::Number(number) => Some(*number),
            Figure::Read(form) => self.read(*form, self.reads),
            Figure::On(form, when) => self.read(*form, self.day(*when)),
            Figure::Previous(form) => self.read(*form, self.before()),
            Figure::Plus(pair) => Some(self.figure(&pair[0])? + self.figure(&pair[1])?),
            Figure::Total(total, form, step, span) => {
                let values =
                    self.beginnings(*step, *span).into_iter().filter_map(|day| self.read(*form, day));
                match *total {
                    "SUM" => Some(values.sum()),
                    "MIN" => values.min(),
                    _ => values.max(),
                }
            }
            Figure::Count(step, test) => Some(
                self.beginnings(*step, None)
                    .into_iter()
                    .filter(|&day| self.at(self.step, self.own, day).holds(test))
                    .count() as i64,
            ),
        }
    }

    fn holds(&mut self, test: &Test) -> bool {
        match test {
            Test::Holds(form) => self.read(*form, self.reads).is_some(),
            Test::Above(figure, limit) => self.figure(figure).is_some_and(|value| value > *limit),
            Test::Not(test) => !self.holds(test),
            Test::Either(pair) => pair.iter().any(|test| self.holds(test)),
            Test::On(when, test) => self.at(self.step, self.own, self.day(*when)).holds(test),
            Test::Previous(test) => self.at(self.step, self.before(), self.before()).holds(test),
        }
    }
}
