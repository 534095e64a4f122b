//! Choosing the back end for a job that names none.
//!
//! A GPU must be opened and must compile a kernel, and a small picture is finished on the CPU before that. So a few
//! hundred samples on the CPU tracer count the rays that the job will take. Only counts and the machine enter the
//! choice, never a clock or a cache, so a second run gives the same file.

use std::mem::discriminant;

use glam::{DVec2, dvec2};
use rustc_hash::FxHashSet;

use super::{Integrator, Job, LoadedFrame, RenderDevice, adapters};
use crate::cpu::CpuWhittedTracer;
use crate::gpu::Adapter;
use crate::gpu::runtime::profile::Profile;
use crate::integrator::{Frame, Gathering, Sample, Tracer};
use crate::lights::Transport;
use crate::scene::{Antialias, Medium};
use crate::shape::Shape;
use crate::shape::csg::NO_CHECK;
use crate::world::{Eye, EyeSample, Search};

/// The CPU finishes before a real GPU if it needs less than this.
const BREAK_EVEN_SECONDS: f64 = 0.6;
/// The probe is a grid with this many samples on a side.
const PROBE_SIDE: u32 = 16;
/// The length taken for an animation that does not state its own.
const USUAL_FRAMES: f64 = 100.0;
/// The samples of a pixel under adaptive antialiasing, and under adaptive path tracing.
const USUAL_SAMPLES: [f64; 2] = [1.7, 128.0];
/// The rays of a path, in a scene whose classic samples take fewer.
const RAYS_PER_PATH: f64 = 4.0;
/// Most rays under an area light are shadow rays that are much alike, and cost this share of other rays.
const AREA_RAY_WEIGHT: f64 = 0.35;
/// With 16 lanes, a software driver takes this share of its time with 8, to trace and to compile.
const WIDE_PACKET_SHARE: f64 = 0.7;
/// Above either of these a job is so likely to want the GPU that it is opened while the scene is read.
const LARGE_PIXELS: u64 = 1 << 20;
const LARGE_FILE_BYTES: u64 = 4 << 20;

/// A time on the CPU tracer, in `x`, and on a software driver, in `y`.
type Costs = DVec2;

impl Job {
    /// Whether the back end is ours to choose.
    fn leaves_choice(&self) -> bool {
        RenderDevice::may_fall_back(self)
            && self.budget.time.is_none()
            && Profile::choose(true) == Ok(Profile::SOFTWARE)
    }

    /// Whether to open the devices without waiting for the first frame.
    pub(super) fn opens_devices_early(&self) -> bool {
        let pixels = self.size.map_or(0, |[width, height]| u64::from(width) * u64::from(height));
        let bytes = self.scene.metadata().map_or(0, |file| file.len());
        !self.leaves_choice() || pixels > LARGE_PIXELS || bytes > LARGE_FILE_BYTES
    }

    /// Whether the job, which begins with the frame `first`, is left to the CPU because that should finish it first.
    /// A shard is judged by the whole job, so that shards and a single run get the same back end.
    pub(super) fn is_quicker_on_cpu(&self, first: &LoadedFrame) -> bool {
        if !self.leaves_choice() {
            return false;
        }
        let Some(core_seconds) = self.core_seconds(first) else { return false };
        let seconds = core_seconds * self.frame_count(first) / rayon::current_num_threads() as f64;
        let beats = |best: &Adapter| {
            let share = if best.has_gathers() { WIDE_PACKET_SHARE } else { 1.0 };
            best.is_software()
                && seconds.x < share * (seconds.y + self.software_compile_seconds(first))
        };
        seconds.x < BREAK_EVEN_SECONDS || adapters::choose(None).is_ok_and(|best| beats(&best[0]))
    }

    /// About how long lavapipe takes to open and to compile the kernels of a frame.
    fn software_compile_seconds(&self, loaded: &LoadedFrame) -> f64 {
        let (scene, world) = (&loaded.scene, &loaded.world);
        let kinds: FxHashSet<_> =
            world.program.instances.iter().map(|instance| discriminant(&instance.shape)).collect();
        let parts = [
            (0.6, world.primitives.iter().any(|primitive| !primitive.front.uniform)),
            (0.3, !world.program.checks.is_empty()),
            (0.8, has_media(loaded, |_| true)),
            (0.4, self.integrator == Integrator::Path || Transport::indirect(scene).is_some()),
            (0.8, scene.indirect.photons),
        ];
        let used = parts.into_iter().filter(|&(_, is_used)| is_used);
        0.3 + 0.09 * kinds.len() as f64 + used.map(|(seconds, _)| seconds).sum::<f64>()
    }

