//! Facts in memory: relations, their indexes and their constraints. It knows nothing of inference or formats.
//!
//! An indexed file can lie beneath a store, which reads it through the four `Stored…` traits.

mod answers;
mod apostrophes;
mod bitmap;
mod cells;
mod claim;
mod completion;
mod constraints;
mod dated;
mod dates;
mod directory;
mod distinct;
mod frozen;
mod history;
mod lexicon;
mod lines;
mod members;
mod provenance;
mod reading;
mod relation;
mod rows;
mod scan;
mod symbols;
mod symmetry;
mod times;
mod writing;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use foldhash::HashMap;

pub(crate) use answers::{Reply, Saved};
pub(crate) use claim::{Claim, Stance, Subject, Trust};
pub(crate) use distinct::DistinctRows;
pub(crate) use lexicon::Lexicon;
pub(crate) use lines::{FactLine, LineReader, LineSentence, LineSubject, LineTerm, Setting, read_certainty};
pub(crate) use members::{Bits, StoredBits, StoredMembers};
pub(crate) use provenance::{Provenance, Stretch};
pub(crate) use relation::{Patterns, Relation, StoredRows};
pub(crate) use scan::{Inserted, Scan};
pub(crate) use symbols::{NAME, Probe, StoredSymbols, Symbols, hash_if_name};
pub(crate) use times::{split_time, time_of_fact};

use crate::diagnostic::Result;
use crate::model::{FormId, Id, KnowledgeBase, Row, SetId};

/// The file beneath a store. Reading it cannot fail, so it remembers any damage that it meets.
pub(crate) trait StoredFile: Debug + Send + Sync + RefUnwindSafe {
    /// Fails if damage has been met.
    fn verify(&self) -> Result<()>;

    /// Reads the whole file, and fails if any of it is damaged.
    fn verify_all(&self) -> Result<()>;
}

/// Everything that has been told. Once `share` has been called, a clone costs little.
#[derive(Clone, Debug)]
pub(crate) struct Store {
    pub kb: Arc<KnowledgeBase>,
    pub lexicon: Arc<Lexicon>,
    pub symbols: Symbols,
    /// The id of each constant in the rules.
    pub constants: Arc<[Id]>,
    /// The next stamp. Older facts have lower ones.
    pub clock: u32,
    pub has_loose_names: bool,
    /// What a set's bound of `TODAY` means. Facts are loaded before that is known.
    pub today: Option<jiff::civil::Date>,
    extreme_dates: dates::Extremes,
    /// When present, gathers each name that joins a set.
    pub grown_sets: Option<Vec<(SetId, Id)>>,
    relations: Vec<Relation>,
    members: Vec<members::Membership>,
    stances: HashMap<(FormId, Stance), Patterns>,
    member_stances: Arc<HashMap<(SetId, Id), (Stance, u32)>>,
    /// By stamp, for the facts that are less than certain.
    certainties: Arc<HashMap<u32, f64>>,
    /// The stamps of the `SYMMETRIC` lines that were told with the greater id first.
    descending: Arc<foldhash::HashSet<u32>>,
    stretches: Arc<Vec<Stretch>>,
    file: Option<Arc<dyn StoredFile>>,
}

impl Store {
    pub fn new(kb: Arc<KnowledgeBase>) -> Self {
        Self::with_symbols(kb, Symbols::default())
    }

    /// One that starts with a file's values, ready to be given that file's rows and members.
    pub fn over_file(
        kb: Arc<KnowledgeBase>,
        file: Arc<dyn StoredFile>,
        symbols: Arc<dyn StoredSymbols>,
    ) -> Self {
        Self { file: Some(file), ..Self::with_symbols(kb, Symbols::over_file(symbols)) }
    }

    pub fn with_symbols(kb: Arc<KnowledgeBase>, mut symbols: Symbols) -> Self {
        let constants: Arc<[Id]> = kb.constants.iter().map(|value| symbols.intern(value)).collect();
        let mut store = Self {
            lexicon: Arc::new(Lexicon::new(&kb)),
            relations: kb.forms.iter().map(Relation::of).collect(),
            members: vec![members::Membership::default(); kb.sets.len()],
            kb: kb.clone(),
            symbols,
            constants: constants.clone(),
            clock: 1,
            has_loose_names: false,
            today: None,
            extreme_dates: dates::Extremes::default(),
            grown_sets: None,
            stances: HashMap::default(),
            member_stances: Arc::default(),
            certainties: Arc::default(),
            descending: Arc::default(),
            stretches: Arc::default(),
            file: None,
        };
        for (id, set) in kb.sets() {
            set.members.iter().for_each(|member| store.enrol(constants[member.index()], id, false));
        }
        store
    }

    /// Whether nothing has been loaded into it or told to it.
    pub fn is_fresh(&self) -> bool {
        self.stretches.is_empty() && self.file.is_none()
    }

    pub fn share(&mut self) {
        self.symbols.share();
        self.relations.iter_mut().for_each(Relation::share);
        self.stances.values_mut().for_each(|patterns| patterns.rows.share());
    }

