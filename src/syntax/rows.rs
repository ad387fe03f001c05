//! What the cells of a decision table stand for, as the conditions and conclusions of rules.

use super::ast::{
    CellBound, CellChoice, CellResult, CellTest, ColumnSubject, Condition, Decision, Expression, Head,
    Operand, Sentence, TableColumn, Totalling,
};
use super::{Kind, Token};
use crate::model::{Comparison, Joint, Policy, Sign, Total};

impl TableColumn {
    /// The conditions that one of its cells stands for.
    pub fn conditions(&self, test: &CellTest) -> Vec<Condition> {
        match (&self.subject, test) {
            (ColumnSubject::Truth(conditions), CellTest::Truth(true)) => conditions.clone(),
            (ColumnSubject::Truth(conditions), CellTest::Truth(false)) => {
                vec![Condition::Not(conditions.clone())]
            }
            // The value must exist, so this is no NOT round the choices.
            (ColumnSubject::Value(value), CellTest::Choices { choices, is_negated: true, .. }) => {
                choices.iter().map(|choice| failing(value, choice)).collect()
            }
            (ColumnSubject::Value(value), CellTest::Choices { choices, span, .. }) => {
                if let [only] = &choices[..] {
                    return passing(value, only);
                }
                if choices.iter().all(|choice| matches!(choice[..], [CellBound { sign: Sign::Equal, .. }])) {
                    let choices = choices.iter().map(|choice| choice[0].value.clone()).collect();
                    return vec![Condition::OneOf { value: value.clone(), choices, span: *span }];
                }
                let branches = choices.iter().map(|choice| passing(value, choice)).collect();
                vec![Condition::Any { branches, joint: Joint::Or, span: *span }]
            }
            _ => Vec::new(),
        }
    }
}

fn comparison(value: &Expression, sign: Sign, bound: &CellBound) -> Condition {
    Condition::Compare(Comparison::new(value.clone(), sign, bound.value.clone(), bound.span))
}

fn passing(value: &Expression, choice: &CellChoice) -> Vec<Condition> {
    match &choice[..] {
        [from, to] if from.span == to.span => vec![Condition::Between {
            value: value.clone(),
            from: from.value.clone(),
            to: to.value.clone(),
            span: from.span,
        }],
        bounds => bounds.iter().map(|bound| comparison(value, bound.sign, bound)).collect(),
    }
}

fn failing(value: &Expression, choice: &CellChoice) -> Condition {
    let opposite = |bound: &CellBound| comparison(value, bound.sign.opposite(), bound);
    if let [only] = &choice[..] {
        return opposite(only);
    }
    let branches = choice.iter().map(|bound| vec![opposite(bound)]).collect();
    Condition::Any { branches, joint: Joint::Or, span: choice[0].span }
}

impl Decision {
    /// What a row concludes in one result column. Both are counted from 0.
    pub fn product(&self, row: usize, result: usize) -> Head {
        let outcome = &self.rows[row].results[result];
        let value = match &outcome.given {
            _ if self.policy == Policy::Count => {
                Some(Expression::Term(Operand::Token(Token::new(Kind::Word, "1", outcome.span))))
            }
            CellResult::Value(value) => Some(value.clone()),
            CellResult::Yes | CellResult::Nothing => None,
        };
        if !self.policy.is_total() {
            return Head { sentence: self.results[result].clone(), value };
        }
        let number = Token::new(Kind::Word, (row + 1).to_string(), outcome.span);
        Head { sentence: self.share(number, result), value }
    }

    /// `row 2 of table points gives ? for the score`. The row's number keeps equal shares apart.
    fn share(&self, row: Token, result: usize) -> Sentence {
        let Sentence { tokens: whole, span } = &self.results[result];
        let word = |text: &str| Token::new(Kind::Word, text, *span);
        let gap = Token::new(Kind::Gap, "?", *span);
        let mut tokens = vec![
            word("row"),
            row,
            word("of"),
            word("table"),
            word(&self.name.text),
            word("gives"),
            gap,
            word("for"),
        ];
        match &whole[..] {
            [phrase @ .., verb, last] if last.kind == Kind::Gap && (verb.is("is") || verb.is("are")) => {
                tokens.extend_from_slice(phrase)
            }
            _ => tokens.extend(
                whole.iter().map(|token| if token.kind == Kind::Gap { word("…") } else { token.clone() }),
            ),
        }
        Sentence { tokens, span: *span }
    }

    /// The definition that totals the shares of one result column, in a table that totals.
    pub fn total(&self, result: usize) -> Option<Head> {
        let total = match self.policy {
            Policy::Sum | Policy::Count => Total::Sum,
            Policy::Min => Total::Min,
            Policy::Max => Total::Max,
            Policy::Agree | Policy::First | Policy::All => return None,
        };
        let sentence = self.results[result].clone();
        // The row's variable must not be one of the result's.
        let mut name = "Number".to_string();
        while sentence.tokens.iter().any(|token| token.text.eq_ignore_ascii_case(&name)) {
            name.push('1');
        }
        let share = self.share(Token::new(Kind::Variable, name, self.span), result);
        let text = share.spelling();
        let bracket = Token { inner: share.tokens, ..Token::new(Kind::Bracket, text, sentence.span) };
        let over = Expression::Term(Operand::Token(bracket));
        let totalling =
            Totalling { total, over: Some(over), periods: None, conditions: Vec::new(), span: sentence.span };
        Some(Head { sentence, value: Some(Expression::Term(Operand::Total(Box::new(totalling)))) })
    }
}
