//! The tracers of a frame that is shown live. Each is made when it is first needed, and then follows the camera without
//! repacking.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use glam::UVec2;

use super::live::upload;
use super::{Integrator, Job, LoadedFrame, Monitor, RenderDevice};
use crate::film::TraceError;
use crate::gpu::{Device, Framebuffer, GpuPathTracer, GpuWhittedTracer, Previewer};
use crate::integrator::{
    Budget, ClassicIntegrator, Frame, ImageIntegrator, PathTracer, Steerable, Tracer,
};
use crate::lights::Transport;
use crate::scene::{Antialias, Camera, Settings};

type Result<T> = std::result::Result<T, TraceError>;

/// How much care a picture gets.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    /// One ray or path for each pixel, and no gathering of indirect light.
    Rough,
    /// As `render` makes it.
    Full,
}

/// A tracer on the window's device, or one whose pixels must be uploaded.
enum Kept<Near, Far: ?Sized> {
    Near(Box<Near>),
    Far(Box<Far>),
}

type Rays<'a> = Kept<GpuWhittedTracer<'a>, dyn Steerable + 'a>;
type Paths<'a> = Kept<GpuPathTracer<'a>, dyn PathTracer + Send + 'a>;

/// What tracers are made from.
#[derive(Clone, Copy)]
struct Maker<'a> {
    render_device: &'a RenderDevice,
    loaded: &'a LoadedFrame,
    /// The render device's device, if the window draws with it too.
    shared: Option<&'a Device>,
}

/// A loaded frame on a device.
pub struct Tracers<'a> {
    maker: Maker<'a>,
    rough_settings: Settings,
    rays: Option<Rays<'a>>,
    /// The two integrators follow different paths, so this says whose they are.
    paths: Option<(Integrator, Paths<'a>)>,
    previewer: Option<Previewer<'a>>,
}

impl<'a> Tracers<'a> {
    /// Nothing is packed yet. The framebuffers will be on `window`.
    pub fn new(
        render_device: &'a RenderDevice,
        loaded: &'a LoadedFrame,
        window: &Arc<Device>,
    ) -> Self {
        let shared =
            render_device.device().filter(|device| Arc::ptr_eq(device, window)).map(Arc::as_ref);
        render_device.device().inspect(|device| device.kernels.forget_speeds());
        let rough_settings = Settings {
            antialias: Some(Antialias::Off),
            overlay: None,
            ..loaded.scene.settings.clone()
        };
        let maker = Maker { render_device, loaded, shared };
        Self { maker, rough_settings, rays: None, paths: None, previewer: None }
    }

    pub fn render_device(&self) -> &'a RenderDevice {
        self.maker.render_device
    }

    pub fn loaded(&self) -> &'a LoadedFrame {
        self.maker.loaded
    }

    /// Whether such a picture can start without packing or compiling.
    pub fn is_ready(&self, integrator: Integrator, care: Care) -> bool {
        let has_paths = self.paths.as_ref().is_some_and(|(owner, _)| *owner == integrator);
        let gathers = || care == Care::Full && Transport::indirect(&self.loaded().scene).is_some();
        match integrator {
            Integrator::Path => has_paths,
            Integrator::Classic => self.rays.is_some() && (has_paths || !gathers()),
        }
    }

    /// Whether a full picture takes many times as long as a rough one before it shows anything new in most rows.
    pub fn is_slow(&self, integrator: Integrator) -> bool {
        let scene = &self.loaded().scene;
        let samples_densely = matches!(scene.settings.antialias, Some(Antialias::Grid(2..)))
            || scene.camera.lens.is_some();
        integrator == Integrator::Classic
            && (samples_densely || Transport::indirect(scene).is_some())
    }

    /// Replaces rows of a framebuffer by a rough picture through `camera`.
    pub fn preview(
        &mut self,
        job: &Job,
        camera: &Camera,
        framebuffer: &Framebuffer,
        rows: Range<u32>,
    ) -> Result<()> {
        let (maker, scene) = (self.maker, &self.loaded().scene);
        if let Some(device) = maker.shared {
            let previewer = kept(&mut self.previewer, || Previewer::new(device, &scene.settings))?;
            if job.integrator == Integrator::Path {
                let transport = Transport::full(scene);
                if let Kept::Near(tracer) = maker.paths(&mut self.paths, job, transport, camera)? {
                    return previewer.paths(tracer, job.seed, framebuffer, rows);
                }
            } else if let Kept::Near(tracer) = maker.rays(&mut self.rays, camera)? {
                return previewer.rays(tracer, job.seed, framebuffer, rows);
            }
        }
        let picture = (camera, framebuffer.size, Care::Rough);
        let film = self.integrate(job, picture, rows, None, &Monitor::default())?;
        film.map_or(Ok(()), |film| upload(&film, framebuffer))
    }

    /// The integrator of a picture through `camera`, with the job's integrator.
    pub(super) fn image_integrator<'t>(
        &'t mut self,
        job: &Job,
        camera: &Camera,
        size: UVec2,
        care: Care,
        cancelled: &'t AtomicBool,
    ) -> Result<Box<dyn ImageIntegrator + 't>> {
        let (maker, frame) = (self.maker, Frame { size: size.into(), seed: job.seed });
        let (rays, paths) = (&mut self.rays, &mut self.paths);
        let rays = move || -> Result<Box<dyn Tracer + 't>> {
            let slot = rays;
            Ok(Box::new(maker.rays(slot, camera)?.tracer()))
        };
        let paths = move |transport| -> Result<Box<dyn PathTracer + 't>> {
            let slot = paths;
            Ok(Box::new(maker.paths(slot, job, transport, camera)?.tracer()))
        };
        let budget = match (job.integrator, care) {
            (Integrator::Classic, Care::Rough) => {
                let settings = &self.rough_settings;
                return Ok(Box::new(ClassicIntegrator::new(
                    rays()?,
                    frame,
                    settings,
                    None,
                    cancelled,
                )));
            }
            (Integrator::Classic, Care::Full) => Budget { time: None, ..job.budget },
            (Integrator::Path, Care::Rough) => Budget { samples: Some(1), ..Budget::default() },
            (Integrator::Path, Care::Full) => job.budget,
        };
        let job = Job { budget, ..job.clone() };
        maker.render_device.integrator_over(
            rays,
            paths,
            &job,
            &maker.loaded.scene,
            frame,
            cancelled,
        )
    }
}

