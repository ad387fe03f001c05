//! `EXPECT` lines.

use crate::diagnostic::Result;
use crate::report::Status;

const VERDICTS: [(Status, &str); 2] = [(Status::No, "NOT"), (Status::Unknown, "UNKNOWN")];

/// What an `EXPECT` line asks for.
#[derive(Clone, Debug)]
pub(crate) enum Expectation {
    Verdict {
        sentence: String,
        status: Status,
        closed_world: bool,
        certainty: Option<f64>,
    },
    /// The lines said, or the rules fired, in order.
    Said(Vec<String>),
    Fired(Vec<String>),
}

impl Expectation {
    pub(super) fn parse(text: &str) -> Result<Expectation> {
        let list = |text: &str| {
            Ok(crate::syntax::fact_line::names(text)?.into_iter().map(|(name, _)| name).collect())
        };
        if let Some(rest) = after(text, "SAID") {
            return list(rest).map(Expectation::Said);
        }
        if let Some(rest) = after(text, "FIRED") {
            return list(rest).map(Expectation::Fired);
        }
        let marked = VERDICTS.iter().find_map(|(status, keyword)| Some((*status, after(text, keyword)?)));
        let (status, text) = marked.unwrap_or((Status::Yes, text));
        let pieces = crate::syntax::fact_line::pieces(text, false)?;
        let (pieces, closed_world) = match &pieces[..] {
            [rest @ .., first, second] if first.is("CLOSED") && second.is("WORLD") => (rest, true),
            all => (all, false),
        };
        let (pieces, certainty) = match pieces {
            [rest @ .., keyword, number] if keyword.is("CERTAINTY") => {
                (rest, Some(crate::store::read_certainty(&number.text)?))
            }
            all => (all, None),
        };
        Ok(Expectation::Verdict {
            sentence: text[..pieces.last().map_or(0, |last| last.at.end)].into(),
            status,
            closed_world,
            certainty,
        })
    }

    /// The line that expects a verdict.
    pub fn line(sentence: &str, status: Status, closed_world: bool) -> String {
        let keyword = VERDICTS
            .iter()
            .find(|(marked, _)| *marked == status)
            .map_or(String::new(), |(_, keyword)| format!("{keyword} "));
        format!("EXPECT {keyword}{sentence}{}", if closed_world { " CLOSED WORLD" } else { "" })
    }
}

/// The rest of a line that starts with a keyword.
pub(super) fn after<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    line.trim()
        .strip_prefix(keyword)
        .filter(|rest| rest.is_empty() || rest.starts_with(char::is_whitespace))
        .map(str::trim_start)
}
