//! Statements to a checked knowledge base, and a knowledge base to the clauses that engines run.

mod absence;
mod alternatives;
mod amendments;
mod amounts;
mod clause;
mod clause_index;
mod codes;
mod conditions;
mod dating;
mod decisions;
mod declarations;
mod evidence;
mod forms;
mod guards;
mod inspection;
mod interview;
mod lint;
mod load;
mod lower;
mod lowering;
mod moments;
mod nevers;
mod packets;
mod past;
mod pattern_index;
mod periods;
mod program;
mod provider;
mod rules;
mod scope;
mod sections;
mod sets;
mod steps;
mod strata;
mod symmetry;
#[cfg(test)]
mod tests;
mod types;
mod units;
mod values;

use std::sync::Arc;

use foldhash::HashMap;

pub(crate) use clause::{Absence, Call, Clause, Literal, Negation, Origin, Steps, Tally};
pub(crate) use clause_index::{ClauseIndex, Extent, Key, KeyArgument};
pub(crate) use load::{ParsedFiles, parse};
pub(crate) use pattern_index::PatternIndex;
use program::Predicate;
pub(crate) use program::{Doubts, PredicateId, Program, Role};
pub(crate) use provider::{InMemory, Provider};

use crate::diagnostic::{Diagnostic, Error, Result};
use crate::model::{
    ConstantId, Expression, Id, KnowledgeBase, Meaning, Mention, PacketId, RuleId, SetId, Span, Step, Value,
    Var,
};
use crate::syntax::ast::Statement;
use crate::syntax::{Kind, Token};

/// Enough to be worth a second thread.
const MANY_STATEMENTS: usize = 300;

/// A knowledge base, with the warnings and notes that compiling it gave.
pub(crate) struct Compiled {
    pub kb: KnowledgeBase,
    pub remarks: Vec<Diagnostic>,
}

/// The state that the passes share. Each pass is an `impl` block in a file of its own.
#[derive(Default)]
struct Compiler {
    kb: KnowledgeBase,
    diagnostics: Vec<Diagnostic>,
    constants: HashMap<Value, ConstantId>,
    sets: HashMap<String, SetId>,
    packets: HashMap<String, PacketId>,
    forms: forms::FormTable,
    phrases: Vec<values::Phrase>,
    /// The cells that hold a number like `8.10`, with that spelling.
    padded: Vec<(RuleId, Var, String)>,
    /// By form, until the rules are dated.
    steps: Vec<Option<Step>>,
    /// An atom's `moment` counts these from 1.
    moments: Vec<moments::Moment>,
    /// The rules that speak of their own period, each with where it first does.
    needing_periods: HashMap<RuleId, Span>,
    /// What stands after each `ON`, and at the ends of a total's span.
    dates: Vec<(RuleId, Expression, Span)>,
    /// Some statement did not parse, so what seems undeclared may not be.
    has_gaps: bool,
}

/// How far the rules are expected to have got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Still being declared: a form that nothing gives is asked, and types and strata are not checked.
    Draft,
    Finished,
}

/// All that could be made of some rules, faulty or not.
pub(crate) struct Analysis {
    /// Beside an error it lacks what could not be read, and may be looked at but not run.
    pub kb: KnowledgeBase,
    pub diagnostics: Vec<Diagnostic>,
    pub statements: Vec<Statement>,
}

impl Analysis {
    /// Fails if there is any error.
    pub fn checked(self) -> Result<Compiled> {
        Ok(Compiled { kb: self.kb, remarks: Error::check(self.diagnostics)? })
    }
}

pub(crate) fn compile(parsed: ParsedFiles) -> Result<Compiled> {
    analyse(parsed, Stage::Finished).checked()
}

