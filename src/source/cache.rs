//! What outlives the reading of one frame: files, and the meshes and images that were made of them.
//!
//! An entry is found by its type and a hash, and is used only if the caller, who sees it whole, accepts it. So a
//! collision of hashes costs time but never shows the wrong thing.

use std::any::{Any, TypeId};
use std::convert::Infallible;
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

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

/// Compares by address. The weak pointer keeps that address from being used again.
struct Identity<T>(Weak<T>);

impl<T> PartialEq for Identity<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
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

    /// Keeps a value in place of all others under `key`.
    pub fn replace<T: Any + Send + Sync>(&self, key: impl Hash, value: T) {
        self.entries()
            .insert(slot::<T>(key), vec![Entry { value: Arc::new(value), is_used: true }]);
    }

    /// What `make` gave when it was last asked for an equal `recipe`, or else what it gives now.
    pub fn made<Recipe, T, E>(
        &self,
        key: impl Hash,
        recipe: Recipe,
        make: impl FnOnce(&Recipe) -> Result<Arc<T>, E>,
    ) -> Result<Arc<T>, E>
    where
        Recipe: Any + Send + Sync + PartialEq,
        T: Any + Send + Sync,
    {
        if let Some(known) = self.find(&key, |(known, _): &(Recipe, Arc<T>)| *known == recipe) {
            return Ok(known.1.clone());
        }
        let value = make(&recipe)?;
        self.insert(key, (recipe, value.clone()));
        Ok(value)
    }

    /// What `make` gives, which must depend on nothing but this very `source` and the `recipe`.
    pub fn derived<Source, Recipe, T>(
        &self,
        source: &Arc<Source>,
        recipe: Recipe,
        make: impl FnOnce() -> T,
    ) -> Arc<T>
    where
        Source: Any + Send + Sync,
        Recipe: Any + Send + Sync + PartialEq,
        T: Any + Send + Sync,
    {
        let Ok(value) = self.try_derived(source, recipe, || Ok::<_, Infallible>(make()));
        value
    }

    /// Likewise, if `make` may fail.
    pub fn try_derived<Source, Recipe, T, E>(
        &self,
        source: &Arc<Source>,
        recipe: Recipe,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E>
    where
        Source: Any + Send + Sync,
        Recipe: Any + Send + Sync + PartialEq,
        T: Any + Send + Sync,
    {
        self.made(Arc::as_ptr(source), (Identity(Arc::downgrade(source)), recipe), |_| {
            make().map(Arc::new)
        })
    }

    /// An equal value from before, with all that was derived from it; or else this one.
    pub fn shared<T: Any + Send + Sync + PartialEq>(&self, key: impl Hash, value: T) -> Arc<T> {
        self.find(&key, |known| *known == value).unwrap_or_else(|| self.insert(key, value))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_lasts_while_each_frame_asks_for_it() {
        let cache = Cache::default();
        let [first, second] = ["a", "b"].map(|text| cache.shared(0, text));
        cache.drop_unused();
        assert!(Arc::ptr_eq(&first, &cache.shared(0, "a")));
        cache.drop_unused();
        assert_eq!([&first, &second].map(Arc::strong_count), [2, 1]);
    }

    #[test]
    fn a_derived_value_follows_its_source_and_its_recipe() {
        let (cache, source) = (Cache::default(), Arc::new(0));
        assert_eq!(*cache.derived(&source, 'a', || 1), 1);
        assert_eq!(*cache.derived(&source, 'a', || 2), 1);
        assert_eq!(*cache.derived(&source, 'b', || 3), 3);
        drop(source);
        assert_eq!(*cache.derived(&Arc::new(0), 'a', || 4), 4);
    }
}
