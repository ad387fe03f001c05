//! Bytes to text, whichever way an editor or a spreadsheet saved them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Result};

const CHUNK_BYTES: usize = 1 << 16;
/// Of lines that are not ASCII, which is plenty to tell an encoding by.
const SAMPLE_BYTES: usize = 1 << 16;
/// DOS editors leave a Ctrl-Z.
const DOS_END: char = '\u{1a}';

/// Reads a file as text whose lines end in `\n`.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|error| Diagnostic::file(path, "read", &error))?;
    decode_text(bytes, &path.display().to_string())
}

pub(crate) fn decode_text(bytes: Vec<u8>, file: &str) -> Result<String> {
    TextFile::check(ByteSource::Held(bytes), file, None)?.whole()
}

/// The same, with a warning if the letters may have been misread.
pub(crate) fn read_doubted_text(path: &Path) -> Result<(String, Option<Diagnostic>)> {
    let file = TextFile::open(path, None)?;
    Ok((file.whole()?, file.doubt().map(|doubt| doubt.help("save the file as UTF-8 text"))))
}

/// For the engine, which would otherwise take the tables of every encoding to each visitor of a site.
pub(crate) fn decode_utf8(bytes: &[u8], file: &str) -> Result<String> {
    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    // UTF-16 is full of zeros.
    let readable = valid.split('\0').next().unwrap_or_default();
    let text = normalised(readable.trim_end_matches(DOS_END).into());
    if readable.len() == bytes.len() {
        return Ok(text);
    }
    let error = Diagnostic::error("the engine reads text only as UTF-8, and this is not");
    let help = "save the file as UTF-8 text, or compile it to a .kb or an .fdb";
    Err(error.at_line(file, text.split('\n').count(), "").help(help).into())
}

