//! Statements as written.

use super::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::model::{self, Comparison, Control, Joint, Policy, Repetition, Sign, Span, Step, Total, Verb};

#[derive(Clone, Debug)]
pub(crate) struct Sentence {
    pub tokens: Vec<Token>,
    pub span: Span,
}

impl Sentence {
    pub fn has_gap(&self) -> bool {
        self.tokens.iter().any(|token| token.kind == Kind::Gap)
    }

    /// The sentence that a bracket abbreviates.
    pub fn of_bracket(bracket: &Token) -> Sentence {
        Sentence { tokens: bracket.inner.clone(), span: bracket.span }
    }

    pub fn spelling(&self) -> String {
        let mut text = String::new();
        for token in &self.tokens {
            if !text.is_empty() && !token.is_possessive() {
                text.push(' ');
            }
            text += &token.spelling();
        }
        text
    }
}

/// A leaf of an expression.
#[derive(Clone, Debug)]
pub(crate) enum Operand {
    /// A variable, a name, a number, a date or a bracket.
    Token(Token),
    Total(Box<Totalling>),
    /// `CERTAINTY OF ( sentence )`.
    Certainty(Sentence),
    FirstDay(Span),
    LastDay(Span),
}

/// Another time than the rule's own period.
#[derive(Clone, Debug)]
pub(crate) enum When {
    On(Expression),
    Previous,
}

/// The part of a token that is more than words.
#[derive(Clone, Debug)]
pub(crate) enum Embedded {
    Calculation(Expression),
    Whens(Vec<When>),
}

/// The `OVER MONTHS` of a total, and any `FROM a TO b`.
#[derive(Clone, Debug)]
pub(crate) struct Periods {
    pub step: Step,
    pub between: Option<[Expression; 2]>,
}

/// The `FROM`, `UNTIL` and `REPLACES` of a rule or a table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Amendment {
    pub from: Option<Token>,
    pub until: Option<Token>,
    pub replaces: Option<Token>,
}

pub(crate) type Expression = model::Expression<Operand>;

