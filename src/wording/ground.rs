//! One ground of a reason as a clause, with its figures.

use super::filling::{is_article, noun_of, with_article};
use super::plain_english::{self, Plain};
use crate::explain::{Figure, Ground, Name, OpenMatter, Point, ShownAmount, ValuedSentence};
use crate::model::{FormId, KnowledgeBase, Part, Sign, TimeUnit, Total, Unit, Value};
use crate::text::{has_figure, listed, spaced_lower};

/// Of the values that were wanted in place of the one that is held.
const MOST_WANTED: usize = 4;
/// Of the questions that a bound does not wait for.
const MOST_OPEN: usize = 2;

/// The grounds of some points. `notes` are the author's words that the reason tells too.
pub(super) fn clauses(kb: &KnowledgeBase, points: &[Point], has_topic: bool, notes: &str) -> Vec<String> {
    let mut clauses = Vec::new();
    for alike in points.chunk_by(|one, other| tests_of(one).is_some() && tests_of(one) == tests_of(other)) {
        // Figures that fail one test are told together, and the test once.
        if let [first, _, ..] = alike
            && let Ground::Compares(figure, tests) = &first.ground
        {
            let figures = alike.iter().filter_map(|point| {
                if let Ground::Compares(figure, _) = &point.ground {
                    Some(statement(kb, figure))
                } else {
                    None
                }
            });
            let relation = relations(kb, figure, tests, notes);
            let ending =
                if relation.is_empty() { relation } else { format!(", each of which is {relation}") };
            clauses.push(listed(figures, "and") + &ending);
        } else {
            clauses.push(ground(kb, &alike[0].ground, has_topic, notes));
        }
    }
    clauses
}

pub(super) fn tests_of(point: &Point) -> Option<&[(Sign, Figure)]> {
    match &point.ground {
        Ground::Compares(Figure { name: Name::Slot(..), amount: ShownAmount::Exactly(_), .. }, tests) => {
            Some(tests)
        }
        _ => None,
    }
}

fn ground(kb: &KnowledgeBase, ground: &Ground, has_topic: bool, notes: &str) -> String {
    match ground {
        Ground::Holds(saying) => Plain::new(kb, saying).affirmed(),
        Ground::Denied(saying) => Plain::new(kb, saying).denied(),
        Ground::NoRecord(saying) if Plain::new(kb, saying).negative().is_some() => {
            Plain::new(kb, saying).denied()
        }
        Ground::NoRecord(saying) => format!("there is no record that {}", Plain::new(kb, saying).doubted()),
        Ground::Instead { held, slot, wanted } => instead(kb, held, *slot, wanted),
        Ground::Compares(figure, tests) => compares(kb, figure, tests, notes),
        Ground::Bounded { figure, sign, limit, open } => {
            bounded(kb, figure, (*sign, Figure::clone(limit)), open, notes)
        }
        Ground::EitherWay { figure, if_so, question, test } => {
            let (other, question) =
                (plain_english::value(if_so, figure.unit.as_ref()), Plain::new(kb, question).affirmed());
            let relation = relations(kb, figure, std::slice::from_ref(test), "");
            format!("{}, or {other} if {question}. Either figure is {relation}", statement(kb, figure))
        }
        Ground::Uncovered(figures) => {
            let figures = figures.iter().map(|figure| statement(kb, figure));
            format!("{}, and none of the listed cases covers that", listed(figures, "and"))
        }
        Ground::WorkedOut(figures, sum) => {
            let named = match mentions(kb, figures) {
                _ if has_topic => statements(kb, figures),
                Some(mentions) => format!("it is worked out from {mentions}"),
                None => format!("it is worked out from these figures: {}", statements(kb, figures)),
            };
            let sum = sum.as_ref().map(|sum| format!(", and the sum is {}", super::worksheet::working(sum)));
            named + &sum.unwrap_or_default()
        }
        Ground::NoneWouldDo(figure, values) => {
            let each = values.iter().map(|value| plain_english::value(value, figure.unit.as_ref()));
            let none = if values.len() == 2 { "neither" } else { "none of those" };
            format!("{}, and {none} would do", stating(kb, figure, &listed(each, "or")))
        }
        Ground::OverPeriods(step, sayings) => {
            let each = sayings.iter().map(|saying| Plain::new(kb, saying).affirmed());
            format!("it is worked out {0} by {0}: {1}", step.noun(), listed(each, "and"))
        }
        Ground::NotInForce(period) => format!("the rule for that is not in force {}", period.shown(None)),
        Ground::Counted(count) => format!("it is worked out from {count} items"),
        Ground::Unexamined(wanted) => format!("that takes priority, so we did not look into {wanted}"),
        Ground::Rival(rival) => super::contest::ground(kb, rival),
        Ground::UsedUp(made) => super::contest::used_up(kb, made.as_ref()),
        Ground::NotRun => "the rules that decide it have not been run yet".into(),
        Ground::Outside(figure, set) if !kb.sets[*set].domain.holds_names() => {
            let figure = plain_english::value(figure, kb.sets[*set].domain.unit());
            format!("it works out at {figure}, which is outside the range that the rules allow")
        }
        Ground::Outside(name, set) => {
            format!("{name} is not {}", with_article(&spaced_lower(&kb.sets[*set].name)))
        }
        Ground::TooFew { least, of } => {
            format!("at least {least} of {of} conditions must be met, and too few are")
        }
    }
}

