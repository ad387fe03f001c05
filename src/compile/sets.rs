//! Sets: those declared, and what the rules imply about the rest.

use foldhash::{HashMap, HashSet};

use super::Compiler;
use crate::diagnostic::Diagnostic;
use crate::model::{
    Action, Atom, Condition, ConstantId, Domain, FormId, Reflection, Rule, Set, SetId, Sign, Span, Supply,
    Value,
};
use crate::syntax::ast::{SetBody, Statement};
use crate::syntax::{Token, is_variable_letter, set_of_variable};
use crate::text::{fold, listed, nearest};

/// For each slot of each form, the sets of the variables that stand in it.
type Occupants = Vec<Vec<Vec<SetId>>>;

fn atoms_of(rule: &Rule) -> impl Iterator<Item = &Atom> {
    rule.head().into_iter().chain(rule.premises()).chain(rule.actions().iter().filter_map(Action::atom))
}

impl Compiler {
    pub(super) fn set_named(&mut self, name: &str, span: Span) -> SetId {
        *self.sets.entry(fold(name).into_owned()).or_insert_with(|| {
            self.kb.sets.push(Set::new(name, span));
            SetId::new(self.kb.sets.len() - 1)
        })
    }

    pub(super) fn set_of(&mut self, variable: &Token) -> SetId {
        self.set_named(set_of_variable(&variable.text), variable.span)
    }

    fn declared_set(&mut self, name: &Token) -> SetId {
        if set_of_variable(&name.text) != name.text || !name.text.chars().all(is_variable_letter) {
            let help = "a set's name holds letters, digits and _, and does not end in a digit";
            self.refuse(name.span, format!("no variable could range over `{}`", name.text), help);
        }
        let set = self.set_named(&name.text, name.span);
        self.kb.sets[set].declared = true;
        set
    }

    pub(super) fn declare_sets(&mut self, statements: &[Statement]) {
        for (name, domain) in [("Number", Domain::ANY_NUMBER), ("Date", Domain::ANY_DATE)] {
            let set = self.set_named(name, Span::default());
            self.kb.sets[set].domain = domain;
            self.kb.sets[set].declared = true;
        }
        for statement in statements {
            let Statement::Set(name, body) = statement else { continue };
            let set = self.declared_set(name);
            let domain = match body {
                SetBody::Includes(subsets) => {
                    let subsets: Vec<SetId> =
                        subsets.iter().map(|subset| self.declared_set(subset)).collect();
                    self.kb.sets[set].includes.extend(subsets);
                    continue;
                }
                SetBody::Members(members) => {
                    let members = self.members(members);
                    self.kb.sets[set].members.extend(members);
                    Domain::Listed
                }
                SetBody::Open => Domain::Open,
                SetBody::Closed => Domain::Closed,
                SetBody::Measures(domain) => domain.clone(),
            };
            match &self.kb.sets[set].domain {
                Domain::Open => self.kb.sets[set].domain = domain,
                known if *known == domain => {}
                known => {
                    let message = format!("{} already holds {}", name.text, known.describe());
                    self.refuse(name.span, message, "declare a set once, or choose another name");
                }
            }
        }
        self.link_supersets();
        for set in self.kb.sets.clone() {
            let holds_names = |subset: &SetId| self.kb.sets[*subset].domain.holds_names();
            let includes_itself = |subset: &SetId| set.supersets.contains(subset);
            let is_all_names = set.domain.holds_names() && set.includes.iter().all(holds_names);
            if !set.includes.is_empty() && !is_all_names {
                self.refuse(
                    set.span,
                    "INCLUDES joins sets of names only",
                    "leave out the sets of numbers and dates",
                );
            } else if set.includes.iter().any(includes_itself) {
                self.refuse(
                    set.span,
                    format!("{} includes itself", set.name),
                    "take out one INCLUDES of the circle",
                );
            }
        }
    }

    fn link_supersets(&mut self) {
        let mut parents = vec![Vec::new(); self.kb.sets.len()];
        for (id, set) in self.kb.sets() {
            set.includes.iter().for_each(|subset| parents[subset.index()].push(id));
        }
        for (index, set) in self.kb.sets.iter_mut().enumerate() {
            let mut found = indexmap::IndexSet::from([SetId::new(index)]);
            let mut next = 0;
            while let Some(&reached) = found.get_index(next) {
                found.extend(&parents[reached.index()]);
                next += 1;
            }
            set.supersets = found.into_iter().collect();
        }
    }

