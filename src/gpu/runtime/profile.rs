//! What differs between drivers, as one value.
//!
//! A profile is chosen from the adapter. `QUARTICA_PROFILE=hardware` gives a software adapter the kernels, the memory
//! layout and the scheduling of a real GPU, so that machines without one can test what users run.

use std::time::Duration;

use crate::film::TraceError;

const VARIABLE: &str = "QUARTICA_PROFILE";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile {
    /// As `--stats` reports it.
    pub name: &'static str,
    /// The optional features to ask for: subgroups for packets, and 64-bit integers for wide loads.
    pub features: wgpu::Features,
    /// Whether the heap and the tables are read from uniform buffers or a texture, where they fit.
    pub avoids_storage_loads: bool,
    /// Whether short private stacks get a store for each place; see [`crate::gpu::lavapipe::stacks`].
    pub unrolls_stack_stores: bool,
    /// Whether samples are planned and added up on the device. Otherwise the host's film does that, as for the CPU,
    /// which spares a software adapter some compiling.
    pub keeps_film: bool,
    /// Whether the system may reset a device whose dispatch takes too long.
    pub has_watchdog: bool,
    /// How long a dispatch should take.
    pub dispatch_time: Duration,
    /// The most words that one dispatch reads or writes.
    pub batch_words: usize,
}

impl Profile {
    /// Dispatches are short, so that no watchdog fires and the desktop stays smooth.
    pub const HARDWARE: Self = Self {
        name: "hardware",
        features: wgpu::Features::empty(),
        avoids_storage_loads: false,
        unrolls_stack_stores: false,
        keeps_film: true,
        has_watchdog: true,
        dispatch_time: Duration::from_millis(50),
        batch_words: 1 << 21,
    };

    /// A software adapter pays for each number that each lane loads, and for each page of memory that it touches.
    pub const SOFTWARE: Self = Self {
        name: "software",
        features: wgpu::Features::SHADER_INT64.union(wgpu::Features::SUBGROUP),
        avoids_storage_loads: true,
        unrolls_stack_stores: true,
        keeps_film: false,
        has_watchdog: false,
        dispatch_time: Duration::from_millis(250),
        batch_words: 1 << 16,
    };

    /// The profile of an adapter, unless the environment asks for the hardware one.
    pub fn choose(is_software: bool) -> Result<Self, TraceError> {
        match std::env::var_os(VARIABLE).filter(|name| !name.is_empty()) {
            None if is_software => Ok(Self::SOFTWARE),
            Some(name) if name != Self::HARDWARE.name => Err(TraceError::Unable(format!(
                "{VARIABLE} is `{}`, but can only be `hardware` or empty",
                name.display()
            ))),
            _ => Ok(Self::HARDWARE),
        }
    }
}
