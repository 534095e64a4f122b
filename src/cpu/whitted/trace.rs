//! Classic ray tracing: a hit's own light, and its reflected and transmitted rays.
//! Twin: `shaders/whitted/trace.wgsl`.

use glam::DVec3;

use super::spawn::RayHit;
use crate::cpu::shading::{PathState, TraceContext};
use crate::math::Ray;
use crate::scene::{Camera, DepthLimit, MAX_GENERATIONS, Seen};
use crate::world::{Search, SurfaceInteraction};

impl TraceContext<'_> {
    pub fn trace_eye(&mut self, ray: &Ray, state: &PathState, camera: &Camera) -> Seen {
        let rules = &self.scene.rules;
        self.trace_between(
            ray,
            state,
            camera.near.max(rules.min_distance),
            camera.far.min(rules.max_distance),
        )
    }

    /// Traces a child ray, unless it is too weak or its parent too deep.
    pub(super) fn trace(&mut self, ray: &Ray, parent: &PathState, state: &PathState) -> Seen {
        let rules = &self.scene.rules;
        let too_deep = parent.level + 1 >= rules.max_level || state.generation > MAX_GENERATIONS;
        match rules.depth_limit {
            _ if state.weight < rules.bailout => Seen::default(),
            DepthLimit::Black if too_deep => Seen::default(),
            DepthLimit::Background if too_deep => {
                Seen { transparency: 0.0, ..self.sky(ray, state) }
            }
            _ => self.trace_between(ray, state, rules.min_distance, rules.max_distance),
        }
    }

    pub fn trace_between(&mut self, ray: &Ray, state: &PathState, after: f64, before: f64) -> Seen {
        self.rays += 1;
        let search = Search { hidden: state.hidden, ..Search::between(after, before) };
        let interaction = self
            .world
            .hit(ray, search)
            .map(|(primitive, hit)| self.world.interaction(ray, primitive, hit));
        let seen = match &interaction {
            Some(interaction) => self.shade(ray, state, interaction),
            None => self.sky(ray, state),
        };
        self.through_air(ray, state, interaction.as_ref(), seen)
    }

    fn shade(&mut self, ray: &Ray, state: &PathState, interaction: &SurfaceInteraction) -> Seen {
        let surface = self.surface(ray, interaction, Some(state));
        let restarted =
            surface.restarts.then(|| PathState { weight: 1.0, index: 1.0, ..state.clone() });
        let state = restarted.as_ref().unwrap_or(state);
        let interaction =
            &SurfaceInteraction { point: interaction.point + surface.shift, ..*interaction };
        let colour = surface.ambient
            + surface.emission
            + self.direct_light(ray, state, interaction, &surface.bsdfs);
        let mut seen = Seen { colour, transparency: 0.0 };
        let ray_hit = RayHit { ray, state, interaction, facing: surface.facing };
        // After a total internal reflection, the BSDFs with this normal need no reflected ray of their own.
        let mut covered = None;
        for bsdf in &surface.bsdfs {
            if bsdf.top {
                let (transmitted, total) = self.transmitted(&ray_hit, bsdf);
                seen.colour += transmitted.colour;
                seen.transparency += transmitted.transparency;
                covered = total.then_some(bsdf.normal);
            }
            if bsdf.reflect.colour != DVec3::ZERO && covered != Some(bsdf.normal) {
                let mut reflected =
                    self.reflected(&ray_hit, bsdf, state.child(bsdf.reflect.weight));
                if bsdf.reflect_power != 1.0 {
                    reflected = reflected.max(DVec3::ZERO).powf(bsdf.reflect_power);
                }
                seen.colour += bsdf.reflect.colour * reflected;
            }
        }
        seen
    }
}
