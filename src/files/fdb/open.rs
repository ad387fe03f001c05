//! An `.fdb` under today's rules.
//!
//! While the rules ask nothing of its facts that they did not when it was built, it is used where it lies.
//! Otherwise each fact is read and checked again.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

use super::catalog::{BitsEntry, Catalog, Contents};
use super::dated::DatedCatalog;
use super::pages::{PageBytes, Pages};
use super::sections::{FileBits, FileRows, FileSymbols};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::Loader;
use crate::files::envelope::{FACTS, decode};
use crate::model::{FormId, Id, KnowledgeBase, Period, SetId, Supply, Time, Value};
use crate::store::{
    Claim, NAME, Provenance, Stance, Store, StoredBits, StoredFile, StoredMembers, StoredSymbols, Stretch,
    Subject, Trust,
};
use crate::text::{counted, is_invisible, nearest_sentences, same_text};

pub(crate) struct FactFile {
    pages: Arc<Pages>,
    catalog: Catalog,
    dated: DatedCatalog,
    /// The sets and forms that it was built under.
    vocabulary: Arc<KnowledgeBase>,
}

/// For each set and form of a file, the one of the same name or text in some rules.
struct Counterparts {
    sets: Vec<Option<SetId>>,
    forms: Vec<Option<FormId>>,
}

impl FactFile {
    pub fn open(path: &Path) -> Result<FactFile> {
        let file = std::fs::File::open(path).map_err(|error| Diagnostic::file(path, "read", &error))?;
        Self::of_pages(Pages::open(PageBytes::OnDisk(file), path.display().to_string())?)
    }

    pub fn of_bytes(bytes: Vec<u8>, name: &str) -> Result<FactFile> {
        Self::of_pages(Pages::open(PageBytes::Held(bytes), name.into())?)
    }

    fn of_pages(pages: Pages) -> Result<FactFile> {
        let pages = Arc::new(pages);
        let catalogs = pages.trailer().and_then(|(address, length)| {
            match (pages.version, pages.bytes(address, length)) {
                (..3, bytes) => Some((decode(&bytes)?, DatedCatalog::default())),
                (_, bytes) => decode::<(Catalog, DatedCatalog)>(&bytes),
            }
        });
        let (catalog, dated) = catalogs
            .filter(|(catalog, dated)| catalog.is_sound(pages.len()) && dated.is_sound(catalog, pages.len()))
            .ok_or_else(|| FACTS.damaged(&pages.name))?;
        pages.verify()?;
        let mut vocabulary = catalog.vocabulary();
        dated.date(&mut vocabulary);
        Ok(FactFile { vocabulary: Arc::new(vocabulary), pages, catalog, dated })
    }

    /// Everything it holds, with no rules needed. Every page is checked.
    pub fn contents(&self) -> Result<Store> {
        self.pages.verify_all()?;
        self.in_place(&self.vocabulary, &self.counterparts(&self.vocabulary))
    }

    fn counterparts(&self, kb: &KnowledgeBase) -> Counterparts {
        let by_shape: HashMap<String, FormId> =
            kb.written_forms().map(|(id, form)| (form.shape(), id)).collect();
        let same_arity = |id: &FormId, arity: usize| kb.forms[*id].written_slots().len() == arity;
        Counterparts {
            sets: self.vocabulary.sets.iter().map(|set| kb.set_named(&set.name)).collect(),
            forms: self
                .vocabulary
                .forms
                .iter()
                .map(|form| {
                    by_shape
                        .get(&form.shape())
                        .copied()
                        .filter(|id| same_arity(id, form.written_slots().len()))
                })
                .collect(),
        }
    }

