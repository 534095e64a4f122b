//! The devices of a job: choosing them, and what happens when one fails.

use super::reading::Shot;
use super::workers::Worker;
use super::{Backend, Error, Job, Monitor};
use crate::cpu::CpuTracer;
use crate::film::{Classic, Exposure, Frame, Steerable, TraceError};

/// One device.
pub enum Engine {
    Cpu,
}

/// A line or two about each GPU adapter.
pub fn describe_adapters() -> String {
    String::new()
}

impl Engine {
    /// Opens the devices that `job` asks for.
    pub fn open(job: &Job, _monitor: &Monitor) -> Result<Vec<Engine>, Error> {
        match job.backend {
            Some(Backend::Gpu) => Err(Error::Device("there is no GPU back end yet".into())),
            _ => Ok(vec![Engine::Cpu]),
        }
    }

    pub fn backend(&self) -> Backend {
        Backend::Cpu
    }

    pub fn name(&self) -> String {
        format!("{} threads", rayon::current_num_threads())
    }

    /// Prepares `shot` for tracing.
    pub fn tracer<'a>(&'a mut self, shot: &'a Shot) -> Result<Box<dyn Steerable + 'a>, TraceError> {
        match self {
            Engine::Cpu => Ok(Box::new(CpuTracer::new(&shot.scene, &shot.world))),
        }
    }

    /// Tries to make the next tracer succeed, and says how. `persists` tells that this did not help before.
    pub fn recover(&mut self, _job: &Job, _error: &TraceError, _persists: bool) -> Option<String> {
        None
    }

    /// Puts the device to work on `shot`.
    pub fn worker<'a>(
        &'a mut self,
        job: &'a Job,
        shot: &'a Shot,
        monitor: &'a Monitor,
    ) -> impl Worker + 'a {
        Assignment { engine: self, job, shot, monitor }
    }
}

struct Assignment<'a> {
    engine: &'a mut Engine,
    job: &'a Job,
    shot: &'a Shot,
    monitor: &'a Monitor,
}

impl Worker for Assignment<'_> {
    fn exposure(&mut self) -> Result<Box<dyn Exposure + '_>, TraceError> {
        let scene = &self.shot.scene;
        let tracer = self.engine.tracer(self.shot)?;
        let frame = Frame { size: self.shot.size, seed: self.job.seed };
        Ok(Box::new(Classic::new(
            tracer,
            frame,
            &scene.settings,
            scene.camera.lens.as_ref(),
            &self.monitor.cancelled,
        )))
    }

    fn recover(&mut self, error: &TraceError, persists: bool) -> Option<String> {
        self.engine.recover(self.job, error, persists)
    }
}
