//! `--prove`: each `NEVER`, and the faults that any rules may have.

use foldhash::HashMap;

use super::Search;
use super::search::Effort;
use super::space::{Judge, Space};
use crate::consultation::{Knowledge, Ruling};
use crate::diagnostic::Result;
use crate::explain::ValuedSentence;
use crate::formula::{Obstacle, Outcome, Term, Translated, Valuation};
use crate::model::{FormId, Rule, RuleId, Supply};
use crate::report::{Audit, Finding, FindingKind, Standing};
use crate::wording::every_case::{Fault, Suspect, UNLESS_NONE, finding};

struct Auditor<'a> {
    space: Space<'a>,
    judge: Judge,
    outcomes: Vec<Outcome>,
    /// What kept some goal from being translated.
    obstacle: Option<Obstacle>,
    /// Those found so far. One that showed a rule to apply often does for others.
    cases: Vec<Valuation>,
    findings: Vec<Finding>,
}

pub(super) fn audit(knowledge: &Knowledge, search: &Search) -> Result<Audit> {
    let space = Space::new(search, &[knowledge])?;
    let judge = space.judges[0].clone();
    let goals = judge.goals(search)?;
    let (outcomes, obstacle, cases, findings) = Default::default();
    let mut auditor = Auditor { space, judge, outcomes, obstacle, cases, findings };
    // What the author asked for comes first, in case time runs out.
    auditor.nevers();
    auditor.nevers_under_other_editions()?;
    if !search.nevers_only {
        goals.iter().for_each(|goal| auditor.translate(goal));
        auditor.errors();
        auditor.gaps();
        auditor.dead_rules();
        auditor.idle_questions();
    }
    auditor.findings.sort_by_key(|finding| finding.kind as usize);
    let notes = Vec::from_iter(auditor.space.time_limit_note());
    Ok(Audit { most_names: auditor.space.most_names(), notes, findings: auditor.findings })
}

