//! The kernels that a device has run, so that a new frame need neither link them nor learn their speed again.

use std::sync::Mutex;

use super::device::lock;
use super::slicing::Slicing;
use crate::gpu::wgsl::Features;

#[derive(Debug, Default)]
pub struct CompiledKernels(Mutex<Vec<Compiled>>);

#[derive(Debug)]
struct Compiled {
    entry: &'static str,
    features: Features,
    pipeline: wgpu::ComputePipeline,
    /// As the job's last frame left it, so that the next need not start with small dispatches.
    slicing: Option<Slicing>,
}

impl CompiledKernels {
    pub(super) fn add(
        &self,
        entry: &'static str,
        features: Features,
        pipeline: wgpu::ComputePipeline,
    ) {
        lock(&self.0).push(Compiled { entry, features, pipeline, slicing: None });
    }

    /// A kernel's pipeline, and its slicing if that was kept.
    pub(super) fn take_up(
        &self,
        entry: &str,
        features: &Features,
    ) -> Option<(wgpu::ComputePipeline, Option<Slicing>)> {
        self.with(entry, features, |known| (known.pipeline.clone(), known.slicing.take()))
    }

    pub(super) fn keep_slicing(&self, entry: &str, features: &Features, slicing: &Slicing) {
        let mut slicing = slicing.clone();
        slicing.begin(0, None);
        self.with(entry, features, |known| known.slicing = Some(slicing));
    }

    /// Forgets how quick the kernels were, which says nothing about another scene.
    pub fn forget_speeds(&self) {
        lock(&self.0).iter_mut().for_each(|compiled| compiled.slicing = None);
    }

    fn with<T>(
        &self,
        entry: &str,
        features: &Features,
        act: impl FnOnce(&mut Compiled) -> T,
    ) -> Option<T> {
        let is_it = |known: &&mut Compiled| known.entry == entry && known.features == *features;
        lock(&self.0).iter_mut().find(is_it).map(act)
    }
}
