//! Rule files and their `INCLUDE`s as one list of statements.

use foldhash::HashSet;

use super::provider::Provider;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::limits;
use crate::model::{PictureFile, Source, Span};
use crate::parallel;
use crate::syntax::ast::Statement;
use crate::syntax::{Unparsed, Vocabulary, parse_declarations, spelling};

#[derive(Default)]
pub(crate) struct ParsedFiles {
    pub sources: Vec<Source>,
    /// In reading order, with each included file in its place.
    pub statements: Vec<Statement>,
    pub diagnostics: Vec<Diagnostic>,
    /// The sources that hold the rows of a decision table.
    pub sheets: Vec<usize>,
    pub pictures: Vec<PictureFile>,
    /// The sources are those of a `.kb`, which must open though a later release would refuse some of its cells.
    pub is_stored: bool,
}

/// Fails only when a root cannot be read. Every other fault is among the diagnostics.
pub(crate) fn parse(provider: impl Provider) -> Result<ParsedFiles> {
    let mut reader = SourceReader {
        provider,
        written: Vec::new(),
        diagnostics: Vec::new(),
        sheets: Vec::new(),
        awaiting_rows: Vec::new(),
        expanded: HashSet::default(),
    };
    while let Some(root) = reader.provider.next_root()? {
        reader.expand(root, 0);
    }

    take_final_options(&mut reader.written);
    let vocabulary = reader.vocabulary();

    let SourceReader { mut provider, mut written, mut diagnostics, sheets, .. } = reader;
    diagnostics.extend(provider.take_warnings());
    let sources = provider.sources();
    for written in &mut written {
        if let Ok(Statement::Form(declaration)) = written {
            declaration.parse_after(&vocabulary, sources, &mut diagnostics);
        }
    }
    let parse_all = |written: &[Result<Statement, Unparsed>]| {
        let mut errors = Vec::new();
        let rules = written.iter().filter_map(|written| written.as_ref().err());
        (rules.map(|rule| rule.parse(&vocabulary, sources, &mut errors)).collect::<Vec<_>>(), errors)
    };
    let (front, back) = written.split_at(written.len() / 2);
    let (front, back) =
        parallel::both(written.len() > super::MANY_STATEMENTS, || parse_all(front), || parse_all(back));
    diagnostics.extend(front.1.into_iter().chain(back.1));
    let mut rules = front.0.into_iter().chain(back.0);
    let statements: Vec<Statement> =
        written.into_iter().filter_map(|written| written.ok().or_else(|| rules.next())).collect();
    let pictures = read_pictures(&provider, &statements, &mut diagnostics);
    Ok(ParsedFiles {
        sources: provider.into_sources(),
        statements,
        diagnostics,
        sheets,
        pictures,
        is_stored: false,
    })
}

