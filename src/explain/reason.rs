//! The reason for a verdict: a few points that a person can check against their own case.

use std::cmp::Ordering;

use crate::model::{FormId, Id, KnowledgeBase, RuleId, SetId, Sign, TimeUnit, Total, Unit, Value};
use crate::store::Store;

/// A sentence with some of its values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ValuedSentence {
    pub form: FormId,
    pub values: Vec<Option<Value>>,
}

impl ValuedSentence {
    pub fn new(store: &Store, form: FormId, pattern: &[Id]) -> Self {
        Self {
            form,
            values: pattern.iter().map(|id| id.is_known().then(|| store.symbols.value(*id))).collect(),
        }
    }

    /// Takes in the same sentence about the time that follows its own.
    pub fn extend_by(&mut self, next: &ValuedSentence) -> bool {
        self.form == next.form && extend_time(&mut self.values, &next.values)
    }

    pub fn is_whole(&self) -> bool {
        self.values.iter().all(Option::is_some)
    }

    /// Whether it says what another does already, or has been extended to.
    pub fn takes_in(&mut self, next: &ValuedSentence) -> bool {
        self == next || self.extend_by(next)
    }

    /// Adds it to some others, as more time for one of them if it follows that.
    pub fn join(self, others: &mut Vec<ValuedSentence>) {
        if !others.iter_mut().any(|other| other.takes_in(&self)) {
            others.push(self);
        }
    }
}

/// What an open question asks.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OpenMatter {
    pub saying: ValuedSentence,
    /// It is a list, and only the rest of it is open.
    pub has_some: bool,
}

impl OpenMatter {
    pub fn new(store: &Store, form: FormId, pattern: &[Id]) -> Self {
        Self {
            saying: ValuedSentence::new(store, form, pattern),
            has_some: store.relation(form).has(pattern),
        }
    }
}

impl super::Assertion {
    /// Takes in the same claim about the time that follows its own.
    pub fn extend_by(&mut self, next: &Self) -> bool {
        let (Self::Sentence(stance, form, values), Self::Sentence(later, other, next)) = (self, next) else {
            return false;
        };
        (*stance, *form) == (*later, *other) && extend_time(values, next)
    }
}

