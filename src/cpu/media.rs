//! Participating media, by the quadrature that scenes were tuned to. Twin: `shaders/trace/media.wgsl`.
//!
//! A stretch of a ray is cut into pieces where it enters or leaves the lights' beams, the pieces
//! into intervals, and each interval is sampled by the medium's method.

use glam::DVec3;
use smallvec::SmallVec;

use super::lighting::Receiver;
use super::trace::{Lineage, Seen, Walker};
use crate::math::{Placement, Ray};
use crate::scene::{Insides, Medium, MediumMethod, MediumSampling, Probe};

/// Media that are integrated together, each with its `medium_from_world`.
pub type Media<'a> = Vec<(&'a Medium, &'a Placement)>;

/// The coefficients at one point, for each unit of length.
#[derive(Clone, Copy, Default)]
pub struct Particles {
    pub glow: DVec3,
    pub loss: DVec3,
}

struct Passage<'a> {
    media: &'a [(&'a Medium, &'a Placement)],
    sampling: MediumSampling,
    ray: &'a Ray,
    /// The lights that count, and what their shadow rays start in; none for a shadow ray, which
    /// needs no glow.
    lit_by: Option<(&'a [u32], &'a Insides)>,
}

impl Particles {
    fn mixed(self, other: Self, share: f64) -> Self {
        Self { glow: self.glow.lerp(other.glow, share), loss: self.loss.lerp(other.loss, share) }
    }
}

