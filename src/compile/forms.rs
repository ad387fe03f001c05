//! Which form each sentence belongs to.
//!
//! Declared forms are tried first. Among the other sentences, those that are no instance of a more general
//! one become forms of their own.

use foldhash::{HashMap, HashSet};

use super::Compiler;
use super::lint::is_denial;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::model::{
    Action, Form, FormId, KnowledgeBase, Meaning, Part, Reflection, SetId, Slot, Span, Supply, Verb,
};
use crate::syntax::ast::{Conclusion, FormDeclaration, FormKeyword, Sentence, Statement};
use crate::syntax::{Kind, Shapes, Token, own_layout};
use crate::text::{fold, nearest_sentences, same_text};

#[derive(Default)]
pub(super) struct FormTable {
    declared: Shapes<FormId>,
    inferred: Shapes<FormId>,
    reflective: Vec<FormId>,
    descriptions: HashMap<(usize, FormId, bool), FormId>,
}

impl Compiler {
    pub(super) fn declare_forms(&mut self, statements: &[Statement]) {
        for statement in statements {
            if let Statement::Form(declaration) = statement {
                self.declare_form(declaration);
            }
        }
        let is_cactus = |statement: &Statement| match statement {
            Statement::Rule(rule) => !matches!(rule.outcome, Conclusion::Head(_)),
            _ => matches!(statement, Statement::Packet(_)),
        };
        if statements.iter().any(is_cactus) {
            self.add_reflective_forms();
            self.yield_reflective_forms(statements);
        }

        let concluding = statements.iter().filter(|statement| !matches!(statement, Statement::Never(..)));
        let sentences: Vec<Sentence> = concluding.flat_map(Statement::sentences).collect();
        let mut undeclared: Vec<&Sentence> = sentences.iter().collect();
        undeclared.retain(|sentence| {
            self.reflective_form(sentence).is_none()
                && self.forms.declared.fitting(&sentence.tokens).is_empty()
        });
        let mut shown = Shapes::default();
        for sentence in &undeclared {
            let layout = own_layout(&sentence.tokens);
            if layout.contains(&false) {
                shown.insert(&sentence.tokens, &layout, layout.iter().filter(|&&is_slot| is_slot).count());
            }
        }
        for sentence in undeclared {
            let layout = own_layout(&sentence.tokens);
            let is_most_general = shown.fitting(&sentence.tokens).len() <= 1;
            if is_most_general
                && self.forms.inferred.exact(&sentence.tokens, &layout).is_none()
                && let Some(form) = self.add_form(sentence, &layout, Supply::Rules)
            {
                self.forms.inferred.insert(&sentence.tokens, &layout, form);
            }
        }
    }

    fn add_form(&mut self, sentence: &Sentence, layout: &[bool], supply: Supply) -> Option<FormId> {
        let placed = || sentence.tokens.iter().zip(layout);
        let part = |(token, &is_slot): (&Token, &bool)| {
            if is_slot { Part::Slot } else { Part::Word(token.text.clone()) }
        };
        let slot = |(token, _): (&Token, &bool)| {
            Slot::new(if token.kind == Kind::Variable { &token.text } else { "" }, None)
        };
        let slots: Vec<Slot> = placed().filter(|(_, is_slot)| **is_slot).map(slot).collect();
        if slots.len() == layout.len() {
            self.refuse(
                sentence.span,
                "a sentence needs at least one word",
                "write one like: $Person is an adult",
            );
            return None;
        }
        if slots.len() > limits::SLOTS {
            let message = format!("a form may have at most {} slots", limits::SLOTS);
            self.refuse(sentence.span, message, "split it into several forms");
            return None;
        }
        self.kb.forms.push(Form::new(placed().map(part).collect(), slots, supply, sentence.span));
        Some(FormId::new(self.kb.forms.len() - 1))
    }

