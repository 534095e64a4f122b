//! The two integrators on a device, and the denoising that may follow.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::oidn::OpenImageDenoise;
use super::self_check::SelfCheck;
use super::{Error, Job, LoadedFrame, Monitor, RenderDevice};
use crate::cpu::CpuWhittedTracer;
use crate::cpu::path::CpuPathTracer;
use crate::film::{Denoise, Denoiser, Film, Guided, PathPixel, Restrained, TraceError};
use crate::gpu::{Device, GpuDenoiser, GpuPathTracer, GpuWhittedTracer, MakeFallback, Stage};
use crate::integrator::{
    Budget, ClassicIntegrator, Frame, Gathering, ImageIntegrator, PathIntegrator, PathTracer,
    Steerable, Tracer,
};
use crate::lights::Transport;
use crate::picture::{Encoding, Format};
use crate::scene::{Antialias, Scene};

type BothTracers<'a> = (Box<dyn Steerable + 'a>, Box<dyn PathTracer + Send + 'a>);

/// How light is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Integrator {
    /// Each language's own ray tracing, with indirect light only where the scene asks for it.
    #[default]
    Classic,
    /// Path tracing, with all indirect light.
    Path,
}

impl Job {
    /// What its film keeps of a pixel.
    pub(crate) fn channels(&self) -> Vec<String> {
        let passes = &PathPixel::CHANNELS[PathPixel::FIRST_PASS..];
        let names = match self.integrator {
            Integrator::Classic if self.finishing.passes => {
                [&Film::COLOUR_CHANNELS, passes].concat()
            }
            Integrator::Classic => Film::COLOUR_CHANNELS.to_vec(),
            Integrator::Path => PathPixel::CHANNELS.to_vec(),
        };
        names.into_iter().map(String::from).collect()
    }

    /// What a device will most likely do to the film of `scene`.
    fn film_stages(&self, scene: &Scene) -> Vec<Stage> {
        let is_classic = self.integrator == Integrator::Classic;
        let finds_edges =
            matches!(scene.settings.antialias, None | Some(Antialias::Neighbours { .. }));
        let stages = [
            (Stage::Sampling, is_classic),
            (Stage::FindingEdges, is_classic && finds_edges),
            (Stage::Paths, !is_classic || Transport::indirect(scene).is_some()),
            (Stage::Denoising, !is_classic && self.finishing.denoise == Some(Denoise::BuiltIn)),
            (Stage::Quantising, true),
        ];
        stages.into_iter().filter_map(|(stage, is_used)| is_used.then_some(stage)).collect()
    }

    /// Finds out what would go wrong only after the picture has been traced.
    pub(crate) fn check_integrator(&self, monitor: &Monitor) -> Result<(), Error> {
        let refuse = |why: &str| Err(Error::Options(why.into()));
        let format = self
            .encoding
            .or(self.output.as_deref().and_then(Encoding::for_path))
            .map(|file| file.format);
        match self.integrator {
            _ if self.finishing.passes && format != Some(Format::Exr) => {
                refuse("`--passes` needs an `.exr` file")
            }
            Integrator::Classic if self.ground => refuse("`--ground` needs `--integrator path`"),
            Integrator::Classic if self.bounces.is_some() => {
                refuse("`--bounces` needs `--integrator path`")
            }
            Integrator::Classic if self.budget.time.is_some() => {
                refuse("`--time` needs `--integrator path`")
            }
            Integrator::Classic if self.finishing.denoise.is_some() => {
                monitor.note("`--denoise` changes nothing without `--integrator path`: indirect light is always filtered");
                Ok(())
            }
            Integrator::Path
                if self.finishing.denoise == Some(Denoise::OpenImageDenoise)
                    && self.shard.is_none() =>
            {
                OpenImageDenoise::load().map(drop).map_err(Error::Device)
            }
            _ => Ok(()),
        }
    }
}

