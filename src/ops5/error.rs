//! Errors found while reading a program.

use crate::diagnostic::Diagnostic;
use crate::model::Span;
use crate::syntax::lisp::Item;

/// An error that has yet to be given its source line.
pub(super) type Located<T> = Result<T, Box<(Diagnostic, Span)>>;

pub(super) fn refuse<T>(at: &Item, message: impl Into<String>, help: impl Into<String>) -> Located<T> {
    Err(Box::new((Diagnostic::error(message).help(help), at.span)))
}
