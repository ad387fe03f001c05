//! The time at which each part of a rule is read, while the rule is being built.
//!
//! The steps of forms are not known yet, so a sentence only notes its *moment*. `dating` then gives it a period.

use super::rules::RuleBuilder;
use crate::model::{
    Cell, Comparison, Condition, Expression, FunctionId, Range, Sign, Span, Step, Time, Value, Var,
};
use crate::syntax::ast::{self, Operand, Periods, When};

#[derive(Clone, Debug)]
pub(super) struct Moment {
    /// A period or a day. A sentence is read in the period of its own step that contains it.
    pub reads: Expression,
    /// What stands for the rule's period here, as for `FIRST DAY`.
    pub own: Expression,
    /// The finest step that may be read. With `None`, it is the rule's.
    pub finest: Option<Step>,
    /// The one that it lies in.
    pub around: u32,
    /// Its `ON` or `PREVIOUS`, which is of no use unless something in it is dated.
    pub keyword: Option<Span>,
}

pub(super) fn call<const N: usize>(function: FunctionId, operands: [Expression; N]) -> Expression {
    Expression::Call(function, operands.into())
}

pub(super) fn dating(left: Var, sign: Sign, right: Expression, span: Span) -> Condition {
    Condition::Compare(Comparison {
        is_dating: true,
        ..Comparison::new(Expression::Term(left), sign, right, span)
    })
}

impl RuleBuilder<'_> {
    fn period_cell(&mut self) -> Var {
        self.cells.push(Cell::Period);
        self.cells.len() - 1
    }

    /// The rule's own cell for its period.
    fn period(&mut self) -> Expression {
        self.period = self.period.or_else(|| Some(self.period_cell()));
        Expression::Term(self.period.unwrap_or_default())
    }

    fn now(&mut self) -> Moment {
        match self.moment.checked_sub(1) {
            Some(at) => self.compiler.moments[at as usize].clone(),
            None => {
                Moment { reads: self.period(), own: self.period(), finest: None, around: 0, keyword: None }
            }
        }
    }

    /// The rule's period as it is here, for a word that makes no sense without one.
    fn own_period(&mut self, span: Span) -> Expression {
        self.needs_period.get_or_insert(span);
        let mut moment = self.moment;
        while let Some(at) = moment.checked_sub(1) {
            let Moment { keyword, around, .. } = &mut self.compiler.moments[at as usize];
            (*keyword, moment) = (None, *around);
        }
        self.now().own
    }

    fn enter(&mut self, moment: Moment) {
        self.compiler.moments.push(Moment { around: self.moment, ..moment });
        self.moment = self.compiler.moments.len() as u32;
    }

    /// Builds something at another time.
    pub(super) fn at<T>(&mut self, whens: &[When], span: Span, build: impl FnOnce(&mut Self) -> T) -> T {
        let around = self.moment;
        for when in whens {
            let (now, period, keyword) = (self.now(), self.period(), Some(span));
            let moment = match when {
                When::On(date) => {
                    let reads = self.date(date, span);
                    let own = call(FunctionId::CONTAINING, [reads.clone(), period]);
                    Moment { reads, own, finest: Some(Step::Day), keyword, ..now }
                }
                When::Previous => {
                    self.needs_period.get_or_insert(span);
                    let [reads, own] =
                        [now.reads, now.own].map(|one| call(FunctionId::PREVIOUS, [one, period.clone()]));
                    Moment { reads, own, keyword, ..now }
                }
            };
            self.enter(moment);
        }
        let built = build(self);
        self.moment = around;
        built
    }

    /// An expression that must be a date. Its type is checked once the sets are known.
    fn date(&mut self, date: &ast::Expression, span: Span) -> Expression {
        let date = match date.term() {
            Some(&Operand::FirstDay(span)) => return call(FunctionId::FIRST_DAY, [self.own_period(span)]),
            Some(&Operand::LastDay(span)) => return call(FunctionId::LAST_DAY, [self.own_period(span)]),
            _ => self.expression(date),
        };
        self.dates.push((date.clone(), span));
        date
    }

    /// The cell of `FIRST DAY` or `LAST DAY`.
    pub(super) fn day_of_period(&mut self, which: FunctionId, span: Span) -> Var {
        let (own, day) = (self.own_period(span), self.unnamed_cell());
        self.block.push(dating(day, Sign::Equal, call(which, [own]), span));
        day
    }

    /// The first and the last day of a total's span.
    pub(super) fn span_of(&mut self, periods: &Periods, span: Span) -> [Expression; 2] {
        match &periods.between {
            Some(ends) => ends.each_ref().map(|end| self.date(end, span)),
            None => [self.own_period(span), call(FunctionId::LAST_DAY, [self.own_period(span)])],
        }
    }

    /// Goes through the periods that begin in a span, and gives the cell for each. The moment is then that period.
    pub(super) fn each_period(&mut self, step: Step, [from, to]: [Expression; 2], span: Span) -> Var {
        let like = Value::Time(Time::from(self.compiler.kb.any_period(step)));
        self.cells.push(Cell::Constant(self.compiler.constant_of(like)));
        let like = Expression::Term(self.cells.len() - 1);
        let [first, last, each] = [(); 3].map(|()| self.period_cell());
        self.block.extend([
            dating(first, Sign::Equal, call(FunctionId::BEGINNING_FROM, [from, like.clone()]), span),
            dating(last, Sign::Equal, call(FunctionId::CONTAINING, [to, like]), span),
            Condition::Range(Range {
                var: each,
                from: Expression::Term(first),
                to: Expression::Term(last),
                span,
            }),
            dating(each, Sign::AtMost, Expression::Term(last), span),
        ]);
        let now = self.now();
        self.enter(Moment { reads: Expression::Term(each), finest: Some(step), keyword: None, ..now });
        each
    }
}