/// `SUM over WHERE ( conditions )`.
#[derive(Clone, Debug)]
pub(crate) struct Totalling {
    pub total: Total,
    /// `None` in `COUNT DAYS`.
    pub over: Option<Expression>,
    pub periods: Option<Periods>,
    pub conditions: Vec<Condition>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Holds(Sentence),
    Not(Vec<Condition>),
    Compare(Comparison<Operand>),
    /// `OR` and `AT LEAST`.
    Any {
        branches: Vec<Vec<Condition>>,
        joint: Joint,
        span: Span,
    },
    OneOf {
        value: Expression,
        choices: Vec<Expression>,
        span: Span,
    },
    Between {
        value: Expression,
        from: Expression,
        to: Expression,
        span: Span,
    },
    Every {
        each: Vec<Condition>,
        satisfies: Vec<Condition>,
    },
    Failure(Span),
    When(When, Vec<Condition>, Span),
    /// `UNKNOWN ( sentence )`, with the variables that the statement has nowhere else.
    Unknown(Sentence, Vec<String>),
    Describes {
        subject: Token,
        verb: Verb,
        sentence: Sentence,
    },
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
    /// Numbers or dates.
    Measures(model::Domain),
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
    pub positive: Option<Token>,
    pub negative: Option<Token>,
    pub advice: Option<Token>,
    pub default: Option<Token>,
    /// Where its `FIXED` is.
    pub fixed: Option<Span>,
    pub shown: Option<Span>,
    pub symmetric: Option<Span>,
    pub step: Option<(Step, Span)>,
    pub cost: Option<Token>,
    /// The brackets of its `AFTER` and what they hold, which are parsed once every form is known.
    pub after_tokens: Vec<Token>,
    pub after: Option<Test>,
    pub illustration: Illustration,
    pub finds: Vec<Token>,
    pub identifies: Option<Token>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Illustration {
    /// Its file and its description.
    pub picture: Option<[Token; 2]>,
    pub link: Option<Token>,
}

#[derive(Clone, Debug)]
pub(crate) struct Title {
    pub text: Token,
    pub help: Option<Token>,
    pub logo: Illustration,
    pub colour: Option<Token>,
    pub stylesheet: Option<Token>,
}

#[derive(Clone, Debug)]
pub(crate) struct About {
    pub name: Token,
    pub help: Option<Token>,
    pub illustration: Illustration,
}

#[derive(Clone, Debug)]
pub(crate) struct Note {
    pub name: String,
    pub value: NoteValue,
}

#[derive(Clone, Debug)]
pub(crate) enum NoteValue {
    Text(String),
    /// A variable or a bracket.
    Term(Token),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    pub name: Option<Token>,
    pub because: Option<String>,
    pub advice: Option<String>,
    pub certainty: Option<f64>,
    pub calculated_certainty: Option<Expression>,
    pub notes: Vec<Note>,
    pub repetition: Repetition,
    pub priority: Option<Expression>,
    pub amendment: Amendment,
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
    Write(Write, Head),
    /// The packet, what it is `FOR`, and its `PRIORITY`.
    Start(Start, Token, Option<Token>, Option<Expression>),
    Speak(Speech, Option<Token>),
    New(Token),
    Fire(Token),
    Return,
}

impl Action {
    /// The sentence that it adds or removes.
    pub fn written(&self) -> Option<&Sentence> {
        if let Action::Write(_, product) = self { Some(&product.sentence) } else { None }
    }
}

/// What a rule concludes or an action writes.
#[derive(Clone, Debug)]
pub(crate) struct Head {
    pub sentence: Sentence,
    /// What fills the sentence's gap, when it is written `[phrase] = value`.
    pub value: Option<Expression>,
}

#[derive(Clone, Debug)]
pub(crate) enum Conclusion {
    Head(Head),
    Actions(Vec<Action>),
    Ranks { subject: Token, vetoes: bool },
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub header: Header,
    pub conditions: Vec<Condition>,
    pub outcome: Conclusion,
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
    pub ensures: Option<Test>,
    pub notes: Vec<Note>,
    pub repeat_while: Option<Test>,
    pub when_changed: Option<Sentence>,
}

#[derive(Clone, Debug)]
pub(crate) enum Phase {
    Run(Token, Option<Token>),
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
pub(crate) struct Decision {
    pub name: Token,
    pub policy: Policy,
    pub amendment: Amendment,
    pub columns: Vec<TableColumn>,
    /// One that has a gap gives a value. Any other is said yes or no to.
    pub results: Vec<Sentence>,
    pub rows: Vec<TableRow>,
    pub span: Span,
    pub header: Span,
    /// About cells that could be read, but perhaps not as they were meant.
    pub doubts: Vec<(Diagnostic, Span)>,
}

#[derive(Clone, Debug)]
pub(crate) struct TableColumn {
    pub subject: ColumnSubject,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(crate) enum ColumnSubject {
    Value(Expression),
    /// Its cells are yes or no.
    Truth(Vec<Condition>),
}

#[derive(Clone, Debug)]
pub(crate) struct TableRow {
    pub tests: Vec<CellTest>,
    pub results: Vec<ResultCell>,
    pub because: Option<String>,
    /// Its labels and remarks, each with its column's header.
    pub notes: Vec<(String, String)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum CellTest {
    Any,
    Truth(bool),
    /// The value passes one of the choices, or when negated none.
    Choices {
        choices: Vec<CellChoice>,
        is_negated: bool,
        span: Span,
    },
}

/// Comparisons that must all hold. A plain value is an `=`, and `a TO b` is two that have one span.
pub(crate) type CellChoice = Vec<CellBound>;

#[derive(Clone, Debug)]
pub(crate) struct CellBound {
    pub sign: Sign,
    pub value: Expression,
    pub span: Span,
}

/// A result cell.
#[derive(Clone, Debug)]
pub(crate) struct ResultCell {
    pub given: CellResult,
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum CellResult {
    /// `no`, or an empty cell.
    Nothing,
    Yes,
    Value(Expression),
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Include(Token),
    Set(Token, SetBody),
    Form(Box<FormDeclaration>),
    About(Box<About>),
    BestFirst,
    /// The day, in some year.
    YearsStart(jiff::civil::Date, Span),
    /// Its heading and its help.
    Section(Token, Option<Token>),
    Title(Box<Title>),
    Reader(Token),
    Rule(Box<Rule>),
    /// Its name, and the conditions that are never to hold together.
    Never(Token, Test),
    Decision(Box<Decision>),
    Packet(Box<Packet>),
    Strategy(Strategy, Span),
    /// One that did not parse. What it would have declared is unknown, so later checks hold back.
    Broken(Vec<Token>),
}