/// Ends every line in `\n`, and drops byte order marks, which files joined end to end have in the middle too.
fn normalised(mut text: String) -> String {
    if !text.is_ascii() && text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

enum ByteSource {
    Held(Vec<u8>),
    OnDisk(PathBuf),
}

/// Text that has been checked, and can be read any number of times without being held.
pub(super) struct TextFile {
    name: String,
    bytes: ByteSource,
    pub encoding: &'static Encoding,
    /// One that suits its bytes better, and the first line that would read differently.
    pub likelier: Option<(&'static Encoding, usize)>,
    /// No line has a greater number.
    pub lines: usize,
    pub length: usize,
}

impl TextFile {
    /// A pipe can be read only once, so its bytes are held.
    pub fn open(path: &Path, named: Option<&'static Encoding>) -> Result<Self> {
        let bytes = match path.is_file() {
            true => ByteSource::OnDisk(path.into()),
            false => {
                ByteSource::Held(std::fs::read(path).map_err(|error| Diagnostic::file(path, "read", &error))?)
            }
        };
        Self::check(bytes, &path.display().to_string(), named)
    }

    /// A byte order mark overrules the encoding that was `named`.
    fn check(bytes: ByteSource, name: &str, named: Option<&'static Encoding>) -> Result<Self> {
        let mut file =
            TextFile { name: name.into(), bytes, encoding: UTF_8, likelier: None, lines: 1, length: 0 };
        let mut start = Vec::new();
        file.raw()
            .and_then(|raw| raw.take(4096).read_to_end(&mut start))
            .map_err(|error| file.unreadable(&error))?;
        let marked = Encoding::for_bom(&start)
            .map(|(encoding, _)| encoding)
            .or(named)
            .or_else(|| unmarked_utf16(&start));
        file.encoding = marked.unwrap_or(UTF_8);

        let found = file.inspect().map_err(|error| file.unreadable(&error))?;
        let refuse = |line: usize, problem: &str| {
            Err(Diagnostic::error(problem).at_line(name, line, "").help("save the file as UTF-8 text").into())
        };
        match (found.damaged_line, marked) {
            (Some(line), Some(encoding)) => {
                return refuse(line, &format!("this is not valid {}", encoding.name()));
            }
            (Some(line), None) if found.has_utf8_letters => {
                let error = Diagnostic::error(
                    "this file mixes UTF-8 with another encoding, or is in an East Asian one",
                );
                let help = "save the file as UTF-8 text; a table may instead be given an option like ENCODING \"GBK\"";
                return Err(error.at_line(name, line, "").help(help).into());
            }
            (Some(_), None) => {
                file.encoding = WINDOWS_1252;
                file.likelier = file.likelier_encoding().map_err(|error| file.unreadable(&error))?;
            }
            (None, _) => {}
        }
        match found.zero_line {
            Some(line) => refuse(line, "this is not a text file"),
            None => Ok(TextFile { lines: found.lines, length: found.length, ..file }),
        }
    }

    fn likelier_encoding(&self) -> io::Result<Option<(&'static Encoding, usize)>> {
        let (mut sample, mut size) = (Vec::new(), 0);
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for (line, number) in BufReader::new(self.raw()?).split(b'\n').zip(1..) {
            let line = line?;
            if !line.is_ascii() {
                detector.feed(&line, false);
                detector.feed(b"\n", false);
                size += line.len();
                sample.push((line, number));
            }
            if size > SAMPLE_BYTES {
                break;
            }
        }
        let guess = detector.guess(None, Utf8Detection::Deny);
        let read = |encoding: &'static Encoding, line| encoding.decode_without_bom_handling(line).0;
        let differing = sample.iter().find(|(line, _)| read(guess, line) != read(self.encoding, line));
        Ok(differing.map(|&(_, number)| (guess, number)))
    }

    /// A warning if its letters may have been misread.
    pub fn doubt(&self) -> Option<Diagnostic> {
        let (likelier, line) = self.likelier?;
        let message = format!("{} is read as Windows-1252, but looks like {}", self.name, likelier.name());
        Some(Diagnostic::warning("W27", message).at_line(&self.name, line, ""))
    }

    fn inspect(&self) -> io::Result<TextSurvey> {
        let (mut found, mut reader) = (TextSurvey { lines: 1, ..TextSurvey::default() }, self.reader()?);
        let line_ends = |text: &str| text.bytes().filter(|&byte| byte == b'\n').count();
        while let Some((text, is_damaged)) = reader.next_chunk()? {
            let line_of = |letter: char| Some(found.lines + line_ends(&text[..text.find(letter)?]));
            let (damaged, zero) = (is_damaged.then(|| line_of('\u{fffd}')).flatten(), line_of('\0'));
            found.damaged_line = found.damaged_line.or(damaged);
            found.zero_line = found.zero_line.or(zero);
            found.has_utf8_letters = found.has_utf8_letters || holds_utf8_letters(&text);
            found.lines += line_ends(&text);
            found.length += text.len();
        }
        Ok(found)
    }

    fn raw(&self) -> io::Result<Box<dyn Read + '_>> {
        Ok(match &self.bytes {
            ByteSource::Held(bytes) => Box::new(&bytes[..]),
            ByteSource::OnDisk(path) => Box::new(File::open(path)?),
        })
    }

    pub fn reader(&self) -> io::Result<TextReader<'_>> {
        Ok(TextReader {
            bytes: BufReader::with_capacity(CHUNK_BYTES, self.raw()?),
            decoder: Some(self.encoding.new_decoder_without_bom_handling()),
            is_after_return: false,
        })
    }

    fn whole(&self) -> Result<String> {
        let mut whole = String::with_capacity(self.length);
        let mut reader = self.reader().map_err(|error| self.unreadable(&error))?;
        while let Some((text, _)) = reader.next_chunk().map_err(|error| self.unreadable(&error))? {
            whole += &text;
        }
        Ok(whole)
    }

    pub fn unreadable(&self, error: &io::Error) -> Diagnostic {
        Diagnostic::file(Path::new(&self.name), "read", error)
    }
}

