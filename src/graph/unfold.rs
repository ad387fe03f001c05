//! Clauses to nodes, one condition at a time in the written order.
//!
//! A sentence with one value at most gives one node, whatever that value is. Any other gives an entry for each row
//! that it may have, and the rest of the clause is unfolded once for each. Every method gives `None` where that
//! would be too large, or cannot be done. The goal above is then left to the tabled engine.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::node::{Body, BodyStep, Match, RowSource};
use super::{BodyId, Datum, Grounder, GuardedRow, Node, NodeId, Terms};
use crate::compile::{Absence, Call, Clause, Literal, Negation, Origin, Tally};
use crate::model::{Comparison, Domain, Expression, Id, Operator, Range, SetId, Sign, Var};

/// The rows of one sentence, and the matches of one clause.
pub(super) const MOST_ROWS: usize = 600;
const MOST_MATCHES: usize = 2400;
const MOST_NODES: usize = 2_000_000;

/// A match that is being unfolded.
#[derive(Clone)]
struct PartialMatch {
    frame: Vec<NodeId>,
    conditions: Vec<NodeId>,
    /// The cells that it has made, each with its variable.
    cells: Vec<(Var, NodeId)>,
    is_many: bool,
    is_cut_off: bool,
}

impl PartialMatch {
    fn require(&mut self, condition: NodeId) {
        self.conditions.push(condition);
        self.is_cut_off |= condition == NodeId::NO;
    }

    fn args(&self, call: &Call) -> Terms {
        call.args.iter().map(|&var| self.frame[var]).collect()
    }
}

/// Where a clause is being unfolded.
struct UnfoldSite<'a> {
    clause: &'a Clause,
    /// Values for the variables that would otherwise take every row.
    hint: &'a [Id],
}