fn extend_time(values: &mut [Option<Value>], next: &[Option<Value>]) -> bool {
    match (values.split_last_mut(), next.split_last()) {
        (Some((Some(Value::Time(time)), own)), Some((Some(Value::Time(later)), other))) => {
            own == other && time.extend_by(*later)
        }
        _ => false,
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ShownAmount {
    Exactly(Value),
    AtLeast(Value),
    AtMost(Value),
    Between(Value, Value),

    Unsettled,
}

impl ShownAmount {
    pub fn value(&self) -> Option<&Value> {
        match self {
            ShownAmount::Exactly(value) | ShownAmount::AtLeast(value) | ShownAmount::AtMost(value) => {
                Some(value)
            }
            ShownAmount::Between(..) | ShownAmount::Unsettled => None,
        }
    }

    /// Just the end that shows it to stand so to something else.
    pub(super) fn showing(self, sign: Sign) -> ShownAmount {
        match (self, sign) {
            (ShownAmount::Between(low, _), Sign::Greater | Sign::AtLeast) => ShownAmount::AtLeast(low),
            (ShownAmount::Between(_, high), Sign::Less | Sign::AtMost) => ShownAmount::AtMost(high),
            (other, _) => other,
        }
    }
}

/// What a figure is called.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Name {
    /// It is written in the rule, or comes from the question.
    None,
    Today,
    /// It fills this slot, which the sentence leaves empty.
    Slot(ValuedSentence, usize),
    /// With the variable that is totalled and the slot that it fills, where it has those.
    Total {
        total: Total,
        variable: Option<String>,
        slot: Option<(FormId, usize)>,
    },
    /// The whole periods from a date until another day, or with `None` until today.
    Elapsed(TimeUnit, Box<Figure>, Option<Value>),
    /// So many periods after a date, or before it.
    Shifted {
        from: Box<Figure>,
        by: Box<Figure>,
        period: TimeUnit,
        is_later: bool,
    },
    YearOf(Box<Figure>),
    /// It is calculated from these.
    Calculation(Vec<Figure>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Figure {
    pub name: Name,
    pub amount: ShownAmount,
    pub unit: Option<Unit>,
}

/// Something that is so, and on which the verdict rests.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ground {
    Holds(ValuedSentence),
    /// It was answered no.
    Denied(ValuedSentence),
    NoRecord(ValuedSentence),
    /// A `UNIQUE` slot holds this, and not any of the values that were wanted.
    Instead {
        held: ValuedSentence,
        slot: usize,
        wanted: Vec<Value>,
    },
    /// How a figure stands to some others.
    Compares(Figure, Vec<(Sign, Figure)>),
    /// A figure stands so to a limit however some open questions are answered.
    Bounded {
        figure: Figure,
        sign: Sign,
        limit: Box<Figure>,
        open: Vec<OpenMatter>,
    },
    /// A figure has one amount, or another if an open question holds. Both stand so to a limit.
    EitherWay {
        figure: Figure,
        if_so: Value,
        question: ValuedSentence,
        test: Box<(Sign, Figure)>,
    },
    /// No row of a table or a lookup is for these figures.
    Uncovered(Vec<Figure>),
    /// A figure can only have these values, and a rule fails for each.
    NoneWouldDo(Figure, Vec<Value>),
    /// The value that was asked for is a total of so many things.
    Counted(usize),
    /// It is a total over periods, in which these sentences hold. Each has a run of them for its time.
    OverPeriods(crate::model::Step, Vec<ValuedSentence>),
    /// The rule for it is not in force in this period.
    NotInForce(Value),
    /// The value that was asked for comes from these, by a sum that has other parts too if one is given.
    WorkedOut(Vec<Figure>, Option<super::Working>),
    Outside(Value, SetId),
    /// The rule for this value came after one that applied, so its own questions were never put.
    Unexamined(Value),
    /// Another match competed to make it, or to be made in its place.
    Rival(Box<super::Rival>),
    /// Its rule fires once, and did so to make this.
    UsedUp(Option<ValuedSentence>),
    /// Forward rules would make it, and they have not been run.
    NotRun,
    /// So many of the conditions of an `AT LEAST` would have to hold, out of so many.
    TooFew {
        least: usize,
        of: usize,
    },
}

/// A conclusion between the verdict and a ground.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PointTopic {
    pub saying: ValuedSentence,
    pub holds: bool,
}

/// How a figure came about.
#[derive(Clone, Debug, Default)]
pub(crate) struct Workings {
    /// The amounts that it starts from.
    pub answers: Vec<ValuedSentence>,
    /// The rules with a `BECAUSE` that adjust them.
    pub rules: Vec<RuleId>,
    /// Those that may yet do so.
    pub unsure_rules: Vec<RuleId>,
    /// The rules with a `BECAUSE` that were chosen, among others, on the way to the limit.
    pub limit_rules: Vec<RuleId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Point {
    /// From the verdict down.
    pub topics: Vec<PointTopic>,
    pub ground: Ground,
    /// The rule whose `BECAUSE` bears on it.
    pub because: Option<RuleId>,
    pub workings: Workings,
    /// It only says why some other value was not chosen, so it can be left out in silence.
    pub is_minor: bool,
    /// Which ground of a refusal it belongs to first.
    pub nth_ground: usize,
}

/// The points, with all that lies under a conclusion at this depth told as that conclusion alone.
///
/// What does not hold is left as it is unless `even_denials`, since the figures beneath it are the reason.
pub(crate) fn folded(points: &[Point], depth: usize, even_denials: bool) -> Vec<Point> {
    let mut shorter = Vec::new();
    for point in points {
        let (above, below) = point.topics.split_at(depth.min(point.topics.len()));
        let mut point = point.clone();
        if let Some(PointTopic { saying, holds }) = below.first().cloned()
            && (even_denials || below.iter().all(|topic| topic.holds))
        {
            point.ground = if holds { Ground::Holds(saying) } else { Ground::Denied(saying) };
            (point.topics, point.because) = (above.to_vec(), None);
        }
        add_point(&mut shorter, point);
    }
    shorter
}

/// Where an author's `BECAUSE` is told, the conclusions that every point lies beneath go without saying.
pub(crate) fn without_common_topics(points: &[Point]) -> Vec<Point> {
    let mut points = points.to_vec();
    let principal = || points.iter().filter(|point| !point.is_minor);
    let Some(first) = principal().next().filter(|_| {
        principal().any(|point| point.because.is_some() || !point.workings.limit_rules.is_empty())
    }) else {
        return points;
    };
    let is_common =
        |length: &usize| principal().all(|point| point.topics.starts_with(&first.topics[..*length]));
    let common = first.topics[..(0..=first.topics.len()).rfind(is_common).unwrap_or_default()].to_vec();
    for point in &mut points {
        point.topics.retain(|topic| !common.contains(topic));
    }
    points
}

/// A rule's own grounds before those of the conclusions that it uses. Beside them, such a conclusion is told by
/// its ground alone, if it has one ground and no figures. With `is_brief`, one that has several is just stated.
pub(crate) fn principal_first(points: &[Point], is_brief: bool) -> Vec<Point> {
    let mut ordered = Vec::new();
    for point in points {
        let above = point.topics.split_last().map(|(_, above)| above);
        let nearer = points.iter().find(|other| Some(&other.topics[..]) == above);
        let alike: Vec<&Point> = points.iter().filter(|other| other.topics == point.topics).collect();
        let is_plain = (is_brief || alike.len() == 1)
            && !alike.iter().any(|other| matches!(other.ground, Ground::Compares(..)));
        let mut point = point.clone();
        if let Some(nearer) =
            nearer.filter(|_| is_plain && point.topics.last().is_some_and(|topic| topic.holds))
        {
            if alike.len() > 1 {
                point = folded(&[point], nearer.topics.len(), false).remove(0);
            }
            (point.topics, point.because) = (nearer.topics.clone(), nearer.because);
        }
        add_point(&mut ordered, point);
    }
    let is_beneath_another = |point: &Point| {
        points
            .iter()
            .any(|other| other.topics.len() < point.topics.len() && point.topics.starts_with(&other.topics))
    };
    ordered.sort_by_key(|point| (point.is_minor, point.nth_ground, is_beneath_another(point)));
    ordered
}

/// Adds a point, or folds it into one about the same thing.
pub(super) fn add_point(points: &mut Vec<Point>, point: Point) {
    match points.iter_mut().position(|known| known.ground.absorb(&point.ground)) {
        Some(at) => {
            // A ground that two conclusions share belongs to neither alone.
            let common = points[at]
                .topics
                .iter()
                .zip(&point.topics)
                .take_while(|(mine, theirs)| mine == theirs)
                .count();
            if common < points[at].topics.len().min(point.topics.len()) {
                points[at].topics.truncate(common);
                points[at].because = points[at].because.filter(|&rule| point.because == Some(rule));
            } else {
                points[at].because = points[at].because.or(point.because);
            }
            points[at].is_minor &= point.is_minor;
        }
        None => points.push(point),
    }
}

/// A sentence that a reason states as so, or with `false` as not so.
pub(crate) type ReasonClaim = (ValuedSentence, bool);

impl Figure {
    /// Adds the sentences that are stated in giving it.
    fn add_claims(&self, claims: &mut Vec<ReasonClaim>) {
        match (&self.name, &self.amount) {
            (Name::Slot(saying, slot), ShownAmount::Exactly(value)) => {
                let mut saying = saying.clone();
                saying.values[*slot] = Some(value.clone());
                claims.push((saying, true));
            }
            (Name::Elapsed(_, from, _) | Name::Shifted { from, .. } | Name::YearOf(from), _) => {
                from.add_claims(claims)
            }
            (Name::Calculation(parts), _) => parts.iter().for_each(|part| part.add_claims(claims)),
            _ => {}
        }
    }

    /// Its sentence, if that has one value and only a bound of it is known so far.
    pub fn unsettled(&self, kb: &KnowledgeBase) -> Option<&ValuedSentence> {
        let Name::Slot(saying, slot) = &self.name else { return None };
        let is_bound = matches!(self.amount, ShownAmount::AtLeast(_) | ShownAmount::AtMost(_));
        (is_bound && kb.forms[saying.form].unique.contains(slot)).then_some(saying)
    }
}

impl Ground {
    pub fn add_claims(&self, claims: &mut Vec<ReasonClaim>) {
        let figures: Vec<&Figure> = match self {
            Ground::Holds(saying) | Ground::Instead { held: saying, .. } => {
                return claims.push((saying.clone(), true));
            }
            Ground::Denied(saying) | Ground::NoRecord(saying) => return claims.push((saying.clone(), false)),
            Ground::OverPeriods(_, sayings) => {
                return claims.extend(sayings.iter().map(|saying| (saying.clone(), true)));
            }
            Ground::Compares(figure, tests) => {
                [figure].into_iter().chain(tests.iter().map(|(_, other)| other)).collect()
            }
            Ground::Bounded { figure, limit, .. } => vec![figure, limit],
            // Each of its figures is only supposed.
            Ground::EitherWay { test, .. } => vec![&test.1],
            Ground::Uncovered(figures) | Ground::WorkedOut(figures, _) => figures.iter().collect(),
            _ => Vec::new(),
        };
        figures.into_iter().for_each(|figure| figure.add_claims(claims));
    }

    /// Takes in what another ground says, if the two are best said as one.
    fn absorb(&mut self, other: &Ground) -> bool {
        match (&mut *self, other) {
            (mine, _) if *mine == *other => true,
            (Ground::Holds(mine), Ground::Instead { held, .. }) => mine == held,
            (Ground::Instead { held, .. }, Ground::Holds(theirs)) if held == theirs => {
                *self = other.clone();
                true
            }
            (Ground::Instead { held, wanted, .. }, Ground::Instead { held: theirs, wanted: more, .. })
                if held == theirs =>
            {
                add_new(wanted, more);
                true
            }
            (Ground::Uncovered(figures), Ground::Uncovered(more)) => {
                add_new(figures, more);
                true
            }
            (Ground::Compares(figure, tests), Ground::Compares(theirs, more)) if figure == theirs => {
                more.iter().for_each(|test| add_test(tests, test));
                true
            }
            _ => false,
        }
    }
}

fn add_new<T: Clone + PartialEq>(items: &mut Vec<T>, more: &[T]) {
    for item in more {
        if !items.contains(item) {
            items.push(item.clone());
        }
    }
}

/// Of "less than 18" and "less than 16", only the second is kept, since it says both.
fn add_test(tests: &mut Vec<(Sign, Figure)>, (sign, other): &(Sign, Figure)) {
    let side = |sign: Sign| match sign {
        Sign::Less | Sign::AtMost => Ordering::Less,
        Sign::Greater | Sign::AtLeast => Ordering::Greater,
        _ => Ordering::Equal,
    };
    let same_side = tests.iter_mut().find(|(known, _)| sign.is_ordering() && side(*known) == side(*sign));
    match same_side {
        Some(known) => {
            let pair = other.amount.value().zip(known.1.amount.value());
            if pair.is_some_and(|(new, old)| new.order(old) == side(*sign)) {
                *known = (*sign, other.clone());
            }
        }
        None => add_new(tests, &[(*sign, other.clone())]),
    }
}
