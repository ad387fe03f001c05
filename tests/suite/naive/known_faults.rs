//! Shapes that the engine gets wrong. Each is kept out of the random programs while its switch is off.

/// A zero divisor may be ruled out by any condition, even one that recurses or ranges over a set.
pub const DIVISION_WAITS_FOR_EVERY_CONDITION: bool = false;

/// A division inside a `NOT` or a total may have its zero divisor ruled out from outside the brackets.
pub const DIVISION_IS_GUARDED_THROUGH_BRACKETS: bool = false;
