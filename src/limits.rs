//! Every stated bound in one place. docs/errors.md lists them for users.

/// Bytes in a line of facts or a query.
pub(crate) const LINE_BYTES: usize = 100_000;
/// Brackets, `NOT`s and `LOOP`s inside each other. Code may recurse over syntax because of this.
pub(crate) const NESTING: usize = 64;
/// Operators in one expression, which is as deep as it is long.
pub(crate) const OPERATORS: usize = 500;
pub(crate) const INCLUDE_DEPTH: usize = 64;
pub(crate) const SLOTS: usize = 64;
/// Variables in a rule.
pub(crate) const VARIABLES: usize = 1000;
/// Values in a row, since a set of columns is one `u128`.
pub(crate) const COLUMNS: usize = 128;
pub(crate) const CONDITIONS: usize = 1000;
/// Conditions in one `AT LEAST`, whose clauses grow with their square.
pub(crate) const COUNTED_CONDITIONS: usize = 64;
/// Values that one `IS FROM` gives a free variable.
pub(crate) const STEPS: usize = 3_000_000;
pub(crate) const CALL_DEPTH: usize = 100_000;
pub(crate) const DERIVED_FACTS: u64 = 50_000_000;
/// Facts derived by recursive rules that calculate, the only ones that can run on for ever.
pub(crate) const CALCULATED_FACTS: u64 = 3_000_000;
pub(crate) const FIRINGS: u64 = 3_000_000;
/// Rows looked at while one decision table is checked for gaps and overlaps.
pub(crate) const TABLE_CHECKS: usize = 2_000_000;
pub(crate) const PICTURE_BYTES: u64 = 5_000_000;
/// How far back a rule may read its own past.
pub(crate) const PERIODS_BACK: usize = 10_000;
