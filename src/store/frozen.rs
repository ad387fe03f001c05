//! Read-only rows. Their indexes store the rows of each key together, so a lookup is one copy.

use std::sync::OnceLock;

use super::directory::{Directory, Records};
use super::rows::{Rows, copy};
use super::scan::Scan;
use crate::model::{Columns, Id};

/// The records, grouped by some columns and oldest first in each group.
#[derive(Debug)]
struct Grouping {
    /// Before each group stands a heading: a copy of its first row, with the group's size for a stamp.
    records: Records,
    headings: Directory,
    next_grouping: OnceLock<Box<Grouping>>,
}

impl Grouping {
    fn build(columns: Columns, source: &Records) -> Box<Grouping> {
        let (width, end) = (source.width, source.cells.len() / source.width);
        let live = || (0..end as u32).filter(|&position| source.is_live(position));
        let mut headings = Directory::sized_for(columns, source);
        // A group goes by the position of its oldest row.
        let (mut groups, mut sizes) = (Vec::with_capacity(end), vec![0u32; end]);
        for position in live() {
            let group = headings.get(source, source.at(position)).unwrap_or_else(|| {
                headings.insert(source, position);
                position
            });
            groups.push(group);
            sizes[group as usize] += 1;
        }

        let mut cells = Vec::with_capacity((groups.len() + headings.len()) * width);
        let mut next_places = sizes;
        for (next_place, group) in next_places.iter_mut().zip(0..).filter(|(size, _)| **size > 0) {
            let size = std::mem::replace(next_place, (cells.len() / width) as u32 + 1);
            cells.extend(source.at(group)[..width - 1].iter().copied().chain([Id(size)]));
            cells.resize(cells.len() + size as usize * width, Id::FREE);
        }
        headings.renumber(|group| next_places[group as usize] - 1);
        for (position, group) in live().zip(groups) {
            let place = &mut next_places[group as usize];
            cells[*place as usize * width..][..width].copy_from_slice(source.at(position));
            *place += 1;
        }
        Box::new(Grouping { records: Records { width, cells }, headings, next_grouping: OnceLock::new() })
    }

    #[inline]
    fn fill(&self, scan: &mut Scan, out: &mut Vec<Id>) -> bool {
        let Records { width, cells } = &self.records;
        let left = match &mut scan.range {
            Some(left) => left,
            unset => {
                let Some(heading) = self.headings.get(&self.records, &scan.pattern) else { return false };
                unset.insert(heading + 1..heading + 1 + self.records.at(heading)[width - 1].0)
            }
        };
        let count = scan.batch.min(left.end - left.start);
        let from = |start: u32| &cells[start as usize * width..][..count as usize * width];
        if scan.newest_first {
            left.end -= count;
            out.extend(from(left.end).rchunks_exact(*width).flatten());
        } else {
            copy(from(left.start), out);
            left.start += count;
        }
        left.start < left.end
    }
}

#[derive(Debug)]
pub(super) struct Frozen {
    pub rows: Rows,
    groupings: OnceLock<Box<Grouping>>,
}

impl Frozen {
    pub fn new(rows: Rows) -> Self {
        Self { rows, groupings: OnceLock::new() }
    }

    /// As `Rows::fill`.
    #[inline]
    pub fn fill(&self, scan: &mut Scan, out: &mut Vec<Id>) -> bool {
        if scan.columns == Columns::NONE || self.rows.key().within(scan.columns) {
            return self.rows.fill(scan, out);
        }
        let mut slot = &self.groupings;
        loop {
            let grouping = slot.get_or_init(|| Grouping::build(scan.columns, self.rows.records()));
            if grouping.headings.columns == scan.columns {
                return grouping.fill(scan, out);
            }
            slot = &grouping.next_grouping;
        }
    }
}
