//! `--compare` with no caseload: the groups of cases that two editions decide differently.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::Search;
use super::group::Glossary;
use super::search::Effort;
use super::space::{Space, fewest};
use crate::consultation::{Knowledge, Ruling};
use crate::diagnostic::{Diagnostic, Result};
use crate::explain::{Said, Shift, Under, ValuedSentence};
use crate::formula::{Leaf, Obstacle, Outcome, Term, Translated, Valuation};
use crate::model::{KnowledgeBase, Sign, Value};
use crate::report::{Comparison, Difference, Likeness};
use crate::wording::difference::{Editions, ruling};
use crate::wording::every_case::undecided;

const MOST_GROUPS: usize = 10;
/// Some groups only repeat another with other new names, or are taken in by a later one.
const MOST_ROUNDS: usize = 40;

/// What both editions say about one subject.
struct Pair {
    new: Outcome,
    old: Outcome,
    /// The cases that differ, and are in no group yet.
    remaining: Term,
    /// The same, less those whose kind of change some group already shows.
    novel: Term,
}

struct Group {
    pair: usize,
    shift: (ValuedSentence, Shift),
    cases: Term,
    /// Its text, with new names in the order that it mentions them.
    gist: String,
    difference: Difference,
}

struct Comparer<'a> {
    space: Space<'a>,
    pairs: Vec<Pair>,
    groups: Vec<Group>,
    notes: IndexSet<String>,
    is_complete: bool,
}

fn counterpart(
    sentence: &ValuedSentence,
    own: &KnowledgeBase,
    other: &KnowledgeBase,
    today: jiff::civil::Date,
) -> Option<ValuedSentence> {
    let shape = own.forms[sentence.form].shape();
    let (form, _) = other.forms().find(|(_, form)| form.shape() == shape)?;
    let (mut values, declared) = (sentence.values.clone(), &other.forms[form]);
    let day = match own.forms[sentence.form].step.and_then(|_| values.pop()) {
        Some(Some(Value::Time(time))) => time.first,
        _ => today,
    };
    values.extend(declared.step.map(|step| Some(Value::Time(other.period_of(step, day).into()))));
    Some(ValuedSentence { form, values })
}

pub(super) fn compare(new: &Knowledge, old: &Knowledge, search: &Search) -> Result<Comparison> {
    let space = Space::new(search, &[new, old])?;
    let mut comparer =
        Comparer { space, pairs: Vec::new(), groups: Vec::new(), notes: IndexSet::new(), is_complete: true };
    let goals = comparer.common_goals()?;
    goals.iter().for_each(|goal| comparer.add(goal));
    comparer.describe();
    comparer.note_limits();

    let Comparer { space, mut groups, notes, is_complete, .. } = comparer;
    groups.sort_by_key(|group| group.pair);
    let status = match (groups.is_empty(), is_complete) {
        (false, _) => Likeness::Different,
        (true, true) => Likeness::Same,
        (true, false) => Likeness::Undecided,
    };
    let differences = groups.into_iter().map(|group| group.difference).collect();
    Ok(Comparison {
        status,
        differences,
        complete: is_complete,
        notes: notes.into_iter().chain(space.time_limit_note()).collect(),
        most_names: space.most_names(),
    })
}

