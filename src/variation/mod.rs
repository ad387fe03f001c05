//! `--vary`: the result for every value of one answer, with the others as they are.

mod chart;
mod probe;
mod walk;

use chart::{Level, Scale, Segment};
pub(crate) use chart::{Plot, chart};
use num_traits::Zero;
use probe::Axis;
use walk::{End, Stretch};

use crate::caseload::question_named;
use crate::consultation::{Consultation, Ruling};
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::{Assertion, Bound, Formula, Interval, Undecidable, ValuedSentence};
use crate::formula::{
    Answers, Edition, Enclosure, Formulas, Leaf, Rational, position_of, power_of_ten, value_at, whole,
};
use crate::graph::Values;
use crate::model::{Bounds, Domain, Supply, Time, Value};
use crate::report::{PieceStatus, Variation};
use crate::store::{Stance, Store};
use crate::text::{listed, nearest};
use crate::wording::variation::{Outcome, Words};

/// An axis with no end is followed up to this power of ten.
const FURTHEST: i32 = 15;
const MOST_NAMES: usize = 500;

/// The question that some text names, with a gap for its value unless it takes a yes or a no.
fn question(store: &Store, text: &str, query: &ValuedSentence) -> Result<ValuedSentence> {
    let (kb, mut store) = (store.kb.clone(), store.clone());
    let Some((form, pattern)) = question_named(&mut store, text) else {
        let asked = kb
            .written_forms()
            .map(|(_, form)| form)
            .filter(|form| form.supply == Supply::Ask && !form.unique.is_empty());
        let names: Vec<String> =
            asked.map(|form| form.subject(form.unique[0]).as_ref().unwrap_or(form).to_string()).collect();
        let help = match nearest(text, &names) {
            Some(near) => format!("did you mean `{near}`?"),
            None if names.is_empty() => "only something that is asked or stored can be varied".into(),
            None => format!(
                "vary something that is asked, such as {}",
                listed(names.iter().take(4).map(|name| format!("`{name}`")), "or")
            ),
        };
        return Err(Diagnostic::error(format!("`{text}` names no question")).help(help).into());
    };
    let (mut question, declared) = (ValuedSentence::new(&store, form, &pattern), &kb.forms[form]);
    let slot = declared.unique.iter().copied().min_by_key(|&slot| question.values[slot].is_some());
    if let Some(open) =
        (0..declared.arity()).find(|&other| Some(other) != slot && question.values[other].is_none())
    {
        let error = Diagnostic::error(format!("`{text}` is more than one answer"));
        return Err(error.help(format!("write a value in place of {}", declared.variable(open))).into());
    }
    slot.into_iter().for_each(|slot| question.values[slot] = None);
    if let Some((step, Some(Value::Time(time)))) = declared.step.zip(question.values.last_mut()) {
        // With no time of its own, it is about that of the query.
        if *time == Time::ALWAYS {
            let own = if let Some(Some(Value::Time(own))) = query.values.last() {
                *own
            } else {
                kb.period_of(step, store.today()).into()
            };
            *time = kb.periods_asked(own, step);
        }
        if time.period().is_none() {
            let error = Diagnostic::error(format!("`{text}` is more than one answer {}", time.in_words()));
            return Err(error
                .help(format!(
                    "name one {}, like `{}`",
                    step.noun(),
                    Time::from(kb.period_of(step, time.first))
                ))
                .into());
        }
    }
    Ok(question)
}

struct Varier<'a> {
    consultation: &'a Consultation,
    store: Store,
    query: ValuedSentence,
    question: ValuedSentence,
}

impl Consultation {
    /// The result of a query for every value of one answer, with the other answers as they are.
    ///
    /// `answer` is the question's sentence, its prompt, or a phrase like `the income`.
    ///
    /// ```
    /// let rules = "
    ///     ASK the income is $Number UNIQUE $Number @
    ///     RULE low: [the award] = 500 IF [the income] <= 1000 @
    ///     [the award] = 0 @";
    /// let mut consultation = whyshell::Knowledge::from_text(rules, "")?.consult();
    /// let cliffs = consultation.vary("the award is $Number", "the income")?.cliffs;
    ///
    /// assert_eq!((&*cliffs[0].at, &*cliffs[0].after, &*cliffs[0].rule), ("1000", "0", "low"));
    /// # Ok::<(), whyshell::Error>(())
    /// ```
    pub fn vary(&mut self, query: &str, answer: &str) -> Result<Variation> {
        let query = ValuedSentence::read(self.store(), query)?;
        let store = self.told(self.answers())?;
        let varier = Varier { consultation: self, question: question(&store, answer, &query)?, store, query };
        let (kb, slot) = (self.knowledge.kb(), varier.question.values.iter().position(Option::is_none));
        let set = slot.and_then(|slot| kb.forms[varier.question.form].slots[slot].set);
        match set.map(|set| (set, &kb.sets[set].domain)) {
            Some((_, domain)) if !domain.holds_names() => varier.along(domain),
            Some((set, _)) => {
                let names =
                    varier.store.members(set).map(|id| (Stance::Holds, Some(varier.store.symbols.value(id))));
                varier.among(names.collect())
            }
            None => varier.among(vec![(Stance::Holds, None), (Stance::Denied, None)]),
        }
    }
}

