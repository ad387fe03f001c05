//! What is worked out once about a knowledge base's forward rules.

use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::agenda::Network;
use super::rank::Ranking;
use super::{interference, meta};
use crate::belief::Triggers;
use crate::compile::Program;
use crate::model::{Control, FormId, PacketId, Reflection, RuleId, RuleKind, Tactic, Verb};

/// What every run of one knowledge base shares.
#[derive(Debug)]
pub(crate) struct Rulebook {
    pub(super) triggers: Arc<Triggers>,
    /// By packet, built when it first runs.
    networks: Vec<OnceLock<Arc<Network>>>,
    /// By packet, found when it first runs.
    early_askers: Vec<OnceLock<Vec<usize>>>,
    revises_exactly: OnceLock<bool>,
    /// By the packet whose matches they rank, or `None` for packets.
    pub(super) metarules: HashMap<Option<PacketId>, Vec<RuleId>>,
    /// The packets that a change to each form calls.
    pub(super) watchers: HashMap<FormId, Vec<PacketId>>,
    /// The built-in forms that some rule reads.
    pub(super) reflections: Vec<(Reflection, FormId)>,
    /// Those that are worked out when a search looks for them: `IS A MATCH OF` and its kin.
    pub(super) lazy_forms: Vec<(Reflection, FormId)>,
    /// The descriptions that metarules read, each with the form that it describes and its own form.
    pub(super) meta_descriptions: Vec<(Verb, FormId, FormId)>,
    pub(super) meta_triggers: Triggers,
    /// The rules and metarules that read a lazy form, whose matches any firing may change.
    pub(super) volatile: Vec<RuleId>,
    /// The rules that some metarule's description can fit.
    pub(super) described: HashSet<RuleId>,
    /// By rule, whether each firing ends its own match, which then need not be remembered.
    pub(super) consumes_premise: Vec<bool>,
}

impl Rulebook {
    pub fn new(program: &Program) -> Self {
        let kb = &program.kb;
        let forward = || kb.packets.iter().flat_map(|packet| packet.rules.iter().copied());
        let triggers = Triggers::new(program, forward());
        let (mut metarules, mut watchers) =
            (HashMap::<_, Vec<_>>::default(), HashMap::<_, Vec<_>>::default());
        for (id, rule) in kb.rules() {
            if let RuleKind::Meta { packet, .. } = rule.kind {
                metarules.entry(packet).or_default().push(id);
            }
        }
        for (id, packet) in kb.packets() {
            for atom in packet.when_changed.iter().flat_map(|&test| kb.rules[test].positives()) {
                watchers.entry(atom.form).or_default().push(id);
            }
        }
        let read: IndexSet<FormId> =
            kb.rules.iter().flat_map(|rule| rule.premises()).map(|atom| atom.form).collect();
        let reflections: Vec<_> =
            read.into_iter().filter_map(|form| Some((kb.forms[form].reflection()?, form))).collect();
        let all_metarules = || kb.rules().filter(|(_, rule)| matches!(rule.kind, RuleKind::Meta { .. }));
        let meta_triggers = Triggers::new(program, all_metarules().map(|(id, _)| id));
        let in_metarules: HashSet<FormId> =
            all_metarules().flat_map(|(_, rule)| rule.premises()).map(|atom| atom.form).collect();
        let (mut lazy_forms, mut meta_descriptions) = (Vec::new(), Vec::new());
        for &(reflection, form) in &reflections {
            match reflection {
                Reflection::Describes(verb, described) if in_metarules.contains(&form) => {
                    meta_descriptions.push((verb, described, form))
                }
                _ if reflection.is_lazy() => lazy_forms.push((reflection, form)),
                _ => {}
            }
        }
        let is_volatile = |&rule: &RuleId| {
            lazy_forms.iter().any(|&(_, form)| triggers.reads(rule, form) || meta_triggers.reads(rule, form))
        };
        let volatile = forward().chain(all_metarules().map(|(id, _)| id)).filter(is_volatile).collect();
        let networks = kb.packets.iter().map(|_| OnceLock::new()).collect();
        let steered = metarules
            .iter()
            .filter_map(|(packet, metarules)| Some(meta::described_rules(program, (*packet)?, metarules)));
        let described = steered.flatten().collect();
        Self {
            triggers: Arc::new(triggers),
            networks,
            early_askers: kb.packets.iter().map(|_| OnceLock::new()).collect(),
            revises_exactly: OnceLock::new(),
            metarules,
            watchers,
            reflections,
            lazy_forms,
            meta_descriptions,
            meta_triggers,
            volatile,
            described,
            consumes_premise: kb
                .rules
                .iter()
                .map(|rule| interference::consumes_premise(program, rule))
                .collect(),
        }
    }

    /// The positions of the rules whose open questions cannot be left until nothing else can fire.
    pub(super) fn early_askers(&self, program: &Program, id: PacketId) -> &[usize] {
        self.early_askers[id.index()].get_or_init(|| {
            let packet = &program.kb.packets[id];
            let mut askers: Vec<usize> = (0..packet.rules.len()).collect();
            askers.retain(|&position| program.may_be_unknown(program.clause_of(packet.rules[position])));
            if packet.control.is_cycle() {
                if !askers.is_empty() && interference::commute(program, id, &packet.rules) {
                    askers.clear();
                }
                return askers;
            }
            // Elsewhere rules take turns, so a rule's matches compete only with each other.
            let takes_all = matches!(packet.control, Control::DoAll | Control::RepeatAll);
            askers.retain(|&position| {
                let rule = packet.rules[position];
                let is_harmless = interference::has_fixed_effect(&program.kb.rules[rule])
                    || (takes_all && interference::commute(program, id, &[rule]));
                !is_harmless
            });
            askers
        })
    }

    /// Whether [`Run::revise`](super::Run::revise) is sure to end as a fresh run would.
    pub fn revises_exactly(&self, program: &Program) -> bool {
        *self.revises_exactly.get_or_init(|| interference::revises_exactly(program))
    }

    pub(super) fn network(&self, program: &Program, packet: PacketId) -> Arc<Network> {
        let network = self.networks[packet.index()].get_or_init(|| {
            let packet = &program.kb.packets[packet];
            let tactic = if let Control::Cycle(tactic) = packet.control { tactic } else { Tactic::RuleOrder };
            Arc::new(Network::new(
                program,
                packet.rules.iter().map(|&rule| Ranking::new(program, rule, tactic)).collect(),
            ))
        });
        network.clone()
    }

    pub(super) fn form(&self, wanted: Reflection) -> Option<FormId> {
        self.reflections.iter().find(|(reflection, _)| *reflection == wanted).map(|(_, form)| *form)
    }

    /// Whether any rule concludes or assumes.
    pub fn has_beliefs(&self, program: &Program) -> bool {
        program
            .kb
            .packets
            .iter()
            .flat_map(|packet| &packet.rules)
            .any(|&rule| self.triggers.is_maintained(rule))
    }
}
