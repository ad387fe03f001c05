//! Every file format, and the reading and writing of the disk. docs/formats.md gives the layouts.

#[cfg(feature = "terminal")]
mod atomic;
mod encoding;
mod envelope;
mod fdb;
mod kb_file;
mod loader;
mod sources;
mod table;

#[cfg(feature = "terminal")]
pub(crate) use atomic::{replace_file, replace_text};
pub(crate) use encoding::{decode_text, read_text};
pub(crate) use fdb::FactFile;
#[cfg(feature = "terminal")]
pub(crate) use fdb::write_fact_file;
pub(crate) use kb_file::read_rules;
#[cfg(feature = "terminal")]
pub(crate) use kb_file::write_rules;
pub(crate) use loader::Loader;
pub(crate) use sources::OnDisk;
pub(crate) use table::{headers_of, typed_values};
