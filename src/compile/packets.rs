//! Rules in their files and packets, packet headers, and the strategy.

use foldhash::HashMap;

use super::Compiler;
use super::amendments::Enactment;
use super::rules::RuleBuilder;
use crate::diagnostic::Diagnostic;
use crate::model::{
    Action, Atom, Condition, Form, FormId, Packet, PacketId, Phase, Reflection, RuleId, RuleKind, Span,
    Strategy,
};
use crate::syntax::ast::{self, Conclusion, Sentence, Statement};
use crate::syntax::{Kind, Token};
use crate::text::{fold, nearest};

impl Compiler {
    pub(super) fn build_rules(&mut self, statements: &[Statement]) {
        let packets = self.name_packets(statements);
        let mut headers: HashMap<PacketId, &ast::Packet> = HashMap::default();
        let mut named: HashMap<(Option<PacketId>, String), Span> = HashMap::default();
        let mut numbers = 1..;
        for Enactment { statement, place, force } in self.enactments(statements) {
            let (statement, packet, first) = (&statements[statement], packets[place], self.kb.rules.len());
            match (statement, packet) {
                (Statement::Packet(header), Some(packet)) => {
                    headers.insert(packet, header);
                    self.build_header(packet, header);
                }
                // What is replaced for all time is not built, so its form needs no step.
                _ if force.as_ref().is_some_and(Vec::is_empty) => {}
                (Statement::Rule(rule), _) => {
                    let name = match &rule.header.name {
                        Some(name) => {
                            if let Some(first) =
                                named.insert((packet, fold(&name.text).into_owned()), name.span)
                            {
                                let message = format!(
                                    "another rule is named {}, at {}",
                                    name.text,
                                    self.kb.place(first)
                                );
                                self.refuse(
                                    name.span,
                                    message,
                                    "explanations quote the name, so choose another",
                                );
                            }
                            name.text.clone()
                        }
                        None => numbers.next().unwrap_or(0).to_string(),
                    };
                    let header = packet.and_then(|packet| headers.get(&packet)).copied();
                    let mut builder =
                        RuleBuilder::new(self, header.and_then(|header| header.subject.as_ref()));
                    if let (Some(header), Conclusion::Actions(_)) = (header, &rule.outcome) {
                        builder.inherited_notes = &header.notes;
                    }
                    let built = builder.rule(rule, name, packet);
                    if let (Some(built), Some(packet), Conclusion::Actions(_)) =
                        (built, packet, &rule.outcome)
                    {
                        self.kb.packets[packet].rules.push(built);
                    }
                }
                (Statement::Decision(table), _) => self.build_table(table),
                (Statement::Strategy(strategy, span), _) => self.build_strategy(strategy, *span),
                _ => {}
            }
            self.kb.rules[first..].iter_mut().for_each(|rule| rule.force.clone_from(&force));
        }
        for rule in (0..self.kb.rules.len()).map(RuleId::new) {
            self.check_placement(rule);
        }
    }

    /// Creates the packets, and gives the one that each statement belongs to.
    fn name_packets(&mut self, statements: &[Statement]) -> Vec<Option<PacketId>> {
        let mut above: HashMap<u32, PacketId> = HashMap::default();
        let mut owner = |statement: &Statement| match statement {
            Statement::Packet(header) => {
                if let Some(&first) = self.packets.get(fold(&header.name.text).as_ref()) {
                    let first = self.kb.place(self.kb.packets[first].span);
                    let message = format!("there is already a packet {}, at {first}", header.name.text);
                    self.refuse(header.name.span, message, "choose another name");
                }
                let packet = self.add_packet(&header.name.text, header.name.span);
                self.kb.packets[packet].subject = header.subject.as_ref().map(|subject| subject.text.clone());
                above.insert(header.name.span.source, packet);
                Some(packet)
            }
            Statement::Rule(rule) if rule.header.amendment.replaces.is_none() => {
                match (&rule.outcome, above.get(&rule.span.source)) {
                    (Conclusion::Head(_), _) | (Conclusion::Ranks { .. }, None) => None,
                    (_, Some(&packet)) => Some(packet),
                    (Conclusion::Actions(_), None) => {
                        let main = self
                            .packets
                            .get("main")
                            .copied()
                            .unwrap_or_else(|| self.add_packet("main", rule.span));
                        self.kb.packets[main].is_initial = true;
                        Some(main)
                    }
                }
            }
            _ => None,
        };
        statements.iter().map(&mut owner).collect()
    }

