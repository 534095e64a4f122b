//! Maps from a pattern's value to a mixture of colours, pigments, normals or textures.

use std::sync::Arc;

/// Entries at positions along a pattern's value; or, under an averaging pattern, with weights.
///
/// The entries keep the order in which they were given, sorted or not, and there is at least one.
#[derive(Debug, PartialEq)]
pub struct BlendMap<T>(Arc<[(f64, T)]>);

impl<T> Clone for BlendMap<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> BlendMap<T> {
    /// A map of (position, entry) pairs.
    ///
    /// # Panics
    /// If there are none.
    pub fn new(entries: impl IntoIterator<Item = (f64, T)>) -> Self {
        let entries: Arc<[_]> = entries.into_iter().collect();
        assert!(!entries.is_empty(), "a blend map needs an entry");
        Self(entries)
    }

    /// The map for a pattern whose values are the indices 0, 1, 2 and so on.
    pub fn list(entries: impl IntoIterator<Item = T>) -> Self {
        Self::new((0..).map(f64::from).zip(entries))
    }

    /// The positions and entries.
    pub fn entries(&self) -> &[(f64, T)] {
        &self.0
    }

    /// The same for all clones of a map, and different for other maps while it lives.
    pub fn identity(&self) -> usize {
        self.0.as_ptr().addr()
    }

    /// A map with the same positions and other entries.
    pub fn map<U>(&self, mut convert: impl FnMut(&T) -> U) -> BlendMap<U> {
        BlendMap::new(self.0.iter().map(|(position, entry)| (*position, convert(entry))))
    }

    /// The entries on either side of a value, and the fraction of the second. They are the same
    /// entry, with a fraction of 1, at a position and beyond the ends.
    pub fn bracket(&self, value: f64) -> (usize, usize, f64) {
        let last = self.0.len() - 1;
        let above = self
            .0
            .iter()
            .position(|(position, _)| *position >= value)
            .filter(|_| value < self.0[last].0);
        match above {
            None => (last, last, 1.0),
            Some(above) if above == 0 || self.0[above].0 == value => (above, above, 1.0),
            Some(above) => {
                let (low, high) = (self.0[above - 1].0, self.0[above].0);
                (above - 1, above, (value - low) / (high - low))
            }
        }
    }

    /// The map in sorted form: the least value of each stretch, and the two entries that `bracket` gives there.
    pub fn pieces(&self) -> impl Iterator<Item = (f64, usize, usize)> {
        let last = self.0.len() - 1;
        let (end, mut reached) = (self.0[last].0, self.0[0].0);
        let inner = (1..=last).filter_map(move |above| {
            let (from, to) = (reached, self.0[above].0);
            reached = from.max(to);
            (to > from && from < end).then(|| (from.next_up(), above - 1, above))
        });
        [(f64::MIN, 0, 0)].into_iter().chain(inner).chain([(end, last, last)])
    }

    /// The one or two entries that are mixed at a value.
    pub fn blend(&self, value: f64) -> Mixture<'_, T> {
        let (below, above, fraction) = self.bracket(value);
        Mixture { entries: &self.0[below..=above], weights: Weights::LastHas(fraction) }
    }

    /// All the entries, weighted by their positions.
    pub fn average(&self) -> Mixture<'_, T> {
        Mixture {
            entries: &self.0,
            weights: Weights::OutOf(self.0.iter().map(|(weight, _)| weight).sum()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Weights {
    LastHas(f64),
    OutOf(f64),
}

/// Some entries of a map, each with its weight. The weights add up to 1.
#[derive(Clone, Debug)]
pub struct Mixture<'a, T> {
    entries: &'a [(f64, T)],
    weights: Weights,
}

impl<'a, T> Iterator for Mixture<'a, T> {
    type Item = (f64, &'a T);

    fn next(&mut self) -> Option<Self::Item> {
        let (position, entry) = self.entries.split_off_first()?;
        let weight = match self.weights {
            Weights::LastHas(fraction) if self.entries.is_empty() => fraction,
            Weights::LastHas(fraction) => 1.0 - fraction,
            Weights::OutOf(total) => position / total,
        };
        Some((weight, entry))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weighted(mixture: Mixture<'_, char>) -> Vec<(f64, char)> {
        mixture.map(|(weight, entry)| (weight, *entry)).collect()
    }

    #[test]
    fn neighbours_mix_and_the_ends_hold() {
        let map = BlendMap::new([(0.25, 'a'), (0.5, 'b'), (0.5, 'c'), (1.0, 'd'), (1.0, 'e')]);
        assert_eq!(weighted(map.blend(0.0)), [(1.0, 'a')]);
        assert_eq!(weighted(map.blend(0.5)), [(1.0, 'b')]);
        assert_eq!(weighted(map.blend(0.625)), [(0.75, 'c'), (0.25, 'd')]);
        assert_eq!(weighted(map.blend(1.0)), [(1.0, 'e')]);
        assert_eq!(weighted(map.blend(f64::NAN)), [(1.0, 'e')]);
    }

    #[test]
    fn an_average_is_normalised() {
        assert_eq!(
            weighted(BlendMap::new([(1.0, 'a'), (3.0, 'b')]).average()),
            [(0.25, 'a'), (0.75, 'b')]
        );
    }
}
