//! What `write`, `accept` and the file actions read and write.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use foldhash::HashMap;

use crate::model::{Id, Value};
use crate::store::Symbols;
use crate::syntax::lisp::{Item, loose_atoms, read_items};

pub(super) struct OutputPort {
    writer: Box<dyn Write + Send>,
    pub column: usize,
}

impl OutputPort {
    pub fn new(writer: Box<dyn Write + Send>) -> Self {
        Self { writer, column: 0 }
    }

    pub fn put(&mut self, text: &str) -> io::Result<()> {
        self.column =
            text.rfind('\n').map_or(self.column + text.chars().count(), |at| text[at + 1..].chars().count());
        self.writer.write_all(crate::text::harmless(text).as_bytes())
    }

    /// Writes a whole line, starting one if need be.
    pub fn put_line(&mut self, text: &str) -> io::Result<()> {
        self.put(&format!("{}{text}\n", if self.column > 0 { "\n" } else { "" }))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

pub(super) struct InputPort {
    reader: Box<dyn BufRead + Send>,
    /// What is left of the last line.
    pending: VecDeque<Item>,
}

impl InputPort {
    pub fn new(reader: Box<dyn BufRead + Send>) -> Self {
        Self { reader, pending: VecDeque::new() }
    }

    /// The text of the next line, and of any more that an open bracket runs on to. `None` at the end.
    pub fn next_text(&mut self) -> io::Result<Option<String>> {
        let mut bytes = Vec::new();
        while self.reader.read_until(b'\n', &mut bytes)? > 0 && bytes.len() < 10 * crate::limits::LINE_BYTES {
            if !read_items(&String::from_utf8_lossy(&bytes), 0)
                .is_err_and(|unreadable| unreadable.is_unfinished)
            {
                break;
            }
        }
        Ok((!bytes.is_empty()).then(|| String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// The rest of this line, or else the next line. `None` at the end.
    pub fn line(&mut self) -> io::Result<Option<Vec<Item>>> {
        if !self.pending.is_empty() {
            return Ok(Some(self.pending.drain(..).collect()));
        }
        let mut bytes = Vec::new();
        self.reader.by_ref().take(10 * crate::limits::LINE_BYTES as u64).read_until(b'\n', &mut bytes)?;
        Ok((!bytes.is_empty()).then(|| loose_atoms(&String::from_utf8_lossy(&bytes))))
    }

    /// An atom, or a list, which may run on to later lines.
    pub fn item(&mut self) -> io::Result<Option<Item>> {
        while self.pending.is_empty() {
            let Some(text) = self.next_text()? else { break };
            self.pending = read_items(&text, 0).unwrap_or_else(|_| loose_atoms(&text)).into();
        }
        Ok(self.pending.pop_front())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum PortUse {
    Write,
    Trace,
    Accept,
}

pub(super) struct Ports {
    pub terminal: OutputPort,
    pub keyboard: InputPort,
    sinks: HashMap<String, OutputPort>,
    feeds: HashMap<String, InputPort>,
    defaults: HashMap<PortUse, String>,
}

impl Ports {
    pub fn new(output: Box<dyn Write + Send>, input: Box<dyn BufRead + Send>) -> Self {
        let (sinks, feeds, defaults) = Default::default();
        Self { terminal: OutputPort::new(output), keyboard: InputPort::new(input), sinks, feeds, defaults }
    }

    pub fn open(&mut self, name: &str, path: &str, is_output: bool) -> io::Result<()> {
        self.close(name)?;
        if is_output {
            self.sinks.insert(name.into(), OutputPort::new(Box::new(BufWriter::new(File::create(path)?))));
        } else {
            self.feeds.insert(name.into(), InputPort::new(Box::new(BufReader::new(File::open(path)?))));
        }
        Ok(())
    }

    pub fn close(&mut self, name: &str) -> io::Result<()> {
        self.feeds.remove(name);
        self.defaults.retain(|_, default| default != name);
        self.sinks.remove(name).map_or(Ok(()), |mut sink| sink.flush())
    }

    pub fn is_open(&self, name: &str, for_use: PortUse) -> bool {
        if for_use == PortUse::Accept { self.feeds.contains_key(name) } else { self.sinks.contains_key(name) }
    }

    /// With no name, goes back to the terminal.
    pub fn set_default(&mut self, for_use: PortUse, name: Option<String>) {
        self.defaults.remove(&for_use);
        self.defaults.extend(name.map(|name| (for_use, name)));
    }

    pub fn sink(&mut self, name: Option<&str>, for_use: PortUse) -> &mut OutputPort {
        name.or(self.defaults.get(&for_use).map(String::as_str))
            .and_then(|name| self.sinks.get_mut(name))
            .unwrap_or(&mut self.terminal)
    }

    /// Anything written so far shows before the reading waits.
    pub fn feed(&mut self, name: Option<&str>) -> io::Result<&mut InputPort> {
        self.terminal.flush()?;
        Ok(name
            .or(self.defaults.get(&PortUse::Accept).map(String::as_str))
            .and_then(|name| self.feeds.get_mut(name))
            .unwrap_or(&mut self.keyboard))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.sinks.values_mut().chain([&mut self.terminal]).try_for_each(OutputPort::flush)
    }
}

/// The values that `(crlf)`, `(tabto n)` and `(rjust n)` give, which `write` obeys. The last two come before their
/// number. Like generated atoms they are held as names, so that no symbol equals them.
#[derive(Clone, Copy)]
pub(super) struct WriteControls {
    pub new_line: Id,
    pub tab_to: Id,
    pub right_justify: Id,
}

impl WriteControls {
    pub fn new(symbols: &mut Symbols) -> Self {
        let [new_line, tab_to, right_justify] =
            ["(CRLF)", "(TABTO)", "(RJUST)"].map(|text| symbols.intern(&Value::Name(text.into())));
        Self { new_line, tab_to, right_justify }
    }
}