/// `the applicant is a lodger, not a homeowner`.
pub(super) fn instead(kb: &KnowledgeBase, held: &ValuedSentence, slot: usize, wanted: &[Value]) -> String {
    let plain = Plain::new(kb, held);
    let phrasing = plain.phrasing(None);
    let is_last = phrasing.ends_in(slot);
    if wanted.len() > MOST_WANTED || !(is_last || matches!(wanted[0], Value::Number(_))) {
        return plain.affirmed();
    }
    let wanted = format!("{}{}", article_before(plain, slot), choices_after_article(plain, slot, wanted));
    // "A worn chain and cassette" is a worn chain too.
    let is_part = plain.slot(slot).is_some_and(|held| held.starts_with(&format!("{wanted} and ")));
    format!("{}, not {}{wanted}", plain.affirmed(), if is_part { "just " } else { "" })
}

/// With its space. Empty unless the sentence ends in an article and this slot.
fn article_before(plain: Plain<'_>, slot: usize) -> String {
    let phrasing = plain.phrasing(Some(slot));
    match &phrasing.form.parts[..] {
        [.., Part::Word(word), Part::Slot] if is_article(word) && phrasing.ends_in(slot) => {
            format!("{word} ")
        }
        _ => String::new(),
    }
}

/// `tenant or a lodger`, to follow a sentence's own `a`.
pub(super) fn choices_after_article(plain: Plain<'_>, slot: usize, choices: &[Value]) -> String {
    let (article, unit) = (article_before(plain, slot), plain.kb.unit_of_slot(plain.saying.form, slot));
    let each = choices.iter().map(|choice| format!("{article}{}", plain_english::value(choice, unit)));
    listed(each, "or").replacen(&article, "", 1)
}

fn amount(figure: &Figure) -> Option<String> {
    if let ShownAmount::Between(low, high) = &figure.amount {
        let [low, high] = [low, high].map(|end| plain_english::value(end, figure.unit.as_ref()));
        return Some(if low == high {
            format!("{low} if anything")
        } else {
            format!("between {low} and {high}")
        });
    }
    let value = figure.amount.value()?;

    let (text, is_date) =
        (plain_english::value(value, figure.unit.as_ref()), matches!(value, Value::Date(_)));
    Some(match (&figure.amount, is_date) {
        (ShownAmount::AtLeast(_), false) => format!("at least {text}"),
        (ShownAmount::AtMost(_), false) => format!("at most {text}"),
        (ShownAmount::AtLeast(_), true) => format!("{text} or later"),
        (ShownAmount::AtMost(_), true) => format!("{text} or earlier"),
        _ => text,
    })
}