    fn add_packet(&mut self, name: &str, span: Span) -> PacketId {
        let packet = PacketId::new(self.kb.packets.len());
        self.kb.packets.push(Packet { name: name.into(), span, ..Packet::default() });
        self.packets.insert(fold(name).into_owned(), packet);
        packet
    }

    pub(super) fn packet_to_start(&mut self, name: &Token, has_subject: bool) -> Option<PacketId> {
        let Some(&packet) = self.packets.get(fold(&name.text).as_ref()) else {
            let help = match nearest(&name.text, self.kb.packets.iter().map(|packet| &packet.name)) {
                Some(near) => format!("did you mean {near}?"),
                None => format!("start it with `PACKET {} @`", name.text),
            };
            if !self.has_gaps {
                self.refuse(name.span, format!("there is no packet {}", name.text), help);
            }
            return None;
        };
        match (&self.kb.packets[packet].subject, has_subject) {
            (Some(subject), false) => {
                let help = format!("name it in a rule: CALL {} FOR ${subject}", name.text);
                self.refuse(name.span, format!("packet {} works on a ${subject}", name.text), help);
            }
            (None, true) => {
                self.refuse(name.span, format!("packet {} has no FOR", name.text), "add one to its header")
            }
            _ => {}
        }
        Some(packet)
    }

    fn build_header(&mut self, id: PacketId, header: &ast::Packet) {
        let single = |sentence: &Sentence| ast::Test {
            conditions: vec![ast::Condition::Holds(sentence.clone())],
            span: sentence.span,
        };
        let mut test = |keyword: &str, test: Option<&ast::Test>| {
            let name = format!("the {keyword} of packet {}", header.name.text);
            RuleBuilder::new(self, header.subject.as_ref()).test(name, test?)
        };
        let packet = Packet {
            decides: test("DECIDES", header.decides.as_ref().map(single).as_ref()),
            when_changed: test("WHEN CHANGED", header.when_changed.as_ref().map(single).as_ref()),
            requires: test("REQUIRES", header.requires.as_ref()),
            until: test("UNTIL", header.until.as_ref()),
            ensures: test("ENSURES", header.ensures.as_ref()),
            repeat_while: test("WHILE", header.repeat_while.as_ref()),
            control: header.control.unwrap_or_default(),
            is_initial: header.is_initial,
            on_demand: header.on_demand,
            ad_absurdum: header.ad_absurdum,
            ..std::mem::take(&mut self.kb.packets[id])
        };
        let span = packet.span;
        if header.repeat_while.is_some() && !packet.control.repeats() {
            self.refuse(
                span,
                "WHILE goes with REPEAT",
                "add REPEAT FIRST, REPEAT ALL or REPEAT NEXT, or use UNTIL",
            );
        }
        if packet.on_demand && header.decides.is_none() {
            self.refuse(span, "an ON DEMAND packet must say what it decides", "add DECIDES and a sentence");
        }
        if packet.is_initial && packet.subject.is_some() {
            self.refuse(span, "an INITIAL packet cannot have a FOR", "CALL it from another packet");
        }
        for (test, starts_it) in [(packet.decides, packet.on_demand), (packet.when_changed, true)] {
            let names_subject =
                |test: RuleId| self.kb.rules[test].positives().any(|atom| atom.args.contains(&0));
            if starts_it && packet.subject.is_some() && test.is_some_and(|test| !names_subject(test)) {
                self.refuse(
                    span,
                    "nothing would say what this packet is called FOR",
                    "use its variable in the sentence",
                );
            }
        }
        if let Some(feature) = packet.decides.and_then(|test| self.kb.rules[test].positives().next().cloned())
        {
            self.require_unique(&feature, "DECIDES");
            if packet.on_demand && self.kb.forms[feature.form].on_demand.replace(id).is_some() {
                self.refuse(
                    feature.span,
                    "another ON DEMAND packet decides this",
                    "keep one, and CALL the other from it",
                );
            }
        }
        self.kb.packets[id] = packet;
    }