impl Varier<'_> {
    fn words(&self) -> Words<'_> {
        Words { kb: &self.store.kb, query: &self.query, question: &self.question }
    }

    fn answered(&self, value: Option<Value>) -> ValuedSentence {
        let values = self.question.values.iter().map(|own| own.clone().or(value.clone())).collect();
        ValuedSentence { form: self.question.form, values }
    }

    /// The consultation's answers, with another in place of the one that is varied.
    fn lines(&self, stance: Stance, value: Option<Value>) -> Vec<String> {
        let told = [(Stance::Forgotten, self.question.clone()), (stance, self.answered(value))];
        let line = |(stance, ValuedSentence { form, values })| {
            Assertion::Sentence(stance, form, values).line(&mut self.store.clone())
        };
        self.consultation.answers().iter().cloned().chain(told.map(line)).collect()
    }

    fn ruling(&self, stance: Stance, value: Option<Value>) -> Ruling {
        let Consultation { knowledge, settings, extent, .. } = self.consultation;
        let mut trial = Consultation::with_answers(knowledge, settings, self.lines(stance, value));
        trial.set_extent(*extent);
        trial.ruling(&self.query)
    }

    fn outcome_of(&self, ruling: Ruling) -> Outcome {
        let in_gaps = |answer: ValuedSentence| {
            answer
                .values
                .into_iter()
                .zip(&self.query.values)
                .filter_map(|(value, given)| value.filter(|_| given.is_none()))
                .collect()
        };
        match ruling {
            Ruling::Settled(answers) => Outcome::Values(answers.into_iter().map(in_gaps).collect()),
            Ruling::Open => Outcome::Unknown,
            Ruling::Failed(error) => Outcome::Error(error.0[0].message.clone()),
        }
    }

    /// For an answer that is a name, or a yes or a no.
    fn among(&self, choices: Vec<(Stance, Option<Value>)>) -> Result<Variation> {
        if choices.len() > MOST_NAMES {
            let error = Diagnostic::error(format!("this answer has more than {MOST_NAMES} choices"));
            return Err(error.help("to try so many, list them in a table and use --each").into());
        }
        let piece = |(stance, value): (Stance, Option<Value>)| {
            self.words().choice(
                value.as_ref(),
                stance == Stance::Holds,
                &self.outcome_of(self.ruling(stance, value.clone())),
            )
        };
        Ok(self.words().variation(choices.into_iter().map(piece).collect(), Vec::new(), None))
    }

    fn along(&self, domain: &Domain) -> Result<Variation> {
        let Consultation { knowledge, settings, .. } = self.consultation;
        let (allowed, is_date, mut formulas) =
            (Enclosure::of_domain(domain, settings.today), domain.is_date(), Formulas::default());
        let [start, end] = [(&allowed.low, -1), (&allowed.high, 1)]
            .map(|(end, sign)| end.clone().unwrap_or(power_of_ten(FURTHEST) * whole(sign)));
        let (unknown, mut answers) =
            (formulas.unknown(allowed.clone(), Rational::zero()), Answers::default());
        // The answer must be there, whatever it is, for its subject to be among those that are added up.
        let store = self
            .consultation
            .told(&self.lines(Stance::Holds, value_at(&allowed.nearest(Rational::zero()), is_date)))?;
        let free = (Leaf::measure(unknown, is_date), Values::within(Bounds::of_domain(domain)));
        let mut edition = Edition::varying(&knowledge.program, store, settings, &self.question, free);
        edition.welcome(&self.query);
        let outcome = edition.outcomes(&mut formulas, &mut answers, &self.query).map(|mut all| all.remove(0));
        let mut axis = Axis::new(formulas, unknown, end.clone());
        let stretches = match &outcome {
            Ok(outcome) => axis.walk(outcome, start.clone(), settings),
            Err(obstacle) => vec![Stretch::undecided((start.clone(), true), end.clone(), *obstacle)],
        };

        let has_ends = if is_date {
            domain.days(Some(settings.today)).map(|day| day.is_some())
        } else {
            [&allowed.low, &allowed.high].map(Option::is_some)
        };
        let bound = |(at, is_included): &End| {
            let is_no_end = (*at == start && !has_ends[0]) || (*at == end && !has_ends[1]);
            Some(Bound { value: value_at(at, is_date).filter(|_| !is_no_end)?, is_included: *is_included })
        };
        let (words, outcomes): (_, Vec<Outcome>) =
            (self.words(), stretches.iter().map(|stretch| self.confirmed(&axis, stretch, is_date)).collect());
        let (mut pieces, mut cliffs, mut segments) = (Vec::new(), Vec::new(), Vec::new());
        for (at, (stretch, own)) in stretches.iter().zip(&outcomes).enumerate() {
            let ends = Interval { from: bound(&stretch.from), to: bound(&stretch.to) };
            pieces.push(words.piece(&ends, own));
            let level = match own {
                Outcome::Formula(formula) => Level::Amount(formula.clone()),
                Outcome::Values(rows)
                    if let [row] = &rows[..]
                        && let [value] = &row[..]
                        && let Some(at) = position_of(value) =>
                {
                    Level::Amount(Formula::constant(&at))
                }
                _ if matches!(pieces[at].status, PieceStatus::Yes | PieceStatus::No) => {
                    Level::Named(pieces[at].result.clone())
                }
                _ => Level::Missing(own.status()),
            };
            let [from, to] = [(&ends.from, &stretch.from), (&ends.to, &stretch.to)]
                .map(|(bound, end)| bound.as_ref().map(|_| end.clone()));
            segments.push(Segment { from, to, level });
            let sides = at.checked_sub(1).map(|left| [&outcomes[left], own]);
            if let Some((sides, outcome)) =
                sides.filter(|sides| sides.iter().all(|side| side.is_decided())).zip(outcome.as_ref().ok())
                && let Some(jump) = axis.jump(&stretches[at - 1], stretch, outcome, &edition.notes)
                && let Some(place) = value_at(&jump.at, is_date)
            {
                let side = |nth: usize, values| {
                    if matches!(sides[nth], Outcome::Error(_)) {
                        sides[nth].clone()
                    } else {
                        Outcome::Values(values)
                    }
                };
                cliffs.extend(words.cliff(
                    &place,
                    jump.is_above,
                    [side(0, jump.before), side(1, jump.after)],
                    jump.rule,
                ));
            }
        }
        let plot = Plot {
            across: self.scale(&self.question),
            up: self.scale(&self.query),
            present: self.present(),
            segments,
        };
        Ok(words.variation(pieces, cliffs, Some(plot)))
    }

    fn scale(&self, sentence: &ValuedSentence) -> Scale {
        let (kb, slot) = (&self.store.kb, sentence.values.iter().position(Option::is_none));
        let set = slot.and_then(|slot| kb.forms[sentence.form].slots[slot].set);
        Scale {
            unit: slot.and_then(|slot| kb.unit_of_slot(sentence.form, slot)).cloned(),
            is_date: set.is_some_and(|set| kb.sets[set].domain.is_date()),
        }
    }

    /// The answer as it was given.
    fn present(&self) -> Option<Rational> {
        let (mut store, slot) = (self.store.clone(), self.question.values.iter().position(Option::is_none)?);
        let pattern = self.question.pattern(&mut store);
        position_of(&store.symbols.value(store.relation(self.question.form).first(&pattern)?.0[slot]))
    }

    /// What a stretch comes to, if an ordinary consultation bears that out at some value inside it.
    fn confirmed(&self, axis: &Axis, stretch: &Stretch, is_date: bool) -> Outcome {
        let reading = match &stretch.reading {
            Ok(reading) => reading,
            Err(obstacle) => return Outcome::Undecided(*obstacle),
        };
        let (low, high) = (&stretch.from.0, &stretch.to.0);
        let inside = crate::formula::round_between(low, high, axis.is_whole());
        let found = self.outcome_of(self.ruling(Stance::Holds, value_at(&inside, is_date)));
        let answers = match (&reading.answers, &found) {
            (_, Outcome::Error(_)) if reading.is_troubled => return found,
            (None, _) => return Outcome::Unknown,
            (Some(answers), _) => answers,
        };
        let values = axis.values(answers, &inside);
        if found != Outcome::Unknown && !found.has_values(&values) {
            return Outcome::Undecided(Undecidable::Unconfirmed);
        }
        let is_constant =
            low == high || answers.iter().flatten().all(|leaf| leaf.constant(&axis.formulas).is_some());
        let formula = |term| axis.formulas.spelt_out(term, &|part| (part == axis.unknown).then_some(()));
        match &answers[..] {
            _ if is_constant => Outcome::Values(values),
            [row]
                if let [leaf] = &row[..]
                    && let Some(formula) = leaf.term().and_then(formula) =>
            {
                Outcome::Formula(formula)
            }
            _ => Outcome::Varies,
        }
    }
}
