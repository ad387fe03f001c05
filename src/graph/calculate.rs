//! Arithmetic on nodes: exact where the operands are, and otherwise point by point or on their bounds.

use rust_decimal::Decimal;
use smallvec::SmallVec;

use super::node::NodeList;
use super::state::{Caveats, MOST_POINTS};
use super::{Datum, Grounder, NodeId, State, Truth, Values};
use crate::model::{Bounds, FunctionId, Measure, Operator};

/// How many ways of choosing among the operands' points are worked out one by one.
const MOST_COMBINATIONS: usize = 4 * MOST_POINTS;

/// The values of a calculation, and whether it is sure to have one.
type Computed = (Values, bool);

/// `exact` is the calculation on values, and `bounded` the same on bounds. Each gives `None` for no result.
fn apply(
    operands: &[&Values],
    exact: impl Fn(&[Measure]) -> Option<Measure>,
    bounded: impl Fn(&[Bounds]) -> Option<Bounds>,
) -> Computed {
    let hulls: SmallVec<[Bounds; 3]> = operands.iter().map(|operand| operand.hull()).collect();
    let Some(hull) = bounded(&hulls) else {
        return (each_point(operands, &exact).unwrap_or_default(), false);
    };
    (each_point(operands, &exact).unwrap_or_else(|| Values::within(hull)), true)
}

/// `None` unless the operands are a few points, and each choice among them has a result.
fn each_point(operands: &[&Values], exact: &impl Fn(&[Measure]) -> Option<Measure>) -> Option<Values> {
    let mut ways: usize = 1;
    for operand in operands {
        ways = ways.checked_mul(operand.points().len()).filter(|_| operand.span().is_none())?;
    }
    if ways > MOST_COMBINATIONS {
        return None;
    }
    let mut results = SmallVec::new();
    for mut way in 0..ways {
        let mut chosen = SmallVec::<[Measure; 3]>::new();
        for points in operands.iter().map(|operand| operand.points()) {
            chosen.push(points[way % points.len()].measure()?);
            way /= points.len();
        }
        results.push(Datum::of_measure(exact(&chosen)?)?);
    }
    Some(Values::among(results, None))
}

fn operate(operator: Operator, left: &Values, right: &Values) -> Computed {
    let exact = |pair: &[Measure]| match pair {
        &[Measure::Number(left), Measure::Number(right)] => {
            operator.apply(left, right).ok().map(Measure::Number)
        }
        _ => None,
    };
    apply(&[left, right], exact, |pair| pair[0].apply(operator, pair[1]))
}

fn state_of((values, is_sure): Computed) -> State {
    State::new(if is_sure { Truth::Yes } else { Truth::Unknown }, values)
}

impl Grounder<'_> {
    /// A calculation on exact values has no result. The match that it is in decides whether that matters.
    fn fault(&mut self) -> State {
        self.report(Caveats::PENDING);
        State::of(Truth::Unknown)
    }

    pub(super) fn negate(&mut self, operand: NodeId) -> State {
        self.evaluate(operand);
        let negated = |one: &[Measure]| Some(Measure::Number(-one[0].number().ok()?));
        match self.state(operand).values.clone() {
            Values::Exact(Datum::Number(number)) => State::having(Values::Exact(Datum::Number(-number))),
            Values::Exact(_) => self.fault(),
            values => state_of(apply(&[&values], negated, |one| one[0].negated())),
        }
    }

    pub(super) fn calculate(&mut self, id: NodeId, operator: Operator, operands: NodeList) -> State {
        let (mut exact, mut open) = (None::<Decimal>, SmallVec::<[NodeId; 4]>::new());
        self.work += operands.positions().len() as u64 / 2;
        for at in operands.positions() {
            let operand = self.edges[at];
            self.evaluate(operand);
            match (&self.state(operand).values, exact) {
                (Values::Exact(Datum::Number(number)), None) => exact = Some(*number),
                (Values::Exact(Datum::Number(number)), Some(so_far)) => match operator.apply(so_far, *number)
                {
                    Ok(result) => exact = Some(result),
                    Err(_) => return self.note_operands(id, operator, operands).fault(),
                },
                (Values::Exact(_), _) => return self.fault(),
                _ => open.push(operand),
            }
        }
        self.note_operands(id, operator, operands);
        let exact = exact.map(|number| Values::Exact(Datum::Number(number)));
        let values = |id: &NodeId| &self.state(*id).values;
        state_of(match (exact, self.terms(operands)) {
            (Some(exact), _) if open.is_empty() => (exact, true),
            (_, [left, right]) => operate(operator, values(left), values(right)),
            // Only a sum has more than two operands, so their order is of no matter.
            (exact, _) => {
                let start = (exact.unwrap_or(Values::Exact(Datum::Number(Decimal::ZERO))), true);
                let is_long = open.len() > MOST_POINTS.ilog2() as usize * 2;
                if is_long {
                    let add = |sum: Bounds, operand| sum.apply(Operator::Add, values(operand).hull());
                    let sum = open.iter().try_fold(start.0.hull(), add);
                    return state_of((sum.map(Values::within).unwrap_or_default(), sum.is_some()));
                }
                open.iter().fold(start, |(sum, is_sure), operand| {
                    let (sum, has_result) = operate(operator, &sum, values(operand));
                    (sum, is_sure && has_result)
                })
            }
        })
    }

    #[inline]
    fn note_operands(&mut self, id: NodeId, operator: Operator, operands: NodeList) -> &mut Self {
        let graph = &mut *self.graph;
        if let Some(readings) = &mut graph.readings {
            let values =
                graph.edges[operands.positions()].iter().map(|id| &graph.memos[id.index()].state.values);
            readings.operation(id, operator, values);
        }
        self
    }

    pub(super) fn call_function(&mut self, id: NodeId, function: FunctionId, operands: NodeList) -> State {
        operands.positions().for_each(|at| _ = self.evaluate(self.edges[at]));
        let graph = &mut *self.graph;
        let values: SmallVec<[&Values; 3]> = graph.edges[operands.positions()]
            .iter()
            .map(|id| &graph.memos[id.index()].state.values)
            .collect();
        if let Some(readings) = &mut graph.readings {
            readings.call(id, function, &values);
        }
        let exact = |measures: &[Measure]| (function.function().evaluate)(measures).ok();
        let Some(data) = values.iter().map(|one| one.exact()).collect::<Option<SmallVec<[Datum; 3]>>>()
        else {
            return state_of(apply(&values, exact, |bounds| function.function().bounds(bounds)));
        };
        drop(values);
        let measures: Option<SmallVec<[Measure; 3]>> = data.into_iter().map(Datum::measure).collect();
        match measures.and_then(|measures| exact(&measures)).and_then(Datum::of_measure) {
            Some(result) => State::having(Values::Exact(result)),
            None => self.fault(),
        }
    }
}
