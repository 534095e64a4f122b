//! Packing long lists on all cores.
//!
//! Each run of a list goes to a *fork* of the packer, which appends to a range of addresses of its own. The range is as
//! long as the run before needed, and a little more. A run that does not fit it well, or that needs something which
//! must be packed only once, is packed again by the packer itself. The heap is the same with any number of threads.

use std::hash::Hash;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Packer;
use crate::source::worker_threads;

/// The items of one fork.
const RUN: usize = 1 << 12;
/// The most forks at a time.
const MOST_FORKS: usize = 32;

/// A map whose forks see what it held when they were made.
#[derive(Debug)]
pub(super) struct Memo<K, V> {
    earlier: Arc<FxHashMap<K, V>>,
    own: FxHashMap<K, V>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self { earlier: Arc::default(), own: FxHashMap::default() }
    }
}

impl<K: Copy + Eq + Hash, V: Copy> Memo<K, V> {
    pub fn get(&self, key: &K) -> Option<V> {
        self.own.get(key).or_else(|| self.earlier.get(key)).copied()
    }

    pub fn insert(&mut self, key: K, value: V) {
        self.own.insert(key, value);
    }

    pub fn fork(&mut self) -> Self {
        if !self.own.is_empty() {
            Arc::make_mut(&mut self.earlier).extend(self.own.drain());
        }
        Self { earlier: self.earlier.clone(), own: FxHashMap::default() }
    }

    pub fn join(&mut self, fork: Self) {
        self.own.extend(fork.own);
    }
}

/// Whether a packer is a fork, and how it has fared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum ForkState {
    #[default]
    Parent,
    Fork,
    /// It has met something that only its parent may pack, and its records are worthless.
    Abandoned,
}

impl Packer {
    /// Packs each item, at rising addresses.
    pub(super) fn pack_all<Item: Sync, Packed: Send>(
        &mut self,
        items: &[Item],
        pack: impl Fn(&mut Self, &Item) -> Packed + Sync,
    ) -> Vec<Packed> {
        let (mut results, mut fork_count, mut words) = (Vec::with_capacity(items.len()), 0, 0);
        while let rest @ [_, ..] = &items[results.len()..] {
            fork_count = usize::min(fork_count, rest.len() / RUN);
            let Some(threads) = (fork_count >= 2).then(worker_threads).flatten() else {
                let start = self.heap.size();
                results.extend(rest.iter().take(RUN).map(|item| pack(self, item)));
                (fork_count, words) = (2, self.heap.size() - start);
                continue;
            };
            let room = words + words / 16 + 16;
            let mut forks: Vec<_> = (0..fork_count).map(|place| self.fork(place * room)).collect();
            let pack_run = |(fork, run): (&mut Self, &[Item])| {
                let start = fork.heap.size();
                let pack =
                    |item| Some(pack(fork, item)).filter(|_| fork.fork_state == ForkState::Fork);
                let packed = run.iter().map(pack).collect::<Option<Vec<_>>>()?;
                let size = fork.heap.size() - start;
                (size <= room && 4 * size >= 3 * words).then_some((packed, size))
            };
            let pairs = forks.par_iter_mut().zip(rest.par_chunks(RUN));
            let runs: Vec<_> = threads.install(|| pairs.map(pack_run).collect());
            let fitting = runs.iter().take_while(|run| run.is_some()).count();
            forks.truncate(fitting);
            self.join(forks, room);
            words = 0;
            for (packed, size) in runs.into_iter().take(fitting).flatten() {
                results.extend(packed);
                words = words.max(size);
            }
            fork_count = if fitting == fork_count { MOST_FORKS.min(2 * fork_count) } else { 0 };
        }
        results
    }

    /// True for a fork, which is then abandoned. What is large, or has a place in the kernel, asks this first.
    pub(super) fn leaves_to_parent(&mut self) -> bool {
        if self.fork_state == ForkState::Fork {
            self.fork_state = ForkState::Abandoned;
        }
        self.fork_state == ForkState::Abandoned
    }

    /// A fork whose addresses begin `offset` after this one's next.
    fn fork(&mut self, offset: usize) -> Self {
        Self {
            heap: self.heap.fork(offset),
            features: Default::default(),
            refusal: None,
            textures: self.textures.fork(),
            shared: self.shared.fork(),
            fork_state: ForkState::Fork,
            ..*self
        }
    }

    fn join(&mut self, forks: Vec<Self>, room: usize) {
        self.heap.join(&forks.iter().map(|fork| &fork.heap).collect::<Vec<_>>(), room);
        for fork in forks {
            self.features.include(&fork.features);
            self.refusal = self.refusal.take().or(fork.refusal);
            self.textures.join(fork.textures);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::pack::heap::Word;
    use crate::gpu::wgsl::Constant;

    #[test]
    fn each_item_is_at_its_address_and_what_is_shared_is_packed_once() {
        // Runs grow and shrink, and some meet a shared value that is new.
        let length = |item: u32| 1 + [0, 0, 3, 1][item as usize / (9 * RUN) % 4];
        let (items, values): (Vec<u32>, _) = ((0..40 * RUN as u32 + 7).collect(), [0_u32, 1, 2]);
        let mut packer = Packer::default();
        let packed = packer.pack_all(&items, |packer, &item| {
            let value = &values[item as usize / 60_000];
            let shared = packer.once(value, |packer| packer.heap.extend([[*value, 0, 0, 7]]));
            packer.features.raise(Constant::LeafParts, 1 << (item as usize / RUN % 30));
            let own = packer.heap.extend(std::iter::repeat_n([item, shared, 0, 1], length(item)));
            (own as usize, packer.fork_state == ForkState::Fork)
        });
        let words: &[Word] = bytemuck::cast_slice(packer.heap.runs()[0].1);
        for (&item, &(address, _)) in items.iter().zip(&packed) {
            let [own, shared, ..] = words[address + length(item) - 1];
            assert_eq!((own, words[shared as usize]), (item, [item / 60_000, 0, 0, 7]));
        }
        assert!(packed.is_sorted_by_key(|&(address, _)| address));
        assert_eq!(words.iter().filter(|word| word[3] == 7).count(), values.len());
        assert!(packed.iter().filter(|&&(_, is_forked)| is_forked).count() > items.len() / 2);
        assert!(words.iter().filter(|word| word[3] == 0).count() < words.len() / 10);
        assert_eq!(packer.features.constant(Constant::LeafParts), (1 << 30) - 1);
    }
}
