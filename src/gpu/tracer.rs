//! The classic integrator on a device.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::heap::{Word, float_word};
use super::kernel::Kernel;
use super::pack::stage::{EYE_INSIDES_ADDRESS, MAX_EYE_INSIDES, VIEW_ADDRESS, View};
use super::pack::world::PackedFillings;
use super::record::Record;
use super::{Device, Packer};
use crate::film::{Frame, Radiance, Sample, Steerable, TraceError, Tracer};
use crate::scene::{Camera, Eye, EyeSample, Scene, World};

pub struct GpuTracer<'a> {
    scene: &'a Scene,
    world: &'a World,
    kernel: Kernel<'a>,
    anchor: DVec3,
    fillings: PackedFillings,
    eye: Eye,
    /// How many fillings the camera is in.
    insides_count: usize,
}

impl<'a> GpuTracer<'a> {
    /// Packs the scene, uploads it and compiles its kernel.
    pub fn new(device: &'a Device, scene: &'a Scene, world: &'a World) -> Result<Self, TraceError> {
        let (packer, fillings) = Packer::scene(scene, world);
        let (anchor, eye) = (packer.anchor, Eye::new(&Camera::default(), scene.rules.noise));
        let kernel = Kernel::new(device, packer, "classic_main")?;
        let mut tracer = Self { scene, world, kernel, anchor, fillings, eye, insides_count: 0 };
        tracer.aim(&scene.camera)?;
        Ok(tracer)
    }

    /// A sample with its eye ray, for a camera whose rays the shader cannot make.
    fn with_ray(eye: &Eye, anchor: DVec3, frame: &Frame, sample: &Sample) -> [Word; 3] {
        let place = DVec2::new(sample.x.into(), sample.y.into());
        let ray = eye.ray(EyeSample {
            place,
            size: frame.size,
            pixel: sample.pixel,
            index: sample.index,
        });
        let vectors = ray.map_or([DVec3::ZERO; 2], |ray| [ray.origin - anchor, ray.direction]);
        let [origin, direction] = vectors.map(|vector| float_word(vector.as_vec3().extend(0.0)));
        [bytemuck::cast(*sample), origin, direction]
    }
}

impl Tracer for GpuTracer<'_> {
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
        let view = View::new(&self.eye.camera, self.scene, self.anchor, frame, self.insides_count);
        self.kernel.write(VIEW_ADDRESS, &view.words());
        if View::serves(&self.eye.camera) {
            return self.kernel.run(samples);
        }
        let (eye, anchor) = (&self.eye, self.anchor);
        let tasks: Vec<_> =
            samples.par_iter().map(|sample| Self::with_ray(eye, anchor, frame, sample)).collect();
        self.kernel.run(&tasks)
    }

    fn rays(&self) -> u64 {
        self.kernel.rays
    }
}

impl Steerable for GpuTracer<'_> {
    fn aim(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.eye = Eye::new(camera, self.scene.rules.noise);
        let fillings = self.world.fillings_at(camera.location).into_iter().rev();
        let mut insides: Vec<_> =
            fillings.filter_map(|index| self.fillings.address(index)).collect();
        self.insides_count = insides.len();
        if self.insides_count > MAX_EYE_INSIDES {
            return Err(TraceError::Unable(format!(
                "the camera is inside more than {MAX_EYE_INSIDES} objects"
            )));
        }
        insides.resize(MAX_EYE_INSIDES, 0);
        self.kernel.write(EYE_INSIDES_ADDRESS, insides.as_chunks().0);

        let features = &mut self.kernel.features;
        if self.insides_count > 0 {
            features.raise(
                "INSIDES_CAPACITY",
                (self.insides_count + 2).next_power_of_two().min(MAX_EYE_INSIDES) as u32,
            );
        }
        features.set("HAS_HOST_RAYS", !View::serves(camera));
        features.set("HAS_LENS", camera.lens.is_some());
        self.kernel.compile().map(drop)
    }
}
