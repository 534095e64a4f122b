//! Cutting a list of tasks into dispatches that are too short for a watchdog.
//!
//! The cost of the next tasks is unknown: cheap sky may lie above something a thousand times as dear. So the list is
//! taken in a scattered order, which makes each slice a fair sample of it, and begins with a small slice. No slice is
//! more than [`TRUST`] times what has been timed of the same list.

use std::time::Duration;

use super::profile::Profile;
use crate::integrator::Pace;

/// So many neighbouring tasks stay together, so that the lanes of a workgroup trace alike rays.
pub const CHUNK: usize = 64;
/// Fewer tasks would take no less time on a GPU.
const LEAST_TASKS: usize = 16 * CHUNK;
/// With more, a dispatch could have too many workgroups.
pub const MOST_TASKS: usize = 1 << 21;
const TRUST: usize = 64;
/// A list's first slice keeps to its time even if its tasks cost this many times more than the last list's.
const SURPRISE: usize = 1024;

pub struct Slicing {
    pace: Pace,
    has_watchdog: bool,
}

/// An order of tasks. Chunk number `n` of the first `chunks` comes from place `n × stride % chunks` of the list.
#[derive(Clone, Copy, Default)]
pub struct Order {
    pub chunks: u32,
    pub stride: u32,
}

impl Slicing {
    pub fn new(profile: &Profile) -> Self {
        let pace =
            Pace::new(4 * LEAST_TASKS, LEAST_TASKS..=MOST_TASKS * TRUST, profile.dispatch_time);
        Self { pace, has_watchdog: profile.has_watchdog }
    }

    /// The order for a list of at most twice [`MOST_TASKS`]. A golden stride spreads any run of chunks evenly.
    pub fn order(&self, tasks: usize) -> Order {
        let chunks = (tasks / CHUNK) as u32;
        if !self.has_watchdog || tasks <= LEAST_TASKS {
            return Order::default();
        }
        let golden = (0.618_034 * f64::from(chunks)) as u32;
        let stride = (golden..chunks).find(|&stride| are_coprime(stride, chunks));
        Order { chunks, stride: stride.unwrap_or(1) }
    }

    /// The size of the next slice, with `timed` tasks of the list finished and `left` not yet sent. None if it is
    /// better to learn first from a slice that is in flight.
    pub fn next(&self, timed: usize, left: usize, is_busy: bool) -> Option<usize> {
        // A small remainder joins the last slice.
        let full = self.pace.amount().min(MOST_TASKS) / CHUNK * CHUNK;
        let paced = if left <= (full + full / 4).min(MOST_TASKS) { left } else { full };
        let first = (self.pace.amount() / SURPRISE).max(LEAST_TASKS) / CHUNK * CHUNK;
        let trusted = if self.has_watchdog { first.max(TRUST * timed) } else { paced };
        (trusted >= paced || !is_busy).then_some(paced.min(trusted))
    }

    pub fn record(&mut self, tasks: usize, took: Duration) {
        self.pace.record(tasks, took);
    }
}

fn are_coprime(a: u32, b: u32) -> bool {
    if b == 0 { a == 1 } else { are_coprime(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a list on a clock that only `seconds` moves, and gives the longest dispatch.
    fn longest(slicing: &mut Slicing, tasks: usize, seconds: impl Fn(usize) -> f64) -> f64 {
        let Order { chunks, stride } = slicing.order(tasks);
        let task = |at: usize| at / CHUNK * stride as usize % chunks as usize * CHUNK + at % CHUNK;
        let mut all: Vec<_> = (0..tasks).map(task).collect();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..tasks));
        let (mut done, mut longest) = (0, 0.0_f64);
        while done < tasks {
            let count = slicing.next(done, tasks - done, false).unwrap();
            let took: f64 = (done..done + count).map(|at| seconds(task(at))).sum();
            slicing.record(count, Duration::from_secs_f64(took));
            (done, longest) = (done + count, longest.max(took));
        }
        longest
    }

    #[test]
    fn sky_above_something_very_dear_keeps_dispatches_short() {
        const TASKS: usize = 1 << 18;
        for dear_from in [0, TASKS / 2, TASKS - TASKS / 50] {
            let mut slicing = Slicing::new(&Profile::HARDWARE);
            for _ in 0..4 {
                longest(&mut slicing, TASKS, |_| 1e-8);
            }
            let took = longest(&mut slicing, TASKS, |at| if at < dear_from { 1e-8 } else { 2e-5 });
            assert!(took < 0.2, "{took} s, dear from {dear_from}");
        }
    }
}
