//! Table lookups whose key is still an open question, summarised as one row of bounds.
//!
//! ```text
//! the trip is long IF the trip starts at $Place1 & the trip ends at $Place2
//!   & $Place1 is at mile $Number1 & $Place2 is at mile $Number2 & $Number2 - $Number1 > 100
//! ```
//!
//! Trying each row for such a value is a *guess* at the answer. A few guesses are worth making, since they may
//! show that no answer would help. But they multiply, so past a limit one row stands for the whole table, with
//! the bounds of its columns. That can leave a match possible which no answer would complete, and then a
//! question is asked to no avail. It never rules one out.
//!
//! The amounts that rules give multiply likewise, as in a sum of scores that each hang on a question. If a match
//! would have too many ways, it takes the bounds of each amount from the start.

use super::Solver;
use super::bounds_propagation::summary;
use super::exploration::Exploration;
use super::visitor::Frame;
use crate::compile::{Call, Clause, Literal, Origin, PredicateId};
use crate::matcher::InexactRow;
use crate::model::{Columns, Id, Row, Var};

/// How many ways the guesses of one match may come to.
const MOST_GUESSES: usize = 500;
/// So few rows are always tried.
const FEW_ROWS: usize = 4;
/// So few members of a closed set are always tried.
pub(super) const FEW_MEMBERS: usize = 16;

impl Exploration {
    /// How many rows its next guess may try.
    pub fn allowance(&self) -> usize {
        (MOST_GUESSES / self.guesses).max(FEW_ROWS)
    }

    pub fn count_guesses(&mut self, guesses: usize) {
        self.guesses = self.guesses.saturating_mul(guesses.max(1));
    }
}

impl Solver {
    /// Whether one of these cells awaits a single value, or is compared with one that does.
    pub(super) fn is_guess(&self, state: &Exploration, cells: &[Var]) -> bool {
        let Exploration { clause, frame, remaining, .. } = state;
        if !frame.contains(&Id::AWAITED) {
            return false;
        }
        let mut linked = cells.to_vec();
        for &at in remaining {
            if let Literal::Compare(test) = &clause.literals[at as usize]
                && test.terms().any(|&var| cells.contains(&var) && !frame[var].is_known())
            {
                linked.extend(test.terms());
            }
        }
        // A sentence that is yet to be read will give its values with no answer.
        let is_unread = |at: usize| {
            let is_closed = |call: &Call| !self.is_open(clause, call, &call.pattern(frame));
            remaining.contains(&(at as u16)) && clause.literals[at].premise().is_some_and(is_closed)
        };
        let single = self.single_cells(clause, frame, |at| !is_unread(at));
        linked
            .iter()
            .any(|&var| frame[var] == Id::AWAITED && (single[var] || state.summarised.contains(&var)))
    }

    /// The predicate and the pattern of a literal that rules in doubt will give one value.
    fn awaited_value(&self, at: u16, state: &Exploration) -> Option<(PredicateId, Row)> {
        let call = state.clause.literals[at as usize].premise().filter(|call| !call.is_recursive)?;
        let (predicate, pattern) = (self.explores(call, &state.frame)?, call.pattern(&state.frame));
        let (form, given) = (self.program.form_of(call.origin)?, Columns::known_in(&pattern));
        let is_single = self.program.kb.forms[form].keys().any(|key| key == given);
        (is_single && !self.would_range(call, &state.frame)).then_some((predicate, pattern))
    }

    /// How many numbers or dates such a literal could give, and 1 for any other. Its goal must be finished.
    pub(super) fn ways_of_amount(&self, at: u16, state: &Exploration) -> usize {
        let count = |(predicate, pattern): (PredicateId, Row)| {
            let goals = &self.tables[predicate.index()].as_ref()?.goals;
            let rows = &goals.goals[*goals.by_pattern.get(&pattern)? as usize].rows;
            let gap = pattern.iter().position(|id| !id.is_known())?;
            let is_amount =
                |row: &Row| !row[gap].is_known() || self.store.symbols.measure(row[gap]).is_some();
            (rows.len() > 1 && rows.iter().all(is_amount)).then_some(rows.len())
        };
        self.awaited_value(at, state).and_then(count).unwrap_or(1)
    }

    /// Before a literal is read, settles whether amounts are tried or bounded. False if that must wait for lower strata.
    pub(super) fn weigh_amounts(&mut self, at: u16, state: &mut Exploration) -> bool {
        let own = if state.bounds_amounts { 1 } else { self.ways_of_amount(at, state) };
        if own == 1 {
            return true;
        }
        let others = state.remaining.iter().filter(|&&other| other != at);
        let others: Vec<_> =
            others.filter_map(|&other| Some((other, self.awaited_value(other, state)?))).collect();
        let so_far = state.amounts.saturating_mul(own);
        let mut ways = so_far;
        // The others are worked out ahead of their turn only if, being like this one, they would be too many.
        if own.saturating_pow(others.len() as u32).saturating_mul(so_far) > MOST_GUESSES {
            for (_, (predicate, pattern)) in &others {
                self.goal(*predicate, pattern);
            }
            if self.worklist.has_work_below(state.stratum()) {
                return false;
            }
            ways = others
                .iter()
                .map(|(other, _)| self.ways_of_amount(*other, state))
                .fold(ways, usize::saturating_mul);
        }
        state.amounts = so_far;
        state.bounds_amounts = ways > MOST_GUESSES.max(own);
        true
    }

