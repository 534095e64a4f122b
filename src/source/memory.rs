//! Noticing that memory is running out, on a system that would grant more and then kill the process.
//!
//! Elsewhere, and under `ulimit`, an allocation fails instead, and the program's allocator reports that.

use std::time::Duration;

/// A frame that is read in less time is never measured.
const FIRST_LOOK: Duration = Duration::from_millis(250);
const LOOK_INTERVAL: Duration = Duration::from_millis(50);

/// Measures the memory now and then, while one frame is read.
#[derive(Default)]
pub struct MemoryGauge {
    last_look: Duration,
    shortage: Option<u64>,
}

/// In bytes.
struct Usage {
    /// What this process has.
    own: u64,
    /// What it can still get of the machine and of its container, swap included.
    free: u64,
}

impl MemoryGauge {
    /// The bytes that the process has, once too few are left. `elapsed` is the time since the frame began.
    pub fn shortage(&mut self, elapsed: Duration) -> Option<u64> {
        if self.shortage.is_none() && elapsed > FIRST_LOOK.max(self.last_look + LOOK_INTERVAL) {
            self.last_look = elapsed;
            // A list that doubles takes this much at once, and compiling the scene for tracing would take more.
            self.shortage =
                usage().filter(|usage| usage.free < usage.own / 2).map(|usage| usage.own);
        }
        self.shortage
    }
}

#[cfg(target_os = "linux")]
fn usage() -> Option<Usage> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};
    let (mut system, id) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    system.refresh_memory();
    let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, memory);
    let process = system.process(id).filter(|_| system.total_memory() > 0)?;
    // A container's cached files count as used, though they give way.
    let in_container = process
        .cgroup_limits()
        .map(|group| group.total_memory.saturating_sub(group.rss) + group.free_swap);
    let free =
        (system.available_memory() + system.free_swap()).min(in_container.unwrap_or(u64::MAX));
    Some(Usage { own: process.memory(), free })
}

#[cfg(not(target_os = "linux"))]
fn usage() -> Option<Usage> {
    None
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn memory_that_is_touched_counts() {
        let block = std::hint::black_box(vec![1_u8; 64 << 20]);
        let Usage { own, free } = usage().unwrap();
        assert!(own >= block.len() as u64 && free > 0);
    }
}
