//! A column as a short list of samples: one value for each stretch that its cells cannot tell apart.
//!
//! With the cells `< 10` and `10 TO 20`, the samples are 9, 10, 11, 20 and 21. A cell is then some runs of those.

use std::ops::Range;

use rust_decimal::Decimal;

use crate::model::{Sign, Value};

/// Positions among a column's samples, in order and apart.
pub(super) type Runs = Vec<Range<usize>>;

/// The values that a column can have.
pub(super) enum AxisSpan {
    Truth,
    Just(Vec<Value>),
    AnyName,
    Numbers { from: Option<Decimal>, to: Option<Decimal>, is_whole: bool },
    Days,
}

pub(super) struct Axis {
    /// In the order of their keys.
    samples: Vec<Value>,
    keys: Vec<Value>,
    /// After the samples comes one that stands for every name that no cell has.
    has_others: bool,
}

impl Axis {
    /// For `Truth`, the first position is yes and the second is no.
    pub fn new(extent: &AxisSpan, constants: Vec<Value>) -> Self {
        let mut samples = match extent {
            AxisSpan::Truth => vec![Value::Number(Decimal::ZERO), Value::Number(Decimal::ONE)],
            AxisSpan::Just(values) => values.clone(),
            AxisSpan::AnyName => constants,
            AxisSpan::Numbers { from, to, is_whole } => number_samples(&constants, *from, *to, *is_whole),
            AxisSpan::Days => day_samples(&constants),
        };
        samples.sort_by(|left, right| left.key().order(&right.key()));
        samples.dedup_by_key(|sample| sample.key());
        let keys = samples.iter().map(Value::key).collect();
        Self { samples, keys, has_others: matches!(extent, AxisSpan::AnyName) }
    }

    pub fn size(&self) -> usize {
        self.samples.len() + usize::from(self.has_others)
    }

    /// `None` for a name that no cell has.
    pub fn sample(&self, at: usize) -> Option<&Value> {
        self.samples.get(at)
    }

    pub fn everything(&self) -> Runs {
        self.outside(&[])
    }

    /// The samples that compare so with a value.
    pub fn passing(&self, sign: Sign, value: &Value) -> Runs {
        if sign.tests_prefix() {
            let starting = self.starting(value);
            return if sign == Sign::StartsWith {
                self.outside(&self.outside(&starting))
            } else {
                self.outside(&starting)
            };
        }
        let key = value.key();
        let below = self.keys.partition_point(|sample| sample.order(&key).is_lt());
        let up_to = self.keys.partition_point(|sample| sample.order(&key).is_le());
        let run = match sign {
            Sign::Less => 0..below,
            Sign::AtMost => 0..up_to,
            Sign::Greater => up_to..self.keys.len(),
            Sign::AtLeast => below..self.keys.len(),
            _ => below..up_to,
        };
        if sign == Sign::Unequal { self.outside(&[run]) } else { self.outside(&self.outside(&[run])) }
    }

    /// The names that start alike lie together. Codes that are numbers come before them, in another order.
    fn starting(&self, prefix: &Value) -> Runs {
        let prefix = prefix.key().to_string();
        let starts = |key: &Value| key.to_string().starts_with(&prefix);
        let names = self.keys.partition_point(|key| !matches!(key, Value::Name(_)));
        let first = names + self.keys[names..].partition_point(|key| key.to_string() < prefix);
        let numbers = (0..names).filter(|&at| starts(&self.keys[at])).map(|at| at..at + 1);
        numbers.chain(std::iter::once(first..first + self.keys[first..].partition_point(starts))).collect()
    }

    /// The samples that are in none of some runs, which may overlap and be in any order.
    pub fn outside(&self, runs: &[Range<usize>]) -> Runs {
        let mut runs: Runs = runs.iter().filter(|run| !run.is_empty()).cloned().collect();
        runs.sort_by_key(|run| run.start);
        let (mut outside, mut next) = (Vec::new(), 0);
        for run in runs {
            if next < run.start {
                outside.push(next..run.start);
            }
            next = next.max(run.end);
        }
        if next < self.size() {
            outside.push(next..self.size());
        }
        outside
    }

    pub fn common(&self, left: &Runs, right: &Runs) -> Runs {
        self.outside(&[self.outside(left), self.outside(right)].concat())
    }
}

fn number_samples(
    constants: &[Value],
    from: Option<Decimal>,
    to: Option<Decimal>,
    is_whole: bool,
) -> Vec<Value> {
    let mut edges: Vec<Decimal> = from.into_iter().chain(to).collect();
    for constant in constants {
        if let Value::Number(number) = constant {
            edges.push(*number);
        }
    }
    if edges.is_empty() {
        edges.push(Decimal::ZERO);
    }
    edges.sort();
    edges.dedup();

    let mut samples = edges.clone();
    samples.extend(edges[0].ceil().checked_sub(Decimal::ONE));
    for (at, &edge) in edges.iter().enumerate() {
        // A whole number makes the better example, where there is one before the next edge.
        let Some(whole) = edge.floor().checked_add(Decimal::ONE) else { continue };
        match edges.get(at + 1) {
            Some(&next) if next <= whole => samples.push(edge + (next - edge) / Decimal::TWO),
            _ => samples.push(whole),
        }
    }
    samples.retain(|&number| {
        from.is_none_or(|from| from <= number)
            && to.is_none_or(|to| number <= to)
            && (number.is_integer() || !is_whole)
    });
    samples.into_iter().map(|number| Value::Number(number.normalize())).collect()
}

fn day_samples(constants: &[Value]) -> Vec<Value> {
    let mut days = Vec::new();
    for constant in constants {
        if let Value::Date(day) = *constant {
            days.push(day);
            days.extend(day.yesterday().ok());
            days.extend(day.tomorrow().ok());
        }
    }
    if days.is_empty() {
        days.push(jiff::civil::Date::ZERO);
    }
    days.into_iter().map(Value::Date).collect()
}
