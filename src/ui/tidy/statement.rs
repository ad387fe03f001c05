//! One statement on as few lines as hold it. A line that is too long is parted at its loosest joints.

use std::ops::Range;

use console::measure_text_width;

use super::{Spacing, between};
use crate::syntax::{Kind, Token, is_keyword};

const WIDTH: usize = 110;
const OPTIONS: &[&str] = &[
    "PROMPT",
    "HELP",
    "POSITIVE",
    "NEGATIVE",
    "ADVICE",
    "DEFAULT",
    "BECAUSE",
    "NOTE",
    "DECIDES",
    "REQUIRES",
    "UNTIL",
    "ENSURES",
    "WHEN",
    "WHILE",
    "LOOP",
    "ELSE",
    "COST",
    "AFTER",
    "PICTURE",
    "LOGO",
    "COLOUR",
    "STYLESHEET",
    "LINK",
    "FINDS",
    "IDENTIFIES",
];
const SIGNS: [&str; 4] = ["+", "-", "*", "/"];

/// A place where a line may end, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum BreakPoint {
    AfterHeader,
    /// Round `IF` and `THEN`.
    Clause,
    /// Before `OR`.
    Choice,
    /// After `&`.
    Condition,
    /// After the `=` of a definition.
    Value,
    /// Before an option or a sign, and after a comma. As much as fits stays on a line.
    Filling,
}

struct LineLayout<'a> {
    text: &'a str,
    tokens: &'a [Token],
    /// By token, the joint before it and how deep in round brackets that is.
    joints: Vec<Option<(usize, BreakPoint)>>,
    /// By token, the indentation of the line that it starts.
    breaks: Vec<Option<usize>>,
}

pub(super) fn laid_out(text: &str, tokens: &[Token]) -> String {
    let mut layout = LineLayout { text, tokens, joints: joints(tokens), breaks: vec![None; tokens.len()] };
    layout.part(0..tokens.len(), 0, 2);
    layout.written()
}

fn joints(tokens: &[Token]) -> Vec<Option<(usize, BreakPoint)>> {
    let colon = tokens
        .iter()
        .position(|token| token.is(":"))
        .filter(|_| tokens[0].is("RULE") || tokens[0].is("NEVER"));
    let body = colon.map_or(0, |colon| colon + 1);
    let starts_with_conditions =
        tokens.get(body).is_some_and(|first| ["IF", "META", "STRATEGY"].iter().any(|word| first.is(word)));
    let (mut joints, mut depth, mut has_value) = (vec![None], 0usize, false);
    for (at, pair) in (1..).zip(tokens.windows(2)) {
        let (before, token) = (&pair[0], &pair[1]);
        depth = (depth + usize::from(before.is("("))).saturating_sub(usize::from(before.is(")")));
        let defines = before.is("=")
            && depth == 0
            && !has_value
            && tokens.get(body).is_some_and(|first| first.text.starts_with('['));
        has_value |= defines;
        let follows_head = before.is_any_case("if") && !starts_with_conditions && !has_value;
        let candidates = [
            (at == body, BreakPoint::AfterHeader),
            (token.is("THEN") || (token.is("IF") && has_value) || follows_head, BreakPoint::Clause),
            (token.is("OR"), BreakPoint::Choice),
            (before.is("&"), BreakPoint::Condition),
            (defines, BreakPoint::Value),
            (before.is(",") || OPTIONS.iter().chain(&SIGNS).any(|word| token.is(word)), BreakPoint::Filling),
        ];
        let joint = candidates.into_iter().find(|(applies, _)| *applies).map(|(_, joint)| joint);
        let is_joined = token.is("@") || (before.touches(token) && !before.is("&") && at != body);
        joints.push(joint.filter(|_| !is_joined).map(|joint| (depth, joint)));
    }
    joints
}

