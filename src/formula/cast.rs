//! The names that answers may bring into the open sets.
//!
//! Sets that could share a name form a *family*, such as a set and its subsets. Each family gets a few new names, and
//! each of its sets may come to have any name of the family. A flag says whether it has.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;

use super::{Formulas, Term};
use crate::model::{Condition, Domain, KnowledgeBase, Rule, SetId, Supply, Value, Var};
use crate::store::Store;
use crate::text::{fold, spaced_lower};

#[derive(Default)]
pub(crate) struct Cast {
    /// The folded names of the sets of all the editions.
    sets: IndexSet<String>,
    /// By set, the first one that fills the same slots, since an edition may have renamed it.
    twins: Vec<usize>,
    families: Vec<usize>,
    /// By family.
    names: HashMap<usize, IndexMap<Value, Value>>,
    new_names: IndexMap<usize, Vec<Value>>,
    /// The folded members of the sets that list theirs.
    listed: HashSet<Value>,
    /// The sets that an answer can put a name in.
    fillable: HashSet<usize>,
    /// By set and folded name.
    pub(super) flags: IndexMap<(usize, Value), (Value, Term)>,
    /// For the edition that is being translated: the folded names that its sets have only in some cases.
    pub(super) optional: HashSet<(SetId, Value)>,
}

/// The sets that each variable of a rule meets, with the names that it is compared with or stands beside.
fn meetings(kb: &KnowledgeBase, rule: &Rule) -> Vec<(Vec<SetId>, Vec<Value>)> {
    let mut linked = UnionFind::<Var>::new(rule.cells.len());
    let is_variable = |var: &Var| rule.cells[*var].constant().is_none();
    let mut compared = Vec::new();
    for condition in rule.conditions.iter().flat_map(Condition::flattened) {
        if let Condition::Compare(test) = condition
            && let (Some(&left), Some(&right)) = (test.left.term(), test.right.term())
        {
            if is_variable(&left) && is_variable(&right) {
                linked.union(left, right);
            } else if !test.sign.tests_prefix() {
                compared.extend([(left, right), (right, left)]);
            }
        }
    }
    let mut met: Vec<(Vec<SetId>, Vec<Value>)> = vec![Default::default(); rule.cells.len()];
    let name = |var: Var| rule.cells[var].constant().map(|constant| kb.constants[constant].clone());
    for (var, cell) in rule.cells.iter().enumerate() {
        met[linked.find(var)].0.extend(cell.set());
    }
    for (var, other) in compared {
        met[linked.find(var)].1.extend(name(other));
    }
    for atom in rule.premises().into_iter().chain(rule.head()) {
        for (set, &var) in kb.forms[atom.form].slots.iter().map(|slot| slot.set).zip(&atom.args) {
            match name(var) {
                Some(name) => met.push((Vec::from_iter(set), vec![name])),
                None => met[linked.find(var)].0.extend(set),
            }
        }
    }
    met.iter_mut().for_each(|(sets, _)| sets.retain(|&set| kb.sets[set].domain.holds_names()));
    met
}

