//! What a job cost.

use serde::Serialize;

use super::Backend;

/// Figures about a finished job, summed over its frames.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The back end that finished the job, if anything was to be traced.
    pub backend: Option<Backend>,
    /// The names of the devices.
    pub adapter: String,
    /// How the first GPU was driven: `hardware` or `software`.
    pub profile: Option<&'static str>,
    /// Where the time went.
    pub seconds: Seconds,
    /// The frames that were read.
    pub frames: u64,
    /// The rays that left the camera.
    pub samples: u64,
    /// The rays of all kinds.
    pub rays: u64,
    /// The primitives of the largest frame.
    pub primitives: u64,
    /// The different warnings.
    pub warnings: usize,
}

/// Wall-clock times. Reading overlaps the other stages, so they may sum to more than the total.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Interpreting the scene.
    pub parse: f64,
    /// Flattening it and building its trees.
    pub build: f64,
    /// Packing it for the device, and compiling shaders.
    pub compile: f64,
    /// Tracing.
    pub trace: f64,
    /// The part of that spent in kernels, by the GPU's own clock, if it was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) kernels: Option<f64>,
    /// From start to finish.
    pub total: f64,
}

impl Stats {
    /// The figures as a JSON object.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.figures())
    }

    pub(crate) fn figures(&self) -> serde_json::Value {
        serde_json::json!(self)
    }
}