impl<'a> Maker<'a> {
    /// The classic tracer in `slot`, looking through `camera`.
    fn rays<'s>(self, slot: &'s mut Option<Rays<'a>>, camera: &Camera) -> Result<&'s mut Rays<'a>> {
        let rays = kept(slot, || match self.shared {
            Some(device) => self.loaded.gpu_whitted_tracer(device).map(Kept::Near),
            None => self.render_device.tracer(self.loaded).map(Kept::Far),
        })?;
        rays.tracer().set_camera(camera).map(|()| rays)
    }

    /// Likewise the path tracer, for the job's integrator.
    fn paths<'s>(
        self,
        slot: &'s mut Option<(Integrator, Paths<'a>)>,
        job: &Job,
        transport: Transport,
        camera: &Camera,
    ) -> Result<&'s mut Paths<'a>> {
        slot.take_if(|(owner, _)| *owner != job.integrator);
        let make = || match self.shared {
            Some(device) => self.loaded.gpu_path_tracer(device, transport).map(Kept::Near),
            None => self.render_device.path_tracer(self.loaded, transport).map(Kept::Far),
        };
        let (_, paths) = kept(slot, || Ok((job.integrator, make()?)))?;
        paths.tracer().set_camera(camera).map(|()| paths)
    }
}

impl<'a> Rays<'a> {
    fn tracer(&mut self) -> &mut (dyn Steerable + 'a) {
        match self {
            Kept::Near(tracer) => &mut **tracer,
            Kept::Far(tracer) => &mut **tracer,
        }
    }
}

impl<'a> Paths<'a> {
    fn tracer(&mut self) -> &mut (dyn PathTracer + 'a) {
        match self {
            Kept::Near(tracer) => &mut **tracer,
            Kept::Far(tracer) => &mut **tracer,
        }
    }
}

/// What is in `slot`, which is made if there is nothing.
fn kept<T>(slot: &mut Option<T>, make: impl FnOnce() -> Result<T>) -> Result<&mut T> {
    match slot {
        Some(known) => Ok(known),
        None => Ok(slot.insert(make()?)),
    }
}

#[cfg(test)]
mod tests {
    use glam::uvec2;

    use super::*;
    use crate::gpu::FramebufferPasses;
    use crate::gpu::runtime::device;
    use crate::render::FrameReader;

    const FISHEYE: &str = "camera { fisheye location -3 * z } light_source { <3, 5, -5> rgb 1 }
        sphere { y / 2, 1 pigment { rgb <1, 0.4, 0.1> } finish { ambient 0.3 } } background { rgb z }";

    #[test]
    fn a_preview_on_the_device_equals_one_through_the_film() {
        let folder = tempfile::tempdir().unwrap();
        let fisheye = folder.path().join("fisheye.pov");
        std::fs::write(&fisheye, FISHEYE).unwrap();
        let [render_device, other] =
            [(); 2].map(|()| RenderDevice::from(device::for_tests().adapter.open().unwrap()));
        let all_passes = [&render_device, &other]
            .map(|render_device| FramebufferPasses::new(render_device.device().unwrap().clone()));
        // The terrace has a response, and the host makes a fisheye's rays.
        let cases = [
            ("scenes/terrace.mi".into(), Integrator::Classic),
            ("scenes/terrace.mi".into(), Integrator::Path),
            (fisheye, Integrator::Classic),
        ];
        for (scene, integrator) in cases {
            let job = Job { integrator, ..Job::new(scene) };
            let loaded =
                FrameReader::start(&job, &Monitor::default()).unwrap().next().unwrap().unwrap();
            let [direct, uploaded] = all_passes.each_ref().map(|passes| {
                let framebuffer =
                    Framebuffer::new(passes, uvec2(101, 75), job.tone(&loaded.scene.settings));
                let mut tracers = Tracers::new(&render_device, &loaded, &passes.device);
                for rows in [9..75, 0..9] {
                    tracers.preview(&job, &loaded.scene.camera, &framebuffer, rows).unwrap();
                }
                framebuffer.read().unwrap().concat()
            });
            assert!(uploaded.chunks(4).filter(|pixel| pixel[0] > 0.05).count() > 100);
            let gaps = direct.iter().zip(uploaded).map(|(a, b)| (a - b).abs());
            assert_eq!(gaps.filter(|gap| !(0.0..1e-3).contains(gap)).count(), 0, "{:?}", job.scene);
        }
    }
}
