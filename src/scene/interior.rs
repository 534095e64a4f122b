//! What fills an object: an index of refraction, a tint with distance, and media.

use glam::{DAffine3, DVec3};

use super::Pigment;

#[derive(Clone, Debug)]
pub struct Interior {
    pub ior: f64,
    /// The index of violet light over that of red.
    pub dispersion: f64,
    pub dispersion_samples: u32,
    /// The power of the cosine that fakes caustics in shadows; 0 for none.
    pub caustics: f64,
    /// Multiplies whatever is transmitted.
    pub refraction: f64,
    /// 0 for no fading.
    pub fade_distance: f64,
    /// From 1000 up, fading is exponential.
    pub fade_power: f64,
    pub fade_colour: DVec3,
    pub media: Vec<Medium>,
}

/// Particles that glow, absorb and scatter.
#[derive(Clone, Debug)]
pub struct Medium {
    pub emission: DVec3,
    pub absorption: DVec3,
    pub scattering: DVec3,
    /// How much of the scattered light is also lost to the ray.
    pub extinction: f64,
    pub phase: Phase,
    /// Their colours multiply.
    pub densities: Vec<Pigment>,
    pub sampling: MediumSampling,
}

/// How scattering depends on its angle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Phase {
    #[default]
    Isotropic,
    MieHazy,
    MieMurky,
    Rayleigh,
    /// With its eccentricity.
    HenyeyGreenstein(f64),
}

/// The quadrature along a ray. Its error is part of the picture that scenes were tuned to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MediumSampling {
    pub method: MediumMethod,
    pub intervals: u32,
    pub samples: u32,
    /// The fraction of the intervals that goes to lit stretches.
    pub ratio: f64,
    pub jitter: f64,
    pub refine_levels: u32,
    pub refine_threshold: f64,
    /// Whether the adaptive method converges to the true integral: its steps cover the interval, are weighted by
    /// Simpson's rule, and dim their own light.
    pub unbiased: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MediumMethod {
    Random,
    Even,
    Adaptive,
}

impl Default for Interior {
    fn default() -> Self {
        Self {
            ior: 1.0,
            dispersion: 1.0,
            dispersion_samples: 7,
            caustics: 0.0,
            refraction: 1.0,
            fade_distance: 0.0,
            fade_power: 0.0,
            fade_colour: DVec3::ZERO,
            media: Vec::new(),
        }
    }
}

impl Default for Medium {
    fn default() -> Self {
        Self {
            emission: DVec3::ZERO,
            absorption: DVec3::ZERO,
            scattering: DVec3::ZERO,
            extinction: 1.0,
            phase: Phase::Isotropic,
            densities: Vec::new(),
            sampling: MediumSampling {
                method: MediumMethod::Adaptive,
                intervals: 1,
                samples: 10,
                ratio: 0.9,
                jitter: 0.0,
                refine_levels: 3,
                refine_threshold: 0.1,
                unbiased: false,
            },
        }
    }
}

impl Interior {
    /// From this power up, fading is exponential.
    pub const EXPONENTIAL_FADE: f64 = 1000.0;

    /// What is outside every object.
    pub fn air() -> &'static Self {
        static AIR: std::sync::LazyLock<Interior> = std::sync::LazyLock::new(Interior::default);
        &AIR
    }

    pub fn transform(&mut self, transform: &DAffine3) {
        self.media.iter_mut().for_each(|medium| medium.transform(transform));
    }

    /// What is left of light after `distance` inside.
    pub fn fade(&self, distance: f64) -> DVec3 {
        if self.fade_distance == 0.0 {
            return DVec3::ONE;
        }
        let depth = distance / self.fade_distance;
        if self.fade_power >= Self::EXPONENTIAL_FADE {
            ((self.fade_colour - 1.0) * depth).exp()
        } else {
            self.fade_colour + (1.0 - self.fade_colour) / (1.0 + depth.powf(self.fade_power))
        }
    }
}

impl Phase {
    /// From the cosine between the ray and the way to the light. The isotropic strength is 1.
    pub fn strength(self, cosine: f64) -> f64 {
        let forward = 0.5 * (1.0 + cosine);
        match self {
            Self::Isotropic => 1.0,
            Self::MieHazy => 0.576655375 * (1.0 + 9.0 * forward.powi(8)),
            Self::MieMurky => 0.495714547 * (1.0 + 50.0 * forward.powi(32)),
            Self::Rayleigh => 0.799372013 * (1.0 + cosine * cosine),
            Self::HenyeyGreenstein(g) => (1.0 - g * g) / (1.0 + g * g - 2.0 * g * cosine).powf(1.5),
        }
    }
}

impl Medium {
    /// How media that mingle are sampled: as the first of those with the most intervals says.
    pub fn sampling_of<'a>(media: impl IntoIterator<Item = &'a Self>) -> Option<MediumSampling> {
        let samplings = media.into_iter().map(|medium| medium.sampling);
        samplings.min_by_key(|sampling| std::cmp::Reverse(sampling.intervals))
    }

    pub fn transform(&mut self, transform: &DAffine3) {
        self.densities.iter_mut().for_each(|density| density.transform(transform));
    }
}