/// The stylesheet is stored with them.
fn read_pictures(
    provider: &impl Provider,
    statements: &[Statement],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<PictureFile> {
    let (mut pictures, mut seen) = (Vec::new(), HashSet::default());
    let shown = statements
        .iter()
        .filter_map(|statement| Some((&statement.illustration()?.picture.as_ref()?[0], false)));
    let stylesheets = statements.iter().filter_map(|statement| match statement {
        Statement::Title(title) => Some((title.stylesheet.as_ref()?, true)),
        _ => None,
    });
    for (file, is_stylesheet) in shown.chain(stylesheets) {
        let (source, path) = (file.span.source, file.text.clone());
        if !seen.insert((source, &file.text)) {
            continue;
        }
        let errors =
            match provider.picture(source as usize, &path).map(|bytes| PictureFile { source, path, bytes }) {
                Ok(picture) if is_stylesheet || picture.media_type().is_some() => {
                    pictures.push(picture);
                    continue;
                }
                Ok(PictureFile { path, .. }) => {
                    vec![
                        Diagnostic::error(format!("{path} is not a PNG, JPEG or WebP picture"))
                            .help("save it as one of those"),
                    ]
                }
                Err(error) => error.0.into(),
            };
        diagnostics.extend(
            errors.into_iter().map(|error| provider.sources()[source as usize].locate(error, file.span)),
        );
    }
    pictures
}

/// Only the rules can tell whether the last words of a declaration belong to its form.
fn take_final_options(written: &mut [Result<Statement, Unparsed>]) {
    let (mut declarations, mut rules) = (Vec::new(), Vec::new());
    for statement in written {
        match statement {
            Ok(Statement::Form(declaration)) => declarations.push(declaration),
            Ok(_) => {}
            Err(unparsed) => rules.push(&unparsed.tokens[..]),
        }
    }
    for declaration in declarations {
        declaration.take_final_options(&rules);
    }
}

struct SourceReader<P> {
    provider: P,
    written: Vec<Result<Statement, Unparsed>>,
    diagnostics: Vec<Diagnostic>,
    sheets: Vec<usize>,
    /// For each sheet, the position of its table among the statements.
    awaiting_rows: Vec<usize>,
    expanded: HashSet<usize>,
}

impl<P: Provider> SourceReader<P> {
    fn expand(&mut self, source: usize, depth: usize) {
        if !self.expanded.insert(source) {
            return;
        }
        let statements =
            parse_declarations(&self.provider.sources()[source], source as u32, &mut self.diagnostics);
        let mut includes = 0;
        for statement in statements {
            let path = match statement {
                Ok(Statement::Include(path)) => path,
                Err(table) if table.file().is_some() => {
                    self.open_sheet(table, source, includes);
                    includes += 1;
                    continue;
                }
                other => {
                    self.written.push(other);
                    continue;
                }
            };
            let included = if depth < limits::INCLUDE_DEPTH {
                self.provider.include(source, includes, &path.text)
            } else {
                let message =
                    format!("INCLUDEs go more than {} deep, which is the limit", limits::INCLUDE_DEPTH);
                Err(Diagnostic::error(message).help("include the files from one place").into())
            };
            includes += 1;
            match included {
                Ok(included) => self.expand(included, depth + 1),
                Err(error) => self.blame_include(error, path.span),
            }
        }
    }

    /// How a sheet's cells are read depends on the sets of its columns, so sheets come last.
    fn vocabulary(&mut self) -> Vocabulary {
        let unparsed = self.written.iter().filter_map(|written| written.as_ref().err());
        let mut vocabulary = Vocabulary::new(unparsed.clone().any(|statement| statement.rows().is_some()));
        self.written.iter().flatten().for_each(|declaration| vocabulary.declare(declaration));
        unparsed
            .filter(|statement| statement.file().is_none() && statement.may_be_rule())
            .for_each(|rule| vocabulary.learn(rule));

        for (sheet, at) in self.sheets.clone().into_iter().zip(std::mem::take(&mut self.awaiting_rows)) {
            let Err(table) = &mut self.written[at] else { continue };
            match self.provider.read_cells(sheet, &vocabulary) {
                Ok(()) => {
                    table.take_rows(&self.provider.sources()[sheet], sheet as u32);
                    vocabulary.learn(table);
                }
                Err(error) => {
                    let span = table.file().map_or(table.end, |opening| opening[0].span);
                    self.written[at] = Ok(Statement::Broken(std::mem::take(&mut table.tokens)));
                    self.blame_include(error, span);
                }
            }
        }
        vocabulary
    }

    /// Opens the file of a table's rows, which counts as the source's `nth` inclusion.
    fn open_sheet(&mut self, table: Unparsed, source: usize, nth: usize) {
        let opening = table.file().unwrap_or_default();
        match self.provider.sheet(source, nth, &spelling(opening)) {
            Ok(sheet) => {
                self.expanded.insert(sheet);
                self.sheets.push(sheet);
                self.awaiting_rows.push(self.written.len());
                self.written.push(Err(table));
            }
            Err(error) => {
                self.blame_include(error, opening[0].span);
                self.written.push(Ok(Statement::Broken(table.tokens)));
            }
        }
    }

    /// A problem with no place of its own is placed at the `INCLUDE` that led to it.
    fn blame_include(&mut self, error: Error, span: Span) {
        for mut problem in error.0 {
            if problem.excerpt.is_none() {
                problem = self.provider.sources()[span.source as usize].locate(problem, span);
            }
            self.diagnostics.push(problem);
        }
    }
}
