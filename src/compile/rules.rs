//! One rule at a time: sentences to atoms, and variables and names to cells.

use foldhash::HashMap;

use super::forms::slot_tokens;
use super::values::Phrase;
use super::{Compiler, codes, scope};
use crate::limits;
use crate::model::{
    Action, Atom, Cell, Condition, ConstantId, Expression, Inspected, Meaning, PacketId, Repetition, Rule,
    RuleId, RuleKind, Span, TextPart, Var,
};
use crate::syntax::ast::{self, Conclusion, Head, Header, Note, NoteValue, Sentence, Speech, Start, Write};
use crate::syntax::{Kind, Token, split_variable};
use crate::text::{fold, nearest, same_text};

pub(super) struct RuleBuilder<'a> {
    pub compiler: &'a mut Compiler,
    pub cells: Vec<Cell>,
    /// The conditions so far, of the innermost `NOT`, `WHERE` or branch that is being built.
    pub block: Vec<Condition>,
    /// The brackets that have been looked up in this block or round it, as they are written.
    pub lookups: Vec<(String, Var)>,
    pub depth: usize,
    variables: HashMap<String, Var>,
    constants: HashMap<ConstantId, Var>,
    /// The cells that hold a number like `8.10`, with that spelling.
    padded: Vec<(Var, String)>,
    /// The cells that are fixed or used outside the conditions.
    given: Vec<Var>,
    /// Each place where a variable is written.
    occurrences: Vec<(Span, Var)>,
    pub failure: Option<Span>,
    pub is_meta: bool,
    /// The notes of its packet.
    pub inherited_notes: &'a [Note],
    /// It is a row of an `ALL` table, whose result is one value among others.
    pub gives_several: bool,
    /// That of the part that is being built.
    pub moment: u32,
    pub period: Option<Var>,
    pub needs_period: Option<Span>,
    pub dates: Vec<(Expression, Span)>,
}

impl<'a> RuleBuilder<'a> {
    /// A packet's `FOR` variable is the first cell of each of its rules.
    pub fn new(compiler: &'a mut Compiler, subject: Option<&Token>) -> Self {
        let mut builder = Self {
            compiler,
            cells: Vec::new(),
            block: Vec::new(),
            lookups: Vec::new(),
            depth: 0,
            variables: HashMap::default(),
            constants: HashMap::default(),
            padded: Vec::new(),
            given: Vec::new(),
            occurrences: Vec::new(),
            failure: None,
            is_meta: false,
            inherited_notes: &[],
            gives_several: false,
            moment: 0,
            period: None,
            needs_period: None,
            dates: Vec::new(),
        };
        if let Some(subject) = subject {
            builder.given_cell(subject);
        }
        builder
    }

