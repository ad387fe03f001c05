//! Cactus: packets, actions and strategies.

use super::ast::{Action, Conclusion, Packet, Phase, Sentence, Speech, Start, Statement, Strategy, Write};
use super::cursor::{Cursor, Parsed, is_upper, refuse};
use super::{Kind, Token};
use crate::model::{Control, parse_number};

const WRITES: [(Write, &str); 5] = [
    (Write::Add, "ADD"),
    (Write::Remove, "REMOVE"),
    (Write::Assign, "ASSIGN"),
    (Write::Conclude, "CONCLUDE"),
    (Write::Assume, "ASSUME"),
];
const STARTS: [(Start, &str); 4] = [
    (Start::Activate, "ACTIVATE"),
    (Start::Call, "CALL"),
    (Start::Afterwards, "AFTERWARDS CALL"),
    (Start::Resume, "RESUME"),
];
const SPEECHES: [(Speech, &str); 4] = [
    (Speech::Say, "SAY"),
    (Speech::Stop, "STOP"),
    (Speech::Suspend, "SUSPEND"),
    (Speech::Contradiction, "CONTRADICTION"),
];
const PACKET_OPTIONS: [&str; 12] = [
    "INITIAL",
    "ON DEMAND",
    "AD ABSURDUM",
    "DECIDES",
    "DO",
    "REPEAT",
    "CYCLE",
    "WHILE",
    "REQUIRES",
    "UNTIL",
    "FOR",
    "WHEN CHANGED",
];

fn action_keywords() -> impl Iterator<Item = &'static str> {
    let tables = WRITES.map(|(_, word)| word).into_iter().chain(STARTS.map(|(_, word)| word));
    tables.chain(SPEECHES.map(|(_, word)| word)).chain(["NEW", "FIRE", "RETURN"])
}

/// Refuses what an action's sentence would otherwise take in as plain words.
fn check_one_fact(sentence: &Sentence) -> Parsed<()> {
    let tokens = &sentence.tokens;
    let is_value = |token: &Token| token.kind == Kind::Variable || parse_number(&token.text).is_some();
    let is_shouted = tokens.iter().all(|token| token.kind != Kind::Word || is_upper(&token.text));
    for (at, token) in tokens.iter().enumerate().filter(|_| !is_shouted) {
        let is_between_values =
            at > 0 && is_value(&tokens[at - 1]) && tokens.get(at + 1).is_some_and(is_value);
        let help = match token.text.as_str() {
            _ if token.kind != Kind::Word => continue,
            "NOT" if at == 0 => "REMOVE takes a fact away",
            "ELSE" => "write a second rule, with the opposite condition or in a DO FIRST packet",
            "+" | "*" if is_between_values => "calculate in a condition, like `$Number2 = $Number1 + 1`",
            word if at + 1 < tokens.len() && action_keywords().any(|keyword| keyword == word) => {
                "join actions with &, or if it is a plain word write it in lower case"
            }
            _ => continue,
        };
        return refuse(token.span, format!("`{}` would be read as part of the fact", token.text), help);
    }
    Ok(())
}

/// A header names a sentence whatever the facts are, so it cannot look a value up.
fn without_brackets(sentence: Sentence) -> Parsed<Sentence> {
    match sentence.tokens.iter().find(|token| token.kind == Kind::Bracket) {
        Some(bracket) => refuse(
            bracket.span,
            "a value in brackets cannot stand here",
            "write the whole sentence, with a variable",
        ),
        None => Ok(sentence),
    }
}

