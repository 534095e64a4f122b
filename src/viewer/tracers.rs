//! The tracers of one shot. Each is made when it is first needed, and then follows the camera without repacking.

use std::sync::atomic::AtomicBool;

use glam::UVec2;

use crate::film::{Budget, Classic, Exposure, Frame, PathTracer, Steerable, TraceError, Tracer};
use crate::render::{Engine, Integrator, Job, Shot};
use crate::scene::{Antialias, Camera, Settings, Transport};

type Result<T> = std::result::Result<T, TraceError>;

/// How much care a picture gets.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    /// One ray or path for each pixel, and no gathering of indirect light.
    Rough,
    /// As `render` makes it.
    Full,
}

/// A shot on a device.
pub struct Tracers<'a> {
    pub engine: &'a Engine,
    pub shot: &'a Shot,
    rough_settings: Settings,
    rays: Option<Box<dyn Steerable + 'a>>,
    /// The two integrators follow different paths, so this says whose they are.
    paths: Option<(Integrator, Box<dyn PathTracer + 'a>)>,
}

impl<'a> Tracers<'a> {
    /// Nothing is packed yet.
    pub fn new(engine: &'a Engine, shot: &'a Shot) -> Self {
        let rough_settings =
            Settings { antialias: Some(Antialias::Off), ..shot.scene.settings.clone() };
        Self { engine, shot, rough_settings, rays: None, paths: None }
    }

    /// Whether such a picture can start without packing or compiling.
    pub fn is_ready(&self, integrator: Integrator, care: Care) -> bool {
        let has_paths = self.paths.as_ref().is_some_and(|(owner, _)| *owner == integrator);
        let gathers = || care == Care::Full && Transport::indirect(&self.shot.scene).is_some();
        match integrator {
            Integrator::Path => has_paths,
            Integrator::Classic => self.rays.is_some() && (has_paths || !gathers()),
        }
    }

    /// Whether a full picture takes many times as long as a rough one before it shows anything new in most rows.
    pub fn is_slow(&self, integrator: Integrator) -> bool {
        let scene = &self.shot.scene;
        let samples_densely = matches!(scene.settings.antialias, Some(Antialias::Grid(2..)))
            || scene.camera.lens.is_some();
        integrator == Integrator::Classic
            && (samples_densely || Transport::indirect(scene).is_some())
    }

    /// The exposure of a picture through `camera`, with the job's integrator.
    pub fn exposure<'t>(
        &'t mut self,
        job: &Job,
        camera: &Camera,
        size: UVec2,
        care: Care,
        cancelled: &'t AtomicBool,
    ) -> Result<Box<dyn Exposure + 't>> {
        let (engine, shot, frame) =
            (self.engine, self.shot, Frame { size: size.into(), seed: job.seed });
        let (rays, paths) = (&mut self.rays, &mut self.paths);
        let rays = move || -> Result<Box<dyn Tracer + 't>> {
            let tracer = rays.take().map_or_else(|| engine.tracer(shot), Ok)?;
            let tracer = &mut **{ rays }.insert(tracer);
            tracer.aim(camera)?;
            Ok(Box::new(tracer))
        };
        let paths = move |transport| -> Result<Box<dyn PathTracer + 't>> {
            let kept = paths.take().filter(|(owner, _)| *owner == job.integrator);
            let tracer =
                kept.map_or_else(|| engine.path_tracer(shot, transport), |(_, tracer)| Ok(tracer))?;
            let tracer = &mut *{ paths }.insert((job.integrator, tracer)).1;
            tracer.aim(camera)?;
            Ok(Box::new(tracer))
        };
        let budget = match (job.integrator, care) {
            (Integrator::Classic, Care::Rough) => {
                return Ok(Box::new(Classic::new(
                    rays()?,
                    frame,
                    &self.rough_settings,
                    None,
                    cancelled,
                )));
            }
            (Integrator::Classic, Care::Full) => Budget { time: None, ..job.budget },
            (Integrator::Path, Care::Rough) => Budget { samples: Some(1), ..Budget::default() },
            (Integrator::Path, Care::Full) => job.budget,
        };
        engine.exposure_over(
            rays,
            paths,
            &Job { budget, ..job.clone() },
            &shot.scene,
            frame,
            cancelled,
        )
    }
}
