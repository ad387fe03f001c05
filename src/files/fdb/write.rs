//! A store as an `.fdb`.

use std::io;

use super::catalog::{
    BitsEntry, Catalog, Contents, FormEntry, IndexEntry, SetEntry, StanceEntry, StretchEntry, SymbolsEntry,
};
use super::dated::{DatedCatalog, DatedEntry, STANCES};
use super::pages::PageWriter;
use super::sections::row_hash;
use crate::files::envelope::encode;
use crate::model::{Form, FormId, Id, Part, Supply};
use crate::store::{Bits, Provenance, Scan, Stance, Store, Subject};

#[cfg(feature = "terminal")]
pub(crate) fn write_fact_file(store: &Store, path: &std::path::Path) -> crate::diagnostic::Result<()> {
    crate::files::replace_file(path, |out| write_facts(store, out))
}

pub(crate) fn write_facts(store: &Store, out: &mut dyn io::Write) -> io::Result<()> {
    // Without dated forms, it is a file that earlier releases can read too.
    let pages = PageWriter::new(out, if store.kb.has_steps() { 3 } else { 2 });
    let mut writer = Writer { store, pages, filled: vec![Default::default(); store.kb.sets.len()] };
    let dated = writer.dated_sections()?;
    let mut catalog = encode(&writer.sections()?)?;
    if store.kb.has_steps() {
        catalog.extend(encode(&dated)?);
    }
    store.verify().map_err(|error| io::Error::other(error.brief()))?;
    let address = writer.pages.array([&catalog])?;
    writer.pages.finish(address, catalog.len() as u64)
}

struct Writer<'a> {
    store: &'a Store,
    pages: PageWriter<'a>,
    /// By set, the names that facts put there, and those of them that `ASK` forms did. The names that only
    /// rules put there are left out, since the rules may change.
    filled: Vec<(Bits, Bits)>,
}

/// Sorts positions by bucket, keeping their order within each. Gives the starts and the positions.
fn bucketed(hashes: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let buckets = hashes.len().max(1) as u32;
    let mut starts = vec![0u32; buckets as usize + 1];
    hashes.iter().for_each(|hash| starts[(hash % buckets) as usize] += 1);
    for bucket in 1..starts.len() {
        starts[bucket] += starts[bucket - 1];
    }
    let mut positions = vec![0; hashes.len()];
    for (position, hash) in hashes.iter().enumerate().rev() {
        let start = &mut starts[(hash % buckets) as usize];
        *start -= 1;
        positions[*start as usize] = position as u32;
    }
    (starts, positions)
}

