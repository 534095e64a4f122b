//! The pipelines of the film's passes. A job has those that it expects compiled beside its kernels, and any other is
//! compiled when it is first used.

use std::sync::{Arc, Mutex, OnceLock};
use std::thread;

use rustc_hash::FxHashMap;

use crate::gpu::Device;
use crate::gpu::runtime::device::lock;
use crate::gpu::wgsl::Features;
use crate::gpu::wgsl::link::link;

/// A pipeline, and the bindings that it uses.
type Pass = (wgpu::ComputePipeline, Vec<u32>);

/// By the entry point.
#[derive(Debug, Default)]
pub struct Pipelines(Mutex<FxHashMap<&'static str, Arc<OnceLock<Pass>>>>);

/// A part of a job's work on its film.
#[derive(Clone, Copy)]
pub enum Stage {
    Sampling,
    FindingEdges,
    Paths,
    Denoising,
    Quantising,
}

impl Stage {
    fn entries(self) -> &'static [&'static str] {
        match self {
            Stage::Sampling => &["classic_plan", "classic_add"],
            Stage::FindingEdges => &["classic_find_edges"],
            Stage::Paths => &["path_film_plan", "path_film_add", "path_film_judge"],
            Stage::Denoising => &[
                "denoise_begin",
                "denoise_filter",
                "denoise_end",
                "restraint_measure",
                "restraint_end",
            ],
            Stage::Quantising => &["tone_quantise"],
        }
    }
}

impl Device {
    /// Does `work` while another thread compiles the passes of these stages.
    pub fn while_compiling<T>(&self, stages: &[Stage], work: impl FnOnce() -> T) -> T {
        let is_new = |entry: &&str| !lock(&self.film.pipelines.0).contains_key(entry);
        let entries = stages.iter().flat_map(|stage| stage.entries()).copied();
        let new: Vec<_> = entries.filter(is_new).collect();
        if new.is_empty() || !self.profile.keeps_film {
            return work();
        }
        thread::scope(|scope| {
            let compile = || new.iter().for_each(|entry| drop(self.film_pass(entry)));
            // Without the thread, each is compiled when it is used.
            thread::Builder::new().spawn_scoped(scope, compile).ok();
            work()
        })
    }

    /// A failure to compile shows at the next check.
    pub(super) fn film_pass(&self, entry: &'static str) -> Pass {
        let compile = || {
            let source = link(&Features::default(), entry).source;
            let binding = |text: &str| text.split_once(')')?.0.parse().ok();
            let bindings = source.split("@binding(").skip(1).filter_map(binding).collect();
            (self.plain_pipeline(entry, source), bindings)
        };
        let pass = lock(&self.film.pipelines.0).entry(entry).or_default().clone();
        pass.get_or_init(compile).clone()
    }
}
