//! The reason in plain sentences, cut to what a person will read.

use super::grammar::is_finite_verb;
use super::ground::{clauses, instead, tests_of};
use super::plain_english::{Plain, sentence, unknown};
use super::second_person::addressed;
use crate::explain::{
    Ground, OpenMatter, Point, PointTopic, ReasonClaim, ValuedSentence, Workings, folded, principal_first,
    without_common_topics,
};
use crate::model::{KnowledgeBase, RuleId, Value};
use crate::report::Status;
use crate::text::listed;

pub(crate) const MOST_POINTS: usize = 4;
const MOST_WORDS: usize = 80;
/// Of assumptions, or of open questions.
const MOST_LISTED: usize = 3;

/// What was taken for granted.
#[derive(Default)]
pub(crate) struct Assumptions {
    /// Each with whether it was taken to hold.
    pub defaults: Vec<(ValuedSentence, bool)>,
    pub passed_over: Vec<OpenMatter>,
}

/// The verdict as a sentence, without "yes" or "no" and with no capital.
pub(crate) fn headline(
    kb: &KnowledgeBase,
    status: Status,
    query: &ValuedSentence,
    answers: &[ValuedSentence],
    count: usize,
) -> String {
    let query = Plain::new(kb, query);
    let text = match (status, answers) {
        (Status::No, _) => query.denied(),
        (Status::Yes, [only]) if count == 1 => Plain::new(kb, only).affirmed(),
        (Status::Yes, _) => format!("there are {count} answers"),
        (Status::Unknown, _) if query.saying.is_whole() => {
            format!("it is not yet known whether {}", query.affirmed())
        }
        (Status::Unknown, _) => "the answer is not yet known".into(),
    };
    addressed(kb, &text)
}

/// The headline of a no whose sentence holds with another value in one slot.
pub(crate) fn other_value(
    kb: &KnowledgeBase,
    held: &ValuedSentence,
    slot: usize,
    wanted: &[Value],
) -> String {
    addressed(kb, &instead(kb, held, slot, wanted))
}

pub(crate) fn pre_empted(kb: &KnowledgeBase, held: &ValuedSentence, wanted: &str) -> String {
    format!("{}, so we have not looked into {wanted}", addressed(kb, &Plain::new(kb, held).affirmed()))
}

pub(crate) fn as_sentence(text: &str) -> String {
    sentence(text)
}

/// Some points in words, with the sentences that those state.
#[derive(Default)]
pub(crate) struct ReasonText {
    pub points: Vec<String>,
    pub claims: Vec<ReasonClaim>,
}

impl ReasonText {
    fn followed_by(mut self, more: impl IntoIterator<Item = String>) -> ReasonText {
        self.points.extend(more);
        self
    }
}

pub(crate) fn settled(
    kb: &KnowledgeBase,
    points: &[Point],
    is_refusal: bool,
    assumptions: &Assumptions,
    fallback: &str,
) -> ReasonText {
    let closing = assumed(kb, assumptions);
    let room = MOST_WORDS.saturating_sub(words_in(&closing));
    if points.is_empty() {
        return ReasonText::default()
            .followed_by(assumptions.passed_over.is_empty().then(|| fallback.into()))
            .followed_by(closing);
    }

    // Before any point is left out, the deepest are told in less detail.
    let deepest = points.iter().map(|point| point.topics.len()).max().unwrap_or_default().max(1);
    let ordered = |is_brief| without_common_topics(&principal_first(points, is_brief));
    if let Some(whole) = is_refusal.then(|| ordered(false)).filter(|whole| whole.len() <= MOST_POINTS)
        && let Some(told) = within(kb, &whole, room, false)
    {
        return told.followed_by(closing);
    }
    let mut points = if is_refusal { ordered(true) } else { points.to_vec() };
    for depth in (usize::from(is_refusal)..=deepest).rev() {
        points = folded(&points, depth, !is_refusal);
        let principal = points.iter().filter(|point| !point.is_minor).count().max(1);
        for count in (principal..=points.len().min(MOST_POINTS)).rev() {
            if let Some(told) = within(kb, &points[..count], room, count == principal) {
                return told.followed_by(closing);
            }
        }
    }

    let more = "There are other reasons too.".to_string();
    let room = room.saturating_sub(words_in(std::slice::from_ref(&more)));
    let fitting = (1..=points.len().min(MOST_POINTS))
        .rev()
        .find_map(|count| within(kb, &foremost(&points, count), room, true));
    let told = fitting.unwrap_or_else(|| paragraphs(kb, &points[..1], false, 0));
    told.followed_by((points.len() > 1).then_some(more)).followed_by(closing)
}