impl Cursor<'_> {
    pub fn packet(&mut self) -> Parsed<Statement> {
        const HELP: &str = "the orders of firing are DO or REPEAT with ALL, FIRST or NEXT, and CYCLE; \
                            each option is given once";
        let mut packet = Packet {
            name: self.name("the packet's name")?,
            control: None,
            is_initial: false,
            on_demand: false,
            ad_absurdum: false,
            subject: None,
            decides: None,
            requires: None,
            until: None,
            ensures: None,
            notes: Vec::new(),
            repeat_while: None,
            when_changed: None,
        };
        loop {
            if let Some(control) = packet.control.is_none().then(|| self.eat_one_of(&Control::ALL)).flatten()
            {
                packet.control = Some(control);
            } else if self.eat("INITIAL") {
                packet.is_initial = true;
            } else if self.eat("ON DEMAND") {
                packet.on_demand = true;
            } else if self.eat("AD ABSURDUM") {
                packet.ad_absurdum = true;
            } else if packet.subject.is_none() && self.eat("FOR") {
                packet.subject = Some(self.variable("FOR $Job")?);
            } else if packet.decides.is_none() && self.eat("DECIDES") {
                packet.decides = Some(without_brackets(self.feature()?)?);
            } else if packet.requires.is_none() && self.eat("REQUIRES") {
                packet.requires = Some(self.test()?);
            } else if packet.until.is_none() && self.eat("UNTIL") {
                packet.until = Some(self.test()?);
            } else if packet.ensures.is_none() && self.eat("ENSURES") {
                packet.ensures = Some(self.test()?);
            } else if self.eat("NOTE") {
                packet.notes.extend(self.notes()?);
            } else if packet.repeat_while.is_none() && self.eat("WHILE") {
                packet.repeat_while = Some(self.test()?);
            } else if packet.when_changed.is_none() && self.eat("WHEN CHANGED") {
                packet.when_changed = Some(without_brackets(self.bracketed(|inside| inside.sentence(&[]))?)?);
            } else {
                self.finish(&[&PACKET_OPTIONS[..], &["ENSURES", "NOTE"]].concat(), HELP)?;
                return Ok(Statement::Packet(Box::new(packet)));
            }
        }
    }

    /// The sentence after `DECIDES`. `ENSURES` and `NOTE` are words of it, unless they have the shape of options.
    fn feature(&mut self) -> Parsed<Sentence> {
        let (rest, length) =
            (self.rest(), self.sentence_length(&[&PACKET_OPTIONS[..], &["ENSURES ("]].concat()));
        let starts_note =
            |&at: &usize| rest[at].is("NOTE") && rest.get(at + 2).is_some_and(|sign| sign.is("="));
        self.sentence_of((0..length).find(starts_note).unwrap_or(length))
    }

    /// What follows `THEN`.
    pub fn consequences(&mut self, is_meta: bool) -> Parsed<Conclusion> {
        if !is_meta {
            return self.separated("&", Self::action).map(Conclusion::Actions);
        }
        match self.eat_one_of(&[(true, "VETO"), (false, "PREFER")]) {
            Some(vetoes) => Ok(Conclusion::Ranks { subject: self.variable("PREFER $Match")?, vetoes }),
            None => self.expected("PREFER or VETO", &["PREFER", "VETO"], "a metarule only ranks"),
        }
    }

    fn action(&mut self) -> Parsed<Action> {
        if let Some(write) = self.eat_one_of(&WRITES) {
            let product = self.product()?;
            check_one_fact(&product.sentence)?;
            Ok(Action::Write(write, product))
        } else if let Some(start) = self.eat_one_of(&STARTS) {
            let packet = self.name("a packet's name")?;
            let subject = self.eat("FOR").then(|| self.term()).transpose()?;
            if start != Start::Activate && self.sees("PRIORITY") {
                return refuse(
                    self.here(),
                    "only ACTIVATE takes a PRIORITY",
                    "write ACTIVATE, or remove the PRIORITY",
                );
            }
            let priority = self.eat("PRIORITY").then(|| self.expression()).transpose()?;
            Ok(Action::Start(start, packet, subject, priority))
        } else if let Some(speech) = self.eat_one_of(&SPEECHES) {
            let has_text = speech == Speech::Say || self.peek().is_some_and(|token| token.kind != Kind::Mark);
            Ok(Action::Speak(speech, has_text.then(|| self.text(SPEECHES[speech as usize].1)).transpose()?))
        } else if self.eat("NEW") {
            self.variable("NEW $State").map(Action::New)
        } else if self.eat("FIRE") {
            self.variable("FIRE $Match").map(Action::Fire)
        } else if self.eat("RETURN") {
            Ok(Action::Return)
        } else {
            let keywords: Vec<&str> = action_keywords().collect();
            let help = "write an action such as ADD or ASSIGN before the sentence; \
                        a backward rule is written the other way round: conclusion IF conditions";
            self.expected("an action", &keywords, help)
        }
    }

    pub fn strategy(&mut self) -> Parsed<Strategy> {
        let strategy = if self.eat("SCHEDULED") {
            Strategy::Scheduled
        } else if self.eat("PLANNED") {
            self.expect("FOR", "write STRATEGY PLANNED FOR ( the goal )")?;
            Strategy::Planned(self.test()?)
        } else {
            Strategy::Phases(self.phases(false)?)
        };
        self.finish(&[], "put commas between the phases")?;
        Ok(strategy)
    }

    fn phases(&mut self, in_loop: bool) -> Parsed<Vec<Phase>> {
        self.nested(|cursor| cursor.separated(",", |cursor| cursor.phase(in_loop)))
    }

    fn phase(&mut self, in_loop: bool) -> Parsed<Phase> {
        let start = self.here();
        if self.eat("LOOP") {
            let body = self.phases(true)?;
            self.expect("END", "put commas between the phases, and END after the last of a LOOP")?;
            Ok(Phase::Loop(body))
        } else if self.eat("UNTIL") {
            if !in_loop {
                return refuse(start, "this UNTIL is outside any LOOP", "write LOOP a, UNTIL ( … ), b END");
            }
            self.test().map(Phase::Until)
        } else if self.eat_any_case("if") {
            const HELP: &str = "write IF ( conditions ) THEN a ELSE b END";
            let test = self.test()?;
            self.expect("THEN", HELP)?;
            let then = self.phases(in_loop)?;
            let otherwise = if self.eat("ELSE") { self.phases(in_loop)? } else { Vec::new() };
            self.expect("END", HELP)?;
            Ok(Phase::If(test, then, otherwise))
        } else {
            let packet = self.name("a packet's name")?;
            let kinds = [Kind::Variable, Kind::Word, Kind::Quoted];
            let subject = self.eat("FOR").then(|| {
                self.expect_kind(&kinds, "a name or a variable", "write repair FOR pump, or repair FOR $Job")
            });
            Ok(Phase::Run(packet, subject.transpose()?))
        }
    }
}