    /// Gives every slot a set, and every set its kind, its subsets and the members that rules name.
    pub(super) fn settle_sets(&mut self) {
        let occupants = self.occupants();
        let fillable = self.fillable(&occupants);
        self.infer_measures(&occupants, &fillable);
        while self.read_amounts() {
            self.infer_measures(&occupants, &fillable);
        }
        self.link_supersets();
        self.type_slots(&occupants);
        self.read_amounts();
        self.link_supersets();
        self.close_subsets();
        self.enrol_constants();
        self.find_aliases(&occupants, &fillable);
        self.link_supersets();
        for id in (0..self.kb.forms.len()).map(FormId::new) {
            if let Some(Reflection::Describes(_, described)) = self.kb.forms[id].reflection() {
                let slots = self.kb.forms[described].slots.clone();
                self.kb.forms[id].slots[1..].clone_from_slice(&slots);
            }
        }
    }

    fn occupants(&self) -> Occupants {
        let declared =
            |form: &crate::model::Form| form.slots.iter().map(|slot| Vec::from_iter(slot.set)).collect();
        let mut occupants: Occupants = self.kb.forms.iter().map(declared).collect();
        for rule in &self.kb.rules {
            for atom in atoms_of(rule) {
                let (form, args) = match self.kb.forms[atom.form].reflection() {
                    Some(Reflection::Describes(_, described)) => (described, &atom.args[1..]),
                    _ => (atom.form, &atom.args[..]),
                };
                for (sets, &arg) in occupants[form.index()].iter_mut().zip(args) {
                    let cell = &rule.cells[arg];
                    let named = self.sets.get(fold(set_of_variable(cell.name())).as_ref()).copied();
                    let mut set = named.or(cell.set());
                    // `[the bonus] = [the pay]` does not hold other rules' bonuses to the bounds of pay.
                    if cell.is_unnamed()
                        && set.is_some_and(|set| matches!(self.kb.sets[set].domain, Domain::Number { .. }))
                    {
                        set = self.kb.set_named("Number");
                    }
                    sets.extend(set.filter(|set| !sets.contains(set)));
                }
            }
        }
        occupants
    }

    /// The sets that a fact, an answer or an action can put a name in.
    fn fillable(&self, occupants: &Occupants) -> HashSet<SetId> {
        let mut fillable = HashSet::default();
        for (id, form) in
            self.kb.forms().filter(|(_, form)| matches!(form.supply, Supply::Fact | Supply::Ask))
        {
            for (slot, sets) in form.slots.iter().zip(&occupants[id.index()]) {
                fillable.extend(slot.set.or(sets.first().copied().filter(|_| sets.len() == 1)));
            }
        }
        for rule in &self.kb.rules {
            let fresh = rule
                .actions()
                .iter()
                .filter_map(|action| if let Action::New(var) = action { Some(*var) } else { None });
            fillable.extend(fresh.filter_map(|var| rule.cells[var].set()));
        }
        let subjects = self.kb.packets.iter().filter_map(|packet| packet.subject.as_deref());
        fillable.extend(subjects.filter_map(|name| self.sets.get(fold(set_of_variable(name)).as_ref())));
        fillable
    }

    /// A set that only calculations fill holds numbers or dates, without a declaration.
    fn infer_measures(&mut self, occupants: &Occupants, fillable: &HashSet<SetId>) {
        loop {
            let mut found: Vec<(SetId, Domain)> =
                self.kb.rules.iter().flat_map(|rule| self.implied_domains(rule)).collect();
            for sets in occupants.iter().flatten() {
                if let Some(domain) = sets.iter().find_map(|&set| measure_of(&self.kb.sets[set].domain)) {
                    found.extend(sets.iter().map(|&set| (set, domain.clone())));
                }
            }
            let is_free = |set: &Set| !set.declared && set.domain == Domain::Open;
            found.retain(|(set, _)| is_free(&self.kb.sets[*set]) && !fillable.contains(set));
            if found.is_empty() {
                return;
            }
            for (set, domain) in found.into_iter().rev() {
                self.kb.sets[set].domain = domain;
            }
        }
    }

