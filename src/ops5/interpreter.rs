//! The state of an OPS5 program. The other files of this folder give it its commands.

use std::io::{BufRead, Write};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::elements::Elements;
use super::engine::{Engine, Maintenance};
use super::external::{Atom, External};
use super::fields::Fields;
use super::instantiation::Instantiation;
use super::ports::{Ports, WriteControls};
use super::production::Production;
use super::reader::Reader;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Id, Source, Span, Tactic, Value};
use crate::store::Symbols;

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
    pub(super) sources: Vec<Arc<Source>>,
    pub(super) fields: Fields,
    pub(super) productions: IndexMap<String, Arc<Production>>,
    /// The first has the oldest productions, and holds the symbols. There are none until the first run.
    pub(super) engines: Vec<Engine>,
    /// A production has gone, or the strategy has changed, since they were built.
    pub(super) is_stale: bool,
    pub(super) spare_symbols: Symbols,
    pub(super) nil: Id,
    pub(super) write_controls: WriteControls,
    pub(super) elements: Elements,
    pub(super) history: Vec<Instantiation>,
    pub(super) ports: Ports,
    pub(super) externals: HashMap<String, External>,
    pub(super) breakpoints: HashSet<String>,
    pub(super) watch: usize,
    pub(super) tactic: Tactic,
    pub(super) is_halted: bool,
    pub(super) generated: u64,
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
            fields: Fields::default(),
            productions: IndexMap::new(),
            engines: Vec::new(),
            is_stale: true,
            nil: spare_symbols.intern(&Value::Symbol("NIL".into())),
            write_controls: WriteControls::new(&mut spare_symbols),
            spare_symbols,
            elements: Elements::default(),
            history: Vec::new(),
            ports: Ports::new(Box::new(output), Box::new(input)),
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
    pub(super) fn reset(&mut self) {
        self.spare_symbols = self.symbols().clone();
        (self.fields, self.productions, self.engines) = Default::default();
        (self.elements, self.history, self.breakpoints) = Default::default();
        (self.is_stale, self.has_run, self.watch, self.tactic) = (true, false, 1, Tactic::Lex);
    }

    pub(super) fn symbols(&self) -> &Symbols {
        self.engines.first().map_or(&self.spare_symbols, |engine| &engine.memory.solver.store.symbols)
    }

    pub(super) fn symbols_mut(&mut self) -> &mut Symbols {
        self.engines
            .first_mut()
            .map_or(&mut self.spare_symbols, |engine| &mut engine.memory.solver.store.symbols)
    }

    pub(super) fn intern(&mut self, value: &Value) -> Id {
        self.symbols_mut().intern(value)
    }

    pub(super) fn reader(&mut self) -> Reader<'_> {
        let symbols = self
            .engines
            .first_mut()
            .map_or(&mut self.spare_symbols, |engine| &mut engine.memory.solver.store.symbols);
        Reader::new(&mut self.fields, symbols, &mut self.remarks)
    }

    pub(super) fn locate(&self, (diagnostic, span): (Diagnostic, Span)) -> Diagnostic {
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
    pub(super) fn written(&mut self, result: std::io::Result<()>) -> Result<()> {
        match result {
            Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => {
                (self.is_halted, self.has_quit) = (true, true)
            }
            Err(error) => return Err(Diagnostic::error(format!("cannot write the output: {error}")).into()),
            Ok(()) => {}
        }
        Ok(())
    }

    pub(super) fn say(&mut self, line: &str) -> Result<()> {
        let result = self.ports.terminal.put_line(line);
        self.written(result)
    }
}
