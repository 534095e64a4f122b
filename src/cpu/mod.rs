//! The f64 reference tracers. They read the world, never the packed buffers, so they check those too.

pub mod path;
mod shading;
mod whitted;

use glam::DVec2;

pub use whitted::CpuWhittedTracer;

use crate::film::TraceError;
use crate::integrator::Frame;
use crate::math::Ray;
use crate::math::random::Random;
use crate::scene::{Camera, Scene};
use crate::source::worker_threads;
use crate::world::{Eye, EyeSample, Surroundings, VolumeStack, World};
use shading::TraceContext;

fn threads() -> Result<&'static rayon::ThreadPool, TraceError> {
    worker_threads().ok_or_else(|| TraceError::Unable("cannot start threads".into()))
}

/// A scene and the camera that looks at it, from which either tracer starts its samples. Twin: `gpu::view`.
struct SceneView<'a> {
    scene: &'a Scene,
    world: &'a World,
    eye: Eye,
    surroundings: Surroundings<'a>,
}

impl<'a> SceneView<'a> {
    fn new(scene: &'a Scene, world: &'a World) -> Self {
        let eye = Eye::new(&scene.camera, scene.rules.noise);
        Self { scene, world, eye, surroundings: Surroundings::new(world, &scene.camera) }
    }

    fn set_camera(&mut self, camera: &Camera) {
        self.eye.camera = camera.clone();
        self.surroundings = Surroundings::new(self.world, camera);
    }

    /// A sample's context, its eye ray unless the picture is blank there, and the volumes that the ray starts in.
    fn start(
        &self,
        frame: &Frame,
        place: DVec2,
        pixel: u32,
        index: u32,
    ) -> (TraceContext<'a>, Option<Ray>, VolumeStack) {
        let size = frame.size;
        let mut context =
            TraceContext::new(self.scene, self.world, Random::new(frame.seed, pixel, index));
        context.screen = [place.x, place.y, size[0].into(), size[1].into()];
        (
            context,
            self.eye.ray(EyeSample { place, size, pixel, index }),
            self.surroundings.at(place, size),
        )
    }
}
