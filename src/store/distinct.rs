//! A growing set of rows that tells repeats quickly.
//!
//! Recursive rules find the same row again and again. Once the rows fill enough of the box that their ids span,
//! one bit for each place in the box is far smaller than a hash table, and stays in the cache.

use smallvec::SmallVec;

use super::{Inserted, Relation};
use crate::model::Id;

/// A box may have this many places for each row.
const SPARSEST: u64 = 128;
const FEWEST_ROWS: usize = 512;

#[derive(Debug)]
struct Bitmap {
    /// For each column, how many bits its ids have.
    widths: SmallVec<[u32; 4]>,
    words: Vec<u64>,
}

impl Bitmap {
    fn covering(rows: &Relation) -> Option<Bitmap> {
        let mut widths: SmallVec<[u32; 4]> = smallvec::smallvec![0; rows.arity()];
        rows.each_row(|row| {
            widths
                .iter_mut()
                .zip(row)
                .for_each(|(width, id)| *width = (*width).max(u32::BITS - id.0.leading_zeros()))
        });
        let places =
            1u64.checked_shl(widths.iter().sum()).filter(|&places| places <= SPARSEST * rows.len() as u64)?;
        let mut bitmap = Bitmap { widths, words: vec![0; places.div_ceil(64) as usize] };
        rows.each_row(|row| {
            bitmap.mark(row);
        });
        Some(bitmap)
    }

    /// The row's word, and its bit there. `None` if it lies outside the box.
    #[inline]
    fn place(&self, row: &[Id]) -> Option<(usize, u64)> {
        let (mut place, mut overflow) = (0u64, 0u64);
        for (&width, id) in self.widths.iter().zip(row) {
            overflow |= u64::from(id.0) >> width;
            place = place << width | u64::from(id.0);
        }
        (overflow == 0).then(|| ((place / 64) as usize, 1 << (place % 64)))
    }

    /// Whether the row is new. `None` if it lies outside the box.
    #[inline]
    fn mark(&mut self, row: &[Id]) -> Option<bool> {
        let (at, bit) = self.place(row)?;
        let word = self.words.get_mut(at)?;
        let is_new = *word & bit == 0;
        *word |= bit;
        Some(is_new)
    }
}

#[derive(Debug)]
pub(crate) struct DistinctRows {
    pub rows: Relation,
    bitmap: Option<Bitmap>,
}

impl DistinctRows {
    pub fn new(arity: usize) -> Self {
        Self { rows: Relation::new(arity), bitmap: None }
    }

    /// Whether a row with no gaps is there, if that can be told without an index.
    #[inline]
    pub fn has_at_a_glance(&self, row: &[Id]) -> Option<bool> {
        let bitmap = self.bitmap.as_ref()?;
        Some(bitmap.place(row).is_some_and(|(at, bit)| bitmap.words[at] & bit != 0))
    }

    /// Returns whether the row is new.
    #[inline]
    pub fn insert(&mut self, row: &[Id], stamp: u32) -> bool {
        match self.bitmap.as_mut().map(|bitmap| bitmap.mark(row)) {
            Some(Some(false)) => return false,
            Some(Some(true)) => self.rows.append(row, stamp),
            Some(None) => {
                self.rows.append(row, stamp);
                self.bitmap = Bitmap::covering(&self.rows);
            }
            None if self.rows.insert(row, stamp) != Inserted::New => return false,
            None if self.rows.len() >= FEWEST_ROWS && self.rows.len().is_power_of_two() => {
                self.bitmap = Bitmap::covering(&self.rows)
            }
            None => {}
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_are_told_through_every_change_of_method() {
        let (mut distinct, mut seen) = (DistinctRows::new(2), std::collections::HashSet::new());
        // Dense at first, then in a wider box, then too sparse for one.
        for step in 0..40_000u32 {
            let spread = [40, 100, 9000, 50][step as usize / 10_000];
            let row =
                [Id(step.wrapping_mul(2_654_435_761) % spread), Id(step.wrapping_mul(40_503) / 7 % spread)];
            assert!(distinct.has_at_a_glance(&row).is_none_or(|has| has == seen.contains(&row)));
            assert_eq!(distinct.insert(&row, step), seen.insert(row));
            assert!(step != 9999 || distinct.bitmap.is_some());
        }
        assert!(distinct.bitmap.is_none() && seen.iter().all(|row| distinct.rows.stamp_of(row).is_some()));
    }
}
