//! The order in which a rule is read for questions and explanations, which is the order in which it was written,
//! except that a vague question waits for a plainer one.

use std::sync::Arc;

use super::{Frame, Solver};
use crate::compile::{Call, Clause, Doubts, Literal, Origin, Role};
use crate::diagnostic::Result;
use crate::model::{Domain, Id, Joint, Var};

/// How many rules deep it looks to see how a call gets its values.
const DEEPEST: usize = 4;

impl Solver {
    /// The position among `remaining` of the next literal as written, with tests put off until they can run.
    pub fn next_written(
        &self,
        clause: &Clause,
        remaining: &[usize],
        has_value: impl Fn(Var) -> bool,
    ) -> Option<usize> {
        // The first comparison of an `IS FROM` stands for its range.
        let steps_of = |literal: &Literal| match literal {
            Literal::Compare(test) => {
                clause.ready_steps(&has_value).filter(|steps| steps.range.span == test.span)
            }
            _ => None,
        };
        let is_ready = |literal: &Literal| match literal {
            Literal::Holds(call) => {
                !clause.awaits_steps(call, &has_value)
                    && self.program.ranging(call.origin).iter().all(|column| has_value(call.args[column]))
            }
            other => other.is_ready(&has_value) || steps_of(other).is_some_and(|steps| steps.comes_first),
        };
        let ranges = |literal: &Literal| match literal {
            Literal::Member(_, set) => self.program.kb.sets[*set].domain.is_enumerable(),
            _ => false,
        };
        let first =
            |wanted: &dyn Fn(&Literal) -> bool| remaining.iter().position(|&at| wanted(&clause.literals[at]));
        let sooner = |position: usize| {
            let Literal::Holds(call) = &clause.literals[remaining[position]] else { return None };
            let is_vague =
                self.is_asked(call.origin) && self.gaps_in(clause, call, &has_value).next().is_some();
            let is_plainer = |literal: &Literal| {
                literal.premise().is_some_and(|other| {
                    self.is_plainer(clause, other, call, &has_value)
                        && !clause.awaits_steps(other, &has_value)
                        && self.binds_gaps(other, &has_value, DEEPEST)
                })
            };
            is_vague.then(|| first(&is_plainer)).flatten()
        };
        let is_due =
            |literal: &Literal| is_ready(literal) && !self.program.must_wait(clause, literal, &has_value);
        (clause.goes_back().then(|| first(&is_due)).flatten())
            .or_else(|| first(&is_ready))
            .map(|position| sooner(position).unwrap_or(position))
            .or_else(|| first(&|literal| steps_of(literal).is_some()))
            .or_else(|| first(&|literal| matches!(literal, Literal::Holds(_))))
            .or_else(|| first(&ranges))
    }

    /// Whether questions may lie behind it, whatever the settings.
    fn is_asked(&self, origin: Origin) -> bool {
        match origin {
            Origin::Stored(form) => Doubts::of_form(&self.program.kb, form).questions,
            Origin::Derived(predicate) => self.program.predicates[predicate].doubts.questions,
        }
    }

