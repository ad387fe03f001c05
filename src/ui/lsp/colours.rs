//! Colours that tell a form's words from the names in its slots.

use std::ops::Range;

use gen_lsp_types as lsp;

use super::analysis::in_file;
use super::text::Text;
use super::workspace::Workspace;
use crate::diagnostic::Result;
use crate::files::FileKind;
use crate::syntax::fact_line::pieces;
use crate::syntax::{Kind, is_keyword, line_keywords, tokens};

#[derive(Clone, Copy, PartialEq)]
enum Colour {
    Comment,
    Keyword,
    Quotation,
    Variable,
    Number,
    FormWord,
    Name,
}

/// A colour for each byte of a text. Later paint covers earlier.
struct Canvas(Vec<Option<Colour>>);

impl Canvas {
    fn paint(&mut self, bytes: Range<usize>, colour: Option<Colour>) {
        self.0.get_mut(bytes).unwrap_or_default().fill(colour);
    }
}

fn of_token(kind: Kind, text: &str) -> Option<Colour> {
    match kind {
        Kind::Variable => Some(Colour::Variable),
        Kind::Quoted => Some(Colour::Quotation),
        _ if is_keyword(text) => Some(Colour::Keyword),
        _ => is_figure(text).then_some(Colour::Number),
    }
}

fn is_figure(text: &str) -> bool {
    text.contains(|letter: char| letter.is_ascii_digit()) && !text.contains(char::is_alphabetic)
}

pub(super) fn colours(
    workspace: &mut Workspace,
    asked: &lsp::SemanticTokensParams,
) -> Result<lsp::SemanticTokens> {
    let (path, text) = workspace.document(&asked.text_document)?;
    let mut canvas = Canvas(vec![None; text.as_str().len()]);
    let mut words: Vec<(Range<usize>, Option<Colour>)> = Vec::new();
    if FileKind::of(&path) == Some(FileKind::Rules) {
        words.extend(
            tokens(text.as_str(), 0)
                .iter()
                .map(|token| (token.span.range(), of_token(token.kind, &token.text))),
        );
    } else {
        for (start, line) in text.lines() {
            for piece in pieces(line, false).unwrap_or_default() {
                let is_own_keyword =
                    line_keywords().flat_map(str::split_whitespace).any(|keyword| piece.is(keyword));
                let colour =
                    if is_own_keyword { Some(Colour::Keyword) } else { of_token(piece.kind, &piece.text) };
                words.push((start + piece.at.start..start + piece.at.end, colour));
            }
        }
    }
    // Between two words there is nothing but space and comments.
    let (mut end, length) = (0, text.as_str().len());
    for (bytes, colour) in words.into_iter().chain([(length..length, None)]) {
        let comment = text.slice(&(end..bytes.start)).find('#').map(|at| end + at..bytes.start);
        comment.into_iter().for_each(|comment| canvas.paint(comment, Some(Colour::Comment)));
        end = bytes.end;
        canvas.paint(bytes, colour);
    }
    for found in workspace.rules_for(&path).map(|rules| in_file(&rules, &path, &text)).unwrap_or_default() {
        canvas.paint(found.range, Some(Colour::FormWord));
        for slot in found.slots {
            let colour = match text.slice(&slot) {
                name if is_figure(name) => Colour::Number,
                name if name.starts_with(['$', '?', '{']) => Colour::Variable,
                _ => Colour::Name,
            };
            canvas.paint(slot, Some(colour));
        }
    }
    Ok(lsp::SemanticTokens { result_id: None, data: encoded(&canvas, &text) })
}

/// Each run of one colour in one line, placed by its distance from the run before.
fn encoded(canvas: &Canvas, text: &Text) -> Vec<lsp::SemanticToken> {
    let (mut runs, mut before) = (Vec::new(), lsp::Position { line: 0, character: 0 });
    for (mut start, line) in text.lines() {
        for run in canvas.0[start..start + line.len()].chunk_by(PartialEq::eq) {
            let whole = text.slice(&(start..start + run.len()));
            if let Some(colour) = run[0].filter(|_| !whole.trim().is_empty()) {
                let at = text.position(start + whole.len() - whole.trim_start().len());
                runs.push(lsp::SemanticToken {
                    delta_line: at.line - before.line,
                    delta_start: at.character - if at.line == before.line { before.character } else { 0 },
                    length: whole.trim().encode_utf16().count() as u32,
                    token_type: colour as u32,
                    token_modifiers_bitset: 0,
                });
                before = at;
            }
            start += run.len();
        }
    }
    runs
}
