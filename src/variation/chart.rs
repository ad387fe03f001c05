//! A variation as an SVG picture.

use std::fmt::Write as _;

use indexmap::IndexSet;
use num_traits::ToPrimitive;
use quick_xml::escape::escape;

use super::walk::End;
use crate::explain::Formula;
use crate::formula::{Rational, power_of_ten, value_at, whole};
use crate::model::{Unit, Value};
use crate::report::{PieceStatus, Variation};
use crate::text::{capitalised, harmless};

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 400.0;
/// The edges of the area that is drawn in. The left one moves to make room for the labels.
const TOP: f64 = 64.0;
const BOTTOM: f64 = 340.0;
const RIGHT: f64 = 604.0;
const LETTER_WIDTH: f64 = 8.0;
const LONGEST_LABEL: usize = 24;
const POINTS_ON_A_CURVE: i64 = 120;
/// With more pieces than this, their ends are not marked.
const MOST_MARKED: usize = 40;

const STYLE: &str = "svg{--paper:#fff;--ink:#1b1b1f;--faint:#dcdde1;--new:#0b5cad;--old:#b4530a;font:14px system-ui,sans-serif}\
@media(prefers-color-scheme:dark){svg{--paper:#17181c;--ink:#e8e8ea;--faint:#3a3c44;--new:#7db8f5;--old:#f0a15c}}\
text{fill:var(--ink)}.paper{fill:var(--paper)}.grid{stroke:var(--faint)}.gap{fill:var(--faint);opacity:.5}\
.new{color:var(--new)}.old{color:var(--old)}.old .line{stroke-dasharray:7 5}\
.line{fill:none;stroke:currentColor;stroke-width:2.5}.drop{stroke:currentColor;stroke-dasharray:2 4}\
.present{stroke:var(--ink);stroke-dasharray:4 3}circle{stroke:currentColor;stroke-width:2;fill:currentColor}\
circle.open{fill:var(--paper)}";

