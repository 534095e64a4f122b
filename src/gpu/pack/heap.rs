//! All of a scene's data for the GPU, as one array of 16-byte words.
//!
//! Records refer to one another by address, which is a word's index; 0 stands for "none". The
//! device splits the array across as many bindings as its limits demand.
//!
//! The host's array has gaps. One may already be filled on the device, by an earlier frame ([`super::resident`]). The
//! others are the samples of images and grids, which go to the device from where they are.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::resident::Blocks;
use crate::gpu::wgsl::record::Record;

pub type Word = [u32; 4];

/// The address 0 stands for nothing.
pub const FIRST_ADDRESS: u32 = 1;

const WORD_BYTES: usize = size_of::<Word>();

/// Addresses that the host's array leaves out.
struct Gap {
    /// The number of the host's words before it.
    position: usize,
    addresses: Range<usize>,
    /// What begins with its content, unless the device has that.
    source: Option<Arc<dyn AsRef<[u8]> + Send + Sync>>,
}

impl std::fmt::Debug for Gap {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.addresses.fmt(f)
    }
}

#[derive(Debug)]
pub struct Heap {
    words: Vec<Word>,
    gaps: Vec<Gap>,
    /// The blocks that a later frame may find in place.
    pub blocks: Blocks,
    /// The address of the first interned run with each hash.
    interned: FxHashMap<u64, u32>,
}

impl Default for Heap {
    fn default() -> Self {
        Self {
            words: vec![[0; 4]; FIRST_ADDRESS as usize],
            gaps: Vec::new(),
            blocks: Blocks::default(),
            interned: FxHashMap::default(),
        }
    }
}

impl Heap {
    /// The whole words that the device lacks, in runs, each with its address.
    pub fn runs(&self) -> Vec<(usize, &[u8])> {
        let (mut runs, mut address, mut position) = (Vec::new(), 0, 0);
        for gap in &self.gaps {
            runs.push((address, bytemuck::cast_slice(&self.words[position..gap.position])));
            let content = gap
                .source
                .as_deref()
                .map(|source| &source.as_ref()[..gap.addresses.len() * WORD_BYTES]);
            runs.extend(content.map(|content| (gap.addresses.start, content)));
            (address, position) = (gap.addresses.end, gap.position);
        }
        runs.push((address, bytemuck::cast_slice(&self.words[position..])));
        runs
    }

    /// The address that the next word will get.
    pub fn next(&self) -> u32 {
        self.size() as u32
    }

    /// The number of addresses, which may be too many for 32 bits.
    pub fn size(&self) -> usize {
        self.words.len() + self.gaps.last().map_or(0, |gap| gap.addresses.end - gap.position)
    }

    /// Leaves the addresses from the next up to `end` as the device has them.
    pub(super) fn skip_resident(&mut self, end: u32) {
        self.gaps.push(Gap {
            position: self.words.len(),
            addresses: self.size()..end as usize,
            source: None,
        });
    }

    /// An empty heap whose addresses begin `offset` after this one's next.
    pub(super) fn fork(&self, offset: usize) -> Self {
        let gap = Gap { position: 0, addresses: 0..self.size() + offset, source: None };
        Self { words: Vec::new(), gaps: vec![gap], ..Self::default() }
    }

    /// Appends the words of forks that were made `room` apart.
    pub(super) fn join(&mut self, forks: &[&Self], room: usize) {
        let start = self.words.len();
        self.words.par_extend(rayon::iter::repeat_n([0; 4], forks.len() * room).with_min_len(room));
        let pairs = forks.par_iter().zip(self.words[start..].par_chunks_mut(room));
        pairs.for_each(|(fork, words)| words[..fork.words.len()].copy_from_slice(&fork.words));
    }

    /// The host's words from an address on.
    fn words_from(&mut self, address: u32) -> &mut [Word] {
        let before =
            &self.gaps[..self.gaps.partition_point(|gap| gap.addresses.end <= address as usize)];
        let skipped = before.last().map_or(0, |gap| gap.addresses.end - gap.position);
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

    /// Appends so many words for each item, which `write` fills on all cores.
    pub fn push_each<T: Sync>(
        &mut self,
        items: &[T],
        words: usize,
        write: impl Fn(&T, &mut [Word]) + Sync,
    ) -> u32 {
        /// Fewer items are not worth another thread.
        const LEAST_ITEMS: usize = 1 << 12;
        let (address, start) = (self.next(), self.words.len());
        self.words.par_extend(
            rayon::iter::repeat_n([0; 4], items.len() * words).with_min_len(LEAST_ITEMS * words),
        );
        let pairs = items.par_iter().zip(self.words[start..].par_chunks_mut(words));
        pairs.with_min_len(LEAST_ITEMS).for_each(|(item, words)| write(item, words));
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

    /// Appends bytes four to a lane, the first in its lowest bits. Only those of a last, partial word are copied.
    pub fn push_bytes(&mut self, source: Arc<dyn AsRef<[u8]> + Send + Sync>) -> u32 {
        let (start, (whole, rest)) = (self.size(), (*source).as_ref().as_chunks::<WORD_BYTES>());
        let (addresses, mut last) = (start..start + whole.len(), Word::default());
        bytemuck::bytes_of_mut(&mut last)[..rest.len()].copy_from_slice(rest);
        self.gaps.push(Gap { position: self.words.len(), addresses, source: Some(source) });
        self.words.push(last);
        start as u32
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
