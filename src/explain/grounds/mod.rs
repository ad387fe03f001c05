//! From a verdict down the graph to its grounds: the comparison that failed, the answer that ruled it out, the row
//! that applied. Every sentence and figure is read from a node, so it is true of the real answers.
//!
//! For `the routing is decline`, the deciding rule needs `NOT the loan is affordable`. That sentence's one rule
//! stops at `3000 > 4000`, which is the ground. The two conclusions on the way are its topics.

mod evidence;
mod failing;
mod figures;
mod holding;
mod run;
mod workings;
mod worksheet;

use std::sync::Arc;

use foldhash::HashSet;

use super::Explainer;
use super::reason::{Ground, Point, PointTopic, ValuedSentence, Workings, add_point};
use crate::compile::{Origin, Program};
use crate::diagnostic::Result;
use crate::graph::{BodyId, Graph, Grounder, NodeId, Terms};
use crate::model::{FormId, Id, Row, RuleId, Supply};
use figures::FigureScope;
pub(crate) use worksheet::Valued;

/// More than a reason has room for, so that it can say that there are more.
const MOST_POINTS: usize = 24;
const MOST_LEADS: usize = 2000;
const MOST_TOPICS: usize = 5;
/// Of several people or things that pass or fail one condition, this many are looked into.
const MOST_INSTANCES: usize = 3;

/// What lies between the verdict and something that is being looked into.
#[derive(Clone, Default)]
struct Trail {
    moment: usize,
    topics: Vec<PointTopic>,
    /// It is the verdict's own sentence, which needs no repeating.
    is_root: bool,
    /// The rule that applied, if its `BECAUSE` should be told.
    applied: Option<RuleId>,
    /// The rule that fails, if no other could have applied.
    failed: Option<RuleId>,
    is_minor: bool,
    /// It is one of many rows, none of which fits.
    is_uncovered: bool,
}

enum Lead {
    /// A row, and the node that says that it holds.
    True(Origin, Terms, NodeId),
    False(Origin, Terms),
    Matches(FigureScope),
    /// No match of a body holds. The scope is that of the rule round it, if any.
    Fails(BodyId, FigureScope),
    Found(Box<Ground>, Workings),
}

/// The questions whose answers give a no by themselves, each with a gap in any `UNIQUE` slot.
pub(crate) type GroundQuestions = Vec<(FormId, Row)>;

struct Descent<'a, 'b> {
    explainer: &'a mut Explainer<'b>,
    program: Arc<Program>,
    present: &'a mut Graph,
    guide: Option<&'a GroundQuestions>,
    /// Those that the present lead has given rise to, in order.
    next: Vec<(Lead, Trail)>,
    /// Those of the matters.
    forms: Vec<FormId>,
    visited: HashSet<(Origin, Row, usize)>,
    is_refusal: bool,
}

/// What a reason is wanted for.
pub(crate) enum Matter {
    Holds(FormId, Row),
    Fails(FormId, Row),
    Fired(u32),
}

impl Explainer<'_> {
    /// With `is_named`, each point says which of the matters it is about. Each guide adds the points of one ground.
    pub fn points(
        &mut self,
        graph: &mut Graph,
        matters: &[Matter],
        is_named: bool,
        guides: &[GroundQuestions],
    ) -> Result<Vec<Point>> {
        let trail = Trail { moment: self.now(), is_root: !is_named, ..Trail::default() };
        let mut descent = Descent::new(self, graph, matters);
        let mut points = Vec::new();
        for nth in 0..guides.len().max(1) {
            descent.guide = guides.get(nth);
            descent.visited.clear();
            for matter in matters {
                match matter {
                    Matter::Holds(form, row) => {
                        descent.follow_row(descent.program.origin(*form), row, &trail)
                    }
                    Matter::Fails(form, row) => {
                        descent.follow_absence(descent.program.origin(*form), row, &trail)
                    }
                    Matter::Fired(firing) => descent.fired(*firing, None, trail.clone()),
                }
            }
            descent.descend(&mut points, nth)?;
        }
        self.return_to_present();
        self.present().budget.check_time()?;
        Ok(worth_telling(&self.present().program, points))
    }
}

fn worth_telling(program: &Program, mut points: Vec<Point>) -> Vec<Point> {
    // A rule for some other set of things is seldom the point.
    if points.iter().any(|point| !matches!(point.ground, Ground::Outside(..))) {
        points.retain(|point| !matches!(point.ground, Ground::Outside(..)));
    }
    // Reference data only links one point to the next.
    let is_link = |point: &Point| {
        let form = if let Ground::Holds(saying) = &point.ground {
            Some(&program.kb.forms[saying.form])
        } else {
            None
        };
        form.is_some_and(|form| {
            form.supply == Supply::Fact && form.is_fixed && form.written_slots().len() > 1
        })
    };
    if !points.iter().all(is_link) {
        points.retain(|point| !is_link(point));
    }
    points.sort_by_key(|point| point.is_minor);
    points
}

impl<'a, 'b> Descent<'a, 'b> {
    fn new(explainer: &'a mut Explainer<'b>, graph: &'a mut Graph, matters: &[Matter]) -> Self {
        let form = |matter: &Matter| match matter {
            Matter::Holds(form, _) | Matter::Fails(form, _) => Some(*form),
            Matter::Fired(_) => None,
        };
        Self {
            program: explainer.present().program.clone(),
            explainer,
            present: graph,
            guide: None,
            next: Vec::new(),
            forms: matters.iter().filter_map(form).collect(),
            visited: HashSet::default(),
            is_refusal: !matches!(matters.first(), Some(Matter::Holds(..))),
        }
    }

