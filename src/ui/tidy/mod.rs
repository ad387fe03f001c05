//! `--tidy`: one layout for rule files. Only the space between tokens changes.

mod statement;
mod table;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::Path;

use crate::compile::{InMemory, parse};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{Locked, read_text};
use crate::model::{Source, Span};
use crate::syntax::ast::Statement;
use crate::syntax::{Kind, Token, grid, tokens};

/// What stands between two tokens.
struct Spacing<'a> {
    /// A comment on the line of the token before.
    trailing: Option<&'a str>,
    /// The whole lines after that: comments, and an empty one for each run of blank lines.
    lines: Vec<&'a str>,
}

impl<'a> Spacing<'a> {
    fn new(text: &'a str) -> Self {
        let comment = |line: &'a str| line.find('#').map(|at| line[at..].trim_end());
        let mut parts = text.split('\n');
        let trailing = parts.next().and_then(comment);
        let mut lines: Vec<&str> = parts.map(|line| comment(line).unwrap_or_default()).collect();
        // The last part is the start of the next token's line.
        lines.pop_if(|last| last.is_empty());
        lines.dedup_by(|line, before| line.is_empty() && before.is_empty());
        Self { trailing, lines }
    }

    fn comments(&self) -> impl Iterator<Item = &'a str> {
        self.lines.iter().copied().filter(|line| !line.is_empty())
    }

    /// Ends a line, with the comment that was on it.
    fn end_line(&self, out: &mut String) {
        self.trailing.iter().for_each(|comment| *out += &format!("  {comment}"));
        out.push('\n');
    }
}

fn between<'a>(text: &'a str, before: &Token, after: &Token) -> &'a str {
    &text[before.span.end as usize..after.span.start as usize]
}

/// The first token of each statement that does not parse.
fn broken_statements(source: &Source) -> Result<BTreeSet<Span>> {
    let statements = parse(InMemory::new(vec![source.clone()]))?.statements;
    let start = |statement: &Statement| match statement {
        Statement::Broken(tokens) => Some(tokens.first()?.span),
        _ => None,
    };
    Ok(statements.iter().filter_map(start).collect())
}

pub(super) struct Tidied {
    pub text: String,
    /// The start of each statement that does not parse, and so was left as it is.
    broken: BTreeSet<Span>,
}

pub(super) fn tidied(source: &Source) -> Result<Tidied> {
    let (text, all) = (source.text.as_str(), tokens(&source.text, 0));
    if let Some(quote) = all.iter().find(|token| token.kind == Kind::Broken && token.text != "$") {
        let error = Diagnostic::error("this quote is never closed").help("close it before tidying the file");
        return Err(source.locate(error, quote.span).into());
    }
    let broken = broken_statements(source)?;
    let opening = format!("\n{}", &text[..all.first().map_or(text.len(), |first| first.span.start as usize)]);
    let mut out: String = Spacing::new(&opening).lines.iter().map(|line| format!("{line}\n")).collect();

    let mut statements = all.split_inclusive(|token| token.is("@")).peekable();
    while let Some(written) = statements.next() {
        let (first, last) = (&written[0], &written[written.len() - 1]);
        let laid_out = match written {
            _ if broken.contains(&first.span) => None,
            _ if grid::is_table(written) && grid::file_position(written).is_none() => {
                table::laid_out(text, written)
            }
            _ => Some(statement::laid_out(text, written)),
        };
        out += laid_out.as_deref().unwrap_or(&text[first.span.to(last.span).range()]);
        let next = statements.peek().map_or(text.len(), |next| next[0].span.start as usize);
        let gap = Spacing::new(&text[last.span.end as usize..next]);
        gap.end_line(&mut out);
        gap.lines.iter().for_each(|line| out += &format!("{line}\n"));
    }
    let out = out.trim_matches('\n');
    let tidy = Source::new(&source.name, if out.is_empty() { String::new() } else { format!("{out}\n") });
    let still_broken = broken_statements(&tidy)?;
    if still_broken.len() != broken.len() {
        let error = Diagnostic::error(format!("{} would read differently in another layout", source.name));
        return Err(error.help("put double quotes round any name that is also a keyword").into());
    }
    Ok(Tidied { text: tidy.text, broken: still_broken })
}

/// Gives whether it was tidy already.
pub(super) fn tidy_file(path: &Path, rewrites: bool) -> Result<bool> {
    let file = Locked::new(path);
    let source = Source::new(path.display().to_string(), read_text(path)?);
    let Tidied { text: tidy, broken } = tidied(&source)?;
    for start in broken {
        super::output::aside(&format!(
            "{}:{}: this statement has an error, so it keeps its layout.",
            source.name, start.line
        ));
    }
    if rewrites && tidy != source.text {
        file.write_text(&tidy)?;
    }
    Ok(tidy == source.text)
}
