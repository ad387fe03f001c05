//! A table's cell in the grammar of rules: expressions, comparisons and `TO`.

use super::ast::{CellBound, CellChoice, Expression, Operand};
use super::cursor::{Cursor, Parsed, broken_token, refuse};
use super::grid::{Field, split_word};
use super::{Kind, Token, Vocabulary, spelling};
use crate::model::Sign;

impl Field<'_> {
    /// Parses the whole of it.
    pub(super) fn parse<T>(
        self,
        vocabulary: &Vocabulary,
        help: &str,
        parse: impl FnOnce(&mut Cursor<'_>) -> Parsed<T>,
    ) -> Parsed<T> {
        broken_token(self.tokens)?;
        let mut cursor = Cursor::new(self.tokens, self.span, vocabulary);
        let parsed = parse(&mut cursor).map_err(|mut failure| {
            failure.0.message = failure.0.message.replace("before the @", "before the end of the cell");
            failure
        })?;
        if cursor.peek().is_some() {
            return cursor.expected("the end of the cell", &["TO"], help);
        }
        Ok(parsed)
    }
}

impl Cursor<'_> {
    pub(super) fn choice(&mut self) -> Parsed<CellChoice> {
        let start = self.here();
        if Sign::SPELLINGS.iter().any(|(_, sign)| self.sees(sign)) {
            return self.separated("&", Self::signed_value);
        }
        let value = self.cell_value()?;
        if !self.eat("TO") {
            return Ok(vec![CellBound { sign: Sign::Equal, value, span: self.since(start) }]);
        }
        let to = self.cell_value()?;
        let span = self.since(start);
        Ok(vec![
            CellBound { sign: Sign::AtLeast, value, span },
            CellBound { sign: Sign::AtMost, value: to, span },
        ])
    }

    fn signed_value(&mut self) -> Parsed<CellBound> {
        let start = self.here();
        let Some(sign) = self.eat_one_of(&Sign::SPELLINGS) else {
            return self.expected("a comparison sign", &[], "write it like > 5 & <= 10");
        };
        let value = self.cell_value()?;
        Ok(CellBound { sign, value, span: self.since(start) })
    }

    /// An expression. The cell's edges show where a name ends, so one of several words needs no quotes.
    pub(super) fn cell_value(&mut self) -> Parsed<Expression> {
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

/// `1,500` would be read as the two values 1 and 500.
pub(super) fn refuse_thousands_mark(field: Field<'_>) -> Parsed<()> {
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
pub(super) fn with_signs_apart(tokens: &[Token]) -> Vec<Token> {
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
