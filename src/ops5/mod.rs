//! OPS5 programs, run on the same matcher, agenda and reason maintenance as Cactus.
//!
//! ```
//! use whyshell::ops5::{Atom, Interpreter};
//!
//! let mut ops5 = Interpreter::new(std::io::sink(), std::io::empty());
//! ops5.define("double", |arguments| match arguments {
//!     [Atom::Integer(number)] => Ok(vec![Atom::Integer(2 * number)]),
//!     _ => Err("it takes one whole number".into()),
//! });
//! ops5.execute("(external double) (p twice (seed <n>) --> (make crop (double <n>))) (make seed 21) (run)")?;
//! assert_eq!(ops5.working_memory(), ["(SEED 21)", "(CROP 42)"]);
//! # Ok::<(), whyshell::Error>(())
//! ```

mod back;
mod commands;
mod cycle;
mod elements;
mod engines;
mod fields;
mod files;
mod inspect;
mod load;
mod network;
mod perform;
mod ports;
mod production;
mod reader;
mod top_level;
mod values;

use std::io::{BufRead, Write};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

pub(crate) use network::Maintenance;

use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Id, Source, Span, Tactic, Value};
use crate::store::Symbols;
use crate::syntax::lisp::Item;

/// A value that an external function takes or gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Atom {
    /// In upper case, unless the program wrote it between bars.
    Symbol(String),
    /// A whole number.
    Integer(i64),
    /// OPS5 keeps floats to single precision.
    Float(f64),
    /// Like `^name`: the value after it goes in that field. A function may give one, and is never given one.
    Attribute(String),
}

type External = Box<dyn FnMut(&[Atom]) -> Result<Vec<Atom>, String> + Send>;

/// An error that has yet to be given its source line.
type Located<T> = Result<T, Box<(Diagnostic, Span)>>;

fn refuse<T>(at: &Item, message: impl Into<String>, help: impl Into<String>) -> Located<T> {
    Err(Box::new((Diagnostic::error(message).help(help), at.span)))
}

/// What the command line fixes, whatever the program says.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Overrides {
    pub watch: Option<usize>,
    pub tactic: Option<Tactic>,
    pub maintenance: Maintenance,
    pub limit: Option<u64>,
}

impl Overrides {
    pub fn is_maintained(self) -> bool {
        self.maintenance != Maintenance::Off
    }
}

/// An OPS5 program with its working memory.
pub struct Interpreter {
    pub(crate) overrides: Overrides,
    pub(crate) has_run: bool,
    pub(crate) has_quit: bool,
    /// Warnings and closing words, which are no part of the program's output.
    pub(crate) remarks: Vec<(Diagnostic, Span)>,
    sources: Vec<Arc<Source>>,
    fields: fields::Fields,
    productions: IndexMap<String, Arc<production::Production>>,
    /// The first has the oldest productions, and holds the symbols. There are none until the first run.
    engines: Vec<network::Engine>,
    /// A production has gone, or the strategy has changed, since they were built.
    is_stale: bool,
    spare_symbols: Symbols,
    nil: Id,
    marks: values::Marks,
    elements: elements::Elements,
    history: Vec<cycle::Cycle>,
    ports: ports::Ports,
    externals: HashMap<String, External>,
    breakpoints: HashSet<String>,
    watch: usize,
    tactic: Tactic,
    is_halted: bool,
    generated: u64,
    pub(crate) interrupt: Option<Arc<std::sync::atomic::AtomicBool>>,
}

impl Interpreter {
    /// `write` and `watch` go to `output`, and `accept` reads from `input`.
    pub fn new(output: impl Write + Send + 'static, input: impl BufRead + Send + 'static) -> Self {
        let mut spare_symbols = Symbols::default();
        Self {
            overrides: Overrides::default(),
            has_run: false,
            has_quit: false,
            remarks: Vec::new(),
            sources: Vec::new(),
            fields: fields::Fields::default(),
            productions: IndexMap::new(),
            engines: Vec::new(),
            is_stale: true,
            nil: spare_symbols.intern(&Value::Symbol("NIL".into())),
            marks: values::Marks::new(&mut spare_symbols),
            spare_symbols,
            elements: elements::Elements::default(),
            history: Vec::new(),
            ports: ports::Ports::new(Box::new(output), Box::new(input)),
            externals: HashMap::default(),
            breakpoints: HashSet::default(),
            watch: 1,
            tactic: Tactic::Lex,
            is_halted: false,
            generated: 0,
            interrupt: None,
        }
    }

