//! Dates of force and `REPLACES`: where each rule or table stands among the others, and on which days.

use jiff::civil::Date;

use super::Compiler;
use crate::diagnostic::Diagnostic;
use crate::model::{Time, WrittenTime};
use crate::syntax::Token;
use crate::syntax::ast::{Amendment, Conclusion, Statement};
use crate::text::{nearest, same_text};

/// A statement as it is to be built.
pub(super) struct Enactment {
    pub statement: usize,
    /// The statement whose place it has, which may be itself.
    pub place: usize,
    /// With `None`, it is always in force.
    pub force: Option<Vec<[Date; 2]>>,
}

fn heading(statement: &Statement) -> Option<(Option<&Token>, &Amendment)> {
    match statement {
        Statement::Rule(rule) => Some((rule.header.name.as_ref(), &rule.header.amendment)),
        Statement::Decision(table) => Some((Some(&table.name), &table.amendment)),
        _ => None,
    }
}

fn is_backward(statement: &Statement) -> bool {
    !matches!(statement, Statement::Rule(rule) if !matches!(rule.outcome, Conclusion::Head(_)))
}

fn without(runs: Vec<[Date; 2]>, gap: Time) -> Vec<[Date; 2]> {
    let rest = |[first, last]: [Date; 2]| {
        let before = gap.first.yesterday().ok().map(|end| [first, last.min(end)]);
        before.into_iter().chain(gap.last.tomorrow().ok().map(|start| [first.max(start), last]))
    };
    runs.into_iter().flat_map(rest).filter(|[first, last]| first <= last).collect()
}

impl Compiler {
    /// In the order that they are to be built.
    pub(super) fn enactments(&mut self, statements: &[Statement]) -> Vec<Enactment> {
        let own: Vec<Time> = statements
            .iter()
            .map(|one| heading(one).map_or(Time::ALWAYS, |(_, amendment)| self.dates_of(amendment)))
            .collect();
        let mut replaced: Vec<Option<usize>> =
            (0..statements.len()).map(|at| self.replaced_by(statements, at)).collect();
        let amending: Vec<usize> = (0..statements.len()).filter(|&at| replaced[at].is_some()).collect();
        for &at in &amending {
            if std::iter::successors(replaced[at], |&other| replaced[other])
                .take(amending.len())
                .any(|other| other == at)
                && let Some(name) =
                    heading(&statements[at]).and_then(|(_, amendment)| amendment.replaces.as_ref())
            {
                self.refuse(
                    name.span,
                    "this would replace itself, by way of what it names",
                    "name the rule that came first",
                );
                replaced[at] = None;
            }
        }
        let chain = |at: usize| std::iter::successors(Some(at), |&other| replaced[other]);
        let enactment = |at: usize| {
            // Of two that replace one rule, the later to start takes over from the earlier.
            let takes_over = |&other: &usize| {
                let is_rival = |link: usize| {
                    chain(at).any(|own_link| {
                        replaced[own_link].is_some()
                            && replaced[own_link] == replaced[link]
                            && own_link != link
                    })
                };
                chain(other).skip(1).any(|link| link == at)
                    || (own[other].first > own[at].first && chain(other).any(is_rival))
            };
            let runs = amending
                .iter()
                .copied()
                .filter(takes_over)
                .fold(vec![[own[at].first, own[at].last]], |runs, other| without(runs, own[other]));
            let force = Some(runs).filter(|runs| runs[..] != [[Time::ALWAYS.first, Time::ALWAYS.last]]);
            Enactment { statement: at, place: chain(at).last().unwrap_or(at), force }
        };
        let mut all: Vec<Enactment> = (0..statements.len()).map(enactment).collect();
        all.sort_by_key(|one| (one.place, one.statement == one.place));
        all
    }

    fn dates_of(&mut self, Amendment { from, until, .. }: &Amendment) -> Time {
        let Some(last) = until.as_ref().or(from.as_ref()) else { return Time::ALWAYS };
        let written = WrittenTime::Between(from.as_ref(), until.as_ref());
        let periods =
            written.try_map(|label| self.kb.read_period(&label.text).map_err(|error| (label.span, error)));
        periods.and_then(|periods| periods.time().map_err(|error| (last.span, error))).unwrap_or_else(
            |(span, error)| {
                self.report(span, error);
                Time::ALWAYS
            },
        )
    }

    fn replaced_by(&mut self, statements: &[Statement], at: usize) -> Option<usize> {
        let wanted = heading(&statements[at])?.1.replaces.as_ref()?;
        let named = || {
            statements
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != at)
                .filter_map(|(other, one)| Some((other, heading(one)?.0?)))
        };
        let found: Vec<(usize, &Token)> =
            named().filter(|(_, name)| same_text(&name.text, &wanted.text)).collect();
        let error = match found[..] {
            [(other, _)] if is_backward(&statements[other]) == is_backward(&statements[at]) => {
                return Some(other);
            }
            [_] => Diagnostic::error("a Bacchus rule and a rule of a packet cannot replace each other")
                .help("write it as the other is written"),
            [] if self.has_gaps => return None,
            [] => Diagnostic::error(format!("no other rule or table is named {}", wanted.text)).help(
                nearest(&wanted.text, named().map(|(_, name)| &name.text))
                    .map_or("give the one to be replaced a name, like RULE exemption:".into(), |near| {
                        format!("did you mean {near}?")
                    }),
            ),
            _ => Diagnostic {
                notes: found
                    .iter()
                    .map(|(_, name)| format!("one is at {}", self.kb.place(name.span)))
                    .collect(),
                ..Diagnostic::error(format!("several rules are named {}", wanted.text))
                    .help("rename all but one")
            },
        };
        self.report(wanted.span, error);
        None
    }
}
