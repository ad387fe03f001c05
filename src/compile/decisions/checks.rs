//! Overlaps, gaps and rows that can never win, each with an example.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};
use rust_decimal::Decimal;

use super::axis::{Axis, AxisSpan, Runs};
use super::survey::{Example, Region, TableFaults, survey};
use crate::compile::Compiler;
use crate::compile::codes::is_padded;
use crate::compile::forms::slot_tokens;
use crate::diagnostic::Diagnostic;
use crate::model::{Amount, DecisionId, Domain, FormId, Policy, Rule, SetId, Supply, Total, Value};
use crate::syntax::ast::{
    CellResult, CellTest, ColumnSubject, Decision, Expression, Operand, Sentence, Statement, TableColumn,
    TableRow,
};
use crate::syntax::{Kind, Token};
use crate::text::{fold, listed};

/// One thing that a table tests. Several columns may have it as their header.
struct Dimension<'a> {
    column: &'a TableColumn,
    positions: Vec<usize>,
    axis: Axis,
}

/// `15%` and `£5` as the numbers that they are in a column of numbers.
fn as_amount(value: Value) -> Value {
    let Value::Name(name) = &value else { return value };
    let amount = Amount::read(name, None).filter(|_| !Value::is_padded(name));
    amount.map_or(value.clone(), |amount| Value::Number(amount.number))
}

fn constant(expression: &Expression) -> Option<Value> {
    match expression {
        Expression::Term(Operand::Token(token)) if matches!(token.kind, Kind::Word | Kind::Quoted) => {
            Some(as_amount(Value::read(&token.text, token.kind == Kind::Quoted)))
        }
        Expression::Negate(inside) => match constant(inside)? {
            Value::Number(number) => Some(Value::Number(-number)),
            _ => None,
        },
        _ => None,
    }
}

/// The samples that a cell accepts. `None` if that depends on other values.
fn accepted(axis: &Axis, test: &CellTest) -> Option<Runs> {
    let (choices, is_negated) = match test {
        CellTest::Any => return Some(axis.everything()),
        CellTest::Truth(is_yes) => {
            let other = usize::from(*is_yes);
            return Some(axis.outside(std::slice::from_ref(&(other..other + 1))));
        }
        CellTest::Choices { choices, is_negated, .. } => (choices, *is_negated),
    };
    let mut chosen = Vec::new();
    for choice in choices {
        let mut runs = axis.everything();
        for bound in choice {
            runs = axis.common(&runs, &axis.passing(bound.sign, &constant(&bound.value)?));
        }
        chosen.extend(runs);
    }
    let rest = axis.outside(&chosen);
    Some(if is_negated { rest } else { axis.outside(&rest) })
}

/// A row's results as text that is the same if they are.
fn results_of(row: &TableRow) -> Vec<String> {
    let mut results = Vec::new();
    for outcome in &row.results {
        results.push(match &outcome.given {
            CellResult::Nothing => String::new(),
            CellResult::Yes => "yes".into(),
            CellResult::Value(value) => {
                fold(&constant(value).map_or(outcome.text.clone(), |value| value.to_string())).into_owned()
            }
        });
    }
    results
}

