//! Talking with a person: menus and line editing on a terminal, plain lines through a pipe.

use std::collections::VecDeque;
use std::io::{BufRead, ErrorKind, IsTerminal, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dialoguer::FuzzySelect;
use dialoguer::theme::{ColorfulTheme, SimpleTheme, Theme};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::output::{Output, width, wrapped};
use crate::limits;
use crate::text::{fold, harmless, same_text};

/// Given the line so far, where the word being completed starts, and what could stand there.
pub(super) type Completion = Box<dyn Fn(&str) -> (usize, Vec<String>)>;

pub(super) fn no_completion() -> Completion {
    Box::new(|_| (0, Vec::new()))
}

/// Completes the text after the last comma from a list.
pub(super) fn completion_from(names: impl Fn(&str) -> Vec<String> + 'static) -> Completion {
    Box::new(move |line| {
        let start = line.len() - line.rsplit(',').next().unwrap_or_default().trim_start().len();
        (start, names(&line[start..]))
    })
}

struct Helper(Completion);

impl Completer for Helper {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let (start, candidates) = self.0(&line[..at]);
        Ok((start, candidates.iter().map(|candidate| harmless(candidate).into_owned()).collect()))
    }
}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Helper {}
impl rustyline::validate::Validator for Helper {}
impl rustyline::Helper for Helper {}

/// Why no answer came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    /// Ctrl-C or Escape: give up what is being asked.
    Cancelled,
    /// The input has ended.
    Ended,
}

/// What ends a command early.
pub(super) enum Stop {
    Left(Exit),
    Error(crate::Error),
}

impl From<Exit> for Stop {
    fn from(left: Exit) -> Self {
        Stop::Left(left)
    }
}

impl From<crate::Error> for Stop {
    fn from(error: crate::Error) -> Self {
        Stop::Error(error)
    }
}

impl From<crate::diagnostic::Diagnostic> for Stop {
    fn from(error: crate::diagnostic::Diagnostic) -> Self {
        Stop::Error(error.into())
    }
}

pub(super) type Done<T = ()> = Result<T, Stop>;

pub(super) struct Console {
    pub output: Output,
    editor: Option<Editor<Helper, DefaultHistory>>,
    /// What the next line starts with.
    pub typed_ahead: String,
    /// The rest of several lines that were pasted at once.
    pasted: VecDeque<String>,
    /// Set by Ctrl-C while work is going on.
    pub interrupt: Arc<AtomicBool>,
}

