//! A hash index from the key of a row to its position.
//!
//! Ids are dense, so a key of one column can often be the subscript of an array. That spares the hashing and
//! two of the three cache misses. So can one column of a longer key, for as long as no two keys share its value.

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
    /// By the id in one of the key's columns.
    Direct(u8, Vec<u32>),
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

/// An empty array with a place for each id in a column, if they are dense enough.
fn array_for<'a>(column: u8, mut rows: impl ExactSizeIterator<Item = &'a [Id]>) -> Option<Vec<u32>> {
    let count = Some(rows.len()).filter(|&count| count >= 32)?;
    let greater = |greatest: usize, row: &[Id]| {
        Some(greatest.max(row[column as usize].index())).filter(|&id| id < SPARSEST * count)
    };
    Some(vec![VACANT; rows.try_fold(0, greater)? + 1])
}

#[inline]
fn has_room(places: &[u32], id: Id, keys: usize) -> bool {
    places.get(id.index()).map_or(id.index() < 2 * SPARSEST * keys, |&position| position == VACANT)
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
        if let [column] = directory.key[..]
            && let Some(places) = array_for(column, rows)
        {
            directory.places = Places::Direct(column, places);
        }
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

    /// The records in an array, by the first column of the key whose ids are dense and all differ.
    fn arranged(&self, records: &Records, positions: &[u32]) -> Option<Places> {
        self.key.iter().find_map(|&column| {
            let mut places = array_for(column, positions.iter().map(|&position| records.at(position)))?;
            let is_placed = |&position: &u32| {
                std::mem::replace(&mut places[records.at(position)[column as usize].index()], position)
                    == VACANT
            };
            positions.iter().all(is_placed).then_some(Places::Direct(column, places))
        })
    }

    #[inline]
    pub fn get(&self, records: &Records, row: &[Id]) -> Option<u32> {
        let key = &self.key[..];
        let agrees = |&other: &u32| {
            let other = records.at(other);
            key.iter().all(|&at| other[at as usize] == row[at as usize])
        };
        match &self.places {
            Places::Direct(column, places) => {
                let position = places.get(row[*column as usize].index()).copied();
                position.filter(|position| *position != VACANT && (key.len() == 1 || agrees(position)))
            }
            Places::Hashed(table) => table.find(hash(key, row), agrees).copied(),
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
            Places::Direct(column, places) if has_room(places, row[*column as usize], self.keys) => {
                let at = row[*column as usize].index();
                places.resize(places.len().max(at + 1), VACANT);
                places[at] = position;
            }
            _ => self.grow(records, position),
        }
    }

    /// Reading the records in order is far quicker than following the old table to them.
    #[cold]
    fn grow(&mut self, records: &Records, newcomer: u32) {
        // An array that failed is not tried again until the table has doubled, or the two could take turns.
        let may_be_array = self.key.len() == 1 || matches!(self.places, Places::Hashed(_));
        let mut positions: Vec<u32> =
            match std::mem::replace(&mut self.places, Places::Hashed(HashTable::new())) {
                Places::Hashed(table) => table.into_iter().chain([newcomer]).collect(),
                Places::Direct(_, places) => {
                    places.into_iter().filter(|&position| position != VACANT).chain([newcomer]).collect()
                }
            };
        if positions.len() == newcomer as usize + 1 {
            positions.iter_mut().zip(0..).for_each(|(position, next)| *position = next);
        }
        if may_be_array && let Some(array) = self.arranged(records, &positions) {
            return self.places = array;
        }
        self.places = Places::Hashed(HashTable::with_capacity((2 * positions.len() - 2).max(7)));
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
            Places::Direct(_, places) => {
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
            Places::Direct(column, places) => {
                places[row[*column as usize].index()] = successor.unwrap_or(VACANT)
            }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_key_is_an_array_until_two_keys_share_its_column() {
        let mut records = Records { width: 3, cells: Vec::new() };
        let mut directory = Directory::new(Columns::all(2));
        let rows: Vec<[Id; 3]> = (0..100).map(|at| [7, at, 0].map(Id)).chain([[8, 5, 0].map(Id)]).collect();
        for (row, position) in rows.iter().zip(0..) {
            assert_eq!(directory.get(&records, row), None);
            records.cells.extend(row);
            directory.insert(&records, position);
            if position >= 99 {
                assert_eq!(matches!(directory.places, Places::Direct(1, _)), position == 99);
            }
            assert!((0..=position).all(|at| directory.get(&records, records.at(at)) == Some(at)));
            assert_eq!(directory.len(), position as usize + 1);
        }
    }
}