#[derive(Clone, Debug)]
pub(crate) struct Plot {
    pub(super) across: Scale,
    pub(super) up: Scale,
    pub(super) present: Option<Rational>,
    pub(super) segments: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub(super) struct Scale {
    pub unit: Option<Unit>,
    pub is_date: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Segment {
    /// `None` where it has no end.
    pub from: Option<End>,
    pub to: Option<End>,
    pub level: Level,
}

#[derive(Clone, Debug)]
pub(super) enum Level {
    Amount(Formula<()>),
    Named(String),
    Missing(PieceStatus),
}

fn float(number: &Rational) -> f64 {
    number.to_f64().unwrap_or_default()
}

impl Scale {
    /// Round values from one end to the other, each with its label.
    fn ticks(&self, low: &Rational, high: &Rational) -> Vec<(Rational, String)> {
        let years = [low, high].map(|end| match value_at(end, true) {
            Some(Value::Date(date)) if self.is_date => i64::from(date.year()),
            _ => 0,
        });
        if years[1] - years[0] > 3 {
            let new_year = |(year, _): (Rational, String)| {
                let date = jiff::civil::Date::new(year.to_i16()?, 1, 1).ok()?;
                Some((
                    crate::formula::position_of(&Value::Date(date)).filter(|at| at >= low)?,
                    year.to_string(),
                ))
            };
            let plain = Scale { unit: None, is_date: false };
            return plain
                .ticks(&whole(years[0]), &whole(years[1]))
                .into_iter()
                .filter(|(year, _)| year.is_integer())
                .filter_map(new_year)
                .collect();
        }
        let least = (high - low) / whole(if self.is_date { 4 } else { 6 });
        let steps = (if self.is_date { 0 } else { -9 }..)
            .flat_map(|exponent| [1, 2, 5].map(|size| whole(size) * power_of_ten(exponent)));
        let step = steps.into_iter().find(|step| *step >= least).unwrap_or(least);
        let ticks = std::iter::successors(Some((low / &step).ceil() * &step), |tick| Some(tick + &step))
            .take_while(|tick| tick <= high);
        ticks
            .filter_map(|tick| Some((tick.clone(), value_at(&tick, self.is_date)?.shown(self.unit.as_ref()))))
            .collect()
    }
}

/// All the changes and the present answer, with some room on each side.
fn window(plots: &[&Plot]) -> (Rational, Rational) {
    let inner = plots
        .iter()
        .flat_map(|plot| plot.segments.iter().skip(1))
        .filter_map(|segment| Some(segment.from.clone()?.0));
    let mut marks: Vec<Rational> = inner.chain(plots[0].present.clone()).collect();
    let (segments, is_date) = (&plots[0].segments, plots[0].across.is_date);
    let [first, last] =
        [segments.first().and_then(|one| one.from.clone()), segments.last().and_then(|one| one.to.clone())]
            .map(|end| end.map(|(at, _)| at));
    if marks.is_empty() {
        marks.extend(first.iter().chain(&last).cloned());
    }
    marks.extend(first.clone().filter(|_| !is_date));
    let (low, high) =
        (marks.iter().min().cloned().unwrap_or_default(), marks.iter().max().cloned().unwrap_or_default());
    let room = if low == high { whole(if is_date { 1500 } else { 100 }) } else { (&high - &low) / whole(5) };
    (first.into_iter().fold(low - &room, Rational::max), last.into_iter().fold(high + &room, Rational::min))
}

struct Canvas {
    svg: String,
    left: f64,
    across: (Rational, Rational),
    up: (f64, f64),
    /// The rows of a chart of names. It has none if it is of amounts.
    rows: IndexSet<String>,
}

impl Canvas {
    fn x(&self, at: &Rational) -> f64 {
        let (low, high) = &self.across;
        self.left + (RIGHT - self.left) * if low == high { 0.5 } else { float(&((at - low) / (high - low))) }
    }

    fn y(&self, level: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * (level - self.up.0) / (self.up.1 - self.up.0)
    }

    fn text(&mut self, x: f64, y: f64, anchor: &str, text: &str) {
        _ = write!(
            self.svg,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escape(harmless(text))
        );
    }

    fn line(&mut self, class: &str, [x1, y1, x2, y2]: [f64; 4]) {
        _ = write!(
            self.svg,
            r#"<line class="{class}" x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}"/>"#
        );
    }

    fn ends(&self, segment: &Segment) -> [Rational; 2] {
        let (low, high) = &self.across;
        [(&segment.from, low), (&segment.to, high)]
            .map(|(end, edge)| end.as_ref().map_or(edge, |(at, _)| at.clamp(low, high)).clone())
    }

    fn points(&self, segment: &Segment) -> Vec<(Rational, f64)> {
        let [from, to] = self.ends(segment);
        match &segment.level {
            Level::Amount(formula) => {
                let count = if formula.is_straight() { 1 } else { POINTS_ON_A_CURVE };
                let places = (0..=count).map(|nth| &from + (&to - &from) * whole(nth) / whole(count));
                places.filter_map(|at| Some((at.clone(), float(&formula.value(&at)?)))).collect()
            }
            Level::Named(name) => self
                .rows
                .get_index_of(name)
                .map(|row| vec![(from, row as f64), (to, row as f64)])
                .unwrap_or_default(),
            Level::Missing(_) => Vec::new(),
        }
    }

    /// A band for each piece that has no place on the scale.
    fn gaps(&mut self, plot: &Plot) {
        for segment in
            plot.segments.iter().filter(|segment| self.points(segment).is_empty()).collect::<Vec<_>>()
        {
            let [from, to] = self.ends(segment).map(|end| self.x(&end));
            _ = write!(
                self.svg,
                r#"<rect class="gap" x="{from:.1}" y="{TOP}" width="{:.1}" height="{}"/>"#,
                (to - from).max(2.0),
                BOTTOM - TOP
            );
            let label = match &segment.level {
                Level::Named(name) => name.clone(),
                Level::Missing(status) => format!("{status:?}").to_lowercase(),
                Level::Amount(_) => String::new(),
            };
            if label.chars().count() as f64 * LETTER_WIDTH < to - from {
                self.text((from + to) / 2.0, TOP + 22.0, "middle", &label);
            }
        }
    }

    fn series(&mut self, plot: &Plot, class: &str) {
        _ = write!(self.svg, r#"<g class="{class}">"#);
        let place = |(at, level): (Rational, f64)| (self.x(&at), self.y(level));
        let lines: Vec<Vec<(f64, f64)>> = plot
            .segments
            .iter()
            .map(|segment| self.points(segment).into_iter().map(place).collect())
            .collect();
        let mut marks = String::new();
        for (at, (segment, points)) in
            plot.segments.iter().zip(&lines).enumerate().filter(|(_, (_, points))| !points.is_empty())
        {
            let path: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
            _ = write!(self.svg, r#"<polyline class="line" points="{}"/>"#, path.join(" "));
            let (first, last) = (points[0], points[points.len() - 1]);
            let (before, after) = (
                at.checked_sub(1).map(|before| lines[before].last()),
                lines.get(at + 1).map(|line| line.first()),
            );
            if let Some(Some(&(x, y))) = after {
                self.line("drop", [last.0, last.1, x, y]);
            }
            for ((x, y), end, neighbour) in [(first, &segment.from, before), (last, &segment.to, after)] {
                let jumps =
                    neighbour.is_some_and(|point| point.is_none_or(|(_, other)| (other - y).abs() > 2.0));
                if let Some((_, is_included)) = end.as_ref().filter(|_| jumps && lines.len() <= MOST_MARKED) {
                    _ = write!(
                        marks,
                        r#"<circle class="{}" cx="{x:.1}" cy="{y:.1}" r="3.5"/>"#,
                        if *is_included { "shut" } else { "open" }
                    );
                }
            }
        }
        _ = write!(self.svg, "{marks}</g>");
    }

    /// Sets the scale of the results, and gives its labels.
    fn fit(&mut self, plots: &[&Plot]) -> Vec<(f64, String)> {
        let segments = || plots.iter().flat_map(|plot| &plot.segments);
        let levels: Vec<f64> =
            segments().flat_map(|segment| self.points(segment)).map(|(_, level)| level).collect();
        if levels.is_empty() {
            self.rows.extend(segments().filter_map(|segment| {
                if let Level::Named(name) = &segment.level { Some(name.clone()) } else { None }
            }));
            self.rows.sort_by_key(|name| name != "no");
            self.up = (-0.5, self.rows.len().max(1) as f64 - 0.5);
            let short = |name: &String| {
                if name.chars().count() > LONGEST_LABEL {
                    name.chars().take(LONGEST_LABEL).chain(['…']).collect()
                } else {
                    name.clone()
                }
            };
            return self.rows.iter().enumerate().map(|(row, name)| (row as f64, short(name))).collect();
        }
        let start = if plots[0].up.is_date { levels[0] } else { 0.0 };
        let (low, high) =
            levels.iter().fold((start, start), |(low, high), level| (level.min(low), level.max(high)));
        self.up = (low, if high > low { high + (high - low) / 12.0 } else { low + 1.0 });
        let [low, high] = [self.up.0, self.up.1].map(|end| Rational::from_float(end).unwrap_or_default());
        plots[0].up.ticks(&low, &high).into_iter().map(|(at, label)| (float(&at), label)).collect()
    }
}

pub(crate) fn chart(variation: &Variation) -> Option<String> {
    let (plot, old) =
        (variation.plot.as_ref()?, variation.compared.as_ref().and_then(|old| old.plot.as_ref()));
    let plots: Vec<&Plot> = [plot].into_iter().chain(old).collect();
    let (goal, answer) = (capitalised(&variation.goal), capitalised(&variation.answer));
    let description: Vec<String> = variation
        .pieces
        .iter()
        .take(MOST_MARKED)
        .map(|piece| format!("{}: {}.", capitalised(&piece.range), piece.result))
        .collect();
    let svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}" role="img"><title>{}</title><desc>{}</desc><style>{STYLE}</style><rect class="paper" width="100%" height="100%"/>"#,
        escape(harmless(&format!("{goal}, by {}", variation.answer))),
        escape(harmless(&description.join(" "))),
    );
    let mut canvas = Canvas { svg, left: 0.0, across: window(&plots), up: (0.0, 1.0), rows: IndexSet::new() };
    let levels = canvas.fit(&plots);
    canvas.left = 24.0
        + LETTER_WIDTH
            * levels.iter().map(|(_, label)| label.chars().count()).max().unwrap_or_default().max(3) as f64;
    let left = canvas.left;
    canvas.gaps(plot);
    for (level, label) in levels {
        let y = canvas.y(level);
        canvas.line("grid", [left, y, RIGHT, y]);
        canvas.text(left - 10.0, y + 5.0, "end", &label);
    }
    for (at, label) in plot.across.ticks(&canvas.across.0, &canvas.across.1) {
        let x = canvas.x(&at);
        canvas.line("grid", [x, TOP, x, BOTTOM + 5.0]);
        canvas.text(x, BOTTOM + 22.0, "middle", &label);
    }
    canvas.text(12.0, 24.0, "start", &goal);
    canvas.text((left + RIGHT) / 2.0, HEIGHT - 12.0, "middle", &answer);
    if let Some(x) = plot.present.as_ref().map(|present| canvas.x(present)) {
        canvas.line("present", [x, TOP - 4.0, x, BOTTOM]);
        canvas.text(x, TOP - 9.0, "middle", "as given");
    }
    if let Some(old) = old {
        canvas.series(old, "old");
        for (class, y) in [("new", 16.0), ("old", 34.0)] {
            _ = write!(canvas.svg, r#"<g class="{class}">"#);
            canvas.line("line", [RIGHT - 86.0, y, RIGHT - 52.0, y]);
            canvas.svg += "</g>";
            canvas.text(RIGHT - 46.0, y + 5.0, "start", &format!("{class} rules"));
        }
    }
    canvas.series(plot, "new");
    Some(canvas.svg + "</svg>\n")
}
