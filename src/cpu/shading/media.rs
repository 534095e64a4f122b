//! Participating media, by the quadrature that scenes were tuned to. Twin: `shaders/shading/media.wgsl`.
//!
//! A segment of a ray is cut into sections where it enters or leaves the lights' beams, the sections
//! into intervals, and each interval is sampled by the medium's method.

use glam::DVec3;
use smallvec::SmallVec;

use super::shadow::Receiver;
use super::{PathState, TraceContext};
use crate::math::{Placement, Ray};
use crate::scene::{Medium, MediumMethod, MediumSampling, Pigment, Seen, TextureLookup};
use crate::world::VolumeStack;

/// Media that are integrated together, each with its `medium_from_world`.
pub type Media<'a> = SmallVec<[(&'a Medium, &'a Placement); 2]>;

/// The emitted radiance and the extinction coefficient at one point, for each unit of length.
#[derive(Clone, Copy, Default)]
pub struct MediumCoefficients {
    pub emitted: DVec3,
    pub sigma_t: DVec3,
}

struct MediaRay<'a> {
    media: &'a [(&'a Medium, &'a Placement)],
    sampling: MediumSampling,
    ray: &'a Ray,
    /// The lights that scatter in the media, and the volumes that their shadow rays start in. None for a shadow ray,
    /// which needs only the transmittance.
    lit_by: Option<(&'a [u32], &'a VolumeStack)>,
}

impl MediumCoefficients {
    fn mixed(self, other: Self, fraction: f64) -> Self {
        Self {
            emitted: self.emitted.lerp(other.emitted, fraction),
            sigma_t: self.sigma_t.lerp(other.sigma_t, fraction),
        }
    }
}

/// The share of the light from all through a uniform step of this optical depth that reaches its near end.
fn mean_transmittance(depth: f64) -> f64 {
    if depth == 0.0 { 1.0 } else { -(-depth).exp_m1() / depth }
}