    /// The arguments that say who or what a sentence is about, and are not a value that it gives.
    fn subjects<'a>(
        &'a self,
        clause: &'a Clause,
        call: &'a Call,
    ) -> impl Iterator<Item = (Var, Option<&'a Domain>)> {
        let kb = &self.program.kb;
        let form = self.program.form_of(call.origin).map(|form| &kb.forms[form]);
        call.args.iter().enumerate().filter_map(move |(slot, &var)| {
            let domain = form
                .and_then(|form| form.slots[slot].set)
                .or(clause.sets[var])
                .map(|set| &kb.sets[set].domain);
            let is_value = form.is_some_and(|form| form.unique.contains(&slot));
            (!is_value
                && !self.program.periods(call.origin).has(slot)
                && domain.is_none_or(Domain::holds_names))
            .then_some((var, domain))
        })
    }

    /// Those subjects that a question would have to ask for.
    fn gaps_in<'a>(
        &'a self,
        clause: &'a Clause,
        call: &'a Call,
        has_value: &'a impl Fn(Var) -> bool,
    ) -> impl Iterator<Item = Var> {
        self.subjects(clause, call).map(|(var, _)| var).filter(|&var| !has_value(var))
    }

    /// Whether a later sentence makes a plainer question than one with a gap. It does if only it has a known name, or
    /// if it fills that gap and has fewer of its own: "Who is Tom a child of?" before "Who is married to whom?".
    fn is_plainer(
        &self,
        clause: &Clause,
        later: &Call,
        vague: &Call,
        has_value: &impl Fn(Var) -> bool,
    ) -> bool {
        // A listed value that the rule spells out, such as `red`, names nobody.
        let has_name = |call| {
            self.subjects(clause, call).any(|(var, domain)| {
                has_value(var) && !(clause.frame[var].is_known() && domain == Some(&Domain::Listed))
            })
        };
        let open = |call: &Call| call.args.iter().filter(|&&var| !has_value(var)).count();
        let fills_gap = || self.gaps_in(clause, vague, has_value).any(|var| later.args.contains(&var));
        if let Some(Role::Alternatives(_, Joint::Or)) = self.program.role(later.origin) {
            return has_name(later) && !has_name(vague) && open(vague) > 1 && fills_gap();
        }
        self.program.form_of(later.origin).is_some()
            && match (has_name(later), has_name(vague)) {
                // "Which symptoms do you have?" is plain enough, and stored facts that name some are no question at all.
                (true, false) => self.is_asked(later.origin) || open(vague) > 1,
                (false, true) => false,
                _ => open(later) < open(vague) && fills_gap() && !self.starts_with_a_value(later),
            }
    }

    /// Whether one of its rules would only ask "whose age is what?" in its turn, as that of `$Person is adult` may.
    fn starts_with_a_value(&self, call: &Call) -> bool {
        let Origin::Derived(predicate) = call.origin else { return false };
        let asks_a_value = |inner: &Call| {
            let form = self.program.form_of(inner.origin).filter(|_| self.is_asked(inner.origin));
            form.is_some_and(|form| !self.program.kb.forms[form].unique.is_empty())
        };
        let mut clauses = self.program.clauses_of(predicate);
        clauses.any(|clause| clause.literals.iter().find_map(Literal::premise).is_some_and(asks_a_value))
    }

    /// Whether a call gives its open arguments their values without trying each member of a set. A column that ranges
    /// when nothing is known need not do so here: `$Person = $Person2` gives either from the other.
    fn binds_gaps(&self, call: &Call, has_value: &dyn Fn(Var) -> bool, depth: usize) -> bool {
        if self.program.ranging(call.origin).iter().all(|column| has_value(call.args[column])) {
            return true;
        }
        let (Origin::Derived(predicate), 1..) = (call.origin, depth) else { return false };
        self.program.clauses_of(predicate).all(|clause| {
            let mut bound: Vec<bool> = clause.frame.iter().map(|id| id.is_known()).collect();
            clause.head.iter().zip(&call.args).for_each(|(&var, &arg)| bound[var] |= has_value(arg));
            while clause.head.iter().any(|&var| !bound[var]) {
                let gives = |literal: &&Literal| {
                    literal.outputs().into_iter().any(|var| !bound[var])
                        && match literal {
                            Literal::Holds(inner) => self.binds_gaps(inner, &|var| bound[var], depth - 1),
                            Literal::Compare(test) => test.binding(|var| bound[var]).is_some(),
                            _ => false,
                        }
                };
                let Some(next) = clause.literals.iter().find(gives) else { return false };
                next.outputs().into_iter().for_each(|var| bound[var] = true);
            }
            true
        })
    }

    /// The literals as written, with each test once its variables are bound. One that never is, is left out.
    pub fn written_order(&self, clause: &Clause, frame: &[Id]) -> Vec<usize> {
        let mut bound: Vec<bool> = frame.iter().map(|id| id.is_known()).collect();
        let mut remaining: Vec<usize> =
            (0..clause.literals.len()).filter(|&at| !clause.literals[at].is_shortcut()).collect();
        let mut order = Vec::new();
        while let Some(position) = self.next_written(clause, &remaining, |var| bound[var]) {
            let at = remaining.remove(position);
            clause.literals[at].outputs().into_iter().for_each(|var| bound[var] = true);
            order.push(at);
        }
        order
    }

    /// The first position in `order` that no match gets past, with up to `most` of the matches that reach it.
    pub fn first_failing(
        &mut self,
        clause: &Arc<Clause>,
        frame: &[Id],
        order: &[usize],
        most: usize,
    ) -> Result<Option<(usize, Vec<Frame>)>> {
        let mut reached = vec![Frame::from_slice(frame)];
        for length in 1..=order.len() {
            match self.matches(clause, frame, Some(&order[..length]), most) {
                Ok(further) if further.is_empty() => return Ok(Some((length - 1, reached))),
                Ok(further) => reached = further,
                // Part of a rule may divide by a zero that the rest of it rules out.
                Err(_) => self.budget.check_time()?,
            }
        }
        Ok(None)
    }

    /// Whether an answer could yet make a literal hold that does not.
    pub fn is_undecided(&mut self, clause: &Clause, literal: &Literal, frame: &[Id]) -> Result<bool> {
        match (literal, literal.call()) {
            (Literal::Member(var, set), _) => {
                Ok(frame[*var].is_known() && self.awaiting_place(frame[*var], *set).is_some())
            }
            (_, Some(call)) if self.is_doubtful(call.origin) => {
                let is_settled = self.is_settled(clause, call, &call.pattern(frame))?;
                Ok(!is_settled
                    && !matches!(literal, Literal::Absent(absence) if self.blocker(absence, frame).is_some()))
            }
            _ => Ok(false),
        }
    }
}
