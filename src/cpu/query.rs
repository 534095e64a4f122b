//! Answers to the questions that a surface's function asks. Twin: `shaders/trace/query.wgsl`.
//!
//! Questions can lead to more questions without end, so some get the answers of an empty scene: all
//! that are asked for a shadow ray, and a `trace` within a `trace`.

use glam::DVec3;

use super::trace::{Lineage, Walker};
use crate::expr::{Function, Query};
use crate::math::Ray;
use crate::scene::Flags;

impl Walker<'_> {
    /// Evaluates a function at the hit of a ray; without a lineage, of a shadow ray.
    pub fn evaluate<const N: usize>(
        &mut self,
        function: &Function,
        inputs: &[f64],
        lineage: Option<&Lineage>,
    ) -> [f64; N] {
        match lineage {
            Some(lineage) => {
                function.values_asking(inputs, &mut |query, a, b| self.answer(query, a, b, lineage))
            }
            None => function.values(inputs),
        }
    }

    fn answer(&mut self, query: Query, origin: DVec3, other: DVec3, lineage: &Lineage) -> DVec3 {
        let rules = &self.scene.rules;
        match query {
            Query::Visible => {
                let (direction, distance) = (other - origin).normalize_and_length();
                let kept = self.shadow_along(
                    Ray::new(origin, direction),
                    distance,
                    &lineage.insides,
                    None,
                    false,
                );
                DVec3::X * f64::from(kept != DVec3::ZERO)
            }
            Query::Trace if lineage.answers_query => DVec3::ZERO,
            Query::Trace => {
                let insides = lineage.insides.clone();
                let lineage = Lineage {
                    insides,
                    hidden: Flags::empty(),
                    answers_query: true,
                    ..Lineage::EYE
                };
                let ray = Ray::new(origin, other.normalize_or(DVec3::X));
                self.trace_between(&ray, &lineage, rules.min_distance, rules.max_distance).colour
            }
        }
    }
}