    fn type_slots(&mut self, occupants: &Occupants) {
        let mut constants: HashMap<(FormId, usize), Vec<Value>> = HashMap::default();
        for rule in &self.kb.rules {
            let typed = self.cells_typed_by_use(rule);
            for atom in atoms_of(rule) {
                for (slot, _) in
                    occupants[atom.form.index()].iter().enumerate().filter(|(_, sets)| sets.is_empty())
                {
                    let value = rule.cells[atom.args[slot]]
                        .constant()
                        .map(|constant| self.kb.constants[constant].clone());
                    constants.entry((atom.form, slot)).or_default().extend(value);
                    // A bracket that is used as a date or a name tells as much as one in its slot would.
                    let uses = typed
                        .iter()
                        .filter(|(var, _)| *var == atom.args[slot] && rule.cells[*var].is_unnamed());
                    constants
                        .entry((atom.form, slot))
                        .or_default()
                        .extend(uses.map(|(_, like)| like.clone()));
                }
            }
        }
        for id in (0..self.kb.forms.len()).map(FormId::new) {
            if self.kb.forms[id].declared || self.kb.forms[id].reflection().is_some() {
                continue;
            }
            for (slot, sets) in occupants[id.index()].iter().enumerate() {
                let values = constants.remove(&(id, slot)).unwrap_or_default();
                let holds_all = |set: &&Set| values.iter().all(|value| set.domain.admits(value));
                let set = match sets.is_empty() {
                    true => self.kb.sets[..2].iter().position(|set| holds_all(&set)).map(SetId::new),
                    false => self.union_of(sets, id),
                };
                let name = set.map_or("Name".into(), |set| self.kb.sets[set].name.clone());
                let slot = &mut self.kb.forms[id].slots[slot];
                slot.set = set;
                if slot.name.is_empty() || (set.is_some() && sets.len() > 1) {
                    slot.name = name;
                }
            }
        }
    }

    /// The set for an undeclared slot. A mix of names with numbers or dates has none.
    fn union_of(&mut self, sets: &[SetId], form: FormId) -> Option<SetId> {
        if let Some(&widest) =
            sets.iter().find(|&&outer| sets.iter().all(|&inner| self.kb.within(inner, outer)))
        {
            return Some(widest);
        }
        let measures: Vec<Option<Domain>> =
            sets.iter().map(|&set| measure_of(&self.kb.sets[set].domain)).collect();
        if measures.iter().any(Option::is_some) {
            let holds_all = |set: &Set| measures.iter().all(|measure| measure.as_ref() == Some(&set.domain));
            return self.kb.sets[..2].iter().position(holds_all).map(SetId::new);
        }
        let mut sets = sets.to_vec();
        sets.sort();
        let has_just_these = |set: &Set| {
            set.declared
                && set.includes.len() == sets.len()
                && sets.iter().all(|inner| set.includes.contains(inner))
        };
        if let Some(named) = self.kb.sets.iter().position(has_just_these) {
            return Some(SetId::new(named));
        }
        let names: Vec<String> = sets.iter().map(|&set| self.kb.sets[set].name.clone()).collect();
        let span = self.kb.forms[form].span;
        let union = self.set_named(&names.join("_or_"), span);
        if self.kb.sets[union].includes.is_empty() {
            self.kb.sets[union].is_union = true;
            self.kb.sets[union].includes = sets;
            self.kb.sets[union].supersets = vec![union];
        }
        let message =
            format!("a slot of `{}` takes the union of {}", self.kb.forms[form], listed(&names, "and"));
        let help = format!(
            "name it with `SET Name INCLUDES {} @` and declare the form, or use --augment",
            names.join(", ")
        );
        self.report(span, Diagnostic::remark(message).help(help));
        Some(union)
    }

    fn close_subsets(&mut self) {
        for id in (0..self.kb.sets.len()).map(SetId::new) {
            let set = &self.kb.sets[id];
            if set.domain == Domain::Open
                && set.supersets.iter().any(|&outer| self.kb.sets[outer].domain.is_closed())
            {
                self.kb.sets[id].domain = Domain::Closed;
            }
        }
    }

