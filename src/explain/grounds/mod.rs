//! From a verdict down to its grounds: the comparison that failed, the answer that ruled it out, the row that applied.
//!
//! It works in a consultation that has only the decisive answers, so whatever fails there is truly in the way.
//! For `the routing is decline`, the deciding rule needs `NOT the loan is affordable`. That sentence's one rule
//! stops at `3000 > 4000`, which is the ground. The two conclusions on the way are its topics.

mod comparing;
mod failing;
mod figures;
mod holding;
mod run;

use std::sync::Arc;

use foldhash::HashSet;

use super::Explainer;
use super::reason::{Ground, Point, Saying, Topic, Workings, add_point};
use crate::backward::Solver;
use crate::compile::{Clause, Origin};
use crate::diagnostic::Result;
use crate::model::{FormId, Id, Row, RuleId, Supply, Var};
use figures::Scope;

/// More than a reason has room for, so that it can say that there are more.
const MOST_POINTS: usize = 24;
const MOST_LEADS: usize = 2000;
/// Of the matches that reach a failing condition.
const MOST_FRAMES: usize = 200;
const MOST_TOPICS: usize = 5;
const MOST_INSTANCES: usize = 3;

/// What lies between the verdict and something that is being looked into.
#[derive(Clone)]
struct Trail {
    pub moment: usize,
    pub topics: Vec<Topic>,
    /// It is the verdict's own sentence, which needs no repeating.
    pub is_root: bool,
    /// The rule that applied, if its `BECAUSE` should be told.
    pub applied: Option<RuleId>,
    /// The rule that fails, if no other could have applied.
    pub failed: Option<RuleId>,
    pub is_minor: bool,
    /// It is one of many rows, none of which fits.
    pub is_uncovered: bool,
}

enum Lead {
    True(Origin, Row),
    False(Origin, Row),
    Matches(Scope),
    Fails(Scope),
    Found(Ground),
}

struct Descent<'a, 'b> {
    pub explainer: &'a mut Explainer<'b>,
    /// The consultation with every answer, which may know a figure exactly.
    whole: Option<&'a mut Solver>,
    /// Those that the present lead has given rise to, in order.
    pub next: Vec<(Lead, Trail)>,
    /// Those of the matters.
    forms: Vec<FormId>,
    pub visited: HashSet<(Origin, Row, usize)>,
    pub is_refusal: bool,
    is_whole: bool,
}

pub(crate) struct Grounds {
    pub points: Vec<Point>,
    /// Every value on the way could be proved.
    pub is_whole: bool,
}

/// What a reason is wanted for.
pub(crate) enum Matter {
    Holds(FormId, Row),
    Fails(FormId, Row),
    Fired(u32),
}

impl Matter {
    fn form(&self) -> Option<FormId> {
        match self {
            Matter::Holds(form, _) | Matter::Fails(form, _) => Some(*form),
            Matter::Fired(_) => None,
        }
    }
}

impl Explainer<'_> {
    /// With `is_named`, each point says which of the matters it is about.
    pub fn points(
        &mut self,
        matters: &[Matter],
        is_named: bool,
        whole: Option<&mut Solver>,
    ) -> Result<Grounds> {
        let (program, moment) = (self.present().program.clone(), self.now());
        let is_refusal = !matches!(matters.first(), Some(Matter::Holds(..)));
        let mut descent = Descent {
            explainer: self,
            whole,
            next: Vec::new(),
            forms: matters.iter().filter_map(Matter::form).collect(),
            visited: HashSet::default(),
            is_refusal,
            is_whole: true,
        };
        let trail = Trail {
            moment,
            topics: Vec::new(),
            is_root: !is_named,
            applied: None,
            failed: None,
            is_minor: false,
            is_uncovered: false,
        };
        for matter in matters {
            match matter {
                Matter::Holds(form, row) => {
                    descent.follow(Lead::True(program.origin(*form), row.clone()), &trail)
                }
                Matter::Fails(form, row) => {
                    descent.follow(Lead::False(program.origin(*form), row.clone()), &trail)
                }
                Matter::Fired(firing) => descent.fired(*firing, None, trail.clone())?,
            }
        }
        let (points, is_whole) = (descent.descend(), descent.is_whole);
        self.return_to_present();
        Ok(Grounds { points: points?, is_whole })
    }
}

