//! POV-Ray's stack of texture layers as BSDFs, from the top down. Twin: `shaders/shading/layers.wgsl`.

use std::borrow::Cow;

use glam::DVec3;

use super::bsdf::{Bsdf, Spawn, ThinFilm};
use super::surface::{Member, ShadingPoint, Surface};
use super::{TraceContext, optics};
use crate::math::{grey, power};
use crate::pattern::noise::turbulence;
use crate::scene::{Finish, Iridescence, Layer, OpacityRule, Rgbft};

impl TraceContext<'_> {
    pub(super) fn add_layers(
        &mut self,
        shading: &ShadingPoint,
        layers: &[Layer],
        member: &Member,
        surface: &mut Surface,
    ) {
        let rules = &self.scene.rules;
        let caustics = self.world.volumes[shading.interaction.volume as usize].interior().caustics;
        let top = surface.bsdfs.len();
        let mut lookup = Cow::Borrowed(&member.lookup);
        let mut through = DVec3::ONE;
        for layer in layers.iter().rev() {
            let mut normal = surface.facing;
            if let Some(bumps) =
                layer.normal.as_ref().filter(|_| shading.state.is_some() || caustics != 0.0)
            {
                let tilted = bumps.perturb(member.frame.inverse().transpose() * normal, &lookup);
                normal = (member.frame.transpose() * tilted).normalize_or(normal);
                lookup.to_mut().normal = normal;
            }
            let colour = layer.pigment.colour(&lookup);
            let mut passed = colour.rgb * colour.filter + colour.transmit;
            if shading.state.is_some() {
                let opacity = match rules.opacity {
                    OpacityRule::Plain => 1.0 - colour.filter - colour.transmit,
                    OpacityRule::ByBrightness => {
                        1.0 - colour.filter * colour.rgb.max_element() - colour.transmit
                    }
                };
                let mut bsdf =
                    Bsdf { top: surface.bsdfs.len() == top, ..Bsdf::new(normal, member.fraction) };
                let reflectivity =
                    self.apply_finish(shading, &layer.finish, colour, opacity, through, &mut bsdf);
                let dimming = match bsdf.fresnel {
                    0.0 => 1.0,
                    share => {
                        1.0 - share
                            * optics::fresnel(
                                normal.dot(shading.ray.direction).abs(),
                                bsdf.index_ratio,
                            )
                    }
                };
                let (ambient, emission) = layer.finish.ambient_and_emission(rules.ambient_light);
                surface.ambient += bsdf.albedo * dimming * ambient;
                surface.emission += bsdf.albedo * dimming * emission;
                if let Some(free_path) =
                    layer.finish.free_path(self.scene.indirect.subsurface_scale_mm)
                {
                    surface.below += bsdf.albedo * std::mem::take(&mut bsdf.front);
                    surface.free_path = free_path;
                }
                surface.bsdfs.push(bsdf);
                if layer.finish.conserve_energy {
                    passed *= (1.0 - reflectivity).min(DVec3::ONE);
                }
            } else if caustics != 0.0 {
                passed *= 1.0 + normal.dot(shading.ray.direction).abs().powf(caustics);
            }
            through *= passed;
            if grey(through).abs() <= rules.bailout {
                return;
            }
        }
        surface.shadow_filter += member.fraction * through;
        if let Some(bsdf) = surface.bsdfs.get_mut(top) {
            bsdf.transmit =
                Spawn { colour: member.fraction * through, weight: through.abs().max_element() };
        }
    }

    /// Fills in the BSDF of a layer, below layers whose transmittance is `through`. Gives its reflectivity.
    fn apply_finish(
        &self,
        shading: &ShadingPoint,
        finish: &Finish,
        colour: Rgbft,
        opacity: f64,
        through: DVec3,
        bsdf: &mut Bsdf,
    ) -> DVec3 {
        let reflection = &finish.reflection;
        bsdf.sheen = bsdf.fraction * through;
        bsdf.albedo = bsdf.sheen * colour.rgb * opacity;
        (bsdf.front, bsdf.back, bsdf.brilliance) =
            (finish.diffuse, finish.back_diffuse, finish.brilliance);
        bsdf.albedo_gain = finish.albedo_gain;
        bsdf.grain = bsdf.sheen * colour.rgb * finish.crand;
        let coverage = if finish.use_alpha { 1.0 - colour.filter - colour.transmit } else { 1.0 };
        bsdf.sheen *= coverage;
        bsdf.tint = finish.metallic * (colour.rgb - 1.0);
        (bsdf.phong, bsdf.phong_size) = (finish.phong, finish.phong_size);
        (bsdf.gloss, bsdf.gloss_size) = (finish.specular, finish.specular_size);
        bsdf.fresnel = finish.fresnel;
        if let Some(state) = shading.state.filter(|_| reflection.fresnel || finish.fresnel != 0.0) {
            bsdf.index_ratio = self.fresnel_ratio(&state.volume_stack, shading.interaction.volume);
        }
        if finish.iridescence.amount != 0.0 {
            let rules = &self.scene.rules;
            let stir =
                2.0 * turbulence(
                    rules.noise.generator,
                    Iridescence::OCTAVES,
                    shading.interaction.point,
                ) - 1.0;
            let thickness =
                finish.iridescence.thickness * (1.0 + finish.iridescence.turbulence * stir);
            bsdf.film = ThinFilm {
                amount: finish.iridescence.amount,
                waves: thickness / rules.wavelengths,
            };
        }
        if reflection.is_black() {
            return DVec3::ZERO;
        }
        let cosine = -shading.ray.direction.dot(bsdf.normal);
        let grazing = match reflection.fresnel {
            // A normal that bumps have turned away from the ray reflects everything.
            true => optics::fresnel(cosine, bsdf.index_ratio),
            false => power((1.0 - cosine).max(0.0), reflection.falloff),
        };
        let plain = reflection.min.lerp(reflection.max, grazing);
        let strongest = if reflection.fresnel { plain } else { reflection.min.max(reflection.max) };
        let mut reflectivity = coverage * plain;
        if reflection.metallic != 0.0 {
            reflectivity *=
                1.0 + reflection.metallic * (colour.rgb - 1.0) * optics::metal_fraction(cosine);
        }
        // The film tints the reflected light before that is raised to its power.
        let film = bsdf.film.factor(cosine, cosine);
        let film = if reflection.power == 1.0 {
            film
        } else {
            film.max(DVec3::ZERO).powf(reflection.power)
        };
        bsdf.reflect = Spawn {
            colour: bsdf.fraction * reflectivity * film,
            weight: grey(through).abs().min(1.0) * strongest.abs().max_element(),
        };
        bsdf.reflect_power = reflection.power;
        reflectivity
    }
}