impl Comparer<'_> {
    fn give_up(&mut self, goal: &ValuedSentence, obstacle: Obstacle) {
        self.is_complete = false;
        let goal = goal.query(self.space.judges[0].store());
        self.notes.insert(undecided(&format!("other cases differ over `{goal}`"), obstacle));
    }

    /// Each as both editions have it.
    fn common_goals(&mut self) -> Result<Vec<[ValuedSentence; 2]>> {
        let (judges, mut goals) = (self.space.judges.clone(), Vec::new());
        let has_goals = judges.iter().any(|judge| judge.kb().forms.iter().any(|form| form.is_goal));
        for (own, other, age) in [(0, 1, "new"), (1, 0, "old")] {
            let kb = judges[own].kb();
            for goal in judges[own].goals(self.space.search)? {
                if has_goals && self.space.search.queries.is_empty() && !kb.forms[goal.form].is_goal {
                    continue;
                }
                match counterpart(&goal, kb, judges[other].kb(), judges[own].settings.today) {
                    Some(twin) => goals.push(if own == 0 { [goal, twin] } else { [twin, goal] }),
                    None => {
                        self.is_complete &= !has_goals;
                        self.notes.insert(format!(
                            "Only the {age} rules have `{}`, so it is not compared.",
                            kb.forms[goal.form]
                        ));
                    }
                }
            }
        }
        let mut seen = Vec::new();
        goals.retain(|goal| {
            !seen.contains(goal) && {
                seen.push(goal.clone());
                true
            }
        });
        if goals.is_empty() {
            let error = Diagnostic::error("the two sets of rules have no goal in common");
            return Err(error.help("declare the same GOAL in both").into());
        }
        Ok(goals)
    }

    fn add(&mut self, goal: &[ValuedSentence; 2]) {
        let both =
            self.space.outcomes(0, &goal[0]).and_then(|new| Ok((new, self.space.outcomes(1, &goal[1])?)));
        let (news, mut olds) = match both {
            Ok(both) => both,
            Err(obstacle) => return self.give_up(&goal[0], obstacle),
        };
        let keys = |outcome: &Outcome| {
            let written = outcome.query.values.iter().filter(|value| !matches!(value, Some(Value::Time(_))));
            Vec::from_iter(written.map(|value| value.as_ref().map(Value::key)))
        };
        for new in news {
            let Some(old) = olds.iter().position(|old| keys(old) == keys(&new)).map(|at| olds.remove(at))
            else {
                self.give_up(&goal[0], Obstacle::Disputed);
                continue;
            };
            let troubles = [&new, &old].map(|outcome| self.space.trouble_in([outcome]));
            let formulas = &mut self.space.formulas;
            let (differs, fail_alike) =
                (new.differs_from(formulas, &old), formulas.same_truth(troubles[0], troubles[1]));
            let ways = [formulas.but_not(differs, troubles[0]), formulas.not(fail_alike)];
            let remaining = formulas.any(ways);
            self.pairs.push(Pair { new, old, remaining, novel: remaining });
        }
        if !olds.is_empty() {
            self.give_up(&goal[0], Obstacle::Disputed);
        }
    }

    fn note_limits(&mut self) {
        let judges = self.space.judges.clone();
        for shape in &self.space.answers.disputed {
            let form = judges[0].kb().forms.iter().find(|form| form.shape() == *shape);
            self.is_complete = false;
            self.notes.extend(form.map(|form| {
                format!(
                    "The two allow different answers to `{form}`. Only those that both allow are compared."
                )
            }));
        }
        let mut rules = judges.iter().flat_map(|judge| &judge.kb().rules);
        if rules.any(|rule| rule.certainty != 1.0 || rule.calculated_certainty().is_some()) {
            self.notes.insert("Which sentences hold is compared, but not how certain they are.".into());
        }
        let defaults = |kb: &KnowledgeBase| {
            HashMap::from_iter(kb.forms.iter().map(|form| (form.shape(), kb.default_text(form))))
        };
        let (kb, before) = (judges[0].kb(), defaults(judges[1].kb()));
        for form in kb
            .forms
            .iter()
            .filter(|form| before.get(&form.shape()).is_some_and(|old| *old != kb.default_text(form)))
        {
            self.notes
                .insert(format!("The DEFAULT of `{form}` differs. Only cases that answer it are compared."));
        }
    }

    fn glossary(&mut self) -> Glossary {
        let terms_of = |outcome: fn(&Pair) -> &Outcome| {
            let mut roots = Vec::new();
            for outcome in self.pairs.iter().map(outcome) {
                roots.extend([outcome.trouble.failure, outcome.trouble.clash]);
                outcome.map(|term| {
                    roots.push(term);
                    term
                });
            }
            HashSet::from_iter(self.space.formulas.beneath(&roots, |_| false))
        };
        Glossary::new(&self.space.editions, &terms_of(|pair| &pair.new) & &terms_of(|pair| &pair.old))
    }

    /// Each kind of change gets one group before any gets a second. A hard goal waits until the easy ones are done.
    fn describe(&mut self) {
        let (glossary, mut rounds) = (self.glossary(), 0);
        for (is_novel, effort) in [(true, Effort::Slight), (true, Effort::Full), (false, Effort::Full)] {
            for at in 0..self.pairs.len() {
                loop {
                    let Pair { remaining, novel, new, .. } = &self.pairs[at];
                    let (wanted, query) = (if is_novel { *novel } else { *remaining }, new.query.clone());
                    self.space.tell(&query.query(self.space.judges[0].store()));
                    let step = match self.space.find_plain(wanted, effort) {
                        Ok(None) => {
                            self.pairs[at].novel = Term::FALSE;
                            break;
                        }
                        Err(_) if effort == Effort::Slight => break,
                        Ok(Some(_)) if self.groups.len() >= MOST_GROUPS || rounds >= MOST_ROUNDS => {
                            self.is_complete = false;
                            self.notes.insert("There are more differences than these.".into());
                            return;
                        }
                        Ok(Some(case)) => self.add_group(at, case, &glossary),
                        Err(obstacle) => {
                            (self.pairs[at].remaining, self.pairs[at].novel) = (Term::FALSE, Term::FALSE);
                            Err(obstacle)
                        }
                    };
                    rounds += 1;
                    step.unwrap_or_else(|obstacle| self.give_up(&query, obstacle));
                }
            }
        }
    }

    /// What changes in one case, and the term for all the cases in which that does.
    fn shift_in(&mut self, at: usize, case: &mut Valuation) -> Option<((ValuedSentence, Shift), Term)> {
        let (new, old) = (self.pairs[at].new.clone(), self.pairs[at].old.clone());
        let troubles = [&new, &old].map(|outcome| self.space.trouble_in([outcome]));
        let formulas = &mut self.space.formulas;
        let mut shifts = vec![
            (Shift::Fails(true), formulas.but_not(troubles[0], troubles[1])),
            (Shift::Fails(false), formulas.but_not(troubles[1], troubles[0])),
        ];
        let (any_trouble, are_present) =
            (formulas.any(troubles), formulas.all([new.is_present, old.is_present]));
        let is_sound = formulas.but_not(are_present, any_trouble);
        let gaps: Vec<usize> =
            (0..new.query.values.len()).filter(|&slot| new.query.values[slot].is_none()).collect();
        if gaps.len() <= 1
            && gaps.iter().all(|gap| self.space.judges[0].kb().forms[new.query.form].unique.contains(gap))
        {
            let holds = [&new, &old].map(|outcome| outcome.holds(formulas));
            let mut changes = vec![
                (Shift::Gained, formulas.but_not(holds[0], holds[1])),
                (Shift::Lost, formulas.but_not(holds[1], holds[0])),
            ];
            let [after, before] = [&new, &old].map(|outcome| {
                let values =
                    outcome.answers.iter().filter_map(|(holds, row)| Some((*holds, row.first()?.clone())));
                formulas.first_of(&values.collect::<Vec<_>>())
            });
            if let Some((now, then)) = after.value(formulas, case).zip(before.value(formulas, case)) {
                let [is_now, was_then] = [(&after, &now), (&before, &then)].map(|(own, value)| {
                    let leaf: Leaf = formulas.leaf(value);
                    formulas.stand(own, Sign::Equal, &leaf.into())
                });
                let (rises, falls) = (
                    formulas.stand(&after, Sign::Greater, &before),
                    formulas.stand(&after, Sign::Less, &before),
                );
                let moves = [
                    (Shift::Rises, rises),
                    (Shift::Falls, falls),
                    (Shift::Becomes(then, now), formulas.all([is_now, was_then])),
                ];
                changes
                    .extend(moves.map(|(shift, moves)| (shift, formulas.all([holds[0], holds[1], moves]))));
            }
            shifts.extend(changes.into_iter().map(|(shift, term)| (shift, formulas.all([is_sound, term]))));
        }
        if let Some((shift, term)) = shifts.into_iter().find(|(_, term)| case.holds(formulas, *term)) {
            return Some(((new.query, shift), term));
        }
        for (own, other, shift) in [(&new, &old, Shift::Gained), (&old, &new, Shift::Lost)] {
            for (_, row) in &own.answers {
                let has = [own, other].map(|outcome| outcome.has(formulas, row));
                let alone = formulas.but_not(has[0], has[1]);
                let (term, mut sentence) = (formulas.all([is_sound, alone]), new.query.clone());
                gaps.iter()
                    .zip(row)
                    .for_each(|(&gap, value)| sentence.values[gap] = value.constant(formulas));
                if case.holds(formulas, term) {
                    return Some(((sentence, shift), term));
                }
            }
        }
        None
    }

    /// The yes-or-no goals before this one, by their terms in each edition.
    fn earlier_goals(&mut self, at: usize) -> HashMap<Term, Said> {
        let mut goals = HashMap::default();
        for Pair { new, old, .. } in self.pairs[..at].iter().filter(|pair| pair.new.query.is_whole()) {
            for (outcome, under) in [(new, Under::New), (old, Under::Old)] {
                goals.insert(outcome.holds(&mut self.space.formulas), (under, outcome.query.clone()));
            }
        }
        goals
    }

    fn add_group(&mut self, at: usize, mut case: Valuation, glossary: &Glossary) -> Translated<()> {
        let Some((shift, changes)) = self.shift_in(at, &mut case) else {
            (self.pairs[at].remaining, self.pairs[at].novel) = (Term::FALSE, Term::FALSE);
            return Err(Obstacle::Unconfirmed);
        };
        let goals = self.earlier_goals(at);
        let (cases, criteria) = self.space.group_around(&mut case, changes, glossary, &goals, &shift.0);
        let (pair, formulas) = (&mut self.pairs[at], &mut self.space.formulas);
        (pair.remaining, pair.novel) =
            (formulas.but_not(pair.remaining, cases), formulas.but_not(pair.novel, changes));

        let (judges, queries) = (self.space.judges.clone(), [pair.new.query.clone(), pair.old.query.clone()]);
        let editions = Editions { new: judges[0].kb(), old: judges[1].kb() };
        let text = editions.difference(&shift.0, &shift.1, criteria.as_deref());
        let gist = self.gist(&text);
        if criteria.is_none() {
            self.is_complete = false;
        }
        if self.groups.iter().any(|group| group.gist == gist) {
            return Ok(());
        }
        let (example, rulings) = self.example_of(&mut case, &queries).ok_or(Obstacle::Unconfirmed)?;
        let [after, before] =
            [0, 1].map(|edition| ruling(judges[edition].kb(), &queries[edition], &rulings[edition]));
        let difference =
            Difference { goal: queries[0].query(judges[0].store()), text, example, before, after };
        let mut groups = std::mem::take(&mut self.groups);
        groups.retain(|group| {
            (group.pair, &group.shift) != (at, &shift)
                || criteria.is_none()
                || !self.space.implies([group.cases], cases)
        });
        groups.push(Group { pair: at, shift, cases, gist, difference });
        self.groups = groups;
        Ok(())
    }

    /// The lines of a case, if consultations under both editions bear its difference out.
    fn example_of(
        &self,
        case: &mut Valuation,
        queries: &[ValuedSentence; 2],
    ) -> Option<(Vec<String>, [Ruling; 2])> {
        let all: IndexSet<String> =
            [0, 1].into_iter().flat_map(|edition| self.space.lines(case, edition)).collect();
        let rulings = |lines: &[String]| {
            [0, 1].map(|edition| {
                // Each edition is told the answers to its own questions.
                let (judge, mut own) = (&self.space.judges[edition], lines.to_vec());
                let mut store = judge.store().clone();
                own.retain(|line| store.read_claim(line).is_ok());
                judge.ruling(&own, &queries[edition])
            })
        };
        let lines: Vec<String> = all.into_iter().collect();
        let whole = rulings(&lines);
        let is_settled = !whole.iter().any(|ruling| matches!(ruling, Ruling::Open));
        let shows =
            |lines: &[String]| rulings(lines).iter().zip(&whole).all(|(own, whole)| own.agrees_with(whole));
        (is_settled && !whole[0].agrees_with(&whole[1])).then(|| (fewest(lines, shows), whole.clone()))
    }

    fn gist(&self, text: &str) -> String {
        let mut gist = text.to_lowercase();
        for (family, names) in self.space.answers.cast.new_names().enumerate() {
            let names = names.iter().map(|name| name.to_string().to_lowercase());
            let mut found: Vec<(usize, String)> =
                names.filter_map(|name| Some((gist.find(&name)?, name))).collect();
            found.sort();
            for (nth, (_, name)) in found.iter().enumerate() {
                gist = gist.replace(name, &format!("{family}:{nth}"));
            }
        }
        gist
    }
}