    fn frame_count(&self, first: &LoadedFrame) -> f64 {
        let chosen = self.frames.as_ref().map(|all| all.end().abs_diff(*all.start()) as f64 + 1.0);
        match first.slot.frame.number.is_none() {
            true => 1.0,
            false => chosen.or(self.framing.turntable.map(f64::from)).unwrap_or(USUAL_FRAMES),
        }
    }

    /// About how long one core takes for a frame.
    fn core_seconds(&self, loaded: &LoadedFrame) -> Option<Costs> {
        let (scene, size) = (&loaded.scene, loaded.size);
        let area = self.original.region.as_ref().map(|region| region.within(size));
        let pixels = area.map_or(f64::from(size[0]) * f64::from(size[1]), |area| {
            area.columns.len() as f64 * area.rows.len() as f64
        });
        let (probe, mut tracer) = (probe(size), CpuWhittedTracer::new(scene, &loaded.world));
        tracer.trace(&Frame { size, seed: 0 }, &probe).ok()?;
        let has_areas = loaded.world.lights.iter().any(|light| light.area.is_some());
        let weight = if has_areas { AREA_RAY_WEIGHT } else { 1.0 };
        let rays_per_sample = weight * tracer.rays() as f64 / probe.len() as f64;

        let [adaptive, adaptive_paths] = USUAL_SAMPLES;
        // About a third of the tiles have edges.
        let most = f64::from(Gathering::budget(&scene.indirect, size).most());
        let smooth = Gathering::smooth_tile_samples(&scene.indirect, size).map_or(most, f64::from);
        let gathered = (most + 2.0 * smooth) / 3.0;
        let grid = match scene.settings.antialias {
            Some(Antialias::Off) => 1.0,
            Some(Antialias::Grid(side)) => f64::from(side).powi(2),
            _ => adaptive,
        };
        let lens = scene
            .camera
            .lens
            .as_ref()
            .map_or(0, |lens| lens.min_samples.midpoint(lens.max_samples));
        let paths = |usual| self.budget.samples.map_or(usual, f64::from);
        let (samples, paths) = match self.integrator {
            Integrator::Path => (0.0, paths(adaptive_paths)),
            Integrator::Classic => {
                (grid.max(lens.into()), Transport::indirect(scene).map_or(0.0, |_| paths(gathered)))
            }
        };
        let rays = samples * rays_per_sample + paths * rays_per_sample.max(RAYS_PER_PATH);
        Some(pixels * rays * microseconds_per_ray(loaded, &probe, &mut tracer) * 1e-6)
    }
}

/// Samples spread evenly over the picture.
fn probe(size: [u32; 2]) -> Vec<Sample> {
    let [columns, rows] = size.map(|side| side.min(PROBE_SIDE));
    let along =
        |index: u32, count: u32, side: u32| (index as f32 + 0.5) * side as f32 / count as f32;
    let sample = |pixel| Sample {
        x: along(pixel % columns, columns, size[0]),
        y: along(pixel / columns, rows, size[1]),
        pixel,
        index: 0,
    };
    (0..columns * rows).map(sample).collect()
}

