//! Productions as rules of the shared engine.
//!
//! The tests that an element passes by itself choose its forms. A form's rows hold the element's time tag and
//! the fields that conditions join on, so the engine sees only sentences, comparisons and `NOT`s. Conditions with
//! the same tests share one form, as they share an alpha memory in Rete.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::elements::Element;
use super::production::{Binding, Production, Test};
use crate::backward::{Settings, Solver};
use crate::belief::{ChangeCause, Fact, Memory};
use crate::compile::{PatternIndex, Program};
use crate::diagnostic::{Diagnostic, Result};
use crate::forward::{Agenda, Network, Ranking};
use crate::model::{
    Action, Atom, Cell, Columns, Comparison, Condition, Expression, Form, FormId, Id, KnowledgeBase, Packet,
    PacketId, Part, Repetition, Row, Rule, RuleId, RuleKind, Sign, Slot, Source, Span, Supply, Tactic, Var,
    row_of,
};
use crate::store::{Relation, Store, Symbols};

/// Under reason maintenance, every element also has a row here, which stands for it as a whole.
pub(super) const ELEMENT: FormId = FormId(0);

/// Conditions share a form only while it keeps at most this many fields, since each takes a cell in every rule.
const MOST_SHARED_FIELDS: usize = 8;

/// The elements that pass some tests, and the fields kept of each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct AlphaMemory {
    tests: Vec<Test>,
    fields: Vec<usize>,
}

/// Whether what a firing makes goes when its match does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Maintenance {
    #[default]
    Off,
    On,
    /// An odd loop is read as a proof by contradiction, and is no error.
    AdAbsurdum,
}

/// How a rule's match leads back to its production's elements.
#[derive(Debug)]
pub(super) struct CompiledProduction {
    pub production: Arc<Production>,
    /// The cell with the time tag of each positive condition.
    pub tags: Vec<Var>,
    /// For each condition, its form and how many literals there are up to its end.
    pub conditions: Vec<(FormId, usize)>,
}

#[derive(Debug)]
pub(super) struct Engine {
    pub memory: Memory,
    pub agenda: Agenda,
    pub network: Arc<Network>,
    pub productions: Vec<CompiledProduction>,
    /// By form.
    memories: Vec<AlphaMemory>,
    /// By class, or `FREE` for any, the memories by their constants, and how many fields those span.
    by_class: HashMap<Id, (PatternIndex<usize>, usize)>,
    is_maintained: bool,
}

#[derive(Default)]
struct Builder {
    kb: KnowledgeBase,
    memories: Vec<AlphaMemory>,
    known: HashMap<AlphaMemory, FormId>,
    /// By their tests, the fields that any condition joins on.
    joined_fields: HashMap<Vec<Test>, Vec<usize>>,
}

/// The fields of a condition that are compared with earlier conditions, and then those that later ones need.
fn joined_fields(production: &Production, position: usize) -> Vec<usize> {
    let mut fields: Vec<usize> =
        production.patterns[position].joins.iter().map(|&(field, ..)| field).collect();
    for &(.., (binder, field)) in production.patterns.iter().flat_map(|later| &later.joins) {
        if binder == position && !fields.contains(&field) {
            fields.push(field);
        }
    }
    fields
}

impl Builder {
    fn note_joined_fields(&mut self, production: &Production) {
        for (position, pattern) in production.patterns.iter().enumerate() {
            let (own, shared) = (
                joined_fields(production, position),
                self.joined_fields.entry(pattern.tests.clone()).or_default(),
            );
            // A field that is compared twice needs two columns.
            for (at, field) in own.iter().enumerate() {
                let count = |fields: &[usize]| fields.iter().filter(|other| *other == field).count();
                if count(shared) < count(&own[..=at]) {
                    shared.push(*field);
                }
            }
        }
    }

    fn form(&mut self, alpha: AlphaMemory) -> FormId {
        *self.known.entry(alpha.clone()).or_insert_with(|| {
            let slots = vec![Slot::new("", None); alpha.fields.len() + 1];
            let parts = [vec![Part::Word("element".into())], vec![Part::Slot; slots.len()]].concat();
            self.kb.forms.push(Form::new(parts, slots, Supply::Fact, Span::default()));
            self.memories.push(alpha);
            FormId::new(self.memories.len() - 1)
        })
    }

