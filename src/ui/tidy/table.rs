//! A decision table with its columns lined up.

use console::measure_text_width;

use super::{Spacing, between, statement};
use crate::syntax::{Kind, Token};

/// `None` if a quotation runs over several lines, which would not line up.
pub(super) fn laid_out(text: &str, written: &[Token]) -> Option<String> {
    let colon = written.iter().position(|token| token.is(":"))?;
    let (end, body) = written[colon + 1..].split_last()?;
    if body.iter().any(|token| text[token.span.range()].contains('\n')) {
        return None;
    }
    let lines: Vec<&[Token]> = body.chunk_by(|left, right| left.span.line == right.span.line).collect();
    let is_dashes =
        |token: &Token| token.kind != Kind::Quoted && token.text.chars().all(|mark| "|-:".contains(mark));
    let is_underline = |number: usize| number == 1 && lines[number].iter().all(is_dashes);
    let rows: Vec<Vec<String>> = (0..lines.len())
        .map(|number| if is_underline(number) { Vec::new() } else { cells(text, lines[number]) })
        .collect();
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| measure_text_width(cell)).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();

    let (mut out, mut before) = (statement::laid_out(text, &written[..=colon]), &written[colon]);
    for (number, line) in lines.iter().enumerate() {
        start_line(&mut out, between(text, before, &line[0]));
        out.push('|');
        for (column, width) in widths.iter().enumerate() {
            out += &match rows[number].get(column) {
                Some(cell) => format!(" {cell}{} |", " ".repeat(width - measure_text_width(cell))),
                None => format!("{}|", "-".repeat(width + 2)),
            };
        }
        before = &line[line.len() - 1];
    }
    start_line(&mut out, between(text, before, end));
    Some(out + "@")
}

fn start_line(out: &mut String, gap: &str) {
    let gap = Spacing::new(gap);
    gap.end_line(out);
    gap.comments().for_each(|comment| *out += &format!("{comment}\n"));
}

fn cells(text: &str, line: &[Token]) -> Vec<String> {
    let (mut cells, mut cell) = (Vec::new(), String::new());
    for (at, token) in line.iter().enumerate() {
        if at > 0 && !line[at - 1].touches(token) {
            cell.push(' ');
        }
        for letter in text[token.span.range()].chars() {
            match letter {
                '|' if token.kind == Kind::Word => cells.push(std::mem::take(&mut cell).trim().to_string()),
                _ => cell.push(letter),
            }
        }
    }
    cells.extend(Some(cell.trim().to_string()).filter(|last| !last.is_empty()));
    if line[0].kind == Kind::Word && line[0].text.starts_with('|') {
        cells.remove(0);
    }
    // A # that touched its bar was part of a name, and after a space it would start a comment.
    cells
        .into_iter()
        .map(|cell| if cell.starts_with('#') { crate::text::quoted(&cell) } else { cell })
        .collect()
}
