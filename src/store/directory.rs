//! A hash index from the key of a row to its position.
//!
//! Ids are dense, so a key of one column can often be the subscript of an array. That spares the hashing and
//! two of the three cache misses.

use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::model::{Columns, Id};

const VACANT: u32 = u32::MAX;
pub(super) const DEAD: Id = Id(u32::MAX);
/// An array is used while it has at most this many places for each key.
const SPARSEST: usize = 6;

/// Records of one width: a row's cells and then its stamp.
#[derive(Clone, Debug, Default)]
pub(super) struct Records {
    pub width: usize,
    pub cells: Vec<Id>,
}

impl Records {
    #[inline]
    pub fn at(&self, position: u32) -> &[Id] {
        &self.cells[position as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn is_live(&self, position: u32) -> bool {
        self.at(position)[self.width - 1] != DEAD
    }
}

#[derive(Clone, Debug)]
enum Places {
    Hashed(HashTable<u32>),
    Direct(Vec<u32>),
}

#[derive(Clone, Debug)]
pub(super) struct Directory {
    pub columns: Columns,
    key: SmallVec<[u8; 16]>,
    places: Places,
    keys: usize,
}

#[inline]
fn hash(key: &[u8], row: &[Id]) -> u64 {
    let mix = |hash: u64, &at: &u8| {
        (hash.rotate_left(32) ^ u64::from(row[at as usize].0)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    let hash = key.iter().fold(0, mix);
    hash ^ hash >> 29
}

impl Directory {
    pub fn new(columns: Columns) -> Self {
        Self {
            columns,
            key: columns.iter().map(|column| column as u8).collect(),
            places: Places::Hashed(HashTable::new()),
            keys: 0,
        }
    }

    /// A directory with room for the keys of these records.
    pub fn sized_for(columns: Columns, records: &Records) -> Self {
        let mut directory = Self::new(columns);
        let rows = records.cells.chunks_exact(records.width);
        directory.places = directory.array_for(rows.len(), rows).unwrap_or(Places::Hashed(HashTable::new()));
        directory
    }

    pub fn clear(&mut self) {
        match &mut self.places {
            Places::Hashed(table) => table.clear(),
            direct => *direct = Places::Hashed(HashTable::new()),
        }
        self.keys = 0;
    }

    /// For an empty directory. One with a key of one column is left to become an array.
    pub fn reserve(&mut self, keys: usize) {
        if self.key.len() > 1 {
            self.places = Places::Hashed(HashTable::with_capacity(keys));
        }
    }

    fn array_for<'a>(&self, count: usize, rows: impl Iterator<Item = &'a [Id]>) -> Option<Places> {
        let &[column] = &self.key[..] else { return None };
        let greatest = rows.map(|row| row[column as usize].index()).max()?;
        (count >= 32 && greatest < SPARSEST * count).then(|| Places::Direct(vec![VACANT; greatest + 1]))
    }

    #[inline]
    pub fn get(&self, records: &Records, row: &[Id]) -> Option<u32> {
        let key = &self.key[..];
        match &self.places {
            Places::Direct(places) => {
                places.get(row[key[0] as usize].index()).copied().filter(|&position| position != VACANT)
            }
            Places::Hashed(table) => {
                let agrees = |&other: &u32| {
                    let other = records.at(other);
                    key.iter().all(|&at| other[at as usize] == row[at as usize])
                };
                table.find(hash(key, row), agrees).copied()
            }
        }
    }

    /// Enters a record whose key is not there.
    #[inline]
    pub fn insert(&mut self, records: &Records, position: u32) {
        let (key, row) = (&self.key[..], records.at(position));
        self.keys += 1;
        match &mut self.places {
            Places::Hashed(table) if table.len() < table.capacity() => {
                table.insert_unique(hash(key, row), position, |&other| hash(key, records.at(other)));
            }
            Places::Direct(places)
                if row[key[0] as usize].index() < places.len().max(2 * SPARSEST * self.keys) =>
            {
                let at = row[key[0] as usize].index();
                places.resize(places.len().max(at + 1), VACANT);
                places[at] = position;
            }
            _ => self.grow(records, position),
        }
    }

    /// Reading the records in order is far quicker than following the old table to them.
    #[cold]
    fn grow(&mut self, records: &Records, newcomer: u32) {
        let mut positions: Vec<u32> = match std::mem::replace(&mut self.places, Places::Direct(Vec::new())) {
            Places::Hashed(table) => table.into_iter().chain([newcomer]).collect(),
            Places::Direct(places) => {
                places.into_iter().filter(|&position| position != VACANT).chain([newcomer]).collect()
            }
        };
        if positions.len() == newcomer as usize + 1 {
            positions.iter_mut().zip(0..).for_each(|(position, next)| *position = next);
        }
        let array = self.array_for(positions.len(), positions.iter().map(|&position| records.at(position)));
        self.places = array
            .unwrap_or_else(|| Places::Hashed(HashTable::with_capacity((2 * positions.len() - 2).max(7))));
        self.keys = 0;
        positions.into_iter().for_each(|position| self.insert(records, position));
    }

    pub fn len(&self) -> usize {
        self.keys
    }

    /// Follows the records to new positions.
    pub fn renumber(&mut self, moved: impl Fn(u32) -> u32) {
        let follow = |position: &mut u32| *position = moved(*position);
        match &mut self.places {
            Places::Direct(places) => {
                places.iter_mut().filter(|position| **position != VACANT).for_each(follow)
            }
            Places::Hashed(table) => table.iter_mut().for_each(follow),
        }
    }

    /// Gives a record's key to another record, or with none takes it out.
    pub fn replace(&mut self, records: &Records, position: u32, successor: Option<u32>) {
        let (key, row) = (&self.key[..], records.at(position));
        self.keys -= usize::from(successor.is_none());
        match &mut self.places {
            Places::Direct(places) => places[row[key[0] as usize].index()] = successor.unwrap_or(VACANT),
            Places::Hashed(table) => {
                match (table.find_entry(hash(key, row), |&other| other == position), successor) {
                    (Ok(mut entry), Some(successor)) => *entry.get_mut() = successor,
                    (Ok(entry), None) => drop(entry.remove()),
                    (Err(_), _) => {}
                }
            }
        }
    }
}
