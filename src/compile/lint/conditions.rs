//! Conditions that cannot hold together, or that have nothing to do with each other.

use std::cmp::Ordering;

use super::Linter;
use crate::model::{Action, Atom, Cell, Comparison, Condition, Domain, Rule, RuleId, Sign, Value, Var};

/// A comparison of a variable with a constant, variable first.
type Limit = (Var, Sign, Value);

/// Whether no value stands in both relations, to two constants that compare like this.
fn exclude(first: Sign, second: Sign, constants: Ordering) -> bool {
    // Five values are enough: below both, at each, between, and above both.
    let (low, high) = match constants {
        Ordering::Less => (1, 3),
        Ordering::Equal => (1, 1),
        Ordering::Greater => (3, 1),
    };
    !(0..5).any(|value: i32| first.accepts(value.cmp(&low)) && second.accepts(value.cmp(&high)))
}

impl Linter<'_> {
    fn bound(&self, rule: &Rule, test: &Comparison) -> Option<Limit> {
        let constant =
            |var: Var| rule.cells[var].constant().map(|constant| self.kb.constants[constant].key());
        match (*test.left.term()?, *test.right.term()?) {
            _ if test.sign.tests_prefix() => None,
            (var, other) if constant(var).is_none() => Some((var, test.sign, constant(other)?)),
            (other, var) if constant(var).is_none() => Some((var, test.sign.mirrored(), constant(other)?)),
            _ => None,
        }
    }

    /// A test against a name that its variable's set does not list is always true or always false.
    pub fn foreign_names(&mut self, rule: &Rule) {
        for condition in rule.conditions.iter().flat_map(Condition::flattened) {
            let Condition::Compare(test) = condition else { continue };
            let Some((var, _, name)) = self.bound(rule, test) else { continue };
            let Some(id) = rule.cells[var].set().filter(|&id| self.kb.sets[id].domain == Domain::Listed)
            else {
                continue;
            };
            let set = &self.kb.sets[id];
            let members = || set.members.iter().map(|&member| &self.kb.constants[member]);
            if !self.listed.entry(id).or_insert_with(|| members().map(Value::key).collect()).contains(&name) {
                let help = format!(
                    "its members are {}",
                    crate::text::listed(members().take(20).map(ToString::to_string), "and")
                );
                self.warn("W15", test.span, format!("`{name}` is not in the set {}", set.name), help);
            }
        }
    }

    /// Why the conditions cannot all hold, if that is plain.
    fn contradiction(&self, rule: &Rule) -> Option<String> {
        let (kb, quote) = (self.kb, |span| format!("`{}`", crate::text::tidy(self.kb.quote(span))));
        let tests: Vec<&Comparison> = rule
            .conditions
            .iter()
            .filter_map(|condition| if let Condition::Compare(test) = condition { Some(test) } else { None })
            .collect();
        if let Some(test) =
            tests.iter().find(|test| test.left == test.right && !test.sign.accepts(Ordering::Equal))
        {
            return Some(format!("{} is never true", quote(test.span)));
        }
        let mut bounds: Vec<(Limit, String)> = Vec::new();
        for (var, set) in
            rule.cells.iter().enumerate().filter_map(|(var, cell)| Some((var, &kb.sets[cell.set()?])))
        {
            if let Domain::Number { from, to, .. } = set.domain {
                let limits = [(Sign::AtLeast, from), (Sign::AtMost, to)]
                    .into_iter()
                    .filter_map(|(sign, limit)| Some((var, sign, Value::Number(limit?))));
                bounds.extend(limits.map(|bound| (bound, format!("the range of {}", set.name))));
            }
        }
        for (test, (var, sign, value)) in
            tests.iter().filter_map(|test| Some((test, self.bound(rule, test)?)))
        {
            if let Some((_, earlier)) = bounds
                .iter()
                .find(|((other, held, limit), _)| *other == var && exclude(*held, sign, limit.order(&value)))
            {
                return Some(format!("{} cannot hold together with {earlier}", quote(test.span)));
            }
            bounds.push(((var, sign, value), quote(test.span)));
        }
        for atom in rule.positives() {
            let denies = |condition: &Condition| match (condition, condition.inner()) {
                (Condition::Not { shared, .. }, [Condition::Holds(denied)]) => {
                    let covers = |(&own, &other): (&Var, &Var)| {
                        own == other
                            || (!shared.contains(&other)
                                && rule.cells[other].set().is_some()
                                && rule.cells[other].set() == rule.cells[own].set()
                                && denied.args.iter().filter(|&&arg| arg == other).count() == 1)
                    };
                    denied.form == atom.form && atom.args.iter().zip(&denied.args).all(covers)
                }
                _ => false,
            };
            if rule.conditions.iter().any(denies) {
                return Some(format!("{} cannot hold together with its own NOT", quote(atom.span)));
            }
            let rivals = |other: &&Atom| {
                let differing: Vec<usize> =
                    (0..atom.args.len()).filter(|&slot| atom.args[slot] != other.args[slot]).collect();
                let [slot] = differing[..] else { return false };
                kb.forms[atom.form].unique.contains(&slot)
                    && [atom, other].iter().all(|atom| rule.cells[atom.args[slot]].constant().is_some())
            };
            if let Some(other) = rule.positives().filter(|other| other.form == atom.form).find(rivals) {
                return Some(format!(
                    "{} cannot hold together with {}, as the slot is UNIQUE",
                    quote(atom.span),
                    quote(other.span)
                ));
            }
        }
        None
    }

    pub fn impossible_conditions(&mut self, id: RuleId, rule: &Rule) {
        if let Some(reason) = self.contradiction(rule) {
            let fate = if rule.packet().is_some() { "fire" } else { "apply" };
            self.warn(
                "W08",
                rule.span,
                format!("{} can never {fate}: {reason}", self.kb.cite(id)),
                "correct one of the conditions; for either-or, write two rules",
            );
        }
    }

    /// By cell, whether it multiplies nothing: a constant, a period, or a `UNIQUE` slot whose other slots are such.
    fn single_valued_cells(&self, rule: &Rule) -> Vec<bool> {
        let mut fixed = Vec::from_iter(rule.cells.iter().map(|cell| !matches!(cell, Cell::Variable { .. })));
        let decided = |atom: &Atom, fixed: &[bool]| {
            let open: Vec<usize> = (0..atom.args.len()).filter(|&slot| !fixed[atom.args[slot]]).collect();
            matches!(open[..], [slot] if self.kb.forms[atom.form].unique.contains(&slot))
                .then(|| atom.args[open[0]])
        };
        while let Some(var) = rule.positives().find_map(|atom| decided(atom, &fixed)) {
            fixed[var] = true;
        }
        fixed
    }

    /// Conditions with variables that share none with the rest, and that the result does not use either.
    pub fn cross_product(&mut self, rule: &Rule) {
        let fixed = self.single_valued_cells(rule);
        let is_variable = |var: &Var| matches!(rule.cells[*var], Cell::Variable { .. });
        let multiplies = |atom: &&Atom| {
            self.kb.forms[atom.form].reflection().is_none() && atom.args.iter().any(|&var| !fixed[var])
        };
        let mut groups = petgraph::unionfind::UnionFind::<usize>::new(rule.cells.len());
        for condition in &rule.conditions {
            let linked: Vec<Var> = condition
                .flattened()
                .into_iter()
                .flat_map(Condition::own_cells)
                .filter(is_variable)
                .collect();
            for pair in linked.windows(2) {
                groups.union(pair[0], pair[1]);
            }
        }
        let group_of = |atom: &Atom| atom.args.iter().copied().find(is_variable).map(|var| groups.find(var));
        let atoms: Vec<_> = rule.positives().filter(multiplies).collect();
        let results = rule
            .head()
            .into_iter()
            .chain(rule.actions().iter().filter_map(Action::atom))
            .flat_map(|atom| &atom.args);
        let spoken = (0..rule.cells.len())
            .filter(is_variable)
            .filter(|&var| super::spelling::other_uses(rule, var) > 0);
        let used: Vec<usize> =
            results.copied().chain(spoken).filter(is_variable).map(|var| groups.find(var)).collect();
        let is_apart = |atom: &&&Atom| {
            group_of(atom).is_some_and(|group| !used.contains(&group))
                && atoms.iter().any(|other| group_of(other) != group_of(atom))
        };
        if let Some(atom) = atoms.iter().rfind(is_apart) {
            let message = format!(
                "`{}` shares no variable with the rest of the rule",
                crate::text::tidy(self.kb.quote(atom.span))
            );
            let help = "every match of it pairs with every match of the rest; \
                        check the variables' numbers, or give it a rule of its own";
            self.warn("W09", atom.span, message, help);
        }
    }
}