    fn descend(&mut self, points: &mut Vec<Point>, nth_ground: usize) -> Result<()> {
        let (mut pending, most) = (Vec::new(), points.len() + MOST_POINTS);
        for _ in 0..MOST_LEADS {
            pending.extend(self.next.drain(..).rev());
            let Some((lead, trail)) = pending.pop().filter(|_| points.len() < most) else { break };
            match lead {
                Lead::True(origin, ref terms, _) | Lead::False(origin, ref terms)
                    if !self.is_new(origin, terms, &trail) => {}
                Lead::True(origin, row, guard) => self.why_true(origin, &row, guard, trail),
                Lead::False(origin, args) => self.why_false(origin, &args, trail)?,
                Lead::Matches(scope) => self.why_it_matches(&scope, &trail),
                Lead::Fails(body, outer) => self.why_it_fails(body, &outer, &trail),
                Lead::Found(ground, workings) => {
                    let Trail { topics, is_minor, .. } = trail;
                    let because = trail.failed.or(trail.applied).filter(|_| !is_minor);
                    add_point(
                        points,
                        Point { topics, ground: *ground, because, workings, is_minor, nth_ground },
                    );
                }
            }
        }
        self.next.clear();
        Ok(())
    }

    fn is_new(&mut self, origin: Origin, terms: &[NodeId], trail: &Trail) -> bool {
        let row = self.at(trail).row_of(terms);
        self.visited.insert((origin, row, trail.moment))
    }

    /// The graph over the facts as they stood.
    fn at(&mut self, trail: &Trail) -> Grounder<'_> {
        match trail.moment < self.explainer.now() {
            true => self.explainer.grounder(trail.moment),
            false => self.present.over(&self.program, self.explainer.at(trail.moment)),
        }
    }

    fn follow(&mut self, lead: Lead, trail: &Trail) {
        self.next.push((lead, trail.clone()));
    }

    fn found(&mut self, ground: Ground, trail: &Trail) {
        self.follow(Lead::Found(Box::new(ground), Workings::default()), trail);
    }

    /// Follows a row that is known to hold.
    fn follow_row(&mut self, origin: Origin, row: &[Id], trail: &Trail) {
        let mut grounder = self.at(trail);
        let terms = grounder.terms_for(row);
        let guard = grounder.entries_of(origin, &terms).map_or(NodeId::YES, |entries| entries[0].guard);
        grounder.peek(guard);
        self.follow(Lead::True(origin, terms, guard), trail);
    }

    fn follow_absence(&mut self, origin: Origin, pattern: &[Id], trail: &Trail) {
        let args = self.at(trail).terms_for(pattern);
        self.follow(Lead::False(origin, args), trail);
    }

    /// `None` if some term is not exact, since no one sentence could then be stated.
    fn saying(&mut self, form: FormId, terms: &[NodeId], trail: &Trail) -> Option<ValuedSentence> {
        let mut grounder = self.at(trail);
        let row = grounder.row_of(terms);
        (!row.contains(&Id::AWAITED)).then(|| ValuedSentence::new(&grounder.solver.store, form, &row))
    }

    /// The trail for what lies beneath a conclusion.
    fn beneath(&self, saying: Option<ValuedSentence>, holds: bool, trail: &Trail) -> Trail {
        let mut inner = trail.clone();
        if let Some(saying) = saying.filter(|saying| !trail.is_root && saying.is_whole()) {
            // A long chain keeps its first conclusions and its last.
            inner.topics.truncate(MOST_TOPICS - 1);
            inner.topics.push(PointTopic { saying, holds });
        }
        Trail { failed: None, is_uncovered: false, ..inner }
    }

    /// Notes a rule that applied, if its `BECAUSE` is one that the reader would want.
    fn applying(&self, rule: RuleId, trail: Trail) -> Trail {
        let written = &self.program.kb.rules[rule];
        let is_wanted = trail.is_root || self.is_refusal || written.is_exception() || written.table.is_some();
        let applied = if is_wanted && written.because.is_some() { Some(rule) } else { trail.applied };
        Trail { applied, failed: None, ..trail }
    }

    /// How a node's state stands to the ground that is being told.
    fn bearing(&mut self, id: NodeId, trail: &Trail) -> Bearing {
        let Some(guide) = self.guide else { return Bearing::Within };
        let mut grounder = self.at(trail);
        let is_closed = grounder.solver.budget.settings.closed_world;
        let mut lookups = grounder.support(&[id]).lookups;
        lookups.retain(|one| {
            grounder.program.kb.forms[one.form].supply == Supply::Ask
                && (is_closed || !grounder.solver.is_unanswered(one.form, &one.pattern))
        });
        let is_in = |one: &&crate::graph::Lookup| {
            guide.iter().any(|(form, key)| {
                *form == one.form && grounder.program.kb.forms[*form].overlaps(key, &one.pattern)
            })
        };
        match lookups.iter().filter(is_in).count() {
            all if all == lookups.len() => Bearing::Within,
            0 => Bearing::Apart,
            _ => Bearing::Overlaps,
        }
    }

    /// Of some nodes that would each do, the first that is most to the point.
    fn most_telling(&mut self, nodes: &[NodeId], trail: &Trail) -> Option<usize> {
        (0..nodes.len())
            .min_by_key(|&at| if nodes.len() > 1 { self.bearing(nodes[at], trail) } else { Bearing::Within })
    }
}

/// How the answers beneath a node stand to those of a ground.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Bearing {
    Within,
    Overlaps,
    Apart,
}
