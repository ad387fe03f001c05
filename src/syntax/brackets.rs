//! Values in square brackets, each made one token.
//!
//! `[the weekly pay]` is read as the words `[the`, `weekly` and `pay]`. Here they become a bracket that holds the
//! sentence `the weekly pay is ?`. Brackets that are no value, like those of the name `[draft]`, are left alone.

use super::ast::{Embedded, Operand, When};
use super::cursor::{Cursor, Parsed};
use super::token::spelling;
use super::{Kind, Token, Vocabulary};
use crate::limits;
use crate::model::{Operator, Sign, Span};

/// Makes a token of each value in a statement, and of each calculation that fills a slot.
pub(super) fn group(tokens: &[Token], vocabulary: &Vocabulary, is_table: bool) -> Parsed<Vec<Token>> {
    let pieces = pieces(tokens, |word| vocabulary.has_word(word));
    let (mut grouped, mut open, mut round) = (Vec::<Token>::new(), Vec::<usize>::new(), Vec::<usize>::new());
    for (at, piece) in pieces.iter().enumerate() {
        if piece.is("]")
            && let Some(start) = open.pop_if(|start| round.last().is_none_or(|inner| inner < start))
        {
            let (phrase, span): (&[Token], Span) =
                (&grouped[start + 1..], grouped[start].span.to(piece.span));
            let (sentence, whens) = timed_sentence(phrase, span, vocabulary)?;
            let has_marks = sentence.iter().any(|token| token.kind == Kind::Mark);
            if !has_marks
                && is_value(phrase, &sentence, [grouped[..start].last(), pieces.get(at + 1)], vocabulary)
            {
                let parsed = (!whens.is_empty()).then(|| Embedded::Whens(whens).into());
                let bracket =
                    Token { inner: sentence, parsed, ..Token::new(Kind::Bracket, spelling(phrase), span) };
                grouped.truncate(start);
                grouped.push(bracket);
                continue;
            }
        } else if piece.is("[") && open.len() < limits::NESTING {
            open.push(grouped.len());
        } else if piece.is("(") {
            round.push(grouped.len());
        } else if piece.is(")") {
            let start = round.pop();
            open.retain(|&inner| start.is_some_and(|start| inner < start));
            grouped.push(piece.clone());
            // A table's cell may be text like `Band A (18 - 25)`.
            if let Some(start) = start.filter(|_| !is_table || !open.is_empty())
                && let Some(calculation) = calculation(&grouped, start, !open.is_empty(), vocabulary)
            {
                grouped.truncate(start);
                grouped.push(calculation);
            }
            continue;
        } else if piece.kind == Kind::Mark && !(piece.is(",") && round.last() > open.last()) {
            open.clear();
        }
        grouped.push(piece.clone());
    }
    Ok(rejoined(grouped))
}

/// The last tokens as one, if they are an expression in round brackets that follows a word of a sentence.
fn calculation(tokens: &[Token], start: usize, is_in_value: bool, vocabulary: &Vocabulary) -> Option<Token> {
    let (before, written) = (tokens[..start].last()?, &tokens[start..]);
    let is_word =
        before.kind == Kind::Word && before.text.contains(char::is_lowercase) && !before.is_any_case("if");
    if !(is_word || (is_in_value && before.is("["))) || (is_word && before.touches(&written[0])) {
        return None;
    }
    let span = written[0].span.to(written.last()?.span);
    let expression = Cursor::new(written, span, vocabulary).expression().ok()?;
    let is_lone = matches!(expression.term(), Some(Operand::Token(_)));
    let parsed = Some(Embedded::Calculation(expression).into());
    (is_in_value || !is_lone)
        .then(|| Token { parsed, ..Token::new(Kind::Calculation, spelling(written), span) })
}

/// A phrase's sentence, and its `ON` and `PREVIOUS`s. Where a form has those words, they are the sentence's.
fn timed_sentence(phrase: &[Token], span: Span, vocabulary: &Vocabulary) -> Parsed<(Vec<Token>, Vec<When>)> {
    let (mut rest, mut whens) = (phrase, Vec::new());
    loop {
        let sentence = value_sentence(rest, span, vocabulary);
        let on = rest.iter().rposition(|token| token.is("ON")).filter(|&at| at > 0 && at + 1 < rest.len());
        let is_previous = rest.len() > 1 && rest[0].is("PREVIOUS");
        if (on.is_none() && !is_previous) || !vocabulary.is_strict || vocabulary.fits(&sentence) {
            whens.sort_by_key(|when| matches!(when, When::Previous));
            return Ok((sentence, whens));
        }
        let is_shifted = is_previous && vocabulary.fits(&value_sentence(&rest[1..], span, vocabulary));
        match on.filter(|_| !is_shifted) {
            Some(at) => {
                let mut cursor = Cursor::new(&rest[at + 1..], span, vocabulary);
                whens.push(When::On(cursor.expression()?));
                cursor.finish(&[], "write one date after ON, like [the rate ON FIRST DAY]")?;
                rest = &rest[..at];
            }
            None => {
                whens.push(When::Previous);
                rest = &rest[1..];
            }
        }
    }
}

