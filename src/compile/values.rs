//! Values in brackets: their forms are `UNIQUE`, and their cells take the kind of value that fills them.

use foldhash::{HashMap, HashSet};

use super::Compiler;
use crate::diagnostic::Diagnostic;
use crate::model::{Cell, Condition, Expression, FormId, Rule, RuleId, SetId, Span, Total, Var};

/// One use of a bracket, and the slot whose value it is.
pub(super) struct Phrase {
    pub form: FormId,
    pub slot: usize,
    pub span: Span,
}

impl Compiler {
    /// A form needs no declaration to be `UNIQUE` if it is only asked.
    pub(super) fn require_single_values(&mut self) {
        let concluded: HashSet<FormId> =
            self.kb.rules.iter().flat_map(Rule::products).map(|atom| atom.form).collect();
        for phrase in &self.phrases {
            let form = &mut self.kb.forms[phrase.form];
            if !form.declared && form.unique.is_empty() && !concluded.contains(&phrase.form) {
                form.unique.push(phrase.slot);
            }
        }
        let mut errors = Vec::new();
        for phrase in &self.phrases {
            let form = &self.kb.forms[phrase.form];
            if form.unique.contains(&phrase.slot) {
                continue;
            }
            let variable = form.variable(phrase.slot);
            let help = match form.declared {
                true => {
                    format!("add `UNIQUE {variable}` to its declaration, at {}", self.kb.place(form.span))
                }
                false => format!("declare it like `FORM {form} UNIQUE {variable} @`"),
            };
            let message = format!("a bracket stands for one value, but `{form}` is not UNIQUE in {variable}");
            errors.push((phrase.span, Diagnostic::error(message).help(help)));
        }
        errors.into_iter().for_each(|(span, error)| self.report(span, error));
    }

    /// Gives sets to the cells with no name, as far as they can be told. One value's kind may settle another's.
    pub(super) fn type_unnamed_cells(&mut self) {
        if !self.kb.rules.iter().flat_map(|rule| &rule.cells).any(Cell::is_unnamed) {
            return;
        }
        // The sets of undeclared slots, going by the values that rules put in them.
        let mut filled: HashMap<(FormId, usize), SetId> = HashMap::default();
        let mut waiting: Vec<RuleId> = self.kb.rules().map(|(id, _)| id).collect();
        loop {
            let known = (filled.len(), waiting.len());
            waiting.retain(|&id| !self.type_rule(id, &mut filled));
            if (filled.len(), waiting.len()) == known {
                return;
            }
        }
    }

    /// Returns whether the rule has no cell left without a set.
    fn type_rule(&mut self, id: RuleId, filled: &mut HashMap<(FormId, usize), SetId>) -> bool {
        let is_untyped = |cell: &Cell| cell.is_unnamed() && cell.set().is_none();
        // A cell is made from later ones where a total or a bracket holds others, and from earlier ones otherwise.
        let count = self.kb.rules[id].cells.len();
        for var in (0..count).rev().chain(0..count).chain((0..count).rev()) {
            if is_untyped(&self.kb.rules[id].cells[var]) {
                let set = self.set_of_unnamed(id, var, filled);
                self.kb.rules[id].cells[var] = Cell::Variable { name: String::new(), set };
            }
        }
        let products: Vec<_> = self.kb.rules[id].products().cloned().collect();
        for atom in products {
            for (slot, &var) in atom.args.iter().enumerate() {
                if let Some(set) = self.set_of_expression(id, &Expression::Term(var)) {
                    filled.entry((atom.form, slot)).or_insert(set);
                }
            }
        }
        !self.kb.rules[id].cells.iter().any(is_untyped)
    }

    fn set_of_unnamed(
        &mut self,
        id: RuleId,
        var: Var,
        filled: &HashMap<(FormId, usize), SetId>,
    ) -> Option<SetId> {
        let rule = &self.kb.rules[id];
        if let Some((atom, slot)) = rule.lookup(var) {
            let given =
                filled.get(&(atom.form, slot)).filter(|&&set| !self.kb.sets[set].domain.holds_names());
            return self.kb.forms[atom.form].slots[slot].set.or(given.copied());
        }
        let source =
            rule.conditions.iter().flat_map(Condition::flattened).find_map(|condition| match condition {
                Condition::Aggregate(total) if total.result == var && total.total == Total::Count => {
                    Some(None)
                }
                Condition::Aggregate(total) if total.result == var => {
                    Some(Some(Expression::Term(total.over)))
                }
                Condition::Compare(test) if test.left == Expression::Term(var) => {
                    Some(Some(test.right.clone()))
                }
                _ => None,
            });
        match source? {
            Some(expression) => self.set_of_expression(id, &expression),
            None => self.kb.set_named("Number"),
        }
    }
}
