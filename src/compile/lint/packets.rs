//! Packets that never run, features that never get a value, and rules that never get their facts.

use foldhash::{HashMap, HashSet};

use super::Linter;
use crate::compile::PatternIndex;
use crate::model::{
    Action, Atom, Control, FormId, PacketId, Phase, Reflection, Row, Rule, RuleId, Strategy, Supply,
};

impl Linter<'_> {
    pub fn idle_packets(&mut self) {
        let kb = self.kb;
        // An interpreter may fire any rule, whether or not its packet is active.
        let reads_matches = |rule: &Rule| {
            let is_meta = matches!(rule.kind, crate::model::RuleKind::Meta { .. });
            let mut read = rule.premises().into_iter().filter_map(|atom| kb.forms[atom.form].reflection());
            read.any(|one| one == Reflection::MatchOf || (one.is_lazy() && !is_meta))
        };
        if kb.rules.iter().any(reads_matches) {
            return;
        }
        let is_chosen = |id: PacketId| match &kb.strategy {
            Some(Strategy::Phases(phases)) => {
                phases.iter().any(|phase| matches!(phase, Phase::Run(packet, _) if *packet == id))
            }
            Some(Strategy::Scheduled) => kb.packets[id].is_schedulable(),
            Some(Strategy::Planned(_)) => kb.packets[id].is_schedulable() && kb.packets[id].goal().is_some(),
            None => false,
        };
        let roots = kb
            .packets()
            .filter(|(id, packet)| packet.on_demand || packet.when_changed.is_some() || is_chosen(*id))
            .map(|(id, _)| id);
        let mut reached: indexmap::IndexSet<PacketId> =
            kb.initial_packets().into_iter().chain(roots).collect();
        let mut next = 0;
        while let Some(&packet) = reached.get_index(next) {
            reached.extend(
                kb.packets[packet]
                    .rules
                    .iter()
                    .flat_map(|&rule| kb.rules[rule].actions())
                    .filter_map(Action::started),
            );
            next += 1;
        }
        for (_, packet) in kb.packets().filter(|(id, _)| !reached.contains(id)) {
            let help = format!(
                "mark it INITIAL, name it in the STRATEGY, or write ACTIVATE {} in a rule",
                packet.name
            );
            self.warn(
                "W10",
                packet.span,
                format!("nothing activates packet {}, so it never runs", packet.name),
                help,
            );
        }
    }

    pub fn unassigned_features(&mut self) {
        let kb = self.kb;
        let made: HashSet<FormId> = kb.rules.iter().flat_map(Rule::products).map(|atom| atom.form).collect();
        for feature in
            kb.packets.iter().filter_map(|packet| packet.decides).flat_map(|test| kb.rules[test].positives())
        {
            if !made.contains(&feature.form) {
                let message = format!("no rule assigns the feature `{}`", kb.forms[feature.form]);
                self.warn("W11", feature.span, message, "add a rule that ASSIGNs it, or check its wording");
            }
        }
    }

    /// A condition that only rules could meet, and that none does.
    pub fn starved_rules(&mut self) {
        let kb = self.kb;
        let pattern = |rule: RuleId, atom: &Atom| {
            atom.args.iter().map(|&var| self.program.clause_of(rule).frame[var]).collect::<Row>()
        };
        let mut made: HashMap<FormId, PatternIndex<RuleId>> = HashMap::default();
        for (id, rule) in kb.rules() {
            rule.products().for_each(|atom| made.entry(atom.form).or_default().insert(pattern(id, atom), id));
        }
        let mut starved = Vec::new();
        for (id, rule) in kb.written_rules() {
            let is_unmet = |atom: &&Atom| {
                let has_names = pattern(id, atom).iter().any(|value| value.is_known());
                kb.forms[atom.form].supply == Supply::Rules
                    && has_names
                    && made
                        .get(&atom.form)
                        .is_some_and(|makers| makers.matching(&pattern(id, atom)).is_empty())
            };
            starved.extend(rule.positives().find(is_unmet).map(|atom| (id, atom.span)));
        }
        for (id, span) in starved {
            let fate = if kb.rules[id].packet().is_some() { "fire" } else { "apply" };
            let message = format!(
                "{} can never {fate}: no rule gives `{}`",
                kb.cite(id),
                crate::text::tidy(kb.quote(span))
            );
            self.warn(
                "W12",
                span,
                message,
                "check the spelling of its names; if fact files give it, declare the form with FACT",
            );
        }
    }

    /// `DO ALL` takes a rule's matches at once, and the first firing changes the value that the others hold.
    pub fn running_totals(&mut self, rule: &Rule) {
        let kb = self.kb;
        if rule.packet().is_none_or(|packet| kb.packets[packet].control != Control::DoAll) {
            return;
        }
        for action in rule.actions() {
            let Action::Assign(assigned) = action else { continue };
            let reads_it = |atom: &Atom| {
                atom.form == assigned.form && atom.args.iter().any(|&var| rule.lookup(var).is_some())
            };
            let has_other_matches = |atom: &Atom| {
                let is_free = |(slot, var): (usize, &usize)| {
                    rule.cells[*var].constant().is_none()
                        && !assigned.args.contains(var)
                        && !kb.forms[atom.form].unique.contains(&slot)
                };
                atom.args.iter().enumerate().any(is_free)
            };
            if rule.positives().any(reads_it) && rule.positives().any(has_other_matches) {
                let message =
                    "only the first match will fire, since it changes the value that the others have read";
                self.warn(
                    "W45",
                    assigned.span,
                    message,
                    "use SUM for a total, or a CYCLE with a NOT that marks what is done",
                );
            }
        }
    }

    pub fn dead_actions(&mut self, rule: &Rule) {
        if rule
            .actions()
            .iter()
            .rev()
            .skip(1)
            .any(|action| matches!(action, Action::Return | Action::Stop(_) | Action::Suspend(_)))
        {
            self.warn("W13", rule.span, "the actions after RETURN, STOP or SUSPEND never run", "put it last");
        }
    }
}
