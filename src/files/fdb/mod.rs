//! `.fdb` files: facts with their indexes, read a page at a time. docs/formats.md gives the layout.

mod catalog;
mod dated;
mod open;
mod pages;
mod sections;
mod write;

pub(crate) use open::FactFile;
#[cfg(feature = "terminal")]
pub(crate) use write::write_fact_file;
pub(crate) use write::write_facts;