impl Cast {
    pub fn new(stores: &[&Store], most_names: usize) -> Self {
        let sets =
            stores.iter().flat_map(|store| &store.kb.sets).map(|set| fold(&set.name).into_owned()).collect();
        let mut cast = Cast { sets, ..Cast::default() };
        let (mut twins, mut families) = (UnionFind::new(cast.sets.len()), UnionFind::new(cast.sets.len()));
        let (mut slots, mut offered) = (HashMap::default(), Vec::<(usize, Value)>::new());
        for store in stores {
            let kb = &store.kb;
            let (at, is_open) =
                (|set| cast.position(kb, set), |set: &SetId| kb.sets[*set].domain == Domain::Open);
            for (id, set) in
                kb.sets().filter(|(_, set)| set.domain.holds_names() && set.domain != Domain::Listed)
            {
                set.supersets.iter().for_each(|&outer| _ = families.union(at(id), at(outer)));
                offered.extend(
                    set.prefixes.iter().flatten().map(|&prefix| (at(id), kb.constants[prefix].continued())),
                );
            }
            for form in kb.forms.iter().filter(|form| form.supply == Supply::Ask) {
                for (slot, set) in
                    form.slots.iter().enumerate().filter_map(|(slot, own)| Some((slot, own.set?)))
                {
                    let first = *slots.entry((form.shape(), slot)).or_insert(at(set));
                    twins.union(first, at(set));
                    families.union(first, at(set));
                }
            }
            for (sets, names) in kb.rules.iter().flat_map(|rule| meetings(kb, rule)) {
                let Some(&first) = sets.iter().find(|set| is_open(set)) else { continue };
                offered.extend(names.into_iter().map(|name| (at(first), name)));
                for &set in &sets {
                    if kb.sets[set].domain != Domain::Listed {
                        families.union(at(first), at(set));
                    } else if !kb.within(set, first) {
                        offered.extend(store.members(set).map(|id| (at(first), store.symbols.value(id))));
                    }
                }
            }
        }
        (cast.twins, cast.families) = (twins.into_labeling(), families.into_labeling());
        for store in stores {
            cast.find_fillable(store, most_names);
        }
        for store in stores {
            offered.extend(cast.known_names(store));
        }
        let new_names = cast
            .new_names
            .iter()
            .flat_map(|(&family, names)| names.iter().map(move |name| (family, name.clone())));
        for (set, name) in offered.into_iter().chain(new_names) {
            cast.names.entry(cast.families[set]).or_default().insert(name.key(), name);
        }
        cast
    }

    fn position(&self, kb: &KnowledgeBase, set: SetId) -> usize {
        self.sets.get_index_of(fold(&kb.sets[set].name).as_ref()).unwrap_or_default()
    }

    fn find_fillable(&mut self, store: &Store, most_names: usize) {
        let kb = &store.kb;
        let asked = kb.forms.iter().filter(|form| form.supply == Supply::Ask).flat_map(|form| &form.slots);
        for outer in asked.filter_map(|slot| slot.set) {
            for (id, set) in kb.sets().filter(|(id, set)| set.domain == Domain::Open && kb.within(*id, outer))
            {
                let at = self.position(kb, id);
                self.fillable.insert(self.twins[at]);
                let name = |nth: usize| {
                    let mark = ('A'..='Z').nth(nth).map_or(nth.to_string(), String::from);
                    Value::Name(format!("{} {mark}", spaced_lower(&set.name)))
                };
                let unused = (0..).map(name).filter(|name| store.symbols.find(name).is_none());
                self.new_names.entry(self.families[at]).or_insert_with(|| unused.take(most_names).collect());
            }
        }
    }

    /// The members of the families that can grow.
    fn known_names(&mut self, store: &Store) -> Vec<(usize, Value)> {
        let (kb, mut names) = (&store.kb, Vec::new());
        for (id, set) in kb.sets() {
            let (at, members) =
                (self.position(kb, id), store.members(id).map(|name| store.symbols.value(name)));
            if set.domain == Domain::Listed {
                self.listed.extend(members.map(|name| name.key()));
            } else if self.new_names.contains_key(&self.families[at]) {
                names.extend(members.map(|name| (at, name)));
            }
        }
        names
    }

    /// When no listed name has joined another set. Nothing stops "the applicant" from being given as a housemate, so a
    /// proof covers that, but an example should not rest on it.
    pub fn is_natural(&self, formulas: &mut Formulas) -> Term {
        let strays = self.flags.iter().filter(|((_, key), _)| self.listed.contains(key));
        let any = formulas.any(strays.map(|(_, (_, flag))| *flag));
        formulas.not(any)
    }

    fn is_fillable(&self, kb: &KnowledgeBase, set: SetId) -> bool {
        !self.fillable.is_empty()
            && kb.sets[set].domain == Domain::Open
            && self.fillable.contains(&self.twins[self.position(kb, set)])
    }

    pub fn may_grow(&self, kb: &KnowledgeBase, set: SetId) -> bool {
        kb.sets().any(|(inner, _)| kb.within(inner, set) && self.is_fillable(kb, inner))
    }

