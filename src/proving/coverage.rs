//! `--write-cases`: few cases that meet all the targets, with what the rules give for them today.

use std::fmt::Write as _;

use indexmap::{IndexMap, IndexSet};

use super::Search;
use super::search::{Effort, typical};
use super::space::{Judge, Space, fewest};
use super::targets::{Target, Targets};
use crate::consultation::Knowledge;
use crate::diagnostic::Result;
use crate::explain::{Assertion, ValuedSentence};
use crate::formula::{Obstacle, Outcome, Term, Valuation};
use crate::report::{Status, WrittenCases};
use crate::store::Stance;
use crate::test_cases::Expectation;
use crate::wording::every_case::undecided;

pub(crate) const CASES_HEADING: &str = "# Made by consult --write-cases.";
/// A target with no case of its own yet is first tried in so many of the latest cases, as an addition to each.
const MOST_MERGES: usize = 3;

struct Case {
    name: String,
    valuation: Valuation,
    /// The targets that count on it.
    duties: Vec<Term>,
    /// Sentences to expect beside the goals.
    conclusions: Vec<ValuedSentence>,
}

struct Writer<'a> {
    space: Space<'a>,
    outcomes: Vec<Outcome>,
    /// A case that raises an error can expect nothing.
    is_sound: Term,
    cases: Vec<Case>,
    /// By cause, what may lack a case.
    undecided: IndexMap<Obstacle, IndexSet<String>>,
}

pub(super) fn write_cases(knowledge: &Knowledge, search: &Search) -> Result<WrittenCases> {
    let (mut knowledge, mut common) = (knowledge.clone(), Vec::new());
    loop {
        let fixed = entangled_answers(&knowledge, search)?;
        let Some(store) =
            knowledge.consult().told(&fixed).ok().filter(|_| !fixed.iter().all(|line| common.contains(line)))
        else {
            break;
        };
        knowledge.store = store.into();
        common.extend(fixed);
    }
    let space = Space::new(search, &[&knowledge])?;
    let judge = space.judges[0].clone();
    let mut writer = Writer {
        space,
        outcomes: Vec::new(),
        is_sound: Term::TRUE,
        cases: Vec::new(),
        undecided: IndexMap::new(),
    };
    for goal in judge.goals(search)? {
        match writer.space.outcomes(0, &goal) {
            Ok(outcomes) => writer.outcomes.extend(outcomes),
            Err(obstacle) => writer.give_up(obstacle, format!("`{}`", goal.query(judge.store()))),
        }
    }
    let trouble = writer.space.trouble_in(&writer.outcomes);
    let is_natural = writer.space.answers.cast.is_natural(&mut writer.space.formulas);
    writer.is_sound = writer.space.formulas.but_not(is_natural, trouble);
    let mut targets = Targets { space: &mut writer.space, outcomes: &writer.outcomes, found: Vec::new() };
    let (gathered, mut targets) = (targets.gather(), targets.found);
    gathered.unwrap_or_else(|obstacle| writer.give_up(obstacle, "some of the rules".into()));
    if !writer.outcomes.is_empty() {
        targets.push(Target {
            name: "the stored facts".into(),
            ways: vec![Term::TRUE],
            conclusions: Vec::new(),
        });
    }
    for (nth, target) in targets.iter().enumerate() {
        writer.space.tell(&format!("{} of {}: {}", nth + 1, targets.len(), target.name));
        writer.meet(target);
    }
    writer.drop_spare_cases();
    Ok(writer.finish(&judge, &common))
}

/// A recursion cannot be followed for every value of an answer, so such an answer is given one for all the cases.
fn entangled_answers(knowledge: &Knowledge, search: &Search) -> Result<Vec<String>> {
    let (mut space, mut case) = (Space::new(search, &[knowledge])?, Valuation::default());
    for goal in space.judges[0].goals(search)? {
        drop(space.outcomes(0, &goal));
    }
    let unknowns = space.formulas.variables(&space.editions[0].notes.entangled);
    for &unknown in &unknowns {
        typical(&space.formulas, unknown, 1).into_iter().for_each(|value| case.set_number(unknown, value));
    }
    Ok(space.answers.lines_for(&unknowns, &space.formulas, &mut case, &knowledge.store))
}