impl<'w> Walker<'w> {
    pub fn scene_media(&self) -> Media<'w> {
        static IN_WORLD: Placement = Placement::IDENTITY;
        self.scene.atmosphere.media.iter().map(|medium| (medium, &IN_WORLD)).collect()
    }

    pub fn interior_media(&self, insides: &Insides) -> Media<'w> {
        let fillings = insides.iter().map(|&filling| &self.world.fillings[filling as usize]);
        fillings
            .flat_map(|f| f.interior().media.iter().map(|medium| (medium, &f.interior_from_world)))
            .collect()
    }

    pub fn media_transmittance(&mut self, media: &Media, ray: &Ray, distance: f64) -> DVec3 {
        let Some(sampling) = Medium::sampling_of(media.iter().map(|entry| entry.0)) else {
            return DVec3::ONE;
        };
        let passage = Passage { media, sampling, ray, lit_by: None };
        self.through_piece(&passage, 0.0, distance, sampling.intervals).0
    }

    pub fn through_media(
        &mut self,
        media: &Media,
        ray: &Ray,
        lineage: &Lineage,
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
        let passage = Passage { media, sampling, ray, lit_by: Some((&lights, &lineage.insides)) };

        let mut beams: SmallVec<[_; 8]> = lights
            .iter()
            .filter_map(|&light| world.lights[light as usize].reach(ray, distance))
            .collect();
        beams.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The end of each piece, and whether it is lit.
        let mut pieces = SmallVec::<[(f64, bool); 4]>::new();
        for (enter, leave) in beams.into_iter().chain([(distance, 0.0)]) {
            let reached = pieces.last().map_or(0.0, |piece| piece.0);
            if enter > reached {
                pieces.push((enter, false));
            }
            match pieces.last_mut() {
                Some((end, true)) => *end = end.max(leave),
                _ if leave > enter => pieces.push((leave, true)),
                _ => {}
            }
        }

        let weight = |lit: bool| if lit { sampling.ratio } else { 1.0 - sampling.ratio };
        let total_weight: f64 = pieces.iter().map(|piece| weight(piece.1)).sum();
        let total = sampling.intervals.max(pieces.len() as u32);
        let (mut start, mut spare) = (0.0, total - pieces.len() as u32);
        let (mut kept, mut glow) = (DVec3::ONE, DVec3::ZERO);
        for &(end, lit) in &pieces {
            let extra = match pieces.len() {
                1 if !lit && media.iter().all(|(medium, _)| medium.densities.is_empty()) => 0,
                1 => spare,
                _ => spare.min((f64::from(total) * weight(lit) / total_weight) as u32),
            };
            let (piece_kept, piece_glow) = self.through_piece(&passage, start, end, 1 + extra);
            (glow, kept) = (glow + kept * piece_glow, kept * piece_kept);
            (start, spare) = (end, spare - extra);
        }
        seen.through(kept, glow)
    }

    /// What a piece keeps of the light behind it, and what it adds.
    fn through_piece(
        &mut self,
        passage: &Passage,
        start: f64,
        end: f64,
        intervals: u32,
    ) -> (DVec3, DVec3) {
        let MediumSampling { method, samples, jitter, .. } = passage.sampling;
        let length = (end - start) / f64::from(intervals);
        let (mut depth, mut glow) = (DVec3::ZERO, DVec3::ZERO);
        for start in (0..intervals).map(|interval| start + f64::from(interval) * length) {
            if method == MediumMethod::Adaptive {
                // The steps stop short of the interval's end, and stand for all of it.
                let steps = (samples / 2 + 1).max(2);
                let (stride, share) = (length / f64::from(steps + 1), length / f64::from(steps));
                let mut near = (start, self.particles(passage, start));
                for step in 1..=steps {
                    let t = start
                        + (f64::from(step) + jitter * (self.random.next_unit() - 0.5)) * stride;
                    let far = (t, self.particles(passage, t));
                    let mean =
                        self.refined(passage, near, far, length, passage.sampling.refine_levels);
                    glow += mean.glow * share * (-depth).exp();
                    depth += mean.loss * share;
                    near = far;
                }
            } else {
                let (share, in_front) = (length / f64::from(samples.max(1)), (-depth).exp());
                for sample in 0..samples.max(1) {
                    let chance = self.random.next_unit();
                    let into = match method {
                        MediumMethod::Random => chance * length,
                        _ => (f64::from(sample) + 0.5 + jitter * (chance - 0.5)) * share,
                    };
                    let here = self.particles(passage, start + into);
                    glow += in_front * here.glow * share * (-here.loss * into).exp();
                    depth += here.loss * share;
                }
            }
        }
        ((-depth).exp(), glow)
    }

    /// The mean over a step, whose halves are steps in their own right where the glow changes fast.
    fn refined(
        &mut self,
        passage: &Passage,
        near: (f64, Particles),
        far: (f64, Particles),
        length: f64,
        levels: u32,
    ) -> Particles {
        let t = 0.5 * (near.0 + far.0);
        let middle = (t, self.particles(passage, t));
        let [first, second] = [near, far].map(|end| {
            let contrast = ((end.1.glow - middle.1.glow) * length).abs().element_sum();
            if levels > 1 && contrast > passage.sampling.refine_threshold {
                self.refined(passage, end, middle, length, levels - 1)
            } else {
                end.1.mixed(middle.1, 1.0 / 3.0)
            }
        });
        first.mixed(second, 0.5)
    }

    /// The particles at a point without what lights add, and the factor on that.
    pub fn unlit_particles(
        &self,
        media: &[(&Medium, &Placement)],
        point: DVec3,
    ) -> (Particles, DVec3) {
        let (mut here, mut scattering) = (Particles::default(), DVec3::ZERO);
        for (medium, medium_from_world) in media {
            let probe = Probe::in_space(point, self.scene.rules.noise);
            let probe =
                medium_from_world.get().map_or(probe, |transform| probe.transformed(transform));
            let density: DVec3 =
                medium.densities.iter().map(|density| density.colour(&probe).rgb).product();
            here.loss += density * (medium.absorption + medium.extinction * medium.scattering);
            here.glow += density * medium.emission;
            scattering += density * medium.scattering;
        }
        (here, scattering)
    }

    fn particles(&mut self, passage: &Passage, t: f64) -> Particles {
        let point = passage.ray.at(t);
        let (mut here, scattering) = self.unlit_particles(passage.media, point);
        let Some((lights, insides)) = passage.lit_by else {
            return Particles { glow: DVec3::ZERO, ..here };
        };
        for &index in lights {
            let light = &self.world.lights[index as usize];
            let (to_light, distance) = light.way_from(point, DVec3::ZERO);
            let phases = passage
                .media
                .iter()
                .map(|(medium, _)| medium.phase.strength(to_light.dot(passage.ray.direction)));
            let gain = scattering * light.arriving(point, to_light, distance) * phases.sum::<f64>()
                / passage.media.len() as f64;
            if gain != DVec3::ZERO {
                here.glow += gain
                    * self.visibility(&Receiver { point, insides, light: index, collects: false });
            }
        }
        here
    }
}