    /// Whether everything it holds was checked against the constraints that these rules have.
    fn is_checked_for(&self, kb: &KnowledgeBase, counterparts: &Counterparts) -> bool {
        let same_set = |old: Option<u32>, new: Option<SetId>| match (
            old.map(|old| &self.catalog.sets[old as usize]),
            new,
        ) {
            (Some(old), Some(new)) => {
                // The file does not record the bounds of dates.
                kb.sets[new].domain.days(None) == [None; 2]
                    && same_text(&old.name, &kb.sets[new].name)
                    && old.contents == Contents::of(kb, &kb.sets[new])
            }
            (old, new) => old.is_none() && new.is_none(),
        };
        let spoken_of: foldhash::HashSet<u32> = self
            .catalog
            .stances
            .iter()
            .filter(|entry| !entry.is_about_set)
            .map(|entry| entry.topic)
            .chain(self.dated.forms.iter().filter(|entry| entry.lines > 0).map(|entry| entry.form))
            .collect();
        let forms_agree =
            self.catalog.forms.iter().zip(&counterparts.forms).zip(0..).all(|((old, new), number)| {
                let agrees = |new: &crate::model::Form| {
                    new.symmetric.is_none()
                        && new.step == self.vocabulary.forms[FormId(number)].step
                        && new.unique.iter().all(|&slot| old.unique.contains(&(slot as u32)))
                        && old.is_asked == (new.supply == Supply::Ask)
                        && old.slots.iter().zip(&new.slots).all(|((_, old), new)| same_set(*old, new.set))
                };
                (old.rows == 0 && !spoken_of.contains(&number))
                    || new.is_some_and(|new| agrees(&kb.forms[new]))
            });
        let mut sets = self.catalog.sets.iter().zip(&counterparts.sets).zip(0..);
        forms_agree && sets.all(|((old, &new), number)| old.listed.words == 0 || same_set(Some(number), new))
    }

    /// Version 1 counted invisible marks as part of a name, so such a name has the wrong hash, and may be there twice.
    fn has_outdated_names(&self) -> bool {
        if self.pages.version > 1 {
            return false;
        }
        let symbols = FileSymbols { pages: self.pages.clone(), entry: self.catalog.symbols };
        let all = self
            .pages
            .bytes(symbols.entry.bytes, self.pages.u64_at(symbols.entry.offsets, symbols.len().into()));
        let has_mark =
            |bytes: &[u8]| !bytes.is_ascii() && String::from_utf8_lossy(bytes).contains(is_invisible);
        // The bytes of a number may spell a mark by chance.
        let is_marked_name = |id| matches!(&symbols.encoded(Id(id))[..], [NAME, name @ ..] if has_mark(name));
        has_mark(&all) && (0..symbols.len()).any(is_marked_name)
    }

    fn in_place(&self, kb: &Arc<KnowledgeBase>, counterparts: &Counterparts) -> Result<Store> {
        let (pages, catalog) = (&self.pages, &self.catalog);
        let symbols = FileSymbols { pages: pages.clone(), entry: catalog.symbols };
        let mut store = Store::over_file(kb.clone(), pages.clone(), Arc::new(symbols));
        for (entry, &form) in catalog.forms.iter().zip(&counterparts.forms) {
            if let Some(form) = form
                && entry.rows > 0
            {
                let rows =
                    FileRows { pages: pages.clone(), entry: entry.clone(), symbols: catalog.symbols.count };
                store.relation_mut(form).set_file(Arc::new(rows));
            }
        }
        for (entry, &set) in catalog.sets.iter().zip(&counterparts.sets) {
            if let Some(set) = set {
                let members = StoredMembers {
                    all: self.bits(entry.filled),
                    listed: self.bits(entry.listed),
                    asked: self.bits(entry.asked),
                };
                store.enrol_stored(set, members);
            }
        }
        store.replace_certainties(&catalog.certainties);
        store.add_stretches(self.stretches(0));
        store.clock = catalog.clock;
        for entry in &catalog.stances {
            let (ids, topic) = (entry.ids.iter().copied().map(Id), entry.topic as usize);
            let subject = match entry.is_about_set {
                true => counterparts.sets[topic].map(|set| Subject::Members(set, ids.collect())),
                false => counterparts.forms[topic].map(|form| Subject::Sentence(form, ids.collect())),
            };
            let claim = subject.map(|subject| Claim::new(Stance::MARKED[entry.stance as usize].0, subject));
            claim.map_or(Ok(()), |claim| store.accept(&claim, entry.stamp, Trust::File))?;
        }
        for entry in &self.dated.forms {
            let Some(form) = counterparts.forms[entry.form as usize] else { continue };
            for line in entry.lines(pages, kb.forms[form].arity(), catalog.symbols.count) {
                let (stance, row, stamp) = line.ok_or_else(|| FACTS.damaged(&pages.name))?;
                store.accept(&Claim::about(stance, form, &row), stamp, Trust::File)?;
            }
        }
        Ok(store)
    }

