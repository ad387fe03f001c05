//! A growing set of rows that tells repeats quickly.
//!
//! Recursive rules find the same row again and again. Once the rows lie close enough together, a bitmap is far
//! smaller than a hash table, and stays in the cache.

use super::bitmap::Bitmap;
use super::{Inserted, Relation};
use crate::model::Id;

const FEWEST_ROWS: usize = 512;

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
        Some(self.bitmap.as_ref()?.has(row))
    }

    /// How many of the first values, each put in that column of the row, are seen at a glance to repeat a row.
    #[inline]
    pub fn repeats(&self, row: &[Id], column: usize, values: impl Iterator<Item = Id>) -> usize {
        self.bitmap.as_ref().map_or(0, |bitmap| bitmap.run_of(row, column, values))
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
        let (mut distinct, mut seen) = (DistinctRows::new(2), std::collections::HashSet::<[Id; 2]>::new());
        // Dense at first, then in a wider box, then too sparse for one.
        for step in 0..40_000u32 {
            let spread = [40, 100, 900_000, 50][step as usize / 10_000];
            let row =
                [Id(step.wrapping_mul(2_654_435_761) % spread), Id(step.wrapping_mul(40_503) / 7 % spread)];
            assert!(distinct.has_at_a_glance(&row).is_none_or(|has| has == seen.contains(&row)));
            for column in 0..2 {
                let values = (0..3).map(|more| Id(row[column].0 + more));
                let is_seen = |id: &Id| seen.contains(&[[*id, row[1]], [row[0], *id]][column]);
                let repeats = distinct.repeats(&row, column, values.clone());
                assert!(repeats == 0 || repeats == values.take_while(is_seen).count());
            }
            assert_eq!(distinct.insert(&row, step), seen.insert(row));
            assert!(step != 9999 || distinct.bitmap.is_some());
        }
        assert!(distinct.bitmap.is_none() && seen.iter().all(|row| distinct.rows.stamp_of(row).is_some()));
    }

    #[test]
    fn clusters_get_a_bitmap_and_scattered_rows_lose_it() {
        let mut distinct = DistinctRows::new(2);
        let clusters = (0..16u32).rev().flat_map(|cluster| {
            (0..128 * 128).map(move |at| [at / 128, at % 128].map(|id| Id(1024 * cluster + id)))
        });
        assert!(clusters.clone().all(|row| distinct.insert(&row, 0)));
        assert_eq!(distinct.has_at_a_glance(&[Id(0), Id(1024)]), Some(false));

        let scattered = (0..16_384 * 16).map(|at| [Id(at / 16), Id(at % 16 * 1024 + 500)]);
        assert!(scattered.clone().all(|row| distinct.insert(&row, 0)));
        assert!(distinct.bitmap.is_none());
        assert!(clusters.chain(scattered).all(|row| !distinct.insert(&row, 0)));
    }
}
