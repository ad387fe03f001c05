//! The one way to read a file and write it back: under a lock, and saved as it was saved before.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::atomic::{Foreign, folder_of, replace, target_of};
use super::encoding::{TextFile, read_text};
use crate::diagnostic::{Diagnostic, Result};

/// While it lives, no other whyshell program rewrites the file.
pub(crate) struct Locked {
    path: PathBuf,
    /// Replacing a file would drop a lock on the file itself.
    _folder: Option<File>,
}

/// Windows can neither open a folder as a file nor lock one, so there a file in it stands for it.
const LOCK_FILE: Option<&str> = if cfg!(windows) { Some(".whyshell.lock") } else { None };

fn lock_folder(folder: &Path, lock_file: Option<&str>) -> io::Result<File> {
    let file = match lock_file {
        Some(name) => File::options().write(true).create(true).truncate(false).open(folder.join(name))?,
        None => File::open(folder)?,
    };
    file.lock().map(|()| file)
}

impl Locked {
    pub fn new(path: &Path) -> Self {
        // Where a file system has no locks, reading just before writing still leaves only an instant.
        Self { path: path.into(), _folder: lock_folder(folder_of(&target_of(path)), LOCK_FILE).ok() }
    }

    /// Empty if there is no file yet.
    pub fn text(&self) -> Result<String> {
        if self.path.exists() { read_text(&self.path) } else { Ok(String::new()) }
    }

    pub fn write(&self, write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<()> {
        replace(&self.path, Foreign::Overwrite, write)
    }

    /// Takes text whose lines end in `\n`.
    pub fn write_text(&self, text: &str) -> Result<()> {
        let bytes = Style::of(&self.path)?.encode(text).map_err(|letter| {
            Diagnostic::error(format!("{} is in Windows-1252, which has no `{letter}`", self.path.display()))
                .help("save the file as UTF-8 in a text editor, and try again")
        })?;
        self.write(|out| out.write_all(&bytes))
    }
}

/// How a text file was saved.
struct Style {
    encoding: &'static Encoding,
    has_byte_order_mark: bool,
    line_end: &'static str,
}

impl Style {
    fn of(path: &Path) -> Result<Style> {
        let Some(bytes) = path.is_file().then(|| fs::read(path).ok()).flatten() else {
            return Ok(Style { encoding: UTF_8, has_byte_order_mark: false, line_end: "\n" });
        };
        let file = TextFile::open(path, None)?;
        if let Some(doubt) = file.doubt() {
            return Err(Diagnostic::error(format!("{} was not rewritten", path.display()))
                .note(doubt.message)
                .help("save it as UTF-8 in a text editor, and try again")
                .into());
        }
        let (text, _) = file.encoding.decode_without_bom_handling(&bytes);
        let [returns, feeds, pairs] = ["\r", "\n", "\r\n"].map(|end| text.matches(end).count());
        let ends = [("\r", returns - pairs), ("\r\n", pairs), ("\n", feeds - pairs)];
        let line_end = ends.into_iter().max_by_key(|&(_, count)| count).map_or("\n", |(end, _)| end);
        Ok(Style { encoding: file.encoding, has_byte_order_mark: text.starts_with('\u{feff}'), line_end })
    }

    /// The error is a letter that the encoding lacks.
    fn encode(&self, text: &str) -> Result<Vec<u8>, char> {
        let mark = if self.has_byte_order_mark { "\u{feff}" } else { "" };
        let text = match self.line_end {
            "\n" => format!("{mark}{text}"),
            end => format!("{mark}{}", text.replace('\n', end)),
        };
        if self.encoding == UTF_16LE {
            return Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        }
        if self.encoding == UTF_16BE {
            return Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        let is_lacking = |letter: &char| self.encoding.encode(&letter.to_string()).2;
        match self.encoding.encode(&text) {
            (bytes, _, false) => Ok(bytes.into_owned()),
            _ => Err(text.chars().find(is_lacking).unwrap_or_default()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn appended(bytes: &[u8], line: &str) -> Result<Vec<u8>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, bytes).unwrap();
        let locked = Locked::new(file.path());
        let written = locked.write_text(&(locked.text()? + line));
        assert!(written.is_ok() || fs::read(&file).unwrap() == bytes);
        written.map(|()| fs::read(&file).unwrap())
    }

    #[test]
    fn a_file_keeps_its_encoding_mark_and_line_ends() {
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
        assert_eq!(appended(b"caf\xe9\r\n", "thé\n").unwrap(), b"caf\xe9\r\nth\xe9\r\n");
        assert_eq!(appended(b"\xef\xbb\xbfa\r", "b\n").unwrap(), b"\xef\xbb\xbfa\rb\r");
        assert_eq!(appended(&utf16("\u{feff}a\r\n"), "Ł\n").unwrap(), utf16("\u{feff}a\r\nŁ\r\n"));
    }

    #[test]
    fn a_lock_file_keeps_others_out_until_it_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let held = lock_folder(folder.path(), Some("lock")).unwrap();
        let other = File::open(folder.path().join("lock")).unwrap();
        assert!(other.try_lock().is_err());
        drop(held);
        assert!(other.try_lock().is_ok());
    }

    #[test]
    fn a_file_that_would_be_spoilt_is_left_alone() {
        assert!(appended(b"caf\xe9\n", "Łódź\n").unwrap_err().to_string().contains("has no `Ł`"));
        let russian = encoding_rs::WINDOWS_1251.encode("Анна живёт в Москве\n").0;
        assert!(appended(&russian, "a\n").unwrap_err().to_string().contains("windows-1251"));
    }
}