impl LineLayout<'_> {
    fn space_before(&self, at: usize) -> &'static str {
        let (before, token) = (&self.tokens[at - 1], &self.tokens[at]);
        let is_header_end =
            |at: usize| matches!(self.joints.get(at), Some(Some((_, BreakPoint::AfterHeader))));
        let stands_apart = before.is("&") || token.is("&") || token.is("@") || is_header_end(at);
        if is_header_end(at + 1) || (before.touches(token) && !stands_apart) { "" } else { " " }
    }

    /// A comment ends its line. So does a line break inside a sentence, since it may be a slip that a warning shows.
    fn kept_break(&self, at: usize) -> Option<&str> {
        let gap = between(self.text, &self.tokens[at - 1], &self.tokens[at]);
        let is_plain = |token: &Token| {
            let is_word = token.text.contains(char::is_alphanumeric)
                && !is_keyword(&token.text)
                && !token.is_any_case("if");
            matches!(token.kind, Kind::Variable | Kind::Quoted) || (token.kind == Kind::Word && is_word)
        };
        let is_in_sentence = gap.contains('\n') && self.tokens[at - 1..=at].iter().all(is_plain);
        (gap.contains('#') || is_in_sentence).then_some(gap)
    }

    fn fits(&self, part: Range<usize>, indent: usize) -> bool {
        let width = |at: usize| measure_text_width(&self.text[self.tokens[at].span.range()]);
        let mut rest = part.start + 1..part.end;
        let total: usize = rest.clone().map(|at| self.space_before(at).len() + width(at)).sum();
        indent + width(part.start) + total <= WIDTH && rest.all(|at| self.kept_break(at).is_none())
    }

    /// `indent` is that of the part's first line, and `deeper` that of any others.
    fn part(&mut self, part: Range<usize>, indent: usize, deeper: usize) {
        if self.fits(part.clone(), indent) {
            return;
        }
        let inside = part.start + 1..part.end;
        let Some(loosest) = inside.clone().filter_map(|at| self.joints[at]).min() else {
            for at in inside {
                let is_flush = |gap: &str| gap.ends_with('\n') && !gap.contains('#');
                self.breaks[at] = self.kept_break(at).map(|gap| if is_flush(gap) { 0 } else { deeper });
            }
            return;
        };
        let mut ends: Vec<usize> = inside.filter(|&at| self.joints[at] == Some(loosest)).collect();
        ends.push(part.end);
        // Conditions on lines of their own line up with the first, unless that has something before it.
        let is_bare =
            part.start > 0 && !["IF", "THEN", "META"].iter().any(|word| self.tokens[part.start].is(word));
        let lines_up =
            is_bare && loosest.0 == 0 && matches!(loosest.1, BreakPoint::Choice | BreakPoint::Condition);
        let (mut start, mut line_indent) = (part.start, indent);
        for (nth, &end) in ends.iter().enumerate() {
            let next_fits = ends.get(nth + 1).is_some_and(|&next| self.fits(start..next, line_indent));
            if loosest.1 == BreakPoint::Filling && next_fits {
                continue;
            }
            self.part(start..end, line_indent, line_indent + 2);
            let is_clause = self.tokens.get(end).is_some_and(|next| next.is("THEN") || next.is("IF"));
            line_indent = if lines_up || (is_clause && indent > 0) { indent } else { deeper };
            if end < part.end {
                self.breaks[end] = Some(line_indent);
            }
            start = end;
        }
    }

    fn written(&self) -> String {
        let mut out = String::new();
        for (at, token) in self.tokens.iter().enumerate() {
            if let Some(indent) = self.breaks[at].map(|width| " ".repeat(width)) {
                let gap = Spacing::new(between(self.text, &self.tokens[at - 1], token));
                gap.end_line(&mut out);
                gap.comments().for_each(|comment| out += &format!("{indent}{comment}\n"));
                out += &indent;
            } else if at > 0 {
                out += self.space_before(at);
            }
            out += &self.text[token.span.range()];
        }
        out
    }
}
