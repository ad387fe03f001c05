//! A rule file as statements. A broken statement is reported and skipped, up to its `@`.

use super::ast::{
    Conclusion, FormDeclaration, Head, Header, Note, NoteValue, Rule, Sentence, Statement, Test,
};
use super::cursor::{Cursor, MISSING_END, Parsed, STATEMENT_KEYWORDS, broken_token, is_upper, refuse};
use super::declaration::FORM_KEYWORDS;
use super::token::{Kind, Token, tokens};
use super::{Vocabulary, brackets, grid};
use crate::diagnostic::Diagnostic;
use crate::model::{Operator, Repetition, Source, Span};

const HEADER_KEYWORDS: [&str; 6] = ["BECAUSE", "CERTAINTY", "NOTE", "ONCE", "TRY ONCE", "PRIORITY"];

/// A statement that cannot be parsed until every form is known.
pub(crate) struct Unparsed {
    pub tokens: Vec<Token>,
    /// Its `@`.
    pub end: Span,
    /// The rows of a table that come from a file.
    pub sheet: Option<Vec<Token>>,
}

/// Parses a file's `INCLUDE`s and declarations. Its other statements are left for later, in their places.
pub(crate) fn parse_declarations(
    source: &Source,
    index: u32,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Result<Statement, Unparsed>> {
    let (tokens, no_forms) = (tokens(&source.text, index), Vocabulary::default());
    let mut statements = Vec::new();
    for written in tokens.split_inclusive(|token| token.is("@")) {
        let parsed = match written {
            [end] if end.is("@") || end.is_any_case("eof") => continue,
            [end, next, ..] if end.is_any_case("eof") && (next.is("@") || next.span.line > end.span.line) => {
                if next.is("@") {
                    continue;
                }
                refuse(next.span, "the file goes on after EOF", "remove the EOF, or what follows it")
            }
            [body @ .., end] if end.is("@") && grid::is_table(body) => {
                statements.push(Err(Unparsed { tokens: grid::with_bars(body), end: end.span, sheet: None }));
                continue;
            }
            [body @ .., end] if end.is("@") => {
                match declaration(&mut Cursor::new(body, end.span, &no_forms)).transpose() {
                    Some(parsed) => parsed,
                    None => {
                        statements.push(Err(Unparsed { tokens: body.to_vec(), end: end.span, sheet: None }));
                        continue;
                    }
                }
            }
            [.., last] => broken_token(written)
                .and_then(|()| refuse(last.span, "this statement has no end", "end it with @")),
            [] => continue,
        };
        statements.push(Ok(or_broken(parsed, written, source, diagnostics)));
    }
    statements
}

impl Unparsed {
    /// The file's name and its options, if this is a table whose rows are in a file.
    pub fn file(&self) -> Option<&[Token]> {
        let at = grid::file_position(&self.tokens).filter(|_| grid::is_table(&self.tokens))?;
        Some(&self.tokens[at..])
    }

    /// Those of a table, from its header on.
    pub fn rows(&self) -> Option<&[Token]> {
        let written = || self.tokens.splitn(2, |token| token.is(":")).nth(1).unwrap_or_default();
        grid::is_table(&self.tokens).then(|| self.sheet.as_deref().unwrap_or_else(written))
    }

    pub fn take_rows(&mut self, sheet: &Source, number: u32) {
        self.sheet = Some(grid::sheet_tokens(sheet, number));
    }

    pub fn may_be_rule(&self) -> bool {
        let no_forms = Vocabulary::default();
        let cursor = Cursor::new(&self.tokens, self.end, &no_forms);
        !cursor.sees_interview_statement() && !cursor.sees_never()
    }

    /// Its tokens, and then those of its file.
    pub fn all_tokens(&self) -> Vec<Token> {
        self.tokens.iter().chain(self.sheet.iter().flatten()).cloned().collect()
    }

    pub fn parse(
        &self,
        vocabulary: &Vocabulary,
        sources: &[Source],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Statement {
        let is_table = grid::is_table(&self.tokens);
        let parsed = brackets::group(&self.tokens, vocabulary, is_table).and_then(|tokens| {
            let mut cursor = Cursor::new(&tokens, self.end, vocabulary);
            if !is_table {
                return statement(&mut cursor);
            }
            let sheet =
                self.sheet.as_ref().map(|sheet| brackets::group(sheet, vocabulary, true)).transpose()?;
            cursor.decision(sheet.as_deref()).map(|table| Statement::Decision(Box::new(table)))
        });
        let place = parsed.as_ref().err().map_or(self.end, |failure| failure.1);
        or_broken(parsed, &self.all_tokens(), &sources[place.source as usize], diagnostics)
    }
}

impl FormDeclaration {
    pub fn parse_after(
        &mut self,
        vocabulary: &Vocabulary,
        sources: &[Source],
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let Some(end) = self.after_tokens.last().map(|last| last.span) else { return };
        let tokens = brackets::group(&self.after_tokens, vocabulary, false);
        match tokens.and_then(|tokens| Cursor::new(&tokens, end, vocabulary).test()) {
            Ok(test) => self.after = Some(test),
            Err(failure) => diagnostics.push(sources[end.source as usize].locate(failure.0, failure.1)),
        }
    }
}

fn or_broken(
    parsed: Parsed<Statement>,
    written: &[Token],
    source: &Source,
    diagnostics: &mut Vec<Diagnostic>,
) -> Statement {
    parsed.unwrap_or_else(|failure| {
        let (diagnostic, span) = *failure;
        diagnostics.push(source.locate(diagnostic.help_if(lower_case_hint(written)), span));
        Statement::Broken(written.to_vec())
    })
}

fn lower_case_hint(written: &[Token]) -> Option<String> {
    let first = written.first()?;
    let keyword =
        STATEMENT_KEYWORDS.iter().find(|keyword| first.is_any_case(keyword) && !first.is(keyword))?;
    Some(format!("keywords are upper case: write {keyword}"))
}

/// In a 1988 file written all in capitals, a rule may start with a word that is now a keyword.
fn is_rule_of_1988(cursor: &Cursor<'_>) -> bool {
    let has = |keyword: &str| cursor.rest().iter().any(|token| token.is(keyword));
    cursor.shouts && has("IF") && !has("THEN") && !has(":")
}

/// `None` if the statement is not one.
fn declaration(cursor: &mut Cursor<'_>) -> Parsed<Option<Statement>> {
    broken_token(cursor.rest())?;
    if is_rule_of_1988(cursor) {
        Ok(None)
    } else if cursor.eat("INCLUDE") {
        let path = cursor.text("INCLUDE")?;
        cursor.finish(&[], "an INCLUDE names one file")?;
        Ok(Some(Statement::Include(path)))
    } else if cursor.sees_heading("TITLE") {
        cursor.title().map(Some)
    } else if cursor.sees_heading("READER") && cursor.rest().len() == 2 {
        cursor.reader().map(Some)
    } else if cursor.eat("SET") {
        cursor.set_declaration().map(Some)
    } else if let Some(keyword) = cursor.eat_one_of(&FORM_KEYWORDS) {
        cursor.form_declaration(keyword).map(Some)
    } else {
        Ok(None)
    }
}

fn statement(cursor: &mut Cursor<'_>) -> Parsed<Statement> {
    let start = cursor.here();
    if cursor.sees_never() {
        never(cursor)
    } else if is_rule_of_1988(cursor) {
        rule(cursor, Header::default(), start)
    } else if cursor.sees_interview_statement() {
        cursor.interview_statement()
    } else if cursor.eat("PACKET") {
        cursor.packet()
    } else if cursor.eat("STRATEGY") {
        Ok(Statement::Strategy(cursor.strategy()?, start))
    } else {
        let header = if cursor.eat("RULE") { header(cursor)? } else { Header::default() };
        rule(cursor, header, start)
    }
}

fn never(cursor: &mut Cursor<'_>) -> Parsed<Statement> {
    let (start, help) = (cursor.here(), "write NEVER, a one-word name, a colon, and conditions joined by &");
    cursor.eat("NEVER");
    if cursor.sees(":") {
        return cursor.expected("a name", &[], help);
    }
    let name = cursor.name("a name")?;
    cursor.expect(":", help)?;
    let conditions = cursor.conditions()?;
    cursor.finish(&[], help)?;
    Ok(Statement::Never(name, Test { conditions, span: cursor.since(start) }))
}

impl Cursor<'_> {
    /// A sentence may start with the word, but no rule has a colon unless it starts with a header.
    fn sees_never(&self) -> bool {
        self.sees("NEVER") && self.rest().iter().any(|token| token.is(":"))
    }

    /// Whether what comes next is more than one plain word.
    fn sees_calculation(&self) -> bool {
        let goes_on =
            |next: &Token| next.is("(") || Operator::SPELLINGS.iter().any(|(_, sign)| next.is(sign));
        match self.rest() {
            [first, ..] if matches!(first.kind, Kind::Variable | Kind::Bracket) || first.is("(") => true,
            [_, next, ..] => goes_on(next) || self.sees("CERTAINTY OF ("),
            _ => false,
        }
    }

    /// What follows `NOTE`.
    pub(super) fn notes(&mut self) -> Parsed<Vec<Note>> {
        self.separated(",", |cursor| {
            let name = cursor.name("the note's name")?.text;
            cursor.expect("=", "write NOTE author = Ana, source = \"the manual\"")?;
            let value = match cursor.take_if(|token| matches!(token.kind, Kind::Variable | Kind::Bracket)) {
                Some(term) => NoteValue::Term(term.clone()),
                None => NoteValue::Text(cursor.name("the note's value")?.text),
            };
            Ok(Note { name, value })
        })
    }

    /// A sentence, or `[phrase] = expression`.
    pub(super) fn product(&mut self) -> Parsed<Head> {
        if let [bracket, sign, ..] = self.rest()
            && bracket.kind == Kind::Bracket
            && sign.is("=")
        {
            Self::untimed(bracket)?;
            self.term()?;
            self.eat("=");
            return Ok(Head {
                sentence: Sentence::of_bracket(bracket),
                value: Some(self.last_expression()?),
            });
        }
        Ok(Head { sentence: self.sentence(&[])?, value: None })
    }
}

fn header(cursor: &mut Cursor<'_>) -> Parsed<Header> {
    let mut header = Header::default();
    if !cursor.sees(":")
        && !cursor.sees_amendment()
        && !HEADER_KEYWORDS.iter().any(|keyword| cursor.sees(keyword))
    {
        header.name = Some(cursor.name("the rule's name")?);
    }
    loop {
        let start = cursor.here();
        if cursor.eat(":") {
            return Ok(header);
        } else if cursor.sees_amendment() {
            cursor.amend(&mut header.amendment)?;
        } else if cursor.eat("BECAUSE") {
            header.because = Some(cursor.text("BECAUSE")?.text);
        } else if cursor.eat("ADVICE") {
            header.advice = Some(cursor.text("ADVICE")?.text);
        } else if cursor.eat("CERTAINTY") {
            if cursor.sees_calculation() {
                (header.certainty, header.calculated_certainty) = (None, Some(cursor.expression()?));
                continue;
            }
            let certainty = f64::try_from(cursor.number()?).unwrap_or_default();
            if certainty == 0.0 || certainty.abs() > 1.0 {
                return refuse(
                    cursor.since(start),
                    "a certainty is above 0 and at most 1, or for evidence against, below 0 and at least -1",
                    "write 70% as 0.7",
                );
            }
            (header.certainty, header.calculated_certainty) = (Some(certainty), None);
        } else if cursor.eat("NOTE") {
            header.notes.extend(cursor.notes()?);
        } else if let Some(once) =
            cursor.eat_one_of(&[(Repetition::Once, "ONCE"), (Repetition::TryOnce, "TRY ONCE")])
        {
            header.repetition = once;
        } else if cursor.eat("PRIORITY") {
            header.priority = Some(cursor.expression()?);
        } else {
            let help = "a header is RULE, a one-word name, any options, and then a colon";
            return cursor.expected(
                "`:`",
                &[&HEADER_KEYWORDS[..], &["FROM", "UNTIL", "REPLACES"]].concat(),
                help,
            );
        }
    }
}

fn rule(cursor: &mut Cursor<'_>, mut header: Header, start: Span) -> Parsed<Statement> {
    let is_meta = cursor.eat("META");
    if is_meta && !cursor.peek().is_some_and(|token| token.is_any_case("if")) {
        header = self::header(cursor)?;
    }
    let leads_with_if = cursor.peek().is_some_and(|token| token.is_any_case("if"));
    cursor.is_forward = is_meta || leads_with_if || cursor.sees("THEN");
    let head = (!cursor.is_forward).then(|| cursor.product()).transpose()?;
    if let Some([not, rest @ ..]) = head.as_ref().map(|head| &head.sentence.tokens[..])
        && not.is("NOT")
        && rest.iter().any(|token| token.kind == Kind::Word && !is_upper(&token.text))
    {
        let help = "to overrule the rules below, leave out the NOT and add the condition PRIM FAILURE";
        return refuse(not.span, "a rule cannot conclude NOT", help);
    }
    let first_condition = cursor.rest();
    let conditions = if cursor.eat_any_case("if") { cursor.conditions()? } else { Vec::new() };
    let outcome = match head {
        Some(head) => Conclusion::Head(head),
        None if cursor.eat("THEN") => cursor.consequences(is_meta)?,
        None if first_condition.iter().any(|token| token.is_any_case("then")) => {
            return cursor.expected("THEN", &[], "keywords are upper case: write THEN");
        }
        None => {
            return cursor.expected(
                "THEN",
                &["THEN"],
                "write IF conditions THEN actions, or conclusion IF conditions",
            );
        }
    };
    let help = match cursor.peek() {
        Some(token) if token.is_any_case("if") => MISSING_END,
        Some(token) if token.is(",") && cursor.rest().get(1).is_some_and(|next| token.touches(next)) => {
            "write a number with no commas, like 1000"
        }
        Some(token) if token.is("&") => "a Bacchus rule has one conclusion, before its IF",
        _ if matches!(&outcome, Conclusion::Head(Head { value: Some(_), .. })) && conditions.is_empty() => {
            "signs need a space on both sides, and a name of several words needs double quotes"
        }
        _ => "join conditions or actions with &, and put a name that holds any of ( ) , : in double quotes",
    };
    cursor.finish(&[], help)?;
    Ok(Statement::Rule(Box::new(Rule { header, conditions, outcome, span: cursor.since(start) })))
}
