//! Statements as written.

use rust_decimal::Decimal;

use super::Token;
use crate::model::{Comparison, Control, Expression, Repetition, Span, Total, Verb};

#[derive(Clone, Debug)]
pub(crate) struct Sentence {
    pub tokens: Vec<Token>,
    pub span: Span,
}

impl Sentence {
    pub fn spelling(&self) -> String {
        self.tokens.iter().map(Token::spelling).collect::<Vec<_>>().join(" ")
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Holds(Sentence),
    Not(Vec<Condition>),
    Compare(Comparison<Token>),
    Aggregate { result: Token, total: Total, over: Token, conditions: Vec<Condition>, span: Span },
    Failure(Span),
    Describes { subject: Token, verb: Verb, sentence: Sentence },
}

impl Condition {
    pub fn sentences(&self) -> Vec<&Sentence> {
        match self {
            Condition::Holds(sentence) | Condition::Describes { sentence, .. } => vec![sentence],
            Condition::Not(conditions) | Condition::Aggregate { conditions, .. } => {
                conditions.iter().flat_map(Condition::sentences).collect()
            }
            Condition::Compare(_) | Condition::Failure(_) => Vec::new(),
        }
    }
}

/// Conditions in brackets, in a packet's header or a strategy.
#[derive(Clone, Debug)]
pub(crate) struct Test {
    pub conditions: Vec<Condition>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum SetBody {
    Includes(Vec<Token>),
    Members(Vec<Token>),
    Open,
    Closed,
    Number { from: Option<Decimal>, to: Option<Decimal> },
    Date,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FormKeyword {
    Fact,
    Ask,
    Goal,
    Form,
}

#[derive(Clone, Debug)]
pub(crate) struct FormDeclaration {
    pub keyword: FormKeyword,
    pub sentence: Sentence,
    pub unique: Vec<Token>,
    pub prompt: Option<Token>,
    pub help: Option<Token>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    pub name: Option<Token>,
    pub because: Option<String>,
    pub certainty: Option<f64>,
    pub notes: Vec<(String, String)>,
    pub repetition: Repetition,
    pub priority: Option<Expression<Token>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Write {
    Add,
    Remove,
    Assign,
    Conclude,
    Assume,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Activate,
    Call,
    Afterwards,
    Resume,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Speech {
    Say,
    Stop,
    Suspend,
    Contradiction,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Write(Write, Sentence),
    Start(Start, Token, Option<Token>),
    Speak(Speech, Option<Token>),
    New(Token),
    Fire(Token),
    Return,
}

impl Action {
    pub fn sentence(&self) -> Option<&Sentence> {
        if let Action::Write(_, sentence) = self { Some(sentence) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Outcome {
    Head(Sentence),
    Actions(Vec<Action>),
    Ranks { subject: Token, vetoes: bool },
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub header: Header,
    pub conditions: Vec<Condition>,
    pub outcome: Outcome,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Packet {
    pub name: Token,
    pub control: Option<Control>,
    pub is_initial: bool,
    pub on_demand: bool,
    pub ad_absurdum: bool,
    pub subject: Option<Token>,
    pub decides: Option<Sentence>,
    pub requires: Option<Test>,
    pub until: Option<Test>,
    pub repeat_while: Option<Test>,
    pub when_changed: Option<Sentence>,
}

#[derive(Clone, Debug)]
pub(crate) enum Phase {
    Run(Token),
    Loop(Vec<Phase>),
    Until(Test),
    If(Test, Vec<Phase>, Vec<Phase>),
}

#[derive(Clone, Debug)]
pub(crate) enum Strategy {
    Phases(Vec<Phase>),
    Scheduled,
    Planned(Test),
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Include(Token),
    Set(Token, SetBody),
    Form(FormDeclaration),
    Rule(Rule),
    Packet(Box<Packet>),
    Strategy(Strategy, Span),
    /// One that did not parse. What it would have declared is unknown, so later checks hold back.
    Broken(Vec<Token>),
}