fn total_name(
    kb: &KnowledgeBase,
    total: Total,
    variable: Option<&str>,
    slot: Option<(FormId, usize)>,
) -> String {
    let noun = variable.map(noun_of).filter(|noun| !["number", "amount"].contains(&noun.as_str()));
    let unit = slot.and_then(|(form, slot)| plain_english::unit_after(&kb.forms[form], slot));
    match (total, noun) {
        (Total::Count, Some(noun)) if noun == "person" => "the number of people".into(),
        (Total::Count, Some(noun)) if noun == "child" => "the number of children".into(),
        (Total::Count, Some(noun))
            if ["day", "month"].contains(&noun.as_str()) || !noun.ends_with(['s', 'y', 'x', 'h']) =>
        {
            format!("the number of {noun}s")
        }
        (Total::Count, _) => "the number that count".into(),
        (Total::Sum, _) if let Some(unit) = unit => format!("the total number of {unit}"),
        (Total::Sum, Some(noun)) if noun.ends_with('s') => format!("the total of the {noun}"),
        (Total::Sum, Some(noun)) => format!("the total {noun}"),
        (Total::Sum, None) => "the total".into(),
        (Total::Min, noun) => format!("the lowest {}", noun.as_deref().unwrap_or("figure")),
        (Total::Max, noun) => format!("the highest {}", noun.as_deref().unwrap_or("figure")),
    }
}

/// A figure's sentence with these words for its amount.
fn stating(kb: &KnowledgeBase, figure: &Figure, amount: &str) -> String {
    match &figure.name {
        Name::Slot(saying, slot) => Plain::new(kb, saying).with(*slot, amount),
        Name::Total { total, variable, slot } => {
            format!("{} is {amount}", total_name(kb, *total, variable.as_deref(), *slot))
        }
        Name::Calculation(parts) => match mentions(kb, parts) {
            Some(mentions) => format!("the figure worked out from {mentions} is {amount}"),
            None => format!("{}, so the figure is {amount}", statements(kb, parts)),
        },
        Name::Elapsed(period, from, until) => {
            let end = until
                .as_ref()
                .map_or("ago".into(), |day| format!("before {}", plain_english::value(day, None)));
            format!("{}, {} {end}", statement(kb, from), periods(amount, *period))
        }
        Name::Shifted { from, by, period, is_later } => {
            let span = periods(&self::amount(by).unwrap_or("some".into()), *period);
            format!(
                "{}, and {span} {} is {amount}",
                statement(kb, from),
                if *is_later { "later" } else { "earlier" }
            )
        }
        Name::YearOf(date) => format!("{}, in {amount}", statement(kb, date)),
        Name::Today => format!("today is {amount}"),
        Name::None => format!("the figure is {amount}"),
    }
}

fn periods(count: &str, period: TimeUnit) -> String {
    format!("{count} {}", if count == "1" { period.singular() } else { period.plural() }.to_lowercase())
}

fn statement(kb: &KnowledgeBase, figure: &Figure) -> String {
    stating(kb, figure, &amount(figure).unwrap_or("not yet settled".into()))
}

fn statements(kb: &KnowledgeBase, figures: &[Figure]) -> String {
    listed(figures.iter().map(|figure| statement(kb, figure)), "and")
}

/// `the rent (£500) and the share (0.5)`, if each figure has a name that can stand alone.
fn mentions(kb: &KnowledgeBase, figures: &[Figure]) -> Option<String> {
    let mention = |figure: &Figure| match amount(figure) {
        Some(amount) => Some(format!("{} ({amount})", phrase(kb, figure)?)),
        None => phrase(kb, figure),
    };
    Some(listed(figures.iter().map(mention).collect::<Option<Vec<String>>>()?, "and"))
}

