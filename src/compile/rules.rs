//! One rule at a time: sentences to atoms, and variables and names to cells.

use foldhash::HashMap;

use super::forms::slot_tokens;
use super::{Compiler, scope};
use crate::limits;
use crate::model::{
    Action, Aggregate, Atom, Cell, Comparison, Condition, Expression, Meaning, PacketId, Repetition, Rule,
    RuleId, RuleKind, Span, TextPart, Var,
};
use crate::syntax::ast::{self, Header, Outcome, Sentence, Speech, Start, Write};
use crate::syntax::{Kind, Token, is_variable_letter};
use crate::text::{fold, nearest};

pub(super) struct RuleBuilder<'a> {
    compiler: &'a mut Compiler,
    cells: Vec<Cell>,
    variables: HashMap<String, Var>,
    /// The cells that are fixed or used outside the conditions.
    given: Vec<Var>,
    /// Each place where a variable is written.
    occurrences: Vec<(Span, Var)>,
    failure: Option<Span>,
    is_meta: bool,
}

impl<'a> RuleBuilder<'a> {
    /// A packet's `FOR` variable is the first cell of each of its rules.
    pub fn new(compiler: &'a mut Compiler, subject: Option<&Token>) -> Self {
        let mut builder = Self {
            compiler,
            cells: Vec::new(),
            variables: HashMap::default(),
            given: Vec::new(),
            occurrences: Vec::new(),
            failure: None,
            is_meta: false,
        };
        if let Some(subject) = subject {
            builder.given_cell(subject);
        }
        builder
    }

    fn cell(&mut self, token: &Token) -> Var {
        if token.kind != Kind::Variable {
            let cell = Cell::Constant(self.compiler.constant(token));
            return self.cells.iter().position(|known| *known == cell).unwrap_or_else(|| {
                self.cells.push(cell);
                self.cells.len() - 1
            });
        }
        let var = *self.variables.entry(fold(&token.text).into_owned()).or_insert_with(|| {
            self.cells
                .push(Cell::Variable { name: token.text.clone(), set: Some(self.compiler.set_of(token)) });
            self.cells.len() - 1
        });
        self.occurrences.push((token.span, var));
        var
    }

    fn given_cell(&mut self, token: &Token) -> Var {
        let var = self.cell(token);
        self.given.push(var);
        var
    }

    /// Rules, packets, forms and matches are held by a variable of any name.
    fn untype(&mut self, var: Var) {
        if let Cell::Variable { set, .. } = &mut self.cells[var] {
            *set = None;
        }
    }

    fn atom(&mut self, sentence: &Sentence) -> Option<Atom> {
        let form = self.compiler.form_of(sentence)?;
        self.compiler.mention(sentence.span, Meaning::Sentence(form));
        let tokens: Vec<&Token> = slot_tokens(&self.compiler.kb.forms[form], &sentence.tokens).collect();
        let args: Vec<Var> = tokens.into_iter().map(|token| self.cell(token)).collect();
        for (slot, &arg) in args.iter().enumerate() {
            let form = &self.compiler.kb.forms[form];
            if form.reflection().is_some() && form.slots[slot].set.is_none() {
                self.untype(arg);
            }
        }
        Some(Atom { form, args, span: sentence.span })
    }

    fn written_atom(&mut self, sentence: &Sentence) -> Option<Atom> {
        let atom = self.atom(sentence)?;
        if self.compiler.kb.forms[atom.form].reflection().is_some() {
            self.compiler.refuse(
                atom.span,
                "rules can read this, but not change it",
                "use a form of your own",
            );
        }
        Some(atom)
    }

    fn expression(&mut self, expression: &Expression<Token>) -> Expression {
        expression.map(&mut |token| self.cell(token))
    }

    fn conditions(&mut self, conditions: &[ast::Condition], nested: bool) -> Vec<Condition> {
        conditions.iter().filter_map(|condition| self.condition(condition, nested)).collect()
    }