    pub(super) fn cell(&mut self, token: &Token) -> Var {
        if token.kind == Kind::Bracket {
            return self.look_up(token);
        }
        if let Some(ast::Embedded::Calculation(expression)) = token.parsed.as_deref() {
            return self.value_of(expression, token.span);
        }
        // A row with no result is an exception for any value.
        if token.kind == Kind::Gap {
            return self.unnamed_cell();
        }
        if token.kind != Kind::Variable {
            let constant = self.compiler.constant(token);
            // It may yet prove to be a name, so it shares no cell.
            if codes::is_padded(token) {
                self.padded.push((self.cells.len(), token.text.clone()));
                self.cells.push(Cell::Constant(constant));
                return self.cells.len() - 1;
            }
            // Whether it is 60 or 0.6 depends on what it stands beside.
            if token.text.ends_with('%') {
                self.cells.push(Cell::Constant(constant));
                return self.cells.len() - 1;
            }
            return *self.constants.entry(constant).or_insert_with(|| {
                self.cells.push(Cell::Constant(constant));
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

    pub(super) fn given_cell(&mut self, token: &Token) -> Var {
        let var = self.cell(token);
        self.given.push(var);
        var
    }

    pub(super) fn is_given(&self, var: Var) -> bool {
        self.given.contains(&var)
    }

    /// Rules, packets, forms and matches are held by a variable of any name.
    pub(super) fn untype(&mut self, var: Var) {
        if let Cell::Variable { set, .. } = &mut self.cells[var] {
            *set = None;
        }
    }

    /// `value` fills the gap of a bracket's sentence.
    pub(super) fn atom(&mut self, sentence: &Sentence, value: Option<Var>) -> Option<Atom> {
        let form = self.compiler.form_of(sentence)?;
        self.compiler.mention(sentence.span, Meaning::Sentence(form));
        let tokens: Vec<&Token> = slot_tokens(&self.compiler.kb.forms[form], &sentence.tokens).collect();
        let mut args = Vec::new();
        for (slot, token) in tokens.into_iter().enumerate() {
            args.push(value.filter(|_| token.kind == Kind::Gap).unwrap_or_else(|| self.cell(token)));
            if token.kind == Kind::Gap {
                self.compiler.phrases.push(Phrase { form, slot, span: sentence.span });
            }
            let form = &self.compiler.kb.forms[form];
            if form.reflection().is_some() && form.slots[slot].set.is_none() {
                self.untype(args[slot]);
            }
        }
        Some(Atom { form, args, span: sentence.span, moment: self.moment })
    }

    pub(super) fn written_atom(&mut self, sentence: &Sentence, value: Option<Var>) -> Option<Atom> {
        let atom = self.atom(sentence, value)?;
        if self.compiler.kb.forms[atom.form].reflection().is_some() {
            self.compiler.refuse(
                atom.span,
                "rules can read this, but not change it",
                "use a form of your own",
            );
        }
        Some(atom)
    }

    /// What a rule concludes or an action writes. Its values are looked up and calculated after the conditions.
    fn product(&mut self, Head { sentence, value }: &Head) -> Option<Atom> {
        let value = value.as_ref().map(|value| self.value_of(value, sentence.span));
        let phrases = self.compiler.phrases.len();
        let atom = self.written_atom(sentence, value)?;
        if self.gives_several {
            let own =
                self.compiler.phrases.iter().skip(phrases).position(|phrase| phrase.span == sentence.span);
            if let Some(own) = own {
                self.compiler.phrases.remove(phrases + own);
            }
            return Some(atom);
        }
        // What a definition gives has one value, with no need to say so.
        let form = &mut self.compiler.kb.forms[atom.form];
        if !form.declared && form.unique.is_empty() {
            let gap = slot_tokens(form, &sentence.tokens).position(|token| token.kind == Kind::Gap);
            form.unique.extend(gap);
        }
        Some(atom)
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
            let name;
            (name, rest) = split_variable(after);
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
        self.variables.contains_key(fold(split_variable(text).0).as_ref())
    }

    fn action(&mut self, action: &ast::Action) -> Option<Action> {
        Some(match action {
            // A variable that only a REMOVE names matches anything.
            ast::Action::Write(Write::Remove, product) => Action::Remove(self.product(product)?),
            ast::Action::Write(write, product) => {
                let atom = self.product(product)?;
                self.given.extend(&atom.args);
                match write {
                    Write::Assign => Action::Assign(atom),
                    Write::Conclude => Action::Conclude(atom),
                    Write::Assume => Action::Assume(atom),
                    Write::Add | Write::Remove => Action::Add(atom),
                }
            }
            ast::Action::Start(start, name, subject, priority) => {
                let packet = self.compiler.packet_to_start(name, subject.is_some())?;
                let subject = subject.as_ref().map(|subject| self.given_cell(subject));
                self.compiler.kb.packets[packet].is_called |= *start != Start::Resume;
                match start {
                    Start::Activate => Action::Activate(packet, subject, self.rating(priority.as_ref())),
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

    /// A priority or a certainty, whose variables each match must give values to.
    fn rating(&mut self, written: Option<&ast::Expression>) -> Option<Expression> {
        let rating = self.expression(written?);
        self.given.extend(rating.terms());
        Some(rating)
    }

    /// A rule's own note replaces its packet's of the same name.
    fn notes(&mut self, own: &[Note]) -> Vec<(String, TextPart, Span)> {
        let is_kept = |note: &&Note| !own.iter().any(|other| same_text(&other.name, &note.name));
        let notes = self.inherited_notes.iter().filter(is_kept).chain(own);
        let built = |note: &Note| match &note.value {
            NoteValue::Text(text) => (note.name.clone(), TextPart::Text(text.clone()), Span::default()),
            NoteValue::Term(term) => (note.name.clone(), TextPart::Value(self.cell(term)), term.span),
        };
        notes.map(built).collect()
    }

    pub fn rule(mut self, rule: &ast::Rule, name: String, packet: Option<PacketId>) -> Option<RuleId> {
        self.is_meta = matches!(rule.outcome, Conclusion::Ranks { .. });
        if let Conclusion::Head(head) = &rule.outcome {
            // Cells are numbered in the order that they are written.
            for token in &head.sentence.tokens {
                if matches!(token.kind, Kind::Variable) {
                    self.cell(token);
                    self.occurrences.pop();
                }
            }
        }
        self.conditions(&rule.conditions);
        let Header { repetition, priority, calculated_certainty, .. } = &rule.header;
        let kind = match &rule.outcome {
            Conclusion::Head(head) => {
                let head = self.product(head)?;
                self.given.extend(&head.args);
                if rule.header.certainty.is_some_and(|certainty| certainty < 0.0) {
                    self.compiler.inspecting_form(Inspected::Balance, head.form, vec![true; head.args.len()]);
                }
                RuleKind::Backward { head, is_exception: self.failure.take().is_some() }
            }
            Conclusion::Actions(actions) => {
                let (priority, certainty) =
                    (self.rating(priority.as_ref()), self.rating(calculated_certainty.as_ref()));
                let actions: Vec<Action> = actions.iter().filter_map(|action| self.action(action)).collect();
                self.given.retain(|&var| !actions.contains(&Action::New(var)));
                RuleKind::Forward { packet: packet?, actions, repetition: *repetition, priority, certainty }
            }
            Conclusion::Ranks { subject, vetoes } => {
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
        if !matches!(kind, RuleKind::Forward { .. }) && calculated_certainty.is_some() {
            self.compiler.refuse(
                rule.span,
                "only a forward rule can calculate its CERTAINTY",
                "write a number, like 0.7",
            );
        }
        self.finish(name, &rule.header, kind, rule.span)
    }

    /// Conditions in a header or a strategy, under a name that explanations can quote.
    pub fn test(mut self, name: String, test: &ast::Test) -> Option<RuleId> {
        let errors = self.compiler.diagnostics.len();
        self.conditions(&test.conditions);
        let is_whole = !self.block.is_empty() && self.compiler.diagnostics.len() == errors;
        self.finish(name, &Header::default(), RuleKind::Test, test.span).filter(|_| is_whole)
    }

    fn finish(mut self, name: String, header: &Header, kind: RuleKind, span: Span) -> Option<RuleId> {
        let notes = self.notes(&header.notes);
        let Self {
            compiler,
            cells,
            block: mut conditions,
            given,
            occurrences,
            failure,
            padded,
            period,
            needs_period,
            dates,
            ..
        } = self;
        if let Some(span) = failure {
            compiler.refuse(span, "PRIM FAILURE makes an exception of a Bacchus rule", "here, use NOT");
        }
        if cells.iter().filter(|cell| cell.constant().is_none()).count() > limits::VARIABLES {
            let message =
                format!("a rule may have at most {} variables and values in brackets", limits::VARIABLES);
            compiler.refuse(span, message, "move some conditions to a rule of their own");
            return None;
        }
        let outer = scope::resolve(&mut conditions, &cells, &given);
        for (_, value, place) in &notes {
            if let TextPart::Value(var) = value
                && !outer.contains(var)
            {
                let message =
                    format!("the conditions of rule {name} give ${} no value to note", cells[*var].name());
                compiler.refuse(
                    *place,
                    message,
                    "use a variable from a condition that is outside any NOT or WHERE",
                );
            }
        }
        let (because, notes) =
            (header.because.clone(), notes.into_iter().map(|(name, value, _)| (name, value)).collect());
        let certainty = header.certainty.unwrap_or(1.0);
        compiler.kb.rules.push(Rule {
            name,
            because,
            advice: header.advice.clone(),
            certainty,
            notes,
            cells,
            conditions,
            outer,
            kind,
            table: None,
            period,
            force: None,
            span,
        });
        let id = RuleId::new(compiler.kb.rules.len() - 1);
        compiler.padded.extend(padded.into_iter().map(|(var, text)| (id, var, text)));
        compiler.needing_periods.extend(needs_period.map(|span| (id, span)));
        compiler.dates.extend(dates.into_iter().map(|(date, span)| (id, date, span)));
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
            let end = start + 1 + split_variable(&text[at + 1..]).0.len() as u32;
            spans.push(Span { start, end, line, ..whole });
        }
    }
    spans
}