impl Console {
    pub fn new() -> Self {
        let is_terminal = std::io::stdin().is_terminal()
            && std::io::stdout().is_terminal()
            && std::env::var("TERM").as_deref() != Ok("dumb");
        let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
        let editor = is_terminal.then(|| Editor::with_config(config).ok()).flatten();
        let interrupt = Arc::new(AtomicBool::new(false));
        if editor.is_some() {
            let flag = interrupt.clone();
            // Without the handler, Ctrl-C just ends the program.
            drop(ctrlc::set_handler(move || flag.store(true, Ordering::Relaxed)));
        }
        Self { output: Output::new(), editor, typed_ahead: String::new(), pasted: VecDeque::new(), interrupt }
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    /// Not while pasted lines are waiting to be read.
    pub fn shows_menus(&self) -> bool {
        self.is_terminal() && self.pasted.is_empty()
    }

    pub fn say(&mut self, text: impl AsRef<str>) {
        match width() {
            Some(width) => {
                text.as_ref().split('\n').for_each(|line| self.output.line(&wrapped(&harmless(line), width)))
            }
            None => self.output.line(text.as_ref()),
        }
    }

    /// The lines that the up arrow would bring back.
    pub fn forget_history(&mut self) {
        self.editor.iter_mut().for_each(|editor| drop(editor.clear_history()));
    }

    pub fn show_table(&mut self, headers: &[&str], rows: Vec<Vec<String>>) {
        super::tables::table(headers, rows).iter().for_each(|line| self.output.line(line));
    }

    /// Reads a line, trimmed. On a terminal `prompt` stands before it; through a pipe nothing does.
    pub fn read(&mut self, prompt: &str, completion: Completion) -> Result<String, Exit> {
        self.output.flush();
        let line = match &mut self.editor {
            _ if self.output.is_closed() => Err(Exit::Ended),
            None => self.read_plain_line(),
            Some(editor) => {
                editor.set_helper(Some(Helper(completion)));
                self.read_typed_line(prompt)
            }
        };
        self.interrupt.store(false, Ordering::Relaxed);
        line.map(|line| line.trim().into())
    }

    fn read_typed_line(&mut self, prompt: &str) -> Result<String, Exit> {
        let start = std::mem::take(&mut self.typed_ahead);
        if let Some(line) = self.pasted.pop_front() {
            self.say(format!("{prompt}{line}"));
            return Ok(line);
        }
        while let Some(editor) = &mut self.editor {
            match editor.readline_with_initial(harmless(prompt).as_ref(), (&start, "")) {
                Ok(text) => {
                    self.pasted =
                        text.replace("\r\n", "\n").split_terminator(['\n', '\r']).map(String::from).collect();
                    return Ok(self.pasted.pop_front().unwrap_or_default());
                }
                Err(ReadlineError::Interrupted) => return Err(Exit::Cancelled),
                Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => self.say(NOT_UTF8),
                Err(_) => break,
            }
            self.output.flush();
        }
        Err(Exit::Ended)
    }

    fn read_plain_line(&mut self) -> Result<String, Exit> {
        let mut input = std::io::stdin().lock();
        loop {
            let mut bytes = Vec::new();
            match input.by_ref().take(limits::LINE_BYTES as u64 + 2).read_until(b'\n', &mut bytes) {
                Ok(0) | Err(_) => return Err(Exit::Ended),
                Ok(_) if bytes.trim_ascii_end().len() > limits::LINE_BYTES => {
                    if !bytes.ends_with(b"\n") {
                        drop(input.skip_until(b'\n'));
                    }
                    self.say(format!(
                        "That line is longer than {} bytes, which is the limit.",
                        limits::LINE_BYTES
                    ));
                }
                Ok(_) => {
                    let lossy = String::from_utf8_lossy(&bytes).into_owned();
                    return Ok(crate::files::decode_text(bytes, "").unwrap_or(lossy));
                }
            }
        }
    }

    /// Asks for a line, with the question before it or above it.
    pub fn ask(&mut self, question: &str, completion: Completion) -> Result<String, Exit> {
        let fits = width().is_some_and(|width| console::measure_text_width(question) + 24 < width);
        if self.is_terminal() && fits {
            return self.read(&format!("{question}  > "), completion);
        }
        self.say(question);
        self.read("> ", completion)
    }

    /// A menu that narrows as one types. Through a pipe, a line gives an item's number or its start, and an
    /// empty line the first item.
    pub fn choose(&mut self, question: &str, items: &[impl AsRef<str>]) -> Result<usize, Exit> {
        self.choose_mainly_from(question, items, items.len())
    }

    /// The same, where a line that fits just one of the first so many items means that one.
    pub fn choose_mainly_from(
        &mut self,
        question: &str,
        items: &[impl AsRef<str>],
        main: usize,
    ) -> Result<usize, Exit> {
        if self.shows_menus() {
            return self.menu(question, items);
        }
        self.say(question);
        items.iter().zip(1..).for_each(|(item, number)| self.say(format!("  {number}. {}", item.as_ref())));
        loop {
            let line = self.read("", no_completion())?;
            let having = |test: &dyn Fn(&str) -> bool| {
                (0..items.len()).filter(|&at| test(&fold(items[at].as_ref()))).collect::<Vec<_>>()
            };
            let only = |found: Vec<usize>| match found[..] {
                [at] => Some(at),
                [at, next, ..] if at < main && next >= main => Some(at),
                _ => None,
            };
            let typed = fold(&line);
            let numbered = line
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=items.len()).contains(number))
                .map(|number| number - 1);
            let named = items.iter().position(|item| same_text(item.as_ref(), &line) || line.is_empty());
            match named
                .or(numbered)
                .or_else(|| only(having(&|item| item.starts_with(typed.as_ref()))))
                .or_else(|| only(having(&|item| item.contains(typed.as_ref()))))
            {
                Some(at) => return Ok(at),
                None => self
                    .say(format!("`{line}` is not one of these. Give a number from 1 to {}.", items.len())),
            }
        }
    }

    fn menu(&mut self, question: &str, items: &[impl AsRef<str>]) -> Result<usize, Exit> {
        // A menu redraws by counting lines, so none of its own may wrap.
        let width = width().unwrap_or(80).saturating_sub(6).max(8);
        let is_long = console::measure_text_width(question) + 12 > width;
        if is_long {
            self.say(question);
        }
        self.output.flush();
        let shown =
            items.iter().map(|item| console::truncate_str(&harmless(item.as_ref()), width, "…").into_owned());
        let (colourful, terminal) = (ColorfulTheme::default(), console::Term::stdout());
        let theme: &dyn Theme = if is_coloured() { &colourful } else { &SimpleTheme };
        let menu = FuzzySelect::with_theme(theme)
            .with_prompt(if is_long { "".into() } else { harmless(question) })
            .items(shown);
        let chosen =
            menu.default(0).max_length(MENU_ROWS).highlight_matches(false).interact_on_opt(&terminal);
        drop(terminal.show_cursor());
        match chosen {
            Ok(chosen) => chosen.ok_or(Exit::Cancelled),
            Err(dialoguer::Error::IO(error)) if error.kind() == ErrorKind::Interrupted => {
                self.say("");
                Err(Exit::Cancelled)
            }
            Err(dialoguer::Error::IO(error)) if error.kind() == ErrorKind::InvalidData => {
                self.say(format!("\n{NOT_UTF8}"));
                self.menu(question, items)
            }
            Err(_) => Err(Exit::Ended),
        }
    }

    /// Yes or no, with the proposed answer first.
    pub fn confirm(&mut self, question: &str, proposed: bool) -> Result<bool, Exit> {
        let items = if proposed { ["yes", "no"] } else { ["no", "yes"] };
        self.choose(question, &items).map(|chosen| items[chosen] == "yes")
    }
}

pub(super) const NOT_UTF8: &str =
    "That was not UTF-8 text, so it was not read. Set the terminal to UTF-8, and type it again.";
pub(super) const MENU_ROWS: usize = 14;

pub(super) fn is_coloured() -> bool {
    console::colors_enabled() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