    fn bits(&self, entry: BitsEntry) -> Option<Arc<dyn StoredBits>> {
        if entry.words == 0 {
            return None;
        }
        Some(Arc::new(FileBits { pages: self.pages.clone(), entry, symbols: self.catalog.symbols.count }))
    }

    fn stretches(&self, later_by: u32) -> impl Iterator<Item = Stretch> {
        self.catalog.stretches.iter().map(move |entry| {
            let file = entry.file.as_str().into();
            let start = if entry.is_table {
                Provenance::TableRow { file, row: entry.start }
            } else {
                Provenance::Line { file, line: entry.start }
            };
            Stretch { first: entry.first.saturating_add(later_by), stride: entry.stride, start }
        })
    }
}

impl Loader<'_> {
    pub(crate) fn load_indexed(&mut self, file: &FactFile) -> Result<()> {
        let kb = self.store.kb.clone();
        let counterparts = file.counterparts(&kb);
        if self.store.is_fresh() && file.is_checked_for(&kb, &counterparts) && !file.has_outdated_names() {
            self.store = file.in_place(&kb, &counterparts)?;
            return Ok(());
        }

        let old = file.contents()?;
        let ids: Vec<Id> =
            (0..old.symbols.len()).map(|id| self.store.symbols.intern(&old.symbols.value(Id(id)))).collect();
        let renumbered =
            |id: &Id| ids.get(id.index()).copied().or(Period::of_id(*id).map(Period::id)).unwrap_or(Id::FREE);
        let later_by = self.store.clock;
        self.store.add_stretches(file.stretches(later_by));
        self.store.clock += file.catalog.clock;
        let mut left_out: indexmap::IndexMap<String, usize> = indexmap::IndexMap::new();
        for (claim, stamp) in old.claims() {
            let subject = match &claim.subject {
                Subject::Sentence(form, row) => counterparts.forms[form.index()]
                    .map(|form| Subject::Sentence(form, row.iter().map(renumbered).collect()))
                    .ok_or_else(|| old.kb.forms[*form].to_string()),
                Subject::Members(set, names) => counterparts.sets[set.index()]
                    .map(|set| Subject::Members(set, names.iter().map(renumbered).collect()))
                    .ok_or_else(|| format!("{}: …", old.kb.sets[*set].name)),
            };
            match subject.map(|subject| {
                let subject = with_step_as_now(&mut self.store, subject)?;
                self.store.accept(&Claim { subject, ..claim }, stamp.saturating_add(later_by), Trust::File)
            }) {
                Ok(Ok(())) => self.count_one(),
                Ok(Err(_)) if self.has_given_up() => break,
                Ok(Err(error)) => self.violation(error, |error| {
                    error.note(format!("it is in {}, from {}", file.pages.name, old.provenance(stamp)))
                }),
                Err(text) => *left_out.entry(text).or_default() += 1,
            }
        }
        for (text, count) in left_out {
            let message = format!(
                "{} has {} of `{text}`, which these rules do not use",
                file.pages.name,
                counted(count, "line")
            );
            let near = nearest_sentences(&text, kb.written_forms().map(|(_, form)| form.to_string()));
            let help = near.first().filter(|_| !text.ends_with('…')).map(|near| {
                format!("if it became `{near}`, export the file, reword its lines and build it again")
            });
            self.diagnostics.push(Diagnostic::warning("W21", message).help_if(help));
        }
        old.verify()
    }
}

/// A fact from before its form had a step holds always. One with a time cannot do without it.
fn with_step_as_now(store: &mut Store, subject: Subject) -> Result<Subject> {
    let Subject::Sentence(id, mut row) = subject else { return Ok(subject) };
    let form = &store.kb.forms[id];
    if row.len() > form.arity() && store.time_in(&row) != Time::ALWAYS {
        let error = Diagnostic::error(format!(
            "`{form}` has no step, and a fact of it holds {}",
            store.time_in(&row).in_words()
        ));
        return Err(error.help("declare it DAILY, MONTHLY or YEARLY again").into());
    }
    row.resize(form.arity(), store.symbols.intern(&Value::Time(Time::ALWAYS)));
    Ok(Subject::Sentence(id, row))
}
