//! Functions that a host program gives to OPS5.

/// A value that an external function takes or gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Atom {
    /// In upper case, unless the program wrote it between bars.
    Symbol(String),
    /// A whole number.
    Integer(i64),
    /// OPS5 keeps floats to single precision.
    Float(f64),
    /// Like `^name`: the value after it goes in that field. A function may give one, and is never given one.
    Attribute(String),
}

pub(super) type External = Box<dyn FnMut(&[Atom]) -> Result<Vec<Atom>, String> + Send>;
