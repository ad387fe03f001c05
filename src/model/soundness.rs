//! Whether a model that was read from a file can be used without going out of bounds.

use super::{
    Action, After, Atom, Cell, Condition, Domain, Expression, Form, Illustration, Inspected, Inspection,
    Joint, KnowledgeBase, Packet, PacketId, Part, Phase, Reflection, Rule, RuleId, RuleKind, Set, SetId,
    Span, Strategy, Var,
};
use crate::limits;

impl KnowledgeBase {
    pub fn is_sound(&self) -> bool {
        self.sets.iter().all(|set| self.is_sound_set(set))
            && self.forms.iter().all(|form| self.is_sound_form(form))
            && self.rules().all(|(id, rule)| self.is_sound_rule(id, rule))
            && self.has_sound_tables()
            && self.packets().all(|(id, packet)| self.is_sound_packet(id, packet))
            && self.abouts.iter().all(|about| self.has_picture(&about.illustration))
            && self.has_picture(&self.branding.logo)
            && self.branding.stylesheet.is_none_or(|at| at < self.pictures.len())
            && self.strategy.iter().all(|strategy| self.is_sound_strategy(strategy))
    }

    fn has_span(&self, span: Span) -> bool {
        (span.source as usize) < self.sources.len() && span.start <= span.end
    }

    fn has_picture(&self, illustration: &Illustration) -> bool {
        illustration.picture.as_ref().is_none_or(|(at, _)| *at < self.pictures.len())
    }

    fn has_set(&self, set: &SetId) -> bool {
        set.index() < self.sets.len()
    }

    fn has_packet(&self, packet: &PacketId) -> bool {
        packet.index() < self.packets.len()
    }

    /// A test of a packet `FOR` something has that as its first cell.
    fn has_test(&self, test: RuleId, has_subject: bool) -> bool {
        let rule = self.rules.get(test.index());
        rule.is_some_and(|rule| rule.kind == RuleKind::Test && rule.cells.len() >= usize::from(has_subject))
    }

    fn is_sound_set(&self, set: &Set) -> bool {
        (set.span == Span::default() || self.has_span(set.span))
            && set.includes.iter().chain(&set.supersets).all(|other| self.has_set(other))
            && set
                .members
                .iter()
                .chain(set.prefixes.iter().flatten())
                .all(|member| member.index() < self.constants.len())
            && !matches!(set.domain, Domain::Number { from: Some(from), to: Some(to), .. } if from > to)
    }

    fn is_sound_form(&self, form: &Form) -> bool {
        let built_in_arity = form.reflection().map(|reflection| match reflection {
            Reflection::Describes(_, described) => {
                self.forms.get(described.index()).map(|form| form.arity() + 1)
            }
            _ => Reflection::ALL
                .iter()
                .find(|(other, _)| *other == reflection)
                .map(|(_, text)| text.matches('$').count()),
        });
        let has_sound_default = match form.default {
            Some(super::DefaultAnswer::Value { slot, value }) => {
                slot < form.arity() && value.index() < self.constants.len()
            }
            _ => true,
        };
        let is_sound_inspection = |inspection: &Inspection| {
            let own = inspection.keeps.iter().filter(|&&is_kept| is_kept).count();
            let other = self.forms.get(inspection.form.index());
            other.is_some_and(|other| other.arity() == inspection.keeps.len() && other.inspects.is_none())
                && form.arity() == own + usize::from(inspection.what == Inspected::Certainty)
        };
        let is_sound_after = |after: &After| {
            self.has_test(after.test, false)
                && after.cells.len() == form.arity()
                && after.cells.iter().flatten().all(|&var| var < self.rules[after.test].cells.len())
        };
        self.has_span(form.span)
            && has_sound_default
            && form.cost > 0.0
            && form.inspects.iter().all(is_sound_inspection)
            && form.after.iter().all(is_sound_after)
            && self.has_picture(&form.illustration)
            && form
                .section
                .iter()
                .flat_map(|section| &section.subjects)
                .flat_map(|(_, slots)| slots)
                .all(|&slot| slot < form.arity())
            && form.arity() <= limits::SLOTS + 2
            && built_in_arity.is_none_or(|arity| arity == Some(form.arity()))
            && form.parts.iter().filter(|part| **part == Part::Slot).count()
                + usize::from(form.step.is_some())
                == form.arity()
            && form.slots.iter().flat_map(|slot| &slot.set).all(|set| self.has_set(set))
            && form.unique.iter().chain(&form.finds).chain(&form.identifies).all(|&slot| slot < form.arity())
            && form.symmetric.iter().flatten().chain(&form.checklist).all(|&slot| slot < form.arity())
            && form.on_demand.iter().all(|packet| self.has_packet(packet))
    }

