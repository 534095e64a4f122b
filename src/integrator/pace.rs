//! Sizing batches of work by the clock.

use std::ops::RangeInclusive;
use std::time::Duration;

/// One part in so many of the target is too little time to learn from.
const NEGLIGIBLE: u32 = 32;

/// An amount of work that adapts until it takes about a given time. It never affects a result.
#[derive(Clone, Debug)]
pub struct Pace {
    amount: usize,
    bounds: RangeInclusive<usize>,
    target: Duration,
    /// The most that one batch may grow over the last: the next part of a picture may be much slower.
    growth: f64,
}

impl Pace {
    /// Starts at `amount`, and stays within `bounds`.
    pub fn new(amount: usize, bounds: RangeInclusive<usize>, target: Duration) -> Pace {
        Pace { amount, bounds, target, growth: 4.0 }
    }

    /// The usual pixels of a strip. A device needs room for the largest, so they grow slowly.
    pub fn for_strips() -> Pace {
        Pace::new(1 << 15, 1..=1 << 19, Duration::from_millis(400)).with_growth(2.0)
    }

    pub fn with_growth(self, growth: f64) -> Pace {
        Pace { growth, ..self }
    }

    /// With no batch below `least`, as far as its bounds allow.
    pub fn at_least(self, least: usize) -> Pace {
        let least = least.clamp(*self.bounds.start(), *self.bounds.end());
        Pace { amount: self.amount.max(least), bounds: least..=*self.bounds.end(), ..self }
    }

    /// The size of the next batch.
    pub fn amount(&self) -> usize {
        self.amount
    }

    /// Learns from a batch of size `done`.
    pub fn record(&mut self, done: usize, took: Duration) {
        // A short remainder that is over at once is mostly overhead, and says little about a full batch.
        if 2 * done < self.amount && took < self.target / NEGLIGIBLE {
            return;
        }
        let most = (self.growth * done as f64).max(self.amount as f64);
        let fitting = (done as f64 * self.target.div_duration_f64(took)).min(most);
        self.amount = (fitting as usize).clamp(*self.bounds.start(), *self.bounds.end());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_settles_where_a_batch_takes_the_target_time() {
        for start in [10, 1_000_000] {
            let mut pace = Pace::new(start, 1..=1_000_000, Duration::from_secs(1));
            for _ in 0..10 {
                pace.record(pace.amount(), Duration::from_millis(pace.amount() as u64));
            }
            assert!(pace.amount().abs_diff(1_000) <= 1);
        }
    }

    #[test]
    fn a_short_batch_that_is_slow_lowers_it_at_once() {
        let mut pace = Pace::new(1_000_000, 1..=1_000_000, Duration::from_secs(1));
        pace.record(10, Duration::from_millis(1));
        assert_eq!(pace.amount(), 1_000_000);
        pace.record(100, Duration::from_millis(500));
        assert_eq!(pace.amount(), 200);
    }
}