fn phrase(kb: &KnowledgeBase, figure: &Figure) -> Option<String> {
    match &figure.name {
        Name::Slot(saying, slot) => Plain::new(kb, saying).phrase(*slot),
        Name::Total { total, variable, slot } => Some(total_name(kb, *total, variable.as_deref(), *slot)),
        _ => None,
    }
}

/// What a figure is held against: `18`, `the income limit of £1,800`.
fn yardstick(kb: &KnowledgeBase, figure: &Figure) -> String {
    let (phrase, Some(amount)) = (phrase(kb, figure), amount(figure)) else {
        return phrase(kb, figure).unwrap_or("any limit that could apply".into());
    };
    match (&figure.name, phrase) {
        (_, Some(phrase))
            if [" of ", " at ", " that "].iter().any(|word| phrase.contains(word))
                || phrase.ends_with(|last: char| last.is_ascii_digit()) =>
        {
            format!("{phrase} ({amount})")
        }
        (_, Some(phrase)) => format!("{phrase} of {amount}"),
        (Name::Slot(saying, _), None) if saying.values.len() <= 2 => {
            format!("{amount} ({})", statement(kb, figure))
        }
        (Name::Calculation(parts), None) => match mentions(kb, parts) {
            Some(mentions) => format!("the {amount} worked out from {mentions}"),
            None => format!("the limit of {amount}, given that {}", statements(kb, parts)),
        },
        (Name::YearOf(date), None) => format!("{amount} ({})", statement(kb, date)),
        (Name::Elapsed(..) | Name::Shifted { .. }, None) => format!("{amount} ({})", statement(kb, figure)),
        (Name::Today, None) => "today".into(),
        _ => amount,
    }
}

/// `more than 5 and less than 9`.
fn relations(kb: &KnowledgeBase, figure: &Figure, tests: &[(Sign, Figure)], notes: &str) -> String {
    let is_date = tests.iter().any(|(_, other)| matches!(other.amount.value(), Some(Value::Date(_))));
    let test = |(sign, other): &(Sign, Figure)| {
        // To a reader, "less than 3" says that 3 would do. With money or fractions, that edge is of no matter.
        let is_fine = |figure: &Figure| {
            matches!(figure.unit, Some(Unit::Money(_) | Unit::Percentage))
                || matches!(figure.amount.value(), Some(Value::Number(number)) if !number.is_integer())
        };
        let differ = figure
            .amount
            .value()
            .zip(other.amount.value())
            .is_some_and(|(mine, theirs)| mine.order(theirs).is_ne());
        let is_clear = differ && (is_date || is_fine(figure));
        let sign = match sign {
            Sign::AtLeast if is_clear => Sign::Greater,
            Sign::AtMost if is_clear => Sign::Less,
            other => *other,
        };
        // "At least 6, which is at least 6" says nothing.
        let is_echo = matches!(
            (&figure.amount, sign),
            (ShownAmount::AtLeast(_), Sign::AtLeast) | (ShownAmount::AtMost(_), Sign::AtMost)
        );
        if is_echo && other.name == Name::None && figure.amount.value() == other.amount.value() {
            return Some("the threshold".into());
        }
        let relation = match (sign, is_date) {
            (Sign::Less, false) => "less than",
            (Sign::AtMost, false) => "not more than",
            (Sign::Greater, false) => "more than",
            (Sign::AtLeast, false) => "at least",
            (Sign::Less, true) => "before",
            (Sign::AtMost, true) => "not after",
            (Sign::Greater, true) => "after",
            (Sign::AtLeast, true) => "not before",
            (Sign::Unequal, _) => "not",
            (Sign::StartsWith, _) => "one that starts with",
            (Sign::DoesNotStartWith, _) => "one that does not start with",
            _ if other.name == Name::None => return None,
            _ => "the same as",
        };
        Some(format!("{relation} {}", yardstick(kb, other)))
    };
    // "17, which is less than 18" tells nothing to someone who is about to read that it takes 18.
    let is_in_notes = |(sign, other): &&(Sign, Figure)| {
        let has_own_figure = figure.name != Name::None && amount(figure).is_some();
        has_own_figure && sign.is_ordering() && amount(other).is_some_and(|limit| has_figure(notes, &limit))
    };
    listed(tests.iter().filter(|test| !is_in_notes(test)).filter_map(test), "and")
}