    /// Registers an external function. As a value, it gives what it returns; under `call`, what it returns is
    /// made as one element.
    pub fn define(
        &mut self,
        name: &str,
        function: impl FnMut(&[Atom]) -> Result<Vec<Atom>, String> + Send + 'static,
    ) {
        self.externals.insert(name.to_uppercase(), Box::new(function));
    }

    /// Carries out declarations, productions and top-level commands such as `(run)`.
    pub fn execute(&mut self, program: &str) -> Result<()> {
        self.load(vec![Source::new("input", program)])
    }

    /// The elements there are now, oldest first.
    pub fn working_memory(&self) -> Vec<String> {
        self.elements.living().map(|element| self.element_text(element)).collect()
    }

    /// Forgets the program and its working memory.
    fn reset(&mut self) {
        self.spare_symbols = self.symbols().clone();
        (self.fields, self.productions, self.engines) = Default::default();
        (self.elements, self.history, self.breakpoints) = Default::default();
        (self.is_stale, self.has_run, self.watch, self.tactic) = (true, false, 1, Tactic::Lex);
    }

    fn symbols(&self) -> &Symbols {
        self.engines.first().map_or(&self.spare_symbols, |engine| &engine.memory.solver.store.symbols)
    }

    fn symbols_mut(&mut self) -> &mut Symbols {
        self.engines
            .first_mut()
            .map_or(&mut self.spare_symbols, |engine| &mut engine.memory.solver.store.symbols)
    }

    fn intern(&mut self, value: &Value) -> Id {
        self.symbols_mut().intern(value)
    }

    fn reader(&mut self) -> reader::Reader<'_> {
        let symbols = self
            .engines
            .first_mut()
            .map_or(&mut self.spare_symbols, |engine| &mut engine.memory.solver.store.symbols);
        reader::Reader::new(&mut self.fields, symbols, &mut self.remarks)
    }

    fn locate(&self, (diagnostic, span): (Diagnostic, Span)) -> Diagnostic {
        match self.sources.get(span.source as usize).filter(|_| span.line > 0) {
            Some(source) if diagnostic.excerpt.is_none() => source.locate(diagnostic, span),
            _ => diagnostic,
        }
    }

    pub(crate) fn take_remarks(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.remarks).into_iter().map(|remark| self.locate(remark)).collect()
    }

    /// The next command typed at the top level, which shares its input with `accept`.
    pub(crate) fn read_command(&mut self, prompt: &str) -> std::io::Result<Option<String>> {
        if !prompt.is_empty() {
            self.ports
                .terminal
                .put(&format!("{}{prompt}", if self.ports.terminal.column > 0 { "\n" } else { "" }))?;
            self.ports.terminal.column = 0;
        }
        self.ports.flush()?;
        self.ports.keyboard.next_text()
    }

    /// Ends the last line of output.
    pub(crate) fn finish(&mut self) -> Result<()> {
        let ended = if self.ports.terminal.column > 0 { self.ports.terminal.put("\n") } else { Ok(()) };
        self.written(ended).and_then(|()| {
            let flushed = self.ports.flush();
            self.written(flushed)
        })
    }

    /// A closed pipe ends the program quietly.
    fn written(&mut self, result: std::io::Result<()>) -> Result<()> {
        match result {
            Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => {
                (self.is_halted, self.has_quit) = (true, true)
            }
            Err(error) => return Err(Diagnostic::error(format!("cannot write the output: {error}")).into()),
            Ok(()) => {}
        }
        Ok(())
    }

    fn say(&mut self, line: &str) -> Result<()> {
        let result = self.ports.terminal.put_line(line);
        self.written(result)
    }
}
