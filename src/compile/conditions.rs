//! A rule's conditions, with what is abbreviated written out.
//!
//! `[the rent] * 12 > 9000` becomes `the rent is x & x * 12 > 9000`, where x is a cell with no name. A total in an
//! expression gets such a cell too. `IS ONE OF` becomes an `OR`, `IS FROM` two comparisons, and `EVERY` two `NOT`s.

use super::alternatives::FEW_CHOICES;
use super::rules::RuleBuilder;
use crate::model::{
    Aggregate, Atom, Cell, Comparison, Condition, Expression, FunctionId, Joint, Range, Sign, Span, Total,
    Value, Var,
};
use crate::syntax::ast::{self, Operand, Sentence, Totalling};
use crate::syntax::{Kind, Token};
use crate::text::fold;

fn sole_token(expression: &ast::Expression) -> Option<&Token> {
    if let Some(Operand::Token(token)) = expression.term() { Some(token) } else { None }
}

impl RuleBuilder<'_> {
    /// Adds conditions to the block that is being built.
    pub(super) fn conditions(&mut self, conditions: &[ast::Condition]) {
        for condition in conditions {
            let built = self.condition(condition);
            self.block.extend(built);
        }
    }

    /// Builds a block of its own, whose brackets are not seen outside it.
    fn nested(&mut self, build: impl FnOnce(&mut Self)) -> Vec<Condition> {
        let (outer, lookups) = (std::mem::take(&mut self.block), self.lookups.len());
        self.depth += 1;
        build(self);
        self.depth -= 1;
        self.lookups.truncate(lookups);
        std::mem::replace(&mut self.block, outer)
    }

    fn negation(&mut self, inside: &[ast::Condition]) -> Condition {
        Condition::Not {
            conditions: self.nested(|builder| builder.conditions(inside)),
            shared: Vec::new(),
            is_every: false,
        }
    }

    /// Whatever must come before it goes straight into the block.
    fn condition(&mut self, condition: &ast::Condition) -> Option<Condition> {
        Some(match condition {
            ast::Condition::Holds(sentence) => Condition::Holds(self.atom(sentence, None)?),
            ast::Condition::Unknown(sentence, sole) => Condition::Holds(self.unknown(sentence, sole)?),
            ast::Condition::Not(inside) => self.negation(inside),
            ast::Condition::Compare(comparison) => self.comparison(comparison)?,
            ast::Condition::Any { branches, joint, span } => {
                let branch =
                    |branch: &Vec<_>| Condition::Branch(self.nested(|builder| builder.conditions(branch)));
                Condition::Any {
                    branches: branches.iter().map(branch).collect(),
                    joint: *joint,
                    shared: Vec::new(),
                    span: *span,
                }
            }
            ast::Condition::OneOf { value, choices, span } => {
                let left = match choices.len() > FEW_CHOICES {
                    true => Expression::Term(self.value_of(value, *span)),
                    false => self.expression(value),
                };
                let mut branches = Vec::new();
                for choice in choices {
                    let test = Comparison::new(left.clone(), Sign::Equal, self.expression(choice), *span);
                    branches.push(Condition::Branch(vec![Condition::Compare(test)]));
                }
                Condition::Any { branches, joint: Joint::OneOf, shared: Vec::new(), span: *span }
            }
            ast::Condition::Between { value, from, to, span } => {
                let [value, from, to] = [value, from, to].map(|part| self.expression(part));
                if let Some(&var) = value.term()
                    && !self.cells[var].name().is_empty()
                {
                    self.block.push(Condition::Range(Range {
                        var,
                        from: from.clone(),
                        to: to.clone(),
                        span: *span,
                    }));
                }
                self.block.push(Condition::Compare(Comparison::new(
                    value.clone(),
                    Sign::AtLeast,
                    from,
                    *span,
                )));
                Condition::Compare(Comparison::new(value, Sign::AtMost, to, *span))
            }
            ast::Condition::Every { each, satisfies } => {
                let conditions = self.nested(|builder| {
                    builder.conditions(each);
                    let fails = builder.negation(satisfies);
                    builder.block.push(fails);
                });
                Condition::Not { conditions, shared: Vec::new(), is_every: true }
            }
            ast::Condition::When(when, inside, span) => {
                self.at(std::slice::from_ref(when), *span, |builder| builder.conditions(inside));
                return None;
            }
            ast::Condition::Failure(span) => {
                if self.depth > 0 {
                    self.compiler.refuse(
                        *span,
                        "PRIM FAILURE cannot stand in a NOT, an OR or a WHERE",
                        "move it outside",
                    );
                }
                self.failure = Some(*span);
                return None;
            }
            ast::Condition::Describes { subject, verb, sentence } => {
                if !self.is_meta && verb.describes_packets() {
                    self.compiler.refuse(
                        subject.span,
                        "only a metarule describes a packet",
                        "start the rule with META",
                    );
                }
                let described = self.written_atom(sentence, None)?;
                let subject = self.cell(subject);
                self.untype(subject);
                let form = self.compiler.description_form(*verb, described.form, self.is_meta);
                Condition::Holds(Atom { form, args: [&[subject], &described.args[..]].concat(), ..described })
            }
        })
    }

    fn comparison(
        &mut self,
        Comparison { left, sign, right, span, .. }: &Comparison<Operand>,
    ) -> Option<Condition> {
        if *sign == Sign::Equal
            && let Some(target) = sole_token(left)
        {
            // `$Number = COUNT …` needs no cell between them.
            if target.kind != Kind::Bracket
                && let Some(Operand::Total(total)) = right.term()
            {
                let result = self.cell(target);
                return Some(self.total(total, result, *span));
            }
            // `[the risk] = high` is the sentence `the risk is high`.
            let is_name = |token: &&Token| {
                matches!(token.kind, Kind::Word | Kind::Quoted)
                    && matches!(Value::read(&token.text, token.kind == Kind::Quoted), Value::Name(_))
            };
            if target.kind == Kind::Bracket
                && let Some(name) = sole_token(right).filter(is_name)
            {
                let value = self.cell(name);
                return self.atom_of_bracket(target, value).map(Condition::Holds);
            }
        }
        let (left, right) = (self.expression(left), self.expression(right));
        Some(Condition::Compare(Comparison::new(left, *sign, right, *span)))
    }

    pub(super) fn expression(&mut self, expression: &ast::Expression) -> Expression {
        expression.map(&mut |operand| match operand {
            Operand::Token(token) => self.cell(token),
            Operand::Certainty(sentence) => self.certainty_of(sentence),
            Operand::FirstDay(span) => self.day_of_period(FunctionId::FIRST_DAY, *span),
            Operand::LastDay(span) => self.day_of_period(FunctionId::LAST_DAY, *span),
            Operand::Total(total) => {
                let result = self.unnamed_cell();
                let condition = self.total(total, result, total.span);
                self.block.push(condition);
                result
            }
        })
    }

    /// A cell that holds an expression's value.
    pub(super) fn value_of(&mut self, expression: &ast::Expression, span: Span) -> Var {
        let right = self.expression(expression);
        if let Some(&var) = right.term() {
            return var;
        }
        let result = self.unnamed_cell();
        self.block.push(Condition::Compare(Comparison::new(
            Expression::Term(result),
            Sign::Equal,
            right,
            span,
        )));
        result
    }

    fn total(&mut self, total: &Totalling, result: Var, span: Span) -> Condition {
        let variable = total.over.as_ref().and_then(sole_token).filter(|token| token.kind == Kind::Variable);
        let (mut over, around) = (variable.map(|variable| self.cell(variable)), self.moment);
        let periods = total.periods.as_ref().map(|periods| (periods.step, self.span_of(periods, total.span)));
        let conditions = self.nested(|builder| {
            let each = periods.map(|(step, ends)| builder.each_period(step, ends, total.span));
            builder.conditions(&total.conditions);
            if let Some(written) = total.over.as_ref().filter(|_| over.is_none()) {
                // A cell of the total's own, even for a constant or a bracket that is known outside.
                let (right, own) = (builder.expression(written), builder.unnamed_cell());
                builder.block.push(Condition::Compare(Comparison::new(
                    Expression::Term(own),
                    Sign::Equal,
                    right,
                    span,
                )));
                over = Some(own);
            }
            over = each.filter(|_| total.total == Total::Count && variable.is_none()).or(over);
        });
        self.moment = around;
        let over = over.unwrap_or(result);
        let is_mentioned =
            conditions.iter().flat_map(Condition::flattened).any(|inside| inside.own_cells().contains(&over));
        if let Some(variable) = variable.filter(|_| !is_mentioned) {
            let message = format!("the WHERE says nothing about ${}", variable.text);
            self.compiler.refuse(variable.span, message, "use the same variable inside the brackets");
        }
        Condition::Aggregate(Aggregate {
            total: total.total,
            over,
            result,
            conditions,
            shared: Vec::new(),
            span,
        })
    }

    /// The cell of a bracket. The first time, the sentence that it abbreviates joins the block.
    pub(super) fn look_up(&mut self, bracket: &Token) -> Var {
        let mut phrase = fold(&bracket.text).into_owned();
        if self.moment > 0 {
            phrase += &format!("@{}", self.moment);
        }
        if let Some(&(_, var)) = self.lookups.iter().find(|(known, _)| *known == phrase) {
            return var;
        }
        let var = self.unnamed_cell();
        let atom = self.atom_of_bracket(bracket, var);
        self.block.extend(atom.map(Condition::Holds));
        self.lookups.push((phrase, var));
        var
    }

    fn atom_of_bracket(&mut self, bracket: &Token, value: Var) -> Option<Atom> {
        self.at(bracket.whens(), bracket.span, |builder| {
            builder.atom(&Sentence::of_bracket(bracket), Some(value))
        })
    }

    /// It gets its set once the forms have theirs.
    pub(super) fn unnamed_cell(&mut self) -> Var {
        self.cells.push(Cell::Variable { name: String::new(), set: None });
        self.cells.len() - 1
    }
}