    fn rule(&mut self, production: &Arc<Production>, is_maintained: bool) -> CompiledProduction {
        let (mut cells, mut outer, mut conditions) = (0.., Vec::new(), Vec::new());
        let mut bound: HashMap<Binding, Var> = HashMap::default();
        let mut compiled =
            CompiledProduction { production: production.clone(), tags: Vec::new(), conditions: Vec::new() };
        for (position, pattern) in production.patterns.iter().enumerate() {
            let (own, shared) = (joined_fields(production, position), &self.joined_fields[&pattern.tests]);
            let fields = if shared.len() <= MOST_SHARED_FIELDS { shared.clone() } else { own.clone() };
            let first_cell = cells.start;
            let (mut args, mut tests) = (vec![None; fields.len() + 1], Vec::new());
            args[0] = cells.next();
            for (at, &field) in own.iter().enumerate() {
                let cell = match pattern.joins.get(at) {
                    Some(&(_, Sign::Equal, binding)) => bound[&binding],
                    _ => cells.next().unwrap_or_default(),
                };
                if let Some(&(_, sign, binding)) =
                    pattern.joins.get(at).filter(|(_, sign, _)| *sign != Sign::Equal)
                {
                    let (left, right) = (Expression::Term(cell), Expression::Term(bound[&binding]));
                    tests.push(Condition::Compare(Comparison::new(left, sign, right, production.span)));
                }
                bound.entry((position, field)).or_insert(cell);
                let mut columns = args[1..].iter_mut().zip(&fields);
                if let Some((arg, _)) = columns.find(|(arg, kept)| arg.is_none() && **kept == field) {
                    *arg = Some(cell);
                }
            }
            // The columns that only other conditions need are no part of a match.
            let own_cells = first_cell..cells.start;
            let args = args.into_iter().filter_map(|arg| arg.or_else(|| cells.next())).collect();
            let form = self.form(AlphaMemory { tests: pattern.tests.clone(), fields });
            tests.insert(0, Condition::Holds(Atom { form, args, span: production.span, moment: 0 }));
            if pattern.is_negated {
                let shared = pattern.joins.iter().map(|(.., binding)| bound[binding]).collect();
                conditions.push(Condition::Not { conditions: tests, shared, is_every: false });
            } else {
                compiled.tags.push(first_cell);
                outer.extend(own_cells);
                conditions.extend(tests);
            }
            compiled.conditions.push((form, conditions.len()));
        }
        // The front end does the real actions. This one only tells the engine to keep the rule's justifications.
        let actions = Vec::from_iter(
            (is_maintained && production.changes_memory()).then_some(Action::Contradiction(Vec::new())),
        );
        self.kb.rules.push(Rule {
            period: None,
            force: None,
            name: production.name.clone(),
            because: None,
            advice: None,
            certainty: 1.0,
            notes: Vec::new(),
            cells: vec![Cell::Variable { name: String::new(), set: None }; cells.start],
            conditions,
            outer,
            table: None,
            kind: RuleKind::Forward {
                packet: PacketId(0),
                actions,
                repetition: Repetition::Always,
                priority: None,
                certainty: None,
            },
            span: production.span,
        });
        compiled
    }
}