    /// A name joins a set by filling one of its slots in a rule.
    fn enrol_constants(&mut self) {
        let mut uses = Vec::new();
        for rule in &self.kb.rules {
            let joins = !rule.is_never();
            for atom in atoms_of(rule) {
                let filled = self.kb.forms[atom.form].slots.iter().zip(&atom.args);
                let result = rule.table.as_ref().filter(|_| rule.head() == Some(atom));
                let span = result.map_or(atom.span, |mark| mark.result);
                uses.extend(
                    filled.filter_map(|(slot, &arg)| {
                        Some((slot.set?, rule.cells[arg].constant()?, span, joins))
                    }),
                );
            }
        }
        let assigned =
            self.kb.rules.iter().filter(|rule| !rule.is_never()).flat_map(|rule| self.assigned_names(rule));
        uses.extend(assigned.map(|(set, name, span)| (set, name, span, true)));
        let mut enrolled: HashSet<_> = HashSet::default();
        for set in &self.kb.sets {
            enrolled.extend(
                set.supersets
                    .iter()
                    .flat_map(|&outer| set.members.iter().map(move |&member| (outer, member))),
            );
        }
        for (id, constant, span, joins) in uses {
            let (set, value) = (&self.kb.sets[id], &self.kb.constants[constant]);
            if !set.domain.admits(value) {
                let message = format!("`{value}` cannot stand for ${}", set.name);
                self.refuse(span, message, format!("write {}", set.domain.describe()));
            } else if set.domain == Domain::Listed && !enrolled.contains(&(id, constant)) {
                let members = || set.members.iter().map(|&member| self.kb.constants[member].to_string());
                let help = match nearest(&value.to_string(), members()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => format!("its members are {}", listed(members(), "and")),
                };
                self.refuse(span, format!("`{value}` is not in the set {}", set.name), help);
            } else if joins && set.domain.holds_names() && enrolled.insert((id, constant)) {
                self.kb.sets[id].members.push(constant);
            }
        }
    }

    /// Each `$Colour = red`, which puts red in Colour just as a slot would.
    fn assigned_names(&self, rule: &Rule) -> Vec<(SetId, ConstantId, Span)> {
        let assigned = |condition: &Condition| {
            let Condition::Compare(test) = condition else { return None };
            let (var, value) = test.binding(|var| rule.cells[var].constant().is_some())?;
            let set = rule.cells[var].set().filter(|&set| self.kb.sets[set].domain.holds_names())?;
            Some((set, rule.cells[*value.term()?].constant()?, test.span))
        };
        rule.conditions.iter().flat_map(Condition::flattened).filter_map(assigned).collect()
    }

    /// A set that nothing names or fills stands for the sets it shares slots with.
    fn find_aliases(&mut self, occupants: &Occupants, fillable: &HashSet<SetId>) {
        let mut meetings: Vec<Vec<SetId>> = occupants.iter().flatten().cloned().collect();
        for (id, form) in self.kb.forms() {
            // The union itself may hold names that are in none of its subsets.
            let unions = form.slots.iter().zip(&occupants[id.index()]);
            meetings.extend(unions.filter_map(|(slot, sets)| Some([&[slot.set?], &sets[..]].concat())));
        }
        for rule in &self.kb.rules {
            for condition in rule.conditions.iter().flat_map(Condition::flattened) {
                if let Condition::Compare(test) = condition
                    && test.sign == Sign::Equal
                {
                    meetings.push(test.terms().filter_map(|&term| rule.cells[term].set()).collect());
                }
            }
        }
        let is_alias = |id: SetId, set: &Set| {
            !(set.declared || set.is_union || fillable.contains(&id)) && set.domain == Domain::Open
        };
        let mut stands_for: indexmap::IndexMap<SetId, indexmap::IndexSet<SetId>> = indexmap::IndexMap::new();
        for sets in &meetings {
            for &alias in sets.iter().filter(|&&id| is_alias(id, &self.kb.sets[id])) {
                let others =
                    sets.iter().filter(|&&other| other != alias && self.kb.sets[other].domain.holds_names());
                stands_for.entry(alias).or_default().extend(others);
            }
        }
        for (alias, others) in stands_for.into_iter().filter(|(_, others)| !others.is_empty()) {
            let named = others.iter().map(|&other| &self.kb.sets[other]).filter(|other| !other.is_union);
            let names: Vec<&str> = named.map(|other| other.name.as_str()).collect();
            let set = &self.kb.sets[alias];
            let message =
                format!("no fact can fill {}, so it stands for {}", set.name, listed(&names, "and"));
            let help = format!(
                "say so with `SET {} INCLUDES {} @`, or check its spelling",
                set.name,
                names.join(", ")
            );
            self.report(set.span, Diagnostic::remark(message).help(help));
            self.kb.sets[alias].is_alias = true;
            self.kb.sets[alias].includes = others.into_iter().collect();
        }
    }
}

/// The unbounded domain of the same kind, for numbers and dates.
fn measure_of(domain: &Domain) -> Option<Domain> {
    match domain {
        Domain::Number { .. } => Some(Domain::ANY_NUMBER),
        Domain::Date { .. } => Some(Domain::ANY_DATE),
        _ => None,
    }
}