impl Auditor<'_> {
    fn report(&mut self, kind: FindingKind, suspect: Suspect<'_>, fault: Translated<Option<Fault>>) {
        if kind == FindingKind::Never || !matches!(fault, Ok(None)) {
            self.findings.push(finding(self.judge.kb(), kind, suspect, fault));
        }
    }

    fn nevers(&mut self) {
        let judge = self.judge.clone();
        for (id, _) in judge.kb().rules().filter(|(_, rule)| rule.is_never()) {
            self.space.tell(&judge.kb().cite(id));
            let Space { formulas, answers, editions, .. } = &mut self.space;
            let (never, mut unless_none) = (editions[0].never(formulas, answers, id), false);
            let example = never.and_then(|(holds, trouble)| {
                let (goal, trouble) =
                    (self.space.fully_answered(holds), trouble.of_any_kind(&mut self.space.formulas));
                let example = self
                    .space
                    .example(goal, trouble, |lines| judge.consult(lines, false).meets(id).unwrap_or(false))?;
                unless_none = example.is_none()
                    && goal != holds
                    && !matches!(self.space.find(holds, Effort::Full), Ok(None));
                Ok(example)
            });
            self.report(
                FindingKind::Never,
                Suspect::Rule(id),
                example.map(|lines| lines.map(Fault::shown_by)),
            );
            if let Some(finding) = self.findings.last_mut().filter(|_| unless_none) {
                finding.text += UNLESS_NONE;
            }
        }
    }

    /// A dated `NEVER` is about today, so it is tried as of other days too.
    fn nevers_under_other_editions(&mut self) -> Result<()> {
        let (judge, search) = (self.judge.clone(), self.space.search);
        let is_dated = judge.kb().rules.iter().any(|rule| rule.is_never() && rule.period.is_some());
        for day in judge.days_of_editions().into_iter().skip(1).filter(|_| is_dated) {
            let then = search.clone().options(search.options.clone().today(&day.to_string())?);
            let space = Space::new(&then, &[&judge.knowledge])?;
            let (judge, (outcomes, obstacle, cases, findings)) =
                (space.judges[0].clone(), Default::default());
            let mut auditor = Auditor { space, judge, outcomes, obstacle, cases, findings };
            auditor.nevers();
            for (held, found) in self.findings.iter_mut().zip(auditor.findings) {
                if held.status != Standing::Refuted
                    && ![Standing::Proved, held.status].contains(&found.status)
                {
                    *held = Finding { text: format!("As of {day}: {}", found.text), ..found };
                }
            }
        }
        Ok(())
    }

    fn translate(&mut self, goal: &ValuedSentence) {
        match self.space.outcomes(0, goal) {
            Ok(outcomes) => self.outcomes.extend(outcomes),
            Err(obstacle) => {
                self.obstacle = Some(obstacle);
                let gap = self.has_value(goal).then_some(FindingKind::NoValue);
                for kind in [FindingKind::Clash, FindingKind::Error].into_iter().chain(gap) {
                    self.report(kind, Suspect::Sentence(goal), Err(obstacle));
                }
            }
        }
    }

    fn has_value(&self, goal: &ValuedSentence) -> bool {
        self.judge.kb().forms[goal.form].unique.iter().any(|&slot| goal.values[slot].is_none())
    }

    /// Each rule whose calculation can fail, and each form that can get two values.
    fn errors(&mut self) {
        self.space.tell("clashes and failed calculations");
        let (judge, outcomes) = (self.judge.clone(), self.outcomes.clone());
        let Space { formulas, editions, .. } = &mut self.space;
        let (notes, kb) = (&editions[0].notes, judge.kb());
        let forms: Vec<ValuedSentence> = notes.clashes.keys().map(|&form| judge.whole(form)).collect();
        let mut suspects = Vec::new();
        for (&rule, terms) in notes.failures.iter().filter(|(rule, _)| !kb.rules[**rule].is_never()) {
            suspects.push((FindingKind::Error, Suspect::Rule(rule), formulas.any(terms.iter().copied())));
        }
        for (form, terms) in forms.iter().zip(notes.clashes.values()) {
            suspects.push((FindingKind::Clash, Suspect::Sentence(form), formulas.any(terms.iter().copied())));
        }
        let causes: Vec<Term> = suspects.iter().map(|(.., cause)| *cause).collect();
        let has_cause = formulas.any(causes.iter().copied());
        for outcome in &outcomes {
            let is_stray = formulas.but_not(outcome.trouble.failure, has_cause);
            suspects.push((FindingKind::Error, Suspect::Sentence(&outcome.query), is_stray));
        }
        let error_in = |lines: &[String]| {
            outcomes.iter().find_map(|outcome| match judge.ruling(lines, &outcome.query) {
                Ruling::Failed(error) => Some(error),
                _ => None,
            })
        };
        for (kind, suspect, cause) in suspects {
            let formulas = &mut self.space.formulas;
            let of_kind = |one: &Outcome| {
                if kind == FindingKind::Clash { one.trouble.clash } else { one.trouble.failure }
            };
            let reaches_goal = formulas.any(outcomes.iter().map(of_kind));
            let (goal, others) = (
                formulas.all([cause, reaches_goal]),
                formulas.any(causes.iter().copied().filter(|&other| other != cause)),
            );
            let goal = self.space.fully_answered(goal);
            let example = self.space.example(goal, others, |lines| error_in(lines).is_some());
            let fault = |lines: Vec<String>| Fault {
                detail: error_in(&lines).map(|error| error.0[0].message.clone()),
                example: Some(lines),
            };
            self.report(kind, suspect, example.map(|lines| lines.map(fault)));
        }
    }

    /// One subject with no value is enough for each goal.
    fn gaps(&mut self) {
        self.space.tell("goals with no value");
        let (judge, outcomes) = (self.judge.clone(), self.outcomes.clone());
        for subjects in outcomes.chunk_by(|one, other| one.query.form == other.query.form) {
            for outcome in
                subjects.iter().filter(|outcome| self.has_value(&outcome.query)).collect::<Vec<_>>()
            {
                let (holds, trouble) =
                    (outcome.holds(&mut self.space.formulas), self.space.trouble_in([outcome]));
                let is_accounted_for = self.space.formulas.any([holds, trouble]);
                let goal = self.space.formulas.but_not(outcome.is_present, is_accounted_for);
                let has_none = |lines: &[String]| {
                    judge.ruling(lines, &outcome.query).answers().is_some_and(<[_]>::is_empty)
                };
                let goal = self.space.fully_answered(goal);
                let example = self.space.example(goal, Term::FALSE, has_none);
                if example != Ok(None) {
                    let fault = example.map(|lines| lines.map(Fault::shown_by));
                    self.report(FindingKind::NoValue, Suspect::Sentence(&outcome.query), fault);
                    break;
                }
            }
        }
    }

    fn can_hold(&mut self, goal: Term) -> Translated<bool> {
        let background = self.space.answers.background(&mut self.space.formulas);
        let formulas = &self.space.formulas;
        if self
            .cases
            .iter_mut()
            .rev()
            .take(8)
            .any(|case| case.holds(formulas, goal) && case.holds(formulas, background))
        {
            return Ok(true);
        }
        let found = self.space.find(goal, Effort::Full)?;
        Ok(found.map(|case| self.cases.push(case)).is_some())
    }

    fn dead_rules(&mut self) {
        let judge = self.judge.clone();
        let kb = judge.kb();
        // Evidence against a sentence only weighs on it.
        let rules = kb
            .listed_rules()
            .filter(|(_, rule)| !rule.is_against() && (rule.head().is_some() || !rule.actions().is_empty()));
        for (id, rule) in rules {
            self.space.tell(&kb.cite(id));
            let parts = kb
                .rules()
                .skip(id.index())
                .take_while(|(other, own)| *other == id || (own.table.is_some() && own.span == rule.span));
            let parts: Vec<RuleId> = parts.map(|(part, _)| part).collect();
            let fault = self
                .can_apply(&parts, rule)
                .map(|can| (!can).then(|| Fault { example: None, detail: self.why_dead(id, rule) }));
            self.report(FindingKind::DeadRule, Suspect::Rule(id), fault);
        }
    }

    /// The parts are those of a row with several results.
    fn can_apply(&mut self, parts: &[RuleId], rule: &Rule) -> Translated<bool> {
        let form = rule.head().ok_or(Obstacle::Packets)?.form;
        let applies = |this: &mut Self| {
            let Space { formulas, editions, .. } = &mut this.space;
            let noted = parts.iter().filter_map(|part| editions[0].notes.applications.get(part)).flatten();
            formulas.any(noted.map(|application| application.applies))
        };
        let for_goals = applies(self);
        if self.can_hold(for_goals)? {
            return Ok(true);
        }
        // No goal needs it, but it may still answer a query.
        let mut queries = self.judge.under_each_edition(form);
        // Nor need any of those be in its own time.
        if let Some((step, &[first, last])) =
            self.judge.kb().forms[form].step.zip(rule.force.iter().flatten().next())
        {
            let period =
                self.judge.kb().period_of(step, if first == crate::model::DAWN { last } else { first });
            let mut query = self.judge.whole(form);
            query.values.pop();
            query.values.push(
                period
                    .beginning_from(first.max(period.first))
                    .map(|period| crate::model::Value::Time(period.into())),
            );
            queries.push(query);
        }
        let alone = queries.iter().try_for_each(|query| self.space.outcomes(0, query).map(drop));
        let for_any = applies(self);
        if for_any != for_goals && self.can_hold(for_any)? {
            return Ok(true);
        }
        if self.space.editions[0].notes.tabled.contains(&parts[0]) {
            let mut consultation = self.judge.consult(&[], false);
            return consultation.meets(parts[0]).map_err(|_| Obstacle::Recursion);
        }
        alone.map(|()| false)
    }

    fn why_dead(&mut self, id: RuleId, rule: &Rule) -> Option<String> {
        let (kb, store) = (self.judge.knowledge.program.kb.clone(), self.judge.store());
        let is_empty =
            |form: &FormId| kb.forms[*form].supply == Supply::Fact && store.relation(*form).is_empty();
        if let Some(form) = rule.positives().map(|atom| atom.form).find(is_empty) {
            return Some(format!("no stored fact says `{}`", kb.forms[form]));
        }
        let Space { formulas, editions, .. } = &mut self.space;
        let own = std::sync::Arc::as_ptr(editions[0].program.clause_of(id)).addr();
        let noted = editions[0]
            .notes
            .occurrences
            .iter()
            .filter(|(site, _)| site.clause == own)
            .flat_map(|(_, all)| all);
        let matches: Vec<Term> = noted.map(|one| formulas.all([one.holds, one.others])).collect();
        let is_met = formulas.any(matches);
        self.can_hold(is_met)
            .ok()?
            .then(|| "whenever its conditions hold, something else decides first".into())
    }

    fn idle_questions(&mut self) {
        let judge = self.judge.clone();
        let kb = judge.kb();
        let is_weighed =
            kb.rules.iter().any(|rule| rule.certainty != 1.0 || rule.calculated_certainty().is_some());
        for (id, _) in kb.written_forms().filter(|(_, form)| form.supply == Supply::Ask) {
            self.space.tell(&kb.forms[id].to_string());
            // What the goals that were translated do not need, another part of the rules may.
            let doubt = self
                .obstacle
                .or((!kb.packets.is_empty()).then_some(Obstacle::Packets))
                .or(is_weighed.then_some(Obstacle::Certainty));
            let fault = self.can_matter(id).and_then(|matters| match doubt {
                _ if matters => Ok(None),
                Some(obstacle) => Err(obstacle),
                None => Ok(Some(Fault { example: None, detail: None })),
            });
            self.report(FindingKind::IdleQuestion, Suspect::Sentence(&judge.whole(id)), fault);
        }
    }

    /// Whether two cases that differ only in their answers to one form can have different outcomes.
    fn can_matter(&mut self, id: FormId) -> Translated<bool> {
        let kb = self.judge.knowledge.program.kb.clone();
        let Space { formulas, answers, .. } = &mut self.space;
        let mut variables = answers.variables_of(&kb.forms[id]);
        // Its answer may be all that brings a name into a set.
        for set in kb.forms[id].slots.iter().filter_map(|slot| slot.set) {
            let fills = |other: FormId| {
                kb.forms[other].slots.iter().any(|slot| slot.set.is_some_and(|own| kb.within(set, own)))
            };
            if !kb.forms().any(|(other, form)| other != id && form.supply == Supply::Ask && fills(other)) {
                variables.extend(answers.cast.flags_within(&kb, set));
            }
        }
        let mut twins: HashMap<Term, Term> =
            variables.into_iter().map(|one| (one, formulas.twin(one))).collect();
        let background = answers.background(formulas);
        let (is_possible, mut result) = (formulas.substituted(background, &mut twins), Ok(false));
        for outcome in self.outcomes.clone() {
            let formulas = &mut self.space.formulas;
            let twin = outcome.map(|term| formulas.substituted(term, &mut twins));
            let differs = outcome.differs_from(formulas, &twin);
            let goal = formulas.all([differs, is_possible]);
            match self.space.find(goal, Effort::Full) {
                Ok(Some(_)) => return Ok(true),
                Ok(None) => {}
                Err(obstacle) => result = Err(obstacle),
            }
        }
        result
    }
}
