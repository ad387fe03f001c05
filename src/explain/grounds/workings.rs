//! How a figure came about: what it was worked out from, the adjustments that were made, and what it still waits for.

use super::figures::{FigureScope, Sides};
use super::{Descent, Lead, MOST_INSTANCES, Trail};
use crate::backward::Need;
use crate::compile::{Literal, Origin};
use crate::explain::{Figure, Ground, Name, OpenMatter, ShownAmount, ValuedSentence, Working, Workings};
use crate::graph::{Datum, Grounder, Node, NodeId, State, Truth};
use crate::model::{Domain, Expression, FormId, KnowledgeBase, Operator, RuleId, Supply, Total, Value};

const MOST_ANSWERS: usize = 3;
/// A total of more is not told share by share.
const MOST_SHARES: usize = 6;

impl Descent<'_, '_> {
    /// For a calculated value, the figures that it comes from. A value that only passes one on is looked through.
    pub fn how_worked_out(&mut self, mut form: FormId, scope: &FigureScope, trail: &Trail) {
        let (mut scope, mut found, mut sum) = (scope.clone(), Vec::new(), None);
        for _ in 0..MOST_INSTANCES {
            let mut grounder = self.at(trail);
            let (kb, rule) = (&grounder.program.kb, grounder.clause_of(scope.inner()).rule);
            let product = rule.and_then(|rule| kb.rules[rule].products().find(|atom| atom.form == form));
            let cells = product.into_iter().flat_map(|atom| atom.args.iter().rev().copied());
            let mut given = cells
                .filter_map(|var| Some((var, scope.giver(&grounder, var)?)))
                .collect::<Vec<_>>()
                .into_iter();
            let Some((var, giver)) = given.find(|(var, _)| {
                let term = grounder.terms_in(scope.inner(), &[*var])[0];
                grounder.peek(term).values.is_measured()
            }) else {
                break;
            };
            let parts = scope.figure(&mut grounder, &Expression::Term(var)).named_parts();
            match &giver.clause.literals[giver.literal] {
                Literal::Tally(_) => {
                    let position = grounder
                        .steps_of(scope.inner())
                        .iter()
                        .position(|step| step.literal == Some(giver.literal));
                    found = self.shares(&scope, position.unwrap_or_default(), trail);
                    break;
                }
                Literal::Holds(call) if let Some(inner) = grounder.program.form_of(call.origin) => {
                    found = parts;
                    let Some(&winner) = grounder.winners(giver.condition).first() else { break };
                    (scope, form) = (FigureScope::of(winner), inner);
                }
                _ => {
                    let steps = grounder.steps_of(scope.inner());
                    let is_total = |&position: &usize| {
                        matches!(grounder.literal_at(scope.inner(), position), Some(Literal::Tally(_)))
                    };
                    let totals: Vec<usize> = (0..steps.len()).filter(is_total).collect();
                    let shares: Vec<Figure> =
                        totals.into_iter().flat_map(|at| self.figures_counted(&scope, at, trail)).collect();
                    let is_kept =
                        |part: &Figure| shares.is_empty() || !matches!(part.name, Name::Total { .. });
                    found = parts.iter().filter(|part| is_kept(part)).chain(&shares).cloned().collect();
                    sum = self.working(&mut Default::default(), &scope, &Expression::Term(var), None, trail);
                    break;
                }
            }
        }
        if !found.is_empty() {
            // The figures with names would not add up without those that have none.
            let is_sum =
                |sum: &Working| matches!(sum, Expression::Binary(Operator::Add | Operator::Subtract, _));
            let sum = sum.filter(|sum| is_sum(sum) && sum.terms().len() > found.len());
            self.found(Ground::WorkedOut(found, sum), trail);
        }
    }

    /// The matches that one step's total counts.
    pub fn counted(&mut self, scope: &FigureScope, position: usize, trail: &Trail) -> Vec<FigureScope> {
        let mut grounder = self.at(trail);
        let total = grounder.conditions(scope.inner())[position];
        let entries = grounder.entries_of_total(total).unwrap_or_default();
        let guards: Vec<NodeId> =
            entries.iter().map(|entry| entry.guard).filter(|&guard| grounder.holds(guard)).collect();
        guards.into_iter().filter_map(|guard| Some(scope.round(*grounder.winners(guard).first()?))).collect()
    }

