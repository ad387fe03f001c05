//! Bytes to text, whichever way an editor or a spreadsheet saved them.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Result};

/// Reads a file as text whose lines end in `\n`.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|error| Diagnostic::file(path, "read", &error))?;
    decode_text(bytes, &path.display().to_string())
}

pub(crate) fn decode_text(bytes: Vec<u8>, file: &str) -> Result<String> {
    let refuse = |before: &[u8], problem: &str| {
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        Diagnostic::error(problem).at_line(file, line, "").help("save the file as UTF-8 text")
    };
    let marked = Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes).map(|encoding| (encoding, 0)));
    let text = match marked {
        Some((encoding, skip)) => {
            let (text, damaged) = encoding.decode_without_bom_handling(&bytes[skip..]);
            if damaged {
                let before = text.split('\u{fffd}').next().unwrap_or_default();
                return Err(
                    refuse(before.as_bytes(), &format!("this is not valid {}", encoding.name())).into()
                );
            }
            text.into_owned()
        }
        None => match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) if holds_utf8_letters(error.as_bytes()) => {
                let before = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                return Err(refuse(before, "this file mixes UTF-8 with another encoding").into());
            }
            Err(error) => WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned(),
        },
    };
    if let Some(at) = text.find('\0') {
        return Err(refuse(&text.as_bytes()[..at], "this is not a text file").into());
    }
    // Files joined end to end keep their byte order marks, and DOS editors leave a Ctrl-Z.
    let mut text = if text.contains('\u{feff}') { text.replace('\u{feff}', "") } else { text };
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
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
fn holds_utf8_letters(bytes: &[u8]) -> bool {
    let (text, _) = UTF_8.decode_without_bom_handling(bytes);
    text.chars().any(|letter| matches!(letter, '\u{a0}'..='\u{17f}' | '\u{2010}'..='\u{20ac}'))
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
    fn mixed_encodings_are_refused_at_their_line() {
        let error = decode_text(b"Paran\xc3\xa1\nParan\xe1".to_vec(), "f").unwrap_err().to_string();
        assert!(error.contains("mixes") && error.contains("f:2"), "{error}");
    }
}