    fn condition(&mut self, condition: &ast::Condition, nested: bool) -> Option<Condition> {
        Some(match condition {
            ast::Condition::Holds(sentence) => Condition::Holds(self.atom(sentence)?),
            ast::Condition::Not(inside) => {
                Condition::Not { conditions: self.conditions(inside, true), shared: Vec::new() }
            }
            ast::Condition::Compare(Comparison { left, sign, right, span }) => {
                let (left, right) = (self.expression(left), self.expression(right));
                Condition::Compare(Comparison { left, sign: *sign, right, span: *span })
            }
            ast::Condition::Aggregate { result, total, over: counted, conditions, span } => {
                let (result, over) = (self.cell(result), self.cell(counted));
                let conditions = self.conditions(conditions, true);
                if !conditions
                    .iter()
                    .flat_map(Condition::flattened)
                    .any(|inside| inside.own_cells().contains(&over))
                {
                    let message = format!("the WHERE says nothing about ${}", counted.text);
                    self.compiler.refuse(counted.span, message, "use the same variable inside the brackets");
                }
                Condition::Aggregate(Aggregate {
                    total: *total,
                    over,
                    result,
                    conditions,
                    shared: Vec::new(),
                    span: *span,
                })
            }
            ast::Condition::Failure(span) => {
                if nested {
                    self.compiler.refuse(
                        *span,
                        "PRIM FAILURE cannot stand in a NOT or a WHERE",
                        "move it outside",
                    );
                }
                self.failure = Some(*span);
                return None;
            }
            ast::Condition::Describes { subject, verb, sentence } => {
                if !self.is_meta {
                    self.compiler.refuse(
                        subject.span,
                        "only a metarule describes a match or a packet",
                        "start the rule with META",
                    );
                }
                let described = self.written_atom(sentence)?;
                let subject = self.cell(subject);
                self.untype(subject);
                let form = self.compiler.description_form(*verb, described.form);
                Condition::Holds(Atom {
                    form,
                    args: [&[subject], &described.args[..]].concat(),
                    span: described.span,
                })
            }
        })
    }

    /// Text with `$Variable`s in it. `$$` is a dollar sign.
    fn text(&mut self, token: Option<&Token>) -> Vec<TextPart> {
        let Some(token) = token else { return Vec::new() };
        let mut parts = Vec::new();
        let mut rest = token.text.as_str();
        // Reading a quotation may have changed its spaces and quotes, but not its dollar signs.
        let mut dollars = dollar_spans(self.compiler.kb.quote(token.span), token.span).into_iter();
        while let Some((before, after)) = rest.split_once('$') {
            let written = dollars.next();
            parts.push(TextPart::Text(before.into()));
            if !after.starts_with(char::is_alphabetic) {
                parts.push(TextPart::Text("$".into()));
                rest = after
                    .strip_prefix('$')
                    .filter(|next| next.starts_with(char::is_alphabetic) && !self.names_variable(next))
                    .unwrap_or(after);
                if rest.len() < after.len() {
                    dollars.next();
                }
                continue;
            }
            let name = leading_name(after);
            rest = &after[name.len()..];
            if let Some(&var) = self.variables.get(fold(name).as_ref()) {
                self.given.push(var);
                self.occurrences.push((written.unwrap_or(token.span), var));
                parts.push(TextPart::Value(var));
            } else {
                let near = nearest(name, self.cells.iter().map(Cell::name));
                let help = near.map_or(format!("for a dollar sign, write $${name}"), |near| {
                    format!("did you mean ${near}?")
                });
                self.compiler.refuse(token.span, format!("the rule has no variable ${name}"), help);
            }
        }
        parts.push(TextPart::Text(rest.into()));
        parts
    }

    /// So that `$$Price` is a dollar sign and then the price.
    fn names_variable(&self, text: &str) -> bool {
        self.variables.contains_key(fold(leading_name(text)).as_ref())
    }

    fn action(&mut self, action: &ast::Action) -> Option<Action> {
        Some(match action {
            // A variable that only a REMOVE names matches anything.
            ast::Action::Write(Write::Remove, sentence) => Action::Remove(self.written_atom(sentence)?),
            ast::Action::Write(write, sentence) => {
                let atom = self.written_atom(sentence)?;
                self.given.extend(&atom.args);
                match write {
                    Write::Assign => Action::Assign(atom),
                    Write::Conclude => Action::Conclude(atom),
                    Write::Assume => Action::Assume(atom),
                    Write::Add | Write::Remove => Action::Add(atom),
                }
            }
            ast::Action::Start(start, name, subject) => {
                let packet = self.compiler.packet_to_start(name, subject.is_some())?;
                let subject = subject.as_ref().map(|subject| self.given_cell(subject));
                match start {
                    Start::Activate => Action::Activate(packet, subject),
                    Start::Call => Action::Call(packet, subject),
                    Start::Afterwards => Action::Afterwards(packet, subject),
                    Start::Resume => Action::Resume(packet, subject),
                }
            }
            ast::Action::Speak(speech, text) => {
                let text = self.text(text.as_ref());
                match speech {
                    Speech::Say => Action::Say(text),
                    Speech::Stop => Action::Stop(text),
                    Speech::Suspend => Action::Suspend(text),
                    Speech::Contradiction => Action::Contradiction(text),
                }
            }
            ast::Action::New(variable) => {
                if self.variables.contains_key(fold(&variable.text).as_ref()) {
                    let message = format!("${} is used before this NEW", variable.text);
                    self.compiler.refuse(
                        variable.span,
                        message,
                        "give the new one another number, and put NEW first",
                    );
                }
                Action::New(self.cell(variable))
            }
            ast::Action::Fire(variable) => Action::Fire(self.given_cell(variable)),
            ast::Action::Return => Action::Return,
        })
    }

