//! `COUNT`, `SUM`, `MIN` and `MAX` over the entries of a `WHERE`.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashSet;
use rust_decimal::Decimal;
use smallvec::SmallVec;

use super::node::Total;
use super::state::Caveats;
use super::{Datum, Grounder, GuardedRow, Node, NodeId, State, Terms, Truth, Values};
use crate::compile::Tally;
use crate::model::{self, Bounds, Measure, Operator};

impl Grounder<'_> {
    pub(super) fn total(&mut self, tally: &Tally, entries: Arc<[GuardedRow]>) -> NodeId {
        let mut children: Vec<NodeId> = entries.iter().map(|entry| entry.guard).collect();
        children.extend(entries.iter().flat_map(|entry| entry.row.iter().flatten()));
        // Rows are sure to differ if they do so in the columns that hold only constants.
        let rows = || entries.iter().filter(|entry| !entry.is_many).filter_map(|entry| entry.row.as_ref());
        let is_constant = |column: &usize| rows().all(|row| self.constant(row[*column]).is_some());
        let columns: Vec<usize> = (0..tally.call.args.len()).filter(is_constant).collect();
        let mut keys = HashSet::default();
        let may_repeat = !rows().all(|row| keys.insert(columns.iter().map(|&at| row[at]).collect::<Terms>()));
        self.totals.push(Total { total: tally.total, entries, column: tally.column(), may_repeat });
        self.graph.push(Node::Total(self.graph.totals.len() as u32 - 1), &children)
    }

    pub(super) fn add_up(&mut self, id: NodeId, at: usize) -> State {
        let Total { total, ref entries, column, may_repeat } = self.totals[at];
        let (entries, one) = (entries.clone(), Datum::Number(Decimal::ONE));
        self.work += entries.len() as u64;
        let mut seen = HashSet::<SmallVec<[Option<Datum>; 4]>>::default();
        // The shares that count for sure, and those that may count, with whether any number of times.
        let (mut sure, mut unsure) = (SmallVec::<[Datum; 8]>::new(), Vec::new());
        let mut unsure_rows = Vec::new();
        for entry in entries.iter() {
            let truth = self.evaluate(entry.guard);
            if truth == Truth::No {
                continue;
            }
            let row = entry.row.as_deref().unwrap_or_default();
            row.iter().for_each(|&term| _ = self.evaluate(term));
            let is_exact = entry.row.is_some() && row.iter().all(|&term| self.is_exact(term));
            let share = match row.get(column) {
                _ if total == model::Total::Count => Values::Exact(one),
                term => term.map(|&term| self.state(term).values.clone()).unwrap_or_default(),
            };
            if truth == Truth::Unknown || !is_exact {
                let values: SmallVec<[Option<Datum>; 4]> =
                    row.iter().map(|&term| self.state(term).values.exact()).collect();
                unsure.push((share, entry.is_many && !is_exact));
                unsure_rows.push(values);
            } else if !may_repeat
                || seen.insert(row.iter().map(|&term| self.state(term).values.exact()).collect())
            {
                sure.extend(share.exact());
            }
        }
        // A total needs every row, so nothing after it can make a failed calculation harmless.
        self.confirm_faults();
        // A row that is counted already cannot be counted again.
        let mut is_new = unsure_rows.iter().map(|row| !seen.contains(row));
        unsure.retain(|_| is_new.next().unwrap_or(true));
        if let Some(readings) = &mut self.graph.readings {
            let sure: Vec<Values> = sure.iter().copied().map(Values::Exact).collect();
            let shares: Vec<&Values> = sure.iter().chain(unsure.iter().map(|(share, _)| share)).collect();
            readings.total(id, total, &shares, may_repeat);
        }
        let measures = sure.iter().filter_map(|share| share.measure());
        let by_size = |left: &Measure, right: &Measure| left.compare(*right).unwrap_or(Ordering::Equal);
        let so_far = match total {
            model::Total::Min => measures.min_by(by_size),
            model::Total::Max => measures.max_by(by_size),
            model::Total::Count | model::Total::Sum => {
                let add = |sum, share: &Datum| Operator::Add.apply(sum, share.measure()?.number().ok()?).ok();
                let Some(sum) = sure.iter().try_fold(Decimal::ZERO, add) else {
                    self.report(Caveats::PENDING);
                    return State::of(Truth::Unknown);
                };
                Some(Measure::Number(sum))
            }
        };
        let bounds = widened(total, so_far.map(Bounds::exactly), &unsure);
        match (so_far, bounds) {
            (_, None) => State::of(Truth::No),
            (Some(_), Some(bounds)) if let Some(exact) = bounds.exact().and_then(Datum::of_measure) => {
                State::having(Values::Exact(exact))
            }
            (Some(_), Some(bounds)) if bounds != Bounds::ANY => State::having(Values::within(bounds)),
            (_, Some(bounds)) => State::new(Truth::Unknown, Values::within(bounds)),
        }
    }
}

/// The bounds of a total once each of some shares may count or not. `None` if it has nothing in it.
fn widened(total: model::Total, so_far: Option<Bounds>, unsure: &[(Values, bool)]) -> Option<Bounds> {
    let is_sum = matches!(total, model::Total::Count | model::Total::Sum);
    let beyond = if total == model::Total::Min { Ordering::Less } else { Ordering::Greater };
    let mut all = so_far;
    for (share, is_many) in unsure {
        for mut share in share.parts() {
            if is_sum && *is_many {
                let times = Bounds::numbers(Some(Decimal::ZERO), None, true);
                share = share.apply(Operator::Multiply, times).unwrap_or(Bounds::ANY);
            }
            let with_it = match all {
                Some(all) if is_sum => all.apply(Operator::Add, share),
                Some(all) if so_far.is_some() => all.extreme(share, beyond),
                _ => Some(share),
            };
            let with_it = with_it.unwrap_or(Bounds::ANY);
            all = Some(all.map_or(with_it, |all| all.either(with_it)));
        }
    }
    all
}