    /// One row that stands for all the known ones that fit.
    pub fn summary_of_rows(&mut self, origin: Origin, pattern: &[Id]) -> Option<InexactRow> {
        let key = (origin, pattern.iter().map(|id| id.or_free()).collect::<Row>());
        if let Some(kept) = self.summaries.get(&key) {
            return Some(kept.clone());
        }
        let rows = self.fitting(origin, pattern).map(|(row, _)| row);
        let found = summary(rows, |row, column| self.calculator().bounds_of_value(row[column]))?;
        self.summaries.insert(key, found.clone());
        Some(found)
    }

    /// Whether a literal reads known rows, in a clause whose possible matches had too many of those to try.
    pub(super) fn is_costly_lookup(&self, clause: &Clause, at: usize, ways: &[Frame]) -> bool {
        let is_lookup = |call: &&Call| !self.is_doubtful(call.origin);
        let is_summarised = |call: &Call, way: &Frame| {
            !self.would_range(call, way) && call.args.iter().any(|&var| way[var] == Id::AWAITED)
        };
        let mut lookups = clause.literals.iter().filter_map(Literal::premise).filter(is_lookup);
        clause.literals[at].premise().filter(is_lookup).is_some()
            && lookups.any(|call| ways.iter().any(|way| is_summarised(call, way)))
    }

    /// The position of the next literal as written. But a large lookup waits for the value that it is to be made by.
    pub(super) fn next_to_walk(
        &self,
        clause: &Clause,
        frame: &[Id],
        remaining: &[usize],
        ways: &[Frame],
    ) -> Option<usize> {
        let position = self.next_written(clause, remaining, |var| frame[var] != Id::FREE)?;
        let next = remaining[position];
        if !self.is_costly_lookup(clause, next, ways) {
            return Some(position);
        }
        let (tied, _) = tied_to(clause, frame, next, remaining);
        let gives_value = |at: &usize| tied.contains(at) && self.awaits_one_value(clause, *at, frame);
        remaining.iter().position(gives_value).or(Some(position))
    }

    /// Whether it is a sentence in doubt that will give the frame's gaps one value each, if any.
    fn awaits_one_value(&self, clause: &Clause, at: usize, frame: &[Id]) -> bool {
        let literal = &clause.literals[at];
        let known: Vec<bool> = frame.iter().map(|id| id.is_known()).collect();
        literal.call().is_some_and(|call| self.is_doubtful(call.origin))
            && literal.outputs().iter().any(|&var| frame[var] == Id::FREE)
            && self.gives_one(literal, &known)
    }
}

/// A literal and those among `others` that are tied to it by cells with no value, and then those cells.
pub(super) fn tied_to(clause: &Clause, frame: &[Id], at: usize, others: &[usize]) -> (Vec<usize>, Vec<Var>) {
    let gaps = |at: usize| clause.literals[at].cells().into_iter().filter(|&var| !frame[var].is_known());
    let (mut literals, mut apart, mut is_tied) = (vec![at], others.to_vec(), vec![false; frame.len()]);
    let mut taken = 0;
    apart.retain(|&other| other != at);
    while taken < literals.len() {
        literals[taken..].iter().flat_map(|&at| gaps(at)).for_each(|var| is_tied[var] = true);
        taken = literals.len();
        literals.extend(apart.extract_if(.., |other| gaps(*other).any(|var| is_tied[var])));
    }
    literals.sort_unstable();
    (literals, (0..frame.len()).filter(|&var| is_tied[var]).collect())
}

#[cfg(test)]
mod tests {
    use crate::Knowledge;

    const FORMS: &str = "
        ASK the trip starts at $Place UNIQUE $Place @  ASK the trip ends at $Place UNIQUE $Place @
        ASK the trip calls at $Place UNIQUE $Place @   FACT $Place is at mile $Number UNIQUE $Number @
        ASK the load is $Number UNIQUE $Number @       ASK the width is $Number UNIQUE $Number @
        FACT from $Number1 to $Number2 costs $Number3 @";
    const ASKED: &str = "the trip starts at $Place1 & the trip ends at $Place2";
    const MILES: &str = "$Place1 is at mile $Number1 & $Place2 is at mile $Number2";

