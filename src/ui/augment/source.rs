//! Writing declarations into a rule file, leaving the rest of it as it is.

use std::path::Path;

use crate::diagnostic::Result;
use crate::files::Locked;
use crate::syntax::tokens;

/// Marks a declaration that keeps the file compiling, and that has yet to be asked about.
pub(super) const UNCONFIRMED: &str = "  # unconfirmed";

/// Where the next declaration goes: after the last one, or else before the first statement.
fn insertion_point(text: &str) -> (usize, bool) {
    let tokens = tokens(text, 0);
    let is_declaration = |statement: &&[crate::syntax::Token]| {
        ["SET", "FACT", "ASK", "GOAL", "FORM", "TITLE"].iter().any(|keyword| statement[0].is(keyword))
            && !statement.iter().any(|token| token.is_any_case("if"))
    };
    let Some([.., end]) = tokens.split_inclusive(|token| token.is("@")).rfind(is_declaration) else {
        let first = tokens.first().map_or(text.len(), |token| token.span.start as usize);
        // A comment straight above the first rule is about that rule, unless it opens the file.
        let line_start = text[..first].rfind('\n').map_or(0, |at| at + 1);
        return (text[..first].rfind("\n\n").map_or(line_start, |blank| blank + 2), true);
    };
    let after = end.span.end as usize;
    let rest_of_line = text[after..].split_inclusive('\n').next().unwrap_or_default();
    let is_alone = rest_of_line.trim().is_empty() || rest_of_line.trim_start().starts_with('#');
    (if is_alone { after + rest_of_line.len() } else { after }, false)
}

/// Adds lines. With `replacing`, the first takes the place of that line.
pub(super) fn declare(path: &Path, lines: &[String], replacing: Option<&str>) -> Result<()> {
    let file = Locked::new(path);
    let mut text = file.text()?;
    let mut lines = lines.iter();
    if let Some((at, old)) = replacing.and_then(|old| Some((text.find(old)?, old))) {
        text.replace_range(at..at + old.len(), lines.next().map_or("", String::as_str));
    }
    if lines.len() > 0 {
        let (at, is_first) = insertion_point(&text);
        let before = if at == 0 || text[..at].ends_with('\n') { "" } else { "\n" };
        let block: String = lines.map(|line| format!("{line}\n")).collect();
        text.insert_str(at, &format!("{before}{block}{}", if is_first { "\n" } else { "" }));
    }
    file.write_text(&text)
}
