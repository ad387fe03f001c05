//! The one shape of every error, warning and note: what is wrong, where, and a likely fix.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::text::{counted, harmless};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Past this many, more messages only bury the first.
const MOST_SHOWN: usize = 200;
const WIDEST_EXCERPT: usize = 400;

/// How much a [`Problem`](crate::Problem) matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input was refused, or the run stopped.
    Error,
    /// The input is allowed, but probably does not say what was meant.
    Warning,
    /// Nothing is wrong.
    Note,
}

#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    pub file: String,
    pub line: usize,
    /// The whole line, or nothing when it cannot be quoted.
    pub text: String,
    pub marked: Range<usize>,
    /// The line is so long that `text` leaves out its start.
    pub lacks_start: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    pub severity: Severity,
    /// A warning's number in the manual.
    pub code: Option<&'static str>,
    pub message: String,
    pub excerpt: Option<Box<Excerpt>>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        let message = message.into();
        Self { severity: Severity::Error, code: None, message, excerpt: None, notes: Vec::new(), help: None }
    }

    pub fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, code: Some(code), ..Self::error(message) }
    }

    pub fn remark(message: impl Into<String>) -> Self {
        Self { severity: Severity::Note, ..Self::error(message) }
    }

    /// A file that could not be read or written.
    pub fn file(path: &Path, verb: &str, error: &std::io::Error) -> Self {
        let diagnostic = Self::error(format!("cannot {verb} {}: {error}", path.display()));
        match error.kind() {
            std::io::ErrorKind::NotFound => diagnostic.help("check the name and the folder"),
            _ => diagnostic,
        }
    }

    /// Points at a whole line.
    pub fn at_line(mut self, file: &str, line: usize, text: &str) -> Self {
        let marked = text.len() - text.trim_start().len()..text.trim_end().len();
        self.excerpt = Some(Box::new(Excerpt {
            file: file.into(),
            line,
            text: text.into(),
            marked,
            lacks_start: false,
        }));
        self
    }

    /// Points at some bytes of a line.
    pub fn marking(mut self, marked: Range<usize>) -> Self {
        if let Some(excerpt) = &mut self.excerpt {
            excerpt.marked = marked;
        }
        self
    }

    /// Says whether the quoted text starts in the middle of its line.
    pub fn lacking_start(mut self, lacks_start: bool) -> Self {
        if let Some(excerpt) = &mut self.excerpt {
            excerpt.lacks_start = lacks_start;
        }
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.help_if(Some(help.into()))
    }

    /// Replaces the help when there is a better one.
    pub fn help_if(mut self, help: Option<String>) -> Self {
        self.help = help.or(self.help);
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn render(&self, coloured: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut title = level.primary_title(shortened(&self.message));
        if let Some(code) = self.code {
            title = title.id(code);
        }
        let mut group = Group::with_title(title);
        if let Some(excerpt) = &self.excerpt {
            let file = shortened(&excerpt.file);
            group = match excerpt.quotation() {
                Some((text, marked)) => {
                    let snippet = Snippet::source(text).line_start(excerpt.line).path(file);
                    group.element(snippet.annotation(AnnotationKind::Primary.span(marked)))
                }
                None => group.element(Origin::path(file).line(excerpt.line)),
            };
        }
        group = group.elements(self.notes.iter().map(|note| Level::NOTE.message(shortened(note))));
        group = group.elements(self.help.iter().map(|help| Level::HELP.message(shortened(help))));
        if coloured { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

impl Excerpt {
    /// The line made safe to print, with the mark moved to suit.
    fn quotation(&self) -> Option<(String, Range<usize>)> {
        let text = &self.text[..self.text.floor_char_boundary(self.marked.start + WIDEST_EXCERPT)];
        let moved = |at: usize| harmless(&text[..text.floor_char_boundary(at)]).len();
        let marked = moved(self.marked.start)..moved(self.marked.end.max(self.marked.start));
        (!text.trim().is_empty()).then(|| (harmless(text).into_owned(), marked))
    }
}

fn shortened(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(5 * WIDEST_EXCERPT)];
    format!("{}{}", harmless(kept), if kept.len() < text.len() { "…" } else { "" })
}

pub(crate) fn render_all(diagnostics: &[Diagnostic], coloured: bool) -> String {
    let mut shown: Vec<String> =
        diagnostics.iter().take(MOST_SHOWN).map(|one| one.render(coloured)).collect();
    if diagnostics.len() > MOST_SHOWN {
        shown.push(format!("and {} more", counted(diagnostics.len() - MOST_SHOWN, "message")));
    }
    shown.join("\n\n")
}

/// Everything that was wrong with some input or run. Displays with files, lines and likely fixes.
///
/// [`Error::problems`] gives the same as data.
#[derive(Clone, Debug)]
pub struct Error(pub(crate) Box<[Diagnostic]>);

impl Error {
    /// Fails with all the diagnostics, errors first, if any is an error. Otherwise gives them back.
    pub(crate) fn check(mut diagnostics: Vec<Diagnostic>) -> Result<Vec<Diagnostic>> {
        if diagnostics.iter().any(Diagnostic::is_error) {
            diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
            return Err(Self(diagnostics.into()));
        }
        Ok(diagnostics)
    }

    /// The same with each of its diagnostics changed, as by giving it a place.
    pub(crate) fn map(self, change: impl FnMut(Diagnostic) -> Diagnostic) -> Self {
        Self(self.0.into_iter().map(change).collect())
    }

    /// Without quoted source, for someone who has just typed the line.
    pub(crate) fn brief(&self) -> String {
        let parts =
            self.0.iter().flat_map(|one| [&one.message].into_iter().chain(&one.notes).chain(&one.help));
        let sentence = |part: &String| {
            let stop = if part.ends_with(['?', '.']) { "" } else { "." };
            format!("{}{stop}", crate::text::capitalised(&shortened(part)))
        };
        parts.take(MOST_SHOWN).map(sentence).collect::<Vec<_>>().join(" ")
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(Box::new([diagnostic]))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&render_all(&self.0, false))
    }
}

impl std::error::Error for Error {}