impl Writer<'_> {
    fn give_up(&mut self, obstacle: Obstacle, what: String) {
        self.undecided.entry(obstacle).or_default().insert(what);
    }

    fn meet(&mut self, target: &Target) {
        let mut obstacle = None;
        for (nth, &way) in target.ways.iter().enumerate() {
            let goal = self.space.formulas.all([way, self.is_sound]);
            match self.case_for(goal, &target.name) {
                Ok(Some(at)) => {
                    let (case, formulas) = (&mut self.cases[at], &self.space.formulas);
                    let mut conclusions = target.conclusions.iter().filter(|_| nth + 1 == target.ways.len());
                    if let Some((applies, conclusion)) =
                        conclusions.find(|(applies, _)| case.valuation.holds(formulas, *applies))
                    {
                        case.duties.push(*applies);
                        case.conclusions.push(conclusion.clone());
                    }
                    return case.duties.push(goal);
                }
                Ok(None) => {}
                Err(met) => obstacle = Some(met),
            }
        }
        obstacle.into_iter().for_each(|obstacle| self.give_up(obstacle, target.name.clone()));
    }

    /// The position of a case in which a goal holds: one that there is, one that can be changed, or a new one.
    fn case_for(&mut self, goal: Term, name: &str) -> Result<Option<usize>, Obstacle> {
        let formulas = &self.space.formulas;
        if let Some(at) = self.cases.iter_mut().position(|case| case.valuation.holds(formulas, goal)) {
            return Ok(Some(at));
        }
        // Values such as 0 would hide a slip in a calculation.
        let unknowns = formulas.variables(&[goal]).into_iter().enumerate();
        let preferred = unknowns.filter_map(|(nth, unknown)| {
            Some((unknown, typical(formulas, unknown, nth + self.cases.len())?))
        });
        self.space.searcher.preferred = preferred.collect();
        let Some(valuation) = self.space.find_plain(goal, Effort::Full)? else { return Ok(None) };
        for at in (0..self.cases.len()).rev().take(MOST_MERGES) {
            let both = self.space.formulas.all(self.cases[at].duties.iter().copied().chain([goal]));
            if let Ok(Some(valuation)) = self.space.find_plain(both, Effort::Slight) {
                self.cases[at].valuation = valuation;
                return Ok(Some(at));
            }
        }
        self.cases.push(Case { name: name.into(), valuation, duties: Vec::new(), conclusions: Vec::new() });
        Ok(Some(self.cases.len() - 1))
    }

    /// Those whose duties later cases turned out to do.
    fn drop_spare_cases(&mut self) {
        let formulas = &self.space.formulas;
        for at in (0..self.cases.len()).rev() {
            let case = self.cases.remove(at);
            let heir =
                |&duty: &Term| self.cases.iter_mut().position(|other| other.valuation.holds(formulas, duty));
            match case
                .duties
                .iter()
                .map(heir)
                .collect::<Option<Vec<usize>>>()
                .filter(|_| case.conclusions.is_empty())
            {
                Some(heirs) => heirs
                    .into_iter()
                    .zip(case.duties)
                    .for_each(|(heir, duty)| self.cases[heir].duties.push(duty)),
                None => self.cases.insert(at, case),
            }
        }
    }

    /// Its lines and its `EXPECT`s. `None` if a consultation does not settle them.
    fn text_of(&self, case: &mut Case, judge: &Judge) -> Option<Vec<String>> {
        let present = self
            .outcomes
            .iter()
            .filter(|outcome| case.valuation.holds(&self.space.formulas, outcome.is_present));
        let queries: Vec<&ValuedSentence> =
            present.map(|outcome| &outcome.query).chain(&case.conclusions).collect();
        let lines = self.space.lines(&mut case.valuation, 0);
        let rulings: Vec<_> = queries.iter().map(|query| judge.ruling(&lines, query)).collect();
        let (mut expectations, mut store) = (IndexSet::new(), judge.store().clone());
        for (query, ruling) in queries.iter().zip(&rulings) {
            let mut expect = |sentence: &ValuedSentence, status| {
                let sentence = Assertion::Sentence(Stance::Holds, sentence.form, sentence.values.clone());
                expectations.insert(Expectation::line(&sentence.line(&mut store), status, false))
            };
            let answers = ruling.answers()?;
            answers.iter().for_each(|answer| _ = expect(answer, Status::Yes));
            // Where there can be several answers, one too many is a change too.
            let is_single =
                query.values.iter().enumerate().all(|(slot, value)| {
                    value.is_some() || judge.kb().forms[query.form].unique.contains(&slot)
                });
            if answers.is_empty() {
                expect(query, Status::No);
            } else if !is_single {
                let outcome = self.outcomes.iter().find(|outcome| outcome.query == **query);
                for (holds, row) in outcome.iter().flat_map(|outcome| &outcome.answers) {
                    let (mut absent, mut values) =
                        ((*query).clone(), row.iter().map(|value| value.constant(&self.space.formulas)));
                    absent
                        .values
                        .iter_mut()
                        .filter(|value| value.is_none())
                        .for_each(|gap| *gap = values.next().flatten());
                    if absent.is_whole()
                        && !answers.contains(&absent)
                        && !case.valuation.holds(&self.space.formulas, *holds)
                    {
                        expect(&absent, Status::No);
                    }
                }
            }
        }
        let shows = |lines: &[String]| {
            queries.iter().zip(&rulings).all(|(query, ruling)| judge.ruling(lines, query).agrees_with(ruling))
        };
        Some(fewest(lines, shows).into_iter().chain(expectations).collect()).filter(|_| !queries.is_empty())
    }

    fn finish(mut self, judge: &Judge, common: &[String]) -> WrittenCases {
        let mut text = format!(
            "{CASES_HEADING} Each EXPECT is what the rules gave then, so read it before you trust it.\n"
        );
        if judge.knowledge.has_dates {
            _ = writeln!(text, "TODAY {}", judge.settings.today);
        }
        common.iter().for_each(|line| _ = writeln!(text, "{line}"));
        let (mut bodies, mut names) = (IndexSet::new(), IndexMap::<String, usize>::new());
        for mut case in std::mem::take(&mut self.cases) {
            match self.text_of(&mut case, judge) {
                Some(body) if bodies.insert(body.clone()) => {
                    let uses = names.entry(case.name.clone()).and_modify(|uses| *uses += 1).or_insert(1);
                    let mark = if *uses > 1 { format!(" ({uses})") } else { String::new() };
                    _ = writeln!(text, "\nCASE {}{mark}\n{}", case.name, body.join("\n"));
                }
                Some(_) => {}
                None => self.give_up(Obstacle::Unconfirmed, case.name),
            }
        }
        let note = |(obstacle, all): (&Obstacle, &IndexSet<String>)| {
            let others =
                if all.len() > 1 { format!(", and for {} more", all.len() - 1) } else { String::new() };
            undecided(&format!("there is a case for {}{others}", all[0]), *obstacle)
        };
        let fixed = common
            .iter()
            .map(|line| format!("Every case has `{line}`, since a recursion rests on that answer."));
        let notes = fixed.chain(self.undecided.iter().map(note)).collect();
        WrittenCases { text, count: bodies.len(), notes, most_names: self.space.most_names() }
    }
}