fn is_value(
    phrase: &[Token],
    sentence: &[Token],
    neighbours: [Option<&Token>; 2],
    vocabulary: &Vocabulary,
) -> bool {
    let is_in_expression = |neighbour: &Token| {
        let mut signs = Sign::SPELLINGS
            .iter()
            .map(|(_, sign)| sign)
            .chain(Operator::SPELLINGS.iter().map(|(_, sign)| sign));
        signs.any(|sign| neighbour.is(sign))
            || ["(", ",", "|", "IS", "FROM", "TO", "WHERE", "PRIORITY", "STARTS", "OVER", "ON"]
                .iter()
                .any(|word| neighbour.is(word))
    };
    match phrase {
        [] => false,
        _ if vocabulary.fits(sentence) => true,
        // In a table, a whole cell in brackets is no name.
        [_] => neighbours.iter().all(|next| next.is_some_and(|next| next.kind == Kind::Mark && next.is("|"))),
        _ => {
            phrase.iter().any(|token| {
                matches!(token.kind, Kind::Variable | Kind::Bracket | Kind::Calculation) || token.is("?")
            }) || neighbours.into_iter().flatten().any(is_in_expression)
        }
    }
}

/// The sentence that a phrase abbreviates, with a gap for the value.
pub(super) fn value_sentence(phrase: &[Token], span: Span, vocabulary: &Vocabulary) -> Vec<Token> {
    let (mut sentence, end) = (rejoined(phrase.to_vec()), Span { start: span.end, ..span });
    if let Some(mark) = sentence.iter_mut().find(|token| token.is("?")) {
        mark.kind = Kind::Gap;
        return vocabulary.split_apostrophes(sentence);
    }
    let [singular, plural] = ["is", "are"].map(|verb| {
        let ending = [Token::new(Kind::Word, verb, end), Token::new(Kind::Gap, "?", end)];
        vocabulary.split_apostrophes([&sentence[..], &ending].concat())
    });
    if !vocabulary.fits(&singular) && vocabulary.fits(&plural) { plural } else { singular }
}

/// The phrases that a statement gives values to: at its start or in an action before `=`, or after a table's `THEN`.
pub(super) fn defined_phrases(statement: &[Token]) -> Vec<(Vec<Token>, Span)> {
    let pieces = pieces(statement, |_| false);
    let mut defined = Vec::new();
    for start in (0..pieces.len()).filter(|&at| pieces[at].is("[")) {
        let leads = |word: &str| start > 0 && pieces[start - 1].is(word);
        let is_column = leads("THEN") && pieces[0].is("DECISION");
        if !(start == 0 || is_column || ["ADD", "ASSIGN", "CONCLUDE", "ASSUME"].into_iter().any(leads)) {
            continue;
        }
        let Some(end) = (start + 1..pieces.len()).find(|&at| pieces[at].is("]") || pieces[at].is("[")) else {
            continue;
        };
        if pieces[end].is("]") && (is_column || pieces.get(end + 1).is_some_and(|next| next.is("="))) {
            defined.push((pieces[start + 1..end].to_vec(), pieces[start].span.to(pieces[end].span)));
        }
    }
    defined
}

/// Each square bracket as a word by itself, except in the words that are `kept` whole.
fn pieces(tokens: &[Token], is_kept: impl Fn(&Token) -> bool) -> Vec<Token> {
    let mut pieces = Vec::with_capacity(tokens.len());
    for token in tokens {
        if token.kind != Kind::Word || !token.text.contains(['[', ']']) || is_kept(token) {
            pieces.push(token.clone());
            continue;
        }
        let (mut rest, mut start) = (token.text.as_str(), token.span.start);
        while !rest.is_empty() {
            let (text, after) = rest.split_at(rest.find(['[', ']']).map_or(rest.len(), |at| at.max(1)));
            // The text may have been normalised, and so be shorter or longer than its source.
            let end = if after.is_empty() {
                token.span.end
            } else {
                (start + text.len() as u32).min(token.span.end)
            };
            pieces.push(Token::new(Kind::Word, text, Span { start, end, ..token.span }));
            (rest, start) = (after, end);
        }
    }
    pieces
}

/// Puts back together the words whose brackets were no value.
fn rejoined(pieces: Vec<Token>) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::with_capacity(pieces.len());
    for piece in pieces {
        match tokens.last_mut() {
            Some(last) if last.kind == Kind::Word && piece.kind == Kind::Word && last.touches(&piece) => {
                last.text += &piece.text;
                last.span = last.span.to(piece.span);
            }
            _ => tokens.push(piece),
        }
    }
    tokens
}