#[derive(Default)]
struct TextSurvey {
    lines: usize,
    length: usize,
    damaged_line: Option<usize>,
    zero_line: Option<usize>,
    has_utf8_letters: bool,
}

pub(super) struct TextReader<'a> {
    bytes: BufReader<Box<dyn Read + 'a>>,
    /// `None` after the end.
    decoder: Option<encoding_rs::Decoder>,
    is_after_return: bool,
}

impl TextReader<'_> {
    /// Some more text, whose lines end in `\n`, and whether any of its bytes could not be decoded.
    pub fn next_chunk(&mut self) -> io::Result<Option<(String, bool)>> {
        let Some(decoder) = &mut self.decoder else { return Ok(None) };
        let bytes = self.bytes.fill_buf()?;
        let mut text = String::with_capacity(3 * bytes.len() + 16);
        let (_, used, mut is_damaged) = decoder.decode_to_string(bytes, &mut text, false);
        self.bytes.consume(used);
        if self.bytes.fill_buf()?.is_empty() {
            is_damaged |= decoder.decode_to_string(&[], &mut text, true).2;
            self.decoder = None;
            text.truncate(text.trim_end_matches(DOS_END).len());
        }
        if std::mem::replace(&mut self.is_after_return, text.ends_with('\r')) && text.starts_with('\n') {
            text.remove(0);
        }
        Ok(Some((normalised(text), is_damaged)))
    }
}

/// Mostly Latin text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |first: usize| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd * 4 > sample.len() && even * 8 < odd => Some(UTF_16LE),
        (even, odd) if even * 4 > sample.len() && odd * 8 < even => Some(UTF_16BE),
        _ => None,
    }
}

/// Windows-1252 text almost never spells a valid UTF-8 letter by chance.
fn holds_utf8_letters(text: &str) -> bool {
    !text.is_ascii()
        && text.chars().any(|letter| matches!(letter, '\u{a0}'..='\u{17f}' | '\u{2010}'..='\u{20ac}'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect();
        let saved: [Vec<u8>; 6] = [
            "Paraná\r\nb".into(),
            "\u{feff}Paraná\rb".into(),
            b"Paran\xe1\nb".to_vec(),
            utf16(u16::to_le_bytes, "\u{feff}Paraná\r\nb"),
            utf16(u16::to_be_bytes, "\u{feff}Paraná\nb"),
            utf16(u16::to_le_bytes, "Paraná\nb"),
        ];
        for bytes in saved {
            assert_eq!(decode_text(bytes, "f").unwrap(), "Paraná\nb");
        }
    }

    #[test]
    fn the_engine_takes_any_utf8_and_refuses_the_rest_at_its_line() {
        assert_eq!(decode_utf8("\u{feff}Paraná\r\nb\rc\u{1a}".as_bytes(), "f").unwrap(), "Paraná\nb\nc");
        assert_eq!(decode_utf8(b"", "f").unwrap(), "");
        for (bytes, place) in [(&b"a\r\nParan\xe1"[..], "f:2"), (b"\xff\xfea\0", "f:1"), (b"a\0b\0", "f:1")] {
            let error = decode_utf8(bytes, "f").unwrap_err().to_string();
            assert!(error.contains("UTF-8") && error.contains(place), "{error}");
        }
    }

    #[test]
    fn a_letter_or_a_line_end_may_straddle_two_chunks() {
        for length in CHUNK_BYTES - 4..=CHUNK_BYTES {
            let start = "a".repeat(length);
            assert_eq!(decode_text(format!("{start}á\r\nb").into(), "f").unwrap(), format!("{start}á\nb"));
        }
    }

    #[test]
    fn mixed_encodings_are_refused_at_their_line() {
        let error = decode_text(b"Paran\xc3\xa1\nParan\xe1".to_vec(), "f").unwrap_err().to_string();
        assert!(error.contains("mixes") && error.contains("f:2"), "{error}");
    }
}
