//! Ray queries from a surface's function: `visible` and `trace`. Twin: `shaders/whitted/query.wgsl`.
//!
//! Queries can lead to more queries without end, so some get the answers of an empty scene: all that are asked for a
//! shadow ray, and a `trace` within a `trace`.

use glam::DVec3;

use crate::cpu::shading::shadow::Occluders;
use crate::cpu::shading::{PathState, TraceContext};
use crate::expr::{Function, Query};
use crate::math::Ray;
use crate::scene::Flags;

impl TraceContext<'_> {
    /// Evaluates a function at the hit of a ray; without a path state, of a shadow ray.
    pub fn evaluate<const N: usize>(
        &mut self,
        function: &Function,
        inputs: &[f64],
        state: Option<&PathState>,
    ) -> [f64; N] {
        match state {
            Some(state) => {
                function.values_asking(inputs, &mut |query, a, b| self.answer(query, a, b, state))
            }
            None => function.values(inputs),
        }
    }

    fn answer(&mut self, query: Query, origin: DVec3, other: DVec3, state: &PathState) -> DVec3 {
        let rules = &self.scene.rules;
        match query {
            Query::Visible => {
                let (direction, distance) = (other - origin).normalize_and_length();
                let transmittance = self.shadow_along(
                    Ray::new(origin, direction),
                    distance,
                    &state.volume_stack,
                    Occluders::USUAL,
                    &mut None,
                );
                DVec3::X * f64::from(transmittance != DVec3::ZERO)
            }
            Query::Trace if state.answers_query => DVec3::ZERO,
            Query::Trace => {
                let volume_stack = state.volume_stack.clone();
                let state = PathState {
                    volume_stack,
                    hidden: Flags::empty(),
                    answers_query: true,
                    ..PathState::EYE
                };
                let ray = Ray::new(origin, other.normalize_or(DVec3::X));
                self.trace_between(&ray, &state, rules.min_distance, rules.max_distance).colour
            }
        }
    }
}
