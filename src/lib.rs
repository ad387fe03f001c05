//! An expert-system shell with near-English rules.

mod backward;
mod belief;
mod compile;
mod diagnostic;
mod explain;
mod forward;
mod limits;
mod matcher;
mod model;
mod store;
mod syntax;
mod text;

pub use diagnostic::Error;
