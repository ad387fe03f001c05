//! The tables that a caseload comes from: one sheet, or the `TABLE`s of a fact file.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};
use crate::files::table::TableOptions;
use crate::files::{FileKind, read_doubted_text};
use crate::syntax::fact_line::{is_table_end, is_table_start};

/// A line of a fact file.
pub(super) struct TableText {
    file: String,
    number: usize,
    pub text: String,
}

impl TableText {
    pub fn place(&self, diagnostic: Diagnostic) -> Diagnostic {
        if diagnostic.excerpt.is_some() {
            diagnostic
        } else {
            diagnostic.at_line(&self.file, self.number, &self.text)
        }
    }
}

pub(super) struct TableSource {
    pub path: PathBuf,
    pub options: TableOptions,
    /// With none, its headers name the questions.
    pub sentences: Vec<TableText>,
    pub opening: Option<TableText>,
}

#[derive(Default)]
pub(super) struct CaseloadFiles {
    pub tables: Vec<TableSource>,
    /// The lines outside the tables, which hold for every case.
    pub common: Vec<TableText>,
    /// About the fact file's encoding.
    pub doubt: Option<Diagnostic>,
}

fn says_something(line: &TableText) -> bool {
    !line.text.trim().is_empty() && !line.text.trim_start().starts_with('#')
}

impl CaseloadFiles {
    pub fn read(path: &Path) -> Result<CaseloadFiles> {
        if FileKind::of(path) != Some(FileKind::Facts) {
            let table = TableSource {
                path: path.into(),
                options: TableOptions::default().as_it_looks(),
                sentences: Vec::new(),
                opening: None,
            };
            return Ok(CaseloadFiles { tables: vec![table], ..CaseloadFiles::default() });
        }
        let ((text, doubt), file) = (read_doubted_text(path)?, path.display().to_string());
        let mut source = CaseloadFiles { doubt, ..CaseloadFiles::default() };
        let written =
            |(text, number): (&str, usize)| TableText { file: file.clone(), number, text: text.into() };
        let mut lines = text.lines().zip(1..).map(written).filter(says_something).peekable();
        while let Some(line) = lines.next() {
            if !is_table_start(&line.text) {
                source.common.push(line);
                continue;
            }
            let options =
                TableOptions::parse(&line.text).map_err(|error| error.map(|one| line.place(one)))?;
            let sentences = std::iter::from_fn(|| lines.next_if(|next| !is_table_end(&next.text))).collect();
            if lines.next().is_none() {
                let error =
                    Diagnostic::error("this TABLE has no END").help("put END on a line after its sentences");
                return Err(line.place(error).into());
            }
            let path = path.with_file_name(&options.path);
            source.tables.push(TableSource {
                path,
                options: options.as_it_looks(),
                sentences,
                opening: Some(line),
            });
        }
        source.check(&file).map(|()| source)
    }

    fn check(&self, file: &str) -> Result<()> {
        if self.tables.is_empty() {
            let error = Diagnostic::error(format!("{file} has no TABLE"));
            return Err(error.help("give --each a spreadsheet, or a fact file that names one").into());
        }
        let unkeyed = self
            .tables
            .iter()
            .filter(|table| table.options.key.is_none())
            .find_map(|table| table.opening.as_ref());
        match unkeyed.filter(|_| self.tables.len() > 1) {
            Some(opening) => {
                let help = "add KEY and the column that says which case a row is in; \
                            a table for all the cases belongs in a fact file of its own";
                Err(opening
                    .place(Diagnostic::error("this TABLE has no KEY, and there are others").help(help))
                    .into())
            }
            None => Ok(()),
        }
    }
}
