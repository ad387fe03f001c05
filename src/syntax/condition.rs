//! Conditions, which both languages share.

use super::ast::{Condition, Expression, Operand, Sentence, Test};
use super::cursor::{Cursor, Parsed, refuse, starts_with};
use super::{Kind, Token, spelling};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::model::{Comparison, FunctionId, Joint, Operator, Sign, Span, Total, Verb};
use crate::text::same_text;

const DESCRIPTIONS: [&str; 5] = ["WOULD ADD (", "WOULD REMOVE (", "USES (", "ACHIEVES (", "REQUIRES ("];

/// One of the things that `&` or `OR` joins: a condition, or several in brackets.
struct Item<'a> {
    conditions: Vec<Condition>,
    written: &'a [Token],
    follows_or: bool,
}

impl<'a> Cursor<'a> {
    pub fn conditions(&mut self) -> Parsed<Vec<Condition>> {
        let start = self.here();
        let items = self.items()?;
        let has_or = items.iter().any(|item| item.follows_or);
        let branches = items.into_iter().map(|item| item.conditions);
        if has_or {
            return Ok(vec![Condition::Any {
                branches: branches.collect(),
                joint: Joint::Or,
                span: self.since(start),
            }]);
        }
        Ok(branches.flatten().collect())
    }

    /// Joined all by `&` or all by `OR`.
    fn items(&mut self) -> Parsed<Vec<Item<'a>>> {
        let start = self.here();
        let (mut items, mut follows_or) = (Vec::new(), false);
        loop {
            let before = self.rest();
            let conditions = self.item()?;
            items.push(Item { conditions, written: &before[..before.len() - self.rest().len()], follows_or });
            follows_or = self.eat("OR");
            if !follows_or && !self.eat("&") {
                break;
            }
        }
        if items.iter().map(|item| item.conditions.len()).sum::<usize>() > limits::CONDITIONS {
            let message = format!("a rule may have at most {} conditions", limits::CONDITIONS);
            return refuse(start, message, "move some to a rule of their own");
        }
        if items.iter().skip(2).any(|item| item.follows_or != items[1].follows_or) {
            return Err(Box::new((mixed_joints(&items), self.since(start))));
        }
        Ok(items)
    }

    pub fn test(&mut self) -> Parsed<Test> {
        let start = self.here();
        let conditions = self.bracketed(Self::conditions)?;
        Ok(Test { conditions, span: self.since(start) })
    }

    fn item(&mut self) -> Parsed<Vec<Condition>> {
        if self.sees("(") && !self.comparison_follows() {
            return self.bracketed(Self::conditions);
        }
        self.condition().map(|condition| vec![condition])
    }

    fn condition(&mut self) -> Parsed<Condition> {
        if self.eat("NOT") {
            let inside = if self.sees("(") { self.item()? } else { self.nested(Self::item)? };
            return Ok(Condition::Not(inside));
        }
        if self.peek().is_some_and(|token| token.is_any_case("prim")) {
            return self.primitive();
        }
        if self.sees_when() {
            return self.when();
        }
        if self.sees("UNKNOWN (") {
            return self.unknown();
        }
        if self.sees("EVERY (") {
            return self.every();
        }
        if self.sees("AT LEAST") && self.rest().get(3..).is_some_and(|rest| starts_with(rest, "OF (")) {
            return self.at_least();
        }
        if self.comparison_follows() {
            return self.comparison();
        }
        let sentence = self.sentence_of(self.condition_length())?;
        if let [subject] = &sentence.tokens[..]
            && let Some(verb) = self.eat_one_of(&Verb::ALL)
        {
            return self.bracketed(|inside| inside.description(subject.clone(), verb));
        }
        let is_sign = |token: &&Token| {
            token.kind == Kind::Word && token.text.starts_with(['<', '>', '=', '≤', '≥', '≠'])
        };
        if let Some(sign) = sentence.tokens.iter().find(is_sign) {
            let help = "the comparisons are = != < <= > >=, each with a space on both sides";
            return refuse(sign.span, format!("`{}` is not a comparison", sign.text), help);
        }
        if let [bracket] = &sentence.tokens[..]
            && bracket.kind == Kind::Bracket
        {
            let help = format!("compare it with something, like `{} > 0`", bracket.spelling());
            return refuse(bracket.span, "a value by itself is not a condition", help);
        }
        Ok(Condition::Holds(sentence))
    }

    /// What stands in the brackets of `$Match USES ( … )` and its kin.
    fn description(&mut self, subject: Token, mut verb: Verb) -> Parsed<Condition> {
        if self.sees("NOT") && !self.vocabulary.fits(&self.rest()[..self.sentence_length(&[])]) {
            if verb != Verb::Uses {
                return refuse(
                    self.here(),
                    "only USES can describe a NOT",
                    "describe a sentence, or put the NOT before the whole condition",
                );
            }
            self.eat("NOT");
            verb = Verb::UsesNot;
        }
        Ok(Condition::Describes { subject, verb, sentence: self.sentence(&[])? })
    }

    /// Where a sentence ends. An `OR` is one of its words if it has nothing on one side, or if a form takes it so.
    fn condition_length(&self) -> usize {
        let (rest, length) = (self.rest(), self.sentence_length(&DESCRIPTIONS));
        let starts_condition =
            |at: usize| (at < length && !rest[at].is("OR")) || rest.get(at).is_some_and(|next| next.is("("));
        let ors: Vec<usize> =
            (1..length).filter(|&at| rest[at].is("OR") && starts_condition(at + 1)).collect();
        let Some((&first, later)) = ors.split_first().filter(|_| !self.shouts) else { return length };
        let mut longer = std::iter::once(length).chain(later.iter().rev().copied());
        longer.find(|&end| self.vocabulary.fits(&rest[..end])).unwrap_or(first)
    }

    /// Whether a comparison sign, `IS ONE OF`, `IS FROM` or `STARTS WITH` comes, outside brackets, before this condition ends.
    fn comparison_follows(&self) -> bool {
        let is_operator = |token: &Token| Operator::SPELLINGS.iter().any(|(_, sign)| token.is(sign));
        let (rest, mut depth) = (self.rest(), 0);
        for (at, token) in rest.iter().enumerate() {
            let follows_operand = at > 0 && !is_operator(&rest[at - 1]);
            if token.is("(") {
                depth += 1;
            } else if depth > 0 {
                depth -= usize::from(token.is(")"));
            } else if token.is(")")
                || token.is("&")
                || (self.is_forward && token.is("THEN"))
                || (token.is("OR") && follows_operand)
            {
                return false;
            } else if Sign::SPELLINGS.iter().any(|(_, sign)| token.is(sign)) {
                return true;
            } else if ["IS ONE OF", "IS FROM", "STARTS WITH"]
                .iter()
                .any(|words| starts_with(&rest[at..], words))
            {
                let is_expression = at == 1
                    || (at == 2 && rest[1].is("DAY"))
                    || rest[..at].iter().any(|token| token.is("(") || is_operator(token));
                let is_listing =
                    rest.get(self.sentence_length(&[])).is_some_and(|next| next.is(",") || next.is("("));
                let is_sentence =
                    !is_listing && (self.shouts || self.vocabulary.fits(&rest[..self.condition_length()]));
                return is_expression && !is_sentence;
            }
        }
        false
    }

    fn unknown(&mut self) -> Parsed<Condition> {
        fn uses(tokens: &[Token], variable: &Token) -> usize {
            let is_it =
                |token: &Token| token.kind == Kind::Variable && same_text(&token.text, &variable.text);
            tokens.iter().map(|token| usize::from(is_it(token)) + uses(&token.inner, variable)).sum()
        }
        self.eat("UNKNOWN");
        let mut sentence = self.bracketed(|inside| inside.sentence(&[]))?;
        let mut whens = Vec::new();
        if let [value @ Token { kind: Kind::Bracket, .. }] = &sentence.tokens[..] {
            whens = value.whens().to_vec();
            sentence = Sentence::of_bracket(value);
        }
        let is_sole = |token: &&Token| token.kind == Kind::Variable && uses(self.whole, token) == 1;
        let sole = sentence.tokens.iter().filter(is_sole).map(|token| token.text.clone()).collect();
        let span = sentence.span;
        Ok(whens.into_iter().rfold(Condition::Unknown(sentence, sole), |inner, when| {
            Condition::When(when, vec![inner], span)
        }))
    }

    fn every(&mut self) -> Parsed<Condition> {
        self.eat("EVERY");
        let each = self.bracketed(Self::conditions)?;
        self.expect(
            "SATISFIES",
            "write EVERY ( $Child is a child of $Person ) SATISFIES ( $Child is at school )",
        )?;
        Ok(Condition::Every { each, satisfies: self.bracketed(Self::conditions)? })
    }

    fn at_least(&mut self) -> Parsed<Condition> {
        let start = self.here();
        self.eat("AT LEAST");
        let (number, wanted) = (self.here(), self.term()?.text.parse::<usize>().ok());
        self.eat("OF");
        let items = self.bracketed(Self::items)?;
        if items.len() > 1 && !items[1].follows_or {
            return refuse(
                self.since(start),
                "AT LEAST counts conditions that are joined by OR",
                "write AT LEAST 2 OF ( a OR b OR c )",
            );
        }
        let Some(least) = wanted.filter(|least| (1..=items.len()).contains(least)) else {
            return refuse(
                number,
                "this many of the conditions cannot be asked for",
                format!("write a whole number from 1 to {}", items.len()),
            );
        };
        if items.len() > limits::COUNTED_CONDITIONS {
            let message = format!("AT LEAST may count at most {} conditions", limits::COUNTED_CONDITIONS);
            return refuse(self.since(start), message, "list the things as facts, and COUNT them");
        }
        let branches = items.into_iter().map(|item| item.conditions).collect();
        Ok(Condition::Any { branches, joint: Joint::AtLeast(least), span: self.since(start) })
    }

    fn primitive(&mut self) -> Parsed<Condition> {
        const HELP: &str = "write PRIM EQUATE $A AND $B, PRIM DISTINGUISH $A FROM $B or PRIM FAILURE";
        let start = self.here();
        self.eat_any_case("prim");
        let (sign, joint) = if self.eat_any_case("failure") {
            return Ok(Condition::Failure(self.since(start)));
        } else if self.eat_any_case("equate") {
            (Sign::Equal, "AND")
        } else if self.eat_any_case("distinguish") {
            (Sign::Unequal, "FROM")
        } else {
            return self.expected("a primitive", &["EQUATE", "DISTINGUISH", "FAILURE"], HELP);
        };
        let left = Expression::Term(Operand::Token(self.term()?));
        if !self.eat_any_case(joint) {
            return self.expected(joint, &[], HELP);
        }
        let right = Expression::Term(Operand::Token(self.term()?));
        Ok(Condition::Compare(Comparison::new(left, sign, right, self.since(start))))
    }

    fn comparison(&mut self) -> Parsed<Condition> {
        let start = self.here();
        let value = self.expression()?;
        if self.eat("IS ONE OF") {
            let choices = self.separated(",", Self::last_expression)?;
            return self.end_comparison(start).map(|span| Condition::OneOf { value, choices, span });
        }
        if self.eat("IS FROM") {
            let from = self.expression()?;
            self.expect("TO", "write it like $Age IS FROM 18 TO 66")?;
            let to = self.last_expression()?;
            return self.end_comparison(start).map(|span| Condition::Between { value, from, to, span });
        }
        if self.eat("STARTS WITH") {
            let prefixes = self.separated(",", Self::prefix)?;
            let span = self.end_comparison(start)?;
            let test =
                |right| Condition::Compare(Comparison::new(value.clone(), Sign::StartsWith, right, span));
            let mut branches: Vec<_> = prefixes.into_iter().map(|prefix| vec![test(prefix)]).collect();
            return Ok(match branches.len() {
                1 => branches.remove(0).remove(0),
                _ => Condition::Any { branches, joint: Joint::Or, span },
            });
        }
        let Some(sign) = self.eat_one_of(&Sign::SPELLINGS) else {
            let mut condition = self.rest().iter().take_while(|token| !token.is("&"));
            let has_and = condition.any(|token| token.is_any_case("and"));
            return self.expected(
                "a comparison sign",
                &[],
                if has_and { "join conditions with &" } else { SPACING },
            );
        };
        let right = self.last_expression()?;
        self.end_comparison(start).map(|span| Condition::Compare(Comparison::new(value, sign, right, span)))
    }

    /// What follows `STARTS WITH`. It is text, so `8471.30` keeps its zero.
    pub fn prefix(&mut self) -> Parsed<Expression> {
        let mut prefix = self.term()?;
        if prefix.kind == Kind::Word {
            prefix.kind = Kind::Quoted;
        }
        if prefix.kind == Kind::Quoted && prefix.text.ends_with(char::is_whitespace) {
            let help = "remove the space. To tell B1 from B10, test for the longer prefixes first";
            return refuse(prefix.span, "a space at the end of a prefix would not count", help);
        }
        Ok(Expression::Term(Operand::Token(prefix)))
    }

    /// An expression after which the condition should end. A keyword in lower case would end it early.
    pub fn last_expression(&mut self) -> Parsed<Expression> {
        let totals = Total::ALL.map(|(_, keyword)| keyword);
        let mut keywords = totals.into_iter().chain(FunctionId::all().map(|id| id.function().name));
        let lower_case = keywords.find(|keyword| {
            self.peek().is_some_and(|token| token.is_any_case(keyword) && !token.is(keyword))
        });
        let expression = self.expression()?;
        match lower_case {
            Some(keyword) if !self.is_at_condition_end() && !self.sees(",") => self.expected(
                "the end of the comparison",
                &["THEN"],
                &format!("keywords are upper case: write {keyword}"),
            ),
            _ => Ok(expression),
        }
    }

    fn is_at_condition_end(&self) -> bool {
        self.peek().is_none_or(|next| {
            ["&", "OR", ")", "THEN"].iter().any(|end| next.is(end))
                || (next.is_any_case("if") && !self.is_forward)
        })
    }

    fn end_comparison(&self, start: Span) -> Parsed<Span> {
        if self.is_at_condition_end() {
            return Ok(self.since(start));
        }
        let help = if self.sees(",") {
            "write a number with no separators, like 10000 or 0.5"
        } else if Sign::SPELLINGS.iter().any(|(_, sign)| self.sees(sign)) {
            "write two comparisons, joined by &, or one like $Age IS FROM 18 TO 66"
        } else if self
            .peek()
            .is_some_and(|next| next.kind == Kind::Word && next.text.starts_with(char::is_alphabetic))
        {
            "write a number without its unit, and put a name of several words in double quotes"
        } else {
            SPACING
        };
        self.expected("the end of the comparison", &["THEN", "OR"], help)
    }
}

const SPACING: &str = "signs need a space on both sides, and a name of several words needs double quotes. Write a number without its unit";

fn mixed_joints(items: &[Item<'_>]) -> Diagnostic {
    // Brackets round each run of items that the tighter joint joins.
    let reading = |is_or_tighter: bool| {
        let (tight, loose) = if is_or_tighter { (" OR ", " & ") } else { (" & ", " OR ") };
        let run = |run: &[Item<'_>]| {
            let inside = run.iter().map(|item| spelling(item.written)).collect::<Vec<_>>().join(tight);
            if run.len() > 1 { format!("( {inside} )") } else { inside }
        };
        items.chunk_by(|_, next| next.follows_or == is_or_tighter).map(run).collect::<Vec<_>>().join(loose)
    };
    Diagnostic::error("& and OR are mixed here, which can be read in two ways")
        .note(format!("as {}", reading(false)))
        .note(format!("as {}", reading(true)))
        .help("put in the brackets of the one that you mean")
}
