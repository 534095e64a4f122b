//! How the pixels of a classic picture are sampled, from the scene's settings and its lens.

use std::ops::Range;

use super::antialias::Contrast;
use super::{Blur, ClassicIntegrator, SplitRule, Subdivision};
use crate::scene::{Antialias, Lens, SamplePlace, Settings, WorkingSpace};

/// What a picture gets when neither the scene nor the user says anything.
const ADAPTIVE: Antialias =
    Antialias::Neighbours { threshold: 0.1, depth: 3, jitter: 0.0, gamma: 2.5 };
/// The greatest depth of an adaptive plan, as in POV-Ray.
const DEEPEST: u32 = 9;
/// So many rays through a lens smooth an edge about as well as an adaptive plan does.
const SMOOTHING_RAYS: u32 = 16;

#[derive(Clone, Debug)]
pub enum Plan {
    /// One sample in each pixel, this far to the right of its top left corner and below it.
    Single {
        offset: f32,
    },
    /// As many rays through a lens as each pixel needs.
    Blurred {
        offset: f32,
        blur: Blur,
    },
    /// Some cells of a grid in each pixel, with so many rays for each.
    Grid {
        side: u32,
        cells: Range<u32>,
        lens_rays: u32,
    },
    /// Pixel centres, joined by a grid where neighbours differ.
    Neighbours {
        contrast: Contrast,
        side: u32,
        jitter: f32,
    },
    Subdivided(Subdivision),
}

impl Plan {
    /// A lens's rays do the antialiasing too, so the two counts are never multiplied.
    pub fn new(settings: &Settings, lens: Option<&Lens>) -> Plan {
        let working_gamma = match settings.working_space {
            WorkingSpace::Gamma(gamma) => gamma,
            _ => 2.2,
        };
        let contrast = |threshold: f64, gamma: f64| Contrast {
            threshold: threshold as f32,
            exponent: (working_gamma / gamma) as f32,
        };
        let offset = if settings.sample_place == SamplePlace::Centre { 0.5 } else { 0.0 };
        match (settings.antialias.unwrap_or(ADAPTIVE), lens) {
            (Antialias::Off, None) => Plan::Single { offset },
            (Antialias::Off, Some(lens)) => Plan::Blurred { offset, blur: lens.into() },
            (Antialias::Grid(side), _) => {
                let side = side.clamp(1, ClassicIntegrator::LARGEST_GRID);
                let rays = lens.map_or(1, |lens| lens.max_samples.clamp(1, 1 << 30));
                Plan::Grid { side, cells: 0..side * side, lens_rays: rays.div_ceil(side * side) }
            }
            (_, Some(lens)) => {
                let max_samples = lens.max_samples.max(SMOOTHING_RAYS);
                let blur = Blur::from(&Lens { max_samples, covers_pixel: true, ..lens.clone() });
                Plan::Blurred { offset: 0.5, blur }
            }
            (Antialias::Neighbours { threshold, depth, jitter, gamma }, None) => Plan::Neighbours {
                contrast: contrast(threshold, gamma),
                side: depth.clamp(1, DEEPEST),
                jitter: jitter as f32,
            },
            (Antialias::Subdivide { threshold, depth, jitter, gamma }, None) => {
                let depth = depth.clamp(1, DEEPEST);
                Plan::Subdivided(Subdivision {
                    rule: SplitRule::AnyPair(contrast(threshold, gamma)),
                    splits: depth - 1,
                    jitter_px: (jitter / f64::from((1 << depth) + 1)) as f32,
                })
            }
            (Antialias::Corners { threshold, depth }, None) => Plan::Subdivided(Subdivision {
                rule: SplitRule::Sides(threshold as f32),
                splits: depth.clamp(1, DEEPEST) - 1,
                jitter_px: 0.0,
            }),
        }
    }

    /// The rays through the lens that make up the colour of one point.
    pub(super) fn blur(&self) -> Option<Blur> {
        match *self {
            Plan::Blurred { blur, .. } => Some(blur),
            Plan::Grid { lens_rays: rays @ 2.., .. } => {
                Some(Blur { least: rays, most: rays, variance: 0.0, covers_pixel: false })
            }
            _ => None,
        }
    }

    /// How many samples a pixel may well get, for sizing the first strip.
    pub(super) fn likely_samples(&self) -> usize {
        match self {
            Plan::Blurred { blur, .. } => blur.most as usize,
            Plan::Grid { cells, lens_rays, .. } => cells.len() * *lens_rays as usize,
            Plan::Single { .. } | Plan::Neighbours { .. } | Plan::Subdivided(_) => 1,
        }
    }
}
