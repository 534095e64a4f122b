//! The devices of a job: choosing them, and what happens when one fails.

use std::sync::Arc;

use super::reading::Shot;
use super::workers::Worker;
use super::{Backend, Error, Job, Monitor, adapters};
use crate::cpu::CpuTracer;
use crate::film::{Exposure, Steerable, TraceError};
use crate::gpu::{self, Adapter, Device, GpuTracer, Stopwatch};

/// One device.
pub enum Engine {
    Cpu,
    /// A window may share it.
    Gpu(Arc<Device>),
}

impl Engine {
    /// Opens the devices that `job` asks for. If it leaves the choice to us and there is no GPU, that is the CPU.
    pub fn open(job: &Job, monitor: &Monitor) -> Result<Vec<Engine>, Error> {
        if job.backend == Some(Backend::Cpu) {
            return Ok(vec![Engine::Cpu]);
        }
        let open = |adapter: &Adapter| {
            let mut device = adapter.open().map_err(|error| error.to_string())?;
            if job.times_kernels {
                device.stopwatch = Stopwatch::new(&device);
            }
            Ok(device.into())
        };
        match adapters::choose(job.adapter.as_deref())
            .and_then(|chosen| chosen.iter().map(open).collect())
        {
            Err(reason) if Self::may_fall_back(job) => {
                monitor.note(format!("tracing on the CPU, since {reason}"));
                Ok(vec![Engine::Cpu])
            }
            outcome => outcome.map_err(Error::Device),
        }
    }

    fn may_fall_back(job: &Job) -> bool {
        job.backend.is_none() && job.adapter.is_none()
    }

    pub fn backend(&self) -> Backend {
        match self {
            Engine::Cpu => Backend::Cpu,
            Engine::Gpu(_) => Backend::Gpu,
        }
    }

    pub fn device(&self) -> Option<&Arc<Device>> {
        let Engine::Gpu(device) = self else { return None };
        Some(device)
    }

    pub fn name(&self) -> String {
        match self {
            Engine::Cpu => format!("{} threads", rayon::current_num_threads()),
            Engine::Gpu(device) => device.adapter.name(),
        }
    }

    /// How long its kernels have run, if they are timed.
    pub fn kernel_seconds(&self) -> Option<f64> {
        let Engine::Gpu(device) = self else { return None };
        Some(device.stopwatch.as_ref()?.seconds(device))
    }

    /// Prepares `shot` for tracing.
    pub fn tracer<'a>(&'a self, shot: &'a Shot) -> Result<Box<dyn Steerable + 'a>, TraceError> {
        Ok(match self {
            Engine::Cpu => Box::new(CpuTracer::new(&shot.scene, &shot.world)),
            Engine::Gpu(device) => Box::new(GpuTracer::new(device, &shot.scene, &shot.world)?),
        })
    }

    /// Tries to make the next tracer succeed, and says how. `persists` tells that this did not help before.
    pub fn recover(&mut self, job: &Job, error: &TraceError, persists: bool) -> Option<String> {
        let Engine::Gpu(device) = self else { return None };
        if matches!(error, TraceError::DeviceLost(_)) && !persists {
            // The old adapter may have gone with its device. Only the bus address tells twin cards apart.
            let again = gpu::adapters().into_iter().find(|again| again.info == device.adapter.info);
            if let Some(device) = again.and_then(|adapter| adapter.open().ok()) {
                *self = device.into();
                return Some("it has been opened again".into());
            }
        }
        Self::may_fall_back(job).then(|| {
            *self = Engine::Cpu;
            "going on with the CPU".into()
        })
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

impl From<Device> for Engine {
    fn from(device: Device) -> Self {
        Engine::Gpu(Arc::new(device))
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
        self.engine.exposure(self.job, self.shot, &self.monitor.cancelled)
    }

    fn recover(&mut self, error: &TraceError, persists: bool) -> Option<String> {
        self.engine.recover(self.job, error, persists)
    }
}