impl Writer<'_> {
    fn dated_sections(&mut self) -> io::Result<DatedCatalog> {
        let (store, mut forms) = (self.store, Vec::new());
        let others = store.stance_claims();
        for ((id, form), number) in store.kb.written_forms().zip(0..) {
            let Some(step) = form.step else { continue };
            let facts = store.told_facts(id).map(|(row, stamp)| (row, stamp, Stance::Holds));
            let others = others.iter().filter_map(|(claim, stamp)| match &claim.subject {
                Subject::Sentence(own, row) if *own == id => Some((row.clone(), *stamp, claim.stance)),
                _ => None,
            });
            let mut lines: Vec<_> = facts.chain(others).collect();
            lines.sort_by_key(|(_, stamp, _)| *stamp);
            lines.iter().for_each(|(row, ..)| self.note_names(form, row));
            let words = lines.iter().flat_map(|(row, stamp, stance)| {
                let stance = STANCES.iter().position(|own| own == stance).unwrap_or_default();
                row.iter().map(|id| id.0).chain([*stamp, stance as u32])
            });
            let records = self.pages.array(words.map(u32::to_le_bytes))?;
            forms.push(DatedEntry { form: number, step: step as u8, lines: lines.len() as u32, records });
        }
        Ok(DatedCatalog { year_start: store.kb.year_start.map(|day| (day.month(), day.day())), forms })
    }

    fn sections(&mut self) -> io::Result<Catalog> {
        let store = self.store;
        let written: Vec<FormId> = store.kb.written_forms().map(|(id, _)| id).collect();
        let symbols = self.symbols()?;
        let forms =
            written.iter().map(|&id| self.form(id, &store.kb.forms[id])).collect::<io::Result<_>>()?;

        let mut stances = Vec::new();
        for (claim, stamp) in store.stance_claims() {
            let (is_about_set, topic, ids) = match &claim.subject {
                Subject::Members(set, ids) => (true, set.0, &ids[..]),
                Subject::Sentence(form, _) if store.kb.forms[*form].step.is_some() => continue,
                Subject::Sentence(form, row) => {
                    self.note_names(&store.kb.forms[*form], row);
                    (false, written.partition_point(|other| other < form) as u32, &row[..])
                }
            };
            let stance =
                Stance::MARKED.iter().position(|(stance, _)| *stance == claim.stance).unwrap_or_default()
                    as u8;
            stances.push(StanceEntry {
                stance,
                is_about_set,
                topic,
                ids: ids.iter().map(|id| id.0).collect(),
                stamp,
            });
        }

        let mut sets = Vec::new();
        for ((id, set), (mut filled, asked)) in store.kb.sets().zip(std::mem::take(&mut self.filled)) {
            let listed = store.listed_members(id);
            listed.iter().for_each(|id| filled.insert(id));
            sets.push(SetEntry {
                name: set.name.clone(),
                contents: Contents::of(&store.kb, set),
                includes: set.includes.iter().map(|subset| subset.0).collect(),
                filled: self.bits(&filled)?,
                listed: self.bits(listed)?,
                asked: self.bits(&asked)?,
            });
        }

        let stretches = store.stretches().iter().map(|stretch| {
            let (file, is_table, start) = match &stretch.start {
                Provenance::Line { file, line } => (file.to_string(), false, *line),
                Provenance::TableRow { file, row } => (file.to_string(), true, *row),
                other => (other.to_string(), false, 1),
            };
            let file = file.rsplit(['/', '\\']).next().unwrap_or_default().into();
            StretchEntry { first: stretch.first, stride: stretch.stride, file, is_table, start }
        });
        Ok(Catalog {
            symbols,
            sets,
            forms,
            stances,
            certainties: store.certainties(),
            stretches: stretches.collect(),
            clock: store.clock,
        })
    }

    fn symbols(&mut self) -> io::Result<SymbolsEntry> {
        let symbols = &self.store.symbols;
        let encoded = || (0..symbols.len()).map(|id| symbols.encoded(Id(id)));
        let ends = encoded().scan(0u64, |end, bytes| {
            *end += bytes.len() as u64;
            Some(*end)
        });
        Ok(SymbolsEntry {
            count: symbols.len(),
            offsets: self.pages.array(std::iter::once(0).chain(ends).map(u64::to_le_bytes))?,
            bytes: self.pages.array(encoded())?,
            by_hash: self.index(bucketed(&symbols.hashes()))?,
        })
    }

    fn index(&mut self, (starts, positions): (Vec<u32>, Vec<u32>)) -> io::Result<IndexEntry> {
        Ok(IndexEntry {
            buckets: starts.len() as u32 - 1,
            starts: self.pages.array(starts.into_iter().map(u32::to_le_bytes))?,
            positions: self.pages.array(positions.into_iter().map(u32::to_le_bytes))?,
        })
    }

    fn bits(&mut self, bits: &Bits) -> io::Result<BitsEntry> {
        Ok(BitsEntry {
            words: bits.words().count() as u32,
            address: self.pages.array(bits.words().map(u64::to_le_bytes))?,
        })
    }

    fn note_names(&mut self, form: &Form, row: &[Id]) {
        for (slot, &id) in form.slots.iter().zip(row).filter(|(_, id)| id.is_known()) {
            if let Some(set) = slot.set.filter(|&set| self.store.kb.sets[set].domain.holds_names()) {
                let (filled, asked) = &mut self.filled[set.index()];
                filled.insert(id);
                if form.supply == Supply::Ask {
                    asked.insert(id);
                }
            }
        }
    }

    fn form(&mut self, id: FormId, form: &Form) -> io::Result<FormEntry> {
        let (arity, mut records) = (form.arity(), Vec::new());
        let mut scan = Scan::new(&vec![Id::FREE; arity]);
        while !scan.is_done() && form.step.is_none() {
            self.store.relation(id).fill(&mut scan, &mut records);
        }
        // The file holds each line as it was told, so that it means the same under rules without the SYMMETRIC.
        if form.symmetric.is_some() {
            let is_told = |record: &&[Id]| !self.store.is_mirror(id, &record[..arity], record[arity].0);
            records = records.chunks_exact(arity + 1).filter(is_told).flatten().copied().collect();
        }
        let rows = || records.chunks_exact(arity + 1).map(|record| &record[..arity]);
        let index = |column: usize| {
            bucketed(
                &rows()
                    .map(|row| row.get(column).map_or_else(|| row_hash(row), |id| id.0))
                    .collect::<Vec<_>>(),
            )
        };
        let indexed = if records.is_empty() { 0 } else { arity + usize::from(arity > 1) };
        // One thread sorts each index while this one writes what is ready.
        let (address, indexes) = std::thread::scope(|scope| {
            let (sender, sorted) = std::sync::mpsc::sync_channel(1);
            if indexed > 0 {
                scope.spawn(move || (0..indexed).try_for_each(|column| sender.send(index(column))));
            }
            rows().for_each(|row| self.note_names(form, row));
            let address = self.pages.array(records.iter().map(|id| id.0.to_le_bytes()))?;
            io::Result::Ok((
                address,
                sorted.into_iter().take(indexed).map(|index| self.index(index)).collect::<io::Result<_>>()?,
            ))
        })?;
        Ok(FormEntry {
            parts: form
                .parts
                .iter()
                .map(|part| if let Part::Word(word) = part { Some(word.clone()) } else { None })
                .collect(),
            slots: form
                .written_slots()
                .iter()
                .map(|slot| (slot.name.clone(), slot.set.map(|set| set.0)))
                .collect(),
            unique: form.unique.iter().map(|&slot| slot as u32).collect(),
            is_asked: form.supply == Supply::Ask,
            rows: rows().len() as u32,
            records: address,
            indexes,
        })
    }
}