/// `starts with B but does not start with BT or BS`.
fn prefixes(kb: &KnowledgeBase, tests: &[(Sign, Figure)]) -> String {
    let said = [(Sign::StartsWith, "and"), (Sign::DoesNotStartWith, "or")].into_iter().filter_map(
        |(wanted, joint)| {
            let all = listed(
                tests.iter().filter(|(sign, _)| *sign == wanted).map(|(_, other)| yardstick(kb, other)),
                joint,
            );
            (!all.is_empty()).then(|| format!("{} {all}", super::calculation::starting(wanted)))
        },
    );
    listed(said, "but")
}

fn compares(kb: &KnowledgeBase, figure: &Figure, tests: &[(Sign, Figure)], notes: &str) -> String {
    let are_prefixes = !tests.is_empty() && tests.iter().all(|(sign, _)| sign.tests_prefix());
    if let Some(amount) = amount(figure).filter(|_| are_prefixes) {
        let subject =
            if figure.name == Name::None { amount } else { stating(kb, figure, &amount) + ", which" };
        return format!("{subject} {}", prefixes(kb, tests));
    }
    let tests = relations(kb, figure, tests, notes);
    match amount(figure) {
        _ if tests.is_empty() => statement(kb, figure),
        Some(amount) if figure.name == Name::None => format!("{amount} is {tests}"),
        Some(amount) => format!("{}, which is {tests}", stating(kb, figure, &amount)),
        None => stating(kb, figure, &tests),
    }
}

/// A comparison that does not have to wait for some open questions.
fn bounded(
    kb: &KnowledgeBase,
    figure: &Figure,
    test: (Sign, Figure),
    open: &[OpenMatter],
    notes: &str,
) -> String {
    let unknown = |joint: &str| open_matters(kb, open, joint);
    let (sign, limit) = &test;
    let Some(bound) = amount(limit).filter(|_| limit.unsettled(kb).is_some() && phrase(kb, limit).is_some())
    else {
        return format!(
            "even without knowing {}, we can tell that {}",
            unknown("or"),
            compares(kb, figure, &[test], notes)
        );
    };
    let is_past = figure.amount.value() != limit.amount.value();
    let strict = match sign {
        Sign::AtLeast if is_past => Sign::Greater,
        Sign::AtMost if is_past => Sign::Less,
        other => *other,
    };
    let by_name = (strict, Figure { amount: ShownAmount::Unsettled, ..limit.clone() });
    let further = match (&limit.amount, matches!(limit.amount.value(), Some(Value::Date(_)))) {
        (ShownAmount::AtMost(_), false) => "lower",
        (ShownAmount::AtMost(_), true) => "earlier",
        (_, false) => "higher",
        (_, true) => "later",
    };
    let is_limit = phrase(kb, limit).is_some_and(|name| name.ends_with("limit"));
    let noun = if is_limit { "That limit" } else { "That figure" };
    let comparison = compares(kb, figure, &[by_name], notes);
    format!("{comparison}. {noun} is {bound}, and may be {further} once we know {}", unknown("and"))
}

/// What some open questions ask, if they are few.
pub(super) fn open_matters(kb: &KnowledgeBase, open: &[OpenMatter], joint: &str) -> String {
    match open.len() {
        ..=MOST_OPEN => listed(open.iter().map(|matter| plain_english::unknown(kb, matter)), joint),
        _ => "the remaining answers".into(),
    }
}
