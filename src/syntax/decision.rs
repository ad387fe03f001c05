//! `DECISION`: a table's header and cells.

use super::ast::{Condition, Expression, Operand, Sentence};
use super::cursor::{Cursor, Parsed, refuse};
use super::grid::{Field, file_position, lines, split_word};
use super::statement::broken_token;
use super::{Kind, Token, Vocabulary, spelling};
use crate::limits;
use crate::model::{Policy, Sign, Span};
use crate::text::counted;

#[derive(Clone, Debug)]
pub(crate) struct Decision {
    pub name: Token,
    pub policy: Policy,
    pub columns: Vec<Column>,
    /// One that has a gap gives a value. Any other is said yes or no to.
    pub results: Vec<Sentence>,
    pub rows: Vec<Row>,
    pub span: Span,
    pub header: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub subject: Subject,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Value(Expression),
    /// Its cells are yes or no.
    Truth(Vec<Condition>),
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub tests: Vec<Test>,
    pub results: Vec<Outcome>,
    pub because: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Test {
    Any,
    Truth(bool),
    /// The value passes one of the choices, or when negated none.
    Choices {
        choices: Vec<Choice>,
        is_negated: bool,
        span: Span,
    },
}

/// Comparisons that must all hold. A plain value is an `=`, and `a TO b` is two that have one span.
pub(crate) type Choice = Vec<Bound>;

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub sign: Sign,
    pub value: Expression,
    pub span: Span,
}

/// A result cell.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub given: Given,
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Given {
    /// `no`, or an empty cell.
    Nothing,
    Yes,
    Value(Expression),
}

/// What the cells under a header are.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Test,
    Result,
    Because,
    Unheaded,
}

pub(crate) fn has_gap(sentence: &Sentence) -> bool {
    sentence.tokens.iter().any(|token| token.kind == Kind::Gap)
}

impl Cursor<'_> {
    /// `sheet` holds the rows, if they come from a file.
    pub(super) fn decision(&mut self, sheet: Option<&[Token]>) -> Parsed<Decision> {
        let (start, has_file) = (self.here(), file_position(self.rest()).is_some());
        self.eat("DECISION");
        let name = self.name("the table's name")?;
        let policy = self.eat_one_of(&Policy::KEYWORDS).unwrap_or(Policy::Agree);
        let span = self.since(start);
        if !self.eat(if has_file { "FROM" } else { ":" }) {
            let help = "after a one-word name may come FIRST, SUM, MIN, MAX, COUNT or ALL, \
                        and then a colon or FROM \"a file\"";
            return self.expected("`:`", &Policy::KEYWORDS.map(|(_, keyword)| keyword), help);
        }

        let lines = lines(sheet.unwrap_or(self.rest()));
        let Some(((header, headers), rows)) = lines.split_first().filter(|(_, rows)| !rows.is_empty()) else {
            return refuse(
                span,
                "this table has no rows",
                "write a header, and each row on a line of its own",
            );
        };
        if headers.len() > limits::CONDITIONS {
            let message = format!("a table may have at most {} columns", limits::CONDITIONS);
            return refuse(*header, message, "split it into several tables");
        }
        let (columns, results) = (Vec::new(), Vec::new());
        let table = Decision { name, policy, columns, results, rows: Vec::new(), span, header: *header };
        let mut reader = TableReader { table, roles: Vec::new(), vocabulary: self.vocabulary };
        for &field in headers {
            let role = reader.header(field)?;
            reader.roles.push(role);
        }
        if reader.table.results.is_empty() {
            return refuse(*header, "this table has no result", "head a column like THEN [the fee]");
        }
        for (span, fields) in rows {
            reader.row(*span, fields)?;
        }
        Ok(reader.table)
    }

    fn choice(&mut self) -> Parsed<Choice> {
        let start = self.here();
        if Sign::SPELLINGS.iter().any(|(_, sign)| self.sees(sign)) {
            return self.separated("&", Self::signed_value);
        }
        let value = self.cell_value()?;
        if !self.eat("TO") {
            return Ok(vec![Bound { sign: Sign::Equal, value, span: self.since(start) }]);
        }
        let to = self.cell_value()?;
        let span = self.since(start);
        Ok(vec![Bound { sign: Sign::AtLeast, value, span }, Bound { sign: Sign::AtMost, value: to, span }])
    }

    fn signed_value(&mut self) -> Parsed<Bound> {
        let start = self.here();
        let Some(sign) = self.eat_one_of(&Sign::SPELLINGS) else {
            return self.expected("a comparison sign", &[], "write it like > 5 & <= 10");
        };
        let value = self.cell_value()?;
        Ok(Bound { sign, value, span: self.since(start) })
    }

    /// An expression. The cell's edges show where a name ends, so one of several words needs no quotes.
    fn cell_value(&mut self) -> Parsed<Expression> {
        let length = self.rest().iter().take_while(|token| !token.is(",")).count();
        let words = &self.rest()[..length];
        let is_plain = |token: &Token| {
            token.kind == Kind::Word && token.text.starts_with(char::is_alphanumeric) && !token.is("TO")
        };
        let is_name = length > 1
            && words.iter().all(is_plain)
            && words[0].text.starts_with(char::is_alphabetic)
            && !words[0].is_any_case("not")
            && !words.iter().any(|word| word.is("OR"));
        if !is_name {
            return self.expression();
        }
        for _ in words {
            self.take_if(|_| true);
        }
        let name = Token::new(Kind::Quoted, spelling(words), self.since(words[0].span));
        Ok(Expression::Term(Operand::Token(name)))
    }
}

