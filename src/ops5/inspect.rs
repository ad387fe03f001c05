//! Looking into working memory, the conflict set and the past.

use super::engine::{Engine, Maintenance};
use super::instantiation::Instantiation;
use super::interpreter::Interpreter;
use super::production::Production;
use crate::backward::Frame;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Id, RuleId, Span, Value};
use crate::syntax::lisp::{Datum, Item};

const MOST_SHOWN: usize = 1000;

impl Interpreter {
    /// `(BLOCK ^NAME A)`, or by position for a class with no `literalize`.
    pub(super) fn element_text(&self, at: usize) -> String {
        let fields = &self.elements.all[at].fields;
        let class = fields.first().map(|&class| self.symbols().text(class)).unwrap_or_default();
        let (mut words, mut follows_on) = (Vec::new(), true);
        for (position, &field) in fields.iter().enumerate() {
            let attribute = self.fields.attribute_at(&class, position + 1);
            if field == self.nil && attribute.is_none_or(|(_, is_vector)| !is_vector) {
                follows_on = false;
                continue;
            }
            words.extend(
                attribute
                    .map(|(name, _)| format!("^{name}"))
                    .or((!follows_on).then(|| format!("^{}", position + 1))),
            );
            words.push(self.symbols().text(field));
            follows_on = true;
        }
        format!("({})", words.join(" "))
    }

    pub(super) fn tagged_text(&self, at: usize) -> String {
        format!("{}: {}", self.elements.all[at].tag, self.element_text(at))
    }

