//! An expert-system shell with near-English rules.

mod compile;
mod diagnostic;
mod limits;
mod model;
mod store;
mod syntax;
mod text;

pub use diagnostic::Error;