impl LoadedFrame {
    /// The CPU's path tracer, for the samples that are too long for a GPU.
    fn path_fallback(&self, transport: Transport) -> MakeFallback<'_> {
        let (scene, world) = (&self.scene, &self.world);
        Box::new(move || Box::new(CpuPathTracer::new(scene, world, transport)))
    }

    /// Likewise its classic tracer.
    fn whitted_fallback(&self) -> Box<dyn Steerable + '_> {
        Box::new(CpuWhittedTracer::new(&self.scene, &self.world))
    }

    pub(super) fn gpu_whitted_tracer<'a>(
        &'a self,
        device: &'a Device,
    ) -> Result<Box<GpuWhittedTracer<'a>>, TraceError> {
        GpuWhittedTracer::new(device, &self.scene, &self.world, self.whitted_fallback())
            .map(Box::new)
    }

    pub(super) fn gpu_path_tracer<'a>(
        &'a self,
        device: &'a Device,
        transport: Transport,
    ) -> Result<Box<GpuPathTracer<'a>>, TraceError> {
        let fallback = self.path_fallback(transport);
        GpuPathTracer::new(device, &self.scene, &self.world, transport, fallback).map(Box::new)
    }
}

impl RenderDevice {
    /// Prepares `loaded` for the job's integrator.
    pub(super) fn image_integrator<'a>(
        &'a self,
        job: &Job,
        loaded: &'a LoadedFrame,
        monitor: &'a Monitor,
    ) -> Result<Box<dyn ImageIntegrator + 'a>, TraceError> {
        let prepare = || self.checked_integrator(job, loaded, monitor);
        match self.device() {
            Some(device) => device.while_compiling(&job.film_stages(&loaded.scene), prepare),
            None => prepare(),
        }
    }

    /// An integrator whose tracers, if they are on a GPU, have been compared with the CPU's.
    fn checked_integrator<'a>(
        &'a self,
        job: &Job,
        loaded: &'a LoadedFrame,
        monitor: &'a Monitor,
    ) -> Result<Box<dyn ImageIntegrator + 'a>, TraceError> {
        let (scene, frame) = (&loaded.scene, Frame { size: loaded.size, seed: job.seed });
        let (ready_rays, ready_paths) = self.both_tracers(job, loaded)?.unzip();
        let check = self.device().map(|device| SelfCheck { device, job, loaded, monitor });
        let rays = || {
            let mut tracer = ready_rays.map_or_else(|| self.tracer(loaded), Ok)?;
            check.iter().try_for_each(|check| check.rays(&mut *tracer))?;
            Ok(tracer as Box<dyn Tracer>)
        };
        let paths = |transport| {
            let mut tracer = ready_paths.map_or_else(|| self.path_tracer(loaded, transport), Ok)?;
            check.iter().try_for_each(|check| check.paths(&mut *tracer, transport))?;
            Ok(tracer as Box<dyn PathTracer>)
        };
        self.integrator_over(rays, paths, job, scene, frame, &monitor.cancelled)
    }

    /// Both tracers over one upload, for a classic picture that needs paths too. A software adapter gets none, since
    /// the two kernels want its heap in different forms.
    fn both_tracers<'a>(
        &'a self,
        job: &Job,
        loaded: &'a LoadedFrame,
    ) -> Result<Option<BothTracers<'a>>, TraceError> {
        let LoadedFrame { scene, world, .. } = loaded;
        let needs_both = job.integrator == Integrator::Classic
            && (job.finishing.passes || Transport::indirect(scene).is_some());
        let Some(device) =
            self.device().filter(|device| needs_both && !device.profile.avoids_storage_loads)
        else {
            return Ok(None);
        };
        let transport = Transport::classic(scene);
        let fallbacks = (loaded.path_fallback(transport), loaded.whitted_fallback());
        let (paths, rays) =
            GpuPathTracer::with_whitted(device, scene, world, transport, fallbacks)?;
        Ok(Some((Box::new(rays), Box::new(paths))))
    }

    /// The job's integrator, over whichever of the two tracers it needs.
    pub fn integrator_over<'a>(
        &'a self,
        rays: impl FnOnce() -> Result<Box<dyn Tracer + 'a>, TraceError>,
        paths: impl FnOnce(Transport) -> Result<Box<dyn PathTracer + 'a>, TraceError>,
        job: &Job,
        scene: &'a Scene,
        frame: Frame,
        cancelled: &'a AtomicBool,
    ) -> Result<Box<dyn ImageIntegrator + 'a>, TraceError> {
        let paths = |transport, budget| {
            Ok(PathIntegrator::new(paths(transport)?, frame, &scene.settings, budget, cancelled))
        };
        let share = job.shard_samples(scene).and_then(Result::ok);
        if job.integrator == Integrator::Path {
            let mut paths = paths(job.transport(scene), job.budget)?;
            if job.is_live {
                paths.first_sample_batch = 1;
            }
            paths.indices = share.unwrap_or(paths.indices);
            return Ok(Box::new(paths));
        }
        let mut classic = ClassicIntegrator::new(
            rays()?,
            frame,
            &scene.settings,
            scene.camera.lens.as_ref(),
            cancelled,
        );
        share.into_iter().for_each(|share| classic.restrict_to(share));
        let Some(transport) = Transport::indirect(scene) else {
            if job.finishing.passes {
                let transport = Transport::classic(scene);
                let budget = Budget { samples: Some(Gathering::PASS_SAMPLES), ..Budget::default() };
                classic = classic
                    .with_gathering(Gathering::for_passes(paths(transport, budget)?, frame.size));
            }
            return Ok(Box::new(classic));
        };
        let paths = if job.budget == Budget::default() {
            let mut paths = paths(transport, Gathering::budget(&scene.indirect, frame.size))?;
            paths.smooth_tile_samples = Gathering::smooth_tile_samples(&scene.indirect, frame.size);
            paths
        } else {
            paths(transport, job.budget)?
        };
        let gathering = Gathering::new(paths, |filter| self.denoiser(filter), frame.size);
        Ok(Box::new(classic.with_gathering(gathering)))
    }

    /// Prepares `loaded` for path tracing.
    pub fn path_tracer<'a>(
        &'a self,
        loaded: &'a LoadedFrame,
        transport: Transport,
    ) -> Result<Box<dyn PathTracer + Send + 'a>, TraceError> {
        Ok(match self {
            RenderDevice::Cpu => {
                Box::new(CpuPathTracer::new(&loaded.scene, &loaded.world, transport))
            }
            RenderDevice::Gpu(device) => loaded.gpu_path_tracer(device, transport)?,
        })
    }

    fn denoiser(&self, filter: Guided) -> Box<dyn Denoiser + '_> {
        match self {
            RenderDevice::Cpu => Box::new(filter),
            RenderDevice::Gpu(device) => Box::new(GpuDenoiser::new(device, filter)),
        }
    }

    /// A finished film without its noise; none if it is not to be denoised, or was when it was quantised. A huge one is
    /// kept in `folder`.
    pub fn denoised(
        &self,
        film: &Film,
        kind: Option<Denoise>,
        folder: &Path,
    ) -> Result<Option<Film>, Error> {
        let mut denoiser: Box<dyn Denoiser> =
            match kind.filter(|_| film.is_path_traced() && !film.is_quantised()) {
                None => return Ok(None),
                Some(Denoise::BuiltIn) => Box::new(Restrained(self.denoiser(Guided::USUAL))),
                Some(Denoise::OpenImageDenoise) => {
                    Box::new(OpenImageDenoise::load().map_err(Error::Device)?)
                }
            };
        let denoised = film.denoised(&mut *denoiser, folder);
        denoised
            .map(Some)
            .map_err(|why| Error::Device(format!("cannot denoise the picture: {why}")))
    }
}
