//! Every file format, and the reading and writing of the disk. docs/formats.md gives the layouts.

#[cfg(feature = "terminal")]
mod atomic;
mod encoding;
mod envelope;
mod fdb;
mod kb_file;
mod loader;
mod names;
#[cfg(feature = "terminal")]
mod rewrite;
mod sources;
pub(crate) mod table;

#[cfg(feature = "terminal")]
pub(crate) use atomic::{INTERRUPTED, discard_draft_at_ctrl_c, replace_file};
pub(crate) use encoding::{decode_text, decode_utf8, read_doubted_text, read_text};
pub(crate) use envelope::is_binary;
#[cfg(feature = "terminal")]
pub(crate) use fdb::write_fact_file;
pub(crate) use fdb::{FactFile, write_facts};
#[cfg(feature = "terminal")]
pub(crate) use kb_file::write_rules;
pub(crate) use kb_file::{decode_rules, encode_rules, read_rules};
pub(crate) use loader::{Loader, unplaced_warning};
pub(crate) use names::{FileKind, canonical, is_among};
#[cfg(feature = "terminal")]
pub(crate) use rewrite::Locked;
pub(crate) use sources::OnDisk;
pub(crate) use table::headers_of;