    /// Puts in each set every name that it may come to have, and gives those that it lacked.
    pub(super) fn enrol(&self, store: &mut Store) -> HashSet<(SetId, Value)> {
        let (kb, before, mut optional) = (store.kb.clone(), store.clone(), HashSet::default());
        for (id, set) in kb.sets().filter(|(id, _)| self.is_fillable(&kb, *id)) {
            for (key, name) in self.names.get(&self.families[self.position(&kb, id)]).into_iter().flatten() {
                let name = store.symbols.intern(name);
                if store.check_value(name, id, crate::store::Trust::Consultation).is_ok() {
                    let lacking = set.supersets.iter().filter(|&&outer| !before.is_member(name, outer));
                    optional.extend(lacking.map(|&outer| (outer, key.clone())));
                    store.enrol(name, id, false);
                }
            }
        }
        optional
    }

    /// When a name is in a set. `None` if that is the same in every case.
    pub(super) fn joins(
        &mut self,
        formulas: &mut Formulas,
        kb: &KnowledgeBase,
        name: &Value,
        set: SetId,
    ) -> Option<Term> {
        let is_optional = |set: SetId| self.optional.contains(&(set, name.key()));
        let inner =
            kb.sets().filter(|(id, _)| kb.within(*id, set) && self.is_fillable(kb, *id) && is_optional(*id));
        let inner: Vec<usize> = inner.map(|(id, _)| self.twins[self.position(kb, id)]).collect();
        let flag =
            |set| self.flags.entry((set, name.key())).or_insert_with(|| (name.clone(), formulas.flag())).1;
        let flags: Vec<Term> = is_optional(set).then_some(inner)?.into_iter().map(flag).collect();
        Some(formulas.any(flags))
    }

    /// Whether a set of one edition is the one that a flag is about.
    pub(super) fn is_flagged(&self, kb: &KnowledgeBase, set: SetId, flagged: usize) -> bool {
        self.twins[self.position(kb, set)] == flagged
    }

    /// The flags of the names that can join a set or its subsets.
    pub fn flags_within(&self, kb: &KnowledgeBase, set: SetId) -> Vec<Term> {
        let is_within =
            |flagged| kb.sets().any(|(id, _)| kb.within(id, set) && self.is_flagged(kb, id, flagged));
        self.flags
            .iter()
            .filter(|((flagged, _), _)| is_within(*flagged))
            .map(|(_, (_, flag))| *flag)
            .collect()
    }

    /// The folded name of the set that a flag is about, and the name that may be in it.
    pub fn membership(&self, flag: Term) -> Option<(String, Value)> {
        let ((set, _), (name, _)) = self.flags.iter().find(|(_, (_, own))| *own == flag)?;
        Some((self.sets[*set].clone(), name.clone()))
    }

    /// Which of its family's new names it is.
    pub fn rank_of(&self, name: &Value) -> Option<(usize, usize)> {
        self.new_names
            .iter()
            .find_map(|(&family, names)| Some((family, names.iter().position(|new| new == name)?)))
    }

    pub fn new_names(&self) -> impl Iterator<Item = &[Value]> {
        self.new_names.values().map(Vec::as_slice)
    }

    pub fn has_new_names(&self) -> bool {
        self.flags.values().any(|(name, _)| self.rank_of(name).is_some())
    }

    fn exists(&self, formulas: &mut Formulas, name: &Value) -> Term {
        formulas.any(self.flags.values().filter(|(own, _)| own == name).map(|(_, flag)| *flag))
    }

    /// When no family has more than so many of its new names.
    pub fn at_most(&self, formulas: &mut Formulas, most: usize) -> Term {
        let later = self.new_names.values().flat_map(|names| names.iter().skip(most));
        let exist: Vec<Term> = later.map(|name| self.exists(formulas, name)).collect();
        let any = formulas.any(exist);
        formulas.not(any)
    }

    /// New names are all alike, so no case is lost by using them in their order.
    pub(super) fn in_order(&self, formulas: &mut Formulas) -> Term {
        let mut implications = Vec::new();
        for pair in self.new_names.values().flat_map(|names| names.windows(2)) {
            let (earlier, later) = (self.exists(formulas, &pair[0]), self.exists(formulas, &pair[1]));
            implications.extend((earlier != Term::FALSE).then(|| formulas.implies(later, earlier)));
        }
        formulas.all(implications)
    }
}
