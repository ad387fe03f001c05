//! Forward rules that act on a `NOT` before the rule that would make the sentence true has fired.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::Linter;
use crate::compile::PatternIndex;
use crate::model::{Action, Atom, Condition, Control, FormId, Id, Packet, Rule, RuleId, RuleKind};

/// A rule is compared with this many of those that might overturn it.
const MOST_COMPARED: usize = 50;

fn has_priority(rule: &Rule) -> bool {
    matches!(rule.kind, RuleKind::Forward { priority: Some(_), .. })
}

/// The sentences that the rule needs to be absent.
fn denied(rule: &Rule) -> Vec<&Atom> {
    let negations = rule.conditions.iter().filter(|one| matches!(one, Condition::Not { .. }));
    let inside = negations.flat_map(Condition::inner);
    inside.filter_map(|one| if let Condition::Holds(atom) = one { Some(atom) } else { None }).collect()
}

/// For each form, those that its Bacchus rules need.
type Proofs = HashMap<FormId, IndexSet<FormId>>;

/// The nearest forms that help to prove this one.
fn supports(proofs: &Proofs, form: FormId) -> Vec<FormId> {
    let mut reached = IndexSet::from([form]);
    let mut next = 0;
    while next < reached.len() && reached.len() < MOST_COMPARED {
        if let Some(needed) = proofs.get(&reached[next]) {
            reached.extend(needed.iter().take(MOST_COMPARED));
        }
        next += 1;
    }
    reached.into_iter().skip(1).collect()
}

impl Linter<'_> {
    pub fn premature_negations(&mut self) {
        let kb = self.kb;
        // Metarules choose the order themselves, and a packet that fires once never reaches the later rule.
        let mut ranked = HashSet::default();
        let mut proofs = Proofs::default();
        for rule in &kb.rules {
            if let Some(head) = rule.head().filter(|_| !rule.is_exception()) {
                proofs.entry(head.form).or_default().extend(rule.positives().map(|atom| atom.form));
            }
            if let RuleKind::Meta { packet: Some(packet), .. } = rule.kind {
                ranked.insert(packet);
            }
        }
        for (id, packet) in kb.packets() {
            let fires_once =
                matches!(packet.control, Control::DoFirst | Control::DoNext | Control::RepeatNext);
            if !fires_once && !ranked.contains(&id) {
                self.premature_negations_in(packet, &proofs);
            }
        }
    }

    fn premature_negations_in(&mut self, packet: &Packet, proofs: &Proofs) {
        let (kb, program) = (self.kb, self.program);
        // Going upwards, this holds just the rules below the one in hand.
        let mut below: HashMap<FormId, PatternIndex<RuleId>> = HashMap::default();
        for &id in packet.rules.iter().rev() {
            let (rule, frame) = (&kb.rules[id], &program.clause_of(id).frame);
            let speaks = rule.actions().iter().any(|action| matches!(action, Action::Say(_)));
            let leaves = rule
                .actions()
                .iter()
                .any(|action| matches!(action, Action::Return | Action::Stop(_) | Action::Suspend(_)));
            let makes = |form| rule.products().any(|atom| atom.form == form);
            if speaks && !leaves && !has_priority(rule) {
                for atom in denied(rule).into_iter().filter(|atom| !makes(atom.form)) {
                    // A rule that follows from this one, or from the same absence, is a next step.
                    let overturns = |&later: &RuleId| {
                        let premises = kb.rules[later].premises();
                        !premises.is_empty()
                            && !has_priority(&kb.rules[later])
                            && !premises.iter().any(|premise| makes(premise.form))
                            && !denied(&kb.rules[later]).iter().any(|other| other.form == atom.form)
                    };
                    let mut makers = Vec::new();
                    if let Some(direct) = below.get(&atom.form) {
                        makers.extend(direct.matching(&atom.row(frame)));
                    }
                    for ground in supports(proofs, atom.form).into_iter().filter(|&form| !makes(form)) {
                        let Some(indirect) = below.get(&ground) else { continue };
                        makers.extend(indirect.matching(&vec![Id::FREE; kb.forms[ground].arity()]));
                    }
                    if let Some(later) = makers.into_iter().take(MOST_COMPARED).find(overturns) {
                        let message = format!(
                            "this rule may SAY its text before {} can make this true",
                            kb.cite(later)
                        );
                        let help = "what is said is never taken back: move this rule below that one, or to a \
                                    later packet. If the order is meant, give this rule a packet before it";
                        self.warn("W44", atom.span, message, help);
                        break;
                    }
                }
            }
            for atom in rule.products() {
                below.entry(atom.form).or_default().insert(atom.row(frame), id);
            }
        }
    }
}
