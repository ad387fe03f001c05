//! What both binary formats share: a magic number, a version, and the only use of bincode.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::diagnostic::{Diagnostic, Error, Result};

pub(super) const HEADER_BYTES: usize = 12;
const LARGEST_SECTION: usize = 1 << 30;

#[derive(Clone, Copy, Debug)]
pub(super) struct BinaryFormat {
    /// Starts with a byte that no text does, and has line ends that a text transfer would mangle.
    magic: [u8; 8],
    version: u32,
    noun: &'static str,
    remedy: &'static str,
}

pub(super) const RULES: BinaryFormat = BinaryFormat {
    magic: *b"\x89WKB\r\n\x1a\n",
    version: 2,
    noun: "compiled knowledge base",
    remedy: "compile it again with bacchus or cactus",
};
pub(super) const FACTS: BinaryFormat = BinaryFormat {
    magic: *b"\x89WFD\r\n\x1a\n",
    version: 3,
    noun: "indexed fact file",
    remedy: "build it again with `factfile build`, or restore a copy",
};

impl BinaryFormat {
    pub fn header(&self) -> Vec<u8> {
        [&self.magic[..], &self.version.to_le_bytes()].concat()
    }

    pub fn at_version(self, version: u32) -> Self {
        Self { version, ..self }
    }

    /// Whether a file starts like this format. A pipe is left unread.
    pub fn starts(&self, path: &Path) -> bool {
        let mut start = [0; 4];
        let mut read = || std::io::Read::read_exact(&mut std::fs::File::open(path)?, &mut start);
        path.is_file() && read().is_ok() && self.magic.starts_with(&start)
    }

    /// Gives the version.
    pub fn check_header(&self, bytes: &[u8], file: &str) -> Result<u32> {
        let refuse = |message: String, help: &str| Err(Diagnostic::error(message).help(help).into());
        if let Some(other) =
            [RULES, FACTS].iter().find(|other| other.magic != self.magic && bytes.starts_with(&other.magic))
        {
            return refuse(
                format!("{file} holds a different thing: it is a whyshell {}", other.noun),
                "give the rules first, then the facts",
            );
        }
        match bytes
            .strip_prefix(&self.magic)
            .and_then(|rest| rest.first_chunk())
            .map(|version| u32::from_le_bytes(*version))
        {
            None => refuse(
                format!("{file} is not a whyshell {}, or its start is damaged", self.noun),
                self.remedy,
            ),
            Some(version) if version > self.version => {
                let message = format!(
                    "{file} has format version {version}, and this whyshell reads up to {}",
                    self.version
                );
                refuse(message, &format!("use a newer whyshell, or {}", self.remedy))
            }
            Some(0) => Err(self.damaged(file)),
            Some(version) => Ok(version),
        }
    }

    pub fn damaged(&self, file: &str) -> Error {
        Diagnostic::error(format!("{file} is damaged or cut short")).help(self.remedy).into()
    }
}

/// Whether some bytes start as compiled rules or indexed facts do.
pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    [RULES, FACTS].iter().any(|format| bytes.starts_with(&format.magic[..4]))
}

pub(super) fn encode(value: &impl Serialize) -> std::io::Result<Vec<u8>> {
    bincode::serde::encode_to_vec(value, bincode::config::standard()).map_err(std::io::Error::other)
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    // Borrowing checks each length against the input before anything is allocated.
    let config = bincode::config::standard().with_limit::<LARGEST_SECTION>();
    bincode::serde::borrow_decode_from_slice(bytes, config).ok().map(|(value, _)| value)
}
