//! The words about time in a rule file: `ON`, `PREVIOUS`, `OVER`, `YEARS START`, and a header's dates of force.

use jiff::civil::Date;

use super::ast::{Amendment, Condition, Expression, Periods, Statement, When};
use super::cursor::{Cursor, Parsed, refuse};
use super::{Kind, Token};
use crate::model::{Sign, Step};

impl Cursor<'_> {
    /// Whether `PREVIOUS (` or `ON date (` comes next. No sentence is followed by a bracket.
    pub(super) fn sees_when(&self) -> bool {
        let words = &self.rest()[..self.sentence_length(&["WOULD", "USES", "OR"])];
        let compares =
            |token: &Token| token.is("IS") || Sign::SPELLINGS.iter().any(|(_, sign)| token.is(sign));
        let opens = self.rest().get(words.len()).is_some_and(|next| next.is("("));
        self.sees("PREVIOUS (") || (self.sees("ON") && opens && !words.iter().any(compares))
    }

    pub(super) fn when(&mut self) -> Parsed<Condition> {
        let start = self.here();
        let when = if self.eat("ON") { When::On(self.date()?) } else { When::Previous };
        self.eat("PREVIOUS");
        let span = self.since(start);
        Ok(Condition::When(when, self.bracketed(Self::conditions)?, span))
    }

    /// The step after `OVER` or `COUNT`, and any span.
    pub(super) fn periods(&mut self) -> Parsed<Periods> {
        match self.eat_one_of(&Step::PLURALS) {
            Some(step) => Ok(Periods { step, between: self.between()? }),
            None => self.expected(
                "DAYS, MONTHS or YEARS",
                &Step::PLURALS.map(|(_, plural)| plural),
                "write OVER MONTHS",
            ),
        }
    }

    pub(super) fn between(&mut self) -> Parsed<Option<[Expression; 2]>> {
        if !self.eat("FROM") {
            return Ok(None);
        }
        let from = self.date()?;
        self.expect("TO", "write OVER MONTHS FROM [the start] TO LAST DAY")?;
        Ok(Some([from, self.date()?]))
    }

    /// For the bracket that a rule or a table gives a value to.
    pub(super) fn untimed(bracket: &Token) -> Parsed<()> {
        if bracket.whens().is_empty() {
            return Ok(());
        }
        refuse(
            bracket.span,
            "a rule concludes for its own period",
            "take the time off, and put FROM or UNTIL in the header",
        )
    }

    /// A rule may be named `FROM`, but then no date or name follows that.
    pub(super) fn sees_amendment(&self) -> bool {
        let is_argument = |token: &Token| token.kind != Kind::Mark && !super::is_keyword(&token.text);
        matches!(self.rest(), [keyword, next, ..] if is_argument(next)
            && (keyword.is("UNTIL") || keyword.is("REPLACES") || (keyword.is("FROM") && next.kind != Kind::Quoted)))
    }

    /// Takes one of `FROM`, `UNTIL` and `REPLACES`, with what follows it.
    pub(super) fn amend(&mut self, amendment: &mut Amendment) -> Parsed<()> {
        let keyword = self.term()?;
        let part = match keyword.text.as_str() {
            "FROM" => &mut amendment.from,
            "UNTIL" => &mut amendment.until,
            _ => &mut amendment.replaces,
        };
        match part.replace(self.name("a date or a name")?) {
            Some(_) => {
                refuse(keyword.span, format!("this header has {} twice", keyword.text), "keep one of them")
            }
            None => Ok(()),
        }
    }

    pub(super) fn years_start(&mut self) -> Parsed<Statement> {
        let start = self.here();
        self.eat("YEARS START");
        let text = super::spelling(self.rest());
        while self.take_if(|_| true).is_some() {}
        // A year with no 29 February.
        match ["%d %B %Y", "%B %d %Y"]
            .iter()
            .find_map(|format| Date::strptime(format, format!("{text} 2001")).ok())
        {
            Some(day) => Ok(Statement::YearsStart(day, self.since(start))),
            None => refuse(
                self.since(start),
                format!("`{text}` is not a day that every year has"),
                "write YEARS START 6 April @",
            ),
        }
    }
}