    fn declare_form(&mut self, declaration: &FormDeclaration) {
        let sentence = &declaration.sentence;
        if let Some(name) = sentence.tokens.iter().find(|token| token.kind == Kind::Quoted) {
            return self.refuse(
                name.span,
                "a declaration holds words and variables only",
                "put a variable here",
            );
        }
        let supply = match declaration.keyword {
            FormKeyword::Fact => Supply::Fact,
            FormKeyword::Ask => Supply::Ask,
            FormKeyword::Goal | FormKeyword::Form => Supply::Rules,
        };
        let is_goal = declaration.keyword == FormKeyword::Goal;
        let layout: Vec<bool> = sentence.tokens.iter().map(|token| token.kind == Kind::Variable).collect();
        let variables: Vec<&Token> =
            sentence.tokens.iter().filter(|token| token.kind == Kind::Variable).collect();
        let sets: Vec<_> = variables.iter().map(|variable| Some(self.set_of(variable))).collect();

        let id = match self.forms.declared.exact(&sentence.tokens, &layout) {
            None => match self.add_form(sentence, &layout, supply) {
                Some(id) => id,
                None => return,
            },
            Some(id) => {
                // A form may be both stored and a goal, and two files may declare it alike.
                let first = &self.kb.forms[id];
                let agrees =
                    first.supply == supply || first.supply == Supply::Rules || supply == Supply::Rules;
                if !agrees || !first.slots.iter().map(|slot| slot.set).eq(sets.iter().copied()) {
                    let note = format!("it is declared as `{first}` at {}", self.kb.place(first.span));
                    let help =
                        "declare it once; a slot that takes several sets needs a SET that INCLUDES them";
                    return self.report(
                        sentence.span,
                        Diagnostic::error("this form is declared twice").note(note).help(help),
                    );
                }
                id
            }
        };
        self.forms.declared.insert(&sentence.tokens, &layout, id);
        self.mention(sentence.span, Meaning::Declaration(id));
        for (slot, variable) in variables.iter().enumerate() {
            self.mention(variable.span, Meaning::Slot(id, slot));
        }

        for marked in &declaration.unique {
            let slot = self.slot_named(id, &sentence.tokens, marked);
            let unique = &mut self.kb.forms[id].unique;
            unique.extend(slot.filter(|slot| !unique.contains(slot)));
        }
        let form = &mut self.kb.forms[id];
        form.is_fixed |= declaration.fixed.is_some();
        form.is_shown |= declaration.shown.is_some();
        form.slots.iter_mut().zip(sets).for_each(|(slot, set)| slot.set = set);
        form.declared = true;
        form.is_goal |= is_goal;
        if supply != Supply::Rules {
            form.supply = supply;
        }
        if let Some(prompt) = &declaration.prompt {
            let text = if is_goal { &mut form.label } else { &mut form.prompt };
            *text = Some(prompt.text.clone());
        }
        form.positive = declaration.positive.as_ref().map(|text| text.text.clone()).or(form.positive.take());
        form.negative = declaration.negative.as_ref().map(|text| text.text.clone()).or(form.negative.take());
        form.advice = declaration.advice.as_ref().map(|text| text.text.clone()).or(form.advice.take());
        form.help = declaration.help.as_ref().map(|text| text.text.clone()).or(form.help.take());
    }

    /// `None` if the declaration was refused.
    pub(super) fn declared_form(&self, declaration: &FormDeclaration) -> Option<FormId> {
        let tokens = &declaration.sentence.tokens;
        let layout: Vec<bool> = tokens.iter().map(|token| token.kind == Kind::Variable).collect();
        self.forms.declared.exact(tokens, &layout)
    }

    fn add_reflective_forms(&mut self) {
        for (reflection, text) in Reflection::ALL {
            let part = |word: &str| if word.starts_with('$') { Part::Slot } else { Part::Word(word.into()) };
            let names = text.split(' ').filter_map(|word| word.strip_prefix('$'));
            let number = self.kb.set_named("Number");
            let slots = names.map(|name| Slot::new(name, number.filter(|_| name == "Number")));
            let supply = Supply::Reflection(reflection);
            self.forms.reflective.push(FormId::new(self.kb.forms.len()));
            self.kb.forms.push(Form::new(
                text.split(' ').map(part).collect(),
                slots.collect(),
                supply,
                Span::default(),
            ));
        }
    }

    /// Leaves to the author the words of a built-in form that a declared or a concluded sentence has too.
    fn yield_reflective_forms(&mut self, statements: &[Statement]) {
        let mut taken = Vec::new();
        for statement in statements {
            let Statement::Rule(rule) = statement else { continue };
            let made: Vec<&Sentence> = match &rule.outcome {
                Conclusion::Head(head) => vec![&head.sentence],
                Conclusion::Actions(actions) => {
                    actions.iter().filter_map(|action| action.written()).collect()
                }
                Conclusion::Ranks { .. } => continue,
            };
            taken.extend(made.into_iter().filter_map(|sentence| self.reflective_form(sentence)));
        }
        let forms = &self.kb.forms;
        self.forms.reflective.retain(|form| {
            !(taken.contains(form) && forms[*form].reflection().is_some_and(Reflection::yields_to_authors))
        });
    }