/// So many of the points, in their order. Each ground of a refusal has one before any has two.
fn foremost(points: &[Point], count: usize) -> Vec<Point> {
    let turn =
        |at: usize| points[..at].iter().filter(|other| other.nth_ground == points[at].nth_ground).count();
    let mut chosen: Vec<usize> = (0..points.len()).collect();
    chosen.sort_by_key(|&at| (points[at].is_minor, turn(at)));
    chosen.truncate(count);
    chosen.sort_unstable();
    chosen.into_iter().map(|at| points[at].clone()).collect()
}

/// The fullest wording of some points that has no more than so many words.
fn within(kb: &KnowledgeBase, points: &[Point], room: usize, may_shorten: bool) -> Option<ReasonText> {
    let styles = [(true, MOST_POINTS), (true, 1), (false, 1), (false, 0)];
    let styles = styles.into_iter().take(if may_shorten { styles.len() } else { 1 });
    styles
        .map(|(with_topics, notes)| paragraphs(kb, points, with_topics, notes))
        .find(|told| words_in(&told.points) <= room)
}

/// What an unknown is waiting for, and what is settled already.
pub(crate) fn unsettled(
    kb: &KnowledgeBase,
    prompts: &[String],
    not_known: &[OpenMatter],
    so_far: &[ValuedSentence],
) -> ReasonText {
    let (mut told, mut claims) = (Vec::new(), Vec::new());
    for most in (1..=MOST_LISTED).rev() {
        told.clear();
        claims = so_far.iter().take(most).map(|saying| (saying.clone(), true)).collect();
        if !so_far.is_empty() {
            let so_far = so_far.iter().take(most).map(|saying| Plain::new(kb, saying).affirmed());
            told.push(format!("It is settled that {}.", addressed(kb, &listed(so_far, "and"))));
        }
        if !not_known.is_empty() {
            let missing = not_known.iter().take(most).map(|matter| unknown(kb, matter));
            told.push(format!(
                "It depends on {}, which {} not known.",
                addressed(kb, &listed(missing, "and on")),
                if not_known.len().min(most) == 1 { "was" } else { "were" }
            ));
        }
        match prompts {
            [] if not_known.is_empty() => told.push("It depends on something that is not known.".into()),
            [] => {}
            [only] => told.push(format!("It depends on this question: {only}")),
            _ if prompts.len() <= most => {
                told.push(format!("It depends on these questions: {}", prompts.join(" ")))
            }
            _ => told.push(format!(
                "It depends on more answers, beginning with these: {}",
                prompts[..most].join(" ")
            )),
        }
        if words_in(&told) <= MOST_WORDS {
            break;
        }
    }
    ReasonText { points: told, claims }
}

fn words_in(sentences: &[String]) -> usize {
    sentences.iter().map(|sentence| sentence.split_whitespace().count()).sum()
}

fn assumed(kb: &KnowledgeBase, assumptions: &Assumptions) -> Vec<String> {
    let with_rest = |mut items: Vec<String>| {
        if items.len() > MOST_LISTED {
            items.splice(MOST_LISTED - 1.., [format!("{} other things", items.len() + 1 - MOST_LISTED)]);
        }
        addressed(kb, &listed(items, "and"))
    };
    let mut told = Vec::new();
    if !assumptions.defaults.is_empty() {
        let defaults =
            assumptions.defaults.iter().map(|(saying, holds)| format!("that {}", stated(kb, saying, *holds)));
        told.push(format!("This assumes {}.", with_rest(defaults.collect())));
    }
    if !assumptions.passed_over.is_empty() {
        let matters = assumptions.passed_over.iter().map(|matter| unknown(kb, matter));
        told.push(format!("This was decided without knowing {}.", with_rest(matters.collect())));
    }
    told
}

fn stated(kb: &KnowledgeBase, saying: &ValuedSentence, holds: bool) -> String {
    if holds { Plain::new(kb, saying).affirmed() } else { Plain::new(kb, saying).denied() }
}

