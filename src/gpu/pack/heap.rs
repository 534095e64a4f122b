//! All of a scene's data for the GPU, as one array of 16-byte words.
//!
//! Records refer to one another by address, which is a word's index; 0 stands for "none". The
//! device splits the array across as many bindings as its limits demand.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::gpu::wgsl::record::Record;

pub type Word = [u32; 4];

#[derive(Debug)]
pub struct Heap {
    words: Vec<Word>,
    /// The address of the first interned run with each hash.
    interned: FxHashMap<u64, u32>,
}

impl Default for Heap {
    fn default() -> Self {
        // The null word, and the one that describes a dispatch.
        Self { words: vec![[0; 4]; 2], interned: FxHashMap::default() }
    }
}

impl Heap {
    pub fn words(&self) -> &[Word] {
        &self.words
    }

    /// The address that the next word will get.
    pub fn next(&self) -> u32 {
        self.words.len() as u32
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

    /// Like [`Self::push`], but equal records share one address.
    pub fn intern(&mut self, record: &impl Record) -> u32 {
        self.intern_words(&record.words())
    }

    pub fn intern_words(&mut self, words: &[Word]) -> u32 {
        let next = self.next();
        let known = *self.interned.entry(FxBuildHasher.hash_one(words)).or_insert(next);
        if known != next && self.words[known as usize..].starts_with(words) {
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
        self.words[address as usize..][..words.len()].copy_from_slice(&words);
    }
}

/// A word of four floats, for `heap_vector`.
pub fn float_word(floats: impl Into<[f32; 4]>) -> Word {
    floats.into().map(f32::to_bits)
}