    /// The first question, and the work that it took.
    fn first_question(rules: &str, rows: usize) -> (String, u64) {
        let row = |at| format!("P{at} is at mile {at}\nfrom {at} to {} costs {}\n", at + 1, 2 * at);
        let facts: String = (0..rows).map(row).collect();
        let mut consultation = Knowledge::from_text(&format!("{FORMS} {rules}"), &facts).unwrap().consult();
        let report = consultation.query("the figure is $Number").unwrap();
        (report.needs()[0].to_string(), consultation.run.memory.solver.budget.ticks)
    }

    #[test]
    fn the_work_for_a_first_question_does_not_grow_with_the_tables() {
        let figure = |conditions: &str| {
            format!("the figure is $Number IF {conditions} & $Number = $Number2 - $Number1 @")
        };
        let band = |what: &str, at: usize| {
            format!(
                "the {what} is $Number{at}1 & from $Number{at}2 to $Number{at}3 costs $Number{at}
                     & $Number{at}2 <= $Number{at}1 & $Number{at}1 < $Number{at}3"
            )
        };
        let through_rules = "the first mile is $Number IF the trip starts at $Place & $Place is at mile $Number @
                             the last mile is $Number IF the trip ends at $Place & $Place is at mile $Number @";
        let start = "the trip starts at $Place";
        for (rules, wanted) in [
            (figure("the trip starts at $Place & $Place is at mile $Number1 & $Number2 = 0"), start),
            (figure(&format!("{ASKED} & {MILES}")), start),
            (figure(&format!("{MILES} & {ASKED}")), start),
            (format!("SET Place IS CLOSED @ {}", figure(&format!("{ASKED} & {MILES}"))), start),
            (
                figure(&format!(
                    "{ASKED} & the trip calls at $Place3 & {MILES} & $Place3 is at mile $Number3"
                )),
                start,
            ),
            (
                format!(
                    "{through_rules} {}",
                    figure("the first mile is $Number1 & the last mile is $Number2")
                ),
                start,
            ),
            (figure(&format!("{} & {}", band("load", 1), band("width", 2))), "the load is $Number"),
        ] {
            let [small, large, larger] = [100, 1000, 4000].map(|rows| first_question(&rules, rows));
            assert_eq!([&small.0, &large.0, &larger.0], [wanted; 3], "{rules}");
            assert!(small.1 < 5000 && large.1 < 200, "{small:?} {large:?}: {rules}");
            assert_eq!(large.1, larger.1, "{rules}");
        }
    }

    #[test]
    fn the_scores_of_a_scorecard_do_not_multiply() {
        let item =
            |at| format!("ASK sign{at} shows @ [score{at}] = 2 IF sign{at} shows @ [score{at}] = 0 @\n");
        let sum: Vec<String> = (0..200).map(|at| format!("[score{at}]")).collect();
        let items: String = (0..200).map(item).collect();
        let rules =
            format!("{items} [the total] = {} @ it is grave IF [the total] >= 202 @", sum.join(" + "));
        let answers = |start: &str, count| (0..count).map(|at| format!("{start}sign{at} shows\n")).collect();
        for (facts, status) in [
            (answers("NOT ", 99), crate::Status::Unknown),
            (answers("NOT ", 100), crate::Status::No),
            (answers("", 101), crate::Status::Yes),
        ] {
            let facts: String = facts;
            let mut consultation = Knowledge::from_text(&rules, &facts).unwrap().consult();
            let report = consultation.query("it is grave").unwrap();
            assert_eq!(report.status(), Some(status));
            assert_eq!(
                report.needs().first().copied(),
                (status == crate::Status::Unknown).then_some("sign99 shows")
            );
        }
    }

    #[test]
    fn a_few_scores_are_still_tried_one_by_one() {
        let item =
            |at| format!("ASK sign{at} shows @ [score{at}] = 2 IF sign{at} shows @ [score{at}] = 0 @\n");
        let sum: Vec<String> = (0..20).map(|at| format!("[score{at}]")).collect();
        let rules =
            format!("{} it is odd IF {} = 3 @", (0..20).map(item).collect::<String>(), sum.join(" + "));
        let facts: String = (0..12).map(|at| format!("NOT sign{at} shows\n")).collect();
        let mut consultation = Knowledge::from_text(&rules, &facts).unwrap().consult();
        assert_eq!(consultation.query("it is odd").unwrap().status(), Some(crate::Status::No));
    }

    #[test]
    fn a_large_table_still_bounds_what_is_looked_up_in_it() {
        let rules = format!("{FORMS} the trip is epic IF {ASKED} & {MILES} & $Number2 - $Number1 > 999 @");
        let facts: String = (0..1000).map(|at| format!("P{at} is at mile {at}\n")).collect();
        let mut consultation = Knowledge::from_text(&rules, &facts).unwrap().consult();
        assert_eq!(consultation.query("the trip is epic").unwrap().status(), Some(crate::Status::No));
        consultation.tell("Thule is at mile 1000").unwrap();
        assert_eq!(consultation.query("the trip is epic").unwrap().needs().len(), 2);
    }
}
