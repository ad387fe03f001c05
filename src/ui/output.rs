//! Standard output and standard error, made harmless, and quiet about a closed pipe.

use std::io::{self, BufWriter, ErrorKind, Stdout, Write};

use crate::diagnostic::{Diagnostic, Result, render_all};
use crate::text::harmless;

pub(super) struct Output {
    writer: BufWriter<Stdout>,
    error: Option<io::Error>,
}

impl Output {
    pub fn new() -> Self {
        Self { writer: BufWriter::with_capacity(1 << 16, io::stdout()), error: None }
    }

    pub fn line(&mut self, text: &str) {
        self.write(|out| writeln!(out, "{}", harmless(text)));
    }

    /// For output that must read back exactly, or that has been made harmless already.
    pub fn write(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        if self.error.is_none() {
            self.error = write(&mut self.writer).err();
        }
    }

    pub fn json(&mut self, value: &impl serde::Serialize) {
        self.write(|out| write_json(out, value));
    }

    pub fn flush(&mut self) {
        self.write(Write::flush);
    }

    pub fn is_closed(&self) -> bool {
        self.error.is_some()
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush();
        match self.error.filter(|error| error.kind() != ErrorKind::BrokenPipe) {
            Some(error) => Err(Diagnostic::error(format!("cannot write the output: {error}")).into()),
            None => Ok(()),
        }
    }
}

/// On one line.
pub(super) fn write_json(out: &mut impl Write, value: &impl serde::Serialize) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, HarmlessJson))?;
    writeln!(out)
}

/// Unwrapped, so that a closed pipe can be told.
pub(super) fn io_error(error: csv::Error) -> io::Error {
    if let csv::ErrorKind::Io(error) = error.into_kind() { error } else { ErrorKind::Other.into() }
}

/// Also escapes the control characters that JSON allows raw.
struct HarmlessJson;

impl serde_json::ser::Formatter for HarmlessJson {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, writer: &mut W, fragment: &str) -> io::Result<()> {
        if harmless(fragment) == fragment {
            return writer.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|letter| {
            match harmless(letter.encode_utf8(&mut [0; 4])).starts_with(letter) {
                true => write!(writer, "{letter}"),
                false => write!(writer, "\\u{:04x}", u32::from(letter)),
            }
        })
    }
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub(super) fn aside(text: &str) {
    drop(writeln!(io::stderr(), "{}", harmless(text)));
}

pub(super) fn show_diagnostics(diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        let is_coloured = console::colors_enabled_stderr()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        drop(writeln!(io::stderr(), "{}", render_all(diagnostics, is_coloured)));
    }
}

/// The terminal's width, when standard output is one.
pub(super) fn width() -> Option<usize> {
    let terminal = console::Term::stdout();
    terminal.is_term().then(|| terminal.size_checked()).flatten().map(|(_, columns)| usize::from(columns))
}

/// Breaks a line between words, indenting the rest under its text.
pub(super) fn wrapped(line: &str, width: usize) -> String {
    let measure = console::measure_text_width;
    let lead: String = line
        .chars()
        .take_while(|letter| " │├└─-*".contains(*letter))
        .map(|letter| if "│├".contains(letter) { '│' } else { ' ' })
        .collect();
    if measure(line) <= width || measure(&lead) + 12 > width {
        return line.into();
    }
    let (mut result, mut column) = (String::new(), 0);
    for word in line.split_inclusive(' ') {
        if column > measure(&lead) && column + measure(word.trim_end()) > width {
            result = format!("{}\n{lead}", result.trim_end());
            column = measure(&lead);
        }
        result += word;
        column += measure(word);
    }
    result
}