    /// Whether a sentence has no slot, and no other form looks like the same sentence with another value.
    /// `ASSIGN` then has nothing to replace.
    fn has_one_value(&self, id: FormId) -> bool {
        let words = |form: &Form| form.shape().split(' ').map(String::from).collect::<Vec<_>>();
        let own = words(&self.kb.forms[id]);
        let is_variant = |other: &Form| {
            let other = words(other);
            let before = own.iter().zip(&other).take_while(|(mine, theirs)| mine == theirs).count();
            let after =
                own.iter().rev().zip(other.iter().rev()).take_while(|(mine, theirs)| mine == theirs).count();
            let follows_is = own[..before].last().is_some_and(|word| word == "is" || word == "are");
            follows_is || (before + after + 1 >= own.len().min(other.len()) && before + after > 0)
        };
        self.kb.forms[id].arity() == 0
            && !self.kb.written_forms().any(|(other, form)| other != id && is_variant(form))
    }

    /// A form with one slot needs no declaration to make that slot `UNIQUE`.
    fn require_unique(&mut self, atom: &Atom, keyword: &str) {
        let form = &mut self.kb.forms[atom.form];
        if form.unique.is_empty() && form.arity() == 1 && (!form.declared || keyword == "DECIDES") {
            form.unique.push(0);
        }
        if form.unique.is_empty() || (keyword == "DECIDES" && form.unique.len() > 1) {
            let help = match form.slots.last() {
                Some(slot) => format!("declare it like `FORM {form} UNIQUE ${} @`", slot.name),
                None => {
                    "declare the form with a variable for the part that changes, and make that UNIQUE".into()
                }
            };
            self.report(
                atom.span,
                Diagnostic::error(format!("{keyword} needs a form with one UNIQUE slot")).help(help),
            );
        }
    }

    /// There is no list of all goals, so something else must say which one a condition is about.
    fn check_goals(&mut self, id: RuleId) {
        let (kb, rule) = (&self.kb, &self.kb.rules[id]);
        let goal_of = |atom: &Atom| {
            kb.forms[atom.form].reflection().filter(|one| one.takes_goal()).map(|_| atom.args[1])
        };
        let is_supplied = |goal: usize| {
            let gives = |condition: &Condition| match condition {
                Condition::Holds(atom) if goal_of(atom) == Some(goal) => false,
                other => other.own_cells().contains(&goal),
            };
            let is_from_outside = rule.head().is_some_and(|head| head.args.contains(&goal))
                || (goal == 0
                    && kb
                        .packets
                        .iter()
                        .any(|packet| packet.subject.as_deref() == Some(rule.cells[0].name())));
            rule.cells[goal].constant().is_some()
                || is_from_outside
                || rule.conditions.iter().flat_map(Condition::flattened).any(gives)
        };
        let open = rule
            .premises()
            .into_iter()
            .find_map(|atom| Some((atom.span, goal_of(atom).filter(|&goal| !is_supplied(goal))?)));
        if let Some((span, goal)) = open {
            let message = format!("nothing says which goal ${} is", rule.cells[goal].name());
            self.refuse(span, message, "add a condition that gives it, like `the goal is $Goal`");
        }
    }