    fn tags_text(&self, elements: impl IntoIterator<Item = u32>) -> String {
        elements
            .into_iter()
            .map(|at| self.elements.all[at as usize].tag.to_string())
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub(super) fn cycle_text(&self, cycle: &Instantiation) -> String {
        format!("{} {}", cycle.production.name, self.tags_text(cycle.elements.iter().copied()))
    }

    /// `(ppwm block ^colour red)`.
    pub(super) fn print_matching(&mut self, whole: &Item, pattern: &[Item]) -> Result<()> {
        let word = |text: &str| Item {
            datum: Datum::Atom(Value::Symbol(text.into()), false),
            span: Span::default(),
        };
        let condition = Item {
            datum: Datum::List(if pattern.is_empty() { vec![word("<ANY>")] } else { pattern.to_vec() }),
            span: whole.span,
        };
        let probe = self
            .reader()
            .production(whole, &[word("PPWM"), condition, word("-->")])
            .map_err(|failure| self.locate(*failure))?;
        let engine = Engine::new(
            [&probe.into()].into_iter(),
            Vec::new(),
            self.symbols().clone(),
            self.tactic,
            Maintenance::Off,
            crate::backward::Settings::default(),
        )?;
        let fitting: Vec<usize> = self
            .elements
            .living()
            .filter(|&at| !engine.facts(self.nil, &self.elements.all[at].fields, self.nil).is_empty())
            .collect();
        fitting.into_iter().try_for_each(|at| self.say(&self.tagged_text(at)))
    }

    /// The matches that wait to fire, best first.
    fn conflict_set(&mut self) -> Result<Vec<Instantiation>> {
        let Engine { memory, network, .. } = self.whole_engine()?;
        let mut waiting = Vec::new();
        for ranking in &network.rankings {
            let frame = memory.solver.program.clause_of(ranking.rule).frame.clone();
            waiting.extend(ranking.best(memory, &frame, MOST_SHOWN, |memory, found| {
                !memory.is_spent(found.rule, &found.frame)
            })?);
        }
        waiting.sort_by(|left, right| right.rank.cmp(&left.rank));
        Ok(self
            .engines
            .iter()
            .flat_map(|engine| {
                waiting
                    .iter()
                    .take(MOST_SHOWN)
                    .map(|found| self.instantiation(engine, found.rule, &found.frame))
            })
            .collect())
    }

    pub(super) fn print_conflict_set(&mut self) -> Result<()> {
        self.conflict_set()?.iter().try_for_each(|cycle| self.say(&self.cycle_text(cycle)))
    }

    /// For each condition, the matches of the production's conditions up to it.
    fn partial_matches(&mut self, production: usize, most: usize) -> Result<Vec<Vec<Frame>>> {
        let Engine { memory, productions, .. } = self.whole_engine()?;
        let clause = memory.solver.program.clause_of(RuleId::new(production)).clone();
        let prefix = |&(_, end): &(_, usize)| {
            memory.solver.matches(&clause, &clause.frame, Some(&Vec::from_iter(0..end)), most)
        };
        productions[production].conditions.iter().map(prefix).collect()
    }

    fn partial_text(&self, engine: &Engine, production: usize, frame: &[Id]) -> String {
        self.tags_text(
            engine.productions[production]
                .tags
                .iter()
                .filter(|&&cell| frame[cell].is_known())
                .map(|&cell| self.elements.with_id(frame[cell])),
        )
    }

    pub(super) fn print_matches(&mut self, production: usize) -> Result<()> {
        let partial = self.partial_matches(production, MOST_SHOWN)?;
        let Some(engine) = self.engines.first() else { return Ok(()) };
        let compiled = &engine.productions[production];
        let mut lines = vec![compiled.production.name.clone()];
        for (at, (&(form, _), frames)) in compiled.conditions.iter().zip(&partial).enumerate() {
            let alone =
                engine.memory.solver.store.relation(form).all().map(|(row, _)| self.elements.with_id(row[0]));
            lines.push(format!("  ** matches for ({}) ** {}", at + 1, self.tags_text(alone)));
            if at > 0 {
                let together: Vec<String> = frames
                    .iter()
                    .map(|frame| format!("({})", self.partial_text(engine, production, frame)))
                    .collect();
                lines.push(format!("  ** matches for (1 to {}) ** {}", at + 1, together.join(" ")));
            }
        }
        lines.iter().try_for_each(|line| self.say(line.trim_end()))
    }

    pub(super) fn whynot(&mut self, production: usize) -> Result<()> {
        let (partial, waiting) = (self.partial_matches(production, 1)?, self.conflict_set()?);
        let Some(engine) = self.engines.first() else { return Ok(()) };
        let Production { name, patterns, .. } = &*engine.productions[production].production;
        let solver = &engine.memory.solver;
        let reason = match (
            partial.iter().position(Vec::is_empty),
            waiting.iter().position(|cycle| cycle.production.name == *name),
        ) {
            (None, Some(0)) => "will fire next".into(),
            (None, Some(_)) => format!("has a match, but {} outranks it", self.cycle_text(&waiting[0])),
            (None, None) => "has already fired on every match that it has".into(),
            (Some(at), _) => {
                let (form, end) = engine.productions[production].conditions[at];
                let clause = solver.program.clause_of(RuleId::new(production));
                let so_far = at.checked_sub(1).map_or(&clause.frame[..], |before| &partial[before][0]);
                let blocker = match &clause.literals[end - 1] {
                    crate::compile::Literal::Absent(absence) => solver.blocker(absence, so_far),
                    _ => None,
                };
                let condition = format!("condition {}, {}", at + 1, patterns[at].text);
                match blocker {
                    Some((row, _)) => format!(
                        "is blocked at {condition}, by {}",
                        self.tagged_text(self.elements.with_id(row[0]) as usize)
                    ),
                    None if solver.store.relation(form).is_empty() => {
                        format!("fails at {condition}: no element fits it")
                    }
                    None => format!(
                        "fails at {condition}: elements fit it, but none agrees with the earlier ones, such as {}",
                        self.partial_text(engine, production, so_far)
                    ),
                }
            }
        };
        self.say(&format!("{name} {reason}."))
    }

    /// The firings that led to an element, as a tree.
    pub(super) fn how(&mut self, tag: usize) -> Result<()> {
        /// Deeper than this, ask about the element's own tag.
        const DEEPEST: usize = 12;
        let root = self.elements.with_tag(tag).ok_or_else(|| {
            Diagnostic::error(format!("no element has had the time tag {tag}")).help("(wm) lists them")
        })?;
        let (mut pending, mut shown) = (vec![(root, 0)], foldhash::HashSet::default());
        while let Some((at, depth)) = pending.pop() {
            let element = &self.elements.all[at];
            let firing = |cycle: u32| {
                format!("{} in cycle {}", self.history[cycle as usize].production.name, cycle + 1)
            };
            let origin = element.made_in.map_or("given".into(), |cycle| format!("made by {}", firing(cycle)));
            let fate = element.removed_in.map_or(String::new(), |cycle| {
                cycle.map_or("; removed since".into(), |cycle| format!("; gone after {}", firing(cycle)))
            });
            if let Some(cycle) = element.made_in.filter(|_| depth < DEEPEST && shown.insert(at)) {
                pending.extend(
                    self.history[cycle as usize]
                        .elements
                        .iter()
                        .rev()
                        .map(|&premise| (premise as usize, depth + 1)),
                );
            }
            self.say(&format!("{}{}  [{origin}{fate}]", "  ".repeat(depth), self.tagged_text(at)))?;
        }
        Ok(())
    }
}