impl Descent<'_, '_> {
    fn descend(&mut self) -> Result<Vec<Point>> {
        let (mut pending, mut points) = (Vec::new(), Vec::new());
        for _ in 0..MOST_LEADS {
            pending.extend(self.next.drain(..).rev());
            let Some((lead, trail)) = pending.pop().filter(|_| points.len() < MOST_POINTS) else { break };
            match lead {
                Lead::True(origin, row) | Lead::False(origin, row)
                    if !self.visited.insert((origin, row.clone(), trail.moment)) => {}
                Lead::True(origin, row) if let Some(form) = self.finding(origin, &trail) => {
                    let saying = self.saying(form, &row, &trail);
                    self.follow(Lead::Found(Ground::Holds(saying)), &trail);
                }
                Lead::True(origin, row) => self.why_true(origin, row, trail)?,
                Lead::False(origin, pattern) => self.why_false(origin, pattern, trail)?,
                Lead::Matches(scope) => self.why_it_matches(&scope, &trail)?,
                Lead::Fails(scope) => self.why_it_fails(&scope, &trail)?,
                Lead::Found(ground) => {
                    let Trail { topics, is_minor, .. } = trail;
                    let because = trail.failed.or(trail.applied).filter(|_| !is_minor);
                    add_point(
                        &mut points,
                        Point { topics, ground, because, workings: Workings::default(), is_minor },
                    );
                }
            }
        }
        // A rule for some other set of things is seldom the point.
        if points.iter().any(|point| !matches!(point.ground, Ground::Outside(..))) {
            points.retain(|point| !matches!(point.ground, Ground::Outside(..)));
        }
        // Reference data only links one point to the next.
        let kb = &self.explainer.present().program.kb;
        let is_link = |point: &Point| {
            let form =
                if let Ground::Holds(saying) = &point.ground { Some(&kb.forms[saying.form]) } else { None };
            form.is_some_and(|form| form.supply == Supply::Fact && form.is_fixed && form.arity() > 1)
        };
        if !points.iter().all(is_link) {
            points.retain(|point| !is_link(point));
        }
        points.sort_by_key(|point| point.is_minor);
        Ok(points)
    }

    /// The form of a `FIXED` conclusion, which the reasons for others take as given.
    fn finding(&mut self, origin: Origin, trail: &Trail) -> Option<FormId> {
        let program = &self.explainer.present().program;
        let form = program.form_of(origin)?;
        let is_own = self.forms.contains(&form) || trail.is_root;
        (program.kb.forms[form].is_fixed && program.kb.forms[form].supply == Supply::Rules && !is_own)
            .then_some(form)
    }

    pub fn follow(&mut self, lead: Lead, trail: &Trail) {
        self.next.push((lead, trail.clone()));
    }

    pub fn solver(&mut self, trail: &Trail) -> &mut Solver {
        self.explainer.at(trail.moment)
    }

    pub fn saying(&mut self, form: FormId, pattern: &[Id], trail: &Trail) -> Saying {
        Saying::new(&self.solver(trail).store, form, pattern)
    }

    /// The trail for what lies beneath a conclusion.
    pub fn beneath(&mut self, form: FormId, pattern: &[Id], holds: bool, trail: &Trail) -> Trail {
        let (saying, mut inner) = (self.saying(form, pattern, trail), trail.clone());
        if !trail.is_root && saying.is_whole() {
            // A long chain keeps its first conclusions and its last.
            inner.topics.truncate(MOST_TOPICS - 1);
            inner.topics.push(Topic { saying, holds });
        }
        Trail { failed: None, is_uncovered: false, ..inner }
    }

    /// Notes a rule that applied, if its `BECAUSE` is one that the reader would want.
    pub fn applying(&self, rule: RuleId, trail: Trail) -> Trail {
        let written = &self.explainer.present().program.kb.rules[rule];
        let is_wanted = trail.is_root || self.is_refusal || written.is_exception() || written.table.is_some();
        let applied = if is_wanted && written.because.is_some() { Some(rule) } else { trail.applied };
        Trail { applied, failed: None, ..trail }
    }
}

fn is_measured(solver: &Solver, frame: &[Id], var: Var) -> bool {
    frame[var].is_known() && solver.store.symbols.measure(frame[var]).is_some()
}

fn part_of(clause: &Clause, literals: &[usize]) -> Arc<Clause> {
    let literals = literals.iter().map(|&at| clause.literals[at].clone()).collect();
    Arc::new(Clause { literals, ..clause.clone() })
}