    /// The figures in a total, if they are few and have names.
    fn figures_counted(&mut self, scope: &FigureScope, position: usize, trail: &Trail) -> Vec<Figure> {
        let (counted, mut grounder) = (self.counted(scope, position, trail), self.at(trail));
        let Some(Literal::Tally(tally)) = grounder.literal_at(scope.inner(), position) else {
            return Vec::new();
        };
        let is_told = tally.total != Total::Count && counted.len() <= MOST_SHARES;
        let figure =
            |one: &FigureScope| one.figure(&mut grounder, &Expression::Term(tally.over)).named_parts();
        counted.iter().filter(|_| is_told).flat_map(figure).collect()
    }

    /// The figures in a total. Where it has none to give, it follows what was counted, or why nothing was.
    fn shares(&mut self, scope: &FigureScope, position: usize, trail: &Trail) -> Vec<Figure> {
        let (figures, counted) =
            (self.figures_counted(scope, position, trail), self.counted(scope, position, trail));
        let trail = Trail { is_root: false, ..trail.clone() };
        if let Some(ground) = self.over_periods(scope, position, &counted, &trail) {
            self.found(ground, &trail);
            return Vec::new();
        }
        if counted.is_empty() {
            self.call_fails(scope, position, &trail);
        } else if counted.len() > MOST_SHARES {
            self.found(Ground::Counted(counted.len()), &trail);
        }
        for one in counted.into_iter().take(if figures.is_empty() { MOST_INSTANCES } else { 0 }) {
            let mut grounder = self.at(&trail);
            let clause = grounder.clause_of(one.inner()).clone();
            // Its figures are told nowhere else, so each sentence is stated whole.
            for (position, condition) in grounder.conditions(one.inner()).to_vec().into_iter().enumerate() {
                grounder = self.at(&trail);
                let literal = grounder.steps_of(one.inner())[position].literal;
                if let Some(call) = literal.and_then(|at| clause.literals[at].premise()) {
                    let row = grounder.terms_in(one.inner(), &call.args);
                    self.follow(Lead::True(call.origin, row, condition), &trail);
                }
            }
        }
        figures
    }

    /// The sentences that a total over periods counts, with equal neighbours joined. `None` if they are many.
    pub fn over_periods(
        &mut self,
        scope: &FigureScope,
        position: usize,
        counted: &[FigureScope],
        trail: &Trail,
    ) -> Option<Ground> {
        let mut grounder = self.at(trail);
        let Literal::Tally(tally) = grounder.literal_at(scope.inner(), position)? else { return None };
        let (program, mut sayings) = (grounder.program, Vec::<ValuedSentence>::new());
        let (_, step) = program.periods_of(&tally)?;
        for one in counted {
            for call in grounder.clause_of(one.inner()).clone().literals.iter().filter_map(Literal::premise) {
                let (form, row) = (
                    program.form_of(call.origin)?,
                    grounder.row_of(&grounder.terms_in(one.inner(), &call.args)),
                );
                let saying = Some(ValuedSentence::new(&grounder.solver.store, form, &row))
                    .filter(ValuedSentence::is_whole)?;
                if program.kb.forms[form].step.is_some() {
                    saying.join(&mut sayings);
                }
            }
        }
        (1..=MOST_SHARES).contains(&sayings.len()).then_some(Ground::OverPeriods(step, sayings))
    }

