//! A file as pages that each end in a checksum, so that only what is read has to be checked.
//!
//! Addresses count the bytes between the checksums. Reading cannot fail: a bad page reads as zeros and is
//! remembered, and `verify` refuses whatever was worked out from it.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::diagnostic::{Diagnostic, Result};
use crate::files::envelope::{FACTS, HEADER_BYTES};
use crate::store::StoredFile;

const PAGE: usize = 4096;
const DATA: usize = PAGE - 8;
/// Pages are remembered in groups, so that opening a huge file allocates little.
const GROUP: usize = 256;

type Group = Box<[OnceLock<Box<[u8]>>]>;

fn checksum(data: &[u8], page: u64) -> [u8; 8] {
    xxh3_64_with_seed(data, page).to_le_bytes()
}

/// It is read by position. The children of a fork share a file's offset, and would move it under each other.
#[derive(Debug)]
pub(super) enum PageBytes {
    OnDisk(File),
    Held(Vec<u8>),
}

impl PageBytes {
    fn len(&self) -> io::Result<usize> {
        match self {
            PageBytes::OnDisk(file) => Ok(file.metadata()?.len() as usize),
            PageBytes::Held(bytes) => Ok(bytes.len()),
        }
    }

    fn read_at(&self, buffer: &mut [u8], offset: usize) -> io::Result<()> {
        match self {
            #[cfg(unix)]
            PageBytes::OnDisk(file) => std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset as u64),
            #[cfg(not(any(unix, windows)))]
            PageBytes::OnDisk(_) => Err(io::ErrorKind::Unsupported.into()),
            #[cfg(windows)]
            PageBytes::OnDisk(file) => {
                std::os::windows::fs::FileExt::seek_read(file, buffer, offset as u64).map(drop)
            }
            PageBytes::Held(bytes) => {
                io::Read::read_exact(&mut bytes.get(offset..).unwrap_or_default(), buffer)
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Pages {
    pub name: String,
    pub version: u32,
    file: PageBytes,
    count: usize,
    cache: Box<[OnceLock<Group>]>,
    is_damaged: AtomicBool,
}

impl Pages {
    pub fn open(file: PageBytes, name: String) -> Result<Pages> {
        let unreadable = |error| Diagnostic::file(Path::new(&name), "read", &error);
        let length = file.len().map_err(unreadable)?;
        let mut header = vec![0; HEADER_BYTES.min(length)];
        file.read_at(&mut header, 0).map_err(unreadable)?;
        let version = FACTS.check_header(&header, &name)?;
        if !length.is_multiple_of(PAGE) {
            return Err(FACTS.damaged(&name));
        }
        let cache = (0..(length / PAGE).div_ceil(GROUP)).map(|_| OnceLock::new()).collect();
        Ok(Pages { name, version, file, count: length / PAGE, cache, is_damaged: AtomicBool::new(false) })
    }

    pub fn len(&self) -> u64 {
        (self.count * DATA) as u64
    }

    pub fn note_damage(&self) {
        self.is_damaged.store(true, Ordering::Relaxed);
    }

    fn load(&self, page: usize) -> Box<[u8]> {
        let mut bytes = vec![0; PAGE];
        let read = self.file.read_at(&mut bytes, page * PAGE);
        if read.is_err() || bytes[DATA..] != checksum(&bytes[..DATA], page as u64) {
            self.note_damage();
            bytes.fill(0);
        }
        bytes.into()
    }

    /// From an address to the end of its page.
    #[inline]
    fn rest_of_page(&self, address: u64) -> &[u8] {
        if address >= self.len() {
            self.note_damage();
            return &[0; 8];
        }
        let (page, within) = (address as usize / DATA, address as usize % DATA);
        let group = self.cache[page / GROUP].get_or_init(|| (0..GROUP).map(|_| OnceLock::new()).collect());
        &group[page % GROUP].get_or_init(|| self.load(page))[within..DATA]
    }

    pub fn bytes(&self, address: u64, length: u64) -> Vec<u8> {
        let mut bytes = Vec::new();
        if address.saturating_add(length) > self.len() {
            self.note_damage();
            return bytes;
        }
        while (bytes.len() as u64) < length {
            let rest = self.rest_of_page(address + bytes.len() as u64);
            bytes.extend_from_slice(&rest[..rest.len().min(length as usize - bytes.len())]);
        }
        bytes
    }

    /// Entry `index` of an array of `N`-byte numbers, which never straddle a page.
    #[inline]
    fn entry<const N: usize>(&self, array: u64, index: u64) -> [u8; N] {
        self.rest_of_page(array.saturating_add(index * N as u64)).first_chunk().copied().unwrap_or([0; N])
    }

    #[inline]
    pub fn u32_at(&self, array: u64, index: u64) -> u32 {
        u32::from_le_bytes(self.entry(array, index))
    }

    #[inline]
    pub fn u64_at(&self, array: u64, index: u64) -> u64 {
        u64::from_le_bytes(self.entry(array, index))
    }

    /// The address and length that `PageWriter::finish` was given.
    pub fn trailer(&self) -> Option<(u64, u64)> {
        let at = self.len().checked_sub(24)?;
        (self.u64_at(at, 2) == self.count as u64).then(|| (self.u64_at(at, 0), self.u64_at(at, 1)))
    }
}

impl StoredFile for Pages {
    fn verify(&self) -> Result<()> {
        if self.is_damaged.load(Ordering::Relaxed) { Err(FACTS.damaged(&self.name)) } else { Ok(()) }
    }

    /// Checks every page, without keeping them.
    fn verify_all(&self) -> Result<()> {
        (0..self.count).for_each(|page| drop(self.load(page)));
        self.verify()
    }
}

pub(super) struct PageWriter<'a> {
    out: &'a mut dyn Write,
    pending: Vec<u8>,
    pages: u64,
}

impl<'a> PageWriter<'a> {
    pub fn new(out: &'a mut dyn Write, version: u32) -> Self {
        Self { out, pending: FACTS.at_version(version).header(), pages: 0 }
    }

    fn flush_pages(&mut self) -> io::Result<()> {
        for data in self.pending.chunks_exact(DATA) {
            self.out.write_all(data)?;
            self.out.write_all(&checksum(data, self.pages))?;
            self.pages += 1;
        }
        self.pending.drain(..self.pending.len() / DATA * DATA);
        Ok(())
    }

    /// Writes items one after another, from an address that 8 divides, and returns that address.
    pub fn array<B: AsRef<[u8]>>(&mut self, items: impl IntoIterator<Item = B>) -> io::Result<u64> {
        self.pending.resize(self.pending.len().next_multiple_of(8), 0);
        let address = self.pages * DATA as u64 + self.pending.len() as u64;
        for item in items {
            self.pending.extend_from_slice(item.as_ref());
            if self.pending.len() >= 64 * DATA {
                self.flush_pages()?;
            }
        }
        Ok(address)
    }

    /// Ends the last page with where the catalog is and how many pages there are.
    pub fn finish(mut self, catalog: u64, length: u64) -> io::Result<()> {
        let padded = (self.pending.len() + 24).next_multiple_of(DATA);
        self.pending.resize(padded - 24, 0);
        self.pending.extend(
            [catalog, length, self.pages + (padded / DATA) as u64].into_iter().flat_map(u64::to_le_bytes),
        );
        self.flush_pages()
    }
}