    pub fn rule(mut self, rule: &ast::Rule, name: String, packet: Option<PacketId>) -> Option<RuleId> {
        self.is_meta = matches!(rule.outcome, Outcome::Ranks { .. });
        let head = if let Outcome::Head(head) = &rule.outcome { self.written_atom(head) } else { None };
        let conditions = self.conditions(&rule.conditions, false);
        let Header { repetition, priority, .. } = &rule.header;
        let kind = match &rule.outcome {
            Outcome::Head(_) => {
                let head = head?;
                self.given.extend(&head.args);
                RuleKind::Backward { head, is_exception: self.failure.take().is_some() }
            }
            Outcome::Actions(actions) => {
                let priority = priority.as_ref().map(|priority| self.expression(priority));
                self.given.extend(priority.iter().flat_map(Expression::terms));
                let actions: Vec<Action> = actions.iter().filter_map(|action| self.action(action)).collect();
                self.given.retain(|&var| !actions.contains(&Action::New(var)));
                RuleKind::Forward { packet: packet?, actions, repetition: *repetition, priority }
            }
            Outcome::Ranks { subject, vetoes } => {
                RuleKind::Meta { packet, subject: self.given_cell(subject), vetoes: *vetoes }
            }
        };
        if !matches!(kind, RuleKind::Forward { .. })
            && (*repetition != Repetition::Always || priority.is_some())
        {
            self.compiler.refuse(
                rule.span,
                "ONCE, TRY ONCE and PRIORITY are for forward rules",
                "remove it from the header",
            );
        }
        self.finish(name, &rule.header, conditions, kind, rule.span)
    }

    /// Conditions in a header or a strategy, under a name that explanations can quote.
    pub fn test(mut self, name: String, test: &ast::Test) -> Option<RuleId> {
        let conditions = self.conditions(&test.conditions, false);
        let is_whole = conditions.len() == test.conditions.len();
        self.finish(name, &Header::default(), conditions, RuleKind::Test, test.span).filter(|_| is_whole)
    }

    fn finish(
        self,
        name: String,
        header: &Header,
        mut conditions: Vec<Condition>,
        kind: RuleKind,
        span: Span,
    ) -> Option<RuleId> {
        let Self { compiler, cells, variables, given, occurrences, failure, .. } = self;
        if let Some(span) = failure {
            compiler.refuse(span, "PRIM FAILURE makes an exception of a Bacchus rule", "here, use NOT");
        }
        if variables.len() > limits::VARIABLES {
            let message = format!("a rule may have at most {} variables", limits::VARIABLES);
            compiler.refuse(span, message, "move some conditions to a rule of their own");
            return None;
        }
        let outer = scope::resolve(&mut conditions, &cells, &given);
        let (because, notes) = (header.because.clone(), header.notes.clone());
        let certainty = header.certainty.unwrap_or(1.0);
        compiler.kb.rules.push(Rule {
            name,
            because,
            certainty,
            notes,
            cells,
            conditions,
            outer,
            kind,
            span,
        });
        let id = RuleId::new(compiler.kb.rules.len() - 1);
        for (span, var) in occurrences {
            compiler.mention(span, Meaning::Variable(id, var));
        }
        Some(id)
    }
}

/// Where each `$` stands, with the name after it, in a text that lies at `whole`.
fn dollar_spans(text: &str, whole: Span) -> Vec<Span> {
    let mut spans = Vec::new();
    let mut line = whole.line;
    for (at, letter) in text.char_indices() {
        if letter == '\n' {
            line += 1;
        } else if letter == '$' {
            let start = whole.start + at as u32;
            let end = start + 1 + leading_name(&text[at + 1..]).len() as u32;
            spans.push(Span { start, end, line, ..whole });
        }
    }
    spans
}

fn leading_name(text: &str) -> &str {
    text.split(|letter| !is_variable_letter(letter)).next().unwrap_or_default()
}