fn regions(table: &Decision, dimensions: &[Dimension<'_>]) -> Vec<Region> {
    let (mut regions, mut results) = (Vec::new(), IndexSet::new());
    for row in &table.rows {
        let mut region =
            Region { cells: Vec::new(), is_sure: true, results: results.insert_full(results_of(row)).0 };
        for Dimension { positions, axis, .. } in dimensions {
            let mut runs = axis.everything();
            for &position in positions {
                match accepted(axis, &row.tests[position]) {
                    Some(accepted) => runs = axis.common(&runs, &accepted),
                    None => region.is_sure = false,
                }
            }
            region.cells.push(runs);
        }
        regions.push(region);
    }
    regions
}

/// `the score 130 and "the driver is a resident" no`.
fn describe(dimensions: &[Dimension<'_>], example: &Example) -> String {
    let mut parts = Vec::new();
    for (Dimension { column, axis, .. }, sample) in dimensions.iter().zip(example) {
        let Some(sample) = *sample else { continue };
        let header = match &column.subject {
            ColumnSubject::Value(Expression::Term(Operand::Token(token))) if token.kind == Kind::Bracket => {
                &token.text
            }
            _ => &column.text,
        };
        parts.push(match (&column.subject, axis.sample(sample)) {
            (ColumnSubject::Truth(_), _) => {
                format!("{} for `{header}`", if sample == 0 { "yes" } else { "no" })
            }
            (_, Some(value)) if header.contains(" ?") => {
                format!("`{}`", header.replace(" ?", &format!(" {value}")))
            }
            (_, Some(value)) => format!("{header} {value}"),
            (_, None) => format!("any other name for {header}"),
        });
    }
    if parts.is_empty() { "every case".into() } else { listed(parts, "and") }
}

impl Compiler {
    pub(in crate::compile) fn check_tables(&mut self, statements: &[Statement]) {
        let mut ids = (0..).map(DecisionId::new);
        for statement in statements {
            if let Statement::Decision(table) = statement {
                self.refuse_totals_of_names(table);
            }
            if let Statement::Decision(table) = statement
                && let Some(id) = ids.next()
                && table.policy.picks_one_row()
            {
                let table = &*self.with_codes_quoted(table);
                let dimensions = self.dimensions(table);
                let regions = regions(table, &dimensions);
                let sizes: Vec<usize> = dimensions.iter().map(|dimension| dimension.axis.size()).collect();
                let mut found = survey(&regions, &sizes, table.policy == Policy::First);
                // The survey does not see a row's mirror, which may fill a gap or overlap another row.
                let mut heads =
                    self.kb.decisions[id].rules.iter().filter_map(|&rule| self.kb.rules[rule].head());
                let has_mirrors = heads.any(|head| self.kb.forms[head.form].symmetric.is_some());
                found.gaps.retain(|_| !has_mirrors);
                self.kb.decisions[id].may_overlap =
                    has_mirrors || found.ran_out || regions.iter().any(|region| !region.is_sure);
                self.report_findings(table, &dimensions, &found);
                self.report_idle_rows(table, &regions, &found);
            }
        }
    }

    /// The checks read the cells themselves, and must take `8.10` for a name wherever the rules do.
    fn with_codes_quoted<'a>(&mut self, table: &'a Decision) -> Cow<'a, Decision> {
        if !self.kb.constants.iter().any(|value| matches!(value, Value::Name(name) if Value::is_padded(name)))
        {
            return Cow::Borrowed(table);
        }
        let of_column = |column: &TableColumn| match &column.subject {
            ColumnSubject::Value(Expression::Term(Operand::Token(token))) => match token.kind {
                Kind::Variable => Some(self.set_of(token)),
                Kind::Bracket => self.set_of_gap(&Sentence::of_bracket(token)),
                _ => None,
            },
            _ => None,
        };
        let tested: Vec<Option<SetId>> = table.columns.iter().map(of_column).collect();
        let given: Vec<Option<SetId>> = table.results.iter().map(|result| self.set_of_gap(result)).collect();
        let quote = |value: &mut Expression, set: Option<SetId>| {
            if let Expression::Term(Operand::Token(token)) = value
                && is_padded(token)
                && set.is_some_and(|set| self.keeps_padding(&token.text, set))
            {
                token.kind = Kind::Quoted;
            }
        };
        let mut table = table.clone();
        for row in &mut table.rows {
            for (test, &set) in row.tests.iter_mut().zip(&tested) {
                let CellTest::Choices { choices, .. } = test else { continue };
                choices.iter_mut().flatten().for_each(|bound| quote(&mut bound.value, set));
            }
            for (outcome, &set) in row.results.iter_mut().zip(&given) {
                let CellResult::Value(value) = &mut outcome.given else { continue };
                quote(value, set);
            }
        }
        Cow::Owned(table)
    }

    /// The form of a sentence, and the slot of its gap.
    fn gap_of(&mut self, sentence: &Sentence) -> Option<(FormId, usize)> {
        let form = self.form_of(sentence)?;
        let slot =
            slot_tokens(&self.kb.forms[form], &sentence.tokens).position(|token| token.kind == Kind::Gap)?;
        Some((form, slot))
    }

    fn set_of_gap(&mut self, sentence: &Sentence) -> Option<SetId> {
        self.gap_of(sentence).and_then(|(form, slot)| self.kb.forms[form].slots[slot].set)
    }

    fn refuse_totals_of_names(&mut self, table: &Decision) {
        if !table.policy.is_total() || table.policy == Policy::Count {
            return;
        }
        for outcome in table.rows.iter().flat_map(|row| &row.results) {
            if let CellResult::Value(value) = &outcome.given
                && let Some(Value::Name(name)) = constant(value)
            {
                let message = format!("`{name}` is a name, which has no {}", table.policy.keyword());
                self.refuse(outcome.span, message, "write a number, or use FIRST or ALL");
            }
        }
    }

    fn report_findings(&mut self, table: &Decision, dimensions: &[Dimension<'_>], found: &TableFaults) {
        let name = &table.name.text;
        for (&later, (earlier, example)) in &found.overlaps {
            let message = format!(
                "rows {} and {} of table {name} overlap with different results: both have {}",
                earlier + 1,
                later + 1,
                describe(dimensions, example)
            );
            let note = format!("row {} is at {}", earlier + 1, self.kb.place(table.rows[*earlier].span));
            let help =
                format!("narrow one of them, or write DECISION {name} FIRST to let the earlier one win");
            self.report(table.rows[later].span, Diagnostic::error(message).note(note).help(help));
        }
        if let [first, others @ ..] = &found.gaps[..] {
            let message = format!("table {name} has a gap: no row has {}", describe(dimensions, first));
            let mut warning = Diagnostic::warning("W50", message);
            for other in others {
                warning = warning.note(format!("no row has {}", describe(dimensions, other)));
            }
            let help = "add a row for it, with - for a result if there is none, or narrow the column's SET";
            self.report(table.span, warning.help(help));
        }
        if found.ran_out {
            let message = format!("table {name} has too many cases to check them all for gaps and overlaps");
            self.report(table.span, Diagnostic::warning("W52", message).help("split it into smaller tables"));
        }
    }

    fn report_idle_rows(&mut self, table: &Decision, regions: &[Region], found: &TableFaults) {
        for (at, region) in regions.iter().enumerate() {
            let (reason, help) = if region.cells.iter().any(Vec::is_empty) {
                ("no value passes one of its tests", "check the cell against the column's SET")
            } else if !found.ran_out && !found.winners.contains(&at) {
                ("the rows above it take all its cases", "move it up, or remove it")
            } else {
                continue;
            };
            let message = format!("row {} of table {} can never win: {reason}", at + 1, table.name.text);
            self.report(table.rows[at].span, Diagnostic::warning("W51", message).help(help));
        }
    }

    fn dimensions<'a>(&mut self, table: &'a Decision) -> Vec<Dimension<'a>> {
        let mut by_header: IndexMap<String, Vec<usize>> = IndexMap::new();
        for (position, column) in table.columns.iter().enumerate() {
            by_header.entry(fold(&column.text).into_owned()).or_default().push(position);
        }
        let mut dimensions = Vec::new();
        for positions in by_header.into_values() {
            let mut constants = Vec::new();
            for test in table.rows.iter().flat_map(|row| positions.iter().map(|&at| &row.tests[at])) {
                if let CellTest::Choices { choices, .. } = test {
                    constants.extend(choices.iter().flatten().filter_map(|bound| {
                        let value = constant(&bound.value)?;
                        Some(if bound.sign.tests_prefix() { value.continued() } else { value })
                    }));
                }
            }
            let column = &table.columns[positions[0]];
            let extent = match &column.subject {
                ColumnSubject::Truth(_) => AxisSpan::Truth,
                // With no constant, one sample of any kind does for the whole column.
                ColumnSubject::Value(_) if constants.is_empty() => AxisSpan::AnyName,
                ColumnSubject::Value(value) => {
                    self.extent_of(value).unwrap_or_else(|| extent_like(&constants))
                }
            };
            dimensions.push(Dimension { column, positions, axis: Axis::new(&extent, constants) });
        }
        dimensions
    }

    /// `None` if only the cells can tell what kind of value it is.
    fn extent_of(&mut self, value: &Expression) -> Option<AxisSpan> {
        let whole = |from: Option<i32>, to: Option<i32>| {
            Some(AxisSpan::Numbers {
                from: from.map(Decimal::from),
                to: to.map(Decimal::from),
                is_whole: true,
            })
        };
        match value {
            Expression::Term(Operand::Token(token)) if token.kind == Kind::Variable => {
                let set = self.set_of(token);
                Some(self.extent_of_set(set))
            }
            Expression::Term(Operand::Token(token)) if token.kind == Kind::Bracket => {
                self.extent_of_bracket(token)
            }
            Expression::Term(Operand::Total(total)) if total.total == Total::Count => whole(Some(0), None),
            Expression::Call(function, _) => match function.function().name {
                "WEEKDAY" => whole(Some(1), Some(7)),
                "MONTH" => whole(Some(1), Some(12)),
                "DAY" => whole(Some(1), Some(31)),
                "YEAR" | "YEARS" | "MONTHS" | "DAYS" => whole(None, None),
                _ => None,
            },
            _ => None,
        }
    }

    fn extent_of_bracket(&mut self, bracket: &Token) -> Option<AxisSpan> {
        let (form, slot) = self.gap_of(&Sentence::of_bracket(bracket))?;
        let declared = self.kb.forms[form].slots[slot].set.map(|set| self.extent_of_set(set));
        match declared {
            None | Some(AxisSpan::AnyName) => self.values_given(form, slot).map(AxisSpan::Just).or(declared),
            _ => declared,
        }
    }

    /// What rules put in a slot, if only rules fill it, and with constants.
    fn values_given(&self, form: FormId, slot: usize) -> Option<Vec<Value>> {
        if self.kb.forms[form].supply != Supply::Rules {
            return None;
        }
        let mut values = Vec::new();
        for rule in &self.kb.rules {
            for atom in Rule::products(rule).filter(|atom| atom.form == form) {
                values.push(as_amount(self.kb.constants[rule.cells[atom.args[slot]].constant()?].clone()));
            }
        }
        Some(values).filter(|values| !values.is_empty())
    }

    fn extent_of_set(&self, id: SetId) -> AxisSpan {
        match self.kb.sets[id].domain {
            Domain::Number { from, to, .. } => {
                AxisSpan::Numbers { from, to, is_whole: self.kb.sets[id].domain.is_whole() }
            }
            Domain::Date { .. } => AxisSpan::Days,
            Domain::Listed => {
                let subsets = self.kb.sets.iter().filter(|set| set.supersets.contains(&id));
                let members = subsets.flat_map(|set| &set.members);
                AxisSpan::Just(members.map(|&member| as_amount(self.kb.constants[member].clone())).collect())
            }
            Domain::Open | Domain::Closed => AxisSpan::AnyName,
        }
    }
}

fn extent_like(constants: &[Value]) -> AxisSpan {
    if constants.iter().all(|value| matches!(value, Value::Number(_))) {
        AxisSpan::Numbers { from: None, to: None, is_whole: false }
    } else if constants.iter().all(|value| matches!(value, Value::Date(_))) {
        AxisSpan::Days
    } else {
        AxisSpan::AnyName
    }
}