    fn reflective_form(&self, sentence: &Sentence) -> Option<FormId> {
        let fits = |(part, token): (&Part, &Token)| !matches!(part, Part::Word(word) if !token.is(word));
        self.forms.reflective.iter().copied().find(|&form| {
            let parts = &self.kb.forms[form].parts;
            let is_declared = || {
                self.kb.forms[form].reflection().is_some_and(Reflection::yields_to_authors)
                    && !self.forms.declared.fitting(&sentence.tokens).is_empty()
            };
            parts.len() == sentence.tokens.len()
                && parts.iter().zip(&sentence.tokens).all(fits)
                && !is_declared()
        })
    }

    /// The built-in form behind `$Match WOULD ADD ( … )` for one described form.
    ///
    /// Metarules have their own, since they see only the matches that they choose between.
    pub(super) fn description_form(
        &mut self,
        verb: Verb,
        described: FormId,
        is_for_metarules: bool,
    ) -> FormId {
        *self.forms.descriptions.entry((verb as usize, described, is_for_metarules)).or_insert_with(|| {
            let inner = &self.kb.forms[described];
            let word = |text: &str| Part::Word(text.into());
            let opening: Vec<Part> =
                [Part::Slot].into_iter().chain(verb.opening().into_iter().map(word)).collect();
            let parts = [&opening[..], &inner.parts, &[word(")")]].concat();
            let subject = Slot::new(if verb.describes_packets() { "Packet" } else { "Match" }, None);
            let slots = [&[subject], &inner.slots[..]].concat();
            let supply = Supply::Reflection(Reflection::Describes(verb, described));
            self.kb.forms.push(Form::new(parts, slots, supply, inner.span));
            FormId::new(self.kb.forms.len() - 1)
        })
    }

    /// The sentence's form, or `None` once an error has been reported.
    pub(super) fn form_of(&mut self, sentence: &Sentence) -> Option<FormId> {
        let tokens = &sentence.tokens;
        let variables: Vec<bool> = tokens.iter().map(|token| token.kind != Kind::Word).collect();
        if let Some(form) =
            self.reflective_form(sentence).or_else(|| self.forms.declared.exact(tokens, &variables))
        {
            return Some(form);
        }
        let mut fitting = self.forms.declared.fitting(tokens);
        if fitting.is_empty() {
            fitting = self.forms.inferred.fitting(tokens);
        }
        let well_typed: Vec<FormId> =
            fitting.iter().copied().filter(|&form| self.takes_values(form, tokens)).collect();
        match (&fitting[..], &well_typed[..]) {
            ([], _) => None,
            ([form], _) | (_, [form]) => Some(*form),
            _ => {
                let mut error =
                    Diagnostic::error(format!("`{}` fits more than one form", sentence.spelling()));
                for &form in &fitting {
                    let form = &self.kb.forms[form];
                    error = error.note(format!("it fits `{form}` ({})", self.kb.place(form.span)));
                }
                self.report(
                    sentence.span,
                    error.help("put the names in double quotes, or reword one of the forms"),
                );
                None
            }
        }
    }

    /// Reports a sentence that has none of the forms so far.
    pub(super) fn require_form(&mut self, sentence: &Sentence) {
        let tables = [&self.forms.declared, &self.forms.inferred];
        if self.has_gaps || tables.iter().any(|table| !table.fitting(&sentence.tokens).is_empty()) {
            return;
        }
        let text = sentence.spelling();
        let known = self.kb.written_forms().map(|(_, form)| form.to_string());
        let help = match nearest_sentences(&text, known).first() {
            Some(near) => format!("did you mean `{near}`?"),
            None => "use a sentence that the rules have".into(),
        };
        self.refuse(sentence.span, format!("nothing declares or concludes `{text}`"), help);
    }

    fn takes_values(&self, form: FormId, tokens: &[Token]) -> bool {
        let form = &self.kb.forms[form];
        slot_tokens(form, tokens).zip(&form.slots).all(|(token, slot)| {
            let admits = |set: SetId| {
                self.kb.sets[set]
                    .domain
                    .admits(&self.kb.sets[set].domain.read(&token.text, token.kind == Kind::Quoted))
            };
            !matches!(token.kind, Kind::Word | Kind::Quoted) || slot.set.is_none_or(admits)
        })
    }

