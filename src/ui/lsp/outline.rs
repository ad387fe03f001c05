//! A file's statements, cases or tables, by name. It needs only the words, so it outlasts any error.

use std::ops::Range;
use std::path::Path;

use gen_lsp_types::{self as lsp, SymbolKind};
use serde_json::{Value, json};

use super::text::Text;
use super::workspace::Workspace;
use crate::diagnostic::Result;
use crate::files::FileKind;
use crate::syntax::fact_line::is_table_start;
use crate::syntax::{Token, is_keyword, spelling, tokens};

const KINDS: [(&str, SymbolKind); 13] = [
    ("SET", SymbolKind::Enum),
    ("FACT", SymbolKind::Field),
    ("ASK", SymbolKind::Field),
    ("FORM", SymbolKind::Property),
    ("GOAL", SymbolKind::Interface),
    ("RULE", SymbolKind::Function),
    ("NEVER", SymbolKind::Boolean),
    ("DECISION", SymbolKind::Struct),
    ("PACKET", SymbolKind::Module),
    ("INCLUDE", SymbolKind::File),
    ("TITLE", SymbolKind::String),
    ("ABOUT", SymbolKind::EnumMember),
    ("SECTION", SymbolKind::Namespace),
];

fn symbol(text: &Text, name: String, kind: SymbolKind, whole: Range<usize>) -> lsp::DocumentSymbol {
    let selection_range = text.range(whole.start..whole.start);
    lsp::DocumentSymbol::new(name, None, kind, None, None, text.range(whole), selection_range, None)
}

pub(super) fn outline(workspace: &mut Workspace, asked: &lsp::DocumentSymbolParams) -> Result<Value> {
    let (path, text) = workspace.document(&asked.text_document)?;
    let symbols = symbols(&path, &text);
    if workspace.client.nests_symbols {
        return Ok(json!(symbols));
    }
    let flat = |symbol: &lsp::DocumentSymbol| {
        let location = json!({ "uri": asked.text_document.uri, "range": symbol.range });
        json!({ "name": symbol.name, "kind": symbol.kind, "location": location })
    };
    Ok(symbols
        .iter()
        .flat_map(|outer| [outer].into_iter().chain(outer.children.iter().flatten()))
        .map(flat)
        .collect())
}

fn symbols(path: &Path, text: &Text) -> Vec<lsp::DocumentSymbol> {
    if FileKind::of(path) != Some(FileKind::Rules) {
        let headings =
            text.lines().filter(|(_, line)| line.trim_start().starts_with("CASE ") || is_table_start(line));
        let named = |(start, line): (usize, &str)| {
            symbol(
                text,
                line.trim().trim_start_matches("CASE ").into(),
                SymbolKind::Method,
                start..start + line.len(),
            )
        };
        return headings.map(named).collect();
    }
    let mut symbols: Vec<lsp::DocumentSymbol> = Vec::new();
    for statement in tokens(text.as_str(), 0).split_inclusive(|token| token.is("@")) {
        let Some(entry) = of_statement(text, statement) else { continue };
        match symbols
            .last_mut()
            .filter(|last| last.kind == SymbolKind::Module && entry.kind == SymbolKind::Function)
        {
            Some(packet) => {
                packet.range.end = entry.range.end;
                packet.children.get_or_insert_default().push(entry);
            }
            None => symbols.push(entry),
        }
    }
    symbols
}

fn of_statement(text: &Text, statement: &[Token]) -> Option<lsp::DocumentSymbol> {
    let (first, rest) = statement.split_first().filter(|(_, rest)| !rest.is_empty())?;
    let kind = KINDS.iter().find(|(keyword, _)| first.is(keyword)).map(|(_, kind)| *kind);
    let ends_name = |token: &&Token| {
        [":", "=", "@"].iter().any(|mark| token.is(mark))
            || is_keyword(&token.text)
            || token.is_any_case("if")
    };
    let named = if kind.is_some() { rest } else { statement };
    let name = match named.iter().take_while(|token| !ends_name(token)).count() {
        0 => spelling(&statement[..statement.len().min(8)]),
        length => spelling(&named[..length]),
    };
    Some(symbol(text, name, kind.unwrap_or(SymbolKind::Function), first.span.to(rest.last()?.span).range()))
}