struct TableReader<'a> {
    table: Decision,
    roles: Vec<Role>,
    vocabulary: &'a Vocabulary,
}

impl TableReader<'_> {
    /// Parses the whole of a cell.
    fn read<T>(
        &self,
        field: Field<'_>,
        help: &str,
        parse: impl FnOnce(&mut Cursor<'_>) -> Parsed<T>,
    ) -> Parsed<T> {
        broken_token(field.tokens)?;
        let mut cursor = Cursor::new(field.tokens, field.span, self.vocabulary);
        let parsed = parse(&mut cursor).map_err(|mut failure| {
            failure.0.message = failure.0.message.replace("before the @", "before the end of the cell");
            failure
        })?;
        if cursor.peek().is_some() {
            return cursor.expected("the end of the cell", &["TO"], help);
        }
        Ok(parsed)
    }

    fn header(&mut self, field: Field<'_>) -> Parsed<Role> {
        const HELP: &str =
            "a header is a value like [the age], a sentence, THEN and one of those, or BECAUSE";
        match field.tokens {
            [] => Ok(Role::Unheaded),
            [word] if word.is("BECAUSE") => Ok(Role::Because),
            [then, ..] if then.is_any_case("then") && !then.is("THEN") => refuse(
                then.span,
                "this is read as a word of a sentence",
                "keywords are upper case: write THEN",
            ),
            [then, bracket] if then.is("THEN") && bracket.kind == Kind::Bracket => {
                self.table.results.push(Sentence::of_bracket(bracket));
                Ok(Role::Result)
            }
            [then, rest @ ..] if then.is("THEN") => {
                if self.table.policy.is_total() {
                    let message = format!("a {} table gives a value", self.table.policy.keyword());
                    return refuse(field.span, message, "put it in brackets, like THEN [the score]");
                }
                let sentence =
                    self.read(Field { tokens: rest, ..field }, HELP, |cursor| cursor.sentence(&[]))?;
                self.table.results.push(sentence);
                Ok(Role::Result)
            }
            tokens => {
                let is_word = matches!(tokens, [word] if word.kind == Kind::Word && !word.is("TODAY"));
                let subject = match self.read(field, HELP, |cursor| cursor.expression()) {
                    Ok(value) if !is_word => Subject::Value(value),
                    _ => Subject::Truth(self.read(field, HELP, |cursor| cursor.conditions())?),
                };
                self.table.columns.push(Column { subject, text: spelling(tokens) });
                Ok(Role::Test)
            }
        }
    }

    fn row(&mut self, span: Span, fields: &[Field<'_>]) -> Parsed<()> {
        if fields.len() != self.roles.len() {
            let message = format!(
                "this row has {}, but the header has {}",
                counted(fields.len(), "cell"),
                self.roles.len()
            );
            return refuse(
                span,
                message,
                "put a | after each cell, each row on one line, and an @ after the last",
            );
        }
        let mut row = Row { tests: Vec::new(), results: Vec::new(), because: None, span };
        for (&field, role) in fields.iter().zip(&self.roles) {
            match role {
                Role::Test => row.tests.push(self.test(field, &self.table.columns[row.tests.len()])?),
                Role::Result => {
                    row.results.push(self.outcome(field, &self.table.results[row.results.len()])?)
                }
                Role::Because | Role::Unheaded if is_blank(field) => {}
                Role::Because => match field.tokens {
                    [text] if text.kind == Kind::Quoted => row.because = Some(text.text.clone()),
                    words => row.because = Some(spelling(words)),
                },
                Role::Unheaded => {
                    return refuse(
                        field.span,
                        "this cell's column has no header",
                        "give it one, or empty it",
                    );
                }
            }
        }
        self.table.rows.push(row);
        Ok(())
    }

    fn test(&self, field: Field<'_>, column: &Column) -> Parsed<Test> {
        if is_blank(field) {
            return Ok(Test::Any);
        }
        if let Subject::Truth(_) = column.subject {
            return truth(field, &column.text).map(Test::Truth);
        }
        refuse_thousands_mark(field)?;
        let tokens = with_signs_apart(field.tokens);
        let help =
            "a test is - for any, values with commas between, NOT and such values, 1 TO 5, or > 5 & <= 10";
        let (is_negated, choices) = self.read(Field { tokens: &tokens, ..field }, help, |cursor| {
            let is_negated = cursor.eat("NOT");
            Ok((is_negated, cursor.separated(",", Cursor::choice)?))
        })?;
        if is_negated && choices.len() > limits::CONDITIONS {
            let message = format!("a NOT may list at most {} values", limits::CONDITIONS);
            return refuse(field.span, message, "list them in an earlier row of a FIRST table");
        }
        Ok(Test::Choices { choices, is_negated, span: field.span })
    }

    fn outcome(&self, field: Field<'_>, result: &Sentence) -> Parsed<Outcome> {
        let given = if is_blank(field) {
            Given::Nothing
        } else if has_gap(result) {
            refuse_thousands_mark(field)?;
            let help = "a result is one value or calculation, with a space on both sides of each sign";
            Given::Value(self.read(field, help, |cursor| cursor.cell_value())?)
        } else if truth(field, &result.spelling())? {
            Given::Yes
        } else {
            Given::Nothing
        };
        Ok(Outcome { given, text: spelling(field.tokens), span: field.span })
    }
}

fn is_blank(field: Field<'_>) -> bool {
    match field.tokens {
        [] => true,
        [only] => ["-", "–", "—", "−"].iter().any(|dash| only.is(dash)),
        _ => false,
    }
}

/// A spreadsheet's own words for yes and no count too.
fn truth(field: Field<'_>, header: &str) -> Parsed<bool> {
    match field.tokens {
        [word] if word.is_any_case("yes") || word.is_any_case("true") => Ok(true),
        [word] if word.is_any_case("no") || word.is_any_case("false") => Ok(false),
        _ => refuse(
            field.span,
            format!("`{header}` is a sentence, so its cells are yes, no or -"),
            "for a column of values, put its header in brackets, like [the age]",
        ),
    }
}

/// `1,500` would be read as the two values 1 and 500.
fn refuse_thousands_mark(field: Field<'_>) -> Parsed<()> {
    for three in field.tokens.windows(3) {
        let [before, comma, after] = three else { continue };
        if comma.is(",")
            && before.touches(comma)
            && comma.touches(after)
            && before.text.ends_with(|letter: char| letter.is_ascii_digit())
            && after.text.bytes().take_while(u8::is_ascii_digit).count() == 3
        {
            let help = "write a number with no separators, or put a space after the comma between two";
            return refuse(before.span.to(after.span), "this could be one number or two", help);
        }
    }
    Ok(())
}

/// `<=5` as `<= 5`.
fn with_signs_apart(tokens: &[Token]) -> Vec<Token> {
    let mut apart = Vec::new();
    for token in tokens {
        let value = token.text.trim_start_matches(['<', '>', '=', '!', '≤', '≥', '≠']);
        if token.kind == Kind::Word && !value.is_empty() && value.len() < token.text.len() {
            apart.extend(split_word(token, token.text.len() - value.len()));
        } else {
            apart.push(token.clone());
        }
    }
    apart
}