impl<'w> TraceContext<'w> {
    pub fn scene_media(&self) -> Media<'w> {
        static IN_WORLD: Placement = Placement::IDENTITY;
        self.scene.atmosphere.media.iter().map(|medium| (medium, &IN_WORLD)).collect()
    }

    pub fn interior_media(&self, volume_stack: &VolumeStack) -> Media<'w> {
        let volumes = volume_stack.iter().map(|&volume| &self.world.volumes[volume as usize]);
        volumes
            .flat_map(|f| f.interior().media.iter().map(|medium| (medium, &f.interior_from_world)))
            .collect()
    }

    pub fn media_transmittance(&mut self, media: &Media, ray: &Ray, distance: f64) -> DVec3 {
        let Some(sampling) = Medium::sampling_of(media.iter().map(|entry| entry.0)) else {
            return DVec3::ONE;
        };
        if media.iter().all(|(medium, _)| medium.densities.is_empty()) {
            return (-distance * self.unlit_coefficients(media, ray.origin).0.sigma_t).exp();
        }
        let media_ray = MediaRay { media, sampling, ray, lit_by: None };
        self.through_section(&media_ray, 0.0, distance, sampling.intervals).0
    }

    pub fn through_media(
        &mut self,
        media: &Media,
        ray: &Ray,
        state: &PathState,
        distance: f64,
        light_set: u32,
        seen: Seen,
    ) -> Seen {
        let Some(sampling) = Medium::sampling_of(media.iter().map(|entry| entry.0)) else {
            return seen;
        };
        let world = self.world;
        let scatters = media.iter().any(|(medium, _)| medium.scattering != DVec3::ZERO);
        let interacts = |&light: &u32| scatters && world.lights[light as usize].media_interaction;
        let lights: SmallVec<[u32; 8]> =
            world.light_sets[light_set as usize].iter().copied().filter(interacts).collect();
        let media_ray =
            MediaRay { media, sampling, ray, lit_by: Some((&lights, &state.volume_stack)) };

        let mut beams: SmallVec<[_; 8]> = lights
            .iter()
            .filter_map(|&light| world.lights[light as usize].reach(ray, distance))
            .collect();
        beams.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The end of each section, and whether it is lit.
        let mut sections = SmallVec::<[(f64, bool); 4]>::new();
        for (enter, leave) in beams.into_iter().chain([(distance, 0.0)]) {
            let reached = sections.last().map_or(0.0, |section| section.0);
            if enter > reached {
                sections.push((enter, false));
            }
            match sections.last_mut() {
                Some((end, true)) => *end = end.max(leave),
                _ if leave > enter => sections.push((leave, true)),
                _ => {}
            }
        }

        let weight = |lit: bool| if lit { sampling.ratio } else { 1.0 - sampling.ratio };
        let total_weight: f64 = sections.iter().map(|section| weight(section.1)).sum();
        let total = sampling.intervals.max(sections.len() as u32);
        let (mut start, mut spare) = (0.0, total - sections.len() as u32);
        let (mut transmittance, mut emitted) = (DVec3::ONE, DVec3::ZERO);
        for &(end, lit) in &sections {
            let extra = match sections.len() {
                1 if !lit && media.iter().all(|(medium, _)| medium.densities.is_empty()) => 0,
                1 => spare,
                _ => spare.min((f64::from(total) * weight(lit) / total_weight) as u32),
            };
            let (section_transmittance, section_emitted) =
                self.through_section(&media_ray, start, end, 1 + extra);
            (emitted, transmittance) =
                (emitted + transmittance * section_emitted, transmittance * section_transmittance);
            (start, spare) = (end, spare - extra);
        }
        seen.through(transmittance, emitted)
    }

    /// The transmittance of a section, and the light that it adds.
    fn through_section(
        &mut self,
        media_ray: &MediaRay,
        start: f64,
        end: f64,
        intervals: u32,
    ) -> (DVec3, DVec3) {
        let MediumSampling { method, samples, jitter, unbiased, .. } = media_ray.sampling;
        let length = (end - start) / f64::from(intervals);
        let (mut depth, mut emitted) = (DVec3::ZERO, DVec3::ZERO);
        for start in (0..intervals).map(|interval| start + f64::from(interval) * length) {
            if method == MediumMethod::Adaptive {
                // In POV-Ray 3.7 the steps stop short of the interval's end, but are weighted as if they covered it.
                let steps = (samples / 2 + 1).max(2);
                let (stride, fraction) =
                    (length / f64::from(steps + u32::from(!unbiased)), length / f64::from(steps));
                let mut near = (start, self.coefficients(media_ray, start));
                for step in 1..=steps {
                    let t = start
                        + (f64::from(step) + jitter * (self.random.next_unit() - 0.5)) * stride;
                    let far = (t, self.coefficients(media_ray, t));
                    let mean = self.refined(
                        media_ray,
                        near,
                        far,
                        length,
                        media_ray.sampling.refine_levels,
                    );
                    let escaping = if unbiased {
                        (mean.sigma_t * fraction).map(mean_transmittance)
                    } else {
                        DVec3::ONE
                    };
                    emitted += mean.emitted * fraction * escaping * (-depth).exp();
                    depth += mean.sigma_t * fraction;
                    near = far;
                }
            } else {
                let (fraction, in_front) = (length / f64::from(samples.max(1)), (-depth).exp());
                for sample in 0..samples.max(1) {
                    let u = self.random.next_unit();
                    let into = match method {
                        MediumMethod::Random => u * length,
                        _ => (f64::from(sample) + 0.5 + jitter * (u - 0.5)) * fraction,
                    };
                    let here = self.coefficients(media_ray, start + into);
                    emitted += in_front * here.emitted * fraction * (-here.sigma_t * into).exp();
                    depth += here.sigma_t * fraction;
                }
            }
        }
        ((-depth).exp(), emitted)
    }

    /// The mean over a step. Each half is subdivided again where the emitted light changes fast.
    fn refined(
        &mut self,
        media_ray: &MediaRay,
        near: (f64, MediumCoefficients),
        far: (f64, MediumCoefficients),
        length: f64,
        levels: u32,
    ) -> MediumCoefficients {
        let t = 0.5 * (near.0 + far.0);
        let middle = (t, self.coefficients(media_ray, t));
        let [first, second] = [near, far].map(|end| {
            let contrast = ((end.1.emitted - middle.1.emitted) * length).abs().element_sum();
            if levels > 1 && contrast > media_ray.sampling.refine_threshold {
                self.refined(media_ray, end, middle, length, levels - 1)
            } else {
                end.1.mixed(middle.1, if media_ray.sampling.unbiased { 2.0 } else { 1.0 } / 3.0)
            }
        });
        first.mixed(second, 0.5)
    }

    /// The coefficients at a point without the light of sources, and the scattering coefficient.
    pub fn unlit_coefficients(
        &self,
        media: &[(&Medium, &Placement)],
        point: DVec3,
    ) -> (MediumCoefficients, DVec3) {
        let (mut here, mut scattering) = (MediumCoefficients::default(), DVec3::ZERO);
        for (medium, medium_from_world) in media {
            let density_of = |density: &Pigment| {
                let lookup = TextureLookup::in_space(point, self.scene.rules.noise);
                let lookup = medium_from_world
                    .get()
                    .map_or(lookup, |transform| lookup.transformed(transform));
                density.colour(&lookup).rgb
            };
            let density: DVec3 = medium.densities.iter().map(density_of).product();
            here.sigma_t += density * (medium.absorption + medium.extinction * medium.scattering);
            here.emitted += density * medium.emission;
            scattering += density * medium.scattering;
        }
        (here, scattering)
    }

    fn coefficients(&mut self, media_ray: &MediaRay, t: f64) -> MediumCoefficients {
        let point = media_ray.ray.at(t);
        let (mut here, scattering) = self.unlit_coefficients(media_ray.media, point);
        let Some((lights, volume_stack)) = media_ray.lit_by else {
            return MediumCoefficients { emitted: DVec3::ZERO, ..here };
        };
        for &index in lights {
            let light = &self.world.lights[index as usize];
            let (to_light, distance) = light.way_from(point, DVec3::ZERO);
            let phases = media_ray
                .media
                .iter()
                .map(|(medium, _)| medium.phase.strength(to_light.dot(media_ray.ray.direction)));
            let contribution =
                scattering * light.arriving(point, to_light, distance) * phases.sum::<f64>()
                    / media_ray.media.len() as f64;
            if contribution != DVec3::ZERO {
                here.emitted += contribution
                    * self.visibility(
                        &Receiver {
                            point,
                            volume_stack,
                            light: index,
                            collects: self.scene.indirect.media_photons,
                        },
                        0,
                    );
            }
        }
        here
    }
}