fn paragraphs(kb: &KnowledgeBase, points: &[Point], with_topics: bool, most_notes: usize) -> ReasonText {
    let share_topic = |left: &Point, right: &Point| {
        let share_rule = left.because.is_some() && left.because == right.because;
        let share_test = tests_of(left).is_some() && tests_of(left) == tests_of(right);
        with_topics && left.topics == right.topics && (share_rule || share_test || !left.topics.is_empty())
    };
    let groups: Vec<&[Point]> = points.chunk_by(share_topic).collect();
    let notes = notes(kb, &groups, most_notes);
    let (all_notes, spoken) = (notes.concat(), |text: &str| sentence(&addressed(kb, text)));
    let mut told = ReasonText::default();
    for (position, group) in groups.iter().enumerate() {
        // A conclusion is told once. Of a long chain, the start is enough, with the end if figures need it.
        let is_new =
            |topic: &&PointTopic| !groups[..position].iter().any(|earlier| earlier[0].topics.contains(topic));
        let topics: Vec<&PointTopic> =
            group[0].topics.iter().filter(|_| with_topics).filter(is_new).collect();
        let state = |topic: &PointTopic| stated(kb, &topic.saying, topic.holds);
        let grounds = joined(kb, clauses(kb, group, !topics.is_empty(), &all_notes));
        let has_figures = group.iter().any(|point| {
            matches!(
                point.ground,
                Ground::Compares(..)
                    | Ground::Bounded { .. }
                    | Ground::EitherWay { .. }
                    | Ground::Uncovered(_)
                    | Ground::WorkedOut(..)
            )
        });
        // The adjustments come first, so that the figure is no surprise.
        let workings = if most_notes > 1 { workings(kb, &group[0].workings) } else { String::new() };
        let text = match &topics[..] {
            [] if !workings.is_empty() && matches!(group[0].ground, Ground::Compares(..)) => {
                spoken(&format!("on that basis, {grounds}"))
            }
            [] => spoken(&grounds),
            [first, _, ..] if !has_figures => spoken(&format!("{}: {grounds}", state(first))),
            [only] => spoken(&format!("{}: {grounds}", state(only))),
            [first, .., last] => format!(
                "{} {}",
                spoken(&format!("{}, because {}", state(first), state(last))),
                spoken(&grounds)
            ),
        };
        let stated = topics.iter().take(1).chain(topics.iter().skip(1).last().filter(|_| has_figures));
        told.claims.extend(
            group[0]
                .workings
                .answers
                .iter()
                .filter(|_| !workings.is_empty())
                .map(|answer| (answer.clone(), true)),
        );
        told.claims.extend(stated.map(|topic| (topic.saying.clone(), topic.holds)));
        group.iter().for_each(|point| point.ground.add_claims(&mut told.claims));
        told.points.push(workings + &text + &notes[position]);
    }
    told
}

/// Each sentence is followed by a space.
fn workings(kb: &KnowledgeBase, workings: &Workings) -> String {
    let mut sentences = Vec::new();
    if !workings.answers.is_empty() {
        sentences.push(addressed(
            kb,
            &joined(kb, workings.answers.iter().map(|answer| Plain::new(kb, answer).affirmed()).collect()),
        ));
    }
    sentences.extend(
        workings
            .rules
            .iter()
            .chain(&workings.unsure_rules)
            .filter_map(|&rule| kb.rules[rule].because.clone()),
    );
    sentences.iter().map(|text| sentence(text) + " ").collect()
}

/// For each group of points, the `BECAUSE` texts that follow it, each after a space. None is told twice.
fn notes(kb: &KnowledgeBase, groups: &[&[Point]], most: usize) -> Vec<String> {
    let mut noted: Vec<RuleId> = Vec::new();
    let mut notes = Vec::new();
    for (position, group) in groups.iter().enumerate() {
        let mut text = String::new();
        for rule in group
            .iter()
            .flat_map(|point| point.because.into_iter().chain(point.workings.limit_rules.iter().copied()))
        {
            let mut later = groups[position + 1..].iter().flat_map(|later| *later);
            let comes_again =
                |point: &Point| point.because == Some(rule) && point.topics.len() <= group[0].topics.len();
            if !later.any(comes_again) && !noted.contains(&rule) && noted.len() < most {
                noted.push(rule);
                text += &format!(" {}", sentence(kb.rules[rule].because.as_deref().unwrap_or_default()));
            }
        }
        notes.push(text);
    }
    notes
}

/// Clauses in a list that stays readable when they have commas of their own.
fn joined(kb: &KnowledgeBase, clauses: Vec<String>) -> String {
    match clauses.split_last() {
        Some((last, [first])) if let Some(rest) = after_shared_subject(kb, first, last) => {
            format!("{first} and {rest}")
        }
        Some((last, [first])) => format!("{first}, and {last}"),
        Some((last, others @ [_, _, ..])) if clauses.iter().any(|clause| clause.contains(", ")) => {
            format!("{}; and {last}", others.join("; "))
        }
        _ => listed(&clauses, "and"),
    }
}

/// The second of two simple clauses from its verb on, if both are about `the chain` or the like.
fn after_shared_subject<'a>(kb: &KnowledgeBase, first: &str, second: &'a str) -> Option<&'a str> {
    let subject = first
        .match_indices(' ')
        .nth(1)
        .map(|(end, _)| &first[..=end])
        .filter(|subject| subject.starts_with("the "))?;
    let rest = second.strip_prefix(subject)?;
    let starts_with_verb = |text: &str| text.split(' ').next().is_some_and(is_finite_verb);
    // "You" would need both its verbs changed.
    let is_reader = kb.reader.as_deref() == Some(subject.trim_end());
    let is_simple = !first.contains(", ") && !second.contains(", ") && !is_reader;
    (is_simple && starts_with_verb(&first[subject.len()..]) && starts_with_verb(rest)).then_some(rest)
}