/// The cost of a ray on one core, by the size of the scene and the shapes that `probe` sees. The figures are fitted to
/// two dozen scenes, and are good to a factor of about two.
fn microseconds_per_ray(
    loaded: &LoadedFrame,
    probe: &[Sample],
    tracer: &mut CpuWhittedTracer,
) -> Costs {
    let (scene, world) = (&loaded.scene, &loaded.world);
    let eye = Eye::new(&scene.camera, scene.rules.noise);
    let mut bounces = |sample: &Sample| {
        let before = tracer.rays();
        let traced = tracer.trace(&Frame { size: loaded.size, seed: 0 }, &[*sample]);
        traced.is_ok() && tracer.rays() - before > 1 + world.lights.len() as u64
    };
    let surface_cost = |sample: &Sample| {
        let place = sample.place();
        let ray = eye.ray(EyeSample { place, size: loaded.size, pixel: sample.pixel, index: 0 })?;
        let (primitive, hit) =
            world.hit(&ray, Search::between(scene.camera.near, scene.camera.far))?;
        let primitive = &world.primitives[primitive as usize];
        let shape = match world.shape_at(primitive, &hit) {
            // Packets fall apart after a bounce, and then each ray searches a large blob alone.
            Shape::Blob(blob) if blob.components.len() > 200 && bounces(sample) => dvec2(8.0, 25.0),
            Shape::Julia(_) => dvec2(10.0, 7.0),
            Shape::Isosurface(_) | Shape::Parametric(_) => dvec2(15.0, 5.0),
            Shape::Blob(_) | Shape::SphereSweep(_) | Shape::Polynomial(_) => dvec2(4.0, 1.5),
            Shape::Prism(prism) if prism.outline.has_few_lines => dvec2(1.0, 1.0),
            Shape::Prism(_) | Shape::Lathe(_) | Shape::Sor(_) => dvec2(2.0, 1.0),
            Shape::HeightField(_) => dvec2(2.0, 1.6),
            Shape::Mesh(_) => dvec2(0.55, 0.7),
            _ => Costs::ZERO,
        };
        let pattern = f64::from(!primitive.front.uniform) * dvec2(0.4, 0.25);
        Some(shape + pattern + f64::from(primitive.check != NO_CHECK) * Costs::splat(0.3))
    };
    let surfaces = probe.iter().filter_map(surface_cost).sum::<Costs>() / probe.len() as f64;
    let media =
        f64::from(has_media(loaded, |medium| !medium.densities.is_empty())) * dvec2(5.0, 1.5);
    // A software driver traces packets of rays, which go separate ways among many small objects.
    let depth = (world.primitives.len().max(1) as f64).log2();
    dvec2(0.21 + 0.03 * depth, 0.08 + 0.003 * depth * depth) + surfaces + media
}

fn has_media(loaded: &LoadedFrame, counts: fn(&Medium) -> bool) -> bool {
    let interiors = loaded.world.volumes.iter().filter_map(|volume| volume.interior.as_ref());
    interiors.flat_map(|inside| &inside.media).chain(&loaded.scene.atmosphere.media).any(counts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::{FrameReader, Language, Monitor};

    const SOFT_SHADOW: &str =
        "light_source { 0 rgb 1 area_light x, y, 9, 9 } torus { 9, 1 rotate 90 * x }";

    fn core_seconds(more: &str, change: fn(&mut Job)) -> f64 {
        costs(more, change).x
    }

    fn costs(more: &str, change: fn(&mut Job)) -> Costs {
        let text =
            format!("light_source {{ 0 rgb 1 }} plane {{ z, 5 pigment {{ rgb 1 }} }} {more}");
        let mut job = Job::from_text(text, Language::Povray);
        job.size = Some([100, 100]);
        change(&mut job);
        let first = FrameReader::start(&job, &Monitor::default()).unwrap().next().unwrap().unwrap();
        job.core_seconds(&first).unwrap() * job.frame_count(&first)
    }

    #[test]
    fn a_software_driver_is_slow_at_a_large_blob_only_if_rays_bounce_off_it() {
        let [matte, mirror] = [0, 1].map(|reflection| {
            let blob = "blob { #for (I, 0, 299) sphere { <mod(I, 20) - 10, div(I, 20) - 7, 4>, 2, 1 } #end";
            costs(&format!("{blob} pigment {{ rgb 1 }} finish {{ reflection {reflection} }} }}"), |_| {})
        });
        assert!(matte.y < matte.x && mirror.y > mirror.x, "{matte}, {mirror}");
    }

    #[test]
    fn the_estimate_grows_with_the_work() {
        let plain = core_seconds("", |_| {});
        for (seconds, least_factor) in [
            (core_seconds("", |job| job.size = Some([1000, 100])), 9.9),
            (core_seconds("", |job| job.frames = Some(1..=20)), 19.9),
            (core_seconds("", |job| job.integrator = Integrator::Path), 20.0),
            (core_seconds(SOFT_SHADOW, |_| {}), 10.0),
            (
                core_seconds(
                    "isosurface { function { x * x + y * y + z * z - 0.8 } translate 2 * z }",
                    |_| {},
                ),
                10.0,
            ),
        ] {
            assert!(seconds > least_factor * plain, "{seconds} against {plain}");
        }
    }
}