impl Engine {
    /// An engine with no elements.
    pub fn new<'a>(
        productions: impl Iterator<Item = &'a Arc<Production>> + Clone,
        sources: Vec<Source>,
        symbols: Symbols,
        tactic: Tactic,
        maintenance: Maintenance,
        settings: Settings,
    ) -> Result<Self> {
        let is_maintained = maintenance != Maintenance::Off;
        let mut builder = Builder::default();
        builder.form(AlphaMemory { tests: vec![Test::OneOf(0, Vec::new())], fields: Vec::new() });
        productions.clone().for_each(|production| builder.note_joined_fields(production));
        let productions: Vec<CompiledProduction> =
            productions.map(|production| builder.rule(production, is_maintained)).collect();
        let rules = || (0..productions.len()).map(RuleId::new);
        let Builder { kb, memories, .. } = builder;
        let kb = Arc::new(KnowledgeBase {
            sources,
            packets: vec![Packet {
                rules: rules().collect(),
                ad_absurdum: maintenance == Maintenance::AdAbsurdum,
                ..Packet::default()
            }],
            ..kb
        });
        if let Some(rule) = kb.rules.iter().find(|rule| {
            rule.outer.len() > crate::limits::COLUMNS
                || rule.premises().iter().any(|atom| atom.args.len() > crate::limits::SLOTS)
        }) {
            return Err(kb
                .locate(
                    Diagnostic::error(format!("{} joins on more fields than the limit", rule.name))
                        .help("split it in two"),
                    rule.span,
                )
                .into());
        }
        let program = Arc::new(Program::lower(kb.clone(), &[])?);
        let ranking = |rule: RuleId| {
            Ranking::new(&program, rule, tactic)
                .with_specificity(productions[rule.index()].production.specificity)
        };
        let network = Arc::new(Network::new(&program, rules().map(ranking).collect()));
        let triggers = network.triggers.clone();
        let mut store = Store::with_symbols(kb.clone(), symbols);
        for (form, declared) in kb.forms() {
            // The time tag alone is the key.
            *store.relation_mut(form) = Relation::keyed(declared.arity(), Columns::all(1));
        }
        let mut memory = Memory::new(Solver::new(program, store, settings), triggers);
        memory.odd_loop_help =
            "take the negated condition out of the loop, or give --ad-absurdum to read the loop as a proof";
        Ok(Self {
            agenda: Agenda::new(network.clone(), None, &memory),
            memory,
            network,
            productions,
            by_class: index(&memories),
            memories,
            is_maintained,
        })
    }

    /// The classes of the elements that it could match, or `None` for any.
    pub fn classes(&self) -> Option<Vec<Id>> {
        (!self.by_class.contains_key(&Id::FREE)).then(|| self.by_class.keys().copied().collect())
    }

    /// Enters an element in an engine that has no agenda or firings yet, and so needs no log of it.
    pub fn load(&mut self, element: &Element, nil: Id) -> Result<()> {
        if self.is_maintained {
            return self.enter(element, nil, None);
        }
        let (facts, stamp) = (self.facts(element.id, &element.fields, nil), self.memory.solver.store.tick());
        for (form, row) in &facts {
            self.memory.solver.store.relation_mut(*form).insert(row, stamp);
        }
        Ok(())
    }

    /// `firing` is the one that made the element.
    pub fn enter(&mut self, element: &Element, nil: Id, firing: Option<u32>) -> Result<()> {
        let facts = self.facts(element.id, &element.fields, nil);
        match self.is_maintained {
            true => self.memory.conclude(&facts, firing, false),
            false => self.memory.add(&facts, 1.0, ChangeCause::Told),
        }
    }

    pub fn compare(&self, left: Id, sign: Sign, right: Id) -> bool {
        let comparison = Comparison::new(Expression::Term(0), sign, Expression::Term(1), Span::default());
        self.memory.solver.calculator().holds(&comparison, &[left, right]).unwrap_or(false)
    }

    #[inline]
    pub fn passes(&self, test: &Test, fields: &[Id], nil: Id) -> bool {
        let field = |at: usize| fields.get(at).copied().unwrap_or(nil);
        match test {
            Test::Constant(at, Sign::Equal, value) => field(*at) == *value,
            Test::Constant(at, sign, value) => self.compare(field(*at), *sign, *value),
            Test::OneOf(at, values) => values.contains(&field(*at)),
            Test::Field(at, sign, other) => self.compare(field(*at), *sign, field(*other)),
        }
    }

    /// The rows that stand for an element.
    pub fn facts(&self, tag: Id, fields: &[Id], nil: Id) -> SmallVec<[Fact; 4]> {
        let field = |at: usize| fields.get(at).copied().unwrap_or(nil);
        let passes = |test: &Test| self.passes(test, fields, nil);
        let mut facts = SmallVec::new();
        if self.is_maintained {
            facts.push((ELEMENT, Row::from_slice(&[tag])));
        }
        for (memories, width) in [field(0), Id::FREE].iter().filter_map(|class| self.by_class.get(class)) {
            let constants: SmallVec<[Id; 16]> = (0..*width).map(field).collect();
            for form in memories.matching(&constants) {
                let AlphaMemory { tests, fields: kept } = &self.memories[form];
                if tests.iter().all(passes) {
                    let row =
                        row_of(kept.len() + 1, |at| at.checked_sub(1).map_or(tag, |at| field(kept[at])));
                    facts.push((FormId::new(form), row));
                }
            }
        }
        facts
    }
}

fn index(memories: &[AlphaMemory]) -> HashMap<Id, (PatternIndex<usize>, usize)> {
    /// Constants past this field are tested one memory at a time.
    const WIDEST: usize = 32;
    let constants = |alpha: &AlphaMemory| -> Vec<(usize, Id)> {
        alpha
            .tests
            .iter()
            .filter_map(|test| {
                if let Test::Constant(at @ ..WIDEST, Sign::Equal, value) = *test {
                    Some((at, value))
                } else {
                    None
                }
            })
            .collect()
    };
    let class = |alpha: &AlphaMemory| {
        constants(alpha).into_iter().find(|(at, _)| *at == 0).map_or(Id::FREE, |(_, class)| class)
    };
    let mut by_class: HashMap<Id, (PatternIndex<usize>, usize)> = HashMap::default();
    for alpha in &memories[1..] {
        let (_, width) = by_class.entry(class(alpha)).or_default();
        *width = constants(alpha).into_iter().map(|(at, _)| at + 1).fold(*width, usize::max);
    }
    for (form, alpha) in memories.iter().enumerate().skip(1) {
        let (patterns, width) = by_class.entry(class(alpha)).or_default();
        let mut pattern = Row::from_elem(Id::FREE, *width);
        constants(alpha).into_iter().for_each(|(at, value)| pattern[at] = value);
        patterns.insert(pattern, form);
    }
    by_class
}

/// Does some work on each engine, with the first one's symbols on loan.
#[inline]
pub(super) fn each_engine(
    engines: &mut [Engine],
    mut work: impl FnMut(&mut Engine) -> Result<()>,
) -> Result<()> {
    let Some((first, later)) = engines.split_first_mut() else { return Ok(()) };
    work(first)?;
    later.iter_mut().try_for_each(|engine| with_symbols_of(first, engine, &mut work))
}

pub(super) fn with_symbols_of(
    lender: &mut Engine,
    engine: &mut Engine,
    work: impl FnOnce(&mut Engine) -> Result<()>,
) -> Result<()> {
    std::mem::swap(&mut lender.memory.solver.store.symbols, &mut engine.memory.solver.store.symbols);
    let done = work(engine);
    std::mem::swap(&mut lender.memory.solver.store.symbols, &mut engine.memory.solver.store.symbols);
    done
}