pub(crate) fn analyse(parsed: ParsedFiles, stage: Stage) -> Analysis {
    let ParsedFiles { sources, statements, diagnostics, sheets, pictures, is_stored } = parsed;
    let kb = KnowledgeBase { sources, pictures, ..KnowledgeBase::default() };
    let mut compiler = Compiler::resolve(kb, &statements, diagnostics, stage);
    if !is_stored {
        compiler.report_doubtful_cells(&statements);
    }
    if stage == Stage::Draft {
        return Analysis { kb: compiler.kb, diagnostics: compiler.diagnostics, statements };
    }
    compiler.check_types();
    if !compiler.diagnostics.iter().any(Diagnostic::is_error) {
        compiler.check_tables(&statements);
        compiler.date_rules();
    }

    // Rules that could not be dated would seem to loop.
    let is_undated = compiler.diagnostics.iter().any(Diagnostic::is_error) && compiler.has_time();

    // Only clauses show the faults of strata, and most of what deserves a warning.
    let Compiler { kb, mut diagnostics, .. } = compiler;
    let own_ids: Vec<Id> = (0..kb.constants.len() as u32).map(Id).collect();
    let kb = Arc::new(kb);
    match (!is_undated).then(|| Program::lower(kb.clone(), &own_ids)) {
        Some(Err(error)) => diagnostics.extend(error.0),
        Some(Ok(program)) if !diagnostics.iter().any(Diagnostic::is_error) => {
            debug_assert!(kb.is_sound());
            diagnostics.extend(lint::warnings(&program))
        }
        _ => {}
    }
    if diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.retain(Diagnostic::is_error);
    }
    decisions::tidy_diagnostics(&mut diagnostics, &kb, &sheets);
    diagnostics.sort_by_key(|one| one.excerpt.as_ref().map(|excerpt| (excerpt.file.clone(), excerpt.line)));
    Analysis { kb: Arc::unwrap_or_clone(kb), diagnostics, statements }
}

impl Compiler {
    fn resolve(
        kb: KnowledgeBase,
        statements: &[Statement],
        diagnostics: Vec<Diagnostic>,
        stage: Stage,
    ) -> Compiler {
        let has_gaps = !diagnostics.is_empty();
        let mut compiler = Compiler { kb, diagnostics, has_gaps, ..Compiler::default() };
        compiler.declare_sets(statements);
        compiler.declare_forms(statements);
        compiler.declare_steps(statements);
        compiler.declare_title(statements);
        compiler.declare_reader(statements);
        compiler.build_rules(statements);
        compiler.declare_interview(statements);
        compiler.build_nevers(statements);
        compiler.settle_supplies(statements, stage == Stage::Draft);
        compiler.read_amounts();
        compiler.read_per_cents();
        compiler.type_unnamed_cells();
        compiler.note_prefixes();
        compiler.read_codes();
        compiler.settle_sets();
        compiler.declare_defaults(statements);
        compiler.type_unnamed_cells();
        compiler.settle_units();
        compiler.require_single_values();
        compiler.check_inspections();
        compiler.note_handled_absences();
        compiler.declare_symmetry(statements);
        compiler.declare_sections(statements);
        compiler.find_checklists();
        compiler.kb.mentions.sort_by_key(|mention| mention.span);
        compiler
    }

    fn mention(&mut self, span: Span, meaning: Meaning) {
        self.kb.mentions.push(Mention { span, meaning });
    }

    fn report(&mut self, span: Span, diagnostic: Diagnostic) {
        self.diagnostics.push(self.kb.locate(diagnostic, span));
    }

    fn refuse(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.report(span, Diagnostic::error(message).help(help));
    }

    fn constant(&mut self, token: &Token) -> ConstantId {
        let value = Value::read(&token.text, token.kind == Kind::Quoted);
        if value == Value::Name(String::new()) {
            self.refuse(token.span, "a name cannot be empty", "put a name between the quotes");
        }
        self.constant_of(value)
    }

    fn constant_of(&mut self, value: Value) -> ConstantId {
        *self.constants.entry(value.key()).or_insert_with(|| {
            self.kb.constants.push(value);
            ConstantId::new(self.kb.constants.len() - 1)
        })
    }
}
