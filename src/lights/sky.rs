//! What a ray that misses sees. Twin: `shaders/lights/sky.wgsl`.

use glam::DVec3;

use crate::math::grey;
use crate::scene::{Rgbft, Scene, Seen, ShaderInputs, SkyBlend, TextureLookup};

/// What the sky knows of a ray that has missed every object.
pub struct SkyRay {
    pub direction: DVec3,
    pub level: u32,
    pub generation: u32,
    /// Whether it comes from the camera with no reflection on the way, so that it may show the picture's alpha.
    pub is_direct: bool,
    /// See [`ShaderInputs::screen`].
    pub screen: [f64; 4],
}

impl SkyRay {
    /// A ray that has bounced once, from nowhere in particular.
    pub fn bounced(direction: DVec3) -> Self {
        Self { direction, level: 1, generation: 1, is_direct: false, screen: [0.0, 0.0, 1.0, 1.0] }
    }
}

pub fn sky_colour(scene: &Scene, ray: &SkyRay) -> Seen {
    let sky = &scene.atmosphere.sky;
    let alpha = scene.settings.alpha;
    let shows_alpha = alpha && ray.is_direct;
    let mut background = sky.background;
    if let Some(function) = &sky.function {
        let (incident, level) = (ray.direction.to_array(), [ray.level.into()]);
        let inputs =
            ShaderInputs { incident, level, screen: ray.screen, ..ShaderInputs::default() };
        background.rgb = function.values(&inputs.to_array()).into();
    }
    let lookup = TextureLookup::in_space(ray.direction, scene.rules.noise);
    let layers = sky.pigments.iter().rev().map(|pigment| pigment.colour(&lookup));
    let own = |layer: Rgbft| layer.rgb * (1.0 - layer.filter - layer.transmit);
    let passed = |layer: Rgbft| layer.rgb * layer.filter + layer.transmit;
    let mut colour = DVec3::ZERO;
    match sky.blend {
        SkyBlend::ByChannel if shows_alpha => Seen::CLEAR,
        SkyBlend::ByChannel => {
            let mut product = Rgbft { rgb: DVec3::ONE, filter: 1.0, transmit: 1.0 };
            let mut weight = 1.0;
            for layer in layers {
                colour += weight * sky.emission * own(layer);
                product.rgb *= layer.rgb;
                product.filter *= layer.filter;
                product.transmit *= layer.transmit;
                weight = product.filter.abs() + product.transmit.abs();
            }
            let through = if sky.pigments.is_empty() { DVec3::ONE } else { passed(product) };
            Seen { colour: colour + background.rgb * through, transparency: 0.0 }
        }
        SkyBlend::Layered => {
            let mut through = DVec3::ONE;
            for layer in layers {
                colour += through * sky.emission * own(layer);
                through *= passed(layer);
            }
            let background = match (shows_alpha, alpha) {
                (true, _) => background,
                (false, true) => Rgbft::opaque(background.rgb),
                (false, false) => Rgbft::opaque(background.rgb * (1.0 - background.transmit)),
            };
            Seen {
                colour: colour + through * own(background),
                transparency: grey(through * passed(background)),
            }
        }
        SkyBlend::Cutout => {
            Seen { colour: background.rgb, transparency: f64::from(ray.generation == 0) }
        }
    }
}
