//! A set of rows as a bitmap, with one bit for each combination of ids in their ranges.
//!
//! Names are numbered as they are met, so related rows cluster. The box is cut into pages, and only those
//! that hold a row take room.

use smallvec::SmallVec;

use super::Relation;
use crate::model::Id;

/// A new bitmap may take this many bits for each row, and one in use may grow to take more.
const BITS_AT_FIRST: u64 = 128;
const BITS_AT_MOST: u64 = 4 * BITS_AT_FIRST;
const PAGE_BITS: u64 = 1024;

type BitPage = [u64; PAGE_BITS as usize / 64];

#[derive(Debug)]
pub(super) struct Bitmap {
    /// For each column, how many bits its ids have.
    widths: SmallVec<[u32; 4]>,
    /// For each stretch of the box, its page. Page 0 stays empty, and stands for all that have no row.
    page_numbers: Vec<u32>,
    pages: Vec<BitPage>,
    rows: u64,
}

impl Bitmap {
    /// `None` if the rows are too scattered.
    pub fn covering(rows: &Relation) -> Option<Bitmap> {
        let mut widths: SmallVec<[u32; 4]> = smallvec::smallvec![0; rows.arity()];
        rows.each_row(|row| {
            for (width, id) in widths.iter_mut().zip(row) {
                *width = (*width).max(u32::BITS - id.0.leading_zeros());
            }
        });
        let room = BITS_AT_FIRST * rows.len() as u64;
        let stretches = 1u64.checked_shl(widths.iter().sum())?.div_ceil(PAGE_BITS);
        if stretches * u64::from(u32::BITS) > room {
            return None;
        }
        let page_numbers = vec![0; stretches as usize];
        let mut bitmap = Bitmap { widths, page_numbers, pages: vec![BitPage::default()], rows: 0 };
        let mut fits = true;
        rows.each_row(|row| fits = fits && bitmap.mark_within(row, room).is_some());
        fits.then_some(bitmap)
    }

    /// `None` if the row lies outside the box.
    #[inline]
    fn place(&self, row: &[Id]) -> Option<u64> {
        let (mut place, mut overflow) = (0u64, 0u64);
        for (&width, id) in self.widths.iter().zip(row) {
            overflow |= u64::from(id.0) >> width;
            place = place << width | u64::from(id.0);
        }
        (overflow == 0).then_some(place)
    }

    #[inline]
    fn is_marked(&self, place: u64) -> bool {
        let page = &self.pages[self.page_numbers[(place / PAGE_BITS) as usize] as usize];
        page[(place % PAGE_BITS / 64) as usize] >> (place % 64) & 1 == 1
    }

    #[inline]
    pub fn has(&self, row: &[Id]) -> bool {
        self.place(row).is_some_and(|place| self.is_marked(place))
    }

    /// How many of the first values, each put in that column of the row, give a row that is there.
    #[inline]
    pub fn run_of(&self, row: &[Id], column: usize, values: impl Iterator<Item = Id>) -> usize {
        let Some(place) = self.place(row) else { return 0 };
        let (width, shift) = (self.widths[column], self.widths[column + 1..].iter().sum::<u32>());
        let rest = place ^ u64::from(row[column].0) << shift;
        let mut count = 0;
        for id in values {
            let id = u64::from(id.0);
            if id >> width != 0 || !self.is_marked(rest | id << shift) {
                break;
            }
            count += 1;
        }
        count
    }

    /// Whether the row is new. `None` if it is, and there is no room for it.
    #[inline]
    pub fn mark(&mut self, row: &[Id]) -> Option<bool> {
        self.mark_within(row, BITS_AT_MOST * self.rows)
    }

    #[inline]
    fn mark_within(&mut self, row: &[Id], room: u64) -> Option<bool> {
        let place = self.place(row)?;
        let number = &mut self.page_numbers[(place / PAGE_BITS) as usize];
        if *number == 0 {
            if self.pages.len() as u64 * PAGE_BITS > room {
                return None;
            }
            *number = self.pages.len() as u32;
            self.pages.push(BitPage::default());
        }
        let word = &mut self.pages[*number as usize][(place % PAGE_BITS / 64) as usize];
        let bit = 1 << (place % 64);
        if *word & bit != 0 {
            return Some(false);
        }
        *word |= bit;
        self.rows += 1;
        Some(true)
    }
}
