//! What a ray that misses sees. Twin: `shaders/trace/sky.wgsl`.

use glam::DVec3;

use super::trace::{Lineage, Seen, Walker};
use crate::math::{Ray, grey};
use crate::scene::{Flags, Probe, Rgbft, ShaderInputs, SkyBlend};

impl Walker<'_> {
    pub fn sky(&self, ray: &Ray, lineage: &Lineage) -> Seen {
        let sky = &self.scene.atmosphere.sky;
        let alpha = self.scene.settings.alpha;
        let shows_alpha = alpha && lineage.hidden.contains(Flags::NO_IMAGE);
        let mut background = sky.background;
        if let Some(function) = &sky.function {
            let (incident, level) = (ray.direction.to_array(), [lineage.level.into()]);
            let inputs =
                ShaderInputs { incident, level, screen: self.screen, ..ShaderInputs::default() };
            background.rgb = function.values(&inputs.to_array()).into();
        }
        let probe = Probe::in_space(ray.direction, self.scene.rules.noise);
        let layers = sky.pigments.iter().rev().map(|pigment| pigment.colour(&probe));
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
                Seen { colour: background.rgb, transparency: f64::from(lineage.generation == 0) }
            }
        }
    }
}