impl Grounder<'_> {
    pub(super) fn datum(&mut self, datum: Datum) -> NodeId {
        self.share(Node::Constant(datum), &[])
    }

    /// A constant for each value, and `FREE` for each gap.
    pub fn terms_for(&mut self, pattern: &[Id]) -> Terms {
        let term = |&id: &Id| match id.is_known() {
            true => self.datum(Datum::of_id(&self.solver.store.symbols, id)),
            false => NodeId::FREE,
        };
        pattern.iter().map(term).collect()
    }

    /// One of the program's clauses, for a call.
    pub(super) fn shared_body(&mut self, clause: usize, args: &[NodeId]) -> Option<BodyId> {
        let key = (clause, Terms::from_slice(args));
        if let Some(&body) = self.by_clause.get(&key) {
            return Some(body);
        }
        let body = self.body_for(&self.program.clauses[clause], args, &[])?;
        self.by_clause.insert(key, body);
        Some(body)
    }

    /// A clause by itself, with some of its cells given. It has its guards against earlier rules.
    pub fn body_given(&mut self, clause: &Clause, frame: &[Id]) -> Option<BodyId> {
        let frame = frame.iter().map(|id| id.or_free()).collect();
        self.body_for(
            &Arc::new(Clause { frame, head: Vec::new(), predicate: None, ..clause.clone() }),
            &[],
            &[],
        )
    }

    /// Any clause, for a call. A `hint` is a frame that narrows it to the matches with those values.
    pub fn body_for(&mut self, clause: &Arc<Clause>, args: &[NodeId], hint: &[Id]) -> Option<BodyId> {
        let mut frame = self.terms_for(&clause.frame).into_vec();
        let (mut fits, mut given) = (Terms::new(), SmallVec::new());
        for (&var, &arg) in clause.head.iter().zip(args).filter(|(_, arg)| **arg != NodeId::FREE) {
            if frame[var] == NodeId::FREE {
                frame[var] = arg;
                given.push(var);
            } else {
                fits.push(self.same(arg, frame[var]));
            }
        }
        let mut is_bound: Vec<bool> = frame.iter().map(|&term| term != NodeId::FREE).collect();
        let mut first = PartialMatch {
            frame,
            conditions: Vec::new(),
            cells: Vec::new(),
            is_many: false,
            is_cut_off: false,
        };
        first.require(self.all(&fits));
        let mut partials = vec![first];
        let mut steps =
            vec![BodyStep { literal: None, reads: SmallVec::new(), binds: given, is_list: false }];

        // A goal takes its rules in order, so it needs no guard against the earlier ones.
        let is_implied = |literal: &Literal| match literal {
            Literal::Absent(Absence { negation: Negation::Default, .. }) => !clause.head.is_empty(),
            other => other.is_shortcut(),
        };
        let mut remaining: Vec<usize> =
            (0..clause.literals.len()).filter(|&at| !is_implied(&clause.literals[at])).collect();
        while !remaining.is_empty() {
            let at = remaining.remove(self.solver.next_written(clause, &remaining, |var| is_bound[var])?);
            let literal = &clause.literals[at];
            let mut step =
                BodyStep { literal: Some(at), reads: smallvec![], binds: smallvec![], is_list: false };
            for var in literal.cells() {
                let cells = if is_bound[var] { &mut step.reads } else { &mut step.binds };
                if !cells.contains(&var) {
                    cells.push(var);
                }
            }
            step.binds.iter().for_each(|&var| is_bound[var] = true);
            let mut longer = Vec::with_capacity(partials.len());
            for partial in partials {
                let before = longer.len();
                match partial.is_cut_off {
                    true => longer.push(partial),
                    false => self.extend(&UnfoldSite { clause, hint }, literal, partial, &mut longer)?,
                }
                step.is_list |= longer.len() > before + 1 || longer.last().is_some_and(|last| last.is_many);
                if longer.len() > MOST_MATCHES || self.len() > MOST_NODES {
                    return None;
                }
            }
            partials = longer;
            steps.push(step);
        }
        if clause.head.iter().any(|&var| !is_bound[var]) {
            return None;
        }
        Some(self.finish_body(clause, steps, partials))
    }

    fn finish_body(
        &mut self,
        clause: &Arc<Clause>,
        steps: Vec<BodyStep>,
        partials: Vec<PartialMatch>,
    ) -> BodyId {
        let body = BodyId(self.bodies.len() as u32);
        let decided = clause.predicate.and_then(|predicate| self.program.predicates[predicate].decided);
        let value = decided.map(|column| clause.head[column]);
        let mut uses = vec![0; clause.frame.len()];
        for step in &steps {
            match step.literal.map(|at| &clause.literals[at]) {
                Some(Literal::Compare(test)) => test.terms().for_each(|&var| uses[var] += 1),
                Some(Literal::Member(..)) | None => {}
                // A callee may read it any number of times.
                Some(_) => step.reads.iter().for_each(|&var| uses[var] += 2),
            }
            step.binds.iter().for_each(|&var| uses[var] = 0);
        }
        value.into_iter().for_each(|var| uses[var] += 1);
        let mut matches = Vec::with_capacity(partials.len());
        for PartialMatch { frame, conditions, cells, is_many, is_cut_off } in partials {
            let shared: Terms =
                cells.iter().filter(|(var, _)| uses[*var] > 1).map(|(_, cell)| *cell).collect();
            let instance = Match {
                body,
                conditions: self.push_list(&conditions),
                frame: self.push_list(&frame),
                value: value.filter(|_| !is_cut_off).map_or(NodeId::FREE, |var| frame[var]),
                shared_cells: self.push_list(&shared),
                is_many,
                is_cut_off,
            };
            self.matches.push(instance);
            let id = self.graph.push(Node::Match(self.graph.matches.len() as u32 - 1), &conditions);
            self.link(id, instance.value);
            matches.push(id);
        }
        let matches = self.push_list(&matches);
        self.bodies.push(Body { clause: clause.clone(), steps: steps.into(), matches });
        body
    }

    /// Adds to `longer` each way in which a match can go on past a literal.
    fn extend(
        &mut self,
        site: &UnfoldSite<'_>,
        literal: &Literal,
        mut partial: PartialMatch,
        longer: &mut Vec<PartialMatch>,
    ) -> Option<()> {
        let condition = match literal {
            Literal::Holds(call) => {
                let mut args = partial.args(call);
                if !self.is_single(call.origin, &args) {
                    self.take_hint(site, &call.args, &mut args, self.value_slot(call.origin));
                }
                let entries = self.entries(site.clause, call, &args)?;
                self.branch(site, &call.args, &entries, partial, longer);
                return Some(());
            }
            &Literal::Member(var, set) if partial.frame[var] == NodeId::FREE => {
                let entries = self.members(site, var, set)?;
                self.branch(site, &[var], &entries, partial, longer);
                return Some(());
            }
            &Literal::Member(var, set) => {
                let member = self.member(partial.frame[var], set);
                if !self.program.kb.sets[set].domain.holds_names()
                    && self.constant(partial.frame[var]).is_none()
                {
                    partial.frame[var] = member;
                }
                member
            }
            Literal::Compare(test) => match test.binding(|var| partial.frame[var] != NodeId::FREE) {
                Some((var, value)) => {
                    let node = self.expression(value, &partial.frame);
                    if value.term().is_some() || self.constant(node).is_some() {
                        partial.frame[var] = node;
                        NodeId::YES
                    } else {
                        self.hold(var, node, &mut partial);
                        node
                    }
                }
                None if test.terms().any(|&var| partial.frame[var] == NodeId::FREE) => {
                    return self.count_out(site, test, partial, longer);
                }
                None => self.comparison(test, &partial.frame),
            },
            Literal::Absent(absence) => self.absence(site.clause, absence, &partial)?,
            Literal::Tally(tally) => self.tally(site.clause, tally, &mut partial)?,
        };
        partial.require(condition);
        longer.push(partial);
        Some(())
    }

    fn take_hint(&mut self, site: &UnfoldSite<'_>, vars: &[Var], args: &mut [NodeId], except: Option<usize>) {
        for (column, (arg, &var)) in args.iter_mut().zip(vars).enumerate() {
            if *arg == NodeId::FREE && except != Some(column) && var < site.hint.len() {
                *arg = self.terms_for(&site.hint[var..=var])[0];
            }
        }
    }

    /// Gives a variable a cell of its own for a value.
    fn hold(&mut self, var: Var, value: NodeId, partial: &mut PartialMatch) {
        partial.frame[var] = self.cell(value);
        partial.cells.push((var, partial.frame[var]));
    }

    fn branch(
        &mut self,
        site: &UnfoldSite<'_>,
        vars: &[Var],
        entries: &[GuardedRow],
        from: PartialMatch,
        to: &mut Vec<PartialMatch>,
    ) {
        let mut copies = std::iter::repeat_n(from, entries.len().max(1));
        for (entry, mut partial) in entries.iter().zip(&mut copies) {
            let mut tests = Terms::new();
            for (&var, &term) in vars.iter().zip(entry.row.iter().flatten()) {
                if partial.frame[var] != NodeId::FREE {
                    tests.push(self.same(partial.frame[var], term));
                } else if self.constant(term).is_some() || self.is_plain_figure(site.clause, var, term) {
                    partial.frame[var] = term;
                } else {
                    self.hold(var, term, &mut partial);
                }
            }
            tests.push(entry.guard);
            partial.require(self.all(&tests));
            partial.is_many |= entry.is_many;
            partial.is_cut_off |= entry.row.is_none();
            to.push(partial);
        }
        for mut partial in copies {
            partial.require(NodeId::NO);
            to.push(partial);
        }
    }

    /// Whether a value is an asked number or date that is only put in order, so that it has no cases to try.
    fn is_plain_figure(&self, clause: &Clause, var: Var, term: NodeId) -> bool {
        let is_measured = clause.sets[var].is_some_and(|set| !self.program.kb.sets[set].domain.holds_names());
        let is_matched = |literal: &&Literal| match literal {
            Literal::Compare(test) => {
                test.sign == Sign::Equal
                    && [&test.left, &test.right].iter().any(|side| side.term() == Some(&var))
            }
            other => other.call().is_some_and(|call| call.args.contains(&var)),
        };
        let is_asked_once =
            |args| self.terms(args).iter().all(|&arg| arg == NodeId::FREE || self.constant(arg).is_some());
        is_measured
            && matches!(self.node(term), Node::Input { args, .. } if is_asked_once(args))
            && clause.literals.iter().filter(is_matched).nth(1).is_none()
    }

    /// The entries of a variable that takes each name in its set.
    fn members(&mut self, site: &UnfoldSite<'_>, var: Var, set: SetId) -> Option<Vec<GuardedRow>> {
        let mut hinted = [NodeId::FREE];
        self.take_hint(site, &[var], &mut hinted, None);
        let is_hinted = hinted[0] != NodeId::FREE;
        let numbers = self.program.kb.sets[set].domain.whole_numbers();
        let names: Terms = match numbers.clone() {
            _ if is_hinted => hinted[..].into(),
            Some(numbers) if numbers.clone().count() > MOST_ROWS => return None,
            Some(numbers) => numbers.map(|number| self.datum(Datum::Number(number.into()))).collect(),
            None => self.terms_for(&self.names_in(set)?),
        };
        let mut entries = Vec::new();
        for &name in &names {
            entries.push(GuardedRow {
                row: Some(smallvec![name]),
                guard: self.member(name, set),
                is_many: false,
            });
        }
        if !is_hinted && numbers.is_none() && self.program.kb.sets[set].domain != Domain::Listed {
            let rows = names.iter().map(|&name| smallvec![self.constant(name)]).collect();
            let guard = self.more(RowSource::Members(set), &[], 0, rows);
            entries.push(GuardedRow { row: None, guard, is_many: true });
        }
        Some(entries)
    }

    fn member(&mut self, value: NodeId, set: SetId) -> NodeId {
        let domain = &self.program.kb.sets[set].domain;
        let is_member = self.constant(value).map(|datum| self.is_member(datum, set));
        match (is_member, domain) {
            (Some(true), _) if *domain != Domain::Open => return NodeId::YES,
            (Some(false), Domain::Listed) => return NodeId::NO,
            _ => {}
        }
        let is_calculated = !domain.holds_names()
            && !matches!(
                self.node(self.source_of(value)),
                Node::Input { .. } | Node::Goal(_) | Node::Awaited(_)
            );
        self.share(Node::Member { value, set, is_calculated }, &[value])
    }

    /// The first comparison of an `IS FROM` gives a free variable each whole number or day.
    fn count_out(
        &mut self,
        site: &UnfoldSite<'_>,
        test: &Comparison,
        partial: PartialMatch,
        longer: &mut Vec<PartialMatch>,
    ) -> Option<()> {
        let range = &site.clause.ready_steps(|var| partial.frame[var] != NodeId::FREE)?.range;
        let mut values: Terms = smallvec![NodeId::FREE];
        self.take_hint(site, &[range.var], &mut values, None);
        let is_of_periods =
            |from: &Var| matches!(self.constant(partial.frame[*from]), Some(Datum::Period(_)));
        if values[0] == NodeId::FREE && self.spreads_ranges && !range.from.term().is_some_and(is_of_periods) {
            values = self.widest_range(range, &partial.frame)?;
        } else if values[0] == NodeId::FREE {
            let mut frame = vec![Id::FREE; partial.frame.len()];
            for var in range.bounds() {
                frame[var] = self.constant(partial.frame[var])?.id(&mut self.solver.store.symbols);
            }
            let is_fixed = !range.from.uses_today() && !range.to.uses_today();
            let steps = self.solver.calculator().steps(range, &frame).ok()?;
            if !is_fixed || steps.len() > MOST_ROWS {
                return None;
            }
            values = steps.into_iter().filter_map(Datum::of_measure).map(|step| self.datum(step)).collect();
        }
        for &value in &values {
            let mut partial = partial.clone();
            partial.frame[range.var] = value;
            let condition = self.comparison(test, &partial.frame);
            partial.require(condition);
            longer.push(partial);
        }
        if values.is_empty() {
            self.branch(site, &[], &[], partial, longer);
        }
        Some(())
    }

    /// Every whole number or day that a range could have, whatever the answers.
    fn widest_range(&mut self, range: &Range, frame: &[NodeId]) -> Option<Terms> {
        let ends = [&range.from, &range.to].map(|end| self.expression(end, frame));
        if ends.iter().any(|&end| self.fails(end)) {
            return Some(Terms::new());
        }
        let [from, to] = ends.map(|end| self.peek(end).values.hull());
        let (first, last) = (from.low?, to.high?);
        if last.position()? - first.position()? > MOST_ROWS.into() {
            return None;
        }
        let steps = first.steps_to(last).into_iter().filter_map(Datum::of_measure);
        Some(steps.map(|step| self.datum(step)).collect())
    }

    pub fn expression(&mut self, expression: &Expression, frame: &[NodeId]) -> NodeId {
        let mut operands = Terms::new();
        let node = match expression {
            Expression::Term(var) => return frame[*var],
            Expression::Today => return self.share(Node::Today, &[]),
            Expression::Negate(operand) => {
                operands.push(self.expression(operand, frame));
                Node::Negate(operands[0])
            }
            Expression::Binary(operator, _) => {
                // A long sum is one node, so that it is not as deep as it is long.
                let mut rest = expression;
                while let Expression::Binary(next, pair) = rest
                    && (operands.is_empty() || (*next == *operator && *next == Operator::Add))
                {
                    operands.push(self.expression(&pair[1], frame));
                    rest = &pair[0];
                }
                operands.push(self.expression(rest, frame));
                operands.reverse();
                Node::Calculate(*operator, self.shared_list(&operands))
            }
            Expression::Call(function, inner) => {
                operands.extend(inner.iter().map(|operand| self.expression(operand, frame)));
                Node::Call(*function, self.shared_list(&operands))
            }
        };
        let id = self.share(node, &operands);
        let is_constant = operands.iter().all(|&operand| self.constant(operand).is_some());
        match is_constant.then(|| self.peek(id).settled()).flatten() {
            Some(datum) => self.datum(datum),
            None => id,
        }
    }

    fn comparison(&mut self, test: &Comparison, frame: &[NodeId]) -> NodeId {
        let (left, right) = (self.expression(&test.left, frame), self.expression(&test.right, frame));
        // In a caseload, one id is another name in each case, so its letters are no constant.
        match (self.constant(left).filter(|_| !test.sign.tests_prefix()), self.constant(right)) {
            (Some(left), Some(right)) if left.stands(test.sign, right) => NodeId::YES,
            (Some(_), Some(_)) => NodeId::NO,
            _ => self.share(Node::Compare(test.sign, left, right), &[left, right]),
        }
    }

    fn absence(&mut self, clause: &Clause, absence: &Absence, partial: &PartialMatch) -> Option<NodeId> {
        let args = partial.args(&absence.call);
        let mut instances = Terms::new();
        if absence.negation == Negation::Exception {
            let Origin::Derived(link) = absence.call.origin else { return None };
            instances.push(self.exceptions(link, &args)?);
        } else {
            for entry in self.entries(clause, &absence.call, &args)?.iter() {
                let (mut frame, mut tests) = (partial.frame.clone(), Terms::new());
                for (&var, &term) in absence.call.args.iter().zip(entry.row.iter().flatten()) {
                    match frame[var] {
                        NodeId::FREE => frame[var] = term,
                        own => tests.push(self.same(own, term)),
                    }
                }
                tests.push(entry.guard);
                for test in absence.tests.iter().filter(|_| entry.row.is_some()) {
                    tests.push(self.comparison(test, &frame));
                }
                instances.push(self.all(&tests));
            }
        }
        Some(match self.any(&instances) {
            NodeId::NO => NodeId::YES,
            present => self.share(Node::Not(present), &[present]),
        })
    }

    fn tally(&mut self, clause: &Clause, tally: &Tally, partial: &mut PartialMatch) -> Option<NodeId> {
        let entries = self.entries(clause, &tally.call, &partial.args(&tally.call))?;
        let total = self.total(tally, entries);
        let wanted = partial.frame[tally.result];
        if wanted != NodeId::FREE {
            return Some(self.share(Node::Gives(total, wanted), &[total, wanted]));
        }
        self.hold(tally.result, total, partial);
        Some(total)
    }
}