    /// Decides what the forms that nothing concludes are, and which forms are offered as goals.
    pub(super) fn settle_supplies(&mut self, statements: &[Statement], is_draft: bool) {
        let kb = &self.kb;
        let features =
            kb.packets.iter().filter_map(|packet| packet.decides).flat_map(|test| kb.rules[test].positives());
        let heads = kb.rules.iter().flat_map(|rule| {
            rule.head().into_iter().chain(rule.actions().iter().filter_map(Action::product))
        });
        let concluded: HashSet<FormId> = heads.chain(features).map(|atom| atom.form).collect();
        let declares_sources = kb.forms.iter().any(|form| matches!(form.supply, Supply::Fact | Supply::Ask));
        let declares_goals = kb.forms.iter().any(|form| form.is_goal);
        let known: Vec<String> = kb
            .written_forms()
            .filter(|(id, form)| form.declared || concluded.contains(id))
            .map(|(_, form)| as_written(form))
            .collect();
        let broken: Vec<HashSet<String>> = statements
            .iter()
            .filter_map(
                |statement| if let Statement::Broken(tokens) = statement { Some(tokens) } else { None },
            )
            .map(|tokens| tokens.iter().map(|token| fold(&token.text).into_owned()).collect())
            .collect();

        for id in (0..self.kb.forms.len()).map(FormId::new) {
            if self.kb.is_share(id) || self.kb.forms[id].inspects.is_some() {
                continue;
            }
            let form = &mut self.kb.forms[id];
            form.is_goal |= !declares_goals && concluded.contains(&id);
            if form.declared || form.supply != Supply::Rules || concluded.contains(&id) {
                continue;
            }
            if !declares_sources || is_draft {
                form.supply = Supply::Ask;
            } else if !broken.iter().any(|words| form.words().all(|word| words.contains(fold(word).as_ref())))
            {
                let (span, text) = (form.span, as_written(form));
                let error = Diagnostic::error(format!("nothing declares or concludes `{text}`"));
                let suggest = self.diagnostics.len() < 200;
                let help =
                    unknown_form_help(&self.kb, &self.kb.forms[id], if suggest { &known } else { &[] });
                self.report(span, error.help(help));
            }
        }
    }
}

/// A bracket's slot has no name yet.
fn as_written(form: &Form) -> String {
    form.fill(|slot| match form.slots[slot].name.as_str() {
        "" => "?".into(),
        name => format!("${name}"),
    })
}

fn unknown_form_help(kb: &KnowledgeBase, form: &Form, known: &[String]) -> String {
    let text = as_written(form);
    let first = form
        .parts
        .first()
        .and_then(|part| if let Part::Word(word) = part { Some(word.as_str()) } else { None });
    if first.is_some_and(|word| word.eq_ignore_ascii_case("not")) {
        return "keywords are upper case: write NOT".into();
    }
    if first == Some("PREVIOUS") {
        return "put what it applies to in round brackets: PREVIOUS ( conditions )".into();
    }
    let is_time =
        |after: &str| after.starts_with(|first: char| "$?".contains(first) || first.is_ascii_digit());
    if text.split(" IN ").skip(1).any(is_time) {
        return "a rule names a time by a day in it: [phrase ON 2025-01-01], or ON 2025-01-01 ( conditions )"
            .into();
    }
    let mut listed = kb.sets.iter().flat_map(|set| &set.members);
    if form.parts.len() == 1 && listed.any(|&member| same_text(&kb.constants[member].to_string(), &text)) {
        return format!(
            "it is read as a whole sentence. To allow several names, write [phrase] IS ONE OF {text}, …"
        );
    }
    let starts_known = |word: &str| known.iter().any(|other| text.starts_with(&format!("{other} {word} ")));
    if let Some((word, mark)) = [("or", "OR"), ("and", "&")].into_iter().find(|(word, _)| starts_known(word))
    {
        return format!("`{word}` is read as a plain word: write {mark} between conditions");
    }
    match nearest_sentences(&text, known.iter().cloned()).first() {
        Some(near) if is_denial(&text) && !is_denial(near) => {
            format!("a sentence is denied by NOT before it: did you mean `NOT {near}`?")
        }
        Some(near)
            if text.split(' ').count() > near.split(' ').count() + 1
                && form.words().any(|word| word.eq_ignore_ascii_case("and")) =>
        {
            format!("conditions are joined with &, and the nearest form is `{near}`")
        }
        Some(near) if text.split(' ').count() > near.split(' ').count() => {
            format!("did you mean `{near}`? A name of several words needs double quotes")
        }
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("declare it with `FACT {text} @` or `ASK {text} @`, or write a rule for it"),
    }
}

/// The tokens that stand in a form's slots.
pub(super) fn slot_tokens<'a>(form: &Form, tokens: &'a [Token]) -> impl Iterator<Item = &'a Token> {
    form.parts.iter().zip(tokens).filter(|(part, _)| **part == Part::Slot).map(|(_, token)| token)
}
