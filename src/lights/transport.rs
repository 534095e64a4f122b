//! Which light the paths of a picture carry.

use glam::DVec2;

use crate::scene::{Antialias, DiffuseBounces, Illumination, MAX_GENERATIONS, SamplePlace, Scene};

/// The rules of one use of the path tracer.
#[derive(Clone, Copy, Debug)]
pub struct Transport {
    /// Only the light that classic ray tracing leaves out, with the surfaces' numbers as written.
    pub indirect_only: bool,
    /// A ray of this level is not traced.
    pub max_level: u32,
    pub bounces: DiffuseBounces,
    /// After more rough bounces than this, a ray only finds what glows.
    pub lit_bounces: u32,
    /// Where in its pixel every path starts; anywhere, without one.
    pub fixed_place: Option<DVec2>,
    pub illumination: Illumination,
    /// Whether the film must keep what each pixel shows.
    pub identifies: bool,
}

impl Transport {
    /// All the light there is.
    pub fn full(scene: &Scene) -> Self {
        let (rules, limit) = (&scene.rules, scene.illumination.bounce_limit);
        let lit_bounces = limit.map_or(MAX_GENERATIONS, |limit| limit.bounces.min(MAX_GENERATIONS));
        Self {
            indirect_only: false,
            max_level: if rules.max_level_raised { rules.max_level } else { MAX_GENERATIONS },
            bounces: DiffuseBounces {
                count: lit_bounces + u32::from(limit.is_some_and(|limit| limit.seeks_light)),
                use_normal: true,
                use_media: true,
                ..DiffuseBounces::default()
            },
            lit_bounces,
            fixed_place: None,
            illumination: scene.illumination,
            identifies: true,
        }
    }

    /// What the scene asks to have added to its classic picture, if anything.
    pub fn indirect(scene: &Scene) -> Option<Self> {
        (scene.indirect != Default::default()).then(|| Self::classic(scene))
    }

    /// Paths that see what the classic picture does. They carry its indirect light, if any, and find its passes.
    pub fn classic(scene: &Scene) -> Self {
        let Scene { indirect, settings, rules, .. } = scene;
        let place = match settings.sample_place {
            SamplePlace::Centre => DVec2::splat(0.5),
            SamplePlace::TopLeft => DVec2::ZERO,
        };
        let sharp = settings.antialias == Some(Antialias::Off) && scene.camera.lens.is_none();
        Self {
            indirect_only: true,
            max_level: rules.max_level,
            bounces: indirect.diffuse.unwrap_or(DiffuseBounces { count: 0, ..Default::default() }),
            lit_bounces: MAX_GENERATIONS,
            fixed_place: sharp.then_some(place),
            illumination: Illumination {
                environment: scene.illumination.environment,
                ..Illumination::default()
            },
            identifies: true,
        }
    }
}
