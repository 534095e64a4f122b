//! All of a scene's data for the GPU, as one array of 16-byte words.
//!
//! Records refer to one another by address, which is a word's index; 0 stands for "none". The
//! device splits the array across as many bindings as its limits demand.
//!
//! A range of addresses may already be filled on the device, by an earlier frame ([`super::resident`]). The host then
//! holds only the words before and after it.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::resident::Blocks;
use crate::gpu::runtime::kernel::Dispatch;
use crate::gpu::wgsl::record::Record;

pub type Word = [u32; 4];

#[derive(Debug)]
pub struct Heap {
    words: Vec<Word>,
    /// The addresses that `words` leaves out.
    resident: Range<u32>,
    /// The blocks that a later frame may find in place.
    pub blocks: Blocks,
    /// The address of the first interned run with each hash.
    interned: FxHashMap<u64, u32>,
}

impl Default for Heap {
    fn default() -> Self {
        // The null word, and those that describe a dispatch.
        Self {
            words: vec![[0; 4]; (Dispatch::ADDRESS + Dispatch::WORDS) as usize],
            resident: 0..0,
            blocks: Blocks::default(),
            interned: FxHashMap::default(),
        }
    }
}

impl Heap {
    /// The words that the device lacks, in two runs, each with its address.
    pub fn runs(&self) -> [(usize, &[Word]); 2] {
        let (before, after) = self.words.split_at(self.resident.start as usize);
        [(0, before), (self.resident.end as usize, after)]
    }

    /// The address that the next word will get.
    pub fn next(&self) -> u32 {
        self.size() as u32
    }

    /// The number of addresses, which may be too many for 32 bits.
    pub fn size(&self) -> usize {
        self.words.len() + self.resident.len()
    }

    /// Leaves the addresses from the next up to `end` as the device has them.
    pub(super) fn skip_resident(&mut self, end: u32) {
        self.resident = self.next()..end;
    }

    /// The host's words from an address on.
    fn words_from(&mut self, address: u32) -> &mut [Word] {
        let skipped = if address >= self.resident.end { self.resident.len() } else { 0 };
        &mut self.words[address as usize - skipped..]
    }

    pub fn push(&mut self, record: &impl Record) -> u32 {
        self.extend(record.words())
    }

    /// Appends records side by side, and gives the address of the first.
    pub fn push_all<R: Record>(&mut self, records: impl IntoIterator<Item = R>) -> u32 {
        self.extend(records.into_iter().flat_map(|record| record.words()))
    }

    pub fn extend(&mut self, words: impl IntoIterator<Item = Word>) -> u32 {
        let address = self.next();
        self.words.extend(words);
        address
    }

    /// Appends numbers four to a word, for `heap_lane`.
    pub fn push_lanes(&mut self, lanes: impl IntoIterator<Item = u32>) -> u32 {
        let mut lanes = lanes.into_iter().peekable();
        self.extend(std::iter::from_fn(|| {
            lanes.peek()?;
            Some([(); 4].map(|()| lanes.next().unwrap_or(0)))
        }))
    }

    /// Likewise, for `heap_float`.
    pub fn push_floats(&mut self, floats: impl IntoIterator<Item = f32>) -> u32 {
        self.push_lanes(floats.into_iter().map(f32::to_bits))
    }

    /// Appends bytes four to a lane, the first in its lowest bits.
    pub fn push_bytes(&mut self, bytes: &[u8]) -> u32 {
        let count = bytes.len().div_ceil(size_of::<Word>());
        // With room for the rest of a small scene, so that a huge image is not moved at once.
        self.words.reserve(count + count / 64);
        let address = self.extend(std::iter::repeat_n([0; 4], count));
        bytemuck::cast_slice_mut(self.words_from(address))[..bytes.len()].copy_from_slice(bytes);
        address
    }

    /// Like [`Self::push`], but equal records share one address.
    pub fn intern(&mut self, record: &impl Record) -> u32 {
        self.intern_words(&record.words())
    }

    pub fn intern_words(&mut self, words: &[Word]) -> u32 {
        let next = self.next();
        let known = *self.interned.entry(FxBuildHasher.hash_one(words)).or_insert(next);
        if known != next && self.words_from(known).starts_with(words) {
            return known;
        }
        self.extend(words.iter().copied())
    }

    /// Makes room for `count` records whose addresses are needed before their contents.
    pub fn reserve<R: Record>(&mut self, count: usize) -> u32 {
        self.extend(std::iter::repeat_n([0; 4], count * R::WORDS as usize))
    }

    pub fn set(&mut self, address: u32, record: &impl Record) {
        let words = record.words();
        self.words_from(address)[..words.len()].copy_from_slice(&words);
    }
}

/// A word of four floats, for `heap_vector`.
pub fn float_word(floats: impl Into<[f32; 4]>) -> Word {
    floats.into().map(f32::to_bits)
}