    fn is_sound_rule(&self, id: RuleId, rule: &Rule) -> bool {
        let conditions = || rule.conditions.iter().flat_map(Condition::flattened);
        let mut atoms = rule
            .premises()
            .into_iter()
            .chain(rule.head())
            .chain(rule.actions().iter().filter_map(Action::atom));
        let is_sound_atom = |atom: &Atom| {
            self.has_span(atom.span)
                && self.forms.get(atom.form.index()).is_some_and(|form| form.arity() == atom.args.len())
        };
        let is_sound_cell = |cell: &Cell| {
            cell.set().iter().all(|set| self.has_set(set))
                && cell.constant().is_none_or(|constant| constant.index() < self.constants.len())
        };
        let fits_packet = |packet: PacketId| {
            self.packets
                .get(packet.index())
                .is_some_and(|packet| packet.subject.is_none() || !rule.cells.is_empty())
        };
        let is_placed = match rule.kind {
            RuleKind::Forward { packet, .. } => {
                rule.ratings().all(has_sound_calls)
                    && fits_packet(packet)
                    && self.packets[packet].rules.binary_search(&id).is_ok()
            }
            RuleKind::Meta { packet, .. } => packet.is_none_or(fits_packet),
            RuleKind::Backward { .. } | RuleKind::Test | RuleKind::Never => true,
        };
        is_placed
            && self.has_span(rule.span)
            && (rule.certainty > 0.0 || (rule.is_against() && rule.head().is_some()))
            && rule.certainty.abs() <= 1.0
            && rule.outer.len() <= limits::VARIABLES
            && rule.cells.iter().all(is_sound_cell)
            && atoms.all(is_sound_atom)
            && conditions().all(|condition| match condition {
                Condition::Compare(test) => {
                    self.has_span(test.span) && has_sound_calls(&test.left) && has_sound_calls(&test.right)
                }
                Condition::Aggregate(aggregate) => self.has_span(aggregate.span),
                Condition::Range(range) => has_sound_calls(&range.from) && has_sound_calls(&range.to),
                Condition::Any { branches, joint, span, .. } => {
                    let least = if let Joint::AtLeast(least) = joint { *least } else { 1 };
                    self.has_span(*span) && (1..=branches.len()).contains(&least)
                }
                Condition::Holds(_) | Condition::Not { .. } | Condition::Branch(_) => true,
            })
            && rule.actions().iter().filter_map(Action::started).all(|packet| self.has_packet(&packet))
            && named_cells(rule).into_iter().all(|var| var < rule.cells.len())
    }

    fn is_sound_packet(&self, id: PacketId, packet: &Packet) -> bool {
        let tests = [
            packet.decides,
            packet.requires,
            packet.until,
            packet.ensures,
            packet.repeat_while,
            packet.when_changed,
        ];
        self.has_span(packet.span)
            && packet.rules.is_sorted_by(|left, right| left < right)
            && packet.rules.iter().all(|rule| self.rules.get(rule.index()).and_then(Rule::packet) == Some(id))
            && tests.into_iter().flatten().all(|test| self.has_test(test, packet.subject.is_some()))
    }

    fn is_sound_strategy(&self, strategy: &Strategy) -> bool {
        match strategy {
            Strategy::Scheduled => true,
            Strategy::Planned(goal) => self.has_test(*goal, false),
            Strategy::Phases(phases) => phases.iter().all(|phase| match *phase {
                Phase::Run(packet, subject) => {
                    self.has_packet(&packet)
                        && subject.is_none_or(|subject| {
                            subject.index() < self.constants.len() && self.packets[packet].subject.is_some()
                        })
                }
                Phase::Jump(to) => to <= phases.len(),
                Phase::Branch { test, to, .. } => self.has_test(test, false) && to <= phases.len(),
            }),
        }
    }
}

/// Every position among its cells that a rule mentions.
fn named_cells(rule: &Rule) -> Vec<Var> {
    let mut cells = Vec::from_iter(rule.outer.iter().copied().chain(rule.period));
    for condition in rule.conditions.iter().flat_map(Condition::flattened) {
        cells.extend(condition.own_cells());
        match condition {
            Condition::Not { shared, .. } | Condition::Any { shared, .. } => cells.extend(shared),
            Condition::Range(range) => cells.extend(range.bounds().chain([range.var])),
            Condition::Aggregate(aggregate) => cells.extend(aggregate.shared.iter().chain([&aggregate.over])),
            Condition::Holds(_) | Condition::Compare(_) | Condition::Branch(_) => {}
        }
    }
    match &rule.kind {
        RuleKind::Backward { head, .. } => cells.extend(&head.args),
        RuleKind::Meta { subject, .. } => cells.push(*subject),
        RuleKind::Forward { .. } | RuleKind::Test | RuleKind::Never => {}
    }
    cells.extend(rule.rated_cells().chain(rule.noted_cells()));
    cells.extend(rule.actions().iter().flat_map(Action::cells));
    cells
}

fn has_sound_calls(expression: &Expression) -> bool {
    let fits = match expression {
        Expression::Call(function, operands) => function.takes(operands.len()),
        _ => true,
    };
    fits && expression.operands().iter().all(has_sound_calls)
}