    /// A comparison with what its figures rest on.
    pub fn elaborated(&mut self, sides: Sides, trail: &Trail) -> Lead {
        let (is_refusal, mut grounder) = (self.is_refusal, self.at(trail));
        let (kb, mut workings) = (&grounder.program.kb, Workings::default());
        if is_refusal {
            let [of_figure, of_limit] = [(&sides.figure, sides.nodes[0]), (&sides.limit, sides.nodes[1])]
                .map(|(figure, node)| {
                    matches!(figure.name, Name::Slot(..)).then(|| adjustments(&mut grounder, node))
                });
            let mut limit_rules = of_limit.unwrap_or_default().rules;
            limit_rules.retain(|&rule| has_rivals(&grounder, rule));
            workings = Workings { limit_rules, ..of_figure.unwrap_or_default() };
        }
        let mut open = Vec::new();
        for (_, node) in [&sides.figure, &sides.limit]
            .into_iter()
            .zip(sides.nodes)
            .filter(|(side, _)| side.unsettled(kb).is_some())
        {
            for need in grounder.needs_of_value(node).needs {
                if let Need::Fact(form, pattern) = need
                    && !open.contains(&(form, pattern.clone()))
                {
                    open.push((form, pattern));
                }
            }
        }
        let Sides { figure, sign, limit, nodes } = sides;
        let asked: Vec<OpenMatter> =
            open.iter().map(|(form, row)| OpenMatter::new(&grounder.solver.store, *form, row)).collect();
        let ground = if let ([(form, row)], [OpenMatter { saying: question, .. }]) = (&open[..], &asked[..])
            && question.is_whole()
            && limit.unsettled(kb).is_none()
            && let inputs = grounder.inputs_for(*form, row)
            && let Some(if_so) = amount_if(&mut grounder, nodes[0], &inputs, Truth::Yes)
            && let Some(if_not) = amount_if(&mut grounder, nodes[0], &inputs, Truth::No)
        {
            let figure = Figure { amount: ShownAmount::Exactly(if_not), ..figure };
            Ground::EitherWay { figure, if_so, question: question.clone(), test: Box::new((sign, limit)) }
        } else if asked.is_empty() {
            Ground::Compares(figure, vec![(sign, limit)])
        } else {
            Ground::Bounded { figure, sign, limit: Box::new(limit), open: asked }
        };
        Lead::Found(Box::new(ground), workings)
    }
}

/// Whether another rule could have given the same form its value.
pub(super) fn has_rivals(grounder: &Grounder<'_>, rule: RuleId) -> bool {
    let program = grounder.program;
    let predicate = program.clause_of(rule).predicate.into_iter();
    predicate
        .flat_map(|predicate| program.clauses_of(predicate))
        .any(|other| other.rule.is_some_and(|other| other != rule))
}

/// What a figure comes to under one answer to a question.
fn amount_if(
    grounder: &mut Grounder<'_>,
    figure: NodeId,
    question: &[NodeId],
    answer: Truth,
) -> Option<Value> {
    let checkpoint = grounder.checkpoint();
    question.iter().for_each(|&input| grounder.suppose(input, State::of(answer)));
    let amount = grounder.peek(figure).settled();
    grounder.roll_back(checkpoint);
    Some(amount?.value(&grounder.solver.store.symbols))
}

/// Empty unless some rule with a `BECAUSE` gives, or may yet give, a number other than zero on the way to a figure.
fn adjustments(grounder: &mut Grounder<'_>, figure: NodeId) -> Workings {
    let (kb, mut workings, mut answers) = (&grounder.program.kb, Workings::default(), Vec::new());
    grounder.descend(&[figure], |grounder, id| {
        if let Some((origin, form, args)) = grounder.sentence_behind(id) {
            let is_value = args.contains(&NodeId::FREE) && is_number(kb, form);
            if is_value && origin == Origin::Stored(form) && kb.forms[form].supply == Supply::Ask {
                let key = grounder.row_of(&args);
                answers.extend(
                    grounder.solver.store.relation(form).first(&key).map(|(row, stamp)| (stamp, form, row)),
                );
            }
            return is_value;
        }
        let Node::Match(_) = grounder.node(id) else { return true };
        let (state, clause) = (grounder.state(id), grounder.clause_of(id));
        if state.truth == Truth::No || state.values.exact() == Some(Datum::Number(0.into())) {
            return false;
        }
        let rule = clause
            .rule
            .filter(|&rule| kb.rules[rule].because.is_some() && grounder.instance(id).value != NodeId::FREE);
        if state.settled().is_some() { &mut workings.rules } else { &mut workings.unsure_rules }.extend(rule);
        true
    });
    for rules in [&mut workings.rules, &mut workings.unsure_rules] {
        rules.sort_unstable();
        rules.dedup();
    }
    workings.unsure_rules.retain(|rule| !workings.rules.contains(rule));
    // They are told in the order in which they were given.
    answers.sort_unstable();
    answers.dedup();
    if answers.len() <= MOST_ANSWERS && !(workings.rules.is_empty() && workings.unsure_rules.is_empty()) {
        workings.answers = answers
            .iter()
            .map(|(_, form, row)| ValuedSentence::new(&grounder.solver.store, *form, row))
            .collect();
    }
    workings
}

fn is_number(kb: &KnowledgeBase, form: FormId) -> bool {
    let form = &kb.forms[form];
    form.unique.iter().any(|&slot| {
        form.slots[slot].set.is_some_and(|set| matches!(kb.sets[set].domain, Domain::Number { .. }))
    })
}
