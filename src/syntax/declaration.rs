//! `SET`, `FACT`, `ASK`, `GOAL`, `FORM` and `TITLE`.

use rust_decimal::Decimal;

use super::ast::{FormDeclaration, FormKeyword, Illustration, SetBody, Statement, Title};
use super::cursor::{Cursor, Parsed, refuse};
use super::{Kind, Token};
use crate::model::{Amount, DateBound, Domain, NumberFormat, Span, Step, Unit, parse_date, parse_number};

pub(super) const FORM_KEYWORDS: [(FormKeyword, &str); 4] = [
    (FormKeyword::Fact, "FACT"),
    (FormKeyword::Ask, "ASK"),
    (FormKeyword::Goal, "GOAL"),
    (FormKeyword::Form, "FORM"),
];

const FORM_OPTIONS: &[&str] = &[
    "UNIQUE",
    "PROMPT",
    "HELP",
    "POSITIVE",
    "NEGATIVE",
    "ADVICE",
    "DEFAULT",
    "FIXED",
    "SHOWN",
    "SYMMETRIC",
    "COST",
    "AFTER",
    "PICTURE",
    "LINK",
    "FINDS",
    "IDENTIFIES",
    "DAILY",
    "MONTHLY",
    "YEARLY",
];

impl Cursor<'_> {
    pub fn set_declaration(&mut self) -> Parsed<Statement> {
        const HELP: &str = "after SET and a name comes INCLUDES A, B or = a, b or IS CLOSED, IS NUMBER, \
            IS WHOLE NUMBER, IS PERCENTAGE, IS MONEY \"£\" or IS DATE";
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
            self.dates()?
        } else if self.eat("PERCENTAGE") {
            self.numbers(false, Some(Unit::Percentage))?
        } else if self.eat("NUMBER") {
            self.numbers(false, None)?
        } else if self.eat("WHOLE") {
            self.expect("NUMBER", "write IS WHOLE NUMBER")?;
            self.numbers(true, None)?
        } else if self.eat("MONEY") {
            let currency = self.currency()?;
            self.numbers(false, Some(Unit::Money(currency)))?
        } else {
            return self.expected(
                "CLOSED, OPEN, NUMBER, WHOLE NUMBER, PERCENTAGE, MONEY or DATE",
                &["CLOSED", "OPEN", "NUMBER", "WHOLE", "PERCENTAGE", "MONEY", "DATE"],
                HELP,
            );
        };
        self.finish(
            &["FROM", "TO", "UNIT"],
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

    /// The bounds of a set of numbers, and its `UNIT` before or after them.
    fn numbers(&mut self, is_whole: bool, mut unit: Option<Unit>) -> Parsed<SetBody> {
        self.unit(&mut unit)?;
        let start = self.here();
        let (from, to) = (self.bound("FROM")?, self.bound("TO")?);
        let range = self.since(start);
        if self.sees(",") {
            return refuse(self.here(), "a bound cannot hold a comma", "write it like 10000 or 0.5");
        }
        self.unit(&mut unit)?;
        let unbounded = Domain::Number { from: None, to: None, is_whole, unit: unit.clone() };
        let read = |bound: Option<Token>| bound.map(|bound| number_bound(&bound, &unbounded)).transpose();
        let (from, to) = (read(from)?, read(to)?);
        if from.zip(to).is_some_and(|(from, to)| from > to) {
            return refuse(range, "this range is empty", "put the smaller number first");
        }
        Ok(SetBody::Measures(Domain::Number { from, to, is_whole, unit }))
    }

    fn unit(&mut self, unit: &mut Option<Unit>) -> Parsed<()> {
        const HELP: &str = "write it like UNIT \"kg\", \"kilo\", \"kilos\"";
        let keyword = self.here();
        if !self.eat("UNIT") {
            return Ok(());
        }
        if unit.is_some() {
            let help = "give all its names after one UNIT; money and percentages need none";
            return refuse(keyword, "this set has a unit already", help);
        }
        let name = |cursor: &mut Self| {
            let name = cursor.expect_kind(&[Kind::Quoted], "the name of a unit in double quotes", HELP)?;
            match name.text.trim() {
                sign if Amount::known_sign(sign) == Some(sign) => refuse(
                    name.span,
                    "a currency is not a UNIT",
                    format!("write IS MONEY {}", name.spelling()),
                ),
                text if text.starts_with(|first: char| !first.is_numeric() && !".,-".contains(first)) => {
                    Ok(text.into())
                }
                _ => refuse(name.span, format!("{} cannot be the name of a unit", name.spelling()), HELP),
            }
        };
        *unit = Some(Unit::Named(self.separated(",", name)?));
        Ok(())
    }

    fn bound(&mut self, keyword: &str) -> Parsed<Option<Token>> {
        if !self.eat(keyword) {
            return Ok(None);
        }
        self.expect_kind(&[Kind::Word], "a number", "write it like 18 or 0.75").map(Some)
    }

    fn dates(&mut self) -> Parsed<SetBody> {
        let start = self.here();
        let (from, to) = (self.date_bound("FROM")?, self.date_bound("TO")?);
        if matches!((from, to), (Some(DateBound::Day(from)), Some(DateBound::Day(to))) if from > to) {
            return refuse(self.since(start), "this range is empty", "put the earlier date first");
        }
        Ok(SetBody::Measures(Domain::Date { from, to }))
    }

    fn date_bound(&mut self, keyword: &str) -> Parsed<Option<DateBound>> {
        if !self.eat(keyword) {
            return Ok(None);
        }
        if self.eat("TODAY") {
            return Ok(Some(DateBound::Today));
        }
        match self.peek().and_then(|token| parse_date(&token.text)) {
            Some(day) => self.term().map(|_| Some(DateBound::Day(day))),
            None => self.expected("a date or TODAY", &["TODAY"], "write it like 1900-01-01"),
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
        let length = self.sentence_length(&["UNIQUE", "PROMPT", "HELP", "AFTER ("]);
        let illustrates =
            |pair: &[Token]| (pair[0].is("PICTURE") || pair[0].is("LINK")) && pair[1].kind == Kind::Quoted;
        let mut sentence =
            self.sentence_of(self.rest()[..length].windows(2).position(illustrates).unwrap_or(length))?;
        let [positive, negative, advice] =
            ["POSITIVE", "NEGATIVE", "ADVICE"].map(|keyword| take_text(&mut sentence.tokens, keyword));
        for pair in sentence.tokens.windows(2) {
            let repeats = sentence.tokens.iter().filter(|token| token.text == pair[1].text).count() > 1;
            let is_argument = pair[1].kind == Kind::Quoted || (pair[1].kind == Kind::Variable && repeats);
            if let Some(option) = OPTIONS.iter().find(|option| is_argument && pair[0].is_any_case(option)) {
                let message = format!("`{}` is read as a word of the sentence", pair[0].text);
                return refuse(pair[0].span, message, format!("keywords are upper case: write {option}"));
            }
        }
        let mut form = FormDeclaration {
            keyword,
            sentence,
            unique: Vec::new(),
            prompt: None,
            help: None,
            positive,
            negative,
            advice,
            default: None,
            fixed: None,
            shown: None,
            symmetric: None,
            step: None,
            cost: None,
            after_tokens: Vec::new(),
            after: None,
            illustration: Illustration::default(),
            finds: Vec::new(),
            identifies: None,
        };
        // A list after FINDS has had its first variable taken for a slot.
        if let [.., keyword, first] = &form.sentence.tokens[..]
            && keyword.is("FINDS")
            && first.kind == Kind::Variable
            && self.eat(",")
        {
            form.finds = self.separated(",", |cursor| cursor.variable("FINDS $Wine"))?;
        }
        loop {
            if self.eat("UNIQUE") {
                form.unique.extend(self.separated(",", |cursor| cursor.variable("UNIQUE $Age"))?);
            } else if form.prompt.is_none() && self.eat("PROMPT") {
                form.prompt = Some(self.text("PROMPT")?);
            } else if form.help.is_none() && self.eat("HELP") {
                form.help = Some(self.text("HELP")?);
            } else if form.positive.is_none() && self.eat("POSITIVE") {
                form.positive = Some(self.text("POSITIVE")?);
            } else if form.negative.is_none() && self.eat("NEGATIVE") {
                form.negative = Some(self.text("NEGATIVE")?);
            } else if form.advice.is_none() && self.eat("ADVICE") {
                form.advice = Some(self.text("ADVICE")?);
            } else if form.default.is_none() && self.eat("DEFAULT") {
                form.default = Some(self.name("the default answer")?);
            } else if let Some(keyword) = self.take_if(is_flag) {
                *form.flag(keyword) = Some(keyword.span);
            } else if let Some(step) = self.peek().and_then(step_of).filter(|_| form.step.is_none()) {
                form.step = Some((step, self.term()?.span));
            } else if form.cost.is_none() && self.eat("COST") {
                form.cost = Some(self.expect_kind(&[Kind::Word], "a number", "write it like COST 5")?);
            } else if self.eat("FINDS") {
                form.finds.extend(self.separated(",", |cursor| cursor.variable("FINDS $Wine"))?);
            } else if form.identifies.is_none() && self.eat("IDENTIFIES") {
                form.identifies = Some(self.variable("IDENTIFIES $Animal")?);
            } else if form.after_tokens.is_empty() && self.eat("AFTER") {
                form.after_tokens = self.bracketed_tokens()?;
            } else if !self.illustrate(&mut form.illustration)? {
                let help = match form.default {
                    _ if self.peek().is_some_and(|word| word.text.ends_with("LY")) => {
                        "a form has one step: DAILY, MONTHLY or YEARLY"
                    }
                    Some(_) => {
                        "a form has one DEFAULT: a number without commas, or a name, in double quotes if it has several words"
                    }
                    None => "a form cannot hold IF or any of & ( ) , :",
                };
                self.finish(FORM_OPTIONS, help)?;
                return Ok(Statement::Form(Box::new(form)));
            }
        }
    }

    /// A pair of round brackets with all that they hold.
    fn bracketed_tokens(&mut self) -> Parsed<Vec<Token>> {
        let (all, mut depth) = (self.rest(), 1);
        self.expect("(", "write AFTER ( the meal has a sauce )")?;
        while depth > 0 {
            let Some(token) = self.take_if(|_| true) else {
                return self.expected("`)`", &[], "close the bracket");
            };
            depth = depth + usize::from(token.is("(")) - usize::from(token.is(")"));
        }
        Ok(all[..all.len() - self.rest().len()].to_vec())
    }

    /// Whether a keyword and its text come next, and not a rule that starts with that word.
    pub fn sees_heading(&self, word: &str) -> bool {
        let is_rule = self.rest().iter().any(|token| token.is_any_case("if"));
        !is_rule
            && matches!(self.rest(), [keyword, text, ..] if keyword.is(word) && text.kind == Kind::Quoted)
    }

    pub fn reader(&mut self) -> Parsed<Statement> {
        self.eat("READER");
        let name = self.text("READER")?;
        let help = "write READER \"the applicant\" @";
        if name.text.trim().is_empty() {
            return refuse(name.span, "a name cannot be empty", help);
        }
        self.finish(&[], help)?;
        Ok(Statement::Reader(name))
    }

    pub fn title(&mut self) -> Parsed<Statement> {
        self.eat("TITLE");
        let text = self.text("TITLE")?;
        let mut title =
            Title { text, help: None, logo: Illustration::default(), colour: None, stylesheet: None };
        loop {
            if title.help.is_none() && self.eat("HELP") {
                title.help = Some(self.text("HELP")?);
            } else if title.logo.picture.is_none() && self.eat("LOGO") {
                title.logo.picture = Some(self.picture("write LOGO \"logo.png\" \"The council's crest\"")?);
            } else if title.colour.is_none() && self.eat("COLOUR") {
                title.colour = Some(self.colour()?);
            } else if title.stylesheet.is_none() && self.eat("STYLESHEET") {
                title.stylesheet = Some(self.stylesheet()?);
            } else {
                let help = "after its text, a TITLE takes one each of HELP, LOGO, COLOUR and STYLESHEET";
                self.finish(&["HELP", "LOGO", "COLOUR", "STYLESHEET"], help)?;
                return Ok(Statement::Title(Box::new(title)));
            }
        }
    }
}

fn number_bound(bound: &Token, domain: &Domain) -> Parsed<Decimal> {
    let expected = |what: &str, help: &str| {
        refuse(bound.span, format!("expected {what}, but found `{}`", bound.spelling()), help)
    };
    let is_bare_percentage = domain.unit() == Some(&Unit::Percentage) && !bound.text.ends_with('%');
    match NumberFormat::of(domain).read_exactly(&bound.text) {
        Some(number) if domain.is_whole() && !number.is_integer() => {
            expected("a whole number", "write it like 18")
        }
        Some(number) if is_bare_percentage && number.abs() > Decimal::ONE => {
            expected("a percentage", &format!("write {number}%"))
        }
        Some(number) => Ok(number),
        None => expected("a number", "write it like 18 or 0.75"),
    }
}

/// Takes a keyword and its text out of a sentence. Without a text it is a plain word, as in `the test is NEGATIVE`.
fn take_text(tokens: &mut Vec<Token>, keyword: &str) -> Option<Token> {
    let at = tokens
        .windows(2)
        .position(|pair| pair[0].is(keyword) && pair[1].kind == Kind::Quoted)
        .filter(|&at| at > 0)?;
    tokens.drain(at..at + 2).next_back()
}

fn step_of(token: &Token) -> Option<Step> {
    Step::KEYWORDS.into_iter().find(|(_, keyword)| token.is(keyword)).map(|(step, _)| step)
}

/// An option that is one word.
fn is_flag(token: &Token) -> bool {
    ["FIXED", "SHOWN", "SYMMETRIC"].iter().any(|flag| token.is(flag))
}

/// If not, the keyword is the sentence's last word, as in `$Film was SHOWN`, even though no rule says so.
fn could_have_flag(sentence: &[Token], keyword: &Token) -> bool {
    let slots = sentence.iter().filter(|token| token.kind == Kind::Variable).count();
    slots > usize::from(keyword.is("SYMMETRIC")) && !ends_in_verb(sentence)
}

fn ends_in_verb(sentence: &[Token]) -> bool {
    let verbs = ["is", "are", "was", "were", "be", "been", "has", "have", "not"];
    sentence.last().is_some_and(|last| verbs.iter().any(|verb| last.is_any_case(verb)))
}

impl FormDeclaration {
    fn flag(&mut self, keyword: &Token) -> &mut Option<Span> {
        match keyword.text.as_str() {
            "SHOWN" => &mut self.shown,
            "SYMMETRIC" => &mut self.symmetric,
            _ => &mut self.fixed,
        }
    }

    /// Takes a final option that has no text off the sentence, unless one of the `rules` has it among its words.
    pub fn take_final_options(&mut self, rules: &[&[Token]]) {
        let is_stored = matches!(self.keyword, FormKeyword::Fact | FormKeyword::Ask);
        loop {
            let tokens = &self.sentence.tokens.clone();
            let kept = match &tokens[..] {
                [kept @ .., keyword, value]
                    if is_stored && keyword.is("DEFAULT") && value.kind != Kind::Variable =>
                {
                    kept
                }
                [kept @ .., keyword, value]
                    if self.keyword == FormKeyword::Ask
                        && keyword.is("COST")
                        && parse_number(&value.text).is_some() =>
                {
                    kept
                }
                [kept @ .., keyword, slot]
                    if (keyword.is("FINDS") || keyword.is("IDENTIFIES"))
                        && slot.kind == Kind::Variable
                        && self.keyword == FormKeyword::Goal =>
                {
                    kept
                }
                [kept @ .., keyword] if keyword.is("FIXED") => kept,
                [kept @ .., keyword]
                    if step_of(keyword).is_some() && self.step.is_none() && !ends_in_verb(kept) =>
                {
                    kept
                }
                [kept @ .., keyword] if is_flag(keyword) && could_have_flag(kept, keyword) => kept,
                _ => return,
            };
            let has_word = kept.iter().any(|token| token.kind == Kind::Word);
            if !has_word || rules.iter().any(|rule| has_instance(rule, tokens)) {
                return;
            }
            let length = kept.len();
            match &tokens[length..] {
                [keyword, value] if keyword.is("DEFAULT") && self.default.is_none() => {
                    self.default = Some(value.clone())
                }
                [keyword, value] if keyword.is("COST") && self.cost.is_none() => {
                    self.cost = Some(value.clone())
                }
                [keyword, slot] if keyword.is("FINDS") => self.finds.push(slot.clone()),
                [keyword, slot] if keyword.is("IDENTIFIES") && self.identifies.is_none() => {
                    self.identifies = Some(slot.clone())
                }
                [keyword] if let Some(step) = step_of(keyword) => self.step = Some((step, keyword.span)),
                [keyword] if self.flag(keyword).is_none() => *self.flag(keyword) = Some(keyword.span),
                _ => return,
            }
            self.sentence.span = tokens[0].span.to(tokens[length - 1].span);
            self.sentence.tokens.truncate(length);
        }
    }
}

/// Whether some run of a statement's tokens fits a form.
fn has_instance(statement: &[Token], form: &[Token]) -> bool {
    let fits = |(token, part): (&Token, &Token)| match part.kind {
        Kind::Variable => token.kind != Kind::Mark,
        _ => token.kind == Kind::Word && crate::text::same_text(&token.text, &part.text),
    };
    statement.windows(form.len()).any(|run| run.iter().zip(form).all(fits))
}
