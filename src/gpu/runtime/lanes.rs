//! Measuring how many tasks a device runs at once. Shader side: `shaders/runtime/lanes.wgsl`.
//!
//! A dispatch with fewer tasks than that takes as long as its slowest one, and leaves the rest of the device idle. GPUs
//! range from a thousand lanes to a hundred thousand, and wgpu does not tell. Nor do a scene's own dispatches, since the
//! costs of their tasks differ.

use std::time::{Duration, Instant};

use super::commands::Commands;
use super::device::Device;
use super::kernel::{WORD_BYTES, WORKGROUP_SIZE};
use crate::film::TraceError;
use crate::gpu::wgsl::Features;
use crate::gpu::wgsl::link::link;
use crate::gpu::wgsl::record::constants;

/// What any device is taken to have.
pub const LEAST_LANES: usize = 1 << 10;
const MOST_LANES: usize = 1 << 16;
/// A lane of a GPU takes about a millisecond for so many turns, which is well above the time of a round trip.
const TURNS: u32 = 1 << 14;

constants! { LANES_TURNS = TURNS }

/// It takes about ten milliseconds on a GPU.
pub fn measure(device: &Device) -> Result<usize, TraceError> {
    let source = link(&Features::default(), "lanes_main").source;
    let pipeline = device.plain_pipeline("lanes_main", source);
    let results = device.buffer(WORD_BYTES, wgpu::BufferUsages::STORAGE);
    let bindings = device.handle.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry { binding: 1, resource: results.as_entire_binding() }],
    });
    estimate(|lanes| {
        let mut commands = Commands::new(device);
        commands.dispatch(&pipeline, &bindings, &[], lanes as u32 / WORKGROUP_SIZE);
        let started = Instant::now();
        commands.submit();
        device.wait().and(device.check()).map(|()| started.elapsed())
    })
}

/// Widens a dispatch until it takes clearly longer than the narrowest.
fn estimate<E>(mut time: impl FnMut(usize) -> Result<Duration, E>) -> Result<usize, E> {
    // A clock that is still rising, or another program, can only make a run slower.
    let mut best_time = |lanes| Ok(time(lanes)?.min(time(lanes)?));
    let mut latency = best_time(LEAST_LANES)?;
    let mut lanes = 4 * LEAST_LANES;
    loop {
        let took = best_time(lanes)?;
        latency = latency.min(took);
        if took > 2 * latency || lanes >= MOST_LANES {
            let rounds = took.div_duration_f64(latency.min(best_time(LEAST_LANES)?));
            return Ok(((lanes as f64 / rounds) as usize / LEAST_LANES).max(1) * LEAST_LANES);
        }
        lanes *= 4;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_lanes_of_a_device_whose_first_run_is_slow() {
        for lanes in [16, 1024, 3072, 20_480, 65_536, 200_000] {
            let mut first = Some(30.0);
            let time = |tasks: usize| {
                let milliseconds = first.take().unwrap_or((tasks as f64 / lanes as f64).max(1.0));
                Ok::<_, ()>(Duration::from_secs_f64(milliseconds * 1e-3))
            };
            let found = estimate(time).unwrap();
            assert!(
                found.abs_diff(lanes.clamp(LEAST_LANES, MOST_LANES)) <= LEAST_LANES,
                "{found} for {lanes}"
            );
        }
    }

    #[test]
    fn its_kernel_runs_and_finds_few_lanes_in_software() {
        let device = super::super::device::for_tests().adapter.open().unwrap();
        let lanes = measure(&device).unwrap();
        assert!(!device.adapter.is_software() || lanes < MOST_LANES / 4, "{lanes}");
    }
}