    /// Checks that what a rule asks for makes sense where it stands.
    fn check_placement(&mut self, id: RuleId) {
        self.check_goals(id);
        let rule = &self.kb.rules[id];
        let span = rule.span;
        let in_cycle = |packet: PacketId| self.kb.packets[packet].control.is_cycle();
        let assigned: Vec<Atom> = rule
            .actions()
            .iter()
            .filter_map(|action| if let Action::Assign(atom) = action { Some(atom.clone()) } else { None })
            .collect();
        let verb = |atom: &Atom| match self.kb.forms[atom.form].reflection() {
            Some(Reflection::Describes(verb, _)) => Some(verb),
            _ => None,
        };
        match rule.kind {
            RuleKind::Forward { packet, priority: Some(_), .. } if !in_cycle(packet) => {
                self.refuse(
                    span,
                    "PRIORITY orders the matches of a CYCLE",
                    "add CYCLE to the packet's header",
                );
            }
            RuleKind::Meta { packet: Some(packet), .. } if !in_cycle(packet) => {
                self.refuse(
                    span,
                    "this metarule has no matches to rank",
                    "make its packet a CYCLE, or move it above the first packet",
                );
            }
            RuleKind::Meta { packet, subject, .. } => {
                let help = match packet {
                    Some(_) => "in a packet, write $Match WOULD ADD ( … ), WOULD REMOVE ( … ) or USES ( … )",
                    None => "above the first packet, write $Packet ACHIEVES ( … ) or REQUIRES ( … )",
                };
                let is_described = rule.positives().any(|atom| {
                    self.kb.forms[atom.form].reflection().is_some() && atom.args.contains(&subject)
                });
                if rule
                    .premises()
                    .into_iter()
                    .filter_map(verb)
                    .any(|verb| verb.describes_packets() != packet.is_none())
                {
                    self.refuse(span, "this description does not suit where the metarule stands", help);
                } else if !is_described {
                    self.refuse(span, format!("nothing describes ${}", rule.cells[subject].name()), help);
                }
            }
            _ => {}
        }
        for atom in &assigned {
            if !self.has_one_value(atom.form) {
                self.require_unique(atom, "ASSIGN");
            }
        }
    }

    fn build_strategy(&mut self, strategy: &ast::Strategy, span: Span) {
        if self.kb.strategy.is_some() {
            return self.refuse(
                span,
                "there is already a STRATEGY",
                "keep one; put shared packets in a file that each INCLUDEs",
            );
        }
        self.kb.strategy = match strategy {
            ast::Strategy::Scheduled => Some(Strategy::Scheduled),
            ast::Strategy::Planned(goal) => self.strategy_test("goal", goal).map(Strategy::Planned),
            ast::Strategy::Phases(phases) => {
                let mut code = Vec::new();
                self.flatten(phases, &mut code, &mut Vec::new());
                Some(Strategy::Phases(code))
            }
        };
    }

    fn strategy_test(&mut self, keyword: &str, test: &ast::Test) -> Option<RuleId> {
        RuleBuilder::new(self, None).test(format!("the strategy's {keyword}"), test)
    }

    /// Appends phases as jumps. `exits` gathers the `UNTIL`s that leave the innermost loop.
    fn flatten(&mut self, phases: &[ast::Phase], code: &mut Vec<Phase>, exits: &mut Vec<usize>) {
        let land = |code: &mut Vec<Phase>, from: usize| {
            let here = code.len();
            if let Some(Phase::Jump(to) | Phase::Branch { to, .. }) = code.get_mut(from) {
                *to = here;
            }
        };
        for phase in phases {
            let start = code.len();
            match phase {
                ast::Phase::Run(name, subject) => {
                    let packet = self.packets.get(fold(&name.text).as_ref());
                    let has_subject = subject.is_some()
                        || packet.is_some_and(|&packet| self.kb.packets[packet].subject.is_some());
                    let named = subject.as_ref().filter(|subject| subject.kind != Kind::Variable);
                    let named = named.map(|subject| self.constant(subject));
                    code.extend(
                        self.packet_to_start(name, has_subject).map(|packet| Phase::Run(packet, named)),
                    );
                }
                ast::Phase::Until(test) => {
                    exits.push(start);
                    code.extend(self.strategy_test("UNTIL", test).map(|test| Phase::Branch {
                        test,
                        when: true,
                        to: 0,
                    }));
                }
                ast::Phase::Loop(body) => {
                    let mut exits = Vec::new();
                    self.flatten(body, code, &mut exits);
                    code.push(Phase::Jump(start));
                    exits.into_iter().for_each(|exit| land(code, exit));
                }
                ast::Phase::If(test, then, otherwise) => {
                    code.extend(self.strategy_test("IF", test).map(|test| Phase::Branch {
                        test,
                        when: false,
                        to: 0,
                    }));
                    self.flatten(then, code, exits);
                    let skip = code.len();
                    code.push(Phase::Jump(0));
                    land(code, start);
                    self.flatten(otherwise, code, exits);
                    land(code, skip);
                }
            }
        }
    }
}