    /// Takes back the claims that it has accepted since it was cloned from `start`.
    ///
    /// That spares a clone where they put no new name in a set, which it can tell only if it gathers `grown_sets`.
    pub fn rewind(&mut self, start: &Store, claims: &[Claim]) {
        let is_simple = |claim: &Claim| {
            matches!(claim.subject, Subject::Sentence(..))
                && claim.stance != Stance::Forgotten
                && claim.certainty == 1.0
        };
        let has_same_names = self.grown_sets.as_ref().is_some_and(Vec::is_empty) && !self.has_loose_names;
        if !(has_same_names && self.is_all_certain() && claims.iter().all(is_simple)) {
            return *self = start.clone();
        }
        for Claim { stance, subject, .. } in claims {
            let &Subject::Sentence(form, _) = subject else { continue };
            if *stance == Stance::Holds {
                self.relations[form.index()].rewind(start.relation(form));
            } else if let Some(patterns) = self.stances.get_mut(&(form, *stance)) {
                match start.stances.get(&(form, *stance)) {
                    Some(before) => patterns.clone_from(before),
                    None => patterns.clear(),
                }
            }
        }
        self.symbols.rewind(&start.symbols);
        self.clock = start.clock;
        if self.stretches.len() > start.stretches.len() {
            self.stretches = start.stretches.clone();
        }
    }

    #[inline]
    pub fn relation(&self, form: FormId) -> &Relation {
        &self.relations[form.index()]
    }

    /// For changes that need no checking.
    pub fn relation_mut(&mut self, form: FormId) -> &mut Relation {
        &mut self.relations[form.index()]
    }

    pub fn tick(&mut self) -> u32 {
        self.clock += 1;
        self.clock - 1
    }

    /// A `NOT`, `NO MORE` or `UNKNOWN` line that covers the pattern, with its stamp.
    pub fn covering(&self, form: FormId, stance: Stance, pattern: &[Id]) -> Option<(Row, u32)> {
        self.stances.get(&(form, stance))?.covering(pattern)
    }

    /// Whether any `NOT`, `NO MORE` or `UNKNOWN` line is about the form.
    pub fn has_stances(&self, form: FormId) -> bool {
        answers::ANSWERING.iter().any(|&stance| self.stances.contains_key(&(form, stance)))
    }

    pub fn certainty(&self, stamp: u32) -> f64 {
        self.certainties.get(&stamp).copied().unwrap_or(1.0)
    }

    pub fn is_all_certain(&self) -> bool {
        self.certainties.is_empty()
    }

    /// The stamp and certainty of each fact that is less than certain, oldest first.
    pub fn certainties(&self) -> Vec<(u32, f64)> {
        let mut certainties: Vec<(u32, f64)> =
            self.certainties.iter().map(|(&stamp, &certainty)| (stamp, certainty)).collect();
        certainties.sort_by_key(|(stamp, _)| *stamp);
        certainties
    }

    pub fn replace_certainties(&mut self, certainties: &[(u32, f64)]) {
        self.certainties = Arc::new(certainties.iter().copied().collect());
    }

    pub fn set_certainty(&mut self, stamp: u32, certainty: f64) {
        if certainty < 1.0 {
            Arc::make_mut(&mut self.certainties).insert(stamp, certainty);
        } else if self.certainties.contains_key(&stamp) {
            Arc::make_mut(&mut self.certainties).remove(&stamp);
        }
    }

    /// The sentence with its names filled in, and a variable for each gap.
    pub fn sentence(&self, form: FormId, row: &[Id]) -> String {
        let form = &self.kb.forms[form];
        form.fill(|slot| {
            if row[slot].is_known() {
                self.symbols.text(row[slot])
            } else {
                format!("${}", form.slots[slot].name)
            }
        })
    }

    /// A slot's value as an answer gives it, with its unit.
    pub fn shown(&self, form: FormId, slot: usize, id: Id) -> String {
        self.symbols.value(id).shown(self.kb.unit_of_slot(form, slot))
    }

    /// A slot's value as an explanation gives it, which also cuts a long number short.
    pub fn explained(&self, form: FormId, slot: usize, id: Id) -> String {
        self.symbols.value(id).explained(self.kb.unit_of_slot(form, slot))
    }

    /// Like `sentence`, but for an explanation: it need not read back as a line of facts.
    pub fn explained_sentence(&self, form: FormId, row: &[Id]) -> String {
        let declared = &self.kb.forms[form];
        declared.fill(|slot| {
            if row[slot].is_known() {
                self.explained(form, slot, row[slot])
            } else {
                format!("${}", declared.slots[slot].name)
            }
        })
    }

    /// Reads every page of an indexed file, to find damage that no query has met.
    pub fn verify_all(&self) -> Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.verify_all())
    }

    /// Fails if a damaged page of an indexed file has been met. No result may be shown without asking.
    pub fn verify(&self) -> Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.verify())
    }
}
