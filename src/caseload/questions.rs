//! The questions that could each have a column, as a template lists them.

use indexmap::IndexSet;

use crate::backward::{Need, Solver};
use crate::explain::Question;
use crate::model::{Domain, Form, FormId, Id, KnowledgeBase, Row, SetId, Supply, Value, with_value};
use crate::report;
use crate::store::{LineSentence, Store};
use crate::syntax::{Kind, set_of_variable};
use crate::text::quoted;
use crate::wording;

/// A set with more members than this does not give each a column.
const MOST_MEMBERS: usize = 24;
const MOST_COLUMNS_FOR_A_FORM: usize = 200;

/// A question, and the header that names it.
pub(crate) struct ColumnHeading {
    pub text: String,
    pub form: FormId,
    pub question: report::Question,
}

#[derive(Default)]
pub(crate) struct Headings {
    /// The variables, with their `$`, that stand for whom or what a row is about.
    pub subjects: Vec<String>,
    pub questions: Vec<ColumnHeading>,
    /// The forms that can be asked about more names than have columns.
    pub left_out: Vec<String>,
}

/// `the rent`, or `the student is ? years old`, for a sentence with one gap.
pub(super) fn phrase(form: &Form, gap: usize, mut name: impl FnMut(usize) -> String) -> String {
    match form.subject(gap) {
        Some(subject) => subject.fill(name),
        None => form.fill(|slot| if slot == gap { "?".into() } else { name(slot) }),
    }
}

/// The open sets over which the goals range, such as `Person` for `$Person may vote`.
fn subject_sets(kb: &KnowledgeBase, goals: &[LineSentence<'_>]) -> IndexSet<SetId> {
    let mut sets = IndexSet::new();
    for LineSentence { form, terms } in goals {
        let form = &kb.forms[*form];
        for (slot, term) in terms.iter().enumerate() {
            let is_asked_about = |set: &SetId| {
                let asked = kb.forms.iter().filter(|form| form.supply == Supply::Ask);
                let mut slots = asked.flat_map(|form| (0..form.arity()).map(move |slot| (form, slot)));
                slots.any(|(form, slot)| form.slots[slot].set == Some(*set) && !form.unique.contains(&slot))
            };
            if term.kind == Kind::Variable && !form.unique.contains(&slot) {
                let set = kb.set_named(set_of_variable(&term.text)).or(form.slots[slot].set);
                sets.extend(set.filter(|&set| kb.sets[set].domain == Domain::Open).filter(is_asked_about));
            }
        }
    }
    sets
}

/// The names that the rules put in a slot. `None` if any puts a variable there.
fn names_used(store: &Store, form: FormId, slot: usize) -> Option<IndexSet<Id>> {
    let mut names = IndexSet::new();
    for rule in &store.kb.rules {
        for atom in rule.premises().into_iter().filter(|atom| atom.form == form) {
            names.insert(store.constants[rule.cells[atom.args[slot]].constant()?.index()]);
        }
    }
    Some(names).filter(|names| !names.is_empty())
}

impl Headings {
    pub fn new(mut solver: Solver, goals: &[LineSentence<'_>]) -> Self {
        let kb = solver.store.kb.clone();
        let subjects = subject_sets(&kb, goals);
        let variable = |set: SetId| format!("${}", kb.sets[set].name);
        let mut headings =
            Headings { subjects: subjects.iter().map(|&set| variable(set)).collect(), ..Self::default() };
        let stand_ins: Vec<(SetId, Id)> = subjects
            .iter()
            .map(|&set| (set, solver.store.symbols.intern(&Value::Name(variable(set)))))
            .collect();

        for form in solver.store.asked_forms().collect::<Vec<_>>() {
            let (patterns, is_whole) = patterns_of(&solver.store, form, &stand_ins);
            headings.left_out.extend((!is_whole).then(|| kb.forms[form].to_string()));
            for pattern in patterns {
                let question = wording::question(
                    &solver.store,
                    &Question::new(&solver.store, &Need::Fact(form, pattern.clone())),
                );
                let text = header_for(&solver.store, form, &pattern, &stand_ins);
                headings.questions.push(ColumnHeading { text, form, question });
            }
        }
        headings
    }
}

/// The questions of one form, each with one gap at most, and whether they are all that could be asked.
fn patterns_of(store: &Store, id: FormId, stand_ins: &[(SetId, Id)]) -> (Vec<Row>, bool) {
    let form = &store.kb.forms[id];
    let mut gap = form.unique.last().copied();
    let (mut patterns, mut is_whole) = (vec![Row::from_elem(Id::FREE, form.arity())], true);
    if let Some((slot, step)) = form.period_slot().zip(form.step) {
        patterns[0][slot] = store.kb.period_of(step, store.today()).id();
    }
    let mut unused = stand_ins.to_vec();
    let mut choices: Vec<Option<Vec<Id>>> = Vec::new();
    for (slot, declared) in form.written_slots().iter().enumerate() {
        let subject = unused.iter().position(|(set, _)| Some(*set) == declared.set && gap != Some(slot));
        choices.push(match subject {
            Some(at) => Some(vec![unused.remove(at).1]),
            None => names_used(store, id, slot).map(Vec::from_iter),
        });
    }
    gap = gap.or_else(|| choices.iter().rposition(Option::is_none));

    for (slot, names) in choices.into_iter().enumerate().filter(|(slot, _)| gap != Some(*slot)) {
        let names = names.unwrap_or_else(|| {
            let set = form.slots[slot].set.filter(|&set| store.kb.sets[set].domain.holds_names());
            let mut members: Vec<Id> =
                set.into_iter().flat_map(|set| store.members(set)).take(MOST_MEMBERS + 1).collect();
            if members.len() > MOST_MEMBERS {
                members.clear();
            }
            is_whole &= !members.is_empty() && set.is_some_and(|set| store.kb.sets[set].domain.is_closed());
            members
        });
        patterns = patterns
            .iter()
            .flat_map(|row| names.iter().map(move |&name| with_value(row, slot, name)))
            .collect();
        if patterns.len() > MOST_COLUMNS_FOR_A_FORM {
            return (Vec::new(), false);
        }
    }
    // What the stored facts answer needs no column.
    patterns.retain(|pattern| !store.relation(id).has(pattern));
    (patterns, is_whole)
}

/// Names are quoted only where they would otherwise be misread.
fn header_for(store: &Store, id: FormId, pattern: &[Id], stand_ins: &[(SetId, Id)]) -> String {
    let form = &store.kb.forms[id];
    let is_stand_in = |slot: usize| stand_ins.iter().any(|(_, name)| *name == pattern[slot]);
    let plain = |slot: usize| match pattern[slot] {
        _ if Some(slot) == form.period_slot() => String::new(),
        Id::FREE => form.variable(slot),
        id => store.symbols.text(id),
    };
    let sentence = form.fill(plain);
    let reads_back = store.read_query(&sentence).is_ok_and(|read| {
        let is_right = |(slot, term): (usize, &crate::store::LineTerm<'_>)| match term.kind {
            _ if term.time.is_some() => true,
            Kind::Variable => !pattern[slot].is_known() || is_stand_in(slot),
            _ => store.symbols.find(&term.value()) == Some(pattern[slot]),
        };
        read.form == id && read.terms.iter().enumerate().all(is_right)
    });
    let name = |slot: usize| if reads_back || is_stand_in(slot) { plain(slot) } else { quoted(&plain(slot)) };
    match pattern.iter().position(|id| !id.is_known()) {
        Some(gap) => phrase(form, gap, name),
        None => form.fill(name),
    }
}
