//! Cutting a list of tasks into dispatches that are too short for a watchdog.
//!
//! The cost of the next tasks is unknown: cheap sky may lie above something a thousand times as dear. So the list is
//! taken in a scattered order, which makes each slice a fair sample of it, and begins with a small slice. No slice is
//! more than [`TRUST`] times what has been timed of the same list. But neither is one smaller than the device's lanes
//! ([`super::lanes`]), since it would take no less time.
//!
//! A list that samples some of the last one's pixels again needs no small slice, since the last one bounds its cost.

use std::time::Duration;

use super::lanes::LEAST_LANES;
use super::profile::Profile;
use crate::integrator::Pace;

/// So many neighbouring tasks stay together, so that the lanes of a workgroup trace alike rays.
pub const CHUNK: usize = 64;
/// With more, a dispatch could have too many workgroups.
pub const MOST_TASKS: usize = 1 << 21;
const TRUST: usize = 64;
/// A list's first slice keeps to its time even if its tasks cost this many times more than the last list's.
const SURPRISE: usize = 1024;
/// A kernel with many registers runs on fewer lanes at once, though on at least one in [`LEAST_OCCUPANCY`]. That matters
/// only if a single round of tasks comes near a watchdog's limit.
const LONG: Duration = Duration::from_millis(500);
const LEAST_OCCUPANCY: usize = 4;

#[derive(Clone, Debug)]
pub struct Slicing {
    pace: Pace,
    lanes: usize,
    /// The size of the smallest slice: all lanes, unless even that has taken [`LONG`].
    least: usize,
    has_watchdog: bool,
    dispatch_time: Duration,
    /// How long the present list has taken.
    elapsed: Duration,
    /// So many of its tasks keep to the time of a dispatch, by what the last list says.
    vouched: usize,
}

/// An order of tasks. Chunk number `n` of the first `chunks` comes from place `n × stride % chunks` of the list.
#[derive(Clone, Copy, Default)]
pub struct Order {
    pub chunks: u32,
    pub stride: u32,
}

impl Slicing {
    /// `lanes` is a whole number of chunks.
    pub fn new(profile: &Profile, lanes: usize) -> Self {
        let pace = Pace::new(4 * lanes, LEAST_LANES..=MOST_TASKS * TRUST, profile.dispatch_time);
        let Profile { has_watchdog, dispatch_time, .. } = *profile;
        Self {
            pace,
            lanes,
            least: lanes,
            has_watchdog,
            dispatch_time,
            elapsed: Duration::ZERO,
            vouched: 0,
        }
    }

    /// Turns to a new list. See [`super::kernel::List::resampling`].
    pub fn begin(&mut self, tasks: usize, resampling: Option<u32>) {
        let last = std::mem::take(&mut self.elapsed);
        let share = |times| self.dispatch_time.div_duration_f64(last * times).min(1.0);
        self.vouched = resampling.map_or(0, |times| (tasks as f64 * share(times)) as usize);
    }

    /// The order for a list of at most twice [`MOST_TASKS`]. A golden stride spreads any run of chunks evenly.
    pub fn order(&self, tasks: usize) -> Order {
        let chunks = (tasks / CHUNK) as u32;
        if !self.has_watchdog || tasks <= self.lanes {
            return Order::default();
        }
        let golden = (0.618_034 * f64::from(chunks)) as u32;
        let stride = (golden..chunks).find(|&stride| are_coprime(stride, chunks));
        Order { chunks, stride: stride.unwrap_or(1) }
    }

    /// The size of the next slice, with `timed` tasks of the list finished and `left` not yet sent. None if it is
    /// better to learn first from a slice that is in flight.
    pub fn next(&self, timed: usize, left: usize, is_busy: bool) -> Option<usize> {
        let paced = self.pace.amount().clamp(self.least, MOST_TASKS) / CHUNK * CHUNK;
        let first =
            (self.pace.amount() / SURPRISE).max(self.least).max(self.vouched) / CHUNK * CHUNK;
        let trusted = if self.has_watchdog { first.max(TRUST * timed) } else { paced };
        // A small remainder joins the last slice.
        let full = paced.min(trusted);
        let size = if left <= (full + full / 4).min(MOST_TASKS) { left } else { full };
        (trusted >= paced || size == left && timed > 0 || !is_busy).then_some(size)
    }

    /// How many tasks fill the time of a dispatch, though no slice has more than [`MOST_TASKS`].
    pub fn amount(&self) -> usize {
        self.pace.amount()
    }

    pub fn record(&mut self, tasks: usize, took: Duration) {
        self.elapsed += took;
        self.pace.record(tasks.max(self.least), took);
        if tasks <= 2 * self.least {
            let fewest = (self.lanes / LEAST_OCCUPANCY).max(LEAST_LANES);
            self.least = if took > LONG {
                fewest
            } else if took < LONG / LEAST_OCCUPANCY as u32 {
                self.lanes
            } else {
                self.least
            };
        }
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
    fn long_tasks_still_fill_a_wide_device() {
        const LANES: usize = 1 << 16;
        const TASK_SECONDS: f64 = 0.08;
        let mut slicing = Slicing::new(&Profile::HARDWARE, LANES);
        let (mut done, mut seconds) = (0, 0.0);
        while done < 10 * LANES {
            let count = slicing.next(done, 10 * LANES - done, false).unwrap();
            let took = count.div_ceil(LANES) as f64 * TASK_SECONDS;
            slicing.record(count, Duration::from_secs_f64(took));
            (done, seconds) = (done + count, seconds + took);
        }
        assert!(seconds < 11.0 * TASK_SECONDS, "{seconds} s");
    }

    #[test]
    fn very_long_tasks_get_only_the_lanes_that_a_large_kernel_has() {
        const LANES: usize = 1 << 16;
        let mut slicing = Slicing::new(&Profile::HARDWARE, LANES);
        slicing.record(LANES, Duration::from_millis(900));
        assert_eq!(slicing.next(LANES, 9 * LANES, false), Some(LANES / 4));
        slicing.record(LANES / 4, Duration::from_millis(60));
        assert_eq!(slicing.next(LANES, 9 * LANES, false), Some(LANES));
    }

    #[test]
    fn a_resampled_list_begins_with_what_fits_even_if_it_has_all_the_dear_tasks() {
        const TASKS: usize = 1 << 16;
        let mut slicing = Slicing::new(&Profile::HARDWARE, 1024);
        for (resampling, first) in [(None, 1024), (Some(1), TASKS / 4), (Some(4), TASKS / 16)] {
            slicing.begin(64 * TASKS, None);
            (0..4).for_each(|_| slicing.record(16 * TASKS, Duration::from_millis(50)));
            slicing.begin(TASKS, resampling);
            assert_eq!(slicing.next(0, TASKS, false), Some(first));
        }
    }

    #[test]
    fn sky_above_something_very_dear_keeps_dispatches_short() {
        const TASKS: usize = 1 << 18;
        for dear_from in [0, TASKS / 2, TASKS - TASKS / 50] {
            let mut slicing = Slicing::new(&Profile::HARDWARE, 1024);
            for _ in 0..4 {
                longest(&mut slicing, TASKS, |_| 1e-8);
            }
            let took = longest(&mut slicing, TASKS, |at| if at < dear_from { 1e-8 } else { 2e-5 });
            assert!(took < 0.2, "{took} s, dear from {dear_from}");
        }
    }
}
