//! What outlives the reading of one frame: files, and the meshes and images that were made of them.
//!
//! An entry is found by its type and a hash, and is used only if the caller, who sees it whole, accepts it. So a
//! collision of hashes costs time but never shows the wrong thing.

use std::any::{Any, TypeId};
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// The most entries with one key, which bounds the time of a search.
const ENTRIES_PER_KEY: usize = 16;

/// Values kept from one frame or job for the next. Clones share them.
#[derive(Clone, Default)]
pub struct Cache(Arc<Mutex<Entries>>);

type Entries = FxHashMap<(TypeId, u64), Vec<Entry>>;

struct Entry {
    value: Arc<dyn Any + Send + Sync>,
    /// Whether the frame that is being read has asked for it.
    is_used: bool,
}

impl Cache {
    /// The value under `key` that `accepts` takes. That function must not use the cache.
    pub fn find<T: Any + Send + Sync>(
        &self,
        key: impl Hash,
        accepts: impl Fn(&T) -> bool,
    ) -> Option<Arc<T>> {
        let mut entries = self.entries();
        let mut candidates = entries.get_mut(&slot::<T>(key))?.iter_mut().rev();
        let entry = candidates.find(|entry| entry.value.downcast_ref().is_some_and(&accepts))?;
        entry.is_used = true;
        entry.value.clone().downcast().ok()
    }

    /// Keeps a value for as long as each frame asks for it.
    pub fn insert<T: Any + Send + Sync>(&self, key: impl Hash, value: T) -> Arc<T> {
        let value = Arc::new(value);
        let mut entries = self.entries();
        let candidates = entries.entry(slot::<T>(key)).or_default();
        if candidates.len() == ENTRIES_PER_KEY {
            candidates.remove(0);
        }
        candidates.push(Entry { value: value.clone(), is_used: true });
        value
    }

    /// Ends a frame, and drops what it did not ask for. A frame that fails should not call this.
    pub fn drop_unused(&self) {
        self.entries().retain(|_, candidates| {
            candidates.retain_mut(|entry| std::mem::take(&mut entry.is_used));
            !candidates.is_empty()
        });
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn slot<T: Any>(key: impl Hash) -> (TypeId, u64) {
    (TypeId::of::<T>(), FxBuildHasher.hash_one(key))
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Cache").finish_non_exhaustive()
    }
}
