//! The devices of a job: choosing them, and what happens when one fails.

use std::sync::Arc;

use super::reading::LoadedFrame;
use super::workers::Worker;
use super::{Backend, Error, Job, Monitor, adapters};
use crate::cpu::CpuWhittedTracer;
use crate::film::TraceError;
use crate::gpu;
use crate::gpu::{Adapter, Device, Stopwatch};
use crate::integrator::{ImageIntegrator, Steerable};

/// One device.
pub enum RenderDevice {
    Cpu,
    /// A window may share it.
    Gpu(Arc<Device>),
}

impl RenderDevice {
    /// Opens the devices that `job` asks for. If it leaves the choice to us and there is no GPU, that is the CPU.
    pub fn open(job: &Job, monitor: &Monitor) -> Result<Vec<RenderDevice>, Error> {
        if job.backend == Some(Backend::Cpu) {
            return Ok(vec![RenderDevice::Cpu]);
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
                Ok(vec![RenderDevice::Cpu])
            }
            outcome => outcome.map_err(Error::Device),
        }
    }

    pub(super) fn may_fall_back(job: &Job) -> bool {
        job.backend.is_none() && job.adapter.is_none()
    }

    pub fn backend(&self) -> Backend {
        match self {
            RenderDevice::Cpu => Backend::Cpu,
            RenderDevice::Gpu(_) => Backend::Gpu,
        }
    }

    pub fn device(&self) -> Option<&Arc<Device>> {
        let RenderDevice::Gpu(device) = self else { return None };
        Some(device)
    }

    pub fn is_lost(&self) -> bool {
        self.device().is_some_and(|device| device.is_lost())
    }

    pub fn name(&self) -> String {
        match self {
            RenderDevice::Cpu => format!("{} threads", rayon::current_num_threads()),
            RenderDevice::Gpu(device) => device.adapter.name(),
        }
    }

    /// How long its kernels have run, if they are timed.
    pub fn kernel_seconds(&self) -> Option<f64> {
        let RenderDevice::Gpu(device) = self else { return None };
        device.stopwatch.as_ref()?.seconds(device)
    }

    /// Prepares `loaded` for tracing.
    pub fn tracer<'a>(
        &'a self,
        loaded: &'a LoadedFrame,
    ) -> Result<Box<dyn Steerable + 'a>, TraceError> {
        Ok(match self {
            RenderDevice::Cpu => Box::new(CpuWhittedTracer::new(&loaded.scene, &loaded.world)),
            RenderDevice::Gpu(device) => loaded.gpu_whitted_tracer(device)?,
        })
    }

    /// Tries to make the next tracer succeed, and says how. `persists` tells that this did not help before.
    ///
    /// A lost device that cannot be opened again leaves the CPU in its place, even if the job may not use that.
    pub fn recover(&mut self, job: &Job, error: &TraceError, persists: bool) -> Option<String> {
        let info = self.device()?.adapter.info.clone();
        if matches!(error, TraceError::DeviceLost(_)) && !persists {
            // The instance keeps the driver loaded meanwhile.
            let _instance = self.device()?.adapter.instance.clone();
            // Direct3D 12 makes no new device while the removed one is held, and its adapter holds it too.
            *self = RenderDevice::Cpu;
            // Only the bus address tells twin cards apart.
            let again = gpu::adapters().into_iter().find(|again| again.info == info);
            if let Some(device) = again.and_then(|adapter| adapter.open().ok()) {
                *self = device.into();
                return Some("it has been opened again".into());
            }
        }
        Self::may_fall_back(job).then(|| {
            *self = RenderDevice::Cpu;
            "going on with the CPU".into()
        })
    }

    /// Puts the device to work on `loaded`.
    pub fn worker<'a>(
        &'a mut self,
        job: &'a Job,
        loaded: &'a LoadedFrame,
        monitor: &'a Monitor,
    ) -> impl Worker + 'a {
        Assignment { render_device: self, job, loaded, monitor }
    }
}

impl From<Device> for RenderDevice {
    fn from(device: Device) -> Self {
        RenderDevice::Gpu(Arc::new(device))
    }
}

struct Assignment<'a> {
    render_device: &'a mut RenderDevice,
    job: &'a Job,
    loaded: &'a LoadedFrame,
    monitor: &'a Monitor,
}

impl Worker for Assignment<'_> {
    fn image_integrator(&mut self) -> Result<Box<dyn ImageIntegrator + '_>, TraceError> {
        self.render_device.image_integrator(self.job, self.loaded, self.monitor)
    }

    fn recover(&mut self, error: &TraceError, persists: bool) -> Option<String> {
        let remedy = self.render_device.recover(self.job, error, persists);
        self.render_device
            .device()
            .inspect(|device| device.begin_job(self.monitor.cancelled.clone()));
        remedy
    }
}
