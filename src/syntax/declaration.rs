//! `SET`, `FACT`, `ASK`, `GOAL` and `FORM`.

use rust_decimal::Decimal;

use super::Kind;
use super::ast::{FormDeclaration, FormKeyword, SetBody, Statement};
use super::cursor::{Cursor, Parsed, refuse};
use crate::model::{Amount, Unit, parse_number};

pub(super) const FORM_KEYWORDS: [(FormKeyword, &str); 4] = [
    (FormKeyword::Fact, "FACT"),
    (FormKeyword::Ask, "ASK"),
    (FormKeyword::Goal, "GOAL"),
    (FormKeyword::Form, "FORM"),
];

impl Cursor<'_> {
    pub fn set_declaration(&mut self) -> Parsed<Statement> {
        const HELP: &str = "after SET and a name comes INCLUDES A, B or = a, b or IS CLOSED, IS NUMBER, \
            IS WHOLE NUMBER, IS MONEY \"£\" or IS DATE";
        let set_name =
            |cursor: &mut Self| cursor.expect_kind(&[Kind::Word], "the name of a set", "write it without $");
        let name = set_name(self)?;
        let body = if self.eat("INCLUDES") {
            SetBody::Includes(self.separated(",", set_name)?)
        } else if self.eat("=") {
            SetBody::Members(self.separated(",", |cursor| cursor.name("a member"))?)
        } else if self.peek().is_none() {
            SetBody::Open
        } else if !self.eat("IS") {
            return self.expected("what kind of set it is", &["INCLUDES", "IS"], HELP);
        } else if self.eat("CLOSED") {
            SetBody::Closed
        } else if self.eat("OPEN") {
            SetBody::Open
        } else if self.eat("DATE") {
            SetBody::Date
        } else if self.eat("NUMBER") {
            self.numbers(Unit::Plain)?
        } else if self.eat("WHOLE") {
            self.expect("NUMBER", "write IS WHOLE NUMBER")?;
            self.numbers(Unit::Whole)?
        } else if self.eat("MONEY") {
            let currency = self.currency()?;
            self.numbers(Unit::Money(currency))?
        } else {
            return self.expected(
                "CLOSED, OPEN, NUMBER, WHOLE NUMBER, MONEY or DATE",
                &["CLOSED", "OPEN", "NUMBER", "WHOLE", "MONEY", "DATE"],
                HELP,
            );
        };
        self.finish(
            &["FROM", "TO"],
            "put commas between names, and a name of several words in double quotes",
        )?;
        Ok(Statement::Set(name, body))
    }

    fn currency(&mut self) -> Parsed<String> {
        const HELP: &str = "write it like IS MONEY \"£\" or IS MONEY \"CHF\"";
        let token = self.expect_kind(&[Kind::Quoted], "the sign of a currency in double quotes", HELP)?;
        if !Amount::is_currency(token.text.trim()) {
            return refuse(
                token.span,
                format!("{} cannot be the sign of a currency", token.spelling()),
                HELP,
            );
        }
        Ok(token.text.trim().into())
    }

    /// The bounds of a set of numbers.
    fn numbers(&mut self, unit: Unit) -> Parsed<SetBody> {
        let start = self.here();
        let from = self.bound("FROM", &unit)?;
        let to = self.bound("TO", &unit)?;
        if from.zip(to).is_some_and(|(from, to)| from > to) {
            return refuse(self.since(start), "this range is empty", "put the smaller number first");
        }
        if self.sees(",") {
            return refuse(self.here(), "a bound cannot hold a comma", "write it like 10000 or 0.5");
        }
        Ok(SetBody::Number { from, to, unit })
    }

    fn bound(&mut self, keyword: &str, unit: &Unit) -> Parsed<Option<Decimal>> {
        if !self.eat(keyword) {
            return Ok(None);
        }
        let currency = if let Unit::Money(sign) = unit { Some(sign.as_str()) } else { None };
        let word = self.peek().filter(|token| token.kind == Kind::Word);
        match word.and_then(|word| Amount::read_as(&word.text, currency)) {
            Some(bound) if *unit == Unit::Whole && !bound.is_integer() => {
                self.expected("a whole number", &[], "write it like 18")
            }
            Some(bound) => self.term().map(|_| Some(bound)),
            None => self.expected("a number", &[], "write it like 18 or 0.75"),
        }
    }

    pub fn number(&mut self) -> Parsed<Decimal> {
        let token = self.take_if(|token| token.kind == Kind::Word && parse_number(&token.text).is_some());
        match token.and_then(|token| parse_number(&token.text)) {
            Some(number) => Ok(number),
            None => self.expected("a number", &[], "write it like 18 or 0.75"),
        }
    }

    pub fn form_declaration(&mut self, keyword: FormKeyword) -> Parsed<Statement> {
        const OPTIONS: [&str; 3] = ["UNIQUE", "PROMPT", "HELP"];
        let sentence = self.sentence(&OPTIONS)?;
        for pair in sentence.tokens.windows(2) {
            let repeats = sentence.tokens.iter().filter(|token| token.text == pair[1].text).count() > 1;
            let is_argument = pair[1].kind == Kind::Quoted || (pair[1].kind == Kind::Variable && repeats);
            if let Some(option) = OPTIONS.iter().find(|option| is_argument && pair[0].is_any_case(option)) {
                let message = format!("`{}` is read as a word of the sentence", pair[0].text);
                return refuse(pair[0].span, message, format!("keywords are upper case: write {option}"));
            }
        }
        let mut form = FormDeclaration { keyword, sentence, unique: Vec::new(), prompt: None, help: None };
        loop {
            if self.eat("UNIQUE") {
                form.unique.extend(self.separated(",", |cursor| cursor.variable("UNIQUE $Age"))?);
            } else if form.prompt.is_none() && self.eat("PROMPT") {
                form.prompt = Some(self.text("PROMPT")?);
            } else if form.help.is_none() && self.eat("HELP") {
                form.help = Some(self.text("HELP")?);
            } else {
                self.finish(&OPTIONS, "a form cannot hold IF or any of & ( ) , :")?;
                return Ok(Statement::Form(form));
            }
        }
    }
}
